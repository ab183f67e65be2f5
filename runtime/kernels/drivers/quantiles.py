"""Quantiles by bracketing and Chandrupatla's method, on the log of the nearer tail."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fecund.runtime.kernels.accuracy import DEFERRED_WARNINGS, setting, warn_inaccurate
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, picked
from fecund.runtime.kernels.differentiation.control import branch, fallback
from fecund.runtime.kernels.drivers.functions import NEAR_CERTAIN, LawFunctions
from fecund.runtime.kernels.values import EPSILON, Array, Function, Index, Values

_LARGEST_FLOAT = float(np.finfo(float).max)
_FARTHEST = 1500  # The log of the ratio of the largest float to the least is 1454.
_MOST_STEPS = 200  # The last hundred bisect the floats, which takes at most 64.


def _point_at(t: Values, lo: Values, hi: Values) -> Values:
    """Map the line onto (lo, hi), exponentially near each end."""
    inner = (hi - lo) * np.exp(special.log_expit(-abs(t)))
    bounded = np.where(t < 0, lo + inner, hi - inner)
    unbounded_below = np.where(np.isfinite(hi), hi - np.exp(-t), np.sinh(t))
    return np.where(np.isfinite(lo), np.where(np.isfinite(hi), bounded, lo + np.exp(t)), unbounded_below)


def _position_of(x: Values, lo: Values, hi: Values) -> Values:
    position = np.where(np.isfinite(lo), np.log(x - lo), 0.0) - np.where(np.isfinite(hi), np.log(hi - x), 0.0)
    return np.clip(np.where(np.isinf(lo) & np.isinf(hi), np.arcsinh(x), position), -_FARTHEST, _FARTHEST)


def _bracket_quantile(gap: Function, lo: Values, hi: Values, whole: bool) -> Values:
    """Rows a, gap(a), b, gap(b) with gap(a) < 0 <= gap(b). Steps grow slowly, since far points may be costly."""
    bracket = np.array([lo, np.full(lo.size, -np.inf), hi, np.full(lo.size, np.inf)])
    active, t = np.arange(lo.size), np.zeros(lo.size)
    while active.size:
        x = np.clip(_point_at(t, lo[active], hi[active]), -_LARGEST_FLOAT, _LARGEST_FLOAT)
        x = np.floor(x) if whole else x
        value = gap(x, active)
        reached = value >= 0
        bracket[2 * reached, active], bracket[2 * reached + 1, active] = x, value
        bracket[:, active[np.isnan(value)]] = np.nan
        going = ((t == 0) | (reached == (t < 0))) & (abs(t) < _FARTHEST) & ~np.isnan(value)
        t = (t + np.where(reached, -1, 1) * np.maximum(1.0, 0.4 * abs(t)))[going]
        active = active[going]
    return bracket


def _chandrupatla_fraction(points: Values, values: Values) -> Values:
    """How far from the newest point to the bracket's other end the root lies; NaN if interpolation is unsafe."""
    (x1, x2, x3), (f1, f2, f3) = points, values
    xi, phi = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
    fraction = f1 / (f2 - f1) * f3 / (f2 - f3) + (x3 - x1) / (x2 - x1) * f1 / (f3 - f1) * f2 / (f3 - f2)
    return np.where((phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi), fraction, np.nan)


def _halfway_in_floats(a: Values, b: Values) -> Values:
    middle = ((abs(a).view(np.int64) >> 1) + (abs(b).view(np.int64) >> 1)).view(float)
    return np.where((a < 0) & (b > 0), 0.0, np.where(a < 0, -middle, middle))


def _narrow_quantile(gap: Function, bracket: Array, lo: Values, hi: Values, whole: bool, close: Values) -> Values:
    """The least x with gap(x) >= 0, or any with |gap(x)| < close."""
    result, active = np.full(lo.size, np.nan), np.arange(lo.size)
    # The newest point, the bracket's other end, and the point last dropped.
    points, values = bracket[[0, 2, 2]], bracket[[1, 3, 3]]
    for step in range(_MOST_STEPS):
        a, b = np.minimum(points[0], points[1]), np.maximum(points[0], points[1])
        first, last = np.nextafter(a, np.inf), np.nextafter(b, -np.inf)
        if whole:
            first, last = np.ceil(first), np.floor(last)
        hit = abs(values[0]) < close[active]
        result[active] = np.where(hit, points[0], np.where(a == -np.inf, a, b))
        going = (first < b) & ~hit & (a > -np.inf)
        if not going.any():
            return result
        active, points, values = active[going], points[:, going], values[:, going]
        a, b, first, last = a[going], b[going], first[going], last[going]
        ends = lo[active], hi[active]
        positions = _position_of(points, *ends)
        wide = abs(positions[1] - positions[0]) > 1e-3
        positions = np.where(wide, positions, points)
        fraction = _chandrupatla_fraction(positions, values)
        x = positions[0] + np.where(np.isnan(fraction), 0.5, fraction) * (positions[1] - positions[0])
        x = np.where(wide, _point_at(x, *ends), x)
        if step > 12:
            x = np.where(np.isnan(fraction) | (step > 100), _halfway_in_floats(a, b), x)
        x = np.clip(np.rint(x) if whole else x, first, last)
        value = gap(x, active)
        x[np.isnan(value)] = np.nan
        same_side = (value >= 0) == (values[0] >= 0)
        points = np.array([x, *np.where(same_side, points[[1, 0]], points[[0, 1]])])
        values = np.array([value, *np.where(same_side, values[[1, 0]], values[[0, 1]])])
    warn_inaccurate("the search for a quantile did not converge")
    return result


