"""Covariates on a parameter, from a formula such as `lam ~ age + C(region)`.

formulaic parses the formula and codes its terms. It would also run any Python in it, so each such factor is instead
computed here from a small whitelisted grammar, and handed to formulaic as a finished column.
"""

import ast
import re
from collections.abc import Callable, Mapping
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
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.objective.space import Design

_FUNCTIONS = {"I": np.asarray} | {name: getattr(np, name) for name in ("log", "log10", "exp", "sqrt", "abs")}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_MOST_LEVELS = 200  # A column with more is an identifier, or numbers that were read as text.
_COLLINEAR = 1e-9  # A column with no more than this share of its own differs from the others by rounding alone.


def _arithmetic(node: ast.expr, table: Table, quoted: Mapping[str, str]) -> Any:
    def value(part: ast.expr) -> Any:
        return _arithmetic(part, table, quoted)

    match node:
        case ast.Name(name):
            return table.numbers(quoted.get(name, name))
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](value(operand))
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](value(left), value(right)) * 1.0
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _FUNCTIONS[name](value(argument))
    raise InputError(
        f"A formula cannot hold '{ast.unparse(node)}'. It may use columns, numbers, arithmetic, comparisons, "
        f"{', '.join(_FUNCTIONS)}, C(column) and C(column, 'reference')."
    )


def _is_categorical(table: Table, name: str) -> bool:
    """A column is categorical if its codes all have labels, or if most of its rows are not numbers."""
    indices, values = table.distinct(name)
    if table.value_labels.get(table.column(name), {}).keys() >= set(values):
        return True
    if table.frame[table.column(name)].dtype.kind in "biuf":
        return False
    texts = [as_text(value) for value in values]
    words = [text.casefold() not in MISSING and all(read_number(text, mark) is None for mark in ".,") for text in texts]
    return bool(np.array(words)[indices].mean() >= 0.5)


def _categories(table: Table, name: str, known: list[str] | None, reference: str | None = None) -> pd.Categorical:
    texts = pd.Series(table.texts(name))
    keys = texts.str.casefold()
    table.refuse(keys.isin(["", ".", "na", "nan"]).to_numpy(), name, "the covariate is missing.")
    if known is None:
        known = sorted(texts[~keys.duplicated()], key=lambda text: (read_number(text, ".") or 0, text.casefold()))
        if len(known) > _MOST_LEVELS:
            raise InputError(f"Column '{name}' has {len(known)} categories; a formula takes up to {_MOST_LEVELS}.")
        if reference is not None and reference.casefold() not in set(keys):
            raise InputError(f"Column '{name}' has no category '{reference}'. It has {', '.join(known)}.")
        known.sort(key=lambda level: reference is None or level.casefold() != reference.casefold())
    codes = pd.Index([level.casefold() for level in known]).get_indexer(keys)
    table.refuse(codes < 0, name, "'{}' is not one of the categories that were fitted.")
    return pd.Categorical.from_codes(codes, known)


def _factor_values(text: str, kind: str, table: Table, levels: Mapping[str, list[str]] | None) -> Any:
    """Compute a factor. `levels` holds a finished design's categories, and is None while one is being built."""
    known = None if levels is None else levels.get(text)
    if kind == "lookup":
        categorical = _is_categorical(table, text) if levels is None else known is not None
        return _categories(table, text, known) if categorical else table.numbers(text)
    quoted = {f"_quoted{index}": name for index, name in enumerate(re.findall(r"`([^`]*)`", text))}
    stand_ins = iter(quoted)
    tree = ast.parse(re.sub(r"`[^`]*`", lambda _: next(stand_ins), text), mode="eval").body
    match tree:
        case ast.Call(ast.Name("C"), [ast.Name(name)], []):
            return _categories(table, quoted.get(name, name), known)
        case ast.Call(ast.Name("C"), [ast.Name(name), ast.Constant(reference)], []):
            return _categories(table, quoted.get(name, name), known, as_text(reference))
    with np.errstate(all="ignore"):  # A result that is not finite is refused with its row.
        values = np.broadcast_to(_arithmetic(tree, table, quoted), len(table)).astype(float)
    if not np.isfinite(values).all():
        raise table.error(int(np.isfinite(values).argmin()), None, f"{text} is not a finite number.")
    return values


def _coded(terms: list[list[tuple[str, str]]], table: Table, levels: Mapping[str, list[str]] | None) -> Any:
    """Return the model matrix, and the factors that it was made from."""
    kinds = {text: kind for term in terms for text, kind in term if kind != "literal"}
    factors = {text: _factor_values(text, kind, table, levels) for text, kind in kinds.items()}
    as_columns = {"literal": "literal", "lookup": "lookup", "python": "lookup"}
    formula = SimpleFormula([Term(Factor(text, eval_method=as_columns[kind]) for text, kind in term) for term in terms])
    return formula.get_model_matrix(pd.DataFrame(factors, index=range(len(table))), context={}), factors


def design_matrix(design: Design, table: Table) -> Floats:
    """Return the search's columns for other rows."""
    return np.asarray(np.asarray(_coded(design.terms, table, design.levels)[0], dtype=float) @ design.to_coefficients)


def build_design(text: str, table: Table, counted: Mask | slice) -> tuple[Design, Floats]:
    """Return the design for a formula's right side, and its matrix. `counted` marks the rows that have weight."""
    try:
        parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
        terms = [[(f.expr, f.eval_method.value) for f in term.factors] for term in parser.get_terms(text).root]
        coded, factors = _coded(terms, table, None)
    except (FormulaicError, SyntaxError, RecursionError, OverflowError) as error:
        raise InputError(f"Cannot read the formula '{text.strip()}': {str(error).splitlines()[0]}") from None
    columns, matrix = list(coded.columns), np.asarray(coded, dtype=float)
    if not columns:
        raise InputError(f"The formula '{text.strip()}' has no terms.")
    used = matrix[counted]
    triangle = np.asarray(np.linalg.qr(used, mode="r"))
    for index, column in enumerate(columns):
        if index >= len(triangle) or abs(triangle[index, index]) <= _COLLINEAR * np.linalg.norm(used[:, index]):
            raise InputError(
                f"In the formula '{text.strip()}', {column} is constant or follows from the terms before it, "
                "so the data cannot identify its effect. Leave it out."
            )
    to_coefficients = np.linalg.inv(triangle) * np.sqrt(len(used))
    levels = {name: list(values.categories) for name, values in factors.items() if values.dtype == "category"}
    return Design(columns, to_coefficients, terms, levels), matrix @ to_coefficients
