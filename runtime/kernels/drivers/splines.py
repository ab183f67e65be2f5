"""A smooth function at very many points, from short polynomials that are each checked to be exact to rounding.

The leading bits of a point's distance from an origin number its piece, so pieces shrink towards the end of a support,
where functions are singular, and finding a piece takes no search.
"""

import functools
import math

import numpy as np

from fecund.runtime.kernels.values import Array, Function, Values

_SPLINE_DEGREE = 6  # Two less than the nodes allow, so that two coefficients show the error.
# Near Chebyshev's points, ends included, but short binary fractions, so that placing them on a piece is exact.
_SPLINE_NODES = np.array([0, 1, 5, 10, 16, 22, 27, 31, 32]) / 32


@functools.cache
def _spline_rule() -> tuple[Array, Array, Array]:
    """Matrices from values to Chebyshev coefficients, and from the kept ones to powers on [0, 1]; and their means."""
    polynomial, degrees = np.polynomial, range(_SPLINE_DEGREE + 1)
    to_coefficients = np.linalg.inv(polynomial.chebyshev.chebvander(2 * _SPLINE_NODES - 1, _SPLINE_NODES.size - 1))
    to_powers = np.zeros((len(degrees), len(degrees)))
    for k in degrees:
        to_powers[: k + 1, k] = polynomial.Chebyshev.basis(k, [0, 1]).convert(kind=polynomial.Polynomial).coef
    means = np.array([0.0 if k % 2 else 1 / (1 - k * k) for k in range(_SPLINE_NODES.size)])
    return to_coefficients, to_powers, means @ to_coefficients


class Spline:
    """Pieces that cover a sorted sample from inside a support that starts at `lo`."""

    def __init__(self, sample: Array, lo: float, most_pieces: int) -> None:
        spread = sample[-1] - sample[0]
        self._origin = lo if sample[0] - lo < 4 * spread else float(np.float32(sample[0] - spread))
        nearest, farthest = sample[0] - self._origin, sample[-1] - self._origin
        octaves = max(np.log2(farthest) - np.log2(nearest), 0.25) if nearest > 0 and farthest < np.inf else 2048
        self._shift = 52 - max(0, int(math.log2(most_pieces / octaves)))
        first, last = np.array([nearest, farthest]).view(np.int64) >> self._shift
        self._before = first - 1
        distances = (np.arange(first, min(last, first + most_pieces) + 2) << self._shift).view(float)
        self.edges, self._widths = self._origin + distances, np.diff(distances)
        self.nodes = self._origin + (distances[:-1] + _SPLINE_NODES[:, None] * self._widths)

    def holds_all_mass(self, density: Array, sf: Function) -> Values:
        """For each piece, whether the density at the nodes accounts for the fall in sf, so that no spike hides."""
        tail = sf(self.edges)
        return abs((_spline_rule()[2] @ density) * self._widths + np.diff(tail)) <= 1e-12 * tail[:-1]

    def fit(self, values: Array, sizes: Array, usable: Array) -> bool:
        """Fit the values at the nodes, with errors judged against `sizes`. Returns whether enough pieces pass."""
        to_coefficients, to_powers, _ = _spline_rule()
        coefficients = to_coefficients @ (values - values[0])
        kept, error = coefficients[: _SPLINE_DEGREE + 1], abs(coefficients[_SPLINE_DEGREE + 1 :]).sum(axis=0)
        # Coefficients that have stopped falling are the rounding of the values, which no fit makes worse.
        is_rounding = abs(kept[-1]) < 30 * error
        passes = usable & (error <= np.where(is_rounding, 5e-14, 2e-15) * sizes) & np.isfinite(error)
        powers = to_powers @ kept
        powers[0] += values[0]
        self._powers = np.pad(np.where(passes, powers, np.nan), ((0, 0), (1, 1)), constant_values=np.nan)
        return bool(passes.mean() > 0.1)

    def fill(self, out: Array, x: Array) -> Values:
        """Write the values at x. Returns the places that no piece serves."""
        bits = np.subtract(x, self._origin, dtype=float).view(np.int64)
        piece = bits >> self._shift
        piece -= self._before
        # The remaining bits become those of a number from 1 to 2.
        bits &= (1 << self._shift) - 1
        bits <<= 52 - self._shift
        bits |= 1023 << 52
        position, term = bits.view(float), np.empty(x.size)
        position -= 1.0
        self._powers[-1].take(piece, out=out, mode="clip")
        for row in self._powers[-2::-1]:
            out *= position
            out += row.take(piece, out=term, mode="clip")
        return np.isnan(out).nonzero()[0]
