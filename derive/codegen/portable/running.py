"""Portable functions for languages that work on arrays, and their evaluation in NumPy."""

import ast
from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import count
from typing import Any

import numpy as np

from fecund.derive.codegen.portable.helpers import primitives
from fecund.derive.codegen.portable.program import Functions, Program, arguments_of
from fecund.runtime.kernels.arrays.shapes import common_shape, expanded, restricted
from fecund.runtime.kernels.differentiation.control import assembled

_MOST_STEPS = 1_000_000  # Choices, and turns of loops. Unlike a time limit, this gives the same file on every machine.


class TooLong(Exception):
    """A run in NumPy was given up."""


def called(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


class _Guarded(ast.NodeTransformer):
    """Where both arms are worked out, a costly call in one becomes `only(test, f, ...)`, for the entries it is for."""

    def __init__(self, costly: set[str]) -> None:
        self.costly = costly
        self.tests: list[ast.expr] = []

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        test, arms = self.visit(node.test), []
        for own, arm in ((test, node.body), (ast.UnaryOp(ast.Not(), test), node.orelse)):
            self.tests.append(own)
            arms.append(self.visit(arm))
            self.tests.pop()
        return ast.IfExp(test, *arms)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if not (self.tests and ast.unparse(node.func) in self.costly):
            return node
        test = self.tests[0] if len(self.tests) == 1 else ast.BoolOp(ast.And(), list(self.tests))
        return called("only", deepcopy(test), node.func, *node.args)


def guarded(functions: Functions) -> Functions:
    costly = functions.reaching(lambda node: isinstance(node, ast.While)) | {"probe"}
    # A function that is handed over is taken to loop if one that is handed to any helper does.
    handed = {
        a.id
        for f in functions.values()
        for n in ast.walk(f)
        if isinstance(n, ast.Call)
        for a in n.args
        if isinstance(a, ast.Name)
    }
    if handed & costly:
        costly |= functions.reaching(lambda node: isinstance(node, ast.Starred))
    return Functions(
        {
            name: _Guarded(costly | set(arguments_of(f)) if handed & costly else costly).visit(deepcopy(f))
            for name, f in functions.items()
        }
    )


class OnArrays(ast.NodeTransformer):
    """Python whose logic works on arrays. A constant that may become a divisor is made a float that allows zero."""

    def __init__(self, functions: Functions) -> None:
        self.dividing = functions.reaching(lambda node: isinstance(node, ast.Div | ast.Starred))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        total: ast.expr = self.visit(node.values[0])
        for value in map(self.visit, node.values[1:]):
            total = ast.BinOp(total, ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr(), value)
        return total

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return called("logical_not", node.operand) if isinstance(node.op, ast.Not) else node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        return called("where", *map(self.visit, (node.test, node.body, node.orelse)))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) in {*self.dividing, "only", "probe"}:
            is_constant = [not any(isinstance(part, ast.Name) for part in ast.walk(a)) for a in node.args]
            node.args = [called("float64", a) if wrap else a for a, wrap in zip(node.args, is_constant, strict=True)]
        return node


class _InNumPy(OnArrays):
    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        node.test = called("count_nonzero", node.test)
        return node


def _where(test: Any, then: Any, otherwise: Any) -> Any:
    if not (held := np.count_nonzero(test)) or held == np.size(test):
        chosen = then if held else otherwise
        return np.float64(chosen) if type(chosen) in (int, float) else chosen
    return np.where(test, then, otherwise)


def _only(test: Any, function: Callable[..., Any], *args: Any) -> Any:
    if not (held := np.count_nonzero(test)) or held == np.size(test):
        return function(*args) if held else np.float64(np.nan)
    shape = common_shape(test, *(a for a in args if not callable(a)))
    rows = expanded(test, shape)
    found = function(*(a if callable(a) else restricted([a], rows)[0] for a in args))
    return assembled(shape, [..., rows], [np.nan, found])


def runnable(program: Program, names: Sequence[str]) -> list[Callable[..., Any]]:
    """The functions, for flat arrays and dual numbers. Their steps are those that R, Stan and JAX take."""
    steps = count()

    def counted(function: Callable[..., Any]) -> Callable[..., Any]:
        def step(*arguments: Any) -> Any:
            if next(steps) > _MOST_STEPS:
                raise TooLong
            return function(*arguments)

        return step

    functions = guarded(program.needed_by(names))
    tree = ast.Module(list(map(_InNumPy(functions).visit, functions.values())), [])
    scope = {**vars(np), **vars(primitives), "only": _only}
    scope |= {"where": counted(_where), "count_nonzero": counted(np.count_nonzero)}
    exec(compile(ast.unparse(ast.fix_missing_locations(tree)), "<portable>", "exec"), scope)
    return [scope[name] for name in names]
