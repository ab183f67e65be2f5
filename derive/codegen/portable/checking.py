"""Holds a portable program against the NumPy module, to find the range over which it is as accurate as stated."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from fecund.derive.codegen.portable.running import TooLong
from fecund.derive.language.domains import ParameterSpace, Range
from fecund.derive.reference.points import is_allowed
from fecund.runtime.kernels import AccuracyWarning
from fecund.runtime.kernels.differentiation.jets import Jet, jet_entries
from fecund.runtime.kernels.values import Array

VALUES, GRADIENTS = 1e-9, 1e-7
ROUNDING = 1e-14  # Of x. Far in the tail of a truncated law, it moves a probability by more than is allowed.
DECADES = 3
LEVELS = (1e-30, 1e-12, 1e-4, 0.05, 0.4)
# Beyond these an outcome is not a whole number exactly, or is too near overflow to be squared.
LARGEST_WHOLE, LARGEST = 1e15, 1e100
_SETS = (6, 8, 16)  # Of parameters, for each number of decades; half are at corners.


class Finding(NamedTuple):
    """The decades within which all agreed, the comparisons made there, and the nearest failure beyond."""

    decades: int
    points: int
    failure: str


def _parameter(allowed: Range, exponent: float, side: bool) -> float:
    lo, hi, size = float(allowed.lo), float(allowed.hi), float(10.0**exponent)
    if allowed.integer:
        size = float(np.floor(10 ** abs(exponent) if exponent > 0 else -exponent))
        return float(min(lo + size, hi) if lo > -np.inf else min(size if side else -size, hi))
    if hi - lo < np.inf:
        return lo + (hi - lo) * size / (1 + size)
    return lo + size if lo > -np.inf else hi - size if hi < np.inf else size if side else -size


def parameter_sets(domain: ParameterSpace, seed: int = 0) -> Iterator[tuple[int, list[float]]]:
    """Each with its decades: its distances from the ends of the domain, or its odds, lie within them of one."""
    random, size = np.random.default_rng(seed), len(domain.ranges)
    for decades, wanted in enumerate(_SETS, 1):
        found: list[list[float]] = []
        for attempt in range(40 * wanted):
            exponents = random.choice([-1.0, 1.0], size) if attempt % 2 else random.uniform(-1, 1, size)
            # Equal and nearly equal values are where closed forms cancel.
            exponents = [0 * exponents, -0.4 + 1e-7 * exponents][attempt] if attempt < 2 and decades == 1 else exponents
            values = list(map(_parameter, domain.ranges.values(), decades * exponents, random.random(size) < 0.5))
            if values not in found and is_allowed(domain, dict(zip(domain.ranges, values, strict=True))):
                found.append(values)
                yield decades, values
            if len(found) == wanted:
                break


def _unless_warned(function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    with suppress(AccuracyWarning), warnings.catch_warnings(action="error", category=AccuracyWarning):
        return function(*args, **keywords)
    return None


class Expected(NamedTuple):
    """One row for each comparison. A gradient has no columns if it is not compared."""

    decades: Array
    arguments: Array
    value: Array
    gradient: Array


class Reference:
    """The NumPy module's results across the range, but for those of which it warns."""

    def __init__(self, module: ModuleType, domain: ParameterSpace, *, with_gradients: bool, seed: int = 0) -> None:
        self.module, self.domain, self.with_gradients, self.seed = module, domain, with_gradients, seed
        self.largest = LARGEST_WHOLE if module.KIND == "discrete" else LARGEST
        self._expected: dict[str, Expected] = {}

    @cached_property
    def _sets(self) -> list[tuple[int, dict[str, float], Array]]:
        sets = parameter_sets(self.domain, self.seed)
        named = ((decades, dict(zip(self.module.PARAMETERS, values, strict=True))) for decades, values in sets)
        return [(decades, at, self._outcomes(at)) for decades, at in named]

    def _outcomes(self, at: dict[str, float]) -> Array:
        """Quantiles of both tails. Those beyond the largest outcome are slow to find, so others take their place."""
        module, largest, levels = self.module, self.largest, np.array(LEVELS)
        beyond = _unless_warned(module.sf, largest, **at) or 0.0
        found = [
            _unless_warned(module.ppf, levels[levels < 1 - beyond], **at),
            _unless_warned(module.isf, levels[levels > beyond], **at),
            [1e3, 1e9] if beyond > LEVELS[0] else [],
        ]
        x = np.unique(np.concatenate([part for part in found if part is not None]))
        lo, hi = module.support(**at)
        is_inside = ((lo < x) & (x < hi)) | ((module.KIND != "continuous") & ((x == lo) | (x == hi)))
        return np.asarray(x[is_inside & (abs(x) < largest) & ((abs(x) > 1 / LARGEST) | (x == 0))])

    def _rows(self, name: str, at: dict[str, float], x: Array) -> Iterator[tuple[list[float], float, list[float]]]:
        if name.startswith("log"):
            function = partial(_unless_warned, self.module.derivatives, name, **at)
            order = int(self.with_gradients and bool(at))
            whole = function(x, order)  # This is quicker, but one point at a time loses less to a warning.
            for i, point in enumerate(x):
                if found := [part[i] for part in whole] if whole else function(point, order):
                    yield [point], found[0], list(found[1]) if order else []
            return
        for leading in self._places(name, at, x):
            if (value := _unless_warned(getattr(self.module, name), *leading, **at)) is not None:
                yield leading, value, []

    def _places(self, name: str, at: dict[str, float], x: Array) -> list[list[float]]:
        """The leading arguments at which a function other than a log probability is compared."""
        scale = np.median(abs(x)) if x.size and np.median(abs(x)) else 1.0
        places = {
            **{"pgf": [0.0, 0.5, 0.99], "cgf": [-1 / scale, 0.01 / scale], "moment": [1.0, 2.0, 3.0]},
            **{"mrl": list(x[1:-1]), "mixing_ppf": [0.1, 0.5, 0.9]},
        }.get(name)
        if name == "mixing_pdf":
            found = _unless_warned(self.module.mixing_ppf, [0.1, 0.5, 0.9], **at)
            places = [] if found is None else [place for place in found if not 0 < abs(place) < 1 / LARGEST]
        return [[]] if places is None else [[place] for place in places]

    def expected(self, name: str) -> Expected:
        if name not in self._expected:
            rows = [
                (decades, [*leading, *at.values()], value, gradient)
                for decades, at, x in self._sets
                for leading, value, gradient in self._rows(name, at, x)
            ]
            self._expected[name] = Expected(*(np.array([row[i] for row in rows], float) for i in range(4)))
        return self._expected[name]

    def errors(self, name: str, value: Array, gradient: Array) -> Array:
        """Each row's error, as a multiple of what is allowed, less what the rounding of a continuous x explains."""
        expected = self.expected(name)
        errors = self._errors(name, expected, value, gradient)
        is_sensitive = name.startswith("log") and self.module.KIND != "discrete"
        for row in np.flatnonzero((errors > 1) & (errors < np.inf) & is_sensitive):
            x, *values = expected.arguments[row]
            at, own = dict(zip(self.module.PARAMETERS, values, strict=True)), Expected(*(p[[row]] for p in expected))
            moved = [
                self._errors(name, own, np.array([near]), np.array([slopes]))[0]
                for _, near, slopes in self._rows(name, at, x * (1 + np.array([-ROUNDING, ROUNDING])))
            ]
            errors[row] -= min((error for error in moved if error < np.inf), default=0)
        return errors

    def _errors(self, name: str, expected: Expected, value: Array, gradient: Array) -> Array:
        """The error, as a multiple of what is allowed.

        It is relative, but absolute for a log density under 1 in size. A slope is per relative change in its
        parameter, and is measured against itself or a thousandth of the largest. A log density that is flat has
        slopes of rounding error alone, in the NumPy module too, so those count as 1e-4.
        """
        with np.errstate(all="ignore"):
            size = np.maximum(abs(expected.value), 1.0 if name in ("logpdf", "logpmf", "cgf") else 1e-290)
            is_same = (value == expected.value) | (np.isnan(value) & np.isnan(expected.value))
            errors = np.where(is_same, 0.0, abs(value - expected.value) / size / VALUES)
            if expected.gradient.size:
                at = expected.arguments[:, 1:]
                lo, hi = (np.array([float(r[i]) for r in self.domain.ranges.values()]) for i in (0, 1))
                units = np.where((room := np.minimum(at - lo, hi - at)) < np.inf, room, np.maximum(abs(at), 1e-3))
                units = units * [not r.integer for r in self.domain.ranges.values()]
                slopes = abs(expected.gradient) * units
                least = 1e-4 if name in ("logpdf", "logpmf") else 1e-6 * np.minimum(size, 1)
                floor = np.maximum(1e-3 * slopes.max(axis=1), least)[:, None]
                worst = np.where(units > 0, abs(gradient - expected.gradient) * units / np.maximum(slopes, floor), 0)
                errors = np.maximum(errors, np.where(np.isfinite(expected.value), worst.max(axis=1), 0) / GRADIENTS)
        return np.asarray(np.nan_to_num(errors, nan=np.inf, posinf=np.inf))

    def finding(self, name: str, errors: Array) -> Finding:
        expected, failure = self.expected(name), ""
        decades = int(min(expected.decades[errors > 1], default=DECADES + 1)) - 1
        if decades < DECADES:
            row = np.flatnonzero((errors > 1) & (expected.decades == decades + 1))[0]
            names = ["x"] * (expected.arguments.shape[1] - len(self.module.PARAMETERS)) + list(self.module.PARAMETERS)
            place = ", ".join(f"{n} = {v:.6g}" for n, v in zip(names, expected.arguments[row], strict=True))
            failure = f"{name} loses its digits{' at ' * bool(place)}{place}"
        # A range in which nothing was compared has not been checked.
        decades = (
            int(max(expected.decades[expected.decades <= decades], default=0))
            if self.domain.ranges or not errors.size
            else decades
        )
        count = int(np.count_nonzero(expected.decades <= decades))
        return Finding(decades, count, failure or f"the NumPy module's {name} warns too often to be compared with")

    def check(self, name: str, function: Callable[..., Any]) -> Finding:
        """Compare one range after another, as far as the first that fails."""
        expected, count = self.expected(name), len(self.module.PARAMETERS)
        value, gradient = np.full(expected.value.shape, np.nan), np.full(expected.gradient.shape, np.nan)
        for decades in np.unique(expected.decades):
            rows = expected.decades == decades
            columns = list(expected.arguments[rows].T)
            for i, allowed in enumerate(self.domain.ranges.values(), -count) if gradient.size else ():
                columns[i] = columns[i] if allowed.integer else Jet.variable(columns[i], i + count, 1)
            try:
                with np.errstate(all="ignore"):
                    found = jet_entries(function(*columns))
            except TooLong:
                failed = self.finding(name, self.errors(name, value, gradient))
                return failed._replace(failure=f"{name} takes too many steps to be checked")
            value[rows] = found[()]
            for i in range(len(gradient.T)):
                gradient[rows, i] = found.get(i, 0.0)
            if (self.errors(name, value, gradient)[rows] > 1).any():
                break
        return self.finding(name, self.errors(name, value, gradient))
