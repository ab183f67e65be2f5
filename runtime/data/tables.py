"""A table that remembers where each row came from, so that an error can name the cell."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.data import cells, dates
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.storage import Stored

_LISTED_COLUMNS = 20
INCOMPLETE = "Fill it in or remove the row. In a fit, --drop-incomplete leaves such rows out."


class Unread(NamedTuple):
    names: list[str]
    read: Callable[[list[str]], pd.DataFrame]
    folder: object = None
    """A temporary folder that has to last as long as this does."""


@dataclass(frozen=True, eq=False)
class Table(Stored):
    """Cells under a header. Methods take column names in any letter case, and positions that count from 0."""

    frame: pd.DataFrame
    """Cells as read: tidied text, or numbers where the file stores them. The index holds the source's row numbers."""
    source: str
    notes: tuple[str, ...] = ()
    """Sentences on what was left out of `frame`, for the user to see."""
    decimal: str | None = "."
    """The decimal mark, or None if the file does not settle it."""
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    """Column -> code -> label, from Stata and SPSS files."""
    missing_codes: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    """Column -> the ranges of codes that an SPSS file declares missing."""
    date_order: str | None = None
    """Where the user has said how to read 01/02/2020: dmy or mdy."""
    survey: Mapping[str, Any] | None = None
    """For waits from a survey: the columns of its "cluster" and "strata", and the "month" that they are centred in."""
    unread: Unread | None = None
    """Of a wide file, whose columns are read only when they are asked for."""

    def _to_plain(self) -> dict[str, Any]:
        return {name: value for name, value in super()._to_plain().items() if name != "unread"}

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        own = list(self.frame.columns)
        return own if self.unread is None else list(dict.fromkeys([*self.unread.names, *own]))

    def load(self, names: Iterable[str]) -> None:
        """Read, in one pass over the file, those of `names` that are columns not yet read."""
        found = {column for name in names for column in self._columns_by_key.get(cells.name_key(name), ())}
        if self.unread and (wanted := sorted(found - set(self.frame.columns))):
            for name, column in self.unread.read(wanted).items():
                self.frame[name] = column.reindex(self.frame.index)

    @cached_property
    def _columns_by_key(self) -> dict[str, list[str]]:
        by_key: dict[str, list[str]] = {}
        for column in self.columns:
            by_key.setdefault(cells.name_key(column), []).append(column)
        return by_key

    def find(self, *names: str) -> str | None:
        """Return the table's spelling of the first of `names` that it has, or None."""
        for name in names:
            matches = self._columns_by_key.get(cells.name_key(name), [])
            if len(matches) > 1 and matches.count(name) != 1:
                raise InputError(f"{self.source} has {len(matches)} columns named '{name}'. Rename all but one.")
            if matches:
                self.load([name] if self.unread else [])
                return name if name in matches else matches[0]
        return None

    def column(self, *names: str) -> str:
        """Like `find`, but a table that has none of `names` is an error."""
        found = self.find(*names)
        if found is None:
            hint = suggestion(names[0], self.columns)
            raise InputError(f"{self.source} has no column '{names[0]}'.{hint} {self.describe_columns()}")
        return found

    def describe_columns(self) -> str:
        more = ", ..." if len(self.columns) > _LISTED_COLUMNS else ""
        return f"Its columns are {', '.join(repr(name[:40]) for name in self.columns[:_LISTED_COLUMNS])}{more}."

    def place(self, position: int, name: str | None = None) -> str:
        column = "" if name is None else f", column '{self.column(name)}'"
        return f"{self.source}, row {self.frame.index[position]}{column}"

    def error(self, position: int, name: str | None, problem: str) -> InputError:
        """Return an error that names the file, the source row at `position` and the column `name`."""
        return InputError(f"{self.place(position, name)}: {problem}")

    def refuse(self, bad: Mask, name: str, problem: str) -> None:
        """Raise at the first row where `bad` holds. A `{}` in `problem` stands for the cell."""
        if bad.any():
            position = int(bad.argmax())
            cell = cells.as_text(self.frame[self.column(name)].iloc[position])
            raise self.error(position, name, problem.replace("{}", cell[:60]))

    def distinct(self, name: str) -> tuple[Indices, NDArray[Any]]:
        """Return each row's index into the column's distinct cells, and those cells."""
        indices, values = pd.factorize(self.frame[self.column(name)], use_na_sentinel=False)
        return indices, np.asarray(values, dtype=object)

    def texts(self, name: str, *, labels: bool = True) -> NDArray[np.object_]:
        """Return a column as text, "" where empty; Stata and SPSS codes give their labels unless `labels` is false."""
        indices, values = self.distinct(name)
        known = self.value_labels.get(self.column(name), {}) if labels else {}
        return np.array([known.get(value) or cells.as_text(value) for value in values], dtype=object)[indices]

    def numbers(self, name: str, *, missing: bool = False, infinite: bool = False) -> Floats:
        """Return a column as numbers (codes, for Stata and SPSS). Missing cells are NaN if allowed, else errors."""
        column = self.frame[self.column(name)]
        if column.dtype.kind in "biuf":
            values: Floats = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            values = self._read_numbers(name)
        for low, high in self.missing_codes.get(self.column(name), ()):
            values[(low <= values) & (values <= high)] = np.nan
        if not missing:
            self.refuse(np.isnan(values), name, f"the value is missing. {INCOMPLETE}")
        if not infinite:
            self.refuse(np.isinf(values), name, "'{}' is not a finite number.")
        return values

    def amounts(self, name: str) -> Floats:
        """Return a column of numbers that cannot be negative."""
        values = self.numbers(name)
        self.refuse(values < 0, name, "{} is negative.")
        return values

    def _read_numbers(self, name: str) -> Floats:
        indices, distinct = self.distinct(name)
        if self.decimal == "." and not any("_" in cell for cell in distinct if isinstance(cell, str)):
            try:
                return distinct.astype(float)[indices]
            except (ValueError, TypeError, OverflowError):
                pass  # Some cell needs a closer look.
        return self.read_cells(name, lambda cell, _: self.number(cell))

    def read_cells(self, name: str, read: Callable[[Any, Any], Any]) -> Floats:
        """Return `read(cell, its label or itself)` for each row, once for equal cells. An error gains its place."""
        (indices, distinct), labels, values = self.distinct(name), self.value_labels.get(self.column(name), {}), []
        for index, cell in enumerate(distinct):
            try:
                values.append(read(cell, labels.get(cell, cell)))
            except InputError as problem:
                raise self.error(int((indices == index).argmax()), name, str(problem)) from None
        return np.array(values, dtype=float)[indices]

    def number(self, cell: object) -> float:
        """Read one cell, or part of one, in this table's notation. The error does not name a place."""
        if isinstance(cell, float | bool):
            return float(cell)
        text = cells.as_text(cell)
        if text.casefold() in cells.MISSING:
            return np.nan
        readings = {value for mark in self.decimal or ".," if (value := cells.read_number(text, mark)) is not None}
        if len(readings) > 1:
            raise InputError(f"'{text}' may hold a decimal mark or a thousands mark. Set the decimal mark (--decimal).")
        if readings:
            return readings.pop()
        if dates.is_whole_date(text):
            raise InputError(
                f"'{text}' is a date, not a number. Subtract one date from another, as in \"end - start\"."
            )
        if cells.looks_like_date(text):
            raise InputError(
                f"'{text}' is a date. A spreadsheet may have made it from a label such as 1-13: "
                "format the column as text and type it again."
            )
        mark = f" with the decimal mark '{self.decimal}'" if cells.decimal_marks([text]) else ""
        raise InputError(f"'{text[:60]}' is not a number{mark}.")

    def is_missing(self, name: str) -> Mask:
        """Say which cells are empty, or hold a word or a declared code for a missing value."""
        if self.frame[self.column(name)].dtype.kind in "biuf":
            return np.isnan(self.numbers(name, missing=True, infinite=True))
        indices, values = self.distinct(name)
        return np.array([cells.as_text(value).casefold() in cells.MISSING for value in values], bool)[indices]

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        frame = self.frame.copy(deep=False)
        for name, values in columns.items():
            frame[name] = values
        return replace(self, frame=frame)

    def take(self, rows: Mask | Indices) -> "Table":
        """Return the rows at a mask or at positions, with their source row numbers."""
        return replace(self, frame=self.frame.iloc[rows])

    def groups(self, by: Iterable[str]) -> Iterator[tuple[dict[str, str], "Table"]]:
        """Yield ({column: value}, rows) for each group, in order of first appearance; one group if `by` is empty.

        Values that differ only in letter case are one group, under the first spelling.
        """
        texts = {self.column(name): self.texts(name) for name in by}
        if not texts:
            yield {}, self
            return
        keys = pd.DataFrame({name: pd.Series(values).str.casefold() for name, values in texts.items()})
        for rows in sorted(keys.groupby(list(texts), sort=False).indices.values(), key=lambda rows: rows[0]):
            yield {name: values[rows[0]] for name, values in texts.items()}, self.take(rows)
