"""SymPy's constants and functions on balls and exact fractions."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations
from operator import methodcaller
from typing import Any

import sympy as sp
from flint import acb, arb
from mpmath import mp

from fecund.derive.symbolic.precise.balls import EXACT, applied, are_exact, midpoint
from fecund.derive.symbolic.precise.quadrature import NotEvaluable, Number, SingularPoint

# Both in bits. A longer fraction is slower than a ball, and a larger exponent takes as many bits to reduce.
_LONGEST_FRACTION = 4000
_LARGEST_EXPONENT = 200_000
# mpmath's own limit stops short of a hypergeometric series with large parameters.
_MOST_TERMS = 10**6
# A difference in no more than these last bits is rounding.
_ROUNDING_BITS = 16


class Quantile(sp.Expr):
    """`Quantile(cdf, level, is_whole)`: the least value at which a `Lambda` reaches the level."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return f"quantile({printer._print(self.args[1])})"

    def _latex(self, printer: Any) -> str:
        return rf"F^{{-1}}\left({printer._print(self.args[1])}\right)"


class Peak(sp.Expr):
    """`Peak(term, cdf, lo, hi, is_whole)`: where a `Lambda` of a density, or of masses, is greatest."""

    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        return "mode"

    def _latex(self, printer: Any) -> str:
        return r"\operatorname{mode}"


def real(value: Number) -> Number:
    """An exact number, or a midpoint whose imaginary part is no more than rounding."""
    if type(value) in EXACT:
        return value
    if abs((value := midpoint(value)).imag) > mp.ldexp(abs(value.real), _ROUNDING_BITS - mp.prec):
        raise NotEvaluable("a complex number cannot be ordered")
    return value.real


def product(factors: list[Number]) -> Number:
    if are_exact(factors):
        return math.prod(factors)
    return applied(lambda *balls: math.prod(balls), lambda *values: mp.fprod(values), *factors)


def power(base: Number, exponent: Number) -> Number:
    if type(base) in EXACT and base == 0 and midpoint(exponent).real < 0:
        raise SingularPoint("division by zero")
    if are_exact([base, exponent]) and exponent.denominator == 1:
        length = max(base.numerator.bit_length(), base.denominator.bit_length())
        if length * abs(exponent) < _LONGEST_FRACTION:
            return Fraction(base) ** int(exponent)
    return applied(pow, lambda base, exponent: base ** _moderate(exponent), base, exponent)


def _moderate(exponent: Number) -> Number:
    if mp.isfinite(exponent) and mp.mag(exponent) > _LARGEST_EXPONENT:
        raise NotEvaluable("an exponent is too large")
    return exponent


def _lower_gamma(a: Number, x: Number) -> Number:
    if mp.im(x) == 0 and mp.im(a) == 0 and 0 < a < x:
        return mp.gamma(a) - mp.gammainc(a, x)
    return x**a * mp.exp(-x) * mp.hyp1f1(1, a + 1, x, maxterms=_MOST_TERMS) / a


def _beta_between(a: arb, b: arb, lo: arb, hi: arb, regularized: bool = False) -> arb:
    if hi == 1 and lo != 0:  # An upper tail is a lower one of the reflected law, which does not cancel.
        a, b, lo, hi = b, a, arb(0), 1 - lo
    return hi.beta_lower(a, b, regularized) - (0 if lo == 0 else lo.beta_lower(a, b, regularized))


def _rounding(exact: Callable[[Number], int], rounded: Callable[[Number], Number]) -> Callable[[Number], Number]:
    def apply(x: Number) -> Number:
        if type(x) in EXACT:
            return exact(x)
        if not mp.isfinite(x):
            return x
        nearest = mp.nint(x)
        return int(nearest if abs(x - nearest) <= mp.ldexp(abs(x), _ROUNDING_BITS - mp.prec) else rounded(x))

    return apply


CONSTANTS: dict[sp.Basic, Callable[[], Number]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.I: lambda: acb(0, 1),
    sp.oo: lambda: mp.inf,
    -sp.oo: lambda: mp.ninf,
}

