"""The time to absorption of a Markov chain, by nonnegative arithmetic only.

The chain gains an absorbing state and, in continuous time, is uniformised. Whole strides are then taken by repeated
squaring, and what is left from a table of the first few steps. Nothing is divided by a difference of rates.
Arrays here have the axes (derivative, parameter set, row, column).
"""

import functools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from fecund.runtime.kernels.arrays.shapes import common_shape, expanded
from fecund.runtime.kernels.differentiation.control import assembled, branch, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, jet_entries, jet_from_entries, value_of
from fecund.runtime.kernels.values import Array, Function, Index, Values

_Matrix: TypeAlias = Sequence[Sequence[Values]]  # Rows of entries that broadcast.
_TABLE_DOUBLINGS = 5  # With a mean of one, the Poisson weights beyond 32 steps are under 1e-35.
_TABLE_STEPS = 2**_TABLE_DOUBLINGS
_CHAIN_NUMBERS_AT_ONCE = 2**19  # 4 MB.
# A second derivative in x cancels by the square of x times the fastest rate; up to here it keeps ten digits.
_STIFF_FROM = 1e3


class _Stacked:
    """Jets of matrices with their entries stacked on a first axis, so that a product takes few NumPy calls."""

    def __init__(self, variables: tuple[int, ...], second: bool) -> None:
        pairs = [(i, j) for i in variables for j in variables if i <= j and second]
        self.keys: list[int | tuple[int, ...]] = [(), *variables, *pairs]
        self.firsts = 1 + len(variables)
        at = self.keys.index
        self.pair_left, self.pair_right = (np.array([at(pair[k]) for pair in pairs], int) for k in (0, 1))

    def product(self, left: Values, right: Values, multiply: Function = np.matmul) -> Values:
        result = multiply(left, right[:1])
        if len(self.keys) > 1:
            result[1:] += multiply(left[:1], right[1:])
        if self.pair_left.size:
            result[self.firsts :] += multiply(left[self.pair_left], right[self.pair_right])
            result[self.firsts :] += multiply(left[self.pair_right], right[self.pair_left])
        return result

    def stack(self, x: Values) -> Values:
        entries = jet_entries(x)
        return np.array([np.broadcast_to(entries.get(key, 0.0), np.shape(x)) for key in self.keys])

    def normalised(self, matrix: Values, chosen: Array) -> tuple[Values, Values]:
        """The chosen sets scaled to a sum of 1 with no gradient, which centres the derivatives; and the log scale."""
        total = matrix.sum(axis=(2, 3), keepdims=True)
        chosen = chosen & (total[0] > 0)
        size = np.where(chosen, total[0], 1.0)
        log_scale = total * (chosen / size)
        log_scale[0], log_scale[self.firsts :] = np.log(size), 0.0
        factor = -log_scale
        factor[0], factor[self.firsts :] = 1.0, log_scale[self.pair_left] * log_scale[self.pair_right]
        return self.product(matrix / size, factor, np.multiply), log_scale


_stacked_algebra = functools.cache(_Stacked)


def _stochastic(matrix: Values) -> Values:
    """Make rows sum to 1 again. Otherwise rounding acts as a leak, which swamps the slow rates of a stiff chain."""
    defect = -matrix.sum(axis=-1, keepdims=True)
    defect[0] += 1.0
    return matrix + defect * matrix[0]


def _first_steps(algebra: _Stacked, rows: Array, step: Values) -> tuple[Values, Values]:
    """rows @ step^k for each k below _TABLE_STEPS, one under another; and step to that power."""
    for _ in range(_TABLE_DOUBLINGS):
        rows = np.concatenate([rows, algebra.product(rows, step)], axis=2)
        step = _stochastic(algebra.product(step, step))
    return rows, step


def _poisson_weights(mean: Values, skipped: Values = 0) -> Values:
    """The first Poisson probabilities on a new last axis, divided by mean^skipped."""
    steps = np.arange(_TABLE_STEPS)
    factors = np.where(steps > skipped, value_of(mean)[..., None], 1.0) / np.maximum(steps, 1)
    factors[..., 0] = np.exp(-value_of(mean))
    weights = factors.cumprod(axis=-1)
    if not isinstance(mean, Jet):
        return weights
    slope, bend = -np.diff(weights, prepend=0.0), np.diff(weights, 2, prepend=0 * factors[..., :2])
    return mean[..., None].chain(weights, slope, bend)


