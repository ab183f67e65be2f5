"""Laws with nothing random in them, and the law about which nothing is said."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.language.tree import Tree
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.chains import Chain, no_wait
from fecund.derive.laws.law import Lattice, Law, Sampler
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, Underivable
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import S, Undefined
from fecund.runtime.errors import InputError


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

    def draw(self, sampler: Sampler) -> sp.Expr:
        return ZERO


class AtInfinity(Law):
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

    before = at

    def expect(self, function: Integrand, facts: Facts, **_: object) -> sp.Expr:
        return ZERO

    def size(self, order: sp.Expr) -> sp.Expr:
        return ZERO

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        return Transform(ZERO, above_zero(1 - S, facts, strict=False))

    def draw(self, sampler: Sampler) -> sp.Expr:
        return sp.oo


class UnspecifiedLaw(Law):
    """Any law of a non-negative variable. Its transforms and moments stay unevaluated, and are taken to exist."""

    lo, hi = ZERO, sp.oo
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, label: str) -> None:
        super().__init__(facts)
        self.label, self.is_specified = label, False

    def __str__(self) -> str:
        return f'Unspecified("{self.label}")'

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


@word
def Never() -> Tree:
    """All mass at infinity, for sterility and cure models.

    Example:
        >>> mixture(("c", Never()), ("1 - c", Geometric("p"))).derive()["never"]
        c
    """
    return Tree._of("Never")


class NeverOperation(Operation, name="Never"):
    def law(self, scope: Scope) -> Law:
        return AtInfinity(scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        return np.full(at.size, np.inf)

    def expect(self, at: Rows, request: Request) -> Array:
        return request.function(np.arange(at.size), np.full(at.size, np.inf))


@word
def Unspecified(label: str) -> Tree:
    """Any non-negative law, for formulas that hold in general.

    Args:
        label: Its PGF is then G_label, its MGF M_label and its raw moments m_label.

    Example:
        >>> compound(Poisson("m"), Unspecified("L")).derive()["var"]
        m*m_L(2)
    """
    if not (isinstance(label, str) and label.isascii() and label.isalnum()):
        raise InputError('Unspecified takes a label of letters and digits in quotes, as in Unspecified("L").')
    return Tree._of("Unspecified", str(label))


@dataclass
class UnspecifiedOperation(Operation, name="Unspecified"):
    label: str

    def law(self, scope: Scope) -> Law:
        return UnspecifiedLaw(scope.facts, self.label)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return False
