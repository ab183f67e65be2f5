"""Where a formula vanishes, or may be unbounded, inside the range of its variable."""

from collections.abc import Iterator

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.algebra.rational import factored, linear
from fecund.derive.symbolic.nodes import (
    Binder,
    Case,
    If,
    Nonnegative,
    Numerical,
    Removable,
    depends,
    fresh,
    put,
    size_of,
)

_MOST_ZEROS = 8  # Of a wave. Each starts a new case.


def is_outside(root: sp.Expr, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> bool:
    """Whether `root` is proved not to lie strictly between `lo` and `hi`."""
    is_below = lo != -sp.oo and facts.is_nonnegative(lo - root)
    return is_below or (hi != sp.oo and facts.is_nonnegative(root - hi))


def is_inside(root: sp.Expr, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> bool:
    """Whether `root` is proved to lie from `lo` to `hi`."""
    return (lo == -sp.oo or facts.is_nonnegative(root - lo)) and (hi == sp.oo or facts.is_nonnegative(hi - root))


def zeros(gap: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    """All the points strictly inside a range at which `gap` may be zero, or None if they cannot be listed."""
    inside = facts.introducing(variable, lo, hi)
    if not depends(gap, variable) or inside.is_nonzero(gap):
        return []
    found: list[sp.Expr] = []
    for base, exponent in powers_of(gap, inside).items():
        if depends(base, variable) and not inside.is_nonzero(base) and not inside.is_nonnegative(-exponent):
            if (roots := _of_factor(base, variable, lo, hi, facts)) is None:
                return None
            found += roots
    return [root for root in dict.fromkeys(found) if not is_outside(root, lo, hi, facts)]


def _of_factor(base: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    if line := linear(base, variable):
        return [factored(-line[1] / line[0])]
    if isinstance(base, sp.sin | sp.cos) and (line := linear(base.args[0], variable)):
        offset = sp.S.Half if isinstance(base, sp.cos) else 0
        phases = [put(base.args[0], variable, end) / sp.pi - offset for end in (lo, hi)]
        if not all(phase.is_comparable and abs(phase) <= _MOST_ZEROS for phase in phases):
            return None
        turns = range(sp.floor(min(phases)) + 1, sp.ceiling(max(phases)))
        return [((k + offset) * sp.pi - line[1]) / line[0] for k in turns]
    if isinstance(base, sp.Abs | sp.asinh | sp.sinh | sp.tanh | sp.atan | sp.erf | Nonnegative):
        return zeros(base.args[0], variable, lo, hi, facts)
    if isinstance(base, sp.log):
        return zeros(base.args[0] - 1, variable, lo, hi, facts)
    if isinstance(base, Case):
        arms = [zeros(arm, variable, lo, hi, facts) if arm != 0 else None for arm in base.args[1:]]
        return None if None in arms else [root for arm in arms for root in arm or ()]
    if base.is_polynomial(variable) and sp.degree(base, variable) == 2:
        square, slope, constant = sp.Poly(base, variable).all_coeffs()
        side = facts.sign(discriminant := factored(slope**2 - 4 * square * constant))
        if side is None or not facts.is_nonzero(square):
            return None
        return [] if side < 0 else [(way * sp.sqrt(discriminant) - slope) / (2 * square) for way in (-1, 1)]
    if base.has(Binder, Case, Numerical, sp.sin, sp.cos, sp.tan):
        return None
    for square in sp.ordered(power for power in base.atoms(sp.Pow) if power.exp == 2 and depends(power, variable)):
        # A formula in one square that is positive with it vanishes only with it, as 1 - exp(-x^2) does.
        outer = base.xreplace({square: (size := fresh("u"))})
        starts_at_zero = not depends(outer, variable) and put(outer, size, sp.S.Zero) == 0
        if starts_at_zero and facts.introducing(size, sp.S.Zero, sp.oo).is_nonzero(outer):
            return zeros(square.base, variable, lo, hi, facts)
    return _of_monotone(base, variable, lo, hi, facts)


def _of_monotone(base: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    """A continuous, monotone formula has one zero at most, and none if it starts on the side to which it moves."""
    inside = facts.introducing(variable, lo, hi)
    if poles(base, variable, lo, hi, facts) != []:
        return None
    slope = base.diff(variable)
    side = inside.sign(slope)
    if side is None and (size_of(slope) >= size_of(base) or zeros(slope, variable, lo, hi, facts) != []):
        return None
    for end, way in ((lo, 1), (hi, -1)):
        value = put(base, variable, end) if end not in (sp.oo, -sp.oo) else sp.nan
        if not value.has(sp.nan, sp.zoo) and (value == 0 or (side and facts.is_nonnegative(way * side * value))):
            return []
    root = solved(base, sp.S.Zero, variable, inside)
    if root is not None and root.has(sp.I, sp.zoo, sp.nan, sp.oo):
        return []
    arguments = [*(log.args[0] for log in root.atoms(sp.log)), *real_power_bases(root)] if root is not None else []
    return [root] if root is not None and all(map(facts.is_nonnegative, arguments)) else None


def real_power_bases(expr: sp.Expr) -> list[sp.Expr]:
    powers = sorted(expr.atoms(sp.Pow), key=sp.default_sort_key)
    return [power.base for power in powers if not power.exp.is_Integer]


def divisors(expr: sp.Basic, variable: sp.Symbol, facts: Facts) -> Iterator[sp.Expr]:
    """The formulas in `variable` at whose zeros `expr` may be unbounded."""
    if not depends(expr, variable) or expr.is_Atom or isinstance(expr, Binder | Numerical):
        return
    if isinstance(expr, Removable):
        gap = expr.args[0]
        yield from () if depends(gap, variable) else divisors(expr.args[1], variable, facts)
        yield from (d for d in divisors(expr.args[2], variable, facts) if depends(factored(d / gap), variable))
        return
    if isinstance(expr, If):
        for arm, known in zip(expr.args[1:], facts.branches(expr), strict=True):
            # An arm that stays clear of a zero need not name it, unless the two meet at the edge of the arm.
            yield from (d for d in divisors(arm, variable, known) if not known.reaching_ends(variable).is_nonzero(d))
        return
    if expr.is_Pow and not facts.is_nonnegative(expr.exp):
        yield expr.base
    elif isinstance(expr, sp.log):
        yield expr.args[0]
    elif isinstance(expr, sp.tan):
        yield sp.cos(expr.args[0])
    elif isinstance(expr, sp.atanh):
        yield 1 - expr.args[0] ** 2
    elif isinstance(expr, sp.zeta):
        yield expr.args[0] - 1
    elif isinstance(expr, sp.gamma | sp.loggamma) and not facts.is_nonnegative(expr.args[0]):
        yield sp.sin(sp.pi * expr.args[0])
    elif isinstance(expr, sp.gamma | sp.loggamma):
        yield expr.args[0]
    for argument in expr.args:
        # The reciprocal of the gamma function has no pole.
        is_entire = expr.is_Pow and isinstance(argument, sp.gamma) and expr.exp.is_negative
        yield from divisors(argument.args[0] if is_entire else argument, variable, facts)


def poles(expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    """All the points strictly inside a range at which `expr` may be unbounded, or None if they cannot be listed."""
    found: list[sp.Expr] = []
    for divisor in dict.fromkeys(divisors(expr, variable, facts.introducing(variable, lo, hi))):
        roots = [] if isinstance(divisor, sp.gamma) else zeros(divisor, variable, lo, hi, facts)
        if roots is None and isinstance(divisor, sp.sin | sp.cos):
            roots = _of_wave(divisor, variable, lo, hi, facts)
        if roots is None:
            return None
        found += roots
    return list(dict.fromkeys(found))


def _of_wave(wave: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    """No zeros, if the range lies within the half period about zero (for a cosine) or just above it (for a sine)."""
    phase = wave.args[0] + (sp.pi / 2 if isinstance(wave, sp.cos) else 0)
    inside = facts.introducing(variable, lo, hi)
    return [] if inside.is_nonnegative(phase) and inside.is_nonnegative(sp.expand((sp.pi - phase) / sp.pi)) else None
