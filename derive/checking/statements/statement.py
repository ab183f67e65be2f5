"""From a claim's texts to two expressions and the points at which they should be equal."""

from dataclasses import dataclass

import sympy as sp

from fecund.derive.checking.reading.notation import OUTCOME
from fecund.derive.checking.reading.spelling import known_as
from fecund.derive.checking.statements import quantities
from fecund.derive.checking.statements.convergence import convergence, totals_in
from fecund.derive.checking.statements.formulas import Rounding
from fecund.derive.checking.statements.quantities import Expander
from fecund.derive.checking.statements.ranges import Ranges
from fecund.derive.checking.statements.space import ClaimDomain, is_true
from fecund.derive.checking.statements.texts import ClaimTexts, in_part
from fecund.derive.checking.statements.variables import calls_in, kind_of, variable_of
from fecund.derive.language.formulas import symbol_named
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError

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
    quantity: sp.Expr  # As it was read, like `reading`.
    defined: tuple[sp.Basic, ...]  # Where the printed formula has a value: its series converge and a case applies.
    asserted: tuple[sp.Basic, ...]  # The conditions printed with it.
    edges: tuple[sp.Expr, ...]  # Zero where an outcome leaves the support.
    is_convergence_known: bool
    sizes: tuple[sp.Symbol, ...]  # Of samples, which have been given values.
    caveat: str
    uses: frozenset[str]  # Definitions, letters of the usual notation as "F()", and laws as "@Y".
    parameters: frozenset[sp.Symbol]  # Of those laws.
    printed_uses_laws: bool


