# Written by `fecund generate` (format 1, digest f4b31f81d8b7). Change the model, not this file.
"""beta_geometric_sterility: A share c of couples is sterile, and fecundability varies among the rest as a Beta law.

Model:   mixture((c, Never()), (1 - c, mix(Geometric(p), p=Beta(a, b))))
Domain:  0 <= c <= 1, a > 0, b > 0
Support: whole numbers, from 1 to oo
Source:  Weinberg and Gladen (1986)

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
    checked_sum,
    draw_mixture,
    integral,
    integral_in_pieces,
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

NAME = "beta_geometric_sterility"
MODEL = "mixture((c, Never()), (1 - c, mix(Geometric(p), p=Beta(a, b))))"
KIND = "discrete"
MIXING = "p"
PARAMETERS: tuple[str, ...] = ("c", "a", "b")
DOMAINS: dict[str, Domain] = {
    "c": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
    "a": Domain(0.0, np.inf),
    "b": Domain(0.0, np.inf),
}


def pmf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = a*(1 - c)*gamma(a + b)*gamma(b + x - 1)/(gamma(b)*gamma(a + b + x))
    """
    return _LAW.pdf(x, c, a, b)


def logpmf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, c, a, b)


def cdf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = (1 - c)*(1 - gamma(a + b)*gamma(b + x)/(gamma(b)*gamma(a + b + x)))
    """
    return _LAW.cdf(x, c, a, b)


def logcdf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, c, a, b)


def sf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = c + (1 - c)*gamma(a + b)*gamma(b + x)/(gamma(b)*gamma(a + b + x))
    """
    return _LAW.sf(x, c, a, b)


def logsf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, c, a, b)


def hazard(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, c, a, b)


def ppf(q: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, c, a, b)


def isf(q: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, c, a, b)


