"""Names the slip in a wrong formula, where one small change mends it."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice

import sympy as sp
from mpmath import mp

from fecund.derive.checking.judging.comparing import Comparator, are_close
from fecund.derive.checking.judging.probes import ordinary_probes
from fecund.derive.checking.judging.proving import SYMPY_FAILURES
from fecund.derive.checking.judging.rounding import is_within_rounding, span_of
from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.space import Point
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, evaluate
from fecund.derive.symbolic.precise.quadrature import Number
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_SECONDS = 5.0
_MOST_CHANGES = (400, 150, 30, 0)  # By the cost of an evaluation, so as to stay within the time.
_LONGEST_QUOTE = 40
_POWERS_OF_PI = [base**power for base in (sp.pi, 2 * sp.pi) for power in (1, -1, sp.S.Half, -sp.S.Half)]
_IRRATIONALS = (sp.S.One, sp.sqrt(2), *_POWERS_OF_PI)

Change = tuple[str, sp.Expr]


def slips_in(comparator: Comparator, point: Point) -> tuple[str, ...]:
    """Describe what is amiss, given a point at which the sides differ."""
    found = []
    for finder in (_in_formula if comparator.statement.space.free else _in_number, _in_total):
        with suppress(*SYMPY_FAILURES):
            found.append(within_work(_SECONDS, finder, comparator, point))
    return tuple(slip for slip in found if slip)


def _in_formula(comparator: Comparator, point: Point) -> str:
    digits = comparator.digits - 2
    others = ordinary_probes(comparator.statement.space, 0, 4 if comparator.cost < 2 else 2)
    points = [point, *(probe.point for probe in others)]
    truths = [evaluate(comparator.truth, p, comparator.digits) for p in points]
    printeds = [evaluate(comparator.printed, p, comparator.digits) for p in points]
    with mp.workdps(digits + 10):
        if all(truths) and all(printeds):
            ratios = [printed / truth for printed, truth in zip(printeds, truths, strict=True)]
            if all(are_close(ratio, ratios[0], digits) for ratio in ratios):
                return _factor(_recognised(ratios[0], digits))
        gaps = [printed - truth for printed, truth in zip(printeds, truths, strict=True)]
        if all(are_close(gap, gaps[0], 10) for gap in gaps) and mp.isfinite(gaps[0]) and any(printeds):
            return f"it is too {'large' if mp.re(gaps[0]) > 0 else 'small'} by {_recognised(abs(gaps[0]), 10)}"
    for slip, mended in islice(_changes(comparator), _MOST_CHANGES[comparator.cost]):
        with suppress(NotEvaluable, OutOfTime):
            is_near = are_close(within_work(_SECONDS / 40, evaluate, mended, points[-1], 5), truths[-1], 4)
            if is_near and all(are_close(evaluate(mended, p, 16), t, 14) for p, t in zip(points, truths, strict=True)):
                return slip
    if comparator.cost == 0 and sp.count_ops(comparator.printed / comparator.truth) < 60 and all(printeds):
        ratio = sp.factor(sp.gammasimp((comparator.printed / comparator.truth).rewrite(sp.gamma)))
        if sp.count_ops(ratio) <= 2 and not ratio.is_number:
            return _factor(text_of(ratio))
    return ""


def _factor(ratio: str) -> str:
    return "the sign is wrong" if ratio == "-1" else f"it is off by a factor of {ratio}"


def _recognised(number: Number, digits: int) -> str:
    for unit in _IRRATIONALS if not mp.im(number) else ():
        ratio = number / evaluate(unit, {}, digits + 2)
        above, below = Fraction(float(ratio)).limit_denominator(200).as_integer_ratio()
        if abs(above) < 10_000 and are_close(mp.mpf(above) / below, ratio, digits):
            return text_of(sp.Rational(above, below) * unit)
    return str(mp.nstr(number, digits))


def _changes(comparator: Comparator) -> Iterator[Change]:
    statement, printed = comparator.statement, comparator.printed
    symbols = [symbol for symbol in statement.space.free if printed.has(symbol) or comparator.truth.has(symbol)]
    indices = [s for s in symbols if s in statement.outcomes or s in statement.space.whole]
    others = [s for s in symbols if s not in indices]
    for symbol in (*indices, *others):
        for step in (1, -1) if symbol in indices or comparator.cost < 2 else ():
            name = f"the index {symbol}" if symbol in indices else symbol
            moved = symbol + step
            yield f"{name} is off by one: it is right with {moved} for {symbol}", put(printed, {symbol: moved})
    for a, b in combinations(symbols, 2):
        yield f"{a} and {b} are swapped", put(printed, {a: b, b: a})
    for symbol in others if comparator.cost < 2 else ():
        yield f"{symbol} and 1 - {symbol} are swapped", put(printed, {symbol: 1 - symbol})
        yield f"it is right with 1/{symbol} for {symbol}", put(printed, {symbol: 1 / symbol})
    yield from _local_changes(printed)


def _local_changes(expr: sp.Expr) -> Iterator[Change]:
    """Flip the sign of one term or exponent, or move one exponent, argument or limit by one."""
    for index, part in enumerate(expr.args if not isinstance(expr, sp.Piecewise | sp.hyper) else ()):
        changes: list[Change] = []
        is_exponent = (expr.is_Pow and index == 1) or isinstance(expr, sp.exp)
        role = "limit" if isinstance(expr, sp.Tuple) else "exponent" if is_exponent else "argument"
        if isinstance(part, sp.Expr) and part.is_finite is not False and len(quote := text_of(part)) <= _LONGEST_QUOTE:
            if expr.is_Add or is_exponent:
                changes.append((f"the sign of the {'exponent' if is_exponent else 'term'} {quote} is wrong", -part))
            if expr.is_Pow and is_exponent and part == -1:
                divisor = text_of(expr.base)
                changes = [
                    (f"it should not be divided by {divisor}", part + 1),
                    (f"the divisor {divisor} should be squared", part - 1),
                ]
            elif is_exponent or expr.is_Function or (role == "limit" and index):
                for moved in (part + 1, part - 1):
                    changes.append((f"the {role} {quote} is off by one: it should be {text_of(moved)}", moved))
        for slip, changed in (*changes, *_local_changes(part)):
            yield slip, expr.func(*expr.args[:index], changed, *expr.args[index + 1 :])


def _in_number(comparator: Comparator, point: Point) -> str:
    statement = comparator.statement
    truth, decimals = statement.truth, [r for symbol, r in statement.roundings.items() if symbol not in point]
    if decimals and min(rounding.digits for rounding in decimals) < 2:
        return ""  # With one digit, anything matches by chance.
    if len(decimals) == 1 and statement.printed.is_Rational:
        excess, _ = span_of(truth * sp.sign(statement.printed) - abs(statement.printed), statement.space, {})
        if 0 < excess < 2 * float(decimals[0].radius):
            return "the digits were cut off, not rounded"
    ratios = sp.Tuple(-1, 2, sp.S.Half, 10, sp.Rational(1, 10), 100)
    changes = [(_factor(text_of(ratio)), truth * ratio) for ratio in ratios]
    printed = evaluate(statement.printed, point, 5)
    inputs = [symbol for symbol in point if truth.has(symbol)]
    changes += [(f"{a} and {b} are swapped", put(truth, {a: b, b: a})) for a, b in combinations(inputs, 2)]
    for slip, changed in changes:
        with suppress(NotEvaluable):
            is_near = are_close(evaluate(changed, point, 5), printed, 1)
            if is_near and is_within_rounding(changed, statement):
                return slip
    return ""


def _in_total(comparator: Comparator, point: Point) -> str:
    if comparator.statement.total is None or comparator.cost > 1:
        return ""
    kind, outcome, lo, hi = comparator.statement.total
    printed, truth = (kind(side, (outcome, lo, hi)) for side in (comparator.printed, comparator.truth))
    total, verb = evaluate(printed, point, 6), "sums" if kind is sp.Sum else "integrates"
    if are_close(total, mp.one, 5) or not are_close(evaluate(truth, point, 6), mp.one, 5):
        return ""
    return f"it {verb} to {mp.nstr(total, 5)}, not to one, at the counterexample's parameters"
