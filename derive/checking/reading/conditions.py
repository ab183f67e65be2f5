"""Conditions and ranges, and the cases and indicators that hold them."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import product

from fecund.derive.checking.reading.arithmetic import Arithmetic, superscript
from fecund.derive.checking.reading.spelling import known_as
from fecund.derive.checking.reading.tokens import RELATIONS, Token, split
from fecund.runtime.errors import InputError

_OPENING = ("if", "for", "when", "whenever", "where", "with", "provided", "all", "any", "is", "an", r"\forall")
_PUNCTUATION = (",", ".", ";", ":")
_PROPERTIES = {
    **dict.fromkeys(("whole", "integer"), "Mod({}, 1) = 0"),
    **{"not whole": "Mod({}, 1) != 0", "even": "Mod({}, 2) = 0", "odd": "Mod({}, 2) = 1", "real": "{} > -oo"},
}


def is_condition(tokens: Iterable[Token]) -> bool:
    return any(token.is_sign(*RELATIONS, r"\in", "whole", "integer", "even", "odd", "real") for token in tokens)


class Conditions(Arithmetic):
    def operand(self, token: Token, items: deque[Token]) -> tuple[str, str]:
        if token.is_group("cases"):
            rows = [self._case(row) for row in split(token.items, r"\\") if _trimmed(row)]
            return f"Piecewise({', '.join(rows)})", ""
        condition = self._indicated(token, items)
        return (f"Piecewise((1, {condition}), (0, True))", "") if condition else super().operand(token, items)

    def _case(self, row: list[Token]) -> str:
        value, *rest = [cell for cell in split(row, "&") if cell] or [row]
        if not rest:
            raise InputError("Each case needs a comparison, or 'otherwise', after its &.")
        sides = split(value, "=")
        self.notation.forms = max(self.notation.forms, len(sides))
        written = self.sequence(_trimmed(sides[min(self.notation.form, len(sides) - 1)]))
        return f"({written}, {self.condition([token for cell in rest for token in cell])})"

    def _indicated(self, token: Token, items: deque[Token]) -> str:
        """The condition of the indicator that starts here, if one does."""
        if token.is_group("[") and is_condition(token.items) and not token.below:
            return self.condition(token.items)
        is_letter = token.word in ("I", "chi", "Ind", "1") and not known_as(token.word, self.names)
        if not (token.is_sign(r"\indicator") or is_letter):
            return ""
        below = token.below[0].items if len(token.below) == 1 and token.below[0].is_bracket else token.below
        if is_condition(below):
            return self.condition(below)
        if not (items and items[0].is_bracket):
            return ""
        if not token.below and is_condition(items[0].inside):
            return self.condition(items.popleft().inside)
        if token.below and (token.below[0].is_bracket or token.below[0].word.startswith(r"\set")):
            return self._member(self.sequence(items.popleft().inside), list(token.below))
        return ""

    def condition(self, tokens: Sequence[Token]) -> str:
        tokens = _trimmed([token for token in tokens if not token.is_sign(*_OPENING)])
        if any(token.is_sign("otherwise", "else", "elsewhere") or token.word == "otherwise" for token in tokens):
            return "True"
        for joint, signs in (("or", ("or", r"\lor")), ("and", ("and", r"\land", ";"))):
            if len(parts := [part for part in split(tokens, *signs) if _trimmed(part)]) > 1:
                return f"({f' {joint} '.join(map(self.condition, parts))})"
        if len(tokens) == 1 and tokens[0].is_bracket and is_condition(tokens[0].items):
            return self.condition(tokens[0].items)
        # A piece with no comparison continues a list of values, as in x = 0, 1; or starts one of names: a, b > 0.
        clauses: list[list[Token]] = []
        names: list[Token] = []
        for piece in filter(None, split(tokens, ",")):
            if is_condition(piece):
                clauses, names = [*clauses, names + piece], []
            elif clauses and not names and any(token.is_sign("=") for token in clauses[-1]):
                clauses[-1] += [Token("sign", ","), *piece]
            else:
                names += [*piece, Token("sign", ",")]
        if not clauses or names:
            raise InputError("Each case or condition needs a comparison, or 'otherwise'.")
        return f"({' and '.join(map(self._comparison, clauses))})"

    def _comparison(self, tokens: list[Token]) -> str:
        words = " ".join(token.word for token in tokens if token.kind == "words")
        sides = split((token for token in tokens if token.kind != "words"), *RELATIONS, r"\in")
        signs = [token.word for token in tokens if token.is_sign(*RELATIONS, r"\in")]
        if words and (signs or words not in _PROPERTIES):
            raise InputError(f"Cannot read the words '{words}' as a condition.")
        subjects = [self.sequence(part) for part in split(sides[0], ",")]
        if words:
            return " and ".join(map(_PROPERTIES[words].format, subjects))
        if signs == [r"\in"]:
            return " and ".join(self._member(subject, sides[1]) for subject in subjects)
        if signs == ["="] and len(split(sides[1], ",")) > 1:
            return " and ".join(self._listed(subject, sides[1]) for subject in subjects)
        if r"\in" in signs:
            raise InputError("Cannot read a comparison that is joined to a set.")
        terms = [subjects, *([self.sequence(part) for part in split(side, ",")] for side in sides[1:])]
        pairs = ((sign, product(*terms[index : index + 2])) for index, sign in enumerate(signs))
        return " and ".join(f"{left} {sign} {right}" for sign, both in pairs for left, right in both)

    def _listed(self, subject: str, tokens: Sequence[Token]) -> str:
        """x = 0, 1 or x = 1, 2, …, n."""
        before, *after = (
            [self.sequence(part) for part in split(side, ",") if part] for side in split(tokens, r"\dots")
        )
        if not after:
            return f"({' or '.join(f'{subject} = {value}' for value in before)})"
        if not before or len(after) > 1:
            raise InputError("A range starts with its first value, as in x = 1, 2, \\dots.")
        step = f"({before[1]}) - ({before[0]})" if len(before) > 1 else "1"
        return f"stepping({subject}, {before[0]}, {step}, {after[0][-1] if after[0] else 'oo'})"

    def _member(self, subject: str, tokens: list[Token]) -> str:
        items = deque(tokens)
        first = items.popleft() if items else Token("sign", "")
        marks = "".join(token.word for token in (*first.below, *superscript(items)))
        if first.is_group(r"\{") and not items:
            return self._listed(subject, first.items)
        if first.is_group("(", "[") and not items and len(ends := split(first.items, ",")) == 2:
            closer = ends[1].pop().word if ends[1] and ends[1][-1].is_sign(")", "]") else first.word
            lower, upper = ("<=" if end in "[]" else "<" for end in (first.word, closer))
            return f"{self.sequence(ends[0])} {lower} {subject} {upper} {self.sequence(ends[1])}"
        bound = {"": "> -oo", "+": "> 0", ">0": "> 0", "*": "> 0", "0": ">= 0", ">=0": ">= 0", "0+": ">= 0"}.get(marks)
        if items or bound is None or not first.is_sign(r"\setN", r"\setZ", r"\setR"):
            raise InputError(f"Cannot read the set that {subject} lies in.")
        if first.word == r"\setN" and not marks:  # Authors differ on zero, and mean what suits their law.
            bound = ">= 0" if self.notation.support and self.notation.support()[0] == "0" else ">= 1"
        return f"{subject} {bound}" + f" and Mod({subject}, 1) = 0" * (first.word != r"\setR")


def _trimmed(tokens: Sequence[Token]) -> list[Token]:
    kept = [index for index, token in enumerate(tokens) if not token.is_sign(*_PUNCTUATION)]
    return list(tokens[kept[0] : kept[-1] + 1]) if kept else []
