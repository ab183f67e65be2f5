# Written by `fecund generate` (format 1, digest 542d816dbe1b). Change the model, not this file.
"""bongaarts_interval: Months to a conception that ends in a live birth.

Model:   Geometric(f) + compound(Geometric(theta) - 1, Geometric(f) + Geometric(g))
Domain:  0 < f <= 1, 0 < theta <= 1, 0 < g <= 1
Support: whole numbers, from 1 to oo
Source:  Bongaarts (1975); thesis 4.2.3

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

NAME = "bongaarts_interval"
MODEL = "Geometric(f) + compound(Geometric(theta) - 1, Geometric(f) + Geometric(g))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("f", "theta", "g")
DOMAINS: dict[str, Domain] = {
    "f": Domain(0.0, 1.0, upper_closed=True),
    "theta": Domain(0.0, 1.0, upper_closed=True),
    "g": Domain(0.0, 1.0, upper_closed=True),
}


def pmf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = f*theta*(rho1**(x - 1)*(1 - g - rho1) + rho2**(x - 1)*(g + rho2 - 1))/(rho2 - rho1), with rho1 =
    sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2 - 4)/2 - f/2 - g/2 + 1, with rho2 = (2*f*g*theta - 2*f - 2*g +
    2)/(sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2 - 4) - f - g + 2)
    """
    return _LAW.pdf(x, f, theta, g)


def logpmf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, f, theta, g)


def cdf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (rho1**(x - 1)*(g*(f*theta - 1) - f + rho1*(f*theta - 1) + 1) + rho2**(x - 1)*(f + g*(1 -
    f*theta) + rho2*(1 - f*theta) - 1))/(rho2 - rho1), with rho1 = sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2 -
    4)/2 - f/2 - g/2 + 1, with rho2 = (2*f*g*theta - 2*f - 2*g + 2)/(sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2
    - 4) - f - g + 2)
    """
    return _LAW.cdf(x, f, theta, g)


def logcdf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, f, theta, g)


def sf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (rho1**(x - 1)*(f + g*(1 - f*theta) + rho1*(1 - f*theta) - 1) + rho2**(x - 1)*(g*(f*theta - 1) - f +
    rho2*(f*theta - 1) + 1))/(rho1 - rho2), with rho1 = sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2 - 4)/2 - f/2
    - g/2 + 1, with rho2 = (2*f*g*theta - 2*f - 2*g + 2)/(sqrt(4*f - 4*f*g*theta + 4*g + (2 - f - g)**2 - 4) - f -
    g + 2)
    """
    return _LAW.sf(x, f, theta, g)


def logsf(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, f, theta, g)


def hazard(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, f, theta, g)


def ppf(q: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, f, theta, g)


def isf(q: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, f, theta, g)


