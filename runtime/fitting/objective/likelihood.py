"""The log-likelihood of rows and its derivatives, from a model's generated ones.

A row contributes a log density or mass, or the log probability of its interval, less that of the window it was seen in.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.fitting.inputs.rows import WeightedRows, thin
from fecund.runtime.fitting.objective.space import Parameterisation
from fecund.runtime.kernels.accuracy import SEARCHING, AccuracyWarning, setting
from fecund.runtime.modules.functions import Functions, in_domain

Derivatives: TypeAlias = list[Any]
"""A value and, up to the order asked for, its gradient and Hessian, with parameters on the last axes."""
Keywords: TypeAlias = Mapping[str, Any]

_CHUNK = 8192  # Rows evaluated together: their temporaries stay in the processor's cache.
_LEFT_TAIL = -1e-6  # Above this log survival, an interval's probability comes from the cdf.
_CANCELLED = 1e-11  # A difference this much smaller than its terms is rounding error, not a probability.
_ATOM_PROBES = 8  # Enough parameter values for some to meet a condition that ties two or three together.
# The model refuses these parameters, or its arithmetic fails there.
REFUSALS = (ValueError, ArithmeticError)


@contextmanager
def exploring() -> Iterator[None]:
    """Visit absurd parameter values on purpose. Each result is tested, and any that is not finite is impossible."""
    with (
        np.errstate(all="ignore"),
        setting(SEARCHING, True),
        warnings.catch_warnings(action="ignore", category=AccuracyWarning),
    ):
        yield


class _Endpoints(NamedTuple):
    """Intervals as indices into their finite ends."""

    points: Floats
    owners: Indices
    lower: Indices
    upper: Indices
    has_lower: Mask
    has_upper: Mask


def _ends(lower: Floats, upper: Floats, *, shared: bool) -> _Endpoints:
    """Index the ends; if the intervals have `shared` parameters, an end that two have is evaluated once."""
    both = np.concatenate([lower, upper])
    finite = np.isfinite(both)
    places = np.flatnonzero(finite) if finite.any() else np.zeros(1, np.intp)
    points, index = np.where(finite, both, 0.0)[places], np.zeros(len(both), np.intp)
    if shared:
        points, index[places] = np.unique(points, return_inverse=True)
    else:
        index[places] = np.arange(len(places))
    size = len(lower)
    return _Endpoints(points, places % size, index[:size], index[size:], finite[:size], finite[size:])


def _expanded(array: Any, order: int) -> Any:
    """Give `array` the trailing axes of a derivative of this order."""
    return array[(..., *[None] * order)]


def _log_difference(parts: Derivatives, big: Any, small: Any, has_big: Any, has_small: Any) -> Derivatives:
    """Return log(exp(parts[big]) - exp(parts[small])); an absent big term is 1 and an absent small one 0."""
    larger = [np.where(_expanded(has_big, k), part.take(big, axis=-1 - k), 0.0) for k, part in enumerate(parts)]
    gap = larger[0] - np.where(has_small, parts[0].take(small, axis=-1), -np.inf)
    result = [np.where(gap > -_CANCELLED * larger[0], larger[0] + np.log(-np.expm1(-gap)), -np.inf)]
    if len(parts) > 1:
        odds = 1 / np.expm1(gap)
        steps = [
            np.where(_expanded(odds > 0, k), _expanded(odds, k) * (larger[k] - parts[k].take(small, axis=-1 - k)), 0.0)
            for k in range(1, len(parts))
        ]
        result += [part + step for part, step in zip(larger[1:], steps, strict=True)]
        if len(parts) > 2:
            scaled = steps[0] * _expanded(np.where(odds > 0, 1 + 1 / odds, 0.0), 1)
            result[2] -= scaled[..., :, None] * steps[0][..., None, :]
    return result


def _interval_terms(model: Functions, ends: _Endpoints, values: Keywords, order: int) -> Derivatives:
    values = {name: value[ends.owners] if np.ndim(value) == 1 else value for name, value in values.items()}
    survival = model.derivatives("logsf", ends.points, order, **values)
    result = _log_difference(survival, ends.lower, ends.upper, ends.has_lower, ends.has_upper)
    early = ends.has_upper & (survival[0].take(ends.upper, axis=-1) > _LEFT_TAIL)
    if early.any():
        cumulative = model.derivatives("logcdf", ends.points, order, **values)
        from_left = _log_difference(cumulative, ends.upper, ends.lower, ends.has_upper, ends.has_lower)
        result = [np.where(_expanded(early, k), from_left[k], part) for k, part in enumerate(result)]
    return result


def log_probability(model: Functions, lower: Any, upper: Any, values: Keywords) -> Floats:
    """Return log P(lower < X <= upper), where an infinite upper end includes the waits that never end."""
    lower, upper, *_ = np.broadcast_arrays(np.atleast_1d(lower), upper, *values.values())
    with np.errstate(all="ignore"):  # An empty interval is log(0).
        return np.asarray(_interval_terms(model, _ends(lower, upper, shared=False), values, 0)[0])


class _Block(NamedTuple):
    """Terms that one call of the model yields."""

    function: str
    at: Floats | _Endpoints
    weight: Floats
    rows: Indices
    """The row of each term, or the number of rows for a window that all of them share."""
    design: Floats | None


def _chunks(index: Indices) -> Iterator[tuple[Indices, Any]]:
    """Yield pieces of an increasing `index`, each also as a slice if it can be, which copies nothing."""
    for start in range(0, len(index), _CHUNK):
        part = index[start : start + _CHUNK]
        yield part, slice(part[0], part[-1] + 1) if part[-1] - part[0] < len(part) else part


def _probability_block(lower: Floats, upper: Floats, weight: Floats, rows: Indices, design: Any) -> _Block:
    unended = upper.min() == np.inf and lower.min() > -np.inf
    return _Block("logsf", lower if unended else _ends(lower, upper, shared=design is None), weight, rows, design)


def atoms(model: Functions, times: Floats, space: Parameterisation) -> Mask:
    """Say which times are atoms. That is settled once, or a likelihood would jump where an atom's mass vanishes."""
    found = np.full(len(times), model.discrete)
    spread = np.random.default_rng(0).normal(size=(_ATOM_PROBES, len(space.links))) if model.KIND == "mixed" else ()
    for positions in spread:
        free = {name: link.value(at) for (name, link), at in zip(space.links.items(), positions, strict=True)}
        with suppress(*REFUSALS), exploring():
            found |= model.logpmf(times, **space.fixed, **free) > -np.inf
    return found


