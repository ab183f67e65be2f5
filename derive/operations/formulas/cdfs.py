"""A law that is given by its distribution function, or by its survival function."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.slots import REAL, Filled
from fecund.derive.language.tree import Tree, as_formula, mentions
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.families import Family, Member
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Probability
from fecund.derive.laws.stated import Stated, short_complement
from fecund.derive.operations.combining.distortions import distorted
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.formulas.mentions import end_slots, ends_of, given_ends
from fecund.derive.operations.operation import Operation, computable, operation_of
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import ByTails, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.reference.tables import inverted
from fecund.derive.symbolic.algebra.cases import folded, kinks, resolved
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    assuming,
    is_zero,
    on_each_branch,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.algebra.zeros import poles
from fecund.derive.symbolic.calculus.growth import limit_at, limit_by_cases
from fecund.derive.symbolic.calculus.monotone import for_all
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import Case, If, X, preferred, put, sorted_symbols
from fecund.derive.symbolic.printing import plain_text
from fecund.runtime.errors import InputError


def _written(name: str, formula: sp.Expr, lo: Any, hi: Any) -> Tree:
    return Tree._of(name, formula, *given_ends(name, formula, lo, hi), in_x=0)


@word
def from_cdf(F: Any, lo: Any = None, hi: Any = None) -> Tree:
    """The law with a given distribution function.

    Args:
        F: A formula in x. What it has reached at `lo` is an atom, and what it lacks of 1 at infinity is mass there.
        lo: The lower end of the support; by default that of the laws which `F` mentions.
        hi: The upper end, likewise.

    Example:
        >>> from_cdf("x^a", 0, 1).derive()["mean"]
        a/(a + 1)
    """
    return _written("from_cdf", as_formula(F), lo, hi)


@word
def from_sf(S: Any, lo: Any = None, hi: Any = None) -> Tree:
    """The law with a given survival function. See `from_cdf`.

    Args:
        S: A formula in x.
        lo: The lower end of the support; by default that of the laws which `S` mentions.
        hi: The upper end, likewise.

    Example:
        >>> from_sf("(1 + x)^-a", 0, "oo").derive()["mean"]
        1/(a - 1)   [if a > 1]
    """
    return _written("from_sf", as_formula(S), lo, hi)


def _slope(formula: sp.Expr, facts: Facts) -> sp.Expr:
    return folded(formula, facts, lambda leaf, known: simplified(leaf.diff(X), known))


def _is_mass(share: sp.Expr, facts: Facts) -> Condition:
    return sp.false if share.is_infinite else above_zero(share, facts, strict=False)


class CdfOperation(ByTails, Operation, name="from_cdf"):
    is_tabled = True
    given: Probability = "cdf"

    def __init__(self, formula: sp.Expr, *ends: sp.Expr) -> None:
        self.formula, self.ends, self.mentions = formula, ends, mentions(formula)

    def slots(self) -> Iterable[Filled]:
        return end_slots(self.formula, *self.ends)

    @cached_property
    def _base(self) -> Operation | None:
        """The one law, if the formula is a function of its cdf alone."""
        laws = {mention.law for mention in self.mentions}
        is_plain = all(mention.function != "pdf" and mention.args[0] == X for mention in self.mentions)
        has_no_x = X not in self.formula.xreplace(dict.fromkeys(self.mentions, sp.Dummy())).free_symbols
        return operation_of(laws.pop()) if len(laws) == 1 and is_plain and has_no_x else None

    def law(self, scope: Scope) -> Law:
        facts, (lo, hi) = scope.facts, ends_of(self.formula, self.ends, scope)
        if self._base and (lo, hi) == ((base := self.specified(self._base, scope)).lo, base.hi):
            levels = {mention: X if mention.function == "cdf" else 1 - X for mention in self.mentions}
            level = self._stated(scope.formula(self.formula, levels), ZERO, ONE, scope, reaches_one=hi != sp.oo)
            if level.has_atoms and lo == -sp.oo:
                raise InputError(f"The formula in {self} leaves mass at minus infinity.")
            return distorted(base, level, str(self), level.facts)
        scope.require(ordered := exceeds(hi, lo, facts), f"In {self}, the lower end must be below the upper.")
        scope = replace(scope, facts=assuming(facts, ordered))
        formula = self.formula_in_x(self.formula, scope)
        if self.is_whole:
            return self._on_whole_numbers(formula, lo, hi, scope)
        if any(operation_of(mention.law).built(scope.aside()).has_atoms for mention in self.mentions):
            raise InputError(
                f"{self} mentions a law with atoms beside other functions of x. Give its masses by from_pmf."
            )
        return as_named(self._stated(formula, lo, hi, scope, reaches_one=hi != sp.oo))

    def _both(self, formula: sp.Expr, facts: Facts) -> dict[Probability, sp.Expr]:
        other = folded(formula, facts, short_complement)
        return {self.given: formula, OPPOSITE[self.given]: other}

    def _limit(self, formula: sp.Expr, end: sp.Expr, side: int, facts: Facts) -> sp.Expr:
        if (limit := limit_by_cases(formula, X, end, side, facts)) is None:
            raise InputError(f"fecund cannot find the limit of the formula in {self} at {plain_text(end)}.")
        if limit.has(sp.oo, -sp.oo) and not limit.has(Case):
            raise InputError(f"The formula in {self} is unbounded at {plain_text(end)}, so it is no probability.")
        return tidied(limit, facts)

    def _stated(self, formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, scope: Scope, *, reaches_one: bool) -> Stated:
        facts, inside = scope.facts, scope.facts.introducing(X, lo, hi)
        formulas = self._both(formula := resolved(formula, inside), inside)
        density = _slope(preferred(formula) * (1 if self.given == "cdf" else -1), inside)
        if density.has(sp.Derivative, sp.Subs, sp.floor):
            raise InputError(
                f"fecund cannot differentiate the formula in {self}. Give the law by from_density or from_pmf."
            )
        if density == 0 and not formula.has(Case):
            raise InputError(f"The formula in {self} does not vary with x.")
        self._require_no_pole(preferred(formula), lo, hi, scope)
        rises = for_all(above_zero(density, inside, strict=False), X, lo, hi, facts, reached=(False, False))
        way = "rise" if self.given == "cdf" else "fall"
        if rises.has(UNDECIDED):
            scope.checks.append(
                partial(checks.is_monotone, density, inside, f"The formula in {self} must {way} with x")
            )
        else:
            scope.require(rises, f"The formula in {self} must {way} with x, and does not, or not always.")
        facts = assuming(facts, rises)
        for corner in kinks(formula, X, inside):
            sides = [self._limit(formula, corner, side, facts) for side in (-1, 1)]
            why = f"The formula in {self} jumps at {plain_text(corner)}. Write an atom as Constant(c), in a mixture."
            scope.require(is_zero(simplified(sides[0] - sides[1], facts), facts), why)
        shares = []
        for name, end, side, may_hold_mass in (("cdf", lo, -1, lo != -sp.oo), ("sf", hi, 1, not reaches_one)):
            share = self._limit(formulas[cast(Probability, name)], end, side, facts)
            reached = plain_text(share if name == self.given else 1 - share)
            needs = on_each_branch(share, facts, _is_mass if may_hold_mass else is_zero)
            where = "lower" if side < 0 else "upper"
            scope.require(
                needs, f"The formula in {self} must run between 0 and 1, but is {reached} at its {where} end."
            )
            facts = assuming(facts, needs)
            shares.append(resolved(share, facts) if may_hold_mass else ZERO)
        first, never = shares
        return Stated(facts, str(self), {**formulas, "density": density}, (lo, hi), first, never)

    def _require_no_pole(self, formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, scope: Scope) -> None:
        for root in poles(formula, X, lo, hi, scope.facts) or ():
            if put(formula, X, root).has(sp.zoo, sp.nan) and limit_at(formula, X, root, 1, scope.facts) in (
                None,
                sp.oo,
                -sp.oo,
            ):
                is_outside = exceeds(lo, root, scope.facts, False) | exceeds(root, hi, scope.facts, False)
                scope.require(is_outside, f"The formula in {self} has a pole at {plain_text(root)}.")

    def _on_whole_numbers(self, formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, scope: Scope) -> Law:
        facts = scope.facts
        lo, hi = facts.floor(lo), facts.floor(hi)
        inside = facts.introducing(X, lo, hi, whole=True)
        tails = self._both(resolved(formula, inside), inside)
        mass = put(tails["sf"], X, X - 1) - tails["sf"]
        mass = mass if lo == -sp.oo else If(X - lo, mass, put(tails["cdf"], X, lo))
        scope.checks.append(partial(checks.is_distribution, preferred(mass), lo, hi, facts, True, str(self)))
        symbols = [symbol for symbol in sorted_symbols(sp.Tuple(mass, lo, hi)) if symbol != X]
        family = Family(self.tree.operation, dict.fromkeys(symbols, REAL), (lo, hi), mass, True, str(self), **tails)
        return Member(facts, family, tuple(symbols))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        steps = [
            m
            for m in self.mentions
            if m.args[0] == X and m.function != "pdf" and operation_of(m.law).has_whole_values(whole)
        ]
        return X not in self.formula.xreplace(dict.fromkeys([*steps, sp.floor(X)], sp.Dummy())).free_symbols

    def draw(self, at: Rows, run: Simulation) -> Array:
        cdf, is_costly = partial(self.tail, upper=False), any(part.is_composed for part in self.parts)
        return inverted(cdf, at, run.rng.random(at.size), run, whole=self.is_whole, is_costly=is_costly)

    @cached_property
    def _computable(self) -> sp.Expr:
        return computable(self.formula)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if self.ends:
            is_below, inside = x < at(self.ends[0]), np.clip(x, at(self.ends[0]) + 1e-300, at(self.ends[1]))
        else:
            is_below, inside = np.all([part.tail(at, x, False) == 0 for part in self.parts], axis=0), x
        value = at.given(X, inside)(self._computable)
        # Far out, a formula that is followed to the letter overflows before it reaches its limit.
        value = np.where(np.isnan(value) & (abs(x) > 1e100), (x > 0) == (self.given == "cdf"), value)
        return np.where(is_below, 1.0 * upper, value if upper == (self.given == "sf") else 1 - value)


class SfOperation(CdfOperation, name="from_sf"):
    given: Probability = "sf"
