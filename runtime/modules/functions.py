"""Turns what a user calls a model into a module of functions."""

import sys
from collections.abc import Iterable, Mapping
from functools import lru_cache
from importlib import import_module
from numbers import Real
from types import ModuleType
from typing import Any, Protocol, TypeAlias, cast

from fecund.runtime.errors import InputError, one_or_many, suggestion
from fecund.runtime.modules.cache import cached
from fecund.runtime.modules.memory import module_from_source


class _Derivable(Protocol):
    def functions(self) -> ModuleType: ...


ModelLike: TypeAlias = "ModuleType | str | _Derivable | Functions"
"""A generated module, a catalogue name, a model's text or a `fecund.derive` model."""


def functions(model: ModelLike, where: Iterable[str] = ()) -> ModuleType:
    """Get a model's NumPy functions. A text that is in the cache needs no derivation, and SymPy is not loaded.

    Args:
        model: A catalogue name, or a model or its text.
        where: Conditions that change its domain.

    Returns:
        A module like those of `fecund.generated`.

    Raises:
        InputError: The text cannot be read, or its functions cannot be written.

    Example:
        >>> print(functions("lomax").mean(a=3, b=2))
        1.0
    """
    if isinstance(model, str):
        text, conditions = model, one_or_many(where)
        if text.strip() in import_module("fecund.generated").__all__ and not conditions:
            return import_module(f"fecund.generated.{text.strip()}")
        return module_from_source(cached([text, conditions, True], lambda: _parsed(text).where(*conditions).source()))
    if where:
        raise InputError("`where` goes with a model's text.")
    module: Any = model.functions() if hasattr(model, "functions") else model
    if not hasattr(module, "PARAMETERS"):
        raise InputError(f"A model is a generated module, a catalogue name or a model's text, not {model!r:.60}.")
    if not all(hasattr(module, name) for name in ("derivatives", "support", "ppf", "sf", "mean")):
        raise InputError("This module has only some of its model's functions. Generate it without --only.")
    return module.module if isinstance(module, Functions) else cast(ModuleType, module)


def _parsed(text: str) -> Any:
    """The one place where runtime reaches up to derive: new text has to be derived before it can run."""
    return import_module("fecund.derive").parse(text)


@lru_cache(maxsize=64)
def _sharing(module: ModuleType) -> ModuleType:
    return module_from_source(cached([module.MODEL, "shared"], lambda: _parsed(module.MODEL)._sharing_source()))


class Functions:
    """A model's module. It is pickled as the bare module: by name if that can be imported, or else as its source."""

    def __init__(self, model: ModelLike) -> None:
        self.module = functions(model)
        self.PARAMETERS: tuple[str, ...] = self.module.PARAMETERS

    def __getattr__(self, name: str) -> Any:
        if name == "module" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.module, name)

    def __reduce__(self) -> str | tuple[Any, ...]:
        name = self.module.__name__
        return (import_module, (name,)) if sys.modules.get(name) is self.module else self.module.__reduce__()

    @property
    def label(self) -> str:
        """The catalogue name, or else the model's text."""
        return str(self.MODEL if self.NAME == "model" else self.NAME)

    @property
    def discrete(self) -> bool:
        return bool(self.KIND == "discrete")

    @property
    def is_costly(self) -> bool:
        """Whether every probability needs a quadrature, a series or an inversion."""
        return bool(getattr(getattr(self.module, "_LAW", None), "_costly", False))

    def sharing(self) -> Any:
        """Return the module for rows that share the outermost draw."""
        return _sharing(self.module)

    def parameter(self, name: str) -> str:
        """Return the keyword for the parameter that the model's text calls `name`."""
        for keyword in (name, f"{name}_"):
            if keyword in self.PARAMETERS:
                return keyword
        known = f"Its parameters are {', '.join(self.PARAMETERS)}." if self.PARAMETERS else "It has none."
        raise InputError(f"{self.label} has no parameter '{name}'.{suggestion(name, self.PARAMETERS)} {known}")

    def checked(self, values: Mapping[str, float], *, complete: bool = False) -> dict[str, float]:
        """Return `values` by keyword, each a number in its domain; if `complete`, one for every parameter."""
        checked: dict[str, float] = {}
        for name, value in values.items():
            keyword = self.parameter(name)
            domain = self.DOMAINS[keyword]
            if not isinstance(value, Real) or not in_domain(domain, value) or (domain.integer and value % 1):
                ends = f"{'(['[domain.lower_closed]}{domain.lower:g}, {domain.upper:g}{')]'[domain.upper_closed]}"
                raise InputError(f"{name} must be a {'whole ' * domain.integer}number in {ends}, not {value}.")
            checked[keyword] = float(value)
        if complete:
            if absent := [name for name in self.PARAMETERS if name not in checked]:
                raise InputError(f"{self.label} needs a value for {', '.join(absent)}.")
            try:
                self.support(**checked)
            except ValueError as error:  # A condition that ties parameters together.
                raise InputError(str(error)) from None
        return checked


def in_domain(domain: Any, value: Any) -> Any:
    """Say, for a number or each of an array, whether it lies between the ends of `domain`."""
    above = value >= domain.lower if domain.lower_closed else value > domain.lower
    return above & (value <= domain.upper if domain.upper_closed else value < domain.upper)
