"""Sums over whole numbers in log space, however long, for many entries at once."""

import functools
import itertools

import numpy as np

from fecund.runtime.kernels.differentiation.control import assembled, replaced
from fecund.runtime.kernels.differentiation.jets import value_of
from fecund.runtime.kernels.integration.interpolation import chebyshev_rule
from fecund.runtime.kernels.integration.panels import PANEL_NODES, PanelRule, adaptive_totals
from fecund.runtime.kernels.integration.terms import (
    NEGLIGIBLE,
    Terms,
    by_rows,
    hidden_peaks,
    joined,
    only_finite,
    over_ranges,
    row_totals,
    with_exponential_tail,
)
from fecund.runtime.kernels.values import Array, Function, Values

_DIRECT_TERMS = 520  # Just past 512; summing this many costs less than setting up panels.
# An endless sum is probed at powers of two, a batch at a time; past the last it is taken to follow a power law.
_PROBE_BATCHES = (0, 8, 12, 18, 28, 44, 64, 101)


@functools.cache
def _discrete_rule(width: float) -> tuple[Array, Array, Array]:
    """Whole nodes near the Chebyshev points of 0 .. width - 1, and weights that sum a polynomial exactly."""
    chebyshev, each = np.polynomial.chebyshev, np.arange(PANEL_NODES)
    if width <= PANEL_NODES:
        return np.minimum(each, width - 1), 1.0 * (each < width), np.zeros((4, PANEL_NODES))
    # Each node has a whole number to itself; the rest of the width is shared out as Chebyshev would.
    nodes = each + np.rint((chebyshev_rule(PANEL_NODES)[0] + 1) / 2 * (width - PANEL_NODES))
    to_coefficients = np.linalg.inv(chebyshev.chebvander((2 * nodes + 1) / width - 1, PANEL_NODES - 1))
    if width <= 4096:
        sums = chebyshev.chebvander((2 * np.arange(width) + 1) / width - 1, PANEL_NODES - 1).sum(axis=0)
    else:
        # The midpoint form of the Euler-Maclaurin formula; odd polynomials sum to nothing.
        even, step = np.diag(1.0 - each % 2), 2 / width
        sums = chebyshev.chebval(1.0, chebyshev.chebint(even))
        for order, factor in ((1, -1 / 24), (3, 7 / 5760), (5, -31 / 967680)):
            sums = sums + factor * step ** (order + 1) * chebyshev.chebval(1.0, chebyshev.chebder(even, order))
        sums = sums * width
    return nodes, sums @ to_coefficients, to_coefficients[-4:]


def _discrete_nodes(width: Array) -> tuple[Values, ...]:
    distinct, inverse = np.unique(width, return_inverse=True)
    return tuple(np.array(part)[inverse] for part in zip(*map(_discrete_rule, distinct.tolist()), strict=True))


_DISCRETE_PANELS = PanelRule(
    _discrete_nodes, lambda start, width: (width > PANEL_NODES) & (width > 1e-14 * start), 8000
)


def _probe_lengths(terms: Terms, rows: Array) -> Values:
    """How many terms of endless sums matter; inf if they still do at the last probe."""
    lengths, active = np.full(rows.size, np.inf), np.arange(rows.size)
    masses = np.empty((rows.size, 0))
    for first, stop in itertools.pairwise(_PROBE_BATCHES):
        places = 2.0 ** np.arange(first, stop)
        # Two neighbours, since a law may live on every other number.
        logs = only_finite(terms.sizes(rows[active], 0.0, np.concatenate([places - 1, places])[None, :])[1])
        masses = np.hstack([masses, logs.reshape(active.size, 2, -1).max(axis=1) + np.log(places)])
        threshold = masses.max(axis=1)
        threshold -= NEGLIGIBLE + 1e-15 * abs(threshold)
        matters = (masses > threshold[:, None]) | hidden_peaks(masses, threshold)
        seen = matters.any(axis=1)
        done = np.where(seen, ~matters[:, -1] & (masses[:, -1] <= masses[:, -2]), stop > 40)
        lengths[active[done]] = np.where(seen, 2.0 ** (stop - matters[:, ::-1].argmax(axis=1)), 4096)[done]
        active, masses = active[~done], masses[~done]
        if not active.size:
            break
    return np.maximum(lengths, PANEL_NODES)


