"""Evaluating a formula on some entries only, for arrays and Jets alike."""

import warnings
from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.jets import Function, Values, jointly_linear, value_of

EPSILON = 2.0**-52


class AccuracyWarning(RuntimeWarning):
    """A result could not be computed to the usual accuracy."""


def warn_inaccurate(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=3)


def is_scalar(x: Values) -> bool:
    return not getattr(x, "ndim", 0)


def common_shape(*args: Values) -> tuple[int, ...]:
    shapes = {getattr(arg, "shape", ()) for arg in args} - {()}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def expanded(x: Values, shape: tuple[int, ...]) -> Values:
    return x if getattr(x, "shape", ()) == shape else np.broadcast_to(x, shape)


def flattened(x: Values, shape: tuple[int, ...]) -> Values:
    """One entry for each of the shape's, except that a scalar stays a scalar."""
    return x if is_scalar(x) else np.reshape(expanded(x, shape), -1)


def picked(args: Sequence[Values], index: Values) -> list[Values]:
    """The same entries of arrays of one shape; scalars stay scalars."""
    return [arg if is_scalar(arg) else arg[index] for arg in args]


def restricted(args: Sequence[Values], mask: Values) -> list[Values]:
    return [arg if is_scalar(arg) else expanded(arg, mask.shape)[mask] for arg in args]


def with_last_axis(x: Values) -> Values:
    return x if is_scalar(x) else x[..., None]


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


def fallback(value: Values, careful: Function, *args: Values) -> Values:
    """`value`, with its NaN entries recomputed by `careful(*args)`."""
    return patched(value, np.isnan(value_of(value)), careful, *args)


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


def replaced(value: Values, condition: Values, number: Values) -> Values:
    """`np.where(condition, number, value)`, at little cost when the condition never holds."""
    result: Values = np.where(condition, number, value) if np.count_nonzero(condition) else value
    return result[()] if type(result) is np.ndarray and not result.ndim else result


def identical(a: Values, b: Values) -> bool:
    """Whether two float64 arrays have the same bits, which on short ones is much quicker to tell than a == b."""
    return bool(a.tobytes() == b.tobytes())


def has_nan(x: Values) -> bool:
    # argmax stops at a NaN, and is much quicker than a reduction on short arrays.
    largest = (x.item(x.argmax()) if x.size else 0.0) if type(x) is np.ndarray else x
    return bool(largest != largest)
