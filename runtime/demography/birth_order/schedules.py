"""Schedules of fertility by age and birth order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fecund.runtime.arrays import Floats
from fecund.runtime.data import Source, Table, read_table
from fecund.runtime.demography.birth_order.populations import adjust_tempo, missing_ages, select
from fecund.runtime.demography.birth_order.tables import Fitted, Schedules, tabulate
from fecund.runtime.demography.curves.densities import Curves
from fecund.runtime.demography.curves.orders import FAILED, OrderFit, describe_ages, fit_orders, observed_order
from fecund.runtime.demography.inputs import rates as reading
from fecund.runtime.demography.inputs.rates import Order, Population
from fecund.runtime.demography.result import check_level
from fecund.runtime.errors import InputError, check_choice, one_or_many, suggestion
from fecund.runtime.io.progress import with_progress
from fecund.runtime.modules.functions import Functions, ModelLike

# Name -> catalogue name or model text. "best" stands for the first five.
_CURVES = {
    "wald": "wald",
    "pk1": "pk1",
    "split_normal": "split_normal",
    "gamma": "Gamma(shape, rate)",
    "beta": "10 + 50*Beta(a, b)",
    "coale_mcneil": "coale_mcneil",
    "chandola": "chandola",
}
_BEST = list(_CURVES)[:5]
_OBSERVED = "observed"
_NEAR_PEAK = 0.9  # An end rate this near the highest may be the peak, within sampling error.
_BATCH = 700  # descents: enough to hide the cost of a call, and few enough for the progress bar to move
Choice = str | int | Iterable[str | int] | None


def _curve(model: ModelLike) -> tuple[str, Functions]:
    name = model.strip() if isinstance(model, str) else ""
    key = name.casefold().replace("-", "").replace(" ", "_").replace("coalemcneil", "coale_mcneil")
    try:
        module = Functions(_CURVES.get(key) or model)
    except InputError:
        if not name.isidentifier():
            raise
        known = [*_CURVES, "best", _OBSERVED]
        raise InputError(
            f"'{name}' is not a model.{suggestion(name, known)} Give {', '.join(known)} or a model's text."
        ) from None
    name = key if key in _CURVES else name or module.label
    if module.KIND != "continuous":
        raise InputError(f"A schedule needs a density of age, and '{name}' is {module.KIND}.")
    for parameter in module.PARAMETERS:
        if module.DOMAINS[parameter].integer:
            raise InputError(f"'{parameter}' in '{name}' is a whole number, which cannot be fitted. Write it in.")
    return name, module


def _curves(model: "ModelLike | Sequence[ModelLike]") -> dict[str, Functions]:
    """Return the models to try, by name; none for the observed shares."""
    models = one_or_many(model)
    if models == [_OBSERVED]:
        return {}
    if not models or _OBSERVED in models:
        raise InputError("Give one or more models, or 'observed' alone.")
    return dict(_curve(each) for model in models for each in (_BEST if model == "best" else [model]))


def _obstacle(population: Population, rates: Floats, unknowns: int) -> str:
    """Return why a curve with so many unknowns cannot be fitted, or "". The observed shares have none."""
    seen = rates[~np.isnan(rates)]
    if not len(seen):
        return "no rates"
    if not unknowns:
        return ""
    if not seen.any():
        return "no births"
    if len(seen) <= unknowns or np.count_nonzero(seen) < unknowns:
        return "too few ages"
    if max(seen[0], seen[-1]) >= _NEAR_PEAK * seen.max() and missing_ages(population, rates):
        return "peak not observed"
    return ""


def _rank(fit: OrderFit) -> tuple[bool, bool, bool, float]:
    return bool(np.isnan(fit.sse)), fit.status == FAILED, fit.implausible, fit.sse


def _fit_all(
    populations: Sequence[Population], models: dict[str, Functions], robust: bool, progress: bool
) -> list[dict[Order, list[OrderFit]]]:
    """Return each population's fits of each order, the best first. Schedules on the same ages are fitted together."""
    fits: list[dict[Order, list[OrderFit]]] = [{order: [] for order in each.rates} for each in populations]
    queues: dict[tuple[str, bytes], list[tuple[int, Order]]] = defaultdict(list)
    for index, population in enumerate(populations):
        ages = population.lower.tobytes() + population.upper.tobytes()
        for order, rates in population.rates.items():
            for name in models or [_OBSERVED]:
                obstacle = _obstacle(population, rates, len(models[name].PARAMETERS) + 1 if models else 0)
                if obstacle:
                    no_births = obstacle == "no births" and not missing_ages(population, rates)
                    fits[index][order].append(OrderFit(name, obstacle, level=0.0 if no_births else np.nan))
                elif models:
                    queues[name, ages].append((index, order))
                else:
                    fits[index][order] = [observed_order(population, order)]

    batches = []
    for (name, _), queue in queues.items():
        first = populations[queue[0][0]]
        curves = Curves(models[name], first.lower, first.upper)
        size = 1 + _BATCH // max(curves.start_count, 3)
        batches += [(name, curves, queue[start : start + size]) for start in range(0, len(queue), size)]
    for name, curves, batch in with_progress(batches, "Fitting schedules", enabled=progress):
        rates = np.array([populations[index].rates[order] for index, order in batch])
        for (index, order), fit in zip(batch, fit_orders(curves, name, rates, robust=robust), strict=True):
            fits[index][order].append(fit)
    return [{order: sorted(tried, key=_rank) for order, tried in each.items()} for each in fits]


