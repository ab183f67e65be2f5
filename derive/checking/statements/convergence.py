"""Where the sums and integrals that a claim writes converge."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.space import ClaimDomain
from fecund.derive.checking.statements.variables import calls_in
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, above_zero, assuming, is_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.calculus.growth import converges
from fecund.derive.symbolic.calculus.sums import Ratio, term_ratio
from fecund.derive.symbolic.display import in_sympy, working
from fecund.derive.symbolic.nodes import fresh
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_SECONDS = 3.0


def totals_in(expr: sp.Basic, case: sp.Basic = sp.true) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    """Each outermost integral and infinite series, with the case in which it counts."""
    if isinstance(expr, sp.Integral) or (isinstance(expr, sp.Sum) and expr.limits[-1].has(sp.oo, -sp.oo)):
        yield expr, case
    elif isinstance(expr, sp.Piecewise):
        for value, condition in expr.args:
            yield from totals_in(value, case & condition)
            case &= ~condition
    elif not isinstance(expr, sp.Sum | sp.Product) and expr not in calls_in(expr, ("subs", "limit")):
        for part in expr.args:
            yield from totals_in(part, case)


def facts_of(space: ClaimDomain) -> Facts:
    facts = Facts()
    for symbol in space.free:
        sides = (space.tightest(symbol, True), space.tightest(symbol, False))
        lo, hi = (next((bound for bound in side if bound.value.is_number), None) for side in sides)
        closed = bool(lo and lo.is_closed), bool(hi and hi.is_closed)
        ends = lo.value if lo else -sp.oo, hi.value if hi else sp.oo
        facts = facts.introducing(symbol, *ends, closed=closed, whole=symbol in space.whole)
    plain = (
        c for c in space.conditions if c.is_Relational and (c.lhs - c.rhs).is_polynomial() and not c.has(sp.oo, -sp.oo)
    )
    return assuming(facts, sp.And(*(c.xreplace(space.fixed) for c in plain)))


def convergence(total: sp.Expr, space: ClaimDomain) -> sp.Basic | None:
    """The condition under which `total` converges within `space`, or None if it is not found."""
    with suppress(OutOfTime, ArithmeticError, NotImplementedError, TypeError, ValueError, AttributeError):
        return within_work(_SECONDS, _condition, put(total, dict(space.fixed)), facts_of(space))
    return None


def _condition(total: sp.Expr, facts: Facts) -> sp.Basic | None:
    if not isinstance(total, sp.Sum | sp.Integral) or len(total.limits) > 1:
        return None
    (variable, lo, hi), is_series, k = total.limits[0], isinstance(total, sp.Sum), fresh("k")
    body = total.function.replace(lambda node: isinstance(node, sp.Product), lambda node: node.doit(deep=False))
    if body.has(sp.Sum, sp.Integral, sp.Product, sp.Derivative, sp.I, sp.sin, sp.cos):
        return None
    body, lo, hi = working(put(body, {variable: k})), working(lo), working(hi)
    if is_series and lo != -sp.oo:
        inside = facts.introducing(k, lo, hi, closed=(True, False), whole=True)
        moving = {base: power for base, power in powers_of(body, inside).items() if sp.Tuple(base, power).has(k)}
        ratio = term_ratio(moving, k)
        condition = _by_ratio(ratio, lo, facts) if ratio else _by_size(body, k, lo, facts)
    else:
        condition = converges(body, k, lo, hi, facts, whole=is_series)
    return None if condition.has(UNDECIDED) else in_sympy(reduced(condition, facts), facts)


def _by_ratio(ratio: Ratio, first: sp.Expr, facts: Facts) -> sp.Basic:
    """The ratio test, and on its boundary the tests of Gauss and Leibniz."""
    zeros, poles = (sum(facts.is_whole(a) and facts.is_nonnegative(-a - first) for a in side) for side in ratio[:2])
    if len(ratio.upper) < len(ratio.lower) or zeros > poles:
        return sp.true
    if len(ratio.upper) > len(ratio.lower):
        return is_zero(ratio.z, facts)
    decay = sp.Add(*ratio.lower) - sp.Add(*ratio.upper)
    sides = []
    for gap, at_end in ((1 - ratio.z, above_zero(decay - 1, facts)), (1 + ratio.z, above_zero(decay, facts))):
        is_settled = at_end in (sp.true, sp.false)
        boundary = is_zero(gap, facts) & at_end if not is_settled and gap == 0 else sp.false
        sides.append(above_zero(sp.together(gap), facts, strict=at_end != sp.true) | boundary)
    return sp.And(*sides)


def _by_size(body: sp.Expr, k: sp.Symbol, lo: sp.Expr, facts: Facts) -> sp.Basic:
    """From the size of the terms, for each sign of a base whose sign is open."""
    bases = [p.base for p in sp.ordered(body.atoms(sp.Pow)) if p.exp.has(k) and not p.base.has(k)]
    base = next((base for base in bases if not facts.is_nonnegative(base)), None)
    if base is None:
        return converges(body, k, lo, sp.oo, facts, whole=True)
    turned = body.replace(lambda p: p.is_Pow and p.base == base and p.exp.has(k), lambda p: (-base) ** p.exp)
    # Alternating terms need only fall to zero.
    cases = [(base, body), (-base, turned / k)]
    signs = (
        above_zero(gap, facts) & converges(term, k, lo, sp.oo, facts.given(gap), whole=True)
        for gap, term in cases
        if above_zero(gap, facts) != sp.false
    )
    return sp.Or(is_zero(base, facts), *signs)
