# Written by `fecund generate` (format 1, digest 0c55fb0bad0e). Change the model, not this file.
"""exponential_gamma_sum: An exponential wait and then a Gamma one.

Model:   Exponential(lam1) + Gamma(m, lam2)
Domain:  lam1 > 0, m > 0, lam2 > 0
Support: continuous, from 0 to oo
Source:  thesis 4.1.1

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
    fallback,
    log1mexp,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_hyp1f1,
    log_integral,
    log_rising,
    log_series,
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

NAME = "exponential_gamma_sum"
MODEL = "Exponential(lam1) + Gamma(m, lam2)"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("lam1", "m", "lam2")
DOMAINS: dict[str, Domain] = {
    "lam1": Domain(0.0, np.inf),
    "m": Domain(0.0, np.inf),
    "lam2": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The density.

    pdf(x) = lam1*(lam2*x)**m*exp(-lam1*x)*hyper((m,), (m + 1,), x*(lam1 - lam2))/(m*gamma(m))
    """
    return _LAW.pdf(x, lam1, m, lam2)


def logpdf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, lam1, m, lam2)


def cdf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = lowergamma(m, lam2*x)/gamma(m) - (lam2*x)**m*exp(-lam1*x)*hyper((m,), (m + 1,), x*(lam1 -
    lam2))/(m*gamma(m))
    """
    return _LAW.cdf(x, lam1, m, lam2)


def logcdf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, lam1, m, lam2)


def sf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = uppergamma(m, lam2*x)/gamma(m) + (lam2*x)**m*exp(-lam1*x)*hyper((m,), (m + 1,), x*(lam1 -
    lam2))/(m*gamma(m))
    """
    return _LAW.sf(x, lam1, m, lam2)


def logsf(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, lam1, m, lam2)


def hazard(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, lam1, m, lam2)


def ppf(q: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, lam1, m, lam2)


def isf(q: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, lam1, m, lam2)


