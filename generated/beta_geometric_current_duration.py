# Written by `fecund generate` (format 1, digest 25409bfada83). Change the model, not this file.
"""beta_geometric_current_duration: Cycles tried so far, among the couples who are trying on the day of a survey.

Model:   equilibrium(mix(Geometric(p), p=Beta(a, b)))
Domain:  a > 1, b > 0
Support: whole numbers, from 0 to oo
Source:  Weinberg and Gladen (1986); Keiding et al. (2002)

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
    checked_sum,
    divisor,
    draw_by_inversion,
    fallback,
    falling,
    integral,
    log1mexp,
    log_beta,
    log_beta_density,
    log_beta_p,
    log_integral,
    log_rising,
    log_rising_quotient,
    log_series,
    log_signed_sum,
    log_weighted_sum,
    series,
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

NAME = "beta_geometric_current_duration"
MODEL = "equilibrium(mix(Geometric(p), p=Beta(a, b)))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("a", "b")
DOMAINS: dict[str, Domain] = {
    "a": Domain(1.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = (a - 1)*gamma(a + b)*gamma(b + x)/((a + b - 1)*gamma(b)*gamma(a + b + x))
    """
    return _LAW.pdf(x, a, b)


def logpmf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, a, b)


def cdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = 1 - (b + x)*gamma(a + b)*gamma(b + x)/((a + b - 1)*gamma(b)*gamma(a + b + x))
    """
    return _LAW.cdf(x, a, b)


def logcdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, a, b)


def sf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = gamma(a + b)*gamma(b + x + 1)/((a + b - 1)*gamma(b)*gamma(a + b + x))
    """
    return _LAW.sf(x, a, b)


def logsf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, a, b)


def hazard(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, a, b)


def ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, a, b)


def isf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, a, b)


def pgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = Piecewise((1, Eq(s, 1)), ((a*s*hyper((1, b), (a + b + 1,), s)/(a + b) - 1)/((s - 1)*(b/(a - 1) + 1)),
    True))   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, a, b)


def mgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, a, b)


def cgf(s: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, a, b)


def mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = b/(a - 2)   [if a > 2]
    """
    return _LAW.mean(a, b)


def var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = b*(a - 1)*(a + b - 2)/((a - 3)*(a - 2)**2)   [if a > 3]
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


def logpmf_grad(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, a, b)


def logpmf_hess(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, a, b)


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
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, a, b)


def mixing_pdf(x: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, a, b)


def mixing_ppf(q: ArrayLike, *, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, a, b)


def mixing_mean(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(a, b)


def mixing_var(*, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(a, b)


def _support(a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (0, np.inf)


def _logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    return log_rising_quotient(a, b, x) - np.log1p(b/(a - 1))


def _logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    rising_quotient_term = log_rising_quotient(a, b, x + 1)
    return rising_quotient_term - np.log(b + (a - 1)) + np.log1p((a + b) + (x - 1))


def _part(y: Values, a: Values, b: Values) -> Values:
    """A function of one part of the model."""
    factor = -log_weighted_sum((1, 0), (1, np.log(b) - np.log(a - 1)))
    return factor + np.where(y < 1, 0, log_rising_quotient(a, b, y))


def _logcdf_series_body(k: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), the log of a term of a sum."""
    return _part(k, a, b)


