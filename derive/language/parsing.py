"""Model text to `Model`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

import sympy as sp

from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.language.formulas import FUNCTIONS, Reader, called
from fecund.derive.language.tree import Label, Tree
from fecund.derive.language.vocabulary import OWN_WORDS, RESERVED, VOCABULARY
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.syntax import SyntaxNode, error_at, read_model


@exclusive
def parse(text: str) -> Tree:
    """Read a model's text. Nothing in it is evaluated as code.

    Args:
        text: A model in the language, or a catalogue name. It may end in `where` and conditions.

    Returns:
        A `Model`.

    Raises:
        InputError: The text cannot be read. The message points to the place.

    Example:
        >>> parse("mix(Exponential(r), r=Gamma(a, b))").parameters
        (a, b)
    """
    return parse_in(text, {**VOCABULARY, **OWN_WORDS})


def parse_in(text: str, words: Mapping[str, Callable[..., Any]]) -> Tree:
    tree, comparisons = read_model(text)
    reader = _ModelReader(text, words)
    model = reader.value(tree)
    if not isinstance(model, Tree):
        if tree.kind == "name" and tree.word in words:
            raise error_at(text, tree.position, f"{tree.word} needs its arguments: {reader.usage(tree.word)}.")
        if tree.kind == "name":
            hint = suggestion(tree.word, [*CATALOGUE, *words]) or " `fecund models` lists the names."
            raise error_at(text, tree.position, f"Unknown model '{tree.word}'.{hint}")
        raise error_at(text, tree.position, "This is a formula, not a model: it names no distribution.")
    spelling = " ".join(
        re.sub(r"\bwhere\s*$", "", text[: comparisons[0].position] if comparisons else text, count=1).split()
    )
    if not reader.abbreviates and not re.search(r"\bwhere\b", spelling):
        model = replace(model, spelling=spelling)
    return model.where(*(relation for node in comparisons for relation in reader.relations(node)))


class _ModelReader(Reader):
    # Whether the text names a model or a parameter without spelling it out.
    abbreviates = False

    def __init__(self, text: str, words: Mapping[str, Callable[..., Any]]) -> None:
        super().__init__(text, {}, {})
        self.words, self.functions = words, {**words, **self.functions}

    def usage(self, word: str) -> str:
        return f"{word}({', '.join(signature(self.words[word]).parameters)})"

    def applied(self, word: str, arguments: list[Any]) -> Any:
        if not any(isinstance(argument, Tree) for argument in arguments):
            return super().applied(word, arguments)
        name = self.functions[word].__name__ if word in ("ln", "abs", "min", "max") else word
        if name not in self.words:
            raise InputError(f"{word} takes formulas, not laws.")
        return called(word, self.words[name], arguments)

    def operand(self, node: SyntaxNode) -> Any:
        value = self.value(node)
        if not isinstance(value, Tree | sp.Expr):
            raise error_at(self.text, node.position, "Expected a law, a number or a formula here.")
        return value

    def _name(self, node: SyntaxNode) -> Any:
        if node.word in CATALOGUE:
            self.abbreviates = True
            return parse_in(CATALOGUE[node.word].full_text, VOCABULARY)
        if node.word in RESERVED:
            raise InputError(f"{node.word} needs its arguments: {self.usage(node.word)}.")
        return super()._name(node)

    def _call(self, node: SyntaxNode) -> Any:
        if node.word in CATALOGUE:
            hint = suggestion(node.word, self.words) or f" Its text is {CATALOGUE[node.word].text}."
            raise InputError(f"'{node.word}' is a catalogue name, which takes no arguments.{hint}")
        if node.word not in self.words or (node.word in FUNCTIONS and node.word not in OWN_WORDS):
            return super()._call(node)
        arguments, keywords = [], {}
        for child in node.children:
            if child.kind != "keyword":
                arguments.append(self._argument(child))
            elif child.word in keywords:
                raise error_at(self.text, child.position, f"{child.word} is given twice.")
            else:
                keywords[child.word] = self._argument(child.children[0])
        try:
            tree = self.words[node.word](*arguments, **keywords)
        except TypeError:
            # The call comes first because it takes spellings that no signature can hold, such as `lambda`.
            try:
                signature(self.words[node.word]).bind(*arguments, **keywords)
            except TypeError as error:
                raise InputError(f"{self.usage(node.word)}: {error}.") from None
            raise
        self.abbreviates |= isinstance(tree, Tree) and tree.operation != node.word
        return tree

    def _argument(self, node: SyntaxNode) -> Any:
        if node.kind == "tuple":
            return tuple(map(self.operand, node.children))
        return Label(node.word) if node.kind == "label" else self.operand(node)
