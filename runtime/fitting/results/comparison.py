"""Several models, fitted to each of several groups."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fecund.runtime.errors import InputError
from fecund.runtime.fitting.results.fit import FORMAT_VERSION, Fit
from fecund.runtime.fitting.results.plots import plot_group, plot_groups
from fecund.runtime.io import output
from fecund.runtime.io.figures import Figure
from fecund.runtime.io.storage import Stored

_FORMATS = {"loglik": ".2f", "aic": ".2f", "delta_aic": ".2f", "chi_square": ".2f", "df": "g", "p_value": ".2g"}


class Failure(NamedTuple):
    """A model that could not be fitted to a group, and why."""

    group: dict[str, str]
    model: str
    error: str


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Stored, output.Displayed):
    """What `compare` returns. Iterate over it for the fits, or `print` it for a table.

    Attributes:
        fits: Each `Fit`, in order of group and model.
        failures: The groups and models that could not be fitted, each with its `error`.

    Example:
        >>> fits = compare(["geometric", "beta_geometric"], "srinivasan_1966")
        >>> fits.table()["aic"].round(1).tolist(), fits[0].model
        ([1012.6, 1014.6], 'geometric')
    """

    fits: tuple[Fit, ...]
    failures: tuple[Failure, ...] = ()

    def _to_plain(self) -> dict[str, Any]:
        return {"fits": self.fits, "failures": [failure._asdict() for failure in self.failures]}

    def _rebuilt(self, plain: dict[str, Any]) -> dict[str, Any]:
        return plain | {"failures": tuple(Failure(**failure) for failure in plain["failures"])}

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
                criteria = [other.aic for other in fits if other.converged and _comparable(result, other)]
                yield result, {
                    "model": result.model,
                    **{name: getattr(result, name) for name in ("n", "loglik", "aic")},
                    "delta_aic": result.aic - min(criteria) if result.converged else np.nan,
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

    def tests(self) -> pd.DataFrame:
        """Return each fit's own `tests`, and the likelihood-ratio test of each nested pair of models in a group."""
        return _with_groups([(fit.group, {"model": fit.model, **test}) for fit in self for test in self._tests_of(fit)])

    def _tests_of(self, fit: Fit) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = fit.tests().to_dict("records") if fit.converged else []
        for other in (other for other in self if other.group == fit.group and other._estimated < fit._estimated):
            with suppress(InputError):  # It is not nested, or did not converge.
                found.append(fit.lr_test(other)._asdict())
        return found

    def _summary(self) -> pd.DataFrame:
        rows = []
        for result, row in self._rows():
            shown = {name: "" if np.isnan(row[name]) else format(row[name], form) for name, form in _FORMATS.items()}
            remarks = [
                "did not converge" * (not result.converged),
                f"boundary: {result.boundary}" * bool(result.boundary),
                f"not identified: {', '.join(result.unidentified)}" * bool(result.unidentified),
                "several readings" * bool(result.equivalent),
            ]
            finite = {name: value for name, value in result.parameters.items() if np.isfinite(value)} | result.limit
            words = {"estimates": output.assignments(finite, 4), "remarks": "; ".join(filter(None, remarks))}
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
        """Return `table()` as CSV."""
        return output.csv_text(self.table())

    def to_json(self, *, level: float = 0.95, profile: bool = False) -> str:
        """Return a list of each fit's `to_dict()`, then of each failure, which has an `error` and no estimates.

        Args:
            level: That of the intervals.
            profile: Whether they are profile-likelihood intervals.
        """
        return output.json_text(self._records(level, profile))

    def _records(self, level: float, profile: bool) -> list[dict[str, Any]]:
        empty: dict[str, Any] = {"parameters": {}, "se": {}, "converged": False}
        empty |= dict.fromkeys(("loglik", "aic", "boundary"))
        failures: list[Any] = [{"format_version": FORMAT_VERSION, **fail._asdict(), **empty} for fail in self.failures]
        return [result.to_dict(level=level, profile=profile) for result in self.fits] + failures

    def plot(self, kind: str | None = None, *, unit: str | None = None) -> Figure:
        """Draw the models together: for one group as `Fit.plot` does, and for several one panel each.

        Args:
            kind: As in `Fit.plot`.
            unit: That of time, for the axes.

        Returns:
            A Matplotlib figure.
        """
        groups = [[result._plotted() for result in fits] for fits in self._by_group()]
        return plot_group(groups[0], kind, unit) if len(groups) == 1 else plot_groups(groups, kind or "counts", unit)

    def _sections(self) -> list[output.Section]:
        return [self._summary(), *dict.fromkeys(failure.error for failure in self.failures)]


def _unlike(name: str, taken: Iterable[str], role: str) -> str:
    return f"{name} ({role})" if name in taken else name


def _with_groups(rows: list[tuple[dict[str, str], dict[str, Any]]]) -> pd.DataFrame:
    values = pd.DataFrame([row for _, row in rows])
    groups = pd.DataFrame([group for group, _ in rows]).rename(columns=lambda name: _unlike(name, values, "group"))
    return pd.concat([groups, values], axis=1)


def _comparable(first: Fit, second: Fit) -> bool:
    same_kind = first._solution.model.discrete == second._solution.model.discrete
    return same_kind or not (first.observations.lower == first.observations.upper).any()
