"""Verdicts as plain text, and as Markdown with LaTeX."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from fecund.derive.checking.reading.claims import VERDICTS
from fecund.derive.symbolic.display import latex_of, text_of
from fecund.derive.symbolic.timelimit import exclusive

if TYPE_CHECKING:
    from fecund.derive.checking.verdicts import Counterexample, Report, Verdict

_NUMBER = re.compile(r"-?[0-9.]+")
_COLOURS = {"holds": 32, "holds_if": 33, "wrong": 31, "diverges": 31, "undecided": 35, "error": 35}


def _name(verdict: "Verdict") -> str:
    return "error" if verdict.error else verdict.verdict


def _evidence(verdict: "Verdict") -> str:
    if verdict.verdict not in ("holds", "holds_if"):
        return ""
    if verdict.proved:
        return "proved"
    if verdict.reason.startswith(("at the", "within")):
        return f"agrees {verdict.reason}"
    points = f"{verdict.points} point{'s' * (verdict.points != 1)}"
    return f"not proved; agrees to {verdict.digits} digits at {points}" + f"; {verdict.reason}" * bool(verdict.reason)


def _example(example: "Counterexample") -> str:
    values = [example.printed_value, example.true_value]
    for digits in (6, 9, 12):  # The fewest that show the difference well.
        short = [f"{float(v):.{digits}g}" if v and re.fullmatch(r"-?[0-9.]+(e[+-]?\d\d?)?", v) else v for v in values]
        if str(short[0])[:-1] != str(short[1])[:-1] or (len(str(short[0])) < digits - 1 and short[0] != short[1]):
            values = short
            break
    place = ", ".join(f"{name} = {value}" for name, value in example.point.items())
    printed, true = (value or "no value" for value in values)
    return f"{f'at {place}: ' if place else ''}printed {printed}, true {true}"


def _details(
    verdict: "Verdict", formula: Callable[[sp.Basic], str], code: Callable[[str], str], words: Callable[[str], str]
) -> dict[str, str]:
    """What there is to say about a verdict, by label. The three functions write each kind of content."""
    condition = "" if verdict.condition is None else formula(verdict.condition)
    correct = " = ".join(formula(form) for form in (verdict.correct, verdict.restated) if form is not None)
    is_wrong, is_number = verdict.verdict == "wrong", _NUMBER.fullmatch(verdict.printed)
    rows = {
        "source": words(verdict.source),
        "model": code(verdict.model),
        "quantity": code(verdict.quantity),
        "given": code(verdict.given),
        "domain": code(verdict.domain),
        "read as": code(verdict.printed) if verdict.read_as is None or is_number else formula(verdict.read_as),
        "holds if": "" if is_wrong else condition,
        "correct": correct + (f" if {condition}" if condition and is_wrong else ""),
        "outside" if verdict.verdict == "holds_if" else "example": verdict.counterexample
        and words(_example(verdict.counterexample)),
        "slip": words("; ".join(verdict.slips)),
        "evidence": _evidence(verdict),
        "reason": "" if _evidence(verdict) or verdict.error else words(verdict.reason),
        "error": words(verdict.error),
        "expected": verdict.expect if verdict.expect != verdict.verdict else "",
        "note": words(verdict.note),
    }
    if verdict.read_as is None:
        rows = {"printed" if label == "read as" else label: text for label, text in rows.items()}
    return {label: text for label, text in rows.items() if text}


def plain_text(expr: sp.Basic) -> str:
    """Write a formula, or a condition as `where` takes it."""
    if isinstance(expr, sp.And) and not expr.has(sp.Or):
        return " and ".join(map(plain_text, sp.ordered(expr.args)))
    if isinstance(expr, sp.Contains):
        return f"{expr.args[0]} integer"
    sign = {sp.Eq: "=", sp.Ne: "!="}.get(type(expr))
    return f"{text_of(expr.lhs)} {sign} {text_of(expr.rhs)}" if sign else text_of(expr)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


@exclusive
def verdict_text(verdict: "Verdict", *, colour: bool = False) -> str:
    name = f"\x1b[1;{_COLOURS[_name(verdict)]}m{_name(verdict)}\x1b[0m" if colour else _name(verdict)
    rows = _details(verdict, plain_text, _printable, _printable).items()
    lines = (f"  {label:9} {text}".replace("\n", "\n" + " " * 12) for label, text in rows)
    return "\n".join([f"{_printable(verdict.id)}: {name}", *lines])


def _summary(report: "Report") -> str:
    counts = Counter(map(_name, report))
    text = ", ".join(f"{counts[name]} {name}" for name in (*VERDICTS, "error") if counts[name])
    surprises = [verdict.id for verdict in report if verdict.expect and not verdict.passed]
    if any(verdict.expect for verdict in report):
        text += f"; not as expected: {', '.join(surprises)}" if surprises else "; all as expected"
    return f"{len(report)} claim{'s' * (len(report) != 1)}: {text}"


@exclusive
def as_text(report: "Report", *, colour: bool = False) -> str:
    blocks = [verdict_text(verdict, colour=colour) for verdict in report]
    if report.title:
        blocks = [_printable(f"{report.title}\n{report.description}".strip()), *blocks, _printable(_summary(report))]
    return "\n\n".join(blocks)


def _words(text: str) -> str:
    """Keep text as text in Markdown."""
    text = " ".join(_printable(text).split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"^(\d*)([-+.)=])(?= |$)", r"\1\\\2", re.sub(r"[\\`*_\[\]|#~]", r"\\\g<0>", text))
    return text.replace("$", "<span>\\$</span>")


def _code(text: str) -> str:
    text = " ".join(_printable(text).split())
    return _words(text) if not text or re.search(r"[`|$]|<[a-zA-Z/!]", text) else f"`{text}`"


def _math(expr: sp.Basic) -> str:
    # A bar would end a table's cell, and an angle bracket could open a tag.
    signs = str.maketrans({"|": r"\vert ", "<": r"\lt ", ">": r"\gt "})
    return f"${' '.join(latex_of(expr).translate(signs).split())}$"


@exclusive
def verdict_markdown(verdict: "Verdict") -> str:
    rows = _details(verdict, _math, _code, _words).items()
    return "\n".join(
        [f"**{_words(verdict.id)}**: `{_name(verdict)}`", "", *(f"- {label}: {text}" for label, text in rows)]
    )


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _holding_row(verdict: "Verdict") -> list[str]:
    rows = _details(verdict, _math, _code, _words)
    claim, quantity = (
        "<br>".join(rows[label] for label in labels if label in rows)
        for labels in (("source", "note"), ("quantity", "model", "given"))
    )
    surprise = f"; expected {verdict.expect}" if "expected" in rows else ""
    name = f"holds if {rows['holds if']}" if "holds if" in rows else "holds"
    return [
        f"{_words(verdict.id)}<br>{claim}".removesuffix("<br>"),
        quantity,
        rows["read as"],
        name + surprise,
        rows["evidence"],
    ]


@exclusive
def as_markdown(reports: Sequence["Report"], *, title: str = "", preface: str = "") -> str:
    """One section for each report: what fails in full, then a table of what holds. `preface` is Markdown."""
    blocks = [f"# {title}"] if title else []
    blocks += [preface.strip()] if preface else []
    if len(reports) > 1:
        counts = [Counter(map(_name, report)) for report in reports]
        names = [name for name in (*VERDICTS, "error") if name in VERDICTS or any(count[name] for count in counts)]
        labelled = [
            *zip((_words(report.title) for report in reports), counts, strict=True),
            ("All", sum(counts, Counter())),
        ]
        rows = [[label, str(count.total()), *(str(count[name]) for name in names)] for label, count in labelled]
        blocks.append(_table(["File", "Claims", *(f"`{name}`" for name in names)], rows))
    level = "##" if title else "#"
    for report in reports:
        if report.title:
            blocks += [f"{level} {_words(report.title)}", _words(report.description), f"{_words(_summary(report))}."]
        holding = [verdict for verdict in report if verdict.verdict in ("holds", "holds_if")]
        failing = [verdict for verdict in report if verdict.verdict not in ("holds", "holds_if")]
        blocks += [f"{level}# What does not hold", *map(verdict_markdown, failing)] if failing else []
        if holding:
            head = ["Claim", "Quantity", "Read as", "Verdict", "Evidence"]
            blocks += [f"{level}# What holds", _table(head, [_holding_row(verdict) for verdict in holding])]
    return "\n\n".join(block for block in blocks if block) + "\n"


def error_text(verdicts: Sequence["Verdict"]) -> str:
    return _printable("\n".join(f"Claim {verdict.id!r}: {verdict.error}" for verdict in verdicts))