def fit_schedules(
    source: Source,
    model: "ModelLike | Sequence[ModelLike]" = "wald",
    *,
    country: Choice = None,
    year: Choice = None,
    cohort: Choice = None,
    by: str | Sequence[str] = (),
    age: str = "midpoint",
    tempo: bool = False,
    per: float = 1,
    cumulative: bool | None = None,
    women: float | None = None,
    errors: str = "robust",
    level: float = 0.95,
    progress: bool = True,
    exposures: "Source | None" = None,
) -> Schedules:
    """Fit rate = c × density to each birth order of each population, by least squares.

    Args:
        source: A file or a data frame of rates by age and order.
        model: "wald", "pk1", "split_normal", "gamma", "beta", "coale_mcneil", "chandola" or any continuous model. A
            list of them, or "best" for the first five, gives each order the one with the least squared error.
            "observed" fits nothing: it sums the rates.
        country, year, cohort: Each chooses one value or several.
        by: Further columns that tell populations apart.
        age: Births to women aged x are placed at x + 1/2 ("midpoint") or at x ("start", also called "completed").
        tempo: Whether to apply the Bongaarts-Feeney adjustment.
        per: The rates are births for so many women a year.
        cumulative: Whether they are totals up to each age. By default the columns' names tell.
        women: At each single year of age, for the standard errors of observed shares. A column `exposure` serves too.
        errors: "robust" or "classical".
        level: That of the intervals.
        progress: Whether to show a progress bar.
        exposures: Woman-years by age and time, where `source` holds numbers of births and no column `exposure`.

    Returns:
        `Schedules`.

    Raises:
        InputError: The table cannot be read, or holds no population that was chosen.

    Example:
        >>> import pandas as pd
        >>> rates = pd.DataFrame({"age": range(15, 45, 5), "1": [0.012, 0.056, 0.062, 0.028, 0.008, 0.001]})
        >>> fit_schedules(rates).fits["c"].round(2).tolist()
        [0.84]
    """
    check_choice("The age convention", age, ("midpoint", "start", "completed"))
    check_choice("The kind of standard error", errors, ("robust", "classical"))
    check_level(level)
    for name, value in (("per", per), ("women", 1 if women is None else women)):
        if not 0 < value < np.inf:
            raise InputError(f"'{name}' is a number of women above 0, not {value:g}.")
    table = read_table(source, expect=reading.AGE_NAMES)
    years = None if exposures is None else read_table(exposures, expect=reading.AGE_NAMES)
    everyone, notes = reading.read_populations(table, one_or_many(by), per, cumulative, years)
    choices = {"country": country, "year": year, "cohort": cohort}
    populations = [everyone[i] for i in select([each.group for each in everyone], table.source, choices)]
    if tempo:
        populations, skipped = adjust_tempo(everyone, populations)
        notes += skipped
    models = _curves(model)
    if models and women is not None:
        raise InputError("'women' is for the observed shares. A curve's standard errors come from its residuals.")

    shift = 0.5 * (age != "midpoint")
    placed = [replace(each, lower=each.lower - shift, upper=each.upper - shift) for each in populations]
    if women is not None:
        placed = [replace(each, exposure=women * (each.upper - each.lower)) for each in placed]
    found = _fit_all(placed, models, errors == "robust", progress)
    fitted = [Fitted(each.group, fits, each) for each, fits in zip(populations, found, strict=True)]

    if not models and all(np.isnan(each.exposure).all() for each in placed):
        notes.append("The observed shares have no intervals without a column 'exposure' or a number of --women.")
    settings = {"models": list(models) or [_OBSERVED], "age": age, "tempo": tempo, "errors": errors, "level": level}
    return tabulate(fitted, settings, [*table.notes, *notes])


