# Written by `fecund generate` (format 1, digest 9553cf9b6e9b). Change the model, not this file.
"""coale_mcneil: Age at first marriage or first birth.

Model:   mu - log(Gamma(a/l, 1))/l
Domain:  mu real, a > 0, l > 0
Support: continuous, from -oo to oo
Source:  Coale and McNeil (1972)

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
    checked_sum,
    integral,
    log1mexp,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_hurwitz,
    log_rising,
    series,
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

NAME = "coale_mcneil"
MODEL = "mu - log(Gamma(a/l, 1))/l"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("mu", "a", "l")
DOMAINS: dict[str, Domain] = {
    "mu": Domain(-np.inf, np.inf),
    "a": Domain(0.0, np.inf),
    "l": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The density.

    pdf(x) = l*exp(a*(mu - x) - exp(l*(mu - x)))/gamma(a/l)
    """
    return _LAW.pdf(x, mu, a, l)


def logpdf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, mu, a, l)


def cdf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = uppergamma(a/l, exp(l*(mu - x)))/gamma(a/l)
    """
    return _LAW.cdf(x, mu, a, l)


def logcdf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, mu, a, l)


def sf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = lowergamma(a/l, exp(l*(mu - x)))/gamma(a/l)
    """
    return _LAW.sf(x, mu, a, l)


def logsf(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, mu, a, l)


def hazard(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, mu, a, l)


def ppf(q: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, mu, a, l)


def isf(q: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, mu, a, l)


