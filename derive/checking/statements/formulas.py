"""The formulas and conditions of one claim, as SymPy expressions."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp

from fecund.derive import limits
from fecund.derive.checking.reading.equations import trimmed
from fecund.derive.checking.reading.notation import Notation
from fecund.derive.checking.reading.probability import condition_to_plain, to_plain
from fecund.derive.checking.reading.spelling import canonical, in_plain_signs, known_as
from fecund.derive.checking.reading.tokens import Ambiguous, is_latex
from fecund.derive.checking.statements.functions import CLAIM_FUNCTIONS, of_formulas
from fecund.derive.checking.statements.variables import Variables, quantity_call
from fecund.derive.language.formulas import CONSTANTS, FUNCTIONS, Reader, as_condition, symbol_named
from fecund.runtime.errors import InputError
from fecund.runtime.syntax import SyntaxNode, read_comparisons, read_expression

_DEFINED = re.compile(r"\s*\\?([^\W\d_]\w*)\s*(?:\(([\w\s,]+)\))?\s*")
_INDEX = re.compile(r",\s*\(\s*([^\W\d]\w*)\s*,")
_MATH_MODE = re.compile(
    r"\$+(.*?)\$+|\\\[(.*)\\\]|\\\((.*)\\\)|\\begin\{equation\*?\}(.*)\\end\{equation\*?\}", re.DOTALL
)
_FEWEST_ROUNDED_DIGITS = 3
_MOST_EXPANSIONS = 2000
_TOTALS, _AT_A_POINT = ("Sum", "Integral", "Product"), ("derivative", "limit")


class Rounding(NamedTuple):
    """A printed number, which stands for any within `radius` of it."""

    value: sp.Rational
    radius: sp.Rational
    digits: int

    @classmethod
    def of(cls, text: str) -> "Rounding":
        number = Decimal(text)
        _, digits, exponent = number.as_tuple()
        return cls(sp.Rational(*number.as_integer_ratio()), sp.Integer(10) ** exponent / 2, len(digits))


class Plain(str):
    """A text that is in the plain formula language already."""


def unwrapped(text: str) -> str:
    """`text` in plain signs, without the dollars around it. What stood between them still follows TeX's rules."""
    if len(text) > limits.TEXT_LENGTH:
        raise InputError(f"The text has {len(text):,} characters; the limit is {limits.TEXT_LENGTH:,}.")
    text = in_plain_signs(text).strip()
    enclosed = _MATH_MODE.fullmatch(text)
    return as_latex(enclosed[enclosed.lastindex or 0].strip()) if enclosed else text


def as_latex(text: str) -> str:
    return text if is_latex(text) else rf"\, {text}"


def _quantity(name: str) -> Callable[..., sp.Expr]:
    def call(*arguments: Any) -> sp.Expr:
        variable, *rest = arguments if arguments and isinstance(arguments[0], str) else ("", *arguments)
        return of_formulas(lambda *values: quantity_call(name, variable, *values))(*rest)

    return call


