# Written by `fecund generate` (format 1, digest db1c1938929a). Change the model, not this file.
"""srinivasan_interval: Months to a live birth, with lost pregnancies.

Model:   9 + (Geometric(p) - 1) + compound(Geometric(theta) - 1, (Geometric(p) - 1) + Geometric(g))
Domain:  0 < p <= 1, 0 < theta <= 1, 0 < g <= 1
Support: whole numbers, from 9 to oo
Source:  Srinivasan (1966); thesis 4.2.3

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
    divisor,
    fallback,
    log_bell,
    log_phase_type,
    log_series,
    log_signed_sum,
    stirling2,
    sum_of_draws,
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

NAME = "srinivasan_interval"
MODEL = "9 + (Geometric(p) - 1) + compound(Geometric(theta) - 1, (Geometric(p) - 1) + Geometric(g))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("p", "theta", "g")
DOMAINS: dict[str, Domain] = {
    "p": Domain(0.0, 1.0, upper_closed=True),
    "theta": Domain(0.0, 1.0, upper_closed=True),
    "g": Domain(0.0, 1.0, upper_closed=True),
}


def pmf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = p*theta*(rho1**(x - 9)*(g + rho1 - 1) + rho2**(x - 9)*(1 - g - rho2))/(rho1 - rho2), with rho1 = 2*(1
    - g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p - p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p)) + 2), with
    rho2 = g*(p - p*theta - 1)/2 - p/2 + sqrt((g*(p - p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1
    """
    return _LAW.pdf(x, p, theta, g)


def logpmf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, theta, g)


