"""What kind of place a maximum is: a peak, a boundary, a ridge, a fold or a corner. All is found numerically."""

from dataclasses import dataclass, field

import numpy as np

from fecund.runtime.fitting.likelihood import Likelihood
from fecund.runtime.fitting.newton import CREEPING, FAR, Summit, climb, climb_from, free_basis
from fecund.runtime.fitting.observations import Floats
from fecund.runtime.fitting.search import SAME_HEIGHT, Search, is_runaway

_STRIDE = 2.5
_OUT_OF_SIGHT = 12.0  # This far from ordinary values, on the scale of a link, a level path is taken to go on.
_WEAK = 1e-2  # Less information than this along a direction is worth a walk along it.
_NONE = 1e-4


@dataclass
class Terrain:
    """Estimates are numbered as in the space's `names`."""

    summit: Summit
    limits: dict[int, int] = field(default_factory=dict)
    """Estimate -> the side, -1 or 1, of the end of its domain that it runs to."""
    unidentified: list[int] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)
    """Estimates at which the likelihood jumps or kinks."""
    folded: list[int] = field(default_factory=list)
    """Estimates with a joint move that leaves the law unchanged to first order."""
    held: list[int] = field(default_factory=list)
    """Estimates that, held still, leave the rest well defined."""
    further: list[Floats] = field(default_factory=list)
    """Points as high as the summit and nearer its limit."""
    nearer: list[Floats] = field(default_factory=list)
    """Points less near the limit, where there is no room to go further."""
    alongside: list[Floats] = field(default_factory=list)
    """Other points of a ridge."""
    unbounded: bool = False
    is_slow: bool = False
    """Whether the limit lies beyond the range of floating-point numbers."""

    @property
    def converged(self) -> bool:
        return not self.unbounded and (self.summit.converged or (bool(self.limits) and self.summit.gain < CREEPING))

    @property
    def irregular(self) -> set[int]:
        """Estimates for which a standard error means nothing."""
        return {*self.limits, *self.unidentified, *self.corners, *self.folded}


def move_along(likelihood: Likelihood, summit: Summit, index: int, distance: float, held: list[int]) -> Summit:
    """Move estimate `index` by `distance` on its link's scale, and climb in the others that are not `held`."""
    directions = likelihood.space.directions
    others = [other for other in held if other != index]
    basis = free_basis(directions[[*others, index]])
    plain = free_basis(directions[others]) @ free_basis(directions[others]).T @ directions[index]
    plain *= distance / (plain @ directions[index])
    curvature, axes = np.linalg.eigh(basis.T @ summit.information @ basis)
    axes = basis @ axes
    following = plain - axes @ (axes.T @ summit.information @ plain / (np.abs(curvature) + _NONE))
    starts = summit.point + np.array([following, plain])
    start = starts[likelihood(starts)[0].argmax()]
    return climb(likelihood, start, origins=summit.origin, held=directions[[*others, index]], steps=40)[0]


