import ast
import collections
from pathlib import Path

from fecund.runtime import kernels

MODULES = [ast.parse(path.read_text()) for path in Path(kernels.__file__).parent.rglob("[a-z]*.py")]


def test_the_modules_can_be_joined_into_one_file():
    names = collections.Counter()
    for statement in (statement for module in MODULES for statement in module.body[1:]):
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names[statement.name] += 1
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names[(statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]).id] += 1
        else:
            assert isinstance(statement, ast.Import | ast.ImportFrom)
            assert all(alias.asname in (None, "np") for alias in statement.names)
            source = getattr(statement, "module", "")
            assert not source.startswith("fecund") or source.startswith("fecund.runtime.kernels.")
    assert set(kernels.__all__) <= set(names)
    assert [name for name, count in names.items() if count > 1] == []
