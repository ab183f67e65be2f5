"""Recognises a named distribution from its density or masses: a ratio of two standard normals is Cauchy.

The logarithm of each density is split into terms in x. Equating the terms of two gives equations for the arguments.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple, TypeAlias

import mpmath
import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.slots import facts_of
from fecund.derive.language.tree import BuiltIn, Tree
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO
from fecund.derive.operations.basic.affine import affine
from fecund.derive.operations.distributions.named import DISTRIBUTIONS, Named
from fecund.derive.operations.operation import OPERATIONS, operation_of
from fecund.derive.operations.scope import Scope
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.inverses import solved
from fecund.derive.symbolic.algebra.products import Powers, powers_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import closed_forms, seeks_closed_forms
from fecund.derive.symbolic.calculus.sums import term_ratio
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import Case, If, IfZero, X, depends, is_closed, put
from fecund.derive.symbolic.steps import Step, recording
from fecund.runtime.errors import InputError

# What kind of function of x a term is, and the constants inside it.
Key: TypeAlias = tuple[str, tuple[sp.Expr, ...]]
Terms: TypeAlias = dict[Key, sp.Expr]

_MOST_TERMS = 4  # No built-in distribution has more.
_POINTS, _TOLERANCE = 3, 1e-9  # A match is confirmed at these many points, to three digits short of those computed.


class _Pattern(NamedTuple):
    unknowns: tuple[sp.Symbol, ...]
    law: Law
    terms: Terms | None


def as_named(law: Law) -> Law:
    """`law` as a member of a family that states its own facts, if it is one; those facts are the better ones."""
    stated = (name for name in DISTRIBUTIONS if getattr(OPERATIONS[name], "func", None) is Named)
    return next((same for _, same in _matches(law, stated)), law) if seeks_closed_forms() else law


def names_of(law: Law) -> list[sp.Expr]:
    """The built-in distributions that are `law`: the first that fits, and any with fewer arguments."""
    found: dict[sp.Expr, int] = {}
    for (name, *arguments, shift), _ in _matches(law, DISTRIBUTIONS):
        if len(arguments) < min(found.values(), default=sp.oo):
            shown = [in_sympy(value, law.facts) for value in (*arguments, shift)]
            found[sp.Function(name)(*shown[:-1]) + shown[-1]] = len(arguments)
    return list(found)


def _matches(law: Law, names: Iterable[str]) -> Iterator[tuple[tuple[Any, ...], Law]]:
    """Each distribution's name, arguments and shift, and its law."""
    if not law.is_specified or law.never != 0 or law.has_density == law.has_atoms or law.has_atoms != law.is_whole:
        return
    if law.lo == law.hi or not is_closed(_term(law)):
        return
    own: dict[sp.Expr, Terms | None] = {}
    for name in names:
        unknowns, pattern, wanted = _pattern(name)
        ends = list(zip((pattern.lo, pattern.hi), (law.lo, law.hi), strict=True))
        if pattern.is_whole != law.is_whole or any((a in (sp.oo, -sp.oo)) != (b in (sp.oo, -sp.oo)) for a, b in ends):
            continue
        shift = law.lo - pattern.lo if pattern.lo.is_number and pattern.lo.is_finite else ZERO
        if shift not in own:
            facts = law.facts.introducing(X, law.lo - shift, law.hi - shift, whole=law.is_whole)
            own[shift] = _terms(tidied(put(_term(law), X, X + shift), facts), facts, law.is_whole)
        if wanted is None or (terms := own[shift]) is None:
            continue
        at_ends = [(a, b - shift) for a, b in ends if b not in (sp.oo, -sp.oo)]
        for equations in _pairings(wanted, terms):
            arguments = _solution([*at_ends, *equations], unknowns, pattern.facts, law.facts)
            if arguments is not None and (same := _member(name, arguments, shift, law)) is not None:
                yield (name, *arguments, shift), same
                break


def _term(law: Law) -> sp.Expr:
    return law.formula("mass" if law.is_whole else "density")


def _built(name: str, arguments: Iterable[sp.Expr], facts: Facts) -> tuple[Law, Scope]:
    scope = Scope(facts, dict(zip(DISTRIBUTIONS[name], arguments, strict=True)))
    return operation_of(Tree(BuiltIn(name), tuple(DISTRIBUTIONS[name]))).built(scope), scope


@cache
def _pattern(name: str) -> _Pattern:
    # Not private, so that they count as parameters; and no model can name them.
    unknowns = tuple(sp.Symbol(f"{slot.name}'") for slot in DISTRIBUTIONS[name])
    with recording(Step(None, "")), closed_forms(sought=True):
        law, _ = _built(name, unknowns, facts_of(dict(zip(unknowns, DISTRIBUTIONS[name].values(), strict=True))))
        facts = law.facts.introducing(X, law.lo, law.hi, whole=law.is_whole)
        return _Pattern(unknowns, law, _terms(tidied(_term(law), facts), facts, law.is_whole))


def _member(name: str, arguments: list[sp.Expr], shift: sp.Expr, law: Law) -> Law | None:
    """The distribution at these arguments, if they are proved to be allowed and its values are those of `law`."""
    try:
        member, scope = _built(name, arguments, law.facts)
    except InputError:
        return None
    if scope.checks or any(condition != sp.true for condition, _ in scope.requirements):
        return None
    same, facts = affine(member, law.facts, shift=shift), law.inside
    formulas = _term(law), _term(same)
    pairs = [[checks.value_at(f, point, facts) for f in formulas] for point in checks.sample_points(facts, _POINTS)]
    agree = (a is not None and b is not None and mpmath.almosteq(a, b, _TOLERANCE, 0) for a, b in pairs)
    return same if pairs and all(agree) else None


