"""What a generated module's functions must imply about each other."""

from collections.abc import Iterator

import numpy as np

from fecund.derive.reference import agreement
from fecund.derive.reference.agreement import TOLERANCE, Agreement, close
from fecund.derive.validation.subject import Subject

# Distances out to 1e94, at which tails are judged.
_FAR_OUT = 64.0 ** np.arange(53)
# The log of x^k P(X > x) falls by no more than this over the outer half of them, if the k-th moment diverges.
_SLOW_FALL = 12


def quantiles(subject: Subject) -> Iterator[Agreement]:
    """The cdf reaches each level at its quantile and not before, and a discrete law has its mass there."""
    levels = np.array([0.013, 0.41, 0.87]) * subject.call("cdf", np.inf)
    for level, x in zip(levels, subject.call("ppf", levels), strict=True):
        if level and (x == 0 or 1e-200 < abs(x) < 1e12):
            margins = np.array([-1e-12, 1e-14 * (subject.code.kind == "continuous")]) * abs(x) + [-1e-200, 1e-200]
            (before, here), place = subject.call("cdf", x + margins), f"at ppf({level:.6g})"
            if before == here and subject.term == "pmf":
                # An atom is rounded as its lattice's origin is, and that may be far larger.
                before = subject.call("cdf", x - 1e-12 * abs(subject.places).max())
            yield close(f"the cdf {place}", min(max(level, before), here), level, "it must be", TOLERANCE)
            if subject.term == "pmf":
                mass = subject.call("pmf", x)
                yield close(f"the pmf {place}", mass, here - before, "the cdf rises by", TOLERANCE, 1e-3)


def term(subject: Subject) -> Iterator[Agreement]:
    """The pmf or pdf adds up to the cdf's rises, and to one."""
    law, places = subject.code, subject.places
    yield from agreement.masses(law, places, subject.call("cdf", places), "the cdf rises by")
    yield from agreement.total_mass(law, subject.sample)


def existence(subject: Subject) -> Iterator[Agreement]:
    """A finite moment is at least what the far tails add to it, and an infinite one needs a tail that is heavy."""
    mean, variance, lo, call = subject.call("mean"), subject.call("var"), subject.code.lo, subject.call
    at_least = "the far tails show it to be at least"
    if call("logsf", np.inf) > -np.inf:
        yield close("var", variance, np.inf, "mass at infinity makes it", 0)
    elif np.isfinite(mean + variance):
        beyond = call("sf", mean + _FAR_OUT[1:]) + call("cdf", mean - _FAR_OUT[1:])
        yield close("var", variance, max(np.diff(_FAR_OUT**2) @ beyond, variance), at_least, TOLERANCE, 1)
    else:
        distances = _FAR_OUT[[_FAR_OUT.size // 2, -1]]
        logs = np.array([call("logsf", distances), call("logcdf", -distances)])
        for name, value, order in (("mean", mean, 1), ("var", variance, 2)):
            upper, lower = np.diff(logs + order * np.log(distances))[:, 0] > -_SLOW_FALL
            is_heavy = (upper or lower) if name == "var" else (upper or value < 0) and (lower or value > 0)
            if not np.isfinite(value):
                yield close(f"the part of {name} in the far tails", value, value if is_heavy else 0, "they add", 0)
        if np.isfinite(mean + lo):
            least = lo + np.diff(_FAR_OUT) @ call("sf", lo + _FAR_OUT[1:])
            yield close("mean", mean, max(least, mean), at_least, TOLERANCE, 1)
