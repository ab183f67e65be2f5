"""The result of a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.fitting import goodness
from fecund.runtime.fitting.findings import steady_combinations
from fecund.runtime.fitting.inference import POSITIVE, REAL, SHARE, Estimate, derived, profile_interval, wald
from fecund.runtime.fitting.observations import Floats, Observations
from fecund.runtime.fitting.solution import Solution
from fecund.runtime.fitting.space import Link
from fecund.runtime.io import output

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """Estimates and what is known about them. `print` it for a summary."""

    model: str
    parameters: dict[str, float]
    """Fixed ones too. One at a boundary has the boundary's value, which may be infinite."""
    se: dict[str, float]
    """NaN for a parameter that is fixed, at a boundary or not identified."""
    loglik: float
    n: float
    converged: bool
    boundary: str | None
    limit: dict[str, float]
    """What stays finite at the boundary."""
    unidentified: tuple[str, ...]
    equivalent: tuple[dict[str, float], ...]
    """Other parameter values that give the same law."""
    other_maxima: tuple[tuple[dict[str, float], float], ...]
    """Lower peaks, each as its parameters and log-likelihood."""
    fixed: tuple[str, ...]
    method: str
    notes: tuple[str, ...]
    observations: Observations
    group: dict[str, str] = field(default_factory=dict)
    _solution: Solution

    @property
    def _estimated(self) -> int:
        return len(self.parameters) - len(self.fixed)

    @property
    def aic(self) -> float:
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        spare = self.n - self._estimated - 1
        return self.aic + 2 * self._estimated * (self._estimated + 1) / spare if spare > 0 else np.nan

    @property
    def bic(self) -> float:
        return float(self._estimated * np.log(self.n) - 2 * self.loglik)

    @cached_property
    def _counts(self) -> goodness.Counts | None:
        return goodness.counts(self._solution, self.observations)

    @cached_property
    def chi_square(self) -> goodness.ChiSquare:
        """Pearson's test of `counts()`; under survey weights it is divided by Kish's design effect."""
        weight, effect = self.observations.weight, 1.0
        if weight is not None:
            count = self.observations.count
            share = (weight > 0) * (1.0 if count is None else count)
            effect = np.average(weight**2, weights=share) / np.average(weight, weights=share) ** 2
        # The table pools over covariates, so their coefficients use up none of its degrees of freedom.
        free = len(self._solution.likelihood.model.PARAMETERS) - len(self.fixed)
        return goodness.chi_square(self._counts, free, float(effect))

    def counts(self) -> "pd.DataFrame":
        """Return observed and expected counts in classes (lower, upper]; empty if the intervals overlap."""
        columns = ["lower", "upper", "observed", "expected"]
        return _frame([] if self._counts is None else list(zip(*self._counts[:4], strict=True)), columns)

    def covariance(self) -> "pd.DataFrame":
        """Return the covariance matrix of the estimates, with NaN where `se` has it."""
        space = self._solution.space
        jacobian = space.jacobian(self._solution.point)
        known = np.array([1.0 if np.isfinite(self.se[name]) else np.nan for name in space.names]).reshape(-1, 1)
        matrix = (known * jacobian) @ self._solution.covariance @ (known * jacobian).T
        return _frame(matrix, space.names).set_axis(space.names)

    def estimates(self, *, level: float = 0.95, profile: bool = False) -> "pd.DataFrame":
        """Return each parameter with its standard error and its Wald interval, or its profile-likelihood interval."""
        if profile and self.method == "moments":
            raise InputError("Profile intervals need a fit by maximum likelihood.")
        space, rows = self._solution.space, []
        for name, value in self.parameters.items():
            estimate = Estimate(value)
            if name in space.names and self.converged:
                index = space.names.index(name)
                if profile:
                    estimate = Estimate(value, self.se[name], *profile_interval(self._solution, index, level))
                elif np.isfinite(self.se[name]):
                    estimate = wald(value, self.se[name], space.reporting[index], level)
            rows.append((name, *estimate, self._remark(name)))
        return _frame(rows, ["parameter", *Estimate._fields, "remark"])

    def _remark(self, name: str) -> str:
        space, terrain = self._solution.space, self._solution.terrain
        if name not in space.names:
            return "fixed" if name in self.fixed else "whole number"
        index = space.names.index(name)
        if index in terrain.irregular:
            return "not identified" if name in self.unidentified else "boundary"
        return "" if name in space.links else f"{space.links[name.partition('~')[0]].name} link"

    def _design_at(self, covariates: Mapping[str, Any] | None) -> Floats | None:
        """Return the design's row for `covariates`, or its mean over the data."""
        space, design = self._solution.space, self._solution.design
        if design is None:
            if covariates:
                raise InputError("This fit has no covariates.")
            return None
        if covariates is None:
            mean: Floats = np.average(design, axis=0, weights=self.observations.frequency)
            return mean
        from fecund.runtime.data import read_table

        table = read_table(_frame([list(covariates.values())], list(covariates)))
        stacked = space.stack({name: design.matrix(table) for name, design in space.designs.items()})
        return None if stacked is None else stacked[0]

    def parameters_at(self, covariates: Mapping[str, Any] | None = None) -> dict[str, float]:
        """Return keywords for the model's functions: at these covariates or their means, and just inside a boundary."""
        values = self._solution.space.values(self._solution.point, self._design_at(covariates))
        return {name: float(values[name]) for name in self._solution.likelihood.model.PARAMETERS}

    def estimate(
        self, quantity: Callable[..., Any], *, level: float = 0.95, at: Mapping[str, Any] | None = None
    ) -> Estimate:
        """Estimate `quantity(**parameters)`, with its standard error and Wald interval."""
        return derived(self._solution, quantity, REAL, level, self._design_at(at))

    def derived(self, *, level: float = 0.95, at: Mapping[str, Any] | None = None) -> "pd.DataFrame":
        """Return the untruncated wait's mean, variance and median, and the mean and variance of what is mixed over."""
        model, values = self._solution.likelihood.model, self.parameters_at(at)
        scale = POSITIVE if model.support(**values)[0] >= 0 else REAL
        quantities: dict[str, tuple[Callable[..., Any], Link]] = {
            "mean": (model.mean, scale),
            "var": (model.var, POSITIVE),
            "median": (lambda **values: model.ppf(0.5, **values), scale),
        }
        if model.sf(np.inf, **values) > 0:
            quantities["never"] = (lambda **values: model.sf(np.inf, **values), SHARE)
        if model.MIXING is not None:
            lower, upper = model.mixing_ppf(np.array([0.0, 1.0]), **values)
            link = REAL if lower < 0 else SHARE if upper <= 1 else POSITIVE
            quantities[f"mean of {model.MIXING}"] = (model.mixing_mean, link)
            quantities[f"var of {model.MIXING}"] = (model.mixing_var, POSITIVE)
        design = self._design_at(at)
        found = {name: derived(self._solution, *quantity, level, design) for name, quantity in quantities.items()}
        if model.discrete:
            found["median"] = Estimate(found["median"].estimate)  # It moves in steps, so it has no slope.
        if self.converged:
            found |= steady_combinations(self._solution, level)
        return _frame([(name, *estimate) for name, estimate in found.items()], ["quantity", *Estimate._fields])

    def to_dict(self, *, level: float = 0.95, profile: bool = False) -> dict[str, Any]:
        """Return everything as plain values, in the form that `to_json` writes."""
        estimates = self.estimates(level=level, profile=profile)
        plain = ("group", "model", "method", "parameters", "se", "loglik", "aic", "aicc", "bic", "n", "converged")
        return {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in (*plain, "boundary", "limit", "unidentified", "fixed")},
            "equivalent": self.equivalent,
            "other_maxima": [{"parameters": values, "loglik": loglik} for values, loglik in self.other_maxima],
            "level": level,
            "interval_method": "profile" if profile else "wald",
            "intervals": {row.parameter: [row.lower, row.upper] for row in estimates.itertuples()},
            "derived": self.derived(level=level).set_index("quantity").to_dict("index") if self.converged else {},
            "chi_square": self.chi_square.statistic,
            "df": self.chi_square.df,
            "p_value": self.chi_square.p_value,
            "counts": self.counts().to_dict("records"),
            "notes": [*self.observations.notes, *self.notes],
        }

    def to_json(self, *, level: float = 0.95, profile: bool = False) -> str:
        """Return strict JSON, in which null stands for NaN and infinity."""
        return output.json_text(self.to_dict(level=level, profile=profile))

    def plot(self, kind: str | None = None, *, unit: str | None = None) -> "Figure":
        """Draw "counts", "survival", "hazard" or "mixing"; by default all that apply. `unit` is that of time."""
        from fecund.runtime.fitting.plots import plot_group

        return plot_group([self], kind, unit)

    def __repr__(self) -> str:
        from fecund.runtime.fitting.report import fit_sections

        return output.sections_text(fit_sections(self))

    def _repr_html_(self) -> str:
        from fecund.runtime.fitting.report import fit_sections

        return output.sections_html(fit_sections(self))


def _frame(rows: Any, columns: list[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)
