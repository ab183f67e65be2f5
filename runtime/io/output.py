"""The one layer that writes results: as plain text, HTML, Markdown, CSV and JSON. Users' text stays text in each."""

import html
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 60  # Of a captioned table: pandas' own limit.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


class Captioned(NamedTuple):
    caption: str
    frame: "pd.DataFrame"


Section: TypeAlias = "str | list[str] | pd.DataFrame | Captioned"
"""A paragraph, a list of remarks, or a table."""


class Displayed:
    """A result that shows the same sections in a terminal and in a notebook."""

    def _sections(self) -> Iterable[Section]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, map(section_text, self._sections())))

    def _repr_html_(self) -> str:
        return "".join(map(section_html, self._sections()))


def format_cell(value: object, digits: int = 6) -> str:
    """Return a value for people to read: numbers to `digits` significant digits, and nothing for a missing one."""
    if isinstance(value, Real) and not isinstance(value, Integral):
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if 10.0**digits <= abs(float(value)) < 1e12 else f"{value:.{digits}g}"
    return "" if value is None or str(value) == "<NA>" else str(value)


def assignments(values: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in values.items())


def printable(text: str, keep: str = "") -> str:
    """Keep control characters in users' text from moving the cursor or breaking a row."""
    return "".join(character if character.isprintable() or character in keep else " " for character in text)


def text_blocks(frame: "pd.DataFrame", *, digits: int = 6, room: float = math.inf) -> list[list[str]]:
    """Return `frame` as aligned lines, in blocks no wider than `room` that each repeat the first column."""
    blocks: list[list[list[str]]] = []
    for name, values in frame.items():
        texts = [printable(text) for text in (str(name), *(format_cell(value, digits) for value in values))]
        width = max(map(len, texts))
        is_text = any(isinstance(value, str) and value and not _NUMBER.fullmatch(value) for value in values)
        column = [text.ljust(width) if is_text else text.rjust(width) for text in texts]
        if not blocks:
            blocks.append([])
        elif len(blocks[-1]) > 1 and sum(len(other[0]) + 2 for other in blocks[-1]) + width > room:
            blocks.append(blocks[0][:1])
        blocks[-1].append(column)
    return [["  ".join(row).rstrip() for row in zip(*block, strict=True)] for block in blocks]


def section_text(section: Section) -> str:
    if isinstance(section, Captioned):
        cells = section.frame.astype(object).map(format_cell)
        return f"{section.caption}\n{cells.to_string(index=False, max_rows=_ROWS_SHOWN)}"
    if isinstance(section, str):
        return printable(section, keep="\n")
    return "\n".join(map(printable, section) if isinstance(section, list) else text_blocks(section)[0])


def section_html(section: Section) -> str:
    if isinstance(section, Captioned):
        cut = f" (the first {_ROWS_SHOWN} of {len(section.frame)} rows)" * (len(section.frame) > _ROWS_SHOWN)
        return html_table(section.frame.head(_ROWS_SHOWN), caption=section.caption + cut)
    if isinstance(section, str):
        return "<p>" + html_text(section).replace("\n", "<br>") + "</p>"
    return "".join(map(section_html, section)) if isinstance(section, list) else html_table(section)


def _inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_text(frame: "pd.DataFrame") -> str:
    """Return `frame` as CSV at full precision, without its index."""
    return str(frame.astype(object).map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n"))


def html_text(text: object) -> str:
    """Escape `text` for HTML. A dollar sign gets an element of its own, so that notebooks do not typeset it."""
    return html.escape(str(text)).replace("$", "<span>$</span>")


def html_table(frame: "pd.DataFrame", *, caption: str = "") -> str:
    """Return `frame` as an HTML table, without its index."""
    head = "".join(f"<th>{html_text(name)}</th>" for name in frame.columns)
    rows = ("".join(f"<td>{html_text(format_cell(c))}</td>" for c in row) for row in frame.itertuples(index=False))
    title = f"<caption>{html_text(caption)}</caption>" if caption else ""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def markdown_text(text: str) -> str:
    text = html.escape(" ".join(printable(text).split()), quote=False)
    text = re.sub(r"^(\d*)([-+.)=])(?= |$)", r"\1\\\2", re.sub(r"[\\`*_\[\]|#~]", r"\\\g<0>", text))
    return text.replace("$", "<span>\\$</span>")


def markdown_code(text: str) -> str:
    text = " ".join(printable(text).split())
    return markdown_text(text) if not text or re.search(r"[`|$]|<[a-zA-Z/!]", text) else f"`{text}`"


def markdown_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _plain(value: object) -> object:
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return _plain(value.to_dict("records"))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: object) -> str:
    """Return strict JSON: NaN and infinities become null, and a data frame a list of objects."""
    return json.dumps(_plain(value), indent=2, allow_nan=False) + "\n"
