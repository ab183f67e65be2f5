"""Formulas, and generated functions, in the one form that checks compare."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.reference.agreement import Candidate
from fecund.derive.reference.numeric import OutOfReach, number
from fecund.derive.reference.points import Point
from fecund.derive.reference.quadrature import Array
from fecund.derive.results.formula import Formula
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.nodes import X
from fecund.derive.symbolic.precise.evaluation import estimate, holds
from fecund.derive.symbolic.precise.quadrature import NotEvaluable

_MAY_BE_UNDEFINED = (
    "mean",
    "moment",
    "cumulant",
    "skewness",
    "kurtosis",
    "excess_kurtosis",
    "dispersion",
    "derivatives",
)


class Warned(OutOfReach):
    """A generated function has said that its result may be inaccurate."""


class Faulty(Exception):
    """A generated function has failed on valid input, or has given NaN without a warning."""


def nesting(expr: sp.Basic) -> int:
    """How deeply integrals and sums are nested. An oscillating integral counts as too deep to evaluate quickly."""
    own = len(expr.limits) + 9 * expr.has(sp.I) if isinstance(expr, sp.Integral | sp.Sum) else 0
    return int(own + max(map(nesting, expr.args), default=0))


def precisely(formula: Formula, point: dict[sp.Symbol, Any], digits: int) -> Any:
    """The value as an mpmath number; NaN outside the formula's condition, or if its digits cannot be had."""
    exact = {symbol: sp.Rational(value) if abs(value) < np.inf else sp.S(value) for symbol, value in point.items()}
    try:
        if formula.condition is None or not holds(formula.condition, exact):
            return np.nan
        value, is_sure = estimate(formula.expr, exact, digits)
    except NotEvaluable:
        return np.nan
    if value.imag:
        raise Faulty(f"a formula has the complex value {complex(value):.6g}")
    return value if is_sure or not value else np.nan


def of_formulas(
    formula_of: Callable[[str], Formula], kind: str, whole: bool, support: sp.Tuple, point: Point, digits: int = 0
) -> Candidate:
    """In float64; or to that many `digits`, unless the formula nests integrals."""

    s = transform_argument(point)

    def value(name: str, x: Array = 0.0) -> Array:
        formula = formula_of(name)
        if (
            not isinstance(formula.expr, sp.Expr)
            or formula.method == "equation"
            or formula.expr.free_symbols - {*point, X, s}
        ):
            return np.nan * x
        if digits and nesting(formula.expr) <= 1:
            values = [float(precisely(formula, {**point, X: at, s: at}, digits)) for at in np.ravel(x)]
            return np.reshape(values, np.shape(x))[()]
        at = {**point, X: x, s: x}
        is_valid = formula.condition is not None and number(formula.condition, at)
        found = number(formula.expr, at) if np.any(is_valid) else np.nan
        # Only a quantile is infinite where its formula holds; anything else has overflowed.
        return np.where(is_valid & (np.isfinite(found) | (name == "quantile")), found, np.nan) + 0 * x

    return Candidate(value, kind, whole, *map(float, number(support, point)))


def called(module: ModuleType, name: str, point: Point, *arguments: Any, **options: Any) -> Array:
    """One of a module's functions at `point`, with any failure or warning as an exception."""
    keywords = dict(zip(module.PARAMETERS, point.values(), strict=True))
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = getattr(module, name)(*arguments, **options, **keywords)
        except Exception as error:  # Whatever it is, it is what the check is there to report.
            kind = OutOfReach if type(error).__name__ == "TooManyDraws" else Faulty
            raise kind(f"{name} raises {type(error).__name__}: {error}") from error
    for warning in caught or ():
        # A standalone module has a class of its own.
        fault = Warned if warning.category.__name__ == "AccuracyWarning" else Faulty
        raise fault(f"{name} warns that {warning.message}")
    # An odd moment is NaN where it is undefined.
    if name not in _MAY_BE_UNDEFINED and np.isnan(result).any():
        raise Faulty(f"{name} is NaN, without a warning")
    return result


def of_module(module: ModuleType, whole: bool, point: Point) -> Candidate:
    def value(name: str, *x: Array) -> Array:
        kind, _, order = name.rstrip(")").partition("(")
        if order:
            return called(module, kind, point, float(Fraction(order)))
        return called(module, "sf", point, np.inf) if name == "never" else called(module, name, point, *x)

    return Candidate(value, module.KIND, whole, *map(float, called(module, "support", point)))
