"""How fast a formula grows at an end of a range: limits, and the conditions under which an integral or sum is finite."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cmp_to_key
from typing import Any, NamedTuple

import sympy as sp

from fecund.derive.symbolic.cases import resolved, solved_for_zero, taking
from fecund.derive.symbolic.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    each_relation,
    gap_of,
    is_inequality,
    is_strict,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.facts import Facts, linear
from fecund.derive.symbolic.functions import Falling, GammaP, GammaQ, Hyper, Phi
from fecund.derive.symbolic.nodes import (
    Binder,
    Case,
    If,
    IfZero,
    Numerical,
    Undefined,
    cases_in,
    depends,
    preferred,
    put,
    rebuilt,
)
from fecund.derive.symbolic.products import powers_of, product_of
from fecund.derive.symbolic.rational import expanded, factored

_T = sp.Symbol("_t")
_MAX_SPLITS = 3
_MAX_CANCELLATIONS = 5


class _Scale(NamedTuple):
    """The function exp(rate t) t^power log(t)^logs. With all three zero it stands for log(log(t))."""

    rate: sp.Expr = sp.S.Zero
    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero


_LINEAR, _LOG, _LOGLOG = _Scale(power=sp.S.One), _Scale(logs=sp.S.One), _Scale()


@dataclass(frozen=True)
class _Term:
    """A leading term as t grows: the coefficient times the exponential of a sum of scales."""

    coefficient: sp.Expr
    size: dict[_Scale, sp.Expr] = field(default_factory=dict)

    def __mul__(self, other: "_Term") -> "_Term":
        size = {s: factored(self.size.get(s, 0) + other.size.get(s, sp.S.Zero)) for s in self.size | other.size}
        return _Term(self.coefficient * other.coefficient, {s: weight for s, weight in size.items() if weight != 0})

    def raised_to(self, exponent: sp.Expr) -> "_Term":
        return _Term(self.coefficient**exponent, {scale: weight * exponent for scale, weight in self.size.items()})


class _Undecided(Exception):
    pass


class _NeedsSign(Exception):
    def __init__(self, gap: sp.Expr) -> None:
        self.gap = gap


class _Expansion:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts.introducing(_T, sp.S.One)
        self.cancellations = 0

    def sign(self, gap: sp.Expr) -> int:
        sign = self.facts.sign(factored(gap))
        if sign is None:
            raise _Undecided if depends(gap, _T) else _NeedsSign(gap)
        return sign

    def fastest_first(self, term: _Term) -> list[tuple[_Scale, sp.Expr]]:
        def compare(first: _Scale, second: _Scale) -> int:
            return next((sign for a, b in zip(first, second, strict=True) if (sign := self.sign(b - a))), 0)

        return [(scale, term.size[scale]) for scale in sorted(term.size, key=cmp_to_key(compare))]

    def trend(self, term: _Term) -> int:
        """1 if `term` grows without bound, -1 if it vanishes, 0 if it settles."""
        if term.coefficient == 0:
            return -1
        return next((sign for _, weight in self.fastest_first(term) if (sign := self.sign(weight))), 0)

    def eventual(self, expr: sp.Basic) -> Any:
        """`expr` with each case that turns on t replaced by the branch that it ends in."""
        if not expr.has(If) or isinstance(expr, Binder | Numerical):
            return expr
        if isinstance(expr, If) and depends(expr.args[0], _T):
            return self.eventual(expr.args[1 if self.sign(self.lead(expr.args[0]).coefficient) > 0 else 2])
        return rebuilt(expr, self.eventual)

    def logs_split(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the logarithm of each growing sum split into that of its leading term and a vanishing rest."""

        def split(argument: sp.Expr) -> sp.Expr:
            term = self.lead(argument) if argument.is_Add else None
            if term is None or set(term.size) != {_LOG}:
                return sp.log(argument)
            rest = expanded(argument / (term.coefficient * _T ** term.size[_LOG]))
            return sp.log(term.coefficient) + term.size[_LOG] * sp.log(_T) + sp.log(rest)

        return sp.expand_log(expr).replace(sp.log, split)

    def limit(self, expr: sp.Expr) -> sp.Expr:
        term = self.lead(expr)
        trend = self.trend(term)
        if trend >= 0 and depends(term.coefficient, _T):
            raise _Undecided
        return term.coefficient if trend == 0 else sp.S.Zero if trend < 0 else self.sign(term.coefficient) * sp.oo

    def lead(self, expr: sp.Expr) -> _Term:
        if not depends(expr, _T):
            return _Term(expr)
        if expr == _T:
            return _Term(sp.S.One, {_LOG: sp.S.One})
        if expr.is_Mul:
            term = _Term(sp.S.One)
            for factor in expr.args:
                term *= self.lead(factor)
            return term
        if expr.is_Add:
            return self.lead_of_sum(expr)
        if isinstance(expr, sp.exp):
            return self.lead_of_exponential(expr.exp)
        if expr.is_Pow:
            if expr.base == 0:
                return _Term(expr.base)
            if depends(expr.exp, _T):
                return self.lead_of_exponential(expr.exp * sp.log(expr.base))
            return self.lead(expr.base).raised_to(expr.exp)
        return self.lead_of_function(expr)

    def lead_of_sum(self, expr: sp.Expr) -> _Term:
        leads = [(part, term) for part in expr.args if (term := self.lead(part)).coefficient != 0]
        if not leads:
            return _Term(sp.S.Zero)
        largest, best = leads[0]
        for part, term in leads[1:]:
            trend = self.trend(_Term(sp.S.One, term.size) * _Term(sp.S.One, best.size).raised_to(-1))
            if trend > 0:
                largest, best = part, term
            elif trend == 0:
                best = _Term(factored(best.coefficient + term.coefficient), best.size)
        if best.coefficient != 0:
            return best
        return self.lead(largest) * self.lead_of_vanishing(sp.Add(*(part / largest for part in expr.args)))

    def lead_of_vanishing(self, expr: sp.Expr) -> _Term:
        """L'Hôpital's rule: integrate the leading term of the derivative."""
        self.cancellations += 1
        slope = expr.diff(_T)
        if self.cancellations > _MAX_CANCELLATIONS or slope.has(sp.Derivative, sp.Subs):
            raise _Undecided
        term = self.lead(factored(slope))
        self.cancellations -= 1
        if term.coefficient == 0:
            return term
        for scale, weight in self.fastest_first(term)[:1]:
            if scale == _LOG and weight != -1:
                return term * _Term(1 / (weight + 1), {_LOG: sp.S.One})
            if scale.rate == 0 and scale.logs == 0 and scale.power != 0:
                return term * _Term(1 / (weight * scale.power), {_LOG: 1 - scale.power})
        raise _Undecided

    def lead_of_exponential(self, exponent: sp.Expr) -> _Term:
        result = _Term(sp.S.One)
        pending = list(sp.Add.make_args(expanded(self.logs_split(self.eventual(exponent)))))
        for _ in range(len(pending) + 12):
            if not pending:
                return result
            part = pending.pop()
            term = self.lead(part)
            trend = self.trend(term)
            if trend == 0:
                result *= _Term(sp.exp(term.coefficient))
            elif trend > 0:
                if not set(term.size) <= {_LINEAR, _LOG, _LOGLOG}:
                    raise _Undecided
                scale = _Scale(*(term.size.get(key, sp.S.Zero) for key in (_LINEAR, _LOG, _LOGLOG)))
                result *= _Term(sp.S.One, {scale: term.coefficient})
                exact = term.coefficient * sp.exp(scale.rate * _T) * _T**scale.power * sp.log(_T) ** scale.logs
                if depends(product_of(powers_of(part / exact, self.facts)), _T):
                    pending.append(part - exact)
        raise _Undecided

    def lead_of_function(self, expr: sp.Expr) -> _Term:
        if isinstance(expr, Binder | Numerical | Undefined):
            raise _Undecided
        if isinstance(expr, If):
            return self.lead(expr.args[1 if self.sign(self.lead(expr.args[0]).coefficient) > 0 else 2])
        if isinstance(expr, IfZero):
            is_met = not depends(expr.args[0], _T) and self.sign(expr.args[0]) == 0
            return self.lead(expr.args[1 if is_met else 2])
        if isinstance(expr, Case):
            return self.lead(expr.args[1])
        if isinstance(expr, sp.Max | sp.Min):
            first, rest = expr.args[0], expr.func(*expr.args[1:])
            return self.lead(If(first - rest, *((first, rest) if isinstance(expr, sp.Max) else (rest, first))))
        if isinstance(expr, sp.Abs):
            term = self.lead(expr.args[0])
            return _Term(sp.Abs(term.coefficient), term.size)
        if isinstance(expr, sp.sin | sp.cos) and linear(expr.args[0], _T):
            return _Term(expr)  # A wave neither grows nor fades, and stays in the coefficient.
        if isinstance(expr, sp.beta):
            return self.lead(product_of(powers_of(expr, self.facts)))
        if isinstance(expr, sp.log):
            term = self.lead(expr.args[0])
            if self.trend(term):
                scale, weight = self.fastest_first(term)[0]
                if scale == _LOGLOG:
                    raise _Undecided
                sizes = zip((_LINEAR, _LOG, _LOGLOG), scale, strict=True)
                return _Term(weight, {key: value for key, value in sizes if value != 0})
        if isinstance(expr, Hyper):
            ends = [*expr.args[:2], self.limit(expr.args[2])]
            if any(depends(part, _T) for part in expr.args[:2]):
                raise _Undecided
        else:
            ends = [self.limit(argument) for argument in expr.args]
        if (simpler := _asymptotic_form(expr, ends)) is not None:
            return self.lead(simpler)
        value = expr.func(*ends)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            raise _Undecided
        return self.lead_of_vanishing(expr) if value == 0 else _Term(value)


