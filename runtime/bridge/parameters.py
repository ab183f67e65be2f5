"""What both of SciPy's interfaces need to know of a model and its parameters."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.modules.functions import Functions, ModelLike, in_domain


def masked(functions: Functions, values: Iterable[Any]) -> tuple[Any, dict[str, Any]]:
    """Where the parameters are valid, and by keyword with NaN elsewhere, which a module answers with NaN."""
    arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in values))
    named = dict(zip(functions.PARAMETERS, arrays, strict=True))
    valid = np.True_
    for name, value in named.items():
        domain = functions.DOMAINS[name]
        valid = valid & in_domain(domain, value) & ((np.floor(value) == value) | (not domain.integer))

    def relations_hold(*values: Any) -> bool:
        try:
            functions.support(**dict(zip(named, values, strict=True)))
        except ValueError:
            return False
        return True

    if not relations_hold(*(np.where(valid, value, np.nan) for value in arrays)):
        valid = valid & np.vectorize(relations_hold, otypes=[bool])(*arrays)
    return valid, {name: np.where(valid, value, np.nan) for name, value in named.items()}


def support_ends(functions: Functions, values: dict[str, Any]) -> tuple[Any, Any]:
    """The support. SciPy takes the cdf for 1 at its end, so with mass at infinity it must reach that far."""
    return functions.support(**values)[0], functions.isf(0.0, **values)


def with_one_kind(model: ModelLike) -> Functions:
    functions = Functions(model)
    if functions.KIND == "mixed":
        raise InputError(f"{functions.label} has both atoms and a density, which SciPy's distributions cannot have.")
    return functions
