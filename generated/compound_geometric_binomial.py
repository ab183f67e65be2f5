# Written by `fecund generate` (format 1, digest dc5d5db2c316). Change the model, not this file.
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
    cases,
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
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log density or mass, the log of a term of a sum."""
    n2_times_n = n2*n
    beta_density_term = log_beta_density(x + 1, n2_times_n + (1 - x), r, 1 - r)
    return beta_density_term + np.log(p) - np.log1p(n2_times_n) + times(n2, np.log1p(-p))


def _logpdf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log density or mass, where x/n > 1."""
    return log_series(_logpdf_series_body, -np.floor(-x/n), np.inf, x, p, n, r)


def _logpdf_series_body2(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log density or mass, the log of a term of a sum."""
    n2_times_n = n2*n
    beta_density_term = log_beta_density(x + 1, n2_times_n + (1 - x), r, 1 - r)
    return n2*np.log1p(-p) + beta_density_term + np.log(p) - np.log1p(n2_times_n)


def _logpdf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log density or mass, unless x/n > 1."""
    return log_series(_logpdf_series_body2, 1, np.inf, x, p, n, r)


def _logpdf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log density or mass, where n > 0."""
    return branch(x/n > 1, _logpdf_case, _logpdf_case2, x, p, n, r)


def _logpdf(x: Values, p: Values, n: Values, r: Values) -> Values:
    """The log density or mass."""
    test = x > 0
    cases_term = cases((n > 0, test), (_logpdf_case3, -np.inf, _logpdf_case2), x, p, n, r)
    return log_weighted_sum((p, np.where(test, -np.inf, 0)), (1, cases_term))


def _logsf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X > x), the log of a term of a sum."""
    return n2*np.log1p(-p) + np.log(p) + log_beta_p(x + 1, n2*n - x, r, 1 - r)


def _logsf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X > x), where x/n < 1."""
    return log_series(_logsf_series_body, 1, np.inf, x, p, n, r)


def _logsf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X > x), unless x/n < 1."""
    return log_series(_logsf_series_body, np.floor(x/n) + 1, np.inf, x, p, n, r)


def _logsf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X > x), where n > 0."""
    return branch(x/n < 1, _logsf_case, _logsf_case2, x, p, n, r)


def _logsf(x: Values, p: Values, n: Values, r: Values) -> Values:
    """The log of P(X > x)."""
    return branch(n > 0, _logsf_case3, -np.inf, x, p, n, r)


def _logcdf_series_body(n2: Values, x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X <= x), the log of a term of a sum."""
    return n2*np.log1p(-p) + np.log(p) + log_beta_p(n2*n - x, x + 1, 1 - r, r)


def _logcdf_case(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X <= x), where x/n < 1."""
    return log_series(_logcdf_series_body, 1, np.inf, x, p, n, r)


def _logcdf_series_body2(n: Values, p: Values) -> Values:
    """For the log of P(X <= x), the log of a term of a sum."""
    return np.log(p) + times(n, np.log1p(-p))


def _logcdf_careful(x: Values, p: Values, n: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_series(_logcdf_series_body2, 1, np.floor(x/n), p)


def _logcdf_case2(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X <= x), unless x/n < 1."""
    total = np.floor(x/n) + 1
    signed_sum_term = log_signed_sum((1, 0), (-p, 0), (-1, total*np.log1p(-p)))
    exponent = fallback(signed_sum_term, _logcdf_careful, x, p, n)
    return log_weighted_sum((1, exponent), (1, log_series(_logcdf_series_body, total, np.inf, x, p, n, r)))


def _logcdf_case3(x: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of P(X <= x), where n > 0."""
    return branch(x/n < 1, _logcdf_case, _logcdf_case2, x, p, n, r)


def _logcdf(x: Values, p: Values, n: Values, r: Values) -> Values:
    """The log of P(X <= x)."""
    exponent = branch(n > 0, _logcdf_case3, np.log1p(-p), x, p, n, r)
    return log_weighted_sum((p, 0), (1, exponent))


def _mean(p: Values, n: Values, r: Values) -> Values:
    """The mean."""
    return -n*r*(p - 1)/p


def _var(p: Values, n: Values, r: Values) -> Values:
    """The variance."""
    one_minus_p = 1 - p
    return one_minus_p*n*r*(one_minus_p*n*r + p*(n*r + (1 - r)))/p**2


def _series_body(j: Values, i: Values, n: Values, r: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(falling(n, j)) + np.log(stirling2(i, j)) + times(j, np.log(r))


def _term(i: Values, n: Values, r: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body, 0, i, i, n, r)


def _moment_series_body(j: Values, k: Values, p: Values, n: Values, r: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + log_bell(k, j, _term, n, r)


def _moment(k: Values, p: Values, n: Values, r: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, p, n, r))


def _pgf_case(s: Values, p: Values, n: Values, r: Values) -> Values:
    """For the PGF, where np.exp(times_term)*(p - 1) + 1 > 0."""
    return p/(1 - np.power(s + (1 - r)*(1 - s), n)*(1 - p))


def _pgf(s: Values, p: Values, n: Values, r: Values) -> Values:
    """The PGF."""
    times_term = times(n, log_signed_sum((1, 0), (-r, 0), (r, np.log(np.abs(s))), checked=False))
    return branch(np.exp(times_term)*(p - 1) + 1 > 0, _pgf_case, np.inf, s, p, n, r)


def _cgf_case(s: Values, p: Values, n: Values, r: Values) -> Values:
    """For the log of the MGF, where np.exp(n*log_weighted_sum((1 - r, 0), (r, s)))*(p - 1) + 1 > 0."""
    factor = -log_sum_or_warn((1, 0), (p - 1, n*log_weighted_sum((1 - r, 0), (r, s))))
    return factor + np.log(p)


def _cgf(s: Values, p: Values, n: Values, r: Values) -> Values:
    """The log of the MGF."""
    test = np.exp(n*log_weighted_sum((1 - r, 0), (r, s)))*(p - 1) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, p, n, r)


def _rvs(rng: Values, size: Values, p: Values, n: Values, r: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    count = np.floor(-drawn/np.log1p(-p))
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
