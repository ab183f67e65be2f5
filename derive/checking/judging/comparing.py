"""The two sides of a claim at one point."""

from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.judging.probes import Probe
from fecund.derive.checking.judging.proving import is_proved
from fecund.derive.checking.statements.space import Point, is_true
from fecund.derive.checking.statements.statement import Statement
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, SingularPoint, estimate, is_certainly_nonzero
from fecund.derive.symbolic.precise.functions import Quantile
from fecund.derive.symbolic.precise.quadrature import Number
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

# "infinite" is about the quantity; "undefined", "unreal" and "failed" are about the printed formula.
Outcome = Literal["agree", "differ", "infinite", "undefined", "unreal", "failed", "unknown", "outside"]

_SLOW = (sp.hyper, sp.zeta, sp.lowergamma, sp.uppergamma, sp.betainc, sp.betainc_regularized, sp.besselk, sp.besseli)
_CONFIRMING_DIGITS = 10  # A false difference would not survive these extra digits.
_SECONDS = {"simple": 10.0, "typical": 5.0, "on": 2.0, "beside": 2.0, "corner": 0.5, "end": 0.5}
_DIGITS = (40, 30, 18, 15)  # By cost: the slower an evaluation, the fewer digits are asked.
_PLAIN_DIFFERENCE = 1e-25  # Far above what cancellation hides at a simple point.


class PointResult(NamedTuple):
    outcome: Outcome
    probe: Probe
    truth: Number = None
    printed: Number = None
    why: str = ""


def cost_of(*sides: sp.Expr) -> int:
    """0 for elementary and gamma functions, 1 for other closed forms and finite sums, 2 and 3 for (nested) limits."""

    def depth(expr: sp.Basic) -> int:
        is_limit = isinstance(expr, sp.Integral) or (isinstance(expr, sp.Sum) and expr.limits[-1].has(sp.oo))
        return (len(expr.limits) if is_limit else isinstance(expr, Quantile)) + max(map(depth, expr.args), default=0)

    both = sp.Tuple(*sides)
    return min(depth(both) + 1, 3) if depth(both) else int(both.has(sp.Sum, sp.Product, sp.Derivative, *_SLOW))


def example_law(label: str) -> dict[int, sp.Rational]:
    """The law that takes the place of an unspecified one in numerical work: its values and their probabilities."""
    seed = sum(label.encode())
    weights = {1: 2 + seed % 5, 2: 3 + seed % 3, 4 + seed % 2: 1 + seed % 7}
    return {value: sp.Rational(weight, sum(weights.values())) for value, weight in weights.items()}


def with_example_laws(expr: sp.Expr) -> sp.Expr:
    def concrete(call: sp.Expr) -> sp.Expr:
        letter, _, label = call.name.partition("_")
        (z,) = call.args
        return sum(p * {"G": z**k, "M": sp.exp(k * z), "m": k**z}[letter] for k, p in example_law(label).items())

    return expr.replace(lambda node: isinstance(node, AppliedUndef), concrete)


def are_close(a: Number, b: Number, digits: int) -> bool:
    with mp.workdps(digits + 20):
        return bool(a == b or (mp.isfinite(a - b) and abs(a - b) <= mp.mpf(10) ** -digits * max(abs(a), abs(b))))


