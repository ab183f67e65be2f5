"""Limits at the ends of a range, and the conditions under which an integral or a sum is finite."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.symbolic.cases import resolved, solved_for_zero, taking
from fecund.derive.symbolic.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    assuming,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.facts import Facts
from fecund.derive.symbolic.leading_terms import LOG, LOGLOG, Expansion, NeedsSign, NoLeadingTerm, T
from fecund.derive.symbolic.nodes import (
    If,
    cases_in,
    depends,
    preferred,
    put,
)
from fecund.derive.symbolic.removable import with_limits
from fecund.derive.symbolic.zeros import poles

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


def limit_by_cases(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """`limit_at`, with a case for each sign of a parameter on which it turns."""

    def given(formula: sp.Expr, known: Facts, splits: int) -> sp.Expr:
        try:
            return Expansion(known).limit(resolved(formula, known.introducing(T, sp.S.One)))
        except NeedsSign as needed:
            if not splits or (solution := solved_for_zero(gap := needed.gap, known)) is None:
                raise NoLeadingTerm from None
        there = put(with_limits(formula, known), *solution)
        if there.has(sp.nan, sp.zoo):
            raise NoLeadingTerm
        above, below = (given(formula, known.given(way * gap), splits - 1) for way in (1, -1))
        at_zero = given(there, known, splits - 1)
        return If(gap, above, below) if at_zero == below else If(-gap, below, If(gap, above, at_zero))

    try:
        return given(put(preferred(expr), variable, _approach(end, side)), facts, _MAX_SPLITS)
    except NoLeadingTerm:
        return None


def converges(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, whole: bool = False
) -> Condition:
    """The condition under which an integral, or a sum of finite terms, converges absolutely."""
    body = preferred(body)
    conditions = []
    for end, side in ((lo, -1), (hi, 1)):
        is_infinite = end in (sp.oo, -sp.oo)
        if is_infinite or not whole:
            near_end = put(body, variable, _approach(end, side)) * (T if is_infinite else 1 / T)
            conditions.append(_at_closed_ends_too(near_end, facts))
    at_ends = reduced(sp.And(*conditions), facts)
    if whole or at_ends == sp.false:
        return at_ends
    return reduced(at_ends & _across_poles(body, variable, lo, hi, facts), facts)


def _across_poles(body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Condition:
    roots = poles(body, variable, lo, hi, facts)
    if roots is None:
        return UNDECIDED
    conditions = []
    for root in roots:
        gaps = [gap for gap, end in ((lo - root, lo), (root - hi, hi)) if end not in (sp.oo, -sp.oo)]
        # A pole that a parameter divides by runs off to infinity where that parameter is zero.
        absent = sp.Or(is_zero(root.as_numer_denom()[1], facts), *(above_zero(gap, facts) for gap in gaps))
        known = assuming(facts, negation(absent))
        sides = (_at_closed_ends_too(_beside(body, variable, root, side) / T, known) for side in (-1, 1))
        conditions.append(sp.Or(absent, sp.And(*sides)))
    return sp.And(*conditions)


def _beside(body: sp.Expr, variable: sp.Symbol, root: sp.Expr, side: int) -> sp.Expr:
    """`body` at 1/t from `root`, with the terms that cancel there gone."""
    near = put(body, variable, _approach(root, side))
    return near.replace(lambda part: part.is_Add and part.is_rational_function(T), lambda total: sp.expand(total))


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


def power_growth(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The c for which `expr` grows at an end as the c-th power of the distance (or its inverse), if there is one."""
    try:
        size = Expansion(facts).lead(put(preferred(expr), variable, _approach(end, side))).size
    except (NoLeadingTerm, NeedsSign):
        return None
    return size.get(LOG, sp.S.Zero) if set(size) <= {LOG} else None
