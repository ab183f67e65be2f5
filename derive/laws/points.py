"""Laws with nothing random in them, and the law about which nothing is said."""

from functools import cached_property

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.laws.chains import Chain, no_wait
from fecund.derive.laws.law import (
    ONE,
    ZERO,
    Integrand,
    Lattice,
    Law,
    Probability,
    Transform,
    TransformKind,
    Underivable,
)
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import S, Undefined


class Zero(Law):
    """All mass at zero. `Constant(c)` is this, shifted."""

    lo = hi = ZERO
    is_whole = has_atoms = True

    def __str__(self) -> str:
        return "Constant(0)"

    def _formula(self, name: Probability) -> sp.Expr:
        return ZERO if name == "sf" else ONE

    def expect(self, function: Integrand, facts: Facts, **_: object) -> sp.Expr:
        return function(ZERO, facts)

    def lattices(self) -> list[Lattice]:
        return [Lattice(ZERO, ZERO)]

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        return ZERO if order.is_Integer else sp.Max(1 - order, 0)

    def size(self, order: sp.Expr) -> sp.Expr:
        return ZERO

    def _variance(self, facts: Facts) -> sp.Expr:
        return ZERO

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        return Transform(ONE, sp.true)

    def chain(self, discrete: bool) -> Chain | None:
        return no_wait(discrete)


class Never(Law):
    """All mass at infinity."""

    lo = hi = sp.oo
    is_whole = True

    def __str__(self) -> str:
        return "Never()"

    @cached_property
    def never(self) -> sp.Expr:
        return ONE

    def at(self, name: Probability, point: sp.Expr, facts: Facts) -> sp.Expr:
        return ONE if name == "sf" else ZERO

    def expect(self, function: Integrand, facts: Facts, **_: object) -> sp.Expr:
        return ZERO

    def size(self, order: sp.Expr) -> sp.Expr:
        return ZERO

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        return Transform(ZERO, above_zero(1 - S, facts, strict=False))


class Unspecified(Law):
    """Any law of a non-negative variable. Its transforms and moments stay unevaluated, and are taken to exist."""

    lo, hi = ZERO, sp.oo
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, label: str) -> None:
        super().__init__(facts)
        self.label = label

    def __str__(self) -> str:
        return f'Unspecified("{self.label}")'

    @property
    def is_specified(self) -> bool:
        return False

    def _formula(self, name: Probability) -> sp.Expr:
        raise Underivable(f"{self} has only transforms and moments.")

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        return sp.true

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        return self.converted(order, falling) if falling else Undefined(Str(f"m_{self.label}"), order)

    def size(self, order: sp.Expr) -> sp.Expr:
        return ONE

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        return Transform(Undefined(Str(f"{'G' if kind == 'pgf' else 'M'}_{self.label}"), S), sp.true)
