"""The verdict on a statement."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from time import thread_time

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.judging import rounding
from fecund.derive.checking.judging.comparing import Comparator, PointResult, example_law, value_of, with_example_laws
from fecund.derive.checking.judging.probes import (
    Probe,
    breakpoint_probes,
    corner_probes,
    distant_probes,
    ordinary_probes,
    poles_in,
    switches_in,
)
from fecund.derive.checking.judging.regions import region_without, tidy_condition
from fecund.derive.checking.judging.slips import slips_in
from fecund.derive.checking.statements.space import Point, condition_text, is_true, rational_value
from fecund.derive.checking.statements.statement import Statement, counts_in
from fecund.derive.checking.verdicts import HOLDING, Counterexample, Verdict
from fecund.derive.symbolic.algebra.conditions import is_inequality
from fecund.derive.symbolic.precise.evaluation import NotEvaluable
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

# By the cost of an evaluation: how many simple and typical points, and how many must agree in the end.
_ORDINARY_POINTS = ((5, 10), (4, 6), (2, 4), (1, 3))
_FEWEST_POINTS = (8, 6, 4, 3)
_SECONDS_FOR_CORNERS = 1.5  # Special functions can be very slow there.
_NARROWINGS = 2  # How often the domain may be cut to where a formula holds, before it is simply wrong.
_FAULTS = ("differ", "infinite", "undefined", "unreal")
_VISIBLE = 0.01  # A relative difference that shows in the first two or three digits.


def judge(statement: Statement) -> Verdict:
    if not any(ordinary_probes(statement.space, 0, 1)):
        raise InputError(f"In where: found no values that meet all of: {statement.space.described()}.")
    inside = _narrowed(statement, statement.finite)
    has_inside = _has_interior(inside, statement.finite)
    failures = {c: point for c in statement.finite if (point := _point_failing(statement, c)) is not None}
    if statement.printed.is_infinite and not statement.is_existence_known:
        return Verdict("undecided", reason="it is not known where the quantity is finite")
    if statement.printed.is_infinite and failures:
        return _printed_as_infinite(statement, list(failures), has_inside)
    witnesses = {c: trial for c, point in failures.items() if (trial := _outside(statement, point)).outcome != "agree"}
    if not has_inside:
        if not witnesses:
            return Verdict("undecided", reason="found no point at which the quantity is finite")
        is_everywhere = sp.false in statement.finite
        reason = "" if is_everywhere else f"it is finite only if {condition_text(sp.And(*statement.finite))}"
        correct, example = statement.truth if statement.truth.is_infinite else sp.oo, next(iter(witnesses.values()))
        return Verdict("diverges", correct=correct, counterexample=_shown(example), reason=reason)

    if (point := _claimed_where_infinite(statement, failures)) is not None:
        return Verdict("wrong", counterexample=_shown(_outside(statement, point)), condition=sp.And(*failures))

    gaps = {c: gap for c in statement.defined if (gap := _without_printed_value(inside, c)) is not None}
    inside = _narrowed(inside, gaps)
    if gaps and not _has_interior(inside, gaps):
        reason = "the printed formula diverges, or has no case that applies"
        return Verdict("wrong", counterexample=_shown(next(iter(gaps.values()))), reason=reason)
    counts = counts_in(statement.printed) & set(inside.space.free) - inside.space.whole
    verdict = _compared(replace(inside, space=replace(inside.space, whole=inside.space.whole | counts)), _NARROWINGS)
    if verdict.verdict in HOLDING:
        if not statement.is_existence_known:
            return Verdict("undecided", reason="the formulas agree, but it is not known where the quantity is finite")
        verdict = _conditional(verdict, [sp.Contains(count, sp.S.Integers) for count in counts], None)
        for found in (gaps, witnesses):
            verdict = _conditional(verdict, found, next(iter(found.values()), None))
        return _against_printed_conditions(verdict, statement)
    if verdict.verdict == "wrong" and failures:
        return replace(verdict, condition=sp.And(*map(tidy_condition, failures)))
    return verdict


def _narrowed(statement: Statement, conditions: Iterable[sp.Basic]) -> Statement:
    return replace(statement, space=statement.space.within(conditions))


def _has_interior(inside: Statement, conditions: Iterable[sp.Basic]) -> bool:
    is_thin = any(isinstance(c, sp.Eq) and c.has(*inside.space.free) for c in conditions)
    return not is_thin and any(ordinary_probes(inside.space, 0, 1))


def _without_printed_value(statement: Statement, condition: sp.Basic) -> PointResult | None:
    """A point at which the quantity has a value and the printed formula, for want of `condition`, has none."""
    if (point := _point_failing(statement, condition)) is None:
        return None
    trial = Comparator(statement).trial(Probe("beside", point))
    return (
        None if trial.outcome in ("agree", "outside") else PointResult("undefined", Probe("simple", point), trial.truth)
    )


def _claimed_where_infinite(statement: Statement, failures: Iterable[sp.Basic]) -> Point | None:
    """A point where the quantity is infinite, and a printed case that turns on the same symbols has a finite value."""
    cases = statement.printed.args if isinstance(statement.printed, sp.Piecewise) else ()
    tests = sp.Tuple(*(test for _, test in cases)).atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge)
    own = {test for test in tests if not test.free_symbols & statement.outcomes}
    if statement.truth.atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge) >= own:
        return None
    for failure in (c for c in failures if any(c.free_symbols & test.free_symbols for test in own)):
        for index, (value, test) in enumerate(cases):
            applies = [test, *(~earlier for _, earlier in cases[:index])]
            if not value.is_infinite and (point := _point_failing(_narrowed(statement, applies), failure)):
                return point
    return None


def _against_printed_conditions(verdict: Verdict, statement: Statement) -> Verdict:
    """A formula that is printed for a > 1, and holds only if a > 2, is wrong."""
    needed = sp.And.make_args(verdict.condition) if verdict.condition is not None else ()
    for condition in filter(is_inequality, needed):
        for printed in filter(is_inequality, statement.asserted):
            restates_sign = 0 in printed.args and not condition.free_symbols <= printed.free_symbols
            if printed.free_symbols & condition.free_symbols and not restates_sign:
                slip = f"it is printed for {condition_text(printed)}, but holds only if {condition_text(condition)}"
                return Verdict(
                    "wrong", condition=verdict.condition, counterexample=verdict.counterexample, slips=(slip,)
                )
    return verdict


def _point_failing(statement: Statement, condition: sp.Basic) -> Point | None:
    """Find a point of the claim's space at which `condition` fails."""
    space, failure = statement.space, sp.Not(condition)
    ordinary, corners = ordinary_probes(space.within([failure]), 3, 1), corner_probes(space, far=True)
    probes = chain(ordinary, corners, breakpoint_probes(space, switches_in(condition), []))
    return next((probe.point for probe in probes if is_true(failure, probe.point)), None)


