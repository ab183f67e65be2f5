"""Deciding, merging and splitting the cases of a piecewise formula."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.nodes import (
    At,
    Binder,
    Case,
    Either,
    If,
    IfWhole,
    IfZero,
    Numerical,
    Quotient,
    X,
    cases_in,
    contains,
    depends,
    put,
    rebuilt,
    sorted_symbols,
)

_MAX_FOLDED_TESTS = 6  # Each test doubles the tree.


def resolved(expr: sp.Basic, facts: Facts) -> Any:
    """`expr` without the branches that `facts` rule out."""
    if isinstance(expr, At):
        return At(*expr.args[:2], resolved(expr.args[2], facts), *expr.args[3:])
    if not contains(expr, Case, sp.Max, sp.Min, sp.floor) or isinstance(expr, Binder | Numerical):
        return expr
    if isinstance(expr, Case):
        test, then, otherwise = expr.args
        case = expr.func(resolved(test, facts), then, otherwise)
        if not isinstance(case, Case):
            return resolved(case, facts)
        if isinstance(case, If) and (smooth := _without_floor(case.args[0], facts)):
            return resolved(If(smooth[0], *case.args[1:][:: -1 if smooth[1] else 1]), facts)
        if isinstance(case, If) and (cleared := _without_pole(case.args[0], facts)) is not None:
            return resolved(If(cleared, *case.args[1:]), facts)
        outcome = facts.settle(case)
        if outcome is not None:
            return resolved(case.args[1 if outcome else 2], facts)
        if_true, if_false = facts.branches(case)
        return case.func(
            case.args[0],
            resolved(taking(case.args[1], case, True), if_true),
            resolved(taking(case.args[2], case, False), if_false),
        )
    expr = rebuilt(expr, lambda argument: resolved(argument, facts))
    if isinstance(expr, sp.Max | sp.Min) and len(expr.args) == 2:
        return (facts.larger if isinstance(expr, sp.Max) else facts.smaller)(*expr.args)
    return facts.floor(expr.args[0]) if isinstance(expr, sp.floor) else expr


def taking(expr: sp.Basic, case: Case, outcome: bool) -> Any:
    """`expr`, given the outcome of the test of `case`."""
    if not contains(expr, Case) or isinstance(expr, Binder | Numerical):
        return expr
    if expr.func == case.func and expr.args[0] == case.args[0]:
        return taking(expr.args[1 if outcome else 2], case, outcome)
    return rebuilt(expr, lambda argument: taking(argument, case, outcome))


def solved_for_zero(test: sp.Expr, facts: Facts) -> tuple[sp.Symbol, sp.Expr] | None:
    """A symbol of `test` and the value of it that makes `test` zero."""
    order = list(facts.known)
    for symbol in sorted(sorted_symbols(test), key=lambda s: -order.index(s) if s in order else -len(order)):
        if crossing := facts.crossing(test, symbol):
            return symbol, crossing[0]
    return None


def folded(expr: sp.Expr, facts: Facts, leaf: Callable[[sp.Expr, Facts], sp.Expr]) -> sp.Expr:
    """`expr` as one tree of cases, with `leaf` applied to the formula at the end of each branch."""
    expr = resolved(expr, facts)
    cases = list(cases_in(expr))
    if not cases:
        return leaf(expr, facts)
    if not isinstance(expr, Case) and len({case.args[0] for case in cases}) > _MAX_FOLDED_TESTS:
        return expr
    case = next((case for case in cases if isinstance(case, If) and not case.args[0].has(X)), cases[0])
    while inner := next(cases_in(case.args[0]), None):
        case = inner
    if_true, if_false = facts.branches(case)
    then, otherwise = taking(expr, case, True), taking(expr, case, False)
    test = case.args[0]
    # At the edge of a range, an inequality holds or fails at a single value.
    if expr.has(Quotient):
        pass  # It is in this form for the sake of its slope at that value.
    elif isinstance(case, If) and not test.has(sp.floor) and facts.is_nonnegative(test):
        case, then, otherwise, if_true, if_false = IfZero(test, 0, 1), otherwise, then, facts, if_true
    elif isinstance(case, If) and facts.is_whole(test) and not test.has(sp.floor) and facts.is_nonnegative(1 - test):
        case, if_true = IfZero(1 - test, 0, 1), facts
    if isinstance(case, IfZero) and (solution := solved_for_zero(case.args[0], facts)):
        special = put(then, *solution)
        then = then if special.has(sp.nan, sp.zoo) else special
    return case.func(case.args[0], folded(then, if_true, leaf), folded(otherwise, if_false, leaf))


Piece = Callable[[sp.Expr, sp.Expr, sp.Expr, Facts], sp.Expr]


def piece_by_piece(
    body: sp.Expr,
    variable: sp.Symbol,
    lo: sp.Expr,
    hi: sp.Expr,
    facts: Facts,
    piece: Piece,
    *,
    whole: bool,
    splits: int,
) -> sp.Expr:
    """The sum of `piece(body, lo, hi, facts)` over the stretches of a non-empty range on which `body` is one formula.

    Where the order of two ends is unknown, the result has a case for each. `splits` bounds the depth of that tree.
    """
    inside = facts.introducing(variable, lo, hi, whole=whole)
    body = resolved(body, inside)
    if body == 0:
        return body
    found = _first_split(body, variable, inside, facts) if splits else None
    if found is None:
        return piece(body, lo, hi, facts)
    case, crossing = found

    def over(outcome: bool, start: sp.Expr, end: sp.Expr, known: Facts, depth: int = splits - 1) -> sp.Expr:
        return piece_by_piece(
            taking(body, case, outcome), variable, start, end, known, piece, whole=whole, splits=depth
        )

    if crossing is None and depends(case.args[0], variable):
        # Which side of the root passes the test, if either does, turns on the slope.
        slope = case.args[0].diff(variable)
        flat = body.xreplace({case: If(put(case.args[0], variable, 0), *case.args[1:])})

        def again(formula: sp.Expr) -> Callable[[Facts], sp.Expr]:
            return lambda known: piece_by_piece(formula, variable, lo, hi, known, piece, whole=whole, splits=splits)

        if side := facts.sign(slope):
            return either_way(side * slope, facts, again(body), again(flat))
        is_settled_above = inside.given(slope, strict=False).settle(case) is not None
        return either_way(-slope if is_settled_above else slope, facts, again(body), again(body))
    if crossing is None:
        if_true, if_false = facts.branches(case)
        return case.func(case.args[0], over(True, lo, hi, if_true, splits), over(False, lo, hi, if_false, splits))

    root, rising = crossing
    if whole:
        last_below = facts.floor(root) if rising else -facts.floor(-root) - 1
        first_above = last_below + 1
    else:
        last_below = first_above = root
    step = 1 if whole else 0

    def with_both_sides(known: Facts) -> sp.Expr:
        return over(not rising, lo, last_below, known) + over(rising, first_above, hi, known)

    def with_lower_side(known: Facts) -> sp.Expr:
        return either_way(hi - first_above + step, known, with_both_sides, lambda k: over(not rising, lo, hi, k))

    return either_way(last_below - lo + step, facts, with_lower_side, lambda known: over(rising, lo, hi, known))


def either_way(
    gap: sp.Expr, facts: Facts, then: Callable[[Facts], sp.Expr], otherwise: Callable[[Facts], sp.Expr]
) -> sp.Expr:
    """`If(gap, then, otherwise)`, working out only the branches that can occur."""
    if smooth := _without_floor(gap, facts):
        return either_way(smooth[0], facts, *((otherwise, then) if smooth[1] else (then, otherwise)))
    if facts.is_positive(gap):
        return then(facts)
    if facts.is_nonnegative(-gap):
        return otherwise(facts)
    return If(gap, then(facts.given(gap)), otherwise(facts.given(-gap, strict=False)))


def over_cases(function: Callable[..., sp.Expr], trees: Sequence[sp.Expr], facts: Facts) -> sp.Expr:
    """`function(facts, *leaves)` on each branch of some trees of cases, whose leaves may be infinite."""
    trees = [resolved(tree, facts) for tree in trees]
    case = next((tree for tree in trees if isinstance(tree, If)), None)
    if case is None:
        return function(facts, *trees)
    arms = zip((True, False), facts.branches(case), strict=True)
    return If(case.args[0], *(over_cases(function, [taking(t, case, way) for t in trees], k) for way, k in arms))


def _without_floor(gap: sp.Expr, facts: Facts) -> tuple[sp.Expr, bool] | None:
    """A test like floor(z) > 2 as one of z, which facts can hold, and whether its outcome is then the opposite."""
    for term in sp.Add.make_args(gap):
        side, rounded = term.as_coeff_Mul()
        if (
            isinstance(rounded, sp.floor)
            and abs(side) == 1
            and facts.is_whole(rest := gap - term)
            and not rest.has(sp.floor)
        ):
            return (1 - rest - rounded.args[0], True) if side > 0 else (rest - rounded.args[0], False)
    return None


def _without_pole(gap: sp.Expr, facts: Facts) -> sp.Expr | None:
    """A test like 1/x > 2 as one that has a value at x = 0, where the range ends."""
    if (
        not any(power.base == X and power.exp.is_negative for power in gap.atoms(sp.Pow))
        or not gap.is_rational_function()
    ):
        return None
    numerator, denominator = gap.as_numer_denom()
    side = facts.sign(denominator)
    return side * numerator if side else None


def _first_split(
    body: sp.Expr, variable: sp.Symbol, inside: Facts, facts: Facts
) -> tuple[Case, tuple[sp.Expr, bool] | None] | None:
    """The first case that bears on the range, and where its test changes, or None to test parameters first."""
    for case in cases_in(body):
        test = case.args[0]
        if not depends(test, variable):
            if depends(case, variable) and not isinstance(case, IfWhole):
                return case, None
        elif isinstance(case, If):
            slope = line[0] if (line := linear(test, variable)) else sp.S.One
            can_learn = all(facts.is_nonnegative(-gap) or facts.given(gap).is_positive(gap) for gap in (slope, -slope))
            if not facts.is_nonzero(slope) and can_learn:
                return case, None
            if crossing := inside.crossing(test, variable):
                return case, crossing
    return None


def tests_of(expr: sp.Basic, variable: sp.Symbol, hidden: frozenset[sp.Symbol] = frozenset()) -> Iterator[sp.Expr]:
    """The tests and floors in `variable` at whose changes `expr` passes from one formula to another."""
    if not depends(expr, variable):
        return
    if isinstance(expr, At | Either):
        yield from tests_of(put(*expr.args[:3]) if isinstance(expr, At) else expr.args[1], variable, hidden)
        return
    if isinstance(expr, If | sp.floor) and not hidden & expr.args[0].free_symbols and depends(expr.args[0], variable):
        yield expr.args[0] if isinstance(expr, If) else expr
    for argument in expr.args:
        yield from tests_of(argument, variable, hidden | {expr.args[1]} if isinstance(expr, Binder) else hidden)


def kinks(expr: sp.Basic, variable: sp.Symbol, facts: Facts) -> list[sp.Expr]:
    """The values of `variable` at which a test that is linear in it changes."""
    crossings = (facts.crossing(test, variable) for test in tests_of(expr, variable))
    return list(dict.fromkeys(crossing[0] for crossing in crossings if crossing))
