"""From a generating function back to probabilities: by partial fractions, by a known series, or as an integral."""

from itertools import combinations

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.symbolic.algebra.cases import solved_for_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import factored, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import seeks_closed_forms
from fecund.derive.symbolic.nodes import (
    Either,
    Held,
    If,
    IfZero,
    Int,
    RealPart,
    Removable,
    S,
    X,
    depends,
    fresh,
    is_costly,
    preferred,
    put,
)
from fecund.derive.symbolic.steps import because

_MAX_POLES = 6  # Past these three, partial fractions are longer than a reader can use.
_MAX_POLES_MERGED = 3
_MAX_EARLY_TERMS = 6
_Z = sp.Symbol("_z")


def by_chain(law: Law, name: Probability) -> sp.Expr | None:
    """A probability of a law that is a Markov chain's time to absorption."""
    chain = law.chain(law.is_whole)
    if chain is None or chain.states == 0:
        return None
    if name == "mass" and not law.is_whole:
        return IfZero(X, chain.at_zero, 0)
    shown = closed_inverse(law, name)
    if shown is None:
        shown = as_integral(law, name)
    return Either(shown, chain.node("pdf" if name in ("mass", "density") else name))


def closed_inverse(law: Law, name: Probability) -> sp.Expr | None:
    """A probability of a law on the non-negative numbers, if its transform is rational or a known series."""
    transform = preferred(law.transform("pgf" if law.is_whole else "mgf").expr)
    if is_costly(transform) or not seeks_closed_forms():
        return None
    if law.is_whole and name == "mass" and (term := _term_of_series(transform, law.inside)) is not None:
        because("the PGF is a binomial series")
        return term
    if not transform.is_rational_function(S):
        return None
    which = "sf" if name == "cdf" else name
    value = None if law.is_whole else _of_many_rates(transform, which)
    if value is None:
        value = _by_residues(put(transform, S, 1 / _Z if law.is_whole else -_Z), which, law.is_whole, law.inside)
    if value is None:
        return None
    because("partial fractions of the rational transform")
    return 1 - value if name == "cdf" else value


