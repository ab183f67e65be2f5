"""Newton's method in a trust region, from many starts at once."""

from typing import NamedTuple

import numpy as np

from fecund.runtime.fitting.budget import Budget
from fecund.runtime.fitting.likelihood import Likelihood, Parts
from fecund.runtime.fitting.observations import Floats

TOLERANCE = 1e-8
"""The gain in log-likelihood that is not worth another step."""
_SETTLED = 1e-4  # The most that a climb may have left to gain, when rounding error stops it, to count as converged.
FAR = 10.0
"""How far from its start, on the scale of a link, a coordinate has left all ordinary values behind."""
CREEPING = 0.05
"""A climb far out whose next step promises less than this is nearing a limit, not rising without bound."""
_SHORTEST_STEP, _LONGEST_STEP = 1e-5, 6.0
_FARTHEST = 100.0  # A climb that has gone this far from its start is running away.


class Summit(NamedTuple):
    """Where one climb ended."""

    point: Floats
    value: float
    information: Floats
    """Minus the Hessian."""
    gain: float
    """What one more step promises."""
    origin: Floats
    """The ordinary parameter values that the search set out from."""

    @property
    def converged(self) -> bool:
        return self.gain < _SETTLED

    @property
    def place(self) -> Floats:
        """The point, with each coordinate that has gone far written as infinite."""
        travel = self.point - self.origin
        return np.where(np.abs(travel) > FAR, np.copysign(np.inf, travel), self.point)


def free_basis(held: Floats) -> Floats:
    """Return orthonormal columns that span the moves which leave `held @ point` as it is."""
    if not len(held):
        return np.eye(held.shape[1])
    basis: Floats = np.linalg.svd(held)[2][np.linalg.matrix_rank(held) :].T
    return basis


def _evaluate(likelihood: Likelihood, points: Floats) -> Parts:
    value, gradient, hessian = likelihood(points, 2)
    broken = ~np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    value[broken], gradient[broken], hessian[broken] = -np.inf, 0.0, 0.0
    return [value, gradient, -hessian]


def _promise(slope: Floats, curvature: Floats, lengths: Floats) -> Floats:
    return lengths * (slope - curvature * lengths / 2)


