"""The law of a sum of a random number of draws, when no formula gives it."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.accuracy import flagged
from fecund.runtime.kernels.arrays.blocks import any_missing
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, flattened, is_scalar, picked
from fecund.runtime.kernels.convolution.powers import ConvolutionPowers, LogFunctions
from fecund.runtime.kernels.differentiation.control import assembled, entrywise_sorted, replaced
from fecund.runtime.kernels.differentiation.jets import has_jets, jet_entries, value_of
from fecund.runtime.kernels.integration.quadrature import log_integral
from fecund.runtime.kernels.logspace import log_weighted_sum
from fecund.runtime.kernels.values import Function, Values

_QUANTITIES = ("pdf", "cdf", "sf")
# Values are promised to 1e-8, and the estimate of their error can fall short by a small factor.
_COMPOUND_TOLERANCE = 5e-9
_LOG_UNDERFLOW = 745.0  # The least positive float is exp(-744.4).
# Floats are too coarse for a pole away from zero. The error is up to 1e-6 of the mass within nine digits of it.
_MOST_MASS_AT_POLE = 0.005


def per_parameter_set(solve: Function, which: str, discrete: bool, x: Values, args: Sequence[Values]) -> Values:
    """`solve(x, *args)` for flat finite x, whole if discrete, once for each distinct set of scalar args."""
    shape = common_shape(x, *args)
    x = np.reshape(expanded(x * np.float64(1), shape), -1)
    args = [flattened(arg, shape) for arg in args]
    wanted, missing = np.isfinite(x), any_missing([x, *args])
    if discrete:
        wanted, x = wanted & ((np.floor(x) == x) | (which != "pdf")), np.floor(x)
    rows = np.flatnonzero(wanted & ~missing)
    columns = [expanded(e, x.shape)[rows] for arg in args if not is_scalar(arg) for e in jet_entries(arg).values()]
    group = np.unique(columns, axis=1, return_inverse=True)[1].ravel() if columns else np.zeros(rows.size, int)
    places = [rows[group == k] for k in range(group.max(initial=-1) + 1)]
    parts = [solve(x[place], *picked(args, place[0])) for place in places]
    certain = (x == np.inf) if which == "cdf" else (x == -np.inf) & (which == "sf")
    limits = np.where(missing, np.nan, np.where(certain, 0.0, -np.inf))
    return np.reshape(assembled(x.shape, [..., *places], [limits, *parts]), shape)[()]


def _log_two_jumps(
    which: str, jump: LogFunctions, points: Sequence[Values], x: Values, args: Sequence[Values]
) -> Values:
    """The convolution of two jumps, in pieces between the kinks of either."""
    other = jump[_QUANTITIES.index(which)]

    def integrand(
        u: Values, below: Values, above: Values, from_a: Values, from_b: Values, x: Values, *args: Values
    ) -> Values:
        rest = np.where(below < above, from_a - below, np.where(above < np.inf, from_b + above, x - u))
        return jump[0](u, *args) + other(rest, *args)

    lo = points[0] if which == "cdf" else np.maximum(points[0], x - points[-1])
    hi = np.maximum(lo, points[-1] if which == "sf" else np.minimum(points[-1], x - points[0]))
    finite = [point for point in points if np.isfinite(point)]
    kinks = [*points[1:-1], *(x - point for point in (points[1:-1] if which == "pdf" else finite))]
    cuts = [lo, *entrywise_sorted([np.minimum(np.maximum(kink, lo), hi) for kink in kinks]), hi]
    terms: list[tuple[Values, Values]] = []
    for a, b in itertools.pairwise(cuts):
        terms.append((1.0, log_integral(integrand, a, b, x - a, x - b, x, *args)))
        if has_jets(a, b):
            # A piece of no length still grows as its ends move.
            middle = (a + b) / 2
            terms.append((np.where(a == b, b - a, 0.0), jump[0](middle, *args) + other(x - middle, *args)))
    return log_weighted_sum(*terms)


def _bound(functions: LogFunctions, args: Sequence[Values]) -> list[Function]:
    return [functools.partial(lambda function, y: function(y, *args), function) for function in functions]


def _has_unresolved_pole(logcdf: Function, points: Sequence[Values]) -> bool:
    corners = np.array([value_of(point) for point in points], float)
    corners = corners[np.isfinite(corners) & (corners != 0)]
    if not corners.size:
        return False
    below, above = (np.exp(logcdf(corners + side * 1e-9 * abs(corners))) for side in (-1, 1))
    return bool(np.any(above - below > _MOST_MASS_AT_POLE))


def _compound_at(
    which: str, discrete: bool, count: LogFunctions, jump: LogFunctions, corners: int, x: Values, *rest: Values
) -> Values:
    points, args = rest[:corners], rest[corners:]
    log_counts = expanded(count[0](np.arange(3.0), *args), (3,))
    at_zero = {"pdf": (x == 0) & discrete, "cdf": x >= 0, "sf": x < 0}[which]
    terms = [np.where(at_zero, log_counts[0], -np.inf)]
    if log_counts[1] > -np.inf:
        terms.append(log_counts[1] + jump[_QUANTITIES.index(which)](x, *args))
    if not discrete and log_counts[2] > -np.inf:
        terms.append(log_counts[2] + _log_two_jumps(which, jump, points, x, args))
    known = log_weighted_sum(*((1.0, term) for term in terms))
    plain_logpdf, plain_logcdf = _bound(jump[:2], [value_of(arg) for arg in args])
    powers = ConvolutionPowers(which, discrete, _bound(count, args), _bound(jump, args), plain_logpdf, points)
    open_rows = np.flatnonzero(known < np.inf)
    more, error = powers.total(x[open_rows], value_of(known)[open_rows], 2 if discrete else 3)
    total = log_weighted_sum((1.0, known[open_rows]), (1.0, more))
    # Nothing but rounding noise on a lattice, or nothing at all, means a number that the sum cannot take.
    relative = error - replaced(value_of(total), (total == -np.inf) & (discrete | (error < -1e4)), np.inf)
    # Past underflow only the log is of use, and the error is relative to that.
    size = abs(value_of(total))
    relative = relative - np.log(np.where(size < _LOG_UNDERFLOW, 1.0, np.minimum(size, 1e300)))
    is_rough = (relative > np.log(_COMPOUND_TOLERANCE)) | (not discrete and _has_unresolved_pole(plain_logcdf, points))
    total = flagged(total, is_rough, "a compound law could not be inverted to full accuracy at some points")
    return assembled(x.shape, (..., open_rows), (known, total))


def log_compound(
    which: str,
    x: Values,
    count: LogFunctions,
    jump: LogFunctions,
    points: Sequence[Values],
    *args: Values,
    discrete: bool,
) -> Values:
    """The log "pdf", "cdf" or "sf" of a sum of N jumps. With a density, "pdf" leaves out the atom at zero.

    `count` is N's (logpmf, logsf), and `jump` is (logpdf, logcdf, logsf), each called as f(y, *args) for any y.
    `points` are the ends of a jump's support, with its kinks between them.
    """
    solve = functools.partial(_compound_at, which, discrete, count, jump, len(points))
    return per_parameter_set(solve, which, discrete, x, (*points, *args))
