"""A model's density over classes of age, with a row for each of many schedules, so that one call serves them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fecund.runtime.arrays import TINY, Floats, Indices, Mask
from fecund.runtime.fitting.objective.space import Link
from fecund.runtime.kernels.accuracy import SEARCHING, setting
from fecund.runtime.modules.functions import Functions

_CANDIDATES = 256  # For each parameter. They are evaluated once for all schedules, so they can be many.
_FERTILE_AGES = 10, 60  # Wider than the ages of any recorded schedule.
_USABLE_MASS = 0.01  # A candidate with less at the observed ages has almost no gradient to follow.
HUGE = 1e100  # Its square is still finite, and its reciprocal's square is not 0.
LEAST_MASS = 0.9  # With less of a curve at the observed ages, its level is largely extrapolation.


@dataclass(frozen=True, eq=False)
class Curves:
    """A model's density over classes of age. A point holds its parameters on the scales of their links."""

    module: Functions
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

    def __call__(self, points: Floats, classes: Indices | None = None) -> tuple[Floats, Floats]:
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

    def implausible(self, points: Floats) -> Mask:
        """Say which densities put much of their mass beyond the fertile ages, or in a spike between two ages.

        Such a curve may fit the rates closely, but its level is no share of women.
        """
        starts, ends = np.setdiff1d(self.lower, self.upper), np.setdiff1d(self.upper, self.lower)
        ages = np.append(_FERTILE_AGES, np.column_stack([starts, ends]))
        cdf, _ = self._evaluate("logcdf", ages[None], points)
        masses = np.diff(cdf)[:, ::2]
        hidden = masses[:, 1:].sum(axis=1) - self(points)[0] @ (self.upper - self.lower)
        return ~np.asarray(masses[:, 0] - np.abs(hidden) >= LEAST_MASS)

    def _evaluate(self, name: str, ages: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Return exp(`name`) and its gradient, with NaN for points that the model refuses."""
        ages = np.broadcast_to(ages, (len(points), ages.shape[1]))
        values = {parameter: value[:, None] for parameter, value in self.parameters(points).items()}
        # A wild trial point gives inf or NaN, and is rejected.
        with np.errstate(over="ignore", invalid="ignore"), setting(SEARCHING, True):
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
        broken = ~((value < HUGE) & (np.abs(gradient) < HUGE).all(axis=2))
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
        usable = densities @ (self.upper - self.lower) > _USABLE_MASS
        plausible = usable & ~self.implausible(points)
        usable = plausible if plausible.any() else usable
        return points[usable], densities[usable]

    def starts(self, rates: Floats) -> Floats:
        """Return the candidates that fit each schedule best, as (schedule, start, coordinate)."""
        points, densities = self._candidates
        seen = ~np.isnan(rates)
        explained = (np.nan_to_num(rates) @ densities.T) ** 2 / (seen @ densities.T**2 + TINY)
        return points[np.argsort(-explained, axis=1)[:, : self.start_count]]
