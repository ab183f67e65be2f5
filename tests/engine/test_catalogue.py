"""Every catalogue entry, three ways. A new entry needs no new code here."""

import csv
import difflib
import json
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from engine.strategies import points
from engine.three_ways import Subject, assert_close
from hypothesis import given, settings
from hypothesis import strategies as st

from fecund import generated
from fecund.derive.codegen import regenerate
from fecund.derive.language.catalogue import CATALOGUE

ROOT = Path(__file__).parents[2]
each_model = pytest.mark.parametrize("name", CATALOGUE)


@cache
def subject(name):
    return Subject(name, import_module(f"fecund.generated.{name}"))


@each_model
def test_formulas_agree_with_the_definition(name):
    @settings(max_examples=2 if subject(name).is_closed else 1)
    @given(points(subject(name).formulas.domain, 0.3))
    def check(point):
        assert subject(name).check_formulas_against_definition(point) >= 3

    check()


@each_model
def test_generated_code_agrees_with_the_formulas(name):
    @settings(max_examples=6 if subject(name).is_closed else 1)
    @given(points(subject(name).formulas.domain, 1), st.integers(-48, 48), st.permutations([1, -0.7, 0.4, 0.9, -0.5]))
    def check(point, percent, direction):
        assert subject(name).check_code_against_formulas(point, 0.505 + percent / 100, direction) >= 6

    check()


@each_model
def test_both_agree_with_a_simulation(name):
    @settings(max_examples=3)
    @given(points(subject(name).formulas.domain))
    def check(point):
        subject(name).check_against_simulation(point)

    check()


@each_model
def test_reference_values(name):
    """The values were computed apart from fecund, by mpmath at 40 to 400 digits."""
    with (Path(__file__).parent / "reference_values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == name]
    module = import_module(f"fecund.generated.{name}")
    for row in rows:
        found = getattr(module, row["quantity"])(
            *[float(row["x"])] if row["x"] else [], **json.loads(row["parameters"])
        )
        assert_close(found, float(row["value"]), 1e-10, row, floor=row["quantity"] in ("logpdf", "logpmf"))


def assert_current(path, expected, found):
    diff = "".join(difflib.unified_diff(found.splitlines(True), expected.splitlines(True), path, "regenerated"))
    assert not diff, f"{path} is stale: run `make generate`.\n{diff}"


@each_model
def test_committed_module_and_manual_are_current(name):
    source, section = regenerate.module_and_section(name)
    assert_current(f"generated/{name}.py", source, (ROOT / "generated" / f"{name}.py").read_bytes().decode())
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert_current("docs/catalogue.md", section, f"\n## {name}\n" + page.split(f"\n## {name}\n")[1].split("\n## ")[0])


def test_generated_package_holds_just_the_catalogue():
    assert {path.stem for path in (ROOT / "generated").glob("*.py")} == {"__init__", *CATALOGUE}
    assert_current("generated/__init__.py", regenerate.package_source(), Path(generated.__file__).read_text())
