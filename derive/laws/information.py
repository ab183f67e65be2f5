"""Entropy and Fisher's information: means of functions of the log density, or of the log mass."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from fecund.derive.laws.averages import average
from fecund.derive.laws.expectations import Expected
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ZERO, Probability
from fecund.derive.symbolic.algebra.cases import folded, tests_of
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, assuming, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import expanded_log, powers_of, product_of, split_by
from fecund.derive.symbolic.algebra.simplify import is_rational, simplified
from fecund.derive.symbolic.calculus.definite import integral
from fecund.derive.symbolic.calculus.growth import converges
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.functions import Hyper
from fecund.derive.symbolic.functions import Probability as Tail
from fecund.derive.symbolic.nodes import (
    ORDER,
    Case,
    IfZero,
    Slope,
    X,
    depends,
    fresh,
    is_closed,
    is_costly,
    preferred,
    put,
    size_of,
)

_MAX_SIZE = 150  # The derivatives of a longer density are longer than its definition, and no table closes them.
# A function of a mass or density, given the facts that hold in it.
OfTerm = Callable[[sp.Expr, Facts], sp.Expr]


def _kinds(law: Law) -> list[Probability]:
    kinds: dict[Probability, bool] = {"mass": law.has_atoms, "density": law.has_density}
    return [name for name, is_there in kinds.items() if is_there]


def _term(law: Law, name: Probability) -> sp.Expr:
    """The mass or density, without its cases for special values of the parameters."""
    term = tidied(law.best(name), law.inside)
    return term.replace(IfZero, lambda test, *arms: IfZero(test, *arms) if depends(test, X) else arms[1])


def _is_plain(term: sp.Expr) -> bool:
    """Whether its logarithm comes apart into simple terms, as that of a finite mixture does not."""
    if is_costly(term) or size_of(term) > _MAX_SIZE or any(depends(f, X) for f in term.atoms(Tail, Hyper, sp.besselk)):
        return False
    return all(sum(depends(t, X) and not is_rational(t) for t in total.args) < 2 for total in _sums_among_factors(term))


def _sums_among_factors(term: sp.Expr) -> list[sp.Expr]:
    if isinstance(term, Case):
        return [total for arm in term.args[1:] for total in _sums_among_factors(arm)]
    return [base for factor in sp.Mul.make_args(term) if (base := factor.as_base_exp()[0]).is_Add]


def _applied(function: OfTerm, term: sp.Expr, facts: Facts) -> sp.Expr:
    return folded(term, facts, lambda leaf, known: ZERO if leaf == 0 else function(leaf, known))


def _mean(law: Law, function: OfTerm, facts: Facts) -> sp.Expr:
    """The mean of `function` of the likelihood of one draw. Atoms, infinity among them, count by their masses."""
    total = ZERO if law.never == 0 else law.never * _applied(function, tidied(law.never, facts), facts)
    for name in _kinds(law):
        term, u = _term(law, name), fresh("k" if law.is_whole else "u")
        body = put(_applied(function, term, law.holding(X, facts)), X, u)
        if not _is_plain(term) or law.never != 0 or len(_kinds(law)) > 1:
            total += _summed(law, name, body, u, facts, closed=_is_plain(term))
            continue
        means = {part: average(part, u, law, facts) for part in _parts(body, u, law.holding(u, facts))}
        left = sp.Add(*(part for part, mean in means.items() if not is_closed(mean)))
        total += sp.Add(*filter(is_closed, means.values())) + _summed(law, name, left, u, facts, closed=False)
    return total


def _summed(law: Law, name: Probability, body: sp.Expr, u: sp.Symbol, facts: Facts, *, closed: bool) -> sp.Expr:
    if name == "mass" and not law.is_whole:
        return law.expect(lambda value, _: put(body, u, value), facts, closed=closed, atoms_only=True)
    if name == "mass":
        return Law.expect(law, lambda value, _: put(body, u, value), facts, closed=closed)
    return integral(body * put(_term(law, name), X, u), u, law.lo, law.hi, facts, closed=closed)


def _parts(body: sp.Expr, u: sp.Symbol, facts: Facts) -> list[sp.Expr]:
    """The terms of `body`, with those that are the same function of `u` gathered."""
    gathered: dict[sp.Expr, sp.Expr] = {}
    for term in [body] if body.has(Case) else sp.Add.make_args(sp.expand_mul(body, deep=False)):
        constant, moving = (1, {term: 1}) if term.has(Case) else split_by(powers_of(term, facts, factor=False), u)
        gathered[product_of(moving)] = gathered.get(product_of(moving), ZERO) + constant
    return [constant * function for function, constant in gathered.items()]


def _is_integrable(law: Law, function: OfTerm) -> Condition:
    conditions = []
    for name in _kinds(law):
        term, u = _term(law, name), fresh("u")
        if name == "mass" and (law.has_few_atoms or (law.is_whole and law.is_bounded)):
            continue
        if is_costly(term) or not (name == "density" or law.is_whole):
            return UNDECIDED
        body = put(_applied(function, term, law.inside) * term, X, u)
        if body.has(Slope) or not _is_plain(term):
            return UNDECIDED
        condition = converges(body, u, law.lo, law.hi, law.facts, whole=law.is_whole)
        if condition.has(UNDECIDED) and law.is_whole and not body.has(Case):
            # Each term may be bounded by a moment: a polygamma function grows no faster than a logarithm.
            parts = sp.Add.make_args(put(_applied(function, term, law.inside), X, u))
            bounds = (
                part.replace(sp.polygamma, lambda n, z: (1 + sp.log(1 + z)) if n == 0 else 1 / z) for part in parts
            )
            condition |= sp.And(
                *(converges(bound * put(term, X, u), u, law.lo, law.hi, law.facts, whole=True) for bound in bounds)
            )
        conditions.append(condition)
    return sp.And(*conditions)


def _minus_log(term: sp.Expr, facts: Facts) -> sp.Expr:
    return -expanded_log(term, facts) if _is_plain(term) else -sp.log(term)


def entropy(law: Law) -> Expected:
    # With a moment of any positive order, however small, the entropy cannot be infinitely large.
    has_moment = reduced(law.finite(ORDER), law.facts, {ORDER: ZERO}) | law.finite(sp.S.One)
    if law.never != 0:
        has_moment = sp.And(*(reduced(part.finite(ORDER), law.facts, {ORDER: ZERO}) for part in _proper_parts(law)))
    condition = sp.true if has_moment == sp.true else has_moment | _is_integrable(law, _minus_log)
    return Expected(sp.oo if condition == sp.false else _mean(law, _minus_log, law.facts), condition)


def _proper_parts(law: Law) -> list[Law]:
    """The laws within a finite mixture that leave no mass at infinity, or else the law itself."""
    parts = [part for _, part in getattr(law, "components", ()) if part.lo != sp.oo]
    return parts or [law]


def _score(term: sp.Expr, facts: Facts, *parameters: sp.Symbol) -> sp.Expr:
    """A derivative of the logarithm."""
    if _is_plain(term):
        slope = expanded_log(term, facts).diff(*parameters)
        if not slope.has(sp.Derivative, sp.Subs):
            return sp.Add(*(simplified(part, facts) for part in sp.Add.make_args(slope)))
    return Slope(sp.log(term), *parameters) if all(depends(term, p) for p in parameters) else ZERO


def _product_of_scores(first: sp.Symbol, second: sp.Symbol, term: sp.Expr, facts: Facts) -> sp.Expr:
    scores = _score(term, facts, first), _score(term, facts, second)
    if any(score.has(Slope) for score in scores):
        return sp.Mul(*scores)
    return sp.Add(*(a * b for a in sp.Add.make_args(scores[0]) for b in sp.Add.make_args(scores[1])))


def _curvature(first: sp.Symbol, second: sp.Symbol, term: sp.Expr, facts: Facts) -> sp.Expr:
    return -_score(term, facts, first, second)


def moving_breaks(law: Law) -> set[sp.Symbol]:
    """The symbols that move an end of the support, an atom, or a point where the density changes its formula."""
    tests = [test for name in _kinds(law) for test in tests_of(preferred(law.best(name)), X)]
    tests += [part.args[0] for name in _kinds(law) for part in _term(law, name).atoms(sp.Abs) if depends(part, X)]
    return set(sp.Tuple(*law.ends, *tests).free_symbols) | law.atom_symbols()


def information(law: Law, parameters: Sequence[sp.Symbol]) -> Expected:
    """The mean of the product of each two scores. It is zero for a parameter that is whole."""
    smooth, breaks = [p for p in parameters if not law.facts.is_whole(p)], moving_breaks(law)
    squares = [_is_integrable(law, partial(_product_of_scores, p, p)) for p in smooth]
    for index, p in enumerate(smooth):
        if squares[index].has(UNDECIDED) and p not in breaks:
            squares[index] = _is_integrable(law, partial(_curvature, p, p))
    condition = reduced(sp.And(*squares), law.facts)
    facts, entries = assuming(law.facts, condition), {}
    for index, first in enumerate(smooth):
        for second in smooth[index:]:
            # The mean curvature is the same, and simpler, if the total mass may be differentiated under its integral.
            is_regular = not {first, second} & breaks and all(_is_plain(_term(law, name)) for name in _kinds(law))
            is_infinite = sp.false in (squares[index], squares[smooth.index(second)])
            function = partial(_curvature if is_regular else _product_of_scores, first, second)
            entry = (sp.oo if first == second else sp.nan) if is_infinite else _mean(law, function, facts)
            entries[first, second] = entries[second, first] = entry
    return Expected(sp.Tuple(*(entries.get((p, q), ZERO) for p in parameters for q in parameters)), condition)
