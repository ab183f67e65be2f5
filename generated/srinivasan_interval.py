# Written by `fecund generate` (format 1, digest b154ff45c2b8). Change the model, not this file.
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

    pmf(x) = p*theta*(rho1**(x - 9)*(1 - g - rho1) + rho2**(x - 9)*(g + rho2 - 1))/(rho2 - rho1), with rho1 = g*(p
    - p*theta - 1)/2 - p/2 + sqrt((g*(p - p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1, with rho2 = 2*(1 -
    g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p - p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p)) + 2)
    """
    return _LAW.pdf(x, p, theta, g)


def logpmf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, p, theta, g)


def cdf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (rho1**(x - 9)*(g*(p - 1) - p + rho1*(p*theta - 1) + 1) + rho2**(x - 9)*(g*(1 - p) + p + rho2*(1
    - p*theta) - 1))/(rho2 - rho1), with rho1 = g*(p - p*theta - 1)/2 - p/2 + sqrt((g*(p - p*theta - 1) - p +
    2)**2 - 4*(1 - g)*(1 - p))/2 + 1, with rho2 = 2*(1 - g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p -
    p*theta - 1) - p + 2)**2 - 4*(1 - g)*(1 - p)) + 2)
    """
    return _LAW.cdf(x, p, theta, g)


def logcdf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, p, theta, g)


def sf(x: ArrayLike, *, p: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (rho1**(x - 9)*(g*(1 - p) + p + rho1*(1 - p*theta) - 1) + rho2**(x - 9)*(g*(p - 1) - p + rho2*(p*theta
    - 1) + 1))/(rho1 - rho2), with rho1 = g*(p - p*theta - 1)/2 - p/2 + sqrt((g*(p - p*theta - 1) - p + 2)**2 -
    4*(1 - g)*(1 - p))/2 + 1, with rho2 = 2*(1 - g)*(1 - p)/(g*(p - p*theta - 1) - p + sqrt((g*(p - p*theta - 1) -
    p + 2)**2 - 4*(1 - g)*(1 - p)) + 2)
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
    """The least and greatest finite values."""
    return (9, np.inf)


def _logpdf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    x_minus_9 = x - 9
    g_times_theta = g*theta
    return log_phase_type("pdf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logpdf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log density or mass."""
    one_minus_theta = 1 - theta
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g*p - g - p)**2
    factor2 = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)/2
    rho1 = checked_sum(1, factor2, -p/2, g*((p - 1) - p*theta)/2)
    one_minus_p = 1 - p
    rho2 = one_minus_g*one_minus_p/rho1
    checked_sum_term = checked_sum(-1, g, rho2)
    g_minus_1 = g - 1
    theta_minus_1 = theta - 1
    factor3 = 1/divisor(checked_sum(g_minus_1, one_minus_g*one_minus_p/rho2))
    factor4 = -g_minus_1*theta_minus_1*factor3*g*p
    where_term = np.where(np.isnan(checked_sum_term), factor4, checked_sum_term)
    x_minus_9 = x - 9
    factor5 = where_term/divisor(checked_sum(-rho1, rho2))
    checked_sum_term2 = checked_sum(-1, g, rho1)
    factor6 = -g_minus_1*theta_minus_1*g*p/divisor(checked_sum(g_minus_1, rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor6, checked_sum_term2)
    factor7 = where_term2/divisor(checked_sum(-rho2, rho1))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    signed_sum_term = log_signed_sum((factor5, exponent), (factor7, x_minus_9*np.log1p(checked_sum(rho1, -1))))
    return fallback(signed_sum_term + (np.log(p) + np.log(theta)), _logpdf_careful, x, p, theta, g)


def _logsf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    x_minus_9 = x - 9
    g_times_theta = g*theta
    return log_phase_type("sf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logsf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log of P(X > x)."""
    one_minus_theta = 1 - theta
    g_times_p = g*p
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g_times_p - g - p)**2
    p_minus_1 = p - 1
    factor2 = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)/2
    rho1 = checked_sum(1, factor2, -p/2, g*(p_minus_1 - p*theta)/2)
    one_minus_p = 1 - p
    rho2 = one_minus_g*one_minus_p/rho1
    checked_sum_term = checked_sum(1, -g, -p, -rho2, g_times_p, rho2*p*theta)
    g_minus_1 = g - 1
    factor3 = p_minus_1*g_minus_1
    theta_minus_1 = theta - 1
    total2 = theta_minus_1*p - one_minus_p
    g_minus_1_squared = g_minus_1**2
    factor4 = 1/divisor(checked_sum(factor3, one_minus_g*one_minus_p*total2/rho2))
    factor5 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor4*theta
    where_term = np.where(np.isnan(checked_sum_term), factor5, checked_sum_term)
    x_minus_9 = x - 9
    factor6 = where_term/divisor(checked_sum(-rho2, rho1))
    checked_sum_term2 = checked_sum(1, -g, -p, -rho1, g_times_p, rho1*p*theta)
    factor7 = 1/divisor(checked_sum(factor3, one_minus_g*one_minus_p*total2/rho1))
    factor8 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor7*theta
    where_term2 = np.where(np.isnan(checked_sum_term2), factor8, checked_sum_term2)
    factor9 = where_term2/divisor(checked_sum(-rho1, rho2))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    signed_sum_term = log_signed_sum((factor6, exponent), (factor9, x_minus_9*np.log1p(checked_sum(rho1, -1))))
    return fallback(signed_sum_term, _logsf_careful, x, p, theta, g)


