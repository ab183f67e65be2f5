"""The formulas and conditions of one claim, as SymPy expressions."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive import limits
from fecund.derive.checking.statements.latex import to_plain
from fecund.derive.checking.statements.latex_tokens import Ambiguous, is_latex
from fecund.derive.checking.statements.spelling import canonical, in_plain_signs, known_as, split_outside_brackets
from fecund.derive.language.formulas import CONSTANTS, FUNCTIONS, Reader, symbol_named
from fecund.derive.language.syntax import SyntaxNode, read_comparisons, read_expression
from fecund.derive.symbolic.display import OuterIntegral, OuterSum
from fecund.runtime.errors import InputError

_DEFINED = re.compile(r"\s*\\?([^\W\d_]\w*)\s*(?:\(([\w\s,]+)\))?\s*")
_MATH_MODE = re.compile(
    r"\$+(.*?)\$+|\\\[(.*)\\\]|\\\((.*)\\\)|\\begin\{equation\*?\}(.*)\\end\{equation\*?\}", re.DOTALL
)
_FEWEST_ROUNDED_DIGITS = 3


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


def _formulas(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    def checked(*arguments: Any) -> sp.Expr:
        if not all(isinstance(argument, sp.Expr) for argument in arguments):
            raise TypeError
        if any(a.is_number and a.is_finite and abs(a) > limits.GAMMA_ARGUMENT for a in arguments):
            raise InputError(f"A number above {limits.GAMMA_ARGUMENT:,} is too large for this function.")
        return function(*arguments)

    return checked


def _over_range(kind: Any) -> Callable[..., sp.Expr]:
    def build(term: Any, *ranges: Any) -> sp.Expr:
        for ends in ranges or [()]:
            is_range = isinstance(ends, tuple) and len(ends) == 3 and isinstance(ends[0], sp.Symbol)
            if not (is_range and all(isinstance(part, sp.Expr) for part in (term, *ends))):
                raise InputError(f"Write {kind.__name__}(formula, (variable, from, to)), with a variable of its own.")
        unfolded = {sp.Sum: OuterSum, sp.Integral: OuterIntegral}.get(kind, kind)
        return (unfolded if term.has(AppliedUndef) else kind)(term, *ranges)  # A quantity may bring cases.

    return build


def _hyper(above: Any, below: Any, z: sp.Expr) -> sp.Expr:
    upper = above if isinstance(above, tuple) else (above,)
    lower = below if isinstance(below, tuple) else (below,)
    return _formulas(lambda *_: sp.hyper(upper, lower, z))(*upper, *lower, z)


def _gamma(shape: sp.Expr, start: sp.Expr | None = None) -> sp.Expr:
    return sp.gamma(shape) if start is None else sp.uppergamma(shape, start)


_SPECIAL = "lowergamma uppergamma digamma polygamma erfinv erfcinv besseli besselk ceiling sign Mod Ei expint LambertW"
_SPECIAL += " RisingFactorial FallingFactorial re im betainc betainc_regularized asin acos harmonic"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _formulas(getattr(sp, name)) for name in _SPECIAL.split()},
    **{kind.__name__: _over_range(kind) for kind in (sp.Sum, sp.Integral, sp.Product)},
    **dict.fromkeys(("B", "Beta"), _formulas(lambda a, b: sp.beta(a, b))),
    "Gamma": _formulas(_gamma),
    "Phi": _formulas(lambda z: sp.erfc(-z / sp.sqrt(2)) / 2),
    "hyper": _hyper,
    "Piecewise": sp.Piecewise,
}


class ClaimNames:
    """The names that a claim's texts may use: its symbols, its definitions and the functions of its model."""

    def __init__(self, symbols: Iterable[str], definitions: Mapping[str, str], functions: Iterable[str]) -> None:
        self.symbols = set(symbols)
        self.definitions: dict[str, tuple[list[str], str]] = {}
        for head, body in definitions.items():
            if not (match := _DEFINED.fullmatch(in_plain_signs(head))):
                raise InputError(f"In let: {head!r} is not a name, nor a function such as F(t).")
            arguments = [name.strip() for name in match[2].split(",")] if match[2] else []
            self.definitions[known_as(match[1], self.symbols) or match[1]] = arguments, body
        # The quantities of the model stay unevaluated calls, until it is known which variables are free.
        self.functions = _FUNCTIONS | {name: _formulas(sp.Function(name)) for name in functions}
        self._expanding: list[str] = []

    @property
    def names(self) -> set[str]:
        return self.symbols | {name for name, (arguments, _) in self.definitions.items() if not arguments}

    def plain(self, text: str, local: Collection[str] = ()) -> str:
        """Return `text` in the plain formula language."""
        if len(text) > limits.TEXT_LENGTH:
            raise InputError(f"The text has {len(text):,} characters; the limit is {limits.TEXT_LENGTH:,}.")
        text = in_plain_signs(text).strip()
        if enclosed := _MATH_MODE.fullmatch(text):
            text = enclosed[enclosed.lastindex or 0].strip().rstrip(".,;")
            text = text if is_latex(text) else f"{{{text}}}"  # Mathematics between dollars follows TeX's rules.
        names = {*self.names, *local}
        functions = {*FUNCTIONS, *self.functions, *self.definitions} - (set(self.definitions) & names)
        if is_latex(text):
            return _with_quoted_conditions(to_plain(text.rstrip(".,;"), names, functions))
        try:
            tree = read_expression(quoted := _with_quoted_conditions(text))
        except InputError as error:
            try:
                return to_plain(text, names, functions)
            except InputError as other:
                raise other if isinstance(other, Ambiguous) or "=" in text else error from None
        words = {(node.word, node.kind == "call") for node in _walk(tree) if node.kind in ("name", "call")}
        known = {True: {*functions, "when"}, False: {*names, *functions, *CONSTANTS}}
        if any(not known_as(word, known[is_call]) and (is_call or len(word) > 1) for word, is_call in words):
            try:
                return to_plain(text, names, functions)  # Perhaps nq or a(b + c), which are products.
            except Ambiguous:
                raise
            except InputError:
                pass
        return quoted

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
        numbers = [node.word for node in _walk(tree) if node.kind == "number"]
        is_alone = len(numbers) == 1 and all(node.kind in ("number", "negative") for node in _walk(tree))
        for word in numbers:
            is_long = "." in word and Rounding.of(word).digits >= _FEWEST_ROUNDED_DIGITS
            if is_long or (is_alone and (whole_numbers or not word.isdigit())):
                reader.rounded.setdefault(word, sp.Dummy())
        return reader.formula(tree), {symbol: Rounding.of(word) for word, symbol in reader.rounded.items()}

    def conditions(self, text: str) -> list[sp.Basic]:
        return _ClaimReader(in_plain_signs(text), self, {}, True).conditions()

    def expansion(self, name: str, values: Iterable[Any] = ()) -> sp.Expr:
        arguments, body = self.definitions[name]
        if name in self._expanding:
            raise InputError(f"In let: {name} is defined by itself.")
        bound = dict(zip(arguments, values, strict=True))
        self._expanding.append(name)
        try:
            plain = self.plain(body, arguments)
            return _ClaimReader(plain, self, bound, True).formula(read_expression(plain))
        finally:
            self._expanding.pop()


