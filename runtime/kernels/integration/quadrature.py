"""Integrals in log space, for many entries at once.

The range is mapped to the whole line, by t = log(below / above) or the log of the distance from a finite end. A power
at an end is then a straight line in the log of the integrand, and an unknown scale is a shift. A trapezoid rule in
asinh t, which makes it the double exponential (tanh-sinh) rule, settles the smooth cases on nodes that all entries
share. Adaptive Clenshaw-Curtis panels take the rest.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

import numpy as np

from fecund.runtime.kernels.accuracy import SEARCHING, flagged
from fecund.runtime.kernels.differentiation.control import assembled, entrywise_sorted, fallback
from fecund.runtime.kernels.differentiation.jets import value_of, with_value
from fecund.runtime.kernels.integration.interpolation import chebyshev_rule
from fecund.runtime.kernels.integration.log_linear import log_linear_totals
from fecund.runtime.kernels.integration.panels import PANEL_NODES, PanelRule, adaptive_totals
from fecund.runtime.kernels.integration.terms import (
    NEGLIGIBLE,
    TRAPEZOID_TOLERANCE,
    Terms,
    by_rows,
    hidden_peaks,
    joined,
    only_finite,
    over_ranges,
    row_totals,
    with_exponential_tail,
)
from fecund.runtime.kernels.logspace import log_weighted_sum
from fecund.runtime.kernels.values import EPSILON, Array, Function, Values

# The coarse grid is t = 4 sinh(k / 8) for |k| <= 45, which reaches 554; most integrands need only |k| <= 25.
_GRID_REACH = 45
_GRID_CORE = 25
_GRID = 4 * np.sinh(np.arange(-_GRID_REACH, _GRID_REACH + 1) / 8)
# Panel edges are short binary fractions, so that quartering leaves no gaps.
_GRID_EDGES = np.trunc(_GRID * 1024) / 1024
_FIRST_EDGES = np.array([-1024.0, -256, -64, -32, -16, -8, -4, 0, 4, 8, 16, 32, 64, 256, 1024])
_SEARCH_TOLERANCE = 1e-7  # On the change in one halving, which leaves an error near its square.
_MOST_NEW_NODES = 400  # Beyond this many in one halving, panels are cheaper.
# A width that is less than this share of its place has under eight digits.
_NARROW = 2e-8
# Moves the nodes of every quadrature along their line, which changes nothing but the rounding.
NODE_SHIFT: ContextVar[float] = ContextVar("node_shift", default=0.0)


def _grid_nodes(index: Values) -> tuple[Values, Values]:
    """t, and its derivative, at a possibly fractional index into the coarse grid."""
    s = (index - _GRID_REACH) / 8
    return 4 * np.sinh(s)[None, :], np.cosh(s) / 2


@functools.cache
def _fine_grid() -> tuple[Values, Values]:
    nodes, slopes = _grid_nodes(np.arange(0, _GRID.size - 1, 1 / 16))
    return nodes, slopes / 16


@functools.cache
def _clenshaw_curtis() -> tuple[Array, Array, Array]:
    nodes, to_coefficients = chebyshev_rule(PANEL_NODES)
    integrals = np.array([0.0 if k % 2 else 1 / (1 - k * k) for k in range(PANEL_NODES)])
    return (nodes + 1) / 2, integrals @ to_coefficients, to_coefficients[-4:]


def continuous_nodes(width: Array) -> tuple[Array, Array, Array]:
    nodes, weights, highest = _clenshaw_curtis()
    return width[:, None] * nodes, width[:, None] * weights, highest


_CONTINUOUS_PANELS = PanelRule(continuous_nodes, lambda start, width: width > 16 * EPSILON * (1 + abs(start)), 800)


def _relative_sizes(logs: Values, top: Values) -> Values:
    """exp(logs - top), with a floor far below rounding, since an exponential that underflows is slow."""
    values = logs - top[:, None]
    return np.exp(np.maximum(values, -200.0, out=values), out=values)


def _scan_grid(terms: Terms, count: int) -> tuple[Values, Values]:
    """Signs and log sizes on the coarse grid. Its far nodes are visited only where they may matter."""
    logs = np.full((count, _GRID.size), -np.inf)
    signs: Values = np.zeros(logs.shape) if terms.signed else None

    def visit(rows: Array, columns: slice) -> None:
        own_signs, logs[rows, columns] = terms.sizes(rows, 0.0, _GRID[None, columns])
        if terms.signed:
            signs[rows, columns] = own_signs

    first, last = _GRID_REACH - _GRID_CORE, _GRID_REACH + _GRID_CORE
    visit(np.arange(count), slice(first, last + 1))
    top = np.fmax.reduce(logs[:, first : last + 1], axis=1)
    for end, inner, columns in ((first, first + 1, slice(0, first)), (last, last - 1, slice(last + 1, None))):
        rows = np.flatnonzero((logs[:, end] >= top - NEGLIGIBLE) | (logs[:, end] > logs[:, inner]))
        if rows.size:
            visit(rows, columns)
    return signs, logs


def _trapezoid(
    terms: Terms, rows: Array, signs: Values, logs: Values, window: Array
) -> tuple[list[Array], list[Values]]:
    """Halve the step until it no longer matters. Returns the rows that converge, in groups, and their totals."""
    first, last = window[0, rows].min(), window[1, rows].max()
    logs = logs[rows, first : last + 1]
    top = logs.max(axis=1)
    values, weights = _relative_sizes(logs, top), _grid_nodes(np.arange(first, last + 1))[1]
    mass = values @ weights
    total = (values * np.nan_to_num(signs[rows, first : last + 1])) @ weights if terms.signed else mass
    places, parts = [], []
    step = 1.0
    while rows.size and step > 2.0**-7:
        first, last = window[0, rows].min(), window[1, rows].max()
        if (last - first) / step > _MOST_NEW_NODES:
            break
        nodes, weights = _grid_nodes(np.arange(first + step / 2, last, step))
        step /= 2
        signs, logs = terms.sizes(rows, 0.0, nodes)
        values = _relative_sizes(logs, top)
        mass = mass / 2 + step * (values @ weights)
        coarser, total = total, (total / 2 + step * ((values * signs) @ weights) if terms.signed else mass)
        tolerance = np.minimum(
            (_SEARCH_TOLERANCE if SEARCHING.get() else TRAPEZOID_TOLERANCE) + 4 * EPSILON * abs(top), 1e-3
        )
        done = (abs(total - coarser) <= tolerance * mass) & (mass < np.inf)
        if done.any():
            result = terms.total(top[done], total[done])
            if terms.differentiated:
                nodes, weights = _grid_nodes(np.arange(window[0, rows[done]].min(), window[1, rows[done]].max(), step))
                result = with_value(row_totals(*terms.evaluate(rows[done], 0.0, nodes), step * weights), result)
            places.append(rows[done])
            parts.append(result)
        going = ~done & (mass < np.inf)
        rows, top, mass, total = rows[going], top[going], mass[going], total[going]
    return places, parts


def _outer_edge(logs: Values, matters: Array) -> tuple[Values, Values]:
    """For the upper side: the grid index at which panels stop, and whether an exponential tail goes on from there."""
    each, end = np.arange(len(logs)), _GRID.size - 1
    last = end - matters[:, ::-1].argmax(axis=1)
    following = logs[each, np.minimum(last + 1, end)]
    cut_short = (last < end) & ~np.isfinite(following) & (_GRID[last] > 25)
    # Before an integrand breaks down it is noisy: briefly if by underflow, for longer if by rounding of 1 - u.
    anchor = np.where(cut_short, last - np.where(_GRID[last] < 45, 5, 1), end)
    earlier, slope = (
        (logs[each, anchor - k - 2] - logs[each, anchor - k]) / (_GRID[anchor - k] - _GRID[anchor - k - 2])
        for k in (2, 0)
    )
    is_linear = abs(earlier - slope) < np.where(following == -np.inf, 1e-7, 1e-2) * slope
    tailed = (last == end) | (cut_short & is_linear)
    edge = np.where(tailed, anchor, last + 1)
    # Where nothing was seen, look more closely at the middle.
    seen = matters.any(axis=1)
    return np.where(seen, edge, _GRID_REACH + 17), tailed & seen


def _by_panels(terms: Terms, logs: Values, matters: Array) -> Values:
    count = len(logs)
    sides = {1: _outer_edge(logs, matters), -1: _outer_edge(logs[:, ::-1], matters[:, ::-1])}
    edges = np.clip(_FIRST_EDGES, -_GRID_EDGES[sides[-1][0], None], _GRID_EDGES[sides[1][0], None])
    widths = np.diff(edges)
    row, column = np.nonzero(widths > 0)
    totals = adaptive_totals(terms, _CONTINUOUS_PANELS, count, row, edges[row, column], widths[row, column])
    for side, (anchor, tailed) in sides.items():
        rows = np.flatnonzero(tailed)
        if rows.size:
            positions = side * _GRID_EDGES[anchor[rows, None] - np.array([4, 2, 0])]
            totals = with_exponential_tail(terms, totals, rows, terms.evaluate(rows, 0.0, positions), positions)
    return totals


def _integrate_rows(terms: Terms, count: int) -> Values:
    signs, raw = _scan_grid(terms, count)
    logs = only_finite(raw)
    threshold = logs.max(axis=1)
    threshold -= NEGLIGIBLE + 4 * EPSILON * abs(threshold)
    hidden = hidden_peaks(logs, threshold)
    matters = (logs > threshold[:, None]) | hidden
    window = np.array([matters.argmax(axis=1) - 1, _GRID.size - matters[:, ::-1].argmax(axis=1)])
    # The trapezoid rule needs an integrand that fades away on both sides.
    fades = np.isfinite(logs[np.arange(count), window.clip(0, _GRID.size - 1)]) | (abs(window - _GRID_REACH) < 20)
    regular = (window[0] >= 0) & (window[1] < _GRID.size) & fades.all(axis=0) & ~hidden.any(axis=1)
    places, parts = _trapezoid(terms, np.flatnonzero(regular), signs, logs, window) if regular.any() else ([], [])
    if len(parts) == 1 and places[0].size == count:
        return parts[0]
    left = ~((threshold == -np.inf) & np.isnan(raw[:, _GRID_REACH]))
    for place in places:
        left[place] = False
    if left.any():
        places.append(left)
        parts.append(_by_panels(terms.select(left), raw[left], matters[left]))
    return assembled((count,), [..., *places], [np.nan, *parts])


def _integrand_at(
    f: Function, signed: bool, ends: str, start: Values, offset: Values, lo: Values, hi: Values, *args: Values
) -> tuple[Values, Values]:
    if shift := NODE_SHIFT.get():
        offset = offset + shift
    # Two exponentials keep the digits of a small offset from a large start.
    odds = np.exp(start) * np.exp(offset)
    if ends == "both":
        share_above = 1 / (1 + odds)
        share_below, width = odds * share_above, hi - lo
        below, above = width * share_below, width * share_above
        u = np.where(odds < 1, lo + below, hi - above)
        log_slope = np.log(width) + np.log(share_below * share_above)
    elif ends == "lower":
        u, below, above, log_slope = lo + odds, odds, np.float64(np.inf), start + offset
    else:
        u, below, above, log_slope = hi - odds, np.float64(np.inf), odds, start + offset
    result = f(u, below, above, *args)
    return (result[0], result[1] + log_slope) if signed else (None, result + log_slope)


def _integral(f: Function, signed: bool, ends: str, lo: Values, hi: Values, *args: Values) -> Values:
    def unbounded(u: Values, below: Values, above: Values, *args: Values) -> Values:
        return f(u, np.float64(np.inf), np.float64(np.inf), *args)

    if ends == "neither":
        negative = _integral(unbounded, signed, "upper", lo, 0.0, *args)
        return joined(signed, negative, _integral(unbounded, signed, "lower", 0.0, hi, *args))
    at = functools.partial(_integrand_at, f, signed, ends)
    quick = np.nan if signed else log_linear_totals(at, (lo, hi, *args), *_fine_grid())
    return fallback(quick, functools.partial(by_rows, _integrate_rows, at, signed), lo, hi, *args)


def log_integral(f: Function, lo: Values, hi: Values, *args: Values) -> Values:
    """log of the integral of exp(f(u, below, above, *args)) from lo to hi, where below = u - lo and above = hi - u."""
    return over_ranges(functools.partial(_integral, f, False), False, lo < hi, lo, hi, *args)


def integral(f: Function, lo: Values, hi: Values, *args: Values) -> Values:
    """The integral of factor * exp(log_weight), where f(u, below, above, *args) returns the two."""
    return over_ranges(functools.partial(_integral, f, True), True, lo < hi, lo, hi, *args)


def _integrals_between(integrate: Function, f: Function, points: Sequence[Values], *args: Values) -> Iterator[Values]:
    lo, *corners, hi = points
    corners = entrywise_sorted([np.where(corner < lo, lo, np.where(corner < hi, corner, hi)) for corner in corners])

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
    is_inaccurate: Values = False
    ordered: Values = np.sort(np.clip(np.where(np.isnan(corners), hi, corners), lo, hi), axis=0) if corners else []
    for (start, end), piece in zip(itertools.pairwise(ordered), pieces[1:], strict=False):
        # Rounding moves the ends of a narrow piece by much of its width, or closes it.
        share = np.where(value_of(total) == -np.inf, 1.0 * (start == end), np.exp(value_of(piece) - value_of(total)))
        is_inaccurate = is_inaccurate | ((lo < start) & (end < hi) & (share * abs(end) * _NARROW > end - start))
    return flagged(total, is_inaccurate, "the mass of an integrand lies on a stretch too narrow for its place")


def integral_in_pieces(f: Function, points: Sequence[Values], *args: Values) -> Values:
    """`integral` from the first of `points` to the last, split at the others."""
    return functools.reduce(np.add, _integrals_between(integral, f, points, *args))
