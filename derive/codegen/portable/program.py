"""A set of functions in the portable subset, which `helpers` describes."""

import ast
from collections.abc import Callable, Iterable
from copy import deepcopy
from functools import cache
from importlib.resources import files
from textwrap import dedent

from fecund.derive.codegen.portable.helpers import primitives

PRIMITIVES = {"abs", *(name for name in vars(primitives) if name.islower() and name[0] != "_")} - {
    *("np", "special", "value_of")
}
_HELPERS = ("laws", "totals", "special", "elementary", "draws")


class Unportable(Exception):
    """A formula needs something that only the NumPy module has. The message says what."""


class _Plain(ast.NodeTransformer):
    """Drops annotations, and puts other code for some names."""

    def __init__(self, values: dict[str, ast.expr]) -> None:
        self.values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return deepcopy(self.values.get(node.id, node))

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        return ast.Name(node.attr, ast.Load())  # The printer's inf and nan.

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)


def substituted(function: ast.FunctionDef, values: dict[str, ast.expr]) -> ast.FunctionDef:
    found: ast.FunctionDef = _Plain(values).visit(deepcopy(function))
    return found


def parsed(source: str) -> dict[str, ast.FunctionDef]:
    body = ast.parse(dedent(source)).body
    constants = {ast.unparse(node.targets[0]): node.value for node in body if isinstance(node, ast.Assign)}
    return {node.name: substituted(node, constants) for node in body if isinstance(node, ast.FunctionDef)}


@cache
def library() -> dict[str, ast.FunctionDef]:
    folder = files("fecund.derive.codegen.portable.helpers")
    return {n: f for name in _HELPERS for n, f in parsed(folder.joinpath(f"{name}.py").read_text("utf-8")).items()}


def arguments_of(function: ast.FunctionDef) -> list[str]:
    return [argument.arg for argument in function.args.args]


def assigned_in(node: ast.AST) -> list[str]:
    found = (part.targets[0] for part in ast.walk(node) if isinstance(part, ast.Assign))
    return list(dict.fromkeys(map(ast.unparse, found)))


def statements_of(function: ast.FunctionDef) -> list[ast.stmt]:
    return function.body[ast.get_docstring(function) is not None :]


def outer_names(function: ast.FunctionDef) -> list[str]:
    own = {*arguments_of(function), *assigned_in(function), "args"}
    return list(dict.fromkeys(p.id for p in ast.walk(function) if isinstance(p, ast.Name) and p.id not in own))


class Program:
    """A model's own functions, with the helpers behind them."""

    def __init__(self) -> None:
        self.own: dict[str, ast.FunctionDef] = {}
        self.helpers = dict(library())

    def add(self, source: str, *, is_helper: bool = False) -> None:
        (self.helpers if is_helper else self.own).update(parsed(source))

    def needed_by(self, roots: Iterable[str], replacing: str = "", natives: Iterable[str] = ()) -> "Functions":
        """The model's functions first, each before those it calls. A target may replace helpers, or have its own."""
        known = self.helpers | parsed(replacing) | self.own
        found: dict[str, ast.FunctionDef] = {}
        skipped = set(natives)

        def visit(name: str) -> None:
            if name in known and name not in found and name not in skipped:
                found[name] = known[name]
                for other in outer_names(known[name]):
                    visit(other)

        for root in roots:
            visit(root)
        return Functions(sorted(found.items(), key=lambda pair: pair[0] not in self.own))


class Functions(dict[str, ast.FunctionDef]):
    def reaching(self, is_sought: Callable[[ast.AST], bool]) -> set[str]:
        """Those that hold such a node, or name one that does."""
        found = {name for name, function in self.items() if any(map(is_sought, ast.walk(function)))}
        while more := {name for name, function in self.items() if found & set(outer_names(function))} - found:
            found |= more
        return found
