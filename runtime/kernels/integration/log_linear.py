"""Integrals whose log integrand is linear and decreasing in a whole number, as when a geometric law is mixed.

With the number written as w i + j, each term is a factor in i times a factor in j. One matrix product then gives the
integral for every number in a run, from exponentials that number only the square root of its length.
"""

import math
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.arrays.shapes import identical, is_scalar
from fecund.runtime.kernels.arrays.tapes import Tracer, Untraceable
from fecund.runtime.kernels.differentiation.jets import has_jets
from fecund.runtime.kernels.integration.terms import NEGLIGIBLE, TRAPEZOID_TOLERANCE, hidden_peaks, only_finite
from fecund.runtime.kernels.values import Array, Function, Values

_LOG_LINEAR_FROM = 64  # Fewer numbers do not repay the fine grid.
# Factors are kept above exp of this, since underflow is slow; a total near it is not trusted.
_LEAST_LOG_FACTOR = -300.0


class _AffineTracer(Tracer):
    """Stands for level + slope * step in a formula."""

    def __init__(self, level: Values, slope: Values) -> None:
        self.level, self.slope = level, slope

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Values, **options: object) -> "_AffineTracer":
        if method != "__call__" or options:
            raise Untraceable
        terms = [entry if isinstance(entry, _AffineTracer) else _AffineTracer(entry, 0.0) for entry in inputs]
        if ufunc in (np.add, np.subtract, np.negative):
            slope = ufunc(*(term.slope for term in terms))
        elif ufunc is np.multiply and sum(isinstance(entry, _AffineTracer) for entry in inputs) == 1:
            slope = self.slope * next(entry for entry in inputs if entry is not self)
        else:
            raise Untraceable
        return _AffineTracer(ufunc(*(term.level for term in terms)), slope)


def _run_totals(level: Values, slope: Values, length: int) -> Values:
    """The sums over the nodes of exp(level + slope * step), for each step below `length`."""
    width = math.isqrt(length) + 1
    steps = np.arange(float(width))[:, None]
    far, near = (np.exp(np.maximum(logs, _LEAST_LOG_FACTOR)) for logs in (width * steps * slope, level + steps * slope))
    return (far @ near.T).reshape(-1)


def log_linear_totals(at: Function, args: Sequence[Values], nodes: Array, weights: Array) -> Values:
    """The trapezoid rule on these nodes, if one argument is a dense set of whole numbers in which the log is linear.

    NaN where the rule has not converged, or does not apply.
    """
    varying = [arg for arg in args if not is_scalar(arg)]
    if len(varying) != 1 or has_jets(*args) or (x := varying[0]).size < _LOG_LINEAR_FROM:
        return np.nan
    first, reach = x.min(), np.ptp(x)
    if not (reach < 8 * x.size and identical(np.floor(x), x)):
        return np.nan
    try:
        line = at(0.0, nodes, *(_AffineTracer(first, 1.0) if arg is x else arg for arg in args))[1]
    except Untraceable:
        return np.nan
    if not isinstance(line, _AffineTracer):
        return np.nan
    raw, slope = np.broadcast_arrays(line.level + np.log(weights), line.slope)
    level = only_finite(raw)
    top, threshold = level.max(), only_finite(level + reach * slope).max() - NEGLIGIBLE
    # With no positive slope, a node that starts below the last step's threshold never matters.
    matters = np.flatnonzero(level > threshold)
    if not matters.size or matters[0] == 0 or matters[-1] == level.size - 1:
        return np.nan
    window = slice(matters[0] - 1, matters[-1] + 2)
    is_smooth = np.isfinite(raw[0, window]).all() and not hidden_peaks(level, np.array([threshold])).any()
    if not is_smooth or np.any(slope > 0):
        return np.nan
    level, slope, steps = level[0, window] - top, slope[0, window], (x - first).astype(np.intp)
    even, odd = (_run_totals(level[k::2], slope[k::2], int(reach) + 1)[steps] for k in (0, 1))
    total = even + odd
    return np.where((abs(even - odd) <= TRAPEZOID_TOLERANCE * total) & (total > 1e-100), top + np.log(total), np.nan)
