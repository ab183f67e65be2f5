"""The result of fitting schedules: its tables, and the flags on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fecund.runtime.demography.birth_order.clustering import Clustering, cluster
from fecund.runtime.demography.birth_order.levels import consequences
from fecund.runtime.demography.birth_order.plots import plot_compared, plot_in_detail
from fecund.runtime.demography.birth_order.populations import missing_ages
from fecund.runtime.demography.curves.densities import LEAST_MASS
from fecund.runtime.demography.curves.orders import AGE_COLUMNS, AT_BREAK, BOUNDARY, FAILED, OK, UNIDENTIFIED, OrderFit
from fecund.runtime.demography.inputs.rates import Order, Population
from fecund.runtime.demography.result import Row, TabularResult, about, frame_of, label_of
from fecund.runtime.errors import InputError, listing
from fecund.runtime.io.figures import Figure

_MOST_IN_DETAIL = 6  # A row of panels each; more do not fit on a page.
_TROUBLES = {
    BOUNDARY: "A parameter runs to the edge of its domain, so there are no standard errors",
    UNIDENTIFIED: "The rates do not determine every parameter",
    FAILED: "The fit did not converge",
    "no rates": "There are no rates, so nothing was fitted",
    "no births": "There are no births, so no curve was fitted",
    "too few ages": "Too few ages have births to fit a curve",
    "peak not observed": "The observed ages do not span the peak, so no curve was fitted",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedules(TabularResult):
    """Fertility by age and birth order. Each table starts with the columns that name a population.

    Attributes:
        fits: For each order, the model, its level `c`, its parameters and the quality of the fit.
        ages: The mean, variance and quartiles of age at each birth.
        ratios: The progression ratios.
        children: The probability of each number of children.
        summary: The total fertility rate and the share childless.
        curves: The observed and fitted rates.
        candidates: Each model's fit, where several were tried.
        by: The columns that name a population.

    Example:
        >>> schedules_from_levels([0.9, 0.6, 0.2]).summary["tfr"].round(2).tolist()
        [1.7]
    """

    fits: pd.DataFrame
    """For each order: the model, the level `c` and the parameters with their standard errors, and the fit's quality."""
    ages: pd.DataFrame
    """The mean, variance and quartiles of age at each birth, and the `gap` from the mean of the order before."""
    ratios: pd.DataFrame
    """The share of women at each parity who go on to the next, with its interval."""
    children: pd.DataFrame
    """The distribution of the number of children."""
    summary: pd.DataFrame
    """Total fertility and childlessness."""
    curves: pd.DataFrame
    """For each order and class of age: the observed and fitted rates, and the `share` of the order's births."""
    candidates: pd.DataFrame
    """How well each model fits each order, where several were tried."""
    by: tuple[str, ...]
    """The columns that name a population."""

    _titles: ClassVar[dict[str, str]] = {
        "fits": "Fits by birth order",
        "ages": "Age at each birth, in years",
        "ratios": "Parity progression ratios",
        "children": "Number of children",
        "summary": "Total fertility and childlessness",
    }

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return not (self.fits["status"] == FAILED).any()

    def cluster(self, on: str = "both", *, clusters: int | None = None) -> Clustering:
        """Join the populations by single linkage.

        Args:
            on: Their mean "ages", their progression "ratios" or "both".
            clusters: Cut the tree into so many.

        Returns:
            A `Clustering`.

        Raises:
            InputError: There are too few populations.
        """
        return cluster(self.ages, self.ratios, list(self.by), on, clusters)

    def plot(self) -> Figure:
        """Draw the rates and the family sizes of up to six populations, or the levels and mean ages of more."""
        if len(self.summary) <= _MOST_IN_DETAIL:
            return plot_in_detail(vars(self), self.by, self.settings)
        return plot_compared(vars(self), self.by)


class Fitted(NamedTuple):
    group: dict[str, Any]
    fits: dict[Order, list[OrderFit]]
    """Each order's fits, the best first."""
    population: Population | None


def _quality(fit: OrderFit) -> Row:
    grade = None if np.isnan(fit.igf) else "good" if fit.igf >= 95 else "fair" if fit.igf >= 90 else "poor"
    return {"sse": fit.sse, "igf": fit.igf, "quality": grade, "status": fit.status}


def _fit_row(fit: OrderFit, parameters: dict[str, str]) -> Row:
    row: Row = {"model": fit.model or None, "c": fit.level, "c_se": fit.level_se}
    for name, column in parameters.items():
        row |= {column: fit.parameters.get(name, np.nan), f"{column}_se": fit.se.get(name, np.nan)}
    return row | _quality(fit)


def _parameter_columns(fitted: Sequence[Fitted]) -> dict[str, str]:
    """Return each parameter's column: its name, with an underscore if the table has that column already."""
    names = dict.fromkeys(name for each in fitted for fits in each.fits.values() for name in fits[0].parameters)
    taken = {"order", "or_more", "tempo", *fitted[0].group, *_fit_row(OrderFit(""), {})}
    return {name: f"{name}_" if name in taken else name for name in names}