def cdf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (rho1**(x - 9)*(g*(1 - p) + p + rho1*(1 - p*theta) - 1) + rho2**(x - 9)*(g*(p - 1) - p +
    rho2*(p*theta - 1) + 1))/(rho1 - rho2), with rho1 = 2*(1 - g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p -
    p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p)) + 2), with rho2 = g*(p - p*theta - 1)/2 - p/2 + sqrt((g*(p -
    p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1
    """
    return _LAW.cdf(x, p, theta, g)


def logcdf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, theta, g)


def sf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (rho1**(x - 9)*(g*(p - 1) - p + rho1*(p*theta - 1) + 1) + rho2**(x - 9)*(g*(1 - p) + p + rho2*(1 -
    p*theta) - 1))/(rho2 - rho1), with rho1 = 2*(1 - g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p - p*theta -
    1) - p + 2)**2 - 4*(1 - g)*(1 - p)) + 2), with rho2 = g*(p - p*theta - 1)/2 - p/2 + sqrt((g*(p - p*theta - 1)
    - p + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1
    """
    return _LAW.sf(x, p, theta, g)


def logsf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, p, theta, g)


def hazard(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, p, theta, g)


def ppf(q: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, p, theta, g)


def isf(q: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, p, theta, g)


def pgf(s: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p*s**9*theta*(g*s - s + 1)/(g*p*s*theta + (s - 1)*(s*(1 - g)*(1 - p) - 1))   [if ((1 - g)*Abs(s) < 1)
    & ((1 - p)*Abs(s) < 1) & (g*p*theta*Abs(s) + (1 - Abs(s))*(1 - (1 - g)*(1 - p)*Abs(s)) > 0)]
    """
    return _LAW.pgf(s, p, theta, g)


def mgf(s: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, p, theta, g)


def cgf(s: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, p, theta, g)


def mean(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (1/theta - 1)*(1/p - 1 + 1/g) + 8 + 1/p
    """
    return _LAW.mean(p, theta, g)


def var(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (1/theta - 1)*((1 - p)/p**2 + (1 - g)/g**2) + (1 - theta)*(1/p - 1 + 1/g)**2/theta**2 + (1 - p)/p**2
    """
    return _LAW.var(p, theta, g)


def moment(k: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, p, theta, g)


def cumulant(k: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, p, theta, g)


def skewness(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(p, theta, g)


def kurtosis(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(p, theta, g)


def excess_kurtosis(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(p, theta, g)


def dispersion(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(p, theta, g)


def mode(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(p, theta, g)


def modes(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(p, theta, g)


def entropy(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(p, theta, g)


def mrl(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, p, theta, g)


def fisher_information(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(p, theta, g)


def support(*, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(p, theta, g)


def rvs(*, size: Size = None, rng: Seed = None, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, p, theta, g)


def logpmf_grad(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, p, theta, g)


def logpmf_hess(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, p, theta, g)


def logcdf_grad(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, p, theta, g)


def logcdf_hess(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, p, theta, g)


def logsf_grad(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, p, theta, g)


def logsf_hess(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, p, theta, g)


def derivatives(name: str, x: ArrayLike, order: int, /, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, p, theta, g)


def _support(p: Values, theta: Values, g: Values) -> Values:
    return (9, np.inf)


def _logpdf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    g_times_theta = g*theta
    x_minus_9 = x - 9
    return log_phase_type("pdf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logpdf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_theta = 1 - theta
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g*p - g - p)**2
    sqrt_term = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)
    total2 = (p - 1) - p*theta
    checked_sum_term = checked_sum(1, sqrt_term/2, -p/2, total2*g/2)
    divisor_term = divisor(checked_sum(2, sqrt_term, -p, total2*g))
    one_minus_p = 1 - p
    factor2 = 2*one_minus_g*one_minus_p/divisor_term
    checked_sum_term2 = checked_sum(-1, g, factor2)
    g_minus_1 = g - 1
    theta_minus_1 = theta - 1
    factor3 = -g_minus_1*theta_minus_1*g*p/divisor(checked_sum(g_minus_1, divisor_term/2))
    where_term = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    log1p_term = np.log1p(checked_sum(factor2, -1))
    factor4 = where_term/divisor(checked_sum(-checked_sum_term, factor2))
    checked_sum_term3 = checked_sum(-1, g, checked_sum_term)
    factor5 = 1/divisor(checked_sum(g_minus_1, one_minus_g*one_minus_p/checked_sum_term))
    factor6 = -g_minus_1*theta_minus_1*factor5*g*p
    factor7 = 1/divisor(checked_sum(-2*one_minus_g*one_minus_p/divisor_term, checked_sum_term))
    log1p_term2 = np.log1p(checked_sum(checked_sum_term, -1))
    factor8 = factor7*np.where(np.isnan(checked_sum_term3), factor6, checked_sum_term3)
    log_p_plus_log_theta = np.log(p) + np.log(theta)
    x_minus_9 = x - 9
    signed_sum_term = log_signed_sum((factor4, x_minus_9*log1p_term), (factor8, x_minus_9*log1p_term2))
    return fallback(log_p_plus_log_theta + signed_sum_term, _logpdf_careful, x, p, theta, g)


def _logsf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    g_times_theta = g*theta
    x_minus_9 = x - 9
    return log_phase_type("sf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logsf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_theta = 1 - theta
    g_times_p = g*p
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g_times_p - g - p)**2
    sqrt_term = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)
    p_minus_1 = p - 1
    total2 = p_minus_1 - p*theta
    divisor_term = divisor(checked_sum(2, sqrt_term, -p, total2*g))
    one_minus_p = 1 - p
    factor2 = -2*one_minus_g*one_minus_p/divisor_term
    checked_sum_term = checked_sum(1, sqrt_term/2, -p/2, total2*g/2)
    factor3 = 2*one_minus_g*one_minus_p*p*theta/divisor_term
    checked_sum_term2 = checked_sum(1, -g, -p, factor2, g_times_p, factor3)
    g_minus_1 = g - 1
    factor4 = p_minus_1*g_minus_1
    theta_minus_1 = theta - 1
    total3 = theta_minus_1*p - one_minus_p
    g_minus_1_squared = g_minus_1**2
    factor5 = 1/divisor(checked_sum(factor4, divisor_term*total3/2))
    factor6 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor5*theta
    where_term = np.where(np.isnan(checked_sum_term2), factor6, checked_sum_term2)
    factor7 = 2*one_minus_g*one_minus_p/divisor_term
    log1p_term = np.log1p(checked_sum(factor7, -1))
    factor8 = where_term/divisor(checked_sum(factor2, checked_sum_term))
    checked_sum_term3 = checked_sum(1, -g, -p, -checked_sum_term, g_times_p, checked_sum_term*p*theta)
    factor9 = 1/divisor(checked_sum(factor4, one_minus_g*one_minus_p*total3/checked_sum_term))
    factor10 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor9*theta
    where_term2 = np.where(np.isnan(checked_sum_term3), factor10, checked_sum_term3)
    log1p_term2 = np.log1p(checked_sum(checked_sum_term, -1))
    factor11 = where_term2/divisor(checked_sum(-checked_sum_term, factor7))
    x_minus_9 = x - 9
    signed_sum_term = log_signed_sum((factor8, x_minus_9*log1p_term), (factor11, x_minus_9*log1p_term2))
    return fallback(signed_sum_term, _logsf_careful, x, p, theta, g)


def _logcdf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    g_times_theta = g*theta
    x_minus_9 = x - 9
    return log_phase_type("cdf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logcdf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_theta = 1 - theta
    g_times_p = g*p
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g_times_p - g - p)**2
    sqrt_term = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)
    p_minus_1 = p - 1
    total2 = p_minus_1 - p*theta
    checked_sum_term = checked_sum(1, sqrt_term/2, -p/2, total2*g/2)
    divisor_term = divisor(checked_sum(2, sqrt_term, -p, total2*g))
    one_minus_p = 1 - p
    factor2 = 2*one_minus_g*one_minus_p/divisor_term
    factor3 = -2*one_minus_g*one_minus_p/divisor_term
    factor4 = 2*one_minus_g*one_minus_p*p*theta/divisor_term
    checked_sum_term2 = checked_sum(1, -g, -p, factor3, g_times_p, factor4)
    g_minus_1 = g - 1
    factor5 = p_minus_1*g_minus_1
    theta_minus_1 = theta - 1
    total3 = theta_minus_1*p - one_minus_p
    g_minus_1_squared = g_minus_1**2
    factor6 = 1/divisor(checked_sum(factor5, divisor_term*total3/2))
    factor7 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor6*theta
    where_term = np.where(np.isnan(checked_sum_term2), factor7, checked_sum_term2)
    log1p_term = np.log1p(checked_sum(factor2, -1))
    factor8 = where_term/divisor(checked_sum(-checked_sum_term, factor2))
    checked_sum_term3 = checked_sum(1, -g, -p, -checked_sum_term, g_times_p, checked_sum_term*p*theta)
    factor9 = 1/divisor(checked_sum(factor5, one_minus_g*one_minus_p*total3/checked_sum_term))
    factor10 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor9*theta
    where_term2 = np.where(np.isnan(checked_sum_term3), factor10, checked_sum_term3)
    log1p_term2 = np.log1p(checked_sum(checked_sum_term, -1))
    factor11 = where_term2/divisor(checked_sum(factor3, checked_sum_term))
    x_minus_9 = x - 9
    signed_sum_term = log_signed_sum((1, 0), (factor8, x_minus_9*log1p_term), (factor11, x_minus_9*log1p_term2))
    return fallback(signed_sum_term, _logcdf_careful, x, p, theta, g)


def _mean(p: Values, theta: Values, g: Values) -> Values:
    return 8 - (theta - 1)*(1/p - 1 + 1/g)/theta + 1/p


def _var(p: Values, theta: Values, g: Values) -> Values:
    one_minus_g = 1 - g
    theta_minus_1 = theta - 1
    factor = -one_minus_g**2*theta_minus_1*p**2*(theta + 1)
    factor2 = -one_minus_g*theta_minus_1*g*p*(p*theta + 2)
    total = factor + factor2 + g**2*(p*(1 - theta) + (1 - p))
    return total/(g**2*p**2*theta**2)


def _series_body(j: Values, j2: Values, j3: Values, g: Values) -> Values:
    j2_minus_j3 = j2 - j3
    log_1_minus_g_over_g = np.log((1 - g)/g)
    log_term = np.log(stirling2(j2_minus_j3, j))
    return log_term + special.gammaln(j + 1) + times(j, log_1_minus_g_over_g)


def _series_body2(j: Values, j2: Values, p: Values) -> Values:
    log_1_minus_p_over_p = np.log((1 - p)/p)
    return np.log(stirling2(j2, j)) + special.gammaln(j + 1) + times(j, log_1_minus_p_over_p)


def _series_body3(j: Values, j2: Values, p: Values, g: Values) -> Values:
    series_term = log_series(_series_body, 0, j2 - j, j2, j, g)
    series_term2 = log_series(_series_body2, 0, j, j, p)
    return series_term + series_term2 + np.log(binomial(j2, j))


def _series_body4(j: Values, i: Values, p: Values, g: Values) -> Values:
    return np.log(binomial(i, j)) + log_series(_series_body3, 0, j, j, p, g)


def _term(i: Values, p: Values, g: Values) -> Values:
    return log_series(_series_body4, 0, i, i, p, g)


def _series_body5(j: Values, j2: Values, j3: Values, p: Values, theta: Values, g: Values) -> Values:
    log_term = np.log((1 - theta)/theta)
    j2_minus_j3 = j2 - j3
    bell_term = log_bell(j2_minus_j3, j, _term, p, g)
    return bell_term + special.gammaln(j + 1) + times(j, log_term)


def _series_body6(j: Values, j2: Values, p: Values, theta: Values, g: Values) -> Values:
    series_term = log_series(_series_body5, 0, j2 - j, j2, j, p, theta, g)
    series_term2 = log_series(_series_body2, 0, j, j, p)
    return series_term + series_term2 + np.log(binomial(j2, j))


def _moment_series_body(j: Values, k: Values, p: Values, theta: Values, g: Values) -> Values:
    constant = 2.1972245773362196  # log(9)
    series_term = log_series(_series_body6, 0, j, j, p, theta, g)
    return constant*(k - j) + series_term + np.log(binomial(k, j))


def _moment(k: Values, p: Values, theta: Values, g: Values) -> Values:
    return np.exp(log_series(_moment_series_body, 0, k, k, p, theta, g))


def _pgf_case(s: Values, p: Values, theta: Values, g: Values) -> Values:
    minus_1_minus_p = -(1 - p)
    minus_1_minus_g = -(1 - g)
    factor2 = -g*p*(1 - theta)
    p_times_theta = p*theta
    factor = 1/(minus_1_minus_p*s + 1)
    factor3 = 1/(factor*factor2*s/(minus_1_minus_g*s + 1) + 1)
    return factor*p_times_theta*factor3*s**9


def _pgf_case2(s: Values, p: Values, theta: Values, g: Values) -> Values:
    factor = -(1 - g)*(1 - p)
    factor2 = g*p*theta
    abs_s = np.abs(s)
    test = abs_s*factor2 + (1 - abs_s)*(abs_s*factor + 1) > 0
    return branch(test, _pgf_case, np.inf, s, p, theta, g)


def _pgf_case3(s: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_p = 1 - p
    return branch(one_minus_p*np.abs(s) < 1, _pgf_case2, np.inf, s, p, theta, g)


def _pgf(s: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_g = 1 - g
    return branch(one_minus_g*np.abs(s) < 1, _pgf_case3, np.inf, s, p, theta, g)


def _cgf_case(s: Values, p: Values, theta: Values, g: Values) -> Values:
    minus_1_minus_p = -(1 - p)
    minus_1_minus_g = -(1 - g)
    factor = -g*p*(1 - theta)
    log_p_plus_log_theta = np.log(p) + np.log(theta)
    exp_s = np.exp(s)
    total = exp_s*minus_1_minus_p + 1
    factor2 = -np.log(np.abs(exp_s*factor/(total*(exp_s*minus_1_minus_g + 1)) + 1))
    return log_p_plus_log_theta + factor2 + 9*s - np.log(np.abs(total))


def _cgf_case2(s: Values, p: Values, theta: Values, g: Values) -> Values:
    one_minus_p = 1 - p
    one_minus_g = 1 - g
    total = one_minus_g*(p - 2) + g*(p*(theta - 1) - one_minus_p)
    factor = one_minus_p*one_minus_g
    test = total*np.exp(s) + factor*np.exp(2*s) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, p, theta, g)


def _cgf_case3(s: Values, p: Values, theta: Values, g: Values) -> Values:
    p_minus_1 = p - 1
    return branch(p_minus_1*np.exp(s) + 1 > 0, _cgf_case2, np.inf, s, p, theta, g)


def _cgf(s: Values, p: Values, theta: Values, g: Values) -> Values:
    g_minus_1 = g - 1
    return branch(g_minus_1*np.exp(s) + 1 > 0, _cgf_case3, np.inf, s, p, theta, g)


def _rvs_draw(rng: Values, size: Values, p: Values, g: Values) -> Values:
    factor = -1/np.log1p(-p)
    factor2 = -1/np.log1p(-g)
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(drawn*factor) + np.floor(drawn2*factor2) + 1


def _rvs(rng: Values, size: Values, p: Values, theta: Values, g: Values) -> Values:
    factor = -1/np.log1p(-theta)
    factor2 = -1/np.log1p(-p)
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    count = np.floor(drawn2*factor)
    drawn3 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, p, g)
    return drawn3 + np.floor(drawn*factor2) + 9


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)
