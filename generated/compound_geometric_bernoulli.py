# Written by `fecund generate` (format 1, digest 68ed046f3e06). Change the model, not this file.
"""compound_geometric_bernoulli: A geometric number of Bernoulli trials.

Model:   compound(Geometric(p) - 1, Bernoulli(r))
Domain:  0 < p <= 1, 0 <= r <= 1
Support: whole numbers, from 0 to oo
Source:  thesis 4.1.2

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from scipy import special

from fecund.runtime.kernels import (
    Distribution,
    Domain,
    Values,
    branch,
    draw_binomial,
    fallback,
    falling,
    log_bell,
    log_phase_type,
    log_series,
    log_signed_sum,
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
    "derivatives",
    "hazard",
    "isf",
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
    "moment",
    "pgf",
    "pmf",
    "ppf",
    "rvs",
    "sf",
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


def pmf(x: Values, *, p: Values, r: Values) -> Values:
    """P(X = x).

    pmf(x) = p*(r*(1 - p))**x*(p*(1 - r) + r)**(-x - 1)
    """
    return _LAW.pdf(x, p, r)


def logpmf(x: Values, *, p: Values, r: Values) -> Values:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, r)


def cdf(x: Values, *, p: Values, r: Values) -> Values:
    """P(X <= x).

    cdf(x) = 1 - (r*(1 - p)/(p*(1 - r) + r))**(x + 1)
    """
    return _LAW.cdf(x, p, r)


def logcdf(x: Values, *, p: Values, r: Values) -> Values:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, r)


def sf(x: Values, *, p: Values, r: Values) -> Values:
    """P(X > x).

    sf(x) = (r*(1 - p)/(p*(1 - r) + r))**(x + 1)
    """
    return _LAW.sf(x, p, r)


def logsf(x: Values, *, p: Values, r: Values) -> Values:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, p, r)


def hazard(x: Values, *, p: Values, r: Values) -> Values:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, p, r)


def ppf(q: Values, *, p: Values, r: Values) -> Values:
    """The least x with cdf(x) >= q.

    quantile = ceiling(log(1 - q)/log(r*(1 - p)/(p*(1 - r) + r))) - 1
    """
    return _LAW.ppf(q, p, r)


def isf(q: Values, *, p: Values, r: Values) -> Values:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p, r)


def pgf(s: Values, *, p: Values, r: Values) -> Values:
    """E[s^X], or inf where that diverges.

    pgf(s) = p/(p + r*(1 - p)*(1 - s))   [if r*(1 - p)*Abs(s) < p*(1 - r) + r]
    """
    return _LAW.pgf(s, p, r)


def mgf(s: Values, *, p: Values, r: Values) -> Values:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, p, r)


def mean(*, p: Values, r: Values) -> Values:
    """The mean, or inf where it diverges.

    mean = r*(1 - p)/p
    """
    return _LAW.mean(p, r)


def var(*, p: Values, r: Values) -> Values:
    """The variance, or inf where it diverges.

    var = r*(1 - p)*(p*(1 - r) + r)/p**2
    """
    return _LAW.var(p, r)


def moment(k: Values, *, p: Values, r: Values) -> Values:
    """E[X^k] for whole k, or inf where it diverges."""
    return _LAW.moment(k, p, r)


def support(*, p: Values, r: Values) -> Values:
    """The least and greatest finite values."""
    return _LAW.support(p, r)


def rvs(*, size: Values = None, rng: Values = None, p: Values, r: Values) -> Values:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, p, r)


def logpmf_grad(x: Values, *, p: Values, r: Values) -> Values:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, p, r)


def logpmf_hess(x: Values, *, p: Values, r: Values) -> Values:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, p, r)


def logcdf_grad(x: Values, *, p: Values, r: Values) -> Values:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, p, r)


def logcdf_hess(x: Values, *, p: Values, r: Values) -> Values:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, p, r)


def logsf_grad(x: Values, *, p: Values, r: Values) -> Values:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, p, r)


def logsf_hess(x: Values, *, p: Values, r: Values) -> Values:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, p, r)


def derivatives(name: str, x: Values, order: int, /, *, p: Values, r: Values) -> Values:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, p, r)


def _support(p: Values, r: Values) -> Values:
    return (0, np.inf)


def _logpdf(x: Values, p: Values, r: Values) -> Values:
    log_term = np.log(r*(1 - p)/(p*(1 - r) + r))
    total = np.log(p) + np.log1p(-(p - 1)*(r - 1)/(p*r - p - r))
    return total + times(x, log_term)


def _logsf(x: Values, p: Values, r: Values) -> Values:
    log_term = np.log(r*(1 - p)/(p*(1 - r) + r))
    return log_term*(x + 1)


def _logcdf_careful(x: Values, p: Values, r: Values) -> Values:
    one_minus_p = 1 - p
    factor = 1/(one_minus_p*r + p)
    total = one_minus_p*factor*p*(1 - r) + p
    factor2 = one_minus_p*factor*r
    return log_phase_type("cdf", x, total, (factor2,), ((factor2,),), (total,), discrete=True)


def _logcdf(x: Values, p: Values, r: Values) -> Values:
    log_term = np.log(r*(1 - p)/(p*(1 - r) + r))
    signed_sum_term = log_signed_sum((1, 0), (-1, log_term*(x + 1)))
    return fallback(signed_sum_term, _logcdf_careful, x, p, r)


def _logpdf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    total = p*r - p - r
    p_minus_1 = p - 1
    p_minus_1_2 = p_minus_1
    r_minus_1 = r - 1
    r_minus_1_2 = r_minus_1
    factor = -p_minus_1_2*r_minus_1_2/total
    one_minus_r = 1 - r
    total2 = one_minus_r*p + r
    one_minus_p = 1 - p
    one_minus_p2 = one_minus_p
    log_term = np.log(one_minus_p2*r/total2)
    total3 = np.log(p) + np.log1p(factor)
    factor_plus_1 = factor + 1
    factor2 = total**(-2)
    total4 = p_minus_1_2*r_minus_1*r_minus_1_2*factor2 - r_minus_1_2/total
    factor3 = total2**(-2)
    total5 = -one_minus_r*one_minus_p2*factor3*r - r/total2
    factor4 = total2*total5/(one_minus_p2*r)
    total6 = 1/p + total4/factor_plus_1
    total7 = p_minus_1*p_minus_1_2*r_minus_1_2*factor2 - p_minus_1_2/total
    total8 = one_minus_p2/total2 - one_minus_p*one_minus_p2*factor3*r
    factor5 = total2*total8/(one_minus_p2*r)
    factor6 = total7/factor_plus_1
    value = total3 + times(x, log_term)
    gradient = (total6 + times(x, factor4), factor6 + times(x, factor5))
    if order == 1:
        return value, gradient
    factor7 = total**(-3)
    total9 = 2*r_minus_1*r_minus_1_2*factor2 - 2*p_minus_1_2*r_minus_1**2*r_minus_1_2*factor7
    factor8 = factor_plus_1**(-2)
    factor9 = total2**(-3)
    total10 = 2*one_minus_r**2*one_minus_p2*factor9*r + 2*one_minus_r*factor3*r
    factor10 = one_minus_r*total5/(one_minus_p2*r)
    factor11 = total2*total10/(one_minus_p2*r)
    total11 = total2*total5/(one_minus_p2**2*r) + factor10 + factor11
    total12 = total9/factor_plus_1 - total4**2*factor8 - 1/p**2
    factor12 = -2*p_minus_1*p_minus_1_2*r_minus_1*r_minus_1_2*factor7
    factor13 = p_minus_1_2*r_minus_1_2*factor2
    factor14 = p_minus_1*r_minus_1_2*factor2
    total13 = p_minus_1_2*r_minus_1*factor2 + factor12 + factor13 + factor14 - 1/total
    factor15 = 2*one_minus_r*one_minus_p*one_minus_p2*factor9*r
    factor16 = -one_minus_r*one_minus_p2*factor3
    total14 = one_minus_p*factor3*r + one_minus_p2*factor3*r + factor15 + factor16 - 1/total2
    factor17 = r**(-2)
    factor18 = one_minus_p*total5/(one_minus_p2*r)
    factor19 = -total2*total5*factor17/one_minus_p2
    total15 = total2*total14/(one_minus_p2*r) + factor18 + factor19
    total16 = total13/factor_plus_1 - total4*total7*factor8
    total17 = 2*p_minus_1*p_minus_1_2*factor2 - 2*p_minus_1**2*p_minus_1_2*r_minus_1_2*factor7
    total18 = 2*one_minus_p**2*one_minus_p2*factor9*r - 2*one_minus_p*one_minus_p2*factor3
    factor20 = one_minus_p*total8/(one_minus_p2*r)
    factor21 = -total2*total8*factor17/one_minus_p2
    total19 = total2*total18/(one_minus_p2*r) + factor20 + factor21
    total20 = total17/factor_plus_1 - total7**2*factor8
    hessian = (total12 + times(x, total11), total16 + times(x, total15), total20 + times(x, total19))
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, p: Values, r: Values) -> Values:
    one_minus_r = 1 - r
    total = one_minus_r*p + r
    one_minus_p = 1 - p
    one_minus_p2 = one_minus_p
    log_term = np.log(one_minus_p2*r/total)
    factor = total**(-2)
    total2 = -one_minus_r*one_minus_p2*factor*r - r/total
    factor2 = total*total2/(one_minus_p2*r)
    total3 = one_minus_p2/total - one_minus_p*one_minus_p2*factor*r
    factor3 = total*total3/(one_minus_p2*r)
    x_plus_1 = x + 1
    value = x_plus_1*log_term
    gradient = (x_plus_1*factor2, x_plus_1*factor3)
    if order == 1:
        return value, gradient
    factor4 = one_minus_r*total2/(one_minus_p2*r)
    factor5 = total**(-3)
    factor6 = total*(2*one_minus_r**2*one_minus_p2*factor5*r + 2*one_minus_r*factor*r)/(one_minus_p2*r)
    factor7 = total*total2/(one_minus_p2**2*r)
    factor8 = one_minus_p*total2/(one_minus_p2*r)
    factor9 = 2*one_minus_r*one_minus_p*one_minus_p2*factor5*r
    factor10 = -one_minus_r*one_minus_p2*factor
    factor11 = total*(one_minus_p*factor*r + one_minus_p2*factor*r + factor9 + factor10 - 1/total)/(one_minus_p2*r)
    factor12 = r**(-2)
    factor13 = -total*total2*factor12/one_minus_p2
    factor14 = one_minus_p*total3/(one_minus_p2*r)
    factor15 = total*(2*one_minus_p**2*one_minus_p2*factor5*r - 2*one_minus_p*one_minus_p2*factor)/(one_minus_p2*r)
    factor16 = -total*total3*factor12/one_minus_p2
    total4 = x_plus_1*factor14 + x_plus_1*factor15 + x_plus_1*factor16
    total5 = x_plus_1*factor8 + x_plus_1*factor11 + x_plus_1*factor13
    hessian = (x_plus_1*factor4 + x_plus_1*factor6 + x_plus_1*factor7, total5, total4)
    return value, gradient, hessian


def _hazard(x: Values, p: Values, r: Values) -> Values:
    return p/(p*(1 - r) + r)


def _mean(p: Values, r: Values) -> Values:
    return r*(1 - p)/p


def _var(p: Values, r: Values) -> Values:
    return r*(1 - p)*(p*(1 - r) + r)/p**2


def _series_body(j: Values, i: Values, r: Values) -> Values:
    log_r = np.log(r)
    return np.log(falling(1, j)) + np.log(stirling2(i, j)) + times(j, log_r)


def _term(i: Values, r: Values) -> Values:
    return log_series(_series_body, 0, i, i, r)


def _moment_series_body(j: Values, k: Values, p: Values, r: Values) -> Values:
    log_1_minus_p_over_p = np.log((1 - p)/p)
    bell_term = log_bell(k, j, _term, r)
    return bell_term + special.gammaln(j + 1) + times(j, log_1_minus_p_over_p)


def _moment(k: Values, p: Values, r: Values) -> Values:
    return np.exp(log_series(_moment_series_body, 0, k, k, p, r))


def _pgf_case(s: Values, p: Values, r: Values) -> Values:
    one_minus_r = 1 - r
    minus_1_minus_p = -(1 - p)
    return p/(minus_1_minus_p*(one_minus_r*(1 - s) + s) + 1)


def _pgf(s: Values, p: Values, r: Values) -> Values:
    r_times_1_minus_p = r*(1 - p)
    total = p*(1 - r) + r
    return branch(total > r_times_1_minus_p*np.abs(s), _pgf_case, np.inf, s, p, r)


def _mgf_case(s: Values, p: Values, r: Values) -> Values:
    one_minus_r = 1 - r
    minus_1_minus_p = -(1 - p)
    return p/(minus_1_minus_p*(one_minus_r + r*np.exp(s)) + 1)


def _mgf(s: Values, p: Values, r: Values) -> Values:
    factor = -r*(1 - p)
    return branch(factor*np.expm1(s) + p > 0, _mgf_case, np.inf, s, p, r)


def _rvs(rng: Values, size: Values, p: Values, r: Values) -> Values:
    factor = -1/np.log1p(-p)
    drawn = rng.standard_exponential(size=size)
    count = np.floor(drawn*factor)
    n = np.maximum(count, 1)
    drawn2 = draw_binomial(rng, size, n, r)
    return np.where(count > 0, drawn2, 0)


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    derivatives={"logpdf": _logpdf_derivatives, "logsf": _logsf_derivatives},
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    mgf=_mgf,
    rvs=_rvs,
)
