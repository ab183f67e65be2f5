# Written by `fecund generate` (format 1, digest 0f4fc70b293f). Change the model, not this file.
"""linear_hazard: The conception rate changes linearly with time.

Model:   from_hazard(a + b*x) where b real
Domain:  a > 0, b real
Support: continuous, from 0 to oo
Source:  Tanti and Singh (2012), Model III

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
    cases,
    checked_sum,
    draw_by_inversion,
    fallback,
    interpolated,
    log1mexp,
    log_erfcx,
    log_integral_in_pieces,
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

NAME = "linear_hazard"
MODEL = "from_hazard(a + b*x) where b real"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("a", "b")
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
    "b": Domain(-np.inf, np.inf),
}


def pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density.

    pdf(x) = Piecewise(((a + b*x)*exp(-x*(2*a + b*x)/2), b >= 0), (0, a <= -b*x), ((a + b*x)*exp(-x*(2*a +
    b*x)/2), True))
    """
    return _LAW.pdf(x, a, b)


def logpdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, a, b)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((1 - exp(-x*(2*a + b*x)/2), b >= 0), (1 - exp(a**2/(2*b)), a < -b*x), (1 - exp(-x*(2*a +
    b*x)/2), True))   [if Ne(b, 0)]
    """
    return _LAW.cdf(x, a, b)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise((exp(-x*(2*a + b*x)/2), b >= 0), (exp(a**2/(2*b)), a < -b*x), (exp(-x*(2*a + b*x)/2), True))
    [if Ne(b, 0)]
    """
    return _LAW.sf(x, a, b)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, a, b)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = Piecewise((-2*log(1 - q)/(a + sqrt(a**2 - 2*b*log(1 - q))), b >= 0), (oo, q >= 1 -
    exp(a**2/(2*b))), (-2*log(1 - q)/(a + sqrt(a**2 - 2*b*log(1 - q))), q <= 1 - exp(a**2/(2*b))), (oo, True))
    """
    return _LAW.ppf(q, a, b)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = Integral(Piecewise(((a + b*u)*exp(-u*(2*a + b*u - 2*s)/2), b >= 0), (0, a <= -b*u), ((a +
    b*u)*exp(-u*(2*a + b*u - 2*s)/2), True)), (u, 0, oo))   [if (s <= 0) | ((b >= 0) & ((b > 0) | (Eq(b, 0) & (s <
    a)))); exact integral]
    """
    return _LAW.mgf(s, a, b)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b)


def mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = Piecewise((1/a, Eq(b, 0)), (sqrt(2)*sqrt(pi)*exp(a**2/(2*b))*erfc(sqrt(2)*a/(2*sqrt(b)))/(2*sqrt(b)),
    True))   [if b >= 0]
    """
    return _LAW.mean(a, b)


def var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = Piecewise((1/a**2, Eq(b, 0)), (2/b -
    sqrt(2)*sqrt(pi)*a*exp(a**2/(2*b))*erfc(sqrt(2)*a/(2*sqrt(b)))/b**(3/2) -
    pi*exp(a**2/b)*erfc(sqrt(2)*a/(2*sqrt(b)))**2/(2*b), True))   [if b >= 0]
    """
    return _LAW.var(a, b)


def moment(k: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, a, b)


def cumulant(k: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, a, b)


def skewness(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a, b)


def kurtosis(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a, b)


def excess_kurtosis(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a, b)


def dispersion(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a, b)


def mode(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a, b)


def modes(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a, b)


def entropy(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a, b)


def mrl(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a, b)


def fisher_information(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a, b)


def support(*, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a, b)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a, b)


def logpdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, a, b)


def logpdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, a, b)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a, b)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a, b)


def logsf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a, b)


def logsf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b)


