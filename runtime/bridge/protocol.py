"""A continuous model for `scipy.stats.make_distribution`, SciPy's newer interface."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from fecund.runtime.bridge.parameters import masked, support_ends, with_one_kind
from fecund.runtime.errors import InputError
from fecund.runtime.modules.functions import Functions, ModelLike

_NEWER_NAMES = {"ccdf": "sf", "logccdf": "logsf", "icdf": "ppf", "iccdf": "isf"}
_NEWER_NAMES |= {name: name for name in ("pdf", "logpdf", "cdf", "logcdf")}
# The newer interface passes parameters by keyword, so they can clash with its own arguments.
_IN_CONSTRUCTOR = {"self", "tol", "validation_policy", "cache_policy"}
_IN_METHODS = _IN_CONSTRUCTOR | {"method", "methods", "order", "kind", "center", "logcenter", "use_quadrature"}
_IN_METHODS |= {"y", "xatol", "full_shape", "qrng"}
_IN_TRANSFORMATIONS = _IN_METHODS | {"loc", "scale", "sign", "lb", "ub", "logmass", "p", "logp", "n", "r"}


def _avoiding(reserved: Collection[str], names: Collection[str]) -> list[str]:
    """The names, with underscores after each reserved one until it is free."""

    def free(name: str) -> str:
        return free(f"{name}_") if name in names else name

    return [free(name) if name in reserved else name for name in names]


class _Protocol:
    """A continuous model in the form that `scipy.stats.make_distribution` reads."""

    __make_distribution_version__ = "1.16.0"

    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self._spellings = [
            _avoiding(reserved, functions.PARAMETERS)
            for reserved in (_IN_TRANSFORMATIONS, _IN_METHODS, _IN_CONSTRUCTOR)
        ]
        domains = [functions.DOMAINS[name] for name in functions.PARAMETERS]
        ranges = [{"endpoints": domain[:2], "inclusive": domain[2:4]} for domain in domains]
        safe, _, plain = (dict(zip(names, ranges, strict=True)) for names in self._spellings)
        self.parameters = (plain or ()) if plain == safe else (plain, safe)  # SciPy fails on an empty dictionary.
        # SciPy's ends are open unless declared closed, which would make the density 0 at the start of a wait.
        self.support = {"endpoints": (partial(self._end, 0), partial(self._end, 1)), "inclusive": (True, True)}
        for theirs, ours in _NEWER_NAMES.items():
            setattr(self, theirs, staticmethod(partial(self._call, ours)))  # SciPy makes them attributes of a class.

    def __reduce__(self) -> tuple[Any, ...]:
        return scipy_protocol, (self._functions,)

    def _own(self, values: dict[str, Any]) -> dict[str, Any]:
        # A truncated or shifted distribution passes its own parameters as well, so the safest spelling goes first.
        names = next(names for names in self._spellings if values.keys() >= set(names))
        return {ours: values[name] for ours, name in zip(self._functions.PARAMETERS, names, strict=True)}

    def _call(self, name: str, /, *args: Any, **values: Any) -> Any:
        # SciPy's quadrature of a complex logarithm passes its real points as complex numbers.
        return getattr(self._functions, name)(*map(np.real, args), **self._own(values))

    def _end(self, side: int, /, **values: Any) -> Any:
        return support_ends(self._functions, self._own(values))[side]

    def process_parameters(self, /, **values: Any) -> dict[str, Any]:
        """Blank the entries that break a relation, which SciPy cannot see, and rename what its methods reserve."""
        safe, usual, _ = self._spellings
        valid = masked(self._functions, self._own(values).values())[1]
        return dict(zip(safe if values.keys() >= set(safe) else usual, valid.values(), strict=True))

    def moment(self, order: int, kind: str, **values: Any) -> Any:
        if kind == "raw":
            return self._call("moment", int(order), **values)
        return self._call("var", **values) if (kind, order) == ("central", 2) else None

    def sample(self, shape: tuple[int, ...], /, *, rng: np.random.Generator, **values: Any) -> Any:
        return self._functions.rvs(size=shape, rng=rng, **self._own(values))


def scipy_protocol(model: ModelLike) -> object:
    """Wrap a continuous model for `scipy.stats.make_distribution`.

    Args:
        model: A catalogue name, a model or its text, or a generated module.

    Returns:
        The object which that function takes. It pickles.

    Raises:
        InputError: The model has atoms.

    Example:
        >>> from scipy import stats
        >>> print(stats.make_distribution(scipy_protocol("lomax"))(a=2, b=1).ccdf(1))
        0.25
    """
    functions = with_one_kind(model)
    if functions.discrete:
        raise InputError(f"{functions.label} is discrete, and SciPy's protocol is for continuous laws. Use to_scipy.")
    return _Protocol(functions)
