"""Probabilities from a generating function, by Cauchy's integral on a circle near the saddle point."""

import functools

import numpy as np

from fecund.runtime.kernels.accuracy import flagged
from fecund.runtime.kernels.arrays.shapes import expanded
from fecund.runtime.kernels.convolution.compound import per_parameter_set
from fecund.runtime.kernels.convolution.jumps import LONGEST_PERIOD
from fecund.runtime.kernels.convolution.tilting import ALIASING, ChernoffBounds
from fecund.runtime.kernels.differentiation.control import assembled, replaced
from fecund.runtime.kernels.differentiation.jets import mapped, value_of
from fecund.runtime.kernels.values import EPSILON, Array, Function, Values

_LOG_RADII = 2.0 ** np.arange(-30, 8.01, 0.125)
# Multiples of the noise: rounding stays under the first, and no smooth law falls from the second to that in one step.
_SEEN_MASS = 30.0
_CLEAR_MASS = 1e9
_LARGEST_HEIGHT = 1e250  # It leaves room for the sums of a transform before overflow.
_PGF_TOLERANCE = 1e-9  # Values are promised to 1e-8.
_PGF_GOAL = 1e-12  # A point with more error than this is tried again on a better circle.


def _on_real_axis(g: Function, thetas: Array) -> Values:
    """g at exp(theta), or NaN where it is not a positive number."""
    values = expanded(value_of(g(np.exp(thetas) + 0j)), thetas.shape)
    return np.where((abs(values.imag) <= 1e-12 * values.real) & (values.real < _LARGEST_HEIGHT), values.real, np.nan)


def _log_radius(g: Function) -> float:
    """The log of the radius of convergence: the end of the stretch where g is real, finite and rising."""
    # A formula that is 0/0 at 1, as a finite geometric sum is, has more rounding than rise close by.
    nearest = 2.0**-16 if np.isnan(_on_real_axis(g, np.zeros(1))[0]) else 0.0
    thetas = np.concatenate([[0.0], _LOG_RADII[nearest < _LOG_RADII]])
    for _ in range(12):
        values = replaced(_on_real_axis(g, thetas), (thetas == 0) & (nearest > 0), 1.0)
        rising = values[1:] >= values[:-1] * (1 - 1e-13)
        if rising.all():
            return float(thetas[-1])
        last = int(rising.argmin())
        thetas = np.linspace(thetas[max(last - 1, 0)], thetas[last + 1], 33)
    return float(thetas[0])


