"""A count that is given by its generating function."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.language import checks
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.inversion import as_integral, closed_inverse
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.combining.sums import by_recognition
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Definition, Rows
from fecund.derive.reference.numeric import Bindings, number, rows_of
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.reference.tables import draws_from_masses, table_size
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of
from fecund.derive.symbolic.algebra.removable import general_form
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.growth import limit_at, power_growth
from fecund.derive.symbolic.nodes import PLAIN_S, Coefficient, Either, Function, S, X, depends, fresh, put
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because

_ORDERS_TRIED = 4  # Up to the kurtosis. Each takes a limit of a longer derivative.


class FromPgf(Law):
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, pgf: sp.Expr) -> None:
        super().__init__(facts, formulas=(pgf,))
        self.symbols.discard(S)
        self.pgf = pgf
        lowest = power_growth(pgf, S, ZERO, -1, facts) if put(pgf, S, 0) == 0 else None
        self.lo = -lowest if lowest is not None and lowest.is_Integer else ZERO
        self.hi = sp.S(sp.degree(pgf, S)) if pgf.is_polynomial(S) else sp.oo

    def __str__(self) -> str:
        return f"from_pgf({plain_text(self.pgf)})"

    def _formula(self, name: Probability) -> sp.Expr:
        if (formula := by_recognition(self, name)) is not None:
            return formula
        shown = closed_inverse(self, name)
        s = fresh("s")
        careful = Coefficient(Str("pdf" if name == "mass" else name), X, Function(put(self.pgf, S, s), s, 0))
        return Either(as_integral(self, name) if shown is None else shown, careful)

    @cached_property
    def _singular_where_zero(self) -> list[sp.Expr]:
        """The formulas in s whose zeros bound the disc of convergence."""
        arguments = [power.base for power in self.pgf.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)]
        arguments += [log.args[0] for log in self.pgf.atoms(sp.log)]
        found = {base for argument in arguments for base in powers_of(argument, self.facts) if depends(base, S)}
        return sorted(found - {S}, key=sp.default_sort_key)

    @cached_property
    def _is_regular_at_one(self) -> bool:
        plain = all(isinstance(f, sp.exp | sp.log) or not depends(f, S) for f in self.pgf.atoms(sp.Function))
        return plain and all(self.facts.sign(put(base, S, 1)) for base in self._singular_where_zero)

    def _derivative_at_one(self, order: sp.Expr) -> sp.Expr | None:
        derivative = self.pgf.diff(S, order)
        return put(derivative, S, 1) if self._is_regular_at_one else limit_at(derivative, S, ONE, 1, self.facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("derivatives of the PGF at one")
        if self._is_regular_at_one:
            return sp.true
        for tried in range(1, _ORDERS_TRIED + 1):
            if (value := self._derivative_at_one(sp.S(tried))) is None or value.has(sp.oo):
                return sp.Or(above_zero(tried - order, facts), UNDECIDED if value is None else sp.false)
        return sp.Or(above_zero(_ORDERS_TRIED + 1 - order, facts), UNDECIDED)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if not order.is_Integer:
            return super()._moment(order, falling, facts)
        if not falling and order != 1:
            return self.converted(order, falling)
        if (value := self._derivative_at_one(order)) is None:
            return super()._moment(order, falling, facts)
        because("derivatives of the PGF at one")
        return simplified(value, facts)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        because("as given")
        if not self._is_regular_at_one:
            return Transform(
                self.pgf,
                sp.Or(
                    above_zero(1 - S, facts, strict=False),
                    sp.false if self.finite(sp.S(_ORDERS_TRIED)) == sp.false else UNDECIDED,
                ),
            )
        sides = (above_zero(self.facts.sign(put(base, S, 1)) * base, facts) for base in self._singular_where_zero)
        return Transform(self.pgf, sp.And(*sides))


@word
def from_pgf(g: Any) -> Tree:
    """The law on 0, 1, … with a given probability generating function.

    Args:
        g: A formula in s.

    Example:
        >>> from_pgf("exp(a*(s - 1) + b*(s^2 - 1))").derive()["mean"]
        a + 2*b
    """
    return Tree._of("from_pgf", as_formula(g))


class PgfOperation(Operation, name="from_pgf"):
    is_tabled = True

    def __init__(self, formula: sp.Expr) -> None:
        self.formula = put(formula, PLAIN_S, S)

    def require_value(self, written: sp.Expr, scope: Scope) -> None:
        scope.require_value(self.formula, str(self), limits=False)

    def law(self, scope: Scope) -> Law:
        pgf = general_form(scope.formula(self.formula))
        scope.checks.append(lambda: checks.is_pgf(pgf, scope.facts, str(self)))
        return FromPgf(scope.facts, pgf)

    def draw(self, at: Rows, run: Simulation) -> Array:
        used, cells = table_size(at.values, self.formula)
        return draws_from_masses(_coefficients(self.formula, used, cells // 2), at.size, run)

    tail = Definition.tail_from_masses

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if np.any(step != 1):
            return super().masses(at, step, count)
        return np.broadcast_to(_coefficients(self.formula, at.values, max(count, 16))[:, :count], (at.size, count))


def _coefficients(pgf: sp.Expr, values: Bindings, count: int) -> Array:
    """The first coefficients, in a row for each row of `values`, by Cauchy's integral."""
    size = 8 * count
    radius = 1e-13 ** (1 / size)  # Terms that wrap round the circle are damped by its power.
    circle = radius * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    heights = number(pgf, {**rows_of(values, np.s_[:, None]), S: circle[None, :]}) + 0 * circle[None, :]
    return np.fft.irfft(heights, size)[:, :count] / radius ** np.arange(count)
