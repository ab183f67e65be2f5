"""Several models, fitted to each of several groups."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fecund.runtime.data import Source
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.estimation import fit, split_formulas
from fecund.runtime.fitting.findings import assignments
from fecund.runtime.fitting.observations import Observations
from fecund.runtime.fitting.result import FORMAT_VERSION, Fit
from fecund.runtime.fitting.tables import open_table, read_waits, with_common_reading
from fecund.runtime.io import output
from fecund.runtime.io.progress import with_progress
from fecund.runtime.modules.functions import Functions, ModelLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Failure(NamedTuple):
    """A model that could not be fitted to a group, and why."""

    group: dict[str, str]
    model: str
    error: str


def group_name(group: Mapping[str, str]) -> str:
    return ", ".join(value or "(blank)" for value in group.values())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Fits in order of group and model. Iterate over it for them, or `print` it for a table."""

    fits: tuple[Fit, ...]
    failures: tuple[Failure, ...] = ()

    def __iter__(self) -> Iterator[Fit]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def __getitem__(self, index: int) -> Fit:
        return self.fits[index]

    def _by_group(self) -> list[list[Fit]]:
        groups: dict[tuple[str, ...], list[Fit]] = {}
        for result in self.fits:
            groups.setdefault(tuple(result.group.values()), []).append(result)
        return list(groups.values())

    def _rows(self) -> Iterator[tuple[Fit, dict[str, Any]]]:
        for fits in self._by_group():
            for result in fits:
                rivals = [other.aic for other in fits if other.converged and _comparable(result, other)]
                yield result, {
                    "model": result.model,
                    **{name: getattr(result, name) for name in ("n", "loglik", "aic")},
                    "delta_aic": result.aic - min(rivals) if result.converged else np.nan,
                    **{name: getattr(result, name) for name in ("aicc", "bic")},
                    **dict(zip(("chi_square", "df", "p_value"), result.chi_square, strict=True)),
                    "converged": result.converged,
                    "boundary": result.boundary,
                }  # fmt: skip

    def table(self) -> pd.DataFrame:
        """Return a row for each fit: its group, criteria and test, then each parameter and its standard error."""
        rows = []
        for result, row in self._rows():
            row["unidentified"] = ", ".join(result.unidentified)
            taken = set(row)
            for name, value in result.parameters.items():
                row |= {_unlike(name, taken, "parameter"): value, f"se({name})": result.se[name]}
            rows.append((result.group, row))
        rows += [(failure.group, {"model": failure.model, "error": failure.error}) for failure in self.failures]
        return _with_groups(rows)

    def _summary(self) -> pd.DataFrame:
        rows = []
        for result, row in self._rows():
            formats = {
                "loglik": ".2f",
                "aic": ".2f",
                "delta_aic": ".2f",
                "chi_square": ".2f",
                "df": "g",
                "p_value": ".2g",
            }
            shown = {name: "" if np.isnan(row[name]) else format(row[name], form) for name, form in formats.items()}
            remarks = [
                "did not converge" * (not result.converged),
                f"boundary: {result.boundary}" * bool(result.boundary),
                f"not identified: {', '.join(result.unidentified)}" * bool(result.unidentified),
                "several readings" * bool(result.equivalent),
            ]
            finite = {name: value for name, value in result.parameters.items() if np.isfinite(value)} | result.limit
            words = {"estimates": assignments(finite, 4), "remarks": "; ".join(filter(None, remarks))}
            rows.append((result.group, {"model": result.model, **shown, **words}))
        rows += [(failure.group, {"model": failure.model, "remarks": "failed"}) for failure in self.failures]
        return _with_groups(rows)

    @property
    def notes(self) -> list[str]:
        """How the table was read, and any caution about the comparison."""
        notes = [note for result in self.fits for note in result.observations.notes]
        if any(not _comparable(fits[0], other) for fits in self._by_group() for other in fits):
            notes.append(
                "A probability and a density cannot be compared, so delta_aic ranks discrete and continuous models "
                "apart. Reading the times as classes (--classes inclusive) puts them on one scale."
            )
        return list(dict.fromkeys(notes))

    def to_csv(self) -> str:
        return output.csv_text(self.table())

    def to_json(self, *, level: float = 0.95, profile: bool = False) -> str:
        """Return a list of each fit's `to_dict()`, then of each failure, which has an `error` and no estimates."""
        empty: dict[str, Any] = {"parameters": {}, "se": {}, "converged": False}
        empty |= dict.fromkeys(("loglik", "aic", "boundary"))
        failures: list[Any] = [{"format_version": FORMAT_VERSION, **fail._asdict(), **empty} for fail in self.failures]
        return output.json_text([result.to_dict(level=level, profile=profile) for result in self.fits] + failures)

    def plot(self, kind: str | None = None, *, unit: str | None = None) -> "Figure":
        """Draw the models together: for one group as `Fit.plot` does, and for several one panel each."""
        from fecund.runtime.fitting.plots import plot_group, plot_groups

        groups = self._by_group()
        return plot_group(groups[0], kind, unit) if len(groups) == 1 else plot_groups(groups, kind or "counts", unit)

    def __repr__(self) -> str:
        return output.sections_text([self._summary(), *dict.fromkeys(failure.error for failure in self.failures)])

    def _repr_html_(self) -> str:
        return output.sections_html([self._summary(), *dict.fromkeys(failure.error for failure in self.failures)])