def _asymptotic_form(expr: sp.Expr, ends: list[sp.Expr]) -> sp.Expr | None:
    """A simpler formula whose ratio to `expr` tends to one, given the limits of its arguments."""
    z, end = expr.args[-1], ends[-1]
    if isinstance(expr, sp.gamma):
        if end == sp.oo:
            return sp.sqrt(2 * sp.pi) * sp.exp((z - sp.S.Half) * sp.log(z) - z)
        return 1 / z if end == 0 else None
    if isinstance(expr, Falling):
        return expr.args[0] ** z if ends[0] == sp.oo else None
    if any(depends(argument, _T) for argument in expr.args[:-1]):
        return None
    first = expr.args[0]
    if end == sp.oo:
        if isinstance(expr, sp.floor | sp.ceiling):
            return z
        if isinstance(expr, sp.sinh | sp.cosh):
            return sp.exp(z) / 2
        if isinstance(expr, sp.erfc):
            return sp.exp(-(z**2)) / (z * sp.sqrt(sp.pi))
        if isinstance(expr, GammaQ):
            return z ** (first - 1) * sp.exp(-z) / sp.gamma(first)
        if isinstance(expr, sp.besselk):
            return sp.sqrt(sp.pi / (2 * z)) * sp.exp(-z)
        if isinstance(expr, sp.zeta) and len(expr.args) == 2:
            return z ** (1 - first) / (first - 1)
    if end == -sp.oo and isinstance(expr, Phi):
        return -sp.exp(-(z**2) / 2) / (z * sp.sqrt(2 * sp.pi))
    return z**first / sp.gamma(first + 1) if end == 0 and isinstance(expr, GammaP) else None


