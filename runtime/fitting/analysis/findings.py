"""Puts a solution into words and numbers: its limit, its equivalent readings and its other local maxima."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.analysis.inference import POSITIVE, Estimate, derived
from fecund.runtime.fitting.inputs.rows import mean_weight
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.shared import SharedLikelihood
from fecund.runtime.fitting.search.diagnosis import probe_times, quadratic_form
from fecund.runtime.fitting.search.mixtures import components_of
from fecund.runtime.fitting.search.multistart import DISTINCT, diverges, is_strict
from fecund.runtime.fitting.search.newton import FAR, Optimum, maximise, null_space
from fecund.runtime.io.output import assignments

_SAME_SURVIVAL = 1e-4  # Two runs that end at one law agree to about the root of their tolerance.
_OTHER_POINT = 1e-2  # On a link's scale: a hundred times that error.
_NO_WEIGHT = 1e-4  # A run stalls about this near to where the weights use up the whole.
ESTIMATED_ANYWAY = "Caution:"


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _gaps(solution: Solution) -> list["_Gap"]:
    """Return the estimates that run to an end of their domain, in order."""
    names, links, limits = solution.space.names, solution.space.reporting, sorted(solution.diagnosis.limits.items())
    return [_Gap(names[i], links[i].upper if side > 0 else links[i].lower, side) for i, side in limits]


def _reported(solution: Solution, point: Floats) -> dict[str, float]:
    return solution.space.estimates(point) | {gap.name: gap.end for gap in _gaps(solution)}


class _Gap(NamedTuple):
    """A parameter's distance from the end that it runs to, or its size if that end is infinite."""

    name: str
    end: float
    side: int

    def size(self, values: Mapping[str, float]) -> float:
        return values[self.name] if np.isinf(self.end) else abs(values[self.name] - self.end)

    def __str__(self) -> str:
        if np.isinf(self.end) or (self.end == 0 and self.side < 0):
            return self.name
        return f"({self.end:g} - {self.name})" if self.side > 0 else f"({self.name} - {self.end:g})"


def finite_combinations(solution: Solution, level: float = 0.95) -> dict[str, Estimate]:
    """Return the ratios and products of parameters at a boundary that keep a finite limit, such as a/b."""
    gaps = [] if solution.space.designs else _gaps(solution)
    finite = {}
    for first, second in combinations(sorted(gaps), 2):
        for sign, power, suffix in (("/", -1, ""), ("*", 1, ""), ("/", -2, "^2"), ("/", -0.5, "^0.5")):

            def combination(a: _Gap = first, b: _Gap = second, power: float = power, /, **values: float) -> float:
                return float(a.size(values) * np.power(b.size(values), power))

            found = derived(solution, combination, POSITIVE, level)
            if 0 < abs(found.estimate) < np.inf:
                finite[f"{first}{sign}{second}{suffix}"] = found
                break
    return finite


def _remedy(solution: Solution) -> str:
    advice = " Real times are rounded: give their resolution (--resolution), or fix a parameter."
    return advice if (solution.rows.lower == solution.rows.upper).any() and not solution.model.discrete else ""


def _spike(solution: Solution, optimum: Optimum) -> str:
    """Say where the law collapses, on the wait with the highest density."""
    rows = solution.rows.take(solution.rows.lower == solution.rows.upper)
    values = solution.space.values(optimum.point, rows.design)
    if not (optimum.is_degenerate and len(rows.lower)):
        return "the law degenerates"
    time = rows.lower[np.nanargmax(solution.model.logpdf(rows.lower, **values))]
    estimates = solution.space.estimates(optimum.point)
    is_end = np.isclose(solution.model.support(**values), time, rtol=_SAME_SURVIVAL, atol=0).any()
    near = [
        name for name, value in estimates.items() if is_end and np.isclose(value, time, rtol=_SAME_SURVIVAL, atol=0)
    ]
    return f"{near[0]} nears the wait of {time:g}" if near else f"the law puts a spike on the wait of {time:g}"


def _unused_component(solution: Solution) -> str:
    """Return the weight that the others leave, if they leave none."""
    names = [component.weight for component in components_of(solution.model) if component.weight]
    values = solution.space.values(solution.point)
    is_plain = len(names) > 1 and solution.space.designs.keys().isdisjoint(names)
    return " - ".join(["1", *names]) if is_plain and 1 - sum(values[name] for name in names) < _NO_WEIGHT else ""