def _outside(statement: Statement, point: Point) -> PointResult:
    """The printed value at a point where the quantity is not finite."""
    printed = None
    with suppress(NotEvaluable, OutOfTime):
        expr = with_example_laws(statement.printed)
        printed = within_work(3, lambda: value_of(expr, point, 15, tests_divergence=True))[0]
    says_so = printed is not None and mp.isinf(printed) and statement.printed.is_Piecewise
    return PointResult("agree" if says_so else "infinite", Probe("simple", point), mp.inf, printed)


def _printed_as_infinite(statement: Statement, conditions: list[sp.Basic], has_inside: bool) -> Verdict:
    """Judge a claim that the quantity is infinite, given the conditions for a finite one that can fail."""
    if statement.truth == -statement.printed:
        values = (mp.mpf(float(side)) for side in (statement.truth, statement.printed))
        trial = PointResult("differ", next(ordinary_probes(statement.space, 0, 1)), next(values), next(values))
        return Verdict("wrong", counterexample=_shown(trial), slips=("the sign is wrong",))
    if not has_inside and (sp.false in conditions or not statement.space.free):
        return Verdict("holds", proved=True)
    return Verdict("holds_if", proved=True, condition=sp.Or(*(tidy_condition(sp.Not(c)) for c in conditions)))


def _conditional(verdict: Verdict, conditions: Iterable[sp.Basic], outside: PointResult | None) -> Verdict:
    parts = [tidy_condition(condition) for condition in conditions]
    if not parts:
        return verdict
    condition = sp.And(*parts, *([] if verdict.condition is None else [verdict.condition]))
    example = verdict.counterexample if outside is None else _shown(outside)
    return replace(verdict, verdict="holds_if", condition=tidy_condition(condition), counterexample=example)


