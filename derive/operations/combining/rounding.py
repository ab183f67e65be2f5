"""Rounding a draw down or up to a whole number."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.probabilities import Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import constant
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.conditioning.truncation import between
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import Condition, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import Either, If, Nonnegative, S, Snapped, X
from fecund.derive.symbolic.steps import because


def floor_law(law: Law, facts: Facts, *, up: bool = False) -> Law:
    if law.is_whole:
        return law
    if law.lo == law.hi and law.never == 0:
        return constant(-facts.floor(-law.lo) if up else facts.floor(law.lo), facts)
    if isinstance(law, Mixture):
        return mixture_law(((weight, floor_law(part, facts, up=up)) for weight, part in law.components), facts)
    return as_named(Rounded(facts, law, up))


class Rounded(Law):
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, base: Law, up: bool) -> None:
        super().__init__(facts, (base,))
        self.base, self.up = base, up
        self.lo, self.hi = self._rounded(base.lo), self._rounded(base.hi)
        if not base.has_atoms:  # An end that is a whole number is never reached.
            self.lo, self.hi = (facts.floor(base.lo) + 1, self.hi) if up else (self.lo, -facts.floor(-base.hi) - 1)

    def __str__(self) -> str:
        return f"{'ceiling' if self.up else 'floor'}({self.base})"

    def _rounded(self, value: sp.Expr) -> sp.Expr:
        return -self.facts.floor(-value) if self.up else self.facts.floor(value)

    @cached_property
    def never(self) -> sp.Expr:
        return self.base.never

    def atom_symbols(self) -> set[sp.Symbol]:
        return set()

    def _tail(self, name: Probability, k: sp.Expr) -> sp.Expr:
        return self.base.at(name, k, self.inside) if self.up else self.base.before(name, k + 1, self.inside)

    def _formula(self, name: Probability) -> sp.Expr:
        base, start = self.base, X - int(self.up)
        if name != "mass":
            formula = self._tail(name, X)
        elif not base.has_atoms or self.up:
            formula = between(base, start, start + 1, self.inside, anchor=None if base.has_atoms else start)
        else:
            careful = base.expect(lambda u, _: If(X - u, 0, If(X + 1 - u, 1, 0)), self.inside, closed=False)
            formula = Either(self._tail("sf", X - 1) - self._tail("sf", X), careful)
        because("the probability of the values that round to x" if name == "mass" else "rounding keeps the order")
        return Nonnegative(formula) if name == "mass" else formula

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("rounding moves a value by less than one")
        return self.base.finite(order)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self.base.finite_on(order, side)

    def size(self, order: sp.Expr) -> sp.Expr:
        return 1 + self.base.size(order)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if not facts.is_nonnegative(self.lo) or self.is_bounded:
            return super()._moment(order, falling, facts)
        return self.moment_by_survival(order, falling, facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        condition = reduced(self.base.transform("mgf").condition, self.for_condition(kind), {S: sp.log(S)})
        return Transform(self.expect(lambda k, _: S**k, facts), condition)

    def draw(self, sampler: Sampler) -> sp.Expr:
        draw = sampler.named(self.base.draw(sampler))
        if self.base.has_atoms:  # A sum of atoms may fall a rounding error short of a whole number.
            draw = Snapped(draw)
        return sampler.value(-sp.floor(-draw) if self.up else sp.floor(draw), self.facts)


@word
def floor(value: Any) -> Any:
    """The greatest whole number that is at most a formula, or a draw from a law.

    Args:
        value: A law or a formula.

    Returns:
        A `Model` for a law, and otherwise a formula.

    Example:
        >>> floor(Exponential("r")).derive()["sf"].expr
        exp(-r*(x + 1))
    """
    return math.floor(value) if isinstance(value, Tree) else sp.floor(as_formula(value))


@word
def ceiling(value: Any) -> Any:
    """The least whole number that is at least a formula, or a draw from a law.

    Args:
        value: A law or a formula.

    Returns:
        A `Model` for a law, and otherwise a formula.

    Example:
        >>> ceiling(Exponential("r")).derive()["sf"].expr
        exp(-r*x)
    """
    return math.ceil(value) if isinstance(value, Tree) else sp.ceiling(as_formula(value))


@dataclass
class FloorOperation(Operation, name="floor"):
    base: Operation

    up = False

    def law(self, scope: Scope) -> Law:
        return floor_law(self.specified(self.base, scope), scope.facts, up=self.up)

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws = self.base.draws(at, run)
        # Arithmetic may have left an atom beside a whole number.
        draws = np.where(abs(draws - np.rint(draws)) < 1e-13 * abs(draws), np.rint(draws), draws)
        return np.ceil(draws) if self.up else np.floor(draws)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return True

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if self.up:
            return self.base.tail(at, np.floor(x) + (0 if self.base.is_whole else 1e-13 * abs(np.floor(x))), upper)
        return self.base.before(at, np.floor(x) + 1, upper)


class CeilingOperation(FloorOperation, name="ceiling"):
    up = True
