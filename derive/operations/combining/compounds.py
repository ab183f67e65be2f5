"""Sums of a random number of independent draws."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.language.slots import COUNT, Filled
from fecund.derive.language.tree import Tree, as_law, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.chains import Chain, compounded
from fecund.derive.laws.families import Member
from fecund.derive.laws.inversion import as_integral, by_chain, closed_inverse
from fecund.derive.laws.law import Lattice, Law, Sampler, common_step
from fecund.derive.laws.moments import total
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, Underivable
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine, constant
from fecund.derive.operations.basic.mixtures import Mixture, mixture_law
from fecund.derive.operations.basic.points import AtInfinity, Zero
from fecund.derive.operations.combining.defective import finite_share, given_finite, split_by_kind, tilted
from fecund.derive.operations.combining.mixing import Mix
from fecund.derive.operations.combining.sums import Sum, add, additive_form, by_recognition, member_with
from fecund.derive.operations.distributions.discrete import BERNOULLI, BINOMIAL
from fecund.derive.operations.operation import Operation, as_operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Definition, Rows, convolved
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.cases import kinks
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, is_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import (
    Bell,
    Either,
    Function,
    If,
    IfZero,
    Named,
    Nonnegative,
    RandomSum,
    S,
    X,
    fresh,
    is_closed,
    put,
)
from fecund.derive.symbolic.steps import because

_MAX_WRITTEN_OUT = 3  # Each further term would nest one more convolution.
# The definition convolves no more summands than this.
_MOST_SUMMANDS = 600


def compound_law(count: Law, jump: Law, facts: Facts) -> Law:
    if isinstance(count, Zero) or isinstance(jump, Zero):
        return Zero(facts)
    if isinstance(jump, Affine) and isinstance(jump.base, Zero) and facts.sign(jump.shift):
        return affine(count, facts, scale=jump.shift)
    if isinstance(jump, Affine) and jump.shift == 0:
        return affine(compound_law(count, jump.base, facts), facts, scale=jump.scale)
    if isinstance(jump, AtInfinity):
        none = count.at("mass", ZERO, facts)
        return mixture_law([(none, Zero(facts)), (count.at("sf", ZERO, facts), jump)], facts)
    if count.lo == count.hi and facts.is_positive(count.lo):
        if (closed := repeated(jump, count.lo, facts)) is not None:
            return closed
        if count.lo.is_Integer and count.lo <= _MAX_WRITTEN_OUT:
            return add([jump] * int(count.lo), facts)
    if isinstance(jump, Compound) and not jump.is_whole:
        return compound_law(compound_law(count, jump.count, facts), jump.jump, facts)
    if isinstance(jump, Mixture) and not jump.is_whole and any(isinstance(part, Zero) for part in jump.parts):
        # Jumps of size zero only thin the count.
        moving = [(weight, law) for weight, law in jump.components if not isinstance(law, Zero)]
        share = sp.Add(*(weight for weight, _ in moving))
        thinned = compound_law(count, Member(facts, BERNOULLI, (share,)), facts)
        return compound_law(thinned, mixture_law(((weight / share, law) for weight, law in moving), facts), facts)
    return Compound(facts, count, jump)


def repeated(law: Law, times: sp.Expr, facts: Facts) -> Law | None:
    """The sum of a positive number of draws, if the law's family is closed under addition."""
    if isinstance(law, Zero):
        return law
    if isinstance(law, Affine):
        base = repeated(law.base, times, facts)
        return base and affine(base, facts, scale=law.scale, shift=times * law.shift)
    if form := additive_form(law):
        return member_with(law, (times * amount for amount in form[1]), facts)
    return None


def _repeated_in_parts(law: Law, times: sp.Expr, facts: Facts) -> Law:
    """The sum of draws from a law with scattered atoms, taken apart into compounds of laws without them."""

    def of(part: Law, number: sp.Expr, known: Facts) -> Law:
        return compound_law(constant(number, known), part, known)

    if isinstance(law, Affine):
        return affine(of(law.base, times, facts), facts, scale=law.scale, shift=times * law.shift)
    if isinstance(law, Sum):
        return add((of(term, times, facts) for term in law.parts), facts)
    if not isinstance(law, Mixture) and law.has_density and law.has_few_atoms:
        law = mixture_law(((w, constant(p.lo, facts) if p.lo == p.hi else p) for w, p in split_by_kind(law)), facts)
    if isinstance(law, Mixture):
        (weight, first), *others = law.components
        rest = mixture_law(((share / (1 - weight), part) for share, part in others), facts)
        picks, prior = fresh("j"), Member(facts, BINOMIAL, (times, weight))
        inside = prior.holding(picks, facts)
        return Mix(facts, add([of(first, picks, inside), of(rest, times - picks, inside)], inside), picks, prior)
    raise Underivable(f"fecund cannot sum a random number of draws from {law}, which has atoms off the whole numbers.")


