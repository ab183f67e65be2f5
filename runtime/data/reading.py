"""Reads text, Excel, Stata and SPSS files, shipped data sets and data frames into a `Table`."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fecund.runtime.data import cells
from fecund.runtime.data.datasets import DATASETS, dataset_path
from fecund.runtime.data.layout import SAMPLE_ROWS, header_position, table_from_grid
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.files import encoding_of, read_bytes, read_text

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"

_SEPARATORS = ("\t", ";", "|", ",", " ")  # A tie goes to the earlier, as cells often hold commas and spaces.
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STATISTICAL_READERS = {".dta": "read_dta", ".sav": "read_sav", ".zsav": "read_sav", ".por": "read_por"}
_COMMON_NAMES = ("time", "event", "lower", "upper", "count", "age", "order", "rate", "parity", "year", "cohort")


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    expect: Collection[str] = (),
) -> Table:
    """Read a file, a shipped data set's name or a data frame.

    The format, encoding, separator, decimal mark and header row are detected. `expect` lists column names that help
    to tell the header from a title. Rows left out (titles, totals, remarks) are listed in the table's `notes`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not '{decimal}'.")
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the data frame", decimal)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a file's path, a data set's name or a data frame, not {type(source).__name__}.")
    name, path = os.fspath(source), Path(source)
    if name in DATASETS and not os.path.isfile(name):
        path = dataset_path(name)
    elif not os.path.exists(name):
        raise InputError(f"There is no file or data set '{name}'.{suggestion(name, DATASETS)}")

    expected = (*expect, *_COMMON_NAMES)
    if reader := _STATISTICAL_READERS.get(path.suffix.lower()):
        return _read_statistical(path, name, reader, encoding)
    if path.is_file() and read_bytes(path).startswith(_WORKBOOK_MARKS):
        return _read_workbook(path, name, sheet, decimal, expected)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet '{sheet}'.")
    text = read_text(path, encoding)
    table = _read_delimited(text, name, decimal, expected)
    if encoding is None and not text.isascii() and path.is_file() and encoding_of(read_bytes(path)) == "cp1252":
        note = f"{name} is not Unicode, and was read as Windows-1252. If names look garbled, set --encoding."
        return replace(table, notes=(note, *table.notes))
    return table


def _tidy_cell(cell: object) -> object:
    if isinstance(cell, str):
        return cells.tidy(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT or cell != cell:
        return ""
    return float(cell) if isinstance(cell, float | np.floating | np.integer) else str(cell)


def _tidy_column(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "biuf" and isinstance(column.dtype, np.dtype):
        return column
    indices, distinct = pd.factorize(column.astype(object), use_na_sentinel=False)
    return pd.Series(np.array([_tidy_cell(cell) for cell in distinct], dtype=object)[indices], column.index, object)


def _tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """Tidy every cell, and number the rows from 1 and the columns from 0."""
    tidied = pd.DataFrame({i: _tidy_column(frame.iloc[:, i]).to_numpy() for i in range(frame.shape[1])})
    tidied.index += 1
    return tidied


def _with_decimal_mark(table: Table, separator: str) -> Table:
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


def _from_frame(frame: pd.DataFrame, name: str, decimal: str | None) -> Table:
    if frame.empty:
        raise InputError(f"There are no rows of data in {name}.")
    tidied = _tidy(frame)
    tidied.columns = [cells.tidy(str(column)) for column in frame.columns]
    return _with_decimal_mark(Table(tidied, name, decimal=decimal), "")


def _read_statistical(path: Path, name: str, reader: str, encoding: str | None) -> Table:
    import pyreadstat

    options: dict[str, object] = {"user_missing": True} if reader == "read_sav" else {}
    if encoding and reader != "read_por":
        options["encoding"] = encoding
    try:
        frame, about = getattr(pyreadstat, reader)(str(path), **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise InputError(f"Cannot read {name} as a {path.suffix} file: {error}.") from None
    missing = {
        column: [(span["lo"], span["hi"]) for span in spans if not isinstance(span["lo"], str)]
        for column, spans in about.missing_ranges.items()
    }
    return replace(_from_frame(frame, name, None), value_labels=about.variable_value_labels, missing_codes=missing)


def _read_workbook(path: Path, name: str, sheet: str | None, decimal: str | None, expected: Collection[str]) -> Table:
    try:
        sheets = pd.read_excel(io.BytesIO(read_bytes(path)), None, header=None, dtype=object, na_filter=False)
    except Exception as error:  # Each engine, and the zip and XML readers under it, has errors of its own.
        raise InputError(f"Cannot read {name} as an Excel workbook: {error}") from None
    filled = {title: grid for title, grid in sheets.items() if not grid.empty}
    if not filled:
        raise InputError(f"{name} is empty.")
    titles = [title for title in filled if sheet is None or cells.name_key(title) == cells.name_key(sheet)]
    if not titles:
        raise InputError(f"{name} has no sheet '{sheet}' with data. Its sheets are {', '.join(map(repr, filled))}.")

    def has_expected_name(title: str) -> bool:
        top = filled[title].head(SAMPLE_ROWS).to_numpy().ravel()
        return not {cells.name_key(str(cell)) for cell in top}.isdisjoint(map(cells.name_key, expected))

    chosen = next(filter(has_expected_name, titles), titles[0])
    # A number stored as text has no custom to go by, just as among semicolons.
    table = _with_decimal_mark(table_from_grid(_tidy(filled[chosen]), name, decimal, expected), ";")
    if len(titles) > 1:
        note = f"{name}: read the sheet '{chosen}', one of {len(titles)}; --sheet picks another."
        return replace(table, notes=(note, *table.notes))
    return table


def _split(lines: list[str], separator: str) -> list[list[str]]:
    rows = csv.reader((line.strip(" ") for line in lines), delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows if any(cell.strip() for cell in row)]


def _separator(text: str, expected: Collection[str]) -> str | None:
    """Return the separator that gives the most rows as many cells as their header, or None for a single column."""
    lines = [line for line in text[:1_000_000].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS] if line.strip()]

    def agreement(separator: str) -> float:
        rows = _split(lines, separator)
        if not rows:
            return 0
        position = header_position(rows, expected)
        header, widths = rows[position], Counter(map(len, rows[position + 1 :] or rows))
        width, count = widths.most_common(1)[0]
        if len(header) < 2 or width < 2 or all(map(cells.looks_like_data, header)):
            return 0
        return (count + (len(header) == width)) / len(rows) * (0.5 if separator == " " else 1)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) > 0 else None


def _read_delimited(text: str, name: str, decimal: str | None, expected: Collection[str]) -> Table:
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text, Excel, Stata (.dta) or SPSS (.sav) file.")
    if not text.strip():
        raise InputError(f"{name} is empty.")
    declared = re.match(r'"?sep=([\t;|,])"?\n', text)  # Excel's way to name the separator.
    if declared:
        text = text[declared.end() - 1 :]
    try:
        separator = declared[1] if declared else _separator(text, expected) or "\x1f"
        if separator == " ":
            text = re.sub(r"(?m)^ +| +$", "", re.sub(r"[ \t]+", " ", text))
        width = 1 + max(line.count(separator) for line in text.split("\n"))
        grid = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        unclosed = re.search(r"EOF inside string starting at row (\d+)", str(error))
        if unclosed:
            raise InputError(f"{name}, row {int(unclosed[1]) + 1}: a quotation mark is never closed.") from None
        raise InputError(f"Cannot read {name} as a table: {str(error).strip()}") from None
    return _with_decimal_mark(table_from_grid(_tidy(grid), name, decimal, expected), separator)
