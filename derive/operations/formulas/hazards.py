"""A wait that is given by its hazard."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.tree import Tree, as_formula, mentions
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.operation import Operation, computable
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Request, Rows, over_density
from fecund.derive.reference.quadrature import Array, integrate
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.reference.tables import draws_from_table
from fecund.derive.symbolic.algebra.cases import either_way, folded
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    as_cases,
    assuming,
    depending_on,
    is_zero,
    negation,
    on_each_branch,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.algebra.removable import general_form
from fecund.derive.symbolic.algebra.zeros import divisors, zeros
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.calculus.growth import converges, converges_at, inverse_growth, limit_at, limit_by_cases
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import If, X, fresh, is_closed, is_private, put
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

# Takes a condition that the parameters must meet, and what is wrong otherwise.
Require = Callable[[Condition, str], None]


def from_hazard_law(hazard: sp.Expr, facts: Facts, require: Require) -> Law:
    """The wait ends at the first pole where the hazard's integral diverges. A parameter may decide if there is one."""
    ends = []
    for root in hazard_poles(hazard, facts)[0]:
        if not facts.is_positive(root):
            # A pole that a parameter sends off through infinity is there on one side of that value.
            test = 1 / root if root.as_numer_denom()[1].free_symbols else root
            present, absent = facts.given(test), facts.given(-test, strict=False)
            if not present.is_positive(root) or root in hazard_poles(hazard, absent)[0]:
                raise InputError(f"fecund cannot tell whether the pole at x = {plain_text(root)} is above zero.")
            return _ByCase(facts, test, *(from_hazard_law(hazard, known, require) for known in (present, absent)))
        before, after = (converges_at(If(hazard, hazard, 0), X, root, side, facts) for side in (1, -1))
        if before == sp.true:
            require(
                after, f"has an infinite integral just after x = {plain_text(root)}, and so would put an atom there"
            )
        else:
            require(negation(before), f"has a pole at x = {plain_text(root)} that fecund cannot judge")
            facts = assuming(facts, negation(before))
            ends.append(root)
    return FromHazard(facts, hazard, reduce(facts.smaller, ends, sp.oo))


