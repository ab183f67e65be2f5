"""The normal form of a `mix`: each drawn parameter is moved next to the one part that uses it."""

import sympy as sp

from fecund.derive.laws.affine import Affine, affine
from fecund.derive.laws.compounds import Compound, compound
from fecund.derive.laws.images import image
from fecund.derive.laws.law import ZERO, Law
from fecund.derive.laws.mixing import Mix
from fecund.derive.laws.mixtures import Mixture, mixture
from fecund.derive.laws.points import Zero
from fecund.derive.laws.sums import Sum, add
from fecund.derive.laws.truncation import truncate
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.removable import general_form
from fecund.derive.symbolic.display import plain_text
from fecund.derive.symbolic.nodes import depends, fresh, stem_of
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
    if prior.has_density and isinstance(kernel, Affine) and isinstance(kernel.base, Zero):
        raise InputError(
            f"fecund cannot find the law of {plain_text(general_form(kernel.shift))} when {stem_of(variable)} is drawn "
            f"from {prior}. It needs a law without atoms, and a function that rises or falls, and can be inverted, "
            "between turning points that it can find. If a parameter's sign decides the direction, fix it with where."
        )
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
        moved = image(shift, variable, prior, facts)
        return moved and add([affine(base, facts, scale=scale), moved], facts)
    factor = image(scale, variable, prior, facts)
    if factor is None or not (prior.has_density and base.is_whole and facts.is_nonnegative(base.lo)):
        return None
    # A product of a count and a continuous factor has a density given the count, and none given the factor.
    count, positive = fresh("n"), truncate(base, ZERO, sp.oo, facts)
    product = Mix(facts, affine(factor, positive.holding(count, facts), scale=count), count, positive)
    parts = [(base.at("mass", ZERO, facts), Zero(facts)), (base.at("sf", ZERO, facts), product)]
    return affine(mixture(parts, facts), facts, shift=shift)