@dataclass(frozen=True)
class QuantileRule:
    """ppf, or isf if `upper`. `log_tail(upper, x, parameters)` evaluates the law, and `noise` is its accuracy."""

    law: LawFunctions
    log_tail: Function
    upper: bool
    closed_form: Function | None
    noise: float

    def __call__(self, q: Values, *parameters: Values) -> Values:
        lo, hi = self.law.ends(parameters)
        never = 0.0 if self.law.never is None else self.law.never(*parameters)
        beyond = q < never if self.upper else q > 1 - never
        at_top = q == never if self.upper else q == 1 - never
        at_bottom = q == float(self.upper)
        valid = (q >= 0) & (q <= 1)
        x = branch(valid & ~(beyond | at_top | at_bottom), self._inside, np.nan, q, *parameters)
        return np.where(valid, np.where(at_bottom, lo, np.where(beyond, np.inf, np.where(at_top, hi, x))), np.nan)

    def _inside(self, q: Values, *parameters: Values) -> Values:
        shape = common_shape(q, *parameters)
        q = np.reshape(expanded(q, shape), -1)
        if self.closed_form is None:
            return self.law.as_quantile(self._solved(q, *parameters), parameters).reshape(shape)
        x = expanded(self.closed_form(q, *parameters), q.shape)
        if self.law.whole:
            # Rounding can put a formula one step out.
            gap, _ = self._gap(q, parameters)
            x = np.where(gap(x - 1, ...) >= 0, x - 1, np.where(gap(x, ...) < 0, x + 1, x))
        return fallback(x, self._solved, q, *parameters).reshape(shape)

    def _gap(self, q: Values, parameters: Sequence[Values]) -> tuple[Function, Values]:
        """An increasing function of x that is 0 at the quantile, and the log probability that it aims at."""
        steps = self.law.kind != "continuous"
        flipped = q > (np.exp(NEAR_CERTAIN) if steps else 0.5)
        upper = flipped != self.upper
        # A q that came from cdf(k) must lead back to k, in spite of its rounding.
        slack = (1.0 if self.upper else -1.0) * steps
        target = np.where(flipped, np.log(1 - q - slack * EPSILON / 3), np.log(q))
        target = target + np.where(upper, 1, -1) * steps * self.noise * np.maximum(1, -target)

        def one_tail(is_upper: bool, x: Values, target: Values, *parameters: Values) -> Values:
            ratio = np.log(abs(self.log_tail(is_upper, x, parameters) / target))
            return ratio if is_upper else -ratio

        def gap(x: Values, rows: Index) -> Values:
            sides = functools.partial(one_tail, True), functools.partial(one_tail, False)
            return branch(upper[rows], *sides, x, target[rows], *picked(parameters, rows))

        return gap, target

    def _solved(self, q: Values, *parameters: Values) -> Values:
        """Warnings from points passed on the way do not matter, if the tail is sound on both sides of the answer."""
        messages: list[str] = []
        with setting(DEFERRED_WARNINGS, messages):
            x = self._searched(q, *parameters)
        if messages:
            gap, step = self._gap(q, parameters)[0], np.maximum(1e-9 * abs(x), 1.0 if self.law.whole else 1e-300)
            if not np.all((gap(x - step, ...) < 0) & (gap(x + step * (not self.law.whole), ...) >= 0)):
                warn_inaccurate(messages[0])
        return x

    def _searched(self, q: Values, *parameters: Values) -> Values:
        gap, target = self._gap(q, parameters)
        lo, hi = (np.broadcast_to(end, q.shape).astype(float) for end in self.law.ends(parameters))
        result, rows = lo.copy(), np.arange(q.size)
        if self.law.kind == "continuous":
            close = 2 * EPSILON * np.maximum(1, -1 / target)
        else:
            close = np.zeros(q.size)
            rows = rows[~(gap(lo, rows) >= 0)]

        def open_gap(x: Values, active: Array) -> Values:
            return gap(x, rows[active])

        bracket = _bracket_quantile(open_gap, lo[rows], hi[rows], self.law.whole)
        result[rows] = _narrow_quantile(open_gap, bracket, lo[rows], hi[rows], self.law.whole, close[rows])
        return result
