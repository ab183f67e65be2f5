"""Logs of the regularised incomplete gamma and beta functions.

SciPy gives the value where it is reliable, and a series or continued fraction the derivatives by a Gamma shape.
Elsewhere the smaller tail is the density at the point times a smooth integral, and the larger tail is its complement.
"""

import functools
import itertools

import numpy as np
from scipy import special

from fecund.runtime.kernels.arrays.shapes import common_shape
from fecund.runtime.kernels.differentiation.control import branch, fallback, patched, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, value_of
from fecund.runtime.kernels.integration.quadrature import log_integral
from fecund.runtime.kernels.logspace import expm1_excess, log1mexp
from fecund.runtime.kernels.special.gammas import beta_imbalance, log_beta_density, log_gamma_density
from fecund.runtime.kernels.special.hypergeometric import log_if_normal
from fecund.runtime.kernels.values import EPSILON, Function, Values

# SciPy loses digits as shapes grow.
_TRUSTED_SHAPE = 300.0
_LEAST_SHAPE = 1e-100  # Its inverse square, in a second derivative, is still a float.
_NEAR_ONE = 0.95  # Above this the log of a tail has lost a digit, and is taken from the complement.


def _small_gamma_tail(upper: bool, a: Values, y: Values) -> Values:
    """Substitute y exp(t), or y exp(-t), for the variable of integration."""

    def integrand(w: Values, below: Values, above: Values, unit: Values, excess: Values, y: Values) -> Values:
        t = unit * w
        return -excess * t - y * expm1_excess(t)

    unit = 1 / (abs(value_of(y - a)) + np.sqrt(value_of(y)) + upper)
    log_ratio = log_integral(integrand, 0.0, np.inf, unit if upper else -unit, y - a, y) + np.log(unit)
    return log_gamma_density(a, y) + np.log(y) + log_ratio


def _careful_gamma_tail(upper: bool, a: Values, y: Values) -> Values:
    def inside(a: Values, y: Values) -> Values:
        smaller = (special.gammainc(value_of(a), value_of(y)) > 0.5) == upper
        own = functools.partial(_small_gamma_tail, upper)
        return branch(smaller, own, lambda a, y: log1mexp(_small_gamma_tail(not upper, a, y)), a, y)

    value = branch((a > 0) & (a < np.inf) & (y > 0) & (y < np.inf), inside, np.nan, a, y)
    value = replaced(value, (y == 0) & (a > 0), 0.0 if upper else -np.inf)
    return replaced(value, ((y == np.inf) & (a > 0)) | ((a == 0) & (y >= 0)), -np.inf if upper else 0.0)


def _tail_from_density(at: Jet, log_tail: Values, sign: int, log_density: Values, score: Values) -> Jet:
    """A log tail as a function of its limit alone, given the log density there and its slope. NaN if that overflows."""
    slope = sign * np.exp(log_density - log_tail)
    curvature = score - slope
    return at.chain(replaced(log_tail, ~np.isfinite(curvature), np.nan), slope, curvature, relative=True)


def _with_shape(a: Jet, y: Values, log: Values, by_a: Values, by_y: Values) -> Values:
    """The Jet with derivatives `by_a`, and `by_y`: the slope, and its relative changes with y and with a."""
    total = a.chain(log, *by_a)
    if not isinstance(y, Jet):
        return total
    along = y.chain(np.float64(0), by_y[0], by_y[1], relative=True)
    return total + along + (a - a.value) * along * by_y[2]


def _gamma_p_by_series(a: Jet, y: Values) -> Values:
    """P is y^a exp(-y) / Gamma(a + 1) times the sum of y^n / ((a + 1) … (a + n)), as in Moore's algorithm AS 187."""
    shape, at = a.value, value_of(y)
    term, total, first, second = np.ones(common_shape(a, y)), 1.0, 0.0, 0.0
    harmonic = squares = 0.0
    for n in itertools.count(1):
        step = 1 / (shape + n)
        term, harmonic, squares = term * at * step, harmonic + step, squares + step * step
        total, first, second = total + term, first - term * harmonic, second + term * (harmonic * harmonic + squares)
        if n % 4 == 0 and (term < EPSILON / 16 * total).all():
            break
    first, slope = first / total, shape / (at * total)
    by_a = np.log(at) - special.digamma(shape + 1) + first, second / total - first * first - special.zeta(2, shape + 1)
    by_y = slope, (shape - 1) / at - 1 - slope, 1 / shape - first
    return _with_shape(a, y, log_gamma_p(shape, at), by_a, by_y)


def _gamma_q_by_fraction(a: Jet, y: Values) -> Values:
    """Q is y^a exp(-y) / Gamma(a) over Legendre's continued fraction, worked from its far end."""
    shape, at = a.value, value_of(y)
    depth = int(8 + 100 / np.min(at - shape) ** 0.8 + 4 * np.sqrt(np.max(shape)))
    start = at - shape + 1
    fraction, first, second = start + 2 * depth, -1.0, 0.0
    for n in range(depth, 0, -1):
        ratio = n * (n - shape) / fraction
        slope = (n + ratio * first) / fraction
        second = (ratio * second - 2 * slope * first) / fraction
        fraction, first = start + (2 * n - 2) - ratio, slope - 1
    first = first / fraction
    by_a = np.log(at) - special.digamma(shape) - first, first * first - second / fraction - special.zeta(2, shape)
    log = log_gamma_density(shape, at) + np.log(at / fraction)
    return _with_shape(a, y, log, by_a, (-fraction / at, -ratio / at, first))


