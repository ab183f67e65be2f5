"""The record of which rules led to a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Step:
    """One rule applied to one law. `notes` are the table entries that matched."""

    subject: Any
    quantity: str
    rule: str = ""
    result: Any = None
    notes: list[str] = field(default_factory=list)
    outline: Any = None


_current: ContextVar[Step | None] = ContextVar("step", default=None)


@contextmanager
def recording(step: Step) -> Iterator[Step]:
    token = _current.set(step)
    try:
        yield step
    finally:
        _current.reset(token)


def note(text: str) -> None:
    if (current := _current.get()) and text not in current.notes:
        current.notes.append(text)


def because(rule: str, outline: Callable[[Any], Any] | None = None) -> None:
    """Name the rule that the current step applies. Its `outline` states it in a `Notation`, for a worked derivation."""
    if current := _current.get():
        current.rule, current.outline = rule, outline
