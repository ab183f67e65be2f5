"""Quantiles by bisection, and a density at an end of its support."""

from fecund.derive.codegen.portable.helpers.primitives import (
    Function,
    Real,
    floor,
    inf,
    isnan,
    maximum,
    minimum,
    nan,
    sqrt,
)


def between(below: Real, above: Real) -> Real:
    """The next point to try. It halves the exponent first, so that any scale is found in a dozen steps."""
    near = minimum(abs(below), abs(above))
    far = maximum(abs(below), abs(above))
    inside = minimum(far, 1) ** 2 / 2 if near == 0 else sqrt(near) * sqrt(far) if far > 4 * near else near / 2 + far / 2
    size = maximum(1, 2 * near * near) if far == inf else inside
    return 0 if below < 0 and above > 0 else size if above > 0 else -size


def bisection(shortfall: Function, lo: Real, hi: Real, step: Real, *args: Real) -> Real:
    """The least x with no shortfall. The step is 1 for whole numbers, and else 0."""
    below = lo - step
    above = hi
    last = 0
    x = maximum(floor(between(below, above)), lo) if step > 0 else between(below, above)
    while below < x and x < above:
        is_open = below < x and x < above
        gap = shortfall(x, *args) if is_open else 0
        below = x if is_open and gap > 0 else below
        above = x if is_open and not gap > 0 else above
        last = gap if is_open and not gap > 0 else last
        x = maximum(floor(between(below, above)), below + 1) if step > 0 else between(below, above)
    return nan if isnan(last) else lo if below == lo and step == 0 and lo > -inf else above


def log_limit(f: Function, way: Real, end: Real, *args: Real) -> Real:
    """The limit of a log density at an end, if the nearest numbers make it plain."""
    step = way * maximum(abs(end) * 2.3e-16, 1e-300)
    near = f(end + step, *args)
    rise = near if abs(near) == inf else near - f(end + step * (1e50 if end == 0 else 65536), *args)
    return near if abs(rise) < 1e-9 else inf if rise > 1 else -inf if rise < -1 else nan


def with_limits(f: Function, x: Real, lo: Real, hi: Real, *args: Real) -> Real:
    """A log density whose formula may be indeterminate at an end."""
    value = f(x, *args)
    return log_limit(f, 1 if x == lo else -1, x, *args) if isnan(value) and (x == lo or x == hi) else value
