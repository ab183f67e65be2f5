"""The form between formula and source text: arithmetic, and calls that SymPy will not rearrange."""

from typing import Any, NamedTuple

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.symbolic.functions import PhiInverse, Probability
from fecund.derive.symbolic.nodes import Node, symbols_of

# The functions that any numerical library has. Any other name in a call is one of fecund's kernels.
ELEMENTARY = {
    *("exp", "expm1", "log", "log1p", "logaddexp", "sqrt", "power", "abs", "sign", "floor", "ceil", "rint"),
    *("minimum", "maximum", "where", "isnan", "float64", "broadcast_to"),
    *(f"{arc}{name}{h}" for arc in ("", "arc") for name in ("sin", "cos", "tan") for h in ("", "h")),
}
SPECIAL = {"gamma", "gammaln", "digamma", "erf", "erfc", "ndtr", "log_ndtr", "ndtri"}


class Call(Node):
    """`Call(name, *arguments)`. If it is handed local functions, the symbols that they use follow as arguments."""

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def arguments(self) -> tuple[Any, ...]:
        return tuple(self.args[1:])

    @property
    def is_number(self) -> bool:
        return False


class Keyword(Node):
    """`Keyword(name, value)`, an argument given by name."""


class Test(Node):
    """`Test(operator, left, right)`, a comparison."""


class Grouped(Node):
    """A sum that must be worked out before it meets anything else."""

    @classmethod
    def eval(cls, inner: sp.Expr) -> sp.Expr | None:
        return None if inner.is_Add else inner


class Bracketed(Node):
    """Terms or factors that are the same for every x, and so are worked out together first."""


class Root(Node):
    """`Root(code, name)`, a root of a quadratic under the name that a derivation gives it."""


class Literal(Node):
    """A constant such as log(2), which is printed as its float64 value."""


class Local(Node):
    """`Local(body, own variables, name, assignments)`: a function of its own variables and of the others it uses."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        body, own, _, assignments = self.args
        assigned = {pair[0] for pair in assignments}
        return set(symbols_of(body) | symbols_of(assignments)) - set(own) - assigned


class Part(Node):
    """`Part(name, parameters)`: a module-level `Distribution` for one part of the model."""


class Log(NamedTuple):
    """A logarithm's code, and whether it keeps its relative accuracy near zero."""

    code: sp.Expr
    is_accurate: bool = False


def is_constant(expr: sp.Expr) -> bool:
    own = (Node, Probability, PhiInverse)
    return bool(expr.is_number and not expr.has(*own, sp.I))


def call(name: str, *arguments: Any, **keywords: Any) -> sp.Expr:
    named = (
        Keyword(Str(key), Str(str(value)) if isinstance(value, bool) else value) for key, value in keywords.items()
    )
    return Call(Str(name), *arguments, *named)


def local(body: Any, own: tuple[sp.Symbol, ...], name: str, assignments: Any = ()) -> Local:
    return Local(body, sp.Tuple(*own), Str(name), sp.Tuple(*assignments))


def test(left: sp.Expr, operator: str, right: Any = 0) -> Test:
    return Test(Str(operator), left, right)


def is_call(expr: sp.Basic, *names: str) -> bool:
    return isinstance(expr, Call) and expr.name in names


def has_call(expr: sp.Basic, *names: str) -> bool:
    return any(is_call(part, *names) for part in sp.preorder_traversal(expr))


def exponential(log: sp.Expr) -> sp.Expr:
    if log in (0, -sp.oo):
        return sp.exp(log)
    return log.arguments[0] if is_call(log, "log") else call("exp", log)
