"""The parameters and points at which the catalogue is timed."""

from importlib import import_module
from types import ModuleType

import numpy as np

from fecund import generated

# Sizes met in fertility data, by the parameter's name, and then the exceptions by model.
TYPICAL = {
    **{"a": 3.5, "b": 8.5, "c": 0.3, "f": 0.2, "g": 0.25, "k": 5.0, "m": 2.5, "n": 4, "p": 0.2, "r": 0.3, "w": 0.6},
    **{"T": 12.0, "lam": 0.15, "lam1": 0.25, "lam2": 0.4, "mu": 0.3, "phi": 0.1, "s1": 4.0, "s2": 7.0, "theta": 0.8},
}
EXCEPTIONS = {
    "gamma_truncated_exponential": {"w": 84.0},
    "generalized_beta_geometric": {"c": 1.5},
    "george_interval": {"k": 20.0},
    "kumaraswamy_geometric": {"a": 2.5},
    "linear_hazard": {"a": 0.2, "b": 0.01},
    "pk1": {"m": 25.0},
    "split_normal": {"m": 25.0},
    "van_dorp_kotz_geometric": {"a": 1.5},
    "wald": {"mu": 26.0, "lam": 900.0},
}


def catalogue() -> list[ModuleType]:
    return [import_module(f"fecund.generated.{name}") for name in generated.__all__]


def parameters_of(module: ModuleType) -> dict[str, float]:
    chosen = TYPICAL | EXCEPTIONS.get(module.NAME, {})
    return {name: chosen.get(name, 0.5) for name in module.PARAMETERS}


def simulated(module: ModuleType, size: int) -> np.ndarray:
    """Finite waits only, since a plain formula has no value at infinity."""
    draws = module.rvs(size=size, rng=0, **parameters_of(module))
    return np.resize(draws[np.isfinite(draws)], size)


def term_of(module: ModuleType) -> str:
    return "pmf" if module.KIND == "discrete" else "pdf"