# These take fractions to fractions.
_EXACT_FUNCTIONS: dict[Any, Callable[..., Number]] = {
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

_ELEMENTARY = "exp log sin cos tan cot sec csc asin acos atan sinh cosh tanh coth asinh acosh atanh gamma erf erfc erfi"
_SPECIAL = "atan2 arg loggamma factorial binomial erfinv zeta polylog lerchphi expint besseli besselj besselk bessely"
_SAME_NAME = f"{_ELEMENTARY} {_SPECIAL} beta digamma appellf1 meijerg bell".split()
_IN_MPMATH: dict[Any, Callable[..., Number]] = {getattr(sp, name): getattr(mp, name) for name in _SAME_NAME} | {
    **_EXACT_FUNCTIONS,
    sp.exp: lambda x: mp.exp(_moderate(x)),
    sp.conjugate: mp.conj,
    sp.polygamma: mp.psi,
    sp.harmonic: lambda n, order=1: mp.harmonic(n) if order == 1 else mp.zeta(order) - mp.zeta(order, n + 1),
    sp.RisingFactorial: mp.rf,
    sp.FallingFactorial: mp.ff,
    sp.factorial2: mp.fac2,
    sp.lowergamma: _lower_gamma,
    sp.uppergamma: mp.gammainc,
    sp.betainc: mp.betainc,
    sp.betainc_regularized: lambda *arguments: mp.betainc(*arguments, regularized=True),
    sp.erfcinv: lambda y: mp.erfinv(1 - y),
    sp.Ei: mp.ei,
    sp.LambertW: lambda x, branch=0: mp.lambertw(x, int(branch)),
    sp.hyper: lambda above, below, z: mp.hyper(above, below, z, maxterms=_MOST_TERMS),
}
_ON_BALLS: dict[Any, Callable[..., Number]] = {getattr(sp, name): methodcaller(name) for name in _ELEMENTARY.split()}
_ON_BALLS |= {function: _EXACT_FUNCTIONS[function] for function in (sp.Abs, sp.re, sp.im, sp.UnevaluatedExpr)}
# Not `hyper`: at large parameters FLINT takes seconds over it, in one call that no time limit can interrupt.
_ON_REAL_BALLS: dict[Any, Callable[..., arb]] = {
    **{getattr(sp, name): methodcaller(name) for name in ("digamma", "erfinv", "erfcinv")},
    sp.Min: lambda *values: reduce(arb.min, values),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.loggamma: arb.lgamma,
    sp.factorial: lambda n: (n + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.beta: lambda a, b: a.gamma() * b.gamma() / (a + b).gamma(),
    sp.zeta: arb.zeta,
    sp.lowergamma: lambda a, x: x.gamma_lower(a),
    sp.uppergamma: lambda a, x: x.gamma_upper(a),
    sp.betainc: _beta_between,
    sp.betainc_regularized: lambda a, b, lo, hi: _beta_between(a, b, lo, hi, True),
    sp.besselk: lambda order, z: z.bessel_k(order),
}


def function_value(function: Any, arguments: list[Number]) -> Number:
    if function in _EXACT_FUNCTIONS and are_exact(arguments):
        return _EXACT_FUNCTIONS[function](*arguments)
    if type(first := arguments[0]) in EXACT:
        if function is sp.log and first == 1:
            return 0
        shifted = first + (function is sp.factorial)
        if function in (sp.gamma, sp.loggamma, sp.factorial) and shifted <= 0 and shifted.denominator == 1:
            raise SingularPoint("a pole of the gamma function")
    if function is sp.exp and type(first) is arb and first < -(arb(2) ** _LARGEST_EXPONENT):
        return arb(0)
    if function not in _IN_MPMATH:
        raise NotEvaluable(f"{function} has no numerical value")
    on_balls = _ON_BALLS.get(function) or (None if acb in map(type, arguments) else _ON_REAL_BALLS.get(function))
    return applied(on_balls, _IN_MPMATH[function], *arguments)


def case_tests(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions whose signs choose among the cases of `expr`."""
    gaps = [relation.lhs - relation.rhs for relation in expr.atoms(sp.Rel)]
    gaps += [node.args[0] for node in expr.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    return gaps + [a - b for node in expr.atoms(sp.Min, sp.Max) for a, b in combinations(node.args, 2)]


@lru_cache(maxsize=1000)
def switches_of(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Return the values of `variable` at which `expr` may jump, bend or peak."""
    gaps = case_tests(expr)
    # A pole or a double zero may have a narrow peak beside it.
    gaps += [p.base for p in expr.atoms(sp.Pow) if not (p.exp.is_odd and p.exp > 0) and p.base.is_polynomial(variable)]
    roots = set()
    for gap in gaps:
        for branch in _branches(gap) if gap.has(variable) else ():
            polynomial = sp.together(branch).as_numer_denom()[0].as_poly(variable)
            if polynomial is not None and polynomial.degree() in (1, 2):
                roots |= set(sp.roots(polynomial))
    return tuple(root for root in roots if root.free_symbols <= expr.free_symbols)


@lru_cache(maxsize=1000)
def components_of(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Split a mixture into its parts, whose peaks may lie too far apart for one rule to find them all."""
    for factor in sp.Mul.make_args(expr):
        terms = sp.Add.make_args(factor)
        have_peaks = (not term.could_extract_minus_sign() and _may_peak(term, variable) for term in terms)
        if len(terms) > 1 and all(have_peaks):
            return tuple(expr / factor * term for term in terms)
    return (expr,)


def _may_peak(term: sp.Expr, variable: sp.Symbol) -> bool:
    return any(
        power.exp.has(variable) or (power.base.has(variable) and not power.exp.is_number)
        for power in term.atoms(sp.Pow, sp.exp)
    )


def _branches(expr: sp.Expr) -> list[sp.Expr]:
    for node in expr.atoms(sp.Min, sp.Max):
        return [branch for choice in node.args for branch in _branches(expr.xreplace({node: choice}))]
    return [expr]
