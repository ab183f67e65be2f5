"""Turns a table's columns into observations: its times, its events, and how its classes are read."""

from dataclasses import replace
from typing import Any

import numpy as np

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.data import Table, classes
from fecund.runtime.data.cells import as_text
from fecund.runtime.data.dates import is_whole_date
from fecund.runtime.data.tables import INCOMPLETE
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.inputs.roles import Layout

_ENDED = {"1": True, "1.0": True, "1,0": True, "true": True, "t": True, "yes": True, "y": True, "event": True}
_ENDED |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "censored"), False)


def _ended(table: Table, column: str) -> Mask:
    indices, codes = table.distinct(column)
    meanings = np.array([_ENDED.get(as_text(code).casefold(), np.nan) for code in codes], dtype=float)[indices]
    advice = f'Say which rows are events, as in --event "{column} == 2".'
    table.refuse(np.isnan(meanings) & table.is_missing(column), column, f"the value is missing. {INCOMPLETE}")
    table.refuse(np.isnan(meanings), column, f"'{{}}' is neither 1 (the wait ended) nor 0 (censored). {advice}")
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
    own = [
        name for role, name in layout.columns.items() if role in ("time", "lower", "upper", "label", "count", "weight")
    ]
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
        if table.frame[column].dtype.kind in "biuf" or is_whole_date(as_text(table.frame[column].iloc[0])):
            raise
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
        is_unit = (upper - lower == 1) & (reading in ("completed", "inclusive"))
        lower = np.where(censored & is_unit & (reading == "inclusive"), upper, lower)
        unclear = censored & (lower < upper) & (upper < np.inf) & ~is_unit
        problem = "it is not clear when in its class a wait was censored. Write it as an open class, such as >12."
        table.refuse(unclear, columns["time"], problem)
        upper = np.where(censored, np.inf, upper)
    if layout.resolution is not None:
        exact, half = lower == upper, layout.resolution / 2
        lower, upper = np.where(exact, lower - half, lower), np.where(exact, upper + half, upper)
    if layout.censor_after is not None:
        end = float(layout.censor_after)
        upper, lower = np.where(upper > end, np.inf, upper), np.minimum(lower, end)

    count = None if layout.count is None else table.numbers(layout.count)
    if count is not None and (count % 1 != 0).any():
        notes.append(f"Column '{layout.count}' has fractions. Standard errors take it as numbers of waits, not shares.")
    labels = {role: table.texts(name) for role, name in columns.items() if role in ("cluster", "strata", "shared")}
    for role, texts in labels.items():
        word = {"strata": "stratum", "shared": "identifier"}.get(role, role)
        table.refuse((texts == "") | table.is_missing(columns[role]), columns[role], f"the {word} is missing.")
    return {
        "lower": lower,
        "upper": upper,
        "entry": _limit(table, layout.entry, -np.inf),
        "truncation": _limit(table, layout.truncation, np.inf),
        "count": count,
        "weight": None if layout.weight is None else table.numbers(layout.weight),
        **labels,
        "_identifier": columns.get("shared", ""),
        "left_out": layout.left_out,
        "_drops_incomplete": bool(layout.drop_incomplete),
        "_month": (table.survey or {}).get("month", 0.0) if layout.lower == "lower" else 0.0,
        "covariates": table,
        "whole_units": reading == "inclusive",
        "notes": (*table.notes, *notes, *remarks),
        "_columns": columns,
    }
