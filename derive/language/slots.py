"""The first guess at each parameter's domain, from the slots that it fills and from `where`."""

from collections.abc import Iterator

import sympy as sp

from fecund.derive.language.domains import Domain, Range
from fecund.derive.language.model import Model
from fecund.derive.laws.families import CHANCE, COUNT, PROBABILITY, REAL, Slot
from fecund.derive.laws.standard import FAMILIES
from fecund.derive.symbolic.algebra.conditions import gap_of, is_inequality
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.display import text_of
from fecund.derive.symbolic.nodes import X
from fecund.runtime.errors import InputError

_WHOLE = Slot("a whole number", whole=True)


def slots_of(model: Model) -> Iterator[tuple[str, sp.Expr, Slot]]:
    """The name, formula and slot of each of the model's own arguments that has one."""
    operation, arguments = model.operation, model.arguments
    if operation in FAMILIES:
        for (name, slot), argument in zip(FAMILIES[operation].slots.items(), arguments, strict=True):
            yield name.name, argument, slot
    elif operation == "Geometric":
        yield "p", arguments[0], CHANCE
    elif operation == "mixture":
        yield from (("a weight", weight, PROBABILITY) for weight in arguments[::2])
    elif operation in ("sum", "Constant", "compound"):
        name, slot = ("the count", COUNT) if operation == "compound" else ("a constant", REAL)
        yield from ((name, term, slot) for term in arguments if isinstance(term, sp.Expr))
    elif operation in ("truncate", "from_density", "from_pmf"):
        slot = _WHOLE if operation == "from_pmf" else REAL
        if operation == "from_density" and _needs_positive_base(*arguments):
            return
        yield from (("an end", end, slot) for end in arguments[1:] if end not in (sp.oo, -sp.oo))


def _needs_positive_base(formula: sp.Expr, *ends: sp.Expr) -> bool:
    """Whether x itself, or an end, is under a logarithm or a real power, so that an end cannot be any number."""
    bases = [power.base for power in formula.atoms(sp.Pow) if not power.exp.is_Integer]
    return bool({X, *ends} & {*bases, *(log.args[0] for log in formula.atoms(sp.log))})


def _filled(model: Model, drawn: frozenset[sp.Symbol]) -> Iterator[tuple[sp.Expr, Slot, frozenset[sp.Symbol]]]:
    yield from ((formula, slot, drawn) for _, formula, slot in slots_of(model))
    for index, part in enumerate(model.arguments):
        if isinstance(part, Model):
            yield from _filled(part, drawn | {model.arguments[1]} if model.operation == "mix" and index == 0 else drawn)


def first_domain(model: Model) -> Domain:
    ranges: dict[sp.Symbol, Range] = {}
    for formula, slot, drawn in _filled(model, frozenset()):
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
    for symbol in model.parameters:
        if symbol not in ranges:
            is_widened = any(_lifts_positivity(condition, symbol) for condition in conditions)
            ranges[symbol] = Range() if is_widened else Range(lo=sp.S.Zero)
        if ranges[symbol].is_empty:
            raise InputError(f"No value of {symbol} fits all the places where it is used.")
    domain = Domain({symbol: ranges[symbol] for symbol in model.parameters})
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
