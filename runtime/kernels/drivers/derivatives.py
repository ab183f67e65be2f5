"""Gradients and Hessians of a law's log functions, packed side by side on a last axis."""

import bisect
import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.accuracy import SEARCHING, setting, warn_inaccurate
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, restricted
from fecund.runtime.kernels.differentiation.control import has_nan, patched, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, jet_entries, value_of
from fecund.runtime.kernels.drivers.functions import LawFunctions, extremes
from fecund.runtime.kernels.integration.quadrature import NODE_SHIFT
from fecund.runtime.kernels.values import Domain, Function, Values

_INWARD_STEP = 2.0**-22  # Its cube, the error of the extrapolation, is under rounding.
# Derivatives lose digits in proportion to a large shape, and to a small one's inverse square. They keep seven for
# shapes up to this, and down to ten over it.
_ORDINARY_RANGE = 1e4
# At a distance d from a removable singularity, a Hessian's error can be EPSILON / d^3.
_NEAR_SINGULARITY = 3e-3
# Derivatives are promised to 1e-6, and samples of their noise seldom all fall five times short.
_ALLOWED_NOISE = 2e-7
# Noise under this shows no cancellation, so two samples are enough.
_PLAIN_ROUNDING = 1e-11
# Multiples of a step; at even spacing, rounding errors would often lie on a line too.
# All lie on one side, since x may be at a kink.
_PERTURBATIONS = (13, 251, 47, 173, 101, 211, 71, 139, 29, 227, 113)
_CHECKED_TOGETHER = 4096  # Suspect rows are gathered, since a check costs as much for one as for thousands.
_NODE_STEP = 1e-13  # Enough to change the last bits of a node as far out as 500.


def _from_written(written: Function, formula: Function, x: Values, *parameters: Values) -> Values:
    """The formula's Jet, from its written-out derivatives wherever those are numbers."""
    variables = [i for i, parameter in enumerate(parameters) if isinstance(parameter, Jet)]
    if not variables:
        return formula(x, *parameters)
    order = 1 if parameters[variables[0]].second is None else 2
    value, gradient, *hessian = written(x, order, *map(value_of, parameters))
    first = {i: np.asarray(gradient[i], float) for i in variables}
    second = None
    if order == 2:
        pairs = [(i, j) for i in range(len(parameters)) for j in range(i, len(parameters))]
        entries = zip(pairs, hessian[0], strict=True)
        second = {(i, j): np.asarray(entry, float) for (i, j), entry in entries if i in first and j in first}
    parts = [value, *first.values(), *(second or {}).values()]
    jet = Jet(expanded(value, common_shape(*parts)), first, second)
    return patched(jet, np.isnan(sum(parts)), formula, x, *parameters) if any(map(has_nan, parts)) else jet


def with_written_derivatives(law: LawFunctions, written: dict[str, Function]) -> LawFunctions:
    formulas = dict(law.formulas)
    for given, function in written.items():
        name = given if given in formulas else given.replace("pmf", "pdf")
        if name in formulas:
            formulas[name] = functools.partial(_from_written, function, law.formulas[name])
    return dataclasses.replace(law, formulas=formulas)


def packed_width(count: int, order: int) -> int:
    return 1 + count + (count * count if order == 2 else 0)


def _packed(function: Function, domains: Sequence[Domain], order: int, x: Values, *parameters: Values) -> Values:
    count = len(parameters)
    variables = [p if domains[i].integer else Jet.variable(p, i, order) for i, p in enumerate(parameters)]
    entries = jet_entries(function(x, *variables))
    keys: list[int | tuple[int, ...]] = [(), *range(count)]
    if order == 2:
        keys += [(min(i, j), max(i, j)) for i in range(count) for j in range(count)]
    # Each derivative is contiguous in memory, which is much quicker to write and to total.
    rows = np.empty((len(keys), *common_shape(x, *parameters)))
    for row, key in enumerate(keys):
        rows[row] = entries.get(key, 0.0)
    packed, finite = rows.T, np.isfinite(rows[0])
    if np.count_nonzero(finite) < finite.size:
        packed[np.isinf(packed[..., 0]), 1:] = 0.0
        packed[np.isnan(packed[..., 0])] = np.nan
    return packed


