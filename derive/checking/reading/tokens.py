"""Typeset mathematics as nested groups of names, numbers, commands and signs."""

import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from fecund.derive import limits
from fecund.derive.checking.reading.layout import SPACE, TEXT, with_arguments, without_layout
from fecund.derive.checking.reading.spelling import GREEK, canonical, known_as
from fecund.runtime.errors import InputError

_SCRIPT = r"(\{[^{}]*\}|\\[a-zA-Z]+|\w)"
_PRESCRIPT = r"(?:^|\{\s*\}|\\[,;: ]|(?<=[\s({=+-]))\s*"
_KEYWORDS = "if for when whenever where with provided all any and or otherwise else elsewhere is not whole integer"
KEYWORDS = frozenset([*_KEYWORDS.split(), "even", "odd", "real", "an"])
_REWRITINGS = (
    (rf"{_PRESCRIPT}_\{{?\d\}}?\s*(?:F|\\mathrm\{{F\}})_(?:\d|\{{\d\}})", r" \\mathrm{pFq} "),
    (rf"{_PRESCRIPT}[_^]{_SCRIPT}\s*C_{_SCRIPT}", r" \\binom{\1}{\2} "),
    (r"\\(?:big|Big|bigg|Bigg|right)r?\s*\\r?vert(?=\s*[_^])|\\r?vert(?=\s*_)", "|"),
    (rf"\|(?=\s*(?:\^\s*{_SCRIPT}\s*)?_)", r" \\evaluated "),
    (r"\\(left|right)\s*\.", r" \\\1dot "),
    (r"\\middle\s*(?:\||\\vert)", r" \\mid "),
    (rf"\\(?:left|right|middle|[bB]igg?[lrm]?|q?quad)(?![a-zA-Z])|(?<!\\)(?:{SPACE})|\$", " "),
    (r"\\(?:mathbb|mathbf|mathds|mathbbm|bm|boldsymbol)\s*(?:\{\s*[1I]\s*\}|[1I])", r" \\indicator "),
    (r"\\(?:mathbb|mathbf|mathsf|mathds)\s*(?:\{\s*([EPV])\s*\}|([EPV]))", r" \\mathrm{\1\2} "),
    (r"\\(E|Var|VAR|Prob)(?![a-zA-Z])", r" \\mathrm{\1} "),  # Journals' classes define these.
    (r"\\(?:mathbb|mathbf)\s*(?:\{\s*([NZR])\s*\}|([NZR]))", r" \\set\1\2 "),
    (r"\\math(?:cal|scr)\s*(?:\{\s*(\w)\s*\}|(\w))", r" \\mathrm{\1\2cal} "),
    (r"\{\s*\\(?:rm|it|sf)\s+(\w+)\s*\}|\\(?:rm|mathrm)\s+([a-zA-Z])(?![a-zA-Z])", r" \\mathrm{\1\2} "),
    (r"\\(?:operatorname\*?|mathit|mathsf|mathtt)(?![a-zA-Z])", r"\\mathrm"),
    (r"\^\s*(?:\\prime|\{((?:\s*\\prime)+)\s*\})", lambda match: "'" * match[0].count("prime")),
    (r"\^\s*\{((?:\s*\\prime)+)", lambda match: "'" * match[0].count("prime") + "^{"),
    (r"\\begin\{array\}\s*(?:\[\w\])?\s*\{(?:[^{}]|\{[^{}]*\})*\}", r"\\begin{array}"),
    (r"\.\.\.", r" \\dots "),
    (r"\\infty(?![a-zA-Z])", r" \\mathrm{oo} "),
    (r"\\(ell|Pr)(?![a-zA-Z])", r" \\mathrm{\1} "),
)
_TOKEN = r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+){exponent})
    | \\mathrm\s*\{{\s*(?P<upright>[^\W\d_](?:\w|\\_)*)\s*\}}
    | \\word\{{(?P<words>[^{{}}]*)\}}
    | (?P<greek>\\(?:var)?(?:{greek})(?![a-zA-Z]))
    | (?P<table>\\(?:begin|end)\{{\w+\*?\}})
    | (?P<command>\\[a-zA-Z]+)
    | (?P<word>[^\W\d_][^\W_]*)
    | (?P<sign>\*\*|\\[{{}}\\]|{relations}|\S)"""
_GREEK = "|".join(sorted(GREEK))
_IN_LATEX = re.compile(_TOKEN.format(exponent="", greek=_GREEK, relations="[<>=]="), re.X)
_IN_TEXT = re.compile(_TOKEN.format(exponent="(?:[eE][+-]?[0-9]+)?", greek=_GREEK, relations="[<>=!]="), re.X)
_SPELLINGS = {
    **dict.fromkeys((r"\cdot", r"\times", r"\ast"), "*"),
    **dict.fromkeys((r"\vert", r"\lvert", r"\rvert"), "|"),
    **dict.fromkeys((r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac"), r"\frac"),
    **dict.fromkeys((r"\dbinom", r"\tbinom"), r"\binom"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant", r"\leqq"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant", r"\geqq"), ">="),
    **dict.fromkeys((r"\ne", r"\neq"), "!="),
    **dict.fromkeys((r"\ldots", r"\cdots", r"\dotsc", r"\dotsb", r"\dotsm", r"\hdots"), r"\dots"),
    **{r"\lt": "<", r"\gt": ">", "==": "=", r"\div": "/", "**": "^", r"\cr": r"\\", r"\rightarrow": r"\to"},
    **dict.fromkeys((r"\searrow", r"\downarrow"), r"\to"),
    **{r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]"},
}
_CLOSERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_TABLES = {"cases": "cases", "dcases": "cases", "array": "table", "matrix": "table", "pmatrix": "pmatrix"}
_CLOSERS |= {name: f"end {name}" for name in _TABLES.values()}
_ACCENTS = {"hat": "hat", "widehat": "hat", "bar": "bar", "overline": "bar", "tilde": "tilde", "widetilde": "tilde"}
_LONGEST_WORD = 40  # Splitting a word takes the square of its length.
NEED_NO_BRACKETS = ("log", "ln", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "Gamma")
RELATIONS = ("<", "<=", ">", ">=", "=", "!=")


class Ambiguous(InputError):
    """A text with two readings."""


class Token(NamedTuple):
    """A group's `word` is its opening bracket. A name is `joined` if it goes on the word of the one before."""

    kind: Literal["number", "name", "greek", "command", "sign", "group", "words"]
    word: str
    items: tuple["Token", ...] = ()
    joined: bool = False
    below: tuple["Token", ...] = ()
    primes: int = 0

    def is_sign(self, *words: str) -> bool:
        return self.kind in ("sign", "command", "words") and self.word in words

    def is_group(self, *openers: str) -> bool:
        return self.kind == "group" and self.word in openers

    @property
    def is_name(self) -> bool:
        return self.kind in ("name", "greek")

    @property
    def is_bracket(self) -> bool:
        return self.is_group("(", "[", r"\{") or (
            self.is_group("{") and len(self.items) == 1 and self.items[0].is_bracket
        )

    @property
    def inside(self) -> tuple["Token", ...]:
        """What a bracket holds, even in {(a, b)}, which is how some programs write a call."""
        return self.items[0].inside if self.is_group("{") and self.is_bracket else self.items

    def with_arity(self, count: int) -> str:
        """The name of a function of `count` arguments. Γ(a; x) is another function than Γ(a)."""
        return (
            f"{self.spelled}_of{count}" if count > 1 and self.word in ("Gamma", "gamma", "B", "beta") else self.spelled
        )

    @property
    def spelled(self) -> str:
        """A name with its subscript, as one word. Empty if the subscript is a formula."""
        parts = [t.spelled if t.is_name or t.kind == "number" else "_" if t.is_sign(",") else "" for t in self.below]
        return "" if not all(parts) or "." in "".join(parts) else f"{self.word}_{''.join(parts)}".rstrip("_")


