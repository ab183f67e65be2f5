"""Multistart optimisation: many starts on a subsample of the data, then the best of them on all of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.inputs.rows import WeightedRows, collapse, thin
from fecund.runtime.fitting.objective.likelihood import REFUSALS, Likelihood
from fecund.runtime.fitting.objective.space import Link, Parameterisation
from fecund.runtime.fitting.search import newton
from fecund.runtime.fitting.search.budget import Budget
from fecund.runtime.fitting.search.mixtures import components_of, split_starts
from fecund.runtime.fitting.search.newton import BOUNDED_GAIN, FAR, Optimum, maximise
from fecund.runtime.fitting.search.starts import candidates, varied_best
from fecund.runtime.modules.functions import Functions

_SUBSAMPLE_ROWS = 8  # For each parameter: enough quantiles to show the law's shape, at almost no cost.
_LARGE_SUBSAMPLE = 1500  # Rows whose maximum is usually one Newton step from that of all the data.
_CANDIDATES, _STARTS = 64, 6  # For each parameter. A candidate costs one value, and a start tens of Hessians.
_COSTLY_CANDIDATES, _CONFIRMATIONS = 16, 3  # For a model that integrates; runs end when so many reach the best.
_WORTH_A_RUN = 2.0  # In log-likelihood: about the least that a test can tell.
_FINALISTS = 4  # The optima tried on more rows, since a subsample may rank close ones wrongly.
_SUBSAMPLE_ERRORS = 1e-2, 2e-4  # Allowed in the log-likelihood of each wait, on the small and the large subsample.
_BATCH_COST, _CONFIRMED = 8, 0.25  # Many runs side by side cost about so many alone; rough runs agree to this.
_BATCH, _ENOUGH = 16, 8  # Candidates timed together; the finite ones needed before the budget may end the screening.
_SAME_OPTIMUM, _MOST_TIES = 1e-3, 8  # Well above the error of a converged run; a ridge would give ties without end.
_SPLIT_RADIUS = 0.5  # From a split, the first step stays with the components as they were parted.
_SHORT_RADIUS = 0.05  # For a start beside a known maximum: a long first step would leave a narrow basin.
_MULTIPLES = 2.0 ** np.linspace(7, -4.75, 48)  # Of a parameter, largest first, in steps too fine to skip a basin.
_ABSURD = 1e6  # Times the span of the data, or its inverse square.
_POOR_UNITS = 0.1  # With less information a maximum is too vague to measure the parameters from.
_SPIKE_WIDTH, _SPIKE_FALL = 1e-5, 0.05  # No real density falls by 5% on both sides within a time's fifth digit.
_SPLIT_ROWS, _PART_ROWS = 250, 12  # Enough to place a small component, and to fit one roughly.
TIE = 100 * newton.TOLERANCE  # Log-likelihoods closer than this are equal, as far as two runs can tell,
DISTINCT = 10 * TIE  # and those further apart than this differ.
FLAT = 1e-4  # The information that gives a standard error of 100 on a link's scale, which is as good as none.


class NoFeasibleStart(Exception):
    """No parameter values that were tried give the data a finite likelihood."""

    def __init__(self, likelihood: Likelihood, points: Floats) -> None:
        self.likelihood, self.points = likelihood, points


class Maxima(NamedTuple):
    likelihood: Likelihood
    subsample: Likelihood
    """The same on fewer rows."""
    optima: list[Optimum]
    """Distinct, and highest first."""
    budget: Budget


def _screen(subsample: Likelihood, start: Mapping[str, float], budget: Budget) -> tuple[Floats, Floats]:
    """Return rows of parameter values and their log-likelihoods, casting wider until some are finite."""
    links, weights = subsample.space.links, [component.weight for component in components_of(subsample.model)]
    each = _COSTLY_CANDIDATES if subsample.model.is_costly else _CANDIDATES
    for effort, spread in ((1, 1.0), (8 * _CANDIDATES // each, 2.0)):
        table = candidates(list(links.values()), subsample.rows, effort * each * len(links), spread)
        if len(shares := [i for i, name in enumerate(links) if name in weights]) > 1:
            # Each weight takes its share of what the earlier ones leave, so that their sum stays below one.
            table[:, shares[1:]] *= np.cumprod(1 - table[:, shares[:-1]], axis=1)
        for index, name in enumerate(links):
            if name in start:
                table[::2, index] = start[name]
        values, done, cost = np.full(len(table), -np.inf), 0, 0.0
        # Screening may take only a part of the budget, since the runs that follow cost more.
        while done < len(table) and (np.count_nonzero(values > -np.inf) < _ENOUGH or budget.allows(3 * cost * done)):
            stop = len(table) if done and budget.covers(10 * cost * len(table)) else done + _BATCH
            began = budget.spent
            values[done:stop] = subsample.at_parameters(table[done:stop], 0)[0]
            done, cost = stop, (budget.spent - began) / _BATCH
        if np.count_nonzero(values > -np.inf) >= 3:
            break
    if values.max() == -np.inf:
        raise NoFeasibleStart(subsample, subsample.space.positions(table[:: 8 * len(links)]))
    return table, values


def _in_units(subsample: Likelihood, values: Floats) -> Likelihood:
    """Measure each unbounded parameter from `values`, in steps that change the law appreciably there."""
    links, reach = dict(subsample.space.links), np.ptp(subsample.rows.times) or 1.0
    scores = subsample.by_row(subsample.space.positions(values[None])[0], 1)[1]
    scales = np.average(scores**2, axis=0, weights=subsample.rows.weight) ** -0.5
    for (name, link), centre, scale in zip(links.items(), values, scales, strict=True):
        if link.name == "identity":
            # A component that explains no wait has a score of next to nothing, which says nothing of its units.
            unit = scale if 0 < scale < _ABSURD * max(abs(centre), reach, reach**-2) else abs(centre) or 1.0
            links[name] = Link(link.lower, link.upper, centre, unit, stretched=True)
    return Likelihood(subsample.model, subsample.rows, replace(subsample.space, links=links))


def _with_units(subsample: Likelihood, best: Floats) -> Likelihood:
    """Choose units at the maximum that the `best` candidate leads to, or at the candidate if it leads to none."""
    if all(link.name != "identity" for link in subsample.space.links.values()):
        return subsample
    rough = _in_units(subsample, best)
    start = rough.space.positions(best[None])
    optimum = maximise(rough, start, start, tolerance=newton.ROUGH_TOLERANCE, iterations=30)[0]
    if optimum.gain > newton.ROUGH_TOLERANCE or np.linalg.eigvalsh(optimum.information)[0] < _POOR_UNITS:
        return rough
    return _in_units(subsample, np.array(list(rough.space.estimates(optimum.point).values())))


def is_strict(optimum: Optimum) -> bool:
    """Say whether the likelihood falls away on every side."""
    return optimum.converged and bool(np.linalg.eigvalsh(optimum.information).min(initial=np.inf) > FLAT)


def diverges(optimum: Optimum) -> bool:
    """Say whether the run left all ordinary values behind with the likelihood still rising steeply."""
    is_far = bool(np.abs(optimum.point - optimum.origin).max(initial=0.0) > 2 * FAR)
    return optimum.is_degenerate or (optimum.gain > BOUNDED_GAIN and is_far)


def marked(likelihood: Likelihood, optimum: Optimum) -> Optimum:
    """Mark a run that ended irregularly with a spike or a pole of the density on one of the waits."""
    rows, model = likelihood.rows, likelihood.model
    if model.discrete or (optimum.converged and np.isfinite(optimum.limit).all()) or optimum.value == -np.inf:
        return optimum
    exact = rows.take(rows.lower == rows.upper)
    times, values = exact.lower, likelihood.space.values(optimum.point, exact.design)
    step = _SPIKE_WIDTH * (np.abs(times) + np.ptp(times) * (times == 0) if len(times) else times)
    try:
        here, *beside = (model.logpdf(times + side * step, **values) for side in (0, -1, 1))
    except REFUSALS:
        return optimum
    return optimum._replace(is_degenerate=bool((here > np.maximum(*beside) + _SPIKE_FALL).any()))


def distinct(optima: list[Optimum], closeness: float = _SAME_OPTIMUM) -> list[Optimum]:
    """Keep one optimum for each maximum, and for each plateau one of each side that it is approached from."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda optimum: -optimum.value):
        tied = [other.limit for other in kept if other.value - optimum.value < closeness]
        if optimum.value == -np.inf or len(tied) >= _MOST_TIES:
            continue
        if not any(((limit == optimum.limit) | (np.abs(limit - optimum.limit) < closeness)).all() for limit in tied):
            kept.append(optimum)
    return kept


