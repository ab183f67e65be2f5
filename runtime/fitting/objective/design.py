"""Covariates on a parameter, from a formula such as `lam ~ age + C(region)`.

formulaic parses the formula and codes its terms. It would also run any Python in it, so each such factor is instead
computed as an expression in the table's columns, and handed to formulaic as a finished column.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from formulaic import SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import Factor, Term

from fecund.runtime.arrays import Floats, Mask
from fecund.runtime.data import Table
from fecund.runtime.data.cells import MISSING, as_text, read_number
from fecund.runtime.data.expressions import columns_in, evaluate, is_mostly_text
from fecund.runtime.data.tables import INCOMPLETE
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.objective import splines
from fecund.runtime.fitting.objective.space import Design
from fecund.runtime.syntax import SyntaxNode, read_over_columns

Terms = list[list[tuple[str, str]]]
Levels = dict[str, list[Any]]

_MOST_LEVELS = 200  # A column with more is an identifier, or numbers that were read as text.
_QR_ROWS = 16_384  # Factorised at a time, which needs no copy of the whole matrix.
_COLLINEAR = 1e-9  # A column with no more than this share of its own differs from the others by rounding alone.


def terms_of(text: str) -> Terms:
    try:
        parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
        return [[(f.expr, f.eval_method.value) for f in term.factors] for term in parser.get_terms(text).root]
    except (FormulaicError, SyntaxError, RecursionError, OverflowError) as error:
        raise InputError(f"Cannot read the formula '{text.strip()}': {str(error).splitlines()[0]}") from None


def columns_of(text: str) -> Iterator[str]:
    """Yield the columns that a formula's right side names, if it can be read."""
    with suppress(InputError):
        for factor, kind in (factor for term in terms_of(text) for factor in term):
            yield from [factor] if kind == "lookup" else columns_in(_without_keywords(factor))


def _without_keywords(text: str) -> str:
    return re.sub(r",\s*(?:df|degree)\s*=(?!=)", ",", text)


def _is_categorical(table: Table, name: str) -> bool:
    """A column is categorical if its codes all have labels, or if most of its rows are not numbers."""
    labels = table.value_labels.get(table.column(name))
    return bool(labels and labels.keys() >= set(table.distinct(name)[1])) or is_mostly_text(table, name)


def _categories(table: Table, name: str, known: list[str] | None, reference: str | None) -> pd.Categorical:
    (indices, values), labels = table.distinct(name), table.value_labels.get(table.column(name), {})
    texts = pd.Series([labels.get(value) or as_text(value) for value in values], dtype=object)
    keys = texts.str.casefold()
    is_missing = keys.isin(MISSING - set("-–—"))  # A dash may be the category minus.
    table.refuse(is_missing.to_numpy()[indices], name, f"the covariate is missing. {INCOMPLETE}")
    if known is None:
        known = sorted(texts[~keys.duplicated()], key=lambda text: (read_number(text, ".") or 0, text.casefold()))
        if len(known) > _MOST_LEVELS:
            raise InputError(f"Column '{name}' has {len(known)} categories; a formula takes up to {_MOST_LEVELS}.")
        if reference is not None and reference.casefold() not in set(keys):
            raise InputError(f"Column '{name}' has no category '{reference}'. It has {', '.join(known)}.")
        known.sort(key=lambda level: reference is None or level.casefold() != reference.casefold())
    codes = pd.Index([level.casefold() for level in known]).get_indexer(keys)[indices]
    table.refuse(codes < 0, name, "'{}' is not one of the categories that were fitted.")
    return pd.Categorical.from_codes(codes, known)


def _numbers(text: str, tree: SyntaxNode, table: Table) -> Floats:
    values = evaluate(text, table, tree=tree)
    if (bad := ~np.isfinite(values)).any():
        for name in filter(table.find, columns_in(text)):
            table.refuse(bad & table.is_missing(name), name, f"the value is missing. {INCOMPLETE}")
        raise table.error(int(bad.argmax()), None, f"{text} is not a finite number.")
    return values


