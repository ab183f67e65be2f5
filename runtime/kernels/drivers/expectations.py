"""The mean of any function of the outcome, from a law's public functions, by quadrature and summation."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fecund.runtime.kernels.accuracy import DEFERRED_WARNINGS, setting, warn_inaccurate
from fecund.runtime.kernels.integration.quadrature import integral
from fecund.runtime.kernels.integration.summation import series
from fecund.runtime.kernels.values import Array, Floats, Function, Values

# An integral is split at these quantiles, so that its rule cannot step over a narrow peak.
_CUT_LEVELS = np.array([0.02, 0.3, 0.7, 0.98])
# Atoms that are not evenly spaced are sought at these.
_ATOM_LEVELS = np.concatenate([np.geomspace(1e-30, 1e-3, 1500), np.linspace(1e-3, 0.5, 1000)])
_MISSED_MASS = 1e-9
_FAR = np.array([[1e40, 1e80], [1e-40, 1e-80]])


class Probabilities(Protocol):
    def logpdf(self, x: Values, *parameters: Values) -> Floats: ...
    def logpmf(self, x: Values, *parameters: Values) -> Floats: ...
    def logsf(self, x: Values, *parameters: Values) -> Floats: ...
    def ppf(self, q: Values, *parameters: Values) -> Floats: ...
    def isf(self, q: Values, *parameters: Values) -> Floats: ...
    def support(self, *parameters: Values) -> tuple[Floats, Floats]: ...
    def grad(self, name: str, x: Values, *parameters: Values) -> Floats: ...


@dataclass(frozen=True)
class OneLaw:
    """A law at one set of parameters. `steps` are its atoms' origins and spacings, with NaN for an uneven one."""

    law: Probabilities
    parameters: Sequence[Values]
    kind: str
    steps: Sequence[tuple[float, float]]
    breaks: Sequence[float]

    @functools.cached_property
    def ends(self) -> tuple[Values, Values]:
        return self.law.support(*self.parameters)

    @functools.cached_property
    def never(self) -> float:
        return float(np.exp(self.law.logsf(np.inf, *self.parameters)))

    def log_term(self, x: Values, is_atom: bool) -> Values:
        return (self.law.logpmf if is_atom else self.law.logpdf)(x, *self.parameters)

    def quantiles(self, levels: Array) -> Array:
        """Those of the finite values."""
        return np.asarray(self.law.ppf(levels * (1 - self.never), *self.parameters))

    @functools.cached_property
    def _cuts(self) -> Array:
        lo, hi = self.ends
        cuts = np.clip(np.array([*self.quantiles(_CUT_LEVELS), *self.breaks, 0.0]), lo, hi)
        return np.unique([lo, *cuts[np.isfinite(cuts)], hi])

    @functools.cached_property
    def scattered_atoms(self) -> Array:
        upper = self.law.isf(self.never + _ATOM_LEVELS * (1 - self.never), *self.parameters)
        points = np.unique([*self.quantiles(_ATOM_LEVELS), *np.asarray(upper), *(origin for origin, _ in self.steps)])
        return points[np.asarray(self.log_term(points, True)) > -np.inf]

    def _terms(self, function: Function, is_atom: bool, x: Values, *args: Values) -> tuple[Values, Values]:
        log = self.log_term(x, is_atom)
        factor, log_factor = function(x, log, is_atom, *args)
        return np.where(log == -np.inf, 0.0, factor), np.where(log == -np.inf, log, log + log_factor)

    def _on_lattice(self, function: Function, index: int, k: Values, after: Values, *args: Values) -> Values:
        x = self.steps[index][0] + self.steps[index][1] * k
        factor, log = self._terms(function, True, x, *args)
        is_left_out = x <= after
        for origin, step in self.steps[:index]:  # An atom on two lattices counts on the first.
            nearest = origin + step * np.rint((x - origin) / step) if step else origin
            is_left_out = is_left_out | np.isclose(x, nearest, 1e-14, 1e-14 * abs(origin))
        return factor, np.where(is_left_out, -np.inf, log)

    def _parts(self, function: Function, after: Values, *args: Values) -> Iterator[Values]:
        def density(x: Values, below: Values, above: Values, *args: Values) -> tuple[Values, Values]:
            return self._terms(function, False, x, *args)

        for start, end in zip(self._cuts, self._cuts[1:], strict=False) if self.kind != "discrete" else ():
            yield integral(density, np.maximum(start, after), end, *args)
        if any(np.isnan(step) for _, step in self.steps):
            after, *args = (np.asarray(arg)[..., None] for arg in (after, *args))  # type: ignore[assignment]
            factor, log = self._terms(function, True, self.scattered_atoms, *args)
            yield np.where(self.scattered_atoms > after, factor * np.exp(log), 0.0).sum(axis=-1)
            return
        lo, hi = self.ends
        for index, (origin, step) in enumerate(self.steps):
            first, last = ((end - origin) / step if step else 0.0 for end in (np.maximum(lo, after), hi))
            at = functools.partial(self._on_lattice, function, index)
            yield series(at, np.ceil(first - 1e-9), np.floor(last + 1e-9), after, *args)

    def _total(self, function: Function, after: Values, *args: Values) -> Values:
        """A formula may fail at a node that has no weight, so a NaN is reported only if it reaches the total."""
        with setting(DEFERRED_WARNINGS, messages := list[str]()):
            total = sum(self._parts(function, after, *args))
        for message in dict.fromkeys(message for message in messages if "NaN" not in message):
            warn_inaccurate(message)
        return total

    @functools.cached_property
    def _is_all_found(self) -> bool:
        return bool(abs(self._total(lambda *_: (1.0, 0.0), -np.inf) + self.never - 1) <= _MISSED_MASS)

    def _runs_on(self, function: Function, total: Values, args: Sequence[Values]) -> bool:
        """Whether the terms still count far out, or next to zero, where a formula's overflow would cut them short."""
        (lo, hi), is_atom = self.ends, self.kind == "discrete"
        x = np.array(
            [way * far for way in (-1, 1) for far in _FAR if lo < way * far[0] < hi and (far[0] > 1 or not is_atom)]
        )
        if not x.size:
            return False
        with setting(DEFERRED_WARNINGS, []):
            factor, log = self._terms(function, is_atom, x.ravel(), *(np.asarray(arg)[..., None] for arg in args))
        sizes = abs(factor * x.ravel()) * np.exp(log)
        return bool(
            np.any(
                (sizes[..., 1::2] > sizes[..., ::2] / 2) & (sizes[..., 1::2] > 1e-9 * abs(np.asarray(total))[..., None])
            )
        )

    def mean(self, function: Function, *args: Values, after: Values = -np.inf) -> Values:
        """The mean of factor * exp(log), where `function(x, log term, is atom, *args)` gives the two.

        Only finite values above `after` count.
        """
        if self.kind == "discrete" and not self._is_all_found and not np.isnan(self.steps).any():
            # A sum along the lattice ends at a long gap, as between squares.
            return replace(self, steps=[(self.steps[0][0], np.nan)]).mean(function, *args, after=after)
        total = self._total(function, after, *args)
        if not self._is_all_found or np.isnan(total).any() or self._runs_on(function, total, args):
            warn_inaccurate("an expectation diverges, or could not be computed accurately")
        return total