def is_latex(text: str) -> bool:
    return any(sign in text for sign in "\\{}")


def split(tokens: Iterable[Token], *signs: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(*signs):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def walk(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from walk((*token.below, *token.items))


def grouped(text: str, known: Collection[str], functions: Collection[str]) -> deque[Token]:
    """Split `text` into tokens, with a run of letters as the `known` names that it spells, and match its brackets."""
    stack: list[tuple[str, list[Token]]] = [("", [])]

    def close(closer: str) -> None:
        opener, items = stack.pop()
        is_table = len(items) == 1 and items[0].is_group("table")
        if is_table and opener in (r"\{", "("):
            stack[-1][1].append(items[0]._replace(word="pmatrix" if opener == "(" else "cases"))
            return
        ends = [Token("sign", closer)] * (closer != _CLOSERS[opener])  # Only an interval has unlike brackets.
        stack[-1][1].append(Token("group", opener, (*_decorated(items, opener in _TABLES.values()), *ends)))

    def is_open_table() -> bool:
        return stack[-1][0] == r"\{" and len(stack[-1][1]) == 1 and stack[-1][1][0].is_group("table")

    for token in _tokens(text, known, functions):
        if is_open_table() and not token.is_sign(r"\}"):
            close(r"\}")
        if stack[-1][0] == "|" and not token.is_sign("|") and token.is_sign(*_CLOSERS.values()):
            given = stack.pop()[1]
            stack[-1][1].extend([Token("command", r"\mid"), *given])
        opener, items = stack[-1]
        awaits_operand = not items or items[-1].is_sign("+", "-", "*", "/", "^")
        is_interval = opener in ("(", "[") and token.is_sign(")", "]") and len(split(items, ",")) == 2
        if opener and (token.is_sign(_CLOSERS[opener]) or is_interval) and not (opener == "|" and awaits_operand):
            close(token.word)
        elif token.is_sign(*_CLOSERS):
            stack.append((token.word, []))
            if len(stack) > limits.NESTING // 2:
                raise InputError(f"Brackets are nested more than {limits.NESTING // 2} deep.")
        elif token.is_sign(*_CLOSERS.values()):
            raise InputError(f"'{token.word}' closes no bracket of its kind.")
        else:
            items.append(token)
    if is_open_table():
        close(r"\}")
    if len(stack) > 1:
        raise InputError(f"'{stack[-1][0]}' is never closed.")
    return deque(_decorated(stack[0][1], False))


def _decorated(tokens: list[Token], is_table: bool) -> list[Token]:
    """Put each accent, star, prime and subscript on the token that it belongs to."""
    done: list[Token] = []
    items, start = deque(tokens), None
    while items:
        token = items.popleft()
        base = len(done) - 3 if len(done) > 2 and done[-2].is_sign("^") else len(done) - 1
        inner = (items[0].items if items[0].is_group("{") else (items[0],)) if items else ()
        if token.is_sign(r"\leftdot"):
            start = len(done)
        elif token.is_sign(r"\evaluated") and start is not None:
            done[start:], start = [token._replace(items=tuple(done[start:]))], None
        elif token.is_sign(r"\rightdot") or (token.is_sign("&", r"\\") and not is_table):
            continue
        elif token.is_sign("_") and done and inner and not done[base].below:
            items.popleft()
            done[base] = done[base]._replace(below=inner)
        elif token.is_sign("'") and done:
            done[base] = done[base]._replace(primes=done[base].primes + 1)
        elif token.kind == "command" and token.word[1:] in _ACCENTS and len(inner) == 1 and inner[0].is_name:
            items.popleft()
            done.append(inner[0]._replace(kind="name", word=inner[0].word + _ACCENTS[token.word[1:]]))
        elif token.is_sign("^") and done and done[-1].is_name and len(inner) == 1 and inner[0].is_sign("*", r"\star"):
            items.popleft()
            done[-1] = done[-1]._replace(kind="name", word=f"{done[-1].word}star")
        elif token.is_group("{") and len(token.items) == 1 and token.items[0].is_name and not _is_argument(done):
            done.append(token.items[0])
        elif not token.is_group("{") or token.items:
            done.append(token)
    return done


def _is_argument(before: list[Token]) -> bool:
    """Whether braces here may hold an argument, and so are more than a way of setting a name apart."""
    return any(token.kind == "command" or token.is_sign("^") or token.word in NEED_NO_BRACKETS for token in before[-2:])


def _with_words(text: str) -> str:
    """Write each \\text{…} as an upright name, or as words with the mathematics between them."""

    def word(match: re.Match[str]) -> str:
        is_word = match[0].lower() in KEYWORDS or len(match[0]) > 1
        return rf" \word{{{match[0].lower()}}} " if is_word else match[0]

    for start, brace, end in reversed(list(with_arguments(rf"{TEXT}|\\mathrm", text))):
        inside = re.sub(SPACE, " ", text[brace + 1 : end - 1]).strip()
        if re.fullmatch(r"[^\W\d_](?:\w|\\_)*", inside) and inside.lower() not in KEYWORDS:
            written = rf"\mathrm{{{inside}}}"
        else:
            parts = inside.split("$")
            parts[::2] = [re.sub(r"(?<![\\\w])[a-zA-Z]+", word, part) for part in parts[::2]]
            written = f" {' '.join(parts)} "
        text = text[:start] + written + text[end:]
    return text


def _tokens(text: str, known: Collection[str], functions: Collection[str]) -> Iterator[Token]:
    typeset, names = is_latex(text), {*known, *functions}
    text = _with_words(without_layout(text))
    for pattern, replacement in _REWRITINGS:
        text = re.sub(pattern, replacement, text)
    whole = r"\\mathrm\s*\{[^{}]*\}|(?<![\\\w])([^\W\d_]\w*_\w+)"
    text = re.sub(whole, lambda match: rf"\mathrm{{{match[1]}}}" if match[1] in names else match[0], text)
    script = r"\\mathrm\s*\{[^{}]*\}|_\s*([^\W_]" + (")" if typeset else "+)")
    text = re.sub(script, lambda match: f"_{{{match[1]}}}" if match[1] else match[0], text)
    stems = {name.rstrip("0123456789").partition("_")[0] for name in known}
    for match in (_IN_LATEX if typeset else _IN_TEXT).finditer(text):
        word, rest = _SPELLINGS.get(match[0], match[0]), text[match.end() :].lstrip()
        if match.lastgroup == "greek":
            yield Token("greek", word.removeprefix("\\").removeprefix("var"))
        elif match.lastgroup == "upright":
            yield (
                Token("command", r"\partial")
                if match["upright"] == "d"
                else Token("name", match["upright"].replace("\\", ""))
            )
        elif match.lastgroup == "words":
            yield Token("words", match["words"])
        elif match.lastgroup == "table":
            side, name = word[1:].rstrip("*}").split("{")
            if name not in _TABLES:
                raise InputError(f"Cannot read the environment {name}.")
            yield Token("sign", _TABLES[name] if side == "begin" else f"end {_TABLES[name]}")
        elif match.lastgroup == "word":
            if typeset and word[-1].isdigit() and rest.startswith("^") and not known_as(word, known):
                raise Ambiguous(f"'{word}^' is ambiguous: a power of that name, or of its digits alone. Write the *.")
            # In re^{-rt}, the letters are not the function re.
            called = functions if rest.startswith(tuple(_CLOSERS)) else NEED_NO_BRACKETS
            pieces = _names_in(word, {*known, *called, *(stems if rest.startswith("_") else ())}, typeset)
            yield from (Token("name", piece, joined=index > 0) for index, piece in enumerate(pieces))
        elif match.lastgroup == "number":
            yield Token("number", word.rstrip(".") if typeset else word)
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
            is_letter = typeset and re.fullmatch(r"[^\W\d_]\d*", head)
            if (is_known or is_letter) and not rest[end : end + 1].isdigit():
                for (unknown, count), tail in best(rest[end:]):
                    splits.append(((unknown + (not is_known), count + 1), (head, *tail)))
        return sorted(splits)[:2]

    splits = best(word)
    if not splits or (not typeset and len(set(splits[0][1])) < len(splits[0][1])):
        return (word,)  # Nobody writes a square as aa, so that is a slip of the finger.
    if len(splits) == 2 and splits[0][0] == splits[1][0]:
        raise Ambiguous(f"'{word}' is ambiguous: {' or '.join('*'.join(names) for _, names in splits)}. Write the *.")
    return splits[0][1]
