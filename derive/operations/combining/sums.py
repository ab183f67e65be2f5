"""Sums of independent variables."""

from collections.abc import Callable, Iterable
from functools import cached_property, reduce
from itertools import product
from math import prod

import numpy as np
import sympy as sp

from fecund.derive.language.slots import REAL, Filled
from fecund.derive.language.tree import Tree
from fecund.derive.laws.chains import Chain, in_series
from fecund.derive.laws.families import Member
from fecund.derive.laws.inversion import by_chain
from fecund.derive.laws.law import Lattice, Law, Sampler, common_step
from fecund.derive.laws.moments import total
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine, unshifted
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.basic.points import AtInfinity, Zero
from fecund.derive.operations.distributions.continuous import EXPONENTIAL, GAMMA, NORMAL
from fecund.derive.operations.distributions.recognition import recognised_terms
from fecund.derive.operations.operation import Operation, as_operation, operation_of
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import BOUNDED_REACH, Definition, Request, Rows, convolved
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.functions import Choose
from fecund.derive.symbolic.nodes import S, X, fresh, is_closed, preferred, size_of
from fecund.derive.symbolic.steps import because

_MAX_COMPONENTS = 9  # Two mixtures of three; each component costs a convolution.


def add(laws: Iterable[Law], facts: Facts) -> Law:
    """The law of a sum, with constants gathered and members of one additive family merged."""
    terms: list[Law] = []
    shift = ZERO
    for law in laws:
        core, own_shift = unshifted(law)
        shift += own_shift
        if isinstance(core, AtInfinity):
            return core
        for term in core.parts if isinstance(core, Sum) else [core]:
            if not isinstance(term, Zero):
                _merge_into(terms, _with_scale_absorbed(term), facts)
    total = Sum(facts, tuple(terms)) if len(terms) > 1 else terms[0] if terms else Zero(facts)
    return affine(total, facts, shift=shift)


def _with_scale_absorbed(law: Law) -> Law:
    """A scale family's member times a constant is another member, and may then merge."""
    if isinstance(law, Affine) and isinstance(base := law.base, Member):
        if base.family is NORMAL:
            mu, sigma = base.arguments
            return Member(law.facts, NORMAL, (law.scale * mu, law.side * law.scale * sigma))
        if base.family in (EXPONENTIAL, GAMMA) and law.side > 0:
            return Member(law.facts, base.family, (*base.arguments[:-1], base.arguments[-1] / law.scale))
    return law


def additive_form(law: Law) -> tuple[tuple[sp.Expr, ...], list[sp.Expr]] | None:
    """What a member of an additive family must share with another, and the amounts that then add."""
    if not isinstance(law, Member) or law.family.additive is None:
        return None
    shared, amounts = law.family.additive
    return tuple(factored(law.stated(value)) for value in shared), [law.stated(amount) for amount in amounts]


def member_with(law: Law, amounts: Iterable[sp.Expr], facts: Facts) -> Law:
    """The member of the additive family of `law` that has these amounts."""
    form = additive_form(law)
    assert form is not None and isinstance(law, Member) and law.family.from_sum is not None
    family, arguments = law.family.from_sum(*form[0], *amounts)
    return Member(facts, family, tuple(simplified(argument, facts) for argument in arguments))


def _merge_into(terms: list[Law], term: Law, facts: Facts) -> None:
    form = additive_form(term)
    for index, other in enumerate(terms):
        if form and (own := additive_form(other)) and own[0] == form[0]:
            assert isinstance(term, Member) and isinstance(other, Member)
            if term.family.from_sum is other.family.from_sum:
                terms[index] = member_with(term, (a + b for a, b in zip(own[1], form[1], strict=True)), facts)
                return
    terms.append(term)


def by_recognition(law: Law, name: Probability) -> sp.Expr | None:
    """A probability of a count whose PGF is that of a named law, or of the sum of two."""
    terms = recognised_terms(law)
    if not 0 < len(terms) <= 2:  # Each further term would nest one more sum.
        return None
    same = add((affine(term, law.facts, scale=step) for step, term in terms), law.facts)
    formula = same.at(name, X, law.inside)
    because(f"its PGF is that of {same}")
    return formula


def sum_of_ends(ends: Iterable[sp.Expr]) -> sp.Expr:
    ends = list(ends)
    return next((end for end in ends if end in (sp.oo, -sp.oo)), sp.Add(*ends))