def _blocks(model: Functions, rows: WeightedRows, space: Parameterisation) -> Iterator[_Block]:
    size, exact = len(rows.lower), rows.lower == rows.upper
    is_atom = exact.copy()
    is_atom[exact] = atoms(model, rows.lower[exact], space) if exact.any() else False
    for function, chosen in (("logpmf", is_atom), ("logpdf", exact & ~is_atom)):
        for part, which in _chunks(np.flatnonzero(chosen)):
            some = rows.take(which)
            yield _Block(function, some.lower, some.weight, part, some.design)

    truncated = np.any(rows.entry != -np.inf) or np.any(rows.truncation != np.inf)
    shared = truncated and rows.design is None and np.ndim(rows.entry) == np.ndim(rows.truncation) == 0
    # A window that all rows share joins the first intervals, whose ends it often has too.
    window: list[Any] = [[rows.entry], [rows.truncation], [-rows.weight.sum()], [size]] if shared else []
    for part, which in _chunks(np.flatnonzero(~exact)):
        some = rows.take(which)
        terms: list[Any] = [some.lower, some.upper, some.weight, part]
        if window:
            terms, window = [np.concatenate(pair) for pair in zip(terms, window, strict=True)], []
        yield _probability_block(terms[0], terms[1], terms[2], terms[3], some.design)
    if window:
        lower, upper, weight, part = map(np.array, window)
        yield _probability_block(lower, upper, weight, part, None)
    for part, which in _chunks(np.arange(size if truncated and not shared else 0)):
        some = rows.take(which)
        entry, truncation, weight = np.broadcast_arrays(some.entry, some.truncation, -some.weight)
        yield _probability_block(entry, truncation, weight, part, some.design)


