"""A trust-region Newton method, run from many starts at once, so that one call of the model serves them all.

The Hessian's eigenvalues are taken in absolute value, and the region is a box on its principal axes. Gains are in
log-likelihood, where 2 is about the least that a test can tell; lengths are on a link's scale, where 1 is a factor e.
SciPy's `trust-exact` takes one start at a time, and is slower where a fit needs many.
"""

from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import TINY, Floats, Mask
from fecund.runtime.fitting.objective.likelihood import Derivatives, Likelihood
from fecund.runtime.fitting.search.budget import Budget

TOLERANCE = 1e-8  # A gain not worth a step: the estimates are then within about 1e-4 standard errors.
LOOSE_TOLERANCE = 1e-4  # Enough where rounding error stops a run: about 0.01 standard errors.
ROUGH_TOLERANCE = 1e-2  # Enough to rank one maximum against another.
BOUNDED_GAIN = 0.05  # Towards a finite limit the gain of a step dies away; towards a pole it stays near 1/2 or more.
FAR, _FARTHEST = 10.0, 100.0  # From the start: a factor of 22,000 is no ordinary value, and 1e43 is divergence.
_NARROW_PEAKS = 13.0  # Further out a quadrature is slow, so a run that has all but converged ends there.
RADIUS, _MAX_RADIUS = 1.5, 6.0  # The first spans the gap between screened starts; the largest stays short of FAR.
_MIN_RADIUS = 1e-5  # Smooth functions are quadratic over so short a step, so a failure there is a kink or rounding.
_GROW_ABOVE, _SHRINK_BELOW = 0.7, 0.1  # Actual over predicted gain: near the usual 3/4 and 1/4, but slower to shrink.
_ESCAPE = 0.5  # The least step where the likelihood is convex, to leave a saddle point, whose gradient is 0.
_LOCAL = 1e-3  # Over a step this short, or with a gain this small, the cubic term is negligible.
_NEGLIGIBLE = 0.01  # Of the tolerance: a share that even many steps do not add up to it.
WELL_DEFINED = 1.0  # The information that gives a standard error of 1.
_ROUNDING = 1e-15  # Relative error of a log-likelihood: a few units in the last place.
_SAME_POINT = 0.01  # Runs that aim within 1% of each other are in one basin.
_PRUNE_AFTER, _GAINS_AHEAD = 4, 30  # A run has a few steps to find its basin, then credit for many more like its next.
HOPELESS = 20.0  # A likelihood ratio of 5e8: a maximum so far below the best is of no interest.


class Optimum(NamedTuple):
    """Where one run ended."""

    point: Floats
    value: float
    information: Floats
    """Minus the Hessian."""
    gain: float
    """The predicted gain of one more step."""
    origin: Floats
    """The ordinary parameter values that the search set out from."""
    is_degenerate: bool = False
    """Whether the law has collapsed on a wait, where the likelihood has no bound."""

    @property
    def converged(self) -> bool:
        return self.gain < LOOSE_TOLERANCE

    @property
    def limit(self) -> Floats:
        """The point, with each coordinate that has gone far written as infinite."""
        travel = self.point - self.origin
        return np.where(np.abs(travel) > FAR, np.copysign(np.inf, travel), self.point)

    @property
    def drawn_in(self) -> Floats:
        """The point, brought back from any boundary to within one long step of ordinary values."""
        return np.clip(self.point, self.origin - _MAX_RADIUS, self.origin + _MAX_RADIUS)


class _Runs(NamedTuple):
    """A row for each run that is still going, updated in place."""

    points: Floats
    origins: Floats
    values: Floats
    gradients: Floats
    informations: Floats
    radii: Floats
    was_stationary: Mask


class _Steps(NamedTuple):
    """The step proposed for each run. `gains` are those of a step of radius 1, whatever the present radius."""

    moves: Floats
    longest: Floats
    predicted: Floats
    gains: Floats
    travel: Floats
    is_stationary: Mask
    is_exact: Mask


