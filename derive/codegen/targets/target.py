"""What the printers share: a target's public functions, its support code, and infix expressions."""

import ast
import re
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import ClassVar, NamedTuple

from fecund.derive.codegen.portable.entries import Entries
from fecund.derive.results.derivation import Derivation

_WIDTH = 118
_PRECEDENCE: dict[type[ast.AST], int] = {
    **{ast.IfExp: 1, ast.Or: 2, ast.And: 3, ast.Compare: 4, ast.Not: 4},
    **{ast.Add: 5, ast.Sub: 5, ast.Mult: 6, ast.Div: 6, ast.USub: 7, ast.Pow: 8},
}
_ATOM = 9
_SIGNS: dict[type[ast.AST], str] = {
    **{ast.Add: " + ", ast.Sub: " - ", ast.Mult: " * ", ast.Div: " / ", ast.Pow: "^"},
    **{ast.Lt: " < ", ast.LtE: " <= ", ast.Gt: " > ", ast.GtE: " >= ", ast.Eq: " == ", ast.NotEq: " != "},
}


class Public(NamedTuple):
    """A function of the file. `needs` writes the portable functions that it calls, and `text` takes their names."""

    names: tuple[str, ...]  # Those that `--only` takes, the usual one first.
    needs: Callable[[], Iterable[str]]
    text: Callable[..., str]
    is_optional: bool = False  # It is left out where it cannot be had, unless it was asked for.


class Target(ABC):
    language: ClassVar[str]
    comment: ClassVar[str]
    has_gradients: ClassVar[bool] = True
    reserved: ClassVar[Collection[str]]  # Words that a public function's parameter may not be.

    def __init__(self, name: str, derivation: Derivation, entries: Entries) -> None:
        self.name, self.derivation, self.entries = ascii_name(name), derivation, entries
        self.program = entries.writer.program
        self.parameters = list(self.renamed([p.name for p in derivation.domain.parameters], self.reserved).values())

    def renamed(self, names: Collection[str], reserved: Collection[str]) -> dict[str, str]:
        """A distinct, allowed name for each. One that is allowed already keeps its spelling."""
        found: dict[str, str] = {}
        for name in names:
            found[name] = self.allowed(self.spelt(name), {*reserved, *found.values(), *set(names) - {name}})
        return found

    def spelt(self, name: str) -> str:
        return ascii_name(name)

    def allowed(self, name: str, taken: Collection[str]) -> str:
        return self.allowed(f"{name}_", taken) if name in taken else name

    @abstractmethod
    def publics(self) -> Iterable[Public]: ...

    @abstractmethod
    def file(self, publics: list[str], needs: list[str]) -> str:
        """All that follows the opening comment, given the public functions and the portable ones that they call."""

    def commented(self, text: str) -> str:
        start = f"{self.comment} "
        return textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False) + "\n"


def ascii_name(name: str) -> str:
    """Letters of other alphabets are spelt out, and other signs become underscores."""

    def spelt(sign: str) -> str:
        word = unicodedata.name(sign, "").partition(" WITH ")[0].rpartition(" ")[2] if sign.isalpha() else "_"
        return sign if sign.isascii() else word.capitalize() if sign.isupper() else word.lower()

    plain = re.sub(r"\W", "_", "".join(map(spelt, unicodedata.normalize("NFKC", name)))).replace("lamda", "lambda")
    return plain if plain[:1].isalpha() else f"v{plain}"


@cache
def support(file: str) -> dict[str, str]:
    """The definitions in a file of the target's own language, by name. Two blank lines part them."""
    text = files("fecund.derive.codegen.targets").joinpath("support", file).read_text("utf-8")
    start = re.compile(r"^(?:def |real |int )?(\w+)(?:\(| <- )", re.MULTILINE)
    return {start.findall(block)[0]: f"{block.strip()}\n" for block in text.split("\n\n\n")}


def support_for(code: str, blocks: Mapping[str, str]) -> list[str]:
    """Those that the code names, directly or not."""
    found: set[str] = set()
    while more := set(re.findall(r"\w+", re.sub(r'(#|//|""").*', "", code))) & blocks.keys() - found:
        found |= more
        code = "".join(blocks[name] for name in more)
    return [block for name, block in blocks.items() if name in found]


def wrapped(line: str, indent: str, after: str = ",+&|?:-") -> str:
    """A statement, broken only after those signs, so that each language reads on."""
    lines = [indent]
    for piece in re.split(rf"(?<=[{after}] )", line):
        if len(lines[-1] + piece) > _WIDTH and lines[-1].strip():
            lines.append(f"{indent}    ")
        lines[-1] += piece
    return "".join(f"{text.rstrip()}\n" for text in lines)


class Infix(ast.NodeVisitor):
    """Expressions in a language that writes them as C does, and powers with a caret. Each visit gives text."""

    both: ClassVar[str]
    either: ClassVar[str]

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names

    def precedence(self, node: ast.AST) -> int:
        return _PRECEDENCE.get(type(getattr(node, "op", node)), _ATOM)

    def operand(self, node: ast.AST, least: int) -> str:
        return str(self.visit(node)) if self.precedence(node) >= least else f"({self.visit(node)})"

    def visit_Name(self, node: ast.Name) -> str:
        return self.names.get(node.id, node.id)

    def visit_Constant(self, node: ast.Constant) -> str:
        return repr(node.value)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> str:
        return ("-" if isinstance(node.op, ast.USub) else "!") + self.operand(node.operand, _ATOM)

    def visit_BinOp(self, node: ast.BinOp) -> str:
        own = self.precedence(node)
        left = self.operand(node.left, own + isinstance(node.op, ast.Pow))
        return f"{left}{_SIGNS[type(node.op)]}{self.operand(node.right, own + 1)}"

    def visit_Compare(self, node: ast.Compare) -> str:
        sides = (self.operand(side, _PRECEDENCE[ast.Add]) for side in (node.left, *node.comparators))
        return _SIGNS[type(node.ops[0])].join(sides)

    def visit_BoolOp(self, node: ast.BoolOp) -> str:
        sign = self.both if isinstance(node.op, ast.And) else self.either
        return sign.join(self.operand(value, _PRECEDENCE[ast.Compare]) for value in node.values)

    def visit_Call(self, node: ast.Call) -> str:
        return f"{self.visit(node.func)}({', '.join(map(self.visit, node.args))})"
