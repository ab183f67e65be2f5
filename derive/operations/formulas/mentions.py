"""A law's own functions, inside a formula."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy as sp

from fecund.derive.language.slots import REAL, Filled, ends_in
from fecund.derive.language.tree import Mention, Tree, as_formula, as_law, mentions
from fecund.derive.language.vocabulary import word
from fecund.derive.operations.operation import operation_of
from fecund.derive.operations.scope import Scope
from fecund.derive.symbolic.nodes import X
from fecund.runtime.errors import InputError


def _mention(function: str, model: Tree, point: Any) -> sp.Expr:
    if X not in (point := as_formula(point)).free_symbols:
        raise InputError(
            f"In a model, {function}(LAW) is that function at x, and {function}(LAW, a*x) at a formula in x."
        )
    return Mention(function, as_law(model, f"The argument of {function}"), point)


@word
def cdf(model: Tree, at: Any = X) -> sp.Expr:
    """`model`'s distribution function, for use in a formula.

    Args:
        model: A law.
        at: Its argument, by default the outcome x.

    Returns:
        A formula.

    Example:
        >>> from_cdf(cdf(Exponential("r")) ** 2).derive()["mean"]
        3/(2*r)
    """
    return _mention("cdf", model, at)


@word
def sf(model: Tree, at: Any = X) -> sp.Expr:
    """`model`'s survival function, for use in a formula.

    Args:
        model: A law.
        at: Its argument, by default the outcome x.

    Returns:
        A formula.

    Example:
        >>> from_sf(sf(Exponential("r")) ** 2).derive()["mean"]
        1/(2*r)
    """
    return _mention("sf", model, at)


@word
def pdf(model: Tree, at: Any = X) -> sp.Expr:
    """`model`'s density, or its masses, for use in a formula.

    Args:
        model: A law.
        at: Its argument, by default the outcome x.

    Returns:
        A formula.

    Example:
        >>> from_density(pdf(Exponential("r")) ** 3, normalize=True).derive()["mean"]
        1/(3*r)
    """
    return _mention("pdf", model, at)


@word
def pmf(model: Tree, at: Any = X) -> sp.Expr:
    """`model`'s masses, for use in a formula.

    Args:
        model: A law.
        at: Its argument, by default the outcome x.

    Returns:
        A formula.

    Example:
        >>> from_pmf(pmf(Geometric(0.5)) ** 2, normalize=True).derive()["mean"]
        4/3
    """
    return _mention("pdf", model, at)


def given_ends(name: str, formula: sp.Expr, lo: Any, hi: Any) -> tuple[sp.Expr, ...]:
    """Both ends, or none if they are left to the laws that the formula mentions."""
    if lo is not None and hi is not None:
        return as_formula(lo), as_formula(hi)
    if lo is hi is None and any(mention.args[0] == X for mention in mentions(formula)):
        return ()
    raise InputError(
        f"{name} needs both ends, as in {name}(…, 0, oo), unless its formula mentions a law, as cdf(LAW) does."
    )


def ends_of(formula: sp.Expr, ends: Sequence[sp.Expr], scope: Scope) -> tuple[sp.Expr, sp.Expr]:
    if ends:
        return scope.formula(ends[0]), scope.formula(ends[1])
    laws = [operation_of(mention.law).built(scope.aside()) for mention in mentions(formula) if mention.args[0] == X]
    return reduce(scope.facts.smaller, (law.lo for law in laws)), reduce(scope.facts.larger, (law.hi for law in laws))


def end_slots(formula: sp.Expr, *ends: sp.Expr) -> list[Filled]:
    """Where x itself, or an end, is under a logarithm or a real power, an end cannot be any number."""
    bases = [power.base for power in formula.atoms(sp.Pow) if not power.exp.is_Integer]
    bases += [log.args[0] for log in formula.atoms(sp.log)]
    return (
        []
        if {X, *ends} & {factor.as_base_exp()[0] for base in bases for factor in sp.Mul.make_args(base)}
        else ends_in(REAL, *ends)
    )
