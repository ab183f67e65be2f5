# Written by `fecund generate` (format 1, digest 76eb9ac98d2b). Change the model, not this file.
"""compound_geometric_bernoulli: A geometric number of Bernoulli trials.

Model:   compound(Geometric(p) - 1, Bernoulli(r))
Domain:  0 < p <= 1, 0 <= r <= 1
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
    branch,
    draw_binomial,
    falling,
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

NAME = "compound_geometric_bernoulli"
MODEL = "compound(Geometric(p) - 1, Bernoulli(r))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("p", "r")
DOMAINS: dict[str, Domain] = {
    "p": Domain(0.0, 1.0, upper_closed=True),
    "r": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
}


def pmf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = p*(r*(1 - p))**x*(p*(1 - r) + r)**(-x - 1)
    """
    return _LAW.pdf(x, p, r)


def logpmf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, r)


def cdf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (r*(1 - p)/(p*(1 - r) + r))**(x + 1)
    """
    return _LAW.cdf(x, p, r)


def logcdf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, r)


def sf(x: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (r*(1 - p)/(p*(1 - r) + r))**(x + 1)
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

    quantile = ceiling(log(1 - q)/log(r*(1 - p)/(p*(1 - r) + r))) - 1   [if r*(1 - p) > 0]
    """
    return _LAW.ppf(q, p, r)


def isf(q: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p, r)


