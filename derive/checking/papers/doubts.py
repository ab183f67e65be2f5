"""Why a link that fails may still be no error: a paper's `=` also defines, assumes and asks for a solution."""

import re
from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.judging.comparing import Comparator, are_close
from fecund.derive.checking.judging.probes import ordinary_probes
from fecund.derive.checking.papers import prose
from fecund.derive.checking.papers.context import Context
from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.statements.statement import Statement
from fecund.derive.symbolic.algebra.conditions import is_inequality
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, evaluate
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_POINTS = 16
_SECONDS = 5.0
_TRANSPOSE = re.compile(r"\^\{?\s*\\(?:top|intercal|(?:mathrm|mathsf|text)\s*\{?T\b)")
_OPERATOR = re.compile(r"\\(?:mathrm|operatorname|text)\{(\w{2,})\}\s*(?:\\left|\\[bB]igg?l?)?\s*[(\[]")


def doubt_about(statement: Statement, context: Context, formula: Formula, *, is_first: bool) -> str:
    """The reason not to call a failing link wrong, or nothing."""
    left, right = (_symbols(side, statement) for side in (statement.truth, statement.printed))
    if unsure := sorted(name.strip("@()") or "the outcome" for name in statement.uses & context.unsure):
        return f"it rests on a guess at what the paper means by {unsure[0]}"
    if unsure := sorted(s.name for s in left | right if s.name in context.unsure):
        return f"the paper gives {unsure[0]} a meaning that could not be read"
    if _TRANSPOSE.search(formula.text):
        return "it is about matrices"
    if unknown := sorted({*_OPERATOR.findall(formula.text)} & {symbol.name for symbol in left | right}):
        return f"{unknown[0]} may be a function that was read as a factor"
    if any(context.is_variable(symbol.name) and symbol.name[0].isupper() for symbol in left | right):
        return "it relates random variables"
    if sp.false in statement.finite and statement.printed_uses_laws:
        return "a quantity in it is infinite"
    totals = sp.Tuple(statement.truth, statement.printed).atoms(sp.Sum, sp.Integral)
    if any(cases.args[-1].cond != sp.true for total in totals for cases in total.atoms(sp.Piecewise)):
        return "it sums or integrates a formula that is given only on part of the range"
    if any(
        mod.has(*total.variables) for total in totals if isinstance(total, sp.Integral) for mod in total.atoms(sp.Mod)
    ):
        return "it integrates a mass function, and may mean a sum"
    if statement.printed.is_infinite and "quantile" in str(statement.quantity):
        return "a quantile at the end of its range is a matter of convention"
    is_of_a_law = any(name.startswith("@") for name in statement.uses)
    one_sided = {s for s in left ^ right if _depends(statement.truth if s in left else statement.printed, s, statement)}
    if is_first and not is_of_a_law and len(left | right) > 1 and len(formula.chains[0].members) == 2:
        context.constraints += [(symbol, left | right) for symbol in one_sided - statement.parameters]
    if one_sided and not (left and right):
        return "it may be an equation to solve, or a value to assume"
    is_one_quantity = isinstance(statement.quantity, AppliedUndef) and right <= left
    explained = {*statement.parameters, *(left if is_one_quantity else ())} if is_of_a_law else set()
    if unexplained := one_sided - explained:
        return f"{min(map(str, unexplained))} stands on one side alone, and nothing that was read defines it"
    for symbol, others in context.constraints:
        if symbol in left | right and len(others & (left | right)) > 1:
            return f"an earlier equation may tie {symbol} to its other symbols"
    is_worked_out = is_of_a_law or sp.Tuple(statement.quantity, statement.reading).has(
        sp.Sum, sp.Integral, sp.Product, AppliedUndef
    )
    is_derived = any(sign in formula.text for sign in ("ightarrow", r"\implies", r"\iff"))
    if is_first and (
        prose.SUPPOSING.search(formula.sentence) or (not is_worked_out and (is_derived or not formula.is_display))
    ):
        return "it may be an equation to solve, or an assumption"
    if (
        is_first
        and is_of_a_law
        and prose.QUALIFYING.search(formula.sentence)
        and not any("|" in name for name in statement.uses)
    ):
        return "the words before it may speak of another law"
    has_own_domain = statement.printed.has(sp.Piecewise) or any(map(is_inequality, statement.asserted))
    is_explicit = is_of_a_law and has_own_domain and left | right <= statement.parameters | statement.outcomes
    if not is_explicit and _holds_in_part(statement):
        return "it holds at other points, and the paper may assume more than was read"
    return ""


def _symbols(side: sp.Expr, statement: Statement) -> set[sp.Symbol]:
    return set(side.free_symbols) & set(statement.space.free)


def _depends(side: sp.Expr, symbol: sp.Symbol, statement: Statement) -> bool:
    points = [probe.point for probe in ordinary_probes(statement.space, 0, 4)]
    moved = [
        point
        for other in points[1:]
        if statement.space.contains(point := points[0] | {symbol: other[symbol]}) and point != points[0]
    ]
    with suppress(NotEvaluable, OutOfTime):
        values = [within_work(_SECONDS, evaluate, side, point, 10) for point in (*points[:1], *moved[:2])]
        return len(values) < 2 or not all(are_close(value, values[0], 8) for value in values)
    return True


def _holds_in_part(statement: Statement) -> bool:
    """Whether the sides agree on a stretch: not just where both vanish, or at one value of a count."""
    inside = statement.space.within(statement.finite)
    comparator = Comparator(statement, 15)
    trials = map(comparator.trial, ordinary_probes(inside, 0, _POINTS >> comparator.cost))
    agreed = [trial.probe.point for trial in trials if trial.outcome == "agree" and trial.truth]
    counts = sorted(inside.whole, key=str)
    gaps = [*counts, *(a - b for a in counts for b in counts if a != b)]
    return bool(agreed and inside.free) and all(len({gap.xreplace(point) for point in agreed}) > 2 for gap in gaps)
