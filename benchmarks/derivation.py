"""The time to derive each model of the catalogue in full, to regenerate them all, and to run the quick check."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import duration, print_table, verdict
from fecund.derive.language.catalogue import CATALOGUE

MODEL_SECONDS, CATALOGUE_SECONDS = 5, 90
# A new process for each model, so that none gains from what SymPy cached for another.
DERIVING = """
import sys, time
from fecund.derive import parse
began = time.perf_counter()
str(parse(sys.argv[1]).derive())
print(time.perf_counter() - began)
"""
CHECKING = """
import sys, time
from fecund.derive import parse
began = time.process_time()
str(getattr(parse(sys.argv[1]), sys.argv[2])(check=sys.argv[3] == "on"))
print(time.process_time() - began)
"""
CHECKED = (
    "Exponential(r) + 9",
    "mix(Poisson(r), r=Gamma(a, b))",
    "mix(Geometric(p), p=Kumaraswamy(a, b)) + 9",
    "mix(Constant(1/z), z=Normal(m, 1))",
    "mix(from_hazard(z*a*exp(b*x)), z=Gamma(k, k)) where b real",
    "compound(Geometric(p), mixture((w, Never()), (1 - w, Exponential(l))))",
)


def regenerating_seconds() -> float:
    with tempfile.TemporaryDirectory() as root:
        for folder in ("generated", "docs"):
            Path(root, folder).mkdir()
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "fecund.derive.codegen.regenerate", root], check=True)
        seconds = time.perf_counter() - began
        assert {path.stem for path in Path(root, "generated").iterdir()} == {"__init__", *CATALOGUE}
    return seconds


def row(work: str, seconds: float, limit: int) -> tuple[str, ...]:
    return work, duration(seconds), duration(limit), verdict(seconds < limit)


def rows() -> Iterator[tuple[str, ...]]:
    for name in CATALOGUE:
        yield row(
            f"Deriving {name}", float(subprocess.check_output([sys.executable, "-c", DERIVING, name])), MODEL_SECONDS
        )
    yield row("Regenerating the catalogue", regenerating_seconds(), CATALOGUE_SECONDS)


def checking_rows() -> Iterator[tuple[str, ...]]:
    def seconds(*arguments: str) -> float:
        return float(subprocess.check_output([sys.executable, "-c", CHECKING, *arguments]))

    for text in CHECKED:
        ratios = [seconds(text, method, "on") / seconds(text, method, "off") for method in ("derive", "source")]
        yield text, *(f"{ratio:.2f}" for ratio in ratios), verdict(max(ratios) <= 2)


def main() -> None:
    print_table(("Work", "Elapsed", "Under", "Met"), rows())
    print()
    print_table(("Time with the quick check, over time without", "Derive", "Generate", "At most 2"), checking_rows())
