# Written by `fecund generate` (format 1, digest 8b2cec59cc1b). Change the model, not this file.
"""sheps_menken_births: Births in a period T, when conceptions come at the rate lam and each is followed by a time h of no risk.

Model:   renewals(h + Exponential(lam), T, first=Exponential(lam))
Domain:  h >= 0, lam > 0, T > 0
Support: whole numbers, from 0 to oo
Source:  Dandekar (1955); Sheps and Menken (1973)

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
    checked_sum,
    draw_renewals,
    fallback,
    falling,
    interpolated,
    log1mexp,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_integral,
    log_series,
    log_signed_sum,
    log_weighted_sum,
    series,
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

NAME = "sheps_menken_births"
MODEL = "renewals(h + Exponential(lam), T, first=Exponential(lam))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("h", "lam", "T")
DOMAINS: dict[str, Domain] = {
    "h": Domain(0.0, np.inf, lower_closed=True),
    "lam": Domain(0.0, np.inf),
    "T": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise((exp(-T*lam), Eq(x, 0)), (lowergamma(x, lam*(T - h*(x - 1)))/gamma(x) - lowergamma(x + 1,
    lam*(T - h*x))/gamma(x + 1), T > h*x), (1 - exp(-T*lam), Eq(x, 1)), (0, T <= h*(x - 1)), (lowergamma(x, lam*(T
    - h*(x - 1)))/gamma(x), True))
    """
    return _LAW.pdf(x, h, lam, T)


def logpmf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, h, lam, T)


def cdf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((exp(-T*lam), Eq(x, 0)), (1, T <= h*x), (uppergamma(x + 1, lam*(T - h*x))/gamma(x + 1),
    True))
    """
    return _LAW.cdf(x, h, lam, T)


def logcdf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, h, lam, T)


def sf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((1 - exp(-T*lam), Eq(x, 0)), (0, T <= h*x), (lowergamma(x + 1, lam*(T - h*x))/gamma(x + 1),
    True))
    """
    return _LAW.sf(x, h, lam, T)


def logsf(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, h, lam, T)


def hazard(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, h, lam, T)


def ppf(q: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, h, lam, T)


def isf(q: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, h, lam, T)


