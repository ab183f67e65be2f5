"""The texts of a claim as expressions, with its definitions put in and its quantities still unevaluated."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from decimal import InvalidOperation
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.reading.equations import usage_in
from fecund.derive.checking.reading.notation import OUTCOME, USUAL, Notation
from fecund.derive.checking.reading.spelling import in_plain_signs, known_as, split_outside_brackets
from fecund.derive.checking.reading.tokens import Ambiguous, is_latex
from fecund.derive.checking.statements import data, quantities
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import ClaimNames, Rounding, unwrapped
from fecund.derive.checking.statements.quantities import put
from fecund.derive.checking.statements.space import bound_on
from fecund.derive.checking.statements.variables import Variables, calls_in, free_in, kind_of
from fecund.derive.language.formulas import symbol_named
from fecund.derive.model import Model, parse
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError, suggestion

_WHOLE = re.compile(r"\s*(\w+)\s+(?:integer|whole)\s*")
_UNSPECIFIED = ("G", "M", "m")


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


class Sides(NamedTuple):
    quantity: sp.Expr
    printed: sp.Expr
    loose: sp.Expr  # `printed` with a symbol for each decimal that may be rounded.
    head: sp.Expr


@contextmanager
def in_part(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith("In ") else f"In {name}: {error}") from None


class ClaimTexts:
    def __init__(self, claim: Claim, setting: Setting) -> None:
        self.claim, self.setting = claim, setting
        with in_part("model"):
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
        notation.variables, notation.support = (
            set(self.variables.models),
            self.variables.support if self.model else None,
        )
        names += [key for key in notation.variables if key.isidentifier() and key[0].islower() and setting.notation]
        self.scope = ClaimNames(names, claim.let, functions, notation, self.variables)
        shorthands = quantities.SHORTHANDS.items() if self.model else ()
        self.shorthands = {sp.Symbol(name): call for name, call in shorthands if name not in self.scope.names}
        words = {s.name for s in self.shorthands if not setting.notation and not set(s.name) <= self.scope.names}
        self.scope.symbols |= words - set(quantities.CALLS)
        self.whole: set[sp.Symbol] = set()
        self.ties: dict[sp.Symbol, sp.Expr] = {}
        self.stated: list[sp.Basic] = []  # By `where`.
        self.asserted: list[sp.Basic] = []  # With the printed formula.
        self.fixed: dict[sp.Symbol, sp.Expr] = {}
        self.roundings: dict[sp.Symbol, Rounding] = {}
        self.sizes: dict[sp.Symbol, sp.Expr] = {}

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

    def sides(self) -> Sides:
        """Read every key, in the order in which one may name the symbols of another."""
        claim, scope, is_alone = self.claim, self.scope, self.setting.notation is None
        with in_part("quantity"):
            quantity = self.written_out(scope.formula(claim.quantity))
        stems = {call.args[0] for call in calls_in(quantity, ["indexed"])}
        scope.symbols |= {symbol.name for symbol in quantity.free_symbols - stems if is_alone}
        with in_part("where"):
            self.variables.conditions = self.stated = self.stated_conditions(claim.where)
        with in_part("at"):
            self.fixed, self.roundings = self.fixed_values()
        with in_part("printed"):
            scope.notation.is_complete = is_alone and self.model is not None
            printed = self.written_out(scope.formula(claim.printed))
            loose, decimals = scope.with_roundings(claim.printed, whole_numbers=bool(claim.rounded))
            self.roundings |= decimals
            self.asserted = self.stated_conditions(self.setting.conditions)
        head, counts = self._head(), data.sizes_in(sp.Tuple(quantity, printed))
        head = head if set(data.sizes_in(head)) <= set(counts) else sp.S.Zero
        self.sizes = {n: self.fixed.get(n, sp.Integer(self.setting.size + more)) for more, n in enumerate(counts)}
        written, sample = data.written_out(sp.Tuple(quantity, printed, self.written_out(loose), head), self.sizes)
        sides = Sides(*written)
        for call in calls_in(sp.Tuple(quantity, printed), quantities.CALLS):
            if len(call.args) != 1 and kind_of(call) not in ("estimator", "fisher_information"):
                raise InputError(f"{kind_of(call)} takes one argument, not {len(call.args)}.")
        if is_alone:
            self.check_symbols(sides.quantity, sides.printed, {*sample, *self.sizes})
        self.fixed |= self.sizes
        return sides

    def as_read(self, text: str) -> sp.Expr:
        """A side before its definitions and quantities are put in."""
        return self.for_display(self.scope.formula(text, expand=False))

    def plain_claim(self, uses: frozenset[str]) -> Claim:
        """A paper's claim as it can stand alone in a claim file."""
        claim, scope = self.claim, self.scope
        let = {head: scope.plain(body) for head, body in claim.let.items() if head.partition("(")[0] in scope.used}
        return replace(
            claim,
            quantity=scope.plain(claim.quantity),
            printed=scope.plain(claim.printed),
            let=let,
            variables={key: law for key, law in claim.variables.items() if f"@{key}" in uses},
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
                indices = ",".join(map(text_of, call.args[1:])).replace(" ", "")
                return sp.Symbol(f"{call.args[0]}_{indices if indices.isalnum() else f'({indices})'}")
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
            if p.name in self.scope.definitions and not self.scope.definitions[p.name][0]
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
                        self.whole |= relation.free_symbols if relation.lhs.args[1:] == (1,) else set()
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

    def check_symbols(self, quantity: sp.Expr, printed: sp.Expr, sample: set[sp.Symbol]) -> None:
        """Refuse a symbol that nothing gives a meaning to: it is a slip of the user's, not of the paper's."""
        calls = calls_in(sp.Tuple(quantity, printed), quantities.CALLS)
        meant = {*self.parameters, *sample, *sp.Tuple(*self.ties.values()).free_symbols}
        meant |= sp.Tuple(*(call for call in calls if quantity.has(call))).free_symbols
        ranges = sp.Tuple(*(total.limits for total in quantity.atoms(sp.Sum, sp.Integral)))
        meant |= ranges.free_symbols & quantity.free_symbols
        used = meant | quantity.free_symbols | printed.free_symbols
        given = sp.Tuple(*self.stated, *self.whole, *self.ties).free_symbols
        checks = [("at", set(self.fixed) - used), ("where", given - used - set(self.fixed))]
        if self.model:
            meant |= given | set(self.fixed)
            checks = [("quantity", free_in(quantity) - meant), ("printed", free_in(printed) - meant), *checks]
        absent = [p for p in self.parameters if not printed.has(p) and p not in {*self.ties, *self.fixed}]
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
