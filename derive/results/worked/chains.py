"""Chains of equalities, from a quantity's name through its rule's outline to its formula.

Each name in an outline carries its formula, so every link has a value and can be checked.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import INTEGRAL_TABLES, SUM_TABLES, integral, summation
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import Case, Int, Named, Sigma, depends, is_costly, preferred, rebuilt, size_of
from fecund.derive.symbolic.steps import Step, recording

# Past this size a reader is better served by a reference to the formula than by the formula again.
LONGEST_REPEATED = 70


class Link(NamedTuple):
    """`expr` is in SymPy's classes, but for its names. `uses` are the earlier chains that it draws on."""

    expr: sp.Basic
    rule: str
    uses: tuple["Chain", ...] = ()


@dataclass(eq=False)
class Chain:
    """`head` equals each link. `roots` are those of a quadratic that it names first, by their sum and product."""

    head: sp.Basic
    links: list[Link]
    facts: Facts
    condition: Condition | None = sp.true
    note: str = ""
    roots: dict[tuple[sp.Expr, sp.Expr], dict[sp.Symbol, sp.Expr]] = field(default_factory=dict)
    number: int = 0


def _with_values(expr: sp.Basic, facts: Facts, *, grouped: bool) -> sp.Basic:
    """`expr` with each name's formula for the name, and each range cut down to where its integrand is not zero."""
    if isinstance(expr, Named):
        value = tidied(_with_values(expr.value, facts, grouped=False), facts) if expr.value.has(Case) else expr.value
        value = _with_values(value, facts, grouped=False) if value.has(Named) else value
        return expr.as_value(value) if grouped and not value.is_Atom else value
    if isinstance(expr, Int | Sigma) and expr.has(Named):
        body, variable, lo, hi = expr.args
        inside = facts.inside(expr)
        plain = resolved(_with_values(body, inside, grouped=False), inside)
        if any(depends(case.args[0], variable) for case in plain.atoms(Case)):
            return preferred(
                (summation if isinstance(expr, Sigma) else integral)(plain, variable, lo, hi, facts, closed=False)
            )
        return expr.func(_with_values(body, inside, grouped=grouped), variable, lo, hi)
    return rebuilt(expr, lambda part: _with_values(part, facts, grouped=grouped))


def _evaluated(expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, list[str]]:
    """`expr` with the table's value for each of its integrals and sums, and the names of the entries."""

    def value(part: sp.Basic) -> sp.Basic:
        if not isinstance(part, Int | Sigma):
            return part if isinstance(part, Case) else rebuilt(part, value)
        body, variable, lo, hi = part.args
        tables = SUM_TABLES if isinstance(part, Sigma) else INTEGRAL_TABLES
        found = next((v for table in tables if (v := table(body, variable, lo, hi, facts)) is not None), None)
        return part if found is None else Named.standing_for(found, 1)

    with recording(Step(None, "")) as step:
        return value(expr), step.notes


def _is_fraction(expr: sp.Expr) -> bool:
    return any(power.exp.could_extract_minus_sign() for power in expr.atoms(sp.Pow)) or sp.denom(expr) != 1


def steps_between(outline: sp.Expr, rule: str, result: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, str]]:
    """The links from an outline to its result, in working form. One without a rule puts formulas for names."""
    steps, names = [(outline, rule)], outline.atoms(Named)
    if any(name.kind in ("coefficient", "inverse") for name in names):
        return [*steps, (result, "inverting" if is_costly(result) else "partial fractions")]
    if size_of(result) > 3 * LONGEST_REPEATED and not outline.has(Int, Sigma):
        return steps
    plain = _with_values(outline, facts, grouped=False)
    divisors = [power.base for power in outline.atoms(sp.Pow) if power.exp.is_negative and power.base.has(Named)]
    has_stacked_fraction = any(_is_fraction(_with_values(divisor, facts, grouped=False)) for divisor in divisors)
    has_stacked_fraction |= any(name.args[2].has(Named) for name in names)
    is_long = size_of(plain) > LONGEST_REPEATED * (1 + is_costly(plain))
    if is_long or has_stacked_fraction or result in (sp.oo, -sp.oo, sp.nan) or plain.has(sp.nan, sp.zoo):
        return [*steps, (result, "")]
    steps.append((tidied(plain, facts) if plain.has(Case) else _with_values(outline, facts, grouped=True), ""))
    if is_costly(plain) and not is_costly(result):
        steps.append((gathered := tidied(plain, facts), "collecting factors"))
        worked, entries = _evaluated(gathered, facts)
        if is_costly(worked):
            return [*steps, (result, "evaluating")]
        steps += [(worked, "; ".join(entries))] * bool(entries)
    return [*steps, (result, "simplifying")]
