"""Mixing over a parameter: the law of total expectation."""

import keyword
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.formulas import symbol_named
from fecund.derive.language.tree import Tree
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Lattice, Law, Sampler, common_step
from fecund.derive.laws.moments import shortest
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability
from fecund.derive.laws.ranges import ends_over, holds_throughout, range_over
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, Constant, affine
from fecund.derive.operations.basic.mixtures import Averaged
from fecund.derive.operations.basic.points import Zero
from fecund.derive.operations.combining.images import function_of, image
from fecund.derive.operations.combining.products import product_law
from fecund.derive.operations.combining.sums import add, by_recognition
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Definition, Request, Rows
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import Condition, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import Either, Int, S, X, depends, is_closed, preferred, put, stem_of
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError, suggestion


def mix_law(kernel: Law, variable: sp.Symbol, prior: Law, facts: Facts) -> Law:
    """The normal form of a `mix`: the drawn parameter is moved next to the one part that uses it."""
    if variable not in kernel.symbols:
        return kernel
    if law := kernel.mixed_inside(variable, lambda part: mix_law(part, variable, prior, facts), facts):
        return law
    if isinstance(kernel, Affine) and (law := _of_affine(kernel, variable, prior, facts)) is not None:
        return law
    if prior.has_density and isinstance(kernel, Affine) and isinstance(kernel.base, Zero):
        return function_of(kernel.shift, variable, prior, facts)
    if prior.has_density and variable in kernel.atom_symbols():
        raise InputError(
            f"Mixing over {stem_of(variable)} moves the atoms of {kernel} and changes it in other ways too. "
            "Mix the shift or the scale separately."
        )
    return Mix(facts, kernel, variable, prior)


def _of_affine(kernel: Affine, variable: sp.Symbol, prior: Law, facts: Facts) -> Law | None:
    base, scale, shift = kernel.base, kernel.scale, kernel.shift
    if not depends(scale, variable) and not depends(shift, variable):
        return affine(mix_law(base, variable, prior, facts), facts, scale=scale, shift=shift)
    if variable in base.symbols or (depends(scale, variable) and depends(shift, variable)):
        return None
    if depends(shift, variable):
        moved = image(shift, variable, prior, facts)
        return moved and add([affine(base, facts, scale=scale), moved], facts)
    factor = image(scale, variable, prior, facts) if prior.has_density and base.has_atoms else None
    return factor and affine(product_law(base, factor, facts), facts, shift=shift)


