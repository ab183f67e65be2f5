"""Simulates a model from its text's structure, with no derived formula and none of the engine's laws."""

import numpy as np
import sympy as sp
from scipy import stats

from fecund.derive import Model

X, S = sp.symbols("x s")

SCIPY = {
    "Geometric": lambda p: stats.geom(p),
    "Bernoulli": lambda p: stats.bernoulli(p),
    "Binomial": lambda n, p: stats.binom(np.asarray(n).astype(int), p),
    "Poisson": lambda lam: stats.poisson(lam),
    "NegativeBinomial": lambda r, p: stats.nbinom(r, p),
    "Exponential": lambda rate: stats.expon(scale=1 / rate),
    "Gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "Weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "Wald": lambda mu, lam: stats.invgauss(mu / lam, scale=lam),
    "Normal": lambda mu, sigma: stats.norm(mu, sigma),
    "LogNormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "Uniform": lambda lo, hi: stats.uniform(lo, hi - lo),
    "Triangular": lambda lo, mode, hi: stats.triang((mode - lo) / (hi - lo), lo, hi - lo),
    "Beta": lambda a, b: stats.beta(a, b),
}


def numbers(formula, values):
    symbols = sorted(formula.free_symbols, key=str)
    return np.asarray(sp.lambdify(symbols, formula, "scipy", dummify=True)(*(values[s] for s in symbols)), float)


def simulate(model, values, size, rng):
    """`size` draws. Each of `values` is a number, or an array with one entry for each draw."""
    if not isinstance(model, Model):
        return np.broadcast_to(numbers(model, values), size)
    operation, arguments = model.operation, model.arguments

    def draw(part):
        return simulate(part, values, size, rng)

    def among(rows):
        return {symbol: value[rows] if np.ndim(value) else value for symbol, value in values.items()}

    if operation == "Geometric":  # SciPy's own overflows at a tiny p.
        with np.errstate(divide="ignore"):
            return np.floor(np.log(rng.random(size)) / np.log1p(-draw(arguments[0]))) + 1
    if operation in SCIPY:
        return SCIPY[operation](*map(draw, arguments)).rvs(size, random_state=rng).astype(float)
    if operation == "Kumaraswamy":
        return (1 - rng.random(size) ** (1 / draw(arguments[1]))) ** (1 / draw(arguments[0]))
    if operation == "GeneralizedBeta":
        return rng.beta(draw(arguments[0]), draw(arguments[1])) ** (1 / draw(arguments[2]))
    if operation == "Never":
        return np.full(size, np.inf)
    if operation in ("Constant", "sum"):
        return sum(map(draw, arguments))
    if operation == "scale":
        return draw(arguments[0]) * draw(arguments[1])
    if operation == "mix":
        return simulate(arguments[0], {**values, arguments[1]: draw(arguments[2])}, size, rng)
    if operation == "mixture":
        chosen = (rng.random(size) > np.cumsum([draw(weight) for weight in arguments[:-2:2]], axis=0)).sum(axis=0)
        return np.choose(chosen, [draw(part) for part in arguments[1::2]])
    if operation == "compound":
        owner = np.repeat(np.arange(size), draw(arguments[0]).astype(int))
        return np.bincount(owner, simulate(arguments[1], among(owner), owner.size, rng), size).astype(float)
    if operation == "truncate":
        lo, hi, kept, waiting = draw(arguments[1]), draw(arguments[2]), np.empty(size), np.arange(size)
        while waiting.size:
            tries = np.repeat(waiting, max(1, size // waiting.size))
            draws = simulate(arguments[0], among(tries), tries.size, rng)
            passed = (draws > lo[tries]) & (draws <= hi[tries])
            kept[tries[passed]] = draws[passed]
            waiting = np.setdiff1d(waiting, tries[passed])
        return kept
    assert not any(np.ndim(values[symbol]) for symbol in model.parameters), "these take fixed parameters only"
    if operation == "equilibrium":
        intervals = simulate(arguments[0], among(0), 20 * size, rng)
        elapsed = rng.choice(intervals, size, p=intervals / intervals.sum()) * rng.random(size)
        return np.floor(elapsed) if np.all(intervals == np.floor(intervals)) else elapsed
    return _from_formula(operation, arguments, values, size, rng)


def _from_formula(operation, arguments, values, size, rng):
    def on(grid, variable=X):
        return np.broadcast_to(numbers(arguments[0], {**values, variable: grid}), grid.shape)

    if operation == "from_pgf":
        symbols = sorted(arguments[0].free_symbols, key=str)
        circle = {**values, S: np.exp(2j * np.pi * np.arange(4096) / 4096)}
        masses = abs(np.fft.fft(sp.lambdify(symbols, arguments[0])(*(circle[s] for s in symbols))).real)
        return rng.choice(4096, size, p=masses / masses.sum()).astype(float)
    if operation == "from_hazard":
        edges = np.concatenate([[0], np.geomspace(1e-9, 1e7, 40_000)])
        with np.errstate(over="ignore"):
            hazard = np.cumsum(np.maximum(on((edges[1:] + edges[:-1]) / 2), 0) * np.diff(edges))
        return np.append(edges[1:], np.inf)[np.searchsorted(hazard, rng.exponential(size=size))]
    lo, hi = (float(numbers(end, values)) for end in arguments[1:])
    if operation == "from_pmf":
        grid = np.arange(lo, min(hi, lo + 150) + 1)
        return np.append(grid, np.inf)[np.searchsorted(np.cumsum(on(grid)), rng.random(size))]
    angles = np.linspace(np.arctan(lo), np.arctan(hi), 100_001)
    middles = np.tan((angles[1:] + angles[:-1]) / 2)
    weights = on(middles) * (1 + middles**2)
    return rng.choice(middles, size, p=weights / weights.sum())
