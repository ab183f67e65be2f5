"""Finds a likelihood's maxima: many starts on a sketch of the data, then the best of them on all of it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fecund.runtime.fitting.budget import Budget
from fecund.runtime.fitting.likelihood import Likelihood
from fecund.runtime.fitting.newton import CREEPING, TOLERANCE, Summit, climb, climb_from, finish_climb
from fecund.runtime.fitting.observations import Floats
from fecund.runtime.fitting.rows import Rows, thin
from fecund.runtime.fitting.space import Link, Space
from fecund.runtime.fitting.starts import candidates, varied_best
from fecund.runtime.modules.functions import Functions

_SKETCH_ROWS = 8
_DRAFT_ROWS = 1500
_CANDIDATES_PER_PARAMETER = 64
_STARTS_PER_PARAMETER = 6
_FINALISTS = 4
SAME_HEIGHT = 1e-6


class NoStart(Exception):
    """No parameter values that were tried give the data a finite likelihood."""

    def __init__(self, likelihood: Likelihood, points: Floats) -> None:
        self.likelihood, self.points = likelihood, points


class Search(NamedTuple):
    likelihood: Likelihood
    sketch: Likelihood
    """The same on fewer rows."""
    summits: list[Summit]
    """Distinct, and highest first."""
    budget: Budget


def _positions(space: Space, table: Floats) -> Floats:
    points = np.empty_like(table)
    for index, link in enumerate(space.links.values()):
        points[:, index] = link.position(table[:, index])
    return points


def _screen(sketch: Likelihood, start: Mapping[str, float], budget: Budget) -> tuple[Floats, Floats]:
    """Return rows of parameter values and their log-likelihoods, casting wider until some are finite."""
    links = sketch.space.links
    for effort, spread in ((1, 1.0), (8, 2.0)):
        table = candidates(list(links.values()), sketch.rows, effort * _CANDIDATES_PER_PARAMETER * len(links), spread)
        for index, name in enumerate(links):
            if name in start:
                table[::2, index] = start[name]
        values, done, cost = np.full(len(table), -np.inf), 0, 0.0
        while done < len(table) and (np.count_nonzero(values > -np.inf) < 8 or budget.allows(3 * cost * done)):
            stop = len(table) if done and budget.covers(10 * cost * len(table)) else done + 16
            began = budget.spent
            values[done:stop] = sketch.at_parameters(table[done:stop], 0)[0]
            done, cost = stop, (budget.spent - began) / 16
        if np.count_nonzero(values > -np.inf) >= 3:
            break
    if values.max() == -np.inf:
        raise NoStart(sketch, _positions(sketch.space, table[:: 8 * len(links)]))
    return table, values


def _in_units(sketch: Likelihood, values: Floats) -> Likelihood:
    """Measure each unbounded parameter from `values`, in steps that change the law appreciably there."""
    links = dict(sketch.space.links)
    scores = sketch.by_row(_positions(sketch.space, values[None])[0], 1)[1]
    scales = np.average(scores**2, axis=0, weights=sketch.rows.weight) ** -0.5
    for (name, link), centre, scale in zip(links.items(), values, scales, strict=True):
        if link.name == "identity":
            links[name] = Link(
                link.lower, link.upper, centre, scale if 0 < scale < np.inf else abs(centre) or 1.0, True
            )
    return Likelihood(sketch.model, sketch.rows, replace(sketch.space, links=links))


def _with_units(sketch: Likelihood, best: Floats) -> Likelihood:
    """Choose units at the peak that the `best` candidate leads to, or at the candidate if it leads to none."""
    if all(link.name != "identity" for link in sketch.space.links.values()):
        return sketch
    rough = _in_units(sketch, best)
    summit = climb(rough, _positions(rough.space, best[None]), tolerance=1e-2, steps=30)[0]
    if summit.gain > 1e-2 or np.linalg.eigvalsh(summit.information)[0] < 0.1:
        return rough
    return _in_units(sketch, np.array(list(rough.space.estimates(summit.point).values())))


def is_peak(summit: Summit) -> bool:
    """Say whether the likelihood falls away on every side."""
    return summit.converged and bool(np.linalg.eigvalsh(summit.information).min(initial=np.inf) > 1e-4)


def is_runaway(summit: Summit) -> bool:
    """Say whether the climb left all ordinary values behind with the likelihood still rising steeply."""
    return summit.gain > CREEPING and bool(np.abs(summit.point - summit.origin).max(initial=0.0) > 20)


def distinct(summits: list[Summit], closeness: float = 1e-3) -> list[Summit]:
    """Keep one summit for each peak, and for each plateau one of each side that it is approached from."""
    kept: list[Summit] = []
    for summit in sorted(summits, key=lambda summit: -summit.value):
        level = [other.place for other in kept if other.value - summit.value < closeness]
        if summit.value == -np.inf or len(level) >= 8:
            continue
        if not any(((place == summit.place) | (np.abs(place - summit.place) < closeness)).all() for place in level):
            kept.append(summit)
    return kept


def _on_other_hills(sketch: Likelihood, points: Floats, summit: Summit) -> Floats:
    """Return the plausible `points` from which the straight way to `summit` has a dip."""
    paths = points[:, None] + (summit.point - points)[:, None] * np.linspace(0, 0.8, 5)[:, None]
    heights = sketch(paths.reshape(-1, points.shape[1]))[0].reshape(len(points), -1)
    rising = (np.diff(heights, append=summit.value + 1e-3) >= 0).all(axis=1)
    return np.asarray(points[~rising & (heights.max(axis=1) > summit.value - sketch.rows.weight.sum())])


def _climb_sketch(
    sketch: Likelihood, points: Floats, values: Floats, given: Floats, tolerance: float, budget: Budget
) -> list[Summit]:
    """Climb from the `given` points, from the most promising of the screened ones, and from around the best summit."""
    count, links = _STARTS_PER_PARAMETER * points.shape[1], sketch.space.links.values()
    starts, began = varied_best(points, values, count), budget.spent
    summits = climb(sketch, starts[0], tolerance=tolerance)
    cost, starts = budget.spent - began, starts[1:]
    for point in given:
        summits += climb(sketch, point, tolerance=tolerance)

    def climb_more(starts: Floats, origins: Floats, radius: float) -> None:
        run = partial(climb, sketch, tolerance=tolerance, radius=radius)
        if len(starts) and budget.covers(2 * cost * len(starts)):
            summits.extend(run(starts, origins=origins, budget=budget))
            return
        for start, origin in zip(starts, origins, strict=True):
            if (len(summits) < 3 and not any(summit.converged for summit in summits)) or budget.allows(cost):
                summits.extend(run(start, origins=origin))

    # One or two parameters of a known sign are screened densely enough for any other hill to show as a dip.
    dense = len(links) <= 2 and all(link.name != "identity" for link in links)
    if dense and len(starts) and is_peak(summits[0]) and budget.covers(0):
        starts = _on_other_hills(sketch, varied_best(points, values, 2 * count)[1:], summits[0])[:count]
    climb_more(starts, starts, 1.5)
    if not dense and (found := distinct(summits)):
        climb_more(*_second_starts(sketch, found), 0.05)  # A long first step would leap off a narrow hill.
    return distinct(summits, 10 * tolerance**0.5)


def _second_starts(sketch: Likelihood, summits: list[Summit]) -> tuple[Floats, Floats]:
    """Return starts, and their origins, where the highest summit's twins and rivals tend to be."""
    best = next((summit for summit in summits if not is_runaway(summit)), summits[0])
    centre = best.point if is_peak(best) else np.clip(best.point, best.origin - 6, best.origin + 6)
    links = list(sketch.space.links.values())
    starts = []
    for i, j in combinations(range(len(links)), 2):
        # Parts of a model that are alike can trade places.
        if len(links) > 2 and (links[i].lower, links[i].upper) == (links[j].lower, links[j].upper):
            starts.append(centre.copy())
            starts[-1][i] = links[i].position(links[j].value(centre[j]))
            starts[-1][j] = links[j].position(links[i].value(centre[i]))
    for i, sign in product([index for index, link in enumerate(links) if link.name == "identity"], (-1, 1)):
        # Either sign may hold a regime of its own. Try each from as far out as the data allow.
        others = np.tile(centre, (48, 1))
        size = max(abs(links[i].value(centre[i])), links[i].scale / 30)
        others[:, i] = links[i].position(sign * size * 2.0 ** np.linspace(7, -4.75, 48))
        starts += list(others[sketch(others)[0] > best.value - sketch.rows.weight.sum() / 2][:4])
    table = np.array(starts).reshape(-1, len(links))
    return table, np.broadcast_to(centre if is_peak(best) else best.origin, table.shape)


