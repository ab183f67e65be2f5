"""Plots of a model at given parameters, and the curves that plots of fits share with them."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.io.figures import Axes, Figure, new_figure, plain_label
from fecund.runtime.io.output import assignments
from fecund.runtime.modules.functions import Functions, ModelLike

_POINTS = 300
_DASHES = ("-", "--", "-.", ":")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.6}


def wrapped(text: str, width: int) -> str:
    return plain_label(textwrap.fill(text, width))


def label_axes(axes: Axes, kind: str, unit: str | None, discrete: bool) -> None:
    axes.set_ylim(bottom=0)
    if kind == "mixing":  # `draw_mixing` names its own variable.
        return
    rate = f" (per {plain_label(unit.removesuffix('s') if unit else 'unit of time')})"
    title, label = {
        "counts": ("Observed and fitted", f"Waits ending{rate}"),
        "density": ("Distribution", "Probability" if discrete else f"Density{rate}"),
        "cdf": ("Distribution", "Share ended"),
        "survival": ("Survival", "Share still waiting"),
        "hazard": ("Hazard", "Chance of ending, if still waiting" if discrete else f"Hazard{rate}"),
        "selection": ("Hazard under selection", "Chance of ending" if discrete else f"Hazard{rate}"),
    }[kind]
    axes.set(title=title, xlabel=f"Time ({plain_label(unit)})" if unit else "Time", ylabel=label)
    if discrete:
        axes.locator_params(axis="x", integer=True)


def panels(count: int, columns: int = 0, size: tuple[float, float] = (4.8, 3.5)) -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else count)
    rows = -(-count // columns)
    figure = new_figure(max(size[0] * columns, 6.5), size[1] * rows + 0.9)
    grid = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def add_legend(figure: Figure) -> None:
    """Put one legend under all the panels, where it hides nothing."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        longest = max(len(line) for label in entries for line in label.split("\n"))
        columns = max(1, int(figure.get_figwidth() / (0.085 * longest + 0.7)))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False)


def time_grid(low: float, high: float, discrete: bool) -> Floats:
    if discrete:
        return np.unique(np.rint(np.linspace(np.ceil(low), np.floor(high), _POINTS)))
    return np.linspace(low, high, _POINTS + 2)[1:-1]  # A density may be infinite at an end.


def draw_curve(axes: Axes, times: Any, heights: Any, steps: bool, dots: bool, style: Mapping[str, Any]) -> None:
    marks: dict[str, Any] = {"marker": "o", "markersize": 3} if dots and len(times) <= 60 else {}
    axes.plot(times, heights, drawstyle="steps-post" if steps else "default", **marks, **style)


def draw_mixing(axes: Axes, model: Functions, values: Any, style: Any, constant: float | None = None) -> None:
    """Draw the law of the variable that is mixed over, or a line if it is `constant`."""
    if constant is not None:
        axes.axvline(constant, **style)
        axes.annotate(" no heterogeneity", (constant, 0.9), xycoords=("data", "axes fraction"), color=style["color"])
    else:
        low, high = model.mixing_ppf(np.array([0.001, 0.995]), **values)
        sample = model.mixing_ppf(np.linspace(0.0137, 0.9871, 7), **values)
        whole = bool((sample == np.rint(sample)).all())
        points = time_grid(low, high, whole)
        draw_curve(axes, points, model.mixing_pdf(points, **values), False, whole, style)
    name = plain_label(model.MIXING)
    names = [known for known in axes.get_xlabel().split(", ") if known and known != name]
    axes.set(title="Mixing distribution", xlabel=", ".join([*names, name]), ylabel="Density")


def _span(model: Functions, values: Mapping[str, float]) -> tuple[float, float]:
    """Return the times that hold nearly all of the waits that end, short of a very long tail."""
    ending = float(model.cdf(np.inf, **values))
    if ending == 0:
        raise InputError(f"No wait ever ends under {model.label}, so there is nothing to plot.")
    low, upper_quartile, high = model.ppf(ending * np.array([0.001, 0.75, 0.995]), **values)
    least = model.support(**values)[0]
    low = least if least > low - (upper_quartile - low) else low
    high = min(high, low + 8 * max(upper_quartile - low, model.discrete))
    margin = (high - low) * 0.03 if high > low else 1.0
    return float(low - margin * (model.KIND == "mixed")), float(high + margin)


def plot(
    model: ModelLike,
    at: Mapping[str, float] | Sequence[Mapping[str, float]] = (),
    *,
    kind: str | None = None,
    unit: str | None = None,
    upto: float | None = None,
) -> Figure:
    """Draw a model without data.

    Args:
        model: A catalogue name, a model or its text, or a generated module.
        at: One or several sets of parameters.
        kind: "density", "cdf", "survival", "hazard" or "mixing"; by default, those that apply.
        unit: That of time, for the axes.
        upto: The last time drawn.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: A parameter is missing or outside its domain.

    Example:
        >>> plot("lomax", {"a": 3, "b": 2}, kind="hazard").savefig("hazard.png")
    """
    functions = Functions(model)
    sets = [at] if isinstance(at, Mapping) else at or [{}]
    sets = [functions.checked(values, complete=True) for values in sets]
    kinds = ["cdf", "survival"] if functions.KIND == "mixed" else ["density", "survival", "hazard"]
    kinds += ["mixing"] * bool(functions.MIXING)
    if kind is not None and kind not in (*kinds, "cdf"):
        raise InputError(f"{functions.label} has no plot '{kind}'. It has {', '.join(dict.fromkeys([*kinds, 'cdf']))}.")
    kinds = kinds if kind is None else [kind]
    lows, highs = zip(*(_span(functions, values) for values in sets), strict=True)
    if upto is not None and not min(lows) < upto < np.inf:
        raise InputError(f"The last time drawn must be finite and above {min(lows):g}, not {upto:g}.")
    times = time_grid(min(lows), max(highs) if upto is None else upto, functions.discrete)

    figure, grid = panels(len(kinds))
    names = {"density": "pmf" if functions.discrete else "pdf", "cdf": "cdf", "survival": "sf", "hazard": "hazard"}
    for axes, shown in zip(grid, kinds, strict=True):
        for index, values in enumerate(sets):
            style = line_style(index) | {"label": wrapped(assignments(values), 60)}
            if shown == "mixing":
                draw_mixing(axes, functions, values, style)
            else:
                steps = functions.discrete and shown in ("cdf", "survival")
                heights = getattr(functions, names[shown])(times, **values)
                draw_curve(axes, times, heights, steps, functions.discrete and not steps, style)
        label_axes(axes, shown, unit, functions.discrete)
    figure.suptitle(wrapped(functions.label, int(10 * figure.get_figwidth())))
    add_legend(figure)
    return figure
