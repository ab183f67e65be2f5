"""The types of arrays, and a guard for dividing by them."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

TINY = 1e-300  # Added to a divisor that may be 0, and lost in any other.
