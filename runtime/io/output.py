"""Writers that keep users' text as text: CSV, HTML, JSON and figures."""

import html
import io
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FIGURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def format_cell(value: object, digits: int = 6) -> str:
    """Return a value for people to read: numbers to `digits` significant digits, and nothing for a missing one."""
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if 10.0**digits <= abs(float(value)) < 1e12 else f"{value:.{digits}g}"
    return "" if value is None or str(value) == "<NA>" else str(value)


def printable(text: str) -> str:
    """Keep control characters in users' text from moving the cursor or breaking a row."""
    return "".join(character if character.isprintable() else " " for character in text)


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


def sections_text(sections: Iterable["str | pd.DataFrame"]) -> str:
    """Return paragraphs and tables as plain text."""
    lines = (map(printable, part.split("\n")) if isinstance(part, str) else text_blocks(part)[0] for part in sections)
    return "\n\n".join("\n".join(part) for part in lines)


def sections_html(sections: Iterable["str | pd.DataFrame"]) -> str:
    return "".join(
        "<p>" + html_text(part).replace("\n", "<br>") + "</p>" if isinstance(part, str) else html_table(part)
        for part in sections
    )


def _inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_text(frame: "pd.DataFrame") -> str:
    """Return `frame` as CSV at full precision, without its index."""
    safe = frame.astype(object).map(_inert).rename(columns=_inert)
    text: str = safe.to_csv(index=False, lineterminator="\n")
    return text


def html_text(text: object) -> str:
    """Escape `text` for HTML. A dollar sign gets an element of its own, so that notebooks do not typeset it."""
    return html.escape(str(text)).replace("$", "<span>$</span>")


def html_table(frame: "pd.DataFrame", *, caption: str = "", digits: int = 6) -> str:
    """Return `frame` as an HTML table, without its index."""
    head = "".join(f"<th>{html_text(name)}</th>" for name in frame.columns)
    rows = (
        "".join(f"<td>{html_text(format_cell(cell, digits))}</td>" for cell in row)
        for row in frame.itertuples(index=False, name=None)
    )
    title = f"<caption>{html_text(caption)}</caption>" if caption else ""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _plain(value: object) -> object:
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return _plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: object) -> str:
    """Return strict JSON: NaN and infinities become null, and a data frame a list of objects."""
    return json.dumps(_plain(value), indent=2, allow_nan=False) + "\n"


def plain_label(text: object) -> str:
    """Return `text` such that Matplotlib draws it as typed, and lists it in a legend."""
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def new_figure(width: float = 7.0, height: float = 4.5) -> "Figure":
    """Return a figure, sized in inches, that needs no display and leaves pyplot's state alone."""
    from fecund.runtime.io.figure import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def figure_format(path: str | os.PathLike[str]) -> str:
    """Return the format that `path` asks for. Call it before long work, to fail early."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FIGURE_FORMATS:
        raise InputError(f"Cannot write {path}: a plot's name ends in .{', .'.join(_FIGURE_FORMATS)}.")
    return suffix


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write `figure` whole or not at all, in the format that the file's name asks for."""
    image = io.BytesIO()
    figure.savefig(image, format=figure_format(path), dpi=130)
    write_atomically(path, image.getvalue())
