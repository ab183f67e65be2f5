"""A SymPy expression in float64, followed to the letter, at many points at once."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from scipy import special

from fecund.derive.reference.quadrature import Array, add_up, integrate, pieces
from fecund.derive.symbolic.functions import Phi
from fecund.derive.symbolic.precise.functions import switches_of

# Each symbol has one value, or one for each row.
Bindings: TypeAlias = Mapping[sp.Symbol, Array]

# Beyond this SciPy can spend minutes on one hypergeometric series, in a call that no time limit can end.
_LARGEST_SERIES_ARGUMENT = 1e4


class OutOfReach(Exception):
    """A reference value cannot be had. The message says why."""


def _hypergeometric(upper: list[Array], lower: list[Array], z: Array) -> Array:
    functions = {(0, 1): special.hyp0f1, (1, 1): special.hyp1f1, (2, 1): special.hyp2f1}
    functions[2, 0] = lambda a, b, z: (-1 / z) ** a * special.hyperu(a, 1 + a - b, -1 / z)
    function = functions.get((len(upper), len(lower)))
    if function is None:
        raise OutOfReach("SciPy lacks this hypergeometric function")
    is_moderate = reduce(np.logical_and, [abs(argument) < _LARGEST_SERIES_ARGUMENT for argument in (*upper, *lower, z)])
    return np.where(is_moderate, function(*(np.where(is_moderate, a, 0.5) for a in (*upper, *lower, z))), np.nan)


def _folding(function: Callable[[Array, Array], Array]) -> Callable[..., Array]:
    return lambda *arguments: reduce(function, arguments)


_FUNCTIONS: dict[Any, Callable[..., Array]] = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{getattr(sp, name): getattr(special, name) for name in ("gamma", "beta", "erf", "erfc", "erfinv", "digamma")},
    **{sp.Add: _folding(np.add), sp.Min: _folding(np.minimum), sp.Max: _folding(np.maximum), sp.Pow: np.power},
    **{sp.And: _folding(np.logical_and), sp.Or: _folding(np.logical_or), sp.Not: np.logical_not},
    **{sp.Lt: np.less, sp.Le: np.less_equal, sp.Gt: np.greater, sp.Ge: np.greater_equal},
    **{sp.Eq: np.equal, sp.Ne: np.not_equal, sp.Abs: np.abs, sp.sign: np.sign, sp.Mod: np.mod},
    **{sp.floor: np.floor, sp.ceiling: np.ceil, sp.atan: np.arctan, sp.loggamma: special.gammaln},
    **{sp.binomial: special.binom, sp.besselk: special.kv, sp.polygamma: special.polygamma},
    **{sp.asin: np.arcsin, sp.acos: np.arccos, sp.asinh: np.arcsinh, sp.acosh: np.arccosh, sp.atanh: np.arctanh},
    **{Phi: special.ndtr, sp.besseli: special.iv, sp.RisingFactorial: special.poch},
    sp.factorial: lambda n: special.gamma(n + 1),
    sp.FallingFactorial: lambda z, k: special.poch(z - k + 1, k),
    sp.zeta: lambda order, start=1.0: special.zeta(order, start),
    sp.lowergamma: lambda a, y: special.gamma(a) * special.gammainc(a, y),
    sp.uppergamma: lambda a, y: special.gamma(a) * special.gammaincc(a, y),
    sp.betainc_regularized: lambda a, b, lo, hi: special.betainc(a, b, hi) - special.betainc(a, b, lo),
    sp.hyper: _hypergeometric,
}


def rows_of(values: Bindings, rows: Array) -> dict[sp.Symbol, Array]:
    return {symbol: value[rows] if np.ndim(value) else value for symbol, value in values.items()}


def number(expr: sp.Basic, values: Bindings) -> Array:
    """The value of a formula or a condition. Callers set NumPy to pass over floating-point errors."""
    if expr.is_Symbol:
        return np.asarray(values[expr])[()]
    if expr in (sp.true, sp.false):
        return np.bool_(bool(expr))
    if isinstance(expr, sp.Tuple):
        return [number(item, values) for item in expr]
    if expr.is_Atom:
        if expr in (sp.I, sp.zoo):
            raise OutOfReach("a Fourier integral converges too slowly")
        return np.float64(float(expr))
    if expr.is_Mul:
        return _product(expr, values)
    if isinstance(expr, sp.Piecewise):
        return _piecewise(expr, values)
    if isinstance(expr, sp.Integral | sp.Sum):
        return _total(expr, values)
    if hasattr(expr.func, "_imp_"):
        return expr.func._imp_(*(number(argument, values) for argument in expr.args))
    if expr.func not in _FUNCTIONS:
        raise OutOfReach(f"{expr.func} has no float64 value here")
    return _FUNCTIONS[expr.func](*(number(argument, values) for argument in expr.args))


def numbers(expr: sp.Basic, values: Bindings, size: int) -> Array:
    return np.broadcast_to(number(expr, values), size)


def _product(expr: sp.Mul, values: Bindings) -> Array:
    factors = [number(factor, values) for factor in expr.args]
    product = reduce(np.multiply, factors)
    is_lost = ~np.isfinite(product) | (product == 0)
    if np.iscomplexobj(product) or not np.any(is_lost) or expr.has(sp.Integral, sp.Sum):
        return product
    # Factors that overflow and underflow, as in l^x/x!, meet as logarithms.
    sign = reduce(np.multiply, (np.copysign(1.0, factor) for factor in factors))
    return np.where(is_lost, sign * np.exp(_log_size(expr, values)), product)


def _log_size(expr: sp.Expr, values: Bindings) -> Array:
    if expr.is_Mul:
        return sum(_log_size(factor, values) for factor in expr.args)
    if isinstance(expr, sp.exp):
        return number(expr.exp, values)
    if expr.is_Pow:
        exponent = number(expr.exp, values)
        log = np.where(exponent == 0, 0.0, exponent * _log_size(expr.base, values))
        return np.where(np.isnan(number(expr, values)), np.nan, log)
    if isinstance(expr, sp.gamma | sp.factorial):
        return special.gammaln(number(expr.args[0], values) + isinstance(expr, sp.factorial))
    if isinstance(expr, sp.beta):
        return special.betaln(*(number(argument, values) for argument in expr.args))
    return np.log(abs(number(expr, values)))


def _flattened(expr: sp.Basic, values: Bindings) -> tuple[tuple[int, ...], dict[sp.Symbol, Array]]:
    used = {symbol: values[symbol] for symbol in expr.free_symbols}
    shape = np.broadcast_shapes(*map(np.shape, used.values()))
    return shape, {s: np.broadcast_to(v, shape).ravel() if np.ndim(v) else v for s, v in used.items()}


def _piecewise(expr: sp.Piecewise, values: Bindings) -> Array:
    shape, values = _flattened(expr, values)
    result = np.full(shape, np.nan).ravel()
    rows = np.arange(result.size)
    for piece, condition in expr.args:
        holds = numbers(condition, rows_of(values, rows), rows.size)
        if holds.any():
            result[rows[holds]] = number(piece, rows_of(values, rows[holds]))
        rows = rows[~holds]
    return result.reshape(shape)


def _total(expr: sp.Integral | sp.Sum, values: Bindings) -> Array:
    variable, *ends = expr.limits[-1]
    body = expr.func(expr.function, *expr.limits[:-1]) if len(expr.limits) > 1 else expr.function
    shape, values = _flattened(expr, values)
    lo, hi = (numbers(end, values, int(np.prod(shape))) for end in ends)

    def term(rows: Array, u: Array) -> Array:
        return number(body, {**rows_of(values, rows), variable: u})

    if isinstance(expr, sp.Sum):
        return add_up(term, lo, hi).reshape(shape)
    cuts = [numbers(cut, values, lo.size) for cut in switches_of(body, variable) if not cut.has(sp.I, variable)]
    return sum((integrate(term, *ends) for ends in pieces(lo, hi, cuts)), 0 * np.sign(lo)).reshape(shape)