def _gamma_tail_by_shape(upper: bool, a: Jet, y: Values) -> Values:
    def side(tail: Function, is_upper: bool) -> Function:
        return tail if is_upper == upper else lambda a, y: log1mexp(tail(a, y))

    is_near = value_of(y) < a.value + 3 + np.sqrt(a.value)
    return branch(is_near, side(_gamma_p_by_series, False), side(_gamma_q_by_fraction, True), a, y)


def _log_gamma_tail(upper: bool, a: Values, y: Values) -> Values:
    careful = functools.partial(_careful_gamma_tail, upper)
    if isinstance(a, Jet):
        is_plain = (a > _LEAST_SHAPE) & (a < _TRUSTED_SHAPE) & (y > 0) & (y < np.inf)
        return branch(is_plain, functools.partial(_gamma_tail_by_shape, upper), careful, a, y)
    own, other = (special.gammaincc, special.gammainc) if upper else (special.gammainc, special.gammaincc)

    def quick(a: Values, y: Values) -> Values:
        if isinstance(y, Jet):
            log = quick(a, y.value)
            # Far into the upper tail the second derivative cancels.
            log = replaced(log, upper & (log < -40), np.nan)
            return _tail_from_density(y, log, -1 if upper else 1, log_gamma_density(a, y.value), (a - 1) / y.value - 1)
        value = own(a, y)
        return patched(log_if_normal(value), value > _NEAR_ONE, lambda a, y: np.log1p(-other(a, y)), a, y)

    return fallback(branch((a > 0) & (a < _TRUSTED_SHAPE), quick, np.nan, a, y), careful, a, y)


def log_gamma_p(a: Values, y: Values) -> Values:
    """log P(Y <= y) for a Gamma variable of shape a and rate 1."""
    return _log_gamma_tail(False, a, y)


def log_gamma_q(a: Values, y: Values) -> Values:
    """log P(Y > y) for a Gamma variable of shape a and rate 1."""
    return _log_gamma_tail(True, a, y)


def _small_beta_tail(a: Values, b: Values, u: Values, v: Values) -> Values:
    """Integrate over t, the distance below u on the logit scale."""

    def near(t: Values, a: Values, b: Values, u: Values, v: Values) -> Values:
        return beta_imbalance(a, b, u, v) * t - (a + b) * np.log1p(v * expm1_excess(u * t) + u * expm1_excess(-v * t))

    def far(t: Values, a: Values, b: Values, u: Values, v: Values) -> Values:
        return -a * t - (a + b) * np.logaddexp(np.log(v), np.log(u) - t)

    def integrand(w: Values, below: Values, above: Values, unit: Values, *args: Values) -> Values:
        return branch(unit * w * value_of(args[2]) < 300, near, far, unit * w, *args)

    unit = 1 / value_of(abs(a * v - b * u) + np.sqrt((a + b) * u * v) + np.minimum(a, 1.0))
    log_ratio = log_integral(integrand, 0.0, np.inf, unit, a, b, u, v) + np.log(unit)
    return log_beta_density(a, b, u, v) + np.log(u) + np.log(v) + log_ratio


def _scipy_beta_p(a: Values, b: Values, u: Values, v: Values) -> Values:
    """SciPy takes one of u and v, which must be the smaller."""

    def from_v(a: Values, b: Values, u: Values, v: Values) -> Values:
        other = special.betainc(b, a, v)
        return patched(1 - other, other > 0.99, special.betaincc, b, a, v)

    return branch(u <= v, lambda a, b, u, v: special.betainc(a, b, u), from_v, a, b, u, v)


def _careful_beta_p(a: Values, b: Values, u: Values, v: Values) -> Values:
    def inside(*args: Values) -> Values:
        a, b, u, v = map(value_of, args)
        share = branch(np.minimum(a, b) < 5, _scipy_beta_p, lambda a, b, u, v: b * u / (a * v + b * u), a, b, u, v)
        return branch(share < 0.5, _small_beta_tail, lambda a, b, u, v: log1mexp(_small_beta_tail(b, a, v, u)), *args)

    shaped = (a > 0) & (b > 0) & (a < np.inf) & (b < np.inf)
    value = branch(shaped & (u > 0) & (v > 0), inside, np.nan, a, b, u, v)
    value = replaced(value, (shaped & (u == 0)) | ((b == 0) & (a > 0) & (v > 0)), -np.inf)
    return replaced(value, (shaped & (v == 0)) | ((a == 0) & (b > 0) & (u >= 0)), 0.0)


def log_beta_p(a: Values, b: Values, u: Values, v: Values) -> Values:
    """log P(U <= u) for a Beta(a, b) variable, where v = 1 - u."""
    if has_jets(a, b) or has_jets(u) != has_jets(v):
        return _careful_beta_p(a, b, u, v)

    def quick(a: Values, b: Values, u: Values, v: Values) -> Values:
        if isinstance(u, Jet):
            limit, u, v = u, u.value, value_of(v)
            log = quick(a, b, u, v)
            # The second derivative cancels by about this factor.
            log = replaced(log, (a + b) * log < -1e4, np.nan)
            return _tail_from_density(limit, log, 1, log_beta_density(a, b, u, v), (a - 1) / u - (b - 1) / v)
        value = _scipy_beta_p(a, b, u, v)
        log = replaced(np.log(value), value < 1e-200, np.nan)
        return patched(log, value > _NEAR_ONE, lambda *args: np.log1p(-_scipy_beta_p(*args)), b, a, v, u)

    trusted = (a > 0) & (b > 0) & (a + b < 10 * _TRUSTED_SHAPE)
    return fallback(branch(trusted, quick, np.nan, a, b, u, v), _careful_beta_p, a, b, u, v)
