"""The state of a simulation, and its result. A draw that cannot be made faithfully is NaN, and counts as unknown."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fecund.derive.reference.definition import Rows
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.quadrature import Array

# Summands of a compound, and tries of a truncation, for each draw that is asked for.
MOST_WORK = 20


@dataclass(frozen=True)
class Sample:
    """The known draws in rising order, of `size` in all. Approximations may have moved its cdf by up to `bias`."""

    known: Array
    size: int
    bias: float
    # All the draws, in the order in which they were made.
    draws: Array

    @classmethod
    def of(cls, draws: Array, bias: float = 0.0) -> "Sample":
        return cls(np.sort(draws[~np.isnan(draws)]), draws.size, bias, draws)

    @property
    def unknown(self) -> float:
        return float(1 - self.known.size / self.size)


@dataclass
class Simulation:
    rng: np.random.Generator
    # The most draws that one operation may make of its parts, and whether one has wanted more.
    budget: int
    is_cut_short: bool = False
    bias: float = 0.0

    def repeated(
        self, draw: Callable[[Rows, "Simulation"], Array], at: Rows, counts: Array
    ) -> tuple[Array, Array, Array]:
        """`counts` draws for each row; the row that each belongs to; and which rows the budget allowed."""
        rising = np.sort(counts)
        too_many = rising[np.cumsum(rising) > self.budget].min(initial=np.inf)
        is_known = counts < too_many
        self.is_cut_short |= too_many < np.inf
        owner, before = np.repeat(np.arange(at.size), np.where(is_known, counts, 0).astype(int)), self.bias
        draws = draw(at[owner], self)
        self.bias = before + (self.bias - before) * owner.size / at.size
        return draws, owner, is_known


def simulated(draw: Callable[[Rows, Simulation], Array], at: Rows, seed: int) -> Sample:
    for size in (at.size, at.size // MOST_WORK):
        run = Simulation(np.random.default_rng(seed), MOST_WORK * at.size)
        with np.errstate(all="ignore"):
            sample = Sample.of(draw(Rows(at.values, size), run), run.bias)
        if sample.unknown < 0.03 or not run.is_cut_short:
            break
    if sample.unknown + sample.bias > 0.5:
        raise OutOfReach("most draws overflow, or would take too long")
    return sample


def finite(draws: Array) -> Array:
    """A number that has overflowed is unknown."""
    return np.where(np.isinf(draws), np.nan, draws)
