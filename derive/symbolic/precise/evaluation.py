"""The value of a SymPy expression to many digits: an interpreter on mpmath that watches for cancellation."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from mpmath import mp
from mpmath.libmp import NoConvergence

from fecund.derive.symbolic.precise.functions import (
    CONSTANTS,
    EXACT_FUNCTIONS,
    Quantile,
    exactly,
    humps_of,
    inexact,
    power,
    real,
    special,
    switches_of,
)
from fecund.derive.symbolic.precise.quadrature import (
    NotConverged,
    NotEvaluable,
    Number,
    Undefined,
    crossing,
    over_real_line,
    series,
)
from fecund.derive.symbolic.timelimit import exclusive

__all__ = ["NotEvaluable", "Undefined", "estimate", "evaluate", "holds"]

_GUARD = 32
_MOST_BITS = 2400
_LONGEST_SUM = 200_000
_FAILURES = (ArithmeticError, ValueError, NoConvergence, NotImplementedError)
_UNEVEN = (sp.floor, sp.ceiling, sp.Mod, sp.frac, sp.Eq, sp.Ne, sp.Contains, sp.KroneckerDelta, sp.sin, sp.cos)
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def evaluate(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int = 30) -> Number:
    """Return `expr` at `point` as an mpmath number with `digits` right digits, or raise `NotEvaluable`.

    A difference that still cancels entirely at the highest precision is zero. That is 700 digits more than those
    asked for, or three times as many where there is an integral or an infinite sum.
    """
    return estimate(expr, point, digits)[0]


@exclusive
def estimate(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int) -> tuple[Number, bool]:
    """Return the value, and whether it is sure: not if some difference was taken for zero."""
    expr = sp.sympify(expr, strict=True)
    needed = math.ceil(digits * math.log2(10))
    is_costly = expr.has(sp.Integral, Quantile) or any(total.has(sp.oo) for total in expr.atoms(sp.Sum))
    bits, most = needed + _GUARD, 3 * needed + _GUARD if is_costly else needed + _MOST_BITS
    earlier = None
    while True:
        run = _Interpreter(point, bits - 12)
        try:
            value = run.at(bits, expr)
            lost = run.lost
            # The second pass rounds the first one's integrals, so it shows how errors grow at little cost.
            rough = run.at(bits - 16, expr)
        except Undefined:
            raise
        except _FAILURES as error:
            if run.lost < bits - _GUARD or bits >= most:
                raise NotEvaluable(str(error) or "division by zero") from None
        else:
            with mp.workprec(bits):
                agree = value == rough or abs(value - rough) <= mp.ldexp(abs(value), -needed)
                is_sure = lost <= bits - needed - 12
                if agree and (is_sure or bits >= most):
                    is_real = abs(mp.im(value)) <= mp.ldexp(abs(value), -needed)
                    return mp.re(value) if is_real else value, is_sure
                if bits >= most:
                    if lost >= bits - 2 * _GUARD and (not earlier or abs(value) <= mp.ldexp(abs(earlier), -16)):
                        return mp.zero, False
                    raise NotEvaluable(f"cancellation leaves fewer than {digits} digits")
            earlier = value
        wanted = needed + _GUARD + run.lost if 20 < run.lost < bits - _GUARD else 2 * bits
        bits = max(wanted, bits + 24)
        bits = most if bits > most - _GUARD else bits


@exclusive
def holds(condition: Any, point: Mapping[sp.Symbol, Any]) -> bool:
    """Tell whether a SymPy condition is true at `point`, or raise `NotEvaluable`."""
    run = _Interpreter(point, 60)
    with suppress(*_FAILURES), mp.workprec(80):
        answer = run.truth(sp.sympify(condition, strict=True))
        if run.lost < 20:
            return answer
    return bool(evaluate(sp.Piecewise((1, condition), (0, True), evaluate=False), point, 15))


_fraction = lru_cache(maxsize=1000)(Fraction)


@lru_cache(maxsize=20_000)
def _free(expr: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset(expr.free_symbols)


class _Interpreter:
    """Evaluates at one point. Rational values stay exact, as int or Fraction, for as long as they can."""

    def __init__(self, point: Mapping[sp.Symbol, Any], goal: int) -> None:
        self.goal = goal  # The bits that integrals and series must reach.
        self.lost = 0  # The most bits that one step has cancelled.
        self.point = point
        self.bound: dict[sp.Symbol, Number] = {}
        self.local: dict[sp.Basic, Number] = {}  # Values that last as long as the bound variables do.
        self.known: dict[tuple[sp.Basic, int], tuple[Number, int]] = {}

    def at(self, bits: int, expr: sp.Expr) -> Number:
        with mp.workprec(bits):
            value = +inexact(self.value(expr))
        if mp.isnan(value):
            raise NotEvaluable("the value is indeterminate")
        return value

    def value(self, expr: sp.Basic) -> Number:
        if not expr.args and not isinstance(expr, sp.Tuple):
            return self.atom(expr)
        if self.bound and not _free(expr).isdisjoint(self.bound):
            if (value := self.local.get(expr)) is None:
                value = self.local[expr] = self.compute(expr)
            return value
        is_integral = isinstance(expr, sp.Integral | Quantile) or (
            isinstance(expr, sp.Sum) and expr.limits[-1].has(sp.oo)
        )
        key = (expr, -self.goal if is_integral else mp.prec)
        if key not in self.known:
            outer, self.lost = self.lost, 0
            try:
                self.known[key] = self.compute(expr), self.lost
            finally:
                self.lost = max(outer, self.lost)
        value, lost = self.known[key]
        self.lost = max(self.lost, lost)
        return +value if is_integral else value

    def atom(self, expr: sp.Basic) -> Number:
        if expr.is_Rational:
            return expr.p if expr.q == 1 else _fraction(expr.p, expr.q)
        if (given := self.bound.get(expr)) is not None:
            return given
        if expr.is_Float:
            return exactly(expr)
        if (given := self.point.get(expr)) is not None:
            return self.value(given) if isinstance(given, sp.Basic) else exactly(given)
        if expr in CONSTANTS:
            return CONSTANTS[expr]()
        raise NotEvaluable(f"{expr} has no value")

    def compute(self, expr: Any) -> Number:
        if expr.is_Add:
            terms = [self.value(term) for term in expr.args]
            inherited, self.lost = self.lost, 0
            total = self.add(terms)
            # Terms that have themselves cancelled bring fewer bits to the sum.
            is_repeated = not self.bound and min(inherited, self.lost) > 20
            self.lost = min(inherited + self.lost, mp.prec) if is_repeated else max(inherited, self.lost)
            return total
        if expr.is_Mul:
            factors = [self.value(factor) for factor in expr.args]
            return math.prod(factors) if _are_exact(factors) else mp.fprod(map(inexact, factors))
        if expr.is_Pow:
            if isinstance(expr.base, sp.gamma | sp.factorial) and expr.exp.is_negative:
                shift = int(isinstance(expr.base, sp.factorial))  # A pole below the line is a zero.
                return power(mp.rgamma(inexact(self.value(expr.base.args[0]) + shift)), self.value(-expr.exp))
            return power(self.value(expr.base), self.value(expr.exp))
        if isinstance(expr, sp.Piecewise):
            for piece, condition in expr.args:
                if self.truth(condition):
                    return self.value(piece)
            raise NotEvaluable("no case applies")
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
            variable, *ends = expr.limits[-1]
            if len(ends) != 2:
                raise NotEvaluable("an integral has no limits")
            inner = expr.func(expr.function, *expr.limits[:-1]) if len(expr.limits) > 1 else expr.function
            if isinstance(expr, sp.Integral):
                return self.integral(inner, variable, *ends)
            return self.repeat(inner, variable, *map(self.value, ends), is_sum=isinstance(expr, sp.Sum))
        if isinstance(expr, sp.Subs):
            with self.binding(dict(zip(expr.variables, map(self.value, expr.point), strict=True))):
                return self.value(expr.expr)
        if isinstance(expr, sp.Derivative):
            return self.derivative(expr)
        if isinstance(expr, Quantile):
            cdf, level, is_whole = expr.args
            return crossing(
                lambda x: self.sample(cdf.expr, cdf.variables[0], x.__pos__, 0) - inexact(self.value(level)),
                self.goal,
                is_whole=bool(is_whole),
            )
        if isinstance(expr, sp.Tuple):
            return [self.value(item) for item in expr.args]
        return self.function(expr.func, [self.value(argument) for argument in expr.args])

    def function(self, function: Any, arguments: list[Number]) -> Number:
        if function in EXACT_FUNCTIONS:
            return EXACT_FUNCTIONS[function](*(arguments if _are_exact(arguments) else map(inexact, arguments)))
        if function is sp.log and arguments == [1] and _are_exact(arguments):
            return 0
        if function in (sp.betainc, sp.betainc_regularized) and real(arguments[1]) < 1:
            self.add([1, -arguments[3]])  # It is steep at 1, so the distance from there must keep its digits.
        value = self.add(special(function, arguments))
        if function in (sp.log, sp.loggamma) and abs(value) < 1:  # These cancel near their zeros.
            self.lost = max(self.lost, -mp.mag(value) if value else mp.prec)
        return value

    def add(self, terms: list[Number]) -> Number:
        if len(terms) == 1:
            return terms[0]
        if _are_exact(terms):
            return sum(terms)
        terms = [inexact(term) for term in terms]
        total, largest = mp.fsum(terms), max(map(mp.mag, terms))
        if isinstance(largest, int) and mp.isfinite(total):
            self.lost = max(self.lost, largest - mp.mag(total) if total else mp.prec)
        return total

    def truth(self, condition: Any) -> bool:
        if isinstance(condition, sp.logic.boolalg.BooleanAtom):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.truth, condition.args))
        if isinstance(condition, sp.logic.boolalg.BooleanFunction):
            return bool(condition.func(*map(self.truth, condition.args)))
        if isinstance(condition, sp.Contains) and condition.args[1] == sp.S.Integers:
            return bool(self.value(condition.args[0]) % 1 == 0)
        if not condition.is_Relational:
            raise NotEvaluable(f"{condition} is not a condition")
        sides = [real(self.value(side)) for side in condition.args]
        if not _are_exact(sides):
            sides = [inexact(side) for side in sides]
            if all(map(mp.isfinite, sides)):
                gap = self.add([sides[0], -sides[1]])
                sides = [gap if abs(gap) > mp.ldexp(abs(sides[0]), 8 - mp.prec) else 0, 0]
        return bool(_RELATIONS[condition.rel_op](*sides))

    @contextmanager
    def binding(self, values: Mapping[sp.Symbol, Number]) -> Iterator[None]:
        outer = self.bound, self.local
        self.bound, self.local = {**self.bound, **values}, {}
        try:
            yield
        finally:
            self.bound, self.local = outer

    def sample(
        self, expr: sp.Expr, variable: sp.Symbol, place: Callable[[], Number], extra: int, depth: int = 0
    ) -> Number:
        """Evaluate a term or an integrand, with `extra` bits to hold its place.

        More are taken if it cancels, as it may by a few times `depth` where the place is 2^-depth from an end.
        """
        outer_bits, outer_lost, outer_bound, outer_local = mp.prec, self.lost, self.bound, self.local
        bits = max(outer_bits, self.goal + _GUARD + extra)
        most = 3 * bits + 4 * depth
        try:
            while True:
                mp.prec, self.lost, self.bound, self.local = bits + -bits % 32, 0, outer_bound, {}
                self.bound, self.local = {**outer_bound, variable: place()}, {}
                try:
                    value = inexact(self.value(expr))
                    if mp.prec - self.lost >= self.goal + 8 or bits >= most:
                        return value
                except _FAILURES:
                    if self.lost < mp.prec - _GUARD or bits >= most:
                        raise
                bits = min(most, 2 * bits)
        finally:
            mp.prec, self.lost, self.bound, self.local = outer_bits, outer_lost, outer_bound, outer_local

    def switches(self, expr: sp.Expr, variable: sp.Symbol) -> dict[Number, sp.Expr]:
        places = {}
        for root in switches_of(expr, variable):
            try:
                places[real(inexact(self.value(root)))] = root
            except _FAILURES:
                continue  # The two sides never meet at this point.
        return places

    def integral(self, expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> Number:
        start, stop = (real(inexact(self.value(end))) for end in (lo, hi))
        if start >= stop:
            return 0 if start == stop else -self.integral(expr, variable, hi, lo)
        if len(parts := humps_of(expr, variable)) > 1:
            with suppress(NotEvaluable):  # The parts may diverge although their sum does not.
                return self.add([self.integral(part, variable, lo, hi) for part in parts])
        places = self.switches(expr, variable)
        if start == mp.ninf and stop == mp.inf and not places:
            places[mp.zero] = sp.S.Zero
        if stop - start < 2000 and expr.has(sp.floor, sp.ceiling):
            places |= {mp.mpf(k): sp.Integer(k) for k in range(int(start), int(stop) + 1)}
        cuts = [lo, *(places[place] for place in sorted(places) if start < place < stop), hi]
        return self.add([self.smooth_integral(expr, variable, *ends, splits=3) for ends in pairwise(cuts)])

    def smooth_integral(self, expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, splits: int) -> Number:
        """Integrate in the logarithm of the distance from the ends, where a singular end is a decaying tail."""
        start, stop = inexact(self.value(lo)), inexact(self.value(hi))
        length = stop - start if mp.isinf(stop - start) else inexact(self.value(hi - lo))

        def curve(u: Number) -> Number:
            if mp.isinf(length):
                gap = weight = mp.exp(u)
                end, sign = (hi, -1) if mp.isinf(start) else (lo, 1)
            else:
                odds = mp.exp(-abs(u))
                gap = length * odds / (1 + odds)
                weight = gap / (1 + odds)
                end, sign = (hi, -1) if u > 0 else (lo, 1)
            anchor = start if sign > 0 else stop
            extra = max(mp.mag(gap), mp.mag(anchor) - mp.mag(gap), 0)
            value = self.sample(expr, variable, lambda: inexact(self.value(end)) + sign * gap, extra, abs(mp.mag(gap)))
            if not mp.isfinite(value):
                raise NotEvaluable("an integrand is not finite")
            return value * weight

        try:
            with mp.workprec(self.goal + _GUARD):
                return over_real_line(curve, self.goal)
        except NotConverged:
            if not splits:
                raise
        reach = 4 ** (4 - splits)
        middle = hi - reach if mp.isinf(start) else lo + reach if mp.isinf(stop) else (lo + hi) / 2
        return self.add(
            [self.smooth_integral(expr, variable, *ends, splits - 1) for ends in pairwise((lo, middle, hi))]
        )

    def repeat(self, expr: sp.Expr, index: sp.Symbol, lo: Number, hi: Number, *, is_sum: bool) -> Number:
        """Evaluate a sum or a product. A range that runs backwards is empty."""
        if is_sum and lo == mp.ninf:
            cut = 0 if hi == mp.inf else hi
            below = self.repeat(expr.xreplace({index: -index}), index, -cut, mp.inf, is_sum=True)
            return self.add([below, self.repeat(expr, index, cut + 1, hi, is_sum=True)])
        if is_sum and hi == mp.inf:
            return self.infinite_sum(expr, index, _whole(lo))
        first, last = _whole(lo), _whole(hi)
        if last - first > _LONGEST_SUM:
            raise NotEvaluable("a sum or product has too many terms")
        terms = []
        for count in range(first, last + 1):
            with self.binding({index: count}):
                terms.append(self.value(expr))
        return self.add(terms) if is_sum else mp.fprod(map(inexact, terms))

    def infinite_sum(self, expr: sp.Expr, index: sp.Symbol, first: int) -> Number:
        least = max((int(place) - first for place in self.switches(expr, index) if mp.isfinite(place)), default=0)
        whole = sp.Dummy(integer=True)
        between = expr.xreplace({index: whole}).xreplace({whole: index})  # Rid of floor(k) and Mod(k, 1).

        def tail(count: int) -> Number:
            if any(node.has(index) for node in between.atoms(*_UNEVEN)):
                raise NotEvaluable("the terms do not lie on a smooth curve")
            return self.smooth_integral(between, index, sp.Integer(first + count), sp.oo, splits=0)

        with mp.workprec(self.goal * 3 // 2 + _GUARD):  # The tail takes high differences of the terms.
            return series(
                lambda count: self.sample(expr, index, lambda: first + count, 0),
                tail,
                self.goal,
                max(least, 0) + 8,
            )

    def derivative(self, expr: sp.Derivative) -> Number:
        *others, (variable, order) = expr.variable_count
        inner = sp.Derivative(expr.expr, *others) if others else expr.expr
        order, centre = _whole(self.value(order)), self.value(variable)
        if order <= 3 and not (worked := inner.diff(variable, order)).has(sp.Derivative, sp.DiracDelta):
            return self.value(worked)
        step, goal = mp.ldexp(1, -mp.prec // 2 - 8), self.goal
        self.goal = mp.prec + order * (mp.prec // 2 + 12)
        try:
            with mp.workprec(self.goal + _GUARD):
                places = [inexact(centre) + (order - 2 * k) * step for k in range(order + 1)]
                values = [self.sample(inner, variable, place.__pos__, 0) for place in places]
                difference = mp.fsum((-1) ** k * math.comb(order, k) * value for k, value in enumerate(values))
                return difference / (2 * step) ** order
        finally:
            self.goal = goal


def _are_exact(values: list[Number]) -> bool:
    return all(type(value) in (int, Fraction) for value in values)


def _whole(value: Number) -> int:
    if not mp.isint(inexact(value)):
        raise NotEvaluable("a count is not a whole number")
    return int(value)