def _approach(end: sp.Expr, side: int) -> sp.Expr:
    """A point that tends to `end` as t grows: from below if `side` is 1, from above if it is -1."""
    return side * _T if end in (sp.oo, -sp.oo) else end - side / _T


def limit_at(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The limit of `expr` at the upper (`side` 1) or lower (-1) end of a range, or None if it is not found."""
    try:
        return _Expansion(facts).limit(put(preferred(expr), variable, _approach(end, side)))
    except (_Undecided, _NeedsSign):
        return None


def converges(
    body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, whole: bool = False
) -> Condition:
    """The condition under which the integral (or sum) of a body that is finite inside its range is finite."""
    body = preferred(body)
    conditions = []
    for end, side in ((lo, -1), (hi, 1)):
        is_infinite = end in (sp.oo, -sp.oo)
        if is_infinite or not whole:
            near_end = put(body, variable, _approach(end, side)) * (_T if is_infinite else 1 / _T)
            conditions.append(_at_closed_ends_too(near_end, facts))
    return reduced(sp.And(*conditions), facts)


def _at_closed_ends_too(expr: sp.Expr, facts: Facts, splits: int = _MAX_SPLITS) -> Condition:
    """A leading coefficient may vanish just where a parameter reaches an end of its range."""
    condition = _decays(expr, facts, splits)
    for symbol, end in facts.closed_ends(expr):
        special = resolved(put(expr, symbol, end), facts.introducing(_T, sp.S.One))
        if special.has(sp.nan, sp.zoo):
            continue
        there = reduced(_decays(special, facts, splits), facts)
        if there != reduced(condition, facts, {symbol: end}) and not there.has(UNDECIDED):
            at_end = is_zero(symbol - end, facts)
            elsewhere = (
                condition
                if there == sp.true
                else sp.And(above_zero(facts.sign(symbol - end) * (symbol - end), facts), condition)
            )
            condition = sp.Or(sp.And(at_end, there), elsewhere)
    return condition


def _decays(expr: sp.Expr, facts: Facts, splits: int) -> Condition:
    """The condition under which `expr` can be integrated over log t."""
    expansion = _Expansion(facts)
    expr = resolved(expr, expansion.facts)
    case = next((c for c in cases_in(expr) if isinstance(c, If) and not depends(c.args[0], _T)), None)
    if case is not None:
        passes, arms = above_zero(case.args[0], facts), zip((True, False), facts.branches(case), strict=True)
        then, otherwise = (_at_closed_ends_too(taking(expr, case, outcome), known, splits) for outcome, known in arms)
        return reduced(sp.Or(passes & then, negation(passes) & otherwise), facts) if then != otherwise else then
    sums = [f for f in sp.Mul.make_args(expr) if f.is_Add and all(map(expansion.facts.is_nonnegative, f.args))]
    try:
        term = expansion.lead(expr)
        weights = expansion.fastest_first(term)
    except _Undecided:
        return UNDECIDED
    except _NeedsSign as needed:
        if sums:
            return sp.And(*(_decays(expr / sums[0] * part, facts, splits) for part in sums[0].args))
        return (
            _by_sign(needed.gap, expr, facts, lambda e, known: _decays(e, known, splits - 1)) if splits else UNDECIDED
        )
    if term.coefficient == 0:
        return sp.true
    if any(depends(power.base, _T) and not power.exp.is_positive for power in term.coefficient.atoms(sp.Pow)):
        return UNDECIDED  # A wave below the line may have poles.
    if any(depends(weight, _T) for _, weight in weights):
        return UNDECIDED
    condition = above_zero(-1 - term.size.get(_LOGLOG, sp.S.Zero), facts)
    for scale, weight in reversed(weights):
        if scale != _LOGLOG:
            tie = is_zero(weight, facts)
            solution = solved_for_zero(weight, facts)
            at_tie = reduced(condition, facts, dict([solution]) if solution else None)
            condition = reduced(sp.Or(above_zero(-weight, facts), sp.And(tie, at_tie)), facts)
    return condition


def _by_sign(gap: sp.Expr, expr: sp.Expr, facts: Facts, decide: Callable[[sp.Expr, Facts], Condition]) -> Condition:
    solution = solved_for_zero(gap, facts)
    if solution is None:
        return UNDECIDED
    outcomes = [
        (above_zero(gap, facts), decide(expr, facts.given(gap))),
        (above_zero(-gap, facts), decide(expr, facts.given(-gap))),
        (is_zero(gap, facts), decide(put(expr, *solution), facts)),
    ]
    if len({outcome for _, outcome in outcomes}) == 1:
        return outcomes[0][1]
    return reduced(sp.Or(*(sp.And(*pair) for pair in outcomes)), facts)


def extreme(expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The least (`side` -1) or greatest (1) value that a monotone `expr` nears over a range, or None."""
    expr = preferred(expr)
    if not depends(expr, variable):
        return expr
    if isinstance(expr, sp.Max | sp.Min):
        parts = [extreme(part, variable, lo, hi, side, facts) for part in expr.args]
        return None if None in parts else resolved(expr.func(*parts), facts)
    if isinstance(expr, sp.floor):
        inner = extreme(expr.args[0], variable, lo, hi, side, facts)
        return None if inner is None else facts.floor(inner)
    line = linear(expr, variable)
    if line is None and expr.has(Binder, Case, Numerical):
        return None
    slope = facts.introducing(variable, lo, hi).sign(line[0] if line else expr.diff(variable))
    if slope is None:
        if line and lo.is_finite is not False and hi.is_finite is not False:
            return (facts.larger if side > 0 else facts.smaller)(put(expr, variable, lo), put(expr, variable, hi))
        return None
    return limit_at(expr, variable, hi if slope == side else lo, 1 if slope == side else -1, facts)


def for_all(
    condition: Condition, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, *, reached: tuple[bool, bool]
) -> Condition:
    """The condition under which `condition` holds all over a range; `reached` says which of its ends can occur."""
    inside = facts.introducing(variable, lo, hi, closed=reached)

    def everywhere(relation: Condition) -> Condition:
        if not depends(relation, variable):
            return relation
        if not is_inequality(relation):
            return sp.false if isinstance(relation, sp.Eq) else UNDECIDED
        gap = gap_of(relation)
        least = extreme(gap, variable, lo, hi, -1, facts)
        if least is None and (line := linear(gap, variable)):
            # A line is positive throughout if it is so at each finite end, and does not fall towards an infinite one.
            tests = [
                above_zero(side * line[0], facts, strict=False)
                if end in (sp.oo, -sp.oo)
                else above_zero(put(gap, variable, end), facts, strict=is_strict(relation) and met)
                for end, side, met in zip((lo, hi), (-1, 1), reached, strict=True)
            ]
            return sp.And(*tests)
        if least is None:
            return UNDECIDED
        is_met = any(
            met and factored(put(gap, variable, end) - least) == 0 for met, end in zip(reached, (lo, hi), strict=True)
        )
        bounds = least.args if isinstance(least, sp.Min) else [least]
        return sp.And(*(above_zero(bound, facts, strict=is_strict(relation) and is_met) for bound in bounds))

    condition = reduced(condition, inside)
    for part in sp.preorder_traversal(condition):
        # Alternatives may take turns over the range, which one end cannot show.
        if isinstance(part, sp.Or) and sum(depends(p, variable) and not p.has(sp.Eq) for p in part.args) > 1:
            return UNDECIDED
    return reduced(each_relation(condition, everywhere), facts)


def power_growth(expr: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, facts: Facts) -> sp.Expr | None:
    """The c for which `expr` grows at an end as the c-th power of the distance (or its inverse), if there is one."""
    try:
        size = _Expansion(facts).lead(put(preferred(expr), variable, _approach(end, side))).size
    except (_Undecided, _NeedsSign):
        return None
    return size.get(_LOG, sp.S.Zero) if set(size) <= {_LOG} else None
