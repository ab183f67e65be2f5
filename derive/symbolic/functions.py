"""Special functions in the normalised forms that probability uses."""

import sympy as sp

from fecund.derive.symbolic.nodes import Complemented, Node

_MAX_EXPANDED_SHAPE = 6  # Past this the function is shorter than its polynomial.


class Probability(sp.Function):
    """A function whose values lie between zero and one."""


class Phi(Probability):
    """The standard normal cdf."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        if z == 0:
            return sp.S.Half
        if z.has(sp.oo, -sp.oo) and z.is_number:
            return sp.S.One if z == sp.oo else sp.S.Zero
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)


class PhiInverse(sp.Function):
    @classmethod
    def eval(cls, level: sp.Expr) -> sp.Expr | None:
        return {sp.S.Zero: -sp.oo, sp.S.Half: sp.S.Zero, sp.S.One: sp.oo}.get(level)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.sqrt(2 * sp.pi) * sp.exp(self**2 / 2)


class GammaP(Probability):
    """`GammaP(shape, y)`, the regularised lower incomplete gamma function."""

    @classmethod
    def eval(cls, shape: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        return 1 - GammaQ(shape, y) if shape == 1 or y in (0, sp.oo) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        shape, y = self.args
        return y ** (shape - 1) * sp.exp(-y) / sp.gamma(shape) if argindex == 2 else super().fdiff(argindex)


class GammaQ(Probability):
    """`GammaQ(shape, y)`, which is `1 - GammaP(shape, y)`."""

    @classmethod
    def eval(cls, shape: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        if y in (0, sp.oo):
            return sp.S.One if y == 0 else sp.S.Zero
        if shape.is_Integer and 0 < shape <= _MAX_EXPANDED_SHAPE:
            return sp.exp(-y) * sum(y**n / sp.factorial(n) for n in range(shape))
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -GammaP(*self.args, evaluate=False).fdiff(2) if argindex == 2 else super().fdiff(argindex)


class BetaP(Probability):
    """`BetaP(a, b, u)`, the regularised incomplete beta function."""

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, u: sp.Expr) -> sp.Expr | None:
        if u in (0, 1):
            return u
        if b == 1:
            return u**a
        return 1 - (1 - u) ** b if a == 1 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, b, u = self.args
        if argindex < 3:
            return super().fdiff(argindex)
        return u ** (a - 1) * (1 - u) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))


def complement(chance: sp.Expr) -> sp.Expr:
    """1 - `chance`, as the other tail if it is one."""
    if isinstance(chance, Phi):
        return Phi(-chance.args[0])
    if isinstance(chance, BetaP):
        return BetaP(chance.args[1], chance.args[0], 1 - chance.args[2])
    if isinstance(chance, GammaP | GammaQ):
        return (GammaQ if isinstance(chance, GammaP) else GammaP)(*chance.args)
    return chance.args[1] if isinstance(chance, Complemented) else 1 - chance


class Hyper(Node):
    """`Hyper(upper, lower, z)`, the generalised hypergeometric function."""

    @classmethod
    def eval(cls, upper: sp.Tuple, lower: sp.Tuple, z: sp.Expr) -> sp.Expr | None:
        if z == 0 or 0 in upper:
            return sp.S.One
        for shared in upper:
            if shared in lower and not (shared.is_Integer and shared < 0):
                return cls(_without(upper, shared), _without(lower, shared), z)
        if not lower and len(upper) < 2:
            return (1 - z) ** -upper[0] if upper else sp.exp(z)
        if (len(upper), len(lower)) == (2, 1) and z == 1:
            (a, b), (c,) = upper, lower
            return sp.gamma(c) * sp.gamma(c - a - b) / (sp.gamma(c - a) * sp.gamma(c - b))
        if (tuple(upper), tuple(lower)) == ((1, 1), (2,)):
            return -sp.log(1 - z) / z
        return None


def _without(items: sp.Tuple, item: sp.Expr) -> sp.Tuple:
    position = items.index(item)
    return items[:position] + items[position + 1 :]


def hyper(upper: list[sp.Expr], lower: list[sp.Expr], z: sp.Expr) -> sp.Expr:
    return Hyper(sp.Tuple(*upper), sp.Tuple(*lower), z)


class Count(sp.Function):
    """A combinatorial number, never negative."""


class Choose(Count):
    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        return sp.binomial(n, k) if n.is_Integer and k.is_Integer else None


class Stirling2(Count):
    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        return sp.functions.combinatorial.numbers.stirling(n, k) if n.is_Integer and k.is_Integer else None


class Stirling1(sp.Function):
    """Signed Stirling numbers of the first kind."""

    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        if n.is_Integer and k.is_Integer:
            return sp.functions.combinatorial.numbers.stirling(n, k, kind=1, signed=True)
        return None


class Falling(sp.Function):
    """`Falling(z, k)` is z (z - 1) … (z - k + 1)."""

    @classmethod
    def eval(cls, z: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        return sp.Mul(*(z - i for i in range(k))) if k.is_Integer else None


class Draw(Node):
    """`Draw(method, *arguments)`, a call of one of `numpy.random.Generator`'s methods."""


def drawn(method: str, *arguments: sp.Expr) -> sp.Expr:
    return Draw(sp.core.symbol.Str(method), *arguments)
