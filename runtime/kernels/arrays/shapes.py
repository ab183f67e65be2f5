"""Broadcasting and indexing that leave a scalar a scalar."""

from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.values import Array, Index, Values


def is_scalar(x: Values) -> bool:
    return not getattr(x, "ndim", 0)


def common_shape(*args: Values) -> tuple[int, ...]:
    shapes = {getattr(arg, "shape", ()) for arg in args} - {()}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def expanded(x: Values, shape: tuple[int, ...]) -> Values:
    return x if getattr(x, "shape", ()) == shape else np.broadcast_to(x, shape)


def flattened(x: Values, shape: tuple[int, ...]) -> Values:
    """One entry for each of the shape's, except that a scalar stays a scalar, of NumPy's own."""
    return np.float64(x) if type(x) in (int, float) else x if is_scalar(x) else np.reshape(expanded(x, shape), -1)


def picked(args: Sequence[Values], index: Index) -> list[Values]:
    """The same entries of arrays of one shape; scalars stay scalars."""
    return [arg if is_scalar(arg) else arg[index] for arg in args]


def restricted(args: Sequence[Values], mask: Array) -> list[Values]:
    return [arg if is_scalar(arg) else expanded(arg, mask.shape)[mask] for arg in args]


def with_last_axis(x: Values) -> Values:
    return x if is_scalar(x) else x[..., None]


def identical(a: Values, b: Values) -> bool:
    """Whether two float64 arrays have the same bits, which on short ones is much quicker to tell than a == b."""
    return bool(a.tobytes() == b.tobytes())