def _logcdf_careful(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_p = 1 - p
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*g*p
    factor2 = one_minus_theta*p
    factor3 = one_minus_theta*g
    one_minus_g_times_p = one_minus_g*p
    factor4 = g*p*theta
    x_minus_9 = x - 9
    g_times_theta = g*theta
    return log_phase_type("cdf", x_minus_9, p_times_theta, (one_minus_p, factor2, 0, 0), ((one_minus_p, factor2, 0, 0), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor, one_minus_p, one_minus_g_times_p), (0, factor3, 0, one_minus_g)), (p_times_theta, factor4, factor4, g_times_theta), discrete=True)


def _logcdf(x: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log of P(X <= x)."""
    one_minus_theta = 1 - theta
    g_times_p = g*p
    p_squared = p**2
    one_minus_g = 1 - g
    total = 2*p_squared*one_minus_g**2 + 2*p_squared*one_minus_g*g + g**2*(2 - 2*p)
    factor = one_minus_theta**2*(g_times_p - g - p)**2
    p_minus_1 = p - 1
    factor2 = np.sqrt(one_minus_theta*total*theta + factor + theta**2*(g - p)**2)/2
    rho1 = checked_sum(1, factor2, -p/2, g*(p_minus_1 - p*theta)/2)
    one_minus_p = 1 - p
    rho2 = one_minus_g*one_minus_p/rho1
    checked_sum_term = checked_sum(1, -g, -p, -rho2, g_times_p, rho2*p*theta)
    g_minus_1 = g - 1
    factor3 = p_minus_1*g_minus_1
    theta_minus_1 = theta - 1
    total2 = theta_minus_1*p - one_minus_p
    g_minus_1_squared = g_minus_1**2
    factor4 = 1/divisor(checked_sum(factor3, one_minus_g*one_minus_p*total2/rho2))
    factor5 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor4*theta
    where_term = np.where(np.isnan(checked_sum_term), factor5, checked_sum_term)
    x_minus_9 = x - 9
    factor6 = where_term/divisor(checked_sum(-rho1, rho2))
    checked_sum_term2 = checked_sum(1, -g, -p, -rho1, g_times_p, rho1*p*theta)
    factor7 = 1/divisor(checked_sum(factor3, one_minus_g*one_minus_p*total2/rho1))
    factor8 = -p_squared*p_minus_1*theta_minus_1*g_minus_1_squared*factor7*theta
    where_term2 = np.where(np.isnan(checked_sum_term2), factor8, checked_sum_term2)
    factor9 = where_term2/divisor(checked_sum(-rho2, rho1))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    exponent2 = x_minus_9*np.log1p(checked_sum(rho1, -1))
    signed_sum_term = log_signed_sum((1, 0), (factor6, exponent), (factor9, exponent2))
    return fallback(signed_sum_term, _logcdf_careful, x, p, theta, g)


def _mean(p: Values, theta: Values, g: Values) -> Values:
    """The mean."""
    return 8 - (theta - 1)*(1/p - 1 + 1/g)/theta + 1/p


def _var(p: Values, theta: Values, g: Values) -> Values:
    """The variance."""
    one_minus_g = 1 - g
    theta_minus_1 = theta - 1
    factor = -one_minus_g**2*theta_minus_1*p**2*(theta + 1)
    factor2 = -one_minus_g*theta_minus_1*g*p*(p*theta + 2)
    return (factor + factor2 + g**2*(p*(1 - theta) + (1 - p)))/(g**2*p**2*theta**2)


def _series_body(j: Values, j2: Values, j3: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - g)/g))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2 - j3, j))


def _series_body2(j: Values, j2: Values, p: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _series_body3(j: Values, j2: Values, p: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body, 0, j2 - j, j2, j, g)
    return series_term + np.log(binomial(j2, j)) + log_series(_series_body2, 0, j, j, p)


def _series_body4(j: Values, i: Values, p: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(binomial(i, j)) + log_series(_series_body3, 0, j, j, p, g)


def _term(i: Values, p: Values, g: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body4, 0, i, i, p, g)


def _series_body5(j: Values, j2: Values, j3: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - theta)/theta))
    return times_term + special.gammaln(j + 1) + log_bell(j2 - j3, j, _term, p, g)


def _series_body6(j: Values, j2: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body5, 0, j2 - j, j2, j, p, theta, g)
    return series_term + np.log(binomial(j2, j)) + log_series(_series_body2, 0, j, j, p)


def _moment_series_body(j: Values, k: Values, p: Values, theta: Values, g: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    constant = 2.1972245773362196  # log(9)
    series_term = log_series(_series_body6, 0, j, j, p, theta, g)
    return constant*(k - j) + series_term + np.log(binomial(k, j))


def _moment(k: Values, p: Values, theta: Values, g: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, p, theta, g))


def _pgf_case(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where abs_s*(g*p*theta) + (1 - abs_s)*(1 - abs_s*((1 - g)*(1 - p))) > 0."""
    factor = 1/(1 - s*(1 - p))
    factor2 = 1/(1 - factor*s*(g*p*(1 - theta))/(1 - s*(1 - g)))
    return factor*factor2*s**9*(p*theta)


def _pgf_case2(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - p) < 1."""
    abs_s = np.abs(s)
    test = abs_s*(g*p*theta) + (1 - abs_s)*(1 - abs_s*((1 - g)*(1 - p))) > 0
    return branch(test, _pgf_case, np.inf, s, p, theta, g)


def _pgf_case3(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - g) < 1."""
    return branch(np.abs(s)*(1 - p) < 1, _pgf_case2, np.inf, s, p, theta, g)


def _pgf(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s)*(1 - g) < 1, _pgf_case3, np.inf, s, p, theta, g)


