"""Making and saving figures. Matplotlib loads only when one is made."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically

if TYPE_CHECKING:
    from matplotlib import axes, figure

Axes: TypeAlias = "axes.Axes"
Figure: TypeAlias = "figure.Figure"

_FIGURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")


def plain_label(text: object) -> str:
    """Return `text` such that Matplotlib draws it as typed, and lists it in a legend."""
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def new_figure(width: float = 7.0, height: float = 4.5) -> Figure:
    """Return a figure, sized in inches, that needs no display and leaves pyplot's state alone."""
    from fecund.runtime.io.notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def figure_format(path: str | os.PathLike[str]) -> str:
    """Return the format that `path` asks for. Call it before long work, to fail early."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FIGURE_FORMATS:
        raise InputError(f"Cannot write {path}: a plot's name ends in .{', .'.join(_FIGURE_FORMATS)}.")
    return suffix


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write `figure` whole or not at all, in the format that the file's name asks for."""
    image = io.BytesIO()
    figure.savefig(image, format=figure_format(path), dpi=130)
    write_atomically(path, image.getvalue())
