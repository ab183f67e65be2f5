"""A compound's jump law, cut to a window and tilted: its Fourier transform, and the way back from one."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fecund.runtime.kernels.arrays.shapes import expanded
from fecund.runtime.kernels.differentiation.jets import has_jets, jet_entries, mapped, value_of
from fecund.runtime.kernels.integration.panels import PanelRule, refined_panels
from fecund.runtime.kernels.integration.quadrature import continuous_nodes
from fecund.runtime.kernels.integration.terms import Terms, only_finite
from fecund.runtime.kernels.logspace import horner, log_signed_sum
from fecund.runtime.kernels.values import Array, Function, Values

LONGEST_PERIOD = 2**23  # A transform of this length takes 64 MB for each derivative.
_CELL_MOMENTS = 14  # The series is in at most pi/2, and the filter damps the frequencies near that.
# The accuracy that is asked of a value, over that which is asked of a derivative.
_DERIVATIVE_SHARE = 1e-2
_STENCIL = np.arange(-7, 9)  # Sixteen-point Lagrange interpolation, on a grid oversampled four times.
_JUMP_PANELS = PanelRule(continuous_nodes, lambda start, width: width > 1e-12 * abs(start), 400)
_FILTER_DEPTH = 36  # The filter falls to exp(-36), which is rounding, at its cutoff.


def frequencies(period: float, count: int) -> Array:
    return 2 * np.pi / period * np.arange(count)


class LatticeJumps:
    """Masses on the whole numbers from lo to hi."""

    resolutions = (0,)

    def __init__(self, logpmf: Function, lo: float, hi: float) -> None:
        points = np.arange(np.ceil(lo), np.floor(hi) + 1)
        logs = expanded(logpmf(points), points.shape)
        present = value_of(logs) != -np.inf
        self.points, self._logs = points[present], logs[present]
        self.log_masses = value_of(self._logs)
        self.ends = self.points.min(initial=np.inf), self.points.max(initial=-np.inf)
        self.tilts = 4.0 ** np.arange(-13.5, 5)

    def refine(self, theta: float) -> bool:
        return False

    def spectrum(self, theta: float, log_total: float, period: float, cells: int) -> Values:
        masses = np.exp(self._logs + (theta * self.points - log_total))
        places = (self.points % period).astype(int)
        return mapped(lambda entry: np.fft.rfft(np.bincount(places, entry, int(period))), masses)

    def invert(self, spectrum: Values, x: Values, period: float) -> tuple[Values, Values]:
        """The function at x, and the error from having too few frequencies."""
        return mapped(np.fft.irfft, spectrum)[(value_of(x) % period).astype(int)], np.zeros(x.shape)


@functools.cache
def _stencil_polynomials() -> Values:
    """Lagrange's basis for the stencil, a row for each power."""
    others = [_STENCIL[node != _STENCIL] for node in _STENCIL]
    return np.array([np.poly(rest)[::-1] / np.prod(node - rest) for node, rest in zip(_STENCIL, others, strict=True)]).T


