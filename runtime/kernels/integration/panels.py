"""Adaptive panels, for many integrals or sums at once."""

from typing import NamedTuple

import numpy as np

from fecund.runtime.kernels.accuracy import SEARCHING, flagged
from fecund.runtime.kernels.arrays.blocks import slices
from fecund.runtime.kernels.differentiation.control import assembled
from fecund.runtime.kernels.differentiation.jets import with_value
from fecund.runtime.kernels.integration.terms import Terms, only_finite, row_totals
from fecund.runtime.kernels.values import EPSILON, Array, Function, Values

PANEL_NODES = 32
_PANELS_AT_ONCE = 1024
_PANEL_TOLERANCE = 1e-13  # A share of the whole total, so that hundreds of panels still keep ten digits.
_SEARCH_PANEL_TOLERANCE = 1e-10

_PANEL = np.dtype(
    [("row", np.intp), ("settled", bool)]
    # total, mass (of absolute values) and error are multiples of exp(top).
    + [(name, float) for name in ("start", "width", "top", "total", "mass", "error")]
    # The log height of a peak that may hide between nodes; the greatest next to a NaN or inf; and which that is.
    + [(name, float) for name in ("peak_bound", "beside_fault", "fault")]
)
_LOG_HARMLESS = 28  # A node this far below the total, under 1e-12 of it, may be NaN.
_WARNING_ERROR = 2e-9  # Values are promised to 1e-8, and the error is only an estimate.


class PanelRule(NamedTuple):
    """`nodes(widths)` gives offsets, weights, and rows that turn values into the highest Chebyshev coefficients."""

    nodes: Function
    divisible: Function
    most_panels: int


def _measure_panels(terms: Terms, rule: PanelRule, panels: Array) -> None:
    width = panels["width"]
    offsets, weights, highest = rule.nodes(width)
    signs, raw = terms.sizes(panels["row"], panels["start"][:, None], offsets)
    logs = only_finite(raw)
    each, peak = np.arange(panels.size), logs.argmax(axis=1)
    panels["top"] = top = logs[each, peak]
    values = np.exp(logs - np.where(top == -np.inf, 0.0, top)[:, None])
    panels["mass"] = mass = abs(np.vecdot(values, weights))
    if signs is not None:
        values = values * np.nan_to_num(signs)
    panels["total"] = np.vecdot(values, weights)
    panels["error"] = error = abs(np.vecdot(highest, values[:, None, :])).max(axis=1) * width
    drop = top - np.minimum(logs[each, np.maximum(peak - 1, 0)], logs[each, np.minimum(peak + 1, PANEL_NODES - 1)])
    inner = (peak > 0) & (peak < PANEL_NODES - 1)
    panels["peak_bound"] = np.where(inner & (drop > 5) & (drop < np.inf), top + drop, -np.inf)
    rounding = 8 * EPSILON * abs(top)
    at_rounding = (error <= rounding * mass) & (drop <= 2 + 8 * rounding)
    panels["settled"] = at_rounding | ~rule.divisible(panels["start"], width)
    panels["beside_fault"] = -np.inf
    if logs is not raw:
        bad = ~(raw < np.inf)
        beside = np.maximum(np.where(bad[:, 1:], logs[:, :-1], -np.inf), np.where(bad[:, :-1], logs[:, 1:], -np.inf))
        panels["beside_fault"] = beside.max(axis=1)
        panels["fault"] = np.where(bad, raw, 0.0).sum(axis=1)


def _new_panels(terms: Terms, rule: PanelRule, row: Array, start: Values, width: Array) -> Values:
    panels = np.zeros(row.size, _PANEL)
    panels["row"], panels["start"], panels["width"] = row, start, width
    for batch in slices(row.size, _PANELS_AT_ONCE):
        _measure_panels(terms, rule, panels[batch])
    return panels


def _quartered(terms: Terms, rule: PanelRule, parents: Array) -> Values:
    width = parents["width"] / 4
    starts = parents["start"][:, None] + width[:, None] * np.arange(4)
    children = _new_panels(terms, rule, parents["row"].repeat(4), starts.ravel(), width.repeat(4))
    # A small error that shrinks in no quarter is noise in the function, which more panels cannot cure.
    before = parents["error"] / parents["mass"]
    after = (children["error"] / children["mass"]).reshape(-1, 4)
    children["settled"] |= ((before < 1e-5) & (after.min(axis=1) > before / 30) & (after.max(axis=1) < 1e-4)).repeat(4)
    return children


def _differentiated_panels(terms: Terms, rule: PanelRule, panels: Array, count: int) -> Values:
    panels = panels[np.argsort(panels["row"], kind="stable")]
    row = panels["row"]
    slot = np.arange(row.size) - np.searchsorted(row, row)
    places: list[Values] = [...]
    parts = [terms.nothing]
    for batch in slices(row.size, _PANELS_AT_ONCE):
        offsets, weights, _ = rule.nodes(panels["width"][batch])
        places.append((row[batch], slot[batch]))
        parts.append(row_totals(*terms.evaluate(row[batch], panels["start"][batch, None], offsets), weights))
    table = assembled((count, slot.max(initial=0) + 1), places, parts)
    return row_totals(table, np.zeros(table.shape), 1.0) if terms.signed else row_totals(None, table, 1.0)


def refined_panels(
    terms: Terms, rule: PanelRule, count: int, row: Array, start: Values, width: Array
) -> tuple[Array, ...]:
    """Quarter these panels until they resolve `count` rows. Every panel is judged afresh as the totals improve.

    Returns the panels, each row's top, each panel's scale against that, and each row's mass on that scale.
    """
    panels = _new_panels(terms, rule, row, start, width)
    while True:
        row = panels["row"]
        top = np.full(count, -np.inf)
        np.maximum.at(top, row, panels["top"])
        top[top == -np.inf] = 0.0
        scale = np.exp(panels["top"] - top[row])
        mass = np.bincount(row, scale * panels["mass"], count)
        log_mass = (top + np.log(mass))[row]
        tolerance = _SEARCH_PANEL_TOLERANCE if SEARCHING.get() else _PANEL_TOLERANCE
        rough = (scale * panels["error"] > tolerance * mass[row]) | (panels["peak_bound"] > log_mass - 30)
        split = rough & ~panels["settled"] & (np.bincount(row, minlength=count) < rule.most_panels)[row]
        if not split.any():
            return panels, top, scale, mass
        panels = np.concatenate([panels[~split], _quartered(terms, rule, panels[split])], dtype=_PANEL)


def adaptive_totals(terms: Terms, rule: PanelRule, count: int, row: Array, start: Values, width: Array) -> Values:
    """The totals of `count` rows, from these first panels."""
    panels, top, scale, mass = refined_panels(terms, rule, count, row, start, width)
    row = panels["row"]
    log_mass = (top + np.log(mass))[row]
    # NaN or overflow is harmless only where the terms next to it are negligible.
    fault = np.bincount(row, np.where(panels["beside_fault"] >= log_mass - _LOG_HARMLESS, panels["fault"], 0.0), count)
    error = np.bincount(row, scale * panels["error"], count)
    is_rough = (error > _WARNING_ERROR * mass * np.maximum(1, abs(top))) & (fault == 0)
    totals = terms.total(top, np.bincount(row, scale * panels["total"], count))
    totals = np.where(fault == 0, totals, fault)
    totals = flagged(totals, is_rough, "an integral or sum did not converge to full accuracy")
    if not terms.differentiated:
        return totals
    matter = scale * panels["mass"] > 1e-22 * mass[row]
    return with_value(_differentiated_panels(terms, rule, panels[matter], count), totals)
