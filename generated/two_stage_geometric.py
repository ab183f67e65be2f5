# Written by `fecund generate` (format 1, digest 1b78e2d9fc59). Change the model, not this file.
"""two_stage_geometric: Adolescent sterility, in months.

Model:   mixture((w, Geometric(p)), (1 - w, Geometric(phi) + Geometric(p) - 1))
Domain:  0 <= w <= 1, 0 < p <= 1, 0 < phi <= 1
Support: whole numbers, from 1 to oo
Source:  thesis 5.2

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
    log_phase_type,
    log_series,
    log_signed_sum,
    log_sum_or_warn,
    log_weighted_sum,
    stirling2,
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

NAME = "two_stage_geometric"
MODEL = "mixture((w, Geometric(p)), (1 - w, Geometric(phi) + Geometric(p) - 1))"
KIND = "discrete"
MIXING = None
PARAMETERS: tuple[str, ...] = ("w", "p", "phi")
DOMAINS: dict[str, Domain] = {
    "w": Domain(0.0, 1.0, lower_closed=True, upper_closed=True),
    "p": Domain(0.0, 1.0, upper_closed=True),
    "phi": Domain(0.0, 1.0, upper_closed=True),
}


def pmf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """P(X = x).

    pmf(x) = Piecewise((p*(1 - p)**(x - 1)*(p*x*(1 - w) + w), Eq(phi, p)), (p*phi*(1 - w)*((1 - phi)**x - (1 -
    p)**x)/(p - phi) + p*w*(1 - p)**(x - 1), True))
    """
    return _LAW.pdf(x, w, p, phi)


def logpmf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The logarithm of P(X = x), accurate far into the tails."""
    return _LAW.logpdf(x, w, p, phi)


def cdf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """P(X <= x).

    cdf(x) = Piecewise((1 - (1 - p)**x*(p*x*(1 - w) + 1), Eq(phi, p)), (w*(1 - (1 - p)**x) + (1 - w)*(1 - (p*(1 -
    phi)**(x + 1) - phi*(1 - p)**(x + 1))/(p - phi)), True))
    """
    return _LAW.cdf(x, w, p, phi)


def logcdf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The logarithm of P(X <= x), accurate far into the tails."""
    return _LAW.logcdf(x, w, p, phi)


def sf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """P(X > x).

    sf(x) = Piecewise(((1 - p)**x*(p*x*(1 - w) + 1), Eq(phi, p)), ((p*(1 - phi)**(x + 1)*(1 - w) + (1 -
    p)**x*(p*(phi*(1 - w) + w) - phi))/(p - phi), True))
    """
    return _LAW.sf(x, w, p, phi)


def logsf(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The logarithm of P(X > x), accurate far into the tails."""
    return _LAW.logsf(x, w, p, phi)


