"""Symbolic proof that two expressions are equal."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.space import ClaimDomain, bound_on
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_SECONDS = 4.0
_SECONDS_TO_INTEGRATE = 1.0
_LARGEST_TO_INTEGRATE = 20  # In operations; SymPy seldom finishes a larger one in time.
_LARGEST_TO_SIMPLIFY = 60
SYMPY_FAILURES = (
    OutOfTime,
    BasePolynomialError,
    ArithmeticError,
    NotImplementedError,
    RecursionError,
    TypeError,
    ValueError,
)


def is_proved(left: sp.Expr, right: sp.Expr, space: ClaimDomain) -> bool:
    """Try to reduce the difference to zero inside `space`. False says only that no proof was found."""
    if left == right:
        return True
    with suppress(*SYMPY_FAILURES):
        return within_work(_SECONDS, _vanishes, left - right, space)
    return False


def _vanishes(difference: sp.Expr, space: ClaimDomain) -> bool:
    difference = put(difference, dict(space.fixed))
    excluded = {gap for c in space.conditions if isinstance(c, sp.Ne) for gap in (c.lhs - c.rhs, c.rhs - c.lhs)}
    settled = (equation for equation in difference.atoms(sp.Eq, sp.Ne) if equation.lhs - equation.rhs in excluded)
    difference = difference.xreplace({equation: sp.S(isinstance(equation, sp.Ne)) for equation in settled})
    if not difference.has(sp.Piecewise, sp.Sum, sp.Integral) and _is_zero(difference):
        return True
    return all(_vanishes_inside(case, space) for case in _cases(difference, space))


def _cases(expr: sp.Expr, space: ClaimDomain) -> Iterator[sp.Expr]:
    """Each branch that can occur, with what an equation in its condition says put in."""
    folded = sp.piecewise_fold(expr) if expr.has(sp.Piecewise) and not expr.has(sp.Sum, sp.Integral) else expr
    for value, condition in folded.args if isinstance(folded, sp.Piecewise) else [(folded, sp.true)]:
        inside = _decided(_inside(condition, space))
        if inside != sp.false:
            equations = [part for part in sp.And.make_args(condition) if isinstance(part, sp.Eq) and part.lhs.is_Symbol]
            yield value.subs([equation.args for equation in equations])
        if inside == sp.true:
            return


def _inside(expr: sp.Basic, space: ClaimDomain) -> sp.Basic:
    """Write each symbol through a positive one that sweeps its range, so that SymPy knows the signs."""
    for symbol in reversed(space.free):
        sides = space.tightest(symbol, True), space.tightest(symbol, False)
        lower, upper = (min(bounds, key=lambda bound: bound.value.is_number, default=None) for bounds in sides)
        u = sp.Dummy(symbol.name, positive=True)
        if symbol in space.whole:
            is_anchored = lower is not None and lower.value.is_Integer
            n = sp.Dummy(symbol.name, integer=True, nonnegative=is_anchored or None)
            swept = lower.value + int(not lower.is_closed) + n if lower and is_anchored else n
        elif lower and upper:
            swept = (lower.value + upper.value * u) / (1 + u)
        else:
            swept = lower.value + u if lower else upper.value - u if upper else sp.Dummy(symbol.name, real=True)
        expr = expr.xreplace({symbol: swept.xreplace(space.fixed)})
    return expr


def _vanishes_inside(difference: sp.Expr, space: ClaimDomain) -> bool:
    if difference.has(sp.Sum) and all(map(_is_small, difference.atoms(sp.Sum, sp.Integral))):
        with suppress(OutOfTime):  # SymPy sums better in plain symbols.
            difference = within_work(_SECONDS_TO_INTEGRATE, lambda: difference.doit(integrals=False))
    difference = _decided(_inside(difference, space))
    if _is_zero(difference):
        return True
    if difference.has(sp.Sum, sp.Integral):
        totals = list(sp.ordered(difference.atoms(sp.Sum, sp.Integral)))
        if len(totals) == 2 and (merged := _under_one_sign(difference, *totals)) is not None:
            return _is_zero(merged)
        difference = difference.replace(sp.Integral, _in_pieces)
        if difference.has(sp.Sum) or not all(map(_is_small, difference.atoms(sp.Integral))):
            return False
        difference = _decided(within_work(_SECONDS_TO_INTEGRATE, difference.doit))
        if _is_zero(difference):
            return True
    is_small = sp.count_ops(difference) <= _LARGEST_TO_SIMPLIFY and not difference.has(sp.Sum, sp.Integral, sp.hyper)
    return is_small and sp.simplify(difference) == 0


def _is_small(total: sp.Expr) -> bool:
    return bool(sp.count_ops(total.function) <= _LARGEST_TO_INTEGRATE and not total.function.has(sp.Sum, sp.Integral))


def _decided(expr: sp.Basic) -> sp.Basic:
    """Settle each comparison, and each maximum or minimum, whose sign shows once it is factored."""

    def settled(node: sp.Basic) -> sp.Basic:
        gap = sp.factor(node.args[0] - node.args[1])
        if gap.is_nonnegative is None and gap.is_nonpositive is None:
            return node
        if node.is_Relational:
            return truth if (truth := node.func(gap, 0)) in (sp.true, sp.false) else node
        is_known = gap.is_nonnegative or gap.is_nonpositive
        return node.args[int(bool(gap.is_nonnegative) == isinstance(node, sp.Min))] if is_known else node

    return expr.replace(lambda n: n.is_Relational or (isinstance(n, sp.Min | sp.Max) and len(n.args) == 2), settled)


def _in_pieces(integrand: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
    """Split an integral over the whole line at its one change of case, and count each half from there."""
    variable, *ends = limits[0]
    cuts = {bound.value for relation in integrand.atoms(sp.Rel) if (bound := bound_on(variable, relation))}
    if len(limits) > 1 or len(cuts) != 1 or ends != [-sp.oo, sp.oo]:
        return sp.Integral(integrand, *limits)
    u, cut = sp.Dummy(positive=True), cuts.pop()
    halves = (_decided(integrand.xreplace({variable: cut + side * u})) for side in (1, -1))
    return sp.Add(*(sp.Integral(half, (u, 0, sp.oo)) for half in halves))


def _under_one_sign(difference: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
    """Return the one integrand or term of a difference of two integrals or sums over the same range."""
    (variable, *ends), (other, *other_ends) = first.limits[0], second.limits[0]
    if first.func != second.func or ends != other_ends or len(first.limits) + len(second.limits) > 2:
        return None
    y, z = sp.Dummy(), sp.Dummy()
    outer = difference.xreplace({first: y, second: z})
    if outer.diff(y).has(y, z) or outer.diff(z).has(y, z) or outer.xreplace({y: 0, z: 0}) != 0:
        return None
    t = sp.Dummy(positive=bool(ends[0].is_positive or (ends[0] == 0 and first.func is sp.Integral)) or None)
    return outer.xreplace({y: first.function.xreplace({variable: t}), z: second.function.xreplace({other: t})})


def _is_zero(expr: sp.Expr) -> bool:
    """Bring the functions to one form each, and treat the rest as a ratio of polynomials."""
    if expr == 0 or (expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo) and not expr.has(sp.Sum, sp.Integral)):
        return bool(expr == 0)
    expr = expr.replace(sp.beta, lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b))
    expr = expr.replace(sp.factorial, lambda n: sp.gamma(n + 1))
    expr = expr.replace(sp.binomial, lambda n, k: sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)))
    expr = expr.replace(sp.erfc, lambda z: 1 - sp.erf(z)).replace(sp.erfcinv, lambda z: sp.erfinv(1 - z))
    expr = expr.replace(sp.uppergamma, lambda a, z: sp.gamma(a) - sp.lowergamma(a, z))
    expr = expr.replace(sp.gamma, _shifted_gamma).replace(sp.erf, lambda z: sp.erf(sp.factor(z)))
    expr = expr.replace(sp.log, lambda z: sp.expand_log(sp.log(sp.factor(z))))
    expr = expr.replace(lambda node: node.is_Pow and not node.exp.is_Integer, _split_power)
    expr = expr.replace(sp.exp, lambda z: sp.expand_power_exp(sp.exp(sp.expand(z))))
    return bool(sp.expand(sp.together(expr).as_numer_denom()[0]) == 0)


def _shifted_gamma(argument: sp.Expr) -> sp.Expr:
    """Take the whole part out of the argument."""
    argument = sp.expand(argument)
    shift = sp.floor(argument.as_coeff_Add()[0]) - 1
    if argument.is_number or abs(shift) > 30:
        return sp.gamma(argument)
    return sp.gamma(argument - shift) * sp.RisingFactorial(argument - shift, shift)


def _split_power(power: sp.Pow) -> sp.Expr:
    whole, rest = sp.expand(power.exp).as_coeff_Add()
    whole, rest = sp.floor(whole), rest + whole - sp.floor(whole)
    base = sp.factor(power.base)
    terms = sp.Add.make_args(rest) if base.is_positive else (rest,)
    return base**whole * sp.Mul(*(sp.expand_power_base(base**term) for term in terms))