def _logcdf_careful(x: Values, a: Values, b: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    return log_series(_logcdf_series_body, 0, x, a, b)


def _logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    a_minus_1 = a - 1
    b_over_a_minus_1 = b/a_minus_1
    factor = 1/(a_minus_1 + b)
    exponent = log_rising_quotient(a, b, x)
    weight = 1/(b_over_a_minus_1 + 1)
    signed_sum_term = log_signed_sum((weight, 0), (factor*b, 0), (-factor*(b + x), exponent))
    where_term = np.where(x == 0, -np.log1p(b_over_a_minus_1), signed_sum_term)
    return fallback(where_term, _logcdf_careful, x, a, b)


def _hazard(x: Values, a: Values, b: Values) -> Values:
    """The hazard."""
    return (a - 1)/((a + b) + (x - 1))


def _mean(a: Values, b: Values) -> Values:
    """The mean."""
    return np.where(a > 2, b/(a - 2), np.inf)


def _var_case(a: Values, b: Values) -> Values:
    """For the variance, where a > 3."""
    a_minus_2 = a - 2
    return b*(a_minus_2 + b)*(a - 1)/(a_minus_2**2*(a - 3))


def _var(a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 3, _var_case, np.inf, a, b)


def _series_body(j: Values, j2: Values, a: Values, b: Values) -> Values:
    """The log of a term of a sum."""
    j2_plus_1 = j2 + 1
    log_term = np.log(falling(1, (j2_plus_1) - j))
    log_term2 = np.log(binomial(j2_plus_1, j))
    return log_term + log_term2 + np.log(a) + log_beta(j + 1, a - j) + log_rising(b, j)


def _moment_series_body(j: Values, k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    series_term = log_series(_series_body, 0, j + 1, j, a, b)
    return series_term + np.log(stirling2(k, j)) - np.log1p(j)


def _moment_case(k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k + 1."""
    factor = -log_weighted_sum((1, 0), (1, np.log(b) - np.log1p(a - 2)))
    return np.exp(factor + log_series(_moment_series_body, 0, k, k, a, b))


def _moment(k: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(a > k + 1, _moment_case, np.inf, k, a, b)


def _pgf_series_body(k: Values, s: Values, a: Values, b: Values) -> Values:
    """For the PGF, the log of a term of a sum."""
    return (np.power(s, k), _part(k, a, b))


def _pgf_careful(s: Values, a: Values, b: Values) -> Values:
    """For the PGF, a slower form that does not cancel."""
    return series(_pgf_series_body, 0, np.inf, s, a, b)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (1/(1 - above*s), log_beta_density(a, b, p, above) - np.log1p(above/p))


def _pgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless s == 1."""
    exp_term = np.exp(-log_weighted_sum((1, 0), (1, np.log(b) - np.log(a - 1))))
    checked_sum_term = checked_sum(-1, s*integral(_pgf_integral_body, 0, 1, s, a, b))
    return exp_term*checked_sum_term/divisor(s - 1)


def _pgf_case2(s: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    return fallback(branch(s == 1, 1, _pgf_case, s, a, b), _pgf_careful, s, a, b)


def _pgf(s: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, np.inf, _pgf_case2, s, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor - np.log1p(above/p) + log_beta_density(a, b, p, above)


def _cgf_case(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless np.exp(s) == 1."""
    minus_log1mexp_s = -log1mexp(s)
    factor = -log_weighted_sum((1, 0), (1, np.log(b) - np.log(a - 1)))
    integral_term = log_integral(_cgf_integral_body, 0, 1, s, a, b)
    integral_term_plus_s = integral_term + s
    test = np.abs(integral_term) + np.abs(s) > 1000*(np.abs(integral_term_plus_s) + 1)
    signed_sum_term = log_signed_sum((1, 0), (-1, np.where(test, np.nan, integral_term_plus_s)))
    total = minus_log1mexp_s + factor + signed_sum_term
    total2 = np.abs(minus_log1mexp_s) + np.abs(factor) + np.abs(signed_sum_term)
    return np.where(total2 > 1000*(np.abs(total) + 1), np.nan, total)


def _cgf_series_body(k: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, the log of a term of a sum."""
    return k*s + _part(k, a, b)


def _cgf_careful(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, a slower form that does not cancel."""
    return log_series(_cgf_series_body, 0, np.inf, s, a, b)


def _cgf_case2(s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    branch_term = branch(np.exp(s) == 1, 0, _cgf_case, s, a, b)
    return fallback(branch_term, _cgf_careful, s, a, b)


def _cgf(s: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, np.inf, _cgf_case2, s, a, b)


_PART1 = Distribution(
    domains={"1_a": Domain(-np.inf, np.inf), "2_b": Domain(-np.inf, np.inf)},
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
)


def _rvs(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_by_inversion(rng, size, _PART1, a, b)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    hazard=_hazard,
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3(a: Values, b: Values) -> Values:
    """The third cumulant."""
    a_minus_2 = a - 2
    return a*b*(a_minus_2 + b)*(a_minus_2 + 2*b)*(a - 1)/(a_minus_2**3*(a - 4)*(a - 3))


def _cumulant4(a: Values, b: Values) -> Values:
    """The fourth cumulant."""
    a_minus_3 = a - 3
    a_minus_2 = a - 2
    a_minus_1 = a - 1
    a_squared = a**2
    factor = a**3
    factor2 = 6*a_minus_2*b*(factor - 2*a_squared - 5*a + 4)
    factor3 = b**2*(6*factor - 12*a_squared - 30*a + 24)
    total = a_minus_3*a_minus_2**2*a_minus_1*(a + 4) + factor2 + factor3
    return a_minus_1*total*b*(a_minus_2 + b)/(a_minus_3**2*a_minus_2**4*(a - 5)*(a - 4))


def _mode(a: Values, b: Values) -> Values:
    """The mode."""
    return 0


def _mrl(x: Values, a: Values, b: Values) -> Values:
    """The mean residual life."""
    return ((a + b) + (x - 1))/(a - 2)


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    mrl=_mrl,
)


def _mixing_support(a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(a, b, x, 1 - x)


def _mixing_logsf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(b, a, 1 - x, x)


def _mixing_logcdf(x: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(a, b, x, 1 - x)


def _mixing_mean(a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + b)


def _mixing_var(a: Values, b: Values) -> Values:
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
