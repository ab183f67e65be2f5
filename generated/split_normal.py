# Written by `fecund generate` (format 1, digest 99f623ef797e). Change the model, not this file.
"""split_normal: Two half-normal laws joined continuously at m.

Model:   mixture((s1/(s1 + s2), truncate(Normal(m, s1), -oo, m)), (s2/(s1 + s2), truncate(Normal(m, s2), m, oo)))
Domain:  s1 > 0, s2 > 0, m real
Support: continuous, from -oo to oo
Source:  Peristera and Kostaki (2007)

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
    checked_sum,
    draw_between,
    draw_mixture,
    fallback,
    integral,
    log_erfcx,
    log_integral,
    log_signed_sum,
    log_weighted_sum,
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

NAME = "split_normal"
MODEL = "mixture((s1/(s1 + s2), truncate(Normal(m, s1), -oo, m)), (s2/(s1 + s2), truncate(Normal(m, s2), m, oo)))"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("s1", "s2", "m")
DOMAINS: dict[str, Domain] = {
    "s1": Domain(0.0, np.inf),
    "s2": Domain(0.0, np.inf),
    "m": Domain(-np.inf, np.inf),
}


def pdf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The density.

    pdf(x) = Piecewise((sqrt(2)*exp(-(m - x)**2/(2*s1**2))/(sqrt(pi)*(s1 + s2)), x <= m), (sqrt(2)*exp(-(x -
    m)**2/(2*s2**2))/(sqrt(pi)*(s1 + s2)), True))
    """
    return _LAW.pdf(x, s1, s2, m)


def logpdf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, s1, s2, m)


def cdf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((s1*erfc(sqrt(2)*(m - x)/(2*s1))/(s1 + s2), x <= m), ((s1 + s2*(erfc(-sqrt(2)*(x -
    m)/(2*s2)) - 1))/(s1 + s2), True))
    """
    return _LAW.cdf(x, s1, s2, m)


def logcdf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, s1, s2, m)


def sf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise(((s1*(erfc(-sqrt(2)*(m - x)/(2*s1)) - 1) + s2)/(s1 + s2), x < m), (s2*erfc(sqrt(2)*(x -
    m)/(2*s2))/(s1 + s2), True))
    """
    return _LAW.sf(x, s1, s2, m)


def logsf(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, s1, s2, m)


def hazard(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, s1, s2, m)


