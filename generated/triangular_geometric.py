# Written by `fecund generate` (format 1, digest fdc09b852c9c). Change the model, not this file.
"""triangular_geometric: Fecundability follows a triangular law.

Model:   mix(Geometric(p), p=Triangular(0, c, 1))
Domain:  0 <= c <= 1
Support: whole numbers, from 1 to oo
Source:  thesis 3.2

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
    divisor,
    fallback,
    integral,
    log1mexp,
    log_exp_slope,
    log_integral,
    log_series,
    log_signed_sum,
    log_weighted_sum,
    stirling2,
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

NAME = "triangular_geometric"
MODEL = "mix(Geometric(p), p=Triangular(0, c, 1))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("c",)
DOMAINS: dict[str, Domain] = {
    "c": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
}


def pmf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise((2/((x + 1)*(x + 2)), Eq(c, 0)), (2*(2 - c*x*(1 - c)**x - 2*(1 - c)**x)/(c*x*(x + 1)*(x +
    2)), True))
    """
    return _LAW.pdf(x, c)


def logpmf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, c)


def cdf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((x/(x + 2), Eq(c, 0)), ((c*(x + 1)*(x + 2) + 2*(1 - c)**(x + 1) - 2)/(c*(x + 1)*(x + 2)),
    True))
    """
    return _LAW.cdf(x, c)


def logcdf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, c)


def sf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((2/(x + 2), Eq(c, 0)), (2*(1 - (1 - c)**(x + 1))/(c*(x + 1)*(x + 2)), True))
    """
    return _LAW.sf(x, c)


def logsf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, c)


def hazard(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, c)


def ppf(q: ArrayLike, *, c: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, c)


def isf(q: ArrayLike, *, c: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, c)


def pgf(s: ArrayLike, *, c: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = Piecewise((1, Eq(c, 0) & Eq(s, 1)), (0, Eq(c, 0) & Eq(s, 0)), ((2 - s)/s + 2*(s - 1)*log(1/(1 -
    s))/s**2, Eq(c, 0)), (1, Eq(c, 1) & Eq(s, 1)), (0, Eq(c, 1) & Eq(s, 0)), ((3*s - 2)/s + 2*(s - 1)**2*log(1/(1
    - s))/s**2, Eq(c, 1)), (0, Eq(s, 0)), (1 + 2*(s - 1)*log(1/(c*s - s + 1))/(s**2*(1 - c)) + 2*(s -
    1)**2*log((c*s - s + 1)/(1 - s))/(c*s**2), True))   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, c)


def mgf(s: ArrayLike, *, c: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, c)


def cgf(s: ArrayLike, *, c: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, c)


