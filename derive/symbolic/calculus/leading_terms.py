"""The leading term of a formula as its variable t grows without bound."""

from dataclasses import dataclass, field
from functools import cmp_to_key
from typing import Any, NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.functions import BetaP, Falling, GammaP, GammaQ, Hyper, Phi, PhiInverse
from fecund.derive.symbolic.nodes import Binder, Case, If, IfZero, Numerical, Undefined, depends, rebuilt

T = sp.Symbol("_t")
_MAX_CANCELLATIONS = 5  # Each is one more step of l'Hôpital's rule, on a longer formula.
# Bounds the work on one formula. The catalogue needs a tenth of this.
_MAX_TERMS = 600


class _Scale(NamedTuple):
    """The function exp(rate t) t^power log(t)^logs. With all three zero it stands for log(log(t))."""

    rate: sp.Expr = sp.S.Zero
    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero


_LINEAR, LOG, LOGLOG = _Scale(power=sp.S.One), _Scale(logs=sp.S.One), _Scale()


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


class NoLeadingTerm(Exception):
    pass


class NeedsSign(Exception):
    def __init__(self, gap: sp.Expr) -> None:
        self.gap = gap


class Expansion:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts.introducing(T, sp.S.One)
        self.cancellations = 0
        self.found: dict[sp.Expr, _Term] = {}

    def sign(self, gap: sp.Expr) -> int:
        sign = self.facts.sign(factored(gap))
        if sign is None:
            bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(factored(gap)))
            unsigned = next((base for base in bases if self.facts.sign(base) is None), gap)
            raise NoLeadingTerm if depends(gap, T) else NeedsSign(unsigned)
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
        if isinstance(expr, If) and depends(expr.args[0], T):
            return self.eventual(expr.args[1 if self.sign(self.lead(expr.args[0]).coefficient) > 0 else 2])
        return rebuilt(expr, self.eventual)

    def logs_split(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the logarithm of each growing sum split into that of its leading term and a vanishing rest."""

        def split(argument: sp.Expr) -> sp.Expr:
            factors = sp.Mul.make_args(argument) if argument.is_Mul or argument == 1 / T else ()
            if factors and depends(argument, T) and all(self.facts.sign(f) == 1 for f in factors):
                return sp.Add(*(times * split(base) for base, times in (f.as_base_exp() for f in factors)))
            term = self.lead(argument) if argument.is_Add else None
            if term is None or set(term.size) != {LOG}:
                return sp.log(argument)
            rest = expanded(argument / (term.coefficient * T ** term.size[LOG]))
            return sp.log(term.coefficient) + term.size[LOG] * sp.log(T) + sp.log(rest)

        return sp.expand_log(expr).replace(sp.log, split)

    def limit(self, expr: sp.Expr) -> sp.Expr:
        term = self.lead(expr)
        trend = self.trend(term)
        if trend >= 0 and depends(term.coefficient, T):
            raise NoLeadingTerm
        return term.coefficient if trend == 0 else sp.S.Zero if trend < 0 else self.sign(term.coefficient) * sp.oo

    def lead(self, expr: sp.Expr) -> _Term:
        if not depends(expr, T):
            return _Term(expr)
        if expr not in self.found:
            if len(self.found) > _MAX_TERMS:
                raise NoLeadingTerm
            self.found[expr] = self._lead(expr)
        return self.found[expr]

    def _lead(self, expr: sp.Expr) -> _Term:
        if expr == T:
            return _Term(sp.S.One, {LOG: sp.S.One})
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
            if depends(expr.exp, T):
                return self.lead_of_exponential(expr.exp * sp.log(expr.base))
            term = self.lead(expr.base).raised_to(expr.exp)
            # A root of a square must be simplified, or it would not be seen to cancel.
            return (
                term if expr.exp.is_Integer else _Term(product_of(powers_of(term.coefficient, self.facts)), term.size)
            )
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
        slope = expr.diff(T)
        if self.cancellations > _MAX_CANCELLATIONS or slope.has(sp.Derivative, sp.Subs):
            raise NoLeadingTerm
        term = self.lead(factored(slope))
        self.cancellations -= 1
        if term.coefficient == 0:
            return term
        for scale, weight in self.fastest_first(term)[:1]:
            if scale == LOG and weight != -1:
                return term * _Term(1 / (weight + 1), {LOG: sp.S.One})
            if scale.rate == 0 and scale.logs == 0 and scale.power != 0:
                return term * _Term(1 / (weight * scale.power), {LOG: 1 - scale.power})
        raise NoLeadingTerm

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
                if not set(term.size) <= {_LINEAR, LOG, LOGLOG}:
                    raise NoLeadingTerm
                scale = _Scale(*(term.size.get(key, sp.S.Zero) for key in (_LINEAR, LOG, LOGLOG)))
                result *= _Term(sp.S.One, {scale: term.coefficient})
                exact = term.coefficient * sp.exp(scale.rate * T) * T**scale.power * sp.log(T) ** scale.logs
                if depends(product_of(powers_of(part / exact, self.facts)), T):
                    pending.append(part - exact)
        raise NoLeadingTerm

    def lead_of_function(self, expr: sp.Expr) -> _Term:
        if isinstance(expr, Binder | Numerical | Undefined):
            raise NoLeadingTerm
        if isinstance(expr, If):
            return self.lead(expr.args[1 if self.sign(self.lead(expr.args[0]).coefficient) > 0 else 2])
        if isinstance(expr, IfZero):
            is_met = not depends(expr.args[0], T) and self.sign(expr.args[0]) == 0
            return self.lead(expr.args[1 if is_met else 2])
        if isinstance(expr, Case):
            return self.lead(expr.args[1])
        if isinstance(expr, sp.Max | sp.Min):
            first, rest = expr.args[0], expr.func(*expr.args[1:])
            return self.lead(If(first - rest, *((first, rest) if isinstance(expr, sp.Max) else (rest, first))))
        if isinstance(expr, sp.Abs):
            term = self.lead(expr.args[0])
            return _Term(sp.Abs(term.coefficient), term.size)
        if isinstance(expr, sp.sin | sp.cos) and linear(expr.args[0], T):
            return _Term(expr)  # A wave neither grows nor fades, and stays in the coefficient.
        if isinstance(expr, sp.tan | sp.cot):
            ratio = self.lead(sp.sin(expr.args[0])) * self.lead(sp.cos(expr.args[0])).raised_to(-sp.S.One)
            return ratio if isinstance(expr, sp.tan) else ratio.raised_to(-sp.S.One)
        if isinstance(expr, sp.beta):
            return self.lead(product_of(powers_of(expr, self.facts)))
        if isinstance(expr, sp.log):
            term = self.lead(expr.args[0])
            if self.trend(term):
                scale, weight = next(iter(self.fastest_first(term)), (LOGLOG, 0))
                if scale == LOGLOG:
                    raise NoLeadingTerm
                sizes = zip((_LINEAR, LOG, LOGLOG), scale, strict=True)
                return _Term(weight, {key: value for key, value in sizes if value != 0})
        if isinstance(expr, Hyper):
            ends = [*expr.args[:2], self.limit(expr.args[2])]
            if any(depends(part, T) for part in expr.args[:2]):
                raise NoLeadingTerm
        else:
            ends = [self.limit(argument) for argument in expr.args]
        if (simpler := _asymptotic_form(expr, ends)) is not None:
            return self.lead(simpler)
        value = expr.func(*ends)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            raise NoLeadingTerm
        return self.lead_of_vanishing(expr) if value == 0 else _Term(value)


def _asymptotic_form(expr: sp.Expr, ends: list[sp.Expr]) -> sp.Expr | None:
    """A simpler formula whose ratio to `expr` tends to one, given the limits of its arguments."""
    z, end = expr.args[-1], ends[-1]
    if isinstance(expr, sp.gamma):
        if end == sp.oo:
            return sp.sqrt(2 * sp.pi) * sp.exp((z - sp.S.Half) * sp.log(z) - z)
        return 1 / z if end == 0 else None
    if isinstance(expr, sp.log) and end == 1 and z.is_Add:
        return z - 1
    if isinstance(expr, Falling):
        return expr.args[0] ** z if ends[0] == sp.oo else None
    if any(depends(argument, T) for argument in expr.args[:-1]):
        return None
    first = expr.args[0]
    if end == sp.oo:
        if isinstance(expr, sp.floor | sp.ceiling):
            return z
        if isinstance(expr, sp.sinh | sp.cosh):
            return sp.exp(z) / 2
        if isinstance(expr, sp.asinh | sp.acosh):
            return sp.log(z)
        if isinstance(expr, sp.polygamma) and first.is_Integer:
            return -((-1) ** first) * sp.factorial(first - 1) / z**first if first else sp.log(z)
        if isinstance(expr, sp.erfc):
            return sp.exp(-(z**2)) / (z * sp.sqrt(sp.pi))
        if isinstance(expr, GammaQ):
            return z ** (first - 1) * sp.exp(-z) / sp.gamma(first)
        if isinstance(expr, sp.besselk):
            return sp.sqrt(sp.pi / (2 * z)) * sp.exp(-z)
        if isinstance(expr, sp.zeta) and len(expr.args) == 2:
            return z ** (1 - first) / (first - 1)
    if end == -sp.oo and isinstance(expr, sp.floor | sp.sinh | sp.cosh | sp.asinh):
        return {sp.floor: z, sp.asinh: -sp.log(-z), sp.sinh: -sp.exp(-z) / 2, sp.cosh: sp.exp(-z) / 2}[expr.func]
    if end in (1, -1) and isinstance(expr, sp.atanh):
        return -end * sp.log(1 - end * z) / 2
    if end in (0, 1) and isinstance(expr, PhiInverse):
        return (2 * end - 1) * sp.sqrt(-2 * sp.log(1 - z if end else z))
    if end == 0 and isinstance(expr, sp.besselk) and first.is_number:
        return sp.gamma(abs(first)) * (2 / z) ** abs(first) / 2 if first != 0 else -sp.log(z)
    if end == 0 and isinstance(expr, sp.tanh | sp.asinh | sp.atanh | sp.asin):
        return z
    if end == 0 and isinstance(expr, BetaP):
        return z**first * sp.gamma(first + expr.args[1]) / (sp.gamma(first + 1) * sp.gamma(expr.args[1]))
    if end == -sp.oo and isinstance(expr, Phi):
        return -sp.exp(-(z**2) / 2) / (z * sp.sqrt(2 * sp.pi))
    return z**first / sp.gamma(first + 1) if end == 0 and isinstance(expr, GammaP) else None
