"""The law of a drawn parameter, given the outcome: Bayes's rule."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from fecund.derive.language.slots import COUNT, WHOLE, Filled
from fecund.derive.language.tree import Tree, as_flag, as_formula, as_law
from fecund.derive.language.vocabulary import word
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import Probability
from fecund.derive.operations.conditioning.weighting import Reweighting, weighted_law
from fecund.derive.operations.operation import Operation, operation_of
from fecund.derive.operations.scope import Scope, exceeds
from fecund.derive.reference.definition import Rows
from fecund.derive.reference.quadrature import Array
from fecund.derive.symbolic.algebra.conditions import assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import Case, X, preferred, put
from fecund.runtime.errors import InputError

# A draw inside one of these is made once for each outcome, as if it were made outside.
_DRAWN_ONCE = ("sum", "scale", "mixture", "product", "function", "floor", "ceiling", "Min", "Max")


def with_draw_outside(model: Tree) -> Tree | None:
    """The same law with its one outermost `mix` at the root."""
    if model.operation == "mix":
        return model
    places = [i for i, part in enumerate(model.arguments) if isinstance(part, Tree) and has_draw(part)]
    if model.operation not in _DRAWN_ONCE or len(places) != 1:
        return None
    if (inner := with_draw_outside(model.arguments[place := places[0]])) is None or inner.arguments[
        1
    ] in model._symbols():
        return None
    kernel = Tree(model.operation, (*model.arguments[:place], inner.arguments[0], *model.arguments[place + 1 :]))
    return Tree(inner.operation, (kernel, *inner.arguments[1:]), (*model.conditions, *inner.conditions))


def has_draw(model: Tree) -> bool:
    return any(part.operation == "mix" for part in model._walk())


@word
def posterior(model: Tree, outcome: Any, event: Any = True) -> Tree:
    """The law of `model`'s outermost drawn parameter, given an outcome.

    Args:
        model: A `mix`.
        outcome: The value that was seen.
        event: False if the outcome is only known to lie above that value.

    Example:
        >>> posterior(parse("beta_geometric"), 12, event=False).derive().names
        [Beta(a, b + 12)]
    """
    if with_draw_outside(as_law(model, "The first argument of posterior")) is None:
        raise InputError(
            f"posterior needs a model with one outermost drawn parameter, and {model} has none, several, or one that "
            "is drawn more than once. Write it as mix(…, p=LAW), with that parameter last."
        )
    return Tree._of("posterior", model, as_formula(outcome), *(() if as_flag(event, "event") else ("event=", False)))


class PosteriorOperation(Reweighting, name="posterior"):
    def __init__(self, model: Operation, outcome: sp.Expr, event: bool = True) -> None:
        self.mix = operation_of(with_draw_outside(model.tree))
        (self.kernel, self.base), self.variable = self.mix.parts, self.mix.tree.arguments[1]
        self.outcome, self.event = outcome, event

    def slots(self) -> Iterable[Filled]:
        return [("the outcome", self.outcome, WHOLE)] * (self.mix.is_whole and self.event) + [
            ("the outcome", self.outcome, COUNT)
        ] * (self.mix.is_whole and not self.event and self.outcome.is_Symbol)

    def law(self, scope: Scope) -> Law:
        whole, prior = self.specified(self.mix, scope.aside()), self.base.built(scope.aside())
        t, facts = scope.formula(self.outcome), scope.facts
        why = f"In {self}, the model gives that outcome no chance."
        if self.event:
            needs = exceeds(t, whole.lo, facts, not whole.has_atoms) & exceeds(whole.hi, t, facts, not whole.has_atoms)
            needs |= sp.S(t in (whole.lo, whole.hi) and t.is_finite is True)
        else:
            needs = exceeds(whole.hi if whole.never == 0 else sp.oo, t, facts)
        scope.require(needs, why)
        if prior.lo == prior.hi:
            return prior
        inside = replace(scope, facts=(facts := assuming(facts, needs))).aside().drawing(self.variable, prior)
        kernel, variable = self.kernel.built(inside), inside.draws[-1].variable
        observed = self._observed(whole, kernel, variable, t, facts)
        likelihood = kernel.at(observed, t, inside.facts)
        if any(facts.closed_ends(sp.Tuple(*whole.symbols))):
            scope.require_never_zero(whole.at(observed, t, facts), why)
        if preferred(likelihood) == 0:
            raise InputError(why)
        return weighted_law(prior, put(likelihood, variable, X), str(self), facts)

    def _observed(self, whole: Law, kernel: Law, variable: sp.Symbol, t: sp.Expr, facts: Facts) -> Probability:
        if not self.event:
            return "sf"
        if whole.has_density and variable in kernel.atom_symbols():
            raise InputError(
                f"In {self}, the outcome may fix {self.variable} exactly. Give it as a function of the outcome."
            )
        if not (whole.has_atoms and whole.has_density):
            return "mass" if whole.has_atoms else "density"
        if (atom := preferred(whole.at("mass", t, facts))).has(Case):
            raise InputError(f"In {self}, fecund cannot tell whether the outcome is an atom. Narrow it with where.")
        return "density" if atom == 0 else "mass"

    def weights(self, at: Rows, values: Array) -> Array:
        given, t = at.given(self.variable, values), at(self.outcome)
        if not self.event:
            return self.kernel.tail(given, t, True)
        if self.kernel.is_whole:
            return self.kernel.term(given, t)
        # A jump of the cdf at the outcome is an atom.
        jump = self.kernel.tail(given, t + 1e-13 * abs(t), False) - self.kernel.before(given, t, False)
        return jump if np.any(jump > 1e-6) else self.kernel.term(given, t)
