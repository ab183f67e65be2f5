# Written by `fecund generate` (format 1, digest 3352254f7152). Change the model, not this file.
"""weinberg_gladen: The beta-geometric by its mean fecundability and spread.

Model:   mix(Geometric(p), p=Beta(mu/lam, (1 - mu)/lam))
Domain:  0 < mu < 1, lam > 0
Support: whole numbers, from 1 to oo
Source:  Weinberg and Gladen (1986); thesis 3.1.3

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.kernels import (
    Distribution,
    Domain,
    Draws,
    Floats,
    Seed,
    Size,
    Summaries,
    Values,
    binomial,
    branch,
    integral,
    log1mexp,
    log_beta,
    log_beta_density,
    log_beta_p,
    log_integral,
    log_rising,
    log_rising_ratio,
    log_series,
    stirling2,
)

__all__ = [
    "DOMAINS",
    "KIND",
    "MIXING",
    "MODEL",
    "NAME",
    "PARAMETERS",
    "cdf",
    "cgf",
    "cumulant",
    "derivatives",
    "dispersion",
    "entropy",
    "excess_kurtosis",
    "fisher_information",
    "hazard",
    "isf",
    "kurtosis",
    "logcdf",
    "logcdf_grad",
    "logcdf_hess",
    "logpmf",
    "logpmf_grad",
    "logpmf_hess",
    "logsf",
    "logsf_grad",
    "logsf_hess",
    "mean",
    "mgf",
    "mixing_mean",
    "mixing_pdf",
    "mixing_ppf",
    "mixing_var",
    "mode",
    "modes",
    "moment",
    "mrl",
    "pgf",
    "pmf",
    "ppf",
    "rvs",
    "sf",
    "skewness",
    "support",
    "var",
]

NAME = "weinberg_gladen"
MODEL = "mix(Geometric(p), p=Beta(mu/lam, (1 - mu)/lam))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("mu", "lam")
DOMAINS: dict[str, Domain] = {
    "mu": Domain(0.0, 1.0),
    "lam": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = mu*gamma(1/lam)*gamma(x - 1 + (1 - mu)/lam)/(lam*gamma((1 - mu)/lam)*gamma(x + 1/lam))
    """
    return _LAW.pdf(x, mu, lam)


def logpmf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, mu, lam)


def cdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - gamma(1/lam)*gamma(x + (1 - mu)/lam)/(gamma((1 - mu)/lam)*gamma(x + 1/lam))
    """
    return _LAW.cdf(x, mu, lam)


def logcdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, mu, lam)


def sf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = gamma(1/lam)*gamma(x + (1 - mu)/lam)/(gamma((1 - mu)/lam)*gamma(x + 1/lam))
    """
    return _LAW.sf(x, mu, lam)


def logsf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, mu, lam)


def hazard(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, mu, lam)


def ppf(q: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, mu, lam)


def isf(q: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, mu, lam)


def pgf(s: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = mu*s*hyper((1, (1 - mu)/lam), (1 + 1/lam,), s)   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, mu, lam)


def mgf(s: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, mu, lam)


def cgf(s: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, mu, lam)