def pgf(s: ArrayLike, *, p: ArrayLike, r: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p/(p + r*(1 - p)*(1 - s))   [if r*(1 - p)*Abs(s) < p*(1 - r) + r]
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

    mean = r*(1/p - 1)
    """
    return _LAW.mean(p, r)


def var(*, p: ArrayLike, r: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = r*(1 - p)*(p*(1 - r) + r)/p**2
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
    one_minus_p = 1 - p
    total = np.log(p) + np.log1p(one_minus_p*(1 - r)/(p - p*r + r))
    return total + times(x, -np.log1p(p/(one_minus_p*r)))


def _logsf(x: Values, p: Values, r: Values) -> Values:
    """The log of P(X > x)."""
    return -np.log1p(p/(r*(1 - p)))*(x + 1)


def _logpdf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    total = p - p*r + r
    one_minus_p = 1 - p
    one_minus_r = 1 - r
    factor = one_minus_p*one_minus_r/total
    factor2 = p/(one_minus_p*r)
    value = (np.log(p) + np.log1p(factor)) + times(x, -np.log1p(factor2))
    factor_plus_1 = factor + 1
    factor3 = total**(-2)
    total2 = -one_minus_p*one_minus_r**2*factor3 - one_minus_r/total
    factor2_plus_1 = factor2 + 1
    factor4 = one_minus_p**(-2)
    total3 = factor4*p/r + 1/(one_minus_p*r)
    total4 = -one_minus_p**2*one_minus_r*factor3 - one_minus_p/total
    factor5 = r**(-2)
    total5 = times(x, factor5*p/(one_minus_p*factor2_plus_1)) + total4/factor_plus_1
    gradient = ((1/p + total2/factor_plus_1) + times(x, -total3/factor2_plus_1), total5)
    if order == 1:
        return value, gradient
    factor6 = total**(-3)
    factor7 = factor_plus_1**(-2)
    factor8 = (2*one_minus_p*one_minus_r**3*factor6 + 2*one_minus_r**2*factor3)/factor_plus_1
    factor9 = factor2_plus_1**(-2)
    total6 = -factor4*p/r - 1/(one_minus_p*r)
    factor10 = -(2*factor4/r + 2*p/(one_minus_p**3*r))/factor2_plus_1
    times_term = times(x, factor10 - total3*factor9*total6)
    total7 = 2*one_minus_p**2*one_minus_r**2*factor6 + 3*one_minus_p*one_minus_r*factor3 + 1/total
    factor11 = -(-factor4*factor5*p - factor5/one_minus_p)/factor2_plus_1
    times_term2 = times(x, factor11 + factor5*factor9*total6*p/one_minus_p)
    factor12 = (2*one_minus_p**3*one_minus_r*factor6 + 2*one_minus_p**2*factor3)/factor_plus_1
    times_term3 = times(x, factor4*factor9*p**2/r**4 - 2*p/(one_minus_p*factor2_plus_1*r**3))
    total8 = times_term2 + (total7/factor_plus_1 - total2*total4*factor7)
    total9 = times_term + (factor8 - total2**2*factor7 - 1/p**2)
    hessian = (total9, total8, times_term3 + (factor12 - total4**2*factor7))
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    one_minus_p = 1 - p
    factor = p/(one_minus_p*r)
    x_plus_1 = x + 1
    value = -x_plus_1*np.log1p(factor)
    factor_plus_1 = factor + 1
    factor2 = one_minus_p**(-2)
    total = factor2*p/r + 1/(one_minus_p*r)
    factor3 = r**(-2)
    factor4 = x_plus_1*(factor3*p/(one_minus_p*factor_plus_1))
    gradient = (-x_plus_1*(total/factor_plus_1), factor4)
    if order == 1:
        return value, gradient
    factor5 = factor_plus_1**(-2)
    factor6 = -x_plus_1*((2*factor2/r + 2*p/(one_minus_p**3*r))/factor_plus_1)
    factor7 = -x_plus_1*((-factor2*factor3*p - factor3/one_minus_p)/factor_plus_1)
    factor8 = -x_plus_1*(2*p/(one_minus_p*factor_plus_1*r**3))
    total2 = factor7 - x_plus_1*(total*factor3*factor5*p/one_minus_p)
    total3 = x_plus_1*(factor2*factor5*p**2/r**4) + factor8
    hessian = (x_plus_1*(total**2*factor5) + factor6, total2, total3)
    return value, gradient, hessian


def _hazard(x: Values, p: Values, r: Values) -> Values:
    """The hazard."""
    return p/(p*(1 - r) + r)


def _mean(p: Values, r: Values) -> Values:
    """The mean."""
    return -r*(p - 1)/p


def _var(p: Values, r: Values) -> Values:
    """The variance."""
    return r*(1 - p)*(p*(1 - r) + r)/p**2


def _series_body(j: Values, i: Values, r: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(falling(1, j)) + np.log(stirling2(i, j)) + times(j, np.log(r))


def _term(i: Values, r: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body, 0, i, i, r)


def _moment_series_body(j: Values, k: Values, p: Values, r: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + log_bell(k, j, _term, r)


def _moment(k: Values, p: Values, r: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, p, r))


def _pgf_case(s: Values, p: Values, r: Values) -> Values:
    """For the PGF, where p*(1 - r) + r > (r*(1 - p))*np.abs(s)."""
    return p/(1 - (1 - p)*(s + (1 - r)*(1 - s)))


def _pgf(s: Values, p: Values, r: Values) -> Values:
    """The PGF."""
    test = p*(1 - r) + r > (r*(1 - p))*np.abs(s)
    return branch(test, _pgf_case, np.inf, s, p, r)


def _cgf_case(s: Values, p: Values, r: Values) -> Values:
    """For the log of the MGF, where p - (r*(1 - p))*np.expm1(s) > 0."""
    return np.log(p) - log_sum_or_warn((p - p*r + r, 0), (-r*(1 - p), s))


def _cgf(s: Values, p: Values, r: Values) -> Values:
    """The log of the MGF."""
    return branch(p - (r*(1 - p))*np.expm1(s) > 0, _cgf_case, np.inf, s, p, r)


def _rvs(rng: Values, size: Values, p: Values, r: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    count = np.floor(-drawn/np.log1p(-p))
    n = np.maximum(1, count)
    drawn2 = draw_binomial(rng, size, n, r)
    return np.where(count > 0, drawn2, 0)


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
    return r*(1 - p)*(p + r*(2 - 2*p))*(p*(1 - r) + r)/p**3


def _cumulant4(p: Values, r: Values) -> Values:
    """The fourth cumulant."""
    one_minus_p = 1 - p
    return one_minus_p*r*(p*(1 - r) + r)*(6*one_minus_p**2*r**2 + 6*one_minus_p*p*r + p**2)/p**4


def _mode(p: Values, r: Values) -> Values:
    """The mode."""
    return 0


def _mrl(x: Values, p: Values, r: Values) -> Values:
    """The mean residual life."""
    return (p*(1 - r) + r)/p


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    mrl=_mrl,
)
