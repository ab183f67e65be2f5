"""Finds the table in a grid of cells: its header, and the titles, totals and footnotes around it."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

from fecund.runtime.data import cells
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, listing

SAMPLE_ROWS = 200  # Far more than any title, and few enough to read cell by cell.
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)\b.{0,30}|all( ages)?:?", re.IGNORECASE)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]?$)|\*|(sources?|notes?)\b", re.IGNORECASE)  # #REF! is a broken cell.


def is_no_data(cell: str) -> bool:
    """Say whether a cell may mark a total or a remark."""
    return bool(_TOTAL.fullmatch(cell) or _REMARK.match(cell))


def _reach(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the columns in which most of the lower rows that are filled hold values."""
    lower_rows = rows[len(rows) // 2 :]
    filled = Counter(index for row in lower_rows for index, cell in enumerate(row) if cell)
    values = Counter(i for row in lower_rows for i, cell in enumerate(row) if cell and cells.looks_like_data(cell))
    return [index for index in values if 2 * values[index] >= filled[index]]


def header_position(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """Return which of some non-empty rows is the header. No row that reads as data lies above it."""
    numeric = _numeric_columns(rows)
    width = Counter(map(_reach, reversed(rows))).most_common(1)[0][0]
    expected_keys = {cells.name_key(name) for name in expected}

    def is_data(row: Sequence[str]) -> bool:
        values = [row[index] for index in numeric if index < len(row) and row[index]]
        return bool(values) and _reach(row) >= min(width, 2) and all(map(cells.looks_like_data, values))

    def merit(position: int) -> tuple[bool, bool, int, int]:
        row = rows[position]
        known = any(cells.name_key(cell) in expected_keys for cell in row if cell)
        names = sum(not cells.looks_like_data(cell) for cell in row)
        return _reach(row) >= width and not row[0].startswith("# "), known, min(names, width), position

    first_data = next((position for position, row in enumerate(rows) if is_data(row)), None)
    if first_data is None:
        return next(position for position, row in enumerate(rows) if _reach(row) >= width)
    # Numbers may head the columns of a wide table, so the first row that reads as data may be the header.
    best = max(range(first_data), key=merit, default=first_data)
    return best if _reach(rows[best]) >= width or first_data > 1 + best or merit(best)[2] > 1 else first_data


def _text_rows(grid: pd.DataFrame) -> list[list[str]]:
    return [[cells.as_text(cell) for cell in row] for row in grid.to_numpy(dtype=object)]


def _rows_matching(column: pd.Series, match: Callable[[str], object]) -> pd.Series:
    return column.isin([cell for cell in column.unique() if isinstance(cell, str) and match(cell)])


def _totals(body: pd.DataFrame, numeric: list[int]) -> pd.Series:
    """Mark rows of totals. A complete block of rows for a group that is called "Total" is data."""
    marks = pd.DataFrame({column: _rows_matching(body[column], _TOTAL.fullmatch) for column in body})
    marked = marks.any(axis=1)
    if not marked.any():
        return marked
    blank = body[numeric] == ""
    usually_filled = blank.columns[~blank[~marked].any()]
    alone_at_end = marked.sum() == 1 and marked.iloc[-1] and marks.iloc[-1, 0]
    return marked & (marks[numeric].any(axis=1) | blank[usually_filled].any(axis=1) | alone_at_end)


def table_from_grid(grid: pd.DataFrame, source: str, decimal: str | None, expected: Collection[str]) -> Table:
    """Return the table in `grid`, whose cells are tidy, "" where empty, and whose index holds row numbers."""
    filled = grid != ""
    grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
    if grid.empty:
        raise InputError(f"{source} is empty.")
    grid.columns = range(grid.shape[1])
    sample = _text_rows(grid.iloc[:SAMPLE_ROWS])
    position = header_position(sample, expected)
    header, body = sample[position], grid.iloc[position + 1 :]
    if all(map(cells.looks_like_data, header)):
        raise InputError(f"{source} has no header. Add a first row that names the columns.")

    remarks = _rows_matching(body[0], _REMARK.match) & (body.iloc[:, 1:] == "").all(axis=1)
    remarks |= _rows_matching(body[0], re.compile("# ").match)
    repeats = pd.Series(np.logical_and.reduce([body[i] == name for i, name in enumerate(header)]), body.index)
    rest = body[~(remarks | repeats)]
    totals = _totals(rest, _numeric_columns(_text_rows(rest.iloc[:SAMPLE_ROWS]))) if len(rest) else repeats[:0]
    left_out = {
        "title": grid.index[:position],
        "remark": body.index[remarks],
        "repeated header": body.index[repeats],
        "total": rest.index[totals],
    }
    body = rest[~totals]
    if body.empty:
        raise InputError(f"{source} has no rows of data under its header in row {grid.index[position]}.")

    beyond = (body.iloc[:, _reach(header) :] != "").any(axis=1)
    if beyond.any():
        raise InputError(
            f"{source}, row {beyond.idxmax()}: there are more cells than the header in row {grid.index[position]} "
            "has names. Name every column, and quote any cell that holds the separator."
        )
    body = body.iloc[:, : _reach(header)]
    body.columns = [name or f"column {index + 1}" for index, name in enumerate(header[: _reach(header)])]
    phrases = {kind: f"row{'s' * (len(rows) > 1)} {listing(rows)}" for kind, rows in left_out.items() if len(rows)}
    notes = [f"{source}: left out {phrase} ({kind})." for kind, phrase in phrases.items()]
    return Table(body, source, tuple(notes), decimal)
