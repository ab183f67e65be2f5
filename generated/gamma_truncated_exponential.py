# Written by `fecund generate` (format 1, digest 4a55dfdd6558). Change the model, not this file.
"""gamma_truncated_exponential: A Gamma conception rate, each woman's wait cut off at w.

Model:   mix(truncate(Exponential(r), 0, w), r=Gamma(a, b))
Domain:  w > 0, a > 0, b > 0
Support: continuous, from 0 to w
Source:  Biswas and Shrestha (1986); thesis 2.4.1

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
    fallback,
    log1mexp,
    log_exp_slope,
    log_exprel,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_hurwitz,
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
    "mixing_mean",
    "mixing_pdf",
    "mixing_ppf",
    "mixing_var",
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

NAME = "gamma_truncated_exponential"
MODEL = "mix(truncate(Exponential(r), 0, w), r=Gamma(a, b))"
KIND = "continuous"
MIXING = "r"
PARAMETERS: tuple[str, ...] = ("w", "a", "b")
DOMAINS: dict[str, Domain] = {
    "w": Domain(0.0, np.inf),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density.

    pdf(x) = a*b**a*w**(-a - 1)*zeta(a + 1, (b + x)/w)
    """
    return _LAW.pdf(x, w, a, b)


def logpdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, w, a, b)


def cdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((b*(polygamma(0, (b + x)/w) - polygamma(0, b/w))/w, Eq(a, 1)), ((b/w)**a*(zeta(a, b/w) -
    zeta(a, (b + x)/w)), True))
    """
    return _LAW.cdf(x, w, a, b)


def logcdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, w, a, b)


def sf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((b*(polygamma(0, (b + w)/w) - polygamma(0, (b + x)/w))/w, Eq(a, 1)), ((b/w)**a*(zeta(a, (b +
    x)/w) - zeta(a, (b + w)/w)), True))
    """
    return _LAW.sf(x, w, a, b)


def logsf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, w, a, b)


def hazard(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, w, a, b)


def ppf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, w, a, b)


def isf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, w, a, b)


