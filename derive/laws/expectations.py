"""The expectation of any formula, with the condition under which it is finite."""

from typing import NamedTuple

import sympy as sp

from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ZERO, Underivable
from fecund.derive.laws.ranges import holds_throughout
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, assuming, is_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.zeros import zeros
from fecund.derive.symbolic.calculus.definite import integral, summation
from fecund.derive.symbolic.calculus.growth import limit_by_cases
from fecund.derive.symbolic.functions import Hyper
from fecund.derive.symbolic.nodes import If, Nonnegative, X, depends, fresh, is_closed, is_costly, preferred, put
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because


class Expected(NamedTuple):
    expr: sp.Expr
    condition: Condition


def expectation(law: Law, formula: sp.Expr, facts: Facts) -> Expected:
    """The mean of a formula in x. At infinity the formula has its limit."""
    variable = fresh("k" if law.is_whole else "u")
    body = resolved(put(formula, X, variable), law.holding(variable, facts))
    is_defined = _has_value(law, body, variable, facts)
    expr, condition = _over_finite_values(law, body, variable, assuming(facts, is_defined))
    if law.never != 0:
        limit = limit_by_cases(body, variable, sp.oo, 1, facts)
        if limit is None:
            condition &= law.is_proper() | UNDECIDED
        else:
            condition &= law.is_proper() | _is_finite(limit, facts)
            expr += law.never * limit.xreplace({sp.oo: ZERO, -sp.oo: ZERO})
    return Expected(expr, reduced(is_defined & condition, facts))


def _is_finite(tree: sp.Expr, facts: Facts) -> Condition:
    if not isinstance(tree, If):
        return sp.S(not tree.has(sp.oo, -sp.oo))
    gap, then, otherwise = tree.args
    passes, fails = above_zero(gap, facts), above_zero(-gap, facts, strict=False)
    return (passes & _is_finite(then, facts)) | (fails & _is_finite(otherwise, facts))


def _has_value(law: Law, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
    """The condition under which `body` is finite at each atom. It must be real throughout."""
    conditions, inside = [], law.holding(variable, facts)
    pairs = [(part.base, part.exp) for part in sp.ordered(body.atoms(sp.Pow))]
    for base, exponent in pairs + [(log.args[0], -sp.S.Half) for log in sp.ordered(body.atoms(sp.log))]:
        if not depends(base, variable):
            continue
        if not inside.is_whole(exponent):
            is_real = holds_throughout(above_zero(base, inside, strict=False), variable, law, facts)
            if is_real == sp.false:
                raise Underivable(
                    f"{plain_text(put(body, variable, X))} is not real for all values of the law, since "
                    f"{plain_text(put(base, variable, X))} may be negative. Use Abs."
                )
            conditions.append(is_real)
        if law.has_atoms and not inside.is_nonzero(base) and not inside.is_nonnegative(exponent):
            roots = zeros(base, variable, -sp.oo, sp.oo, facts)
            is_missed = sp.And(*(is_zero(law.at("mass", root, facts), facts) for root in roots or ()))
            is_harmless = sp.false if depends(exponent, variable) else above_zero(exponent, facts, strict=False)
            conditions.append(is_harmless | (UNDECIDED if roots is None else is_missed))
    return sp.And(*conditions)


def _over_finite_values(law: Law, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Expected:
    condition = law.integrable(body, variable, facts)
    if condition == sp.false:
        return Expected(sp.oo, condition)
    known = assuming(facts, condition)
    if law.never == 0:
        expr = average(body, variable, law, known)
    else:
        expr = law.expect(lambda u, _: put(body, variable, u), known)
    if law.is_whole and not is_closed(expr) and is_closed(law.formula("mass")):  # One sum, over the law's own values.
        expr = Law.expect(law, lambda u, _: put(body, variable, u), known, closed=False)
    because("definition of the expectation")
    if (is_closed(expr) and not condition.has(UNDECIDED)) or (given := law.given_draw(body, variable)) is None:
        return Expected(expr, condition)
    drawn, prior, kernel, formula = given
    inner = _over_finite_values(kernel, formula, variable, prior.holding(drawn, facts))
    throughout = holds_throughout(inner.condition, drawn, prior, facts)
    if throughout == sp.false:
        return Expected(sp.oo, throughout)
    outer = _over_finite_values(prior, inner.expr, drawn, assuming(facts, throughout))
    # Parts of opposite sign could cancel in the inner mean, and hide a divergence.
    if condition.has(UNDECIDED) and law.holding(variable, facts).sign(body) is not None:
        condition = throughout & outer.condition
    if is_closed(expr) or not (is_closed(outer.expr) or is_closed(inner.expr)):
        because("definition of the expectation")
        return Expected(expr, condition)
    because("total expectation")
    return Expected(outer.expr, condition)


def mean_excess(law: Law) -> sp.Expr:
    """E[max(X - x, 0)], for x in the support of a law whose upper tail has a mean."""
    facts, u = assuming(law.inside, law.finite_on(sp.S.One, 1)), fresh("k" if law.is_whole else "u")
    direct = law.expect(lambda value, _: If(value - X, value - X, 0), facts, closed=False)
    if law.has_atoms and not law.is_whole:
        return direct
    by_tail = (summation if law.is_whole else integral)(Nonnegative(law.on_support("sf", u)), u, X, law.hi, facts)
    if is_closed(by_tail) and not preferred(by_tail).has(Hyper):
        return by_tail
    beyond = preferred(law.expect(lambda value, _: If(value - X, value, 0), facts) - X * law.best("sf"))
    if not is_costly(beyond) and not beyond.has(Hyper):
        return beyond
    exact = (summation if law.is_whole else integral)(law.on_support("sf", u), u, X, law.hi, facts, closed=False)
    return exact if is_closed(law.best("sf")) else direct
