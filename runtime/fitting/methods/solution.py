"""Maximum likelihood from end to end: the search, its whole-number parameters, and the estimates' covariance."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import (
    WeightedRows,
    all_rows,
    distinct_rows,
    mean_weight,
    numbered,
    sums_by,
    thin,
)
from fecund.runtime.fitting.objective.likelihood import REFUSALS, Likelihood
from fecund.runtime.fitting.objective.shared import SharedLikelihood
from fecund.runtime.fitting.objective.space import Design, Link, Parameterisation
from fecund.runtime.fitting.search.budget import Budget
from fecund.runtime.fitting.search.diagnosis import Diagnosis, diagnose
from fecund.runtime.fitting.search.multistart import Maxima, NoFeasibleStart, diverges, search, search_from
from fecund.runtime.fitting.search.newton import Optimum
from fecund.runtime.modules.functions import Functions

_PLAIN = ("covariance", "design", "without_covariates", "whole_numbers")  # Older pickles lack the later ones.
_ROWS_FOR_STARTS = 20
_LARGEST_WHOLE_NUMBER = 1024  # Tried beyond the scale of the data; a law is then all but at its limit.


@dataclass(frozen=True, eq=False)
class Solution:
    """All that lies behind a result, in the search's coordinates."""

    observations: Observations
    likelihood: Likelihood
    diagnosis: Diagnosis
    covariance: Floats
    whole_numbers: Mapping[str, float] = field(default_factory=dict)
    """Estimates of whole-number parameters, which the space holds fixed; infinite if larger is always better."""
    design: Floats | None = None
    """One row for each row of the observations."""
    optima: list[Optimum] = field(default_factory=list)
    cut_short: bool = False
    """Whether the model was too slow for the search to try all its starts."""
    without_covariates: float = np.nan
    """The maximum with no covariates, where the search's formulas hold that model."""

    @property
    def model(self) -> Functions:
        return self.likelihood.model

    @property
    def rows(self) -> WeightedRows:
        return self.likelihood.rows

    @property
    def space(self) -> Parameterisation:
        return self.likelihood.space

    @property
    def point(self) -> Floats:
        return self.diagnosis.optimum.point

    def to_plain(self) -> dict[str, Any]:
        """Return what a finished fit needs, but for its observations, with no class of fecund's own."""
        space = asdict(self.space) | {"designs": {name: each._asdict() for name, each in self.space.designs.items()}}
        diagnosis = vars(self.diagnosis) | {"optimum": self.diagnosis.optimum._asdict()}
        others = {name: getattr(self, name) for name in ("model", *_PLAIN)}
        if isinstance(self.likelihood, SharedLikelihood):
            others["sharing"] = self.likelihood.joint.sharing
        return dict(space, diagnosis=diagnosis, **others)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], observations: Observations) -> "Solution":
        links = {name: Link(**link) for name, link in plain["links"].items()}
        designs = {name: Design(**each) for name, each in plain["designs"].items()}
        space = Parameterisation(links, plain["fixed"], designs, plain.get("known", {}))
        likelihood = _likelihood(Functions(plain["model"]), plain.get("sharing"), observations, plain["design"], space)
        diagnosis = Diagnosis(**plain["diagnosis"] | {"optimum": Optimum(**plain["diagnosis"]["optimum"])})
        others = {name: plain[name] for name in _PLAIN if name in plain}
        return cls(observations, likelihood, diagnosis, **others)


def _likelihood(
    model: Functions, sharing: Any, observations: Observations, design: Floats | None, space: Parameterisation
) -> Likelihood:
    if sharing is None:
        return Likelihood(model, distinct_rows(observations, design), space)
    return SharedLikelihood.of(model, sharing, observations, design, space)


def inverse_information(space: Parameterisation, diagnosis: Diagnosis) -> Floats:
    """Return the covariance of the coordinates, given the estimates that the diagnosis holds still."""
    curvature, axes = diagnosis.free_axes(space.directions)
    if not diagnosis.converged or (curvature <= 0).any():
        return np.full_like(diagnosis.optimum.information, np.nan)
    return (axes / curvature) @ axes.T


