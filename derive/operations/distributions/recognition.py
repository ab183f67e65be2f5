"""Recognises a count's law from its generating function: a thinned Poisson count is a Poisson count."""

import sympy as sp

from fecund.derive.laws.families import Member
from fecund.derive.laws.law import Law
from fecund.derive.operations.distributions.discrete import BINOMIAL, NEGATIVE_BINOMIAL, POISSON
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.rational import expanded, linear
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.calculus.definite import seeks_closed_forms
from fecund.derive.symbolic.nodes import S, depends, is_costly, preferred


def recognised(law: Law) -> Law | None:
    """The Poisson, binomial or negative binomial law that has the PGF of `law`, if there is one."""
    if not (seeks_closed_forms() and law.is_whole and law.lo == 0 and law.never == 0):
        return None
    if is_costly(pgf := preferred(law.transform("pgf").expr)):
        return None
    facts = law.facts
    moving = split_by(powers_of(pgf.replace(sp.exp, lambda exponent: sp.exp(expanded(exponent))), facts), S)[1]
    if len(moving) != 1:
        return None
    ((base, exponent),) = moving.items()
    if not depends(base, S):
        line = linear(exponent, S)
        return line and Member(facts, POISSON, (simplified(line[0] * sp.log(base), facts),))
    line = linear(base, S)
    if line is None or depends(exponent, S):
        return None
    slope, intercept = line
    if facts.sign(exponent) == -1:
        return Member(
            facts, NEGATIVE_BINOMIAL, (simplified(-exponent, facts), simplified(1 + slope / intercept, facts))
        )
    return (
        Member(facts, BINOMIAL, (exponent, simplified(slope / (slope + intercept), facts)))
        if facts.is_whole(exponent)
        else None
    )
