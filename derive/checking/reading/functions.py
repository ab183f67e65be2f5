"""Calls: of the functions that a claim defines, of the language's own, and of those known by a letter."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice

from fecund.derive.checking.reading.arithmetic import COMMANDS, LOGARITHM, raised, superscript
from fecund.derive.checking.reading.operators import Operators
from fecund.derive.checking.reading.spelling import canonical, known_as
from fecund.derive.checking.reading.tokens import NEED_NO_BRACKETS, Ambiguous, Token, split
from fecund.runtime.errors import InputError, suggestion

Writing = Callable[[list[str]], str]

_SYNONYMS = {"arctan": "atan", "arcsin": "asin", "arccos": "acos", "sgn": "sign"}
# By letter, whether it has a subscript, and the number of arguments. The subscript comes first among them.
_LETTERS = {
    ("psi", False, 1): ("digamma({0})", "the digamma function"),
    ("Psi", False, 1): ("digamma({0})", "the digamma function"),
    ("psi", True, 1): ("polygamma({0}, {1})", "a polygamma function"),
    ("phi", False, 1): ("(exp(-({0})^2/2)/sqrt(2*pi))", "the standard normal density"),
    ("gamma", False, 2): ("lowergamma({0}, {1})", "the lower incomplete gamma function"),
    ("I", True, 2): ("betainc_regularized({1}, {2}, 0, {0})", "the regularised incomplete beta function"),
    ("I", False, 3): ("betainc_regularized({1}, {2}, 0, {0})", "the regularised incomplete beta function"),
    ("B", True, 2): ("betainc({1}, {2}, 0, {0})", "the incomplete beta function"),
    ("B", False, 3): ("betainc({1}, {2}, 0, {0})", "the incomplete beta function"),
    ("I", True, 1): ("besseli({0}, {1})", "a modified Bessel function"),
    ("K", True, 1): ("besselk({0}, {1})", "a modified Bessel function"),
    ("Li", True, 1): ("polylog({0}, {1})", "a polylogarithm"),
    ("Ei", False, 2): ("expint({0}, {1})", "an exponential integral"),
    ("log", True, 1): ("log({1}, {0})", ""),
}
_INVERSES = {"Phi": "(sqrt(2)*erfinv(2*({0}) - 1))", "erf": "erfinv({0})", "erfc": "erfcinv({0})"}
_INVERSES |= {name: f"a{name}({{0}})" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_FUNCTION_LIKE = (*"fghFGHSMPELQKVW", "Fbar", "phi", "Psi", "Lambda", "ell", "Pr", "Var", "var", "Cov")
_SEPARATORS = (",", ";", r"\mid")
_PLACE = "zz0"  # Where a function is differentiated.


class Functions(Operators):
    def operand(self, token: Token, items: deque[Token]) -> tuple[str, str]:
        if token.is_name or (token.kind == "command" and token.word not in COMMANDS):
            if condition := self._indicated(token, items):
                return f"Piecewise((1, {condition}), (0, True))", ""
            if written := self.call(token, items):
                return written
        return super().operand(token, items)

    def starts_call(self, token: Token, items: deque[Token]) -> bool:
        return (token.is_name or token.kind == "command") and self.call(token, items.copy()) is not None

    def call(self, token: Token, items: deque[Token]) -> tuple[str, str] | None:
        """Write the call that starts here and say what is doubtful after it, or return None for a mere factor."""
        notation, bracket = self.notation, bracket_after(items)
        count = len(split(bracket.inside, *_SEPARATORS)) if bracket else 0
        if (own := token.with_arity(count)) not in self.names and (name := known_as(own, notation.defined)):
            return self._defined(name, token, items), ""
        if token.below and not known_as(token.spelled, self.names) and (name := f"{token.word}_at") in notation.defined:
            return f"{name}({self.sequence(token.below)})", ""
        if (
            token.kind != "command"
            and known_as(token.spelled, self.names)
            and count < 2
            and not (token.primes and count)
        ):
            return self._declared(token, items) if count else None
        if own in notation.unread and count:
            raise InputError(f"{token.spelled} has a definition that could not be read.")
        if not (written := self.quantity(token, items) or self._known(token, items, count)):
            self._refuse_unknown(token, items, count)
        return written

    def quantity(self, token: Token, items: deque[Token]) -> tuple[str, str] | None:
        return None

    def _declared(self, token: Token, items: deque[Token]) -> tuple[str, str] | None:
        if token.word != "gamma" or token.kind == "greek" or token.below:
            return None
        return self._known(token, items, 1) if self.notation.calls_gamma() else None

    def _defined(self, name: str, token: Token, items: deque[Token]) -> str:
        formal, bracket = self.notation.defined[name], bracket_after(items)
        if bracket is None or not (bracket.is_group("(", "{")):
            return self.applied(lambda given: f"{name}({', '.join(given)})", token, (), formal)
        above, given = superscript(items), self.arguments(items.popleft(), _SEPARATORS)
        extra = [argument for argument in given[len(formal) :] if not known_as(argument, self.notation.parameters)]
        given = [*given[: len(formal)], *extra, *formal[len(given) :]]
        return self.applied(lambda given: f"{name}({', '.join(given)})", token, above, given)

    def applied(self, write: Writing, token: Token, above: Sequence[Token], arguments: list[str]) -> str:
        """A function with its primes, and with what stands above it: an order of differentiation or a power."""
        order = str(token.primes or "")
        if len(above) == 1 and above[0].is_group("(") and self.typeset and not order:
            order, above = self.sequence(above), ()
        if above and self.sequence(above).strip("()") == "-1":
            raise Ambiguous(f"This is ambiguous: {token.word}^-1 could be an inverse or a reciprocal.")
        written = write(arguments)
        formal = self.notation.defined.get(token.spelled, arguments)
        if (
            order
            and formal[0] == arguments[0]
            and formal[0].isidentifier()
            and not known_as(formal[0], self.notation.parameters)
        ):
            written = f"derivative({written}, {arguments[0]}, {order})"
        elif order:
            written = (
                f"limit(derivative({write([_PLACE, *arguments[1:]])}, {_PLACE}, {order}), {_PLACE}, {arguments[0]})"
            )
        return f"({written}^({self.sequence(above)}))" if above else written

    def _known(self, token: Token, items: deque[Token], count: int) -> tuple[str, str] | None:
        word, notation = token.word.lstrip("\\"), self.notation
        word = _SYNONYMS.get(word, word)
        is_symbol = token.spelled in notation.alone and count < 2 and token.kind != "command"
        letter = _LETTERS.get((canonical(word), bool(token.below), count))
        if word == "pFq" and count:
            above, rows = superscript(items), split(items.popleft().inside, ";")
            if len(rows) == 1 and count in (3, 4):
                *parameters, lower, z = split(rows[0], ",")
                rows = [[item for part in parameters for item in (*part, Token("sign", ","))], lower, z]
            if len(rows) != 3:
                raise InputError("Write a hypergeometric function as {}_2F_1(a, b; c; z).")
            upper, under = (
                ", ".join(self.sequence(p) for p in split(row, ",") if p and p[-1].word != "-") for row in rows[:2]
            )
            form = f"hyper(({upper}), ({under}), {{0}})"
            return self.applied(lambda given: form.format(*given), token, above, [self.sequence(rows[2])]), ""
        if letter and not is_symbol and not (word == "gamma" and token.kind == "name"):
            form, meaning = letter
            if word == "phi":
                notation.assumes("phi", "φ could be the standard normal density or another function")
            notation.meanings |= {word: meaning} if meaning else {}
            below = [self.sequence(token.below)] if token.below else []
            above, bracket = superscript(items), items.popleft()
            given, is_last = self.arguments(bracket, _SEPARATORS), len(split(split(bracket.inside, ";")[0], ",")) == 2
            given = [given[2], *given[:2]] if count == 3 and is_last else given  # B(a, b; x) is B(x; a, b).
            return self.applied(lambda given: form.format(*below, *given), token, above, given), ""
        name = known_as(word, notation.functions)
        is_letter = word in ("beta", "β", "B", "γ") or (word == "gamma" and token.kind == "greek")
        if name is None or (is_letter and count < 2) or (is_symbol and name not in NEED_NO_BRACKETS):
            return None
        has_group = (after := _after_superscript(items)) is not None and after.kind == "group"
        return self._builtin(name, token, items) if has_group or name in NEED_NO_BRACKETS else None

    def _builtin(self, name: str, token: Token, items: deque[Token]) -> tuple[str, str]:
        above = superscript(items)
        if token.below and name != "log":
            raise Ambiguous(f"This is ambiguous: what is written below {name}?")
        if not items:
            raise InputError(f"Syntax error: {name} has no argument.")
        first, doubt = items.popleft(), ""
        if (first.is_bracket or first.is_group("{")) and not (name in ("log", "ln") and self._is_inside(first, items)):
            if name == "Gamma" and len(split(first.inside, ";")) > 1:
                raise Ambiguous("This is ambiguous: Γ(a; x) could be the upper or the regularised lower integral.")
            arguments = self.arguments(first, (",",))
        elif (
            first.kind == "number"
            and self.typeset
            and items
            and items[0].is_name
            and not self.starts_call(items[0], deque(islice(items, 1, None)))
        ):
            self.notation.assumes("log ab", LOGARITHM)
            arguments, doubt = [f"{first.word}*{self.factor(items.popleft(), items)[0]}"], LOGARITHM
        else:
            is_closed = first.kind == "group" or first.is_sign(r"\frac") or self.starts_call(first, items)
            arguments, doubt = [self.factor(first, items)[0]], "" if is_closed and self.typeset else LOGARITHM
        if name.lower() in ("min", "max") and len(arguments) < 2:
            raise InputError(f"Cannot tell over what the {name} is taken.")
        arguments += [self.sequence(token.below)] if token.below else []
        if name in _INVERSES and above and self.sequence(above).strip("()") == "-1":
            return _INVERSES[name].format(*arguments), doubt
        return self.applied(lambda given: f"{name}({', '.join(given)})", token, above, arguments), doubt

    def _is_inside(self, bracket: Token, items: deque[Token]) -> bool:
        """Whether the factorial or the power after the bracket of a logarithm belongs to the bracket."""
        if items and items[0].is_sign("!"):
            return True
        if not (self.typeset and len(items) > 1 and items[0].is_sign("^") and not bracket.is_group("{")):
            return False
        is_number = any(all(t.kind == "number" for t in part) for part in (bracket.items, raised(items[1])))
        return self.notation.prefers("log power", "log(a)^b could be (log a)^b or log(a^b)") != is_number

    def _refuse_unknown(self, token: Token, items: deque[Token], count: int) -> None:
        name, notation = token.spelled or token.word, self.notation
        if not count or token.kind == "command":
            return
        is_word = len(token.word) > 1 and token.kind == "name" and not self.typeset and items[0].is_bracket
        if count > 1 or token.primes or (is_word and canonical(name) == name and name not in notation.alone):
            hint = suggestion(name, notation.functions) if len(token.word) > 1 else " Define it with let."
            raise InputError(f"Unknown function '{name}'.{hint}")
        is_upright = len(token.word) > 2 and token.kind == "name"
        if name not in notation.alone and (
            canonical(token.word) in _FUNCTION_LIKE or name in notation.called or is_upright
        ):
            raise Ambiguous(
                f"This is ambiguous: {name}(…) could be a function that is not defined, or the product {name}*(…). "
                "Define it with let, or write the *."
            )

    def arguments(self, group: Token, separators: tuple[str, ...]) -> list[str]:
        """Write each argument. One may be a tuple, like the range of a Sum, or a case of a Piecewise."""
        if group.below:
            raise InputError("Cannot read a subscript after the arguments of a function.")
        return [
            f"({', '.join(self.arguments(part[0], (',',)))})"
            if len(part) == 1 and part[0].is_group("(") and len(split(part[0].items, ",")) > 1
            else self.condition(part)
            if any(token.is_sign("<", "<=", ">", ">=", "=", "!=") for token in part)
            else self.sequence(part)
            for part in split(group.inside, *separators)
        ]


def _after_superscript(items: deque[Token]) -> Token | None:
    ahead = list(islice(items, 3))
    ahead = ahead[2:] if ahead and ahead[0].is_sign("^") else ahead
    return ahead[0] if ahead else None


def bracket_after(items: deque[Token]) -> Token | None:
    """The bracket that would hold the arguments of the name before `items`."""
    after = _after_superscript(items)
    return after if after is not None and after.is_bracket else None
