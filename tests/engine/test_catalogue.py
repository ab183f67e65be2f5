"""Every catalogue entry, three ways. A new entry needs no new code here."""

import csv
import difflib
import json
from importlib import import_module
from itertools import islice
from pathlib import Path

import pytest
from engine.hunt import relative_error
from engine.strategies import points
from hypothesis import given, settings

from fecund import generated
from fecund.derive import parse
from fecund.derive.codegen import regenerate
from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.reference.points import points_of
from fecund.derive.results.derivation import Derivation
from fecund.derive.validation import comparisons, summaries
from fecund.derive.validation.result import PAIRS
from fecund.derive.validation.three_ways import compare

ROOT = Path(__file__).parents[2]
STEP_SECONDS, MODEL_SECONDS = 0.8, 15
QUICK = ("beta_geometric", "george_interval", "kumaraswamy_geometric", "lomax", "triangular_geometric", "wald")
each_model = pytest.mark.parametrize("name", CATALOGUE)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in CATALOGUE]
)
def test_definition_formulas_code_and_simulation_agree(name):
    """At points that Hypothesis draws, and at the first special one: zero, an end of the domain, or all ones."""
    derivation, module = Derivation(parse(name), search=False, check=False), import_module(f"fecund.generated.{name}")
    domain, drawn = derivation.domain, []

    @settings(max_examples=2)
    @given(points(domain, 0.5))
    def draw(point):
        drawn.append(point)

    draw()
    at = [{s: float(point[s]) for s in domain.parameters} for point in (*drawn, *islice(points_of(domain), 1, 2))]
    result = compare(derivation, module, at, 0, STEP_SECONDS, MODEL_SECONDS, [comparisons.plan])
    assert result.passed, str(result)
    assert not [entry for entry in result.unreached if entry.cause == "warning"]
    assert len(at) == (3 if domain.parameters else 1)
    for pair in PAIRS:
        reached = {str(entry.point) for entry in result.compared if entry.pair == pair}
        assert len(reached) >= min(len(at), 2), (pair, str(result))
    for entry in (entry for entry in result.compared if entry.pair == "code and formulas"):
        assert entry.error < (1e-8 if "_" in entry.quantity else 1e-10), entry


@pytest.mark.parametrize("name", ["geometric", "lomax", "wald", "beta_poisson", "coale_mcneil", "split_normal"])
def test_shape_and_information_agree(name):
    """`python -m benchmarks summaries` does this for the whole catalogue."""
    derivation, module = Derivation(parse(name), search=False, check=False), import_module(f"fecund.generated.{name}")
    result = compare(derivation, module, [next(points_of(derivation.domain))], 0, 0.5, plans=[summaries.plan])
    assert not result.failures and len(result.compared) >= 15, str(result)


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
        assert relative_error(found, row["value"], floor=row["quantity"] in ("logpdf", "logpmf")) <= 1e-10, row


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
