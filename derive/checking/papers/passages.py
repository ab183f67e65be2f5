"""The headings, comments and formulas of a paper, each formula with the words around it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fecund.derive.checking.papers.source import Source
from fecund.derive.checking.reading.equations import Chain, chains_in
from fecund.derive.checking.reading.layout import blanked, closing_brace

_DISPLAYS = r"(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray)\*?"
_ITEM = (
    r"\\\\|\\\$|\\fecund\{(?P<directive>\d+)\}"
    r"|(?P<heading>\\(?:chapter|(?:sub)*section|paragraph)\*?\s*(?:\[[^\]]*\])?\s*(?=\{))"
    rf"|\\begin\{{(?P<name>{_DISPLAYS})\}}(?:\{{[\dlrcLRC]+\}}(?<!\{{.\}})|(?<=at\}})\{{\d\}}|(?<=at\*\}})\{{\d\}})?(?P<a>(?s:.*?))(?:\\end\{{(?P=name)\}}|\Z)"
    r"|\$\$(?P<b>(?s:.+?))\$\$|\\\[(?P<c>(?s:.*?))\\\]"
    r"|\\\((?P<d>(?s:.*?))\\\)|\$(?P<e>(?:\\.|[^$\\\n]|\n(?![ \t]*\n))+)\$"
)
_IN_TEX, _IN_MARKDOWN = re.compile(_ITEM), re.compile(rf"{_ITEM}|^#{{1,6}} +(?P<title>.*)", re.MULTILINE)
_LABEL = re.compile(r"\\(?:label|tag)\s*\{([^{}]*)\}")
_STOP = re.compile(r"[.!?](?=\s|$)|\n\s*\n(?=\s*[A-Z\\*])|\\item")
_MARKUP = re.compile(
    r"\\(?:label|ref|eqref|cite\w*|refstepcounter|begin|end)\{[^{}]*\}|\\[a-zA-Z]+|\]\([^()\s]*\)|[{}*\[\]~]"
)


class Heading(NamedTuple):
    title: str


class Directive(NamedTuple):
    kind: str
    text: str
    position: int


@dataclass(eq=False)
class Formula:
    """`gap` is the words since the formula before. `sentence` leads up to it, with a $ for each formula on the way."""

    text: str
    start: int
    is_display: bool
    gap: str
    sentence: str
    earlier: list["Formula"]  # Those of `sentence`.
    labels: list[tuple[int, str]]
    following: list["Formula"] = field(default_factory=list)  # Those in the rest of its sentence.
    rest: str = ""  # The words up to the next formula.

    @cached_property
    def chains(self) -> list[Chain]:
        return chains_in(self.text)

    def label_at(self, position: int) -> str:
        """That of its line, or else the next one, or else the last."""
        own = (
            name
            for place, name in self.labels
            if r"\\" not in self.text[min(place, position) : max(place, position)] and place >= 0
        )
        later = (name for place, name in self.labels if place > position)
        return next(own, next(later, self.labels[-1][1] if self.labels else ""))


Passage = Heading | Directive | Formula


def _words(text: str) -> str:
    return " ".join(_MARKUP.sub(" ", text).split())


def passages_of(source: Source) -> list[Passage]:
    text = source.text
    found: list[Passage] = []
    formulas: list[Formula] = []
    end = position = 0
    while match := (_IN_MARKDOWN if source.is_markdown else _IN_TEX).search(text, position):
        position, kind = match.end(), match.lastgroup
        if kind is None:
            continue
        if kind == "directive":
            found.append(Directive(*source.directives[int(match[kind])], match.start()))
            continue
        if formulas and not formulas[-1].rest:
            formulas[-1].rest = _words(text[end : match.start()])
        if kind in ("heading", "title"):
            position = closing_brace(text, position) if kind == "heading" else position
            found.append(Heading(_words(match["title"] if kind == "title" else text[match.end() : position])))
            formulas, end = [], position
            continue
        between, body = text[end : match.start()], match[kind]
        *ended, last = _STOP.split(between)
        is_closed = bool(formulas) and re.search(
            r"(?<!\\right)\.(?:\s|\\\\|\\end\{\w+\*?\}|\\[,;]|\\label\{[^{}]*\})*\Z", formulas[-1].text
        )
        earlier = [] if ended or is_closed or not formulas else [*formulas[-1].earlier, formulas[-1]][-12:]
        sentence = f"{formulas[-1].sentence} $ {_words(last)}"[-400:] if earlier else _words(last)
        labels = [(label.start(), label[1]) for label in _LABEL.finditer(body)]
        labels = labels or [
            (-1, name) for name in re.findall(r"\\label\{([^{}]*)\}\s*\Z", between) if r"\refstepcounter" in between
        ]
        for inner in re.finditer(r"\\fecund\{(\d+)\}", body):
            found.append(Directive(*source.directives[int(inner[1])], match.start()))
            body = blanked(body, [inner.span()])
        formula = Formula(body, match.start(kind), kind in "abc", _words(between), sentence.strip(), earlier, labels)
        for other in earlier:
            other.following.append(formula)
        found.append(formula)
        formulas, end = [*formulas[-1:], formula], position
    if formulas:
        formulas[-1].rest = formulas[-1].rest or _words(text[end:])
    return found
