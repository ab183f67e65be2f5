"""The formulas of a model whose waits share a draw, as a reader sees them."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.laws.averages import average
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.operations.combining.mixing import Mix
from fecund.derive.results.formula import Formula, method_of
from fecund.derive.results.sharing import Sharing
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, assuming
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import History, S, X, fresh, is_closed, preferred, put, stem_of, unused_symbol


class _Notation:
    """Wait i of n has the length x(i), and delta(i) is 1 if it ended there and 0 if it was censored."""

    def __init__(self, sharing: Sharing, parameters: set[sp.Symbol]) -> None:
        self.sharing, taken = sharing, {*parameters, sp.Symbol(stem_of(sharing.variable))}
        self.i, self.n, delta = (unused_symbol(name, taken) for name in ("i", "n", "delta"))
        self.ended, self.wait = sp.Function(delta.name)(self.i), sp.Function("x")(self.i)
        self.names = {each.total: unused_symbol(stem_of(each.total), taken) for each in sharing.statistics}
        self.names[sharing.variable] = sp.Symbol(stem_of(sharing.variable))
        self.legend = f"over her {self.n} waits x({self.i}); {self.ended} is 0 if censored, else 1"

    def shown(self, expr: sp.Expr, facts: Facts) -> sp.Expr:
        return in_sympy(tidied(expr, facts).xreplace(self.names), facts)

    def of_wait(self, expr: sp.Expr) -> sp.Expr:
        return put(self.shown(expr, self.sharing.kernel.inside), X, self.wait)

    def product(self, ended: sp.Expr, censored: sp.Expr) -> sp.Expr:
        body = self.of_wait(ended) ** self.ended * self.of_wait(censored) ** (1 - self.ended)
        return ONE if body == 1 else sp.Product(body, (self.i, 1, self.n))

    def total(self, ended: sp.Expr, censored: sp.Expr) -> sp.Expr:
        body = self.of_wait(censored) + self.ended * self.of_wait(sp.expand(ended - censored))
        return self.n if body == 1 else sp.Sum(body, (self.i, 1, self.n))


def _correlation(sharing: Sharing, notation: _Notation) -> Formula:
    """Two waits covary by the variance of their mean given the draw."""
    law: Law = Mix(sharing.facts, sharing.kernel, sharing.variable, sharing.prior)
    if (condition := law.finite(sp.S(2))) == sp.false:
        return Formula(sp.nan, sp.false, note="undefined: a wait has no finite variance")
    facts = assuming(sharing.facts, condition)
    within = average(sharing.kernel.variance(), sharing.variable, sharing.prior, facts)
    shown = notation.shown(1 - preferred(within) / preferred(law.variance()), facts)
    only = None if condition.has(UNDECIDED) else in_sympy(condition, sharing.facts)
    return Formula(shown, only, method_of(shown), "among women who are not sterile" * (sharing.sterile != 0))


def _by_statistics(
    sharing: Sharing, notation: _Notation
) -> tuple[dict[str, sp.Expr], sp.Expr, Callable[[Probability], sp.Expr]]:
    """The totals, the likelihood, and the probability of a further wait."""
    totals, contributions = [each.total for each in sharing.statistics], sharing.contributions
    (constant, added), (censored, unended) = (
        contributions[sharing.ended],
        contributions.get("sf", contributions[sharing.ended]),
    )
    if "sf" not in contributions:
        notation.ended, notation.legend = ONE, f"over her {notation.n} values x({notation.i}), none censored"
    rows = {str(notation.names[t]): notation.total(*pair) for t, *pair in zip(totals, added, unended, strict=True)}
    facts = sharing.kernel.holding(X, sharing.with_totals)
    mean = preferred(sharing.average)
    if not is_closed(mean) and sharing.method == "Laplace transform":
        transform = preferred(sharing.prior.transform("mgf").expr)
        shown = notation.shown(put(transform, S, -totals[0]), facts)
        exposure, events = (notation.names[total] for total in totals)
        derivative = (-1) ** events * sp.Derivative(shown, (exposure, events))
    else:
        derivative = notation.shown(mean, facts)

    def further(name: Probability) -> sp.Expr:
        own, more = contributions[name]
        after = mean.xreplace({total: total + step for total, step in zip(totals, more, strict=True)})
        return notation.shown(own * after / mean, facts)

    return rows, notation.product(constant, censored) * derivative, further


def _by_integral(
    sharing: Sharing, notation: _Notation
) -> tuple[dict[str, sp.Expr], sp.Expr, Callable[[Probability], sp.Expr]]:
    kernel, z, marker = sharing.kernel, sharing.variable, fresh("history")
    history = notation.product(kernel.best(sharing.ended), kernel.best("sf"))

    def mean(factor: sp.Expr) -> sp.Expr:
        def body(value: sp.Expr, _: Facts) -> sp.Expr:
            return put(factor, z, value) * History(value, marker)

        found = preferred(sharing.prior.expect(body, sharing.facts, stem=stem_of(z), closed=False))
        named = found.replace(History, lambda value, _: sp.Function("history")(value))
        shown = in_sympy(named, kernel.inside)
        return shown.replace(sp.Function("history"), lambda value: put(history, notation.names[z], value))

    return {}, mean(ONE), lambda name: mean(kernel.best(name)) / mean(ONE)


def joint_formulas(sharing: Sharing, parameters: set[sp.Symbol]) -> dict[str, Formula]:
    notation, term = _Notation(sharing, parameters), "pdf" if sharing.kernel.has_density else "pmf"
    totals, likelihood, further = (_by_statistics if sharing.statistics else _by_integral)(sharing, notation)
    rows = {name: Formula(total) for name, total in totals.items()}
    given = "given those waits" + ", if she is not sterile" * (sharing.sterile != 0)
    if sharing.sterile != 0:
        share = notation.shown(sharing.sterile, sharing.facts)
        no_event = ZERO if notation.ended == 1 else sp.Product(1 - notation.ended, (notation.i, 1, notation.n))
        likelihood = share * no_event + (1 - share) * likelihood
    rows["likelihood"] = Formula(
        likelihood, method="integral" if likelihood.has(sp.Integral) else "rule", note=notation.legend
    )
    for name, which in ((term, sharing.ended), ("sf", "sf")):
        if which in sharing.contributions or not sharing.statistics:
            rows[f"next_{name}"] = Formula(found := further(which), method=method_of(found), note=given)
    rows["correlation"] = _correlation(sharing, notation)
    return rows
