"""A model as it was written: a tree of distributions and operations, with no mathematics done yet."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import isfinite, isnan
from numbers import Integral, Real
from typing import Any, Self

import sympy as sp
from sympy.core.relational import Relational

from fecund.derive.language.formulas import FUNCTIONS, read_condition, read_formula, symbol_named
from fecund.derive.symbolic.display import latex_of, text_of
from fecund.derive.symbolic.nodes import S, X
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion

_NAME = re.compile(r"[^\W\d_]\w*")


class Label(str):
    """Text in quotes inside a model's text. It is never read as a formula."""


@exclusive
def as_formula(value: Any) -> sp.Expr:
    """A number, text or SymPy expression as an exact expression in plain symbols."""
    if isinstance(value, str) and not isinstance(value, Label):
        return read_formula(value)
    if isinstance(value, sp.Expr):
        for function in value.atoms(sp.Function, sp.Integral, sp.Sum, sp.Derivative):
            if type(function).__name__ not in FUNCTIONS:
                raise InputError(f"{type(function).__name__} is not a function of the model language.")
        for symbol in value.free_symbols:
            if not (_NAME.fullmatch(symbol.name) and symbol.name.isidentifier()):
                raise InputError(f"{symbol.name!r} cannot name a parameter: use letters, digits and underscores.")
        if value.has(sp.nan, sp.zoo, sp.I):
            raise InputError(f"{text_of(value)} is not a real number.")
        exact = {number: as_formula(float(number)) for number in value.atoms(sp.Float)}
        return value.xreplace({**exact, **{symbol: symbol_named(symbol.name) for symbol in value.free_symbols}})
    if isinstance(value, Integral | Fraction):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Real) and not isnan(number := float(value)):
        return sp.Rational(Fraction(repr(number))) if isfinite(number) else sp.oo if number > 0 else -sp.oo
    if isinstance(value, Tree):
        raise InputError(f"Expected a number or a formula, not the law {value}. To draw a parameter from it, use mix.")
    raise InputError(f"Expected a number or a formula, not {value!r}.")


