"""The condition that parts the points where a formula is right from those where it is not."""

import sympy as sp
from sympy.core.relational import Relational

from fecund.derive.checking.judging.comparing import PointResult
from fecund.derive.checking.judging.probes import poles_in
from fecund.derive.checking.statements.space import bound_on, is_true, rational_value
from fecund.derive.checking.statements.statement import Statement

_MOST_PARTS = 4  # A longer condition would excuse any formula.


def region_without(
    faults: list[PointResult], agreed: list[PointResult], statement: Statement, cases: list[sp.Expr]
) -> list[sp.Basic] | None:
    """Return conditions that every agreement meets and that leave out every fault, or None if there are none.

    A finite wrong value is excused only by one of the quantity's own `cases`, or on the closed end of a range.
    """
    # At special points, such as equal parameters, formulas agree by chance.
    agreed = [trial for trial in agreed if trial.probe.kind not in ("simple", "on", "end")]
    if len(agreed) < 2:
        return None
    ends = [trial.probe.zero_of for trial in faults if trial.probe.kind == "end" and trial.probe.zero_of is not None]
    excused: dict[sp.Basic, set[int]] = {}
    for gap in dict.fromkeys([*ends, *cases, *poles_in(statement.printed)]):
        if (
            gap.free_symbols & statement.space.whole
            and len({rational_value(gap, trial.probe.point) for trial in agreed}) == 1
        ):
            continue  # Agreement at one value of an index is chance.
        for relation in (kind(gap, 0, evaluate=False) for kind in (sp.Ne, sp.Ge, sp.Le, sp.Gt, sp.Lt)):
            left_out = {
                index
                for index, trial in enumerate(faults)
                if (trial.outcome != "differ" or gap in cases or (trial.probe.kind == "end" and gap in ends))
                and is_true(relation.negated, trial.probe.point)
            }
            if left_out and all(is_true(relation, trial.probe.point) for trial in agreed):
                excused[relation] = left_out
    region: list[sp.Basic] = []
    left = set(range(len(faults)))
    while left and excused and len(region) < _MOST_PARTS:
        best = max(excused, key=lambda relation: len(excused[relation] & left))
        region.append(tidy_condition(best))
        left -= excused.pop(best)
    return None if left else region


def tidy_condition(condition: sp.Basic) -> sp.Basic:
    """Write a - 1 > 0 as a > 1, and drop a > 1 beside a > 2."""
    if isinstance(condition, sp.And):
        parts = [tidy_condition(part) for part in condition.args]
        return sp.And(*(part for part in parts if not any(_implies(other, part) for other in parts if other != part)))
    if not isinstance(condition, Relational) or condition.rhs != 0 or condition.lhs.is_Symbol:
        return condition
    terms = sp.Add.make_args(condition.lhs)
    right = -sp.Add(*(term for term in terms if term.is_number or term.could_extract_minus_sign()))
    return condition.func(condition.lhs + right, right).canonical


def _implies(stronger: sp.Basic, weaker: sp.Basic) -> bool:
    if len(symbols := stronger.free_symbols | weaker.free_symbols) != 1:
        return False
    a, b = (bound_on(next(iter(symbols)), condition) for condition in (stronger, weaker))
    return a is not None and b is not None and a.is_lower == b.is_lower and bool(a.slack < b.slack)
