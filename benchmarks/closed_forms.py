"""Every closed form of the catalogue at 10^6 simulated points, against `sympy.lambdify` of the same formula."""

from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

import numpy as np
import sympy as sp
from scipy import special

from benchmarks.timing import duration, print_table, race, verdict
from benchmarks.workloads import catalogue, parameters_of, simulated, term_of
from fecund.derive import parse

# SymPy has no translation of its own for this function.
TRANSLATIONS = {"hyper": lambda upper, lower, z: special.hyp1f1(*upper, *lower, z)}


def lambdified(formula: sp.Expr, x: np.ndarray, parameters: dict[str, float]) -> Callable[[], np.ndarray]:
    symbols = sorted(formula.free_symbols, key=str)
    function = sp.lambdify(symbols, formula, [TRANSLATIONS, "scipy", "numpy"], cse=True)
    # Plain formulas overflow in the tails and in branches that are not taken.
    quiet = np.errstate(all="ignore")(function)
    return partial(quiet, *(x if symbol.name == "x" else np.float64(parameters[symbol.name]) for symbol in symbols))


def timings(module: ModuleType) -> Iterator[dict[str, float] | None]:
    """For the density or mass, its log, the cdf and the sf; None for a formula with an integral or sum."""
    derivation, parameters, x = parse(module.NAME).derive(), parameters_of(module), simulated(module, 10**6)
    for name in (term_of(module), f"log{term_of(module)}", "cdf", "sf"):
        formula = derivation[name].expr
        if formula.has(sp.Integral, sp.Sum):
            yield None
            continue
        ours = partial(getattr(module, name), x, **parameters)
        peer = lambdified(formula, x, parameters)
        agreement = np.isclose(peer(), ours(), rtol=1e-7, atol=1e-12).mean()
        assert agreement > 0.9, f"lambdify gives {module.NAME}.{name} at only {agreement:.0%} of the points"
        yield race({"fecund": ours, "lambdify": peer})


def rows() -> Iterator[tuple[str, ...]]:
    for module in catalogue():
        found = list(timings(module))
        if ratios := [times["lambdify"] / times["fecund"] for times in found if times]:
            cells = (f"{t['lambdify'] / t['fecund']:.2f} ({duration(t['fecund'])})" if t else "" for t in found)
            yield module.NAME, *cells, verdict(min(ratios) >= 1)


def main() -> None:
    header = "Times as fast as lambdify (fecund's time), 10^6 points"
    print_table((header, "pdf or pmf", "its log", "cdf", "sf", "All at least 1"), rows())
