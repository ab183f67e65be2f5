"""Likelihood-ratio tests between nested fits, with the null law that the nesting calls for."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import numbered
from fecund.runtime.fitting.methods.solution import Solution, inverse_information, maximum_likelihood
from fecund.runtime.fitting.objective.likelihood import exploring, log_probability
from fecund.runtime.fitting.objective.space import Design
from fecund.runtime.fitting.search.multistart import DISTINCT
from fecund.runtime.modules.functions import Functions

_CLASSES, _WAITS = 40, 1e4  # Of the table that stands for a law.
_SAME_LAW = 1e-2  # In the log-likelihood of so many waits.
_IN_SPAN = 1e-6
_HOMOGENEOUS = "no heterogeneity"


class RatioTest(NamedTuple):
    """`null` names the smaller model, and `law` the statistic's distribution under it."""

    null: str
    statistic: float
    df: int
    p_value: float
    law: str


def _tail(df: int, statistic: float) -> float:
    return float(special.chdtrc(df, statistic)) if df else 0.0


def _effective_size(solution: Solution) -> float:
    """The sum of the generalised design effects, which is the number of estimates in a simple random sample."""
    plain = inverse_information(solution.space, solution.diagnosis)
    return (
        float(np.trace(np.linalg.pinv(plain, hermitian=True) @ solution.covariance))
        if np.isfinite(plain).all()
        else np.nan
    )


def _test(name: str, gain: float, df: int, kind: str, effect: float | None) -> RatioTest:
    """`kind` is "regular", "boundary" or "irregular"; `effect` is the mean design effect of what is tested."""
    if gain < -100 * DISTINCT:
        raise InputError(f"The fit is worse than that with {name}, so its search missed the maximum. Give it a start.")
    statistic, law = 2 * gain * (gain > DISTINCT), f"chi-square({df})"
    scaled = statistic if effect is None or not statistic else statistic / effect if effect > 0 else np.nan
    if kind == "irregular":
        return RatioTest(name, statistic, df, np.nan, "none: some parameters have no meaning under the null")
    p_value = _tail(df, scaled)
    if kind == "boundary":
        p_value, law = (
            (p_value + _tail(df - 1, scaled)) / 2 if statistic else 1.0,
            f"half chi-square({df - 1}), half {law}",
        )
    return RatioTest(
        name, statistic, df, p_value, law if effect is None else f"{law}, times a design effect of {effect:.3g}"
    )


def _gain(larger: Solution, smaller: Solution) -> tuple[float, float | None]:
    """Return the rise in log-likelihood, and under a complex sample the rise in the sum of design effects."""
    gain = larger.diagnosis.optimum.value - smaller.diagnosis.optimum.value
    return gain, _effective_size(larger) - _effective_size(smaller) if larger.observations.is_complex else None


def _held(solution: Solution) -> dict[str, float]:
    return {name: value for name, value in solution.space.fixed.items() if name not in solution.whole_numbers}


def _typical(solution: Solution) -> dict[str, float]:
    design = None if solution.design is None else solution.design.mean(axis=0)
    values = solution.space.values(solution.point, design) | dict(solution.space.fixed)
    return {name: float(value) for name, value in values.items()}


def _nesting(larger: Solution, smaller: Solution) -> str | None:
    """Fit the larger model to the smaller one's own law, and return how it reaches that law, if it does."""
    model, values = smaller.model, _typical(smaller)
    levels = special.expit(np.linspace(-7, 7, _CLASSES)) * (1 - model.sf(np.inf, **values))
    edges = np.unique(np.concatenate([[-np.inf, np.inf], model.ppf(levels, **values)]))
    shares = np.exp(log_probability(model, edges[:-1], edges[1:], values))
    table = Observations.from_intervals(edges[:-1], edges[1:], count=_WAITS * shares)
    start = {name: value for name, value in _typical(larger).items() if name in larger.space.links}
    diagnosis = maximum_likelihood(larger.model, table, _held(larger), start, {}).diagnosis
    if diagnosis.optimum.value < _WAITS * special.xlogy(shares, shares).sum() - _SAME_LAW:
        return None
    # A parameter that is redundant in the data's own fit says nothing about the null.
    if (
        len(diagnosis.unidentified) > len(larger.diagnosis.unidentified) * (not larger.diagnosis.limits)
        or diagnosis.singular
    ):
        return "irregular"
    return "boundary" if diagnosis.limits else "regular"


def _columns(solution: Solution, name: str | None) -> Floats:
    parts = [part for own, part in solution.space.slices.items() if name in (None, own) and solution.space.designs]
    ones = np.ones((len(solution.observations), 1))
    return np.hstack([solution.design[:, part] for part in parts]) if parts and solution.design is not None else ones


def _spans(larger: Solution, smaller: Solution) -> bool:
    for name in smaller.space.designs:
        own, other = _columns(larger, name if name in larger.space.links else None), _columns(smaller, name)
        if np.abs(own @ np.linalg.lstsq(own, other)[0] - other).max() > _IN_SPAN:
            return False
    offsets = [
        [design.offsets for design in each.space.designs.values() if design.offsets] for each in (larger, smaller)
    ]
    return offsets[0] == offsets[1]


def _size(solution: Solution) -> int:
    return len(solution.point) + len(solution.whole_numbers)


