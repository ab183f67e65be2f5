# Written by `fecund generate` (format 1, digest ea5868716c88). Change the model, not this file.
"""george_interval: The birth interval in continuous time.

Model:   9 + Uniform(0, k) + Exponential(lam) + compound(Geometric(theta) - 1, Exponential(lam) + Exponential(lam1))
Domain:  k > 0, lam > 0, 0 < theta <= 1, lam1 > 0
Support: continuous, from 9 to oo
Source:  George (1967); thesis (4.19)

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
    interpolated,
    log_bell,
    log_exp_slope,
    log_integral,
    log_phase_type,
    log_series,
    log_signed_sum,
    log_weighted_sum,
    series,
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

NAME = "george_interval"
MODEL = "9 + Uniform(0, k) + Exponential(lam) + compound(Geometric(theta) - 1, Exponential(lam) + Exponential(lam1))"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("k", "lam", "theta", "lam1")
DOMAINS: dict[str, Domain] = {
    "k": Domain(0.0, np.inf),
    "lam": Domain(0.0, np.inf),
    "theta": Domain(0.0, 1.0, upper_closed=True),
    "lam1": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The density.

    pdf(x) = Piecewise((lam*theta*(lam1*(rho1 - rho2) + rho1*(rho2 - lam1)*exp(-rho2*(x - 9)) + rho2*(lam1 -
    rho1)*exp(-rho1*(x - 9)))/(k*rho1*rho2*(rho1 - rho2)), x < k + 9), (lam*theta*(rho1*(rho2 - lam1)*(exp(k*rho2)
    - 1)*exp(-rho2*(x - 9)) + rho2*(lam1 - rho1)*(exp(k*rho1) - 1)*exp(-rho1*(x - 9)))/(k*rho1*rho2*(rho2 -
    rho1)), True)), with rho1 = lam/2 + lam1/2 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta)/2, with rho2 =
    2*lam*lam1*theta/(lam + lam1 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta))
    """
    return _LAW.pdf(x, k, lam, theta, lam1)


def logpdf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, k, lam, theta, lam1)


def cdf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise(((rho2 - lam*(1 - theta) - lam1)*exp(-rho2*(x - 9))/(k*rho2*(rho2 - rho1)) + (lam*(1 -
    theta) + lam1 - rho1)*exp(-rho1*(x - 9))/(k*rho1*(rho2 - rho1)) + (rho1*rho2*(x - 9) - lam*(1 - theta) -
    lam1)/(k*rho1*rho2), x < k + 9), (1 + (rho2 - lam*(1 - theta) - lam1)*exp(-rho2*(x - 9))/(k*rho2*(rho2 -
    rho1)) + (lam*(1 - theta) + lam1 - rho2)*exp(-rho2*(x - k - 9))/(k*rho2*(rho2 - rho1)) + (rho1 - lam*(1 -
    theta) - lam1)*exp(-rho1*(x - k - 9))/(k*rho1*(rho2 - rho1)) + (lam*(1 - theta) + lam1 - rho1)*exp(-rho1*(x -
    9))/(k*rho1*(rho2 - rho1)), True)), with rho1 = lam/2 + lam1/2 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta)/2,
    with rho2 = 2*lam*lam1*theta/(lam + lam1 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta))
    """
    return _LAW.cdf(x, k, lam, theta, lam1)


def logcdf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, k, lam, theta, lam1)


def sf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise(((k - x + 9)/k + (rho1*(rho2 - lam*(1 - theta) - lam1)*exp(-rho2*(x - 9)) + rho2*(lam*(1 -
    theta) + lam1 - rho1)*exp(-rho1*(x - 9)) + (rho1 - rho2)*(lam*(1 - theta) + lam1))/(k*rho1*rho2*(rho1 -
    rho2)), x < k + 9), ((rho1*(exp(k*rho2) - 1)*(lam*(1 - theta) + lam1 - rho2)*exp(-rho2*(x - 9)) +
    rho2*(exp(k*rho1) - 1)*(rho1 - lam*(1 - theta) - lam1)*exp(-rho1*(x - 9)))/(k*rho1*rho2*(rho1 - rho2)),
    True)), with rho1 = lam/2 + lam1/2 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta)/2, with rho2 =
    2*lam*lam1*theta/(lam + lam1 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta))
    """
    return _LAW.sf(x, k, lam, theta, lam1)


