"""Removable singularities in a parameter, such as that of (exp(b*x) - 1)/b at b = 0.

The vanishing factor is divided out exactly, by the calculus of divided differences.
"""

from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.cases import solved_for_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.algebra.rational import expanded, factored
from fecund.derive.symbolic.algebra.simplify import is_rational, simplified
from fecund.derive.symbolic.nodes import (
    Binder,
    Case,
    Exprel,
    Logrel,
    Numerical,
    Quotient,
    Removable,
    S,
    X,
    depends,
    is_private,
    put,
    rebuilt,
)

_MAX_ORDER = 4  # A fourth moment divides by the fourth power.


class Singularity(NamedTuple):
    """A value of a parameter at which a formula divides by zero."""

    symbol: sp.Symbol
    root: sp.Expr

    @property
    def gap(self) -> sp.Expr:
        return self.symbol - self.root


class _Irregular(Exception):
    """The singularity is a pole or a branch point, or lies in a function that has no rule."""


def singularities(expr: sp.Basic, facts: Facts) -> list[Singularity]:
    """The values within the parameters' domains at which a divisor of `expr` is zero whatever the outcome."""
    found: dict[Singularity, None] = {}
    for power in sorted(expr.atoms(sp.Pow), key=sp.default_sort_key):
        if power.exp.is_negative and not facts.is_nonzero(power.base):
            for base, exponent in powers_of(power.base, facts).items():
                symbols = base.free_symbols
                if exponent.is_positive and symbols and not (symbols & {X, S} or any(map(is_private, symbols))):
                    found |= dict.fromkeys(_roots(base, facts))
    return list(found)


def _roots(base: sp.Expr, facts: Facts) -> list[Singularity]:
    if facts.is_nonzero(base):
        return []
    if is_rational(base) and (solution := solved_for_zero(base, facts)):
        candidates = [Singularity(*solution)]
    else:
        candidates = [Singularity(s, sp.S(root)) for s in sorted(base.free_symbols, key=str) for root in (0, 1, -1)]
    return [c for c in candidates if not facts.is_nonzero(c.gap) and factored(put(base, *c)) == 0]


def smoothed(expr: sp.Expr, singularity: Singularity, facts: Facts) -> sp.Expr | None:
    """An equal formula that has a value and derivatives at the singularity too, or None."""
    try:
        return _Division(singularity, facts).regular(expr)
    except _Irregular:
        return None


