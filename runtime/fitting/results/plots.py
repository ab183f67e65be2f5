"""Plots of fits against their data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.analysis.goodness import Counts
from fecund.runtime.fitting.analysis.women import of_all_women, shared_likelihood
from fecund.runtime.fitting.inputs.rows import WeightedRows, collapse, thin
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.likelihood import log_probability
from fecund.runtime.io.figures import Axes, Figure, plain_label
from fecund.runtime.modules import plots

KINDS = ("counts", "survival", "hazard", "mixing", "selection")
_ROWS_DRAWN, _BARS = 20_000, 30  # Enough rows for a smooth histogram of posterior means.
_HEADROOM = 4  # A frail woman's hazard may soar, and would flatten the curve that the plot is about.
_OBSERVED: dict[str, Any] = {"color": "0.8", "label": "observed"}


class Plotted(NamedTuple):
    """What is drawn of one fit. `values` are its parameters at mean covariates."""

    solution: Solution
    counts: Counts | None
    values: dict[str, float]
    limit: dict[str, float]
    group: str


def _span(result: Plotted) -> tuple[float, float]:
    rows, model = result.solution.rows, result.solution.model
    ends = np.concatenate([rows.lower, rows.upper])
    ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.zeros(1)
    least = max(model.support(**result.values)[0] - model.discrete, float(np.min(rows.entry)))
    low, high = ends.min() - model.discrete * (rows.lower == rows.upper).any(), ends.max()
    low = least if low - (high - low) <= least < low or high == low > least > -np.inf else low
    return float(low), float(high if high > low else low + 1)


def _drawn_classes(result: Plotted) -> Counts | None:
    """Return the classes that have a width. An open one is cut at the data's end if all its waits are within."""
    counts, rows, (low, high) = result.counts, result.solution.rows, _span(result)
    if counts is None:
        return None
    lower, upper = np.maximum(counts.lower, low), counts.upper.copy()
    if not ((rows.upper == np.inf) & (rows.lower >= lower[-1])).any() or not counts.is_multinomial:
        upper[-1] = min(upper[-1], high)
    return counts._replace(lower=lower, upper=np.where(upper > lower, upper, np.inf))


def _draw_counts(axes: Axes, result: Plotted, style: dict[str, Any], with_data: bool) -> None:
    counts = _drawn_classes(result)
    if counts is None:
        return
    shown = counts.upper < np.inf
    lower, width = counts.lower[shown] + 0.5 * result.solution.model.discrete, (counts.upper - counts.lower)[shown]
    if with_data:
        axes.bar(lower, counts.observed[shown] / width, width, align="edge", edgecolor="white", **_OBSERVED)
        if counts.observed[~shown].any():
            beyond = f"not drawn: {counts.observed[~shown].sum():.6g} in an open class"
            axes.annotate(beyond, (1, 0.95), xycoords="axes fraction", ha="right", fontsize="small")
    axes.plot(lower + width / 2, counts.expected[shown] / width, marker="o", markersize=3, **style)


def _product_limit(result: Plotted) -> tuple[Floats, Floats] | None:
    """Return Kaplan and Meier's estimate at the times, or the ends of classes, where waits end."""
    rows = result.solution.rows
    if result.counts is None or np.ndim(rows.truncation):
        return None
    ended = rows.upper < np.inf
    times, index = np.unique(rows.upper[ended], return_inverse=True)

    def weight_before(limits: Any) -> Floats:
        limits = np.broadcast_to(limits, len(ended))
        order = np.argsort(limits)
        return np.append(0.0, np.cumsum(rows.weight[order]))[np.searchsorted(limits[order], times)]

    at_risk = weight_before(rows.entry) - weight_before(np.where(ended, rows.upper, rows.lower))
    events = np.bincount(index, rows.weight[ended], len(times))
    return times, np.cumprod(1 - events / np.maximum(at_risk, events), dtype=float)