def _sum_directly(terms: Terms, rows: Array, lengths: Array) -> Values:
    steps = np.arange(lengths.max())[None, :]
    factor, log = terms.evaluate(rows, 0.0, steps)
    log = replaced(log, steps >= lengths[:, None], -np.inf)
    sizes = value_of(log) if factor is None else np.where(log == -np.inf, -np.inf, value_of(log) + 0 * value_of(factor))
    totals = row_totals(factor, log, 1.0)
    if np.all(sizes < np.inf):
        return totals
    faults = value_of(log) if factor is None else value_of(factor) * np.exp(value_of(log))
    return totals + np.where(sizes < np.inf, 0.0, faults).sum(axis=1)


def _sum_by_panels(terms: Terms, lengths: Array) -> Values:
    """Panels double from the start, then follow the binary digits of what is left."""
    highest = np.frexp(lengths)[1][:, None] - 1
    powers = np.arange(5, highest.max() + 1)
    sizes = 2.0**powers
    doubling = np.where(powers < highest, sizes, 0.0)
    digits = np.where(powers < highest, np.floor(lengths[:, None] / sizes) % 2 * sizes, 0.0)
    widths = np.hstack([np.full(highest.shape, 32.0), doubling, digits[:, ::-1], lengths[:, None] % 32])
    row, column = np.nonzero(widths)
    starts = np.cumsum(widths, axis=1) - widths
    return adaptive_totals(terms, _DISCRETE_PANELS, lengths.size, row, starts[row, column], widths[row, column])


def _sum_rows(terms: Terms, count: int) -> Values:
    lengths = np.array(np.broadcast_to(terms.args[1], count))
    endless = np.flatnonzero(lengths == np.inf)
    if endless.size:
        lengths[endless] = _probe_lengths(terms, endless)
        endless = np.flatnonzero(lengths == np.inf)
        lengths[endless] = 2.0 ** (_PROBE_BATCHES[-1] - 1)
    places, parts = [], []
    for shortest, longest in ((0, 64), (64, _DIRECT_TERMS)):
        rows = np.flatnonzero((lengths > shortest) & (lengths <= longest))
        if rows.size:
            places.append(rows)
            parts.append(_sum_directly(terms, rows, lengths[rows]))
    rows = np.flatnonzero(lengths > _DIRECT_TERMS)
    if rows.size:
        places.append(rows)
        parts.append(_sum_by_panels(terms.select(rows), lengths[rows]))
    totals = assembled((count,), places, parts)
    if not endless.size:
        return totals
    steps = lengths[endless, None] * 2.0 ** np.array([-32, -16, 0])
    factor, log = terms.evaluate(endless, 0.0, steps)
    return with_exponential_tail(terms, totals, endless, (factor, log + np.log(steps)), np.log(steps))


def _term_at(
    f: Function, signed: bool, way: float, start: Values, offset: Values, origin: Values, length: Values, *args: Values
) -> Values:
    steps = start + offset
    if steps.max() >= np.min(length):
        steps = np.minimum(steps, length - 1)
    result = f(origin + way * steps, *args)
    return result if signed else (None, result)


def _series(f: Function, signed: bool, lo: Values, hi: Values, *args: Values) -> Values:
    def run(way: float, origin: Values, length: Values, *args: Values) -> Values:
        return by_rows(_sum_rows, functools.partial(_term_at, f, signed, way), signed, origin, length, *args)

    def total(ends: str, lo: Values, hi: Values, *args: Values) -> Values:
        if ends == "neither":
            return joined(signed, run(-1.0, -1.0, np.inf, *args), run(1.0, 0.0, np.inf, *args))
        return run(-1.0, hi, np.inf, *args) if ends == "upper" else run(1.0, lo, hi - lo + 1, *args)

    lo, hi = np.ceil(1.0 * value_of(lo)), np.floor(1.0 * value_of(hi))
    return over_ranges(total, signed, hi - lo >= 0, lo, hi, *args)


def log_series(f: Function, lo: Values, hi: Values, *args: Values) -> Values:
    """log of the sum of exp(f(k, *args)) over the whole numbers k from lo to hi."""
    return _series(f, False, lo, hi, *args)


def series(f: Function, lo: Values, hi: Values, *args: Values) -> Values:
    """The sum of factor * exp(log_weight), where f(k, *args) returns the two."""
    return _series(f, True, lo, hi, *args)
