"""Reads a file of any known format, a shipped data set or a data frame into a `Table`."""

import io
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fecund.runtime.data import cells, statistical
from fecund.runtime.data.archives import unpacked
from fecund.runtime.data.datasets import DATASETS, dataset_path
from fecund.runtime.data.delimited import read_text_table
from fecund.runtime.data.frames import from_frame, tidy, with_decimal_mark
from fecund.runtime.data.layout import SAMPLE_ROWS, table_from_grid
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.files import read_bytes

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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
    to tell the header from a title; of a wide file they are read first, and the others when they are asked for. `sheet`
    picks a workbook's sheet, an archive's file or an R file's data frame. Rows left out (titles, totals, remarks) are
    listed in the table's `notes`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not '{decimal}'.")
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return from_frame(source, "the data frame", decimal)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a file's path, a data set's name or a data frame, not {type(source).__name__}.")
    name, path = os.fspath(source), Path(source)
    if name in DATASETS and not os.path.isfile(name):
        path = dataset_path(name)
    elif not os.path.exists(name):
        raise InputError(f"There is no file or data set '{name}'.{suggestion(name, DATASETS)}")

    expected = (*expect, *_COMMON_NAMES)
    if (
        path.suffix.lower() in statistical.R_SUFFIXES
        or not path.is_file()
        or not (inner := unpacked(path, name, sheet))
    ):
        return _read_file(path, name, sheet, encoding, decimal, expected)
    sheet = None if sheet and inner.member.casefold().endswith(sheet.casefold()) else sheet
    table = _read_file(inner.path, name, sheet, encoding, decimal, expected)
    return replace(table, unread=table.unread and table.unread._replace(folder=inner.folder))


def _read_file(
    path: Path, name: str, sheet: str | None, encoding: str | None, decimal: str | None, expected: Collection[str]
) -> Table:
    suffix, start = path.suffix.lower(), read_bytes(path, 8) if path.is_file() else b""
    if suffix in statistical.R_SUFFIXES:
        return statistical.read_r(path, name, sheet, encoding)
    if suffix in statistical.READSTAT:
        return statistical.read_statistical(path, name, encoding, expected)
    if suffix == ".parquet" or start.startswith(b"PAR1\x15"):
        return statistical.read_parquet(path, name, expected)
    if start.startswith(_WORKBOOK_MARKS):
        return _read_workbook(path, name, sheet, decimal, expected)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet '{sheet}'.")
    return read_text_table(path, name, encoding, decimal, expected)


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
    table = with_decimal_mark(table_from_grid(tidy(filled[chosen]), name, decimal, expected), ";")
    if len(titles) > 1:
        note = f"{name}: read the sheet '{chosen}', one of {len(titles)}; --sheet picks another."
        return replace(table, notes=(note, *table.notes))
    return table