def _in_other_basins(subsample: Likelihood, points: Floats, optimum: Optimum) -> Floats:
    """Return the plausible `points` from which the straight way to `optimum` has a dip."""
    paths = points[:, None] + (optimum.point - points)[:, None] * np.linspace(0, 0.8, 5)[:, None]
    values = subsample(paths.reshape(-1, points.shape[1]))[0].reshape(len(points), -1)
    rising = (np.diff(values, append=optimum.value + _SAME_OPTIMUM) >= 0).all(axis=1)
    return np.asarray(points[~rising & (values.max(axis=1) > optimum.value - subsample.rows.weight.sum())])


def _multistart(
    subsample: Likelihood, points: Floats, values: Floats, given: Floats, tolerance: float, budget: Budget
) -> list[Optimum]:
    """Run from the `given` points, from the most promising of the screened ones, and from around the best optimum."""
    count, links = _STARTS * points.shape[1], subsample.space.links.values()
    run = partial(maximise, subsample, tolerance=tolerance)
    starts, began = varied_best(points, values, count), budget.spent
    optima = run(starts[0], starts[0])
    cost, starts, is_costly = budget.spent - began, starts[1:], subsample.model.is_costly
    if is_costly:  # The highest and the most isolated take turns, so that a few runs are unlike.
        starts = starts[np.argsort(np.arange(len(starts)) * _STARTS // 2 % max(count, 1), kind="stable")]
    for point in given:
        optima += run(point, point)

    def run_more(starts: Floats, origins: Floats, radius: float) -> None:
        if len(starts) and not is_costly and budget.covers(_BATCH_COST * cost):
            optima.extend(run(starts, origins, radius=radius, budget=budget))
            return
        for start, origin in zip(starts, origins, strict=True):
            values = np.array([optimum.value for optimum in optima if not diverges(optimum)])
            if (
                radius == newton.RADIUS
                and is_costly
                and np.sum(values > values.max(initial=-np.inf) - _CONFIRMED) >= _CONFIRMATIONS
            ):
                return
            if (len(optima) < 3 and not any(optimum.converged for optimum in optima)) or budget.allows(cost):
                optima.extend(run(start, origin, radius=radius))

    # One or two parameters of a known sign are screened densely enough for any other basin to show as a dip.
    dense = len(links) <= 2 and all(link.name != "identity" for link in links)
    if dense and len(starts) and is_strict(optima[0]) and budget.covers(0):
        starts = _in_other_basins(subsample, varied_best(points, values, 2 * count)[1:], optima[0])[:count]
    run_more(starts, starts, newton.RADIUS)
    if not dense and (found := distinct(optima)):
        run_more(*_second_starts(subsample, found), _SHORT_RADIUS)
    # A point's error is about the root of its value's.
    return [marked(subsample, optimum) for optimum in distinct(optima, 10 * tolerance**0.5)]


def _split_table(subsample: Likelihood, rows: WeightedRows, ordinary: Floats, budget: Budget) -> Floats:
    """Return rows of parameter values for a finite mixture, one for each split of `rows`; for another model, none."""
    model, space, components = subsample.model, subsample.space, components_of(subsample.model)

    def fit_part(rows: WeightedRows, held: Mapping[str, float]) -> Mapping[str, float] | None:
        links = {name: link for name, link in space.links.items() if name not in held}
        own = replace(space, links=links, fixed={**space.fixed, **held})
        part = Likelihood(model, thin(collapse(rows), _PART_ROWS), own)
        table = candidates(list(links.values()), part.rows, _CANDIDATES * len(links))
        if (values := part.at_parameters(table, 0)[0]).max() == -np.inf or not budget.allows():
            return None
        part = _in_units(part, best := table[values.argmax()])
        start = part.space.positions(best[None])
        return part.space.estimates(maximise(part, start, start, tolerance=BOUNDED_GAIN, iterations=12)[0].drawn_in)

    is_mixture = sum(not space.links.keys().isdisjoint(component.own) for component in components) > 1
    values = dict(zip(space.links, ordinary, strict=True))
    found = split_starts(components, thin(rows, _SPLIT_ROWS), values, fit_part) if is_mixture else ()
    return np.reshape([[each[name] for name in space.links] for each in found], (-1, len(space.links)))


def _from_splits(likelihood: Likelihood, starts: Floats, budget: Budget) -> list[Optimum]:
    """Maximise from splits of the data, on more rows than a spike could stand for."""
    some = likelihood.thinned(_SPLIT_ROWS)
    tolerance = newton.TOLERANCE if some.rows is likelihood.rows else newton.LOOSE_TOLERANCE
    runs = maximise(some, starts, starts, tolerance=tolerance, radius=_SPLIT_RADIUS, iterations=80, budget=budget)
    optima = [marked(some, optimum) for optimum in distinct(runs)]
    return optima if some.rows is likelihood.rows or not optima else _refine(likelihood, optima, budget)


def _second_starts(subsample: Likelihood, optima: list[Optimum]) -> tuple[Floats, Floats]:
    """Return starts, and their origins, where the highest optimum's equivalents and other local maxima tend to be."""
    best = next((optimum for optimum in optima if not diverges(optimum)), optima[0])
    centre = best.point if is_strict(best) else best.drawn_in
    links = list(subsample.space.links.values())
    starts = []
    for i, j in combinations(range(len(links)), 2):
        # Parts of a model that are alike can trade places (label switching).
        if len(links) > 2 and (links[i].lower, links[i].upper) == (links[j].lower, links[j].upper):
            starts.append(centre.copy())
            starts[-1][i] = links[i].position(links[j].value(centre[j]))
            starts[-1][j] = links[j].position(links[i].value(centre[i]))
    for i, sign in product([index for index, link in enumerate(links) if link.name == "identity"], (-1, 1)):
        # Either sign may hold a regime of its own. Try each from as far out as the data allow.
        others = np.tile(centre, (len(_MULTIPLES), 1))
        size = max(abs(links[i].value(centre[i])), links[i].scale / 30)
        others[:, i] = links[i].position(sign * size * _MULTIPLES)
        starts += list(others[subsample(others)[0] > best.value - subsample.rows.weight.sum() / 2][:4])
    table = np.array(starts).reshape(-1, len(links))
    return table, np.broadcast_to(centre if is_strict(best) else best.origin, table.shape)


def _refine(likelihood: Likelihood, optima: list[Optimum], budget: Budget) -> list[Optimum]:
    """Maximise the whole likelihood from the best `optima` of a subsample, by way of a larger subsample."""
    stages: list[tuple[Likelihood, Callable[[Likelihood, Floats, Floats], list[Optimum]]]] = [(likelihood, maximise)]
    # With covariates, or of women, a subsample errs as a random one does, so it has to grow with the data.
    is_random = bool(likelihood.space.designs) or likelihood.is_shared
    between = likelihood.thinned(max(_LARGE_SUBSAMPLE, len(likelihood.rows.lower) // 16 * is_random))
    if between is not likelihood:
        stages = [(between, partial(maximise, tolerance=TIE)), (likelihood, newton.polish)]
    for (stage, run), error in zip(stages, _SUBSAMPLE_ERRORS, strict=False):
        bounded = [optimum for optimum in optima if not diverges(optimum)] or optima[:1]
        least = bounded[0].value - newton.HOPELESS - error * likelihood.rows.weight.sum()
        finalists = [optimum for optimum in bounded[:_FINALISTS] if optimum.value > least]
        found = run(stage, finalists[0].point, finalists[0].origin)[:1]
        for top in finalists[1:]:
            # Near a boundary an integrand is a narrow peak, and slow; so there a run must set out about as high.
            is_dear = stage.model.is_costly and (np.linalg.eigvalsh(top.information)[0] < newton.WELL_DEFINED)
            if budget.allows() and not (is_dear and stage(top.point[None])[0][0] < found[0].value - _WORTH_A_RUN):
                found.append(run(stage, top.point, top.origin)[0])
        found = distinct(found) or distinct([maximise(stage, top.origin, top.origin)[0] for top in finalists])
        optima = [marked(stage, optimum) for optimum in found]
        if not optima:
            raise NoFeasibleStart(stage, np.array([optimum.point for optimum in finalists]))
    return optima


def search(
    model: Functions,
    rows: WeightedRows,
    fixed: Mapping[str, float],
    start: Mapping[str, float],
    budget: Budget,
    known: Mapping[str, str],
) -> Maxima:
    """Find the maxima over the parameters that are not `fixed`, for rows without covariates."""
    links = {name: Link(*model.DOMAINS[name][:2]) for name in model.PARAMETERS if name not in fixed}
    subsample = Likelihood(
        model, thin(rows, _SUBSAMPLE_ROWS * (2 + len(links))), Parameterisation(links, fixed, known=known)
    )
    if not links:
        likelihood, nowhere = Likelihood(model, rows, subsample.space), np.empty(0)
        value = float(likelihood(nowhere[None])[0][0])
        if value == -np.inf:
            raise NoFeasibleStart(likelihood, nowhere[None])
        return Maxima(likelihood, subsample, [Optimum(nowhere, value, np.empty((0, 0)), 0.0, nowhere)], budget)

    table, values = _screen(subsample, start, budget)
    splits = _split_table(subsample, rows, table[values.argmax()], budget)
    splits = splits[np.argsort(-subsample.at_parameters(splits, 0)[0])]
    subsample = _with_units(subsample, splits[0] if len(splits) else table[values.argmax()])
    points = subsample.space.positions(table)
    values[~np.isfinite(points).all(axis=1)] = -np.inf
    tolerance = newton.TOLERANCE if subsample.rows is rows else newton.LOOSE_TOLERANCE
    tolerance = newton.ROUGH_TOLERANCE if model.is_costly else tolerance
    given = varied_best(points[::2], values[::2], int(bool(start)))
    # A start is also the measure of what is ordinary, so absurd ones are used only for want of others.
    values[values < min(values.max() - 2 * rows.weight.sum(), np.sort(values)[-_ENOUGH])] = -np.inf
    likelihood = subsample if subsample.rows is rows else Likelihood(model, rows, subsample.space)
    starts = subsample.space.positions(splits)
    split = _from_splits(likelihood, starts[np.isfinite(starts).all(axis=1)], budget) if len(starts) else []
    optima = _multistart(subsample, points, values, given, tolerance, budget)
    if not optima and not split:
        raise NoFeasibleStart(subsample, varied_best(points, values, _STARTS))
    optima = _refine(likelihood, optima, budget) if optima and tolerance > newton.TOLERANCE else optima
    if split and len(given):  # The subsample may have led a start astray.
        split.append(marked(likelihood, maximise(likelihood, given, given, radius=_SPLIT_RADIUS)[0]))
    return Maxima(likelihood, subsample, distinct([*split, *optima]) if split else optima, budget)


def search_from(plain: Maxima, likelihood: Likelihood) -> Maxima:
    """Find the maxima of a likelihood with covariates or shared draws, from those of `plain`, which has neither."""
    space, design, subsample = likelihood.space, likelihood.rows.design, likelihood.thinned(_LARGE_SUBSAMPLE)
    constant, offsets = dict.fromkeys(space.links, np.ones(1)), dict.fromkeys(space.links, 0.0)
    for name in space.designs:
        assert design is not None
        block = design[:, space.slices[name]]
        constant[name] = np.linalg.solve(block.T @ block, block.sum(axis=0))
        offsets[name] = space.links[name].position(space.values(np.zeros(len(space.names)), design.mean(axis=0))[name])

    def lifted(point: Floats) -> Floats:
        values = plain.likelihood.space.values(point)
        parts = [constant[name] * (link.position(values[name]) - offsets[name]) for name, link in space.links.items()]
        return np.concatenate([np.empty(0), *parts])

    # Covariates can bring a maximum in from a boundary, where it is too flat to leave, so origins are tried too.
    chosen = sorted(plain.optima, key=diverges)[:_FINALISTS]
    if likelihood.model.is_costly:
        chosen = [chosen[0], *filter(is_strict, chosen[1:])]
    starts = [lifted(optimum.point) for optimum in chosen] + [lifted(optimum.origin) for optimum in chosen]
    origins = np.array(starts[len(chosen) :] * 2)
    if not space.links:
        value = float(likelihood(origins)[0][0])
        return Maxima(likelihood, subsample, [plain.optima[0]._replace(value=value)], plain.budget)
    optima = distinct(maximise(subsample, np.array(starts), origins))
    if not optima:
        raise NoFeasibleStart(subsample, np.array(starts))
    if subsample is not likelihood:
        # A rare category may be missing from the subsample, so the plain fit stays in the running.
        optima = _refine(likelihood, optima, plain.budget)
        if not is_strict(optima[0]) or (optima[0].value < chosen[0].value and not likelihood.is_shared):
            optima = distinct([*optima, *maximise(likelihood, starts[0], origins[0])])
    return Maxima(likelihood, subsample, [marked(likelihood, optimum) for optimum in optima], plain.budget)
