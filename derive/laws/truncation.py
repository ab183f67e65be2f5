"""Conditioning on a range, and the backward recurrence time."""

from functools import cached_property

import sympy as sp

from fecund.derive.laws.affine import Affine, affine
from fecund.derive.laws.law import ONE, ZERO, Integrand, Law, Probability, Transform, TransformKind
from fecund.derive.laws.mixtures import Mixture, mixture
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import expanded
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.display import plain_text
from fecund.derive.symbolic.nodes import (
    ORDER,
    Either,
    If,
    IfZero,
    Nonnegative,
    S,
    X,
    fresh,
    is_closed,
    is_private,
    preferred,
    shielded,
    size_of,
)
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


def truncate(law: Law, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Law:
    """`law`, given that its value is above `lo` and at most `hi`."""
    if isinstance(law, Affine) and law.side > 0 and law.base.lo != law.base.hi:
        lo, hi = (end if end in (sp.oo, -sp.oo) else (end - law.shift) / law.scale for end in (lo, hi))
        return affine(truncate(law.base, lo, hi, facts), facts, scale=law.scale, shift=law.shift)
    lo, hi = (shielded(lo), shielded(hi)) if law.has_atoms else (lo, hi)
    if _starts_above(law, lo, facts) and _ends_by(law, hi, facts):
        return law
    if preferred(share := between(law, lo, hi, facts)) == 0:
        raise InputError(f"{law} has no probability above {plain_text(lo)} and up to {plain_text(hi)}.")
    if isinstance(law, Mixture) and law.has_atoms and not law.is_whole:
        # Taken apart, it may turn out to have lost its atoms or its density.
        kept = [(weight * between(part, lo, hi, facts), part) for weight, part in law.components]
        return mixture(((w / share, truncate(part, lo, hi, facts)) for w, part in kept if preferred(w) != 0), facts)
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
        because("divide by the probability of the range")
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


class Equilibrium(Law):
    """The time since the last event of a stationary renewal process. For a discrete law it is in whole steps."""

    lo = ZERO

    def __init__(self, facts: Facts, base: Law) -> None:
        super().__init__(facts, (base,))
        self.base = base
        self.is_whole = self.has_atoms = base.is_whole
        self.has_density = not base.is_whole
        self.hi = base.hi - 1 if base.is_whole else base.hi

    def __str__(self) -> str:
        return f"equilibrium({self.base})"

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, self.hi if self.is_whole else self.base.ends[1]

    def atom_symbols(self) -> set[sp.Symbol]:
        return set()

    def _formula(self, name: Probability) -> sp.Expr:
        base, mean = self.base, self.base.moment(ONE)
        if name in ("mass", "density"):
            formula = base.at("sf", X, self.inside) / mean
            because("the survival function over the mean")
            return formula
        formula = self.accumulated(name)
        if is_closed(formula):
            return formula
        # Exchanging the order of integration leaves a single integral, over the law itself.
        step = int(self.is_whole)
        excess = (
            (lambda u, _: If(u - X - step, u - X - step, 0))
            if name == "sf"
            else (lambda u, _: If(u - X - step, X + step, u))
        )
        direct = base.expect(excess, self.inside) / mean
        if is_closed(direct):
            because("the mean excess over x")
            return Either(preferred(direct), formula)
        return formula

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("it takes one more moment of the interval")
        return (
            self.base.finite(order + 1)
            if order.is_Integer
            else reduced(self.base.finite(order), facts, {ORDER: order + 1})
        )

    def size(self, order: sp.Expr) -> sp.Expr:
        return self.base.size(ORDER).xreplace({ORDER: order + 1}) / self.base.moment(ONE)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling != self.is_whole and order != 1:
            return self.converted(order, falling)
        because("the interval's next moment over its mean")
        return self.base.moment(order + 1, self.is_whole) / ((order + 1) * self.base.moment(ONE))

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        inner = self.base.transform(kind)
        because("the transform of a survival function")
        origin = S - 1 if kind == "pgf" else S
        closed = IfZero(origin, 1, (inner.expr - 1) / (origin * self.base.moment(ONE)))
        if self.is_specified:
            closed = Either(
                closed, self.expect(lambda u, _: S**u if kind == "pgf" else sp.exp(S * u), facts, closed=False)
            )
        return Transform(closed, inner.condition)
