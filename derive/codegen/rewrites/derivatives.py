"""Symbolic derivatives of code that uses only elementary functions. Other code is differentiated as it runs."""

from functools import cache
from itertools import combinations_with_replacement

import sympy as sp

from fecund.derive.codegen.code import Call, Grouped, Root, call
from fecund.derive.symbolic.nodes import depends, size_of

# Beyond these a written Hessian is too long to read.
_MAX_SIZE, _MAX_PARAMETERS = 90, 4
_ELEMENTARY = {"log", "log1p", "exp", "sqrt", "where", "times"}


def written_derivatives(code: sp.Expr, parameters: list[sp.Symbol]) -> tuple[sp.Tuple, sp.Tuple] | None:
    """The gradient, and the Hessian's upper triangle row by row; None if `code` is not short and elementary."""
    is_elementary = {part.name for part in code.atoms(Call)} <= _ELEMENTARY
    if not (is_elementary and size_of(code) <= _MAX_SIZE and 0 < len(parameters) <= _MAX_PARAMETERS):
        return None

    @cache
    def slope(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if not depends(expr, symbol) or expr.is_Symbol:
            return sp.S(int(expr == symbol))
        if expr.is_Add:
            return sp.Add(*(slope(term, symbol) for term in expr.args))
        if expr.is_Mul:
            return sp.Add(*(slope(factor, symbol) * (expr / factor) for factor in expr.args))
        if expr.is_Pow:
            return expr.exp * expr.base ** (expr.exp - 1) * slope(expr.base, symbol)
        if isinstance(expr, Grouped | Root):
            return slope(expr.args[0], symbol)
        first, *rest = expr.arguments
        if expr.name == "where":
            arms = [slope(arm, symbol) for arm in rest]
            return arms[0] if arms[0] == arms[1] else call(expr.name, first, *arms)
        if expr.name == "times":
            inner = slope(rest[0], symbol)
            return slope(first, symbol) * rest[0] + (call(expr.name, first, inner) if inner != 0 else 0)
        outer = {"log": 1 / first, "log1p": 1 / Grouped(1 + first), "exp": expr, "sqrt": expr / (2 * first)}
        return outer[expr.name] * slope(first, symbol)

    gradient = {parameter: slope(code, parameter) for parameter in parameters}
    hessian = [slope(gradient[first], second) for first, second in combinations_with_replacement(parameters, 2)]
    return sp.Tuple(*gradient.values()), sp.Tuple(*hessian)