class ClaimNames:
    """The names that a claim's texts may use: its symbols, its definitions and the functions of its model."""

    def __init__(
        self,
        symbols: Iterable[str],
        definitions: Mapping[str, str],
        functions: Iterable[str],
        notation: Notation | None = None,
        variables: Variables | None = None,
    ) -> None:
        self.symbols, self.notation = set(symbols), notation or Notation()
        self.parameters = {symbol_named(name) for name in self.notation.parameters}
        self.definitions: dict[str, tuple[list[str], str]] = {}
        for head, body in definitions.items():
            if not (match := _DEFINED.fullmatch(in_plain_signs(head))):
                raise InputError(f"In let: {head!r} is not a name, nor a function such as F(t).")
            arguments = [name.strip() for name in match[2].split(",")] if match[2] else []
            self.definitions[known_as(match[1], self.symbols) or match[1]] = arguments, body
        # The quantities of the model stay unevaluated calls, until it is known which variables are free.
        self.functions = CLAIM_FUNCTIONS | {name: _quantity(name) for name in functions}
        self.of_variables = variables.functions() if variables else {}
        self.used: dict[str, None] = {}  # The definitions that have been put in.
        self._expanding: list[str] = []
        self._expansions = 0

    @property
    def names(self) -> set[str]:
        return self.symbols | {name for name, (arguments, _) in self.definitions.items() if not arguments}

    def _current(self) -> Notation:
        notation = self.notation
        notation.names = self.names
        notation.defined = {name: arguments for name, (arguments, _) in self.definitions.items() if arguments}
        notation.functions = {*FUNCTIONS, *self.functions} - set(self.definitions)
        return notation

    def plain(self, text: str, local: Collection[str] = ()) -> str:
        """Return `text` in the plain formula language."""
        if isinstance(text, Plain):
            return text
        text, notation, local = unwrapped(text), self._current(), [*local, *_INDEX.findall(text)]
        if is_latex(text) or re.search(r"\)\^\+(?!\S)", text):  # (x)^+ is a positive part.
            return to_plain(as_latex(trimmed(text)), notation, local)
        try:
            tree = read_expression(text)
        except InputError as error:
            try:
                return to_plain(text, notation, local)
            except InputError as other:
                raise other if isinstance(other, Ambiguous) or "=" in text else error from None
        nodes, names = list(tree.walk()), {*notation.names, *local}
        functions = {*notation.functions, *notation.defined, "Eq", "Ne"}
        if any(node.kind == "call" and node.word == "gamma" for node in nodes) and not notation.calls_gamma():
            functions.remove("gamma")
        known = {"call": functions, "name": {*names, *functions, *CONSTANTS, "True", "otherwise"}}
        unknown = (n for n in nodes if n.kind in known and not known_as(n.word, known[n.kind]))
        if any(n.kind == "call" or len(n.word) > 1 for n in unknown) and all(n.kind != "label" for n in nodes):
            try:
                return to_plain(text, notation, local)  # Perhaps nq or a(b + c), which are products.
            except Ambiguous:
                raise
            except InputError:
                pass
        return text

    def formula(self, text: str, *, expand: bool = True) -> sp.Expr:
        """Read `text`, with each definition put in unless `expand` is false."""
        plain = self.plain(text)
        return _ClaimReader(plain, self, {}, expand).formula(read_expression(plain))

    def with_roundings(self, text: str, *, whole_numbers: bool) -> tuple[sp.Expr, dict[sp.Symbol, Rounding]]:
        """Read `text` with a symbol for each number that may have been rounded.

        That is a decimal alone, or one of three digits or more in a formula: nobody rounds to the 0.5 in x^0.5.
        """
        plain = self.plain(text)
        tree = read_expression(plain)
        reader = _ClaimReader(plain, self, {}, True)
        numbers = [node.word for node in tree.walk() if node.kind == "number"]
        is_alone = len(numbers) == 1 and all(node.kind in ("number", "negative") for node in tree.walk())
        for word in numbers:
            is_long = "." in word and Rounding.of(word).digits >= _FEWEST_ROUNDED_DIGITS
            if is_long or (is_alone and (whole_numbers or not word.isdigit())):
                reader.rounded.setdefault(word, sp.Dummy())
        return reader.formula(tree), {symbol: Rounding.of(word) for word, symbol in reader.rounded.items()}

    def conditions(self, text: str) -> list[sp.Basic]:
        """Read comparisons in the plain language, or a condition as a paper prints it."""
        text = unwrapped(text)
        if not is_latex(text):
            reader = _ClaimReader(text, self, {}, True)
            return [relation for node in read_comparisons(text) for relation in reader.relations(node)]
        plain = f"Piecewise((1, {condition_to_plain(text, self._current())}))"
        condition = _ClaimReader(plain, self, {}, True).value(read_expression(plain).children[0].children[1])
        return list(sp.ordered(sp.And.make_args(as_condition(condition))))

    def expansion(self, name: str, values: Iterable[Any] = (), outer: Mapping[str, Any] | None = None) -> sp.Expr:
        """A definition at `values`. It sees the `outer` values of the definition that uses it."""
        arguments, body = self.definitions[name]
        if name in self._expanding:
            raise InputError(f"In let: {name} is defined by itself.")
        if (count := self._expansions + 1) > _MOST_EXPANSIONS:
            raise InputError("In let: the definitions grow too long when they are put in.")
        self._expansions, self.used[name] = count, None
        bound = dict(outer or {})
        moved: dict[sp.Symbol, sp.Expr] = {}
        for argument, value in zip(arguments, values, strict=True):
            own = (
                self.expansion(argument, (), outer) if argument in self.names - self.symbols else symbol_named(argument)
            )
            bound[argument] = value
            if value != own and len(own.free_symbols) == 1 and (own in self.parameters or not own.is_Symbol):
                moved |= _inverted(argument, own, value)
                bound[argument] = own
        self._expanding.append(name)
        try:
            plain = self.plain(body, arguments)
            expr = _ClaimReader(plain, self, bound, True).formula(read_expression(plain))
        finally:
            self._expanding.pop()
        return sp.Function("subs")(expr, *(part for pair in moved.items() for part in pair)) if moved else expr


