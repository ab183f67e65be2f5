"""Turning what callers pass into checked numbers."""

from collections.abc import Sequence

import numpy as np

from fecund.runtime.kernels.arrays.blocks import LARGE_BLOCK, any_missing, float_blocks
from fecund.runtime.kernels.arrays.shapes import common_shape, is_scalar
from fecund.runtime.kernels.values import Domain, Function, Values

PLAIN_NUMBERS = (float, int, np.float64)


def as_numbers(x: Values, name: str) -> Values:
    """An np.float64, or an array of any real type, which is not copied if it is one already."""
    if type(x) in PLAIN_NUMBERS:
        return np.float64(x)
    if type(x) is not np.ndarray and hasattr(x, "filled"):
        x = x.astype(float).filled(np.nan)
    array = np.asarray(x)
    if array.dtype.kind not in "fiub":
        problem = f"{name} must be a real number or an array of real numbers"
        if array.dtype.kind != "O" or x is None:
            raise ValueError(problem)
        try:
            array = x.to_numpy(dtype=float, na_value=np.nan) if hasattr(x, "to_numpy") else array.astype(float)
        except (TypeError, ValueError):
            raise ValueError(problem) from None
    return array if array.ndim else np.float64(array)


def _check_domain(name: str, domain: Domain, value: Values) -> None:
    lower, upper, lower_closed, upper_closed, integer = domain
    wrong = (value < lower if lower_closed else value <= lower) | (value > upper if upper_closed else value >= upper)
    if integer:
        wrong = wrong | (np.floor(value) < value)
    if np.count_nonzero(wrong):
        interval = f"{'[' if lower_closed else '('}{float(lower):g}, {float(upper):g}{']' if upper_closed else ')'}"
        found = float(np.extract(wrong, value)[0])
        raise ValueError(f"{name} must be {'a whole number ' if integer else ''}in {interval}, not {found!r}")


def plain_parameters(
    domains: dict[str, Domain], relations: Sequence[tuple[str, Function]], given: Sequence[Values]
) -> list[Values] | None:
    """The parameters as numbers, if a glance shows that they are valid scalars."""
    parameters = []
    for domain, value in zip(domains.values(), given, strict=False):
        if type(value) not in PLAIN_NUMBERS or not domain[0] < value < domain[1] or (domain[4] and value % 1):
            return None
        parameters.append(np.float64(value))
    for _, holds in relations:
        if not holds(*parameters):
            return None
    return parameters if len(given) == len(domains) else None


def checked_parameters(
    domains: dict[str, Domain], relations: Sequence[tuple[str, Function]], given: Sequence[Values]
) -> tuple[list[Values], bool]:
    """The parameters as numbers, and whether all are scalars other than NaN. Raises ValueError for a wrong one."""
    if (parameters := plain_parameters(domains, relations, given)) is not None:
        return parameters, True
    if len(given) != len(domains):
        raise TypeError(f"expected the parameters ({', '.join(domains)}), but got {len(given)} values")
    parameters, simple = [], True
    for (name, domain), value in zip(domains.items(), given, strict=False):
        numbers = as_numbers(value, name)
        for _, (block,) in float_blocks([numbers], numbers.shape, LARGE_BLOCK):
            _check_domain(name, domain, block)
        parameters.append(numbers)
        simple = simple and is_scalar(numbers) and not np.isnan(numbers)
    for text, holds in relations:
        if simple and holds(*parameters):
            continue
        for _, block in float_blocks(parameters, common_shape(*parameters), LARGE_BLOCK):
            if not np.all(holds(*block) | any_missing(block)):
                raise ValueError(f"the parameters must satisfy {text}")
    return parameters, simple
