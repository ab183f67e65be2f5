"""Rows gathered by the woman whom they belong to."""

from typing import Any, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import mean_weight, numbered


class Waits(NamedTuple):
    """Intervals (lower, upper] in order of their women. Woman i has those from `starts[i]` up to `starts[i + 1]`."""

    lower: Floats
    upper: Floats
    power: Floats
    """Of the interval's probability in her likelihood: its count, or minus that for the start of a later piece."""
    design: Floats | None
    starts: Indices

    @classmethod
    def gathered(cls, women: Indices, size: int, lower: Floats, upper: Floats, power: Floats, design: Any) -> "Waits":
        order = np.argsort(women, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(women, minlength=size))])
        return cls(lower[order], upper[order], power[order], None if design is None else design[order], starts)

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    @property
    def women(self) -> Indices:
        """The woman of each interval."""
        return np.repeat(np.arange(len(self.starts) - 1), self.sizes)

    def any(self, holds: Mask) -> Mask:
        """Say for each woman whether it holds for one of her intervals."""
        return np.diff(np.concatenate([[0], np.cumsum(holds)])[self.starts]) > 0

    def of(self, women: Indices) -> "Waits":
        """Return the intervals of these women, who may repeat."""
        sizes = self.starts[women + 1] - self.starts[women]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.arange(starts[-1]) + np.repeat(self.starts[women] - starts[:-1], sizes)
        design = None if self.design is None else self.design.take(rows, axis=0)
        return Waits(self.lower[rows], self.upper[rows], self.power[rows], design, starts)

    def where(self, kept: Mask) -> "Waits":
        """Return some of the intervals, of the same women."""
        starts = np.concatenate([[0], np.cumsum(kept)])[self.starts]
        design = None if self.design is None else self.design[kept]
        return Waits(self.lower[kept], self.upper[kept], self.power[kept], design, starts)

    def with_next(self, lower: Any, upper: Any, design: Floats | None) -> "Waits":
        """Return them with one more interval for each woman."""
        ends = self.starts[1:]
        own = (np.insert(*pair[:1], ends, pair[1]) for pair in zip(self[:3], (lower, upper, 1.0), strict=True))
        rows = None if self.design is None else np.insert(self.design, ends, design, axis=0)  # type: ignore[arg-type]
        return Waits._make((*own, rows, self.starts + np.arange(len(self.starts))))


class Histories(NamedTuple):
    waits: Waits
    windows: Waits
    """What had to hold for the woman to be in the data: the windows of her waits that enter late or are truncated."""
    weight: Floats
    first_rows: Indices
    """Each woman's first row in the observations."""

    def of(self, women: Indices) -> "Histories":
        return Histories(self.waits.of(women), self.windows.of(women), self.weight[women], self.first_rows[women])

    def thin(self, rows: int) -> "Histories":
        """Return a systematic sample of women with about so many rows, and all the weight; themselves if few."""
        if (step := len(self.waits.lower) // rows) < 2 or len(self.weight) < 2 * step:
            return self
        some = self.of(np.argsort(self.waits.sizes, kind="stable")[step // 2 :: step])
        return some._replace(weight=some.weight * self.weight.sum() / some.weight.sum()) if some.weight.any() else self


def women_of(observations: Observations) -> tuple[Indices, Indices]:
    """Return the woman of each row, numbered as they first appear, and the first row of each woman."""
    assert observations.shared is not None
    women = numbered(observations.shared)
    return women, np.flatnonzero(np.diff(np.maximum.accumulate(women), prepend=-1) > 0)


def differing(values: Any, women: Indices, first_rows: Indices) -> Mask:
    """Say which rows differ from their woman's first."""
    own = values[first_rows][women]
    differs = ~np.isclose(values, own, rtol=1e-12, atol=1e-12) if values.dtype.kind == "f" else values != own
    return np.asarray(differs.reshape(len(values), -1).any(axis=1))


def _continuing(observations: Observations, women: Indices, is_late: Mask, entry: Floats) -> Mask:
    """Say which rows go on with a wait: they enter just where a row of the same woman was censored."""
    continues, is_open = np.zeros(len(women), bool), observations.upper == np.inf
    if is_late.any():
        stops, starts = women[is_open] + 1j * observations.lower[is_open].clip(-1e300), women + 1j * entry.clip(-1e300)
        # A row that is censored at its own entry is no earlier piece.
        continues[is_late] = np.isin(starts[is_late], stops[(observations.lower > entry)[is_open]])
    return continues


def histories_of(observations: Observations, design: Floats | None, lowest: float, *, is_discrete: bool) -> Histories:
    """`lowest` is a value that no wait can lie below, so that an entry before it is no condition."""
    women, first_rows = women_of(observations)
    for role in ("weight", "cluster", "strata"):
        if (values := getattr(observations, role)) is not None:
            problem = (
                f"rows that share a draw have one {'stratum' if role == 'strata' else role}, but this one differs."
            )
            observations.refuse(differing(values, women, first_rows), role, problem)
    entry, end = (np.broadcast_to(limit, len(women)) for limit in (observations.entry, observations.truncation))
    power = np.ones(len(women)) if observations.count is None else observations.count
    is_late = (entry >= lowest) & (entry > -np.inf) if is_discrete else entry > lowest
    continues = _continuing(observations, women, is_late, entry)
    observations.refuse(continues & (end < np.inf), "truncation", "a wait in several pieces cannot be truncated.")

    def gathered(*parts: tuple[Mask, Any, Any, int]) -> Waits:
        places = [np.flatnonzero(chosen & (power > 0)) for chosen, *_ in parts]
        columns = [
            (np.broadcast_to(lower, len(women))[own], np.broadcast_to(upper, len(women))[own], sign * power[own])
            for own, (_, lower, upper, sign) in zip(places, parts, strict=True)
        ]
        rows, (lower, upper, powers) = np.concatenate(places), map(np.concatenate, zip(*columns, strict=True))
        return Waits.gathered(
            women[rows], len(first_rows), lower, upper, powers, None if design is None else design[rows]
        )

    ends = np.maximum(observations.lower, entry), np.minimum(observations.upper, end)
    waits = gathered((np.ones(len(women), bool), *ends, 1), (continues, entry, np.inf, -1))
    windows = gathered(((is_late & ~continues) | (end < np.inf), entry, end, 1))
    weight = np.ones(len(women)) if observations.weight is None else observations.weight / mean_weight(observations)
    return Histories(waits, windows, weight[first_rows], first_rows)