def mgf(s: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = exp(mu*s)*gamma((a - s)/l)/gamma(a/l)   [if s < a]
    """
    return _LAW.mgf(s, mu, a, l)


def cgf(s: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, mu, a, l)


def mean(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = mu - polygamma(0, a/l)/l
    """
    return _LAW.mean(mu, a, l)


def var(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = polygamma(1, a/l)/l**2
    """
    return _LAW.var(mu, a, l)


def moment(k: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, mu, a, l)


def cumulant(k: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, mu, a, l)


def skewness(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(mu, a, l)


def kurtosis(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(mu, a, l)


def excess_kurtosis(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(mu, a, l)


def dispersion(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(mu, a, l)


def mode(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(mu, a, l)


def modes(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(mu, a, l)


def entropy(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(mu, a, l)


def mrl(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, mu, a, l)


def fisher_information(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(mu, a, l)


def support(*, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(mu, a, l)


def rvs(*, size: Size = None, rng: Seed = None, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, mu, a, l)


def logpdf_grad(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, mu, a, l)


def logpdf_hess(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, mu, a, l)


def logcdf_grad(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, mu, a, l)


def logcdf_hess(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, mu, a, l)


def logsf_grad(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, mu, a, l)


def logsf_hess(x: ArrayLike, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, mu, a, l)


def derivatives(name: str, x: ArrayLike, order: int, /, *, mu: ArrayLike, a: ArrayLike, l: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, mu, a, l)


def _support(mu: Values, a: Values, l: Values) -> Values:
    """The least and greatest finite values."""
    return (-np.inf, np.inf)


def _logpdf(x: Values, mu: Values, a: Values, l: Values) -> Values:
    """The log density or mass."""
    log_l = np.log(l)
    a_over_l = a/l
    mu_minus_x = mu - x
    mu_minus_x_times_l = mu_minus_x*l
    exp_term = np.exp(mu_minus_x_times_l)
    total = (log_l - special.gammaln(a_over_l) - np.log(a)) + (mu_minus_x*a - exp_term)
    test = np.exp(-np.abs(mu_minus_x_times_l)) < 1.0e-200
    where_term = np.where(test, total, log_gamma_density(a_over_l + 1, exp_term))
    return where_term + (log_l + np.log(a_over_l))


def _logsf(x: Values, mu: Values, a: Values, l: Values) -> Values:
    """The log of P(X > x)."""
    mu_minus_x = mu - x
    exp_term = np.exp(mu_minus_x*l)
    a_over_l = a/l
    total = mu_minus_x*a - special.gammaln(a_over_l + 1)
    return np.where(exp_term < 1.0e-200, total, log_gamma_p(a_over_l, exp_term))


def _logcdf(x: Values, mu: Values, a: Values, l: Values) -> Values:
    """The log of P(X <= x)."""
    mu_minus_x = mu - x
    exp_term = np.exp(mu_minus_x*l)
    a_over_l = a/l
    log1mexp_term = log1mexp(mu_minus_x*a - special.gammaln(a_over_l + 1))
    test = exp_term < 1.0e-200
    return np.where(test, log1mexp_term, log_gamma_q(a_over_l, exp_term))


def _hazard(x: Values, mu: Values, a: Values, l: Values) -> Values:
    """The hazard."""
    mu_minus_x = mu - x
    mu_minus_x_times_l = mu_minus_x*l
    exp_term = np.exp(mu_minus_x_times_l)
    a_over_l = a/l
    a_over_l_plus_1 = a_over_l + 1
    mu_minus_x_times_a = mu_minus_x*a
    total = mu_minus_x_times_a - special.gammaln(a_over_l_plus_1)
    total2 = np.log(l) - special.gammaln(a_over_l) - np.log(a)
    test = np.exp(-np.abs(mu_minus_x_times_l)) < 1.0e-200
    total3 = total2 + (mu_minus_x_times_a - exp_term)
    factor = -np.where(exp_term < 1.0e-200, total, log_gamma_p(a_over_l, exp_term))
    where_term = np.where(test, total3, log_gamma_density(a_over_l_plus_1, exp_term))
    return l*np.exp(factor + where_term + np.log(a_over_l))


def _mean(mu: Values, a: Values, l: Values) -> Values:
    """The mean."""
    return mu - special.digamma(a/l)/l


def _var(mu: Values, a: Values, l: Values) -> Values:
    """The variance."""
    return np.exp(log_hurwitz(2, a/l))/l**2


def _integral_body(u: Values, below: Values, above: Values, j: Values, a: Values, l: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return (np.power(np.log(u), j), log_gamma_density(a/l, u))


def _moment_series_body(j: Values, k: Values, mu: Values, a: Values, l: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    factor = np.power(-1/l, j)*np.power(mu, k - j)*integral(_integral_body, 0, np.inf, j, a, l)
    return (factor, np.log(binomial(k, j)))


def _moment(k: Values, mu: Values, a: Values, l: Values) -> Values:
    """A moment of whole order."""
    return series(_moment_series_body, 0, k, k, mu, a, l)


def _cgf_case(s: Values, mu: Values, a: Values, l: Values) -> Values:
    """For the log of the MGF, where a > s."""
    return mu*s + log_rising(a/l, -s/l)


def _cgf(s: Values, mu: Values, a: Values, l: Values) -> Values:
    """The log of the MGF."""
    return branch(a > s, _cgf_case, np.inf, s, mu, a, l)


def _rvs(rng: Values, size: Values, mu: Values, a: Values, l: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_gamma(a/l, size=size)
    z = drawn
    return mu - np.log(z)/l


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(mu: Values, a: Values, l: Values) -> Values:
    """The third cumulant."""
    return 2*np.exp(log_hurwitz(3, a/l))/l**3


def _cumulant4(mu: Values, a: Values, l: Values) -> Values:
    """The fourth cumulant."""
    return 6*np.exp(log_hurwitz(4, a/l))/l**4


def _mode(mu: Values, a: Values, l: Values) -> Values:
    """The mode."""
    return checked_sum(mu, -(np.log(a) - np.log(l))/l)


def _entropy(mu: Values, a: Values, l: Values) -> Values:
    """The entropy."""
    a_over_l = a/l
    factor = -a*special.digamma(a_over_l)/l
    return checked_sum(-np.log(l), a_over_l, factor, special.gammaln(a_over_l))


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    entropy=_entropy,
)
