"""The stretches on which a formula is continuous and monotone, and its bounds over a range."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.cases import either_way, over_cases, resolved, taking
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    each_relation,
    gap_of,
    is_inequality,
    is_strict,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import factored, linear
from fecund.derive.symbolic.algebra.removable import with_limits
from fecund.derive.symbolic.algebra.zeros import is_inside, poles, zeros
from fecund.derive.symbolic.calculus.growth import limit_at, limit_by_cases
from fecund.derive.symbolic.nodes import Binder, Case, If, Numerical, cases_in, depends, preferred, put

_MAX_SPLITS = 4  # Each stretch adds a term to every probability.


class Stretch(NamedTuple):
    """From `lo` to `hi` the formula is `formula`, and rises (`side` 1), falls (-1) or stays level (0)."""

    lo: sp.Expr
    hi: sp.Expr
    formula: sp.Expr
    side: int


def stretches(formula: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[Stretch] | None:
    """The stretches of a range, in order. If a parameter can move a turning point out of it, those of a wider one."""
    if formula.has(Binder, Numerical, sp.floor):
        return None
    ranges = [(lo, hi), *([(sp.S.Zero, sp.oo)] if facts.is_nonnegative(lo) else []), (-sp.oo, sp.oo)]
    found = (_stretches(formula, variable, *ends, facts, _MAX_SPLITS) for ends in dict.fromkeys(ranges))
    return next((parts for parts in found if parts is not None), None)


def _stretches(
    formula: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, splits: int
) -> list[Stretch] | None:
    inside = facts.introducing(variable, lo, hi)
    formula = resolved(formula, inside)
    if not depends(formula, variable):
        return [Stretch(lo, hi, formula, 0)]
    case = next((case for case in cases_in(formula) if depends(case, variable)), None)
    while case is not None and (inner := next((c for c in cases_in(case.args[0]) if depends(c, variable)), None)):
        case = inner
    if case is not None and not isinstance(case, If):
        return None
    # Between its poles and zeros, a test or a slope keeps the sign that it has at any one point.
    gap = formula.diff(variable) if case is None else case.args[0]
    breaks = poles(formula if case is None else gap, variable, lo, hi, facts)
    side = inside.sign(gap)
    if breaks == [] and side and case is None:
        # An odd power is inverted on each side of its zero.
        breaks = zeros(gap, variable, lo, hi, facts) or []
    elif breaks == [] and side is None:
        breaks = zeros(gap, variable, lo, hi, facts)
        middle = (
            sp.S.Zero
            if (lo, hi) == (-sp.oo, sp.oo)
            else hi - 1
            if lo == -sp.oo
            else lo + 1
            if hi == sp.oo
            else (lo + hi) / 2
        )
        side = None if breaks != [] else facts.sign(factored(put(gap, variable, middle)))
    if breaks:
        if not splits or not is_inside(breaks[0], lo, hi, facts):
            return None
        left, right = (
            _stretches(formula, variable, *ends, facts, splits - 1) for ends in ((lo, breaks[0]), (breaks[0], hi))
        )
        return left and right and left + right
    if breaks is None or not side:
        return None
    if case is not None:
        return _stretches(taking(formula, case, side > 0), variable, lo, hi, facts, splits)
    return [Stretch(lo, hi, formula, side)]


def bound(formula: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The least (`side` -1) or greatest (1) value that `formula` nears over a range, with cases if need be."""
    parts = stretches(formula, variable, lo, hi, facts)
    if parts is None:
        return None
    nothing = -side * sp.oo

    def of_stretch(part: Stretch) -> sp.Expr:
        """Its value at the telling end of as much of it as lies in the range."""
        way = 1 if part.side == side else -1
        own, outer = (part.hi, hi) if way > 0 else (part.lo, lo)

        def value(end: sp.Expr, known: Facts) -> sp.Expr:
            found = limit_by_cases(part.formula, variable, end, way, known)
            return sp.nan if found is None else found if isinstance(found, If) else with_limits(found, known)

        def within(known: Facts) -> sp.Expr:
            return _unless(way * (own - outer), known, lambda k: value(outer, k), lambda k: value(own, k))

        if (parts[0].lo, parts[-1].hi) == (lo, hi):
            return value(own, facts)
        return _unless(
            part.hi - lo, facts, lambda k: _unless(hi - part.lo, k, within, lambda _: nothing), lambda _: nothing
        )

    values = [of_stretch(part) for part in parts]
    if any(value.has(sp.nan) for value in values):
        return None
    return reduce(lambda a, b: over_cases(Facts.larger if side > 0 else Facts.smaller, (a, b), facts), values)


