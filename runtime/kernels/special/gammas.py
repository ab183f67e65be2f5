"""Ratios of gamma functions, and the densities made of them, without cancellation."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fecund.runtime.kernels.arrays.shapes import common_shape, identical, is_scalar, with_last_axis
from fecund.runtime.kernels.differentiation.control import branch, patched, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, value_of, with_value
from fecund.runtime.kernels.logspace import BERNOULLI_NUMBERS, horner, log1p_excess, log1p_ratio, times
from fecund.runtime.kernels.values import Array, Values

# Stirling's series is exact to rounding from this argument on; smaller ones are shifted up by as much.
_STIRLING_FROM = 10
_STIRLING_SHIFTS = np.arange(float(_STIRLING_FROM))
_STIRLING_SERIES = tuple(b / (2 * k * (2 * k - 1)) for k, b in enumerate(BERNOULLI_NUMBERS[:7], 1))
_DIGAMMA_SERIES = tuple(-b / (2 * k) for k, b in enumerate(BERNOULLI_NUMBERS[:7], 1))
_SADDLE_FROM = 16  # From here the plain form's terms cancel, and Stirling's series is exact.
_TABLED_COUNTS = np.arange(2048.0)
_TABLED_STEPS = _TABLED_COUNTS - 1
# Summing term by term beats Stirling's series for counts this small, or for this few terms in all.
_SUMMED_UP_TO = 16
_SUMMED_TERMS = 30000
_SPLITTER = 134217729.0  # 2^27 + 1, which splits a float into halves whose products are exact.


def _stirling_remainder(z: Values) -> Values:
    inverse = 1 / z
    return inverse * horner(inverse * inverse, _STIRLING_SERIES)


def _odd_divided_difference(u: Values, v: Values, coefficients: Sequence[float]) -> Values:
    """(P(v) - P(u)) / (v - u) for P(w) = w Q(w^2), where Q has these coefficients."""
    u2, v2 = u * u, v * v
    at_v, divided = coefficients[-1], 0.0
    for coefficient in coefficients[-2::-1]:
        divided = divided * u2 + at_v
        at_v = at_v * v2 + coefficient
    return at_v + u * (u + v) * divided


def _stirling_difference(z: Values, d: Values, order: int) -> Values:
    """The change from z to z + d in the derivative of log Gamma of this order, as a multiple of d."""
    steps, each = with_last_axis(z) + _STIRLING_SHIFTS, with_last_axis(d)
    z = z + _STIRLING_FROM
    u, v = 1 / z, 1 / (z + d)
    gap = -d * u * v
    if order == 0:
        main = (z + d - 0.5) * np.log1p(d / z) + d * (np.log(z) - 1)
        return main + gap * _odd_divided_difference(u, v, _STIRLING_SERIES) - np.log1p(each / steps).sum(-1)
    shifts = each / steps / (steps + each)
    if order == 1:
        even = u * _odd_divided_difference(u, v, _DIGAMMA_SERIES) + v * horner(v * v, _DIGAMMA_SERIES)
        return np.log1p(d / z) + gap * (even - 0.5) + shifts.sum(-1)
    series = (u + v) / 2 + _odd_divided_difference(u, v, (1.0, *BERNOULLI_NUMBERS))
    return gap * series - (shifts * (1 / steps + 1 / (steps + each))).sum(-1)


def _gamma_difference(z: Values, d: Values, upper: Values, lower: Values, order: int) -> Values:
    """upper - lower, redone where it cancels."""
    difference = upper - lower
    size = abs(upper) + abs(lower) + (order < 2)
    cancels = (size > (32, 1024, 1024)[order] * abs(difference)) & (d != 0)
    return patched(difference, cancels, lambda z, d: _stirling_difference(z, d, order), z, d)


def log_rising(z: Values, d: Values) -> Values:
    """log(Gamma(z + d) / Gamma(z)), for z > 0 and z + d > 0."""
    start, step = value_of(z), value_of(d)
    end = start + step
    value = _gamma_difference(start, step, special.gammaln(end), special.gammaln(start), 0)
    if not has_jets(z, d):
        return value
    digamma, trigamma = special.digamma(end), special.zeta(2, end)
    if not isinstance(z, Jet):
        return d.chain(value, digamma, trigamma)
    slope = _gamma_difference(start, step, digamma, special.digamma(start), 1)
    curvature = 0.0 if z.second is None else _gamma_difference(start, step, trigamma, special.zeta(2, start), 2)
    result = z.chain(value, slope, curvature)
    if not isinstance(d, Jet):
        return result
    return result + d.chain(0.0, digamma, trigamma) + (z - start) * (d - step) * trigamma


def log_beta(a: Values, b: Values) -> Values:
    """log B(a, b). The larger argument's gamma function cancels against that of the sum."""
    small, large = np.where(a < b, a, b), np.where(a < b, b, a)
    return special.gammaln(small) - log_rising(large, small)


