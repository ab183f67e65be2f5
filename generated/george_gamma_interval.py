# Written by `fecund generate` (format 1, digest 60a5bafc36a3). Change the model, not this file.
"""george_gamma_interval: George's first birth interval, with a Gamma conception rate.

Model:   mix(9 + Exponential(lam) + compound(Geometric(theta) - 1, Exponential(lam) + Exponential(lam1)), lam=Gamma(a, b))
Domain:  0 < theta <= 1, lam1 > 0, a > 0, b > 0
Support: continuous, from 9 to oo
Source:  thesis (4.20)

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
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_integral,
    log_phase_type,
    log_series,
    log_signed_sum,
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
    "mixing_mean",
    "mixing_pdf",
    "mixing_ppf",
    "mixing_var",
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

NAME = "george_gamma_interval"
MODEL = "mix(9 + Exponential(lam) + compound(Geometric(theta) - 1, Exponential(lam) + Exponential(lam1)), lam=Gamma(a, b))"
KIND = "continuous"
MIXING = "lam"
PARAMETERS: tuple[str, ...] = ("theta", "lam1", "a", "b")
DOMAINS: dict[str, Domain] = {
    "theta": Domain(0.0, 1.0, upper_closed=True),
    "lam1": Domain(0.0, np.inf),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density.

    pdf(x) = theta*Integral((b*lam)**a*((rho1 - lam1)*exp(-rho1*(x - 9)) + (lam1 - rho2)*exp(-rho2*(x -
    9)))*exp(-b*lam)/(rho1 - rho2), (lam, 0, oo))/gamma(a), with rho1 = lam/2 + lam1/2 + sqrt((lam + lam1)**2 -
    4*lam*lam1*theta)/2, with rho2 = 2*lam*lam1*theta/(lam + lam1 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta))
    [exact integral]
    """
    return _LAW.pdf(x, theta, lam1, a, b)


def logpdf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, theta, lam1, a, b)


def cdf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = b**a*Integral(lam**(a - 1)*(1 - ((rho2 - lam*(1 - theta) - lam1)*exp(-rho2*(x - 9)) + (lam*(1 -
    theta) + lam1 - rho1)*exp(-rho1*(x - 9)))/(rho2 - rho1))*exp(-b*lam), (lam, 0, oo))/gamma(a), with rho1 =
    lam/2 + lam1/2 + sqrt((lam + lam1)**2 - 4*lam*lam1*theta)/2, with rho2 = 2*lam*lam1*theta/(lam + lam1 +
    sqrt((lam + lam1)**2 - 4*lam*lam1*theta))   [exact integral]
    """
    return _LAW.cdf(x, theta, lam1, a, b)


def logcdf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, theta, lam1, a, b)


def sf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = b**a*Integral(lam**(a - 1)*((rho2 - lam*(1 - theta) - lam1)*exp(-rho2*(x - 9)) + (lam*(1 - theta) +
    lam1 - rho1)*exp(-rho1*(x - 9)))*exp(-b*lam)/(rho2 - rho1), (lam, 0, oo))/gamma(a), with rho1 = lam/2 + lam1/2
    + sqrt((lam + lam1)**2 - 4*lam*lam1*theta)/2, with rho2 = 2*lam*lam1*theta/(lam + lam1 + sqrt((lam + lam1)**2
    - 4*lam*lam1*theta))   [exact integral]
    """
    return _LAW.sf(x, theta, lam1, a, b)


def logsf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, theta, lam1, a, b)


def hazard(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, theta, lam1, a, b)


def ppf(q: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, theta, lam1, a, b)


def isf(q: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, theta, lam1, a, b)