class Sum(Law):
    def __init__(self, facts: Facts, terms: tuple[Law, ...]) -> None:
        super().__init__(facts, terms)
        self.lo, self.hi = sum_of_ends(term.lo for term in terms), sum_of_ends(term.hi for term in terms)
        self.is_whole = all(term.is_whole for term in terms)
        self.has_atoms = all(term.has_atoms for term in terms)
        self.has_density = any(term.has_density for term in terms)

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))

    def in_words(self, of: Notation) -> Sentence:
        names = [of.name(term, f"X{index}") for index, term in enumerate(self.parts, 1)]
        # One law may stand for several draws.
        names = [sp.Symbol(name.name + "'" * names[:index].count(name)) for index, name in enumerate(names)]
        return [sp.Eq(of.name(self), sp.Add(*names), evaluate=False), ", whose terms are independent."]

    @cached_property
    def never(self) -> sp.Expr:
        escaped, arrived = ZERO, ONE
        for term in self.parts:
            escaped, arrived = escaped + arrived * term.never, arrived * (1 - term.never)
        return escaped

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        columns = zip(*(term.ends for term in self.parts), strict=True)
        lo, hi = (over_cases(lambda _, *ends: sum_of_ends(ends), column, self.facts) for column in columns)
        return lo, hi

    def lattices(self) -> list[Lattice]:
        found = self.parts[0].lattices()
        for term in self.parts[1:]:
            pairs = product(found, term.lattices())
            found = list(dict.fromkeys(Lattice(a.origin + b.origin, common_step(a.step, b.step)) for a, b in pairs))
        return found

    def _without(self, term: Law) -> list[Law]:
        index = self.parts.index(term)
        return [*self.parts[:index], *self.parts[index + 1 :]]

    @cached_property
    def _distributed(self) -> Law | None:
        """A sum with a finite mixture in it is a mixture of sums."""
        mixtures = [term for term in self.parts if isinstance(term, Mixture)]
        if not mixtures or prod(len(term.parts) for term in mixtures) > _MAX_COMPONENTS:
            return None
        rest = self._without(mixtures[0])
        return mixture_law(
            ((weight, add([law, *rest], self.facts)) for weight, law in mixtures[0].components), self.facts
        )

    @cached_property
    def _halves(self) -> tuple[Law, Law]:
        """The law to sum or integrate over, and the law of the rest."""
        places = range(len(self.parts))
        groups = [
            [i for i in places if self.parts[i].is_whole == kind and self.parts[i].chain(kind)]
            for kind in (False, True)
        ]
        group = next((g for g in groups if 1 < len(g) < len(places)), places[len(places) // 2 :])
        halves = [add((self.parts[i] for i in places if (i in group) == side), self.facts) for side in (True, False)]

        def fitness(law: Law) -> tuple[bool, bool, bool, int]:
            # Sum over a lattice, whose steps an integral would trip on, and keep the simpler survival function inside.
            survival = law.best("sf")
            return law.has_density, not law.is_bounded, is_closed(survival), -size_of(preferred(survival))

        outer, inner = sorted(halves, key=fitness)
        return outer, inner

    def _formula(self, name: Probability) -> sp.Expr:
        if (formula := by_chain(self, name)) is not None:
            return formula
        if self._distributed is not None:
            because("a sum with a mixture is a mixture of sums")
            return self._distributed.at(name, X, self.inside)
        outer, inner = self._halves
        u = fresh("k" if outer.is_whole else "u")
        is_plain = (
            outer.never == 0
            and (outer.is_whole == inner.is_whole)
            and (self.is_whole or not any(p.has_atoms for p in self.parts))
        )
        because("convolution", lambda of: of.over(outer, u, of(inner, name, X - u)) if is_plain else None)
        formula = outer.expect(lambda u, known: inner.at(name, X - u, known), self.inside, atoms_only=name == "mass")
        if name == "density" and outer.has_density and inner.has_atoms:
            formula += inner.expect(lambda u, known: outer.at(name, X - u, known), self.inside, atoms_only=True)
        return sum_of_chances(formula, outer.never) if name == "sf" else formula

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        first, rest = self.parts[0], self._rest

        def over_rest(u: sp.Expr, known: Facts) -> sp.Expr:
            return rest.expect(lambda v, inner: function(u + v, inner), known, closed=closed, atoms_only=True)

        return first.expect(over_rest, facts, closed=closed, atoms_only=True)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("each term must have the moment")
        return sp.And(*(term.finite(order) for term in self.parts))

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return sp.And(*(term.finite_on(order, side) for term in self.parts))

    def size(self, order: sp.Expr) -> sp.Expr:
        return sp.Add(*(term.size(order) for term in self.parts))

    @cached_property
    def _rest(self) -> Law:
        return add(self.parts[1:], self.facts)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        kind = "factorial" if falling else "moment"
        if order == 1:
            because("means add", lambda of: sp.Add(*(of(term, "mean") for term in self.parts)))
        else:
            because(
                "binomial expansion of independent terms",
                lambda of: total(lambda j: Choose(order, j) * of(first, kind, j) * of(rest, kind, order - j), order),
            )
        first, rest = self.parts[0], self._rest
        return total(lambda j: Choose(order, j) * first.moment(j, falling) * rest.moment(order - j, falling), order)

    def _variance(self, facts: Facts) -> sp.Expr:
        because("variances of independent terms add", lambda of: sp.Add(*(of(term, "var") for term in self.parts)))
        return sp.Add(*(term.variance() for term in self.parts))

    def _cumulant(self, order: int, facts: Facts) -> sp.Expr:
        because(
            "cumulants of independent terms add", lambda of: sp.Add(*(of(p, "cumulant", order) for p in self.parts))
        )
        return sp.Add(*(term.cumulant(order) for term in self.parts))

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        because("transforms of independent terms multiply", lambda of: sp.Mul(*(of(p, kind, S) for p in self.parts)))
        exprs, conditions = zip(*(term.transform(kind) for term in self.parts), strict=True)
        return Transform(sp.Mul(*exprs), sp.And(*conditions))

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        return add(map(mix, self.parts), facts) if sum(variable in term.symbols for term in self.parts) == 1 else None

    def draw(self, sampler: Sampler) -> sp.Expr:
        return sp.Add(*(term.draw(sampler) for term in self.parts))

    def chain(self, discrete: bool) -> Chain | None:
        return in_series([term.chain(discrete) for term in self.parts], discrete)


class SumOperation(Operation, name="sum"):
    def __init__(self, *terms: Operation | sp.Expr) -> None:
        self.terms, self.constants = list(map(as_operation, terms)), [t for t in terms if isinstance(t, sp.Expr)]
        self.shift = sp.Add(*self.constants)
        # Sum over a lattice before integrating, and keep the longest text innermost.
        self.laws = sorted(
            (t for t in terms if isinstance(t, Operation)), key=lambda t: (not t.is_whole, len([*t.walk()]))
        )

    def slots(self) -> Iterable[Filled]:
        return [("a constant", constant, REAL) for constant in self.constants]

    def law(self, scope: Scope) -> Law:
        total = add(terms := [term.built(scope) for term in self.terms], scope.facts)
        laws, core = [law for law in terms if law.lo != law.hi], unshifted(total)[0]
        if scope.is_literal and isinstance(core, Sum) and len(core.parts) == len(laws) and total.never == 0:
            shift = sp.Add(*(term.lo for term in terms if term not in laws))
            for index, law in enumerate(laws):
                if shift.is_negative and unshifted(law)[1] == 1:  # As in Geometric(p) - 1.
                    laws[index], shift = unshifted(law)[0], shift + 1
            return affine(Sum(scope.facts, tuple(laws)), scope.facts, shift=shift)
        return total

    def draw(self, at: Rows, run: Simulation) -> Array:
        return sum(term.draws(at, run) for term in self.terms)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return all(term.has_whole_values(whole) for term in self.terms)

    @cached_property
    def rest(self) -> Operation | None:
        return operation_of(Tree("sum", tuple(law.tree for law in self.laws[1:]))) if len(self.laws) > 1 else None

    def expect(self, at: Rows, request: Request) -> Array:
        request, rest = request.moved(np.ones(at.size), at(self.shift)), self.rest
        if rest is None:
            return self.laws[0].expect(at, request)

        def given_first(rows: Array, u: Array) -> Array:
            return rest.expect(at[rows], request[rows].moved(np.ones(u.size), u))

        return self.laws[0].expect(at, Request(given_first, request.reach, request.cuts))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        x, rest = x - at(self.shift), self.rest
        if rest is None:
            return self.laws[0].tail(at, x, upper)
        if len(self.laws) > 2 or any(part.operation == "compound" for part in self.tree._walk()):
            return _Convolution(self.laws).tail_from_masses(at, x, upper)
        request = Request(lambda rows, u: rest.tail(at[rows], x[rows] - u, upper), BOUNDED_REACH, [x, 0 * x])
        return self.laws[0].expect(at, request)

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if self.rest is None or np.any(at(self.shift) < 0):
            return super().masses(at, step, count)
        return _Convolution([*self.laws, operation_of(self.shift)]).masses(at, step, count)

    def moment(self, at: Rows, order: int) -> Array:
        means = [law.moment(at, 1) for law in self.laws]
        spreads = (law.moment(at, 2) - mean**2 for law, mean in zip(self.laws, means, strict=True))
        return (sum(means) + at(self.shift)) ** order + (sum(spreads) if order == 2 else 0)

    def transform(self, at: Rows, s: Array) -> Array:
        return np.prod([law.transform(at, s) for law in self.laws], axis=0) * np.exp(s * at(self.shift))


class _Convolution(Definition):
    def __init__(self, laws: list[Operation]) -> None:
        self.laws = laws

    @property
    def is_whole(self) -> bool:
        return all(law.is_whole for law in self.laws)

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        return reduce(convolved, (law.masses(at, step, count) for law in self.laws))
