"""How a report writes formulas, words and counterexamples: as plain text, and as Markdown with LaTeX."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import sympy as sp

from fecund.derive.checking.statements.space import condition_text
from fecund.derive.symbolic.display import latex_of
from fecund.runtime.io.output import markdown_code, markdown_text, printable


def _math(expr: sp.Basic) -> str:
    # A bar would end a table's cell, and an angle bracket could open a tag.
    signs = str.maketrans({"|": r"\vert ", "<": r"\lt ", ">": r"\gt "})
    return f"${' '.join(latex_of(expr).translate(signs).split())}$"


def example_text(point: Mapping[str, str], printed_value: str | None, true_value: str | None) -> str:
    values = [printed_value, true_value]
    for digits in (6, 9, 12):  # The fewest that show the difference well.
        short = [f"{float(v):.{digits}g}" if v and re.fullmatch(r"-?[0-9.]+(e[+-]?\d\d?)?", v) else v for v in values]
        if str(short[0])[:-1] != str(short[1])[:-1] or (len(str(short[0])) < digits - 1 and short[0] != short[1]):
            values = short
            break
    place = ", ".join(f"{name} = {value}" for name, value in point.items())
    printed, true = (value or "no value" for value in values)
    return f"{f'at {place}: ' if place else ''}printed {printed}, true {true}"


class Markup(NamedTuple):
    """The function that writes each kind of content."""

    formula: Callable[[sp.Basic], str]
    code: Callable[[str], str]
    words: Callable[[str], str]


PLAIN = Markup(condition_text, partial(printable, keep="\n"), partial(printable, keep="\n"))
MARKDOWN = Markup(_math, markdown_code, markdown_text)
