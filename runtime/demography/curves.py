"""Least squares for rate = level × density, on many schedules at once.

Each array has a row for each schedule, so one call of a generated function serves them all. The best level for a
given density is a ratio of sums, which leaves only the density's parameters to search.
"""

from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecund.runtime.demography.report import Floats
from fecund.runtime.fitting.space import Link
from fecund.runtime.kernels.drivers.derivatives import without_rounding_check

_ITERATIONS, _PATIENCE = 200, 20
REACH = 25.0  # Every link is logarithmic far out, and the search stays within this of 0.
_STRIDE = 2.0
_CANDIDATES = 256  # for each parameter
LEAST_MASS = 0.9


@dataclass(frozen=True, eq=False)
class Curves:
    """A model's density over classes of age. A point holds its parameters on the scales of their links."""

    module: ModuleType
    lower: Floats
    upper: Floats

    @cached_property
    def links(self) -> list[Link]:
        domains = [self.module.DOMAINS[name] for name in self.module.PARAMETERS]
        return [Link(domain.lower, domain.upper, scale=10, stretched=True) for domain in domains]

    @cached_property
    def single_years(self) -> bool:
        return bool((self.upper - self.lower == 1).all())

    @property
    def start_count(self) -> int:
        return max(1, 8 * (len(self.links) - 2))

    def parameters(self, points: Floats) -> dict[str, Floats]:
        return {name: self.links[i].value(points[:, i]) for i, name in enumerate(self.module.PARAMETERS)}

    def slopes(self, points: Floats) -> Floats:
        """Return the derivative of each parameter by its coordinate."""
        values = self.parameters(points).values()
        slopes = [link.slopes(value)[0] for link, value in zip(self.links, values, strict=True)]
        return np.reshape(slopes, points.shape[::-1]).T

    def __call__(self, points: Floats, classes: NDArray[np.intp] | None = None) -> tuple[Floats, Floats]:
        """Return the density and its gradient in every class, or in one of `classes` for each point.

        A single year takes the density at its middle, and a wider class the mean density.
        """
        lower, upper = (ends[None] if classes is None else ends[classes, None] for ends in (self.lower, self.upper))
        if self.single_years:
            return self._evaluate("logpdf", (lower + upper) / 2, points)
        below, below_gradient = self._evaluate("logcdf", lower, points)
        above, above_gradient = self._evaluate("logcdf", upper, points)
        width = upper - lower
        return (above - below) / width, (above_gradient - below_gradient) / width[..., None]

    def strays(self, points: Floats) -> NDArray[np.bool_]:
        """Say which densities put much of their mass beyond the fertile ages, or in a spike between two ages.

        Such a curve may fit the rates closely, but its level is no share of women.
        """
        starts, ends = np.setdiff1d(self.lower, self.upper), np.setdiff1d(self.upper, self.lower)
        cdf, _ = self._evaluate("logcdf", np.column_stack([[10, *starts], [60, *ends]]).reshape(1, -1), points)
        masses = np.diff(cdf)[:, ::2]
        hidden = masses[:, 1:].sum(axis=1) - self(points)[0] @ (self.upper - self.lower)
        plausible: NDArray[np.bool_] = masses[:, 0] - np.abs(hidden) >= LEAST_MASS
        return ~plausible

    def _evaluate(self, name: str, ages: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Return exp(`name`) and its gradient, with NaN for points that the model refuses."""
        ages = np.broadcast_to(ages, (len(points), ages.shape[1]))
        values = {parameter: value[:, None] for parameter, value in self.parameters(points).items()}
        # A wild trial point gives inf or NaN, and is rejected.
        with np.errstate(over="ignore", invalid="ignore"), without_rounding_check():
            try:
                log_value, log_gradient = self.module.derivatives(name, ages, 1, **values)
            except ValueError:
                if len(points) == 1:
                    return np.full(ages.shape, np.nan), np.full((*ages.shape, len(values)), np.nan)
                half = len(points) // 2
                first = self._evaluate(name, ages[:half], points[:half])
                second = self._evaluate(name, ages[half:], points[half:])
                return np.vstack([first[0], second[0]]), np.vstack([first[1], second[1]])
            value = np.exp(log_value)
            gradient = np.where(value[..., None] == 0, 0, value[..., None] * log_gradient)
            gradient *= self.slopes(points)[:, None]
        broken = ~((value < 1e100) & (np.abs(gradient) < 1e100).all(axis=2))
        value[broken], gradient[broken] = np.nan, np.nan
        return value, gradient

    @cached_property
    def _candidates(self) -> tuple[Floats, Floats]:
        """Points that are the same on every run, with their densities. Most values are of the size of an age."""
        size, random = max(1, _CANDIDATES * len(self.links)), np.random.default_rng(0)
        points = np.empty((size, len(self.links)))
        for index, link in enumerate(self.links):
            kinds = [np.log(random.uniform(12, 45, size)), random.uniform(0, 2.5, size), random.uniform(-5, 8.5, size)]
            log_size = np.choose(random.integers(3, size=size), kinds)
            if link.name == "logit":
                points[:, index] = random.logistic(size=size)
            elif link.name == "log":
                points[:, index] = log_size if link.upper == np.inf else -log_size
            else:
                points[:, index] = link.position(np.exp(log_size) * random.choice([-1, 1], size, p=[0.2, 0.8]))
        densities, _ = self(points)
        usable = densities @ (self.upper - self.lower) > 0.01
        plausible = usable & ~self.strays(points)
        usable = plausible if plausible.any() else usable
        return points[usable], densities[usable]

    def starts(self, rates: Floats) -> Floats:
        """Return the candidates that fit each schedule best, as (schedule, start, coordinate)."""
        points, densities = self._candidates
        seen = ~np.isnan(rates)
        explained = (np.nan_to_num(rates) @ densities.T) ** 2 / (seen @ densities.T**2 + 1e-300)
        starts: Floats = points[np.argsort(-explained, axis=1)[:, : self.start_count]]
        return starts


class Descent(NamedTuple):
    points: Floats
    error: Floats
    """The sum of squared residuals; inf where the model refused the start."""
    step: Floats
    """The Gauss-Newton step that remains."""
    gain: Floats
    """The fall in the error that this step promises."""
    held: NDArray[np.bool_]
    """The coordinates that press against a bound."""
    strays: NDArray[np.bool_]
    falling: NDArray[np.bool_]
    """Whether the error was still falling when the iterations ran out."""

    def take(self, rows: NDArray[Any]) -> "Descent":
        return Descent._make(column[rows] for column in self)


def best_level(density: Floats, rates: Floats) -> Floats:
    """Return the level that fits `rates` best. Both arrays are 0 at ages that were not observed."""
    level: Floats = np.einsum("na,na->n", density, rates) / (np.einsum("na,na->n", density, density) + 1e-100)
    return level


def _linearise(curves: Curves, rates: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the squared error at the best level, its downhill direction and its Gauss-Newton curvature."""
    density, gradient = curves(points)
    unseen = np.isnan(rates)
    density[unseen], gradient[unseen] = 0, 0
    rates = np.where(unseen, 0, rates)
    level = best_level(density, rates)
    residual = rates - level[:, None] * density
    absorbed = density[:, None] @ gradient / (np.einsum("na,na->n", density, density) + 1e-100)[:, None, None]
    jacobian = level[:, None, None] * (gradient - density[..., None] * absorbed)
    error = np.einsum("na,na->n", residual, residual)
    return np.where(np.isnan(error), np.inf, error), (residual[:, None] @ jacobian)[:, 0], jacobian.mT @ jacobian


def _solve(curvature: Floats, diagonal: Floats, downhill: Floats) -> Floats:
    matrix = curvature + diagonal[..., None] * np.eye(diagonal.shape[1])
    return np.asarray(np.linalg.solve(matrix, downhill[..., None])[..., 0], dtype=float)


def _moved(points: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    shortened: Floats = step / np.maximum(1, np.abs(step / _STRIDE).max(axis=1, keepdims=True))
    return np.clip(points + shortened, low, high)


def descend(curves: Curves, rates: Floats, starts: Floats, bounds: tuple[Floats, Floats] | None = None) -> Descent:
    """Run Levenberg-Marquardt from each row of `starts` on the same row of `rates`, which is NaN where not observed."""
    low, high = (np.broadcast_to(end, starts.shape) for end in bounds or (-REACH, REACH))
    points = starts.copy()
    error, downhill, curvature = _linearise(curves, rates, points)
    steps, gains, holds = np.zeros_like(points), np.full(len(points), np.inf), np.zeros(points.shape, bool)
    size = np.nansum(rates**2, axis=1, keepdims=True)  # The scale of what is only rounding error.
    damping, scale = np.full(len(points), 1e-2), np.zeros_like(points)
    rows, earlier = np.flatnonzero(error < np.inf), error.copy()
    for iteration in range(1, _ITERATIONS):
        held = np.where(downhill[rows] < 0, points[rows] <= low[rows], points[rows] >= high[rows])
        slope, bowl = downhill[rows] * ~held, curvature[rows] * ~(held[:, None] | held[..., None])
        diagonal = np.einsum("nii->ni", bowl)
        newton = _solve(bowl, 1e-12 * diagonal + 1e-20 * size[rows], slope)
        gain = np.maximum(np.einsum("ni,ni->n", newton, slope) - 1e-26 * size[rows, 0], 0)
        steps[rows], gains[rows], holds[rows] = newton, gain, held
        scale[rows] = np.maximum(scale[rows] / 2, diagonal + 1e-12 * size[rows])

        going = (gain > 1e-11 * error[rows]) & (damping[rows] < 1e7)
        if iteration % _PATIENCE == 0:
            going &= error[rows] < (1 - 1e-8) * earlier[rows]
            earlier = error.copy()
        rows = rows[going]
        if not len(rows):
            break
        limits = low[rows], high[rows]
        trial = _moved(points[rows], _solve(bowl[going], damping[rows, None] * scale[rows], slope[going]), *limits)
        found = _linearise(curves, rates[rows], trial)
        # A straight step leaves a curved valley. A short second one returns to its floor, further along.
        astray = np.flatnonzero((found[0] >= error[rows]) & (found[0] < np.inf) & (damping[rows] < 1e-3))
        if len(astray):
            back = _solve(found[2][astray], 1e-4 * scale[rows[astray]], found[1][astray])
            trial[astray] = _moved(trial[astray], back, limits[0][astray], limits[1][astray])
            for current, new in zip(found, _linearise(curves, rates[rows[astray]], trial[astray]), strict=True):
                current[astray] = new
        better = found[0] < error[rows]
        damping[rows] = np.where(better, np.maximum(damping[rows] / 6, 1e-13), damping[rows] * 10)
        for current, new in zip((points, error, downhill, curvature), (trial, *found), strict=True):
            current[rows[better]] = new[better]
    falling = np.isin(np.arange(len(points)), rows) & (error < (1 - 1e-3) * earlier)
    return Descent(points, error, steps, gains, holds, curves.strays(points) | np.isinf(error), falling)


def lowest(descent: Descent, owners: NDArray[np.intp]) -> tuple[NDArray[np.intp], Descent]:
    """Return the distinct `owners`, and the row with the least error for each, among those that do not stray if any."""
    order = np.lexsort((descent.error, descent.strays, owners))
    distinct, first = np.unique(owners[order], return_index=True)
    return distinct, descent.take(order[first])