class Mix(Law):
    """`kernel`, with `variable` drawn once from `prior`."""

    def __init__(self, facts: Facts, kernel: Law, variable: sp.Symbol, prior: Law) -> None:
        super().__init__(facts, (kernel, prior))
        self.symbols.discard(variable)
        self.kernel, self.variable, self.prior = kernel, variable, prior
        self.lo, self.hi = range_over(kernel.lo, kernel.hi, variable, prior, facts)
        self.is_whole, self.has_atoms, self.has_density = kernel.is_whole, kernel.has_atoms, kernel.has_density

    def __str__(self) -> str:
        return f"mix({self.kernel}, {stem_of(self.variable)}={self.prior})"

    def in_words(self, of: Notation) -> Sentence:
        of.name(self.kernel, like=self), of.name(self.prior, like=self.variable)
        return [*self.subject(of), " is a mixture over ", self.variable, "."]

    def _total(self, kind: str, argument: sp.Expr) -> Callable[[Notation], sp.Expr]:
        return lambda of: of.over(self.prior, self.variable, of(self.kernel, kind, argument))

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ends_over(self, *self.kernel.ends, self.variable, self.prior)

    def lattices(self) -> list[Lattice]:
        def of_draws(origin: sp.Expr, step: sp.Expr | None) -> Lattice:
            if not depends(sp.Tuple(origin, step or 0), self.variable):
                return Lattice(origin, step)
            origins, steps = linear(origin, self.variable), None if step is None else linear(step, self.variable)
            if not (self.prior.is_whole and origins and steps):
                return Lattice(ZERO, None)
            return Lattice(origins[1], common_step(origins[0], *steps))

        return [of_draws(*lattice) for lattice in self.kernel.lattices()]

    def atom_symbols(self) -> set[sp.Symbol]:
        own = self.kernel.atom_symbols()
        return own - {self.variable} | self.prior.atom_symbols() if self.variable in own else own

    def average(self, formula: sp.Expr, facts: Facts) -> sp.Expr:
        return average(formula, self.variable, self.prior, facts)

    @cached_property
    def never(self) -> sp.Expr:
        return self.average(self.kernel.never, self.facts)

    def _formula(self, name: Probability) -> sp.Expr:
        if self.prior.is_whole and (formula := by_recognition(self, name)) is not None:
            return formula
        because("total expectation", self._total(name, X))
        direct = self.average(self.kernel.at(name, X, self.prior.holding(self.variable, self.inside)), self.inside)
        formula = by_recognition(self, name) if name == "mass" and not is_closed(direct) else None
        return direct if formula is None else formula

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        inside = self.prior.holding(self.variable, facts)
        return self.average(self.kernel.expect(function, inside, closed=closed, atoms_only=True), facts)

    def _exists(self, condition: Condition, size: sp.Expr, facts: Facts) -> Condition:
        """The kernel must have the quantity at every value of the prior, and its size must be integrable."""
        throughout = holds_throughout(condition, self.variable, self.prior, facts)
        if throughout == sp.false:
            return throughout
        return sp.And(throughout, self.prior.integrable(size, self.variable, assuming(facts, throughout)))

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        inner = self.kernel.finite(order)
        condition = inner if inner == sp.false else self._exists(inner, self.kernel.size(order), facts)
        because("growth of the conditional moment against the prior's tails")
        return condition

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        if self.kernel.finite_on(order, side) == sp.false:
            return sp.false
        return self.finite(order) if self._is_symmetric else super()._finite_on(order, side, facts)

    @cached_property
    def _is_symmetric(self) -> bool:
        """Whether the kernel has a density that is symmetric about a point that the draw does not move."""
        kernel = self.kernel
        if (
            kernel.has_atoms
            or kernel.finite(ONE) != sp.true
            or depends(mean := preferred(kernel.moment(ONE)), self.variable)
        ):
            return False
        facts = kernel.facts.introducing(X, ZERO)
        left, right = (tidied(kernel.at("density", mean + way * X, facts), facts) for way in (-1, 1))
        return bool(left == right)

    def size(self, order: sp.Expr) -> sp.Expr:
        facts = assuming(self.with_order(order), self.finite(order))
        return sp.Add(*(self.average(term, facts) for term in sp.Add.make_args(preferred(self.kernel.size(order)))))

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if self.is_whole and not falling and order != 1 and self.facts.is_nonnegative(self.lo):
            return self.converted(order, falling)
        conditional = self.kernel.moment(order, falling)
        if self._is_simpler_than(conditional):
            return super()._moment(order, falling, facts)
        because("total expectation", self._total("factorial" if falling else "moment", order))
        return self.average(conditional, facts)

    def _is_simpler_than(self, conditional: sp.Expr) -> bool:
        """Whether one integral over the mixture's own density can replace an integral of integrals."""
        is_nested = any(depends(part, self.variable) for part in preferred(conditional).atoms(Int))
        return is_nested and self.is_specified and not self.has_atoms and is_closed(self.formula("density"))

    def _variance(self, facts: Facts) -> sp.Expr:
        conditional_mean, mean = self.kernel.moment(ONE), self.moment(ONE)
        if self._is_simpler_than(self.kernel.variance()):
            return super()._variance(facts)
        within = self.average(self.kernel.variance(), facts)
        if line := linear(conditional_mean, self.variable):
            between = ZERO if line[0] == 0 else line[0] ** 2 * self.prior.variance()
        else:
            between = shortest(self.average(conditional_mean**2, facts) - mean**2, facts)
            if self.is_specified:
                spread = (conditional_mean - mean) ** 2
                careful = self.prior.expect(lambda value, _: put(spread, self.variable, value), facts, closed=False)
                between = Either(between, careful)
        because("total variance")
        return within + between

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        inner = self.kernel.transform(kind)
        known = self.for_condition(kind)
        condition = self._exists(inner.condition, inner.expr, known) if self.is_specified else sp.true
        if self._is_simpler_than(inner.expr):
            return super()._transform(kind, facts)
        because("total expectation", self._total(kind, S))
        return Transform(self.average(inner.expr, facts), condition)

    def given_draw(self, formula: sp.Expr, variable: sp.Symbol) -> tuple[sp.Symbol, Law, Law, sp.Expr]:
        return self.variable, self.prior, self.kernel, formula

    def draw(self, sampler: Sampler) -> sp.Expr:
        sampler.named(self.prior.draw(sampler), self.variable)
        return self.kernel.draw(sampler)


