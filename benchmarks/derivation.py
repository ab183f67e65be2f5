"""The time to derive each model of the catalogue in full, and to regenerate them all."""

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


def main() -> None:
    print_table(("Work", "Elapsed", "Under", "Met"), rows())
