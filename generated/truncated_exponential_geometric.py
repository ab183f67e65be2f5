# Written by `fecund generate` (format 1, digest f0b9b3f0498e). Change the model, not this file.
"""truncated_exponential_geometric: Fecundability follows an exponential law cut off at one.

Model:   mix(Geometric(p), p=truncate(Exponential(k), 0, 1))
Domain:  k > 0
Support: whole numbers, from 1 to oo
Source:  thesis 3.5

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
    draw_between,
    fallback,
    integral,
    log1mexp,
    log_exprel,
    log_hyp1f1,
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

NAME = "truncated_exponential_geometric"
MODEL = "mix(Geometric(p), p=truncate(Exponential(k), 0, 1))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("k",)
DOMAINS: dict[str, Domain] = {
    "k": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = k*hyper((2,), (x + 2,), -k)/(x*(1 - exp(-k))*(x + 1))
    """
    return _LAW.pdf(x, k)


def logpmf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, k)


def cdf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = k*(1/k - hyper((1,), (x + 2,), -k)/(x + 1) - exp(-k)/k)/(1 - exp(-k))
    """
    return _LAW.cdf(x, k)


def logcdf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, k)


def sf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = k*hyper((1,), (x + 2,), -k)/((1 - exp(-k))*(x + 1))
    """
    return _LAW.sf(x, k)


def logsf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, k)


def hazard(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, k)


def ppf(q: ArrayLike, *, k: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, k)


def isf(q: ArrayLike, *, k: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, k)


