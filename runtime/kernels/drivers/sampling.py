"""Pieces of samplers. A `draw` is called as draw(rng, size, *parameters), with scalars or flat arrays of that size."""

import functools
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from fecund.runtime.kernels.arrays.blocks import LARGE_BLOCK, slices
from fecund.runtime.kernels.arrays.shapes import picked
from fecund.runtime.kernels.differentiation.control import patched
from fecund.runtime.kernels.values import Floats, Function, Values

_MOST_DRAWS = 1e10  # Several minutes of drawing.
# Beyond this NumPy's generators overflow, and a count differs from a normal variable by less than its rounding.
_LARGEST_EXACT_COUNT = 1e18
_REJECTION_ROUNDS = 200  # Enough rounds, or draws in one, to show a rate of acceptance of 1 in 50.
_SUMMED_ROUNDING = 1e-13  # A sum of atoms that is the period but for this much falls within it.
_LEAST_ACCEPTANCE = 0.02  # Below this, one quantile costs less than the rejected draws.


class TooManyDraws(ValueError):
    """A sample would take too long to draw."""


class _Invertible(Protocol):
    def ppf(self, q: ArrayLike, *parameters: ArrayLike) -> Floats: ...


def sum_of_draws(rng: Generator, counts: Values, draw: Function, *parameters: Values) -> Values:
    """For each entry, the sum of `counts` independent draws."""
    counts = np.atleast_1d(np.asarray(counts, float))
    finite = np.where(np.isfinite(counts), counts, 0.0)
    if finite.sum() > _MOST_DRAWS:
        raise TooManyDraws(f"this sample would be a sum of {finite.sum():.3g} draws; the limit is {_MOST_DRAWS:g}")
    totals = np.where(np.isfinite(counts), 0.0, counts)
    ends = np.cumsum(finite.astype(np.int64))
    for run in slices(int(finite.sum()), LARGE_BLOCK):
        first, last = np.searchsorted(ends, [run.start, run.stop - 1], side="right")
        shares = np.diff(np.minimum(ends[first : last + 1], run.stop), prepend=run.start)
        owner = np.repeat(np.arange(shares.size), shares)
        draws = draw(rng, owner.size, *picked(parameters, owner + first))
        totals[first : last + 1] += np.bincount(owner, np.broadcast_to(draws, owner.shape))
    return totals


def draw_by_inversion(rng: Generator, size: int, distribution: _Invertible, *parameters: Values) -> Values:
    """Draws from a Distribution, through its quantiles."""
    return distribution.ppf(np.maximum(rng.random(size), 2.0**-54), *parameters)


def draw_at_level(rng: Generator, size: int, level: Values, distribution: _Invertible, *parameters: Values) -> Values:
    """A Distribution's quantiles at levels that have been drawn. An infinite level gives infinity."""
    level = np.broadcast_to(level, size)
    return np.where(level == np.inf, np.inf, distribution.ppf(np.minimum(level, 1 - 2.0**-53), *parameters))


def draw_renewals(rng: Generator, size: int, period: Values, draws: Sequence[Function], *parameters: Values) -> Values:
    """The number of events up to `period`. `draws` give the first gap and the later ones."""
    times, counts = np.zeros(size) + draws[0](rng, size, *parameters), np.zeros(size)
    end = np.broadcast_to(period, size) * (1 + _SUMMED_ROUNDING)
    rows, spent = np.flatnonzero(times <= end), 0
    while rows.size:
        if (spent := spent + max(rows.size, LARGE_BLOCK // 100)) > _MOST_DRAWS / 10:
            raise TooManyDraws("this sample would have too many events to draw")
        counts[rows] += 1
        times[rows] += draws[1](rng, rows.size, *picked(parameters, rows))
        rows = rows[times[rows] <= end[rows]]
    return counts


def draw_between(
    rng: Generator, size: int, lo: Values, hi: Values, draw: Function, distribution: _Invertible, *parameters: Values
) -> Values:
    """X given lo < X <= hi: by rejection while that pays, then by inverting `distribution`, the truncated law."""
    result, waiting = np.empty(size), np.arange(size)
    for _ in range(_REJECTION_ROUNDS):
        if not waiting.size:
            return result
        low, high, *own = picked([lo, hi, *parameters], waiting)
        draws = np.broadcast_to(draw(rng, waiting.size, *own), waiting.shape)
        kept = (draws > low) & (draws <= high)
        result[waiting[kept]] = draws[kept]
        waiting = waiting[~kept]
        if kept.size >= _REJECTION_ROUNDS and kept.mean() < _LEAST_ACCEPTANCE:
            break
    result[waiting] = draw_by_inversion(rng, waiting.size, distribution, *picked(parameters, waiting))
    return result


def draw_mixture(
    rng: Generator, size: int, weights: Sequence[Values], draws: Sequence[Function], *parameters: Values
) -> Values:
    """Choose a component for each entry, and draw from that one only."""
    position = rng.random(size) * sum(weights)
    component, passed = np.zeros(size, int), 0.0
    for weight in weights[:-1]:
        passed = passed + weight
        component += position >= passed
    result = np.empty(size)
    for k, draw in enumerate(draws):
        rows = np.flatnonzero(component == k)
        if rows.size:
            result[rows] = draw(rng, rows.size, *picked(parameters, rows))
    return result


def _large_count(rng: Generator, mean: Values, variance: Values) -> Values:
    return np.where(np.isfinite(mean), mean + np.sqrt(variance) * rng.standard_normal(np.shape(mean)), mean)


def draw_poisson(rng: Generator, size: int, mean: Values) -> Values:
    mean = np.broadcast_to(mean, size)
    is_large = ~(mean < _LARGEST_EXACT_COUNT)
    draws = rng.poisson(np.where(is_large, 0.0, mean)).astype(float)
    return patched(draws, is_large, functools.partial(_large_count, rng), mean, mean)


def draw_binomial(rng: Generator, size: int, trials: Values, chance: Values) -> Values:
    trials = np.broadcast_to(trials, size)
    is_large = ~(trials < _LARGEST_EXACT_COUNT)
    draws = rng.binomial(np.where(is_large, 0, trials).astype(np.int64), chance).astype(float)
    mean = trials * chance
    return patched(draws, is_large, functools.partial(_large_count, rng), mean, mean * (1 - chance))
