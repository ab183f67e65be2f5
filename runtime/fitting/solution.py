"""Maximum likelihood from end to end: the search, its whole-number parameters, and the estimates' covariance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.fitting.budget import Budget
from fecund.runtime.fitting.likelihood import Likelihood
from fecund.runtime.fitting.newton import Summit, free_basis
from fecund.runtime.fitting.observations import Floats, Observations
from fecund.runtime.fitting.rows import all_rows, distinct_rows
from fecund.runtime.fitting.search import NoStart, Search, search, search_with_covariates
from fecund.runtime.fitting.space import Space
from fecund.runtime.fitting.terrain import Terrain, survey
from fecund.runtime.modules.functions import Functions

if TYPE_CHECKING:
    from fecund.runtime.fitting.design import Design

_LARGEST_WHOLE_NUMBER = 1024


@dataclass(frozen=True, eq=False)
class Solution:
    """All that lies behind a result, in the search's coordinates."""

    likelihood: Likelihood
    terrain: Terrain
    covariance: Floats
    summits: list[Summit] = field(default_factory=list)
    whole_numbers: Mapping[str, float] = field(default_factory=dict)
    """Estimates of whole-number parameters, which the space holds fixed; infinite if larger is always better."""
    design: Floats | None = None
    """One row for each row of the observations."""
    cut_short: bool = False
    """Whether the model was too slow for the search to try all its starts."""

    @property
    def space(self) -> Space:
        return self.likelihood.space

    @property
    def point(self) -> Floats:
        return self.terrain.summit.point


def inverse_information(space: Space, terrain: Terrain) -> Floats:
    """Return the covariance of the coordinates, given the estimates that the terrain holds still."""
    basis = free_basis(space.directions[terrain.held])
    curvature, axes = np.linalg.eigh(basis.T @ terrain.summit.information @ basis)
    if not terrain.converged or (curvature <= 0).any():
        return np.full_like(terrain.summit.information, np.nan)
    covariance: Floats = (basis @ axes / curvature) @ (basis @ axes).T
    return covariance


def spread_of_totals(observations: Observations, influences: Floats) -> Floats:
    """Return the sampling covariance of the weighted total of `influences`, which has a row for each observation."""
    weight = all_rows(observations).weight
    weighted = np.where(weight[:, None] > 0, weight[:, None] * influences, 0.0)
    if observations.cluster is None:
        count = 1.0 if observations.count is None else np.where(weight > 0, observations.count, 1.0)[:, None]
        return np.asarray(weighted.T @ (weighted / count))
    index = np.unique(observations.cluster.astype(str), return_inverse=True)[1]
    clusters = len(np.unique(index[weight > 0]))
    if clusters < 2:
        raise InputError("Standard errors by cluster need at least two clusters.")
    totals = np.zeros((index.max() + 1, influences.shape[1]))
    np.add.at(totals, index, weighted)
    return np.asarray(totals.T @ totals * (clusters / (clusters - 1)))


def _best_whole_number(height: Callable[[int], float], lowest: int, highest: int) -> int:
    """Return where `height` peaks, by doubling steps and then halving the bracket."""
    tried = [lowest]
    while tried[-1] < highest and (len(tried) < 3 or height(tried[-1]) >= max(map(height, tried[-3:-1]))):
        tried.append(min(highest, 2 * tried[-1] - lowest + 1))
    best = max(reversed(tried), key=height)
    low, high = tried[max(tried.index(best) - 1, 0)], tried[min(tried.index(best) + 1, len(tried) - 1)]
    if best == highest:
        return best
    while low < high:
        middle = (low + high) // 2
        rising = height(middle) == -np.inf or height(middle + 1) > height(middle)
        low, high = (middle + 1, high) if rising else (low, middle)
    return max(low, best, key=height)


