"""What must hold of any law's functions, among themselves and against a simulation.

The bounds on a sample are Bernstein's and Chebyshev's, which hold however heavy the tails.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fecund.derive.reference.quadrature import Array, add_up, integrate
from fecund.derive.reference.simulation import Sample

# A right result fails one statistical comparison with a chance of about exp(-25), or 1e-11.
_LOG_RISK = 25
# Of 32 groups' means, each within 5 standard errors with a chance of 24/25, half miss less than once in 1e13.
_GROUPS, _STANDARD_ERRORS = 32, 5
_LEVELS = np.array([0.002, 0.03, 0.15, 0.35, 0.55, 0.8, 0.97, 0.998])
# A density is followed to within exp(-100) of a finite end, and out to exp(100).
_REACH = 100
# For identities that are checked by float64 quadrature.
TOLERANCE = 1e-6


class Agreement(NamedTuple):
    """One comparison. `error` is relative, except against a simulation."""

    quantity: str
    found: float
    expected: float
    error: float
    holds: bool
    against: str

    def __str__(self) -> str:
        return f"{self.quantity} is {self.found:.10g}, but {self.against} {self.expected:.10g}"


def labelled(name: str, x: float | None) -> str:
    return name if x is None else f"{name}({x:.10g})"


def close(quantity: str, found: float, expected: float, against: str, tolerance: float, floor: float = 0) -> Agreement:
    """Relative agreement, or absolute below `floor`."""
    found, expected = float(found), float(expected)
    is_same = found == expected or (found != found and expected != expected)
    error = 0.0 if is_same else abs(found - expected) / max(abs(expected), floor, 1e-300)
    error = error if error == error else np.inf
    return Agreement(quantity, found, expected, error, error <= tolerance, against)


def _between(quantity: str, found: float, least: float, most: float, slack: float, against: str) -> Agreement:
    nearest = float(np.clip(found, least, most))
    error = 0.0 if nearest == found else abs(float(found) - nearest)
    return Agreement(quantity, float(found), nearest, error, bool(error <= slack), against)


@dataclass(frozen=True)
class Candidate:
    """A law's functions at one set of parameters. `value(name, x)` is NaN where it has no number to offer."""

    value: Callable[..., Array]
    kind: str
    whole: bool
    lo: float
    hi: float

    @property
    def term(self) -> str:
        return "pmf" if self.kind == "discrete" else "pdf"

    def places(self, sample: Sample) -> Array:
        """A few of the sample's quantiles within the support, each just clear of any atom that is not whole."""
        finite = sample.known[abs(sample.known) < 1e15]
        x = np.unique(finite[(_LEVELS * finite.size).astype(int)]) if finite.size else finite
        if self.whole:
            return x[(x >= self.lo) & (x <= self.hi)]
        x = x + _margin(x)
        return x[(x > self.lo) & (x < self.hi)]


def _margin(x: Array) -> Array:
    """More than the rounding of a simulated sum."""
    return 1e-9 * abs(x) + 1e-13


def _share_up_to(sample: Sample, x: float) -> tuple[float, float]:
    """The least and greatest share of the sample that may be at most x."""
    blur = _margin(x) / 2 if x % 1 else 0
    least, most = np.searchsorted(sample.known, [x - blur, x + blur], side="right") / sample.size
    return least, most + sample.unknown


def _chance(quantity: str, claimed: float, least: float, most: float, sample: Sample, terms: int = 1) -> Agreement:
    spread = claimed * (1 - claimed) if 0 <= claimed <= 1 else 0
    slack = np.sqrt(2 * _LOG_RISK * spread / sample.size) + _LOG_RISK / sample.size + terms * sample.bias
    if not -TOLERANCE <= claimed <= 1 + TOLERANCE:
        return _between(quantity, claimed, 0, 1, 0, "a probability cannot go beyond")
    return _between(quantity, claimed, least, most, slack, "a simulation gives")


def with_numbers(*columns: Array) -> Iterator[tuple[float, ...]]:
    return (row for row in zip(*columns, strict=True) if not np.isnan(row).any())


def not_negative(quantity: str, found: float) -> Iterator[Agreement]:
    if not np.isnan(found):
        yield _between(quantity, found, 0, np.inf, 1e-12, "it cannot be below")


