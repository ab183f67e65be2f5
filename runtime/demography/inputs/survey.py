"""Waits to first conception and birth intervals, from a Demographic and Health Survey's women's file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fecund.runtime.arrays import Floats, Mask
from fecund.runtime.data import Source, Table, read_table
from fecund.runtime.demography.result import TabularResult
from fecund.runtime.errors import InputError, check_choice, one_or_many

_GESTATION, _WINDOW = 9, 84  # Months. The window is Tanti and Singh's seven years.
_EARLY_MARRIAGE = 16
_NEGATIVE = 996
_SAME_DELIVERY = 1  # Months: twins may be born on either side of the end of one.
_DESIGN = {"cluster": ("v021", "v001"), "strata": ("v022", "v023")}
# Variable -> the least of the codes that stand for something other than a quantity.
_FIRST_CODE = {"v005": np.inf, "v201": 96, "v511": 96, "v221": 996, "v222": 996}
_FIRST_CODE |= dict.fromkeys(("v008", "v011", "v211", "v509"), 9996)  # Dates, in century months.
VARIABLES = (*_FIRST_CODE, *_DESIGN["cluster"], *_DESIGN["strata"])
_NEGATIVE_LABEL = re.compile(r"n[eé]gati|before|\b996\b", re.IGNORECASE)
_UNKNOWN_LABEL = re.compile(r"inconsistent|missing|don.?t know|unknown|^dk$|not applicable", re.IGNORECASE)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveySample(TabularResult):
    """The women taken from a survey, and an account of the rest.

    Attributes:
        table: The rows to fit or project.
        account: How many women were left out for each reason.
        left_out: Their rows in the file.
        truncation: Where a fit of these waits must be truncated, or None.

    Example:
        >>> import pandas as pd
        >>> women = pd.DataFrame({"v005": 10**6, "v008": 1400, "v201": [1, 2], "v222": [30, 8], "v509": 1200})
        >>> list(open_intervals(women).tables())
        ['table', 'account']
    """

    table: pd.DataFrame
    """A row for each woman kept, or for each of her birth intervals, under her row number in the source."""
    account: pd.DataFrame
    """How many women each step took out, in order, and how many were kept. The counts add up to the file's rows."""
    left_out: pd.DataFrame
    """The source's `row` and the `reason`, for each woman who is not in `table`."""
    truncation: float | None = None
    """The wait beyond which no woman was kept. A fit has to be truncated there."""

    _titles: ClassVar[dict[str, str]] = {"account": "Women in the survey"}


def account_text(account: pd.DataFrame) -> str:
    return "; ".join(f"{row.reason}: {row.women}" for row in account.itertuples())


def _variable(table: Table, name: str, *, required: bool = True, like: str = "") -> Floats:
    """Return a DHS variable with NaN where it is blank, -1 for a negative interval and inf for any other code."""
    if not required and table.find(name) is None:
        return np.full(len(table), np.nan)

    def read(cell: object, label: object) -> float:
        if name == "v221" and _NEGATIVE_LABEL.search(str(label)):
            return -1
        value = np.inf if _UNKNOWN_LABEL.search(str(label)) else table.number(cell)
        if value < 0 and name != "v221":
            raise InputError(f"{value:g} is negative.")
        return -1 if name == "v221" and value == _NEGATIVE else np.inf if value >= _FIRST_CODE[like or name] else value

    return table.read_cells(name, read)


