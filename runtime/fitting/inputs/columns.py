"""Turns a table's columns into observations: which column plays which role, and how its classes are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.data import Source, Table, classes, read_table
from fecund.runtime.data.cells import as_text
from fecund.runtime.errors import InputError, listing, suggestion

_FILE_OPTIONS = ("sheet", "encoding", "decimal")
_ENDED = {"1": True, "1.0": True, "1,0": True, "true": True, "t": True, "yes": True, "y": True, "event": True}
_ENDED |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "censored"), False)


def _role(*usual_names: str) -> Any:
    """Return a field for a column, which is looked for under `usual_names` when none is named."""
    return field(default=None, metadata={"names": usual_names})


@dataclass(frozen=True)
class Layout:
    """The column that plays each role, and how to read them."""

    time: str | None = _role("time", "duration", "wait")
    lower: str | None = _role("lower")
    upper: str | None = _role("upper")
    label: str | None = _role("class", "interval", "label")
    event: str | None = _role("event", "status")
    count: str | None = _role("count", "counts", "frequency", "freq", "n")
    weight: str | None = _role("weight", "weights")
    entry: str | float | None = _role("entry")
    truncation: str | float | None = _role("truncation")
    cluster: str | None = _role()
    classes: str | None = None
    censor_after: float | None = None

    @property
    def columns(self) -> dict[str, str]:
        return {role: name for role in _USUAL_NAMES if isinstance(name := getattr(self, role), str)}

    @property
    def wait_column(self) -> str:
        return self.time or self.label or self.columns["lower"]


_USUAL_NAMES = {entry.name: entry.metadata["names"] for entry in fields(Layout) if entry.metadata}


def open_table(source: Source, options: Mapping[str, Any], reserved: tuple[str, ...] = ()) -> tuple[Table, Layout]:
    """Read `source` and find its columns. The `reserved` ones, which name groups, take no role unasked."""
    known = [*(entry.name for entry in fields(Layout)), *_FILE_OPTIONS]
    for name in options.keys() - known:
        raise InputError(f"'{name}' is not an option for reading a table.{suggestion(name, known)}")
    given = Layout(**{name: value for name, value in options.items() if name not in _FILE_OPTIONS})
    if given.classes not in (None, *classes.READINGS):
        raise InputError(f"Classes are read as one of {', '.join(classes.READINGS)}, not '{given.classes}'.")
    for role in ("entry", "truncation", "censor_after"):
        if (value := getattr(given, role)) != value:
            raise InputError(f"The {role} must be a number.")
    expected = [*given.columns.values(), *(name for names in _USUAL_NAMES.values() for name in names)]
    table = read_table(source, expect=expected, **{name: options.get(name) for name in _FILE_OPTIONS})

    found = {role: table.column(name) for role, name in given.columns.items()}
    taken = {*found.values(), *map(table.column, reserved)}
    forms = [{"time"}, {"lower", "upper"}, {"label"}]
    asked = [form for form in forms if form & found.keys()]
    for role, names in _USUAL_NAMES.items():
        unwanted = asked and any(role in form for form in forms) and role not in asked[0]
        if getattr(given, role) is None and not unwanted and (usual := table.find(*names)) and usual not in taken:
            found[role] = usual
    if "label" not in given.columns and found.keys() & {"time", "lower"}:
        found.pop("label", None)
    present = [form for form in forms if form <= found.keys()]
    if not present and not asked and (only := _only_other_column(table, {*taken, *found.values()}, "count" in found)):
        found["time"], present = only, [{"time"}]
    if len(present) != 1:
        problem = "more than one kind of column" if present else "no column"
        raise InputError(
            f"{table.source} has {problem} for the waits. Use one of: 'time'; 'lower' and 'upper'; 'class'. "
            f"Or name the columns (--time; --lower and --upper; --label). {table.describe_columns()}"
        )
    for role in set().union(*forms) - present[0]:
        found.pop(role, None)
    layout = replace(given, **found)  # type: ignore[arg-type]
    unused = [name for name in table.columns if name not in {*taken, *found.values()}]
    if unused:
        roles = ", ".join(f"{role} '{name}'" for role, name in layout.columns.items())
        note = f"Columns read: {roles}. The others ({listing(unused)}) count only if a formula names them."
        table = replace(table, notes=(*table.notes, note))
    return table, layout


def _only_other_column(table: Table, taken: set[str], has_counts: bool) -> str | None:
    """Return the one column left, which in a single column or a table of counts can only be the waits."""
    others = [name for name in table.columns if name not in taken]
    return others[0] if len(others) == 1 and (has_counts or len(table.columns) == 1) else None


def _ended(table: Table, column: str) -> Mask:
    indices, words = pd.factorize(table.texts(column, labels=False))
    meanings = np.array([_ENDED.get(word.casefold(), np.nan) for word in words], dtype=float)[indices]
    table.refuse(np.isnan(meanings), column, "'{}' is neither 1 (the wait ended) nor 0 (censored).")
    return np.asarray(meanings == 1)


def _censoring(table: Table, layout: Layout) -> tuple[Mask, list[str]]:
    if layout.event is not None:
        return ~_ended(table, layout.event), []
    column = table.find("censored")
    if column is None:
        return np.zeros(len(table), bool), []
    words = np.char.lower(table.texts(column, labels=False).astype(str))
    table.refuse(np.isin(words, ["event", "censored"]), column, "name this column as the event (--event).")
    return _ended(table, column), [f"Column '{column}' marks censored waits with 1."]


def _strata(table: Table, layout: Layout) -> tuple[Indices, list[str]]:
    """Number the rows by the other columns that repeat their values: a class may recur in each such stratum."""
    own = [name for role, name in layout.columns.items() if role not in ("entry", "truncation", "cluster", "event")]
    unique = table.frame.loc[:, ~table.frame.columns.duplicated()]
    names = [name for name in unique if name not in own and 1 < unique[name].nunique() <= max(2, len(table) / 2)]
    if not names:
        return np.zeros(len(table), np.intp), []
    return unique.groupby(names, dropna=False).ngroup().to_numpy(), names


def _plain_times(table: Table, column: str) -> Floats | None:
    """Return the column's numbers, or None if it needs reading as labels."""
    for code, label in table.value_labels.get(column, {}).items():
        if label != as_text(code):
            problem = f"{{}} is the code for '{label}', not a time. Recode it, or read the labels as classes (--label)."
            table.refuse((table.frame[column] == code).to_numpy(), column, problem)
    try:
        return table.numbers(column)
    except InputError:
        return None