def _term_of_series(pgf: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The coefficient of s^x in a constant plus a binomial series."""
    offset, series = pgf.as_independent(S, as_Add=True)
    constant, moving = split_by(powers_of(series, facts), S)
    if len(moving) != 1:
        return None
    ((base, exponent),) = moving.items()
    line = linear(base, S)
    if line is None or depends(exponent, S) or line[1] == 0 or exponent.is_Integer or facts.is_whole(exponent):
        return None
    constant *= line[1] ** exponent
    # Taking one factor out of the rising factorial leaves gamma functions of positive arguments.
    rising = -exponent * sp.gamma(X - exponent) / sp.gamma(1 - exponent)
    return If(X, simplified(constant * (-line[0] / line[1]) ** X * rising / sp.gamma(X + 1), facts), offset + constant)


def _of_many_rates(mgf: sp.Expr, name: Probability) -> sp.Expr | None:
    """A long sum of exponential waits at distinct rates. Its partial fractions are left as products."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(mgf) if depends(factor, S)]
    lines = [line for base, exponent in factors if exponent == -1 and (line := linear(base, S))]
    rates = {factored(-intercept / slope) for slope, intercept in lines}
    if not _MAX_POLES < len(rates) == len(factors):
        return None
    shares = {rate: sp.Mul(*(factored(other / (other - rate)) for other in rates - {rate})) for rate in rates}
    return sp.Add(*(share * (1 if name == "sf" else rate) * sp.exp(-rate * X) for rate, share in shares.items()))


def _poles(denominator: sp.Expr, facts: Facts) -> tuple[sp.Expr, dict[sp.Expr, int]] | None:
    """The leading coefficient and the roots of a polynomial in z, if it has no factor beyond the quadratic."""
    leading, moving = split_by(powers_of(denominator, facts), _Z)
    poles: dict[sp.Expr, int] = {}
    for base, times in moving.items():
        top, *rest = sp.Poly(base, _Z).all_coeffs()
        leading *= top**times
        monic = [factored(coefficient / top) for coefficient in rest]
        roots = (
            [-monic[0]]
            if len(monic) == 1
            else _roots_of_quadratic(monic[0], monic[1], facts)
            if len(monic) == 2
            else None
        )
        if roots is None:
            return None
        poles.update({root: poles.get(root, 0) + int(times) for root in roots})
    return (leading, poles) if sum(times for pole, times in poles.items() if pole != 0) <= _MAX_POLES else None


def _roots_of_quadratic(slope: sp.Expr, constant: sp.Expr, facts: Facts) -> list[sp.Expr] | None:
    side, product_side = facts.sign(-slope), facts.sign(constant)
    discriminant = slope**2 - 4 * constant
    if not side or facts.sign(discriminant) == -1:
        return None
    slope, constant = simplified(-side * slope, facts), simplified(constant, facts)
    twice_larger = slope + sp.sqrt(slope**2 - 4 * constant)
    # Dividing the roots' product by the larger avoids the subtraction in the usual formula.
    larger, smaller = twice_larger / 2, 2 * constant / twice_larger
    return [side * Held(larger, 1, slope, constant), side * Held(smaller, product_side or 0, slope, constant)]


def _by_residues(transform: sp.Expr, name: Probability, whole: bool, facts: Facts) -> sp.Expr | None:
    """Invert a rational function of z, which is 1/s for a PGF and -s for an MGF."""
    if name == "sf":
        transform = (1 - transform) * (_Z / (_Z - 1) if whole else 1 / _Z)
    return _sum_of_residues(transform / _Z if whole else transform, whole, facts)


def _sum_of_residues(function: sp.Expr, whole: bool, facts: Facts) -> sp.Expr | None:
    numerator, denominator = factored(function).as_numer_denom()
    found = _poles(denominator, facts)
    if found is None or found[1].get(ZERO, 0) > _MAX_EARLY_TERMS:
        return None
    leading, poles = found

    def residue(pole: sp.Expr, growth: sp.Expr) -> sp.Expr:
        rest = numerator * growth / leading / sp.Mul(*((_Z - p) ** times for p, times in poles.items() if p != pole))
        return put(rest.diff(_Z, poles[pole] - 1), _Z, pole) / sp.factorial(poles[pole] - 1)

    lasting = [pole for pole in poles if pole != 0]
    value = simplified(sp.Add(*(residue(pole, _Z**X if whole else sp.exp(_Z * X)) for pole in lasting)), facts)
    if 1 < len(lasting) <= _MAX_POLES_MERGED:
        value = _with_equal_rates(value, function, lasting, whole, facts)
    # A pole at zero adds to the first few masses alone; those come straight from the power series.
    series = factored(put(function * _Z, _Z, 1 / S))
    early = [put(series.diff(S, x), S, 0) / sp.factorial(x) for x in range(poles.get(ZERO, 0) if whole else 0)]
    for x, mass in reversed(list(enumerate(early))):
        value = If(X - x, value, simplified(mass, facts))
    return value


def _with_equal_rates(value: sp.Expr, function: sp.Expr, poles: list[sp.Expr], whole: bool, facts: Facts) -> sp.Expr:
    for first, second in combinations(poles, 2):
        gap = sp.Mul(*(b for b, e in powers_of(first - second, facts).items() if e > 0 and facts.sign(b) is None))
        solution = None if gap.has(Held) else solved_for_zero(gap, facts)
        if solution and (merged := _sum_of_residues(put(function, *solution), whole, facts)) is not None:
            value = Removable(gap, merged, value)
    return value


def as_integral(law: Law, name: Probability) -> sp.Expr:
    """Fourier's inversion formula. It is exact, and there to be read: the generated code takes a sounder route."""
    because("Fourier inversion of the transform")
    t = fresh("t")
    wave = sp.exp(-sp.I * t * X)
    if law.is_whole:
        transform = put(preferred(law.transform("pgf").expr), S, sp.exp(sp.I * t))
        if name == "mass":
            return Int(RealPart(transform * wave), t, 0, sp.pi) / sp.pi
        tail = (1 - law.never - transform) / (1 - sp.exp(sp.I * t))
        survival = law.never + Int(RealPart(tail * wave), t, 0, sp.pi) / sp.pi
    else:
        atom = preferred(law.at("mass", ZERO, law.facts))
        transform = put(preferred(law.transform("mgf").expr), S, sp.I * t) - atom
        if name == "density":
            return Int(RealPart(transform * wave), t, 0, sp.oo) / sp.pi
        survival = (ONE + law.never - atom) / 2 + If(-X, atom, 0)
        survival += Int(RealPart(transform * wave / (sp.I * t)), t, 0, sp.oo) / sp.pi
    return survival if name == "sf" else 1 - survival
