"""The least or the greatest of a number of draws, which may itself be random."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.tree import Tree, as_law, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.stated import Stated, short_complement
from fecund.derive.operations.basic.affine import constant
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.combining.compounds import OverCount
from fecund.derive.operations.combining.distortions import Distorted
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import ByTails, Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import above_zero, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.functions import drawn
from fecund.derive.symbolic.nodes import Case, If, S, X, fresh, is_costly, is_private, preferred, put


def extreme_of(count: Law, base: Law, side: int, facts: Facts) -> Law:
    """The greatest (`side` 1) or the least (-1) of `count` draws."""
    if count.lo == count.hi == 1:
        return base
    if count.hi == 0:
        return AtInfinity(facts) if side < 0 else constant(base.lo, facts)
    if base.lo == base.hi and base.never == 0 and (side > 0 or facts.is_positive(count.lo)):
        return base
    return as_named(_OverCount(facts, count, base, side))


class _ExtremeLevel(Stated):
    """The same of uniform draws. All are beyond a level with the chance that the count's PGF gives."""

    def __init__(self, facts: Facts, count: Law, side: int) -> None:
        inside, share = facts.introducing(X, ZERO, ONE), X if side > 0 else 1 - X
        pgf = tidied(count.transform("pgf").expr, facts.introducing(S, ZERO, ONE))
        if is_costly(pgf) or pgf.has(Case) or (slope := pgf.diff(S)).has(sp.Derivative):
            pgf = count.expect(lambda n, _: S**n, facts.introducing(S, ZERO, ONE))
            slope = count.expect(lambda n, _: n * S ** (n - 1), facts.introducing(S, ZERO, ONE))
        every, density = (simplified(put(formula, S, share), inside) for formula in (pgf, slope))
        some = short_complement(every, inside)
        none = ZERO if facts.is_positive(count.lo) else count.at("mass", ZERO, facts)
        formulas: dict[Probability, sp.Expr] = {"density": density, "cdf": every, "sf": some}
        formulas |= {"cdf": some, "sf": every} if side < 0 else {}
        label = f"{'maximum' if side > 0 else 'minimum'}({count}, Uniform(0, 1))"
        super().__init__(facts, label, formulas, (ZERO, ONE), *(none, ZERO)[::side])
        self.count, self.side = count, side
        self.symbols |= count.symbols

    def draw(self, sampler: Sampler) -> sp.Expr:
        n, wait = sampler.named(self.count.draw(sampler), fresh("count")), drawn("standard_exponential")
        wait = sampler.named(sampler.value(wait, self.facts))
        known = self.facts.introducing(n, ZERO, whole=True).introducing(wait, ZERO)
        return sampler.value(
            If(n, sp.exp(-wait / n), 0) if self.side > 0 else If(n, 1 - sp.exp(-wait / n), sp.oo), known
        )


class _OverCount(Distorted):
    def __init__(self, facts: Facts, count: Law, base: Law, side: int) -> None:
        label = f"{'maximum' if side > 0 else 'minimum'}({count}, {base})"
        super().__init__(facts, base, _ExtremeLevel(facts, count, side), label)
        self.count, self.side = count, side

    def _index(self, side: int) -> sp.Expr | None:
        """One draw is enough to reach far out on this law's own side. On the other, the fewest draws all must."""
        count = self.count
        if side == self.side:
            return ONE if count.finite(ONE) == sp.true else super()._index(side)
        fewest = self.facts.larger(count.lo, ONE)
        return fewest if preferred(count.at("mass", fewest, self.facts)) != 0 else super()._index(side)

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        return None if variable in self.base.symbols else extreme_of(mix(self.count), self.base, self.side, facts)


@word
def minimum(count: Any, model: Tree) -> Tree:
    """The least of `count` independent draws of `model`. Of none it is `Never()`.

    Args:
        count: A whole number, or a law on 0, 1, ….
        model: A law.

    Example:
        >>> minimum(Poisson("t"), Exponential("r")).derive()["never"]
        exp(-t)
    """
    return Tree._of("minimum", as_term(count), as_law(model, "The second argument of minimum"))


@word
def maximum(count: Any, model: Tree) -> Tree:
    """The greatest of `count` independent draws of `model`. Of none it is the lower end of the model's support.

    Args:
        count: A whole number, or a law on 0, 1, ….
        model: A law.

    Example:
        >>> maximum(2, Exponential("r")).derive()["mean"]
        3/(2*r)
    """
    return Tree._of("maximum", as_term(count), as_law(model, "The second argument of maximum"))


class MinimumOperation(ByTails, OverCount, name="minimum"):
    side = -1

    def law(self, scope: Scope) -> Law:
        count, base, facts = self.count_law(scope), self.specified(self.summand, scope), scope.facts
        if self.fixed and count.symbols and not any(map(is_private, count.symbols)):
            scope.require(is_some := above_zero(count.lo, facts), f"The count in {self} must be one or more.")
            facts = assuming(facts, is_some)
        if self.side > 0 and base.lo == -sp.oo:
            why = f"In {self}, the count must be one or more: the law has no lower end for the greatest of none."
            scope.require(above_zero(count.lo, facts), why)
        return extreme_of(count, base, self.side, facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, owner, is_known = run.repeated(self.summand.draws, at, counts := self.count.draws(at, run))
        extremes = np.full(at.size, -self.side * np.inf)
        (np.maximum if self.side > 0 else np.minimum).at(extremes, owner, draws)
        if self.side > 0 and (none := np.flatnonzero(counts == 0)).size:
            extremes[none] = self.summand.lower_end(at[none])
        return np.where(is_known, extremes, np.nan)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        inward, outward = self.summand.tail(at, x, self.side < 0), self.summand.tail(at, x, self.side > 0)
        log = np.where(outward < 0.5, np.log1p(-outward), np.log(inward))
        is_outward = upper == (self.side > 0)

        def given(rows: Array, n: Array) -> Array:
            total = np.where(n == 0, 0.0, n * log[rows])
            return -np.expm1(total) if is_outward else np.exp(total)

        found = self.count.expect(at, Request(given))
        return np.where(x < self.summand.lower_end(at), 1.0 * upper, found) if self.side > 0 else found


class MaximumOperation(MinimumOperation, name="maximum"):
    side = 1
