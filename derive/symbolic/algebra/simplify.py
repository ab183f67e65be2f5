"""Shortening a closed formula with polynomial algebra alone, so that the time it takes is bounded."""

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts, remembered
from fecund.derive.symbolic.algebra.products import Powers, powers_of, product_of, with_gammas_cancelled
from fecund.derive.symbolic.algebra.rational import expanded, factored
from fecund.derive.symbolic.nodes import (
    Binder,
    Case,
    Either,
    Held,
    Large,
    Numerical,
    cached,
    rebuilt,
    size_of,
    symbols_of,
)

_MAX_SIZE = 3000  # A formula past these three is too long to read in any form.
_MAX_TERMS = 60
_MAX_COLLECTED_TERMS = 16
_MAX_SYMBOLS = 14  # Over one denominator, a sum of fractions doubles with each symbol.
_FAVOUR_FOR_PRODUCTS = 1.25


@remembered
def simplified(expr: sp.Expr, facts: Facts, *, as_argument: bool = False) -> sp.Expr:
    """The shortest of a few equal forms of `expr`: as it is, one product, or a sum of products."""
    if expr.is_Atom or isinstance(expr, Binder | Numerical | Either | Held | Large) or size_of(expr) > _MAX_SIZE:
        return expr
    if len(symbols_of(expr)) > _MAX_SYMBOLS:
        return expr
    if isinstance(expr, sp.Tuple):
        return rebuilt(expr, lambda part: simplified(part, facts, as_argument=True))
    if expr.has(sp.oo, -sp.oo) and not isinstance(expr, Case):
        return expr
    if isinstance(expr, Case):
        arms = zip(expr.args[1:], facts.branches(expr), strict=True)
        return expr.func(expr.args[0], *(simplified(arm, known) for arm, known in arms))
    expr = _inside_functions(expr, facts)
    product = _as_product(expr, facts)
    # One fraction reads better than a sum of them, unless it is much longer.
    favour = _FAVOUR_FOR_PRODUCTS if product.is_Mul and is_rational(product) else 1
    favour = 1 / _FAVOUR_FOR_PRODUCTS if as_argument and expr.is_Add else favour
    rival = min(*_as_sums(expr, facts), expr, expr, key=lambda form: _cost(form, facts))
    return product if _cost(product, facts) <= favour * _cost(rival, facts) else rival


def _cost(expr: sp.Basic, facts: Facts | None = None) -> float:
    """Roughly the ink that `expr` takes. Given `facts`, a negative factor such as p - 1 costs more."""
    if expr.is_Atom:
        return 0.3 if expr == -1 else 0.6 if expr.is_Number else 1
    own = 0 if expr.is_Mul or expr.is_Add else 6 if isinstance(expr, sp.gamma) else 0.5 if expr.is_Pow else 2
    if facts and (expr.is_Mul or expr.is_Pow):
        own += sum(
            2
            for part in expr.args
            if part.is_Add
            and len(part.args) == 2
            and is_rational(part)
            and facts.sign(part) == -1
            and not (expr.is_Pow and part == expr.exp)
        )
    return round(own + sum(_cost(part, facts) for part in expr.args), 6)  # Rounding error must not break a tie.


def _inside_functions(expr: sp.Expr, facts: Facts) -> sp.Expr:
    if expr.is_Add or expr.is_Mul:
        return rebuilt(expr, lambda part: _inside_functions(part, facts))
    if isinstance(expr, Case):
        return simplified(expr, facts)
    if expr.is_Atom or isinstance(expr, Binder | Numerical | Either | Held | Large):
        return expr
    if expr.is_Pow and expr.exp.is_Integer:
        return _inside_functions(expr.base, facts) ** expr.exp
    if isinstance(expr, sp.log) and sp.E in (powers := powers_of(expr.args[0], facts, factor=False)):
        return simplified(powers.pop(sp.E) + sp.log(product_of(powers)), facts)
    if isinstance(expr, sp.Abs) and (sign := facts.sign(expr.args[0])):
        return sign * simplified(expr.args[0], facts)
    return rebuilt(expr, lambda part: simplified(part, facts, as_argument=isinstance(expr, sp.gamma)))


