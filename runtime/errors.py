"""The error that bad input raises, and small helpers for reading arguments and wording messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Input that fecund cannot use. The message names the cause and the place.

    It is a `ValueError`. The command prints its message and exits with status 2.

    Example:
        >>> Observations.from_times([2, 5], count=[1, -1])
        Traceback (most recent call last):
        fecund.runtime.errors.InputError: count[1]: a count cannot be negative.
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the choice nearest to `word`, or "" if none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def listing(items: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most} more" if len(items) > most else "")


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} is one of {', '.join(choices)}, not '{value}'.{suggestion(str(value), choices)}")


def one_or_many(given: object) -> list[Any]:
    """Return an argument that may be one value or several as a list. A text is one value."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
