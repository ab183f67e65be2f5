# Written by `fecund generate` (format 1, digest 9adf11946c27). Change the model, not this file.
"""srinivasan_beta_interval: Srinivasan's interval, with Beta fecundability.

Model:   mix(9 + (Geometric(p) - 1) + compound(Geometric(theta) - 1, (Geometric(p) - 1) + Geometric(g)), p=Beta(a, b))
Domain:  0 < theta <= 1, 0 < g <= 1, a > 0, b > 0
Support: whole numbers, from 9 to oo
Source:  thesis (4.11)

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
    falling,
    integral,
    log1mexp,
    log_bell,
    log_beta_density,
    log_beta_p,
    log_integral,
    log_phase_type,
    log_series,
    log_signed_sum,
    log_sum_or_warn,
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

NAME = "srinivasan_beta_interval"
MODEL = "mix(9 + (Geometric(p) - 1) + compound(Geometric(theta) - 1, (Geometric(p) - 1) + Geometric(g)), p=Beta(a, b))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("theta", "g", "a", "b")
DOMAINS: dict[str, Domain] = {
    "theta": Domain(0.0, 1.0, upper_closed=True),
    "g": Domain(0.0, 1.0, upper_closed=True),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = theta*Integral(p**a*(1 - p)**(b - 1)*(rho1**(x - 9)*(1 - g - rho1) + rho2**(x - 9)*(g + rho2 -
    1))/(rho2 - rho1), (p, 0, 1))/beta(a, b), with rho1 = p*(g - g*theta - 1)/2 - g/2 + sqrt((p*(g - g*theta - 1)
    - g + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1, with rho2 = 2*(1 - g)*(1 - p)/(p*(g - g*theta - 1) - g + sqrt((p*(g -
    g*theta - 1) - g + 2)**2 - 4*(1 - g)*(1 - p)) + 2)   [exact integral]
    """
    return _LAW.pdf(x, theta, g, a, b)


def logpmf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, theta, g, a, b)


