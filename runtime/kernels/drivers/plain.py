"""Short drivers, for a standalone file of a few functions. They do without dual numbers and the fast paths."""

import numpy as np

from fecund.runtime.kernels.logspace import log1mexp
from fecund.runtime.kernels.values import Function, Values


def require(is_wrong: Values, message: str) -> None:
    if np.any(is_wrong):
        raise ValueError(message)


def on_support(formula: Function, inside: Values, outside: Values, x: Values, *parameters: Values) -> Values:
    """`formula` where x is `inside`, `outside` elsewhere, and NaN where an argument is."""
    missing = np.isnan(x + sum(abs(p) for p in parameters))
    inside, result = inside & ~missing, np.where(missing, np.nan, outside)
    result[inside] = formula(*(np.broadcast_to(a, inside.shape)[inside] for a in (x, *parameters)))
    return result[()]


def log_density(formula: Function, support: Function, x: Values, *parameters: Values) -> Values:
    lo, hi = support(*parameters)
    return on_support(formula, (lo <= x) & (x <= hi) & np.isfinite(x), -np.inf, x, *parameters)


def log_mass(formula: Function, support: Function, x: Values, *parameters: Values) -> Values:
    return log_density(formula, support, np.where(np.floor(x) < x, np.inf, x), *parameters)


def log_tail(formula: Function, support: Function, upper: bool, x: Values, *parameters: Values) -> Values:
    lo, hi = support(*parameters)
    return on_support(formula, (lo < x) & (x < hi), np.where((x >= hi) == upper, -np.inf, 0.0), x, *parameters)


def log_steps(formula: Function, support: Function, upper: bool, x: Values, *parameters: Values) -> Values:
    """`log_tail` for a law on the whole numbers."""
    return log_tail(formula, lambda *own: (support(*own)[0] - 1, support(*own)[1]), upper, np.floor(x), *parameters)


def complement(other: Function, own: Function | None = None) -> Function:
    """A log tail from the other one, or only near 0 if it has its `own` formula."""

    def formula(*arguments: Values) -> Values:
        found = log1mexp(np.asarray(other(*arguments)))
        return found if own is None else np.where(found > -0.05, found, own(*arguments))

    return formula


def slopes(derivatives: Function, order: int, log: Values, is_flat: Values, x: Values, *parameters: Values) -> Values:
    """The gradient of `log`, or its Hessian's upper triangle, on a last axis. It is 0 where `log` is infinite."""
    entries = np.stack(np.broadcast_arrays(log, *derivatives(x, order, *parameters)[order])[1:], axis=-1)
    return np.where((is_flat | np.isinf(log))[..., None], 0.0, entries + 0 * log[..., None])


def symmetric(upper_triangle: Values) -> Values:
    rows, columns = np.triu_indices(size := int(np.sqrt(2 * upper_triangle.shape[-1])))
    matrix = np.empty((*upper_triangle.shape[:-1], size, size))
    matrix[..., rows, columns] = matrix[..., columns, rows] = upper_triangle
    return matrix