def _describe_limit(solution: Solution) -> tuple[str, dict[str, float], str]:
    model, boundary = solution.model, ", ".join(f"{gap.name} -> {gap.end:g}" for gap in _gaps(solution))
    if solution.diagnosis.unbounded:
        return (
            boundary,
            {},
            f"The likelihood grows without bound as {boundary}, so it has no maximum.{_remedy(solution)}",
        )
    limit = {name: found.estimate for name, found in finite_combinations(solution).items()}
    note = f"The maximum is at a boundary: {boundary}{f', with {assignments(limit)}' if limit else ''}."
    if model.MIXING is not None and not solution.space.designs:
        mean, variance = (derived(solution, f, POSITIVE, 0.95).estimate for f in (model.mixing_mean, model.mixing_var))
        if variance == 0 and 0 < abs(mean) < np.inf:
            limit |= {model.MIXING: mean}
            note += f" The data show no heterogeneity: in the limit {model.MIXING} is {mean:.6g} for everyone."
    if solution.diagnosis.converged and (solution.diagnosis.is_slow or not solution.diagnosis.optimum.converged):
        note += " The limit is approached too slowly to reach, so the log-likelihood may be a little short of it."
    return boundary, limit, note


def _same_law(solution: Solution, other: Optimum) -> bool:
    likelihood = solution.likelihood
    if solution.design is not None or likelihood.is_shared:
        first, second = (likelihood.by_row(point, 0)[0] for point in (solution.point, other.point))
    else:
        times = probe_times(likelihood)
        first, second = (likelihood.model.sf(times, **solution.space.values(z)) for z in (solution.point, other.point))
    return bool(np.allclose(first, second, rtol=0, atol=_SAME_SURVIVAL))


def _equivalents(solution: Solution) -> list[Optimum]:
    """Return the other optima that have the same law, at the same boundary if there is one."""
    diagnosis, directions = solution.diagnosis, solution.space.directions
    top, ends = diagnosis.optimum, directions[list(diagnosis.limits)]
    found: list[Optimum] = []
    if len(ends) == len(directions) or not diagnosis.limits.keys() >= set(diagnosis.held):
        return found

    def is_new(other: Optimum) -> bool:
        gaps = [np.abs(null_space(ends).T @ (other.point - known.point)).max() for known in (top, *found)]
        return bool(abs(other.value - top.value) < DISTINCT and min(gaps) > _OTHER_POINT and gaps[0] < FAR)

    for other in filter(is_new, solution.optima):
        if diagnosis.limits:
            start = other.point + np.linalg.lstsq(ends, ends @ (top.point - other.point))[0]
            other = maximise(solution.likelihood, start, other.origin, held=ends)[0]
        if other.converged and (diagnosis.limits or is_strict(other)) and is_new(other) and _same_law(solution, other):
            found.append(other)
    return found


def _other_maxima(solution: Solution) -> list[Optimum]:
    """Return the other strict local maxima, one for each law."""
    found: list[Optimum] = []
    for other in filter(is_strict, solution.optima):
        if not other.is_degenerate and all(
            abs(other.value - known.value) > DISTINCT for known in (solution.diagnosis.optimum, *found)
        ):
            found.append(other)
    return found


def _notes_on_data(solution: Solution) -> Iterator[str]:
    observations = solution.observations
    if observations.whole_units and not solution.model.discrete and (observations.lower == -1).any():
        yield (
            "The classes start at 0 and were read as inclusive, so 0-11 is (-1, 11]. If they are completed units, "
            "which makes it (0, 12], set the reading (--classes completed)."
        )
    if isinstance(solution.likelihood, SharedLikelihood):
        yield from solution.likelihood.notes(observations._identifier or "identifier")
    if observations.weight is not None:
        yield (
            "Weights are survey weights: standard errors are robust, and the log-likelihood and criteria are weighted "
            "sums. Weights that count identical waits belong in `count`."
        )
    if observations.cluster is not None or observations.strata is not None:
        parts = {"cluster": "clustering", "strata": "stratification"}
        present = [word for role, word in parts.items() if getattr(observations, role) is not None]
        yield f"Standard errors are robust to {' and '.join(present)}."


def cautions(solution: Solution, held: Collection[str]) -> Iterator[str]:
    """Point out a parameter that was estimated although the table has a column of its name."""
    table = solution.observations.covariates
    unused = set() if table is None else {*table.columns} - {*held, *solution.observations._columns.values()}
    for name in filter(unused.__contains__, solution.model.PARAMETERS):
        advice = f"To use it, give --known {name}."
        yield f"{ESTIMATED_ANYWAY} {name} was estimated, although a column has that name. {advice}"


