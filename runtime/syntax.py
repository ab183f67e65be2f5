"""Text to syntax tree. The grammar has only numbers, names, labels, arithmetic, calls, tuples and conditions."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

from fecund.runtime.errors import InputError

TEXT_LENGTH, NESTING = 10_000, 40  # Far above real use.

Kind = Literal[
    "number",
    "name",
    "sum",
    "product",
    "power",
    "negative",
    "call",
    "keyword",
    "tuple",
    "comparison",
    "conjunction",
    "disjunction",
]

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>[^\W\d_]\w*)
      | (?P<label>"[^"]*"|'[^']*')
      | (?P<sign>\*\*|<=|>=|==|!=|[-+*/^(),=<>&|≤≥≠])""",
    re.VERBOSE,
)
# A column's name may have dots, or anything between backticks.
_IN_COLUMNS = re.compile(
    _TOKEN.pattern.replace(r"[^\W\d_]\w*", r"[^\W\d][\w.]*|`[^`]+`").replace("!=|", r"!=|&&|\|\||!|%in%|"), re.VERBOSE
)
# One character for one, so that positions in messages stay true.
_TYPOGRAPHY = str.maketrans("−–×·⋅÷“”‘’", "--***/\"\"''")
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "&": "and", "|": "or", "&&": "and", "||": "or", "%in%": "in"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "=")
_EXCERPT = 35


@dataclass(frozen=True)
class SyntaxNode:
    """`word` is a number's digits or a name; `signs` are the operators between `children`."""

    kind: Kind | Literal["label"]
    position: int
    word: str = ""
    children: tuple["SyntaxNode", ...] = ()
    signs: tuple[str, ...] = ()

    def walk(self) -> Iterator["SyntaxNode"]:
        yield self
        for child in self.children:
            yield from child.walk()


class _Token(NamedTuple):
    kind: str
    word: str
    position: int


class PlacedError(InputError):
    """An input error whose message already shows its place."""


def error_at(text: str, position: int, message: str) -> PlacedError:
    start = max(position - _EXCERPT, 0)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + _EXCERPT])
    return PlacedError(f"{message}\nAt position {position + 1}:\n  {excerpt}\n  {' ' * (position - start)}^")


def read_expression(text: str) -> SyntaxNode:
    parser = _Parser(text)
    tree = parser.sum()
    parser.finish()
    return tree


def read_over_columns(text: str) -> SyntaxNode:
    """Read an expression in a table's columns, which may also be a condition with `not` and `in`."""
    parser = _Parser(text, over_columns=True)
    tree = parser.condition()
    parser.finish()
    return tree


def read_comparisons(text: str) -> list[SyntaxNode]:
    """Read conditions joined by `and` or commas. `b real` and `n integer` are comparisons with one side."""
    parser = _Parser(text)
    comparisons = parser.comparisons()
    parser.finish()
    return comparisons


def read_model(text: str) -> tuple[SyntaxNode, list[SyntaxNode]]:
    """Read a model and the conditions after its `where`, if it has one."""
    parser = _Parser(text)
    tree = parser.sum()
    comparisons = parser.comparisons() if parser.accept("where") else []
    parser.finish()
    return tree, comparisons


def _tokens(text: str, pattern: re.Pattern[str]) -> Iterator[_Token]:
    plain = text.translate(_TYPOGRAPHY)
    position = 0
    while position < len(plain):
        if plain[position].isspace():
            position += 1
            continue
        match = pattern.match(plain, position)
        if match is None or match.lastgroup is None:
            raise error_at(text, position, f"Syntax error: {plain[position]!r} is not part of the language.")
        if match.lastgroup == "name" and not match[0].isidentifier() and pattern is _TOKEN:
            raise error_at(text, position, f"Syntax error: {match[0]!r} is not a name. Write powers with ^.")
        yield _Token(
            match.lastgroup,
            text[position : match.end()] if match[0][0] == "`" else _SPELLINGS.get(match[0], match[0]),
            position,
        )
        position = match.end()
    yield _Token("end", "", len(text))