class _ClaimReader(Reader):
    def __init__(self, text: str, scope: ClaimNames, bound: Mapping[str, Any], expand: bool) -> None:
        defined = {
            name: (lambda *values, name=name: scope.expansion(name, values)) if expand else sp.Function(name)
            for name, (arguments, _) in scope.definitions.items()
            if arguments
        }
        super().__init__(text, {**scope.functions, **defined, "when": self._condition}, {})
        self.scope, self.bound, self.expand = scope, bound, expand
        self.rounded: dict[str, sp.Symbol] = {}

    def conditions(self) -> list[sp.Basic]:
        return [relation for node in read_comparisons(self.text) for relation in self.relations(node)]

    def _number(self, node: SyntaxNode) -> sp.Expr:
        return self.rounded[node.word] if node.word in self.rounded else super()._number(node)

    def _name(self, node: SyntaxNode) -> Any:
        if name := known_as(node.word, self.bound):
            return self.bound[name]
        if name := known_as(node.word, self.scope.names):
            return self.scope.expansion(name) if self.expand and name in self.scope.definitions else symbol_named(name)
        return CONSTANTS.get(canonical(node.word)) or symbol_named(node.word)

    def _call(self, node: SyntaxNode) -> Any:
        return super()._call(replace(node, word=known_as(node.word, self.functions) or node.word))

    def _condition(self, text: str) -> sp.Basic:
        """Read the condition of one case of a Piecewise, as people or SymPy write it."""
        text = str.strip(text)
        for separator, join in ((r"\||\bor\b", sp.Or), (r"&|\band\b", sp.And)):
            if len(parts := split_outside_brackets(text, separator)) > 1:
                return join(*map(self._condition, parts))
        if text in ("True", "otherwise"):
            return sp.true
        if len(split_outside_brackets(text, "[<>=]")) == 1 and (match := re.fullmatch(r"(Eq|Ne)?\((.*)\)", text, re.S)):
            sign = {"Eq": "=", "Ne": "!=", None: ","}[match[1]]
            return self._condition(sign.join(split_outside_brackets(match[2], ",")))
        return sp.And(*_ClaimReader(text, self.scope, self.bound, self.expand).conditions())


def _walk(node: SyntaxNode) -> Iterable[SyntaxNode]:
    yield node
    for child in node.children:
        yield from _walk(child)


def _with_quoted_conditions(text: str) -> str:
    """Put each condition of a Piecewise in quotes, since the grammar of formulas has no comparisons."""
    pieces, start = [], 0
    owners: list[tuple[str, int]] = []  # What each open bracket belongs to, and where its condition starts.
    for match in re.finditer(r"(\w*)\s*\(|[),]", text):
        if match[0] == "," and owners and owners[-1] == ("case", 0):
            owners[-1] = ("case", match.end())
        elif match[0] == ")" and owners and (begin := owners.pop()[1]) > start:
            pieces.append(f'{text[start:begin]} when("{text[begin : match.start()]}")')
            start = match.start()
        elif match[0].endswith("("):
            owners.append(("case" if owners and owners[-1][0] == "Piecewise" else match[1], 0))
    return "".join(pieces) + text[start:]