class Likelihood:
    """Evaluates many points at once. Where the model cannot be evaluated, the value is -inf."""

    is_shared = False

    def __init__(self, model: Functions, rows: WeightedRows, space: Parameterisation) -> None:
        self.model, self.rows, self.space = model, rows, space
        self._blocks = list(_blocks(model, rows, space))
        self._free = np.array([model.PARAMETERS.index(name) for name in space.links], dtype=np.intp)

    def thinned(self, size: int) -> "Likelihood":
        """Return the same on about `size` rows, or itself if it has few."""
        rows = thin(self.rows, size)
        return self if rows is self.rows else Likelihood(self.model, rows, self.space)

    def review(self, point: Floats) -> None:
        """Let the model voice any doubt about its accuracy at `point`."""
        self.thinned(16)(point[None])

    def _terms(self, block: _Block, values: Keywords, order: int) -> Derivatives:
        if isinstance(block.at, _Endpoints):
            return _interval_terms(self.model, block.at, values, order)
        return list(self.model.derivatives(block.function, block.at, order, **values))

    def _free_part(self, parts: Derivatives) -> Derivatives:
        if len(self._free) == len(self.model.PARAMETERS):
            return parts
        for order in range(1, len(parts)):
            for axis in range(order):
                parts[order] = parts[order].take(self._free, axis=-1 - axis)
        return parts

    def _sums(self, values: Keywords, order: int) -> Derivatives:
        sums: Derivatives = [0.0] * (order + 1)
        for block in self._blocks:
            for k, part in enumerate(self._terms(block, {**values, **self.space.known_in(block.design)}, order)):
                shape = part.shape[part.ndim - k :]
                flat = part.reshape(*part.shape[: part.ndim - k], -1)
                sums[k] = sums[k] + (block.weight @ flat).reshape(-1, *shape)
        return self._free_part(sums)

    def at_parameters(self, table: Floats, order: int) -> Derivatives:
        """Evaluate at each row of `table`, which holds the free parameters themselves; derivatives are by them."""
        count, size = table.shape
        results = [np.full((count, *[size] * k), -np.inf) for k in range(order + 1)]
        valid = np.ones(count, bool)
        for name, column in zip(self.space.links, table.T, strict=True):
            valid &= in_domain(self.model.DOMAINS[name], column)
        batches = [np.flatnonzero(valid)] if valid.any() else []
        if self.model.is_costly:  # At one point, all rows share the work on a quadrature's nodes.
            batches = list(np.flatnonzero(valid)[:, None])
        while batches:
            batch = batches.pop()
            columns = table[batch].T[:, :, None] if len(batch) > 1 else table[batch[0]].tolist()
            try:
                sums = self._sums({**self.space.fixed, **dict(zip(self.space.links, columns, strict=True))}, order)
            except REFUSALS:
                batches += list(batch[:, None]) if len(batch) > 1 else []
                continue
            for result, part in zip(results, sums, strict=True):
                result[batch] = part
        results[0][~np.isfinite(results[0])] = -np.inf
        return results

    def _through_links(self, parts: Derivatives, values: Keywords) -> Derivatives:
        """Turn derivatives by the free parameters into derivatives by their links' positions."""
        if len(parts) > 1:
            first, second = np.empty_like(parts[1]), np.empty_like(parts[1])  # In the same memory order.
            for index, (name, link) in enumerate(self.space.links.items()):
                first[..., index], second[..., index] = link.slopes(values[name])
            if len(parts) > 2:
                parts[2] = parts[2] * first[..., :, None] * first[..., None, :]
                np.einsum("...ii->...i", parts[2])[...] += parts[1] * second
            parts[1] = parts[1] * first
        return parts

    def _row_terms(self, block: _Block, point: Floats, order: int) -> Derivatives:
        values = self.space.values(point, block.design)
        return self._through_links(self._free_part(self._terms(block, values, order)), values)

    def _with_covariates(self, point: Floats, order: int) -> Derivatives:
        slices = list(enumerate(self.space.slices.values()))
        sums = [np.zeros([len(point)] * k) for k in range(order + 1)]
        try:
            for block in self._blocks:
                assert block.design is not None
                parts = self._row_terms(block, point, order)
                sums[0] += block.weight @ parts[0]
                columns = np.ascontiguousarray(block.design.T) if order else block.design
                for i, own in slices if order else ():
                    sums[1][own] += columns[own] @ (block.weight * parts[1][:, i])
                    for j, other in slices if order > 1 else ():
                        sums[2][own, other] += (columns[own] * (block.weight * parts[2][:, i, j])) @ columns[other].T
        except REFUSALS:
            sums[0] += np.nan
        return sums

    def __call__(self, points: Floats, order: int = 0) -> Derivatives:
        """Evaluate at each row of `points`; derivatives are by the coordinates."""
        if self.space.designs:
            each = [self._with_covariates(point, order) for point in points]
            parts = [np.array(part) for part in zip(*each, strict=True)]
        else:
            table = np.empty_like(points)
            for index, link in enumerate(self.space.links.values()):
                table[:, index] = link.value(points[:, index])
            values = dict(zip(self.space.links, table.T, strict=True))
            parts = self._through_links(self.at_parameters(table, order), values)
        parts[0][~np.isfinite(parts[0])] = -np.inf
        return parts

    def by_row(self, point: Floats, order: int) -> Derivatives:
        """Return each row's log-likelihood for unit weight and, at order 1, its gradient by the coordinates."""
        size = len(self.rows.lower)
        totals = [np.zeros((size + 1, *[len(point)] * k)) for k in range(order + 1)]
        for block in self._blocks:
            parts = self._row_terms(block, point, order)
            if order and self.space.designs and block.design is not None:
                parts[1] = parts[1][:, self.space.owners] * block.design[:, : len(point)]
            for k, total in enumerate(totals):
                np.add.at(total, block.rows, _expanded(np.sign(block.weight), k) * parts[k])
        return [total[:size] + total[size] for total in totals]