def hazard(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """P(X = x | X >= x)."""
    return _LAW.hazard(x, w, p, phi)


def ppf(q: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The least x with cdf(x) >= q."""
    return _LAW.ppf(q, w, p, phi)


def isf(q: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The least x with sf(x) <= q."""
    return _LAW.isf(q, w, p, phi)


def pgf(s: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """E[s^X], or inf where that diverges.

    pgf(s) = p*s*(phi + w*(1 - phi)*(1 - s))/((p*s - s + 1)*(phi*s - s + 1))   [if (Abs(s) <= 1) | (((1 -
    p)*Abs(s) < 1) & ((1 - phi)*Abs(s) < 1))]
    """
    return _LAW.pgf(s, w, p, phi)


def mgf(s: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """E[exp(s X)], or inf where that diverges."""
    return _LAW.mgf(s, w, p, phi)


def cgf(s: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The logarithm of the MGF."""
    return _LAW.cgf(s, w, p, phi)


def mean(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The mean, or inf where it diverges.

    mean = (p*(1 - phi)*(1 - w) + phi)/(p*phi)
    """
    return _LAW.mean(w, p, phi)


def var(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The variance, or inf where it diverges.

    var = (p**2*(1 - phi)*(1 - w)*(w*(1 - phi) + 1) - p*phi**2 + phi**2)/(p**2*phi**2)
    """
    return _LAW.var(w, p, phi)


def moment(k: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """E[X^k] for real k, or inf where it diverges."""
    return _SUMMARIES.moment(k, w, p, phi)


def cumulant(k: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The cumulant of whole order k."""
    return _SUMMARIES.cumulant(k, w, p, phi)


def skewness(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The third cumulant over the standard deviation cubed."""
    return _SUMMARIES.skewness(w, p, phi)


def kurtosis(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The fourth central moment over the variance squared: 3 for a normal law."""
    return _SUMMARIES.kurtosis(w, p, phi)


def excess_kurtosis(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The kurtosis less 3."""
    return _SUMMARIES.excess_kurtosis(w, p, phi)


def dispersion(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The variance over the mean."""
    return _SUMMARIES.dispersion(w, p, phi)


def mode(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The highest of `modes`, and the last of any that are equally high."""
    return _SUMMARIES.mode(w, p, phi)


def modes(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """Every local maximum, in order, for one value of each parameter."""
    return _SUMMARIES.modes(w, p, phi)


def entropy(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The entropy, in nats."""
    return _SUMMARIES.entropy(w, p, phi)


def mrl(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The mean residual life: the mean of X - x, given X > x."""
    return _SUMMARIES.mrl(x, w, p, phi)


def fisher_information(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The information in one draw, with PARAMETERS on the last two axes."""
    return _SUMMARIES.fisher_information(w, p, phi)


def support(*, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> tuple[Floats, Floats]:
    """The least and greatest finite values."""
    return _LAW.support(w, p, phi)


def rvs(*, size: Size = None, rng: Seed = None, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Draws:
    """Random draws. `rng` is a NumPy generator or a seed."""
    return _LAW.rvs(size, rng, w, p, phi)


def logpmf_grad(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The gradient of logpmf, with PARAMETERS on the last axis."""
    return _LAW.grad("logpmf", x, w, p, phi)


def logpmf_hess(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The Hessian of logpmf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logpmf", x, w, p, phi)


def logcdf_grad(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The gradient of logcdf, with PARAMETERS on the last axis."""
    return _LAW.grad("logcdf", x, w, p, phi)


def logcdf_hess(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The Hessian of logcdf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logcdf", x, w, p, phi)


def logsf_grad(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The gradient of logsf, with PARAMETERS on the last axis."""
    return _LAW.grad("logsf", x, w, p, phi)


def logsf_hess(x: ArrayLike, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> Floats:
    """The Hessian of logsf, with PARAMETERS on the last two axes."""
    return _LAW.hess("logsf", x, w, p, phi)


def derivatives(name: str, x: ArrayLike, order: int, /, *, w: ArrayLike, p: ArrayLike, phi: ArrayLike) -> tuple[Floats, ...]:
    """The value of "logpmf", "logcdf" or "logsf", its gradient and its Hessian, as far as `order`."""
    return _LAW.derivatives(name, x, order, w, p, phi)


def _support(w: Values, p: Values, phi: Values) -> Values:
    """The least and greatest finite values."""
    return (1, np.inf)


def _logpdf_careful(x: Values, p: Values, phi: Values) -> Values:
    """For the log density or mass, a slower form that does not cancel."""
    p_times_phi = p*phi
    one_minus_p = 1 - p
    factor = one_minus_p*phi
    one_minus_phi = 1 - phi
    x_minus_1 = x - 1
    return log_phase_type("pdf", x_minus_1, p_times_phi, (one_minus_phi, factor), ((one_minus_phi, factor), (0, one_minus_p)), (p_times_phi, p), discrete=True)


def _logpdf(x: Values, w: Values, p: Values, phi: Values) -> Values:
    """The log density or mass."""
    log1p_minus_p = np.log1p(-p)
    weight = 1/divisor(p - phi)
    weight2 = 1/divisor(phi - p)
    signed_sum_term = log_signed_sum((weight, x*np.log1p(-phi)), (weight2, log1p_minus_p*x))
    fallback_term = fallback(signed_sum_term + (np.log(p) + np.log(phi)), _logpdf_careful, x, p, phi)
    return log_weighted_sum((1 - w, fallback_term), (p*w, times(x - 1, log1p_minus_p)))


def _logsf_careful(x: Values, p: Values, phi: Values) -> Values:
    """For the log of P(X > x), a slower form that does not cancel."""
    p_times_phi = p*phi
    one_minus_p = 1 - p
    factor = one_minus_p*phi
    one_minus_phi = 1 - phi
    x_minus_1 = x - 1
    return log_phase_type("sf", x_minus_1, p_times_phi, (one_minus_phi, factor), ((one_minus_phi, factor), (0, one_minus_p)), (p_times_phi, p), discrete=True)


def _logsf(x: Values, w: Values, p: Values, phi: Values) -> Values:
    """The log of P(X > x)."""
    log1p_minus_p = np.log1p(-p)
    x_plus_1 = x + 1
    weight = phi/divisor(phi - p)
    weight2 = p/divisor(p - phi)
    signed_sum_term = log_signed_sum((weight2, x_plus_1*np.log1p(-phi)), (weight, log1p_minus_p*x_plus_1))
    exponent = fallback(signed_sum_term, _logsf_careful, x, p, phi)
    return log_weighted_sum((w, log1p_minus_p*x), (1 - w, exponent))


def _logcdf_careful(x: Values, p: Values, phi: Values) -> Values:
    """For the log of P(X <= x), a slower form that does not cancel."""
    p_times_phi = p*phi
    one_minus_p = 1 - p
    factor = one_minus_p*phi
    one_minus_phi = 1 - phi
    x_minus_1 = x - 1
    return log_phase_type("cdf", x_minus_1, p_times_phi, (one_minus_phi, factor), ((one_minus_phi, factor), (0, one_minus_p)), (p_times_phi, p), discrete=True)


def _logcdf(x: Values, w: Values, p: Values, phi: Values) -> Values:
    """The log of P(X <= x)."""
    log1p_minus_p = np.log1p(-p)
    x_plus_1 = x + 1
    weight = phi/divisor(p - phi)
    weight2 = p/divisor(phi - p)
    exponent = x_plus_1*np.log1p(-phi)
    signed_sum_term = log_signed_sum((1, 0), (weight2, exponent), (weight, log1p_minus_p*x_plus_1))
    exponent2 = fallback(signed_sum_term, _logcdf_careful, x, p, phi)
    return log_weighted_sum((w, log1mexp(log1p_minus_p*x)), (1 - w, exponent2))


def _mean(w: Values, p: Values, phi: Values) -> Values:
    """The mean."""
    return (p*(1 - phi)*(1 - w) + phi)/(p*phi)


def _var(w: Values, p: Values, phi: Values) -> Values:
    """The variance."""
    phi_squared = phi**2
    one_minus_p = 1 - p
    factor = -p**2*(phi - 1)*(w - 1)*(phi*w - w - 1)
    return (phi_squared*one_minus_p**2 + phi_squared*one_minus_p*p + factor)/(p**2*phi**2)


def _series_body(j: Values, j2: Values, j3: Values, p: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2 - j3, j))


def _series_body2(j: Values, j2: Values, phi: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - phi)/phi))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _series_body3(j: Values, j2: Values, p: Values, phi: Values) -> Values:
    """The log of a term of a sum."""
    series_term = log_series(_series_body, 0, j2 - j, j2, j, p)
    return series_term + np.log(binomial(j2, j)) + log_series(_series_body2, 0, j, j, phi)


def _moment_series_body(j: Values, k: Values, p: Values, phi: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body3, 0, j, j, p, phi)


def _series_body4(j: Values, j2: Values, p: Values) -> Values:
    """The log of a term of a sum."""
    times_term = times(j, np.log((1 - p)/p))
    return times_term + special.gammaln(j + 1) + np.log(stirling2(j2, j))


def _moment_series_body2(j: Values, k: Values, p: Values) -> Values:
    """For a moment of whole order, the log of a term of a sum."""
    return np.log(binomial(k, j)) + log_series(_series_body4, 0, j, j, p)


def _moment(k: Values, w: Values, p: Values, phi: Values) -> Values:
    """A moment of whole order."""
    factor = np.exp(log_series(_moment_series_body, 0, k, k, p, phi))*(1 - w)
    return factor + w*np.exp(log_series(_moment_series_body2, 0, k, k, p))


def _pgf_case(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, unless w == 1."""
    return s*(p*phi*(1 - w))/((1 - s*(1 - p))*(1 - s*(1 - phi)))


def _pgf_case2(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where w == 1."""
    return branch(w == 1, 0, _pgf_case, s, w, p, phi)


def _pgf_case3(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - p) < 1."""
    return branch(np.abs(s)*(1 - phi) < 1, _pgf_case, np.inf, s, w, p, phi)


def _pgf_case4(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where w == 0."""
    test = np.abs(s)*(1 - p) < 1
    return cases((w == 1, test), (_pgf_case2, _pgf_case3, np.inf), s, w, p, phi)


def _pgf_case5(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where w == 1."""
    total = s*(p*w)/(1 - s*(1 - p)) + branch(w == 1, 0, _pgf_case, s, w, p, phi)
    return total


def _pgf_case6(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - phi) < 1."""
    factor = 1/(1 - s*(1 - p))
    return factor*s*(p*w) + factor*s*(p*phi*(1 - w))/(1 - s*(1 - phi))


def _pgf_case7(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where np.abs(s)*(1 - p) < 1."""
    test = np.abs(s)*(1 - phi) < 1
    return cases((w == 1, test), (_pgf_case5, _pgf_case6, np.inf), s, w, p, phi)


def _pgf_case8(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, where np.abs(s) > 1."""
    test = np.abs(s)*(1 - p) < 1
    return cases((w == 0, test), (_pgf_case4, _pgf_case7, np.inf), s, w, p, phi)


def _pgf_case9(s: Values, w: Values, p: Values) -> Values:
    """For the PGF, unless w == 0."""
    return s*(p*w)/(1 - s*(1 - p))


def _pgf_case10(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the PGF, unless np.abs(s) > 1."""
    branch_term = branch(w == 1, 0, _pgf_case, s, w, p, phi)
    return branch_term + branch(w == 0, 0, _pgf_case9, s, w, p)


def _pgf(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """The PGF."""
    return branch(np.abs(s) > 1, _pgf_case8, _pgf_case10, s, w, p, phi)


def _cgf_case(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, unless w == 1."""
    exp_s = np.exp(s)
    factor = -np.log(np.abs(1 - exp_s*(1 - phi)))
    factor2 = -np.log(np.abs(1 - exp_s*(1 - p)))
    return factor + factor2 + s + (np.log(p) + np.log(phi) + np.log1p(-w))


def _cgf_case2(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where w == 1."""
    return branch(w == 1, -np.inf, _cgf_case, s, w, p, phi)


def _cgf_case3(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(p - 1) + 1 > 0."""
    return branch(np.exp(s)*(phi - 1) + 1 > 0, _cgf_case, np.inf, s, w, p, phi)


def _cgf_case4(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where w == 0."""
    test = np.exp(s)*(p - 1) + 1 > 0
    return cases((w == 1, test), (_cgf_case2, _cgf_case3, np.inf), s, w, p, phi)


def _cgf_case5(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, unless w == 1."""
    exp_s = np.exp(s)
    factor = 1/(1 - exp_s*(1 - phi))
    return exp_s*factor*(p*phi*(1 - w))/(1 - exp_s*(1 - p))


def _cgf_case6(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where w == 1."""
    weight = branch(w == 1, 0, _cgf_case5, s, w, p, phi)
    return log_sum_or_warn(((p*w)/(1 - np.exp(s)*(1 - p)), s), (weight, 0))


def _cgf_case7(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(phi - 1) + 1 > 0."""
    exp_s = np.exp(s)
    factor = 1/(exp_s*(p - 1) + 1)
    weight = factor*(p*phi*(1 - w))/(exp_s*(phi - 1) + 1)
    return log_sum_or_warn((factor*(p*w), s), (weight, s))


def _cgf_case8(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where np.exp(s)*(p - 1) + 1 > 0."""
    test = np.exp(s)*(phi - 1) + 1 > 0
    return cases((w == 1, test), (_cgf_case6, _cgf_case7, np.inf), s, w, p, phi)


def _cgf_case9(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, where s > 0."""
    test = np.exp(s)*(p - 1) + 1 > 0
    return cases((w == 0, test), (_cgf_case4, _cgf_case8, np.inf), s, w, p, phi)


def _cgf_case10(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, unless w == 1."""
    total = np.log(p) + np.log(phi) + np.log1p(-w)
    return total + s - log1mexp(s + np.log1p(-p)) - log1mexp(s + np.log1p(-phi))


def _cgf_case11(s: Values, w: Values, p: Values) -> Values:
    """For the log of the MGF, unless w == 0."""
    return s + (np.log(p) + np.log(w)) - log1mexp(s + np.log1p(-p))


def _cgf_case12(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """For the log of the MGF, unless s > 0."""
    exponent = branch(w == 1, -np.inf, _cgf_case10, s, w, p, phi)
    return log_weighted_sum((1, branch(w == 0, -np.inf, _cgf_case11, s, w, p)), (1, exponent))


def _cgf(s: Values, w: Values, p: Values, phi: Values) -> Values:
    """The log of the MGF."""
    return branch(s > 0, _cgf_case9, _cgf_case12, s, w, p, phi)


def _rvs_draw(rng: Values, size: Values, p: Values, phi: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-p)) + 1


def _rvs_draw2(rng: Values, size: Values, p: Values, phi: Values) -> Values:
    """For random draws that follow the model's structure, draws of one part of the model."""
    drawn = rng.standard_exponential(size=size)
    drawn2 = rng.standard_exponential(size=size)
    return np.floor(-drawn/np.log1p(-phi)) + np.floor(-drawn2/np.log1p(-p)) + 1


def _rvs(rng: Values, size: Values, w: Values, p: Values, phi: Values) -> Values:
    """Random draws that follow the model's structure."""
    drawn = draw_mixture(rng, size, (w, 1 - w), (_rvs_draw, _rvs_draw2), p, phi)
    return drawn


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
