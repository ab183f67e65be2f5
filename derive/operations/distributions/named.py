"""A named distribution as an operation. Its definition is SciPy's."""

import keyword
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from inspect import Parameter, Signature
from typing import Any, NamedTuple

import numpy as np
import scipy
import sympy as sp
from scipy import special

from fecund.derive.language.formulas import symbol_named
from fecund.derive.language.parsing import parse_in
from fecund.derive.language.slots import Filled, Slot
from fecund.derive.language.tree import BuiltIn, Tree, as_formula
from fecund.derive.language.vocabulary import VOCABULARY, word
from fecund.derive.laws.families import Family, Member
from fecund.derive.laws.law import Law
from fecund.derive.operations.basic.affine import affine
from fecund.derive.operations.basic.mixtures import Averaged
from fecund.derive.operations.operation import OPERATIONS, Operation, operation_of
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Definition, Request, Rows, over_density, over_masses, weighted
from fecund.derive.reference.numeric import number
from fecund.derive.reference.quadrature import Array, over_line, pieces
from fecund.derive.reference.simulation import Simulation, finite
from fecund.derive.symbolic.algebra.conditions import assuming, reduced
from fecund.derive.symbolic.printing import plain_text
from fecund.runtime.errors import InputError

# SciPy's root finder fails further into a Beta law's tail, where the cdf is a plain power.
_LEAST_BETA_LEVEL = 1e-25

# The arguments of each built-in distribution.
DISTRIBUTIONS: dict[str, Mapping[sp.Symbol, Slot]] = {}


class Reference(NamedTuple):
    """What a family's stated facts are checked against."""

    # The name of SciPy's family, and a function of our arguments that gives its own.
    scipy: str
    shapes: Callable[..., tuple[Array, ...]]
    # Takes a generator and our arguments.
    draw: Callable[..., Array]
    # The power of SciPy's variable that is ours.
    power: Callable[..., Array] = lambda *_: 1


def declare(family: Family, reference: Reference, name: str = "", shift: int = 0) -> Callable[..., Tree]:
    """Add `family`, plus `shift`, to the language, and return the function that writes it."""
    return _added(name or family.name, family.slots, partial(Named, family, reference, sp.S(shift)))


def declare_text(name: str, text: str, **slots: Slot) -> Callable[..., Tree]:
    """Add the distribution that `text`, a model in the arguments, stands for."""
    symbols = {sp.Symbol(argument): slot for argument, slot in slots.items()}
    return _added(name, symbols, partial(Abbreviation, text, symbols))


def _added(name: str, slots: Mapping[sp.Symbol, Slot], operation: Callable[..., Operation]) -> Callable[..., Tree]:
    OPERATIONS[name], DISTRIBUTIONS[name] = operation, slots
    return word(word_for(BuiltIn(name), slots))


def word_for(name: str, slots: Mapping[sp.Symbol, Slot]) -> Callable[..., Tree]:
    spellings = {slot.name: slot.name for slot in slots}
    for reserved in filter(keyword.iskeyword, spellings):
        while spellings[reserved] in spellings:
            spellings[reserved] += "_"
    signature = Signature([Parameter(own, Parameter.POSITIONAL_OR_KEYWORD) for own in spellings.values()])

    def write(*arguments: Any, **keywords: Any) -> Tree:
        named = {spellings.get(symbol_named(key).name, key): value for key, value in keywords.items()}
        try:
            if len(named) < len(keywords):
                raise TypeError("an argument is given twice")
            bound = signature.bind(*arguments, **named)
        except TypeError as error:
            raise InputError(f"{name}{signature}: {error}.") from None
        return replace(Tree._of(name, *map(as_formula, bound.args)), operation=name)

    write.__name__ = write.__qualname__ = str(name)
    arguments = "".join(f"    {spellings[s.name]}: {slot.noun.capitalize()}.\n" for s, slot in slots.items())
    example = f">>> {name}{tuple(spellings)} == parse('{name}({', '.join(spellings)})')".replace(",)", ")")
    write.__doc__ = f"The {name} distribution.\n\nArgs:\n{arguments}\nExample:\n    {example}\n    True"
    write.__dict__["__signature__"] = signature
    return write


class OfFamily(Operation):
    family: Family
    arguments: tuple[sp.Expr, ...]

    def slots(self) -> Iterable[Filled]:
        return [(name.name, a, slot) for (name, slot), a in zip(self.family.slots.items(), self.arguments, strict=True)]

    def law(self, scope: Scope) -> Law:
        family, arguments = self.family, tuple(map(scope.formula, self.arguments))
        needs = reduced(family.requires, scope.facts, dict(zip(family.slots, arguments, strict=True)))
        scope.require(needs, f"{self} needs {plain_text(family.requires)}.")
        return Member(assuming(scope.facts, needs), family, arguments)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.family.discrete


