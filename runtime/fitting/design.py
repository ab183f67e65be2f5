"""Covariates on a parameter, from a formula such as `lam ~ age + C(region)`.

formulaic parses the formula and codes its terms. It would also run any Python in it, so each such factor is instead
computed here from a small whitelisted grammar, and handed to formulaic as a finished column.
"""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import Factor, Term

from fecund.runtime.data import Table
from fecund.runtime.data.cells import MISSING, as_text, read_number
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.observations import Floats

_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "I": np.asarray,
    "log": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
}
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
_MOST_LEVELS = 200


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


def _factor_values(factor: Factor, table: Table, levels: Mapping[str, list[str]] | None) -> Any:
    """Compute a factor. `levels` holds a finished design's categories, and is None while one is being built."""
    known = None if levels is None else levels.get(factor.expr)
    if factor.eval_method is Factor.EvalMethod.LOOKUP:
        categorical = _is_categorical(table, factor.expr) if levels is None else known is not None
        return _categories(table, factor.expr, known) if categorical else table.numbers(factor.expr)
    quoted = {f"_quoted{index}": name for index, name in enumerate(re.findall(r"`([^`]*)`", factor.expr))}
    stand_ins = iter(quoted)
    tree = ast.parse(re.sub(r"`[^`]*`", lambda _: next(stand_ins), factor.expr), mode="eval").body
    match tree:
        case ast.Call(ast.Name("C"), [ast.Name(name)], []):
            return _categories(table, quoted.get(name, name), known)
        case ast.Call(ast.Name("C"), [ast.Name(name), ast.Constant(reference)], []):
            return _categories(table, quoted.get(name, name), known, as_text(reference))
    with np.errstate(all="ignore"):  # A result that is not finite is refused with its row.
        values = np.broadcast_to(_arithmetic(tree, table, quoted), len(table)).astype(float)
    if not np.isfinite(values).all():
        raise table.error(int(np.isfinite(values).argmin()), None, f"{factor.expr} is not a finite number.")
    return values


def _factor_frame(terms: list[Term], table: Table, levels: Mapping[str, list[str]] | None) -> pd.DataFrame:
    factors = {f.expr: f for term in terms for f in term.factors if f.eval_method is not Factor.EvalMethod.LITERAL}
    columns = {expr: _factor_values(factor, table, levels) for expr, factor in factors.items()}
    return pd.DataFrame(columns, index=range(len(table)))


def _as_column(factor: Factor) -> Factor:
    return factor if factor.eval_method is Factor.EvalMethod.LITERAL else Factor(factor.expr, eval_method="lookup")


@dataclass(frozen=True, eq=False)
class Design:
    """The search uses orthonormal combinations of the columns, so that covariates' units and origins do not matter."""

    columns: list[str]
    to_coefficients: Floats
    terms: list[Term]
    levels: dict[str, list[str]]
    spec: Any

    def matrix(self, table: Table) -> Floats:
        """Return the search's columns for other rows."""
        coded = self.spec.get_model_matrix(_factor_frame(self.terms, table, self.levels))
        return np.asarray(np.asarray(coded, dtype=float) @ self.to_coefficients)


def build_design(text: str, table: Table, counted: Any) -> tuple[Design, Floats]:
    """Return the design for a formula's right side, and its matrix. `counted` marks the rows that have weight."""
    try:
        parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
        terms = list(parser.get_terms(text).root)
        frame = _factor_frame(terms, table, None)
        looked_up = [Term(map(_as_column, term.factors)) for term in terms]
        coded = SimpleFormula(looked_up).get_model_matrix(frame, context={})
    except (FormulaicError, SyntaxError, RecursionError, OverflowError) as error:
        raise InputError(f"Cannot read the formula '{text.strip()}': {str(error).splitlines()[0]}") from None
    columns, matrix = list(coded.columns), np.asarray(coded, dtype=float)
    if not columns:
        raise InputError(f"The formula '{text.strip()}' has no terms.")
    used = matrix[counted]
    triangle = np.asarray(np.linalg.qr(used, mode="r"))
    for index, column in enumerate(columns):
        if index >= len(triangle) or abs(triangle[index, index]) <= 1e-9 * np.linalg.norm(used[:, index]):
            raise InputError(
                f"In the formula '{text.strip()}', {column} is constant or follows from the terms before it, "
                "so the data cannot identify its effect. Leave it out."
            )
    to_coefficients = np.linalg.inv(triangle) * np.sqrt(len(used))
    levels = {name: list(frame[name].cat.categories) for name in frame if frame[name].dtype == "category"}
    return Design(columns, to_coefficients, terms, levels, coded.model_spec), matrix @ to_coefficients