def pgf(s: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = f*s*theta*(g*s - s + 1)/(f*g*s**2*theta + (1 - s)*(s*(f + g - 1) + 1))   [if ((1 - f)*Abs(s) < 1) &
    ((1 - g)*Abs(s) < 1) & (f*g*theta*Abs(s)**2 + (1 - Abs(s))*((f + g - 1)*Abs(s) + 1) > 0)]
    """
    return _LAW.pgf(s, f, theta, g)


def mgf(s: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, f, theta, g)


def cgf(s: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, f, theta, g)


def mean(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (1/theta - 1)*(1/g + 1/f) + 1/f
    """
    return _LAW.mean(f, theta, g)


def var(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (1/theta - 1)*((1 - g)/g**2 + (1 - f)/f**2) + (1 - theta)*(1/g + 1/f)**2/theta**2 + (1 - f)/f**2
    """
    return _LAW.var(f, theta, g)


def moment(k: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, f, theta, g)


def cumulant(k: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, f, theta, g)


def skewness(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(f, theta, g)


def kurtosis(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(f, theta, g)


def excess_kurtosis(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(f, theta, g)


def dispersion(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(f, theta, g)


def mode(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(f, theta, g)


def modes(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(f, theta, g)


def entropy(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(f, theta, g)


def mrl(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, f, theta, g)


def fisher_information(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(f, theta, g)


def support(*, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(f, theta, g)


def rvs(*, size: Size = None, rng: Seed = None, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, f, theta, g)


def logpmf_grad(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, f, theta, g)


def logpmf_hess(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, f, theta, g)


def logcdf_grad(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, f, theta, g)


def logcdf_hess(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, f, theta, g)


def logsf_grad(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, f, theta, g)


def logsf_hess(x: ArrayLike, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, f, theta, g)


def derivatives(name: str, x: ArrayLike, order: int, /, *, f: ArrayLike, theta: ArrayLike, g: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, f, theta, g)


def _support(f: Values, theta: Values, g: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_careful(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    f_times_theta = f*theta
    one_minus_f = 1 - f
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*f*g
    factor2 = one_minus_theta*f
    factor3 = one_minus_theta*g
    one_minus_g_times_f = one_minus_g*f
    factor4 = f*g*theta
    x_minus_1 = x - 1
    g_times_theta = g*theta
    return log_phase_type("pdf", x_minus_1, f_times_theta, (one_minus_f, factor2, 0, 0, 0), ((one_minus_f, factor2, 0, 0, 0), (0, 0, 1, 0, 0), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor3, 0, 0, one_minus_g)), (f_times_theta, 0, factor4, factor4, g_times_theta), discrete=True)


def _logpdf(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log density or mass."""
    sqrt_term = np.sqrt(theta*(f - g)**2 + (1 - theta)*(f + g)**2)
    rho1 = checked_sum(1, sqrt_term/2, -f/2, -g/2)
    factor = 1/divisor(checked_sum(2, -2*f, -2*g, 2*f*g*theta))
    f_squared = f**2
    g_squared = g**2
    factor2 = -factor*g_squared*f*theta
    factor3 = -factor*f_squared*g*theta
    factor4 = sqrt_term*factor*f*g*theta
    factor5 = -sqrt_term*factor*f
    factor6 = -sqrt_term*factor*g
    factor7 = 2*factor*f*g*theta
    factor8 = factor*f_squared
    factor9 = factor*g_squared
    factor10 = sqrt_term*factor
    factor11 = 2*factor*f*g
    factor12 = -3*factor*f
    factor13 = -3*factor*g
    factor14 = 2*factor
    rho1_2 = checked_sum(factor14, factor8, factor9, factor10, factor12, factor13, factor5, factor6, factor11, factor2, factor3, factor7, factor4)
    checked_sum_term = checked_sum(1, -f, -g, f*g*theta)
    rho2 = checked_sum_term/rho1_2
    checked_sum_term2 = checked_sum(-1, g, rho2)
    g_minus_1 = g - 1
    theta_minus_1 = theta - 1
    factor15 = 1/divisor(checked_sum(g_minus_1, checked_sum_term/divisor(rho2)))
    where_term = np.where(np.isnan(checked_sum_term2), theta_minus_1*factor15*f*g, checked_sum_term2)
    x_minus_1 = x - 1
    checked_sum_term3 = checked_sum(-1, g, rho1)
    factor16 = theta_minus_1*f*g/divisor(checked_sum(g_minus_1, checked_sum_term/rho1))
    where_term2 = np.where(np.isnan(checked_sum_term3), factor16, checked_sum_term3)
    factor17 = where_term2/divisor(checked_sum(-rho2, rho1))
    weight = (where_term/divisor(checked_sum(-rho1, rho2)))*np.power(rho2, x_minus_1)
    signed_sum_term = log_signed_sum((weight, 0), (factor17, x_minus_1*np.log1p(checked_sum(rho1, -1))))
    return fallback(signed_sum_term + (np.log(f) + np.log(theta)), _logpdf_careful, x, f, theta, g)


def _logsf_careful(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    f_times_theta = f*theta
    one_minus_f = 1 - f
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*f*g
    factor2 = one_minus_theta*f
    factor3 = one_minus_theta*g
    one_minus_g_times_f = one_minus_g*f
    factor4 = f*g*theta
    x_minus_1 = x - 1
    g_times_theta = g*theta
    return log_phase_type("sf", x_minus_1, f_times_theta, (one_minus_f, factor2, 0, 0, 0), ((one_minus_f, factor2, 0, 0, 0), (0, 0, 1, 0, 0), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor3, 0, 0, one_minus_g)), (f_times_theta, 0, factor4, factor4, g_times_theta), discrete=True)


def _logsf(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log of P(X > x)."""
    factor = 1/divisor(checked_sum(2, -2*f, -2*g, 2*f*g*theta))
    f_squared = f**2
    g_squared = g**2
    sqrt_term = np.sqrt(theta*(f - g)**2 + (1 - theta)*(f + g)**2)
    factor2 = -factor*g_squared*f*theta
    factor3 = -factor*f_squared*g*theta
    factor4 = factor*sqrt_term*f*g*theta
    factor5 = -factor*sqrt_term*f
    factor6 = -factor*sqrt_term*g
    factor7 = 2*factor*f*g*theta
    factor8 = factor*f_squared
    factor9 = factor*g_squared
    factor10 = factor*sqrt_term
    factor11 = 2*factor*f*g
    factor12 = -3*factor*f
    factor13 = -3*factor*g
    factor14 = 2*factor
    rho1 = checked_sum(factor14, factor8, factor9, factor10, factor12, factor13, factor5, factor6, factor11, factor2, factor3, factor7, factor4)
    factor15 = f*g*theta
    rho2 = checked_sum(1, -f, -g, factor15)/rho1
    rho1_2 = checked_sum(1, sqrt_term/2, -f/2, -g/2)
    checked_sum_term = checked_sum(1, -f, -g, -rho2, factor15, rho2*f*theta)
    x_minus_1 = x - 1
    factor16 = (checked_sum_term/divisor(checked_sum(-rho2, rho1_2)))*np.power(rho2, x_minus_1)
    checked_sum_term2 = checked_sum(1, -f, -g, -rho1_2, factor15, rho1_2*f*theta)
    factor17 = checked_sum_term2/divisor(checked_sum(-rho1_2, rho2))
    signed_sum_term = log_signed_sum((factor16, 0), (factor17, x_minus_1*np.log1p(checked_sum(rho1_2, -1))))
    return fallback(signed_sum_term, _logsf_careful, x, f, theta, g)


def _logcdf_careful(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    f_times_theta = f*theta
    one_minus_f = 1 - f
    one_minus_theta = 1 - theta
    one_minus_g = 1 - g
    factor = one_minus_theta*f*g
    factor2 = one_minus_theta*f
    factor3 = one_minus_theta*g
    one_minus_g_times_f = one_minus_g*f
    factor4 = f*g*theta
    x_minus_1 = x - 1
    g_times_theta = g*theta
    return log_phase_type("cdf", x_minus_1, f_times_theta, (one_minus_f, factor2, 0, 0, 0), ((one_minus_f, factor2, 0, 0, 0), (0, 0, 1, 0, 0), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor, 0, one_minus_f, one_minus_g_times_f), (0, factor3, 0, 0, one_minus_g)), (f_times_theta, 0, factor4, factor4, g_times_theta), discrete=True)


def _logcdf(x: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log of P(X <= x)."""
    sqrt_term = np.sqrt(theta*(f - g)**2 + (1 - theta)*(f + g)**2)
    rho1 = checked_sum(1, sqrt_term/2, -f/2, -g/2)
    factor = 1/divisor(checked_sum(2, -2*f, -2*g, 2*f*g*theta))
    f_squared = f**2
    g_squared = g**2
    factor2 = -factor*g_squared*f*theta
    factor3 = -factor*f_squared*g*theta
    factor4 = sqrt_term*factor*f*g*theta
    factor5 = -sqrt_term*factor*f
    factor6 = -sqrt_term*factor*g
    factor7 = 2*factor*f*g*theta
    factor8 = factor*f_squared
    factor9 = factor*g_squared
    factor10 = sqrt_term*factor
    factor11 = 2*factor*f*g
    factor12 = -3*factor*f
    factor13 = -3*factor*g
    factor14 = 2*factor
    rho1_2 = checked_sum(factor14, factor8, factor9, factor10, factor12, factor13, factor5, factor6, factor11, factor2, factor3, factor7, factor4)
    factor15 = f*g*theta
    rho2 = checked_sum(1, -f, -g, factor15)/rho1_2
    checked_sum_term = checked_sum(1, -f, -g, -rho2, factor15, rho2*f*theta)
    x_minus_1 = x - 1
    factor16 = (checked_sum_term/divisor(checked_sum(-rho1, rho2)))*np.power(rho2, x_minus_1)
    checked_sum_term2 = checked_sum(1, -f, -g, -rho1, factor15, rho1*f*theta)
    factor17 = checked_sum_term2/divisor(checked_sum(-rho2, rho1))
    exponent = x_minus_1*np.log1p(checked_sum(rho1, -1))
    signed_sum_term = log_signed_sum((1, 0), (factor16, 0), (factor17, exponent))
    return fallback(signed_sum_term, _logcdf_careful, x, f, theta, g)


def _mean(f: Values, theta: Values, g: Values) -> Values:
    """The mean."""
    return (f*(1 - theta) + g)/(f*g*theta)


def _var(f: Values, theta: Values, g: Values) -> Values:
    """The variance."""
    g_squared = g**2
    one_minus_f = 1 - f
    factor = -one_minus_f*f*g*(g*(3*theta - 4) + (1 - g)*(2*theta - 2))
    factor2 = -f**2*(theta - 1)*(g_squared - g*theta + 2*g + theta + 1)
    return (g_squared*one_minus_f**2 + factor + factor2)/(f**2*g**2*theta**2)


def _series_body(j: Values, j2: Values, j3: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - g)/g))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2 - j3, j))


