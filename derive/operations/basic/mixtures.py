"""Finite mixtures."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial, reduce
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.slots import PROBABILITY, Filled
from fecund.derive.language.tree import Tree, as_formula, as_law
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.chains import Chain, in_parallel
from fecund.derive.laws.law import Law, Sampler
from fecund.derive.laws.moments import shortest
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import Integrand, Probability, sum_of_chances
from fecund.derive.laws.transforms import Transform, TransformKind
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.operation import Operation
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import BOUNDED_REACH, Definition, Request, Rows, weighted
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Simulation
from fecund.derive.symbolic.algebra.cases import over_cases
from fecund.derive.symbolic.algebra.conditions import Condition, is_zero
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.nodes import Either, If, IfZero, S, X, depends
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


def mixture_law(weighted: Iterable[tuple[sp.Expr, Law]], facts: Facts) -> Law:
    components = [
        (weight * share, part)
        for weight, law in weighted
        if weight != 0
        for share, part in (law.components if isinstance(law, Mixture) else [(1, law)])
    ]
    if len(components) == 1 or all(isinstance(law, AtInfinity) for _, law in components):
        return components[0][1]
    return Mixture(facts, components)


class Mixture(Law):
    def __init__(self, facts: Facts, components: list[tuple[sp.Expr, Law]]) -> None:
        weights, laws = zip(*components, strict=True)
        super().__init__(facts, laws, weights)
        self.components = components
        finite = [law for law in laws if not isinstance(law, AtInfinity)]
        self.lo = reduce(facts.smaller, (law.lo for law in finite))
        self.hi = reduce(facts.larger, (law.hi for law in finite))
        self.is_whole = all(law.is_whole for law in laws)
        self.has_atoms = any(law.has_atoms for law in laws)
        self.has_density = any(law.has_density for law in laws)

    def __str__(self) -> str:
        return f"mixture({', '.join(f'({plain_text(weight)}, {law})' for weight, law in self.components)})"

    def in_words(self, of: Notation) -> Sentence:
        pieces = [*self.subject(of), " is "]
        for index, (weight, law) in enumerate(self.components, 1):
            part = sp.oo if isinstance(law, AtInfinity) else of.name(law, f"X{index}")
            pieces += [", and " if index == len(self.parts) else ", " * (index > 1), part, " with probability ", weight]
        return [*pieces, "."]

    def _weighted(self, of: Notation, kind: str, argument: sp.Expr) -> sp.Expr:
        at_infinity = int(kind == "sf")
        parts = (at_infinity if isinstance(law, AtInfinity) else of(law, kind, argument) for law in self.parts)
        return sp.Add(*(weight * part for (weight, _), part in zip(self.components, parts, strict=True)))

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        least, most = zip(*(law.ends for law in self.parts if not isinstance(law, AtInfinity)), strict=True)
        return (
            over_cases(lambda facts, *ends: reduce(facts.smaller, ends), least, self.facts),
            over_cases(lambda facts, *ends: reduce(facts.larger, ends), most, self.facts),
        )

    def _unless_absent(self, condition: Callable[[Law], Condition]) -> Condition:
        because("it must hold for each component that has weight")
        return sp.And(*(sp.Or(condition(law), is_zero(weight, self.facts)) for weight, law in self.components))

    def _if_present(self, weight: sp.Expr, value: sp.Expr, condition: Condition) -> sp.Expr:
        """`weight * value`, which is zero at no weight even if `value` is infinite there."""
        is_safe = condition == sp.true or self.facts.is_positive(weight)
        return weight * value if is_safe else IfZero(weight, 0, sp.oo if value == sp.oo else weight * value)

    @cached_property
    def never(self) -> sp.Expr:
        because("weighted sum over the components")
        return sp.Add(*(weight * law.never for weight, law in self.components))

    def _formula(self, name: Probability) -> sp.Expr:
        def value(law: Law) -> sp.Expr:
            meets_another = any(other.hi == law.lo and other.has_density for other in self.parts)
            is_shared = name == "density" and meets_another and not law.is_open_below
            return If(X - law.lo, law.at(name, X, self.inside), 0) if is_shared else law.at(name, X, self.inside)

        because("total probability", lambda of: self._weighted(of, name, X))
        return sum_of_chances(*(weight * value(law) for weight, law in self.components))

    def before(self, name: Probability, point: sp.Expr, facts: Facts) -> sp.Expr:
        return sum_of_chances(*(weight * law.before(name, point, facts) for weight, law in self.components))

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        return sp.Add(*(weight * law.expect(function, facts, **options) for weight, law in self.components))

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self._unless_absent(lambda law: law.integrable(body, variable, facts))

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        return self._unless_absent(lambda law: law.finite(order))

    def _finite_on(self, order: sp.Expr, side: int, facts: Facts) -> Condition:
        return self._unless_absent(lambda law: law.finite_on(order, side))

    def size(self, order: sp.Expr) -> sp.Expr:
        return sp.Add(*(weight * law.size(order) for weight, law in self.components))

    def _moment(self, order: sp.Expr, falling: bool, facts: Facts) -> sp.Expr:
        kind = "factorial" if falling else "moment"
        because("total expectation", lambda of: self._weighted(of, kind, order) if self.never == 0 else None)
        return sp.Add(
            *(self._if_present(w, law.moment(order, falling), law.finite(order)) for w, law in self.components)
        )

    def _variance(self, facts: Facts) -> sp.Expr:
        because("variance within the components plus that between them")
        two = sp.S(2)
        within = [self._if_present(weight, law.variance(), law.finite(two)) for weight, law in self.components]
        between = []
        for (weight, first), (other_weight, second) in combinations(self.components, 2):
            means = first.moment(sp.S.One), second.moment(sp.S.One)
            gap = sp.oo if sp.oo in means else Either(shortest(means[0] - means[1], facts), means[0] - means[1]) ** 2
            inner = self._if_present(other_weight, gap, second.finite(two))
            between.append(self._if_present(weight, inner, first.finite(two)))
        return sp.Add(*within, *between)

    def _transform(self, kind: TransformKind, facts: Facts) -> Transform:
        condition = self._unless_absent(lambda law: law.transform(kind).condition)
        because("total expectation", lambda of: self._weighted(of, kind, S))
        return Transform(sp.Add(*(self._if_present(w, *law.transform(kind)) for w, law in self.components)), condition)

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[[Law], Law], facts: Facts) -> Law | None:
        if any(depends(weight, variable) for weight, _ in self.components):
            return None
        return mixture_law(((weight, mix(law)) for weight, law in self.components), facts)

    def draw(self, sampler: Sampler) -> sp.Expr:
        weights = sp.Tuple(*(sampler.value(weight, self.facts) for weight, _ in self.components))
        return sampler.kernel("draw_mixture", weights, sp.Tuple(*map(sampler.function, self.parts)))

    def chain(self, discrete: bool) -> Chain | None:
        return in_parallel([(weight, law.chain(discrete)) for weight, law in self.components], discrete)


@word
def mixture(*components: tuple[Any, Tree]) -> Tree:
    """A finite mixture.

    Args:
        *components: Pairs of a weight and a law. The weights must sum to one.

    Example:
        >>> mixture(("w", Exponential(1)), ("1 - w", Exponential(2))).derive()["mean"]
        w/2 + 1/2
    """
    if not components or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in components):
        raise InputError("mixture takes (weight, law) pairs, as in mixture((w, Poisson(a)), (1 - w, Poisson(b))).")
    parts = ((as_formula(weight), as_law(law, "A mixture's component")) for weight, law in components)
    return Tree._of("mixture", *(item for pair in parts for item in pair))


class Averaged(Operation):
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


class MixtureOperation(Averaged, name="mixture"):
    def __init__(self, *arguments: Any) -> None:
        self.weights: tuple[sp.Expr, ...] = arguments[::2]

    def slots(self) -> Iterable[Filled]:
        return [("a weight", weight, PROBABILITY) for weight in self.weights]

    def law(self, scope: Scope) -> Law:
        weights = [scope.formula(weight) for weight in self.weights]
        if simplified(sp.Add(*weights) - 1, scope.facts) != 0:
            total = plain_text(simplified(sp.Add(*weights), scope.facts))
            raise InputError(f"The weights of {self} sum to {total}, not to 1.")
        return mixture_law(zip(weights, [part.built(scope) for part in self.parts], strict=True), scope.facts)

    def draw(self, at: Rows, run: Simulation) -> Array:
        left, draws = run.rng.random(at.size), np.full(at.size, np.nan)
        for weight, law in zip(self.weights, self.parts, strict=True):
            share = at(weight)
            rows = np.flatnonzero((left >= 0) & (left < share))
            draws[rows], left = law.draws(at[rows], run), left - share
        return draws

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        def of(law: Definition, rows: Array) -> Array:
            return value(law, at[rows], rows)

        return sum(weighted(at(weight), partial(of, law)) for weight, law in zip(self.weights, self.parts, strict=True))
