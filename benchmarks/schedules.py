"""Fitting Wald curves to every year and order of a file, against `scipy.optimize.curve_fit`.

    python -m benchmarks.schedules [cpfrRRbo.txt]

Without a file from the Human Fertility Database, it fits simulated rates of the same size.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

from benchmarks.timing import print_table
from fecund.runtime.demography import fit_schedules

REPEATS = 3
USUAL_FILE = Path(__file__).resolve().parents[1] / "../shared/public/cpfrRRbo.txt"


def wald_rates(age: np.ndarray, c: float, mu: float, lam: float) -> np.ndarray:
    return c * stats.invgauss.pdf(age, mu / lam, scale=lam)


def simulated() -> pd.DataFrame:
    random, ages, parts = np.random.default_rng(0), np.arange(12, 55), []
    for year in range(130):
        for order, c in enumerate([0.8, 0.6, 0.25, 0.08, 0.04], 1):
            rates = wald_rates(ages + 0.5, c, random.uniform(21, 27) + 2 * order, random.uniform(600, 1600))
            rates = random.poisson(5000 * rates) / 5000
            parts.append(pd.DataFrame({"year": year, "age": ages, "order": order, "rate": rates}))
    return pd.concat(parts)


def peer_error(ages: np.ndarray, rates: np.ndarray) -> float:
    """Fit one schedule from its moments, the best start that there is."""
    mean = np.average(ages, weights=rates)
    start = rates.sum(), mean, mean**3 / np.average((ages - mean) ** 2, weights=rates)
    return float(np.sum(optimize.curve_fit(wald_rates, ages, rates, start, full_output=True)[2]["fvec"] ** 2))


def coverage(width: int, errors: str, samples: int = 2000, women: int = 2000) -> float:
    """How often the 95% interval holds c(2)/c(1), with Poisson births in age groups of this width."""
    random, ages, parts = np.random.default_rng(0), np.arange(10, 55, width), []
    labels = [f"{age}-{age + width - 1}" for age in ages] if width > 1 else ages
    for order, (c, mu, lam) in enumerate([(0.85, 26, 700), (0.6, 29, 1000)], 1):
        births = women * c * np.diff(stats.invgauss.cdf([*ages, 55], mu / lam, scale=lam))
        for year in range(samples):
            rates = random.poisson(births) / (women * width)
            parts.append(pd.DataFrame({"year": year, "age": labels, "order": order, "rate": rates}))
    ratios = fit_schedules(pd.concat(parts), errors=errors, progress=False).ratios.query("parity == 1")
    return float(((ratios.lower < 0.6 / 0.85) & (ratios.upper > 0.6 / 0.85)).mean())


def main(path: str | None = None) -> None:
    path = path or (str(USUAL_FILE) if USUAL_FILE.exists() else None)
    source, ours, peers = path or simulated(), [], []
    for _ in range(REPEATS):
        began = time.process_time()
        result = fit_schedules(source, progress=False)
        ours.append(time.process_time() - began)
        groups = result.curves.groupby([*result.by, "order"], sort=False)
        schedules = [(rows.age.to_numpy() + 0.5, rows.observed.to_numpy()) for _, rows in groups]
        began = time.process_time()
        errors = [peer_error(*schedule) for schedule in schedules]
        peers.append(time.process_time() - began)
    print("| Rates | Fits | fecund | curve_fit | Times as fast | Largest ratio of squared errors |")
    print("|---|---|---|---|---|---|")
    print(
        f"| {Path(path).name if path else 'simulated'} | {len(errors)} | {min(ours):.2f} s | {min(peers):.2f} s "
        f"| {min(peers) / min(ours):.1f} | {(result.fits.sse / errors).max():.6f} |\n"
    )
    rows = ((str(width), *(f"{coverage(width, e):.0%}" for e in ("robust", "classical"))) for width in (1, 5))
    print_table(("Years in a group", "Robust intervals cover", "Classical"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:2])