class Named(OfFamily):
    def __init__(self, family: Family, reference: Reference, shift: sp.Expr, *arguments: sp.Expr) -> None:
        self.family, self.reference, self.shift, self.arguments = family, reference, shift, arguments

    def law(self, scope: Scope) -> Law:
        law = affine(super().law(scope), scope.facts, shift=self.shift)
        law.written_as = self.tree.operation, tuple(map(scope.formula, self.arguments))
        return law

    def draw(self, at: Rows, run: Simulation) -> Array:
        arguments = [finite(at(argument)) for argument in self.arguments]
        is_known, draws = ~np.isnan(sum(arguments)), np.full(at.size, np.nan)
        for argument, slot in zip(arguments, self.family.slots.values(), strict=True):
            is_known &= (argument > float(slot.lo)) | (slot.lo_closed & (argument == float(slot.lo)))
        draws[is_known] = self.reference.draw(run.rng, *(argument[is_known] for argument in arguments))
        return finite(draws)

    @property
    def _scipy(self) -> Any:
        return getattr(scipy.stats, self.reference.scipy)

    def _shapes(self, at: Rows) -> tuple[Array, ...]:
        return self.reference.shapes(*map(at, self.arguments))

    def _power(self, at: Rows) -> Array:
        return self.reference.power(*map(at, self.arguments))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        x = np.floor(x) if self.is_whole else np.sign(x) * abs(x) ** (1 / self._power(at))
        return (self._scipy.sf if upper else self._scipy.cdf)(x, *self._shapes(at))

    def term(self, at: Rows, x: Array) -> Array:
        if self.is_whole or np.all(self._power(at) == 1):
            return (self._scipy.pmf if self.is_whole else self._scipy.pdf)(x, *self._shapes(at))
        return super().term(at, x)

    def _quantile(self, at: Rows, level: Array, upper: bool) -> Array:
        if self.reference.scipy != "beta":
            return (self._scipy.isf if upper else self._scipy.ppf)(level, *self._shapes(at))
        (a, b), least = self._shapes(at)[:: -1 if upper else 1], np.maximum(level, _LEAST_BETA_LEVEL)
        distance = special.betaincinv(a, b, least) * (level / least) ** (1 / a)
        if upper:
            distance = np.where(distance < 0.5, 1 - distance, special.betainccinv(b, a, least))
        return distance ** self._power(at)

    def expect(self, at: Rows, request: Request) -> Array:
        lo, hi = (np.broadcast_to(end, at.size) * 1.0 for end in self._scipy.support(*self._shapes(at)))
        if self.is_whole:
            return over_masses(lambda rows, k: self._scipy.pmf(k, *self._shapes(at[rows])), request, lo, hi)
        if self.reference.scipy == "invgauss":  # Its quantiles are slow and unsteady.
            return over_density(lambda rows, u: np.exp(self._scipy.logpdf(u, *self._shapes(at[rows]))), request, lo, hi)
        return sum((self._by_levels(at, request, *ends) for ends in pieces(lo, hi, request.cuts)), np.zeros(at.size))

    def _by_levels(self, at: Rows, request: Request, lo: Array, hi: Array) -> Array:
        """An integral over the cdf's level meets no pole of the density, and needs no scale."""
        below, above, width = self.tail(at, lo, False), self.tail(at, hi, True), self.between(at, lo, hi, 0)

        def at_log_odds(rows: Array, t: Array) -> Array:
            u, rise, fall = np.empty(t.size), width[rows] * special.expit(t), width[rows] * special.expit(-t)
            is_upper = below[rows] + rise > 0.5
            for upper, level in ((False, below[rows] + rise), (True, above[rows] + fall)):
                side = is_upper == upper
                u[side] = self._quantile(at[rows[side]], level[side], upper)
            return weighted(rise * special.expit(-t), lambda kept: request.function(rows[kept], u[kept]))

        return over_line(at_log_odds, at.size, request.reach)

    def moment(self, at: Rows, order: int) -> Array:
        if self.reference.scipy == "beta":
            return super().moment(at, order)
        mean, variance = self._scipy.stats(*self._shapes(at))
        return np.broadcast_to(mean if order == 1 else variance + mean**2, at.size)


@cache
def _tree_of(text: str) -> Tree:
    return parse_in(text, VOCABULARY)


class Abbreviation(Averaged):
    """A distribution that is declared by a text."""

    def __init__(self, text: str, slots: Mapping[sp.Symbol, Slot], *arguments: sp.Expr) -> None:
        self.meaning, self.kinds = operation_of(_tree_of(text)), slots
        self.arguments = dict(zip(slots, arguments, strict=True))
        self.is_tabled = any(part.is_tabled for part, _ in self.meaning.walk())

    def slots(self) -> Iterable[Filled]:
        return [(name.name, self.arguments[name], slot) for name, slot in self.kinds.items()]

    def law(self, scope: Scope) -> Law:
        values = {name: scope.formula(argument) for name, argument in self.arguments.items()}
        # The text is a law for all arguments in their slots, so it needs no numerical check.
        law = self.meaning.built(replace(scope.aside(), values=values, checks=[]))
        law.written_as = self.tree.operation, tuple(values.values())
        return law

    def _inside(self, at: Rows) -> Rows:
        values = {name: number(argument, at.values) for name, argument in self.arguments.items()}
        return Rows(values, at.size)

    def draw(self, at: Rows, run: Simulation) -> Array:
        return self.meaning.draws(self._inside(at), run)

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        return self.meaning.is_whole

    def term(self, at: Rows, x: Array) -> Array:
        return self.meaning.term(self._inside(at), x)

    def average(self, at: Rows, value: Callable[[Definition, Rows, Array], Array], reach: float = np.inf) -> Array:
        return value(self.meaning, self._inside(at), np.arange(at.size))