def _fitted_survival(result: Plotted, times: Floats) -> Floats:
    """Return the share still waiting, within the window that all the data share, averaged over any covariates."""
    solution, rows = result.solution, result.solution.rows
    nothing = np.zeros(len(rows.lower))
    people = thin(collapse(WeightedRows(nothing, nothing, rows.weight, -np.inf, np.inf, rows.design)), 100)
    values = solution.space.values(solution.point, people.design)
    values = {name: np.repeat(value, len(times)) if np.ndim(value) else value for name, value in values.items()}
    entry, end = float(np.min(rows.entry)), float(np.max(rows.truncation))
    model, each = solution.model, np.tile(np.maximum(times, entry), len(people.weight))
    shares = np.exp(log_probability(model, each, end, values) - log_probability(model, entry, end, values))
    survival: Floats = np.average(shares.reshape(-1, len(times)), axis=0, weights=people.weight)
    return survival


def _draw_survival(axes: Axes, result: Plotted, style: dict[str, Any], with_data: bool) -> None:
    (low, high), discrete = _span(result), result.solution.model.discrete
    if with_data and (observed := _product_limit(result)) is not None:
        times, shares = observed
        if len(times) > 30 or (result.solution.rows.lower == result.solution.rows.upper).any():
            last = shares[-1:] if len(shares) else [1.0]
            axes.step([low, *times, high], [1, *shares, *last], where="post", linewidth=4, **_OBSERVED)
        else:
            axes.plot(times, shares, "o", markersize=8, markeredgecolor="0.4", **_OBSERVED)
    times = plots.time_grid(low, high, discrete)
    plots.draw_curve(axes, times, _fitted_survival(result, times), discrete, False, style)


def _draw_hazard(axes: Axes, result: Plotted, style: dict[str, Any], with_data: bool) -> None:
    model, (low, high) = result.solution.model, _span(result)
    counts, observed = _drawn_classes(result), _product_limit(result)
    # Under right truncation nobody knows how many are still waiting, so there is no observed hazard.
    if with_data and counts is not None and observed is not None and np.all(result.solution.rows.truncation == np.inf):
        shares = np.append(1.0, observed[1])
        before, after = (shares[np.searchsorted(observed[0], ends, "right")] for ends in (counts.lower, counts.upper))
        shown = (counts.upper < np.inf) & (after > 1e-12)
        width = (counts.upper - counts.lower)[shown]
        rate = np.log(before[shown] / after[shown]) / width
        heights, left = (-np.expm1(-rate), counts.lower + 0.5) if model.discrete else (rate, counts.lower)
        axes.bar(left[shown], heights, width, align="edge", edgecolor="white", **_OBSERVED)
    times = plots.time_grid(low + model.discrete, high, model.discrete)
    plots.draw_curve(axes, times, model.hazard(times, **result.values), False, model.discrete, style)


def _draw_posterior_means(axes: Axes, result: Plotted) -> None:
    posterior, rows = of_all_women(result.solution, _ROWS_DRAWN)
    means, weight = posterior.mean_draw(), result.solution.observations.weight
    weights = (1 - posterior.sterile) * (1 if weight is None else weight[rows])
    low, high = np.quantile(means[np.isfinite(means)], [0, 0.995])
    if high - low > 1e-6 * abs(high):
        heights, edges = np.histogram(means, _BARS, (low, high), weights=weights / weights.sum())
        axes.stairs(heights / np.diff(edges), edges, fill=True, color="0.8", label="women's posterior means")


def _draw_selection(axes: Axes, result: Plotted, style: dict[str, Any], with_data: bool) -> None:
    """Draw the hazard among those still waiting, and that of single women, whom selection does not change."""
    model, sharing, (low, high) = result.solution.model, shared_likelihood(result.solution).joint.sharing, _span(result)
    times, values = plots.time_grid(low + model.discrete, high, model.discrete), list(result.values.values())
    for share, dashes in ((0.9, "--"), (0.5, "-"), (0.1, ":")) if with_data else ():
        hazard = sharing.KERNEL.hazard(times, *values, sharing.PRIOR.ppf(share, *values))
        label = f"a woman at the {share:.0%} point of {plain_label(sharing.MIXING)}"
        axes.plot(times, hazard, dashes, color="0.55", linewidth=1, label=label)
    among = model.hazard(times, **result.values)
    plots.draw_curve(axes, times, among, False, model.discrete, style)
    if with_data and np.isfinite(among[-1]):
        place = {"xytext": (0, 6), "textcoords": "offset points", "ha": "right", "color": style["color"]}
        axes.annotate("all who still wait", (times[-1], among[-1]), **place)
    if with_data and 0 < (top := _HEADROOM * np.nanquantile(among, 0.95)) < axes.get_ylim()[1]:
        axes.set_ylim(top=top)