def logsf(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, k, lam, theta, lam1)


def hazard(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, k, lam, theta, lam1)


def ppf(q: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, k, lam, theta, lam1)


def isf(q: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, k, lam, theta, lam1)


def mgf(s: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = Piecewise((1, Eq(s, 0)), (lam*theta*(lam1 - s)*(exp(k*s) - 1)*exp(9*s)/(k*s*(lam*(lam1*theta - s) +
    s*(s - lam1))), True))   [if (s < lam) & (s < lam1) & (lam*lam1*theta > s*(lam + lam1 - s))]
    """
    return _LAW.mgf(s, k, lam, theta, lam1)


def cgf(s: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, k, lam, theta, lam1)


def mean(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = k/2 + (1/theta - 1)*(1/lam1 + 1/lam) + 9 + 1/lam
    """
    return _LAW.mean(k, lam, theta, lam1)


def var(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = k**2/12 + (1/theta - 1)*(1/lam1**2 + 1/lam**2) + (1 - theta)*(1/lam1 + 1/lam)**2/theta**2 + 1/lam**2
    """
    return _LAW.var(k, lam, theta, lam1)


def moment(order: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """E[X^order] for real order, or inf where it diverges."""
    return _SUMMARIES.moment(order, k, lam, theta, lam1)


def cumulant(order: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The cumulant of whole order order."""
    return _SUMMARIES.cumulant(order, k, lam, theta, lam1)


def skewness(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(k, lam, theta, lam1)


def kurtosis(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(k, lam, theta, lam1)


def excess_kurtosis(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(k, lam, theta, lam1)


def dispersion(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(k, lam, theta, lam1)


def mode(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(k, lam, theta, lam1)


def modes(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(k, lam, theta, lam1)


def entropy(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(k, lam, theta, lam1)


def mrl(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, k, lam, theta, lam1)


def fisher_information(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(k, lam, theta, lam1)


def support(*, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(k, lam, theta, lam1)


def rvs(*, size: Size = None, rng: Seed = None, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, k, lam, theta, lam1)


def logpdf_grad(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, k, lam, theta, lam1)


def logpdf_hess(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, k, lam, theta, lam1)


def logcdf_grad(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, k, lam, theta, lam1)


def logcdf_hess(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, k, lam, theta, lam1)


def logsf_grad(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, k, lam, theta, lam1)


def logsf_hess(x: ArrayLike, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, k, lam, theta, lam1)


def derivatives(name: str, x: ArrayLike, order: int, /, *, k: ArrayLike, lam: ArrayLike, theta: ArrayLike, lam1: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, k, lam, theta, lam1)


def _support(k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The least and greatest finite values."""
    return (9, np.inf)


def _careful(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    return log_phase_type("pdf", y, 0, (1, 0, 0), ((0, one_minus_theta*lam, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _part(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A function of one part of the model."""
    factor = np.sqrt(theta*(lam - lam1)**2 + (1 - theta)*(lam + lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    checked_sum_term = checked_sum(lam1, -rho1)
    theta_minus_1 = theta - 1
    factor2 = theta_minus_1*lam*lam1/divisor(checked_sum(lam1, -lam*lam1*theta/rho1))
    where_term = np.where(np.isnan(checked_sum_term), factor2, checked_sum_term)
    checked_sum_term2 = checked_sum(lam1, -rho2)
    factor3 = theta_minus_1*lam*lam1/divisor(checked_sum(lam1, -lam*lam1*theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho2, rho1))
    weight2 = where_term/divisor(checked_sum(-rho1, rho2))
    signed_sum_term = log_signed_sum((weight2, -y*rho1), (weight, -y*rho2))
    return fallback(signed_sum_term + (np.log(lam) + np.log(theta)), _careful, y, lam, theta, lam1)


def _logpdf_integral_body(u: Values, below: Values, above: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part, above, lam, theta, lam1) - np.log(k)


def _logpdf_case(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log density or mass, where k + 9 > x."""
    return log_integral(_logpdf_integral_body, 0, x - 9, k, lam, theta, lam1)


def _logpdf_integral_body2(u: Values, below: Values, above: Values, x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part, above + ((x - 9) - k), lam, theta, lam1) - np.log(k)


def _logpdf_case2(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log density or mass, unless k + 9 > x."""
    return log_integral(_logpdf_integral_body2, 0, k, x, k, lam, theta, lam1)


def _logpdf_careful(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    return branch(k + 9 > x, _logpdf_case, _logpdf_case2, x, k, lam, theta, lam1)


def _logpdf(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log density or mass."""
    factor = np.sqrt(theta*(lam - lam1)**2 + (1 - theta)*(lam + lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    total = np.log(lam) - np.log(rho1) - np.log(rho2) - np.log(k) + np.log(theta)
    factor2 = 1/divisor(checked_sum(-rho1, rho2))
    checked_sum_term = checked_sum(lam1, -rho2)
    theta_minus_1 = theta - 1
    factor3 = theta_minus_1*lam*lam1/divisor(checked_sum(lam1, -lam*lam1*theta/rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor3, checked_sum_term)
    x_minus_9 = x - 9
    factor4 = 1/divisor(checked_sum(-rho2, rho1))
    checked_sum_term2 = checked_sum(lam1, -rho1)
    factor5 = theta_minus_1*lam*lam1/divisor(checked_sum(lam1, -lam*lam1*theta/rho1))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor5, checked_sum_term2)
    weight = rho2*factor4*where_term2
    weight2 = rho1*factor2*where_term
    signed_sum_term = log_signed_sum((lam1, 0), (weight2, -rho2*x_minus_9), (weight, -rho1*x_minus_9))
    k_plus_9_minus_x = k + (9 - x)
    weight3 = rho2*factor2*where_term2
    weight4 = rho1*where_term*factor4
    exponent = rho2*k_plus_9_minus_x
    exponent2 = rho1*k_plus_9_minus_x
    exponent3 = -rho2*x_minus_9
    exponent4 = -rho1*x_minus_9
    signed_sum_term2 = log_signed_sum((weight2, exponent3), (weight4, exponent), (weight, exponent4), (weight3, exponent2))
    where_term3 = np.where(k + 9 > x, total + signed_sum_term, total + signed_sum_term2)
    return fallback(where_term3, _logpdf_careful, x, k, lam, theta, lam1)


def _careful2(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    return log_phase_type("sf", y, 0, (1, 0, 0), ((0, one_minus_theta*lam, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _part2(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A function of one part of the model."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    lam_times_theta = lam*theta
    checked_sum_term = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    theta_minus_1 = theta - 1
    factor2 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor2, checked_sum_term)
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    factor3 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, lam*lam1*theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho1, rho2))
    weight2 = where_term/divisor(checked_sum(-rho2, rho1))
    signed_sum_term = log_signed_sum((weight2, -y*rho1), (weight, -y*rho2))
    return fallback(signed_sum_term, _careful2, y, lam, theta, lam1)


def _logsf_integral_body(u: Values, below: Values, above: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part2, above, lam, theta, lam1) - np.log(k)


def _logsf_integral_body2(u: Values, below: Values, above: Values, k: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return -np.log(k)


def _logsf_case(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X > x), where k + 9 > x."""
    x_minus_9 = x - 9
    exponent = log_integral(_logsf_integral_body, 0, x_minus_9, k, lam, theta, lam1)
    return log_weighted_sum((1, log_integral(_logsf_integral_body2, x_minus_9, k, k)), (1, exponent))


def _logsf_integral_body3(u: Values, below: Values, above: Values, x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part2, above + ((x - 9) - k), lam, theta, lam1) - np.log(k)


def _logsf_case2(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X > x), unless k + 9 > x."""
    return log_integral(_logsf_integral_body3, 0, k, x, k, lam, theta, lam1)


def _logsf_careful(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return branch(k + 9 > x, _logsf_case, _logsf_case2, x, k, lam, theta, lam1)


def _logsf(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of P(X > x)."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    checked_sum_term = checked_sum(lam, lam1, -lam*theta, 9*rho1*rho2, rho1*rho2*k, -x*(rho1*rho2))
    factor2 = 1/divisor(checked_sum(-rho1, rho2))
    lam_times_theta = lam*theta
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    theta_minus_1 = theta - 1
    factor3 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, rho2))
    where_term = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    x_minus_9 = x - 9
    factor4 = -rho1*x_minus_9
    factor5 = 1/divisor(checked_sum(-rho2, rho1))
    checked_sum_term3 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    factor6 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, lam*lam1*theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term3), factor6, checked_sum_term3)
    factor7 = -rho2*x_minus_9
    weight = checked_sum_term*(1/(rho1*rho2*k))
    weight2 = factor5*where_term2/(rho2*k)
    k_plus_9_minus_x = k + (9 - x)
    weight3 = rho1*factor5*where_term2
    weight4 = rho1*factor2*where_term2
    weight5 = rho2*factor2*where_term
    weight6 = rho2*where_term*factor5
    exponent = rho2*k_plus_9_minus_x
    exponent2 = rho1*k_plus_9_minus_x
    signed_sum_term = log_signed_sum((weight3, factor7), (weight4, exponent), (weight5, factor4), (weight6, exponent2))
    signed_sum_term2 = log_signed_sum((weight, 0), (factor2*where_term/(rho1*k), factor4), (weight2, factor7))
    total2 = signed_sum_term + (-np.log(rho1) - np.log(rho2) - np.log(k))
    where_term3 = np.where(k + 9 > x, signed_sum_term2, total2)
    return fallback(where_term3, _logsf_careful, x, k, lam, theta, lam1)


def _careful3(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    return log_phase_type("cdf", y, 0, (1, 0, 0), ((0, one_minus_theta*lam, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _part3(y: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A function of one part of the model."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    lam_times_theta = lam*theta
    checked_sum_term = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    theta_minus_1 = theta - 1
    factor2 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor2, checked_sum_term)
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    factor3 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, lam*lam1*theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho2, rho1))
    weight2 = where_term/divisor(checked_sum(-rho1, rho2))
    signed_sum_term = log_signed_sum((1, 0), (weight2, -y*rho1), (weight, -y*rho2))
    return fallback(signed_sum_term, _careful3, y, lam, theta, lam1)


def _logcdf_integral_body(u: Values, below: Values, above: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part3, above, lam, theta, lam1) - np.log(k)


def _logcdf_case(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X <= x), where k + 9 > x."""
    return log_integral(_logcdf_integral_body, 0, x - 9, k, lam, theta, lam1)


def _logcdf_integral_body2(u: Values, below: Values, above: Values, x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    return interpolated(_part3, above + ((x - 9) - k), lam, theta, lam1) - np.log(k)


def _logcdf_case2(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X <= x), unless k + 9 > x."""
    return log_integral(_logcdf_integral_body2, 0, k, x, k, lam, theta, lam1)


def _logcdf_careful(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return branch(k + 9 > x, _logcdf_case, _logcdf_case2, x, k, lam, theta, lam1)


def _logcdf(x: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of P(X <= x)."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = factor + lam/2 + lam1/2
    rho2 = lam*lam1*theta/rho1
    lam_times_theta = lam*theta
    checked_sum_term = checked_sum(-lam, -lam1, lam_times_theta, -9*rho1*rho2, x*(rho1*rho2))
    factor2 = 1/divisor(checked_sum(-rho1, rho2))
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    theta_minus_1 = theta - 1
    factor3 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, lam*lam1*theta/rho2))
    where_term = np.where(np.isnan(checked_sum_term2), factor3, checked_sum_term2)
    x_minus_9 = x - 9
    factor4 = 1/divisor(checked_sum(-rho2, rho1))
    checked_sum_term3 = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    factor5 = lam_squared*theta_minus_1*theta/divisor(checked_sum(total, rho2))
    where_term2 = np.where(np.isnan(checked_sum_term3), factor5, checked_sum_term3)
    weight = checked_sum_term*(1/(rho1*rho2*k))
    weight2 = factor4*where_term2/(rho1*k)
    weight3 = factor2*where_term/(rho2*k)
    k_plus_9_minus_x = k + (9 - x)
    weight4 = factor2*where_term2/(rho1*k)
    weight5 = where_term*factor4/(rho2*k)
    exponent = rho2*k_plus_9_minus_x
    exponent2 = rho1*k_plus_9_minus_x
    exponent3 = -rho2*x_minus_9
    exponent4 = -rho1*x_minus_9
    signed_sum_term = log_signed_sum((1, 0), (weight5, exponent), (weight3, exponent3), (weight2, exponent4), (weight4, exponent2))
    signed_sum_term2 = log_signed_sum((weight, 0), (weight3, -rho2*x_minus_9), (weight2, -rho1*x_minus_9))
    where_term3 = np.where(k + 9 > x, signed_sum_term2, signed_sum_term)
    return fallback(where_term3, _logcdf_careful, x, k, lam, theta, lam1)


def _mean(k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The mean."""
    return k/2 + 9 - (1/lam1 + 1/lam)*(theta - 1)/theta + 1/lam


def _var(k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The variance."""
    one_minus_theta = 1 - theta
    lam_squared = lam**2
    lam1_squared = lam1**2
    factor = one_minus_theta*theta*(24*lam_squared + 24*lam1_squared + 24*lam*lam1)
    factor2 = lam1_squared*theta**2*(lam_squared*k**2 + 12)
    return (12*one_minus_theta**2*(lam + lam1)**2 + factor + factor2)/(12*lam**2*lam1**2*theta**2)


def _series_body(j: Values, i: Values, lam: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    gammaln_term = special.gammaln((i + 1) - j)
    factor = -j*np.log(lam/lam1)
    gammaln_j_plus_1 = special.gammaln(j + 1)
    return gammaln_term - i*np.log(lam1) + factor + gammaln_j_plus_1 + np.log(binomial(i, j))


def _term(i: Values, lam: Values, lam1: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body, 0, i, i, lam, lam1)


def _series_body2(j: Values, j2: Values, j3: Values, j4: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    bell_term = log_bell(j2 - j3 - j4, j, _term, lam, lam1)
    return bell_term + special.gammaln(j + 1) + times(j, np.log((1 - theta)/theta))


def _series_body3(j: Values, j2: Values, j3: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    j2_minus_j3 = j2 - j3
    series_term = log_series(_series_body2, 0, (j2_minus_j3) - j, j2, j3, j, lam, theta, lam1)
    log_term = np.log(binomial(j2_minus_j3, j))
    return series_term - j*np.log(lam) + log_term + special.gammaln(j + 1)


def _series_body4(j: Values, j2: Values, k: Values) -> Values:
    """The log of a term of a sum."""
    return (np.power(0, j), np.log(k)*(j2 - j))


def _series_body5(j: Values, j2: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body3, 0, j2 - j, j2, j, lam, theta, lam1)
    total = series_term + np.log(binomial(j2, j)) - np.log1p(j)
    return (series(_series_body4, 0, j, j, k), total)


def _moment_series_body(j: Values, k2: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    constant = 2.1972245773362196  # log(9)
    total = constant*(k2 - j) + np.log(binomial(k2, j))
    return (series(_series_body5, 0, j, j, k, lam, theta, lam1), total)


def _moment(k2: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """A moment of whole order."""
    return series(_moment_series_body, 0, k2, k2, k, lam, theta, lam1)


def _cgf_case(s: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of the MGF, where lam*lam1*theta > s*((lam + lam1) - s)."""
    lam_minus_s = lam - s
    k_times_s = k*s
    factor = -np.log(1 - (lam*lam1*(1 - theta))/(lam_minus_s*(lam1 - s)))
    where_term = np.where(s == 0, 0, log_exp_slope(0, k_times_s, k_times_s))
    return factor + where_term + 9*s + (np.log(lam) + np.log(theta)) - np.log(lam_minus_s)


def _cgf_case2(s: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of the MGF, where lam1 > s."""
    test = lam*lam1*theta > s*((lam + lam1) - s)
    return branch(test, _cgf_case, np.inf, s, k, lam, theta, lam1)


def _cgf_case3(s: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """For the log of the MGF, where lam > s."""
    return branch(lam1 > s, _cgf_case2, np.inf, s, k, lam, theta, lam1)


def _cgf(s: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of the MGF."""
    return branch(lam > s, _cgf_case3, np.inf, s, k, lam, theta, lam1)


def _rvs_draw(rng: Values, size: Values, lam: Values, lam1: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return drawn/lam + drawn2/lam1


def _rvs(rng: Values, size: Values, k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.random(size=size)
    drawn2 = rng.standard_exponential(size=size)
    drawn3 = rng.standard_exponential(size=size)
    count = np.floor(-drawn3/np.log1p(-theta))
    drawn4 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, lam, lam1)
    return drawn*k + drawn2/lam + drawn4 + 9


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


def _breaks(k: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The points where the density jumps or kinks."""
    return (k + 9,)


_SUMMARIES = Summaries(
    _LAW,
    breaks=_breaks,
)
