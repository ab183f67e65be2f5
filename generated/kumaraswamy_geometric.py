# Written by `fecund generate` (format 1, digest ac873592e04d). Change the model, not this file.
"""kumaraswamy_geometric: Fecundability follows a Kumaraswamy law.

Model:   mix(Geometric(p), p=Kumaraswamy(a, b))
Domain:  a > 0, b > 0
Support: whole numbers, from 1 to oo
Source:  thesis 3.3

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
    fallback,
    integral,
    log1mexp,
    log_beta,
    log_integral,
    log_rising_ratio,
    log_series,
    stirling2,
    times,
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

NAME = "kumaraswamy_geometric"
MODEL = "mix(Geometric(p), p=Kumaraswamy(a, b))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("a", "b")
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = a*b*Integral(p**a*(1 - p)**(x - 1)*(1 - p**a)**(b - 1), (p, 0, 1))   [exact integral]
    """
    return _LAW.pdf(x, a, b)


def logpmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, a, b)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = a*b*Integral(p**(a - 1)*(1 - p**a)**(b - 1)*(1 - (1 - p)**x), (p, 0, 1))   [exact integral]
    """
    return _LAW.cdf(x, a, b)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = a*b*Integral(p**(a - 1)*(1 - p)**x*(1 - p**a)**(b - 1), (p, 0, 1))   [exact integral]
    """
    return _LAW.sf(x, a, b)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, a, b)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, a, b)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b)


def pgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = a*b*s*Integral(p**a*(1 - p**a)**(b - 1)/(p*s - s + 1), (p, 0, 1))   [if Abs(s) <= 1; exact integral]
    """
    return _LAW.pgf(s, a, b)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, a, b)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b)


def mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = b*beta(b, 1 - 1/a)   [if a > 1]
    """
    return _LAW.mean(a, b)


def var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = 2*b*beta(b, 1 - 2/a) - b**2*beta(b, 1 - 1/a)**2 - b*beta(b, 1 - 1/a)   [if a > 2]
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


def logpmf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, a, b)


def logpmf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, a, b)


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
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, a, b)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, a, b)


def mixing_mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(a, b)


def mixing_var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(a, b)


