"""Typeset mathematics as nested groups of names, numbers, commands and signs."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from functools import cache
from typing import Literal, NamedTuple

from fecund.derive import limits
from fecund.derive.checking.statements.spelling import GREEK, canonical, known_as
from fecund.runtime.errors import InputError

_LAYOUT = re.compile(
    r"\\(?:left|right|[bB]igg?[lrm]?|displaystyle|textstyle|limits|nolimits|q?quad|nonumber|notag)(?![a-zA-Z])"
    r"|\\[,;:! ]|~|\\(?:label|tag)\{[^{}]*\}"
)
_UPRIGHT = re.compile(r"\\(?:mathrm|mathit|text|textrm|operatorname|mbox)\s*\{\s*(\w+)\s*\}|\{\\rm\s+(\w+)\}")
_SUBSCRIPT = r"(?:\s*_\s*(?:\{[\w\s\\]+\}|\\[a-zA-Z]+|[^\W_]))?"
_TOKEN = r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+){exponent})
    | (?P<greek>\\(?:var)?(?:{greek})(?![a-zA-Z]){subscript})
    | (?P<command>\\[a-zA-Z]+)
    | (?P<word>[^\W\d_]{rest})
    | (?P<sign>\*\*|\\[{{}}]|\S)"""
_GREEK = "|".join(sorted(GREEK))
_IN_LATEX = re.compile(
    _TOKEN.format(exponent="", greek=_GREEK, subscript=_SUBSCRIPT, rest=rf"[^\W_]*{_SUBSCRIPT}"), re.X
)
_IN_TEXT = re.compile(_TOKEN.format(exponent="(?:[eE][+-]?[0-9]+)?", greek=_GREEK, subscript="", rest=r"\w*"), re.X)
_SPELLINGS = {
    **dict.fromkeys((r"\cdot", r"\times", r"\ast"), "*"),
    **dict.fromkeys((r"\vert", r"\lvert", r"\rvert"), "|"),
    **dict.fromkeys((r"\dfrac", r"\tfrac", r"\cfrac"), r"\frac"),
    **dict.fromkeys((r"\dbinom", r"\tbinom"), r"\binom"),
    r"\div": "/",
    "**": "^",
}
_CLOSERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_LONGEST_WORD = 40  # Splitting a word takes the square of its length.
NEED_NO_BRACKETS = ("log", "ln", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "Gamma")


class Ambiguous(InputError):
    """A text with two readings."""


class Token(NamedTuple):
    """A group's `word` is its opening bracket. A name is `joined` if it goes on the word of the one before."""

    kind: Literal["number", "name", "greek", "command", "sign", "group"]
    word: str
    items: tuple["Token", ...] = ()
    joined: bool = False

    def is_sign(self, *words: str) -> bool:
        return self.kind in ("sign", "command") and self.word in words


def is_latex(text: str) -> bool:
    return any(sign in text for sign in "\\{}")


def grouped(text: str, known: Collection[str], functions: Collection[str]) -> deque[Token]:
    """Split `text` into tokens, with a run of letters as the `known` names that it spells, and match its brackets."""
    stack: list[tuple[str, list[Token]]] = [("", [])]
    for token in _tokens(text, known, functions):
        opener, items = stack[-1]
        awaits_operand = not items or items[-1].is_sign("+", "-", "*", "/", "^")
        if opener and token.is_sign(_CLOSERS[opener]) and not (opener == "|" and awaits_operand):
            stack.pop()
            stack[-1][1].append(Token("group", opener, tuple(items)))
        elif token.is_sign(*_CLOSERS):
            stack.append((token.word, []))
            if len(stack) > limits.NESTING // 2:
                raise InputError(f"Brackets are nested more than {limits.NESTING // 2} deep.")
        elif token.is_sign(*_CLOSERS.values()):
            raise InputError(f"'{token.word}' closes no bracket of its kind.")
        else:
            items.append(token)
    if len(stack) > 1:
        raise InputError(f"'{stack[-1][0]}' is never closed.")
    return deque(stack[0][1])


def _tokens(text: str, known: Collection[str], functions: Collection[str]) -> Iterator[Token]:
    typeset = is_latex(text)
    text = _UPRIGHT.sub(lambda match: f" {match[1] or match[2]} ", _LAYOUT.sub(" ", text)).replace(r"\infty", " oo ")
    for match in (_IN_LATEX if typeset else _IN_TEXT).finditer(text):
        word = _SPELLINGS.get(match[0], match[0])
        if match.lastgroup == "greek":
            yield Token("greek", re.sub(r"\\var|[\\{}\s]", "", word))
        elif match.lastgroup == "word":
            # In re^{-rt}, the letters are not the function re.
            called = functions if text[match.end() :].lstrip().startswith(tuple(_CLOSERS)) else NEED_NO_BRACKETS
            pieces = _names_in(re.sub(r"[\\{}\s]", "", word), {*known, *called}, typeset)
            yield from (Token("name", piece, joined=index > 0) for index, piece in enumerate(pieces))
        elif match.lastgroup == "number":
            yield Token("number", word)
        else:
            yield Token("command" if word[1:].isalpha() else "sign", word)


def _names_in(word: str, known: Collection[str], typeset: bool) -> tuple[str, ...]:
    """Split a word into the fewest known names. In LaTeX any other letter is a name too."""
    if known_as(word, known) or canonical(word).rstrip("0123456789") in GREEK or len(word) > _LONGEST_WORD:
        return (word,)

    @cache
    def best(rest: str) -> list[tuple[tuple[int, int], tuple[str, ...]]]:
        """The two best splits, each with its counts of unknown names and of all names."""
        if not rest:
            return [((0, 0), ())]
        splits = []
        for end in range(1, len(rest) + 1):
            head, is_known = rest[:end], bool(known_as(rest[:end], known))
            is_letter = typeset and re.fullmatch(r"[^\W\d_](\d*|_\w+)", head)
            if (is_known or is_letter) and not re.match(r"[\d_]", rest[end:]) and not head.endswith("_"):
                for (unknown, count), tail in best(rest[end:]):
                    splits.append(((unknown + (not is_known), count + 1), (head, *tail)))
        return sorted(splits)[:2]

    splits = best(word)
    if not splits or (not typeset and len(set(splits[0][1])) < len(splits[0][1])):
        return (word,)  # Nobody writes a square as aa, so that is a slip of the finger.
    if len(splits) == 2 and splits[0][0] == splits[1][0]:
        raise Ambiguous(f"'{word}' is ambiguous: {' or '.join('*'.join(names) for _, names in splits)}. Write the *.")
    return splits[0][1]
