"""The local maxima of a density or of masses, in mpmath."""

from collections.abc import Iterable
from itertools import pairwise

from mpmath import mp

from fecund.derive.symbolic.precise.quadrature import Curve, NotEvaluable, Number

_MOST_MASS, _TAIL = 1 / 40, 1e-4  # Of a cell of the grid, and beyond it.
_MOST_POINTS = 600
_MOST_DOUBLINGS = 40  # With mass at infinity, the cdf never nears one.


def _grid(cdf: Curve, lo: Number, hi: Number, whole: bool) -> list[Number]:
    """Points between which little mass lies, so that no peak of any weight is stepped over."""
    start = lo if mp.isfinite(lo) else hi - 1 if mp.isfinite(hi) else mp.zero
    levels = {end: cdf(end) for end in (start, lo, hi) if mp.isfinite(end)}
    for side, end in ((-1, lo), (1, hi)):
        for power in range(0, _MOST_DOUBLINGS, 2) if mp.isinf(end) else ():
            x = start + side * mp.ldexp(1, power)
            levels[x] = cdf(x)
            if abs(levels[x] - (side > 0)) < _TAIL:
                break
    cells = list(pairwise(sorted(levels)))
    while cells:
        a, b = cells.pop()
        middle = mp.floor((a + b) / 2) if whole else (a + b) / 2
        if levels[b] - levels[a] > _MOST_MASS and a < middle < b and b - a > 1e-9 * max(abs(a), abs(b), 1e-9):
            levels[middle] = cdf(middle)
            cells += [(a, middle), (middle, b)]
        if len(levels) > _MOST_POINTS:
            raise NotEvaluable("the law's mass could not be located")
    return sorted(levels)


def _highest(term: Curve, a: Number, b: Number, whole: bool, bits: int) -> Number:
    """The highest point from a to b, by golden sections. Of equal masses it is the last."""
    share, size = (3 - mp.sqrt(5)) / 2, max(abs(a), abs(b))
    if whole:
        while b - a > 2:
            left, right = a + mp.floor((b - a) / 3), b - mp.floor((b - a) / 3)
            a, b = (left, b) if term(left) <= term(right) else (a, right)
        heights = {a + k: term(a + k) for k in range(int(b - a) + 1)}
        return max(x for x, height in heights.items() if height >= max(heights.values()) * (1 - mp.ldexp(1, -bits)))
    first, last, best = a, b, a + share * (b - a)
    height = term(best)
    while b - a > mp.ldexp(size, -bits):
        trial = best + share * (b - best if b - best > best - a else a - best)
        if (value := term(trial)) > height:
            a, b, best, height = (best, b, trial, value) if trial > best else (a, best, trial, value)
        else:
            a, b = (a, trial) if trial > best else (trial, b)
    return a if a == first else b if b == last else mp.zero if a <= 0 <= b else best


def peaks(
    term: Curve, cdf: Curve, lo: Number, hi: Number, *, jumps: Iterable[Number], whole: bool, bits: int
) -> list[tuple[Number, Number]]:
    """The height and place of each local maximum. `term` needs twice the `bits` that the places are to have."""
    points = _grid(cdf, lo, hi, whole)
    nudge = 0 if whole else mp.ldexp(min(b - a for a, b in pairwise(points)), -bits)

    def height(x: Number) -> Number:
        return term(x + nudge * ((x == lo) - (x == hi)))  # A density may have only a limit at an end.

    def higher_side(x: Number) -> Number:
        return max(height(side) for side in {x - nudge, x, x + nudge} if lo <= side <= hi)  # It may jump.

    heights = [-1, *map(height, points), -1]
    tops = [i for i in range(len(points)) if heights[i] <= heights[i + 1] > heights[i + 2] and heights[i + 1] > 0]
    places = (_highest(term, points[max(i - 1, 0)], points[min(i + 1, len(points) - 1)], whole, bits) for i in tops)
    found = [(higher_side(place), place) for place in dict.fromkeys(places)]
    # A search by sections can step past a jump, or a mass that stands between zeros.
    edges = [(higher_side(x), x) for x in ([points[i] for i in tops] if whole else jumps) if lo <= x <= hi]
    return [*found, *(edge for edge in edges if found and edge[0] > max(found)[0] * (1 + mp.ldexp(1, -bits // 2)))]
