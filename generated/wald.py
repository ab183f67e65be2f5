# Written by `fecund generate` (format 1, digest 31124881bef8). Change the model, not this file.
"""wald: Age at birth as an inverse Gaussian law.

Model:   Wald(mu, lam)
Domain:  mu > 0, lam > 0
Support: continuous, from 0 to oo
Source:  Hadwiger; Pasupuleti and Chattopadhyay

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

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
    fallback,
    falling,
    log_besselk,
    log_erfcx,
    log_integral,
    log_series,
    log_signed_sum,
    log_weighted_sum,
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
    "logpdf",
    "logpdf_grad",
    "logpdf_hess",
    "logsf",
    "logsf_grad",
    "logsf_hess",
    "mean",
    "mgf",
    "mode",
    "modes",
    "moment",
    "mrl",
    "pdf",
    "ppf",
    "rvs",
    "sf",
    "skewness",
    "support",
    "var",
]

NAME = "wald"
MODEL = "Wald(mu, lam)"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("mu", "lam")
DOMAINS: dict[str, Domain] = {
    "mu": Domain(0.0, np.inf),
    "lam": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The density.

    pdf(x) = sqrt(2)*sqrt(lam)*exp(-lam*(x - mu)**2/(2*mu**2*x))/(2*sqrt(pi)*x**(3/2))
    """
    return _LAW.pdf(x, mu, lam)


def logpdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, mu, lam)


def cdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = exp(2*lam/mu)*erfc(sqrt(2)*sqrt(lam/x)*(mu + x)/(2*mu))/2 + erfc(-sqrt(2)*sqrt(lam/x)*(x -
    mu)/(2*mu))/2
    """
    return _LAW.cdf(x, mu, lam)


def logcdf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, mu, lam)


def sf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = erfc(-sqrt(2)*sqrt(lam)*(mu - x)/(2*mu*sqrt(x)))/2 - exp(2*lam/mu)*erfc(sqrt(2)*sqrt(lam/x)*(mu +
    x)/(2*mu))/2
    """
    return _LAW.sf(x, mu, lam)


def logsf(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, mu, lam)


def hazard(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, mu, lam)


def ppf(q: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, mu, lam)


def isf(q: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, mu, lam)


