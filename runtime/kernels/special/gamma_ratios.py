"""The ratio of two rising factorials where their offset is one number and the rest are long arrays, as in a regression.

With y = z + (a - 1)/2, log Gamma(z + a) - log Gamma(z) is a log y plus a small remainder that is even in y
(Fields, 1966). For one a, that remainder is fitted by a polynomial in 1/y^2, and the fit is checked.
"""

import functools
import math

import numpy as np

from fecund.runtime.kernels.arrays.shapes import identical, is_scalar
from fecund.runtime.kernels.differentiation.control import branch, patched
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, jet_entries, value_of
from fecund.runtime.kernels.logspace import horner
from fecund.runtime.kernels.special.gammas import log_rising_ratio
from fecund.runtime.kernels.values import Array, Values

_FITTED_FROM = 2048  # Fewer entries do not repay the fit.
_LEAST_FITTED = 2.0  # Of the least z; below, a pole is too near.
_MOST_FITTED = 64.0  # Above, the degree falls no more.
_FIT_DEGREES = (4, 6, 8, 10, 12, 14)
_FIT_NODES = 48
_RATIO_TOLERANCE = 1e-14  # As a share of the leading term.
_ARTANH_EXCESS = tuple(1 / (2 * k + 3) for k in range(16))


def _artanh_excess(u: Values) -> Values:
    return branch(u < 0.3, lambda u: u * u * u * horner(u * u, _ARTANH_EXCESS), lambda u: np.arctanh(u) - u, u)


@functools.lru_cache(maxsize=32)
def _remainder(a: float, least: float) -> Array | None:
    """Rows of coefficients of (least/y)^2j from j = 1: of the remainder, and of its two derivatives by a."""
    y = least / np.sin(np.linspace(0, np.pi / 2, _FIT_NODES + 1)[1:])
    shape, u = Jet.variable(a, 0, 2), 1 / (2 * y + 1)
    # Its change from y to y + 1, which has a form that does not cancel.
    change = jet_entries(2 * (_artanh_excess(shape * u) - shape * _artanh_excess(u)))
    wanted = np.column_stack([change[()] / a, change[0], change[0, 0]]) * y[:, None]
    for degree in _FIT_DEGREES:
        powers = 2 * np.arange(1, degree + 1)
        basis = (least / y[:, None]) ** powers * np.expm1(-powers * np.log1p(1 / y[:, None])) * y[:, None]
        found = np.linalg.lstsq(basis, wanted, rcond=0)[0]
        # The second part bounds the rounding of the polynomial itself.
        errors = abs(basis @ found - wanted).max(axis=0) + 1e-16 * least * abs(found).sum(axis=0)
        if (errors < _RATIO_TOLERANCE * np.array([1, 100, 1000])).all():
            return np.asarray(found.T * np.array([[a], [1], [1]]))
    return None


def _by_remainder(rows: Array, least: float, a: Values, y: Values, n: Array) -> Values:
    shape, start = value_of(a), value_of(y)
    inverse = np.empty((2, *n.shape))
    inverse[0] = start
    np.add(start, n, out=inverse[1])
    np.reciprocal(inverse, out=inverse)
    log, squares = np.log1p(n * inverse[0]), np.square(least * inverse)

    def polynomial(coefficients: Array) -> Array:
        total = coefficients[-1] * squares
        for coefficient in coefficients[-2::-1]:
            total += coefficient
            total *= squares
        return np.asarray(total)

    def fall(coefficients: Array, power: int = 0) -> Values:
        ends = polynomial(coefficients)
        for _ in range(power):
            ends *= inverse
        return ends[0] - ends[1]

    value = fall(rows[0]) - shape * log
    if not has_jets(a, y):
        return value
    powers, slope = 2 * np.arange(1, rows.shape[1] + 1), n * inverse[0] * inverse[1]
    is_second = y.second is not None
    bend = fall(rows[0] * powers * (powers + 1), 2) - shape * slope * inverse.sum(axis=0) if is_second else 0.0
    result = y.chain(value, shape * slope - fall(rows[0] * powers, 1), bend)
    if not isinstance(a, Jet):
        return result
    result = result + a.chain(0.0, fall(rows[1]) - log, fall(rows[2]) if is_second else 0.0)
    return result + (a - shape) * (y - start) * (slope - fall(rows[1] * powers, 1)) if is_second else result


def log_rising_quotient(a: Values, b: Values, n: Values) -> Values:
    """log((b)_n / (a + b)_n)."""

    def in_general(a: Values, b: Values, n: Values) -> Values:
        return log_rising_ratio(a / b, 1 / b, n)

    is_long = np.ndim(b) == 1 and type(n) is np.ndarray and n.shape == b.shape and n.size >= _FITTED_FROM
    if not (is_long and is_scalar(a) and 0 < a < _MOST_FITTED and identical(np.floor(n), n)):
        return in_general(a, b, n)
    smallest = value_of(b).min()
    lowest = 2.0 ** (math.floor(2 * math.log2(min(max(_LEAST_FITTED, smallest), _MOST_FITTED))) / 2)
    least = lowest + (float(value_of(a)) - 1) / 2
    if (rows := _remainder(float(value_of(a)), least)) is None:
        return in_general(a, b, n)
    found = _by_remainder(rows, least, a, b + (a - 1) / 2, n)
    return found if smallest >= lowest else patched(found, b < lowest, in_general, a, b, n)