def _null_directions(matrix: Floats, precision: float) -> Floats:
    """Return rows that span the moves which `matrix` does not feel, whatever the units of its columns."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths = np.where(lengths > 1e-12 * lengths.max(initial=1.0), lengths, np.inf)
    _, singular, axes = np.linalg.svd(np.linalg.qr(matrix / lengths, mode="r"))
    null = axes[np.count_nonzero(singular > precision) :] / np.where(lengths < np.inf, lengths, 1.0)
    directions: Floats = np.linalg.qr(null.T)[0].T if len(null) else null
    return directions


def _involved(directions: Floats, moves: Floats, share: float = 1e-3) -> list[int]:
    return [int(index) for index in np.flatnonzero(np.linalg.norm(directions @ moves.T, axis=1) > share)]


def _mark_blind_spots(search: Search, terrain: Terrain) -> None:
    """Find the moves that these data cannot feel at any parameter values, such as a - b in Exponential(a + b)."""
    space = search.likelihood.space
    source = search.likelihood if space.designs else search.sketch
    null = np.empty((0, len(space.names)))
    origin, aside = terrain.summit.origin, 1 + np.cos(np.arange(len(space.names)))
    for point in (origin + 0.01 * aside, terrain.summit.point, origin - 2 * aside, origin + 2 * aside):
        if source(point[None])[0][0] > -np.inf and np.isfinite(scores := source.by_row(point, 1)[1]).all():
            here = _null_directions(scores, 1e-9)
            if not len(here):
                return
            null = here if not len(null) or len(here) < len(null) else null
    held, loadings = [], space.directions @ null.T
    for _ in null:
        held.append(int(np.linalg.norm(loadings, axis=1).argmax()))
        loadings = loadings @ free_basis(loadings[held[-1:]])
    # Those few points may all be special, so the moves must prove level at the summit as well.
    steps = [[move_along(search.likelihood, terrain.summit, i, move, held) for move in (-0.3, 0.3)] for i in held]
    level = [[step.point for step in pair if step.value > terrain.summit.value - 10 * SAME_HEIGHT] for pair in steps]
    if all(level):
        terrain.unidentified, terrain.held = _involved(space.directions, null, 1e-6), held
        terrain.alongside = [point for pair in level for point in pair]


def _roughness(likelihood: Likelihood, summit: Summit) -> float:
    """Return the rounding error of the log-likelihood here: its scatter over steps too short to change it."""
    values = likelihood(summit.point + 1e-10 * np.arange(1, 5)[:, None])[0]
    return float(np.ptp(values)) if np.isfinite(values).all() else 0.0


def _walk(likelihood: Likelihood, terrain: Terrain, index: int, side: int) -> tuple[list[Summit], bool]:
    """Follow the profile of an estimate while it stays as high. Return the path, and whether it has no end."""
    summit, direction = terrain.summit, side * likelihood.space.directions[index]
    floor = summit.value - SAME_HEIGHT - 1e-13 * abs(summit.value)
    path: list[Summit] = []
    here = summit
    while True:
        distance_out = float(direction @ (here.point - summit.origin))
        if path and distance_out > _OUT_OF_SIGHT:
            return path, True
        here = move_along(likelihood, here, index, side * max(_STRIDE, -distance_out / 5), terrain.held)
        far = distance_out > _STRIDE and not np.isfinite(here.place).all()
        if far and _roughness(likelihood, here) > max(SAME_HEIGHT, abs(here.value - summit.value) / 10):
            return path, True
        if here.value < floor:
            # Far out, the model's arithmetic gives way before the likelihood does.
            return path, distance_out > _OUT_OF_SIGHT and (here.value > floor - _NONE or not here.converged)
        path.append(here)


def _mark_level_paths(likelihood: Likelihood, terrain: Terrain) -> Summit | None:
    """Walk along the weak directions to tell boundaries from ridges. Return a better place to stand, if any."""
    summit, directions = terrain.summit, likelihood.space.directions
    basis = free_basis(directions[terrain.held])
    curvature, axes = np.linalg.eigh(basis.T @ summit.information @ basis)
    weak = (basis @ axes).T[curvature < max(_WEAK, 10 * summit.gain)]
    level: list[int] = []
    way_back: list[Floats] = []
    for index in _involved(directions, weak, 0.02):
        (down, falls_for_ever), (up, rises_for_ever) = (_walk(likelihood, terrain, index, side) for side in (-1, 1))
        outward = directions[index] @ (summit.point - summit.origin)
        higher = max(
            down + up if abs(outward) < _OUT_OF_SIGHT else down if outward > 0 else up,
            default=summit,
            key=lambda step: step.value,
        )
        if higher.value > summit.value + 10 * SAME_HEIGHT + 10 * summit.gain:
            return higher
        if falls_for_ever != rises_for_ever:
            terrain.limits[index] = side = 1 if rises_for_ever else -1
            onward, back = (up, down) if rises_for_ever else (down, up)
            if onward and side * outward < FAR:
                return onward[-1]  # The other estimates are to be those at the boundary itself.
            if back:
                way_back.append(back[-1].point)
            if onward:
                terrain.further.append(onward[0].point)
            else:
                terrain.nearer.append(move_along(likelihood, summit, index, -side * 1.0, terrain.held).point)
        elif down or up:
            terrain.unidentified.append(index)
            terrain.alongside += [path[0].point for path in (down, up) if path]
        else:
            continue
        level.append(index)

    _mark_followers(likelihood, terrain, way_back)
    _hold(directions, terrain, level)
    return None


def _mark_followers(likelihood: Likelihood, terrain: Terrain, way_back: list[Floats]) -> None:
    """Mark the estimates that do not settle as the boundary is approached."""
    summit, directions = terrain.summit, likelihood.space.directions
    stiffness = np.einsum("ij,jk,ik->i", directions, summit.information, directions)
    outward = [point - summit.point for point in terrain.further] + [summit.point - point for point in terrain.nearer]
    for drift in (directions @ move for move in outward):
        # One that moves on by many standard errors goes to its own end, only more slowly.
        for index in np.flatnonzero((np.abs(drift) > 1e-3) & (drift**2 * stiffness > 1e-2)).tolist():
            if index not in terrain.irregular:
                terrain.limits[index], terrain.is_slow = int(np.sign(drift[index])), True
    for point in way_back:
        # If others move much before the likelihood falls, the boundary is only the end of a ridge.
        moved = set(_involved(directions, (point - summit.point)[None], 0.1)) - terrain.irregular
        terrain.unidentified += moved
        terrain.alongside += [point] * bool(moved)
    terrain.unidentified = sorted(set(terrain.unidentified) - set(terrain.limits))


def _hold(directions: Floats, terrain: Terrain, level: list[int]) -> None:
    """Hold as few of the `level` estimates as leave the others with curvature."""
    first = True
    while level and (basis := free_basis(directions[terrain.held])).size:
        curvature, axes = np.linalg.eigh(basis.T @ terrain.summit.information @ basis)
        loadings = np.abs(directions[level] @ basis @ axes[:, 0])
        if not first and (curvature[0] > _NONE or loadings.max() < 0.02):
            break
        terrain.held.append(level.pop(int(loadings.argmax())))
        first = False


def probe_times(likelihood: Likelihood) -> Floats:
    """Return times across the data, at which two laws can be told apart."""
    times = np.sort(likelihood.rows.times)
    spread = np.concatenate([times[:: len(times) // 12 + 1], np.linspace(times[0], times[-1], 12)])
    return np.concatenate([np.floor(spread), times[0] // 1 + np.arange(8)]) if likelihood.model.discrete else spread


def _mark_fold(sketch: Likelihood, terrain: Terrain) -> None:
    """Find whether the map from parameters to laws doubles back here, as where two exchangeable rates are equal."""
    model, space = sketch.model, sketch.space
    value, gradient = model.derivatives("logsf", probe_times(sketch), 1, **space.values(terrain.summit.point))
    gradient = gradient[:, [model.PARAMETERS.index(name) for name in space.links]] * np.exp(value)[:, None]
    gradient = gradient[np.isfinite(gradient).all(axis=1)] @ space.jacobian(terrain.summit.point)
    moving = [index for index in range(len(space.names)) if index not in terrain.irregular]
    if len(moving) > 1 and len(np.unique(gradient[gradient.any(axis=1), moving[0]])) > len(moving):
        null = _null_directions(gradient[:, moving], 1e-6)
        # Parameters that merely almost repeat each other have no more curvature than their slopes account for.
        curvature = np.einsum("ij,jk,ik->i", null, terrain.summit.information[np.ix_(moving, moving)], null)
        explained = sketch.rows.weight.sum() * np.square(gradient[:, moving] @ null.T).max(axis=0)
        terrain.folded = [moving[i] for i in _involved(np.eye(len(moving)), null[curvature > 1e4 * explained])]


def _corners(likelihood: Likelihood, summit: Summit) -> list[int]:
    """Return the estimates for which the derivatives promise a rise that a short step does not deliver."""
    moves = np.linalg.inv(likelihood.space.directions).T
    slopes = moves @ likelihood(summit.point[None], 1)[1][0]
    curvatures = np.einsum("ij,jk,ik->i", moves, summit.information, moves)
    blocked = np.zeros(len(moves), bool)
    for step in (1e-6, 1e-4):
        rises = likelihood(summit.point + step * np.sign(slopes)[:, None] * moves)[0] - summit.value
        blocked |= (rises < 0) & (np.abs(slopes) > np.maximum(1e-3, 2 * step * curvatures))
    return [int(index) for index in np.flatnonzero(blocked)]


def _scramble(search: Search, summit: Summit) -> Terrain:
    """Climb without derivatives where Newton's method is stuck, then with them in all but the corners."""
    from scipy.optimize import minimize

    likelihood, point, value = search.likelihood, summit.point, summit.value
    for width in (0.3, -0.1, 0.02):
        simplex = point + width * np.vstack([np.zeros(len(point)), np.eye(len(point))])
        options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-8, "maxfev": 250 * len(point)}
        if search.budget.allows():
            found = minimize(lambda z: -likelihood(z[None])[0][0], point, method="Nelder-Mead", options=options)
            point, value = (found.x, -found.fun) if -found.fun > value else (point, value)
    summit = max(summit, climb_from(likelihood, point, summit.origin), key=lambda found: found.value)
    corners = [] if summit.converged else _corners(likelihood, summit)
    if corners:
        summit = climb_from(likelihood, summit.point, summit.origin, likelihood.space.directions[corners])
    return Terrain(summit, corners=corners, held=list(corners))