@word
def mix(model: Any, /, **laws: Any) -> Tree:
    """`model`, with each named parameter drawn once and shared by every part that uses it.

    Args:
        model: A law or a formula.
        **laws: The law of each drawn parameter. The last is the outermost draw.

    Example:
        >>> mix(Geometric("p"), p=Beta("a", "b")).derive()["mean"]
        (a + b - 1)/(a - 1)   [if a > 1]
    """
    mixed = model if isinstance(model, Tree) else Constant(model)
    if not laws:
        raise InputError("mix needs a parameter and its law, as in mix(Geometric(p), p=Beta(a, b)).")
    priors = {name: law if isinstance(law, Tree) else Constant(law) for name, law in laws.items()}
    known = {parameter.name for part in (mixed, *priors.values()) for parameter in part.parameters}
    pending = {
        symbol_named(name.rstrip("_") if keyword.iskeyword(name.rstrip("_")) and name not in known else name): law
        for name, law in priors.items()
    }
    if len(pending) < len(laws):
        raise InputError(f"mix is given a parameter twice, among {', '.join(laws)}.")
    while pending:
        # A parameter that another's law uses is drawn further out.
        unused = (v for v in pending if not any(v in law.parameters for other, law in pending.items() if other != v))
        variable = next(unused, None)
        if variable is None:
            raise InputError(f"The laws of {' and '.join(map(str, pending))} depend on each other in a circle.")
        if variable not in mixed.parameters:
            names = [parameter.name for parameter in mixed.parameters]
            hint = suggestion(variable.name, names) or f" Its parameters are: {', '.join(names) or 'none'}."
            raise InputError(f"Cannot mix over {variable}: it is not a parameter of {mixed}.{hint}")
        mixed = Tree._of("mix", mixed, variable, pending.pop(variable))
    return mixed


@dataclass
class MixOperation(Averaged, name="mix"):
    kernel: Operation
    variable: sp.Symbol
    prior: Operation

    def walk(self, drawn: frozenset[sp.Symbol] = frozenset()) -> Iterator[tuple[Operation, frozenset[sp.Symbol]]]:
        return chain([(self, drawn)], self.kernel.walk(drawn | {self.variable}), self.prior.walk(drawn))

    def law(self, scope: Scope) -> Law:
        prior = self.prior.built(scope)
        if prior.never != 0:
            raise InputError(f"{self.variable} cannot be drawn from {self.prior}, which may be infinite.")
        if prior.lo == prior.hi:
            return self.kernel.built(replace(scope, values={**scope.values, self.variable: prior.lo}))
        inside = scope.drawing(self.variable, prior)
        kernel, variable = self.kernel.built(inside), inside.draws[-1].variable
        if scope.is_literal and kernel.written_as and kernel.is_whole and variable in kernel.symbols:
            return Mix(scope.facts, kernel, variable, prior)
        return mix_law(kernel, variable, prior, scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        drawn = self.prior.draws(at, run)
        rows, draws = np.flatnonzero(~np.isnan(drawn)), np.full(at.size, np.nan)
        draws[rows] = self.kernel.draws(at[rows].given(self.variable, drawn[rows]), run)
        return draws

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.kernel.has_whole_values(whole | {self.variable} if self.prior.has_whole_values(whole) else whole)

    @cached_property
    def cuts(self) -> list[sp.Expr]:
        """A zero or a turning point of a formula in the text may give an integrand a narrow peak."""
        kernel, variable, prior = self.tree.arguments
        formulas = (a for part in kernel._walk() for a in part.arguments if isinstance(a, sp.Expr))
        parts = [part for formula in formulas for part in sp.preorder_traversal(formula) if part.has(variable)]
        cuts = [sp.S.Zero]
        for inner in (part.args[0] - 1 if isinstance(part, sp.log) else part for part in parts):
            if (
                inner.free_symbols <= kernel._symbols()
                and inner.is_polynomial(variable)
                and sp.degree(inner, variable) < 3
            ):
                cuts += [*sp.roots(inner, variable), *sp.roots(inner.diff(variable), variable)]
        hides_cuts = any(
            part.operation == "function" or (part.operation == "mix" and part.arguments[0].operation == "Constant")
            for part in prior._walk()
        )
        if hides_cuts and any(_may_turn(part, variable) for part in parts):
            raise OutOfReach("the definition cannot find the peaks of a function of a function")
        return [cut for cut in dict.fromkeys(cuts) if not cut.has(sp.I)]

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        def given(rows: Array, drawn: Array) -> Array:
            return value(self.kernel, at[rows].given(self.variable, drawn), rows)

        return self.prior.expect(at, Request(given, reach, list(map(at, self.cuts))))


def _may_turn(part: sp.Expr, variable: sp.Symbol) -> bool:
    is_product = (part.is_Pow and part.exp.is_Integer) or (part.is_Mul and part.count(variable) > 1)
    return bool(is_product or isinstance(part, sp.Abs | sp.log))
