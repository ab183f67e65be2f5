# Written by `fecund generate` (format 1, digest 88a5af5fd3b4). Change the model, not this file.
"""chandola: Age at birth as two Hadwiger curves, for a schedule with an early hump.

Model:   mixture((w, Wald(mu1, lam1)), (1 - w, Wald(mu2, lam2)))
Domain:  0 <= w <= 1, mu1 > 0, lam1 > 0, mu2 > 0, lam2 > 0
Support: continuous, from 0 to oo
Source:  Chandola, Coleman and Hiorns (1999)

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
    draw_mixture,
    fallback,
    falling,
    log_erfcx,
    log_integral,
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

NAME = "chandola"
MODEL = "mixture((w, Wald(mu1, lam1)), (1 - w, Wald(mu2, lam2)))"
KIND = "continuous"
MIXING = None
PARAMETERS: tuple[str, ...] = ("w", "mu1", "lam1", "mu2", "lam2")
DOMAINS: dict[str, Domain] = {
    "w": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
    "mu1": Domain(0.0, np.inf),
    "lam1": Domain(0.0, np.inf),
    "mu2": Domain(0.0, np.inf),
    "lam2": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The density.

    pdf(x) = sqrt(2)*(sqrt(lam1)*w*exp(-lam1*(x - mu1)**2/(2*mu1**2*x)) + sqrt(lam2)*(1 - w)*exp(-lam2*(x -
    mu2)**2/(2*mu2**2*x)))/(2*sqrt(pi)*x**(3/2))
    """
    return _LAW.pdf(x, w, mu1, lam1, mu2, lam2)


def logpdf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, w, mu1, lam1, mu2, lam2)


def cdf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = w*(exp(2*lam1/mu1)*erfc(sqrt(2)*sqrt(lam1/x)*(mu1 + x)/(2*mu1))/2 + erfc(-sqrt(2)*sqrt(lam1/x)*(x -
    mu1)/(2*mu1))/2) + (1 - w)*(exp(2*lam2/mu2)*erfc(sqrt(2)*sqrt(lam2/x)*(mu2 + x)/(2*mu2))/2 +
    erfc(-sqrt(2)*sqrt(lam2/x)*(x - mu2)/(2*mu2))/2)
    """
    return _LAW.cdf(x, w, mu1, lam1, mu2, lam2)


def logcdf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, w, mu1, lam1, mu2, lam2)


def sf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = w*(erfc(-sqrt(2)*sqrt(lam1)*(mu1 - x)/(2*mu1*sqrt(x)))/2 -
    exp(2*lam1/mu1)*erfc(sqrt(2)*sqrt(lam1/x)*(mu1 + x)/(2*mu1))/2) + (1 - w)*(erfc(-sqrt(2)*sqrt(lam2)*(mu2 -
    x)/(2*mu2*sqrt(x)))/2 - exp(2*lam2/mu2)*erfc(sqrt(2)*sqrt(lam2/x)*(mu2 + x)/(2*mu2))/2)
    """
    return _LAW.sf(x, w, mu1, lam1, mu2, lam2)


def logsf(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, w, mu1, lam1, mu2, lam2)


def hazard(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, w, mu1, lam1, mu2, lam2)


def ppf(q: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, w, mu1, lam1, mu2, lam2)


def isf(q: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, w, mu1, lam1, mu2, lam2)