def pgf(s: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = Sum(Piecewise((exp(-T*lam), Eq(k, 0)), (s**k*(lowergamma(k, lam*(T - h*(k - 1)))/gamma(k) -
    lowergamma(k + 1, lam*(T - h*k))/gamma(k + 1)), T > h*k), (s*(1 - exp(-T*lam)), Eq(k, 1)), (0, T <= h*(k -
    1)), (s**k*lowergamma(k, lam*(T - h*(k - 1)))/gamma(k), True)), (k, 0, oo))   [exact sum]
    """
    return _LAW.pgf(s, h, lam, T)


def mgf(s: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, h, lam, T)


def cgf(s: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, h, lam, T)


def mean(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = Piecewise((Sum(lowergamma(k + 1, T*lam)/gamma(k + 1), (k, 1, oo)) + 1 - exp(-T*lam), Eq(h, 0)), (1 -
    exp(-T*lam), T <= h), (Sum(lowergamma(k + 1, lam*(T - h*k))/gamma(k + 1), (k, 1, ceiling(T/h) - 1)) + 1 -
    exp(-T*lam), True))   [exact sum]
    """
    return _LAW.mean(h, lam, T)


def var(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = Piecewise((Sum(lowergamma(k + 1, T*lam)/gamma(k + 1), (k, 1, oo)) - (Sum(lowergamma(k + 1,
    T*lam)/gamma(k + 1), (k, 1, oo)) + 1 - exp(-T*lam))**2 + 2*Sum(k*lowergamma(k + 1, T*lam)/gamma(k + 1), (k, 1,
    oo)) + 1 - exp(-T*lam), Eq(h, 0)), (exp(-T*lam) - exp(-2*T*lam), T <= h), (Sum(lowergamma(k + 1, lam*(T -
    h*k))/gamma(k + 1), (k, 1, ceiling(T/h) - 1)) - (Sum(lowergamma(k + 1, lam*(T - h*k))/gamma(k + 1), (k, 1,
    ceiling(T/h) - 1)) + 1 - exp(-T*lam))**2 + 2*Sum(k*lowergamma(k + 1, lam*(T - h*k))/gamma(k + 1), (k, 1,
    ceiling(T/h) - 1)) + 1 - exp(-T*lam), True))   [exact sum]
    """
    return _LAW.var(h, lam, T)


def moment(k: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, h, lam, T)


def cumulant(k: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, h, lam, T)


def skewness(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(h, lam, T)


def kurtosis(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(h, lam, T)


def excess_kurtosis(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(h, lam, T)


def dispersion(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(h, lam, T)


def mode(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(h, lam, T)


def modes(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(h, lam, T)


def entropy(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(h, lam, T)


def mrl(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, h, lam, T)


def fisher_information(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(h, lam, T)


def support(*, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(h, lam, T)


def rvs(*, size: Size = None, rng: Seed = None, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, h, lam, T)


def logpmf_grad(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, h, lam, T)


def logpmf_hess(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, h, lam, T)


def logcdf_grad(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, h, lam, T)


def logcdf_hess(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, h, lam, T)


def logsf_grad(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, h, lam, T)


def logsf_hess(x: ArrayLike, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, h, lam, T)


def derivatives(name: str, x: ArrayLike, order: int, /, *, h: ArrayLike, lam: ArrayLike, T: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, h, lam, T)


def _support(h: Values, lam: Values, T: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf_case(h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where T > h."""
    T_minus_h = T - h
    log1p_term = np.log1p(T_minus_h*lam)
    return log1p_term - T_minus_h*lam + log1mexp(-log1p_term - h*lam)


def _logpdf_case2(h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless T > h."""
    return log1mexp(-T*lam)


def _logpdf_case3(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where x == 1."""
    return branch(T > h, _logpdf_case, _logpdf_case2, h, lam, T)


def _logpdf_case4(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless x == 1."""
    x_minus_1 = x - 1
    factor = lam*(T - x_minus_1*h)
    log_gamma_q_x_factor = log_gamma_q(x, factor)
    log_gamma_p_x_factor = log_gamma_p(x, factor)
    test = np.exp(log_gamma_p_x_factor) < 1.0e-200
    signed_sum_term = log_signed_sum((-1, log_gamma_q_x_factor), (1, log_gamma_q(x + 1, lam*(T - h*x))))
    where_term = np.where(test, log_gamma_p_x_factor, log1mexp(log_gamma_q_x_factor))
    return np.where(T > x_minus_1*h, np.where(T > h*x, signed_sum_term, where_term), -np.inf)


def _logpdf_integral_body(u: Values, below: Values, above: Values, x: Values, lam: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam) + log_gamma_density(x, u*lam)


def _logpdf_integral_body2(u: Values, below: Values, above: Values, x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    total = np.log(lam) - lam*(T - h*x) - special.gammaln(x)
    return total + np.log(u*lam)*(x - 1)


def _logpdf_case5(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where h > 0."""
    factor = -h*(x - 1)
    total = factor + (T - h)
    exponent = log_integral(_logpdf_integral_body, total, T + factor, x, lam)
    exponent2 = log_integral(_logpdf_integral_body2, 0, total, x, h, lam, T)
    return log_weighted_sum((1, exponent), (1, exponent2))


def _logpdf_case6(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless h > 0."""
    return log_integral(_logpdf_integral_body2, 0, T - h*(x - 1), x, h, lam, T)


def _logpdf_case7(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where T > h*(x - 1) + h."""
    return branch(h > 0, _logpdf_case5, _logpdf_case6, x, h, lam, T)


def _logpdf_case8(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless T > h*(x - 1) + h."""
    return log_integral(_logpdf_integral_body, 0, T - h*(x - 1), x, lam)


def _logpdf_case9(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where T > h*(x - 1)."""
    test = T > h*(x - 1) + h
    return branch(test, _logpdf_case7, _logpdf_case8, x, h, lam, T)


def _logpdf_case10(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where x > 1."""
    return branch(T > h*(x - 1), _logpdf_case9, -np.inf, x, h, lam, T)


def _logpdf_integral_body3(u: Values, below: Values, above: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam) - lam*(T - h)


def _logpdf_integral_body4(u: Values, below: Values, above: Values, lam: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam) - u*lam


def _logpdf_case11(h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where h > 0."""
    T_minus_h = T - h
    exponent = log_integral(_logpdf_integral_body3, 0, T_minus_h, h, lam, T)
    return log_weighted_sum((1, log_integral(_logpdf_integral_body4, T_minus_h, T, lam)), (1, exponent))


def _logpdf_case12(h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless h > 0."""
    return log_integral(_logpdf_integral_body3, 0, T, h, lam, T)


def _logpdf_case13(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where T > h."""
    return branch(h > 0, _logpdf_case11, _logpdf_case12, h, lam, T)


def _logpdf_case14(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, unless x > 1 or T > h."""
    return log_integral(_logpdf_integral_body4, 0, T, lam)


def _logpdf_careful(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return cases((x > 1, T > h), (_logpdf_case10, _logpdf_case13, _logpdf_case14), x, h, lam, T)


def _logpdf_careful2(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    branch_term = branch(x == 1, _logpdf_case3, _logpdf_case4, x, h, lam, T)
    return fallback(branch_term, _logpdf_careful, x, h, lam, T)


def _logpdf_case15(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log density or mass, where x > 0."""
    test = x == 1
    log1mexp_term = log1mexp(-T*lam)
    x_minus_1 = x - 1
    gamma_p_term = log_gamma_p(x, lam*(T - x_minus_1*h))
    signed_sum_term = log_signed_sum((-1, log_gamma_p(x + 1, lam*(T - h*x))), (1, gamma_p_term))
    signed_sum_term2 = log_signed_sum((-1, log_gamma_p(2, lam*(T - h))), (1, log1mexp_term))
    where_term = np.where(test, log1mexp_term, np.where(T > x_minus_1*h, gamma_p_term, -np.inf))
    where_term2 = np.where(T > h*x, np.where(test, signed_sum_term2, signed_sum_term), where_term)
    return fallback(where_term2, _logpdf_careful2, x, h, lam, T)


def _logpdf(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """The log density or mass."""
    return branch(x > 0, _logpdf_case15, -T*lam, x, h, lam, T)


def _logsf(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """The log of P(X > x)."""
    where_term = np.where(T > h*x, log_gamma_p(x + 1, lam*(T - h*x)), -np.inf)
    return np.where(x == 0, log1mexp(-T*lam), where_term)


def _logcdf(x: Values, h: Values, lam: Values, T: Values) -> Values:
    """The log of P(X <= x)."""
    where_term = np.where(T > h*x, log_gamma_q(x + 1, lam*(T - h*x)), 0)
    return np.where(x == 0, -T*lam, where_term)


def _mean_series_body(k: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the mean, the log of a term of a sum."""
    return log_gamma_p(k + 1, lam*(T - k*h))


def _mean_case(h: Values, lam: Values, T: Values) -> Values:
    """For the mean, where T/h > 1."""
    return np.exp(log_series(_mean_series_body, 1, -np.floor(-T/h) - 1, h, lam, T))


def _mean_case2(h: Values, lam: Values, T: Values) -> Values:
    """For the mean, where h > 0."""
    return branch(T/h > 1, _mean_case, 0, h, lam, T)


def _mean_case3(h: Values, lam: Values, T: Values) -> Values:
    """For the mean, unless h > 0."""
    return np.exp(log_series(_mean_series_body, 1, np.inf, h, lam, T))


def _mean(h: Values, lam: Values, T: Values) -> Values:
    """The mean."""
    branch_term = branch(h > 0, _mean_case2, _mean_case3, h, lam, T)
    return branch_term - np.expm1(-T*lam)


def _var_series_body(k: Values, lam: Values, T: Values) -> Values:
    """For the variance, the log of a term of a sum."""
    return log_gamma_p(k + 1, T*lam)


def _var_series_body2(k: Values, lam: Values, T: Values) -> Values:
    """For the variance, the log of a term of a sum."""
    constant = 0.6931471805599453  # log(2)
    return constant + np.log(k) + log_gamma_p(k + 1, T*lam)


def _var_case(h: Values, lam: Values, T: Values) -> Values:
    """For the variance, where h == 0."""
    minus_T_times_lam = -T*lam
    series_term = log_series(_var_series_body, 1, np.inf, lam, T)
    factor = -np.exp(2*log_weighted_sum((1, log1mexp(minus_T_times_lam)), (1, series_term)))
    exp_term = np.exp(log_series(_var_series_body2, 1, np.inf, lam, T))
    return checked_sum(factor, -np.expm1(minus_T_times_lam), exp_term, np.exp(series_term))


def _var_series_body3(k: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the variance, the log of a term of a sum."""
    constant = 0.6931471805599453  # log(2)
    return constant + np.log(k) + log_gamma_p(k + 1, lam*(T - k*h))


def _var_case2(h: Values, lam: Values, T: Values) -> Values:
    """For the variance, where T/h > 1."""
    minus_T_times_lam = -T*lam
    total = -np.floor(-T/h) - 1
    series_term = log_series(_mean_series_body, 1, total, h, lam, T)
    factor = -np.exp(2*log_weighted_sum((1, log1mexp(minus_T_times_lam)), (1, series_term)))
    exp_term = np.exp(log_series(_var_series_body3, 1, total, h, lam, T))
    return checked_sum(factor, -np.expm1(minus_T_times_lam), exp_term, np.exp(series_term))


def _var_case3(h: Values, lam: Values, T: Values) -> Values:
    """For the variance, unless h == 0 or T/h > 1."""
    minus_T_times_lam = -T*lam
    return np.expm1(minus_T_times_lam)*np.expm1(log1mexp(minus_T_times_lam))


def _case(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where y == 1."""
    return branch(T > h, _logpdf_case, _logpdf_case2, h, lam, T)


def _case2(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Unless y == 1."""
    y_minus_1 = y - 1
    factor = lam*(T - y_minus_1*h)
    log_gamma_q_y_factor = log_gamma_q(y, factor)
    log_gamma_p_y_factor = log_gamma_p(y, factor)
    test = np.exp(log_gamma_p_y_factor) < 1.0e-200
    signed_sum_term = log_signed_sum((-1, log_gamma_q_y_factor), (1, log_gamma_q(y + 1, lam*(T - y*h))))
    where_term = np.where(test, log_gamma_p_y_factor, log1mexp(log_gamma_q_y_factor))
    return np.where(T > y_minus_1*h, np.where(T > y*h, signed_sum_term, where_term), -np.inf)


def _integral_body(u: Values, below: Values, above: Values, y: Values, lam: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam) + log_gamma_density(y, u*lam)


def _integral_body2(u: Values, below: Values, above: Values, y: Values, h: Values, lam: Values, T: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    total = np.log(lam) - lam*(T - y*h) - special.gammaln(y)
    return total + np.log(u*lam)*(y - 1)


def _case3(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where T > h*(y - 1) + h."""
    factor = -h*(y - 1)
    total = factor + (T - h)
    exponent = log_integral(_integral_body, total, T + factor, y, lam)
    return log_weighted_sum((1, exponent), (1, log_integral(_integral_body2, 0, total, y, h, lam, T)))


def _case4(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Unless T > h*(y - 1) + h."""
    return log_integral(_integral_body, 0, T - h*(y - 1), y, lam)


def _case5(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where T > h*(y - 1)."""
    return branch(T > h*(y - 1) + h, _case3, _case4, y, h, lam, T)


def _case6(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where y > 1."""
    return branch(T > h*(y - 1), _case5, -np.inf, y, h, lam, T)


def _case7(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where T > h."""
    T_minus_h = T - h
    exponent = log_integral(_logpdf_integral_body3, 0, T_minus_h, h, lam, T)
    return log_weighted_sum((1, log_integral(_logpdf_integral_body4, T_minus_h, T, lam)), (1, exponent))


def _case8(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Unless y > 1 or T > h."""
    return log_integral(_logpdf_integral_body4, 0, T, lam)


def _careful(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """A slower form that does not cancel."""
    return cases((y > 1, T > h), (_case6, _case7, _case8), y, h, lam, T)


def _careful2(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """A slower form that does not cancel."""
    branch_term = branch(y == 1, _case, _case2, y, h, lam, T)
    return fallback(branch_term, _careful, y, h, lam, T)


def _case9(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where y > 0."""
    test = y == 1
    log1mexp_term = log1mexp(-T*lam)
    y_minus_1 = y - 1
    gamma_p_term = log_gamma_p(y, lam*(T - y_minus_1*h))
    signed_sum_term = log_signed_sum((-1, log_gamma_p(y + 1, lam*(T - y*h))), (1, gamma_p_term))
    signed_sum_term2 = log_signed_sum((-1, log_gamma_p(2, lam*(T - h))), (1, log1mexp_term))
    where_term = np.where(test, log1mexp_term, np.where(T > y_minus_1*h, gamma_p_term, -np.inf))
    where_term2 = np.where(T > y*h, np.where(test, signed_sum_term2, signed_sum_term), where_term)
    return fallback(where_term2, _careful2, y, h, lam, T)


def _part(y: Values, h: Values, lam: Values, T: Values) -> Values:
    """A function of one part of the model."""
    return branch(y > 0, _case9, -T*lam, y, h, lam, T)


def _var_series_body4(k: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the variance, the log of a term of a sum."""
    total = np.expm1(-T*lam) - branch(h > 0, _mean_case2, _mean_case3, h, lam, T)
    return 2*np.log(np.abs(k + total)) + interpolated(_part, k, h, lam, T)


def _var_careful(h: Values, lam: Values, T: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_series(_var_series_body4, 0, np.inf, h, lam, T))


def _var(h: Values, lam: Values, T: Values) -> Values:
    """The variance."""
    cases_term = cases((h == 0, T/h > 1), (_var_case, _var_case2, _var_case3), h, lam, T)
    return fallback(cases_term, _var_careful, h, lam, T)


def _series_body(k: Values, j: Values, h: Values, lam: Values, T: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(j) + np.log(falling(k, j - 1)) + log_gamma_p(k + 1, lam*(T - k*h))


def _case10(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where T/h > 1."""
    return log_series(_series_body, 1, -np.floor(-T/h) - 1, j, h, lam, T)


def _case11(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where h > 0."""
    return branch(T/h > 1, _case10, -np.inf, j, h, lam, T)


def _case12(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Unless h > 0."""
    return log_series(_series_body, 1, np.inf, j, h, lam, T)


def _series_body2(k: Values, j: Values, lam: Values, T: Values) -> Values:
    """The log of a term of a sum."""
    return (np.log(j) + log1mexp(-T*lam)) + np.log(falling(k, j - 1))


def _case13(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where j < 2."""
    exponent = branch(h > 0, _case11, _case12, j, h, lam, T)
    return log_weighted_sum((1, exponent), (1, log_series(_series_body2, j - 1, 0, j, lam, T)))


def _case14(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where T/h + 1 > j."""
    return log_series(_series_body, j - 1, -np.floor(-T/h) - 1, j, h, lam, T)


def _case15(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where h > 0."""
    return branch(T/h + 1 > j, _case14, -np.inf, j, h, lam, T)


def _case16(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Unless j < 2 or h > 0."""
    return log_series(_series_body, j - 1, np.inf, j, h, lam, T)


def _case17(j: Values, h: Values, lam: Values, T: Values) -> Values:
    """Where j > 0."""
    return cases((j < 2, h > 0), (_case13, _case15, _case16), j, h, lam, T)


def _moment_series_body(j: Values, k: Values, h: Values, lam: Values, T: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(stirling2(k, j)) + branch(j > 0, _case17, 0, j, h, lam, T)


def _moment(k: Values, h: Values, lam: Values, T: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, h, lam, T))


def _pgf_series_body(k: Values, s: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the PGF, the log of a term of a sum."""
    return (np.power(s, k), interpolated(_part, k, h, lam, T))


def _pgf(s: Values, h: Values, lam: Values, T: Values) -> Values:
    """The PGF."""
    return series(_pgf_series_body, 0, np.inf, s, h, lam, T)


def _cgf_series_body(k: Values, s: Values, h: Values, lam: Values, T: Values) -> Values:
    """For the log of the MGF, the log of a term of a sum."""
    return k*s + interpolated(_part, k, h, lam, T)


def _cgf(s: Values, h: Values, lam: Values, T: Values) -> Values:
    """The log of the MGF."""
    return log_series(_cgf_series_body, 0, np.inf, s, h, lam, T)


def _rvs_draw(rng: Values, size: Values, h: Values, lam: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return drawn/lam


def _rvs_draw2(rng: Values, size: Values, h: Values, lam: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return drawn/lam + h


def _rvs(rng: Values, size: Values, h: Values, lam: Values, T: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_renewals(rng, size, T, (_rvs_draw, _rvs_draw2), h, lam)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)
