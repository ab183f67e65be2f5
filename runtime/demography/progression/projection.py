"""Splits women by whether they will progress, projects their open intervals, and tests the result."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fecund.runtime.arrays import Floats
from fecund.runtime.data import Source, Table, read_table
from fecund.runtime.demography.inputs.counts import counting_notes, effective_size
from fecund.runtime.demography.inputs.survey import SurveySample
from fecund.runtime.demography.progression.cohorts import Histogram, advance, cut, never_progressing
from fecund.runtime.demography.progression.intervals import Observed, read_intervals, split_surveys
from fecund.runtime.demography.progression.open_interval import LIFETIME, OpenInterval
from fecund.runtime.demography.progression.plots import plot_projection
from fecund.runtime.demography.result import Row, TabularResult, frame_of, rows_of
from fecund.runtime.errors import InputError, check_choice, listing
from fecund.runtime.io.figures import Figure

Survey = dict[int, Observed]
"""The women of each parity."""
Women: TypeAlias = "Source | SurveySample | None"

_USUAL_EDGES = np.arange(0.0, 61, 6)
_FINEST_STEP, _MOST_STEPS = 0.1, 1200  # Three days; memory grows with the steps times the pieces.
_SAME_DATE = 0.5  # Months: a span that rounds to the one asked for.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(TabularResult):
    """What `project` returns: open intervals by parity, in classes of months from `lower` up to `upper`.

    Attributes:
        projected: The women expected in each class after the months projected.
        split: The women of each class who will and will not progress.
        distribution: The steady state.
        summary: A row for each parity.
        tests: The Kolmogorov-Smirnov tests.

    Example:
        >>> list(project(OpenInterval("exponential", {"lam": 1 / 30}, never=0.1)).tables())
        ['distribution', 'summary']
    """

    projected: pd.DataFrame
    """At the later date: the women who `stayed` at the parity, who `entered` it, their sum, and those observed."""
    split: pd.DataFrame
    """At the first date: the women who will never have another birth, and those who will."""
    distribution: pd.DataFrame
    """The model's steady state: each class's probability, and the chance of never progressing at its lower end."""
    summary: pd.DataFrame
    """The share who never progress, and the limit and mean of the steady state."""
    tests: pd.DataFrame
    """Kolmogorov-Smirnov tests: of the projection if there is one, or else of the steady state."""

    _titles: ClassVar[dict[str, str]] = {
        "summary": "Open intervals in the steady state, in months",
        "distribution": "Distribution of the open interval",
        "split": "Women who will and will not progress",
        "projected": "Projected open intervals",
        "tests": "Kolmogorov-Smirnov test",
    }

    def captioned(self) -> dict[str, pd.DataFrame]:
        shown = super().captioned()
        if len(self.projected):
            del shown[self._titles["distribution"]]
        return shown

    def plot(self) -> Figure:
        """Draw, for each parity, the steady state, the split and the projection, as far as there are any."""
        return plot_projection(vars(self), self.settings["months"])


def _class_edges(asked: ArrayLike | None, observed: Observed | None) -> Floats:
    """Return the edges asked for, or else the table's own unless it is in single months, from 0 to infinity."""
    if asked is not None:
        edges = np.asarray(asked, dtype=float)
        if edges.ndim != 1 or not (edges >= 0).all() or (edges[1:] <= edges[:-1]).any():
            raise InputError("The edges of the classes are months from 0 up, in ascending order.")
    elif observed is None or (observed.classes.upper - observed.classes.lower <= 1).all():
        edges = _USUAL_EDGES
    else:
        edges = np.append(observed.classes.lower, observed.classes.upper)
    return np.unique([0, *edges, np.inf])


def _counted(observed: Observed, edges: Floats, limit: float | None = None) -> tuple[Floats, float]:
    """Return the women in each class, and their effective number. Those beyond `limit` are left out."""
    lower, upper, women = observed.classes
    places = np.searchsorted(edges, lower, side="right") - 1
    ends, is_month = edges[places + 1], upper - lower <= 1
    if (straddles := (upper > ends) & (women > 0) & ~is_month).any():
        raise InputError(f"The edge {ends[straddles][0]:g} cuts an observed class. Use the table's edges.")

    def below(end: Floats | float) -> Floats:
        """A survey's months are centred on whole numbers, so a round edge takes half of one."""
        share = np.divide(end - lower, upper - lower, out=1.0 * (lower < end), where=is_month & (lower < upper))
        return np.asarray(np.clip(share, 0, 1))

    kept = below(limit or np.inf)
    stay = np.minimum(kept, below(ends))
    counts = np.bincount(places, women * stay, len(edges)) + np.bincount(places + 1, women * (kept - stay), len(edges))
    return counts[:-1].astype(float), float(effective_size(women @ kept, observed.squares @ kept))