def findings(solution: Solution, fixed: Mapping[str, float], method: str) -> dict[str, Any]:
    """Return the fields of a `Fit` that describe `solution`."""
    diagnosis, space, weight = solution.diagnosis, solution.space, mean_weight(solution.observations)
    estimates = _reported(solution, solution.point) | dict(solution.whole_numbers) | dict(fixed)
    boundaries, notes = [], []
    limit: dict[str, float] = {}

    def named(indices: list[int]) -> list[str]:
        return [space.names[index] for index in indices]

    if not diagnosis.converged and method == "moments":
        notes.append("No parameter values match the sample's moments; these come nearest.")
    elif not diagnosis.converged and not diagnosis.unbounded:
        notes.append("The search did not converge. Try starting values, or fix a parameter.")
    if diagnosis.unbounded and (diagnosis.optimum.is_degenerate or not diagnosis.limits):
        cause = _spike(solution, diagnosis.optimum)
        notes.append(f"The likelihood grows without bound as {cause}, so it has no maximum.{_remedy(solution)}")
        boundaries += [_describe_limit(solution)[0]] if diagnosis.limits else []
    elif diagnosis.limits:
        boundary, limit, note = _describe_limit(solution)
        boundaries.append(boundary)
        notes.append(note)
    for name, value in solution.whole_numbers.items():
        if value == np.inf:
            boundaries.append(f"{name} -> inf")
            notes.append(f"The likelihood still rises at {name} = {space.fixed[name]:g}, where the rest are estimated.")
        else:
            notes.append(f"{name} is a whole number; the other standard errors take it as known.")
    if diagnosis.singular:
        pairs = combinations(named(diagnosis.singular), 2)
        equal = [f"{a} = {b}" for a, b in pairs if np.isclose(estimates[a], estimates[b], rtol=_SAME_SURVIVAL, atol=0)]
        boundaries.append(", ".join(equal) or f"fold in {', '.join(named(diagnosis.singular))}")
        notes.append(
            f"The maximum is at the edge of the laws that the model can give ({boundaries[-1]}), where two readings "
            f"meet. Standard errors of {_listed(named(diagnosis.singular))} do not hold there; use profile intervals."
        )
    if rest := _unused_component(solution):
        boundaries.append(f"{rest} -> 0")
        notes.append(f"The maximum is at a boundary: {rest} -> 0. The data need one component fewer.")
    elif diagnosis.nonsmooth:
        boundaries.append(f"corner in {', '.join(named(diagnosis.nonsmooth))}")
        notes.append(
            f"The likelihood jumps or kinks in {_listed(named(diagnosis.nonsmooth))}, as at an end of the support. "
            "Other standard errors take that as known, and a higher corner may exist."
        )
    if diagnosis.unidentified:
        notes.append(
            f"The data cannot identify {_listed(named(diagnosis.unidentified))}: the likelihood is level along a "
            "ridge, and the values shown are one point of it."
        )
    if not diagnosis.unbounded and (others := list(filter(diverges, solution.optima))):
        cause = _spike(solution, max(others, key=lambda other: other.is_degenerate))
        notes.append(
            f"Elsewhere the likelihood grows without bound as {cause}; this is the best regular local maximum."
        )

    if solution.cut_short:
        notes.append(
            "The model is slow to evaluate, so the search tried fewer starts than usual and may have missed a higher "
            "maximum. Starting values of your own are always tried."
        )

    equivalent = [_reported(solution, other.point) for other in _equivalents(solution)]
    other_maxima = [(space.estimates(other.point), other.value * weight) for other in _other_maxima(solution)]
    notes += [f"The same law has another reading: {assignments(reading)}." for reading in equivalent]
    for values, value in other_maxima[:3]:
        notes.append(f"Another local maximum, of log-likelihood {value:.3f}, is at {assignments(values)}.")
    names = [key for name in solution.model.PARAMETERS for key in estimates if key.partition("~")[0] == name]
    errors = np.sqrt(quadratic_form(space.jacobian(solution.point), solution.covariance))
    regular = {name: float(errors[i]) for i, name in enumerate(space.names) if i not in diagnosis.irregular}
    return {
        "parameters": {name: estimates[name] for name in names},
        "se": {name: regular.get(name, np.nan) for name in names},
        "loglik": np.nan if diagnosis.unbounded else diagnosis.optimum.value * weight,
        "converged": diagnosis.converged,
        "boundary": ", ".join(boundaries) or None,
        "limit": limit,
        "unidentified": tuple(named(diagnosis.unidentified)),
        "equivalent": tuple(equivalent),
        "other_maxima": tuple(other_maxima),
        "notes": (*notes, *_notes_on_data(solution)),
    }
