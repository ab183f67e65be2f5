"""Solving a monotone formula for its variable, by undoing one operation at a time."""

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded
from fecund.derive.symbolic.functions import Phi, PhiInverse
from fecund.derive.symbolic.nodes import depends

_INVERSES = {sp.exp: sp.log, sp.log: sp.exp, Phi: PhiInverse, sp.atan: sp.tan}


def solved(expr: sp.Expr, target: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """The value of `variable` at which `expr` equals `target`, within the range that `facts` give it."""
    if expr == variable:
        return target
    moving = [argument for argument in expr.args if depends(argument, variable)]
    if len(moving) != 1:
        return _of_several(expr, target, variable, facts) if moving else None
    (inner,) = moving
    if expr.is_Add:
        return solved(inner, target - (expr - inner), variable, facts)
    if expr.is_Mul:
        return solved(inner, target / (expr / inner), variable, facts)
    if expr.is_Pow and inner == expr.exp:
        return solved(inner, sp.log(target) / sp.log(expr.base), variable, facts)
    if expr.is_Pow:
        side = 1 if expr.exp == -1 or not expr.exp.is_Integer else facts.sign(inner)
        if not side:
            return None
        return solved(inner, side * (target if expr.exp.is_even else side * target) ** (1 / expr.exp), variable, facts)
    return solved(inner, _INVERSES[expr.func](target), variable, facts) if expr.func in _INVERSES else None


def _of_several(expr: sp.Expr, target: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr | None:
    if expr.is_rational_function(variable):
        numerator, denominator = (sp.Poly(part, variable) for part in expr.as_numer_denom())
        if max(numerator.degree(), denominator.degree()) == 1:
            return (target * denominator.nth(0) - numerator.nth(0)) / (numerator.nth(1) - target * denominator.nth(1))
        if (numerator.degree(), denominator.degree()) == (2, 0):
            return _root_of_quadratic(expr, target, variable, facts)
        return None
    constant, moving = split_by(powers_of(expr, facts), variable)
    if len(moving) == 1 and (single := product_of(moving)) != expr:
        return solved(single, target / constant, variable, facts)
    if (
        len(moving) == 2
        and expanded(sp.Add(*moving.values())) == 0
        and all(b.is_polynomial(variable) and depends(b, variable) for b in moving)
    ):
        (top, exponent), (bottom, _) = moving.items()
        return solved(top / bottom, (target / constant) ** (1 / exponent), variable, facts)
    return None


def _root_of_quadratic(expr: sp.Expr, target: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr | None:
    side = facts.sign(expr.diff(variable))
    if not side:
        return None
    square, slope, constant = (side * c for c in sp.Poly(expr - target, variable).all_coeffs())
    root = sp.sqrt(slope**2 - 4 * square * constant)
    # The first form stays accurate, and defined, as the square's coefficient goes to zero.
    return -2 * constant / (slope + root) if facts.sign(slope) == 1 else (root - slope) / (2 * square)
