"""The points at which a claim is meant to be true, and ways of drawing them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Literal, NamedTuple, TypeAlias

import sympy as sp

from fecund.derive.symbolic.precise.evaluation import NotEvaluable, evaluate, holds
from fecund.derive.symbolic.printing import text_of

Point: TypeAlias = dict[sp.Symbol, sp.Expr]
# "low" and "high" are near the ends of a range, "lowest" and "highest" very near, and "first" and "last" on them.
Style = Literal["simple", "typical", "wide", "low", "high", "lowest", "highest", "first", "last"]

_SIMPLE_SHARES = [sp.Rational(*pair) for pair in ((1, 2), (1, 3), (1, 4), (2, 3), (3, 4), (1, 5))]
_SIMPLE_STEPS = [*map(sp.Integer, range(1, 6)), sp.S.Half]
_TRIES = 40  # Conditions that are not bounds are met by rejection.


class Endpoint(NamedTuple):
    value: sp.Expr
    is_lower: bool
    is_closed: bool

    @property
    def slack(self) -> tuple[sp.Expr, bool]:
        """Of two numerical bounds on one side, the tighter has the less."""
        return -self.value if self.is_lower else self.value, self.is_closed


def bound_on(symbol: sp.Symbol, condition: sp.Basic) -> Endpoint | None:
    """Return what an inequality that is linear in `symbol` says about it."""
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or condition.has(sp.oo, -sp.oo):
        return None
    rest, term = (condition.gts - condition.lts).as_independent(symbol, as_Add=True)
    slope = term / symbol
    if term == 0 or not (slope.is_number and slope.is_real):
        return None
    return Endpoint(-rest / slope, bool(slope > 0), isinstance(condition, sp.Le | sp.Ge))


def condition_text(expr: sp.Basic) -> str:
    """Write a condition as `where` takes it, or a formula."""
    if isinstance(expr, sp.And) and not expr.has(sp.Or):
        return " and ".join(map(condition_text, sp.ordered(expr.args)))
    if isinstance(expr, sp.Contains):
        return f"{expr.args[0]} integer"
    sign = {sp.Eq: "=", sp.Ne: "!="}.get(type(expr))
    return f"{text_of(expr.lhs)} {sign} {text_of(expr.rhs)}" if sign else text_of(expr)


def is_true(condition: sp.Basic, point: Point) -> bool:
    try:
        return holds(condition, point)
    except NotEvaluable:
        return False


def rational_value(expr: sp.Expr, point: Point) -> sp.Rational | None:
    """Return a real value exactly if it is rational, and else to twelve digits."""
    if expr.is_Rational:
        return expr
    if expr.is_rational_function() and (value := expr.xreplace(point)).is_Rational:
        return value
    try:
        number = evaluate(expr, point, 15)
    except NotEvaluable:
        return None
    return sp.Rational(f"{float(number):.12g}") if not number.imag and math.isfinite(number) else None


@dataclass(frozen=True)
class ClaimDomain:
    """`free` symbols are drawn in order, within `conditions`; `fixed` ones have one value."""

    free: tuple[sp.Symbol, ...]
    conditions: tuple[sp.Basic, ...]
    whole: frozenset[sp.Symbol] = frozenset()
    fixed: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def within(self, conditions: Iterable[sp.Basic]) -> "ClaimDomain":
        parts = (part for condition in conditions for part in sp.ordered(sp.And.make_args(condition)))
        return replace(self, conditions=tuple(dict.fromkeys((*self.conditions, *parts))))

    @cached_property
    def bounds(self) -> dict[sp.Symbol, list[Endpoint]]:
        """For each free symbol, the bounds that are known by the time it is drawn."""
        return {
            symbol: [
                bound
                for condition in self.conditions
                if (bound := bound_on(symbol, condition)) and not bound.value.free_symbols & set(self.free[index:])
            ]
            for index, symbol in enumerate(self.free)
        }

    def contains(self, point: Point) -> bool:
        are_whole = all(point[symbol].is_Integer for symbol in self.whole if symbol in point)
        return are_whole and all(is_true(condition, point) for condition in self.conditions)

    def draw(self, random: Random, style: Style, styles: Mapping[sp.Symbol, Style] | None = None) -> Point | None:
        """Draw a point with each symbol in `style`, or in its own. Return None if the conditions allow none."""
        for attempt in range(_TRIES * (10 if style == "typical" and not styles else 1) if self.free else 1):
            point = dict(self.fixed)
            for symbol in self.free:
                chosen = (styles or {}).get(symbol, "wide" if attempt >= _TRIES / 2 and style == "typical" else style)
                value = self._value(symbol, point, chosen, random)
                if value is None:
                    break
                point[symbol] = value
            else:
                if self.contains(point):
                    return point
        return None

    def ends(self, symbol: sp.Symbol, point: Point) -> tuple[sp.Expr, sp.Expr]:
        lo, hi = -sp.oo, sp.oo
        for bound in self.bounds[symbol]:
            if (value := rational_value(bound.value, point)) is None:
                continue
            if symbol in self.whole and bound.is_lower:
                value = sp.ceiling(value) if bound.is_closed else sp.floor(value) + 1
            elif symbol in self.whole:
                value = sp.floor(value) if bound.is_closed else sp.ceiling(value) - 1
            if bound.is_lower:
                lo = max(lo, value) if lo.is_finite else value
            else:
                hi = min(hi, value) if hi.is_finite else value
        return lo, hi

    def tightest(self, symbol: sp.Symbol, is_lower: bool) -> list[Endpoint]:
        """The bounds on one side: the tightest of the numerical ones, then those in other symbols."""
        bounds = [bound for bound in self.bounds[symbol] if bound.is_lower == is_lower]
        numerical = sorted((bound for bound in bounds if bound.value.is_number), key=lambda bound: bound.slack)
        return [*numerical[:1], *dict.fromkeys(bound for bound in bounds if not bound.value.is_number)]

    def _value(self, symbol: sp.Symbol, point: Point, style: Style, random: Random) -> sp.Expr | None:
        lo, hi = self.ends(symbol, point)
        is_empty = lo.is_finite and hi.is_finite and lo > hi
        if is_empty or style in ("first", "last"):
            end = lo if style == "first" else hi
            return end if end.is_finite and not is_empty else None
        value = _between(lo, hi, style, random, symbol in self.whole)
        return sp.floor(value) if symbol in self.whole else value

    def described(self) -> str:
        """The space in words: one range for each symbol, then the other conditions."""
        texts, rest = [], [c for c in self.conditions if c.free_symbols & set(self.free) and not c.has(sp.oo, -sp.oo)]
        for symbol in self.free:
            own = [c for c in rest if bound_on(symbol, c) in self.bounds[symbol]]
            rest = [c for c in rest if c not in own]
            lower, upper = self.tightest(symbol, True), self.tightest(symbol, False)
            signs = {True: "<=", False: "<"}
            left = [f"{text_of(bound.value)} {signs[bound.is_closed]} " for bound in lower]
            right = [f" {signs[bound.is_closed]} {text_of(bound.value)}" for bound in upper]
            if len(left) == 1 and not right:
                left, right = [], [f" {signs[lower[0].is_closed].replace('<', '>')} {text_of(lower[0].value)}"]
            ranges = [f"{before}{symbol}{after}" for before in left or [""] for after in right or [""]]
            text = ", ".join(ranges) if left or right else f"{symbol} real"
            texts.append(f"{text} (whole)" if symbol in self.whole else text)
        return ", ".join([*texts, *map(condition_text, rest)])


def _between(lo: sp.Expr, hi: sp.Expr, style: Style, random: Random, is_whole: bool) -> sp.Expr:
    def spread(least: float, most: float) -> sp.Rational:
        return sp.Rational(f"{math.exp(random.uniform(math.log(least), math.log(most))):.4g}")

    is_high = style in ("high", "highest")
    small = spread(1e-9, 1e-7) if style in ("lowest", "highest") else spread(0.02, 0.03)
    if lo.is_finite and hi.is_finite and (hi - lo <= 20 or style not in ("simple", "typical")):
        if style == "simple":
            share = random.choice(_SIMPLE_SHARES)
        elif style in ("typical", "wide"):
            share = sp.Rational(random.randint(80, 920) if style == "typical" else random.randint(1, 999), 1000)
        else:
            share = 1 - small if is_high else small
        return lo + (hi - lo + int(is_whole)) * share
    if style == "simple":
        step = random.choice(_SIMPLE_STEPS)
    elif style in ("typical", "wide"):
        step = spread(1e-4, 1e4) if style == "wide" else spread(0.6, 9) if is_whole else spread(0.3, 6)
    else:
        is_outward = not lo.is_finite if not is_high else not hi.is_finite
        step = sp.floor(1 / small) + (0 if is_whole else sp.Rational(3, 7)) if is_outward else small
    if lo.is_finite or hi.is_finite:
        return lo + step if lo.is_finite else hi - step
    return step * (random.choice((1, 1, -1)) if style in ("simple", "typical", "wide") else 1 if is_high else -1)
