"""The value of a SymPy expression to many digits, by ball arithmetic at a precision that rises until they are right.

The radius of an integral, an infinite sum, a quantile or a finite difference is an estimate, not a bound.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, ctx
from mpmath import mp
from mpmath.libmp import NoConvergence

from fecund.derive.symbolic.nodes import symbols_of
from fecund.derive.symbolic.precise.balls import (
    BALLS,
    ESTIMATES,
    FEWEST_BITS,
    accuracy,
    applied,
    are_exact,
    ball,
    exactly,
    midpoint,
)
from fecund.derive.symbolic.precise.functions import (
    CONSTANTS,
    Peak,
    Quantile,
    components_of,
    function_value,
    power,
    product,
    real,
    switches_of,
)
from fecund.derive.symbolic.precise.peaks import peaks
from fecund.derive.symbolic.precise.quadrature import (
    MOST_TERMS,
    NotConverged,
    NotEvaluable,
    Number,
    SingularPoint,
    crossing,
    over_real_line,
    series,
)
from fecund.derive.symbolic.timelimit import exclusive

__all__ = ["NotEvaluable", "SingularPoint", "estimate", "evaluate", "holds", "is_certainly_nonzero", "local_maxima"]

# Guard bits, so that ordinary rounding seldom needs a second attempt; quadrature's own rounding takes a share of them.
_GUARD, _QUADRATURE_GUARD = 32, 12
# The most extra bits, about 700 digits: enough for a difference of the size of the least float64, squared.
_MOST_BITS = 2400
# Where the first attempt at a condition starts; it needs only a sign.
_CONDITION_BITS = 50
_FAILURES = (ArithmeticError, ValueError, NoConvergence, NotImplementedError)
_LIMITS = (sp.Integral, sp.Sum, Quantile, Peak)
_UNEVEN = (sp.floor, sp.ceiling, sp.Mod, sp.frac, sp.Eq, sp.Ne, sp.Contains, sp.KroneckerDelta, sp.sin, sp.cos)
# The signs of left - right at which each relation holds.
_RELATIONS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


def evaluate(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int = 30) -> Number:
    """Return `expr` at `point` as an mpmath number with `digits` right digits, or raise `NotEvaluable`.

    A difference that still cancels entirely at the highest precision is zero. That is 700 digits more than those
    asked for, or three times as many where there is an integral or an infinite sum.
    """
    return estimate(expr, point, digits)[0]


@exclusive
def estimate(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int) -> tuple[Number, bool]:
    """Return the value, and whether it is sure: not if some difference was taken for zero."""
    expr, run, needed = sp.sympify(expr, strict=True), _Interpreter(point), math.ceil(digits * math.log2(10))
    value = midpoint(run.result(lambda expr: ball(run.value(expr)), expr, needed))
    return value.real if abs(value.imag) <= mp.ldexp(abs(value), -needed) else value, run.is_sure


@exclusive
def is_certainly_nonzero(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> bool:
    """Tell whether ball arithmetic, with every error bounded and none estimated, keeps `expr` away from zero."""
    run, before = _Interpreter(point), ESTIMATES[0]
    if _is_costly(expr) or expr.has(sp.Derivative):
        return False
    value = run.result(lambda expr: ball(run.value(expr)), expr, _CONDITION_BITS)
    return run.is_sure and ESTIMATES[0] == before and type(value) in BALLS and bool(value != 0)


@exclusive
def holds(condition: Any, point: Mapping[sp.Symbol, Any]) -> bool:
    """Tell whether a SymPy condition is true at `point`, or raise `NotEvaluable`."""
    run = _Interpreter(point)
    return bool(run.result(run.truth, sp.sympify(condition, strict=True), _CONDITION_BITS))


@exclusive
def local_maxima(expr: Peak) -> list[float]:
    """Return the places of all the peaks of a law without parameters, to a few digits."""
    run = _Interpreter({})
    run.goal = _CONDITION_BITS // 2
    try:
        return [float(place) for _, place in run.peaks(expr)]
    except _FAILURES as error:
        raise NotEvaluable(str(error)) from None


class _Cancelled(Exception):
    """A difference cannot be told from zero at this precision."""


_fraction = lru_cache(maxsize=1000)(Fraction)


@lru_cache(maxsize=20_000)
def _is_costly(expr: sp.Basic) -> bool:
    return _is_limit(expr) or any(map(_is_costly, expr.args))


def _is_limit(expr: sp.Basic) -> bool:
    return isinstance(expr, _LIMITS) and (not isinstance(expr, sp.Sum) or expr.limits[-1].has(sp.oo, -sp.oo))


class _Interpreter:
    """Evaluates at one point. Rational values stay exact, as int or Fraction, for as long as they can."""

    def __init__(self, point: Mapping[sp.Symbol, Any]) -> None:
        self.point = point
        self.goal = 0  # The bits that integrals and series must reach.
        self.is_last = False  # Whether this is the highest precision, at which what cancels entirely is zero.
        self.is_sure = True  # Whether nothing has been taken for zero.
        self.is_sampling = False
        self.bound: dict[sp.Symbol, Number] = {}
        self.local: dict[sp.Basic, Number] = {}  # Values that last as long as the bound variables do.
        self.known: dict[tuple[sp.Basic, int, bool], Number] = {}

    def result(self, compute: Callable[[Any], Number], expr: sp.Basic, needed: int) -> Number:
        def attempt() -> Number:
            self.goal = ctx.prec - _QUADRATURE_GUARD
            value = compute(expr)
            if self.is_last and accuracy(value) < needed:
                raise NotEvaluable(f"cancellation leaves fewer than {int(needed * math.log10(2))} digits")
            return value

        most = 3 * needed + _GUARD if _is_costly(expr) else needed + _MOST_BITS
        try:
            return self.refined(attempt, needed, needed + _GUARD, most)
        except SingularPoint:
            raise
        except _FAILURES as error:
            raise NotEvaluable(str(error) or "division by zero") from None

    def refined(self, attempt: Callable[[], Number], needed: int, bits: int, most: int) -> Number:
        """The first attempt that has `needed` right bits, or else the last (Ziv's strategy)."""
        outer = mp.prec, ctx.prec, self.is_last
        try:
            while True:
                mp.prec, ctx.prec, self.is_last = bits, bits, bits >= most
                lacking = bits
                with suppress(_Cancelled):
                    lacking = needed - accuracy(value := attempt())
                    if lacking <= 0 or self.is_last:
                        return value
                bits += min(lacking + _GUARD, bits)
                bits = most if bits > most - _GUARD else bits + -bits % _GUARD  # Few precisions, so few cached values.
        finally:
            mp.prec, ctx.prec, self.is_last = outer

    def value(self, expr: sp.Basic) -> Number:
        if not expr.args and not isinstance(expr, sp.Tuple):
            return self.atom(expr)
        is_limit = _is_limit(expr)
        cache: dict[Any, Number] = self.local
        key: Any = expr
        if not self.bound or symbols_of(expr).isdisjoint(self.bound):
            cache, key = self.known, (expr, -self.goal, False) if is_limit else (expr, ctx.prec, self.is_last)
        if (value := cache.get(key)) is None:
            value = cache[key] = self.compute(expr)
        # More bits for a sample would not improve an integral inside it. Its last attempt is in floating point,
        # since a far tail may be too steep for a ball, and yet plainly negligible.
        return value.mid() if self.is_sampling and (is_limit or self.is_last) and type(value) in BALLS else value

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
            return self.add([self.value(term) for term in expr.args])
        if expr.is_Mul:
            return product([self.value(factor) for factor in expr.args])
        if expr.is_Pow:
            if isinstance(expr.base, sp.gamma | sp.factorial) and expr.exp.is_negative:
                shift = int(isinstance(expr.base, sp.factorial))  # A pole below the line is a zero.
                argument = self.value(expr.base.args[0]) + shift
                return power(applied(operator.methodcaller("rgamma"), mp.rgamma, argument), self.value(-expr.exp))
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
            (x,), target = cdf.variables, self.sample(level, dict)
            root = crossing(lambda at: self.sample(cdf.expr, lambda: {x: ball(at)}) - target, self.goal, bool(is_whole))
            return int(root) if is_whole else self.estimated(root)
        if isinstance(expr, Peak):
            place = max(self.peaks(expr))[1]
            return int(place) if expr.args[4] else self.estimated(place)
        if isinstance(expr, sp.Tuple):
            return [self.value(item) for item in expr.args]
        value = function_value(expr.func, [self.value(argument) for argument in expr.args])
        return self.resolved(value, [arb(1)]) if expr.func in (sp.log, sp.loggamma) else value  # These have zeros.

    def add(self, terms: list[Number]) -> Number:
        if are_exact(terms):
            return sum(terms)
        return self.resolved(applied(lambda *balls: sum(balls), lambda *values: mp.fsum(values), *terms), terms)

    def resolved(self, total: Number, terms: list[Number]) -> Number:
        """`total`, unless its terms have cancelled entirely: that calls for more bits, and at the last is zero."""
        if accuracy(total) >= FEWEST_BITS:
            return total
        if not self.is_last:
            raise _Cancelled
        self.is_sure = self.is_sure and self.is_sampling
        # Otherwise the terms themselves are too rough to tell.
        return arb(0) if any(abs(total) * 2**FEWEST_BITS < abs(ball(term)) for term in terms) else total

    def estimated(self, value: Number) -> Number:
        """The result of a numerical method that has reached the goal."""
        return ball(value, mp.ldexp(abs(value), -self.goal))

    def truth(self, condition: Any) -> bool:
        if isinstance(condition, sp.logic.boolalg.BooleanAtom):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.truth, condition.args))
        if isinstance(condition, sp.logic.boolalg.BooleanFunction):
            return bool(condition.func(*map(self.truth, condition.args)))
        if isinstance(condition, sp.Contains) and condition.args[1] == sp.S.Integers:
            return bool(real(self.value(condition.args[0])) % 1 == 0)
        if not condition.is_Relational:
            raise NotEvaluable(f"{condition} is not a condition")
        left, right = map(self.value, condition.args)
        sides = [real(left), real(right)]
        if not are_exact(sides):
            sides = midpoint(sides)
            if all(map(mp.isfinite, sides)):
                sides = [midpoint(self.add([left, -right])).real, 0]
        return (sides[0] > sides[1]) - (sides[0] < sides[1]) in _RELATIONS[condition.rel_op]

    @contextmanager
    def binding(self, values: Mapping[sp.Symbol, Number]) -> Iterator[None]:
        outer = self.bound, self.local
        self.bound, self.local = {**self.bound, **values}, {}
        try:
            yield
        finally:
            self.bound, self.local = outer

    def sample(
        self, expr: sp.Expr, place: Callable[[], dict[sp.Symbol, Number]], extra: int = 0, depth: int = 0
    ) -> Number:
        """A term or an integrand in mpmath, evaluated with `extra` bits to hold the values that `place` binds.

        More are taken if it cancels, as it may by a few times `depth` where the place is 2^-depth from an end.
        """
        outer = self.bound, self.local, self.is_sampling

        def attempt() -> Number:
            self.bound, self.local, self.is_sampling = outer[0], {}, True
            self.bound, self.local = {**outer[0], **place()}, {}
            return ball(self.value(expr))

        bits = max(mp.prec, self.goal + _GUARD + extra)
        try:
            return midpoint(self.refined(attempt, self.goal + 8, bits + -bits % _GUARD, 3 * bits + 4 * depth))
        finally:
            self.bound, self.local, self.is_sampling = outer

    def switches(self, expr: sp.Expr, variable: sp.Symbol) -> dict[Number, sp.Expr]:
        places = {}
        for root in switches_of(expr, variable):
            with suppress(*_FAILURES):  # The two sides may never meet at this point.
                places[real(midpoint(self.value(root)))] = root
        return places

    def integral(self, expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> Number:
        start, stop = (real(midpoint(self.value(end))) for end in (lo, hi))
        if start >= stop:
            return 0 if start == stop else -self.integral(expr, variable, hi, lo)
        if len(parts := components_of(expr, variable)) > 1:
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
        start, stop = midpoint(self.value(lo)), midpoint(self.value(hi))
        length = stop - start if mp.isinf(stop - start) else self.sample(hi - lo, dict)

        def curve(u: Number) -> Number:
            if mp.isinf(length):
                gap = weight = mp.exp(u)
                end, sign = (hi, -1) if mp.isinf(start) else (lo, 1)
            else:
                odds = mp.exp(-abs(u))
                gap = length * odds / (1 + odds)
                weight = gap / (1 + odds)
                end, sign = (hi, -1) if u > 0 else (lo, 1)
            scale = mp.mag(gap)
            extra = max(scale, mp.mag(start if sign > 0 else stop) - scale, 0)
            value = self.sample(expr, lambda: {variable: ball(self.value(end)) + sign * ball(gap)}, extra, abs(scale))
            if not mp.isfinite(value):
                raise NotEvaluable("an integrand is not finite")
            return value * weight

        try:
            with mp.workprec(self.goal + _GUARD):
                return self.estimated(over_real_line(curve, self.goal))
        except NotConverged:
            if not splits:
                raise
        reach = 4 ** (4 - splits)
        middle = hi - reach if mp.isinf(start) else lo + reach if mp.isinf(stop) else (lo + hi) / 2
        halves = (lo, middle), (middle, hi)
        return self.add([self.smooth_integral(expr, variable, *ends, splits - 1) for ends in halves])

    def repeat(self, expr: sp.Expr, index: sp.Symbol, lo: Number, hi: Number, *, is_sum: bool) -> Number:
        """Evaluate a sum or a product. A range that runs backwards is empty."""
        if is_sum and midpoint(lo) == mp.ninf:
            cut = 0 if midpoint(hi) == mp.inf else hi
            below = self.repeat(expr.xreplace({index: -index}), index, -cut, mp.inf, is_sum=True)
            return self.add([below, self.repeat(expr, index, cut + 1, hi, is_sum=True)])
        if is_sum and midpoint(hi) == mp.inf:
            return self.infinite_sum(expr, index, _whole(lo))
        first, last = _whole(lo), _whole(hi)
        if last - first > MOST_TERMS:
            raise NotEvaluable("a sum or product has too many terms")
        terms = []
        for count in range(first, last + 1):
            with self.binding({index: count}):
                terms.append(self.value(expr))
        return self.add(terms) if is_sum else product(terms)

    def infinite_sum(self, expr: sp.Expr, index: sp.Symbol, first: int) -> Number:
        places = (int(place) - first for place in self.switches(expr, index) if mp.isfinite(place))
        least = max([0, *places]) + 8
        whole = sp.Dummy(integer=True)
        between = expr.xreplace({index: whole}).xreplace({whole: index})  # Rid of floor(k) and Mod(k, 1).

        def tail(count: int) -> Number:
            if any(node.has(index) for node in between.atoms(*_UNEVEN)):
                raise NotEvaluable("the terms do not lie on a smooth curve")
            return midpoint(self.smooth_integral(between, index, sp.Integer(first + count), sp.oo, splits=0))

        with mp.workprec(self.goal * 3 // 2 + _GUARD):  # The tail takes high differences of the terms.
            total = series(lambda count: self.sample(expr, lambda: {index: first + count}), tail, self.goal, least)
        return self.estimated(total)

    def derivative(self, expr: sp.Derivative) -> Number:
        *others, (variable, order) = expr.variable_count
        inner = sp.Derivative(expr.expr, *others) if others else expr.expr
        order, centre = _whole(self.value(order)), self.value(variable)
        if order <= 3 and not (worked := inner.diff(variable, order)).has(sp.Derivative, sp.DiracDelta):
            return self.value(worked)
        step, goal = mp.ldexp(1, -mp.prec // 2 - 8), self.goal

        def central_difference(step: Number) -> Number:
            places = [midpoint(centre) + (order - 2 * k) * step for k in range(order + 1)]
            values = [self.sample(inner, partial(dict, {variable: ball(place)})) for place in places]
            return mp.fdot(((-1) ** k * math.comb(order, k) for k in range(order + 1)), values) / (2 * step) ** order

        self.goal = mp.prec + order * (mp.prec // 2 + 12)
        try:
            with mp.workprec(self.goal + _GUARD):
                fine, coarse = central_difference(step), central_difference(2 * step)
        finally:
            self.goal = goal
        return ball(fine, abs(fine - coarse) + mp.ldexp(abs(fine), -mp.prec))

    def peaks(self, expr: Peak) -> list[tuple[Number, Number]]:
        def curve(function: sp.Lambda) -> Callable[[Number], Number]:
            return lambda at: self.sample(function.expr, lambda: {function.variables[0]: ball(at)})

        goal, ends = self.goal, [midpoint(self.value(end)) for end in expr.args[2:4]]
        self.goal = 2 * goal + 8
        try:
            with mp.workprec(self.goal + _GUARD):
                jumps = self.switches(expr.args[0].expr, expr.args[0].variables[0])
                return peaks(*map(curve, expr.args[:2]), *ends, jumps=jumps, whole=bool(expr.args[4]), bits=goal)
        finally:
            self.goal = goal


def _whole(value: Number) -> int:
    if not mp.isint(midpoint(value)):
        raise NotEvaluable("a count is not a whole number")
    return int(real(value))
