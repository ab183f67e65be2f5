"""Makes a `Table` of a data frame, with its cells tidied and its decimal mark settled."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fecund.runtime.data import cells
from fecund.runtime.data.tables import Table, Unread
from fecund.runtime.errors import InputError

_WIDE_CELLS, _WIDE_COLUMNS = 1_000_000, 30  # Beyond both, a file's columns are read only as they are needed.


def _tidy_cell(cell: object) -> object:
    if isinstance(cell, str):
        return cells.tidy(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT or cell != cell:
        return ""
    return float(cell) if isinstance(cell, float | np.floating | np.integer) else str(cell)


def _tidy_column(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "biuf" and isinstance(column.dtype, np.dtype):
        return column
    indices, distinct = pd.factorize(
        column if column.dtype == "category" else column.astype(object), use_na_sentinel=False
    )
    return pd.Series(np.array([_tidy_cell(cell) for cell in distinct], dtype=object)[indices], column.index, object)


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """Tidy every cell, and number the rows from 1 and the columns from 0."""
    tidied = pd.DataFrame({i: _tidy_column(frame.iloc[:, i]).reset_index(drop=True) for i in range(frame.shape[1])})
    tidied.index += 1
    return tidied


def with_decimal_mark(table: Table, separator: str) -> Table:
    """Settle the decimal mark from the cells that read only one way, or else from the separator's custom."""
    if table.decimal is not None:
        return table
    text_columns = [column for _, column in table.frame.items() if column.dtype.kind == "O"]
    texts = [cell for column in text_columns for cell in column.unique() if isinstance(cell, str)]
    if separator != ";" and not any("," in text for text in texts):
        return replace(table, decimal=".")
    marks = cells.decimal_marks(texts)
    if not marks and separator == ",":
        return replace(table, decimal=".")
    return replace(table, decimal=marks.pop() if len(marks) == 1 else None)


def from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    if frame.empty:
        raise InputError(f"There are no rows of data in {name}.")
    tidied = tidy(frame)
    tidied.columns = [cells.tidy(str(column)) for column in frame.columns]
    return with_decimal_mark(Table(tidied, name, decimal=decimal, survey=frame.attrs.get("survey")), "")


def from_reader(
    names: list[str],
    rows: int,
    read: Callable[[list[str] | None], pd.DataFrame],
    name: str,
    expected: Collection[str],
    first_row: int = 1,
) -> Table:
    """Read all the columns `names` or, from a wide file, the `expected` ones now and others when they are asked for."""

    def table(columns: list[str] | None) -> Table:
        found = from_frame(read(columns), name, None)
        found.frame.index += first_row - 1
        return found

    if len(names) <= _WIDE_COLUMNS or rows * len(names) <= _WIDE_CELLS:
        return table(None)
    as_written, keys = {cells.tidy(column): column for column in names}, set(map(cells.name_key, expected))
    first = [column for column in names if cells.name_key(column) in keys] or names[:1]
    unread = Unread(list(as_written), lambda wanted: table([as_written[c] for c in wanted]).frame)
    return replace(table(first), unread=unread)
