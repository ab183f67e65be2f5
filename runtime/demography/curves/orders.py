"""The level and the ages of one order of birth: from a fitted curve, or from the observed rates."""

from dataclasses import dataclass, field

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.demography.curves.breaks import cross_breaks
from fecund.runtime.demography.curves.densities import HUGE, Curves
from fecund.runtime.demography.curves.least_squares import BOUND, Descent, best_level, descend, lowest
from fecund.runtime.demography.inputs.rates import Order, Population
from fecund.runtime.modules.functions import Functions

_QUARTILES = np.array([0.25, 0.5, 0.75])
_RANK, _INVOLVED = 1e-7, 1e-4  # A singular value whose square is rounding error; a loading on it that is not noise.
_FULL_LEVERAGE = 1e-8  # Keeps HC3 finite at an age that the curve fits exactly.
_CONVERGED = 1e-6  # With this share of the error left to gain, estimates are within 0.01 standard errors.
_LONG_STEP = 0.5  # Towards a limit the remaining step in a logarithm stays near 1.
_CONSTANT = 1e-20  # Rates that vary by less, against their squares, are all equal.
AGE_COLUMNS = ("mean", "variance", "q1", "median", "q3")
OK, AT_BREAK, BOUNDARY, UNIDENTIFIED, FAILED = "ok", "at a break", "boundary", "not identified", "not converged"


@dataclass(frozen=True, eq=False)
class OrderFit:
    model: str
    status: str = OK
    level: float = np.nan
    level_se: float = np.nan
    freedom: float = np.inf
    """The degrees of freedom of the standard errors."""
    parameters: dict[str, float] = field(default_factory=dict)
    se: dict[str, float] = field(default_factory=dict)
    implausible: bool = False
    """Whether much of the curve lies beyond the fertile ages, or in a spike between two."""
    sse: float = np.nan
    igf: float = np.nan
    ages: tuple[float, ...] = (np.nan,) * len(AGE_COLUMNS)
    fitted: Floats | None = None
    """The fitted rate in each class."""
    shares: Floats | None = None
    """The share of the order's births in each class."""


def describe_ages(module: Functions, parameters: dict[str, Floats], count: int) -> Floats:
    """Return a row of AGE_COLUMNS for each of `count` sets of parameters."""
    columns = [module.mean(**parameters), module.var(**parameters), *(module.ppf(q, **parameters) for q in _QUARTILES)]
    return np.column_stack([np.broadcast_to(column, count) for column in columns])


def observed_order(population: Population, order: Order) -> OrderFit:
    """Sum the rates. Moments put a class's births at its middle, and quartiles spread them evenly over it."""
    lower, upper, exposure = population.lower, population.upper, population.exposure
    births = np.nan_to_num(population.rates[order]) * (upper - lower)
    level = births.sum()
    if level == 0:
        return OrderFit("observed", level=0.0)
    shares, middles = births / level, (lower + upper) / 2
    mean = shares @ middles
    cumulative = np.cumsum(shares)
    classes = np.searchsorted(cumulative, _QUARTILES)
    quartiles = upper[classes] - (cumulative[classes] - _QUARTILES) / shares[classes] * (upper - lower)[classes]
    some = births > 0
    variance = np.sum((births * (upper - lower))[some] / exposure[some])  # Births are Poisson counts.
    # An adjusted rate is still as uncertain as the count of births behind it.
    se = np.sqrt(variance) / np.sqrt(1 - population.tempo.get(order, 0))
    ages = (mean, shares @ (middles - mean) ** 2, *quartiles)
    return OrderFit("observed", level=level, level_se=se, ages=ages, shares=shares)