def ppf(q: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = Piecewise((m + sqrt(2)*s1*erfinv(q*(s1 + s2)/s1 - 1), q*(s1 + s2) <= s1), (m +
    sqrt(2)*s2*erfinv((q*(s1 + s2) - s1 + s2)/s2 - 1), True))
    """
    return _LAW.ppf(q, s1, s2, m)


def isf(q: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, s1, s2, m)


def mgf(s: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = 2*(s1*exp(s*(2*m + s*s1**2)/2)*erfc(sqrt(2)*s*s1/2)/2 + s2*exp(s*(2*m +
    s*s2**2)/2)*erfc(-sqrt(2)*s*s2/2)/2)/(s1 + s2)
    """
    return _LAW.mgf(s, s1, s2, m)


def cgf(s: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, s1, s2, m)


def mean(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = m + sqrt(2)*(s2 - s1)/sqrt(pi)
    """
    return _LAW.mean(s1, s2, m)


def var(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = s1**2 - s1*s2 + s2**2 - 2*(s1 - s2)**2/pi
    """
    return _LAW.var(s1, s2, m)


def moment(k: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, s1, s2, m)


def cumulant(k: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, s1, s2, m)


def skewness(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(s1, s2, m)


def kurtosis(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(s1, s2, m)


def excess_kurtosis(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(s1, s2, m)


def dispersion(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(s1, s2, m)


def mode(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(s1, s2, m)


def modes(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(s1, s2, m)


def entropy(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(s1, s2, m)


def mrl(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, s1, s2, m)


def fisher_information(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(s1, s2, m)


def support(*, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(s1, s2, m)


def rvs(*, size: Size = None, rng: Seed = None, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, s1, s2, m)


def logpdf_grad(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, s1, s2, m)


def logpdf_hess(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, s1, s2, m)


def logcdf_grad(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, s1, s2, m)


def logcdf_hess(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, s1, s2, m)


def logsf_grad(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, s1, s2, m)


def logsf_hess(x: ArrayLike, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, s1, s2, m)


def derivatives(name: str, x: ArrayLike, order: int, /, *, s1: ArrayLike, s2: ArrayLike, m: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, s1, s2, m)


def _support(s1: Values, s2: Values, m: Values) -> Values:
    """The least and greatest finite values."""
    return (-np.inf, np.inf)


def _logpdf(x: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The log density or mass."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    total = constant - np.log(s1 + s2)
    total2 = total - (1/(2*s2**2))*(x - m)**2
    return np.where(x > m, total2, total - (1/(2*s1**2))*(m - x)**2)


def _logsf_integral_body(u: Values, below: Values, above: Values, s1: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    return (constant - np.log(s1)) - above**2*(1/(2*s1**2))


def _logsf_careful(x: Values, s1: Values, m: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body, x, m, s1)


def _logsf_careful2(x: Values, s1: Values, m: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    signed_sum_term = log_signed_sum((1/2, 0), (-1, special.log_ndtr((x - m)/s1)))
    return fallback(signed_sum_term, _logsf_careful, x, s1, m)


def _logsf_case(x: Values, s1: Values, m: Values) -> Values:
    """For the log of P(X > x), where m > x."""
    signed_sum_term = log_signed_sum((-1/2, 0), (1, special.log_ndtr((m - x)/s1)))
    constant = 0.6931471805599453  # log(2)
    return constant + fallback(signed_sum_term, _logsf_careful2, x, s1, m)


def _logsf(x: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The log of P(X > x)."""
    one_over_s1_plus_s2 = 1/(s1 + s2)
    test = m > x
    constant = 0.6931471805599453  # log(2)
    where_term = np.where(test, 0, constant + special.log_ndtr((m - x)/s2))
    exponent = branch(test, _logsf_case, -np.inf, x, s1, m)
    return log_weighted_sum((one_over_s1_plus_s2*s1, exponent), (one_over_s1_plus_s2*s2, where_term))


def _logcdf_integral_body(u: Values, below: Values, above: Values, s2: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    return (constant - np.log(s2)) - below**2*(1/(2*s2**2))


def _logcdf_careful(x: Values, s2: Values, m: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_integral(_logcdf_integral_body, m, x, s2)


def _logcdf_careful2(x: Values, s2: Values, m: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    signed_sum_term = log_signed_sum((1/2, 0), (-1, special.log_ndtr((m - x)/s2)))
    return fallback(signed_sum_term, _logcdf_careful, x, s2, m)


def _logcdf_case(x: Values, s2: Values, m: Values) -> Values:
    """For the log of P(X <= x), where x > m."""
    signed_sum_term = log_signed_sum((-1/2, 0), (1, special.log_ndtr((x - m)/s2)))
    constant = 0.6931471805599453  # log(2)
    return constant + fallback(signed_sum_term, _logcdf_careful2, x, s2, m)


def _logcdf(x: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The log of P(X <= x)."""
    one_over_s1_plus_s2 = 1/(s1 + s2)
    test = x > m
    constant = 0.6931471805599453  # log(2)
    where_term = np.where(test, 0, constant + special.log_ndtr((x - m)/s1))
    exponent = branch(test, _logcdf_case, -np.inf, x, s2, m)
    return log_weighted_sum((one_over_s1_plus_s2*s1, where_term), (one_over_s1_plus_s2*s2, exponent))


def _logpdf_derivatives(x: Values, order: int, s1: Values, s2: Values, m: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    test = x > m
    x_minus_m = x - m
    x_minus_m_squared = x_minus_m**2
    factor = s2**(-2)
    s1_plus_s2 = s1 + s2
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    total = constant - np.log(s1_plus_s2)
    m_minus_x = m - x
    m_minus_x_squared = m_minus_x**2
    factor2 = s1**(-2)
    total2 = total - m_minus_x_squared*(factor2/2)
    value = np.where(test, total - x_minus_m_squared*(factor/2), total2)
    factor3 = s1**(-3)
    factor4 = s2**(-3)
    where_term = np.where(test, -1/s1_plus_s2, m_minus_x_squared*factor3 - 1/s1_plus_s2)
    where_term2 = np.where(test, x_minus_m_squared*factor4 - 1/s1_plus_s2, -1/s1_plus_s2)
    gradient = (where_term, where_term2, np.where(test, x_minus_m*factor, -m_minus_x*factor2))
    if order == 1:
        return value, gradient
    factor5 = s1_plus_s2**(-2)
    where_term3 = np.where(test, factor5, factor5 - m_minus_x_squared*(3/s1**4))
    where_term4 = np.where(test, factor5 - x_minus_m_squared*(3/s2**4), factor5)
    where_term5 = np.where(test, -x_minus_m*(2*factor4), 0)
    where_term6 = np.where(test, 0, m_minus_x*(2*factor3))
    where_term7 = np.where(test, -factor, -factor2)
    hessian = (where_term3, factor5, where_term6, where_term4, where_term5, where_term7)
    return value, gradient, hessian


def _ppf(q: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The quantile."""
    s1_plus_s2 = s1 + s2
    checked_sum_term = checked_sum(m, s2*special.ndtri((1/(2*s2))*(q*s1_plus_s2 + (s2 - s1))))
    checked_sum_term2 = checked_sum(m, s1*special.ndtri(q*(s1_plus_s2/(2*s1))))
    return np.where(q > s1/s1_plus_s2, checked_sum_term, checked_sum_term2)


def _isf(q: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The quantile of the upper tail."""
    s1_plus_s2 = s1 + s2
    checked_sum_term = checked_sum(m, -s1*special.ndtri((1/(2*s1))*(q*s1_plus_s2 + (s1 - s2))))
    checked_sum_term2 = checked_sum(m, -s2*special.ndtri(q*(s1_plus_s2/(2*s2))))
    return np.where(q + s1/s1_plus_s2 < 1, checked_sum_term2, checked_sum_term)


def _mean_integral_body(u: Values, below: Values, above: Values, s2: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (u, (constant - np.log(s2)) - below**2*(1/(2*s2**2)))


def _mean_careful(s2: Values, m: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    return integral(_mean_integral_body, m, np.inf, s2)


def _mean_integral_body2(u: Values, below: Values, above: Values, s1: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (u, (constant - np.log(s1)) - above**2*(1/(2*s1**2)))


def _mean_careful2(s1: Values, m: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    return integral(_mean_integral_body2, -np.inf, m, s1)


def _mean_careful3(s1: Values, s2: Values, m: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    one_over_s1_plus_s2 = 1/(s1 + s2)
    constant = -0.7978845608028654  # -sqrt(2)/sqrt(pi)
    constant2 = 0.7978845608028654  # sqrt(2)/sqrt(pi)
    factor = one_over_s1_plus_s2*s2*fallback(checked_sum(m, constant2*s2), _mean_careful, s2, m)
    factor2 = one_over_s1_plus_s2*s1*fallback(checked_sum(m, constant*s1), _mean_careful2, s1, m)
    return factor + factor2


def _mean(s1: Values, s2: Values, m: Values) -> Values:
    """The mean."""
    constant = 0.7978845608028654  # sqrt(2)/sqrt(pi)
    return fallback(checked_sum(m, constant*(s2 - s1)), _mean_careful3, s1, s2, m)


def _var_careful(s1: Values, s2: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    s1_plus_s2 = s1 + s2
    constant = 0.3633802276324187  # (pi - 2)/pi
    constant2 = -0.7978845608028654  # -sqrt(2)/sqrt(pi)
    factor = s1*s2*np.exp(2*np.log(-s1_plus_s2*constant2))/s1_plus_s2**2
    return factor + constant*s1**3/s1_plus_s2 + constant*s2**3/s1_plus_s2


def _var(s1: Values, s2: Values, m: Values) -> Values:
    """The variance."""
    constant = -0.6366197723675814  # -2/pi
    checked_sum_term = checked_sum(s1**2, s2**2, -s1*s2, constant*(s1 - s2)**2)
    return fallback(checked_sum_term, _var_careful, s1, s2)


def _moment_integral_body(u: Values, below: Values, above: Values, k: Values, s1: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (np.power(u, k), (constant - np.log(s1)) - above**2*(1/(2*s1**2)))


def _moment_integral_body2(u: Values, below: Values, above: Values, k: Values, s2: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (np.power(u, k), (constant - np.log(s2)) - below**2*(1/(2*s2**2)))


def _moment(k: Values, s1: Values, s2: Values, m: Values) -> Values:
    """A moment of whole order."""
    one_over_s1_plus_s2 = 1/(s1 + s2)
    factor = (one_over_s1_plus_s2*s1)*integral(_moment_integral_body, -np.inf, m, k, s1)
    return factor + (one_over_s1_plus_s2*s2)*integral(_moment_integral_body2, m, np.inf, k, s2)


def _cgf(s: Values, s1: Values, s2: Values, m: Values) -> Values:
    """The log of the MGF."""
    constant = 0.6931471805599453  # log(2)
    minus_s_times_s1 = -s*s1
    m_times_s = m*s
    constant2 = 0.7071067811865476  # sqrt(2)/2
    constant3 = -0.6931471805599453  # log(1/2)
    factor = 2*m
    total = s*(factor + s*s1**2)/2 + special.log_ndtr(minus_s_times_s1)
    total2 = m_times_s + constant3 + log_erfcx(s*(constant2*s1))
    s_times_s2 = s*s2
    constant4 = -0.7071067811865476  # -sqrt(2)/2
    total3 = s*(factor + s*s2**2)/2 + special.log_ndtr(s_times_s2)
    where_term = np.where(s_times_s2 < 0, m_times_s + constant3 + log_erfcx(s*(constant4*s2)), total3)
    weighted_sum_term = log_weighted_sum((s1, np.where(minus_s_times_s1 < 0, total2, total)), (s2, where_term))
    return weighted_sum_term + (constant - np.log(s1 + s2))


def _part1_support(s1: Values, m: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (-np.inf, m)


def _part1_logpdf(x: Values, s1: Values, m: Values) -> Values:
    """The log density or mass of a part."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (constant - np.log(s1)) - (1/(2*s1**2))*(m - x)**2


def _part1_logcdf(x: Values, s1: Values, m: Values) -> Values:
    """The log of P(X <= x) of a part."""
    constant = 0.6931471805599453  # log(2)
    return constant + special.log_ndtr(-(m - x)/s1)


def _part1_ppf(q: Values, s1: Values, m: Values) -> Values:
    """The quantile of a part."""
    return checked_sum(m, s1*special.ndtri(q/2))


def _part1_isf(q: Values, s1: Values, m: Values) -> Values:
    """The quantile of the upper tail of a part."""
    return checked_sum(m, s1*special.ndtri(1/2 - q/2))


_PART1 = Distribution(
    domains={"1_s1": Domain(-np.inf, np.inf), "2_m": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_logsf_case,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _part2_support(s2: Values, m: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (m, np.inf)


def _part2_logpdf(x: Values, s2: Values, m: Values) -> Values:
    """The log density or mass of a part."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (constant - np.log(s2)) - (1/(2*s2**2))*(x - m)**2


def _part2_logsf(x: Values, s2: Values, m: Values) -> Values:
    """The log of P(X > x) of a part."""
    constant = 0.6931471805599453  # log(2)
    return constant + special.log_ndtr(-(x - m)/s2)


def _part2_ppf(q: Values, s2: Values, m: Values) -> Values:
    """The quantile of a part."""
    return checked_sum(m, -s2*special.ndtri(1/2 - q/2))


def _part2_isf(q: Values, s2: Values, m: Values) -> Values:
    """The quantile of the upper tail of a part."""
    return checked_sum(m, -s2*special.ndtri(q/2))


_PART2 = Distribution(
    domains={"1_s2": Domain(-np.inf, np.inf), "2_m": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part2_support,
    logpdf=_part2_logpdf,
    logsf=_part2_logsf,
    logcdf=_logcdf_case,
    ppf=_part2_ppf,
    isf=_part2_isf,
)


def _rvs_draw(rng: Values, size: Values, s1: Values, m: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_normal(size=size)
    return drawn*s1 + m


def _rvs_draw2(rng: Values, size: Values, s1: Values, s2: Values, m: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = draw_between(rng, size, -np.inf, m, _rvs_draw, _PART1, s1, m)
    return drawn


def _rvs_draw3(rng: Values, size: Values, s2: Values, m: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_normal(size=size)
    return drawn*s2 + m


def _rvs_draw4(rng: Values, size: Values, s1: Values, s2: Values, m: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = draw_between(rng, size, m, np.inf, _rvs_draw3, _PART2, s2, m)
    return drawn


def _rvs(rng: Values, size: Values, s1: Values, s2: Values, m: Values) -> Values:
    """Random draws that follow the model's structure."""
    one_over_s1_plus_s2 = 1/(s1 + s2)
    factor = one_over_s1_plus_s2*s1
    factor2 = one_over_s1_plus_s2*s2
    drawn = draw_mixture(rng, size, (factor, factor2), (_rvs_draw2, _rvs_draw4), s1, s2, m)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    derivatives={"logpdf": _logpdf_derivatives},
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _breaks(s1: Values, s2: Values, m: Values) -> Values:
    """The points where the density jumps or kinks."""
    return (m,)


_SUMMARIES = Summaries(
    _LAW,
    breaks=_breaks,
)