def _applies(kind: str, result: Plotted) -> bool:
    model, is_shared = result.solution.model, result.solution.likelihood.is_shared
    if kind != "mixing" and (is_shared or kind == "selection"):  # Pooled waits of several women follow no known law.
        return is_shared and kind == "selection" and model.KIND != "mixed" and result.solution.diagnosis.converged
    if kind == "counts":
        return result.counts is not None
    return bool(model.MIXING) if kind == "mixing" else kind != "hazard" or model.KIND != "mixed"


def _draw(axes: Axes, fits: Sequence[Plotted], kind: str, unit: str | None, models: list[str]) -> None:
    fits = [result for result in fits if _applies(kind, result)]
    for result in fits:
        model = result.solution.model
        style = plots.line_style(models.index(model.label)) | {"label": plots.wrapped(model.label, 60)}
        if kind == "mixing":
            if result is fits[0] and result.solution.likelihood.is_shared and result.solution.diagnosis.converged:
                _draw_posterior_means(axes, result)
            plots.draw_mixing(axes, model, result.values, style, result.limit.get(model.MIXING))
        else:
            draw = {"counts": _draw_counts, "survival": _draw_survival, "hazard": _draw_hazard}.get(
                kind, _draw_selection
            )
            draw(axes, result, style, result is fits[0])
    if fits or kind == "mixing":
        plots.label_axes(axes, kind, unit, all(result.solution.model.discrete for result in fits))
    if kind == "survival" and fits[0].solution.observations.is_truncated:
        entry, end = np.min(fits[0].solution.rows.entry), np.max(fits[0].solution.rows.truncation)
        is_late = entry > _span(fits[0])[1] / 1000  # An earlier entry would not show on the axis.
        conditions = [f"over {entry:g}"] * bool(is_late) + [f"up to {end:g}"] * bool(end < np.inf)
        axes.set_title(f"Survival, among waits {' and '.join(conditions)}" if conditions else "Survival")
    if kind in ("hazard", "mixing", "selection") and any(result.solution.design is not None for result in fits):
        axes.set_title(f"{axes.get_title()}, at mean covariates")


def _available(fits: Sequence[Plotted], kind: str | None) -> list[str]:
    kinds = [known for known in KINDS if any(_applies(known, result) for result in fits)]
    if kind is not None and kind not in kinds:
        raise InputError(f"There is no plot '{kind}' for these models and data. There are {', '.join(kinds)}.")
    return kinds if kind is None else [kind]


def plot_group(fits: Sequence[Plotted], kind: str | None, unit: str | None) -> Figure:
    """Draw fits to the same data, one panel for each kind of plot."""
    kinds = _available(fits, kind)
    figure, grid = plots.panels(len(kinds))
    for axes, shown in zip(grid, kinds, strict=True):
        _draw(axes, fits, shown, unit, [result.solution.model.label for result in fits])
    if fits[0].group:
        figure.suptitle(plots.wrapped(fits[0].group, 80))
    plots.add_legend(figure)
    return figure


def plot_groups(groups: Sequence[Sequence[Plotted]], kind: str, unit: str | None) -> Figure:
    """Draw one kind of plot, one panel for each group."""
    everything = [result for fits in groups for result in fits]
    _available(everything, kind)
    figure, grid = plots.panels(len(groups), int(np.ceil(len(groups) ** 0.5)), (3.4, 2.7))
    for axes, fits in zip(grid, groups, strict=True):
        _draw(axes, fits, kind, unit, list(dict.fromkeys(result.solution.model.label for result in everything)))
        if axes.get_title():
            figure.suptitle(axes.get_title())
        axes.set_title(plots.wrapped(fits[0].group, 34))
    plots.add_legend(figure)
    return figure