def refine(likelihood: Likelihood, summits: list[Summit], budget: Budget) -> list[Summit]:
    """Climb the whole likelihood from the best `summits` of a sketch, by way of a larger sketch."""
    draft = thin(likelihood.rows, _DRAFT_ROWS)
    stages = [] if draft is likelihood.rows else [Likelihood(likelihood.model, draft, likelihood.space)]
    for stage in (*stages, likelihood):
        sound = [summit for summit in summits if not is_runaway(summit)] or summits[:1]
        # A sketch misjudges heights by a share of the sample size, so the margin grows with it.
        margin = 20 + likelihood.rows.weight.sum() * (2e-4 if stages and stage is likelihood else 1e-2)
        finalists = [summit for summit in sound[:_FINALISTS] if summit.value > sound[0].value - margin]
        finish = partial(climb_from, tolerance=1e-6) if stage in stages else finish_climb if stages else climb_from
        climbed = [finish(stage, top.point, top.origin) for i, top in enumerate(finalists) if not i or budget.allows()]
        if max(summit.value for summit in climbed) == -np.inf:
            climbed = [climb_from(stage, summit.origin, summit.origin) for summit in finalists]
        summits = distinct(climbed)
        if not summits:
            raise NoStart(stage, np.array([summit.point for summit in finalists]))
    return summits


