# Written by `fecund generate` (format 1, digest 2fcb7cf908a0). Change the model, not this file.
"""gamma_gompertz: A Gompertz hazard times a Gamma frailty with mean one and variance 1/k.

Model:   mix(Gompertz(z*a, b), z=Gamma(k, k))
Domain:  a > 0, b > 0, k > 0
Support: continuous, from 0 to oo
Source:  Vaupel, Manton and Stallard (1979)

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from numpy.typing import ArrayLike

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
    draw_by_inversion,
    fallback,
    log1mexp,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_integral,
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

NAME = "gamma_gompertz"
MODEL = "mix(Gompertz(z*a, b), z=Gamma(k, k))"
KIND = "continuous"
MIXING = "z"
PARAMETERS: tuple[str, ...] = ("a", "b", "k")
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
    "k": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The density.

    pdf(x) = a*(b*k/(a*(exp(b*x) - 1) + b*k))**(k + 1)*exp(b*x)
    """
    return _LAW.pdf(x, a, b, k)


def logpdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, a, b, k)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (b*k/(a*(exp(b*x) - 1) + b*k))**k
    """
    return _LAW.cdf(x, a, b, k)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b, k)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (b*k/(a*(exp(b*x) - 1) + b*k))**k
    """
    return _LAW.sf(x, a, b, k)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b, k)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, a, b, k)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = log((a + b*k*((1 - q)**(-1/k) - 1))/a)/b
    """
    return _LAW.ppf(q, a, b, k)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b, k)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = a*Integral((b*k/(a*(exp(b*u) - 1) + b*k))**(k + 1)*exp(u*(b + s)), (u, 0, oo))   [if s < b*k; exact
    integral]
    """
    return _LAW.mgf(s, a, b, k)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b, k)


