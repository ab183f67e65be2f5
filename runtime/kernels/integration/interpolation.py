"""Sharing the work of a costly function among many points."""

import functools
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.accuracy import SEARCHING
from fecund.runtime.kernels.arrays.blocks import CACHE_BLOCK, slices
from fecund.runtime.kernels.arrays.shapes import expanded, is_scalar
from fecund.runtime.kernels.differentiation.control import assembled
from fecund.runtime.kernels.differentiation.jets import Jet, jet_entries, jet_from_entries, value_of
from fecund.runtime.kernels.values import EPSILON, Array, Function, Values

_PIECE_NODES = 28
# A piece with fewer points than this is evaluated directly.
_PIECE_POINTS = 96
_INTERPOLATE_FROM = 1500  # Fewer points would fill too few pieces to repay their samples.
_FIT_TOLERANCE = 3e-14  # About a hundred roundings, which a quadrature has already.
_DERIVATIVE_FLOOR = 1e-14  # A smaller error in a derivative passes.
_SEARCH_SLACK = 1000  # Times those errors, in a search.
_WIDEST_REACH = 8  # A piece spans at most seven decades: across more, a smooth look proves little.


@functools.cache
def chebyshev_rule(count: int) -> tuple[Array, Array]:
    """Rising Chebyshev points on [-1, 1], ends included, and the matrix from values there to coefficients."""
    nodes = -np.cos(np.pi * np.arange(count) / (count - 1))
    return nodes, np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1))


class _Piece:
    """A run of sorted points of one sign, placed on [-1, 1] by the logs of their sizes."""

    def __init__(self, points: Values, start: int, stop: int) -> None:
        self.start, self.stop = start, stop
        self.points = own = points[start:stop]
        self.centre = np.copysign(np.sqrt(abs(own[0])) * np.sqrt(abs(own[-1])), own[0])
        self.reach = np.log(own[-1] / self.centre)
        nodes = np.clip(self.centre * np.exp(self.reach * chebyshev_rule(_PIECE_NODES)[0]), own[0], own[-1])
        # Some of the points themselves test the fit, lest a narrow feature lie between the nodes.
        stride = 2 * int(np.sqrt(own.size))
        self.samples = np.concatenate([nodes, own[stride // 2 :: stride]])

    def _at(self, coefficients: Values, y: Values) -> Values:
        positions = (np.log(y[block] / self.centre) / self.reach for block in slices(y.size, CACHE_BLOCK // 4))
        return np.hstack([coefficients @ np.polynomial.chebyshev.chebvander(t, _PIECE_NODES - 1).T for t in positions])

    def _fitted(self, sampled: Values, tolerance: float) -> Values:
        """The interpolant at all the points, or None if it misses."""
        entries = jet_entries(sampled)
        rows = np.array([expanded(entry, self.samples.shape) for entry in entries.values()])
        if not np.isfinite(rows).all():
            return None
        level = rows[:, :1]
        coefficients = (rows[:, :_PIECE_NODES] - level) @ chebyshev_rule(_PIECE_NODES)[1].T
        missed = self._at(coefficients, self.samples[_PIECE_NODES:]) + level - rows[:, _PIECE_NODES:]
        errors = np.maximum(abs(coefficients[:, -3:]).max(axis=1), abs(missed).max(axis=1) / 4)
        sizes = abs(rows)
        allowed = 1e-10 * sizes.min(axis=1) + 1e-12 * sizes.max(axis=1) + _DERIVATIVE_FLOOR
        allowed[0] = tolerance
        if SEARCHING.get():
            allowed[0], allowed[1:] = (
                _SEARCH_SLACK * tolerance,
                _SEARCH_SLACK * (allowed[1:] + 1e-10 * sizes[1:].max(axis=1)),
            )
        if np.any(errors > allowed):
            return None
        return jet_from_entries(dict(zip(entries, self._at(coefficients, self.points) + level, strict=True)), [sampled])

    def interpolate(self, sampled: Values) -> Values:
        values = value_of(sampled)
        smallest, largest = abs(values).min(), abs(values).max()
        one_sign = values.min() > 0 or values.max() < 0
        crosses = values.min() < 0 < values.max() and largest > 0.05
        if smallest > 0.05 or crosses or largest == 0 or _is_rounding_noise(values):
            result = self._fitted(sampled, _FIT_TOLERANCE * max(1.0, smallest))
            if result is not None:
                return result
        if not one_sign:
            return None
        # The log of a function of one sign keeps its relative accuracy through many decades.
        scale = np.copysign(np.sqrt(smallest) * np.sqrt(largest), values[0])
        result = self._fitted(np.log(sampled / scale), _FIT_TOLERANCE + 2 * EPSILON * abs(np.log(smallest)))
        return None if result is None else np.exp(result) * scale

    def halves(self) -> list[tuple[int, int]]:
        middle = self.start + int(np.clip(np.searchsorted(self.points, self.centre), 1, self.points.size - 1))
        return [(self.start, middle), (middle, self.stop)]


def _is_rounding_noise(values: Values) -> bool:
    """Whether small values carry an absolute rounding error, so that there is no relative accuracy to keep."""
    sizes = abs(chebyshev_rule(_PIECE_NODES)[1] @ values[:_PIECE_NODES])
    last = sizes[-6:].max()
    return bool(1e-18 + 4 * EPSILON * sizes.max() < last < 1e-14 and sizes[-12:-6].max() < 4 * last)


def _piecewise(f: Function, points: Values, args: Sequence[Values]) -> Values:
    """f at sorted distinct points: each round samples every open piece in one call, and halves those that miss."""
    lowest, positive = np.searchsorted(points, [-np.inf, 0.0], side="right")
    negative, highest = np.searchsorted(points, [0.0, np.inf])
    runs = [(int(lowest), int(negative)), (int(positive), int(highest))]
    direct = np.ones(points.size, bool)
    places: list[Values] = []
    parts = []
    budget = points.size
    while budget > 0 and (pieces := [_Piece(points, *run) for run in runs if run[1] - run[0] >= _PIECE_POINTS]):
        runs = [half for piece in pieces if abs(piece.reach) > _WIDEST_REACH for half in piece.halves()]
        if runs:
            runs += [(piece.start, piece.stop) for piece in pieces if abs(piece.reach) <= _WIDEST_REACH]
            continue
        samples = np.concatenate([piece.samples for piece in pieces])
        sampled, used = expanded(f(samples, *args), samples.shape), 0
        budget -= samples.size
        for piece in pieces:
            part = piece.interpolate(sampled[used : used + piece.samples.size])
            used += piece.samples.size
            if part is None:
                runs += piece.halves()
            else:
                places.append(slice(piece.start, piece.stop))
                parts.append(part)
                direct[places[-1]] = False
    if direct.any():
        places.append(direct)
        parts.append(f(points[direct], *args))
    return assembled(points.shape, places, parts)


def interpolated(f: Function, y: Values, *args: Values) -> Values:
    """f(y, *args), but with scalar args each distinct y is done once, and dense ones by checked interpolation."""
    if isinstance(y, Jet) or np.size(y) < 32 or not all(map(is_scalar, args)):
        return f(y, *args)
    points, inverse = np.unique(y, return_inverse=True)
    if points.size < (2 * _PIECE_POINTS if SEARCHING.get() else _INTERPOLATE_FROM) or not np.any(
        np.floor(points) < points
    ):
        return expanded(f(points, *args), points.shape)[inverse.reshape(y.shape)]
    return _piecewise(f, points, args)[inverse.reshape(y.shape)]