def _known(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def _covariate(table: Table, name: str) -> NDArray[Any]:
    """Return a column as numbers, unless it holds text or a label for every code."""
    try:
        numbers = table.numbers(name, missing=True)
        if not np.isin(numbers[~np.isnan(numbers)], list(table.value_labels.get(name, ()))).all():
            return numbers
    except InputError:
        pass
    return table.texts(name)


def _design(rows: Table) -> dict[str, Any]:
    """Return the columns of the clusters and the strata, of those that are filled in and vary."""
    found = ((role, rows.find(name)) for role, names in _DESIGN.items() for name in reversed(names))
    return {
        role: name
        for role, name in found
        if name and not rows.is_missing(name).any() and len(rows.distinct(name)[1]) > 1
    }


def _centred(months: Floats) -> tuple[Floats, Floats]:
    """A difference of century months is as likely to be too long as too short, by up to a month."""
    return np.maximum(months - 0.5, 0), months + 0.5


def _sample(
    table: Table, weighted: bool, exclusions: dict[str, Mask], columns: dict[str, NDArray[Any]]
) -> SurveySample:
    """Leave each woman out for the first of `exclusions` that holds for her."""
    weight = _known(_variable(table, "v005")) / 1e6 if weighted else np.ones(len(table))
    exclusions = exclusions | {"no weight": ~(weight > 0)}
    reasons = np.array([*exclusions, "kept"], dtype=object)
    step = np.argmax([*exclusions.values(), np.ones(len(table), dtype=bool)], axis=0)
    kept = step == len(exclusions)
    women = np.bincount(step, minlength=len(reasons))
    totals = {"reason": reasons, "women": women, "weighted": np.bincount(step, np.nan_to_num(weight), len(reasons))}
    account = pd.DataFrame(totals).assign(remaining=len(table) - np.cumsum(women * (reasons != "kept")))
    account = account[women > 0].reset_index(drop=True)
    if not kept.any():
        raise InputError(f"{table.source} has no woman to keep ({account_text(account)}).")

    rows = table.take(kept)
    own = {name: values[kept] for name, values in (columns | {"weight": weight}).items()}
    others = {name: _covariate(rows, name) for name in rows.frame.columns if name.casefold() not in own}
    frame = pd.DataFrame(own | others, index=rows.frame.index)
    frame.attrs["survey"] = _design(rows)
    return SurveySample(
        table=frame,
        account=account,
        left_out=pd.DataFrame({"row": table.frame.index[~kept], "reason": reasons[step[~kept]]}),
        notes=table.notes,
    )


def _months_married(table: Table) -> Floats:
    return _known(_variable(table, "v008")) - _known(_variable(table, "v509"))


def first_conception_waits(
    source: Source, *, censored: bool = False, unit: str = "years", weighted: bool = True, columns: Iterable[str] = ()
) -> SurveySample:
    """Take the waits from first marriage to first conception out of a DHS women's file.

    A first birth after v months is a wait within half a month of v - 9, and to a discrete model a conception in month v
    - 8. By default the sample is Tanti and Singh's: mothers married for seven years or more, with waits truncated at
    seven years.

    Args:
        source: A file or a data frame.
        censored: Keep recent marriages and long waits, and take a childless woman's wait as open from nine months
            before her interview.
        unit: "years" or "months"; a discrete model needs months.
        weighted: Whether to take the survey's weights.
        columns: Of a wide file, the further columns to keep.

    Returns:
        A `SurveySample`. Its table's column `age_at_marriage` is "<16" or "16+".

    Raises:
        InputError: A variable that is needed is not in the file.

    Example:
        >>> import pandas as pd
        >>> women = pd.DataFrame({"v005": [10**6], "v008": 1400, "v201": 1, "v221": 21, "v509": 1200, "v511": 18})
        >>> first_conception_waits(women, unit="months").table[["lower", "upper"]].to_numpy().tolist()
        [[11.5, 12.5]]
    """
    check_choice("The unit", unit, ("years", "months"))
    table = read_table(source, expect=(*VARIABLES, *(columns := one_or_many(columns))))
    table.load((*VARIABLES, *columns))
    marriage, married_for = _variable(table, "v509"), _months_married(table)
    if table.find("v211") is None:
        table.column("v221")
    first_birth, births = _variable(table, "v211", required=False), _variable(table, "v201", required=False)
    interval = _variable(table, "v221", required=False)
    interval = np.where(np.isnan(interval), _known(first_birth) - _known(marriage), interval)
    childless = np.isnan(interval) & np.isnan(first_birth) & ~(births > 0)

    exclusions = {
        "never married": np.isnan(marriage),
        "first birth before marriage (code 996)": interval < 0,
        "interval under nine months": interval < _GESTATION,
        "no child": childless & (not censored),
        "dates missing or inconsistent": (
            ~(married_for >= 0) | (~childless & (~(interval <= married_for) | (births == 0)))
        ),
    }
    wait = np.where(childless, married_for, interval) - _GESTATION
    if censored:
        exclusions["no child, and married for nine months or less"] = childless & (wait <= 0)
    else:
        exclusions["married for under seven years"] = married_for < _WINDOW
        exclusions["wait over seven years"] = wait >= _WINDOW

    months = 12 if unit == "years" else 1
    lower, upper = _centred(wait)
    own = {"lower": np.where(childless, wait, lower) / months, "upper": np.where(childless, np.inf, upper) / months}
    if table.find("v511"):
        age = _known(_variable(table, "v511"))
        names = [f"<{_EARLY_MARRIAGE}", f"{_EARLY_MARRIAGE}+"]
        own["age_at_marriage"] = np.select([age < _EARLY_MARRIAGE, age >= _EARLY_MARRIAGE], names, "unknown")
    sample = _sample(table, weighted, exclusions, own)
    sample.table.attrs["survey"]["month"] = 1 / months
    return replace(
        sample,
        truncation=None if censored else (_WINDOW - 0.5) / months,
        settings={"censored": censored, "unit": unit, "weighted": weighted},
    )


def open_intervals(source: Source, *, weighted: bool = True) -> SurveySample:
    """Take each woman's `parity` and the months since her last birth out of a DHS women's file.

    Args:
        source: A file or a data frame.
        weighted: Whether to take the survey's weights.

    Returns:
        A `SurveySample`. At parity 0 the months count from her first marriage.

    Raises:
        InputError: A variable that is needed is not in the file.

    Example:
        >>> import pandas as pd
        >>> women = pd.DataFrame({"v005": 10**6, "v008": 1400, "v201": [1, 2], "v222": [30, 8], "v509": 1200})
        >>> open_intervals(women).table["parity"].tolist()
        [1, 2]
    """
    table = read_table(source, expect=VARIABLES)
    table.load(VARIABLES)
    parity = _known(_variable(table, "v201"))
    months = _known(_variable(table, "v222"))
    exclusions = {"parity missing": np.isnan(parity)}
    if table.find("v509") and table.find("v008"):
        exclusions["no child, and never married"] = (parity == 0) & np.isnan(_variable(table, "v509"))
        months = np.where(parity == 0, _months_married(table), months)
    else:
        exclusions["no child"] = parity == 0
    exclusions["dates missing or inconsistent"] = ~(months >= 0)
    columns = {
        "parity": np.nan_to_num(parity).astype(int),
        **dict(zip(("lower", "upper"), _centred(months), strict=True)),
    }
    return replace(_sample(table, weighted, exclusions, columns), settings={"unit": "months", "weighted": weighted})


def _birth_columns(table: Table) -> list[str]:
    """Return the columns of the dates of births, which SPSS files write as b3$01."""
    return [name for name in table.columns if re.fullmatch(r"b3[_$.]\d+", name, re.IGNORECASE)]


def birth_intervals(
    source: Source, *, unit: str = "months", weighted: bool = True, columns: Iterable[str] = ()
) -> SurveySample:
    """Take each mother's closed birth intervals and her open one out of a DHS women's file.

    Args:
        source: A file or a data frame, with the dates `b3_01` and on. Births within a month of each other are one
            delivery.
        unit: "months" or "years".
        weighted: Whether to take the survey's weights.
        columns: Of a wide file, the further columns to keep.

    Returns:
        A `SurveySample` with a row for each interval: the `woman`, by her row in the file; the `parity`, in deliveries,
        and her `age` in years at its start; its `time`; and `event`, which is 0 for the open one.

    Raises:
        InputError: A variable that is needed is not in the file.

    Example:
        >>> import pandas as pd
        >>> woman = {"v005": [10**6], "v008": 1400, "v011": 1000, "v201": 2, "b3_01": 1380, "b3_02": 1350}
        >>> birth_intervals(pd.DataFrame(woman)).table["time"].tolist()
        [30.0, 20.0]
    """
    check_choice("The unit", unit, ("years", "months"))
    table = read_table(source, expect=(*VARIABLES, *(columns := one_or_many(columns))))
    if not (names := _birth_columns(table)):
        raise InputError(f"{table.source} has no birth history: there is no column b3_01. {table.describe_columns()}")
    table.load((*VARIABLES, *names, *columns))
    births = np.sort(np.column_stack([_variable(table, name, like="v211") for name in names]), axis=1)
    interview, born = _known(_variable(table, "v008")), np.count_nonzero(~np.isnan(births), axis=1)
    reported = _known(_variable(table, "v201", required=False))
    exclusions = {
        "no child": (born == 0) & ~(reported > 0),
        "dates missing or inconsistent": np.isnan(interview)
        | (births > interview[:, None]).any(axis=1)
        | (reported > born),
    }
    sample = _sample(table, weighted, exclusions, {})
    kept = np.isin(table.frame.index, sample.table.index)
    births, interview, mother_born = (
        births[kept],
        interview[kept],
        _known(_variable(table, "v011", required=False))[kept],
    )
    women, places = np.nonzero(np.diff(births, prepend=-np.inf) > _SAME_DELIVERY)
    starts, is_closed = births[women, places], np.append(women[1:] == women[:-1], False)
    own = {
        "woman": sample.table.index[women],
        "parity": np.arange(len(women)) - np.searchsorted(women, women) + 1,
        **({"age": (starts - mother_born[women]) / 12} if table.find("v011") else {}),
        "time": (np.where(is_closed, np.roll(starts, -1), interview[women]) - starts) / (12 if unit == "years" else 1),
        "event": is_closed.astype(int),
    }
    others = sample.table.drop(columns=[n for n in sample.table if n in names or n.casefold() in own]).iloc[women]
    frame = pd.concat([pd.DataFrame(own, index=others.index), others], axis=1)
    frame.attrs = sample.table.attrs
    return replace(sample, table=frame, settings={"unit": unit, "weighted": weighted})
