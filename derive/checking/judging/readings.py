"""One verdict from the several statements that a claim's text may make: its members, readings and sample sizes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

from fecund.derive.checking.judging.corrections import correction
from fecund.derive.checking.judging.judge import judge
from fecund.derive.checking.reading.notation import Notation
from fecund.derive.checking.reading.tokens import Ambiguous
from fecund.derive.checking.statements import data
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.printed import members_of
from fecund.derive.checking.statements.statement import Statement, StatementBuilder
from fecund.derive.checking.statements.texts import ClaimTexts, Setting
from fecund.derive.checking.verdicts import FAILING, HOLDING, Verdict
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within_work
from fecund.runtime.errors import InputError

_MOST_GUESSES = 3  # Each doubles the readings.
_SEVERITY = ("holds", "holds_if", "undecided", "diverges", "wrong")


class Outcome(NamedTuple):
    verdict: Verdict
    statement: Statement | None = None
    notation: Notation = Notation()
    claim: Claim | None = None  # In the plain language, with the definitions and laws that it uses.


def decided(claim: Claim, timeout: float) -> Verdict:
    """The verdict on a claim, whose printed formula may be a whole display."""
    return described(claim, in_time(members_of(claim), timeout).verdict)


def described(claim: Claim, verdict: Verdict) -> Verdict:
    values = (f"{name} = {text}" for name, text in (*claim.let.items(), *claim.at.items()))
    laws = (f"{name} ~ {model}" for name, model in claim.variables.items())
    texts = {name: getattr(claim, name) for name in ("id", "quantity", "printed", "source", "note", "expect")}
    return replace(verdict, **texts, model=str(claim.model or ""), given=", ".join([*laws, *values, *claim.where]))


@exclusive
def in_time(members: Iterator[tuple[Claim, Setting]], timeout: float) -> Outcome:
    """The worst verdict on any of `members`, and the last of several alike."""
    read: dict[str, Any] = {}

    def work() -> Outcome:
        worst = None
        for claim, setting in members:
            found = _in_every_reading(claim, setting, read)
            worst = max(found, worst or found, key=_severity)
            if worst.verdict.verdict in FAILING:
                break
        assert worst is not None
        return worst

    try:
        return within_work(timeout, work)
    except OutOfTime:
        reason = f"no verdict within the time limit of {timeout:g} s"
    except InputError:
        raise
    except Exception as error:  # SymPy fails in many ways on odd formulas, and the other claims must not suffer.
        reason = f"the computation failed ({type(error).__name__}: {error})"
    return Outcome(Verdict("undecided", reason=reason, **read))


def _severity(outcome: Outcome) -> tuple[int, bool]:
    return _SEVERITY.index(outcome.verdict.verdict), not outcome.verdict.proved


def _in_every_reading(claim: Claim, setting: Setting, read: dict[str, Any]) -> Outcome:
    """A formula holds in its usual reading, or is wrong in all. Otherwise it is refused, with two of them."""
    first = _in_every_form(claim, setting, read)
    guesses = first.notation.guesses
    if first.verdict.verdict not in FAILING:
        return first
    if setting.doubt or len(guesses) > _MOST_GUESSES:
        raise Ambiguous(f"This is ambiguous: {setting.doubt or '; '.join(guesses.values())}.")
    for kinds in (kinds for count in range(len(guesses)) for kinds in combinations(guesses, count + 1)):
        try:
            other = _in_every_form(claim, replace(setting, flipped=frozenset(kinds)), {})
        except InputError:
            if "either" in kinds:
                continue
            raise
        if kinds == ("either",) and other.verdict.verdict in HOLDING:
            return other
        if other.verdict.verdict in HOLDING:
            sides = [(o.verdict.quantity_read_as, o.verdict.read_as) for o in (first, other)]
            usual, rare = (text_of(pair[sides[0][1] != sides[1][1]]) for pair in sides)
            raise Ambiguous(
                f"This is ambiguous: {'; '.join(guesses[kind] for kind in kinds)}. "
                f"It is wrong as {usual}, and right as {rare}."
            )
    if first.verdict.verdict != "wrong" or first.statement is None:
        return first
    correct, restated = correction(first.statement)
    return first._replace(verdict=replace(first.verdict, correct=correct, restated=restated))


def _in_every_form(claim: Claim, setting: Setting, read: dict[str, Any]) -> Outcome:
    """Judge each member of a chain within a case, and each size of sample."""
    first = found = _judged(claim, setting, read)
    sizes = first.statement.sizes if first.statement else ()
    others = [replace(setting, form=form) for form in range(1, first.notation.forms)]
    for other in [*others, *(replace(setting, size=size) for size in data.SIZES[1:] if sizes)]:
        found = _judged(claim, other, read) if found.verdict.verdict in HOLDING else found
    if not sizes or found.verdict.verdict not in HOLDING:
        return found
    reason = f"only samples of {' and '.join(map(str, data.SIZES))} were tried"
    return found._replace(verdict=replace(found.verdict, proved=False, reason=reason))


def _judged(claim: Claim, setting: Setting, read: dict[str, Any]) -> Outcome:
    texts = ClaimTexts(claim, setting)
    statement, notation = StatementBuilder(texts).statement(), texts.scope.notation
    read.update(read_as=statement.reading, quantity_read_as=statement.quantity, domain=statement.space.described())
    verdict = replace(judge(statement), **read, meanings=notation.meanings)
    if statement.caveat and verdict.verdict in HOLDING:
        verdict = replace(verdict, proved=False, reason=statement.caveat)
    return Outcome(verdict, statement, notation, texts.plain_claim(statement.uses) if setting.notation else None)