def _support(a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _never(a: Values, b: Values) -> Values:
    """The mass at infinity."""
    return np.where(b < 0, np.exp(a**2/(2*b)), 0)


def _logpdf_case(x: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, where b < 0."""
    b_times_x = b*x
    b_times_x_plus_a = b_times_x + a
    total = np.log(b_times_x_plus_a) - x*(b_times_x + 2*a)/2
    return np.where(b_times_x_plus_a > 0, total, -np.inf)


def _logpdf_case2(x: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, unless b < 0."""
    b_times_x = b*x
    return np.log(b_times_x + a) - x*(b_times_x + 2*a)/2


def _logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return branch(b < 0, _logpdf_case, _logpdf_case2, x, a, b)


def _logsf_case(x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), where b < 0."""
    return np.where(a/b + x > 0, a**2/(2*b), -x*(2*a + b*x)/2)


def _logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return branch(b < 0, _logsf_case, -x*(2*a + b*x)/2, x, a, b)


def _logcdf_case(x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), where b < 0."""
    log1mexp_term = log1mexp(-x*(2*a + b*x)/2)
    return np.where(a/b + x > 0, log1mexp(a**2/(2*b)), log1mexp_term)


def _logcdf_case2(x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), unless b < 0."""
    return log1mexp(-x*(2*a + b*x)/2)


def _logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return branch(b < 0, _logcdf_case, _logcdf_case2, x, a, b)


def _ppf_case(q: Values, a: Values, b: Values) -> Values:
    """For the quantile, where b < 0."""
    a_squared = a**2
    log1p_minus_q = np.log1p(-q)
    factor = -2*log1p_minus_q/(a + np.sqrt(checked_sum(a_squared, -log1p_minus_q*(2*b))))
    return np.where(q + np.exp(a_squared/(2*b)) > 1, np.inf, factor)


def _ppf_case2(q: Values, a: Values, b: Values) -> Values:
    """For the quantile, unless b < 0."""
    log1p_minus_q = np.log1p(-q)
    return -2*log1p_minus_q/(a + np.sqrt(a**2 - log1p_minus_q*(2*b)))


def _ppf_case3(q: Values, a: Values, b: Values) -> Values:
    """For the quantile, where q + np.where(b < 0, np.exp(a**2/(2*b)), 0) < 1."""
    return branch(b < 0, _ppf_case, _ppf_case2, q, a, b)


def _ppf(q: Values, a: Values, b: Values) -> Values:
    """The quantile."""
    test = q + np.where(b < 0, np.exp(a**2/(2*b)), 0) < 1
    return branch(test, _ppf_case3, np.inf, q, a, b)


def _isf_case(q: Values, a: Values, b: Values) -> Values:
    """For the quantile of the upper tail, where b < 0."""
    a_squared = a**2
    log_q = np.log(q)
    factor = -2*log_q/(a + np.sqrt(checked_sum(a_squared, -log_q*(2*b))))
    return np.where(np.exp(a_squared/(2*b)) > q, np.inf, factor)


def _isf_case2(q: Values, a: Values, b: Values) -> Values:
    """For the quantile of the upper tail, unless b < 0."""
    log_q = np.log(q)
    return -2*log_q/(a + np.sqrt(checked_sum(a**2, -log_q*(2*b))))


def _isf_case3(q: Values, a: Values, b: Values) -> Values:
    """For the quantile of the upper tail, where q > np.where(b < 0, np.exp(a**2/(2*b)), 0)."""
    return branch(b < 0, _isf_case, _isf_case2, q, a, b)


def _isf(q: Values, a: Values, b: Values) -> Values:
    """The quantile of the upper tail."""
    test = q > np.where(b < 0, np.exp(a**2/(2*b)), 0)
    return branch(test, _isf_case3, np.inf, q, a, b)


def _mean_case(a: Values, b: Values) -> Values:
    """For the mean, unless b < 0 or b == 0."""
    one_over_sqrt_b = 1/np.sqrt(b)
    constant = 0.7071067811865476  # sqrt(2)/2
    constant2 = -0.6931471805599453  # log(1/2)
    constant3 = 2.5066282746310007  # sqrt(2)*sqrt(pi)
    return one_over_sqrt_b*constant3*np.exp(constant2 + log_erfcx(one_over_sqrt_b*constant*a))


def _mean(a: Values, b: Values) -> Values:
    """The mean."""
    return cases((b < 0, b == 0), (np.inf, 1/a, _mean_case), a, b)


def _part(y: Values, a: Values, b: Values) -> Values:
    """A function of one part of the model."""
    y_times_b = y*b
    return np.log(y_times_b + a) - y*(y_times_b + 2*a)/2


def _var_integral_in_pieces_body(u: Values, below: Values, above: Values, a: Values, b: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = 2*np.log(np.abs(u - branch(b == 0, 1/a, _mean_case, a, b)))
    return factor + _part(u, a, b)


def _var_careful(a: Values, b: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_integral_in_pieces(_var_integral_in_pieces_body, (0, -a/b, np.inf), a, b))


def _var_case(a: Values, b: Values) -> Values:
    """For the variance, unless b == 0."""
    sqrt_b = np.sqrt(b)
    constant = 0.7071067811865476  # sqrt(2)/2
    erfcx_term = log_erfcx(constant*a/sqrt_b)
    constant2 = -0.6931471805599453  # log(1/2)
    constant3 = -6.283185307179586  # -2*pi
    constant4 = -5.013256549262001  # -2*sqrt(2)*sqrt(pi)
    factor = constant4*a*np.exp(erfcx_term + constant2)/sqrt_b**3
    return checked_sum(2/b, constant3*np.exp(2*erfcx_term + 2*constant2)/b, factor)


def _var_case2(a: Values, b: Values) -> Values:
    """For the variance, unless b < 0."""
    return fallback(branch(b == 0, a**(-2), _var_case, a, b), _var_careful, a, b)


def _var(a: Values, b: Values) -> Values:
    """The variance."""
    return branch(b < 0, np.inf, _var_case2, a, b)


def _part2(y: Values, a: Values, b: Values) -> Values:
    """A function of one part of the model."""
    return -y*(y*b + 2*a)/2


def _moment_integral_in_pieces_body(u: Values, below: Values, above: Values, k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(u)*(k - 1) + np.log(k) + _part2(u, a, b)


def _moment_case(k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, unless b < 0."""
    return np.exp(log_integral_in_pieces(_moment_integral_in_pieces_body, (0, -a/b, np.inf), k, a, b))


def _moment(k: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(b < 0, np.inf, _moment_case, k, a, b)


def _cgf_integral_in_pieces_body(u: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return u*s + _part(u, a, b)


def _cgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, where b > 0."""
    return log_integral_in_pieces(_cgf_integral_in_pieces_body, (0, -a/b, np.inf), s, a, b)


def _cgf_case2(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, where b == 0."""
    return branch(a > s, _cgf_case, np.inf, s, a, b)


def _cgf_case3(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, where s > 0."""
    return cases((b < 0, b > 0, b == 0), (np.inf, _cgf_case, _cgf_case2, np.inf), s, a, b)


def _case(y: Values, a: Values, b: Values) -> Values:
    """Where b < 0."""
    y_times_b = y*b
    y_times_b_plus_a = y_times_b + a
    total = np.log(y_times_b_plus_a) - y*(y_times_b + 2*a)/2
    return np.where(y_times_b_plus_a > 0, total, -np.inf)


def _part3(y: Values, a: Values, b: Values) -> Values:
    """A function of one part of the model."""
    return branch(b < 0, _case, _part, y, a, b)


def _cgf_integral_in_pieces_body2(u: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return u*s + interpolated(_part3, u, a, b)


def _cgf_case4(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return log_integral_in_pieces(_cgf_integral_in_pieces_body2, (0, -a/b, np.inf), s, a, b)


def _cgf(s: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, _cgf_case3, _cgf_case4, s, a, b)


_PART1 = Distribution(
    domains={"1_a": Domain(-np.inf, np.inf), "2_b": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_support,
    never=_never,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    ppf=_ppf,
    isf=_isf,
)


def _rvs(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_by_inversion(rng, size, _PART1, a, b)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    never=_never,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _breaks(a: Values, b: Values) -> Values:
    """The points where the density jumps or kinks."""
    return (-a/b,)


def _mode_case(a: Values, b: Values) -> Values:
    """For the mode, where b > a**2."""
    return checked_sum(b, -a**2)/(a*b + np.sqrt(b**3))


def _mode(a: Values, b: Values) -> Values:
    """The mode."""
    return cases((b < 0, b > a**2), (np.nan, _mode_case, 0), a, b)


_SUMMARIES = Summaries(
    _LAW,
    breaks=_breaks,
    mode=_mode,
)
