"""Polynomial algebra on formulas, in which every function or symbolic power counts as one more variable.

FLINT does the work: SymPy's own factoring can take seconds on a few lines of algebra.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpz_mpoly_ctx

from fecund.derive.symbolic.nodes import cached, depends

_MAX_DEGREE = 24  # Past these three, FLINT is still quick but SymPy is not.
_MAX_TERMS = 4000
_MAX_WRITTEN_TERMS = 120
_MAX_VARIABLES = 48  # In more, factoring can take minutes, in a call that no time limit can end.


class TooLarge(Exception):
    pass


class Fraction(NamedTuple):
    """A ratio of FLINT polynomials in `variables`, in lowest terms."""

    top: Any
    bottom: Any
    variables: tuple[sp.Expr, ...]

    def factors(self) -> tuple[sp.Rational, list[tuple[Any, int]]]:
        if len(self.variables) > _MAX_VARIABLES:
            raise TooLarge
        try:
            (top_unit, above), (bottom_unit, below) = self.top.factor(), self.bottom.factor()
        except OverflowError:  # python-flint sorts the factors by their coefficients, as machine integers.
            raise TooLarge from None
        factors = [
            *((factor, int(times)) for factor, times in above),
            *((factor, -int(times)) for factor, times in below),
        ]
        return sp.Rational(int(top_unit), int(bottom_unit)), factors

    def terms(self, polynomial: Any) -> list[sp.Expr]:
        if len(polynomial) > _MAX_WRITTEN_TERMS:
            raise TooLarge
        return [
            sp.Mul(
                int(number), *(v ** int(degree) for v, degree in zip(self.variables, degrees, strict=True) if degree)
            )
            for degrees, number in polynomial.terms()
        ]


def _is_whole_power(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MAX_DEGREE)


def _variables(expr: sp.Expr) -> Iterator[sp.Expr]:
    if expr.is_Add or expr.is_Mul or _is_whole_power(expr):
        for part in expr.args:
            yield from _variables(part)
    elif not expr.is_Rational:
        yield 1 / expr if _is_inverse_root(expr) else expr


def _is_inverse_root(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0 and not expr.base.is_Rational)


_sort_key = cached(sp.default_sort_key)


def as_fraction(expr: sp.Expr) -> Fraction:
    variables = tuple(sorted(set(_variables(expr)), key=_sort_key))
    ring = fmpz_mpoly_ctx.get(("v", max(len(variables), 1)), "lex")
    generators, one = dict(zip(variables, ring.gens(), strict=False)), ring.constant(1)

    def lowest(top: Any, bottom: Any) -> tuple[Any, Any]:
        if max(len(top), len(bottom)) > _MAX_TERMS or bottom == 0:
            raise TooLarge
        shared = top.gcd(bottom)
        return top / shared, bottom / shared

    def convert(part: sp.Expr) -> tuple[Any, Any]:
        if part.is_Rational:
            return one * int(part.p), one * int(part.q)
        if part.is_Add or part.is_Mul:
            top, bottom = convert(part.args[0])
            for above, below in map(convert, part.args[1:]):
                top, bottom = lowest(top * below + above * bottom if part.is_Add else top * above, bottom * below)
            return top, bottom
        if _is_whole_power(part):
            (above, below), top, bottom = convert(part.base)[:: 1 if part.exp > 0 else -1], one, one
            for _ in range(abs(part.exp)):
                top, bottom = lowest(top * above, bottom * below)
            return top, bottom
        return (one, generators[1 / part]) if _is_inverse_root(part) else (generators[part], one)

    return Fraction(*convert(expr), variables or (sp.S.One,))


@cached
def factor_list(total: sp.Add) -> tuple[tuple[sp.Expr, int], ...]:
    """The irreducible factors of a sum, with their exponents. A sum too large to write out is its own one factor."""
    if total.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return ((total, 1),)
    try:
        fraction = as_fraction(total)
        unit, factors = fraction.factors()
        return ((unit, 1), *((sp.Add(*fraction.terms(factor)), times) for factor, times in factors))
    except TooLarge:
        return ((total, 1),)


def factored(expr: sp.Expr) -> sp.Expr:
    expr = sp.S(expr)
    if expr.is_Add:
        return sp.Mul(*(factor**times for factor, times in factor_list(expr)))
    if expr.is_Mul:
        return sp.Mul(*map(factored, expr.args))
    return factored(expr.base) ** expr.exp if expr.is_Pow and expr.exp.is_Integer else expr


@cached
def expanded(expr: sp.Expr) -> sp.Expr:
    """`expr` with its products of sums multiplied out. Denominators and the insides of functions stay as they are."""
    if expr.is_Add:
        return sp.Add(*map(expanded, expr.args))
    is_power = _is_whole_power(expr) and expr.exp > 0 and expr.base.is_Add
    if not (expr.is_Mul or is_power):
        return expr
    product = sp.S.One
    for factor in [expr.base] * int(expr.exp) if is_power else expr.args:
        old, new = sp.Add.make_args(product), sp.Add.make_args(expanded(factor))
        if len(old) * len(new) > _MAX_TERMS // 4:
            return expr
        product = sp.Add(*(first * second for first in old for second in new))
    return product


@cached
def sign_by_coefficients(expr: sp.Expr) -> int | None:
    """The sign of a rational function, if the coefficients of its factors show it. Symbols may be declared positive."""
    try:
        fraction = as_fraction(expr)
        unit, factors = fraction.factors()
    except TooLarge:
        return None
    unsigned = [index for index, variable in enumerate(fraction.variables) if not variable.is_positive]
    sign = int(sp.sign(unit))
    for factor, times in factors:
        if times % 2:
            signs = {number > 0 for number in factor.coeffs()}
            if len(signs) > 1 or any(degrees[index] % 2 for degrees in factor.monoms() for index in unsigned):
                return None
            sign *= 1 if signs.pop() else -1
    return sign


def linear(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and intercept of `expr` in `symbol`, if it is a straight line."""
    if expr == symbol:
        return sp.S.One, sp.S.Zero
    if not depends(expr, symbol):
        return sp.S.Zero, expr
    if expr.is_Add:
        lines = [line for term in expr.args if (line := linear(term, symbol))]
        if len(lines) == len(expr.args):
            return sp.Add(*(line[0] for line in lines)), sp.Add(*(line[1] for line in lines))
    elif expr.is_Mul:
        moving = [factor for factor in expr.args if depends(factor, symbol)]
        if len(moving) == 1 and (line := linear(moving[0], symbol)):
            scale = sp.Mul(*(factor for factor in expr.args if factor != moving[0]))
            return scale * line[0], scale * line[1]
    return None