def pgf(s: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = a*s*(1 - c)*hyper((1, b), (a + b + 1,), s)/(a + b)   [if Abs(s) <= 1]
    """
    return _LAW.pgf(s, c, a, b)


def mgf(s: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, c, a, b)


def cgf(s: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, c, a, b)


def mean(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = Piecewise(((a + b - 1)/(a - 1), Eq(c, 0)), (oo, True))   [if Eq(c, 0) & (a > 1)]
    """
    return _LAW.mean(c, a, b)


def var(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = Piecewise((a*b*(a + b - 1)/((a - 2)*(a - 1)**2), Eq(c, 0)), (oo, True))   [if Eq(c, 0) & (a > 2)]
    """
    return _LAW.var(c, a, b)


def moment(k: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, c, a, b)


def cumulant(k: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, c, a, b)


def skewness(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(c, a, b)


def kurtosis(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(c, a, b)


def excess_kurtosis(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(c, a, b)


def dispersion(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(c, a, b)


def mode(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(c, a, b)


def modes(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(c, a, b)


def entropy(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(c, a, b)


def mrl(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, c, a, b)


def fisher_information(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(c, a, b)


def support(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(c, a, b)


def rvs(*, size: Size = None, rng: Seed = None, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, c, a, b)


def logpmf_grad(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, c, a, b)


def logpmf_hess(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, c, a, b)


def logcdf_grad(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, c, a, b)


def logcdf_hess(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, c, a, b)


def logsf_grad(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, c, a, b)


def logsf_hess(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, c, a, b)


def derivatives(name: str, x: ArrayLike, order: int, /, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, c, a, b)


def mixing_pdf(x: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The density or mass of p."""
    return _MIXING.pdf(x, c, a, b)


def mixing_ppf(q: ArrayLike, *, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The quantiles of p."""
    return _MIXING.ppf(q, c, a, b)


def mixing_mean(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The mean of p."""
    return _MIXING.mean(c, a, b)


def mixing_var(*, c: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The variance of p."""
    return _MIXING.var(c, a, b)


def _support(c: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _never(c: Values, a: Values, b: Values) -> Values:
    """The mass at infinity."""
    return c


def _logpdf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log density or mass."""
    x_minus_1 = x - 1
    factor = -np.log1p((x_minus_1 + b)/a)
    return factor + np.log1p(-c) + log_rising_quotient(a, b, x_minus_1)


def _logsf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x)."""
    return log_weighted_sum((c, 0), (1 - c, log_rising_quotient(a, b, x)))


def _logcdf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x)."""
    return log1mexp(log_rising_quotient(a, b, x)) + np.log1p(-c)


def _mean_case(c: Values, a: Values, b: Values) -> Values:
    """For the mean, where a > 1."""
    a_minus_1 = a - 1
    return np.where(c == 0, (a_minus_1 + b)/a_minus_1, np.inf)


def _mean(c: Values, a: Values, b: Values) -> Values:
    """The mean."""
    return branch(a > 1, _mean_case, np.inf, c, a, b)


def _var_case(a: Values, b: Values) -> Values:
    """For the variance, where c == 0."""
    a_minus_1 = a - 1
    return a*b*(a_minus_1 + b)/(a_minus_1**2*(a - 2))


def _var_case2(c: Values, a: Values, b: Values) -> Values:
    """For the variance, where a > 2."""
    return branch(c == 0, _var_case, np.inf, a, b)


def _var(c: Values, a: Values, b: Values) -> Values:
    """The variance."""
    return branch(a > 2, _var_case2, np.inf, c, a, b)


def _series_body(j: Values, j2: Values, a: Values, b: Values) -> Values:
    """The log of a term of a sum."""
    beta_term = log_beta(j + 1, a - j)
    return beta_term + np.log(a) + np.log(stirling2(j2, j)) + log_rising(b, j)


def _moment_series_body(j: Values, k: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body, 0, j, j, a, b)


def _moment_case(k: Values, c: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, unless c == 1."""
    return np.exp(log_series(_moment_series_body, 0, k, k, a, b))*(1 - c)


def _moment_case2(k: Values, c: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where a > k."""
    return branch(c == 1, 0, _moment_case, k, c, a, b)


def _moment_case3(k: Values, c: Values, a: Values, b: Values) -> Values:
    """For a moment of whole order, where c == 0."""
    return branch(a > k, _moment_case2, np.inf, k, c, a, b)


def _moment(k: Values, c: Values, a: Values, b: Values) -> Values:
    """A moment of whole order."""
    return branch(c == 0, _moment_case3, np.inf, k, c, a, b)


def _pgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the PGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    return (1/(1 - above*s), log_beta_density(a, b, p, above) - np.log1p(above/p))


def _pgf_case(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the PGF, unless c == 1."""
    return s*integral(_pgf_integral_body, 0, 1, s, a, b)*(1 - c)


def _pgf_case2(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the PGF, where c == 1."""
    return branch(c == 1, 0, _pgf_case, s, c, a, b)


def _pgf_case3(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the PGF, where c == 0."""
    return cases((c == 1, np.abs(s) > 1), (_pgf_case2, np.inf, _pgf_case), s, c, a, b)


def _pgf(s: Values, c: Values, a: Values, b: Values) -> Values:
    """The PGF."""
    return cases((c == 0, np.abs(s) > 1, c == 1), (_pgf_case3, np.inf, 0, _pgf_case), s, c, a, b)


def _cgf_integral_in_pieces_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    total = log_beta_density(a, b, p, above) - np.log1p(above/p)
    return (1/(1 - above*np.exp(s)), total)


def _cgf_case(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless c == 1."""
    log_term = np.log(integral_in_pieces(_cgf_integral_in_pieces_body, (0, np.exp(-s)*np.expm1(s), 1), s, a, b))
    return log_term + s + np.log1p(-c)


def _cgf_case2(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, where c == 1."""
    return branch(c == 1, -np.inf, _cgf_case, s, c, a, b)


def _cgf_integral_body(p: Values, below: Values, above: Values, s: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, an integrand, in logs; `below` and `above` are distances from the ends."""
    factor = -log1mexp(s - np.log1p(p/above))
    return factor - np.log1p(above/p) + log_beta_density(a, b, p, above)


def _cgf_case3(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, unless c == 1 or s > 0."""
    return s + np.log1p(-c) + log_integral(_cgf_integral_body, 0, 1, s, a, b)


def _cgf_case4(s: Values, c: Values, a: Values, b: Values) -> Values:
    """For the log of the MGF, where c == 0."""
    return cases((c == 1, s > 0), (_cgf_case2, np.inf, _cgf_case3), s, c, a, b)


def _cgf(s: Values, c: Values, a: Values, b: Values) -> Values:
    """The log of the MGF."""
    return cases((c == 0, s > 0, c == 1), (_cgf_case4, np.inf, -np.inf, _cgf_case3), s, c, a, b)


def _rvs_draw(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    return np.inf


def _rvs_draw2(rng: Values, size: Values, a: Values, b: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.beta(a, b, size=size)
    p = drawn
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn2/np.log1p(-p)) + 1


def _rvs(rng: Values, size: Values, c: Values, a: Values, b: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (c, 1 - c), (_rvs_draw, _rvs_draw2), a, b)
    return drawn


_LAW = Distribution(
    domains=DOMAINS,
    kind="discrete",
    whole=True,
    support=_support,
    never=_never,
    logpdf=_logpdf,
    logsf=_logsf,
    logcdf=_logcdf,
    relative_accuracy=["logcdf"],
    mean=_mean,
    var=_var,
    moment=_moment,
    pgf=_pgf,
    cgf=_cgf,
    rvs=_rvs,
)


def _cumulant3_case(a: Values, b: Values) -> Values:
    """For the third cumulant, where c == 0."""
    a_minus_1 = a - 1
    return a*b*(a_minus_1 + b)*(a_minus_1 + 2*b)*(a + 1)/(a_minus_1**3*(a - 3)*(a - 2))


def _cumulant3(c: Values, a: Values, b: Values) -> Values:
    """The third cumulant."""
    return branch(c == 0, _cumulant3_case, np.nan, a, b)


def _cumulant4_case(a: Values, b: Values) -> Values:
    """For the fourth cumulant, where c == 0."""
    a_minus_1 = a - 1
    a_minus_2 = a - 2
    a_squared = a**2
    factor = a**3
    factor2 = 6*a_minus_1*b*(a_squared + factor - 6*a - 2)
    total = a_minus_1**2*a_minus_2*a*(a + 5) + factor2 + b**2*(6*a_squared + 6*factor - 36*a - 12)
    return total*a*b*(a_minus_1 + b)/(a_minus_1**4*a_minus_2**2*(a - 4)*(a - 3))


def _cumulant4(c: Values, a: Values, b: Values) -> Values:
    """The fourth cumulant."""
    return branch(c == 0, _cumulant4_case, np.nan, a, b)


def _mode(c: Values, a: Values, b: Values) -> Values:
    """The mode."""
    return 1


def _mrl(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The mean residual life."""
    a_minus_1 = a - 1
    a_plus_b = a + b
    exp_term = np.exp(special.gammaln(b) + special.gammaln(x + (a_plus_b)))
    gammaln_a_plus_b = special.gammaln(a_plus_b)
    exp_term2 = np.exp(gammaln_a_plus_b + special.gammaln(b + x))
    one_minus_c = 1 - c
    factor = one_minus_c*np.exp(gammaln_a_plus_b + special.gammaln(b + (x + 1)))
    checked_sum_term = checked_sum(factor, exp_term2*(a_minus_1*one_minus_c), -exp_term*x*(a_minus_1*c))
    return checked_sum_term/(a_minus_1*(exp_term*c + exp_term2*one_minus_c))


_SUMMARIES = Summaries(
    _LAW,
    cumulant3=_cumulant3,
    cumulant4=_cumulant4,
    mode=_mode,
    mrl=_mrl,
)


def _mixing_support(c: Values, a: Values, b: Values) -> Values:
    """The least and greatest finite values of the mixing law."""
    return (0, 1)


def _mixing_logpdf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log density or mass of the mixing law."""
    return log_beta_density(a, b, x, 1 - x)


def _mixing_logsf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log of P(X > x) of the mixing law."""
    return log_beta_p(b, a, 1 - x, x)


def _mixing_logcdf(x: Values, c: Values, a: Values, b: Values) -> Values:
    """The log of P(X <= x) of the mixing law."""
    return log_beta_p(a, b, x, 1 - x)


def _mixing_mean(c: Values, a: Values, b: Values) -> Values:
    """The mean of the mixing law."""
    return a/(a + b)


def _mixing_var(c: Values, a: Values, b: Values) -> Values:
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