def _as_written(table: Table, layout: Layout) -> tuple[classes.Classes, bool]:
    """Return the waits as the table writes them, and whether they are classes that need a reading."""
    column, reading = layout.wait_column, layout.classes
    if layout.time is not None and reading is None and (times := _plain_times(table, column)) is not None:
        closed = np.zeros(len(times), bool)
        return classes.Classes(times, times, closed, closed), False
    if layout.lower is not None and layout.upper is not None:
        written = classes.bounded_classes(table, layout.lower, layout.upper)
    else:
        written = classes.labelled_classes(table, column)
    table.refuse(written.upper < written.lower, layout.upper or column, "the upper limit is below the lower limit.")
    if reading is not None:
        return written, reading != "intervals"
    only_times = layout.time is not None and ((written.lower == written.upper) | written.excludes_lower).all()
    return written, not (only_times or (layout.lower is not None and layout.count is None))


def with_common_reading(table: Table, layout: Layout) -> Layout:
    """Settle the classes' reading on all the groups together, since one group may have too few classes to show it."""
    try:
        written, are_classes = _as_written(table, layout)
        if are_classes and layout.classes is None:
            return replace(layout, classes=classes.detect_reading(table, layout.wait_column, written))
    except InputError:
        pass  # Each group is then read alone, and the one at fault says why.
    return layout


def _waits(table: Table, layout: Layout) -> tuple[Floats, Floats, str | None, list[str]]:
    """Return the ends of each row's interval, the reading of classes if there are any, and notes."""
    (written, are_classes), column = _as_written(table, layout), layout.wait_column
    if not are_classes:
        note = "Each row is a wait in (lower, upper]; equal ends are an exact time, and an open end is censoring."
        return written.lower, written.upper, None, [note] * (layout.time is None)
    reading = layout.classes or classes.detect_reading(table, column, written)
    strata, names = _strata(table, layout)
    if layout.count is None:  # Each row is one wait, so classes recur; the distinct ones must still not overlap.
        first = np.unique(np.column_stack([strata, *written]), axis=0, return_index=True)[1]
        some = classes.Classes._make(part[first] for part in written)
        notes = classes.check_classes(table.take(first), column, some, reading, strata[first])
    else:
        notes = classes.check_classes(table, column, written, reading, strata)
        if len(np.unique(np.column_stack(written), axis=0)) < len(table):
            notes.append(f"Classes recur for each {', '.join(names)}; without --by or a formula they are pooled.")
    return *classes.intervals(written, reading), reading, list(dict.fromkeys(notes))


def _limit(table: Table, limit: str | float | None, absent: float) -> Floats | float:
    if not isinstance(limit, str):
        return absent if limit is None else float(limit)
    values = table.numbers(limit, missing=True, infinite=True)
    return np.where(np.isnan(values), absent, values)


def read_waits(table: Table, layout: Layout) -> dict[str, Any]:
    """Return the fields of the table's `Observations`."""
    columns = layout.columns | {"time": layout.wait_column}
    lower, upper, reading, notes = _waits(table, layout)
    censored, remarks = _censoring(table, layout)
    if censored.any():
        unclear = censored & (lower < upper) & (upper < np.inf)
        problem = "it is not clear when in its class a wait was censored. Write it as an open class, such as >12."
        table.refuse(unclear, columns["time"], problem)
        upper = np.where(censored, np.inf, upper)
    if layout.censor_after is not None:
        end = float(layout.censor_after)
        upper, lower = np.where(upper > end, np.inf, upper), np.minimum(lower, end)

    count = None if layout.count is None else table.numbers(layout.count)
    if count is not None and layout.count is not None and (count % 1 != 0).any():
        notes.append(f"Column '{layout.count}' has fractions. Standard errors take it as numbers of waits, not shares.")
    cluster = None
    if layout.cluster is not None:
        cluster = table.texts(layout.cluster)
        table.refuse(cluster == "", layout.cluster, "the cluster is missing.")
    return {
        "lower": lower,
        "upper": upper,
        "entry": _limit(table, layout.entry, -np.inf),
        "truncation": _limit(table, layout.truncation, np.inf),
        "count": count,
        "weight": None if layout.weight is None else table.numbers(layout.weight),
        "cluster": cluster,
        "covariates": table,
        "whole_units": reading == "inclusive",
        "notes": (*table.notes, *notes, *remarks),
        "_columns": columns,
    }
