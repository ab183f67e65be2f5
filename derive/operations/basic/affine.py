"""Shifting and scaling."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.slots import REAL, Filled
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.chains import Chain, in_series, one_state, repeated_in_series
from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Lattice, Law, Sampler
from fecund.derive.laws.moments import total
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Integrand, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.points import AtInfinity, Zero
from fecund.derive.operations.operation import Operation, is_whole_formula
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.zeros import divisors
from fecund.derive.symbolic.functions import Choose, Falling
from fecund.derive.symbolic.nodes import S, X, fresh, put, shielded
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


def constant(value: sp.Expr, facts: Facts) -> Law:
    return affine(Zero(facts), facts, shift=value)


def affine(law: Law, facts: Facts, *, scale: sp.Expr = ONE, shift: sp.Expr = ZERO) -> Law:
    """The law of scale X + shift."""
    if isinstance(law, Affine):
        scale, shift, law = scale * law.scale, scale * law.shift + shift, law.base
    if scale == 0 or isinstance(law, Zero):
        law, scale = Zero(facts), ONE
    scale, shift = (shielded(scale), shielded(shift)) if law.is_whole else (scale, shift)
    if facts.sign(scale) != 1 and law.never != 0:
        raise InputError(f"{law} has mass at infinity, so it cannot be negated.")
    return law if isinstance(law, AtInfinity) or (scale, shift) == (1, 0) else Affine(facts, law, scale, shift)


def unshifted(law: Law) -> tuple[Law, sp.Expr]:
    """A law and the constant that, added to it, gives `law`."""
    if isinstance(law, Affine):
        return affine(law.base, law.facts, scale=law.scale), law.shift
    return law, ZERO


class Affine(Law):
    def __init__(self, facts: Facts, base: Law, scale: sp.Expr, shift: sp.Expr) -> None:
        super().__init__(facts, (base,), (scale, shift))
        self.base, self.scale, self.shift = base, scale, shift
        self.side = -1 if facts.sign(scale) == -1 else 1
        self.lo, self.hi = map(self._moved, (base.lo, base.hi)[:: self.side])
        self.is_whole = base.is_whole and facts.is_whole(scale) and facts.is_whole(shift)
        self.has_atoms, self.has_density = base.has_atoms, base.has_density
        self.is_open_below = base.is_open_below and self.side > 0

    def __str__(self) -> str:
        if isinstance(self.base, Zero):
            return f"Constant({plain_text(self.shift)})"
        if isinstance(self.base, Member) and self.base.family.name == "Failures" and (self.scale, self.shift) == (1, 1):
            return f"Geometric({plain_text(self.base.arguments[0])})"
        scaled = f"{self.base}" if self.scale == 1 else f"({plain_text(self.scale)})*({self.base})"
        return scaled if self.shift == 0 else f"{scaled} + {plain_text(self.shift)}"

    def in_words(self, of: Notation) -> Sentence:
        if isinstance(self.base, Zero):
            return [sp.Eq(of.name(self), self.shift, evaluate=False), "."]
        return [sp.Eq(of.name(self), self.scale * of.name(self.base, "W") + self.shift, evaluate=False), "."]

    @property
    def is_standard(self) -> bool:
        return isinstance(self.base, Zero) or super().is_standard

    def _unless_standard(self, outline: Callable[[Notation], sp.Expr]) -> Callable[[Notation], sp.Expr] | None:
        return None if self.is_standard else outline

    @cached_property
    def never(self) -> sp.Expr:
        return self.base.never

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lo, hi = (
            over_cases(lambda _, end: self._moved(end), [end], self.facts) for end in self.base.ends[:: self.side]
        )
        return lo, hi

    def _moved(self, end: sp.Expr) -> sp.Expr:
        return self.side * end if end in (sp.oo, -sp.oo) else self.scale * end + self.shift

    def lattices(self) -> list[Lattice]:
        return [Lattice(self._moved(origin), step and self.scale * step) for origin, step in self.base.lattices()]

    def atom_symbols(self) -> set[sp.Symbol]:
        own = self.scale.free_symbols | self.shift.free_symbols if self.has_atoms else set()
        return super().atom_symbols() | own

    def _formula(self, name: Probability) -> sp.Expr:
        base, point, facts = self.base, (X - self.shift) / self.scale, self.inside
        slope = 1 / (self.side * self.scale) if name == "density" else ONE
        is_plain = not base.has_atoms or (self.scale == 1 and self.is_whole == base.is_whole)
        own = name if self.side > 0 else OPPOSITE.get(name, name)
        because(
            "change of variable", self._unless_standard(lambda of: slope * of(base, own, point)) if is_plain else None
        )
        if name == "density":
            return base.on_support(name, point) / (self.side * self.scale)
        if self.side > 0 and ((self.scale == 1 and self.is_whole == base.is_whole) or not base.is_whole):
            return base.on_support(name, point)
        if self.side > 0 or name == "mass":
            return base.at(name, point, facts)
        return base.before(OPPOSITE[name], point, facts)

    def before(self, name: Probability, point: sp.Expr, facts: Facts) -> sp.Expr:
        point = (point - self.shift) / self.scale
        return self.base.before(name, point, facts) if self.side > 0 else self.base.at(OPPOSITE[name], point, facts)

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        if self.shift != 0 and not self.has_atoms and facts.is_positive(-self.lo) and facts.is_positive(self.hi):
            u = fresh("u")
            if u in divisors(function(u, inside := self.holding(u, facts)), u, inside):
                # Only in its own variable can an integral come close to a pole at zero.
                return super().expect(function, facts, **options)
        return self.base.expect(lambda u, known: function(self.scale * u + self.shift, known), facts, **options)

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self.base.integrable(put(body, variable, self.scale * variable + self.shift), variable, facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        return self.base.finite(order)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self.base.finite_on(order, side * self.side)

    def size(self, order: sp.Expr) -> sp.Expr:
        return (self.side * self.scale) ** order * self.base.size(order) + sp.Abs(self.shift) ** order

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling and self.scale != 1:
            return self.converted(order, falling)

        def power(j: sp.Expr) -> sp.Expr:
            return Falling(self.shift, j) if falling else self.shift**j

        def expansion(moment: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            if self.shift == 0:
                return self.scale**order * moment(order)
            return total(lambda j: Choose(order, j) * power(order - j) * self.scale**j * moment(j), order)

        kind = "factorial" if falling else "moment"
        rule = "linearity" if order == 1 else "binomial expansion"
        because(rule, self._unless_standard(lambda of: expansion(lambda j: of(self.base, kind, j))))
        return power(order) if isinstance(self.base, Zero) else expansion(lambda j: self.base.moment(j, falling))

    def _variance(self, facts: Facts) -> sp.Expr:
        because("shift and scale", self._unless_standard(lambda of: self.scale**2 * of(self.base, "var")))
        return self.scale**2 * self.base.variance()

    def _cumulant(self, order: int, facts: Facts) -> sp.Expr:
        because(
            "shift and scale", self._unless_standard(lambda of: self.scale**order * of(self.base, "cumulant", order))
        )
        return self.scale**order * self.base.cumulant(order)

    def as_affine(self) -> tuple[Law, sp.Expr, sp.Expr]:
        return self.base, self.scale, self.shift

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        inner = self.base.transform(kind)
        factor, argument = (S**self.shift, S**self.scale) if kind == "pgf" else (sp.exp(S * self.shift), S * self.scale)
        because("shift and scale", self._unless_standard(lambda of: factor * of(self.base, kind, argument)))
        condition = reduced(inner.condition, self.for_condition(kind), {S: argument})
        return Transform(factor * put(inner.expr, S, argument), condition)

    def draw(self, sampler: Sampler) -> sp.Expr:
        scale, shift = (sampler.value(formula, self.facts) for formula in (self.scale, self.shift))
        return scale * self.base.draw(sampler) + shift

    def chain(self, discrete: bool) -> Chain | None:
        inner = self.base.chain(discrete)
        if inner is None or self.side < 0:
            return None
        if not discrete:
            return (
                replace(inner, moves=inner.moves / self.scale, exits=inner.exits / self.scale)
                if self.shift == 0
                else None
            )
        if self.scale != 1:
            return None
        if (
            self.shift == 1
            and inner.states == 1
            and (inner.at_zero, inner.start[0]) == (inner.exits[0], inner.moves[0])
        ):
            return one_state(ONE, inner.moves[0], inner.exits[0], discrete)  # Starting is just like staying.
        return in_series([repeated_in_series(one_state(ONE, ZERO, ONE, discrete), self.shift), inner], discrete)


@word
def Constant(c: Any) -> Tree:
    """All mass at one point.

    Args:
        c: A number or a formula.

    Example:
        >>> Constant(9).derive()["var"]
        0
    """
    return Tree._of("Constant", as_formula(c))


@dataclass
class ConstantOperation(Operation, name="Constant"):
    value: sp.Expr

    def slots(self) -> Iterable[Filled]:
        return [("a constant", self.value, REAL)]

    def law(self, scope: Scope) -> Law:
        return constant(scope.formula(self.value), scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        return finite(at(self.value))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return is_whole_formula(self.value, whole)

    def expect(self, at: Rows, request: Request) -> Array:
        value = at(self.value)
        return np.where(np.isnan(value), np.nan, request.function(np.arange(at.size), value))


@dataclass
class ScaleOperation(Operation, name="scale"):
    factor: sp.Expr
    base: Operation

    def law(self, scope: Scope) -> Law:
        factor, law = scope.formula(self.factor), self.base.built(scope)
        why = f"The factor in {self} must be finite and keep one sign."
        if factor.has(sp.oo, -sp.oo):
            raise InputError(why)
        if factor != 0:
            scope.require(above_zero((scope.facts.sign(factor) or 1) * factor, scope.facts), why)
        return affine(law, scope.facts, scale=factor)

    def draw(self, at: Rows, run: Simulation) -> Array:
        if self.factor == 0:
            return np.zeros(at.size)
        draws = self.base.draws(at, run)
        return np.where(np.isinf(draws), draws, finite(at(self.factor) * draws))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return is_whole_formula(self.factor, whole) and self.base.has_whole_values(whole)

    def expect(self, at: Rows, request: Request) -> Array:
        return self.base.expect(at, request.moved(at(self.factor), np.zeros(at.size)))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if np.all((factor := at(self.factor)) > 0):
            return self.base.tail(at, x / factor, upper)
        # Turning the law round turns <= into <.
        return self.base.tail(at, np.where(factor < 0, np.nextafter(x / factor, -np.inf), np.nan), not upper)

    def moment(self, at: Rows, order: int) -> Array:
        return at(self.factor) ** order * self.base.moment(at, order)

    def transform(self, at: Rows, s: Array) -> Array:
        return self.base.transform(at, s * at(self.factor))
