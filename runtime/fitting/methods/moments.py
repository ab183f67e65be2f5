"""The method of moments: k free parameters match the mean and the central moments up to the k-th."""

from collections.abc import Mapping
from math import comb

import numpy as np
from scipy.optimize import least_squares

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.rows import all_rows
from fecund.runtime.fitting.methods.solution import Solution, covariance_of_total, maximum_likelihood
from fecund.runtime.fitting.objective.likelihood import REFUSALS
from fecund.runtime.fitting.search.diagnosis import Diagnosis
from fecund.runtime.fitting.search.newton import Optimum
from fecund.runtime.modules.functions import Functions

_MATCHED = 1e-7  # In standard deviations: far below sampling error, and above that of a moment found by quadrature.
_TO_ROUNDING = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14)  # A root is wanted, so only rounding ends the search.
_TRIES = 8  # The maximum of the likelihood is nearly always a good start; the others are a fallback.
_NO_MOMENT = 1e3  # The residual of an infinite moment: above the arcsinh of any float.
_SINGULAR = 1e9  # A condition number at which a Jacobian by differences has no digit left.


def _model_moments(model: Functions, values: Mapping[str, float], count: int) -> Floats:
    mean = float(model.mean(**values))
    moments = [mean, float(model.var(**values))] if count > 1 else [mean]
    if count > 2:
        raw = np.array([1.0, mean, *(model.moment(order, **values) for order in range(2, count + 1))])
        moments += [sum(comb(k, j) * raw[j] * (-raw[1]) ** (k - j) for j in range(k + 1)) for k in range(3, count + 1)]
    return np.array(moments)


def _midpoints(model: Functions, observations: Observations) -> tuple[Floats, Floats]:
    if observations.is_truncated:
        raise InputError("The method of moments cannot allow for late entry or truncation. Use maximum likelihood.")
    rows = all_rows(observations)
    problem = "a censored wait or an open class has no midpoint, which the method of moments needs."
    observations.refuse((rows.weight > 0) & ~np.isfinite(rows.upper - rows.lower), "time", problem)
    # The whole numbers in (0, 13] are 1 to 13, whose midpoint is 7.
    shift = 0.5 * (rows.lower < rows.upper) * (model.discrete or observations.whole_units)
    return rows.times + shift, rows.weight / rows.weight.sum()


def match_moments(
    model: Functions, observations: Observations, fixed: Mapping[str, float], start: Mapping[str, float]
) -> Solution:
    times, shares = _midpoints(model, observations)
    if whole := [name for name in model.PARAMETERS if model.DOMAINS[name].integer and name not in fixed]:
        raise InputError(f"The method of moments cannot estimate the whole number {whole[0]}. Fix it.")
    likeliest = maximum_likelihood(model, observations, fixed, start, {})
    likelihood, size = likeliest.likelihood, len(likeliest.point)
    if not size:
        return likeliest
    mean = shares @ times
    powers = (times - mean)[:, None] ** np.arange(size + 2)
    central = shares @ powers
    units = (np.sqrt(central[2]) or 1.0) ** np.arange(1, size + 1)
    targets = np.array([mean, *central[2 : size + 1]])

    def residuals(point: Floats) -> Floats:
        try:
            gaps = (_model_moments(model, likelihood.space.values(point), size) - targets) / units
        except REFUSALS:
            gaps = np.full(size, np.inf)
        return np.where(np.isfinite(gaps), np.arcsinh(gaps), _NO_MOMENT)  # Tames the approach to an infinite moment.

    origin = likeliest.diagnosis.optimum.origin
    around = origin + 2 * np.random.default_rng(0).standard_normal((64 * size, size))
    starts = [likeliest.diagnosis.optimum.drawn_in, *sorted(around, key=lambda z: np.abs(residuals(z)).sum())]
    attempts = []
    for point in starts[:_TRIES]:
        attempts.append(least_squares(residuals, point, jac="3-point", max_nfev=100, **_TO_ROUNDING))
        if np.abs(attempts[-1].fun).max() < _MATCHED:
            break
    best = min(attempts, key=lambda attempt: attempt.cost)
    if np.abs(best.fun).max() >= _NO_MOMENT:
        raise InputError(f"{model.label} lacks a finite moment of order {size} or less. Use maximum likelihood.")

    matched = np.abs(best.fun).max() < _MATCHED
    value = float(likelihood(best.x[None])[0][0])
    diagnosis = Diagnosis(Optimum(best.x, value, np.zeros((size, size)), 0.0 if matched else np.inf, origin))
    covariance = np.full((size, size), np.nan)
    if matched and np.linalg.cond(best.jac) < _SINGULAR:
        orders = np.arange(1, size + 1)
        influences = powers[:, orders] - central[orders] - (orders > 1) * orders * central[orders - 1] * powers[:, [1]]
        influences = np.linalg.solve(best.jac, (influences / units).T).T
        covariance = covariance_of_total(observations, influences) / observations.size**2
    elif matched:
        diagnosis.unidentified = list(range(size))
    return Solution(observations, likelihood, diagnosis, covariance)
