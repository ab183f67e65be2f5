"""A formula in SymPy's classes, regrouped as a textbook has it: beta functions, binomial coefficients, Φ and φ."""

from collections.abc import Iterator
from itertools import combinations, permutations, product

import sympy as sp

from fecund.derive.symbolic.algebra.rational import expanded, factored
from fecund.derive.symbolic.functions import Phi
from fecund.derive.symbolic.nodes import PLAIN_S, Named, X, cached, size_of

_MOST_GAMMAS = 10  # Past this many in one product, trying every pairing is slow.
_MOST_SHIFT = 4


class NormalDensity(sp.Function):
    """φ, the standard normal density."""


def standard(expr: sp.Basic) -> sp.Basic:
    """`expr` with SymPy's own functions for Φ and φ, and with each named quantity's formula for its name."""
    expr = expr.replace(lambda part: isinstance(part, Named), lambda part: part.value)
    expr = expr.replace(Phi, lambda z: sp.erfc(-z / sp.sqrt(2)) / 2)
    return expr.replace(NormalDensity, lambda z: sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi))


@cached
def regrouped(expr: sp.Basic) -> sp.Basic:
    if expr.is_Atom or (isinstance(expr, sp.Rel) and not expr.has(Named)) or expr.has(sp.Subs, sp.I):
        return expr
    if isinstance(expr, sp.beta):
        return sp.beta(*sorted(expr.args, key=_order), evaluate=False)
    if isinstance(expr, sp.erfc | sp.erf):
        z = min(factored(z := sp.sqrt(2) * regrouped(expr.args[0])), z, key=size_of)
        return 2 * Phi(_negated(z)) if isinstance(expr, sp.erfc) else 2 * Phi(z) - 1
    if isinstance(expr, sp.MatrixBase):
        return expr.applyfunc(regrouped)
    arguments = tuple(map(regrouped, expr.args))
    if arguments != expr.args:
        is_kept = isinstance(expr, sp.Piecewise | sp.Rel | sp.lowergamma | sp.uppergamma)
        expr = expr.func(*arguments, **{"evaluate": False} if is_kept else {})
    if expr.is_Add:
        return _with_logs_joined(_gathered_in_s(expr))
    return _with_gammas_grouped(_with_normal_density(expr)) if expr.is_Mul else expr


def _negated(z: sp.Expr) -> sp.Expr:
    """-z, with the sign taken into a sum where there is one: (x - m)/s, not -(m - x)/s."""
    total = next((factor for factor in sp.Mul.make_args(z) if factor.is_Add), None)
    return -z if total is None or z.could_extract_minus_sign() else z / total * -total


def _gathered_in_s(total: sp.Add) -> sp.Expr:
    """1 - s*(1 - p), where SymPy has p*s - s + 1."""
    constant, moving = total.as_independent(PLAIN_S, as_Add=True)
    slope = sp.expand_mul(-moving / PLAIN_S)
    return constant - sp.Mul(PLAIN_S, slope) if constant == 1 and slope.is_Add and not slope.has(PLAIN_S) else total


def _with_logs_joined(total: sp.Add) -> sp.Expr:
    pair = [term for term in total.args if term.as_coeff_Mul()[1] in (sp.log(2), sp.log(sp.pi))]
    weights = {term.as_coeff_Mul()[0] for term in pair}
    return (
        total - sp.Add(*pair) + weights.pop() * sp.log(2 * sp.pi, evaluate=False)
        if len(pair) == 2 and len(weights) == 1
        else total
    )


def _with_normal_density(term: sp.Mul) -> sp.Expr:
    for factor in term.args if 1 / sp.sqrt(sp.pi) in term.args else ():
        if isinstance(factor, sp.exp):
            number, rest = factored(-2 * factor.exp).as_coeff_Mul()
            powers = [part.as_base_exp() for part in sp.Mul.make_args(rest)]
            if number > 0 and sp.sqrt(number).is_Rational and all(exponent.is_even for _, exponent in powers):
                z = sp.sqrt(number) * sp.Mul(*(_x_first(base) ** (exponent / 2) for base, exponent in powers))
                return term / factor * sp.sqrt(2) * sp.sqrt(sp.pi) * NormalDensity(z)
    return term


def _x_first(base: sp.Expr) -> sp.Expr:
    has_minus = any(
        t.could_extract_minus_sign() and {"x", "u"} & {s.name for s in t.free_symbols} for t in sp.Add.make_args(base)
    )
    return -base if has_minus else base


