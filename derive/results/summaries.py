"""The quantities that describe a law's shape: moments of any order, cumulants, mode, entropy and the like."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.laws.expectations import expectation, mean_excess
from fecund.derive.laws.information import entropy
from fecund.derive.laws.law import Law
from fecund.derive.laws.modes import BOTH_ENDS, FLAT, UNSOLVED, mode_of
from fecund.derive.laws.probabilities import ONE, ZERO, Underivable
from fecund.derive.results.quantities import (
    WAYS,
    Quantity,
    Working,
    divergent_moment,
    probability_named,
    where_not_zero,
)
from fecund.derive.symbolic.algebra.cases import folded
from fecund.derive.symbolic.algebra.conditions import (
    Condition,
    above_zero,
    assuming,
    generic,
    is_zero,
    negation,
    on_each_branch,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import expanded_log
from fecund.derive.symbolic.display import in_sympy, tidied, working
from fecund.derive.symbolic.functions import Falling, Stirling1, Stirling2
from fecund.derive.symbolic.nodes import ORDER, Bell, Case, If, S, X, is_closed, preferred, put, sorted_symbols
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import because
from fecund.derive.symbolic.typesetting import paper_text

# Where a formula in x is greatest over the support.
ARGMAX = sp.Function("argmax")
_TWO = sp.S(2)


def _knowing(law: Law, formula: sp.Expr, lo: sp.Expr, *, whole: bool = False) -> Facts:
    """The law's facts, and that the symbols of `formula` that are not its own lie above `lo`."""
    facts = law.facts
    for symbol in sorted_symbols(formula):
        facts = facts if symbol == X or symbol in facts.known else facts.introducing(symbol, lo, whole=whole)
    return facts


def _mean_of(law: Law, formula: sp.Expr, facts: Facts) -> Working:
    probability_named(law, "cdf")
    expr, condition = expectation(law, formula, facts)
    if condition == sp.false:
        side = law.holding(X, facts).sign(formula)
        return Working(side * sp.oo if side else sp.nan, condition, facts, "" if side else "it has no mean")
    return Working(expr, condition, assuming(facts, generic(condition)))


def _expectation(law: Law, quantity: Quantity) -> Working:
    return _mean_of(law, working(quantity.argument), _knowing(law, quantity.argument, ZERO))


def _moment_of_any_order(law: Law, quantity: Quantity) -> Working:
    kind, order = quantity.kind, quantity.argument
    may_be_negative = not law.facts.is_nonnegative(law.lo) or not law.is_specified
    if kind == "moment" and (order.is_number or not may_be_negative):
        return _mean_of(law, X**order, _knowing(law, order, -sp.oo))
    facts = _knowing(law, order, ONE, whole=True)
    if not facts.is_whole(order):
        raise Underivable(f"The order of this {kind.replace('_', ' ')} must be whole, and {plain_text(order)} is not.")
    is_count = sp.Eq(sp.Mod(order, 1, evaluate=False), 0, evaluate=False) & sp.Ge(order, 1, evaluate=False)
    finite = reduced(law.finite(ORDER), facts, {ORDER: order})
    condition, facts = finite & is_count, assuming(facts, generic(finite))
    if kind == "cumulant":
        because("derivative of the cumulant generating function at zero")
        cgf = in_sympy(_cgf(law, quantity).expr, facts)
        (s,) = in_sympy(S, facts).free_symbols
        return Working(sp.Subs(sp.Derivative(cgf, (s, order)), s, 0), condition, facts, is_shown=True)
    expr = ZERO if kind == "central_moment" else preferred(law.moment(order, kind == "factorial_moment"))
    if kind == "central_moment" or expr.has(Bell, Stirling1, Stirling2):
        probability_named(law, "cdf")
        centre = tidied(law.moment(ONE), facts) if kind == "central_moment" else ZERO
        expr = law.expect(
            lambda u, _: Falling(u, order) if kind == "factorial_moment" else (u - centre) ** order, facts
        )
    return Working(expr, condition, facts)


def _ratio(law: Law, order: int, value: Callable[[Facts], sp.Expr], divisor: Callable[[], sp.Expr]) -> Working:
    condition = law.finite(sp.S(order))
    if condition == sp.false:
        has_divisor = law.finite(ONE if order == 2 else _TWO) == sp.true
        infinite = divergent_moment(law, sp.S(order)) if has_divisor and order > 2 else sp.nan
        return Working(infinite, condition, law.facts, "undefined: a moment diverges" if infinite is sp.nan else "")
    facts = assuming(law.facts, generic(condition))
    if is_closed(below := tidied(divisor(), facts)) and law.is_specified:
        is_nonzero = (
            negation(is_zero(below, facts)) if facts.sign(below) != 1 or below.has(Case) else above_zero(below, facts)
        )
        # A variance is zero only where the law has one value, which a law with a density has not.
        condition &= sp.true if order > 2 and not law.has_atoms else is_nonzero
    if condition == sp.false:
        return Working(sp.nan, condition, law.facts, "undefined: it divides by zero")
    return Working(value(facts), generic(condition), facts)