@remembered
def _as_product(expr: sp.Expr, facts: Facts) -> sp.Expr:
    return joined(with_gammas_cancelled(powers_of(expr, facts), facts), facts)


def joined(powers: Powers, facts: Facts) -> sp.Expr:
    """The product of `powers`, with opposite symbolic powers written as one power of a ratio."""
    plain, by_exponent = [], dict[sp.Expr, sp.Expr]()
    for base, exponent in powers.items():
        exponent = min(factored(exponent), expanded(exponent), exponent, key=_cost)
        base = base.args[0] if isinstance(base, sp.Abs) and exponent.is_even else base
        base = collected(base, facts) if base.is_Add else base
        if exponent.is_Rational or base == sp.E:
            plain.append(base**exponent)
        elif -exponent in by_exponent and not exponent.could_extract_minus_sign():
            by_exponent[exponent] = base / by_exponent.pop(-exponent)
        elif -exponent in by_exponent:
            by_exponent[-exponent] /= base
        else:
            by_exponent[exponent] = by_exponent.get(exponent, 1) * base
    factors = [*plain, *(base**exponent for exponent, base in by_exponent.items())]
    return sp.Mul(*factors)


@remembered
def collected(total: sp.Add, facts: Facts) -> sp.Expr:
    """A sum with one symbol's powers gathered, if that is shorter: 1 - s*(1 - p) for p*s - s + 1."""
    forms = [total]
    if 2 < len(total.args) <= _MAX_COLLECTED_TERMS:
        for symbol in sorted(total.free_symbols, key=str):
            groups: dict[sp.Expr, sp.Expr] = {}
            for term in total.args:
                coefficient, part = term.as_independent(symbol, as_Add=False)
                groups[part] = groups.get(part, 0) + coefficient
            if 1 < len(groups) < len(total.args):
                forms.append(sp.Add(*(part * _as_product(sum_, facts) for part, sum_ in groups.items())))
    return min(forms, key=lambda form: _cost(form, facts))


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of `expr`, multiplying out only the sums that hold more than a rational function."""
    if expr.is_Add and not is_rational(expr):
        return [term for part in expr.args for term in _terms(part)]
    if expr.is_Pow and expr.exp == 2 and expr.base.is_Add and not is_rational(expr):
        factors = [expr.base, expr.base]
    elif expr.is_Mul:
        factors = expr.args
    else:
        return [expr]
    terms = [sp.S.One]
    for factor in factors:
        parts = _terms(factor)
        if len(terms) * len(parts) > _MAX_TERMS:
            return [expr]
        terms = [term * part for term in terms for part in parts]
    return terms


@cached
def is_rational(expr: sp.Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(map(is_rational, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_Integer) and is_rational(expr.base)
    return bool(expr.is_Symbol or expr.is_Rational or isinstance(expr, Held | Large))


def like_terms(expr: sp.Expr, facts: Facts) -> dict[sp.Expr, sp.Expr]:
    """`expr` as a sum of distinct functions, each with a rational coefficient."""
    groups: dict[sp.Expr, sp.Expr] = {}
    shifts: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for term in _terms(expr):
        coefficient, function = sp.S.One, {}
        for base, exponent in with_gammas_cancelled(powers_of(term, facts), facts).items():
            if is_rational(base):
                whole, rest = expanded(exponent).as_coeff_Add()
                # Powers that differ by a whole number are one function; the first one met names it.
                whole = sp.floor(whole - shifts.setdefault((base, rest), whole if rest != 0 else sp.S.Zero))
                coefficient *= base**whole
                exponent -= whole
            if exponent != 0:
                function[base] = exponent
        key = joined(function, facts)
        groups[key] = groups.get(key, 0) + coefficient
    return groups


def _as_sums(expr: sp.Expr, facts: Facts) -> list[sp.Expr]:
    if not expr.has(sp.Add):
        return []
    if is_rational(expr):
        termwise = [sp.Add(*(_as_product(term, facts) for term in expr.args))] if expr.is_Add else []
        return [*termwise, expanded(expr)]
    terms = [_as_product(coefficient * function, facts) for function, coefficient in like_terms(expr, facts).items()]
    return [total := sp.Add(*terms), _as_product(total, facts)]
