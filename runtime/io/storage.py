"""Pickles that hold plain data under a version, so that the classes behind a result are free to change."""

from dataclasses import fields
from typing import Any

from fecund.runtime.errors import InputError

_VERSION = 1  # When a stored form changes, raise this, and convert older forms in `__setstate__`.


class Stored:
    """A dataclass stores its fields. One that holds private classes converts them, in the first two methods."""

    def _to_plain(self: Any) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def _rebuilt(self, plain: dict[str, Any]) -> dict[str, Any]:
        return plain

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return _VERSION, self._to_plain()

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        if state[0] > _VERSION:
            raise InputError(f"This {type(self).__name__} was stored by a later fecund. Upgrade to load it.")
        vars(self).update(self._rebuilt(state[1]))
