"""The time since the last birth, among women at one parity."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.arrays import Floats
from fecund.runtime.data import Source, Table, read_table
from fecund.runtime.data.counts import COUNT_NAMES
from fecund.runtime.demography.inputs.rates import read_age
from fecund.runtime.errors import InputError
from fecund.runtime.io.output import Displayed, Section
from fecund.runtime.io.storage import Stored
from fecund.runtime.modules.functions import Functions, ModelLike

LIFETIME = 1200.0  # months
_USUAL_LIMIT = 120.0  # Ten years, after which another birth is rare.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class _Entrants(NamedTuple):
    """The women who reach the parity at one age."""

    share: float
    never: float
    parameters: dict[str, float]
    age: float
    """In months."""


def _integrate(function: Callable[[Floats], Floats], ends: Floats) -> Floats:
    """Return the integrals from 0 to `ends`. Panels break at whole months, where a discrete model steps."""
    top = ends.max(initial=0)
    far = np.geomspace(LIFETIME, max(top, LIFETIME), 400)
    edges = np.unique(np.concatenate([np.arange(LIFETIME), 2.0 ** np.arange(-20, 0), far, ends.ravel()]))
    edges = edges[edges <= top]
    half = np.diff(edges)[:, None] / 2
    panels = (function(edges[:-1, None] + half * (1 + _NODES)) * half) @ _WEIGHTS
    integrals: Floats = np.append(0, np.cumsum(panels))[np.searchsorted(edges, ends)]
    return integrals


def _checked_wait(model: Functions, parameters: Mapping[str, float], role: str) -> dict[str, float]:
    values = model.checked(parameters, complete=True)
    if model.support(**values)[0] < 0:
        raise InputError(f"{role} cannot be negative, but {model.label} can. Write truncate(..., 0, oo) around it.")
    return values


def _entry_ages(table: Table) -> Floats:
    """Return the ages as written, or the middles of classes such as 20-24."""
    try:
        return table.amounts("age")
    except InputError:
        ends = table.read_cells("age", read_age)
    middles: Floats = np.nanmean(ends + np.array([0, 1]), axis=1)
    return middles


class OpenInterval(Stored, Displayed):
    """The open birth interval at one parity, in months, where women reach that parity at a steady pace.

    Args:
        model: The closed interval of the women who go on.
        parameters: Its parameters.
        never: The share who do not go on.
        survival: A model with no free parameter, for the months that those women have left to live.
        life_table: Or else a table of `survivors`, by `age` in years or by `months` since the birth.
        entry_ages: A table of the `age` at which women reach the parity and their `share`. Its columns may also set
            `never` and any parameter by age.
        limit: The months at which the distribution is cut. It is 120 if some women would otherwise stay for ever.

    Raises:
        InputError: The model can be negative, a parameter is missing, or a table cannot be read.

    Example:
        >>> law = OpenInterval("exponential", {"lam": 1 / 30}, never=0.1)
        >>> print(f"{law.mean():.1f} {law.pdf(24):.3f} {law.cdf(24):.3f} {law.never_progress(60):.3f}")
        37.8 0.013 0.448 0.451
    """

    def __init__(
        self,
        model: ModelLike,
        parameters: Mapping[str, float] | None = None,
        *,
        never: float = 0.0,
        survival: "ModelLike | None" = None,
        life_table: "Source | None" = None,
        entry_ages: "Source | None" = None,
        limit: float | None = None,
    ) -> None:
        if not 0 <= never <= 1:
            raise InputError(f"The share who never progress lies between 0 and 1; {never:g} does not.")
        if limit is not None and not 0 < limit <= LIFETIME:
            raise InputError(f"The limit lies above 0 and at most at {LIFETIME:g} months; {limit:g} does not.")
        if survival is not None and life_table is not None:
            raise InputError("Give a survival model or a life table, not both.")
        self._model = Functions(model)
        self._survival = None if survival is None else Functions(survival)
        if self._survival is not None:
            if self._survival.PARAMETERS:
                raise InputError("Write numbers for the survival model's parameters, as in Exponential(1/600).")
            _checked_wait(self._survival, {}, "A lifetime")
        self._entrants = self._read_entrants(entry_ages, dict(parameters or {}), never)
        self._life_table = None if life_table is None else self._fit_life_table(life_table, entry_ages is not None)

        self.never = float(sum(each.share * self._never(each) for each in self._entrants))
        """The share of women who never leave the parity, with any mass that the model puts at infinity."""
        immortal = survival is None and life_table is None
        self.limit = _USUAL_LIMIT if limit is None and immortal and self.never > 0 else limit
        """The months at which the distribution is cut, or None."""
        self._total = self._moment(0)
        if not 0 < self._total < np.inf:
            problem = "is always 0" if self._total == 0 else "has no distribution without a limit (--limit)"
            raise InputError(f"The mean stay at the parity is {self._total:g}, so the open interval {problem}.")

    def _to_plain(self) -> dict[str, Any]:
        return vars(self) | {"_entrants": list(map(tuple, self._entrants))}

    def _rebuilt(self, plain: dict[str, Any]) -> dict[str, Any]:
        models = {name: plain[name] and Functions(plain[name]) for name in ("_model", "_survival")}
        return plain | models | {"_entrants": list(map(_Entrants._make, plain["_entrants"]))}

    def _read_entrants(self, source: "Source | None", parameters: dict[str, float], never: float) -> list[_Entrants]:
        if source is None:
            return [_Entrants(1.0, never, _checked_wait(self._model, parameters, "A birth interval"), 0.0)]
        table = read_table(source, expect=("share",))
        ages, shares = _entry_ages(table), table.amounts(table.column("share", *COUNT_NAMES))
        if not shares.any():
            raise InputError(f"The shares in {table.source} are all 0.")
        nevers = table.amounts("never") if table.find("never") else np.full(len(table), never)
        table.refuse(nevers > 1, "never", "the share {} is over 1.")
        columns = {name: table.numbers(name) for name in self._model.PARAMETERS if table.find(name)}
        entrants = []
        for row in map(int, np.flatnonzero(shares)):
            try:
                given = parameters | {name: values[row] for name, values in columns.items()}
                values = _checked_wait(self._model, given, "A birth interval")
            except InputError as problem:
                raise table.error(row, None, str(problem)) from None
            entrants.append(_Entrants(shares[row] / shares.sum(), nevers[row], values, 12 * ages[row]))
        return entrants

    def _fit_life_table(self, source: Source, ages_known: bool) -> tuple[Floats, Floats]:
        """Return months and survivors, on the clock that the entrants' ages are on."""
        table = read_table(source, expect=("months", "survivors", "lx"))
        clock, column = table.column("age", "months"), table.column("survivors", "lx", "survival")
        by_age = table.find("age") is not None
        months, survivors = table.amounts(clock) * (12 if by_age else 1), table.amounts(column)
        table.refuse(np.append(False, np.diff(months) <= 0), clock, "{} does not come after the row above.")
        table.refuse(np.append(False, np.diff(survivors) > 0), column, "survivors cannot rise to {}.")
        if by_age and not ages_known:
            raise InputError("A life table by age needs the ages at which women reach the parity (--entry-ages).")
        if not by_age:
            self._entrants = [each._replace(age=0.0) for each in self._entrants]
        for each in self._entrants:
            if not (months[0] <= each.age < months[-1] and np.interp(each.age, months, survivors) > 0):
                where = f"age {each.age / 12:g}" if by_age else "0 months"
                raise InputError(f"The life table has no survivors at {where}, where women reach the parity.")
        return months, survivors

    def _at_infinity(self, each: _Entrants) -> float:
        return float(self._model.sf(np.inf, **each.parameters))

    def _never(self, each: _Entrants) -> float:
        return each.never + (1 - each.never) * self._at_infinity(each)

    def _movers(self, months: Floats) -> Floats:
        """Return the share of entrants who are still at the parity after `months`, and will leave it."""
        distinct, places = np.unique(months, return_inverse=True)
        total = np.zeros(len(distinct))
        for each in self._entrants:
            waiting = self._model.sf(distinct, **each.parameters) - self._at_infinity(each)
            total += each.share * (1 - each.never) * waiting
        return total[places].reshape(months.shape)

    def _stayers(self, months: Floats) -> Floats:
        """Return the share of entrants who are still at the parity after `months`, and will never leave it."""
        if self._life_table is None:
            return self.never * (np.ones(months.shape) if self._survival is None else self._survival.sf(months))
        total = np.zeros(months.shape)
        for each in self._entrants:
            alive = np.interp(each.age + months, *self._life_table, right=0) / np.interp(each.age, *self._life_table)
            total += each.share * self._never(each) * alive
        return total

    def _remaining(self, months: Floats) -> Floats:
        return self._movers(months) + self._stayers(months)

    def _moment(self, power: int) -> float:
        """Return the integral of months**power times the share remaining."""
        if self.limit is not None:
            return float(_integrate(lambda t: t**power * self._remaining(t), np.array(self.limit)))
        # A survival function times t**k integrates to the moment of order k + 1, over k + 1.
        total = sum(
            each.share * (1 - each.never) * self._model.moment(power + 1, **each.parameters) / (power + 1)
            for each in self._entrants
            if each.never < 1
        )
        if self._life_table is not None:
            ends = self._life_table[0][-1] - np.array([each.age for each in self._entrants])
            total += _integrate(lambda t: t**power * self._stayers(t), ends).max()
        elif self._survival is not None and self.never > 0:
            total += self.never * self._survival.moment(power + 1) / (power + 1)
        return float(total)

    def pdf(self, months: ArrayLike) -> Floats | float:
        """Return the density.

        Args:
            months: Since the last birth.
        """
        t = np.asarray(months, dtype=float)
        return (self._remaining(np.maximum(t, 0)) * ((t >= 0) & (t <= (self.limit or np.inf))) / self._total)[()]

    def cdf(self, months: ArrayLike) -> Floats | float:
        """Return the share of women whose open interval is at most so long.

        Args:
            months: Since the last birth.
        """
        t = np.asarray(months, dtype=float)
        beyond = t >= (self.limit or np.inf)
        share = _integrate(self._remaining, np.where((t > 0) & ~beyond, t, 0)) / self._total
        return np.where(np.isnan(t), np.nan, np.where(beyond, 1, share))[()]

    def mean(self) -> float:
        """Return the mean open interval, in months."""
        return self._moment(1) / self._total

    def never_progress(self, months: ArrayLike) -> Floats | float:
        """Return the probability that a woman never has another birth.

        Args:
            months: How long she has waited.
        """
        t = np.asarray(months, dtype=float)
        remaining = self._remaining(t)
        return (self._stayers(t) / np.where(remaining > 0, remaining, np.nan))[()]

    def _sections(self) -> list[Section]:
        cut = "" if self.limit is None else f", cut at {self.limit:g} months"
        return [f"Open interval of {self._model.label}: {self.never:.4g} never progress, mean {self.mean():.4g}{cut}"]
