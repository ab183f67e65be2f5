# Written by `fecund generate` (format 1, digest 4ffd65f4d372). Change the model, not this file.
"""compound_geometric_geometric: A geometric number of geometric waits.

Model:   compound(Geometric(p) - 1, Geometric(r))
Domain:  0 < p <= 1, 0 < r <= 1
Support: whole numbers, from 0 to oo
Source:  thesis 4.1.2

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
    draw_poisson,
    log_bell,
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

NAME = "compound_geometric_geometric"
MODEL = "compound(Geometric(p) - 1, Geometric(r))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("p", "r")
DOMAINS: dict[str, Domain] = {
    "p": Domain(0.0, 1.0, upper_closed=True),
    "r": Domain(0.0, 1.0, upper_closed=True),
}


def pmf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise((p, Eq(x, 0)), (p*r*(1 - p)*(1 - p*r)**(x - 1), True))
    """
    return _LAW.pdf(x, p, r)


def logpmf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, r)


def cdf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (1 - p)*(1 - p*r)**x
    """
    return _LAW.cdf(x, p, r)


def logcdf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, r)


def sf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (1 - p)*(1 - p*r)**x
    """
    return _LAW.sf(x, p, r)


def logsf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, p, r)


def hazard(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, p, r)


def ppf(q: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = Max(0, ceiling(log((1 - q)/(1 - p))/log(1 - p*r)))   [if p*r < 1]
    """
    return _LAW.ppf(q, p, r)


def isf(q: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p, r)


def pgf(s: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p*(r*s - s + 1)/(p*r*s - s + 1)   [if (1 - p*r)*Abs(s) < 1]
    """
    return _LAW.pgf(s, p, r)


def mgf(s: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, p, r)


def cgf(s: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, p, r)


def mean(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (1/p - 1)/r
    """
    return _LAW.mean(p, r)


def var(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (1 - p)*(p*(1 - r) + 1)/(p**2*r**2)
    """
    return _LAW.var(p, r)


def moment(k: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, p, r)


def cumulant(k: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, p, r)


def skewness(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(p, r)


def kurtosis(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(p, r)


def excess_kurtosis(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(p, r)


def dispersion(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(p, r)


def mode(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(p, r)


def modes(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(p, r)


def entropy(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(p, r)


def mrl(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, p, r)


def fisher_information(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(p, r)


def support(*, p: ArrayLike, r: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(p, r)


def rvs(*, size: Size = None, rng: Seed = None, p: ArrayLike, r: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, p, r)


def logpmf_grad(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, p, r)


def logpmf_hess(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, p, r)


def logcdf_grad(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, p, r)


def logcdf_hess(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, p, r)


def logsf_grad(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, p, r)


def logsf_hess(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, p, r)


def derivatives(name: str, x: ArrayLike, order: int, /, *, p: ArrayLike, r: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, p, r)


def _support(p: Values, r: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, p: Values, r: Values) -> Values:
    """The log density or mass."""
    log_p = np.log(p)
    times_term = times(x - 1, -np.log1p(p*r/(p*(1 - r) + (1 - p))))
    return np.where(x == 0, log_p, times_term + (log_p + np.log(r) + np.log1p(-p)))


def _logsf(x: Values, p: Values, r: Values) -> Values:
    """The log of P(X > x)."""
    return np.log1p(-p) + times(x, -np.log1p(p*r/(p*(1 - r) + (1 - p))))


def _logpdf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    test = x == 0
    log_p = np.log(p)
    x_minus_1 = x - 1
    one_minus_r = 1 - r
    one_minus_p = 1 - p
    total = one_minus_r*p + one_minus_p
    p_times_r_over_total = p*r/total
    times_term = times(x_minus_1, -np.log1p(p_times_r_over_total))
    value = np.where(test, log_p, times_term + (log_p + np.log(r) + np.log1p(-p)))
    total2 = p_times_r_over_total + 1
    factor = total**(-2)
    one_minus_r_minus_1 = one_minus_r - 1
    total3 = r/total - factor*one_minus_r_minus_1*p*r
    total4 = (1/p - 1/one_minus_p) + times(x_minus_1, -total3/total2)
    p_squared = p**2
    total5 = factor*p_squared*r + p/total
    where_term = np.where(test, 0, times(x_minus_1, -total5/total2) + 1/r)
    gradient = (np.where(test, 1/p, total4), where_term)
    if order == 1:
        return value, gradient
    factor2 = -1/p**2
    factor3 = total**(-3)
    factor4 = total2**(-2)
    total6 = factor*one_minus_r_minus_1*p*r - r/total
    factor5 = -(2*one_minus_r_minus_1**2*factor3*p*r - 2*factor*one_minus_r_minus_1*r)/total2
    total7 = (factor2 - 1/one_minus_p**2) + times(x_minus_1, factor5 - total3*factor4*total6)
    factor6 = -2*one_minus_r_minus_1*p_squared*factor3*r
    factor7 = -(2*factor*p*r - factor*one_minus_r_minus_1*p + factor6 + 1/total)/total2
    factor8 = -total5*factor4*(-factor*p_squared*r - p/total)
    times_term2 = times(x_minus_1, factor8 - (2*factor*p_squared + 2*factor3*p**3*r)/total2)
    where_term2 = np.where(test, 0, times(x_minus_1, factor7 - total5*factor4*total6))
    hessian = (np.where(test, factor2, total7), where_term2, np.where(test, 0, times_term2 - 1/r**2))
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    one_minus_r = 1 - r
    one_minus_p = 1 - p
    total = one_minus_r*p + one_minus_p
    p_times_r_over_total = p*r/total
    value = np.log1p(-p) + times(x, -np.log1p(p_times_r_over_total))
    total2 = p_times_r_over_total + 1
    factor = total**(-2)
    one_minus_r_minus_1 = one_minus_r - 1
    total3 = r/total - factor*one_minus_r_minus_1*p*r
    p_squared = p**2
    total4 = factor*p_squared*r + p/total
    gradient = (times(x, -total3/total2) - 1/one_minus_p, times(x, -total4/total2))
    if order == 1:
        return value, gradient
    factor2 = total**(-3)
    factor3 = total2**(-2)
    total5 = factor*one_minus_r_minus_1*p*r - r/total
    factor4 = -(2*one_minus_r_minus_1**2*factor2*p*r - 2*factor*one_minus_r_minus_1*r)/total2
    factor5 = -2*one_minus_r_minus_1*p_squared*factor2*r
    factor6 = -(2*factor*p*r - factor*one_minus_r_minus_1*p + factor5 + 1/total)/total2
    factor7 = -total4*factor3*(-factor*p_squared*r - p/total)
    times_term = times(x, factor7 - (2*factor*p_squared + 2*factor2*p**3*r)/total2)
    total6 = times(x, factor4 - total3*factor3*total5) - 1/one_minus_p**2
    hessian = (total6, times(x, factor6 - total4*factor3*total5), times_term)
    return value, gradient, hessian


def _hazard(x: Values, p: Values, r: Values) -> Values:
    """The hazard."""
    return np.where(x == 0, p, p*r)


def _mean(p: Values, r: Values) -> Values:
    """The mean."""
    return -(p - 1)/(p*r)


def _var(p: Values, r: Values) -> Values:
    """The variance."""
    return (1 - p)*(p*(1 - r) + 1)/(p**2*r**2)


def _series_body(j: Values, j2: Values, r: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - r)/r))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _series_body2(j: Values, i: Values, r: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(binomial(i, j)) + log_series(_series_body, 0, j, j, r)


def _term(i: Values, r: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body2, 0, i, i, r)


def _moment_series_body(j: Values, k: Values, p: Values, r: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + log_bell(k, j, _term, r)


def _moment(k: Values, p: Values, r: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, p, r))


def _pgf_case(s: Values, p: Values, r: Values) -> Values:
    """For the PGF, where np.abs(s)*(p*(1 - r) + (1 - p)) < 1."""
    return p/(1 - s*(r*(1 - p))/(1 - s*(1 - r)))


def _pgf_case2(s: Values, p: Values, r: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - r) < 1."""
    return branch(np.abs(s)*(p*(1 - r) + (1 - p)) < 1, _pgf_case, np.inf, s, p, r)


def _pgf(s: Values, p: Values, r: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s)*(1 - r) < 1, _pgf_case2, np.inf, s, p, r)


def _cgf_case(s: Values, p: Values, r: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(p*(r - 1) - (1 - p)) + 1 > 0."""
    factor = -log_sum_or_warn((1, 0), ((r*(1 - p))/(np.exp(s)*(1 - r) - 1), s))
    return factor + np.log(p)


def _cgf_case2(s: Values, p: Values, r: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(r - 1) + 1 > 0."""
    test = np.exp(s)*(p*(r - 1) - (1 - p)) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, p, r)


def _cgf(s: Values, p: Values, r: Values) -> Values:
    """The log of the MGF."""
    return branch(np.exp(s)*(r - 1) + 1 > 0, _cgf_case2, np.inf, s, p, r)


def _rvs(rng: Values, size: Values, p: Values, r: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    count = np.floor(-drawn/np.log1p(-p))
    n = np.maximum(1, count)
    drawn2 = rng.standard_gamma(n, size=size)
    drawn3 = draw_poisson(rng, size, drawn2*((1 - r)/r))
    return np.where(count > 0, n + drawn3, 0)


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


def _cumulant3(p: Values, r: Values) -> Values:
    """The third cumulant."""
    one_minus_p = 1 - p
    total = 2*one_minus_p**2 + one_minus_p*p*(6 - 3*r) + p**2*(r**2 + (6 - 6*r))
    return one_minus_p*total/(p**3*r**3)


def _cumulant4(p: Values, r: Values) -> Values:
    """The fourth cumulant."""
    one_minus_p = 1 - p
    total = 6*one_minus_p**2 + one_minus_p*p*(12 - 6*r) + p**2*(r**2 + (12 - 12*r))
    return one_minus_p*total*(p*(1 - r) + 1)/(p**4*r**4)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
)