def support(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    finite = sample.known[np.isfinite(sample.known)]
    is_outside = (finite < law.lo - _margin(law.lo)) | (finite > law.hi + _margin(law.hi))
    share = is_outside.sum() / sample.size
    yield _chance(f"the mass outside the support, {law.lo:g} to {law.hi:g},", 0, share, share, sample)
    if law.whole:
        share = np.count_nonzero(finite % 1) / sample.size
        yield _chance("the mass off the whole numbers", 0, share, share, sample)


def mass_at_infinity(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    share = np.isinf(sample.known).sum() / sample.size
    for (never,) in with_numbers([law.value("never")]):
        yield _chance("the mass at infinity", never, share, share + sample.unknown, sample)


def tail(name: str, law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """The cdf or the sf."""
    places = law.places(sample)
    for x, found in with_numbers(places, law.value(name, places)):
        least, most = _share_up_to(sample, x)
        yield _chance(labelled(name, x), found, *((least, most) if name == "cdf" else (1 - most, 1 - least)), sample)


def complements(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    places = law.places(sample)
    for x, total in with_numbers(places, law.value("cdf", places) + law.value("sf", places)):
        yield close(labelled("cdf + sf", x), total, 1, "it must be", TOLERANCE)


def masses_between(law: Candidate, lo: Array, hi: Array) -> Array:
    """P(lo < X <= hi) from the pmf or the pdf."""
    if law.kind != "discrete":
        return integrate(lambda _, u: law.value("pdf", u), lo, hi, _REACH)
    return add_up(lambda _, k: law.value("pmf", k), lo + 1, hi)


def masses(law: Candidate, places: Array, cdf: Array, against: str) -> Iterator[Agreement]:
    """The pmf or the pdf, added up between `places`, against the rises of a cdf."""
    if law.kind == "mixed":
        return
    lo, hi, rises = places[:-1], places[1:], np.diff(np.broadcast_to(cdf, places.shape))
    for start, end, expected, found in with_numbers(lo, hi, rises, masses_between(law, lo, hi)):
        yield close(f"the {law.term}'s total from {start:.6g} to {end:.6g}", found, expected, against, TOLERANCE, 0.1)


def term(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """The sign of the pmf or the pdf, and the mass that it puts on each part of the sample."""
    places = law.places(sample)
    if law.kind == "discrete" and not law.whole:
        return
    for x, found in with_numbers(places, law.value(law.term, places)):
        yield from not_negative(labelled(law.term, x), found)
        if law.whole:
            share = np.count_nonzero(sample.known == x) / sample.size
            yield _chance(labelled("pmf", x), found, share, share + sample.unknown, sample, 2)
    if not law.whole:
        lo, hi = places[1:-1:2][:-1], places[1:-1:2][1:]
        if law.kind == "mixed":
            is_atom = _is_repeated(sample.known)
            sample = replace(sample, known=np.sort(np.where(is_atom, np.inf, sample.known)))
        for start, end, found in with_numbers(lo, hi, masses_between(law, lo, hi)):
            (a, b), (c, d) = _share_up_to(sample, start), _share_up_to(sample, end)
            # Draws that are resampled or tabled repeat too, so of those only an upper bound is known.
            most = 1.0 if law.kind == "mixed" and sample.bias else d - a
            yield _chance(f"the pdf's integral from {start:.6g} to {end:.6g}", found, c - b, most, sample, 2)


def _is_repeated(rising: Array) -> Array:
    is_tie = np.diff(rising) <= 1e-13 * abs(rising[1:])
    return np.append(is_tie, False) | np.append(False, is_tie)


def atoms(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """The masses of a law that also has a density, at the commonest draws that a float holds exactly."""
    values, counts = np.unique(sample.known[sample.known * 1024 % 1 == 0], return_counts=True)
    chosen = values[np.argsort(-counts)[: min(3, np.count_nonzero(counts > _LOG_RISK))]]
    for x, found in with_numbers(chosen, law.value("pmf", chosen)):
        share = np.count_nonzero(abs(sample.known - x) <= _margin(x) / 1e3 * (x != 0)) / sample.size
        yield _chance(labelled("pmf", x), found, share, share + sample.unknown, sample, 2)


def total_mass(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    if law.kind == "continuous" or law.whole:
        # Cutting at the sample's quantiles leaves no peak unseen.
        cuts = np.array([law.lo - law.whole, *law.places(sample)[1::3], law.hi])
        for (total,) in with_numbers([masses_between(law, cuts[:-1], cuts[1:]).sum() + law.value("never")]):
            yield close("the total mass", total, 1, "it must be", 100 * TOLERANCE)


def quantile(name: str, level: float, x: float, sample: Sample) -> Iterator[Agreement]:
    if not np.isnan(x):
        least = np.searchsorted(sample.known, x - _margin(x) if np.isfinite(x) else x) / sample.size
        most = np.searchsorted(sample.known, x + _margin(x), side="right") / sample.size + sample.unknown
        yield _chance(f"the level of {name}, which is {x:.10g},", level, least, most, sample)


def transform(name: str, law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """The PGF or the MGF where it is the mean of a bounded function."""
    middle = np.median(sample.known[np.isfinite(sample.known)]) if np.isfinite(sample.known).any() else np.nan
    if law.lo >= 0 and middle < 1e6:
        s = -1 / (middle + 1)
        share = np.exp(s * sample.known).sum() / sample.size
        point = np.exp(s) if name == "pgf" else s
        for (found,) in with_numbers(law.value(name, np.array([point]))):
            yield _chance(labelled(name, point), found, share, share + sample.unknown, sample)


def moment(name: str, found: float, order: int, centre: float, law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """E[(X - centre)^order] is at least, or at most, the mean of its values cut off at any height."""
    if np.isnan(found) or not np.isfinite(centre):
        return
    ends = np.array([law.lo - centre, law.hi - centre]) ** order
    least = 0 if order % 2 == 0 and law.lo <= centre <= law.hi else ends.min()
    values = (sample.known - centre) ** order
    is_proper = not np.isinf(sample.known).any() and not sample.unknown
    for side, bound in ((1, least), (-1, ends.max() if is_proper and np.isfinite(found) else np.inf)):
        if np.isfinite(bound):
            gaps = side * (values - bound)
            cap = np.quantile(gaps[np.isfinite(gaps)], 0.97) if np.isfinite(gaps).any() else 1.0
            share = np.clip(gaps / cap, 0, 1).sum() / sample.size if cap > 0 else 0
            slack = np.sqrt(2 * _LOG_RISK * share / sample.size) + 2 * _LOG_RISK / sample.size + 2 * sample.bias
            limit = bound + side * cap * max(share - slack, 0)
            lowest, highest = (limit, np.inf) if side > 0 else (-np.inf, limit)
            against = f"a simulation shows it to be at {'least' if side > 0 else 'most'}"
            rounding = TOLERANCE * (abs(limit) + abs(centre) ** order) + 1e-12
            yield _between(name, found, lowest, highest, rounding, against)


def mean_and_variance(mean: float, variance: float, sample: Sample) -> Iterator[Agreement]:
    """The median of means, which has a normal law's tails whenever the variance is finite."""
    if np.isfinite(mean + variance) and variance >= 0 and not sample.unknown and not sample.bias:
        groups = sample.draws[: sample.size - sample.size % _GROUPS].reshape(_GROUPS, -1)
        middle = np.median(groups.mean(axis=1))
        slack = _STANDARD_ERRORS * np.sqrt(variance / groups.shape[1]) + TOLERANCE * (abs(mean) + 1e-6)
        yield _between(
            f"the mean, with a variance of {variance:.6g},", mean, middle, middle, slack, "a simulation gives"
        )


def sample_mean(quantity: str, found: float, values: Array, *, is_heavy: bool = False) -> Iterator[Agreement]:
    """A mean against that of some values, within many of their own standard errors.

    If they are `is_heavy`, they are positive and may have no variance, and so bound the mean only from below.
    """
    if values.size >= _GROUPS**2 and np.isfinite(values).all():
        cut = np.minimum(values, np.quantile(values, 0.97)) if is_heavy else values
        least, most = (
            v.mean() + way * 2 * _STANDARD_ERRORS * v.std() / np.sqrt(v.size) for way, v in ((-1, cut), (1, values))
        )
        most = np.inf if is_heavy else most
        # A rare value that the sample lacks may add about this much.
        slack = _LOG_RISK / values.size * np.log(values.size) * (not is_heavy) + TOLERANCE * abs(found)
        yield _between(quantity, found, least, most, slack, "a simulation gives")


def sampler(draws: Array, law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """Two samples' shares differ with at most twice the variance of the smaller one's."""
    yield _between("the number of draws of rvs that are NaN", np.isnan(draws).sum(), 0, 0, 0, "it must be")
    smaller = Sample(sample.known, min(sample.size, draws.size) // 2, sample.bias, sample.draws)
    for x in law.places(sample):
        share, (least, most) = np.mean(draws <= x), _share_up_to(sample, x)
        yield _chance(f"the share of rvs up to {x:.10g}", share, least, most, smaller)
