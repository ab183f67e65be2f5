"""The quantities that a law has, each as a formula, its condition and the facts that hold in it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.tree import as_formula
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability, Underivable
from fecund.derive.laws.quantiles import quantile_of, with_level
from fecund.derive.operations.combining.compounds import Compound
from fecund.derive.operations.combining.sums import Sum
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
from fecund.derive.symbolic.algebra.products import expanded_log, powers_of, split_by
from fecund.derive.symbolic.algebra.simplify import is_rational
from fecund.derive.symbolic.calculus.definite import vanishing_divisors
from fecund.derive.symbolic.calculus.sums import term_ratio
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import (
    LEVEL,
    Case,
    Held,
    IfWhole,
    IfZero,
    S,
    X,
    cases_in,
    is_costly,
    preferred,
    put,
    rebuilt,
)
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.steps import because
from fecund.runtime.errors import InputError

MOMENTS = ("moment", "central_moment", "factorial_moment", "cumulant")
QUARTILES = {"q1": sp.Rational(1, 4), "median": sp.S.Half, "q3": sp.Rational(3, 4)}
_PROBABILITIES = ("pmf", "pdf", "cdf", "sf")
_AS_MOMENTS = {"mean": ("moment", 1), "var": ("central_moment", 2)}


class Quantity(NamedTuple):
    """`argument` is the order of a moment, or the formula in x of an expectation, whose `kind` is "E"."""

    kind: str
    argument: Any = None

    def __str__(self) -> str:
        return self.kind if self.argument is None else f"{self.kind}({text_of(self.argument)})"

    @property
    def is_plain_moment(self) -> bool:
        """Whether it is a moment or cumulant of a whole order, zero or more."""
        return self.kind in _AS_MOMENTS or (self.kind in MOMENTS and self.argument.is_Integer and self.argument >= 0)


class Working(NamedTuple):
    """A formula, its condition, the facts that hold in it, and what a reader should be told of it."""

    expr: sp.Expr
    condition: Condition
    facts: Facts
    note: str = ""
    # Whether `expr` needs no more simplifying; and whether it is in SymPy's own classes too.
    is_tidy: bool = False
    is_shown: bool = False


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
    return tidied(term / where_not_zero(tidied(at_risk, facts)), facts)


def where_not_zero(chance: sp.Expr) -> sp.Expr:
    """A probability that is a divisor, without the cases in which it is zero."""
    if not isinstance(chance, Case):
        return chance
    then, otherwise = map(where_not_zero, chance.args[1:])
    return otherwise if then == 0 else then if otherwise == 0 else chance.func(chance.args[0], then, otherwise)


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


def _probability(law: Law, quantity: Quantity) -> Working:
    expr = tidied(law.best(probability_named(law, quantity.kind)), law.inside)
    # Where rates can coincide and the formula has no case for that, say so.
    has_cases = is_costly(expr) or any(isinstance(case, IfZero) for case in cases_in(expr))
    divisors = [] if has_cases else vanishing_divisors(expr, law.inside)
    unequal = [d for d in divisors if is_rational(d) and not d.has(X, Held) and not law.facts.sign(d)]
    return Working(expr, sp.And(*(negation(is_zero(divisor, law.facts)) for divisor in unequal)), law.inside)


def logarithm(law: Law, quantity: Quantity) -> Working:
    own = _probability(law, Quantity(quantity.kind.removeprefix("log")))
    return own._replace(expr=folded(own.expr, own.facts, expanded_log), is_tidy=True)


def _never(law: Law, _: Quantity) -> Working:
    return Working(law.never, sp.true, law.facts)


def _hazard(law: Law, _: Quantity) -> Working:
    term = _probability(law, Quantity("pmf" if kind_of(law) == "discrete" else "pdf"))
    because("the mass over P(X >= x)" if kind_of(law) == "discrete" else "the density over the survival function")
    return term._replace(expr=hazard(law))


def _recurrence(law: Law, _: Quantity) -> Working:
    """pmf(x + 1)/pmf(x)."""
    term, _, facts = _probability(law, Quantity("pmf"))[:3]
    ratio = None if term.has(Case) or is_costly(term) else term_ratio(split_by(powers_of(term, facts), X)[1], X)
    if ratio is None or not law.is_whole:
        raise Underivable("Successive masses have no rational ratio that fecund can find.")
    because("the ratio of successive masses")
    return Working(ratio.at(X), sp.true, facts)


def _transform(law: Law, quantity: Quantity) -> Working:
    name = quantity.kind
    if name == "pgf" and not law.is_whole:
        raise Underivable("Only a law on the whole numbers has a pgf. Use its mgf.")
    expr, condition = law.transform("pgf" if name == "pgf" else "mgf")
    facts = law.facts.introducing(S)
    condition = reduced(generic(condition), law.for_condition("pgf") if name == "pgf" else facts)
    if name == "cf":
        return Working(put(tidied(expr, facts), S, sp.I * S), sp.true, facts, is_tidy=True)
    if name == "laplace":
        return Working(put(expr, S, -S), reduced(condition, facts, {S: -S}), facts)
    return Working(expr, condition.xreplace({S: sp.Abs(S)}) if name == "pgf" else condition, facts)


def _quantile(law: Law, quantity: Quantity) -> Working:
    probability_named(law, "cdf")
    if (inverse := quantile_of(law)) is None:
        raise Underivable("The cdf has no inverse in closed form. The generated `ppf` solves for it numerically.")
    because("inverse of the distribution function")
    facts = with_level(law.facts)
    # At an end of the domain where the law degenerates, the inverse may divide by an infinite logarithm.
    logs = (log.args[0] for log in inverse.atoms(sp.log) if not log.has(LEVEL) and facts.sign(log.args[0]) == 1)
    condition = sp.And(*(above_zero(argument, facts) for argument in logs))
    return Working(resolved(put(inverse, LEVEL, QUARTILES.get(quantity.kind, LEVEL)), facts), condition, facts)


def _moment(law: Law, quantity: Quantity) -> Working:
    kind, order = _AS_MOMENTS.get(quantity.kind, quantity)
    k = sp.S(order)
    condition = law.finite(k) if k else sp.true
    if condition == sp.false:
        value = divergent_moment(law, k)
    elif kind == "cumulant" or (kind, k) in (("central_moment", 2), ("central_moment", 3)):
        value = law.cumulant(int(k)) if k else ZERO
    elif kind != "central_moment":
        value = law.moment(k, kind == "factorial_moment")
    else:
        because("binomial expansion about the mean")
        mean = tidied(law.moment(ONE), law.facts) if k else ONE
        value = sp.Add(*(sp.binomial(k, j) * law.moment(j) * (-mean) ** (k - j) for j in range(k + 1)))
    facts = assuming(law.facts, generic(condition))
    if kind == "cumulant" or quantity.kind in _AS_MOMENTS:
        return Working(tidied_cumulant(law, value, facts), condition, facts, is_tidy=True)
    return Working(value, condition, facts)


def tidied_cumulant(law: Law, value: sp.Expr, facts: Facts, *, is_part: bool = False) -> sp.Expr:
    """A mean, a variance or a higher cumulant, in which each term of a sum keeps its own term."""
    is_sum = isinstance((law.as_affine() or [law])[0], Sum | Compound if is_part else Sum) and not preferred(value).has(
        Case
    )
    return _term_by_term(preferred(value), facts) if is_sum else tidied(value, facts)


def _term_by_term(expr: sp.Expr, facts: Facts) -> sp.Expr:
    if expr.is_Mul and any(factor.is_Add for factor in expr.args):  # The sum has a scale.
        return rebuilt(expr, lambda factor: _term_by_term(factor, facts))
    return sp.Add(*(tidied(term, facts) for term in sp.Add.make_args(expr)))


WAYS: dict[str, Callable[[Law, Quantity], Working]] = {
    **dict.fromkeys(_PROBABILITIES, _probability),
    **dict.fromkeys((f"log{name}" for name in _PROBABILITIES), logarithm),
    **dict.fromkeys(("pgf", "mgf", "laplace", "cf"), _transform),
    **dict.fromkeys(("quantile", *QUARTILES), _quantile),
    **dict.fromkeys((*_AS_MOMENTS, *MOMENTS), _moment),
    **{"hazard": _hazard, "recurrence": _recurrence, "never": _never},
}


def moment_named(kind: str, order: Any) -> Quantity:
    order = as_formula(order)
    is_allowed = (order.is_real and abs(order) <= limits.MOMENT_ORDER) if order.is_number else not order.has(X)
    if kind != "moment" and order.is_number and not (is_allowed and order.is_Integer and order >= 0):
        raise InputError(
            f"A {kind.replace('_', ' ')}'s order must be a whole number from 0 to {limits.MOMENT_ORDER}, not {order}."
        )
    if not is_allowed:
        most = limits.MOMENT_ORDER
        raise InputError(f"A moment's order must be a symbol, or a number from -{most} to {most}, not {order}.")
    return next(
        (Quantity(short) for short, full in _AS_MOMENTS.items() if full == (kind, order)), Quantity(kind, order)
    )


def sources(law: Law, quantity: Quantity) -> list[Quantity]:
    """The quantities that this one is plainly made from, or is checked with."""
    term = "pmf" if kind_of(law) == "discrete" else "pdf"
    made_from = {"hazard": [term, "sf"], "recurrence": ["pmf"], "dispersion": ["mean", "var"], "mrl": ["sf"]}
    made_from |= {name: ["mgf"] for name in ("laplace", "cf", "cgf")}
    made_from |= {name: [term] for name in ("mode", "entropy", "fisher_information")}
    made_from |= {quartile: ["quantile"] for quartile in QUARTILES}
    made_from |= {f"log{own}": [own] for own in _PROBABILITIES}
    if quantity.kind in MOMENTS[1:] and quantity.is_plain_moment:
        return [moment_named("moment", quantity.argument)]
    return list(map(Quantity, made_from.get(quantity.kind, [])))
