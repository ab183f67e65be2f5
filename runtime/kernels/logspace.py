"""Elementary functions and sums that stay accurate in log space."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fecund.runtime.kernels.accuracy import SEARCHING, flagged
from fecund.runtime.kernels.arrays.shapes import is_scalar
from fecund.runtime.kernels.differentiation.control import branch, has_nan, patched, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, log_erfcx_slopes, value_of
from fecund.runtime.kernels.values import EPSILON, Function, Values

# B_2, B_4, ...
BERNOULLI_NUMBERS = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_LOG_SINHC_SERIES = (0.0, *(b / (2 * k * math.factorial(2 * k)) for k, b in enumerate(BERNOULLI_NUMBERS, 1)))
_LOG1P_RATIO_SERIES = tuple((-1) ** k / (k + 1) for k in range(13))
_ATANH_SERIES = tuple(2 / (2 * k + 3) for k in range(9))
# Cancellation by this factor, 4e7, leaves an error near 1e-8.
_LOG_MOST_CANCELLATION = 17.5
_SEARCH_CANCELLATION = 1e4  # Leaves twelve digits of a value, and four or more of a second derivative.
_TINY_WEIGHT = 1e-305  # Just above the subnormal numbers, which have lost digits.
_EXP_SERIES = tuple(1 / math.factorial(k + 2) for k in range(12))
_LARGEST_LOG = 700  # Just short of the overflow of exp, at 709.8.


def horner(x: Values, coefficients: Sequence[float]) -> Values:
    """A polynomial, from its constant term upwards."""
    if isinstance(x, Jet):
        slopes = [k * c for k, c in enumerate(coefficients)][1:]
        curvatures = [k * c for k, c in enumerate(slopes)][1:]
        return x.chain(horner(x.value, coefficients), horner(x.value, slopes), horner(x.value, curvatures))
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def log1mexp(z: Values) -> Values:
    """log(1 - exp(z)), for z <= 0."""
    if isinstance(z, Jet):
        slope = -1 / np.expm1(-z.value)
        return z.chain(log1mexp(z.value), slope, 1 - slope, relative=True).constant_where(slope == 0)
    if is_scalar(z):
        return np.log(-np.expm1(z)) if z > -0.7 else np.log1p(-np.exp(z))
    # Both forms are good between -3 and -0.05, so use the one that leaves less to redo.
    near, far = z > -0.05, z < -3.0
    if np.count_nonzero(near) < np.count_nonzero(far):
        result = np.log1p(-np.exp(z))
        result[near] = np.log(-np.expm1(z[near]))
    else:
        result = np.log(-np.expm1(z))
        result[far] = np.log1p(-np.exp(z[far]))
    return result


def log_exprel(z: Values) -> Values:
    """log((exp(z) - 1) / z)."""

    def away(z: Values) -> Values:
        return replaced(np.maximum(z, 0.0) + log1mexp(-abs(z)) - np.log(abs(z)), z == np.inf, np.inf)

    return branch(abs(z) < 0.5, lambda z: z / 2 + horner(z * z, _LOG_SINHC_SERIES), away, z)


def log_erfcx(z: Values) -> Values:
    """log(exp(z^2) erfc(z))."""
    if isinstance(z, Jet):
        return z.chain(log_erfcx(z.value), *log_erfcx_slopes(z.value))
    return branch(z < 0.1, lambda z: z * z + np.log1p(-special.erf(z)), lambda z: np.log(special.erfcx(z)), z)


def log1p_ratio(y: Values) -> Values:
    """`logrel(y, 1)` for real y, many times faster: it needs a series only for derivatives, and a short one."""
    direct = np.log1p(y) / y
    if isinstance(y, Jet):
        return patched(direct, abs(y.value) < 0.03, lambda y: horner(y, _LOG1P_RATIO_SERIES), y)
    return replaced(direct, y == 0, 1.0)


def exprel(z: Values, order: int) -> Values:
    """The sum of z^j / (j + order)!, which is the exponential series without its first terms, over z^order."""

    def away(z: Values) -> Values:
        value = np.expm1(z) / z
        for j in range(1, order):
            value = (value - 1 / math.factorial(j)) / z
        return value

    return branch(abs(z) < 1, lambda z: horner(z, [1 / math.factorial(j + order) for j in range(20)]), away, z)


def logrel(y: Values, order: int) -> Values:
    """The sum of (-y)^j / (j + order), which for order 1 is log1p(y) / y."""

    def away(y: Values) -> Values:
        value = np.log1p(y) / y
        for j in range(1, order):
            value = (1 / j - value) / y
        return value

    return branch(abs(y) < 0.2, lambda y: horner(-y, [1 / (j + order) for j in range(27)]), away, y)


def log1p_excess(t: Values) -> Values:
    """log1p(t) - t."""
    if isinstance(t, Jet):
        inverse = 1 / (1 + t.value)
        return t.chain(log1p_excess(t.value), -t.value * inverse, -inverse * inverse)

    def near(t: Values) -> Values:
        w = t / (2 + t)
        return w * (w * w * horner(w * w, _ATANH_SERIES) - t)

    return branch(abs(t) < 0.25, near, lambda t: np.log1p(t) - t, t)


def expm1_excess(t: Values) -> Values:
    """expm1(t) - t."""
    if isinstance(t, Jet):
        return t.chain(expm1_excess(t.value), np.expm1(t.value), np.exp(t.value))
    return branch(abs(t) < 0.25, lambda t: t * t * horner(t, _EXP_SERIES), lambda t: np.expm1(t) - t, t)


def times(a: Values, log_y: Values) -> Values:
    """a * log_y, with 0 * inf = 0."""
    product = a * log_y
    if not has_nan(value_of(product)):
        return product
    return replaced(product, ((a == 0) & np.isinf(log_y)) | (np.isinf(a) & (log_y == 0)), 0.0)


def _scaled_terms(terms: Sequence[tuple[Values, Values]]) -> tuple[Values, list[Values]]:
    """The log of a common factor, and the terms divided by it.

    The factor is the largest term's, derivatives and all, so that those of the rest are centred on it.
    """
    logs = [replaced(log, (weight == 0) & ~np.isfinite(log), -np.inf) for weight, log in terms]
    sizes = [value_of(log) + np.log(abs(value_of(weight))) for (weight, _), log in zip(terms, logs, strict=True)]
    top, largest = logs[0], sizes[0]
    for log, size in zip(logs[1:], sizes[1:], strict=True):
        top, largest = np.where(size > largest, log, top), np.maximum(size, largest)
    top = replaced(top, np.isinf(top), 0.0)
    scaled = []
    for (weight, _), log in zip(terms, logs, strict=True):
        gap = log - top
        scaled.append(weight * np.exp(replaced(gap, (weight == 0) & (gap > _LARGEST_LOG), _LARGEST_LOG)))
    return top, scaled


def log_weighted_sum(*terms: tuple[Values, Values]) -> Values:
    """log of the sum of w * exp(l) over pairs (w, l) with w >= 0."""
    if len(terms) == 2:
        (w1, l1), (w2, l2) = terms
        if not has_jets(w1, l1, w2, l2) and is_scalar(w1) and is_scalar(w2) and w1 > 0 and w2 > 0:
            left, right = l1 + math.log(w1), l2 + math.log(w2)
            top = np.maximum(left, right)
            # fmin turns the NaN of inf - inf into 0.
            return top + np.log1p(np.exp(np.fmin(np.minimum(left, right) - top, 0.0)))
    top, scaled = _scaled_terms(terms)
    return top + np.log(sum(scaled[1:], scaled[0]))


def log_signed_sum(*terms: tuple[Values, Values], checked: bool = True) -> Values:
    """log of the sum of w * exp(l) with signed w; if checked, NaN where the terms cancel."""
    top, scaled = _scaled_terms(terms)
    if checked:
        total = checked_sum(*scaled)
        log = top + np.log(replaced(total, np.isinf(total) & np.isfinite(top), np.nan))  # A weight has overflowed.
        for weight, own in terms:
            if np.any(is_tiny := abs(value_of(weight)) < _TINY_WEIGHT):  # It may have underflowed, and yet matter.
                may_matter = value_of(own) + math.log(_TINY_WEIGHT / EPSILON) > value_of(log)
                log = replaced(log, is_tiny & may_matter, np.nan)
        return log
    total = sum(scaled[1:], scaled[0])
    return top + np.log(replaced(total, (total < 0) & (total > -8 * EPSILON * _total_size(scaled)), 0.0))


def log_sum_or_warn(*terms: tuple[Values, Values]) -> Values:
    """`log_signed_sum` where there is no other way to the value, with a warning if half its digits are lost."""
    value = log_signed_sum(*terms, checked=False)
    sizes = log_weighted_sum(*((abs(value_of(weight)), value_of(log)) for weight, log in terms))
    return flagged(value, sizes - value_of(value) > _LOG_MOST_CANCELLATION, "the terms of a formula cancel")


log_watched_sum = log_sum_or_warn  # The name that stored modules call.


def _total_size(terms: Sequence[Values]) -> Values:
    return functools.reduce(np.add, [abs(value_of(term)) for term in terms])


def checked_sum(*terms: Values) -> Values:
    """The sum, or NaN where cancellation has cost too many digits. Derivatives lose more, so Jets allow less."""
    total = sum(terms[1:], terms[0])
    allowed: float = 16 if isinstance(total, Jet) else 256  # Four bits, or eight.
    allowed = _SEARCH_CANCELLATION if SEARCHING.get() else allowed
    return replaced(total, _total_size(terms) > allowed * abs(value_of(total)), np.nan)


def log_exp_slope(first: Values, second: Values, gap: Values) -> Values:
    """log((exp(second) - exp(first)) / gap), where gap is second - first, worked out exactly."""
    if has_jets(first, second, gap):
        rises = gap > 0
        return np.where(rises, second, first) + log_exprel(np.where(rises, -gap, gap))
    fall = -np.maximum(abs(gap), 1e-300)
    return np.maximum(first, second) + np.log(np.expm1(fall) / fall)


def log_complemented(log: Values, complement: Function, *args: Values) -> Values:
    """A log probability that keeps its relative accuracy near zero, by way of the log of its complement there."""
    return patched(log, log > -0.1, lambda *own: log1mexp(complement(*own)), *args)
