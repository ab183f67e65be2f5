"""The values that a model's parameters may take."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.conditions import Condition, assuming, gap_of, is_inequality, is_strict, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import in_sympy
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError

_DRAWS = 2000  # Enough to hit a domain that fills a hundredth of its box.


class Range(NamedTuple):
    lo: sp.Expr = -sp.oo
    hi: sp.Expr = sp.oo
    lo_closed: bool = False
    hi_closed: bool = False
    integer: bool = False

    def above(self, bound: sp.Expr, closed: bool) -> "Range":
        if self.integer:
            bound, closed = (sp.ceiling(bound) if closed else sp.floor(bound) + 1), True
        return (
            self._replace(lo=bound, lo_closed=closed) if bound > self.lo or (bound == self.lo and not closed) else self
        )

    def below(self, bound: sp.Expr, closed: bool) -> "Range":
        if self.integer:
            bound, closed = (sp.floor(bound) if closed else sp.ceiling(bound) - 1), True
        return (
            self._replace(hi=bound, hi_closed=closed) if bound < self.hi or (bound == self.hi and not closed) else self
        )

    def whole(self) -> "Range":
        allowed = Range(integer=True)
        allowed = allowed.above(self.lo, self.lo_closed) if self.lo.is_finite else allowed
        return allowed.below(self.hi, self.hi_closed) if self.hi.is_finite else allowed

    @property
    def is_empty(self) -> bool:
        return bool(self.lo > self.hi or (self.lo == self.hi and not (self.lo_closed and self.hi_closed)))

    def described(self, name: str) -> str:
        lo, hi = text_of(self.lo), text_of(self.hi)
        below, above = ("<=" if closed else "<" for closed in (self.lo_closed, self.hi_closed))
        if self.lo == -sp.oo:
            text = f"{name} real" if self.hi == sp.oo else f"{name} {above} {hi}"
        else:
            text = f"{name} {below.replace('<', '>')} {lo}" if self.hi == sp.oo else f"{lo} {below} {name} {above} {hi}"
        return f"{text} (whole)" if self.integer else text


@dataclass(frozen=True)
class ParameterSpace:
    """A range for each parameter, and the relations that tie several together."""

    ranges: dict[sp.Symbol, Range]
    relations: tuple[Condition, ...] = ()

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.ranges)

    @cached_property
    def facts(self) -> Facts:
        facts = Facts()
        for symbol, (lo, hi, lo_closed, hi_closed, integer) in self.ranges.items():
            facts = facts.introducing(symbol, lo, hi, closed=(lo_closed, hi_closed), whole=integer)
        return assuming(facts, sp.And(*self.relations))

    def narrowed(self, requirements: Iterable[tuple[Condition, str]]) -> "ParameterSpace":
        """This domain within each condition. One that nothing can meet raises its message."""
        domain = self
        pending = [(part, why) for condition, why in requirements for part in sp.ordered(sp.And.make_args(condition))]
        for condition, why in sorted(pending, key=lambda pair: len(pair[0].free_symbols)):
            for part in sp.ordered(sp.And.make_args(reduced(condition, domain.facts))):
                domain = domain._within(part, why)
        return domain

    def _within(self, condition: Condition, why: str) -> "ParameterSpace":
        if condition == sp.true:
            return self
        if condition == sp.false:
            raise InputError(why)
        is_bound = is_inequality(condition) or isinstance(condition, sp.Eq)
        if not (is_bound and condition.lhs in self.ranges and condition.rhs.is_number):
            return ParameterSpace(self.ranges, tuple(dict.fromkeys((*self.relations, condition))))
        symbol, bound, closed = condition.lhs, condition.rhs, not is_strict(condition)
        allowed = self.ranges[symbol]
        if gap_of(condition) == symbol - bound:
            allowed = allowed.above(bound, closed)
        if isinstance(condition, sp.Eq | sp.Lt | sp.Le):
            allowed = allowed.below(bound, closed)
        if allowed.is_empty:
            raise InputError(why)
        return ParameterSpace({**self.ranges, symbol: allowed}, self.relations)

    def sample(self, random: Random) -> dict[sp.Symbol, sp.Rational]:
        """A point of moderate size inside the domain."""
        for _ in range(_DRAWS):
            point = self.facts.sample(random)
            if point is not None and all(in_sympy(r, self.facts).subs(point) == sp.true for r in self.relations):
                return point
        raise InputError(f"Found no values that meet all of: {self}.")

    def as_condition(self) -> Condition:
        bounds = []
        for symbol, allowed in self.ranges.items():
            if allowed.lo != -sp.oo:
                bounds.append((sp.Ge if allowed.lo_closed else sp.Gt)(symbol, allowed.lo))
            if allowed.hi != sp.oo:
                bounds.append((sp.Le if allowed.hi_closed else sp.Lt)(symbol, allowed.hi))
            if allowed.integer:
                bounds.append(sp.Eq(sp.Mod(symbol, 1), 0))
        return sp.And(*bounds, *(in_sympy(relation, self.facts) for relation in self.relations))

    def __str__(self) -> str:
        ranges = [allowed.described(symbol.name) for symbol, allowed in self.ranges.items()]
        return ", ".join([*ranges, *(text_of(in_sympy(r, self.facts)) for r in self.relations)]) or "no parameters"
