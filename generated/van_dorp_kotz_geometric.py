# Written by `fecund generate` (format 1, digest 54fd64f6069f). Change the model, not this file.
"""van_dorp_kotz_geometric: Fecundability has a linear density.

Model:   mix(Geometric(p), p=from_density(a - 2*(a - 1)*x, 0, 1)) where 0 <= a and a <= 2
Domain:  0 <= a <= 2
Support: whole numbers, from 1 to oo
Source:  thesis 3.4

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
    draw_by_inversion,
    fallback,
    integral,
    log1mexp,
    log_integral,
    log_series,
    log_signed_sum,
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

NAME = "van_dorp_kotz_geometric"
MODEL = "mix(Geometric(p), p=from_density(a - 2*(a - 1)*x, 0, 1)) where 0 <= a and a <= 2"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("a",)
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, 2.0, lower_closed=True, upper_closed=True),
}


def pmf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = (a*(x - 2) + 4)/(x*(x + 1)*(x + 2))
    """
    return _LAW.pdf(x, a)


def logpmf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, a)


def cdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = x*(x - a + 3)/((x + 1)*(x + 2))
    """
    return _LAW.cdf(x, a)


def logcdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a)


def sf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (a*x + 2)/((x + 1)*(x + 2))
    """
    return _LAW.sf(x, a)


def logsf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a)


def hazard(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, a)


def ppf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, a)


def isf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a)


def pgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = Piecewise((1, Eq(s, 1)), (0, Eq(s, 0)), (a*(s - 1)*log(1/(1 - s))/s + (a*(2 - 2*s) + 3*s - 2)/s +
    2*(1 - a)*(1 - s)**2*log(-1/(s - 1))/s**2, True))   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, a)


def mgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, a)


def cgf(s: ArrayLike, *, a: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a)


def mean(*, a: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = Piecewise((2, Eq(a, 0)), (oo, True))   [if Eq(a, 0)]
    """
    return _LAW.mean(a)


def var(*, a: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = oo   [diverges]
    """
    return _LAW.var(a)


def moment(k: ArrayLike, *, a: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, a)


def cumulant(k: ArrayLike, *, a: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, a)


def skewness(*, a: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a)


def kurtosis(*, a: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a)


def excess_kurtosis(*, a: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a)


def dispersion(*, a: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a)


def mode(*, a: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a)


def modes(*, a: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a)


def entropy(*, a: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a)


def mrl(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a)


def fisher_information(*, a: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a)


def support(*, a: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a)


def logpmf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, a)


def logpmf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, a)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a)


def logsf_grad(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a)


def logsf_hess(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, a)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, a)


