"""The ends of a chain, where an `=` may define a name or state a law, and so is no claim."""

import re
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from fecund.derive.checking.judging.readings import Outcome
from fecund.derive.checking.papers import prose
from fecund.derive.checking.papers.laws import law_of, mass_head
from fecund.derive.checking.papers.links import DIFFERING, Links, skipped
from fecund.derive.checking.reading.equations import Head, head_of, usage_in
from fecund.derive.checking.reading.notation import OUTCOME, Meaning
from fecund.derive.checking.reading.probability import MEAN, PROBABILITY, VARIANCE
from fecund.derive.checking.statements.formulas import as_latex
from fecund.derive.checking.statements.statement import StatementBuilder
from fecund.derive.checking.statements.texts import ClaimTexts, Setting
from fecund.derive.checking.statements.variables import Variables
from fecund.derive.checking.verdicts import FAILING, HOLDING
from fecund.derive.model import Model
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

_FIXED = ("Gamma", "B_of2")  # A paper may misstate these, but does not redefine them.
_SPECIAL = ("Gamma", "B", "psi", "Psi", "Phi", "phi", "erf", "erfc", "gamma", "exp", "log", "ln")
_INTRODUCED = re.compile(r"\b(?:where|with)\b[ :]*(?:\$[ ,]*(?:and )?)*$")
_MASS = re.compile(r"mass|p\.?m\.?f|probability function", re.IGNORECASE)


def _holds(outcome: Outcome | None) -> bool:
    return outcome is not None and outcome.verdict.verdict in HOLDING


def _fails(outcome: Outcome | None) -> bool:
    return outcome is not None and outcome.verdict.verdict in FAILING


def _differs(outcome: Outcome | None) -> bool:
    """Whether the sides were found to differ, with or without a doubt."""
    return outcome is not None and (_fails(outcome) or outcome.verdict.reason.startswith(DIFFERING))