def _trials(comparator: Comparator, *, stops_early: bool) -> Iterator[PointResult]:
    statement, cost = comparator.statement, comparator.cost
    space = statement.space
    seen: set[tuple[sp.Expr, ...]] = set()
    outcomes: set[str] = set()
    switches = list(dict.fromkeys([*switches_in(statement.printed), *switches_in(statement.truth), *statement.edges]))
    switches += switches_in(statement.mass) if statement.mass is not None else []
    # A density has no one value at a jump.
    jumps = [gap for gap in switches if statement.mass is None and gap.free_symbols & statement.outcomes - space.whole]
    scale = 3 if statement.mass is not None and statement.mass.has(sp.Mod) else 1  # Many points will fall in gaps.
    probes = chain(
        ordinary_probes(space, *(count * scale for count in _ORDINARY_POINTS[cost])),
        breakpoint_probes(space, switches, poles_in(statement.printed)) if space.free else (),
        distant_probes(space, statement.printed),
        corner_probes(space, far=cost == 0) if cost < 3 else (),
    )
    spent_on_corners = 0.0
    for probe in probes:
        if cost > 1 and outcomes == {"differ"} and not probe.is_ordinary:
            return
        # After a proof, the points that are left serve to check it and to find where a side has no value.
        is_plain_corner = probe.kind == "corner" and probe.zero_of is None
        is_spare = is_plain_corner or (cost > 1 and len(seen) > 2 and probe.kind in ("typical", "end"))
        if is_spare and outcomes == {"agree"} and comparator.is_proved:
            continue
        key = tuple(probe.point.values())
        is_jump = any(rational_value(gap, probe.point) == 0 for gap in jumps)
        is_too_slow = probe.kind == "corner" and cost and spent_on_corners > _SECONDS_FOR_CORNERS
        if key in seen or is_jump or is_too_slow:
            continue
        seen.add(key)
        start, trial = thread_time(), comparator.trial(probe)
        spent_on_corners += (thread_time() - start) * (probe.kind == "corner")
        if probe.kind == "end" and trial.outcome not in ("agree", "differ"):
            continue  # Many a right formula is 0/0 where the law is degenerate.
        outcomes.add(trial.outcome)
        yield trial
        if stops_early and trial.outcome == "differ" and probe.kind != "end":
            return


def _compared(statement: Statement, narrowings: int, digits: int | None = None) -> Verdict:
    comparator = Comparator(statement, digits)
    # A formula can be right in some of the quantity's cases. One with cases of its own has claimed them all.
    cases = [] if switches_in(statement.printed) else switches_in(statement.truth)
    if statement.outcomes - statement.space.whole:  # No one stretch of a step function excuses a formula.
        cases = [gap for gap in cases if gap not in _steps_in(statement.truth, statement.outcomes)]
    cases += [] if statement.printed.has(sp.Piecewise) else statement.edges
    trials = list(_trials(comparator, stops_early=not cases))
    faults = [trial for trial in trials if trial.outcome in _FAULTS]
    agreed = [trial for trial in trials if trial.outcome == "agree"]
    if not faults:
        return _agreement(comparator, trials, is_fitted=digits is not None)
    if statement.roundings and any(trial.outcome == "differ" for trial in faults):
        with suppress(NotEvaluable):
            if verdict := _after_rounding(statement, faults[0]):
                return verdict
    if narrowings and (region := region_without(faults, agreed, statement, cases)) is not None:
        verdict = _compared(_narrowed(statement, region), narrowings - 1, digits)
        if verdict.verdict in HOLDING:
            return _conditional(verdict, region, faults[0])
    return _failure(comparator, faults, agreed)


def _steps_in(expr: sp.Expr, outcomes: frozenset[sp.Symbol]) -> list[sp.Expr]:
    return switches_in(sp.Tuple(*(node for node in expr.atoms(sp.floor, sp.ceiling) if node.args[0] in outcomes)))


def _agreement(comparator: Comparator, trials: list[PointResult], *, is_fitted: bool) -> Verdict:
    statement = comparator.statement
    points = sum(trial.outcome == "agree" for trial in trials)
    missed = [trial for trial in trials if trial.outcome in ("failed", "unknown")]
    own_cases = set(switches_in(statement.printed)) - set(switches_in(statement.truth))
    doubts = [t for t in missed if t.probe.zero_of in own_cases or (t.outcome == "failed" and t.probe.is_ordinary)]
    digits = comparator.digits if points else 0
    if not statement.is_convergence_known and (far := next((t for t in missed if "diverges" in t.why), None)):
        reason = f"the sides agree at {points} points, but at {_described(far.probe.point)}, {far.why}"
        return Verdict("undecided", points=points, digits=digits, reason=reason)
    if not is_fitted and (points or statement.truth == statement.printed) and comparator.is_proved:
        return Verdict("holds", proved=True, points=points, digits=digits)
    needed = min(_FEWEST_POINTS[comparator.cost], sum(trial.outcome != "outside" for trial in trials))
    if doubts or points < needed or not points:
        example = next(iter(doubts or missed), None)
        if example is None:
            return Verdict("undecided", reason="found no point at which the quantity has a value")
        place = f"at {_described(example.probe.point)}, " if example.probe.point else ""
        return Verdict("undecided", points=points, digits=digits, reason=f"{place}{example.why}")
    reason = f"{len(missed)} more could not be evaluated" if missed else ""
    return Verdict("holds", points=points, digits=digits, reason=reason)


