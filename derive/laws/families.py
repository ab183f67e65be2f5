"""A named distribution: the few facts it states, and the law that it gives at particular arguments."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy as sp

from fecund.derive.language.slots import Slot
from fecund.derive.laws.chains import Chain
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.symbolic.algebra.conditions import Condition, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import (
    ORDER,
    Either,
    If,
    Int,
    Named,
    Nonnegative,
    Sigma,
    X,
    depends,
    fresh,
    is_private,
    put,
    shielded,
    stem_of,
)
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because


@dataclass(frozen=True, eq=False)
class Family:
    """Formulas in x, s, `ORDER` and the symbols of `slots`. What is left out is derived from the density."""

    name: str
    slots: Mapping[sp.Symbol, Slot]
    support: tuple[sp.Expr, sp.Expr]
    density: sp.Expr
    discrete: bool = False
    # How to name a member in messages, if not by its arguments.
    label: str = ""
    # Inequalities between the arguments.
    requires: Condition = sp.true
    cdf: sp.Expr | None = None
    sf: sp.Expr | None = None
    # A discrete family states its factorial moments and PGF; any other its raw moments and MGF.
    moment: sp.Expr | None = None
    # Where the moment of order `ORDER` is finite, if that is not everywhere or no `moment` is stated.
    finite: Condition | None = None
    variance: sp.Expr | None = None
    transform: tuple[sp.Expr, Condition] | None = None
    # A stand-in for the absolute moment where `moment` cannot serve as one: see `Law.size`.
    size: sp.Expr | None = None
    draw: sp.Expr | None = None
    chain: Callable[..., Chain | None] | None = None
    # Independent members that agree in the first tuple add up in the second; `from_sum` undoes that.
    additive: tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]] | None = None
    from_sum: Callable[..., tuple["Family", tuple[sp.Expr, ...]]] | None = None


class Member(Law):
    def __init__(self, facts: Facts, family: Family, arguments: tuple[sp.Expr, ...]) -> None:
        super().__init__(facts, formulas=arguments)
        # Shapes and counts end up in factorials and exponents.
        shapes = sp.Tuple(*family.density.atoms(sp.gamma), *(power.exp for power in family.density.atoms(sp.Pow)))
        pairs = zip(family.slots, arguments, strict=True)
        arguments = tuple(shielded(value) if depends(shapes, slot) else value for slot, value in pairs)
        self.family, self.arguments = family, arguments
        self._values = dict(zip(family.slots, arguments, strict=True))
        self.lo, self.hi = (self.stated(end) for end in family.support)
        self.is_whole = self.has_atoms = family.discrete
        self.has_density = not family.discrete

    def __str__(self) -> str:
        return self.family.label or f"{self.family.name}({', '.join(map(plain_text, self.arguments))})"

    def in_words(self, of: Notation) -> Sentence:
        return introduced(self, "" if self.family.label else self.family.name, self.arguments, of)

    @property
    def is_standard(self) -> bool:
        return not self.family.label

    def stated(self, formula: sp.Basic) -> sp.Expr:
        """One of the family's formulas at this member's arguments."""
        formula = sp.S(formula)
        bound = sorted({total.args[1] for total in formula.atoms(Sigma, Int)}, key=str)
        return formula.xreplace({**{index: fresh(stem_of(index)) for index in bound}, **self._values})

    def _formula(self, name: Probability) -> sp.Expr:
        family = self.family
        because("stated by the distribution")
        if name in ("mass", "density"):
            density = self.stated(family.density)
            return density if self.inside.is_nonnegative(density) else Nonnegative(density)
        own, other = (family.cdf, family.sf) if name == "cdf" else (family.sf, family.cdf)
        if own is None and other is None:
            return self.accumulated(name)
        formula = self.stated(own) if own is not None else 1 - self.stated(other)
        if not (formula.is_Add or formula.has(If)) or isinstance(1 - formula, sp.exp | sp.Pow):
            return formula
        careful = self.accumulated(name, closed=False)
        because("stated by the distribution")
        return Either(formula, careful)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        if self.family.moment is None and self.family.finite is None:
            return super()._finite(order, facts)
        because("stated by the distribution")
        stated = sp.true if self.family.finite is None else self.family.finite
        return reduced(stated, facts, {**self._values, ORDER: order})

    def size(self, order: sp.Expr) -> sp.Expr:
        return super().size(order) if self.family.size is None else put(self.stated(self.family.size), ORDER, order)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if self.family.moment is None:
            return super()._moment(order, falling, facts)
        if falling != self.is_whole and order != 1:
            return self.converted(order, falling)
        because("stated by the distribution")
        moment = put(self.stated(self.family.moment), ORDER, order)
        return simplified(written_out(moment), facts) if order.is_Integer else moment

    def _variance(self, facts: Facts) -> sp.Expr:
        if self.family.variance is None:
            return super()._variance(facts)
        because("stated by the distribution")
        return self.stated(self.family.variance)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        if self.family.transform is None:
            return super()._transform(kind, facts)
        because("stated by the distribution")
        expr, condition = self.family.transform
        return Transform(self.stated(expr), reduced(condition, self.for_condition(kind), self._values))

    def draw(self, sampler: Sampler) -> sp.Expr:
        stated = self.family.draw
        return super().draw(sampler) if stated is None else sampler.value(self.stated(stated), self.facts)

    def chain(self, discrete: bool) -> Chain | None:
        return self.family.chain(*self.arguments) if self.family.chain and discrete == self.is_whole else None


def introduced(law: Law, family: str, arguments: tuple[sp.Expr, ...], of: Notation) -> Sentence:
    """A law by its family's name, if it has one, and by its masses or its density."""
    name: Probability = "mass" if law.is_whole else "density"
    at = variable if is_private(variable := of.name(law)) else X
    formula = sp.Eq(of(law, name, at), put(tidied(law.formula(name), law.inside), X, at), evaluate=False)
    named: Sentence = [" is ", Named.of("family", sp.Symbol(family), sp.Tuple(*arguments), sp.Tuple(), 0), ", with "]
    named = [" counts the failures before a success, with "] if family == "Failures" else named if family else [" has "]
    if law.is_whole and law.hi == sp.oo and law.lo != -sp.oo:
        return [
            *law.subject(of),
            *named,
            formula,
            " for ",
            Named.of("onwards", at, sp.Tuple(law.lo, law.lo + 1), sp.Tuple(), 0),
            ".",
        ]
    below, above = (sp.Le, sp.Ge) if law.is_whole else (sp.Lt, sp.Gt)
    ends = [kind(at, end, evaluate=False) for kind, end in ((above, law.lo), (below, law.hi)) if not end.is_infinite]
    return [*law.subject(of), *named, formula, *[" for ", sp.And(*ends)] * bool(ends), "."]


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with each sum of a known number of terms spelt out."""

    def terms(body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return sp.Add(*(put(body, index, j) for j in range(first, last + 1)))

    return expr.replace(Sigma, terms)
