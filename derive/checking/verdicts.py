"""What the checker returns, and what it says of each verdict as plain text and as Markdown with LaTeX."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, overload

import sympy as sp

from fecund.derive.checking.statements.space import condition_text
from fecund.derive.symbolic.printing import latex_of, text_of
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.io.output import markdown_code, markdown_table, markdown_text, printable

HOLDING, FAILING = ("holds", "holds_if"), ("wrong", "diverges")
NOT_CHECKED = "not_checked"  # Of a definition or an unreadable formula in a paper.
_NUMBER = re.compile(r"-?[0-9.]+")
# Each outcome, in the order of a summary, with its colour on a terminal.
_OUTCOMES = {"holds": 32, "holds_if": 33, "wrong": 31, "diverges": 31, "undecided": 35, NOT_CHECKED: 35, "error": 35}


class Counterexample(NamedTuple):
    """A point, in exact numbers, and both values there as decimals. `printed_value` is None if it has none."""

    point: dict[str, str]
    printed_value: str | None
    true_value: str | None


@dataclass(frozen=True, repr=False)
class Verdict:
    """The verdict on one claim. It prints as a report, and is true only for "holds".

    The fields from `id` to `expect`, but for `read_as` and `domain`, repeat the claim as it was written.

    Attributes:
        verdict: "holds", "holds_if", "wrong", "diverges" or "undecided"; in a paper also "not_checked".
        proved: Whether a symbolic proof was found.
        certified: Whether ball arithmetic proves the counterexample.
        condition: Where the printed formula holds, or for a wrong one where `correct` does.
        correct: The right formula.
        restated: `correct` in the claim's own definitions.
        counterexample: A `point`, and the `printed_value` and `true_value` there.
        slips: Simple mistakes that would explain the difference.
        points: How many points agreed, to `digits` digits.
        reason: Why there is no verdict.
        error: Why the claim could not be read.
        read_as: How the printed side was read; `quantity_read_as` is the other.
        domain: The domain that was assumed.
        line: In a paper, where the sign stands in `file`; `label` is its equation's.
        meanings: What letters such as F were taken for.

    Example:
        >>> verdict = verify("Geometric(p)", "var", "1/p^2")
        >>> verdict.passed, verdict.correct, verdict.to_dict()["verdict"]
        (False, (1 - p)/p**2, 'wrong')
    """

    verdict: str
    proved: bool = False
    condition: sp.Basic | None = None
    correct: sp.Expr | None = None
    restated: sp.Expr | None = None
    counterexample: Counterexample | None = None
    slips: tuple[str, ...] = ()
    points: int = 0
    digits: int = 0
    reason: str = ""
    error: str = ""
    id: str = ""
    model: str = ""
    quantity: str = ""
    printed: str = ""
    read_as: sp.Expr | None = None
    given: str = ""
    domain: str = ""
    source: str = ""
    note: str = ""
    expect: str | None = None
    certified: bool = False
    quantity_read_as: sp.Expr | None = None
    file: str = ""
    line: int | None = None
    label: str = ""
    meanings: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def passed(self) -> bool:
        """Whether the verdict is the expected one or, if none is expected, "holds", "holds_if" or "not_checked"."""
        return not self.error and self.verdict in ((self.expect,) if self.expect else (*HOLDING, NOT_CHECKED))

    def __bool__(self) -> bool:
        """True only if the claim holds outright, so that `assert verify(...)` means what it says."""
        return self.verdict == "holds"

    @exclusive
    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        plain = {name: text_of(value) if isinstance(value, sp.Basic) else value for name, value in vars(self).items()}
        example = self.counterexample and self.counterexample._asdict()
        return {"id": self.id, **plain, "counterexample": example, "slips": list(self.slips), "passed": self.passed}

    @property
    def _outcome(self) -> str:
        return "error" if self.error else self.verdict

    @exclusive
    def _text(self, *, colour: bool = False) -> str:
        name = f"\x1b[1;{_OUTCOMES[self._outcome]}m{self._outcome}\x1b[0m" if colour else self._outcome
        lines = (
            f"  {label:9} {text}".replace("\n", "\n" + " " * 12) for label, text in details_of(self, _PLAIN).items()
        )
        return "\n".join([f"{_PLAIN.words(self.id)}: {name}", *lines])

    @exclusive
    def _line(self) -> str:
        rows = details_of(self, _PLAIN)
        parts = [f"holds if {rows['holds if']}" if "holds if" in rows else "holds", rows["evidence"]]
        return f"{self.id}: {'; '.join([*parts, *([f'given {self.given}'] if self.given else [])])}"

    def __repr__(self) -> str:
        return self._text()

    @exclusive
    def _repr_markdown_(self) -> str:
        lines = (f"- {label}: {text}" for label, text in details_of(self, _MARKDOWN).items())
        return "\n".join([f"**{markdown_text(self.id)}**: `{self._outcome}`", "", *lines])


@dataclass(frozen=True, repr=False)
class Report(Sequence[Verdict]):
    """The verdicts on a file's claims, in its order. Index it by position or by a claim's id.

    Attributes:
        verdicts: Each `Verdict`.
        title: From the file, as is `description`.
        meanings: What the symbols of a paper were taken to mean.

    Example:
        >>> from fecund.derive.checking import Report
        >>> report = Report((verify("Geometric(p)", "mean", "1/p"),), title="Checks")
        >>> report.passed, report.to_markdown().splitlines()[0]
        (True, '# Checks')
    """

    verdicts: tuple[Verdict, ...]
    title: str = ""
    description: str = ""
    meanings: tuple[str, ...] = ()

    @overload
    def __getitem__(self, key: int | str) -> Verdict: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Verdict, ...]: ...
    def __getitem__(self, key: int | str | slice) -> Verdict | tuple[Verdict, ...]:
        return {verdict.id: verdict for verdict in self}[key] if isinstance(key, str) else self.verdicts[key]

    def __len__(self) -> int:
        return len(self.verdicts)

    @property
    def passed(self) -> bool:
        """Whether every claim passed."""
        return all(verdict.passed for verdict in self)

    def to_markdown(self) -> str:
        """The report as Markdown, with LaTeX for the formulas."""
        return as_markdown([self])

    _repr_markdown_ = to_markdown

    def _summary(self) -> str:
        counts = Counter(verdict._outcome for verdict in self)
        text = ", ".join(f"{counts[name]} {name}" for name in _OUTCOMES if counts[name])
        surprises = [verdict.id for verdict in self if verdict.expect and not verdict.passed]
        if any(verdict.expect for verdict in self):
            text += f"; not as expected: {', '.join(surprises)}" if surprises else "; all as expected"
        return f"{len(self)} claim{'s' * (len(self) != 1)}: {text}"

    def _blocks(self, *, colour: bool) -> list[str]:
        return [verdict._text(colour=colour) for verdict in self]

    def _text(self, *, colour: bool = False) -> str:
        blocks = self._blocks(colour=colour)
        if self.title:
            blocks = [_PLAIN.words(f"{self.title}\n{self.description}".strip()), *blocks, _PLAIN.words(self._summary())]
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return self._text()


def _math(expr: sp.Basic) -> str:
    # A bar would end a table's cell, and an angle bracket could open a tag.
    signs = str.maketrans({"|": r"\vert ", "<": r"\lt ", ">": r"\gt "})
    return f"${' '.join(latex_of(expr).translate(signs).split())}$"


def _example_text(example: Counterexample) -> str:
    point, *values = example
    for digits in (6, 9, 12):  # The fewest that show the difference well.
        short = [f"{float(v):.{digits}g}" if v and re.fullmatch(r"-?[0-9.]+(e[+-]?\d\d?)?", v) else v for v in values]
        if str(short[0])[:-1] != str(short[1])[:-1] or (len(str(short[0])) < digits - 1 and short[0] != short[1]):
            values = short
            break
    place = ", ".join(f"{name} = {value}" for name, value in point.items())
    printed, true = (value or "no value" for value in values)
    return f"{f'at {place}: ' if place else ''}printed {printed}, true {true}"


class Markup(NamedTuple):
    """The function that writes each kind of content."""

    formula: Callable[[sp.Basic], str]
    code: Callable[[str], str]
    words: Callable[[str], str]


_PLAIN = Markup(condition_text, partial(printable, keep="\n"), partial(printable, keep="\n"))
_MARKDOWN = Markup(_math, markdown_code, markdown_text)


def _evidence(verdict: Verdict) -> str:
    if verdict.verdict not in HOLDING:
        return ""
    if verdict.proved:
        return "proved"
    if verdict.reason.startswith(("at the", "within")):
        return f"agrees {verdict.reason}"
    points = f"{verdict.points} point{'s' * (verdict.points != 1)}"
    return f"not proved; agrees to {verdict.digits} digits at {points}" + f"; {verdict.reason}" * bool(verdict.reason)


def _is_as_typed(expr: sp.Expr, text: str) -> bool:
    """Whether a reading shows nothing new: it has the same characters as its text, in some order."""
    read, typed = (sorted(side.replace("**", "^").replace(" ", "")) for side in (text_of(expr), text))
    return read == typed


def details_of(verdict: Verdict, markup: Markup) -> dict[str, str]:
    """What there is to say about a verdict, by label."""
    formula, code, words = markup
    condition = "" if verdict.condition is None else formula(verdict.condition)
    correct = " = ".join(formula(form) for form in (verdict.correct, verdict.restated) if form is not None)
    is_wrong, is_number = verdict.verdict == "wrong", _NUMBER.fullmatch(verdict.printed)
    example = words(_example_text(verdict.counterexample)) if verdict.counterexample else ""
    as_read = code(verdict.printed) if verdict.read_as is None or is_number else formula(verdict.read_as)
    taken = verdict.quantity_read_as
    example += " (certified)" * verdict.certified
    rows = {
        "source": words(verdict.source),
        "model": code(verdict.model),
        "quantity": code(verdict.quantity),
        "taken as": formula(taken) if taken is not None and not _is_as_typed(taken, verdict.quantity) else "",
        "given": code(verdict.given),
        "domain": code(verdict.domain),
        "printed" if verdict.read_as is None else "read as": as_read,
        "holds if": "" if is_wrong else condition,
        "correct": correct + (f" if {condition}" if condition and is_wrong else ""),
        "outside" if verdict.verdict == "holds_if" else "example": example,
        "slip": words("; ".join(verdict.slips)),
        "evidence": _evidence(verdict),
        "reason": "" if _evidence(verdict) or verdict.error else words(verdict.reason),
        "error": words(verdict.error),
        "expected": verdict.expect if verdict.expect != verdict.verdict else "",
        "note": words(verdict.note),
    }
    return {label: text for label, text in rows.items() if text}


def _holding_row(verdict: Verdict) -> list[str]:
    rows = details_of(verdict, _MARKDOWN)
    claim, quantity = (
        "<br>".join(rows[label] for label in labels if label in rows)
        for labels in (("source", "note"), ("quantity", "model", "given"))
    )
    surprise = f"; expected {verdict.expect}" if "expected" in rows else ""
    name = f"holds if {rows['holds if']}" if "holds if" in rows else "holds"
    heading = f"{markdown_text(verdict.id)}<br>{claim}".removesuffix("<br>")
    return [heading, quantity, rows["read as"], name + surprise, rows["evidence"]]


@exclusive
def as_markdown(reports: Sequence[Report], *, title: str = "", preface: str = "") -> str:
    """One section for each report: what fails in full, then a table of what holds. `preface` is Markdown."""
    blocks = [f"# {title}"] if title else []
    blocks += [preface.strip()] if preface else []
    if len(reports) > 1:
        counts = [Counter(verdict._outcome for verdict in report) for report in reports]
        names = [
            name for name in _OUTCOMES if name not in ("error", NOT_CHECKED) or any(count[name] for count in counts)
        ]
        labels = [*(markdown_text(report.title) for report in reports), "All"]
        labelled = zip(labels, [*counts, sum(counts, Counter())], strict=True)
        rows = [[label, str(count.total()), *(str(count[name]) for name in names)] for label, count in labelled]
        blocks.append(markdown_table(["File", "Claims", *(f"`{name}`" for name in names)], rows))
    level = "##" if title else "#"
    for report in reports:
        if report.title:
            heading, description, summary = map(markdown_text, (report.title, report.description, report._summary()))
            blocks += [f"{level} {heading}", description, f"{summary}."]
        if report.meanings:
            blocks += [f"{level}# Meanings", "\n".join(f"- {markdown_text(line)}" for line in report.meanings)]
        holding = [verdict for verdict in report if verdict.verdict in HOLDING]
        failing = [verdict for verdict in report if verdict.verdict not in (*HOLDING, NOT_CHECKED)]
        blocks += [f"{level}# What does not hold", *map(Verdict._repr_markdown_, failing)] if failing else []
        if holding:
            head = ["Claim", "Quantity", "Read as", "Verdict", "Evidence"]
            blocks += [f"{level}# What holds", markdown_table(head, [_holding_row(verdict) for verdict in holding])]
        if skipped := [
            f"- {markdown_text(v.id)}: {markdown_text(v.reason)}" for v in report if v.verdict == NOT_CHECKED
        ]:
            blocks += [f"{level}# Not checked", "\n".join(skipped)]
    return "\n\n".join(block for block in blocks if block) + "\n"
