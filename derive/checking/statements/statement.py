"""From a claim's texts to two expressions and the points at which they should be equal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import InvalidOperation

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.statements import quantities
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import ClaimNames, Rounding
from fecund.derive.checking.statements.quantities import Expander, calls_in, derivation_of, put
from fecund.derive.checking.statements.space import ClaimDomain, bound_on, is_true
from fecund.derive.checking.statements.spelling import in_plain_signs, known_as, split_outside_brackets
from fecund.derive.language.formulas import symbol_named
from fecund.derive.model import Model, parse
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError, suggestion

_WHOLE = re.compile(r"\s*(\w+)\s+(?:integer|whole)\s*")
_UNSPECIFIED = ("G", "M", "m")
_Total = tuple[type, sp.Symbol, sp.Expr, sp.Expr]  # Sum or Integral, with its variable and ends.


@dataclass(frozen=True)
class Statement:
    truth: sp.Expr
    printed: sp.Expr
    space: ClaimDomain
    reading: sp.Expr  # The printed formula before definitions and quantities are put in.
    finite: tuple[sp.Basic, ...]  # Where the quantities exist.
    usable: sp.Basic  # Where the derived formula can be relied on.
    is_existence_known: bool
    loose: sp.Expr  # `printed` with a symbol for each decimal that may be rounded.
    roundings: dict[sp.Symbol, Rounding]  # Of those symbols, and of rounded inputs.
    definitions: dict[sp.Symbol, sp.Expr]
    outcomes: frozenset[sp.Symbol]  # Arguments of probabilities.
    mass: sp.Expr | None  # Zero at the gaps in a discrete support, if there can be any.
    total: _Total | None  # How to add up `printed`, if it should come to one.


@contextmanager
def _part(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith("In ") else f"In {name}: {error}") from None


class StatementReader:
    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        with _part("model"):
            self.model: Model | None = parse(claim.model) if isinstance(claim.model, str) else claim.model
        self.parameters = self.model.parameters if self.model else ()
        parts = self.model._walk() if self.model else ()
        labels = [part.arguments[0] for part in parts if part.operation == "Unspecified"]
        functions = [*quantities.CALCULUS, *(f"{letter}_{label}" for label in labels for letter in _UNSPECIFIED)]
        names = [parameter.name for parameter in self.parameters]
        names += [in_plain_signs(name) for name in claim.at if not known_as(in_plain_signs(name), names)]
        self.scope = ClaimNames(
            names,
            claim.let,
            [
                *functions,
                *(call for call in quantities.CALLS if self.model and call not in {"E"} & {*names, *claim.let}),
            ],
        )
        shorthands = quantities.SHORTHANDS.items() if self.model else ()
        self.shorthands = {sp.Symbol(name): call for name, call in shorthands if name not in self.scope.names}
        self.scope.symbols |= {symbol.name for symbol in self.shorthands} - set(quantities.CALLS)
        self.whole: set[sp.Symbol] = set()
        self.ties: dict[sp.Symbol, sp.Expr] = {}

    def statement(self) -> Statement:
        claim, scope = self.claim, self.scope
        with _part("quantity"):
            quantity = self.written_out(scope.formula(claim.quantity))
        scope.symbols |= {symbol.name for symbol in quantity.free_symbols}
        with _part("where"):
            stated = self.stated_conditions()
        with _part("at"):
            fixed, roundings = self.fixed_values()
        with _part("printed"):
            reading, printed = scope.formula(claim.printed, expand=False), scope.formula(claim.printed)
            loose, decimals = scope.with_roundings(claim.printed, whole_numbers=bool(claim.rounded))
            printed, loose = (self.written_out(expr) for expr in (printed, loose))
        for call in calls_in(sp.Tuple(quantity, printed), quantities.CALLS):
            if len(call.args) != 1 and call.name not in ("estimator", "fisher_information"):
                raise InputError(f"{call.name} takes one argument, not {len(call.args)}.")
        self.check_symbols(quantity, printed, stated, fixed)

        with _part("model"):
            own = [c for c in stated if c.free_symbols <= set(self.parameters) and not isinstance(c, sp.Ne)]
            derivation = derivation_of(self.model.where(*own)) if self.model else None
        both = sp.Tuple(quantity, printed)
        arguments = [call.args[0] for call in calls_in(both, quantities.PROBABILITIES)]
        outcomes = {a for a in arguments if a in both.free_symbols and a not in (*self.parameters, *fixed)}
        conditions = [*self.implied_conditions(derivation, both, outcomes, stated), *stated]
        chances = (s for s in both.free_symbols if {s > 0, s <= 1} <= set(conditions))
        expander = Expander(derivation, outcomes, chances, fixed)
        with _part("quantity"):
            truth = expander.expanded(quantity)
        with _part("printed"):
            printed, loose = expander.expanded(printed), expander.expanded(loose)
        mass, total = self.support_of(derivation, quantity, outcomes)

        def tied(expr: sp.Basic) -> sp.Basic:
            return _with_whole(self.with_ties(expr), self.whole)

        truth, printed, loose = map(tied, (truth, printed, loose))
        conditions = list(map(self.with_ties, conditions))
        finite = [part for condition in expander.finite for part in sp.And.make_args(tied(condition))]
        symbols = sp.Tuple(truth, printed, *outcomes, *finite).free_symbols - set(self.ties)
        space = self.space(symbols, conditions, fixed, sp.Tuple(truth, printed))
        finite = [c for c in sp.ordered(set(finite)) if c != sp.true and c.free_symbols <= {*space.free, *fixed}]
        return Statement(
            truth=truth,
            printed=printed,
            space=space,
            reading=self.with_constants(reading),
            finite=tuple(finite),
            usable=tied(sp.And(*expander.usable)),
            is_existence_known=expander.is_existence_known,
            loose=loose,
            roundings=roundings | decimals,
            definitions={symbol_named(n): scope.expansion(n) for n in sorted(scope.names - scope.symbols)},
            outcomes=frozenset(outcomes),
            mass=None if mass is None else tied(mass),
            total=total and (*total[:2], tied(total[2]), tied(total[3])),
        )

    def with_constants(self, expr: sp.Expr) -> sp.Expr:
        """Read e as Euler's number, and i beside a characteristic function, unless the claim gives them a meaning."""
        imaginary = {"i": sp.I, "I": sp.I} if re.search(r"\bcf\b", self.claim.quantity) else {}
        meanings = {"e": sp.E, "E": sp.E, **imaginary}
        return put(expr, {sp.Symbol(name): value for name, value in meanings.items() if name not in self.scope.names})

    def with_ties(self, expr: sp.Basic) -> sp.Basic:
        return put(expr, self.ties) if self.ties else expr

    def written_out(self, expr: sp.Expr) -> sp.Expr:
        return self.with_constants(expr.xreplace(self.shorthands))

    def stated_conditions(self) -> list[sp.Basic]:
        """Read `where`. An equation, like a definition of a parameter, takes a symbol out of the claim."""
        self.ties = {p: self.scope.expansion(p.name) for p in self.parameters if p.name in self.scope.definitions}
        conditions = []
        for text in (part for entry in self.claim.where for part in split_outside_brackets(entry, r",|\band\b")):
            if match := _WHOLE.fullmatch(text):
                self.whole.add(symbol_named(known_as(match[1], self.scope.symbols) or match[1]))
                continue
            for relation in map(self.with_ties, self.scope.conditions(text)):
                if relation.has(AppliedUndef, *self.shorthands):
                    raise InputError("A condition holds only symbols and numbers, not the model's quantities.")
                conditions += self.tie(relation) if isinstance(relation, sp.Eq) else [relation]
        self.scope.symbols |= {s.name for s in sp.Tuple(*conditions, *self.ties.values()).free_symbols}
        return conditions

    def tie(self, equation: sp.Eq) -> list[sp.Basic]:
        for symbol in (*sp.ordered(equation.lhs.free_symbols), *sp.ordered(equation.rhs.free_symbols)):
            if bound := bound_on(symbol, sp.Ge(*equation.args, evaluate=False)):
                self.ties = {other: value.xreplace({symbol: bound.value}) for other, value in self.ties.items()}
                self.ties[symbol] = bound.value
                return []
        raise InputError(f"Solve {text_of(equation)} for one of its symbols.")

    def fixed_values(self) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, Rounding]]:
        fixed, roundings, rounded = {}, {}, self.claim.rounded
        for name in () if isinstance(rounded, bool) else rounded:
            if name not in self.claim.at:
                raise InputError(f"{name!r} is listed as rounded but has no value.{suggestion(name, self.claim.at)}")
        for name, text in self.claim.at.items():
            symbol = symbol_named(known_as(in_plain_signs(name), self.scope.symbols) or name)
            fixed[symbol] = self.with_constants(self.scope.formula(text))
            if not (fixed[symbol].is_number and fixed[symbol].is_real):
                raise InputError(f"{name} must be a finite number, not {text!r}. For a formula, use let.")
            if symbol in self.ties or symbol.name in self.scope.definitions:
                raise InputError(f"{name} already has a value from let or where.")
            if (rounded and "." in text) if isinstance(rounded, bool) else name in rounded:
                try:
                    roundings[symbol] = Rounding.of(in_plain_signs(text))
                except InvalidOperation:
                    raise InputError(f"{name} = {text} is not a decimal, so it cannot be rounded.") from None
        return fixed, roundings

    def check_symbols(
        self, quantity: sp.Expr, printed: sp.Expr, stated: list[sp.Basic], fixed: dict[sp.Symbol, sp.Expr]
    ) -> None:
        """Refuse a symbol that nothing gives a meaning to: it is a slip of the user's, not of the paper's."""
        calls = calls_in(sp.Tuple(quantity, printed), quantities.CALLS)
        meant = {*self.parameters, *sp.Tuple(*self.ties.values()).free_symbols}
        meant |= sp.Tuple(*(call for call in calls if quantity.has(call))).free_symbols
        ranges = sp.Tuple(*(total.limits for total in quantity.atoms(sp.Sum, sp.Integral)))
        meant |= ranges.free_symbols & quantity.free_symbols
        used = meant | quantity.free_symbols | printed.free_symbols
        given = sp.Tuple(*stated, *self.whole, *self.ties).free_symbols
        checks = [("at", set(fixed) - used), ("where", given - used - set(fixed))]
        if self.model:
            meant |= given | set(fixed)
            checks = [("quantity", quantity.free_symbols - meant), ("printed", printed.free_symbols - meant), *checks]
        for part, unknown in checks:
            for undeclared in sp.ordered(unknown):
                names = sorted({symbol.name for symbol in meant if symbol not in unknown} | set(self.claim.let))
                choices = [*names, *(symbol.name for symbol in self.shorthands)] if self.model else map(str, used)
                hint = suggestion(undeclared.name, choices)
                if part == "printed" and (bare := calls_in(quantity, quantities.SHORTHANDS)) and bare[0].free_symbols:
                    hint += f" If it is the argument, write the quantity with it: {bare[0].name}({undeclared})."
                owner = "the model" if self.model else "the claim"
                known = f" Its symbols are: {', '.join(names)}. Define others with let." if self.model and names else ""
                raise InputError(f"In {part}: {owner} has no symbol '{undeclared}'.{hint}{known}")

    def support_of(
        self, model: Derivation | None, quantity: sp.Expr, outcomes: set[sp.Symbol]
    ) -> tuple[sp.Expr | None, _Total | None]:
        terms = [call for call in calls_in(quantity, ("pmf", "logpmf", "pdf", "hazard")) if call.args[0] in outcomes]
        if model is None or not terms:
            return None, None
        outcome, mass, total = terms[0].args[0], None, None
        if model.kind == "discrete" and (not model.whole or model["pmf"].expr.has(sp.Piecewise, sp.Mod)):
            mass = quantities.anywhere(model, "pmf", outcome)
        if quantity == terms[0] and quantity.name in ("pmf", "pdf") and mass is None:
            total = (sp.Sum if model.whole else sp.Integral, outcome, *model.support)
        return mass, total

    def implied_conditions(
        self, model: Derivation | None, both: sp.Tuple, outcomes: set[sp.Symbol], stated: list[sp.Basic]
    ) -> list[sp.Basic]:
        """The parameters' domains and the usual ranges of arguments. Any other symbol is positive."""
        conditions: list[sp.Basic] = []
        ranges: dict[sp.Symbol, list[sp.Basic]] = {}
        if model is not None:
            self.whole |= {symbol for symbol, allowed in model.domain.ranges.items() if allowed.integer}
            conditions += sp.ordered(sp.And.make_args(model.domain.as_condition()))
            for call in calls_in(both, (*quantities.PROBABILITIES, *quantities.TRANSFORMS, *quantities.QUANTILES)):
                argument = call.args[0]
                inputs = argument.free_symbols & both.free_symbols - set(self.parameters)
                is_count = call.name in quantities.PROBABILITIES and model.whole and argument.is_polynomial()
                if is_count and all(c.is_Integer for c in argument.as_coefficients_dict().values()):
                    self.whole |= inputs
                if argument in outcomes:
                    lo, hi = model.support
                    below = sp.Le if model.kind == "discrete" else sp.Lt
                    ranges[argument] = [below(lo, argument, evaluate=False), below(argument, hi, evaluate=False)]
                elif argument in inputs and call.name in quantities.QUANTILES:
                    ranges[argument] = [argument > 0, argument < 1]
                elif argument in inputs and (
                    call.name in ("mgf", "cf", "cgf") or call.name in quantities.PROBABILITIES
                ):
                    ranges.setdefault(argument, [])
                elif argument in inputs and call.name == "pgf" and not any(c.has(argument) for c in stated):
                    ranges[argument] = [argument > 0, argument <= 1]
            for order in (call.args[0] for call in calls_in(both, quantities.MOMENTS)):
                if order in both.free_symbols and not known_as(order.name, self.claim.at):
                    self.whole.add(order)
                    ranges[order] = [order >= 1, order <= quantities.HIGHEST_ORDER]
        others = sp.Tuple(both, *self.ties.values(), *stated).free_symbols - {*self.parameters, *ranges}
        for symbol in sp.ordered(others):
            bounds = [bound for c in stated if (bound := bound_on(symbol, c)) and bound.value.is_number]
            is_real = sp.Gt(symbol, -sp.oo, evaluate=False) in stated
            is_widened = is_real or any(bound.is_lower or bound.value <= 0 for bound in bounds)
            if not is_widened and not known_as(symbol.name, self.claim.at):
                conditions.append(symbol > 0)
        usual = (c for part in ranges.values() for c in part if not c.has(sp.oo, -sp.oo) or c.has(sp.Piecewise))
        return [*conditions, *usual]

    def space(
        self, symbols: set[sp.Symbol], conditions: list[sp.Basic], fixed: dict[sp.Symbol, sp.Expr], sides: sp.Tuple
    ) -> ClaimDomain:
        """Keep the symbols that matter, and those that a condition links to them."""
        if sp.false in conditions:
            raise InputError("In where: no values meet the conditions and the model's domain.")
        for _ in conditions:
            symbols = symbols.union(*(c.free_symbols for c in conditions if c.free_symbols & symbols))
        kept = [c for c in conditions if c.free_symbols and c.free_symbols <= symbols | set(fixed)]
        for condition in kept:
            if condition.free_symbols <= set(fixed) and not is_true(condition, fixed):
                raise InputError(f"In at: the values break the condition {text_of(condition)}.")
        # A printed sum does not make a model's parameter whole: it holds only if the parameter is.
        self.whole |= counts_in(sides[0] if self.model else sides) - set(self.parameters)
        for symbol in sp.ordered(self.whole & set(fixed)):
            if symbol in self.parameters and not fixed[symbol].is_Integer:
                raise InputError(f"In at: {symbol} must be a whole number.")
        free = [p for p in self.parameters if p in symbols] + list(sp.ordered(symbols - set(self.parameters)))
        free = [symbol for symbol in free if symbol not in fixed]
        kept = [c for c in kept if not (isinstance(c, sp.Eq) and c.lhs in {sp.Mod(n, 1) for n in self.whole})]
        return ClaimDomain(tuple(free), tuple(dict.fromkeys(kept)), frozenset(self.whole & set(free)), fixed)


def _with_whole(expr: sp.Basic, whole: set[sp.Symbol]) -> sp.Basic:
    """Drop the floors and remainders that whole numbers do not need."""
    integers = {symbol: sp.Dummy(integer=True) for symbol in whole}
    symbols = {integer: symbol for symbol, integer in integers.items()}
    nodes = expr.atoms(sp.floor, sp.ceiling, sp.Mod)
    return expr.xreplace({node: node.xreplace(integers).xreplace(symbols) for node in nodes})


def counts_in(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols that must be whole for `expr` to be real and defined: ends of sums, and powers of minus one."""
    counts = [end for total in expr.atoms(sp.Sum, sp.Product) for _, *ends in total.limits for end in ends]
    counts += [power.exp for power in expr.atoms(sp.Pow) if power.base.is_negative]
    return {term for count in counts for term in count.as_coefficients_dict() if term in expr.free_symbols}
