"""Changes to a whole formula before it is rewritten, for the points at which float64 would go wrong."""

from collections.abc import Iterator

import sympy as sp

from fecund.derive.symbolic.algebra.cases import kinks, taking, tests_of
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.algebra.removable import Singularity, singularities, smoothed
from fecund.derive.symbolic.algebra.simplify import is_rational
from fecund.derive.symbolic.algebra.zeros import divisors, is_outside
from fecund.derive.symbolic.functions import BetaP, Falling, GammaP, GammaQ, Probability, complement
from fecund.derive.symbolic.nodes import (
    ORDER,
    Binder,
    Case,
    Complemented,
    Either,
    If,
    IfWhole,
    Int,
    Nonnegative,
    Numerical,
    Quotient,
    Removable,
    Sigma,
    Snapped,
    X,
    cases_in,
    contains,
    depends,
    fresh,
    is_costly,
    is_private,
    preferred,
    put,
    rebuilt,
    size_of,
)

_HALF_LINES = (sp.S.Zero, sp.oo), (-sp.oo, sp.S.Zero)


def without_singularities(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """`expr` with no 0/0 at a special value of a parameter, and so no case for it, wherever that can be done."""
    for singularity in singularities(expr, facts):
        expr = _removed(expr, singularity, facts, has_fallback=False)
    return expr


def _removed(expr: sp.Basic, singularity: Singularity, facts: Facts, *, has_fallback: bool) -> sp.Basic:
    def inner(part: sp.Basic, has_fallback: bool = has_fallback) -> sp.Basic:
        return _removed(part, singularity, facts, has_fallback=has_fallback)

    # Where two rates meet, or at the end of a domain, a careful form does better than a long divided difference.
    is_inner_value = singularity.root.is_number and facts.sign(singularity.gap) is None
    if not depends(expr, singularity.symbol) or (has_fallback and not is_inner_value):
        return expr
    if isinstance(expr, Either):
        return Either(inner(expr.args[0], True), inner(expr.args[1]))
    if isinstance(expr, Case):
        case = expr.func(
            *(inner(part) if part.has(Removable) or index else part for index, part in enumerate(expr.args))
        )
        is_limit = isinstance(case, Removable) and factored(put(case.args[0], *singularity)) == 0
        return case.args[2] if is_limit and _has_value(case.args[2], singularity) else case
    if isinstance(expr, sp.Expr) and (smooth := smoothed(expr, singularity, facts)) is not None:
        return expr if has_fallback and any(part.args[1] > 1 for part in smooth.atoms(Quotient)) else smooth
    if expr.is_Mul and contains(expr, Binder, Case, Either, Numerical):
        others, plain = sp.sift(expr.args, lambda f: contains(f, Binder, Case, Either, Numerical), binary=True)
        return sp.Mul(inner(sp.Mul(*plain)), *map(inner, others))
    return rebuilt(expr, inner)


def _has_value(expr: sp.Expr, singularity: Singularity) -> bool:
    careful = expr.replace(Either, lambda shown, careful: careful)
    return not put(careful, *singularity).has(sp.nan, sp.zoo)


def covering_arm(case: Case, facts: Facts) -> sp.Expr | None:
    """The first arm, if the other is just that sum of integrals at an end of a domain, where some ranges are empty."""
    gap, then, otherwise = case.args
    if not (isinstance(case, If) and len(gap.free_symbols) == 1 and facts.is_nonnegative(gap)):
        return None
    if not (line := linear(gap, symbol := next(iter(gap.free_symbols)))):
        return None
    at_end, variable = {symbol: -line[1] / line[0]}, fresh("u")

    def integrals(total: sp.Expr) -> list[tuple[sp.Expr, ...]] | None:
        if isinstance(total, If) and (test := total.args[0].xreplace(at_end)).is_number:
            return integrals(total.args[1 if test > 0 else 2])
        if not all(isinstance(term, Int) for term in sp.Add.make_args(total)):
            return None
        parts = [
            (put(t.args[0], t.args[1], variable), *sp.Tuple(*t.args[2:]).xreplace(at_end))
            for t in sp.Add.make_args(total)
        ]
        return sorted((part for part in parts if part[1] != part[2]), key=str)

    return then if (found := integrals(then)) and found == integrals(otherwise) else None


def by_definition(function: sp.Expr, facts: Facts) -> sp.Expr:
    """A Bessel or hypergeometric function as an integral or a series, of positive terms where that can be arranged."""
    t = fresh("t")
    if isinstance(function, sp.besselk):
        order, z = function.args
        return sp.exp(-z) * Int(t ** (order - 1) * sp.exp(-z * (t - 1) ** 2 / (2 * t)), t, 0, sp.oo) / 2
    upper, lower, z = function.args
    if (len(upper), len(lower)) in ((1, 1), (2, 1)):
        for a in upper:
            if facts.is_positive(a) and facts.is_positive(rest := lower[0] - a):
                # Kummer's integral, or Euler's.
                kernel = sp.exp(z * t) if len(upper) == 1 else Nonnegative(1 - z * t) ** (a - sp.Add(*upper))
                weight = sp.gamma(lower[0]) / (sp.gamma(a) * sp.gamma(rest)) * t ** (a - 1) * (1 - t) ** (rest - 1)
                return Int(weight * kernel, t, 0, 1)
    rising = [sp.Mul(*(sp.gamma(a + t) / sp.gamma(a) for a in side)) for side in (upper, lower)]
    if not all(map(facts.is_positive, (*upper, *lower))):
        rising = [sp.Mul(*(Falling(a + t - 1, t) for a in side)) for side in (upper, lower)]
    return Sigma(rising[0] / rising[1] * z**t / sp.gamma(t + 1), t, 0, sp.oo)


def leading_complement(chance: sp.Expr, facts: Facts) -> sp.Expr | None:
    """A sum of positive terms that is 1 - `chance` to first order, for a product of powers of probabilities."""
    terms = []
    for base, exponent in powers_of(chance, facts, factor=False).items():
        base = base.args[0] if isinstance(base, Nonnegative) else base
        gap = -sp.S.One if base == sp.E else complement(base)
        if gap.is_Add or facts.sign(exponent * gap) != 1:
            return None
        terms.append(exponent * gap)
    return sp.Add(*terms)


def may_underflow(value: sp.Expr) -> bool:
    """Whether it has a tail, or a factor whose exponent is not fixed, and so can vanish at inputs of ordinary size."""
    factors = [f.as_base_exp() for term in sp.Add.make_args(value) for f in sp.Mul.make_args(term) if not f.is_number]
    tails = (Probability, Complemented, Either, Binder, Numerical)
    return any(not power.is_Rational or isinstance(base, tails) for base, power in factors)


def tails_near_underflow(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, bool]]:
    """Each argument of an incomplete gamma or beta function that may underflow, and the tail's leading term there.

    The flag says that `expr` is one minus that tail.
    """
    ends = []
    if isinstance(expr, BetaP):
        a, b, u = expr.args
        ends = [(u, a, sp.gamma(a + b) / sp.gamma(b), False), (1 - u, b, sp.gamma(a + b) / sp.gamma(a), True)]
    elif isinstance(expr, GammaP | GammaQ):
        ends = [(expr.args[1], expr.args[0], 1, isinstance(expr, GammaQ))]
    for argument, shape, scale, is_complement in ends:
        if may_underflow(argument):
            yield argument, scale * argument**shape / sp.gamma(shape + 1), is_complement


