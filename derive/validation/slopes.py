"""Generated gradients and Hessians, against finite differences along one direction."""

from collections.abc import Iterator

import mpmath
import numpy as np
import sympy as sp

from fecund.derive.reference.agreement import TOLERANCE, Agreement, close, labelled
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.points import is_allowed
from fecund.derive.reference.quadrature import Array
from fecund.derive.results.candidates import called
from fecund.derive.validation.subject import Subject

# Relative steps that balance truncation against 26 digits of a formula, and against 12 of generated code.
_FORMULA_STEP, _CODE_STEP = sp.Rational(1, 10**7), sp.Rational(1, 2000)
_ONE_SIDED_SCATTER = 0.02  # One-sided differences err by the step, times a curvature that may be large.


def _direction(subject: Subject) -> tuple[Array, bool]:
    """A seeded change of each parameter, in proportion to its scale; and whether it can be made only inwards."""
    random, changes, is_on_edge = np.random.default_rng(subject.seed), [], False
    for value, allowed in zip(subject.point.values(), subject.domain.ranges.values(), strict=True):
        gaps = [value - float(allowed.lo), float(allowed.hi) - value]
        side = 1 if gaps[0] == 0 else -1 if gaps[1] == 0 else random.choice([-1, 1])
        scale = min(gap for gap in (*gaps, abs(value) or 0.1) if gap)
        changes.append(0 if allowed.integer else side * scale * random.uniform(0.4, 1))
        is_on_edge |= 0 in gaps and not allowed.integer
    return np.array(changes), is_on_edge


def derivatives(subject: Subject, name: str, *, by_formula: bool) -> Iterator[Agreement]:
    """The differences are of the formula at high precision, or else of the module's own values and gradients."""
    (direction, is_on_edge), x = _direction(subject), subject.places[subject.places.size // 2]
    step, steps = _FORMULA_STEP if by_formula else _CODE_STEP, np.arange(5) - 2 * (not is_on_edge)
    changes = list(zip(subject.point.items(), direction, strict=True))
    points = [{s: sp.Rational(v) + int(k) * step * sp.Rational(d) for (s, v), d in changes} for k in steps]
    floats = [{symbol: float(value) for symbol, value in point.items()} for point in points]
    if not all(is_allowed(subject.domain, point) for point in floats):
        raise OutOfReach("the point lies on a boundary that ties parameters together")
    value, gradient, hessian = subject.call("derivatives", f"log{name}", x, 2)
    if not (np.isfinite(value) and direction.any()):
        return
    if by_formula:
        with mpmath.workdps(40):
            logs = [mpmath.log(subject.precise(name, x, 26, point)) for point in points]
            # With a line taken out first, float64 has digits enough for the rest.
            line = logs[3] - logs[2]
            rests = [float(log - logs[2] - (k - 2) * line) for k, log in enumerate(logs)]
        slope, bend = _difference(steps, rests, 1, float(line), 1e-8), _difference(steps, rests, 2) / float(step)
    else:
        found = [called(subject.module, "derivatives", point, f"log{name}", x, 1) for point in floats]
        slope = _difference(steps, [entry[0] for entry in found], 1)
        bend = _difference(steps, [entry[1] @ direction for entry in found], 1)
    against = f"differences of {'the formula' if by_formula else 'its values'} give"
    size = abs(gradient) @ abs(direction)
    for kind, claimed, expected, floor in (
        ("grad", gradient @ direction, slope, size + (1e-6 if by_formula else 1e-3)),
        ("hess", direction @ hessian @ direction, bend, size + abs(direction) @ abs(hessian) @ abs(direction) + 1e-2),
    ):
        if np.isfinite(expected + slope):
            yield close(labelled(f"log{name}_{kind}", x), claimed, expected / float(step), against, TOLERANCE, floor)


def _difference(steps: Array, values: list[float], order: int, offset: float = 0, scatter: float = 1e-5) -> float:
    """`offset` and a derivative at zero from five values; NaN if leaving out the ends changes it, as at a kink."""
    if not np.isfinite(values).all():
        return np.nan
    rises = np.array(values) - values[2]
    estimates = [
        offset + order * np.polynomial.polynomial.polyfit(steps[kept], rises[kept], len(steps[kept]) - 1)[order]
        for kept in (np.s_[:], np.s_[1:], np.s_[:-1], np.s_[1:-1] if steps[0] else np.s_[:])
    ]
    if not steps[2]:  # A jump of this very derivative looks smooth from both sides together.
        halves = [np.diff(half, order)[-side] for side, half in enumerate((rises[2:], rises[:3]))]
        if abs(halves[0] - halves[1]) > _ONE_SIDED_SCATTER * abs(estimates[0]) + 1e-30:
            return np.nan
    return float(estimates[0]) if np.ptp(estimates) <= scatter * abs(estimates[0]) + 1e-30 else np.nan
