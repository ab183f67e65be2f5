# Written by `fecund generate` (format 1, digest 66494990171d). Change the model, not this file.
"""exponential: The wait at a constant conception rate.

Model:   Exponential(lam)
Domain:  lam > 0
Support: continuous, from 0 to oo
Source:  Tanti and Singh (2012), Model I

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fecund.runtime.kernels import Distribution, Domain, Draws, Floats, Seed, Size, Summaries, Values, checked_sum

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

NAME = "exponential"
MODEL = "Exponential(lam)"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("lam",)
DOMAINS: dict[str, Domain] = {
    "lam": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The density.

    pdf(x) = lam*exp(-lam*x)
    """
    return _LAW.pdf(x, lam)


def logpdf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, lam)


def cdf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - exp(-lam*x)
    """
    return _LAW.cdf(x, lam)


def logcdf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, lam)


def sf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = exp(-lam*x)
    """
    return _LAW.sf(x, lam)


def logsf(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, lam)


def hazard(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, lam)


def ppf(q: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = -log(1 - q)/lam
    """
    return _LAW.ppf(q, lam)


def isf(q: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, lam)


def mgf(s: ArrayLike, *, lam: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = lam/(lam - s)   [if s < lam]
    """
    return _LAW.mgf(s, lam)


def cgf(s: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, lam)


def mean(*, lam: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = 1/lam
    """
    return _LAW.mean(lam)


def var(*, lam: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = 1/lam**2
    """
    return _LAW.var(lam)


def moment(k: ArrayLike, *, lam: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, lam)


def cumulant(k: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, lam)


def skewness(*, lam: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(lam)


def kurtosis(*, lam: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(lam)


def excess_kurtosis(*, lam: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(lam)


def dispersion(*, lam: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(lam)


def mode(*, lam: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(lam)


def modes(*, lam: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(lam)


def entropy(*, lam: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(lam)


def mrl(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, lam)


def fisher_information(*, lam: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(lam)


def support(*, lam: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(lam)


def rvs(*, size: Size = None, rng: Seed = None, lam: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, lam)


def logpdf_grad(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, lam)


def logpdf_hess(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, lam)


def logcdf_grad(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, lam)


def logcdf_hess(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, lam)


def logsf_grad(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, lam)


def logsf_hess(x: ArrayLike, *, lam: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, lam)


def derivatives(name: str, x: ArrayLike, order: int, /, *, lam: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, lam)


def _support(lam: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, lam: Values) -> Values:
    """The log density or mass."""
    return np.log(lam) - lam*x


def _logsf(x: Values, lam: Values) -> Values:
    """The log of P(X > x)."""
    return -lam*x


def _logpdf_derivatives(x: Values, order: int, lam: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    value = np.log(lam) - lam*x
    gradient = (1/lam - x,)
    if order == 1:
        return value, gradient
    hessian = (-1/lam**2,)
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, lam: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    value = -lam*x
    gradient = (-x,)
    if order == 1:
        return value, gradient
    hessian = (0,)
    return value, gradient, hessian


def _hazard(x: Values, lam: Values) -> Values:
    """The hazard."""
    return lam


def _ppf(q: Values, lam: Values) -> Values:
    """The quantile."""
    return -np.log1p(-q)/lam


def _isf(q: Values, lam: Values) -> Values:
    """The quantile of the upper tail."""
    return -np.log(q)/lam


def _mean(lam: Values) -> Values:
    """The mean."""
    return 1/lam


def _var(lam: Values) -> Values:
    """The variance."""
    return lam**(-2)


def _moment(k: Values, lam: Values) -> Values:
    """A moment of whole order."""
    return np.exp(special.gammaln(k + 1) - k*np.log(lam))


def _cgf(s: Values, lam: Values) -> Values:
    """The log of the MGF."""
    return np.where(lam > s, np.log(lam) - np.log(lam - s), np.inf)


def _rvs(rng: Values, size: Values, lam: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    return drawn/lam


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    derivatives={"logpdf": _logpdf_derivatives, "logsf": _logsf_derivatives},
    hazard=_hazard,
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(lam: Values) -> Values:
    """The third cumulant."""
    return 2/lam**3


def _cumulant4(lam: Values) -> Values:
    """The fourth cumulant."""
    return 6/lam**4


def _mode(lam: Values) -> Values:
    """The mode."""
    return 0


def _entropy(lam: Values) -> Values:
    """The entropy."""
    return checked_sum(1, -np.log(lam))


def _mrl(x: Values, lam: Values) -> Values:
    """The mean residual life."""
    return 1/lam


def _real_moment(k: Values, lam: Values) -> Values:
    """A moment of real order."""
    k_plus_1 = k + 1
    return np.where(k_plus_1 > 0, np.exp(special.gammaln(k_plus_1) - k*np.log(lam)), np.inf)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    entropy=_entropy,
    mrl=_mrl,
    moment=_real_moment,
)
