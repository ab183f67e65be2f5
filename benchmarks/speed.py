"""Generated functions against the fastest peer that has the model, with every check of inputs on."""

from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

import numpy as np
import surpyval
from scipy import integrate, stats

from benchmarks import closed_forms, footprint
from benchmarks.timing import duration, print_table, race, verdict
from benchmarks.workloads import parameters_of, simulated
from fecund.generated import beta_geometric, kumaraswamy_geometric, lomax, srinivasan_interval, wald

Peers = dict[str, Callable[[np.ndarray], np.ndarray]]
# A peer this many times slower than another on a sample is spared the whole input, on which it would take minutes.
HOPELESS, SAMPLE = 10, 200


def in_scipy(
    family: stats.rv_continuous | stats.rv_discrete, name: str, shapes: dict[str, float], scale: float = 1.0
) -> Peers:
    """Both of SciPy's interfaces. Their objects are built beforehand, which is not timed."""
    law, newer_name = stats.make_distribution(family)(**shapes), name.replace("sf", "ccdf")
    if isinstance(family, stats.rv_discrete):  # SciPy counts the failures before a success.
        newer = getattr(law, newer_name)
        return {
            "scipy.stats": partial(getattr(family, name), **shapes, loc=1),
            "make_distribution": lambda x: newer(x - 1),
        }
    return {
        "scipy.stats": partial(getattr(family, name), **shapes, scale=scale),
        "make_distribution": getattr(scale * law, newer_name),
    }


def kumaraswamy_by_quad(waits: np.ndarray, a: float, b: float) -> np.ndarray:
    def integrand(p: float, x: int) -> float:
        return a * b * p**a * (1 - p**a) ** (b - 1) * (1 - p) ** (x - 1)

    return np.array([integrate.quad(integrand, 0, 1, (x,))[0] for x in waits.tolist()])


def compared(
    module: ModuleType, name: str, x: np.ndarray, points: str, peers: Peers, target: float, error: float = 1e-12
) -> tuple[str, ...]:
    ours = partial(getattr(module, name), **parameters_of(module))
    for peer, function in peers.items():
        np.testing.assert_allclose(function(x[:SAMPLE]), ours(x[:SAMPLE]), rtol=1e-6, atol=error, err_msg=peer)
    if len(peers) > 1:
        trial = race({peer: partial(function, x[:SAMPLE]) for peer, function in peers.items()}, 0)
        peers = {peer: peers[peer] for peer in trial if trial[peer] < HOPELESS * min(trial.values())}
    times = race({who: partial(function, x) for who, function in {"fecund": ours, **peers}.items()}, 2)
    fastest = min(peers, key=times.get)
    ratio = times[fastest] / times["fecund"]
    cells = duration(times["fecund"]), f"{fastest}, {duration(times[fastest])}", f"{ratio:.1f}", str(target)
    return f"{module.NAME} `{name}`, {points}", *cells, verdict(ratio >= target)


def rows() -> Iterator[tuple[str, ...]]:
    a, b = parameters_of(lomax).values()
    mu, lam = parameters_of(wald).values()
    shapes = parameters_of(beta_geometric)
    cases = [
        (lomax, "logpdf", in_scipy(stats.lomax, "logpdf", {"c": a}, b), {}, 5),
        (wald, "logpdf", in_scipy(stats.invgauss, "logpdf", {"mu": mu / lam}, lam), {}, 4),
    ]
    for name, theirs in (("logpmf", surpyval.BetaGeometric.log_df), ("sf", surpyval.BetaGeometric.sf)):
        others = {"surpyval": lambda x, theirs=theirs: theirs(x, *shapes.values())}
        cases.append((beta_geometric, name, in_scipy(stats.betanbinom, name, {"n": 1, **shapes}), others, 30))
    for module, name, scipy, others, target in cases:
        yield compared(module, name, simulated(module, 10**6), "10^6 points", scipy | others, target)
    # On short inputs the interfaces do different work: the newer checked its parameters when it was built.
    for module, name, scipy, _, _ in cases:
        for interface in scipy:
            yield compared(module, name, simulated(module, 40), "40 points", {interface: scipy[interface]}, 3)
    loop = {"a loop of quad": partial(kumaraswamy_by_quad, **parameters_of(kumaraswamy_geometric))}
    # quad stops at an absolute error of 1.5e-8.
    yield compared(kumaraswamy_geometric, "pmf", np.arange(1, 1001), "1 to 1000", loop, 50, error=1.5e-8)


def growth() -> Iterator[tuple[str, ...]]:
    pmf = partial(srinivasan_interval.pmf, **parameters_of(srinivasan_interval))
    times = race({f"10^{power}": partial(pmf, np.arange(9, 10**power + 1)) for power in (4, 5, 6)}, 1)
    for (shorter, before), (longer, after) in zip(times.items(), list(times.items())[1:], strict=False):
        power = np.log10(after / before)
        yield f"{shorter} to {longer}", f"{duration(before)} to {duration(after)}", f"{power:.2f}", verdict(power < 1.1)


def main() -> None:
    print_table(("Work", "fecund", "Peer", "Times as fast", "Target", "Met"), rows())
    print_table(("srinivasan_interval `pmf` at 9 to n, as n grows", "Time", "Power of n", "Linear"), growth())
    closed_forms.main()
    footprint.main()
