"""A paper's text with its macros expanded and its files put in. No TeX and no code is run."""

import os
import re
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fecund.derive import limits
from fecund.derive.checking.reading.layout import blanked
from fecund.runtime.errors import InputError
from fecund.runtime.io.files import read_text

MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
SUFFIXES = (".tex", ".ltx", ".latex", ".rnw", ".snw", ".rtex", *MARKDOWN)
_NOT_TEX = re.compile(
    r"\\\\|\\%|%.*|(?P<skipped>\\verb\*?(?P<bar>[^a-zA-Z\s]).*?(?P=bar)|^[ \t]*<<.*>>=(?s:.*?)(?:^[ \t]*@|\Z)"
    r"|\\begin\{(?P<name>[vV]erbatim\*?|lstlisting|minted|comment|alltt|Schunk|S(?:in|out)put|Code\w*|tikzpicture)\}"
    r"(?s:.*?)(?:\\end\{(?P=name)\}|\Z)|\\iffalse(?![a-zA-Z])(?s:.*?)(?:\\(?:fi|else)(?![a-zA-Z])|\Z)|\\url\{[^{}]*\})",
    re.MULTILINE,
)
_NOT_PROSE = re.compile(
    r"^[ \t]*(?P<fence>```+|~~~+)(?P<kind>.*)(?s:.*?)(?P<end>^[ \t]*(?P=fence)|\Z)|<!--(?s:.*?)(?:-->|\Z)"
    r"|(?<!\$)`[^`\n]+`(?!\$)|^[ \t]*> (?=.*[^\\]$)",
    re.MULTILINE,
)
_DIRECTIVE = re.compile(
    r"(?:%+|<!--)\s*fecund\b[\s:]*(?:--)?(model|let|where|variable)\b[\s:=]*(.*?)\s*(?:-->)?\s*", re.I | re.S
)
_TEX = re.compile(r"\\[a-zA-Z@]+|\\.|%.*|#\d|(?s:.)")
_PROSE = re.compile(r"<!--(?s:.*?)-->|\\[a-zA-Z]+|\\.|#\d|(?s:.)")
_NEW = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_INPUTS = (r"\input", r"\include", r"\subfile", r"\SweaveInput")
_PROGRAMMING = re.compile(r"\\(?:if|csname|expandafter|.*@)")
_LEAST_SIZE = 2000  # What a file counts for, so that small ones cannot include each other for ever.
_OWN = (r"\Pr", r"\label", r"\section", r"\subsection", r"\begin", r"\end")  # Their usual meaning is the useful one.


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Source(NamedTuple):
    """`places` has one entry for each character. A `% fecund` comment stands in the text as \\fecund{its number}."""

    text: str
    places: list[Place]
    directives: list[tuple[str, str]]
    notes: list[str]
    is_markdown: bool


class _Token(NamedTuple):
    text: str
    place: Place
    depth: int = 0  # Of macros within macros.
    files: tuple[Path, ...] = ()


class _Macro(NamedTuple):
    arity: int
    body: list[str]
    default: list[str] | None = None


def read_source(path: str | os.PathLike[str]) -> Source:
    return _Expansion(Path(path)).source()


