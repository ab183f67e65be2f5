"""A law's probability functions on the whole line, from formulas that hold only on its support."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fecund.runtime.kernels.accuracy import warn_inaccurate
from fecund.runtime.kernels.arrays.shapes import identical, is_scalar
from fecund.runtime.kernels.differentiation.control import branch, has_nan, patched, replaced
from fecund.runtime.kernels.differentiation.jets import Jet, has_jets, value_of
from fecund.runtime.kernels.logspace import log1mexp
from fecund.runtime.kernels.values import Function, Values

# A log probability above this has lost relative accuracy, and is taken from its complement.
NEAR_CERTAIN = -0.05
# More than rounding or a quadrature can add to the log of a probability near one.
_LARGEST_LOG_EXCESS = 1e-6


def _log_limit(function: Function, way: int, end: Values, *parameters: Values) -> Values:
    """The limit of a log at `end`, from the side `way`; NaN unless the nearest floats make it plain."""
    step = way * np.maximum(np.spacing(abs(end)), 1e-300)
    near, far = (function(end + k * step, *parameters) for k in (1, np.where(end == 0, 1e50, 2.0**16)))
    rise = np.where(np.isinf(value_of(near)), value_of(near), value_of(near) - value_of(far))
    return np.where(abs(rise) < 1e-9, near, np.where(abs(rise) > 1, rise * np.inf, np.nan))[()]


def reporting_nan(name: str, function: Function, support: Function | None = None) -> Function:
    """The function, warning when it gives NaN; it must only be given valid input.

    A log density comes with its `support`, at whose ends it may be indeterminate, and then takes its limit.
    """

    def reporting(*args: Values) -> Values:
        result = function(*args)
        if not has_nan(result.value if type(result) is Jet else result):
            return result
        if support is not None:
            for end, way in zip(support(*map(value_of, args[1:])), (1, -1), strict=True):
                limit = functools.partial(_log_limit, function, way)
                result = patched(result, np.isnan(value_of(result)) & (args[0] == end), limit, *args)
        if has_nan(value_of(result)):
            warn_inaccurate(f"{name} could not be computed for some of its input, and is NaN there")
        return result

    return reporting


def extremes(x: Values) -> tuple[Values, Values]:
    """The least and greatest entries, NaN if any is."""
    return (x.item(x.argmin()), x.item(x.argmax())) if x.ndim else (x, x)


@dataclass(frozen=True)
class LawFunctions:
    """Each method takes a scalar or a flat x that is not empty, then valid parameters, which may be Jets."""

    kind: str
    whole: bool
    support: Callable[..., tuple[Values, Values]]
    never: Function | None
    formulas: dict[str, Function]
    relative_accuracy: Sequence[str]

    @functools.cached_property
    def rules(self) -> dict[str, Function]:
        """The probability functions, by name."""
        rules: dict[str, Function] = {"logpdf": self.logpdf, "pdf": self.pdf}
        rules["logpmf"] = self._logpmf if self.kind == "mixed" else self.logpdf
        for name in ("cdf", "sf", "logcdf", "logsf"):
            rules[name] = functools.partial(self.tail, name.endswith("sf"), name.startswith("log"))
        return rules

    @functools.cached_property
    def rules_inside(self) -> dict[str, Function]:
        """The same, for points strictly inside the support."""
        return {
            "logpdf": self.formulas.get("logpdf", self.logpdf),
            "pdf": lambda *args: np.exp(self.formula("logpdf")(*args)),
            "cdf": functools.partial(self._tail_inside, False),
            "sf": functools.partial(self._tail_inside, True),
            "logcdf": functools.partial(self._log_tail_inside, False, NEAR_CERTAIN),
            "logsf": functools.partial(self._log_tail_inside, True, NEAR_CERTAIN),
        }

    def ends(self, parameters: Sequence[Values]) -> tuple[Values, Values]:
        return self.support(*(map(value_of, parameters) if has_jets(*parameters) else parameters))

    def as_quantile(self, x: Values, parameters: Sequence[Values]) -> Values:
        """The outcome that is meant by the least x at which `tail` reaches a level."""
        return x

    def encloses(self, x: Values, parameters: Sequence[Values]) -> bool:
        """Whether `rules_inside` hold at all of a flat x, for scalar parameters."""
        lo, hi = self.support(*parameters)
        least, greatest = x.item(x.argmin()), x.item(x.argmax())
        if not self.whole:
            return bool(lo < least and greatest < hi)
        return bool(-np.inf < least >= lo and greatest < hi and (x.dtype.kind == "i" or identical(np.floor(x), x)))

    def _on_support(self, formula: Function, outside: float, x: Values, parameters: Sequence[Values]) -> Values:
        lo, hi = self.ends(parameters)
        if is_scalar(lo) and is_scalar(hi):
            least, greatest = extremes(x)
            within = lo <= least and greatest <= hi and -np.inf < least and greatest < np.inf
            if within and (not self.whole or identical(np.floor(x), x)):
                return formula(x, *parameters)
        inside = (x >= lo) & (x <= hi) & np.isfinite(x)
        if self.whole:
            inside = inside & (np.floor(x) == x)
        return replaced(branch(inside, formula, outside, x, *parameters), np.isnan(x), np.nan)

    def formula(self, name: str) -> Function:
        if name not in self.formulas:
            raise ValueError(f"this module has no {name}; if its law has atoms and a density, generate it again")
        return self.formulas[name]

    def logpdf(self, x: Values, *parameters: Values) -> Values:
        return self._on_support(self.formula("logpdf"), -np.inf, x, parameters)

    def _logpmf(self, x: Values, *parameters: Values) -> Values:
        return self._on_support(self.formula("logpmf"), -np.inf, x, parameters)

    def pdf(self, x: Values, *parameters: Values) -> Values:
        return np.exp(self.logpdf(x, *parameters))

    def _log_tail_inside(self, upper: bool, limit: float, x: Values, *parameters: Values) -> Values:
        name, other = ("logsf", "logcdf") if upper else ("logcdf", "logsf")
        if name not in self.formulas:
            return log1mexp(self.formula(other)(x, *parameters))
        value = self.formulas[name](x, *parameters)
        if other not in self.formulas or name in self.relative_accuracy:
            return value

        def complement(value: Values, *args: Values) -> Values:
            if np.any(value > _LARGEST_LOG_EXCESS):
                warn_inaccurate(f"{name} came out above zero, so a formula has lost its digits")
            return log1mexp(self.formulas[other](*args))

        return patched(value, value > limit, complement, value, x, *parameters)

    def _tail_inside(self, upper: bool, x: Values, *parameters: Values) -> Values:
        if ("logsf" if upper else "logcdf") not in self.formulas:
            return 0.0 - np.expm1(self.formula("logcdf" if upper else "logsf")(x, *parameters))
        # Steps must agree with the logs, which quantiles compare them to; a density's need only stay below 1.
        limit = -1e-9 if self.kind == "continuous" else NEAR_CERTAIN
        return np.exp(self._log_tail_inside(upper, limit, x, *parameters))

    def _tail_beyond(self, upper: bool, log: bool, x: Values, *parameters: Values) -> Values:
        never = 0.0 if self.never is None else self.never(*parameters)
        if log:
            return np.log(never) if upper else np.log1p(0.0 - never)
        return never if upper else 1.0 - never

    def tail(self, upper: bool, log: bool, x: Values, *parameters: Values) -> Values:
        """P(X > x) if upper, else P(X <= x), or its log."""
        inside = self.rules_inside[("logsf" if upper else "logcdf") if log else "sf" if upper else "cdf"]
        if self.whole:
            x = np.floor(x)
        lo, hi = self.ends(parameters)
        if is_scalar(lo) and is_scalar(hi):
            least, greatest = extremes(x)
            if (lo < least or (self.whole and -np.inf < lo == least)) and greatest < hi:
                return inside(x, *parameters)
        started = x > lo if self.kind == "continuous" else (x >= lo) & (x > -np.inf)
        before = np.log(float(upper)) if log else float(upper)
        value = branch(started & (x < hi), inside, before, x, *parameters)
        value = patched(value, x >= hi, functools.partial(self._tail_beyond, upper, log), x, *parameters)
        return replaced(value, np.isnan(x), np.nan)

    def _hazard_from_tail(self, x: Values, *parameters: Values) -> Values:
        density, at_risk = self.logpdf(x, *parameters), self.tail(True, True, x, *parameters)
        if self.kind == "discrete":
            at_risk = np.logaddexp(density, at_risk)
        return replaced(np.exp(density - at_risk), density == -np.inf, 0.0)

    def hazard(self, x: Values, *parameters: Values) -> Values:
        return self._on_support(self.formulas.get("hazard", self._hazard_from_tail), 0.0, x, parameters)
