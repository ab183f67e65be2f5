"""The expectation of a formula: from a law's moments, from its transform, or as a sum or an integral."""

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ZERO
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.nodes import Either, S, depends, is_closed, is_costly, preferred, put, size_of, stem_of
from fecund.derive.symbolic.steps import note

_MAX_DEGREE = 24  # Enough for the highest moment that can be asked for.


def average(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> sp.Expr:
    """The expectation of `formula` when `variable` follows `prior`."""
    if not depends(formula, variable):
        return formula
    by_moments = _by_moments(preferred(formula), variable, prior)
    if by_moments is not None and (not prior.is_specified or _is_plainly_positive(by_moments, facts)):
        return by_moments
    if (
        not prior.is_specified
        and (by_transform := _by_transform(preferred(formula), variable, prior, facts)) is not None
    ):
        return by_transform
    exact = prior.expect(lambda value, _: put(formula, variable, value), facts, stem=stem_of(variable))
    is_shorter = by_moments is not None and is_closed(exact) and 2 * size_of(preferred(exact)) < size_of(by_moments)
    if by_moments is not None and not is_shorter:
        return Either(by_moments, exact)
    if not is_closed(exact) and (by_transform := _by_transform(preferred(formula), variable, prior, facts)) is not None:
        return Either(by_transform, exact)
    return exact


def _by_moments(formula: sp.Expr, variable: sp.Symbol, prior: Law) -> sp.Expr | None:
    if is_costly(formula) or not formula.is_polynomial(variable) or sp.degree(formula, variable) > _MAX_DEGREE:
        return None
    terms = []
    for term in sp.Add.make_args(expanded(formula)):
        coefficient, degree = term.as_coeff_exponent(variable)
        if depends(coefficient, variable):
            return None
        terms.append(coefficient * prior.moment(degree))
    note("moments of the prior")
    return sp.Add(*terms)


def _by_transform(formula: sp.Expr, variable: sp.Symbol, prior: Law, facts: Facts) -> sp.Expr | None:
    if is_costly(formula):
        return None
    constant, moving = split_by(powers_of(formula, prior.holding(variable, facts)), variable)
    degree = moving.pop(variable, ZERO)
    line = linear(sp.Add(*(exponent * sp.log(base) for base, exponent in moving.items())), variable)
    if line is None or line[1] != 0 or degree not in (0, 1, 2):
        return None
    by_pgf = prior.is_whole and degree == 0
    transform = preferred(prior.transform("pgf" if by_pgf else "mgf").expr)
    if is_costly(transform) or (derivative := transform.diff(S, degree)).has(sp.Derivative):
        return None
    note("transform of the prior")
    return simplified(constant * put(derivative, S, simplified(sp.exp(line[0]), facts) if by_pgf else line[0]), facts)


def _is_plainly_positive(expr: sp.Expr, facts: Facts) -> bool:
    return all(facts.is_nonnegative(term) for term in sp.Add.make_args(expr))
