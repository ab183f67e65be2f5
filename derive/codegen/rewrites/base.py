"""What every rewrite may ask of its caller: the facts, the code of a formula's parts, and whether it has a fallback."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import sympy as sp

from fecund.derive.codegen.code import ELEMENTARY, SPECIAL, Call, Local, Log, call, has_call, is_call, local, test
from fecund.derive.symbolic import nodes
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import Either, X, size_of

# Below this a leading term is exact to rounding, and above it there is room for derivatives before underflow.
_NEAR_UNDERFLOW = sp.Float(1e-200)
_MAX_EAGER_SIZE = 16  # Working out both branches of this size costs less than splitting the entries.


class NoKernel(Exception):
    """The formula uses a function that generated code cannot evaluate."""


@dataclass
class Risk:
    """Notes whether a formula has a step that may lose its digits. With a fallback, such steps are checked."""

    has_fallback: bool
    is_taken: bool = False


class Ends(NamedTuple):
    """The range of an integration variable, and the symbols for its exact distances from the two ends."""

    lo: sp.Expr
    hi: sp.Expr
    below: sp.Symbol
    above: sp.Symbol


@dataclass(frozen=True)
class BaseRewriter(ABC):
    facts: Facts
    risk: Risk | None = None
    # Whether the code will be differentiated, which a branch for one special parameter value would spoil.
    is_smooth: bool = False
    # Whether only absolute error matters.
    is_plain: bool = False
    ranges: dict[sp.Symbol, Ends] = field(default_factory=dict)

    @abstractmethod
    def value(self, expr: sp.Expr) -> sp.Expr: ...

    @abstractmethod
    def log(self, expr: sp.Expr) -> Log: ...

    def knowing(self, facts: Facts) -> Self:
        return replace(self, facts=facts)

    @property
    def has_fallback(self) -> bool:
        """Whether a careful form will redo the entries that come out as NaN."""
        return self.risk is not None and self.risk.has_fallback

    def noting_risk(self, *, has_fallback: bool = True) -> tuple[Self, Risk]:
        risk = Risk(has_fallback)
        return replace(self, risk=risk, is_plain=False), risk

    def take_risk(self) -> bool:
        """Note a step that may lose its digits. Returns whether a careful form stands behind it."""
        if self.risk:
            self.risk.is_taken = True
        return self.has_fallback

    def safely(self, expr: sp.Expr, *, log: bool) -> Log | None:
        """The code of `expr`, if no step in it can lose its digits unnoticed."""
        rewriter, risk = self.noting_risk(has_fallback=self.has_fallback or not expr.has(Either))
        try:
            found = rewriter.value_or_log(expr, log)
        except NoKernel:
            return None
        return None if risk.is_taken else found

    def value_or_log(self, expr: sp.Expr, log: bool) -> Log:
        return self.log(expr) if log else Log(self.value(expr))

    def plain(self, expr: sp.Expr) -> sp.Expr:
        """The code of an argument in which only absolute error matters, so that its subtractions need no check."""
        return replace(self, risk=None, is_plain=True).value(expr) if not expr.has(nodes.Held) else self.value(expr)

    def near_underflow(self, argument: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        """Code that chooses by whether `argument` is too small to keep its digits."""
        return choice(test(self.plain(argument), "<", _NEAR_UNDERFLOW), then, otherwise)


def choice(condition: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """`where` if both branches are cheap, and otherwise a choice that works out only the entries it needs."""
    if then == otherwise:
        return then
    arms = sp.Tuple(then, otherwise)
    is_cheap = size_of(arms) <= _MAX_EAGER_SIZE or any(s == X or nodes.is_private(s) for s in condition.free_symbols)
    if is_cheap and not arms.has(Local) and not has_call(arms, "log_phase_type", "undecided"):
        if is_call(then, "log_ndtr") and is_call(otherwise, then.name):
            return call(then.name, choice(condition, then.arguments[0], otherwise.arguments[0]))
        return call("where", condition, then, otherwise)
    first, last = (arm if _is_eager(arm) else local(arm, (), "case") for arm in arms)
    if is_call(otherwise, "branch", "cases") and not otherwise.arguments[0].has(Local):
        tests, *rest = otherwise.arguments
        tests, rest = (tests, rest[0]) if otherwise.name == "cases" else ([tests], rest)
        return call("cases", sp.Tuple(condition, *tests), sp.Tuple(first, *rest))
    return call("branch", condition, first, last)


def _is_eager(arm: sp.Expr) -> bool:
    """Whether it is short arithmetic, which needs no function of its own."""
    return bool(size_of(arm) <= _MAX_EAGER_SIZE and {part.name for part in arm.atoms(Call)} <= ELEMENTARY | SPECIAL)