@dataclass(frozen=True, repr=False)
class Tree:
    """The name of a distribution or an operation, and its arguments: formulas and other trees."""

    operation: str
    arguments: tuple[Any, ...]
    conditions: tuple[Relational, ...] = ()
    # The text that it was read from, which sets the order of its parameters.
    spelling: str = field(default="", compare=False)

    @classmethod
    def _of(cls, operation: str, *arguments: Any, variable: sp.Symbol | None = None) -> Self:
        """`variable` is that of the operation's formula, if it takes one."""
        tree = cls(operation, arguments)
        for index, argument in enumerate(arguments):
            allowed = {variable} if index == 0 else set()
            if isinstance(argument, sp.Expr) and (reserved := argument.free_symbols & {X, S} - allowed):
                meaning = "x is the outcome" if X in reserved else "s is a transform's argument"
                raise InputError(f"{meaning}, so it cannot be a parameter of {tree}. Choose another name.")
        return tree

    @property
    def _parts(self) -> list["Tree"]:
        return [argument for argument in self.arguments if isinstance(argument, Tree)]

    def _walk(self) -> Iterator["Tree"]:
        yield self
        for part in self._parts:
            yield from part._walk()

    def _symbols(self) -> set[sp.Symbol]:
        if self.operation == "mix":
            kernel, variable, prior = self.arguments
            return set(kernel._symbols() - {variable} | prior._symbols())
        own = (argument.free_symbols for argument in self.arguments if isinstance(argument, sp.Expr))
        return set().union(*own, *(part._symbols() for part in self._parts)) - {X, S}

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free parameters, in the order in which they first appear."""
        words = [symbol_named(word) for word in re.findall(r"(?<![\w.])[^\W\d_]\w*+(?!\s*\()", self._text())]
        return tuple(sorted(self._symbols(), key=lambda s: (words.index(s) if s in words else len(words), s.name)))

    @exclusive
    def where(self, *conditions: str | sp.Basic) -> Self:
        """This model with parameters' domains narrowed or widened, as in `where("a > 2", "b real")`."""
        relations: list[Relational] = []
        for condition in conditions:
            for part in read_condition(condition) if isinstance(condition, str) else sp.And.make_args(condition):
                if not isinstance(part, Relational):
                    raise InputError(f"{part} is not a comparison.")
                relations.append(part.func(as_formula(part.lhs), as_formula(part.rhs), evaluate=False))
        names = [parameter.name for parameter in self.parameters]
        for symbol in sorted({s.name for relation in relations for s in relation.free_symbols} - set(names)):
            hint = suggestion(symbol, names) or f" Its parameters are: {', '.join(names) or 'none'}."
            raise InputError(f"A condition names {symbol}, which is not a parameter of the model.{hint}")
        return replace(self, conditions=(*self.conditions, *relations))

    def __add__(self, other: Any) -> Self:
        terms = self.arguments if self.operation == "sum" and not self.conditions else (self,)
        return self._of("sum", *terms, as_term(other))

    def __radd__(self, other: Any) -> Self:
        return self._of("sum", as_term(other), self)

    def __sub__(self, other: Any) -> Self:
        return self.__add__(-as_term(other))

    def __rsub__(self, other: Any) -> Self:
        return self._of("sum", as_term(other), -self)

    def __mul__(self, factor: Any) -> Self:
        if isinstance(factor, Tree):
            raise InputError("Two laws cannot be multiplied. For a random scale, write mix(c*X, c=LAW).")
        return self._of("scale", as_formula(factor), self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Self:
        if as_formula(divisor) == 0:
            raise InputError("A law cannot be divided by zero.")
        return self._of("scale", 1 / as_formula(divisor), self)

    def __rtruediv__(self, _: Any) -> Self:
        raise InputError("A law cannot be a divisor. For the inverse of a variable, write mix(Constant(1/r), r=LAW).")

    def __neg__(self) -> Self:
        return self * -1

    def _text(self) -> str:
        if self.spelling:
            return self.spelling
        texts = [
            a._text() if isinstance(a, Tree) else f'"{a}"' if isinstance(a, str) else text_of(a) for a in self.arguments
        ]
        if self.operation == "sum":
            return " + ".join(texts).replace("+ -", "- ")
        if self.operation == "scale":
            factor, law = self.arguments
            return "*".join(
                f"({t})" if bracket else t
                for t, bracket in zip(texts, (factor.is_Add, law.operation in ("sum", "scale")), strict=True)
            )
        if self.operation == "mix":
            return f"mix({texts[0]}, {texts[1]}={texts[2]})"
        if self.operation == "mixture":
            texts = [f"({weight}, {law})" for weight, law in zip(texts[::2], texts[1::2], strict=True)]
        return f"{self.operation}({', '.join(texts)})"

    @exclusive
    def __str__(self) -> str:
        relations = [
            relation
            for part in self._walk()
            for relation in part.conditions
            if relation.free_symbols <= self._symbols()
        ]
        clauses = [
            f"{r.lhs} real" if r.rhs == -sp.oo else f"{text_of(r.lhs)} {r.rel_op} {text_of(r.rhs)}" for r in relations
        ]
        return self._text() + (f" where {' and '.join(clauses)}" if clauses else "")

    __repr__ = __str__

    def _latex(self) -> str:
        texts = [
            a._latex() if isinstance(a, Tree) else latex_of(sp.Symbol(a) if isinstance(a, str) else a)
            for a in self.arguments
        ]
        if self.operation == "sum":
            return " + ".join(texts).replace("+ -", "- ")
        if self.operation == "scale":
            return rf"\left({texts[0]}\right) \cdot \left({texts[1]}\right)"
        if self.operation == "mix":
            return rf"\left[{texts[0]} \;\middle|\; {texts[1]} \sim {texts[2]}\right]"
        if self.operation == "mixture":
            texts = [rf"{weight}:\; {law}" for weight, law in zip(texts[::2], texts[1::2], strict=True)]
        name = self.operation.replace("_", r"\_")
        return rf"\operatorname{{{name}}}\left({', '.join(texts)}\right)"

    @exclusive
    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"


def as_term(value: Any) -> "Tree | sp.Expr":
    return value if isinstance(value, Tree) else as_formula(value)


def as_law(value: Any, role: str) -> Tree:
    if not isinstance(value, Tree):
        raise InputError(f"{role} must be a law, such as Geometric(p) or Constant(2), not {value}.")
    return value