def _standardised(law: Law, quantity: Quantity) -> Working:
    order = 3 if quantity.kind == "skewness" else 4

    def value(facts: Facts) -> sp.Expr:
        ratio = tidied(law.cumulant(order), facts) / tidied(law.variance(), facts) ** sp.Rational(order, 2)
        because("the cumulant over a power of the variance")
        return ratio + 3 * (quantity.kind == "kurtosis")

    return _ratio(law, order, value, law.variance)


def _dispersion(law: Law, _: Quantity) -> Working:
    def value(facts: Facts) -> sp.Expr:
        ratio = tidied(law.variance(), facts) / tidied(law.moment(ONE), facts)
        because("the variance over the mean")
        return ratio

    return _ratio(law, 2, value, lambda: law.moment(ONE))


def _cgf(law: Law, _: Quantity) -> Working:
    mgf = WAYS["mgf"](law, Quantity("mgf"))
    because("the logarithm of the MGF")
    inside = assuming(mgf.facts, generic(mgf.condition))
    log = expanded_log if is_closed(mgf.expr) else lambda leaf, _: sp.log(leaf) if leaf != 0 else -sp.oo
    return mgf._replace(expr=folded(tidied(mgf.expr, mgf.facts), inside, log), is_tidy=True)


def _entropy(law: Law, _: Quantity) -> Working:
    probability_named(law, "cdf")
    expr, condition = entropy(law)
    because("the mean of minus the log " + ("density" if law.has_density else "mass"))
    return Working(expr, condition, law.facts, "atoms count by their masses" * (law.has_density and law.has_atoms))


def _residual_life(law: Law, _: Quantity) -> Working:
    probability_named(law, "sf")
    if (condition := law.finite_on(ONE, 1)) == sp.false:
        return Working(sp.oo, condition, law.inside)
    facts = assuming(law.inside if law.hi == sp.oo else law.inside.given(law.hi - X), generic(condition))
    expr = tidied(mean_excess(law), facts) / where_not_zero(tidied(law.best("sf"), facts))
    because("the mean excess over the survival function")
    return Working(expr, condition, facts)


def _mode(law: Law, _: Quantity) -> Working:
    name = probability_named(law, "pmf" if law.has_atoms else "pdf")
    (place, slope), facts = mode_of(law), law.facts
    because("where the " + ("masses stop rising" if law.has_atoms else "density stops rising"))
    lo, hi = (in_sympy(end, facts) for end in (law.lo, law.hi))
    if place in (FLAT, BOTH_ENDS):
        points = sp.FiniteSet(lo, hi) if place == BOTH_ENDS else sp.Interval(lo, hi)
        note = "two modes, one at each end" if place == BOTH_ENDS else "every value of the support is a mode"
        return Working(points, sp.true, facts, note, is_shown=True)

    def where(*leaves: sp.Expr) -> Condition:
        plain = place.replace(lambda p: isinstance(p, Case) and not isinstance(p, If), lambda case: case.args[2])
        return reduced(on_each_branch(plain, facts, lambda leaf, _: sp.S(leaf in leaves)), facts)

    said = {"at the lower end": where(law.lo), "at the upper end": where(law.hi), "one at each end": where(BOTH_ENDS)}
    notes = [
        words + ("" if holds == sp.true else f" if {paper_text(in_sympy(holds, facts))}")
        for words, holds in said.items()
        if holds != sp.false and law.lo != law.hi
    ]
    steps = (step.args[0] for step in sp.ordered(place.atoms(sp.floor)) if law.is_whole and slope is not None)
    notes += [f"two modes, this and one less, where {plain_text(step)} is whole" for step in steps]
    if law.is_whole and slope is not None and place.is_Integer and put(slope, X, place - 1) == 0 and place > law.lo:
        notes.append("two modes, this and one less")
    unsolved, highest = sp.Symbol("highest point"), ZERO
    if place.has(UNSOLVED, FLAT):
        equation = None if slope is None else f"the one root of {plain_text(tidied(slope, law.inside))} = 0"
        notes.append(equation or "there may be several local maxima, and this is the highest")
        highest = ARGMAX(sp.Lambda(X, in_sympy(tidied(law.best(name), law.inside), law.inside)))
    shown = in_sympy(tidied(place.xreplace({BOTH_ENDS: law.hi, UNSOLVED: unsolved, FLAT: unsolved}), facts), facts)
    is_unique = negation(where(BOTH_ENDS))
    return Working(shown.xreplace({unsolved: highest}), is_unique, facts, "; ".join(notes), is_shown=True)


SUMMARIES: dict[str, Callable[[Law, Quantity], Working]] = {
    **dict.fromkeys(("skewness", "kurtosis", "excess_kurtosis"), _standardised),
    **{"dispersion": _dispersion, "mode": _mode, "entropy": _entropy, "mrl": _residual_life, "cgf": _cgf},
}


def worked_out(law: Law, quantity: Quantity) -> Working:
    if quantity.kind == "E":
        return _expectation(law, quantity)
    if quantity.argument is not None and not quantity.is_plain_moment:
        return _moment_of_any_order(law, quantity)
    return {**WAYS, **SUMMARIES}[quantity.kind](law, quantity)
