"""SymPy's integrator, under a time limit, believed only after a numerical check.

What it finds is shown, and never used for generated code, which so does not depend on the speed of the machine.
"""

from time import thread_time

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.checks import sample_points
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import sorted_symbols
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.derive.symbolic.precise.quadrature import NotEvaluable
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_UNWANTED = (sp.Integral, sp.Sum, sp.Piecewise, sp.meijerg, sp.I, sp.exp_polar, sp.nan, sp.zoo, sp.RootSum, sp.Limit)
_POINTS = 4


class Search:
    """The searches of one derivation, which share a budget of time."""

    def __init__(self) -> None:
        self.seconds_left = 2 * limits.SEARCH_SECONDS
        self.found: dict[sp.Expr, sp.Expr | None] = {}

    def closed(self, expr: sp.Expr, facts: Facts) -> sp.Expr:
        """`expr`, with those of its single integrals and sums replaced that SymPy can do."""
        for part in sorted(expr.atoms(sp.Integral, sp.Sum), key=sp.default_sort_key):
            is_single = not part.function.has(sp.Integral, sp.Sum, sp.I) and part.free_symbols <= set(facts.known)
            if is_single and part not in self.found and self.seconds_left > 0:
                started = thread_time()
                try:
                    self.found[part] = within_work(min(self.seconds_left, limits.SEARCH_SECONDS), _attempt, part, facts)
                except OutOfTime:
                    self.found[part] = None
                self.seconds_left -= thread_time() - started
        return expr.xreplace({part: value for part, value in self.found.items() if value is not None})


def _attempt(part: sp.Expr, facts: Facts) -> sp.Expr | None:
    signed = {
        symbol: sp.Dummy(symbol.name, **{"positive" if facts.sign(symbol) == 1 else "real": True})
        for symbol in sorted_symbols(part)
    }
    try:
        value = part.xreplace(signed).doit().xreplace({dummy: symbol for symbol, dummy in signed.items()})
    except Exception:  # SymPy's integrator fails in many ways, and all of them mean that it found nothing.
        return None
    if value.has(*_UNWANTED) or any(not facts.sign(p.base) for p in value.atoms(sp.Pow) if p.exp.is_negative):
        return None
    try:
        pairs = [(evaluate(value, point, 15), evaluate(part, point, 15)) for point in sample_points(facts, _POINTS)]
    except NotEvaluable:
        return None
    return value if pairs and all(abs(found - exact) <= 1e-12 * abs(exact) for found, exact in pairs) else None
