"""The quantities that a law has, each as a formula, its condition and the facts that hold in it."""

from collections.abc import Callable

import sympy as sp

from fecund.derive import limits
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, Probability, Underivable
from fecund.derive.laws.quantiles import quantile_of, with_level
from fecund.derive.symbolic.algebra.cases import folded, resolved
from fecund.derive.symbolic.algebra.conditions import (
    Condition,
    above_zero,
    as_cases,
    assuming,
    generic,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.simplify import is_rational
from fecund.derive.symbolic.calculus.definite import vanishing_divisors
from fecund.derive.symbolic.calculus.sums import term_ratio
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import LEVEL, Case, Held, IfWhole, IfZero, S, X, cases_in, is_costly, put
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

Working = tuple[sp.Expr, Condition, Facts]

QUARTILES = {"q1": sp.Rational(1, 4), "median": sp.S.Half, "q3": sp.Rational(3, 4)}
_PROBABILITIES = ("pmf", "pdf", "cdf", "sf")
_SHORT_NAMES = {"moment 1": "mean", "central_moment 2": "var"}


def kind_of(law: Law) -> str:
    return "discrete" if not law.has_density else "mixed" if law.has_atoms else "continuous"


def hazard(law: Law) -> sp.Expr:
    """The density over P(X > x), or the mass over P(X >= x)."""
    facts = law.inside
    term, at_risk = (tidied(law.best(name), facts) for name in ("density" if law.has_density else "mass", "sf"))
    if not law.has_density:
        earlier = put(at_risk, X, X - 1)
        holds_at_start = law.is_whole and (law.lo == -sp.oo or tidied(put(earlier, X, law.lo), law.facts) == 1)
        at_risk = earlier if holds_at_start else law.at("sf", X - 1, facts) if law.is_whole else term + at_risk
    return tidied(term / at_risk, facts)


def divergent_moment(law: Law, order: sp.Expr, undefined: sp.Expr = sp.nan) -> sp.Expr:
    """A moment that is not finite. An odd one takes the sign of the tail that diverges, and is undefined if both do."""
    if law.lo != -sp.oo or order.is_even:
        return sp.oo
    lower, upper = (law.finite_on(order, side) for side in (-1, 1))
    return IfWhole(order / 2, sp.oo, as_cases(lower, sp.oo, as_cases(upper, -sp.oo, undefined)))


def probability_named(law: Law, name: str) -> Probability:
    if not law.is_specified:
        raise Underivable(f"A model with an unspecified part has only transforms and moments, no {name}.")
    if name in ("cdf", "sf"):
        return "cdf" if name == "cdf" else "sf"
    if not (law.has_atoms if name == "pmf" else law.has_density):
        raise Underivable(f"The law is {kind_of(law)}: it has a {'pdf' if name == 'pmf' else 'pmf'}, not a {name}.")
    return "mass" if name == "pmf" else "density"


def _probability(law: Law, name: str) -> Working:
    expr = tidied(law.best(probability_named(law, name)), law.inside)
    # Where rates can coincide and the formula has no case for that, say so.
    has_cases = is_costly(expr) or any(isinstance(case, IfZero) for case in cases_in(expr))
    divisors = [] if has_cases else vanishing_divisors(expr, law.inside)
    unequal = [d for d in divisors if is_rational(d) and not d.has(X, Held) and not law.facts.sign(d)]
    return expr, sp.And(*(negation(is_zero(divisor, law.facts)) for divisor in unequal)), law.inside


def logarithm(law: Law, name: str) -> Working:
    def expanded_log(leaf: sp.Expr, facts: Facts) -> sp.Expr:
        powers = powers_of(leaf, facts) if leaf != 0 else {}
        if not powers or sum(facts.sign(base) != 1 for base in powers) > 1:
            return sp.log(leaf) if leaf != 0 else -sp.oo
        logs = (sp.loggamma(*base.args) if isinstance(base, sp.gamma) else sp.log(base) for base in powers)
        return sp.Add(*(exponent * log for exponent, log in zip(powers.values(), logs, strict=True)))

    expr, condition, facts = _probability(law, name.removeprefix("log"))
    return folded(expr, facts, expanded_log), condition, facts


def _never(law: Law, _: str) -> Working:
    return law.never, sp.true, law.facts


def _hazard(law: Law, name: str) -> Working:
    _, condition, facts = _probability(law, "pmf" if kind_of(law) == "discrete" else "pdf")
    because("the mass over P(X >= x)" if kind_of(law) == "discrete" else "the density over the survival function")
    return hazard(law), condition, facts


def _recurrence(law: Law, name: str) -> Working:
    """pmf(x + 1)/pmf(x)."""
    term, _, facts = _probability(law, "pmf")
    ratio = None if term.has(Case) or is_costly(term) else term_ratio(split_by(powers_of(term, facts), X)[1], X)
    if ratio is None or not law.is_whole:
        raise Underivable("Successive masses have no rational ratio that fecund can find.")
    because("the ratio of successive masses")
    return ratio.at(X), sp.true, facts


def _transform(law: Law, name: str) -> Working:
    if name == "pgf" and not law.is_whole:
        raise Underivable("Only a law on the whole numbers has a pgf. Use its mgf.")
    expr, condition = law.transform("pgf" if name == "pgf" else "mgf")
    facts = law.facts.introducing(S)
    condition = reduced(generic(condition), law.for_condition("pgf") if name == "pgf" else facts)
    if name == "cf":
        return put(tidied(expr, facts), S, sp.I * S), sp.true, facts
    if name == "laplace":
        return put(expr, S, -S), reduced(condition, facts, {S: -S}), facts
    return expr, condition.xreplace({S: sp.Abs(S)}) if name == "pgf" else condition, facts


def _quantile(law: Law, name: str) -> Working:
    probability_named(law, "cdf")
    if (inverse := quantile_of(law)) is None:
        raise Underivable("The cdf has no inverse in closed form. The generated `ppf` solves for it numerically.")
    because("inverse of the distribution function")
    facts = with_level(law.facts)
    # At an end of the domain where the law degenerates, the inverse may divide by an infinite logarithm.
    logs = (log.args[0] for log in inverse.atoms(sp.log) if not log.has(LEVEL) and facts.sign(log.args[0]) == 1)
    condition = sp.And(*(above_zero(argument, facts) for argument in logs))
    return resolved(put(inverse, LEVEL, QUARTILES.get(name, LEVEL)), facts), condition, facts


def _moment(law: Law, name: str) -> Working:
    kind, order = {short: full for full, short in _SHORT_NAMES.items()}.get(name, name).split()
    k = sp.S(int(order))
    condition = law.finite(k) if k else sp.true
    if condition == sp.false:
        value = divergent_moment(law, k)
    elif kind != "central_moment":
        value = law.moment(k, kind == "factorial_moment")
    elif k == 2:
        value = law.variance()
    else:
        because("binomial expansion about the mean")
        mean = tidied(law.moment(ONE), law.facts) if k else ONE
        value = sp.Add(*(sp.binomial(k, j) * law.moment(j) * (-mean) ** (k - j) for j in range(k + 1)))
    return value, condition, assuming(law.facts, generic(condition))


WAYS: dict[str, Callable[[Law, str], Working]] = {
    **dict.fromkeys(_PROBABILITIES, _probability),
    **dict.fromkeys((f"log{name}" for name in _PROBABILITIES), logarithm),
    **dict.fromkeys(("pgf", "mgf", "laplace", "cf"), _transform),
    **dict.fromkeys(("quantile", *QUARTILES), _quantile),
    **{"hazard": _hazard, "recurrence": _recurrence, "never": _never, "mean": _moment, "var": _moment},
}


def worked_out(law: Law, name: str) -> Working:
    return WAYS.get(name, _moment)(law, name)


def is_moment(name: str) -> bool:
    return WAYS.get(name, _moment) is _moment


def moment_name(kind: str, order: int) -> str:
    if not (isinstance(order, int | sp.Integer) and 0 <= order <= limits.MOMENT_ORDER):
        raise InputError(f"A moment's order must be a whole number from 0 to {limits.MOMENT_ORDER}, not {order}.")
    return _SHORT_NAMES.get(name := f"{kind} {int(order)}", name)


def sources(law: Law, name: str) -> list[str]:
    """The quantities that `name` is plainly made from, or is checked with."""
    term = "pmf" if kind_of(law) == "discrete" else "pdf"
    made_from = {"hazard": [term, "sf"], "recurrence": ["pmf"], "laplace": ["mgf"], "cf": ["mgf"]}
    made_from |= {quartile: ["quantile"] for quartile in QUARTILES}
    made_from |= {f"log{own}": [own] for own in _PROBABILITIES}
    if " " in name and not name.startswith("moment"):
        return [moment_name("moment", int(name.split()[1]))]
    return made_from.get(name, [])