class StatementBuilder:
    """Puts the derived formulas in, and gathers the conditions that come with them."""

    def __init__(self, texts: ClaimTexts) -> None:
        self.texts, self.sides = texts, texts.sides()
        quantity, printed, _, head = self.sides
        self.calls = calls_in(sp.Tuple(quantity, printed, head), (*quantities.CALLS, *quantities.SUMMARIES))
        keys = sorted({*map(variable_of, self.calls), *[OUTCOME] * bool(texts.model)})
        given = [*texts.stated, *texts.asserted]
        with in_part("model"):
            self.ranges = Ranges(texts.variables, keys, given, {*texts.fixed, *texts.ties})
            self.ranges.add(quantity, printed, sp.Tuple(head))
        self.parameters, self.whole = tuple(self.ranges.parameters), texts.whole | self.ranges.whole
        mentioned = sp.Tuple(quantity, printed, head, *texts.ties.values(), *given).free_symbols
        self.conditions = [*self.ranges.conditions(mentioned), *given]
        if texts.setting.notation:  # A paper takes for granted that the ends of its sums are counts.
            counts = counts_in(sp.Tuple(quantity, printed)) - set(texts.ties)
            self.whole |= counts
            self.conditions += [n >= 0 for n in sp.ordered(counts & set(self.parameters))]
        self.chances = [s for s in mentioned if {s > 0, s <= 1} <= set(self.conditions)]
        self.free: set[sp.Symbol] = set()
        self.indices: set[sp.Symbol] = set()

    def _expander(self) -> Expander:
        return Expander(self.texts.variables, self.ranges.inside, self.chances, self.texts.fixed)

    def _tied(self, expr: sp.Basic) -> sp.Basic:
        return _with_whole(self.texts.with_ties(expr), self.whole | self.indices)

    def _parts(self, conditions: list[sp.Basic]) -> list[sp.Basic]:
        """A condition on a variable of integration is left to the convergence of its integral."""
        kept = (part for c in conditions for part in sp.And.make_args(c) if part.free_symbols <= self.free)
        return [part for c in kept for part in sp.And.make_args(self._tied(c)) if part != sp.true]

    def _convergence(self, side: sp.Expr, space: ClaimDomain) -> list[sp.Basic | None]:
        """For each series and integral, where it converges or does not count; or None if that is not known."""
        found = ((convergence(self._tied(self._expander().expanded(t)), space), case) for t, case in totals_in(side))
        return [None if condition is None else condition | ~self._tied(case) for condition, case in found]

    def statement(self) -> Statement:
        texts, sides, expander, of_head = self.texts, self.sides, self._expander(), self._expander()
        claim, scope, written = texts.claim, texts.scope, sp.Tuple(*self.sides[:2])
        with in_part("quantity"):
            truth = expander.expanded(sides.quantity)
        with in_part("printed"):
            printed, loose = expander.expanded(sides.printed), expander.expanded(sides.loose)
        of_head.expanded(sides.head)
        undrawn = {p for p in self.parameters if p.name not in texts.variables.models}
        self.free = sp.Tuple(truth, printed, written, *self.ranges.outcomes).free_symbols | undrawn
        self.indices = {i for total in sp.Tuple(truth, printed).atoms(sp.Sum) for i in total.variables} - self.free
        truth, printed, loose = map(self._tied, (truth, printed, loose))
        finite, outcomes = self._parts(expander.finite), {a for a in self.ranges.outcomes if written.has(a)}
        conditions = [*map(texts.with_ties, self.conditions), *expander.limited]
        conditions += [condition for condition in self._parts(of_head.finite) if condition.free_symbols]
        symbols = sp.Tuple(truth, printed, *outcomes, *finite).free_symbols - set(texts.ties)
        space = self.space(symbols, conditions, texts.fixed, sp.Tuple(truth, printed))
        own, others = (self._convergence(side, space) for side in written)
        finite += [part for found in own if found is not None for part in sp.And.make_args(found) if part != sp.true]
        cases = [sp.Or(*(test for _, test in printed.args))] if isinstance(printed, sp.Piecewise) else []
        mass, total = self.support_of(sides.quantity)
        names = (n for n in sorted(scope.names - scope.symbols) if n in scope.used or not texts.setting.notation)
        letters = (f"{name}()" for name in scope.notation.meanings)
        return Statement(
            truth=truth,
            printed=printed,
            space=space,
            reading=texts.as_read(claim.printed),
            finite=tuple(c for c in sp.ordered(set(finite)) if c.free_symbols <= {*space.free, *texts.fixed}),
            usable=sp.And(*self._parts(expander.usable)),
            is_existence_known=expander.is_existence_known,
            loose=loose,
            roundings=texts.roundings,
            definitions={symbol_named(name): scope.expansion(name) for name in names},
            outcomes=frozenset(outcomes),
            mass=None if mass is None else self._tied(mass),
            total=total and (*total[:2], self._tied(total[2]), self._tied(total[3])),
            quantity=texts.as_read(claim.quantity),
            defined=tuple(c for c in (*others, *cases) if c not in (None, sp.true)),
            asserted=tuple(map(texts.with_ties, texts.asserted)),
            edges=tuple(map(self._tied, self.ranges.edges)),
            is_convergence_known=all(found is not None for found in (*own, *others)),
            sizes=tuple(n for n in texts.sizes if not known_as(n.name, claim.at)),
            caveat=f"only orders up to {quantities.HIGHEST_ORDER} were tried" if expander.limited else "",
            uses=frozenset({*scope.used, *letters, *(f"@{variable_of(call)}" for call in self.calls)}),
            parameters=frozenset(sp.Tuple(*map(self._tied, self.parameters)).free_symbols),
            printed_uses_laws=any(sides.printed.has(call) for call in self.calls),
        )

    def support_of(self, quantity: sp.Expr) -> tuple[sp.Expr | None, _Total | None]:
        calls = calls_in(quantity, ("pmf", "logpmf", "pdf", "hazard"))
        if (term := next((c for c in calls if (c.args[0], variable_of(c)) in self.ranges.inside), None)) is None:
            return None, None
        model, outcome, mass, total = self.texts.variables.derivation(variable_of(term)), term.args[0], None, None
        if model.kind == "discrete" and (not model.whole or model["pmf"].expr.has(sp.Piecewise, sp.Mod)):
            mass = quantities.anywhere(model, "pmf", outcome)
        if quantity == term and kind_of(term) in ("pmf", "pdf") and mass is None:
            total = (sp.Sum if model.whole else sp.Integral, outcome, *model.support)
        return mass, total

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
        self.whole |= counts_in(sides[0] if self.texts.model else sides) - set(self.parameters)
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
    counts += [order for slope in expr.atoms(sp.Derivative) for _, order in slope.variable_count]
    counts += [power.exp for power in expr.atoms(sp.Pow) if power.base.is_negative]
    return {term for count in counts for term in count.as_coefficients_dict() if term in expr.free_symbols}