def covariance_of_total(observations: Observations, influences: Floats) -> Floats:
    """Return the sampling covariance of the weighted total of `influences`, which has a row for each observation."""
    weight = all_rows(observations).weight
    weighted = np.where(weight[:, None] > 0, weight[:, None] * influences, 0.0)
    if observations.cluster is None and observations.strata is None:
        count = 1.0 if observations.count is None else np.where(weight > 0, observations.count, 1.0)[:, None]
        return np.asarray(weighted.T @ (weighted / count))
    seen = weight > 0
    strata = np.zeros(seen.sum(), np.intp) if observations.strata is None else numbered(observations.strata[seen])
    units = np.arange(seen.sum()) if observations.cluster is None else numbered(observations.cluster[seen])
    # A cluster's number may start anew in each stratum.
    keys, index = np.unique(strata * (units.max() + 1) + units, return_inverse=True)
    if len(keys) < 2:
        raise InputError("Standard errors by cluster need at least two clusters.")
    totals, home = sums_by(index, weighted[seen]), keys // (units.max() + 1)
    sizes = np.bincount(home)[home][:, None]
    # A stratum's only cluster is measured from the mean of all, which errs on the safe side.
    centres = np.where(sizes > 1, sums_by(home, totals)[home] / sizes, totals.mean(axis=0))
    return np.asarray((totals - centres).T @ ((totals - centres) * sizes / np.maximum(sizes - 1, 1)))


def _covariance_of_scores(
    likelihood: Likelihood, observations: Observations, design: Floats | None, diagnosis: Diagnosis
) -> Floats:
    if isinstance(likelihood, SharedLikelihood):
        rows, scores = likelihood.histories.first_rows, likelihood.by_row(diagnosis.optimum.point, 1)[1]
        women = replace(observations, count=None, entry=-np.inf, truncation=np.inf, covariates=None)._take(rows)
        return covariance_of_total(women, scores * mean_weight(women) / mean_weight(observations))
    each = Likelihood(likelihood.model, all_rows(observations, design), likelihood.space)
    return covariance_of_total(observations, each.by_row(diagnosis.optimum.point, 1)[1])


def _best_whole_number(profile: Callable[[int], float], lowest: int, highest: int) -> int:
    """Return where `profile` is highest, by exponential search and then bisection."""
    tried = [lowest]
    while tried[-1] < highest and (len(tried) < 3 or profile(tried[-1]) >= max(map(profile, tried[-3:-1]))):
        tried.append(min(highest, 2 * tried[-1] - lowest + 1))
    best = max(reversed(tried), key=profile)
    low, high = tried[max(tried.index(best) - 1, 0)], tried[min(tried.index(best) + 1, len(tried) - 1)]
    if best == highest:
        return best
    while low < high:
        middle = (low + high) // 2
        rising = profile(middle) == -np.inf or profile(middle + 1) > profile(middle)
        low, high = (middle + 1, high) if rising else (low, middle)
    return max(low, best, key=profile)


def _search_whole_numbers(
    model: Functions, fixed: Mapping[str, float], largest: int, run: Callable[[Mapping[str, float]], Maxima]
) -> tuple[Maxima, dict[str, float]]:
    """Run the search at the best values of the whole-number parameters that are not `fixed`."""
    name = next((name for name in model.PARAMETERS if model.DOMAINS[name].integer and name not in fixed), None)
    if name is None:
        return run(fixed), {}

    @cache
    def at(value: int) -> tuple[Maxima, dict[str, float]]:
        return _search_whole_numbers(model, {**fixed, name: float(value)}, largest, run)

    @cache
    def profile(value: int) -> float:
        try:
            return at(value)[0].optima[0].value
        except NoFeasibleStart:
            return -np.inf

    domain = model.DOMAINS[name]
    lowest = int(max(np.ceil(domain.lower) if domain.lower_closed else np.floor(domain.lower) + 1, -largest))
    highest = int(min(np.floor(domain.upper) if domain.upper_closed else np.ceil(domain.upper) - 1, largest))
    best = _best_whole_number(profile, lowest, highest)
    found, others = at(best)
    return found, {name: np.inf if best == largest else float(best), **others}


