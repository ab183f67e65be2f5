"""Sparse forward-mode differentiation to second order, so that one formula gives a value and its derivatives."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from fecund.runtime.kernels.arrays.shapes import expanded
from fecund.runtime.kernels.values import Function, Index, Values

_CONTINUED_FRACTION_FROM = 8  # Here h - t has lost two digits, and twenty terms of the fraction are exact.


def _on_values(compare: Function) -> Function:
    return lambda jet, other: compare(jet.value, value_of(other))


class Jet:
    """A value with its derivatives.

    `first[i]` and `second[i, j]`, for i <= j, broadcast against the value; an absent entry is zero.
    `second` is None when only first derivatives are wanted.
    """

    __slots__ = ("first", "second", "value")

    def __init__(self, value: Values, first: dict[int, Values], second: dict[tuple[int, int], Values] | None) -> None:
        self.value: Values = np.float64(value) if type(value) in (int, float) else value
        self.first = first
        self.second = second

    @classmethod
    def variable(cls, value: Values, index: int, order: int) -> "Jet":
        """The independent variable numbered `index`."""
        return cls(value, {index: np.float64(1)}, {} if order == 2 else None)

    def __repr__(self) -> str:
        return f"Jet({self.value!r}, {self.first!r}, {self.second!r})"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.value.shape)

    @property
    def ndim(self) -> int:
        return int(self.value.ndim)

    def with_derivatives(self, value: Values, change: Function) -> "Jet":
        """A new value whose derivatives are these, each passed through `change`."""
        second = None if self.second is None else {key: change(entry) for key, entry in self.second.items()}
        return Jet(value, {key: change(entry) for key, entry in self.first.items()}, second)

    def linear(self, change: Function) -> "Jet":
        """Apply a linear map of arrays, such as a sum along an axis."""
        return self.with_derivatives(change(self.value), lambda entry: change(expanded(entry, self.value.shape)))

    def chain(self, value: Values, slope: Values, bend: Values, *, relative: bool = False) -> "Jet":
        """A function of this Jet. Its second derivative is `bend`, or if relative slope * bend, which may overflow."""
        first = {key: slope * entry for key, entry in self.first.items()}
        if self.second is None:
            return Jet(value, first, None)
        second = {key: slope * entry for key, entry in self.second.items()}
        for j, entry in self.first.items():
            bent = bend * entry
            for i, other in (first if relative else self.first).items():
                if i <= j:
                    second[i, j] = second[i, j] + other * bent if (i, j) in second else other * bent
        return Jet(value, first, second)

    def constant_where(self, condition: Values) -> "Jet":
        """Zero the derivatives where the condition holds."""
        if not np.count_nonzero(condition):
            return self
        return self.with_derivatives(self.value, lambda entry: np.where(condition, 0.0, entry))

    def __getitem__(self, index: Index | int | tuple[Any, ...]) -> "Jet":
        shape = self.value.shape
        return self.with_derivatives(self.value[index], lambda e: expanded(e, shape)[index] if e.ndim else e)

    def __neg__(self) -> "Jet":
        return self.with_derivatives(-self.value, operator.neg)

    def __pos__(self) -> "Jet":
        return self

    def __abs__(self) -> "Jet":
        sign = np.where(self.value < 0, -1.0, 1.0)
        return self.with_derivatives(abs(self.value), lambda entry: sign * entry)

    def __add__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        second = None if self.second is None or other.second is None else _merged(self.second, other.second)
        return Jet(self.value + other.value, _merged(self.first, other.first), second)

    __radd__ = __add__

    def __sub__(self, other: Values) -> "Jet":
        return self.__add__(-other) if isinstance(other, Jet) else Jet(self.value - other, self.first, self.second)

    def __rsub__(self, other: Values) -> "Jet":
        return self.with_derivatives(other - self.value, operator.neg)

    def __mul__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            return self.with_derivatives(self.value * other, lambda entry: entry * other)
        first = _merged(_scaled(self.first, other.value), _scaled(other.first, self.value))
        if self.second is None or other.second is None:
            return Jet(self.value * other.value, first, None)
        second = _merged(_scaled(self.second, other.value), _scaled(other.second, self.value))
        _add_crossed(second, self.first, other.first)
        return Jet(self.value * other.value, first, second)

    __rmul__ = __mul__

    def __truediv__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            return self.with_derivatives(self.value / other, lambda entry: entry / other)
        divisor = other.value
        value = self.value / divisor
        negative = -value
        first = {key: entry / divisor for key, entry in _merged(self.first, _scaled(other.first, negative)).items()}
        if self.second is None or other.second is None:
            return Jet(value, first, None)
        second = _merged(self.second, _scaled(other.second, negative))
        _add_crossed(second, first, _scaled(other.first, -1.0))
        return Jet(value, first, {key: entry / divisor for key, entry in second.items()})

    def __rtruediv__(self, other: Values) -> "Jet":
        return Jet(other, {}, {}) / self

    def __pow__(self, other: Values) -> Values:
        return _jet_power(self, other)

    def __rpow__(self, other: Values) -> Values:
        return _jet_power(other, self)

    __lt__, __le__, __gt__, __ge__ = map(_on_values, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = map(_on_values, (operator.eq, operator.ne))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Values, **options: object) -> Values:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc in _JET_RULES:
            return _JET_RULES[ufunc](*inputs)
        if ufunc in _JET_SLOPES:
            value = ufunc(self.value)
            return self.chain(value, *_JET_SLOPES[ufunc](self.value, value))
        if ufunc in _JET_RELATIVE_SLOPES:
            value = ufunc(self.value)
            return self.chain(value, *_JET_RELATIVE_SLOPES[ufunc](self.value, value), relative=True)
        if ufunc in _JET_STEPS:
            return ufunc(*map(value_of, inputs))
        return NotImplemented

    def __array_function__(self, function: Function, types: object, args: Sequence[Values], options: Any) -> Values:
        if function is np.where:
            return _jet_where(*args)
        if function in (np.shape, np.ndim, np.size, np.zeros_like, np.ones_like):
            return function(self.value)
        if function is np.broadcast_to:
            return Jet(np.broadcast_to(self.value, *args[1:], **options), self.first, self.second)
        if function in (np.sum, np.cumsum, np.reshape, np.real):
            return self.linear(lambda entry: function(entry, *args[1:], **options))
        return NotImplemented


def value_of(x: Values) -> Values:
    return x.value if isinstance(x, Jet) else x


def with_value(jet: Values, value: Values) -> Values:
    return Jet(value, jet.first, jet.second) if isinstance(jet, Jet) else value


def mapped(change: Function, x: Values) -> Values:
    """A linear map of an array or a Jet."""
    return x.linear(change) if isinstance(x, Jet) else change(x)


def has_jets(*args: Values) -> bool:
    return Jet in map(type, args)


def jet_entries(x: Values) -> dict[Any, Values]:
    """The value, keyed by (), and the derivatives, keyed as in the Jet."""
    if not isinstance(x, Jet):
        return {(): x}
    return {(): x.value, **x.first, **(x.second or {})}


def jet_from_entries(entries: dict[Any, Values], like: Sequence[Values]) -> Values:
    """Undo `jet_entries`, with the order of the Jets in `like`; a plain value if there are none."""
    jets = [x for x in like if isinstance(x, Jet)]
    if not jets:
        return entries[()]
    first = {key: entry for key, entry in entries.items() if isinstance(key, int)}
    second = {key: entry for key, entry in entries.items() if key != () and key not in first}
    return Jet(entries[()], first, None if any(jet.second is None for jet in jets) else second)


def jointly_linear(change: Function, parts: Sequence[Values]) -> Values:
    """Apply a map that is linear in a list of arrays, some of which may be Jets."""
    tables = [jet_entries(part) for part in parts]
    keys = dict.fromkeys(key for table in tables for key in table)
    return jet_from_entries({key: change([table.get(key, 0.0) for table in tables]) for key in keys}, parts)


def _merged(left: dict[Any, Values], right: dict[Any, Values]) -> dict[Any, Values]:
    total = dict(left)
    for key, entry in right.items():
        total[key] = total[key] + entry if key in total else entry
    return total


def _scaled(entries: dict[Any, Values], factor: Values) -> dict[Any, Values]:
    return {key: entry * factor for key, entry in entries.items()}


def _add_crossed(second: dict[tuple[int, int], Values], left: dict[int, Values], right: dict[int, Values]) -> None:
    for i, one in left.items():
        for j, other in right.items():
            key = (i, j) if i <= j else (j, i)
            term = 2.0 * one * other if i == j else one * other
            second[key] = second[key] + term if key in second else term


def _jet_where(condition: Values, if_true: Values, if_false: Values) -> Values:
    condition = value_of(condition)
    where: Function = np.where
    return jointly_linear(lambda pair: where(condition, *pair)[()], (if_true, if_false))


def _jet_exp(x: Jet) -> Jet:
    value = np.exp(x.value)
    return x.chain(value, value, 1.0, relative=True).constant_where(value == 0)


def _jet_power(base: Values, exponent: Values) -> Values:
    x = value_of(base)
    value = np.power(x, value_of(exponent))
    if isinstance(exponent, Jet):
        power = (exponent * np.log(base)).chain(value, value, 1.0, relative=True).constant_where(x == 0)
        if isinstance(base, Jet) and np.isrealobj(x) and np.count_nonzero(x <= 0):
            return _jet_where(x <= 0, _jet_power(base, exponent.value), power)
        return power
    slope = np.where(exponent == 0, 0.0, exponent * np.power(x, exponent - 1.0))
    if not np.count_nonzero(x == 0):
        return base.chain(value, slope, (exponent - 1.0) / x, relative=True)
    factor = exponent * (exponent - 1.0)
    return base.chain(value, slope, np.where(factor == 0, 0.0, factor * np.power(x, exponent - 2.0)))


def _jet_logaddexp(left: Values, right: Values) -> Values:
    larger = left >= right
    top, other = _jet_where(larger, left, right), _jet_where(larger, right, left)
    return top + np.log1p(np.exp(np.where(np.isinf(top), -np.inf, other - top)))


def normal_hazard(t: Values) -> tuple[Values, Values, Values]:
    """The standard normal hazard h, h - t, and 1 - h', none of which cancels in the upper tail."""
    hazard = np.sqrt(2 / np.pi) / special.erfcx(t * np.sqrt(0.5))
    excess = hazard - t
    complement = 1 - hazard * excess
    if np.count_nonzero(t > _CONTINUED_FRACTION_FROM):
        rest = 0.0
        for k in range(20, 1, -1):  # Laplace's continued fraction
            rest = k / (t + rest)
        excess = np.where(t > _CONTINUED_FRACTION_FROM, 1 / (t + rest), excess)
        complement = np.where(t > _CONTINUED_FRACTION_FROM, excess * (rest - excess), complement)
    return hazard, excess, complement


