"""Recognises a count's law from its generating function: a thinned Poisson count is a Poisson count."""

import sympy as sp

from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE
from fecund.derive.operations.distributions.discrete import BINOMIAL, NEGATIVE_BINOMIAL, POISSON
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import seeks_closed_forms
from fecund.derive.symbolic.calculus.kernels import coefficients
from fecund.derive.symbolic.nodes import S, depends, is_costly, preferred


def recognised(law: Law) -> Law | None:
    """The Poisson, binomial or negative binomial law that has the PGF of `law`, if there is one."""
    terms = recognised_terms(law)
    return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else None


def recognised_terms(law: Law) -> list[tuple[sp.Expr, Member]]:
    """Such laws, each with a whole multiple, whose sum has the PGF of `law`; or none."""
    if not (seeks_closed_forms() and law.is_whole and law.lo == 0 and law.never == 0):
        return []
    if is_costly(pgf := preferred(law.transform("pgf").expr)):
        return []
    facts, terms = law.facts, []
    moving = split_by(powers_of(pgf.replace(sp.exp, lambda exponent: sp.exp(expanded(exponent))), facts), S)[1]
    for base, exponent in moving.items():
        if depends(base, S):
            terms.append((ONE, None if depends(exponent, S) else _of_power(base, exponent, facts)))
        elif exponent.is_polynomial(S):
            rates = coefficients(exponent * sp.log(base), S)
            terms += [(sp.S(n), Member(facts, POISSON, (simplified(rate, facts),))) for n, rate in rates if n]
        else:
            return []
    # The factors of a PGF need not be PGFs themselves.
    found = [(step, term) for step, term in terms if term and (len(terms) == 1 or _is_valid(term))]
    return found if len(found) == len(terms) else []


def _is_valid(member: Member) -> bool:
    chances = member.arguments[1:]
    return all(map(member.facts.is_nonnegative, (*member.arguments, *(1 - chance for chance in chances))))


def _of_power(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> Member | None:
    if (line := linear(base, S)) is None:
        return None
    slope, intercept = line
    if facts.sign(exponent) == -1:
        arguments = simplified(-exponent, facts), simplified(1 + slope / intercept, facts)
        return Member(facts, NEGATIVE_BINOMIAL, arguments)
    chance = simplified(slope / (slope + intercept), facts)
    return Member(facts, BINOMIAL, (exponent, chance)) if facts.is_whole(exponent) else None
