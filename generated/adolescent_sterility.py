# Written by `fecund generate` (format 1, digest a498ab686c3c). Change the model, not this file.
"""adolescent_sterility: A share theta are not yet fecund at marriage.

Model:   mixture((theta, Exponential(mu) + Exponential(lam)), (1 - theta, Exponential(lam)))
Domain:  0 <= theta <= 1, mu > 0, lam > 0
Support: continuous, from 0 to oo
Source:  Nath et al. (1995); Tanti and Singh (2012), Model IV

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
    cases,
    divisor,
    draw_mixture,
    fallback,
    log1mexp,
    log_exp_slope,
    log_phase_type,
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

NAME = "adolescent_sterility"
MODEL = "mixture((theta, Exponential(mu) + Exponential(lam)), (1 - theta, Exponential(lam)))"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("theta", "mu", "lam")
DOMAINS: dict[str, Domain] = {
    "theta": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
    "mu": Domain(0.0, np.inf),
    "lam": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The density.

    pdf(x) = Piecewise((mu*(theta*(mu*x - 1) + 1)*exp(-mu*x), Eq(lam, mu)), (lam*(mu*theta*exp(-mu*x) + (lam*(1 -
    theta) - mu)*exp(-lam*x))/(lam - mu), True))
    """
    return _LAW.pdf(x, theta, mu, lam)


def logpdf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, theta, mu, lam)


def cdf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((1 - (mu*theta*x + 1)*exp(-mu*x), Eq(lam, mu)), ((lam - lam*theta*exp(-mu*x) - mu + (mu -
    lam*(1 - theta))*exp(-lam*x))/(lam - mu), True))
    """
    return _LAW.cdf(x, theta, mu, lam)


def logcdf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, theta, mu, lam)


def sf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise(((mu*theta*x + 1)*exp(-mu*x), Eq(lam, mu)), ((lam*theta*exp(-mu*x) + (lam*(1 - theta) -
    mu)*exp(-lam*x))/(lam - mu), True))
    """
    return _LAW.sf(x, theta, mu, lam)


def logsf(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, theta, mu, lam)


def hazard(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, theta, mu, lam)


def ppf(q: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, theta, mu, lam)


def isf(q: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, theta, mu, lam)


def mgf(s: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = lam*(mu - s*(1 - theta))/((lam - s)*(mu - s))   [if (s <= 0) | ((s < lam) & (s < mu))]
    """
    return _LAW.mgf(s, theta, mu, lam)


def cgf(s: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, theta, mu, lam)


def mean(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = theta/mu + 1/lam
    """
    return _LAW.mean(theta, mu, lam)


def var(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (lam**2*theta*(2 - theta) + mu**2)/(lam**2*mu**2)
    """
    return _LAW.var(theta, mu, lam)


def moment(k: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, theta, mu, lam)


def cumulant(k: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, theta, mu, lam)


def skewness(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(theta, mu, lam)


def kurtosis(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(theta, mu, lam)


def excess_kurtosis(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(theta, mu, lam)


def dispersion(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(theta, mu, lam)


def mode(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(theta, mu, lam)


def modes(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(theta, mu, lam)


def entropy(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(theta, mu, lam)


def mrl(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, theta, mu, lam)


def fisher_information(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(theta, mu, lam)


def support(*, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(theta, mu, lam)


def rvs(*, size: Size = None, rng: Seed = None, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, theta, mu, lam)


def logpdf_grad(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, theta, mu, lam)


def logpdf_hess(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, theta, mu, lam)


def logcdf_grad(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, theta, mu, lam)


def logcdf_hess(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, theta, mu, lam)


def logsf_grad(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, theta, mu, lam)


def logsf_hess(x: ArrayLike, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, theta, mu, lam)


def derivatives(name: str, x: ArrayLike, order: int, /, *, theta: ArrayLike, mu: ArrayLike, lam: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, theta, mu, lam)


def _support(theta: Values, mu: Values, lam: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """The log density or mass."""
    minus_lam_times_x = -lam*x
    exponent = log_exp_slope(minus_lam_times_x, -mu*x, x*(lam - mu))
    weighted_sum_term = log_weighted_sum((1 - theta, minus_lam_times_x), (x*(mu*theta), exponent))
    return weighted_sum_term + np.log(lam)


def _logsf(x: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X > x)."""
    minus_lam_times_x = -lam*x
    exponent = log_exp_slope(minus_lam_times_x, -mu*x, x*(lam - mu))
    return log_weighted_sum((1, minus_lam_times_x), (x*(lam*theta), exponent))


def _logcdf_careful(x: Values, mu: Values, lam: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_phase_type("cdf", x, 0, (1, 0), ((0, mu), (0, 0)), (0, lam), discrete=False)


def _logcdf(x: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """The log of P(X <= x)."""
    minus_lam_times_x = -lam*x
    weight = lam/divisor(mu - lam)
    weight2 = mu/divisor(lam - mu)
    signed_sum_term = log_signed_sum((1, 0), (weight, -mu*x), (weight2, minus_lam_times_x))
    exponent = fallback(signed_sum_term, _logcdf_careful, x, mu, lam)
    return log_weighted_sum((theta, exponent), (1 - theta, log1mexp(minus_lam_times_x)))


def _mean(theta: Values, mu: Values, lam: Values) -> Values:
    """The mean."""
    return theta/mu + 1/lam


def _var(theta: Values, mu: Values, lam: Values) -> Values:
    """The variance."""
    return (lam**2*theta*(2 - theta) + mu**2)/(lam**2*mu**2)


def _moment_series_body(j: Values, k: Values, mu: Values, lam: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    gammaln_term = special.gammaln((k + 1) - j)
    factor = -j*np.log(mu/lam)
    gammaln_j_plus_1 = special.gammaln(j + 1)
    return gammaln_term + factor + gammaln_j_plus_1 - k*np.log(lam) + np.log(binomial(k, j))


def _moment(k: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """A moment of whole order."""
    factor = np.exp(special.gammaln(k + 1) - k*np.log(lam))*(1 - theta)
    return factor + theta*np.exp(log_series(_moment_series_body, 0, k, k, mu, lam))


def _cgf_case(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, where mu > s."""
    mu_minus_s = mu - s
    log_term = np.log(mu_minus_s*(1 - theta) + mu*theta)
    return log_term - np.log(mu_minus_s) + np.log1p(s/(lam - s))


def _cgf_case2(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, unless mu > s or theta == 1."""
    return np.where(theta == 0, np.log1p(s/(lam - s)), np.inf)


def _cgf_case3(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, where lam > s."""
    return cases((mu > s, theta == 1), (_cgf_case, np.inf, _cgf_case2), s, theta, mu, lam)


def _cgf_case4(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, where s > 0."""
    return branch(lam > s, _cgf_case3, np.inf, s, theta, mu, lam)


def _cgf_case5(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    log_term = np.log(mu - s*(1 - theta))
    return log_term - np.log(mu - s) - np.log1p(-s/lam)


def _cgf(s: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, _cgf_case4, _cgf_case5, s, theta, mu, lam)


def _rvs_draw(rng: Values, size: Values, mu: Values, lam: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return drawn/mu + drawn2/lam


def _rvs_draw2(rng: Values, size: Values, mu: Values, lam: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return drawn/lam


def _rvs(rng: Values, size: Values, theta: Values, mu: Values, lam: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (theta, 1 - theta), (_rvs_draw, _rvs_draw2), mu, lam)
    return drawn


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


_SUMMARIES = Summaries(_LAW)
