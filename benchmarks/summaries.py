"""The three-way check of skewness, mode, entropy and the like, for the whole catalogue."""

from importlib import import_module
from multiprocessing import Pool

from benchmarks.timing import print_table
from fecund.derive import parse
from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.reference.points import is_allowed, points_of
from fecund.derive.results.derivation import Derivation
from fecund.derive.validation import summaries
from fecund.derive.validation.result import CheckResult
from fecund.derive.validation.three_ways import compare

STEP_SECONDS = 1.5


def checked(name: str, seconds: float = STEP_SECONDS) -> CheckResult:
    """At a point with light tails where there is one, since most of these quantities need moments."""
    derivation, module = Derivation(parse(name), search=False, check=False), import_module(f"fecund.generated.{name}")
    point = next(points_of(derivation.domain))
    lighter = {symbol: {"a": 12.5, "lam": 0.04}.get(symbol.name, value) for symbol, value in point.items()}
    is_heavy = not module.moment(6, **dict(zip(module.PARAMETERS, point.values(), strict=True))) < 1e300
    point = lighter if is_heavy and is_allowed(derivation.domain, lighter) else point
    return compare(derivation, module, [point], 0, seconds, plans=[summaries.plan])


def _row(name: str) -> tuple[str, ...]:
    result = checked(name)
    late = {entry.quantity for entry in result.unreached if entry.cause == "time"}
    return name, str(len(result.compared)), str(len(result.failures)), ", ".join(sorted(late))


def main() -> None:
    with Pool() as pool:
        print_table(("Model", "Compared", "Disagreed", "With a step out of time"), pool.map(_row, CATALOGUE, 1))
