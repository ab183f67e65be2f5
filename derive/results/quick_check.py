"""The check that every result gets before a user sees it. It spends less time than deriving did."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from time import thread_time
from typing import TypeAlias

import numpy as np
import sympy as sp

from fecund.derive.language.domains import ParameterSpace
from fecund.derive.language.tree import Tree
from fecund.derive.operations.operation import operation_of
from fecund.derive.reference import agreement, shape
from fecund.derive.reference.agreement import Agreement, Candidate
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.points import Point, described, nudged, points_of
from fecund.derive.reference.simulation import Sample
from fecund.derive.results.candidates import Faulty
from fecund.derive.results.quantities import Quantity
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

# The last argument asks for high precision, to tell a wrong formula from one that float64 cannot evaluate.
Comparisons: TypeAlias = Callable[[Point, Sample, bool], Iterable[Agreement]]

# Enough to see a cdf that is off by 0.02, and by less in the tails.
_DRAWS = 40_000
_MOST_POINTS = 4  # An ordinary point and the first special ones.
# Of the time that deriving took. A limit is noticed a little late, so this stays under one.
_SHARE_OF_TIME = 0.75
# However quick a derivation was, its first point gets this long.
_LEAST_SECONDS = 0.05
# A disagreement is rare, and worth this long to confirm.
_CONFIRMING_SECONDS = 10


class QuickCheck:
    """The simulations of one model, and the time that is left to spend on them."""

    def __init__(self, model: Tree, domain: ParameterSpace, fixed: dict[sp.Symbol, sp.Expr]) -> None:
        self.model, self.domain = model, domain
        self.fixed = {symbol: float(value) for symbol, value in fixed.items()}
        self.seconds_left = 0.0
        self.points: list[Point] | None = None
        self.samples: dict[int, Sample | None] = {}

    @contextmanager
    def earning(self) -> Iterator[None]:
        """Add a share of the time that the block takes, less its own checks, to the time for checks."""
        started, before = thread_time(), self.seconds_left
        yield
        self.seconds_left += _SHARE_OF_TIME * (thread_time() - started - max(before - self.seconds_left, 0))

    def contradiction(self, comparisons: Comparisons) -> str | None:
        """What disagrees, if anything does."""
        if self.points is None:
            self.points = []
            with suppress(InputError):  # A domain may be too thin to draw from.
                self.points = [{**point, **self.fixed} for point in islice(points_of(self.domain), _MOST_POINTS)]
        spent = -np.inf
        for index, point in enumerate(self.points):
            if self.seconds_left < spent:
                break
            started, fault = thread_time(), None
            with suppress(OutOfTime):
                fault = within_work(max(self.seconds_left, _LEAST_SECONDS), self._fault, comparisons, index, False)
            spent = thread_time() - started
            self.seconds_left -= spent
            try:
                fault = fault and within_work(_CONFIRMING_SECONDS, self._fault, comparisons, index, True)
            except OutOfTime:
                fault = None
            if fault:
                return f"at {described(point)}, {fault}" if point else fault
        return None

    @np.errstate(all="ignore")
    def _fault(self, comparisons: Comparisons, index: int, is_precise: bool) -> str | None:
        point = (self.points or [])[index]
        try:
            if index not in self.samples:
                self.samples[index] = None
                self.samples[index] = operation_of(self.model).sample(nudged(self.model, self.domain, point), _DRAWS)
            found = comparisons(point, sample, is_precise) if (sample := self.samples[index]) else ()
            return next((str(pair) for pair in found if not pair.holds), None)
        except Faulty as fault:
            return str(fault)
        except OutOfReach:
            return None


class Contradicted(InputError):
    """A result that is withheld, since every way of deriving it fails the quick check."""


def refusal(what: str, model: Tree, contradiction: str) -> Contradicted:
    return Contradicted(
        f"fecund withholds the {what} of {model}, which fails its own check: {contradiction}. `fecund check` gives "
        "the details; --no-check, or check=False, gives the result anyway."
    )


def is_summary(quantity: Quantity) -> bool:
    """Whether it is held against its definition as a sum or an integral over the masses or the density."""
    is_numeric_order = quantity.kind == "moment" and quantity.argument.is_number and not quantity.is_plain_moment
    is_cumulant = quantity.kind == "cumulant" and quantity.argument in (3, 4)
    return is_numeric_order or is_cumulant or quantity.kind in ("E", *shape.NAMES)


def is_compared(quantity: Quantity) -> bool:
    """Whether a quantity has comparisons of its own. The others are made from those that have."""
    own = ("cdf", "sf", "pmf", "pdf", "pgf", "mgf", "never", "support", "quantile", "mean", "var")
    is_raw = quantity.kind == "moment" and quantity.is_plain_moment and quantity.argument != 0
    return quantity.kind in own or is_raw or is_summary(quantity)


def of_quantity(
    quantity: Quantity, law: Candidate, sample: Sample, known: Iterable[str] = (), point: Point | None = None
) -> Iterator[Agreement]:
    """The comparisons for one quantity. A tail is also held against the other, if that is `known`."""
    name, (kind, order) = str(quantity), quantity
    if is_summary(quantity):
        yield from shape.by_terms(name, kind, order, law, sample, point or {})
    elif name in ("cdf", "sf"):
        yield from agreement.tail(name, law, sample)
        yield from agreement.complements(law, sample) if {"cdf", "sf"} <= {name, *known} else ()
    elif name == "pmf" and law.kind == "mixed":
        yield from agreement.atoms(law, sample)
    elif name in ("pmf", "pdf"):
        yield from agreement.term(law, sample)
        yield from agreement.total_mass(law, sample)
    elif name in ("pgf", "mgf"):
        yield from agreement.transform(name, law, sample)
    elif name == "never":
        yield from agreement.mass_at_infinity(law, sample)
    elif name == "support":
        yield from agreement.support(law, sample)
    elif name == "quantile":
        for level in (0.1, 0.5, 0.9):
            yield from agreement.quantile(f"quantile({level})", level, float(law.value(name, level)), sample)
    elif kind in ("mean", "moment"):
        yield from agreement.moment(name, law.value(name), int(order or 1), 0, law, sample)
    elif name == "var":
        mean, variance = law.value("mean"), law.value(name)
        yield from agreement.not_negative(name, variance)
        yield from agreement.moment(name, variance, 2, mean, law, sample)
        yield from agreement.mean_and_variance(mean, variance, sample)
