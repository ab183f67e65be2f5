"""Integrals and sums of positive terms, in logs. One that does not converge is NaN."""

from fecund.derive.codegen.portable.helpers.elementary import logaddexp
from fecund.derive.codegen.portable.helpers.primitives import (
    Function,
    Real,
    cosh,
    exp,
    floor,
    inf,
    isnan,
    log,
    maximum,
    minimum,
    nan,
    probe,
    sinh,
    sqrt,
)
from fecund.derive.codegen.portable.helpers.special import log_ndtr

NEGLIGIBLE = 36  # In logs: rounding.
TOLERANCE = 1e-9  # On the change in one halving, which for a smooth integrand leaves far less.
MOST_NODES = 8192
MOST_TERMS = 100000


def if_finite(f: Function, *args: Real) -> Real:
    """f itself. Stan has a version of its own."""
    return f(*args)


def place_of(t: Real, lo: Real, hi: Real) -> Real:
    """The point of the range at t, the logit of its share or the log of its distance from a finite end."""
    return (
        (lo + (hi - lo) / (1 + exp(-t)) if t < 0 else hi - (hi - lo) / (1 + exp(t)))
        if hi - lo < inf
        else (lo + exp(t) if lo > -inf else hi - exp(t) if hi < inf else 2 * sinh(t))
    )


