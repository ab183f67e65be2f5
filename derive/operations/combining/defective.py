"""Parts of a law: its finite values, its atoms or its density; and the count of a compound's finite summands."""

import sympy as sp

from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, Integrand, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.basic.points import AtInfinity, Zero
from fecund.derive.operations.combining.sums import Sum, add
from fecund.derive.operations.distributions.discrete import FAILURES, NEGATIVE_BINOMIAL
from fecund.derive.operations.distributions.recognition import recognised
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import Condition, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.nodes import Either, If, Nonnegative, S, X, fresh, put
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because


def finite_share(law: Law) -> sp.Expr:
    """P(X is finite), without subtraction where the law's structure allows."""
    if law.never == 0:
        return sp.S.One
    if isinstance(law, Mixture):
        return sp.Add(*(weight * finite_share(part) for weight, part in law.components))
    return sp.Mul(*map(finite_share, law.parts)) if isinstance(law, Sum | Affine) else 1 - law.never


def given_finite(law: Law) -> Law:
    facts = law.facts
    if law.never == 0 or isinstance(law, AtInfinity):
        return law
    if isinstance(law, Mixture):
        kept = [
            (weight * finite_share(part), part) for weight, part in law.components if not isinstance(part, AtInfinity)
        ]
        return mixture_law(((simplified(w / finite_share(law), facts), given_finite(part)) for w, part in kept), facts)
    if isinstance(law, Affine):
        return affine(given_finite(law.base), facts, scale=law.scale, shift=law.shift)
    return add(map(given_finite, law.parts), facts) if isinstance(law, Sum) else _GivenFinite(law)


def tilted(count: Law, factor: sp.Expr) -> Law:
    """The law whose mass at n is in proportion to that of `count` times `factor`, a probability, to the power n."""
    if isinstance(count, Zero):
        return count
    if isinstance(count, Affine) and count.side > 0:
        return affine(tilted(count.base, factor**count.scale), count.facts, scale=count.scale, shift=count.shift)
    same = recognised(law := _Tilted(count, factor)) or law
    is_geometric = isinstance(same, Member) and same.family is NEGATIVE_BINOMIAL and same.arguments[0] == 1
    return Member(same.facts, FAILURES, same.arguments[1:]) if isinstance(same, Member) and is_geometric else same


class _Reweighted(Law):
    def __init__(self, base: Law, *formulas: sp.Expr) -> None:
        super().__init__(base.facts, (base,), formulas)
        self.base, self.lo, self.hi = base, base.lo, base.hi
        self.is_whole, self.has_atoms, self.has_density = base.is_whole, base.has_atoms, base.has_density


class _GivenFinite(_Reweighted):
    def __str__(self) -> str:
        return f"{self.base}, given that it is finite"

    def _formula(self, name: Probability) -> sp.Expr:
        kept = self.base.on_support(name, X)
        if name == "sf":
            return Either((kept - self.base.never) / (1 - self.base.never), self.accumulated(name, closed=False))
        because("divide by the chance of a finite value")
        return kept / Nonnegative(1 - self.base.never)

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        return self.base.expect(function, facts, closed=closed, atoms_only=True) / (1 - self.base.never)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        inner = self.base.transform(kind)
        return Transform(inner.expr / (1 - self.base.never), inner.condition)


class _Tilted(_Reweighted):
    def __init__(self, base: Law, factor: sp.Expr) -> None:
        super().__init__(base, factor)
        self.factor, self.total = factor, Nonnegative(put(base.transform("pgf").expr, S, factor))

    def __str__(self) -> str:
        return f"{self.base}, tilted by {plain_text(self.factor)}"

    def _formula(self, name: Probability) -> sp.Expr:
        if name != "mass":
            return self.accumulated(name)
        because("the chance that all the summands are finite")
        return self.base.on_support(name, X) * Nonnegative(self.factor) ** X / self.total

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        expr, condition = self.base.transform("pgf")
        return Transform(put(expr, S, self.factor * S) / self.total, reduced(condition, facts, {S: self.factor * S}))


def split_by_kind(law: Law) -> tuple[tuple[sp.Expr, Law], tuple[sp.Expr, Law]]:
    """The weights and laws of the atoms and of the density of a law that has both, and no mass at infinity."""
    atoms, u = law.expect(lambda *_: ONE, law.facts, atoms_only=True), fresh("u")
    rest = Nonnegative(
        Either(1 - atoms, integral(law.on_support("density", u), u, law.lo, law.hi, law.facts, closed=False))
    )
    atoms = Nonnegative(atoms)
    return (atoms, _OneKind(law, atoms, has_atoms=True)), (rest, _OneKind(law, rest, has_atoms=False))


class _OneKind(_Reweighted):
    def __init__(self, base: Law, share: sp.Expr, *, has_atoms: bool) -> None:
        super().__init__(base)
        self.share, self.has_atoms, self.has_density = share, has_atoms, not has_atoms
        if has_atoms and len(points := base.lattices()) == 1 and points[0].step == 0:
            self.lo = self.hi = points[0].origin

    def __str__(self) -> str:
        return f"the {'atoms' if self.has_atoms else 'continuous part'} of {self.base}"

    def _formula(self, name: Probability) -> sp.Expr:
        if name in ("cdf", "sf") and self.has_atoms:
            return self.accumulated(name)
        kept = self.base.on_support(name, X)
        if name in ("cdf", "sf"):
            side = (0, 1) if name == "cdf" else (1, 0)
            atoms = self.base.expect(lambda u, _: If(u - X, *side), self.inside, atoms_only=True)
            if (atoms := resolved(atoms, self.inside)) != 0:
                return Either((kept - atoms) / self.share, self.accumulated(name, closed=False))
        return kept / self.share

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        return self.base.expect(function, facts, closed=closed, atoms_only=True) / self.share

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        return sp.true if self.base.finite(order) == sp.true else super()._finite(order, facts)
