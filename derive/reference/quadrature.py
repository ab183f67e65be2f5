"""Plain float64 integrals and sums, one for each row of their arguments. A row that does not converge is NaN."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
# Takes row numbers and a node for each.
RowFunction: TypeAlias = Callable[[Array, Array], Array]

# Two digits better than any comparison that is made with the results.
_TOLERANCE = 1e-8
# Enough bisections to place a jump within the tolerance, and enough panels for a dozen jumps.
_MOST_BISECTIONS, _MOST_PANELS = 40, 60
_ROWS_AT_ONCE = 500
_MOST_TERMS = 2**14
# In the logarithm of the distance from an end. The offset keeps nodes off round numbers, where poles lie.
_EDGES = np.array([2, 5, 10, 20, 40, 100, 250, 690.0])
_OFFSET = 0.137
# Within this of the middle, a node without a value cannot be put down to overflow.
_CORE = 12


def _clenshaw_curtis(count: int) -> tuple[Array, Array, Array]:
    """Nodes from 0 to 1, their weights, and the columns that give the last three Chebyshev coefficients."""
    nodes = -np.cos(np.pi * np.arange(count) / (count - 1))
    to_coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1))
    integrals = [0.0 if k % 2 else 1 / (1 - k * k) for k in range(count)]
    return (nodes + 1) / 2, integrals @ to_coefficients, to_coefficients[-3:].T


# A closed rule cannot miss a jump, and the last coefficients show its error.
_NODES, _WEIGHTS, _HIGHEST = _clenshaw_curtis(17)


def _in_batches(work: Callable[[Array], Array], size: int) -> Array:
    batches = (np.arange(start, min(start + _ROWS_AT_ONCE, size)) for start in range(0, size, _ROWS_AT_ONCE))
    return np.concatenate([np.empty(0), *map(work, batches)])


def over_line(function: RowFunction, size: int, reach: float = np.inf) -> Array:
    """Integrals over the line, by adaptive bisection, of functions that have faded by `reach` on each side."""
    half = _EDGES[reach >= _EDGES]
    edges = np.concatenate([-half[::-1], [0], half]) + _OFFSET

    def batch(rows: Array) -> Array:
        count = rows.size
        owner = np.repeat(np.arange(count), edges.size - 1)
        start, width = np.tile(edges[:-1], count), np.tile(np.diff(edges), count)
        total, bulk, neglected, seen = np.zeros((4, count))
        for _ in range(_MOST_BISECTIONS):
            t = start[:, None] + width[:, None] * _NODES
            values = np.broadcast_to(function(rows[owner].repeat(_NODES.size), t.ravel()), t.size).reshape(t.shape)
            missing = ~np.isfinite(values)
            values = np.where(missing, 0.0, values)
            # What lies beyond the last node, or the last finite value, is taken to be about as large as that value.
            is_last = (t <= edges[0]) | (t >= edges[-1] - 1e-9)
            is_last[:, 1:] |= missing[:, :-1]
            is_last[:, :-1] |= missing[:, 1:]
            lost = np.where(missing & (abs(t) < _CORE), np.inf, abs(values) * is_last).max(axis=1)
            fine, sizes = values @ _WEIGHTS * width, abs(values) @ _WEIGHTS * width
            allowed = _TOLERANCE * (bulk + np.bincount(owner, sizes, count))[owner]
            done: Array = (abs(values @ _HIGHEST).sum(axis=1) * width <= allowed) | (lost == np.inf)
            is_crowded = np.bincount(owner, ~done, count) > _MOST_PANELS
            neglected[is_crowded] = np.inf
            done |= is_crowded[owner]
            has_value: Array = np.asarray(~missing.all(axis=1))
            for sums, terms in ((total, fine), (bulk, sizes), (neglected, lost), (seen, has_value)):
                sums += np.bincount(owner[done], terms[done], count)
            owner, width = owner[~done].repeat(2), width[~done].repeat(2) / 2
            start = start[~done].repeat(2) + width * (np.arange(owner.size) % 2)
            if not owner.size:
                break
        neglected[owner] = np.inf
        return np.where((neglected <= _TOLERANCE * bulk + 1e-17 * (reach < np.inf)) & (seen > 0), total, np.nan)

    return _in_batches(batch, size)


def mapped(t: Array, lo: Array, hi: Array) -> tuple[Array, Array]:
    """The point between `lo` and `hi` that stands for t, and its derivative. It nears each end exponentially."""
    odds = np.exp(-abs(t))
    gap = (hi - lo) * odds / (1 + odds)
    cases = [np.isfinite(hi - lo), np.isfinite(lo), np.isfinite(hi)]
    point = np.select(cases, [np.where(t < 0, lo + gap, hi - gap), lo + np.exp(t), hi - np.exp(-t)], np.sinh(t))
    return point, np.select(cases, [gap / (1 + odds), np.exp(t), np.exp(-t)], np.cosh(t))


def integrate(function: RowFunction, lo: Array, hi: Array, reach: float = np.inf) -> Array:
    """Integrals from each of `lo` to each of `hi`. An empty range gives zero."""

    def along(rows: Array, t: Array) -> Array:
        rows = wanted[rows]
        point, slope = mapped(t, lo[rows], hi[rows])
        return function(rows, point) * slope

    wanted, result = np.flatnonzero(lo < hi), np.where(lo >= hi, 0.0, np.nan)
    result[wanted] = over_line(along, wanted.size, reach)
    return result


def pieces(lo: Array, hi: Array, cuts: Sequence[Array]) -> list[tuple[Array, Array]]:
    """Ranges from `lo` to `hi` that meet at those of the cuts that lie between."""
    inner = (np.where((cut > lo) & (cut < hi), cut, lo) for cut in cuts)
    edges = np.sort(np.broadcast_arrays(lo, *inner, np.maximum(lo, hi)), axis=0)
    return [(start, end) for start, end in pairwise(edges) if not np.all(start == end)]


def add_up(function: RowFunction, first: Array, last: Array) -> Array:
    """Sums over the whole numbers from each of `first` to each of `last`, in runs that double until they vanish."""
    if np.any(is_open := first == -np.inf):
        middle = np.where(is_open, np.minimum(last, 0), first - 1)
        below = add_up(lambda rows, k: function(rows, -k), -middle, np.where(is_open, np.inf, -first))
        return below + add_up(function, middle + 1, last)

    def batch(rows: Array) -> Array:
        total, bulk = np.zeros((2, rows.size))
        active, done, length = np.arange(rows.size), 0, 32
        while active.size and done < _MOST_TERMS:
            k = first[rows[active], None] + np.arange(done, done + length)
            owner, column = np.nonzero(k <= last[rows[active], None])
            terms = np.broadcast_to(function(rows[active][owner], k[owner, column]), owner.shape)
            sizes = np.bincount(owner, abs(terms), active.size)
            total[active] += np.bincount(owner, terms, active.size)
            bulk[active] += sizes
            has_faded = (sizes < 1e-3 * _TOLERANCE * bulk[active]) & (last[rows[active]] == np.inf)
            active = active[(k[:, -1] < last[rows[active]]) & ~has_faded & np.isfinite(sizes)]
            done = length = done + length
        total[active] = np.nan
        return total

    return _in_batches(batch, first.size)
