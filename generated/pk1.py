# Written by `fecund generate` (format 1, digest 10a6a885ce22). Change the model, not this file.
"""pk1: Two half-normal laws of equal weight; the density jumps at m.

Model:   mixture((1/2, truncate(Normal(m, s1), -oo, m)), (1/2, truncate(Normal(m, s2), m, oo)))
Domain:  m real, s1 > 0, s2 > 0
Support: continuous, from -oo to oo
Source:  Pasupuleti and Chattopadhyay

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

NAME = "pk1"
MODEL = "mixture((1/2, truncate(Normal(m, s1), -oo, m)), (1/2, truncate(Normal(m, s2), m, oo)))"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("m", "s1", "s2")
DOMAINS: dict[str, Domain] = {
    "m": Domain(-np.inf, np.inf),
    "s1": Domain(0.0, np.inf),
    "s2": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The density.

    pdf(x) = Piecewise((sqrt(2)*exp(-(m - x)**2/(2*s1**2))/(2*sqrt(pi)*s1), x <= m), (sqrt(2)*exp(-(x -
    m)**2/(2*s2**2))/(2*sqrt(pi)*s2), True))
    """
    return _LAW.pdf(x, m, s1, s2)


def logpdf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, m, s1, s2)


def cdf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((erfc(sqrt(2)*(m - x)/(2*s1))/2, x <= m), (erfc(-sqrt(2)*(x - m)/(2*s2))/2, True))
    """
    return _LAW.cdf(x, m, s1, s2)


def logcdf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, m, s1, s2)


def sf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((erfc(-sqrt(2)*(m - x)/(2*s1))/2, x < m), (erfc(sqrt(2)*(x - m)/(2*s2))/2, True))
    """
    return _LAW.sf(x, m, s1, s2)


def logsf(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, m, s1, s2)


def hazard(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, m, s1, s2)


