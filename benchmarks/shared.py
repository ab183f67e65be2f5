"""Fits with shared draws: time against the same model unshared, growth with the rows, and coverage."""

import argparse
import time
import tracemalloc

import numpy as np

from fecund.derive import parse
from fecund.runtime import Observations, fit, sample_histories

FRAILTY = "mix(from_hazard(z*lam*k*x^(k - 1)), z={})"
LAWS = ("Gamma(1/v, 1/v)", "Wald(1, 1/v)", "LogNormal(0, sqrt(v))")
TRUTH = {"lam~Intercept": -1.2, "lam~age": -0.3, "k": 1.5, "v": 0.6}


def sample(model, rows: int, seed: int = 0, *, late: bool = False):
    """Up to four waits of each woman in 12 years. If `late`, she is seen only if her first lasts until her entry."""
    random, women = np.random.default_rng(seed), rows // 3
    age = random.normal(size=women)
    at = {"lam": np.exp(TRUTH["lam~Intercept"] + TRUTH["lam~age"] * age), "k": TRUTH["k"], "v": TRUTH["v"]}
    frame = sample_histories(model, at, women, waits=4, until=12, rng=random)
    frame["age"] = age[frame.woman]
    frame["entry"] = np.where(frame.order == 1, random.uniform(0, 3, len(frame)), 0) * late
    return frame[~frame.woman.isin(frame.woman[frame.time <= frame.entry])].head(rows)


def observed(frame, *, shared: bool) -> Observations:
    entry = frame.entry if frame.entry.any() else None
    woman = frame.woman if shared else None
    return Observations.from_times(frame.time, event=frame.event, entry=entry, covariates=frame[["age"]], shared=woman)


def seconds(model, waits: Observations, repeats: int) -> float:
    def once() -> float:
        began = time.process_time()
        assert fit(model, waits, formula="lam ~ age").converged
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def speed(largest: int) -> None:
    print("| Frailty | Rows | Shared: seconds | bytes a row | Times the unshared fit |\n|---|---|---|---|---|")
    for law in LAWS:
        model = parse(FRAILTY.format(law)).functions()
        fit(model, observed(sample(model, 300), shared=True))  # Derives the joint likelihood, outside the timing.
        for rows in (10**power for power in range(4, largest + 1)):
            frame, repeats = sample(model, rows), 1 if rows == 10**6 else 3
            shared, plain = (seconds(model, observed(frame, shared=each), repeats) for each in (True, False))
            waits = observed(frame, shared=True)
            tracemalloc.start()
            fit(model, waits, formula="lam ~ age")
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"| `{law}` | {len(frame):,} | {shared:.2f} | {peak / len(frame):.0f} | {shared / plain:.2f} |",
                flush=True,
            )


def coverage(samples: int) -> None:
    print(f"\n| 95% intervals in {samples} samples | {' | '.join(TRUTH)} | a woman's draw |\n{'|---' * 6}|")
    for law, late in [*((law, False) for law in LAWS), (LAWS[0], True)]:
        model, hits = parse(FRAILTY.format(law)).functions(), []
        for seed in range(samples):
            frame = sample(model, 900, seed, late=late)
            result = fit(model, observed(frame, shared=True), formula="lam ~ age")
            ends = result.estimates().set_index("parameter")
            women, draws = result.posterior(), frame.groupby("woman").draw.first()
            own = [ends.lower[name] < truth < ends.upper[name] for name, truth in TRUTH.items()]
            hits.append([*own, ((women.lower < draws) & (draws < women.upper)).mean()])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(hits, axis=0))
        print(f"| `{law}`{', late entry' * late} | {shares} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=6, help="the power of ten of the most rows")
    parser.add_argument("--samples", type=int, default=200, help="for coverage; 0 skips it")
    arguments = parser.parse_args()
    speed(arguments.largest)
    if arguments.samples:
        coverage(arguments.samples)


if __name__ == "__main__":
    main()
