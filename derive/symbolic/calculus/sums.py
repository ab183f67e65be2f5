"""A table of sums: hypergeometric series, zeta functions, polynomials and telescoping differences."""

from itertools import permutations
from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import (
    Powers,
    gamma_arguments,
    powers_of,
    product_of,
    split_by,
    with_gammas_cancelled,
)
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import converges_at, limit_at
from fecund.derive.symbolic.functions import Falling, GammaP, Hyper, Stirling2, hyper
from fecund.derive.symbolic.nodes import Case, depends, fresh, is_costly, put
from fecund.derive.symbolic.steps import note

_MAX_GAMMA_SLOPE = 4  # Past these four, the sum is shorter than its closed form.
_MAX_DEGREE = 24
_MAX_PARAMETERS = 3
_MAX_LEAD_IN = 6


class Ratio(NamedTuple):
    """The ratio of successive terms: z times the product of k + upper, over the product of k + lower."""

    upper: list[sp.Expr]
    lower: list[sp.Expr]
    z: sp.Expr

    def at(self, k: sp.Expr) -> sp.Expr:
        return self.z * sp.Mul(*(k + a for a in self.upper)) / sp.Mul(*(k + b for b in self.lower))


def term_ratio(moving: Powers, k: sp.Symbol) -> Ratio | None:
    """The ratio of term k + 1 to term k, if it is a rational function with linear factors."""
    offsets: dict[sp.Expr, int] = {}
    z = sp.S.One
    for base, exponent in moving.items():
        if not depends(base, k):
            if (line := linear(exponent, k)) is None:
                return None
            z *= base ** line[0]
            continue
        line = linear(base.args[0] if isinstance(base, sp.gamma) else base, k)
        if line is None or not exponent.is_Integer or abs(exponent) > _MAX_DEGREE:
            return None
        slope, offset = line[0], line[1] / line[0]
        if not isinstance(base, sp.gamma):
            changes = [(offset + 1, 1), (offset, -1)]
        elif slope.is_Integer and abs(slope) <= _MAX_GAMMA_SLOPE:
            z *= slope ** (slope * exponent)
            changes = [(offset + i / slope, 1 if slope > 0 else -1) for i in range(min(slope, 0), max(slope, 0))]
        else:
            return None
        for value, side in changes:
            offsets[expanded(value)] = offsets.get(expanded(value), 0) + side * int(exponent)
    upper, lower = ([v for v, times in offsets.items() for _ in range(side * times)] for side in (1, -1))
    return Ratio(upper, lower, z)


def _series_from(first: sp.Expr, term: sp.Expr, ratio: Ratio, k: sp.Symbol) -> sp.Expr | None:
    """The sum of a hypergeometric term from `first` on."""
    while any(factored(b + first) == 0 for b in ratio.lower):
        first += 1  # The term there is zero.
    upper, lower = ([factored(value + first) for value in values] for values in (ratio.upper, ratio.lower))
    if any(b.is_Integer and b < 0 for b in lower):
        return None
    series = hyper([*upper, sp.S.One], lower, ratio.z)
    if isinstance(series, Hyper) and len(series.args[0]) + len(series.args[1]) > _MAX_PARAMETERS:
        return None
    return put(term, k, first) * series


