"""The unconstrained coordinates that a search moves in, and the links that lead from them to parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats, Indices


class Design(NamedTuple):
    """The search uses orthonormal combinations of the columns, so that covariates' units and origins do not matter."""

    columns: list[str]
    to_coefficients: Floats
    terms: list[list[tuple[str, str]]]
    """Each factor of each term: its text, and whether that is a "literal", a column to "lookup" or an expression."""
    levels: dict[str, list[Any]]
    """The categories of a factor, or the knots of a spline."""
    offsets: tuple[str, ...] = ()
    """Expressions that are added on the link's scale."""


@dataclass(frozen=True)
class Link:
    """An increasing map from the real line onto (lower, upper)."""

    lower: float
    upper: float
    centre: float = 0.0
    scale: float = 1.0
    """With `centre`, the units of a parameter that has no bounds."""
    stretched: bool = False
    """Whether such a parameter grows exponentially far out, which straightens a ridge that leads to infinity."""

    @cached_property
    def name(self) -> str:
        return ("identity", "log", "logit")[(self.lower > -np.inf) + (self.upper < np.inf)]

    def value(self, position: Any) -> Any:
        if self.name == "logit":
            return self.lower + (self.upper - self.lower) / (1 + np.exp(-position))
        if self.name == "log":
            return self.lower + np.exp(position) if self.upper == np.inf else self.upper - np.exp(-position)
        return self.centre + self.scale * (np.sinh(position) if self.stretched else position)

    def slopes(self, value: Any) -> tuple[Any, Any]:
        """Return the first and second derivatives of `value` by position."""
        above, below = value - self.lower, self.upper - value
        if self.name == "logit":
            first = above * below / (self.upper - self.lower)
            return first, first * (below - above) / (self.upper - self.lower)
        if self.name == "log":
            return (above, above) if self.upper == np.inf else (below, -below)
        offset = (value - self.centre) * self.stretched
        return np.hypot(self.scale, offset), offset

    def position(self, value: Any) -> Any:
        if self.name == "identity":
            standard = (value - self.centre) / self.scale
            return np.arcsinh(standard) if self.stretched else standard
        from_lower = np.log(value - self.lower) if self.lower > -np.inf else 0
        return from_lower - (np.log(self.upper - value) if self.upper < np.inf else 0)


@dataclass(frozen=True, eq=False)
class Parameterisation:
    """A free parameter has one coordinate, or with covariates one for each column of its design.

    A row's design has a column for each coordinate if there are covariates, then the offsets, then the `known` values.
    """

    links: Mapping[str, Link]
    fixed: Mapping[str, float]
    designs: Mapping[str, Design] = field(default_factory=dict)
    known: Mapping[str, str] = field(default_factory=dict)
    """Parameter -> the column that gives it row by row. `fixed` has a typical value of it."""

    @cached_property
    def slices(self) -> dict[str, slice]:
        widths = [len(self.designs[name].columns) if name in self.designs else 1 for name in self.links]
        ends = np.cumsum([0, *widths]).tolist()
        return {name: slice(ends[index], ends[index + 1]) for index, name in enumerate(self.links)}

    @cached_property
    def names(self) -> list[str]:
        """What is reported, one for each coordinate: parameters, and coefficients such as `lam~age`."""
        coefficients = {name: [f"{name}~{column}" for column in each.columns] for name, each in self.designs.items()}
        return [reported for name in self.links for reported in coefficients.get(name, [name])]

    @cached_property
    def owners(self) -> Indices:
        """Which free parameter each coordinate belongs to."""
        return np.repeat(np.arange(len(self.links)), [part.stop - part.start for part in self.slices.values()])

    @cached_property
    def _to_coefficients(self) -> Floats:
        matrix = np.eye(len(self.names))
        for name, design in self.designs.items():
            matrix[self.slices[name], self.slices[name]] = design.to_coefficients * self.links[name].scale
        return matrix

    @cached_property
    def directions(self) -> Floats:
        """Unit rows: estimate i depends on the point only through `directions[i] @ point`."""
        directions: Floats = self._to_coefficients / np.linalg.norm(self._to_coefficients, axis=1, keepdims=True)
        return directions

    @cached_property
    def reporting(self) -> list[Link]:
        """The link from `directions[i] @ point` to estimate i."""
        lengths = zip(self.names, np.linalg.norm(self._to_coefficients, axis=1), strict=True)
        return [self.links.get(name, Link(-np.inf, np.inf, scale=length)) for name, length in lengths]

    def positions(self, table: Floats) -> Floats:
        """Return the point for each row of free parameters, where there are no covariates."""
        return np.column_stack([link.position(part) for link, part in zip(self.links.values(), table.T, strict=True)])

    def estimates(self, point: Floats) -> dict[str, float]:
        positions = self.directions @ point
        return {name: float(link.value(z)) for name, link, z in zip(self.names, self.reporting, positions, strict=True)}

    def jacobian(self, point: Floats) -> Floats:
        """Return the derivatives of the estimates by the coordinates."""
        values = self.estimates(point).values()
        slopes = [link.slopes(value)[0] for link, value in zip(self.reporting, values, strict=True)]
        return np.asarray(np.reshape(slopes, (-1, 1)) * self.directions)

    def known_in(self, design: Floats | None) -> dict[str, Any]:
        columns = enumerate(self.known, -len(self.known))
        return {} if design is None else {name: design[..., index] for index, name in columns}

    def values(self, point: Floats, design: Floats | None = None) -> dict[str, Any]:
        """Return every parameter: numbers, or for those with covariates one value for each row of `design`."""
        values, offsets = {**self.fixed, **self.known_in(design)}, count(len(point))
        for name, part in self.slices.items():
            if name in self.designs and design is not None:
                offset = design[..., next(offsets)] / self.links[name].scale if self.designs[name].offsets else 0.0
                values[name] = self.links[name].value(design[..., part] @ point[part] + offset)
            else:
                values[name] = float(self.links[name].value(point[part.start]))
        return values

    def stack(self, matrices: Mapping[str, Floats], known: Sequence[Floats] = ()) -> Floats | None:
        """Join the designs' matrices, which have any offset last, and the values of the known parameters."""
        ones = np.ones((len(next(iter(matrices.values()), ())), 1))
        own = [matrices.get(name, ones)[:, : part.stop - part.start] for name, part in self.slices.items() if matrices]
        offsets = [matrices[name][:, -1] for name in self.links if name in matrices and self.designs[name].offsets]
        return np.column_stack([*own, *offsets, *known]) if matrices or known else None
