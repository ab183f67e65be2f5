"""Intervals for the estimates, and for any quantity that follows from them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.methods.solution import Solution, inverse_information
from fecund.runtime.fitting.objective.likelihood import exploring
from fecund.runtime.fitting.objective.space import Link
from fecund.runtime.fitting.search.diagnosis import profile_step
from fecund.runtime.fitting.search.newton import Optimum

REAL, POSITIVE, SHARE = Link(-np.inf, np.inf), Link(0.0, np.inf), Link(0.0, 1.0)
_UNCHANGED = 1e-3  # A quantity that moves by less, as parameters change severalfold along a flat path, is constant.
_DIFFERENCE, _LEAST_DIFFERENCE = 1e-4, 1e-12  # Central differences: good to 8 digits at the first, noise at the second.
_ROOT_ERROR, _LEAST_BRACKET = 1e-5, 1e-10  # An end to five digits of a standard error, or at a jump in the profile.
_HORIZON = 25.0  # A profile that is still high this far from ordinary values is taken to stay so.


class Estimate(NamedTuple):
    """A quantity, its standard error and an interval; NaN stands for what the data do not give."""

    estimate: float
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


def normal_quantile(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, such as 0.95, not {level}.")
    return float(special.ndtri((1 + level) / 2))


def wald(value: Any, se: Any, link: Link, level: float) -> Estimate:
    """Return the interval that is symmetric on the scale of the domain's link, and so stays inside the domain."""
    link, quantile = Link(link.lower, link.upper), normal_quantile(level)
    with np.errstate(all="ignore"):  # An end that overflows is infinite, and a value outside has no position.
        ends = [
            np.where(
                (link.lower < value) & (value < link.upper),
                link.value(link.position(value) + side * quantile * se / link.slopes(np.float64(value))[0]),
                value + side * quantile * se,
            )
            for side in (-1, 1)
        ]
    return Estimate(value, se, *(end if np.ndim(value) else float(end) for end in ends))


def derived(
    solution: Solution, quantity: Callable[..., Any], link: Link, level: float, design: Floats | None = None
) -> Estimate:
    """Estimate a function of the parameters. With a row of `design` for each of several people, it gives arrays."""
    people = () if design is None else design.shape[:-1]

    def at(point: Floats) -> Any:
        values = solution.space.values(point, design)
        found = quantity(**(values if people else {name: float(value) for name, value in values.items()}))
        return np.broadcast_to(found, people) if people else np.float64(float(found))

    return delta_method(solution, at, link, level)


def delta_method(solution: Solution, at: Callable[[Floats], Any], link: Link, level: float) -> Estimate:
    """Estimate a function of the search's point. At a boundary it is the function's limit."""
    diagnosis = solution.diagnosis

    def differs(other: Any) -> Any:
        return ~np.isclose(other, value, rtol=_UNCHANGED, atol=0.0)

    value = estimate = at(solution.point)
    trends = [(value, at(point)) for point in diagnosis.outer] + [(at(point), value) for point in diagnosis.inner]
    for before, after in reversed(trends):
        end = np.where(np.abs(after) < np.abs(before), 0.0, np.copysign(np.inf, after))
        estimate = np.where(differs(before) | differs(after), end, estimate)
    for point in diagnosis.on_ridge:
        estimate = np.where(differs(at(point)), np.nan, estimate)
    is_plain, variance = np.isfinite(value) & (estimate == value), 0.0
    if is_plain.any() and np.isfinite(solution.covariance).all() and not diagnosis.singular:
        variances, axes = np.linalg.eigh(solution.covariance)
        for spread, axis in zip(np.sqrt(variances.clip(0.0)), axes.T, strict=True):
            if (step := min(_DIFFERENCE, spread / 100)) > _LEAST_DIFFERENCE:
                ahead, behind = (np.where(is_plain, at(solution.point + way * step * axis), 0) for way in (1, -1))
                variance += ((ahead - behind) * spread / step / 2) ** 2
    se = np.where(is_plain & (variance > 0) & (variance < np.inf), np.sqrt(variance), np.nan)
    return wald(estimate, se, link, level) if np.ndim(value) else wald(float(estimate), float(se), link, level)


def _profile_end(solution: Solution, index: int, side: int, target: float, step: float) -> float:
    """Return where, on the link's scale, the root of twice the profile's fall first reaches `target`."""
    likelihood, diagnosis = solution.likelihood, solution.diagnosis
    direction, top = side * solution.space.directions[index], diagnosis.optimum

    def root(optimum: Optimum) -> float:
        return float(np.sqrt(2 * max(top.value - optimum.value, 0.0)))

    inside = top
    while True:
        distance_out = float(direction @ (inside.point - top.origin))
        if distance_out > _HORIZON or diagnosis.limits.get(index) == side:
            return side * np.inf
        outside = profile_step(likelihood, inside, index, side * step, diagnosis.nonsmooth)
        if root(outside) > target:
            break
        inside, step = outside, min(2 * step, 2.0)

    high = root(outside)
    for attempt in range(60):
        # Regula falsi is quick, since the root is nearly linear; bisection now and then makes it safe.
        share = (target - root(inside)) / (high - root(inside)) if high < np.inf and attempt % 3 < 2 else 0.5
        trial = profile_step(likelihood, inside, index, side * step * share, diagnosis.nonsmooth)
        if abs(root(trial) - target) < _ROOT_ERROR or step < _LEAST_BRACKET:
            break
        if root(trial) > target:
            high, step = root(trial), step * share
        else:
            inside, step = trial, step * (1 - share)
    return side * float(direction @ trial.point)


def profile_interval(solution: Solution, index: int, level: float) -> tuple[float, float]:
    """Return the values around estimate `index` that a likelihood-ratio test at `level` does not reject."""
    space, diagnosis = solution.space, solution.diagnosis
    direction, target = space.directions[index], normal_quantile(level)
    with exploring():
        plain = direction @ inverse_information(space, diagnosis) @ direction
        regular = index not in diagnosis.irregular and plain > 0
        # Under survey weights the ratio is scaled by the design effect (Rao and Scott).
        target *= np.sqrt(direction @ solution.covariance @ direction / plain) if regular else 1.0
        step = min(0.6 * target * np.sqrt(plain), 1.0) if regular else 0.25
        ends = [_profile_end(solution, index, side, target, step) for side in (-1, 1)]
        lower, upper = space.reporting[index].value(np.array(ends))
    return float(lower), float(upper)
