"""What holds of a formula, and how far it reaches, over all the values of a drawn parameter."""

from itertools import compress

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ZERO
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, each_relation, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.removable import general_form
from fecund.derive.symbolic.calculus.monotone import bound, extreme, for_all
from fecund.derive.symbolic.nodes import Case, IfZero, depends, preferred


def holds_throughout(condition: Condition, variable: sp.Symbol, prior: Law, facts: Facts) -> Condition:
    """The condition under which `condition` holds for every value that `prior` can give `variable`."""
    if not prior.has_atoms:
        condition = _almost_surely(condition, variable)
    reached = (
        prior.has_atoms and prior.lo != -sp.oo and not prior.is_open_below,
        prior.has_atoms and prior.hi != sp.oo,
    )
    equations = [equation for equation in condition.atoms(sp.Eq) if depends(equation, variable)]
    apart = [
        met and any(reduced(equation, facts, {variable: end}) == sp.true for equation in equations)
        for end, met in zip((prior.lo, prior.hi), reached, strict=True)
    ]
    if not any(apart):
        return for_all(condition, variable, prior.lo, prior.hi, facts, reached=reached)
    # An end that has a case of its own is judged apart from the other values.
    at_ends = (reduced(condition, facts, {variable: end}) for end in compress((prior.lo, prior.hi), apart))
    if prior.is_whole:
        lo, hi = prior.lo + int(apart[0]), prior.hi - int(apart[1])
        rest = for_all(condition, variable, lo, hi, facts, reached=reached)
        rest |= sp.false if sp.oo in (hi, -lo) else above_zero(lo - hi, facts)
    else:
        rest = for_all(
            condition, variable, prior.lo, prior.hi, facts, reached=(reached[0] > apart[0], reached[1] > apart[1])
        )
        rest = rest if prior.has_density or rest == sp.true else UNDECIDED
    return reduced(sp.And(rest, *at_ends), facts)


def _almost_surely(condition: Condition, variable: sp.Symbol) -> Condition:
    """`condition` without its exceptions at single values of a continuous variable."""

    def general(test: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        return otherwise if depends(test, variable) else IfZero(test, then, otherwise)

    def apart_from_points(relation: Condition) -> Condition:
        if isinstance(relation, sp.Ne) and depends(relation, variable) and not relation.has(Case):
            return sp.true
        return relation.func(*(side.replace(IfZero, general) for side in relation.args), evaluate=False)

    return each_relation(condition, apart_from_points)


def range_over(lo: sp.Expr, hi: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """A range that holds `lo` to `hi`, whichever value `prior` gives `variable`."""
    inside = prior.holding(variable, facts)

    def end(formula: sp.Expr, side: int) -> sp.Expr:
        found = extreme(general_form(formula), variable, prior.lo, prior.hi, side, facts)
        return found if found is not None else ZERO if inside.is_nonnegative(-side * formula) else side * sp.oo

    return end(lo, -1), end(hi, 1)


def ends_over(law: Law, lo: sp.Expr, hi: sp.Expr, variable: sp.Symbol, prior: Law) -> tuple[sp.Expr, sp.Expr]:
    """The ends of `law`, which runs from `lo` to `hi` given `variable`. Unlike its range, they may have cases."""

    def end(formula: sp.Expr, side: int, known: sp.Expr) -> sp.Expr:
        def over(facts: Facts, least: sp.Expr, most: sp.Expr) -> sp.Expr:
            if not depends(formula, variable):
                return formula
            found = bound(general_form(preferred(formula)), variable, least, most, side, facts)
            return known if found is None else found

        is_tight = known not in (0, side * sp.oo) and prior.ends == (prior.lo, prior.hi)
        return known if is_tight or prior.has_atoms else over_cases(over, prior.ends, law.facts)

    return end(lo, -1, law.lo), end(hi, 1, law.hi)
