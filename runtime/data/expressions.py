"""Expressions in a table's columns, such as `ended - married` or `status == 2`. Nothing is run as code."""

import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, Literal, NamedTuple

import numpy as np

from fecund.runtime.arrays import Floats
from fecund.runtime.data import cells, dates
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.syntax import SyntaxNode, error_at, read_over_columns

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}
_COMPARISONS |= dict.fromkeys(("==", "="), operator.eq)
_OF_NUMBERS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("log", "log10", "log2", "exp", "sqrt", "abs", "floor", "round")},
    **{"I": np.asarray, "ceiling": np.ceil, "not": lambda values: _truth(values == 0, values)},
}
_OF_SEVERAL: dict[str, Callable[[Any, Any], Any]] = {
    **{"min": np.minimum, "max": np.maximum},
    "coalesce": lambda first, second: np.where(np.isnan(first), second, first),
}
_FUNCTIONS = (*_OF_NUMBERS, *_OF_SEVERAL, "ifelse", "missing", "year")


class _Value(NamedTuple):
    """Numbers or days with NaN where they are missing, or text in lower case with "" there."""

    kind: Literal["number", "date", "text"]
    values: Any


def _truth(holds: Any, *operands: Any) -> Any:
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), np.nan, holds)


def columns_in(text: str) -> Iterator[str]:
    """The names in an expression, if it is one."""
    with suppress(InputError):
        yield from (node.word.strip("`") for node in read_over_columns(text).walk() if node.kind == "name")


def is_mostly_text(table: Table, name: str) -> bool:
    if table.frame[table.column(name)].dtype.kind in "biuf":
        return False
    indices, values = table.distinct(name)
    texts = [cells.as_text(value) for value in values]
    known = np.bincount(indices) * np.array([text.casefold() not in cells.MISSING for text in texts])
    words = np.array([all(cells.read_number(text, mark) is None for mark in ".,") for text in texts])
    return bool(known.any() and 2 * known[words].sum() >= known.sum())


def evaluate(text: str, table: Table, *, tree: SyntaxNode | None = None) -> Floats:
    """Return a number for each row: 1 or 0 for a condition, and NaN where a value that it needs is missing."""
    tree = tree or read_over_columns(text)
    with np.errstate(all="ignore"):  # The caller refuses what is not finite, with its row.
        return np.broadcast_to(_Evaluation(text, table, tree).number(tree), len(table)).astype(float)