def mgf(s: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = lam1*(lam2/(lam2 - s))**m/(lam1 - s)   [if (s < lam1) & (s < lam2)]
    """
    return _LAW.mgf(s, lam1, m, lam2)


def cgf(s: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, lam1, m, lam2)


def mean(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = m/lam2 + 1/lam1
    """
    return _LAW.mean(lam1, m, lam2)


def var(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = m/lam2**2 + 1/lam1**2
    """
    return _LAW.var(lam1, m, lam2)


def moment(k: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, lam1, m, lam2)


def cumulant(k: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, lam1, m, lam2)


def skewness(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(lam1, m, lam2)


def kurtosis(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(lam1, m, lam2)


def excess_kurtosis(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(lam1, m, lam2)


def dispersion(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(lam1, m, lam2)


def mode(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(lam1, m, lam2)


def modes(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(lam1, m, lam2)


def entropy(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(lam1, m, lam2)


def mrl(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, lam1, m, lam2)


def fisher_information(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(lam1, m, lam2)


def support(*, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(lam1, m, lam2)


def rvs(*, size: Size = None, rng: Seed = None, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, lam1, m, lam2)


def logpdf_grad(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, lam1, m, lam2)


def logpdf_hess(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, lam1, m, lam2)


def logcdf_grad(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, lam1, m, lam2)


def logcdf_hess(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, lam1, m, lam2)


def logsf_grad(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, lam1, m, lam2)


def logsf_hess(x: ArrayLike, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, lam1, m, lam2)


def derivatives(name: str, x: ArrayLike, order: int, /, *, lam1: ArrayLike, m: ArrayLike, lam2: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, lam1, m, lam2)


def _support(lam1: Values, m: Values, lam2: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf_integral_body(u: Values, below: Values, above: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (np.log(lam1) + np.log(lam2)) - above*lam1 + log_gamma_density(m, u*lam2)


def _logpdf_careful(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return log_integral(_logpdf_integral_body, 0, x, lam1, m, lam2)


def _logpdf(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """The log density or mass."""
    minus_gammaln_m = -special.gammaln(m)
    minus_log_m = -np.log(m)
    log_lam1 = np.log(lam1)
    factor = m*np.log(lam2*x)
    minus_lam1_times_x = -lam1*x
    hyp1f1_term = log_hyp1f1(m, m + 1, x*(lam1 - lam2))
    total = np.abs(minus_gammaln_m) + np.abs(minus_log_m) + np.abs(log_lam1)
    total2 = factor + minus_lam1_times_x + hyp1f1_term + (minus_gammaln_m + minus_log_m + log_lam1)
    total3 = total + np.abs(factor) + np.abs(minus_lam1_times_x) + np.abs(hyp1f1_term)
    where_term = np.where(total3 > 1000*(np.abs(total2) + 1), np.nan, total2)
    return fallback(where_term, _logpdf_careful, x, lam1, m, lam2)


def _logsf_integral_body(u: Values, below: Values, above: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam2) - above*lam1 + log_gamma_density(m, u*lam2)


def _logsf_integral_body2(u: Values, below: Values, above: Values, m: Values, lam2: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam2) + log_gamma_density(m, u*lam2)


def _logsf_careful(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    exponent = log_integral(_logsf_integral_body, 0, x, lam1, m, lam2)
    return log_weighted_sum((1, log_integral(_logsf_integral_body2, x, np.inf, m, lam2)), (1, exponent))


def _logsf(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """The log of P(X > x)."""
    minus_gammaln_m = -special.gammaln(m)
    lam2_times_x = lam2*x
    factor = m*np.log(lam2_times_x)
    minus_lam1_times_x = -lam1*x
    hyp1f1_term = log_hyp1f1(m, m + 1, x*(lam1 - lam2))
    abs_term = np.abs(minus_lam1_times_x)
    total = minus_gammaln_m + factor + minus_lam1_times_x + hyp1f1_term
    total2 = abs_term + np.abs(minus_gammaln_m) + np.abs(factor) + np.abs(hyp1f1_term)
    exponent = np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)
    weighted_sum_term = log_weighted_sum((1/m, exponent), (1, log_gamma_q(m, lam2_times_x)))
    return fallback(weighted_sum_term, _logsf_careful, x, lam1, m, lam2)


def _logcdf_integral_body(u: Values, below: Values, above: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(lam2) + log1mexp(-above*lam1) + log_gamma_density(m, u*lam2)


def _logcdf_careful(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_integral(_logcdf_integral_body, 0, x, lam1, m, lam2)


def _logcdf(x: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """The log of P(X <= x)."""
    minus_gammaln_m = -special.gammaln(m)
    lam2_times_x = lam2*x
    factor = m*np.log(lam2_times_x)
    minus_lam1_times_x = -lam1*x
    hyp1f1_term = log_hyp1f1(m, m + 1, x*(lam1 - lam2))
    abs_term = np.abs(minus_lam1_times_x)
    total = minus_gammaln_m + factor + minus_lam1_times_x + hyp1f1_term
    total2 = abs_term + np.abs(minus_gammaln_m) + np.abs(factor) + np.abs(hyp1f1_term)
    exponent = np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)
    signed_sum_term = log_signed_sum((-1/m, exponent), (1, log_gamma_p(m, lam2_times_x)))
    return fallback(signed_sum_term, _logcdf_careful, x, lam1, m, lam2)


def _mean(lam1: Values, m: Values, lam2: Values) -> Values:
    """The mean."""
    return m/lam2 + 1/lam1


def _var(lam1: Values, m: Values, lam2: Values) -> Values:
    """The variance."""
    return m/lam2**2 + lam1**(-2)


def _moment_series_body(j: Values, k: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    factor = -j*np.log(lam1/lam2)
    rising_term = log_rising(m, k - j)
    gammaln_j_plus_1 = special.gammaln(j + 1)
    return factor + rising_term + gammaln_j_plus_1 - k*np.log(lam2) + np.log(binomial(k, j))


def _moment(k: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, lam1, m, lam2))


def _cgf_case(s: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of the MGF, where lam2 > s."""
    return m*np.log(lam2/(lam2 - s)) + np.log(lam1) - np.log(lam1 - s)


def _cgf_case2(s: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """For the log of the MGF, where lam1 > s."""
    return branch(lam2 > s, _cgf_case, np.inf, s, lam1, m, lam2)


def _cgf(s: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """The log of the MGF."""
    return branch(lam1 > s, _cgf_case2, np.inf, s, lam1, m, lam2)


def _rvs(rng: Values, size: Values, lam1: Values, m: Values, lam2: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_gamma(m, size=size)
    return drawn/lam1 + drawn2/lam2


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


def _cumulant3(lam1: Values, m: Values, lam2: Values) -> Values:
    """The third cumulant."""
    return 2*m/lam2**3 + 2/lam1**3


def _cumulant4(lam1: Values, m: Values, lam2: Values) -> Values:
    """The fourth cumulant."""
    return 6*m/lam2**4 + 6/lam1**4


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
)