def _highest(search: Search) -> Terrain:
    """Choose among the summits. A likelihood that grows without bound has no maximum there, so they come last."""
    sound = [summit for summit in search.summits if not is_runaway(summit)]
    if not sound:
        summit = search.summits[0]
        travel = search.likelihood.space.directions @ (summit.point - summit.origin)
        limits = {int(index): int(np.sign(travel[index])) for index in np.flatnonzero(np.abs(travel) > _OUT_OF_SIGHT)}
        return Terrain(summit, limits, unbounded=True)
    if not sound[0].converged and (sound[0].gain > CREEPING or np.isfinite(sound[0].place).all()):
        tries = [_scramble(search, summit) for i, summit in enumerate(sound[:3]) if not i or search.budget.allows()]
        return max(tries, key=lambda found: found.summit.value + 1e-5 * found.summit.converged)

    def simplicity(summit: Summit) -> tuple[int, list[float]]:
        # Among equals the choice must not hang on rounding error.
        return int((np.linalg.eigvalsh(summit.information) < _NONE).sum()), list(-summit.place.round(2))

    equals = [summit for summit in sound if summit.converged and summit.value > sound[0].value - SAME_HEIGHT]
    return Terrain(min(equals, key=simplicity, default=sound[0]))


def survey(search: Search) -> Terrain:
    """Return the highest maximum and what surrounds it."""
    terrain = _highest(search)
    likelihood = search.likelihood
    if terrain.unbounded or not len(terrain.summit.point):
        return terrain
    for _ in range(10):
        if not terrain.corners:
            _mark_blind_spots(search, terrain)
        higher = _mark_level_paths(likelihood, terrain)
        if higher is None:
            break
        held = likelihood.space.directions[terrain.corners]
        summit = climb_from(likelihood, higher.point, higher.origin, held)
        terrain = Terrain(summit, corners=terrain.corners, held=list(terrain.corners))
    if terrain.converged and not likelihood.space.designs:
        _mark_fold(search.sketch, terrain)
    return terrain
