"""The words of the language, as Python functions. Model text calls these same functions."""

from collections.abc import Callable
from typing import Any, ParamSpec

import sympy as sp

from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.symbolic.timelimit import exclusive

Arguments = ParamSpec("Arguments")

# Each operation's file adds its words.
VOCABULARY: dict[str, Callable[..., Tree]] = {}


def word(function: Callable[Arguments, Tree]) -> Callable[Arguments, Tree]:
    locked = exclusive(function)
    VOCABULARY[function.__name__] = locked
    return locked


def symbols(names: str) -> Any:
    """One symbol, or a tuple of them, from names separated by spaces or commas."""
    found = tuple(as_formula(sp.Symbol(name)) for name in names.replace(",", " ").split())
    return found[0] if len(found) == 1 else found
