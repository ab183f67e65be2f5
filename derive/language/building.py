"""From a model as written to its law, refusing whatever is not one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from fecund.derive import limits
from fecund.derive.language import checks
from fecund.derive.language.domains import Domain
from fecund.derive.language.model import Model
from fecund.derive.language.slots import first_domain, slots_of
from fecund.derive.laws.affine import affine, constant
from fecund.derive.laws.compounds import compound
from fecund.derive.laws.families import REAL, Family, Member
from fecund.derive.laws.hazards import from_hazard, hazard_poles
from fecund.derive.laws.law import ONE, Law
from fecund.derive.laws.mixing import holds_throughout
from fecund.derive.laws.mixtures import mixture
from fecund.derive.laws.pgfs import FromPgf
from fecund.derive.laws.placement import mix
from fecund.derive.laws.points import Never, Unspecified
from fecund.derive.laws.standard import FAILURES, FAMILIES
from fecund.derive.laws.sums import add
from fecund.derive.laws.truncation import Equilibrium, between, truncate
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, above_zero, assuming, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.removable import general_form, singularities, with_limits
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.algebra.zeros import poles
from fecund.derive.symbolic.calculus.growth import converges, converges_at
from fecund.derive.symbolic.calculus.monotone import for_all
from fecund.derive.symbolic.display import plain_text, working
from fecund.derive.symbolic.nodes import (
    If,
    S,
    X,
    depends,
    fresh,
    is_private,
    preferred,
    put,
    shielded,
    sorted_symbols,
    stem_of,
)
from fecund.runtime.errors import InputError


@dataclass(frozen=True)
class Draw:
    """A parameter that a `mix` draws, its law, and what is known outside that `mix`."""

    variable: sp.Symbol
    prior: Law
    outside: Facts


@dataclass(frozen=True)
class _Scope:
    facts: Facts
    values: dict[sp.Symbol, sp.Expr]
    draws: tuple[Draw, ...] = ()

    def formula(self, written: sp.Expr) -> sp.Expr:
        return with_limits(working(written).xreplace(self.values), self.facts)


@dataclass
class Built:
    domain: Domain
    law: Law = field(init=False)
    draws: list[Draw] = field(default_factory=list)


def build(model: Model, values: dict[sp.Symbol, sp.Expr] | None = None) -> Built:
    """The law of `model` and its domain, with some parameters perhaps fixed at `values`."""
    if sum(1 for _ in model._walk()) > limits.PARTS:
        raise InputError(f"A model may have at most {limits.PARTS} distributions and operations.")
    domain = first_domain(model)
    builder = _Builder(model, domain, values or {})
    if (narrowed := domain.narrowed(builder.requirements)) != domain:
        builder = _Builder(model, narrowed, values or {})
    for check in builder.checks:
        check()
    if isinstance(builder.built.law, Never):
        raise InputError(f"{model} puts all its mass at infinity. Use Never() as one part of a mixture.")
    return builder.built


class _Builder:
    """Builds the law under a domain, and gathers what the parts require of the parameters."""

    def __init__(self, model: Model, domain: Domain, values: dict[sp.Symbol, sp.Expr]) -> None:
        self.requirements: list[tuple[Condition, str]] = []
        self.checks: list[Callable[[], None]] = []
        self.built = Built(domain)
        self.built.law = self.law(model, _Scope(domain.facts, values))

    def require(self, condition: Condition, why: str, scope: _Scope) -> None:
        """`condition` must hold whatever the enclosing mixes draw."""
        original = condition = reduced(condition, scope.facts)
        for draw in reversed(scope.draws):
            if depends(condition, draw.variable):
                condition = holds_throughout(condition, draw.variable, draw.prior, draw.outside)
        for draw in scope.draws:
            if depends(original, draw.variable) or f" {stem_of(draw.variable)} " in f" {why} ":
                ends = f"{plain_text(draw.prior.lo)} to {plain_text(draw.prior.hi)}"
                why += f" Here {stem_of(draw.variable)} is drawn from {draw.prior}, which runs from {ends}."
        if condition == sp.false:
            raise InputError(why)
        if condition.has(UNDECIDED):
            self.checks.append(lambda: checks.holds_at_samples(original, scope.facts, why))
        else:
            self.requirements.append((condition, why))

    def law(self, model: Model, scope: _Scope) -> Law:
        for written in (argument for argument in model.arguments if isinstance(argument, sp.Expr)):
            self._require_value(written, model, scope)
        for name, written, slot in slots_of(model):
            value, facts = scope.formula(written), scope.facts
            why = f"In {model._text()}, {name} must be {slot.noun}; {plain_text(written)} is not, or not always."
            if value.has(sp.oo, -sp.oo) or (value.is_number and not value.is_real):
                raise InputError(why)
            self.require(sp.true if facts.is_whole(value) or not slot.whole else sp.false, why, scope)
            for end, closed, side in ((slot.lo, slot.lo_closed, 1), (slot.hi, slot.hi_closed, -1)):
                if end.is_finite:
                    self.require(above_zero(side * (value - end), facts, strict=not closed), why, scope)
        for condition in model.conditions if scope.draws else ():
            if any(map(is_private, (inner := condition.xreplace(scope.values)).free_symbols)):
                self.require(inner, f"The condition {plain_text(condition)} does not always hold.", scope)
        if model.operation in FAMILIES:
            return self._member(model, scope)
        law: Law = getattr(self, f"_{model.operation.lower()}")(model, scope)
        return law

    def _require_value(self, written: sp.Expr, model: Model, scope: _Scope) -> None:
        """A formula must be real, and must not divide by zero unless it has a limit there."""
        if written.is_Atom:
            return
        facts, value = scope.facts, scope.formula(written)
        why = f"In {model._text()}, {plain_text(written)} must have a finite, real value; it has not, or not always."
        arguments = [(power.base, False) for power in value.atoms(sp.Pow) if not facts.is_whole(power.exp)]
        arguments += [(log.args[0], True) for log in value.atoms(sp.log)]
        for argument, strict in sp.ordered(arguments) if not value.has(If) else ():
            is_signed = model.operation == "from_pmf" and argument.is_number  # As in (-1)^x.
            if not (argument.has(X, S) or is_signed):
                self.require(above_zero(argument, facts, strict=strict), why, scope)
        for singularity in singularities(value, facts):
            is_removed = not put(value, *singularity).has(sp.nan, sp.zoo) and model.operation != "from_pgf"
            self.require(sp.true if is_removed else sp.Ne(*singularity), why, scope)
        for draw in (draw for draw in scope.draws if draw.prior.has_atoms):
            for root in poles(value, draw.variable, -sp.oo, sp.oo, draw.outside) or ():
                is_pole = root.is_number and put(value, draw.variable, root).has(sp.nan, sp.zoo)
                if is_pole and preferred(draw.prior.at("mass", root, draw.outside)) != 0:
                    raise InputError(f"{why} Here {draw.prior} can make {stem_of(draw.variable)} = {root}.")

    def _term(self, term: Model | sp.Expr, scope: _Scope) -> Law:
        return self.law(term, scope) if isinstance(term, Model) else constant(scope.formula(term), scope.facts)

    def _member(self, model: Model, scope: _Scope) -> Law:
        family, arguments = FAMILIES[model.operation], tuple(map(scope.formula, model.arguments))
        needs = reduced(family.requires, scope.facts, dict(zip(family.slots, arguments, strict=True)))
        self.require(needs, f"{model._text()} needs {plain_text(family.requires)}.", scope)
        return Member(assuming(scope.facts, needs), family, arguments)

    def _geometric(self, model: Model, scope: _Scope) -> Law:
        return affine(Member(scope.facts, FAILURES, (scope.formula(model.arguments[0]),)), scope.facts, shift=ONE)

    def _constant(self, model: Model, scope: _Scope) -> Law:
        return self._term(model.arguments[0], scope)

    def _never(self, model: Model, scope: _Scope) -> Law:
        return Never(scope.facts)

    def _unspecified(self, model: Model, scope: _Scope) -> Law:
        return Unspecified(scope.facts, model.arguments[0])

    def _sum(self, model: Model, scope: _Scope) -> Law:
        return add([self._term(term, scope) for term in model.arguments], scope.facts)

    def _scale(self, model: Model, scope: _Scope) -> Law:
        factor, law = scope.formula(model.arguments[0]), self.law(model.arguments[1], scope)
        why = f"The factor in {model._text()} must be finite and keep one sign."
        if factor.has(sp.oo, -sp.oo):
            raise InputError(why)
        if factor != 0:
            self.require(above_zero((scope.facts.sign(factor) or 1) * factor, scope.facts), why, scope)
        return affine(law, scope.facts, scale=factor)

    def _mixture(self, model: Model, scope: _Scope) -> Law:
        weights = [scope.formula(weight) for weight in model.arguments[::2]]
        if simplified(sp.Add(*weights) - 1, scope.facts) != 0:
            total = plain_text(simplified(sp.Add(*weights), scope.facts))
            raise InputError(f"The weights of {model._text()} sum to {total}, not to 1.")
        return mixture(zip(weights, [self.law(law, scope) for law in model.arguments[1::2]], strict=True), scope.facts)

    def _mix(self, model: Model, scope: _Scope) -> Law:
        kernel, written, prior_model = model.arguments
        prior = self.law(prior_model, scope)
        if prior.never != 0:
            raise InputError(f"{written} cannot be drawn from {prior_model._text()}, which may be infinite.")
        if prior.lo == prior.hi:
            return self.law(kernel, replace(scope, values={**scope.values, written: prior.lo}))
        draw = Draw(fresh(written.name), prior, scope.facts)
        self.built.draws.append(draw)
        values = {**scope.values, written: draw.variable}
        inside = _Scope(prior.holding(draw.variable, scope.facts), values, (*scope.draws, draw))
        return mix(self.law(kernel, inside), draw.variable, prior, scope.facts)

    def _compound(self, model: Model, scope: _Scope) -> Law:
        count, jump = (self._term(term, scope) for term in model.arguments)
        why = f"The count in {model._text()} must be a finite whole number, zero or more."
        self.require(
            above_zero(count.lo, scope.facts, strict=False) & bool(count.is_whole and count.never == 0), why, scope
        )
        return compound(count, jump, scope.facts)

    def _truncate(self, model: Model, scope: _Scope) -> Law:
        law, lo, hi = self.law(model.arguments[0], scope), *map(scope.formula, model.arguments[1:])
        why = f"{model._text()} keeps no probability: its range must overlap the law's."
        if not law.is_specified:
            raise InputError(f"{model._text()} cannot be derived: an unspecified law has no distribution function.")
        facts = scope.facts
        needs = [_exceeds(hi, lo, facts), _exceeds(law.hi, lo, facts), _exceeds(hi, law.lo, facts, not law.has_atoms)]
        # A parameter that marks an end has no effect outside the support, so its domain stops there.
        if lo.is_Symbol and not is_private(lo) and law.lo.is_number:
            needs.append(_exceeds(lo, law.lo - int(law.has_atoms), facts, strict=False))
        if hi.is_Symbol and not is_private(hi) and law.hi.is_number and law.never == 0:
            needs.append(_exceeds(law.hi, hi, facts, strict=False))
        self.require(sp.And(*needs), why, scope)
        facts = assuming(facts, sp.And(*needs))
        truncated = truncate(law, lo, hi, facts)
        self._require_never_zero(between(law, shielded(lo), shielded(hi), facts), why, scope)
        return truncated

    def _require_never_zero(self, divisor: sp.Expr, why: str, scope: _Scope) -> None:
        """Open each end of a parameter's range at which `divisor` vanishes."""
        for symbol, end in scope.facts.closed_ends(divisor := preferred(divisor)):
            if (side := scope.facts.sign(symbol - end)) and resolved(put(divisor, symbol, end), scope.facts) == 0:
                self.require(above_zero(side * (symbol - end), scope.facts), why, scope)

    def _equilibrium(self, model: Model, scope: _Scope) -> Law:
        law = self.law(model.arguments[0], scope)
        why = f"{model._text()} needs a law that is never negative and has a finite, positive mean."
        self.require(above_zero(law.lo, scope.facts, strict=False) & above_zero(law.hi, scope.facts), why, scope)
        if law.finite(ONE).has(UNDECIDED):
            raise InputError(f"{why} fecund cannot decide whether the mean is finite.")
        self.require(law.finite(ONE), why, scope)
        self._require_never_zero(law.moment(ONE), why, scope)
        return Equilibrium(scope.facts, law)

    def _from_density(self, model: Model, scope: _Scope) -> Law:
        formula, lo, hi = map(scope.formula, model.arguments)
        lo, hi = (shielded(lo), shielded(hi)) if model.operation == "from_pmf" else (lo, hi)
        is_whole, text = model.operation == "from_pmf", model._text()
        ordered = _exceeds(hi, lo, scope.facts, strict=not is_whole)
        self.require(ordered, f"In {text}, the lower end must be below the upper.", scope)
        facts = assuming(scope.facts, ordered)
        finite = converges(formula, X, lo, hi, facts, whole=is_whole)
        facts = assuming(facts, finite)
        inside = facts.introducing(X, lo, hi, whole=is_whole)
        signed = for_all(above_zero(formula, inside, strict=False), X, lo, hi, facts, reached=(is_whole, is_whole))
        for condition, fault in ((signed, "is negative somewhere"), (finite, "has an infinite total, not 1")):
            if not condition.has(UNDECIDED):
                self.require(condition, f"The formula in {text} {fault}.", scope)
        self.checks.append(lambda: checks.is_distribution(formula, lo, hi, facts, is_whole, text))
        symbols = [symbol for symbol in sorted_symbols(sp.Tuple(formula, lo, hi)) if symbol != X]
        family = Family(model.operation, dict.fromkeys(symbols, REAL), (lo, hi), formula, is_whole, label=text)
        return Member(facts, family, tuple(symbols))

    _from_pmf = _from_density

    def _from_hazard(self, model: Model, scope: _Scope) -> Law:
        hazard, inside = scope.formula(model.arguments[0]), scope.facts.introducing(X, sp.S.Zero)
        if inside.is_nonnegative(-hazard):
            raise InputError(f"The hazard in {model._text()} is never positive.")
        starts = converges_at(If(hazard, hazard, 0), X, sp.S.Zero, -1, scope.facts)
        if not starts.has(UNDECIDED):
            self.require(starts, f"The hazard in {model._text()} has an infinite integral from zero.", scope)

        def require(condition: Condition, fault: str) -> None:
            why = f"The hazard in {model._text()} {fault}."
            self.require(sp.false if condition.has(UNDECIDED) else condition, why, scope)

        law = from_hazard(hazard, scope.facts, require)
        for wait in law.parts or (law,):
            unsolved = hazard_poles(hazard, wait.facts)[1]
            self.checks.append(partial(checks.is_hazard, hazard, unsolved, wait.inside, model._text()))
        return law

    def _from_pgf(self, model: Model, scope: _Scope) -> Law:
        pgf = general_form(scope.formula(model.arguments[0]))
        self.checks.append(lambda: checks.is_pgf(pgf, scope.facts, model._text()))
        return FromPgf(scope.facts, pgf)


def _exceeds(first: sp.Expr, second: sp.Expr, facts: Facts, strict: bool = True) -> Condition:
    if first == second:
        return sp.S(not strict)
    if sp.oo in (first, -second) or sp.oo in (second, -first):
        return sp.S(sp.oo in (first, -second))
    return above_zero(first - second, facts, strict=strict)
