"""LaTeX, or text with implicit products, to the plain formula language. What has two readings is refused.

SymPy's LaTeX parser would guess: it takes a(b + c) for a call, dx for a differential anywhere and 1,200 for a number.
"""

import re
from collections import deque
from collections.abc import Collection, Iterable
from itertools import islice

from fecund.derive.checking.statements.latex_tokens import NEED_NO_BRACKETS, Ambiguous, Token, grouped, is_latex
from fecund.derive.checking.statements.spelling import canonical, known_as
from fecund.runtime.errors import InputError, suggestion

_COMMANDS = (r"\frac", r"\binom", r"\sqrt", r"\sum", r"\prod", r"\int")
_REPETITIONS = {r"\sum": "Sum", r"\prod": "Product"}
_BRACKET_FUNCTIONS = {"|": "Abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_CASES = re.compile(r"(?:\\left\\\{)?\s*\\begin\{d?cases\}(.*)\\end\{d?cases\}", re.DOTALL)
_INDEX = re.compile(r",\s*\(\s*([^\W\d]\w*)\s*,")
_STRAY_SIGN = "Syntax error: this is not one whole formula. Look for a sign with nothing after it."
_RELATIONS = {r"\\leq?(?![a-z])": "<=", r"\\geq?(?![a-z])": ">=", r"\\neq?(?![a-z])": "!="}


def to_plain(text: str, names: Collection[str], functions: Collection[str]) -> str:
    """Translate `text`, given the names of the symbols and of the functions that it may hold."""
    if cases := _CASES.fullmatch(text):
        rows = [_case(row, names, functions) for row in cases[1].split("\\\\") if row.strip()]
        return f"Piecewise({', '.join(rows)})"
    names = {*names, *_INDEX.findall(text)}
    return _Writer(names, functions, is_latex(text)).sequence(grouped(text, {*names, "e", "oo", "pi"}, functions))


def _case(row: str, names: Collection[str], functions: Collection[str]) -> str:
    value, _, condition = row.partition("&")
    condition = re.sub(r"\\(?:text|mbox|mathrm)\{\s*(?:if|for|when)\s*\}", "", condition).strip(" \n,.;")
    for pattern, sign in _RELATIONS.items():
        condition = re.sub(pattern, sign, condition)
    parts = re.split(r"(<=|>=|!=|[<>=])", condition)
    if re.search("otherwise|else", condition):
        parts = ["True"]
    elif len(parts) == 1:
        raise InputError("Each case needs a comparison, or 'otherwise', after its &.")
    else:
        parts[::2] = [to_plain(side, names, functions) for side in parts[::2]]
    return f"({to_plain(value.strip().rstrip(','), names, functions)}, {' '.join(parts)})"


class _Writer:
    """Writes tokens as plain text. An operand is a word, a call or a bracket, so any sign may stand beside it."""

    def __init__(self, names: Collection[str], functions: Collection[str], typeset: bool) -> None:
        self.names, self.functions, self.typeset = names, functions, typeset

    def sequence(self, tokens: Iterable[Token]) -> str:
        items = deque(tokens)
        for index, token in enumerate(items):
            if token.is_sign(r"\over", r"\choose"):
                above, below = self.sequence(list(items)[:index]), self.sequence(list(items)[index + 1 :])
                return f"({above})/({below})" if token.word == r"\over" else f"binomial({above}, {below})"
        if not items:
            raise InputError("Syntax error: a bracket or an argument is empty.")
        written: list[str] = []
        last, doubt = None, ""  # The token that ended an operand, and what a product straight after it would confuse.
        while items:
            token = items.popleft()
            if token.is_sign("+", "-", "*", "/"):
                if not items or (last is None and token.is_sign("*", "/")):
                    raise InputError(_STRAY_SIGN)
                doubt = "a/bc could be a/(bc) or (a/b)c" if token.word == "/" else doubt if last is None else ""
                written.append(token.word)
                last = None
                continue
            if last is not None:
                if doubt and not (doubt.startswith("log") and self.function_of(token, items)):
                    raise Ambiguous(f"This is ambiguous: {doubt}. Add brackets.")
                if last.kind == "number" and (token.kind == "number" or _is_common_fraction(token, items)):
                    raise Ambiguous(f"This is ambiguous: a number follows the number {last.word}. Write + or *.")
                written.append("*")
            factor, new_doubt, is_raised = self.factor(token, items)
            written.append(factor)
            last, doubt = Token("group", "(") if is_raised else token, new_doubt or (doubt if last is None else "")
        return "".join(written)

    def factor(self, token: Token, items: deque[Token]) -> tuple[str, str, bool]:
        """Write an operand with its power and factorial. Also say what is doubtful after it, and if it had either."""
        written, doubt = self.operand(token, items)
        signs: list[str] = []
        while items and items[0].is_sign("^", "!"):
            signs.append(items.popleft().word)
            if signs in (["^", "^"], ["!", "!"], ["^", "!"]):
                raise Ambiguous(f"This is ambiguous: '{signs[1]}' follows '{signs[0]}'. Add brackets.")
            if signs[-1] == "!":
                written = f"factorial({written})"
                continue
            if items and items[0].is_sign("-", "+"):
                exponent, doubt = items.popleft().word + self.argument(items), "e^-ab could be e^(-ab) or e^(-a)b"
            else:
                if token.word == "e" and not self.typeset and items and items[0].kind != "group":
                    doubt = "e^ab could be e^(ab) or (e^a)b"
                exponent = self.argument(items)
            written = f"({written})^{exponent}"
        return written, doubt, bool(signs)

    def argument(self, items: deque[Token], *, splits_digits: bool = False) -> str:
        """Write the one token or group that TeX would take as an argument."""
        if not items:
            raise InputError("Syntax error: the formula ends where an argument should follow.")
        token = items.popleft()
        if token.kind == "number" and len(token.word) > 1 and self.typeset:
            if not (splits_digits and token.word.isdigit()):
                raise Ambiguous(f"This is ambiguous: TeX takes only the first digit of {token.word}. Add braces.")
            items.appendleft(Token("number", token.word[1:]))
            token = Token("number", token.word[0])
        if items and items[0].joined and not splits_digits:
            raise Ambiguous(f"This is ambiguous: is {items[0].word} raised or lowered with {token.word}? Add braces.")
        return self.operand(token, items)[0]

    def operand(self, token: Token, items: deque[Token]) -> tuple[str, str]:
        if token.kind == "group":
            return f"{_BRACKET_FUNCTIONS.get(token.word, '')}({self.sequence(token.items)})", ""
        if function := self.function_of(token, items):
            return self.call(function, items)
        if token.kind in ("number", "name", "greek"):
            return token.word, ""
        if token.is_sign(r"\frac", r"\binom"):
            above, below = (self.argument(items, splits_digits=True) for _ in range(2))
            return f"({above}/{below})" if token.word == r"\frac" else f"binomial({above}, {below})", ""
        if token.is_sign(r"\sqrt"):
            degree = self.argument(items) if items and items[0].word == "[" else ""
            doubt = "" if items and items[0].kind == "group" else "√ab could be √(ab) or (√a)b"
            return f"({self.argument(items)}^(1/{degree}))" if degree else f"sqrt({self.argument(items)})", doubt
        if token.is_sign(r"\sum", r"\prod", r"\int"):
            return self.integral(items) if token.word == r"\int" else self.repetition(token.word, items), ""
        if token.kind == "command":
            commands = [*_COMMANDS, *(f"\\{name}" for name in self.functions)]
            raise InputError(f"Cannot read the command {token.word}.{suggestion(token.word, commands)}")
        hint = " Give one side of the equation." if token.word == "=" else ""
        raise InputError(f"Syntax error: cannot read {token.word!r} here.{hint}")

    def function_of(self, token: Token, items: deque[Token]) -> str | None:
        """Return the function that `token` calls, or None if it is a factor."""
        if token.kind not in ("name", "greek", "command") or token.word in _COMMANDS:
            return None
        word = token.word.lstrip("\\").replace("arctan", "atan")
        name = known_as(word, self.functions)
        after = list(islice(items, 3))
        after = after[2:] if after and after[0].is_sign("^") else after
        has_group = bool(after) and after[0].kind == "group"
        if has_group and token.kind != "command" and len(_split(_unwrapped(after[0]).items, ",")) > 1:
            if name is None:
                raise InputError(f"Unknown function '{word}'.{suggestion(word, self.functions)}")
            return "lowergamma" if canonical(word) == "gamma" and (token.kind == "greek" or word == "γ") else name
        if word in ("beta", "β", "B", "γ") or (word == "gamma" and token.kind == "greek"):
            return None
        if known_as(word, self.names) and word != "gamma":
            return None
        if name is None and has_group and after[0] is items[0] and not self.typeset and len(word) > 1:
            raise InputError(f"Unknown function '{word}'.{suggestion(word, self.functions)}")
        return name if has_group or name in NEED_NO_BRACKETS else None

    def call(self, function: str, items: deque[Token]) -> tuple[str, str]:
        marks = self.marks(items)
        if ("_" in marks and function != "log") or ("^" in marks and marks["^"].items[:1] == (Token("sign", "-"),)):
            raise Ambiguous(f"This is ambiguous: what is written above or below {function}?")
        if not items:
            raise InputError(f"Syntax error: {function} has no argument.")
        token, doubt = items.popleft(), ""
        if token.kind == "group" and token.word not in _BRACKET_FUNCTIONS:
            arguments = self.arguments(_unwrapped(token))
        else:
            arguments, doubt = [self.factor(token, items)[0]], "log ab could be log(ab) or log(a)b"
        arguments += [self.sequence([marks["_"]])] if "_" in marks else []
        call = f"{function}({', '.join(arguments)})"
        return f"({call}^({self.sequence([marks['^']])}))" if "^" in marks else call, doubt

    def arguments(self, group: Token) -> list[str]:
        """Write each argument. One may be a tuple, like the range of a Sum."""
        return [
            f"({', '.join(self.arguments(part[0]))})"
            if len(part) == 1 and len(_split(part[0].items, ",")) > 1
            else self.sequence(part)
            for part in _split(group.items, ",")
        ]

    def marks(self, items: deque[Token]) -> dict[str, Token]:
        """Take what is written below and above an operator."""
        found: dict[str, Token] = {}
        while len(items) > 1 and items[0].is_sign("_", "^") and items[0].word not in found:
            sign = items.popleft().word
            found[sign] = items.popleft()
            if found[sign].kind == "number" and len(found[sign].word) > 1:
                raise Ambiguous(f"This is ambiguous: TeX takes only the first digit of {found[sign].word}. Add braces.")
        return found

    def repetition(self, command: str, items: deque[Token]) -> str:
        marks = self.marks(items)
        start = _split(marks["_"].items, "=") if len(marks) == 2 else []
        if len(start) != 2 or len(start[0]) != 1 or start[0][0].kind not in ("name", "greek"):
            raise InputError(f"{command} needs both limits, as in {command}_{{k=0}}^{{n}}.")
        body: list[Token] = []
        while items and not (body and items[0].is_sign("+", "-") and not body[-1].is_sign("*", "/", "^")):
            body.append(items.popleft())
        ends = f"{start[0][0].word}, {self.sequence(start[1])}, {self.sequence([marks['^']])}"
        return f"{_REPETITIONS[command]}({self.sequence(body)}, ({ends}))"

    def integral(self, items: deque[Token]) -> str:
        marks = self.marks(items)
        if len(marks) != 2:
            raise InputError(r"\int needs both limits, as in \int_0^1.")
        if len(items) > 1 and items[0].is_sign(r"\frac") and _is_differential(items[1].items[-2:]):
            *above, d, variable = items[1].items
            items[1] = Token("group", "{", tuple(above) or (Token("number", "1"),))
            items.insert(3, variable)
            items.insert(3, d)
        tokens, depth = tuple(items), 1
        for index, token in enumerate(tokens):
            depth += token.is_sign(r"\int") - _is_differential(tokens[index : index + 2])
            if depth == 0:
                for _ in range(index + 2):
                    items.popleft()
                lo, hi = (self.sequence([marks[sign]]) for sign in "_^")
                body = self.sequence(tokens[:index] or [Token("number", "1")])
                return f"Integral({body}, ({tokens[index + 1].word}, {lo}, {hi}))"
        raise InputError(r"\int needs its differential, such as dx, after the integrand.")


def _unwrapped(group: Token) -> Token:
    """The round brackets in {(a, b)}, which is how some programs write a call."""
    return group.items[0] if group.word == "{" and len(group.items) == 1 and group.items[0].word == "(" else group


def _is_differential(pair: tuple[Token, ...]) -> bool:
    return len(pair) == 2 and pair[0].word == "d" and pair[1].kind in ("name", "greek") and pair[1].word != "d"


def _is_common_fraction(token: Token, items: deque[Token]) -> bool:
    """Tell whether a fraction of two numbers starts here: after a number it could make a mixed number."""
    parts = [part for item in list(items)[:2] for part in item.items or (item,)]
    return token.is_sign(r"\frac") and all(part.kind == "number" for part in parts)


def _split(tokens: Iterable[Token], sign: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(sign):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
