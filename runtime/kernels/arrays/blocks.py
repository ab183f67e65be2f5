"""Evaluating a rule over large inputs: a block at a time, and each whole number once."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fecund.runtime.kernels.arrays.shapes import common_shape, is_scalar, restricted
from fecund.runtime.kernels.values import Array, Function, Values

# A few temporaries of this many float64 fit in the processor's cache.
CACHE_BLOCK = 16000
# Quadratures bound their own memory, and gain from seeing many points at once.
LARGE_BLOCK = 2**18
TABLE_FROM = 1024  # For fewer points, choosing a table costs more than it saves.
# Work in place has few arrays to keep in the cache, so they can be longer.
FILL_BLOCK = 2 * CACHE_BLOCK


def slices(count: int, size: int) -> Iterator[slice]:
    """Runs of at most `size` that cover `count` entries."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def float_blocks(args: Sequence[Values], shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, list[Values]]]:
    """Flat float64 pieces of the broadcast arguments, with their place in the flat result. Scalars stay scalars."""
    block = [arg if is_scalar(arg) else np.float64(arg.item()) if arg.size == 1 else None for arg in args]
    varying = [i for i, arg in enumerate(block) if arg is None]
    views = [np.broadcast_to(args[i], shape) for i in varying]
    flats = [view.reshape(-1) if view.ndim == 1 or view.flags.c_contiguous else view.flat for view in views]
    for place in slices(math.prod(shape), size):
        for i, flat in zip(varying, flats, strict=True):
            block[i] = flat[place].astype(float, copy=False)
        yield place, list(block)


def any_missing(args: Sequence[Values]) -> Values:
    missing = np.False_
    for arg in args:
        missing = missing | np.isnan(arg)
    return missing


def in_blocks(rule: Function, args: Sequence[Values], size: int, trailing: tuple[int, ...] = ()) -> Array:
    """`rule(*args)`, with the broadcast shape and any trailing axes. The rule never sees a NaN but in its first."""
    shape = common_shape(*args)
    result = np.empty((math.prod(shape), *trailing), order="F")  # As derivatives are packed.
    for place, block in float_blocks(args, shape, size):
        missing = any_missing(block[1:])
        if not np.count_nonzero(missing):
            result[place] = rule(*block)
            continue
        result[place] = np.nan
        if not missing.all():
            present = ~np.broadcast_to(missing, place.stop - place.start)
            result[place][present] = rule(*restricted(block, present))
    return result.reshape(shape + trailing)[()]


def sample_of(x: Array, count: int) -> Array:
    """About this many entries from all along a flat x, sorted."""
    return np.sort(x[:: max(1, x.size // count) | 1].astype(float))


def filled(fill: Function, rest: Function, x: Array, size: int, trailing: tuple[int, ...] = ()) -> Array:
    """`fill(out, block)` writes a block's results and returns the places it missed, which `rest(points)` then does."""
    result = np.empty((x.size, *trailing))
    missed, count = [], 0
    for block in slices(x.size, size):
        places = fill(result[block], x[block])
        if len(places):
            missed.append(places + block.start)
            count += len(places)
        if count > LARGE_BLOCK or (count and block.stop == x.size):
            places, missed, count = np.concatenate(missed), [], 0
            result[places] = rest(x[places])
    return result


def _table_range(x: Array) -> tuple[int, int]:
    """The first whole number and the length of a table that covers most of x; the length is 0 if none does."""
    sample = sample_of(x, 1024)
    sample = sample[(sample == np.floor(sample)) & (abs(sample) < 2.0**52)]
    if sample.size < 256:
        return 0, 0
    first, last = int(sample[0]), int(sample[-3])
    if 0 < first <= 64:
        first = 0
    length = min(2 * (last - first) + 1, x.size // 16)
    return (first, length) if sample[sample.size // 2] < first + length else (0, 0)


def by_table(rule: Function, x: Array, parameters: Sequence[Values], size: int, trailing: tuple[int, ...]) -> Array:
    """`in_blocks` for scalar parameters and mostly whole x: look up the common values, then do the rest."""
    flat = x.reshape(-1)
    first, length = _table_range(flat)
    if not length:
        return in_blocks(rule, [x, *parameters], size, trailing)
    table = in_blocks(rule, [np.arange(first, first + length), *parameters], size, trailing)

    def look_up(out: Array, block: Array) -> Values:
        whole = block.astype(np.intp, copy=False)
        index = whole - first if first else whole
        table.take(index, axis=0, out=out, mode="clip")
        # Without its sign, a negative index is too large.
        index = index.view(np.uintp)
        if block.dtype.kind != "i":
            return ((index >= length) | (whole != block)).nonzero()[0]
        return (index >= length).nonzero()[0] if index.item(index.argmax()) >= length else ()

    def each_once(points: Array) -> Array:
        distinct, inverse = np.unique(points, return_inverse=True)
        return in_blocks(rule, [distinct, *parameters], size, trailing)[inverse]

    return filled(look_up, each_once, flat, FILL_BLOCK, trailing).reshape(x.shape + trailing)