def _tilted_coefficients(which: str, g: Function, theta: float, size: int) -> tuple[Values, float]:
    """The sequence asked for, times exp(theta k), and its rounding error."""
    z = theta - 2j * np.pi / size * np.arange(size // 2 + 1)
    values = expanded(g(np.exp(z)), z.shape)
    plain = value_of(values)
    # Rounding s itself disturbs g in proportion to its slope.
    noise = abs(plain) + abs(np.gradient(plain)) * size / (2 * np.pi) + (which == "sf")
    if which != "pdf":
        values, noise = (-values if which == "cdf" else values - 1) / np.expm1(z), noise / abs(np.expm1(z))
    spread = np.sqrt(np.mean((noise / noise.max()) ** 2) / size) * noise.max()
    return mapped(np.fft.irfft, values), 8 * EPSILON * float(spread)


def _circle_bounds(which: str, g: Function, edge: float) -> ChernoffBounds:
    near = _LOG_RADII[edge / 2 > _LOG_RADII]
    thetas = np.concatenate([-_LOG_RADII[::-1], near, edge - near[::-1]])
    heights = _on_real_axis(g, thetas) + (which == "sf")
    transforms = np.log(heights) - (0.0 if which == "pdf" else np.log(abs(np.expm1(thetas))))
    return ChernoffBounds(thetas[heights > 1e-250], transforms[heights > 1e-250])


def _enclosed_singularity(sizes: Values, noise: float, theta: float) -> float | None:
    """Negative powers show that the circle holds a singularity, and their decay shows its log radius."""
    negative = sizes[: -sizes.size // 8 : -1]
    floor = 1e3 * noise + 1e-13 * sizes.max()
    if theta <= 0 or negative.max() < floor:
        return None
    steps = int(np.flatnonzero(~(negative < floor))[-1])
    decay = np.log(negative[0] / negative[steps]) / steps
    return float(theta - decay if 1 / sizes.size < decay < theta else 0.8 * theta)


def _exact_zeros(sizes: Values, noise: float, k: Values, theta: float) -> Values:
    """Noise is a zero if it begins and ends abruptly, at clear masses. Where masses fade into it, it hides more."""
    seen = np.flatnonzero(sizes > _SEEN_MASS * noise)
    # Only a polynomial has no further mass on a circle this wide, or on one where it is near overflow.
    ended = theta > 4 or sizes.max() > 1e200
    clear = np.concatenate([[True], sizes[seen] > _CLEAR_MASS * noise, [ended]])
    following = np.searchsorted(seen, k)
    return (sizes[k] <= _SEEN_MASS * noise) & clear[following] & clear[following + 1]


def _circle_for(bounds: ChernoffBounds, target: int, padding: int) -> tuple[int, float, int]:
    """The number of the saddle point among the tilts, and the circle's log radius and number of nodes."""
    saddle = int((bounds.transforms - bounds.thetas * target + 0.05 * abs(bounds.thetas)).argmin())
    # No tilt brings the mean below the first mass, which must not wrap round onto the target.
    least_mean = (bounds.transforms[1] - bounds.transforms[0]) / (bounds.thetas[1] - bounds.thetas[0])
    reach = max(target, least_mean if saddle == 0 else 0)
    size = min(2 ** int(np.ceil(np.log2(padding * (reach + 16)))), 2 * LONGEST_PERIOD)
    # Stepping in from the saddle damps the terms that wrap round the circle.
    theta = bounds.thetas[saddle] - ALIASING / size
    return saddle, -1 / size if abs(theta) < 1 / size else theta, size


def _pgf_at(which: str, function: Function, x: Values, *args: Values) -> Values:
    def plain(s: Values) -> Values:
        return function(s, *map(value_of, args))

    proper = abs(_on_real_axis(plain, np.array([-1e-15]))[0] - 1) < 1e-9
    bounds = _circle_bounds(which, plain, _log_radius(plain) if which == "pdf" or (which == "sf" and proper) else 0.0)
    value, error = np.where(x < 0, 0.0 if which == "sf" else -np.inf, np.nan), np.where(x < 0, 0.0, np.inf)
    waiting = np.flatnonzero((x >= 0) & (x < LONGEST_PERIOD / 16))
    padding = 16
    while waiting.size and bounds.thetas.size > 1:
        k = x[waiting].astype(int)
        target = k.max()
        saddle, theta, size = _circle_for(bounds, target, padding)
        coefficients, expected = _tilted_coefficients(which, lambda s: function(s, *args), theta, size)
        sizes = abs(value_of(coefficients))
        if (edge := _enclosed_singularity(sizes, expected, theta)) is not None:
            bounds = _circle_bounds(which, plain, edge)
            continue
        # The negative powers are all noise, and show the rounding of a formula that cancels, as log(1 - s) does near 0.
        noise = max(expected, sizes[-size // 16 :].max())
        suited = bounds.transforms[saddle] - bounds.thetas[saddle] * k < bounds.at(k) + 2
        final = (k == target) | (suited & (k >= 0.9 * target))
        zero = final & _exact_zeros(sizes, noise, k, theta) & (error[waiting] >= 1)
        is_noise = sizes[k] <= _SEEN_MASS * noise
        # A mass lost in the noise is 0 with no correct digit, which still steers the search for a quantile.
        relative = np.where(is_noise, 1.0 - zero, noise / np.maximum(value_of(coefficients)[k], 0.0))
        better = (relative < error[waiting]) & (final | ~is_noise)
        found = replaced(np.log(coefficients[k]) - theta * k, is_noise, -np.inf)
        value = assembled(x.shape, (..., waiting[better]), (value, found[better]))
        error[waiting[better]] = relative[better]
        wider = bounds.thetas > theta + max(1.0, abs(theta) / 3)
        missed = error[waiting[k.argmax()]]
        if missed > 1e-10 and noise > 100 * expected and theta < 0 and wider.sum() > 1:
            # The formula cancels on so small a circle.
            bounds, final = ChernoffBounds(bounds.thetas[wider], bounds.transforms[wider]), k < 0
        elif missed >= 1 and padding == 16 and size <= 2**12:
            # The damping may hide the far side of a wide gap, and more nodes need less of it.
            padding, final = 512, k < 0
        else:
            padding = 16
        waiting = waiting[(error[waiting] > _PGF_GOAL) & ~final]
    is_rough = (error >= 1) | (error > _PGF_TOLERANCE * np.maximum(1, abs(value_of(value))))
    return flagged(value, is_rough, "a generating function could not be inverted to full accuracy at some points")


def log_from_pgf(which: str, g: Function, x: Values, *args: Values) -> Values:
    """The log "pdf" (mass), "cdf" or "sf" at whole x of the law whose generating function is g(s, *args)."""
    return per_parameter_set(functools.partial(_pgf_at, which, g), which, True, x, args)
