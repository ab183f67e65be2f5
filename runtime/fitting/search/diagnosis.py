"""What kind a maximum is: regular, on a boundary, on a ridge, singular or nonsmooth. All is found numerically."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.objective.likelihood import Likelihood
from fecund.runtime.fitting.search.multistart import DISTINCT, FLAT, TIE, Maxima, diverges, marked
from fecund.runtime.fitting.search.newton import BOUNDED_GAIN, FAR, Optimum, maximise, null_space, principal_axes

_PROFILE_STEP = 2.5  # On a link's scale: a factor of 12, over which any real curvature shows.
_ENDLESS = 12.0  # A profile that is still flat this far from ordinary values, just past FAR, is taken to stay so.
_WEAK = 1e-2  # The information that gives a standard error of 10 on a link's scale: with less, the profile is followed.
_RANK_OF_SCORES, _RANK_OF_LAWS = 1e-9, 1e-6  # Zero singular values: the first is exact, the second at an inexact point.
_ZERO_COLUMN = 1e-12  # Beside the longest column, this is rounding error.
_TRACE, _PART, _LARGE_PART = 1e-3, 0.02, 0.1  # Of a move, in one estimate: above noise, worth a profile, unmistakable.
_UNEXPLAINED = 1e4  # At a regular maximum the information and the squared scores are of one order of magnitude.
_SIMPLEX_WIDTHS = (0.3, -0.1, 0.02)  # Nelder-Mead collapses at a kink, so it restarts, smaller and turned round.
_SIMPLEX_TOLERANCES = {"xatol": 1e-9, "fatol": 1e-8}  # At a kink the value's error is of first order in the point's.
_KINK_STEPS = (1e-6, 1e-4)  # Either side of Newton's least radius, within which a stalled run has its kink.
_SUM_ERROR = 1e-13  # Relative error of a log-likelihood far from ordinary values, where its terms lose digits.
_MOST_RESTARTS = 10  # Each restart is from a higher point, so this only ends a crawl along a rising ridge.


@dataclass
class Diagnosis:
    """Estimates are numbered as in the space's `names`."""

    optimum: Optimum
    limits: dict[int, int] = field(default_factory=dict)
    """Estimate -> the side, -1 or 1, of the end of its domain that it runs to."""
    unidentified: list[int] = field(default_factory=list)
    nonsmooth: list[int] = field(default_factory=list)
    """Estimates at which the likelihood jumps or kinks."""
    singular: list[int] = field(default_factory=list)
    """Estimates with a joint move that leaves the law unchanged to first order."""
    held: list[int] = field(default_factory=list)
    """Estimates that, held still, leave the rest well defined."""
    outer: list[Floats] = field(default_factory=list)
    """Points as high as the optimum and nearer its limit."""
    inner: list[Floats] = field(default_factory=list)
    """Points less near the limit, where there is no room to go further."""
    on_ridge: list[Floats] = field(default_factory=list)
    """Other points of a ridge."""
    unbounded: bool = False
    is_slow: bool = False
    """Whether the limit lies beyond the range of floating-point numbers."""

    @property
    def converged(self) -> bool:
        at_limit = bool(self.limits) and self.optimum.gain < BOUNDED_GAIN
        return not self.unbounded and (self.optimum.converged or at_limit)

    @property
    def irregular(self) -> set[int]:
        """Estimates for which a standard error means nothing."""
        return {*self.limits, *self.unidentified, *self.nonsmooth, *self.singular}

    def free_axes(self, directions: Floats) -> tuple[Floats, Floats]:
        """Return the curvatures and principal axes that are left when the `held` estimates stay still."""
        return principal_axes(self.optimum.information, null_space(directions[self.held]))