def pgf(s: ArrayLike, *, k: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = k*s*Integral(p*exp(-k*p)/(1 - s*(1 - p)), (p, 0, 1))/(1 - exp(-k))   [if Abs(s) <= 1; exact integral]
    """
    return _LAW.pgf(s, k)


def mgf(s: ArrayLike, *, k: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, k)


def cgf(s: ArrayLike, *, k: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, k)


def mean(*, k: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = oo   [diverges]
    """
    return _LAW.mean(k)


def var(*, k: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = oo   [diverges]
    """
    return _LAW.var(k)


def moment(order: ArrayLike, *, k: ArrayLike) -> Floats:
    """E[X^order] for real order, or inf where it diverges."""
    return _SUMMARIES.moment(order, k)


def cumulant(order: ArrayLike, *, k: ArrayLike) -> Floats:
    """The cumulant of whole order order."""
    return _SUMMARIES.cumulant(order, k)


def skewness(*, k: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(k)


def kurtosis(*, k: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(k)


def excess_kurtosis(*, k: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(k)


def dispersion(*, k: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(k)


def mode(*, k: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(k)


def modes(*, k: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(k)


def entropy(*, k: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(k)


def mrl(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, k)


def fisher_information(*, k: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(k)


def support(*, k: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(k)


def rvs(*, size: Size = None, rng: Seed = None, k: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, k)


def logpmf_grad(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, k)


def logpmf_hess(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, k)


def logcdf_grad(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, k)


def logcdf_hess(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, k)


def logsf_grad(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, k)


def logsf_hess(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, k)


def derivatives(name: str, x: ArrayLike, order: int, /, *, k: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, k)


def mixing_pdf(x: ArrayLike, *, k: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, k)


def mixing_ppf(q: ArrayLike, *, k: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, k)


def mixing_mean(*, k: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(k)


def mixing_var(*, k: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(k)


def _support(k: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, k: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -np.log1p(p/above)*(x - 1)
    return factor - p*k - np.log1p(above/p) - log_exprel(-k)


def _logpdf_careful(x: Values, k: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return log_integral(_logpdf_integral_body, 0, 1, x, k)


def _logpdf(x: Values, k: Values) -> Values:
    """The log density or mass."""
    minus_log_x = -np.log(x)
    minus_log1p_x = -np.log1p(x)
    factor = -log_exprel(-k)
    hyp1f1_term = log_hyp1f1(2, x + 2, -k)
    total = minus_log_x + minus_log1p_x + factor + hyp1f1_term
    total2 = np.abs(minus_log_x) + np.abs(minus_log1p_x) + np.abs(factor) + np.abs(hyp1f1_term)
    where_term = np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)
    return fallback(where_term, _logpdf_careful, x, k)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, k: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return -p*k - x*np.log1p(p/above) - log_exprel(-k)


def _logsf_careful(x: Values, k: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body, 0, 1, x, k)


def _logsf(x: Values, k: Values) -> Values:
    """The log of P(X > x)."""
    minus_log1p_x = -np.log1p(x)
    factor = -log_exprel(-k)
    hyp1f1_term = log_hyp1f1(1, x + 2, -k)
    total = minus_log1p_x + factor + hyp1f1_term
    total2 = np.abs(minus_log1p_x) + np.abs(factor) + np.abs(hyp1f1_term)
    where_term = np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)
    return fallback(where_term, _logsf_careful, x, k)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, k: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return log1mexp(-x*np.log1p(p/above)) - p*k - log_exprel(-k)


def _logcdf_careful(x: Values, k: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_integral(_logcdf_integral_body, 0, 1, x, k)


def _logcdf(x: Values, k: Values) -> Values:
    """The log of P(X <= x)."""
    factor = -log_exprel(-k)
    exponent = log_hyp1f1(1, x + 2, -k)
    signed_sum_term = log_signed_sum((1/k, 0), (-1/k, -k), (-1/(x + 1), exponent))
    total = factor + signed_sum_term
    test = np.abs(factor) + np.abs(signed_sum_term) > 1000*(np.abs(total) + 1)
    return fallback(np.where(test, np.nan, total), _logcdf_careful, x, k)


def _mean(k: Values) -> Values:
    """The mean."""
    return np.inf


def _moment(k2: Values, k: Values) -> Values:
    """A moment of whole order."""
    return np.inf


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, k: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (1/(1 - above*s), -p*k - np.log1p(above/p) - log_exprel(-k))


def _pgf_case(s: Values, k: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, k)


def _pgf(s: Values, k: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, k)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, k: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor - p*k - np.log1p(above/p) - log_exprel(-k)


def _cgf_case(s: Values, k: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s, k)


def _cgf(s: Values, k: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, k)


def _part1_support(k: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (0, 1)


def _part1_logpdf(x: Values, k: Values) -> Values:
    """The log density or mass of a part."""
    return -k*x - log_exprel(-k)


def _part1_logsf(x: Values, k: Values) -> Values:
    """The log of P(X > x) of a part."""
    return np.log1p(-x) - k*x - log_exprel(-k) + log_exprel(k*(x - 1))


def _part1_logcdf(x: Values, k: Values) -> Values:
    """The log of P(X <= x) of a part."""
    return np.log(x) - log_exprel(-k) + log_exprel(-k*x)


def _part1_ppf(q: Values, k: Values) -> Values:
    """The quantile of a part."""
    return -log1mexp(np.log(q) + log1mexp(-k))/k


def _part1_isf(q: Values, k: Values) -> Values:
    """The quantile of the upper tail of a part."""
    weighted_sum_term = log_weighted_sum((q, 0), (1 - q, -k))
    log1p_term = np.log1p(-np.expm1(-k)*(q - 1))
    return -np.where(np.abs(weighted_sum_term) < 1/2, log1p_term, weighted_sum_term)/k


_PART1 = Distribution(
    domains={"1_k": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _rvs_draw(rng: Values, size: Values, k: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return drawn/k


def _rvs(rng: Values, size: Values, k: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_between(rng, size, 0, 1, _rvs_draw, _PART1, k)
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
    var=_mean,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_mean_integral_body(u: Values, below: Values, above: Values, k: Values) -> Values:
    """For the mean of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    return -u*k - np.log1p(above/u) - log_exprel(-k)


def _mixing_mean_careful(k: Values) -> Values:
    """For the mean of the mixing law, a slower form that does not cancel."""
    return np.exp(log_integral(_mixing_mean_integral_body, 0, 1, k))


def _mixing_mean(k: Values) -> Values:
    """The mean of the mixing law."""
    exp_minus_k = np.exp(-k)
    factor = -checked_sum(1, -exp_minus_k, -exp_minus_k*k)/(k*np.expm1(-k))
    return fallback(factor, _mixing_mean_careful, k)


def _mixing_var_integral_body(u: Values, below: Values, above: Values, k: Values) -> Values:
    """For the variance of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    exp_minus_k = np.exp(-k)
    factor = -checked_sum(1, -exp_minus_k, -exp_minus_k*k)/(k*np.expm1(-k))
    factor2 = 2*np.log(np.abs(u - fallback(factor, _mixing_mean_careful, k)))
    return factor2 - u*k - log_exprel(-k)


def _mixing_var_careful(k: Values) -> Values:
    """For the variance of the mixing law, a slower form that does not cancel."""
    return np.exp(log_integral(_mixing_var_integral_body, 0, 1, k))


def _mixing_var(k: Values) -> Values:
    """The variance of the mixing law."""
    exp_minus_k = np.exp(-k)
    checked_sum_term = checked_sum(1, -2*exp_minus_k, -exp_minus_k*k**2, np.exp(-2*k))
    return fallback(checked_sum_term/(k**2*np.expm1(-k)**2), _mixing_var_careful, k)


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
    mean=_mixing_mean,
    var=_mixing_var,
)
