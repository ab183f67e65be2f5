"""A law's generating functions, and where they converge."""

from typing import Literal, NamedTuple, TypeAlias

import sympy as sp

from fecund.derive.laws.probabilities import ZERO, Probabilities, recorded
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import IfZero, S, fresh, preferred, put
from fecund.derive.symbolic.steps import because

TransformKind: TypeAlias = Literal["pgf", "mgf"]


class Transform(NamedTuple):
    """A generating function of s. A PGF's condition is stated for positive s."""

    expr: sp.Expr
    condition: Condition


class Transforms(Probabilities):
    @recorded(str)
    def transform(self, kind: TransformKind) -> Transform:
        """E[s^X] or E[exp(s X)], leaving out any mass at infinity."""
        facts = self.facts.introducing(S)
        if kind == "mgf" and self.is_whole and self.is_specified:
            pgf = self.transform("pgf")
            because("the PGF at exp(s)")
            return Transform(put(pgf.expr, S, sp.exp(S)), reduced(pgf.condition, facts, {S: sp.exp(S)}))
        expr, condition = self._transform(kind, facts)
        if expr.has(sp.besselk):  # These have the right limit at the origin, but no value there.
            expr = (
                IfZero(S - int(kind == "pgf"), 1 - self.never, expr)
                if put(preferred(expr), S, int(kind == "pgf")).has(sp.nan, sp.zoo, sp.oo)
                else expr
            )
        if self.never != 0:
            condition &= sp.Or(self.is_proper(), above_zero(int(kind == "pgf") - S, facts, strict=False))
        if self.lo != -sp.oo and (condition.has(UNDECIDED) or any(part.has(sp.And) for part in condition.atoms(sp.Or))):
            # A law that is bounded below always has the transform on the near side, so only the far side is in doubt.
            beyond = self.for_condition(kind).given(S - int(kind == "pgf"))
            condition = sp.Or(above_zero(int(kind == "pgf") - S, facts, strict=False), reduced(condition, beyond))
        return Transform(expr, reduced(condition, self.for_condition(kind)))

    def for_condition(self, kind: TransformKind) -> Facts:
        return self.facts.introducing(S, ZERO if kind == "pgf" else -sp.oo)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        because("definition of the transform")
        variable = fresh("u")
        body = S**variable if kind == "pgf" else sp.exp(S * variable)
        condition = (
            sp.true if self.is_bounded else self._integrable_by_density(body, variable, self.for_condition(kind))
        )
        return Transform(self.expect(lambda u, _: put(body, variable, u), facts), condition)