def profile_step(likelihood: Likelihood, optimum: Optimum, index: int, distance: float, held: list[int]) -> Optimum:
    """Move estimate `index` by `distance` on its link's scale, and maximise over the others that are not `held`.

    It is a predictor-corrector step, from along the profile's tangent or, if that is lower, straight ahead.
    """
    directions, others = likelihood.space.directions, [other for other in held if other != index]
    free, constraints = null_space(directions[others]), directions[[*others, index]]
    straight = free @ free.T @ directions[index]
    straight *= distance / (straight @ directions[index])
    curvature, axes = principal_axes(optimum.information, null_space(constraints))
    aside = axes @ (axes.T @ optimum.information @ straight / (np.abs(curvature) + FLAT))
    # Along a weak direction the tangent can lead to absurd values, where a model is slow and inexact.
    tangent = straight - aside / max(1.0, np.abs(aside).max() / max(FAR, 4 * np.abs(straight).max()))
    starts = optimum.point + np.array([tangent, straight])
    start = starts[likelihood(starts)[0].argmax()]
    return maximise(likelihood, start, optimum.origin, held=constraints, iterations=40)[0]


def quadratic_form(rows: Floats, matrix: Floats) -> Floats:
    """Return the quadratic form of `matrix` at each of `rows`."""
    return np.asarray(np.einsum("ij,jk,ik->i", rows, matrix, rows))


