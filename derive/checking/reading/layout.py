"""What TeX source holds besides mathematics: comments, spacing, labels and words."""

import re
from collections.abc import Iterator

TEXT = r"\\(?:text(?:rm|it|sf|tt|bf|normal|up)?|[mh]box)(?![a-zA-Z])"
SPACE = r"\\[,;:> \n]|~|\\(?:enspace|thinspace|medspace|thickspace|space)(?![a-zA-Z])"
_COMMENT = re.compile(r"(?<!\\)(?:\\\\)*(%.*)")
_WITH_ARGUMENT = re.compile(
    r"\\(?:label|tag|[hv]?phantom|[hvm]space|color|textcolor|(?:short)?intertext|noalign|footnote)(?![a-zA-Z])\*?\s*"
)
_SILENT = re.compile(
    r"\\(?:(?:display|text|script)style|(?:no)?limits|nonumber|notag|qedhere|allowbreak|displaybreak|(?:math)?strut"
    r"|small|footnotesize|scriptsize|[lL]arge|normalsize|protect|relax|negthinspace|xspace|hfill)(?![a-zA-Z])"
    r"|(?<!\\)\\!|(?<=\\\\)\*?\[\s*-?[\d.]*\s*(?:pt|e[mx]|[cm]m|in|\\\w+(?:skip|amount)|\\jot)\s*\]|\\resizebox\{[^{}]*\}\{[^{}]*\}"
    r"|\\(?:begin|end)\{(?:split|aligned|gathered|multlined|(?:equation|align|eqnarray|gather|multline)\*?)\}"
    r"|(?<=displaybreak)\[\d\]|\\begin\{alignedat\}\{\d+\}|\\end\{alignedat\}"
)
# These only dress their argument, which then stands in their place.
_TRANSPARENT = re.compile(r"\\(?:boxed|ensuremath|lefteqn|smash|math(?:op|rel|bin|ord)|shove(?:left|right))\s*(?=\{)")


def closing_brace(text: str, start: int) -> int:
    """The place after the group that opens at `start`, or the end of `text` if it never closes."""
    depth = 0
    for match in re.compile(r"\\.|[{}]", re.DOTALL).finditer(text, start):
        depth += (match[0] == "{") - (match[0] == "}")
        if depth <= 0:
            return match.end()
    return len(text)


def with_arguments(command: str | re.Pattern[str], text: str) -> Iterator[tuple[int, int, int]]:
    """Each outermost `command{…}`: where it starts, where its brace opens, and where it ends."""
    end = 0
    for match in re.finditer(command, text):
        brace = (
            match.end() + len(text[match.end() : match.end() + 20]) - len(text[match.end() : match.end() + 20].lstrip())
        )
        if match.start() >= end and text[brace : brace + 1] == "{":
            yield match.start(), brace, (end := closing_brace(text, brace))


def blanked(text: str, spans: Iterator[tuple[int, int]] | list[tuple[int, int]]) -> str:
    """`text` with spaces in `spans`, so that everything else keeps its place and its line."""
    characters = list(text)
    for start, end in spans:
        characters[start:end] = (c if c == "\n" else " " for c in text[start:end])
    return "".join(characters)


def without_layout(text: str) -> str:
    """Blank what changes only the look of a formula."""
    text = blanked(text, (match.span(1) for match in _COMMENT.finditer(text)))
    text = blanked(text, ((start, end) for start, _, end in with_arguments(_WITH_ARGUMENT, text)))
    boxes = with_arguments(r"\\resizebox\{[^{}]*\}\{[^{}]*\}", text)
    for start, brace, end in (*with_arguments(_TRANSPARENT, text), *boxes):
        text = blanked(text, [(start, brace + 1), (end - 1, end)])
    return blanked(text, (match.span() for match in _SILENT.finditer(text)))