def mgf(s: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = theta*(lam1 - s)*exp(9*s)*Integral((b*lam)**a*exp(-b*lam)/(lam*(lam1*theta - s) + s*(s - lam1)),
    (lam, 0, oo))/gamma(a)   [if s <= 0; exact integral]
    """
    return _LAW.mgf(s, theta, lam1, a, b)


def cgf(s: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, theta, lam1, a, b)


def mean(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (b*lam1 + (a - 1)*(theta*(9*lam1 - 1) + 1))/(lam1*theta*(a - 1))   [if a > 1]
    """
    return _LAW.mean(theta, lam1, a, b)


def var(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (a*b**2*lam1**2 + 2*b*lam1*(1 - theta)*(a - 2)*(a - 1) + (1 - theta)*(a - 2)*(a - 1)**2*(theta +
    1))/(lam1**2*theta**2*(a - 2)*(a - 1)**2)   [if a > 2]
    """
    return _LAW.var(theta, lam1, a, b)


def moment(k: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, theta, lam1, a, b)


def cumulant(k: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, theta, lam1, a, b)


def skewness(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(theta, lam1, a, b)


def kurtosis(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(theta, lam1, a, b)


def excess_kurtosis(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(theta, lam1, a, b)


def dispersion(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(theta, lam1, a, b)


def mode(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(theta, lam1, a, b)


def modes(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(theta, lam1, a, b)


def entropy(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(theta, lam1, a, b)


def mrl(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, theta, lam1, a, b)


def fisher_information(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(theta, lam1, a, b)


def support(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(theta, lam1, a, b)


def rvs(*, size: Size = None, rng: Seed = None, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, theta, lam1, a, b)


def logpdf_grad(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, theta, lam1, a, b)


def logpdf_hess(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, theta, lam1, a, b)


def logcdf_grad(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, theta, lam1, a, b)


def logcdf_hess(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, theta, lam1, a, b)


def logsf_grad(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, theta, lam1, a, b)


def logsf_hess(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, theta, lam1, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, theta, lam1, a, b)


def mixing_pdf(x: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of lam."""
    return _MIXING.pdf(x, theta, lam1, a, b)


def mixing_ppf(q: ArrayLike, *, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of lam."""
    return _MIXING.ppf(q, theta, lam1, a, b)


def mixing_mean(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of lam."""
    return _MIXING.mean(theta, lam1, a, b)


def mixing_var(*, theta: ArrayLike, lam1: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of lam."""
    return _MIXING.var(theta, lam1, a, b)


def _support(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (9, np.inf)


def _careful(lam: Values, x: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    x_minus_9 = x - 9
    return log_phase_type("pdf", x_minus_9, 0, (1, 0, 0), ((0, lam*one_minus_theta, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _logpdf_integral_body(lam: Values, below: Values, above: Values, x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the log density or mass, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = np.sqrt(theta*(lam - lam1)**2 + (1 - theta)*(lam + lam1)**2)/2
    rho1 = lam/2 + factor + lam1/2
    lam1_times_theta = lam1*theta
    rho2 = lam*lam1_times_theta/rho1
    checked_sum_term = checked_sum(lam1, -rho1)
    factor2 = lam1*(theta - 1)
    factor3 = lam*factor2/divisor(checked_sum(lam1, -lam*lam1_times_theta/rho1))
    where_term = np.where(np.isnan(checked_sum_term), factor3, checked_sum_term)
    x_minus_9 = x - 9
    checked_sum_term2 = checked_sum(lam1, -rho2)
    factor4 = lam*factor2/divisor(checked_sum(lam1, -lam*lam1_times_theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor4, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho2, rho1))
    weight2 = where_term/divisor(checked_sum(-rho1, rho2))
    signed_sum_term = log_signed_sum((weight2, -rho1*x_minus_9), (weight, -rho2*x_minus_9))
    fallback_term = fallback(signed_sum_term + np.log(lam) + np.log(theta), _careful, lam, x, theta, lam1)
    return fallback_term + np.log(b) + log_gamma_density(a, lam*b)


def _logpdf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return log_integral(_logpdf_integral_body, 0, np.inf, x, theta, lam1, a, b)


def _careful2(lam: Values, x: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    x_minus_9 = x - 9
    return log_phase_type("sf", x_minus_9, 0, (1, 0, 0), ((0, lam*one_minus_theta, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _logsf_integral_body(lam: Values, below: Values, above: Values, x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = lam/2 + factor + lam1/2
    lam1_times_theta = lam1*theta
    rho2 = lam*lam1_times_theta/rho1
    lam_times_theta = lam*theta
    checked_sum_term = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    factor2 = theta*(theta - 1)
    factor3 = lam_squared*factor2/divisor(checked_sum(total, rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor3, checked_sum_term)
    x_minus_9 = x - 9
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    factor4 = lam_squared*factor2/divisor(checked_sum(total, lam*lam1_times_theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor4, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho1, rho2))
    weight2 = where_term/divisor(checked_sum(-rho2, rho1))
    signed_sum_term = log_signed_sum((weight2, -rho1*x_minus_9), (weight, -rho2*x_minus_9))
    fallback_term = fallback(signed_sum_term, _careful2, lam, x, theta, lam1)
    return fallback_term + np.log(b) + log_gamma_density(a, lam*b)


def _logsf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return log_integral(_logsf_integral_body, 0, np.inf, x, theta, lam1, a, b)


def _careful3(lam: Values, x: Values, theta: Values, lam1: Values) -> Values:
    """A slower form that does not cancel."""
    one_minus_theta = 1 - theta
    lam1_times_theta = lam1*theta
    lam_times_theta = lam*theta
    x_minus_9 = x - 9
    return log_phase_type("cdf", x_minus_9, 0, (1, 0, 0), ((0, lam*one_minus_theta, 0), (0, 0, lam), (0, one_minus_theta*lam1, 0)), (lam_times_theta, 0, lam1_times_theta), discrete=False)


def _logcdf_integral_body(lam: Values, below: Values, above: Values, x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), an integrand, in logs; `below` and `above` are distances from the ends."""
    one_minus_theta = 1 - theta
    factor = np.sqrt(one_minus_theta*(lam + lam1)**2 + theta*(lam - lam1)**2)/2
    rho1 = lam/2 + factor + lam1/2
    lam1_times_theta = lam1*theta
    rho2 = lam*lam1_times_theta/rho1
    lam_times_theta = lam*theta
    checked_sum_term = checked_sum(-lam, -lam1, lam_times_theta, rho1)
    lam_squared = lam**2
    total = one_minus_theta*(-lam - lam1) - lam1*theta
    factor2 = theta*(theta - 1)
    factor3 = lam_squared*factor2/divisor(checked_sum(total, rho2))
    where_term = np.where(np.isnan(checked_sum_term), factor3, checked_sum_term)
    x_minus_9 = x - 9
    checked_sum_term2 = checked_sum(-lam, -lam1, lam_times_theta, rho2)
    factor4 = lam_squared*factor2/divisor(checked_sum(total, lam*lam1_times_theta/rho2))
    where_term2 = np.where(np.isnan(checked_sum_term2), factor4, checked_sum_term2)
    weight = where_term2/divisor(checked_sum(-rho2, rho1))
    weight2 = where_term/divisor(checked_sum(-rho1, rho2))
    signed_sum_term = log_signed_sum((1, 0), (weight2, -rho1*x_minus_9), (weight, -rho2*x_minus_9))
    fallback_term = fallback(signed_sum_term, _careful3, lam, x, theta, lam1)
    return fallback_term + np.log(b) + log_gamma_density(a, lam*b)


def _logcdf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return log_integral(_logcdf_integral_body, 0, np.inf, x, theta, lam1, a, b)


def _mean_case(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the mean, where a > 1."""
    a_minus_1 = a - 1
    return (a_minus_1*(9*lam1*theta + (1 - theta)) + b*lam1)/(a_minus_1*lam1*theta)


def _mean(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The mean."""
    return branch(a > 1, _mean_case, np.inf, theta, lam1, a, b)


def _var_case(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    a_minus_1 = a - 1
    a_minus_2 = a - 2
    one_minus_theta = 1 - theta
    factor = a_minus_1**2*a_minus_2*one_minus_theta*(theta + 1)
    total = 2*a_minus_1*a_minus_2*one_minus_theta*b*lam1 + factor + a*b**2*lam1**2
    return total/(a_minus_1**2*a_minus_2*lam1**2*theta**2)


def _var(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case, np.inf, theta, lam1, a, b)


def _series_body(j: Values, i: Values, lam: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    gammaln_term = special.gammaln((i + 1) - j)
    factor = -j*np.log(lam/lam1)
    gammaln_j_plus_1 = special.gammaln(j + 1)
    return gammaln_term - i*np.log(lam1) + factor + gammaln_j_plus_1 + np.log(binomial(i, j))


def _term(i: Values, lam: Values, lam1: Values) -> Values:
    """A term of a Bell polynomial."""
    return log_series(_series_body, 0, i, i, lam, lam1)


def _series_body2(j: Values, j2: Values, j3: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - theta)/theta))
    return times_term + special.gammaln(j + 1) + log_bell(j2 - j3, j, _term, lam, lam1)


def _series_body3(j: Values, j2: Values, lam: Values, theta: Values, lam1: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body2, 0, j2 - j, j2, j, lam, theta, lam1)
    return series_term - j*np.log(lam) + special.gammaln(j + 1) + np.log(binomial(j2, j))


def _integral_body(lam: Values, below: Values, above: Values, j: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """An integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(b) + log_gamma_density(a, lam*b) + log_series(_series_body3, 0, j, j, lam, theta, lam1)


def _moment_series_body(j: Values, k: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    constant = 2.1972245773362196  # log(9)
    integral_term = log_integral(_integral_body, 0, np.inf, j, theta, lam1, a, b)
    return constant*(k - j) + integral_term + np.log(binomial(k, j))


def _moment_case(k: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return np.exp(log_series(_moment_series_body, 0, k, k, theta, lam1, a, b))


def _moment(k: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(a > k, _moment_case, np.inf, k, theta, lam1, a, b)


def _cgf_integral_body(lam: Values, below: Values, above: Values, s: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = lam*(lam1*(1 - theta))/(lam*(lam1*theta) - lam*s + (s**2 - lam1*s))
    log_b_plus_log_theta = np.log(b) + np.log(theta)
    gamma_density_term = log_gamma_density(a, lam*b)
    return log_b_plus_log_theta + gamma_density_term + np.log1p(factor) - np.log1p(-s/lam)


def _cgf_case(s: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return 9*s + log_integral(_cgf_integral_body, 0, np.inf, s, theta, lam1, a, b)


def _cgf(s: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, theta, lam1, a, b)


def _rvs_draw(rng: Values, size: Values, lam: Values, lam1: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return drawn2/lam1 + drawn/lam


def _rvs(rng: Values, size: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_gamma(a, size=size)
    lam = drawn/b
    drawn2 = rng.standard_exponential(size=size)
    drawn3 = rng.standard_exponential(size=size)
    count = np.floor(-drawn3/np.log1p(-theta))
    drawn4 = sum_of_draws(rng, np.broadcast_to(count, size), _rvs_draw, lam, lam1)
    return drawn4 + 9 + drawn2/lam


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    costly=True,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_support(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, np.inf)


def _mixing_logpdf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return np.log(b) + log_gamma_density(a, b*x)


def _mixing_logsf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_gamma_q(a, b*x)


def _mixing_logcdf(x: Values, theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_gamma_p(a, b*x)


def _mixing_mean(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/b


def _mixing_var(theta: Values, lam1: Values, a: Values, b: Values) -> Values:
    """The variance of the mixing law."""
    return a/b**2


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