def _share_alike(larger: Solution, smaller: Solution) -> bool:
    """A model with no mix has no draw, and so fits any way of sharing."""
    first, second = (each.observations.shared for each in (larger, smaller))
    if first is None or second is None:
        return second is None and (first is None or smaller.model.MIXING is None)
    return np.array_equal(numbered(first), numbered(second))


def ratio_test(larger: Solution, smaller: Solution, name: str, df: int | None = None) -> RatioTest:
    """Test `smaller` against `larger`, after checking that the one is a case or a limit of the other."""
    first, second = larger.observations, smaller.observations
    keys = ("lower", "upper", "entry", "truncation", "frequency")
    if not all(np.array_equal(getattr(first, key), getattr(second, key)) for key in keys):
        raise InputError(
            f"The two fits are to different waits ({len(first)} and {len(second)} rows), so no test compares them."
        )
    if not (larger.diagnosis.converged and smaller.diagnosis.converged):
        raise InputError("A likelihood-ratio test needs two fits that converged.")
    df, kind = df or _size(larger) - _size(smaller), None
    if df > 0 and larger.model.KIND == smaller.model.KIND and _spans(larger, smaller) and _share_alike(larger, smaller):
        is_same = larger.model.MODEL == smaller.model.MODEL and _held(larger) == _held(smaller)
        with exploring():
            kind = "regular" if is_same else _nesting(larger, smaller)
        # One parameter for the spread between women is identified by their histories, if not by single waits.
        is_spread = larger.likelihood.is_shared and df == 1 and name == _HOMOGENEOUS
        kind = "boundary" if kind == "irregular" and is_spread else kind
    if kind is None:
        raise InputError(f"{name} is not nested in {larger.model.label}. Compare them by AIC.")
    gain, effects = _gain(larger, smaller)
    return _test(
        name,
        gain,
        df,
        "irregular" if larger.whole_numbers.keys() - smaller.whole_numbers.keys() else kind,
        effects and effects / df,
    )


def _refitted(
    solution: Solution, model: Functions, fixed: Mapping[str, float], designs: Mapping[str, tuple[Design, Floats]]
) -> Solution:
    space = solution.space
    known = {name: (space.known[name], values) for name, values in space.known_in(solution.design).items()}
    fixed = {name: value for name, value in fixed.items() if name in model.PARAMETERS and name not in known}
    with exploring():
        return maximum_likelihood(model, solution.observations, fixed, {}, designs, known)


def _designs(solution: Solution, keeps: Any) -> dict[str, tuple[Design, Floats]]:
    """Return the designs with only the terms for which `keeps(parameter, term)` holds."""
    if not solution.space.designs:
        return {}
    from fecund.runtime.fitting.objective.design import build_design

    table, frequency, found = solution.observations.covariates, solution.observations.frequency, {}
    assert table is not None
    for name, design in solution.space.designs.items():
        terms = [term for term in design.terms if keeps(name, term)] or [[("1", "literal")]]
        terms += [[(f"offset{text}", "python")] for text in design.offsets]
        if len(terms) > 1 or terms[0][0][1] != "literal":
            found[name] = build_design(terms, name, table, slice(None) if frequency is None else frequency > 0)
    return found


def covariates_test(solution: Solution) -> RatioTest | None:
    """Test all the covariates at once, if the formulas have intercepts."""
    space = solution.space
    df = len(space.names) - len(space.links)
    if not (
        df and solution.diagnosis.converged and all("Intercept" in each.columns for each in space.designs.values())
    ):
        return None
    gain, effects = solution.diagnosis.optimum.value - solution.without_covariates, None
    if np.isnan(gain) or solution.observations.is_complex:
        plain = _refitted(solution, solution.model, _held(solution), _designs(solution, lambda *_: False))
        gain, effects = _gain(solution, plain)
    return _test("no covariates", max(gain, 0.0), df, "regular", effects and effects / df)


def term_tests(solution: Solution) -> Iterator[RatioTest]:
    """Test each term that no interaction holds."""
    for name, design in solution.space.designs.items():
        for term in design.terms:
            if term[0][1] != "literal" and not any(set(term) < set(other) for other in design.terms):
                designs = _designs(solution, lambda own, other, name=name, term=term: (own, other) != (name, term))
                smaller = _refitted(solution, solution.model, _held(solution), designs)
                yield ratio_test(solution, smaller, f"no {name}~{':'.join(text for text, _ in term)}")


def heterogeneity_test(solution: Solution) -> RatioTest:
    """Test against the model in which everyone has the same value of what the outermost `mix` draws."""
    model = solution.model
    sharing = model.sharing()
    kernel = Functions(sharing.HOMOGENEOUS)
    draw, fixed = kernel.parameter(sharing.MIXING), _held(solution)
    designs, own = _designs(solution, lambda *_: True), set(solution.space.links) - set(kernel.PARAMETERS)
    if len(own) == 1 and len(kernel.PARAMETERS) > 1:  # The mixing law has no level of its own.
        fixed[draw] = float(sharing.PRIOR.mean(*map(_typical(solution).get, model.PARAMETERS)))
    moved = [designs.pop(name) for name in sorted(own & designs.keys())]
    if len(moved) > 1 or (moved and draw in fixed):
        raise InputError("With covariates on the spread of the mixing law, no one test says whether there is any.")
    smaller = _refitted(solution, kernel, fixed, designs | ({draw: moved[0]} if moved else {}))
    return ratio_test(solution, smaller, _HOMOGENEOUS, max(_size(solution) - _size(smaller), 1))
