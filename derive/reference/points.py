"""The parameter values at which a model is checked."""

from collections.abc import Iterator
from random import Random
from typing import TypeAlias

import numpy as np
import sympy as sp

from fecund.derive.language.domains import ParameterSpace, Range
from fecund.derive.language.tree import Tree
from fecund.derive.reference.numeric import number
from fecund.derive.symbolic.display import in_sympy

Point: TypeAlias = dict[sp.Symbol, float]

# How close a point comes to an open end, and how far it goes towards an infinite one. Further out, draws underflow.
_NEAR, _FAR = 0.05, 20.0
# Leaves ten digits of a 0/0, and changes the law by far less than a simulation can see.
NUDGE = 1e-6


def _is_within(allowed: Range, value: float) -> bool:
    lo, hi = float(allowed.lo), float(allowed.hi)
    is_end = (value == lo and allowed.lo_closed) or (value == hi and allowed.hi_closed)
    return (lo < value < hi or is_end) and not (allowed.integer and value % 1)


def is_allowed(domain: ParameterSpace, point: Point) -> bool:
    with np.errstate(all="ignore"):
        relations = all(number(in_sympy(relation, domain.facts), point) for relation in domain.relations)
    return relations and all(_is_within(allowed, point[symbol]) for symbol, allowed in domain.ranges.items())


def _towards(allowed: Range, side: int) -> float:
    end, other = (float(value) for value in (allowed.lo, allowed.hi)[::-side])
    if np.isinf(end):
        return (other if np.isfinite(other) else 0) + side * _FAR
    return end if allowed.integer else end - side * _NEAR * min(1, abs(end - other))


def _candidates(domain: ParameterSpace, random: Random) -> Iterator[Point]:
    def inside() -> Point:
        exact = {symbol: float(value) for symbol, value in domain.sample(random).items()}
        short = {symbol: float(f"{value:.3g}") for symbol, value in exact.items()}
        return short if is_allowed(domain, short) else exact

    def with_each(values: dict[sp.Symbol, float]) -> Point:
        point = inside()
        for symbol, value in values.items():
            point = moved if is_allowed(domain, moved := {**point, symbol: value}) else point
        return point

    yield (first := inside())
    for symbol, allowed in domain.ranges.items():
        special = (0.0, float(allowed.lo), float(allowed.hi))
        yield from (with_each({symbol: value}) for value in dict.fromkeys(special) if _is_within(allowed, value))
    yield with_each({symbol: -value for symbol, value in first.items()})
    yield with_each(dict.fromkeys(first, 1.0))
    for side in (-1, 1):
        yield with_each({symbol: _towards(allowed, side) for symbol, allowed in domain.ranges.items()})


def points_of(domain: ParameterSpace, seed: int = 0) -> Iterator[Point]:
    """An ordinary point, then each parameter at zero and at its closed ends, signs reversed, all ones, and extremes."""
    seen: list[Point] = []
    for point in _candidates(domain, Random(seed)):
        if point not in seen:
            seen.append(point)
            yield point


def nudged(model: Tree, domain: ParameterSpace, point: Point, steps: int = 1) -> Point:
    """`point`, moved just off any value at which the model's text divides by zero and so means its limit."""
    formulas = (a for part in model._walk() for a in part.arguments if isinstance(a, sp.Expr))
    divisors = {p.base for f in formulas for p in f.atoms(sp.Pow) if p.exp.is_negative}
    moved = dict(point)
    for divisor in sorted(divisors, key=sp.default_sort_key):
        if divisor.free_symbols and divisor.free_symbols <= set(point) and number(divisor, moved) == 0:
            symbol = min(divisor.free_symbols, key=str)
            moved[symbol] += steps * NUDGE * (-1 if point[symbol] == float(domain.ranges[symbol].hi) else 1)
    return moved


def described(point: Point) -> str:
    return ", ".join(f"{symbol} = {value:.6g}" for symbol, value in point.items())
