"""Limits at the ends of a range, and the conditions under which an integral or a sum is finite."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.symbolic.cases import resolved, solved_for_zero, taking
from fecund.derive.symbolic.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    each_relation,
    gap_of,
    is_inequality,
    is_strict,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.facts import Facts
from fecund.derive.symbolic.leading_terms import LOG, LOGLOG, Expansion, NeedsSign, NoLeadingTerm, T
from fecund.derive.symbolic.nodes import (
    Binder,
    Case,
    If,
    Numerical,
    cases_in,
    depends,
    preferred,
    put,
)
from fecund.derive.symbolic.rational import factored, linear

_MAX_SPLITS = 3


def _approach(end: sp.Expr, side: int) -> sp.Expr:
    """A point that tends to `end` as t grows: from below if `side` is 1, from above if it is -1."""
    return side * T if end in (sp.oo, -sp.oo) else end - side / T


def limit_at(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The limit of `expr` at the upper (`side` 1) or lower (-1) end of a range, or None if it is not found."""
    try:
        return Expansion(facts).limit(put(preferred(expr), variable, _approach(end, side)))
    except (NoLeadingTerm, NeedsSign):
        return None


def converges(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, whole: bool = False
) -> Condition:
    """The condition under which the integral (or sum) of a body that is finite inside its range is finite."""
    body = preferred(body)
    conditions = []
    for end, side in ((lo, -1), (hi, 1)):
        is_infinite = end in (sp.oo, -sp.oo)
        if is_infinite or not whole:
            near_end = put(body, variable, _approach(end, side)) * (T if is_infinite else 1 / T)
            conditions.append(_at_closed_ends_too(near_end, facts))
    return reduced(sp.And(*conditions), facts)


def _at_closed_ends_too(expr: sp.Expr, facts: Facts, splits: int = _MAX_SPLITS) -> Condition:
    """A leading coefficient may vanish just where a parameter reaches an end of its range."""
    condition = _decays(expr, facts, splits)
    for symbol, end in facts.closed_ends(expr):
        special = resolved(put(expr, symbol, end), facts.introducing(T, sp.S.One))
        if special.has(sp.nan, sp.zoo):
            continue
        there = reduced(_decays(special, facts, splits), facts)
        if there != reduced(condition, facts, {symbol: end}) and not there.has(UNDECIDED):
            at_end = is_zero(symbol - end, facts)
            elsewhere = (
                condition
                if there == sp.true
                else sp.And(above_zero(facts.sign(symbol - end) * (symbol - end), facts), condition)
            )
            condition = sp.Or(sp.And(at_end, there), elsewhere)
    return condition


def _decays(expr: sp.Expr, facts: Facts, splits: int) -> Condition:
    """The condition under which `expr` can be integrated over log t."""
    expansion = Expansion(facts)
    expr = resolved(expr, expansion.facts)
    case = next((c for c in cases_in(expr) if isinstance(c, If) and not depends(c.args[0], T)), None)
    if case is not None:
        passes, arms = above_zero(case.args[0], facts), zip((True, False), facts.branches(case), strict=True)
        then, otherwise = (_at_closed_ends_too(taking(expr, case, outcome), known, splits) for outcome, known in arms)
        return reduced(sp.Or(passes & then, negation(passes) & otherwise), facts) if then != otherwise else then
    sums = [f for f in sp.Mul.make_args(expr) if f.is_Add and all(map(expansion.facts.is_nonnegative, f.args))]
    try:
        term = expansion.lead(expr)
        weights = expansion.fastest_first(term)
    except NoLeadingTerm:
        return UNDECIDED
    except NeedsSign as needed:
        if sums:
            return sp.And(*(_decays(expr / sums[0] * part, facts, splits) for part in sums[0].args))
        return (
            _by_sign(needed.gap, expr, facts, lambda e, known: _decays(e, known, splits - 1)) if splits else UNDECIDED
        )
    if term.coefficient == 0:
        return sp.true
    if any(depends(power.base, T) and not power.exp.is_positive for power in term.coefficient.atoms(sp.Pow)):
        return UNDECIDED  # A wave below the line may have poles.
    if any(depends(weight, T) for _, weight in weights):
        return UNDECIDED
    condition = above_zero(-1 - term.size.get(LOGLOG, sp.S.Zero), facts)
    for scale, weight in reversed(weights):
        if scale != LOGLOG:
            tie = is_zero(weight, facts)
            solution = solved_for_zero(weight, facts)
            at_tie = reduced(condition, facts, dict([solution]) if solution else None)
            condition = reduced(sp.Or(above_zero(-weight, facts), sp.And(tie, at_tie)), facts)
    return condition


def _by_sign(gap: sp.Expr, expr: sp.Expr, facts: Facts, decide: Callable[[sp.Expr, Facts], Condition]) -> Condition:
    solution = solved_for_zero(gap, facts)
    if solution is None:
        return UNDECIDED
    outcomes = [
        (above_zero(gap, facts), decide(expr, facts.given(gap))),
        (above_zero(-gap, facts), decide(expr, facts.given(-gap))),
        (is_zero(gap, facts), decide(put(expr, *solution), facts)),
    ]
    if len({outcome for _, outcome in outcomes}) == 1:
        return outcomes[0][1]
    return reduced(sp.Or(*(sp.And(*pair) for pair in outcomes)), facts)


def extreme(expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The least (`side` -1) or greatest (1) value that a monotone `expr` nears over a range, or None."""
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
    if line is None and expr.has(Binder, Case, Numerical):
        return None
    slope = facts.introducing(variable, lo, hi).sign(line[0] if line else expr.diff(variable))
    if slope is None:
        if line and lo.is_finite is not False and hi.is_finite is not False:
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
            return sp.false if isinstance(relation, sp.Eq) else UNDECIDED
        gap = gap_of(relation)
        least = extreme(gap, variable, lo, hi, -1, facts)
        if least is None and (line := linear(gap, variable)):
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
        bounds = least.args if isinstance(least, sp.Min) else [least]
        return sp.And(*(above_zero(bound, facts, strict=is_strict(relation) and is_met) for bound in bounds))

    condition = reduced(condition, inside)
    for part in sp.preorder_traversal(condition):
        # Alternatives may take turns over the range, which one end cannot show.
        if isinstance(part, sp.Or) and sum(depends(p, variable) and not p.has(sp.Eq) for p in part.args) > 1:
            return UNDECIDED
    return reduced(each_relation(condition, everywhere), facts)


def power_growth(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The c for which `expr` grows at an end as the c-th power of the distance (or its inverse), if there is one."""
    try:
        size = Expansion(facts).lead(put(preferred(expr), variable, _approach(end, side))).size
    except (NoLeadingTerm, NeedsSign):
        return None
    return size.get(LOG, sp.S.Zero) if set(size) <= {LOG} else None
