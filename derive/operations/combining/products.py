"""Products of independent draws. A ratio is a product with a reciprocal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import permutations, product

import numpy as np
import sympy as sp

from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Lattice, Law, Sampler, common_step
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.ranges import holds_throughout
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.basic.points import AtInfinity, Zero
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import BOUNDED_REACH, Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.symbolic.algebra.cases import either_way
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero, as_cases, assuming, is_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import If, IfZero, Nonnegative, S, X, fresh, is_closed, preferred, put
from fecund.derive.symbolic.steps import because


def product_law(first: Law, second: Law, facts: Facts) -> Law:
    for one, other in ((first, second), (second, first)):
        if one.lo == one.hi and one.never == 0 and facts.sign(one.lo) is not None:
            return affine(other, facts, scale=one.lo)
        if isinstance(one, AtInfinity):
            return one
        if isinstance(one, Affine) and one.shift == 0:
            return affine(product_law(one.base, other, facts), facts, scale=one.scale)
        if isinstance(one, Mixture) and (one.never != 0 or (one.has_atoms and not one.is_whole)):
            return mixture_law(((weight, product_law(part, other, facts)) for weight, part in one.components), facts)
    return as_named(Product(facts, first, second))


def _sign_of(value: sp.Expr) -> sp.Expr:
    """A formula with the sign of `value`, whose zeros are its poles too."""
    return sp.Mul(*value.as_numer_denom())


class Product(Law):
    def __init__(self, facts: Facts, first: Law, second: Law) -> None:
        super().__init__(facts, (first, second))
        corners = [times(a, b, facts) for a in (first.lo, first.hi) for b in (second.lo, second.hi)]
        if all(facts.is_nonnegative(part.lo) for part in self.parts):
            corners = [corners[0], corners[-1]]
        is_known = not any(corner is sp.nan for corner in corners)
        self.lo, self.hi = (reduce(f, corners) for f in (facts.smaller, facts.larger)) if is_known else (-sp.oo, sp.oo)
        self.is_whole = first.is_whole and second.is_whole
        self.has_density = first.has_density or second.has_density
        self.has_atoms = (first.has_atoms and second.has_atoms) or any(preferred(z) != 0 for z in self._zeros)

    def __str__(self) -> str:
        return "*".join(f"({part})" for part in self.parts)

    def in_words(self, of: Notation) -> Sentence:
        factors = sp.Mul(*map(of.name, self.parts), evaluate=False)
        return [sp.Eq(of.name(self), factors, evaluate=False), ", whose factors are independent."]

    @cached_property
    def _zeros(self) -> list[sp.Expr]:
        return [
            part.at("mass", ZERO, self.facts) if part.has_atoms and part.is_specified else ZERO for part in self.parts
        ]

    @cached_property
    def never(self) -> sp.Expr:
        first, second = self.parts
        return first.never + (1 - first.never) * second.never

    def lattices(self) -> list[Lattice]:
        if not all(part.has_atoms for part in self.parts):
            return [Lattice(ZERO, ZERO)] * self.has_atoms
        steps = [common_step(*(value for lattice in part.lattices() for value in lattice)) for part in self.parts]
        return [Lattice(ZERO, None if None in steps else sp.Mul(*steps))]

    @cached_property
    def _halves(self) -> list[Law]:
        """The law to sum or integrate over, and the other. Atoms are summed, and a reciprocal has a simpler draw."""

        def fitness(law: Law) -> tuple[bool, bool, bool, bool]:
            is_drawn = isinstance(law, Affine) or law.parts
            return law.has_density, not law.has_atoms, is_closed(law.best("sf")), not is_drawn

        return sorted(self.parts, key=fitness)

    def _given(self, inner: Law, name: Probability, u: sp.Expr, facts: Facts) -> sp.Expr:
        """A probability of u times `inner`."""

        def scaled(side: int) -> Callable[[Facts], sp.Expr]:
            if name == "density":
                return lambda known: inner.at(name, X / u, known) * Nonnegative(side / u)
            if side > 0 or name == "mass":
                return lambda known: inner.at(name, X / u, known)
            return lambda known: inner.before(OPPOSITE[name], X / u, known)

        def otherwise(known: Facts) -> sp.Expr:
            if not self.has_atoms:
                return scaled(-1)(known)
            return either_way(-_sign_of(u), known, scaled(-1), lambda _: Zero(known).at(name, X, known))

        return either_way(_sign_of(u), facts, scaled(1), otherwise)

    def _by_divisors(self, side: int, facts: Facts) -> sp.Expr:
        """The mass at an x on this side of zero. A sum without an end would stop at a long run of terms of zero."""
        outer, inner = self._halves
        return outer.expect(
            lambda u, known: If(u - side * X, 0, If(-u - side * X, 0, self._given(inner, "mass", u, known))), facts
        )

    def _formula(self, name: Probability) -> sp.Expr:
        (outer, inner), facts = self._halves, self.inside
        if name == "mass" and self.is_whole:
            because("sum over the divisors")
            zero = sum_of_chances(self._zeros[0], Nonnegative(1 - self._zeros[0]) * self._zeros[1])
            negative = partial(either_way, -X, then=partial(self._by_divisors, -1), otherwise=lambda _: zero)
            return either_way(X, facts, partial(self._by_divisors, 1), negative)
        formula = outer.expect(partial(self._given, inner, name), facts, atoms_only=name == "mass")
        if name == "density" and outer.has_density and inner.has_atoms:
            formula += inner.expect(partial(self._given, outer, name), facts, atoms_only=True)
        if name == "mass" and outer.has_density:
            formula += IfZero(X, self._share_of_density(outer) * inner.at("mass", ZERO, self.facts), 0)
        u, is_plain = (
            fresh("u"),
            not any(part.has_atoms or part.never != 0 for part in self.parts) and facts.is_nonnegative(outer.lo),
        )
        slope = 1 / u if name == "density" else ONE
        because(
            "total expectation over one factor",
            lambda of: of.over(outer, u, of(inner, name, X / u) * slope) if is_plain else None,
        )
        return sum_of_chances(formula, outer.never) if name == "sf" else formula

    def _share_of_density(self, law: Law) -> sp.Expr:
        return Nonnegative(1 - law.never - law.expect(lambda *_: ONE, self.facts, atoms_only=True))

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        first, second = self.parts

        def over_second(u: sp.Expr, known: Facts) -> sp.Expr:
            return second.expect(lambda v, inner: function(u * v, inner), known, closed=closed, atoms_only=True)

        pairs = zip(self._zeros, (second, first), strict=True)
        zero = sp.Add(*(share * self._share_of_density(law) for share, law in pairs if law.has_density))
        return first.expect(over_second, facts, closed=closed, atoms_only=True) + zero * function(ZERO, facts)

    def _is_zero(self) -> Condition:
        """The condition under which a factor is always zero, so that the other does not matter."""
        return sp.Or(*(is_zero(1 - share, self.facts) for share in self._zeros if share != 0 and is_closed(share)))

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("each factor must have the moment")
        condition = sp.And(*(part.finite(order) for part in self.parts))
        return condition if condition == sp.true else condition | self._is_zero()

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        conditions = []
        for (one, other), way in product(permutations(self.parts), (-1, 1)):
            # A tail of one factor lands on this side if the other factor can have the sign that takes it there.
            end = other.hi if way == side else -other.lo
            is_absent = sp.false if end == sp.oo else above_zero(-end, facts, strict=False)
            conditions.append(one.finite_on(order, way) | is_absent)
        return sp.And(*conditions) | self._is_zero()

    def size(self, order: sp.Expr) -> sp.Expr:
        return sp.Mul(*(part.size(order) for part in self.parts))

    def _unless_zero(self, value: sp.Expr, order: sp.Expr) -> sp.Expr:
        conditions = {part.finite(order) for part in self.parts}
        return (
            value
            if conditions == {sp.true}
            else as_cases(self._is_zero(), ZERO, sp.oo if sp.false in conditions else value)
        )

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling:
            return self.converted(order, falling)
        because(
            "moments of independent factors multiply", lambda of: sp.Mul(*(of(p, "moment", order) for p in self.parts))
        )
        return self._unless_zero(sp.Mul(*(part.moment(order) for part in self.parts)), order)

    def _variance(self, facts: Facts) -> sp.Expr:
        first, second = self.parts
        because("total variance")
        spread = first.variance() * second.moment(sp.S(2)) + first.moment(ONE) ** 2 * second.variance()
        return self._unless_zero(spread, sp.S(2))

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        outer, inner = sorted(self.parts, key=lambda law: (is_closed(law.transform(kind).expr), law.has_density))
        (expr, condition), u, known = inner.transform(kind), fresh("u"), self.for_condition(kind)
        argument = S**u if kind == "pgf" else S * u
        condition = holds_throughout(reduced(condition, outer.holding(u, known), {S: argument}), u, outer, known)
        if condition != sp.false:
            condition &= outer.integrable(put(expr, S, argument), u, assuming(known, condition))
        at_origin = is_zero(S - int(kind == "pgf"), known)
        if self.facts.is_nonnegative(self.lo):
            at_origin = above_zero(int(kind == "pgf") - S, known, strict=False)
        because("total expectation over one factor")
        return Transform(average(put(expr, S, argument), u, outer, facts), condition | at_origin)

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        first, second = self.parts
        return None if variable in first.symbols & second.symbols else product_law(mix(first), mix(second), facts)

    def given_draw(self, formula: sp.Expr, variable: sp.Symbol) -> tuple[sp.Symbol, Law, Law, sp.Expr]:
        (outer, inner), u = self._halves, fresh("u")
        return u, outer, inner, put(formula, variable, u * variable)

    def draw(self, sampler: Sampler) -> sp.Expr:
        return sp.Mul(*(sampler.named(part.draw(sampler)) for part in self.parts))


def times(first: sp.Expr, second: sp.Expr, facts: Facts) -> sp.Expr:
    """The product of two ends of ranges, or NaN if it is infinite with a sign that is not known."""
    if 0 in (first, second) or not sp.Tuple(first, second).has(sp.oo, -sp.oo):
        return ZERO if 0 in (first, second) else first * second
    signs = facts.sign(first), facts.sign(second)
    return signs[0] * signs[1] * sp.oo if signs[0] and signs[1] else sp.nan


@dataclass
class ProductOperation(Operation, name="product"):
    first: Operation
    second: Operation

    def law(self, scope: Scope) -> Law:
        first, second = self.specified(self.first, scope), self.specified(self.second, scope)
        for one, other in ((first, second), (second, first)):
            if one.never != 0:
                why = f"In {self}, one factor may be infinite, so the other must be positive."
                scope.require(exceeds(other.lo, ZERO, scope.facts, strict=other.has_atoms), why)
        return product_law(first, second, scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        first, second = self.first.draws(at, run), self.second.draws(at, run)
        return np.where(np.isinf(first + second), first * second, finite(first * second))

    def expect(self, at: Rows, request: Request) -> Array:
        def given_first(rows: Array, u: Array) -> Array:
            return self.second.expect(at[rows], request[rows].moved(u, np.zeros(u.size)))

        return self.first.expect(at, Request(given_first, request.reach, [np.zeros(at.size)]))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        outer, inner = sorted(self.parts, key=lambda part: (not part.is_whole, not part.parts))

        def given(rows: Array, u: Array) -> Array:
            result = np.where(np.isnan(u), u, ((x[rows] < 0) | (u == np.inf)) == upper)
            for side in (-1, 1):
                if (kept := np.flatnonzero((side * u > 0) & (u < np.inf))).size:
                    tail = inner.tail if side > 0 else inner.before
                    result[kept] = tail(at[rows[kept]], x[rows[kept]] / u[kept], upper == (side > 0))
            return result

        return outer.expect(at, Request(given, BOUNDED_REACH, [np.zeros(at.size)]))

    def moment(self, at: Rows, order: int) -> Array:
        return self.first.moment(at, order) * self.second.moment(at, order)
