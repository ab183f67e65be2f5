"""Gradients and Hessians of a law's log functions, packed side by side on a last axis."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.control import common_shape, expanded, has_nan, patched, restricted, warn_inaccurate
from fecund.runtime.kernels.domain import Domain
from fecund.runtime.kernels.functions import LawFunctions
from fecund.runtime.kernels.jets import Function, Jet, Values, jet_entries, value_of

_INWARD_STEP = 2.0**-22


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
        name = given.replace("pmf", "pdf")
        if name in formulas:
            formulas[name] = functools.partial(_from_written, function, law.formulas[name])
    return dataclasses.replace(law, formulas=formulas)


def packed_width(count: int, order: int) -> int:
    return 1 + count + (count * count if order == 2 else 0)


def _packed(function: Function, domains: Sequence[Domain], order: int, x: Values, *parameters: Values) -> Values:
    count = len(parameters)
    variables = [p if domains[i].integer else Jet.variable(p, i, order) for i, p in enumerate(parameters)]
    entries = jet_entries(function(x, *variables))
    keys: list[Values] = [(), *range(count)]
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


def _limit_from_inside(at: Function, packed: Values, x: Values, parameters: Values, inward: Values) -> Values:
    """Mend derivatives at a closed end of a domain.

    A term that vanishes there has the log -inf, which cannot carry the term's slope. So extrapolate from just inside,
    and prefer that where it is steady and disagrees.
    """
    near, middle, far = (
        at(x, *(p + k * _INWARD_STEP * way for p, way in zip(parameters, inward, strict=True))) for k in (1, 2, 3)
    )
    limit, doubt = 3 * (near - middle) + far, abs(near - 2 * middle + far)
    steady = doubt <= 1e-5 * (1 + abs(limit))
    agrees = abs(packed - limit) <= 10 * doubt + 1e-7 * (1 + abs(limit))
    mend = steady & ~agrees & np.isfinite(packed[..., :1])
    mend[..., 0] = False
    return np.where(mend, limit, packed)


def packed_derivatives(
    function: Function, domains: Sequence[Domain], order: int, x: Values, *parameters: Values
) -> Values:
    """The value, gradient and flattened Hessian of `function(x, *parameters)`."""
    at = functools.partial(_packed, function, domains, order)
    packed = at(x, *parameters)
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
