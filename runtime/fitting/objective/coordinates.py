"""Jets whose variables are the search's coordinates, for sums over the rows of each woman."""

from collections.abc import Mapping
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
from scipy import sparse

from fecund.runtime.arrays import Floats
from fecund.runtime.fitting.inputs.histories import Waits
from fecund.runtime.fitting.objective.space import Parameterisation
from fecund.runtime.kernels.differentiation.jets import Jet, jet_entries, jet_from_entries
from fecund.runtime.kernels.values import Values


def by_links(space: Parameterisation, point: Floats, design: Floats | None, order: int) -> dict[str, Values]:
    """Return every parameter, with free parameter i as a Jet in its link's position, which is variable i."""
    values: dict[str, Values] = {
        name: np.asarray(value, float)[()] for name, value in space.values(point, design).items()
    }
    for index, (name, link) in enumerate(space.links.items() if order else ()):
        first, second = (np.asarray(slope, float)[()] for slope in link.slopes(values[name]))
        values[name] = Jet(values[name], {index: first}, {(index, index): second} if order == 2 else None)
    return values


def in_coordinates(space: Parameterisation, jet: Values, design: Floats | None, total: Any = None) -> Values:
    """Turn a Jet in the links' positions into one in the coordinates, and pass each entry through `total`.

    Variables past the last link keep their order, past the last coordinate. The first axis is that of `design`.
    """
    total, slices = total or (lambda entry: entry), list(space.slices.items())

    def columns(index: int) -> list[tuple[int, Values]]:
        if index >= len(slices):
            return [(len(space.names) + index - len(slices), None)]
        name, part = slices[index]
        if design is None or name not in space.designs:
            return [(part.start, None)]
        return [(k, design[:, k].reshape(-1, *[1] * (np.ndim(jet) - 1))) for k in range(part.start, part.stop)]

    def times(entry: Values, column: Values) -> Values:
        return entry if column is None else entry * column

    entries: dict[Any, Values] = {}
    for key, entry in jet_entries(jet).items():
        if key == ():
            entries[key] = total(entry)
        elif isinstance(key, int):
            entries |= {k: total(times(entry, column)) for k, column in columns(key)}
        else:
            for k, one in columns(key[0]):
                scaled = times(entry, one)
                entries |= {(k, m): total(times(scaled, other)) for m, other in columns(key[1]) if m >= k}
    return jet_from_entries(entries, [jet])


def summing(waits: Waits, shape: tuple[int, ...] = ()) -> Any:
    """Return the function that adds up, for each woman, an entry of this trailing shape times each interval's power."""
    size = len(waits.power)
    matrix = sparse.csr_array((waits.power, np.arange(size), waits.starts), shape=(len(waits.starts) - 1, size))
    return lambda entry: matrix @ np.broadcast_to(entry, (size, *shape))


def as_variables(jets: list[Values], first: int) -> tuple[list[Values], dict[int, Jet]]:
    """Return a new variable for each Jet, numbered from `first`, and what each stands for."""
    meanings = {index: jet for index, jet in enumerate(jets, first) if isinstance(jet, Jet)}
    variables = [
        Jet.variable(jet.value, index, 1 if jet.second is None else 2) if index in meanings else jet
        for index, jet in enumerate(jets, first)
    ]
    return variables, meanings


def substituted(jet: Values, meanings: Mapping[int, Jet]) -> Values:
    """The chain rule: put in what some of the variables of `jet` stand for."""
    if not isinstance(jet, Jet) or not meanings:
        return jet
    entries: dict[Any, Values] = {}

    def add(key: Any, term: Values) -> None:
        entries[key] = entries[key] + term if key in entries else term

    def slopes(index: int) -> Mapping[int, Values]:
        return meanings[index].first if index in meanings else {index: 1.0}

    for index, entry in jet.first.items():
        for key, inner in jet_entries(meanings[index]).items() if index in meanings else [(index, 1.0)]:
            if key != ():
                add(key, entry * inner)
    for i, j in combinations_with_replacement(sorted(jet.first), 2):
        if (entry := (jet.second or {}).get((i, j))) is not None:
            scaled = {k: entry * slope for k, slope in slopes(i).items()}
            for (k, one), (m, other) in product(scaled.items(), slopes(j).items()):
                if i != j or k <= m:
                    add((min(k, m), max(k, m)), one * other * 2 if i != j and k == m else one * other)
    return jet_from_entries(entries | {(): jet.value}, [jet])
