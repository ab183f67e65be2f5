"""The number of events of a renewal process in a period: it is above k just when event k + 1 has come by the end."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.slots import POSITIVE, Filled
from fecund.derive.language.tree import Tree, as_formula, as_law, as_term
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.probabilities import ONE, OPPOSITE, ZERO, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.affine import Affine, affine, constant
from fecund.derive.operations.basic.mixtures import mixture_law
from fecund.derive.operations.combining.compounds import compound_law
from fecund.derive.operations.combining.sums import Sum, add
from fecund.derive.operations.conditioning.truncation import truncate_law
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.operation import Operation, as_operation, operation_of
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import Rows
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.nodes import Either, If, Nonnegative, S, X, fresh, is_closed, is_private, preferred, put
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because

_LEAST_COST = 200  # A round of draws costs as much as this many, however few rows are left.
_MOST_EVENTS = 100  # The definition convolves anew for each count.


def _without_zero(law: Law, otherwise: Law | None, facts: Facts) -> Law:
    """An event at time zero is outside the period, so the wait for the first goes on: for `otherwise`, or anew."""
    if not law.has_atoms or preferred(none := law.at("mass", ZERO, facts)) == 0:
        return law
    later = truncate_law(law, ZERO, sp.oo, facts)
    return later if otherwise is None else mixture_law([(none, otherwise), (law.at("sf", ZERO, facts), later)], facts)


class Renewals(Law):
    lo = ZERO
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, gap: Law, period: sp.Expr, first: Law) -> None:
        super().__init__(facts, (gap, first), (period,))
        self.gap, self.period, self.first = gap, period, first
        self.hi = sp.oo
        if facts.is_positive(gap.lo):
            self.hi = facts.larger(facts.floor((period - first.lo) / gap.lo) + 1, ZERO)

    def __str__(self) -> str:
        first = "" if self.first is self.gap else f", first={self.first}"
        return f"renewals({self.gap}, {plain_text(self.period)}{first})"

    def atom_symbols(self) -> set[sp.Symbol]:
        return set()

    def _of_event(self, number: sp.Expr, value: Callable[[Law, Facts], sp.Expr]) -> sp.Expr:
        """`value` of the law of the time of an event, whose `number` is one or more."""
        n = fresh("n")
        facts = self.facts.introducing(n, ONE, whole=True)
        gaps = _sum_of(self.gap, n, facts)
        if self.first is self.gap:
            return put(value(gaps, facts), n, number)
        later = put(value(add([self.first, gaps], facts), facts), n, number - 1)
        return If(number - 1, later, value(self.first, self.facts))

    def _formula(self, name: Probability) -> sp.Expr:
        def tail(which: Probability, number: sp.Expr) -> sp.Expr:
            return self._of_event(number, lambda time, facts: time.at(which, self.period, facts))

        if name != "mass":
            formula = tail(OPPOSITE[name], X + 1)
            because("the count is above x when event x + 1 falls in the period")
            return formula

        def last(time: Law, facts: Facts) -> sp.Expr:
            def no_more(u: sp.Expr, known: Facts) -> sp.Expr:
                left = self.period - u
                return If(u - self.period, 0, put(survival, X, left) if is_plain else self.gap.at("sf", left, known))

            return time.expect(no_more, facts, closed=is_plain)

        # With a delay or a dead time, a closed form would have many cases.
        is_plain = self.first is self.gap and self.gap.lo == int(self.gap.is_whole) and self.gap.hi == sp.oo
        survival = preferred(self.gap.best("sf"))
        is_plain &= is_closed(survival) and self.gap.is_whole <= self.facts.is_whole(self.period)
        is_plain = is_plain and simplified(put(survival, X, 0), self.facts) == 1
        careful = self._of_event(X, last)
        if not is_closed(careful):
            differences = tail("cdf", X) - tail("cdf", X + 1), tail("sf", X + 1) - tail("sf", X)
            careful = Either(differences[0], Either(differences[1], careful))
        because("event x falls in the period, and the next does not")
        return If(X, Nonnegative(careful), self.first.at("sf", self.period, self.facts))

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("the count's tail falls at least geometrically")
        return sp.true

    def size(self, order: sp.Expr) -> sp.Expr:
        """The count is about the period over a gap's mean, if the gap is not one that is usually far shorter."""
        gap = self.gap.base if isinstance(self.gap, Affine) else self.gap
        if self.hi != sp.oo and not any(map(is_private, self.hi.free_symbols)):
            return ONE
        if isinstance(gap, Member) and gap.finite(ONE) == sp.true:
            return 1 + (self.period / self.gap.moment(ONE)) ** order
        return super().size(order)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        return self.moment_by_survival(order, falling, facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        """Only a run of gaps of zero can make the tail geometric."""
        none = self.gap.at("mass", ZERO, self.facts) if self.gap.has_atoms else ZERO
        return Transform(self.expect(lambda k, _: S**k, facts), above_zero(1 - none * S, self.for_condition(kind)))

    def draw(self, sampler: Sampler) -> sp.Expr:
        gaps = sp.Tuple(sampler.function(self.first), sampler.function(self.gap))
        return sampler.kernel("draw_renewals", sampler.value(self.period, self.facts), gaps)


def _sum_of(law: Law, n: sp.Symbol, facts: Facts) -> Law:
    """The sum of n draws, with the terms of a sum taken apart, since each may then add up in its own family."""
    if isinstance(law, Affine):
        return affine(_sum_of(law.base, n, facts), facts, scale=law.scale, shift=n * law.shift)
    if isinstance(law, Sum):
        return add((_sum_of(term, n, facts) for term in law.parts), facts)
    return compound_law(constant(n, facts), law, facts)


@word
def renewals(gap: Tree, period: Any, first: Any = None) -> Tree:
    """The number of events in (0, `period`], when the gaps between them are independent draws.

    Args:
        gap: The law of a gap.
        period: The length of the period.
        first: The law of the first gap, if it differs.

    Example:
        >>> renewals(Exponential("r"), "T").derive()["mean"]
        T*r
    """
    delay = () if first is None else ("first=", as_term(first))
    return Tree._of("renewals", as_law(gap, "The first argument of renewals"), as_formula(period), *delay)


class RenewalsOperation(Operation, name="renewals"):
    def __init__(self, gap: Operation, period: sp.Expr, first: Operation | sp.Expr | None = None) -> None:
        self.gap, self.period, self.first = gap, period, gap if first is None else as_operation(first)

    def slots(self) -> Iterable[Filled]:
        return [("the period", self.period, POSITIVE)]

    def law(self, scope: Scope) -> Law:
        gap, facts = self.specified(self.gap, scope), scope.facts
        first = gap if self.first is self.gap else self.specified(self.first, scope)
        why = f"In {self}, no gap may be negative, and the gaps after the first must not all be zero."
        needs = (
            exceeds(gap.lo, ZERO, facts, False) & exceeds(first.lo, ZERO, facts, False) & exceeds(gap.hi, ZERO, facts)
        )
        scope.require(needs, why)
        if gap.has_atoms:
            scope.require_never_zero(gap.at("sf", ZERO, facts), why)
        facts = assuming(facts, needs)
        moving = _without_zero(gap, None, facts)
        start = moving if first is gap else _without_zero(first, moving, facts)
        return as_named(Renewals(facts, gap, scope.formula(self.period), start))

    def draw(self, at: Rows, run: Simulation) -> Array:
        times, counts, period, spent = self.first.draws(at, run) + 0.0, np.zeros(at.size), at(self.period), 0
        # Arithmetic may have left an atom just past the end.
        while (rows := np.flatnonzero(times <= period * (1 + 1e-13))).size and spent < run.budget:
            counts[rows] += times[rows] > 0
            times[rows] += self.gap.draws(at[rows], run)
            spent += max(rows.size, _LEAST_COST)
        run.is_cut_short |= rows.size > 0
        return np.where(times > period * (1 + 1e-13), counts, np.nan)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return True

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if np.any(self.first.tail(at, np.zeros(at.size), False) > 0) or np.any(x > _MOST_EVENTS):
            raise OutOfReach("the definition needs a first gap above zero, and few events")
        result = np.where(x < 0, 1.0 * upper, np.nan)
        for k in np.unique(np.floor(x[x >= 0])):
            later = [Tree("compound", (sp.S(int(k)), self.gap.tree))] if k else []
            rows, time = np.flatnonzero(np.floor(x) == k), operation_of(Tree("sum", (self.first.tree, *later)))
            result[rows] = time.tail(at[rows], at[rows](self.period), not upper)
        return result