def _unlike(name: str, taken: Iterable[str], role: str) -> str:
    return f"{name} ({role})" if name in taken else name


def _with_groups(rows: list[tuple[dict[str, str], dict[str, Any]]]) -> pd.DataFrame:
    values = pd.DataFrame([row for _, row in rows])
    groups = pd.DataFrame([group for group, _ in rows]).rename(columns=lambda name: _unlike(name, values, "group"))
    return pd.concat([groups, values], axis=1)


def _comparable(first: Fit, second: Fit) -> bool:
    same_kind = first._solution.likelihood.model.discrete == second._solution.likelihood.model.discrete
    return same_kind or not (first.observations.lower == first.observations.upper).any()


def _share_out(models: list[Functions], values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each model the entries for its own parameters. A name that none of them has is an error."""
    shares = [{n: v for n, v in values.items() if {n, f"{n}_"} & set(model.PARAMETERS)} for model in models]
    for name in values:
        if not any(name in share for share in shares):
            models[0].parameter(name)
    return shares


def compare(
    models: ModelLike | Iterable[ModelLike],
    data: "Observations | Source",
    *,
    by: str | Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
    formula: str | Iterable[str] = (),
    method: str = "likelihood",
    start: Mapping[str, float] | None = None,
    progress: bool = False,
    **options: Any,
) -> Comparison:
    """Fit each model to `data`, or to each group of a table's rows that the columns `by` define.

    `fixed`, `formula` and `start` apply to the models that have the parameter; `options` are those of
    `Observations.from_table`. A fit that fails is listed in `failures`, and is an error only if all do.
    """
    several = isinstance(models, Iterable) and not isinstance(models, str)
    functions = [Functions(model) for model in (models if several else [models])]
    if not functions:
        raise InputError("There are no models to compare.")
    columns = (by,) if isinstance(by, str) else tuple(by)
    fixed_shares, start_shares = _share_out(functions, fixed or {}), _share_out(functions, start or {})
    formula_shares = _share_out(functions, split_formulas(formula))

    groups: list[tuple[dict[str, str], Observations | InputError]] = []
    if isinstance(data, Observations):
        if columns or options:
            raise InputError(f"'{next(iter(options), 'by')}' applies to a table, not to finished Observations.")
        groups.append(({}, data))
    else:
        table, layout = open_table(data, options, columns)
        layout = with_common_reading(table, layout) if columns else layout
        for group, rows in table.groups(columns):
            try:
                groups.append((group, read_waits(rows, layout)))
            except InputError as error:
                groups.append((group, error))

    fits, failures = [], []
    jobs = list(product(groups, zip(functions, fixed_shares, start_shares, formula_shares, strict=True)))
    shown = progress and len(jobs) > 1
    for (group, observations), (model, held, starting, sides) in with_progress(jobs, "fitting", enabled=shown):
        try:
            if isinstance(observations, InputError):
                raise observations
            formulas = [f"{name} ~ {terms}" for name, terms in sides.items()]
            result = fit(model, observations, fixed=held, formula=formulas, method=method, start=starting)
            fits.append(replace(result, group=group))
        except InputError as error:
            failures.append(Failure(group, model.label, str(error)))
    if not fits:
        raise InputError(failures[0].error)
    return Comparison(tuple(fits), tuple(failures))