def _explain(failure: NoFeasibleStart, observations: Observations) -> InputError:
    """Return the error for a search that could not start, naming a row that is to blame if there is one."""
    model, rows = failure.likelihood.model, failure.likelihood.rows
    by_point, refusal = [], "its derivatives are not finite at any of the parameter values tried."
    if failure.likelihood.is_shared:
        return InputError(f"Cannot fit {model.label}: no one draw can give all the waits of some woman.")
    for point in failure.points:
        try:
            by_point.append(failure.likelihood.by_row(point, 0)[0])
        except REFUSALS as error:
            refusal = str(error)
    if by_point:
        terms = min(by_point, key=lambda terms: np.count_nonzero(~np.isfinite(terms)))
        always = ~np.isfinite(by_point).any(axis=0)
        given = all_rows(observations)
        for index in np.flatnonzero(always if always.any() else ~np.isfinite(terms))[:1]:
            same = (given.lower == rows.lower[index]) & (given.upper == rows.upper[index]) & (given.weight > 0)
            problem = f"the wait is outside the support of {model.label}, at all the parameter values tried."
            if np.isnan(terms[index]):
                problem = f"{model.label} could not compute the likelihood of this wait."
            elif rows.lower[index] == rows.upper[index] == 0 and not model.discrete:
                problem += " If times are rounded down, give them as classes (--classes completed): 0 is then (0, 1]."
            observations.refuse(same, "time", problem)
    return InputError(f"Cannot fit {model.label}: {refusal}")


def maximum_likelihood(
    model: Functions,
    observations: Observations,
    fixed: Mapping[str, float],
    start: Mapping[str, float],
    designs: Mapping[str, tuple[Design, Floats]],
    known: Mapping[str, tuple[str, Floats]] = MappingProxyType({}),
) -> Solution:
    """`known` has, for each parameter that is given row by row, its column's name and its values."""
    names, columns = {name: text for name, (text, _) in known.items()}, [values for _, values in known.values()]
    fixed = {**fixed, **{name: float(np.quantile(values, 0.5, method="lower")) for name, (_, values) in known.items()}}
    design = np.column_stack(columns) if columns else None
    rows, budget = distinct_rows(observations, design), Budget()
    sharing = None if observations.shared is None else model.sharing()
    if sharing:  # The fit without sharing only gives starts.
        rows = thin(rows, _ROWS_FOR_STARTS)
    matrices = {name: matrix for name, (_, matrix) in designs.items()}
    plain_values: list[float] = []

    def run(held: Mapping[str, float]) -> Maxima:
        nonlocal design
        plain = search(model, rows, held, start, budget, names)
        plain_values.extend([top.value for top in plain.optima if not diverges(top)][:1])
        if not designs and not sharing:
            return plain
        links = {
            name: replace(link, centre=0.0, stretched=False) if name in designs else link
            for name, link in plain.likelihood.space.links.items()
        }
        space = Parameterisation(links, held, {name: design for name, (design, _) in designs.items()}, names)
        design = space.stack(matrices, columns)
        return search_from(plain, _likelihood(model, sharing, observations, design, space))

    largest = _LARGEST_WHOLE_NUMBER
    if any(domain.integer for domain in model.DOMAINS.values()):
        largest += 8 * int(np.abs(rows.times).max())
    try:
        found, whole_numbers = _search_whole_numbers(model, fixed, largest, run)
    except NoFeasibleStart as failure:
        raise _explain(failure, observations) from None

    diagnosis, likelihood, space, optima = diagnose(found), found.likelihood, found.likelihood.space, found.optima
    covariance = inverse_information(space, diagnosis)
    if observations.is_complex and covariance.size:  # The sandwich.
        covariance = covariance @ _covariance_of_scores(likelihood, observations, design, diagnosis) @ covariance
    is_nested = designs and all("Intercept" in each.columns and not each.offsets for each in space.designs.values())
    plain = max(plain_values, default=np.nan) if is_nested and not sharing else np.nan
    return Solution(
        observations, likelihood, diagnosis, covariance, whole_numbers, design, optima, budget.cut_short, plain
    )
