"""Where a density, or a mass, is greatest."""

from typing import NamedTuple

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO
from fecund.derive.symbolic.algebra.cases import either_way, over_cases, taking
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.products import expanded_log, powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import limit_by_cases
from fecund.derive.symbolic.calculus.monotone import stretches
from fecund.derive.symbolic.calculus.sums import term_ratio
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import If, IfZero, X, cases_in, depends, is_costly, put, size_of

_MAX_SIZE = 120  # The slope of a longer density has no sign that can be proved.
# The leaves of a tree of cases that stand for no one formula.
BOTH_ENDS, FLAT, UNSOLVED = sp.symbols("_both_ends _flat _unsolved")


class Mode(NamedTuple):
    """`place` has cases. `slope` has the sign of the density's slope and changes it once at most, if that is known."""

    place: sp.Expr
    slope: sp.Expr | None = None


def mode_of(law: Law) -> Mode:
    if law.lo == law.hi:
        return Mode(law.lo)
    if law.has_atoms and not law.is_whole:
        if (inner := law.as_affine()) is not None:
            place, (base, scale, shift) = mode_of(inner[0]).place, inner
            special = (BOTH_ENDS, FLAT, UNSOLVED)
            return Mode(over_cases(lambda _, at: at if at in special else scale * at + shift, [place], base.facts))
        points = {lattice.origin if lattice.step == 0 else None for lattice in law.lattices()}
        return Mode(points.pop() if len(points) == 1 and None not in points else UNSOLVED)
    term = tidied(law.best("mass" if law.is_whole else "density"), law.inside)
    if is_costly(term) or size_of(term) > _MAX_SIZE:
        return Mode(UNSOLVED)
    return _of_term(term, law, law.facts)


def _of_term(term: sp.Expr, law: Law, facts: Facts) -> Mode:
    inside = law.holding(X, facts)
    term = term.replace(sp.Abs, lambda z: If(z, z, -z) if depends(z, X) else sp.Abs(z))
    if not law.is_whole:  # One point does not change a density.
        term = term.replace(IfZero, lambda test, *arms: arms[1] if depends(test, X) else IfZero(test, *arms))
    if (case := next((case for case in cases_in(term) if not depends(case.args[0], X)), None)) is not None:
        arms = zip((True, False), facts.branches(case), strict=True)
        return Mode(case.func(case.args[0], *(_of_term(taking(term, case, way), law, k).place for way, k in arms)))
    if not depends(term, X):
        return Mode(FLAT)
    if any(cases_in(term)):
        return Mode(UNSOLVED if law.is_whole else _by_stretches(term, law, facts))
    slope = _rise_of_masses(term, inside) if law.is_whole else _slope_of_density(term, law, inside)
    if slope is None:
        return Mode(UNSOLVED)
    if side := inside.sign(slope):
        return Mode(law.hi if side > 0 else law.lo, slope)
    is_falling = inside.sign(simplified(slope.diff(X), inside)) == -1
    if law.is_whole and is_falling and (root := solved(slope, ZERO, X, inside)) is not None:
        after = facts.floor(simplified(root + 1, facts))
        return Mode(facts.larger(law.lo, facts.smaller(law.hi, after)), slope)
    ends = (law.lo, -1), (law.hi - 1 if law.is_whole else law.hi, 1)
    # Towards an infinite end a density must fall.
    signs = [-sp.S(way) if end.is_infinite else _near(slope, end, way, law, facts) for end, way in ends]
    if None in signs:
        return Mode(UNSOLVED)

    def turning(known: Facts) -> sp.Expr:
        root = solved(slope, ZERO, X, law.holding(X, known))
        if root is None or root.has(sp.I, sp.nan, sp.zoo):
            return UNSOLVED
        root = simplified(root + law.is_whole * ONE, known)
        return known.floor(root) if law.is_whole else root

    def place(known: Facts, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        def from_rise(k: Facts) -> sp.Expr:
            return either_way(-last, k, turning, lambda _: law.hi)

        def to_rise(k: Facts) -> sp.Expr:
            return either_way(-first, k, lambda _: BOTH_ENDS, lambda _: law.hi)

        def from_fall(k: Facts) -> sp.Expr:
            return law.lo if is_falling else either_way(last, k, to_rise, lambda _: law.lo)

        if law.is_whole:  # Of two equal masses, the later is given.
            return either_way(-first, known, from_fall, from_rise)
        return either_way(first, known, from_rise, from_fall)

    return Mode(over_cases(place, signs, facts), slope)


def _near(slope: sp.Expr, end: sp.Expr, side: int, law: Law, facts: Facts) -> sp.Expr | None:
    value = put(slope, X, end)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return None if law.is_whole else limit_by_cases(slope, X, end, side, facts)
    return _signed_part(factored(value), facts)


def _signed_part(formula: sp.Expr, facts: Facts) -> sp.Expr:
    """`formula` without its positive factors, and with no divisor."""
    powers = powers_of(formula, facts)
    kept = {b: e for b, e in powers.items() if b != sp.E and facts.sign(b) != 1}
    return ZERO if formula == 0 else product_of({b: abs(e) if e.is_Integer else e for b, e in kept.items()})


def _rise_of_masses(term: sp.Expr, facts: Facts) -> sp.Expr | None:
    ratio = term_ratio(split_by(powers_of(term, facts), X)[1], X)
    if ratio is None:
        return None
    # Up to the last step the masses are positive, and so is their ratio.
    hi = facts.known[X].upper
    rise = _signed_part(factored(ratio.at(X) - 1), facts.given(hi[0].value - X) if hi else facts)
    return rise if linear(expanded(rise), X) or facts.sign(rise) else None


def _slope_of_density(term: sp.Expr, law: Law, facts: Facts) -> sp.Expr | None:
    slope = expanded_log(term, facts).diff(X)
    if slope.has(sp.Derivative, sp.Subs):
        return None
    forms = [_signed_part(factored(slope), facts), slope]
    forms += [sp.expand_mul(slope * (X - law.lo))] if law.lo != -sp.oo else []
    for form in forms:
        if facts.sign(form) or linear(form, X) or facts.sign(simplified(form.diff(X), facts)):
            return form
    return None


def _by_stretches(term: sp.Expr, law: Law, facts: Facts) -> sp.Expr:
    """The point up to which the density rises, and from which it falls, if there is one."""
    parts = stretches(term, X, law.lo, law.hi, facts) or []
    sides = [part.side for part in parts]
    if not parts or (parts[0].lo, parts[-1].hi) != (law.lo, law.hi) or 0 in sides or sides != sorted(sides)[::-1]:
        return UNSOLVED
    # Between two stretches that run the same way the density may jump back, to a second peak.
    if len(sides) > len(set(sides)):
        return UNSOLVED
    return parts[0].hi if sides[0] > 0 else parts[0].lo