def with_limits(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with a case for its limit at each singularity that can be removed."""
    for singularity in singularities(expr, facts):
        if put(expr, *singularity).has(sp.nan, sp.zoo) and (smooth := smoothed(expr, singularity, facts)) is not None:
            limit = simplified(put(smooth, *singularity), facts)
            expr = Removable(singularity.gap, with_limits(limit, facts), expr)
    return expr


def general_form(expr: sp.Expr) -> sp.Expr:
    """`expr` without the cases that are only its limits."""
    return expr.replace(Removable, lambda gap, limit, general: general)


class _Division:
    def __init__(self, singularity: Singularity, facts: Facts) -> None:
        self.singularity, self.facts = singularity, facts
        self.symbol, self.gap = singularity.symbol, singularity.gap

    def there(self, expr: sp.Expr) -> sp.Expr:
        value = put(expr, *self.singularity)
        if value.has(sp.nan, sp.zoo):
            raise _Irregular
        return value

    def vanishes(self, expr: sp.Expr) -> bool:
        return bool(factored(value := self.there(expr)) == 0 or simplified(value, self.facts) == 0)

    def regular(self, expr: sp.Expr) -> sp.Expr:
        if not isinstance(expr, sp.Expr) or not self.is_singular(expr):
            return expr
        order, rest = self.factorised(expr)
        if not (order.is_Integer and order >= 0):
            raise _Irregular
        return self.gap**order * rest

    def is_singular(self, expr: sp.Expr) -> bool:
        powers = (power for power in expr.atoms(sp.Pow) if depends(power.base, self.symbol))
        return any(
            not self.facts.is_nonnegative(p.exp) and put(p.base, *self.singularity) in (0, sp.nan) for p in powers
        )

    def factorised(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The power of the gap in `expr`, and the rest of it, which is finite there."""
        if not depends(expr, self.symbol):
            return sp.S.Zero, expr
        if powers := [f for f in sp.Mul.make_args(expr) if f.is_Pow and self.is_singular(f.exp)]:
            # Singular exponents cancel only between the factors' logarithms.
            parts = [sp.Add(*filter(self.is_singular, sp.Add.make_args(expanded(power.exp)))) for power in powers]
            steady = (power.base ** expanded(power.exp - part) for power, part in zip(powers, parts, strict=True))
            order, rest = self.factorised(sp.Mul(*(f for f in sp.Mul.make_args(expr) if f not in powers), *steady))
            exponent = sp.Add(*(part * sp.log(power.base) for power, part in zip(powers, parts, strict=True)))
            return order, rest * sp.exp(self.regular(exponent))
        if expr.is_Mul:
            orders, rests = zip(*map(self.factorised, expr.args), strict=True)
            return expanded(sp.Add(*orders)), sp.Mul(*rests)
        if expr.is_Pow:
            order, rest = self.factorised(expr.base)
            return order * expr.exp, rest**expr.exp
        if expr.is_Add:
            parts = [self.factorised(term) if self.is_singular(term) else (sp.S.Zero, term) for term in expr.args]
            if not all(order.is_Integer for order, _ in parts):
                raise _Irregular
            least = min(order for order, _ in parts)
            return self.divided(least, sp.Add(*(self.gap ** (order - least) * rest for order, rest in parts)))
        if isinstance(expr, Binder | Numerical | Case):
            raise _Irregular
        return self.divided(sp.S.Zero, rebuilt(expr, self.regular))

    def divided(self, order: sp.Expr, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Take the gap out of a finite formula for as long as it vanishes."""
        for _ in range(_MAX_ORDER):
            if not self.vanishes(expr):
                return order, expr
            # The difference of two terms is the first times that of their ratio from one, which never cancels.
            first = min(expr.args, key=lambda t: depends(t, self.symbol)) if expr.is_Add and len(expr.args) == 2 else 0
            if first != 0 and not is_rational(expr) and not self.vanishes(first):
                expr = first * self.slope(sp.powsimp((expr - first) / first))
            else:
                expr = self.slope(expr)
            order += 1
        raise _Irregular

    def slope(self, expr: sp.Expr) -> sp.Expr:
        """The divided difference: how far `expr` is from its value at the singularity, over the gap."""
        if not depends(expr, self.symbol):
            return sp.S.Zero
        if is_rational(expr):
            return factored((expr - self.there(expr)) / self.gap)
        if expr.is_Add:
            return sp.Add(*map(self.slope, expr.args))
        if expr.is_Mul:
            first, rest = expr.args[0], sp.Mul(*expr.args[1:])
            return self.slope(first) * rest + self.there(first) * self.slope(rest)
        inner, start = expr.args[0], self.there(expr.args[0])
        if expr.is_Pow and expr.exp.is_Integer:
            if expr.exp < 0:
                return -self.slope(1 / expr) * expr * self.there(expr)
            return self.slope(inner) * sp.Add(*(inner**j * start ** (expr.exp - 1 - j) for j in range(expr.exp)))
        if expr.is_Pow or isinstance(expr, sp.exp):
            rate = self.slope(expr.exp * sp.log(inner) if expr.is_Pow else inner)
            return self.there(expr) * rate * Exprel(rate * self.gap, 1)
        rate = self.slope(inner)
        if isinstance(expr, sp.log) and start != 0:
            return rate / start * Logrel(rate * self.gap / start, 1)
        if isinstance(expr, Quotient) and start == 0:
            return (1 if isinstance(expr, Exprel) else -1) * rate * expr.func(inner, expr.args[1] + 1)
        if isinstance(expr, sp.sinh | sp.cosh | sp.tanh):
            return self.slope(expr.rewrite(sp.exp))
        raise _Irregular