def mean(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = a*Integral(u*(b*k/(a*(exp(b*u) - 1) + b*k))**(k + 1)*exp(b*u), (u, 0, oo))   [exact integral]
    """
    return _LAW.mean(a, b, k)


def var(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = a*Integral(u**2*(b*k/(a*(exp(b*u) - 1) + b*k))**(k + 1)*exp(b*u), (u, 0, oo)) -
    a**2*Integral(u*(b*k/(a*(exp(b*u) - 1) + b*k))**(k + 1)*exp(b*u), (u, 0, oo))**2   [exact integral]
    """
    return _LAW.var(a, b, k)


def moment(order: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """E[X^order] for real order, or inf where it diverges."""
    return _SUMMARIES.moment(order, a, b, k)


def cumulant(order: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The cumulant of whole order order."""
    return _SUMMARIES.cumulant(order, a, b, k)


def skewness(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a, b, k)


def kurtosis(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a, b, k)


def excess_kurtosis(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a, b, k)


def dispersion(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a, b, k)


def mode(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a, b, k)


def modes(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a, b, k)


def entropy(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a, b, k)


def mrl(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a, b, k)


def fisher_information(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a, b, k)


def support(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a, b, k)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a, b, k)


def logpdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, a, b, k)


def logpdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, a, b, k)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a, b, k)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a, b, k)


def logsf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a, b, k)


def logsf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a, b, k)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b, k)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The density or mass of z."""
    return _MIXING.pdf(x, a, b, k)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The quantiles of z."""
    return _MIXING.ppf(q, a, b, k)


def mixing_mean(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The mean of z."""
    return _MIXING.mean(a, b, k)


def mixing_var(*, a: ArrayLike, b: ArrayLike, k: ArrayLike) -> Floats:
    """The variance of z."""
    return _MIXING.var(a, b, k)


def _support(a: Values, b: Values, k: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The log density or mass."""
    minus_b_times_x = -b*x
    log1mexp_term = log1mexp(minus_b_times_x)
    log_b = np.log(b)
    log_k = np.log(k)
    log_a = np.log(a)
    factor = -k*np.logaddexp(0, log1mexp_term + b*x + (log_a - log_b - log_k))
    factor2 = -log_weighted_sum((a, log1mexp_term), (b*k, minus_b_times_x))
    return factor + factor2 + (log_b + log_k + log_a)


def _logsf(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The log of P(X > x)."""
    total = b*x + (np.log(a) - np.log(b) - np.log(k)) + log1mexp(-b*x)
    return -k*np.logaddexp(0, total)


def _hazard(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The hazard."""
    b_times_x = b*x
    return (a*b*k)*np.exp(b_times_x)/(a*np.expm1(b_times_x) + b*k)


def _ppf(q: Values, a: Values, b: Values, k: Values) -> Values:
    """The quantile."""
    log1p_minus_q = np.log1p(-q)
    factor = -log1p_minus_q/k
    weighted_sum_term = log_weighted_sum((a, 0), (b*k, factor + log1mexp(log1p_minus_q/k)))
    total = weighted_sum_term - np.log(a)
    where_term = np.where(np.abs(total) < 1/2, np.log1p((b*k/a)*np.expm1(factor)), total)
    return where_term/b


def _isf(q: Values, a: Values, b: Values, k: Values) -> Values:
    """The quantile of the upper tail."""
    log_q = np.log(q)
    minus_log_q_over_k = -log_q/k
    weighted_sum_term = log_weighted_sum((a, 0), (b*k, minus_log_q_over_k + log1mexp(log_q/k)))
    total = weighted_sum_term - np.log(a)
    log1p_term = np.log1p((b*k/a)*np.expm1(minus_log_q_over_k))
    return np.where(np.abs(total) < 1/2, log1p_term, total)/b


def _part(y: Values, a: Values, b: Values, k: Values) -> Values:
    """A function of one part of the model."""
    minus_y_times_b = -y*b
    log1mexp_term = log1mexp(minus_y_times_b)
    b_times_k = b*k
    y_times_b = y*b
    log_a = np.log(a)
    logaddexp_term = np.logaddexp(0, log1mexp_term + y_times_b + (log_a - np.log(b) - np.log(k)))
    factor = -log_weighted_sum((a, log1mexp_term), (b_times_k, minus_y_times_b))
    weighted_sum_term = log_weighted_sum((a, log1mexp_term + y_times_b), (b_times_k, 0))
    return log_a - logaddexp_term*(k + 1) + factor + weighted_sum_term


def _mean_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values, k: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(u) + _part(u, a, b, k)


def _mean(a: Values, b: Values, k: Values) -> Values:
    """The mean."""
    return np.exp(log_integral(_mean_integral_body, 0, np.inf, a, b, k))


def _var_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values, k: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    return 2*np.log(u) + _part(u, a, b, k)


def _var_integral_body2(u: Values, below: Values, above: Values, a: Values, b: Values, k: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = 2*np.log(np.abs(u - np.exp(log_integral(_mean_integral_body, 0, np.inf, a, b, k))))
    return factor + _part(u, a, b, k)


def _var_careful(a: Values, b: Values, k: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_integral(_var_integral_body2, 0, np.inf, a, b, k))


def _var(a: Values, b: Values, k: Values) -> Values:
    """The variance."""
    factor = -np.exp(2*log_integral(_mean_integral_body, 0, np.inf, a, b, k))
    checked_sum_term = checked_sum(factor, np.exp(log_integral(_var_integral_body, 0, np.inf, a, b, k)))
    return fallback(checked_sum_term, _var_careful, a, b, k)


def _moment_integral_body(u: Values, below: Values, above: Values, k2: Values, a: Values, b: Values, k: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    return k2*np.log(u) + _part(u, a, b, k)


def _moment(k2: Values, a: Values, b: Values, k: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_integral(_moment_integral_body, 0, np.inf, k2, a, b, k))


def _cgf_integral_body(u: Values, below: Values, above: Values, s: Values, a: Values, b: Values, k: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return u*s + _part(u, a, b, k)


def _cgf_case(s: Values, a: Values, b: Values, k: Values) -> Values:
    """For the log of the MGF, where b*k > s."""
    return log_integral(_cgf_integral_body, 0, np.inf, s, a, b, k)


def _cgf(s: Values, a: Values, b: Values, k: Values) -> Values:
    """The log of the MGF."""
    return branch(b*k > s, _cgf_case, np.inf, s, a, b, k)


def _part1_support(z: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (0, np.inf)


def _part1_logpdf(x: Values, z: Values, a: Values, b: Values) -> Values:
    """The log density or mass of a part."""
    b_times_x = b*x
    return (np.log(z) + np.log(a)) + (b_times_x - (z*a/b)*np.expm1(b_times_x))


def _part1_logsf(x: Values, z: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of a part."""
    return -(z*a/b)*np.expm1(b*x)


def _part1_ppf(q: Values, z: Values, a: Values, b: Values) -> Values:
    """The quantile of a part."""
    total = (np.log(b) - np.log(z) - np.log(a)) + np.log(-np.log1p(-q))
    return np.logaddexp(0, total)/b


def _part1_isf(q: Values, z: Values, a: Values, b: Values) -> Values:
    """The quantile of the upper tail of a part."""
    total = (np.log(b) - np.log(z) - np.log(a)) + np.log(-np.log(q))
    return np.logaddexp(0, total)/b


_PART1 = Distribution(
    domains={"1_z": Domain(-np.inf, np.inf), "2_a": Domain(-np.inf, np.inf), "3_b": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _rvs(rng: Values, size: Values, a: Values, b: Values, k: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_gamma(k, size=size)
    z = drawn/k
    drawn2 = draw_by_inversion(rng, size, _PART1, z, a, b)
    return drawn2


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    hazard=_hazard,
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_logpdf(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The log density or mass of the mixing law."""
    return np.log(k) + log_gamma_density(k, k*x)


def _mixing_logsf(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_gamma_q(k, k*x)


def _mixing_logcdf(x: Values, a: Values, b: Values, k: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_gamma_p(k, k*x)


def _mixing_mean(a: Values, b: Values, k: Values) -> Values:
    """The mean of the mixing law."""
    return 1


def _mixing_var(a: Values, b: Values, k: Values) -> Values:
    """The variance of the mixing law."""
    return 1/k


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    mean=_mixing_mean,
    var=_mixing_var,
)