def _times(number: sp.Expr, end: sp.Expr) -> sp.Expr:
    if 0 in (number, end):
        return ZERO
    return end if end in (sp.oo, -sp.oo) else number * end


class Compound(Law):
    def __init__(self, facts: Facts, count: Law, jump: Law) -> None:
        super().__init__(facts, (count, jump))
        self.count, self.jump = count, jump
        self.lo, self.hi = self._end(jump.lo, -1), self._end(jump.hi, 1)
        self.is_whole, self.has_density = jump.is_whole, jump.has_density
        self.has_atoms = jump.has_atoms or not facts.is_positive(count.lo)

    def _end(self, end: sp.Expr, side: int) -> sp.Expr:
        fewest, most = self.count.lo, self.count.hi
        if self.facts.is_nonnegative(-side * end):
            return _times(fewest, end)
        if most == sp.oo:
            return side * sp.oo
        return (self.facts.larger if side > 0 else self.facts.smaller)(_times(fewest, end), _times(most, end))

    def __str__(self) -> str:
        return f"compound({self.count}, {self.jump})"

    def in_words(self, of: Notation) -> Sentence:
        count, jump = of.name(self.count, "N"), of.name(self.jump, "Y")
        total = sp.Eq(of.name(self), Named.of("terms", jump, count, sp.Tuple(), 0), evaluate=False)
        return [total, ", a sum of independent copies of ", jump, ", whose number ", count, " is independent of them."]

    def atom_symbols(self) -> set[sp.Symbol]:
        return self.jump.atom_symbols()

    @cached_property
    def never(self) -> sp.Expr:
        return ZERO if self.jump.never == 0 else 1 - put(self.count.transform("pgf").expr, S, 1 - self.jump.never)

    def is_proper(self) -> Condition:
        return sp.true if self.never == 0 else sp.Or(self.jump.is_proper(), self._is_empty())

    def lattices(self) -> list[Lattice]:
        steps = (part for lattice in self.jump.lattices() for part in lattice)
        return [Lattice(ZERO, common_step(*steps))] * self.has_atoms

    @cached_property
    def _separated(self) -> Law:
        """A sum that is finite only if all its terms are, as a mixture of a proper compound and `Never()`."""
        share = finite_share(self.jump)
        finite = compound_law(tilted(self.count, share), given_finite(self.jump), self.facts)
        weights = put(self.count.transform("pgf").expr, S, share), self.never
        return mixture_law(zip(map(Nonnegative, weights), (finite, AtInfinity(self.facts)), strict=True), self.facts)

    @cached_property
    def _is_scattered(self) -> bool:
        return self.jump.has_atoms and not self.jump.is_whole

    @cached_property
    def given_count(self) -> tuple[sp.Symbol, Law] | None:
        """A symbol for a positive count, and the law of the sum of that many draws."""
        number = fresh("n")
        facts = self.facts.introducing(number, ONE, whole=True)
        law = repeated(self.jump, number, facts)
        return None if law is None else (number, law)

    def _over_count(self, value: Callable[[Law, Facts], sp.Expr], at_none: sp.Expr, facts: Facts) -> sp.Expr:
        """The expectation over the count of `value(law given the count, facts)`."""
        number = self.given_count[0] if self.given_count else fresh("n")
        known = facts.introducing(number, ONE, whole=True)
        law = self.given_count[1] if self.given_count else _repeated_in_parts(self.jump, number, known)
        conditional = value(law, known)
        return self.count.expect(lambda n, _: If(n, put(conditional, number, n), at_none), facts, stem="n")

    def _formula(self, name: Probability) -> sp.Expr:
        if name == "mass" and not self.jump.has_atoms:
            because("the sum is zero when there is nothing to add")
            return IfZero(X, self.count.at("mass", ZERO, self.facts), 0)
        if self.jump.never != 0:
            formula = self._separated.at(name, X, self.inside)
            because("the sum is finite only if each of its terms is")
            return formula
        chained = by_chain(self, name)
        if chained is not None and (is_closed(chained) or not self.given_count):
            return chained
        if (formula := by_recognition(self, name)) is not None:
            return formula
        if self.given_count or self._is_scattered:
            at_none = Zero(self.facts).at(name, X, self.inside)
            careful = self._over_count(lambda law, known: law.at(name, X, known), at_none, self.inside)
            closed = closed_inverse(self, name) if self.is_whole and self.lo == 0 else None
            if closed is None:
                because("total expectation over the count, whose sums stay in the family")
            careful = careful if chained is None else Either(careful, chained)
            return careful if closed is None else Either(closed, careful)
        shown = closed_inverse(self, name) if self.is_whole and self.lo == 0 else None
        return Either(as_integral(self, name) if shown is None else shown, self._by_fourier_series(name))

    def _by_fourier_series(self, name: Probability) -> sp.Expr:
        def function(law: Law, which: Probability) -> sp.Expr:
            y = fresh("y")
            return Function(law.at(which, y, self.facts.introducing(y, whole=law.is_whole)), y, int(law.is_whole))

        jump = self.jump
        term: Probability = "mass" if jump.is_whole else "density"
        corners = [] if jump.is_whole else kinks(jump.formula(term), X, jump.inside)
        return RandomSum(
            Str("pdf" if name in ("mass", "density") else name),
            X,
            sp.Tuple(function(self.count, "mass"), function(self.count, "sf")),
            sp.Tuple(function(jump, term), function(jump, "cdf"), function(jump, "sf")),
            sp.Tuple(jump.lo, *corners, jump.hi),
            int(jump.is_whole),
        )

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        if self.jump.never != 0:
            return self._separated.expect(function, facts, closed=closed, atoms_only=True)
        if not self._is_scattered:
            return self.count.at("mass", ZERO, facts) * function(ZERO, facts)
        return self._over_count(
            lambda law, known: law.expect(function, known, closed=closed, atoms_only=True), function(ZERO, facts), facts
        )

    def _is_empty(self) -> Condition:
        """The condition under which the count is always zero, so that the jumps do not matter."""
        mean = self.count.moment(ONE)
        is_plain = self.count.is_specified and self.count.finite(ONE) == sp.true and is_closed(mean)
        return is_zero(mean, self.facts) if is_plain else sp.false

    def _unless_empty(self, value: sp.Expr, order: sp.Expr) -> sp.Expr:
        if self.jump.finite(order) == sp.true or self._is_empty() == sp.false:
            return value
        return IfZero(
            self.count.moment(ONE), 0, sp.oo if value.has(sp.oo) and self.jump.finite(order) == sp.false else value
        )

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        of_jump = self.jump.finite(order)
        condition = sp.And(
            self.count.finite(order), of_jump if of_jump == sp.true else sp.Or(of_jump, self._is_empty())
        )
        because("the count and the jumps must both have the moment")
        return condition

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        # With a heavy count, it is the jumps' drift that decides which tail is heavy.
        of_count = sp.Or(self.count.finite(order), UNDECIDED)
        return sp.Or(self.jump.finite_on(order, side), self._is_empty()) & of_count

    def size(self, order: sp.Expr) -> sp.Expr:
        count, jump = self.count, self.jump
        return count.size(order) * jump.size(ONE) ** order + count.size(ONE) * jump.size(order)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if self.jump.finite(order) == sp.false:
            return self._unless_empty(sp.oo, order)

        def combined(of_count: Callable[[sp.Expr], sp.Expr], of_jump: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            def bell(j: sp.Expr) -> sp.Expr:
                if not order.is_Integer:
                    return Bell(of_jump(index := fresh("i")), index, order, j)
                return sp.bell(order, j, [of_jump(sp.S(i + 1)) for i in range(order - j + 1)])

            return total(lambda j: of_count(j) * bell(j), order, first=int(order.is_Integer))

        moment = combined(lambda j: self.count.moment(j, True), lambda i: self.jump.moment(i, falling))
        kind = "factorial" if falling else "moment"
        because(
            "Wald's identity" if order == 1 else "Faà di Bruno's formula",
            lambda of: combined(partial(of, self.count, "factorial"), partial(of, self.jump, kind)),
        )
        return self._unless_empty(moment, order)

    def _variance(self, facts: Facts) -> sp.Expr:
        count, jump = self.count, self.jump
        because(
            "total variance", lambda of: of(count, "mean") * of(jump, "var") + of(count, "var") * of(jump, "mean") ** 2
        )
        return self._unless_empty(
            count.moment(ONE) * jump.variance() + count.variance() * jump.moment(ONE) ** 2, sp.S(2)
        )

    def _cumulant(self, order: int, facts: Facts) -> sp.Expr:
        def combined(cumulant: Callable[[Law, int], sp.Expr]) -> sp.Expr:
            jumps = [cumulant(self.jump, n) for n in range(1, order + 1)]
            terms = (cumulant(self.count, j) * sp.bell(order, j, jumps[: order - j + 1]) for j in range(1, order + 1))
            return sp.oo if sp.oo in jumps else sp.Add(*terms)

        because("Faà di Bruno's formula", lambda of: combined(lambda law, n: of(law, "cumulant", n)))
        return self._unless_empty(combined(Law.cumulant), sp.S(order))

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        outer, inner = self.count.transform("pgf"), self.jump.transform(kind)
        because("transform of a random sum", lambda of: of(self.count, "pgf", of(self.jump, kind, S)))
        known = self.for_condition(kind)
        condition = sp.And(inner.condition, reduced(outer.condition, known, {S: inner.expr}))
        return Transform(put(outer.expr, S, inner.expr), condition if self.is_specified else sp.true)

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        return None if variable in self.jump.symbols else compound_law(mix(self.count), self.jump, facts)

    def draw(self, sampler: Sampler) -> sp.Expr:
        number = sampler.named(self.count.draw(sampler), fresh("count"))
        if self.given_count is None:
            return sampler.summed(number, self.jump)
        sampler.named(sampler.value(sp.Max(number, 1), self.facts), self.given_count[0])
        return put(sampler.value(If(number, X, 0), self.facts), X, self.given_count[1].draw(sampler))

    def chain(self, discrete: bool) -> Chain | None:
        return compounded(self.count.chain(True), self.jump.chain(discrete))


@word
def compound(count: Any, summand: Tree) -> Tree:
    """The sum of `count` independent draws of `summand`.

    Args:
        count: A whole number, or a law on 0, 1, ….
        summand: A law.

    Example:
        >>> compound(Poisson("m"), Exponential("r")).derive()["var"]
        2*m/r**2
    """
    return Tree._of("compound", as_term(count), as_law(summand, "The summand of compound"))


class OverCount(Operation):
    """An operation on a number of independent draws of one law."""

    def __init__(self, count: Operation | sp.Expr, summand: Operation) -> None:
        self.count, self.summand, self.fixed = as_operation(count), summand, [count] * isinstance(count, sp.Expr)

    def slots(self) -> Iterable[Filled]:
        return [("the count", count, COUNT) for count in self.fixed]

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.summand.has_whole_values(whole)

    def count_law(self, scope: Scope) -> Law:
        count = self.count.built(scope)
        is_count = above_zero(count.lo, scope.facts, strict=False) & bool(count.is_whole and count.never == 0)
        scope.require(is_count, f"The count in {self} must be a finite whole number, zero or more.")
        return count


class CompoundOperation(OverCount, name="compound"):
    def law(self, scope: Scope) -> Law:
        return compound_law(self.count_law(scope), self.summand.built(scope), scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, owner, is_known = run.repeated(self.summand.draws, at, self.count.draws(at, run))
        return np.where(is_known, np.bincount(owner, draws, at.size), np.nan)

    tail = Definition.tail_from_masses

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        jump = self.summand.masses(at, step, count)
        power, total, left = np.eye(1, count) + 0 * jump, 0 * jump, np.ones(at.size)
        for chance in self.count.masses(at, np.ones(at.size), _MOST_SUMMANDS).T:
            total, left = total + chance[:, None] * power, left - chance
            is_open = left * power.sum(axis=1) > 1e-14
            if not is_open.any():
                break
            power = convolved(power, jump)
        return np.where(is_open[:, None], np.nan, total)

    def moment(self, at: Rows, order: int) -> Array:
        count, mean = self.count.moment(at, 1), self.summand.moment(at, 1)
        if order == 1:
            return count * mean
        return count * (self.summand.moment(at, 2) - mean**2) + self.count.moment(at, 2) * mean**2

    def transform(self, at: Rows, s: Array) -> Array:
        return self.count.transform(at, np.log(self.summand.transform(at, s)))
