# Written by `fecund generate` (format 1, digest 7ccb9a031e63). Change the model, not this file.
"""generalized_beta_geometric: Fecundability is a power of a Beta variable.

Model:   mix(Geometric(p), p=GeneralizedBeta(a, b, c))
Domain:  a > 0, b > 0, c > 0
Support: whole numbers, from 1 to oo
Source:  thesis 3.1.4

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
    log_beta_density,
    log_beta_p,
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

NAME = "generalized_beta_geometric"
MODEL = "mix(Geometric(p), p=GeneralizedBeta(a, b, c))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("a", "b", "c")
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
    "c": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = c*Integral(p**(a*c)*(1 - p)**(x - 1)*(1 - p**c)**(b - 1), (p, 0, 1))/beta(a, b)   [exact integral]
    """
    return _LAW.pdf(x, a, b, c)


def logpmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, a, b, c)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = c*Integral(p**(a*c - 1)*(1 - p**c)**(b - 1)*(1 - (1 - p)**x), (p, 0, 1))/beta(a, b)   [exact
    integral]
    """
    return _LAW.cdf(x, a, b, c)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b, c)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = c*Integral(p**(a*c - 1)*(1 - p)**x*(1 - p**c)**(b - 1), (p, 0, 1))/beta(a, b)   [exact integral]
    """
    return _LAW.sf(x, a, b, c)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b, c)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, a, b, c)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, a, b, c)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b, c)


def pgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = c*s*Integral(p**(a*c)*(1 - p**c)**(b - 1)/(p*s - s + 1), (p, 0, 1))/beta(a, b)   [if Abs(s) <= 1;
    exact integral]
    """
    return _LAW.pgf(s, a, b, c)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, a, b, c)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b, c)


def mean(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = gamma(a + b)*gamma(a - 1/c)/(gamma(a)*gamma(a + b - 1/c))   [if a*c > 1]
    """
    return _LAW.mean(a, b, c)


