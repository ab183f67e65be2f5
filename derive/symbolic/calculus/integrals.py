"""Brings a definite integral to a form in the table: term by term, by parts, or by a substitution."""

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import Powers, expanded_log, powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.calculus.kernels import (
    ENTRIES,
    MAX_DEGREE,
    coefficients,
    gaussian,
    is_count,
    rates_of,
    shape_of,
    upper_gamma,
)
from fecund.derive.symbolic.functions import GammaP, GammaQ, Hyper, Phi, Probability
from fecund.derive.symbolic.nodes import Case, depends, fresh, is_costly, put
from fecund.derive.symbolic.steps import note

_MAX_TERMS = 150  # Past this, the integral is shorter than its closed form.
_MAX_LOG_POWER = 4  # Enough for the kurtosis of a logarithm.


class _Search:
    def __init__(self) -> None:
        self.terms = 0
        self.substitutions: list[str] = []

    def integral(self, body: sp.Expr, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> sp.Expr | None:
        self.terms += 1
        if self.terms > _MAX_TERMS:
            return None
        if body.is_Add and depends(body, u):
            return self.total(body.args, u, lo, hi, facts)
        inside = facts.introducing(u, lo, hi)
        constant, moving = split_by(powers_of(body, inside), u)
        if constant == 0:
            return constant
        value = self.of_product(moving, u, lo, hi, facts, inside)
        return None if value is None else constant * value

    def total(self, terms: list[sp.Expr], u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> sp.Expr | None:
        values = []
        for term in terms:
            if (value := self.integral(term, u, lo, hi, facts)) is None:
                return None
            values.append(value)
        return sp.Add(*values)

    def of_product(
        self, moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts
    ) -> sp.Expr | None:
        body = product_of(moving)
        if (value := gaussian(moving, u, lo, hi, inside)) is not None:
            note("Gaussian kernel")
            return value
        if (lo, hi) == (-sp.oo, sp.oo) and put(body, u, -u) == -body:
            note("odd integrand")
            return sp.S.Zero
        for rule in (self.by_parts, self.by_exponent):
            if (value := rule(moving, u, lo, hi, facts, inside)) is not None:
                return value
        if lo not in (0, -sp.oo) or (lo == -sp.oo and hi != sp.oo):
            t = fresh("t")
            shifted = put(body, u, hi - t if lo == -sp.oo else lo + t)
            value = self.integral(shifted, t, sp.S.Zero, sp.oo if sp.oo in (hi, -lo) else hi - lo, facts)
            value = upper_gamma(moving, u, lo, hi, facts, inside) if value is None else value
            value = self.by_terms(moving, u, lo, hi, facts) if value is None else value
            return self.by_substitution(moving, u, lo, hi, facts, inside) if value is None else value
        found = shape_of(moving, u, hi, facts, inside) if lo == 0 else None
        if (value := self.by_terms(moving, u, lo, hi, facts, (u, hi - u) if found else ())) is not None:
            return value
        for name, entry in ENTRIES if found else ():
            if found and (value := entry(found[1])) is not None:
                note(name)
                return found[0] * value
        return self.by_substitution(moving, u, lo, hi, facts, inside)

    def by_terms(
        self, moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, kept: tuple[sp.Expr, ...] = ()
    ) -> sp.Expr | None:
        """Multiply out the first whole power of a sum that is no multiple of one of `kept`."""
        for base, exponent in moving.items():
            is_kept = any(not depends(factored(base / own), u) for own in kept)
            if is_count(exponent) and not is_kept and (terms := _terms_of(base, exponent, u)):
                rest = product_of({b: e for b, e in moving.items() if b != base})
                return self.total([rest * term for term in terms], u, lo, hi, facts)
        return None

    def by_parts(
        self, moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts
    ) -> sp.Expr | None:
        """A normal cdf, times a polynomial and an exponential."""
        tail = next((base for base, exponent in moving.items() if isinstance(base, Phi) and exponent == 1), None)
        if tail is None or not linear(tail.args[0], u):
            return None
        growth = sp.Add(*(exponent * sp.log(base) for base, exponent in moving.items() if depends(exponent, u)))
        polynomial = product_of({b: e for b, e in moving.items() if b != tail and not depends(e, u)})
        rates = rates_of(growth, u, inside)
        if rates is None or not set(rates) <= {1} or not polynomial.is_polynomial(u):
            return None
        if rates:
            slopes = (polynomial.diff(u, n) / rates[1] ** (n + 1) for n in range(sp.degree(polynomial, u) + 1))
            area = -sp.Add(*slopes) * sp.exp(-rates[1] * u)
        else:
            area = sp.Add(*(c * u ** (n + 1) / (n + 1) for n, c in coefficients(polynomial, u)))
        if (rest := self.integral(area * tail.diff(u), u, lo, hi, facts)) is None:
            return None
        note("integration by parts")
        # Where the integral is finite, the product vanishes at an infinite end.
        start, end = (0 if limit.is_infinite else put(area * tail, u, limit) for limit in (lo, hi))
        return end - start - rest

    def by_exponent(
        self, moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts
    ) -> sp.Expr | None:
        """A power of log(h) is a derivative of h^e at e = 0."""
        signs = {
            base: way for base, n in moving.items() for way in (1, -1) if isinstance(way * base, sp.log) and is_count(n)
        }
        logs = {way * base: moving[base] for base, way in signs.items()}
        if not 0 < sum(logs.values()) <= _MAX_LOG_POWER or not all(inside.sign(log.args[0]) == 1 for log in logs):
            return None
        exponents = {log: fresh("e") for log in logs}
        for exponent in exponents.values():
            facts = facts.introducing(exponent)
        powers = sp.Mul(*(log.args[0] ** exponent for log, exponent in exponents.items()))
        value = self.integral(
            product_of({b: e for b, e in moving.items() if b not in signs}) * powers, u, lo, hi, facts
        )
        if value is None or value.has(Hyper, Probability, sp.besselk, sp.zeta):
            return None
        for log, exponent in exponents.items():
            value = put(value.diff(exponent, logs[log]), exponent, 0)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return None
        note("differentiation under the integral")
        sign = sp.Mul(*(way ** moving[base] for base, way in signs.items()))
        return sign * value.replace(sp.log, lambda argument: expanded_log(argument, facts))

    def by_substitution(
        self, moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts
    ) -> sp.Expr | None:
        v = fresh("v")
        found = _substitution(moving, u, v, lo, hi, facts, inside)
        # Only a reciprocal is followed by another.
        if found is None or self.substitutions not in ([], ["reciprocal"]) or found[0] in self.substitutions:
            return None
        self.substitutions.append(found[0])
        value = self.integral(found[1], v, found[2], found[3], facts)
        self.substitutions.pop()
        return value


def _substitution(
    moving: Powers, u: sp.Symbol, v: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts
) -> tuple[str, sp.Expr, sp.Expr, sp.Expr] | None:
    """The kind of substitution that the integrand suggests, the integrand in `v`, and its range."""
    body = product_of(moving)
    logs = [log for log in body.atoms(sp.log) if depends(log, u)]
    if logs and facts.is_nonnegative(lo):
        changed = put(body.xreplace({log: _log_at(log, u, v, inside) for log in logs}) * u, u, sp.exp(v))
        return "logarithm", changed, -sp.oo if lo == 0 else sp.log(lo), sp.log(hi)
    terms = [term for base in moving if base.is_Add and len(base.args) == 2 for term in base.args]
    for term in terms + [term for exponent in moving.values() for term in sp.Add.make_args(exponent)]:
        inner = split_by(powers_of(term, inside), u)[1]
        if set(inner) == {u} and inner[u] != 1 and facts.sign(inner[u]) == 1 and term in terms:
            if lo == 0:
                changed = _at_positive(body * u / (inner[u] * v), u, v ** (1 / inner[u]), v)
                return "power", changed, lo, hi if hi == sp.oo else hi ** inner[u]
            if hi == sp.oo and facts.is_positive(lo):
                return "reciprocal", _at_positive(body / v**2, u, 1 / v, v), sp.S.Zero, 1 / lo
        rate = factored(inner[sp.E] / u) if set(inner) == {sp.E} else u
        if not depends(rate, u) and (side := facts.sign(rate)) and facts.is_nonzero(rate):
            start, end = [sp.exp(side * e) if e.is_infinite else sp.exp(rate * e) for e in (lo, hi)][::side]
            if start == 0 or term not in terms:
                return "exponential", _at_positive(side * body / (rate * v), u, sp.log(v) / rate, v), start, end
    return None


def _at_positive(body: sp.Expr, u: sp.Symbol, value: sp.Expr, v: sp.Symbol) -> sp.Expr:
    """`body` at `value`, with the powers of the positive symbol `v` merged."""

    def merged(part: sp.Expr) -> sp.Expr:
        powers = powers_of(part, Facts().introducing(v, sp.S.Zero), factor=False)
        return product_of({base: factored(exponent) for base, exponent in powers.items()})

    return put(body, u, value).replace(
        lambda part: (part.is_Pow or isinstance(part, sp.exp)) and depends(part, v), merged
    )


def _log_at(log: sp.log, u: sp.Symbol, v: sp.Symbol, inside: Facts) -> sp.Expr:
    """`log` with v written for log(u)."""
    constant, moving = split_by(powers_of(log.args[0], inside), u)
    return sp.log(constant) + moving[u] * v if set(moving) == {u} else log


def _terms_of(base: sp.Expr, exponent: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    """The terms of a whole power of a sum."""
    if isinstance(base, GammaP) and exponent == 1 and not isinstance(GammaQ(*base.args), GammaQ):
        return [sp.S.One, -GammaQ(*base.args)]
    if not base.is_Add:
        return []
    if base.is_polynomial(u) and sp.degree(base, u) <= MAX_DEGREE:
        return [coefficient * u**degree for degree, coefficient in coefficients(base**exponent, u)]
    terms = base.args if exponent == 1 else sp.Add.make_args(expanded(base**exponent))
    return list(terms) if len(terms) > 1 else []


def closed_integral(body: sp.Expr, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The integral of `body` from the table, or None if it is not there."""
    if is_costly(body) or any(depends(case, u) for case in body.atoms(Case)):
        return None
    value = _Search().integral(body, u, lo, hi, facts)
    return None if value is None or value.has(sp.oo, -sp.oo, sp.zoo, sp.nan) else value
