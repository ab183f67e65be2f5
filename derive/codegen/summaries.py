"""The closed forms of a law's cumulants, mode, entropy, mean residual life and real moments, where they are short."""

from collections.abc import Iterator

import sympy as sp

from fecund.derive.codegen.code import Local, local
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.laws.expectations import expectation, mean_excess
from fecund.derive.laws.information import entropy
from fecund.derive.laws.law import Law
from fecund.derive.laws.modes import BOTH_ENDS, FLAT, UNSOLVED, mode_of
from fecund.derive.laws.probabilities import ONE
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, as_cases, assuming, generic
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import ORDER, Case, X, is_closed, is_costly, preferred, size_of

# A longer density seldom has closed summaries, and a longer summary is no more accurate than a quadrature.
_MAX_DENSITY_SIZE, _MAX_SIZE = 45, 90


def summary_routines(law: Law) -> Iterator[tuple[str, Local]]:
    for name, formula, facts in _closed_forms(law):
        is_short = not is_costly(formula) and size_of(formula) <= _MAX_SIZE and formula is not sp.nan
        if is_short and (code := Rewriter(facts).checked(formula)) is not None:
            yield name, local(code, {"mrl": (X,), "moment": (ORDER,)}.get(name, ()), name)


def _closed_forms(law: Law) -> Iterator[tuple[str, sp.Expr, Facts]]:
    """Each is NaN where it does not apply, and is used only where its quantity is known to be finite, or says so."""
    term = preferred(law.best("density" if law.has_density else "mass"))
    if is_costly(term) or size_of(term := tidied(term, law.inside)) > _MAX_DENSITY_SIZE:
        return
    if law.finite(ONE) != sp.false and not is_closed(law.moment(ONE)):
        return
    for order in (3, 4):
        if (condition := law.finite(sp.S(order))) != sp.false and is_closed(law.variance()):
            facts = assuming(law.facts, generic(condition))
            yield f"cumulant{order}", tidied(law.cumulant(order), facts), facts
    place = mode_of(law).place.xreplace(dict.fromkeys((BOTH_ENDS, FLAT, UNSOLVED), sp.nan))
    yield "mode", place, law.facts
    if (law.has_atoms and not law.is_whole) or term.has(Case):
        return
    if law.has_density and (found := entropy(law)).condition == sp.true and is_closed(found.expr):
        yield "entropy", tidied(found.expr, law.facts), law.facts
    if (
        (condition := law.finite(ONE)) != sp.false
        and not condition.has(UNDECIDED)
        and is_closed(law.best("sf"))
        and not (law.is_whole and law.is_bounded)
    ):
        facts = assuming(law.inside if law.hi == sp.oo else law.inside.given(law.hi - X), generic(condition))
        if is_closed(excess := mean_excess(law)):
            ratio = tidied(tidied(excess, facts) / tidied(law.best("sf"), facts), facts)
            yield "mrl", as_cases(condition, ratio, sp.nan) if law.lo == -sp.oo else ratio, facts
    if law.has_density and law.facts.is_nonnegative(law.lo):
        expr, condition = expectation(law, X**ORDER, facts := law.facts.introducing(ORDER))
        if not condition.has(UNDECIDED):
            value = tidied(expr, assuming(facts, generic(condition))) if is_closed(expr) else sp.nan
            yield "moment", as_cases(condition, value, sp.oo), facts