def _limit_from_inside(
    at: Function, packed: Values, x: Values, parameters: Sequence[Values], inward: Sequence[Values]
) -> Values:
    """Mend derivatives at a closed end of a domain.

    A term that vanishes there has the log -inf, which cannot carry the term's slope. So extrapolate from just inside,
    and prefer that where it is steady and disagrees.
    """
    near, middle, far = (
        at(x, *(p + k * _INWARD_STEP * way for p, way in zip(parameters, inward, strict=True))) for k in (1, 2, 3)
    )
    limit, error = 3 * (near - middle) + far, abs(near - 2 * middle + far)
    steady = error <= 1e-5 * (1 + abs(limit))
    agrees = abs(packed - limit) <= 10 * error + 1e-7 * (1 + abs(limit))
    mend = steady & ~agrees & np.isfinite(packed[..., :1])
    mend[..., 0] = False
    return np.where(mend, limit, packed)


def _around(centre: float, reach: float) -> list[float]:
    """The edges of two bands that leave out the centre itself."""
    return [centre - reach, centre, math.nextafter(centre, math.inf), centre + reach] if reach else []


@functools.cache
def _ill_conditioned_bands(domain: Domain | None, ordinary: float) -> list[float]:
    """Rising edges, in pairs, of a parameter's suspect values; with no domain, those of a ratio of two parameters."""
    if domain is None:
        edges = _around(1.0, _NEAR_SINGULARITY)
    else:
        edges = [-math.inf, -ordinary]
        for centre in (-1.0, 0.0, 1.0):
            edges += _around(centre, _NEAR_SINGULARITY if domain.lower < centre < domain.upper else 10 / ordinary)
        edges = sorted([*edges, ordinary, math.inf])
    return edges


def _is_ill_conditioned(domain: Domain | None, ordinary: float, p: Values) -> Values:
    edges = _ill_conditioned_bands(domain, ordinary)
    first, last = (bisect.bisect(edges, float(end)) for end in extremes(p))
    return functools.reduce(np.bitwise_xor, (p >= edge for edge in edges[first:last]), bool(first & 1))


def _is_extreme(domains: Sequence[Domain], parameters: Sequence[Values], ordinary: float = _ORDINARY_RANGE) -> Values:
    """Where a parameter is huge or tiny, or near a likely removable singularity: 0, 1, -1, or another parameter."""
    extreme: Values = False
    earlier: list[Values] = []
    for domain, p in zip(domains, parameters, strict=True):
        if not domain.integer:
            extreme = extreme | _is_ill_conditioned(domain, ordinary, p)
            for other in earlier:
                extreme = extreme | _is_ill_conditioned(None, ordinary, replaced(p / other, other == 0, np.inf))
            earlier.append(p)
    return extreme


def _unit_and_step(domain: Domain, p: Values) -> tuple[Values, Values]:
    """The scale of a parameter, and an exact step that changes the rounding of a formula but hardly its value."""
    room = np.minimum(p - domain.lower, domain.upper - p)
    unit = np.where(room < np.inf, room, abs(p))
    # The step must show in 1 + p too, yet keep second-order change far under the noise allowed.
    step = np.minimum(np.maximum(2.0**-46 * abs(p), 2.0**-50), 2.0**-25 * room)
    # Close values must move by different amounts, and equal ones together, since they may have a branch of their own.
    step = step * (1 + np.frexp(p)[0] * 2.0**53 % 251 / 251)
    is_special = domain.integer | (p == 0) | (abs(p) == 1)
    return unit, np.where(is_special, 0.0, (p + step) - p)


def _relative_noise(noise: Values, packed: Values, units: Sequence[Values]) -> float:
    """The worst noise, with each parameter in its unit, against the entry or a thousandth of the largest."""
    count, scales = len(units), np.stack(np.broadcast_arrays(*units), axis=-1)
    if packed.shape[-1] > 1 + count:
        pairs = scales[..., None] * scales[..., None, :]
        scales = np.concatenate([scales, pairs.reshape(*scales.shape[:-1], -1)], axis=-1)
    sizes = abs(packed[..., 1:]) * scales
    # A gradient is not measured against the Hessian.
    floors = np.where(
        np.arange(sizes.shape[-1]) < count, *(own.max(axis=-1, keepdims=True) for own in (sizes[..., :count], sizes))
    )
    # At a stationary point only absolute accuracy can be had; and next to underflow, none.
    floors = np.maximum(1e-3 * floors, 1e-6 * np.minimum(abs(packed[..., :1]), 1) + 1e-290)
    return float(np.fmax.reduce(noise[..., 1:] * scales / np.maximum(sizes, floors), axis=None, initial=0.0))


