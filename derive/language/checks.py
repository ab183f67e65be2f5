"""Checks that a user's formula is a law: by algebra where that is enough, and otherwise at sample points."""

from collections.abc import Iterator
from random import Random
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from fecund.derive import limits
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.algebra.zeros import real_power_bases
from fecund.derive.symbolic.calculus.definite import integral, summation
from fecund.derive.symbolic.calculus.growth import limit_at
from fecund.derive.symbolic.display import in_sympy, tidied, transform_argument
from fecund.derive.symbolic.nodes import Int, S, Sigma, X, fresh, is_costly, put, sorted_symbols, stem_of
from fecund.derive.symbolic.precise.evaluation import evaluate, holds
from fecund.derive.symbolic.precise.quadrature import NotEvaluable
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.timelimit import OutOfTime, within
from fecund.runtime.errors import InputError

_DIGITS = 12
_TOLERANCE = 1e-9  # Three digits short of those computed.
_REMEDY = " If its parameters have a narrower range, give it with where."
_CIRCLE_POINTS, _CIRCLE_RADIUS = 64, sp.Rational(1, 2)  # Terms that wrap round are under 2^-64.
_ROUNDING = 1e-13  # That of an FFT of 15-digit values.
_POLE_PROBES = [sp.Rational(3, 2) ** power for power in range(-20, 21)]

Point = dict[sp.Symbol, sp.Expr]


def sample_points(facts: Facts, count: int) -> Iterator[Point]:
    random = Random(0)
    points = (facts.sample(random) for _ in range(20 * count))
    return (point for _, point in zip(range(count), (p for p in points if p is not None), strict=False))


def value_at(expr: sp.Expr, point: Point, facts: Facts) -> Any:
    """`expr`, in working form, at `point`; None if that cannot be had quickly."""
    try:
        return within(limits.CHECK_SECONDS, evaluate, in_sympy(expr.xreplace(point), facts), {}, _DIGITS)
    except (NotEvaluable, OutOfTime):
        return None


def _place(expr: sp.Basic, point: Point) -> str:
    values = [f"{stem_of(symbol)} = {float(point[symbol]):.4g}" for symbol in sorted_symbols(expr) if symbol in point]
    return f" at {', '.join(values)}" if values else ""


def holds_at_samples(condition: Condition, facts: Facts, why: str) -> None:
    for point in sample_points(facts, 200):
        if not holds(in_sympy(condition.xreplace(point), facts), {}):
            raise InputError(f"{why} It fails{_place(condition, point)}.")


def is_real_and_at_least(formula: sp.Expr, least: float, inside: Facts, text: str) -> None:
    for point in sample_points(inside, 60):
        value = value_at(formula, point, inside)
        if value is not None and (mpmath.im(value) != 0 or value < least):
            fault = "not real" if mpmath.im(value) != 0 else "negative"
            raise InputError(f"The formula in {text} is {fault}{_place(formula, point)}.{_REMEDY}")


def is_monotone(slope: sp.Expr, inside: Facts, claim: str) -> None:
    for point in sample_points(inside, 60):
        value = value_at(slope, point, inside)
        if value is not None and (mpmath.im(value) != 0 or value < 0):
            raise InputError(f"{claim}, and does not{_place(slope, point)}.{_REMEDY}")


def is_hazard(hazard: sp.Expr, divisors: list[sp.Expr], inside: Facts, text: str) -> None:
    """`divisors` are those whose zeros, which would be poles, could not be found by algebra."""
    if inside.sign(hazard) is None or any(inside.sign(base) != 1 for base in real_power_bases(hazard)):
        is_real_and_at_least(hazard, -mpmath.inf, inside, text)
    for divisor in divisors:
        for point in sample_points(inside, 5):
            values = [value_at(divisor, {**point, X: x}, inside) for x in _POLE_PROBES]
            if len({mpmath.sign(mpmath.re(value)) for value in values if value is not None}) > 1:
                raise InputError(
                    f"The hazard in {text} has a pole, where {plain_text(divisor)} is zero, that fecund cannot "
                    "solve for. Give the law by from_density, with its ends."
                )


