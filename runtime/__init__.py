"""Everything that runs without SymPy: kernels, fitting, data and demography."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fecund.runtime.data import dataset, datasets
    from fecund.runtime.errors import InputError

__all__ = ["InputError", "dataset", "datasets"]

# Generated modules import this package for its kernels, and must not pay for pandas or the fitter.
_HOMES = {
    "InputError": "errors",
    "dataset": "data",
    "datasets": "data",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
