"""Waiting times in one form: each lies in (lower, upper], and was seen only because it lies in (entry, truncation]."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fecund.runtime.arrays import Floats, Mask
from fecund.runtime.errors import InputError
from fecund.runtime.io.storage import Stored

if TYPE_CHECKING:
    from fecund.runtime.data import Source, Table

Covariates: TypeAlias = "Source | dict[str, Any] | None"
"""A table, or its columns by name."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Observations(Stored):
    """Exact, censored or grouped waits. Build them with `from_times`, `from_intervals` or `from_table`.

    Each attribute that is an array has an entry for each row.

    Attributes:
        lower: A wait lies in (lower, upper]. Equal ends are an exact time.
        upper: Infinite where the wait is censored.
        entry: The wait was seen only because it exceeds this.
        truncation: The wait was seen only because it is at most this.
        count: How many identical waits the row stands for.
        weight: A survey weight.
        cluster: The sampling cluster.
        strata: The cluster's stratum.
        shared: Whose wait it is.
        covariates: The columns that formulas may use.
        notes: How a table was read.
        left_out: The numbers of a table's rows that were left out, by reason.

    Example:
        >>> print(Observations.from_times([2, 5, 12], event=[1, 1, 0]).upper)
        [ 2.  5. inf]
    """

    lower: Floats
    upper: Floats
    """Equal to `lower` for an exact time, and infinite for a wait that has not ended."""
    entry: Floats | float = -np.inf
    truncation: Floats | float = np.inf
    count: Floats | None = None
    """How many waits each row stands for."""
    weight: Floats | None = None
    """Survey weights. With them or with clusters, standard errors are robust."""
    cluster: NDArray[Any] | None = None
    strata: NDArray[Any] | None = None
    """Clusters, or else rows, were drawn within these."""
    shared: NDArray[Any] | None = None
    """Rows with the same value share the draw of a model's outermost `mix`."""
    covariates: "Table | None" = None
    whole_units: bool = False
    """Whether (0, 13] stands for the whole numbers 1 to 13."""
    notes: tuple[str, ...] = ()
    """How a table was read."""
    _columns: dict[str, str] = field(default_factory=dict)
    """Role -> column of `covariates`, when the waits came from that table too."""
    left_out: dict[str, tuple[int, ...]] | None = None
    """Reason -> the numbers of the table's rows that were left out for it."""
    _drops_incomplete: bool = False
    _identifier: str = ""
    """The name of the column that `shared` came from."""
    _month: float = 0.0
    """The length of the month that a survey's classes are centred in."""

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        *,
        event: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        covariates: Covariates = None,
        strata: ArrayLike | None = None,
        shared: ArrayLike | None = None,
    ) -> Self:
        """Return exact or censored times.

        Args:
            times: One for each row.
            event: Where it is false or 0, the wait is only known to exceed its time.
            entry, truncation, count, weight, cluster, covariates, strata, shared: As the attributes.

        Raises:
            InputError: The lengths differ, or a value is impossible.

        Example:
            >>> Observations.from_times([2, 5, 12], count=[3, 1, 1]).size
            5.0
        """
        lower = upper = _column(times, "times")
        _refuse(~np.isfinite(lower), "times", "a time must be a finite number.")
        if event is not None:
            ended = np.asarray(event)
            if ended.dtype != bool or ended.shape != lower.shape:
                codes = _column(event, "event", len(lower))
                ended = codes == 1
                _refuse(~ended & (codes != 0), "event", "an event is 1 (or true) and a censored wait 0 (or false).")
            upper = np.where(ended, lower, np.inf)
        return cls(**_fields(lower, upper, (cluster, strata, shared), covariates, entry, truncation, count, weight))

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        covariates: Covariates = None,
        strata: ArrayLike | None = None,
        shared: ArrayLike | None = None,
    ) -> Self:
        """Return waits in (lower, upper].

        Args:
            lower, upper: Equal ends are an exact time, and an infinite end is censoring.
            entry, truncation, count, weight, cluster, covariates, strata, shared: As the attributes.

        Raises:
            InputError: The lengths differ, or a value is impossible.

        Example:
            >>> Observations.from_intervals([0, 1, 2], [1, 2, np.inf], count=[50, 25, 20]).size
            95.0
        """
        low = _column(lower, "lower")
        high = _column(upper, "upper", len(low))
        _refuse(np.isnan(low) | (low == np.inf), "lower", "a lower end is a number, or -inf if there is none.")
        _refuse(np.isnan(high) | (high == -np.inf), "upper", "an upper end is a number, or inf if there is none.")
        return cls(**_fields(low, high, (cluster, strata, shared), covariates, entry, truncation, count, weight))

    @classmethod
    def from_table(cls, source: "Source", **options: Any) -> Self:
        """Read waits from a table.

        Args:
            source: A file, a shipped data set or a data frame.
            **options: `time`, `event`, `lower`, `upper`, `label`, `count`, `weight`, `cluster`, `strata` and `shared`
                are columns or expressions in them; `entry` and `truncation` may also be one number. `classes` is
                "inclusive", "shared", "completed" or "intervals". Times are rounded to `resolution`, and those above
                `censor_after` are censored there. `filter` keeps the rows where a condition holds, `missing` lists
                codes for missing values, and `drop_incomplete` leaves out rows that lack a value. `ignore` lists
                columns that play no role. `sheet`, `encoding`, `decimal` and `dates` describe a file.

        Raises:
            InputError: The table is ambiguous or impossible. The message names the row and column.

        Example:
            >>> Observations.from_table("srinivasan_1966").size
            315.0
        """
        from fecund.runtime.fitting.inputs.columns import read_waits
        from fecund.runtime.fitting.inputs.roles import open_table

        return cls(**read_waits(*open_table(source, options)))

    def _to_plain(self) -> dict[str, Any]:
        return super()._to_plain() | {"covariates": None if self.covariates is None else self.covariates._to_plain()}

    def _rebuilt(self, plain: dict[str, Any]) -> dict[str, Any]:
        if plain["covariates"] is None:
            return plain
        from fecund.runtime.data import Table

        return plain | {"covariates": Table(**plain["covariates"])}

    def __post_init__(self) -> None:
        if not len(self):
            raise InputError("There are no observations.")
        self.refuse(self.upper < self.lower, "upper", "the upper end is below the lower end.")
        for role, values in (("count", self.count), ("weight", self.weight)):
            if values is not None:
                self.refuse(~np.isfinite(values), role, f"a {role} must be a finite number.")
                self.refuse(values < 0, role, f"a {role} cannot be negative.")
        if self.shared is not None and "shared" not in self._columns:
            import pandas as pd

            self.refuse(pd.isna(self.shared) | (self.shared == ""), "shared", "the identifier is missing.")
        frequency = self.frequency
        if frequency is not None and not frequency.any():
            raise InputError("There are no observations: every count or weight is 0.")
        if self.is_truncated:
            seen = np.ones(len(self), bool) if frequency is None else frequency > 0
            exact = self.lower == self.upper
            self.refuse(seen & (self.entry >= self.truncation), "entry", "the entry is not before the truncation.")
            early = np.where(exact, self.upper < self.entry, self.upper <= self.entry)
            early |= (self.upper == np.inf) & (self.lower > -np.inf) & (self.lower < self.entry) & (self.count is None)
            self.refuse(seen & early, "time", "the wait ends before its entry.")
            late = np.where(exact, self.lower > self.truncation, self.lower >= self.truncation)
            self.refuse(seen & late, "time", "the wait lies beyond the truncation, so it could not have been seen.")

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def is_truncated(self) -> bool:
        """Whether any wait has an entry or a truncation."""
        return bool(np.any(self.entry != -np.inf) or np.any(self.truncation != np.inf))

    @property
    def is_complex(self) -> bool:
        """Whether they are a complex sample, for which standard errors are robust."""
        return any(part is not None for part in (self.weight, self.cluster, self.strata))

    @property
    def frequency(self) -> Floats | None:
        """Each row's multiplier in the likelihood, or None if all are 1."""
        if self.count is None or self.weight is None:
            return self.weight if self.count is None else self.count
        return self.count * self.weight

    @property
    def size(self) -> float:
        """The number of waits, unweighted."""
        if self.weight is None:
            return float(len(self) if self.count is None else self.count.sum())
        return float(np.sum((self.weight > 0) * (1 if self.count is None else self.count)))

    def _take(self, rows: NDArray[Any]) -> Self:
        arrays: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **arrays, covariates=self.covariates.take(rows) if self.covariates else None)

    def _sharing(self, shared: Any) -> Self:
        """Return them with identifiers, which are an array or the name of a column of the covariates."""
        if not isinstance(shared, str):
            return replace(
                self, shared=_fields(self.lower, self.upper, (None, None, shared), None, *[None] * 4)["shared"]
            )
        if self.covariates is None:
            raise InputError(f"There is no column '{shared}': pass `covariates=` when you build the observations.")
        column = self.covariates.column(shared)
        self.covariates.refuse(self.covariates.is_missing(column), column, "the identifier is missing.")
        columns = self._columns | {"shared": column} if self._columns else {}
        return replace(self, shared=self.covariates.texts(column), _columns=columns, _identifier=column)

    def _in_whole_months(self) -> Self:
        """Move a survey's classes on by half a month, so that each holds the number of the month that ended it."""
        half, ended = self._month / 2, self.upper < np.inf
        lower = np.where(ended, self.upper - half, self.lower)
        truncation = np.where(
            np.nan_to_num(self.truncation, posinf=0) % self._month == half, self.truncation + half, self.truncation
        )[()]
        return replace(self, lower=lower, upper=self.upper + half, truncation=truncation, _month=0.0)

    def refuse(self, bad: Mask, role: str, problem: str) -> None:
        """Raise an `InputError` about the first bad row, if there is one.

        Args:
            bad: True for each such row.
            role: That of the column to name, such as "time".
            problem: What is wrong.
        """
        if self._columns and self.covariates is not None:
            self.covariates.refuse(bad, self._columns.get(role, self._columns["time"]), problem)
        _refuse(bad, "observations" if role == "time" else role, problem)

    def __repr__(self) -> str:
        count = np.ones(len(self)) if self.count is None else self.count
        exact, open_ended = count[self.lower == self.upper].sum(), count[self.upper == np.inf].sum()
        kinds = {"exact": exact, "in intervals": count.sum() - exact - open_ended, "right-censored": open_ended}
        parts = ", ".join(f"{number:.10g} {kind}" for kind, number in kinds.items() if number > 1e-9)
        return f"<Observations: {parts}{', truncated' * self.is_truncated}{', weighted' * (self.weight is not None)}>"


