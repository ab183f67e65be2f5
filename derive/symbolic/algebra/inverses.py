"""Solving a monotone formula for its variable, by undoing one operation at a time."""

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.functions import Phi, PhiInverse
from fecund.derive.symbolic.nodes import depends, fresh, put, size_of

_PAIRS = [(sp.exp, sp.log), (Phi, PhiInverse), (sp.sinh, sp.asinh), (sp.tanh, sp.atanh)]
_INVERSES = {**dict(_PAIRS), **{inverse: function for function, inverse in _PAIRS}}
_INVERSES |= {sp.atan: sp.tan, sp.asin: sp.sin, sp.acos: sp.cos, sp.acosh: sp.cosh}
_INVERSES[sp.erf] = lambda y: PhiInverse((1 + y) / 2) / sp.sqrt(2)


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
    if isinstance(expr, sp.atan):  # From the nearer pole, if the target is a small step from one.
        steps = [factored(target + way * sp.pi / 2) for way in (-1, 1)]
        if size_of(step := min(steps, key=size_of)) < size_of(factored(target)):
            return solved(inner, -1 / sp.tan(step), variable, facts)
    if isinstance(expr, sp.cosh) and (side := facts.sign(inner)):
        return solved(inner, side * sp.acosh(target), variable, facts)
    if isinstance(expr, sp.sin | sp.cos | sp.tan):
        return _of_wave(expr, target, variable, facts)
    return solved(inner, _INVERSES[expr.func](target), variable, facts) if expr.func in _INVERSES else None


def _of_wave(wave: sp.Expr, target: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """The inverse on the half period that holds the range."""
    known, offset = facts.known[variable], 0 if isinstance(wave, sp.cos) else sp.S.Half
    phases = [
        put(wave.args[0], variable, bound.value) / sp.pi + offset for bound in (*known.lower[:1], *known.upper[:1])
    ]
    if len(phases) < 2 or not linear(wave.args[0], variable) or not all(phase.is_comparable for phase in phases):
        return None
    if max(phases) > (k := sp.floor(min(phases))) + 1:
        return None
    way = (-1) ** k
    angles = {sp.sin: way * sp.asin(target), sp.cos: k % 2 * sp.pi + way * sp.acos(target), sp.tan: sp.atan(target)}
    return solved(wave.args[0], k * sp.pi + angles[wave.func], variable, facts)


def _by_squaring(expr: sp.Expr, target: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """A line and a square root, if squaring leaves a line, as in z + sqrt(z^2 + 1)."""
    roots = [power for power in expr.atoms(sp.Pow) if power.exp == sp.S.Half and depends(power, variable)]
    if len(roots) != 1 or not (parts := linear(expr.xreplace({roots[0]: (root := fresh("root"))}), root)):
        return None
    line = linear(expanded(parts[0] ** 2 * roots[0].base - (target - parts[1]) ** 2), variable)
    return factored(-line[1] / line[0]) if line and line[0] != 0 else None


def _of_several(expr: sp.Expr, target: sp.Expr, variable: sp.Symbol, facts: Facts) -> sp.Expr | None:
    if expr.is_rational_function(variable):
        numerator, denominator = (sp.Poly(part, variable) for part in expr.as_numer_denom())
        if max(numerator.degree(), denominator.degree()) == 1:
            return (target * denominator.nth(0) - numerator.nth(0)) / (numerator.nth(1) - target * denominator.nth(1))
        if (numerator.degree(), denominator.degree()) == (2, 0):
            return _root_of_quadratic(expr, target, variable, facts)
        return None
    if (root := _by_squaring(expr, target, variable)) is not None:
        return root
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
