"""Quantities that follow from a law's basic formulas, for both the reports and the generated code."""

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.symbolic.algebra.conditions import as_cases
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import IfWhole, X, put


def kind_of(law: Law) -> str:
    return "discrete" if not law.has_density else "mixed" if law.has_atoms else "continuous"


def hazard(law: Law) -> sp.Expr:
    """The density over P(X > x), or the mass over P(X >= x)."""
    facts = law.inside
    term, at_risk = (tidied(law.best(name), facts) for name in ("density" if law.has_density else "mass", "sf"))
    if not law.has_density:
        earlier = put(at_risk, X, X - 1)
        holds_at_start = law.is_whole and (law.lo == -sp.oo or tidied(put(earlier, X, law.lo), law.facts) == 1)
        at_risk = earlier if holds_at_start else law.at("sf", X - 1, facts) if law.is_whole else term + at_risk
    return tidied(term / at_risk, facts)


def divergent_moment(law: Law, order: sp.Expr, undefined: sp.Expr = sp.nan) -> sp.Expr:
    """A moment that is not finite. An odd one takes the sign of the tail that diverges, and is undefined if both do."""
    if law.lo != -sp.oo or order.is_even:
        return sp.oo
    lower, upper = (law.finite_on(order, side) for side in (-1, 1))
    return IfWhole(order / 2, sp.oo, as_cases(lower, sp.oo, as_cases(upper, -sp.oo, undefined)))
