"""The working form of a formula: SymPy expressions with a few nodes of our own.

SymPy's `Piecewise`, `Integral` and `Sum` rearrange themselves whenever they are rebuilt, which is slow and loses the
structure that rules match. These stand-ins stay as written. `display` turns them into SymPy's own.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count
from typing import Any

import sympy as sp

X = sp.Symbol("x")
# A transform's argument is not the same symbol as a parameter that is named s. It is shown as s where there is none.
S, PLAIN_S = sp.Symbol("s", transform=True), sp.Symbol("s")
ORDER = sp.Symbol("_order")
LEVEL = sp.Symbol("_level")

LARGEST_EXACT = 64

_serial = count()
# Formulas share most of their parts, and SymPy's own cache is too small to keep them.
cached = lru_cache(maxsize=30_000)


def fresh(stem: str) -> sp.Symbol:
    """A symbol that no model can name and no formula yet holds, so that substitution never captures it."""
    # The padding makes symbols sort in the order they were made, whatever was derived before.
    return sp.Symbol(f"_{next(_serial):010}_{stem}")


class Total(sp.Symbol):
    """A sum over one woman's waits."""


def unused_symbol(name: str, taken: set[sp.Symbol]) -> sp.Symbol:
    return unused_symbol(name + "_", taken) if sp.Symbol(name) in taken else sp.Symbol(name)


def stem_of(symbol: sp.Symbol) -> str:
    name: str = symbol.name
    return name.split("_", 2)[-1] if name.startswith("_") else name


def sorted_symbols(expr: sp.Basic) -> list[sp.Symbol]:
    return sorted(expr.free_symbols, key=lambda symbol: symbol.name)


def depends(expr: sp.Basic, symbol: sp.Symbol) -> bool:
    return symbol in symbols_of(expr)


