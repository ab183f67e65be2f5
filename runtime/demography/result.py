"""What every demographic result has: named tables, notes, and the forms that they are shown and stored in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import pandas as pd

from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.output import Captioned, Displayed, Section, csv_text, json_text
from fecund.runtime.io.storage import Stored

Row = dict[str, Any]
Tables = Mapping[str, pd.DataFrame]

_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TabularResult(Stored, Displayed):
    """A result whose data frames are its tables."""

    notes: tuple[str, ...] = ()
    """How the input was read, and what was assumed or left out."""
    flags: tuple[str, ...] = ()
    """Reasons not to take some figure at face value."""
    settings: dict[str, Any] = field(default_factory=dict)

    _titles: ClassVar[dict[str, str]] = {}
    """The tables that people are shown, with their captions."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables that have rows, by name."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame) and len(value)}

    def to_csv(self, table: str | None = None) -> str:
        """Return one table as CSV.

        Args:
            table: Its name; the first by default.
        """
        return csv_text(table_named([self], table))

    def to_json(self) -> str:
        """Return every table, with the settings, notes and flags, as one JSON object."""
        return json_of([self])

    def captioned(self) -> dict[str, pd.DataFrame]:
        """Return the tables that people are shown, by caption, without their empty columns."""
        tables = self.tables()
        return {title: tables[name].dropna(axis=1, how="all") for name, title in self._titles.items() if name in tables}

    def _sections(self) -> list[Section]:
        remarks = [*(f"Flag: {flag}" for flag in self.flags), *self.notes]
        return [*(Captioned(*item) for item in self.captioned().items()), remarks]


def table_named(results: Sequence[TabularResult], name: str | None) -> pd.DataFrame:
    tables = {key: table for result in results for key, table in result.tables().items()}
    name = name or next(iter(tables))
    if name not in tables:
        raise InputError(f"This result has no table '{name}'.{suggestion(name, tables)} It has {', '.join(tables)}.")
    return tables[name]


def json_of(results: Sequence[TabularResult]) -> str:
    contents: dict[str, Any] = {"version": _FORMAT_VERSION, "settings": {}, "notes": (), "flags": ()}
    for result in results:
        contents["settings"] |= result.settings
        contents["notes"] += result.notes
        contents["flags"] += result.flags
        contents |= result.tables()
    return json_text(contents)


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"The confidence level lies between 0 and 1, as 0.95 does; {level:g} does not.")


def label_of(group: Row) -> str:
    return " ".join(map(str, group.values()))


def about(group: Row, sentence: str) -> str:
    """Put the group's name, if it has one, before `sentence`."""
    return f"{label_of(group)}: {sentence}" if group else sentence[0].upper() + sentence[1:]


def frame_of(rows: list[tuple[Row, Row]]) -> pd.DataFrame:
    """Return a row for each (group, values), with the group's columns first."""
    for group, values in rows[:1]:
        if clashes := group.keys() & values.keys():
            raise InputError(f"The results have a column '{clashes.pop()}' of their own. Rename that column of groups.")
    return pd.DataFrame([group | values for group, values in rows])


def rows_of(group: Row, columns: Row) -> list[tuple[Row, Row]]:
    return [(group, row) for row in pd.DataFrame(columns).to_dict("records")]


def split_by(frame: pd.DataFrame, by: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return each group's rows under its name."""
    if not by or frame.empty:
        return {"": frame}
    return {" ".join(map(str, key)): rows for key, rows in frame.groupby(list(by), sort=False)}
