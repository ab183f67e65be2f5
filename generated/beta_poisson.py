# Written by `fecund generate` (format 1, digest 7ca1e0532e5e). Change the model, not this file.
"""beta_poisson: Conceptions in T months, with Beta fecundability.

Model:   mix(Poisson(T*p), p=Beta(a, b))
Domain:  T > 0, a > 0, b > 0
Support: whole numbers, from 0 to oo
Source:  thesis 2.1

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
    draw_poisson,
    fallback,
    log_beta_density,
    log_beta_p,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_hyp1f1,
    log_integral,
    log_rising,
    log_rising_quotient,
    log_series,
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

NAME = "beta_poisson"
MODEL = "mix(Poisson(T*p), p=Beta(a, b))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("T", "a", "b")
DOMAINS: dict[str, Domain] = {
    "T": Domain(0.0, np.inf),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = T**x*gamma(a + b)*gamma(a + x)*hyper((a + x,), (a + b + x,), -T)/(factorial(x)*gamma(a)*gamma(a + b +
    x))
    """
    return _LAW.pdf(x, T, a, b)


def logpmf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, T, a, b)


def cdf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Integral(p**(a - 1)*(1 - p)**(b - 1)*uppergamma(x + 1, T*p)/gamma(x + 1), (p, 0, 1))/beta(a, b)
    [exact integral]
    """
    return _LAW.cdf(x, T, a, b)


def logcdf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, T, a, b)


def sf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Integral(p**(a - 1)*(1 - p)**(b - 1)*lowergamma(x + 1, T*p)/gamma(x + 1), (p, 0, 1))/beta(a, b)
    [exact integral]
    """
    return _LAW.sf(x, T, a, b)


def logsf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, T, a, b)


def hazard(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, T, a, b)


def ppf(q: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, T, a, b)


def isf(q: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, T, a, b)


def pgf(s: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = hyper((a,), (a + b,), T*(s - 1))
    """
    return _LAW.pgf(s, T, a, b)


def mgf(s: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, T, a, b)


def cgf(s: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, T, a, b)


def mean(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = T*a/(a + b)
    """
    return _LAW.mean(T, a, b)


def var(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = T*a*(T*b + (a + b)*(a + b + 1))/((a + b)**2*(a + b + 1))
    """
    return _LAW.var(T, a, b)


def moment(k: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, T, a, b)


def cumulant(k: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, T, a, b)


def skewness(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(T, a, b)


def kurtosis(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(T, a, b)


def excess_kurtosis(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(T, a, b)


def dispersion(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(T, a, b)


def mode(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(T, a, b)


def modes(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(T, a, b)


def entropy(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(T, a, b)


def mrl(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, T, a, b)


def fisher_information(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(T, a, b)


def support(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(T, a, b)


def rvs(*, size: Size = None, rng: Seed = None, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, T, a, b)


def logpmf_grad(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, T, a, b)


def logpmf_hess(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, T, a, b)


def logcdf_grad(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, T, a, b)


def logcdf_hess(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, T, a, b)


def logsf_grad(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, T, a, b)


def logsf_hess(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, T, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, T, a, b)


def mixing_pdf(x: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, T, a, b)


def mixing_ppf(q: ArrayLike, *, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, T, a, b)


def mixing_mean(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(T, a, b)


def mixing_var(*, T: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(T, a, b)


def _support(T: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return log_gamma_density(x + 1, T*p) + log_beta_density(a, b, p, above)


def _logpdf_careful(x: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return log_integral(_logpdf_integral_body, 0, 1, x, T, a, b)


def _logpdf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    gamma_density_term = log_gamma_density(x + 1, T)
    hyp1f1_term = log_hyp1f1(a + x, x + (a + b), -T)
    rising_quotient_term = log_rising_quotient(b, a, x)
    abs_term = np.abs(rising_quotient_term)
    total = T + gamma_density_term + hyp1f1_term + rising_quotient_term
    total2 = abs_term + np.abs(T) + np.abs(gamma_density_term) + np.abs(hyp1f1_term)
    where_term = np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)
    return fallback(where_term, _logpdf_careful, x, T, a, b)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return log_gamma_p(x + 1, T*p) + log_beta_density(a, b, p, above)


def _logsf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return log_integral(_logsf_integral_body, 0, 1, x, T, a, b)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return log_gamma_q(x + 1, T*p) + log_beta_density(a, b, p, above)


def _logcdf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return log_integral(_logcdf_integral_body, 0, 1, x, T, a, b)


def _mean(T: Values, a: Values, b: Values) -> Values:
    """The mean."""
    return T*a/(a + b)


def _var(T: Values, a: Values, b: Values) -> Values:
    """The variance."""
    a_plus_b = a + b
    a_plus_b_plus_1 = a + b + 1
    return T*a*(T*b + a_plus_b*a_plus_b_plus_1)/(a_plus_b**2*a_plus_b_plus_1)


def _moment_series_body(j: Values, k: Values, T: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    a_plus_b = a + b
    total = T + special.gammaln(a_plus_b) + np.log(T)*(1 - a - b)
    gamma_density_term = log_gamma_density(j + (a_plus_b), T)
    return total + gamma_density_term + np.log(stirling2(k, j)) + log_rising(a, j)


def _moment(k: Values, T: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, T, a, b))


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, T: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return p*(T*(s - 1)) + log_beta_density(a, b, p, above)


def _pgf_careful(s: Values, T: Values, a: Values, b: Values) -> Values:
    """For the PGF, a slower form that does not cancel."""
    return np.exp(log_integral(_pgf_integral_body, 0, 1, s, T, a, b))


def _pgf(s: Values, T: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return fallback(np.exp(log_hyp1f1(a, a + b, T*(s - 1))), _pgf_careful, s, T, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return p*(T*np.expm1(s)) + log_beta_density(a, b, p, above)


def _cgf_careful(s: Values, T: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, a slower form that does not cancel."""
    return log_integral(_cgf_integral_body, 0, 1, s, T, a, b)


def _cgf(s: Values, T: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return fallback(log_hyp1f1(a, a + b, T*np.expm1(s)), _cgf_careful, s, T, a, b)


def _rvs(rng: Values, size: Values, T: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(a, b, size=size)
    p = drawn
    drawn2 = draw_poisson(rng, size, T*p)
    return drawn2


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


def _mixing_support(T: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(a, b, x, 1 - x)


def _mixing_logsf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(b, a, 1 - x, x)


def _mixing_logcdf(x: Values, T: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(a, b, x, 1 - x)


def _mixing_mean(T: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + b)


def _mixing_var(T: Values, a: Values, b: Values) -> Values:
    """The variance of the mixing law."""
    return a*b/((a + b)**2*(a + b + 1))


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
