# Written by `fecund generate` (format 1, digest 4de18e23bba5). Change the model, not this file.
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
    cases,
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
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    above_plus_1_minus_c = above + (1 - c)
    constant = 0.6931471805599453  # log(2)
    factor = -np.log1p(p/above_plus_1_minus_c)*(x - 1)
    return factor + (constant - np.log(c)) - 2*np.log1p(above_plus_1_minus_c/p)


def _logpdf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -np.log1p(p/above)*(x - 1)
    return factor + np.log(2*above) - np.log1p(-c) - np.log1p(above/p)


def _logpdf_case(x: Values, c: Values) -> Values:
    """For the log density or mass, where c < 1."""
    exponent = log_integral(_logpdf_integral_body, 0, c, x, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_logpdf_integral_body2, c, 1, x, c)))


def _logpdf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    factor = -np.log1p(p/above)*(x - 1)
    return factor + (constant - np.log(c)) - 2*np.log1p(above/p)


def _logpdf_case2(x: Values, c: Values) -> Values:
    """For the log density or mass, unless c < 1."""
    return log_integral(_logpdf_integral_body3, 0, 1, x, c)


def _logpdf_case3(x: Values, c: Values) -> Values:
    """For the log density or mass, where c > 0."""
    return branch(c < 1, _logpdf_case, _logpdf_case2, x, c)


def _logpdf_case4(x: Values, c: Values) -> Values:
    """For the log density or mass, unless c > 0."""
    return log_integral(_logpdf_integral_body2, 0, 1, x, c)


def _logpdf_careful(x: Values, c: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return branch(c > 0, _logpdf_case3, _logpdf_case4, x, c)


def _logpdf(x: Values, c: Values) -> Values:
    """The log density or mass."""
    one_over_x_plus_1 = 1/(x + 1)
    one_over_x_plus_2 = 1/(x + 2)
    weight = -one_over_x_plus_1*one_over_x_plus_2*(2/c)*(c*x + 2)/x
    weight2 = one_over_x_plus_1*one_over_x_plus_2*(4/c)/x
    signed_sum_term = log_signed_sum((weight2, 0), (weight, x*np.log1p(-c)))
    where_term = np.where(c == 0, np.nan, np.where(1 - c == 0, np.nan, signed_sum_term))
    return fallback(where_term, _logpdf_careful, x, c)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(2*above) - x*np.log1p(p/above) - np.log1p(-c)


def _logsf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    above_plus_1_minus_c = above + (1 - c)
    constant = 0.6931471805599453  # log(2)
    factor = -x*np.log1p(p/above_plus_1_minus_c)
    return factor + (constant - np.log(c)) - np.log1p(above_plus_1_minus_c/p)


def _logsf_case(x: Values, c: Values) -> Values:
    """For the log of P(X > x), where c < 1."""
    exponent = log_integral(_logsf_integral_body, c, 1, x, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_logsf_integral_body2, 0, c, x, c)))


def _logsf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    return (constant - np.log(c)) - x*np.log1p(p/above) - np.log1p(above/p)


def _logsf_case2(x: Values, c: Values) -> Values:
    """For the log of P(X > x), unless c < 1."""
    return log_integral(_logsf_integral_body3, 0, 1, x, c)


def _logsf_case3(x: Values, c: Values) -> Values:
    """For the log of P(X > x), where c > 0."""
    return branch(c < 1, _logsf_case, _logsf_case2, x, c)


def _logsf_case4(x: Values, c: Values) -> Values:
    """For the log of P(X > x), unless c > 0."""
    return log_integral(_logsf_integral_body, 0, 1, x, c)