def mgf(s: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = Integral((b*r)**a*(exp(w*(s - r)) - 1)*exp(-b*r)/((1 - exp(-r*w))*(s - r)), (r, 0, oo))/gamma(a)
    [exact integral]
    """
    return _LAW.mgf(s, w, a, b)


def cgf(s: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, w, a, b)


def mean(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = b**a*Integral(r**(a - 2)*((-r*w - 1)*exp(-r*(b + w)) + exp(-b*r))/(1 - exp(-r*w)), (r, 0, oo))/gamma(a)
    [exact integral]
    """
    return _LAW.mean(w, a, b)


def var(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = b**a*Integral(r**(a - 3)*((-r**2*w**2 - 2)*exp(-r*(b + w)) + exp(-r*(b + 2*w)) + exp(-b*r))/(1 -
    exp(-r*w))**2, (r, 0, oo))/gamma(a) - b**(2*a)*Integral(r**(a - 2)*((-r*w - 1)*exp(-r*(b + w)) + exp(-b*r))/(1
    - exp(-r*w)), (r, 0, oo))**2/gamma(a)**2 + b**a*Integral(r**(a - 3)*(1 - r*w*exp(-r*w) -
    exp(-r*w))**2*exp(-b*r)/(1 - exp(-r*w))**2, (r, 0, oo))/gamma(a)   [exact integral]
    """
    return _LAW.var(w, a, b)


def moment(k: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, w, a, b)


def cumulant(k: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, w, a, b)


def skewness(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(w, a, b)


def kurtosis(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(w, a, b)


def excess_kurtosis(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(w, a, b)


def dispersion(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(w, a, b)


def mode(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(w, a, b)


def modes(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(w, a, b)


def entropy(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(w, a, b)


def mrl(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, w, a, b)


def fisher_information(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(w, a, b)


def support(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(w, a, b)


def rvs(*, size: Size = None, rng: Seed = None, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, w, a, b)


def logpdf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, w, a, b)


def logpdf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, w, a, b)


def logcdf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, w, a, b)


def logcdf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, w, a, b)


def logsf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, w, a, b)


def logsf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, w, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, w, a, b)


def mixing_pdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of r."""
    return _MIXING.pdf(x, w, a, b)


def mixing_ppf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of r."""
    return _MIXING.ppf(q, w, a, b)


def mixing_mean(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of r."""
    return _MIXING.mean(w, a, b)


def mixing_var(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of r."""
    return _MIXING.var(w, a, b)


def _support(w: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (0, w)


def _logpdf_integral_body(r: Values, below: Values, above: Values, x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    log_b_minus_log_w = np.log(b) - np.log(w)
    return log_b_minus_log_w - r*x - log_exprel(-r*w) + log_gamma_density(a, r*b)


def _logpdf_careful(x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return log_integral(_logpdf_integral_body, 0, np.inf, x, w, a, b)


def _logpdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    minus_log_w = -np.log(w)
    a_times_log_b_over_w = a*np.log(b/w)
    log_a = np.log(a)
    hurwitz_term = log_hurwitz(a + 1, (b + x)/w)
    total = np.abs(minus_log_w) + np.abs(a_times_log_b_over_w) + np.abs(log_a)
    total2 = hurwitz_term + (minus_log_w + a_times_log_b_over_w + log_a)
    where_term = np.where(total + np.abs(hurwitz_term) > 1000*(np.abs(total2) + 1), np.nan, total2)
    return fallback(where_term, _logpdf_careful, x, w, a, b)


def _logsf_integral_body(r: Values, below: Values, above: Values, x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1mexp_term = log1mexp(-r*(w - x))
    return log1mexp_term - r*x + np.log(b) - log1mexp(-r*w) + log_gamma_density(a, r*b)


def _logsf_careful(x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body, 0, np.inf, x, w, a, b)


def _logsf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    a_times_log_b_over_w = a*np.log(b/w)
    exponent = log_hurwitz(a, (b + w)/w)
    signed_sum_term = log_signed_sum((-1, exponent), (1, log_hurwitz(a, (b + x)/w)))
    total = a_times_log_b_over_w + signed_sum_term
    test = np.abs(a_times_log_b_over_w) + np.abs(signed_sum_term) > 1000*(np.abs(total) + 1)
    return fallback(np.where(test, np.nan, total), _logsf_careful, x, w, a, b)


def _logcdf_integral_body(r: Values, below: Values, above: Values, x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    total = np.log(b) - np.log(w) + np.log(x)
    return total - log_exprel(-r*w) + log_exprel(-r*x) + log_gamma_density(a, r*b)


def _logcdf_careful(x: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_integral(_logcdf_integral_body, 0, np.inf, x, w, a, b)


def _logcdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    b_over_w = b/w
    a_times_log_b_over_w = a*np.log(b_over_w)
    signed_sum_term = log_signed_sum((-1, log_hurwitz(a, (b + x)/w)), (1, log_hurwitz(a, b_over_w)))
    total = a_times_log_b_over_w + signed_sum_term
    test = np.abs(a_times_log_b_over_w) + np.abs(signed_sum_term) > 1000*(np.abs(total) + 1)
    return fallback(np.where(test, np.nan, total), _logcdf_careful, x, w, a, b)


def _integral_body(u: Values, below: Values, above: Values, r: Values, w: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return (-np.log(w) - log_exprel(-r*w)) - u*r + np.log(u)


def _careful(r: Values, w: Values) -> Values:
    """A slower form that does not cancel."""
    return log_integral(_integral_body, 0, w, r, w)


def _mean_integral_body(r: Values, below: Values, above: Values, w: Values, a: Values, b: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    minus_r_times_w = -r*w
    factor = r**(-2)
    signed_sum_term = log_signed_sum((factor, 0), (factor*(minus_r_times_w - 1), minus_r_times_w))
    total = signed_sum_term - np.log(w) - log_exprel(minus_r_times_w)
    return np.log(b) + fallback(total, _careful, r, w) + log_gamma_density(a, r*b)


def _mean(w: Values, a: Values, b: Values) -> Values:
    """The mean."""
    return np.exp(log_integral(_mean_integral_body, 0, np.inf, w, a, b))


def _var_integral_body(r: Values, below: Values, above: Values, w: Values, a: Values, b: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    minus_r_times_w = -r*w
    factor = r**(-2)
    signed_sum_term = log_signed_sum((factor, 0), (factor*(minus_r_times_w - 1), minus_r_times_w))
    total = signed_sum_term - np.log(w) - log_exprel(minus_r_times_w)
    return np.log(b) + 2*fallback(total, _careful, r, w) + log_gamma_density(a, r*b)


def _careful2(r: Values, w: Values) -> Values:
    """A slower form that does not cancel."""
    return np.exp(log_integral(_integral_body, 0, w, r, w))


def _integral_body2(u: Values, below: Values, above: Values, r: Values, w: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    minus_r_times_w = -r*w
    factor = r**(-2)
    checked_sum_term = checked_sum(factor, -np.exp(minus_r_times_w)*(factor + w/r))
    total = u - fallback(-r*checked_sum_term/np.expm1(minus_r_times_w), _careful2, r, w)
    return (-np.log(w) - log_exprel(minus_r_times_w)) - u*r + 2*np.log(np.abs(total))


def _careful3(r: Values, w: Values) -> Values:
    """A slower form that does not cancel."""
    return log_integral(_integral_body2, 0, w, r, w)


def _var_integral_body2(r: Values, below: Values, above: Values, w: Values, a: Values, b: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    minus_r_times_w = -r*w
    signed_sum_term = log_signed_sum((1, 0), (-r**2*w**2 - 2, minus_r_times_w), (1, -r*(2*w)))
    total = signed_sum_term - 2*np.log(r) - 2*log1mexp(minus_r_times_w)
    return np.log(b) + fallback(total, _careful3, r, w) + log_gamma_density(a, r*b)


def _integral_body3(u: Values, below: Values, above: Values, u2: Values, w: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return (-np.log(w) - log_exprel(-u2*w)) - u*u2 + np.log(u)


def _careful4(u: Values, w: Values) -> Values:
    """A slower form that does not cancel."""
    return np.exp(log_integral(_integral_body3, 0, w, u, w))


def _var_integral_body3(u: Values, below: Values, above: Values, w: Values, a: Values, b: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    minus_u_times_w = -u*w
    factor = u**(-2)
    checked_sum_term = checked_sum(factor, -np.exp(minus_u_times_w)*(factor + w/u))
    fallback_term = fallback(-u*checked_sum_term/np.expm1(minus_u_times_w), _careful4, u, w)
    log_term = np.log(np.abs(fallback_term - np.exp(log_integral(_mean_integral_body, 0, np.inf, w, a, b))))
    return 2*log_term + np.log(b) + log_gamma_density(a, u*b)


def _var_careful(w: Values, a: Values, b: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_integral(_var_integral_body3, 0, np.inf, w, a, b))


def _var(w: Values, a: Values, b: Values) -> Values:
    """The variance."""
    factor = -np.exp(2*log_integral(_mean_integral_body, 0, np.inf, w, a, b))
    checked_sum_term = checked_sum(factor, np.exp(log_integral(_var_integral_body, 0, np.inf, w, a, b)))
    exp_term = np.exp(log_integral(_var_integral_body2, 0, np.inf, w, a, b))
    return exp_term + fallback(checked_sum_term, _var_careful, w, a, b)


def _moment_integral_body(r: Values, below: Values, above: Values, k: Values, w: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    k_plus_1 = k + 1
    total = special.gammaln(k_plus_1) + np.log(b)
    gamma_p_term = log_gamma_p(k_plus_1, r*w)
    return total + gamma_p_term - k*np.log(r) - log1mexp(-r*w) + log_gamma_density(a, r*b)


def _moment(k: Values, w: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_integral(_moment_integral_body, 0, np.inf, k, w, a, b))


def _integral_body4(u: Values, below: Values, above: Values, r: Values, s: Values, w: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return (-np.log(w) - log_exprel(-r*w)) - u*(r - s)


def _careful5(r: Values, s: Values, w: Values) -> Values:
    """A slower form that does not cancel."""
    return log_integral(_integral_body4, 0, w, r, s, w)


def _cgf_integral_body(r: Values, below: Values, above: Values, s: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    w_times_s_minus_r = w*(s - r)
    total = np.log(w) + np.log(np.abs(s)) - np.log(np.abs(-np.expm1(-s*w)))
    total2 = log_exp_slope(0, w_times_s_minus_r, w_times_s_minus_r) - log_exprel(-r*w)
    fallback_term = fallback(np.where(r - s == 0, total, total2), _careful5, r, s, w)
    return fallback_term + np.log(b) + log_gamma_density(a, r*b)


def _cgf(s: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return log_integral(_cgf_integral_body, 0, np.inf, s, w, a, b)


def _part1_support(r: Values, w: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (0, w)


def _part1_logpdf(x: Values, r: Values, w: Values) -> Values:
    """The log density or mass of a part."""
    return (-np.log(w) - log_exprel(-r*w)) - r*x


def _part1_logsf(x: Values, r: Values, w: Values) -> Values:
    """The log of P(X > x) of a part."""
    w_minus_x = w - x
    total = -np.log(w) - log_exprel(-r*w)
    return total - r*x + np.log(w_minus_x) + log_exprel(-r*w_minus_x)


def _part1_logcdf(x: Values, r: Values, w: Values) -> Values:
    """The log of P(X <= x) of a part."""
    return (-np.log(w) - log_exprel(-r*w)) + np.log(x) + log_exprel(-r*x)


def _part1_ppf(q: Values, r: Values, w: Values) -> Values:
    """The quantile of a part."""
    return -log1mexp(np.log(q) + log1mexp(-r*w))/r


def _part1_isf(q: Values, r: Values, w: Values) -> Values:
    """The quantile of the upper tail of a part."""
    minus_r_times_w = -r*w
    weighted_sum_term = log_weighted_sum((q, 0), (1 - q, minus_r_times_w))
    log1p_term = np.log1p(-np.expm1(minus_r_times_w)*(q - 1))
    return -np.where(np.abs(weighted_sum_term) < 1/2, log1p_term, weighted_sum_term)/r


_PART1 = Distribution(
    domains={"1_r": Domain(-np.inf, np.inf), "2_w": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _rvs_draw(rng: Values, size: Values, r: Values, w: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return drawn/r


def _rvs(rng: Values, size: Values, w: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_gamma(a, size=size)
    r = drawn/b
    drawn2 = draw_between(rng, size, 0, w, _rvs_draw, _PART1, r, w)
    return drawn2


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_support(w: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, np.inf)


def _mixing_logpdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return np.log(b) + log_gamma_density(a, b*x)


def _mixing_logsf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_gamma_q(a, b*x)


def _mixing_logcdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_gamma_p(a, b*x)


def _mixing_mean(w: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/b


def _mixing_var(w: Values, a: Values, b: Values) -> Values:
    """The variance of the mixing law."""
    return a/b**2


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_mixing_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    mean=_mixing_mean,
    var=_mixing_var,
)