def _after_strides(
    algebra: _Stacked, stride: Values, target: Values, counts: Values, decays: bool
) -> tuple[Array, Array]:
    """stride^count @ target, as a row for each count, and the log of each row's scale.

    If the target `decays`, a matrix that has lost most of its mass drops the absorbing state and is rescaled.
    """
    rows = np.repeat(target, counts.shape[1], axis=2)
    row_scale = np.zeros((*rows.shape[:3], 1))
    scale = np.zeros((*stride.shape[:2], 1, 1))
    rescaled = np.zeros(scale.shape[1:], bool)
    counts = counts[..., None]
    while True:
        halves = np.floor(counts / 2)
        odd = counts > 2 * halves
        if odd.any():
            rows = np.where(odd, algebra.product(rows, stride.mT), rows)
            if rescaled.any():
                size = rows[0].sum(axis=-1, keepdims=True)
                size[size == 0] = 1.0
                rows /= size
                row_scale += np.where(odd, scale, 0.0)
                row_scale[0] += np.log(size)
        counts = halves
        if not counts.any():
            return rows, row_scale
        stride = algebra.product(stride, stride)
        if not rescaled.all():
            stride = np.where(rescaled, stride, _stochastic(stride))
            rescaled = rescaled | (decays & (stride[0, :, :-1, :-1].sum(axis=(1, 2), keepdims=True) < 0.01))
            stride[..., -1:] *= ~rescaled
        if rescaled.any():
            stride, change = algebra.normalised(stride, rescaled)
            scale = 2 * scale + change


def _unreached(chain: Values) -> Values:
    """For each set, the states that are never visited."""
    reached = chain[:, -1] > 0
    for _ in range(chain.shape[-1] - 2):
        reached = reached | (reached[:, :, None] & (chain[:, :-1] > 0)).any(axis=1)
    return ~reached


def _log_absorption(
    algebra: _Stacked, which: str, discrete: bool, chain: Values, x: Values, like: Sequence[Jet]
) -> Values:
    """`chain` has a row for each state, an empty one for the absorbing state, and the start; x a row for each set."""
    step, start = chain[:, :, :-1].copy(), chain[:, :, -1:]
    sets, states = step.shape[1:3]
    target = np.zeros(start.shape)
    if which == "pdf":
        target[:, :, 0] = step[..., -1]
    else:
        target[0, :, 0, slice(-1) if which == "sf" else -1] = 1.0
    if discrete:
        step[0, :, -1, -1] = 1.0
        table, stride = _first_steps(algebra, start, step)
        counts = np.floor(x / _TABLE_STEPS)
        near = table[:, np.arange(sets)[:, None], (x - counts * _TABLE_STEPS).astype(int)]
        log_shift = 0.0
    else:
        leaving, each = step.sum(axis=-1), np.arange(states)
        # A power of two divides x into strides and a remainder without rounding.
        rate = np.ldexp(1.0, np.frexp(leaving[0].max(axis=-1, keepdims=True))[1])
        step[:, :, each, each] -= leaving
        step /= rate[..., None]
        identity = np.zeros(step.shape)
        identity[0, :, each, each] = 1.0
        powers = _first_steps(algebra, identity, step + identity)[0].reshape(-1, sets, _TABLE_STEPS, states, states)
        stride = _stochastic(np.einsum("k,cskij->csij", _poisson_weights(np.float64(1)), powers))
        table = algebra.product(start[:, :, None], powers)[:, :, :, 0]
        x = x * rate
        x = replaced(x, x > 1e300, 1e300)
        counts = np.floor(value_of(x))
        if isinstance(x, Jet):
            near, log_shift = algebra.product(algebra.stack(_poisson_weights(x - counts)), table), 0.0
        else:
            # At a tiny x the leading power is kept in logs.
            skipped = (np.vecdot(table[0], target[0]) > 0).argmax(axis=1)[:, None] * ((x < 1e-15) & (x > 0))
            near = _poisson_weights(x - counts, skipped[..., None]) @ table
            log_shift = skipped * np.log(np.where(skipped, x, 1.0))
    if len(algebra.keys) == 1:
        # A slow state that is never visited must not set the scale; with Jets it still has a slope.
        stride[0][_unreached(chain[0])] = np.eye(states)[-1]
    inverse: Index = slice(None)
    if (counts == counts[0]).all():
        distinct, inverse = np.unique(counts[0], return_inverse=True)
        counts = distinct[None, :]
    far, scale = _after_strides(algebra, stride, target, counts, which != "cdf")
    total, log_scale = (
        jet_from_entries(dict(zip(algebra.keys, stacked, strict=True)), like)
        for stacked in (algebra.product(near, far[:, :, inverse], np.vecdot), scale[:, :, inverse, 0])
    )
    return np.log(total) + log_scale + log_shift