class _Evaluation:
    def __init__(self, text: str, table: Table, tree: SyntaxNode) -> None:
        self.text, self.table = text, table
        self.names = [node.word.strip("`") for node in tree.walk() if node.kind == "name"]
        table.load(self.names)

    def refusal(self, node: SyntaxNode, problem: str) -> InputError:
        return error_at(self.text, node.position, problem)

    def number(self, node: SyntaxNode) -> Any:
        found = self.value(node)
        if node.kind == "name" and found.kind == "text":
            return self.table.numbers(node.word.strip("`"), missing=True)  # This names the cell.
        if found.kind != "number":
            hint = " Subtract one date from another." * (found.kind == "date")
            raise self.refusal(node, f"Expected a number here, not a {found.kind}.{hint}")
        return found.values

    def value(self, node: SyntaxNode) -> _Value:
        if node.kind in ("tuple", "keyword"):
            raise self.refusal(node, "A list can only follow `in`.")
        found: _Value = getattr(self, f"_{node.kind}")(node)
        return found

    def _number(self, node: SyntaxNode) -> _Value:
        return _Value("number", float(node.word))

    def _label(self, node: SyntaxNode) -> _Value:
        return _Value("text", cells.tidy(node.word).casefold())

    def _name(self, node: SyntaxNode) -> _Value:
        table, name = self.table, node.word.strip("`")
        if name.casefold() in ("true", "false") and not table.find(name):
            return _Value("number", float(name.casefold() == "true"))
        if not is_mostly_text(table, name):
            return _Value("number", table.numbers(name, missing=True, infinite=True))
        texts = [text for text in map(cells.as_text, table.distinct(name)[1]) if text.casefold() not in cells.MISSING]
        if {text.casefold() for text in texts} <= {"true", "false"}:
            words = self._words(name)
            return _Value("number", np.where(words == "", np.nan, words == "true"))
        if 2 * sum(map(dates.is_date, texts[:100])) <= len(texts[:100]):
            return _Value("text", self._words(name))
        columns = (other for other in self.names if table.find(other) and is_mostly_text(table, other))
        try:
            order = table.date_order or dates.order_of(cells.as_text(c) for n in columns for c in table.distinct(n)[1])
        except InputError as problem:
            raise InputError(f"{table.source}: {problem}") from None

        def read(cell: object, _: object) -> float:
            return np.nan if (text := cells.as_text(cell)).casefold() in cells.MISSING else dates.days(text, order)

        return _Value("date", table.read_cells(name, read))

    def _words(self, name: str) -> Any:
        indices, values = self.table.distinct(name)
        labels = self.table.value_labels.get(self.table.column(name), {})
        words = [(labels.get(value) or cells.as_text(value)).casefold() for value in values]
        return np.array(["" if word in cells.MISSING else word for word in words], object)[indices]

    def _negative(self, node: SyntaxNode) -> _Value:
        return _Value("number", -self.number(node.children[0]))

    def _power(self, node: SyntaxNode) -> _Value:
        return _Value("number", np.power(*map(self.number, node.children)))

    def _product(self, node: SyntaxNode) -> _Value:
        total = self.number(node.children[0])
        for sign, child in zip(node.signs, node.children[1:], strict=True):
            total = _ARITHMETIC[sign](total, self.number(child))
        return _Value("number", total)

    def _dated(self, node: SyntaxNode) -> _Value:
        """A number or a date, which may be written in quotes."""
        if node.kind == "label":
            return _Value("date", dates.days(node.word, self.table.date_order))
        return found if (found := self.value(node)).kind != "text" else _Value("number", self.number(node))

    def _sum(self, node: SyntaxNode) -> _Value:
        total, count = 0.0, 0
        for sign, (kind, values) in zip(("+", *node.signs), map(self._dated, node.children), strict=True):
            total, count = _ARITHMETIC[sign](total, values), count + (kind == "date") * (1 if sign == "+" else -1)
        if count not in (0, 1):
            raise self.refusal(node, "Dates can only be subtracted from each other, or moved by a number of days.")
        return _Value("date" if count else "number", total)

    def _compared(self, left: SyntaxNode, sign: str, right: SyntaxNode) -> Any:
        if sign == "in":
            items = right.children if right.kind == "tuple" or right.word == "c" else (right,)
            return reduce(np.maximum, (self._compared(left, "==", item) for item in items), 0.0)
        nodes = (left, right)
        sides = [self.value(node) for node in nodes]
        if any(side.kind == "date" for side in sides):
            sides = list(map(self._dated, nodes))
        elif any(node.kind == "label" for node in nodes):  # A code with a label is compared by the label.
            sides = [
                _Value("text", self._words(n.word.strip("`"))) if n.kind == "name" else self.value(n) for n in nodes
            ]
        elif sides[0].kind != sides[1].kind:
            sides = [_Value("number", self.number(node)) for node in nodes]
        if sides[0].kind != sides[1].kind or (sides[0].kind == "text" and sign[0] in "<>"):
            raise self.refusal(left, f"Cannot compare a {sides[0].kind} with a {sides[1].kind} by {sign}.")
        first, second = (side.values for side in sides)
        if sides[0].kind != "text":
            return _truth(_COMPARISONS[sign](first, second), first, second)
        if left.kind == "name" and right.kind == "label" and second and not np.any(first == second):
            hint = suggestion(second, map(str, set(first)))
            raise self.refusal(right, f"Column '{left.word}' never holds '{right.word}'.{hint}")
        return np.where(np.logical_or(first == "", second == ""), np.nan, _COMPARISONS[sign](first, second))

    def _comparison(self, node: SyntaxNode) -> _Value:
        pairs = zip(node.children, node.signs, node.children[1:], strict=False)
        return _all([self._compared(*pair) for pair in pairs])

    def _conjunction(self, node: SyntaxNode) -> _Value:
        return _all([self.number(child) for child in node.children])

    def _disjunction(self, node: SyntaxNode) -> _Value:
        return _Value("number", 1 - _all([_OF_NUMBERS["not"](self.number(child)) for child in node.children]).values)

    def _call(self, node: SyntaxNode) -> _Value:
        word, parts = node.word, node.children
        if word not in _FUNCTIONS:
            known = ", ".join(name for name in _FUNCTIONS if name != "not")
            raise self.refusal(node, f"An expression cannot hold '{word}'. Its functions are {known}.")
        if len(parts) < 2 if word in _OF_SEVERAL else len(parts) != (3 if word == "ifelse" else 1):
            raise self.refusal(node, f"{word} cannot take {len(parts)} arguments.")
        if word in _OF_NUMBERS:
            return _Value("number", _OF_NUMBERS[word](self.number(parts[0])))
        if word == "missing":
            kind, values = self.value(parts[0])
            return _Value("number", 1.0 * (values == "" if kind == "text" else np.isnan(values)))
        given = [self._dated(part) for part in parts[word == "ifelse" :]]
        if len({kind for kind, _ in given} | ({"date"} if word == "year" else set())) > 1:
            raise self.refusal(
                node, f"{word} cannot take {'a number' if word == 'year' else 'both dates and numbers'}."
            )
        kind, values = given[0].kind, [value.values for value in given]
        if word == "year":
            years = np.floor(np.nan_to_num(values[0])).astype("datetime64[D]").astype("datetime64[Y]").astype(float)
            return _Value("number", _truth(1970 + years, values[0]))
        if word == "ifelse":
            test = self.number(parts[0])
            return _Value(kind, _truth(np.where(test != 0, *values), test))
        return _Value(kind, reduce(_OF_SEVERAL[word], values))


def _all(conditions: list[Any]) -> _Value:
    """False if any is false, even where another is missing."""
    fails = reduce(np.logical_or, (condition == 0 for condition in conditions))
    return _Value("number", np.where(fails, 0.0, _truth(1.0, *conditions)))
