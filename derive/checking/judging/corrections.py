"""The right formula, in a shape that a reader can set beside the printed one."""

from contextlib import suppress

import sympy as sp

from fecund.derive.checking.judging.proving import SYMPY_FAILURES
from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.space import bound_on
from fecund.derive.checking.statements.statement import Statement
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.derive.symbolic.timelimit import within_work

_SECONDS = 3.0
_LARGEST_TO_FACTOR = 40


def correction(statement: Statement) -> tuple[sp.Expr, sp.Expr | None]:
    """Return the right formula, and the same in the claim's definitions if that is shorter."""
    with suppress(*SYMPY_FAILURES):
        return within_work(_SECONDS, _forms, statement)
    return statement.truth, None


def _forms(statement: Statement) -> tuple[sp.Expr, sp.Expr | None]:
    truth, space = statement.truth, statement.space
    if not space.free and statement.printed.is_Rational and statement.roundings:
        digits = max(6, *(rounding.digits + 2 for rounding in statement.roundings.values()))
        return sp.sympify(evaluate(truth, space.fixed, digits + 2)).evalf(digits), None
    truth = min(truth, _factored(truth), sp.Add(*map(_tidy_term, sp.Add.make_args(truth))), key=sp.count_ops)
    restated = truth
    for name, definition in statement.definitions.items():
        for symbol in sp.ordered(definition.free_symbols):
            if (bound := bound_on(symbol, sp.Ge(name, definition, evaluate=False))) is not None:
                restated = min(restated, _factored(put(restated, {symbol: bound.value})), key=sp.count_ops)
    return truth, None if restated == truth else restated


def _tidy_term(term: sp.Expr) -> sp.Expr:
    return min(term, sp.Mul(*map(_factored, sp.Mul.make_args(term))), key=sp.count_ops)


def _factored(expr: sp.Expr) -> sp.Expr:
    has_low_powers = all(abs(power.exp) < 10 for power in expr.atoms(sp.Pow) if power.exp.is_number)
    is_small = has_low_powers and sp.count_ops(expr) <= _LARGEST_TO_FACTOR
    return sp.factor(expr) if is_small and expr.is_rational_function() else expr
