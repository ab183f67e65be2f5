"""Moves women on through open intervals and parities."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.demography.progression.open_interval import LIFETIME, OpenInterval
from fecund.runtime.errors import InputError

_SLACK = 1e-9  # Keeps rounding error from adding a step to a whole number of them.
_LEAST_DENSITY = 1e-250  # Ratios of smaller ones would soon underflow.


class Histogram(NamedTuple):
    """Women by months since their last birth, spread evenly from `lower` up to `upper`."""

    lower: Floats
    upper: Floats
    women: Floats

    def regroup(self, edges: Floats) -> Floats:
        below = np.clip((edges[:, None] - self.lower) / (self.upper - self.lower), 0, 1)
        women: Floats = np.diff(below, axis=0) @ self.women
        return women

    def at(self, place: float) -> Floats:
        """Return the months that lie the fraction `place` of the way through each class."""
        return self.lower + place * (self.upper - self.lower)


def cut(classes: Histogram, law: OpenInterval, step: float, *, paper: bool) -> Histogram:
    """Cut classes into pieces no wider than `step`.

    The paper shares a class's women equally, and takes an open class as one step wide. Otherwise they follow the law's
    density, and an open class runs to its limit.
    """
    pieces = [Histogram(np.empty(0), np.empty(0), np.empty(0))]
    for lower, upper, women in zip(*classes, strict=True):
        if women == 0:
            continue
        if upper == np.inf:
            upper = lower + step if paper else max(law.limit or LIFETIME, lower + step)
        edges = np.linspace(lower, upper, int(np.ceil((upper - lower) / step - _SLACK)) + 1)
        density = law._remaining((edges[:-1] + edges[1:]) / 2)
        possible = density > _LEAST_DENSITY
        if not possible.any():
            raise InputError(
                f"There are women with open intervals of {lower:g} months, but the model leaves nobody at the parity "
                "so long. Let some never progress (--never)."
            )
        shares = (np.ones(len(density)) if paper else density)[possible]
        pieces.append(Histogram(edges[:-1][possible], edges[1:][possible], women * shares / shares.sum()))
    return Histogram(*map(np.concatenate, zip(*pieces, strict=True)))


def never_progressing(pieces: Histogram, law: OpenInterval, *, paper: bool) -> Floats:
    """Return the women of each piece who will never progress. The paper takes each piece at its upper end."""
    women: Floats = pieces.women * np.nan_to_num(law.never_progress(pieces.at(1 if paper else 0.5)))
    return women


def _later(curve: Callable[[Floats], Floats], women: Floats, now: Floats, times: Floats) -> Floats:
    """Return how many of each piece's `women` are left after each of `times`, which start at 0."""
    shares = curve(now[:, None] + times)
    left: Floats = women[:, None] * shares / np.where(shares[:, :1] > 0, shares[:, :1], np.inf)
    return left


def advance(
    starts: Mapping[int, Histogram],
    laws: Mapping[int, OpenInterval],
    months: float,
    step: float,
    *,
    paper: bool,
    open_parity: int | None,
) -> dict[int, tuple[Histogram, Histogram | None]]:
    """Return, for each parity, the women who stayed and those who entered; None if the parity below is not known.

    The paper moves each piece on from its lower end, and lets no woman have two births. A birth at `open_parity` starts
    a new interval in the same class of parity.
    """
    times = np.linspace(0, months, int(np.ceil(months / step - _SLACK)) + 1)
    since_entry = (times[:-1] + times[1:]) / 2
    births: dict[int, Floats] = {}
    moved: dict[int, tuple[Histogram, Histogram | None]] = {}
    for parity in sorted(starts):
        pieces, law = starts[parity], laws[parity]
        now, never = pieces.at(0 if paper else 0.5), never_progressing(pieces, law, paper=paper)
        waiting = _later(law._movers, pieces.women - never, now, times)
        surviving = _later(law._stayers, never, now, times[[0, -1]])
        stayed = Histogram(pieces.lower + months, pieces.upper + months, waiting[:, -1] + surviving[:, -1])
        births[parity] = -np.diff(waiting.sum(axis=0))

        entered = None
        if parity - 1 in births:
            arrivals = births[parity - 1] + births[parity] * (parity == open_parity)
            if not paper:
                leaving = -np.diff(law._movers(since_entry), prepend=1 - law.never)
                if parity == open_parity:
                    for i in range(len(arrivals)):
                        arrivals[i] = (arrivals[i] + arrivals[:i] @ leaving[i:0:-1]) / (1 - leaving[0])
                births[parity] += np.convolve(arrivals, leaving)[: len(arrivals)]
            entered = Histogram(times[:-1], times[1:], arrivals[::-1] * (1 if paper else law._remaining(since_entry)))
        moved[parity] = stayed, entered
    return moved
