"""Smooth terms of a formula, which span the same functions as R's `ns`, `bs` and `poly`."""

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError

# Each basis, and how many of its degrees of freedom come without an inner knot.
BASES = {"ns": 1, "cr": 1, "bs": 3, "poly": 0}
_MOST_DEGREES = 30


def knots(kind: str, values: Floats, degrees: float, text: str) -> list[float]:
    """Return knots at the quantiles of `values`, with the ends; for a polynomial, as many evenly spaced points."""
    least = max(BASES[kind], 1)
    if degrees % 1 or not least <= degrees <= _MOST_DEGREES:
        raise InputError(f"In {text}, the degrees of freedom are a whole number from {least} to {_MOST_DEGREES}.")
    levels = np.linspace(0, 1, int(degrees) - least + 2)
    found = np.quantile(values, levels) if kind != "poly" else values.min() + np.ptp(values) * levels
    if (np.diff(found) <= 0).any():
        raise InputError(f"{text} has too few distinct values for its knots. Give it fewer degrees of freedom.")
    return [float(knot) for knot in found]


def basis(kind: str, values: Floats, knots: list[float], text: str) -> Floats:
    """Return the columns, without a constant. A natural spline's coefficients are its rises from the first knot."""
    from scipy.interpolate import BSpline, CubicSpline

    if kind == "poly":
        scaled = 2 * (values - knots[0]) / (knots[-1] - knots[0]) - 1
        return np.asarray(np.polynomial.legendre.legvander(scaled, len(knots) - 1)[:, 1:])
    within = np.clip(values, knots[0], knots[-1])
    if kind != "bs":
        spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
        return np.asarray(spline(within) + spline(within, 1) * (values - within)[:, None])
    if (within != values).any():
        raise InputError(f"{text} was fitted from {knots[0]:g} to {knots[-1]:g}, and says nothing beyond. Use ns.")
    return np.asarray(BSpline.design_matrix(values, [*knots[:1] * 3, *knots, *knots[-1:] * 3], 3).toarray()[:, 1:])
