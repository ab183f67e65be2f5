"""Conditions on parameters, such as those under which a moment is finite."""

from collections.abc import Callable
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.relational import Relational

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of
from fecund.derive.symbolic.algebra.rational import linear
from fecund.derive.symbolic.algebra.simplify import collected, simplified
from fecund.derive.symbolic.nodes import If, IfZero, S, Undecided, preferred, size_of, sorted_symbols, unshielded

Condition: TypeAlias = Any

# Stands in a condition for a part that could not be decided.
UNDECIDED = sp.Symbol("_undecided")


def _essential(gap: sp.Expr, facts: Facts) -> sp.Expr:
    """`gap` without the factors that cannot change its sign."""
    if gap.has(sp.oo, -sp.oo):
        return gap
    essential = sp.S.One
    if gap.is_Add and any(not power.exp.is_number for power in gap.atoms(sp.Pow)):  # Such as a^b a^(1 - b).
        gap = min(gap, sp.Add(*(product_of(powers_of(term, facts, factor=False)) for term in gap.args)), key=size_of)
    for base, exponent in powers_of(gap, facts).items():
        if facts.is_positive(base) or base == sp.E or (facts.sign(base) == 1 and facts.is_nonnegative(-exponent)):
            continue
        essential *= (
            _same_sign(collected(base, facts) if base.is_Add else base)
            if abs(exponent) == 1 or facts.sign(base) == 1
            else base**exponent
        )
    return essential


def _same_sign(base: sp.Expr) -> sp.Expr:
    weighted = [term.as_coeff_Mul() for term in sp.Add.make_args(base)]
    if all(weight.is_Integer and isinstance(log, sp.log) for weight, log in weighted):
        return sp.Mul(*(log.args[0] ** weight for weight, log in weighted)) - 1
    if isinstance(base + 1, sp.exp):
        return (base + 1).exp
    return -(1 - base).exp if isinstance(1 - base, sp.exp) else base


def _sides(gap: sp.Expr, facts: Facts) -> tuple[sp.Expr, sp.Expr, bool]:
    """`gap` as left less right, with one symbol alone on the left where that can be, and whether that flipped it."""
    symbols = [S] if S in gap.free_symbols else sorted_symbols(gap)
    newest_first = [s for s in reversed(facts.known) if s in symbols]
    for symbol in [s for s in symbols if s not in newest_first] + newest_first:
        line = linear(gap, symbol)
        if line and line[0].is_number and line[0].is_comparable and line[0] != 0:
            return symbol, -line[1] / line[0], bool(line[0] < 0)
    line = linear(gap, S)
    if line and line[0] != 0 and (side := facts.sign(line[0])):
        return simplified(side * line[0], facts) * S, simplified(-side * line[1], facts), side < 0
    right = -sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
    left = gap + right
    return (right, left, True) if left.is_number else (left, right, False)


def above_zero(gap: sp.Expr, facts: Facts, *, strict: bool = True) -> Condition:
    gap = sp.S(gap)
    if gap.has(sp.nan, sp.zoo):
        return UNDECIDED
    if facts.is_positive(gap) or (not strict and facts.is_nonnegative(gap)):
        return sp.true
    if facts.is_positive(-gap) or (strict and facts.is_nonnegative(-gap)):
        return sp.false
    if not strict and facts.is_nonnegative(-gap):
        return is_zero(gap, facts)
    essential = _essential(gap, facts)
    if essential != gap and facts.sign(essential) is not None and size_of(essential) < size_of(gap):
        return above_zero(essential, facts, strict=strict)
    left, right, flipped = _sides(unshielded(essential), facts)
    relation = ((sp.Ge, sp.Gt), (sp.Le, sp.Lt))[flipped][strict]
    return relation(left, right, evaluate=False)


def is_zero(gap: sp.Expr, facts: Facts) -> Condition:
    gap = preferred(sp.S(gap))
    if isinstance(gap, If):
        (if_true, if_false), passes = facts.branches(gap), above_zero(gap.args[0], facts)
        return depending_on(passes, is_zero(gap.args[1], if_true), is_zero(gap.args[2], if_false))
    if facts.sign(gap) == 0:
        return sp.true
    if facts.is_nonzero(gap):
        return sp.false
    if gap.is_Add and all(map(facts.is_nonnegative, gap.args)):
        return sp.And(*(is_zero(term, facts) for term in gap.args))
    essential = _essential(gap, facts)
    if essential.is_Mul and not essential.is_number:
        return sp.Or(*(is_zero(factor, facts) for factor in essential.args))
    if isinstance(essential, If) or (essential != gap and size_of(essential) < size_of(gap)):
        return is_zero(essential, facts)
    if essential.is_number:
        return sp.true if essential == 0 else sp.false
    return sp.Eq(*_sides(essential, facts)[:2], evaluate=False)


def depending_on(passes: Condition, then: Condition, otherwise: Condition) -> Condition:
    """`then` where `passes` holds, and `otherwise` elsewhere."""
    return sp.Or(passes & then, negation(passes) & otherwise)


