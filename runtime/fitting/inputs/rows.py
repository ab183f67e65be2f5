"""The rows that a likelihood sums over: repeats collapsed, and thinned for a first search."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.fitting.inputs.observations import Observations

_MANY_ROWS, _WORTH_MERGING = 10_000, 0.05  # Among so many, fewer repeats do not repay a copy of the rows.


class WeightedRows(NamedTuple):
    lower: Floats
    upper: Floats
    weight: Floats
    entry: Floats | float
    truncation: Floats | float
    design: Floats | None
    """Covariates, offsets and known parameters, as `Parameterisation` lays them out."""

    def take(self, which: NDArray[Any] | slice) -> "WeightedRows":
        def some(column: Floats) -> Floats:
            is_index = isinstance(which, np.ndarray) and which.dtype != bool
            return column.take(which, axis=0) if is_index else column[which]  # type: ignore[arg-type]

        return WeightedRows._make(some(column) if isinstance(column, np.ndarray) else column for column in self)

    @property
    def times(self) -> Floats:
        """One typical time for each row."""
        lower = np.where(self.lower > -np.inf, self.lower, self.upper)
        upper = np.where(self.upper < np.inf, self.upper, lower)
        return np.where(upper < np.inf, lower / 2 + upper / 2, 0.0)

    @property
    def kinds(self) -> NDArray[np.int8]:
        """0 for an exact time, 1 for an interval and 2 for a wait that has not ended."""
        return np.asarray((self.lower != self.upper).astype(np.int8) + (self.upper == np.inf))


def numbered(labels: NDArray[Any]) -> Indices:
    """Return a number from 0 for each distinct label."""
    import pandas as pd

    return np.asarray(pd.factorize(labels, use_na_sentinel=False)[0])


def sums_by(index: Indices, values: Floats) -> Floats:
    """Return the sums of the rows of `values` that have each index."""
    return np.column_stack([np.bincount(index, column) for column in values.T])


def mean_weight(observations: Observations) -> float:
    """Return the factor taken out of survey weights, so that tolerances mean the same at any scale."""
    frequency = observations.frequency
    return 1.0 if observations.weight is None or frequency is None else float(frequency.sum()) / observations.size


def all_rows(observations: Observations, design: Floats | None = None) -> WeightedRows:
    """Return one row for each of the observations', with intervals cut to where a wait could be seen."""
    lower, upper, frequency = observations.lower, observations.upper, observations.frequency
    if observations.is_truncated:
        lower, upper = np.maximum(lower, observations.entry), np.minimum(upper, observations.truncation)
    weight = np.ones(len(lower)) if frequency is None else frequency / mean_weight(observations)
    return WeightedRows(lower, upper, weight, _single(observations.entry), _single(observations.truncation), design)


def _single(limit: Floats | float) -> Floats | float:
    return float(limit[0]) if isinstance(limit, np.ndarray) and (limit == limit[0]).all() else limit


def distinct_rows(observations: Observations, design: Floats | None) -> WeightedRows:
    """Return the rows that have weight, each once, in order of kind and time."""
    if design is None and observations.frequency is None and not observations.is_truncated:
        lower, upper = observations.lower, observations.upper
        unended = upper == np.inf
        if np.count_nonzero(lower == upper) + np.count_nonzero(unended) == len(lower):
            return _tally_times(lower, unended)
    rows = all_rows(observations, design)
    return collapse(rows if rows.weight.all() else rows.take(rows.weight > 0))


def _tally_times(times: Floats, unended: Mask) -> WeightedRows:
    """Collapse plain records without the indirect sort that the general case needs."""
    if (np.rint(times[:100]) == times[:100]).all():
        top = times.max()
        if times.min() >= 0 and top < min(len(times), 2**30) and ((whole := times.astype(np.int32)) == times).all():
            whole += unended * np.int32(top + 1)
            counts = np.bincount(whole)
            present = np.flatnonzero(counts)
            lower = present % (top + 1)
            upper = np.where(present > top, np.inf, lower)
            return WeightedRows(lower, upper, counts[present].astype(float), -np.inf, np.inf, None)
    events = len(times) - np.count_nonzero(unended)
    lower = np.concatenate([times.compress(~unended), times.compress(unended)])
    lower[:events].sort()
    lower[events:].sort()
    upper = lower.copy()
    upper[events:] = np.inf
    return _merge_neighbours(WeightedRows(lower, upper, np.ones(len(lower)), -np.inf, np.inf, None))


def _varying(rows: WeightedRows) -> list[Floats]:
    columns = [rows.lower, rows.upper, rows.entry, rows.truncation, *(() if rows.design is None else rows.design.T)]
    return [column for column in columns if isinstance(column, np.ndarray)]


def _merge_neighbours(rows: WeightedRows) -> WeightedRows:
    new = np.logical_or.reduce([column[1:] != column[:-1] for column in _varying(rows)])
    if new.all():
        return rows
    starts = np.flatnonzero(np.concatenate([[True], new]))
    return rows.take(starts)._replace(weight=np.add.reduceat(rows.weight, starts))


def collapse(rows: WeightedRows) -> WeightedRows:
    """Merge equal rows, adding their weights, and put them in order of kind and time."""
    # Sorting one hash brings equal rows together much sooner than sorting column by column.
    hashes = np.zeros(len(rows.lower), np.uint64)
    for column in _varying(rows):
        hashes = (hashes ^ (hashes >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + (column + 0.0).view(np.uint64)
    ordered = np.sort(hashes)
    if len(hashes) < _MANY_ROWS or np.mean(ordered[1:] == ordered[:-1]) > _WORTH_MERGING:
        rows = _merge_neighbours(rows.take(np.argsort(hashes)))
    by_time = np.argsort(rows.times)
    return rows.take(by_time[np.argsort(rows.kinds[by_time], kind="stable")])


def thin(rows: WeightedRows, size: int) -> WeightedRows:
    """Return about `size` of the ordered `rows`, each with the weight of its neighbours; `rows` itself if few."""
    total = len(rows.lower)
    if total <= 2 * size:
        return rows
    ends = np.array([0, np.count_nonzero(rows.lower == rows.upper), np.count_nonzero(rows.upper < np.inf), total])
    cuts = []
    for start, stop in pairwise(ends):
        if stop > start:
            # Runs shorten towards the tails, and each extreme stands alone, since it may decide the support.
            steps = np.linspace(0, np.pi, max(4, size * (stop - start) // total))
            cuts += [[start, stop - 1], start + 1 + np.rint((stop - start - 2) * (1 - np.cos(steps)) / 2).astype(int)]
    starts = np.sort(np.concatenate(cuts))
    starts = starts[(starts < total) & (np.diff(starts, prepend=-1) > 0)]
    middles = (starts + np.append(starts[1:], total) - 1) // 2
    return rows.take(middles)._replace(weight=np.add.reduceat(rows.weight, starts))
