"""The worst errors that Hypothesis can find in the catalogue's functions, beside SciPy's at the same points."""

import csv
import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import repeat
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.timing import print_table
from fecund import generated

TESTS = Path(__file__).parents[1] / "tests"
# A formula that is an integral is slow to evaluate at high precision, so it gets fewer points and more time for each.
CLOSED, INTEGRAL = ((100, 12, 3), (20, 6, 3)), ((16, 12, 8), (6, 6, 40))  # Points, decades and seconds.

PEERS = {
    "geometric": lambda p: stats.geom(p),
    "beta_geometric": lambda a, b: stats.betanbinom(1, a, b, loc=1),
    "power_geometric": lambda a: stats.yulesimon(a),
    "weinberg_gladen": lambda mu, lam: stats.betanbinom(1, mu / lam, (1 - mu) / lam, loc=1),
    "exponential": lambda lam: stats.expon(scale=1 / lam),
    "lomax": lambda a, b: stats.lomax(a, scale=b),
    "wald": lambda mu, lam: stats.invgauss(mu / lam, scale=lam),
}


def main() -> None:
    with (TESTS / "engine" / "reference_values.csv").open() as file:
        references = list(csv.DictReader(file))
    header = ("Model", "Reference rows", "Hunt: values", "Points", "Hunt: derivatives", "Warned", "SciPy: values")
    with ProcessPoolExecutor() as pool:
        print_table(header, pool.map(row, generated.__all__, repeat(references)))


def row(name: str, references: list[dict[str, str]]) -> tuple[str, ...]:
    sys.path.insert(0, str(TESTS))  # The hunt and the reference values are the tests' own.
    hunting, module = import_module("engine.hunt"), import_module(f"fecund.generated.{name}")
    subject = hunting.Subject(name, module)
    listed = []
    for reference in (r for r in references if r["name"] == name):
        quantity, at = reference["quantity"], [float(reference["x"])] if reference["x"] else []
        found = getattr(module, quantity)(*at, **json.loads(reference["parameters"]))
        listed.append(hunting.relative_error(found, reference["value"], floor=quantity in ("logpdf", "logpmf")))
    for_values, for_slopes = CLOSED if subject.is_closed else INTEGRAL
    values = hunting.hunt(subject, hunting.value_errors, *for_values)
    slopes = hunting.hunt(subject, hunting.derivative_errors, *for_slopes)
    peer = []
    for x, keywords, errors in values.checked if name in PEERS else ():
        for quantity, (_, expected) in errors.items():
            # SciPy adds up a discrete cdf term by term.
            if quantity.startswith("log") and (x < 1e5 or not subject.formulas.whole):
                with warnings.catch_warnings(action="ignore"):  # The peer's own; its errors are what is measured.
                    found = getattr(PEERS[name](**keywords), quantity)(x)
                peer.append(hunting.relative_error(found, expected, floor=quantity in ("logpdf", "logpmf")))
    warned = len(values.warned) + len(slopes.warned)
    errors = [listed, values.errors(), slopes.errors(), peer]
    texts = [summary(found) for found in errors]
    return name, texts[0], texts[1], f"{len(values.checked)}, {len(slopes.checked)}", texts[2], str(warned), texts[3]


def summary(errors: list[float]) -> str:
    """The worst error, apart from the results that were infinite or NaN in place of a number."""
    finite = [error for error in errors if np.isfinite(error)]
    lost = f"; {len(errors) - len(finite)} of {len(errors)} not finite" if len(finite) < len(errors) else ""
    return f"{max(finite, default=0):.0e}{lost}" if errors else ""
