"""Skewness, entropy, the mode and the like, held against their definitions over a law's masses or density."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import sympy as sp

from fecund.derive.reference.agreement import TOLERANCE, Agreement, Candidate, close, labelled, with_numbers
from fecund.derive.reference.numeric import Bindings, number
from fecund.derive.reference.quadrature import Array, add_up, integrate
from fecund.derive.reference.simulation import Sample
from fecund.derive.symbolic.nodes import X

# The mean of a function of the outcome. It is NaN where it cannot be had.
Mean: TypeAlias = Callable[[Callable[[Array], Array]], float]

NAMES = ("skewness", "kurtosis", "excess_kurtosis", "mode", "entropy", "mrl")
_BY_TERMS = "its definition gives"


def mean_by_terms(law: Candidate, sample: Sample, cuts: Array = ()) -> Mean:
    """For a law on the whole numbers, or one with only a density."""
    inner = np.array([*law.places(sample)[1::3], *cuts, *[0.0] * (law.lo < 0 < law.hi)])
    edges = np.unique([law.lo - law.whole, *inner, law.hi])

    def total(function: Callable[[Array], Array]) -> float:
        def term(_: Array, u: Array) -> Array:
            weight = law.value(law.term, u)
            return np.where(weight == 0, 0.0, weight * function(u))

        parts = add_up(term, edges[:-1] + 1, edges[1:]) if law.whole else integrate(term, edges[:-1], edges[1:])
        return float(parts.sum())

    is_complete = (law.whole or law.kind == "continuous") and abs(total(np.ones_like) - 1) < TOLERANCE / 100
    return total if is_complete else lambda _: np.nan


def defined(kind: str, argument: sp.Expr | None, mean: Mean, point: Bindings) -> tuple[float, float]:
    """A moment, a cumulant, a ratio of them or an expectation; and the size against which its error counts."""
    if kind in ("E", "moment"):
        formula = argument if kind == "E" else X**argument
        if not formula.free_symbols <= {X, *point}:  # type: ignore[union-attr]
            return np.nan, np.nan
        return mean(lambda u: number(formula, {**point, X: u}) + 0 * u), mean(
            lambda u: abs(number(formula, {**point, X: u})) + 0 * u
        )
    order, centre = int(argument or 3 + ("kurtosis" in kind)), mean(lambda u: u)
    variance, central = mean(lambda u: (u - centre) ** 2), mean(lambda u: (u - centre) ** order)
    if not variance > 1e-12 * centre**2:
        return np.nan, np.nan
    scale = variance ** (order / 2)
    cumulant = central - 3 * scale * (order == 4)
    return (cumulant, scale) if kind == "cumulant" else (cumulant / scale + 3 * (kind == "kurtosis"), 1)


def by_terms(
    name: str, kind: str, argument: sp.Expr | None, law: Candidate, sample: Sample, point: Bindings
) -> Iterator[Agreement]:
    if kind == "mode":
        yield from mode(law, sample)
    elif kind == "mrl":
        places = law.places(sample)[1::3]
        for x, found in with_numbers(places[places < law.hi], law.value(name, places[places < law.hi])):
            expected = residual_life(mean_by_terms(law, sample, [x]), x)
            yield from _if_finite(labelled(name, x), found, expected, 0)
    elif np.isfinite(found := law.value(name)):
        mean = mean_by_terms(law, sample)
        if kind == "entropy":
            yield from _if_finite(name, found, mean(lambda u: -np.log(law.value(law.term, u))), 1)
        else:
            yield from _if_finite(name, found, *defined(kind, argument, mean, point))


def residual_life(mean: Mean, x: float) -> float:
    return float(np.divide(mean(lambda u: np.maximum(u - x, 0)), mean(lambda u: 1.0 * (u > x))))


def _if_finite(name: str, found: float, expected: float, floor: float) -> Iterator[Agreement]:
    if np.isfinite(found + expected):
        yield close(name, found, expected, _BY_TERMS, 10 * TOLERANCE, floor)


def mode(law: Candidate, sample: Sample) -> Iterator[Agreement]:
    """Nowhere in the sample, nor just beside the mode, is the density or the mass greater."""
    draws = sample.known[np.isfinite(sample.known)]
    if not (np.isfinite(place := float(law.value("mode"))) and draws.size and (law.whole or law.kind == "continuous")):
        return
    others = np.quantile(draws, np.linspace(0.01, 0.99, 41), method="nearest")
    step = 1 if law.whole else 1e-3 * (others[25] - others[15])
    others = np.append(others, [place - step, place + step])
    others = others[(others >= law.lo) & (others <= law.hi)]
    # At a jump or a pole, a density may reach its height only as a limit.
    gap = min(1e-9 * step, abs(others - place)[others != place].min(initial=np.inf) / 2)
    near = np.array([place] if law.whole else [place - gap, place, place + gap])
    height = np.fmax.reduce(law.value(law.term, near[(near >= law.lo) & (near <= law.hi)]))
    for found, greatest in with_numbers([height], [np.fmax.reduce(law.value(law.term, others))]):
        yield close(
            f"the {law.term} at the mode, {place:.10g},", min(found, greatest), greatest, "it reaches", TOLERANCE
        )
