"""Several waits that share one draw: the parts of such a model, and its joint likelihood.

Where a wait's probability, given the draw z, is c exp(s1 t1(z) + s2 t2(z) + …), a woman's waits enter only through the
sums of each s: they are sufficient statistics for z. Her likelihood is the product of the c, times one average over z.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from fecund.derive.language.domains import ParameterSpace
from fecund.derive.language.tree import Tree
from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.operations.combining.posteriors import has_draw, with_draw_outside
from fecund.derive.operations.operation import operation_of
from fecund.derive.operations.scope import Scope
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.functions import Hyper
from fecund.derive.symbolic.nodes import ORDER, Case, If, S, Total, X, depends, fresh, is_closed, preferred
from fecund.runtime.errors import InputError

Terms = dict[sp.Expr, sp.Expr]
"""A function of the draw -> its coefficient."""


class Statistic(NamedTuple):
    """A woman's likelihood has the factor exp(total * term), where `total` is a sum over her waits."""

    total: sp.Symbol
    term: sp.Expr

    @property
    def factor(self) -> sp.Expr:
        sign, size = self.term.as_coeff_Mul()
        return size.args[0] ** (sign * self.total) if isinstance(size, sp.log) else sp.exp(self.total * self.term)


def _without_sterile(model: Tree) -> tuple[sp.Expr, Tree]:
    """The share of women who never have an event, as a `Never()` outside the mix says, and the model of the rest."""
    places = [i for i, part in enumerate(model.arguments) if isinstance(part, Tree) and has_draw(part)]
    if model.operation == "mixture":
        pairs = [
            pair
            for pair in zip(model.arguments[::2], model.arguments[1::2], strict=True)
            if pair[1].operation != "Never"
        ]
        if len(pairs) > 1:
            raise InputError(
                f"In {model}, is the component chosen for each woman or for each wait? For each woman, put the mixture "
                "in the law that is drawn from; for each wait, put it inside the mix."
            )
        share, rest = _without_sterile(pairs[0][1])
        return 1 - pairs[0][0] * (1 - share), rest
    if model.operation not in ("sum", "scale", "floor", "ceiling") or len(places) != 1:
        return ZERO, model
    share, rest = _without_sterile(model.arguments[place := places[0]])
    return share, Tree(model.operation, (*model.arguments[:place], rest, *model.arguments[place + 1 :]))


def _separated(expr: sp.Expr, variable: sp.Symbol) -> Terms:
    """`expr` as a sum of functions of `variable`, each times a coefficient that is free of it."""
    if expr.is_Add and depends(expr, variable):
        terms: Terms = defaultdict(lambda: ZERO)
        for term, coefficient in (item for part in expr.args for item in _separated(part, variable).items()):
            terms[term] += coefficient
        return terms
    coefficient, term = sp.expand_power_base(sp.expand_power_exp(expr), force=True).as_independent(
        variable, as_Add=False
    )
    if term.is_Add:
        return {inner: coefficient * own for inner, own in _separated(term, variable).items()}
    return {term: coefficient}


def _factorised(formula: sp.Expr, variable: sp.Symbol, facts: Facts) -> tuple[sp.Expr, Terms] | None:
    """The factor of `formula` that is free of the draw, and the log of the rest; None if x and the draw do not part."""
    constant, moving = preferred(formula).as_independent(variable, as_Add=False)
    if not is_closed(moving) or moving.has(Case):
        return None
    more, powers = split_by(powers_of(moving, facts), variable)
    terms: Terms = defaultdict(lambda: ZERO)
    for base, exponent in powers.items():
        if not depends(base, variable):
            for term, coefficient in _separated(exponent, variable).items():
                terms[term] += coefficient * sp.log(base)
        elif depends(exponent, variable) or not facts.is_nonnegative(base):
            return None
        else:
            terms[sp.log(base, evaluate=False)] += exponent
    more *= sp.exp(terms.pop(ONE, ZERO))
    return None if any(depends(term, X) for term in terms) else (constant * more, terms)


