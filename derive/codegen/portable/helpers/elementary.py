"""Elementary functions in log space, and the choice between a closed form and a careful one."""

from fecund.derive.codegen.portable.helpers.primitives import (
    Function,
    Real,
    exp,
    expm1,
    floor,
    inf,
    isnan,
    log,
    log1p,
    maximum,
    minimum,
    nan,
)


def fallback(closed: Function, careful: Function, *args: Real) -> Real:
    """A closed form is NaN where it has lost its digits, and the careful form then takes over."""
    value = closed(*args)
    return careful(*args) if isnan(value) else value


def divisor(z: Real) -> Real:
    """NaN at zero, where the careful form takes over."""
    return nan if z == 0 else z


def times(a: Real, b: Real) -> Real:
    """A product in which zero times infinity is zero."""
    return 0 if (a == 0 and abs(b) == inf) or (b == 0 and abs(a) == inf) else a * b


def sign(z: Real) -> Real:
    return 1 if z > 0 else -1 if z < 0 else 0 * z


def rint(z: Real) -> Real:
    return floor(z + 0.5) if abs(z) < 1e15 else z


def log1mexp(z: Real) -> Real:
    """log(1 - exp(z))."""
    return log(-expm1(z)) if z > -0.7 else log1p(-exp(z))


def logaddexp(a: Real, b: Real) -> Real:
    """log(exp(a) + exp(b))."""
    larger = a if a >= b else b
    smaller = b if a >= b else a
    return larger if smaller == -inf or smaller == inf else larger + log1p(exp(smaller - larger))


def scaled_term(weight: Real, exponent: Real, top: Real) -> Real:
    """One term of a sum, over exp(top)."""
    is_absent = exponent == -inf or (weight == 0 and not abs(exponent) < inf)
    return 0 if is_absent else weight * exp(minimum(exponent - top, 700))


def log_exprel(z: Real) -> Real:
    """log((exp(z) - 1)/z)."""
    w = z * z if abs(z) < 0.1 else 0
    near = z / 2 + w * (1 / 24 - w * (1 / 2880 - w * (1 / 181440 - w / 9676800)))
    return near if abs(z) < 0.1 else z if z == inf else maximum(z, 0) + log1mexp(-abs(z)) - log(abs(z))


def log_exp_slope(first: Real, second: Real, gap: Real) -> Real:
    """log((exp(second) - exp(first))/gap), where gap is second - first."""
    return second + log_exprel(-gap) if gap > 0 else first + log_exprel(gap)


def log1p_ratio(y: Real) -> Real:
    """log1p(y)/y."""
    return 1 - y * (1 / 2 - y * (1 / 3 - y * (1 / 4 - y * (1 / 5 - y / 6)))) if abs(y) < 0.002 else log1p(y) / y


def exprel(z: Real, order: Real) -> Real:
    """The sum of z^j/(j + order)!, from j = 0."""
    small = z if abs(z) < 1 else 0
    near = 1
    j = order + 20
    while j > order:
        near = 1 + near * small / j
        j = j - 1
    large = 1 if abs(z) < 1 else z
    far = expm1(large) / large
    factorial = 1
    while j > 1:
        far = (far - 1 / factorial) / large
        factorial = factorial * (order - j + 2)
        j = j - 1
    return near / factorial if abs(z) < 1 else far


def logrel(y: Real, order: Real) -> Real:
    """The sum of (-y)^j/(j + order), from j = 0."""
    small = y if abs(y) < 0.2 else 0
    near = 0
    j = order + 26
    while j >= order:
        near = 1 / j - near * small
        j = j - 1
    large = 1 if abs(y) < 0.2 else y
    far = log1p(large) / large
    while j > 0:
        far = (1 / (order - j) - far) / large
        j = j - 1
    return near if abs(y) < 0.2 else far


def if_finite(f: Function, *args: Real) -> Real:
    """f itself. Stan has a version of its own."""
    return f(*args)


def log_complemented(value: Real, complement: Function, *args: Real) -> Real:
    """A log probability that keeps its relative accuracy near zero, by way of its complement."""
    other = 0 if value <= -0.1 else if_finite(complement, *args)
    return log1mexp(other) if value > -0.001 or (other < -0.001 and not value <= -0.1) else value


def beside_singularity(gap: Real, value: Real) -> Real:
    """NaN where a formula is nearly 0/0, and has lost its digits."""
    return nan if abs(gap) > 0 and abs(gap) < 0.01 else value
