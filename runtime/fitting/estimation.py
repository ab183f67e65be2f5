"""`fit`: checks what the user asks for, runs the method and assembles the result."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.fitting.findings import findings
from fecund.runtime.fitting.likelihood import Likelihood, exploring
from fecund.runtime.fitting.observations import Floats, Observations
from fecund.runtime.fitting.result import Fit
from fecund.runtime.fitting.rows import mean_weight, thin
from fecund.runtime.fitting.solution import Solution, maximise
from fecund.runtime.modules.functions import Functions, ModelLike

if TYPE_CHECKING:
    from fecund.runtime.fitting.design import Design

METHODS = ("likelihood", "moments")


def split_formulas(formula: str | Iterable[str]) -> dict[str, str]:
    """Return parameter -> right side, for formulas such as `lam ~ age`."""
    sides = {}
    for text in [formula] if isinstance(formula, str) else formula:
        name, tilde, terms = (part.strip() for part in text.partition("~"))
        if not (name and tilde and terms):
            raise InputError(f"A formula names a parameter and its covariates, as in 'lam ~ age', not '{text}'.")
        if name in sides:
            raise InputError(f"There are two formulas for {name}. Join their terms with +.")
        sides[name] = terms
    return sides


def _designs(
    model: Functions, observations: Observations, formulas: Mapping[str, str], fixed: Mapping[str, float]
) -> dict[str, tuple["Design", Floats]]:
    if not formulas:
        return {}
    from fecund.runtime.fitting.design import build_design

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


def _check_kinds(model: Functions, observations: Observations) -> None:
    if model.KIND == "continuous":
        return
    exact = observations.lower == observations.upper
    if observations.frequency is not None:
        exact &= observations.frequency > 0
    if model.KIND == "mixed":
        problem = f"{model.label} has both atoms and a density, so an exact time has no likelihood. Give intervals."
        observations.refuse(exact, "time", problem)
    elif observations.is_truncated:
        problem = "the wait ends at its entry, but entry at t means that a wait was seen only because it exceeds t."
        observations.refuse(exact & (observations.lower == observations.entry), "time", problem)


def _check_signs(solution: Solution, observations: Observations) -> None:
    """Refuse a wait censored before 0 where none can be negative. It has probability 1, so the search lets it by."""
    rows, least = solution.likelihood.rows, -1.0 * observations.whole_units
    if rows.lower.min() < least and solution.likelihood.model.support(**solution.space.values(solution.point))[0] >= 0:
        negative = (-np.inf < observations.lower) & (observations.lower < least)
        observations.refuse(
            negative, "time", f"a negative time is outside the support of {solution.likelihood.model.label}."
        )


def _result(solution: Solution, observations: Observations, fixed: Mapping[str, float], method: str) -> Fit:
    model, space, terrain = solution.likelihood.model, solution.space, solution.terrain
    found = findings(solution, mean_weight(observations))
    values = {**found.estimates, **fixed}
    parameters = {key: values[key] for name in model.PARAMETERS for key in values if key.partition("~")[0] == name}
    jacobian = space.jacobian(solution.point)
    errors = np.sqrt(np.einsum("ij,jk,ik->i", jacobian, solution.covariance, jacobian))
    regular = {name: float(errors[i]) for i, name in enumerate(space.names) if i not in terrain.irregular}

    notes = found.notes
    if not terrain.converged and method == "moments":
        notes.insert(0, "No parameter values match the sample's moments; these come nearest.")
    elif not terrain.converged and not terrain.unbounded:
        notes.insert(0, "The search did not converge. Try starting values, or fix a parameter.")
    if observations.whole_units and not model.discrete and (observations.lower == -1).any():
        notes.append(
            "The classes start at 0 and were read as inclusive, so 0-11 is (-1, 11]. If they are completed units, "
            "which makes it (0, 12], set the reading (--classes completed)."
        )
    if observations.weight is not None:
        notes.append(
            "Weights are survey weights: standard errors are robust, and the log-likelihood and criteria are weighted "
            "sums. Weights that count identical waits belong in `count`."
        )
    elif observations.cluster is not None:
        notes.append("Standard errors are robust to clustering.")
    return Fit(
        model=model.label,
        parameters=parameters,
        se={name: regular.get(name, np.nan) for name in parameters},
        loglik=terrain.summit.value * mean_weight(observations),
        n=observations.size,
        converged=terrain.converged,
        boundary=found.boundary,
        limit=found.limit,
        unidentified=tuple(space.names[index] for index in terrain.unidentified),
        equivalent=tuple(found.equivalent),
        other_maxima=tuple(found.other_maxima),
        fixed=tuple(fixed),
        method=method,
        notes=tuple(notes),
        observations=observations,
        _solution=solution,
    )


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
    if method not in METHODS:
        raise InputError(f"The method is 'likelihood' or 'moments', not '{method}'.")
    functions, formulas = Functions(model), split_formulas(formula)
    held = functions.checked(fixed or {})
    starting = functions.checked(start or {})
    if formulas and method == "moments":
        raise InputError("The method of moments takes no covariates.")
    _check_kinds(functions, observations)
    designs = _designs(functions, observations, formulas, held)

    with exploring():
        if method == "moments":
            from fecund.runtime.fitting.moments import match_moments

            solution = match_moments(functions, observations, held, starting)
        else:
            solution = maximise(functions, observations, held, starting, designs)
        _check_signs(solution, observations)
        result = _result(solution, observations, held, method)
    # Any doubt that the model has about its accuracy at the estimates themselves is the user's to hear.
    rows = solution.likelihood.rows
    with np.errstate(all="ignore"):
        Likelihood(functions, thin(rows, 16), solution.space)(solution.point[None])
    return result
