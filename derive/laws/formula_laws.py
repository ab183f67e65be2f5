"""Laws given by a hazard or a generating function. One given by its density or masses is a family of one member."""

from functools import cached_property

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.laws.inversion import as_integral, closed_inverse
from fecund.derive.laws.law import ONE, ZERO, Law, Probability, Transform, TransformKind
from fecund.derive.laws.recognition import recognised
from fecund.derive.symbolic.calculus import integral
from fecund.derive.symbolic.cases import either_way, folded
from fecund.derive.symbolic.conditions import UNDECIDED, Condition, above_zero, as_cases, assuming, is_zero
from fecund.derive.symbolic.display import plain_text
from fecund.derive.symbolic.facts import Facts
from fecund.derive.symbolic.growth import converges, limit_at
from fecund.derive.symbolic.nodes import Coefficient, Either, Function, If, S, X, depends, fresh, put
from fecund.derive.symbolic.products import powers_of
from fecund.derive.symbolic.rational import linear
from fecund.derive.symbolic.simplify import simplified
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

_ORDERS_TRIED = 4


class FromHazard(Law):
    """A wait from zero. Where the formula is negative the hazard is zero, so that some may wait for ever."""

    lo, hi = ZERO, sp.oo
    has_density = True

    def __init__(self, facts: Facts, hazard: sp.Expr) -> None:
        super().__init__(facts, formulas=(hazard,))
        self.symbols.discard(X)
        self.written = hazard
        self.hazard = hazard if self.inside.is_nonnegative(hazard) else If(hazard, hazard, 0)

    def __str__(self) -> str:
        return f"from_hazard({plain_text(self.written)})"

    def _cumulative(self, end: sp.Expr, facts: Facts) -> sp.Expr:
        u = fresh("u")
        body = put(self.hazard, X, u)

        if end != sp.oo:
            return integral(body, u, ZERO, end, facts)

        def given(known: Facts) -> sp.Expr:
            is_finite = converges(body, u, ZERO, end, known)
            if is_finite.has(UNDECIDED):
                raise InputError(
                    f"fecund cannot decide whether {self} leaves some waiting for ever. Narrow it with where."
                )
            return sp.oo if is_finite == sp.false else as_cases(is_finite, integral(body, u, ZERO, end, known), sp.oo)

        line = linear(self.written, X)
        return either_way(-line[0], facts, given, given) if line and self.hazard != self.written else given(facts)

    @cached_property
    def never(self) -> sp.Expr:
        return folded(sp.exp(-self._cumulative(sp.oo, self.facts)), self.facts, lambda leaf, _: leaf)

    def _formula(self, name: Probability) -> sp.Expr:
        if name == "sf":
            survival = sp.exp(-self._cumulative(X, self.inside))
            because("the exponential of minus the cumulative hazard")
            return survival
        because("hazard times survival" if name == "density" else "one less the survival function")
        if name == "cdf":
            return 1 - self.formula("sf")
        density = self.hazard * self.formula("sf")
        return folded(density, self.inside, lambda leaf, _: leaf) if self.hazard != self.written else density

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        # Where the hazard is h ~ c/x the survival function falls as x^-c, so no closed form is needed.
        facts = assuming(facts, is_zero(self.never, facts))
        index = limit_at(X * self.hazard, X, sp.oo, 1, facts)
        if index is not None and index != 0:
            because("the limit of x times the hazard")
            return above_zero(index - order, facts)
        because("growth of the survival function")
        return converges(X ** (order - 1) * self.formula("sf"), X, ONE, sp.oo, facts)

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        if falling:
            return self.converted(order, falling)
        u = fresh("u")
        body = order * u ** (order - 1) * self.on_support("sf", u)
        because("integral of the survival function")
        return If(order, integral(body, u, ZERO, sp.oo, facts.given(order)), 1)


class FromPgf(Law):
    lo = ZERO
    is_whole = has_atoms = True

    def __init__(self, facts: Facts, pgf: sp.Expr) -> None:
        super().__init__(facts, formulas=(pgf,))
        self.symbols.discard(S)
        self.pgf = pgf
        self.hi = sp.S(sp.degree(pgf, S)) if pgf.is_polynomial(S) else sp.oo

    def __str__(self) -> str:
        return f"from_pgf({plain_text(self.pgf)})"

    def _formula(self, name: Probability) -> sp.Expr:
        if (same := recognised(self)) is not None:
            formula = same.at(name, X, self.inside)
            because(f"its PGF is that of {same}")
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