def _cumulative(women: Floats) -> Floats:
    shares: Floats = np.cumsum(women) / (women.sum() or np.nan)
    return shares


def _test(against: str, expected: Floats, observed: Floats, size: float, edges: Floats) -> Row:
    """Test observed counts against a distribution taken as known, by the exact law of the statistic."""
    from scipy.stats import kstwo

    if not (expected.sum() > 0 and observed.any()):
        return {}
    gaps = np.abs(_cumulative(expected) - _cumulative(observed))
    law = kstwo(max(1, round(size)))
    return {
        "against": against,
        "women": size,
        "statistic": gaps.max(),
        "at_months": edges[1 + gaps.argmax()],
        "p_value": law.sf(gaps.max()),
        "critical_5": law.isf(0.05),
        "critical_1": law.isf(0.01),
    }


def _table(source: "Source | SurveySample") -> Table:
    return read_table(source.table if isinstance(source, SurveySample) else source, expect=("months",))


def _surveys(data: Women, observed: Women, months: float | None) -> tuple[Survey, Survey, float | None, list[str]]:
    """Return the women at the first date and at the second, the months between, and notes."""
    if data is None:
        if observed is not None or months is not None:
            raise InputError("A projection needs a table of open intervals to start from.")
        return {}, {}, None, []
    table = _table(data)
    first, second, between = split_surveys(table)
    notes = [] if isinstance(data, SurveySample) else counting_notes(table)
    if observed is not None:
        whole = _table(observed)
        earlier, later, _ = split_surveys(whole)
        second, notes = later or earlier, notes + list(whole.notes)
        if months is None:
            raise InputError("Say how many months later the observed distribution is (--months).")
    elif between is not None and months is not None and abs(months - between) > _SAME_DATE:
        second = None
        notes.append(f"The second survey came {between:.3g} months later, not {months:g}, so it is not compared.")
    months = between if months is None else months
    if months is not None and not 0 < months <= LIFETIME / 2:
        raise InputError(f"A projection runs above 0 and at most {LIFETIME / 2:g} months ahead, not {months:g}.")
    return read_intervals(first), read_intervals(second) if second else {}, months, notes


def _by_class(group: Row, edges: Floats, columns: Row) -> list[tuple[Row, Row]]:
    return rows_of(group, {"lower": edges[:-1], "upper": edges[1:]} | columns)


def _steady_state(law: OpenInterval, edges: Floats, observed: Observed | None, notes: list[str]) -> tuple[Row, Row]:
    """Return the columns of the distribution, and its test if there are women to test."""
    cdf = np.asarray(law.cdf(edges))
    columns: Row = {"probability": np.diff(cdf), "cdf": cdf[1:], "never_progress": law.never_progress(edges[:-1])}
    if observed is None:
        return columns, {}
    counts, size = _counted(observed, edges, law.limit)
    if observed.classes.women[observed.classes.lower >= (law.limit or np.inf)].any():
        notes.append(f"The test of the steady state leaves out women beyond its limit of {law.limit:g} months.")
    test = _test("steady state", columns["probability"], counts, size, edges)
    return columns | {"observed_cdf": _cumulative(counts)}, test


def _split(pieces: Histogram, law: OpenInterval, edges: Floats, paper: bool) -> Row:
    women = pieces.regroup(edges)
    never = pieces._replace(women=never_progressing(pieces, law, paper=paper)).regroup(edges)
    return {"women": women, "never_progress": never, "will_progress": women - never}


def _modelled(first: Survey, laws: Mapping[int, OpenInterval], notes: list[str]) -> Survey:
    """Return the parities that have a model."""
    if not laws or not all(isinstance(law, OpenInterval) for law in laws.values()):
        raise InputError("The laws are an OpenInterval, or a mapping from parity to OpenInterval.")
    if first and not first.keys() & laws.keys():
        raise InputError(f"The women are of parity {listing(list(first))}, the models of {listing(list(laws))}.")
    if unmodelled := [parity for parity in first if parity not in laws]:
        notes.append(f"Left out parity {listing(unmodelled, 20)}, for which there is no model.")
    return {parity: women for parity, women in first.items() if parity in laws}


def _step(asked: float | None, first: Survey, months: float | None, paper: bool) -> float:
    if asked is not None and not _FINEST_STEP <= asked <= LIFETIME:
        raise InputError(f"A step is from {_FINEST_STEP:g} to {LIFETIME:g} months, not {asked:g}.")
    narrowest = min(((each.classes.upper - each.classes.lower).min() for each in first.values()), default=np.inf)
    step = asked or (max(narrowest, _FINEST_STEP) if paper and narrowest < np.inf else 1)
    if months and months / step > _MOST_STEPS:
        raise InputError(f"A projection has at most {_MOST_STEPS} steps. Set a longer one than {step:g} (--step).")
    return step


