"""A law's quantile at a random level. Its cdf is the level's cdf at the law's own, which is called a distortion."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from fecund.derive.language.slots import OPEN_PROBABILITY, POSITIVE_COUNT, Filled
from fecund.derive.language.tree import Tree, as_formula, as_law, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Lattice, Law, Sampler
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.quantiles import quantile_of
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.combining.images import function_of
from fecund.derive.operations.distributions.continuous import BETA
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation, as_operation
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import ByTails, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.reference.tables import inverted
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, assuming, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.calculus.growth import converges_at, power_growth
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import (
    LEVEL,
    ORDER,
    Binder,
    Case,
    Complemented,
    Either,
    IfZero,
    Int,
    Nonnegative,
    S,
    X,
    depends,
    fresh,
    is_closed,
    is_costly,
    is_private,
    preferred,
    put,
    rebuilt,
)
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

_MOST_DEGREE = 6  # Of a polynomial that is rewritten in x and 1 - x. Past it the terms are too many.


def at_level(formula: sp.Expr, below: sp.Expr, above: sp.Expr, facts: Facts) -> sp.Expr:
    """`formula`, in an x from 0 to 1, with `below` for x and `above` for 1 - x, and with no subtraction of them."""
    if not depends(formula, X):
        return formula
    if formula == X:
        return below
    if formula.is_Add and not is_costly(formula) and formula.is_polynomial(X) and sp.degree(formula, X) <= _MOST_DEGREE:
        powers = sp.Poly(formula, X).all_coeffs()[::-1]
        n = len(powers) - 1
        weights = [
            factored(sp.Add(*(sp.binomial(n - i, j - i) * powers[i] for i in range(j + 1)))) for j in range(n + 1)
        ]
        is_plain = {facts.sign(power) for power in powers} - {0} in ({1}, {-1})
        if weights[-1] == 0 or (not is_plain and {facts.sign(weight) for weight in weights} - {0} in ({1}, {-1})):
            return sp.Add(*(weight * below**j * above ** (n - j) for j, weight in enumerate(weights)))
    inner = facts.inside(formula) if isinstance(formula, Binder) else facts
    return rebuilt(formula, lambda part: at_level(part, below, above, inner))


def _with_complement(chance: sp.Expr, complement: sp.Expr) -> sp.Expr:
    is_accurate = is_closed(chance) and not isinstance(chance, Either | Case) and not preferred(chance).has(sp.Add)
    return chance if is_accurate else Complemented(chance, complement)


class Distorted(Law):
    """`level` is continuous from 0 to 1, but for an atom at 0 and mass at infinity, which stay at those ends."""

    def __init__(self, facts: Facts, base: Law, level: Law, label: str) -> None:
        super().__init__(facts, (base, level))
        self.base, self.level, self.label = base, level, label
        self.lo, self.hi = base.lo, base.hi
        self.is_whole, self.has_density = base.is_whole, base.has_density
        self.has_atoms = base.has_atoms or level.has_atoms
        self.is_open_below = base.is_open_below and not level.has_atoms

    def __str__(self) -> str:
        return self.label

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        inverse = quantile_of(self.base) if (self.level.lo, self.level.hi) != (0, 1) else None
        pairs = zip(self.base.ends, self.level.ends, (0, 1), strict=True)
        lo, hi = (
            own if inverse is None or u == end else resolved(put(inverse, LEVEL, u), self.facts)
            for own, u, end in pairs
        )
        return lo, hi

    def _of_level(self, name: Probability, below: sp.Expr, above: sp.Expr) -> sp.Expr:
        facts = self.facts.introducing(X, ZERO, ONE)
        formula = self.level.at(name, X, facts)
        if name == "density" and is_closed(formula):
            formula = tidied(formula, facts)
        value = at_level(formula, _with_complement(below, above), _with_complement(above, below), facts)
        return Nonnegative(value) if name == "density" else value

    @cached_property
    def never(self) -> sp.Expr:
        return self.level.never if self.base.never == 0 else self._of_level("sf", 1 - self.base.never, self.base.never)

    @cached_property
    def _at_lowest(self) -> sp.Expr:
        return self.level.at("mass", ZERO, self.facts) if self.level.has_atoms else ZERO

    def lattices(self) -> list[Lattice]:
        return self.base.lattices() + [Lattice(self.lo, ZERO)] * (self.level.has_atoms and not self.is_whole)

    def atom_symbols(self) -> set[sp.Symbol]:
        return self.base.atom_symbols() | (self.lo.free_symbols if self.level.has_atoms else set())

    def _mean_slope(self, point: sp.Expr, facts: Facts) -> sp.Expr:
        """The mean of the level's density over the levels that an atom at `point` covers."""
        t, mass = fresh("t"), self.base.at("mass", point, facts)
        below, above = (
            self.base.before("cdf", point, facts) + mass * t,
            self.base.at("sf", point, facts) + mass * (1 - t),
        )
        return Int(self._of_level("density", Nonnegative(below), Nonnegative(above)), t, 0, 1)

    def _formula(self, name: Probability) -> sp.Expr:
        base, facts = self.base, self.inside
        tails = base.on_support("cdf", X), base.on_support("sf", X)
        if name != "mass":
            formula = self._of_level(name, *tails) * (base.on_support(name, X) if name == "density" else 1)
        else:
            formula = base.on_support(name, X) * self._mean_slope(X, facts) if base.has_atoms else ZERO
            if self.is_whole:
                earlier = base.at("cdf", X - 1, facts), base.at("sf", X - 1, facts)
                falls = self._of_level("sf", *earlier) - self._of_level("sf", *tails)
                formula = Either(falls, formula)
            formula = (
                sum_of_chances(formula, IfZero(X - self.lo, self._at_lowest, 0)) if self.level.has_atoms else formula
            )
        because("the level's law at the distribution function")
        return formula

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        own = self.base.expect(
            lambda u, k: function(u, k) * self._mean_slope(u, k), facts, closed=closed, atoms_only=True
        )
        return own + (self._at_lowest * function(self.lo, facts) if self.level.has_atoms else 0)

    def _index(self, side: int) -> sp.Expr | None:
        """The power of the base's tail on this side to which this law's is proportional, if there is one."""
        facts = self.facts.introducing(X, ZERO, ONE)
        density = preferred(self.level.at("density", X, facts))
        power = power_growth(density, X, ONE if side > 0 else ZERO, side, self.facts)
        return None if power is None else 1 - power

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        ends = ((self.lo, -1), (self.hi, 1))
        condition = sp.And(*(self._finite_on(order, side, facts) for end, side in ends if end == side * sp.oo))
        because("each tail is about a power of the base's")
        return condition

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        index, own = self._index(side), self.base.finite_on(order, side)
        if self.level.ends[side > 0] != int(side > 0) and self.level.ends[side > 0].is_number:
            return sp.true
        if index == 1 or (index is not None and self.base.finite_on(ORDER, side) == sp.true):
            return own
        variable = fresh("u")
        tail = put(self.formula("sf" if side > 0 else "cdf"), X, variable)
        known = assuming(facts, self.is_proper())
        by_growth = converges_at((side * variable) ** (order - 1) * tail, variable, side * sp.oo, side, known)
        if by_growth.has(UNDECIDED):
            by_growth = super()._finite_on(order, side, facts)
        is_lighter = index is not None and facts.is_nonnegative(index - 1)
        return by_growth | own if by_growth.has(UNDECIDED) and is_lighter else by_growth

    def size(self, order: sp.Expr) -> sp.Expr:
        """Where only the base has a drawn parameter, and has every moment, the two laws are alike in scale."""
        is_alike = not any(map(is_private, self.level.symbols)) and self.base.finite(ORDER) == sp.true
        return self.base.size(order) if is_alike else super().size(order)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if self.is_whole and facts.is_nonnegative(self.lo) and not self.is_bounded:
            return self.moment_by_survival(order, falling, facts)
        return super()._moment(order, falling, facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        expr, condition = super()._transform(kind, facts)
        if condition.has(UNDECIDED) and self.facts.is_nonnegative(self.lo) and (index := self._index(1)) is not None:
            argument = S ** (1 / index) if kind == "pgf" else S / index
            condition = reduced(self.base.transform(kind).condition, self.for_condition(kind), {S: argument})
        return Transform(expr, condition)

    def draw(self, sampler: Sampler) -> sp.Expr:
        return sampler.kernel("draw_at_level", self.level.draw(sampler), sampler.distribution(self.base))


def distorted(base: Law, level: Law, label: str, facts: Facts) -> Law:
    is_point = base.lo == base.hi and base.never == level.never == 0
    return base if is_point or isinstance(base, AtInfinity) else as_named(Distorted(facts, base, level, label))


@word
def quantile(model: Tree, level: Any) -> Tree:
    """`model`'s quantile at a draw of `level`.

    Args:
        model: A law.
        level: A law from 0 to 1. A Beta law gives the beta-generated family.

    Example:
        >>> quantile(Exponential("r"), Beta(1, "b")).derive()["sf"].expr
        exp(-b*r*x)
    """
    return Tree._of("quantile", as_law(model, "The first argument of quantile"), as_term(level))


@word
def order_statistic(k: Any, n: Any, model: Tree) -> Tree:
    """The `k`-th smallest of `n` independent draws of `model`.

    Args:
        k: The rank, from 1 to `n`.
        n: The number of draws.
        model: A law.

    Example:
        >>> order_statistic(2, 3, Uniform(0, 1)).derive()["mean"]
        1/2
    """
    return Tree._of(
        "order_statistic", as_formula(k), as_formula(n), as_law(model, "The last argument of order_statistic")
    )


class QuantileOperation(ByTails, Operation, name="quantile"):
    is_tabled = True

    def __init__(self, base: Operation, level: Operation | sp.Expr) -> None:
        self.base, self.level, self.fixed = base, as_operation(level), [level] * isinstance(level, sp.Expr)

    def slots(self) -> Iterable[Filled]:
        return [("the level", level, OPEN_PROBABILITY) for level in self.fixed]

    def law(self, scope: Scope) -> Law:
        base, level, facts = self.specified(self.base, scope), self.specified(self.level, scope), scope.facts
        is_inside = exceeds(level.lo, ZERO, facts, level.has_atoms) & exceeds(ONE, level.hi, facts, level.has_atoms)
        scope.require(is_inside & sp.S(level.never == 0), f"In {self}, the level must lie between 0 and 1.")
        if not level.has_atoms:
            return distorted(base, level, str(self), facts)
        if (inverse := quantile_of(base)) is None:
            raise InputError(f"{self} needs a level without atoms, since {self.base} has no quantile in closed form.")
        return function_of(put(inverse, LEVEL, u := fresh("u")), u, level, facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        levels = self.level.draws(at, run)
        cdf = partial(self.base.tail, upper=False)
        return inverted(cdf, at, levels, run, whole=self.is_whole, is_costly=self.base.is_composed)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.base.has_whole_values(whole)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        below = self.base.tail(at, x, False)
        return np.where(below > 1 - 1e-7, np.nan if upper else 1.0 + 0 * below, 1.0) * self.level.tail(at, below, upper)


@dataclass
class OrderStatisticOperation(ByTails, Operation, name="order_statistic"):
    k: sp.Expr
    n: sp.Expr
    base: Operation

    def slots(self) -> Iterable[Filled]:
        return [("k", self.k, POSITIVE_COUNT), ("n", self.n, POSITIVE_COUNT)]

    def law(self, scope: Scope) -> Law:
        k, n, base = scope.formula(self.k), scope.formula(self.n), self.specified(self.base, scope)
        scope.require(is_among := above_zero(n - k, scope.facts, strict=False), f"In {self}, k must be at most n.")
        facts = assuming(scope.facts, is_among)
        return distorted(base, Member(facts, BETA, (k, n - k + 1)), str(self), facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, owner, is_known = run.repeated(self.base.draws, at, counts := at(self.n))
        ordered = draws[np.lexsort((draws, owner))]
        chosen = np.where(is_known, np.cumsum(np.where(is_known, counts, 0)) - counts + at(self.k) - 1, 0).astype(int)
        is_known &= np.bincount(owner, np.isnan(draws), at.size) == 0
        return np.where(is_known, np.append(ordered, np.nan)[chosen], np.nan)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        """At least k of the draws are at most x, or at least n - k + 1 are above it."""
        needed = at(self.n) - at(self.k) + 1 if upper else at(self.k)
        return special.bdtrc(needed - 1, at(self.n).astype(int), self.base.tail(at, x, upper))