def _unless(
    gap: sp.Expr, facts: Facts, then: Callable[[Facts], sp.Expr], otherwise: Callable[[Facts], sp.Expr]
) -> sp.Expr:
    """`either_way`, for a gap between two ends that may both be infinite."""
    return (
        then(facts)
        if gap is sp.nan
        else either_way(gap.as_coeff_Add()[0] if gap.has(sp.oo, -sp.oo) else gap, facts, then, otherwise)
    )


def extreme(expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """`bound` as one formula without cases, or None."""
    expr = preferred(expr)
    if not depends(expr, variable):
        return expr
    if isinstance(expr, sp.Max | sp.Min):
        parts = [extreme(part, variable, lo, hi, side, facts) for part in expr.args]
        return None if None in parts else resolved(expr.func(*parts), facts)
    if isinstance(expr, sp.floor):
        inner = extreme(expr.args[0], variable, lo, hi, side, facts)
        return None if inner is None else facts.floor(inner)
    line = linear(expr, variable)
    if line is None:
        found = bound(expr, variable, lo, hi, side, facts)
        return None if found is None or found.has(Case) else found
    slope = facts.introducing(variable, lo, hi).sign(line[0])
    if slope is None:
        if lo.is_finite is not False and hi.is_finite is not False:
            return (facts.larger if side > 0 else facts.smaller)(put(expr, variable, lo), put(expr, variable, hi))
        return None
    return limit_at(expr, variable, hi if slope == side else lo, 1 if slope == side else -1, facts)


def for_all(
    condition: Condition, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, reached: tuple[bool, bool]
) -> Condition:
    """The condition under which `condition` holds all over a range; `reached` says which of its ends can occur."""
    inside = facts.introducing(variable, lo, hi, closed=reached)

    def everywhere(relation: Condition) -> Condition:
        if not depends(relation, variable):
            return relation
        if not is_inequality(relation):
            return sp.false if isinstance(relation, sp.Eq) and not relation.has(Case) else UNDECIDED
        gap = gap_of(relation)
        least = extreme(gap, variable, lo, hi, -1, facts)
        line = linear(gap, variable)
        if least is None and line:
            # A line is positive throughout if it is so at each finite end, and does not fall towards an infinite one.
            tests = [
                above_zero(side * line[0], facts, strict=False)
                if end in (sp.oo, -sp.oo)
                else above_zero(put(gap, variable, end), facts, strict=is_strict(relation) and met)
                for end, side, met in zip((lo, hi), (-1, 1), reached, strict=True)
            ]
            return sp.And(*tests)
        if least is None:
            return UNDECIDED
        is_met = any(
            met and factored(put(gap, variable, end) - least) == 0 for met, end in zip(reached, (lo, hi), strict=True)
        )
        if any(reached) and is_strict(relation) and not line and len(stretches(gap, variable, lo, hi, facts) or ()) > 1:
            return sp.true if facts.is_positive(least) else UNDECIDED  # An atom may lie at a turning point.
        bounds = least.args if isinstance(least, sp.Min) else [least]
        return sp.And(*(above_zero(bound, facts, strict=is_strict(relation) and is_met) for bound in bounds))

    condition = reduced(condition, inside)
    for part in sp.preorder_traversal(condition):
        # Alternatives may take turns over the range, which one end cannot show.
        if isinstance(part, sp.Or) and sum(depends(p, variable) and not p.has(sp.Eq) for p in part.args) > 1:
            return UNDECIDED
    return reduced(each_relation(condition, everywhere), facts)
