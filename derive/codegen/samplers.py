"""Code that draws from a law by following its structure: draw the parameter, then draw the wait."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.codegen.code import Local, Part, call, local
from fecund.derive.codegen.preparing import without_singularities
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.laws.law import Law
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.functions import Draw
from fecund.derive.symbolic.nodes import fresh

RNG, SIZE = sp.Symbol("_rng"), sp.Symbol("_size")


def sampler(law: Law, part: Callable[[Law], Part | Local]) -> Local:
    """A function of a generator and a size. `part` gives the distribution of a law that must be inverted."""
    writer = _Sampler(part)
    return local(law.draw(writer), (RNG, SIZE), "draw", writer.assignments)


class _Sampler:
    def __init__(self, part: Callable[[Law], Part | Local]) -> None:
        self.part = part
        self.assignments: list[tuple[sp.Symbol, sp.Expr]] = []

    def named(self, code: sp.Expr, symbol: sp.Symbol | None = None) -> sp.Symbol:
        symbol = symbol or fresh("drawn")
        self.assignments.append((symbol, code))
        return symbol

    def value(self, formula: sp.Expr, facts: Facts) -> sp.Expr:
        return Rewriter(facts).value(without_singularities(formula, facts)).replace(Draw, self._primitive)

    def kernel(self, name: str, *arguments: sp.Basic) -> sp.Symbol:
        return self.named(call(name, RNG, SIZE, *arguments))

    def summed(self, count: sp.Expr, law: Law) -> sp.Symbol:
        return self.named(call("sum_of_draws", RNG, call("broadcast_to", count, SIZE), self.function(law)))

    def function(self, law: Law) -> sp.Basic:
        return sampler(law, self.part)

    def distribution(self, law: Law) -> sp.Basic:
        return self.part(law)

    def _primitive(self, method: sp.Basic, *arguments: sp.Expr) -> sp.Symbol:
        if method.name in ("binomial", "poisson"):  # NumPy's own refuse a count or mean beyond 64 bits.
            return self.kernel(f"draw_{method.name}", *arguments)
        return self.named(call(f"random_{method.name}", *arguments, size=SIZE))
