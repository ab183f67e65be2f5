"""Puts a solution's terrain into words and numbers: its limit, its twins and its rivals."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fecund.runtime.fitting.inference import POSITIVE, Estimate, derived
from fecund.runtime.fitting.newton import FAR, Summit, climb_from, free_basis
from fecund.runtime.fitting.observations import Floats
from fecund.runtime.fitting.search import SAME_HEIGHT, is_peak, is_runaway
from fecund.runtime.fitting.solution import Solution
from fecund.runtime.fitting.terrain import probe_times


class Findings(NamedTuple):
    estimates: dict[str, float]
    boundary: str | None
    limit: dict[str, float]
    equivalent: list[dict[str, float]]
    other_maxima: list[tuple[dict[str, float], float]]
    notes: list[str]


def assignments(values: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in values.items())


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _end(solution: Solution, index: int, side: int) -> float:
    link = solution.space.reporting[index]
    return link.upper if side > 0 else link.lower


def _reported(solution: Solution, point: Floats) -> dict[str, float]:
    ends = {solution.space.names[i]: _end(solution, i, side) for i, side in solution.terrain.limits.items()}
    return solution.space.estimates(point) | ends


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


def steady_combinations(solution: Solution, level: float = 0.95) -> dict[str, Estimate]:
    """Return the ratios and products of runaway parameters that keep a finite limit, such as a/b."""
    names = solution.space.names
    gaps = [
        _Gap(names[index], _end(solution, index, side), side)
        for index, side in solution.terrain.limits.items()
        if names[index] in solution.space.links and not solution.space.designs
    ]
    steady = {}
    for first, second in combinations(sorted(gaps), 2):
        for sign, power, suffix in (("/", -1, ""), ("*", 1, ""), ("/", -2, "^2"), ("/", -0.5, "^0.5")):

            def combination(a: _Gap = first, b: _Gap = second, power: float = power, /, **values: float) -> float:
                return float(a.size(values) * np.power(b.size(values), power))

            found = derived(solution, combination, POSITIVE, level)
            if 0 < abs(found.estimate) < np.inf:
                steady[f"{first}{sign}{second}{suffix}"] = found
                break
    return steady


def _describe_limit(solution: Solution, estimates: Mapping[str, float]) -> tuple[str, dict[str, float], str]:
    model, names = solution.likelihood.model, solution.space.names
    boundary = ", ".join(f"{names[index]} -> {estimates[names[index]]:g}" for index in sorted(solution.terrain.limits))
    if solution.terrain.unbounded:
        return boundary, {}, f"The likelihood grows without bound as {boundary}, so it has no maximum."
    limit = {name: found.estimate for name, found in steady_combinations(solution).items()}
    note = f"The maximum is at a boundary: {boundary}{f', with {assignments(limit)}' if limit else ''}."
    if model.MIXING is not None and not solution.space.designs:
        mean, variance = (derived(solution, f, POSITIVE, 0.95).estimate for f in (model.mixing_mean, model.mixing_var))
        if variance == 0 and 0 < abs(mean) < np.inf:
            limit |= {model.MIXING: mean}
            note += f" The data show no heterogeneity: in the limit {model.MIXING} is {mean:.6g} for everyone."
    if solution.terrain.converged and (solution.terrain.is_slow or not solution.terrain.summit.converged):
        note += " The limit is approached too slowly to reach, so the log-likelihood may be a little short of it."
    return boundary, limit, note


def _same_law(solution: Solution, other: Summit) -> bool:
    likelihood = solution.likelihood
    if solution.space.designs:
        first, second = (likelihood.by_row(point, 0)[0] for point in (solution.point, other.point))
    else:
        times = probe_times(likelihood)
        first, second = (likelihood.model.sf(times, **solution.space.values(z)) for z in (solution.point, other.point))
    return bool(np.allclose(first, second, rtol=0, atol=1e-4))


def _twins(solution: Solution) -> list[Summit]:
    """Return the other summits that have the same law, at the same boundary if there is one."""
    terrain, directions = solution.terrain, solution.space.directions
    top, ends = terrain.summit, directions[list(terrain.limits)]
    twins: list[Summit] = []
    if len(ends) == len(directions) or not terrain.limits.keys() >= set(terrain.held):
        return twins

    def is_new(other: Summit) -> bool:
        gaps = [np.abs(free_basis(ends).T @ (other.point - known.point)).max() for known in (top, *twins)]
        return bool(abs(other.value - top.value) < 10 * SAME_HEIGHT and min(gaps) > 1e-2 and gaps[0] < FAR)

    for other in filter(is_new, solution.summits):
        if terrain.limits:
            start = other.point + np.linalg.lstsq(ends, ends @ (top.point - other.point))[0]
            other = climb_from(solution.likelihood, start, other.origin, ends)
        if other.converged and (terrain.limits or is_peak(other)) and is_new(other) and _same_law(solution, other):
            twins.append(other)
    return twins


def _rivals(solution: Solution) -> list[Summit]:
    """Return the other peaks, one for each law."""
    rivals: list[Summit] = []
    for other in filter(is_peak, solution.summits):
        if all(abs(other.value - known.value) > 10 * SAME_HEIGHT for known in (solution.terrain.summit, *rivals)):
            rivals.append(other)
    return rivals


def findings(solution: Solution, weight: float) -> Findings:
    """Describe `solution`, whose log-likelihoods are to be multiplied by `weight`."""
    terrain, space = solution.terrain, solution.space
    estimates = _reported(solution, solution.point) | dict(solution.whole_numbers)
    boundaries, notes = [], []
    limit: dict[str, float] = {}

    def named(indices: list[int]) -> list[str]:
        return [space.names[index] for index in indices]

    if terrain.limits:
        boundary, limit, note = _describe_limit(solution, estimates)
        boundaries.append(boundary)
        notes.append(note)
    for name, value in solution.whole_numbers.items():
        if value == np.inf:
            boundaries.append(f"{name} -> inf")
            notes.append(f"The likelihood still rises at {name} = {space.fixed[name]:g}, where the rest are estimated.")
        else:
            notes.append(f"{name} is a whole number; the other standard errors take it as known.")
    if terrain.folded:
        pairs = combinations(named(terrain.folded), 2)
        equal = [f"{a} = {b}" for a, b in pairs if np.isclose(estimates[a], estimates[b], rtol=1e-4, atol=0)]
        boundaries.append(", ".join(equal) or f"fold in {', '.join(named(terrain.folded))}")
        notes.append(
            f"The maximum is at the edge of the laws that the model can give ({boundaries[-1]}), where two readings "
            f"meet. Standard errors of {_listed(named(terrain.folded))} do not hold there; use profile intervals."
        )
    if terrain.corners:
        boundaries.append(f"corner in {', '.join(named(terrain.corners))}")
        notes.append(
            f"The likelihood jumps or kinks in {_listed(named(terrain.corners))}, as at an end of the support. "
            "Other standard errors take that as known, and a higher corner may exist."
        )
    if terrain.unidentified:
        notes.append(
            f"The data cannot identify {_listed(named(terrain.unidentified))}: the likelihood is level along a ridge, "
            "and the values shown are one point of it."
        )
    if not terrain.unbounded and any(map(is_runaway, solution.summits)):
        notes.append("Elsewhere the likelihood grows without bound as the law degenerates; this is a local maximum.")

    if solution.cut_short:
        notes.append(
            "The model is slow to evaluate, so the search tried fewer starts than usual and may have missed a higher "
            "maximum. Starting values of your own are always tried."
        )

    equivalent = [_reported(solution, twin.point) for twin in _twins(solution)]
    other_maxima = [(space.estimates(rival.point), rival.value * weight) for rival in _rivals(solution)]
    notes += [f"The same law has another reading: {assignments(reading)}." for reading in equivalent]
    notes += [
        f"Another local maximum, of log-likelihood {value:.3f}, is at {assignments(values)}."
        for values, value in other_maxima[:3]
    ]
    return Findings(estimates, ", ".join(boundaries) or None, limit, equivalent, other_maxima, notes)
