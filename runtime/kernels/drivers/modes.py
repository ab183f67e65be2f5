"""The local maxima of a density or of masses, by a search among the quantiles."""

import numpy as np

from fecund.runtime.kernels.drivers.expectations import OneLaw
from fecund.runtime.kernels.values import Array

_LEVELS = np.concatenate([[1e-9, 1e-6, 1e-4, 1e-3], np.linspace(0.004, 0.996, 125), [0.999, 0.9999]])
_ZOOM = np.linspace(0, 1, 17)
_TIE = 1e-11  # Logs that are closer than this are equal but for rounding.
_SMOOTH_DROP = 3e-3  # Until the log has fallen by this, it is a polynomial but for rounding.


def _log_heights(law: OneLaw, x: Array) -> Array:
    """At a jump of a density, the higher side."""
    step = np.maximum(np.spacing(abs(x)), 1e-300)  # An integral over a subnormal range cannot be evaluated.
    sides = [x] if law.kind != "continuous" else [x, x - step, x + step]
    return np.asarray(np.fmax.reduce(law.log_term(np.array(sides), law.kind != "continuous")))


def _last_highest(logs: Array) -> int:
    return int(np.flatnonzero(logs >= np.nanmax(logs) - _TIE)[-1])


def _narrowed(law: OneLaw, lo: float, hi: float, unit: tuple[float, float] | None, marks: Array) -> float:
    """The highest point between two, on a lattice if `unit` is its origin and step. `marks` are ends and breaks."""
    is_tried = False
    while True:
        x = lo + (hi - lo) * _ZOOM
        x = unit[0] + unit[1] * np.rint((x - unit[0]) / unit[1]) if unit else np.append(x[:-1], hi)
        x = np.unique([*x, *marks[(marks >= lo) & (marks <= hi)]])
        logs = _log_heights(law, x)
        best = _last_highest(logs) if unit else int(np.nanargmax(logs))
        ends, drop = (x[max(best - 1, 0)], x[min(best + 1, x.size - 1)]), logs[best] - np.min(logs)
        at_marks = x[np.isin(x, marks) & (logs >= logs[best] - _TIE)] if not unit else x[:0]
        if ends == (lo, hi) or drop <= _TIE or logs[best] == np.inf:
            return float(at_marks[-1] if at_marks.size else x[best])
        if not (unit or is_tried or at_marks.size) and drop < _SMOOTH_DROP and x.size >= _ZOOM.size:
            # Near its top a smooth curve is too flat to compare, so the place comes from a polynomial's slope.
            is_tried, curve = True, np.polynomial.Polynomial.fit(x, logs - logs[best], 8)
            roots = curve.deriv().roots()
            inside = roots.real[(roots.imag == 0) & (roots.real >= ends[0]) & (roots.real <= ends[1])]
            if inside.size == 1 and abs(curve(x) - logs + logs[best]).max() < 1e-7 * drop + _TIE:
                return float(inside[0])
        lo, hi = ends


def local_modes(law: OneLaw) -> tuple[Array, Array]:
    """The places, in order, and the logs of their heights. An atom outranks any density."""
    marks = np.array([*law.ends, *law.breaks, 0.0], float)
    marks = marks[np.isfinite(marks) & (marks >= law.ends[0]) & (marks <= law.ends[1])]
    unit = law.steps[0] if law.kind == "discrete" and len(law.steps) == 1 and law.steps[0][1] > 0 else None
    if law.kind == "continuous" or unit:
        x = np.unique([*law.quantiles(_LEVELS), *marks])
        x = x[np.isfinite(x)]
        # A peak may lie on the thin side of a gap between two quantiles.
        x = np.unique([*x, *(x + unit[1] if unit else (x[1:] + x[:-1]) / 2)])
    else:
        x = law.scattered_atoms
    logs = _log_heights(law, x)
    x, logs = x[~np.isnan(logs)], logs[~np.isnan(logs)]
    changes = np.flatnonzero(np.append(abs(np.diff(logs)) > _TIE, True))  # The last of each run of equal heights.
    steps = np.concatenate([[-np.inf], logs[changes], [-np.inf]])
    tops = changes[(steps[1:-1] > steps[:-2]) & (steps[1:-1] > steps[2:])]
    if law.kind == "continuous" or unit:
        around = ((x[max(top - 1, 0)], x[min(top + 1, x.size - 1)]) for top in tops)
        places = np.unique([_narrowed(law, lo, hi, unit, marks) for lo, hi in around])
    else:
        places = x[tops]
    if unit:
        is_tie = abs(_log_heights(law, places - unit[1]) - _log_heights(law, places)) <= _TIE
        places = np.unique([*places, *(places[is_tie] - unit[1])])
    return places, _log_heights(law, places)


def highest_mode(law: OneLaw) -> float:
    places, logs = local_modes(law)
    return float(places[_last_highest(logs)]) if places.size else np.inf if law.never == 1 else np.nan
