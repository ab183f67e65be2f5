"""A law whose density, or masses, are another's times a weight."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.tree import Tree, as_formula, as_law
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, Integrand, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.mixtures import mixture_law
from fecund.derive.operations.conditioning.truncation import truncate_law
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation, computable
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, assuming, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.calculus.monotone import for_all
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import ORDER, If, Nonnegative, S, X, depends, fresh, is_closed, preferred, put
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

_MOST_TERMS = 3  # Of a weight that is taken apart. Each costs a search among the named laws.
_LEAST_TOTAL = 1e-7  # An integral's tolerance leaves too few digits of a mean weight that is smaller.


def weighted_law(base: Law, weight: sp.Expr, label: str, facts: Facts) -> Law:
    """`weight`, a formula in x, must have a finite, positive mean."""
    inside = base.holding(X, facts)
    weight = resolved(weight, inside)
    if not depends(weight, X) or base.lo == base.hi:
        return base
    cases = tidied(weight, inside) if is_closed(weight) else weight
    if (
        not base.has_atoms
        and isinstance(cases, If)
        and 0 in cases.args[1:]
        and (cut := inside.crossing(cases.args[0], X))
    ):
        # A weight that is zero past a point ends the support there.
        ends = (cut[0], sp.oo) if cut[1] == (cases.args[2] == 0) else (-sp.oo, cut[0])
        return weighted_law(truncate_law(base, *ends, facts), sp.Add(*cases.args[1:]), label, facts)
    terms = sp.Add.make_args(preferred(weight)) if is_closed(weight) else ()
    if 1 < len(terms) <= _MOST_TERMS and not base.has_atoms and all(map(inside.is_nonnegative, terms)):
        # If each term gives a named law, as under a conjugate prior with a sterile share, the result is their mixture.
        parts = [weighted_law(base, term, label, facts) for term in terms]
        if not any(isinstance(part, Weighted) for part in parts):
            means = [Weighted(facts, base, term, label).total for term in terms]
            return mixture_law(((mean / sp.Add(*means), part) for mean, part in zip(means, parts, strict=True)), facts)
    return as_named(Weighted(facts, base, weight, label))


class Weighted(Law):
    def __init__(self, facts: Facts, base: Law, weight: sp.Expr, label: str) -> None:
        super().__init__(facts, (base,), (weight,))
        self.symbols.discard(X)
        self.base, self.weight, self.label = base, weight, label
        self.lo, self.hi = base.lo, base.hi
        if base.is_whole and base.lo != -sp.oo and self._weight_at(base.lo, facts) == 0:
            self.lo += 1
        self.is_whole, self.has_density, self.is_open_below = base.is_whole, base.has_density, base.is_open_below
        atoms = base.expect(self._weight_at, facts, atoms_only=True) if base.has_atoms and base.has_density else None
        self.has_atoms = base.has_atoms and (atoms is None or preferred(atoms) != 0)

    def __str__(self) -> str:
        return self.label

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.base.ends if self.lo == self.base.lo else (self.lo, self.base.ends[1])

    def _weight_at(self, point: sp.Expr, facts: Facts) -> sp.Expr:
        weight = resolved(put(self.weight, X, point), facts)
        return weight if facts.is_nonnegative(weight) else Nonnegative(weight)

    def _mean_of(self, formula: sp.Expr, facts: Facts) -> sp.Expr:
        """The base's expectation of the weight times `formula`, in x."""
        u = fresh("u")
        return average(put(formula, X, u) * self._weight_at(u, self.base.holding(u, facts)), u, self.base, facts)

    @cached_property
    def total(self) -> sp.Expr:
        total = self._mean_of(ONE, self.facts)
        return total if self.facts.is_nonnegative(total) else Nonnegative(total)

    @cached_property
    def _degree(self) -> sp.Expr | None:
        """That of a weight that is a whole power of x, times a constant."""
        power = split_by(powers_of(preferred(self.weight), self.inside), X)[1]
        return power[X] if set(power) == {X} and power[X].is_Integer and power[X] > 0 else None

    def _formula(self, name: Probability) -> sp.Expr:
        if name in ("cdf", "sf"):
            return self.accumulated(name)
        formula = self.base.on_support(name, X) * self._weight_at(X, self.inside) / self.total
        because("multiply by the weight, and divide by its mean")
        return formula

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        def term(u: sp.Expr, known: Facts) -> sp.Expr:
            return function(u, known) * self._weight_at(u, known)

        if self.base.has_atoms and not self.has_atoms:  # The function need have no value at an atom that is gone.
            return super().expect(function, facts, **options)
        return self.base.expect(term, facts, **options) / self.total

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self.base.integrable(body * put(self.weight, X, variable), variable, facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("the weight times the power must have a finite mean")
        if self._degree is not None:
            return reduced(self.base.finite(ORDER), facts, {ORDER: order + self._degree})
        condition = self.integrable(sp.Abs(u := fresh("u")) ** order, u, facts)
        is_bounded = self.inside.is_nonnegative(1 - self.weight)
        return condition | self.base.finite(order) if condition.has(UNDECIDED) and is_bounded else condition

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling:
            return self.converted(order, falling)
        if self._degree is not None:
            moment = self.base.moment(order + self._degree) / self.base.moment(self._degree)
        else:
            moment = self._mean_of(X**order, facts) / self.total
        because("the mean of the weight times the power, over that of the weight")
        return moment

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        body, u = S**X if kind == "pgf" else sp.exp(S * X), fresh("u")
        condition = self.integrable(put(body, X, u), u, self.for_condition(kind)) if not self.is_bounded else sp.true
        because("definition of the transform")
        return Transform(self._mean_of(body, facts) / self.total, condition)


@word
def weighted(model: Tree, weight: Any) -> Tree:
    """The law whose density, or masses, are in proportion to `model`'s times `weight`.

    Args:
        model: A law.
        weight: A formula in x that is never negative.

    Example:
        >>> weighted(Exponential("r"), "x^2").derive().names
        [Gamma(3, r)]
    """
    return Tree._of("weighted", as_law(model, "The first argument of weighted"), as_formula(weight), in_x=1)


@word
def size_biased(model: Tree) -> Tree:
    """`model`, weighted by its own value: the length of the interval that covers a given day.

    Args:
        model: A law that is never negative.

    Example:
        >>> size_biased(Gamma("a", "b")).derive().names
        [Gamma(a + 1, b)]
    """
    return Tree._of("size_biased", as_law(model, "The argument of size_biased"))


class Reweighting(Operation):
    """The definition of a law that weights the draws of `base`."""

    base: Operation

    def weights(self, at: Rows, values: Array) -> Array:
        raise NotImplementedError

    def draw(self, at: Rows, run: Simulation) -> Array:
        return self.base.resampled(at, run, self.weights, *self.tree._symbols())

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.base.has_whole_values(whole)

    def expect(self, at: Rows, request: Request) -> Array:
        def weight(rows: Array, u: Array) -> Array:
            return self.weights(at[rows], u)

        total, found = (
            self.base.expect(at, Request(f, np.inf, request.cuts)) for f in (weight, request.weighted_by(weight))
        )
        return found / np.where(total > _LEAST_TOTAL, total, np.nan)


@dataclass
class WeightedOperation(Reweighting, name="weighted"):
    base: Operation
    weight: sp.Expr = X

    def law(self, scope: Scope) -> Law:
        base, facts = self.specified(self.base, scope), scope.facts
        if base.never != 0:
            raise InputError(
                f"{self} needs a law without mass at infinity. Weight its finite part, and mix Never() in."
            )
        inside, u = base.holding(X, facts), fresh("u")
        weight = resolved(self.formula_in_x(self.weight, scope), inside)
        reached = (base.has_atoms, base.has_atoms)
        signed = for_all(
            above_zero(preferred(weight), inside, strict=False), X, base.lo, base.hi, facts, reached=reached
        )
        if signed.has(UNDECIDED):
            scope.checks.append(lambda: checks.is_real_and_at_least(weight, 0, inside, str(self)))
        else:
            scope.require(signed, f"The weight in {self} is negative somewhere.")
        is_power = weight.is_Symbol or (weight.is_Pow and weight.base == X and weight.exp.is_Integer and weight.exp > 0)
        is_finite = (
            base.finite(sp.degree(weight, X))
            if is_power and weight.has(X)
            else base.integrable(put(weight, X, u), u, facts)
        )
        if is_finite.has(UNDECIDED) and not inside.is_nonnegative(1 - weight):
            raise InputError(
                f"fecund cannot decide whether the weight in {self} has a finite mean. Narrow it with where."
            )
        if not is_finite.has(UNDECIDED):
            scope.require(is_finite, f"The weight in {self} has an infinite mean.")
        facts = assuming(facts, signed & is_finite)
        why = f"The weight in {self} is zero wherever the law has mass."
        if preferred(mean := average(put(weight, X, u), u, base, facts)) == 0:
            raise InputError(why)
        scope.require_never_zero(mean, why)
        return weighted_law(base, weight, str(self), facts)

    def weights(self, at: Rows, values: Array) -> Array:
        return at.given(X, values)(self._computable)

    @cached_property
    def _computable(self) -> sp.Expr:
        return computable(self.weight)


class SizeBiasedOperation(WeightedOperation, name="size_biased"):
    """The weight is x."""
