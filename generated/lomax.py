# Written by `fecund generate` (format 1, digest dbe3236a7117). Change the model, not this file.
"""lomax: The conception rate varies between women as a Gamma law.

Model:   mix(Exponential(r), r=Gamma(a, b))
Domain:  a > 0, b > 0
Support: continuous, from 0 to oo
Source:  Singh (1964); Tanti and Singh (2012), Model II

Every function takes its parameters by keyword and broadcasts over all its arguments.
"""

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.kernels import (
    Distribution,
    Domain,
    Draws,
    Floats,
    Seed,
    Size,
    Summaries,
    Values,
    branch,
    checked_sum,
    log_beta,
    log_gamma_density,
    log_gamma_p,
    log_gamma_q,
    log_integral,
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

NAME = "lomax"
MODEL = "mix(Exponential(r), r=Gamma(a, b))"
KIND = "continuous"
MIXING = "r"
PARAMETERS: tuple[str, ...] = ("a", "b")
DOMAINS: dict[str, Domain] = {
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density.

    pdf(x) = a*b**a*(b + x)**(-a - 1)
    """
    return _LAW.pdf(x, a, b)


def logpdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the density, accurate far into the tails."""
    return _LAW.logpdf(x, a, b)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (b/(b + x))**a
    """
    return _LAW.cdf(x, a, b)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = (b/(b + x))**a
    """
    return _LAW.sf(x, a, b)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density over the survival function."""
    return _LAW.hazard(x, a, b)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q.

    quantile = b*((1 - q)**(-1/a) - 1)
    """
    return _LAW.ppf(q, a, b)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges.

    mgf(s) = Integral((b*r)**a*exp(-b*r)/(r - s), (r, 0, oo))/gamma(a)   [if s <= 0; exact integral]
    """
    return _LAW.mgf(s, a, b)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b)


def mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = b/(a - 1)   [if a > 1]
    """
    return _LAW.mean(a, b)


def var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = a*b**2/((a - 2)*(a - 1)**2)   [if a > 2]
    """
    return _LAW.var(a, b)


def moment(k: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, a, b)


def cumulant(k: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, a, b)


def skewness(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(a, b)


def kurtosis(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(a, b)


def excess_kurtosis(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(a, b)


def dispersion(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(a, b)


def mode(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(a, b)


def modes(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(a, b)


def entropy(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(a, b)


def mrl(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, a, b)


def fisher_information(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(a, b)


def support(*, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(a, b)


def rvs(*, size: Size = None, rng: Seed = None, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, a, b)


def logpdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpdf", x, a, b)


def logpdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpdf", x, a, b)


def logcdf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, a, b)


def logcdf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, a, b)


def logsf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, a, b)


def logsf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpdf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of r."""
    return _MIXING.pdf(x, a, b)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of r."""
    return _MIXING.ppf(q, a, b)


def mixing_mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of r."""
    return _MIXING.mean(a, b)


def mixing_var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of r."""
    return _MIXING.var(a, b)


def _support(a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return (np.log(a) - np.log(b)) - np.log1p(x/b)*(a + 1)


def _logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return -a*np.log1p(x/b)


def _logpdf_derivatives(x: Values, order: int, a: Values, b: Values) -> Values:
    """For the log density or mass, its value and derivatives; of a Hessian, the upper triangle."""
    x_over_b = x/b
    log1p_x_over_b = np.log1p(x_over_b)
    a_plus_1 = a + 1
    value = (np.log(a) - np.log(b)) - log1p_x_over_b*a_plus_1
    x_over_b_plus_1 = x_over_b + 1
    factor = b**(-2)
    gradient = (1/a - log1p_x_over_b, x*(a_plus_1*factor)/x_over_b_plus_1 - 1/b)
    if order == 1:
        return value, gradient
    factor2 = -x*(2*a_plus_1/b**3)/x_over_b_plus_1
    total = factor + factor2 + x**2*(a_plus_1/b**4)/x_over_b_plus_1**2
    hessian = (-1/a**2, factor*x/x_over_b_plus_1, total)
    return value, gradient, hessian


def _logsf_derivatives(x: Values, order: int, a: Values, b: Values) -> Values:
    """For the log of P(X > x), its value and derivatives; of a Hessian, the upper triangle."""
    x_over_b = x/b
    log1p_x_over_b = np.log1p(x_over_b)
    value = -log1p_x_over_b*a
    x_over_b_plus_1 = x_over_b + 1
    factor = b**(-2)
    gradient = (-log1p_x_over_b, x*(factor*a)/x_over_b_plus_1)
    if order == 1:
        return value, gradient
    total = x**2*(a/b**4)/x_over_b_plus_1**2 - x*(2*a/b**3)/x_over_b_plus_1
    hessian = (0, factor*x/x_over_b_plus_1, total)
    return value, gradient, hessian


def _hazard(x: Values, a: Values, b: Values) -> Values:
    """The hazard."""
    return a/(b + x)


def _ppf(q: Values, a: Values, b: Values) -> Values:
    """The quantile."""
    return b*np.expm1(-np.log1p(-q)/a)


def _isf(q: Values, a: Values, b: Values) -> Values:
    """The quantile of the upper tail."""
    return b*np.expm1(-np.log(q)/a)


def _mean(a: Values, b: Values) -> Values:
    """The mean."""
    return np.where(a > 1, b/(a - 1), np.inf)


def _var_case(a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    return a*b**2/((a - 2)*(a - 1)**2)


def _var(a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case, np.inf, a, b)


def _moment(k: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    exp_term = np.exp(k*np.log(b) + np.log(a) + log_beta(k + 1, a - k))
    return np.where(a > k, exp_term, np.inf)


def _cgf_integral_body(r: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return np.log(b) - np.log1p(-s/r) + log_gamma_density(a, r*b)


def _cgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    return log_integral(_cgf_integral_body, 0, np.inf, s, a, b)


def _cgf(s: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case, s, a, b)


def _rvs(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = rng.standard_gamma(a, size=size)
    r = drawn/b
    drawn2 = rng.standard_exponential(size=size)
    return drawn2/r


_LAW = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    derivatives={"logpdf": _logpdf_derivatives, "logsf": _logsf_derivatives},
    hazard=_hazard,
    ppf=_ppf,
    isf=_isf,
    mean=_mean,
    var=_var,
    moment=_moment,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(a: Values, b: Values) -> Values:
    """The third cumulant."""
    return 2*a*b**3*(a + 1)/((a - 3)*(a - 2)*(a - 1)**3)


def _cumulant4(a: Values, b: Values) -> Values:
    """The fourth cumulant."""
    return 6*a*b**4*(a**3 + a**2 - 6*a - 2)/((a - 4)*(a - 3)*(a - 2)**2*(a - 1)**4)


def _mode(a: Values, b: Values) -> Values:
    """The mode."""
    return 0


def _entropy(a: Values, b: Values) -> Values:
    """The entropy."""
    return checked_sum(-np.log(a), (a + 1)/a, np.log(b))


def _mrl(x: Values, a: Values, b: Values) -> Values:
    """The mean residual life."""
    return (b + x)/(a - 1)


def _real_moment(k: Values, a: Values, b: Values) -> Values:
    """A moment of real order."""
    k_plus_1 = k + 1
    where_term = np.where(a > k, a*np.exp(k*np.log(b) + log_beta(k_plus_1, a - k)), np.inf)
    return np.where(k_plus_1 > 0, where_term, np.inf)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    entropy=_entropy,
    mrl=_mrl,
    moment=_real_moment,
)


def _mixing_logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return np.log(b) + log_gamma_density(a, b*x)


def _mixing_logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_gamma_q(a, b*x)


def _mixing_logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_gamma_p(a, b*x)


def _mixing_mean(a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/b


def _mixing_var(a: Values, b: Values) -> Values:
    """The variance of the mixing law."""
    return a/b**2


_MIXING = Distribution(
    domains=DOMAINS,
    kind="continuous",
    support=_support,
    logpdf=_mixing_logpdf,
    logsf=_mixing_logsf,
    logcdf=_mixing_logcdf,
    relative_accuracy=["logcdf", "logsf"],
    mean=_mixing_mean,
    var=_mixing_var,
)
