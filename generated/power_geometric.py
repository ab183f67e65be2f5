# Written by `fecund generate` (format 1, digest 8747dbffe09e). Change the model, not this file.
"""power_geometric: Fecundability follows a power law: the Yule-Simon distribution.

Model:   mix(Geometric(p), p=Beta(a, 1))
Domain:  a > 0
Support: whole numbers, from 1 to oo
Source:  thesis 3.1.1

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
    integral,
    log1mexp,
    log_beta,
    log_integral,
    log_rising_quotient,
    log_series,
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

NAME = "power_geometric"
MODEL = "mix(Geometric(p), p=Beta(a, 1))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("a",)
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = a*beta(x, a + 1)
    """
    return _LAW.pdf(x, a)


def logpmf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, a)


def cdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - factorial(x)*gamma(a + 1)/gamma(a + x + 1)
    """
    return _LAW.cdf(x, a)


def logcdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a)


def sf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = factorial(x)*gamma(a + 1)/gamma(a + x + 1)
    """
    return _LAW.sf(x, a)


def logsf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a)


def hazard(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, a)


def ppf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, a)


def isf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a)


def pgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = a*s*hyper((1, 1), (a + 2,), s)/(a + 1)   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, a)


def mgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, a)


def cgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a)


def mean(*, a: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = a/(a - 1)   [if a > 1]
    """
    return _LAW.mean(a)


def var(*, a: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = a**2/((a - 2)*(a - 1)**2)   [if a > 2]
    """
    return _LAW.var(a)


def moment(k: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, a)


def cumulant(k: ArrayLike, *, a: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, a)


def skewness(*, a: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a)


def kurtosis(*, a: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a)


def excess_kurtosis(*, a: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a)


def dispersion(*, a: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a)


def mode(*, a: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a)


def modes(*, a: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a)


def entropy(*, a: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a)


def mrl(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a)


def fisher_information(*, a: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a)


def support(*, a: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a)


def logpmf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, a)


def logpmf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, a)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a)


def logsf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a)


def logsf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, a)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, a)


def mixing_mean(*, a: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(a)


def mixing_var(*, a: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(a)


def _support(a: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values, a: Values) -> Values:
    """The log density or mass."""
    return log_rising_quotient(a, 1, x - 1) - np.log1p(x/a)


def _logsf(x: Values, a: Values) -> Values:
    """The log of P(X > x)."""
    return log_rising_quotient(a, 1, x)


def _hazard(x: Values, a: Values) -> Values:
    """The hazard."""
    return a/(a + x)


def _mean(a: Values) -> Values:
    """The mean."""
    return np.where(a > 1, a/(a - 1), np.inf)


def _var(a: Values) -> Values:
    """The variance."""
    return branch(a > 2, a**2/((a - 2)*(a - 1)**2), np.inf)


def _series_body(j: Values, j2: Values, a: Values) -> Values:
    """The log of a term of a sum."""
    j_plus_1 = j + 1
    beta_term = log_beta(j_plus_1, a - j)
    return beta_term + special.gammaln(j_plus_1) + np.log(a) + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, a: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a)


def _moment_case(k: Values, a: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return np.exp(log_series(_moment_series_body, 0, k, k, a))


def _moment(k: Values, a: Values) -> Values:
    """A moment of whole order."""
    return branch(a > k, _moment_case, np.inf, k, a)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (1/(1 - above*s), np.log(a) - a*np.log1p(above/p))


def _pgf_case(s: Values, a: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, a)


def _pgf(s: Values, a: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, a)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(a) - a*np.log1p(above/p) - log1mexp(s - np.log1p(p/above))


def _cgf_case(s: Values, a: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s, a)


def _cgf(s: Values, a: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, a)


def _rvs(rng: Values, size: Values, a: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(a, 1, size=size)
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


def _cumulant3(a: Values) -> Values:
    """The third cumulant."""
    return a**2*(a + 1)**2/((a - 3)*(a - 2)*(a - 1)**3)


def _cumulant4(a: Values) -> Values:
    """The fourth cumulant."""
    factor = a**3
    total = 7*factor + a**4 - 9*a**2 - 13*a - 22
    return factor*total/((a - 4)*(a - 3)*(a - 2)**2*(a - 1)**4)


def _mode(a: Values) -> Values:
    """The mode."""
    return 1


def _mrl(x: Values, a: Values) -> Values:
    """The mean residual life."""
    return (a + x)/(a - 1)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    mrl=_mrl,
)


def _mixing_support(a: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, a: Values) -> Values:
    """The log density or mass of the mixing law."""
    return np.log(a) + times(a - 1, np.log(x))


def _mixing_logcdf(x: Values, a: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return a*np.log(x)


def _mixing_ppf(q: Values, a: Values) -> Values:
    """The quantile of the mixing law."""
    return np.exp(np.log(q)/a)


def _mixing_isf(q: Values, a: Values) -> Values:
    """The quantile of the upper tail of the mixing law."""
    return np.exp(np.log1p(-q)/a)


def _mixing_mean(a: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + 1)


def _mixing_var(a: Values) -> Values:
    """The variance of the mixing law."""
    return a/((a + 1)**2*(a + 2))


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_mixing_support,
    logpdf=_mixing_logpdf,
    logcdf=_mixing_logcdf,
    ppf=_mixing_ppf,
    isf=_mixing_isf,
    mean=_mixing_mean,
    var=_mixing_var,
)
