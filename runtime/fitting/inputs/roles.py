"""Opens a table for a fit: chooses its rows, and finds the column that plays each role."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from fecund.runtime.data import Source, Table, cells, classes, dates, read_table, selection
from fecund.runtime.data.counts import COUNT_NAMES, count_column
from fecund.runtime.data.expressions import columns_in
from fecund.runtime.errors import InputError, check_choice, listing, one_or_many, suggestion

_FILE_OPTIONS = ("sheet", "encoding", "decimal")
_ROW_OPTIONS = ("filter", "missing", "dates", "ignore")
_FORMS = [{"time"}, {"lower", "upper"}, {"label"}]
_NEVER_BLANK = ("time", "label", "event", "count", "weight", "cluster", "strata", "shared")
# Names that suggest a role, but do not say which way the codes run or whether it is meant.
_LIKE_EVENTS = re.compile(
    r"cens\w*|delta|died|dead|death|fail(?:ed|ure)?|observed|conceived|pregnant|ended|events|outcome"
)
_LIKE_ENTRIES = re.compile(r"t?start(?:time)?|t0|time0|begin|enter(?:ed)?|entry(?:time|age)|from")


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
    count: str | None = _role()
    weight: str | None = _role("weight", "weights")
    entry: str | float | None = _role("entry")
    truncation: str | float | None = _role("truncation")
    cluster: str | None = _role()
    strata: str | None = _role()
    shared: str | None = _role()
    classes: str | None = None
    censor_after: float | None = None
    resolution: float | None = None
    drop_incomplete: bool | None = False
    left_out: selection.LeftOut | None = None

    @property
    def columns(self) -> dict[str, str]:
        return {role: name for role in _USUAL_NAMES if isinstance(name := getattr(self, role), str)}

    @property
    def wait_column(self) -> str:
        return self.time or self.label or self.columns["lower"]


_USUAL_NAMES = {entry.name: entry.metadata["names"] for entry in fields(Layout) if entry.metadata}


def _layout(options: Mapping[str, Any]) -> Layout:
    own = [entry.name for entry in fields(Layout) if entry.name != "left_out"]
    for name in options.keys() - {*own, *_FILE_OPTIONS, *_ROW_OPTIONS}:
        hint = suggestion(name, [*own, *_FILE_OPTIONS, *_ROW_OPTIONS])
        raise InputError(f"'{name}' is not an option for reading a table.{hint}")
    given = Layout(**{name: value for name, value in options.items() if name in own})
    if given.classes not in (None, *classes.READINGS):
        raise InputError(f"Classes are read as one of {', '.join(classes.READINGS)}, not '{given.classes}'.")
    for role in ("entry", "truncation", "censor_after"):
        if (value := getattr(given, role)) != value:
            raise InputError(f"The {role} must be a number.")
    if given.resolution is not None and not 0 < given.resolution < np.inf:
        raise InputError(f"The resolution is a length of time above 0, not {given.resolution}.")
    if options.get("dates"):
        check_choice("The order of day and month", options["dates"], dates.ORDERS)
    return given


def _listed(options: Mapping[str, Any], name: str) -> list[str]:
    return [] if options.get(name) is None else one_or_many(options[name])


def names_wanted(options: Mapping[str, Any], mentioned: Collection[str]) -> list[str]:
    """Return the columns that the options and the other `mentioned` names may need."""
    texts = [*_layout(options).columns.values(), *_listed(options, "filter"), *mentioned]
    return [*texts, *(name for text in texts for name in columns_in(text))]


def open_table(
    source: Source, options: Mapping[str, Any], groups: Collection[str] = (), covariates: Collection[str] = ()
) -> tuple[Table, Layout]:
    """Read `source` and find its columns. Those of `groups` and `covariates` take no role unasked."""
    given, wanted = _layout(options), names_wanted(options, (*groups, *covariates))
    usual = [*COUNT_NAMES, *(name for names in _USUAL_NAMES.values() for name in names)]
    table = read_table(source, expect=[*wanted, *usual], **{name: options.get(name) for name in _FILE_OPTIONS})
    table.load((*wanted, *usual))
    table = replace(table, date_order=options.get("dates") or table.date_order)
    ignored = {table.column(part.strip()) for text in _listed(options, "ignore") for part in text.split(",")}
    taken = {*ignored, *map(table.column, groups), *filter(None, map(table.find, wanted))}

    layout, named = _with_roles(table, given, taken), set(filter(None, map(table.find, covariates)))
    table = selection.with_missing_codes(table, options.get("missing"), [*wanted, *layout.columns.values()])
    table, left_out = selection.filtered(table, _listed(options, "filter"))
    for role, text in layout.columns.items():
        table, name = selection.as_column(table, text)
        layout = replace(layout, **{role: name})  # type: ignore[arg-type]
    taken |= set(layout.columns.values())
    if layout.count is None:
        keys = [layout.wait_column, *filter(None, [layout.upper, layout.event]), *map(table.column, groups), *named]
        are_classes = layout.label is not None or (layout.time is not None and not _are_numbers(table, layout.time))
        are_classes |= layout.lower is not None and _are_adjacent(table, layout)
        layout = replace(layout, count=count_column(table, keys, taken, are_classes=are_classes))
    if layout.drop_incomplete:
        needed = [name for role, name in layout.columns.items() if role in _NEVER_BLANK]
        kept, more = selection.without(table, selection.incomplete(table, [*needed, *sorted(named)]))
        table, left_out = table.take(kept), left_out | more
    unused = [name for name in table.columns if name not in {*taken, layout.count}]
    _refuse_overlooked(table, layout, unused)

    notes = [selection.account(left_out, len(table))] if left_out else []
    if unused or (layout.count and cells.name_key(layout.count) not in COUNT_NAMES):
        roles = ", ".join(f"{role} '{name}'" for role, name in layout.columns.items())
        others = f" The others ({listing(unused)}) count only if a formula names them." * bool(unused)
        notes.append(f"Columns read: {roles}.{others}")
    return replace(table, notes=(*table.notes, *notes)), replace(layout, left_out=left_out or None)


def _with_roles(table: Table, given: Layout, taken: set[str]) -> Layout:
    found = dict(given.columns)
    asked = [form for form in _FORMS if form & found.keys()]
    for role, names in _USUAL_NAMES.items():
        unwanted = asked and any(role in form for form in _FORMS) and role not in asked[0]
        names = (*names, *filter(None, [(table.survey or {}).get(role)]))
        if getattr(given, role) is None and not unwanted and (usual := table.find(*names)) and usual not in taken:
            found[role] = usual
    if "label" not in given.columns and found.keys() & {"time", "lower"}:
        found.pop("label", None)
    present = [form for form in _FORMS if form <= found.keys()]
    others = [name for name in table.columns if name not in {*taken, *found.values()}]
    if not present and not asked and 0 < len(others) < 3:
        # A single column, or the one beside the counts, can only be the waits.
        counts = given.count or (len(others) == 2 and count_column(table, [], taken, are_classes=False))
        if len(waits := [name for name in others if name != counts]) == 1 and (counts or len(table.columns) == 1):
            found["time"], present = waits[0], [{"time"}]
    if len(present) != 1:
        problem = "more than one kind of column" if present else "no column"
        raise InputError(
            f"{table.source} has {problem} for the waits. Use one of: 'time'; 'lower' and 'upper'; 'class'. "
            f"Or name the columns (--time; --lower and --upper; --label). {table.describe_columns()}"
        )
    for role in set().union(*_FORMS) - present[0]:
        found.pop(role, None)
    return replace(given, **found)  # type: ignore[arg-type]


def _are_numbers(table: Table, name: str) -> bool:
    with suppress(InputError):
        return table.numbers(name, missing=True) is not None
    return False


def _are_adjacent(table: Table, layout: Layout) -> bool:
    """Say whether each row's interval starts where the one before ends, or at the next whole number."""
    with suppress(InputError):
        lower, upper = (table.numbers(layout.columns[end], missing=True, infinite=True) for end in ("lower", "upper"))
        return bool(np.isin(lower[1:] - upper[:-1], (0, 1)).all())
    return False


