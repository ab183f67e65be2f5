"""Class labels such as 1-13, 74+ and >12, and the intervals (lower, upper] that a table's classes stand for."""

import re
from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.data import cells
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError

_MEANINGS = {"inclusive": "are inclusive whole units", "shared": "share their ends", "completed": "are completed units"}
READINGS = (*_MEANINGS, "intervals")

_NUMBER = r"(-?[\d.,]*\d)"
_UNIT = re.compile(r"\s*\b(months?|years?|yrs?|cycles?|weeks?|days?)\b", re.IGNORECASE)
_RANGE = re.compile(rf"{_NUMBER} ?(?:-{{1,2}}|[‐‑‒–—]|to|\.\.) ?{_NUMBER}")
_UP_TO_NEXT = re.compile(rf"{_NUMBER} ?(?:-|–|to) ?(?:<|under) ?{_NUMBER}|[\[(]{_NUMBER}(?:[;,] |;|,){_NUMBER}[\])]")
_AT_LEAST = re.compile(rf"{_NUMBER} ?(?:\+|(?:or|and|&) (?:more|over|above))|(?:≥|>=) ?{_NUMBER}")
_ABOVE = re.compile(rf"(?:>|over|above|more than) ?{_NUMBER}")
_AT_MOST = re.compile(rf"{_NUMBER} (?:or|and) (?:less|fewer|under|below)|(?:≤|<=|up to) ?{_NUMBER}")
_BELOW = re.compile(rf"(?:<|under|below|less than) ?{_NUMBER}")


class Classes(NamedTuple):
    """Classes as written, one for each row of a table."""

    lower: Floats
    upper: Floats
    excludes_lower: Mask
    """As in >12."""
    excludes_upper: Mask
    """As in <1."""

    def written(self, position: int) -> str:
        lower, upper = self.lower[position], self.upper[position]
        if upper == np.inf:
            return f">{lower:g}" if self.excludes_lower[position] else f"{lower:g}+"
        if lower == -np.inf:
            return f"<{'' if self.excludes_upper[position] else '='}{upper:g}"
        return f"{lower:g}" if lower == upper else f"{lower:g}-{upper:g}"


def _read_label(table: Table, cell: object) -> tuple[float, float, bool, bool]:
    text = _UNIT.sub("", cells.plain_digits(cells.as_text(cell))).casefold()

    def number(part: object) -> float:
        try:
            return table.number(part)
        except InputError as problem:
            remark = str(problem).replace("is not a number.", "is not a number or a class such as 1-13, 74+ or >12.")
            raise InputError(remark) from None

    def numbers(pattern: re.Pattern[str]) -> list[float]:
        match = None if cells.looks_like_date(text) else pattern.fullmatch(text)
        return [number(group) for group in match.groups() if group] if match else []

    if ends := numbers(_RANGE):
        return ends[0], ends[1], False, False
    if ends := numbers(_UP_TO_NEXT):
        return ends[0], ends[1], text.startswith("("), not text.endswith("]")
    for pattern, strict in ((_AT_LEAST, False), (_ABOVE, True)):
        if ends := numbers(pattern):
            return ends[0], np.inf, strict, False
    for pattern, strict in ((_AT_MOST, False), (_BELOW, True)):
        if ends := numbers(pattern):
            return -np.inf, ends[0], False, strict
    value = number(cell if isinstance(cell, float) or cells.looks_like_date(text) else text)
    if not np.isfinite(value):
        raise InputError("the value is missing or infinite. Fill it in or remove the row.")
    return value, value, False, False


def labelled_classes(table: Table, column: str) -> Classes:
    """Read a column of labels."""
    read = table.read_cells(column, lambda _, label: _read_label(table, label))
    return Classes(read[:, 0], read[:, 1], read[:, 2] == 1, read[:, 3] == 1)


def bounded_classes(table: Table, lower_column: str, upper_column: str) -> Classes:
    """Read two columns of limits, in which an empty cell is an open end."""
    lower, upper = (table.numbers(name, missing=True, infinite=True) for name in (lower_column, upper_column))
    table.refuse(np.isnan(lower) & np.isnan(upper), lower_column, "both limits are missing.")
    table.refuse(lower == np.inf, lower_column, "a lower limit cannot be infinite.")
    table.refuse(upper == -np.inf, upper_column, "an upper limit cannot be minus infinity.")
    closed = np.zeros(len(table), bool)
    return Classes(np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper), closed, closed)


