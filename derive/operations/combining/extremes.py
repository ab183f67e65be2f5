"""The least or the greatest of several independent draws."""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.formulas import FUNCTIONS, called
from fecund.derive.language.tree import Tree, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import constant
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation, as_operation
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import ByTails, Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.growth import converges_at
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import Either, Nonnegative, X, is_closed, preferred, size_of
from fecund.derive.symbolic.steps import because


def extreme_law(first: Law, second: Law, side: int, facts: Facts) -> Law:
    """The greater (`side` 1) or the lesser (-1) of two draws."""
    for one, other in ((first, second), (second, first)):
        if isinstance(other, AtInfinity) or (one.never == 0 and exceeds(other.lo, one.hi, facts, False) == sp.true):
            return other if side > 0 else one
    if all(law.lo == law.hi and law.never == 0 for law in (first, second)):
        return constant((facts.larger if side > 0 else facts.smaller)(first.lo, second.lo), facts)
    return as_named(Extreme(facts, first, second, side))


class Extreme(Law):
    def __init__(self, facts: Facts, first: Law, second: Law, side: int) -> None:
        super().__init__(facts, (first, second))
        self.side = side
        self.lo, self.hi = self._joined(facts, first.lo, second.lo), self._highest(facts, first.hi, second.hi)
        self.is_whole = first.is_whole and second.is_whole
        self.has_density = first.has_density or second.has_density
        self.has_atoms = self.is_whole or preferred(self._expect_over_atoms(lambda *_: ONE, facts, True)) != 0

    def __str__(self) -> str:
        return f"{'Max' if self.side > 0 else 'Min'}({self.parts[0]}, {self.parts[1]})"

    def _joined(self, facts: Facts, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        return (facts.larger if self.side > 0 else facts.smaller)(first, second)

    def _highest(self, facts: Facts, *ends: sp.Expr) -> sp.Expr:
        """A draw that may be infinite sets no limit on the lesser of the two."""
        limits = [end for end, law in zip(ends, self.parts, strict=True) if law.never == 0 and self.side < 0]
        return reduce(facts.smaller, limits) if limits else facts.larger(*ends)

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        least, most = zip(*(law.ends for law in self.parts), strict=True)
        return over_cases(self._joined, least, self.facts), over_cases(self._highest, most, self.facts)

    @cached_property
    def never(self) -> sp.Expr:
        first, second = (law.never for law in self.parts)
        return first * second if self.side < 0 else first + (1 - first) * second

    def _loses(self, law: Law, point: sp.Expr, facts: Facts, *, or_ties: bool) -> sp.Expr:
        """The chance that a draw of `law` is less extreme than `point`."""
        name: Probability = "cdf" if self.side > 0 else "sf"
        chance = (law.at if or_ties == (self.side > 0) else law.before)(name, point, facts)
        return chance if facts.is_nonnegative(chance) else Nonnegative(chance)

    def _formula(self, name: Probability) -> sp.Expr:
        (first, second), facts = self.parts, self.inside
        if name in ("mass", "density"):
            # A tie counts for the first.
            pairs = ((first, second, True), (second, first, False))
            terms = [one.at(name, X, facts) * self._loses(other, X, facts, or_ties=ties) for one, other, ties in pairs]
        elif (name == "cdf") == (self.side > 0):
            terms = [first.at(name, X, facts) * second.at(name, X, facts)]
        else:
            terms = [first.at(name, X, facts), first.at(OPPOSITE[name], X, facts) * second.at(name, X, facts)]
        because("independent draws must both lie on one side of x")
        formula = sum_of_chances(*terms)
        if name in ("mass", "density") or len(terms) == 1:
            return formula
        complement = 1 - preferred(self.formula(OPPOSITE[name]))
        is_shorter = is_closed(formula) and size_of(tidied(complement, facts)) < size_of(tidied(formula, facts))
        return Either(complement, formula) if is_shorter else formula

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        def winning(one: Law, other: Law, or_ties: bool) -> sp.Expr:
            def term(u: sp.Expr, known: Facts) -> sp.Expr:
                chance = self._loses(other, u, known, or_ties=or_ties)
                return chance if chance == 0 else function(u, known) * chance

            return one.expect(term, facts, closed=closed, atoms_only=True) if one.has_atoms else ZERO

        first, second = self.parts
        return winning(first, second, True) + winning(second, first, False)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        ends = ((self.lo, -1), (self.hi, 1))
        condition = sp.And(*(self._finite_on(order, side, facts) for end, side in ends if end == side * sp.oo))
        because("the tails of the draws add on one side, and multiply on the other")
        return condition

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        conditions = [law.finite_on(order, side) for law in self.parts]
        if side == self.side or sp.true in conditions:
            return (sp.And if side == self.side else sp.Or)(*conditions)
        tail = self.formula("sf" if side > 0 else "cdf")
        by_growth = converges_at((side * X) ** (order - 1) * tail, X, side * sp.oo, side, facts)
        return sp.Or(*conditions, UNDECIDED) if by_growth.has(UNDECIDED) else by_growth

    def size(self, order: sp.Expr) -> sp.Expr:
        if not all(self.facts.is_nonnegative(law.lo) and law.finite(order) == sp.true for law in self.parts):
            return super().size(order)
        sizes = [law.size(order) for law in self.parts]
        return sp.Add(*sizes) if self.side > 0 else sp.Min(*sizes, evaluate=False)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if self.is_whole and facts.is_nonnegative(self.lo):
            return self.moment_by_survival(order, falling, facts)
        return super()._moment(order, falling, facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        expr, condition = super()._transform(kind, facts)
        if condition.has(UNDECIDED) and self.facts.is_nonnegative(self.lo):
            conditions = [law.transform(kind).condition for law in self.parts if law.is_whole or kind == "mgf"]
            condition = sp.And(*conditions) if self.side > 0 else sp.Or(*conditions, UNDECIDED)
        return Transform(expr, condition)

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        first, second = self.parts
        return (
            None
            if variable in first.symbols & second.symbols
            else extreme_law(mix(first), mix(second), self.side, facts)
        )

    def draw(self, sampler: Sampler) -> sp.Expr:
        draws = (sampler.named(law.draw(sampler)) for law in self.parts)
        return sampler.value((sp.Max if self.side > 0 else sp.Min)(*draws), self.facts)


def _written(name: str, terms: tuple[Any, ...]) -> Any:
    given = [as_term(term) for term in terms]
    return (
        Tree._of(name, *given)
        if any(isinstance(term, Tree) for term in given)
        else called(name, FUNCTIONS[name], given)
    )


@word
def Min(*terms: Any) -> Any:
    """The least of independent draws from laws, and of numbers.

    Args:
        *terms: Laws, numbers or formulas.

    Returns:
        A `Model`, or a formula if no term is a law.

    Example:
        >>> Min(Exponential("a"), Exponential("b")).derive()["mean"]
        1/(a + b)
    """
    return _written("Min", terms)


@word
def Max(*terms: Any) -> Any:
    """The greatest of independent draws from laws, and of numbers.

    Args:
        *terms: Laws, numbers or formulas.

    Returns:
        A `Model`, or a formula if no term is a law.

    Example:
        >>> Max(Normal("m", 1), 0).derive().kind
        'mixed'
    """
    return _written("Max", terms)


class MinOperation(ByTails, Operation, name="Min"):
    side = -1

    def __init__(self, *terms: Operation | sp.Expr) -> None:
        self.terms = [as_operation(term) for term in terms]

    def law(self, scope: Scope) -> Law:
        laws = [self.specified(term, scope) for term in self.terms]
        # Constants come last, so that the draws among themselves may be recognised.
        laws.sort(key=lambda law: law.lo == law.hi)
        return reduce(lambda first, second: extreme_law(first, second, self.side, scope.facts), laws)

    def draw(self, at: Rows, run: Simulation) -> Array:
        return reduce(np.maximum if self.side > 0 else np.minimum, (term.draws(at, run) for term in self.terms))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return all(term.has_whole_values(whole) for term in self.terms)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        inward, outward = np.ones(at.size), np.zeros(at.size)
        for term in self.terms:
            outward, inward = (
                outward + inward * term.tail(at, x, self.side > 0),
                inward * term.tail(at, x, self.side < 0),
            )
        return outward if upper == (self.side > 0) else inward

    def expect(self, at: Rows, request: Request) -> Array:
        def over(terms: list[Operation], at: Rows, request: Request, best: Array) -> Array:
            def given(rows: Array, u: Array) -> Array:
                u = (np.maximum if self.side > 0 else np.minimum)(u, best[rows])
                return over(terms[1:], at[rows], request[rows], u) if terms[1:] else request.function(rows, u)

            return terms[0].expect(at, Request(given, request.reach, [best, *request.cuts]))

        return over(
            sorted(self.terms, key=lambda t: not t.is_whole), at, request, np.full(at.size, -self.side * np.inf)
        )


class MaxOperation(MinOperation, name="Max"):
    side = 1
