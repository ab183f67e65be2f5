"""Plots of open intervals."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fecund.runtime.demography.report import split_by
from fecund.runtime.io.output import new_figure

if TYPE_CHECKING:
    from fecund.runtime.demography.projection import Projection


def _classes(axes: Axes, rows: pd.DataFrame) -> range:
    """Give each class one place on the axis, since the last is open, and return the places."""
    labels = [f"{row.lower:g}+" if row.upper == np.inf else f"{row.lower:g}-{row.upper:g}" for row in rows.itertuples()]
    places, every = range(len(labels)), 1 + len(labels) // 24
    axes.set_xticks(places[::-every], labels[::-every], rotation=90, fontsize="small")
    axes.set_xlabel("Open interval (months)")
    return places


def _stack(axes: Axes, rows: pd.DataFrame, labels: dict[str, str]) -> range:
    places, bottom = _classes(axes, rows), np.zeros(len(rows))
    for column, label in labels.items():
        axes.bar(places, rows[column].fillna(0), bottom=bottom, label=label)
        bottom += rows[column].fillna(0).to_numpy()
    axes.set_ylabel("Women")
    return places


def _draw_distribution(axes: Axes, rows: pd.DataFrame) -> None:
    places = _stack(axes, rows, {"probability": "Model"})
    if "observed_cdf" in rows:
        axes.plot(places, np.diff(rows["observed_cdf"], prepend=0), "ko", markersize=4, label="Observed")
    axes.set_ylabel("Share of women")


def _draw_split(axes: Axes, rows: pd.DataFrame) -> None:
    _stack(axes, rows, {"will_progress": "Will progress", "never_progress": "Never progress"})


def _draw_projection(axes: Axes, rows: pd.DataFrame) -> None:
    known = rows["entered"].notna().all()
    places = _stack(axes, rows, {"stayed": "Stayed", "entered": "Entered"} if known else {"stayed": "Stayed (only)"})
    if "observed" in rows and rows["observed"].notna().any():
        axes.plot(places, rows["observed"], "ko", markersize=4, label="Observed")


def plot_projection(result: "Projection") -> Figure:
    kinds: list[tuple[str, pd.DataFrame, Callable[[Axes, pd.DataFrame], None]]] = []
    if result.projected.empty:
        kinds.append(("steady state", result.distribution, _draw_distribution))
    if len(result.split):
        kinds.append(("at the survey", result.split, _draw_split))
    if len(result.projected):
        kinds.append((f"{result.settings['months']:.3g} months later", result.projected, _draw_projection))
    by = ["parity"] if "parity" in result.summary else []
    figure = new_figure(1 + 5 * len(kinds), 0.6 + 3.2 * len(result.summary))
    panels = figure.subplots(len(result.summary), len(kinds), squeeze=False)
    for column, (title, frame, draw) in zip(panels.T, kinds, strict=True):
        for axes, (parity, rows) in zip(column, split_by(frame, by).items(), strict=True):
            draw(axes, rows)
            axes.set_title(f"Parity {parity}, {title}" if parity else title.capitalize())
            axes.legend(fontsize="small")
    return figure