def _standard_errors(jacobian: Floats, residual: Floats, freedom: Floats, robust: bool) -> Floats:
    """Return classical or HC3 standard errors, with NaN for estimates that the rates do not determine."""
    lengths = np.linalg.norm(jacobian, axis=1) + 1 / HUGE
    left, singular, right = np.linalg.svd(jacobian / lengths[:, None], full_matrices=False)
    flat = singular < _RANK
    influence = (left * (~flat / np.maximum(singular, _RANK))[:, None]) @ right / lengths[:, None]
    if robust:
        leverage = np.sum(left**2 * ~flat[:, None], axis=2)
        spread = (residual / np.maximum(1 - leverage, _FULL_LEVERAGE)) ** 2
    else:
        spread = np.sum(residual**2, axis=1, keepdims=True) / freedom[:, None]
    on_ridge = (flat[..., None] & (np.abs(right) > _INVOLVED)).any(axis=1)
    return np.where(on_ridge, np.nan, np.sqrt(np.sum(influence**2 * spread[..., None], axis=1)))


def _statuses(best: Descent, se: Floats) -> list[str]:
    distance, settled = np.abs(best.points).max(axis=1, initial=0), best.gain <= _CONVERGED * best.error
    singular = np.isnan(se).any(axis=1)
    # On the way to a bound or to infinity, the step that remains in a logarithm does not shrink, until rounding
    # stalls the descent far out.
    stalled_far_out = (distance >= BOUND) | ((distance > BOUND / 2) & (singular | ~settled))
    running = stalled_far_out | (np.abs(best.step) > _LONG_STEP).any(axis=1)
    cases = {
        UNIDENTIFIED: singular & settled & ~stalled_far_out,
        BOUNDARY: running & ~best.falling,
        FAILED: ~settled,
        AT_BREAK: best.held.any(axis=1),
    }
    return list(map(str, np.select(list(cases.values()), list(cases), OK)))


def fit_orders(curves: Curves, name: str, rates: Floats, *, robust: bool) -> list[OrderFit]:
    """Fit the model to each row of `rates`."""
    fits = [OrderFit(name, FAILED)] * len(rates)
    starts = curves.starts(rates)
    if not starts.shape[1]:
        return fits
    owners = np.arange(len(rates)).repeat(starts.shape[1])
    _, best = lowest(descend(curves, rates[owners], np.concatenate(starts)), owners)
    cross_breaks(curves, rates, best, starts[:, 0])
    rows = np.flatnonzero(best.error < np.inf)
    if not len(rows):
        return fits
    rates, best = rates[rows], best.take(rows)

    seen = ~np.isnan(rates)
    density, gradient = curves(best.points)
    known = np.where(seen, density, 0)
    level = best_level(known, np.nan_to_num(rates))
    residual = np.nan_to_num(rates) - level[:, None] * known
    jacobian = np.where(seen[..., None], np.dstack([density, level[:, None, None] * gradient]), 0)
    freedom = seen.sum(axis=1) - jacobian.shape[2]
    se = _standard_errors(jacobian, residual, freedom, robust)
    se[:, 1:] *= curves.slopes(best.points)
    statuses = _statuses(best, se)
    se[np.isin(statuses, [BOUNDARY, FAILED])] = np.nan

    total = np.nanvar(rates, axis=1) * seen.sum(axis=1)
    igf = 100 * (1 - best.error / np.where(total > _CONSTANT * np.nansum(rates**2, axis=1), total, np.nan))
    parameters = curves.parameters(best.points)
    ages = describe_ages(curves.module, parameters, len(rows))
    for i, row in enumerate(rows):
        fits[row] = OrderFit(
            name,
            statuses[i],
            level=level[i],
            level_se=se[i, 0],
            freedom=freedom[i],
            parameters={parameter: values[i] for parameter, values in parameters.items()},
            se=dict(zip(parameters, se[i, 1:], strict=True)),
            implausible=bool(best.implausible[i]),
            sse=best.error[i],
            igf=igf[i],
            ages=tuple(ages[i]),
            fitted=level[i] * density[i],
            shares=density[i] * (curves.upper - curves.lower),
        )
    return fits
