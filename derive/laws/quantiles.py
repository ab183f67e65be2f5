"""Quantile functions, where the distribution function can be inverted."""

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.symbolic.algebra.cases import resolved, taking
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import LEVEL, If, X, cases_in, depends, is_costly, put


def with_level(facts: Facts) -> Facts:
    return facts.introducing(LEVEL, sp.S.Zero, sp.S.One)


def quantile_of(law: Law, *, upper: bool = False) -> sp.Expr | None:
    """The x at which the cdf, or with `upper` the survival function, is `LEVEL`."""
    if law.has_atoms and not law.is_whole:
        return None
    cdf, sf = (tidied(law.best(name), law.inside) for name in ("cdf", "sf"))
    if is_costly(cdf) or is_costly(sf) or (law.is_whole and any(cases_in(cdf))):
        return None
    if law.lo == law.hi:
        return law.lo if law.never == 0 else If(law.never - (LEVEL if upper else 1 - LEVEL), sp.oo, law.lo)
    inverse = _inverse(cdf, sf, upper, law.inside)
    if inverse is None:
        return None
    inverse = simplified(inverse, with_level(law.facts))
    if law.is_whole:
        starts_at_lo = simplified(put(inverse, LEVEL, int(upper)) + 1 - law.lo, law.facts) == 0
        inverse = sp.ceiling(inverse) if starts_at_lo else sp.Max(law.lo, sp.ceiling(inverse))
    return inverse if law.never == 0 else If((LEVEL if upper else 1 - LEVEL) - law.never, inverse, sp.oo)


def _inverse(cdf: sp.Expr, sf: sp.Expr, upper: bool, facts: Facts) -> sp.Expr | None:
    cdf, sf = resolved(cdf, facts), resolved(sf, facts)
    below, above = (1 - LEVEL, LEVEL) if upper else (LEVEL, 1 - LEVEL)
    case = next(cases_in(sp.Tuple(cdf, sf)), None)
    if case is None:
        if not depends(cdf, X):
            return sp.oo  # The cdf has stopped rising, so no level that is left is ever reached.
        # Invert a product where there is one, and else the function whose level is given: either keeps the tail.
        equations = sorted(
            [(sf, above), (cdf, below)] if upper else [(cdf, below), (sf, above)], key=lambda e: e[0].is_Add
        )
        return next(
            (root for formula, level in equations if (root := solved(formula, level, X, facts)) is not None), None
        )
    arms = [
        _inverse(taking(cdf, case, outcome), taking(sf, case, outcome), upper, known)
        for outcome, known in zip((True, False), facts.branches(case), strict=True)
    ]
    if None in arms:
        return None
    if not depends(case.args[0], X):
        return case.func(case.args[0], *arms)
    crossing = facts.crossing(case.args[0], X) if isinstance(case, If) else None
    if crossing is None:
        return None
    root, rising = crossing
    # Where one side is flat it gives the level, and the other may have only a limit there.
    sides = [taking(cdf, case, outcome) for outcome in (not rising, rising)]
    level = simplified(put(min(sides, key=lambda side: depends(side, X)), X, root), facts)
    after, before = arms if rising else arms[::-1]
    if level.has(sp.nan, sp.zoo):
        return None
    return after if level == 0 else before if level == 1 else If(below - level, after, before)
