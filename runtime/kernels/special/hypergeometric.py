"""Logs of the Hurwitz zeta, confluent hypergeometric and Bessel functions."""

import math

import numpy as np
from scipy import special

from fecund.runtime.kernels.accuracy import flagged
from fecund.runtime.kernels.arrays.shapes import with_last_axis
from fecund.runtime.kernels.differentiation.control import branch, fallback, replaced
from fecund.runtime.kernels.differentiation.jets import has_jets
from fecund.runtime.kernels.logspace import BERNOULLI_NUMBERS
from fecund.runtime.kernels.values import Values

_HURWITZ_TERMS = 12  # After these, eight Euler-Maclaurin corrections reach rounding.
# The value goes as 1 / (s - 1), and an s computed as 1 + shape keeps eight digits of a shape this small.
_NEAREST_TO_POLE = 2e-8
_LARGEST_NORMAL_LOG = 640  # Thirty decades short of the limits, which SciPy's inner terms meet first.


def log_if_normal(value: Values) -> Values:
    """The log, or NaN where the value is near underflow or overflow."""
    log = np.log(value)
    return replaced(log, abs(log) > _LARGEST_NORMAL_LOG, np.nan)


def _euler_maclaurin_hurwitz(s: Values, q: Values) -> Values:
    steps = np.arange(1.0, _HURWITZ_TERMS)
    head = np.sum(np.exp(-with_last_axis(s) * np.log1p(steps / with_last_axis(q))), axis=-1)
    start = q + _HURWITZ_TERMS
    term = np.exp(-s * np.log1p(_HURWITZ_TERMS / q))
    area, tail = term * start, term / 2
    term = term * (s / start)
    for k, bernoulli in enumerate(BERNOULLI_NUMBERS, 1):
        tail = tail + term * (bernoulli / math.factorial(2 * k))
        term = term * ((s + (2 * k - 1)) / start) * ((s + 2 * k) / start)
    near_pole = np.log(area + (1 + head + tail) * (s - 1)) - np.log(s - 1)
    return np.where(s < 1.5, near_pole, np.log1p(head + tail + area / (s - 1))) - s * np.log(q)


def log_hurwitz(s: Values, q: Values) -> Values:
    """log of the sum of (q + k)^-s over k >= 0, for s > 1 and q > 0."""
    s = flagged(s, (s > 1) & (s < 1 + _NEAREST_TO_POLE), "a zeta function is too near its pole to be accurate")
    if has_jets(s, q):
        return _euler_maclaurin_hurwitz(s, q)
    quick = log_if_normal(special.zeta(s, q))
    return fallback(replaced(quick, abs(quick) < 0.01, np.nan), _euler_maclaurin_hurwitz, s, q)


def log_hyp1f1(a: Values, b: Values, z: Values) -> Values:
    """log 1F1(a; b; z) for 0 < a < b, or NaN where SciPy cannot be trusted and for Jets."""
    trusted = (a > 1e-3) & (b - a > 1e-3) & (b < 1e4) & (abs(z) < 600) & (not has_jets(a, b, z))

    def kummer(a: Values, b: Values, z: Values) -> Values:
        # Kummer's transformation leaves a series of positive terms.
        return np.minimum(z, 0.0) + log_if_normal(special.hyp1f1(np.where(z < 0, b - a, a), b, abs(z)))

    return branch(trusted, kummer, np.nan, a, b, z)


def log_besselk(v: Values, z: Values) -> Values:
    """log K_v(z), or NaN where SciPy cannot be trusted and for Jets."""
    trusted = (abs(v) < 500) & (z < 1e8) & (not has_jets(v, z))
    return branch(trusted, lambda v, z: log_if_normal(special.kve(v, z)) - z, np.nan, v, z)
