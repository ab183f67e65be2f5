"""What every law offers, and the definitions that serve where no better rule does."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, cast

import sympy as sp

from fecund.derive.laws.chains import Chain
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    assuming,
    is_zero,
    on_each_branch,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import factored, linear
from fecund.derive.symbolic.calculus.definite import integral, summation
from fecund.derive.symbolic.calculus.growth import converges, converges_at, power_growth
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.functions import BetaP, Falling, GammaP, GammaQ, Hyper, Stirling1, Stirling2
from fecund.derive.symbolic.nodes import (
    ORDER,
    At,
    Case,
    Either,
    If,
    IfWhole,
    IfZero,
    Int,
    Nonnegative,
    Numerical,
    RealPart,
    S,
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
from fecund.derive.symbolic.steps import Step, because, recording, used
from fecund.runtime.errors import InputError

Probability: TypeAlias = Literal["mass", "density", "cdf", "sf"]
TransformKind: TypeAlias = Literal["pgf", "mgf"]
Integrand: TypeAlias = Callable[[sp.Expr, Facts], sp.Expr]
Method = TypeVar("Method", bound=Callable[..., Any])

ZERO, ONE = sp.S.Zero, sp.S.One


class Underivable(InputError):
    """A quantity that this law does not have. The message says why."""


class Transform(NamedTuple):
    """A generating function of s. A PGF's condition is stated for positive s."""

    expr: sp.Expr
    condition: Condition


class Lattice(NamedTuple):
    """The points origin + k step for whole k. A step of None stands for points that are not evenly spaced."""

    origin: sp.Expr
    step: sp.Expr | None


def common_step(*steps: sp.Expr | None) -> sp.Expr | None:
    """The longest step of which all of `steps` are whole multiples, if there is one."""
    moving = [step for step in steps if step != 0]
    if not moving or None in moving:
        return None if moving else ZERO
    ratios = [factored(step / moving[0]) for step in moving if step is not None]
    return moving[0] * sp.gcd_list(ratios) if all(ratio.is_Rational for ratio in ratios) else None


def recorded(name: Callable[..., str]) -> Callable[[Method], Method]:
    """Work a quantity out once, and keep the step that did it under `name(*arguments)`."""

    def decorate(method: Method) -> Method:
        @wraps(method)
        def once(law: "Law", *arguments: Any) -> Any:
            quantity = name(*arguments)
            if quantity not in law.steps:
                with recording(Step(law, quantity)) as step:
                    step.result = method(law, *arguments)
                law.steps[quantity] = step
            used(law.steps[quantity])
            return law.steps[quantity].result

        return cast(Method, once)

    return decorate


def _moment_name(order: sp.Expr, falling: bool) -> str:
    return f"{'factorial moment' if falling and order != 1 else 'moment'} {order if order.is_Integer else 'k'}"