def _log_absorption_grid(which: str, discrete: bool, x: Values, rows: _Matrix) -> Values:
    """Lay the input out as parameter sets by points, and work through it in pieces of bounded size."""
    entries = [entry for row in rows for entry in row]
    jets = [entry for entry in (x, *entries) if isinstance(entry, Jet)]
    variables = tuple(sorted({i for jet in jets for i in jet.first}))
    algebra = _stacked_algebra(variables, all(jet.second is not None for jet in jets))
    shape = common_shape(x, *entries)
    own_shape = np.broadcast_shapes((1,) * len(shape), common_shape(*entries))
    axes = sorted(range(len(shape)), key=lambda axis: own_shape[axis] == 1)
    places = np.arange(math.prod(shape)).reshape(shape).transpose(axes).reshape(math.prod(own_shape), -1)
    points = np.reshape(expanded(x, shape), -1)
    flat = [
        (i, j, algebra.keys.index(key), np.broadcast_to(part, own_shape).ravel() if np.ndim(part) else part)
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if type(entry) is not int or entry
        for key, part in jet_entries(entry).items()
        if key in algebra.keys
    ]
    states = len(rows) - 1
    per_point = max(_TABLE_STEPS * (not discrete), len(algebra.keys) * states)
    columns = min(places.shape[1], _CHAIN_NUMBERS_AT_ONCE // per_point)
    per_set = columns * per_point + len(algebra.keys) * _TABLE_STEPS * states * (1 if discrete else states)
    sets = max(1, _CHAIN_NUMBERS_AT_ONCE // per_set)
    done, parts = [], []
    for first in range(0, len(places), sets):
        block = places[first : first + sets]
        chain = np.zeros((len(algebra.keys), len(block), states + 1, states))
        for i, j, component, part in flat:
            chain[component, :, i, j] = part[first : first + sets] if np.ndim(part) else part
        invalid = ~np.isfinite(chain[0]).all(axis=(1, 2))[:, None]
        for column in range(0, block.shape[1], columns):
            done.append(block[:, column : column + columns])
            result = _log_absorption(algebra, which, discrete, chain, points[done[-1]], jets)
            parts.append(replaced(result, invalid, np.nan))
    return np.reshape(assembled((places.size,), done, parts), shape)[()]


def _log_absorption_moving(which: str, x: Jet, rows: _Matrix) -> Values:
    """In continuous time, where x has derivatives too."""

    def regrouped(entries: Sequence[Values]) -> list[list[Values]]:
        each = iter(entries)
        return [[next(each) for _ in row] for row in rows]

    def directly(x: Jet, *entries: Values) -> Values:
        return _log_absorption_grid(which, False, x, regrouped(entries))

    def by_speed(x: Jet, *entries: Values) -> Values:
        """Stretching x is the same as speeding up every rate, and derivatives in the rates do not cancel."""
        *rates, start = regrouped(entries)
        speed = Jet.variable(1.0, -1, 1 if x.second is None else 2)
        faster = [[0 if type(rate) is int and not rate else rate * speed for rate in row] for row in rates]
        value = _log_absorption_grid(which, False, x.value, [*faster, start])
        parts = jet_entries(value - (which == "pdf") * np.log(speed))
        mixed = {i: parts.pop((-1, i)) for i in list(parts) if (-1, i) in parts}
        curvature, stretch = mixed.pop(-1, 0.0), x / x.value - 1
        slope = jet_from_entries({(): parts.pop(-1), **mixed}, [x])
        return jet_from_entries(parts, [x]) + stretch * (slope + stretch * (curvature / 2))

    fastest = functools.reduce(np.maximum, [value_of(rate) for row in rows[:-1] for rate in row], 0.0)
    return branch(x.value * fastest > _STIFF_FROM, by_speed, directly, x, *(entry for row in rows for entry in row))


def log_phase_type(
    which: str,
    x: Values,
    at_zero: Values,
    start: Sequence[Values],
    moves: _Matrix,
    exits: Sequence[Values],
    *,
    discrete: bool,
) -> Values:
    """The log "pdf", "cdf" or "sf" of the time, or number of steps, until a Markov chain is absorbed.

    `moves` and `exits` are rates, with a zero diagonal, or if discrete the probabilities of a step, staying included.
    """
    rows = [*((*row, leave) for row, leave in zip(moves, exits, strict=True)), (), (*start, at_zero)]
    shape = common_shape(x, *(entry for row in rows for entry in row))
    if not math.prod(shape):
        return np.empty(shape)
    x = x * np.float64(1)
    steps = np.floor(x) - (which == "pdf") if discrete else x
    inside = (steps >= 0) & (steps < np.inf)
    steps = replaced(steps, ~inside, 0.0)
    if isinstance(steps, Jet):
        value = _log_absorption_moving(which, steps, rows)
    else:
        value = _log_absorption_grid(which, discrete, steps, rows)
    if discrete and which == "pdf":
        value = replaced(replaced(value, x != np.floor(x), -np.inf), x == 0, np.log(at_zero))
    value = replaced(value, x < 0, 0.0 if which == "sf" else -np.inf)
    return replaced(replaced(value, x == np.inf, 0.0 if which == "cdf" else -np.inf), np.isnan(x), np.nan)
