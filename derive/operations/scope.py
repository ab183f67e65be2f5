"""What is known while a part of a model is built, and what the parts require of the parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.tree import Mention, mentions
from fecund.derive.laws.law import Law
from fecund.derive.laws.ranges import holds_throughout
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.removable import singularities, with_limits
from fecund.derive.symbolic.algebra.zeros import poles
from fecund.derive.symbolic.display import working
from fecund.derive.symbolic.nodes import If, S, X, depends, fresh, preferred, put, stem_of
from fecund.derive.symbolic.printing import plain_text
from fecund.runtime.errors import InputError


@dataclass(frozen=True)
class Latent:
    """A parameter that a `mix` draws, its law, and what is known outside that `mix`."""

    variable: sp.Symbol
    prior: Law
    outside: Facts


@dataclass(frozen=True)
class Scope:
    facts: Facts
    values: dict[sp.Symbol, sp.Expr]
    # The parameters that the enclosing mixes draw.
    draws: tuple[Latent, ...] = ()
    # Whether a named law keeps its own shift, as a reader expects, where the rules would move it outwards.
    is_literal: bool = False
    # The rest are shared by all the parts of a model. Checks are numerical, and run once the domain is final.
    latents: list[Latent] = field(default_factory=list)
    requirements: list[tuple[Condition, str]] = field(default_factory=list)
    checks: list[Callable[[], None]] = field(default_factory=list)

    def formula(self, written: sp.Expr, mentioned: Mapping[Mention, sp.Expr] | None = None) -> sp.Expr:
        """`written` in working form. A mention of a law that is not given a value becomes a bare symbol."""
        names = {mention: fresh("mention") for mention in mentions(written)}
        formula = with_limits(working(written.xreplace(names)).xreplace(self.values), self.facts)
        return formula.xreplace({names[mention]: value for mention, value in (mentioned or {}).items()})

    def aside(self) -> "Scope":
        """The scope of a law that is only referred to, whose drawn parameters are not the model's."""
        return replace(self, latents=[])

    def drawing(self, written: sp.Symbol, prior: Law) -> "Scope":
        """The scope inside a `mix`."""
        self.latents.append(latent := Latent(fresh(written.name), prior, self.facts))
        facts, values = prior.holding(latent.variable, self.facts), {**self.values, written: latent.variable}
        return replace(self, facts=facts, values=values, draws=(*self.draws, latent))

    def require(self, condition: Condition, why: str) -> None:
        """`condition` must hold whatever the enclosing mixes draw."""
        original = condition = reduced(condition, self.facts)
        for draw in reversed(self.draws):
            if depends(condition, draw.variable):
                condition = holds_throughout(condition, draw.variable, draw.prior, draw.outside)
        for draw in self.draws:
            if depends(original, draw.variable) or f" {stem_of(draw.variable)} " in f" {why} ":
                ends = f"{plain_text(draw.prior.lo)} to {plain_text(draw.prior.hi)}"
                why += f" Here {stem_of(draw.variable)} is drawn from {draw.prior}, which runs from {ends}."
        if condition == sp.false:
            raise InputError(why)
        if condition.has(UNDECIDED):
            self.checks.append(lambda: checks.holds_at_samples(original, self.facts, why))
        else:
            self.requirements.append((condition, why))

    def require_value(self, written: sp.Expr, text: str, *, whole_powers: bool = False, limits: bool = True) -> None:
        """A formula must be real, and must not divide by zero unless `limits` are allowed and it has one there."""
        if written.is_Atom:
            return
        facts, value = self.facts, self.formula(written, dict.fromkeys(mentions(written), X))
        why = f"In {text}, {plain_text(written)} must have a finite, real value; it has not, or not always."
        arguments = [(power.base, False) for power in value.atoms(sp.Pow) if not facts.is_whole(power.exp)]
        arguments += [(log.args[0], True) for log in value.atoms(sp.log)]
        for argument, strict in sp.ordered(arguments) if not value.has(If) else ():
            is_signed = whole_powers and argument.is_number  # As in (-1)^x.
            if not (argument.has(X, S) or is_signed):
                self.require(above_zero(argument, facts, strict=strict), why)
        for singularity in singularities(value, facts):
            is_removed = not put(value, *singularity).has(sp.nan, sp.zoo) and limits
            self.require(sp.true if is_removed else sp.Ne(*singularity), why)
        for draw in (draw for draw in self.draws if draw.prior.has_atoms):
            for root in poles(value, draw.variable, -sp.oo, sp.oo, draw.outside) or ():
                is_pole = root.is_number and put(value, draw.variable, root).has(sp.nan, sp.zoo)
                if is_pole and preferred(draw.prior.at("mass", root, draw.outside)) != 0:
                    raise InputError(f"{why} Here {draw.prior} can make {stem_of(draw.variable)} = {root}.")

    def require_never_zero(self, divisor: sp.Expr, why: str) -> None:
        """Open each end of a parameter's range at which `divisor` vanishes."""
        for symbol, end in self.facts.closed_ends(divisor := preferred(divisor)):
            if (side := self.facts.sign(symbol - end)) and resolved(put(divisor, symbol, end), self.facts) == 0:
                self.require(above_zero(side * (symbol - end), self.facts), why)


def exceeds(first: sp.Expr, second: sp.Expr, facts: Facts, strict: bool = True) -> Condition:
    if first == second:
        return sp.S(not strict)
    if sp.oo in (first, -second) or sp.oo in (second, -first):
        return sp.S(sp.oo in (first, -second))
    return above_zero(first - second, facts, strict=strict)