def climb(
    likelihood: Likelihood,
    starts: Floats,
    *,
    origins: Floats | None = None,
    held: Floats | None = None,
    tolerance: float = TOLERANCE,
    steps: int = 200,
    radius: float = 1.5,
    budget: Budget | None = None,
) -> list[Summit]:
    """Climb from each row of `starts`, keeping `held @ point` constant. Return the summits, highest first.

    Of several climbs, those that join another or fall hopelessly behind are dropped.
    """
    points = np.array(starts, ndmin=2)
    origins = points.copy() if origins is None else np.array(origins, ndmin=2)
    basis = None if held is None else free_basis(held)
    values, gradients, informations = _evaluate(likelihood, points)
    radii, calm = np.full(len(points), radius), np.zeros(len(points), bool)
    summits: list[Summit] = []
    best = -np.inf

    for step_number in range(steps + 1):
        # Along each principal axis the step is Newton's, cut to the radius; where the surface curves up it is uphill.
        curvature, axes = np.linalg.eigh(informations if basis is None else basis.T @ informations @ basis)
        axes = axes if basis is None else basis @ axes
        slope = (gradients[:, None, :] @ axes)[:, 0]
        steepness = np.abs(slope)
        newton = np.maximum(steepness / (np.abs(curvature) + 1e-300), 0.5 * (curvature < 0))
        gains = _promise(steepness, curvature, np.minimum(newton, 1.0)).sum(axis=1)
        lengths = np.minimum(newton, radii[:, None])
        promises = _promise(steepness, curvature, lengths)
        lengths[(promises < tolerance / 100) & (lengths > 1e-3)] = 0.0  # Do not wander along a level ridge.
        moves = (axes @ np.copysign(lengths, slope)[:, :, None])[:, :, 0]
        promised, longest = promises.sum(axis=1), lengths.max(axis=1, initial=0.0)

        # So near a well-defined maximum, the quadratic model is exact enough to take the last step unseen.
        sure = (gains < 1e-3) & ((curvature > 1) & (newton < min(100 * tolerance, 1e-2))).all(axis=1)
        sure &= longest < radii
        noise = 1e-15 * np.abs(values)
        level = gains < tolerance + noise
        stuck = ((promised < tolerance / 100 + noise) | (radii < _SHORTEST_STEP)) & ~level
        travel = np.abs(points - origins).max(axis=1, initial=0.0)
        finished = sure | (level & calm) | stuck | ((travel > _FARTHEST) & (gains > CREEPING))
        finished |= (step_number == steps) | (values == -np.inf)
        for i in np.flatnonzero(finished):
            top = (points[i] + moves[i], values[i] + promised[i]) if sure[i] else (points[i], values[i])
            gain = np.inf if values[i] == -np.inf else 0.0 if sure[i] else gains[i]
            summits.append(Summit(top[0], float(top[1]), informations[i], float(gain), origins[i]))
        going = ~finished
        if len(points) > 1 or summits:
            best = max(best, values[gains < 1e-2].max(initial=-np.inf))
            going &= (values + 30 * gains > best - 20) | (step_number < 4)
            targets = points + moves
            near = np.abs(targets[:, None] - targets).max(axis=2) < 0.01
            going &= ~(near & (values[:, None] < values) & (gains < 1)).any(axis=1)
            if budget is not None and not budget.allows():
                going &= (values == values.max()) & (values > best)
        if not going.any():
            break
        if not going.all():
            points, origins, values, radii = points[going], origins[going], values[going], radii[going]
            gradients, informations, level, travel = gradients[going], informations[going], level[going], travel[going]
            moves, promised, longest = moves[going], promised[going], longest[going]
        calm = level

        trial = _evaluate(likelihood, points + moves)
        rise = trial[0] - values
        better = rise > -np.minimum(1e-14 * np.abs(values), promised)
        # Near a boundary the model's rounding error can outgrow what is left to gain. Such a rise is not real.
        rough = (promised < _SETTLED / 10) & (np.abs(rise - promised) > 2 * promised) & np.isfinite(rise)
        rough &= travel > FAR
        better &= ~rough
        points[better] += moves[better]
        for current, new in zip((values, gradients, informations), trial, strict=True):
            current[better] = new[better]
        grown = np.clip(2 * longest, radii, np.maximum(_LONGEST_STEP, travel / 2))
        radii = np.where(rise > 0.7 * promised, grown, np.where(rise > 0.1 * promised, radii, longest / 3))
        radii[rough] = 0.0
    return sorted(summits, key=lambda summit: -summit.value)


def climb_from(
    likelihood: Likelihood, start: Floats, origin: Floats, held: Floats | None = None, tolerance: float = TOLERANCE
) -> Summit:
    return climb(likelihood, start, origins=origin, held=held, tolerance=tolerance)[0]


def finish_climb(likelihood: Likelihood, start: Floats, origin: Floats) -> Summit:
    """Climb a costly likelihood from very near its peak: one Newton step, confirmed by the value alone."""
    (value,), (gradient,), (information,) = _evaluate(likelihood, start[None])
    if np.linalg.eigvalsh(information)[0] > 1:
        step = np.linalg.solve(information, gradient)
        reached, promised = likelihood((start + step)[None])[0][0], gradient @ step / 2
        # The error of the quadratic model, as a share of the step's gain, bounds what is left to gain.
        if np.abs(step).max() < 1e-3 and abs(reached - value - promised) < 1e-3 * promised + 1e-14 * abs(value):
            return Summit(start + step, float(reached), information, 0.0, origin)
        start = start + step if reached > value else start
    return climb_from(likelihood, start, origin)
