"""Sums, products, powers and fractions. What has two readings is refused, or noted as a guess.

SymPy's LaTeX parser would guess in silence: it takes a(b + c) for a call and 1,200 for a number.
"""

from collections import deque
from collections.abc import Collection, Iterable

from fecund.derive.checking.reading.notation import Notation
from fecund.derive.checking.reading.spelling import canonical, known_as
from fecund.derive.checking.reading.tokens import Ambiguous, Token, split
from fecund.runtime.errors import InputError, suggestion

_OF_VECTORS = (r"\mathbf", r"\boldsymbol", r"\bm", r"\vec", r"\top")

COMMANDS = (r"\frac", r"\binom", r"\sqrt", r"\sum", r"\prod", r"\int", r"\lim", r"\partial")
_STANDING_APART = (r"\frac", r"\binom", r"\sum", r"\prod", r"\int", r"\indicator")
_BRACKET_FUNCTIONS = {"|": "Abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_STRAY_SIGN = "Syntax error: this is not one whole formula. Look for a sign with nothing after it."
_SLASH = "a/bc could be a/(bc) or (a/b)c"
LOGARITHM = "log ab could be log(ab) or log(a)b"


class Arithmetic:
    """Writes tokens as plain text. An operand is a word, a call or a bracket, so any sign may stand beside it.

    Each subclass reads more kinds of operand.
    """

    def __init__(self, notation: Notation, local: Collection[str], typeset: bool) -> None:
        self.notation, self.names, self.typeset = notation, {*notation.names, *local}, typeset

    def sequence(self, tokens: Iterable[Token]) -> str:
        items = deque(tokens)
        for index, token in enumerate(items):
            if token.is_sign(r"\over", r"\choose", r"\wedge", r"\vee"):
                first, second = self.sequence(list(items)[:index]), self.sequence(list(items)[index + 1 :])
                name = {r"\choose": "binomial", r"\wedge": "Min", r"\vee": "Max"}.get(token.word)
                return f"{name}({first}, {second})" if name else f"({first})/({second})"
        if not items:
            raise InputError("Syntax error: a bracket or an argument is empty.")
        written = ""
        while items:
            signs = _signs(items)
            written += signs + self.term(items, is_subtracted="-" in signs, is_first=not written)
        return written

    def term(self, items: deque[Token], *, is_subtracted: bool = False, is_first: bool = True) -> str:
        factors: list[str] = []  # Each with the sign that joins it to the one before.
        last, doubt = None, ""  # The token that ended a factor, and what a product straight after it would confuse.
        while not (factors and (not items or items[0].is_sign("+", "-"))):
            sign = items.popleft().word + _signs(items) if factors and items[0].is_sign("*", "/") else ""
            if not items or items[0].is_sign("*", "/"):
                raise InputError(_STRAY_SIGN)
            token = items.popleft()
            if factors and token.is_sign(r"\dots"):
                factors, last, doubt = [f"*{self._with_dots(factors, items)}"], token, ""
                continue
            if factors and token.is_sign(r"\evaluated") and not token.items:
                if not is_first:
                    self.notation.assumes("bar", "a bar of evaluation could take one term or several")
                factors = [f"*{self.evaluated(''.join(factors)[1:], token, items)}"]
                continue
            is_divisor = False
            if last is not None and not sign:
                is_divisor = factors[-1][0] == "/" and self._goes_on_dividing(factors[-1], token, items)
                self._check_juxtaposed(last, doubt, token, items)
            has_neighbour = factors or is_subtracted or (items and not items[0].is_sign("+", "-"))
            if has_neighbour and token.is_group("{") and _is_a_sum(token.items[not factors :]):
                raise Ambiguous("This is ambiguous: TeX prints a{b+c} as ab + c, not as a(b + c). Write brackets.")
            factor, doubt, is_raised = self.factor(token, items)
            is_divisor &= not factor.startswith("Piecewise((1, ")  # Nobody divides by an indicator.
            factors.append((sign or ("/" if is_divisor else "*")) + factor)
            last = Token("group", "(") if is_raised else token
        return "".join(factors)[1:]

    def _goes_on_dividing(self, divisor: str, token: Token, items: deque[Token]) -> bool:
        if not self.typeset:
            raise Ambiguous(f"This is ambiguous: {_SLASH}. Add brackets.")
        is_after_number = divisor[1:].isdigit() and (token.kind == "group" or self.starts_call(token, items))
        is_after_factorial = divisor.startswith("/factorial(") and not (items and items[0].is_sign("!"))
        is_apart = is_after_number or is_after_factorial or token.is_sign(*_STANDING_APART)
        return self.notation.prefers("slash", _SLASH) != is_apart

    def _check_juxtaposed(self, last: Token, doubt: str, token: Token, items: deque[Token]) -> None:
        if doubt == LOGARITHM and self.typeset and (token.kind == "group" or token.is_sign(*COMMANDS)):
            if not token.is_sign(r"\sum", r"\prod", r"\int"):
                self.notation.assumes("log ab", doubt)
        elif doubt and not (doubt == LOGARITHM and self.starts_call(token, items)):
            raise Ambiguous(f"This is ambiguous: {doubt}. Add brackets.")
        parts = [part for item in list(items)[:2] for part in item.items or (item,)]
        is_common_fraction = token.is_sign(r"\frac") and all(part.kind == "number" for part in parts)
        if last.kind == "number" and (token.kind == "number" or is_common_fraction):
            raise Ambiguous(f"This is ambiguous: a number follows the number {last.word}. Write + or *.")

    def _with_dots(self, factors: list[str], items: deque[Token]) -> str:
        if items and items[0].is_sign("*"):
            items.popleft()
        if not items or items[0].kind == "sign" or any(factor[0] == "/" for factor in factors):
            raise InputError("A product with dots needs its last factor.")
        return f"progression({', '.join(factor[1:] for factor in factors)}, {self.factor(items.popleft(), items)[0]})"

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
            elif special := self._special_power(written, token, items):
                written = special
            elif items and items[0].is_sign("-", "+"):
                written = f"({written})^{items.popleft().word}{self.argument(items)}"
                doubt = "e^-ab could be e^(-ab) or e^(-a)b"
            else:
                if token.word == "e" and not self.typeset and items and items[0].kind != "group":
                    doubt = "e^ab could be e^(ab) or (e^a)b"
                written = f"({written})^{self.argument(items)}"
        return written, doubt, bool(signs)

    def _special_power(self, base: str, token: Token, items: deque[Token]) -> str:
        """Take a superscript that is no exponent, if this is one."""
        inner = raised(items[0]) if items else ()
        first = inner[0] if len(inner) == 1 else Token("sign", "")
        if first.is_sign("+") and token.kind == "group" and (self.typeset or len(items) == 1):
            written = f"Max({base}, 0)"
        elif len(inner) == 2 and inner[0].is_sign(r"\overline", r"\underline"):
            kind = "Rising" if inner[0].word == r"\overline" else "Falling"
            written = f"{kind}Factorial({base}, {self.sequence(inner[1:])})"
        elif first.is_name and first.word.endswith("bar") and not known_as(first.word, self.names):
            written = f"RisingFactorial({base}, {first.word.removesuffix('bar')})"
        elif first is not items[0] if items and first.is_bracket and len(first.items) == 1 else False:
            if token.word == "e":
                return ""
            raise Ambiguous(
                f"This is ambiguous: {base}^{{({self.sequence(first.items)})}} could be a power, a derivative, or a "
                "rising or falling factorial. Write RisingFactorial(a, k), FallingFactorial(a, k) or the power."
            )
        elif "_" in token.spelled and first.word.isupper() and not known_as(first.word, self.names):
            self.notation.assumes("label", f"{first.word} above {base} could be a label or an exponent")
            written = base if self.notation.is_complete else f"({base})^{first.word}"
        else:
            return ""
        items.popleft()
        return written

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
            if not self.typeset or self.notation.names:
                raise Ambiguous(f"This is ambiguous: is {items[0].word} raised with {token.word}? Add braces.")
            self.notation.assumes("raised", f"{items[0].word} could be raised with {token.word}")
        return self.operand(token, deque() if self.typeset and token.is_name else items)[0]

    def operand(self, token: Token, items: deque[Token]) -> tuple[str, str]:
        if token.is_name:
            return self.symbol(token), ""
        if token.primes:
            raise InputError("Cannot read a prime after anything but a name.")
        if token.is_group("pmatrix"):
            rows = [row for row in split(token.items, r"\\") if row]
            if len(rows) != 2 or any(item.is_sign("&") for item in token.items):
                raise InputError("Cannot read a matrix.")
            return f"binomial({self.sequence(rows[0])}, {self.sequence(rows[1])})", ""
        if token.is_group("(") and token.below:
            return self._pochhammer(self.sequence(token.items), token.below), ""
        if token.below and not token.is_sign(*COMMANDS):
            raise InputError(f"Cannot read the subscript after {token.word!r}.")
        if token.kind == "group" and token.word != "table":
            return f"{_BRACKET_FUNCTIONS.get(token.word, '')}({self.sequence(token.items)})", ""
        if token.kind == "number":
            return token.word, ""
        if token.is_sign(r"\frac", r"\binom"):
            above, below = (self.argument(items, splits_digits=True) for _ in range(2))
            return f"({above}/{below})" if token.word == r"\frac" else f"binomial({above}, {below})", ""
        if token.is_sign(r"\sqrt"):
            degree = self.argument(items) if items and items[0].word == "[" else ""
            doubt = "" if items and items[0].kind == "group" else "√ab could be √(ab) or (√a)b"
            return f"({self.argument(items)}^(1/{degree}))" if degree else f"sqrt({self.argument(items)})", doubt
        if token.is_sign(r"\underbrace", r"\overbrace") and items:
            inner = self.sequence([items.popleft()._replace(below=())])
            for _ in range(2 * (token.word == r"\overbrace" and len(items) > 1 and items[0].is_sign("^"))):
                items.popleft()
            return inner, ""
        if token.is_sign(r"\dots"):
            raise InputError("Cannot read a sum with dots.")
        if token.kind == "command":
            commands = [*COMMANDS, *(f"\\{name}" for name in self.notation.functions)]
            hint = "" if token.word in commands else suggestion(token.word, commands)
            hint = " Vectors and matrices are not read." if token.word in _OF_VECTORS else hint
            raise InputError(f"Cannot read the command {token.word}.{hint}")
        hint = " Give one side of the equation." if token.word == "=" else ""
        raise InputError(f"Syntax error: cannot read {token.word!r} here.{hint}")

    def _pochhammer(self, base: str, below: tuple[Token, ...]) -> str:
        if len(below) == 1 and below[0].is_sign("+"):
            return f"Max({base}, 0)"
        is_rising = self.notation.prefers("pochhammer", "(a)_n could be a rising or a falling factorial")
        return f"{'Rising' if is_rising else 'Falling'}Factorial({base}, {self.sequence(below)})"

    def symbol(self, token: Token) -> str:
        notation = self.notation
        if not token.spelled:
            return f"indexed('{token.word}', {', '.join(map(self.sequence, split(token.below, ',')))})"
        name = token._replace(word=token.word + "prime" * token.primes).spelled
        if known_as(name, self.names) or not notation.is_complete:
            return name
        plain = next((name.replace(accent, "", 1) for accent in ("hat", "bar", "tilde") if accent in name), name)
        if plain != name and known_as(plain, self.names):
            notation.assumes("accent", f"{name} could be {plain} or a symbol of its own")
            return plain
        if canonical(name) == "gamma":
            notation.assumes("gamma", "γ could be Euler's constant or a symbol")
            return "(-digamma(1))"
        return name

    def starts_call(self, token: Token, items: deque[Token]) -> bool:
        return False

    def evaluated(self, body: str, bar: Token, items: deque[Token]) -> str:
        raise NotImplementedError


def raised(token: Token) -> tuple[Token, ...]:
    """What a superscript holds."""
    return token.items if token.is_group("{") else (token,)


def superscript(items: deque[Token]) -> tuple[Token, ...]:
    """Take what is written above an operator or a function."""
    if len(items) < 2 or not items[0].is_sign("^"):
        return ()
    items.popleft()
    if (token := items.popleft()).kind == "number" and len(token.word) > 1:
        raise Ambiguous(f"This is ambiguous: TeX takes only the first digit of {token.word}. Add braces.")
    return raised(token)


def _signs(items: deque[Token]) -> str:
    signs = ""
    while items and items[0].is_sign("+", "-"):
        signs += items.popleft().word
    return signs


def _is_a_sum(tokens: tuple[Token, ...]) -> bool:
    is_fraction = any(token.is_sign(r"\over", r"\choose") for token in tokens)
    return not is_fraction and any(token.is_sign("+", "-") for token in tokens)
