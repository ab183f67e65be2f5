"""Observed and expected counts, with Pearson's chi-square."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import WeightedRows, all_rows, collapse
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.likelihood import log_probability

_MOST_CLASSES = 20  # Of exact times: as many as a table or a bar chart shows well.
_MOST_STEPS = 400  # Of a discrete model, before pooling; each costs a call of the model.
_LEAST_OBSERVED, _LEAST_EXPECTED = 5.0, 1.0  # In a class, after Cochran's rule for the chi-square approximation.
_IMPOSSIBLE = 1e-9  # An expected count that is only rounding error, outside the support.


class Counts(NamedTuple):
    """Classes (lower, upper] in order. Survey weights are scaled to a mean of 1."""

    lower: Floats
    upper: Floats
    observed: Floats
    expected: Floats
    variance: Floats
    is_multinomial: bool
    """Whether the classes share out a fixed total, as opposed to counting events among those at risk."""


class ChiSquare(NamedTuple):
    """Pearson's statistic, its degrees of freedom and the p-value; NaN where the data allow no test."""

    statistic: float = np.nan
    df: float = np.nan
    p_value: float = np.nan


def _pooled(counts: Counts, sizes: Floats, least: float) -> Counts:
    """Join each class to those after it until their `sizes` reach `least`; what is left joins the last."""
    starts, running = [0], 0.0
    for index, size in enumerate(sizes):
        running += size
        if running >= least:
            starts.append(index + 1)
            running = 0.0
    first = np.array(starts[:-1] or [0])
    sums = (np.add.reduceat(column, first) for column in (counts.observed, counts.expected, counts.variance))
    return Counts._make((counts.lower[first], counts.upper[np.append(first[1:], 0) - 1], *sums, counts.is_multinomial))


