"""`fit`: checks what the user asks for, runs the method and assembles the result."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError, one_or_many
from fecund.runtime.fitting.analysis.findings import cautions, findings
from fecund.runtime.fitting.inputs.known import known_values
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.methods.solution import Solution, maximum_likelihood
from fecund.runtime.fitting.objective.likelihood import exploring
from fecund.runtime.fitting.objective.space import Design
from fecund.runtime.fitting.results.fit import Fit
from fecund.runtime.modules.functions import Functions, ModelLike

if TYPE_CHECKING:
    from fecund.runtime.data import Table

Known: TypeAlias = str | Iterable[str] | Mapping[str, str]


def split_formulas(formula: str | Iterable[str]) -> dict[str, str]:
    """Return parameter -> right side, for formulas such as `lam ~ age`."""
    sides = {}
    for text in one_or_many(formula):
        name, tilde, terms = (part.strip() for part in text.partition("~"))
        if not (name and tilde and terms):
            raise InputError(f"A formula names a parameter and its covariates, as in 'lam ~ age', not '{text}'.")
        if name in sides:
            raise InputError(f"There are two formulas for {name}. Join their terms with +.")
        sides[name] = terms
    return sides


def split_known(known: Known) -> dict[str, str]:
    """Return parameter -> column, for entries such as "years" and "n=trials"."""
    if isinstance(known, Mapping):
        return dict(known)
    pairs = (text.partition("=") for text in one_or_many(known))
    return {name.strip(): (column or name).strip() for name, _, column in pairs}


def names_in(formulas: Iterable[str], columns: Iterable[str]) -> list[str]:
    """Return the columns that formulas' right sides and known parameters may need."""
    formulas, columns = list(formulas), list(columns)
    if not (formulas or columns):
        return []
    from fecund.runtime.data.expressions import columns_in
    from fecund.runtime.fitting.objective.design import columns_of

    return [
        *(n for text in formulas for n in columns_of(text)),
        *(n for text in columns for n in (text, *columns_in(text))),
    ]


def _complete(observations: Observations, table: "Table", names: list[str]) -> Observations:
    from fecund.runtime.data import selection

    kept, more = selection.without(table, selection.incomplete(table, filter(None, map(table.find, names))))
    if not more:
        return observations
    left_out, notes = selection.merged(observations.left_out, more), observations.notes
    notes = (
        *(note for note in notes if not note.startswith("Of ") or "rows, kept" not in note),
        selection.account(left_out, kept.sum()),
    )
    return replace(observations._take(kept), left_out=left_out, notes=notes)


def _designs(
    model: Functions, observations: Observations, formulas: Mapping[str, str], fixed: Mapping[str, float]
) -> dict[str, tuple[Design, Floats]]:
    if not formulas:
        return {}
    from fecund.runtime.fitting.objective.design import build_design, terms_of

    if observations.covariates is None:
        raise InputError("A formula needs covariates: pass `covariates=` when you build the observations.")
    counted = slice(None) if observations.frequency is None else observations.frequency > 0
    designs = {}
    for name, terms in formulas.items():
        keyword = model.parameter(name)
        if keyword in fixed or model.DOMAINS[keyword].integer:
            raise InputError(f"{name} is {'fixed' if keyword in fixed else 'a whole number'}, so it takes no formula.")
        designs[keyword] = build_design(terms_of(terms), terms, observations.covariates, counted)
    return designs


def _check_kinds(model: Functions, observations: Observations, fixed: Mapping[str, float]) -> None:
    if model.KIND == "continuous":
        return
    exact = observations.lower == observations.upper
    if observations.frequency is not None:
        exact &= observations.frequency > 0
    if model.KIND == "mixed" and not hasattr(model, "logpmf"):
        problem = f"this module of {model.label} has no logpmf for its atoms. Generate it again, or give intervals."
        observations.refuse(exact, "time", problem)
    elif model.KIND == "mixed" and (free := [name for name in model.ATOM_PARAMETERS if name not in fixed]):
        problem = (
            f"{free[0]} places an atom of {model.label}, so an exact time has no likelihood. Fix it, or give intervals."
        )
        observations.refuse(exact, "time", problem)
    elif model.discrete and observations.is_truncated:
        problem = "the wait ends at its entry, but entry at t means that a wait was seen only because it exceeds t."
        observations.refuse(exact & (observations.lower == observations.entry), "time", problem)


