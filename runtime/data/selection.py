"""Chooses a table's rows, and accounts for each that is left out."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from fecund.runtime.arrays import Mask
from fecund.runtime.data import cells
from fecund.runtime.data.expressions import evaluate
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, listing, one_or_many

LeftOut: TypeAlias = dict[str, tuple[int, ...]]
"""Reason -> the source's row numbers."""


def as_column(table: Table, text: str) -> tuple[Table, str]:
    """Return the table's spelling of a column, or else add the values of an expression under its own text."""
    if table.find(text) or (not any(sign in text for sign in "+-*/^(<>=`!") and not text.startswith("not ")):
        return table, table.column(text)
    values = evaluate(text, table)
    return table.with_columns({text: values}), text


def with_missing_codes(table: Table, codes: Any, names: Iterable[str]) -> Table:
    """Empty the cells that hold a code: "99,-1" in all of `names`, or "bmi=99,-1" or {"bmi": [99, -1]} in one."""
    pairs: list[tuple[str | None, Any]] = list(codes.items()) if isinstance(codes, Mapping) else []
    for entry in () if pairs or codes is None else one_or_many(codes):
        name = None
        for part in cells.as_text(entry).split(","):
            name, code = (side.strip() for side in part.split("=", 1)) if "=" in part else (name, part)
            pairs.append((name, code))
    used = [found for name in names if (found := table.find(name))]
    for name, listed in pairs:
        words = {cells.tidy(cells.as_text(code)).casefold() for code in one_or_many(listed)}
        numbers = {cells.read_number(word, ".") for word in words} - {None}
        for column in used if name is None else [table.column(name)]:
            (indices, values), labels = table.distinct(column), table.value_labels.get(column, {})
            texts = [(cells.as_text(value), labels.get(value, "\0")) for value in values]
            is_code = [
                cells.read_number(t, table.decimal or ".") in numbers
                or not words.isdisjoint(map(str.casefold, (t, label)))
                for t, label in texts
            ]
            cell = table.frame[column]
            table = table.with_columns(
                {column: cell.mask(np.array(is_code, bool)[indices], "" if cell.dtype.kind == "O" else np.nan)}
            )
    return table


def without(table: Table, reasons: Mapping[str, Mask]) -> tuple[Mask, LeftOut]:
    """Return which rows stay. Each other one is left out for the first reason that holds for it."""
    kept, left_out = np.ones(len(table), bool), {}
    for reason, marked in reasons.items():
        if (marked := marked & kept).any():
            kept, left_out[reason] = kept & ~marked, tuple(table.frame.index[marked].tolist())
    if not kept.any():
        raise InputError(f"{table.source} has no row to keep. {account(left_out, 0)}")
    return kept, left_out


def filtered(table: Table, conditions: Iterable[str]) -> tuple[Table, LeftOut]:
    reasons: dict[str, Mask] = {}
    for condition in conditions:
        values = evaluate(condition, table)
        if not np.isin(values[~np.isnan(values)], (0, 1)).all():
            raise InputError(f"A filter is a condition, such as \"age < 30\", not '{condition}'.")
        reasons |= {f"not ({condition})": values == 0, f"a value in {condition} is missing": np.isnan(values)}
    kept, left_out = without(table, reasons)
    return table if kept.all() else table.take(kept), left_out


def incomplete(table: Table, names: Iterable[str]) -> dict[str, Mask]:
    return {f"{name} is missing": table.is_missing(name) for name in dict.fromkeys(names)}


def merged(first: LeftOut | None, second: LeftOut) -> LeftOut:
    return {reason: (*(first or {}).get(reason, ()), *second.get(reason, ())) for reason in {**(first or {}), **second}}


def account(left_out: LeftOut, kept: int) -> str:
    parts = (
        f"{len(rows)} where {reason} (row{'s' * (len(rows) > 1)} {listing(rows, 5)})"
        for reason, rows in left_out.items()
    )
    return f"Of {kept + sum(map(len, left_out.values()))} rows, kept {kept} and left out {'; '.join(parts)}."
