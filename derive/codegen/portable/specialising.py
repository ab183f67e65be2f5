"""Removes functions as arguments, for a language that cannot pass them: each use of a helper gets its own copy."""

import ast
from collections.abc import Iterable
from copy import deepcopy

from fecund.derive.codegen.portable.program import Functions, arguments_of, assigned_in, substituted
from fecund.derive.codegen.portable.running import called
from fecund.derive.codegen.python.printing import unused_name


class _Specialiser(ast.NodeTransformer):
    def __init__(self, functions: Functions) -> None:
        self.functions = functions
        self.copies: dict[tuple[str | None, ...], str] = {}
        self.found = Functions()
        self.drawing: set[str] = set()

    def _fixed(self, argument: ast.expr) -> str | None:
        """The function that it names, or "key" for a source of draws. None for a number."""
        text = ast.unparse(argument)
        return "key" if text == "key" or text.startswith("stream(") else text if text in self.functions else None

    def visit_Call(self, node: ast.Call) -> ast.expr:
        name, arguments = ast.unparse(node.func), node.args
        if is_probe := name == "probe":
            name, arguments = ast.unparse(arguments[0]), arguments[1:]
        numbers = [self.visit(argument) for argument in arguments if not self._fixed(argument)]
        if is_probe:
            numbers = [n if ast.Name not in map(type, ast.walk(n)) else called("detached", n) for n in numbers]
        return called(self.copy_for(name, arguments) if name in self.functions else name, *numbers)

    def copy_for(self, name: str, arguments: list[ast.expr]) -> str:
        fixed = list(map(self._fixed, arguments))
        if (key := (name, *fixed)) not in self.copies:
            function, own = self.functions[name], arguments_of(self.functions[name])
            for argument in arguments[len(own) :]:
                wanted = argument.id if isinstance(argument, ast.Name) and not self._fixed(argument) else "value"
                own.append(unused_name(wanted, [*own, *assigned_in(function)]))
            values: list[ast.expr] = [ast.Name(f or n, ast.Load()) for n, f in zip(own, fixed, strict=True)]
            copy = substituted(function, dict(zip(arguments_of(function), values, strict=False)))
            for call in (part for part in ast.walk(copy) if isinstance(part, ast.Call)):
                if call.args and isinstance(call.args[-1], ast.Starred):
                    call.args[-1:] = deepcopy(values[len(function.args.args) :])
            copy.args.args, copy.args.vararg = [ast.arg(n) for n, f in zip(own, fixed, strict=True) if not f], None
            copy.name = self.copies[key] = unused_name(name, [*self.copies.values(), *self.functions.keys() - {name}])
            self.drawing |= {copy.name} if "key" in fixed else set()
            self.found[copy.name] = copy
            self.generic_visit(copy)
        return self.copies[key]


def specialised(functions: Functions, roots: Iterable[str]) -> tuple[Functions, set[str]]:
    """The copies, with the model's own first, and the names of those that draw. A probe's arguments are `detached`."""
    specialiser = _Specialiser(functions)
    for root in roots:
        specialiser.copy_for(root, [ast.Name(name, ast.Load()) for name in arguments_of(functions[root])])
    return Functions(sorted(specialiser.found.items(), key=lambda pair: pair[0][0] != "_")), specialiser.drawing