def with_lattices_snapped(expr: sp.Basic) -> sp.Basic:
    """`expr` with each test that x is an atom made to allow for rounding, and the atom's own number used after it."""
    if not contains(expr, IfWhole):
        return expr
    expr = rebuilt(expr, with_lattices_snapped)
    if not isinstance(expr, IfWhole) or expr.args[0].is_Symbol:
        return expr
    test, then, otherwise = expr.args
    outcomes = [s for s in sorted(test.free_symbols, key=str) if s == X or s.name.endswith("_y")]
    if not outcomes or not (line := linear(test, outcomes[-1])):
        return expr
    index, snapped = fresh("n"), Snapped(*sp.Add.make_args(expanded(test)))

    def shortened(part: sp.Basic) -> sp.Basic:
        if not depends(part, index):
            return part
        is_plain = isinstance(part, sp.Expr) and is_rational(part)
        return min(expanded(factored(part)), part, key=size_of) if is_plain else rebuilt(part, shortened)

    at_atom = shortened(put(then, outcomes[-1], (index - line[1]) / line[0]))
    return IfWhole(snapped, put(at_atom, index, snapped), otherwise)


def break_points(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts
) -> tuple[list[sp.Expr], bool]:
    """Where to split an integral: at jumps, kinks, poles and double zeros. A point that is not real does no harm.

    Also says whether a jump or kink is left that a parameter moves, whose motion derivatives would miss.
    """
    inside, shown = facts.introducing(variable, lo, hi), preferred(body)
    roots, is_jump_left = kinks(body, variable, inside), False
    for test in tests_of(body, variable):
        if isinstance(test, sp.floor) or not inside.crossing(test, variable):
            found = None if isinstance(test, sp.floor) else _possible_zeros(test, variable, facts)
            roots += found or []
            is_jump_left |= found is None and bool(sp.Tuple(test, lo, hi).free_symbols - {X, variable})
    cusps = [power.base for power in sp.ordered(shown.atoms(sp.Pow)) if not inside.is_whole(power.exp)]
    for product in sp.ordered(shown.atoms(sp.Mul) - {shown}):
        # A square that the outcome multiplies makes a peak that narrows without limit.
        if any(symbol == X or is_private(symbol) for symbol in product.free_symbols - {variable, ORDER}):
            cusps += [factor.base for factor in product.args if factor.is_Pow and factor.exp.is_even]
    for base in dict.fromkeys((*divisors(shown, variable, inside), *cusps)):
        for factor in powers_of(base.args[0] if isinstance(base, sp.Abs) else base, inside):
            line = linear(factor.args[0] if isinstance(factor, sp.Abs) else factor, variable)
            if line and line[0] != 0 and facts.is_nonzero(line[0]):
                root = factored(-line[1] / line[0])
                is_plain = root.free_symbols <= set(facts.known) and not is_costly(root)
                roots += [root] * (is_plain and not is_outside(root, lo, hi, facts))
    return list(dict.fromkeys(roots)), is_jump_left


def _possible_zeros(test: sp.Expr, variable: sp.Symbol, facts: Facts) -> list[sp.Expr] | None:
    """Points among which are all those where `test` changes sign."""
    test = preferred(test)
    if (case := next((case for case in cases_in(test) if depends(case, variable)), None)) is not None:
        arms = [_possible_zeros(taking(test, case, outcome), variable, facts) for outcome in (True, False)]
        return None if None in arms else [root for arm in arms for root in arm or ()]
    roots = []
    for base in powers_of(test, facts.introducing(variable)):
        if not depends(base, variable):
            continue
        if base.is_polynomial(variable) and sp.degree(base, variable) <= 2:
            *leading, constant = sp.Poly(base, variable).all_coeffs()
            root = sp.sqrt(leading[-1] ** 2 - 4 * leading[0] * constant)
            square = [-2 * constant / (leading[-1] + way * root) for way in (-1, 1)]
            roots += square if len(leading) == 2 else [-constant / leading[0]]
            continue
        sides = [solved(base, sp.S.Zero, variable, facts.introducing(variable, *ends)) for ends in _HALF_LINES]
        if None in sides:
            return None
        roots += sides
    return [root for root in roots if not root.has(sp.I, sp.zoo, sp.nan)]