def mixing_mean(*, a: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(a)


def mixing_var(*, a: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(a)


def _support(a: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values, a: Values) -> Values:
    """The log density or mass."""
    return np.log(a*x + (4 - 2*a)) - np.log(x) - np.log1p(x) - np.log1p(x + 1)


def _logsf(x: Values, a: Values) -> Values:
    """The log of P(X > x)."""
    return np.log1p(a*x + 1) - np.log1p(x) - np.log1p(x + 1)


def _logcdf(x: Values, a: Values) -> Values:
    """The log of P(X <= x)."""
    return np.log1p((x + 2) - a) - np.log1p(1/x) - np.log1p(x + 1)


def _logpdf_derivatives(x: Values, order: int, a: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    total = a*x + (4 - 2*a)
    value = np.log(total) - np.log(x) - np.log1p(x) - np.log1p(x + 1)
    x_minus_2 = x - 2
    gradient = (x_minus_2/total,)
    if order == 1:
        return value, gradient
    hessian = (-x_minus_2**2/total**2,)
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, a: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    a_times_x_plus_1 = a*x + 1
    value = np.log1p(a_times_x_plus_1) - np.log1p(x) - np.log1p(x + 1)
    total = a_times_x_plus_1 + 1
    gradient = (x/total,)
    if order == 1:
        return value, gradient
    hessian = (-x**2/total**2,)
    return value, gradient, hessian


def _logcdf_derivatives(x: Values, order: int, a: Values) -> Values:
    """For the log of P(X <= x), its value and derivatives; of a Hessian, the upper triangle."""
    x_plus_2_minus_a = (x + 2) - a
    value = np.log1p(x_plus_2_minus_a) - np.log1p(1/x) - np.log1p(x + 1)
    total = x_plus_2_minus_a + 1
    gradient = (-1/total,)
    if order == 1:
        return value, gradient
    hessian = (-1/total**2,)
    return value, gradient, hessian


def _mean_integral_body(p: Values, below: Values, above: Values, a: Values) -> Values:
    """For the mean, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(above/p) + np.log(p*(2 - a) + above*a)


def _mean_case(a: Values) -> Values:
    """For the mean, where a == 0."""
    return np.exp(log_integral(_mean_integral_body, 0, 1, a)) + 1


def _mean(a: Values) -> Values:
    """The mean."""
    return branch(a == 0, _mean_case, np.inf, a)


def _var(a: Values) -> Values:
    """The variance."""
    return np.inf


def _integral_body(p: Values, below: Values, above: Values, j: Values, a: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    log_term = np.log(p*(2 - a) + above*a)
    return log_term - j*np.log(p/above) + special.gammaln(j + 1)


def _careful(j: Values, a: Values) -> Values:
    """A slower form that does not cancel."""
    return log_integral(_integral_body, 0, 1, j, a)


def _series_body(j: Values, j2: Values, a: Values) -> Values:
    """The log of a term of a sum."""
    exponent = special.gammaln(1 - j)
    signed_sum_term = log_signed_sum((a, exponent), (1 - a, special.gammaln(2 - j)))
    fallback_term = fallback(signed_sum_term + 2*special.gammaln(j + 1), _careful, j, a)
    return fallback_term + np.log(stirling2(j2, j))


def _moment_series_body(j: Values, k: Values, a: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a)


def _moment_case(k: Values, a: Values) -> Values:
    """For a moment of whole order, where k < 2."""
    return np.exp(log_series(_moment_series_body, 0, k, k, a))


def _moment_case2(k: Values, a: Values) -> Values:
    """For a moment of whole order, where a == 0."""
    return branch(k < 2, _moment_case, np.inf, k, a)


def _moment(k: Values, a: Values) -> Values:
    """A moment of whole order."""
    return branch(a == 0, _moment_case2, np.inf, k, a)


def _pgf_case(s: Values, a: Values) -> Values:
    """For the PGF, unless s == 1 or s == 0."""
    divisor_s = divisor(s)
    factor = divisor_s**(-2)
    one_minus_s = 1 - s
    factor2 = -np.log(divisor(one_minus_s))
    s_minus_1 = s - 1
    where_term = np.where(np.abs(factor2) < 1/2, np.log1p(-s/divisor(s_minus_1)), factor2)
    factor3 = one_minus_s**2*where_term*(2*(1 - a))/divisor_s**3
    factor4 = factor*checked_sum(-2, 3*s, a*(2 - 2*s))
    return checked_sum(factor4, factor*s_minus_1*where_term*a, factor3)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    total = np.log(p*(2 - a) + above*a) - np.log1p(above/p)
    return (1/(1 - above*s), total)


def _pgf_careful(s: Values, a: Values) -> Values:
    """For the PGF, a slower form that does not cancel."""
    return integral(_pgf_integral_body, 0, 1, s, a)


def _pgf_case2(s: Values, a: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    cases_term = cases((s == 1, s == 0), (1, 2/3 - a/6, _pgf_case), s, a)
    return s*fallback(cases_term, _pgf_careful, s, a)


def _pgf(s: Values, a: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case2, s, a)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor + np.log(p*(2 - a) + above*a) - np.log1p(above/p)


def _cgf_careful(s: Values, a: Values) -> Values:
    """For the log of the MGF, a slower form that does not cancel."""
    return log_integral(_cgf_integral_body, 0, 1, s, a)


def _cgf_case(s: Values, a: Values) -> Values:
    """For the log of the MGF, unless np.exp(s) == 1."""
    expm1_s = np.expm1(s)
    minus_2_times_s = -2*s
    log1mexp_s = log1mexp(s)
    log_minus_log1mexp_s = np.log(-log1mexp_s)
    weight = checked_sum(-2, 3*np.exp(s), -expm1_s*(2*a))
    exponent = 2*log1mexp_s + log_minus_log1mexp_s - 3*s
    exponent2 = minus_2_times_s + log_minus_log1mexp_s
    return log_signed_sum((weight, minus_2_times_s), (expm1_s*a, exponent2), (2 - 2*a, exponent))


def _cgf_case2(s: Values, a: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + fallback(branch(np.exp(s) == 1, 0, _cgf_case, s, a), _cgf_careful, s, a)


def _cgf(s: Values, a: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case2, s, a)


def _part1_support(a: Values) -> Values:
    """The least and greatest finite values of a part."""
    return (0, 1)


def _part1_logpdf(x: Values, a: Values) -> Values:
    """The log density or mass of a part."""
    return np.log(a*(1 - x) + x*(2 - a))


def _part1_logsf(x: Values, a: Values) -> Values:
    """The log of P(X > x) of a part."""
    return np.log(x*(2 - a) + (1 - x)) + np.log1p(-x)


def _part1_logcdf(x: Values, a: Values) -> Values:
    """The log of P(X <= x) of a part."""
    return np.log(x) + np.log(a*(1 - x) + x)


def _part1_ppf(q: Values, a: Values) -> Values:
    """The quantile of a part."""
    return 2*q/(a + np.sqrt(q*(a - 2)**2 + a**2*(1 - q)))


def _part1_isf(q: Values, a: Values) -> Values:
    """The quantile of the upper tail of a part."""
    return (2 - 2*q)/(a + np.sqrt(q*a**2 + (1 - q)*(a - 2)**2))


_PART1 = Distribution(
    domains={"1_a": Domain(-np.inf, np.inf)},
    kind="continuous",
    support=_part1_support,
    logpdf=_part1_logpdf,
    logsf=_part1_logsf,
    logcdf=_part1_logcdf,
    ppf=_part1_ppf,
    isf=_part1_isf,
)


def _rvs(rng: Values, size: Values, a: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_by_inversion(rng, size, _PART1, a)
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
    derivatives={"logpdf": _logpdf_derivatives, "logsf": _logsf_derivatives, "logcdf": _logcdf_derivatives},
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_mean(a: Values) -> Values:
    """The mean of the mixing law."""
    return 2/3 - a/6


def _mixing_var(a: Values) -> Values:
    """The variance of the mixing law."""
    return a/18 - a**2/36 + 1/18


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
