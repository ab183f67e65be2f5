"""Indexed data, such as x_i under a sum from 1 to n, written out for one size of sample."""

import re

import sympy as sp

from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.variables import calls_in
from fecund.runtime.errors import InputError

SIZES = (2, 5)
_MOST_TERMS = 50


def _runs_over_data(total: sp.Basic) -> bool:
    indices = total.variables if isinstance(total, sp.Sum | sp.Product) else ()
    return any(call.has(index) for index in indices for call in calls_in(total.args[0], ["indexed"]))


def sizes_in(expr: sp.Basic) -> list[sp.Symbol]:
    """The symbols that say how many terms the sums over data have."""
    ranges = [total.limits for total in expr.atoms(sp.Sum, sp.Product) if _runs_over_data(total)]
    ends = sp.Tuple(*(end for limits in ranges for _, *both in limits for end in both))
    return list(sp.ordered(ends.free_symbols & expr.free_symbols))


def written_out(sides: sp.Tuple, sizes: dict[sp.Symbol, sp.Expr]) -> tuple[sp.Tuple, set[sp.Symbol]]:
    """`sides` with a symbol for each datum, and those symbols. A bar over x is then the mean of the x's."""
    data: dict[str, set[sp.Symbol]] = {}

    def unrolled(expr: sp.Basic) -> sp.Basic:
        if _runs_over_data(expr):
            *inner, (index, lo, hi) = expr.limits
            lo, hi = lo.xreplace(sizes), hi.xreplace(sizes)
            if not (lo.is_Integer and hi.is_Integer and hi - lo < _MOST_TERMS):
                raise InputError(f"Cannot check a sum or product of unknown terms from {lo} to {hi}.")
            body = expr.func(expr.function, *inner) if inner else expr.function
            terms = (unrolled(put(body, {index: sp.Integer(value)})) for value in range(lo, hi + 1))
            return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)
        if expr in (calls := calls_in(expr, ["indexed"])):
            stem, indices = expr.args[0], [index.xreplace(sizes) for index in expr.args[1:]]
            symbol = sp.Symbol("_".join(re.sub(r"\W+", "_", str(part).replace("-", "m")) for part in (stem, *indices)))
            data.setdefault(stem.name, set()).add(symbol)
            return symbol
        return expr.func(*map(unrolled, expr.args)) if calls else expr

    sides = unrolled(sides)
    known: dict[sp.Symbol, sp.Expr] = {}
    for stem, symbols in data.items():
        known |= {sp.Symbol(f"{stem}_{name}"): sp.Symbol(f"{stem}_{size}") for name, size in sizes.items()}
        if len(sizes) == 1:
            (size,) = sizes.values()
            sample = [sp.Symbol(f"{stem}_{index}") for index in range(1, size + 1)]
            known[sp.Symbol(f"{stem}bar")] = sp.Add(*sample) / size
            symbols.update(sample)
    return sides.xreplace(known), set().union(*data.values())
