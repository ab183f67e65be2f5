"""Search across the breaks in a squared error.

Where a density has a jump or a corner whose place depends on a parameter, the error breaks each time that place
crosses an observed age, and a descent stops short. The breaks are found from the density's values alone. Between two
of them the error is smooth, so each such stretch gets a bounded descent of its own.
"""

import numpy as np

from fecund.runtime.arrays import Floats, Indices
from fecund.runtime.demography.curves.densities import HUGE, Curves
from fecund.runtime.demography.curves.least_squares import BOUND, Descent, descend, lowest

_SCAN = np.linspace(-0.45, 0.46, 25)  # Each way, the density changes by about this share of itself. None is 0.
_HALVINGS = 26  # They place a break to about 1e-9, past which a chord's slope is rounding error.
_ROUNDS, _PROBES = 6, 3  # Searches about a moving optimum; rows that show whether the model has breaks at all.
_MAX_SPAN, _MIN_SPAN = 2.0, 1e-4  # Of a scan: one step of a descent, and still wide enough to bisect.
_SMOOTH = 1e-5  # Of the density's typical slope: well above rounding error, and far below any real corner.
_TIE, _IMPROVED = 1e-7, 1e-6  # Shares of the squared error: within what two descents agree to, and beyond it.


def _roughness(left: Floats, right: Floats, width: Floats) -> Floats:
    """Return how far the chord's slope is from the mean of its ends' slopes. Each end is a pair (value, slope)."""
    return np.abs((right[0] - left[0]) / width - (left[1] + right[1]) / 2)  # type: ignore[no-any-return]


def _along(curves: Curves, points: Floats, axis: int, at: Floats, classes: Indices | None = None) -> Floats:
    """Return the density and its slope, with the coordinate `axis` of each point moved to `at`."""
    moved = points.copy()
    moved[:, axis] = at
    density, gradient = curves(moved, classes)
    return np.array([density, gradient[..., axis]])


def _find_breaks(curves: Curves, points: Floats, axis: int) -> tuple[Indices, Floats, Floats]:
    """Return, for each break along `axis` near a point, the point's row and a position just to each side."""
    density, slope = _along(curves, points, axis, points[:, axis])
    size, steepness = np.linalg.norm(density, axis=1), np.linalg.norm(slope, axis=1)
    span = np.minimum(size / (steepness + 1 / HUGE), _MAX_SPAN) + _MIN_SPAN
    grid = points[:, axis, None] + span[:, None] * _SCAN
    scan = _along(curves, points.repeat(len(_SCAN), axis=0), axis, grid.ravel()).reshape(2, *grid.shape, -1)
    roughness = _roughness(scan[:, :, :-1], scan[:, :, 1:], np.diff(grid)[..., None])
    tolerance = _SMOOTH * size / span

    rows, steps = np.indices(roughness.shape[:2]).reshape(2, -1)
    classes = np.nan_to_num(roughness).argmax(axis=2).ravel()
    # Each end of a bracket is (value, slope, position).
    left = np.vstack([scan[:, rows, steps, classes], grid[rows, steps]])
    right = np.vstack([scan[:, rows, steps + 1, classes], grid[rows, steps + 1]])
    for _ in range(_HALVINGS):
        # A smooth stretch grows four times less rough at each halving, and soon drops out.
        rough = _roughness(left, right, right[2] - left[2]) > tolerance[rows]
        rows, classes, left, right = rows[rough], classes[rough], left[:, rough], right[:, rough]
        if not len(rows):
            break
        centre = (left[2] + right[2]) / 2
        middle = np.vstack([_along(curves, points[rows], axis, centre, classes)[..., 0], centre])
        in_first_half = _roughness(left, middle, centre - left[2]) > _roughness(middle, right, right[2] - centre)
        left, right = np.where(in_first_half, left, middle), np.where(in_first_half, middle, right)
    return rows, left[2], right[2]


def _search_stretches(curves: Curves, rates: Floats, points: Floats, axis: int) -> tuple[Indices, Descent] | None:
    """Return the rows that have breaks along `axis`, and the best descent in any stretch beside one."""
    rows, before, after = _find_breaks(curves, points, axis)
    if not len(rows):
        return None
    first = np.append(True, rows[1:] != rows[:-1])
    last = np.roll(first, -1)
    owners = np.append(rows, rows[last])
    lower = np.append(np.where(first, -BOUND, np.roll(after, 1)), after[last])
    upper = np.append(before, np.full(last.sum(), BOUND))

    starts = points[owners]
    low, high = np.full(starts.shape, -BOUND), np.full(starts.shape, BOUND)
    low[:, axis], high[:, axis], starts[:, axis] = lower, upper, np.clip(starts[:, axis], lower, upper)
    return lowest(descend(curves, rates[owners], starts, (low, high)), owners)


def cross_breaks(curves: Curves, rates: Floats, best: Descent, starts: Floats) -> None:
    """Improve `best` in place. A smooth model costs only a look at a few of its rows.

    The first round looks about `starts`, since a descent may end at an implausible curve, or where the jump is 0.
    """
    rows = np.flatnonzero(best.error < np.inf)
    if not len(rows):
        return
    probes = np.vstack([points[rows[:: -(-len(rows) // _PROBES)]] for points in (starts, best.points)])
    axes = [axis for axis in range(len(curves.links)) if len(_find_breaks(curves, probes, axis)[0])]
    for centres in (starts, *[best.points] * _ROUNDS):
        before = best.error[rows]
        for axis in axes:
            if searched := _search_stretches(curves, rates[rows], centres[rows], axis):
                owners, found = rows[searched[0]], searched[1]
                # A tie goes to the bounded descent, which knows whether it rests on a break.
                better = found.error <= best.error[owners] * np.where(found.held.any(axis=1), 1 + _TIE, 1)
                better = np.where(found.implausible == best.implausible[owners], better, best.implausible[owners])
                for current, new in zip(best, found, strict=True):
                    current[owners[better]] = new[better]
        if centres is not starts:
            rows = rows[np.abs(best.error[rows] - before) > _IMPROVED * before]
        if not len(rows):
            break
