"""SymPy's constants and functions on mpmath numbers and exact fractions."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mp
from mpmath.libmp import from_rational, round_nearest, to_rational

from fecund.derive.symbolic.precise.quadrature import NotEvaluable, Number, Undefined

_LONGEST_FRACTION = 4000  # bits
_LARGEST_EXPONENT = 200_000  # bits


class Quantile(sp.Expr):
    """`Quantile(cdf, level, is_whole)`: the least value at which a `Lambda` reaches the level."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return f"quantile({printer._print(self.args[1])})"

    def _latex(self, printer: Any) -> str:
        return rf"F^{{-1}}\left({printer._print(self.args[1])}\right)"


def exactly(number: Any) -> Number:
    """Return a finite real number as an int or a Fraction, and any other as an mpmath number."""
    if isinstance(number, numbers.Rational):
        above, below = int(number.numerator), int(number.denominator)
        return above if below == 1 else Fraction(above, below)
    value = mp.convert(number)
    return Fraction(*to_rational(value._mpf_)) if isinstance(value, mp.mpf) and mp.isfinite(value) else value


def inexact(value: Number) -> Number:
    if type(value) is Fraction:
        return mp.make_mpf(from_rational(value.numerator, value.denominator, mp.prec, round_nearest))
    if type(value) is list:
        return [inexact(item) for item in value]
    return mp.mpf(value) if type(value) is int else value


def real(value: Number) -> Number:
    if isinstance(value, mp.mpc):
        if abs(value.imag) > mp.ldexp(abs(value.real), 16 - mp.prec):
            raise NotEvaluable("a complex number cannot be ordered")
        return value.real
    return value


def power(base: Number, exponent: Number) -> Number:
    if type(base) in (int, Fraction) and base == 0 and exponent.real < 0:
        raise Undefined("division by zero")
    if type(exponent) in (int, Fraction) and exponent.denominator == 1:
        count = int(exponent)
        if type(base) in (int, Fraction):
            length = max(base.numerator.bit_length(), base.denominator.bit_length())
            if length * abs(count) < _LONGEST_FRACTION:
                return Fraction(base) ** count
        with mp.extraprec(count.bit_length()):
            return inexact(base) ** count
    exponent = _moderate(inexact(exponent))
    with mp.extraprec(max(0, mp.mag(exponent)) if mp.isfinite(exponent) else 0):
        return inexact(base) ** exponent


def _moderate(exponent: Number) -> Number:
    if mp.isfinite(exponent) and mp.mag(exponent) > _LARGEST_EXPONENT:
        raise NotEvaluable("an exponent is too large")
    return exponent


def _exp(x: Number) -> Number:
    return mp.zero if mp.re(x) < 0 and mp.mag(x) > _LARGEST_EXPONENT else mp.exp(_moderate(x))


def _erfcinv(y: Number) -> Number:
    if y > 1:
        return -_erfcinv(2 - y)
    if y > 1e-6 or y <= 0:
        with mp.extraprec(30):
            return mp.erfinv(1 - y)
    return mp.findroot(lambda x: mp.log(mp.erfc(x)) / mp.log(y) - 1, mp.sqrt(-mp.log(y)))


def _lower_gamma(a: Number, x: Number) -> Number:
    if mp.im(x) == 0 and mp.im(a) == 0 and 0 < a < x:
        return mp.gamma(a) - mp.gammainc(a, x)
    return x**a * mp.exp(-x) * mp.hyp1f1(1, a + 1, x, maxterms=10**6) / a


def _incomplete_beta(a: Number, b: Number, x: Number) -> list[Number]:
    """Return terms that add up to the integral from 0 to x, from the end where its series is positive and short."""

    def from_zero(a: Number, b: Number, x: Number) -> Number:
        return x**a * (1 - x) ** b * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6) / a

    if any(mp.im(value) for value in (a, b, x)) or min(a, b) <= 0 or not 0 <= x <= 1:
        return [mp.betainc(a, b, 0, x)]
    return [from_zero(a, b, x)] if x * (a + b + 2) < a + 1 else [mp.beta(a, b), -from_zero(b, a, 1 - x)]


def _beta_between(a: Number, b: Number, lo: Number, hi: Number) -> list[Number]:
    if hi == 1 and lo != 0:
        return _incomplete_beta(b, a, 1 - lo)
    return _incomplete_beta(a, b, hi) + ([-term for term in _incomplete_beta(a, b, lo)] if lo else [])


def _rounding(exact: Callable[[Number], int], rounded: Callable[[Number], Number]) -> Callable[[Number], Number]:
    def apply(x: Number) -> Number:
        if type(x) in (int, Fraction):
            return exact(x)
        if not mp.isfinite(x):
            return x
        nearest = mp.nint(x)
        return int(nearest if abs(x - nearest) <= mp.ldexp(abs(x), 8 - mp.prec) else rounded(x))

    return apply


CONSTANTS: dict[sp.Basic, Callable[[], Number]] = {
    sp.pi: lambda: +mp.pi,
    sp.E: lambda: +mp.e,
    sp.EulerGamma: lambda: +mp.euler,
    sp.Catalan: lambda: +mp.catalan,
    sp.GoldenRatio: lambda: +mp.phi,
    sp.I: lambda: mp.j,
    sp.oo: lambda: mp.inf,
    -sp.oo: lambda: mp.ninf,
}

