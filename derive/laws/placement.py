"""The normal form of a `mix`: each drawn parameter is moved next to the one part that uses it."""

from typing import Any

import sympy as sp

from fecund.derive.laws.affine import Affine, affine
from fecund.derive.laws.compounds import Compound, compound
from fecund.derive.laws.law import ZERO, Integrand, Law, Probability
from fecund.derive.laws.mixing import Mix, range_over
from fecund.derive.laws.mixtures import Mixture, mixture
from fecund.derive.laws.points import Zero
from fecund.derive.laws.sums import Sum, add
from fecund.derive.laws.truncation import truncate
from fecund.derive.symbolic.conditions import Condition
from fecund.derive.symbolic.display import plain_text
from fecund.derive.symbolic.facts import Facts
from fecund.derive.symbolic.inverses import solved
from fecund.derive.symbolic.nodes import X, depends, fresh, put, stem_of
from fecund.derive.symbolic.rational import linear
from fecund.derive.symbolic.simplify import simplified
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError


def mix(kernel: Law, variable: sp.Symbol, prior: Law, facts: Facts) -> Law:
    def mixed(part: Law) -> Law:
        return mix(part, variable, prior, facts)

    if variable not in kernel.symbols:
        return kernel
    if isinstance(kernel, Mixture) and not any(depends(weight, variable) for weight, _ in kernel.components):
        return mixture(((weight, mixed(law)) for weight, law in kernel.components), facts)
    if isinstance(kernel, Sum) and sum(variable in term.symbols for term in kernel.parts) == 1:
        return add(map(mixed, kernel.parts), facts)
    if isinstance(kernel, Compound) and variable not in kernel.jump.symbols:
        return compound(mixed(kernel.count), kernel.jump, facts)
    if isinstance(kernel, Affine) and (law := _of_affine(kernel, variable, prior, facts)) is not None:
        return law
    if prior.has_density and variable in kernel.atom_symbols():
        raise InputError(
            f"Mixing over {stem_of(variable)} moves the atoms of {kernel} and changes it in other ways too. "
            "Mix the shift or the scale separately."
        )
    return Mix(facts, kernel, variable, prior)


def _of_affine(kernel: Affine, variable: sp.Symbol, prior: Law, facts: Facts) -> Law | None:
    base, scale, shift = kernel.base, kernel.scale, kernel.shift
    if not depends(scale, variable) and not depends(shift, variable):
        return affine(mix(base, variable, prior, facts), facts, scale=scale, shift=shift)
    if variable in base.symbols or (depends(scale, variable) and depends(shift, variable)):
        return None
    if depends(shift, variable):
        moved = _image(shift, variable, prior, facts)
        return moved and add([affine(base, facts, scale=scale), moved], facts)
    factor = _image(scale, variable, prior, facts)
    if factor is None or not (prior.has_density and base.is_whole and facts.is_nonnegative(base.lo)):
        return None
    # A product of a count and a continuous factor has a density given the count, and none given the factor.
    count, positive = fresh("n"), truncate(base, ZERO, sp.oo, facts)
    product = Mix(facts, affine(factor, positive.holding(count, facts), scale=count), count, positive)
    parts = [(base.at("mass", ZERO, facts), Zero(facts)), (base.at("sf", ZERO, facts), product)]
    return affine(mixture(parts, facts), facts, shift=shift)


def _image(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> Law | None:
    """The law of `formula` when `variable` follows `prior`, if the formula is monotone and can be inverted."""
    if (line := linear(formula, variable)) and facts.sign(line[0]):
        return affine(prior, facts, scale=line[0], shift=line[1])
    inside = prior.holding(variable, facts)
    side, inverse = inside.sign(formula.diff(variable)), solved(formula, X, variable, inside)
    if prior.has_atoms or not side or inverse is None:
        return None
    return Image(facts, formula, variable, prior, inverse, side)


class Image(Law):
    """A monotone function of a continuous variable."""

    has_density = True

    def __init__(
        self, facts: Facts, formula: sp.Expr, variable: sp.Symbol, prior: Law, inverse: sp.Expr, side: int
    ) -> None:
        super().__init__(facts, (prior,), (formula,))
        self.symbols.discard(variable)
        self.function, self.variable, self.prior, self.inverse, self.side = formula, variable, prior, inverse, side
        self.lo, self.hi = range_over(formula, formula, variable, prior, facts)

    def __str__(self) -> str:
        return f"mix(Constant({plain_text(self.function)}), {stem_of(self.variable)}={self.prior})"

    def _formula(self, name: Probability) -> sp.Expr:
        because("change of variable")
        if name == "density":
            return self.prior.on_support(name, self.inverse) * simplified(self.side * self.inverse.diff(X), self.inside)
        return self.prior.on_support("cdf" if (name == "cdf") == (self.side > 0) else "sf", self.inverse)

    def expect(self, function: Integrand, facts: Facts, **options: Any) -> sp.Expr:
        return self.prior.expect(
            lambda u, known: function(put(self.function, self.variable, u), known), facts, **options
        )

    def integrable(self, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> Condition:
        return self.prior.integrable(put(body, variable, self.function), self.variable, facts)

    def _finite(self, order: sp.Expr, facts: Facts) -> Condition:
        because("growth of the function against the prior's tails")
        return self.prior.integrable(sp.Abs(self.function) ** order, self.variable, facts)
