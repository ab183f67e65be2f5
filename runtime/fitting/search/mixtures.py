"""Starting values for a finite mixture: the data are split, and each component is fitted to its part."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import combinations, islice, pairwise, permutations
from typing import NamedTuple

import numpy as np

from fecund.runtime.arrays import TINY, Floats
from fecund.runtime.fitting.inputs.rows import WeightedRows
from fecund.runtime.modules.functions import Functions
from fecund.runtime.syntax import SyntaxNode, read_model

_CUTS = {2: (0.1, 0.25, 0.4, 0.6, 0.75, 0.9), 3: (0.15, 0.33, 0.5, 0.67, 0.85)}  # Shares of the waits.
_MOST_STARTS = 40
_REST = 1e-6  # The weight of the other components, while one is fitted.

PartFitter = Callable[[WeightedRows, Mapping[str, float]], Mapping[str, float] | None]


class Component(NamedTuple):
    weight: str | None
    """The parameter that is its weight. None for the one that has what the others leave."""
    own: tuple[str, ...]
    form: str
    """Equal for components that differ only in their parameters' names."""


def components_of(model: Functions) -> list[Component]:
    """Return those of the model's outermost mixture, if each weight but one is a parameter."""
    try:
        mixture = next(n for n in read_model(model.MODEL)[0].walk() if n.kind == "call" and n.word == "mixture")
    except (StopIteration, ValueError):
        return []

    def names(node: SyntaxNode) -> list[str]:
        words = (f"{n.word}{end}" for n in node.walk() if n.kind == "name" for end in ("", "_"))
        return [word for word in dict.fromkeys(words) if word in model.PARAMETERS]

    pairs = [pair.children for pair in mixture.children if len(pair.children) == 2]
    used = [name for _, law in pairs for name in names(law)]
    found = [
        Component(
            next(iter(names(weight)), None) if weight.kind == "name" else None,
            tuple(name for name in names(law) if used.count(name) == 1),
            " ".join(node.kind if node.kind == "name" else node.word for node in law.walk()),
        )
        for weight, law in pairs
    ]
    return found if [component.weight for component in found].count(None) == 1 < len(found) else []


def _splits(rows: WeightedRows, count: int) -> Iterator[list[tuple[int, ...]]]:
    """Yield, for `rows` in order of time, the rows of each part."""
    size, shares = len(rows.lower), np.cumsum(rows.weight) / rows.weight.sum()
    levels = _CUTS.get(count) or np.arange(1, count + 2) / (count + 2)
    inner = np.flatnonzero((shares[:-1] > 0.03) & (shares[:-1] < 0.97))
    gaps = np.diff(rows.times)
    widest = [
        np.sort(inner[np.argsort(-size[inner])[: count - 1]]) + 1
        for size in (gaps, gaps / (np.abs(rows.times[1:]) + TINY))
    ]
    for cuts in (*widest, *(np.searchsorted(shares, chosen) + 1 for chosen in combinations(levels, count - 1))):
        yield [tuple(range(start, stop)) for start, stop in pairwise([0, *cuts, size])]
    middle = np.abs(shares - 0.5) < 0.25  # A narrow component may lie within a wide one.
    yield [tuple(np.flatnonzero(middle)), tuple(np.flatnonzero(~middle))]


def split_starts(
    components: list[Component], rows: WeightedRows, ordinary: Mapping[str, float], fit_part: PartFitter
) -> Iterator[dict[str, float]]:
    """Yield values of the free parameters, of which `ordinary` has some that give the data a likelihood."""
    rows = rows.take(np.argsort(rows.times, kind="stable"))

    def weights(shares: Floats) -> dict[str, float]:
        pairs = zip((component.weight for component in components), shares.tolist(), strict=True)
        return {name: share for name, share in pairs if name is not None and name in ordinary}

    @cache
    def fitted(index: int, part: tuple[int, ...]) -> Mapping[str, float] | None:
        own, alone = components[index].own, np.full(len(components), _REST)
        alone[index] = 1 - _REST * (len(components) - 1)
        held = {name: value for name, value in {**ordinary, **weights(alone)}.items() if name not in own}
        return fit_part(rows.take(np.array(part)), held) if len(held) < len(ordinary) else {}

    orders = {
        tuple(components[i].form for i in order): order
        for order in reversed(list(islice(permutations(range(len(components))), 24)))
    }
    splits = (
        parts for parts in _splits(rows, len(components)) if len(parts) == len(components) and min(map(len, parts)) > 1
    )
    for parts, order in islice(
        ((p, o) for p in dict.fromkeys(map(tuple, splits)) for o in orders.values()), _MOST_STARTS
    ):
        found = [fitted(index, part) for index, part in zip(order, parts, strict=True)]
        shares = np.array([rows.weight[list(part)].sum() for part in parts])[np.argsort(order)] / rows.weight.sum()
        if None not in found:
            yield {
                **ordinary,
                **weights(shares),
                **{name: value for own in found for name, value in (own or {}).items()},
            }
