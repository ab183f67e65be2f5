"""A law that is stated by its distribution function, with perhaps an atom at its lower end."""

import sympy as sp

from fecund.derive.laws.law import Lattice, Law
from fecund.derive.laws.probabilities import ONE, ZERO, Integrand, Probability, sum_of_chances
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.functions import complement
from fecund.derive.symbolic.nodes import Either, IfZero, Nonnegative, X, fresh, preferred, put, size_of
from fecund.derive.symbolic.steps import because


class Stated(Law):
    """`formulas` are the density, the cdf and the survival function. `first` is the mass at `lo`."""

    has_density = True

    def __init__(
        self,
        facts: Facts,
        label: str,
        formulas: dict[Probability, sp.Expr],
        ends: tuple[sp.Expr, sp.Expr],
        first: sp.Expr,
        never: sp.Expr,
    ) -> None:
        super().__init__(facts, formulas=(*formulas.values(), *ends, first, never))
        self.symbols.discard(X)
        self.label, self.formulas, (self.lo, self.hi), self.first = label, formulas, ends, first
        self.has_atoms, self.__dict__["never"] = preferred(first) != 0, never

    def __str__(self) -> str:
        return self.label

    def lattices(self) -> list[Lattice]:
        return [Lattice(self.lo, ZERO)] * self.has_atoms

    def atom_symbols(self) -> set[sp.Symbol]:
        return set(self.lo.free_symbols) if self.has_atoms else set()

    def _formula(self, name: Probability) -> sp.Expr:
        because("derivative of the distribution function" if name == "density" else "as given")
        if name == "mass":
            return IfZero(X - self.lo, self.first, 0)
        formula = self.formulas[name]
        if name == "density":
            return formula if self.inside.is_nonnegative(formula) else Nonnegative(formula)
        if not preferred(formula).has(sp.Add) or isinstance(1 - formula, sp.exp):
            return formula
        end, beyond, way = (self.lo, self.first, 1) if name == "cdf" else (self.hi, self.never, -1)
        if end in (sp.oo, -sp.oo):
            careful = self.accumulated(name, closed=False)
        else:
            # Over a share of the width, which then stands outside as a factor and cannot underflow.
            t, width = fresh("t"), way * (X - end)
            body = Nonnegative(put(self.formulas["density"], X, end + way * width * t))
            careful = sum_of_chances(beyond, width * integral(body, t, ZERO, ONE, self.inside, closed=False))
        because("as given")
        return Either(formula, careful)

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        return self.first * function(self.lo, facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        condition = self._finite_by_survival(order, facts)
        return super()._finite(order, facts) if condition.has(UNDECIDED) else condition


def short_complement(chance: sp.Expr, facts: Facts) -> sp.Expr:
    """1 - `chance`, as a product if it is one."""
    return min(other := complement(chance), simplified(other, facts), key=lambda form: (form.is_Add, size_of(form)))
