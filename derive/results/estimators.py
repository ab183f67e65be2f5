"""Method-of-moments estimators."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.checks import sample_points, value_at
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.nodes import Case, depends, is_costly, put
from fecund.derive.symbolic.timelimit import OutOfTime, within

Estimators = dict[sp.Symbol, sp.Expr]


def moment_estimators(
    moments: dict[sp.Symbol, sp.Expr], parameters: tuple[sp.Symbol, ...], facts: Facts
) -> Estimators | None:
    """The parameters in terms of the keys of `moments`, whose values are those moments in terms of the parameters."""
    if any(is_costly(formula) or formula.has(Case, sp.oo) for formula in moments.values()):
        return None
    for candidate in _candidates(moments, parameters, facts):
        if set(candidate) == set(parameters) and _recovers(candidate, moments, facts):
            return {
                parameter: _upright(simplified(candidate[parameter], Facts()), moments, facts)
                for parameter in parameters
            }
    return None


def _upright(estimator: sp.Expr, moments: dict[sp.Symbol, sp.Expr], facts: Facts) -> sp.Expr:
    """`estimator` with each sum in it turned the way round that makes it positive."""
    factors = []
    for factor in sp.Mul.make_args(estimator):
        base, exponent = factor.as_base_exp()
        is_reversed = base.is_Add and exponent.is_Integer and facts.sign(factored(base.xreplace(moments))) == -1
        factors += [(-1) ** exponent, (-base) ** exponent] if is_reversed else [factor]
    return sp.Mul(*factors)


def _candidates(
    moments: dict[sp.Symbol, sp.Expr], parameters: tuple[sp.Symbol, ...], facts: Facts
) -> Iterator[Estimators]:
    for order in permutations(parameters):
        found: Estimators = {}
        for parameter, (moment, formula) in zip(order, moments.items(), strict=True):
            formula = simplified(factored(formula.xreplace(found)), facts)
            root = solved(formula, moment, parameter, facts) if depends(formula, parameter) else None
            if root is None:
                break
            found = {**{other: put(value, parameter, root) for other, value in found.items()}, parameter: root}
        yield found
    equations = [formula - moment for moment, formula in moments.items()]
    if all(equation.is_rational_function() for equation in equations):
        with suppress(OutOfTime, NotImplementedError):
            yield from within(limits.SEARCH_SECONDS / 2, lambda: sp.solve(equations, parameters, dict=True))


def _recovers(estimators: Estimators, moments: dict[sp.Symbol, sp.Expr], facts: Facts) -> bool:
    for point in sample_points(facts, 4):
        for parameter, estimator in estimators.items():
            if estimator.free_symbols - set(moments):
                return False
            value = value_at(estimator.xreplace(moments), point, facts)
            if value is None or not abs(value - float(point[parameter])) < 1e-9:
                return False
    return True