def _is_noisy(at: Function, domains: Sequence[Domain], packed: Values, x: Values, *parameters: Values) -> bool:
    """Whether derivatives at perturbed parameters depart from a straight line, which only rounding makes them do."""
    units, steps = zip(*map(_unit_and_step, domains, parameters), strict=True)
    # Where 0 is an ordinary value, a change relative to the parameter would hide all error next to it.
    real = [domain.lower < 0 < domain.upper for domain in domains]
    measures = [units, list(map(np.maximum, units, real))] if any(real) else [units]

    def perturbed(k: int) -> Values:
        with setting(NODE_SHIFT, _NODE_STEP * k):
            return at(x, *(p + k * step for p, step in zip(parameters, steps, strict=True)))

    first, last, *between = _PERTURBATIONS
    start, worst = perturbed(first), 0.0
    slope = (perturbed(last) - start) / (last - first)
    # Next to a singularity a result has so few digits left that it often repeats itself, so take every sample.
    least = len(_PERTURBATIONS) if np.any(_is_extreme(domains, parameters, np.inf)) else 2
    for done, k in enumerate(between, 1):
        noise = abs(perturbed(k) - start - (k - first) * slope)
        worst = max(worst, *(_relative_noise(noise, packed, own) for own in measures))
        if worst > _ALLOWED_NOISE or (done >= least and worst < _PLAIN_ROUNDING):
            break
    return worst > _ALLOWED_NOISE


@dataclasses.dataclass
class Derivatives:
    """The value, gradient and flattened Hessian of `function(x, *parameters)`, which is `costly` if it integrates."""

    function: Function
    domains: Sequence[Domain]
    order: int
    costly: bool
    _suspects: list[list[Values]] = dataclasses.field(default_factory=list)

    def _at(self, x: Values, *parameters: Values) -> Values:
        return _packed(self.function, self.domains, self.order, x, *parameters)

    def __call__(self, x: Values, *parameters: Values) -> Values:
        packed = self._at(x, *parameters)
        extreme = not SEARCHING.get() and _is_extreme(self.domains, parameters)
        if self.costly and self.order == 2 and not SEARCHING.get():  # At zero, an end of the range may meet a pole.
            extreme = functools.reduce(np.bitwise_or, (p == 0 for p in parameters), extreme)
        if np.ndim(extreme) and np.count_nonzero(extreme):
            rows = np.flatnonzero(expanded(extreme, packed.shape[:-1]))
            self._suspects.append([packed[rows], *(expanded(own, packed.shape[:-1])[rows] for own in (x, *parameters))])
            if sum(len(batch[0]) for batch in self._suspects) >= _CHECKED_TOGETHER:
                self.check_suspects()
        elif not np.ndim(extreme) and extreme:
            self._check(packed, x, *parameters)
        return _mended(self._at, self.domains, packed, x, parameters)

    def _check(self, packed: Values, *args: Values) -> None:
        if _is_noisy(self._at, self.domains, packed, *args):
            warn_inaccurate("some derivatives have lost digits to rounding at these parameter values")

    def check_suspects(self) -> None:
        if self._suspects:
            with np.errstate(all="ignore"):
                self._check(*map(np.concatenate, zip(*self._suspects, strict=True)))
            self._suspects.clear()


def _mended(at: Function, domains: Sequence[Domain], packed: Values, x: Values, parameters: Sequence[Values]) -> Values:
    """With limits at the closed ends of domains, and a warning of what is still NaN."""
    inward: list[Values] = [0.0] * len(domains)
    on_edge: Values = False
    for i, (domain, p) in enumerate(zip(domains, parameters, strict=True)):
        if (domain.lower_closed or domain.upper_closed) and not domain.integer:
            inward[i] = 1.0 * (p == domain.lower) - 1.0 * (p == domain.upper)
            on_edge = on_edge | (inward[i] != 0)
    if on_edge is not False and np.all(on_edge):
        packed = _limit_from_inside(at, packed, x, parameters, inward)
    elif np.count_nonzero(on_edge):
        own_x, *own = restricted([x, *parameters], on_edge)
        packed[on_edge] = _limit_from_inside(at, packed[on_edge], own_x, own, restricted(inward, on_edge))
    if has_nan(packed.T) and np.any(np.isnan(packed).any(axis=-1) & ~np.isnan(packed[..., 0])):
        warn_inaccurate("some derivatives could not be computed, and are NaN")
    return packed
