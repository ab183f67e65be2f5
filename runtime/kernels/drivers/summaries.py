"""Cumulants, mode, entropy, mean residual life and information: from a module's closed forms, or else numerically."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.kernels.accuracy import warn_inaccurate
from fecund.runtime.kernels.arrays.inputs import as_numbers, checked_parameters
from fecund.runtime.kernels.differentiation.control import branch, fallback
from fecund.runtime.kernels.drivers.distribution import Distribution
from fecund.runtime.kernels.drivers.expectations import OneLaw
from fecund.runtime.kernels.drivers.modes import highest_mode, local_modes
from fecund.runtime.kernels.values import Array, Floats, Function, Values

_HIGHEST_CUMULANT = 20
# Raw moments are right to about 1e-15, so a difference that is this much smaller than its terms keeps ten digits.
_MOST_CANCELLATION = 1e-5
_IRREGULAR_SCORE = 1e-6  # A mean score above this share of its standard deviation is no rounding.


class Summaries:
    """`closed` holds formulas by name, which are NaN wherever they have lost their digits or do not apply.

    `steps` gives the origin and spacing of each lattice of atoms, and `breaks` the points where a density has a kink.
    """

    def __init__(
        self, law: Distribution, steps: Function | None = None, breaks: Function | None = None, **closed: Function
    ) -> None:
        self._law, self._steps, self._breaks, self._closed = law, steps, breaks, closed

    def _one(self, parameters: Sequence[Values]) -> OneLaw:
        functions = self._law.functions
        steps = self._steps(*parameters) if self._steps else [(0, 1)] * functions.whole
        breaks = self._breaks(*parameters) if self._breaks else ()
        return OneLaw(self._law, parameters, functions.kind, [(float(a), abs(float(b))) for a, b in steps], breaks)

    def _each(self, numerical: Callable[[OneLaw, Array], Values], x: Values, *parameters: Values) -> Values:
        """`numerical` for each distinct set of parameters, with the entries of x that belong to it."""
        x, *columns = np.broadcast_arrays(x, *parameters)
        rows = np.array(columns).reshape(len(columns), x.size).T
        distinct, which = np.unique(rows, axis=0, return_inverse=True) if columns else (rows[:1], np.zeros(x.size))
        result = np.empty(x.size)
        for index, own in enumerate(distinct):
            result[which == index] = numerical(self._one(own), x.ravel()[which == index])
        return result.reshape(x.shape)[()]

    def _value(self, name: str, numerical: Callable[[OneLaw, Array], Values], x: Values, *parameters: Values) -> Values:
        formula = self._closed.get(name)
        fast = formula(*[x][: name in ("mrl", "moment")], *parameters) if formula else np.nan
        return fallback(fast + 0 * np.isnan(x), functools.partial(self._each, numerical), x, *parameters)

    def _cumulant(self, order: int, _: Values, *parameters: Values) -> Values:
        if order < 3:
            return (self._law.mean if order == 1 else self._law.var)(*parameters)
        last = self._law.moment(order, *parameters)
        finite = functools.partial(self._value, f"cumulant{order}", functools.partial(self._from_moments, order), 0.0)
        return branch(np.isfinite(last), finite, last, *parameters)

    def _from_moments(self, order: int, law: OneLaw, _: Array) -> Values:
        variance, mean = self._law.var(*law.parameters), self._law.mean(*law.parameters)
        scale = variance ** (order / 2)
        value, size = _cumulant_of(np.asarray(self._law.moment(np.arange(order + 1), *law.parameters)))
        if variance > 0 and max(abs(value), scale) < _MOST_CANCELLATION * size:
            central = law.mean(
                lambda x, log, is_atom, k: (np.sign(x - mean) ** k, k * np.log(abs(x - mean))),
                np.arange(3.0, order + 1),
            )
            value, size = _cumulant_of(np.array([1, 0, variance, *central]))
            if max(abs(value), scale) < _MOST_CANCELLATION * size or variance < 1e-14 * mean**2:
                warn_inaccurate("a cumulant has lost digits to cancellation")
        return value if variance > 0 else 0.0

    def cumulant(self, k: ArrayLike, *parameters: ArrayLike) -> Floats:
        k = as_numbers(k, "k")
        if not np.all((k >= 1) & (k <= _HIGHEST_CUMULANT) & (np.floor(k) == k)):
            raise ValueError(f"the order k of a cumulant must be a whole number from 1 to {_HIGHEST_CUMULANT}")

        def rule(k: Values, *own: Values) -> Values:
            orders = np.unique(k)
            return sum(branch(k == n, functools.partial(self._cumulant, int(n)), 0.0, k, *own) for n in orders)

        return self._law.applied(rule, k, parameters)

    def _standardised(self, order: int, parameters: Sequence[ArrayLike]) -> Floats:
        def rule(_: Values, *own: Values) -> Values:
            variance = self._cumulant(2, 0.0, *own)
            has_spread = (variance > 0) & (variance < np.inf)
            cumulant = branch(has_spread, functools.partial(self._cumulant, order, 0.0), np.nan, *own)
            return cumulant / variance / variance ** (order / 2 - 1)

        return self._law.applied(rule, 0.0, parameters)

    def skewness(self, *parameters: ArrayLike) -> Floats:
        return self._standardised(3, parameters)

    def excess_kurtosis(self, *parameters: ArrayLike) -> Floats:
        return self._standardised(4, parameters)

    def kurtosis(self, *parameters: ArrayLike) -> Floats:
        return self._standardised(4, parameters) + 3

    def dispersion(self, *parameters: ArrayLike) -> Floats:
        return self._law.applied(lambda _, *own: self._law.var(*own) / self._law.mean(*own), 0.0, parameters)

    def moment(self, k: ArrayLike, *parameters: ArrayLike) -> Floats:
        def rule(k: Values, *own: Values) -> Values:
            is_count = (k >= 0) & (np.floor(k) == k)
            if np.any(np.isinf(k) | ((np.floor(k) < k) & (self._law.support(*own)[0] < 0))):
                raise ValueError("the order k of a moment must be finite, and whole if the law has negative values")
            return branch(
                is_count | np.isnan(k), self._law.moment, functools.partial(self._value, "moment", self._power), k, *own
            )

        return self._law.applied(rule, k, parameters)

    def _power(self, law: OneLaw, k: Array) -> Values:
        at_zero = law.kind != "continuous" and law.log_term(0.0, True) > -np.inf
        is_infinite = np.where(k < 0, at_zero, law.never > 0)
        if not (rows := np.flatnonzero(~is_infinite)).size:
            return np.inf
        result = np.full(k.size, np.inf)
        result[rows] = law.mean(
            lambda x, log, is_atom, k: (np.where(x < 0, (-1.0) ** k, 1.0), k * np.log(abs(x))), k[rows]
        )
        return result

    def mode(self, *parameters: ArrayLike) -> Floats:
        return self._law.applied(
            functools.partial(self._value, "mode", lambda law, _: highest_mode(law)), 0.0, parameters
        )

    @np.errstate(all="ignore")
    def modes(self, *parameters: ArrayLike) -> Array:
        values, is_scalar = checked_parameters(self._law.domains, self._law.relations, parameters)
        if not is_scalar:
            raise ValueError("modes takes one value of each parameter, since their number may differ")
        return local_modes(self._one(values))[0]

    def entropy(self, *parameters: ArrayLike) -> Floats:
        def numerical(law: OneLaw, _: Array) -> Values:
            return law.mean(lambda x, log, is_atom: (-log, 0.0)) - law.never * np.log(law.never or 1)

        return self._law.applied(functools.partial(self._value, "entropy", numerical), 0.0, parameters)

    def mrl(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        def numerical(law: OneLaw, x: Array) -> Values:
            left = self._law.logsf(x, *law.parameters)
            return law.mean(lambda u, log, is_atom, x, left: (u - x, -left), x, left, after=x)

        def inside(x: Values, *own: Values) -> Values:
            start = np.floor(x) if self._law.functions.whole else x
            return self._value("mrl", numerical, start, *own) + (start - x)

        def rule(x: Values, *own: Values) -> Values:
            (lo, hi), mean = self._law.support(*own), self._law.mean(*own)
            is_before = (x < lo) | ((x == lo) & (self._law.functions.kind == "continuous"))
            is_endless = ~(mean < np.inf) & (x < np.inf)  # A mean that is NaN has both tails diverging.
            value = branch(~is_before & (x < hi) & ~is_endless, inside, np.nan, x, *own)
            return np.where(is_before, mean - x, np.where(is_endless, np.inf, value))

        return self._law.applied(rule, x, parameters)

    @np.errstate(all="ignore")
    def fisher_information(self, *parameters: ArrayLike) -> Floats:
        values = np.broadcast_arrays(*checked_parameters(self._law.domains, self._law.relations, parameters)[0])
        shape = values[0].shape if values else ()
        matrices = [self._information(self._one([value[place] for value in values])) for place in np.ndindex(shape)]
        return np.reshape(matrices, (*shape, len(values), len(values)))

    def _information(self, law: OneLaw) -> Array:
        size = len(law.parameters)
        first, second = np.triu_indices(size + 1)  # Beside the products of the scores go the scores themselves.

        def scores(name: str, x: Values) -> Array:
            gradient = np.asarray(self._law.grad(name, x, *law.parameters))
            return np.concatenate([gradient, np.ones((*gradient.shape[:-1], 1))], axis=-1)

        def product(x: Values, log: Values, is_atom: bool, i: Values, j: Values) -> tuple[Values, float]:
            own, axis = scores("logpmf" if is_atom else "logpdf", x), np.arange(size + 1)
            pair = (np.where(axis == np.asarray(index)[..., None], own, 0.0).sum(axis=-1) for index in (i, j))
            return math.prod(pair), 0.0

        matrix = np.zeros((size + 1, size + 1))
        matrix[first, second] = matrix[second, first] = law.mean(product, 1.0 * first, 1.0 * second) if size else 1
        if law.never > 0:
            matrix += law.never * np.outer(at_infinity := scores("logsf", np.inf), at_infinity)
        if np.any(abs(matrix[-1, :-1]) > _IRREGULAR_SCORE * np.sqrt(matrix.diagonal()[:-1]) + 1e-12):
            warn_inaccurate("the scores do not have mean zero: the support moves, or a parameter is at its limit")
        return matrix[:-1, :-1]


def _cumulant_of(moments: Array) -> tuple[float, float]:
    """The last cumulant of the moments from order zero up, and the size of the terms that were subtracted in it."""
    cumulants, sizes = [0.0], [0.0]
    for n in range(1, moments.size):
        weights = [math.comb(n - 1, j - 1) * moments[n - j] for j in range(1, n)]
        cumulants.append(moments[n] - np.dot(weights, cumulants[1:]))
        sizes.append(abs(moments[n]) + np.dot(np.abs(weights), np.abs(cumulants[1:-1])))
    return cumulants[-1], max(sizes[-1], abs(moments[1]) ** (moments.size - 1))
