"""A verdict on each `=` of a paper, in the order in which its symbols get their meanings."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from fecund.derive.checking.judging.readings import Outcome, in_time
from fecund.derive.checking.papers import prose
from fecund.derive.checking.papers.context import Context
from fecund.derive.checking.papers.doubts import doubt_about
from fecund.derive.checking.papers.laws import law_of, mass_head
from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.reading.equations import Chain, Head, head_of, usage_in
from fecund.derive.checking.reading.notation import OUTCOME, Meaning
from fecund.derive.checking.reading.probability import MEAN, PROBABILITY, VARIANCE
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import as_latex
from fecund.derive.checking.statements.statement import Setting, StatementReader
from fecund.derive.checking.statements.variables import Variables
from fecund.derive.checking.verdicts import FAILING, HOLDING, NOT_CHECKED, Verdict
from fecund.derive.model import Model
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

_SPECIAL = ("Gamma", "B", "psi", "Psi", "Phi", "phi", "erf", "erfc", "gamma", "exp", "log", "ln")
_TELLING = re.compile(r"\b(?:p[dm]f|[cs]d?f|[mp]gf|moment)\w*\(")  # These differ between an author's conventions.
_COUNTS = "ijkmnxy"


class Link(NamedTuple):
    """`position` is that of the sign in its formula. `claim` is what was checked, if it could be read."""

    position: int
    left: str
    right: str
    verdict: Verdict
    claim: Claim | None = None


def _skipped(reason: str) -> Outcome:
    return Outcome(Verdict(NOT_CHECKED, reason=reason))


class ChainChecker:
    def __init__(self, context: Context, formula: Formula, chain: Chain, stated: Sequence[str], timeout: float) -> None:
        """`stated` are the comparisons in the paper's words so far."""
        self.context, self.formula, self.chain, self.stated, self.timeout = context, formula, chain, stated, timeout
        self.texts = [member.text for member in chain.members]
        self.conditions: list[str] = []
        self.doubt = chain.doubt
        after = filter(None, map(prose.as_condition, prose.continuation(formula)))
        for text in (*chain.conditions, *after):
            try:
                context.reader().stated_conditions((as_latex(text),))
                self.conditions.append(as_latex(text))
            except InputError:
                self.doubt = self.doubt or "a condition printed with it could not be read" * (text in chain.conditions)

    def links(self) -> Iterator[Link]:
        start = last = 0  # The first member of this run of equal ones, and the last that could be read.
        has_failed = False
        for index, member in enumerate(self.chain.members[1:], 1):
            if member.relation not in ("=", ":="):
                start = last = index
                continue
            outcome = (self._opening() if index == 1 else None) or self._check(index - 1, index, start)
            if (
                outcome.statement is None and last < index - 1 and outcome.verdict.reason.startswith("the left")
            ) and self._is_readable(last):
                outcome = self._check(last, index, start)
            if outcome.verdict.verdict == NOT_CHECKED and index == len(self.texts) - 1:
                outcome = self._closing() or outcome
            last = index if self._is_readable(index) else last
            verdict, is_failing = outcome.verdict, outcome.verdict.verdict in FAILING
            if is_failing and len(self.texts) > 2:
                verdict = replace(verdict, note=f"{'a later' if has_failed else 'the first'} wrong step of its chain")
            has_failed |= is_failing
            for name, meaning in verdict.meanings.items():
                self.context.note(f"{name} is {meaning}")
            yield Link(member.position, self.texts[index - 1], member.text, verdict, outcome.claim)

    def _is_readable(self, index: int) -> bool:
        with suppress(InputError):
            return self.context.reader().scope.formula(as_latex(self.texts[index])) is not None
        return False

    def _judged(self, left: int, right: int, start: int, where: Sequence[str] = ()) -> Outcome:
        claim = self.context.claim(self.texts[left], self.texts[right], where)
        head = as_latex(self.texts[start]) if start < left else ""
        setting = Setting(tuple(self.conditions), head, self.context.notation, self.doubt)
        try:
            return in_time(iter([(claim, setting)]), self.timeout)
        except InputError as error:
            reason = str(error).partition("\n")[0].removeprefix("In where: ").replace(" Define it with let.", "")
            return _skipped(reason.replace("In quantity:", "the left side:").replace("In printed:", "the right side:"))

    def _check(self, left: int, right: int, start: int) -> Outcome:
        context, outcome = self.context, self._judged(left, right, start)
        verdict, statement = outcome.verdict, outcome.statement
        if verdict.verdict not in (*HOLDING, NOT_CHECKED) and statement:
            tried = (self._judged(left, right, start, where) for where in self._assumptions(outcome))
            outcome = next((other for other in tried if other.verdict.verdict in HOLDING), outcome)
            verdict, statement = outcome.verdict, outcome.statement
        if statement and verdict.verdict in HOLDING:
            is_telling = _TELLING.search(str(statement.quantity)) and not _TELLING.search(str(statement.reading))
            context.unsure -= {n for n in statement.uses if is_telling and n not in context.definitions}
        elif verdict.verdict == "undecided":
            return outcome._replace(verdict=replace(verdict, verdict=NOT_CHECKED))
        elif statement and (doubt := doubt_about(statement, context, self.formula, is_first=left == start)):
            read = {name: getattr(verdict, name) for name in ("read_as", "quantity_read_as", "domain")}
            return outcome._replace(
                verdict=Verdict(NOT_CHECKED, reason=f"the sides differ as read, but {doubt}", **read)
            )
        return outcome

    def _assumptions(self, outcome: Outcome) -> Iterator[list[str]]:
        """What the paper's words may take for granted, in order: ranges, a value just named, and other equations."""
        assert outcome.statement is not None
        sides, space = sp.Tuple(outcome.statement.truth, outcome.statement.printed), outcome.statement.space
        names = {symbol.name for symbol in space.free}

        def bearing(texts: Sequence[str], *, wholly: bool) -> list[str]:
            found = []
            for text in map(as_latex, dict.fromkeys(texts)):
                with suppress(InputError):
                    used = {s.name for s in sp.Tuple(*self.context.reader().scope.conditions(text)).free_symbols}
                    found += [text] * bool(used and (used <= names if wholly else len(used & names) > 1))
            return found

        ranges = [
            f"{symbol} < 1" for symbol in space.free if sides.has(1 - symbol) and not space.tightest(symbol, False)
        ]
        is_stepped = sides.has(sp.floor, sp.ceiling, sp.Mod, sp.Piecewise, sp.sin, sp.cos)
        ranges += [f"{s} integer" for s in space.free if is_stepped and s.name in _COUNTS and s not in space.whole]
        near = bearing([text for other in self.formula.earlier if (text := prose.as_condition(other))], wholly=True)
        equations = bearing(list(self.context.equations.values()), wholly=False)
        choices = [ranges, [*ranges, *near], [*ranges, *bearing(self.stated, wholly=True)[-3:]]]
        choices += [[*ranges, equation] for equation in equations[-3:]]
        yield from map(list, dict.fromkeys(tuple(choice) for choice in choices if choice))

    def _opening(self) -> Outcome | None:
        """The first link, where its left side is a name that may be getting its meaning."""
        context, head, mass = self.context, head_of(self.texts[0]), mass_head(self.texts[0])
        if mass:
            return self._density(context.key_of(mass[0]), mass[1], None, is_discrete=True)
        if (
            head is None
            or head.token.word in (*PROBABILITY[1:], *MEAN, *VARIANCE[:2])
            or (head.token.primes and head.arguments)
        ):
            return None
        if any(name[0].isupper() and not context.is_parameter(name) for name in head.arguments[:1]):
            return None
        if not context.is_defined(head.name):
            return self._function(head) if head.arguments else self._symbol(head)
        outcome = self._check(0, 1, 0)
        is_anew = (
            prose.DEFINING.search(self.formula.sentence)
            or head.name not in context.recent
            or self.chain.members[1].relation == ":="
        )
        if (
            outcome.verdict.verdict in HOLDING
            or head.name not in context.definitions
            or (outcome.verdict.verdict in FAILING and not is_anew)
        ):
            return outcome
        if not is_anew and (not self.formula.is_display or not self._is_readable(1) or outcome.statement is None):
            return outcome
        defined = self._definition(head)
        context.unsure |= set() if is_anew else {head.name}
        return defined

    def _symbol(self, head: Head) -> Outcome | None:
        context, formula = self.context, self.formula
        is_used = head.name in context.seen or context.is_parameter(head.name)
        is_introduced = (
            not formula.chains
            or self.chain not in formula.chains
            or re.search(r"\b(?:where|with)\b[ :]*(?:\$[ ,]*(?:and )?)*$", formula.sentence)
        )
        if prose.as_condition(formula) or (is_used and not re.search("[a-zA-Z]", self.texts[1])):
            return _skipped("it gives a value")
        if is_used and (outcome := self._judged(0, 1, 0)).verdict.verdict in HOLDING:
            return outcome
        if context.is_variable(head.name) and head.name[0].isupper():
            others = {name for name in usage_in(as_latex(self.texts[1]))[0] if name[0].isupper()}
            is_anew = head.name in context.notation.outcomes and head.name in context.seen and others
            return self._definition(head) if is_anew else _skipped("it relates random variables")
        if is_used and not is_introduced:
            context.equations[head.name] = f"{self.texts[0]} = {self.texts[1]}"
            return _skipped(f"it gives {head.name} a value, or defines it")
        return self._definition(head)

    def _function(self, head: Head) -> Outcome | None:
        context, notation, word = self.context, self.context.notation, head.token.word
        said, label = prose.announced(self.formula), head.name.partition("_")[2]
        usual = notation.usual.get(head.name) or notation.usual.get(word)
        if context.is_parameter(head.name) and len(head.arguments) == 1 and not said:
            return None
        is_stated = "Probability" in self.formula.sentence[:12] and not usual
        meaning = usual or (Meaning(said or "pdf") if said or is_stated else None)
        if head.arguments[0] in context.definitions and usual:
            del context.definitions[head.arguments[0]]  # The letter is an argument again.
        if meaning and meaning.quantity == "pdf":
            is_own = head.name in notation.usual or not label or not (label[0].isupper() or label == head.arguments[0])
            variable = meaning.variable if is_own else label
            key = head.arguments[0] if context.is_parameter(head.arguments[0]) else context.key_of(variable)
            is_mass = bool(re.search(r"mass|p\.?m\.?f|probability function", self.formula.sentence[-80:], re.I))
            if (outcome := self._density(key, head.arguments[0], head, is_discrete=is_mass)) is not None:
                return outcome
        elif meaning or word in _SPECIAL:
            outcome = self._as_quantity(head, said, is_usual=bool(usual) or word in _SPECIAL[:2])
            if outcome is not None:
                return outcome
        return self._definition(head)

    def _as_quantity(self, head: Head, said: str, *, is_usual: bool) -> Outcome | None:
        """The verdict with the head in its usual meaning, or in the one that the words give it; or None if it has neither."""
        context, before = self.context, self.context.notation.usual
        is_anew = self.chain.members[1].relation == ":=" or (prose.DEFINING.search(self.formula.sentence) and not said)
        outcome = self._check(0, 1, 0) if is_usual or not said else None
        if said and not (outcome and outcome.verdict.verdict in HOLDING):
            context.mean(head.name, Meaning(said))
            other = self._check(0, 1, 0)
            if other.verdict.verdict in HOLDING or (
                other.verdict.verdict in FAILING
                and (not outcome or outcome.verdict.verdict not in FAILING)
                and "_" not in head.name
            ):
                return other
            context.notation.usual = before
        if outcome is None or outcome.verdict.verdict in HOLDING:
            context.recent |= {head.name} if outcome else set()
            return outcome
        if outcome.verdict.verdict in FAILING:
            assert outcome.statement is not None
            has_parameter = any(context.is_parameter(s.name) for s in outcome.statement.printed.free_symbols)
            is_meant = (
                said
                or has_parameter
                or head.name in context.recent
                or head.name in _SPECIAL[:2]
                or not outcome.statement.parameters
            )
            return outcome if is_usual and is_meant and not is_anew else None
        is_kept = (
            is_usual
            and self._is_readable(0)
            and (outcome.statement is None or head.name in context.recent or "differ" not in outcome.verdict.reason)
        )
        return outcome if is_kept else None

    def _density(self, key: str, outcome_name: str, head: Head | None, *, is_discrete: bool) -> Outcome | None:
        """Check a density against its law, or else take the law from it."""
        context, before = self.context, self.context.notation.usual
        is_given = key in Variables(context.given_laws).models or any(
            name.startswith(f"{key}|") for name in context.models if key
        )
        outcome = None
        if head and head.name not in before and head.token.word not in before:
            context.mean(head.name, Meaning("pdf", key))
        if self._is_readable(0):
            outcome = self._check(0, 1, 0)
            is_settled = outcome.verdict.verdict in HOLDING or (
                outcome.statement and outcome.statement.printed_uses_laws
            )
            if is_settled or (is_given and (outcome.verdict.verdict in FAILING or not head or head.name in before)):
                return outcome
            if (
                outcome.statement is None
                and not self._is_readable(1)
                and key in context.laws
                and not prose.announced(self.formula)
            ):
                return outcome
        reason = ""
        for text in () if is_given else self.texts[:0:-1]:
            try:
                law = within_work(self.timeout, self._law, key, text, outcome_name, is_discrete)
            except (InputError, OutOfTime, ArithmeticError, TypeError, ValueError) as error:
                reason = reason or str(error).partition("\n")[0].removeprefix("In quantity: ") or "it took too long"
                continue
            context.state(key, law)
            if head:
                context.mean(head.name, Meaning("pdf", key))
            context.note(f"{key or min(context.notation.outcomes, default='the outcome')} has the law {law}")
            return _skipped("it states a law")
        if outcome and outcome.verdict.verdict in FAILING and not prose.FAMILY.search(self.formula.gap):
            return outcome
        context.notation.usual = before
        if not is_given and (
            outcome is None
            or outcome.statement is None
            or outcome.verdict.verdict in FAILING
            or "differ" in outcome.verdict.reason
        ):
            context.state(key, None)
        return (
            None
            if head
            else outcome
            if outcome and is_given
            else _skipped(f"it states a law that could not be used: {reason}")
        )

    def _law(self, key: str, text: str, outcome: str, is_discrete: bool) -> Model:
        claim = self.context.claim(text, "0")
        others = {other: law for other, law in claim.variables.items() if other != key}
        claim = replace(claim, model=None if key == OUTCOME else claim.model, variables=others)
        statement = StatementReader(claim, Setting(tuple(self.conditions), notation=self.context.notation)).statement()
        return law_of(statement, sp.Symbol(outcome), is_discrete=is_discrete)

    def _definition(self, head: Head) -> Outcome:
        reason = ""
        for text in self.texts[1:]:
            try:
                self.context.define(head, text, self.conditions)
                return _skipped(f"it defines {head.name}")
            except InputError as error:
                reason = reason or str(error).partition("\n")[0].replace(" Define it with let.", "")
        self.context.forget(head)
        return _skipped(f"it defines {head.name}, but could not be read: {reason}")

    def _closing(self) -> Outcome | None:
        """A last member that is a new name is defined by the one before."""
        head = head_of(self.texts[-1])
        if head is None or self.context.is_defined(head.name) or head.name in self.context.seen or len(self.texts) < 3:
            return None
        if (
            self.context.is_parameter(head.name)
            or head.token.word in self.context.notation.usual
            or head.arguments
            or head.token.word in "xXnt"
        ):
            return None
        with suppress(InputError):
            self.context.define(head, self.texts[-2], self.conditions)
            self.context.unsure.add(head.name)
            return _skipped(f"it defines {head.name}")
        return None