class Comparator:
    def __init__(self, statement: Statement, digits: int | None = None) -> None:
        self.statement = statement
        self.truth, self.printed = with_example_laws(statement.truth), with_example_laws(statement.printed)
        self.cost = cost_of(self.truth, self.printed)
        self.digits = digits or _DIGITS[self.cost]

    @cached_property
    def is_proved(self) -> bool:
        return is_proved(self.statement.truth, self.statement.printed, self.statement.space)

    def certifies(self, point: Point) -> bool:
        """Whether ball arithmetic proves that the sides differ at `point`."""
        with suppress(NotEvaluable, OutOfTime):
            difference = sp.Add(self.truth, sp.Mul(-1, self.printed, evaluate=False), evaluate=False)
            return within_work(_SECONDS["on"], is_certainly_nonzero, difference, point)
        return False

    def trial(self, probe: Probe) -> PointResult:
        seconds = _SECONDS[probe.kind]
        try:
            trial = within_work(seconds * (1 if self.statement.space.free else 100), self._trial, probe, self.digits)
            if trial.outcome not in ("differ", "unreal"):
                return trial
            again = within_work(10 * seconds, self._trial, probe, self.digits + _CONFIRMING_DIGITS)
        except OutOfTime:
            return PointResult("unknown", probe, why="it takes too long to evaluate")
        values = (trial.truth, again.truth), (trial.printed, again.printed)
        if again.outcome == trial.outcome and all(are_close(*pair, self.digits) for pair in values):
            return again
        return PointResult("unknown", probe, why="a difference was not confirmed at higher precision")

    def _trial(self, probe: Probe, digits: int) -> PointResult:
        point, mass = probe.point, self.statement.mass
        truth, printed, is_sure, why = None, None, True, "the derived formula does not cover the point"
        is_tested = probe.is_ordinary or not self.statement.is_convergence_known
        try:
            if mass is not None and not estimate(mass, point, 5)[0]:
                return PointResult("outside", probe)
            if is_true(self.statement.usable, point):
                truth, is_sure = value_of(self.truth, point, digits + 2, tests_divergence=is_tested)
        except SingularPoint:
            return PointResult("outside", probe)
        except NotEvaluable as error:
            why = f"in the quantity, {error}"
        try:
            printed, is_printed_sure = value_of(self.printed, point, digits + 2, tests_divergence=is_tested)
        except SingularPoint as error:
            outcome: Outcome = "infinite" if truth is not None and mp.isinf(truth) else "undefined"
            return PointResult(outcome, probe, truth, why=str(error))
        except NotEvaluable as error:
            outcome = "unknown" if truth is None else "infinite" if mp.isinf(truth) else "failed"
            return PointResult(outcome, probe, truth, why=why if truth is None else f"in the printed formula, {error}")
        if truth is None:
            return PointResult("unknown", probe, why=why)
        if are_close(truth, printed, digits):
            return PointResult("agree", probe, truth, printed)
        # A side that cancelled to nothing may only have run out of digits, unless the other is of ordinary size.
        is_plain = probe.kind == "simple" and _PLAIN_DIFFERENCE < abs(truth - printed) < mp.inf
        if not (is_sure and is_printed_sure) and not is_plain:
            return PointResult("unknown", probe, why="the terms cancel beyond the highest precision")
        if mp.isinf(truth) and not mp.isinf(printed):
            return PointResult("infinite", probe, truth, printed)
        is_unreal = mp.isinf(printed) or (mp.im(printed) and not mp.im(truth))
        return PointResult("unreal" if is_unreal else "differ", probe, truth, printed)


def value_of(expr: sp.Expr, point: Point, digits: int, *, tests_divergence: bool) -> tuple[Number, bool]:
    try:
        return estimate(expr, point, digits)
    except NotEvaluable as error:
        if not (tests_divergence and "diverges" in str(error)):
            raise
        totals = [total for total in expr.atoms(sp.Sum, sp.Integral) if total.free_symbols <= set(point)]
        infinite = {total: sign * sp.oo for total in totals if (sign := _divergence(total.subs(point)))}
        if not infinite:
            raise
        holder = {total: sp.Dummy() for total in infinite}
        return estimate(expr.xreplace(holder), point | {holder[total]: infinite[total] for total in infinite}, digits)


def _divergence(total: sp.Expr) -> int:
    """Return 1 or -1 if a sum or an integral is shown to be that infinity, by comparison with 1/t at its ends."""
    if not isinstance(total, sp.Sum | sp.Integral) or len(total.limits) > 1:
        return 0
    variable, lo, hi = total.limits[0]
    u, signs = sp.Dummy(positive=True, integer=isinstance(total, sp.Sum) or None), set()
    for end, inward in ((lo, 1), (hi, -1)):
        if end.is_finite and isinstance(total, sp.Sum):
            continue
        place, scale = (end + inward / u, 1 / u) if end.is_finite else (-inward * u, u)
        term = total.function.xreplace({variable: place})
        last_case = term.xreplace({relation: relation.xreplace({u: 10**12}) for relation in term.atoms(sp.Rel)})
        with suppress(OutOfTime, NotImplementedError, ValueError, TypeError, sp.PoleError):
            limit = within_work(2, sp.limit, last_case * scale, u, sp.oo)
            signs |= {1} if limit.is_extended_positive else {-1} if limit.is_extended_negative else set()
    return signs.pop() if len(signs) == 1 and lo < hi else 0
