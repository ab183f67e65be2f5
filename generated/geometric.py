# Written by `fecund generate` (format 1, digest 48045fc31e6e). Change the model, not this file.
"""geometric: Months to conception at a constant fecundability.

Model:   Geometric(p)
Domain:  0 < p <= 1
Support: whole numbers, from 1 to oo
Source:  Gini (1924); thesis 2.5.1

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
    log_series,
    log_sum_or_warn,
    stirling2,
    times,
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

NAME = "geometric"
MODEL = "Geometric(p)"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("p",)
DOMAINS: dict[str, Domain] = {
    "p": Domain(0.0, 1.0, upper_closed=True),
}


def pmf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = p*(1 - p)**(x - 1)
    """
    return _LAW.pdf(x, p)


def logpmf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p)


def cdf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (1 - p)**x
    """
    return _LAW.cdf(x, p)


def logcdf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p)


def sf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (1 - p)**x
    """
    return _LAW.sf(x, p)


def logsf(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, p)


def hazard(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, p)


def ppf(q: ArrayLike, *, p: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = ceiling(log(1 - q)/log(1 - p))   [if p < 1]
    """
    return _LAW.ppf(q, p)


def isf(q: ArrayLike, *, p: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p)


def pgf(s: ArrayLike, *, p: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p*s/(p*s - s + 1)   [if (1 - p)*Abs(s) < 1]
    """
    return _LAW.pgf(s, p)


def mgf(s: ArrayLike, *, p: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, p)


def cgf(s: ArrayLike, *, p: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, p)


def mean(*, p: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = 1/p
    """
    return _LAW.mean(p)


def var(*, p: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (1 - p)/p**2
    """
    return _LAW.var(p)


def moment(k: ArrayLike, *, p: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, p)


def cumulant(k: ArrayLike, *, p: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, p)


def skewness(*, p: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(p)


def kurtosis(*, p: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(p)


def excess_kurtosis(*, p: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(p)


def dispersion(*, p: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(p)


def mode(*, p: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(p)


def modes(*, p: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(p)


def entropy(*, p: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(p)


def mrl(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, p)


def fisher_information(*, p: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(p)


def support(*, p: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(p)


def rvs(*, size: Size = None, rng: Seed = None, p: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, p)


def logpmf_grad(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, p)


def logpmf_hess(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, p)


def logcdf_grad(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, p)


def logcdf_hess(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, p)


def logsf_grad(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, p)


def logsf_hess(x: ArrayLike, *, p: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, p)


def derivatives(name: str, x: ArrayLike, order: int, /, *, p: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, p)


def _support(p: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values, p: Values) -> Values:
    """The log density or mass."""
    return np.log(p) + times(x - 1, np.log1p(-p))


def _logsf(x: Values, p: Values) -> Values:
    """The log of P(X > x)."""
    return x*np.log1p(-p)


def _logpdf_derivatives(x: Values, order: int, p: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    x_minus_1 = x - 1
    value = np.log(p) + times(x_minus_1, np.log1p(-p))
    one_minus_p = 1 - p
    gradient = (times(x_minus_1, -1/one_minus_p) + 1/p,)
    if order == 1:
        return value, gradient
    hessian = (times(x_minus_1, -1/one_minus_p**2) - 1/p**2,)
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, p: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    value = x*np.log1p(-p)
    one_minus_p = 1 - p
    gradient = (-x/one_minus_p,)
    if order == 1:
        return value, gradient
    hessian = (-x/one_minus_p**2,)
    return value, gradient, hessian


def _hazard(x: Values, p: Values) -> Values:
    """The hazard."""
    return p


def _mean(p: Values) -> Values:
    """The mean."""
    return 1/p


def _var(p: Values) -> Values:
    """The variance."""
    return (1 - p)/p**2


def _series_body(j: Values, j2: Values, p: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, p: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, p)


def _moment(k: Values, p: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, p))


def _pgf_case(s: Values, p: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - p) < 1."""
    return p*s/(1 - s*(1 - p))


def _pgf(s: Values, p: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s)*(1 - p) < 1, _pgf_case, np.inf, s, p)


def _cgf_case(s: Values, p: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(p - 1) + 1 > 0."""
    return s + np.log(p) - log_sum_or_warn((1, 0), (p - 1, s))


def _cgf(s: Values, p: Values) -> Values:
    """The log of the MGF."""
    return branch(np.exp(s)*(p - 1) + 1 > 0, _cgf_case, np.inf, s, p)


def _rvs(rng: Values, size: Values, p: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-p)) + 1


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    derivatives={"logpdf": _logpdf_derivatives, "logsf": _logsf_derivatives},
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(p: Values) -> Values:
    """The third cumulant."""
    return (1 - p)*(2 - p)/p**3


def _cumulant4(p: Values) -> Values:
    """The fourth cumulant."""
    return (1 - p)*(p**2 + (6 - 6*p))/p**4


def _mode(p: Values) -> Values:
    """The mode."""
    return 1


def _mrl(x: Values, p: Values) -> Values:
    """The mean residual life."""
    return 1/p


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    mrl=_mrl,
)
