"""A table of definite integrals: Gamma, Beta and Gaussian kernels.

Each entry is right wherever its integral is finite; `growth.converges` says where that is.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import Powers, powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.functions import BetaP, GammaP, GammaQ, Phi, hyper
from fecund.derive.symbolic.nodes import depends, fresh, put, size_of

MAX_DEGREE = 24  # Past this, the integral is shorter than its closed form.


@dataclass
class Shape:
    """An integrand in t over (0, length): t^(a-1) (length - t)^(b-1), times lines, an exponential and other factors."""

    t: sp.Symbol
    length: sp.Expr
    facts: Facts
    a: sp.Expr = sp.S.One
    b: sp.Expr = sp.S.One
    # (intercept + slope t)^exponent
    lines: list[tuple[sp.Expr, sp.Expr, sp.Expr]] = field(default_factory=list)
    # exp(-rate t^power), by power
    rates: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    others: Powers = field(default_factory=dict)

    @property
    def is_unbounded(self) -> bool:
        return bool(self.length == sp.oo)

    def has_only(self, *, lines: int = 0, powers: tuple[int, ...] | None = (), others: int = 0) -> bool:
        """`powers` lists those of t in the exponential; None allows any single one."""
        exponential = len(self.rates) == 1 if powers is None else set(self.rates) == set(map(sp.S, powers))
        return exponential and len(self.lines) == lines and len(self.others) == others


def is_count(value: sp.Expr) -> bool:
    return bool(value.is_Integer and 0 < value <= MAX_DEGREE)


def _gamma_kernel(shape: Shape) -> sp.Expr | None:
    if not shape.has_only(powers=None) or shape.b != 1:
        return None
    ((power, rate),) = shape.rates.items()
    side, order = shape.facts.sign(power), factored(shape.a / power)
    if not side:
        return None
    whole = side * sp.gamma(order) / power * rate**-order
    if shape.is_unbounded:
        return whole
    if shape.facts.sign(rate) == 1 and shape.facts.sign(order) == 1 and not (power == 1 and is_count(order)):
        return whole * (GammaP if side > 0 else GammaQ)(order, rate * shape.length**power)
    return None


def _beta_kernel(shape: Shape) -> sp.Expr | None:
    if shape.is_unbounded or not shape.has_only():
        return None
    return shape.length ** (shape.a + shape.b - 1) * _beta(shape.a, shape.b)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    if is_count(a) or is_count(b):
        count, other = (a, b) if is_count(a) else (b, a)
        return sp.factorial(count - 1) / sp.Mul(*(other + i for i in range(count)))
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _polynomial_times_exponential(shape: Shape) -> sp.Expr | None:
    if shape.is_unbounded or not (shape.has_only(powers=(1,)) and is_count(shape.a) and is_count(shape.b)):
        return None
    t, length, rate = shape.t, shape.length, shape.rates[1]
    polynomial, at_start, at_end = t ** (shape.a - 1) * (length - t) ** (shape.b - 1), sp.S.Zero, sp.S.Zero
    for order in range(1, shape.a + shape.b):
        at_start += put(polynomial, t, 0) / rate**order
        at_end += put(polynomial, t, length) / rate**order
        polynomial = polynomial.diff(t)
    return at_start - at_end * sp.exp(-rate * length)


def _beta_kernel_with_exponential(shape: Shape) -> sp.Expr | None:
    if shape.is_unbounded or not shape.has_only(powers=(1,)):
        return None
    a, b, length = shape.a, shape.b, shape.length
    return length ** (a + b - 1) * _beta(a, b) * hyper([a], [a + b], -shape.rates[1] * length)


def _polynomial_times_line(shape: Shape) -> sp.Expr | None:
    if shape.is_unbounded or not (shape.has_only(lines=1) and is_count(shape.a) and is_count(shape.b)):
        return None
    intercept, slope, exponent = shape.lines[0]
    line = fresh("line")
    t = (line - intercept) / slope
    start, end = intercept, expanded(intercept + slope * shape.length)
    total = sp.S.Zero
    for degree, coefficient in coefficients(t ** (shape.a - 1) * (shape.length - t) ** (shape.b - 1), line):
        power = exponent + degree + 1
        total += coefficient / slope * (sp.log(end / start) if power == 0 else (end**power - start**power) / power)
    return total


def _beta_kernel_with_line(shape: Shape) -> sp.Expr | None:
    if not shape.has_only(lines=1):
        return None
    a, b, length, facts = shape.a, shape.b, shape.length, shape.facts
    intercept, slope, exponent = shape.lines[0]
    scale = intercept / slope
    if shape.is_unbounded:
        return intercept**exponent * scale**a * _beta(a, -exponent - a)
    if b == 1 and facts.sign(scale) == 1 and facts.is_positive(-exponent - a):
        complete = intercept**exponent * scale**a * _beta(a, -exponent - a)
        return complete * BetaP(a, -exponent - a, length / (scale + length))
    # A whole power of the line stays real past its zero, where the incomplete beta function ends.
    keeps_sign = not facts.is_whole(exponent) or facts.is_nonnegative(-scale - length)
    if b == 1 and facts.sign(scale) == -1 and facts.is_positive(exponent + 1) and keeps_sign:
        return intercept**exponent * (-scale) ** a * _beta(a, exponent + 1) * BetaP(a, exponent + 1, -length / scale)
    # The series may be taken about either end of the range; one of them usually has the simpler argument.
    end = factored(intercept + slope * length)
    forms = [(intercept, a, factored(-length / scale)), (end, b, factored(slope * length / end))]
    value, shape_at_end, z = min(forms, key=lambda form: size_of(form[2]))
    return value**exponent * length ** (a + b - 1) * _beta(a, b) * hyper([-exponent, shape_at_end], [a + b], z)


def _bessel_kernel(shape: Shape) -> sp.Expr | None:
    power = next((power for power in shape.rates if shape.facts.sign(power) == 1), sp.S.One)
    if not (shape.is_unbounded and shape.has_only(powers=(power, -power))):
        return None
    rate, inverse_rate, order = shape.rates[power], shape.rates[-power], factored(shape.a / power)
    z = 2 * product_of(powers_of(sp.sqrt(rate * inverse_rate), shape.facts))
    bessel = sp.besselk(order, z)
    if is_count(steps := abs(order) + sp.S.Half):
        terms = (sp.rf(steps - i, 2 * i) / sp.factorial(i) / (2 * z) ** i for i in range(steps))
        bessel = sp.sqrt(sp.pi / (2 * z)) * sp.exp(-z) * sum(terms)
    return 2 / power * (inverse_rate / rate) ** (order / 2) * bessel


def _gamma_kernel_with_other(shape: Shape) -> sp.Expr | None:
    """Over 1 - exp(-w t), a Hurwitz zeta function; times an incomplete gamma function, an incomplete beta."""
    if not (shape.is_unbounded and shape.has_only(powers=(1,), others=1)):
        return None
    ((base, exponent),), a, rate, t = shape.others.items(), shape.a, shape.rates[1], shape.t
    if isinstance(base, GammaP | GammaQ) and exponent == 1:
        order, scale = base.args[0], factored(base.args[1] / t)
        if depends(order, t) or depends(scale, t):
            return None
        share = (
            BetaP(order, a, scale / (rate + scale))
            if isinstance(base, GammaP)
            else BetaP(a, order, rate / (rate + scale))
        )
        return sp.gamma(a) * rate**-a * share
    for rest, offset in ((1 - base, 0), (1 + base, 1)):
        if exponent == -1 and isinstance(rest, sp.exp):
            width = factored(rest.exp / t) * (1 if offset else -1)
            if not depends(width, t) and shape.facts.sign(width) == 1:
                return sp.gamma(a) * width**-a * sp.zeta(a, rate / width + offset)
    return None


def _wave(shape: Shape) -> sp.Expr | None:
    if shape.is_unbounded or not shape.has_only(others=1) or (shape.a, shape.b) != (1, 1):
        return None
    ((wave, exponent),) = shape.others.items()
    if not (isinstance(wave, sp.sin | sp.cos) and exponent == 1 and (line := linear(wave.args[0], shape.t))):
        return None
    area = -wave.diff(shape.t) / line[0] ** 2
    return put(area, shape.t, shape.length) - put(area, shape.t, 0)


ENTRIES: tuple[tuple[str, Callable[[Shape], sp.Expr | None]], ...] = (
    ("Gamma kernel", _gamma_kernel),
    ("Beta kernel", _beta_kernel),
    ("polynomial times exponential, by parts", _polynomial_times_exponential),
    ("Kummer's integral", _beta_kernel_with_exponential),
    ("polynomial times a power of a line", _polynomial_times_line),
    ("Euler's integral", _beta_kernel_with_line),
    ("generalised inverse Gaussian kernel", _bessel_kernel),
    ("Gamma kernel, termwise or by parts", _gamma_kernel_with_other),
    ("sine or cosine", _wave),
)


def coefficients(polynomial: sp.Expr, symbol: sp.Symbol) -> list[tuple[int, sp.Expr]]:
    """The non-zero coefficients of `polynomial` by degree, left unexpanded."""
    found: list[tuple[int, sp.Expr]] = []
    degree = 0
    while polynomial != 0:
        if (value := factored(put(polynomial, symbol, 0))) != 0:
            found.append((degree, value / sp.factorial(degree)))
        polynomial, degree = polynomial.diff(symbol), degree + 1
    return found


def rates_of(exponent: sp.Expr, t: sp.Symbol, facts: Facts) -> dict[sp.Expr, sp.Expr] | None:
    """The rates, by power, of an exponent that is a sum of powers of t."""
    rates: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expanded(exponent)):
        coefficient, moving = split_by(powers_of(term, facts), t)
        if not set(moving) <= {t} or depends(power := moving.get(t, sp.S.Zero), t):
            return None
        rates[power] = rates.get(power, sp.S.Zero) - coefficient
    return {power: rate for power, rate in rates.items() if factored(rate) != 0}


def shape_of(
    moving: Powers, t: sp.Symbol, length: sp.Expr, facts: Facts, inside: Facts
) -> tuple[sp.Expr, Shape] | None:
    shape, constant, exponential = Shape(t, length, facts), sp.S.One, sp.S.Zero
    for base, exponent in moving.items():
        if depends(exponent, t):
            if depends(base, t):
                return None
            exponential += exponent * sp.log(base)
        elif (line := linear(base, t)) is None:
            shape.others[base] = exponent
        elif line[1] == 0:
            shape.a += exponent
            constant *= line[0] ** exponent
        elif length != sp.oo and factored(line[0] * length + line[1]) == 0:
            shape.b += exponent
            constant *= (-line[0]) ** exponent
        else:
            shape.lines.append((line[1], line[0], exponent))
    rates = rates_of(exponential, t, inside)
    if rates is None:
        return None
    shape.rates = rates
    return constant * sp.exp(-rates.pop(sp.S.Zero, 0)), shape


def gaussian(moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, inside: Facts) -> sp.Expr | None:
    rates = rates_of(sp.Add(*(e * sp.log(b) for b, e in moving.items() if depends(e, u))), u, inside)
    if not rates or 2 not in rates or not set(rates) <= {0, 1, 2} or inside.sign(rates[2]) != 1:
        return None
    rest = product_of({base: exponent for base, exponent in moving.items() if not depends(exponent, u)})
    centre = factored(-rates.get(1, 0) / (2 * rates[2]))
    width = product_of(powers_of(1 / sp.sqrt(2 * rates[2]), inside))
    height = width * sp.exp(factored(rates[2] * centre**2 - rates.get(0, 0)))
    root = sp.sqrt(2 * sp.pi)
    if isinstance(rest, Phi) and (lo, hi) == (-sp.oo, sp.oo) and (line := linear(rest.args[0], u)):
        return height * root * Phi(put(rest.args[0], u, centre) / sp.sqrt(1 + (line[0] * width) ** 2))
    if not rest.is_polynomial(u):
        return None
    start, end = (limit if limit in (sp.oo, -sp.oo) else factored((limit - centre) / width) for limit in (lo, hi))

    def edge(z: sp.Expr, degree: int) -> sp.Expr:
        return sp.S.Zero if z in (sp.oo, -sp.oo) else z**degree * sp.exp(-(z**2) / 2)

    def moment(degree: int) -> sp.Expr:
        if degree == 0:
            return root * (Phi(-start) if end == sp.oo else Phi(end) - Phi(start))
        lower = (degree - 1) * moment(degree - 2) if degree > 1 else 0
        return edge(start, degree - 1) - edge(end, degree - 1) + lower

    z = fresh("z")
    return height * sp.Add(*(c * moment(degree) for degree, c in coefficients(put(rest, u, centre + width * z), z)))


def upper_gamma(moving: Powers, u: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, inside: Facts) -> sp.Expr | None:
    """A Gamma kernel whose range starts above zero."""
    found = shape_of(moving, u, sp.oo, facts, inside) if facts.sign(lo) == 1 else None
    if found is None or (whole := _gamma_kernel(found[1])) is None:
        return None
    ((power, rate),) = found[1].rates.items()
    order = factored(found[1].a / power)
    if not all(facts.sign(value) == 1 for value in (power, rate, order)):
        return None
    return found[0] * whole * (GammaQ(order, rate * lo**power) - GammaQ(order, hi if hi == sp.oo else rate * hi**power))
