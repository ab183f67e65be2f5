"""Reads observed open intervals by parity, from one survey or two."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.data import Table
from fecund.runtime.data.classes import bounded_classes, intervals, labelled_classes
from fecund.runtime.demography.inputs.counts import read_parities, read_women
from fecund.runtime.demography.progression.cohorts import Histogram
from fecund.runtime.demography.progression.open_interval import LIFETIME
from fecund.runtime.errors import InputError

_DAYS_A_MONTH = 365.25 / 12


class Observed(NamedTuple):
    classes: Histogram
    squares: Floats
    """The sum of the women's squared weights in each class."""
    or_more: bool
    """Whether the parity stands for all higher ones too."""


def _ends(table: Table) -> tuple[str, Floats, Floats]:
    """Return the column that errors should name, and each row's class. Months are completed months."""
    if table.find("lower") or table.find("upper"):
        column, written = "lower", bounded_classes(table, "lower", "upper")
    else:
        column = table.column("months", "time", "interval", "open interval", "class")
        written = labelled_classes(table, column)
    widths = written.upper - written.lower
    if not widths.any():
        return column, np.floor(written.lower), np.floor(written.lower) + 1
    closed = np.isfinite(widths)
    # 0-8, 9-11 include both ends, and 0-9, 9-12 share them. Classes of one month need not be neighbours.
    inclusive = np.isin(written.upper[closed & ~written.excludes_upper] + 1, written.lower).any()
    inclusive &= not np.isin(written.upper[closed], written.lower[widths > 0]).any() and (widths[closed] != 1).any()
    lower, upper = intervals(written, "completed" if inclusive else "shared")
    return column, np.where(lower == -np.inf, 0, lower), upper


def read_intervals(table: Table) -> dict[int, Observed]:
    """Return the women of each parity, in distinct classes of months in ascending order."""
    column, lower, upper = _ends(table)
    table.refuse((lower < 0) | (lower >= LIFETIME), column, "{} is not a number of months since a birth.")
    table.refuse((upper <= lower) | ((upper > LIFETIME) & (upper < np.inf)), column, "the class from {} ends wrongly.")
    parities, or_more = read_parities(table)
    women, squares = read_women(table)
    found = {}
    for parity in map(int, np.unique(parities)):
        rows = parities == parity
        ends, places = np.unique(np.column_stack([lower[rows], upper[rows]]), axis=0, return_inverse=True)
        clashing = np.zeros(len(table), bool)
        clashing[rows] = np.append(False, ends[1:, 0] < ends[:-1, 1])[places.ravel()]
        table.refuse(clashing, column, "the class at {} overlaps another of the same parity.")
        totals = [np.bincount(places.ravel(), values[rows]).astype(float) for values in (women, squares)]
        if totals[0].any():
            found[parity] = Observed(Histogram(ends[:, 0], ends[:, 1], totals[0]), totals[1], bool(or_more[rows].any()))
    if not found:
        raise InputError(f"There are no women in {table.source}.")
    return found


def split_surveys(table: Table) -> tuple[Table, Table | None, float | None]:
    """Return the first survey's rows and, if a column of dates names a second, its rows and the months between."""
    column = table.find("survey date", "date")
    surveys = {group[column]: rows for group, rows in table.groups([column])} if column else {}
    if len(surveys) < 2:
        return table, None, None
    if len(surveys) > 2:
        raise InputError(f"{table.source} has {len(surveys)} dates in '{column}'. Keep one survey, or two to compare.")
    dated = {}
    for text, rows in surveys.items():
        try:
            dated[date.fromisoformat(text[:10].replace("/", "-"))] = rows
        except ValueError:
            raise rows.error(0, column, f"write the date '{text}' as year-month-day, such as 1968-08-17.") from None
    first, last = min(dated), max(dated)
    if first == last:
        return table, None, None
    months = 12 * (last.year - first.year) + last.month - first.month + (last.day - first.day) / _DAYS_A_MONTH
    return dated[first], dated[last], months
