"""A model as it was written: a tree of distributions and operations, with no mathematics done yet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import isfinite, isnan
from numbers import Integral, Real
from typing import Any, Self

import sympy as sp
from sympy.core.relational import Relational

from fecund.derive import limits
from fecund.derive.language.formulas import FUNCTIONS, read_condition, read_formula, symbol_named
from fecund.derive.symbolic.nodes import PLAIN_S, X
from fecund.derive.symbolic.printing import latex_of, text_of
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion

_NAME = re.compile(r"[^\W\d_]\w*")


class Label(str):
    """Text in quotes inside a model's text. It is never read as a formula."""


class BuiltIn(str):
    """An operation's name that means fecund's own, even if a user has since defined a distribution of that name."""

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


class Mention(sp.Expr):
    """A law's "cdf", "sf" or "pdf" at a point, inside a formula."""

    is_commutative = True
    function: str
    law: "Tree"

    def __new__(cls, function: str, law: "Tree", point: sp.Expr) -> "Mention":
        mention: Mention = sp.Expr.__new__(cls, point)
        mention.function, mention.law = function, law
        return mention

    @property
    def func(self) -> Callable[[sp.Expr], "Mention"]:
        return partial(Mention, self.function, self.law)

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.function, self.law, *self.args

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.function, str(self.law), *self.args

    def sort_key(self, order: Any = None) -> Any:
        return sp.Symbol(str(self)).sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.function}({self.law._text()}{'' if self.args[0] == X else f', {printer._print(self.args[0])}'})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{{self.function}}}_{{{self.law._latex()}}}\left({printer._print(self.args[0])}\right)"


def mentions(*formulas: Any) -> list[Mention]:
    return sorted({m for formula in formulas if isinstance(formula, sp.Expr) for m in formula.atoms(Mention)}, key=str)


def declares_whole(condition: sp.Basic) -> bool:
    """Whether it is `n integer`."""
    return isinstance(condition, sp.Eq) and condition.args == (sp.Mod(next(iter(condition.free_symbols), 0), 1), 0)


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
        if any(cases.args[-1].cond != sp.true for cases in value.atoms(sp.Piecewise)):
            raise InputError(f"The last condition of {text_of(value)} must be True.")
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


