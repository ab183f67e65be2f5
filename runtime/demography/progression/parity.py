"""Parity progression from completed family sizes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.data import Source, Table, read_table
from fecund.runtime.demography.inputs import counts
from fecund.runtime.demography.result import TabularResult, about, check_level, frame_of, rows_of, split_by
from fecund.runtime.errors import InputError, one_or_many
from fecund.runtime.io.figures import Figure, new_figure, plain_label

Sizes: TypeAlias = "Source | Mapping[int, float] | Sequence[float]"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ParityProgression(TabularResult):
    """What `parity_progression` returns: how women with complete families moved from parity to parity.

    Attributes:
        ratios: At each parity, the progression ratio and the expected further births, with intervals.
        stopping: For a woman at each parity, the chances of stopping at and of reaching each later one.
        averted: The births that sterilisation averts.
        by: The columns that name a group.

    Example:
        >>> list(parity_progression([10, 30, 40, 20]).tables())
        ['ratios', 'stopping']
    """

    ratios: pd.DataFrame
    """At each parity: the women who stopped and who reached it, the share who went on, and their further births."""
    stopping: pd.DataFrame
    """For a woman at `parity`: the probabilities that she will `stop` at, and `reach`, the parity `final`."""
    averted: pd.DataFrame
    """The births that the sterilisations avert, if their parities were given."""
    by: tuple[str, ...]

    _titles: ClassVar[dict[str, str]] = {
        "ratios": "Progression ratios, and the further births that sterilisation at each parity averts",
        "averted": "Births averted by the sterilisations",
    }

    def captioned(self) -> dict[str, pd.DataFrame]:
        shown = super().captioned()
        for value, verb in (("stop", "stopping at"), ("reach", "reaching")):
            square = self.stopping.set_index([*self.by, "parity", "final"])[value].unstack().round(4)
            shown[f"Probability of {verb} each parity, from the parity on the left"] = square.reset_index()
        return shown

    def plot(self) -> Figure:
        """Draw the progression ratios and the expected further births, with their intervals."""
        figure = new_figure(10, 4)
        left, right = figure.subplots(1, 2)
        for name, rows in split_by(self.ratios, self.by).items():
            for axes, value, prefix in ((left, "ratio", ""), (right, "further_births", "further_")):
                (line,) = axes.plot(rows["parity"], rows[value], "o-", markersize=4, label=plain_label(name))
                ends = rows[f"{prefix}lower"], rows[f"{prefix}upper"]
                axes.fill_between(rows["parity"], *ends, color=line.get_color(), alpha=0.2, linewidth=0)
                axes.locator_params(axis="x", integer=True)
        left.set(xlabel="Parity", ylabel="Share who have another birth", ylim=(0, 1.02))
        right.set(xlabel="Parity", ylabel="Further births per woman")
        figure.suptitle(f"Parity progression, with {100 * self.settings['level']:g}% intervals")
        if self.by:
            right.legend(fontsize="small")
        return figure


def _table(source: Sizes, name: str) -> Table:
    if isinstance(source, list | tuple | np.ndarray):
        source = dict(enumerate(source))
    if isinstance(source, Mapping | pd.Series):
        table = read_table(pd.DataFrame(list(source.items()), columns=["parity", "count"]))
        return Table(table.frame, name)
    return read_table(source, expect=counts.PARITY_NAMES)


def _tally(table: Table) -> tuple[int, Floats, Floats, bool]:
    """Return the lowest parity, the women and squared weights at each from there, and whether the last is open."""
    parities, or_more = counts.read_parities(table)
    women, squares = (np.bincount(parities, values).astype(float) for values in counts.read_women(table))
    if not women.any():
        raise table.error(0, None, "there are no women in this table or group.")
    lowest, top = int(parities.min()), int(np.flatnonzero(women)[-1])
    return lowest, women[lowest : top + 1], squares[lowest : top + 1], bool(or_more[parities == top].any())


def _from_top(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]


def _ratio_columns(women: Floats, squares: Floats, is_open: bool, z: float) -> dict[str, Floats]:
    reached = _from_top(women)
    size = counts.effective_size(reached, _from_top(squares))
    ratio = np.append(reached[1:], np.nan if is_open else 0) / reached
    # Wilson's interval, which holds its level near 0 and 1.
    centre = (ratio + z**2 / (2 * size)) / (1 + z**2 / size)
    half = z * np.sqrt(ratio * (1 - ratio) / size + (z / (2 * size)) ** 2) / (1 + z**2 / size)
    further = np.append(_from_top(reached)[1:], 0) / reached
    se = np.sqrt(_influences(women) ** 2 @ squares)
    return {
        "women": women,
        "reached": reached,
        "stop": 1 - ratio,
        "ratio": ratio,
        "lower": np.where(ratio == 0, 0, centre - half),
        "upper": np.where(ratio == 1, 1, centre + half),
        "further_births": further,
        "further_lower": further - z * se,
        "further_upper": further + z * se,
    }


def _influences(women: Floats) -> Floats:
    """Return how the further births at each parity (rows) change with one more woman at each final parity."""
    steps = np.arange(len(women))
    later, reached = np.triu(steps - steps[:, None]), _from_top(women)[:, None]
    return np.triu(later - later @ women[:, None] / reached) / reached


def _averted(mix: Table, lowest: int, women: Floats, squares: Floats, further: Floats, z: float) -> dict[str, float]:
    parities, or_more = counts.read_parities(mix)
    column, top = mix.column(*counts.PARITY_NAMES), lowest + len(women) - 1
    unknown = (parities < lowest) | (parities > top)
    mix.refuse(unknown, column, f"the family sizes run from {lowest} to {top}, and say nothing of parity {{}}.")
    mix.refuse(or_more & (parities < top), column, "'{}' spans several parities. Give each its own row.")
    sterilised = np.bincount(parities - lowest, counts.read_women(mix)[0], len(women))
    if not sterilised.any():
        raise InputError(f"There are no women in {mix.source}.")
    births, half = sterilised @ further, z * np.sqrt((sterilised @ _influences(women)) ** 2 @ squares)
    totals = {"sterilised": sterilised.sum(), "births": births, "lower": births - half, "upper": births + half}
    return totals | {"per_woman": births / sterilised.sum()}


def parity_progression(
    source: Sizes,
    *,
    by: str | Sequence[str] = (),
    sterilised: "Sizes | None" = None,
    level: float = 0.95,
    count: str | None = None,
) -> ParityProgression:
    """Find progression ratios, stopping probabilities and further births from completed family sizes.

    Args:
        source: A table with the column `parity` and optionally `count` and `weight`, a mapping from parity to count, or
            a list of counts from parity 0.
        by: The columns that define groups.
        sterilised: The parities of sterilised women, in any of the same forms.
        level: That of the intervals.
        count: The column of counts, if it has an unusual name.

    Returns:
        A `ParityProgression`.

    Raises:
        InputError: The table cannot be read, or a parity or count is impossible.

    Example:
        >>> parity_progression([10, 30, 40, 20]).ratios["ratio"].round(2).tolist()
        [0.9, 0.67, 0.33, 0.0]
    """
    check_level(level)
    z = float(special.ndtri((1 + level) / 2))
    table = _table(source, "the family sizes")
    if count is not None:
        table = table.with_columns({table.find("count") or "count": table.amounts(count)})
    mix = None if sterilised is None else _table(sterilised, "the sterilised")
    ratios, stopping, averted = [], [], []
    notes = counts.counting_notes(next(table.groups(one_or_many(by)))[1]) + (counts.counting_notes(mix) if mix else [])
    group: dict[str, Any] = {}
    for group, rows in table.groups(one_or_many(by)):
        lowest, women, squares, is_open = _tally(rows)
        parity = lowest + np.arange(len(women))
        or_more = (parity == parity[-1]) & is_open
        columns = _ratio_columns(women, squares, is_open, z)
        ratios += rows_of(group, {"parity": parity, "or_more": or_more} | columns)
        start, end = np.triu_indices(len(women))
        reached = columns["reached"]
        chances = {"stop": women[end] / reached[start], "reach": reached[end] / reached[start]}
        stopping += rows_of(group, {"parity": parity[start], "final": parity[end], "or_more": or_more[end]} | chances)
        if mix is not None:
            averted.append((group, _averted(mix, lowest, women, squares, columns["further_births"], z)))
        if is_open:
            top = parity[-1]
            notes.append(about(group, f"the class {top}+ counts as {top} births, so further births are lower bounds."))
    return ParityProgression(
        ratios=frame_of(ratios),
        stopping=frame_of(stopping),
        averted=frame_of(averted),
        by=tuple(group),
        settings={"level": level},
        notes=tuple(notes),
    )
