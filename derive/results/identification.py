"""Whether a law's parameters can be told apart. If not, its information matrix is singular for all their values."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import TypeAlias

import mpmath
import numpy as np
import sympy as sp

from fecund.derive.language.domains import ParameterSpace
from fecund.derive.reference.points import Point, points_of
from fecund.derive.symbolic.nodes import size_of
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.derive.symbolic.printing import text_of

Exact: TypeAlias = dict[sp.Symbol, sp.Expr]
# So many formulas in the parameters that, near a point, they determine the law.
Values: TypeAlias = Callable[[Exact, int], list[sp.Expr]]

_DIGITS, _STEP = 32, sp.Rational(1, 10**11)  # Central differences then keep about 20 digits.
_NEGLIGIBLE = 1e-15
_POINTS = 2
_MOST_BLOCKS = 16  # Formulas from which combinations are made in pairs.


def _gradient(formula: sp.Expr, point: Exact, parameters: Sequence[sp.Symbol]) -> list[mpmath.mpf]:
    """Per relative change in each parameter."""
    sides = [
        [evaluate(formula, point | {p: point[p] * (1 + way * _STEP)}, _DIGITS) for way in (1, -1)] for p in parameters
    ]
    return [mpmath.re(up - down) * _STEP.q / 2 for up, down in sides]


def _null_space(rows: list[list[mpmath.mpf]]) -> list[list[mpmath.mpf]]:
    """Directions along which no row changes, each with a 1 where the others have a 0."""
    rows = [[entry / max(map(abs, row)) for entry in row] for row in rows if any(row)]
    size, pivots = len(rows[0]) if rows else 0, dict[int, list[mpmath.mpf]]()
    for column in range(size):
        best = max(rows, key=lambda row: abs(row[column]), default=None)
        if best is not None and abs(best[column]) > _NEGLIGIBLE:
            rows.remove(best)
            pivot = [entry / best[column] for entry in best]
            for row in (*rows, *pivots.values()):
                row[:] = [entry - row[column] * own for entry, own in zip(row, pivot, strict=True)]
            pivots[column] = pivot
    free = [column for column in range(size) if column not in pivots]
    return [[-pivots[i][j] if i in pivots else mpmath.mpf(i == j) for i in range(size)] for j in free]


def _candidates(parameters: Sequence[sp.Symbol], formulas: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Parts of the model's text, and sums, differences, products and ratios of two of them, the shortest first."""
    parts = {part for formula in formulas for part in sp.preorder_traversal(formula) if isinstance(part, sp.Expr)}
    own = [part for part in sp.ordered(parts) if part.free_symbols and part.free_symbols <= set(parameters)]
    blocks = list(dict.fromkeys([*parameters, *own]))
    pairs = combinations(blocks[:_MOST_BLOCKS], 2)
    joined = [form for a, b in pairs for form in (a + b, a * b, a / b, a - b) if form.free_symbols]
    return iter(sorted([*blocks, *joined], key=lambda form: size_of(form) + (form not in blocks)))


def _free_combination(
    directions: list[list[mpmath.mpf]], points: list[Exact], names: Sequence[sp.Symbol]
) -> sp.Expr | None:
    """A sum or a product of powers that changes along a direction in which the law does not."""
    for is_sum in (True, False):
        guesses = set()
        for direction, point in zip(directions, points, strict=True):
            weights = [float(v) * (float(point[p]) if is_sum else 1) for v, p in zip(direction, names, strict=True)]
            first = next(weight for weight in weights if abs(weight) > 1e-9)
            exact = [sp.Rational(weight / first).limit_denominator(12) for weight in weights]
            guesses.add(tuple(exact) if np.allclose(np.array(exact, float) * first, weights, 1e-9, 1e-12) else None)
        if len(guesses) == 1 and (guess := guesses.pop()):
            pairs = zip(guess, names, strict=True)
            return sp.Add(*(w * p for w, p in pairs)) if is_sum else sp.Mul(*(p**w for w, p in pairs))
    return None


@mpmath.workdps(_DIGITS)  # type: ignore[untyped-decorator]
def unidentified(domain: ParameterSpace, values_at: Values, formulas: Sequence[sp.Expr]) -> str:
    """What the law cannot identify, in words, or nothing. `formulas` are those in which to look for combinations."""
    parameters = [symbol for symbol, allowed in domain.ranges.items() if not allowed.integer]
    seeded: list[Point] = [next(points_of(domain, seed)) for seed in range(1, _POINTS + 1)]
    points = [{symbol: sp.Rational(value) for symbol, value in point.items()} for point in seeded]
    spaces = []
    for point in points:
        rows = [_gradient(value, point, parameters) for value in values_at(point, len(parameters) + 3)]
        space = _null_space(rows) if any(map(any, rows)) else np.eye(len(parameters), dtype=int).tolist()
        if not space:
            return ""
        spaces.append(space)
    involved = [p for i, p in enumerate(parameters) if any(abs(v[i]) > 1e-9 for space in spaces for v in space)]
    found: list[sp.Expr] = []
    for form in _candidates(involved, formulas):
        if len(found) == len(involved) - len(spaces[0]):
            break
        slopes = [_gradient(form, point, parameters) for point in points]
        pairs = ((slope, v) for slope, space in zip(slopes, spaces, strict=True) for v in space)
        if any(slopes[0]) and all(abs(mpmath.fdot(s, v)) < 1e-12 * max(map(abs, s)) for s, v in pairs):
            rows = [_gradient(other, points[0], parameters) for other in (*found, form)]
            found += [form] * (len(_null_space(rows)) == len(parameters) - len(rows))
    names = " and ".join(filter(None, (", ".join(map(str, involved[:-1])), str(involved[-1]))))
    if len(involved) == len(spaces[0]):
        return f"the law does not depend on {names}"
    free = _free_combination([space[0] for space in spaces], points, parameters)
    lost = f"{text_of(free)} cannot be identified" if free is not None else f"{names} cannot all be identified"
    is_complete = len(found) == len(involved) - len(spaces[0])
    return (
        f"the law depends on {names} only through {' and '.join(map(text_of, found))}, so {lost}"
        if is_complete
        else lost
    )
