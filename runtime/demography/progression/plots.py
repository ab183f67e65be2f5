"""Plots of open intervals."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fecund.runtime.demography.result import Tables, split_by
from fecund.runtime.io.figures import Axes, Figure, new_figure


def _stack(axes: Axes, rows: pd.DataFrame, labels: dict[str, str]) -> range:
    """Draw stacked bars, and return their places. Each class has one place on the axis, since the last is open."""
    ticks = [f"{row.lower:g}+" if row.upper == np.inf else f"{row.lower:g}-{row.upper:g}" for row in rows.itertuples()]
    places, every = range(len(rows)), 1 + len(rows) // 24
    axes.set_xticks(places[::-every], ticks[::-every], rotation=90, fontsize="small")
    bottom = np.zeros(len(rows))
    for column, label in labels.items():
        axes.bar(places, rows[column].fillna(0), bottom=bottom, label=label)
        bottom += rows[column].fillna(0).to_numpy()
    axes.set(xlabel="Open interval (months)", ylabel="Women")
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


def plot_projection(tables: Tables, months: float | None) -> Figure:
    kinds: list[tuple[str, pd.DataFrame, Callable[[Axes, pd.DataFrame], None]]] = []
    if tables["projected"].empty:
        kinds.append(("steady state", tables["distribution"], _draw_distribution))
    if len(tables["split"]):
        kinds.append(("at the survey", tables["split"], _draw_split))
    if len(tables["projected"]):
        kinds.append((f"{months:.3g} months later", tables["projected"], _draw_projection))
    by = ["parity"] if "parity" in tables["summary"] else []
    figure = new_figure(1 + 5 * len(kinds), 0.6 + 3.2 * len(tables["summary"]))
    panels = figure.subplots(len(tables["summary"]), len(kinds), squeeze=False)
    for column, (title, frame, draw) in zip(panels.T, kinds, strict=True):
        for axes, (parity, rows) in zip(column, split_by(frame, by).items(), strict=True):
            draw(axes, rows)
            axes.set_title(f"Parity {parity}, {title}" if parity else title.capitalize())
            axes.legend(fontsize="small")
    return figure
