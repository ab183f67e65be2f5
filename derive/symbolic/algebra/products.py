"""A formula as a product of powers, the shape that the tables of integrals and sums and the rewrites all match."""

from typing import TypeAlias

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import expanded, factor_list, factored

Powers: TypeAlias = dict[sp.Expr, sp.Expr]

_MAX_GAMMA_SHIFT = 24  # Enough for the highest moment that can be asked for.


def powers_of(expr: sp.Expr, facts: Facts, *, factor: bool = True) -> Powers:
    """`expr` as bases and exponents. A base is positive wherever that can be proved; `exp` has the base E."""
    powers: Powers = {}
    for part in sp.Mul.make_args(expr):
        include(powers, _powers_of_part(part, facts, factor))
    return {sp.S.Zero: sp.S.One} if 0 in powers and facts.is_positive(powers[0]) else _with_sign_absorbed(powers, facts)


def include(powers: Powers, others: Powers, times: sp.Expr = sp.S.One) -> None:
    """Multiply `powers`, in place, by `others` to the power `times`."""
    for base, exponent in others.items():
        total = powers.get(base, sp.S.Zero) + exponent * times
        if base == -1 and total.is_Integer:
            total %= 2
        if total == 0 or base == 1 or (total.is_Add and expanded(total) == 0):
            powers.pop(base, None)
        else:
            powers[base] = total


def _powers_of_part(part: sp.Expr, facts: Facts, factor: bool) -> Powers:
    one = sp.S.One
    if part.is_Rational and part != 0:
        return {b: e for b, e in ((sp.sign(part), one), (abs(sp.S(part.p)), one), (sp.S(part.q), -one)) if b != 1}
    if isinstance(part, sp.beta):
        a, b = part.args
        return powers_of(sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b), facts)
    if isinstance(part, sp.exp):
        return _powers_of_exponential(part.exp, facts, factor)
    if part.is_Pow:
        inner = powers_of(part.base, facts, factor=factor)
        if not part.exp.is_Integer:
            # The base of a real power is positive, so its factors of unknown sign are positive together.
            unsigned = {base: exponent for base, exponent in inner.items() if facts.sign(base) != 1}
            if len(unsigned) > 1 or any(abs(exponent) != 1 for exponent in unsigned.values()):
                inner = {base: exponent for base, exponent in inner.items() if base not in unsigned}
                (base, exponent), *others = unsigned.items()
                is_square = not others and exponent.is_even
                inner.update({sp.Abs(base): exponent} if is_square else {product_of(unsigned): one})
        return {base: exponent * part.exp for base, exponent in inner.items()}
    if part.is_Add and factor:
        powers: Powers = {}
        for base, times in factor_list(part):
            include(powers, powers_of(base, facts, factor=False), sp.S(times))
        return powers
    is_negative = not part.is_Number and facts.sign(part) == -1
    return {-one: one, -part: one} if is_negative else {part: one}


def _powers_of_exponential(exponent: sp.Expr, facts: Facts, factor: bool) -> Powers:
    powers: Powers = {}
    for term in sp.Add.make_args(exponent):
        logs = [part for part in sp.Mul.make_args(term) if isinstance(part, sp.log)]
        if len(logs) == 1 and not (term / logs[0]).as_numer_denom()[0].has(sp.log):
            include(powers, powers_of(logs[0].args[0] ** (term / logs[0]), facts, factor=factor))
        else:
            include(powers, {sp.E: term})
    return powers


def _with_sign_absorbed(powers: Powers, facts: Facts) -> Powers:
    """Write -(a - b) as (b - a)."""
    if powers.get(-sp.S.One) == 1:
        for base, exponent in list(powers.items()):
            if base.is_Add and exponent.is_odd and facts.sign(base) is None:
                include(powers, {-sp.S.One: sp.S.One, base: -exponent, -base: exponent})
                break
    return powers


def product_of(powers: Powers) -> sp.Expr:
    return sp.Mul(*(base**exponent for base, exponent in powers.items()))


def expanded_log(term: sp.Expr, facts: Facts) -> sp.Expr:
    """The logarithm of a formula without cases, as a sum."""
    powers = powers_of(term, facts) if term != 0 else {}
    if not powers or sum(facts.sign(base) != 1 for base in powers) > 1:
        return sp.log(term) if term != 0 else -sp.oo
    logs = (sp.loggamma(*base.args) if isinstance(base, sp.gamma) else sp.log(base) for base in powers)
    return sp.Add(*(exponent * log for exponent, log in zip(powers.values(), logs, strict=True)))


def split_by(powers: Powers, symbol: sp.Symbol) -> tuple[sp.Expr, Powers]:
    """The product of the factors that are free of `symbol`, and the others."""
    constant: Powers = {}
    moving: Powers = {}
    for base, exponent in powers.items():
        if symbol in base.free_symbols:
            moving[base] = exponent
        elif symbol in exponent.free_symbols:
            constant[base], moving[base] = expanded(exponent).as_independent(symbol, as_Add=True)
        else:
            constant[base] = exponent
    return product_of(constant), {base: exponent for base, exponent in moving.items() if exponent != 0}


def gamma_arguments(powers: Powers, side: int) -> list[sp.Expr]:
    """The arguments of the gamma functions above (1) or below (-1) the line, with repeats."""
    return [
        base.args[0]
        for base, exponent in powers.items()
        if isinstance(base, sp.gamma) and exponent.is_Integer
        for _ in range(side * exponent)
    ]


def with_gammas_cancelled(powers: Powers, facts: Facts) -> Powers:
    """Replace each ratio of gamma functions whose arguments differ by a whole number by its polynomial."""
    powers = dict(powers)
    while True:
        shifts = [
            (abs(shift), index, top, bottom, shift)
            for index, top in enumerate(gamma_arguments(powers, 1))
            for bottom in gamma_arguments(powers, -1)
            if (shift := factored(top - bottom)).is_Integer and abs(shift) <= _MAX_GAMMA_SHIFT
        ]
        if not shifts:
            return powers
        steps, _, top, bottom, shift = min(shifts, key=lambda found: found[:2])
        include(powers, {sp.gamma(top): -sp.S.One, sp.gamma(bottom): sp.S.One})
        for step in range(steps):
            include(powers, powers_of((bottom if shift > 0 else top) + step, facts), sp.sign(shift))
