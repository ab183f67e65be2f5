"""What one cell of a table says: a number in someone's notation, a date, or nothing."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", ".", "..", "na", "n/a", "n.a.", "nan", "null", "#n/a", "<na>", "-", "–", "—"})
_INFINITY = re.compile(r"([+-]?)(inf|infinity|∞|oo)", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad\x1a"))
_PLAIN_SIGNS = str.maketrans("−－．，＋", "--.,+")
MONTHS = ["jan", "feb", "m[aä]r|mrz", "apr", "ma[yi]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "de[cz]"]
_MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}([ T]\d.*)?|\d{{1,2}}\.?[-/ ]?{_MONTH}([-/ ]\d+)?|{_MONTH}[-/ ]\d+(, \d+)?",
    re.IGNORECASE,
)


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{2,3}})*[{thousands} '’]\d{{3}}"  # India groups by twos.
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


def tidy(text: str) -> str:
    """Drop stray and invisible spaces, and compose accents, so that cells that look alike are equal."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def name_key(name: str) -> str:
    """Return what is left of a column's name without letter case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", tidy(name)).casefold())


def plain_digits(text: str) -> str:
    """Return `text` with plain digits and minus signs, and without a spreadsheet's marks for literal text."""
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return "".join(str(int(c)) if c.isdecimal() else c for c in text.removeprefix("'")).translate(_PLAIN_SIGNS)


def read_number(text: str, decimal: str) -> float | None:
    """Return the number that `text` spells with the decimal mark `decimal`, or None."""
    text = plain_digits(text)
    if _NOTATIONS[decimal].fullmatch(text):
        return float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    infinite = _INFINITY.fullmatch(text)
    return float(f"{infinite[1]}inf") if infinite else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    marks = set()
    for text in texts:
        if "," in text or "." in text:
            readable = [mark for mark in _NOTATIONS if read_number(text, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks


def looks_like_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def looks_like_data(text: str) -> bool:
    """Say whether a cell could hold a value, as opposed to a column's name."""
    return text.casefold() in MISSING or re.match(r"['(\[<>=≤≥+\-−.,\" ]*\d", text) is not None


def as_text(cell: object) -> str:
    """Return a cell as its owner would type it: 2.0 is "2" and a missing value is ""."""
    if cell is None or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
