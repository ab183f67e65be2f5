"""Single-linkage clustering of populations by their mean ages and progression ratios."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from fecund.runtime.arrays import Floats
from fecund.runtime.demography.result import TabularResult
from fecund.runtime.errors import InputError, check_choice, listing
from fecund.runtime.io.figures import Figure, new_figure, plain_label

_CONSTANT = 1e-9  # A smaller spread is rounding error, which standardising would blow up.
_DISTANCES = {
    "ages": "mean ages at birth (years)",
    "ratios": "progression ratios",
    "both": "mean ages and progression ratios (standard deviations)",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clustering(TabularResult):
    """What `Schedules.cluster` returns: populations joined by single linkage on Euclidean distance.

    Attributes:
        merges: A row for each step, with its distance.
        features: What each population was compared by.
        linkage: The steps, as `scipy.cluster.hierarchy` has them.

    Example:
        >>> regions = schedules_from_levels("birth_order_parameters", country=["North", "South", "East", "West"])
        >>> len(regions.cluster("ages").merges)
        3
    """

    merges: pd.DataFrame
    """At each step, the two populations or earlier steps that join, and their distance."""
    features: pd.DataFrame
    """The figures compared, for each population, and its `cluster` if a number of clusters was asked for."""
    linkage: Floats
    """The tree in the form of `scipy.cluster.hierarchy`, with leaves in the order of `features`."""

    _titles: ClassVar[dict[str, str]] = {"features": "Populations compared", "merges": "Single-linkage clustering"}

    def plot(self) -> Figure:
        """Draw the dendrogram."""
        from scipy.cluster import hierarchy

        labels = [plain_label(name) for name in self.features["population"]]
        figure = new_figure(7, min(1.5 + 0.22 * len(labels), 80))
        axes = figure.subplots()
        hierarchy.dendrogram(
            self.linkage, labels=labels, orientation="right", ax=axes, color_threshold=0, leaf_font_size=9
        )
        axes.set(xlabel=f"Distance in {_DISTANCES[self.settings['on']]}", title="Single-linkage clustering")
        return figure


def _wide(frame: pd.DataFrame, by: list[str], index: str, value: str, prefix: str) -> pd.DataFrame:
    if frame.empty:
        return pd.DataFrame()
    names = frame[by].astype(str).agg(" ".join, axis=1)
    wide = frame.assign(population=names).pivot(index="population", columns=index, values=value)
    return wide.loc[names.unique()].add_prefix(prefix).replace(np.inf, np.nan)


def cluster(ages: pd.DataFrame, ratios: pd.DataFrame, by: list[str], on: str, clusters: int | None) -> Clustering:
    from scipy.cluster import hierarchy

    check_choice("What to cluster on", on, tuple(_DISTANCES))
    if not by:
        raise InputError("Clustering needs two or more populations, and there is one.")
    parts = [_wide(ages[~ages["or_more"]], by, "order", "mean", "mean_age_")] * (on != "ratios")
    parts += [_wide(ratios, by, "parity", "ratio", "ratio_")] * (on != "ages")
    everything = pd.concat(parts, axis=1)
    known = everything.dropna(how="all")
    if known.dropna(axis=1).empty:  # No figure is common to all, so compare those who have every figure.
        known = known.dropna(axis=1, how="all").dropna()
    features = known.dropna(axis=1)
    if len(features) < 2 or features.empty:
        raise InputError("Clustering needs two or more populations that all have some of the same figures.")
    notes = []
    if len(known) < len(everything):
        notes.append(f"Not clustered, for want of figures: {listing(list(everything.index.difference(known.index)))}.")
    if unused := [name for name in known if name not in features]:
        notes.append(f"Not compared, as some population lacks them: {listing(unused)}.")

    points = features.to_numpy()
    if on == "both":  # Years and ratios have no common unit.
        spread = points.std(axis=0, ddof=1)
        points = points / np.where(spread > _CONSTANT, spread, np.inf)
    linkage = hierarchy.linkage(points, "single")
    steps = np.arange(1, len(features))
    names = np.array([*features.index, *(f"step {step}" for step in steps)], dtype=object)
    first, second, size = linkage[:, [0, 1, 3]].astype(int).T
    merges = {"step": steps, "first": names[first], "second": names[second], "distance": linkage[:, 2], "size": size}
    features = features.rename_axis(index="population", columns=None).reset_index()
    if clusters is not None:
        if not 1 <= clusters <= len(features):
            raise InputError(f"There can be 1 to {len(features)} clusters, not {clusters}.")
        features["cluster"] = hierarchy.cut_tree(linkage, clusters)[:, 0] + 1
    return Clustering(
        merges=pd.DataFrame(merges), features=features, linkage=linkage, settings={"on": on}, notes=tuple(notes)
    )
