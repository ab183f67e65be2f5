"""Conditioning on a range."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.slots import REAL, Filled, ends_in
from fecund.derive.language.tree import Tree, as_formula, as_law
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import MOST_WORK, Simulation
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import expanded
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.nodes import (
    ORDER,
    Either,
    If,
    Nonnegative,
    X,
    fresh,
    is_private,
    preferred,
    shielded,
    size_of,
)
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

# An integral's tolerance leaves too few digits of a share that is smaller.
_LEAST_SHARE = 1e-7


def truncate_law(law: Law, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Law:
    """`law`, given that its value is above `lo` and at most `hi`."""
    if isinstance(law, Affine) and law.side > 0 and law.base.lo != law.base.hi:
        lo, hi = (end if end in (sp.oo, -sp.oo) else (end - law.shift) / law.scale for end in (lo, hi))
        return affine(truncate_law(law.base, lo, hi, facts), facts, scale=law.scale, shift=law.shift)
    lo, hi = (shielded(lo), shielded(hi)) if law.has_atoms else (lo, hi)
    if _starts_above(law, lo, facts) and _ends_by(law, hi, facts):
        return law
    if preferred(share := between(law, lo, hi, facts)) == 0:
        raise InputError(f"{law} has no probability above {plain_text(lo)} and up to {plain_text(hi)}.")
    if isinstance(law, Mixture) and law.has_atoms and not law.is_whole:
        # Taken apart, it may turn out to have lost its atoms or its density.
        kept = [(weight * between(part, lo, hi, facts), part) for weight, part in law.components]
        return mixture_law(
            ((w / share, truncate_law(part, lo, hi, facts)) for w, part in kept if preferred(w) != 0), facts
        )
    return Truncated(facts, law, lo, hi)


def _starts_above(law: Law, bound: sp.Expr, facts: Facts) -> bool:
    if bound == -sp.oo or law.lo == -sp.oo:
        return bool(bound == -sp.oo)
    return facts.is_positive(law.lo - bound) if law.has_atoms else facts.is_nonnegative(law.lo - bound)


def _ends_by(law: Law, bound: sp.Expr, facts: Facts) -> bool:
    return bool(bound == sp.oo or (law.hi != sp.oo and law.never == 0 and facts.is_nonnegative(bound - law.hi)))


def between(law: Law, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, anchor: sp.Expr | None = None) -> sp.Expr:
    """P(lo < X <= hi), in whichever tail keeps its digits.

    A density is integrated from the `anchor`, one of the ends, if the other may come within rounding of it.
    """
    if _ends_by(law, hi, facts):
        return law.at("sf", lo, facts)
    if _starts_above(law, lo, facts):
        return law.at("cdf", hi, facts)
    from_above = law.at("sf", lo, facts) - law.at("sf", hi, facts)
    from_below = law.at("cdf", hi, facts) - law.at("cdf", lo, facts)
    first, second = sorted((from_above, from_below), key=lambda form: size_of(preferred(form)))
    if anchor is not None:
        return Either(first, Either(second, from_anchor(law, lo, hi, anchor, facts)))
    directly = law.expect(lambda u, _: If(u - lo, If(u - hi, 0, 1), 0), facts, closed=False)
    return Either(first, Either(second, directly))


def from_anchor(law: Law, lo: sp.Expr, hi: sp.Expr, anchor: sp.Expr, facts: Facts) -> sp.Expr:
    """P(lo < X <= hi), as the density's integral over the distance from one of those ends."""
    t, width = fresh("t"), expanded(hi - lo)
    density = law.at("density", lo + t if anchor == lo else hi - t, facts.introducing(t, ZERO, width))
    return integral(Nonnegative(density), t, ZERO, width, facts, closed=False)