def _after_rounding(statement: Statement, trial: PointResult) -> Verdict | None:
    digits = min(number.digits for number in statement.roundings.values())
    decimals = [number.digits for symbol, number in statement.roundings.items() if symbol not in statement.space.fixed]
    has_rounded_inputs = len(decimals) < len(statement.roundings)
    reason = "within the rounding of the inputs" if has_rounded_inputs else "at the printed digits"
    if not statement.space.free:
        if mp.im(trial.truth) or not rounding.is_within_rounding(statement.truth, statement):
            return None
        return Verdict("holds", points=1, digits=min(decimals, default=digits), reason=reason)
    constants = rounding.unrounded_constants(statement)
    if constants is None:
        return None
    space = replace(statement.space, fixed={**statement.space.fixed, **constants})
    exact = replace(statement, printed=statement.loose, space=space, roundings={})
    verdict = _compared(exact, 0, rounding.FITTED_DIGITS)
    return replace(verdict, digits=digits, reason=reason) if verdict.verdict == "holds" else None


def _failure(comparator: Comparator, faults: list[PointResult], agreed: list[PointResult]) -> Verdict:
    statement = comparator.statement
    wrong = [trial for outcome in ("differ", "unreal") for trial in faults if trial.outcome == outcome]
    infinite = [trial for trial in faults if trial.outcome == "infinite"]
    if infinite and not [trial for trial in (*wrong, *agreed) if trial.probe.is_ordinary]:
        return Verdict("diverges", correct=sp.oo * int(mp.sign(infinite[0].truth)), counterexample=_shown(infinite[0]))
    if not wrong and not infinite:
        place = _described(faults[0].probe.point)
        return Verdict("undecided", reason=f"at {place} the printed formula has no value: {faults[0].why}")
    trial = _clearest(comparator, wrong[0]) if wrong else infinite[0]
    calls = sp.Tuple(statement.truth, statement.printed).atoms(AppliedUndef)
    laws = [
        f"{label} taking " + ", ".join(f"{k} with probability {p}" for k, p in example_law(label).items())
        for label in sorted({call.name.partition("_")[2] for call in calls})
    ]
    reason = f"the counterexample has {'; '.join(laws)}" if laws else ""
    if sum(trial.probe.kind == "typical" for trial in agreed) > 2:
        reason = "; ".join(filter(None, [f"it agrees at {len(agreed)} other points", reason]))
    slips = slips_in(comparator, trial.probe.point) if trial.outcome == "differ" else ()
    is_certified = trial.outcome == "differ" and comparator.certifies(trial.probe.point)
    return Verdict("wrong", counterexample=_shown(trial), slips=slips, reason=reason, certified=is_certified)


def _clearest(comparator: Comparator, first: PointResult) -> PointResult:
    """Prefer a simple point at which the difference shows in the leading digits."""

    def visibility(trial: PointResult) -> float:
        return min(float(abs(trial.truth - trial.printed) / max(abs(trial.truth), abs(trial.printed))), _VISIBLE)

    space = comparator.statement.space
    if first.outcome != "differ" or comparator.cost or not space.free or visibility(first) >= _VISIBLE:
        return first
    others = map(comparator.trial, ordinary_probes(space, 12, 0))
    return max([first, *(trial for trial in others if trial.outcome == "differ")], key=visibility)


def _exact_text(value: sp.Expr) -> str:
    """Write 602.38 for 30119/50, and keep simple fractions."""
    is_decimal = value.is_Rational and value.q > 12 and 10**12 % value.q == 0
    return str(Decimal(value.p) / value.q) if is_decimal else text_of(value)


def _described(point: Point) -> str:
    return ", ".join(f"{symbol} = {_exact_text(value)}" for symbol, value in point.items())


def _shown(trial: PointResult) -> Counterexample:
    """Give both values with enough digits to show the difference."""
    digits, values = 15, (trial.printed, trial.truth)
    if trial.truth is not None and trial.printed is not None and 0 < (gap := abs(trial.truth - trial.printed)) < mp.inf:
        digits = max(digits, 3 + int(mp.log10(max(map(abs, values)) / gap)))
    printed, truth = (None if value is None else mp.nstr(value, digits).replace("+inf", "inf") for value in values)
    point = {str(symbol): _exact_text(value) for symbol, value in trial.probe.point.items()}
    return Counterexample(point, printed, truth)
