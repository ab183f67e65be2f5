"""What a paper's symbols mean at one place in it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from fecund.derive.checking.papers import prose
from fecund.derive.checking.papers.laws import Declaration, declaration_in
from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.reading.equations import Head, head_of, usage_in
from fecund.derive.checking.reading.notation import OUTCOME, USUAL, Meaning, Notation
from fecund.derive.checking.reading.probability import condition_to_plain
from fecund.derive.checking.reading.spelling import canonical
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import Plain, as_latex
from fecund.derive.checking.statements.texts import ClaimTexts, Setting
from fecund.derive.checking.statements.variables import Variables
from fecund.derive.model import Model, parse
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError

_OF_A_VARIABLE = re.compile(
    r"(?<![a-zA-Z])(?:P|Pr|E|V|[vV]ar|Prob)\}*(?:\\nolimits)?(?:_(?:\{[^{}]*\}|\\?[a-zA-Z]+))?\s*(?:\\[!,]|\\left|\\[bB]ig\w*|\s)*"
    r"(?:[(\[]|\\\{)[^A-Z)\]]{0,12}?(?<![\\a-zA-Z{])([A-Z])(?![a-zA-Z_(])"
)
_ANY_DENSITY = ("p", "pi")  # In p(y | a) p(a), one letter is two functions.
_RARER_LETTERS = ("K()", "Q()", "H()", "e()", "p()")


class Context:
    """`given` definitions and laws come from options and comments, and nothing in the paper overrides them."""

    def __init__(self, formulas: Iterable[Formula], let: Mapping[str, str], where: Sequence[str]) -> None:
        self.given, self.where = dict(let), tuple(where)
        self.given_laws: dict[str, Model] = {}
        self.laws: dict[str, Model] = {}
        self.definitions: dict[str, tuple[str, str]] = {}  # By name: the head, as let has it, and the body.
        self.equations: dict[str, str] = {}  # Of symbols already in use. They are tried where a link fails.
        self.unsure: set[str] = set()  # Names, and keys of laws, that may confirm a link but not refute it.
        self.recent: set[str] = set()  # Defined since the model last changed.
        self.constraints: list[tuple[sp.Symbol, set[sp.Symbol]]] = []  # As in p + q = 1: a symbol, and all with it.
        self.settled: set[str] = set()  # The keys that have had a law beyond doubt.
        self.seen: set[str] = set()
        self.notation = Notation()
        self.meanings: list[str] = []
        self.place = ""
        for formula in formulas:
            if (head := head_of(formula.text)) is None or head.arguments:
                for member in (member for chain in formula.chains for member in chain.members):
                    alone, called = usage_in(as_latex(member.text))
                    self.notation.alone |= alone
                    self.notation.called |= called
        if any(re.search(r"1\s*-\s*\\pi(?![a-z_])", formula.text) for formula in formulas):
            self.given.setdefault("pi", "pi_")
        self.meanings += [f"{head} = {body}, as given" for head, body in let.items()]

    def note(self, meaning: str) -> None:
        if not any(line.endswith(f": {meaning}") for line in self.meanings[-200:]):
            self.meanings.append(f"{self.place}: {meaning}")

    def begin(self, formulas: Sequence[Formula]) -> None:
        """Start a part of the paper with a model of its own. What it says of a letter anywhere holds from its start."""
        notation, self.laws, self.equations, self.recent = self.notation, {}, {}, set()
        self.constraints, self.settled = [], set()
        functions = {name for name, (head, _) in self.definitions.items() if "(" in head}
        self.definitions = {
            name: (head, body) for name, (head, body) in self.definitions.items() if "(" not in head and "'" not in body
        }
        parameters = {p.name for law in self.given_laws.values() for p in law.parameters}
        # A definition from another model's part is sure only if it is in this model's parameters too.
        stale = (
            n
            for n, (_, body) in self.definitions.items()
            if not set(re.findall(r"[^\W\d]\w*(?![\w(])", body)) <= parameters
        )
        self.unsure = {*(self.unsure & self.definitions.keys()), *stale, *_RARER_LETTERS}
        notation.unread = (notation.unread | functions) - set(USUAL)
        notation.usual = {name: m for name, m in USUAL.items() if name != "p" or name not in notation.alone}
        declared = [found for formula in formulas if (found := declaration_in(formula))]
        used = [name for formula in formulas for name in _OF_A_VARIABLE.findall(formula.text)]
        others = {*self.given_laws, *(found.variable for found in declared)}
        letters = [*used, *(found.variable for found in declared if found.variable[0].isupper())]
        own = [name for name in letters if name not in self.given_laws]
        notation.outcomes = {
            "X" if "X" in own else next((name for name in own if name not in others), own[0] if own else "X")
        }
        if len(set(own) - others) > 1 and "X" not in own:
            self.unsure.add("the outcome's letter")
        for found in {found.variable: found for found in reversed(declared)}.values():
            self.declare(found)
        for name, meaning in filter(None, map(prose.meaning_of, reversed(formulas))):
            self.mean(name, meaning)

    def mean(self, name: str, meaning: Meaning) -> None:
        self.notation.usual = {**self.notation.usual, name: meaning}
        self.notation.unread = self.notation.unread - {name}
        self.unsure.discard(f"{name}()")

    @property
    def models(self) -> dict[str, Model]:
        """Each law by its key. One whose parameter is drawn is conditional on that draw, and also mixed over it."""
        laws = {**self.laws, **self.given_laws}
        draws = {key: law for key, law in Variables(laws).models.items() if key.isidentifier()}
        models = {}
        for key, law in laws.items():
            drawn = sorted(p.name for p in law.parameters if p.name in draws and p.name != key)
            if drawn and key:
                models[f"{key}|{','.join(drawn)}"] = law
            with suppress(InputError):
                for name in drawn:
                    law = parse(f"mix({_bare(law)}, {name}={_bare(draws[name])})").where(
                        *(c for c in (*law.conditions, *draws[name].conditions) if not c.has(sp.Symbol(name)))
                    )
                models[key] = law
        return models

    def key_of(self, variable: str) -> str:
        return OUTCOME if variable in self.notation.outcomes else variable

    def claim(self, left: str, right: str, where: Sequence[str] = ()) -> Claim:
        models, given = self.models, {name.partition("(")[0] for name in self.given}
        let = {head: body for name, (head, body) in self.definitions.items() if name not in given} | self.given
        return Claim(
            as_latex(left),
            as_latex(right),
            model=models.pop(OUTCOME, None),
            variables=models,
            let=let,
            where=(*self.where, *where),
        )

    def reader(self) -> ClaimTexts:
        return ClaimTexts(self.claim("", ""), Setting(notation=self.notation))

    def is_variable(self, name: str) -> bool:
        return replace(self.notation, variables=set(Variables(self.models).models)).is_variable(name)

    def is_parameter(self, name: str) -> bool:
        return any(canonical(name) == canonical(p.name) for law in self.models.values() for p in law.parameters)

    def is_defined(self, name: str) -> bool:
        return name in self.definitions or any(name == head.partition("(")[0] for head in self.given)

    def state(self, key: str, law: Model | None, *, is_certain: bool = True) -> None:
        self.laws = {other: known for other, known in self.laws.items() if other != key} | ({key: law} if law else {})
        self.unsure = self.unsure - {f"@{key}"} | (set() if is_certain else {f"@{key}"})
        self.settled |= {key} if law and is_certain else set()
        for parameter in law.parameters if law else ():
            self.definitions.pop(parameter.name, None)

    def declare(self, found: Declaration) -> None:
        key, law = self.key_of(found.variable), None
        if key in Variables(self.given_laws).models:
            return
        with suppress(InputError):
            scope = self.reader().scope
            law = (
                parse(found.form.format(*(text_of(scope.formula(as_latex(a), expand=False)) for a in found.arguments)))
                if found.form
                else None
            )
        if law is None or law != self.laws.get(key):
            self.state(key, law, is_certain=found.is_certain)

    def define(self, head: Head, text: str, conditions: Sequence[str]) -> None:
        """Raise `InputError` if `text` cannot be read, or holds the head itself."""
        below = [token.word for token in head.token.below]
        is_sequence = not head.arguments and len(below) == 1 and len(below[0]) == 1 and below[0].islower()
        is_sequence = is_sequence and below[0] in usage_in(as_latex(text))[0] | set(re.findall(r"_\{?(\w)", text))
        name, arguments = (f"{head.token.word}_at", below) if is_sequence else (head.name, list(head.arguments))
        if head.arguments and self.is_parameter(name):
            raise InputError(f"{name} is a parameter too.")
        before = self.definitions.pop(name, None)
        try:
            scope = self.reader().scope
            plain = scope.plain(as_latex(text), arguments)
            own = [c for c in conditions if arguments and set(arguments) & usage_in(as_latex(c.replace("=", "+")))[0]]
            if own:
                case = " and ".join(condition_to_plain(as_latex(c), scope.notation) for c in own)
                plain = f"Piecewise(({plain}, {case}))"
            plain = Plain(f"sqrt({plain})" if head.is_squared else plain)
            value = scope.formula(plain)
            if any(canonical(symbol.name) == canonical(head.name) for symbol in value.free_symbols) or (
                is_sequence and f"'{head.token.word}'" in plain
            ):
                raise InputError(f"{head.name} stands on both sides.")
        except InputError:
            self.definitions |= {name: before} if before else {}
            raise
        full = f"{name}({', '.join(arguments)})" if arguments else name
        self.definitions[name], self.recent = (full, plain), self.recent | {name}
        self.notation.unread = self.notation.unread - {name}
        is_sure = not scope.notation.guesses and len(own) == len(conditions) * bool(arguments) and not value.is_number
        is_sure = is_sure and not (arguments and name in _ANY_DENSITY)
        self.unsure = self.unsure - {name} | (set() if is_sure else {name})
        if name in self.notation.outcomes:
            self.notation = replace(self.notation, outcomes=set())
        self.note(f"{full} = {text_of(self.reader().for_display(scope.formula(plain, expand=False)))}")

    def forget(self, head: Head) -> None:
        """The paper has given this name a meaning that could not be read."""
        self.definitions.pop(head.name, None)
        self.unsure |= set() if head.arguments else {head.name, *["@"] * (head.name in self.notation.outcomes)}
        self.notation.unread = self.notation.unread | ({head.name} if head.arguments else set())


def _bare(law: Model) -> str:
    return str(replace(law, conditions=(), spelling=""))
