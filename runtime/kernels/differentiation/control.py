"""Evaluating a formula on some entries only, for arrays and Jets alike."""

import math
import warnings
from collections.abc import Sequence
from contextvars import ContextVar

import numpy as np

from fecund.runtime.kernels.differentiation.jets import Function, Values, jointly_linear, value_of
from fecund.runtime.kernels.differentiation.tapes import StandIn

EPSILON = 2.0**-52
# During a quiet attempt, the warnings held back; False during the second attempt, and None outside both.
_HELD_BACK: ContextVar[Values] = ContextVar("held_back", default=None)
# While a search probes points that may not matter, the warnings that they raise.
DEFERRED_WARNINGS: ContextVar[list[str] | None] = ContextVar("deferred_warnings", default=None)
# Moves the nodes of every quadrature along their line, which changes nothing but the rounding.
NODE_SHIFT: ContextVar[float] = ContextVar("node_shift", default=0.0)


class AccuracyWarning(RuntimeWarning):
    """A result could not be computed to the usual accuracy."""


def warn_inaccurate(message: str) -> None:
    if (deferred := DEFERRED_WARNINGS.get()) is not None:
        deferred.append(message)
    else:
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


def _in_box(x: Values, rows: Values, columns: Values) -> Values:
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


def replaced(value: Values, condition: Values, number: Values) -> Values:
    """`np.where(condition, number, value)`, at little cost when the condition never holds."""
    result: Values = np.where(condition, number, value) if np.count_nonzero(condition) else value
    return result[()] if type(result) is np.ndarray and not result.ndim else result


def identical(a: Values, b: Values) -> bool:
    """Whether two float64 arrays have the same bits, which on short ones is much quicker to tell than a == b."""
    return bool(a.tobytes() == b.tobytes())


def has_nan(x: Values) -> bool:
    # argmax stops at a NaN, and is much quicker than a reduction on short arrays.
    if type(x) is np.ndarray:
        return x.size > 0 and math.isnan(x.item(x.argmax()))
    # Whoever uses a stand-in looks for NaN later.
    return not isinstance(x, StandIn) and bool(x != x)


def doubted(value: Values, is_doubtful: Values, message: str) -> Values:
    """`value`, with a warning if some entries are doubtful; but during a quiet attempt those become NaN."""
    if not np.any(is_doubtful):
        return value
    if isinstance(held_back := _HELD_BACK.get(), list):
        held_back.append(message)
        return replaced(value, is_doubtful, np.nan)
    warn_inaccurate(message)
    return value


def is_quiet_attempt() -> bool:
    """Whether a doubtful entry costs nothing, since it will be redone if it matters."""
    return isinstance(_HELD_BACK.get(), list)


def quietly_first(total: Function, *args: Values) -> Values:
    """`total(*args)`, warning only of doubts that reach it.

    An integral ignores a NaN at nodes without weight, so what is still NaN after a quiet attempt is redone aloud.
    """
    if _HELD_BACK.get() is not None:
        return total(*args)
    token = _HELD_BACK.set([])
    try:
        value, held_back = total(*args), _HELD_BACK.get()
        _HELD_BACK.set(False)
        return fallback(value, total, *args) if held_back else value
    finally:
        _HELD_BACK.reset(token)