class _Parser:
    def __init__(self, text: str, *, over_columns: bool = False) -> None:
        if not isinstance(text, str):
            raise InputError(f"Expected text, not {type(text).__name__}.")
        if len(text) > TEXT_LENGTH:
            raise InputError(f"The text has {len(text):,} characters; the limit is {TEXT_LENGTH:,}.")
        if not text.strip():
            raise InputError("The text is empty.")
        self.text = text
        self.tokens = list(_tokens(text, _IN_COLUMNS if over_columns else _TOKEN))
        self.index = 0
        self.depth = 0
        # Comparisons have a value only among the arguments of Piecewise, or over columns.
        self.in_cases = self.over_columns = over_columns

    @property
    def token(self) -> _Token:
        return self.tokens[self.index]

    def accept(self, *words: str) -> str:
        word = self.token.word
        if word not in words:
            return ""
        self.index += 1
        return word

    def unexpected(self, wanted: str) -> InputError:
        token = self.token
        found = "the text ends" if token.kind == "end" else f"found {token.word!r}"
        juxtaposed = "operator" in wanted and (token.kind in ("name", "number") or token.word == "(")
        hint = " Write products with *." if juxtaposed else ""
        return error_at(self.text, token.position, f"Syntax error: expected {wanted}, but {found}.{hint}")

    def finish(self) -> None:
        if self.token.kind != "end":
            raise self.unexpected("an operator or the end")

    def comparisons(self) -> list[SyntaxNode]:
        found = [self.comparison()]
        while self.accept("and", ","):
            found.append(self.comparison())
        return found

    def comparison(self) -> SyntaxNode:
        node = self.chain("comparison", _COMPARISONS, self.sum)
        if node.kind == "name" and (word := self.accept("real", "integer")):
            return SyntaxNode("comparison", node.position, word, (node,))
        if node.kind != "comparison":
            raise self.unexpected("a comparison such as < or >=")
        return node

    def chain(self, kind: Kind, signs: tuple[str, ...], operand: Callable[[], SyntaxNode]) -> SyntaxNode:
        position = self.token.position
        children, found = [operand()], []
        while sign := self.accept(*signs):
            found.append(sign)
            children.append(operand())
        return SyntaxNode(kind, position, children=tuple(children), signs=tuple(found)) if found else children[0]

    def sum(self) -> SyntaxNode:
        return self.chain("sum", ("+", "-"), self.product)

    def product(self) -> SyntaxNode:
        return self.chain("product", ("*", "/"), self.signed)

    def signed(self) -> SyntaxNode:
        position = self.token.position
        self.depth += 1
        if self.depth > NESTING:
            raise error_at(self.text, position, f"The text is nested more than {NESTING} levels deep.")
        if sign := self.accept("+", "-"):
            node = self.signed()
            node = SyntaxNode("negative", position, children=(node,)) if sign == "-" else node
        else:
            node = self.atom()
            if self.accept("^"):
                node = SyntaxNode("power", position, children=(node, self.signed()))
        self.depth -= 1
        return node

    def atom(self) -> SyntaxNode:
        kind, word, position = self.token
        if self.accept("("):
            items = self.items()
            if len(items) == 1 and items[0].kind != "keyword":
                return items[0]
            return SyntaxNode("tuple", position, children=items)
        if kind not in ("number", "label", "name"):
            raise self.unexpected("a number, a name or (")
        self.index += 1
        if kind == "number":
            return SyntaxNode("number", position, word)
        if kind == "label":
            return SyntaxNode("label", position, word[1:-1])
        if not self.accept("("):
            return SyntaxNode("name", position, word)
        outside, self.in_cases = self.in_cases, word == "Piecewise" or self.over_columns
        arguments, self.in_cases = self.items(), outside
        return SyntaxNode("call", position, word, arguments)

    def condition(self) -> SyntaxNode:
        return self.chain("disjunction", ("or",), partial(self.chain, "conjunction", ("and",), self.negatable))

    def negatable(self) -> SyntaxNode:
        position, is_negated = self.token.position, False
        while self.over_columns and self.accept("not", "!"):
            is_negated = not is_negated
        node = self.chain("comparison", (*_COMPARISONS, *["in"] * self.over_columns), self.sum)
        return SyntaxNode("call", position, "not", (node,)) if is_negated else node

    def items(self) -> tuple[SyntaxNode, ...]:
        """Read what follows an opening bracket, up to its closing one."""
        items = []
        while not self.accept(")"):
            kind, word, position = self.token
            if kind == "name" and self.tokens[self.index + 1].word == "=" and not self.in_cases:
                self.index += 2
                items.append(SyntaxNode("keyword", position, word, (self.sum(),)))
            else:
                items.append(self.condition() if self.in_cases else self.sum())
            if not self.accept(",") and self.token.word != ")":
                raise self.unexpected("an operator, a comma or )")
        return tuple(items)
