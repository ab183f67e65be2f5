"""The range of each symbol of a claim, where the claim gives none."""

import sympy as sp

from fecund.derive.checking.statements.quantities import PROBABILITIES, QUANTILES, TRANSFORMS
from fecund.derive.checking.statements.space import Endpoint, bound_on
from fecund.derive.checking.statements.variables import Variables, calls_in, free_in, kind_of, variable_of
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.quantities import MOMENTS
from fecund.derive.symbolic.display import working

_DEFINED_EVERYWHERE = ("pmf", "pdf", "cdf", "sf", "hazard")


def is_declared_real(symbol: sp.Symbol, stated: list[sp.Basic]) -> bool:
    return sp.Gt(symbol, -sp.oo, evaluate=False) in stated


class Ranges:
    """Parameters keep their domains and arguments have their usual ranges. Any other symbol is positive."""

    def __init__(self, variables: Variables, keys: list[str], stated: list[sp.Basic], given: set[sp.Symbol]) -> None:
        """`keys` name the variables that the claim uses, and `given` symbols have values or definitions."""
        self.variables, self.stated, self.given = variables, stated, given
        self.whole: set[sp.Symbol] = set()
        self.outcomes: set[sp.Symbol] = set()  # Arguments of probabilities.
        self.inside: set[tuple[sp.Symbol, str]] = set()  # Those that stay within a variable's support.
        self.edges: list[sp.Expr] = []  # Zero where one of the others leaves it.
        self.parameters: list[sp.Symbol] = []
        self._domains: list[sp.Basic] = []
        self._usual: dict[sp.Symbol, list[sp.Basic]] = {}
        for model in map(variables.derivation, keys):
            self.parameters += [p for p in model.model.parameters if p not in self.parameters]
            self.whole |= {symbol for symbol, allowed in model.domain.ranges.items() if allowed.integer}
            self._domains += sp.ordered(sp.And.make_args(model.domain.as_condition()))

    def add(self, quantity: sp.Expr, printed: sp.Expr, others: sp.Tuple) -> None:
        sides = sp.Tuple(quantity, printed, others)
        free = free_in(sides) - set(self.parameters)
        calls = calls_in(sides, (*PROBABILITIES, *TRANSFORMS, *QUANTILES, *MOMENTS))
        for call in sorted(calls, key=lambda call: (not sp.Tuple(quantity, others).has(call), variable_of(call))):
            kind, argument = kind_of(call), call.args[0]
            inputs = argument.free_symbols & free - self.given
            is_new = argument in inputs and argument not in self.outcomes
            if kind in PROBABILITIES:
                self._add_probability(call, inputs, printed if call == quantity else sp.S.Zero)
            elif kind in MOMENTS:
                self._add_order(call, inputs)
            elif is_new and kind in QUANTILES:
                self._usual[argument] = [argument > 0, argument < 1]
            elif is_new and kind in ("mgf", "cf", "cgf"):
                self._usual.setdefault(argument, [])
            elif is_new and kind == "pgf" and not any(c.has(argument) for c in self.stated):
                self._usual[argument] = [argument > 0, argument <= 1]
        for symbol in sp.ordered(sides.free_symbols - self.given):
            if symbol.name in self.variables.models and symbol not in self.outcomes:  # A draw, such as p.
                self._add_probability(sp.Function(f"cdf@{symbol.name}")(symbol), {symbol}, sp.S.Zero)

    def _bounds(self, symbol: sp.Symbol) -> list[Endpoint]:
        return [bound for condition in self.stated if (bound := bound_on(symbol, condition))]

    def _add_probability(self, call: sp.Expr, inputs: set[sp.Symbol], printed: sp.Expr) -> None:
        argument, model = call.args[0], self.variables.derivation(variable_of(call))
        is_count = argument.is_polynomial() and all(c.is_Integer for c in argument.as_coefficients_dict().values())
        if model.whole and is_count:
            self.whole |= {symbol for symbol in inputs if not is_declared_real(symbol, self.stated)}
        if argument not in inputs or argument in self.outcomes:
            return
        self.outcomes.add(argument)
        below, kept = sp.Le if model.kind == "discrete" else sp.Lt, []
        for end, is_lower in zip(model.support, (True, False), strict=True):
            bounds = [bound for bound in self._bounds(argument) if bound.is_lower == is_lower]
            if bounds:
                leaves = not any(self._is_within(argument, bound, end, model) for bound in bounds)
            else:
                speaks = kind_of(call) in _DEFINED_EVERYWHERE and _has_case_beyond(printed, argument, is_lower)
                # x < 0 asks for what lies below a support that starts at zero.
                is_past = any(
                    self._is_within(argument, b._replace(is_closed=True), end, model) for b in self._bounds(argument)
                )
                leaves = (
                    speaks
                    or is_declared_real(argument, self.stated)
                    or (is_past and not self._reaches(argument, end, model))
                )
            if leaves and not end.is_infinite:
                self.edges.append(argument - end)
            else:
                kept.append(below(*(end, argument)[:: 1 if is_lower else -1], evaluate=False))
        self._usual[argument] = kept
        if len(kept) == 2 and (argument in self.whole or not model.whole):
            self.inside.add((argument, variable_of(call)))

    def _reaches(self, symbol: sp.Symbol, end: sp.Expr, model: Derivation) -> bool:
        return model.kind == "discrete" and any(b.is_closed and b.value == end for b in self._bounds(symbol))

    def _is_within(self, symbol: sp.Symbol, bound: Endpoint, end: sp.Expr, model: Derivation) -> bool:
        facts = model._law.facts
        for other in sp.ordered(bound.value.free_symbols - set(facts.known)):
            facts = facts.introducing(other, sp.S.Zero)
        gap = working(bound.value - end if bound.is_lower else end - bound.value)
        is_next = symbol in self.whole and not bound.is_closed
        return bool(end.is_infinite or facts.is_nonnegative(gap + int(is_next and facts.is_whole(gap))))

    def _add_order(self, call: sp.Expr, inputs: set[sp.Symbol]) -> None:
        for symbol in inputs:
            numbers = [bound.value for bound in self._bounds(symbol) if bound.value.is_number]
            is_real = is_declared_real(symbol, self.stated) or any(n < 0 or not n.is_Integer for n in numbers)
            if not (is_real and kind_of(call) == "moment"):
                self.whole.add(symbol)

    def conditions(self, symbols: set[sp.Symbol]) -> list[sp.Basic]:
        positive = []
        for symbol in sp.ordered(symbols - {*self.parameters, *self._usual, *self.given}):
            bounds = [bound for bound in self._bounds(symbol) if bound.value.is_number]
            if not (is_declared_real(symbol, self.stated) or any(b.is_lower or b.value <= 0 for b in bounds)):
                positive.append(symbol > 0)
        usual = (c for part in self._usual.values() for c in part if not c.has(sp.oo, -sp.oo) or c.has(sp.Piecewise))
        return [*self._domains, *positive, *usual]


def _has_case_beyond(printed: sp.Expr, symbol: sp.Symbol, is_lower: bool) -> bool:
    """Whether a printed case gives a constant far below, or far above: it then speaks for outside the support."""
    far: dict[sp.Basic, sp.Basic] = {}
    for relation in printed.atoms(sp.Rel):
        if (bound := bound_on(symbol, relation)) is not None:
            far[relation] = sp.S(bound.is_lower != is_lower)
        elif isinstance(relation, sp.Eq | sp.Ne) and relation.has(symbol):
            far[relation] = sp.S(isinstance(relation, sp.Eq) == relation.has(sp.Mod))
    return bool(far) and printed.xreplace(far) in (0, 1)
