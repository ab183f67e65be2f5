"""Quantities of the fitted law for new rows."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError, check_choice, one_or_many
from fecund.runtime.fitting.analysis.inference import POSITIVE, REAL, SHARE, Estimate, delta_method, wald
from fecund.runtime.fitting.analysis.women import NextWait
from fecund.runtime.fitting.inputs.known import known_values
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.space import Link

if TYPE_CHECKING:
    import pandas as pd

    from fecund.runtime.data import Table

_SYNONYMS = {"survival": "sf", "ppf": "quantile", "variance": "var"}
_AT_A_POINT = {"sf": SHARE, "cdf": SHARE, "pmf": SHARE, "pdf": POSITIVE, "hazard": POSITIVE, "quantile": None}
QUANTITIES = (*_AT_A_POINT, "mean", "median", "var")


def as_table(rows: Any) -> "Table":
    """Return new rows, given as a table, as columns by name, or as the values of one row."""
    import pandas as pd

    from fecund.runtime.data import read_table

    if isinstance(rows, pd.Series) or (hasattr(rows, "keys") and not isinstance(rows, pd.DataFrame)):
        rows = pd.DataFrame(given := dict(rows), index=None if any(map(np.ndim, given.values())) else [0])
    return read_table(pd.DataFrame(rows) if isinstance(rows, list) else rows)


def design_for(solution: Solution, table: "Table", *, needs_known: bool = True) -> Floats:
    """Return the design of new rows. Unless they are needed, known parameters that they lack are typical."""
    space, matrices = solution.space, {}
    if space.designs:
        from fecund.runtime.fitting.objective.design import design_matrix

        matrices = {name: design_matrix(design, table) for name, design in space.designs.items()}
    known = [
        known_values(solution.model, name, text, table)
        if needs_known or table.find(text)
        else np.full(len(table), space.fixed[name])
        for name, text in space.known.items()
    ]
    design = space.stack(matrices, known)
    return np.empty((len(table), 0)) if design is None else design


def requested(quantity: str, at: Any) -> list[tuple[str, str, float | None]]:
    """Return a label, a name and an argument for "mean", for "sf(6, 12)", or for "sf" with `at`."""
    call = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", str(quantity))
    name = _SYNONYMS.get(call[1], call[1]) if call else str(quantity)
    check_choice("A quantity to predict", name, QUANTITIES)
    given = call[2].split(",") if call and call[2] else [] if at is None else one_or_many(at)
    try:
        points = [float(point) for point in given]
    except (TypeError, ValueError):
        raise InputError(f"{name} is predicted at numbers, not at {', '.join(map(str, given))}.") from None
    if bool(points) != (name in _AT_A_POINT) or (name == "quantile" and not all(0 < point < 1 for point in points)):
        example = "quantile(0.9)" if name == "quantile" else f"{name}(12)" if name in _AT_A_POINT else name
        raise InputError(f"Write the quantity as in {example}.")
    return [(f"{name}({point:g})", name, point) for point in points] or [(name, name, None)]


def predicted(solution: Solution, rows: Any, quantity: Any, at: Any, level: float) -> "pd.DataFrame":
    import pandas as pd

    if not solution.diagnosis.converged:
        raise InputError("The fit did not converge, so it predicts nothing.")
    table, model = as_table(rows), solution.model
    design, frames = design_for(solution, table), []
    scale = POSITIVE if np.all(model.support(**solution.space.values(solution.point, design))[0] >= 0) else REAL
    next_wait = NextWait.of(solution, table, design)
    whose = {} if next_wait is None else {next_wait.column: table.texts(next_wait.column), "waits": next_wait.earlier}

    def value(name: str, arguments: list[Any], point: Floats) -> Floats:
        if next_wait is None:
            return np.broadcast_to(getattr(model, name)(*arguments, **solution.space.values(point, design)), len(table))
        with np.errstate(all="ignore"):  # The search for a quantile starts far out.
            return np.asarray(getattr(next_wait.at(point), name)(*arguments))

    for label, name, point in (each for text in one_or_many(quantity) for each in requested(text, at)):
        is_quantile = name in ("median", "quantile")
        if not hasattr(model, own := "ppf" if is_quantile else name):
            raise InputError(f"{model.label} has no {name}.")
        arguments = [0.5] if name == "median" else [] if point is None else [point]
        if is_quantile and (model.discrete or next_wait):
            found = _quantile(solution, value, arguments[0], scale, level)
        else:
            link = _AT_A_POINT.get(name) or (POSITIVE if name == "var" else scale)
            found = delta_method(solution, partial(value, own, arguments), link, level)
        frames.append(pd.DataFrame({**whose, "quantity": label, **found._asdict()}, index=table.frame.index))
    frame = pd.concat([frame.set_axis(rows.index) if isinstance(rows, pd.DataFrame) else frame for frame in frames])
    return frame.rename_axis(frame.index.name or "row")


def _quantile(solution: Solution, value: Callable[..., Floats], share: float, scale: Link, level: float) -> Estimate:
    """Take a quantile's error from the cdf's there. A discrete one has no slope, so invert that interval (Woodruff)."""
    estimate = value("ppf", [share], solution.point)
    is_finite = np.isfinite(estimate)
    at = np.where(is_finite, estimate, 0.0)
    reached = delta_method(solution, partial(value, "cdf", [at]), SHARE, level)
    if not solution.model.discrete:
        return wald(
            estimate, np.where(is_finite, reached.se / value("pdf", [at], solution.point), np.nan), scale, level
        )
    shares = (np.clip(share + reached.estimate - end, 0, 1) for end in (reached.upper, reached.lower))
    ends = (
        np.where(is_finite, value("ppf", [np.nan_to_num(end, nan=share)], solution.point), np.nan) for end in shares
    )
    return Estimate(estimate, np.nan, *(np.where(np.isnan(reached.se), np.nan, end) for end in ends))  # type: ignore[arg-type]
