"""Mixing over a parameter: the law of total expectation."""

from functools import cached_property
from itertools import compress

import sympy as sp

from fecund.derive.laws.law import (
    ONE,
    ZERO,
    Integrand,
    Lattice,
    Law,
    Probability,
    Transform,
    TransformKind,
    common_step,
    shortest,
)
from fecund.derive.laws.recognition import recognised
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, assuming, each_relation, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, linear
from fecund.derive.symbolic.algebra.removable import general_form
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.monotone import bound, extreme, for_all
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import (
    Case,
    Either,
    IfZero,
    Int,
    S,
    X,
    depends,
    is_closed,
    is_costly,
    preferred,
    put,
    stem_of,
)
from fecund.derive.symbolic.steps import because, note

_MAX_DEGREE = 24


def holds_throughout(condition: Condition, variable: sp.Symbol, prior: Law, facts: Facts) -> Condition:
    """The condition under which `condition` holds for every value that `prior` can give `variable`."""
    if not prior.has_atoms:
        condition = _almost_surely(condition, variable)
    reached = (
        prior.has_atoms and prior.lo != -sp.oo and not prior.is_open_below,
        prior.has_atoms and prior.hi != sp.oo,
    )
    equations = [equation for equation in condition.atoms(sp.Eq) if depends(equation, variable)]
    apart = [
        met and any(reduced(equation, facts, {variable: end}) == sp.true for equation in equations)
        for end, met in zip((prior.lo, prior.hi), reached, strict=True)
    ]
    if not any(apart):
        return for_all(condition, variable, prior.lo, prior.hi, facts, reached=reached)
    # An end that has a case of its own is judged apart from the other values.
    at_ends = (reduced(condition, facts, {variable: end}) for end in compress((prior.lo, prior.hi), apart))
    if prior.is_whole:
        lo, hi = prior.lo + int(apart[0]), prior.hi - int(apart[1])
        rest = for_all(condition, variable, lo, hi, facts, reached=reached)
        rest |= sp.false if sp.oo in (hi, -lo) else above_zero(lo - hi, facts)
    else:
        rest = for_all(
            condition, variable, prior.lo, prior.hi, facts, reached=(reached[0] > apart[0], reached[1] > apart[1])
        )
        rest = rest if prior.has_density or rest == sp.true else UNDECIDED
    return reduced(sp.And(rest, *at_ends), facts)


def _almost_surely(condition: Condition, variable: sp.Symbol) -> Condition:
    """`condition` without its exceptions at single values of a continuous variable."""

    def general(test: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        return otherwise if depends(test, variable) else IfZero(test, then, otherwise)

    def apart_from_points(relation: Condition) -> Condition:
        if isinstance(relation, sp.Ne) and depends(relation, variable) and not relation.has(Case):
            return sp.true
        return relation.func(*(side.replace(IfZero, general) for side in relation.args), evaluate=False)

    return each_relation(condition, apart_from_points)


def range_over(lo: sp.Expr, hi: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """A range that holds `lo` to `hi`, whichever value `prior` gives `variable`."""
    inside = prior.holding(variable, facts)

    def end(formula: sp.Expr, side: int) -> sp.Expr:
        found = extreme(general_form(formula), variable, prior.lo, prior.hi, side, facts)
        return found if found is not None else ZERO if inside.is_nonnegative(-side * formula) else side * sp.oo

    return end(lo, -1), end(hi, 1)


def ends_over(law: Law, lo: sp.Expr, hi: sp.Expr, variable: sp.Symbol, prior: Law) -> tuple[sp.Expr, sp.Expr]:
    """The ends of `law`, which runs from `lo` to `hi` given `variable`. Unlike its range, they may have cases."""

    def end(formula: sp.Expr, side: int, known: sp.Expr) -> sp.Expr:
        def over(facts: Facts, least: sp.Expr, most: sp.Expr) -> sp.Expr:
            if not depends(formula, variable):
                return formula
            found = bound(general_form(preferred(formula)), variable, least, most, side, facts)
            return known if found is None else found

        is_tight = known not in (0, side * sp.oo) and prior.ends == (prior.lo, prior.hi)
        return known if is_tight or prior.has_atoms else over_cases(over, prior.ends, law.facts)

    return end(lo, -1, law.lo), end(hi, 1, law.hi)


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
        """The expectation of `formula` over the prior."""
        variable, prior = self.variable, self.prior
        if not depends(formula, variable):
            return formula
        by_moments = self._by_moments(preferred(formula))
        if by_moments is not None and (not prior.is_specified or _is_plainly_positive(by_moments, facts)):
            return by_moments
        if not prior.is_specified and (by_transform := self._by_transform(preferred(formula), facts)) is not None:
            return by_transform
        exact = prior.expect(lambda value, _: put(formula, variable, value), facts, stem=stem_of(variable))
        if by_moments is not None:
            return Either(by_moments, exact)
        if not is_closed(exact) and (by_transform := self._by_transform(preferred(formula), facts)) is not None:
            return Either(by_transform, exact)
        return exact

    def _by_moments(self, formula: sp.Expr) -> sp.Expr | None:
        variable = self.variable
        if is_costly(formula) or not formula.is_polynomial(variable) or sp.degree(formula, variable) > _MAX_DEGREE:
            return None
        terms = []
        for term in sp.Add.make_args(expanded(formula)):
            coefficient, degree = term.as_coeff_exponent(variable)
            if depends(coefficient, variable):
                return None
            terms.append(coefficient * self.prior.moment(degree))
        note("moments of the prior")
        return sp.Add(*terms)

    def _by_transform(self, formula: sp.Expr, facts: Facts) -> sp.Expr | None:
        variable = self.variable
        if is_costly(formula):
            return None
        constant, moving = split_by(powers_of(formula, self.prior.holding(variable, facts)), variable)
        degree = moving.pop(variable, ZERO)
        line = linear(sp.Add(*(exponent * sp.log(base) for base, exponent in moving.items())), variable)
        if line is None or line[1] != 0 or degree not in (0, 1, 2):
            return None
        by_pgf = self.prior.is_whole and degree == 0
        transform = preferred(self.prior.transform("pgf" if by_pgf else "mgf").expr)
        if is_costly(transform) or (derivative := transform.diff(S, degree)).has(sp.Derivative):
            return None
        note("transform of the prior")
        return simplified(
            constant * put(derivative, S, simplified(sp.exp(line[0]), facts) if by_pgf else line[0]), facts
        )

    @cached_property
    def never(self) -> sp.Expr:
        return self.average(self.kernel.never, self.facts)

    def _formula(self, name: Probability) -> sp.Expr:
        if self.prior.is_whole and (same := recognised(self)) is not None:
            formula = same.at(name, X, self.inside)
            because(f"its PGF is that of {same}")
            return formula
        because("total expectation")
        return self.average(self.kernel.at(name, X, self.prior.holding(self.variable, self.inside)), self.inside)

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
        because("total expectation")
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
        because("total expectation")
        return Transform(self.average(inner.expr, facts), condition)


def _is_plainly_positive(expr: sp.Expr, facts: Facts) -> bool:
    return all(facts.is_nonnegative(term) for term in sp.Add.make_args(expr))
