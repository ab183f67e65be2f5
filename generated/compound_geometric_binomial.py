# Written by `fecund generate` (format 1, digest ce83816b894b). Change the model, not this file.
"""compound_geometric_binomial: A geometric number of binomial counts.

Model:   compound(Geometric(p) - 1, Binomial(n, r))
Domain:  0 < p <= 1, n >= 0 (whole), 0 <= r <= 1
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
    fallback,
    falling,
    log_bell,
    log_beta_density,
    log_beta_p,
    log_series,
    log_signed_sum,
    log_sum_or_warn,
    log_weighted_sum,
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

NAME = "compound_geometric_binomial"
MODEL = "compound(Geometric(p) - 1, Binomial(n, r))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("p", "n", "r")
DOMAINS: dict[str, Domain] = {
    "p": Domain(0.0, 1.0, upper_closed=True),
    "n": Domain(0.0, np.inf, lower_closed=True, integer=True),
    "r": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
}


def pmf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise((p*Sum((1 - p)**n1, (n1, 1, oo)) + p, Eq(n, 0) & Eq(x, 0)), (0, Eq(n, 0)), (p*Sum((1 -
    p)**n1*(1 - r)**(n*n1), (n1, 1, oo)) + p, Eq(x, 0)), (p*r**x*Sum((1 - p)**n1*(1 - r)**(n*n1 -
    x)*factorial(n*n1)/factorial(n*n1 - x), (n1, 1, oo))/factorial(x), x <= n), (p*r**x*Sum((1 - p)**n1*(1 -
    r)**(n*n1 - x)*factorial(n*n1)/factorial(n*n1 - x), (n1, ceiling(x/n), oo))/factorial(x), True))   [exact sum]
    """
    return _LAW.pdf(x, p, n, r)


def logpmf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, n, r)


def cdf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((1, Eq(n, 0)), (p*Sum((1 - p)**n1*betainc_regularized(n*n1 - x, x + 1, 0, 1 - r), (n1, 1,
    oo)) + p, x < n), (p*Sum((1 - p)**n1*betainc_regularized(n*n1 - x, x + 1, 0, 1 - r), (n1, floor(x/n) + 1, oo))
    - (1 - p)**(floor(x/n) + 1) + 1, True))   [exact sum]
    """
    return _LAW.cdf(x, p, n, r)


def logcdf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, n, r)


def sf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((0, Eq(n, 0)), (p*Sum((1 - p)**n1*betainc_regularized(x + 1, n*n1 - x, 0, r), (n1, 1, oo)),
    x < n), (p*Sum((1 - p)**n1*betainc_regularized(x + 1, n*n1 - x, 0, r), (n1, floor(x/n) + 1, oo)), True))
    [exact sum]
    """
    return _LAW.sf(x, p, n, r)


def logsf(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, p, n, r)


def hazard(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, p, n, r)


def ppf(q: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, p, n, r)


def isf(q: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p, n, r)