def _check_signs(solution: Solution) -> None:
    """Refuse a wait censored before 0 where none can be negative. It has probability 1, so the search lets it by."""
    model, observations, least = solution.model, solution.observations, -1.0 * solution.observations.whole_units
    if solution.rows.lower.min() < least and model.support(**solution.space.values(solution.point))[0] >= 0:
        is_rounded_zero = observations.lower == -observations.upper
        negative = (-np.inf < observations.lower) & (observations.lower < least) & ~is_rounded_zero
        observations.refuse(negative, "time", f"a negative time is outside the support of {model.label}.")


def fit(
    model: ModelLike,
    observations: Observations,
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | Iterable[str] = (),
    method: str = "likelihood",
    start: Mapping[str, float] | None = None,
    known: Known = (),
    drop_incomplete: bool = False,
    shared: "str | ArrayLike | None" = None,
) -> Fit:
    """Fit a model to waits or counts. It needs no starting values.

    Args:
        model: A catalogue name, a model or its text, or a generated module.
        observations: The data.
        fixed: Parameters to hold at given values.
        formula: Covariates for a parameter, as in "lam ~ age + region"; one for each such parameter.
        method: "likelihood" or "moments".
        start: A starting point to add to those that are tried anyway.
        known: Parameters that come row by row from the covariates, as in "years" or {"n": "trials"}.
        drop_incomplete: Whether to leave out the rows that lack a covariate.
        shared: An array, or a column of the covariates. Rows with the same value share the draw of the outermost `mix`.

    Returns:
        A `Fit`. Look at its `converged`, `boundary` and `notes`.

    Raises:
        InputError: The model cannot give these data, or an option does not suit it.

    Example:
        >>> result = fit("exponential", Observations.from_times([2, 5, 13], event=[1, 1, 0]))
        >>> round(result.parameters["lam"], 4)
        0.1
    """
    if not isinstance(observations, Observations):
        raise InputError("fit takes Observations: build them with Observations.from_times or Observations.from_table.")
    if method not in ("likelihood", "moments"):
        raise InputError(f"The method is 'likelihood' or 'moments', not '{method}'.")
    functions, formulas = Functions(model), split_formulas(formula)
    observations = observations if shared is None else observations._sharing(shared)
    if observations.shared is not None and method == "moments":
        raise InputError("The method of moments takes no shared draws.")
    held = functions.checked(fixed or {})
    starting = functions.checked(start or {})
    columns = {functions.parameter(name): text for name, text in split_known(known).items()}
    if (formulas or columns) and method == "moments":
        raise InputError("The method of moments takes no covariates.")
    if twice := sorted(columns.keys() & {*held, *map(functions.parameter, formulas)}):
        raise InputError(f"{twice[0]} is known, so it cannot also be fixed or have a formula.")
    names = names_in(formulas.values(), columns.values())
    if observations.covariates is not None and (drop_incomplete or observations._drops_incomplete):
        observations = _complete(observations, observations.covariates, names)
    if functions.discrete and observations._month:
        observations = observations._in_whole_months()
    _check_kinds(functions, observations, {**held, **dict.fromkeys(columns, 0.0)})
    designs = _designs(functions, observations, formulas, held)
    values = {
        name: (text, known_values(functions, name, text, observations.covariates)) for name, text in columns.items()
    }

    with exploring():
        if method == "moments":
            from fecund.runtime.fitting.methods.moments import match_moments

            solution = match_moments(functions, observations, held, starting)
        else:
            solution = maximum_likelihood(functions, observations, held, starting, designs, values)
        _check_signs(solution)
        found = findings(solution, held, method)
    # Any doubt that the model has about its accuracy at the estimates themselves is the user's to hear.
    with np.errstate(all="ignore"):
        solution.likelihood.review(solution.point)
    found |= {"model": functions.label, "n": observations.size, "fixed": tuple(held), "method": method}
    found["notes"] = (*found["notes"], *cautions(solution, {*held, *columns}))
    return Fit(**found, observations=observations, _solution=solution)
