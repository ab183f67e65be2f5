"""Reads the columns that tables of women share: parity, counts and weights."""

import re

import numpy as np

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.data import Table, cells
from fecund.runtime.data.counts import COUNT_NAMES, count_column
from fecund.runtime.errors import InputError

PARITY_NAMES = ("parity", "children", "family size")
_HIGHEST_PARITY = 40  # Anything higher is a code, such as 99, or the wrong column.
_PARITY = re.compile(r"(?P<from>>=|≥)?(?P<number>\d+)(?:[.,]0+)?(?P<more>\+|plus|(?:and|or)(?:more|over|above))?")


def read_parities(table: Table) -> tuple[Indices, Mask]:
    """Return each row's parity, and whether it stands for that many children or more."""
    column = table.column(*PARITY_NAMES)

    def read(cell: object, _: object) -> tuple[int, bool]:
        text = cells.plain_digits(cells.as_text(cell))
        number = cells.read_number(text, table.decimal or ".")
        match = _PARITY.fullmatch(cells.name_key(text) if number is None else cells.as_text(number))
        if not match or int(match["number"]) > _HIGHEST_PARITY:
            raise InputError(
                f"'{cells.as_text(cell)[:60]}' is not a parity from 0 to {_HIGHEST_PARITY}, as 3 or 12+ is."
            )
        return int(match["number"]), bool(match["from"] or match["more"])

    parities, is_open = table.read_cells(column, read).astype(np.intp).T
    or_more = (is_open == 1) | marked_open(table)
    table.refuse(or_more & (parities < parities.max()), column, "the open class '{}' overlaps a higher parity.")
    return parities, or_more


def marked_open(table: Table) -> Mask:
    """Return the rows that a column `or_more` marks."""
    if not table.find("or_more"):
        return np.zeros(len(table), bool)
    marks = [re.sub(r"[.,]0+$", "", text.casefold()) for text in table.texts("or_more", labels=False)]
    marked = np.isin(marks, ["1", "true", "yes"])
    table.refuse(~marked & ~np.isin(marks, ["0", "false", "no", ""]), "or_more", "'{}' is neither 0 nor 1.")
    return marked


def _counts(table: Table) -> str | None:
    times = [table.find(name) for name in ("lower", "upper", "months", "time", "interval", "open interval", "class")]
    keys = [table.column(*PARITY_NAMES), *filter(None, times)]
    taken = [name for name in map(table.find, ("weight", "or_more", "date", "survey date")) if name]
    return table.find(*COUNT_NAMES) or count_column(table, keys, taken, are_classes=True)


def read_women(table: Table) -> tuple[Floats, Floats]:
    """Return each row's weighted number of women, and the sum of their squared weights. Both default to 1."""
    columns = _counts(table), table.find("weight")
    count, weight = (table.amounts(column) if column else np.ones(len(table)) for column in columns)
    return count * weight, count * weight**2


def counting_notes(table: Table) -> list[str]:
    """Say how the women were counted. Of several groups, pass the rows of one."""
    if (column := _counts(table)) is None:
        return [*table.notes, f"{table.source} has no column 'count', so each row is one woman."]
    return [*table.notes, *[f"Column '{column}' was read as numbers of women."] * (not table.find(*COUNT_NAMES))]


def effective_size(women: Floats, squares: Floats) -> Floats:
    """Return Kish's size of an unweighted sample that is as precise."""
    return women**2 / np.where(squares > 0, squares, np.nan)
