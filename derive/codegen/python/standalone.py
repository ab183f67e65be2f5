"""Copies the kernels that a module needs into it, so that it runs with NumPy and SciPy alone."""

import ast
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_PACKAGE = "fecund.runtime.kernels"


class _Definition(NamedTuple):
    names: frozenset[str]
    uses: frozenset[str]
    source: str
    is_import: bool = False


class _WithoutJets(ast.NodeTransformer):
    """Drops what a kernel does only for dual numbers and tracers."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name = ast.unparse(node.func)
        if name == "has_jets" or (name == "isinstance" and ast.unparse(node.args[1]) in ("Jet", "Tracer")):
            return ast.Constant(False)
        if name == "jointly_linear":
            return ast.Call(node.args[0], node.args[1:], [])
        return node.args[-1] if name in ("value_of", "with_value") else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        is_known = isinstance(node.op, ast.Not) and isinstance(node.operand, ast.Constant)
        return ast.Constant(not ast.literal_eval(node.operand)) if is_known else node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(first := node.values[0], ast.Constant):
            return node
        rest = node.values[1] if len(node.values) == 2 else ast.BoolOp(node.op, node.values[1:])
        return first if bool(first.value) == isinstance(node.op, ast.Or) else rest

    def visit_If(self, node: ast.If | ast.IfExp) -> object:
        self.generic_visit(node)
        return (node.body if node.test.value else node.orelse) if isinstance(node.test, ast.Constant) else node

    visit_IfExp = visit_If

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        last = next((i for i, statement in enumerate(node.body) if isinstance(statement, ast.Return)), len(node.body))
        node.body = node.body[: last + 1]
        return node


@cache
def _definitions(*, is_plain: bool) -> list[_Definition]:
    """Every top-level statement of the kernels, each module after those that it imports."""
    found: list[_Definition] = []
    seen: set[str] = set()

    def read(module: str) -> None:
        if module in seen:
            return
        seen.add(module)
        text = files(_PACKAGE).joinpath(module.replace(".", "/") + ".py").read_text(encoding="utf-8")
        lines, start = text.splitlines(), 0
        for node in ast.parse(text).body:
            source, start = "\n".join(lines[start : node.end_lineno]).strip("\n"), node.end_lineno or 0
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(_PACKAGE):
                read((node.module or "").removeprefix(f"{_PACKAGE}."))
            elif isinstance(node, ast.Import | ast.ImportFrom):
                lead = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    names = frozenset({alias.asname or alias.name.split(".")[0]})
                    found.append(_Definition(names, frozenset(), f"{lead}import {ast.unparse(alias)}", is_import=True))
            elif module != "__init__":
                own = _WithoutJets().visit(deepcopy(node)) if is_plain and isinstance(node, ast.FunctionDef) else node
                source = source if own is node or ast.dump(own) == ast.dump(node) else ast.unparse(own)
                found.append(_Definition(_bound_by(node), used_by(own), source))

    for module in ("__init__", *["drivers.plain"] * is_plain):
        read(module)
    return found


def _bound_by(node: ast.stmt) -> frozenset[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return frozenset({node.name})
    targets = node.targets if isinstance(node, ast.Assign) else [node.target] if isinstance(node, ast.AnnAssign) else []
    return frozenset(part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name))


def used_by(node: ast.AST) -> frozenset[str]:
    """The names that it reads, but for its own arguments and variables."""
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    own = {part.arg for part in ast.walk(node) if isinstance(part, ast.arg)}
    own |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return frozenset(name.id for name in names) - (own if isinstance(node, ast.FunctionDef) else set())


def _needed(names: Iterable[str], definitions: list[_Definition]) -> list[_Definition]:
    needed = set(names)
    while more := {name for d in definitions if d.names & needed for name in d.uses} - needed:
        needed |= more
    return [definition for definition in definitions if definition.names & needed]


def _joined(definitions: list[_Definition]) -> str:
    text = ""
    for source in (definition.source for definition in definitions if not definition.is_import):
        is_block = "\n    " in source or "\n    " in text.rpartition("\n\n")[2]
        text += ("\n\n\n" if is_block else "\n") * bool(text) + source
    return text


def standalone(formulas: str, laws: str, *, is_plain: bool = False) -> str:
    """The imports and types, then `formulas`, the kernels that they need, and `laws`, which puts them together."""
    tree, definitions = ast.parse(formulas + laws), _definitions(is_plain=is_plain)
    chosen = _needed({name for node in tree.body for name in used_by(node)} - {"ArrayLike"}, definitions)
    # What a signature or a constant names must come before it.
    heads = [node.args if isinstance(node, ast.FunctionDef) else node for node in ast.parse(formulas).body]
    heads += [node.returns for node in tree.body if isinstance(node, ast.FunctionDef) and node.returns]  # type: ignore[misc]
    first = _needed({name for node in heads for name in used_by(node)}, definitions)
    sources = {"from numpy.typing import ArrayLike", *(d.source for d in chosen if d.is_import)}
    imports: dict[str, list[str]] = {}
    for line in sorted(sources, key=lambda line: (line.startswith("from"), line)):
        lead, _, name = line.rpartition(" import ")
        imports.setdefault(f"{lead} import " if lead else line, []).extend([name] * bool(lead))
    lines = "\n".join(lead + ", ".join(names) for lead, names in imports.items())
    kernels = _joined([definition for definition in chosen if definition not in first])
    parts = [
        f"{lines}\n\n{_joined(first)}\n",
        formulas,
        f"# fecund's numerical kernels (MIT licence).\n{kernels}\n",
        laws,
    ]
    return "\n\n".join(filter(None, parts))