def _series_body2(j: Values, j2: Values, f: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - f)/f))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _series_body3(j: Values, j2: Values, f: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body, 0, j2 - j, j2, j, g)
    return series_term + np.log(binomial(j2, j)) + log_series(_series_body2, 0, j, j, f)


def _series_body4(j: Values, i: Values, f: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    constant = 0.6931471805599453  # log(2)
    return constant*(i - j) + np.log(binomial(i, j)) + log_series(_series_body3, 0, j, j, f, g)


def _term(i: Values, f: Values, g: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body4, 0, i, i, f, g)


def _series_body5(j: Values, j2: Values, j3: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - theta)/theta))
    return times_term + special.gammaln(j + 1) + log_bell(j2 - j3, j, _term, f, g)


def _series_body6(j: Values, j2: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body5, 0, j2 - j, j2, j, f, theta, g)
    return series_term + np.log(binomial(j2, j)) + log_series(_series_body2, 0, j, j, f)


def _moment_series_body(j: Values, k: Values, f: Values, theta: Values, g: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body6, 0, j, j, f, theta, g)


def _moment(k: Values, f: Values, theta: Values, g: Values) -> Values:
    """A moment of whole order."""
    return np.exp(log_series(_moment_series_body, 0, k, k, f, theta, g))


def _pgf_case(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where abs_s**2*(f*g*theta) + (1 - abs_s)*(abs_s*(g + (f - 1)) + 1) > 0."""
    factor = 1/(1 - s*(1 - f))
    factor2 = 1/(1 - factor*s**2*(f*g*(1 - theta))/(1 - s*(1 - g)))
    return factor*factor2*s*(f*theta)


def _pgf_case2(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - g) < 1."""
    abs_s = np.abs(s)
    test = abs_s**2*(f*g*theta) + (1 - abs_s)*(abs_s*(g + (f - 1)) + 1) > 0
    return branch(test, _pgf_case, np.inf, s, f, theta, g)


def _pgf_case3(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - f) < 1."""
    return branch(np.abs(s)*(1 - g) < 1, _pgf_case2, np.inf, s, f, theta, g)


def _pgf(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s)*(1 - f) < 1, _pgf_case3, np.inf, s, f, theta, g)


def _cgf_case(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(g + (f - 2)) + np.exp(2*s)*(f*g*theta - f - g + 1) + 1 > 0."""
    exp_s = np.exp(s)
    total = 1 - exp_s*(1 - f)
    total2 = 1 - (f*g*(1 - theta))*np.exp(2*s)/(total*(1 - exp_s*(1 - g)))
    log_f_plus_log_theta = np.log(f) + np.log(theta)
    return log_f_plus_log_theta + s - np.log(np.abs(total)) - np.log(np.abs(total2))


def _cgf_case2(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(g - 1) + 1 > 0."""
    test = np.exp(s)*(g + (f - 2)) + np.exp(2*s)*(f*g*theta - f - g + 1) + 1 > 0
    return branch(test, _cgf_case, np.inf, s, f, theta, g)


def _cgf_case3(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(f - 1) + 1 > 0."""
    return branch(np.exp(s)*(g - 1) + 1 > 0, _cgf_case2, np.inf, s, f, theta, g)


def _cgf(s: Values, f: Values, theta: Values, g: Values) -> Values:
    """The log of the MGF."""
    return branch(np.exp(s)*(f - 1) + 1 > 0, _cgf_case3, np.inf, s, f, theta, g)


def _rvs_draw(rng: Values, size: Values, f: Values, g: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-f)) + np.floor(-drawn2/np.log1p(-g)) + 2


def _rvs(rng: Values, size: Values, f: Values, theta: Values, g: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    count = np.floor(-drawn2/np.log1p(-theta))
    drawn3 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, f, g)
    return drawn3 + np.floor(-drawn/np.log1p(-f)) + 1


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
