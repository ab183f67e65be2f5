"""Sums, products, integrals, derivatives, limits and bars of evaluation."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fecund.derive.checking.reading.arithmetic import superscript
from fecund.derive.checking.reading.conditions import Conditions
from fecund.derive.checking.reading.spelling import known_as
from fecund.derive.checking.reading.tokens import RELATIONS, Token, split, walk
from fecund.runtime.errors import InputError

_REPETITIONS = {r"\sum": "Sum", r"\prod": "Product"}
_FROM_THE_SUPPORT = "an integral over the real line could be meant over the support"
_ONE = (Token("number", "1"),)


class Operators(Conditions):
    def operand(self, token: Token, items: deque[Token]) -> tuple[str, str]:
        if token.is_sign(*_REPETITIONS):
            return self._repetition(token, items), ""
        if token.is_sign(r"\int"):
            return self._integral(token, items), ""
        if token.is_sign(r"\lim") and len(sides := split(token.below, r"\to")) == 2:
            variable, place = map(self.sequence, sides)
            return f"limit({self.sequence(_rest_of_term(items))}, {variable}, {place})", ""
        if self._is_coefficient(token, items):
            name, order = token.items[0].word, self.sequence(token.items[2:])
            slope = f"derivative({self.sequence(_rest_of_term(items))}, {name}, {order})"
            return f"(limit({slope}, {name}, 0)/factorial({order}))", ""
        if _is_evaluation(token, items):
            return self.evaluated(self.sequence(token.items), token, items), ""
        derivative = self._derivative(token, items)
        return (derivative, "") if derivative else super().operand(token, items)

    def _is_coefficient(self, token: Token, items: deque[Token]) -> bool:
        """Whether this is [s^n], which takes a coefficient of the series after it."""
        is_power = token.is_group("[") and len(token.items) == 3 and token.items[1].is_sign("^")
        name = token.items[0].word if is_power else ""
        if name not in ("s", "z") or known_as(name, self.names) or not _uses(_rest_of_term(items.copy()), name):
            return False
        return self.notation.prefers("coefficient", "[s^n] could take a coefficient or be a factor")

    @contextmanager
    def _binding(self, name: str) -> Iterator[None]:
        outer, self.names = self.names, {*self.names, name}
        try:
            yield
        finally:
            self.names = outer

    def _support(self, kind: str, operator: str, example: str) -> tuple[str, str]:
        if self.notation.support is None:
            raise InputError(f"{operator} needs both limits, as in {operator}{example}.")
        self.notation.assumes(kind, f"{operator} with no limits could run over the support or another range")
        return self.notation.support()

    def _repetition(self, token: Token, items: deque[Token]) -> str:
        above, body = superscript(items), _rest_of_term(items)
        index, lo, hi = self._range(token, above, body)
        end = len(body)
        for place, item in enumerate(body):
            if item.is_sign(*_REPETITIONS) and place and (_index_of(item) == index or not _uses(body[place:], index)):
                end = place - body[place - 1].is_sign("*", "/")
                break
        last = max((place for place in range(end) if _uses([body[place]], index)), default=end) + 1
        while last < end and (body[last].is_sign("^", "!") or body[last - 1].is_sign("^")):
            last += 1
        readings = "factors without the index could stand inside a product or after it"
        if token.word == r"\prod" and last < end and not self.notation.prefers("product", readings):
            end = last
        items.extendleft(reversed(body[end:]))
        with self._binding(index):
            return f"{_REPETITIONS[token.word]}({self.sequence(body[:end])}, ({index}, {lo}, {hi}))"

    def _range(self, token: Token, above: Sequence[Token], body: list[Token]) -> tuple[str, str, str]:
        sides = split(token.below, *RELATIONS)
        signs = [item.word for item in token.below if item.is_sign(*RELATIONS)]
        index, example = _index_of(token), "_{k=0}^{n}"
        subscripts = [part.word for item in walk(body) if item.is_name for part in item.below if part.is_name]
        index = index or next((name for name in subscripts if name in ("i", "j") and not token.below), "")
        if index and signs == ["="] and above:
            return index, self.sequence(sides[1]), self.sequence(above)
        if index and len(signs) == 2 and set(signs) <= {"<", "<="}:
            lo, hi = (self.sequence(sides[end]) for end in (0, 2))
            return index, f"{lo} + 1" if signs[0] == "<" else lo, f"{hi} - 1" if signs[1] == "<" else hi
        if index and signs in ([">"], [">="]):
            lo = self.sequence(sides[1])
            return index, f"floor({lo}) + 1" if signs == [">"] else lo, self.sequence(above) if above else "oo"
        if index and signs in (["<"], ["<="]):
            hi = f"ceiling({self.sequence(sides[1])}) - 1" if signs == ["<"] else f"floor({self.sequence(sides[1])})"
            return index, self._support("sum", token.word, example)[0], hi
        if index and not signs and len(token.below) < 2 and index in subscripts:
            self.notation.meanings[f"{token.word}_{index}"] = f"over {index} from 1 to n"
            return index, "1", self.sequence(above) if above else "n"
        if index and not signs and not above:
            return index, *self._support("sum", token.word, example)
        raise InputError(f"{token.word} needs both limits, as in {token.word}{example}.")

    def _is_differential(self, tokens: Sequence[Token]) -> bool:
        is_d = len(tokens) > 1 and (tokens[0].is_sign(r"\partial") or tokens[0].spelled == "d")
        return is_d and tokens[1].is_name and tokens[1].word != "d"

    def _integral(self, token: Token, items: deque[Token]) -> str:
        above = superscript(items)
        if len(items) > 2 and items[0].is_sign(r"\frac") and self._is_differential(items[1].items[-2:]):
            *numerator, d, variable = items[1].items
            items[1] = Token("group", "{", tuple(numerator) or _ONE)
            items.insert(3, variable)
            items.insert(3, d)
        tokens, depth = tuple(items), 1
        for index, item in enumerate(tokens):
            # Where d is a symbol too, the differential is the last that could be one.
            rest = _rest_of_term(deque(tokens[index + 2 :])) if known_as("d", self.names) and item.word == "d" else []
            is_factor = any(self._is_differential(rest[place:]) for place in range(len(rest)))
            depth += item.is_sign(r"\int") - (self._is_differential(tokens[index : index + 2]) and not is_factor)
            if depth == 0:
                break
        else:
            raise InputError(r"\int needs its differential, such as dx, after the integrand.")
        for _ in range(index + 2):
            items.popleft()
        name, body = tokens[index + 1].spelled, list(tokens[:index])
        if items and items[0].is_bracket and (name.isupper() or name[0].isupper() or name in self.notation.defined):
            raise InputError(f"Cannot read an integral with respect to the function {name}.")
        if not body and items and not items[0].is_sign("+", "-"):
            body = _rest_of_term(items)
        if token.below and above:
            lo, hi = (self.sequence(split(end, "=")[-1]) for end in (token.below, above))
            least = self.notation.support()[0] if lo == "-oo" and self.notation.support else lo
            lo = lo if lo == least or self.notation.prefers("from -oo", _FROM_THE_SUPPORT) else least
        elif [part.word for part in token.below] == [r"\setR"]:
            support = self.notation.support
            lo, hi = support() if support and self.notation.prefers("integral", _FROM_THE_SUPPORT) else ("-oo", "oo")
        else:
            lo, hi = self._support("integral", r"\int", "_0^1")
        with self._binding(name):
            written = f"Integral({self.sequence(body or _ONE)}, ({name}, {lo}, {hi}))"
        self.notation.integrated = name
        return written

    def _derivative(self, token: Token, items: deque[Token]) -> str:
        """Write the derivative that starts here, if one does."""
        ahead = list(items)[:4]
        if token.is_sign(r"\frac") and len(ahead) > 1 and ahead[0].is_group("{") and ahead[1].is_group("{"):
            above, below, taken = deque(ahead[0].items), deque(ahead[1].items), 2
        elif self._is_differential([token, *ahead]) and len(ahead) == 4 and ahead[1].is_sign("/"):
            above, below, taken = deque([token, ahead[0]]), deque(ahead[2:]), 4
        else:
            return ""
        if not above or not (above[0].is_sign(r"\partial") or above[0].spelled == "d"):
            return ""
        is_letter, steps = above.popleft().word == "d", []
        superscript(above)
        while self._is_differential(list(below)):
            below.popleft()
            steps.append((self.symbol(below.popleft()), self.sequence(superscript(below) or _ONE)))
        if below or not steps:
            return ""
        readings = "d/dx could be a derivative or a ratio with the symbol d"
        if is_letter and known_as("d", self.names) and not self.notation.prefers("d/dx", readings):
            return ""
        for _ in range(taken):
            items.popleft()
        body = list(above) or _rest_of_term(items, r"\evaluated")
        if not above and body and _is_evaluation(body[0], rest := deque(body[1:])):
            items.extendleft(reversed([body[0]._replace(kind="command", word=r"\evaluated", items=()), *rest]))
            body = list(body[0].items)
        if len(body) == 1 and body[0].is_name:
            name, defined = body[0].spelled, {*self.names - self.notation.parameters, *self.notation.defined}
            if name != steps[0][0] and not known_as(name, defined) and not known_as(steps[0][0], defined):
                raise InputError(f"Nothing says how {name} depends on {steps[0][0]}.")
        with self._binding(steps[0][0]):
            written = self.sequence(body)
        for name, order in steps:
            written = f"derivative({written}, {name}, {order})"
        return written

    def evaluated(self, body: str, bar: Token, items: deque[Token]) -> str:
        above = superscript(items)
        sides = split(bar.below, "=")
        variable = self.sequence(sides[0]) if len(sides) == 2 else self.notation.integrated
        if len(sides) == 2 and not above:
            return f"limit({body}, {variable}, {self.sequence(sides[1])})"
        if not (variable and above and bar.below):
            raise InputError("A bar of evaluation needs its variable, as in |_{x=0}^{1}.")
        hi, lo = self.sequence(split(above, "=")[-1]), self.sequence(sides[-1])
        return f"(limit({body}, {variable}, {hi}) - limit({body}, {variable}, {lo}))"


def _is_evaluation(token: Token, items: deque[Token]) -> bool:
    if token.is_sign(r"\evaluated"):
        return bool(token.items)
    is_raised = bool(items) and items[0].is_sign("^") and token.is_group("[")
    return token.is_bracket and bool(token.below) and (is_raised or len(split(token.below, "=")) == 2)


def _rest_of_term(items: deque[Token], *ends: str) -> list[Token]:
    body: list[Token] = []
    while items and not (body and items[0].is_sign("+", "-", *ends) and not body[-1].is_sign("*", "/", "^")):
        body.append(items.popleft())
    return body


def _index_of(operator: Token) -> str:
    sides = split(operator.below, *RELATIONS, r"\in")
    side = sides[len(sides) == 3]
    return side[0].spelled if len(side) == 1 and side[0].is_name else ""


def _uses(tokens: Sequence[Token], name: str) -> bool:
    return any(token.is_name and name in (token.word, token.spelled) for token in walk(tokens))
