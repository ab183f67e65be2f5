"""Limits at the ends of a range, and the conditions under which an integral or a sum is finite."""

from collections.abc import Callable
from itertools import product

import sympy as sp

from fecund.derive.symbolic.algebra.cases import resolved, solved_for_zero, taking
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    assuming,
    depending_on,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.algebra.removable import with_limits
from fecund.derive.symbolic.algebra.zeros import poles
from fecund.derive.symbolic.calculus.leading_terms import LOG, LOGLOG, Expansion, NeedsSign, NoLeadingTerm, T
from fecund.derive.symbolic.nodes import Case, If, Removable, cases_in, depends, preferred, put

_MAX_SPLITS = 3  # Each split, on the sign of a parameter, triples the work.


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
            limit = Expansion(known).limit(resolved(formula, known.introducing(T, sp.S.One)))
            # A leading term may vanish where a parameter reaches a closed end.
            for symbol, edge in known.closed_ends(formula) if splits else ():
                there, way = put(with_limits(formula, known), symbol, edge), known.sign(symbol - edge)
                special = limit if there.has(sp.nan, sp.zoo) or not way else given(there, known, splits - 1)
                if special != limit and not (
                    special.is_finite is not False and factored(put(limit, symbol, edge) - special) == 0
                ):
                    limit = If(way * (symbol - edge), limit, special)
            return limit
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
    body = preferred(body).replace(lambda p: p.is_Pow and p.base == 0 and facts.is_positive(p.exp), lambda _: sp.S.Zero)
    ends = [(end, side) for end, side in ((lo, -1), (hi, 1)) if not whole or end in (sp.oo, -sp.oo)]
    at_ends = reduced(sp.And(*(converges_at(body, variable, end, side, facts) for end, side in ends)), facts)
    if whole or at_ends == sp.false:
        return at_ends
    return reduced(at_ends & _across_poles(body, variable, lo, hi, facts), facts)


def _across_poles(body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Condition:
    roots = poles(body, variable, lo, hi, facts)
    if roots is None:
        return UNDECIDED
    conditions = []
    for root, side in product(roots, (-1, 1)):
        # A pole at an end of the range is approached from one side only.
        gaps = [(lo - root, side < 0), (root - hi, side > 0)]
        outside = (above_zero(gap, facts, strict=strict) for gap, strict in gaps if not gap.has(sp.oo, -sp.oo))
        # One that a parameter divides runs off to infinity where that parameter is zero.
        absent = sp.Or(is_zero(root.as_numer_denom()[1], facts), *outside)
        known = assuming(facts, negation(absent))
        conditions.append(sp.Or(absent, converges_at(body, variable, root, side, known)))
    return sp.And(*conditions)


def converges_at(body: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> Condition:
    """The condition under which `body` can be integrated up to `end`, from below (`side` 1) or above (-1)."""
    near = put(preferred(body), variable, _approach(end, side))
    return _at_closed_ends_too(near * (T if end in (sp.oo, -sp.oo) else 1 / T), facts)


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
            side = facts.sign(symbol - end)
            apart = negation(at_end) if side is None else above_zero(side * (symbol - end), facts)
            condition = sp.Or(at_end & there, condition if there == sp.true else apart & condition)
    return condition


def _decays(expr: sp.Expr, facts: Facts, splits: int) -> Condition:
    """The condition under which `expr` can be integrated over log t."""
    condition = _by_leading_term(expr, facts, splits)
    way = _outruns_powers(expr, facts) if condition.has(UNDECIDED) else 0
    return sp.S(way < 0) if way else condition


def _outruns_powers(expr: sp.Expr, facts: Facts) -> int:
    """-1 if `expr` falls faster than any power of t, 1 if it grows so, and else 0. Its logarithm alone shows that."""
    expansion = Expansion(facts)
    if expr.has(Case, sp.sin, sp.cos):
        return 0
    powers = powers_of(expr, expansion.facts, factor=False)
    for total in (base for base, exponent in powers.items() if base.is_Add and exponent == 1):
        if any(depends(power.exp, T) for power in total.atoms(sp.Pow, sp.exp)):
            # Terms that cancel only make a sum smaller.
            return -all(_outruns_powers(product_of({**powers, total: 0}) * t, facts) == -1 for t in total.args)
    try:
        logs = []
        for base, exponent in powers.items():
            if depends(exponent, T):
                logs.append(exponent * sp.log(base))
            elif not set(expansion.lead(base).size) <= {LOG, LOGLOG}:
                return 0
        term = expansion.lead(sp.Add(*logs) / sp.log(T))
        if expansion.trend(term) > 0 and all(facts.is_nonzero(weight) for weight in term.size.values()):
            return expansion.sign(term.coefficient) * facts.is_nonzero(term.coefficient)
    except (NoLeadingTerm, NeedsSign):
        pass
    return 0


def _by_leading_term(expr: sp.Expr, facts: Facts, splits: int) -> Condition:
    expansion = Expansion(facts)
    expr = resolved(expr, expansion.facts)
    fixed = (case for case in cases_in(expr) if not depends(case.args[0], T))
    case = next((c for c in fixed if isinstance(c, If) or (isinstance(c, Removable) and facts.sign(c.args[0]))), None)
    if case is not None:
        passes = (above_zero if isinstance(case, If) else is_zero)(case.args[0], facts)
        arms = zip((True, False), facts.branches(case), strict=True)
        then, otherwise = (_at_closed_ends_too(taking(expr, case, outcome), known, splits) for outcome, known in arms)
        return reduced(depending_on(passes, then, otherwise), facts) if then != otherwise else then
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


def inverse_growth(expr: sp.Expr, variable: sp.Symbol, level: sp.Expr, facts: Facts) -> sp.Expr | None:
    """To within a bounded factor, where `expr` reaches a high `level`, if it grows as a power or its exponential."""
    expansion = Expansion(facts)
    try:
        scales = expansion.fastest_first(expansion.lead(put(preferred(expr), variable, T)))
    except (NoLeadingTerm, NeedsSign):
        return None
    if not scales or not facts.is_positive(scales[0][1]):
        return None
    scale, weight = scales[0]
    if scale == LOG and len(scales) == 1:
        return level ** (1 / weight)
    return sp.log(1 + level) ** (1 / scale.power) if scale.rate == scale.logs == 0 and scale.power != 0 else None