def _log_ndtr_slopes(x: Values, value: Values) -> tuple[Values, Values]:
    hazard, excess, _ = normal_hazard(-x)
    return hazard, -excess


def log_erfcx_slopes(x: Values) -> tuple[Values, Values]:
    _, excess, complement = normal_hazard(np.sqrt(2) * x)
    return -np.sqrt(2) * excess, 2 * complement


def _erfcx_slopes(x: Values, value: Values) -> tuple[Values, Values]:
    slope, bend = log_erfcx_slopes(x)
    return value * slope, slope + bend / slope


def _ndtri_slopes(x: Values, value: Values) -> tuple[Values, Values]:
    slope = np.sqrt(2 * np.pi) * np.exp(value * value / 2)
    return slope, value * slope


# Each takes the argument and the value, and gives the first and second derivatives.
_JET_SLOPES: dict[Any, Function] = {
    np.sin: lambda x, y: (np.cos(x), -y),
    np.cos: lambda x, y: (-np.sin(x), -y),
    np.sinh: lambda x, y: (np.cosh(x), y),
    np.cosh: lambda x, y: (np.sinh(x), y),
    special.gamma: lambda x, y: (y * special.digamma(x), y * (special.digamma(x) ** 2 + special.zeta(2, x))),
    special.gammaln: lambda x, y: (special.digamma(x), special.zeta(2, x)),
    special.digamma: lambda x, y: (special.zeta(2, x), -2 * special.zeta(3, x)),
}
# These give the second derivative divided by the first.
_JET_RELATIVE_SLOPES: dict[Any, Function] = {
    np.log: lambda x, y: (1 / x, -1 / x),
    np.log1p: lambda x, y: (1 / (1 + x), -1 / (1 + x)),
    np.sqrt: lambda x, y: (0.5 / y, -0.5 / x),
    np.tan: lambda x, y: (1 + y * y, 2 * y),
    np.arctan: lambda x, y: (1 / (1 + x * x), -2 * x / (1 + x * x)),
    np.arcsin: lambda x, y: (1 / np.sqrt((1 - x) * (1 + x)), x / ((1 - x) * (1 + x))),
    np.arccos: lambda x, y: (-1 / np.sqrt((1 - x) * (1 + x)), x / ((1 - x) * (1 + x))),
    np.arcsinh: lambda x, y: (1 / np.hypot(1, x), -x / (1 + x * x)),
    np.arccosh: lambda x, y: (1 / np.sqrt((x - 1) * (x + 1)), -x / ((x - 1) * (x + 1))),
    np.arctanh: lambda x, y: (1 / ((1 - x) * (1 + x)), 2 * x / ((1 - x) * (1 + x))),
    np.tanh: lambda x, y: (np.cosh(x) ** -2, -2 * y),
    special.erf: lambda x, y: (2 / np.sqrt(np.pi) * np.exp(-x * x), -2 * x),
    special.erfc: lambda x, y: (-2 / np.sqrt(np.pi) * np.exp(-x * x), -2 * x),
    special.ndtr: lambda x, y: (np.exp(-x * x / 2) / np.sqrt(2 * np.pi), -x),
    special.erfcx: _erfcx_slopes,
    special.log_ndtr: _log_ndtr_slopes,
    special.ndtri: _ndtri_slopes,
}
_JET_RULES: dict[Any, Function] = {
    np.add: lambda a, b: a + b if isinstance(a, Jet) else b + a,
    np.subtract: lambda a, b: a - b if isinstance(a, Jet) else b.__rsub__(a),
    np.multiply: lambda a, b: a * b if isinstance(a, Jet) else b * a,
    np.divide: lambda a, b: a / b if isinstance(a, Jet) else b.__rtruediv__(a),
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: abs,
    np.reciprocal: lambda x: 1.0 / x,
    np.square: lambda x: x.chain(x.value * x.value, 2 * x.value, 2.0),
    np.power: _jet_power,
    np.exp: _jet_exp,
    np.expm1: lambda x: with_value(_jet_exp(x), np.expm1(x.value)),
    np.logaddexp: _jet_logaddexp,
    np.minimum: lambda a, b: _jet_where((a <= b) | np.isnan(a), a, b),
    np.maximum: lambda a, b: _jet_where((a >= b) | np.isnan(a), a, b),
}
_JET_STEPS = {
    *(np.sign, np.floor, np.ceil, np.rint, np.isnan, np.isinf, np.isfinite),
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
}