def _fields(lower: Floats, upper: Floats, labels: Any, covariates: Any, *numbers: ArrayLike | None) -> dict[str, Any]:
    """Check the optional arrays: `labels` are cluster, strata, shared; `numbers` entry, truncation, count, weight."""
    if covariates is not None:
        import pandas as pd

        from fecund.runtime.data import read_table

        covariates = read_table(pd.DataFrame(covariates) if isinstance(covariates, dict) else covariates)
    fields = {"covariates": covariates}
    for name, values in zip(("cluster", "strata", "shared"), labels, strict=True):
        fields[name] = None if values is None else np.asarray(values).ravel()
    for name, values in fields.items():
        if values is not None and len(values) != len(lower):
            raise InputError(f"There are {len(lower)} waits but {len(values)} rows of {name}.")
    for name, values in zip(("entry", "truncation", "count", "weight"), numbers, strict=True):
        if values is not None:
            fields[name] = (_column if name in ("count", "weight") else _limit)(values, name, len(lower))
    return fields | {"lower": lower, "upper": upper}


def _refuse(bad: Mask, name: str, problem: str) -> None:
    if bad.any():
        raise InputError(f"{name}[{bad.argmax()}]: {problem}")


def _column(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc" or np.ma.is_masked(values):
            raise TypeError("it holds dates, durations, complex or masked values")
        column = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"'{name}' must hold numbers: {error}.") from None
    if column.ndim > 1:
        raise InputError(f"'{name}' must be one column, not an array of shape {column.shape}.")
    if size is not None and given.ndim == 0:
        return np.full(size, column[0])
    if size is not None and len(column) != size:
        raise InputError(f"There are {size} waits but {len(column)} values of '{name}'.")
    return column


def _limit(values: ArrayLike, name: str, size: int) -> Floats | float:
    column = _column(values, name, size if np.ndim(values) else None)
    _refuse(np.isnan(column), name, "the value is missing.")
    return column if np.ndim(values) else float(column[0])
