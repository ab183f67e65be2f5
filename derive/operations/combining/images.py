"""A function of a draw, by a change of variable on each stretch where it is monotone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from fecund.derive.language.formulas import FUNCTIONS, called, read_condition
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Lattice, Law, Sampler
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.ranges import ends_over, range_over
from fecund.derive.operations.basic.affine import affine, constant
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.combining.defective import finite_share, given_finite, split_by_kind
from fecund.derive.operations.combining.rounding import floor_law
from fecund.derive.operations.conditioning.truncation import between, from_anchor
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.symbolic.algebra.cases import either_way, over_cases, resolved
from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.algebra.removable import general_form, with_limits
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import limit_at, limit_by_cases
from fecund.derive.symbolic.calculus.monotone import Stretch, stretches
from fecund.derive.symbolic.display import in_sympy, working
from fecund.derive.symbolic.nodes import (
    Either,
    If,
    Nonnegative,
    X,
    depends,
    fresh,
    preferred,
    put,
    stem_of,
    symbols_of,
    unused_symbol,
)
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


class Branch(NamedTuple):
    """The inverse of the function on one stretch, a formula in x that holds from `lo` to `hi`."""

    stretch: Stretch
    inverse: sp.Expr
    lo: sp.Expr
    hi: sp.Expr


def image(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> Law | None:
    """The law of `formula` when `variable` follows `prior`, if each monotone stretch of it can be inverted."""
    if (line := linear(formula, variable)) and facts.sign(line[0]):
        return affine(prior, facts, scale=line[0], shift=line[1])
    for step in sp.ordered(part for part in formula.atoms(sp.floor) if depends(part, variable)):
        outer = formula.xreplace({step: (whole := fresh("n"))})
        inner = None if depends(outer, variable) or prior.is_whole else image(step.args[0], variable, prior, facts)
        return inner and function_of(outer, whole, floor_law(inner, facts), facts)
    parts = stretches(general_form(formula), variable, prior.lo, prior.hi, facts)
    branches, levels = [], [part for part in parts or () if not part.side]
    for part in (part for part in parts or () if part.side):
        inverse = solved(part.formula, X, variable, facts.introducing(variable, part.lo, part.hi))
        limits = [limit_by_cases(part.formula, variable, end, way, facts) for end, way in ((part.lo, -1), (part.hi, 1))]
        if inverse is None or None in limits:
            return None
        ends = (end if isinstance(end, If) else with_limits(end, facts) for end in limits[:: part.side])
        branches.append(Branch(part, inverse, *ends))
    if not prior.has_atoms:
        return as_named(Image(facts, formula, variable, prior, branches, levels)) if parts else None
    # Rounding could take an inverse past an atom, so the atoms are followed forwards, one by one.
    atoms, density = split_by_kind(prior) if prior.has_density else (None, None)
    if atoms is None or density is None or (smooth := image(formula, variable, density[1], facts)) is None:
        return None
    return mixture_law([(atoms[0], function_of(formula, variable, atoms[1], facts)), (density[0], smooth)], facts)


def function_of(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> Law:
    """The law of `formula` when `variable` follows `prior`, which has no mass at infinity."""
    if prior.lo == prior.hi:
        return constant(resolved(put(formula, variable, prior.lo), facts), facts)
    if isinstance(prior, Mixture) and prior.has_atoms and not prior.is_whole:
        return mixture_law(((w, function_of(formula, variable, law, facts)) for w, law in prior.components), facts)
    if (law := image(formula, variable, prior, facts)) is not None:
        return law
    if not prior.has_density:
        return AtomImage(facts, formula, variable, prior)
    raise InputError(
        f"fecund cannot find the law of {plain_text(general_form(formula))} when {stem_of(variable)} is drawn from "
        f"{prior}. It needs a function that can be inverted between turning points that it can find. If a "
        "parameter's sign decides the direction, fix it with where; or else give the result by from_cdf."
    )


class _OfDraw(Law):
    def __init__(self, facts: Facts, formula: sp.Expr, variable: sp.Symbol, prior: Law) -> None:
        super().__init__(facts, (prior,), (formula,))
        self.symbols.discard(variable)
        self.function, self.variable, self.prior = formula, variable, prior
        self.lo, self.hi = range_over(formula, formula, variable, prior, facts)

    def __str__(self) -> str:
        return f"mix(Constant({plain_text(general_form(self.function))}), {stem_of(self.variable)}={self.prior})"

    def in_words(self, of: Notation) -> Sentence:
        draw = put(general_form(self.function), self.variable, of.name(self.prior))
        return [sp.Eq(of.name(self), draw, evaluate=False), "."]

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        moment, body = super()._moment(order, falling, facts), general_form(self.function) ** order
        because("mean of a function", lambda of: None if falling else of.over(self.prior, self.variable, body))
        return moment

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return ends_over(self, self.function, self.function, self.variable, self.prior)

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        return self.prior.expect(
            lambda u, known: function(put(self.function, self.variable, u), known), facts, **options
        )

    def draw(self, sampler: Sampler) -> sp.Expr:
        sampler.named(self.prior.draw(sampler), self.variable)
        return sampler.value(self.function, self.facts)

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self.prior.integrable(put(body, variable, self.function), self.variable, facts)

    @cached_property
    def _size(self) -> sp.Expr:
        """SymPy's own absolute value of exp(z) is exp(re(z)), which no rule reads."""
        side = self.prior.holding(self.variable, self.facts).sign(self.function)
        return side * self.function if side else sp.Abs(self.function)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("growth of the function against the prior's tails")
        return self.prior.integrable(self._size**order, self.variable, facts)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self.prior.integrable(If(side * self.function, self._size**order, 0), self.variable, facts)


