"""Finds the column that says how many women or waits each row stands for."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from fecund.runtime.data import cells
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, listing

COUNT_NAMES = ("count", "counts", "frequency", "freq", "n", "women", "number")
_WHO = "women|mothers|couples|wives|cases|persons|respondents|waits|observations|obs"
_COUNT = re.compile(rf"(?:(?:no|nr|num|number|n|count|total|#)\.?(?:of)?)?(?:{_WHO})(?:\(n\))?|no\.|frequencies")
_LONGEST_TABLE = 400  # More distinct values than this are records.


def _whole_amounts(table: Table, name: str) -> bool:
    with suppress(InputError):
        values = table.numbers(name)
        is_serial = len(values) > 3 and (np.diff(values) == 1).all()
        return bool((values >= 0).all() and (values % 1 == 0).all() and not is_serial)
    return False


def count_column(table: Table, keys: Collection[str], taken: Collection[str], *, are_classes: bool) -> str | None:
    """Return the column of counts, by its name, or as the one column of whole numbers beside a list of classes.

    `keys` are the columns that tell rows apart in a table of counts, and `taken` ones have other uses.
    """
    if table.survey is not None:  # Each row is one woman.
        return None
    free = [name for name in table.columns if name not in {*keys, *taken}]
    usual = (found for name in COUNT_NAMES if (found := table.find(name)) in free)
    is_tabulated = bool(keys) and len(table) <= _LONGEST_TABLE and not table.frame.duplicated(list(keys)).any()
    named = (name for name in free if _COUNT.fullmatch(cells.name_key(name)))
    for name in (*usual, *named):
        if cells.name_key(name) != "number" or is_tabulated:
            return name
    if not is_tabulated or table.unread or len(table) < 2:
        return None
    others = [name for name in free if _whole_amounts(table, name) and np.ptp(table.numbers(name)) > 1]
    if len(others) == 1 and are_classes:
        return others[0]
    first = next(iter(keys))
    is_listed = len(table) > 3 and _is_sequence(table, first)
    if others and (are_classes or (len(free) == 1 and is_listed)):
        raise InputError(
            f"{table.source} lists each value of '{first}' once, so {listing([f'{name!r}' for name in others])} may "
            "hold counts. Name the counts with --count; in a fit, --ignore sets a column aside."
        )
    return None


def _is_sequence(table: Table, name: str) -> bool:
    with suppress(InputError):
        return bool((np.diff(table.numbers(name)) == 1).all())
    return False
