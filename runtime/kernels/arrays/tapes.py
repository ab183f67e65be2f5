"""Recording a short elementary formula once, and replaying it in place on each block of a long input.

This spares the temporaries, the copy into the result, and the search for NaN, of which the processor's own flag tells.
The results have the same bits as the formula's.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fecund.runtime.kernels.values import Array, Function, Values

_LONGEST_TAPE = 32  # In a longer formula the arithmetic, not the temporaries, takes the time.
_TAPED_ARITHMETIC = {
    *(np.add, np.subtract, np.multiply, np.divide, np.negative, np.absolute, np.square, np.sqrt, np.power),
    *(np.exp, np.expm1, np.log, np.log1p, np.maximum, np.minimum, np.fmin),
}
_TAPED_TESTS = {np.less, np.less_equal, np.greater, np.greater_equal}


class Untraceable(Exception):
    """A formula did something that a tracer cannot record."""


class Tracer(np.lib.mixins.NDArrayOperatorsMixin):
    """Takes an array's place in a formula, to learn the formula's form. It has no values to look at."""

    ndim = 1

    def _refuse(self, *args: Any, **options: Any) -> Any:
        raise Untraceable

    __getattr__ = __getitem__ = __bool__ = __float__ = __array__ = __array_function__ = _refuse


def aligned_empty(size: int) -> Array:
    """An array that starts on a cache line, so that no vector store straddles two."""
    spare = np.empty(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


def _where_into(condition: Values, if_true: Values, if_false: Values, out: Array) -> None:
    out[...] = np.where(condition, if_true, if_false)


def _is_power_of_two(number: Values) -> bool:
    return not isinstance(number, TapeTracer) and abs(math.frexp(number)[0]) == 0.5 and 2.0**-8 <= abs(number) <= 2.0**8


class TapeTracer(Tracer):
    """Stands for an array in a formula, and notes the step that makes it."""

    def __init__(self, function: Any = None, *inputs: Values) -> None:
        self.function, self.inputs = function, inputs
        # The arrays that lead to this one, in an order in which they can be worked out.
        self.steps: dict[int, TapeTracer] = {}
        for entry in inputs:
            if isinstance(entry, TapeTracer):
                self.steps |= entry.steps | {id(entry): entry}
            elif np.ndim(entry) or entry != entry:
                raise Untraceable
        if len(self.steps) > _LONGEST_TAPE:
            raise Untraceable

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Values, **options: object) -> "TapeTracer":
        if method != "__call__" or options or not (ufunc in _TAPED_ARITHMETIC or ufunc in _TAPED_TESTS):
            raise Untraceable
        if ufunc is np.divide and _is_power_of_two(inputs[1]):
            if self.function is np.multiply and type(self.inputs[0]) is int:
                return TapeTracer(np.multiply, self.inputs[0] / inputs[1], self.inputs[1])
            return TapeTracer(np.multiply, self, 1 / inputs[1])
        return TapeTracer(ufunc, *inputs)

    def __pow__(self, exponent: Values) -> "TapeTracer":
        is_square = type(exponent) is int and exponent == 2
        return TapeTracer(np.square, self) if is_square else TapeTracer(np.power, self, exponent)

    def __array_function__(self, function: Function, types: object, args: Sequence[Any], options: Any) -> "TapeTracer":
        if function is not np.where:
            raise Untraceable
        return TapeTracer(_where_into, *args)


class Tape:
    """Steps that read and write numbered slots. Slot 0 is the input and slot 1 the result."""

    def __init__(self, result: TapeTracer, size: int) -> None:
        start, *steps = [*result.steps.values(), result]
        last_use = {id(entry): step for step in steps for entry in step.inputs}
        self._slots: list[Values] = [None, None]
        self._steps: list[tuple[Function, list[int], int]] = []
        slot_of, free = {id(start): 0}, [1]
        for step in steps:
            sources = [
                slot_of[id(e)] if isinstance(e, TapeTracer) else self._slot(np.array(e, float)) for e in step.inputs
            ]
            for entry in {id(e): e for e in step.inputs if isinstance(e, TapeTracer) and e is not start}.values():
                if last_use[id(entry)] is step and entry.function not in _TAPED_TESTS:
                    free.append(slot_of[id(entry)])
            free.sort(reverse=True)
            if step.function in _TAPED_TESTS:
                slot_of[id(step)] = self._slot(np.empty(size, bool))
            else:
                slot_of[id(step)] = free.pop() if free else self._slot(aligned_empty(size))
            self._steps.append((step.function, sources, slot_of[id(step)]))

    def _slot(self, content: Values) -> int:
        self._slots.append(content)
        return len(self._slots) - 1

    def fills(self, out: Array, x: Array) -> bool:
        """Write the formula's values at x, which has no NaN. Returns False if some step made one."""
        slots = [x, out, *(slot[: x.size] if slot.ndim else slot for slot in self._slots[2:])]
        try:
            with np.errstate(invalid="raise"):
                for function, sources, target in self._steps:
                    function(*[slots[source] for source in sources], out=slots[target])
        except FloatingPointError:
            return False
        return True


def tape_of(formula: Function, parameters: Sequence[Values], size: int) -> Tape | None:
    """The tape of `formula(x, *parameters)` for blocks of x up to this size, if it has one."""
    try:
        result = formula(TapeTracer(), *parameters)
    except Untraceable:
        return None
    return Tape(result, size) if isinstance(result, TapeTracer) and result.steps else None