def mean(*, c: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = Piecewise((2, Eq(c, 1)), (2*log(1/c)/(1 - c), True))   [if c > 0]
    """
    return _LAW.mean(c)


def var(*, c: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = oo   [diverges]
    """
    return _LAW.var(c)


def moment(k: ArrayLike, *, c: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, c)


def cumulant(k: ArrayLike, *, c: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, c)


def skewness(*, c: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(c)


def kurtosis(*, c: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(c)


def excess_kurtosis(*, c: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(c)


def dispersion(*, c: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(c)


def mode(*, c: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(c)


def modes(*, c: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(c)


def entropy(*, c: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(c)


def mrl(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, c)


def fisher_information(*, c: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(c)


def support(*, c: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(c)


def rvs(*, size: Size = None, rng: Seed = None, c: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, c)


def logpmf_grad(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, c)


def logpmf_hess(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, c)


def logcdf_grad(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, c)


def logcdf_hess(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, c)


def logsf_grad(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, c)


def logsf_hess(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, c)


def derivatives(name: str, x: ArrayLike, order: int, /, *, c: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, c)


def mixing_pdf(x: ArrayLike, *, c: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, c)


def mixing_ppf(q: ArrayLike, *, c: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, c)


def mixing_mean(*, c: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(c)


def mixing_var(*, c: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(c)


def _support(c: Values) -> Values:
    return (1, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    minus_x_minus_1 = -(x - 1)
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = above + one_minus_c
    factor = minus_x_minus_1*np.log1p(p/total)
    return constant_minus_log_c + factor - 2*np.log1p(total/p)


def _logpdf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    minus_x_minus_1 = -(x - 1)
    minus_log1p_minus_c = -np.log1p(-c)
    factor = minus_x_minus_1*np.log1p(p/above)
    return minus_log1p_minus_c + factor + np.log(2*above) - np.log1p(above/p)


def _logpdf_case(x: Values, c: Values) -> Values:
    integral_term = log_integral(_logpdf_integral_body, 0, c, x, c)
    integral_term2 = log_integral(_logpdf_integral_body2, c, 1, x, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _logpdf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    minus_x_minus_1 = -(x - 1)
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    factor = minus_x_minus_1*np.log1p(p/above)
    return constant_minus_log_c + factor - 2*np.log1p(above/p)


def _logpdf_case2(x: Values, c: Values) -> Values:
    return log_integral(_logpdf_integral_body3, 0, 1, x, c)


def _logpdf_case3(x: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _logpdf_case, _logpdf_case2, x, c)


def _logpdf_case4(x: Values, c: Values) -> Values:
    return log_integral(_logpdf_integral_body2, 0, 1, x, c)


def _logpdf_careful(x: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _logpdf_case3, _logpdf_case4, x, c)


def _logpdf(x: Values, c: Values) -> Values:
    factor = 4/c
    minus_2_over_c = -2/c
    log1p_minus_c = np.log1p(-c)
    test = 1 - c == 0
    test2 = c == 0
    one_over_x_plus_1 = 1/(x + 1)
    one_over_x_plus_2 = 1/(x + 2)
    factor2 = one_over_x_plus_1*one_over_x_plus_2*minus_2_over_c*(c*x + 2)/x
    factor3 = one_over_x_plus_1*one_over_x_plus_2*factor/x
    where_term = np.where(test, np.nan, log_signed_sum((factor3, 0), (factor2, log1p_minus_c*x)))
    return fallback(np.where(test2, np.nan, where_term), _logpdf_careful, x, c)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    return minus_log1p_minus_c - x*np.log1p(p/above) + np.log(2*above)


def _logsf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = above + one_minus_c
    return constant_minus_log_c - x*np.log1p(p/total) - np.log1p(total/p)


def _logsf_case(x: Values, c: Values) -> Values:
    integral_term = log_integral(_logsf_integral_body, c, 1, x, c)
    integral_term2 = log_integral(_logsf_integral_body2, 0, c, x, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _logsf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    return constant_minus_log_c - x*np.log1p(p/above) - np.log1p(above/p)


def _logsf_case2(x: Values, c: Values) -> Values:
    return log_integral(_logsf_integral_body3, 0, 1, x, c)


def _logsf_case3(x: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _logsf_case, _logsf_case2, x, c)


def _logsf_case4(x: Values, c: Values) -> Values:
    return log_integral(_logsf_integral_body, 0, 1, x, c)


def _logsf_careful(x: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _logsf_case3, _logsf_case4, x, c)


def _logsf(x: Values, c: Values) -> Values:
    factor = 2/c
    factor2 = 2/(c*(c - 1))
    log1p_minus_c = np.log1p(-c)
    test = 1 - c == 0
    test2 = c == 0
    one_over_x_plus_1 = 1/(x + 1)
    x_plus_2 = x + 2
    factor3 = one_over_x_plus_1*factor2/x_plus_2
    factor4 = one_over_x_plus_1*factor/x_plus_2
    where_term = np.where(test, np.nan, log_signed_sum((factor4, 0), (factor3, x_plus_2*log1p_minus_c)))
    return fallback(np.where(test2, np.nan, where_term), _logsf_careful, x, c)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    return minus_log1p_minus_c + log1mexp(-x*np.log1p(p/above)) + np.log(2*above)


def _logcdf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = above + one_minus_c
    log1mexp_term = log1mexp(-x*np.log1p(p/total))
    return constant_minus_log_c + log1mexp_term - np.log1p(total/p)


def _logcdf_case(x: Values, c: Values) -> Values:
    integral_term = log_integral(_logcdf_integral_body, c, 1, x, c)
    integral_term2 = log_integral(_logcdf_integral_body2, 0, c, x, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _logcdf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    log1mexp_term = log1mexp(-x*np.log1p(p/above))
    return constant_minus_log_c + log1mexp_term - np.log1p(above/p)


def _logcdf_case2(x: Values, c: Values) -> Values:
    return log_integral(_logcdf_integral_body3, 0, 1, x, c)


def _logcdf_case3(x: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _logcdf_case, _logcdf_case2, x, c)


def _logcdf_case4(x: Values, c: Values) -> Values:
    return log_integral(_logcdf_integral_body, 0, 1, x, c)


def _logcdf_careful(x: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _logcdf_case3, _logcdf_case4, x, c)


def _logcdf(x: Values, c: Values) -> Values:
    factor = 3*c
    factor2 = 2*c
    factor4 = 2/c
    log1p_minus_c = np.log1p(-c)
    test = 1 - c == 0
    test2 = c == 0
    x_plus_1 = x + 1
    one_over_x_plus_2 = 1/(x + 2)
    factor3 = one_over_x_plus_2*checked_sum(-2, factor2, c*x**2, factor*x)/(x_plus_1*c)
    factor5 = one_over_x_plus_2*factor4/x_plus_1
    where_term = np.where(test, np.nan, log_signed_sum((factor3, 0), (factor5, x_plus_1*log1p_minus_c)))
    return fallback(np.where(test2, np.nan, where_term), _logcdf_careful, x, c)


def _mean_case(c: Values) -> Values:
    return np.where(c == 1, 2, -2*np.log(c)/(1 - c))


def _mean(c: Values) -> Values:
    return branch(c == 0, np.inf, _mean_case, c)


def _var(c: Values) -> Values:
    return np.inf


def _integral_body(p: Values, below: Values, above: Values, j: Values, c: Values) -> Values:
    total = special.gammaln(j + 1) - np.log1p(-c)
    return total - j*np.log(p/above) + np.log(2*above)


def _integral_body2(p: Values, below: Values, above: Values, j: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    one_minus_j = 1 - j
    constant = 0.6931471805599453  # log(2)
    total = constant - np.log(c) + special.gammaln(j + 1)
    factor = p/(above + one_minus_c)
    return one_minus_j*np.log(factor) + total - np.log1p(factor)


def _case(j: Values, c: Values) -> Values:
    integral_term = log_integral(_integral_body, c, 1, j, c)
    integral_term2 = log_integral(_integral_body2, 0, c, j, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _integral_body3(p: Values, below: Values, above: Values, j: Values, c: Values) -> Values:
    one_minus_j = 1 - j
    constant = 0.6931471805599453  # log(2)
    total = constant - np.log(c) + special.gammaln(j + 1)
    p_over_above = p/above
    return one_minus_j*np.log(p_over_above) + total - np.log1p(p_over_above)


def _case2(j: Values, c: Values) -> Values:
    return log_integral(_integral_body3, 0, 1, j, c)


def _series_body(j: Values, j2: Values, c: Values) -> Values:
    test = c < 1
    branch_term = branch(test, _case, _case2, j, c)
    return branch_term + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, c: Values) -> Values:
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, c)


def _moment_case(k: Values, c: Values) -> Values:
    return np.exp(log_series(_moment_series_body, 0, k, k, c))


def _moment_case2(k: Values, c: Values) -> Values:
    return branch(k < 2, _moment_case, np.inf, k, c)


def _moment(k: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _moment_case2, np.inf, k, c)


def _pgf_case(s: Values) -> Values:
    divisor_s = divisor(s)
    factor = -np.log(divisor(1 - s))
    s_minus_1 = s - 1
    where_term = np.where(np.abs(factor) < 1/2, np.log1p(-s/divisor(s_minus_1)), factor)
    return checked_sum((2 - s)/divisor_s**2, 2*s_minus_1*where_term/divisor_s**3)


def _pgf_case2(s: Values) -> Values:
    return branch(s == 0, 1/3, _pgf_case, s)


def _pgf_case3(s: Values, c: Values) -> Values:
    return branch(s == 1, 1, _pgf_case2, s)


def _pgf_case4(s: Values) -> Values:
    divisor_s = divisor(s)
    s_minus_1 = s - 1
    factor = -np.log(divisor(1 - s))
    where_term = np.where(np.abs(factor) < 1/2, np.log1p(-s/divisor(s_minus_1)), factor)
    return checked_sum((3*s - 2)/divisor_s**2, 2*s_minus_1**2*where_term/divisor_s**3)


def _pgf_case5(s: Values) -> Values:
    return branch(s == 0, 2/3, _pgf_case4, s)


def _pgf_case6(s: Values, c: Values) -> Values:
    return branch(s == 1, 1, _pgf_case5, s)


def _pgf_case7(s: Values, c: Values) -> Values:
    return 2*c**2/3 + (1 - c)*(2*c + 1)/3


def _pgf_case8(s: Values, c: Values) -> Values:
    c_plus_2 = c + 2
    one_minus_c = 1 - c
    factor3 = 2/c
    factor4 = -2/one_minus_c
    divisor_s = divisor(s)
    factor = divisor_s**(-2)
    one_minus_s = 1 - s
    factor2 = divisor_s**(-3)
    s_minus_1 = s - 1
    total = one_minus_s + c*s
    log_term = np.log(total/divisor(one_minus_s))
    log1p_term = np.log1p(-c*s/divisor(s_minus_1))
    factor5 = factor2*s_minus_1**2*factor3*np.where(np.abs(log_term) < 1/2, log1p_term, log_term)
    factor6 = factor2*s_minus_1*factor4*np.log(divisor(total))
    factor7 = factor*(2*one_minus_s + one_minus_c*s)
    return checked_sum(factor*checked_sum(-2, c_plus_2*s), factor7, factor5, factor6)


def _pgf_case9(s: Values, c: Values) -> Values:
    return branch(s == 1, 1, _pgf_case8, s, c)


def _pgf_case10(s: Values, c: Values) -> Values:
    test = s == 0
    return branch(test, _pgf_case7, _pgf_case9, s, c)


def _pgf_case11(s: Values, c: Values) -> Values:
    test = c == 1
    return branch(test, _pgf_case6, _pgf_case10, s, c)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    total = minus_log1p_minus_c + np.log(2*above) - np.log1p(above/p)
    return (1/(1 - above*s), total)


def _pgf_integral_body2(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = above + one_minus_c
    return (1/(1 - total*s), constant_minus_log_c - 2*np.log1p(total/p))


def _pgf_case12(s: Values, c: Values) -> Values:
    integral_term = integral(_pgf_integral_body, c, 1, s, c)
    return integral_term + integral(_pgf_integral_body2, 0, c, s, c)


def _pgf_integral_body3(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    return (1/(1 - above*s), constant_minus_log_c - 2*np.log1p(above/p))


def _pgf_case13(s: Values, c: Values) -> Values:
    return integral(_pgf_integral_body3, 0, 1, s, c)


def _pgf_case14(s: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _pgf_case12, _pgf_case13, s, c)


def _pgf_case15(s: Values, c: Values) -> Values:
    return integral(_pgf_integral_body, 0, 1, s, c)


def _pgf_careful(s: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _pgf_case14, _pgf_case15, s, c)


def _pgf_case16(s: Values, c: Values) -> Values:
    test = c == 0
    branch_term = branch(test, _pgf_case3, _pgf_case11, s, c)
    return s*fallback(branch_term, _pgf_careful, s, c)


def _pgf(s: Values, c: Values) -> Values:
    return branch(np.abs(s) > 1, np.inf, _pgf_case16, s, c)


def _cgf_case(s: Values) -> Values:
    constant = -0.6931471805599453  # log(1/2)
    constant2 = 0.6931471805599453  # log(2)
    total = constant2 - 2*s + log1mexp(constant + s)
    return log_signed_sum((1, total), (2*np.expm1(s), np.log(-log1mexp(s)) - 3*s))


def _cgf_case2(s: Values, c: Values) -> Values:
    return branch(np.exp(s) == 1, 0, _cgf_case, s)


def _cgf_case3(s: Values) -> Values:
    log1mexp_s = log1mexp(s)
    total = 2*log1mexp_s - 3*s + np.log(-log1mexp_s)
    return log_signed_sum((checked_sum(-2, 3*np.exp(s)), -2*s), (2, total))


def _cgf_case4(s: Values, c: Values) -> Values:
    return branch(np.exp(s) == 1, 0, _cgf_case3, s)


def _cgf_case5(s: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    minus_c_minus_1 = -c - 1
    factor = 2/one_minus_c
    c_minus_1 = c - 1
    log_exp_slope_0_s_s = log_exp_slope(0, s, s)
    total = np.log(-log_weighted_sum((c, 0), (c_minus_1*s, log_exp_slope_0_s_s))) - 3*s
    total2 = log_weighted_sum((one_minus_c, 0), (minus_c_minus_1*s, log_exp_slope_0_s_s)) - 2*s
    return log_signed_sum((c, 0), (1, total2), (factor*np.expm1(s), total))


def _cgf_case6(s: Values, c: Values) -> Values:
    c_plus_2 = c + 2
    one_minus_c = 1 - c
    minus_c_minus_1 = -c - 1
    c_minus_1 = c - 1
    factor = 2/c
    factor2 = 2/one_minus_c
    exp_s = np.exp(s)
    minus_2_times_s = -2*s
    log_exp_slope_0_s_s = log_exp_slope(0, s, s)
    total = minus_2_times_s + log_weighted_sum((one_minus_c, 0), (minus_c_minus_1*s, log_exp_slope_0_s_s))
    minus_3_times_s = -3*s
    log1mexp_s = log1mexp(s)
    weighted_sum_term = log_weighted_sum((c, 0), (c_minus_1*s, log_exp_slope_0_s_s))
    total2 = weighted_sum_term - log1mexp_s
    expm1_s = np.expm1(s)
    where_term = np.where(np.abs(total2) < 1/2, np.log1p(-exp_s*c/divisor(expm1_s)), total2)
    total3 = minus_3_times_s + 2*log1mexp_s + np.log(where_term)
    total4 = minus_3_times_s + np.log(-weighted_sum_term)
    checked_sum_term = checked_sum(-2, exp_s*c_plus_2)
    factor3 = expm1_s*factor2
    return log_signed_sum((checked_sum_term, minus_2_times_s), (1, total), (factor, total3), (factor3, total4))


def _cgf_case7(s: Values, c: Values) -> Values:
    test = np.exp(s) == 1
    return branch(test, _cgf_case5, _cgf_case6, s, c)


def _cgf_case8(s: Values, c: Values) -> Values:
    test = c == 1
    return branch(test, _cgf_case4, _cgf_case7, s, c)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = above + one_minus_c
    factor = -log1mexp(s - np.log1p(p/total))
    return constant_minus_log_c + factor - 2*np.log1p(total/p)


def _cgf_integral_body2(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    factor = -log1mexp(s - np.log1p(p/above))
    return minus_log1p_minus_c + factor + np.log(2*above) - np.log1p(above/p)


def _cgf_case9(s: Values, c: Values) -> Values:
    integral_term = log_integral(_cgf_integral_body, 0, c, s, c)
    integral_term2 = log_integral(_cgf_integral_body2, c, 1, s, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _cgf_integral_body3(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    factor = -log1mexp(s - np.log1p(p/above))
    return constant_minus_log_c + factor - 2*np.log1p(above/p)


def _cgf_case10(s: Values, c: Values) -> Values:
    return log_integral(_cgf_integral_body3, 0, 1, s, c)


def _cgf_case11(s: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _cgf_case9, _cgf_case10, s, c)


def _cgf_case12(s: Values, c: Values) -> Values:
    return log_integral(_cgf_integral_body2, 0, 1, s, c)


def _cgf_careful(s: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _cgf_case11, _cgf_case12, s, c)


def _cgf_case13(s: Values, c: Values) -> Values:
    test = c == 0
    branch_term = branch(test, _cgf_case2, _cgf_case8, s, c)
    return s + fallback(branch_term, _cgf_careful, s, c)


def _cgf(s: Values, c: Values) -> Values:
    return branch(s > 0, np.inf, _cgf_case13, s, c)


def _rvs(rng: Values, size: Values, c: Values) -> Values:
    drawn = rng.triangular(0, c, 1, size=size)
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
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_support(c: Values) -> Values:
    return (0, 1)


def _mixing_logpdf(x: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    total = constant - np.log1p(-c)
    return np.where(c > x, constant_minus_log_c + np.log(x), total + np.log1p(-x))


def _mixing_logsf_integral_body(u: Values, below: Values, above: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    return minus_log1p_minus_c + np.log(2*above)


def _mixing_logsf_integral_body2(u: Values, below: Values, above: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    return constant_minus_log_c - np.log1p((above + one_minus_c)/u)


def _mixing_logsf_case(x: Values, c: Values) -> Values:
    integral_term = log_integral(_mixing_logsf_integral_body, c, 1, c)
    integral_term2 = log_integral(_mixing_logsf_integral_body2, x, c, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _mixing_logsf_integral_body3(u: Values, below: Values, above: Values, c: Values) -> Values:
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    return constant_minus_log_c - np.log1p(above/u)


def _mixing_logsf_case2(x: Values, c: Values) -> Values:
    return log_integral(_mixing_logsf_integral_body3, x, 1, c)


def _mixing_logsf_case3(x: Values, c: Values) -> Values:
    test = c < 1
    return branch(test, _mixing_logsf_case, _mixing_logsf_case2, x, c)


def _mixing_logsf_case4(x: Values, c: Values) -> Values:
    return log_integral(_mixing_logsf_integral_body, x, 1, c)


def _mixing_logsf_careful(x: Values, c: Values) -> Values:
    test = c > x
    return branch(test, _mixing_logsf_case3, _mixing_logsf_case4, x, c)


def _mixing_logsf(x: Values, c: Values) -> Values:
    minus_log1p_minus_c = -np.log1p(-c)
    log_term = np.log(checked_sum(1, -x**2/c))
    where_term = np.where(c > x, log_term, minus_log1p_minus_c + 2*np.log1p(-x))
    return fallback(where_term, _mixing_logsf_careful, x, c)


def _mixing_logcdf_integral_body(u: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    total = 2 - 2*x
    minus_log1p_minus_c = -np.log1p(-c)
    return minus_log1p_minus_c + np.log(2*above + total)


def _mixing_logcdf_case(x: Values, c: Values) -> Values:
    integral_term2 = log_integral(_mixing_logsf_integral_body2, 0, c, c)
    integral_term = log_integral(_mixing_logcdf_integral_body, c, x, x, c)
    return log_weighted_sum((1, integral_term), (1, integral_term2))


def _mixing_logcdf_integral_body2(u: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    one_minus_x = 1 - x
    constant = 0.6931471805599453  # log(2)
    constant_minus_log_c = constant - np.log(c)
    return constant_minus_log_c - np.log1p((above + one_minus_x)/u)


def _mixing_logcdf_case2(x: Values, c: Values) -> Values:
    return log_integral(_mixing_logcdf_integral_body2, 0, x, x, c)


def _mixing_logcdf_case3(x: Values, c: Values) -> Values:
    test = x > c
    return branch(test, _mixing_logcdf_case, _mixing_logcdf_case2, x, c)


def _mixing_logcdf_case4(x: Values, c: Values) -> Values:
    return log_integral(_mixing_logcdf_integral_body, 0, x, x, c)


def _mixing_logcdf_careful(x: Values, c: Values) -> Values:
    test = c > 0
    return branch(test, _mixing_logcdf_case3, _mixing_logcdf_case4, x, c)


def _mixing_logcdf(x: Values, c: Values) -> Values:
    minus_log_c = -np.log(c)
    factor = -1/(1 - c)
    log_term = np.log(checked_sum(1, factor*(1 - x)**2))
    where_term = np.where(c > x, minus_log_c + 2*np.log(x), log_term)
    return fallback(where_term, _mixing_logcdf_careful, x, c)


def _mixing_ppf(q: Values, c: Values) -> Values:
    one_minus_c = 1 - c
    factor = (q*one_minus_c + c)/(np.sqrt(one_minus_c*(1 - q)) + 1)
    return np.where(q > c, factor, np.sqrt(q*c))


def _mixing_isf(q: Values, c: Values) -> Values:
    log1p_minus_c_over_2 = np.log1p(-c)/2
    factor = -np.expm1(log1p_minus_c_over_2 + np.log(q)/2)
    return np.where(q + c < 1, factor, np.sqrt(c*(1 - q)))


def _mixing_mean(c: Values) -> Values:
    return c/3 + 1/3


def _mixing_var(c: Values) -> Values:
    return c**2/18 + (1/18 - c/18)


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_mixing_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    ppf=_mixing_ppf,
    isf=_mixing_isf,
    mean=_mixing_mean,
    var=_mixing_var,
)
