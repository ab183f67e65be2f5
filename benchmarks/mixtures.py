"""How often a finite mixture's fit reaches the maximum that SciPy climbs to from the true values."""

import argparse
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
from scipy import optimize, special, stats

from fecund.derive import parse
from fecund.runtime import Observations, fit

# Each family's text, and its SciPy law from a centre and a coefficient of variation.
FAMILIES = {
    "Weibull(k{0}, s{0})": lambda centre, spread: stats.weibull_min(1.2 / spread, scale=centre),
    "Normal(m{0}, s{0})": lambda centre, spread: stats.norm(centre, centre * spread),
    "LogNormal(m{0}, s{0})": lambda centre, spread: stats.lognorm(spread, scale=centre),
    "Gamma(k{0}, r{0})": lambda centre, spread: stats.gamma(spread**-2, scale=centre * spread**2),
}


@cache
def module(family: str, count: int):
    weights = [f"w{i}" for i in range(1, count)]
    parts = (f"({w}, {family.format(i)})" for i, w in enumerate([*weights, " - ".join(["1", *weights])], 1))
    return parse(f"mixture({', '.join(parts)})").functions()


def trial(seed: int) -> tuple[str, int, bool, float]:
    random = np.random.default_rng(seed)
    family, count = list(FAMILIES)[seed % 4], 2 + seed // 4 % 2
    centres = np.exp(random.uniform(-2, 3)) * np.cumprod(random.uniform(1.8, 4, count))
    spreads, weights = random.uniform(0.1, 0.45, count), random.dirichlet(np.full(count, 5))
    sizes = random.multinomial(random.choice([100, 300, 1000]), weights)
    waits = np.concatenate(
        [FAMILIES[family](c, s).rvs(n, random) for c, s, n in zip(centres, spreads, sizes, strict=True)]
    )
    end = np.quantile(waits, 0.95) if seed % 3 == 0 else np.inf
    times, event = np.minimum(waits, end), waits <= end

    def loss(z: np.ndarray) -> float:
        laws = [FAMILIES[family](*np.exp(pair)) for pair in z[count:].reshape(2, count).T]
        terms = np.array([np.where(event, law.logpdf(times), law.logsf(times)) for law in laws])
        return -special.logsumexp(terms + special.log_softmax(z[:count])[:, None], axis=0).sum()

    with np.errstate(all="ignore"):  # The line search visits absurd values.
        climbed = -optimize.minimize(loss, np.log(np.concatenate([weights, centres, spreads]))).fun
    model, start = module(family, count), time.process_time()
    found = fit(model, Observations.from_times(times, event=event))
    return (
        family.partition("(")[0],
        count,
        found.converged and found.loglik > climbed - 1e-3,
        time.process_time() - start,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.samples)
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, seeds))
    missed = Counter(result[:2] for result in results if not result[2])
    print(f"Reached in {len(results) - missed.total()} of {len(results)}; missed: {dict(missed) or 'none'}.")
    print("Seeds missed:", [seed for seed, result in zip(seeds, results, strict=True) if not result[2]])
    print(
        f"Median time {np.median([result[3] for result in results]):.2f} s, longest {max(r[3] for r in results):.1f} s."
    )


if __name__ == "__main__":
    main()