def _support(a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -a*np.log1p(above/p)
    factor2 = -np.log1p(p/above)*(x - 1)
    return factor + factor2 + (np.log(a) + np.log(b)) + log1mexp(factor)*(b - 1)


def _logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return log_integral(_logpdf_integral_body, 0, 1, x, a, b)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = log1mexp(-log1p_above_over_p*a)*(b - 1)
    factor2 = -log1p_above_over_p*(a - 1)
    return factor + factor2 - x*np.log1p(p/above) + (np.log(a) + np.log(b))


def _logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return log_integral(_logsf_integral_body, 0, 1, x, a, b)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = log1mexp(-log1p_above_over_p*a)*(b - 1)
    log1mexp_term = log1mexp(-x*np.log1p(p/above))
    return factor - log1p_above_over_p*(a - 1) + log1mexp_term + (np.log(a) + np.log(b))


def _logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return log_integral(_logcdf_integral_body, 0, 1, x, a, b)


def _mean_case(a: Values, b: Values) -> Values:
    """For the mean, where a > 1."""
    return b*np.exp(log_beta(b, (a - 1)/a))


def _mean(a: Values, b: Values) -> Values:
    """The mean."""
    return branch(a > 1, _mean_case, np.inf, a, b)


def _integral_body(p: Values, below: Values, above: Values, a: Values, b: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    above_over_p = above/p
    log1p_above_over_p = np.log1p(above_over_p)
    factor = log1mexp(-log1p_above_over_p*a)*(b - 1)
    return factor - log1p_above_over_p*(a - 1) + (np.log(a) + np.log(b)) + np.log(above_over_p)


def _careful(a: Values, b: Values) -> Values:
    """A slower form that does not cancel."""
    return np.exp(log_integral(_integral_body, 0, 1, a, b))


def _var_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    fallback_term = fallback(checked_sum(-1, b*np.exp(log_beta(b, 1 - 1/a))), _careful, a, b)
    log1p_above_over_u = np.log1p(above/u)
    factor = 2*np.log(np.abs((-fallback_term - 1) + 1/u))
    factor2 = log1mexp(-log1p_above_over_u*a)*(b - 1)
    return factor - log1p_above_over_u*(a - 1) + factor2 + (np.log(a) + np.log(b))


def _var_careful(a: Values, b: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_integral(_var_integral_body, 0, 1, a, b))


def _var_case(a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    a_minus_2 = a - 2
    exp_term = np.exp(log_beta(b, a_minus_2/a))
    checked_sum_term = checked_sum(exp_term*b, -b**2*np.exp(2*log_beta(b, 1 - 1/a)))
    factor = -exp_term*b*np.expm1(log_rising_ratio(a*b/a_minus_2, a/a_minus_2, 1/a))
    return factor + fallback(checked_sum_term, _var_careful, a, b)


def _var(a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case, np.inf, a, b)


def _integral_body2(p: Values, below: Values, above: Values, j: Values, a: Values, b: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    above_over_p = above/p
    log1p_above_over_p = np.log1p(above_over_p)
    total = special.gammaln(j + 1) + np.log(a) + np.log(b)
    factor = log1mexp(-log1p_above_over_p*a)*(b - 1)
    return j*np.log(above_over_p) - log1p_above_over_p*(a - 1) + total + factor


def _series_body(j: Values, j2: Values, a: Values, b: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(stirling2(j2, j)) + log_integral(_integral_body2, 0, 1, j, a, b)


def _moment_series_body(j: Values, k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a, b)


def _moment_case(k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return np.exp(log_series(_moment_series_body, 0, k, k, a, b))


def _moment(k: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(a > k, _moment_case, np.inf, k, a, b)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -a*np.log1p(above/p)
    return (1/(1 - above*s), factor + (np.log(a) + np.log(b)) + log1mexp(factor)*(b - 1))


def _pgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, a, b)


def _pgf(s: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -a*np.log1p(above/p)
    factor2 = -log1mexp(s - np.log1p(p/above))
    return factor + factor2 + (np.log(a) + np.log(b)) + log1mexp(factor)*(b - 1)


def _cgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s, a, b)


def _cgf(s: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, a, b)


def _rvs(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(1, b, size=size)
    p = np.power(drawn, 1/a)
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
    costly=True,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_support(a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    log_x = np.log(x)
    times_term = times(b - 1, log1mexp(log_x*a))
    return times_term + (np.log(a) + np.log(b)) + times(a - 1, log_x)


def _mixing_logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return b*log1mexp(a*np.log(x))


def _mixing_logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    a_times_log_x = a*np.log(x)
    test = b*np.exp(a_times_log_x) < 1.0e-200
    return np.where(test, a_times_log_x + np.log(b), log1mexp(b*log1mexp(a_times_log_x)))


def _mixing_ppf(q: Values, a: Values, b: Values) -> Values:
    """The quantile of the mixing law."""
    return np.exp(log1mexp(np.log1p(-q)/b)/a)


def _mixing_isf(q: Values, a: Values, b: Values) -> Values:
    """The quantile of the upper tail of the mixing law."""
    return np.exp(log1mexp(np.log(q)/b)/a)


def _mixing_mean(a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return np.exp(log_rising_ratio(1/a, 1, b))


def _mixing_var_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values) -> Values:
    """For the variance of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_u = np.log1p(above/u)
    factor = 2*np.log(np.abs(u - np.exp(log_rising_ratio(1/a, 1, b))))
    factor2 = log1mexp(-log1p_above_over_u*a)*(b - 1)
    return factor - log1p_above_over_u*(a - 1) + factor2 + (np.log(a) + np.log(b))


def _mixing_var_careful(a: Values, b: Values) -> Values:
    """For the variance of the mixing law, a slower form that does not cancel."""
    return np.exp(log_integral(_mixing_var_integral_body, 0, 1, a, b))


def _mixing_var(a: Values, b: Values) -> Values:
    """The variance of the mixing law."""
    factor = -np.exp(2*log_rising_ratio(1/a, 1, b))
    checked_sum_term = checked_sum(np.exp(log_rising_ratio(2/a, 1, b)), factor)
    return fallback(checked_sum_term, _mixing_var_careful, a, b)


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_mixing_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    ppf=_mixing_ppf,
    isf=_mixing_isf,
    mean=_mixing_mean,
    var=_mixing_var,
)