def _null_directions(matrix: Floats, precision: float) -> Floats:
    """Return rows that span the null space of `matrix`, whatever the units of its columns."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths = np.where(lengths > _ZERO_COLUMN * lengths.max(initial=1.0), lengths, np.inf)
    _, singular, axes = np.linalg.svd(np.linalg.qr(matrix / lengths, mode="r"))
    null = axes[np.count_nonzero(singular > precision) :] / np.where(lengths < np.inf, lengths, 1.0)
    return np.asarray(np.linalg.qr(null.T)[0].T if len(null) else null)


def _involved(directions: Floats, moves: Floats, share: float) -> list[int]:
    return [int(index) for index in np.flatnonzero(np.linalg.norm(directions @ moves.T, axis=1) > share)]


def _mark_redundant(maxima: Maxima, diagnosis: Diagnosis) -> None:
    """Find parameter redundancy, such as a - b in Exponential(a + b): the scores lack full rank at every point."""
    space, optimum = maxima.likelihood.space, diagnosis.optimum
    null = np.empty((0, len(space.names)))
    origin, aside = optimum.origin, 1 + np.cos(np.arange(len(space.names)))
    points = origin + 0.01 * aside, optimum.point, origin - 2 * aside, origin + 2 * aside
    # A subsample can prove full rank, but may lack a rare category.
    sources = [maxima.subsample, *[maxima.likelihood] * bool(space.designs or maxima.likelihood.is_shared)]
    for point, source in product(points, sources):
        if source(point[None])[0][0] > -np.inf and np.isfinite(scores := source.by_row(point, 1)[1]).all():
            here = _null_directions(scores, _RANK_OF_SCORES)
            if not len(here):
                return
            null = here if source is sources[-1] and (not len(null) or len(here) < len(null)) else null
    held, loadings = [], space.directions @ null.T
    for _ in null:
        held.append(int(np.linalg.norm(loadings, axis=1).argmax()))
        loadings = loadings @ null_space(loadings[held[-1:]])
    # Those few points may all be special, so the profiles must prove flat at the optimum as well.
    steps = [[profile_step(maxima.likelihood, optimum, i, move, held) for move in (-0.3, 0.3)] for i in held]
    flat = [[step.point for step in pair if step.value > optimum.value - DISTINCT] for pair in steps]
    if all(flat):
        diagnosis.unidentified, diagnosis.held = _involved(space.directions, null, _RANK_OF_LAWS), held
        diagnosis.on_ridge = [point for pair in flat for point in pair]


def _noise(likelihood: Likelihood, optimum: Optimum) -> float:
    """Return the rounding error of the log-likelihood here: its scatter over steps too short to change it."""
    values = likelihood(optimum.point + 1e-10 * np.arange(1, 5)[:, None])[0]
    return float(np.ptp(values)) if np.isfinite(values).all() else 0.0


def _follow_profile(likelihood: Likelihood, diagnosis: Diagnosis, index: int, side: int) -> tuple[list[Optimum], bool]:
    """Follow the profile of an estimate while it stays as high. Return the path, and whether it has no end."""
    here = optimum = diagnosis.optimum
    floor = optimum.value - TIE - _SUM_ERROR * abs(optimum.value)
    path: list[Optimum] = []
    while True:
        distance_out = side * float(likelihood.space.directions[index] @ (here.point - optimum.origin))
        if path and distance_out > _ENDLESS:
            return path, True
        here = profile_step(likelihood, here, index, side * max(_PROFILE_STEP, -distance_out / 5), diagnosis.held)
        far = distance_out > _PROFILE_STEP and not np.isfinite(here.limit).all()
        if far and _noise(likelihood, here) > max(TIE, abs(here.value - optimum.value) / 10):
            return path, True
        if here.value < floor:
            # Far out, the model's arithmetic gives way before the likelihood does.
            return path, distance_out > _ENDLESS and (here.value > floor - FLAT or not here.converged)
        path.append(here)


def _mark_flat_profiles(likelihood: Likelihood, diagnosis: Diagnosis) -> Optimum | None:
    """Profile the weak directions to tell boundaries from ridges. Return a better point to start from, if any."""
    optimum, directions = diagnosis.optimum, likelihood.space.directions
    curvature, axes = diagnosis.free_axes(directions)
    flat: list[int] = []
    way_back: list[Floats] = []
    for index in _involved(directions, axes.T[curvature < max(_WEAK, 10 * optimum.gain)], _PART):
        (down, endless_down), (up, endless_up) = (_follow_profile(likelihood, diagnosis, index, s) for s in (-1, 1))
        outward = directions[index] @ (optimum.point - optimum.origin)
        reliable = down + up if abs(outward) < _ENDLESS else down if outward > 0 else up
        higher = max(reliable, default=optimum, key=lambda step: step.value)
        if higher.value > optimum.value + DISTINCT + 10 * optimum.gain:
            return higher
        if endless_down != endless_up:
            diagnosis.limits[index] = side = 1 if endless_up else -1
            onward, back = (up, down) if endless_up else (down, up)
            if onward and side * outward < FAR:
                return onward[-1]  # The other estimates are to be those at the boundary itself.
            way_back += [step.point for step in back[-1:]]
            if onward:
                diagnosis.outer.append(onward[0].point)
            else:
                diagnosis.inner.append(profile_step(likelihood, optimum, index, -side * 1.0, diagnosis.held).point)
        elif down or up:
            diagnosis.unidentified.append(index)
            diagnosis.on_ridge += [path[0].point for path in (down, up) if path]
        else:
            continue
        flat.append(index)

    _mark_drifting(directions, diagnosis, way_back)
    _hold(directions, diagnosis, flat)
    return None


def _mark_drifting(directions: Floats, diagnosis: Diagnosis, way_back: list[Floats]) -> None:
    """Mark the estimates that do not settle as the boundary is approached."""
    centre, information = diagnosis.optimum.point, quadratic_form(directions, diagnosis.optimum.information)
    outward = [point - centre for point in diagnosis.outer] + [centre - point for point in diagnosis.inner]
    for drift in (directions @ move for move in outward):
        # One that moves on by a fair part of its standard error goes to its own end, only more slowly.
        for index in np.flatnonzero((np.abs(drift) > _TRACE) & (drift**2 * information > _WEAK)).tolist():
            if index not in diagnosis.irregular:
                diagnosis.limits[index], diagnosis.is_slow = int(np.sign(drift[index])), True
    for point in way_back:
        # If others move much before the likelihood falls, the boundary is only the end of a ridge.
        moved = set(_involved(directions, (point - centre)[None], _LARGE_PART)) - diagnosis.irregular
        diagnosis.unidentified += moved
        diagnosis.on_ridge += [point] * bool(moved)
    diagnosis.unidentified = sorted(set(diagnosis.unidentified) - set(diagnosis.limits))


def _hold(directions: Floats, diagnosis: Diagnosis, flat: list[int]) -> None:
    """Hold as few of the `flat` estimates as leave the others with curvature."""
    for step in range(len(flat)):
        curvature, axes = diagnosis.free_axes(directions)
        if not axes.size:
            break
        loadings = np.abs(directions[flat] @ axes[:, 0])
        if step and (curvature[0] > FLAT or loadings.max() < _PART):
            break
        diagnosis.held.append(flat.pop(int(loadings.argmax())))


def probe_times(likelihood: Likelihood) -> Floats:
    """Return times across the data, at which two laws can be told apart."""
    times = np.sort(likelihood.rows.times)
    spread = np.concatenate([times[:: len(times) // 12 + 1], np.linspace(times[0], times[-1], 12)])
    return np.concatenate([np.floor(spread), times[0] // 1 + np.arange(8)]) if likelihood.model.discrete else spread


def _mark_singular(subsample: Likelihood, diagnosis: Diagnosis) -> None:
    """Find whether the map from parameters to laws has a singular Jacobian, as where exchangeable rates are equal."""
    model, space, optimum = subsample.model, subsample.space, diagnosis.optimum
    value, gradient = model.derivatives("logsf", probe_times(subsample), 1, **space.values(optimum.point))
    gradient = gradient[:, [model.PARAMETERS.index(name) for name in space.links]] * np.exp(value)[:, None]
    gradient = gradient[np.isfinite(gradient).all(axis=1)] @ space.jacobian(optimum.point)
    moving = [index for index in range(len(space.names)) if index not in diagnosis.irregular]
    if len(moving) > 1 and len(np.unique(gradient[gradient.any(axis=1), moving[0]])) > len(moving):
        null = _null_directions(gradient[:, moving], _RANK_OF_LAWS)
        # Parameters that merely almost repeat each other have no more curvature than their slopes account for.
        explained = subsample.rows.weight.sum() * np.square(gradient[:, moving] @ null.T).max(axis=0)
        null = null[quadratic_form(null, optimum.information[np.ix_(moving, moving)]) > _UNEXPLAINED * explained]
        diagnosis.singular = [moving[i] for i in _involved(np.eye(len(moving)), null, _TRACE)]


def _nonsmooth(likelihood: Likelihood, optimum: Optimum) -> list[int]:
    """Return the estimates for which the derivatives predict a rise that a short step does not deliver."""
    moves = np.linalg.inv(likelihood.space.directions).T.astype(float)
    slopes, curvatures = moves @ likelihood(optimum.point[None], 1)[1][0], quadratic_form(moves, optimum.information)
    blocked = np.zeros(len(moves), bool)
    for step in _KINK_STEPS:
        rises = likelihood(optimum.point + step * np.sign(slopes)[:, None] * moves)[0] - optimum.value
        blocked |= (rises < 0) & (np.abs(slopes) > np.maximum(_TRACE, 2 * step * curvatures))
    return [int(index) for index in np.flatnonzero(blocked)]


def _resume(likelihood: Likelihood, start: Optimum, nonsmooth: list[int]) -> Diagnosis:
    optimum = maximise(likelihood, start.point, start.origin, held=likelihood.space.directions[nonsmooth])[0]
    return Diagnosis(optimum, nonsmooth=nonsmooth, held=list(nonsmooth))


def _simplex(maxima: Maxima, optimum: Optimum, moves: Floats, widths: Iterable[float] = _SIMPLEX_WIDTHS) -> Optimum:
    """Return the point that Nelder-Mead reaches along the rows of `moves`, with its value."""
    from scipy.optimize import minimize

    def cost(steps: Floats) -> float:
        return float(-maxima.likelihood((optimum.point + steps @ moves)[None])[0][0])

    steps, value = np.zeros(len(moves)), optimum.value
    for width in widths:
        simplex = steps + width * np.vstack([np.zeros(len(steps)), np.eye(len(steps))])
        options = {"initial_simplex": simplex, **_SIMPLEX_TOLERANCES, "maxfev": 250 * len(steps)}
        if maxima.budget.allows():
            found = minimize(cost, steps, method="Nelder-Mead", options=options)
            steps, value = (found.x, -found.fun) if -found.fun > value else (steps, value)
    return optimum._replace(point=optimum.point + steps @ moves, value=value)


def _nelder_mead(maxima: Maxima, optimum: Optimum) -> Diagnosis:
    """Run Nelder-Mead where Newton's method has stalled, then Newton's again in the estimates that are smooth."""
    likelihood, stalled = maxima.likelihood, optimum
    moves = np.asarray(np.linalg.inv(likelihood.space.directions).T, float)
    # Where only one estimate has kinks, the two methods can take turns, which is much quicker.
    for turn in range(_MOST_RESTARTS if len(kinked := _nonsmooth(likelihood, optimum)) == 1 < len(moves) else 0):
        found = _resume(likelihood, optimum, kinked)
        optimum = _simplex(maxima, found.optimum, moves[kinked], [_SIMPLEX_WIDTHS[-bool(turn)]])
        if optimum.value < found.optimum.value + TIE:
            if found.optimum.converged and _nonsmooth(likelihood, optimum) == kinked:
                return _resume(likelihood, optimum, kinked)
            break
    start = _simplex(maxima, optimum, np.eye(len(moves)))
    optimum = max(stalled, *maximise(likelihood, start.point, start.origin), key=lambda found: found.value)
    nonsmooth = [] if optimum.converged else _nonsmooth(likelihood, optimum)
    return _resume(likelihood, optimum, nonsmooth) if nonsmooth else Diagnosis(optimum)


def _highest(maxima: Maxima) -> Diagnosis:
    """Choose among the optima. A likelihood that grows without bound has no maximum there, so they come last."""
    bounded = [optimum for optimum in maxima.optima if not diverges(optimum)]
    best = (bounded or maxima.optima)[0]
    if not bounded:
        travel = maxima.likelihood.space.directions @ (best.point - best.origin)
        limits = {int(index): int(np.sign(travel[index])) for index in np.flatnonzero(np.abs(travel) > _ENDLESS)}
        return Diagnosis(best, limits, unbounded=True)
    if not best.converged and (best.gain > BOUNDED_GAIN or np.isfinite(best.limit).all()):
        tries = [_nelder_mead(maxima, top) for i, top in enumerate(bounded[:3]) if not i or maxima.budget.allows()]
        found = max(tries, key=lambda found: found.optimum.value + DISTINCT * found.optimum.converged)
        if not marked(maxima.likelihood, found.optimum._replace(gain=np.inf)).is_degenerate:
            return found
        maxima.optima[[top is best for top in maxima.optima].index(True)] = found.optimum._replace(is_degenerate=True)
        return _highest(maxima)

    def simplicity(optimum: Optimum) -> tuple[int, list[float]]:
        # Among equals the choice must not hang on rounding error.
        return int((np.linalg.eigvalsh(optimum.information) < FLAT).sum()), list(-optimum.limit.round(2))

    equals = [optimum for optimum in bounded if optimum.converged and optimum.value > best.value - TIE]
    return Diagnosis(min(equals, key=simplicity, default=best))


def diagnose(maxima: Maxima) -> Diagnosis:
    """Return the highest maximum, and what kind it is."""
    diagnosis, likelihood = _highest(maxima), maxima.likelihood
    if diagnosis.unbounded or not len(diagnosis.optimum.point):
        return diagnosis
    for _ in range(_MOST_RESTARTS):
        if not diagnosis.nonsmooth:
            _mark_redundant(maxima, diagnosis)
        if (higher := _mark_flat_profiles(likelihood, diagnosis)) is None:
            break
        diagnosis = _resume(likelihood, higher, diagnosis.nonsmooth)
    if diagnosis.converged and not likelihood.space.designs and not likelihood.is_shared:
        _mark_singular(maxima.subsample, diagnosis)
    return diagnosis