def is_distribution(formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, facts: Facts, whole: bool, text: str) -> None:
    inside = facts.introducing(X, lo, hi, whole=whole)
    if not inside.is_nonnegative(formula):
        is_real_and_at_least(formula, 0, inside, text)
    total = tidied((summation if whole else integral)(formula, X, lo, hi, facts), facts)
    _is_one(total, facts, f"The formula in {text} {'sums' if whole else 'integrates'} to")


def has_total(
    formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, facts: Facts, whole: bool, text: str, is_finite: Condition
) -> None:
    """A formula that is to be divided by its total. `is_finite` is what algebra found of that total."""
    inside = facts.introducing(X, lo, hi, whole=whole)
    if not inside.is_nonnegative(formula):
        is_real_and_at_least(formula, 0, inside, text)
    if inside.sign(formula) == 0:
        raise InputError(f"The formula in {text} is zero throughout.")
    for point in sample_points(facts, 5) if is_finite.has(UNDECIDED) else ():
        total = value_at((Sigma if whole else Int)(put(formula, X, u := fresh("u")), u, lo, hi), point, facts)
        if total is None or not 0 < total < mpmath.inf:
            raise InputError(
                f"fecund cannot confirm that the formula in {text} has a finite total{_place(formula, point)}.{_REMEDY}"
            )


def _is_one(total: sp.Expr, facts: Facts, claim: str) -> None:
    if simplified(total - 1, facts) == 0:
        return
    checked = 0
    for point in sample_points(facts, 5 if total.free_symbols else 1):
        value = value_at(total, point, facts)
        checked += value is not None
        if value is not None and not abs(value - 1) < _TOLERANCE:
            found = f"{mpmath.nstr(value, 10)}{_place(total, point)}" if is_costly(total) else plain_text(total)
            raise InputError(f"{claim} {found}, not to 1.")
    if not checked:
        raise InputError(f"{claim} a value that fecund cannot compute, so it cannot confirm that it is 1.")


def is_pgf(pgf: sp.Expr, facts: Facts, text: str) -> None:
    at_one = limit_at(pgf, S, sp.S.One, 1, facts)
    at_one = put(pgf, S, 1) if at_one is None else at_one
    if at_one.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"The formula in {text} has no finite value at s = 1, where a PGF is 1.")
    _is_one(at_one, facts, f"The coefficients in {text} sum to")
    circle = [
        _CIRCLE_RADIUS * sp.exp(2 * sp.pi * sp.I * step / _CIRCLE_POINTS, evaluate=False)
        for step in range(_CIRCLE_POINTS)
    ]
    for point in sample_points(facts, 6 if pgf.free_symbols - {S} else 1):
        fixed, place = in_sympy(pgf.xreplace(point), facts), f"{_place(pgf, point)}.{_REMEDY}"
        try:
            terms = (
                np.fft.fft([complex(evaluate(fixed, {transform_argument(facts.known): s}, 15)) for s in circle])
                / _CIRCLE_POINTS
            )
        except NotEvaluable:
            terms = np.full(_CIRCLE_POINTS, np.nan)
        # Negative powers of s show up at the far end of the transform.
        if not (np.all(abs(terms.imag) < _ROUNDING) and np.all(abs(terms[-4:]) < _ROUNDING)):
            raise InputError(f"The formula in {text} is not a PGF: it is no power series in s{place}")
        for power in np.flatnonzero(terms.real < -_ROUNDING)[:1]:
            raise InputError(f"The formula in {text} is not a PGF: its coefficient of s^{power} is negative{place}")


def are_equal(stated: sp.Expr, exact: sp.Expr, facts: Facts, complaint: str) -> None:
    """Compare two formulas at sample points, passing over those at which the exact one diverges."""
    for point in sample_points(facts, 5):
        expected = value_at(exact, point, facts)
        if expected is None or not mpmath.isfinite(expected):
            continue
        found = value_at(stated, point, facts)
        if found is None or not abs(found - expected) <= _TOLERANCE * abs(expected) + 1e-11:
            raise InputError(f"{complaint}{_place(exact, point)}: it gives {found}, not {expected}.")
