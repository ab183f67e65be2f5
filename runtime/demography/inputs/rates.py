"""Reads rates by age and birth order: Human Fertility Database files, and long or wide tables."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats, Indices
from fecund.runtime.data import Table, cells
from fecund.runtime.demography.inputs.counts import marked_open
from fecund.runtime.demography.result import about
from fecund.runtime.errors import InputError

PLACE_COLUMNS = ("code", "country", "population", "region", "state")
YEAR_COLUMNS = ("year", "period")
AGE_NAMES = ("age", "ardy", "age group", "ages")
ORDER_NAMES = ("order", "birth order")
_EXPOSURE_NAMES = ("exposure", "exposures", "woman years", "woman-years", "person years", "person-years")
_OLDEST, _HIGHEST_ORDER = 100, 30
_MORE = r"\+|p|plus|(?:and|or)(?:more|over|above|higher|older)"
_ORDER = re.compile(
    r"(?P<kind>asfr|cpfr|ccfr|rate|(?:birth)?order|births?|bo|[bfo])?-?(?P<number>\d{1,2})(?:\.0+|st|nd|rd|th)?"
    rf"(?P<more>{_MORE})?(?:births?|order)?"
)
_AGE = re.compile(
    r"(?P<under><=?|≤|-|under)?(?P<first>\d+)(?:[.,]0+)?"
    rf"(?:(?:[-‐‑–—]|to)(?P<last>\d+)|(?P<less>-|(?:and|or)(?:less|under|younger))|(?P<more>{_MORE}))?(?:years?|y)?"
)


class Order(NamedTuple):
    number: int
    or_more: bool

    def __str__(self) -> str:
        return f"{self.number}{'+' if self.or_more else ''}"


@dataclass(frozen=True, eq=False)
class Population:
    """One place at one time. Classes run over exact ages, and rates are NaN where they are missing."""

    group: dict[str, Any]
    lower: Floats
    upper: Floats
    rates: dict[Order, Floats]
    exposure: Floats
    """Woman-years in each class, or NaN."""
    tempo: dict[Order, float] = field(default_factory=dict)
    """The yearly change in each order's mean age, if the rates are adjusted for it."""


def read_order(text: str) -> Order | None:
    match = _ORDER.fullmatch(cells.name_key(cells.plain_digits(text)))
    if match and 1 <= int(match["number"]) <= _HIGHEST_ORDER:
        return Order(int(match["number"]), bool(match["more"]))
    return None


def read_orders(table: Table) -> list[Order]:
    """Return each row's order."""
    column = table.column(*ORDER_NAMES)
    texts = table.texts(column, labels=False)
    orders = {text: read_order(text) for text in set(texts)}
    unread = np.array([orders[text] is None for text in texts])
    table.refuse(unread, column, "'{}' is not a birth order, such as 1 or 5+.")
    marks = zip(texts, marked_open(table).tolist(), strict=True)
    return [Order(order.number, order.or_more or mark) for text, mark in marks if (order := orders[text])]


def check_orders(table: Table, group: dict[str, Any], orders: Iterable[Order]) -> None:
    for order, following in pairwise(sorted(orders)):
        if order.or_more or order.number == following.number:
            raise InputError(f"{table.source}: {about(group, f'orders {order} and {following} overlap.')}")


def group_columns(table: Table, by: Sequence[str]) -> list[str]:
    """Return the columns that tell populations apart. Beside a year, a cohort only repeats the age."""
    places = [table.find(name) for name in PLACE_COLUMNS]
    time = table.find(*YEAR_COLUMNS) or table.find("cohort")
    return list(dict.fromkeys(name for name in (*places, *map(table.column, by), time) if name))


def tidy_group(table: Table, group: dict[str, str]) -> dict[str, Any]:
    """Give the columns that fecund knows their lower-case names, and years as numbers."""
    tidied: dict[str, Any] = {}
    for column, value in group.items():
        name = column.casefold()
        is_time = name in (*YEAR_COLUMNS, "cohort")
        if not value and (is_time or name in PLACE_COLUMNS):
            raise table.error(0, column, "the value is missing. Fill it in on every row.")
        year = re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cells.plain_digits(value)) if is_time else None
        tidied[name if is_time or name in PLACE_COLUMNS else column] = int(year[1]) if year else value
    return tidied