def on_each_branch(tree: sp.Expr, facts: Facts, test: Callable[[sp.Expr, Facts], Condition]) -> Condition:
    """The condition under which the leaf that a tree of cases leads to passes `test`."""
    if not isinstance(tree, If):
        return test(tree, facts)
    passes, arms = above_zero(tree.args[0], facts), zip(tree.args[1:], facts.branches(tree), strict=True)
    then, otherwise = (on_each_branch(arm, known, test) for arm, known in arms)
    return depending_on(passes, then, otherwise)


def gap_of(relation: Relational) -> sp.Expr:
    """The difference that an inequality keeps above zero, or an equation at it."""
    is_falling = isinstance(relation, sp.Lt | sp.Le)
    return relation.rhs - relation.lhs if is_falling else relation.lhs - relation.rhs


def is_strict(relation: Relational) -> bool:
    return isinstance(relation, sp.Lt | sp.Gt)


def is_inequality(condition: Condition) -> bool:
    return isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge)


def assuming(facts: Facts, condition: Condition) -> Facts:
    """`facts`, with as much of `condition` as they can hold."""
    for part in sp.ordered(sp.And.make_args(condition)):
        if is_inequality(part):
            facts = facts.given(gap_of(part), strict=is_strict(part))
        elif isinstance(part, sp.Eq):
            facts = facts.given(gap_of(part), strict=False).given(-gap_of(part), strict=False)
    return facts


def each_relation(condition: Condition, change: Callable[[Relational], Condition]) -> Condition:
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(each_relation(part, change) for part in condition.args))
    return change(condition) if isinstance(condition, Relational) else condition


def reduced(condition: Condition, facts: Facts, replacing: dict[sp.Symbol, sp.Expr] | None = None) -> Condition:
    """`condition` after a substitution, without the parts that `facts` or its other parts settle."""
    if isinstance(condition, sp.Or):
        return _without_implied(sp.Or(*(reduced(part, facts, replacing) for part in condition.args)), facts)
    if isinstance(condition, sp.And):
        joined = sp.And(*(reduced(part, facts, replacing) for part in condition.args))
        parts = list(sp.ordered(sp.And.make_args(joined)))
        for index, part in enumerate(parts):
            parts[index] = reduced(part, assuming(facts, sp.And(*parts[:index], *parts[index + 1 :])))
        return sp.And(*parts)
    if not isinstance(condition, Relational):
        return condition
    gap = gap_of(condition).xreplace(replacing or {})
    if isinstance(condition, sp.Eq):
        return is_zero(gap, facts)
    if isinstance(condition, sp.Ne):
        return negation(is_zero(gap, facts))
    return above_zero(gap, facts, strict=is_strict(condition))


def _without_implied(condition: Condition, facts: Facts) -> Condition:
    """Merge `a > 1 or a = 1`, and drop an alternative that implies another."""
    parts = list(sp.ordered(sp.Or.make_args(condition)))
    for part in list(parts):
        for other in parts:
            if other == part or not is_inequality(other):
                continue
            if isinstance(part, sp.Eq) and gap_of(part) in (gap_of(other), -gap_of(other)):
                merged = above_zero(gap_of(other), facts, strict=False)
                return _without_implied(sp.Or(merged, *(p for p in parts if p not in (part, other))), facts)
            if reduced(other, assuming(facts, part)) == sp.true:
                parts.remove(part)
                break
            if is_inequality(part) and reduced(other, assuming(facts, negation(part))) == sp.true:
                return sp.true
            if isinstance(part, sp.And) and negation(other) in part.args:
                rest = sp.And(*(term for term in part.args if term != negation(other)))
                return _without_implied(sp.Or(rest, *(p for p in parts if p != part)), facts)
    return sp.Or(*parts)


def generic(condition: Condition) -> Condition:
    """`condition` without the alternatives that hold only at a special value of a parameter."""
    if not isinstance(condition, sp.And | sp.Or):
        return condition
    general = [
        generic(part) for part in condition.args if not (isinstance(condition, sp.Or) and isinstance(part, sp.Eq))
    ]
    return condition.func(*general) if general else condition


def negation(condition: Condition) -> Condition:
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Or if isinstance(condition, sp.And) else sp.And)(*map(negation, condition.args))
    if isinstance(condition, Relational):
        return condition.negated
    return condition if condition == UNDECIDED else ~condition


def as_cases(condition: Condition, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """The formula that is `then` where `condition` holds and `otherwise` elsewhere. Simple tests come first."""
    if condition in (sp.true, sp.false):
        return then if condition else otherwise
    if condition == UNDECIDED:
        return Undecided(then)
    if isinstance(condition, sp.And | sp.Or):
        first, *rest = sorted(sp.ordered(condition.args), key=lambda part: (part.has(UNDECIDED), size_of(part)))
        later = as_cases(condition.func(*rest), then, otherwise)
        return as_cases(first, later, otherwise) if isinstance(condition, sp.And) else as_cases(first, then, later)
    gap = gap_of(condition)
    if is_inequality(condition):
        return If(gap, then, otherwise) if is_strict(condition) else If(-gap, otherwise, then)
    return IfZero(gap, then, otherwise) if isinstance(condition, sp.Eq) else IfZero(gap, otherwise, then)