def null_space(held: Floats) -> Floats:
    """Return orthonormal columns that span the moves which leave `held @ point` as it is."""
    return np.linalg.svd(held)[2][np.linalg.matrix_rank(held) :].T if len(held) else np.eye(held.shape[1])


def principal_axes(information: Floats, basis: Floats | None) -> tuple[Floats, Floats]:
    """Return the eigenvalues, least first, and eigenvectors of the information within the span of `basis`."""
    curvature, axes = np.linalg.eigh(information if basis is None else basis.T @ information @ basis)
    return curvature, axes if basis is None else basis @ axes


def _evaluate(likelihood: Likelihood, points: Floats) -> Derivatives:
    value, gradient, hessian = likelihood(points, 2)
    broken = ~np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    value[broken], gradient[broken], hessian[broken] = -np.inf, 0.0, 0.0
    return [value, gradient, -hessian]


def _quadratic_gain(slope: Floats, curvature: Floats, lengths: Floats) -> Floats:
    return lengths * (slope - curvature * lengths / 2)


def _propose(runs: _Runs, basis: Floats | None, tolerance: float) -> _Steps:
    """Along each principal axis the step is Newton's, cut to the radius, and always uphill."""
    curvature, axes = principal_axes(runs.informations, basis)
    slope = (runs.gradients[:, None, :] @ axes)[:, 0]
    steepness = np.abs(slope)
    newton = np.maximum(steepness / (np.abs(curvature) + TINY), _ESCAPE * (curvature < 0))
    gains = _quadratic_gain(steepness, curvature, np.minimum(newton, 1.0)).sum(axis=1)
    lengths = np.minimum(newton, runs.radii[:, None])
    predicted = _quadratic_gain(steepness, curvature, lengths)
    lengths[(predicted < tolerance * _NEGLIGIBLE) & (lengths > _LOCAL)] = 0.0  # Do not wander along a flat ridge.
    moves, longest = (axes @ np.copysign(lengths, slope)[:, :, None])[:, :, 0], lengths.max(axis=1, initial=0.0)
    # So near a well-defined maximum, the quadratic model is exact enough to take the last step unseen.
    is_short = (curvature > WELL_DEFINED) & (newton < min(tolerance / _NEGLIGIBLE, _SAME_POINT))
    is_exact = (gains < _LOCAL) & is_short.all(axis=1) & (longest < runs.radii)
    is_stationary = gains < tolerance + _ROUNDING * np.abs(runs.values)
    travel = np.abs(runs.points - runs.origins).max(axis=1, initial=0.0)
    return _Steps(moves, longest, predicted.sum(axis=1), gains, travel, is_stationary, is_exact)


def _has_ended(runs: _Runs, steps: _Steps, tolerance: float) -> Mask:
    """Say which runs have converged, stalled or diverged."""
    stalled = (steps.predicted < tolerance * _NEGLIGIBLE + _ROUNDING * np.abs(runs.values)) | (runs.radii < _MIN_RADIUS)
    diverged = (steps.travel > _FARTHEST) & (steps.gains > BOUNDED_GAIN)
    return steps.is_exact | np.where(steps.is_stationary, runs.was_stationary, stalled) | diverged


def _optimum(runs: _Runs, steps: _Steps, i: int) -> Optimum:
    point, value, gain = runs.points[i], runs.values[i], steps.gains[i] if runs.values[i] > -np.inf else np.inf
    if steps.is_exact[i]:
        point, value, gain = point + steps.moves[i], value + steps.predicted[i], 0.0
    return Optimum(point, float(value), runs.informations[i], float(gain), runs.origins[i])


def _joins_another(runs: _Runs, steps: _Steps) -> Mask:
    """Say which runs aim at the same point as a higher one that has little left to gain."""
    targets = runs.points + steps.moves
    near = np.abs(targets[:, None] - targets).max(axis=2) < _SAME_POINT
    return np.asarray((near & (runs.values[:, None] < runs.values) & (steps.gains < 1)).any(axis=1))


