"""The values that a parameter may take."""

from typing import NamedTuple


class Domain(NamedTuple):
    """An interval, open unless said otherwise, or the whole numbers in it."""

    lower: float
    upper: float
    lower_closed: bool = False
    upper_closed: bool = False
    integer: bool = False
