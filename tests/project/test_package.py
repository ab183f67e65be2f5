"""How the package is laid out, built and installed, and what it has promised to keep."""

import ast
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = ["runtime", "generated", "derive", "cli"]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def python(script, **options):
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.strip()


def test_what_is_imported_loads_only_what_it_needs():
    heavy = "print(sorted({'sympy', 'mpmath', 'pandas', 'matplotlib', 'numpy'} & set(sys.modules)))"
    assert python(f"import sys; from fecund.generated import *; {heavy}") == "['numpy']"
    assert "sympy" not in python(f"import sys; from fecund.runtime import *; import fecund.runtime.demography; {heavy}")
    assert python(f"import sys; from fecund.cli import app; app._parser(); {heavy}") == "[]"


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {f"fecund/{p.relative_to(source).as_posix()}" for layer in LAYERS for p in (source / layer).rglob("*.*")}
    python(f"from setuptools import build_meta; build_meta.build_wheel({str(tmp_path)!r})", cwd=source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("fecund/")} == expected
        wheel.extractall(site)
    script = "import fecund.derive as d; print(d.__file__, d.parse('Poisson(m) + 1').functions().mean(m=2))"
    assert python(script, cwd=site) == f"{site / 'fecund' / 'derive' / '__init__.py'} 3.0"


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = " ".join(project["dependencies"]).lower().replace("-", "_")
    imported = {
        package for layer in LAYERS for path in (ROOT / layer).rglob("*.py") for package, *_ in imports_of(path)
    }
    assert not {name for name in imported - set(sys.stdlib_module_names) - {"fecund"} if name.lower() not in declared}