def hazard_poles(hazard: sp.Expr, facts: Facts) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The poles above zero that can be found, and the divisors whose zeros cannot."""
    roots, unsolved = [], []
    for divisor in dict.fromkeys(divisors(general_form(hazard), X, facts.introducing(X, ZERO))):
        found = zeros(divisor, X, ZERO, sp.oo, facts)
        if isinstance(divisor, sp.cos) and (line := linear(divisor.args[0], X)) and line[1] == 0:
            found = [sp.pi / (2 * line[0])]  # No wait outlasts the first of them.
        # A root that runs off to infinity at the end of a parameter's range is never above zero beside it.
        roots += [root for root in found or () if not facts.is_nonnegative(-1 / root)]
        unsolved += [divisor] * (found is None)
    return list(dict.fromkeys(roots)), unsolved


class _ByCase(Law):
    """One wait where `test`, a formula in the parameters, is above zero, and another elsewhere."""

    lo, hi = ZERO, sp.oo
    has_density = True

    def __init__(self, facts: Facts, test: sp.Expr, then: Law, otherwise: Law) -> None:
        super().__init__(facts, (then, otherwise))
        self.test = test

    def __str__(self) -> str:
        return str(self.parts[0])

    def _each(self, value: Callable[[Law, Facts], sp.Expr], facts: Facts) -> sp.Expr:
        then, otherwise = self.parts
        return either_way(self.test, facts, lambda known: value(then, known), lambda known: value(otherwise, known))

    def _either(self, then: Condition, otherwise: Condition, facts: Facts) -> Condition:
        return reduced(depending_on(above_zero(self.test, facts), then, otherwise), facts)

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, self._each(lambda law, _: law.ends[1], self.facts)

    @cached_property
    def never(self) -> sp.Expr:
        return self._each(lambda law, _: law.never, self.facts)

    def _formula(self, name: Probability) -> sp.Expr:
        return self._each(lambda law, known: law.at(name, X, known), self.inside)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        return self._either(self.parts[0].finite(order), self.parts[1].finite(order), facts)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        return self._each(lambda law, _: law.moment(order, falling), facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        then, otherwise = (law.transform(kind).condition for law in self.parts)
        return Transform(
            self._each(lambda law, _: law.transform(kind).expr, facts), self._either(then, otherwise, facts)
        )


class FromHazard(Law):
    """A wait from zero. Where the formula is negative the hazard is zero, so that some may wait for ever."""

    lo = ZERO
    has_density = True

    def __init__(self, facts: Facts, hazard: sp.Expr, hi: sp.Expr) -> None:
        super().__init__(facts, formulas=(hazard,))
        self.hi = hi
        self.symbols.discard(X)
        self.written = hazard
        self.hazard = hazard if self.inside.is_nonnegative(hazard) else If(hazard, hazard, 0)

    def __str__(self) -> str:
        return f"from_hazard({plain_text(general_form(self.written))})"

    def _cumulative(self, end: sp.Expr, facts: Facts) -> sp.Expr:
        u = fresh("u")
        body = put(self.hazard, X, u)

        if end != sp.oo:
            return integral(body, u, ZERO, end, facts)

        def given(known: Facts) -> sp.Expr:
            is_finite = converges(body, u, ZERO, end, known)
            if is_finite.has(UNDECIDED):
                raise InputError(
                    f"fecund cannot decide whether {self} leaves some waiting for ever. Narrow it with where."
                )
            return sp.oo if is_finite == sp.false else as_cases(is_finite, integral(body, u, ZERO, end, known), sp.oo)

        line = linear(self.written, X)
        return either_way(-line[0], facts, given, given) if line and self.hazard != self.written else given(facts)

    @cached_property
    def never(self) -> sp.Expr:
        if self.hi != sp.oo:
            return ZERO
        return folded(sp.exp(-self._cumulative(sp.oo, self.facts)), self.facts, lambda leaf, _: leaf)

    def _formula(self, name: Probability) -> sp.Expr:
        if name == "sf":
            survival = sp.exp(-self._cumulative(X, self.inside))
            because("the exponential of minus the cumulative hazard")
            return survival
        because("hazard times survival" if name == "density" else "one less the survival function")
        if name == "cdf":
            return 1 - self.formula("sf")
        density = self.hazard * self.formula("sf")
        return folded(density, self.inside, lambda leaf, _: leaf) if self.hazard != self.written else density

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        # Where the hazard is h ~ c/x the survival function falls as x^-c, so no closed form is needed.
        facts = assuming(facts, is_zero(self.never, facts))
        index = limit_by_cases(X * self.hazard, X, sp.oo, 1, facts)
        if index is not None and index != 0:
            because("the limit of x times the hazard")
            return on_each_branch(index, facts, lambda value, known: above_zero(value - order, known))
        because("growth of the survival function")
        return converges(X ** (order - 1) * self.formula("sf"), X, ONE, sp.oo, facts)

    def size(self, order: sp.Expr) -> sp.Expr:
        """Under a factor z on the hazard, a wait is about as long as its cumulative hazard takes to reach 1/z."""
        plain = super().size(order)
        if is_closed(plain) or self.hazard != self.written:
            return plain
        if self.hi != sp.oo and not any(map(is_private, self.hi.free_symbols)):
            return ONE
        terms = sp.Add.make_args(self.hazard)
        steady = sp.Add(*(term for term in terms if not any(map(is_private, term.free_symbols))))
        if all(map(self.inside.is_nonnegative, terms)) and limit_at(X * steady, X, sp.oo, 1, self.facts) == sp.oo:
            return ONE  # The part that no draw touches ends the wait soon enough.
        factor, shape = split_by(powers_of(self.hazard, self.inside), X)
        is_proportional = self.hi == sp.oo and not any(map(is_private, product_of(shape).free_symbols))
        length = inverse_growth(X * product_of(shape), X, 1 / factor, self.facts) if is_proportional else None
        return plain if length is None else length**order

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling:
            return self.converted(order, falling)
        u = fresh("u")
        body = order * u ** (order - 1) * self.on_support("sf", u)
        because("integral of the survival function")
        return If(order, integral(body, u, ZERO, self.hi, facts.given(order)), 1)


@word
def from_hazard(h: Any) -> Tree:
    """The wait from zero with a given hazard. It ends at the hazard's first pole, if there is one.

    Args:
        h: A formula in x. Where it is negative, the hazard is zero.

    Example:
        >>> from_hazard("a + b*x").derive()["sf"].expr
        exp(-x*(2*a + b*x)/2)
    """
    return Tree._of("from_hazard", as_formula(h), in_x=0)


@dataclass
class HazardOperation(Operation, name="from_hazard"):
    formula: sp.Expr

    is_tabled = True

    def law(self, scope: Scope) -> Law:
        inside = scope.facts.introducing(X, ZERO)
        hazard = self.formula_in_x(self.formula, scope)
        hazard = tidied(hazard, inside) if mentions(self.formula) else hazard
        if inside.is_nonnegative(-hazard):
            raise InputError(f"The hazard in {self} is never positive.")
        starts = converges_at(If(hazard, hazard, 0), X, sp.S.Zero, -1, scope.facts)
        if not starts.has(UNDECIDED):
            scope.require(starts, f"The hazard in {self} has an infinite integral from zero.")

        def require(condition: Condition, fault: str) -> None:
            why = f"The hazard in {self} {fault}."
            scope.require(sp.false if condition.has(UNDECIDED) else condition, why)

        law = from_hazard_law(hazard, scope.facts, require)
        for wait in law.parts or (law,):
            unsolved = hazard_poles(hazard, wait.facts)[1]
            scope.checks.append(partial(checks.is_hazard, hazard, unsolved, wait.inside, str(self)))
        return law

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, _, has_faded = draws_from_table(at, run, self._rate_formula, ZERO, sp.oo, is_hazard=True)
        return np.where(has_faded, draws, finite(draws))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return False

    @cached_property
    def _rate_formula(self) -> sp.Expr:
        return computable(self.formula)

    def _rate(self, at: Rows, u: Array) -> Array:
        return np.maximum(at.given(X, u)(self._rate_formula), 0)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        total = integrate(lambda rows, u: self._rate(at[rows], u), np.zeros(at.size), x)
        return np.exp(-total) if upper else -np.expm1(-total)

    def expect(self, at: Rows, request: Request) -> Array:
        def density(rows: Array, u: Array) -> Array:
            return self._rate(at[rows], u) * self.tail(at[rows], u, True)

        return over_density(density, request, np.zeros(at.size), np.full(at.size, np.inf))