@cached
def symbols_of(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return frozenset().union(*map(symbols_of, expr.args))
    return frozenset(expr.free_symbols)


@cached
def _classes_in(expr: sp.Basic) -> frozenset[type]:
    return frozenset({type(expr)}).union(*map(_classes_in, expr.args))


def contains(expr: sp.Basic, *classes: type) -> bool:
    """`expr.has(*classes)`, but quick when it is asked of each part of a large formula in turn."""
    return any(issubclass(found, classes) for found in _classes_in(expr))


def put(expr: sp.Basic, symbol: sp.Symbol, value: Any) -> Any:
    return expr.xreplace({symbol: sp.S(value)})


class Node(sp.Function):
    """A real number, whatever its arguments are."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*map(symbols_of, self.args))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.Derivative(self, symbol) if depends(self, symbol) else sp.S.Zero


class Case(Node):
    """`Case(test, then, otherwise)`."""

    @staticmethod
    def settle(test: sp.Expr) -> bool | None:
        raise NotImplementedError

    @classmethod
    def eval(cls, test: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if then == otherwise:
            return then
        outcome = cls.settle(test)
        return None if outcome is None else then if outcome else otherwise


class If(Case):
    """Tests whether its first argument is above zero."""

    @staticmethod
    def settle(test: sp.Expr) -> bool | None:
        if test.is_Add and test.has(sp.oo, -sp.oo):
            test = test.as_coeff_Add()[0] or test
        return test.is_extended_positive if test.is_number else None


class IfZero(Case):
    @staticmethod
    def settle(test: sp.Expr) -> bool | None:
        return test.is_zero if test.is_number else None


class Removable(IfZero):
    """A special case that is the limit of the general formula, which is 0/0 there."""


class IfWhole(Case):
    @staticmethod
    def settle(test: sp.Expr) -> bool | None:
        return test.is_integer if test.is_number else None


class Either(Node):
    """Two forms of one value: the one to show, and one that float64 can always evaluate accurately."""

    @classmethod
    def eval(cls, shown: sp.Expr, careful: sp.Expr) -> sp.Expr | None:
        return shown if shown == careful or shown.is_Rational else None


class Binder(Node):
    """`Binder(body, variable, ...)`: the variable has meaning only in the body."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        body, variable, *rest = self.args
        return set(symbols_of(body) - {variable}).union(*map(symbols_of, rest))


class Int(Binder):
    """`Int(body, variable, lo, hi)`, a definite integral."""

    @classmethod
    def eval(cls, body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if body == 0 or lo == hi else None


class Sigma(Binder):
    """`Sigma(body, variable, first, last)`, a sum that is zero when it is empty."""

    @classmethod
    def eval(cls, body: sp.Expr, variable: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        if body == 0 or (last - first).is_extended_negative:
            return sp.S.Zero
        return put(body, variable, first) if first == last else None


class At(Binder):
    """`At(body, variable, point, lo, hi, whole)`: a costly formula kept whole, to become a function of its own.

    The last three arguments say where the variable lies.
    """


class Bell(Binder):
    """`Bell(term, index, n, j)`, the partial Bell polynomial B(n, j) of the sequence `term`."""


class Function(Binder):
    """`Function(body, variable, whole)`, a function handed to a numerical method."""


class Numerical(Node):
    """A probability that a run-time method computes. Its first argument is "pdf", "cdf" or "sf", its second x."""


class PhaseType(Numerical):
    """`PhaseType(which, x, at_zero, start, moves, exits, discrete)`, the time to absorption of a Markov chain."""


class RandomSum(Numerical):
    """`RandomSum(which, x, count's functions, jump's functions, jump's ends and kinks, discrete)`."""


class Coefficient(Numerical):
    """`Coefficient(which, x, pgf)`, a probability read off a generating function."""


class Undefined(Node):
    """`Undefined(name, argument)`, a transform or moment of an unspecified law."""


class History(Node):
    """`History(draw, woman)`, the log-likelihood of a woman's waits given her draw, which a fit supplies."""


class Slope(Node):
    """`Slope(formula, *symbols)`, a derivative that is left unworked."""


class Named(Node):
    """A quantity in a paper's notation, such as E(X | p), that carries its formula.

    The arguments are its kind, variable, argument, the symbols given, the formula, whether the variable is the
    model's own, and its place among the factors of a product.
    """

    @classmethod
    def of(
        cls, kind: str, variable: Any, argument: Any, given: Any, value: Any, *, is_own: bool = False, order: int = 0
    ) -> "Named":
        argument = sp.Tuple() if argument is None else argument
        return cls(sp.core.symbol.Str(kind), variable, argument, given, value, sp.S(is_own), order)

    @classmethod
    def standing_for(cls, value: sp.Expr, order: int) -> "Named":
        """The formula itself, kept apart from the factors beside it."""
        return cls.of("value", 0, None, sp.Tuple(), value, order=order)

    def as_value(self, value: sp.Expr) -> "Named":
        return self.standing_for(value, self.args[6])

    @property
    def kind(self) -> str:
        return str(self.args[0].name)

    @property
    def value(self) -> Any:
        return self.args[4]

    @property
    def is_number(self) -> bool:
        return False


class RealPart(Node):
    pass


class Undecided(Node):
    """A value that holds if it is finite, which could not be decided."""


class Held(Node):
    """`Held(value, sign or 0, sum, product)`: a root of z^2 - sum z + product, which algebra treats as one symbol."""

    def rank(self) -> Any:
        """The larger root of a pair is named first."""
        return not self.args[0].is_Add, sp.default_sort_key(self)


class Large(Node):
    """A positive number that is kept out of SymPy's exact factorials and powers, which would take for ever."""

    @property
    def is_number(self) -> bool:
        return False


def shielded(expr: sp.Expr) -> sp.Expr:
    """`expr`, with its constant term made a `Large` if it is one."""
    number, rest = expr.as_coeff_Add()
    return rest + sp.sign(number) * Large(abs(number)) if number.is_Rational and abs(number) > LARGEST_EXACT else expr


def unshielded(expr: sp.Expr) -> sp.Expr:
    """`expr` with plain numbers for the large ones that only arithmetic touches."""
    is_arithmetic = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
    return expr.args[0] if isinstance(expr, Large) else rebuilt(expr, unshielded) if is_arithmetic else expr


class Quotient(Node):
    """A series without its first terms, over the power that it then starts with. It is positive, and smooth at zero."""


class Exprel(Quotient):
    """`Exprel(z, n)` is the sum of z^j/(j + n)!, which for n = 1 is (exp(z) - 1)/z."""

    @classmethod
    def eval(cls, z: sp.Expr, n: sp.Integer) -> sp.Expr | None:
        return 1 / sp.factorial(n) if z == 0 else None


class Logrel(Quotient):
    """`Logrel(y, n)` is the sum of (-y)^j/(j + n), which for n = 1 is log(1 + y)/y."""

    @classmethod
    def eval(cls, y: sp.Expr, n: sp.Integer) -> sp.Expr | None:
        return 1 / n if y == 0 else None


class Snapped(Node):
    """The sum of its arguments, taken to be whole if it is so but for their rounding."""

    @classmethod
    def eval(cls, *terms: sp.Expr) -> sp.Expr | None:
        return sp.Add(*terms) if all(term.is_Number for term in terms) else None


class Complemented(Node):
    """`Complemented(p, q)` is the probability p, with q for 1 - p, so that generated code keeps the digits of both."""

    @classmethod
    def eval(cls, p: sp.Expr, q: sp.Expr) -> sp.Expr | None:
        return p if p.is_number else None


class Nonnegative(Node):
    """Marks a formula, such as a density, whose sign is known from what it means and needs no proof."""

    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        return value if value.is_Atom or isinstance(value, cls) else None


def is_private(symbol: sp.Symbol) -> bool:
    return bool(symbol.name.startswith("_"))


def is_costly(expr: sp.Basic) -> bool:
    return contains(expr, Int, Sigma, Numerical)


def rebuilt(expr: sp.Basic, change: Callable[[Any], Any]) -> Any:
    """`expr` with `change` applied to each argument."""
    arguments = tuple(change(argument) for argument in expr.args)
    return expr if arguments == expr.args else expr.func(*arguments)


@cached
def preferred(expr: sp.Basic) -> Any:
    """`expr` in the form to show, which is also the form that further rules work on."""
    if isinstance(expr, Either | Nonnegative | Complemented):
        return preferred(expr.args[0])
    if isinstance(expr, At):
        return put(preferred(expr.args[0]), expr.args[1], preferred(expr.args[2]))
    return rebuilt(expr, preferred)


def is_closed(expr: sp.Basic) -> bool:
    return not is_costly(preferred(expr))


def cases_in(expr: sp.Basic) -> Iterator[Case]:
    """The cases of `expr`, outermost first, leaving out those inside integrals, sums and the like."""
    if isinstance(expr, Case):
        yield expr
    if contains(expr, Case) and not isinstance(expr, Binder | Numerical):
        for argument in expr.args:
            yield from cases_in(argument)


@cached
def size_of(expr: sp.Basic) -> int:
    return 1 + sum(size_of(argument) for argument in expr.args)