def _with_gammas_grouped(term: sp.Expr) -> sp.Expr:
    above, below, counts, rest = list[sp.Expr](), list[sp.Expr](), set[sp.Expr](), sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not (isinstance(base, sp.gamma | sp.factorial | sp.beta) and exponent in (1, -1)):
            rest *= factor
            continue
        own, other = (above, below) if exponent == 1 else (below, above)
        own += [base.args[0] + 1] if isinstance(base, sp.factorial) else base.args
        other += [sp.Add(*base.args)] * isinstance(base, sp.beta)
        counts |= {base.args[0] + 1} if isinstance(base, sp.factorial) else set()
    if not 2 < len(above) + len(below) <= _MOST_GAMMAS:
        return term
    forms = [term, *(rest * form for form in _groupings(above, below, counts))]
    return min((_cancelled(form) for form in forms), key=_ink)


def _cancelled(term: sp.Expr) -> sp.Expr:
    """With a factor such as a/(a + 1) merged into any like it."""
    lines, others = sp.sift(sp.Mul.make_args(term), lambda factor: bool(factor.is_rational_function()), binary=True)
    return min(term, factored(sp.Mul(*lines)) * sp.Mul(*others), key=size_of)


def _ink(term: sp.Expr) -> float:
    """Each function costs more than its arguments, and a gamma function more than a beta function's share."""
    costs = {sp.gamma: 6, sp.factorial: 5, sp.beta: 2, sp.binomial: 0}
    moving = sum(isinstance(part, sp.beta) and part.has(X) for part in sp.preorder_traversal(term))
    return (
        size_of(term) + moving + sum(costs.get(type(factor.as_base_exp()[0]), 0) for factor in sp.Mul.make_args(term))
    )


def _without(items: list[sp.Expr], *taken: sp.Expr) -> list[sp.Expr]:
    left = list(items)
    for item in taken:
        left.remove(item)
    return left


def _rising(low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """gamma(high)/gamma(low), if that is a short product."""
    gap = expanded(high - low)
    return sp.rf(low, gap) if gap.is_Integer and abs(gap) <= _MOST_SHIFT else None


def _is_plainly_positive(argument: sp.Expr) -> bool:
    return not argument.is_number and not all(
        t.could_extract_minus_sign() for t in sp.Add.make_args(argument) if t.free_symbols
    )


def _groupings(above: list[sp.Expr], below: list[sp.Expr], counts: set[sp.Expr]) -> Iterator[sp.Expr]:
    """The product of the gamma functions of `above` over those of `below`, in each way of grouping some of them."""
    yield sp.Mul(*(_gamma(z, counts) for z in above)) / sp.Mul(*(_gamma(z, counts) for z in below))
    for top, (k, other) in product(above, permutations(below, 2)):
        if k in counts and expanded(k + other - top) == 1:
            rest = _groupings(_without(above, top), _without(below, k, other), counts)
            yield from (sp.binomial(top - 1, k - 1, evaluate=False) * form for form in rest)
            return
    for side, (pair, sums) in ((1, (above, below)), (-1, (below, above))):
        for (a, b), total in product(combinations(sorted(pair, key=_order), 2), sums):
            if expanded(a + b - total) == 0 and not {a, b} & counts:
                top, bottom = (_without(pair, a, b), _without(sums, total))[::side]
                rest = _groupings(top, bottom, counts)
                yield from (sp.beta(a, b, evaluate=False) ** side * form for form in rest)
    # gamma(u)/gamma(w) is B(w - u, u)/gamma(w - u), and two such divisors may cancel.
    for (u, total), (w, v) in product(permutations(above, 2), permutations(below, 2)):
        first, second = expanded(w - u), expanded(total - v)
        if _is_plainly_positive(first) and (left := _rising(first, second)) is not None and not {u, v} & counts:
            ratio = sp.beta(*sorted((first, u), key=_order), evaluate=False) / sp.beta(
                *sorted((second, v), key=_order), evaluate=False
            )
            rest = _groupings(_without(above, u, total), _without(below, w, v), counts)
            yield from (ratio * left * form for form in rest)


def _order(argument: sp.Expr) -> list[str]:
    return sorted(symbol.name for symbol in argument.free_symbols)


def _gamma(z: sp.Expr, counts: set[sp.Expr]) -> sp.Expr:
    return sp.factorial(z - 1, evaluate=False) if z in counts else sp.gamma(z, evaluate=False)
