"""Everything that runs without SymPy: kernels, fitting, data and demography."""

from importlib import import_module
from typing import TYPE_CHECKING

from fecund.runtime import compatibility

if TYPE_CHECKING:
    from fecund.runtime.bridge.frozen import to_scipy as to_scipy
    from fecund.runtime.bridge.protocol import scipy_protocol as scipy_protocol
    from fecund.runtime.data import dataset as dataset
    from fecund.runtime.data import datasets as datasets
    from fecund.runtime.errors import InputError as InputError
    from fecund.runtime.fitting.comparing import compare as compare
    from fecund.runtime.fitting.estimation import fit as fit
    from fecund.runtime.fitting.inputs.observations import Observations as Observations
    from fecund.runtime.fitting.results.comparison import Comparison as Comparison
    from fecund.runtime.fitting.results.fit import Fit as Fit
    from fecund.runtime.modules.functions import functions as functions
    from fecund.runtime.modules.plots import plot as plot
    from fecund.runtime.modules.sampling import sample_histories as sample_histories
else:
    # Generated modules import this package for its kernels, and must not pay for pandas or the fitter.
    _HOMES = {
        "Comparison": "fitting.results.comparison",
        "Fit": "fitting.results.fit",
        "InputError": "errors",
        "Observations": "fitting.inputs.observations",
        "compare": "fitting.comparing",
        "dataset": "data",
        "datasets": "data",
        "fit": "fitting.estimation",
        "functions": "modules.functions",
        "plot": "modules.plots",
        "sample_histories": "modules.sampling",
        "scipy_protocol": "bridge.protocol",
        "to_scipy": "bridge.frozen",
    }
    __all__ = list(_HOMES)

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


compatibility.install()