@dataclass(frozen=True)
class Sharing:
    """A woman is sterile with the chance `sterile`; otherwise her waits are independent draws of `kernel`."""

    model: Tree
    mix: Tree
    facts: Facts
    sterile: sp.Expr
    variable: sp.Symbol
    prior: Law
    kernel: Law

    @classmethod
    def of(cls, model: Tree, domain: ParameterSpace) -> "Sharing":
        if not has_draw(model):
            raise InputError(
                f"{model} has no mix, so it draws nothing that rows could share. Write the model as in "
                "mix(Exponential(z*lam), z=Gamma(1/v, 1/v))."
            )
        sterile, rest = _without_sterile(model)
        if (mix := with_draw_outside(rest)) is None:
            raise InputError(
                f"{model} has no one outermost mix for rows to share. Write it as mix(…, z=LAW), with the shared "
                "parameter last."
            )
        scope, (kernel, prior) = Scope(domain.facts, {}), operation_of(mix).parts
        inside = scope.drawing(mix.arguments[1], prior.built(scope))
        draw = inside.draws[-1]
        return cls(model, mix, scope.facts, scope.formula(sterile), draw.variable, draw.prior, kernel.built(inside))

    @property
    def homogeneous(self) -> Tree:
        """The model in which every woman has the same value of the draw."""
        model = Tree._of("mix", *self.mix.arguments[:2], Tree._of("Constant", self.mix.arguments[1]))
        if share := _without_sterile(self.model)[0]:
            model = Tree._of("mixture", share, Tree._of("Never"), 1 - share, model)
        conditions = [c for part in self.model._walk() for c in part.conditions if c.free_symbols <= model._symbols()]
        conditions += [self.mix.arguments[1] > 0] * self.facts.is_nonnegative(self.prior.lo)
        return replace(model, conditions=tuple(conditions))

    @property
    def ended(self) -> Probability:
        return "density" if self.kernel.has_density else "mass"

    @cached_property
    def _factors(self) -> dict[Probability, tuple[sp.Expr, Terms]]:
        kernel, found = self.kernel, {}
        is_plain = kernel.is_whole or not kernel.has_atoms
        for name in (self.ended, "sf") if is_plain and not depends(sp.Tuple(*kernel.ends), self.variable) else ():
            parts = _factorised(kernel.best(name), self.variable, kernel.inside)
            # One term in a survival function is monotone in x, so that a piece of a wait adds to it too.
            if parts is None or (name == "sf" and len(parts[1]) > 1):
                break
            found[name] = parts
        return found

    @cached_property
    def _signs(self) -> dict[sp.Expr, int]:
        """For each function of the draw, the sign that all its coefficients have, or 0."""
        facts, signs = self.kernel.inside, {}
        for term in sp.ordered({term for _, terms in self._factors.values() for term in terms}):
            own = [terms.get(term, ZERO) for _, terms in self._factors.values()]
            signs[term] = next((way for way in (1, -1) if all(facts.is_nonnegative(way * c) for c in own)), 0)
        return signs

    @cached_property
    def statistics(self) -> list[Statistic]:
        return [
            Statistic(Total(fresh(f"T{i}").name), (way or 1) * term)
            for i, (term, way) in enumerate(self._signs.items(), 1)
        ]

    @cached_property
    def contributions(self) -> dict[Probability, tuple[sp.Expr, list[sp.Expr]]]:
        """For a wait that ends at x, and for one that exceeds it: its factor c, and what it adds to each total."""
        return {
            name: (constant, [(way or 1) * terms.get(term, ZERO) for term, way in self._signs.items()])
            for name, (constant, terms) in self._factors.items()
        }

    @cached_property
    def with_totals(self) -> Facts:
        facts = self.facts
        for index, (statistic, way) in enumerate(zip(self.statistics, self._signs.values(), strict=True)):
            whole = all(self.kernel.inside.is_whole(added[index]) for _, added in self.contributions.values())
            facts = facts.introducing(statistic.total, ZERO if way else -sp.oo, closed=(True, False), whole=whole)
        return facts

    @cached_property
    def average(self) -> sp.Expr:
        """The average, over the draw, of the factors that hold the totals."""
        factors = sp.Mul(*(statistic.factor for statistic in self.statistics))
        return average(factors, self.variable, self.prior, self.with_totals)

    @cached_property
    def tilted_cumulant(self) -> sp.Expr | None:
        """The derivative of any order of the prior's cgf at s <= 0, if the average is a derivative of its MGF."""
        terms = [statistic.term for statistic in self.statistics]
        if terms != [-self.variable, sp.log(self.variable)] or not self.with_totals.is_whole(self.statistics[1].total):
            return None
        if not is_closed(mgf := preferred(self.prior.transform("mgf").expr)) or mgf.has(Case):
            return None
        facts, total = self.facts.introducing(S, hi=ZERO, closed=(False, True)), ZERO
        powers = powers_of(mgf, facts)
        # A root below the line, where it keeps its digits, is moved up.
        cgf = sp.Add(*((sp.radsimp(e) if e.has(sp.S.Half) else e) * sp.log(base) for base, e in powers.items()))
        for slope in sp.Add.make_args(sp.expand_mul(cgf.diff(S), deep=False)):
            if (derivative := _derivative(slope, ORDER - 1, facts)) is None:
                return None
            total += derivative
        return total

    @property
    def method(self) -> str:
        """How a woman's likelihood is worked out, unless one of her waits is of a kind that does not factorise."""
        if not self.statistics:
            return "quadrature"
        is_elementary = is_closed(self.average) and not preferred(self.average).has(sp.besselk, Hyper)
        if not is_elementary and self.tilted_cumulant is not None:
            return "Laplace transform"
        return "closed form" if is_closed(self.average) else "quadrature"


def _derivative(term: sp.Expr, order: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The derivative in s of a power or an exponential of a straight line, if it is positive at every order."""
    constant, moving = split_by(powers_of(term, facts), S)
    if not facts.is_nonnegative(constant) or len(moving) > 1:
        return None
    if not moving:
        return If(order, 0, constant)
    ((base, exponent),) = moving.items()
    if not depends(base, S) and (line := linear(exponent * sp.log(base), S)) and facts.is_positive(line[0]):
        return constant * base**exponent * line[0] ** order
    if (line := linear(base, S)) and not depends(exponent, S) and all(map(facts.is_positive, (-line[0], -exponent))):
        rising = sp.gamma(order - exponent) / sp.gamma(-exponent)
        return constant * (-line[0]) ** order * rising * base ** (exponent - order)
    return None
