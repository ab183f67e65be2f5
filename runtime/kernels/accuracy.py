"""Kernels that are short compositions of the others."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fecund.runtime.kernels.arrays.logspace import log_exprel, log_weighted_sum
from fecund.runtime.kernels.differentiation.control import doubted, patched, replaced, warn_inaccurate
from fecund.runtime.kernels.differentiation.jets import Function, Jet, Values, value_of
from fecund.runtime.kernels.integration.quadrature import integral, log_integral

# Beyond this NumPy's generators overflow, and a count differs from a normal variable by less than its rounding.
_LARGEST_EXACT_COUNT = 1e18
# Nearer than this, a second-order 0/0 of ordinary scale loses over eight digits; its derivatives do so further out.
_SINGULAR_GAPS = (1e-4, 1e-2)
# A width that is less than this share of its place has under eight digits.
_NARROW = 2e-8


def log_exp_slope(first: Values, second: Values, gap: Values) -> Values:
    """log((exp(second) - exp(first)) / gap), where gap is second - first, worked out exactly."""
    if any(isinstance(value, Jet) for value in (first, second, gap)):
        rises = gap > 0
        return np.where(rises, second, first) + log_exprel(np.where(rises, -gap, gap))
    fall = -np.maximum(abs(gap), 1e-300)
    return np.maximum(first, second) + np.log(np.expm1(fall) / fall)


def _integrals_between(integrate: Function, f: Function, points: Sequence[Values], *args: Values) -> Iterator[Values]:
    lo, *corners, hi = points
    corners = [np.where(corner < lo, lo, np.where(corner < hi, corner, hi)) for corner in corners]
    # A sorting network orders each entry's corners and keeps their derivatives.
    for left, right in itertools.combinations(range(len(corners)), 2):
        first, second = corners[left], corners[right]
        corners[left], corners[right] = np.where(first > second, second, first), np.where(first > second, first, second)

    def shifted(u: Values, below: Values, above: Values, before: Values, after: Values, *args: Values) -> Values:
        return f(u, below + before, above + after, *args)

    for start, end in itertools.pairwise([lo, *corners, hi]):
        before, after = np.where(start > lo, start - lo, 0.0), np.where(end < hi, hi - end, 0.0)
        yield integrate(shifted, start, end, before, after, *args)


def log_integral_in_pieces(f: Function, points: Sequence[Values], *args: Values) -> Values:
    """`log_integral` from the first of `points` to the last, split at the others, where `f` has kinks or jumps."""
    pieces = list(_integrals_between(log_integral, f, points, *args))
    total = log_weighted_sum(*((1.0, piece) for piece in pieces))
    lo, *corners, hi = np.broadcast_arrays(*map(value_of, points))
    is_doubtful: Values = False
    ordered: Values = np.sort(np.clip(np.where(np.isnan(corners), hi, corners), lo, hi), axis=0) if corners else []
    for (start, end), piece in zip(itertools.pairwise(ordered), pieces[1:], strict=False):
        # Rounding moves the ends of a narrow piece by much of its width, or closes it.
        share = np.where(value_of(total) == -np.inf, 1.0 * (start == end), np.exp(value_of(piece) - value_of(total)))
        is_doubtful = is_doubtful | ((lo < start) & (end < hi) & (share * abs(end) * _NARROW > end - start))
    return doubted(total, is_doubtful, "the mass of an integrand lies on a stretch too narrow for its place")


def integral_in_pieces(f: Function, points: Sequence[Values], *args: Values) -> Values:
    """`integral` from the first of `points` to the last, split at the others."""
    return functools.reduce(np.add, _integrals_between(integral, f, points, *args))


def undecided(value: Values) -> Values:
    """`value`, with a warning that it holds only if it is finite, which the model's derivation could not decide."""
    warn_inaccurate("it could not be decided whether this quantity is finite; if it is not, the number is meaningless")
    return value


def across_jump(total: Values) -> Values:
    """An integral whose integrand jumps at a point that was not solved for, whose motion its derivatives miss."""
    if isinstance(total, Jet):
        warn_inaccurate("derivatives leave out the motion of a jump in an integrand")
    return total


def beside_singularity(gap: Values, value: Values) -> Values:
    """`value`, with a warning where its formula is nearly 0/0. Right at the singularity only its slope is unknown."""
    is_near = abs(gap) < _SINGULAR_GAPS[1] if isinstance(gap, Jet) else (gap != 0) & (abs(gap) < _SINGULAR_GAPS[0])
    if np.any(is_near):
        warn_inaccurate("a formula is nearly 0/0 at these parameters, and may have lost its digits")
    return value


def _large_count(rng: Values, mean: Values, variance: Values) -> Values:
    return np.where(np.isfinite(mean), mean + np.sqrt(variance) * rng.standard_normal(np.shape(mean)), mean)


def draw_poisson(rng: Values, size: int, mean: Values) -> Values:
    mean = np.broadcast_to(mean, size)
    is_large = ~(mean < _LARGEST_EXACT_COUNT)
    draws = rng.poisson(np.where(is_large, 0.0, mean)).astype(float)
    return patched(draws, is_large, functools.partial(_large_count, rng), mean, mean)


def draw_binomial(rng: Values, size: int, trials: Values, chance: Values) -> Values:
    trials = np.broadcast_to(trials, size)
    is_large = ~(trials < _LARGEST_EXACT_COUNT)
    draws = rng.binomial(np.where(is_large, 0, trials).astype(np.int64), chance).astype(float)
    return patched(
        draws, is_large, functools.partial(_large_count, rng), trials * chance, trials * chance * (1 - chance)
    )


def divisor(value: Values) -> Values:
    """`value`, or NaN where it is zero, so that `fallback` redoes a closed form at its removable singularity."""
    return replaced(value, value == 0, np.nan)