def pgf(s: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p/(1 - (1 - p)*(r*(s - 1) + 1)**n)   [if (p - 1)*(r*Abs(s) - r + 1)**n + 1 > 0]
    """
    return _LAW.pgf(s, p, n, r)


def mgf(s: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, p, n, r)


def cgf(s: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, p, n, r)


def mean(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = n*r*(1/p - 1)
    """
    return _LAW.mean(p, n, r)


def var(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = n*r*(1 - p)*(p + r*(n - p))/p**2
    """
    return _LAW.var(p, n, r)


def moment(k: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, p, n, r)


def cumulant(k: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, p, n, r)


def skewness(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(p, n, r)


def kurtosis(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(p, n, r)


def excess_kurtosis(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(p, n, r)


def dispersion(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(p, n, r)


def mode(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(p, n, r)


def modes(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(p, n, r)


def entropy(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(p, n, r)


def mrl(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, p, n, r)


def fisher_information(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(p, n, r)


def support(*, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(p, n, r)


def rvs(*, size: Size = None, rng: Seed = None, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, p, n, r)


def logpmf_grad(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, p, n, r)


def logpmf_hess(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, p, n, r)


def logcdf_grad(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, p, n, r)


def logcdf_hess(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, p, n, r)


def logsf_grad(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, p, n, r)


def logsf_hess(x: ArrayLike, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, p, n, r)


def derivatives(name: str, x: ArrayLike, order: int, /, *, p: ArrayLike, n: ArrayLike, r: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, p, n, r)


def _support(p: Values, n: Values, r: Values) -> Values:
    return (0, np.inf)


def _logpdf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    one_minus_x = 1 - x
    x_plus_1 = x + 1
    one_minus_r = 1 - r
    log_p = np.log(p)
    n2_times_n = n2*n
    beta_density_term = log_beta_density(x_plus_1, n2_times_n + one_minus_x, r, one_minus_r)
    return log_p + beta_density_term - np.log1p(n2_times_n) + times(n2, log1p_minus_p)


def _logpdf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    return log_series(_logpdf_series_body, -np.floor(-x/n), np.inf, x, p, n, r)


def _logpdf_series_body2(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    one_minus_x = 1 - x
    x_plus_1 = x + 1
    one_minus_r = 1 - r
    log_p = np.log(p)
    n2_times_n = n2*n
    beta_density_term = log_beta_density(x_plus_1, n2_times_n + one_minus_x, r, one_minus_r)
    return n2*log1p_minus_p + log_p + beta_density_term - np.log1p(n2_times_n)


def _logpdf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    return log_series(_logpdf_series_body2, 1, np.inf, x, p, n, r)


def _logpdf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = x/n > 1
    return branch(test, _logpdf_case, _logpdf_case2, x, p, n, r)


def _logpdf_case4(x: Values, p: Values, n: Values, r: Values) -> Values:
    return branch(x > 0, -np.inf, _logpdf_case2, x, p, n, r)


def _logpdf(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = n > 0
    branch_term = branch(test, _logpdf_case3, _logpdf_case4, x, p, n, r)
    return log_weighted_sum((p, np.where(x > 0, -np.inf, 0)), (1, branch_term))


def _logsf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    x_plus_1 = x + 1
    one_minus_r = 1 - r
    log_p = np.log(p)
    return n2*log1p_minus_p + log_p + log_beta_p(x_plus_1, n2*n - x, r, one_minus_r)


def _logsf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    return log_series(_logsf_series_body, 1, np.inf, x, p, n, r)


def _logsf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    return log_series(_logsf_series_body, np.floor(x/n) + 1, np.inf, x, p, n, r)


def _logsf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = x/n < 1
    return branch(test, _logsf_case, _logsf_case2, x, p, n, r)


def _logsf(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = n > 0
    return branch(test, _logsf_case3, -np.inf, x, p, n, r)


def _logcdf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    x_plus_1 = x + 1
    one_minus_r = 1 - r
    log_p = np.log(p)
    return n2*log1p_minus_p + log_p + log_beta_p(n2*n - x, x_plus_1, one_minus_r, r)


def _logcdf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    return log_series(_logcdf_series_body, 1, np.inf, x, p, n, r)


def _logcdf_series_body2(n: Values, p: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    log_p = np.log(p)
    return log_p + times(n, log1p_minus_p)


def _logcdf_careful(x: Values, p: Values, n: Values) -> Values:
    return log_series(_logcdf_series_body2, 1, np.floor(x/n), p)


def _logcdf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    log1p_minus_p = np.log1p(-p)
    total = np.floor(x/n) + 1
    signed_sum_term = log_signed_sum((1, 0), (-p, 0), (-1, total*log1p_minus_p))
    fallback_term = fallback(signed_sum_term, _logcdf_careful, x, p, n)
    series_term = log_series(_logcdf_series_body, total, np.inf, x, p, n, r)
    return log_weighted_sum((1, fallback_term), (1, series_term))


def _logcdf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = x/n < 1
    return branch(test, _logcdf_case, _logcdf_case2, x, p, n, r)


def _logcdf_case4(x: Values, p: Values, n: Values, r: Values) -> Values:
    return np.log1p(-p)


def _logcdf(x: Values, p: Values, n: Values, r: Values) -> Values:
    test = n > 0
    branch_term = branch(test, _logcdf_case3, _logcdf_case4, x, p, n, r)
    return log_weighted_sum((p, 0), (1, branch_term))


def _mean(p: Values, n: Values, r: Values) -> Values:
    return -n*r*(p - 1)/p


def _var(p: Values, n: Values, r: Values) -> Values:
    one_minus_p = 1 - p
    return one_minus_p*n*r*(one_minus_p*n*r + p*(n*r + (1 - r)))/p**2


def _series_body(j: Values, i: Values, n: Values, r: Values) -> Values:
    log_r = np.log(r)
    return np.log(falling(n, j)) + np.log(stirling2(i, j)) + times(j, log_r)


def _term(i: Values, n: Values, r: Values) -> Values:
    return log_series(_series_body, 0, i, i, n, r)


def _moment_series_body(j: Values, k: Values, p: Values, n: Values, r: Values) -> Values:
    log_1_minus_p_over_p = np.log((1 - p)/p)
    bell_term = log_bell(k, j, _term, n, r)
    return bell_term + special.gammaln(j + 1) + times(j, log_1_minus_p_over_p)


def _moment(k: Values, p: Values, n: Values, r: Values) -> Values:
    return np.exp(log_series(_moment_series_body, 0, k, k, p, n, r))


def _pgf_case(s: Values, p: Values, n: Values, r: Values) -> Values:
    one_minus_r = 1 - r
    minus_1_minus_p = -(1 - p)
    return p/(minus_1_minus_p*np.power(one_minus_r*(1 - s) + s, n) + 1)


def _pgf(s: Values, p: Values, n: Values, r: Values) -> Values:
    p_minus_1 = p - 1
    times_term = times(n, log_signed_sum((1, 0), (-r, 0), (r, np.log(np.abs(s))), checked=False))
    test = p_minus_1*np.exp(times_term) + 1 > 0
    return branch(test, _pgf_case, np.inf, s, p, n, r)


def _cgf_case(s: Values, p: Values, n: Values, r: Values) -> Values:
    p_minus_1 = p - 1
    log_p = np.log(p)
    factor = -log_sum_or_warn((1, 0), (p_minus_1, n*log_weighted_sum((1 - r, 0), (r, s))))
    return log_p + factor


def _cgf(s: Values, p: Values, n: Values, r: Values) -> Values:
    p_minus_1 = p - 1
    test = p_minus_1*np.exp(n*log_weighted_sum((1 - r, 0), (r, s))) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, p, n, r)


def _rvs(rng: Values, size: Values, p: Values, n: Values, r: Values) -> Values:
    factor = -1/np.log1p(-p)
    drawn = rng.standard_exponential(size=size)
    count = np.floor(drawn*factor)
    n2 = np.maximum(1, count)
    drawn2 = draw_binomial(rng, size, n2*n, r)
    return np.where(count > 0, drawn2, 0)


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    costly=True,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)
