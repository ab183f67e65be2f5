"""Integrals and sums of piecewise formulas: closed where the tables reach, and always exact."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import sympy as sp

from fecund.derive.symbolic.algebra.cases import Piece, either_way, piece_by_piece, solved_for_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.algebra.removable import with_limits
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import limit_at
from fecund.derive.symbolic.calculus.integrals import closed_integral
from fecund.derive.symbolic.calculus.sums import closed_sum
from fecund.derive.symbolic.nodes import (
    Either,
    If,
    IfZero,
    Int,
    Removable,
    Sigma,
    depends,
    fresh,
    is_costly,
    preferred,
    put,
    stem_of,
)

Table: TypeAlias = Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr, Facts], sp.Expr | None]

INTEGRAL_TABLES: list[Table] = [closed_integral]
SUM_TABLES: list[Table] = [closed_sum]

_CLOSED_SPLITS, _EXACT_SPLITS = 4, 3  # Each split triples the cases, so these four limits bound the time.
_MAX_PIECES = 24
_MAX_WRITTEN_OUT = 3
_MAX_SPECIAL_CASES = 2


_SEEKS_CLOSED_FORMS = ContextVar("seeks_closed_forms", default=True)


class _NotClosed(Exception):
    pass


@contextmanager
def closed_forms(*, sought: bool) -> Iterator[None]:
    """Without closed forms, results stay exact integrals and sums, which rest on fewer rules."""
    token = _SEEKS_CLOSED_FORMS.set(sought)
    try:
        yield
    finally:
        _SEEKS_CLOSED_FORMS.reset(token)


def seeks_closed_forms() -> bool:
    return _SEEKS_CLOSED_FORMS.get()


def integral(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, closed: bool = True
) -> sp.Expr:
    """The integral over a range whose `lo` is not above its `hi`. With `closed` off, the tables are not tried."""
    return _total(body, variable, sp.S(lo), sp.S(hi), facts, whole=False, closed=closed)


def summation(
    body: sp.Expr, variable: sp.Symbol, first: sp.Expr, last: sp.Expr, facts: Facts, *, closed: bool = True
) -> sp.Expr:
    """The sum over the whole numbers from `first` to `last`, which is zero if there are none."""
    first, last = sp.S(first), sp.S(last)
    if (last - first).is_Integer and last - first < _MAX_WRITTEN_OUT:
        return sp.Add(*(put(body, variable, first + step) for step in range(last - first + 1)))
    return either_way(
        last - first + 1,
        facts,
        lambda known: _total(body, variable, first, last, known, whole=True, closed=closed),
        lambda _: sp.S.Zero,
    )


def _total(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, whole: bool, closed: bool
) -> sp.Expr:
    if lo == hi and not whole:
        return sp.S.Zero
    tables = SUM_TABLES if whole else INTEGRAL_TABLES
    looked_up: dict[tuple[sp.Expr, sp.Expr, sp.Expr, Facts], sp.Expr | None] = {}

    def from_table(part: sp.Expr, start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr | None:
        if start == end:
            return put(part, variable, start) if whole else sp.S.Zero
        if (key := (part, start, end, known)) not in looked_up and len(looked_up) < _MAX_PIECES:
            looked_up[key] = _look_up(tables, part, variable, start, end, known, _MAX_SPECIAL_CASES)
        return looked_up.get(key)

    def closed_piece(part: sp.Expr, start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        if (value := from_table(part, start, end, known)) is None:
            raise _NotClosed
        return value

    def exact_piece(part: sp.Expr, start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        own = fresh(stem_of(variable))
        return (Sigma if whole else Int)(put(part, variable, own), own, start, end)

    def best_piece(part: sp.Expr, start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        value, exact = from_table(preferred(part), start, end, known), exact_piece(part, start, end, known)
        return exact if value is None or start == end else Either(value, exact)

    def over_range(formula: sp.Expr, piece: Piece, splits: int) -> sp.Expr:
        return piece_by_piece(formula, variable, lo, hi, facts, piece, whole=whole, splits=splits)

    if not (closed and seeks_closed_forms()):
        return over_range(body, exact_piece, _EXACT_SPLITS)
    try:
        shown = over_range(_in_inequalities(preferred(body), variable, whole), closed_piece, _CLOSED_SPLITS)
        return Either(shown, over_range(body, exact_piece, _EXACT_SPLITS))
    except _NotClosed:
        return over_range(body, best_piece, _EXACT_SPLITS)


def _in_inequalities(body: sp.Expr, variable: sp.Symbol, whole: bool) -> sp.Expr:
    """`body` with each absolute value, and each special term of a sum, as cases at which the range can be split."""

    def special(test: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        is_term = whole and (test - variable).is_Integer
        return If(test, otherwise, If(-test, otherwise, then)) if is_term else IfZero(test, then, otherwise)

    body = body.replace(lambda part: type(part) is IfZero, lambda case: special(*case.args))
    return body.replace(sp.Abs, lambda z: If(z, z, -z) if depends(z, variable) else sp.Abs(z))


def _look_up(
    tables: list[Table], body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, special_cases: int
) -> sp.Expr | None:
    constant, moving = body.as_independent(*_holding(body, variable), as_Add=False)
    if not is_costly(constant):
        constant, moving = sp.S.One, body
    value = next((v for table in tables if (v := table(moving, variable, lo, hi, facts)) is not None), None)
    if value is None:
        return None
    value = _with_zeta_poles_cancelled(simplified(value, facts), facts)
    if value is None:
        return None
    for divisor in vanishing_divisors(value, facts)[:special_cases]:
        solution = solved_for_zero(divisor, facts)
        if solution is None or (there := put(moving, *solution)).has(sp.nan, sp.zoo):
            continue
        start, end = put(lo, *solution), put(hi, *solution)
        # The tables split exponents, which would turn 0^(n - k) into a plain zero.
        has_split_zero = any(
            p.base == 0 and p.exp != variable and depends(p.exp, variable) for p in there.atoms(sp.Pow)
        )
        special = None if has_split_zero else _look_up(tables, there, variable, start, end, facts, special_cases - 1)
        if special is None:
            special = limit_at(value, *solution, -1, facts)
        if special is not None and not special.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
            value = Removable(divisor, special, value)
    return constant * (value if value.has(Removable) else with_limits(value, facts))


def _holding(body: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    return [factor for factor in sp.Mul.make_args(body) if depends(factor, variable)] or [variable]


def vanishing_divisors(expr: sp.Expr, facts: Facts) -> list[sp.Expr]:
    """The factors that `expr` divides by and that can be zero."""
    found = {
        base: None
        for power in sorted(expr.atoms(sp.Pow), key=sp.default_sort_key)
        if power.exp.is_Rational and power.exp < 0
        for base, exponent in powers_of(power.base, facts).items()
        if exponent.is_positive and base.free_symbols and not facts.is_nonzero(base)
    }
    return list(found)


def _with_zeta_poles_cancelled(value: sp.Expr, facts: Facts) -> sp.Expr | None:
    """A difference of Hurwitz zeta functions is one of digamma functions at their pole. None if poles remain."""
    zetas = [zeta for zeta in value.atoms(sp.zeta) if len(zeta.args) == 2]
    orders = {zeta.args[0] for zeta in zetas}
    if all(facts.is_nonzero(order - 1) for order in orders):
        return value
    order = orders.pop()
    residue = value.xreplace(dict.fromkeys(zetas, sp.S.One)) - value.xreplace(dict.fromkeys(zetas, sp.S.Zero))
    if orders or factored(residue) != 0:
        return None
    return Removable(order - 1, value.xreplace({zeta: -sp.digamma(zeta.args[1]) for zeta in zetas}), value)
