"""The verdict on each link of one chain of a paper."""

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
from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.reading.equations import Chain
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import as_latex
from fecund.derive.checking.statements.texts import Setting
from fecund.derive.checking.verdicts import FAILING, HOLDING, NOT_CHECKED, Verdict
from fecund.runtime.errors import InputError

_TELLING = re.compile(r"\b(?:p[dm]f|[cs]d?f|[mp]gf|moment)\w*\(")  # These differ between an author's conventions.
DIFFERING = "the sides differ as read"
_COUNTS = "ijkmnxy"


class Link(NamedTuple):
    """`position` is that of the sign in its formula. `claim` is what was checked, if it could be read."""

    position: int
    left: str
    right: str
    verdict: Verdict
    claim: Claim | None = None


def skipped(reason: str) -> Outcome:
    return Outcome(Verdict(NOT_CHECKED, reason=reason))


class Links:
    def __init__(self, context: Context, formula: Formula, chain: Chain, stated: Sequence[str], timeout: float) -> None:
        """`stated` are the comparisons in the paper's words so far."""
        self.context, self.formula, self.chain, self.stated, self.timeout = context, formula, chain, stated, timeout
        self.texts = [member.text for member in chain.members]
        self.conditions: list[str] = []
        self.doubt = chain.doubt
        for text in (*chain.conditions, *prose.conditions_of(formula)):
            try:
                context.reader().stated_conditions((as_latex(text),))
                self.conditions.append(as_latex(text))
            except InputError:
                self.doubt = self.doubt or "a condition printed with it could not be read"
        self.is_aside = all(chain is not other for other in formula.chains)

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

    def _opening(self) -> Outcome | None:
        return None

    def _closing(self) -> Outcome | None:
        return None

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
            return skipped(reason.replace("In quantity:", "the left side:").replace("In printed:", "the right side:"))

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
            return outcome._replace(verdict=Verdict(NOT_CHECKED, reason=f"{DIFFERING}, but {doubt}", **read))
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

        shares = (s for s in space.free if sides.has(1 - s) and s not in space.whole and not space.tightest(s, False))
        ranges = [f"{symbol} < 1" for symbol in shares]
        is_stepped = sides.has(sp.floor, sp.ceiling, sp.Mod, sp.Piecewise, sp.sin, sp.cos)
        ranges += [f"{s} integer" for s in space.free if is_stepped and s.name in _COUNTS and s not in space.whole]
        spans = (hi - lo for total in sides.atoms(sp.Sum, sp.Product) for _, lo, hi in total.limits)
        ranges += sorted(f"{span} >= 0" for span in spans if len(span.free_symbols & set(space.free)) > 1)
        near = bearing([text for other in self.formula.earlier if (text := prose.as_condition(other))], wholly=True)
        equations = bearing(list(self.context.equations.values()), wholly=False)
        choices = [ranges, [*ranges, *near], [*ranges, *bearing(self.stated, wholly=True)[-3:]]]
        choices += [[*ranges, equation] for equation in equations[-3:]]
        yield from map(list, dict.fromkeys(tuple(choice) for choice in choices if choice))
