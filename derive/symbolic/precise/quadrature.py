"""Integrals and series of mpmath functions, to a stated number of bits or not at all."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

from mpmath import mp

Number: TypeAlias = Any
Curve: TypeAlias = Callable[[Number], Number]

_FARTHEST = 60_000  # In the logarithm of the distance from an end: enough for x^(a - 1) at a = 0.002.
_FARTHEST_PEAK = 700  # The same, for the range of a float64.
MOST_TERMS = 200_000  # A longer sum would outlast any time limit.
_DIVERGENT_INTEGRAL = "an integral diverges, or converges too slowly"
_DIVERGENT_SERIES = "a series diverges, or converges too slowly"


class NotEvaluable(ArithmeticError):
    """An expression has no value at a point, or its digits cannot be reached."""


class SingularPoint(NotEvaluable):
    """An expression certainly has no value: it divides by an exact zero, or meets a pole."""


class NotConverged(NotEvaluable):
    """The trapezoid rule does not settle; a shorter range may."""


def over_real_line(curve: Curve, bits: int) -> Number:
    """Integrate a smooth curve that decays at least exponentially, by the double exponential rule about its peak."""
    centre, width = _peak(curve)
    if width is None:
        return mp.zero

    def term(t: Number) -> Number:
        grown = mp.exp(t)
        u = centre + width * (grown - 1 / grown) / 2
        if abs(u) > _FARTHEST:
            raise NotEvaluable(_DIVERGENT_INTEGRAL)
        return curve(u) * width * (grown + 1 / grown) / 2

    step, negligible = mp.mpf(0.5), mp.ldexp(1, -bits - 4)
    terms = {mp.zero: term(mp.zero)}
    size = abs(terms[mp.zero])
    for direction in (step, -step):
        t = mp.zero
        while abs(terms[t]) > size * negligible or width * mp.sinh(abs(t)) < 6:
            t += direction
            terms[t] = term(t)
            size += abs(terms[t])
            # The weights alone grow by a factor of 1.65 a step.
            if width * mp.sinh(abs(t)) > _FARTHEST_PEAK / 2 and abs(terms[t]) > 1.6 * abs(terms[t - direction]):
                raise NotEvaluable(_DIVERGENT_INTEGRAL)
    total, change = mp.fsum(terms.values()) * step, mp.inf
    for _ in range(6 + bits.bit_length() // 4):
        kept = [t for t, value in terms.items() if abs(value) > size * negligible]
        first, last = min(kept) - step, max(kept) + step
        nodes = (first + step * (i + 0.5) for i in range(int((last - first) / step)))
        added = {t: term(t) for t in nodes}
        terms |= added
        step /= 2
        previous, total = total, total / 2 + mp.fsum(added.values()) * step
        earlier, change = change, abs(total - previous) / (mp.fsum(terms.values(), absolute=True) * step)
        # Each halving doubles the digits; rely on half of that, and only once it has been seen to happen.
        if change < negligible * 16 or (change**1.5 < negligible and change < earlier**1.5 and earlier < 1e-3):
            return total
    raise NotConverged("an integral does not settle")


def _peak(curve: Curve) -> tuple[Number, Number | None]:
    """Return where the curve is largest and how wide it is there, or no width if it is zero throughout."""
    height = cache(lambda u: abs(curve(u)))
    grid = [mp.mpf(u) for u in (-6, -3, -1.25, 0.125, 1.5, 3, 6)]
    if not any(map(height, grid)):
        grid = [mp.mpf(u) / 4 + 0.0625 for u in range(-80, 81)]
        if not any(map(height, grid)):
            return mp.zero, None
    while (best := max(grid, key=height)) in (grid[0], grid[-1]):
        if abs(best) > _FARTHEST_PEAK:
            raise NotEvaluable(_DIVERGENT_INTEGRAL)
        grid = sorted([*grid, 2 * best])
    left, right = grid[grid.index(best) - 1], grid[grid.index(best) + 1]
    for _ in range(120):
        if min(height(left), height(right)) * 8 > height(best):
            return best, min((right - left) / 2, 2)
        probe = (best + left) / 2 if height(left) < height(right) else (best + right) / 2
        if height(probe) > height(best):
            left, best, right = (left, probe, best) if probe < best else (best, probe, right)
        else:
            left, right = (probe, right) if probe < best else (left, probe)
    raise NotConverged("an integrand has a jump or a pole")


def series(term: Callable[[int], Number], tail: Callable[[int], Number], bits: int, least: int) -> Number:
    """Sum term(0), term(1), ..., looking at `least` terms or more. `tail(n)` integrates the term from n on."""
    terms: list[Number] = []
    negligible, size, checkpoint, is_smooth = mp.ldexp(1, -bits - 4), mp.zero, least + bits + 40, True
    while len(terms) < MOST_TERMS:
        terms += [term(len(terms) + i) for i in range(8)]
        count, latest = len(terms), mp.fsum(terms[-8:], absolute=True)
        size += latest
        if not mp.isfinite(size):
            return mp.fsum(terms)
        is_spent = count > least and latest * count <= size * negligible and (size or count >= checkpoint)
        if is_spent and all(abs(term(count * far + 1)) <= size * negligible for far in (2, 5)):
            return mp.fsum(terms)
        if count >= checkpoint and size:
            checkpoint *= 2
            if 0 < abs(terms[count // 2]) <= abs(terms[-1]) <= abs(term(10**9)) <= abs(term(10**12)):
                raise NotEvaluable(_DIVERGENT_SERIES)
            start = count - bits // 3 - 8
            rest = _alternating_tail(terms[start:], term, size * negligible)
            ends = _end_correction(terms[start:], _gregory, size * negligible) if rest is None and is_smooth else None
            if ends is not None:
                try:
                    rest = tail(start) + ends
                except NotEvaluable:
                    is_smooth = False
                    if abs(term(10**15)) * 1010 > abs(term(10**12)):
                        raise NotEvaluable(_DIVERGENT_SERIES) from None
            if rest is not None:
                return mp.fsum(terms[:start]) + rest
    raise NotEvaluable(_DIVERGENT_SERIES)


def _alternating_tail(terms: list[Number], term: Callable[[int], Number], tolerance: Number) -> Number | None:
    """Sum a series from its first terms by Euler's transformation, if they alternate and die away."""
    if any(mp.re(a * b) >= 0 for a, b in pairwise(terms)):
        return None
    sizes = [value * (-1) ** i for i, value in enumerate(terms)]
    rest = _end_correction(sizes, lambda order: Fraction((-1) ** order, 2 ** (order + 1)), tolerance)
    if rest is not None and abs(term(10**6)) > abs(terms[0]) * 0.9:
        raise NotEvaluable(_DIVERGENT_SERIES)
    return rest