def mgf(s: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = w*exp(2*mu1*s/(sqrt((lam1 - 2*mu1**2*s)/lam1) + 1)) + (1 - w)*exp(2*mu2*s/(sqrt((lam2 -
    2*mu2**2*s)/lam2) + 1))   [if (2*mu1**2*s <= lam1) & (2*mu2**2*s <= lam2)]
    """
    return _LAW.mgf(s, w, mu1, lam1, mu2, lam2)


def cgf(s: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, w, mu1, lam1, mu2, lam2)


def mean(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = mu2 + w*(mu1 - mu2)
    """
    return _LAW.mean(w, mu1, lam1, mu2, lam2)


def var(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (lam1*(1 - w)*(lam2*w*(mu1 - mu2)**2 + mu2**3) + lam2*mu1**3*w)/(lam1*lam2)
    """
    return _LAW.var(w, mu1, lam1, mu2, lam2)


def moment(k: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, w, mu1, lam1, mu2, lam2)


def cumulant(k: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, w, mu1, lam1, mu2, lam2)


def skewness(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(w, mu1, lam1, mu2, lam2)


def kurtosis(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(w, mu1, lam1, mu2, lam2)


def excess_kurtosis(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(w, mu1, lam1, mu2, lam2)


def dispersion(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(w, mu1, lam1, mu2, lam2)


def mode(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(w, mu1, lam1, mu2, lam2)


def modes(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(w, mu1, lam1, mu2, lam2)


def entropy(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(w, mu1, lam1, mu2, lam2)


def mrl(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, w, mu1, lam1, mu2, lam2)


def fisher_information(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(w, mu1, lam1, mu2, lam2)


def support(*, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(w, mu1, lam1, mu2, lam2)


def rvs(*, size: Size = None, rng: Seed = None, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, w, mu1, lam1, mu2, lam2)


def logpdf_grad(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, w, mu1, lam1, mu2, lam2)


def logpdf_hess(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, w, mu1, lam1, mu2, lam2)


def logcdf_grad(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, w, mu1, lam1, mu2, lam2)


def logcdf_hess(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, w, mu1, lam1, mu2, lam2)


def logsf_grad(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, w, mu1, lam1, mu2, lam2)


def logsf_hess(x: ArrayLike, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, w, mu1, lam1, mu2, lam2)


def derivatives(name: str, x: ArrayLike, order: int, /, *, w: ArrayLike, mu1: ArrayLike, lam1: ArrayLike, mu2: ArrayLike, lam2: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, w, mu1, lam1, mu2, lam2)


def _support(w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The log density or mass."""
    exponent = np.log(lam1)/2 - (lam1/(2*mu1**2))*(x - mu1)**2/x
    exponent2 = np.log(lam2)/2 - (lam2/(2*mu2**2))*(x - mu2)**2/x
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    return constant - 3*np.log(x)/2 + log_weighted_sum((w, exponent), (1 - w, exponent2))


def _logsf_integral_body(u: Values, below: Values, above: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    factor = -(lam2/(2*mu2**2))*(u - mu2)**2/u
    return factor + (constant + np.log(lam2)/2) - 3*np.log(u)/2


def _logsf_careful(x: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body, x, np.inf, mu2, lam2)


def _logsf_integral_body2(u: Values, below: Values, above: Values, mu1: Values, lam1: Values) -> Values:
    """For the log of P(X > x), an integrand, in logs; `below` and `above` are distances from the ends."""
    constant = -0.9189385332046728  # log(sqrt(2)/(2*sqrt(pi)))
    factor = -(lam1/(2*mu1**2))*(u - mu1)**2/u
    return factor + (constant + np.log(lam1)/2) - 3*np.log(u)/2


def _logsf_careful2(x: Values, mu1: Values, lam1: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    return log_integral(_logsf_integral_body2, x, np.inf, mu1, lam1)


def _logsf(x: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The log of P(X > x)."""
    constant = 0.7071067811865476  # sqrt(2)/2
    sqrt_lam1_over_x = np.sqrt(lam1/x)
    constant2 = -0.6931471805599453  # log(1/2)
    erfcx_term = log_erfcx(sqrt_lam1_over_x*(constant/mu1)*(mu1 + x))
    exponent = constant2 + erfcx_term - (lam1/(2*mu1**2))*(mu1 - x)**2/x
    exponent2 = special.log_ndtr(-sqrt_lam1_over_x*(x - mu1)/mu1)
    sqrt_lam2_over_x = np.sqrt(lam2/x)
    erfcx_term2 = log_erfcx(sqrt_lam2_over_x*(constant/mu2)*(mu2 + x))
    exponent3 = constant2 + erfcx_term2 - (lam2/(2*mu2**2))*(mu2 - x)**2/x
    exponent4 = special.log_ndtr(-sqrt_lam2_over_x*(x - mu2)/mu2)
    fallback_term = fallback(log_signed_sum((-1, exponent3), (1, exponent4)), _logsf_careful, x, mu2, lam2)
    exponent5 = fallback(log_signed_sum((-1, exponent), (1, exponent2)), _logsf_careful2, x, mu1, lam1)
    return log_weighted_sum((w, exponent5), (1 - w, fallback_term))


def _logcdf(x: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The log of P(X <= x)."""
    constant = 0.7071067811865476  # sqrt(2)/2
    sqrt_lam1_over_x = np.sqrt(lam1/x)
    constant2 = -0.6931471805599453  # log(1/2)
    erfcx_term = log_erfcx(sqrt_lam1_over_x*(constant/mu1)*(mu1 + x))
    exponent = constant2 + erfcx_term - (lam1/(2*mu1**2))*(mu1 - x)**2/x
    exponent2 = special.log_ndtr(sqrt_lam1_over_x*(x - mu1)/mu1)
    sqrt_lam2_over_x = np.sqrt(lam2/x)
    erfcx_term2 = log_erfcx(sqrt_lam2_over_x*(constant/mu2)*(mu2 + x))
    exponent3 = constant2 + erfcx_term2 - (lam2/(2*mu2**2))*(mu2 - x)**2/x
    exponent4 = special.log_ndtr(sqrt_lam2_over_x*(x - mu2)/mu2)
    exponent5 = log_weighted_sum((1, exponent3), (1, exponent4))
    exponent6 = log_weighted_sum((1, exponent), (1, exponent2))
    return log_weighted_sum((w, exponent6), (1 - w, exponent5))


def _mean(w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The mean."""
    return mu1*w + mu2*(1 - w)


def _var(w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The variance."""
    total = lam1*(1 - w)*(lam2*w*(mu1 - mu2)**2 + mu2**3) + lam2*mu1**3*w
    return total/(lam1*lam2)


def _moment_series_body(j: Values, k: Values, mu2: Values, lam2: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    k_minus_1 = k - 1
    log_term = np.log(binomial(j + k_minus_1, j))
    return log_term - j*np.log(2*lam2/mu2) + np.log(falling(k_minus_1, j))


def _moment_series_body2(j: Values, k: Values, mu1: Values, lam1: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    k_minus_1 = k - 1
    log_term = np.log(binomial(j + k_minus_1, j))
    return log_term - j*np.log(2*lam1/mu1) + np.log(falling(k_minus_1, j))


def _moment(k: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """A moment of whole order."""
    k_minus_1 = k - 1
    exp_term = np.exp(k*np.log(mu2) + log_series(_moment_series_body, 0, k_minus_1, k, mu2, lam2))
    factor = w*np.exp(k*np.log(mu1) + log_series(_moment_series_body2, 0, k_minus_1, k, mu1, lam1))
    return exp_term*(1 - w) + factor


def _cgf_case(s: Values, w: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of the MGF, unless w == 1."""
    return s*(2*mu2)/(np.sqrt(1 - s*(2*mu2**2/lam2)) + 1) + np.log1p(-w)


def _cgf_case2(s: Values, w: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of the MGF, where w == 1."""
    return branch(w == 1, -np.inf, _cgf_case, s, w, mu2, lam2)


def _cgf_case3(s: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of the MGF, where w == 0."""
    test = s*(2*mu2**2) > lam2
    return cases((w == 1, test), (_cgf_case2, np.inf, _cgf_case), s, w, mu2, lam2)


def _cgf_case4(s: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of the MGF, where w == 1."""
    exponent = s*(2*mu1)/(np.sqrt(1 - s*(2*mu1**2/lam1)) + 1)
    return log_weighted_sum((w, exponent), (1, branch(w == 1, -np.inf, _cgf_case, s, w, mu2, lam2)))


def _cgf_case5(s: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """For the log of the MGF, unless w == 0 or s*(2*mu1**2) > lam1 or w == 1 or s*(2*mu2**2) > lam2."""
    exponent = s*(2*mu1)/(np.sqrt(1 - s*(2*mu1**2/lam1)) + 1)
    exponent2 = s*(2*mu2)/(np.sqrt(1 - s*(2*mu2**2/lam2)) + 1)
    return log_weighted_sum((w, exponent), (1 - w, exponent2))


def _cgf(s: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """The log of the MGF."""
    test = s*(2*mu1**2) > lam1
    test2 = s*(2*mu2**2) > lam2
    return cases((w == 0, test, w == 1, test2), (_cgf_case3, np.inf, _cgf_case4, np.inf, _cgf_case5), s, w, mu1, lam1, mu2, lam2)


def _rvs_draw(rng: Values, size: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.wald(mu1, lam1, size=size)
    return drawn


def _rvs_draw2(rng: Values, size: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.wald(mu2, lam2, size=size)
    return drawn


def _rvs(rng: Values, size: Values, w: Values, mu1: Values, lam1: Values, mu2: Values, lam2: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (w, 1 - w), (_rvs_draw, _rvs_draw2), mu1, lam1, mu2, lam2)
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
