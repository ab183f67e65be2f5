"""Fitting against surpyval, lifelines and scipy.stats; growth with the rows; and the coverage of intervals.

python benchmarks/fitting.py
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from fecund.generated import beta_geometric, lomax
from fecund.runtime import Observations, fit
from fecund.runtime.modules.functions import functions

REPEATS, SAMPLES = 5, 1000


def fastest(run: Callable[[], float], repeats: int = REPEATS) -> tuple[float, float]:
    """Return the least processor time of several runs, and the log-likelihood reached."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        loglik = run()
        seconds.append(time.process_time() - began)
    return min(seconds), loglik


def ours(model: object, times: np.ndarray, event: np.ndarray, count: np.ndarray | None = None) -> float:
    return fit(model, Observations.from_times(times, event=event, count=count)).loglik


def with_surpyval(name: str, times: np.ndarray, event: np.ndarray, count: np.ndarray | None = None) -> float:
    import surpyval

    return -float(getattr(surpyval, name).fit(times, c=1 - event, n=count).neg_ll())


def with_lifelines(name: str, times: np.ndarray, event: np.ndarray) -> float:
    import lifelines
    from autograd import numpy as traced

    class LomaxFitter(lifelines.fitters.ParametricUnivariateFitter):
        _fitted_parameter_names = ("a_", "b_")

        def _cumulative_hazard(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
            return parameters[0] * traced.log1p(times / parameters[1])

    fitter = LomaxFitter if name == "Lomax" else lifelines.WeibullFitter
    return float(fitter().fit(times, event).log_likelihood_)


def with_scipy(family: stats.rv_continuous, times: np.ndarray, event: np.ndarray) -> float:
    law = family(*family.fit(stats.CensoredData.right_censored(times, ~event), floc=0))
    return float(law.logpdf(times[event]).sum() + law.logsf(times[~event]).sum())


def cycles(size: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    waits = random.geometric(random.beta(3, 8, size))
    return np.minimum(waits, 12), waits <= 12


def censored(waits: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    ends = random.uniform(0, 30, len(waits))
    return np.minimum(waits, ends), waits <= ends


def speed() -> None:
    random = np.random.default_rng(0)
    records, ended = cycles(500, random)
    table = (np.r_[1:13, 12], np.arange(13) < 12, np.bincount(records + ~ended, minlength=14)[1:])
    beta_peers = {"surpyval": partial(with_surpyval, "BetaGeometric")}
    lomax_peers = {"scipy.stats": partial(with_scipy, stats.lomax), "lifelines": partial(with_lifelines, "Lomax")}
    weibull_peers = {
        "scipy.stats": partial(with_scipy, stats.weibull_min),
        "lifelines": partial(with_lifelines, "Weibull"),
        "surpyval": partial(with_surpyval, "Weibull"),
    }
    weibull = functions("Weibull(k, scale)")
    cases = [
        ("Beta-geometric, 13-row table", 20, beta_geometric, table, beta_peers),
        ("Beta-geometric, 10^6 censored records", 20, beta_geometric, cycles(10**6, random), beta_peers),
        ("Lomax, 10^5 censored records", 10, lomax, censored(5 * random.pareto(3, 10**5), random), lomax_peers),
        (
            "Weibull, 10^5 censored records",
            5,
            weibull,
            censored(10 * random.weibull(1.5, 10**5), random),
            weibull_peers,
        ),
    ]
    print("| Fit | fecund | Fastest peer | Times as fast | Target | Log-likelihood above the peer's |")
    print("|---|---|---|---|---|---|")
    for title, target, model, data, peers in cases:
        seconds, loglik = fastest(partial(ours, model, *data), 3 * REPEATS)
        with warnings.catch_warnings(action="ignore"):  # The peers' own, from their searches.
            (theirs, their_loglik), peer = min((fastest(partial(run, *data)), name) for name, run in peers.items())
        print(
            f"| {title} | {1000 * seconds:.1f} ms | {peer}, {1000 * theirs:.0f} ms | {theirs / seconds:.1f} "
            f"| {target} | {loglik - their_loglik:.0e} |"
        )


def growth() -> None:
    random = np.random.default_rng(1)
    print("| Censored records | Lomax: ns a row | bytes a row | Beta-geometric: ns a row | bytes a row |")
    print("|---|---|---|---|---|")
    for power in (5, 6, 7):
        size, cells = 10**power, []
        for model, data in (
            (lomax, censored(5 * random.pareto(3, size), random)),
            (beta_geometric, cycles(size, random)),
        ):
            seconds, _ = fastest(partial(ours, model, *data), 2)
            tracemalloc.start()
            ours(model, *data)
            cells += [f"{1e9 * seconds / size:.0f}", f"{tracemalloc.get_traced_memory()[1] / size:.0f}"]
            tracemalloc.stop()
        print(f"| 10^{power} | {' | '.join(cells)} |")


def coverage() -> None:
    random, truth = np.random.default_rng(2), {"a": 3.0, "b": 8.0}
    hits: dict[str, list[bool]] = {}
    for _ in range(SAMPLES):
        times, event = cycles(1000, random)
        plain = fit(beta_geometric, Observations.from_times(times, event=event))
        weighted = fit(beta_geometric, Observations.from_times(times, event=event, weight=random.gamma(2, size=1000)))
        rows = {
            "Wald, a": (plain.estimates().iloc[0], truth["a"]),
            "Profile, a": (plain.estimates(profile=True).iloc[0], truth["a"]),
            "Mean fecundability": (plain.derived().set_index("quantity").loc["mean of p"], 3 / 11),
            "Mean fecundability, survey weights": (weighted.derived().set_index("quantity").loc["mean of p"], 3 / 11),
        }
        for name, (row, true) in rows.items():
            hits.setdefault(name, []).append(row.lower <= true <= row.upper)
    print(f"| 95% interval, beta-geometric, 1,000 women | Coverage in {SAMPLES} samples |\n|---|---|")
    for name, covered in hits.items():
        print(f"| {name} | {100 * np.mean(covered):.1f}% |")


def main() -> None:
    for table in (speed, growth, coverage):
        table()
        print()


if __name__ == "__main__":
    main()