def _end_correction(terms: list[Number], weight: Callable[[int], Fraction], tolerance: Number) -> Number | None:
    """Sum the weighted forward differences of `terms`, if they fall below the tolerance."""
    total, quiet = mp.zero, 0
    for order in range(len(terms)):
        piece = terms[0] * weight(order).numerator / weight(order).denominator
        total += piece
        quiet = quiet + 1 if abs(piece) < tolerance else 0
        if quiet == 3:
            return total
        terms = [b - a for a, b in pairwise(terms)]
    return None


@cache
def _gregory(order: int) -> Fraction:
    """The weight of a difference in Gregory's formula for a sum less its integral: 1/2, -1/12, 1/24, ..."""
    earlier = sum(_gregory(k) * Fraction((-1) ** (order - k), order - k + 1) for k in range(order))
    return Fraction((-1) ** order, order + 2) - earlier


def crossing(excess: Curve, bits: int, is_whole: bool) -> Number:
    """Return the least value at which a function that never falls reaches zero."""
    lo, hi = mp.mpf(-1), mp.one
    for _ in range(40):
        if excess(hi) < 0:
            lo, hi = hi, 16 * hi
        elif excess(lo) >= 0:
            lo, hi = 16 * lo, lo
        else:
            break
    else:
        raise NotEvaluable("the level is never reached")
    below, above = excess(lo), excess(hi)
    for step in range(8 * bits):
        if hi - lo <= (1 if is_whole else mp.ldexp(abs(hi), -bits)):
            return hi
        # False position, pushed past its estimate so that both ends close in; halving bounds the work.
        guess = lo + (hi - lo) * below / (below - above)
        push = max((hi - lo) ** 2 / max(abs(lo), abs(hi)) / 4, mp.ldexp(abs(guess), -bits - 2))
        guess += push if step % 3 else -push
        middle = guess if step % 3 != 2 and lo < guess < hi and not is_whole else (lo + hi) / 2
        middle = mp.floor(middle) if is_whole else middle
        if (value := excess(middle)) < 0:
            lo, below = middle, value
        else:
            hi, above = middle, value
    raise NotEvaluable("an inverse does not settle")
