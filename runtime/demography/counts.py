"""Reads the columns that tables of women share: parity, counts and weights."""

import re

import numpy as np
from numpy.typing import NDArray

from fecund.runtime.data import Table, cells
from fecund.runtime.demography.report import Floats

PARITY_NAMES = ("parity", "children", "family size")
COUNT_NAMES = ("count", "women", "n", "frequency", "freq", "number")
_HIGHEST_PARITY = 40
_PARITY = re.compile(r"(?P<from>>=|≥)?(?P<number>\d+)(?:[.,]0+)?(?P<more>\+|plus|(?:and|or)(?:more|over|above))?")


def read_parities(table: Table) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return each row's parity, and whether it stands for that many children or more."""
    column = table.column(*PARITY_NAMES)
    indices, distinct = table.distinct(column)
    parities, or_more = np.zeros(len(distinct), np.intp), np.zeros(len(distinct), bool)
    for index, cell in enumerate(distinct):
        text = cells.plain_digits(cells.as_text(cell))
        number = cells.read_number(text, table.decimal or ".")
        match = _PARITY.fullmatch(cells.name_key(text) if number is None else cells.as_text(number))
        if match and int(match["number"]) <= _HIGHEST_PARITY:
            parities[index], or_more[index] = int(match["number"]), bool(match["from"] or match["more"])
        else:
            table.refuse(
                indices == index, column, f"'{{}}' is not a parity from 0 to {_HIGHEST_PARITY}, as 3 or 12+ is."
            )
    parities, or_more = parities[indices], or_more[indices] | marked_open(table)
    table.refuse(or_more & (parities < parities.max()), column, "the open class '{}' overlaps a higher parity.")
    return parities, or_more


def marked_open(table: Table) -> NDArray[np.bool_]:
    """Return the rows that a column `or_more` marks."""
    if not table.find("or_more"):
        return np.zeros(len(table), bool)
    marks = [re.sub(r"[.,]0+$", "", text.casefold()) for text in table.texts("or_more", labels=False)]
    marked = np.isin(marks, ["1", "true", "yes"])
    table.refuse(~marked & ~np.isin(marks, ["0", "false", "no", ""]), "or_more", "'{}' is neither 0 nor 1.")
    return marked


def not_negative(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(values < 0, column, "{} is negative.")
    return values


def read_women(table: Table) -> tuple[Floats, Floats]:
    """Return each row's weighted number of women, and the sum of their squared weights. Both default to 1."""
    count, weight = (
        not_negative(table, column) if column else np.ones(len(table))
        for column in (table.find(*COUNT_NAMES), table.find("weight"))
    )
    return count * weight, count * weight**2


def counting_notes(table: Table) -> list[str]:
    unit = [] if table.find(*COUNT_NAMES) else [f"{table.source} has no column 'count', so each row is one woman."]
    return [*table.notes, *unit]


def effective_size(women: Floats, squares: Floats) -> Floats:
    """Return Kish's size of an unweighted sample that is as precise."""
    return women**2 / np.where(squares > 0, squares, np.nan)
