"""What is known of each symbol, and the signs that follow from it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from itertools import islice, product
from random import Random
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp

from fecund.derive.symbolic import nodes
from fecund.derive.symbolic.algebra.rational import factored, linear, sign_by_coefficients
from fecund.derive.symbolic.functions import Count, Falling, Hyper, Probability
from fecund.derive.symbolic.nodes import Case, If, IfWhole, IfZero, put, size_of, sorted_symbols

_MAX_PROVED_SIZE = 300  # Past these a proof takes seconds, and the sign stays unknown.
_MAX_CHOICES_OF_BOUNDS = 8


class Bound(NamedTuple):
    value: sp.Expr
    closed: bool = False


@dataclass(frozen=True)
class Known:
    """A symbol's bounds, newest first. They may hold symbols that were introduced before it, and no others."""

    lower: tuple[Bound, ...] = ()
    upper: tuple[Bound, ...] = ()
    whole: bool = False


class Facts:
    """An unchanging set of bounds on symbols. A symbol that it does not know is any real number."""

    def __init__(self, known: Mapping[sp.Symbol, Known] | None = None) -> None:
        self.known = dict(known or {})
        self._signs: dict[sp.Expr, int | None] = {}
        self.remembered: dict[object, Any] = {}
        self._narrowed: dict[tuple[sp.Expr, bool], Facts] = {}

    def introducing(
        self,
        symbol: sp.Symbol,
        lo: sp.Expr = -sp.oo,
        hi: sp.Expr = sp.oo,
        *,
        closed: tuple[bool, bool] = (False, False),
        whole: bool = False,
    ) -> "Facts":
        lower = () if lo == -sp.oo else tuple(Bound(b, closed[0] or whole) for b in _bounds_in(sp.S(lo), -1))
        upper = () if hi == sp.oo else tuple(Bound(b, closed[1] or whole) for b in _bounds_in(sp.S(hi), 1))
        others = {other: known for other, known in self.known.items() if other != symbol}
        return Facts({**others, symbol: Known(lower, upper, whole)})

    def bearing_on(self, symbols: Iterable[sp.Symbol]) -> tuple[tuple[sp.Symbol, Known], ...]:
        """What is known of these symbols, and of those in their bounds."""
        wanted = set(symbols)
        for symbol, known in reversed(self.known.items()):
            if symbol in wanted:
                wanted.update(*(bound.value.free_symbols for bound in known.lower + known.upper))
        return tuple(pair for pair in self.known.items() if pair[0] in wanted)

    def reaching_ends(self, symbol: sp.Symbol) -> "Facts":
        """These facts, with the range of `symbol` closed at both ends."""
        known = self.known.get(symbol, Known())
        lower, upper = (tuple(Bound(bound.value, True) for bound in side) for side in (known.lower, known.upper))
        return Facts({**self.known, symbol: replace(known, lower=lower, upper=upper)})

    def given(self, gap: sp.Expr, *, strict: bool = True) -> "Facts":
        """These facts and `gap > 0` (or `>= 0`), if that bounds the newest symbol in it."""
        if (gap, strict) not in self._narrowed:
            self._narrowed[gap, strict] = self._given(gap, strict)
        return self._narrowed[gap, strict]

    def _given(self, gap: sp.Expr, strict: bool) -> "Facts":
        if strict and self.is_whole(gap):
            gap, strict = gap - 1, False
        symbols = [symbol for symbol in self.known if symbol in gap.free_symbols]
        if not symbols or len(symbols) < len(gap.free_symbols):
            return self
        symbol = symbols[-1]
        crossing = self.crossing(gap, symbol)
        if crossing is None:
            return self
        root, rising = crossing
        known, bound = self.known[symbol], Bound(root, not strict)
        old = known.lower if rising else known.upper
        side = 1 if rising else -1
        if any(self.is_positive(side * (other.value - root)) for other in old):
            return self
        if any(other.value == root and not other.closed for other in old):
            return self
        bounds = (bound, *(other for other in old if not self.is_nonnegative(side * (root - other.value))))
        facts = Facts({**self.known, symbol: replace(known, lower=bounds) if rising else replace(known, upper=bounds)})
        for opposite in known.upper if rising else known.lower:
            # The range is not empty, which bounds the older symbols in its ends.
            facts = facts.given(side * (opposite.value - root), strict=strict or not opposite.closed)
        return facts

    def branches(self, case: Case) -> tuple["Facts", "Facts"]:
        """The facts that hold in each branch of `case`."""
        test = case.args[0]
        if isinstance(case, If):
            return self.given(test), self.given(-test, strict=False)
        if isinstance(case, IfZero) and (sign := self.sign(test)):
            return self, self.given(sign * test)
        return self, self

    def crossing(self, gap: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, bool] | None:
        """Where `gap` changes sign as `symbol` grows, and whether it turns positive there."""
        line = linear(gap, symbol)
        side = 1
        if line is None and gap.is_rational_function(symbol):
            numerator, denominator = gap.as_numer_denom()
            line, side = linear(numerator, symbol), self.sign(denominator) or 0
        if line is None or not side or not (slope := self.sign(line[0])):
            return None
        return sp.expand_mul(-line[1] / line[0]), slope * side > 0

    def is_whole(self, expr: sp.Expr) -> bool:
        if isinstance(expr, nodes.Large):
            return bool(expr.args[0].is_Integer)
        if expr.is_Symbol:
            return expr in self.known and self.known[expr].whole
        if isinstance(expr, sp.Add | sp.Mul | sp.Max | sp.Min):
            return all(map(self.is_whole, expr.args))
        if isinstance(expr, Case):
            return all(map(self.is_whole, expr.args[1:]))
        if expr.is_Pow:
            return self.is_whole(expr.base) and self.is_whole(expr.exp) and self.is_nonnegative(expr.exp)
        return bool(
            expr.is_Integer or isinstance(expr, sp.floor | sp.ceiling | nodes.Snapped) or expr in (sp.oo, -sp.oo)
        )

    def floor(self, expr: sp.Expr) -> sp.Expr:
        whole = sp.Add(*(term for term in sp.Add.make_args(expr) if self.is_whole(term)))
        rest = expr - whole
        return (
            expr
            if whole == expr
            else whole + (nodes.shielded(sp.floor(nodes.unshielded(rest))) if not rest.free_symbols else sp.floor(rest))
        )

    def larger(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        if first == second or first == sp.oo or second == -sp.oo:
            return first
        if second == sp.oo or first == -sp.oo:
            return second
        sign = self.sign(first - second)
        return sp.Max(first, second) if sign is None else first if sign > 0 else second

    def smaller(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        larger = self.larger(first, second)
        return second if larger == first else first if larger == second else sp.Min(first, second)

    def is_nonnegative(self, expr: sp.Expr) -> bool:
        return self.sign(expr) in (0, 1)

    def is_positive(self, expr: sp.Expr) -> bool:
        """Whether `expr` is above zero everywhere, closed ends included."""
        if self.sign(expr) != 1:
            return False
        if expr.is_number or isinstance(expr, sp.exp | sp.gamma | sp.beta | nodes.Held | nodes.Quotient):
            return True
        if expr.is_Mul and not (len(expr.args) == 2 and expr.args[0] == -1):
            return all(map(self.is_nonzero, expr.args))
        if expr.is_Pow or (expr.is_Mul and expr.args[1].is_Pow):
            return self.is_nonzero((expr if expr.is_Pow else expr.args[1]).base)
        if expr.is_Add and all(map(self.is_nonnegative, expr.args)) and any(map(self.is_positive, expr.args)):
            return True
        if expr.is_Add and self.is_whole(expr) and self.is_nonnegative(expr - 1):
            return True
        if isinstance(expr, sp.Max | sp.Min):
            return (any if isinstance(expr, sp.Max) else all)(map(self.is_positive, expr.args))
        if expr.has(Case, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Abs, Count, Falling):
            return False
        if expr.is_Add and self._has_double_zero(expr):
            return False
        if any(expr.xreplace({power: sp.S.Zero}) == 0 for power in expr.atoms(sp.Pow) if self._is_square(power)):
            return False  # The zero is inside a function, as in log(1 + x^2).
        if wave := next(iter(sp.ordered(expr.atoms(sp.sin, sp.cos))), None):
            return all(self.is_positive(expr.xreplace({wave: sp.S(peak)})) for peak in (-1, 0, 1))
        return all(self.is_positive(put(expr, symbol, end)) for symbol, end in self.closed_ends(expr))

    def _is_square(self, factor: sp.Expr) -> bool:
        """Whether it is an even power of something that may change sign."""
        return bool(factor.is_Pow and factor.exp.is_even and factor.exp.is_positive and self.sign(factor.base) is None)

    def _has_double_zero(self, total: sp.Add) -> bool:
        """Whether a sum that is never negative may touch zero, as a square or a sum of squares does."""
        if all(any(map(self._is_square, sp.Mul.make_args(term))) for term in total.args):
            return True
        return any(power.exp == 2 for power in total.atoms(sp.Pow)) and any(
            map(self._is_square, sp.Mul.make_args(factored(total)))
        )

    def is_nonzero(self, expr: sp.Expr) -> bool:
        return self.is_positive(expr) or self.is_positive(-expr)

    def closed_ends(self, expr: sp.Basic) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        for symbol in sorted_symbols(expr):
            known = self.known.get(symbol, Known())
            yield from ((symbol, nodes.shielded(bound.value)) for bound in known.lower + known.upper if bound.closed)

    def settle(self, case: Case) -> bool | None:
        """The outcome of the test of `case`, if these facts decide it."""
        test = case.args[0]
        if isinstance(case, IfWhole):
            return (self.is_whole(test) and not isinstance(test, nodes.Snapped)) or None
        if isinstance(case, If):
            return True if self.is_positive(test) else False if self.is_nonnegative(-test) else None
        return True if self.sign(test) == 0 else False if self.is_nonzero(test) else None

    def sign(self, expr: sp.Expr) -> int | None:
        """1 if `expr` is never negative, -1 if never positive, 0 if always zero, None if that is not proved."""
        if expr not in self._signs:
            self._signs[expr] = None  # A question that leads back to itself has no answer.
            self._signs[expr] = self._sign(sp.S(expr))
        return self._signs[expr]

    def _sign(self, expr: sp.Expr) -> int | None:
        if expr.is_number and (expr.is_Number or expr.is_comparable):
            return 0 if expr == 0 else 1 if expr.is_extended_positive else -1 if expr.is_extended_negative else None
        if expr.is_Symbol:
            known = self.known.get(expr, Known())
            if any(self.is_nonnegative(bound.value) for bound in known.lower):
                return 1
            return -1 if any(self.is_nonnegative(-bound.value) for bound in known.upper) else None
        if expr.is_Mul:
            signs = [self.sign(factor) for factor in expr.args]
            return None if None in signs else 0 if 0 in signs else (-1) ** signs.count(-1)
        if expr.is_Pow:
            base = self.sign(expr.base)
            # A power that is not whole is real only if its base is not negative.
            is_real_power = not self.is_whole(expr.exp) and expr.exp.free_symbols <= set(self.known) and base is None
            if base == 1 or expr.exp.is_even or (expr.exp.is_Rational and expr.exp.q == 2) or is_real_power:
                return 1
            return base if expr.exp.is_odd else None
        if expr.is_Add:
            if expr.has(sp.oo, -sp.oo) and expr.as_coeff_Add()[0] in (sp.oo, -sp.oo):
                return self.sign(expr.as_coeff_Add()[0])
            sign = _common([self.sign(term) for term in expr.args])
            sign = self._sign_by_squares(expr) if sign is None else sign
            return self._sign_of_sum(expr) if sign is None else sign
        return self._sign_of_function(expr)

    def _sign_by_squares(self, total: sp.Add) -> int | None:
        """A square root and one other term have the sign of the root's term, if its square is the larger."""
        for term, other in (total.args, total.args[::-1]) if len(total.args) == 2 else ():
            has_root = any(
                factor.is_Pow and factor.exp.is_Rational and factor.exp.q == 2 for factor in sp.Mul.make_args(term)
            )
            if has_root and (side := self.sign(term)):
                gap = term**2 - other**2
                if gap.is_rational_function() and self.is_nonnegative(gap):
                    return side
        return None

    def _sign_of_function(self, expr: sp.Expr) -> int | None:
        if isinstance(expr, sp.exp):
            return None if expr.has(sp.I) else 1
        if isinstance(
            expr, Probability | Count | nodes.Numerical | sp.Abs | sp.besselk | sp.cosh | sp.erfc | sp.acos | sp.acosh
        ):
            return 1
        if isinstance(expr, nodes.Large | nodes.Quotient | nodes.Complemented):
            return 1
        if isinstance(expr, nodes.Snapped):
            return self.sign(sp.Add(*expr.args))
        if isinstance(expr, nodes.Held):
            return int(expr.args[1]) or None
        if isinstance(expr, sp.gamma | sp.beta):
            return 1 if all(self.sign(argument) == 1 for argument in expr.args) else None
        if isinstance(expr, sp.log | sp.zeta):
            sign = self.sign(expr.args[0] - 1)
            return sign if isinstance(expr, sp.log) or sign == 1 else None
        if isinstance(
            expr, sp.erf | sp.atan | sp.sinh | sp.tanh | sp.asin | sp.asinh | sp.atanh | sp.floor | sp.ceiling
        ):
            return self.sign(expr.args[0])
        if isinstance(expr, sp.Max | sp.Min):
            signs, side = [self.sign(argument) for argument in expr.args], 1 if isinstance(expr, sp.Max) else -1
            return side if side in signs or 0 in signs else _common(signs)
        if isinstance(expr, Falling):
            return 1 if self.is_whole(expr.args[0]) and self.is_nonnegative(expr.args[0]) else None
        if isinstance(expr, Hyper):
            upper, lower, z = expr.args
            if all(map(self.is_nonnegative, (*upper, *lower, z))):
                return 1
            confluent = len(upper) == len(lower) == 1
            return 1 if confluent and self.is_nonnegative(upper[0]) and self.sign(lower[0] - upper[0]) == 1 else None
        if isinstance(expr, Case):
            return _common([facts.sign(arm) for facts, arm in zip(self.branches(expr), expr.args[1:], strict=True)])
        if isinstance(expr, nodes.Either):
            sign = self.sign(expr.args[1])
            return self.sign(expr.args[0]) if sign is None else sign
        if isinstance(expr, nodes.At | nodes.Int | nodes.Sigma):
            return self.inside(expr).sign(expr.args[0])
        if isinstance(expr, nodes.Bell):
            return 1 if self.inside(expr).is_nonnegative(expr.args[0]) else None
        return 1 if isinstance(expr, nodes.Nonnegative) else None

    def inside(self, binder: nodes.Binder) -> "Facts":
        """The facts that hold in the body of `binder`."""
        variable = binder.args[1]
        if isinstance(binder, nodes.Int | nodes.Sigma):
            return self.introducing(variable, *binder.args[2:], whole=isinstance(binder, nodes.Sigma))
        if isinstance(binder, nodes.Bell):
            return self.introducing(variable, sp.S.One, binder.args[2], whole=True)
        if isinstance(binder, nodes.At):
            lo, hi, whole = binder.args[3:]
            return self.introducing(variable, lo, hi, closed=(True, True), whole=bool(whole))
        return self.introducing(variable, whole=bool(binder.args[2]))

    def _sign_of_sum(self, expr: sp.Add) -> int | None:
        if size_of(expr) > _MAX_PROVED_SIZE or expr.has(sp.I):
            return None
        for symbol in (symbol for symbol in self.known if expr.has(sp.floor) and symbol in expr.free_symbols):
            # The proof below takes a floor for any number near its argument, and so loses a bound that holds it.
            for way, bounds in ((1, self.known[symbol].lower), (-1, self.known[symbol].upper)):
                for bound, side in product(bounds, (1, -1)):
                    if expr == side * way * (symbol - bound.value):
                        return int(side)
        extremes = sorted(expr.atoms(sp.Max, sp.Min), key=sp.default_sort_key)
        if extremes:
            return self._sign_with_extreme(expr, extremes[0])
        for by_tangent in (False, True) if self._is_linear_in_log(expr) else (False,):
            facts, rational = self._with_functions_named(expr, by_tangent)
            for image in islice(facts._images(rational), _MAX_CHOICES_OF_BOUNDS):
                if (sign := sign_by_coefficients(image)) is not None:
                    return sign
        return None

    def _is_linear_in_log(self, expr: sp.Add) -> bool:
        """Whether a sum is a rational function but for one logarithm, whose argument keeps to one side of 1."""
        if len(logs := expr.atoms(sp.Function)) != 1 or not isinstance(log := logs.pop(), sp.log):
            return False
        return bool(log.args[0].free_symbols and log.args[0].is_rational_function() and self.sign(log.args[0] - 1))

    def _sign_with_extreme(self, expr: sp.Add, extreme: sp.Expr) -> int | None:
        signs = [self.sign(expr.xreplace({extreme: argument})) for argument in extreme.args]
        slope = expr.coeff(extreme)
        if slope.is_Number and slope != 0 and not (expr - slope * extreme).has(extreme):
            side = int(sp.sign(slope)) * (1 if isinstance(extreme, sp.Max) else -1)
            if side in signs or 0 in signs:
                return side
        return _common(signs)

    def _with_functions_named(self, expr: sp.Expr, by_tangent: bool) -> tuple["Facts", sp.Expr]:
        """`expr` as a rational function, with a bounded symbol for each other part."""
        facts = self
        names: dict[sp.Expr, sp.Symbol] = {}

        def named(part: sp.Expr) -> sp.Expr:
            nonlocal facts
            if part.is_Symbol or part.is_Rational:
                return part
            if isinstance(part, nodes.Large):
                return part.args[0]
            if isinstance(part, nodes.Snapped):
                return named(sp.Add(*part.args))
            if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
                return nodes.rebuilt(part, named)
            if part not in names:
                right_angle = named(sp.pi) / 2 if isinstance(part, sp.asin | sp.acos | sp.atan) else None
                names[part] = sp.Symbol(f"_part{len(facts.known)}")
                is_tangent = by_tangent and isinstance(part, sp.log)
                ends = (1 - 1 / part.args[0], part.args[0] - 1) if is_tangent else self._range_of(part)
                if right_angle is not None:
                    ends = (ends[0] if ends[0] == 0 else -right_angle), right_angle * (1 + isinstance(part, sp.acos))
                facts = facts.introducing(names[part], *ends)
            return names[part]

        rational = named(expr)
        return facts, rational

    def _range_of(self, part: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        if part.is_number and part.is_comparable:
            millionths = sp.floor(part * 10**6)
            return millionths / 10**6, (millionths + 1) / 10**6
        if isinstance(part, Probability | nodes.Complemented):
            return sp.S.Zero, sp.S.One
        if isinstance(part, sp.sin | sp.cos):
            return -sp.S.One, sp.S.One
        if isinstance(part, sp.tanh | sp.erf):
            return -sp.S(int(not self.is_nonnegative(part))), sp.S.One
        if isinstance(part, sp.floor):
            whole_part_of = part.args[0]
            if whole_part_of.is_rational_function():
                return (sp.S.Zero if self.is_nonnegative(whole_part_of) else whole_part_of - 1), whole_part_of
        base, exponent = part.as_base_exp()
        if exponent != 1 and self.sign(base) == 1:
            growth = (self.sign(base - 1) or 0) * (self.sign(exponent) or 0)
            if growth:
                return (sp.S.One, sp.oo) if growth > 0 else (sp.S.Zero, sp.S.One)
        sign = self.sign(part)
        return (sp.S.Zero if sign == 1 else -sp.oo), (sp.S.Zero if sign == -1 else sp.oo)

    def _images(self, expr: sp.Expr) -> Iterator[sp.Expr]:
        """`expr` with each bounded symbol written in terms of a positive one, for each choice of its bounds."""
        symbol = next((s for s in reversed(self.known) if nodes.depends(expr, s) and self._is_bounded(s)), None)
        if symbol is None:
            yield expr
            return
        known, t = self.known[symbol], sp.Symbol(f"_+{symbol.name}", positive=True)
        for lo, hi in product(known.lower or [None], known.upper or [None]):
            if lo and hi:
                image = (lo.value + hi.value * t) / (1 + t)
            else:
                image = lo.value + t if lo else hi.value - t if hi else symbol
            moved = put(expr, symbol, nodes.unshielded(image))
            facts, moved = self._with_functions_named(moved, False) if image.has(sp.floor) else (self, moved)
            yield from facts._images(moved)

    def _is_bounded(self, symbol: sp.Symbol) -> bool:
        return bool(self.known[symbol].lower or self.known[symbol].upper)

    def sample(self, random: Random) -> dict[sp.Symbol, sp.Rational] | None:
        """A point of moderate size inside every bound, or None if this draw has cornered itself."""
        point: dict[sp.Symbol, sp.Rational] = {}
        for symbol, known in self.known.items():
            lo = max((nodes.unshielded(bound.value).xreplace(point) for bound in known.lower), default=-sp.oo)
            hi = min((nodes.unshielded(bound.value).xreplace(point) for bound in known.upper), default=sp.oo)
            step = sp.Rational(random.randint(20, 500), 97)
            if lo.is_finite and hi.is_finite:
                value = lo + (hi - lo) * sp.Rational(random.randint(5, 96), 101)
            else:
                value = lo + step if lo.is_finite else hi - step if hi.is_finite else step - 2
            point[symbol] = sp.floor(value + sp.S.Half) if known.whole else value
            if not lo <= point[symbol] <= hi:
                return None
        return point


Work = TypeVar("Work", bound=Callable[..., Any])


def remembered(function: Work) -> Work:
    """Keep the results of `function(expr, facts)` for as long as those facts last."""

    @wraps(function)
    def once(expr: sp.Basic, facts: Facts, **options: bool) -> Any:
        key = (function, expr, *options.items())
        if key not in facts.remembered:
            facts.remembered[key] = function(expr, facts, **options)
        return facts.remembered[key]

    return cast(Work, once)


def _bounds_in(end: sp.Expr, side: int) -> list[sp.Expr]:
    """The bounds that a lower (-1) or upper (1) end gives. One with a floor in it gives a smooth one too."""
    if isinstance(end, sp.Min if side > 0 else sp.Max):
        return [bound for part in end.args for bound in _bounds_in(part, side)]
    for term in sp.Add.make_args(end):
        weight, rounded = term.as_coeff_Mul()
        if isinstance(rounded, sp.floor):
            return [end - term + weight * (rounded.args[0] - int(bool(weight * side < 0))), end]
    return [end]


def _common(signs: list[int | None]) -> int | None:
    distinct = set(signs) - {0}
    return 0 if not distinct else distinct.pop() if len(distinct) == 1 else None
