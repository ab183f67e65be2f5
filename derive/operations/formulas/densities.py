"""A law that is given by its density, or by its masses."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.slots import REAL, WHOLE, Filled, ends_in
from fecund.derive.language.tree import Tree, as_flag, as_formula, mentions
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.families import Family, Member
from fecund.derive.laws.law import Law
from fecund.derive.operations.distributions.named import OfFamily
from fecund.derive.operations.distributions.naming import as_named
from fecund.derive.operations.formulas.mentions import end_slots, ends_of, given_ends
from fecund.derive.operations.operation import Operation, computable
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import Request, Rows, over_density, over_masses
from fecund.derive.reference.numeric import number, rows_of
from fecund.derive.reference.quadrature import Array, RowFunction, add_up
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.reference.tables import draws_from_masses, draws_from_table, table_size
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, above_zero, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import integral, summation
from fecund.derive.symbolic.calculus.growth import converges
from fecund.derive.symbolic.calculus.monotone import for_all
from fecund.derive.symbolic.display import in_sympy
from fecund.derive.symbolic.nodes import Nonnegative, X, fresh, preferred, put, shielded, sorted_symbols


def _written(name: str, f: Any, lo: Any, hi: Any, normalize: Any) -> Tree:
    flag = ("normalize=", True) if as_flag(normalize, "normalize") else ()
    formula = as_formula(f)
    return Tree._of(name, formula, *given_ends(name, formula, lo, hi), *flag, in_x=0)


@word
def from_density(f: Any, lo: Any = None, hi: Any = None, normalize: Any = False) -> Tree:
    """The law with a given density.

    Args:
        f: A formula in x.
        lo: The lower end of the support; by default that of the laws which `f` mentions.
        hi: The upper end, likewise.
        normalize: Whether to divide `f` by its integral.

    Example:
        >>> from_density("x*(1 - x)", 0, 1, normalize=True).derive()["var"]
        1/20
    """
    return _written("from_density", f, lo, hi, normalize)


@word
def from_pmf(f: Any, lo: Any = None, hi: Any = None, normalize: Any = False) -> Tree:
    """The law with given masses on the whole numbers.

    Args:
        f: A formula in x.
        lo: The least value; by default that of the laws which `f` mentions.
        hi: The greatest, likewise.
        normalize: Whether to divide `f` by its sum.

    Example:
        >>> from_pmf("x", 1, 3, normalize=True).derive()["mean"]
        7/3
    """
    return _written("from_pmf", f, lo, hi, normalize)


class FromDensity(Operation, name="from_density"):
    is_tabled = True

    def __init__(self, formula: sp.Expr, *rest: Any) -> None:
        self.formula, self.normalize, self.given = (
            formula,
            rest[-1:] == (True,) and len(rest) % 2 == 1,
            rest[:2] * (len(rest) > 1),
        )
        self.lo, self.hi = self.given or (-sp.oo, sp.oo)

    def slots(self) -> Iterable[Filled]:
        return end_slots(self.formula, self.lo, self.hi)

    def law(self, scope: Scope) -> Law:
        formula, (lo, hi) = self.formula_in_x(self.formula, scope), ends_of(self.formula, self.given, scope)
        is_whole, text = self.is_whole, str(self)
        lo, hi = (shielded(lo), shielded(hi)) if is_whole else (lo, hi)
        ordered = exceeds(hi, lo, scope.facts, strict=not is_whole)
        scope.require(ordered, f"In {text}, the lower end must be below the upper.")
        facts = assuming(scope.facts, ordered)
        formula = resolved(formula, facts.introducing(X, lo, hi, whole=is_whole)) if mentions(self.formula) else formula
        finite = converges(formula, X, lo, hi, facts, whole=is_whole)
        facts = assuming(facts, finite)
        inside = facts.introducing(X, lo, hi, whole=is_whole)
        signed = for_all(
            above_zero(preferred(formula), inside, strict=False), X, lo, hi, facts, reached=(is_whole, is_whole)
        )
        for condition, fault in (
            (signed, "is negative somewhere"),
            (finite, "has an infinite total" + ", not 1" * (not self.normalize)),
        ):
            if not condition.has(UNDECIDED):
                scope.require(condition, f"The formula in {text} {fault}.")
        if self.normalize:
            scope.checks.append(partial(checks.has_total, formula, lo, hi, facts, is_whole, text, finite))
            u = fresh("k" if is_whole else "u")
            total = (summation if is_whole else integral)(
                Nonnegative(put(formula, X, u)), u, lo, hi, assuming(facts, signed)
            )
            scope.require_never_zero(total, f"The formula in {text} is zero throughout.")
            formula = formula / (total if facts.is_nonnegative(preferred(total)) else Nonnegative(total))
        else:
            scope.checks.append(partial(checks.is_distribution, formula, lo, hi, facts, is_whole, text))
        symbols = [symbol for symbol in sorted_symbols(sp.Tuple(formula, lo, hi)) if symbol != X]
        family = Family(self.tree.operation, dict.fromkeys(symbols, REAL), (lo, hi), formula, is_whole, label=text)
        member = Member(facts, family, tuple(symbols))
        return as_named(member) if self.normalize else member

    def draw(self, at: Rows, run: Simulation) -> Array:
        draws, total, _ = draws_from_table(at, run, self._density, self.lo, self.hi, is_hazard=False)
        return np.where(abs(total - 1) < 0.01, finite(draws), np.nan)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return False

    @cached_property
    def _density(self) -> sp.Expr:
        formula, u = computable(self.formula), sp.Dummy("u")
        total = (
            (sp.Sum if self.is_whole else sp.Integral)(put(formula, X, u), (u, self.lo, self.hi))
            if self.normalize
            else 1
        )
        return formula / total

    def _at_rows(self, at: Rows) -> RowFunction:
        formula, total = self._density.as_independent(X, as_Add=False)[::-1]
        totals = at(total)
        return lambda rows, u: at[rows].given(X, u)(formula) * totals[rows]

    def term(self, at: Rows, x: Array) -> Array:
        inside = (x >= at(self.lo)) & (x <= at(self.hi)) & ((x % 1 == 0) | (not self.is_whole))
        return np.where(inside, self._at_rows(at)(np.arange(at.size), x), 0)

    def expect(self, at: Rows, request: Request) -> Array:
        return over_density(self._at_rows(at), request, at(self.lo), at(self.hi))


class FromPmf(FromDensity, name="from_pmf"):
    def slots(self) -> Iterable[Filled]:
        return ends_in(WHOLE, self.lo, self.hi)

    def require_value(self, written: sp.Expr, scope: Scope) -> None:
        scope.require_value(written, str(self), whole_powers=True)

    def draw(self, at: Rows, run: Simulation) -> Array:
        used, cells = table_size(at.values, self._density, self.lo, self.hi)
        columns = rows_of(used, np.s_[:, None])
        lo, hi = (np.reshape(number(end, columns), (-1, 1)) for end in (self.lo, self.hi))
        start = np.where(lo > -np.inf, lo, np.minimum(hi + 1, cells / 2) - cells)
        k = start + np.arange(cells)
        return start.ravel() + draws_from_masses(
            np.where(k <= hi, number(self._density, {**columns, X: k}), 0), at.size, run
        )

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return True

    def expect(self, at: Rows, request: Request) -> Array:
        return over_masses(self._at_rows(at), request, at(self.lo), at(self.hi))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        below = add_up(self._at_rows(at), at(self.lo), np.minimum(np.floor(x), at(self.hi)))
        return 1 - below if upper else below


class Defined(OfFamily, FromDensity):
    """A user's distribution. Its draw and its definition are those of its density."""

    def __init__(self, family: Family, *arguments: sp.Expr) -> None:
        self.family, self.arguments, values = family, arguments, dict(zip(family.slots, arguments, strict=True))
        super().__init__(*(in_sympy(part, Facts()).xreplace(values) for part in (family.density, *family.support)))


class DefinedPmf(Defined, FromPmf):
    pass
