"""Plots of schedules by birth order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fecund.runtime.demography.inputs.rates import YEAR_COLUMNS, Order
from fecund.runtime.demography.result import Row, Tables, split_by
from fecund.runtime.io.figures import Axes, Figure, new_figure, plain_label


def _orders(frame: pd.DataFrame) -> list[tuple[Order, str, pd.DataFrame]]:
    """Return each order with its colour and its rows."""
    return [(Order(*key), f"C{(key[0] - 1) % 10}", rows) for key, rows in frame.groupby(["order", "or_more"])]


def _draw_rates(axes: Axes, curves: pd.DataFrame, fits: pd.DataFrame, offset: float) -> None:
    models = dict(zip(fits["order"], fits["model"], strict=True))
    for order, colour, rows in _orders(curves):
        ages, is_fitted = rows["age"] + rows["width"] / 2 - offset, rows["fitted"].notna().any()
        model = models[order.number] if len(models[order.number]) < 20 else "fitted"
        label = plain_label(f"{order}: {model}" if is_fitted else order)
        axes.plot(ages, rows["observed"], "o", color=colour, markersize=3)
        axes.plot(ages, rows["fitted" if is_fitted else "observed"], color=colour, linewidth=1.2, label=label)
    axes.set(xlabel="Age of mother (years)", ylabel="Births per woman and year")
    axes.legend(title="Order (dots: observed)", fontsize="small", title_fontsize="small")


def _draw_children(axes: Axes, children: pd.DataFrame) -> None:
    if not children.empty:
        labels = [f"{row.children}{'+' * row.or_more}" for row in children.itertuples()]
        axes.bar(labels, children["probability"], color=np.where(children["probability"] < 0, "C3", "C0"))
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel="Number of children", ylabel="Probability")


def plot_in_detail(tables: Tables, by: Sequence[str], settings: Row) -> Figure:
    fits, curves, children = (split_by(tables[name], by) for name in ("fits", "curves", "children"))
    widths = [1] if tables["curves"].empty else [2, 1]
    figure = new_figure(4 + 2 * sum(widths), 0.8 + 3.2 * len(fits))
    panels = figure.subplots(len(fits), len(widths), squeeze=False, width_ratios=widths)
    for name, row in zip(fits, panels, strict=True):
        if not tables["curves"].empty:
            _draw_rates(row[0], curves[name], fits[name], 0.5 * (settings["age"] != "midpoint"))
        _draw_children(row[-1], children.get(name, pd.DataFrame()))
        row[0].set_title(plain_label(name) + ", adjusted for tempo" * settings.get("tempo", False))
    return figure


def plot_compared(tables: Tables, by: Sequence[str]) -> Figure:
    """Draw levels and mean ages over time, a line for each place and order, or else side by side for each place."""
    time = by[-1]
    over_time = time in (*YEAR_COLUMNS, "cohort") and tables["fits"][time].dtype.kind == "i"
    over_time = over_time and tables["fits"][time].nunique() > 3
    places = list(split_by(tables["summary"], by[:-1] if over_time else by))
    labels = {"c": "Level c (births per woman)", "mean": "Mean age at birth (years)"}
    if over_time:
        figure = new_figure(10, min(1 + 2.6 * len(places), 120))
        panels = figure.subplots(len(places), 2, squeeze=False, sharex=True, sharey="col")
    else:
        figure = new_figure(10, min(2 + 0.25 * len(places), 120))
        panels = figure.subplots(1, 2, squeeze=False, sharey=True)
        panels[0, 0].set_yticks(range(len(places)), map(plain_label, places))
        panels[0, 0].invert_yaxis()
    lines = {}
    for column, frame, (value, label) in zip(panels.T, (tables["fits"], tables["ages"]), labels.items(), strict=True):
        if over_time:
            for axes, (place, part) in zip(column, split_by(frame, by[:-1]).items(), strict=True):
                for order, colour, rows in _orders(part.sort_values(time)):
                    (lines[order],) = axes.plot(rows[time], rows[value], ".-", color=colour)
                axes.set(ylabel=label, title=plain_label(place))
                axes.locator_params(axis="x", integer=True, nbins=6, steps=None)
            column[-1].set_xlabel(time.capitalize())
        else:
            for order, colour, rows in _orders(frame):
                heights = [places.index(name) for name in split_by(rows, by)]
                (lines[order],) = column[0].plot(rows[value], heights, "o", color=colour)
            column[0].set_xlabel(label)
            column[0].grid(axis="y", linewidth=0.4)
    figure.legend(lines.values(), map(str, lines), title="Birth order", loc="outside upper center", ncols=8)
    return figure
