"""Turns what a user calls a model into a module of functions."""

from importlib import import_module
from types import ModuleType
from typing import Any, TypeAlias

from fecund.runtime.errors import InputError

ModelLike: TypeAlias = Any
"""A generated module, a catalogue name, a model's text or a `fecund.derive` model."""


def resolve(model: ModelLike) -> ModuleType:
    """Return the functions of `model`."""
    if isinstance(model, str):
        if model.strip() in import_module("fecund.generated").__all__:
            return import_module(f"fecund.generated.{model.strip()}")
        # The one place where runtime reaches up to derive: new text has to be derived before it can run.
        model = import_module("fecund.derive").parse(model)
    module: ModuleType = model.functions() if hasattr(model, "functions") else model
    if not hasattr(module, "PARAMETERS"):
        raise InputError(f"A model is a generated module, a catalogue name or a model's text, not {model!r:.60}.")
    return module
