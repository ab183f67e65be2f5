"""Evaluating a formula on some entries only, for arrays and Jets alike."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, is_scalar, restricted
from fecund.runtime.kernels.arrays.tapes import Tracer
from fecund.runtime.kernels.differentiation.jets import jointly_linear, value_of
from fecund.runtime.kernels.values import Array, Function, Values


def assembled(shape: tuple[int, ...], places: Sequence[Values], parts: Sequence[Values]) -> Values:
    """An array with each part at its place, later ones on top."""

    def fill(entries: list[Values]) -> Values:
        whole = np.zeros(shape, np.result_type(float, *entries))
        for place, entry in zip(places, entries, strict=True):
            whole[place] = entry
        return whole

    return jointly_linear(fill, parts)


def patched(value: Values, condition: Values, replacement: Function, *args: Values) -> Values:
    """`value`, but `replacement(*args)` on the entries where the condition holds."""
    count = np.count_nonzero(condition)
    if not count:
        return value
    shape = common_shape(value, condition, *args)
    if count == np.size(condition):
        return expanded(replacement(*args), shape)
    mask = expanded(condition, shape)
    return assembled(shape, (..., mask), (value, replacement(*restricted(args, mask))))


def _in_box(x: Values, rows: Array, columns: Array) -> Values:
    """Some rows and columns; an axis that is there only to broadcast stays as it is."""
    return x[rows if x.shape[0] > 1 else slice(None)][:, columns if x.shape[1] > 1 else slice(None)]


def fallback(value: Values, careful: Function, *args: Values) -> Values:
    """`value`, with its NaN entries recomputed by `careful(*args)`."""
    missing = np.isnan(value_of(value))
    if missing.ndim == 2 and (count := np.count_nonzero(missing)) and all(np.ndim(arg) in (0, 2) for arg in args):
        # In a quadrature, redoing whole rows and columns lets the entries share the work on each node.
        rows, columns = missing.any(axis=1), missing.any(axis=0)
        if 2 * count > rows.sum() * columns.sum() and common_shape(value, *args) == missing.shape:
            redone = careful(*(arg if is_scalar(arg) else _in_box(arg, rows, columns) for arg in args))
            return np.where(missing, assembled(missing.shape, [np.ix_(rows, columns)], [redone]), value)
    return patched(value, missing, careful, *args)


def branch(condition: Values, if_true: Values, if_false: Values, *args: Values) -> Values:
    """A lazy `np.where`: each side is a number, or a function of `args` that sees only its own entries."""
    if is_scalar(condition):
        side = if_true if condition else if_false
        return side(*args) if callable(side) else np.float64(side) if type(side) in (int, float) else side
    count = np.count_nonzero(condition)
    if count in (0, condition.size):
        result = branch(count > 0, if_true, if_false, *args)
        return expanded(result, common_shape(condition, result))
    shape = common_shape(condition, if_true, if_false, *args)
    mask = expanded(condition, shape)
    masks = (mask, ~mask)
    parts = [
        side(*restricted(args, own)) if callable(side) else restricted([side], own)[0]
        for side, own in zip((if_true, if_false), masks, strict=True)
    ]
    return assembled(shape, masks, parts)


def cases(conditions: Sequence[Values], sides: Sequence[Values], *args: Values) -> Values:
    """`branch` with more sides: that of the first condition that holds, and otherwise the last."""
    if len(conditions) == 1:
        return branch(conditions[0], sides[0], sides[1], *args)
    carried = [*conditions[1:], *(np.nan if callable(side) else side for side in sides[1:])]

    def first(*own: Values) -> Values:
        return sides[0](*own[len(carried) :])

    def others(*own: Values) -> Values:
        later, values = own[: len(conditions) - 1], own[len(conditions) - 1 : len(carried)]
        rest = [side if callable(side) else value for side, value in zip(sides[1:], values, strict=True)]
        return cases(later, rest, *own[len(carried) :])

    return branch(conditions[0], first if callable(sides[0]) else sides[0], others, *carried, *args)


def replaced(value: Values, condition: Values, number: Values) -> Values:
    """`np.where(condition, number, value)`, at little cost when the condition never holds."""
    result: Values = np.where(condition, number, value) if np.count_nonzero(condition) else value
    return result[()] if type(result) is np.ndarray and not result.ndim else result


def has_nan(x: Values) -> bool:
    # argmax stops at a NaN, and is much quicker than a reduction on short arrays.
    if type(x) is np.ndarray:
        return x.size > 0 and math.isnan(x.item(x.argmax()))
    # Whoever uses a tracer looks for NaN later.
    return not isinstance(x, Tracer) and bool(x != x)


def divisor(value: Values) -> Values:
    """`value`, or NaN where it is zero, so that `fallback` redoes a closed form at its removable singularity."""
    return replaced(value, value == 0, np.nan)


def entrywise_sorted(values: Sequence[Values]) -> list[Values]:
    """By a sorting network, which orders each entry's values and keeps their derivatives."""
    values = list(values)
    for i, j in itertools.combinations(range(len(values)), 2):
        swap = values[i] > values[j]
        values[i], values[j] = np.where(swap, values[j], values[i]), np.where(swap, values[i], values[j])
    return values
