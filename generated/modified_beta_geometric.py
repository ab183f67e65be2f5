# Written by `fecund generate` (format 1, digest af6ff5c6e36e). Change the model, not this file.
"""modified_beta_geometric: The beta-geometric, with conceptions before marriage.

Model:   mixture((1 - w, Constant(1)), (w, mix(Geometric(p), p=Beta(a, b))))
Domain:  0 <= w <= 1, a > 0, b > 0
Support: whole numbers, from 1 to oo
Source:  thesis 5.3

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
    binomial,
    branch,
    cases,
    draw_mixture,
    integral,
    log1mexp,
    log_beta,
    log_beta_density,
    log_beta_p,
    log_integral,
    log_rising,
    log_rising_quotient,
    log_series,
    log_weighted_sum,
    stirling2,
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

NAME = "modified_beta_geometric"
MODEL = "mixture((1 - w, Constant(1)), (w, mix(Geometric(p), p=Beta(a, b))))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("w", "a", "b")
DOMAINS: dict[str, Domain] = {
    "w": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise(((a + b*(1 - w))/(a + b), Eq(x, 1)), (a*w*gamma(a + b)*gamma(b + x - 1)/(gamma(b)*gamma(a +
    b + x)), True))
    """
    return _LAW.pdf(x, w, a, b)


def logpmf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, w, a, b)


def cdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - w*gamma(a + b)*gamma(b + x)/(gamma(b)*gamma(a + b + x))
    """
    return _LAW.cdf(x, w, a, b)


def logcdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, w, a, b)


def sf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = w*gamma(a + b)*gamma(b + x)/(gamma(b)*gamma(a + b + x))
    """
    return _LAW.sf(x, w, a, b)


def logsf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, w, a, b)


def hazard(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, w, a, b)


def ppf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, w, a, b)


def isf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, w, a, b)


def pgf(s: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = a*s*w*hyper((1, b), (a + b + 1,), s)/(a + b) + s*(1 - w)   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, w, a, b)


def mgf(s: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, w, a, b)


def cgf(s: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, w, a, b)


def mean(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (a + b*w - 1)/(a - 1)   [if Eq(w, 0) | (a > 1)]
    """
    return _LAW.mean(w, a, b)


def var(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = b*w*((a - 1)*(a + 2*b) - b*w*(a - 2))/((a - 2)*(a - 1)**2)   [if Eq(w, 0) | (a > 2)]
    """
    return _LAW.var(w, a, b)


def moment(k: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, w, a, b)


def cumulant(k: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, w, a, b)


def skewness(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(w, a, b)


def kurtosis(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(w, a, b)


def excess_kurtosis(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(w, a, b)


def dispersion(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(w, a, b)


def mode(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(w, a, b)


def modes(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(w, a, b)


def entropy(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(w, a, b)


def mrl(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, w, a, b)


def fisher_information(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(w, a, b)


def support(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(w, a, b)


def rvs(*, size: Size = None, rng: Seed = None, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, w, a, b)


def logpmf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, w, a, b)


def logpmf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, w, a, b)


def logcdf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, w, a, b)


def logcdf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, w, a, b)


def logsf_grad(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, w, a, b)


def logsf_hess(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, w, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, w, a, b)


def mixing_pdf(x: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, w, a, b)


def mixing_ppf(q: ArrayLike, *, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, w, a, b)


def mixing_mean(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(w, a, b)


def mixing_var(*, w: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(w, a, b)


def _support(w: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    x_minus_1 = x - 1
    total = np.log(w) - np.log1p((x_minus_1 + b)/a) + log_rising_quotient(a, b, x_minus_1)
    return np.where(x == 1, np.log(a + b*(1 - w)) - np.log(a + b), total)


def _logsf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return np.log(w) + log_rising_quotient(a, b, x)


def _hazard(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The hazard."""
    a_plus_b = a + b
    return np.where(x == 1, (a + b*(1 - w))/a_plus_b, a/((a_plus_b) + (x - 1)))


def _mean(w: Values, a: Values, b: Values) -> Values:
    """The mean."""
    a_minus_1 = a - 1
    return branch(a > 1, (a_minus_1 + b*w)/a_minus_1, np.where(w == 0, 1, np.inf))


def _var_case(w: Values, a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    a_minus_1 = a - 1
    a_minus_2 = a - 2
    return b*w*(a_minus_1*(a + 2*b) - a_minus_2*b*w)/(a_minus_1**2*a_minus_2)


def _var(w: Values, a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case, np.where(w == 0, 0, np.inf), w, a, b)


def _series_body(j: Values, j2: Values, a: Values, b: Values) -> Values:
    """The log of a term of a sum."""
    beta_term = log_beta(j + 1, a - j)
    return beta_term + np.log(a) + np.log(stirling2(j2, j)) + log_rising(b, j)


def _moment_series_body(j: Values, k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a, b)


def _moment_case(k: Values, w: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return w*np.exp(log_series(_moment_series_body, 0, k, k, a, b)) + (1 - w)


def _moment(k: Values, w: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return cases((w == 0, a > k), (1 - w, _moment_case, np.inf), k, w, a, b)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (1/(1 - above*s), log_beta_density(a, b, p, above) - np.log1p(above/p))


def _pgf_case(s: Values, w: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless w == 0 or np.abs(s) > 1."""
    return s*w*integral(_pgf_integral_body, 0, 1, s, a, b) + s*(1 - w)


def _pgf(s: Values, w: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return cases((w == 0, np.abs(s) > 1), (s*(1 - w), np.inf, _pgf_case), s, w, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor - np.log1p(above/p) + log_beta_density(a, b, p, above)


def _cgf_case(s: Values, w: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless w == 0 or s > 0."""
    return log_weighted_sum((1 - w, s), (w, s + log_integral(_cgf_integral_body, 0, 1, s, a, b)))


def _cgf(s: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return cases((w == 0, s > 0), (s + np.log1p(-w), np.inf, _cgf_case), s, w, a, b)


def _rvs_draw(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    return 1


def _rvs_draw2(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.beta(a, b, size=size)
    p = drawn
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn2/np.log1p(-p)) + 1


def _rvs(rng: Values, size: Values, w: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (1 - w, w), (_rvs_draw, _rvs_draw2), a, b)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


_SUMMARIES = Summaries(_LAW)


def _mixing_support(w: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(a, b, x, 1 - x)


def _mixing_logsf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(b, a, 1 - x, x)


def _mixing_logcdf(x: Values, w: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(a, b, x, 1 - x)


def _mixing_mean(w: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + b)


def _mixing_var(w: Values, a: Values, b: Values) -> Values:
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
