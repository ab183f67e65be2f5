"""A law that is given by its density, or by its masses."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.slots import REAL, WHOLE, Filled, ends_in
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.families import Family, Member
from fecund.derive.laws.law import Law
from fecund.derive.operations.distributions.named import OfFamily
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import Request, Rows, over_density, over_masses
from fecund.derive.reference.numeric import number, rows_of
from fecund.derive.reference.quadrature import Array, RowFunction, add_up
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.reference.tables import draws_from_masses, draws_from_table, table_size
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, above_zero, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.growth import converges
from fecund.derive.symbolic.calculus.monotone import for_all
from fecund.derive.symbolic.display import in_sympy
from fecund.derive.symbolic.nodes import X, shielded, sorted_symbols


@word
def from_density(f: Any, lo: Any, hi: Any) -> Tree:
    """The law whose density from `lo` to `hi` is `f`, a formula in x."""
    return Tree._of("from_density", as_formula(f), as_formula(lo), as_formula(hi), variable=X)


@word
def from_pmf(f: Any, lo: Any, hi: Any) -> Tree:
    """The law whose mass at each whole number from `lo` to `hi` is `f`, a formula in x."""
    return Tree._of("from_pmf", as_formula(f), as_formula(lo), as_formula(hi), variable=X)


@dataclass
class FromDensity(Operation, name="from_density"):
    formula: sp.Expr
    lo: sp.Expr
    hi: sp.Expr

    is_tabled = True

    def slots(self) -> Iterable[Filled]:
        # Where x itself, or an end, is under a logarithm or a real power, an end cannot be any number.
        bases = [power.base for power in self.formula.atoms(sp.Pow) if not power.exp.is_Integer]
        bases += [log.args[0] for log in self.formula.atoms(sp.log)]
        return [] if {X, self.lo, self.hi} & {*bases} else ends_in(REAL, self.lo, self.hi)

    def law(self, scope: Scope) -> Law:
        formula, lo, hi = map(scope.formula, (self.formula, self.lo, self.hi))
        is_whole, text = self.is_whole, str(self)
        lo, hi = (shielded(lo), shielded(hi)) if is_whole else (lo, hi)
        ordered = exceeds(hi, lo, scope.facts, strict=not is_whole)
        scope.require(ordered, f"In {text}, the lower end must be below the upper.")
        facts = assuming(scope.facts, ordered)
        finite = converges(formula, X, lo, hi, facts, whole=is_whole)
        facts = assuming(facts, finite)
        inside = facts.introducing(X, lo, hi, whole=is_whole)
        signed = for_all(above_zero(formula, inside, strict=False), X, lo, hi, facts, reached=(is_whole, is_whole))
        for condition, fault in ((signed, "is negative somewhere"), (finite, "has an infinite total, not 1")):
            if not condition.has(UNDECIDED):
                scope.require(condition, f"The formula in {text} {fault}.")
        scope.checks.append(lambda: checks.is_distribution(formula, lo, hi, facts, is_whole, text))
        symbols = [symbol for symbol in sorted_symbols(sp.Tuple(formula, lo, hi)) if symbol != X]
        family = Family(self.tree.operation, dict.fromkeys(symbols, REAL), (lo, hi), formula, is_whole, label=text)
        return Member(facts, family, tuple(symbols))

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, total, _ = draws_from_table(at, run, self.formula, self.lo, self.hi, is_hazard=False)
        return np.where(abs(total - 1) < 0.01, finite(draws), np.nan)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return False

    def term(self, at: Rows) -> RowFunction:
        return lambda rows, u: at[rows].given(X, u)(self.formula)

    def expect(self, at: Rows, request: Request) -> Array:
        return over_density(self.term(at), request, at(self.lo), at(self.hi))


class FromPmf(FromDensity, name="from_pmf"):
    def slots(self) -> Iterable[Filled]:
        return ends_in(WHOLE, self.lo, self.hi)

    def require_value(self, written: sp.Expr, scope: Scope) -> None:
        scope.require_value(written, str(self), whole_powers=True)

    def draw(self, at: Rows, run: Simulation) -> Array:
        used, cells = table_size(at.values, self.formula, self.lo, self.hi)
        columns = rows_of(used, np.s_[:, None])
        lo, hi = (np.reshape(number(end, columns), (-1, 1)) for end in (self.lo, self.hi))
        start = np.where(lo > -np.inf, lo, np.minimum(hi + 1, cells / 2) - cells)
        k = start + np.arange(cells)
        return start.ravel() + draws_from_masses(
            np.where(k <= hi, number(self.formula, {**columns, X: k}), 0), at.size, run
        )

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return True

    def expect(self, at: Rows, request: Request) -> Array:
        return over_masses(self.term(at), request, at(self.lo), at(self.hi))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        below = add_up(self.term(at), at(self.lo), np.minimum(np.floor(x), at(self.hi)))
        return 1 - below if upper else below


class Defined(OfFamily, FromDensity):
    """A user's distribution. Its draw and its definition are those of its density."""

    def __init__(self, family: Family, *arguments: sp.Expr) -> None:
        self.family, self.arguments, values = family, arguments, dict(zip(family.slots, arguments, strict=True))
        super().__init__(*(in_sympy(part, Facts()).xreplace(values) for part in (family.density, *family.support)))


class DefinedPmf(Defined, FromPmf):
    pass