def _logsf_careful(x: Values, c: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return branch(c > 0, _logsf_case3, _logsf_case4, x, c)


def _logsf(x: Values, c: Values) -> Values:
    """The log of P(X > x)."""
    one_over_x_plus_1 = 1/(x + 1)
    x_plus_2 = x + 2
    weight = one_over_x_plus_1*(2/(c*(c - 1)))/x_plus_2
    weight2 = one_over_x_plus_1*(2/c)/x_plus_2
    signed_sum_term = log_signed_sum((weight2, 0), (weight, x_plus_2*np.log1p(-c)))
    where_term = np.where(c == 0, np.nan, np.where(1 - c == 0, np.nan, signed_sum_term))
    return fallback(where_term, _logsf_careful, x, c)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(2*above) + log1mexp(-x*np.log1p(p/above)) - np.log1p(-c)


def _logcdf_integral_body2(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    above_plus_1_minus_c = above + (1 - c)
    constant = 0.6931471805599453  # log(2)
    log1mexp_term = log1mexp(-x*np.log1p(p/above_plus_1_minus_c))
    return log1mexp_term + (constant - np.log(c)) - np.log1p(above_plus_1_minus_c/p)


def _logcdf_case(x: Values, c: Values) -> Values:
    """For the log of P(X <= x), where c < 1."""
    exponent = log_integral(_logcdf_integral_body, c, 1, x, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_logcdf_integral_body2, 0, c, x, c)))