def _projected(
    stayed: Histogram, entered: Histogram | None, edges: Floats, months: float, observed: Observed | None
) -> tuple[Row, Row]:
    """Return the columns of the projection, and its test if there are women to test."""
    old = stayed.regroup(edges)
    new = np.where(edges[:-1] < months, np.nan, 0) if entered is None else entered.regroup(edges)
    columns = {"stayed": old, "entered": new, "projected": old + new, "projected_cdf": _cumulative(old + new)}
    if observed is None:
        return columns, {}
    counts, size = _counted(observed, edges)
    columns |= {"observed": counts, "observed_cdf": _cumulative(counts)}
    return columns, _test("projection", old + new, counts, size, edges)


def _gaps(entered: Mapping[int, bool], second: Survey, months: float) -> Iterator[str]:
    """Yield notes on what a projection lacks. `entered` says for each parity whether its entrants are known."""
    for parity in (parity for parity, known in entered.items() if not known):
        blank = f"its projection is blank below {months:g} months{', and is not tested' * (parity in second)}"
        yield f"Nothing says who will enter parity {parity}, so {blank}."
    if unmatched := [parity for parity in second if parity not in entered]:
        yield f"The later survey's parity {listing(unmatched, 20)} has no projection to compare."


def project(
    laws: OpenInterval | Mapping[int, OpenInterval],
    data: Women = None,
    *,
    months: float | None = None,
    observed: Women = None,
    edges: ArrayLike | None = None,
    convention: str = "spread",
    step: float | None = None,
) -> Projection:
    """Tabulate open intervals, split women into those who will and will not progress, and project them.

    Args:
        laws: One `OpenInterval` for every parity, or one for each.
        data: A table of `parity`, `lower` and `upper` (or `months`), and optionally `count` and `weight`. Two dates in
            a column `survey_date` set `months` and `observed`.
        months: How far ahead to project.
        observed: The later table to test the projection against.
        edges: Those of the classes reported.
        convention: "spread" follows the model's density within each class, and lets women have several births. "paper"
            cuts classes into equal steps, splits women at their upper ends, projects from their lower ends, and allows
            one birth.
        step: In months; by default one, or under "paper" the width of the narrowest class.

    Returns:
        A `Projection`.

    Raises:
        InputError: A table cannot be read, or none of its parities has a law.

    Example:
        >>> import pandas as pd
        >>> women = pd.DataFrame({"parity": 2, "lower": [0, 24], "upper": [24, 120], "count": [60, 40]})
        >>> list(project(OpenInterval("exponential", {"lam": 1 / 30}, never=0.1), women, months=12).tables())
        ['projected', 'split', 'distribution', 'summary']
    """
    check_choice("The convention", convention, ("spread", "paper"))
    paper = convention == "paper"
    first, second, months, notes = _surveys(data, observed, months)
    by_parity = dict(laws) if isinstance(laws, Mapping) else dict.fromkeys(first or [0], laws)
    first = _modelled(first, by_parity, notes)
    step = _step(step, first, months, paper)
    pieces = {parity: cut(women.classes, by_parity[parity], step, paper=paper) for parity, women in first.items()}

    rows: dict[str, list[tuple[Row, Row]]] = defaultdict(list)
    for parity in first or sorted(by_parity):
        group = {"parity": parity} if first or isinstance(laws, Mapping) else {}
        law, bounds = by_parity[parity], _class_edges(edges, first.get(parity))
        steady, test = _steady_state(law, bounds, None if months else first.get(parity), notes)
        rows["summary"].append((group, {"never": law.never, "limit": law.limit or np.nan, "mean": law.mean()}))
        rows["distribution"] += _by_class(group, bounds, steady)
        rows["split"] += _by_class(group, bounds, _split(pieces[parity], law, bounds, paper)) if first else []
        rows["tests"] += [(group, test)] if test else []

    if months:
        open_parity = next((parity for parity, women in first.items() if women.or_more), None)
        moved = advance(pieces, by_parity, months, step, paper=paper, open_parity=open_parity)
        for parity, (stayed, entered) in moved.items():
            bounds = _class_edges(edges, second.get(parity, first[parity]))
            columns, test = _projected(stayed, entered, bounds, months, second.get(parity))
            rows["projected"] += _by_class({"parity": parity}, bounds, columns)
            rows["tests"] += [({"parity": parity}, test)] if test else []
        notes += _gaps({parity: entered is not None for parity, (_, entered) in moved.items()}, second, months)

    return Projection(
        **{name: frame_of(rows[name]) for name in ("projected", "split", "distribution", "summary", "tests")},
        settings={"months": months, "convention": convention, "step": step},
        notes=tuple(dict.fromkeys(notes)),
    )
