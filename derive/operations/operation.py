"""What an operation supplies. `docs/extending.md` walks through adding one."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import cast

import numpy as np
import sympy as sp
from sympy.utilities.lambdify import implemented_function

from fecund.derive.language.slots import Filled
from fecund.derive.language.tree import BuiltIn, Mention, Tree, declares_whole, mentions
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import Probability
from fecund.derive.operations.scope import Scope
from fecund.derive.reference.definition import Definition, Rows
from fecund.derive.reference.numeric import Bindings, OutOfReach, rows_of
from fecund.derive.reference.quadrature import Array
from fecund.derive.reference.simulation import Sample, Simulation, simulated
from fecund.derive.reference.tables import COARSE_DRAWS
from fecund.derive.symbolic.algebra.conditions import above_zero
from fecund.derive.symbolic.nodes import X, fresh, is_private
from fecund.derive.symbolic.printing import plain_text
from fecund.runtime.errors import InputError

OPERATIONS: dict[str, Callable[..., "Operation"]] = {}
# Those of users' distributions.
OWN_OPERATIONS: dict[str, Callable[..., "Operation"]] = {}


class Operation(Definition):
    """A node of a model's tree. It is made from the node's arguments, with an `Operation` for each law among them.

    `law` leads to the rules. `draw`, and the methods of `Definition`, are what the rules are checked against, so they
    must use none of them.
    """

    tree: Tree
    parts: list["Operation"]
    # Whether a draw inverts a table of a user's formula.
    is_tabled = False

    def __init_subclass__(cls, name: str = "") -> None:
        if name:
            OPERATIONS[name] = cls

    def __str__(self) -> str:
        return self.tree._text()

    def slots(self) -> Iterable[Filled]:
        """The arguments whose values are limited. They also give the parameters their domains."""
        return ()

    def law(self, scope: Scope) -> Law:
        """Require what else the operation needs of its arguments, and return its law."""
        raise NotImplementedError

    def draw(self, at: Rows, run: Simulation) -> Array:
        """A draw for each row. Infinity stands for `Never()` alone; a draw that cannot be made faithfully is NaN."""
        raise OutOfReach(f"{self} cannot be simulated")

    def has_whole_values(self, whole: frozenset[sp.Symbol]) -> bool:
        """Whether the text shows that all values are whole numbers, given that the parameters in `whole` are."""
        return all(part.has_whole_values(whole) for part in self.parts)

    def require_value(self, written: sp.Expr, scope: Scope) -> None:
        scope.require_value(written, str(self))

    @cached_property
    def is_whole(self) -> bool:
        return self.has_whole_values(frozenset())

    @property
    def is_composed(self) -> bool:
        """Whether its definition may need an integral or a sum."""
        return bool(self.parts) or self.is_tabled

    def walk(self, drawn: frozenset[sp.Symbol] = frozenset()) -> Iterator[tuple["Operation", frozenset[sp.Symbol]]]:
        """This node and those under it, each with the parameters that are drawn around it."""
        yield self, drawn
        for part in self.parts:
            yield from part.walk(drawn)

    def built(self, scope: Scope) -> Law:
        """The law, after the checks that all operations share."""
        for written in (argument for argument in self.tree.arguments if isinstance(argument, sp.Expr)):
            self.require_value(written, scope)
        for name, written, slot in self.slots():
            value, facts = scope.formula(written), scope.facts
            why = f"In {self}, {name} must be {slot.noun}; {plain_text(written)} is not, or not always."
            if value.has(sp.oo, -sp.oo) or (value.is_number and not value.is_real):
                raise InputError(why)
            scope.require(sp.true if facts.is_whole(value) or not slot.whole else sp.false, why)
            for end, closed, side in ((slot.lo, slot.lo_closed, 1), (slot.hi, slot.hi_closed, -1)):
                if end.is_finite:
                    scope.require(above_zero(side * (value - end), facts, strict=not closed), why)
        for condition in self.tree.conditions if scope.draws else ():
            if declares_whole(condition):
                value, why = scope.formula(condition.lhs.args[0]), f"{condition.lhs.args[0]} is not always whole."
                scope.require(sp.S(scope.facts.is_whole(value)), why)
            elif any(map(is_private, (inner := condition.xreplace(scope.values)).free_symbols)):
                scope.require(inner, f"The condition {plain_text(condition)} does not always hold.")
        return self.law(scope)

    def specified(self, part: "Operation", scope: Scope) -> Law:
        """The law of a part whose probabilities this operation needs."""
        if not (law := part.built(scope)).is_specified:
            raise InputError(f"{self} cannot be derived: an unspecified law has no distribution function.")
        return law

    def formula_in_x(self, written: sp.Expr, scope: Scope) -> sp.Expr:
        """A formula in working form, with the functions of the laws that it mentions."""
        facts, values = scope.facts.introducing(X), {}
        for mention in mentions(written):
            law = operation_of(mention.law).built(scope.aside())
            if not law.is_specified or (mention.function == "pdf" and law.has_atoms and law.has_density):
                raise InputError(f"{mention.law._text()} has no one {mention.function}.")
            name = cast(
                Probability, mention.function if mention.function != "pdf" else "mass" if law.has_atoms else "density"
            )
            values[mention] = law.at(name, scope.formula(mention.args[0]), facts)
        return scope.formula(written, values)

    def draws(self, at: Rows, run: Simulation) -> Array:
        return self.draw(at, run) if at.size else np.empty(0)

    def resampled(
        self, at: Rows, run: Simulation, weight: Callable[[Rows, Array], Array], *symbols: sp.Symbol
    ) -> Array:
        """Draws that are chosen in proportion to a weight, in which `symbols` stand, by importance resampling."""
        unknown = np.full(at.size, np.nan)
        if any(np.ndim(at.values[symbol]) for symbol in {*self.tree._symbols(), *symbols}):
            return unknown
        pool = Rows(rows_of(at.values, 0), min(2 * at.size, run.budget // 8))
        weights = weight(pool, draws := self.draws(pool, run))
        if not (np.isfinite(weights).all() and weights.any()):
            return unknown
        weights = weights / weights.sum()
        # Importance sampling errs by the root of its effective size, and misses weights beyond the greatest seen.
        run.bias += 4 * np.sqrt(weights @ weights) + 30 * weights.max()
        return draws[np.minimum(np.searchsorted(np.cumsum(weights), run.rng.random(at.size)), draws.size - 1)]

    def sample(self, values: Bindings, size: int, seed: int = 0) -> Sample:
        """About `size` draws, or fewer where each needs a table of its own."""
        is_slow = any(part.is_tabled and drawn & part.tree._symbols() for part, drawn in self.walk())
        return simulated(self.draws, Rows(values, min(size, COARSE_DRAWS) if is_slow else size), seed)


def operation_of(tree: Tree | sp.Expr) -> Operation:
    """A formula stands for a constant."""
    tree = tree if isinstance(tree, Tree) else Tree("Constant", (tree,))
    given = [argument for argument in tree.arguments if not (isinstance(argument, str) and argument.endswith("="))]
    arguments = [operation_of(argument) if isinstance(argument, Tree) else argument for argument in given]
    is_own = tree.operation in OWN_OPERATIONS and not isinstance(tree.operation, BuiltIn)
    operation = (OWN_OPERATIONS if is_own else OPERATIONS)[tree.operation](*arguments)
    operation.tree, operation.parts = tree, [argument for argument in arguments if isinstance(argument, Operation)]
    operation.parts += [operation_of(mention.law) for mention in mentions(*given)]
    return operation


def computable(written: sp.Expr) -> sp.Expr:
    """A formula whose mentions of laws are worked out from their definitions."""

    def function(mention: Mention) -> sp.Expr:
        law, symbols = operation_of(mention.law), sorted(mention.law._symbols(), key=str)

        def value(point: Array, *values: Array) -> Array:
            shape = np.broadcast_shapes(*map(np.shape, (point, *values)))
            x, *columns = (np.broadcast_to(column, shape).ravel() for column in (point, *values))
            pairs = zip(symbols, values, columns, strict=True)
            at = Rows({symbol: column if np.ndim(given) else given for symbol, given, column in pairs}, x.size)
            found = law.term(at, x) if mention.function == "pdf" else law.tail(at, x, mention.function == "sf")
            return np.broadcast_to(found, x.size).reshape(shape)

        return implemented_function(str(fresh("mention")), value)(mention.args[0], *symbols)

    return written.replace(lambda part: isinstance(part, Mention), function)


def as_operation(term: Operation | sp.Expr) -> Operation:
    return term if isinstance(term, Operation) else operation_of(term)


def is_whole_formula(formula: sp.Expr, whole: frozenset[sp.Symbol]) -> bool:
    return bool(formula.xreplace({symbol: sp.Dummy(integer=True) for symbol in whole}).is_integer)