def _inverted(name: str, definition: sp.Expr, value: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The value of μ at which θ = log μ has `value`. A quantity depends on μ without showing it."""
    (symbol,), level, positive = definition.free_symbols, sp.Dummy(real=True), sp.Dummy(positive=True)
    roots = (
        [level]
        if definition.is_Symbol
        else sp.solve(definition.xreplace({symbol: positive}) - level, positive, check=False)
    )
    if len(roots) != 1:
        raise InputError(f"Cannot solve the definition of {name} for {symbol}.")
    return {symbol: roots[0].xreplace({level: value})}


class _ClaimReader(Reader):
    def __init__(self, text: str, scope: ClaimNames, bound: Mapping[str, Any], expand: bool) -> None:
        self.scope, self.expand = scope, expand
        self.bound: dict[str, Any] = dict(bound)
        defined = {
            name: (lambda *values, name=name: scope.expansion(name, values, self.bound))
            if expand
            else sp.Function(name)
            for name, (arguments, _) in scope.definitions.items()
            if arguments
        }
        super().__init__(text, {**scope.functions, **scope.of_variables, **defined}, {})
        self.rounded: dict[str, sp.Symbol] = {}

    def _number(self, node: SyntaxNode) -> sp.Expr:
        return self.rounded[node.word] if node.word in self.rounded else super()._number(node)

    def _name(self, node: SyntaxNode) -> Any:
        if name := known_as(node.word, self.bound):
            return self.bound[name]
        if name := known_as(node.word, self.scope.names):
            is_expanded = self.expand and name in self.scope.definitions
            return self.scope.expansion(name, (), self.bound) if is_expanded else symbol_named(name)
        stem, _, suffix = node.word.partition("_")
        indices = suffix.split("_") if "_" in suffix else list(suffix) if len(suffix) < 3 else []
        if any(index in self.bound for index in indices):
            values = (sp.S(int(i)) if i.isdigit() else self._name(replace(node, word=i)) for i in indices)
            return CLAIM_FUNCTIONS["indexed"](stem, *values)
        return CONSTANTS.get(canonical(node.word)) or symbol_named(node.word)

    def _call(self, node: SyntaxNode) -> Any:
        node = replace(node, word=known_as(node.word, self.functions) or node.word)
        if node.word in self.scope.of_variables and not self.expand:
            return _ClaimReader(self.text, self.scope, self.bound, True).value(node)
        places = [child.children[0] for child in node.children[1:] if child.kind == "tuple" and child.children]
        places = places if node.word in _TOTALS else list(node.children[1:2]) if node.word in _AT_A_POINT else []
        names = [known_as(place.word, self.scope.names) or place.word for place in places if place.kind == "name"]
        outer = self.bound
        if node.word == "limit" and len(node.children) != 3:
            raise InputError("Write limit(formula, variable, value).")
        if node.word in _AT_A_POINT and names and len(node.children) == 3:
            return self._at_a_point(node, names[0])
        self.bound = outer | {name: symbol_named(name) for name in names if node.word in _TOTALS}
        try:
            return super()._call(node)
        finally:
            self.bound = outer

    def _at_a_point(self, node: SyntaxNode, name: str) -> sp.Expr:
        """A derivative or a limit, whose variable may be an argument of a definition, or defined by another symbol."""
        variable, last = self.formula(node.children[1]), self.formula(node.children[2])
        if not variable.is_Symbol and name not in self.bound and len(variable.free_symbols) == 1:
            body, (symbol,) = self.formula(node.children[0]), variable.free_symbols
            if node.word == "limit":
                return self.applied("limit", [body, symbol, _inverted(name, variable, last)[symbol]])
            for _ in range(last if last.is_Integer and 0 < last < 5 else 0):
                body = self.applied("derivative", [body, symbol, sp.S.One]) / variable.diff(symbol)
            return body if last.is_Integer and 0 < last < 5 else self.applied("derivative", [body, variable, last])
        if not variable.is_Symbol and name not in self.bound:
            self.scope.notation.assumes("partial", f"what is held fixed as {name} changes could be any of its symbols")
        outer, own = self.bound, symbol_named(name)
        self.bound = outer | {name: own} if variable != own else outer
        try:
            result = self.applied(node.word, [self.formula(node.children[0]), own, last])
        finally:
            self.bound = outer
        return result if variable == own or node.word == "limit" else sp.Function("subs")(result, own, variable)