def _search_whole_numbers(
    model: Functions, fixed: Mapping[str, float], largest: int, run: Callable[[Mapping[str, float]], Search]
) -> tuple[Search, dict[str, float]]:
    """Run the search at the best values of the whole-number parameters that are not `fixed`."""
    name = next((name for name in model.PARAMETERS if model.DOMAINS[name].integer and name not in fixed), None)
    if name is None:
        return run(fixed), {}

    @cache
    def at(value: int) -> tuple[Search, dict[str, float]]:
        return _search_whole_numbers(model, {**fixed, name: float(value)}, largest, run)

    @cache
    def height(value: int) -> float:
        try:
            return at(value)[0].summits[0].value
        except NoStart:
            return -np.inf

    domain = model.DOMAINS[name]
    lowest = int(max(np.ceil(domain.lower) if domain.lower_closed else np.floor(domain.lower) + 1, -largest))
    highest = int(min(np.floor(domain.upper) if domain.upper_closed else np.ceil(domain.upper) - 1, largest))
    best = _best_whole_number(height, lowest, highest)
    found, others = at(best)
    return found, {name: np.inf if best == largest else float(best), **others}


def _explain(failure: NoStart, observations: Observations) -> InputError:
    """Return the error for a search that could not start, naming a row that is to blame if there is one."""
    model, rows = failure.likelihood.model, failure.likelihood.rows
    verdicts, refusal = [], "its derivatives are not finite at any of the parameter values tried."
    for point in failure.points:
        try:
            verdicts.append(failure.likelihood.by_row(point, 0)[0])
        except (ValueError, ArithmeticError) as error:
            refusal = str(error)
    if verdicts:
        terms = min(verdicts, key=lambda terms: np.count_nonzero(~np.isfinite(terms)))
        always = ~np.isfinite(verdicts).any(axis=0)
        given = all_rows(observations)
        for index in np.flatnonzero(always if always.any() else ~np.isfinite(terms))[:1]:
            same = (given.lower == rows.lower[index]) & (given.upper == rows.upper[index]) & (given.weight > 0)
            problem = f"the wait is outside the support of {model.label}, at all the parameter values tried."
            if np.isnan(terms[index]):
                problem = f"{model.label} could not compute the likelihood of this wait."
            elif rows.lower[index] == rows.upper[index] == 0 and not model.discrete:
                problem += " If times are rounded down, give them as classes: 0 is then (0, 1]."
            observations.refuse(same, "time", problem)
    return InputError(f"Cannot fit {model.label}: {refusal}")


def maximise(
    model: Functions,
    observations: Observations,
    fixed: Mapping[str, float],
    start: Mapping[str, float],
    designs: Mapping[str, tuple["Design", Floats]],
) -> Solution:
    rows, budget = distinct_rows(observations), Budget()
    matrices = {name: matrix for name, (_, matrix) in designs.items()}

    def run(held: Mapping[str, float]) -> Search:
        plain = search(model, rows, held, start, budget)
        if not designs:
            return plain
        links = {
            name: replace(link, centre=0.0, stretched=False) if name in designs else link
            for name, link in plain.likelihood.space.links.items()
        }
        space = Space(links, held, {name: design for name, (design, _) in designs.items()})
        return search_with_covariates(plain, distinct_rows(observations, space.stack(matrices)), space)

    largest = _LARGEST_WHOLE_NUMBER
    if any(domain.integer for domain in model.DOMAINS.values()):
        largest += 8 * int(np.abs(rows.times).max())
    try:
        found, whole_numbers = _search_whole_numbers(model, fixed, largest, run)
    except NoStart as failure:
        raise _explain(failure, observations) from None

    terrain, space = survey(found), found.likelihood.space
    covariance, design = inverse_information(space, terrain), space.stack(matrices)
    if (observations.weight is not None or observations.cluster is not None) and covariance.size:
        scores = Likelihood(model, all_rows(observations, design), space).by_row(terrain.summit.point, 1)[1]
        covariance = covariance @ spread_of_totals(observations, scores) @ covariance
    return Solution(found.likelihood, terrain, covariance, found.summits, whole_numbers, design, budget.cut_short)
