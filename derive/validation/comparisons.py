"""The comparisons that are made at one set of parameters."""

import warnings
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from fecund.derive.reference import agreement, definition
from fecund.derive.reference.agreement import TOLERANCE, Agreement, Candidate, close, labelled
from fecund.derive.reference.numeric import OutOfReach, number
from fecund.derive.reference.points import Point, is_allowed, nudged
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Sample, simulate
from fecund.derive.results import quick_check
from fecund.derive.results.candidates import called, nesting, of_formulas, of_module, precisely
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.formula import Formula
from fecund.derive.symbolic.nodes import S, X

Comparisons = Callable[[], Iterator[Agreement]]

_DRAWS, _OWN_DRAWS = 200_000, 5_000
# What the manual promises of values.
_VALUE_TOLERANCE = 1e-8
# Transforms are compared with the definition at exp(_DECAY x).
_DECAY = -0.5
_FAR_LEVELS = (1e-7, 1e-25)
# A tail is judged by how it falls between these distances.
_FAR_OUT = 4.0 ** np.arange(0, 160, 3)


class AtPoint:
    """A model's formulas and module at one point. Each comparison yields what it could compare."""

    def __init__(self, derivation: Derivation, module: ModuleType, point: Point, seed: int) -> None:
        self.derivation, self.module, self.point, self.seed = derivation, module, point, seed
        self.model, self.domain = derivation.model, derivation.domain
        self.term = {"discrete": "pmf", "continuous": "pdf"}.get(derivation.kind)
        self._draws = _DRAWS
        self._defined: dict[str, Array] = {}

    def plan(self) -> Iterator[tuple[str, str, Comparisons]]:
        """The pair, the quantity and the comparisons of each step, cheap and telling ones first."""
        terms = [self.term] if self.term else []
        transform = "pgf" if self.derivation.whole else "mgf"
        for name in ("support", "never", "cdf", "sf", "mean", "var", "rvs", transform, "ppf"):
            yield "code and simulation", name, partial(self._code_by_simulation, name)
        for name in ("cdf", "sf"):
            yield "formulas and simulation", name, partial(self._formula_by_simulation, name)
        for name in ("tails", "mean", "var", transform):
            yield "code and definition", name, partial(self._by_definition, name, is_code=True)
        for name in ("tails", *terms, "mean", "var", transform):
            yield "formulas and definition", name, partial(self._by_definition, name, is_code=False)
        for name in ("mean", "var", "moment(3)", transform, "cdf", "sf", *terms, *["hazard"] * len(terms)):
            yield "code and formulas", name, partial(self._by_formula, name)
        yield "code and formulas", "far tails", self._far_tails
        yield "code and itself", "cdf + sf", lambda: agreement.complements(self.code, self.sample)
        yield "code and itself", "quantiles", self._quantiles
        yield "code and itself", "existence", self._existence
        for name in terms:
            yield "code and itself", name, self._term_by_tails
        # The mass of an atom that a parameter moves has no slope.
        for name in (*terms, "sf", "cdf") if self.point and (self.derivation.whole or self.term == "pdf") else ():
            yield "code and itself", f"log{name}_grad", partial(self._derivatives, name, by_formula=False)
            if name != "cdf":
                yield "code and formulas", f"log{name}_grad", partial(self._derivatives, name, by_formula=True)

    def call(self, name: str, *arguments: Any, **options: Any) -> Array:
        return called(self.module, name, self.point, *arguments, **options)

    def formula(self, name: str) -> Formula:
        if name == "moment(3)":
            return self.derivation.moment(3)
        return self.derivation[name]

    @cached_property
    def code(self) -> Candidate:
        return of_module(self.module, self.derivation.whole, self.point)

    def formulas(self, digits: int = 0) -> Candidate:
        derivation = self.derivation
        support = sp.Tuple(*derivation.support)
        return of_formulas(self.formula, derivation.kind, derivation.whole, support, self.point, digits)

    @cached_property
    def _simulated(self) -> Sample | OutOfReach:
        # If a time limit ends this attempt, the next one makes fewer draws.
        draws, self._draws = self._draws, max(self._draws // 10, _OWN_DRAWS // 10)
        try:
            return simulate(self.model, nudged(self.model, self.domain, self.point), draws, self.seed)
        except OutOfReach as reason:
            return reason

    @property
    def sample(self) -> Sample:
        if isinstance(self._simulated, OutOfReach):
            raise self._simulated
        return self._simulated

    @cached_property
    def places(self) -> Array:
        """Outcomes in both tails and the middle, from the simulation if there is one."""
        sample = self._simulated
        if isinstance(sample, OutOfReach):
            sample = Sample.of(self.call("ppf", np.linspace(0.01, 0.99, 9)))
        places = self.code.places(sample)
        if not (places := places[self._is_clear(places) | (self.term == "pmf")]).size:
            raise OutOfReach("no finite outcome lies inside the support")
        return np.unique(places[[0, places.size // 2, -1]])

    def _is_clear(self, x: Array) -> Array:
        """Whether x is away from the ends of the support. Next to one that is not zero, its rounding is all."""
        return np.all([abs(x - end) >= 1e-5 * abs(end) for end in (self.code.lo, self.code.hi)], axis=0)

    def _code_by_simulation(self, name: str) -> Iterator[Agreement]:
        if name == "rvs":
            yield from agreement.sampler(self.call("rvs", size=_OWN_DRAWS, rng=self.seed + 1), self.code, self.sample)
        elif name == "ppf":
            for level, x in zip(levels := (0.05, 0.5, 0.9), self.call("ppf", levels), strict=True):
                yield from agreement.quantile(f"ppf({level})", level, x, self.sample)
        else:
            yield from quick_check.of_quantity(name, self.code, self.sample)

    def _confirmed(self, comparisons: Callable[[Candidate], Iterator[Agreement]]) -> Iterator[Agreement]:
        """In float64, unless that finds a fault, which may be its own cancellation."""
        found = list(comparisons(self.formulas()))
        yield from found if all(pair.holds for pair in found) else comparisons(self.formulas(10))

    def _formula_by_simulation(self, name: str) -> Iterator[Agreement]:
        return self._confirmed(lambda law: agreement.tail(name, law, self.sample))

    def _limit(self, reference: Callable[[Point], Array]) -> Array:
        """A value of the definition, extrapolated from beside the point if the text is 0/0 at it."""
        near, far = (nudged(self.model, self.domain, self.point, steps) for steps in (1, 2))
        if near == self.point:
            return reference(self.point)
        first, second = reference(near), reference(far)
        return np.where(abs(first - second) < 3e-4 * abs(first), 2 * first - second, np.nan)

    def _definition(self, name: str) -> Array:
        def reference(point: Point) -> Array:
            if name in ("cdf", "sf"):
                return definition.tail(self.model, point, self.places, name == "sf")
            if name in ("pgf", "mgf"):
                return definition.transform(self.model, point, np.array([_DECAY]))[0]
            return definition.moment(self.model, point, 1, 1 if name == "mean" else 2)[0]

        if name not in self._defined:
            self._defined[name] = np.nan  # If it runs out of time, do not try again.
            with warnings.catch_warnings(record=True, action="always") as caught:
                found = self._limit(reference)
            if caught:
                raise OutOfReach(f"SciPy warns that {caught[0].message}")
            self._defined[name] = found
        return self._defined[name]

    def _by_definition(self, name: str, *, is_code: bool) -> Iterator[Agreement]:
        against = "the definition gives"

        def comparisons(law: Candidate) -> Iterator[Agreement]:
            if name == "tails":
                for side in ("cdf", "sf"):
                    columns = np.broadcast_arrays(self.places, self._definition(side), law.value(side, self.places))
                    for x, expected, found in agreement.with_numbers(*columns):
                        yield close(labelled(side, x), found, expected, against, TOLERANCE, 0.01)
            elif name in ("pgf", "mgf"):
                s = np.exp(_DECAY) if name == "pgf" else _DECAY
                if law.lo > -np.inf and np.isfinite(
                    (expected := self._definition(name)) + (found := law.value(name, s))
                ):
                    yield close(labelled(name, s), found, expected, against, TOLERANCE, 1e-3)
            elif name in ("mean", "var"):
                mean = self._definition("mean")
                size = self._definition("var") if name == "var" else abs(mean) + abs(self.places[:2]).max(initial=0)
                expected, found = size - mean**2 if name == "var" else mean, law.value(name)
                # Divergence may lie where no quadrature looks, so the far tails judge it.
                if np.isfinite(expected + found):
                    yield close(name, found, expected, against, TOLERANCE, 0.03 * size + 1e-12)
            elif law.whole or name == "pdf":
                lo, hi = self.places[:-1], self.places[1:]
                masses = np.diff(np.broadcast_to(self._definition("cdf"), self.places.shape))
                for a, b, expected, found in agreement.with_numbers(
                    lo, hi, masses, agreement.masses_between(law, lo, hi)
                ):
                    yield close(f"the {name}'s total from {a:.6g} to {b:.6g}", found, expected, against, TOLERANCE, 0.1)

        return comparisons(self.code) if is_code else self._confirmed(comparisons)

    def _formula_at(self, name: str, x: Any, digits: int, point: dict[sp.Symbol, Any] | None = None) -> Any:
        formula = self.formula(name)
        if nesting(formula.expr) > 1:
            raise OutOfReach("the formula nests integrals or sums, or oscillates")
        return precisely(formula, {**(point or self.point), X: x, S: x}, digits)

    def _by_formula(self, name: str) -> Iterator[Agreement]:
        against, formula = "the formula gives", self.formula(name)
        if name in ("mean", "var", "moment(3)"):
            found = self.call("moment", 3) if name == "moment(3)" else self.call(name)
            if formula.condition is not None and not number(formula.condition, self.point):
                yield close(f"the size of {name}", np.inf if np.isnan(found) else abs(found), np.inf, against, 0)
            elif (expected := self._formula_at(name, 0, 14)) == expected:
                # An odd moment may be zero by symmetry.
                floor = 1e-3 * abs(self.places).max(initial=0) ** (1 + 2 * (name != "mean")) * (self.code.lo < 0)
                yield close(name, found, expected, against, _VALUE_TOLERANCE, floor * (name != "var") + 1e-300)
            return
        if name in ("pmf", "hazard") and self.term == "pmf" and not self.derivation.whole:
            return  # The float next to an atom is not the atom to an exact formula.
        points = [0.6] if name == "pgf" else [-0.6, 0.05] if name == "mgf" else list(self.places)
        for x in points[(len(points) - 1) // 2 :][:1] if nesting(formula.expr) else points:
            if (expected := self._formula_at(name, x, 14)) == expected:
                pair = close(labelled(name, x), self.call(name, x), expected, against, _VALUE_TOLERANCE, 1e-290)
                yield from self._if_well_conditioned(pair, name, x, expected)

    def _if_well_conditioned(self, pair: Agreement, name: str, x: float, expected: Any) -> Iterator[Agreement]:
        """Pass over an error that is no more than what the last bit of one input does to the formula itself."""
        inputs = {**self.point, X: x}
        for symbol in inputs if expected and pair.error > 1e-12 and not self.derivation.whole else ():
            for way in (-1, 1):
                moved = {**inputs, symbol: inputs[symbol] * (1 + way * 2.0**-52)}
                if abs(self._formula_at(name, moved[X], 14, moved) / expected - 1) > min(pair.error / 4, 0.1):
                    return
        yield pair

    def _far_tails(self) -> Iterator[Agreement]:
        for name, inverse in (("sf", "isf"), ("cdf", "ppf")):
            levels = _FAR_LEVELS if nesting(self.formula(name).expr) == 0 else _FAR_LEVELS[1:]
            for x in self.call(inverse, levels):
                x += 0 if self.derivation.whole else 1e-9 * abs(x)
                if not (1e-200 < abs(x) < 1e12 and self.code.lo < x < self.code.hi and self._is_clear(x)):
                    continue
                for own in (name, "pmf" if self.derivation.whole else "pdf" if self.term == "pdf" else name):
                    if (expected := self._formula_at(own, x, 14)) > 0:
                        found, log = self.call(f"log{own}", x), mpmath.log(expected)
                        pair = close(labelled(f"log{own}", x), found, log, "the formula gives", _VALUE_TOLERANCE, 1)
                        yield from self._if_well_conditioned(pair, own, x, expected)

    def _quantiles(self) -> Iterator[Agreement]:
        """The cdf reaches each level at its quantile and not before, and a discrete law has mass there."""
        levels = np.array([0.013, 0.41, 0.87]) * self.call("cdf", np.inf)
        for level, x in zip(levels, self.call("ppf", levels), strict=True):
            if level and (x == 0 or 1e-200 < abs(x) < 1e12):
                before, here = self.call(
                    "cdf", [x - 1e-12 * abs(x) - 1e-200, x + 1e-14 * abs(x) * (self.term == "pdf") + 1e-200]
                )
                nearest = min(max(level, before), here)
                yield close(f"the cdf at ppf({level:.6g})", nearest, level, "it must be", TOLERANCE)
                if self.term == "pmf":
                    yield close(
                        f"the pmf at ppf({level:.6g})",
                        self.call("pmf", x),
                        here - before,
                        "the cdf rises by",
                        TOLERANCE,
                        1e-3,
                    )

    def _term_by_tails(self) -> Iterator[Agreement]:
        if self.derivation.whole or self.term == "pdf":
            lo, hi = self.places[:-1], self.places[1:]
            masses = agreement.masses_between(self.code, lo, hi), np.diff(self.call("cdf", self.places))
            for a, b, found, expected in agreement.with_numbers(lo, hi, *masses):
                quantity = f"the {self.term}'s total from {a:.6g} to {b:.6g}"
                yield close(quantity, found, expected, "the cdf rises by", TOLERANCE, 0.1)
            yield from agreement.total_mass(self.code, self.sample)

    def _existence(self) -> Iterator[Agreement]:
        """A finite moment is at least what the far tails add to it, and an infinite one needs a tail that is heavy."""
        mean, variance, against = self.call("mean"), self.call("var"), "the far tails show it to be"
        if self.call("sf", np.inf) > 0:
            yield close("the variance", variance, np.inf, "mass at infinity makes it", 0)
            return
        if not np.isfinite(mean + variance):
            logs = np.array([self.call("logsf", _FAR_OUT[[26, -1]]), self.call("logcdf", -_FAR_OUT[[26, -1]])])
            for name, value, order in (("mean", mean, 1), ("var", variance, 2)):
                heights = logs + order * np.log(_FAR_OUT[[26, -1]])
                upper, lower = heights[:, 1] > heights[:, 0] - 12
                needs = (upper or lower) if name == "var" else (upper or value < 0) and (lower or value > 0)
                if not np.isfinite(value):
                    yield Agreement(
                        name,
                        value,
                        0,
                        0 if needs else np.inf,
                        bool(needs),
                        "the tails are too light for that: they add",
                    )
            if np.isfinite(mean) and self.code.lo > -np.inf:
                least = self.code.lo + np.diff(_FAR_OUT) @ self.call("sf", self.code.lo + _FAR_OUT[1:])
                yield close("mean", mean, max(least, mean), f"{against} at least", TOLERANCE, 1)
            return
        beyond = self.call("sf", mean + _FAR_OUT[1:]) + self.call("cdf", mean - _FAR_OUT[1:])
        yield close("var", variance, max(np.diff(_FAR_OUT**2) @ beyond, variance), f"{against} at least", TOLERANCE, 1)

    def _derivatives(self, name: str, *, by_formula: bool) -> Iterator[Agreement]:
        """Along one direction, against five-point differences, where three-point ones on each side agree."""
        ranges, random = self.domain.ranges, np.random.default_rng(self.seed)
        direction, is_on_edge = np.zeros(len(self.point)), False
        for index, (symbol, value) in enumerate(self.point.items()):
            gaps = [value - float(ranges[symbol].lo), float(ranges[symbol].hi) - value]
            side = 1 if gaps[0] == 0 else -1 if gaps[1] == 0 else random.choice([-1, 1])
            unit = min(gap for gap in (*gaps, abs(value) or 0.1) if gap)
            direction[index] = 0 if ranges[symbol].integer else side * unit * random.uniform(0.4, 1)
            is_on_edge |= 0 in gaps and not ranges[symbol].integer
        x = self.places[self.places.size // 2]
        if not direction.any():
            return
        step, steps = sp.Rational(1, 10**7 if by_formula else 2000), np.arange(5) - 2 * (not is_on_edge)
        pairs = list(zip(self.point.items(), direction, strict=True))
        points = [{s: sp.Rational(v) + int(k) * step * sp.Rational(d) for (s, v), d in pairs} for k in steps]
        floats = [{symbol: float(value) for symbol, value in point.items()} for point in points]
        if not all(is_allowed(self.domain, point) for point in floats):
            raise OutOfReach("the point lies on a boundary that ties parameters together")
        value, gradient, hessian = self.call("derivatives", f"log{name}", x, 2)
        if not np.isfinite(value):
            return
        sizes = abs(gradient) @ abs(direction), abs(direction) @ abs(hessian) @ abs(direction)
        if by_formula:
            with mpmath.workdps(40):
                logs = [mpmath.log(self._formula_at(name, x, 26, point)) for point in points]
                # The weights of a difference sum to zero, so a constant and a line can be taken out first.
                line = logs[3] - logs[2]
                rests = [float(log - logs[2] - (k - 2) * line) for k, log in enumerate(logs)]
            slope, bend = float(line) + _difference(steps, rests, 1, line), _difference(steps, rests, 2)
            slope, bend = slope / float(step), bend / float(step) ** 2
        else:
            found = [called(self.module, "derivatives", point, f"log{name}", x, 1) for point in floats]
            slope = _difference(steps, [entry[0] for entry in found], 1) / float(step)
            bend = _difference(steps, [entry[1] @ direction for entry in found], 1) / float(step)
        against = f"differences of {'the formula' if by_formula else 'its values'} give"
        for kind, found, expected, floor in (
            ("grad", gradient @ direction, slope, sizes[0] + (1e-6 if by_formula else 1e-3)),
            ("hess", direction @ hessian @ direction, bend, sum(sizes) + 1e-2),
        ):
            if np.isfinite(expected):
                yield close(labelled(f"log{name}_{kind}", x), found, expected, against, TOLERANCE, floor)


def _difference(steps: Array, values: list[float], order: int, slope: Any = 0) -> float:
    """A derivative at zero from five values; NaN if leaving out either end changes it, as at a kink."""
    if not np.isfinite(values).all():
        return np.nan
    polynomial = np.polynomial.polynomial
    rises = np.array(values) - values[2]
    whole, *parts = (
        polynomial.polyfit(steps[kept], rises[kept], len(steps[kept]) - 1)[order] * order
        for kept in (np.s_[:], np.s_[1:], np.s_[:-1])
    )
    return float(whole) if np.ptp([whole, *parts]) <= 1e-5 * abs(whole + float(slope)) + 1e-30 else np.nan