def _advance(likelihood: Likelihood, runs: _Runs, steps: _Steps) -> None:
    """Take each step that gains, and set the next radius by how well the gain was predicted."""
    trial, predicted = _evaluate(likelihood, runs.points + steps.moves), steps.predicted
    rise = trial[0] - runs.values
    accepted, noisy = rise > -np.minimum(10 * _ROUNDING * np.abs(runs.values), predicted), steps.travel > FAR
    if noisy.any():  # Near a boundary the model's rounding error can outgrow what is left to gain.
        noisy &= (predicted < LOOSE_TOLERANCE / 10) & (np.abs(rise - predicted) > 2 * predicted) & np.isfinite(rise)
        accepted &= ~noisy
    runs.points[accepted] += steps.moves[accepted]
    for current, new in zip((runs.values, runs.gradients, runs.informations), trial, strict=True):
        current[accepted] = new[accepted]
    grown = np.minimum(np.maximum(2 * steps.longest, runs.radii), np.maximum(_MAX_RADIUS, steps.travel / 2))
    kept = np.where(rise > _SHRINK_BELOW * predicted, runs.radii, steps.longest / 3)
    runs.radii[:] = np.where(rise > _GROW_ABOVE * predicted, grown, kept) * ~noisy
    runs.was_stationary[:] = steps.is_stationary


def maximise(
    likelihood: Likelihood,
    starts: Floats,
    origins: Floats,
    *,
    held: Floats | None = None,
    tolerance: float = TOLERANCE,
    iterations: int = 200,
    radius: float = RADIUS,
    budget: Budget | None = None,
) -> list[Optimum]:
    """Run from a start or from each row of several, keeping `held @ point` constant. Return the optima, highest first.

    Of several runs, those that join another or fall hopelessly behind are dropped.
    """
    points, basis = np.array(starts, ndmin=2), None if held is None else null_space(held)
    radii, was_stationary = np.full(len(points), radius), np.zeros(len(points), bool)
    runs = _Runs._make((points, np.array(origins, ndmin=2), *_evaluate(likelihood, points), radii, was_stationary))
    optima: list[Optimum] = []
    best = -np.inf
    for iteration in range(iterations + 1):
        steps = _propose(runs, basis, tolerance)
        going = ~_has_ended(runs, steps, tolerance) & (runs.values > -np.inf) & (iteration < iterations)
        if likelihood.model.is_costly:
            going &= (steps.travel < _NARROW_PEAKS) | (steps.gains > LOOSE_TOLERANCE)
        optima += [_optimum(runs, steps, i) for i in range(len(going)) if not going[i]]
        if (len(going) > 1 or optima) and going.any():
            best = max(
                best, runs.values[(steps.gains < ROUGH_TOLERANCE) & (steps.travel < 2 * FAR)].max(initial=-np.inf)
            )
            going &= (runs.values + _GAINS_AHEAD * steps.gains > best - HOPELESS) | (iteration < _PRUNE_AFTER)
            going &= ~_joins_another(runs, steps)
            if budget is not None and not budget.allows():
                going &= (runs.values == runs.values.max()) & (runs.values > best)
        if not going.any():
            break
        if not going.all():
            runs, steps = _Runs._make(part[going] for part in runs), _Steps._make(part[going] for part in steps)
        _advance(likelihood, runs, steps)
    return sorted(optima, key=lambda optimum: -optimum.value)


def polish(likelihood: Likelihood, start: Floats, origin: Floats) -> list[Optimum]:
    """Maximise a costly likelihood from very near its maximum: one Newton step, confirmed by the value alone."""
    (value,), (gradient,), (information,) = _evaluate(likelihood, start[None])
    if np.linalg.eigvalsh(information)[0] > WELL_DEFINED:
        step = np.linalg.solve(information, gradient)
        reached, predicted = likelihood((start + step)[None])[0][0], gradient @ step / 2
        # The error of the quadratic model, as a share of the step's gain, bounds what is left to gain.
        allowed = _LOCAL * predicted + 10 * _ROUNDING * abs(value)
        if np.abs(step).max() < _LOCAL and abs(reached - value - predicted) < allowed:
            return [Optimum(start + step, float(reached), information, 0.0, origin)]
        start = start + step if reached > value else start
    return maximise(likelihood, start, origin)
