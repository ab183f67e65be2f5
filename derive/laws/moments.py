"""A law's moments, where they are finite."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.laws.existence import Existence
from fecund.derive.laws.probabilities import ONE, ZERO, recorded
from fecund.derive.symbolic.algebra.conditions import assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import summation
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.functions import Falling, Hyper, Stirling1, Stirling2
from fecund.derive.symbolic.nodes import (
    ORDER,
    Case,
    Either,
    If,
    Nonnegative,
    S,
    Sigma,
    depends,
    fresh,
    is_closed,
    is_costly,
    put,
)
from fecund.derive.symbolic.steps import because


def _moment_name(order: sp.Expr, falling: bool) -> str:
    return f"{'factorial moment' if falling and order != 1 else 'moment'} {order if order.is_Integer else 'k'}"


class Moments(Existence):
    def size(self, order: sp.Expr) -> sp.Expr:
        """A simple formula that is unbounded in the parameters just where the absolute moment is, and as fast."""
        if self.facts.is_nonnegative(self.lo):
            return self.moment(order, True) + self.moment(ONE) if self.is_whole else self.moment(order)
        if self.is_bounded:
            return sp.Abs(self.lo) ** order + sp.Abs(self.hi) ** order
        return self.expect(lambda u, _: If(u, u**order, (-u) ** order), self.with_order(order))

    def moment(self, order: sp.Expr, falling: bool = False) -> sp.Expr:
        """E[X^order], or the falling factorial moment, where it is finite. `order` is a number or a formula."""
        order = sp.S(order)
        if order.is_Integer:
            return ONE if order == 0 else self._recorded_moment(order, falling and order != 1)
        return put(self._recorded_moment(ORDER, falling), ORDER, order)

    @recorded(_moment_name)
    def _recorded_moment(self, order: sp.Expr, falling: bool) -> sp.Expr:
        condition = self.finite(order)
        if condition == sp.false:
            because("the moment diverges")
            return sp.oo
        return self._moment(order, falling, assuming(self.with_order(order, least=0), condition))

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        because("definition of the moment")
        direct = self.expect(lambda u, _: Falling(u, order) if falling else u**order, facts)
        if is_closed(direct) or falling or not order.is_Integer or self.is_whole:
            return direct
        # A ratio of gamma functions, as the transform of a logarithm is, has polygamma functions for its derivatives.
        mgf = tidied(self.transform("mgf").expr, facts.introducing(S))
        if is_costly(mgf) or mgf.has(Case, Hyper) or not any(depends(part, S) for part in mgf.atoms(sp.gamma)):
            return direct
        if (value := put(mgf.diff(S, order), S, 0)).has(sp.nan, sp.zoo, sp.oo, sp.Subs):
            return direct
        because("derivative of the MGF at zero")
        return Either(simplified(value, facts), direct)

    def moment_by_survival(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        """A moment of a law on 0, 1, …, by summing its survival function, which is simpler than its masses."""
        if not falling and order != 1:
            return self.converted(order, falling)
        k = fresh("k")
        term = order * Falling(k, order - 1) * Nonnegative(self.at("sf", k, facts.introducing(k, ZERO, whole=True)))
        because("sum of the survival function")
        return If(order, summation(term, k, order - 1, self.hi, facts.given(order)), 1)

    def converted(self, order: sp.Expr, falling: bool) -> sp.Expr:
        """A moment from those of the other kind."""
        stirling, other = (Stirling1, "moment") if falling else (Stirling2, "factorial")

        def combined(moment: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            return total(lambda j: stirling(order, j) * moment(j), order, first=int(order.is_Integer))

        because("raw and factorial moments", lambda of: combined(lambda j: of(self, other, j)))
        return combined(lambda j: self.moment(j, not falling))

    @recorded(lambda: "variance")
    def variance(self) -> sp.Expr:
        condition = self.finite(sp.S(2))
        return sp.oo if condition == sp.false else self._variance(assuming(self.facts, condition))

    def _variance(self, facts: Facts) -> sp.Expr:
        mean, square = self.moment(ONE), self.moment(sp.S(2))
        because("second moment less the squared mean")
        if not self.is_specified:
            return square - mean**2
        return Either(shortest(square - mean**2, facts), self.expect(lambda u, _: (u - mean) ** 2, facts, closed=False))

    def cumulant(self, order: int) -> sp.Expr:
        """The cumulant of a positive order, where it is finite."""
        return self.moment(ONE) if order == 1 else self.variance() if order == 2 else self._recorded_cumulant(order)

    @recorded(lambda order: f"cumulant {order}")
    def _recorded_cumulant(self, order: int) -> sp.Expr:
        condition = self.finite(sp.S(order))
        return sp.oo if condition == sp.false else self._cumulant(order, assuming(self.facts, condition))

    def _cumulant(self, order: int, facts: Facts) -> sp.Expr:
        moments = [shortest(self.moment(sp.S(n)), facts) for n in range(1, order + 1)]
        because("cumulants from moments")
        return shortest(from_moments(order, moments), facts)


def from_moments(order: int, moments: list[sp.Expr]) -> sp.Expr:
    """A cumulant, from the raw moments up to its order."""
    terms = (sp.factorial(j - 1) * sp.bell(order, j, moments[: order - j + 1]) for j in range(1, order + 1))
    return sp.Add(*((-1) ** index * term for index, term in enumerate(terms)))


def shortest(difference: sp.Expr, facts: Facts) -> sp.Expr:
    """A difference of moments with its common terms cancelled exactly, if it is closed."""
    return tidied(difference, facts) if is_closed(difference) else difference


def total(term: Callable[[sp.Expr], sp.Expr], last: sp.Expr, *, first: int = 0) -> sp.Expr:
    """The sum of `term` up to `last`, written out if that is a number."""
    if last.is_Integer:
        return sp.Add(*(term(sp.S(j)) for j in range(first, last + 1)))
    index = fresh("j")
    return Sigma(term(index), index, first, last)
