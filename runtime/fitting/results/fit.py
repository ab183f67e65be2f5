"""The result of a fit."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.analysis import goodness, nested, prediction, women
from fecund.runtime.fitting.analysis.findings import finite_combinations
from fecund.runtime.fitting.analysis.inference import (
    POSITIVE,
    REAL,
    SHARE,
    Estimate,
    derived,
    normal_quantile,
    profile_interval,
    wald,
)
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.shared import SharedLikelihood
from fecund.runtime.fitting.objective.space import Link
from fecund.runtime.fitting.results.plots import Plotted, plot_group
from fecund.runtime.fitting.search.mixtures import components_of
from fecund.runtime.io.figures import Figure
from fecund.runtime.io.output import Displayed, Section, format_cell, json_text, printable
from fecund.runtime.io.storage import Stored

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
CovariateValues: TypeAlias = "Mapping[str, Any] | pd.DataFrame | None"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Stored, Displayed):
    """What `fit` returns: estimates and what is known about them. `print` it for a summary.

    Attributes:
        model: Its name or text.
        parameters: The estimates, by name. At a boundary some may be infinite.
        se: Their standard errors; NaN where one would mean nothing.
        loglik: The log-likelihood, without the multinomial constant.
        n: The number of waits.
        converged: Whether a maximum was found.
        boundary: Which edge of the domain the maximum lies at, or None.
        limit: What stays finite at that boundary, such as a/b.
        unidentified: The parameters that can move along a ridge.
        equivalent: Other parameters that give the same law.
        other_maxima: Lower local maxima, each with its log-likelihood.
        fixed: The parameters that were held.
        method: "likelihood" or "moments".
        notes: Cautions, in words.
        observations: The data.
        group: In a `Comparison`, the values of the `by` columns.

    Example:
        >>> result = fit("geometric", Observations.from_table("srinivasan_1966"))
        >>> print(f"{result.parameters['p']:.4f} {result.aic:.1f} {result.chi_square.statistic:.2f}")
        0.0398 1012.6 13.17
        >>> result.counts().shape[0], result.covariance().shape
        (8, (1, 1))
    """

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
    """Lower local maxima, each as its parameters and log-likelihood."""
    fixed: tuple[str, ...]
    method: str
    notes: tuple[str, ...]
    observations: Observations
    group: dict[str, str] = field(default_factory=dict)
    _solution: Solution

    def _to_plain(self) -> dict[str, Any]:
        return super()._to_plain() | {"_solution": self._solution.to_plain()}

    def _rebuilt(self, plain: dict[str, Any]) -> dict[str, Any]:
        return plain | {"_solution": Solution.from_plain(plain["_solution"], plain["observations"])}

    @property
    def _estimated(self) -> int:
        return len(self.parameters) - len(self.fixed)

    @property
    def aic(self) -> float:
        """Akaike's criterion. A parameter at a boundary still counts."""
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for a small sample."""
        spare = self.n - self._estimated - 1
        return self.aic + 2 * self._estimated * (self._estimated + 1) / spare if spare > 0 else np.nan

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return float(self._estimated * np.log(self.n) - 2 * self.loglik)

    @cached_property
    def _counts(self) -> goodness.Counts | None:
        # With shared draws, how many waits a woman has may depend on her draw, so pooled waits follow no known law.
        is_void = self._solution.diagnosis.unbounded or self._solution.likelihood.is_shared
        return None if is_void else goodness.counts(self._solution)

    @cached_property
    def chi_square(self) -> goodness.ChiSquare:
        """Pearson's test of `counts()`; under survey weights it is divided by Kish's design effect."""
        # The table pools over covariates, so their coefficients use up none of its degrees of freedom.
        free = len(self._solution.model.PARAMETERS) - len(self.fixed) - len(self._solution.space.known)
        return goodness.chi_square(self._counts, free, self.observations)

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
        """Return a data frame of each parameter, its standard error and its interval.

        Args:
            level: That of the intervals.
            profile: Whether they are profile-likelihood intervals, rather than Wald's.

        Example:
            >>> result = fit("geometric", Observations.from_table("srinivasan_1966"))
            >>> result.estimates(profile=True)["upper"].round(4).tolist()
            [0.0444]
        """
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
        space, diagnosis = self._solution.space, self._solution.diagnosis
        if name not in space.names:
            return "fixed" if name in self.fixed else "whole number"
        index = space.names.index(name)
        if index in diagnosis.irregular:
            return "not identified" if name in self.unidentified else "boundary"
        return "" if name in space.links else f"{space.links[name.partition('~')[0]].name} link"

    def coefficients(self, *, level: float = 0.95) -> "pd.DataFrame":
        """Return each covariate's coefficient with its Wald test, and under a log or logit link its ratio.

        Args:
            level: That of the intervals.

        Example:
            >>> waits = Observations.from_times([1, 3, 2, 6], covariates={"town": [0, 0, 1, 1]})
            >>> fit("exponential", waits, formula="lam ~ town").coefficients()["ratio"].round(2).tolist()
            [0.5, 0.5]
        """
        space, rows, margin = self._solution.space, [], normal_quantile(level)
        for name in (name for name in space.names if name not in space.links):
            value, se, link = self.parameters[name], self.se[name], space.links[name.partition("~")[0]]
            way = np.nan if link.name == "identity" else -1 if link.lower == -np.inf else 1
            with np.errstate(over="ignore"):
                ratios = np.exp(way * value), *np.sort(np.exp(way * (value + margin * se * np.array([-1, 1]))))
            rows.append((name, value, se, value / se, 2 * special.ndtr(-abs(value / se)), *ratios))
        return _frame(rows, ["parameter", "estimate", "se", "z", "p_value", "ratio", "ratio_lower", "ratio_upper"])

    def lr_test(self, other: "Fit") -> nested.RatioTest:
        """Test the fit with fewer estimates against the other, by their likelihood ratio.

        Args:
            other: A fit to the same observations.

        Returns:
            The statistic, its degrees of freedom, its p-value and its null law.

        Raises:
            InputError: The data differ, or neither model is nested in the other.

        Example:
            >>> waits = Observations.from_times([1, 1, 1, 2, 3, 9, 30])
            >>> print(round(fit("lomax", waits).lr_test(fit("exponential", waits)).statistic, 2))
            2.2
        """
        if not isinstance(other, Fit) or "moments" in (self.method, other.method):
            raise InputError("A likelihood-ratio test compares two fits by maximum likelihood.")
        smaller, larger = sorted((other, self), key=lambda fit: fit._estimated)
        return nested.ratio_test(larger._solution, smaller._solution, smaller.model)

    @cached_property
    def _overall(self) -> list[nested.RatioTest]:
        return list(filter(None, [nested.covariates_test(self._solution)]))

    def tests(self) -> "pd.DataFrame":
        """Return likelihood-ratio tests of no covariates, of each term and, for a `mix`, of no heterogeneity."""
        if self.method == "moments" or not self.converged:
            raise InputError("Likelihood-ratio tests need a fit by maximum likelihood that converged.")
        found = [*self._overall, *nested.term_tests(self._solution)]
        if self._solution.likelihood.is_shared or self._solution.model.MODEL.startswith("mix("):
            found.append(nested.heterogeneity_test(self._solution))
        return _frame(found, list(nested.RatioTest._fields))

    def predict(
        self, rows: Any, quantity: str | Iterable[str] = "mean", at: Any = None, *, level: float = 0.95
    ) -> "pd.DataFrame":
        """Estimate a quantity at given covariates. The interval is for the quantity, not for one wait.

        Args:
            rows: A table, a data frame or columns by name. Where draws are shared and they have the identifier's
                column, the quantity is that of the woman's next wait.
            quantity: One or several of "mean", "median" and "var", and of "sf", "cdf", "hazard", "pdf", "pmf" and
                "quantile" at times or levels, as in "sf(6, 12)".
            at: Those times or levels, if they are not written in it.
            level: That of the intervals.

        Returns:
            A data frame, with an estimate and an interval for each row and quantity.

        Raises:
            InputError: A covariate is missing, or has a category that the data did not.

        Example:
            >>> waits = Observations.from_times([1, 3, 2, 6], covariates={"town": [0, 0, 1, 1]})
            >>> fit("exponential", waits, formula="lam ~ town").predict({"town": [0, 1]})["estimate"].round(2).tolist()
            [2.0, 4.0]
        """
        return prediction.predicted(self._solution, rows, quantity, at, level)

    def posterior(self, *, level: float = 0.95) -> "pd.DataFrame":
        """Estimate each woman's draw from her waits, with the estimates taken as known.

        Args:
            level: That of the equal-tailed intervals.

        Returns:
            A data frame of each woman's mean and interval. Under a sterile share, `sterile` is her chance of being so.

        Raises:
            InputError: The fit has no shared draws.

        Example:
            >>> rows = sample_histories("beta_geometric", {"a": 3, "b": 8}, 50, waits=4, rng=1)
            >>> len(fit("beta_geometric", Observations.from_table(rows, shared="woman")).posterior())
            50
        """
        return women.posteriors(self._solution, level)

    def _design_at(self, covariates: CovariateValues) -> Floats | None:
        """Return the design for `covariates`, as one row if there is just one, or its mean over the data."""
        space, design = self._solution.space, self._solution.design
        if design is None:
            if covariates is not None and len(covariates):
                raise InputError("This fit has no covariates.")
            return None
        if covariates is None:
            mean = np.average(design, axis=0, weights=self.observations.frequency)
            return np.concatenate([mean[: len(mean) - len(space.known)], [space.fixed[name] for name in space.known]])
        design = prediction.design_for(self._solution, prediction.as_table(covariates), needs_known=False)
        return design[0] if len(design) == 1 else design

    def parameters_at(self, covariates: CovariateValues = None) -> dict[str, Any]:
        """Return keywords for the model's functions. At a boundary they lie just inside it.

        Args:
            covariates: One row or a data frame; by default their means. For several rows, a parameter that depends on
                them is an array.
        """
        values = self._solution.space.values(self._solution.point, self._design_at(covariates))
        return {
            name: values[name] if np.ndim(values[name]) else float(values[name])
            for name in self._solution.model.PARAMETERS
        }

    def estimate(
        self, quantity: Callable[..., float | Floats], *, level: float = 0.95, at: CovariateValues = None
    ) -> Estimate:
        """Estimate a function of the parameters, by the delta method.

        Args:
            quantity: It takes them by keyword.
            level: That of the interval.
            at: Covariates, as in `parameters_at`.

        Returns:
            The estimate, its standard error and the ends of its Wald interval.

        Example:
            >>> result = fit("geometric", Observations.from_table("srinivasan_1966"))
            >>> print(round(result.estimate(lambda p: (1 - p) ** 12)[0], 3))
            0.614
        """
        return derived(self._solution, quantity, REAL, level, self._design_at(at))

    def derived(self, *, level: float = 0.95, at: CovariateValues = None) -> "pd.DataFrame":
        """Return the untruncated wait's mean, variance and median, and the mean and variance of what is mixed over.

        Args:
            level: That of the intervals.
            at: Covariates, as in `parameters_at`.
        """
        if (design := self._design_at(at)) is None or design.ndim < 2:
            return self._derived(design, level)
        import pandas as pd

        rows = at.index if isinstance(at, pd.DataFrame) else range(len(design))
        frames = [self._derived(row, level) for row in design]
        return pd.concat(frames, keys=rows, names=["row", None]).reset_index(0).reset_index(drop=True)

    def _derived(self, design: Floats | None, level: float) -> "pd.DataFrame":
        model, values = self._solution.model, self._solution.space.values(self._solution.point, design)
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
        if len(weights := [part.weight for part in components_of(model) if part.weight]) > 1:
            quantities[" - ".join(["1", *weights])] = (
                lambda **values: 1 - sum(map(values.__getitem__, weights)),
                SHARE,
            )
        found = {name: derived(self._solution, *quantity, level, design) for name, quantity in quantities.items()}
        if model.discrete:
            found["median"] = Estimate(found["median"].estimate)  # It moves in steps, so it has no slope.
        if self.converged:
            found |= finite_combinations(self._solution, level)
        return _frame([(name, *estimate) for name, estimate in found.items()], ["quantity", *Estimate._fields])

    def to_dict(self, *, level: float = 0.95, profile: bool = False) -> dict[str, Any]:
        """Return everything as plain values, in the form that `to_json` writes.

        Args:
            level: That of the intervals.
            profile: Whether they are profile-likelihood intervals.
        """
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
            "coefficients": self.coefficients(level=level).set_index("parameter").to_dict("index"),
            "tests": [test._asdict() for test in self._overall],
            "shared": self._sharing(),
            "left_out": self.observations.left_out or {},
            "notes": [*self.observations.notes, *self.notes],
        }

    def _sharing(self) -> dict[str, Any] | None:
        if not isinstance(likelihood := self._solution.likelihood, SharedLikelihood):
            return None
        return {
            "column": self.observations._identifier or None,
            "draw": likelihood.joint.sharing.MIXING,
            "women": int(np.count_nonzero(likelihood.histories.weight)),
            "method": likelihood.method,
        }

    def to_json(self, *, level: float = 0.95, profile: bool = False) -> str:
        """Return strict JSON, in which null stands for NaN and infinity.

        Args:
            level: That of the intervals.
            profile: Whether they are profile-likelihood intervals.
        """
        return json_text(self.to_dict(level=level, profile=profile))

    def plot(self, kind: str | None = None, *, unit: str | None = None) -> Figure:
        """Draw the fit against the data.

        Args:
            kind: "counts", "survival", "hazard" or "mixing", and with shared draws "mixing" or "selection". By default,
                all that apply.
            unit: That of time, for the axes.

        Returns:
            A Matplotlib figure.
        """
        return plot_group([self._plotted()], kind, unit)

    def _plotted(self) -> Plotted:
        return Plotted(self._solution, self._counts, self.parameters_at(), self.limit, group_name(self.group))

    def _sections(self, level: float = 0.95, profile: bool = False) -> Iterator[Section]:
        where = f" ({printable(group_name(self.group))})" if self.group else ""
        method = "the method of moments" if self.method == "moments" else "maximum likelihood"
        yield f"{self.model} fitted to {self.n:.10g} waits{where} by {method}"
        if self.parameters:
            yield _intervals_named(self.estimates(level=level, profile=profile), level, "profile " * profile)
        if self.converged and self._solution.space.designs:
            table = self.coefficients(level=level).drop(columns=["estimate", "se"]).dropna(axis=1, how="all")
            yield table[~table.parameter.str.endswith("~Intercept")]
            yield from (sentence_of(test) for test in self._overall)
        if self.converged:
            heading = "quantity" if self._solution.design is None else "at mean covariates"
            yield _intervals_named(self.derived(level=level), level, "").rename(columns={"quantity": heading})
        if self._solution.diagnosis.unbounded:
            yield "\n".join(self.notes)
            return
        counts, test = self.counts(), self.chi_square
        if len(counts):
            whole = self.observations.whole_units or self._solution.model.discrete
            whole = whole and bool((np.rint(counts.upper) == counts.upper).all())
            labels = [_class_label(row.lower, row.upper, whole) for row in counts.itertuples()]
            yield _frame(labels, ["class"]).join(counts[["observed", "expected"]].round(2))
        criteria = {"log-likelihood": self.loglik, "AIC": self.aic, "AICc": self.aicc, "BIC": self.bic}
        line = ", ".join(f"{name} {value:.3f}" for name, value in criteria.items() if not np.isnan(value))
        if test.df > 0:
            yield f"{line}\nchi-square {test.statistic:.3f} on {test.df} df, p = {format_cell(test.p_value, 3)}"
        elif self._solution.likelihood.is_shared:
            yield line
        else:
            yield f"{line}\nno chi-square test: {'too few classes' if len(counts) else 'the intervals overlap'}"
        if self.notes:
            yield "\n".join(self.notes)


def sentence_of(test: nested.RatioTest) -> str:
    p_value = "" if np.isnan(test.p_value) else f", p = {format_cell(test.p_value, 3)}"
    return f"Likelihood ratio against {test.null}: {test.statistic:.2f} on {test.df} df{p_value}. Null law: {test.law}."


def group_name(group: Mapping[str, str]) -> str:
    return ", ".join(value or "(blank)" for value in group.values())


def _class_label(lower: float, upper: float, whole_units: bool) -> str:
    if upper == np.inf:
        return "all" if lower == -np.inf else f">{lower:.6g}"
    if lower == -np.inf:
        return f"<={upper:.6g}"
    if whole_units:
        return f"{upper:.6g}" if upper - lower == 1 else f"{lower + 1:.6g}-{upper:.6g}"
    return f"({lower:.6g}, {upper:.6g}]"


def _intervals_named(frame: "pd.DataFrame", level: float, method: str) -> "pd.DataFrame":
    named = frame.rename(columns={end: f"{method}{end} {100 * level:g}%" for end in ("lower", "upper")})
    return named.loc[:, (named != "").any()]


def _frame(rows: Any, columns: list[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)
