"""`fit`: checks what the user asks for, runs the method and assembles the result."""

from collections.abc import Iterable, Mapping

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError, one_or_many
from fecund.runtime.fitting.analysis.findings import findings
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import thin
from fecund.runtime.fitting.methods.solution import Solution, maximum_likelihood
from fecund.runtime.fitting.objective.likelihood import Likelihood, exploring
from fecund.runtime.fitting.objective.space import Design
from fecund.runtime.fitting.results.fit import Fit
from fecund.runtime.modules.functions import Functions, ModelLike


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


def _designs(
    model: Functions, observations: Observations, formulas: Mapping[str, str], fixed: Mapping[str, float]
) -> dict[str, tuple[Design, Floats]]:
    if not formulas:
        return {}
    from fecund.runtime.fitting.objective.design import build_design

    if observations.covariates is None:
        raise InputError("A formula needs covariates: pass `covariates=` when you build the observations.")
    counted = slice(None) if observations.frequency is None else observations.frequency > 0
    designs = {}
    for name, terms in formulas.items():
        keyword = model.parameter(name)
        if keyword in fixed or model.DOMAINS[keyword].integer:
            raise InputError(f"{name} is {'fixed' if keyword in fixed else 'a whole number'}, so it takes no formula.")
        designs[keyword] = build_design(terms, observations.covariates, counted)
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
        negative = (-np.inf < observations.lower) & (observations.lower < least)
        observations.refuse(negative, "time", f"a negative time is outside the support of {model.label}.")


def fit(
    model: ModelLike,
    observations: Observations,
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | Iterable[str] = (),
    method: str = "likelihood",
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a generated module, a catalogue name or a model's text.

    `fixed` holds parameters at given values. `formula` puts covariates on parameters, as in "lam ~ age + region".
    `method` is "likelihood" or "moments". `start` adds to the starting values that are tried anyway.
    """
    if not isinstance(observations, Observations):
        raise InputError("fit takes Observations: build them with Observations.from_times or Observations.from_table.")
    if method not in ("likelihood", "moments"):
        raise InputError(f"The method is 'likelihood' or 'moments', not '{method}'.")
    functions, formulas = Functions(model), split_formulas(formula)
    held = functions.checked(fixed or {})
    starting = functions.checked(start or {})
    if formulas and method == "moments":
        raise InputError("The method of moments takes no covariates.")
    _check_kinds(functions, observations, held)
    designs = _designs(functions, observations, formulas, held)

    with exploring():
        if method == "moments":
            from fecund.runtime.fitting.methods.moments import match_moments

            solution = match_moments(functions, observations, held, starting)
        else:
            solution = maximum_likelihood(functions, observations, held, starting, designs)
        _check_signs(solution)
        found = findings(solution, held, method)
    # Any doubt that the model has about its accuracy at the estimates themselves is the user's to hear.
    with np.errstate(all="ignore"):
        Likelihood(functions, thin(solution.rows, 16), solution.space)(solution.point[None])
    found |= {"model": functions.label, "n": observations.size, "fixed": tuple(held), "method": method}
    return Fit(**found, observations=observations, _solution=solution)