def _published_ages(rows: Table, position: int, notes: list[str]) -> tuple[str, dict[str, float], tuple[float, ...]]:
    """Return the model, the parameters and the ages that a row of levels gives, as far as it does."""
    mean = rows.numbers("mean", missing=True)[position] if rows.find("mean") else np.nan
    unknown = (mean, *OrderFit("").ages[1:])
    text = rows.texts("model")[position] if rows.find("model") else ""
    if not text or text == _OBSERVED:
        return text, {}, unknown
    try:
        name, module = _curve(text)
        if absent := [parameter for parameter in module.PARAMETERS if not rows.find(parameter)]:
            notes.append(f"The ages of {name} need columns for its parameters {', '.join(absent)}.")
            return name, {}, unknown
        parameters: dict[str, Any] = {key: rows.take(np.array([position])).numbers(key)[0] for key in module.PARAMETERS}
        return name, parameters, tuple(describe_ages(module, parameters, 1)[0])
    except ValueError as problem:
        raise rows.error(position, None, str(problem).removeprefix(f"{rows.place(position)}, ")) from None


def schedules_from_levels(
    source: "Source | Sequence[float]",
    *,
    country: Choice = None,
    year: Choice = None,
    cohort: Choice = None,
    by: str | Sequence[str] = (),
    level: float = 0.95,
) -> Schedules:
    """Work out what follows from levels that are already known, such as a paper's.

    Args:
        source: The levels of orders 1, 2, ..., or a table with the columns `order` and `c`. A column `c_se` gives the
            ratios intervals. A column `model`, with one for each of its parameters, gives the ages, as does `mean`.
        country, year, cohort, by, level: As in `fit_schedules`.

    Returns:
        `Schedules`.

    Raises:
        InputError: The table cannot be read, or a level is impossible.

    Example:
        >>> schedules_from_levels([0.9, 0.6, 0.2]).ratios["ratio"].round(2).tolist()
        [0.9, 0.67, 0.33]
    """
    check_level(level)
    if isinstance(source, list | tuple | np.ndarray):
        source = pd.DataFrame({"order": np.arange(len(source)) + 1, "c": source})
    table = read_table(source, expect=reading.ORDER_NAMES)
    table.refuse(table.numbers("c", missing=True) < 0, "c", "the level {} is negative.")
    columns = reading.group_columns(table, one_or_many(by))
    groups = [(reading.tidy_group(rows, group), rows) for group, rows in table.groups(columns)]
    choices = {"country": country, "year": year, "cohort": cohort}
    fitted, notes = [], list(table.notes)
    for group, rows in (groups[i] for i in select([group for group, _ in groups], table.source, choices)):
        orders = reading.read_orders(rows)
        reading.check_orders(table, group, orders)
        se = rows.numbers("c_se", missing=True) if rows.find("c_se") else np.full(len(rows), np.nan)
        fits = {}
        for position, (order, c) in enumerate(zip(orders, rows.numbers("c", missing=True), strict=True)):
            name, parameters, ages = _published_ages(rows, position, notes)
            fits[order] = [OrderFit(name, level=c, level_se=se[position], parameters=parameters, ages=ages)]
        fitted.append(Fitted(group, dict(sorted(fits.items())), None))
    return tabulate(fitted, {"level": level}, list(dict.fromkeys(notes)))