def _factor_values(text: str, kind: str, table: Table, levels: Levels, is_new: bool) -> Any:
    """Compute a factor. While a design `is_new`, categories and knots go into `levels`; later they come from it."""
    tree = SyntaxNode("name", 0, text) if kind == "lookup" else read_over_columns(plain := _without_keywords(text))
    first, *others = tree.children or (tree,)
    if (
        tree.kind == "call"
        and tree.word in splines.BASES
        and len(others) < 2
        and all(o.kind == "number" for o in others)
    ):
        values = _numbers(plain, first, table)
        if is_new:
            levels[text] = splines.knots(tree.word, values, float(others[0].word) if others else 3, text)
        return dict(enumerate(splines.basis(tree.word, values, levels[text], text).T, 1))
    is_named = tree.kind == "call" and tree.word == "C" and first.kind == "name" and len(others) < 2
    if is_named or (kind == "lookup" and (_is_categorical(table, text) if is_new else text in levels)):
        reference = next((as_text(float(o.word)) if o.kind == "number" else o.word for o in others), None)
        categories = _categories(table, first.word.strip("`"), levels.get(text), reference)
        levels.setdefault(text, list(categories.categories))
        return categories
    return table.numbers(text) if kind == "lookup" else _numbers(plain, tree, table)


def _coded(
    terms: Terms, offsets: tuple[str, ...], table: Table, levels: Levels, is_new: bool
) -> tuple[Any, list[Floats]]:
    """Return the model matrix, and the sum of the offsets if there are any."""
    kinds = {text: kind for term in terms for text, kind in term if kind != "literal"}
    factors = {text: _factor_values(text, kind, table, levels, is_new) for text, kind in kinds.items()}
    bases = {text: factors.pop(text) for text in kinds if isinstance(factors[text], dict)}
    as_columns = {"literal": "literal", "lookup": "lookup", "python": "lookup"}
    formula = SimpleFormula([Term(Factor(text, eval_method=as_columns[kind]) for text, kind in term) for term in terms])
    matrix = formula.get_model_matrix(pd.DataFrame(factors, index=range(len(table)), copy=False), context=bases)
    added = [_numbers(text, read_over_columns(text), table) for text in offsets]
    return matrix, [np.sum(added, axis=0)] if added else []


def design_matrix(design: Design, table: Table) -> Floats:
    """Return the search's columns for other rows, and then any offset."""
    matrix, offset = _coded(design.terms, design.offsets, table, design.levels, False)
    return np.column_stack([np.asarray(matrix, dtype=float) @ design.to_coefficients, *offset])


def build_design(terms: Terms, text: str, table: Table, counted: Mask | slice) -> tuple[Design, Floats]:
    """Return the design for the `terms` of the formula `text`, and its matrix. `counted` rows have weight."""
    added = [term for term in terms if len(term) == 1 and term[0][0].startswith("offset(")]
    terms, offsets = [term for term in terms if term not in added], tuple(t[0][0].removeprefix("offset") for t in added)
    levels: Levels = {}
    table.load(columns_of(text))
    coded, offset = _coded(terms, offsets, table, levels, True)
    columns, matrix = list(coded.columns), np.asarray(coded, dtype=float)
    if not columns:
        raise InputError(f"The formula '{text.strip()}' has no terms.")
    used = matrix[counted]
    blocks = [np.linalg.qr(used[start : start + _QR_ROWS], mode="r") for start in range(0, len(used), _QR_ROWS)]
    triangle = np.asarray(np.linalg.qr(np.vstack(blocks), mode="r"))
    for index, column in enumerate(columns):
        if index >= len(triangle) or abs(triangle[index, index]) <= _COLLINEAR * np.linalg.norm(triangle[:, index]):
            raise InputError(
                f"In the formula '{text.strip()}', {column} is constant or follows from the terms before it, "
                "so the data cannot identify its effect. Leave it out."
            )
    to_coefficients = np.linalg.inv(triangle) * np.sqrt(len(used))
    matrix = matrix @ to_coefficients
    return Design(columns, to_coefficients, terms, levels, offsets), np.column_stack(
        [matrix, *offset]
    ) if offset else matrix
