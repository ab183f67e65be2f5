"""The definitions of the operations, each by total expectation or convolution over its parts."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np
import sympy as sp

from fecund.derive.language.model import Model
from fecund.derive.reference.definition import (
    BOUNDED_REACH,
    Definition,
    Request,
    Rows,
    convolved,
    over_density,
    weighted,
)
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.primitives import NAMED, Atom, Density, Hazard, Masses, Named, Pgf
from fecund.derive.reference.quadrature import Array, Integrand, integrate
from fecund.derive.reference.simulation import as_written, is_whole

_MOST_SUMMANDS = 600
# An integral's tolerance leaves too few digits of a share that is smaller.
_LEAST_SHARE = 1e-7
# A smaller tail may be all error, which adds up over a long range.
_LEAST_TAIL, _FAR = 1e-15, 1e6


def definition_of(model: Model | sp.Expr) -> Definition:
    if not isinstance(model, Model):
        return Atom(model)
    model = as_written(model)
    make = partial(Named, model.operation) if model.operation in NAMED else _DEFINITIONS.get(model.operation)
    if make is None:
        raise OutOfReach(f"{model} has no definition")
    definition = make(*model.arguments)
    definition.is_whole = is_whole(model)
    return definition


class _Scaled(Definition):
    def __init__(self, factor: sp.Expr, law: Model) -> None:
        self.factor, self.law = factor, definition_of(law)

    def expect(self, at: Rows, request: Request) -> Array:
        return self.law.expect(at, request.moved(at(self.factor), np.zeros(at.size)))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if np.all((factor := at(self.factor)) > 0):
            return self.law.tail(at, x / factor, upper)
        # Turning the law round turns <= into <.
        return self.law.tail(at, np.where(factor < 0, np.nextafter(x / factor, -np.inf), np.nan), not upper)

    def moment(self, at: Rows, order: int) -> Array:
        return at(self.factor) ** order * self.law.moment(at, order)

    def transform(self, at: Rows, s: Array) -> Array:
        return self.law.transform(at, s * at(self.factor))


class _Sum(Definition):
    def __init__(self, *terms: Model | sp.Expr) -> None:
        # Sum over a lattice before integrating, and keep the longest text innermost.
        laws = sorted((t for t in terms if isinstance(t, Model)), key=lambda t: (not is_whole(t), len(list(t._walk()))))
        self.laws, self.shift = list(map(definition_of, laws)), sp.Add(*(t for t in terms if not isinstance(t, Model)))
        self.rest = definition_of(Model("sum", tuple(laws[1:]))) if len(laws) > 1 else None
        self.is_convolved = len(laws) > 2 or any(part.operation == "compound" for law in laws for part in law._walk())
        self.is_lattice = all(map(is_whole, laws))

    def expect(self, at: Rows, request: Request) -> Array:
        request, rest = request.moved(np.ones(at.size), at(self.shift)), self.rest
        if rest is None:
            return self.laws[0].expect(at, request)

        def given_first(rows: Array, u: Array) -> Array:
            return rest.expect(at[rows], request[rows].moved(np.ones(u.size), u))

        return self.laws[0].expect(at, Request(given_first, request.reach, request.cuts))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        x, rest = x - at(self.shift), self.rest
        if rest is None:
            return self.laws[0].tail(at, x, upper)
        if self.is_convolved:
            return _Convolution(self.laws, self.is_lattice).tail_from_masses(at, x, upper)
        request = Request(lambda rows, u: rest.tail(at[rows], x[rows] - u, upper), BOUNDED_REACH, [x, 0 * x])
        return self.laws[0].expect(at, request)

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if self.rest is None or np.any(at(self.shift) < 0):
            return super().masses(at, step, count)
        return _Convolution([*self.laws, Atom(self.shift)], self.is_lattice).masses(at, step, count)

    def moment(self, at: Rows, order: int) -> Array:
        means = [law.moment(at, 1) for law in self.laws]
        spreads = (law.moment(at, 2) - mean**2 for law, mean in zip(self.laws, means, strict=True))
        return (sum(means) + at(self.shift)) ** order + (sum(spreads) if order == 2 else 0)

    def transform(self, at: Rows, s: Array) -> Array:
        return np.prod([law.transform(at, s) for law in self.laws], axis=0) * np.exp(s * at(self.shift))


class _Convolution(Definition):
    def __init__(self, laws: list[Definition], is_whole: bool) -> None:
        self.laws, self.is_whole = laws, is_whole

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        return reduce(convolved, (law.masses(at, step, count) for law in self.laws))


class _Compound(Definition):
    def __init__(self, count: Model | sp.Expr, summand: Model) -> None:
        self.count, self.summand = definition_of(count), definition_of(summand)

    tail = Definition.tail_from_masses

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        jump = self.summand.masses(at, step, count)
        power, total, left = np.eye(1, count) + 0 * jump, 0 * jump, np.ones(at.size)
        for chance in self.count.masses(at, np.ones(at.size), _MOST_SUMMANDS).T:
            total, left = total + chance[:, None] * power, left - chance
            is_open = left * power.sum(axis=1) > 1e-14
            if not is_open.any():
                break
            power = convolved(power, jump)
        return np.where(is_open[:, None], np.nan, total)

    def moment(self, at: Rows, order: int) -> Array:
        count, mean = self.count.moment(at, 1), self.summand.moment(at, 1)
        if order == 1:
            return count * mean
        return count * (self.summand.moment(at, 2) - mean**2) + self.count.moment(at, 2) * mean**2

    def transform(self, at: Rows, s: Array) -> Array:
        return self.count.transform(at, np.log(self.summand.transform(at, s)))


class _Averaged(Definition):
    """A law whose every quantity is the average of that quantity over a first choice."""

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        """`value` takes the law that was chosen, its parameters, and the rows that they belong to."""
        raise NotImplementedError

    def expect(self, at: Rows, request: Request) -> Array:
        return self.average(at, lambda law, given, rows: law.expect(given, request[rows]), request.reach)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        return self.average(at, lambda law, given, rows: law.tail(given, x[rows], upper), BOUNDED_REACH)

    def moment(self, at: Rows, order: int) -> Array:
        return self.average(at, lambda law, given, _: law.moment(given, order))

    def transform(self, at: Rows, s: Array) -> Array:
        return self.average(at, lambda law, given, rows: law.transform(given, s[rows]))


class _Mixture(_Averaged):
    def __init__(self, *components: Model | sp.Expr) -> None:
        self.components = list(zip(components[::2], map(definition_of, components[1::2]), strict=True))

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        def of(law: Definition, rows: Array) -> Array:
            return value(law, at[rows], rows)

        return sum(weighted(at(weight), partial(of, law)) for weight, law in self.components)


class _Mix(_Averaged):
    def __init__(self, kernel: Model, variable: sp.Symbol, prior: Model) -> None:
        self.kernel, self.variable, self.prior = definition_of(kernel), variable, definition_of(prior)
        formulas = (a for part in kernel._walk() for a in part.arguments if isinstance(a, sp.Expr))
        parts = [part for formula in formulas for part in sp.preorder_traversal(formula) if part.has(variable)]
        # A zero or a turning point of a formula in the text may give an integrand a narrow peak.
        cuts = [sp.S.Zero]
        for inner in (part.args[0] - 1 if isinstance(part, sp.log) else part for part in parts):
            if (
                inner.free_symbols <= kernel._symbols()
                and inner.is_polynomial(variable)
                and sp.degree(inner, variable) < 3
            ):
                cuts += [*sp.roots(inner, variable), *sp.roots(inner.diff(variable), variable)]
        self.cuts = [cut for cut in dict.fromkeys(cuts) if not cut.has(sp.I)]
        hides_cuts = any(
            part.operation == "mix" and part.arguments[0].operation == "Constant" for part in prior._walk()
        )
        if hides_cuts and any(_may_turn(part, variable) for part in parts):
            raise OutOfReach("the definition cannot find the peaks of a function of a function")

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        def given(rows: Array, drawn: Array) -> Array:
            return value(self.kernel, at[rows].given(self.variable, drawn), rows)

        return self.prior.expect(at, Request(given, reach, list(map(at, self.cuts))))


def _may_turn(part: sp.Expr, variable: sp.Symbol) -> bool:
    is_product = (part.is_Pow and part.exp.is_Integer) or (part.is_Mul and part.count(variable) > 1)
    return bool(is_product or isinstance(part, sp.Abs | sp.log))


class _Truncated(Definition):
    def __init__(self, law: Model, lo: sp.Expr, hi: sp.Expr) -> None:
        self.law, self.lo, self.hi = definition_of(law), lo, hi

    def expect(self, at: Rows, request: Request) -> Array:
        lo, hi = at(self.lo), at(self.hi)
        kept = request.weighted_by(lambda rows, u: np.where(np.isnan(u), u, (u > lo[rows]) & (u <= hi[rows])))
        total = self.law.expect(at, Request(kept, request.reach, [lo, hi, *request.cuts]))
        return total / np.where((share := self.law.between(at, lo, hi)) > _LEAST_SHARE, share, np.nan)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        lo, hi = at(self.lo), at(self.hi)
        start, end = (np.clip(x, lo, hi), hi) if upper else (lo, np.clip(x, lo, hi))
        return self.law.between(at, start, end) / self.law.between(at, lo, hi)


class _Equilibrium(Definition):
    def __init__(self, law: Model) -> None:
        self.law = definition_of(law)

    def _term(self, at: Rows) -> Integrand:
        mean = self.law.moment(at, 1)

        def term(rows: Array, u: Array) -> Array:
            tail = self.law.tail(at[rows], u, True)
            return np.where((tail < _LEAST_TAIL) & (u > _FAR), np.nan, tail) / mean[rows]

        return term

    def expect(self, at: Rows, request: Request) -> Array:
        if self.is_whole:
            return super().expect(at, request)
        return over_density(self._term(at), request, np.zeros(at.size), np.full(at.size, np.inf))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        if self.is_whole:
            return self.tail_from_masses(at, x, upper)
        ends = (np.maximum(x, 0), np.full(at.size, np.inf)) if upper else (np.zeros(at.size), x)
        return integrate(self._term(at), *ends)

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if not self.is_whole or np.any(step != 1):
            return super().masses(at, step, count)
        rows, k = np.divmod(np.arange(at.size * count), count)
        return self._term(at)(rows, 1.0 * k).reshape(at.size, count)


_DEFINITIONS: dict[str, Callable[..., Definition]] = {
    **{"Constant": Atom, "Never": Atom, "from_density": Density, "from_pmf": Masses},
    **{"from_hazard": Hazard, "from_pgf": Pgf, "scale": _Scaled, "sum": _Sum, "compound": _Compound},
    **{"mixture": _Mixture, "mix": _Mix, "truncate": _Truncated, "equilibrium": _Equilibrium},
}
