"""Integrals and sums of positive terms, in logs. One that does not converge is NaN.

JAX compiles an integrand anew for each place that calls it, so a loop of two or three turns often replaces such calls.
"""

from fecund.derive.codegen.portable.helpers.elementary import if_finite, logaddexp, sign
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
)
from fecund.derive.codegen.portable.helpers.special import log_ndtr

NEGLIGIBLE = 36  # In logs: rounding.
TOLERANCE = 1e-8  # On the error of the 8-point rule. That of the 15-point rule is far less.
MOST_PANELS = 200
MOST_TERMS = 100000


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
        place = t if value > best and value < inf else place
        best = value if value > best and value < inf else best
        k = k + 1
    step = 1.2 + abs(place) / 3
    change = best + inf
    while (change > 1 or step > 1) and step > 1e-9 and best > -inf:
        step = step / 2
        middle = place
        change = 0
        before = best
        way = -1
        while way <= 1:
            value = g(middle + way * step, *args)
            change = change + abs(value - before)
            place = middle + way * step if value > best else place
            best = value if value > best else best
            way = way + 2
    return place


# fmt: off
def kronrod_node(k: Real) -> Real:
    """Kronrod's extension of the 8-point Lobatto rule. Its ends are nodes, so no steep edge hides between panels."""
    return (0 if k == 0 else 0.20929921790247888 if k == 1 else 0.410303480913799 if k == 2
            else 0.5917001814331423 if k == 3 else 0.7463366718396015 if k == 4 else 0.8717401485096066 if k == 5
            else 0.9600476286866285 if k == 6 else 1)


def kronrod_weight(k: Real) -> Real:
    return (0.10520777410217172 if k == 0 else 0.10344629560366811 if k == 1 else 0.0965249195769732 if k == 2
            else 0.08425386300980049 if k == 3 else 0.07031872270473748 if k == 4 else 0.054383160493283275 if k == 5
            else 0.03292425807460006 if k == 6 else 0.005544893485851525)


def lobatto_weight(k: Real) -> Real:
    return (0.20622939732935194 if k == 1 else 0.17056134624175218 if k == 3 else 0.10535211357175302 if k == 5
            else 1 / 56 if k == 7 else 0)
# fmt: on


def to_edge(way: Real, peak: Real, length: Real, top: Real, g: Function, *args: Real) -> Real:
    """The integral of exp(g - top) on one side of the peak, in panels that are as wide as its shape allows."""
    total = 0.0
    done = 0.0
    width = 1.0
    latest = 1.0
    panels = 0
    while done < length and panels < MOST_PANELS:
        width = minimum(width, length - done)
        fine = 0.0
        coarse = 0.0
        holes = 0
        k = -7
        while k <= 7:
            t = peak + way * (done + width * (1 + sign(k) * kronrod_node(abs(k))) / 2)
            value = if_finite(g, t, *args) if width > 0 else -inf
            height = exp(value - top) if abs(value) < inf else 0
            fine = fine + width * kronrod_weight(abs(k)) * height
            coarse = coarse + width * lobatto_weight(abs(k)) * height
            holes = holes if value < inf else holes + 1
            k = k + 1
        allowed = (TOLERANCE + 1e-15 * abs(top)) * (total + fine)
        # A NaN may be passed over only where the integrand has died away.
        is_kept = abs(fine - coarse) <= allowed and (holes == 0 or latest < 1e-5 * allowed)
        total = total + fine if is_kept else total
        done = minimum(done + width, length) if is_kept else done
        latest = fine / width if is_kept and width > 0 else latest
        margin = abs(fine - coarse) / allowed if allowed > 0 else 0
        width = width * (
            (4 if margin < 1e-8 else 2 if margin < 0.01 else 1) if is_kept else 0.5 if margin < 1e4 else 0.2
        )
        panels = panels + 1
    return total if done >= length else nan


def beyond_edge(edge: Real, top: Real, g: Function, *args: Real) -> Real:
    """The rest, where numbers underflow. NaN unless it is negligible, or g has become a straight line."""
    last = 0
    inner = 0
    innermost = 0
    k = 0
    while k < 1 or (k < 3 and last > top - NEGLIGIBLE):
        innermost = if_finite(g, edge * (1 - k / 10), *args)
        last = innermost if k == 0 else last
        inner = innermost if k == 1 else inner
        k = k + 1
    fall = innermost - last if last > top - NEGLIGIBLE else 1
    rest = exp(last - top) * abs(0.2 * edge) / fall if last > top - NEGLIGIBLE else 0
    return rest if rest == 0 or abs(2 * (inner - last) - fall) * minimum(abs(rest), 1) < 1e-9 * fall else nan


def around_peak(peak: Real, top: Real, g: Function, *args: Real) -> Real:
    """The log of the integral of exp(g) over the whole line."""
    edge = minimum(abs(peak) + 250, 690)
    total = 0.0
    way = -1
    while way <= 1:
        body = to_edge(way, peak, edge - way * peak, top, g, *args)
        rest = beyond_edge(way * edge, top, g, *args)
        # A NaN is not added: reverse mode would spread it to the slopes, even where the other tail takes over.
        total = nan if isnan(total) or isnan(body) or isnan(rest) else total + body + rest
        way = way + 2
    return top + log(total)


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
