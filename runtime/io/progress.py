"""Progress on long work, on standard error."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], label: str, *, enabled: bool = True) -> Iterator[Item]:
    """Yield `items`, with a bar on a terminal once the work has taken more than a second."""
    from tqdm import tqdm

    yield from tqdm(items, desc=label, delay=1, mininterval=0.5, leave=False, disable=None if enabled else True)
