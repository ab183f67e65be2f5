"""The usual notation for a variable's probabilities, moments and functions."""

from collections import deque
from collections.abc import Callable, Collection, Sequence

from fecund.derive.checking.reading.arithmetic import superscript
from fecund.derive.checking.reading.conditions import is_condition
from fecund.derive.checking.reading.functions import Functions, bracket_after
from fecund.derive.checking.reading.notation import OUTCOME, Notation
from fecund.derive.checking.reading.spelling import known_as
from fecund.derive.checking.reading.tokens import Token, grouped, is_latex, split, walk
from fecund.runtime.errors import InputError

PROBABILITY, MEAN, VARIANCE = ("P", "Pr", "Prob", "pr"), ("E",), ("Var", "var", "V", "VAR")
_SUMMARIES = {
    **{name: name for name in ("skewness", "kurtosis", "mode", "dispersion", "entropy")},
    **{"skew": "skewness", "kurt": "kurtosis", "h": "entropy", "excesskurtosis": "excess_kurtosis"},
}
_WORDS = (*PROBABILITY, *VARIANCE, "Cov")


class Probability(Functions):
    def call(self, token: Token, items: deque[Token]) -> tuple[str, str] | None:
        bracket = bracket_after(items)  # var alone is a quantity, which var(X) is not a multiple of.
        is_of_variable = (
            len(token.word) > 2 and token.kind == "name" and bracket and any(map(self._is_random, bracket.inside[:1]))
        )
        return (
            is_of_variable and token.word.lower() in (*VARIANCE, "median", *_SUMMARIES) and self.quantity(token, items)
        ) or super().call(token, items)

    def quantity(self, token: Token, items: deque[Token]) -> tuple[str, str] | None:
        notation, bracket = self.notation, bracket_after(items)
        if not (notation.outcomes or notation.variables) or token.kind == "command":
            return None
        if (
            bracket is None
            and token.word in (*MEAN, *VARIANCE)
            and items
            and items[0].is_name
            and self._is_random(items[0])
        ):
            return (
                f"{'mean' if token.word in MEAN else 'variance'}_of('', {self.factor(items.popleft(), items)[0]})",
                "",
            )
        if bracket is None:
            return None
        subject, *given = split(bracket.inside, r"\mid", ";")
        is_random = any(map(self._is_random, walk(subject)))
        if token.word in PROBABILITY and is_condition(subject):
            write: Callable[..., str] = self._probability
        elif token.word in (*MEAN, *VARIANCE) and (is_random or "x" not in (t.word for t in walk(subject))):
            write = self._moment
        elif is_random and len(subject) == 1 and subject[0].word[0].isupper() and token.spelled not in notation.alone:
            write = self._summary
        elif notation.usual.keys() & {token.word, token.spelled} and (token.word != "e" or bracket is items[0]):
            if token.word == "e" and (len(subject) != 1 or not subject[0].is_name):
                return None
            if token.word == "K" and token.below and not self._is_random(token.below[0]):
                return None  # A Bessel function.
            write = self._function
        else:
            return None
        above = superscript(items)
        items.popleft()
        return write(token, above, subject, [item for part in given for item in (*part, Token("sign", ","))], items), ""

    def _is_random(self, token: Token) -> bool:
        name = token.spelled
        return token.is_name and (
            self.notation.is_variable(name) or (name[:1].isupper() and name in self.notation.names)
        )

    def _given(self, tokens: Sequence[Token]) -> str:
        """The draws that a quantity is conditional on. Parameters after a bar or a semicolon say nothing new."""
        notation, names = self.notation, [self.sequence(part) for part in split(tokens, ",") if part]
        drawn = {name for key in notation.variables for name in key.partition("|")[2].split(",")}
        for name in names:
            if name not in drawn and (
                notation.is_variable(name) or not known_as(name, notation.parameters | notation.names)
            ):
                raise InputError(f"No law is known given {name}.")
        return ",".join(sorted(set(names) & drawn))

    def _check_subscript(self, token: Token) -> None:
        for part in filter(None, split(token.below, ",")):
            name = part[0].spelled if len(part) == 1 else ""
            if not (known_as(name, self.notation.parameters | self.notation.names) or self.notation.is_variable(name)):
                self.notation.assumes("subscript", f"the subscript of {token.word} could name another law")

    def _probability(
        self, token: Token, above: Sequence[Token], event: list[Token], given: list[Token], items: deque[Token]
    ) -> str:
        self._check_subscript(token)

        def chance(condition: str, drawn: str) -> str:
            return f"probability_of('{drawn}', Piecewise((1, {condition}), (0, True)))"

        if is_condition(given):
            condition = self.condition(given)
            written = f"({chance(f'{self.condition(event)} and {condition}', '')}/{chance(condition, '')})"
        else:
            written = chance(self.condition(event), self._given(given))
        return self.applied(lambda _: written, token._replace(primes=0), above, [])

    def _moment(
        self, token: Token, above: Sequence[Token], subject: list[Token], given: list[Token], items: deque[Token]
    ) -> str:
        self._check_subscript(token)
        inside, kind = self.sequence(subject), "mean" if token.word in MEAN else "variance"
        is_raised = kind == "mean" and items and items[0].is_sign("^") and len(split(subject, "+", "-")) > 1
        if is_raised and self.notation.prefers("E power", "E(X - a)^2 could be the mean of a square or a squared mean"):
            inside = f"({inside})^({self.sequence(superscript(items))})"
        if is_condition(given) and kind == "mean":
            event = f"Piecewise((1, {self.condition(given)}), (0, True))"
            written = f"(mean_of('', ({inside})*{event})/probability_of('', {event}))"
        else:
            written = f"{kind}_of('{self._given(given)}', {inside})"
        return self.applied(lambda _: written, token._replace(primes=0), above, [])

    def _key(self, variable: str, given: Sequence[Token]) -> str:
        notation, drawn = self.notation, self._given(given)
        variable = OUTCOME if variable in notation.outcomes else variable
        key = f"{variable}|{drawn}" if drawn else variable
        if key not in notation.variables:
            raise InputError(f"No law is known for {variable or 'the outcome'}{f' given {drawn}' * bool(drawn)}.")
        return key

    def _summary(
        self, token: Token, above: Sequence[Token], subject: list[Token], given: list[Token], items: deque[Token]
    ) -> str:
        key, word = self._key(subject[0].spelled, given), token.word.lower()
        if word == "kappa" and token.below:
            written = f"cumulant('{key}', {self.sequence(token.below)})"
        elif word == "median":
            written = f"quantile('{key}', 1/2)"
        elif word in _SUMMARIES:
            if word.startswith("kurt") or word == "h":
                self.notation.assumes(word, "kurtosis could be in excess of 3, and entropy in bits")
            written = f"summary_of('{key}', '{_SUMMARIES[word]}')"
        else:
            raise InputError(f"Unknown function '{token.word}' of a random variable.")
        return self.applied(lambda _: written, token, above, [])

    def _function(
        self, token: Token, above: Sequence[Token], subject: list[Token], given: list[Token], items: deque[Token]
    ) -> str:
        notation, (argument, *parameters) = self.notation, split(subject, ",")
        name, variable = notation.usual.get(token.spelled) or notation.usual[token.word]
        label = token.spelled.partition("_")[2]
        if token.below and token.spelled not in notation.usual:
            label = token.below[0].spelled if len(token.below) == 1 else label
            if notation.is_variable(label):
                variable = label
            elif all(known_as(part, notation.parameters) for part in label.split("_")):
                notation.assumes("subscript", f"{token.spelled} could belong to the model or to another law")
            else:
                raise InputError(f"No law is known for {token.spelled or token.word}.")
        elif len(argument) == 1 and argument[0].spelled in notation.variables and variable == OUTCOME:
            variable = argument[0].spelled  # The f of f(p), where p is drawn.
        key = self._key(variable, [*given, *(item for part in parameters for item in (Token("sign", ","), *part))])
        if name == "cdf" and above and self.sequence(above).strip("()") == "-1":
            name, above = "quantile", ()
        notation.meanings[token.spelled] = f"the {name} of {variable or 'the outcome'}"
        form = (
            "(-logsf('{}', {}))"
            if name == "cumulative hazard"
            else f"{'term_of' if name == 'pdf' else name}('{{}}', {{}})"
        )
        return self.applied(lambda given: form.format(key, *given), token, above, [self.sequence(argument)])


def _tokens(text: str, notation: Notation, local: Collection[str]) -> deque[Token]:
    known = {*notation.names, *notation.defined, *local, "e", "oo", "pi"}
    words = () if is_latex(text) else ("True", "otherwise", "Piecewise", "Li")
    return grouped(text, {*known, *words}, {*notation.functions, *_WORDS})


def to_plain(text: str, notation: Notation, local: Collection[str] = ()) -> str:
    """Translate a formula. `local` names have a meaning in it alone."""
    return Probability(notation, local, is_latex(text)).sequence(_tokens(text, notation, local))


def condition_to_plain(text: str, notation: Notation) -> str:
    return Probability(notation, (), is_latex(text)).condition(list(_tokens(text, notation, ())))
