"""Choosing populations, finding what they lack, and adjusting their rates for tempo."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.demography.curves.orders import observed_order
from fecund.runtime.demography.inputs.rates import PLACE_COLUMNS, YEAR_COLUMNS, Order, Population
from fecund.runtime.demography.result import label_of
from fecund.runtime.errors import InputError, listing, one_or_many, suggestion

_COLUMNS = {"country": PLACE_COLUMNS, "year": YEAR_COLUMNS, "cohort": ("cohort",)}
_FIRST_AGE, _LAST_AGE = 15, 44  # Almost every birth falls between them.


def select(groups: Sequence[dict[str, Any]], source: str, choices: dict[str, Any]) -> list[int]:
    """Return the positions of the groups that match each choice: a country, year or cohort, several, or None."""
    chosen = list(range(len(groups)))
    for kind, choice in choices.items():
        if choice is None:
            continue
        columns = [name for name in _COLUMNS[kind] if name in groups[0]]
        if not columns:
            raise InputError(f"{source} has no column of {kind} to choose by.")
        wanted = {str(value).casefold(): str(value) for value in one_or_many(choice)}
        values = {i: [str(groups[i][name]) for name in columns] for i in chosen}
        present = list(dict.fromkeys(value for each in values.values() for value in each))
        chosen = [i for i in chosen if any(value.casefold() in wanted for value in values[i])]
        absent = [wanted[key] for key in wanted if key not in map(str.casefold, present)]
        if not chosen or (absent and kind == "country"):
            hint = suggestion(absent[0], present) if absent and kind == "country" else ""
            raise InputError(f"{source} has no {kind} {listing(absent)}.{hint} It has {listing(present, 40)}.")
    return chosen


def missing_ages(population: Population, rates: Floats) -> str:
    """Return the childbearing ages at which there is no rate, as in "15-19, 38-44"."""
    ages = np.arange(_FIRST_AGE, _LAST_AGE + 1)
    seen = ~np.isnan(rates)
    covered = (population.lower[seen, None] <= ages) & (ages < population.upper[seen, None])
    missing = ages[~covered.any(axis=0)]
    if not len(missing):
        return ""
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _mean_age(population: Population, order: Order) -> float:
    rates = population.rates.get(order)
    if rates is None or missing_ages(population, rates):
        return np.nan
    return observed_order(population, order).ages[0]


def adjust_tempo(everyone: Sequence[Population], chosen: Sequence[Population]) -> tuple[list[Population], list[str]]:
    """Apply Bongaarts and Feeney's adjustment. Return the adjusted populations, and notes."""
    column = next((name for name in YEAR_COLUMNS if name in everyone[0].group), "")
    if not column or not all(isinstance(population.group[column], int) for population in everyone):
        raise InputError("The tempo adjustment needs period rates, with a column 'year' of single calendar years.")
    by_label = {label_of(population.group).casefold(): population for population in everyone}
    adjusted, skipped = [], []
    for population in chosen:
        year = population.group[column]
        before, after = (by_label.get(label_of(population.group | {column: year + i}).casefold()) for i in (-1, 1))
        if before is None or after is None:
            skipped.append(label_of(population.group))
            continue
        change = {order: (_mean_age(after, order) - _mean_age(before, order)) / 2 for order in population.rates}
        rates = {
            order: values / (1 - change[order] if change[order] < 1 else np.nan)
            for order, values in population.rates.items()
        }
        adjusted.append(replace(population, rates=rates, tempo=change))
    reason = f"the tempo adjustment needs the year before and the year after, which {listing(skipped, 30)} lack"
    reason += "s." if len(skipped) == 1 else "."
    if not adjusted:
        raise InputError(f"No year can be adjusted: {reason}")
    return adjusted, [f"Some years were left out: {reason}"] if skipped else []
