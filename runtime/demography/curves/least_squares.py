"""Least squares for rate = level × density, by Levenberg-Marquardt with bounds, on many schedules at once.

The best level for a given density is a ratio of sums, so only the density's parameters are searched: this is variable
projection, with Kaufman's Jacobian. SciPy's solvers take one schedule at a time, which is much slower.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.demography.curves.densities import HUGE, Curves

BOUND = 25.0  # Every link is logarithmic far out, so this is a factor of 7e10: a limit in all but name.
_MAX_STEP = 2.0  # A factor of 7, beyond which the linear model says nothing.
_ITERATIONS, _PATIENCE = 200, 20  # A descent that makes no progress for `_PATIENCE` iterations ends early.
_TOLERANCE, _PROGRESS, _FALLING = 1e-11, 1e-8, 1e-3  # Shares of the error not worth a step, more steps, or a flag.
_ROUNDING = 1e-26  # Of the sum of squared rates: the error that is left by an exact fit to 13 digits.
_RIDGE, _ZERO_RIDGE = 1e-12, 1e-20  # Added to a diagonal, of itself and of that sum, so that it can be solved.
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-13, 1e7  # From pure Gauss-Newton to a step too short to count.
_CORRECT_BELOW, _CORRECTION_DAMPING = 1e-3, 1e-4  # Only a step that is all but undamped fails by curvature alone.


class Descent(NamedTuple):
    points: Floats
    error: Floats
    """The sum of squared residuals; inf where the model refused the start."""
    step: Floats
    """The Gauss-Newton step that remains."""
    gain: Floats
    """The fall in the error that this step predicts."""
    held: Mask
    """The coordinates that press against a bound."""
    implausible: Mask
    falling: Mask
    """Whether the error was still falling when the iterations ran out."""

    def take(self, rows: NDArray[Any]) -> "Descent":
        return Descent._make(column[rows] for column in self)


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("na,na->n", left, right))


def best_level(density: Floats, rates: Floats) -> Floats:
    """Return the level that fits `rates` best. Both arrays are 0 at ages that were not observed."""
    return _dot(density, rates) / (_dot(density, density) + 1 / HUGE)


def _linearise(curves: Curves, rates: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the squared error at the best level, its descent direction and its Gauss-Newton curvature."""
    density, gradient = curves(points)
    unseen = np.isnan(rates)
    density[unseen], gradient[unseen] = 0, 0
    rates = np.where(unseen, 0, rates)
    level = best_level(density, rates)
    residual = rates - level[:, None] * density
    absorbed = density[:, None] @ gradient / (_dot(density, density) + 1 / HUGE)[:, None, None]
    jacobian = level[:, None, None] * (gradient - density[..., None] * absorbed)
    error = _dot(residual, residual)
    return np.where(np.isnan(error), np.inf, error), (residual[:, None] @ jacobian)[:, 0], jacobian.mT @ jacobian


def _solve(curvature: Floats, diagonal: Floats, descent: Floats) -> Floats:
    matrix = curvature + diagonal[..., None] * np.eye(diagonal.shape[1])
    return np.asarray(np.linalg.solve(matrix, descent[..., None])[..., 0], dtype=float)


def _moved(points: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    shortened: Floats = step / np.maximum(1, np.abs(step / _MAX_STEP).max(axis=1, keepdims=True))
    return np.clip(points + shortened, low, high)


def descend(curves: Curves, rates: Floats, starts: Floats, bounds: tuple[Floats, Floats] | None = None) -> Descent:
    """Run Levenberg-Marquardt from each row of `starts` on the same row of `rates`, which is NaN where not observed."""
    low, high = (np.broadcast_to(end, starts.shape) for end in bounds or (-BOUND, BOUND))
    points = starts.copy()
    error, descent, curvature = _linearise(curves, rates, points)
    steps, gains, holds = np.zeros_like(points), np.full(len(points), np.inf), np.zeros(points.shape, bool)
    size = np.nansum(rates**2, axis=1, keepdims=True)  # The scale of what is only rounding error.
    damping, scale = np.full(len(points), _FIRST_DAMPING), np.zeros_like(points)
    rows, earlier = np.flatnonzero(error < np.inf), error.copy()
    for iteration in range(1, _ITERATIONS):
        held = np.where(descent[rows] < 0, points[rows] <= low[rows], points[rows] >= high[rows])
        slope, hessian = descent[rows] * ~held, curvature[rows] * ~(held[:, None] | held[..., None])
        diagonal = np.einsum("nii->ni", hessian)
        newton = _solve(hessian, _RIDGE * diagonal + _ZERO_RIDGE * size[rows], slope)
        gain = np.maximum(_dot(newton, slope) - _ROUNDING * size[rows, 0], 0)
        steps[rows], gains[rows], holds[rows] = newton, gain, held
        scale[rows] = np.maximum(scale[rows] / 2, diagonal + _RIDGE * size[rows])

        going = (gain > _TOLERANCE * error[rows]) & (damping[rows] < _MOST_DAMPING)
        if iteration % _PATIENCE == 0:
            going &= error[rows] < (1 - _PROGRESS) * earlier[rows]
            earlier = error.copy()
        rows = rows[going]
        if not len(rows):
            break
        limits = low[rows], high[rows]
        trial = _moved(points[rows], _solve(hessian[going], damping[rows, None] * scale[rows], slope[going]), *limits)
        found = _linearise(curves, rates[rows], trial)
        # A straight step leaves a curved valley; a second-order correction returns to it, further along.
        overshot = np.flatnonzero((found[0] >= error[rows]) & (found[0] < np.inf) & (damping[rows] < _CORRECT_BELOW))
        if len(overshot):
            back = _solve(found[2][overshot], _CORRECTION_DAMPING * scale[rows[overshot]], found[1][overshot])
            trial[overshot] = _moved(trial[overshot], back, limits[0][overshot], limits[1][overshot])
            for current, new in zip(found, _linearise(curves, rates[rows[overshot]], trial[overshot]), strict=True):
                current[overshot] = new
        better = found[0] < error[rows]
        damping[rows] = np.where(better, np.maximum(damping[rows] / 6, _LEAST_DAMPING), damping[rows] * 10)
        for current, new in zip((points, error, descent, curvature), (trial, *found), strict=True):
            current[rows[better]] = new[better]
    falling = np.isin(np.arange(len(points)), rows) & (error < (1 - _FALLING) * earlier)
    return Descent(points, error, steps, gains, holds, curves.implausible(points) | np.isinf(error), falling)


def lowest(descent: Descent, owners: Indices) -> tuple[Indices, Descent]:
    """Return the distinct `owners`, and for each the row with the least error, among the plausible ones if any."""
    order = np.lexsort((descent.error, descent.implausible, owners))
    distinct, first = np.unique(owners[order], return_index=True)
    return distinct, descent.take(order[first])
