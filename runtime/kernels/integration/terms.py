"""What integrals and sums share: a function's terms at nodes, one row for each entry, and their totals."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fecund.runtime.kernels.accuracy import flagged, quietly_first
from fecund.runtime.kernels.arrays.blocks import slices
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, flattened, picked
from fecund.runtime.kernels.differentiation.control import assembled, branch, has_nan, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, value_of
from fecund.runtime.kernels.logspace import log_weighted_sum
from fecund.runtime.kernels.values import EPSILON, Array, Function, Index, Values

# A term this far below the largest, in logs, is under a hundredth of its rounding.
NEGLIGIBLE = 42.0
_ROWS_AT_ONCE = 512  # With a few hundred nodes each, an array takes about a megabyte.
TRAPEZOID_TOLERANCE = 2e-11  # On the change in one halving, which doubles the digits that are right.


@dataclass(frozen=True)
class Terms:
    """`at(start, offset, *args)` gives (factor, log) at the nodes start + offset; the factor is None unless signed.

    Totals of signed terms are linear, and the others are logs. The args are scalars or have an entry for each row.
    """

    at: Function
    args: Sequence[Values]
    signed: bool

    @property
    def differentiated(self) -> bool:
        return has_jets(*self.args)

    @property
    def nothing(self) -> float:
        return 0.0 if self.signed else -np.inf

    def select(self, rows: Index) -> "Terms":
        return Terms(self.at, picked(self.args, rows), self.signed)

    def evaluate(self, rows: Array, start: Values, offset: Values, *, jets: bool = True) -> tuple[Values, Values]:
        args = self.args if jets else [value_of(arg) for arg in self.args]
        factor, log = self.at(start, offset, *picked(args, rows[:, None]))
        shape = (rows.size, offset.shape[-1])
        return (expanded(factor, shape) if self.signed else None), expanded(log, shape)

    def sizes(self, rows: Array, start: Values, offset: Values) -> tuple[Values, Values]:
        """The signs, if any, and the logs of the absolute values."""
        factor, log = self.evaluate(rows, start, offset, jets=False)
        if not self.signed:
            return None, log
        return np.sign(factor), np.where(log == -np.inf, log, log + np.log(abs(factor)))

    def total(self, top: Values, scaled: Values) -> Values:
        """The total that is scaled * exp(top)."""
        if not self.signed:
            return top + np.log(scaled)
        half = np.exp(top / 2)
        return np.where(scaled == 0, 0.0, scaled * half * half)

    def log_size(self, total: Values) -> Values:
        return np.log(abs(value_of(total))) if self.signed else value_of(total)


def joined(signed: bool, left: Values, right: Values) -> Values:
    return left + right if signed else log_weighted_sum((1.0, left), (1.0, right))


def over_ranges(total: Function, signed: bool, has_range: Values, lo: Values, hi: Values, *args: Values) -> Values:
    """`total(ends, lo, hi, *args)`, where `ends` says which are finite: "both", "lower", "upper" or "neither".

    An empty range gives nothing, and a NaN end NaN.
    """

    def by_upper_end(finite: str, infinite: str) -> Function:
        sides = functools.partial(total, finite), functools.partial(total, infinite)
        return lambda lo, hi, *args: branch(hi < np.inf, *sides, lo, hi, *args)

    def nonempty(lo: Values, *rest: Values) -> Values:
        return branch(lo > -np.inf, by_upper_end("both", "lower"), by_upper_end("upper", "neither"), lo, *rest)

    result = branch(has_range, nonempty, 0.0 if signed else -np.inf, lo, hi, *args)
    return expanded(replaced(result, np.isnan(lo) | np.isnan(hi), np.nan), common_shape(lo, hi, *args))


def by_rows(solve: Function, at: Function, signed: bool, *args: Values) -> Values:
    """`solve(terms, count)` on a bounded number of entries at a time; the result has the shape of the args."""

    def in_batches(*args: Values) -> Values:
        shape = common_shape(*args)
        if not (size := math.prod(shape)):
            return np.empty(shape)
        terms, places = Terms(at, [flattened(arg, shape) for arg in args], signed), list(slices(size, _ROWS_AT_ONCE))
        parts = [solve(terms.select(place), place.stop - place.start) for place in places]
        return np.reshape(parts[0] if len(parts) == 1 else assembled((size,), places, parts), shape)[()]

    return quietly_first(in_batches, *args)


def only_finite(logs: Values) -> Values:
    """NaN and overflow count as nothing; callers look at where they lie."""
    return replaced(logs, ~(logs < np.inf), -np.inf)


def row_totals(factor: Values, log: Values, weights: Values) -> Values:
    """Weighted totals along the last axis, with derivatives. Nodes without weight, or without a number, drop out."""
    values = only_finite(value_of(log))
    top = values.max(axis=-1, keepdims=True)
    top[top == -np.inf] = 0.0
    if factor is not None:
        # A huge weight may come with a tiny factor, so the scale is that of the largest term.
        largest = only_finite(values + np.log(abs(value_of(factor)))).max(axis=-1, keepdims=True)
        top = np.where(largest == -np.inf, np.minimum(top, 0.0), largest)
        terms = factor * np.exp(log - top) * weights
        return np.sum(np.where(np.isfinite(terms) & (values > -np.inf), terms, 0.0), axis=-1) * np.exp(top[..., 0])
    shares = np.exp(values - top) * weights
    total = shares.sum(axis=-1, keepdims=True)
    value = (top + np.log(total))[..., 0]
    if not isinstance(log, Jet):
        return value
    shares /= np.where(total == 0, 1.0, total)

    def mean(weighted: Values, entry: Values) -> Values:
        result = np.vecdot(weighted, expanded(entry, shares.shape))
        if has_nan(result - result):
            return np.where(abs(shares) > 1e-40, weighted * entry, 0.0).sum(axis=-1)
        return result

    first = {i: mean(shares, entry) for i, entry in log.first.items()}
    if log.second is None:
        return Jet(value, first, None)
    second = {key: mean(shares, entry) for key, entry in log.second.items()}
    centred = {i: entry - first[i][..., None] for i, entry in log.first.items()}
    for i, one in centred.items():
        weighted = shares * one
        for j, other in centred.items():
            if i <= j:
                second[i, j] = second.get((i, j), 0.0) + mean(weighted, other)
    return Jet(value, first, second)


def hidden_peaks(logs: Values, threshold: Array) -> Values:
    """Local maxima below the threshold whose sides are steep enough to hide a peak above it."""
    hidden = np.zeros(logs.shape, bool)
    flat = logs.ravel()
    rises = flat[1:] > flat[:-1]
    rows, before = np.divmod(np.flatnonzero(rises[:-1] > rises[1:]), logs.shape[1])
    rows, before = rows[before < logs.shape[1] - 2], before[before < logs.shape[1] - 2]
    height = logs[rows, before + 1]
    drop = height - np.minimum(logs[rows, before], logs[rows, before + 2])
    hidden[rows, before + 1] = (height <= threshold[rows]) & (height + drop > threshold[rows]) & (drop < np.inf)
    return hidden


def with_exponential_tail(
    terms: Terms, totals: Values, rows: Array, at_nodes: tuple[Values, Values], positions: Array
) -> Values:
    """Add to some rows the integral beyond the last of three positions, where the terms' log falls linearly."""
    factor, log = at_nodes
    size = log + np.log(abs(factor)) if terms.signed else log
    steps = abs(np.diff(positions))
    earlier, slope = ((size[:, k] - size[:, k + 1]) / steps[:, k] for k in (0, 1))
    # The slope of a log this large is lost in its rounding, and the tail cannot change its leading 13 digits.
    height = value_of(size)[:, 2]
    is_slope_lost = (height < -1e14) & (value_of(slope) * steps[:, 1] > 16 * EPSILON * height)
    earlier, slope = (replaced(each, is_slope_lost, 1.0) for each in (earlier, slope))
    slope = replaced(slope, slope < 1e-13, np.nan)
    tail = factor[:, 2] * np.exp(log[:, 2]) / slope if terms.signed else log[:, 2] - np.log(slope)
    both = joined(terms.signed, totals[rows], tail)
    # Two slopes can agree and both be wrong, by the rounding of logs as large as the position.
    rounding = EPSILON * abs(positions[:, 2]) / steps[:, 1]
    error = (abs(value_of(earlier) - value_of(slope)) + rounding) / value_of(slope)
    error = error * np.exp(terms.log_size(tail) - terms.log_size(both))
    # Nearer in, the curvature is a correction that dies away, and overstates the error.
    is_curved = ~(error < np.where(abs(positions[:, 2]) < 30, 1e-6, 1e-8)) & np.isfinite(value_of(totals)[rows])
    both = flagged(both, is_curved, "an integral or sum has a tail that falls too slowly to be evaluated accurately")
    return assembled(totals.shape, (..., rows), (totals, both))