class _Expansion:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.absolute().parent.resolve()
        self.is_markdown = path.suffix.lower() in MARKDOWN
        self.macros: dict[str, _Macro] = {}
        self.environments: dict[str, tuple[list[str], list[str]]] = {}
        self.directives: list[tuple[str, str]] = []
        self.notes: list[str] = []
        self.size = self.grown = self.grown_at_once = 0
        self.tokens = deque(self._tokens_of(path, path.name, ()))

    def _tokens_of(self, path: Path, name: str, outer: tuple[Path, ...]) -> list[_Token]:
        self.size += max(path.stat().st_size, _LEAST_SIZE) if path.is_file() else 0
        if self.size > limits.PAPER_BYTES:
            raise InputError(f"{name} takes the paper over the limit of {limits.PAPER_BYTES:,} bytes.")
        text, files = re.sub("\r\n?", "\n", read_text(path)), (*outer, path.resolve())
        if "\0" in text:
            raise InputError(f"{name} is not a text file.")
        if self.is_markdown:
            text = _NOT_PROSE.sub(_without_code, text).replace("$`", "$ ").replace("`$", " $")
        else:
            text = blanked(text, (match.span() for match in _NOT_TEX.finditer(text) if match["skipped"]))
        tokens, place = [], Place(name, 1)
        for match in (_PROSE if self.is_markdown else _TEX).finditer(text):
            is_comment = len(word := match[0]) > 1 and word.startswith(("%", "<!--"))
            if is_comment and (directive := _DIRECTIVE.fullmatch(word)):
                self.directives.append((directive[1].lower(), directive[2]))
                tokens.append(_Token(rf"\fecund{{{len(self.directives) - 1}}}", place))
            elif not is_comment and (word != "%" or self.is_markdown):
                tokens.append(_Token(word, place, 0, files))
            place = Place(name, place.line + word.count("\n")) if "\n" in word else place
        return tokens

    def source(self) -> Source:
        written: list[_Token] = []
        while self.tokens:
            token = self.tokens.popleft()
            self.grown_at_once *= bool(token.depth)
            if token.text in self.macros:
                self._expand(token)
            elif token.text in (*_NEW, r"\def", r"\gdef", r"\let", r"\DeclareMathOperator", r"\DeclarePairedDelimiter"):
                self._define(token)
            elif token.text in (r"\newenvironment", r"\renewenvironment"):
                name, count = _joined(self._argument()), self._optional()
                self._optional()
                parts = _texts(self._argument()), _texts(self._argument())
                self.environments |= {} if count else {name: parts}
            elif token.text in (*_INPUTS, r"\usepackage"):
                self._put_in(token)
            elif token.text in (r"\begin", r"\end"):
                name = _joined(argument := self._argument())
                if name in self.environments:
                    self._push(token, [_Token(t, token.place) for t in self.environments[name][token.text == r"\end"]])
                elif (token.text, name) == (r"\end", "document") and len(token.files) < 2:
                    break
                else:
                    written += [token, token._replace(text="{"), *argument, token._replace(text="}")]
            else:
                # \alpha from a macro and a b after it are not \alphab.
                is_joined = written and token.text.isalpha() and re.fullmatch(r"\\[a-zA-Z]+", written[-1].text)
                written += [token._replace(text=" "), token] if is_joined else [token]
        places = [token.place for token in written for _ in token.text]
        return Source(_joined(written), places, self.directives, self.notes, self.is_markdown)

    def _skip(self, *texts: str) -> None:
        while self.tokens and (self.tokens[0].text.isspace() or self.tokens[0].text in texts):
            self.tokens.popleft()

    def _argument(self, closer: str = "}") -> list[_Token]:
        self._skip()
        if not self.tokens or (self.tokens[0].text != "{" and closer == "}"):
            return [self.tokens.popleft()] if self.tokens else []
        opening, depth = self.tokens.popleft(), 0
        found: list[_Token] = []
        while self.tokens:
            if (token := self.tokens.popleft()).text == closer and not depth:
                return found
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        raise InputError(f"{opening.place}: this '{opening.text}' is never closed.")

    def _optional(self) -> list[_Token] | None:
        first = next((token for token in self.tokens if not token.text.isspace()), None)
        return self._argument("]") if first and first.text == "[" else None

    def _define(self, token: _Token) -> None:
        self._skip("*")
        name = _joined(self._argument()).strip()
        if token.text in _NEW:
            count, default = _joined(self._optional() or []).strip(), self._optional()
            macro = _Macro(
                int(count) if re.fullmatch("[0-9]", count) else 0,
                _texts(self._argument()),
                None if default is None else _texts(default),
            )
        elif token.text == r"\let":
            self._skip("=")
            other = _joined(self._argument())
            # A copy of one of TeX's own commands is marked, so that a later macro of that name does not reach it.
            macro = self.macros.get(other) or _Macro(0, [f"{other} "])
        elif token.text == r"\DeclareMathOperator":
            macro = _Macro(0, [r"\operatorname", "{", *_texts(self._argument()), "}"])
        elif token.text == r"\DeclarePairedDelimiter":
            macro = _Macro(1, [*_texts(self._argument()), " ", "#1", *_texts(self._argument())])
        else:
            pattern = ""
            while self.tokens and self.tokens[0].text != "{":
                pattern += self.tokens.popleft().text.strip()
            macro = _Macro(pattern.count("#"), _texts(self._argument()))
            name *= bool(re.fullmatch(r"(#\d)*", pattern))
        is_kept = name in _OWN or (token.text == r"\providecommand" and name in self.macros)
        if name.startswith("\\") and not is_kept and not any(map(_PROGRAMMING.match, [name, *macro.body])):
            self.macros[name] = macro

    def _expand(self, token: _Token) -> None:
        macro, arguments = self.macros[token.text], []
        if macro.arity and self.tokens and self.tokens[0].text == "*":
            self.tokens.popleft()
        if macro.default is not None:
            given = self._optional()
            arguments.append([_Token(text, token.place) for text in macro.default] if given is None else given)
        arguments += [self._argument() for _ in range(macro.arity - len(arguments))]
        places = {f"#{number}": argument for number, argument in enumerate(arguments, 1)}
        self._grow(token, sum(len(places.get(text, " ")) for text in macro.body))
        self._push(token, [part for text in macro.body for part in places.get(text, [_Token(text, token.place)])])

    def _grow(self, token: _Token, count: int) -> None:
        self.grown, self.grown_at_once = self.grown + count, self.grown_at_once + count
        if token.depth > limits.NESTING or self.grown_at_once > limits.MACRO_TOKENS or self.grown > limits.PAPER_BYTES:
            raise InputError(f"{token.place}: the macro {token.text} expands without end, or to far too much text.")

    def _push(self, token: _Token, tokens: list[_Token]) -> None:
        self._grow(token, len(tokens) * (token.text not in self.macros))
        self.tokens.extendleft(part._replace(depth=token.depth + 1, files=token.files) for part in reversed(tokens))

    def _put_in(self, token: _Token) -> None:
        self._optional()
        self._skip()
        is_braced = bool(self.tokens) and self.tokens[0].text == "{"
        name = _joined(self._argument()) if is_braced else ""
        while not is_braced and self.tokens and re.fullmatch(r"[\w./-]", self.tokens[0].text):
            name += self.tokens.popleft().text
        is_package = token.text == r"\usepackage"
        for part in (part.strip() for part in (name.split(",") if is_package else [name])):
            endings = (".sty",) if is_package else (".tex", "", ".Rnw")
            try:
                paths = [(self.folder / f"{part}{ending}").resolve() for ending in endings]
                inside = [path for path in paths if path.is_relative_to(self.folder)]
                path = next((path for path in inside if path.is_file()), None)
            except (OSError, ValueError, RuntimeError):
                inside, path = [self.folder], None
            if path in token.files:
                raise InputError(f"{token.place}: {part} includes itself.")
            if path:
                self.tokens.extendleft(
                    reversed(self._tokens_of(path, path.relative_to(self.folder).as_posix(), token.files))
                )
            elif not is_package:
                why = "was not found" if len(inside) == len(endings) else "lies outside the paper's folder"
                self.notes.append(f"{token.place}: {part} {why}, so it was not read.")


def _without_code(match: re.Match[str]) -> str:
    if match[0].startswith("<!--"):
        return match[0] if match[0].endswith("-->") else ""
    if match["fence"] and match["kind"].strip() in ("math", "{=latex}", "{=tex}"):
        mark = "$$" * (match["kind"].strip() == "math")
        return mark + match.string[match.end("kind") : match.start("end")] + mark
    return blanked(match[0], [(0, len(match[0]))])


def _texts(tokens: Iterable[_Token]) -> list[str]:
    return [token.text for token in tokens]


def _joined(tokens: Iterable[_Token]) -> str:
    return "".join(_texts(tokens))
