"""Peak memory on long inputs, and the time to import a generated module."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from types import ModuleType

import numpy as np

from benchmarks.timing import duration, print_table, verdict
from benchmarks.workloads import catalogue, parameters_of, simulated, term_of

POINTS = 10**7
IMPORT_TURNS = 9
IMPORTING = """
from time import process_time
began = process_time()
import numpy, scipy.special
between = process_time()
import fecund.generated.{}
print(between - began, process_time() - began)
"""


def peak_over_output(module: ModuleType, name: str, x: np.ndarray) -> float:
    """The most memory held during the call, the output included, as a multiple of the output."""
    tracemalloc.start()
    output = getattr(module, name)(x, **parameters_of(module))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / output.nbytes


def import_seconds(name: str) -> tuple[float, float]:
    """The least time to import NumPy and scipy.special, and them and the module, from bytecode as after pip."""
    with tempfile.TemporaryDirectory() as bytecode:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
        command = [sys.executable, "-c", IMPORTING.format(name)]
        turns = [subprocess.check_output(command, env=environment).split() for _ in range(IMPORT_TURNS)]
    libraries, whole = np.array(turns, float).min(axis=0)
    return libraries, whole


def rows() -> Iterator[tuple[str, ...]]:
    peaks = {}
    for module in catalogue():
        x = np.resize(simulated(module, 10**6), POINTS)
        for name in (f"log{term_of(module)}", "sf"):
            peaks[f"{module.NAME} `{name}`"] = peak_over_output(module, name, x)
    worst = max(peaks, key=peaks.get)
    work = "Peak memory with the output, 10^7 points, worst of each model's log density and `sf`"
    yield work, f"{peaks[worst]:.2f} times the output ({worst})", "2", verdict(peaks[worst] <= 2)
    longest = max(catalogue(), key=lambda module: os.path.getsize(module.__file__)).NAME
    libraries, whole = import_seconds(longest)
    measured = f"{whole / libraries:.2f} times NumPy and `scipy.special` ({duration(libraries)})"
    yield f"Importing {longest}, the longest module", measured, "1.2", verdict(whole <= 1.2 * libraries)


def main() -> None:
    print_table(("Cost", "Measured", "At most", "Met"), rows())
