"""Model text to `Model`."""

import re
from dataclasses import replace
from inspect import signature
from typing import Any

import sympy as sp

from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.language.formulas import Reader
from fecund.derive.language.syntax import SyntaxNode, error_at, read_model
from fecund.derive.language.tree import Label, Tree
from fecund.derive.language.vocabulary import VOCABULARY
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion


@exclusive
def parse(text: str) -> Tree:
    """Read a model's text, or a catalogue name. It may end in `where` and conditions. Nothing in it is evaluated."""
    tree, comparisons = read_model(text)
    reader = _ModelReader(text, VOCABULARY, {})
    model = reader.value(tree)
    if not isinstance(model, Tree):
        if tree.kind == "name":
            hint = suggestion(tree.word, [*CATALOGUE, *VOCABULARY]) or " `fecund models` lists the names."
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

    def operand(self, node: SyntaxNode) -> Any:
        value = self.value(node)
        if not isinstance(value, Tree | sp.Expr):
            raise error_at(self.text, node.position, "Expected a law, a number or a formula here.")
        return value

    def _name(self, node: SyntaxNode) -> Any:
        if node.word in CATALOGUE:
            self.abbreviates = True
            return parse(CATALOGUE[node.word].full_text)
        if node.word in VOCABULARY:
            raise InputError(f"{node.word} needs its arguments: {_usage(node.word)}.")
        return super()._name(node)

    def _call(self, node: SyntaxNode) -> Any:
        if node.word in CATALOGUE:
            hint = suggestion(node.word, VOCABULARY) or f" Its text is {CATALOGUE[node.word].text}."
            raise InputError(f"'{node.word}' is a catalogue name, which takes no arguments.{hint}")
        if node.word not in VOCABULARY:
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
            tree = VOCABULARY[node.word](*arguments, **keywords)
        except TypeError:
            # The call comes first because it takes spellings that no signature can hold, such as `lambda`.
            try:
                signature(VOCABULARY[node.word]).bind(*arguments, **keywords)
            except TypeError as error:
                raise InputError(f"{_usage(node.word)}: {error}.") from None
            raise
        self.abbreviates |= tree.operation != node.word
        return tree

    def _argument(self, node: SyntaxNode) -> Any:
        if node.kind == "tuple":
            return tuple(map(self.operand, node.children))
        return Label(node.word) if node.kind == "label" else self.operand(node)


def _usage(word: str) -> str:
    return f"{word}({', '.join(signature(VOCABULARY[word]).parameters)})"