def _refuse_overlooked(table: Table, layout: Layout, unused: list[str]) -> None:
    """Refuse a column that plainly holds events or entry times, since the answer depends on it."""
    for name in unused if layout.time else ():
        key, aside = cells.name_key(name), f"If it is neither, set it aside with --ignore {name}."
        if _LIKE_EVENTS.fullmatch(key) and key != "censored" and not layout.event and not table.find("censored"):
            if len(codes := sorted(set(table.texts(name, labels=False)) - {""})) == 2:
                one, other = (f"{name} == {code if code.isdigit() else repr(code)}" for code in codes[::-1])
                raise InputError(
                    f"{table.source}: column '{name}' seems to mark censoring, but which way does it run? Give "
                    f'--event "{one}" or --event "{other}", whichever holds where the wait ended. {aside}'
                )
        elif (
            _LIKE_ENTRIES.fullmatch(key)
            and layout.entry is None
            and _are_numbers(table, name)
            and _are_numbers(table, layout.wait_column)
        ):
            starts, ends = (table.numbers(column, missing=True) for column in (name, layout.wait_column))
            if (starts > 0).any() and not (starts > ends).any():
                raise InputError(
                    f"{table.source}: column '{name}' seems to say when each wait came under observation. Give "
                    f'--entry {name}, or --time "{layout.time} - {name}" if the wait starts there. {aside}'
                )