class ChainChecker(Links):
    def _opening(self) -> Outcome | None:
        """The verdict on the first link, if its left side is a name that may be getting its meaning."""
        context, head = self.context, head_of(self.texts[0])
        if mass := mass_head(self.texts[0]):
            return self._density(context.key_of(mass[0]), mass[1], None, is_discrete=True)
        if head is None or head.token.word in (*PROBABILITY[1:], *MEAN, *VARIANCE[:2]):
            return None
        first = head.arguments[0] if head.arguments else ""
        if first and (head.token.primes or (first[0].isupper() and not context.is_parameter(first))):
            return None
        if not context.is_defined(head.name):
            return self._function(head) if first else self._symbol(head)
        return self._restated(head) if head.name in context.definitions else None

    @property
    def _is_defining(self) -> bool:
        return self.chain.members[1].relation == ":=" or bool(prose.DEFINING.search(self.formula.sentence))

    def _restated(self, head: Head) -> Outcome:
        """A name that has a definition gets another formula, or a new meaning."""
        context, arguments = self.context, f"({', '.join(head.arguments)})"
        if self.is_aside or (len(head.arguments) > 1 and not context.definitions[head.name][0].endswith(arguments)):
            return self._definition(head)
        outcome, is_anew = self._check(0, 1, 0), self._is_defining or head.name not in context.recent
        is_in_doubt = _differs(outcome) and not _fails(outcome) and self.formula.is_display
        if _holds(outcome) or not (is_anew or is_in_doubt):
            return outcome
        defined = self._definition(head)
        context.unsure |= set() if is_anew else {head.name}
        return defined

    def _symbol(self, head: Head) -> Outcome:
        context = self.context
        is_used = head.name in context.seen or context.is_parameter(head.name)
        if prose.as_condition(self.formula) or (is_used and not re.search("[a-zA-Z]", self.texts[1])):
            return skipped("it gives a value")
        if is_used and _holds(outcome := self._judged(0, 1, 0)):
            return outcome
        if context.is_variable(head.name) and head.name[0].isupper():
            others = {name for name in usage_in(as_latex(self.texts[1]))[0] if name[0].isupper()}
            is_anew = head.name in context.notation.outcomes and head.name in context.seen and others
            return self._definition(head) if is_anew else skipped("it relates random variables")
        if is_used and not (self.is_aside or _INTRODUCED.search(self.formula.sentence)):
            context.equations[head.name] = f"{self.texts[0]} = {self.texts[1]}"
            return skipped(f"it gives {head.name} a value, or defines it")
        return self._definition(head)

    def _function(self, head: Head) -> Outcome | None:
        context, notation, word, first = self.context, self.context.notation, head.token.word, head.arguments[0]
        said, label = prose.announced(self.formula), head.name.partition("_")[2]
        usual = notation.usual.get(head.name) or notation.usual.get(word)
        if context.is_parameter(head.name) and len(head.arguments) == 1 and not said:
            return None
        if usual:
            context.definitions.pop(first, None)  # The letter is an argument again.
        meaning, outcome = usual or Meaning(said), None
        if meaning.quantity == "pdf":
            variable = label if head.name not in notation.usual and label[:1].isupper() else meaning.variable
            key = first if context.is_parameter(first) or first == label else context.key_of(variable)
            outcome = self._density(key, first, head, is_discrete=bool(_MASS.search(self.formula.sentence[-80:])))
        elif meaning.quantity or word in _SPECIAL:
            outcome = self._as_quantity(head, said, is_usual=bool(usual) or head.name in _FIXED)
        return outcome or self._definition(head)

    def _as_quantity(self, head: Head, said: str, *, is_usual: bool) -> Outcome | None:
        """The verdict with the head in its usual meaning or in the one that is `said`. None if it has neither."""
        context, before = self.context, self.context.notation.usual
        outcome = self._check(0, 1, 0) if is_usual or not said else None
        if said and not _holds(outcome):
            context.mean(head.name, Meaning(said))
            other = self._check(0, 1, 0)
            if _holds(other) or (_fails(other) and not _fails(outcome) and not head.token.below):
                return other
            context.notation.usual = before
        if _holds(outcome):
            context.recent.add(head.name)
            return outcome
        if outcome is None or not is_usual or not self._is_readable(0):
            return None
        is_confirmed = head.name in context.recent or (outcome.statement and outcome.statement.printed_uses_laws)
        if outcome.statement is None or not _fails(outcome):
            return outcome if is_confirmed or not _differs(outcome) else None
        parameters = outcome.statement.parameters
        is_meant = is_confirmed or not parameters or outcome.statement.printed.has(*parameters)
        return outcome if said or (not self._is_defining and (is_meant or head.name in _FIXED)) else None

    def _density(self, key: str, value: str, head: Head | None, *, is_discrete: bool) -> Outcome | None:
        """Check a density against its law, or else take the law from it. None if the head is some other function."""
        context, before = self.context, self.context.notation.usual
        is_given = key in Variables(context.given_laws).models or any(
            k.startswith(f"{key}|") for k in context.models if key
        )
        is_new = head is not None and not before.keys() & {head.name, head.token.word}
        if head and is_new:
            context.mean(head.name, Meaning("pdf", key))
        outcome = self._check(0, 1, 0) if self._is_readable(0) else None
        is_relation = outcome is not None and outcome.statement is not None and outcome.statement.printed_uses_laws
        if (
            _holds(outcome)
            or (is_relation and not is_new)
            or (outcome and is_given and (_fails(outcome) or not is_new))
        ):
            return outcome
        if outcome and key in context.laws and not self._is_readable(1) and not prose.announced(self.formula):
            return outcome
        reason, is_first = "no law is known for it", key not in context.settled
        for text in () if is_given else self.texts[:0:-1]:
            try:
                law = within_work(self.timeout, self._law, key, text, value, is_discrete)
            except (InputError, OutOfTime, ArithmeticError, TypeError, ValueError) as error:
                reason = str(error).partition("\n")[0].removeprefix("In quantity: ") or "it took too long"
                continue
            context.state(key, law, is_certain=is_first)  # A second density may be that of another variable.
            if head:
                context.mean(head.name, Meaning("pdf", key))
            context.note(f"{key or min(context.notation.outcomes, default='the outcome')} has the law {law}")
            return skipped("it states a law")
        if _fails(outcome) and not prose.FAMILY.search(self.formula.gap):
            return outcome
        context.notation.usual = before
        if not is_given and (outcome is None or outcome.statement is None or _differs(outcome)):
            context.state(key, None)
        return None if head else skipped(f"it states a law that could not be used: {reason}")

    def _law(self, key: str, text: str, outcome: str, is_discrete: bool) -> Model:
        claim = self.context.claim(text, "0")
        others = {other: law for other, law in claim.variables.items() if other != key}
        claim = replace(claim, model=None if key == OUTCOME else claim.model, variables=others)
        statement = StatementBuilder(
            ClaimTexts(claim, Setting(tuple(self.conditions), notation=self.context.notation))
        ).statement()
        return law_of(statement, sp.Symbol(outcome), is_discrete=is_discrete)

    def _definition(self, head: Head) -> Outcome:
        reason = ""
        for text in self.texts[1:]:
            try:
                self.context.define(head, text, self.conditions)
                return skipped(f"it defines {head.name}")
            except InputError as error:
                reason = reason or str(error).partition("\n")[0].replace(" Define it with let.", "")
        self.context.forget(head)
        return skipped(f"it defines {head.name}, but could not be read: {reason}")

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
            return skipped(f"it defines {head.name}")
        return None