def mean(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (1 - lam)/(mu - lam)   [if lam < mu]
    """
    return _LAW.mean(mu, lam)


def var(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = mu*(1 - lam)*(1 - mu)/((mu - 2*lam)*(mu - lam)**2)   [if lam < mu/2]
    """
    return _LAW.var(mu, lam)


def moment(k: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, mu, lam)


def cumulant(k: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, mu, lam)


def skewness(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(mu, lam)


def kurtosis(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(mu, lam)


def excess_kurtosis(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(mu, lam)


def dispersion(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(mu, lam)


def mode(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(mu, lam)


def modes(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(mu, lam)


def entropy(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(mu, lam)


def mrl(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, mu, lam)


def fisher_information(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(mu, lam)


def support(*, mu: ArrayLike, lam: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(mu, lam)


def rvs(*, size: Size = None, rng: Seed = None, mu: ArrayLike, lam: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, mu, lam)


def logpmf_grad(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, mu, lam)


def logpmf_hess(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, mu, lam)


def logcdf_grad(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, mu, lam)


def logcdf_hess(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, mu, lam)


def logsf_grad(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, mu, lam)


def logsf_hess(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, mu, lam)


def derivatives(name: str, x: ArrayLike, order: int, /, *, mu: ArrayLike, lam: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, mu, lam)


def mixing_pdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, mu, lam)


def mixing_ppf(q: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, mu, lam)


def mixing_mean(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(mu, lam)


def mixing_var(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(mu, lam)


def _support(mu: Values, lam: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values, mu: Values, lam: Values) -> Values:
    """The log density or mass."""
    x_minus_1 = x - 1
    one_over_1_minus_mu = 1/(1 - mu)
    rising_ratio_term = log_rising_ratio(one_over_1_minus_mu*mu, one_over_1_minus_mu*lam, x_minus_1)
    return rising_ratio_term + np.log(mu) - np.log1p(x_minus_1*lam)


def _logsf(x: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X > x)."""
    one_over_1_minus_mu = 1/(1 - mu)
    return log_rising_ratio(one_over_1_minus_mu*mu, one_over_1_minus_mu*lam, x)


def _hazard(x: Values, mu: Values, lam: Values) -> Values:
    """The hazard."""
    return mu/(lam*(x - 1) + 1)


def _mean(mu: Values, lam: Values) -> Values:
    """The mean."""
    return branch(mu > lam, (1 - lam)/(mu - lam), np.inf)


def _var_case(mu: Values, lam: Values) -> Values:
    """For the variance, where mu/2 > lam."""
    return mu*(1 - lam)*(1 - mu)/((mu - 2*lam)*(mu - lam)**2)


def _var(mu: Values, lam: Values) -> Values:
    """The variance."""
    return branch(mu/2 > lam, _var_case, np.inf, mu, lam)


def _series_body(j: Values, j2: Values, mu: Values, lam: Values) -> Values:
    """The log of a term of a sum."""
    beta_term = log_beta(j + 1, mu/lam - j)
    rising_term = log_rising((1 - mu)/lam, j)
    return beta_term + rising_term + (np.log(mu) - np.log(lam)) + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, mu: Values, lam: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, mu, lam)


def _moment_case(k: Values, mu: Values, lam: Values) -> Values:
    """For a moment of whole order, where mu > k*lam."""
    return np.exp(log_series(_moment_series_body, 0, k, k, mu, lam))


def _moment(k: Values, mu: Values, lam: Values) -> Values:
    """A moment of whole order."""
    return branch(mu > k*lam, _moment_case, np.inf, k, mu, lam)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, mu: Values, lam: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    beta_density_term = log_beta_density(mu/lam, (1 - mu)/lam, p, above)
    return (1/(1 - above*s), beta_density_term - np.log1p(above/p))


def _pgf_case(s: Values, mu: Values, lam: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, mu, lam)


def _pgf(s: Values, mu: Values, lam: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, mu, lam)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    beta_density_term = log_beta_density(mu/lam, (1 - mu)/lam, p, above)
    factor = -log1mexp(s - np.log1p(p/above))
    return beta_density_term + factor - np.log1p(above/p)


def _cgf_case(s: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s, mu, lam)


def _cgf(s: Values, mu: Values, lam: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, mu, lam)


def _rvs(rng: Values, size: Values, mu: Values, lam: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(mu/lam, (1 - mu)/lam, size=size)
    p = drawn
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn2/np.log1p(-p)) + 1


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(mu: Values, lam: Values) -> Values:
    """The third cumulant."""
    total = (2 - lam) - mu
    factor = (mu - lam)**(-3)
    factor2 = 1/(mu - 3*lam)
    return total*factor*factor2*mu*(1 - lam)*(1 - mu)*(lam + mu)/(mu - 2*lam)


def _mode(mu: Values, lam: Values) -> Values:
    """The mode."""
    return 1


def _mrl(x: Values, mu: Values, lam: Values) -> Values:
    """The mean residual life."""
    return (lam*(x - 1) + 1)/(mu - lam)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    mode=_mode,
    mrl=_mrl,
)


def _mixing_support(mu: Values, lam: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, mu: Values, lam: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(mu/lam, (1 - mu)/lam, x, 1 - x)


def _mixing_logsf(x: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p((1 - mu)/lam, mu/lam, 1 - x, x)


def _mixing_logcdf(x: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(mu/lam, (1 - mu)/lam, x, 1 - x)


def _mixing_mean(mu: Values, lam: Values) -> Values:
    """The mean of the mixing law."""
    return mu


def _mixing_var(mu: Values, lam: Values) -> Values:
    """The variance of the mixing law."""
    return lam*mu*(1 - mu)/(lam + 1)


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_mixing_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    mean=_mixing_mean,
    var=_mixing_var,
)
