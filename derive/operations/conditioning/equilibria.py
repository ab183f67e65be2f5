"""The backward recurrence time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from fecund.derive.language.tree import Tree, as_law
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import FAR, LEAST_TAIL, Request, Rows, over_density
from fecund.derive.reference.quadrature import Array, RowFunction, integrate
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import ORDER, Either, If, IfZero, S, X, is_closed, preferred
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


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

    def in_words(self, of: Notation) -> Sentence:
        return [
            *self.subject(of),
            " is the time since the last event, when the gaps are copies of ",
            of.name(self.base),
            ".",
        ]

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ZERO, self.hi if self.is_whole else self.base.ends[1]

    def atom_symbols(self) -> set[sp.Symbol]:
        return set()

    def _formula(self, name: Probability) -> sp.Expr:
        base, mean = self.base, self.base.moment(ONE)
        if name in ("mass", "density"):
            formula = base.at("sf", X, self.inside) / mean
            because("renewal theory", lambda of: of(base, "sf", X) / of(base, "mean"))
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
        kind = "factorial" if self.is_whole else "moment"
        because("renewal theory", lambda of: of(self.base, kind, order + 1) / ((order + 1) * of(self.base, "mean")))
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


@word
def equilibrium(model: Tree) -> Tree:
    """The backward recurrence time, with density (or, for a law on the whole numbers, mass) sf(x)/mean.

    Args:
        model: A law that is never negative. Its parameters are narrowed to where its mean is finite.

    Example:
        >>> equilibrium(parse("lomax")).derive()["sf"].expr
        (b/(b + x))**(a - 1)
    """
    return Tree._of("equilibrium", as_law(model, "The argument of equilibrium"))


@dataclass
class EquilibriumOperation(Operation, name="equilibrium"):
    base: Operation

    def law(self, scope: Scope) -> Law:
        law = self.base.built(scope)
        why = f"{self} needs a law that is never negative and has a finite, positive mean."
        scope.require(above_zero(law.lo, scope.facts, strict=False) & above_zero(law.hi, scope.facts), why)
        if law.finite(ONE).has(UNDECIDED):
            raise InputError(f"{why} fecund cannot decide whether the mean is finite.")
        scope.require(law.finite(ONE), why)
        scope.require_never_zero(law.moment(ONE), why)
        return Equilibrium(scope.facts, law)

    def draw(self, at: Rows, run: Simulation) -> Array:
        """A uniform share of an interval that is chosen in proportion to its length."""
        chosen = self.base.resampled(at, run, lambda _, lengths: lengths)
        return np.floor(chosen * run.rng.random(at.size)) if self.is_whole else chosen * run.rng.random(at.size)

    def _term(self, at: Rows) -> RowFunction:
        mean = self.base.moment(at, 1)

        def term(rows: Array, u: Array) -> Array:
            tail = self.base.tail(at[rows], u, True)
            return np.where((tail < LEAST_TAIL) & (u > FAR), np.nan, tail) / mean[rows]

        return term

    def expect(self, at: Rows, request: Request) -> Array:
        if self.is_whole:
            return super().expect(at, request)
        return over_density(self._term(at), request, np.zeros(at.size), np.full(at.size, np.inf))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if self.is_whole:
            return self.tail_from_masses(at, x, upper)
        ends = (np.maximum(x, 0), np.full(at.size, np.inf)) if upper else (np.zeros(at.size), x)
        return integrate(self._term(at), *ends)

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if not self.is_whole or np.any(step != 1):
            return super().masses(at, step, count)
        rows, k = np.divmod(np.arange(at.size * count), count)
        return self._term(at)(rows, 1.0 * k).reshape(at.size, count)