def _of_product(moving: Powers, k: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    term = product_of(moving)
    if len(moving) == 1:
        ((base, exponent),) = moving.items()
        line = linear(base, k)
        if line and line[0] != 0 and not depends(exponent, k) and not (exponent.is_Integer and exponent >= -1):
            note("Hurwitz zeta series")
            start = line[1] / line[0]
            beyond = 0 if last == sp.oo else sp.zeta(-exponent, start + last + 1)
            head = sp.zeta(-exponent) if start + first == 1 else sp.zeta(-exponent, start + first)
            return line[0] ** exponent * (head - beyond)
    ratio = term_ratio(moving, k)
    if ratio and ratio.z == 1 and len(ratio.upper) == len(ratio.lower) == 1 and last != sp.oo:
        (a,), (b,) = ratio.upper, ratio.lower
        note("Gosper's telescoping sum")
        return (put(term, k, last) * (last + a) - put(term, k, first) * (first + b - 1)) / (a - b + 1)
    if ratio is None or (value := _series_from(first, term, ratio, k)) is None:
        return None
    note("hypergeometric series")
    if last == sp.oo or any(factored(a + last) == 0 for a in ratio.upper):
        return value
    beyond = _series_from(last + 1, term, ratio, k)
    return None if beyond is None or (value + beyond).has(Hyper) else value - beyond


def _lead_in(moving: Powers, k: sp.Symbol, first: sp.Expr) -> int:
    """How many terms before `first` a factorial below the line leaves non-zero, if that is a few."""
    counts = [put(argument, k, first) - 1 for argument in gamma_arguments(moving, -1) if argument.diff(k) == 1]
    return min((int(count) for count in counts if count.is_Integer and 0 <= count <= _MAX_LEAD_IN), default=0)


def _sum(body: sp.Expr, k: sp.Symbol, first: sp.Expr, last: sp.Expr, facts: Facts) -> sp.Expr | None:
    inside = facts.introducing(k, first, last, whole=True)
    powers = with_gammas_cancelled(powers_of(body, inside, factor=not body.is_Add), inside)
    constant, moving = split_by(powers, k)
    polynomial = sp.S.One
    for base, exponent in list(moving.items()):
        if not (exponent.is_Integer and 0 < exponent <= _MAX_DEGREE):
            continue
        if base.is_polynomial(k):
            polynomial *= base ** moving.pop(base)
        elif base.is_Add and exponent == 1:
            rest = product_of({b: e for b, e in moving.items() if b != base}) * polynomial
            values = [_sum(rest * term, k, first, last, facts) for term in base.args]
            return None if None in values else constant * sp.Add(*values)
    if lead_in := _lead_in(moving, k, first):
        # From its natural start the series is an elementary function, such as the exponential.
        term = product_of(moving) * polynomial
        whole = _sum(term, k, first - lead_in, last, facts)
        if whole is not None and not whole.has(Hyper):
            return constant * (whole - sp.Add(*(put(term, k, first - 1 - step) for step in range(lead_in))))
    total, j = sp.S.Zero, fresh("j")
    # Falling powers keep a hypergeometric term as simple as it was, where plain powers would not.
    for (degree,), coefficient in sp.Poly(put(polynomial, k, first + j), j).terms():
        for order in range(min(degree, 1), degree + 1):
            if moving:
                scale, term = split_by(powers_of(product_of(moving) * Falling(k - first, order), inside), k)
                value = _of_product(term, k, first + order if term_ratio(moving, k) else first, last)
            else:
                value, scale = Falling(last - first + 1, order + 1), sp.Rational(1, order + 1)
            if value is None:
                return None
            total += coefficient * Stirling2(degree, order) * scale * value
    return constant * total


def _telescoped(body: sp.Expr, k: sp.Symbol, first: sp.Expr, last: sp.Expr, facts: Facts) -> sp.Expr | None:
    constant, difference = body.as_independent(k, as_Add=False)
    for term, following in permutations(difference.args) if difference.is_Add and len(difference.args) == 2 else ():
        if put(term, k, k + 1) + following == 0:
            end = limit_at(term, k, last, 1, facts) if last == sp.oo else put(term, k, last + 1)
            if end is None and converges_at(term, k, last, 1, facts) == sp.true:
                end = sp.S.Zero
            note("telescoping sum")
            return None if end is None else constant * (put(term, k, first) - end)
    return None


def closed_sum(body: sp.Expr, k: sp.Symbol, first: sp.Expr, last: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The sum of `body` from the table, or None if it is not there."""
    if is_costly(body) or any(depends(case, k) for case in body.atoms(Case)) or first == -sp.oo:
        return None
    value = _sum(body, k, first, last, facts)
    value = _telescoped(body, k, first, last, facts) if value is None else value
    if value is None and any(depends(p.exp, k) and not linear(p.exp, k) for p in body.atoms(sp.Pow, sp.exp)):
        # An exponent such as (x/k^(-1/c))^c may be a line in disguise.
        value = _sum(simplified(body, facts.introducing(k, first, last, whole=True)), k, first, last, facts)
    if value is None or value.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return None
    return value.replace(Hyper, lambda upper, lower, z: _as_incomplete_gamma(upper, lower, z, facts))


def _as_incomplete_gamma(upper: sp.Tuple, lower: sp.Tuple, z: sp.Expr, facts: Facts) -> sp.Expr:
    """The tail of the exponential series under its usual name; any other series as it is."""
    if tuple(upper) == (1,) and len(lower) == 1 and facts.is_positive(n := lower[0] - 1) and facts.sign(z) == 1:
        return sp.gamma(n + 1) * z**-n * sp.exp(z) * GammaP(n, z)
    return Hyper(upper, lower, z)