def read_age(cell: object, label: object) -> tuple[float, float]:
    """Return a class's first and last age as written: NaN for an end that is open, or a last age not given."""
    text = cells.plain_digits(cells.as_text(label))
    match = _AGE.fullmatch(cells.name_key(text))
    if not match or not int(match["first"]) <= int(match["last"] or match["first"]) <= _OLDEST:
        date = " A spreadsheet may have made a date of it." if cells.looks_like_date(text) else ""
        raise InputError(f"'{cells.as_text(cell)[:60]}' is not an age such as 25, 25-29, 12- or 55+.{date}")
    if match["under"] or match["less"]:
        return np.nan, int(match["first"]) - (match["under"] in ("<", "under"))
    return int(match["first"]), int(match["last"]) if match["last"] else np.nan


def _age_classes(table: Table, labels: Floats, column: str) -> tuple[Floats, Floats, Indices]:
    """Return the classes' ends in exact ages, and each row's class.

    A lone age starts a class as wide as the closest two lie apart, and an open class is as wide as its neighbour.
    """
    codes = np.nan_to_num(labels, nan=-1) @ [1000, 1]
    _, examples, indices = np.unique(codes, return_index=True, return_inverse=True)
    first, last = labels[examples].T
    shares_ends = np.isin(last[last > first], first).any()
    upper = last + np.where(np.isnan(first), 1, not shares_ends)
    starts = np.unique(np.append(first[~np.isnan(first)], upper[np.isnan(first)]))
    widths = (upper - first)[~np.isnan(upper - first)]
    spacing = np.diff(starts).min() if len(starts) > 1 else 1
    if len(widths):
        alone = np.isnan(last) & (first < starts[-1])
        upper[alone] = first[alone] + 1
        widths = (upper - first)[~np.isnan(upper - first)]
    lower = np.where(np.isnan(first), upper - (widths[0] if len(widths) else spacing), first)
    upper = np.where(np.isnan(upper), first + (widths[-1] if len(widths) else spacing), upper)
    overlapping = np.flatnonzero(lower[1:] < upper[:-1]) + 1
    table.refuse(np.isin(indices, overlapping), column, "the ages '{}' overlap another class.")
    shift = 0.5 * (column.casefold() == "ardy")  # The age reached during a year is centred on the birthday.
    return lower - shift, upper - shift, indices


def _wide_columns(table: Table, used: Iterable[str]) -> dict[str, Order]:
    """Return the columns that hold one order each. One named as a rate outranks another for the order, as of births."""
    orders = {name: order for name in table.columns if name not in used and (order := read_order(name))}
    rates = {name: order for name, order in orders.items() if re.match("(?i)asfr|rate", name)}
    orders = {name: order for name, order in orders.items() if name in rates or order not in rates.values()}
    if not orders:
        raise InputError(
            f"{table.source} has no rates by birth order. It needs the columns age, order and rate, or age and a "
            f"column for each order, such as ASFR1 ... ASFR5p or 1 ... 5+. {table.describe_columns()}"
        )
    check_orders(table, {}, orders.values())
    return orders


def _rates(table: Table, column: str, per: float, cumulative: bool) -> Floats:
    rates = table.numbers(column, missing=True) / per
    table.refuse(rates < 0, column, "the rate {} is negative.")
    if not cumulative:
        table.refuse(rates > 1, column, "{} is over one birth a woman a year. For rates per 1,000, set --per 1000.")
    return rates


def _are_births(table: Table, columns: Sequence[str], per: float) -> bool:
    """Say whether the columns count births: by their names, unless they hold no more than rates would."""
    named = all(re.match(r"(?i)births?|b\d", column) for column in columns)
    return named and per == 1 and any((table.numbers(column, missing=True) > 1).any() for column in columns)


def _woman_years(table: Table, exposures: Table | None, age: str, groups: Sequence[str]) -> Floats:
    """Return each row's exposure, from its own column or from the row of `exposures` for the same age and time."""
    if exposures is None:
        column = table.find(*_EXPOSURE_NAMES)
        return table.numbers(column, missing=True) if column else np.full(len(table), np.nan)

    def keys(rows: Table) -> list[tuple[Any, ...]]:
        ages = rows.read_cells(rows.column(*AGE_NAMES), read_age)
        firsts = np.where(np.isnan(ages[:, 0]), ages[:, 1], ages[:, 0])  # 12- in one file is 12 in the other.
        return list(zip(firsts, *(rows.texts(name) for name in groups if exposures.find(name)), strict=True))

    totals: dict[tuple[Any, ...], float] = {}
    for key, years in zip(keys(exposures), exposures.amounts(exposures.column(*_EXPOSURE_NAMES)), strict=True):
        totals[key] = totals.get(key, 0.0) + years
    found = np.array([totals.get(key, np.nan) for key in keys(table)])
    table.refuse(np.isnan(found), age, f"{exposures.source} has no exposure for this row, of age {{}}.")
    return found


