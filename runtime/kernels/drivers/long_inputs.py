"""A law's probability functions at very many points and scalar parameters."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.arrays.blocks import CACHE_BLOCK, FILL_BLOCK, filled, in_blocks, sample_of, slices
from fecund.runtime.kernels.arrays.shapes import common_shape
from fecund.runtime.kernels.arrays.tapes import Tape, aligned_empty, tape_of
from fecund.runtime.kernels.drivers.functions import LawFunctions, extremes
from fecund.runtime.kernels.drivers.splines import Spline
from fecund.runtime.kernels.values import Array, Floats, Function, Values

TAPE_FROM = 2**14  # Recording a tape pays once the input outgrows one block.
_SPLINE_FROM = 2**17  # Several times the number of nodes of a fine spline.
# A coarse spline supplies most nodes of a fine one.
_SPLINE_PIECES = (256, 4096)


def _all_between(x: Array, lo: float, hi: float, lo_counts: bool) -> bool:
    if lo == 0 and lo_counts:
        # Read as bits, negative numbers and NaN are the largest, so that one pass does.
        greatest = x.item(x.view(np.uint64).argmax())
        return bool(math.copysign(1, greatest) > 0 and greatest < hi)
    least, greatest = extremes(x)
    return bool(lo < least and greatest < hi)


def _tape_for(law: LawFunctions, name: str, parameters: Sequence[Values], size: int) -> Tape | None:
    """A tail whose own formula has no tape may be the complement of one that has."""
    tape, other = tape_of(law.rules_inside[name], parameters, size), {"cdf": "logsf", "sf": "logcdf"}.get(name, "")
    if tape is None and other in law.relative_accuracy:
        return tape_of(lambda *args: 0.0 - np.expm1(law.formulas[other](*args)), parameters, size)
    return tape


def _by_tape(tape: Tape, rule: Function, x: Array, lo: float, hi: float, is_density: bool) -> Array:
    result, at_lo = aligned_empty(x.size), np.empty(1)
    # Where the support starts, a tail has a fixed value, which its formula usually gives too.
    lo_counts = is_density or (tape.fills(at_lo, np.full(1, float(lo))) and at_lo[0] == rule(np.float64(lo)))
    for place in slices(x.size, FILL_BLOCK):
        block, out = x[place].astype(float, copy=False), result[place]
        if not tape.fills(out, block):
            out[:] = rule(block)
        elif not _all_between(block, lo, hi, lo_counts):
            outside = (~((block > lo) & (block < hi))).nonzero()[0]
            out[outside] = rule(block[outside])
    return result


def _by_spline(spline: Spline, name: str, rule: Function, sf: Function) -> Function:
    """`rule` again, but from the pieces of the spline that pass their checks."""
    values = rule(spline.nodes.reshape(-1)).reshape(spline.nodes.shape)
    sizes = abs(values).min(axis=0)
    if name == "logpdf":
        usable, sizes = spline.holds_all_mass(np.exp(values), sf), np.maximum(sizes, 1.0)
    elif name == "pdf":
        usable = spline.holds_all_mass(values, sf)
    else:
        # A monotone function can hide nothing between nodes, but rounding must not carry a probability past 1.
        usable = (values < 1 - 1e-12).all(axis=0) | (values == 1).all(axis=0)
    return functools.partial(filled, spline.fill, rule, size=CACHE_BLOCK) if spline.fit(values, sizes, usable) else rule


def at_many_points(law: LawFunctions, name: str, x: Array, parameters: Sequence[Values], size: int) -> Floats:
    """A short formula is replayed in place, and any other is interpolated wherever that is checked to lose nothing."""

    def directly(name: str) -> Function:
        return lambda points: in_blocks(law.rules[name], [points, *parameters], size)

    flat, rule, (lo, hi) = x.reshape(-1), directly(name), law.support(*parameters)
    if size == CACHE_BLOCK and (tape := _tape_for(law, name, parameters, min(x.size, FILL_BLOCK))):
        return _by_tape(tape, rule, flat, lo, hi, name.endswith("pdf")).reshape(x.shape)
    if x.size >= _SPLINE_FROM and {"logsf", "logcdf"} & set(law.formulas):
        sample = sample_of(flat, 8192)
        sample = sample[(sample > lo) & (sample < hi)]
        for count in _SPLINE_PIECES if sample.size > 1024 and sample[0] < sample[-1] else ():
            rule = _by_spline(Spline(sample, lo, count), name, rule, directly("sf"))
    return np.reshape(rule(flat), x.shape)


def few_parameter_sets(x: Array, parameters: Sequence[Values]) -> bool:
    """Whether there are several sets of parameters, each of which meets very many points."""
    sets = math.prod(common_shape(*parameters))
    return sets > 1 and math.prod(common_shape(x, *parameters)) >= sets * TAPE_FROM


def by_parameter_set(evaluate: Function, x: Array, parameters: Sequence[Values], trailing: tuple[int, ...]) -> Array:
    """`evaluate(points, scalars)` for each set of parameters in turn."""
    shape = common_shape(x, *parameters)
    sets = np.broadcast_shapes((1,) * len(shape), common_shape(*parameters))
    x, result = np.broadcast_to(x, shape), np.empty(shape + trailing)
    for index in np.ndindex(sets):
        place = tuple(i if length > 1 else slice(None) for i, length in zip(index, sets, strict=True))
        result[place] = evaluate(x[place], [np.broadcast_to(parameter, sets)[index] for parameter in parameters])
    return result
