"""The joint likelihood of each woman's waits: their product given her draw, averaged over the draw."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats, Indices, Mask
from fecund.runtime.fitting.inputs.histories import Waits
from fecund.runtime.fitting.objective.coordinates import as_variables, by_links, in_coordinates, substituted, summing
from fecund.runtime.fitting.objective.likelihood import atoms
from fecund.runtime.fitting.objective.space import Parameterisation
from fecund.runtime.kernels.accuracy import DEFERRED_WARNINGS, setting, warn_inaccurate
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, is_scalar, picked, with_last_axis
from fecund.runtime.kernels.arrays.tapes import Tracer, Untraceable
from fecund.runtime.kernels.differentiation.control import assembled, branch, fallback, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, value_of, with_value
from fecund.runtime.kernels.logspace import log1mexp, log_weighted_sum
from fecund.runtime.kernels.values import Values
from fecund.runtime.modules.functions import Functions

_CLOSED_ROWS, _QUADRATURE_ROWS = 16_384, 1024  # Evaluated together; a quadrature has some hundred nodes for each.
_MOST_DERIVATIVES = 40  # Of a Laplace transform: the recursion's cost is their square.
_FUNCTIONS = ("logpdf", "logpmf", "logsf", "interval")

Factor = Callable[[Values, Indices], Values]
"""The log of a further factor in the average, from the draws and the numbers of their women."""


@dataclass(frozen=True)
class Batch:
    """Some women, with their intervals sorted by the function that gives their probability."""

    women: Indices
    parts: dict[str, Waits]
    design: Floats | None
    """A row for each woman."""
    has_event: Mask
    is_closed: bool


@dataclass(frozen=True)
class Joint:
    """`sharing` is the module that `derive` writes for `model`."""

    model: Functions
    sharing: Any
    space: Parameterisation
    has_statistics: bool = True
    """False if a covariate that changes within a woman keeps her waits from adding up to sufficient statistics."""

    def batches(self, waits: Waits, *, by_quadrature: bool = False) -> Iterator[Batch]:
        """Yield the women who have any interval."""
        if self.sharing.KERNEL.functions.whole:
            is_exact = waits.lower == waits.upper
            lower, upper = (np.where(is_exact, ends, np.floor(ends)) for ends in waits[:2])
            waits = waits._replace(lower=np.where(upper - lower == 1, upper, lower), upper=upper)
        closed = [
            name in self.sharing.CONTRIBUTIONS and self.has_statistics and not by_quadrature for name in _FUNCTIONS
        ]
        needs_quadrature, sizes = waits.any(~np.array(closed)[self._kinds(waits)]), waits.sizes
        for is_closed, most in ((True, _CLOSED_ROWS), (False, _QUADRATURE_ROWS)):
            women = np.flatnonzero((needs_quadrature != is_closed) & (sizes > 0))
            cuts = np.flatnonzero(np.diff(np.cumsum(sizes[women]) // most, prepend=-1))
            for start, stop in pairwise([*cuts, len(women)]):
                own = waits.of(women[start:stop])
                kinds, design = self._kinds(own), None if own.design is None else own.design[own.starts[:-1]]
                parts = {name: own.where(kinds == k) for k, name in enumerate(_FUNCTIONS) if (kinds == k).any()}
                yield Batch(women[start:stop], parts, design, own.any(own.upper < np.inf), is_closed)

    def _kinds(self, waits: Waits) -> Indices:
        is_exact = waits.lower == waits.upper
        kinds = np.where(is_exact, 0, 3 - (waits.upper == np.inf))
        if self.model.KIND == "mixed" and is_exact.any():
            kinds[is_exact] = atoms(self.model, waits.lower[is_exact], self.space)
        return kinds

    def parameters(self, point: Floats, design: Floats | None, order: int = 0) -> list[Values]:
        values = by_links(self.space, point, design, order)
        return [values[name] for name in self.model.PARAMETERS]

    def _of_women(self, batch: Batch, point: Floats, order: int) -> list[Values]:
        """Return the parameters, with derivatives for those that belong to the woman."""
        own = {*self.sharing.OF_WOMAN, *self.sharing.IN_STATISTICS * batch.is_closed}
        return [
            in_coordinates(self.space, value, batch.design) if index in own else np.float64(np.nan)
            for index, value in enumerate(self.parameters(point, batch.design, order))
        ]

    @np.errstate(all="ignore")  # As in a generated module: an impossible wait has the log of 0.
    def log_likelihood(self, batch: Batch, point: Floats, order: int = 0) -> Values:
        """Return a value for each woman, as a Jet in the coordinates if `order` asks for derivatives."""
        parameters = self._of_women(batch, point, order)
        if batch.is_closed:
            found = self._by_statistics(batch, point, order, parameters)
        else:
            found = self.average(batch, point, order)
        if self.sharing.sterile is None:
            return found
        share = self.sharing.sterile(*parameters)
        return log_weighted_sum((share, np.where(batch.has_event, -np.inf, 0.0)), (1 - share, found))

    def _by_statistics(self, batch: Batch, point: Floats, order: int, parameters: list[Values]) -> Values:
        law, sums = self.sharing.KERNEL.functions, []
        for name, part in batch.parts.items():
            values, total = self.parameters(point, part.design, order), summing(part)
            lo, hi = law.ends([*values, np.nan])
            is_below = part.lower <= lo if name == "logsf" and not law.whole else part.lower < lo
            is_impossible = (is_below | (part.lower > hi)) & (name != "logsf")
            terms = self.sharing.CONTRIBUTIONS[name](np.clip(part.lower, lo, hi), *values)
            terms = [replaced(expanded(term, is_below.shape), is_below, 0.0) for term in terms]
            terms[0] = replaced(terms[0], is_impossible, -np.inf)
            sums.append([in_coordinates(self.space, term, part.design, total) for term in terms])
        constant, *totals = (sum(terms[1:], terms[0]) for terms in zip(*sums, strict=True))
        variables, meanings = as_variables(totals, len(point))
        average = self._by_laplace if self.sharing.METHOD == "Laplace transform" else self.sharing.log_average
        return constant + substituted(average(*variables, *parameters), meanings)

    def _by_laplace(self, exposure: Values, events: Values, *parameters: Values) -> Values:
        arguments = exposure, events, *parameters
        few = branch(events <= _MOST_DERIVATIVES, partial(_laplace_derivative, self.sharing), np.nan, *arguments)
        return fallback(replaced(few, np.isinf(value_of(few)), np.nan), self.sharing.log_average, *arguments)

    @np.errstate(all="ignore")  # Far nodes overflow; the quadrature warns if they matter.
    def average(
        self, batch: Batch, point: Floats, order: int = 0, factor: Factor | None = None, cut: Floats | None = None
    ) -> Values:
        """Return the log-likelihood of women who are not sterile, by quadrature over draws up to `cut`."""
        parameters = self._of_women(batch, point, order)
        inside = list(map(np.nextafter, self.sharing.PRIOR.functions.ends(parameters), (np.inf, -np.inf)))

        def log_history(draw: Values, woman: Values) -> Values:
            if isinstance(woman, Tracer):
                raise Untraceable
            shape, numbers = common_shape(draw, woman), value_of(woman)
            if len(shape) == 2 and np.shape(numbers) == (shape[0], 1):
                draws = draw if np.ndim(draw) == 2 else np.reshape(draw, (1, -1))
            else:
                numbers, draws = expanded(numbers, shape), np.reshape(expanded(draw, shape), (-1, 1))
            women = np.ravel(numbers).astype(np.intp)
            if self.sharing.PRIOR.functions.kind == "continuous":  # A node may round to an end, which is excluded.
                draws = with_value(draws, np.clip(value_of(draws), *inside)) if all(map(is_scalar, inside)) else draws
            doubts: list[str] = []
            with setting(DEFERRED_WARNINGS, doubts):
                found = self._given(batch, women, draws, point, order * isinstance(woman, Jet))
            for doubt in (doubt for doubt in doubts if "NaN" not in doubt):  # The quadrature judges a NaN by its place.
                warn_inaccurate(doubt)
            return np.reshape(found if factor is None else found + factor(draws, women), shape)

        numbers: Values = np.arange(float(len(batch.women)))
        # The quadrature asks for derivatives only where its arguments have some.
        numbers = Jet(numbers, {}, {} if order == 2 else None) if order else numbers
        whole, below = self.sharing.averages(log_history)
        return whole(numbers, *parameters) if cut is None else below(numbers, cut, *parameters)

    def _given(self, batch: Batch, women: Indices, draws: Values, point: Floats, order: int) -> Values:
        """Return the log-likelihood of each of `women` at each column of `draws`, which may have one row for all."""
        (variable,), meanings = as_variables([draws], len(self.space.links))
        rules, total = self.sharing.KERNEL.functions.rules, np.zeros((len(women), draws.shape[1]))
        for name, part in batch.parts.items():
            if not len((own := part.of(women)).lower):
                continue
            values = [*map(with_last_axis, self.parameters(point, own.design, order))]
            values.append(variable if len(value_of(draws)) == 1 else variable[own.women])
            terms = rules["logsf" if name == "interval" else name](own.lower[:, None], *values)
            if name == "interval":
                gap = rules["logsf"](own.upper[:, None], *values) - terms
                terms = replaced(terms + log1mexp(gap), (terms == -np.inf) | (gap >= 0), -np.inf)
            # Where the start of a piece cannot be reached, neither can its end.
            terms = replaced(terms, (own.power < 0)[:, None] & (terms == -np.inf), 0.0)
            terms = expanded(terms, (len(own.lower), draws.shape[1]))
            total = total + in_coordinates(self.space, terms, own.design, summing(own, draws.shape[1:]))
        return substituted(total, {len(point): jet for jet in meanings.values()})


def _laplace_derivative(sharing: Any, exposure: Values, events: Floats, *parameters: Values) -> Values:
    """Return log E[z^events exp(-exposure z)], by the recursion of moments from cumulants, whose terms are positive."""
    places = np.argsort(-events, kind="stable")
    at, events, *parameters = picked([-exposure, events, *parameters], places)  # type: ignore[assignment]
    log_mean = sharing.log_cumulant(np.float64(1), at, *parameters)
    # In units of the tilted mean: cumulant j over (j - 1)!, and moment n over n!.
    cumulants: list[Values] = [np.float64(1)]
    moments: list[Values] = [np.float64(1), np.float64(1)]
    last: Values = np.ones(len(events))
    for n in range(2, int(events[0]) + 1):
        some = slice(np.count_nonzero(events >= n))
        own_at, own_mean, *own = picked([at, log_mean, *parameters], some)
        cumulants.append(np.exp(sharing.log_cumulant(np.float64(n), own_at, *own) - n * own_mean - special.gammaln(n)))
        cumulants, moments = picked(cumulants, some), picked(moments, some)
        moments.append(sum(one * other for one, other in zip(cumulants, moments[::-1], strict=True)) / n)
        last = assembled(events.shape, (..., some), (last, moments[-1]))
    found = sharing.cgf(at, *parameters) + events * log_mean + np.log(last) + special.gammaln(events + 1)
    return found if is_scalar(found) else found[np.argsort(places)]
