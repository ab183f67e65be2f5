"""A function of a continuous variable, by a change of variable on each stretch where it is monotone."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.ranges import ends_over, range_over
from fecund.derive.operations.basic.affine import affine
from fecund.derive.operations.conditioning.truncation import between, from_anchor
from fecund.derive.symbolic.algebra.cases import either_way, over_cases
from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.algebra.removable import general_form, with_limits
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import limit_by_cases
from fecund.derive.symbolic.calculus.monotone import Stretch, stretches
from fecund.derive.symbolic.display import plain_text
from fecund.derive.symbolic.nodes import Either, If, Nonnegative, X, preferred, put, stem_of
from fecund.derive.symbolic.steps import because


class Branch(NamedTuple):
    """The inverse of the function on one stretch, a formula in x that holds from `lo` to `hi`."""

    stretch: Stretch
    inverse: sp.Expr
    lo: sp.Expr
    hi: sp.Expr


def image(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> Law | None:
    """The law of `formula` when `variable` follows `prior`, if each monotone stretch of it can be inverted."""
    if (line := linear(formula, variable)) and facts.sign(line[0]):
        return affine(prior, facts, scale=line[0], shift=line[1])
    parts = None if prior.has_atoms else stretches(general_form(formula), variable, prior.lo, prior.hi, facts)
    branches = []
    for part in parts or ():
        inverse = solved(part.formula, X, variable, facts.introducing(variable, part.lo, part.hi))
        limits = [limit_by_cases(part.formula, variable, end, way, facts) for end, way in ((part.lo, -1), (part.hi, 1))]
        if not part.side or inverse is None or None in limits:
            return None
        branches.append(
            Branch(
                part,
                inverse,
                *(end if isinstance(end, If) else with_limits(end, facts) for end in limits[:: part.side]),
            )
        )
    return Image(facts, formula, variable, prior, branches) if branches else None


class Image(Law):
    has_density = True

    def __init__(self, facts: Facts, formula: sp.Expr, variable: sp.Symbol, prior: Law, branches: list[Branch]) -> None:
        super().__init__(facts, (prior,), (formula,))
        self.symbols.discard(variable)
        self.function, self.variable, self.prior, self.branches = formula, variable, prior, branches
        self.lo, self.hi = range_over(formula, formula, variable, prior, facts)

    def __str__(self) -> str:
        return f"mix(Constant({plain_text(general_form(self.function))}), {stem_of(self.variable)}={self.prior})"

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ends_over(self, self.function, self.function, self.variable, self.prior)

    def _formula(self, name: Probability) -> sp.Expr:
        terms = [self._of_branch(name, branch) for branch in self.branches]
        because("change of variable" if len(terms) == 1 else "change of variable on each monotone stretch")
        return sum_of_chances(*terms)

    def _of_branch(self, name: Probability, branch: Branch) -> sp.Expr:
        prior, (lo, hi, _, side) = self.prior, branch.stretch
        is_within = prior.lo in (lo, -sp.oo) or self.facts.is_nonnegative(lo - prior.lo)
        is_within &= prior.hi in (hi, sp.oo) or self.facts.is_nonnegative(prior.hi - hi)
        point = with_limits(branch.inverse, self.facts)

        def inner(facts: Facts) -> sp.Expr:
            if name == "density":
                slope = with_limits(simplified(side * branch.inverse.diff(X), facts), facts)
                density = prior.on_support(name, point) if is_within else prior.at(name, point, facts)
                return density * (slope if facts.is_nonnegative(slope) else Nonnegative(slope))
            is_lower = (name == "cdf") == (side > 0)
            ends, anchor = ((lo, point), lo) if is_lower else ((point, hi), hi)
            if is_within and anchor == (prior.lo if is_lower else prior.hi):
                share = prior.on_support("cdf" if is_lower else "sf", point)
                # Far out, the inverse comes within rounding of a pole.
                is_pole = anchor not in (0, sp.oo, -sp.oo) and (branch.lo if name == "cdf" else branch.hi).is_infinite
                return Either(preferred(share), from_anchor(prior, *ends, anchor, facts)) if is_pole else share
            share = between(prior, *ends, facts, anchor=None if anchor in (sp.oo, -sp.oo) else anchor)
            return share if facts.is_nonnegative(share) else Nonnegative(share)

        def outer(is_below: bool) -> Callable[[Facts], sp.Expr]:
            if name == "density" or is_below == (name == "cdf"):
                return lambda _: ZERO
            return lambda facts: ONE if (lo, hi) == (prior.lo, prior.hi) else between(prior, lo, hi, facts)

        def between_ends(facts: Facts, least: sp.Expr, most: sp.Expr) -> sp.Expr:
            def from_least(known: Facts) -> sp.Expr:
                return inner(known) if most in (sp.oo, self.hi) else either_way(most - X, known, inner, outer(False))

            return (
                from_least(facts)
                if least in (-sp.oo, self.lo)
                else either_way(X - least, facts, from_least, outer(True))
            )

        return over_cases(between_ends, (branch.lo, branch.hi), self.inside)

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        return self.prior.expect(
            lambda u, known: function(put(self.function, self.variable, u), known), facts, **options
        )

    def draw(self, sampler: Sampler) -> sp.Expr:
        sampler.named(self.prior.draw(sampler), self.variable)
        return sampler.value(self.function, self.facts)

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self.prior.integrable(put(body, variable, self.function), self.variable, facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("growth of the function against the prior's tails")
        return self.prior.integrable(sp.Abs(self.function) ** order, self.variable, facts)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self.prior.integrable(If(side * self.function, sp.Abs(self.function) ** order, 0), self.variable, facts)
