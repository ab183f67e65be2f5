"""Choosing the exponential tilt, and the period, at which a Fourier inversion keeps its relative accuracy."""

from dataclasses import dataclass

import numpy as np

from fecund.runtime.kernels.arrays.blocks import slices
from fecund.runtime.kernels.values import Array, Function, Values

# Terms that wrap round the period are kept this far below the result, in logs.
ALIASING = 38.0


def log_transform(thetas: Array, points: Values, log_masses: Values) -> Values:
    """log of the sum of exp(log_masses + theta * points), for each theta."""
    result = np.empty(thetas.size)
    for block in slices(thetas.size, max(1, 2**17 // points.size)):
        logs = thetas[block, None] * points + log_masses
        top = logs.max(axis=1)
        # Exponentials that underflow are slow.
        result[block] = top + np.log(np.exp(np.maximum(logs - top[:, None], -100.0)).sum(axis=1))
    return result


@dataclass(frozen=True)
class ChernoffBounds:
    """A convex log transform at rising tilts; the function at x is at most about exp(transform - theta x)."""

    thetas: Array
    transforms: Array

    @classmethod
    def around_saddle(cls, transform: Function, thetas: Array, x: float, penalty: float) -> "ChernoffBounds":
        """Add tilts near the best for x. The penalty on their size stops them at the edge of a lattice."""
        values = transform(thetas)

        def including(more: Values) -> tuple[Values, Values]:
            more = more[(more > thetas[0]) & (more < thetas[-1])]
            merged, order = np.unique(np.concatenate([thetas, more]), return_index=True)
            # Between nearly equal tilts the slope would be all rounding.
            apart = np.diff(merged, prepend=-np.inf) > 1e-12 * abs(merged)
            return merged[apart], np.concatenate([values, transform(more)])[order[apart]]

        for left in reversed(range(20)):
            bounds = values - thetas * x + penalty * abs(thetas)
            best = bounds.argmin()
            around = [max(best - 1, 0), min(best + 1, thetas.size - 1)]
            # The last round adds no tilts, since `best` and `around` number them as they are now.
            if not left or bounds[around].max() - bounds[best] < 1 + 1e-14 * abs(bounds[best]):
                break
            thetas, values = including(np.linspace(thetas[around[0]], thetas[around[1]], 8)[1:-1])
        steps = (thetas[around[1]] - thetas[around[0]]) * 2.0 ** np.arange(-1, 7, 0.67)
        return cls(*including(np.concatenate([thetas[best] - steps, thetas[best] + steps])))

    def at(self, x: Values, first: int = 0, last: int | None = None) -> Values:
        """The least log bound at each x, among the tilts numbered from first to last."""
        slopes = np.fmax.accumulate(np.diff(self.transforms) / np.diff(self.thetas))
        best = np.clip(np.searchsorted(slopes, x), first, last)
        return self.transforms[best] - self.thetas[best] * x

    def plan(self, x: float, penalty: float) -> tuple[int, float]:
        """Of the tilts that are nearly the best for x, the one that needs the shortest period; and that period."""
        bounds = self.transforms - self.thetas * x
        gaps = self.thetas - self.thetas[:, None]
        needed = (np.maximum(bounds - bounds[:, None], 0) + ALIASING) / abs(gaps)
        periods = np.maximum(*(np.where(side, needed, np.inf).min(axis=1) for side in (gaps > 0, gaps < 0)))
        costs = (bounds + penalty * abs(self.thetas))[1:-1]
        best = 1 + int(np.where(costs <= costs.min() + 2.5, periods[1:-1], np.inf).argmin())
        return best, float(periods[best])

    def log_aliasing(self, x: Values, tilt: int, period: float) -> Values:
        shift = self.thetas[tilt] * period
        return np.logaddexp(self.at(x + period, tilt + 1) + shift, self.at(x - period, 0, tilt - 1) - shift)