@dataclass(frozen=True, repr=False, eq=False)
class Tree:
    """The name of a distribution or an operation, and its arguments: formulas and other trees.

    An argument that is written as a keyword comes after its name, as in (…, "event=", False).
    """

    operation: str
    arguments: tuple[Any, ...]
    conditions: tuple[Relational, ...] = ()
    # The text that it was read from, which sets the order of its parameters.
    spelling: str = ""

    @classmethod
    def _of(cls, operation: str, *arguments: Any, in_x: int | None = None) -> Self:
        """A built-in operation, whose argument number `in_x` is a formula in x."""
        tree = cls(BuiltIn(operation), arguments)
        if any(isinstance(a, sp.Expr) and X in a.free_symbols and index != in_x for index, a in enumerate(arguments)):
            raise InputError(f"x is the outcome, so it cannot be a parameter of {tree}. Choose another name.")
        return tree

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    @property
    def _content(self) -> tuple[Any, ...]:
        return self.operation, self.arguments, self.conditions

    @property
    def _parts(self) -> list["Tree"]:
        laws = [argument for argument in self.arguments if isinstance(argument, Tree)]
        return [*laws, *(mention.law for mention in mentions(*self.arguments))]

    def _walk(self) -> Iterator["Tree"]:
        yield self
        for part in self._parts:
            yield from part._walk()

    def _symbols(self) -> set[sp.Symbol]:
        if self.operation == "mix":
            kernel, variable, prior = self.arguments
            return set(kernel._symbols() - {variable} | prior._symbols())
        own = (argument.free_symbols for argument in self.arguments if isinstance(argument, sp.Expr))
        return set().union(*own, *(part._symbols() for part in self._parts)) - {
            X,
            *[PLAIN_S] * (self.operation == "from_pgf"),
        }

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free parameters, in the order in which they first appear."""
        words = [symbol_named(word) for word in re.findall(r"(?<![\w.])[^\W\d_]\w*+(?!\s*\()", self._text())]
        return tuple(sorted(self._symbols(), key=lambda s: (words.index(s) if s in words else len(words), s.name)))

    @exclusive
    def where(self, *conditions: str | sp.Basic) -> Self:
        """Narrow parameters' domains, or widen that of one which fills no slot.

        Args:
            *conditions: Such as `"a > 2"`, `"b real"` or `"n integer"`.

        Returns:
            A new model.

        Raises:
            InputError: A condition cannot be read, or names no parameter of the model.

        Example:
            >>> parse("lomax").where("a > 2").derive()["mean"]
            b/(a - 1)
        """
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
            return self._of("product", self, factor)
        return self._of("scale", as_formula(factor), self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Self:
        if not isinstance(divisor, Tree) and as_formula(divisor) == 0:
            raise InputError("A law cannot be divided by zero.")
        return self * (1 / as_term(divisor))

    def __rtruediv__(self, dividend: Any) -> Self:
        return self**-1 if as_formula(dividend) == 1 else dividend * self**-1

    def _mapped(self, function: Callable[..., sp.Expr], *arguments: Any) -> Self:
        """`function` of a draw and of more `arguments`."""
        constants = [as_formula(argument) for argument in arguments]
        if X in sp.Tuple(*constants).free_symbols:
            raise InputError(f"x is the outcome, so a function of {self} cannot use it. Choose another name.")
        return self._of("function", function(X, *constants), self, in_x=0)

    def __pow__(self, exponent: Any) -> Self:
        if isinstance(exponent, Tree):
            return (self._mapped(sp.log) * exponent)._mapped(sp.exp)
        if (exponent := as_formula(exponent)).is_number and abs(exponent) > limits.EXPONENT:
            raise InputError(f"An exponent may be at most {limits.EXPONENT:,}.")
        return self._mapped(sp.Pow, exponent)

    def __rpow__(self, base: Any) -> Self:
        return self._mapped(lambda draw, number: number**draw, base)

    def __abs__(self) -> Self:
        return self._mapped(sp.Abs)

    def __floor__(self) -> Self:
        return self._of("floor", self)

    def __ceil__(self) -> Self:
        return self._of("ceiling", self)

    def __neg__(self) -> Self:
        return self * -1

    def _text(self) -> str:
        if self.spelling:
            return self.spelling
        texts = [a._text() if isinstance(a, Tree) else _written(a) for a in self.arguments]
        if self.operation == "sum":
            return " + ".join(texts).replace("+ -", "- ")
        if self.operation in ("scale", "product"):
            return _product_text(*self.arguments)
        if self.operation == "function":
            formula, law = self.arguments
            draw = f"({texts[1]})" if _is_compound(law) and not formula.is_Function else texts[1]
            return text_of(formula.xreplace({X: sp.Symbol(draw)}))
        if self.operation == "mix":
            return f"mix({texts[0]}, {texts[1]}={texts[2]})"
        if self.operation == "mixture":
            texts = [f"({weight}, {law})" for weight, law in zip(texts[::2], texts[1::2], strict=True)]
        return f"{self.operation}({', '.join(texts).replace('=, ', '=')})"

    @exclusive
    def __str__(self) -> str:
        relations = [
            relation
            for part in self._walk()
            for relation in part.conditions
            if relation.free_symbols <= self._symbols()
        ]
        clauses = list(map(_clause, relations))
        return self._text() + (f" where {' and '.join(clauses)}" if clauses else "")

    __repr__ = __str__

    def _latex(self) -> str:
        texts = [
            a._latex() if isinstance(a, Tree) else latex_of(sp.Symbol(str(a)) if isinstance(a, str | bool) else a)
            for a in self.arguments
        ]
        if self.operation == "sum":
            return " + ".join(texts).replace("+ -", "- ")
        if self.operation == "function":
            return latex_of(self.arguments[0].xreplace({X: sp.Symbol("\0")})).replace(
                "\0", f"{{{texts[1]}}}" if not _is_compound(self.arguments[1]) else rf"\left({texts[1]}\right)"
            )
        if self.operation in ("scale", "product"):
            return rf"\left({texts[0]}\right) \cdot \left({texts[1]}\right)"
        if self.operation == "mix":
            return rf"\left[{texts[0]} \;\middle|\; {texts[1]} \sim {texts[2]}\right]"
        if self.operation == "mixture":
            texts = [rf"{weight}:\; {law}" for weight, law in zip(texts[::2], texts[1::2], strict=True)]
        name = self.operation.replace("_", r"\_")
        return rf"\operatorname{{{name}}}\left({', '.join(texts).replace('=}, ', '=}')}\right)"

    @exclusive
    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"


def _written(argument: Any) -> str:
    if isinstance(argument, str):
        return argument if argument.endswith("=") else f'"{argument}"'
    return str(argument) if isinstance(argument, bool) else text_of(argument)


def _is_compound(operand: Tree | sp.Expr) -> bool:
    """Whether it needs brackets as a factor or a base."""
    if not isinstance(operand, Tree):
        return bool(operand.is_Add)
    is_power = operand.operation == "function" and not operand.arguments[0].is_Function
    return is_power or operand.operation in ("sum", "scale", "product")


def _product_text(factor: Tree | sp.Expr, law: Tree) -> str:
    def operand(part: Tree | sp.Expr, is_divisor: bool = False) -> str:
        text = part._text() if isinstance(part, Tree) else text_of(part)
        return f"({text})" if _is_compound(part) or (is_divisor and getattr(part, "is_Mul", False)) else text

    if law.operation == "function" and law.arguments[0] == 1 / X:
        return f"{operand(factor)}/{operand(law.arguments[1])}"
    if isinstance(factor, sp.Expr) and factor != 1 and factor.as_numer_denom()[0] == 1:
        return f"{operand(law)}/{operand(1 / factor, True)}"
    return f"-{operand(law)}" if factor == -1 else f"{operand(factor)}*{operand(law)}"


def _clause(condition: Relational) -> str:
    if declares_whole(condition) or condition.rhs == -sp.oo:
        return f"{condition.lhs} real" if condition.rhs == -sp.oo else f"{condition.lhs.args[0]} integer"
    return f"{text_of(condition.lhs)} {condition.rel_op} {text_of(condition.rhs)}"


def as_term(value: Any) -> "Tree | sp.Expr":
    return value if isinstance(value, Tree) else as_formula(value)


def as_law(value: Any, role: str) -> Tree:
    if not isinstance(value, Tree):
        raise InputError(f"{role} must be a law, such as Geometric(p) or Constant(2), not {value}.")
    return value


def as_flag(value: Any, name: str) -> bool:
    if value not in (True, False, sp.Symbol("True"), sp.Symbol("False")):
        raise InputError(f"{name} is True or False, not {value}.")
    return value in (True, sp.Symbol("True"))
