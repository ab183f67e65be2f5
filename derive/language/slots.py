"""The values that an argument may take, and what that says of the parameters in it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import sympy as sp

from fecund.derive.language.domains import ParameterSpace, Range
from fecund.derive.language.tree import Tree, declares_whole
from fecund.derive.symbolic.algebra.conditions import gap_of, is_inequality
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError


class Slot(NamedTuple):
    """The values that an argument may take, and their name in messages."""

    noun: str
    lo: sp.Expr = -sp.oo
    hi: sp.Expr = sp.oo
    lo_closed: bool = False
    hi_closed: bool = False
    whole: bool = False


REAL = Slot("a real number")
POSITIVE = Slot("a positive number", sp.S.Zero)
NONNEGATIVE = Slot("zero or more", sp.S.Zero, lo_closed=True)
PROBABILITY = Slot("a probability, from 0 to 1", sp.S.Zero, sp.S.One, True, True)
CHANCE = Slot("a probability, above 0 and at most 1", sp.S.Zero, sp.S.One, False, True)
OPEN_PROBABILITY = Slot("strictly between 0 and 1", sp.S.Zero, sp.S.One)
COUNT = Slot("a whole number, zero or more", sp.S.Zero, lo_closed=True, whole=True)
POSITIVE_COUNT = Slot("a whole number, one or more", sp.S.One, lo_closed=True, whole=True)
WHOLE = Slot("a whole number", whole=True)

# An argument's name in messages, its formula and its slot.
Filled: TypeAlias = tuple[str, sp.Expr, Slot]


def facts_of(slots: Mapping[sp.Symbol, Slot]) -> Facts:
    facts = Facts()
    for symbol, slot in slots.items():
        facts = facts.introducing(symbol, slot.lo, slot.hi, closed=(slot.lo_closed, slot.hi_closed), whole=slot.whole)
    return facts


def ends_in(slot: Slot, *ends: sp.Expr) -> list[Filled]:
    return [("an end", end, slot) for end in ends if end not in (sp.oo, -sp.oo)]


def first_domain(model: Tree, filled: Iterable[tuple[sp.Expr, Slot, frozenset[sp.Symbol]]]) -> ParameterSpace:
    """A first guess, from `where` and from each formula, its slot and those of its symbols that a `mix` draws."""
    ranges: dict[sp.Symbol, Range] = {}
    for formula, slot, drawn in filled:
        for symbol in formula.free_symbols - drawn:
            line = linear(formula, symbol)
            allowed = ranges.get(symbol, Range())._replace(integer=True) if slot.whole else ranges.get(symbol, Range())
            if line and line[0].is_number and line[1].is_number:
                ranges[symbol] = _within_slot(allowed, *line, slot)
            elif line and line[0].is_number and slot == REAL:
                ranges[symbol] = allowed
            elif slot.whole:
                ranges[symbol] = allowed.above(sp.S.Zero, closed=False)
    conditions = [c for part in model._walk() for c in part.conditions if c.free_symbols <= set(model.parameters)]
    whole = {condition.lhs.args[0] for condition in conditions if declares_whole(condition)}
    conditions = [condition for condition in conditions if not declares_whole(condition)]
    for symbol in model.parameters:
        if symbol not in ranges:
            is_widened = any(_lifts_positivity(condition, symbol) for condition in conditions)
            ranges[symbol] = Range() if is_widened else Range(lo=sp.S.Zero)
        if symbol in whole:
            ranges[symbol] = ranges[symbol].whole()
        if ranges[symbol].is_empty:
            raise InputError(f"No value of {symbol} fits all the places where it is used.")
    domain = ParameterSpace({symbol: ranges[symbol] for symbol in model.parameters})
    return domain.narrowed(
        (condition, f"The condition {text_of(condition)} cannot hold together with the others and with {domain}.")
        for condition in conditions
    )


def _within_slot(allowed: Range, slope: sp.Expr, intercept: sp.Expr, slot: Slot) -> Range:
    for end, closed, side in ((slot.lo, slot.lo_closed, 1), (slot.hi, slot.hi_closed, -1)):
        if end.is_finite:
            allowed = (allowed.above if slope * side > 0 else allowed.below)((end - intercept) / slope, closed)
    return allowed


def _lifts_positivity(condition: sp.Basic, symbol: sp.Symbol) -> bool:
    """A parameter with no slot is positive, unless a condition gives it another lower bound or leaves it no room."""
    if condition.free_symbols != {symbol} or isinstance(condition, sp.Ne):
        return False
    if not is_inequality(condition) or condition.has(-sp.oo):
        return True
    line = linear(gap_of(condition), symbol)
    return bool(line and (line[0] > 0 or line[1] <= 0))
