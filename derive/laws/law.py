"""What every law offers. Its layers hold the definitions that serve where no better rule does."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import sympy as sp

from fecund.derive.laws.chains import Chain
from fecund.derive.laws.moments import Moments
from fecund.derive.laws.outlines import Notation, Sentence
from fecund.derive.laws.probabilities import ONE, ZERO
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.nodes import is_private, sorted_symbols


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


class Sampler(Protocol):
    """Writes the code that draws from a law in a generated module."""

    def value(self, formula: sp.Expr, facts: Facts) -> sp.Expr:
        """Code for a formula, with a new draw for each `Draw` in it."""

    def named(self, code: sp.Expr, symbol: sp.Symbol | None = None) -> sp.Symbol:
        """Give `code` a name, so that two draws that look alike are never taken for one."""

    def kernel(self, name: str, *arguments: sp.Basic) -> sp.Symbol:
        """A draw by a kernel that takes a generator, a size and `arguments`."""

    def summed(self, count: sp.Expr, law: "Law") -> sp.Symbol:
        """The sum of `count` draws of `law`."""

    def function(self, law: "Law") -> sp.Basic:
        """A function that draws from `law`, for a kernel to call."""

    def distribution(self, law: "Law") -> sp.Basic:
        """The probability functions of `law`, for a kernel to invert."""


class Law(Moments):
    """A law on the closed range from `lo` to `hi`, with perhaps some mass at infinity.

    A subclass sets the attributes and overrides the underscored methods for which it has a rule.
    """

    # The name and arguments of the distribution that the model's text calls it by.
    written_as: tuple[str, tuple[sp.Expr, ...]] | None = None

    def __init__(self, facts: Facts, parts: tuple["Law", ...] = (), formulas: tuple[sp.Expr, ...] = ()) -> None:
        super().__init__(facts, all(part.is_specified for part in parts))
        self.parts = parts
        self.symbols: set[sp.Symbol] = set().union(*(p.symbols for p in parts), *(f.free_symbols for f in formulas))

    def atom_symbols(self) -> set[sp.Symbol]:
        """The symbols that say where the atoms lie."""
        return set().union(*(part.atom_symbols() for part in self.parts)) if self.has_atoms else set()

    def lattices(self) -> list[Lattice]:
        """Evenly spaced sets of points that together hold the atoms."""
        if self.is_whole or not self.has_atoms:
            return [Lattice(ZERO, ONE)] * self.has_atoms
        return [lattice for part in self.parts for lattice in part.lattices()]

    @property
    def has_few_atoms(self) -> bool:
        return all(lattice.step == 0 for lattice in self.lattices())

    def chain(self, discrete: bool) -> Chain | None:
        """A Markov chain whose time to absorption has this law, if there is a small one."""
        return None

    def mixed_inside(self, variable: sp.Symbol, mix: Callable[["Law"], "Law"], facts: Facts) -> "Law | None":
        """This law with `mix`, which draws `variable`, applied to its parts; if that is the same as to the whole."""
        return None

    @property
    def is_standard(self) -> bool:
        """Whether a reader can be taken to know its formulas."""
        return self.written_as is not None

    def in_words(self, of: Notation) -> Sentence:
        """The sentence that introduces it in a worked derivation."""
        return [*self.subject(of), f" follows {self}."]

    def subject(self, of: Notation) -> Sentence:
        """Its variable, after the draws that it depends on."""
        given = [piece for s in sorted_symbols(sp.Tuple(*self.symbols)) if is_private(s) for piece in (s, ", ")]
        return ["Given " * bool(given), *given, of.name(self)]

    def given_draw(self, formula: sp.Expr, variable: sp.Symbol) -> tuple[sp.Symbol, "Law", "Law", sp.Expr] | None:
        """A first draw and its law; and given it, a simpler law and the formula in `variable` with the same mean."""
        return None

    def as_affine(self) -> tuple["Law", sp.Expr, sp.Expr] | None:
        """The law, scale and shift that this one is made of, if it is."""
        return None

    def draw(self, sampler: Sampler) -> sp.Expr:
        """Code for one draw."""
        return sampler.kernel("draw_by_inversion", sampler.distribution(self))