def _terms(density: sp.Expr, facts: Facts, whole: bool) -> Terms | None:
    """The coefficient of each term in x of the logarithm; for masses, the factors of the ratio of successive ones."""
    while whole and isinstance(density, IfZero) and depends(density.args[0], X):
        density = density.args[2]  # If the other masses agree, so does this one.
    if isinstance(density, If) and (crossing := facts.crossing(density.args[0], X)):
        arms = [_terms(arm, facts, whole) for arm in density.args[1:][:: 1 if crossing[1] else -1]]
        sides = ((side, arm or {}) for side, arm in zip(("above", "below"), arms, strict=True))
        tagged = {(f"{kind} {side}", inner): value for side, arm in sides for (kind, inner), value in arm.items()}
        return None if None in arms else {("kink", (crossing[0],)): ONE, **tagged}
    if density.has(Case):
        return None
    if whole and density.is_Add:  # A difference of tails may have a common factor.
        density = sp.expand_power_exp(density.replace(sp.exp, lambda exponent: sp.exp(expanded(exponent))))
    factors, exponential = split_by(powers_of(density, facts), X)[1], ZERO
    terms: Terms = {}
    if whole and (ratio := term_ratio(factors, X)):
        offsets = [*(("rising", (a,)) for a in ratio.upper), *(("falling", (b,)) for b in ratio.lower)]
        return {("ratio", ()): simplified(ratio.z, facts), **{key: sp.S(offsets.count(key)) for key in offsets}}
    for base, exponent in factors.items():
        if not depends(base, X):
            exponential += exponent * sp.log(base)
        elif depends(exponent, X) or (key := _key_of_factor(base, facts)) is None:
            return None
        else:
            terms[key] = terms.get(key, ZERO) + exponent
    logs = {log: split_by(powers_of(log.args[0], facts), X) for log in exponential.atoms(sp.log) if depends(log, X)}
    split = {log: sp.log(rest) + power[X] * sp.log(X) for log, (rest, power) in logs.items() if set(power) == {X}}
    for term in sp.Add.make_args(expanded(exponential.xreplace(split))):
        coefficient, moving = split_by(powers_of(term, facts), X)
        if moving and (key := _key_of_term(moving)) is None:
            return None
        if moving and key:
            terms[key] = terms.get(key, ZERO) + coefficient
    terms = {key: value for key, value in terms.items() if factored(value) != 0}
    return terms if len(terms) <= _MOST_TERMS else None


def _key_of_factor(base: sp.Expr, facts: Facts) -> Key | None:
    if base.is_polynomial(X):
        leading, *rest = sp.Poly(base, X).all_coeffs()
        return f"polynomial {len(rest)}", tuple(factored(coefficient / leading) for coefficient in rest)
    constant, rest = base.as_independent(X, as_Add=True)
    weight, moving = split_by(powers_of(rest, facts), X)
    key = _key_of_term(moving) if constant != 0 and not rest.is_Add else None
    return key and (f"one and {key[0]}", (*key[1], weight / constant))


def _key_of_term(moving: Powers) -> Key | None:
    (base, exponent), *others = moving.items()
    if base == sp.E and not others and (line := linear(exponent, X)):
        return "exponential", line[:1]
    if others or depends(exponent, X) or base not in (X, sp.log(X)):
        return None
    return ("power", (exponent,)) if base == X else ("polynomial 1", (ZERO,)) if exponent == 1 else ("log", (exponent,))


def _pairings(wanted: Terms, terms: Terms) -> Iterator[list[tuple[sp.Expr, sp.Expr]]]:
    """The equations of each way to give every term a partner of its kind. A term left over must vanish."""
    for partners in permutations(wanted, len(terms)):
        pairs = list(zip(partners, terms, strict=True))
        if all(theirs[0] == ours[0] for theirs, ours in pairs):
            equations = [pair for theirs, ours in pairs for pair in zip(theirs[1], ours[1], strict=True)]
            equations += [(wanted[theirs], terms[ours]) for theirs, ours in pairs]
            yield equations + [(wanted[key], ZERO) for key in wanted if key not in partners]


def _solution(
    equations: list[tuple[sp.Expr, sp.Expr]], unknowns: tuple[sp.Symbol, ...], allowed: Facts, facts: Facts
) -> list[sp.Expr] | None:
    """Solve, in turn, each equation that has one unknown left; and check the others."""
    values: dict[sp.Symbol, sp.Expr] = {}
    known = Facts({**facts.known, **allowed.known})
    while equations:
        left, right = min(equations, key=lambda pair: len(pair[0].free_symbols - set(values)))
        equations.remove((left, right))
        left = left.xreplace(values)
        missing = left.free_symbols & set(unknowns)
        if not missing and simplified(left - right, facts) == 0:
            continue
        root = solved(left, right, min(missing), known) if len(missing) == 1 else None
        if root is None or root.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            return None
        values[missing.pop()] = simplified(root, facts)
    return [values[unknown] for unknown in unknowns] if len(values) == len(unknowns) else None