def _large_rising_ratio(odds: Values, scale: Values, n: Values) -> Values:
    reach = n * scale
    q = odds * (n / (1 + odds + reach))
    main = (
        (1 - scale / 2) * q * log1p_ratio(scale * q)
        - n * np.log1p(odds / (1 + reach))
        - odds / (1 + odds) * n * log1p_ratio(reach / (1 + odds))
    )
    # The remainders form a second difference; the shorter of its two steps is taken exactly.
    short, long = np.where(odds < reach, odds, reach), np.where(odds < reach, reach, odds)

    def fall(base: Values) -> Values:
        u, v = scale / base, scale / (base + short)
        return v * short / base * _odd_divided_difference(u, v, _STIRLING_SERIES)

    return main + (fall(1 + long) - fall(1.0))


def _small_rising_ratio(odds: Values, scale: Values, n: Values) -> Values:
    a, b = odds / scale, 1 / scale
    steps, each_a, each_n = with_last_axis(b) + _STIRLING_SHIFTS, with_last_axis(a), with_last_axis(n)
    shifts = np.sum(np.log1p(each_a / steps * (each_n / (each_a + steps + each_n))), axis=-1)
    return _large_rising_ratio(a / (b + _STIRLING_FROM), 1 / (b + _STIRLING_FROM), n) - shifts


def _tabled_rising_ratio(odds: Values, scale: Values, whole: Array, largest: int) -> Values:
    terms = np.log1p(odds / (1.0 + _TABLED_STEPS[: largest + 1] * scale))
    if isinstance(terms, Jet):
        return terms.linear(lambda entry: _falling_totals(entry.copy())[whole])
    return _falling_totals(terms)[whole]


def _summed_rising_ratio(odds: Values, scale: Values, whole: Array, largest: int) -> Values:
    steps = _TABLED_COUNTS[:largest]
    terms = np.log1p(with_last_axis(odds) / (1.0 + steps * with_last_axis(scale)))
    return 0.0 - np.sum(np.where(steps < whole[..., None], terms, 0.0), axis=-1)


def log_rising_ratio(odds: Values, scale: Values, n: Values) -> Values:
    """log((b)_n / (a + b)_n), from odds = a / b and scale = 1 / b. It is smooth at scale = 0."""
    if not isinstance(n, Jet) and (counts := np.asarray(n, float)).size:
        whole = counts.astype(np.intp)
        # One comparison shows that every count is whole and in the table.
        if identical(_TABLED_COUNTS.take(whole, mode="clip"), counts):
            largest = whole.item(whole.argmax())
            if is_scalar(odds) and is_scalar(scale):
                return _tabled_rising_ratio(odds, scale, whole, largest)
            if largest <= _SUMMED_UP_TO or largest * math.prod(common_shape(odds, scale, whole)) <= _SUMMED_TERMS:
                return _summed_rising_ratio(odds, scale, whole, largest)
    return branch(scale * _STIRLING_FROM > 1, _small_rising_ratio, _large_rising_ratio, odds, scale, n)


def _falling_totals(terms: Values) -> Values:
    """0, -terms[1], -terms[1] - terms[2], and so on."""
    terms[0] = 0.0
    return np.subtract.accumulate(terms)


def _deviance(m: Values, y: Values, excess: Values) -> Values:
    """m log(m / y) + y - m, given excess = y - m."""
    return branch(
        value_of(excess) > -0.5 * value_of(m),
        lambda m, y, excess: -m * log1p_excess(excess / m),
        lambda m, y, excess: m * (np.log(m) - np.log(y)) + excess,
        *(m, y, excess),
    )


