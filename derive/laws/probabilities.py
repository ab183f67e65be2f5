"""A law's support, its probability functions, and expectations over it."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, Literal, TypeAlias, TypeVar, cast

import sympy as sp

from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, is_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import integral, summation
from fecund.derive.symbolic.calculus.growth import converges
from fecund.derive.symbolic.functions import BetaP, GammaP, GammaQ, Hyper
from fecund.derive.symbolic.nodes import (
    At,
    Case,
    Either,
    If,
    IfWhole,
    Int,
    Nonnegative,
    Numerical,
    RealPart,
    Sigma,
    X,
    depends,
    fresh,
    is_closed,
    is_costly,
    is_private,
    preferred,
    put,
    rebuilt,
)
from fecund.derive.symbolic.steps import Step, because, recording
from fecund.runtime.errors import InputError

Probability: TypeAlias = Literal["mass", "density", "cdf", "sf"]
Integrand: TypeAlias = Callable[[sp.Expr, Facts], sp.Expr]
Method = TypeVar("Method", bound=Callable[..., Any])

ZERO, ONE = sp.S.Zero, sp.S.One
OPPOSITE: dict[Probability, Probability] = {"cdf": "sf", "sf": "cdf"}


class Underivable(InputError):
    """A quantity that this law does not have. The message says why."""


def recorded(name: Callable[..., str]) -> Callable[[Method], Method]:
    """Work a quantity out once, and keep the step that did it under `name(*arguments)`."""

    def decorate(method: Method) -> Method:
        @wraps(method)
        def once(law: "Probabilities", *arguments: Any) -> Any:
            quantity = name(*arguments)
            if quantity not in law.steps:
                with recording(Step(law, quantity)) as step:
                    step.result = method(law, *arguments)
                law.steps[quantity] = step
            return law.steps[quantity].result

        return cast(Method, once)

    return decorate


class Probabilities:
    """The first layer of `Law`."""

    lo: sp.Expr
    hi: sp.Expr
    is_whole = False
    has_atoms = False
    has_density = False
    # Whether a density leaves out `lo` itself, so that two pieces that meet there do not both count it.
    is_open_below = False
    is_truncated = False

    def __init__(self, facts: Facts, is_specified: bool) -> None:
        self.facts, self.is_specified = facts, is_specified
        self.steps: dict[str, Step] = {}
        self._arguments: dict[Probability, sp.Symbol] = {}

    @property
    def is_bounded(self) -> bool:
        return bool(self.lo != -sp.oo and self.hi != sp.oo)

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        """The least and greatest finite values. `lo` and `hi` enclose them, and unlike them never have cases."""
        return self.lo, self.hi

    @cached_property
    def never(self) -> sp.Expr:
        """The mass at infinity."""
        return ZERO

    def is_proper(self) -> Condition:
        """The condition under which no mass lies at infinity."""
        return is_zero(self.never, self.facts)

    @property
    def has_few_atoms(self) -> bool:
        """Whether there are only so many, so that they cannot make an expectation diverge."""
        return False

    def holding(self, variable: sp.Symbol, facts: Facts) -> Facts:
        """`facts`, and that `variable` is a value of this law."""
        closed = (self.has_atoms, self.has_atoms)
        return facts.introducing(variable, self.lo, self.hi, closed=closed, whole=self.is_whole)

    @cached_property
    def inside(self) -> Facts:
        return self.holding(X, self.facts)

    @recorded(str)
    def formula(self, name: Probability) -> sp.Expr:
        """The mass, density, cdf or survival function in x, for x in the support."""
        if not {"mass": self.has_atoms, "density": self.has_density}.get(name, True):
            return ZERO
        return _marked_nonnegative(resolved(self._formula(name), self.inside), self.inside)

    def _formula(self, name: Probability) -> sp.Expr:
        if name in ("mass", "density"):
            raise NotImplementedError
        return self.accumulated(name)

    def accumulated(self, name: Probability, *, closed: bool = True) -> sp.Expr:
        because("sum of the masses" if self.is_whole else "integral of the density")
        if name == "cdf":
            return self.expect(lambda u, _: If(u - X, 0, 1), self.inside, closed=closed)
        return sum_of_chances(self.never, self.expect(lambda u, _: If(u - X, 1, 0), self.inside, closed=closed))

    @recorded(lambda name: f"simpler {name}")
    def _best(self, name: Probability) -> sp.Expr:
        formula, other = self.formula(name), self.formula(OPPOSITE[name])
        if is_closed(other):
            because("one less its complement")
            return Either(1 - other, formula)
        if self.is_whole or not self.has_atoms:
            term = preferred(self.formula("mass" if self.is_whole else "density"))
            if not is_costly(term):
                accumulated = self.accumulated(name)
                if not is_closed(accumulated) and is_closed(split := self._by_nearer_tail(name)):
                    return Either(split, formula)
                if is_closed(accumulated) or (_is_slow(formula) and not term.has(Hyper, sp.besselk, sp.zeta)):
                    return accumulated
        because("")
        return formula

    def _by_nearer_tail(self, name: Probability) -> sp.Expr:
        """For a density on the whole line: the integral of the tail on the side of zero where x lies."""
        if self.has_atoms or (self.lo, self.hi) != (-sp.oo, sp.oo) or self.never != 0:
            return self.formula(name)
        u = fresh("u")
        density = put(preferred(self.formula("density")), X, u)
        upper = preferred(integral(density, u, X, sp.oo, self.inside.given(X)))
        if is_costly(upper):
            return upper
        lower = preferred(integral(put(density, u, -u), u, -X, sp.oo, self.inside.given(-X)))
        half = preferred(integral(density, u, ZERO, sp.oo, self.facts))
        survival = If(X, upper, If(-X, 1 - lower, half))
        return survival if name == "sf" else If(X, 1 - upper, If(-X, lower, 1 - half))

    def best(self, name: Probability) -> sp.Expr:
        """The formula, or a simpler one that follows from the law's other formulas."""
        formula = self.formula(name)
        return formula if is_closed(formula) or name in ("mass", "density") else self._best(name)

    def at(self, name: Probability, point: sp.Expr, facts: Facts) -> sp.Expr:
        """The mass, density, cdf or survival function at any point."""
        point = sp.S(point)
        lo, hi = self.lo, self.hi
        if name in ("cdf", "sf"):
            below, above = (ZERO, 1 - self.never) if name == "cdf" else (ONE, self.never)
            if point in (sp.oo, -sp.oo) or lo == sp.oo:
                return above if point == sp.oo else below
            inner = self.on_support(name, facts.floor(point) if self.is_whole else point)
            # Where two truncated laws meet, the term of a tail that is zero there could not carry its slope in logs.
            is_cut = name == "sf" and self.is_truncated and (self.is_open_below or lo == -sp.oo)
            if self.has_atoms or is_cut:
                total = If(lo - point, below, If(hi - point, inner, above))
            else:
                total = If(point - lo, If(point - hi, above, inner), below)
        else:
            inner = If(point - hi, 0, self.on_support(name, point))
            total = If(point - lo, inner, 0) if self.is_open_below and name == "density" else If(lo - point, 0, inner)
            total = IfWhole(point, total, 0) if self.is_whole else total
        return resolved(total, facts)

    def before(self, name: Probability, point: sp.Expr, facts: Facts) -> sp.Expr:
        """P(X < point) for "cdf", and P(X >= point) for "sf"."""
        if self.is_whole or not self.has_atoms:
            return self.at(name, -facts.floor(-point) - 1 if self.is_whole else point, facts)
        tail, atom = self.at(name, point, facts), self.at("mass", point, facts)
        if name == "sf":
            return sum_of_chances(tail, atom)
        return Either(tail - atom, self.expect(lambda u, _: If(point - u, 1, 0), facts, closed=False))

    def on_support(self, name: Probability, point: sp.Expr) -> sp.Expr:
        formula = self.best(name)
        if is_costly(formula) and depends(formula, X) and any(map(is_private, point.free_symbols)):
            variable = self._arguments.setdefault(name, fresh("y"))  # The same each time, so that its code is reused.
            return At(put(formula, X, variable), variable, point, self.lo, self.hi, int(self.is_whole))
        return put(formula, X, point)

    def expect(
        self, function: Integrand, facts: Facts, *, stem: str = "", closed: bool = True, atoms_only: bool = False
    ) -> sp.Expr:
        """The expectation of `function(value, facts about it)`, leaving out any mass at infinity."""
        variable = fresh(stem or ("k" if self.is_whole else "u"))
        if self.is_whole:
            inside = self.holding(variable, facts)
            body = function(variable, inside) * self._weight("mass", variable, inside)
            return summation(body, variable, self.lo, self.hi, facts, closed=closed)
        total = self._expect_over_atoms(function, facts, closed) if self.has_atoms else ZERO
        if self.has_density and not atoms_only:
            inside = facts.introducing(variable, self.lo, self.hi)
            body = function(variable, inside) * self._weight("density", variable, inside)
            total += integral(body, variable, self.lo, self.hi, facts, closed=closed)
        return total

    def _weight(self, name: Probability, variable: sp.Symbol, facts: Facts) -> sp.Expr:
        weight = self.on_support(name, variable)
        return weight if facts.is_nonnegative(weight) else Nonnegative(weight)

    def _integrable_by_density(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        if not self.is_specified or (self.has_atoms and not self.is_whole and not self.has_few_atoms):
            return UNDECIDED
        weight = put(preferred(self.formula("mass" if self.is_whole else "density")), X, variable)
        return converges(body * weight, variable, self.lo, self.hi, facts, whole=self.is_whole)

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        raise Underivable(f"The atoms of {self} lie on no lattice that fecund can sum over.")


def _marked_nonnegative(formula: sp.Expr, facts: Facts) -> sp.Expr:
    """Every rule for a probability adds up non-negative terms. Mark those whose sign cannot be proved again."""
    if isinstance(formula, Case):
        arms = zip(formula.args[1:], facts.branches(formula), strict=True)
        return formula.func(formula.args[0], *(_marked_nonnegative(arm, known) for arm, known in arms))
    if formula.is_Add and isinstance(1 - formula, sp.exp | sp.Pow):
        return Nonnegative(formula)  # Otherwise its terms would scatter among those of a sum, and cancel there.
    if not is_costly(formula) or not depends(formula, X) or isinstance(formula, At | Numerical):
        return formula
    if isinstance(formula, Int | Sigma):
        body, *rest = formula.args
        return formula if body.has(RealPart) or facts.sign(formula) == 1 else formula.func(Nonnegative(body), *rest)
    return rebuilt(formula, lambda part: _marked_nonnegative(part, facts))


def sum_of_chances(*terms: sp.Expr) -> sp.Expr:
    """A sum in which a term such as 1 - p stays whole, so that its parts cannot cancel against the others."""
    terms = tuple(term for term in map(sp.S, terms) if term != 0)
    return sp.Add(*(Nonnegative(term) if term.is_Add and len(terms) > 1 else term for term in terms))


def _is_slow(formula: sp.Expr) -> bool:
    """Whether an integral or sum in `formula` has another, or an incomplete function, inside it."""
    return any(part.args[0].has(Int, Sigma, BetaP, GammaP, GammaQ) for part in preferred(formula).atoms(Int, Sigma))