def _cgf_case(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where factor + (one_minus_g*one_minus_p)*np.exp(2*s) + 1 > 0."""
    exp_s = np.exp(s)
    total = 1 - exp_s*(1 - p)
    abs_term = np.abs(1 - exp_s*(g*p*(1 - theta))/(total*(1 - exp_s*(1 - g))))
    return 9*s + (np.log(p) + np.log(theta)) - np.log(abs_term) - np.log(np.abs(total))


def _cgf_case2(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(p - 1) + 1 > 0."""
    one_minus_g = 1 - g
    one_minus_p = 1 - p
    factor = np.exp(s)*(one_minus_g*(p - 2) + g*(p*(theta - 1) - one_minus_p))
    test = factor + (one_minus_g*one_minus_p)*np.exp(2*s) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, p, theta, g)


def _cgf_case3(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(g - 1) + 1 > 0."""
    return branch(np.exp(s)*(p - 1) + 1 > 0, _cgf_case2, np.inf, s, p, theta, g)


def _cgf(s: Values, p: Values, theta: Values, g: Values) -> Values:
    """The log of the MGF."""
    return branch(np.exp(s)*(g - 1) + 1 > 0, _cgf_case3, np.inf, s, p, theta, g)


def _rvs_draw(rng: Values, size: Values, p: Values, g: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-p)) + np.floor(-drawn2/np.log1p(-g)) + 1


def _rvs(rng: Values, size: Values, p: Values, theta: Values, g: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    count = np.floor(-drawn2/np.log1p(-theta))
    drawn3 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, p, g)
    return drawn3 + np.floor(-drawn/np.log1p(-p)) + 9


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