def _saddle_gamma_density(a: Values, y: Values) -> Values:
    """Loader's saddle-point form."""
    m = a - 1
    return -(_stirling_remainder(m) + 0.5 * np.log(2 * np.pi * m)) - _deviance(m, y, y - m)


def _plain_gamma_density(a: Values, y: Values) -> Values:
    return times(a - 1, np.log(y)) - y - special.gammaln(a)


def log_gamma_density(a: Values, y: Values) -> Values:
    """log(y^(a-1) exp(-y) / Gamma(a))."""
    return replaced(branch(a > _SADDLE_FROM, _saddle_gamma_density, _plain_gamma_density, a, y), y == np.inf, -np.inf)


def _exact_product(a: Values, b: Values) -> tuple[Values, Values]:
    """Dekker's product: the rounded result and its error."""
    high_a, high_b = (_SPLITTER * x - (_SPLITTER * x - x) for x in (a, b))
    low_a, low_b = a - high_a, b - high_b
    return a * b, high_a * high_b - a * b + high_a * low_b + low_a * high_b + low_a * low_b


def beta_imbalance(a: Values, b: Values, u: Values, v: Values) -> Values:
    """b u - a v, which at huge shapes cancels near the mean. The smaller of u and v is taken to be exact."""

    def exact(a: Values, b: Values, u: Values, v: Values) -> Values:
        (left, left_error), (right, right_error) = _exact_product(b, u), _exact_product(a, v)
        return (left - right) + (left_error - right_error) + np.where(u < v, -a * (1 - v - u), b * (1 - u - v))

    rounded = b * u - a * v
    size = value_of(b) * value_of(u)
    value = patched(value_of(rounded), (size > 1e4) & (size < 1e20), exact, *map(value_of, (a, b, u, v)))
    return with_value(rounded, value)


def _saddle_beta_density(a: Values, b: Values, u: Values, v: Values) -> Values:
    m, k = a - 1, b - 1
    n = m + k
    remainders = _stirling_remainder(n) - _stirling_remainder(m) - _stirling_remainder(k)
    front = np.log1p(n) + remainders + 0.5 * np.log((1 / m + 1 / k) / (2 * np.pi))
    excess = beta_imbalance(m, k, u, v)
    value = front - _deviance(m, n * u, excess) - _deviance(k, n * v, -excess)
    if not isinstance(value, Jet):
        return value

    def by_powers(a: Values, b: Values, u: Values, v: Values) -> Values:
        return branch(a < b, _skewed_beta_density, lambda a, b, u, v: _skewed_beta_density(b, a, v, u), a, b, u, v)

    # Far from the mode it is the deviances' derivatives that cancel.
    far = (abs(excess) > value_of(m) / 2) | (abs(excess) > value_of(k) / 2)
    return with_value(patched(value, far, by_powers, a, b, u, v), value.value)


def _skewed_beta_density(small: Values, large: Values, u: Values, v: Values) -> Values:
    log_v = np.where(u < 0.5, np.log1p(-u), np.log(v))
    return times(small - 1, np.log(u)) + (large - 1) * log_v + (log_rising(large, small) - special.gammaln(small))


def _plain_beta_density(a: Values, b: Values, u: Values, v: Values) -> Values:
    front = special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    return times(a - 1, np.log(u)) + times(b - 1, np.log(v)) + front


def log_beta_density(a: Values, b: Values, u: Values, v: Values) -> Values:
    """log(u^(a-1) v^(b-1) / B(a, b)), where v = 1 - u."""

    def large_a(a: Values, b: Values, u: Values, v: Values) -> Values:
        return branch(b > _SADDLE_FROM, _saddle_beta_density, _skewed_beta_density, b, a, v, u)

    def small_a(a: Values, b: Values, u: Values, v: Values) -> Values:
        return branch(b > _SADDLE_FROM, _skewed_beta_density, _plain_beta_density, a, b, u, v)

    return branch(a > _SADDLE_FROM, large_a, small_a, a, b, u, v)
