"""From a claim's texts to two expressions and the points at which they should be equal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from decimal import InvalidOperation

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.reading.equations import usage_in
from fecund.derive.checking.reading.notation import OUTCOME, USUAL, Notation
from fecund.derive.checking.reading.spelling import in_plain_signs, known_as, split_outside_brackets
from fecund.derive.checking.reading.tokens import Ambiguous, is_latex
from fecund.derive.checking.statements import data, quantities
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.convergence import convergence, totals_in
from fecund.derive.checking.statements.formulas import ClaimNames, Rounding, unwrapped
from fecund.derive.checking.statements.quantities import Expander, put
from fecund.derive.checking.statements.ranges import Ranges
from fecund.derive.checking.statements.space import ClaimDomain, bound_on, is_true
from fecund.derive.checking.statements.variables import Variables, calls_in, free_in, kind_of, variable_of
from fecund.derive.language.formulas import symbol_named
from fecund.derive.model import Model, parse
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
    quantity: sp.Expr  # As it was read, like `reading`.
    defined: tuple[sp.Basic, ...]  # Where the printed formula has a value: its series converge and a case applies.
    asserted: tuple[sp.Basic, ...]  # The conditions printed with it.
    edges: tuple[sp.Expr, ...]  # Zero where an outcome leaves the support.
    is_convergence_known: bool
    sizes: tuple[sp.Symbol, ...]  # Of samples, which have been given values.
    caveat: str
    uses: frozenset[str]  # Definitions, letters of the usual notation, and laws as "@Y".
    parameters: frozenset[sp.Symbol]  # Of those laws.
    printed_uses_laws: bool


@dataclass(frozen=True)
class Setting:
    """What bears on the reading of a claim besides its own keys."""

    conditions: tuple[str, ...] = ()  # Printed with the formula.
    head: str = ""  # The first member of its chain, whose domain it shares.
    notation: Notation | None = None  # That of its paper.
    doubt: str = ""  # About how the display was cut.
    flipped: frozenset[str] = frozenset()
    form: int = 0
    size: int = data.SIZES[0]


@contextmanager
def _part(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith("In ") else f"In {name}: {error}") from None


class StatementReader:
    def __init__(self, claim: Claim, setting: Setting) -> None:
        self.claim, self.setting = claim, setting
        with _part("model"):
            texts = {**({} if claim.model is None else {OUTCOME: claim.model}), **claim.variables}
            models = {key: parse(text) if isinstance(text, str) else text for key, text in texts.items()}
        self.model: Model | None = models.get(OUTCOME)
        self.parameters = tuple(dict.fromkeys(p for model in models.values() for p in model.parameters))
        labels = [part.arguments[0] for m in models.values() for part in m._walk() if part.operation == "Unspecified"]
        functions = [*quantities.CALCULUS, *(f"{letter}_{label}" for label in labels for letter in _UNSPECIFIED)]
        names = [parameter.name for parameter in self.parameters]
        names += [in_plain_signs(name) for name in claim.at if not known_as(in_plain_signs(name), names)]
        functions += [call for call in quantities.CALLS if models and call not in {"E"} & {*names, *claim.let}]
        notation = replace(
            setting.notation or self._notation({*names, *claim.let, *models}),
            parameters={parameter.name for parameter in self.parameters},
            flipped=setting.flipped,
            form=setting.form,
            guesses={},
            meanings={},
        )
        self.variables = Variables(models, notation.outcomes)
        notation.variables, notation.support = set(self.variables.models), self.model and self.variables.support
        names += [key for key in notation.variables if key.isidentifier() and key[0].islower() and setting.notation]
        self.scope = ClaimNames(names, claim.let, functions, notation, self.variables)
        shorthands = quantities.SHORTHANDS.items() if self.model else ()
        self.shorthands = {sp.Symbol(name): call for name, call in shorthands if name not in self.scope.names}
        words = {s.name for s in self.shorthands if not setting.notation and not set(s.name) <= self.scope.names}
        self.scope.symbols |= words - set(quantities.CALLS)
        self.whole: set[sp.Symbol] = set()
        self.ties: dict[sp.Symbol, sp.Expr] = {}

    def _notation(self, declared: set[str]) -> Notation:
        """A claim alone has the usual notation, in the letters that it does not declare."""
        claim, notation = self.claim, Notation()
        for text in (claim.quantity, claim.printed, *claim.let.values(), *claim.where):
            alone, called = usage_in(unwrapped(text))
            notation.alone, notation.called = notation.alone | alone, notation.called | called
        if self.model:
            notation.usual = {name: meaning for name, meaning in USUAL.items() if name not in notation.alone}
            notation.outcomes = set("XYTN") - declared
        return notation

    def statement(self) -> Statement:
        claim, scope, setting = self.claim, self.scope, self.setting
        with _part("quantity"):
            taken, quantity = (
                scope.formula(claim.quantity, expand=False),
                self.written_out(scope.formula(claim.quantity)),
            )
        if not setting.notation:
            scope.symbols |= {
                s.name for s in quantity.free_symbols - {c.args[0] for c in calls_in(quantity, ["indexed"])}
            }
        with _part("where"):
            stated = self.stated_conditions(claim.where)
        self.variables.conditions = list(stated)
        with _part("at"):
            fixed, roundings = self.fixed_values()
        with _part("printed"):
            scope.notation.is_complete = bool(self.model and not setting.notation)
            reading, printed = scope.formula(claim.printed, expand=False), scope.formula(claim.printed)
            loose, decimals = scope.with_roundings(claim.printed, whole_numbers=bool(claim.rounded))
            asserted = self.stated_conditions(setting.conditions)
        sides = sp.Tuple(quantity, self.written_out(printed), self.written_out(loose), self._head())
        sizes = {
            n: fixed.get(n, sp.Integer(setting.size + i)) for i, n in enumerate(data.sizes_in(sp.Tuple(*sides[:3])))
        }
        if data.sizes_in(sides[3]) and not sizes:
            sides = sp.Tuple(*sides[:3], sp.S.Zero)
        (quantity, printed, loose, head), sample = data.written_out(
            sides, {**dict.fromkeys(data.sizes_in(sides[3]), sp.Integer(setting.size)), **sizes}
        )
        for call in calls_in(sp.Tuple(quantity, printed), quantities.CALLS):
            if len(call.args) != 1 and kind_of(call) not in ("estimator", "fisher_information"):
                raise InputError(f"{kind_of(call)} takes one argument, not {len(call.args)}.")
        if not setting.notation:
            self.check_symbols(quantity, printed, stated, fixed, {*sample, *sizes})
        fixed |= sizes

        calls = calls_in(sp.Tuple(quantity, printed, head), (*quantities.CALLS, *quantities.SUMMARIES))
        keys = sorted({*map(variable_of, calls), *[OUTCOME] * bool(self.model)})
        with _part("model"):
            ranges = Ranges(self.variables, keys, [*stated, *asserted], {*fixed, *self.ties})
            ranges.add(quantity, printed, sp.Tuple(head))
        self.parameters, self.whole = tuple(ranges.parameters), self.whole | ranges.whole
        mentioned = sp.Tuple(quantity, printed, head, *self.ties.values(), *stated, *asserted).free_symbols
        conditions = [*ranges.conditions(mentioned), *stated, *asserted]
        if setting.notation:  # A paper takes for granted that the ends of its sums are counts.
            counts = counts_in(sp.Tuple(quantity, printed)) - set(self.ties)
            self.whole |= counts
            conditions += [n >= 0 for n in sp.ordered(counts & set(self.parameters))]
        chances = [s for s in mentioned if {s > 0, s <= 1} <= set(conditions)]
        expander, of_head = (Expander(self.variables, ranges.inside, chances, fixed) for _ in range(2))
        with _part("quantity"):
            truth = expander.expanded(quantity)
        with _part("printed"):
            shown, loose = expander.expanded(printed), expander.expanded(loose)
        of_head.expanded(head)
        mass, total = self.support_of(quantity, ranges)
        free = (
            sp.Tuple(truth, shown, *ranges.outcomes, *self.parameters).free_symbols
            - {p for p in self.parameters if p.name in self.variables.models}
            | sp.Tuple(truth, shown, quantity, printed).free_symbols
        )
        indices = {i for total in sp.Tuple(truth, shown).atoms(sp.Sum) for i in total.variables} - free

        def tied(expr: sp.Basic) -> sp.Basic:
            return _with_whole(self.with_ties(expr), self.whole | indices)

        def parts(found: list[sp.Basic]) -> list[sp.Basic]:
            """A condition on a variable of integration is left to the convergence of its integral."""
            return [
                part for c in found for part in sp.And.make_args(c) if part.free_symbols <= free and part != sp.true
            ]

        finite = [part for condition in parts(expander.finite) for part in sp.And.make_args(tied(condition))]
        conditions = [
            *map(self.with_ties, conditions),
            *expander.limited,
            *(tied(c) for c in parts(of_head.finite) if c.free_symbols),
        ]
        truth, shown, loose = map(tied, (truth, shown, loose))
        outcomes = {a for a in ranges.outcomes if sp.Tuple(quantity, printed).has(a)}
        symbols = sp.Tuple(truth, shown, *outcomes, *finite).free_symbols - set(self.ties)
        space = self.space(symbols, conditions, fixed, sp.Tuple(truth, shown))
        own, others = (
            [(convergence(tied(of_head.expanded(total)), space), tied(case)) for total, case in totals_in(side)]
            for side in (quantity, printed)
        )
        finite += [part for found, case in own if found is not None for part in sp.And.make_args(found | ~case)]
        defined = [found | ~case for found, case in others if found is not None]
        if isinstance(shown, sp.Piecewise):
            defined.append(sp.Or(*(condition for _, condition in shown.args)))
        return Statement(
            truth=truth,
            printed=shown,
            space=space,
            reading=self.for_display(reading),
            finite=tuple(
                c for c in sp.ordered(set(finite)) if c != sp.true and c.free_symbols <= {*space.free, *fixed}
            ),
            usable=tied(sp.And(*parts(expander.usable))),
            is_existence_known=expander.is_existence_known,
            loose=loose,
            roundings=roundings | decimals,
            definitions={
                symbol_named(n): scope.expansion(n)
                for n in sorted(scope.names - scope.symbols)
                if n in scope.used or not setting.notation
            },
            outcomes=frozenset(outcomes),
            mass=None if mass is None else tied(mass),
            total=total and (*total[:2], tied(total[2]), tied(total[3])),
            quantity=self.for_display(taken),
            defined=tuple(c for c in defined if c != sp.true),
            asserted=tuple(map(self.with_ties, asserted)),
            edges=tuple(map(tied, ranges.edges)),
            is_convergence_known=all(found is not None for found, _ in (*own, *others)),
            sizes=tuple(n for n in sizes if not known_as(n.name, claim.at)),
            caveat=f"only orders up to {quantities.HIGHEST_ORDER} were tried" if expander.limited else "",
            uses=frozenset({*scope.used, *scope.notation.meanings, *(f"@{variable_of(call)}" for call in calls)}),
            parameters=frozenset(sp.Tuple(*map(tied, self.parameters)).free_symbols),
            printed_uses_laws=any(printed.has(call) for call in calls),
        )

    def plain_claim(self, statement: Statement) -> Claim:
        """A paper's claim as it can stand alone in a claim file."""
        claim, scope = self.claim, self.scope
        let = {head: scope.plain(body) for head, body in claim.let.items() if head.partition("(")[0] in scope.used}
        return replace(
            claim,
            quantity=scope.plain(claim.quantity),
            printed=scope.plain(claim.printed),
            let=let,
            variables={key: law for key, law in claim.variables.items() if f"@{key}" in statement.uses},
        )

    def _head(self) -> sp.Expr:
        guesses = dict(self.scope.notation.guesses)
        with suppress(InputError):
            head = self.written_out(self.scope.formula(self.setting.head)) if self.setting.head else sp.S.Zero
            if guesses == self.scope.notation.guesses:
                return head
        self.scope.notation.guesses = guesses
        return sp.S.Zero

    def for_display(self, expr: sp.Expr) -> sp.Expr:
        def renamed(call: sp.Expr) -> sp.Expr:
            if call.name == "indexed":
                return sp.Symbol(f"{call.args[0]}_{','.join(map(text_of, call.args[1:]))}")
            return sp.Function(call.name.replace("@|", "_given_").replace("@", "_").replace("|", "_given_"))(*call.args)

        return self.with_constants(expr.replace(lambda node: isinstance(node, AppliedUndef), renamed))

    def with_constants(self, expr: sp.Expr) -> sp.Expr:
        """Read e as Euler's number, and i beside a characteristic function, unless the claim gives them a meaning."""
        imaginary = {"i": sp.I, "I": sp.I} if re.search(r"\bcf\b", self.claim.quantity) else {}
        meanings = {"e": sp.E, "E": sp.E, **imaginary}
        return put(expr, {sp.Symbol(name): value for name, value in meanings.items() if name not in self.scope.names})

    def with_ties(self, expr: sp.Basic) -> sp.Basic:
        return put(expr, self.ties) if self.ties else expr

    def written_out(self, expr: sp.Expr) -> sp.Expr:
        return self.with_constants(expr.xreplace(self.shorthands))

    def stated_conditions(self, entries: tuple[str, ...]) -> list[sp.Basic]:
        """Read conditions. An equation, like a definition of a parameter, takes a symbol out of the claim."""
        self.ties |= {
            p: self.with_constants(self.scope.expansion(p.name))
            for p in self.parameters
            if p.name in self.scope.definitions
        }
        conditions = []
        for entry in entries:
            for text in [entry] if is_latex(entry) else split_outside_brackets(entry, r",|\band\b"):
                if match := _WHOLE.fullmatch(text):
                    self.whole.add(symbol_named(known_as(match[1], self.scope.symbols) or match[1]))
                    continue
                for relation in map(self.with_ties, map(self.with_constants, self.scope.conditions(text))):
                    if relation.has(AppliedUndef, *self.shorthands):
                        raise InputError("A condition holds only symbols and numbers, not the model's quantities.")
                    if not isinstance(relation, sp.Eq):
                        conditions.append(relation)
                    elif relation.has(sp.Mod):
                        self.whole |= (
                            relation.free_symbols
                            if relation.lhs.args[0].is_Symbol or not relation.has(sp.S.Half)
                            else set()
                        )
                        conditions.append(relation)
                    else:
                        conditions += self.tie(relation)
        if not self.setting.notation:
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
        self,
        quantity: sp.Expr,
        printed: sp.Expr,
        stated: list[sp.Basic],
        fixed: dict[sp.Symbol, sp.Expr],
        sample: set[sp.Symbol],
    ) -> None:
        """Refuse a symbol that nothing gives a meaning to: it is a slip of the user's, not of the paper's."""
        calls = calls_in(sp.Tuple(quantity, printed), quantities.CALLS)
        meant = {*self.parameters, *sample, *sp.Tuple(*self.ties.values()).free_symbols}
        meant |= sp.Tuple(*(call for call in calls if quantity.has(call))).free_symbols
        ranges = sp.Tuple(*(total.limits for total in quantity.atoms(sp.Sum, sp.Integral)))
        meant |= ranges.free_symbols & quantity.free_symbols
        used = meant | quantity.free_symbols | printed.free_symbols
        given = sp.Tuple(*stated, *self.whole, *self.ties).free_symbols
        checks = [("at", set(fixed) - used), ("where", given - used - set(fixed))]
        if self.model:
            meant |= given | set(fixed)
            checks = [("quantity", free_in(quantity) - meant), ("printed", free_in(printed) - meant), *checks]
        absent = [p for p in self.parameters if not printed.has(p) and p not in {*self.ties, *fixed}]
        if absent and any({1, -sp.pi} <= set(total.args) for total in printed.atoms(sp.Add)):
            raise Ambiguous(f"In printed: π could be 3.14… or a parameter. If it is one, say so: let pi = {absent[0]}.")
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

    def support_of(self, quantity: sp.Expr, ranges: Ranges) -> tuple[sp.Expr | None, _Total | None]:
        calls = calls_in(quantity, ("pmf", "logpmf", "pdf", "hazard"))
        if (term := next((c for c in calls if (c.args[0], variable_of(c)) in ranges.inside), None)) is None:
            return None, None
        model, outcome, mass, total = self.variables.derivation(variable_of(term)), term.args[0], None, None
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
    counts += [order for slope in expr.atoms(sp.Derivative) for _, order in slope.variable_count]
    counts += [power.exp for power in expr.atoms(sp.Pow) if power.base.is_negative]
    return {term for count in counts for term in count.as_coefficients_dict() if term in expr.free_symbols}