def _curve_table(fitted: Sequence[Fitted]) -> pd.DataFrame:
    heads, parts = [], []
    for group, fits, population in fitted:
        for order, (fit, *_) in fits.items():
            if population is not None:
                blank = np.full(len(population.lower), np.nan)
                values = [population.lower, population.upper - population.lower, population.rates[order]]
                parts.append([*values, *(blank if each is None else each for each in (fit.fitted, fit.shares))])
                heads.append((group, {"order": order.number, "or_more": order.or_more}))
    if not parts:
        return pd.DataFrame()
    frame = frame_of(heads)
    frame = frame.loc[frame.index.repeat([len(part[0]) for part in parts])].reset_index(drop=True)
    columns = np.hstack([np.array(part) for part in parts])
    return frame.assign(**dict(zip(("age", "width", "observed", "fitted", "share"), columns, strict=True)))


def _troubles(each: Fitted, order: Order) -> Iterator[str]:
    """Yield what is amiss with an order's best fit."""
    fit, population = each.fits[order][0], each.population
    if population and not population.tempo.get(order, 0) < 1:
        yield "The mean age rose by a year or more a year, or is unknown: no tempo adjustment"
    elif fit.status not in (OK, AT_BREAK):
        yield _TROUBLES[fit.status]
    if population and fit.shares is not None and fit.shares[~np.isnan(population.rates[order])].sum() < LEAST_MASS:
        yield f"Over {1 - LEAST_MASS:.0%} of the level lies beyond or between the observed ages"


def _flags(fitted: Sequence[Fitted], gaps: Sequence[str], observed: bool) -> list[str]:
    places: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for each in fitted:
        for order in each.fits:
            for trouble in _troubles(each, order):
                places[trouble][label_of(each.group)].append(str(order))
    flags = []
    incomplete = [f"{label_of(each.group)} ({gap})".lstrip() for each, gap in zip(fitted, gaps, strict=True) if gap]
    if incomplete:
        kind = "cohorts" if "cohort" in fitted[0].group else "schedules"
        effect = "sum the observed ages only" if observed else "extrapolate"
        flags.append(
            f"Incomplete {kind}, whose levels {effect}; the missing ages are in brackets: {', '.join(incomplete)}."
        )
    for trouble, orders in places.items():
        named = [f"{label} order{'s' * (len(o) > 1)} {'/'.join(o)}".lstrip() for label, o in orders.items()]
        flags.append(f"{trouble}: {listing(named)}.")
    return flags


def tabulate(fitted: Sequence[Fitted], settings: dict[str, Any], notes: list[str]) -> Schedules:
    rows: dict[str, list[tuple[Row, Row]]] = defaultdict(list)
    parameters, negative, gaps = _parameter_columns(fitted), [], []
    for group, fits, population in fitted:
        best = {order: tried[0] for order, tried in fits.items()}
        means = {order.number: fit.ages[0] for order, fit in best.items()}
        for order, fit in best.items():
            head = {"order": order.number, "or_more": order.or_more}
            tempo = {"tempo": population.tempo[order]} if population and population.tempo else {}
            rows["fits"].append((group, head | tempo | _fit_row(fit, parameters)))
            gap = fit.ages[0] - means.get(order.number - 1, np.nan) if np.isfinite(fit.ages[0]) else np.nan
            rows["ages"].append((group, head | dict(zip(AGE_COLUMNS, fit.ages, strict=True)) | {"gap": gap}))
            if len(fits[order]) > 1:
                rows["candidates"] += [(group, head | {"model": f.model} | _quality(f)) for f in fits[order]]
        gaps.append(missing_ages(population, np.sum(list(population.rates.values()), axis=0)) if population else "")
        summary, ratios, children, cautions = consequences(best, settings["level"])
        rows["summary"].append((group, summary | {"complete": not gaps[-1]}))
        rows["ratios"] += [(group, row) for row in ratios]
        rows["children"] += [(group, row) for row in children]
        negative += [about(group, flag) for flag in cautions]

    flags = _flags(fitted, gaps, settings.get("models") == ["observed"])
    tables = {name: frame_of(rows[name]) for name in ("fits", "ages", "ratios", "children", "summary", "candidates")}
    statuses = set(tables["fits"]["status"])
    if not statuses & {OK, AT_BREAK, BOUNDARY, UNIDENTIFIED, FAILED}:
        raise InputError(f"There is nothing to fit. {' '.join(flags)}")
    if AT_BREAK in statuses:
        notes.append("'At a break': the best curve has its jump or corner at an observed age. Errors ignore the break.")
    if not all(max(each.fits).or_more for each in fitted):
        notes.append("The last order is not open (as 5+ is), so the TFR leaves out any later births.")
    return Schedules(
        **tables,
        curves=_curve_table(fitted),
        by=tuple(fitted[0].group),
        settings=settings,
        notes=tuple(notes),
        flags=(*flags, *negative),
    )