# These take fractions to fractions.
EXACT_FUNCTIONS: dict[Any, Callable[..., Number]] = {
    sp.Abs: abs,
    sp.Min: lambda *values: min(map(real, values)),
    sp.Max: lambda *values: max(map(real, values)),
    sp.Mod: lambda a, b: a % b,
    sp.frac: lambda x: x % 1,
    sp.floor: _rounding(math.floor, mp.floor),
    sp.ceiling: _rounding(math.ceil, mp.ceil),
    sp.sign: lambda x: (x > 0) - (x < 0),
    sp.Heaviside: lambda x, at_zero: at_zero if x == 0 else int(x > 0),
    sp.KroneckerDelta: lambda a, b: int(a == b),
    sp.re: lambda z: z.real,
    sp.im: lambda z: z.imag,
    sp.UnevaluatedExpr: lambda x: x,
}

_SAME_NAME = (
    "log sin cos tan cot sec csc asin acos atan atan2 sinh cosh tanh coth asinh acosh atanh arg gamma loggamma "
    "factorial binomial erf erfc erfi erfinv zeta polylog lerchphi expint besseli besselj besselk bessely appellf1"
)
_FUNCTIONS: dict[Any, Callable[..., Number]] = {getattr(sp, name): getattr(mp, name) for name in _SAME_NAME.split()} | {
    sp.exp: _exp,
    sp.beta: lambda a, b=None: mp.beta(a, a if b is None else b),
    sp.conjugate: mp.conj,
    sp.digamma: mp.digamma,
    sp.polygamma: mp.psi,
    sp.harmonic: lambda n, order=1: mp.harmonic(n) if order == 1 else mp.zeta(order) - mp.zeta(order, n + 1),
    sp.RisingFactorial: mp.rf,
    sp.FallingFactorial: mp.ff,
    sp.factorial2: mp.fac2,
    sp.lowergamma: _lower_gamma,
    sp.uppergamma: mp.gammainc,
    sp.erfcinv: _erfcinv,
    sp.Ei: mp.ei,
    sp.LambertW: lambda x, branch=0: mp.lambertw(x, int(branch)),
    sp.hyper: lambda above, below, z: mp.hyper(above, below, z, maxterms=10**6),
    sp.meijerg: mp.meijerg,
    sp.functions.combinatorial.numbers.bell: mp.bell,
}


def special(function: Any, arguments: list[Number]) -> list[Number]:
    """Return terms that add up to the function's value, so that the caller sees any cancellation."""
    values = inexact(arguments)
    if function in (sp.gamma, sp.loggamma, sp.factorial) and type(arguments[0]) in (int, Fraction):
        shifted = arguments[0] + (function is sp.factorial)
        if shifted <= 0 and shifted.denominator == 1:
            raise Undefined("a pole of the gamma function")
    if function is sp.betainc:
        return _beta_between(*values)
    if function is sp.betainc_regularized:
        return [term / mp.beta(*values[:2]) for term in _beta_between(*values)]
    if function not in _FUNCTIONS:
        raise NotEvaluable(f"{function} has no numerical value")
    return [_FUNCTIONS[function](*values)]


@lru_cache(maxsize=1000)
def switches_of(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Return the values of `variable` at which `expr` may jump, bend or peak."""
    gaps = [relation.lhs - relation.rhs for relation in expr.atoms(sp.core.relational.Relational)]
    gaps += [node.args[0] for node in expr.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    # A pole or a double zero may have a narrow peak beside it.
    gaps += [p.base for p in expr.atoms(sp.Pow) if not (p.exp.is_odd and p.exp > 0) and p.base.is_polynomial(variable)]
    gaps += [a - b for node in expr.atoms(sp.Min, sp.Max) for a in node.args for b in node.args if a != b]
    roots = set()
    for gap in gaps:
        for branch in _branches(gap) if gap.has(variable) else ():
            polynomial = sp.together(branch).as_numer_denom()[0].as_poly(variable)
            if polynomial is not None and polynomial.degree() in (1, 2):
                roots |= set(sp.roots(polynomial))
    return tuple(root for root in roots if root.free_symbols <= expr.free_symbols)


@lru_cache(maxsize=1000)
def humps_of(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Split a mixture into its parts, whose peaks may lie too far apart for one rule to find them all."""
    for factor in sp.Mul.make_args(expr):
        terms = sp.Add.make_args(factor)
        are_humps = (not term.could_extract_minus_sign() and _has_hump(term, variable) for term in terms)
        if len(terms) > 1 and all(are_humps):
            return tuple(expr / factor * term for term in terms)
    return (expr,)


def _has_hump(term: sp.Expr, variable: sp.Symbol) -> bool:
    return any(
        power.exp.has(variable) or (power.base.has(variable) and not power.exp.is_number)
        for power in term.atoms(sp.Pow, sp.exp)
    )


def _branches(expr: sp.Expr) -> list[sp.Expr]:
    for node in expr.atoms(sp.Min, sp.Max):
        return [branch for choice in node.args for branch in _branches(expr.xreplace({node: choice}))]
    return [expr]