def ppf(q: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = Piecewise((m + sqrt(2)*s1*erfinv(2*q - 1), q <= 1/2), (m + sqrt(2)*s2*erfinv(2*q - 1), True))
    """
    return _LAW.ppf(q, m, s1, s2)


def isf(q: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, m, s1, s2)


def mgf(s: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = exp(s*(2*m + s*s1**2)/2)*erfc(sqrt(2)*s*s1/2)/2 + exp(s*(2*m + s*s2**2)/2)*erfc(-sqrt(2)*s*s2/2)/2
    """
    return _LAW.mgf(s, m, s1, s2)


def cgf(s: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, m, s1, s2)


def mean(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = m + sqrt(2)*(s2 - s1)/(2*sqrt(pi))
    """
    return _LAW.mean(m, s1, s2)


def var(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = s1**2/2 + s2**2/2 - (s1 - s2)**2/(2*pi)
    """
    return _LAW.var(m, s1, s2)


def moment(k: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, m, s1, s2)


def cumulant(k: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, m, s1, s2)


def skewness(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(m, s1, s2)


def kurtosis(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(m, s1, s2)


def excess_kurtosis(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(m, s1, s2)


def dispersion(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(m, s1, s2)


def mode(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(m, s1, s2)


def modes(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(m, s1, s2)


def entropy(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(m, s1, s2)


def mrl(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, m, s1, s2)


def fisher_information(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(m, s1, s2)


def support(*, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(m, s1, s2)


def rvs(*, size: Size = None, rng: Seed = None, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, m, s1, s2)


def logpdf_grad(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, m, s1, s2)


def logpdf_hess(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, m, s1, s2)


def logcdf_grad(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, m, s1, s2)


def logcdf_hess(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, m, s1, s2)


def logsf_grad(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, m, s1, s2)


def logsf_hess(x: ArrayLike, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, m, s1, s2)


def derivatives(name: str, x: ArrayLike, order: int, /, *, m: ArrayLike, s1: ArrayLike, s2: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, m, s1, s2)


def _support(m: Values, s1: Values, s2: Values) -> Values:
    """The least and greatest finite values."""
    return (-np.inf, np.inf)


def _logpdf(x: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The log density or mass."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    total = (constant - np.log(s2)) - (1/(2*s2**2))*(x - m)**2
    total2 = (constant - np.log(s1)) - (1/(2*s1**2))*(m - x)**2
    return np.where(x > m, total, total2)


def _logsf(x: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The log of P(X > x)."""
    return special.log_ndtr(np.where(m > x, (m - x)/s1, -(x - m)/s2))


def _logcdf(x: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The log of P(X <= x)."""
    return special.log_ndtr(np.where(x > m, (x - m)/s2, -(m - x)/s1))


def _logpdf_derivatives(x: Values, order: int, m: Values, s1: Values, s2: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    test = x > m
    x_minus_m = x - m
    x_minus_m_squared = x_minus_m**2
    factor = s2**(-2)
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    m_minus_x = m - x
    m_minus_x_squared = m_minus_x**2
    factor2 = s1**(-2)
    total = (constant - np.log(s1)) - m_minus_x_squared*(factor2/2)
    value = np.where(test, (constant - np.log(s2)) - x_minus_m_squared*(factor/2), total)
    factor3 = s1**(-3)
    factor4 = s2**(-3)
    where_term = np.where(test, 0, m_minus_x_squared*factor3 - 1/s1)
    where_term2 = np.where(test, x_minus_m_squared*factor4 - 1/s2, 0)
    gradient = (np.where(test, x_minus_m*factor, -m_minus_x*factor2), where_term, where_term2)
    if order == 1:
        return value, gradient
    where_term3 = np.where(test, 0, factor2 - m_minus_x_squared*(3/s1**4))
    where_term4 = np.where(test, factor - x_minus_m_squared*(3/s2**4), 0)
    where_term5 = np.where(test, -x_minus_m*(2*factor4), 0)
    where_term6 = np.where(test, 0, m_minus_x*(2*factor3))
    where_term7 = np.where(test, -factor, -factor2)
    hessian = (where_term7, where_term6, where_term5, where_term3, 0, where_term4)
    return value, gradient, hessian


def _ppf(q: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The quantile."""
    ndtri_q = special.ndtri(q)
    return np.where(q > 1/2, checked_sum(m, ndtri_q*s2), checked_sum(m, ndtri_q*s1))


def _isf(q: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The quantile of the upper tail."""
    ndtri_q = special.ndtri(q)
    return np.where(q < 1/2, checked_sum(m, -ndtri_q*s2), checked_sum(m, -ndtri_q*s1))


def _mean_integral_body(u: Values, below: Values, above: Values, s2: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (u, (constant - np.log(s2)) - below**2*(1/(2*s2**2)))


def _mean_careful(m: Values, s2: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    return integral(_mean_integral_body, m, np.inf, s2)


def _mean_integral_body2(u: Values, below: Values, above: Values, s1: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (u, (constant - np.log(s1)) - above**2*(1/(2*s1**2)))


def _mean_careful2(m: Values, s1: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    return integral(_mean_integral_body2, -np.inf, m, s1)


def _mean_careful3(m: Values, s1: Values, s2: Values) -> Values:
    """For the mean, a slower form that does not cancel."""
    constant = -0.7978845608028654  # -sqrt(2)/sqrt(pi)
    constant2 = 0.7978845608028654  # sqrt(2)/sqrt(pi)
    factor = fallback(checked_sum(m, constant2*s2), _mean_careful, m, s2)/2
    return factor + fallback(checked_sum(m, constant*s1), _mean_careful2, m, s1)/2


def _mean(m: Values, s1: Values, s2: Values) -> Values:
    """The mean."""
    constant = 0.3989422804014327  # sqrt(2)/(2*sqrt(pi))
    return fallback(checked_sum(m, constant*(s2 - s1)), _mean_careful3, m, s1, s2)


def _var_careful(s1: Values, s2: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    constant = -0.7978845608028654  # -sqrt(2)/sqrt(pi)
    constant2 = 0.3633802276324187  # (pi - 2)/pi
    factor = np.exp(2*np.log(-constant*(s1 + s2)))/4
    return constant2*s1**2/2 + constant2*s2**2/2 + factor


def _var(m: Values, s1: Values, s2: Values) -> Values:
    """The variance."""
    constant = -0.15915494309189535  # -1/(2*pi)
    checked_sum_term = checked_sum(s1**2/2, s2**2/2, constant*(s1 - s2)**2)
    return fallback(checked_sum_term, _var_careful, s1, s2)


def _moment_integral_body(u: Values, below: Values, above: Values, k: Values, s1: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (np.power(u, k), (constant - np.log(s1)) - above**2*(1/(2*s1**2)))


def _moment_integral_body2(u: Values, below: Values, above: Values, k: Values, s2: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (np.power(u, k), (constant - np.log(s2)) - below**2*(1/(2*s2**2)))


def _moment(k: Values, m: Values, s1: Values, s2: Values) -> Values:
    """A moment of whole order."""
    factor = integral(_moment_integral_body, -np.inf, m, k, s1)/2
    return factor + integral(_moment_integral_body2, m, np.inf, k, s2)/2


def _cgf(s: Values, m: Values, s1: Values, s2: Values) -> Values:
    """The log of the MGF."""
    s_times_s2 = s*s2
    m_times_s = m*s
    constant = -0.7071067811865476  # -sqrt(2)/2
    constant2 = -0.6931471805599453  # log(1/2)
    factor = 2*m
    total = s*(factor + s*s2**2)/2 + special.log_ndtr(s_times_s2)
    where_term = np.where(s_times_s2 < 0, m_times_s + constant2 + log_erfcx(s*(constant*s2)), total)
    minus_s_times_s1 = -s*s1
    constant3 = 0.7071067811865476  # sqrt(2)/2
    total2 = s*(factor + s*s1**2)/2 + special.log_ndtr(minus_s_times_s1)
    total3 = m_times_s + constant2 + log_erfcx(s*(constant3*s1))
    return log_weighted_sum((1, where_term), (1, np.where(minus_s_times_s1 < 0, total3, total2)))


def _part1_support(m: Values, s1: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (-np.inf, m)


def _part1_logpdf(x: Values, m: Values, s1: Values) -> Values:
    """The log density or mass of a part."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (constant - np.log(s1)) - (1/(2*s1**2))*(m - x)**2


def _part1_logsf_integral_body(u: Values, below: Values, above: Values, s1: Values) -> Values:
    """For the log of P(X > x) of a part, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    return (constant - np.log(s1)) - above**2*(1/(2*s1**2))


def _part1_logsf_careful(x: Values, m: Values, s1: Values) -> Values:
    """For the log of P(X > x) of a part, a slower form that does not cancel."""
    return log_integral(_part1_logsf_integral_body, x, m, s1)


def _part1_logsf_careful2(x: Values, m: Values, s1: Values) -> Values:
    """For the log of P(X > x) of a part, a slower form that does not cancel."""
    signed_sum_term = log_signed_sum((1/2, 0), (-1, special.log_ndtr((x - m)/s1)))
    return fallback(signed_sum_term, _part1_logsf_careful, x, m, s1)


def _part1_logsf(x: Values, m: Values, s1: Values) -> Values:
    """The log of P(X > x) of a part."""
    signed_sum_term = log_signed_sum((-1/2, 0), (1, special.log_ndtr((m - x)/s1)))
    constant = 0.6931471805599453  # log(2)
    return constant + fallback(signed_sum_term, _part1_logsf_careful2, x, m, s1)


def _part1_logcdf(x: Values, m: Values, s1: Values) -> Values:
    """The log of P(X <= x) of a part."""
    constant = 0.6931471805599453  # log(2)
    return constant + special.log_ndtr(-(m - x)/s1)


def _part1_ppf(q: Values, m: Values, s1: Values) -> Values:
    """The quantile of a part."""
    return checked_sum(m, s1*special.ndtri(q/2))


def _part1_isf(q: Values, m: Values, s1: Values) -> Values:
    """The quantile of the upper tail of a part."""
    return checked_sum(m, s1*special.ndtri(1/2 - q/2))


_PART1 = Distribution(
    domains={"1_m": Domain(-np.inf, np.inf), "2_s1": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _part2_support(m: Values, s2: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (m, np.inf)


def _part2_logpdf(x: Values, m: Values, s2: Values) -> Values:
    """The log density or mass of a part."""
    constant = -0.22579135264472744  # log(sqrt(2)/sqrt(pi))
    return (constant - np.log(s2)) - (1/(2*s2**2))*(x - m)**2


def _part2_logsf(x: Values, m: Values, s2: Values) -> Values:
    """The log of P(X > x) of a part."""
    constant = 0.6931471805599453  # log(2)
    return constant + special.log_ndtr(-(x - m)/s2)


def _part2_logcdf_integral_body(u: Values, below: Values, above: Values, s2: Values) -> Values:
    """For the log of P(X <= x) of a part, an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    return (constant - np.log(s2)) - below**2*(1/(2*s2**2))


def _part2_logcdf_careful(x: Values, m: Values, s2: Values) -> Values:
    """For the log of P(X <= x) of a part, a slower form that does not cancel."""
    return log_integral(_part2_logcdf_integral_body, m, x, s2)


def _part2_logcdf_careful2(x: Values, m: Values, s2: Values) -> Values:
    """For the log of P(X <= x) of a part, a slower form that does not cancel."""
    signed_sum_term = log_signed_sum((1/2, 0), (-1, special.log_ndtr((m - x)/s2)))
    return fallback(signed_sum_term, _part2_logcdf_careful, x, m, s2)


def _part2_logcdf(x: Values, m: Values, s2: Values) -> Values:
    """The log of P(X <= x) of a part."""
    signed_sum_term = log_signed_sum((-1/2, 0), (1, special.log_ndtr((x - m)/s2)))
    constant = 0.6931471805599453  # log(2)
    return constant + fallback(signed_sum_term, _part2_logcdf_careful2, x, m, s2)


def _part2_ppf(q: Values, m: Values, s2: Values) -> Values:
    """The quantile of a part."""
    return checked_sum(m, -s2*special.ndtri(1/2 - q/2))


def _part2_isf(q: Values, m: Values, s2: Values) -> Values:
    """The quantile of the upper tail of a part."""
    return checked_sum(m, -s2*special.ndtri(q/2))


_PART2 = Distribution(
    domains={"1_m": Domain(-np.inf, np.inf), "2_s2": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part2_support,
    logpdf=_part2_logpdf,
    logsf=_part2_logsf,
    logcdf=_part2_logcdf,
    ppf=_part2_ppf,
    isf=_part2_isf,
)


def _rvs_draw(rng: Values, size: Values, m: Values, s1: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_normal(size=size)
    return drawn*s1 + m


def _rvs_draw2(rng: Values, size: Values, m: Values, s1: Values, s2: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = draw_between(rng, size, -np.inf, m, _rvs_draw, _PART1, m, s1)
    return drawn


def _rvs_draw3(rng: Values, size: Values, m: Values, s2: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_normal(size=size)
    return drawn*s2 + m


def _rvs_draw4(rng: Values, size: Values, m: Values, s1: Values, s2: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = draw_between(rng, size, m, np.inf, _rvs_draw3, _PART2, m, s2)
    return drawn


def _rvs(rng: Values, size: Values, m: Values, s1: Values, s2: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (1/2, 1/2), (_rvs_draw2, _rvs_draw4), m, s1, s2)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    derivatives={"logpdf": _logpdf_derivatives},
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _breaks(m: Values, s1: Values, s2: Values) -> Values:
    """The points where the density jumps or kinks."""
    return (m,)


_SUMMARIES = Summaries(
    _LAW,
    breaks=_breaks,
)
