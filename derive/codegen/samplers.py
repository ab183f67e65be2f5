"""Code that draws from a law by following its structure: draw the parameter, then draw the wait."""

from collections.abc import Callable

import sympy as sp

from fecund.derive.codegen.code import Local, Part, call, local, test
from fecund.derive.codegen.preparing import without_singularities
from fecund.derive.codegen.rewriting import Rewriter
from fecund.derive.laws.affine import Affine
from fecund.derive.laws.compounds import Compound
from fecund.derive.laws.families import Member
from fecund.derive.laws.images import Image
from fecund.derive.laws.law import Law
from fecund.derive.laws.mixing import Mix
from fecund.derive.laws.mixtures import Mixture
from fecund.derive.laws.points import Never, Zero
from fecund.derive.laws.sums import Sum
from fecund.derive.laws.truncation import Truncated
from fecund.derive.symbolic.functions import Draw
from fecund.derive.symbolic.nodes import fresh

RNG, SIZE = sp.Symbol("_rng"), sp.Symbol("_size")


def sampler(law: Law, part: Callable[[Law], Part]) -> Local:
    """A function of a generator and a size. `part` gives the distribution of a law that must be inverted."""
    writer = _Sampler(part)
    return local(writer.draw(law), (RNG, SIZE), "draw", writer.assignments)


class _Sampler:
    def __init__(self, part: Callable[[Law], Part]) -> None:
        self.part = part
        self.assignments: list[tuple[sp.Symbol, sp.Expr]] = []

    def named(self, code: sp.Expr, symbol: sp.Symbol | None = None) -> sp.Symbol:
        """Each draw gets a name, so that two that look alike are never taken for one."""
        symbol = symbol or fresh("drawn")
        self.assignments.append((symbol, code))
        return symbol

    def draw(self, law: Law) -> sp.Expr:
        def value(formula: sp.Expr) -> sp.Expr:
            return Rewriter(law.facts).value(without_singularities(formula, law.facts))

        if isinstance(law, Zero | Never):
            return law.lo
        if isinstance(law, Member) and law.family.draw is not None:
            return value(law.stated(law.family.draw)).replace(Draw, self.primitive)
        if isinstance(law, Affine):
            return value(law.scale) * self.draw(law.base) + value(law.shift)
        if isinstance(law, Sum):
            return sp.Add(*map(self.draw, law.parts))
        if isinstance(law, Mix | Image):
            self.named(self.draw(law.prior), law.variable)
            return self.draw(law.kernel) if isinstance(law, Mix) else value(law.function)
        if isinstance(law, Mixture):
            weights = sp.Tuple(*(value(weight) for weight, _ in law.components))
            draws = sp.Tuple(*(sampler(component, self.part) for component in law.parts))
            return self.named(call("draw_mixture", RNG, SIZE, weights, draws))
        if isinstance(law, Compound):
            number = self.named(self.draw(law.count), fresh("count"))
            if law.given_count is None:
                counts = call("np.broadcast_to", number, SIZE)
                return self.named(call("sum_of_draws", RNG, counts, sampler(law.jump, self.part)))
            self.named(call("np.maximum", number, 1), law.given_count[0])
            return call("np.where", test(number, ">"), self.draw(law.given_count[1]), 0)
        if isinstance(law, Truncated):
            ends = value(law.above), value(law.up_to)
            return self.named(call("draw_between", RNG, SIZE, *ends, sampler(law.base, self.part), self.part(law)))
        return self.named(call("draw_by_inversion", RNG, SIZE, self.part(law)))

    def primitive(self, method: sp.Basic, *arguments: sp.Expr) -> sp.Symbol:
        if method.name in ("binomial", "poisson"):  # NumPy's own refuse a count or mean beyond 64 bits.
            return self.named(call(f"draw_{method.name}", RNG, SIZE, *arguments))
        return self.named(call(f"rng.{method.name}", *arguments, size=SIZE))