def var(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = 2*gamma(a + b)*gamma(a - 2/c)/(gamma(a)*gamma(a + b - 2/c)) - gamma(a + b)*gamma(a -
    1/c)/(gamma(a)*gamma(a + b - 1/c)) - gamma(a + b)**2*gamma(a - 1/c)**2/(gamma(a)**2*gamma(a + b - 1/c)**2)
    [if a*c > 2]
    """
    return _LAW.var(a, b, c)


def moment(k: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, a, b, c)


def cumulant(k: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, a, b, c)


def skewness(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a, b, c)


def kurtosis(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a, b, c)


def excess_kurtosis(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a, b, c)


def dispersion(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a, b, c)


def mode(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a, b, c)


def modes(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a, b, c)


def entropy(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a, b, c)


def mrl(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a, b, c)


def fisher_information(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a, b, c)


def support(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a, b, c)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a, b, c)


def logpmf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, a, b, c)


def logpmf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, a, b, c)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a, b, c)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a, b, c)


def logsf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a, b, c)


def logsf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a, b, c)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b, c)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, a, b, c)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, a, b, c)


def mixing_mean(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(a, b, c)


def mixing_var(*, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(a, b, c)


def _support(a: Values, b: Values, c: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values, c: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    return factor + where_term2 + np.log(c) - np.log1p(p/above)*(x - 1)


def _logpdf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log density or mass."""
    return log_integral(_logpdf_integral_body, 0, 1, x, a, b, c)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values, c: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    return where_term2 - log1p_above_over_p*(c - 1) - x*np.log1p(p/above) + np.log(c)


def _logsf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of P(X > x)."""
    return log_integral(_logsf_integral_body, 0, 1, x, a, b, c)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, a: Values, b: Values, c: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    log1mexp_term = log1mexp(-x*np.log1p(p/above))
    return where_term2 - log1p_above_over_p*(c - 1) + log1mexp_term + np.log(c)


def _logcdf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of P(X <= x)."""
    return log_integral(_logcdf_integral_body, 0, 1, x, a, b, c)


def _mean_case(a: Values, b: Values, c: Values) -> Values:
    """For the mean, where a*c > 1."""
    factor = 1/(a*c - 1)
    return np.exp(-log_rising_ratio(factor*b*c, factor*c, 1/c))


def _mean(a: Values, b: Values, c: Values) -> Values:
    """The mean."""
    return branch(a*c > 1, _mean_case, np.inf, a, b, c)


def _var_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values, c: Values) -> Values:
    """For the variance, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = 1/(a*c - 1)
    total = (-np.expm1(-log_rising_ratio(factor*b*c, factor*c, 1/c)) - 1) + 1/u
    log1p_above_over_u = np.log1p(above/u)
    factor2 = -log1p_above_over_u*c
    minus_expm1_factor2 = -np.expm1(factor2)
    total2 = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total3 = total2 - log1p_above_over_u*(c*(a - 1)) + log1mexp(factor2)*(b - 1)
    exp_factor2 = np.exp(factor2)
    beta_density_term = log_beta_density(a, b, exp_factor2, minus_expm1_factor2)
    where_term = np.where(exp_factor2 < 1.0e-200, total3, beta_density_term)
    where_term2 = np.where(minus_expm1_factor2 < 1.0e-200, total3, where_term)
    return where_term2 - log1p_above_over_u*(c - 1) + np.log(c) + 2*np.log(np.abs(total))


def _var_careful(a: Values, b: Values, c: Values) -> Values:
    """For the variance, a slower form that does not cancel."""
    return np.exp(log_integral(_var_integral_body, 0, 1, a, b, c))


def _var_case(a: Values, b: Values, c: Values) -> Values:
    """For the variance, where a*c > 2."""
    a_times_c = a*c
    factor = 1/(a_times_c - 2)
    factor2 = factor*b*c
    factor_times_c = factor*c
    exp_term = np.exp(-log_rising_ratio(factor2, factor_times_c, 2/c))
    factor3 = 1/(a_times_c - 1)
    checked_sum_term = checked_sum(exp_term, -np.exp(-2*log_rising_ratio(factor3*b*c, factor3*c, 1/c)))
    factor4 = -exp_term*np.expm1(log_rising_ratio(factor2, factor_times_c, 1/c))
    return factor4 + fallback(checked_sum_term, _var_careful, a, b, c)


def _var(a: Values, b: Values, c: Values) -> Values:
    """The variance."""
    return branch(a*c > 2, _var_case, np.inf, a, b, c)


def _integral_body(p: Values, below: Values, above: Values, j: Values, a: Values, b: Values, c: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    above_over_p = above/p
    log1p_above_over_p = np.log1p(above_over_p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    total3 = special.gammaln(j + 1) + np.log(c)
    return j*np.log(above_over_p) - log1p_above_over_p*(c - 1) + where_term2 + total3


def _series_body(j: Values, j2: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(stirling2(j2, j)) + log_integral(_integral_body, 0, 1, j, a, b, c)


def _moment_series_body(j: Values, k: Values, a: Values, b: Values, c: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a, b, c)


def _moment_case(k: Values, a: Values, b: Values, c: Values) -> Values:
    """For a moment of whole order, where a*c > k."""
    return np.exp(log_series(_moment_series_body, 0, k, k, a, b, c))


def _moment(k: Values, a: Values, b: Values, c: Values) -> Values:
    """A moment of whole order."""
    return branch(a*c > k, _moment_case, np.inf, k, a, b, c)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values, c: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    return (1/(1 - above*s), factor + where_term2 + np.log(c))


def _pgf_case(s: Values, a: Values, b: Values, c: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, a, b, c)


def _pgf(s: Values, a: Values, b: Values, c: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, a, b, c)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values, c: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_p = np.log1p(above/p)
    factor = -log1p_above_over_p*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_p*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    return factor + where_term2 + np.log(c) - log1mexp(s - np.log1p(p/above))


def _cgf_case(s: Values, a: Values, b: Values, c: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return s + log_integral(_cgf_integral_body, 0, 1, s, a, b, c)


def _cgf(s: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, a, b, c)


def _rvs(rng: Values, size: Values, a: Values, b: Values, c: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(a, b, size=size)
    p = np.power(drawn, 1/c)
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


def _mixing_support(a: Values, b: Values, c: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log density or mass of the mixing law."""
    log_x = np.log(x)
    log_x_times_c = log_x*c
    factor = -np.expm1(log_x_times_c)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = log_x*(c*(a - 1)) + total + log1mexp(log_x_times_c)*(b - 1)
    exp_log_x_times_c = np.exp(log_x_times_c)
    beta_density_term = log_beta_density(a, b, exp_log_x_times_c, factor)
    where_term = np.where(exp_log_x_times_c < 1.0e-200, total2, beta_density_term)
    where_term2 = np.where(factor < 1.0e-200, total2, where_term)
    return where_term2 + np.log(c) + times(c - 1, log_x)


