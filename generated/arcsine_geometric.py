# Written by `fecund generate` (format 1, digest 0b3b28aec655). Change the model, not this file.
"""arcsine_geometric: Fecundability follows the arcsine law.

Model:   mix(Geometric(p), p=Beta(1/2, 1/2))
Domain:  no parameters
Support: whole numbers, from 1 to oo
Source:  thesis 3.1.2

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
    branch,
    fallback,
    integral,
    log1mexp,
    log_beta_p,
    log_integral,
    log_rising,
    log_signed_sum,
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

NAME = "arcsine_geometric"
MODEL = "mix(Geometric(p), p=Beta(1/2, 1/2))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ()
DOMAINS: dict[str, Domain] = {}


def pmf(x: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = gamma(x - 1/2)/(2*sqrt(pi)*factorial(x))
    """
    return _LAW.pdf(x)


def logpmf(x: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x)


def cdf(x: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - gamma(x + 1/2)/(sqrt(pi)*factorial(x))
    """
    return _LAW.cdf(x)


def logcdf(x: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x)


def sf(x: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = gamma(x + 1/2)/(sqrt(pi)*factorial(x))
    """
    return _LAW.sf(x)


def logsf(x: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x)


def hazard(x: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x)


def ppf(q: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q)


def isf(q: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q)


def pgf(s: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = s*hyper((1/2, 1), (2,), s)/2   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s)


def mgf(s: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s)


def cgf(s: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s)


def mean() -> Floats:
    """The mean, or inf where it diverges.

    mean = oo   [diverges]
    """
    return _LAW.mean()


def var() -> Floats:
    """The variance, or inf where it diverges.

    var = oo   [diverges]
    """
    return _LAW.var()


def moment(k: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k)


def cumulant(k: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k)


def skewness() -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness()


def kurtosis() -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis()


def excess_kurtosis() -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis()


def dispersion() -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion()


def mode() -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode()


def modes() -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes()


def entropy() -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy()


def mrl(x: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x)


def fisher_information() -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information()


def support() -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support()


def rvs(*, size: Size = None, rng: Seed = None) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng)


def logpmf_grad(x: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x)


def logpmf_hess(x: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x)


def logcdf_grad(x: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x)


def logcdf_hess(x: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x)


def logsf_grad(x: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x)


def logsf_hess(x: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x)


def derivatives(name: str, x: ArrayLike, order: int, /) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order)


def mixing_pdf(x: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x)


def mixing_ppf(q: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q)


def mixing_mean() -> Floats:
    """The mean of p."""
    return _MIXING.mean()


def mixing_var() -> Floats:
    """The variance of p."""
    return _MIXING.var()


def _support() -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values) -> Values:
    """The log density or mass."""
    constant = -1.2655121234846454  # log(1/(2*sqrt(pi)))
    return constant - log_rising(x - 1/2, 3/2)


def _logsf(x: Values) -> Values:
    """The log of P(X > x)."""
    constant = -0.5723649429247001  # log(1/sqrt(pi))
    return constant - log_rising(x + 1/2, 1/2)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_p_over_above = np.log1p(p/above)
    constant = -1.1447298858494002  # log(1/pi)
    log1mexp_term = log1mexp(-log1p_p_over_above*x)
    return log1p_p_over_above/2 + constant + log1mexp_term + np.log1p(above/p)/2


def _logcdf_careful(x: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_integral(_logcdf_integral_body, 0, 1, x)


def _logcdf(x: Values) -> Values:
    """The log of P(X <= x)."""
    constant = -0.5723649429247001  # log(1/sqrt(pi))
    signed_sum_term = log_signed_sum((1, 0), (-1, constant - log_rising(x + 1/2, 1/2)))
    return fallback(signed_sum_term, _logcdf_careful, x)


def _hazard(x: Values) -> Values:
    """The hazard."""
    return 1/(2*x)


def _mean() -> Values:
    """The mean."""
    return np.inf


def _moment(k: Values) -> Values:
    """A moment of whole order."""
    return np.inf


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -1.1447298858494002  # log(1/pi)
    total = constant - np.log1p(above/p)/2 + np.log1p(p/above)/2
    return (1/(1 - above*s), total)


def _pgf_case(s: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s)


def _pgf(s: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_p_over_above = np.log1p(p/above)
    constant = -1.1447298858494002  # log(1/pi)
    factor = -log1mexp(s - log1p_p_over_above)
    return log1p_p_over_above/2 + constant + factor - np.log1p(above/p)/2


def _cgf_case(s: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s)


def _cgf(s: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s)


def _rvs(rng: Values, size: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(1/2, 1/2, size=size)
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
    logcdf=_logcdf,
    hazard=_hazard,
    mean=_mean,
    var=_mean,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


def _mode() -> Values:
    """The mode."""
    return 1


_SUMMARIES = Summaries(
    _LAW,
    mode=_mode,
)


def _mixing_support() -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values) -> Values:
    """The log density or mass of the mixing law."""
    constant = -1.1447298858494002  # log(1/pi)
    return constant - np.log(x)/2 - np.log1p(-x)/2


def _mixing_logsf(x: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(1/2, 1/2, 1 - x, x)


def _mixing_logcdf(x: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(1/2, 1/2, x, 1 - x)


def _mixing_mean() -> Values:
    """The mean of the mixing law."""
    return 1/2


def _mixing_var() -> Values:
    """The variance of the mixing law."""
    return 1/8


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