class Truncated(Law):
    is_truncated = True

    def __init__(self, facts: Facts, base: Law, above: sp.Expr, up_to: sp.Expr) -> None:
        super().__init__(facts, (base,), (above, up_to))
        self.base, self.above, self.up_to = base, above, up_to
        first, last = (facts.floor(above) + 1, facts.floor(up_to)) if base.is_whole else (above, up_to)
        self.lo, self.hi = facts.larger(base.lo, first), facts.smaller(base.hi, last)
        self.is_whole, self.has_density = base.is_whole, base.has_density
        self.is_open_below = not base.is_whole and not _starts_above(base, above, facts)
        self.has_atoms = base.has_atoms and (base.is_whole or preferred(self._atoms_kept(lambda *_: ONE, facts)) != 0)

    def __str__(self) -> str:
        return f"truncate({self.base}, {plain_text(self.above)}, {plain_text(self.up_to)})"

    def in_words(self, of: Notation) -> Sentence:
        base = of.name(self.base)
        ends = [
            kind(base, end, evaluate=False)
            for kind, end in ((sp.Gt, self.above), (sp.Le, self.up_to))
            if not end.is_infinite
        ]
        return [*self.subject(of), " is ", base, " given that ", sp.And(*ends), "."]

    def _outline(self, name: Probability, of: Notation) -> sp.Expr | None:
        def share(lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
            if _ends_by(self.base, hi, self.facts):
                return of(self.base, "sf", lo)
            return of(self.base, "cdf", hi) - (
                0 if _starts_above(self.base, lo, self.facts) else of(self.base, "cdf", lo)
            )

        if self.has_atoms and not self.is_whole:
            return None
        kept = (
            share(self.above, X) if name == "cdf" else share(X, self.up_to) if name == "sf" else of(self.base, name, X)
        )
        return kept / share(self.above, self.up_to)

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lo, hi = self.base.ends
        return over_cases(Facts.larger, (self.lo, lo), self.facts), over_cases(Facts.smaller, (self.hi, hi), self.facts)

    @cached_property
    def share(self) -> sp.Expr:
        share = between(self.base, self.above, self.up_to, self.facts)
        return share if self.facts.is_nonnegative(share) else Nonnegative(share)

    @cached_property
    def never(self) -> sp.Expr:
        return self.base.never / self.share if self.up_to == sp.oo and self.base.never != 0 else ZERO

    def _formula(self, name: Probability) -> sp.Expr:
        if name == "cdf":
            kept = between(self.base, self.above, X, self.inside)
        elif name == "sf":
            kept = between(self.base, X, self.up_to, self.inside)
        else:
            kept = self.base.on_support(name, X)
            kept = If(X - self.above, kept, 0) if name == "mass" and not self.is_whole else kept
        because("conditional probability", partial(self._outline, name))
        return kept / self.share

    def _atoms_kept(self, function: Integrand, facts: Facts, closed: bool = True) -> sp.Expr:
        def inside(u: sp.Expr, known: Facts) -> sp.Expr:
            return If(u - self.above, If(u - self.up_to, 0, function(u, known)), 0)

        return self.base.expect(inside, facts, closed=closed, atoms_only=True)

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        return self._atoms_kept(function, facts, closed) / self.share

    @property
    def _keeps_the_tails(self) -> bool:
        return all(
            (own in (sp.oo, -sp.oo)) == (end in (sp.oo, -sp.oo))
            for own, end in ((self.lo, self.base.lo), (self.hi, self.base.hi))
        )

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        if self._keeps_the_tails or self.base.finite(order) == sp.true:
            because("truncation keeps the tail")
            return self.base.finite(order)
        return self.base.finite_on(order, 1 if self.hi == sp.oo else -1)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self.base.finite_on(order, side)

    def size(self, order: sp.Expr) -> sp.Expr:
        ends = [sp.Abs(end) ** order for end in (self.lo, self.hi) if end not in (sp.oo, -sp.oo)]
        if not self.is_bounded:
            return sp.Add(*ends, self.base.size(order))
        if not any(map(is_private, self.hi.free_symbols - {ORDER})) and not any(map(is_private, self.lo.free_symbols)):
            return sp.Add(*ends)
        if self.base.finite(order) == sp.true:
            return ends[0] + sp.Min(ends[1], self.base.size(order), evaluate=False)
        return super().size(order)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        expr, condition = super()._transform(kind, facts)
        if condition.has(UNDECIDED) and self._keeps_the_tails:
            condition = self.base.transform(kind).condition
        return Transform(expr, condition)

    def draw(self, sampler: Sampler) -> sp.Expr:
        ends = (sampler.value(end, self.facts) for end in (self.above, self.up_to))
        return sampler.kernel("draw_between", *ends, sampler.function(self.base), sampler.distribution(self))


@word
def truncate(model: Tree, lo: Any, hi: Any) -> Tree:
    """`model`, given that its value is above `lo` and at most `hi`.

    Args:
        model: A law.
        lo: The lower end, which is left out. It may be `-oo`.
        hi: The upper end, which is kept. It may be `oo`.

    Example:
        >>> truncate(Exponential("r"), 0, 7).derive()["cdf"].expr
        (1 - exp(-r*x))/(1 - exp(-7*r))
    """
    return Tree._of("truncate", as_law(model, "The first argument of truncate"), as_formula(lo), as_formula(hi))


@dataclass
class TruncateOperation(Operation, name="truncate"):
    base: Operation
    lo: sp.Expr
    hi: sp.Expr

    def slots(self) -> Iterable[Filled]:
        return ends_in(REAL, self.lo, self.hi)

    def law(self, scope: Scope) -> Law:
        law, lo, hi = self.specified(self.base, scope), scope.formula(self.lo), scope.formula(self.hi)
        why = f"{self} keeps no probability: its range must overlap the law's."
        facts = scope.facts
        needs = [exceeds(hi, lo, facts), exceeds(law.hi, lo, facts), exceeds(hi, law.lo, facts, not law.has_atoms)]
        # A parameter that marks an end has no effect outside the support, so its domain stops there.
        if lo.is_Symbol and not is_private(lo) and law.lo.is_number:
            needs.append(exceeds(lo, law.lo - int(law.has_atoms), facts, strict=False))
        if hi.is_Symbol and not is_private(hi) and law.hi.is_number and law.never == 0:
            needs.append(exceeds(law.hi, hi, facts, strict=False))
        scope.require(sp.And(*needs), why)
        facts = assuming(facts, sp.And(*needs))
        truncated = truncate_law(law, lo, hi, facts)
        scope.require_never_zero(between(law, shielded(lo), shielded(hi), facts), why)
        return truncated

    def draw(self, at: Rows, run: Simulation) -> Array:
        lo, hi = at(self.lo), at(self.hi)
        kept, waiting, tried, before = np.full(at.size, np.nan), np.arange(at.size), 0, run.bias
        is_waiting = np.ones(at.size, bool)
        while waiting.size and tried < min(run.budget, MOST_WORK**2 * at.size):
            tries, run.bias = waiting.repeat(max(1, at.size // waiting.size // 4)), before
            draws = self.base.draws(at[tries], run)
            # An atom that arithmetic has left beside an end may belong on either side of it.
            is_close = [(draws != end) & (abs(draws - end) < 1e-12 * abs(draws)) for end in (lo[tries], hi[tries])]
            draws = np.where(is_close[0] | is_close[1], np.nan, draws)
            ends = ~((draws <= lo[tries]) | (draws > hi[tries]))
            kept[tries[ends]] = draws[ends]
            is_waiting[tries[ends]] = False
            waiting, tried = np.flatnonzero(is_waiting), tried + tries.size
        run.bias = before + (run.bias - before) * tried / at.size
        run.is_cut_short |= waiting.size > 0
        return kept

    def expect(self, at: Rows, request: Request) -> Array:
        lo, hi = at(self.lo), at(self.hi)
        kept = request.weighted_by(lambda rows, u: np.where(np.isnan(u), u, (u > lo[rows]) & (u <= hi[rows])))
        total = self.base.expect(at, Request(kept, request.reach, [lo, hi, *request.cuts]))
        return total / np.where((share := self.base.between(at, lo, hi)) > _LEAST_SHARE, share, np.nan)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        lo, hi = at(self.lo), at(self.hi)
        start, end = (np.clip(x, lo, hi), hi) if upper else (lo, np.clip(x, lo, hi))
        return self.base.between(at, start, end) / self.base.between(at, lo, hi)