class Law:
    """A law on the closed range from `lo` to `hi`, with perhaps some mass at infinity.

    A subclass sets the attributes and overrides the underscored methods for which it has a rule.
    """

    lo: sp.Expr
    hi: sp.Expr
    is_whole = False
    has_atoms = False
    has_density = False
    # Whether a density leaves out `lo` itself, so that two pieces that meet there do not both count it.
    is_open_below = False
    is_truncated = False

    def __init__(self, facts: Facts, parts: tuple["Law", ...] = (), formulas: tuple[sp.Expr, ...] = ()) -> None:
        self.facts = facts
        self.parts = parts
        self.symbols: set[sp.Symbol] = set().union(*(p.symbols for p in parts), *(f.free_symbols for f in formulas))
        self.steps: dict[str, Step] = {}

    @property
    def is_specified(self) -> bool:
        return all(part.is_specified for part in self.parts)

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

    def atom_symbols(self) -> set[sp.Symbol]:
        """The symbols that say where the atoms lie."""
        return set().union(*(part.atom_symbols() for part in self.parts)) if self.has_atoms else set()

    def lattices(self) -> list[Lattice]:
        """Evenly spaced sets of points that together hold the atoms."""
        if self.is_whole or not self.has_atoms:
            return [Lattice(ZERO, ONE)] * self.has_atoms
        return [lattice for part in self.parts for lattice in part.lattices()]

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
        return _vouched_for(resolved(self._formula(name), self.inside), self.inside)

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
        formula, other = self.formula(name), self.formula("sf" if name == "cdf" else "cdf")
        if is_closed(other):
            because("one less its complement")
            return Either(1 - other, formula)
        if self.is_whole or not self.has_atoms:
            term = preferred(self.formula("mass" if self.is_whole else "density"))
            if not is_costly(term):
                accumulated = self.accumulated(name)
                if is_closed(accumulated) or (_is_slow(formula) and not term.has(Hyper, sp.besselk, sp.zeta)):
                    return accumulated
        because("")
        return formula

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

    def on_support(self, name: Probability, point: sp.Expr) -> sp.Expr:
        formula = self.best(name)
        if is_costly(formula) and depends(formula, X) and any(map(is_private, point.free_symbols)):
            variable = fresh("y")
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

    def _expect_over_atoms(self, function: Integrand, facts: Facts, closed: bool) -> sp.Expr:
        raise Underivable(f"The atoms of {self} lie on no lattice that fecund can sum over.")

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        """The condition under which `body` has a finite expectation."""
        if not depends(body, variable):
            return sp.true
        condition = self._integrable_by_density(body, variable, facts)
        for other_way in (self._integrable_by_transform, self._integrable_by_moments):
            condition = other_way(body, variable, facts) if condition.has(UNDECIDED) else condition
        return condition

    def _integrable_by_transform(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        moving = split_by(powers_of(preferred(body), self.holding(variable, facts)), variable)[1]
        line = linear(sp.Add(*(exponent * sp.log(base) for base, exponent in moving.items())), variable)
        if line is None:
            return UNDECIDED
        kind: TransformKind = "pgf" if self.is_whole else "mgf"
        return reduced(self.transform(kind).condition, facts, {S: sp.exp(line[0]) if self.is_whole else line[0]})

    def _integrable_by_density(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        if not self.is_specified or (self.has_atoms and not self.is_whole):
            return UNDECIDED
        weight = put(preferred(self.formula("mass" if self.is_whole else "density")), X, variable)
        return converges(body * weight, variable, self.lo, self.hi, facts, whole=self.is_whole)

    def _integrable_by_moments(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        conditions = []
        for end, side in ((self.lo, -1), (self.hi, 1)):
            power = power_growth(body, variable, end, side, facts)
            if power is not None and end in (sp.oo, -sp.oo) and not facts.is_nonnegative(-power):
                conditions.append(reduced(self.finite(ORDER), facts, {ORDER: power}))
            elif end in (sp.oo, -sp.oo) or not self.is_whole:
                conditions.append(sp.true if power is not None and facts.is_nonnegative(-power) else UNDECIDED)
        return sp.And(*conditions)

    def with_order(self, order: sp.Expr, least: int = 1) -> Facts:
        return self.facts.introducing(ORDER, sp.S(least), whole=True) if order == ORDER else self.facts

    @recorded(lambda order: f"existence of moment {order if order.is_Integer else 'k'}")
    def finite(self, order: sp.Expr) -> Condition:
        """The condition under which the absolute moment of a positive whole order, or of `ORDER`, is finite."""
        facts = self.with_order(order)
        no_escape = self.is_proper()
        if self.is_bounded or no_escape == sp.false:
            because("the support is bounded" if self.never == 0 else "some mass lies at infinity")
            return no_escape
        condition = self._finite(order, facts)
        if condition.has(UNDECIDED) and not (direct := Law._finite(self, order, facts)).has(UNDECIDED):
            condition = direct
        return reduced(sp.And(no_escape, condition), facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        is_difference = self.is_whole and self.is_specified and preferred(self.formula("mass")).is_Add
        # The masses of a law that was made discrete cancel, and its survival function does not.
        ways = (self._finite_by_density, self._finite_by_survival)[:: -1 if is_difference else 1]
        condition = ways[0](order, facts)
        return ways[1](order, facts) if condition.has(UNDECIDED) else condition

    def _finite_by_density(self, order: sp.Expr, facts: Facts) -> Condition:
        because("growth of the integrand at the ends of the support")
        variable = fresh("u")
        return self._integrable_by_density(sp.Abs(variable) ** order, variable, facts)

    def _finite_by_survival(self, order: sp.Expr, facts: Facts) -> Condition:
        if not (self.is_specified and self.lo != -sp.oo and is_closed(survival := self.formula("sf"))):
            return UNDECIDED
        because("growth of the survival function")
        return converges_at(X ** (order - 1) * survival, X, sp.oo, 1, assuming(facts, self.is_proper()))

    def finite_on(self, order: sp.Expr, side: int) -> Condition:
        """The condition under which the upper (`side` 1) or lower (-1) tail adds a finite amount to a moment."""
        facts, (other, end) = self.with_order(order), (self.lo, self.hi)[::side]
        no_escape = self.is_proper() if side > 0 else sp.true
        if end != side * sp.oo or self.finite(order) == sp.true:
            return no_escape
        if other != -side * sp.oo:
            return self.finite(order) if side > 0 else self._finite(order, facts)
        is_bounded = on_each_branch(self.ends[side > 0], facts, lambda end, _: sp.S(end not in (sp.oo, -sp.oo)))
        return reduced(no_escape & sp.Or(is_bounded, self._finite_on(order, side, facts)), facts)

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        variable = fresh("u")
        return self._integrable_by_density(If(side * variable, sp.Abs(variable) ** order, 0), variable, facts)

    def size(self, order: sp.Expr) -> sp.Expr:
        """A simple formula that is unbounded in the parameters just where the absolute moment is, and as fast."""
        if self.facts.is_nonnegative(self.lo):
            return self.moment(order, True) + self.moment(ONE) if self.is_whole else self.moment(order)
        if self.is_bounded:
            return sp.Abs(self.lo) ** order + sp.Abs(self.hi) ** order
        return self.expect(lambda u, _: If(u, u**order, (-u) ** order), self.with_order(order))

    def moment(self, order: sp.Expr, falling: bool = False) -> sp.Expr:
        """E[X^order], or the falling factorial moment, where it is finite. `order` is a number or a formula."""
        order = sp.S(order)
        if order.is_Integer:
            return ONE if order == 0 else self._recorded_moment(order, falling and order != 1)
        return put(self._recorded_moment(ORDER, falling), ORDER, order)

    @recorded(_moment_name)
    def _recorded_moment(self, order: sp.Expr, falling: bool) -> sp.Expr:
        condition = self.finite(order)
        if condition == sp.false:
            because("the moment diverges")
            return sp.oo
        return self._moment(order, falling, assuming(self.with_order(order, least=0), condition))

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        because("definition of the moment")
        return self.expect(lambda u, _: Falling(u, order) if falling else u**order, facts)

    def converted(self, order: sp.Expr, falling: bool) -> sp.Expr:
        """A moment from those of the other kind."""
        because("Stirling numbers link raw and factorial moments")
        stirling = Stirling1 if falling else Stirling2
        return total(lambda j: stirling(order, j) * self.moment(j, not falling), order, first=int(order.is_Integer))

    @recorded(lambda: "variance")
    def variance(self) -> sp.Expr:
        condition = self.finite(sp.S(2))
        return sp.oo if condition == sp.false else self._variance(assuming(self.facts, condition))

    def _variance(self, facts: Facts) -> sp.Expr:
        mean, square = self.moment(ONE), self.moment(sp.S(2))
        because("second moment less the squared mean")
        if not self.is_specified:
            return square - mean**2
        return Either(shortest(square - mean**2, facts), self.expect(lambda u, _: (u - mean) ** 2, facts, closed=False))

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

    def chain(self, discrete: bool) -> Chain | None:
        """A Markov chain whose time to absorption has this law, if there is a small one."""
        return None


def _vouched_for(formula: sp.Expr, facts: Facts) -> sp.Expr:
    """Every rule for a probability adds up non-negative terms. Mark those whose sign cannot be proved again."""
    if isinstance(formula, Case):
        arms = zip(formula.args[1:], facts.branches(formula), strict=True)
        return formula.func(formula.args[0], *(_vouched_for(arm, known) for arm, known in arms))
    if formula.is_Add and isinstance(1 - formula, sp.exp | sp.Pow):
        return Nonnegative(formula)  # Otherwise its terms would scatter among those of a sum, and cancel there.
    if not is_costly(formula) or not depends(formula, X) or isinstance(formula, At | Numerical):
        return formula
    if isinstance(formula, Int | Sigma):
        body, *rest = formula.args
        return formula if body.has(RealPart) or facts.sign(formula) == 1 else formula.func(Nonnegative(body), *rest)
    return rebuilt(formula, lambda part: _vouched_for(part, facts))


def sum_of_chances(*terms: sp.Expr) -> sp.Expr:
    """A sum in which a term such as 1 - p stays whole, so that its parts cannot cancel against the others."""
    terms = tuple(term for term in map(sp.S, terms) if term != 0)
    return sp.Add(*(Nonnegative(term) if term.is_Add and len(terms) > 1 else term for term in terms))


def shortest(difference: sp.Expr, facts: Facts) -> sp.Expr:
    """A difference of moments with its common terms cancelled exactly, if it is closed."""
    return tidied(difference, facts) if is_closed(difference) else difference


def _is_slow(formula: sp.Expr) -> bool:
    """Whether an integral or sum in `formula` has another, or an incomplete function, inside it."""
    return any(part.args[0].has(Int, Sigma, BetaP, GammaP, GammaQ) for part in preferred(formula).atoms(Int, Sigma))


def total(term: Callable[[sp.Expr], sp.Expr], last: sp.Expr, *, first: int = 0) -> sp.Expr:
    """The sum of `term` up to `last`, written out if that is a number."""
    if last.is_Integer:
        return sp.Add(*(term(sp.S(j)) for j in range(first, last + 1)))
    index = fresh("j")
    return Sigma(term(index), index, first, last)
