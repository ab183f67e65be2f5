"""Guards each value that may overflow harmlessly. Automatic differentiation would make NaN of it, as 0 times inf."""

import ast
import re
from collections.abc import Sequence
from copy import copy, deepcopy

from fecund.derive.codegen.portable.program import Functions, Program, arguments_of, statements_of
from fecund.derive.codegen.portable.running import called
from fecund.derive.codegen.python.printing import unused_name

# The arguments that can be infinite while the result is not.
_BOUNDED = {
    **dict.fromkeys(("exp", "expm1", "log1mexp", "ndtr", "log_ndtr", "erf", "erfc", "arctan", "tanh"), (0,)),
    **dict.fromkeys(("log_gamma_p", "log_gamma_q"), (1,)),
    "logaddexp": (0, 1),
}


def _may_overflow(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Pow) and not isinstance(node.right, ast.Constant)
    if isinstance(node, ast.Call):  # log1p(r - 1) is -inf once r is under rounding.
        return ast.unparse(node).startswith("log1p(checked_sum")
    return isinstance(node, ast.Name) and node.id in ("exp", "expm1", "power")


def _returning(function: ast.FunctionDef, name: str, value: ast.expr, purpose: str | None) -> ast.FunctionDef:
    """A function of the same arguments, with just the steps that lead to `value`."""
    body: list[ast.stmt] = [ast.Return(value)]
    for step in reversed(statements_of(function)):
        wanted = {part.id for later in body for part in ast.walk(later) if isinstance(part, ast.Name)}
        if isinstance(step, ast.Assign) and ast.unparse(step.targets[0]) in wanted:
            body.insert(0, step)
    found = deepcopy(function)
    found.name, found.body = name, deepcopy([ast.Expr(ast.Constant(purpose)), *body] if purpose else body)
    return found


def _places_of_terms(call: ast.Call) -> Sequence[int]:
    name = ast.unparse(call.func)
    is_sum = re.fullmatch(r"log_(weighted_sum|signed_sum|sum_or_warn)\d+", name)
    return range(1, len(call.args), 2) if is_sum else _BOUNDED.get(name, ())


class _Guard(ast.NodeTransformer):
    def __init__(self, own: Functions, is_reverse: bool) -> None:
        self.growing, self.found, self.is_reverse = own.reaching(_may_overflow), deepcopy(own), is_reverse

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.function, before = node, ast.dump(node)
        self.generic_visit(node)
        if ast.dump(node) != before and isinstance(last := node.body[-1], ast.Return) and last.value:
            node.body = _returning(node, node.name, last.value, ast.get_docstring(node)).body
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        for place in _places_of_terms(node):
            node.args[place] = self._guarded(node.args[place])
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if self.is_reverse:
            node.left, *node.comparators = map(self._guarded, [node.left, *node.comparators])
        return node

    def _guarded(self, value: ast.expr) -> ast.expr:
        name = unused_name(f"{self.function.name}_term", self.found)
        term = _returning(self.function, name, value, "A term that may overflow.")
        if not any(_may_overflow(node) or getattr(node, "id", "") in self.growing for node in ast.walk(term)):
            return value
        if not self.is_reverse:
            return called("constant_if_infinite", value)
        self.found[name] = term
        return called("if_finite", *(ast.Name(word, ast.Load()) for word in (name, *arguments_of(term))))


def with_overflow_guarded(program: Program, *, is_reverse: bool) -> Program:
    """Reverse mode visits all that was worked out, so there the value gets a function that can be tried first."""
    guard, guarded = _Guard(Functions(program.own), is_reverse), copy(program)
    for name in program.own:
        guard.visit(guard.found[name])
    guarded.own = guard.found
    return guarded