class AtomImage(_OfDraw):
    """A function of a draw that has only atoms."""

    has_atoms = True

    def __init__(self, facts: Facts, formula: sp.Expr, variable: sp.Symbol, prior: Law) -> None:
        super().__init__(facts, formula, variable, prior)
        self.is_whole = prior.holding(variable, facts).is_whole(formula)

    def lattices(self) -> list[Lattice]:
        return [Lattice(ZERO, ONE if self.is_whole else None)]

    def atom_symbols(self) -> set[sp.Symbol]:
        return self.prior.atom_symbols() | symbols_of(self.function) - {self.variable}

    def _formula(self, name: Probability) -> sp.Expr:
        inside = self.prior.holding(self.variable, self.inside)
        indicator = constant(self.function, inside).at(name, X, inside)
        because("sum over the atoms")
        return self.prior.expect(lambda u, _: put(indicator, self.variable, u), self.inside)


class Image(_OfDraw):
    """A function of a draw that has no atoms. It has one wherever the function is flat."""

    def __init__(
        self,
        facts: Facts,
        formula: sp.Expr,
        variable: sp.Symbol,
        prior: Law,
        branches: list[Branch],
        flats: list[Stretch],
    ) -> None:
        super().__init__(facts, formula, variable, prior)
        shares = ((flat.formula, between(prior, flat.lo, flat.hi, facts)) for flat in flats)
        self.branches, self.atoms = branches, [(value, Nonnegative(p)) for value, p in shares if preferred(p) != 0]
        self.has_density, self.has_atoms = bool(branches), bool(self.atoms)
        self.is_whole = not branches and all(facts.is_whole(value) for value, _ in self.atoms)

    def lattices(self) -> list[Lattice]:
        return [Lattice(value, ZERO) for value, _ in self.atoms]

    def atom_symbols(self) -> set[sp.Symbol]:
        return set().union(*(value.free_symbols for value, _ in self.atoms))

    def expect(self, function: Integrand, facts: Facts, *, atoms_only: bool = False, **options: Any) -> sp.Expr:
        if atoms_only:
            return sp.Add(*(share * function(value, facts) for value, share in self.atoms))
        return super().expect(function, facts, **options)

    def _formula(self, name: Probability) -> sp.Expr:
        terms = [self._of_branch(name, branch) for branch in self.branches] if name != "mass" else []
        for value, share in self.atoms if name != "density" else ():
            terms.append(share * constant(value, self.facts).at(name, X, self.inside))
        rule = "change of variable" if len(terms) == 1 else "change of variable on each monotone stretch"
        because(rule, partial(self._outline, name))
        return sum_of_chances(*terms)

    def _outline(self, name: Probability, of: Notation) -> sp.Expr | None:
        if self.atoms or [(branch.lo, branch.hi) for branch in self.branches] != [(self.lo, self.hi)]:
            return None
        inverse, side = self.branches[0].inverse, self.branches[0].stretch.side
        slope = simplified(side * inverse.diff(X), self.inside) if name == "density" else ONE
        return of(self.prior, name if side > 0 else OPPOSITE.get(name, name), inverse) * slope

    def _of_branch(self, name: Probability, branch: Branch) -> sp.Expr:
        prior, (lo, hi, _, side) = self.prior, branch.stretch
        is_within = prior.lo in (lo, -sp.oo) or self.facts.is_nonnegative(lo - prior.lo)
        is_within &= prior.hi in (hi, sp.oo) or self.facts.is_nonnegative(prior.hi - hi)
        point = with_limits(branch.inverse, self.facts)

        def inner(facts: Facts) -> sp.Expr:
            if name == "density":
                slope = with_limits(simplified(side * branch.inverse.diff(X), facts), facts)
                density = prior.on_support(name, point) if is_within else prior.at(name, point, facts)
                return density * (slope if facts.is_nonnegative(slope) else Nonnegative(slope))
            is_lower = (name == "cdf") == (side > 0)
            ends, anchor = ((lo, point), lo) if is_lower else ((point, hi), hi)
            if is_within and anchor == (prior.lo if is_lower else prior.hi):
                share = prior.on_support("cdf" if is_lower else "sf", point)
                # Far out, the inverse comes within rounding of a pole.
                is_pole = anchor not in (0, sp.oo, -sp.oo) and (branch.lo if name == "cdf" else branch.hi).is_infinite
                return Either(preferred(share), from_anchor(prior, *ends, anchor, facts)) if is_pole else share
            share = between(prior, *ends, facts, anchor=None if anchor in (sp.oo, -sp.oo) else anchor)
            return share if facts.is_nonnegative(share) else Nonnegative(share)

        def outer(is_below: bool) -> Callable[[Facts], sp.Expr]:
            if name == "density" or is_below == (name == "cdf"):
                return lambda _: ZERO
            return lambda facts: ONE if (lo, hi) == (prior.lo, prior.hi) else between(prior, lo, hi, facts)

        def between_ends(facts: Facts, least: sp.Expr, most: sp.Expr) -> sp.Expr:
            def from_least(known: Facts) -> sp.Expr:
                return inner(known) if most in (sp.oo, self.hi) else either_way(most - X, known, inner, outer(False))

            if least in (-sp.oo, self.lo):
                return from_least(facts)
            if name == "density" and (lo, hi)[side < 0] not in (sp.oo, -sp.oo):  # Where two branches meet, one counts.
                return either_way(least - X, facts, outer(True), from_least)
            return either_way(X - least, facts, from_least, outer(True))

        return over_cases(between_ends, (branch.lo, branch.hi), self.inside)


