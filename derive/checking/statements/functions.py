"""The functions that a claim may call besides those of the model language."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive import limits
from fecund.derive.language.formulas import as_condition
from fecund.derive.symbolic.display import OuterIntegral, OuterSum
from fecund.runtime.errors import InputError


def of_formulas(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any) -> Any:
        if not all(isinstance(argument, sp.Expr) for argument in arguments):
            raise TypeError
        if any(a.is_number and a.is_finite and abs(a) > limits.GAMMA_ARGUMENT for a in arguments):
            raise InputError(f"A number above {limits.GAMMA_ARGUMENT:,} is too large for this function.")
        return function(*arguments)

    return checked


def _over_range(kind: Any) -> Callable[..., sp.Expr]:
    def build(term: Any, *ranges: Any) -> sp.Expr:
        for ends in ranges or [()]:
            is_range = isinstance(ends, tuple) and len(ends) == 3 and isinstance(ends[0], sp.Symbol)
            if not (is_range and all(isinstance(part, sp.Expr) for part in (term, *ends))):
                raise InputError(f"Write {kind.__name__}(formula, (variable, from, to)), with a variable of its own.")
        unfolded = {sp.Sum: OuterSum, sp.Integral: OuterIntegral}.get(kind, kind)
        return (unfolded if term.has(AppliedUndef, sp.Piecewise) else kind)(
            term, *ranges
        )  # A quantity may bring cases.

    return build


def _hyper(above: Any, below: Any, z: sp.Expr) -> sp.Expr:
    upper = above if isinstance(above, tuple) else (above,)
    lower = below if isinstance(below, tuple) else (below,)
    return of_formulas(lambda *_: sp.hyper(upper, lower, z))(*upper, *lower, z)


def _gamma(shape: sp.Expr, start: sp.Expr | None = None) -> sp.Expr:
    return sp.gamma(shape) if start is None else sp.uppergamma(shape, start)


def _cases(*cases: Any) -> sp.Expr:
    if not cases or not all(isinstance(case, tuple) and len(case) == 2 for case in cases):
        raise InputError("Write Piecewise((formula, condition), …).")
    return sp.Piecewise(*((value, as_condition(condition)) for value, condition in cases))


def _stepping(value: sp.Expr, first: sp.Expr, step: sp.Expr, last: sp.Expr) -> sp.Basic:
    """That `value` is one of first, first + step, …, last."""
    if not (step.is_number and step > 0):
        raise InputError("The values of a range must rise in equal steps.")
    on_lattice = sp.Eq(sp.Mod(value if step == 1 and not first.is_number else (value - first) / step, 1), 0)
    return sp.And(value >= first, on_lattice, sp.true if last == sp.oo else value <= last)


def _progression(*factors: sp.Expr) -> sp.Expr:
    """The product a(a + 1)⋯(a + n), where the dots stand before the last factor. Earlier factors may stand apart."""
    *shown, last = factors
    ends = sp.fraction(last) if all(sp.denom(factor) != 1 for factor in factors[-2:]) else (last,)
    rows = [[sp.fraction(factor)[side] if len(ends) == 2 else factor for factor in shown] for side in range(len(ends))]
    steps = [sp.expand(row[-1] - row[-2]) if len(row) > 1 else sp.nan for row in rows]
    counts = [sp.cancel((end - row[-1]) / step) for end, row, step in zip(ends, rows, steps, strict=True)]
    if not all(count.is_polynomial() and not count.has(sp.nan, sp.zoo) for count in counts):
        gaps = [sp.expand(end - row[-1]) for end, row in zip(ends, rows, strict=True)]
        signs = [{sp.sign(term.as_coeff_Mul()[0]) for term in sp.Add.make_args(gap.as_coeff_Add()[1])} for gap in gaps]
        if any(len(found) != 1 for found in signs):
            raise InputError("Cannot tell the step of the product with dots. Write two factors before them.")
        steps = [found.pop() for found in signs]
        counts = [gap / step for gap, step in zip(gaps, steps, strict=True)]
    if len({sp.expand(count) for count in counts}) != 1:
        raise InputError("The numerators and denominators of the product with dots differ in number.")
    start = len(shown) - 1
    while start and all(sp.expand(row[start] - row[start - 1]) == step for row, step in zip(rows, steps, strict=True)):
        start -= 1
    index = next(j for n in range(9) if not sp.Tuple(*factors).has(j := sp.Symbol(f"j{n or ''}")))
    term = sp.Mul(
        *(
            (row[start] + index * step) ** (1 - 2 * side)
            for side, (row, step) in enumerate(zip(rows, steps, strict=True))
        )
    )
    return sp.Mul(*shown[:start]) * sp.Product(term, (index, 0, sp.expand(counts[0]) + len(shown) - 1 - start))


def _indexed(stem: Any, *indices: Any) -> sp.Expr:
    if not isinstance(stem, str):
        raise TypeError
    return of_formulas(sp.Function("indexed"))(sp.Symbol(stem), *indices)


_SPECIAL = "lowergamma uppergamma digamma polygamma erfinv erfcinv besseli besselk ceiling sign Mod Ei expint LambertW"
_SPECIAL += " RisingFactorial FallingFactorial re im betainc betainc_regularized asin acos harmonic"
CLAIM_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: of_formulas(getattr(sp, name)) for name in _SPECIAL.split()},
    **{kind.__name__: _over_range(kind) for kind in (sp.Sum, sp.Integral, sp.Product)},
    **dict.fromkeys(("B", "Beta"), of_formulas(lambda a, b: sp.beta(a, b))),
    "Gamma": of_formulas(_gamma),
    "Phi": of_formulas(lambda z: sp.erfc(-z / sp.sqrt(2)) / 2),
    "polylog": of_formulas(lambda order, z: sp.polylog(order, z, evaluate=False)),
    "hyper": _hyper,
    "Piecewise": _cases,
    # What the reader of LaTeX writes for ranges, dots and subscripts.
    "stepping": of_formulas(_stepping),
    "progression": of_formulas(_progression),
    "indexed": _indexed,
}