def mgf(s: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = exp(2*mu*s/(sqrt((lam - 2*mu**2*s)/lam) + 1))   [if 2*mu**2*s <= lam]
    """
    return _LAW.mgf(s, mu, lam)


def cgf(s: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, mu, lam)


def mean(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = mu
    """
    return _LAW.mean(mu, lam)


def var(*, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = mu**3/lam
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


def logpdf_grad(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, mu, lam)


def logpdf_hess(x: ArrayLike, *, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, mu, lam)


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
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, mu, lam)


def _support(mu: Values, lam: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, mu: Values, lam: Values) -> Values:
    """The log density or mass."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    factor = -(lam/(2*mu**2))*(x - mu)**2/x
    return factor + (constant + np.log(lam)/2) - 3*np.log(x)/2


def _logsf_integral_body(u: Values, below: Values, above: Values, mu: Values, lam: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    factor = -(lam/(2*mu**2))*(u - mu)**2/u
    return factor + (constant + np.log(lam)/2) - 3*np.log(u)/2


def _logsf_careful(x: Values, mu: Values, lam: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body, x, np.inf, mu, lam)


def _logsf(x: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X > x)."""
    constant = 0.7071067811865476  # sqrt(2)/2
    sqrt_lam_over_x = np.sqrt(lam/x)
    constant2 = -0.6931471805599453  # log(1/2)
    erfcx_term = log_erfcx(sqrt_lam_over_x*(constant/mu)*(mu + x))
    exponent = constant2 + erfcx_term - (lam/(2*mu**2))*(mu - x)**2/x
    exponent2 = special.log_ndtr(-sqrt_lam_over_x*(x - mu)/mu)
    return fallback(log_signed_sum((-1, exponent), (1, exponent2)), _logsf_careful, x, mu, lam)


def _logcdf(x: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X <= x)."""
    constant = 0.7071067811865476  # sqrt(2)/2
    sqrt_lam_over_x = np.sqrt(lam/x)
    constant2 = -0.6931471805599453  # log(1/2)
    erfcx_term = log_erfcx(sqrt_lam_over_x*(constant/mu)*(mu + x))
    exponent = constant2 + erfcx_term - (lam/(2*mu**2))*(mu - x)**2/x
    exponent2 = special.log_ndtr(sqrt_lam_over_x*(x - mu)/mu)
    return log_weighted_sum((1, exponent), (1, exponent2))


def _logpdf_derivatives(x: Values, order: int, mu: Values, lam: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    x_minus_mu = x - mu
    x_minus_mu_squared = x_minus_mu**2
    factor = mu**(-2)
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    factor2 = -x_minus_mu_squared*(factor*lam/2)/x
    value = factor2 + (constant + np.log(lam)/2) - 3*np.log(x)/2
    factor3 = mu**(-3)
    factor_times_lam = factor*lam
    total = x_minus_mu*factor_times_lam/x + x_minus_mu_squared*(factor3*lam)/x
    gradient = (total, 1/(2*lam) - x_minus_mu_squared*(factor/2)/x)
    if order == 1:
        return value, gradient
    factor4 = -x_minus_mu_squared*(3*lam/mu**4)/x
    total2 = factor4 - x_minus_mu*(4*factor3*lam)/x - factor_times_lam/x
    hessian = (total2, x_minus_mu*factor/x + x_minus_mu_squared*factor3/x, -1/(2*lam**2))
    return value, gradient, hessian


def _mean(mu: Values, lam: Values) -> Values:
    """The mean."""
    return mu


def _var(mu: Values, lam: Values) -> Values:
    """The variance."""
    return mu**3/lam


def _moment_series_body(j: Values, k: Values, mu: Values, lam: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    k_minus_1 = k - 1
    log_term = np.log(binomial(j + k_minus_1, j))
    return log_term - j*np.log(2*lam/mu) + np.log(falling(k_minus_1, j))


def _moment(k: Values, mu: Values, lam: Values) -> Values:
    """A moment of whole order."""
    return np.exp(k*np.log(mu) + log_series(_moment_series_body, 0, k - 1, k, mu, lam))


def _cgf_case(s: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, unless s*(2*mu**2) > lam."""
    return s*(2*mu)/(np.sqrt(1 - s*(2*mu**2/lam)) + 1)


def _cgf(s: Values, mu: Values, lam: Values) -> Values:
    """The log of the MGF."""
    return branch(s*(2*mu**2) > lam, np.inf, _cgf_case, s, mu, lam)


def _rvs(rng: Values, size: Values, mu: Values, lam: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.wald(mu, lam, size=size)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    derivatives={"logpdf": _logpdf_derivatives},
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(mu: Values, lam: Values) -> Values:
    """The third cumulant."""
    return 3*mu**5/lam**2


def _cumulant4(mu: Values, lam: Values) -> Values:
    """The fourth cumulant."""
    return 15*mu**7/lam**3


def _mode(mu: Values, lam: Values) -> Values:
    """The mode."""
    mu_squared = mu**2
    return 2*mu_squared*lam/(3*mu_squared + np.sqrt(mu_squared*(9*mu_squared + 4*lam**2)))


def _real_moment(k: Values, mu: Values, lam: Values) -> Values:
    """A moment of real order."""
    constant = 0.7978845608028654  # sqrt(2)/sqrt(pi)
    lam_over_mu = lam/mu
    k_minus_1_over_2 = k - 1/2
    exp_term = np.exp(lam_over_mu + k_minus_1_over_2*np.log(mu))
    return exp_term*(constant*np.sqrt(lam))*np.exp(log_besselk(k_minus_1_over_2, lam_over_mu))


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    moment=_real_moment,
)