def _argument(name: str, value: Any) -> Any:
    if name == "Piecewise" and isinstance(value, tuple) and len(value) == 2 and not isinstance(value[0], Tree):
        formula, condition = value
        return as_formula(formula), sp.And(*read_condition(condition)) if isinstance(condition, str) else condition
    return value if isinstance(value, tuple) else as_formula(value)


def _word_of(name: str) -> Callable[..., Any]:
    def write(*arguments: Any) -> Any:
        laws = [index for index, argument in enumerate(arguments) if isinstance(argument, Tree)]
        if not laws:
            return called(name, FUNCTIONS[name], [_argument(name, argument) for argument in arguments])
        if len(laws) > 1:
            raise InputError(f"{name} takes one law. For more, name the draws, as in mix({name}(u, v), u=A, v=B).")
        (index,), others = laws, [argument for argument in arguments if not isinstance(argument, Tree)]
        return arguments[index]._mapped(
            lambda draw, *rest: called(name, FUNCTIONS[name], [*rest[:index], draw, *rest[index:]]), *others
        )

    write.__name__ = write.__qualname__ = name
    example = """(("a", "x < t"), ("b", True))""" if name == "Piecewise" else "(Uniform(1, 2))"
    write.__doc__ = f"""{name} of a formula, or of a draw from a law.

    Args:
        *arguments: As in the language. At most one may be a law.

    Returns:
        A `Model` if one is, and otherwise a formula.

    Example:
        >>> isinstance({name}{example}, Model)
        {name != "Piecewise"}
    """
    return word(write)