def on_line(t: Real, f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The log integrand in t. There a power at an end is a straight line, and an unknown scale is a shift."""
    is_finite = hi - lo < inf
    below = (hi - lo) / (1 + exp(-t)) if is_finite else exp(t) if lo > -inf else inf
    above = (hi - lo) / (1 + exp(t)) if is_finite else exp(t) if hi < inf else inf
    rate = below * (above / (hi - lo)) if is_finite else exp(t) if lo > -inf or hi < inf else 2 * cosh(t)
    return f(place_of(t, lo, hi), below, above, *args) + log(rate)


def peak_of(g: Function, *args: Real) -> Real:
    """Where g is greatest: the best point of a coarse grid, refined by halving."""
    place = 0.0
    best = -inf
    k = -23
    while k <= 23:
        t = 4 * sinh(k / 4)
        value = g(t, *args)
        place = t if value > best else place
        best = value if value > best else best
        k = k + 1
    step = 1.2 + abs(place) / 3
    change = best + inf
    while (change > 1 or step > 1) and step > 1e-9 and best > -inf:
        step = step / 2
        left = g(place - step, *args)
        right = g(place + step, *args)
        change = abs(left - best) + abs(right - best)
        place = place - step if left > best and not right > left else place + step if right > best else place
        best = left if left > best else best
        best = right if right > best else best
    return place


def width_of(peak: Real, top: Real, g: Function, *args: Real) -> Real:
    """Twice the peak's standard deviation, but no more than 2."""
    return 2 / sqrt(1 + abs(g(peak - 0.001, *args) - 2 * top + g(peak + 0.001, *args)) * 1e6)


def straight_slope(edge: Real, g: Function, *args: Real) -> Real:
    """How g falls beyond the edge, near which numbers underflow. NaN unless it is a straight line there."""
    last = g(edge, *args)
    inner = g(0.9 * edge, *args)
    slope = (last - g(0.8 * edge, *args)) / abs(0.2 * edge)
    return slope if abs((last - inner) / abs(0.1 * edge) - slope) < -1e-9 * slope else nan


def outer_slope(edge: Real, top: Real, g: Function, *args: Real) -> Real:
    """Any steep slope will do where nothing lies beyond the edge."""
    return straight_slope(edge, g, *args) if probe(g, edge, *args) > top - NEGLIGIBLE else -1


def node(s: Real, peak: Real, width: Real, edge: Real, left: Real, right: Real, g: Function, *args: Real) -> Real:
    """The log integrand in s, where t = peak + width sinh(s). It goes on in straight lines beyond the edges."""
    t = peak + width * sinh(s)
    beyond = (t - edge) * right if t > edge else (-t - edge) * left if t < -edge else 0
    return g(minimum(maximum(t, -edge), edge), *args) + beyond + log(cosh(s))


def reach_of(way: Real, least: Real, width: Real, h: Function, *args: Real) -> Real:
    """A value of s, on one side, beyond which h is negligible."""
    reach = 0.5
    s = 0.5
    while (s <= reach or width * sinh(s) < 200) and s < 60:
        reach = s + 0.5 if h(way * s, *args) > least else reach
        s = s + 0.5
    return way * reach


def trapezoid(first: Real, last: Real, top: Real, h: Function, *args: Real) -> Real:
    """The integral of exp(h - top), with the step halved until that no longer matters."""
    total = 0.0
    change = inf
    count = 1
    while (count < 32 or change > (TOLERANCE + 1e-15 * abs(top)) * total) and count < MOST_NODES:
        added = 0
        k = 0.5
        while k < count:
            value = if_finite(h, first + (last - first) * k / count, *args)
            added = added + exp(value - top) if value > -inf else added
            k = k + 1
        change = abs(added / count - total) / 2
        total = (total + added / count) / 2
        count = 2 * count
    return total * (last - first) if change <= (TOLERANCE + 1e-15 * abs(top)) * total else nan


def around_peak(peak: Real, top: Real, g: Function, *args: Real) -> Real:
    """The log of the integral of exp(g) over the whole line, by the double exponential rule."""
    width = probe(width_of, peak, top, g, *args)
    edge = minimum(abs(peak) + 250, 690)
    left = outer_slope(-edge, top, g, *args)
    right = outer_slope(edge, top, g, *args)
    first = probe(reach_of, -1, top - NEGLIGIBLE, width, node, peak, width, edge, left, right, g, *args)
    last = probe(reach_of, 1, top - NEGLIGIBLE, width, node, peak, width, edge, left, right, g, *args)
    total = trapezoid(first, last, top, node, peak, width, edge, left, right, g, *args)
    return nan if isnan(left + right) else top + log(width * total)


def log_integral(f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The log of the integral of exp(f(u, below, above, ...)), where below = u - lo and above = hi - u."""
    peak = probe(peak_of, on_line, f, lo, hi, *args) if lo < hi else 0
    top = probe(on_line, peak, f, lo, hi, *args) if lo < hi else -inf
    return around_peak(peak, top, on_line, f, lo, hi, *args) if abs(top) < inf else top


def shifted(u: Real, below: Real, above: Real, f: Function, before: Real, after: Real, *args: Real) -> Real:
    """An integrand on one piece of its range."""
    return f(u, below + before, above + after, *args)


def log_terms(f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The log of the sum of exp(f(k, ...)), term by term. An infinite sum stops after 64 negligible terms."""
    total = -inf
    quiet = 0
    k = lo
    while k <= hi and quiet < 64 and k - lo < MOST_TERMS and abs(k) < 1e15:
        term = if_finite(f, k, *args) if k <= hi else -inf
        quiet = quiet + 1 if (hi == inf and term < total - NEGLIGIBLE - 10) or isnan(total) else 0
        total = logaddexp(total, term)
        k = k + 1
    return total if k > hi or quiet >= 64 else nan


def inner_term(u: Real, below: Real, above: Real, f: Function, *args: Real) -> Real:
    """A term at any real place, faded out towards the ends. Its integral is its sum, by Poisson's formula."""
    return f(u, *args) + log_ndtr(minimum(below, above) / 2 - 10)


def outer_term(k: Real, f: Function, end: Real, *args: Real) -> Real:
    """What inner_term leaves of a term."""
    return f(k, *args) + log_ndtr(12 - abs(k - end) / 2)


def log_wide_series(f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The terms near each end are added up, and the rest are integrated."""
    head = log_terms(outer_term, lo, lo + 42, f, lo, *args) if lo > -inf else -inf
    tail = log_terms(outer_term, hi - 42, hi, f, hi, *args) if hi < inf else -inf
    return logaddexp(logaddexp(head, tail), log_integral(inner_term, lo + 4, hi - 4, f, *args))


def narrow_peak(f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The place of the largest term if it is too narrow to be integrated, and else NaN."""
    k = floor(place_of(peak_of(on_line, inner_term, lo + 4, hi - 4, f, *args), lo + 4, hi - 4))
    top = f(k, *args)
    return k if 2 * top - f(k - 1, *args) - f(k + 1, *args) > 0.5 + 1e-13 * abs(top) else nan


def log_series(f: Function, lo: Real, hi: Real, *args: Real) -> Real:
    """The log of the sum of exp(f(k, ...)) from lo to hi, for an f that is smooth between the whole numbers."""
    k = probe(narrow_peak, f, lo, hi, *args) if hi - lo > 100 else lo + 50
    return (
        log_wide_series(f, lo, hi, *args) if isnan(k) else log_terms(f, maximum(lo, k - 50), minimum(hi, k + 50), *args)
    )
