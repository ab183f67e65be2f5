"""Timing contenders side by side, and printing the outcome."""

import math
import time
from collections.abc import Callable, Iterable, Mapping

# Quicker work is repeated until it takes this long, so that the clock can resolve it.
SHORTEST_RUN = 0.002


def seconds_each(work: Callable[[], object], calls: int = 1) -> float:
    began = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - began) / calls


def race(contenders: Mapping[str, Callable[[], object]], seconds: float = 0.3) -> dict[str, float]:
    """The least processor time of each contender, over turns that take about `seconds` in all.

    A turn is two runs, since the first pays to map again the memory that the contender before it gave back.
    """
    least = {name: seconds_each(work) for name, work in contenders.items()}
    calls = {name: math.ceil(SHORTEST_RUN / max(taken, 1e-6)) for name, taken in least.items()}
    end = time.process_time() + seconds
    while True:
        for name, work in contenders.items():
            least[name] = min(least[name], seconds_each(work, calls[name]), seconds_each(work, calls[name]))
        if time.process_time() > end:
            return least


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def verdict(is_met: bool) -> str:
    return "yes" if is_met else "**no**"


def print_table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()