def _edges(rows: WeightedRows, discrete: bool) -> Floats:
    """Return class limits that depend on the data alone, so that several models share them."""
    ended = rows.upper < np.inf
    exact = rows.lower == rows.upper
    limits = np.concatenate([rows.lower[~exact & ended], rows.upper[~exact & ended]])
    if not discrete and len(rows.lower[~ended]) and rows.lower[~ended].min() >= rows.upper[ended].max(initial=-np.inf):
        limits = np.append(limits, rows.lower[~ended].min())
    if exact.any() and not discrete:
        order = np.argsort(rows.upper[exact])
        times, running = rows.upper[exact][order], np.cumsum(rows.weight[exact][order])
        # Ten waits to a class, up to about Mann and Wald's 2 n^0.4 equally likely classes.
        classes = int(np.clip(running[-1] // 10, 2, min(_MOST_CLASSES, 2 + 2 * running[-1] ** 0.4)))
        places = np.searchsorted(running, running[-1] * np.arange(1, classes) / classes)
        places = places[places < len(times) - 1]
        cuts = (times[places] + times[places + 1]) / 2  # Between tied times, never on them.
        inside = [((rows.lower < cut) & (cut < rows.upper) & ended).any() for cut in cuts]
        limits = np.concatenate([limits, cuts[~np.array(inside, bool)]])
    elif discrete:
        limits = np.concatenate([rows.lower, rows.upper])
        limits = np.unique(limits[np.isfinite(limits)])
        if exact.any() or len(limits) > _MOST_STEPS:
            limits = np.unique(np.quantile(limits, np.linspace(0, 1, _MOST_STEPS), method="lower"))
    return np.unique(np.concatenate([[-np.inf, np.inf], limits]))


def counts(solution: Solution) -> Counts | None:
    """Return the table of counts, or None if the observations' intervals overlap so that there are no classes."""
    model, observations = solution.model, solution.observations
    given = all_rows(observations, solution.design)
    listed = observations.count is not None and bool((given.lower < given.upper).any())
    rows = collapse(given.take(given.lower <= given.upper)) if listed else solution.likelihood.rows
    has_times = bool((rows.lower == rows.upper).any())
    if model.discrete:  # An exact time is then the unit interval that holds only it.
        rows = rows._replace(lower=rows.lower - (rows.lower == rows.upper))
    edges = _edges(rows, model.discrete)
    rows = rows if rows.weight.all() else rows.take(rows.weight > 0)
    home = np.searchsorted(edges, rows.upper) - 1
    within = (rows.lower >= edges[home]) | (rows.lower == rows.entry)

    def chance(whose: WeightedRows, lower: Any, upper: Any) -> Floats:
        return log_probability(model, lower, upper, solution.space.values(solution.point, whose.design))

    if within.all():
        expected = variance = _shares(rows, edges, chance)
        observed = np.bincount(home, rows.weight, len(expected))
    elif (within | (rows.upper == np.inf)).all() and np.all(rows.truncation == np.inf):
        ended = rows.upper < np.inf
        observed = np.bincount(home[ended], rows.weight[ended], len(edges) - 1)
        expected, variance = _at_risk(rows, edges, solution, stepwise=model.discrete or not has_times)
    else:
        return None
    kept = (observed > 0) | (expected > _IMPOSSIBLE)
    lower, upper = edges[:-1][kept], edges[1:][kept]
    table = Counts(lower, upper, observed[kept].astype(float), expected[kept], variance[kept], bool(within.all()))
    if has_times and (observations.count is None or not model.discrete):
        table = _pooled(table, table.observed, _LEAST_OBSERVED)
    if len(table.observed) > 2 * _MOST_CLASSES:
        table = _pooled(table, table.observed, max(_LEAST_OBSERVED, observed.sum() / (2 * _MOST_CLASSES)))
    return table


Chance = Callable[[WeightedRows, Any, Any], Floats]


def _shares(rows: WeightedRows, edges: Floats, chance: Chance) -> Floats:
    """Return the expected count of each class: every wait is shared out over the window that it was seen in."""
    nothing = np.zeros(len(rows.lower))
    windows = collapse(rows._replace(lower=nothing, upper=nothing))
    total = chance(windows, windows.entry, windows.truncation)
    expected = []
    for lower, upper in pairwise(edges):
        inside = chance(windows, np.maximum(lower, windows.entry), np.minimum(upper, windows.truncation))
        empty = (upper <= np.asarray(windows.entry)) | (lower >= np.asarray(windows.truncation))
        expected.append(np.sum(windows.weight * np.exp(np.where(empty, -np.inf, inside) - total)))
    return np.array(expected)


def _at_risk(rows: WeightedRows, edges: Floats, solution: Solution, *, stepwise: bool) -> tuple[Floats, Floats]:
    """Return the events expected in each class among those still waiting, and their variance."""
    exits = np.where(rows.upper < np.inf, rows.upper, rows.lower)
    order, values = np.argsort(exits), solution.space.values(solution.point, rows.design)
    rows, exits = rows._replace(design=None).take(order), exits[order]
    values = {name: value[order] if np.ndim(value) else value for name, value in values.items()}

    def cumulative_hazard(times: Any, who: slice) -> Floats:
        own = {name: value[who] if np.ndim(value) else value for name, value in values.items()}
        return -np.broadcast_to(solution.model.logsf(times, **own), exits[who].shape)

    expected, variance = np.zeros((2, len(edges) - 1))
    firsts = np.searchsorted(exits, edges, "right")
    at_entry = cumulative_hazard(rows.entry, slice(None))
    reached = at_entry[firsts[0] :]
    for index, upper in enumerate(edges[1:]):
        who, leaving = slice(firsts[index], None), slice(firsts[index], firsts[index + 1])
        here = rows.take(who)
        # A wait known only by its class is at risk for all of the class; others until they end or are censored.
        in_class = (rows.upper[leaving] < np.inf) & (rows.lower[leaving] < rows.upper[leaving])
        own = cumulative_hazard(np.where(in_class, upper, rows.lower[leaving]), leaving)
        later = cumulative_hazard(upper, slice(leaving.stop, None))
        hazard = np.where(here.entry < upper, np.concatenate([own, later]) - np.maximum(reached, at_entry[who]), 0.0)
        binomial, reached = slice(None) if stepwise else np.flatnonzero(in_class), later
        hazard[binomial] = -np.expm1(-hazard[binomial])
        expected[index] = here.weight @ hazard
        variance[index] = expected[index] - here.weight[binomial] @ hazard[binomial] ** 2
    return expected, variance


def chi_square(table: Counts | None, estimated: int, observations: Observations) -> ChiSquare:
    """Test the fit, after joining any class that expects less than one wait to its neighbour."""
    if table is None:
        return ChiSquare()
    table = _pooled(table, table.variance, _LEAST_EXPECTED)
    if not (table.variance > 0).all():
        return ChiSquare()
    statistic = float(np.sum((table.observed - table.expected) ** 2 / table.variance))
    if (weight := observations.weight) is not None:  # Kish's design effect.
        share = (weight > 0) * (1.0 if observations.count is None else observations.count)
        statistic /= float(np.average(weight**2, weights=share) / np.average(weight, weights=share) ** 2)
    df = len(table.observed) - table.is_multinomial - estimated
    return ChiSquare(statistic, df, float(special.chdtrc(df, statistic))) if df > 0 else ChiSquare(statistic, 0)
