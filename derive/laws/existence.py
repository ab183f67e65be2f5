"""The conditions under which a law's moments, and other expectations, are finite."""

import sympy as sp

from fecund.derive.laws.probabilities import ONE, recorded
from fecund.derive.laws.transforms import TransformKind, Transforms
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, assuming, on_each_branch, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.calculus.growth import converges_at, limit_at, power_growth
from fecund.derive.symbolic.nodes import ORDER, If, S, X, depends, fresh, is_closed, preferred
from fecund.derive.symbolic.steps import because


class Existence(Transforms):
    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        """The condition under which `body` has a finite expectation."""
        if not depends(body, variable):
            return sp.true
        condition = self._integrable_by_density(body, variable, facts)
        for other_way in (self._integrable_by_transform, self._integrable_by_moments):
            condition = other_way(body, variable, facts) if condition.has(UNDECIDED) else condition
        return condition

    def _integrable_by_transform(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        moving = split_by(powers_of(preferred(body), self.holding(variable, facts)), variable)[1]
        line = linear(sp.Add(*(exponent * sp.log(base) for base, exponent in moving.items())), variable)
        if line is None:
            return UNDECIDED
        kind: TransformKind = "pgf" if self.is_whole else "mgf"
        return reduced(self.transform(kind).condition, facts, {S: sp.exp(line[0]) if self.is_whole else line[0]})

    def _integrable_by_moments(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        conditions = []
        for end, side in ((self.lo, -1), (self.hi, 1)):
            power = power_growth(body, variable, end, side, facts)
            if power is None and end in (sp.oo, -sp.oo) and limit_at(body / variable, variable, end, side, facts) == 0:
                conditions.append(self.finite(ONE) | UNDECIDED)  # As a power of a logarithm, it grows less than a line.
            elif power is not None and end in (sp.oo, -sp.oo) and not facts.is_nonnegative(-power):
                # With no moment of a whole order, it may still have a lower one.
                is_open = self.finite(ORDER) == sp.false and not facts.is_nonnegative(power - 1)
                conditions.append(UNDECIDED if is_open else reduced(self.finite(ORDER), facts, {ORDER: power}))
            elif end in (sp.oo, -sp.oo) or not self.is_whole:
                conditions.append(sp.true if power is not None and facts.is_nonnegative(-power) else UNDECIDED)
        return sp.And(*conditions)

    def with_order(self, order: sp.Expr, least: int = 1) -> Facts:
        return self.facts.introducing(ORDER, sp.S(least), whole=True) if order == ORDER else self.facts

    @recorded(lambda order: f"existence of moment {order if order.is_Integer else 'k'}")
    def finite(self, order: sp.Expr) -> Condition:
        """The condition under which the absolute moment of a positive whole order, or of `ORDER`, is finite."""
        facts = self.with_order(order)
        no_escape = self.is_proper()
        if self.is_bounded or no_escape == sp.false:
            because("the support is bounded" if self.never == 0 else "some mass lies at infinity")
            return no_escape
        condition = self._finite(order, facts)
        if condition.has(UNDECIDED) and not (direct := Existence._finite(self, order, facts)).has(UNDECIDED):
            condition = direct
        return reduced(sp.And(no_escape, condition), facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        is_difference = self.is_whole and self.is_specified and preferred(self.formula("mass")).is_Add
        # The masses of a law that was made discrete cancel, and its survival function does not.
        ways = (self._finite_by_density, self._finite_by_survival)[:: -1 if is_difference else 1]
        condition = ways[0](order, facts)
        return ways[1](order, facts) if condition.has(UNDECIDED) else condition

    def _finite_by_density(self, order: sp.Expr, facts: Facts) -> Condition:
        because("growth of the integrand at the ends of the support")
        variable = fresh("u")
        return self._integrable_by_density(sp.Abs(variable) ** order, variable, facts)

    def _finite_by_survival(self, order: sp.Expr, facts: Facts) -> Condition:
        if not (self.is_specified and self.lo != -sp.oo and is_closed(survival := self.formula("sf"))):
            return UNDECIDED
        because("growth of the survival function")
        return converges_at(X ** (order - 1) * survival, X, sp.oo, 1, assuming(facts, self.is_proper()))

    def finite_on(self, order: sp.Expr, side: int) -> Condition:
        """The condition under which the upper (`side` 1) or lower (-1) tail adds a finite amount to a moment."""
        facts, (other, end) = self.with_order(order), (self.lo, self.hi)[::side]
        no_escape = self.is_proper() if side > 0 else sp.true
        if end != side * sp.oo or self.finite(order) == sp.true:
            return no_escape
        if other != -side * sp.oo:
            return self.finite(order) if side > 0 else self._finite(order, facts)
        is_bounded = on_each_branch(self.ends[side > 0], facts, lambda end, _: sp.S(end not in (sp.oo, -sp.oo)))
        return reduced(no_escape & sp.Or(is_bounded, self._finite_on(order, side, facts)), facts)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        variable = fresh("u")
        return self._integrable_by_density(If(side * variable, sp.Abs(variable) ** order, 0), variable, facts)