def cdf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Integral(p**(a - 1)*(1 - p)**(b - 1)*(1 - (rho1**(x - 9)*(g*(p - 1) - p + rho1*(p*theta - 1) + 1) +
    rho2**(x - 9)*(g*(1 - p) + p + rho2*(1 - p*theta) - 1))/(rho2 - rho1)), (p, 0, 1))/beta(a, b), with rho1 =
    p*(g - g*theta - 1)/2 - g/2 + sqrt((p*(g - g*theta - 1) - g + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1, with rho2 =
    2*(1 - g)*(1 - p)/(p*(g - g*theta - 1) - g + sqrt((p*(g - g*theta - 1) - g + 2)**2 - 4*(1 - g)*(1 - p)) + 2)
    [exact integral]
    """
    return _LAW.cdf(x, theta, g, a, b)


def logcdf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, theta, g, a, b)


def sf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Integral(p**(a - 1)*(1 - p)**(b - 1)*(rho1**(x - 9)*(g*(1 - p) + p + rho1*(1 - p*theta) - 1) +
    rho2**(x - 9)*(g*(p - 1) - p + rho2*(p*theta - 1) + 1))/(rho1 - rho2), (p, 0, 1))/beta(a, b), with rho1 = p*(g
    - g*theta - 1)/2 - g/2 + sqrt((p*(g - g*theta - 1) - g + 2)**2 - 4*(1 - g)*(1 - p))/2 + 1, with rho2 = 2*(1 -
    g)*(1 - p)/(p*(g - g*theta - 1) - g + sqrt((p*(g - g*theta - 1) - g + 2)**2 - 4*(1 - g)*(1 - p)) + 2)   [exact
    integral]
    """
    return _LAW.sf(x, theta, g, a, b)


def logsf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, theta, g, a, b)


def hazard(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, theta, g, a, b)


def ppf(q: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, theta, g, a, b)


def isf(q: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, theta, g, a, b)


def pgf(s: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = Piecewise((a*((a + 1)*hyper((1, a + 2), (a + b + 1,), 1/(g*theta)) - g*theta*(a + b)*hyper((1, a +
    1), (a + b,), 1/(g*theta)))/(g**2*theta*(a + b)*(b - 1)*(1 - g*theta)**8), Eq(s*(1 - g*theta), 1)),
    (a*s**9*theta*(g*s - s + 1)*hyper((1, b), (a + b + 1,), s*(g*(s + theta - 1) - s + 1)/(g*s*theta - s + 1))/((a
    + b)*(g*s*theta - s + 1)), True))   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, theta, g, a, b)


def mgf(s: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, theta, g, a, b)


def cgf(s: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, theta, g, a, b)


def mean(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (b*g + (a - 1)*(theta*(9*g - 1) + 1))/(g*theta*(a - 1))   [if a > 1]
    """
    return _LAW.mean(theta, g, a, b)


def var(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = b*(a + b - 1)/(theta**2*(a - 2)*(a - 1)**2) + (a**2*g*theta**2 - a**2*g*theta - a**2*theta**2 + a**2 +
    a*b*g**2*theta - 2*a*b*g*theta + 2*a*b*g - 3*a*g*theta**2 + 3*a*g*theta + 3*a*theta**2 - 3*a + b**2*g**2 -
    2*b*g**2*theta + b*g**2 + 4*b*g*theta - 4*b*g + 2*g*theta**2 - 2*g*theta - 2*theta**2 + 2)/(g**2*theta**2*(a -
    2)*(a - 1))   [if a > 2]
    """
    return _LAW.var(theta, g, a, b)


def moment(k: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, theta, g, a, b)


def cumulant(k: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, theta, g, a, b)


def skewness(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(theta, g, a, b)


def kurtosis(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(theta, g, a, b)


def excess_kurtosis(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(theta, g, a, b)


def dispersion(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(theta, g, a, b)


def mode(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(theta, g, a, b)


def modes(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(theta, g, a, b)


def entropy(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(theta, g, a, b)


def mrl(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, theta, g, a, b)


def fisher_information(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(theta, g, a, b)


def support(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(theta, g, a, b)


def rvs(*, size: Size = None, rng: Seed = None, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, theta, g, a, b)


def logpmf_grad(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, theta, g, a, b)


def logpmf_hess(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, theta, g, a, b)


def logcdf_grad(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, theta, g, a, b)


def logcdf_hess(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, theta, g, a, b)


def logsf_grad(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, theta, g, a, b)


def logsf_hess(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, theta, g, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, theta, g, a, b)


def mixing_pdf(x: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, theta, g, a, b)


def mixing_ppf(q: ArrayLike, *, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, theta, g, a, b)


def mixing_mean(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(theta, g, a, b)


def mixing_var(*, theta: ArrayLike, g: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(theta, g, a, b)


def _support(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (9, np.inf)


def _careful(p: Values, above: Values, x: Values, theta: Values, g: Values) -> Values:
    """A slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_theta = 1 - theta
    factor = one_minus_theta*g
    one_minus_g = 1 - g
    factor2 = p*one_minus_theta
    p_times_one_minus_g = p*one_minus_g
    p_times_factor = p*(factor)
    g_times_theta = g*theta
    factor3 = p*(g_times_theta)
    x_minus_9 = x - 9
    return log_phase_type("pdf", x_minus_9, p_times_theta, (above, factor2, 0, 0), ((above, factor2, 0, 0), (0, p_times_factor, above, p_times_one_minus_g), (0, p_times_factor, above, p_times_one_minus_g), (0, factor, 0, one_minus_g)), (p_times_theta, factor3, factor3, g_times_theta), discrete=True)


def _logpdf_integral_body(p: Values, below: Values, above: Values, x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    one_minus_theta = 1 - theta
    factor = 2*g**2
    factor2 = (one_minus_theta*theta)*(p**2*(2 - 2*g) + p*above*factor + above**2*factor)
    sqrt_term = np.sqrt(one_minus_theta**2*(p*g - p - g)**2 + factor2 + theta**2*(p - g)**2)
    g_minus_1 = g - 1
    rho1 = checked_sum(1, sqrt_term/2, -g/2, p*((g_minus_1 - g*theta)/2))
    one_minus_g = 1 - g
    rho2 = above*one_minus_g/rho1
    checked_sum_term = checked_sum(-1, g, rho2)
    factor3 = g_minus_1*g*(theta - 1)
    factor4 = -p*factor3/divisor(checked_sum(g_minus_1, above*one_minus_g/rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor4, checked_sum_term)
    x_minus_9 = x - 9
    factor5 = where_term/divisor(checked_sum(-rho1, rho2))
    checked_sum_term2 = checked_sum(-1, g, rho1)
    factor6 = -p*factor3/divisor(checked_sum(g_minus_1, rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor6, checked_sum_term2)
    factor7 = where_term2/divisor(checked_sum(-rho2, rho1))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    signed_sum_term = log_signed_sum((factor5, exponent), (factor7, x_minus_9*np.log1p(checked_sum(rho1, -1))))
    total = signed_sum_term + np.log(theta) - np.log1p(above/p)
    return fallback(total, _careful, p, above, x, theta, g) + log_beta_density(a, b, p, above)


def _logpdf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return log_integral(_logpdf_integral_body, 0, 1, x, theta, g, a, b)


def _careful2(p: Values, above: Values, x: Values, theta: Values, g: Values) -> Values:
    """A slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_theta = 1 - theta
    factor = one_minus_theta*g
    one_minus_g = 1 - g
    factor2 = p*one_minus_theta
    p_times_one_minus_g = p*one_minus_g
    p_times_factor = p*(factor)
    g_times_theta = g*theta
    factor3 = p*(g_times_theta)
    x_minus_9 = x - 9
    return log_phase_type("sf", x_minus_9, p_times_theta, (above, factor2, 0, 0), ((above, factor2, 0, 0), (0, p_times_factor, above, p_times_one_minus_g), (0, p_times_factor, above, p_times_one_minus_g), (0, factor, 0, one_minus_g)), (p_times_theta, factor3, factor3, g_times_theta), discrete=True)


def _logsf_integral_body(p: Values, below: Values, above: Values, x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    one_minus_theta = 1 - theta
    p_times_g = p*g
    p_squared = p**2
    factor = 2*g**2
    factor2 = (one_minus_theta*theta)*(p*above*factor + above**2*factor + p_squared*(2 - 2*g))
    total = one_minus_theta**2*(p_times_g - p - g)**2 + factor2 + theta**2*(p - g)**2
    g_minus_1 = g - 1
    rho1 = checked_sum(1, np.sqrt(total)/2, -g/2, p*((g_minus_1 - g*theta)/2))
    one_minus_g = 1 - g
    rho2 = above*one_minus_g/rho1
    checked_sum_term = checked_sum(1, -p, -g, -rho2, p_times_g, p*rho2*theta)
    factor3 = -above*g_minus_1
    theta_minus_1 = theta - 1
    total2 = theta_minus_1 - above*theta
    factor4 = g_minus_1**2*theta_minus_1*theta
    factor5 = 1/divisor(checked_sum(factor3, above*one_minus_g*total2/rho2))
    where_term = np.where(np.isnan(checked_sum_term), above*p_squared*factor4*factor5, checked_sum_term)
    x_minus_9 = x - 9
    factor6 = where_term/divisor(checked_sum(-rho2, rho1))
    checked_sum_term2 = checked_sum(1, -p, -g, -rho1, p_times_g, p*rho1*theta)
    factor7 = 1/divisor(checked_sum(factor3, above*one_minus_g*total2/rho1))
    where_term2 = np.where(np.isnan(checked_sum_term2), above*p_squared*factor4*factor7, checked_sum_term2)
    factor8 = where_term2/divisor(checked_sum(-rho1, rho2))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    signed_sum_term = log_signed_sum((factor6, exponent), (factor8, x_minus_9*np.log1p(checked_sum(rho1, -1))))
    return fallback(signed_sum_term, _careful2, p, above, x, theta, g) + log_beta_density(a, b, p, above)


def _logsf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return log_integral(_logsf_integral_body, 0, 1, x, theta, g, a, b)


def _careful3(p: Values, above: Values, x: Values, theta: Values, g: Values) -> Values:
    """A slower form that does not cancel."""
    p_times_theta = p*theta
    one_minus_theta = 1 - theta
    factor = one_minus_theta*g
    one_minus_g = 1 - g
    factor2 = p*one_minus_theta
    p_times_one_minus_g = p*one_minus_g
    p_times_factor = p*(factor)
    g_times_theta = g*theta
    factor3 = p*(g_times_theta)
    x_minus_9 = x - 9
    return log_phase_type("cdf", x_minus_9, p_times_theta, (above, factor2, 0, 0), ((above, factor2, 0, 0), (0, p_times_factor, above, p_times_one_minus_g), (0, p_times_factor, above, p_times_one_minus_g), (0, factor, 0, one_minus_g)), (p_times_theta, factor3, factor3, g_times_theta), discrete=True)


def _logcdf_integral_body(p: Values, below: Values, above: Values, x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    one_minus_theta = 1 - theta
    p_times_g = p*g
    p_squared = p**2
    factor = 2*g**2
    factor2 = (one_minus_theta*theta)*(p*above*factor + above**2*factor + p_squared*(2 - 2*g))
    total = one_minus_theta**2*(p_times_g - p - g)**2 + factor2 + theta**2*(p - g)**2
    g_minus_1 = g - 1
    rho1 = checked_sum(1, np.sqrt(total)/2, -g/2, p*((g_minus_1 - g*theta)/2))
    one_minus_g = 1 - g
    rho2 = above*one_minus_g/rho1
    checked_sum_term = checked_sum(1, -p, -g, -rho2, p_times_g, p*rho2*theta)
    factor3 = -above*g_minus_1
    theta_minus_1 = theta - 1
    total2 = theta_minus_1 - above*theta
    factor4 = g_minus_1**2*theta_minus_1*theta
    factor5 = 1/divisor(checked_sum(factor3, above*one_minus_g*total2/rho2))
    where_term = np.where(np.isnan(checked_sum_term), above*p_squared*factor4*factor5, checked_sum_term)
    x_minus_9 = x - 9
    factor6 = where_term/divisor(checked_sum(-rho1, rho2))
    checked_sum_term2 = checked_sum(1, -p, -g, -rho1, p_times_g, p*rho1*theta)
    factor7 = 1/divisor(checked_sum(factor3, above*one_minus_g*total2/rho1))
    where_term2 = np.where(np.isnan(checked_sum_term2), above*p_squared*factor4*factor7, checked_sum_term2)
    factor8 = where_term2/divisor(checked_sum(-rho2, rho1))
    exponent = x_minus_9*np.log1p(checked_sum(rho2, -1))
    exponent2 = x_minus_9*np.log1p(checked_sum(rho1, -1))
    signed_sum_term = log_signed_sum((1, 0), (factor6, exponent), (factor8, exponent2))
    return fallback(signed_sum_term, _careful3, p, above, x, theta, g) + log_beta_density(a, b, p, above)


def _logcdf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return log_integral(_logcdf_integral_body, 0, 1, x, theta, g, a, b)


def _mean_case(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the mean, where a > 1."""
    a_minus_1 = a - 1
    return (a_minus_1*(9*g*theta + (1 - theta)) + b*g)/(a_minus_1*g*theta)


def _mean(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The mean."""
    return branch(a > 1, _mean_case, np.inf, theta, g, a, b)


def _var_case(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    factor = theta**(-2)
    a_minus_1 = a - 1
    a_minus_2 = a - 2
    a_minus_1_plus_b = a_minus_1 + b
    one_minus_g = 1 - g
    theta_minus_1 = theta - 1
    factor2 = -a_minus_1_plus_b*g**2*((1 - theta)*((2 - a) - b) - b*theta)
    factor3 = -a_minus_2*one_minus_g*theta_minus_1*g*(a*theta + 2*a + 2*b - theta - 2)
    total = factor2 - a_minus_1*a_minus_2*one_minus_g**2*theta_minus_1*(theta + 1) + factor3
    factor4 = factor*a_minus_1_plus_b*b/(a_minus_1**2*a_minus_2)
    return factor*total/(a_minus_1*a_minus_2*g**2) + factor4


def _var(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case, np.inf, theta, g, a, b)


def _series_body(j: Values, j2: Values, p: Values, above: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j2 - j, np.log((1 - g)/g))
    gammaln_term = special.gammaln((j2 + 1) - j)
    factor = -j*np.log(p/above)
    return times_term + gammaln_term + factor + special.gammaln(j + 1) + np.log(binomial(j2, j))


def _series_body2(j: Values, i: Values, p: Values, above: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body, 0, j, j, p, above, g)
    return series_term + np.log(binomial(i, j)) + np.log(falling(1, i - j))


def _term(i: Values, p: Values, above: Values, g: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body2, 0, i, i, p, above, g)


def _series_body3(j: Values, j2: Values, j3: Values, p: Values, above: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    bell_term = log_bell(j2 - j3, j, _term, p, above, g)
    return bell_term + special.gammaln(j + 1) + times(j, np.log((1 - theta)/theta))


def _series_body4(j: Values, j2: Values, p: Values, above: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body3, 0, j2 - j, j2, j, p, above, theta, g)
    factor = -j*np.log(p/above)
    return series_term + factor + special.gammaln(j + 1) + np.log(binomial(j2, j))


def _integral_body(p: Values, below: Values, above: Values, j: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return log_series(_series_body4, 0, j, j, p, above, theta, g) + log_beta_density(a, b, p, above)


def _series_body5(j: Values, j2: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of a term of a sum."""
    return np.log(stirling2(j2, j)) + log_integral(_integral_body, 0, 1, j, theta, g, a, b)


def _moment_series_body(j: Values, k: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    constant = 2.1972245773362196  # log(9)
    series_term = log_series(_series_body5, 0, j, j, theta, g, a, b)
    return constant*(k - j) + series_term + np.log(binomial(k, j))


def _moment_case(k: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return np.exp(log_series(_moment_series_body, 0, k, k, theta, g, a, b))


def _moment(k: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(a > k, _moment_case, np.inf, k, theta, g, a, b)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = 1/(1 - above*s)
    factor2 = factor/(1 - p*factor*(g*s*(1 - theta)/(1 - s*(1 - g))))
    return (factor2, np.log(theta) - np.log1p(above/p) + log_beta_density(a, b, p, above))


def _pgf_case(s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return s**9*integral(_pgf_integral_body, 0, 1, s, theta, g, a, b)


def _pgf(s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case, s, theta, g, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    exponent = factor + (s - log1mexp(s + np.log1p(-g)))
    factor2 = -log_sum_or_warn((1, 0), (-p*(g*(1 - theta)), exponent))
    beta_density_term = log_beta_density(a, b, p, above)
    return factor + factor2 + beta_density_term + np.log(theta) - np.log1p(above/p)


def _cgf_case(s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return 9*s + log_integral(_cgf_integral_body, 0, 1, s, theta, g, a, b)


def _cgf(s: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, theta, g, a, b)


def _rvs_draw(rng: Values, size: Values, p: Values, g: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-p)) + np.floor(-drawn2/np.log1p(-g)) + 1


def _rvs(rng: Values, size: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.beta(a, b, size=size)
    p = drawn
    drawn2 = rng.standard_exponential(size=size)
    drawn3 = rng.standard_exponential(size=size)
    count = np.floor(-drawn3/np.log1p(-theta))
    drawn4 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, p, g)
    return drawn4 + np.floor(-drawn2/np.log1p(-p)) + 9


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


def _mixing_support(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(a, b, x, 1 - x)


def _mixing_logsf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(b, a, 1 - x, x)


def _mixing_logcdf(x: Values, theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(a, b, x, 1 - x)


def _mixing_mean(theta: Values, g: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + b)


def _mixing_var(theta: Values, g: Values, a: Values, b: Values) -> Values:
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
