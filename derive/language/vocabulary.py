"""The words of the language, as Python functions. Model text calls these same functions."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import sympy as sp

from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.symbolic.timelimit import exclusive

Arguments = ParamSpec("Arguments")
Written = TypeVar("Written")

# Each operation's file adds its words.
VOCABULARY: dict[str, Callable[..., Any]] = {}
# The words of users' distributions, which come before fecund's own in their texts.
OWN_WORDS: dict[str, Callable[..., Tree]] = {}
# These need their arguments wherever they stand. Any other word may also name a parameter.
RESERVED = frozenset(
    """Bernoulli Beta Binomial Constant Exponential Gamma GeneralizedBeta Geometric Kumaraswamy LogNormal
    NegativeBinomial Never Normal Poisson Triangular Uniform Unspecified Wald Weibull birth_interval compound
    equilibrium from_density from_hazard from_pgf from_pmf mix mixture truncate""".split()  # noqa: SIM905
)


def word(function: Callable[Arguments, Written]) -> Callable[Arguments, Written]:
    locked = exclusive(function)
    VOCABULARY[function.__name__] = locked
    return locked


def symbols(names: str) -> Any:
    """Make the symbols that stand for parameters.

    Args:
        names: Separated by spaces or commas.

    Returns:
        One SymPy symbol, or a tuple of them.

    Raises:
        InputError: A name cannot be a parameter's.

    Example:
        >>> m, v = symbols("m v")
        >>> Gamma(m**2 / v, m / v).derive()["var"]
        v
    """
    found = tuple(as_formula(sp.Symbol(name)) for name in names.replace(",", " ").split())
    return found[0] if len(found) == 1 else found
