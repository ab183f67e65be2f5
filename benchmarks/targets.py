"""The catalogue in R, Stan and JAX themselves: the range of parameters over which each agrees with NumPy."""

import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import TimeoutError, get_context
from pathlib import Path

from benchmarks.timing import print_table
from fecund import generated
from fecund.runtime import InputError

BATCH = 6  # Models in one Stan program.
JAX_SECONDS = 240  # For the three functions with their gradients. Nearly all of it is compiling.


def main() -> None:
    names = generated.__all__
    batches = [names[first : first + BATCH] for first in range(0, len(names), BATCH)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        print_table(("Model", "R", "Stan", "JAX"), (row for found in pool.map(rows, batches) for row in found))


def tools():
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # The tests' own way of running each tool.
    return import_module("targets.tools")


def unless_refused(work, *arguments):
    try:
        return work(*arguments)
    except InputError as refusal:
        print(refusal, file=sys.stderr)
        return None


def rows(names: list[str]) -> list[tuple[str, ...]]:
    cases = [tools().Case(name, f"m{i}") for i, name in enumerate(names)]
    written = [case for case in cases if unless_refused(case.source, "stan")]
    stan = dict(zip(written, tools().in_stan(written), strict=True))
    return [
        (name, cell(unless_refused(tools().in_r, case)), cell(stan.get(case)), jax_cell(name))
        for name, case in zip(names, cases, strict=True)
    ]


def in_jax(name: str) -> str:
    return cell(unless_refused(tools().in_jax, tools().Case(name)))


def jax_cell(name: str) -> str:
    """In a process of its own, which can be stopped and gives back the compiler's memory."""
    with get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(in_jax, (name,)).get(JAX_SECONDS)
        except TimeoutError:
            return "out of time"


def cell(findings: dict | None) -> str:
    if findings is None:
        return "refused"
    worst = min(findings.values())
    if worst.decades < 3:
        print(worst.failure, file=sys.stderr)
    return f"1e±{worst.decades}" if worst.decades else "**wrong**"


if __name__ == "__main__":
    main()
