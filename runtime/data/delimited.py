"""Reads text with separators: any file cell by cell, and a long, plain one at pandas' full speed."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fecund.runtime.data import cells
from fecund.runtime.data.frames import from_reader, tidy, with_decimal_mark
from fecund.runtime.data.layout import SAMPLE_ROWS, header_position, is_no_data, table_from_grid
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError
from fecund.runtime.io.files import encoding_of, read_bytes, text_of

_SEPARATORS = ("\t", ";", "|", ",", " ")  # A tie goes to the earlier, as cells often hold commas and spaces.
_HEAD_BYTES = 2**18  # A longer file is first tried as a plain one.
_MISSING = sorted({form for word in cells.MISSING for form in (word, word.upper(), word.title(), "NaN")})


class _NotPlain(InputError):
    """The rest of a file is not like its head."""


def read_text_table(
    path: Path, name: str, encoding: str | None, decimal: str | None, expected: Collection[str]
) -> Table:
    if path.is_file() and path.stat().st_size > _HEAD_BYTES and encoding is None:
        with suppress(InputError):
            return _read_plain(path, name, decimal, expected)
    raw = read_bytes(path)
    if b"\0" in raw.rstrip(b"\0") and not (encoding or encoding_of(raw)).startswith(("utf-16", "utf-32", "utf16")):
        raise InputError(f"{name} is not a text, Excel, Stata, SPSS, SAS, R or Parquet file.")
    text = text_of(raw, name, encoding)
    table, found = _read_delimited(text, name, decimal, expected), "" if encoding else encoding_of(raw)
    if found == "cp1252":
        note = f"{name} is not Unicode, and was read as Windows-1252. If names look garbled, set --encoding."
    elif found.startswith("utf-8") and (stray := raw.decode("utf-8", "surrogateescape")) != raw.decode(
        "utf-8", "replace"
    ):
        row = re.split("[\udc80-\udcff]", stray, maxsplit=1)[0].count("\n") + 1
        note = f"{name} is UTF-8 but for stray bytes, the first in row {row}. Those were read as Windows-1252."
    else:
        return table
    return replace(table, notes=(note, *table.notes))


def _read_plain(path: Path, name: str, decimal: str | None, expected: Collection[str]) -> Table:
    """Read UTF-8 whose header is its first row, and whose head shows which columns hold numbers."""
    raw = read_bytes(path, _HEAD_BYTES).rpartition(b"\n")[0]
    text = text_of(raw, name, "utf-8")
    separator, head = _separator(text, expected) or "\x1f", _read_delimited(text, name, decimal, expected)
    names = head.columns
    if head.notes or head.frame.index[0] != 2 or separator == " " or not head.decimal or len(set(names)) < len(names):
        raise _NotPlain
    number = re.compile(rf"-?(?!0\d)\d+(?:[{head.decimal}]\d*)?(?:[eE][+-]?\d+)?")  # 007 is a name.
    numeric = {n for n in names if all(number.fullmatch(c) or c in _MISSING for c in head.frame[n].unique())}
    options = {"sep": separator, "decimal": head.decimal, "skipinitialspace": True, "skip_blank_lines": False}
    options |= {"dtype": {n: float if n in numeric else "category" for n in names}, "keep_default_na": False}
    options |= {"na_values": dict.fromkeys(numeric, _MISSING), "header": 0, "names": names}

    def read(columns: list[str] | None) -> pd.DataFrame:
        try:
            frame = pd.read_csv(path, usecols=columns, **options)
        except (ValueError, OverflowError) as error:
            raise _NotPlain(f"Cannot read {name} as a table: {str(error).strip()}") from None
        words = (word for _, column in frame.select_dtypes("category").items() for word in column.cat.categories)
        is_blank = columns is None and frame[sorted(numeric)].isna().all(axis=1).any() and numeric
        if is_blank or not isinstance(frame.index, pd.RangeIndex) or any(is_no_data(w) or w in names for w in words):
            raise _NotPlain(f"{name} has titles or totals among its rows.")
        return frame

    rows = path.stat().st_size * len(head) // len(raw)
    return replace(from_reader(names, rows, read, name, expected, first_row=2), decimal=head.decimal)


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
        raise InputError(f"{name} is not a text, Excel, Stata, SPSS, SAS, R or Parquet file.")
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
    return with_decimal_mark(table_from_grid(tidy(grid), name, decimal, expected), separator)
