"""Starting values for any model, from its parameters' domains and the data's scale."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.inputs.rows import WeightedRows
from fecund.runtime.fitting.objective.space import Link

# A parameter's units are some power of the data's: a shape's 0, a rate's -1, a scale's 1, a hazard's slope's -2.
_POWERS = np.array([0, -1, 1, 0, -1, 1, -2, 0, -1, 1, 2])


@cache
def _latin_hypercube(count: int, dimensions: int) -> Floats:
    """Return a Latin hypercube that is the same on every run."""
    order = np.random.default_rng(count).random((count, dimensions)).argsort(axis=0)
    return np.asarray((order + 0.5) / count)


def time_quantiles(rows: WeightedRows, levels: Floats) -> Floats:
    times = rows.times
    order = np.argsort(times)
    weight = rows.weight[order]
    return np.asarray(np.interp(levels * weight.sum(), np.cumsum(weight) - weight / 2, times[order]))


def candidates(links: Sequence[Link], rows: WeightedRows, count: int, spread: float = 1.0) -> Floats:
    """Return `count` rows of parameter values that cover the plausible orders of magnitude."""
    uniform = _latin_hypercube(count, 3 * len(links)).reshape(count, len(links), 3)
    low, first, median, third, high = time_quantiles(rows, np.array([0, 0.25, 0.5, 0.75, 1]))
    size, width = abs(median) or max(-low, high) or 1.0, third - first or high - low or 1.0
    table = np.empty((count, len(links)))
    for index, link in enumerate(links):
        # `power` picks the units, `jitter` spreads sizes over a few factors of e, and the bits of `kind` toss coins.
        power, jitter, kind = uniform[:, index].T
        normal = spread * special.ndtri(jitter)
        exponent = _POWERS[(power * len(_POWERS)).astype(int)]
        log_size = exponent * np.log(np.where(kind * 8 % 1 < 0.25, width, size)) + 1.2 * normal
        if link.name == "logit":
            column = link.value(np.where(exponent < 0, log_size, 1.8 * normal))
        elif link.name == "log":
            column = link.value(log_size if link.upper == np.inf else -log_size)
        else:
            column = np.where(kind < 0.5, -1, 1) * np.exp(log_size - 1)
        # A location, or an end of the support, lies among the data or just beyond them.
        located = np.select([jitter < 0.2, jitter > 0.8], [low, high], median) + width * normal / 2
        usable = (exponent == 1) & (kind * 2 % 1 < 0.5) & (link.lower < located) & (located < link.upper)
        table[:, index] = np.where(usable, located, column)
    return table


def varied_best(points: Floats, values: Floats, count: int) -> Floats:
    """Return up to `count` points: the highest, and those far from any higher one, which may lie in other basins."""
    order = np.argsort(-values)[: min(6 * count, np.count_nonzero(values > -np.inf))]
    points = points[order]
    distance = np.abs(points[:, None] - points).max(axis=2, initial=0.0)
    isolation = np.where(np.tri(len(points), k=-1, dtype=bool), distance, np.inf).min(axis=1, initial=np.inf)
    isolation[: count // 3] = np.inf
    return points[np.argsort(-isolation, kind="stable")[:count]]