def _mixing_logsf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    log_x = np.log(x)
    log_x_times_c = log_x*c
    exp_log_x_times_c = np.exp(log_x_times_c)
    minus_log_a_plus_b = -np.log(a + b)
    factor = -np.expm1(log_x_times_c)
    total = b*log1mexp(log_x_times_c) + (minus_log_a_plus_b - log_beta(a, b + 1))
    beta_p_term = log_beta_p(b, a, factor, exp_log_x_times_c)
    log1mexp_term = log1mexp(log_x*(a*c) + (minus_log_a_plus_b - log_beta(b, a + 1)))
    where_term = np.where(factor < 1.0e-200, total, beta_p_term)
    return np.where(exp_log_x_times_c < 1.0e-200, log1mexp_term, where_term)


def _mixing_logcdf(x: Values, a: Values, b: Values, c: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    log_x = np.log(x)
    log_x_times_c = log_x*c
    factor = -np.expm1(log_x_times_c)
    minus_log_a_plus_b = -np.log(a + b)
    exp_log_x_times_c = np.exp(log_x_times_c)
    total = log_x*(a*c) + (minus_log_a_plus_b - log_beta(b, a + 1))
    test = exp_log_x_times_c < 1.0e-200
    log1mexp_term = log1mexp(b*log1mexp(log_x_times_c) + (minus_log_a_plus_b - log_beta(a, b + 1)))
    where_term = np.where(test, total, log_beta_p(a, b, exp_log_x_times_c, factor))
    return np.where(factor < 1.0e-200, log1mexp_term, where_term)


def _mixing_mean(a: Values, b: Values, c: Values) -> Values:
    """The mean of the mixing law."""
    return np.exp(log_rising_ratio(1/(a*c), 1/a, b))


def _mixing_var_integral_body(u: Values, below: Values, above: Values, a: Values, b: Values, c: Values) -> Values:
    """For the variance of the mixing law, an integrand, in logs; `below` and `above` are distances from the ends."""
    log1p_above_over_u = np.log1p(above/u)
    factor = -log1p_above_over_u*c
    minus_expm1_factor = -np.expm1(factor)
    total = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    total2 = total - log1p_above_over_u*(c*(a - 1)) + log1mexp(factor)*(b - 1)
    exp_factor = np.exp(factor)
    beta_density_term = log_beta_density(a, b, exp_factor, minus_expm1_factor)
    where_term = np.where(exp_factor < 1.0e-200, total2, beta_density_term)
    factor2 = 2*np.log(np.abs(u - np.exp(log_rising_ratio(1/(a*c), 1/a, b))))
    where_term2 = np.where(minus_expm1_factor < 1.0e-200, total2, where_term)
    return factor2 - log1p_above_over_u*(c - 1) + where_term2 + np.log(c)


def _mixing_var_careful(a: Values, b: Values, c: Values) -> Values:
    """For the variance of the mixing law, a slower form that does not cancel."""
    return np.exp(log_integral(_mixing_var_integral_body, 0, 1, a, b, c))


def _mixing_var(a: Values, b: Values, c: Values) -> Values:
    """The variance of the mixing law."""
    factor = -np.exp(2*log_rising_ratio(1/(a*c), 1/a, b))
    checked_sum_term = checked_sum(np.exp(log_rising_ratio(2/(a*c), 1/a, b)), factor)
    return fallback(checked_sum_term, _mixing_var_careful, a, b, c)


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
