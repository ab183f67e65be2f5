"""Atoms off the whole numbers. A float that is an atom but for rounding, as 0.1 + 0.2 is 3/10, counts as that atom."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fecund.runtime.kernels.differentiation.jets import value_of, with_value
from fecund.runtime.kernels.drivers.functions import LawFunctions
from fecund.runtime.kernels.values import EPSILON, Function, Values

# What a few additions and a division can do, relative to the sizes of their terms.
_LATTICE_ROUNDING = 4 * EPSILON


def snapped(*terms: Values) -> Values:
    """The sum of the terms, made whole where it is so but for their rounding."""
    total = sum(terms[1:], terms[0])
    nearest, size = np.rint(total), sum(abs(value_of(term)) for term in terms)
    is_whole: Values = abs(value_of(total) - nearest) <= 2 * _LATTICE_ROUNDING * size
    value: Values = np.where(is_whole, nearest, value_of(total))
    return with_value(total, value[()])


@dataclass(frozen=True)
class LatticeFunctions(LawFunctions):
    """`lattices(x, *parameters)` gives each lattice's origin, and its point nearest to x."""

    lattices: Function

    def _nearest(self, x: Values, parameters: Sequence[Values], reach: float = 1) -> tuple[Values, Values]:
        """The atom that x stands for, and how far rounding may have moved it; or else x itself and zero."""
        atom, rounding = x, np.zeros(np.shape(x))
        for origin, point in self.lattices(x, *map(value_of, parameters)):
            own = _LATTICE_ROUNDING * (abs(x) + abs(origin))
            is_near = (abs(x - point) <= reach * own) & (own < np.inf)
            atom, rounding = np.where(is_near, point, atom), np.maximum(rounding, np.where(is_near, own, 0.0))
        return atom[()], rounding[()]

    def encloses(self, x: Values, parameters: Sequence[Values]) -> bool:
        return False

    def as_quantile(self, x: Values, parameters: Sequence[Values]) -> Values:
        # The search ends below the atom by the allowance that `tail` adds.
        atom = self._nearest(x + self._nearest(x, parameters, 2)[1], parameters, 3)[0]
        lo, hi = self.ends(parameters)
        return np.where(np.isfinite(x) & (x > lo), np.clip(atom, lo, hi), np.maximum(x, lo))

    def _on_support(self, formula: Function, outside: float, x: Values, parameters: Sequence[Values]) -> Values:
        atom, rounding = self._nearest(x, parameters)
        end = np.clip(atom, *self.ends(parameters))
        return super()._on_support(formula, outside, np.where(abs(end - atom) <= rounding, end, atom)[()], parameters)

    def tail(self, upper: bool, log: bool, x: Values, *parameters: Values) -> Values:
        atom, rounding = self._nearest(x, parameters)
        return super().tail(upper, log, atom + rounding, *parameters)
