"""A model's formulas, module, simulation and definition at one set of parameters."""

import warnings
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.operations.operation import operation_of
from fecund.derive.reference.agreement import Candidate
from fecund.derive.reference.definition import Rows
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.points import Point, nudged
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Sample
from fecund.derive.results.candidates import called, nesting, of_formulas, of_module, precisely
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.formula import Formula
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.nodes import X

_DRAWS, _FEWEST_DRAWS = 200_000, 500
# Transforms are compared with the definition at exp(DECAY x).
DECAY = -0.5


class Subject:
    def __init__(self, derivation: Derivation, module: ModuleType, point: Point, seed: int) -> None:
        self.derivation, self.module, self.point, self.seed = derivation, module, point, seed
        self.model, self.domain, self.whole = derivation.model, derivation.domain, derivation.whole
        self.term = "pmf" if derivation.kind == "discrete" else "pdf"
        # A mass off the whole numbers has no neighbours to add up, and no slope in a parameter that moves it.
        self.has_smooth_term = self.whole or self.term == "pdf"
        self._draws = _DRAWS
        self._defined: dict[str, Array] = {}

    def call(self, name: str, *arguments: Any, **options: Any) -> Array:
        return called(self.module, name, self.point, *arguments, **options)

    @cached_property
    def code(self) -> Candidate:
        return of_module(self.module, self.whole, self.point)

    def formula(self, name: str) -> Formula:
        return self.derivation._evaluable(self.derivation[name])

    def formulas(self, digits: int = 0) -> Candidate:
        support = sp.Tuple(*self.derivation.support)
        return of_formulas(self.formula, self.derivation.kind, self.whole, support, self.point, digits)

    def precise(self, name: str, x: Any, digits: int = 14, point: dict[sp.Symbol, Any] | None = None) -> Any:
        formula = self.formula(name)
        if nesting(formula.expr) > 1:
            raise OutOfReach("the formula nests integrals or sums, or oscillates")
        return precisely(formula, {**(point or self.point), X: x, transform_argument(self.point): x}, digits)

    @cached_property
    def _simulated(self) -> Sample | OutOfReach:
        # If a time limit ends this attempt, the next one makes fewer draws.
        draws, self._draws = self._draws, max(self._draws // 10, _FEWEST_DRAWS)
        try:
            return operation_of(self.model).sample(nudged(self.model, self.domain, self.point), draws, self.seed)
        except OutOfReach as reason:
            return reason

    @property
    def sample(self) -> Sample:
        if isinstance(self._simulated, OutOfReach):
            raise self._simulated
        return self._simulated

    @cached_property
    def places(self) -> Array:
        """Outcomes in both tails and the middle, from the simulation if there is one."""
        sample = self._simulated
        if isinstance(sample, OutOfReach):
            sample = Sample.of(self.call("ppf", np.linspace(0.01, 0.99, 9)))
        places = self.code.places(sample)
        if not (places := places[self.is_clear(places) | (self.term == "pmf")]).size:
            raise OutOfReach("no finite outcome lies inside the support")
        return np.unique(places[[0, places.size // 2, -1]])

    def is_clear(self, x: Array) -> Array:
        """Whether x is away from the ends of the support. Next to one that is not zero, its rounding is all."""
        return np.all([abs(x - end) >= 1e-5 * abs(end) for end in (self.code.lo, self.code.hi)], axis=0)

    def defined(self, name: str) -> Array:
        """By the definition: the cdf or sf at `places`, the first or second "moment", or the "transform"."""

        def reference(point: Point) -> Array:
            definition = operation_of(self.model)
            if name in ("cdf", "sf"):
                return definition.tail(Rows(point, self.places.size), self.places, name == "sf")
            if name == "transform":
                return definition.transform(Rows(point, 1), np.array([DECAY]))[0]
            return definition.moment(Rows(point, 1), int(name.removeprefix("moment ")))[0]

        if name not in self._defined:
            self._defined[name] = np.nan  # If it runs out of time, do not try again.
            with warnings.catch_warnings(record=True, action="always") as caught:
                found = self._limit(reference)
            if caught:
                raise OutOfReach(f"SciPy warns that {caught[0].message}")
            self._defined[name] = found
        return self._defined[name]

    def _limit(self, reference: Callable[[Point], Array]) -> Array:
        """A value of the definition, extrapolated from beside the point if the text is 0/0 at it."""
        near, far = (nudged(self.model, self.domain, self.point, steps) for steps in (1, 2))
        if near == self.point:
            return reference(self.point)
        first, second = reference(near), reference(far)
        # The extrapolation errs by about the square of this difference.
        return np.where(abs(first - second) < 3e-4 * abs(first), 2 * first - second, np.nan)
