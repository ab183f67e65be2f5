"""The record of which rules led to a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Step:
    """One rule applied to one law. `uses` are the steps that it drew on, `notes` the table entries that matched."""

    subject: Any
    quantity: str
    rule: str = ""
    result: Any = None
    uses: list["Step"] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def in_order(self) -> list["Step"]:
        """This step and all those under it, each after the ones it uses."""
        ordered: dict[Step, None] = {}

        def visit(step: Step) -> None:
            if step not in ordered:
                for used in step.uses:
                    visit(used)
                ordered[step] = None

        visit(self)
        return list(ordered)


_current: ContextVar[Step | None] = ContextVar("step", default=None)


@contextmanager
def recording(step: Step) -> Iterator[Step]:
    token = _current.set(step)
    try:
        yield step
    finally:
        _current.reset(token)


def used(step: Step) -> None:
    if (current := _current.get()) and step not in current.uses:
        current.uses.append(step)


def note(text: str) -> None:
    if (current := _current.get()) and text not in current.notes:
        current.notes.append(text)


def because(rule: str) -> None:
    """Name the rule that the current step applies."""
    if current := _current.get():
        current.rule = rule