def _differences(table: Table, population: Population) -> Population:
    """Turn totals up to each class's first age into rates."""
    lower, widths = population.lower, np.diff(population.lower)
    rates = {order: np.diff(totals) / widths for order, totals in population.rates.items()}
    for order, values in rates.items():
        if (values < 0).any():
            problem = f"the cumulative rate of order {order} falls after age {lower[np.argmax(values < 0)]:g}."
            raise InputError(f"{table.source}: {about(population.group, problem)}")
    return Population(population.group, lower[:-1], lower[1:], rates, population.exposure[:-1])


def read_populations(
    table: Table, by: Sequence[str], per: float, cumulative: bool | None, exposures: Table | None
) -> tuple[list[Population], list[str]]:
    """Return the table's populations, and notes on how it was read."""
    age, groups = table.column(*AGE_NAMES), group_columns(table, by)
    if table.find(*ORDER_NAMES):
        rate = table.column("rate", "asfr", "cpfr", "ccfr", "births")
        row_orders = read_orders(table)
        orders = sorted(set(row_orders))
        order_indices = np.array([orders.index(order) for order in row_orders])[:, None]
        columns = [rate]
    else:
        wide = _wide_columns(table, [age, *groups])
        columns, orders = list(wide), list(wide.values())
        order_indices = np.tile(np.arange(len(orders)), (len(table), 1))
    if cumulative is None:
        cumulative = columns[0].casefold().startswith(("cpfr", "ccfr"))
    labels, exposure = table.read_cells(age, read_age), _woman_years(table, exposures, age, groups)
    if are_births := _are_births(table, columns, per):
        if np.isnan(exposure).all():
            raise InputError(
                f"{table.source} holds numbers of births, not rates. Add a column 'exposure' of woman-years, or give "
                "a table of them with --exposures."
            )
        values = np.column_stack([table.numbers(column, missing=True) for column in columns])
        table.refuse(np.asarray((values < 0).any(axis=1)), age, "a number of births at age {} is negative.")
    else:
        values = np.column_stack([_rates(table, column, per, cumulative) for column in columns])
    bare = (exposure <= 0) & (values > 0).any(axis=1)
    table.refuse(bare, table.find(*_EXPOSURE_NAMES) or age, "births need an exposure above 0.")
    if are_births:
        values = values / np.where(exposure == 0, 1, exposure)[:, None]
        table.refuse(np.asarray((values > 1).any(axis=1)), age, "at age {} there are more births than woman-years.")
    twice = "age {} comes twice for one order. Name any column that tells them apart in --by."
    if table.find(*YEAR_COLUMNS) and table.find("cohort"):
        twice = (
            "age {} comes once for each of two cohorts: these are Lexis triangles. Use the file by year and age (RR)."
        )

    populations, known = [], {}
    for group, rows in table.groups(groups):
        positions = table.frame.index.get_indexer(rows.frame.index)
        if (written := labels[positions].tobytes()) not in known:
            known[written] = _age_classes(rows, labels[positions], age)
        lower, upper, classes = known[written]
        slots = classes * len(orders) + order_indices[positions, 0]
        repeated = np.ones(len(rows), dtype=bool)
        repeated[np.unique(slots, return_index=True)[1]] = False
        rows.refuse(repeated, age, twice)
        grid, years = np.full((len(orders), len(lower)), np.nan), np.full(len(lower), np.nan)
        grid[order_indices[positions], classes[:, None]], years[classes] = values[positions], exposure[positions]
        rates = dict(sorted((orders[i], grid[i]) for i in np.unique(order_indices[positions])))
        population = Population(tidy_group(rows, group), lower, upper, rates, years)
        check_orders(table, population.group, rates)
        if cumulative and len(lower) < 2:
            raise rows.error(0, age, "cumulative rates need at least two ages.")
        populations.append(_differences(table, population) if cumulative else population)

    notes = ["Rates are the differences of the cumulative rates, which run to each exact age."] * cumulative
    notes += ["Rates are the births over the woman-years of exposure."] * are_births
    if widths := {float(w) for each in populations for w in each.upper - each.lower} - {1}:
        listed = " or ".join(f"{width:g}" for width in sorted(widths))
        notes.append(f"Ages were read as groups of {listed} years, with rates per woman and year.")
    return populations, notes