def _logcdf_integral_body3(p: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    log1mexp_term = log1mexp(-x*np.log1p(p/above))
    return log1mexp_term + (constant - np.log(c)) - np.log1p(above/p)


def _logcdf_case2(x: Values, c: Values) -> Values:
    """For the log of P(X <= x), unless c < 1."""
    return log_integral(_logcdf_integral_body3, 0, 1, x, c)


def _logcdf_case3(x: Values, c: Values) -> Values:
    """For the log of P(X <= x), where c > 0."""
    return branch(c < 1, _logcdf_case, _logcdf_case2, x, c)


def _logcdf_case4(x: Values, c: Values) -> Values:
    """For the log of P(X <= x), unless c > 0."""
    return log_integral(_logcdf_integral_body, 0, 1, x, c)


def _logcdf_careful(x: Values, c: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return branch(c > 0, _logcdf_case3, _logcdf_case4, x, c)


def _logcdf(x: Values, c: Values) -> Values:
    """The log of P(X <= x)."""
    x_plus_1 = x + 1
    one_over_x_plus_2 = 1/(x + 2)
    weight = one_over_x_plus_2*checked_sum(-2, 2*c, c*x**2, x*(3*c))/(x_plus_1*c)
    weight2 = one_over_x_plus_2*(2/c)/x_plus_1
    signed_sum_term = log_signed_sum((weight, 0), (weight2, x_plus_1*np.log1p(-c)))
    where_term = np.where(c == 0, np.nan, np.where(1 - c == 0, np.nan, signed_sum_term))
    return fallback(where_term, _logcdf_careful, x, c)


def _mean_case(c: Values) -> Values:
    """For the mean, unless c == 0."""
    return np.where(c == 1, 2, -2*np.log(c)/(1 - c))


def _mean(c: Values) -> Values:
    """The mean."""
    return branch(c == 0, np.inf, _mean_case, c)


def _var(c: Values) -> Values:
    """The variance."""
    return np.inf


def _integral_body(p: Values, below: Values, above: Values, j: Values, c: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    total = special.gammaln(j + 1) - np.log1p(-c)
    return total - j*np.log(p/above) + np.log(2*above)


def _integral_body2(p: Values, below: Values, above: Values, j: Values, c: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    factor = p/(above + (1 - c))
    constant = 0.6931471805599453  # log(2)
    total = constant + special.gammaln(j + 1) - np.log(c)
    return total + np.log(factor)*(1 - j) - np.log1p(factor)


def _series_body(j: Values, j2: Values, c: Values) -> Values:
    """The log of a term of a sum."""
    exponent = log_integral(_integral_body, c, 1, j, c)
    weighted_sum_term = log_weighted_sum((1, exponent), (1, log_integral(_integral_body2, 0, c, j, c)))
    return weighted_sum_term + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, c: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, c)


def _moment_case(k: Values, c: Values) -> Values:
    """For a moment of whole order, where k < 2."""
    return np.exp(log_series(_moment_series_body, 0, k, k, c))


def _moment_case2(k: Values, c: Values) -> Values:
    """For a moment of whole order, where c > 0."""
    return branch(k < 2, _moment_case, np.inf, k, c)


def _moment(k: Values, c: Values) -> Values:
    """A moment of whole order."""
    return branch(c > 0, _moment_case2, np.inf, k, c)


def _pgf_case(s: Values) -> Values:
    """For the PGF, unless s == 1 or s == 0."""
    divisor_s = divisor(s)
    factor = -np.log(divisor(1 - s))
    s_minus_1 = s - 1
    where_term = np.where(np.abs(factor) < 1/2, np.log1p(-s/divisor(s_minus_1)), factor)
    return checked_sum((2 - s)/divisor_s**2, 2*s_minus_1*where_term/divisor_s**3)


def _pgf_case2(s: Values, c: Values) -> Values:
    """For the PGF, where c == 0."""
    return cases((s == 1, s == 0), (1, 1/3, _pgf_case), s)


def _pgf_case3(s: Values) -> Values:
    """For the PGF, unless s == 1 or s == 0."""
    divisor_s = divisor(s)
    s_minus_1 = s - 1
    factor = -np.log(divisor(1 - s))
    where_term = np.where(np.abs(factor) < 1/2, np.log1p(-s/divisor(s_minus_1)), factor)
    return checked_sum((3*s - 2)/divisor_s**2, 2*s_minus_1**2*where_term/divisor_s**3)


def _pgf_case4(s: Values, c: Values) -> Values:
    """For the PGF, where c == 1."""
    return cases((s == 1, s == 0), (1, 2/3, _pgf_case3), s)


def _pgf_case5(s: Values, c: Values) -> Values:
    """For the PGF, where s == 0."""
    return 2*c**2/3 + (1 - c)*(2*c + 1)/3


def _pgf_case6(s: Values, c: Values) -> Values:
    """For the PGF, unless c == 0 or c == 1 or s == 0 or s == 1."""
    divisor_s = divisor(s)
    factor = divisor_s**(-2)
    one_minus_s = 1 - s
    one_minus_c = 1 - c
    factor2 = divisor_s**(-3)
    s_minus_1 = s - 1
    total = one_minus_s + c*s
    log_term = np.log(total/divisor(one_minus_s))
    where_term = np.where(np.abs(log_term) < 1/2, np.log1p(-c*s/divisor(s_minus_1)), log_term)
    factor3 = -factor2*s_minus_1*(2/one_minus_c)*np.log(divisor(total))
    factor4 = factor2*s_minus_1**2*where_term*(2/c)
    factor5 = factor*(2*one_minus_s + one_minus_c*s)
    return checked_sum(factor*checked_sum(-2, s*(c + 2)), factor5, factor4, factor3)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    total = np.log(2*above) - np.log1p(-c) - np.log1p(above/p)
    return (1/(1 - above*s), total)


def _pgf_integral_body2(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    above_plus_1_minus_c = above + (1 - c)
    constant = 0.6931471805599453  # log(2)
    total = (constant - np.log(c)) - 2*np.log1p(above_plus_1_minus_c/p)
    return (1/(1 - above_plus_1_minus_c*s), total)


def _pgf_careful(s: Values, c: Values) -> Values:
    """For the PGF, a slower form that does not cancel."""
    return integral(_pgf_integral_body, c, 1, s, c) + integral(_pgf_integral_body2, 0, c, s, c)


def _pgf_case7(s: Values, c: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    cases_term = cases((c == 0, c == 1, s == 0, s == 1), (_pgf_case2, _pgf_case4, _pgf_case5, 1, _pgf_case6), s, c)
    return s*fallback(cases_term, _pgf_careful, s, c)


def _pgf(s: Values, c: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case7, s, c)


def _cgf_case(s: Values) -> Values:
    """For the log of the MGF, unless np.exp(s) == 1."""
    constant = -0.6931471805599453  # log(1/2)
    constant2 = 0.6931471805599453  # log(2)
    exponent = constant2 - 2*s + log1mexp(constant + s)
    return log_signed_sum((1, exponent), (2*np.expm1(s), np.log(-log1mexp(s)) - 3*s))


def _cgf_case2(s: Values, c: Values) -> Values:
    """For the log of the MGF, where c == 0."""
    return branch(np.exp(s) == 1, 0, _cgf_case, s)


def _cgf_case3(s: Values) -> Values:
    """For the log of the MGF, unless np.exp(s) == 1."""
    log1mexp_s = log1mexp(s)
    exponent = 2*log1mexp_s - 3*s + np.log(-log1mexp_s)
    return log_signed_sum((checked_sum(-2, 3*np.exp(s)), -2*s), (2, exponent))


def _cgf_case4(s: Values, c: Values) -> Values:
    """For the log of the MGF, where c == 1."""
    return branch(np.exp(s) == 1, 0, _cgf_case3, s)


def _cgf_case5(s: Values, c: Values) -> Values:
    """For the log of the MGF, where np.exp(s) == 1."""
    one_minus_c = 1 - c
    log_exp_slope_0_s_s = log_exp_slope(0, s, s)
    total = np.log(-log_weighted_sum((c, 0), (s*(c - 1), log_exp_slope_0_s_s))) - 3*s
    exponent = log_weighted_sum((one_minus_c, 0), (s*(-c - 1), log_exp_slope_0_s_s)) - 2*s
    return log_signed_sum((c, 0), (1, exponent), ((2/one_minus_c)*np.expm1(s), total))


def _cgf_case6(s: Values, c: Values) -> Values:
    """For the log of the MGF, unless c == 0 or c == 1 or np.exp(s) == 1."""
    exp_s = np.exp(s)
    minus_2_times_s = -2*s
    one_minus_c = 1 - c
    log_exp_slope_0_s_s = log_exp_slope(0, s, s)
    total = minus_2_times_s + log_weighted_sum((one_minus_c, 0), (s*(-c - 1), log_exp_slope_0_s_s))
    minus_3_times_s = -3*s
    log1mexp_s = log1mexp(s)
    weighted_sum_term = log_weighted_sum((c, 0), (s*(c - 1), log_exp_slope_0_s_s))
    total2 = weighted_sum_term - log1mexp_s
    expm1_s = np.expm1(s)
    where_term = np.where(np.abs(total2) < 1/2, np.log1p(-exp_s*c/divisor(expm1_s)), total2)
    exponent = minus_3_times_s + 2*log1mexp_s + np.log(where_term)
    exponent2 = minus_3_times_s + np.log(-weighted_sum_term)
    weight = checked_sum(-2, exp_s*(c + 2))
    weight2 = expm1_s*(2/one_minus_c)
    weight3 = 2/c
    return log_signed_sum((weight, minus_2_times_s), (1, total), (weight3, exponent), (weight2, exponent2))


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    above_plus_1_minus_c = above + (1 - c)
    constant = 0.6931471805599453  # log(2)
    factor = -log1mexp(s - np.log1p(p/above_plus_1_minus_c))
    return factor + (constant - np.log(c)) - 2*np.log1p(above_plus_1_minus_c/p)


def _cgf_integral_body2(p: Values, below: Values, above: Values, s: Values, c: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor + np.log(2*above) - np.log1p(-c) - np.log1p(above/p)


def _cgf_careful(s: Values, c: Values) -> Values:
    """For the log of the MGF, a slower form that does not cancel."""
    exponent = log_integral(_cgf_integral_body, 0, c, s, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_cgf_integral_body2, c, 1, s, c)))


def _cgf_case7(s: Values, c: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    cases_term = cases((c == 0, c == 1, np.exp(s) == 1), (_cgf_case2, _cgf_case4, _cgf_case5, _cgf_case6), s, c)
    return s + fallback(cases_term, _cgf_careful, s, c)


def _cgf(s: Values, c: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case7, s, c)


def _rvs(rng: Values, size: Values, c: Values) -> Values:
    """Random draws that follow the model's structure."""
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
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, c: Values) -> Values:
    """The log density or mass of the mixing law."""
    constant = 0.6931471805599453  # log(2)
    total = (constant - np.log1p(-c)) + np.log1p(-x)
    return np.where(c > x, (constant - np.log(c)) + np.log(x), total)


def _mixing_logsf_integral_body(u: Values, below: Values, above: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(2*above) - np.log1p(-c)


def _mixing_logsf_integral_body2(u: Values, below: Values, above: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    return (constant - np.log(c)) - np.log1p((above + (1 - c))/u)


def _mixing_logsf_case(x: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, where c < 1."""
    exponent = log_integral(_mixing_logsf_integral_body, c, 1, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_mixing_logsf_integral_body2, x, c, c)))


def _mixing_logsf_integral_body3(u: Values, below: Values, above: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    return (constant - np.log(c)) - np.log1p(above/u)


def _mixing_logsf_case2(x: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, unless c < 1."""
    return log_integral(_mixing_logsf_integral_body3, x, 1, c)


def _mixing_logsf_case3(x: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, where c > x."""
    return branch(c < 1, _mixing_logsf_case, _mixing_logsf_case2, x, c)


def _mixing_logsf_case4(x: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, unless c > x."""
    return log_integral(_mixing_logsf_integral_body, x, 1, c)


def _mixing_logsf_careful(x: Values, c: Values) -> Values:
    """For the log of P(X > x) of the mixing law, a slower form that does not cancel."""
    return branch(c > x, _mixing_logsf_case3, _mixing_logsf_case4, x, c)


def _mixing_logsf(x: Values, c: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    total = 2*np.log1p(-x) - np.log1p(-c)
    where_term = np.where(c > x, np.log(checked_sum(1, -x**2/c)), total)
    return fallback(where_term, _mixing_logsf_careful, x, c)


def _mixing_logcdf_integral_body(u: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(2*above + (2 - 2*x)) - np.log1p(-c)


def _mixing_logcdf_case(x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, where x > c."""
    exponent = log_integral(_mixing_logcdf_integral_body, c, x, x, c)
    return log_weighted_sum((1, exponent), (1, log_integral(_mixing_logsf_integral_body2, 0, c, c)))


def _mixing_logcdf_integral_body2(u: Values, below: Values, above: Values, x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = 0.6931471805599453  # log(2)
    return (constant - np.log(c)) - np.log1p((above + (1 - x))/u)


def _mixing_logcdf_case2(x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, unless x > c."""
    return log_integral(_mixing_logcdf_integral_body2, 0, x, x, c)


def _mixing_logcdf_case3(x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, where c > 0."""
    return branch(x > c, _mixing_logcdf_case, _mixing_logcdf_case2, x, c)


def _mixing_logcdf_case4(x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, unless c > 0."""
    return log_integral(_mixing_logcdf_integral_body, 0, x, x, c)


def _mixing_logcdf_careful(x: Values, c: Values) -> Values:
    """For the log of P(X <= x) of the mixing law, a slower form that does not cancel."""
    return branch(c > 0, _mixing_logcdf_case3, _mixing_logcdf_case4, x, c)


def _mixing_logcdf(x: Values, c: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    log_term = np.log(checked_sum(1, -(1 - x)**2/(1 - c)))
    where_term = np.where(c > x, 2*np.log(x) - np.log(c), log_term)
    return fallback(where_term, _mixing_logcdf_careful, x, c)


def _mixing_ppf(q: Values, c: Values) -> Values:
    """The quantile of the mixing law."""
    one_minus_c = 1 - c
    factor = (q*one_minus_c + c)/(np.sqrt(one_minus_c*(1 - q)) + 1)
    return np.where(q > c, factor, np.sqrt(q*c))


def _mixing_isf(q: Values, c: Values) -> Values:
    """The quantile of the upper tail of the mixing law."""
    factor = -np.expm1(np.log(q)/2 + np.log1p(-c)/2)
    return np.where(q + c < 1, factor, np.sqrt(c*(1 - q)))


def _mixing_mean(c: Values) -> Values:
    """The mean of the mixing law."""
    return c/3 + 1/3


def _mixing_var(c: Values) -> Values:
    """The variance of the mixing law."""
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
