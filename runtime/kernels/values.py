"""The types that kernels and generated modules take and give."""

from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator, SeedSequence
from numpy.typing import NDArray

# A number, an array or a Jet. One formula serves all three, which NumPy's own types cannot express.
Values: TypeAlias = Any
Function: TypeAlias = Callable[..., Any]
Array: TypeAlias = NDArray[Any]
Index: TypeAlias = Array | slice | EllipsisType
# What public functions give: a scalar if every argument is one. Draws of a law on the whole numbers are integers.
Floats: TypeAlias = np.float64 | NDArray[np.float64]
Draws: TypeAlias = Floats | np.int64 | NDArray[np.int64]
Size: TypeAlias = int | np.integer[Any] | tuple[int, ...] | None
Seed: TypeAlias = int | np.integer[Any] | Sequence[int] | SeedSequence | BitGenerator | Generator | None

EPSILON = 2.0**-52


class Domain(NamedTuple):
    """An interval, open unless said otherwise, or the whole numbers in it."""

    lower: float
    upper: float
    lower_closed: bool = False
    upper_closed: bool = False
    integer: bool = False