# Rounding and extremes have rules of their own.
WORDS = {name: _word_of(name) for name in FUNCTIONS if name not in ("floor", "ceiling", "Min", "Max", "min", "max")}


@dataclass
class FunctionOperation(Operation, name="function"):
    formula: sp.Expr
    base: Operation

    def require_value(self, written: sp.Expr, scope: Scope) -> None:
        """`law` does this, once it knows what values the draw takes."""

    def law(self, scope: Scope) -> Law:
        base, facts = self.specified(self.base, scope), scope.facts
        finite, draw = given_finite(base), unused_symbol("z", self.tree._symbols())
        inside = scope.aside().drawing(draw, finite)
        inside.require_value(written := put(self.formula, X, draw), str(self))
        formula, variable = inside.formula(written), inside.draws[-1].variable
        law = finite if isinstance(finite, AtInfinity) else function_of(formula, variable, finite, facts)
        if base.never == 0:
            return law
        limit = limit_at(formula, variable, sp.oo, 1, facts)
        if limit is None or limit == -sp.oo:
            raise InputError(f"In {self}, the law may be infinite, where the function has no limit that is a value.")
        at_infinity = AtInfinity(facts) if limit == sp.oo else constant(limit, facts)
        return mixture_law([(finite_share(base), law), (base.never, at_infinity)], facts)

    def _of(self, at: Rows, draws: Array) -> Array:
        values = at.given(X, draws)(self.formula)
        return np.where(np.isinf(draws), values, finite(values)) + 0 * np.sign(draws)

    def draw(self, at: Rows, run: Simulation) -> Array:
        return self._of(at, self.base.draws(at, run))

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        is_power = (
            self.formula.is_Pow and self.formula.base == X and self.formula.exp.is_Integer and self.formula.exp > 0
        )
        return bool(is_power or self.formula == sp.Abs(X)) and self.base.has_whole_values(whole)

    def expect(self, at: Rows, request: Request) -> Array:
        """Nodes crowd towards zero and one, where functions turn or have poles, and towards the cuts' preimages."""
        cuts = [np.zeros(at.size), np.ones(at.size)]
        if self.formula.has(sp.sin, sp.cos, sp.tan):
            cuts += [np.full(at.size, k * np.pi / 2) for k in range(-8, 9)]
        for root in self._roots:
            cuts += [at.given(X, cut)(root) for cut in request.cuts]
        inner = Request(lambda rows, u: request.function(rows, self._of(at[rows], u)), request.reach, cuts)
        return self.base.expect(at, inner)

    @cached_property
    def _roots(self) -> list[sp.Expr]:
        """They only guide the nodes, so a wrong one could not make a wrong definition."""
        u, sides = fresh("u"), ((ZERO, sp.oo), (-sp.oo, ZERO))
        halves = (Facts().introducing(u, *ends) for ends in sides)
        roots = (solved(resolved(working(put(self.formula, X, u)), half), X, u, half) for half in halves)
        return list(dict.fromkeys(in_sympy(root, Facts()) for root in roots if root is not None and not root.has(sp.I)))
