"""What every demographic result has: named tables, notes, and the forms that they are shown and stored in."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import pandas as pd
from scipy import special

from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.output import csv_text, format_cell, html_table, html_text, json_text

_FORMAT_VERSION = 1
_ROWS_SHOWN = 60


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report:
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
        """Return one table as CSV; the first by default."""
        tables = self.tables()
        name = table or next(iter(tables))
        if name not in tables:
            raise InputError(f"There is no table '{name}'.{suggestion(name, tables)} There are {', '.join(tables)}.")
        return csv_text(tables[name])

    def to_json(self) -> str:
        """Return every table, with the settings, notes and flags, as one JSON object."""
        about = {"version": _FORMAT_VERSION, "settings": self.settings, "notes": self.notes, "flags": self.flags}
        return json_text(about | self.tables())

    def captioned(self) -> dict[str, pd.DataFrame]:
        """Return the tables that people are shown, by caption, without their empty columns."""
        tables = self.tables()
        return {title: tables[name].dropna(axis=1, how="all") for name, title in self._titles.items() if name in tables}

    def _remarks(self) -> list[str]:
        return [*(f"Flag: {flag}" for flag in self.flags), *self.notes]

    def __repr__(self) -> str:
        parts = [
            f"{title}\n{frame.astype(object).map(format_cell).to_string(index=False, max_rows=_ROWS_SHOWN)}\n"
            for title, frame in self.captioned().items()
        ]
        return "\n".join([*parts, *self._remarks()]).rstrip()

    def _repr_html_(self) -> str:
        parts = []
        for title, frame in self.captioned().items():
            cut = f" (the first {_ROWS_SHOWN} of {len(frame)} rows)" if len(frame) > _ROWS_SHOWN else ""
            parts.append(html_table(frame.head(_ROWS_SHOWN), caption=title + cut))
        return "".join([*parts, *(f"<p>{html_text(remark)}</p>" for remark in self._remarks())])


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} is one of {', '.join(choices)}, not '{value}'.{suggestion(str(value), choices)}")


def normal_quantile(level: float) -> float:
    """Return how many standard errors a two-sided interval at `level` reaches to each side."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level lies between 0 and 1, as 0.95 does; {level:g} does not.")
    return float(special.ndtri((1 + level) / 2))


def label_of(group: dict[str, Any]) -> str:
    return " ".join(map(str, group.values()))


def about(group: dict[str, Any], sentence: str) -> str:
    """Put the group's name, if it has one, before `sentence`."""
    return f"{label_of(group)}: {sentence}" if group else sentence[0].upper() + sentence[1:]


def frame_of(rows: list[tuple[dict[str, Any], dict[str, Any]]]) -> pd.DataFrame:
    """Return a row for each (group, values), with the group's columns first."""
    for group, values in rows[:1]:
        if clashes := group.keys() & values.keys():
            raise InputError(f"The results have a column '{clashes.pop()}' of their own. Rename that column of groups.")
    return pd.DataFrame([group | values for group, values in rows])
