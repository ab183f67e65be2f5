"""Copies the kernels that a module needs into it, so that it runs with NumPy and SciPy alone."""

import ast
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_PACKAGE = "fecund.runtime.kernels"


class _Definition(NamedTuple):
    names: frozenset[str]
    uses: frozenset[str]
    source: str
    is_import: bool = False


@cache
def _definitions() -> list[_Definition]:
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
                found.append(_Definition(_bound_by(node), _used_by(node), source))

    read("__init__")
    return found


def _bound_by(node: ast.stmt) -> frozenset[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return frozenset({node.name})
    targets = node.targets if isinstance(node, ast.Assign) else [node.target] if isinstance(node, ast.AnnAssign) else []
    return frozenset(part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name))


def _used_by(node: ast.AST) -> frozenset[str]:
    return frozenset(part.id for part in ast.walk(node) if isinstance(part, ast.Name))


def kernel_source(kernels: list[str]) -> str:
    """The imports and definitions that `kernels` need."""
    needed = {"np", "special", "ArrayLike", *kernels}
    while more := {name for d in _definitions() if d.names & needed for name in d.uses} - needed:
        needed |= more
    chosen = [definition for definition in _definitions() if definition.names & needed]
    imports = sorted({d.source for d in chosen if d.is_import}, key=lambda line: (line.startswith("from"), line))
    definitions = "\n\n\n".join(d.source for d in chosen if not d.is_import)
    return "\n".join(imports) + f"\n\n# fecund's numerical kernels (MIT licence).\n\n{definitions}\n\n\n# The model.\n"
