"""Whether a difference is no more than the rounding of printed decimals allows."""

import sympy as sp
from mpmath import mp

from fecund.derive.checking.judging.comparing import with_example_laws
from fecund.derive.checking.judging.probes import ordinary_probes
from fecund.derive.checking.statements.formulas import Rounding
from fecund.derive.checking.statements.space import ClaimDomain, Point, is_true
from fecund.derive.checking.statements.statement import Statement
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.derive.symbolic.precise.quadrature import Number

FITTED_DIGITS = 18  # Far more than a wrong formula gains from fitting its constants.
_MOST_CONSTANTS = 10  # The work of a fit grows as the square of their number.
_DIGITS = 30


def span_of(expr: sp.Expr, space: ClaimDomain, roundings: dict[sp.Symbol, Rounding]) -> tuple[Number, Number]:
    """The range of a real expression as each rounded number moves within its last digit and the domain.

    Over so short a range the expression is monotone, so its extremes lie at two corners.
    """
    expr = with_example_laws(expr)
    centre: Point = {**space.fixed, **{symbol: rounding.value for symbol, rounding in roundings.items()}}

    def values_at(*points: Point) -> list[Number]:
        allowed = (p for p in points if all(is_true(condition, p) for condition in space.conditions))
        return [mp.re(evaluate(expr, point, _DIGITS)) for point in allowed]

    values, lowest, highest = values_at(centre), dict(centre), dict(centre)
    for symbol in expr.free_symbols & set(roundings):
        value, radius, _ = roundings[symbol]
        places = (value - radius, value, value + radius)
        moves = [(found, place) for place in places for found in values_at(centre | {symbol: place})]
        lowest[symbol], highest[symbol] = min(moves)[1], max(moves)[1]
        values += [found for found, _ in moves]
    values += values_at(lowest, highest)
    return min(values), max(values)


def is_within_rounding(truth: sp.Expr, statement: Statement) -> bool:
    """Judge a claim about one number."""
    lo, hi = span_of(truth - statement.loose, statement.space, statement.roundings)
    return bool(lo <= 0 <= hi)


def unrounded_constants(statement: Statement) -> Point | None:
    """Find values that round to the printed decimals and make a formula exact at a few points, by Gauss-Newton."""
    truth, loose = with_example_laws(statement.truth), with_example_laws(statement.loose)
    symbols = [symbol for symbol in statement.roundings if truth.has(symbol) or loose.has(symbol)]
    if not 0 < len(symbols) <= _MOST_CONSTANTS:
        return None
    points = [probe.point for probe in ordinary_probes(statement.space, 0, len(symbols) + 2)]

    def constants(shifts: mp.matrix) -> Point:
        roundings = (statement.roundings[symbol] for symbol in symbols)
        exact = (sp.Rational(mp.nstr(shift, _DIGITS)) for shift in shifts)
        return {s: r.value + r.radius * shift for s, r, shift in zip(symbols, roundings, exact, strict=True)}

    def residuals(shifts: mp.matrix) -> mp.matrix:
        values = constants(shifts)
        pairs = [[evaluate(side, point | values, _DIGITS) for side in (truth, loose)] for point in points]
        return mp.matrix([mp.re((a - b) / (a if a else 1)) for a, b in pairs])

    with mp.workdps(3 * _DIGITS):
        shifts, unit, step = mp.zeros(len(symbols), 1), mp.eye(len(symbols)), mp.mpf(10) ** -8
        for _ in range(6):
            now = residuals(shifts)
            if mp.norm(now) < mp.mpf(10) ** -(FITTED_DIGITS + 6):
                # A shift far too small to come from rounding is some other error, which an exact decimal would hide.
                return constants(shifts) if 1e-6 < mp.norm(shifts, mp.inf) <= 1 else None
            columns = [list((residuals(shifts + unit[:, j] * step) - now) / step) for j in range(len(symbols))]
            slopes = mp.matrix(columns).T
            normal = slopes.T * slopes
            if not 0 < mp.mnorm(normal) < mp.inf:
                return None
            shifts -= mp.lu_solve(normal + unit * mp.mnorm(normal) * 1e-14, slopes.T * now)
            if mp.norm(shifts, mp.inf) > 2:
                return None
    return None