class DensityJumps:
    """A density between `corners`, as quadrature nodes that crowd towards each. A cell at each corner is one mass."""

    resolutions = (2**11, 2**13, 2**15, 2**17)

    def __init__(self, jump: Sequence[Function], plain_logpdf: Function, corners: Sequence[Values]) -> None:
        (self._logpdf, self._logcdf, self._logsf), self._plain_logpdf = jump, plain_logpdf
        self._corners = corners
        self.ends = value_of(corners[0]), value_of(corners[-1])
        self.tilts = 4.0 ** np.arange(-13, 22) / (self.ends[1] - self.ends[0])
        self._end_cells, starts, widths = [], [], []
        for left, right in itertools.pairwise(corners):
            a, b = value_of(left), value_of(right)
            span = b - a
            low, high = (min(max(1e-9 * abs(end), 1e-14 * span), span / 16) for end in (a, b))
            self._end_cells += [
                self._end_cell(left, left + (right - left) * (low / span)),
                self._end_cell(right - (right - left) * (high / span), right),
            ]
            graded = span / 8 * 6.0 ** -np.arange(18)
            inner = [a + graded[graded > low], a + span / 8 * np.arange(2, 7), b - graded[graded > high]]
            edges = np.unique(np.concatenate([[a + low, b - high], *inner]))
            starts.append(edges[:-1])
            widths.append(np.diff(edges))
        self._start, self._width = np.concatenate(starts), np.concatenate(widths)
        self.refine(0.0)

    def _end_cell(self, a: Values, b: Values) -> tuple[Values, Values]:
        if self._logcdf(a) < -0.7:
            larger, smaller = self._logcdf(b), self._logcdf(a)
        else:
            larger, smaller = self._logsf(a), self._logsf(b)
        log_mass = log_signed_sum((1.0, larger), (-1.0, smaller), checked=False)
        return np.reshape((a + b) / 2, 1), np.reshape(log_mass if log_mass > -np.inf else -np.inf, 1)

    def refine(self, theta: float) -> bool:
        """Resolve the tilted density, and say whether that took more nodes."""

        def tilted(start: Values, offset: Values) -> Values:
            return None, self._plain_logpdf(start + offset) + theta * (start + offset)

        before = self._start.size
        terms = Terms(tilted, (), False)
        panels, _, scale, mass = refined_panels(terms, _JUMP_PANELS, 1, np.zeros(before, int), self._start, self._width)
        self._start, self._width = panels["start"], panels["width"]
        self._matters = scale * panels["mass"] > 1e-20 * mass
        offsets, weights, _ = continuous_nodes(self._width)
        points = (self._start[:, None] + offsets).ravel()
        logs = only_finite(self._plain_logpdf(points) + np.log(weights).ravel())
        self.points = np.concatenate([points, *(value_of(point) for point, _ in self._end_cells)])
        self.log_masses = np.concatenate([logs, *(value_of(log) for _, log in self._end_cells)])
        return bool(self._start.size > before)

    def _nodes(self, longest: float) -> Iterator[tuple[Values, Values]]:
        """Points and log masses, on panels no longer than this. They move with their corners."""
        yield from self._end_cells
        start, width = self._start[self._matters], self._width[self._matters]
        pieces = np.ceil(width / max(longest, width.sum() / 2**15)).astype(int)
        width = (width / pieces).repeat(pieces)
        start = start.repeat(pieces) + width * (np.arange(width.size) - (pieces.cumsum() - pieces).repeat(pieces))
        for left, right in itertools.pairwise(self._corners):
            a, b = value_of(left), value_of(right)
            own = (start >= a) & (start < b)
            offsets, weights, _ = continuous_nodes(width[own])
            points, weights = (start[own, None] + offsets).ravel(), weights.ravel()
            if has_jets(left, right):
                points = points + (left - a) * ((b - points) / (b - a)) + (right - b) * ((points - a) / (b - a))
                weights = weights * ((right - left) / (b - a))
            yield points, only_finite(self._logpdf(points) + np.log(weights))

    def spectrum(self, theta: float, log_total: float, period: float, cells: int) -> Values:
        """A non-uniform FFT: each node moves to the nearest grid point, and a Taylor series moves it back."""
        width = period / cells
        moments: list[Values] = [0.0] * _CELL_MOMENTS
        for points, logs in self._nodes(6 * width):
            nearest = np.rint(value_of(points) / width)
            distance, masses = points / width - nearest, np.exp(logs + (theta * points - log_total))
            binned = functools.partial(np.bincount, (nearest % cells).astype(int), minlength=cells)
            for power in range(_CELL_MOMENTS):
                moments[power] = moments[power] + mapped(binned, masses)
                masses = masses * distance
        turn = -1j * width * frequencies(period, cells // 2 + 1)
        total = 0.0
        for power in reversed(range(_CELL_MOMENTS)):
            total = mapped(np.fft.rfft, moments[power]) + total * (turn / (power + 1))
        return total

    def invert(self, spectrum: Values, x: Values, period: float) -> tuple[Values, Values]:
        """The function at x, and the error from having too few frequencies. An exponential filter damps ringing."""
        size = 4 * (spectrum.shape[0] - 1)
        position = x * (size / period)
        below = np.floor(value_of(position))
        places = ((below[:, None] + _STENCIL) % size).astype(int)
        weights = horner((position - below)[:, None], _stencil_polynomials())

        def filtered(spectrum: Values, cutoff: float) -> Values:
            damped = spectrum * np.exp(-_FILTER_DEPTH * (np.linspace(0, 1, spectrum.shape[0]) / cutoff) ** 8)
            return np.sum(mapped(lambda entry: np.fft.irfft(entry, size), damped)[places] * weights, axis=1)

        fine, coarse = filtered(spectrum, 1.0), filtered(spectrum, 0.7)
        gaps, level = jet_entries(fine - coarse), abs(value_of(fine))
        error = abs(gaps.pop(()))
        # Each derivative sharpens a kink, and so needs more frequencies than the value.
        for key, gap in gaps.items():
            error = np.fmax(error, _DERIVATIVE_SHARE * level * abs(gap) / (abs(jet_entries(fine)[key]) + level))
        return fine * (size / period), error * (size / period)