def intervals(classes: Classes, reading: str) -> tuple[Floats, Floats]:
    """Return the ends of the intervals (lower, upper] that `classes` are under `reading`."""
    if reading not in ("inclusive", "completed"):
        return classes.lower, classes.upper
    shift = reading == "completed"
    return classes.lower + classes.excludes_lower - 1 + shift, classes.upper - classes.excludes_upper + shift


def _is_whole(classes: Classes) -> Mask:
    return np.asarray((np.rint(classes.lower) == classes.lower) & (np.rint(classes.upper) == classes.upper))


def detect_reading(table: Table, column: str, classes: Classes) -> str:
    """Tell from neighbouring classes whether they are inclusive whole units or share their ends."""
    keys = np.column_stack([classes.lower, classes.excludes_lower, classes.upper])
    order = np.unique(keys, axis=0, return_index=True)[1]  # The first row of each distinct class, from the lowest up.
    before, after = order[:-1], order[1:]
    gaps = classes.lower[after] - classes.upper[before]
    plain = ~(classes.excludes_upper[before] | classes.excludes_lower[after])
    single = classes.lower == classes.upper
    whole = bool(_is_whole(classes).all())
    sharing = plain & (gaps == 0) & ~single[before] & ~single[after]
    following = plain & (gaps == 1) & whole
    widths = np.unique((classes.upper - classes.lower)[np.isfinite(classes.upper - classes.lower)])
    # Among classes of width 1, a gap of 1 may be a class that nobody fell in.
    if sharing.any() and following.any() and list(widths) != [1]:
        odd = sharing if sharing.sum() <= following.sum() else following
        first, second = before[odd.argmax()], after[odd.argmax()]
        problem = "overlap at their ends" if odd is sharing else "leave a gap"
        raise table.error(
            second,
            column,
            f"the classes {classes.written(first)} and {classes.written(second)} {problem}, unlike others in the "
            "table. Mend the limits, or set the reading (--classes).",
        )
    if sharing.any() or (single.all() and not whole):
        return "shared"
    if whole and (following.any() or single.any()):
        return "inclusive"
    if ((gaps <= 0).all() and len(gaps)) or (classes.excludes_lower | classes.excludes_upper).all():
        return "shared"
    raise table.error(
        order[-1],
        column,
        f"it is not clear whether {classes.written(order[-1])} includes both of its ends. Set the reading: "
        "--classes inclusive for whole units such as 1-13, 14-25, or --classes shared for 0-1, 1-2.",
    )


def check_classes(table: Table, column: str, classes: Classes, reading: str, strata: Indices) -> list[str]:
    """Refuse classes that overlap within a stratum, and return sentences on how they were read."""
    if reading in ("inclusive", "completed"):
        table.refuse(~_is_whole(classes), column, f"the {reading} reading needs whole numbers as limits.")
    lower, upper = intervals(classes, reading)
    order = np.lexsort((upper, lower, strata))
    before, after = order[:-1], order[1:]
    together = strata[before] == strata[after]
    repeated = (lower[after] == lower[before]) & (upper[after] == upper[before])
    for index in np.flatnonzero(together & ((lower[after] < upper[before]) | (repeated & (lower < upper)[after])))[:1]:
        first, second = sorted((before[index], after[index]))
        raise table.error(
            second,
            column,
            f"the class {classes.written(second)} {'repeats' if repeated[index] else 'overlaps'} the class "
            f"{classes.written(first)} in row {table.frame.index[first]}. If the rows belong to different groups, "
            "name them (--by); if they are censoring intervals, say so (--classes intervals).",
        )

    example = next((row for row in order if -np.inf < classes.lower[row] < classes.upper[row] < np.inf), order[0])
    notes = [f"Classes {_MEANINGS[reading]}: {classes.written(example)} is ({lower[example]:g}, {upper[example]:g}]."]
    for index in np.flatnonzero(together & (lower[after] > upper[before]) & (lower < upper)[after])[:3]:
        notes.append(
            f"No class covers ({upper[before[index]]:g}, {lower[after[index]]:g}], so its count is taken as 0."
        )
    return notes
