"""Draws from a user's formula, by inverting a table of its cdf."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from fecund.derive.reference.definition import Rows
from fecund.derive.reference.numeric import Bindings, OutOfReach, number, rows_of
from fecund.derive.reference.quadrature import Array, mapped
from fecund.derive.reference.simulation import MOST_WORK, Simulation
from fecund.derive.symbolic.nodes import S, X

# A formula law is tabulated once; or, coarsely and for fewer draws, once for each value of a drawn parameter.
_FINE_CELLS, _COARSE_CELLS, COARSE_DRAWS = 2048, 128, 1500
_REGRIDS = 6
# The logarithm of the greatest distance from an end that a table covers.
_REACH = 200
_FARTHEST_SURE = 1e6  # Quadrature finds a peak of ordinary width from this far away.
_LAST_FLOAT = np.float64(1e300).view(np.int64)


def draws_from_masses(masses: Array, size: int, run: Simulation) -> Array:
    index = _cell_of(np.cumsum(np.nan_to_num(masses, posinf=0), axis=1), run.rng.random(size))
    return np.where(index < masses.shape[1], index, np.nan)


def draws_from_table(
    at: Rows, run: Simulation, formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, *, is_hazard: bool
) -> tuple[Array, Array, Array]:
    """Invert a table of the cdf, whose cells are moved in turns to where the mass is.

    Also gives the table's total, and whether the formula has faded by its end.
    """
    used, cells = table_size(at.values, formula, lo, hi)
    columns = rows_of(used, np.s_[:, None])
    ends = [np.reshape(number(end, columns), (-1, 1)) for end in (lo, hi)]
    edges = np.sinh(np.linspace(-1, 1, cells + 1) * np.arcsinh(_REACH))[None, :] + 0.01
    for regrid in range(_REGRIDS + 1):
        x, slope = mapped((edges[:, 1:] + edges[:, :-1]) / 2, *ends)
        heights = number(formula, {**columns, X: x}) * slope
        areas = np.fmax(heights, 0) * np.diff(edges)
        cdf = -np.expm1(-np.cumsum(areas, axis=1)) if is_hazard else np.cumsum(np.nan_to_num(areas, posinf=0), axis=1)
        edges = np.broadcast_to(edges, (len(cdf), cells + 1))
        if regrid < _REGRIDS:
            edges = _equidistributed(edges, cdf, heights if is_hazard else None)
    run.bias += 2 / cells
    cdf = np.hstack([np.zeros((len(cdf), 1)), cdf])
    level, rows = run.rng.random(at.size), np.arange(at.size) % len(cdf)
    level *= np.where(abs(cdf[rows, -1] - 1) < 1 / cells, cdf[rows, -1], 1)
    index = np.minimum(_cell_of(cdf[:, 1:], level), cells - 1)
    share = (level - cdf[rows, index]) / (cdf[rows, index + 1] - cdf[rows, index])
    t = edges[rows, index] + share * (edges[rows, index + 1] - edges[rows, index])
    draws = mapped(t, *(np.ravel(end) for end in ends))[0]
    # Mass too close to a pole for the table to see is not known to wait for ever.
    has_faded = ~(heights[:, -1] > 1e-9) & ~(np.nanmax(heights * np.diff(edges), axis=1, initial=0) > 0.2)
    has_faded &= np.nanmax(heights, axis=1, initial=0) < 1e3
    return np.where(level < cdf[rows, -1], draws, np.inf), cdf[rows, -1], has_faded[rows]


def table_size(values: Bindings, *formulas: sp.Expr) -> tuple[Bindings, int]:
    used = {symbol: values[symbol] for symbol in sp.Tuple(*formulas).free_symbols - {X, S}}
    if max(map(np.size, used.values()), default=0) > MOST_WORK * COARSE_DRAWS:
        raise OutOfReach("each of too many draws would need a table of its own")
    return used, _COARSE_CELLS if any(map(np.ndim, used.values())) else _FINE_CELLS


def _cell_of(cumulative: Array, level: Array) -> Array:
    if len(cumulative) == 1:
        return np.searchsorted(np.maximum.accumulate(cumulative[0]), level, side="right")
    return (cumulative <= level[:, None]).sum(axis=1)


def _equidistributed(edges: Array, cdf: Array, hazards: Array | None) -> Array:
    """New edges, between which each row has equal parts of a blend of its mass and its old cells."""
    count, cells = cdf.shape
    masses = np.diff(cdf, prepend=0)
    # A peak may lie in the cell beside the one that saw it.
    padded = np.pad(masses, ((0, 0), (1, 1)))
    masses = np.maximum(masses, np.maximum(padded[:, 2:], padded[:, :-2]))
    if hazards is not None:  # Follow a hazard up to a pole, however little mass it has shown so far.
        steps = np.nan_to_num(abs(np.diff(np.arcsinh(hazards), prepend=0)), posinf=0) * (1 - cdf + masses)
        masses = masses + steps / (steps.sum(axis=1, keepdims=True) + 1)
    weights = masses / (masses.sum(axis=1, keepdims=True) + 1e-300) + 2 / cells
    blend = np.hstack([np.zeros((count, 1)), np.cumsum(weights, axis=1)])
    offsets = 2 * np.arange(count)[:, None]  # These keep the rows apart in one interpolation.
    wanted = np.linspace(0, 1, cells + 1) + offsets
    return np.interp(wanted, (blend / blend[:, -1:] + offsets).ravel(), edges.ravel())


def inverted(
    cdf: Callable[[Rows, Array], Array], at: Rows, levels: Array, run: Simulation, *, whole: bool, is_costly: bool
) -> Array:
    """The least x at which `cdf` reaches each level, by bisection of the floats in their order.

    Rows with the same parameters share their bisections, and stop at a cell that holds little of the mass.
    """
    is_shared, cell = not any(map(np.ndim, at.values.values())), 1 / (2 * _COARSE_CELLS if is_costly else _FINE_CELLS)
    farthest = np.inf

    def value(rows: Array, places: Array) -> Array:
        nonlocal farthest
        distinct, owner = np.unique(places, return_inverse=True) if is_shared else (places, np.arange(rows.size))
        found = cdf(at[rows[: distinct.size]], x := _float_at(distinct))
        # Far out a definition may have no value. The search goes on nearer in, and what lies beyond is unknown.
        is_lost = np.isnan(found) & (abs(x) > _FARTHEST_SURE)
        farthest = _FARTHEST_SURE if is_lost.any() else farthest
        return np.where(is_lost, x > 0, found)[owner]

    lo, hi = np.full(at.size, -_LAST_FLOAT), np.full(at.size, _LAST_FLOAT)
    below, above = np.zeros(at.size), value(np.arange(at.size), hi)
    is_exact = np.unique(levels).size < levels.size / 2  # Levels that repeat give atoms, which must not be spread.
    is_never, rows = levels > above, np.flatnonzero(levels <= above)
    while rows.size:
        middle = (lo[rows] >> 1) + (hi[rows] >> 1) + (lo[rows] & hi[rows] & 1)
        is_above = (found := value(rows, middle)) >= levels[rows]
        lo[rows], below[rows] = np.where(is_above, lo[rows], middle), np.where(is_above, below[rows], found)
        hi[rows], above[rows] = np.where(is_above, middle, hi[rows]), np.where(is_above, found, above[rows])
        start, end = _float_at(lo[rows]), _float_at(hi[rows])
        is_wide = (above[rows] - below[rows] > cell) | (end - start > 0.1 * abs(end)) | is_exact
        is_open = np.floor(end) - np.floor(start) > 1 if whole else is_wide
        rows = rows[is_open & (lo[rows] + 1 < hi[rows]) & ~np.isnan(found)]
    start, end = _float_at(lo), _float_at(hi)
    run.bias += 0 if whole else cell
    share = np.where(lo + 1 == hi, 0, (above - levels) / (above - below))
    draws = np.floor(end) if whole else end - share * (end - start)
    is_known = ~np.isnan(below + above + levels) & (abs(draws) < min(farthest / 2, 1e200))
    return np.where(is_never, np.inf, np.where(is_known, draws, np.nan))


def _float_at(places: Array) -> Array:
    return np.sign(places) * abs(places).view(np.float64)