def search(
    model: Functions, rows: Rows, fixed: Mapping[str, float], start: Mapping[str, float], budget: Budget
) -> Search:
    """Find the maxima over the parameters that are not `fixed`, for rows without covariates."""
    links = {name: Link(*model.DOMAINS[name][:2]) for name in model.PARAMETERS if name not in fixed}
    sketch = Likelihood(model, thin(rows, _SKETCH_ROWS * (2 + len(links))), Space(links, fixed))
    if not links:
        likelihood, nowhere = Likelihood(model, rows, sketch.space), np.empty(0)
        value = float(likelihood(nowhere[None])[0][0])
        if value == -np.inf:
            raise NoStart(likelihood, nowhere[None])
        return Search(likelihood, sketch, [Summit(nowhere, value, np.empty((0, 0)), 0.0, nowhere)], budget)

    table, values = _screen(sketch, start, budget)
    sketch = _with_units(sketch, table[values.argmax()])
    points = _positions(sketch.space, table)
    values[~np.isfinite(points).all(axis=1)] = -np.inf
    tolerance = TOLERANCE if sketch.rows is rows else 1e-4
    given = varied_best(points[::2], values[::2], int(bool(start)))
    # A start is also the measure of what is ordinary, so absurd ones are used only for want of others.
    values[values < min(values.max() - 2 * rows.weight.sum(), np.sort(values)[-8])] = -np.inf
    summits = _climb_sketch(sketch, points, values, given, tolerance, budget)
    if not summits:
        raise NoStart(sketch, varied_best(points, values, _STARTS_PER_PARAMETER))
    if sketch.rows is rows:
        return Search(sketch, sketch, summits, budget)
    likelihood = Likelihood(model, rows, sketch.space)
    return Search(likelihood, sketch, refine(likelihood, summits, budget), budget)


def search_with_covariates(plain: Search, rows: Rows, space: Space) -> Search:
    """Find the maxima in `space`, starting with no effect of the covariates at the summits of `plain`."""
    assert rows.design is not None
    likelihood = Likelihood(plain.likelihood.model, rows, space)
    sketch = Likelihood(likelihood.model, thin(rows, _DRAFT_ROWS), space)
    constant = {
        name: np.linalg.lstsq(rows.design[:, part], np.ones(len(rows.design)))[0] for name, part in space.slices.items()
    }

    def lifted(point: Floats) -> Floats:
        values = plain.likelihood.space.values(point)
        return np.concatenate([constant[name] * link.position(values[name]) for name, link in space.links.items()])

    # Covariates can bring a maximum in from a boundary, where it is too level to climb, so origins are tried too.
    chosen = plain.summits[:_FINALISTS]
    starts = [lifted(summit.point) for summit in chosen] + [lifted(summit.origin) for summit in chosen]
    origins = np.array(starts[len(chosen) :] * 2)
    summits = distinct(climb(sketch, np.array(starts), origins=origins))
    if not summits:
        raise NoStart(sketch, np.array(starts))
    if sketch.rows is not rows:
        # A rare category may be missing from the sketch, so the plain fit stays in the running.
        summits = distinct([*refine(likelihood, summits, plain.budget), climb_from(likelihood, starts[0], origins[0])])
    return Search(likelihood, sketch, summits, plain.budget)
