"""Warnings that a result may be inaccurate, and holding them back until it is known that it matters."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from fecund.runtime.kernels.differentiation.control import fallback, replaced
from fecund.runtime.kernels.differentiation.jets import Jet
from fecund.runtime.kernels.values import Function, Values

# During a quiet attempt, the warnings held back; False during the second attempt, and None outside both.
_HELD_BACK: ContextVar[list[str] | bool | None] = ContextVar("held_back", default=None)
# While a search probes points that may not matter, the warnings that they raise.
DEFERRED_WARNINGS: ContextVar[list[str] | None] = ContextVar("deferred_warnings", default=None)
# A search needs ten digits, not fourteen, and gets them with fewer nodes and fewer fallbacks.
SEARCHING: ContextVar[bool] = ContextVar("searching", default=False)
# Nearer than this, a second-order 0/0 of ordinary scale loses over eight digits; its derivatives do so further out.
_SINGULAR_GAPS = (1e-4, 1e-2)


class AccuracyWarning(RuntimeWarning):
    """A result could not be computed to the usual accuracy."""


@contextmanager
def setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def warn_inaccurate(message: str) -> None:
    if (deferred := DEFERRED_WARNINGS.get()) is not None:
        deferred.append(message)
    else:
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def flagged(value: Values, is_inaccurate: Values, message: str) -> Values:
    """`value`, with a warning if some entries are inaccurate; but during a quiet attempt those become NaN."""
    if not np.any(is_inaccurate):
        return value
    if isinstance(held_back := _HELD_BACK.get(), list):
        held_back.append(message)
        return replaced(value, is_inaccurate, np.nan)
    warn_inaccurate(message)
    return value


def is_quiet_attempt() -> bool:
    """Whether an inaccurate entry costs nothing, since it will be redone if it matters."""
    return isinstance(_HELD_BACK.get(), list)


def quietly_first(total: Function, *args: Values) -> Values:
    """`total(*args)`, warning only of inaccuracy that reaches the result.

    An integral ignores a NaN at nodes without weight, so only what a quiet attempt leaves NaN is redone, and warns.
    """
    if _HELD_BACK.get() is not None:
        return total(*args)
    held_back: list[str] = []
    with setting(_HELD_BACK, held_back):
        value = total(*args)
    with setting(_HELD_BACK, False):
        return fallback(value, total, *args) if held_back else value


def undecided(value: Values) -> Values:
    """`value`, with a warning that it holds only if it is finite, which the model's derivation could not decide."""
    warn_inaccurate("it could not be decided whether this quantity is finite; if it is not, the number is meaningless")
    return value


def across_jump(total: Values) -> Values:
    """An integral whose integrand jumps at a point that was not solved for, whose motion its derivatives miss."""
    if isinstance(total, Jet):
        warn_inaccurate("derivatives leave out the motion of a jump in an integrand")
    return total


def beside_singularity(gap: Values, value: Values) -> Values:
    """`value`, with a warning where its formula is nearly 0/0. Right at the singularity only its slope is unknown."""
    is_near = abs(gap) < _SINGULAR_GAPS[1] if isinstance(gap, Jet) else (gap != 0) & (abs(gap) < _SINGULAR_GAPS[0])
    if np.any(is_near):
        warn_inaccurate("a formula is nearly 0/0 at these parameters, and may have lost its digits")
    return value
