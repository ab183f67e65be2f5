"""A display, cut into its chains of equal members and the conditions printed with them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fecund.derive.checking.reading.layout import SPACE, TEXT, blanked, closing_brace, without_layout
from fecund.derive.checking.reading.tokens import KEYWORDS, Token, grouped, is_latex, split, walk
from fecund.runtime.errors import InputError

_END = "(?![a-zA-Z])"
_MARK = re.compile(
    rf"""(?P<opening>\\left{_END}\s*(?:\\[a-zA-Z]+|\\?.)|\\begin\{{[^{{}}]*\}}|\\(?:lbrace|lfloor|lceil){_END}|\\\{{|[({{\[])
    | (?P<closing>\\right{_END}\s*(?:\\[a-zA-Z]+|\\?.)|\\end\{{[^{{}}]*\}}
        |\\(?:rbrace|rfloor|rceil){_END}|\\\}}|[)}}\]])
    | (?P<defining>:=|\\(?:coloneqq?|triangleq|equiv|doteq){_END}
        |\\(?:stackrel|overset)\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*(?:def|Delta|triangle|!)[^=]*=\s*\}}?)
    | (?P<equal>\\(?:stackrel|overset)\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}\s*(?:\{{\s*=\s*\}}|=))
    | (?P<comparison>[<>]=?|\\not\s*=|\\(?:[lg]eq?|[lg]eqq|[lg]eqslant|[lg]t|neq?|in){_END})
    | (?P<sign>=:?)
    | (?P<other>\\(?:approx|simeq|sim|propto|cong|to|rightarrow|longrightarrow|ll|gg|subseteq|subset|mapsto){_END})
    | (?P<stop>\\(?:(?:Long)?(?:[rR]ight|[lL]eftright)arrow|implies|iff|therefore){_END})
    | (?P<row>\\\\|\\cr{_END}) | (?P<gap>\\q?quad{_END}|&\s*&|\\forall{_END}) | (?P<comma>[,;]) | (?P<tab>&)
    | (?P<text>(?:{TEXT}|\\mathrm)\s*(?=\{{)) | (?P<plain>\b(?:if|for|where|when)\b) | \\[a-zA-Z]+ | \\.""",
    re.VERBOSE | re.DOTALL,
)
_JOINING = r"\s*(?:[-+*/]|\\(?:times|cdot)(?![a-zA-Z]))"
_NUMBERING = re.compile(r"\s*\(\s*[\d.]+[a-z]?\s*\)\s*")
_PADDING = rf"(?:\s|{SPACE}|\\q?quad|\$)"
_CONDITIONAL = ("if", "for", "when", "whenever", "where", "with", "provided", "and", "or")


class Member(NamedTuple):
    """One side, after the relation at `position` that joins it to the side before: "=", ":=", "<" or "~"."""

    text: str
    relation: str = ""
    position: int = 0


@dataclass
class Chain:
    """`asides` are the chains after it on its line that give one symbol a value, as in `…, \\quad q = 1 - p`."""

    members: list[Member]
    conditions: list[str] = field(default_factory=list)
    asides: list["Chain"] = field(default_factory=list)
    doubt: str = ""


class Head(NamedTuple):
    """A member that is only a name, perhaps with arguments that are names too."""

    name: str
    arguments: tuple[str, ...]
    token: Token
    is_squared: bool = False


@dataclass
class _Clause:
    """What stands between two separators, and the separator before it."""

    after: str
    start: int
    end: int = 0
    relations: list[tuple[str, int, int]] = field(default_factory=list)


def trimmed(text: str) -> str:
    start = re.compile(f"{_PADDING}*").match(text)
    text = text[start.end() if start else 0 :]
    while (shorter := re.sub(r"(?:\\[,;:!\s]|\\q?quad|[\s$~,;]|(?<!\\right)(?<!\.\.)\.)\Z", "", text[-8:])) != text[
        -8:
    ]:
        text = text[:-8] + shorter
    return text


def head_of(text: str) -> Head | None:
    try:
        first, *rest = grouped(f"{text}\\," if is_latex(text) or len(text) < 3 else text, (), ())
    except (InputError, ValueError):
        return None
    is_squared = len(rest) == 2 and rest[0].is_sign("^") and [t.word for t in rest[1].items or rest[1:]] == ["2"]
    if not (first.is_name and first.spelled) or (rest and not is_squared and (len(rest) > 1 or not rest[0].is_bracket)):
        return None
    parts = split(rest[0].inside, ",", ";", r"\mid") if len(rest) == 1 else []
    if not all(len(part) == 1 and part[0].is_name and part[0].spelled for part in parts):
        return None
    name = first.with_arity(len(parts)) if parts else first._replace(word=first.word + "prime" * first.primes).spelled
    return Head(name, tuple(part[0].spelled for part in parts), first, is_squared)


def usage_in(text: str) -> tuple[set[str], set[str]]:
    """The names that somewhere have no bracket after them, and those that have one name in a bracket after them."""
    alone, called = set(), set()
    try:
        whole = Token("group", "{", tuple(grouped(text, (), ())))
    except InputError:
        return set(), set()
    for items in (part for token in walk([whole]) for part in (token.items, token.below)):
        for index, token in enumerate(items):
            ahead = items[index + 1 : index + 4]
            ahead = ahead[2:] if ahead and ahead[0].is_sign("^") else ahead
            if token.is_name and not (ahead and ahead[0].is_bracket):
                alone.add(token.spelled)
            elif token.is_name and len(ahead[0].inside) == 1 and ahead[0] is items[index + 1]:
                called.add(token.spelled)
    return alone, called


def _clauses(text: str) -> tuple[str, list[_Clause]]:
    """Cut at separators outside all brackets. The text comes back without its tabs and remarks."""
    clauses, hidden, depth, position = [_Clause("row", 0)], [], 0, 0
    while match := _MARK.search(text, position):
        kind, (start, position), clause = match.lastgroup, match.span(), clauses[-1]
        if kind == "text":
            end = closing_brace(text, position)
            inside = text[position + 1 : end - 1]
            words = re.findall("[a-zA-Z]+", re.sub(r"\$.*?\$|\\[a-zA-Z]+", " ", inside).lower())
            is_alone = (
                not text[clause.start : start].strip()
                and clause.after == "gap"
                and not re.match(r"\s*(?:\\left)?[(\[_=]", text[end:])
            )
            is_name = (
                re.fullmatch(r"\s*[\w\\-]+\s*", inside) and not is_alone and inside.strip().lower() not in KEYWORDS
            )
            position = end
            if depth or is_name or (words and words[0] in KEYWORDS and words[0] not in _CONDITIONAL):
                continue
            if not words and "$" not in inside:
                hidden.append((start, end))
                continue
            kind = "if" if not words or words[0] in _CONDITIONAL else "remark"
            if kind == "if" and (
                set(words) - KEYWORDS or "$" in inside or re.search("[<>=]", inside) or words[0] in ("and", "or")
            ):
                clause.end = start
                clauses.append(
                    _Clause(
                        "if",
                        start,
                        relations=[("<", start, start)]
                        * (words[:1] not in (["and"], ["or"]) or len(inside.split()) > 1),
                    )
                )
                continue
        depth += (kind == "opening") - (kind == "closing")
        if depth > 0 or kind in (None, "opening", "closing"):
            continue
        depth = 0
        if kind == "tab" or (kind == "gap" and match[0][0] == "&" and not clause.relations):
            hidden.append((start, position))
        elif kind in ("defining", "equal", "sign", "comparison", "other"):
            relation = (
                ":=" if kind == "defining" or match[0] == "=:" else {"comparison": "<", "other": "~"}.get(kind, "=")
            )
            if kind == "equal" and re.search(r"\{\s*(?:\\\w+\s*\{\s*)?[dD?]\s*\}", match[0]):
                relation = "~"  # Equal in distribution.
            clause.relations.append((relation, start, position))
        else:
            clause.end = start
            clauses.append(_Clause("if" if kind == "plain" else str(kind), position))
    clauses[-1].end = len(text)
    return blanked(text, hidden), clauses


def _joined(text: str, clauses: list[_Clause]) -> Iterator[tuple[str, _Clause]]:
    """Join the clauses that a line break or a gap only interrupts, and drop remarks. Yields the text as it then is."""
    current: _Clause | None = None
    after, is_remark = "row", False
    for clause in clauses:
        own = trimmed(text[clause.start : clause.end])
        is_remark = clause.after == "remark" or (is_remark and clause.after != "row")
        ranks = ("gap", "comma", "if", "stop", "row")
        after = (
            max(after, clause.after, key=ranks.index)
            if not is_remark and (after, clause.after) != ("row", "if")
            else after
            if is_remark
            else "if"
        )
        if is_remark or not own or (clause.after == "gap" and _NUMBERING.fullmatch(own)):
            continue
        before = trimmed(text[current.start : current.end]) if current else ""
        starts_with_relation = (
            bool(clause.relations)
            and not trimmed(text[clause.start : clause.relations[0][1]])
            and clause.relations[0][1] < clause.relations[0][2]
        )
        is_open = current is not None and bool(
            re.search(rf"(?:{_JOINING}|=)\Z", before) or (not current.relations and after == current.after == "row")
        )
        is_bracketed = after != "row" and own[0] == "(" and bool(re.search(r"[<>=]|\\(?:[lg]e|in|ne)", own))
        is_rest = after in ("gap", "row") and not clause.relations and not is_bracketed
        if current and (starts_with_relation or (after not in ("if", "stop") and is_open) or is_rest):
            ending = (
                current.start + len(text[current.start : current.end].rstrip(" \n,.;"))
                if starts_with_relation
                else current.end
            )
            text = blanked(text, [(ending, clause.start)])
            current.end, current.relations = clause.end, current.relations + clause.relations
        else:
            if current:
                yield text, current
            current = _Clause(after, clause.start, clause.end, clause.relations)
        after = "gap"
    if current:
        yield text, current


def chains_in(source: str) -> list[Chain]:
    """Positions refer to `source`."""
    text = without_layout(source)
    if table := re.fullmatch(r"(\s*\\begin\{array\}\s*\{[^{}]*\}).*(\\end\{array\}[\s.,]*)", text, re.DOTALL):
        text = blanked(text, [table.span(1), table.span(2)])
    chains: list[Chain] = []
    row: list[Chain] = []
    for text, clause in _joined(*_clauses(text)):  # noqa: B020
        own = trimmed(text[clause.start : clause.end])
        cuts = [(clause.start, "", clause.start), *((start, kind, end) for kind, start, end in clause.relations)]
        ends = [start for start, _, _ in cuts[1:]] + [clause.end]
        members = [
            Member(trimmed(text[begin:end]), kind, start + max(text[start:begin].rfind("="), 0))
            for (start, kind, begin), end in zip(cuts, ends, strict=True)
        ]
        kinds = {member.relation for member in members[1:]}
        is_equation = bool(kinds) and kinds <= {"=", ":="}
        is_value = is_equation and len(members) == 2 and not re.search(r"[a-zA-Z]", members[1].text)
        head = head_of(members[0].text) if is_equation else None
        is_beside = bool(row) and clause.after not in ("row", "stop")
        if is_beside and (not is_equation or (is_value and head and not head.arguments)) and "~" not in kinds:
            last = row[-1]
            if not kinds and clause.after == "comma" and last.asides:  # x = k + 1, k + 2, … is a range after all.
                aside = last.asides.pop()
                last.conditions.append(" = ".join(member.text for member in aside.members))
            if last.conditions and (clause.after == "comma" or re.match(rf"{TEXT}\s*\{{\s*(?:and|or)\s*\}}", own)):
                last.conditions[-1] += f", {own}"
            else:
                last.conditions.append(own)
            for other in row[:-1]:
                other.conditions = other.conditions or last.conditions
        elif is_beside and head and not head.arguments:
            row[-1].asides.append(Chain(members))
        else:
            row = [*row, Chain(members)] if is_beside else [Chain(members)]
            chains.append(_with_glued_condition(row[-1], text, clause))
    return chains


def _with_glued_condition(chain: Chain, text: str, clause: _Clause) -> Chain:
    """Part `a/b \\; b > 0`, where only a thin space stands before the condition."""
    members = chain.members
    if len(members) > 2 and members[-1].relation == "<" and members[-2].relation == "=":
        spaces = [
            match for match in re.finditer(SPACE, members[-2].text) if _is_balanced(members[-2].text[match.end() :])
        ]
        if spaces:
            value, subject = members[-2].text[: spaces[-1].start()], members[-2].text[spaces[-1].end() :]
            chain.conditions.append(subject + trimmed(text[clause.relations[-1][1] : clause.end]))
            chain.members = [*members[:-2], members[-2]._replace(text=trimmed(value))]
            chain.doubt = "what follows the last space could be a condition or a factor"
    return chain


def _is_balanced(text: str) -> bool:
    return sum(map(text.count, "([{")) == sum(map(text.count, ")]}"))
