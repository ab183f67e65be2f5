"""Breaking a formula's LaTeX into lines that fit a page."""

import re

import sympy as sp

from fecund.derive.symbolic.printing import leading_positive
from fecund.derive.symbolic.textbook import regrouped
from fecund.derive.symbolic.typesetting import paper_latex

LINE_WIDTH = 78  # In letters of ten-point mathematics, on an A4 page.
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_UNSEEN = {
    "\\left",
    "\\right",
    "\\displaystyle",
    "\\text",
    "\\operatorname",
    "\\mathit",
    "\\mathcal",
    "\\begin",
    "\\end",
}
_WIDER = {**dict.fromkeys("+-=<>", 2.3), **dict.fromkeys("(),|", 0.8), "\\,": 0.3, "\\sum": 3, "\\int": 2.5}
_WIDER |= {"\\quad": 2, "\\qquad": 4, "\\exp": 3, "\\log": 3, "\\sqrt": 2, "&": 2}


def width(latex: str) -> float:
    """About how many letters wide it is set."""
    tokens = iter(_TOKEN.findall(re.sub(r"\{cases\}|\[2ex\]", "", latex)))

    def item(token: str) -> float:
        if token == "{":
            return group()
        if token in ("\\frac", "\\binom"):
            return max(item(next(tokens)), item(next(tokens))) + 0.6
        if token in "^_":
            return 0.6 * item(next(tokens))
        return 0 if token in _UNSEEN else _WIDER.get(token, 1)

    def group() -> float:
        rows, start = [0.0], 0.0
        for token in tokens:
            if token == "}":
                break
            start = rows[-1] if token == "\\begin" else start
            rows += [start] * (token == "\\\\")
            rows[-1] += item(token)
        return max(rows)

    return group()


def broken(expr: sp.Basic, room: float) -> list[str]:
    """A sum is broken between its terms, and a product within its longest sum. Anything else stays one line."""
    if isinstance(expr, sp.And) and width(paper_latex(expr)) > room:
        return [r"\text{and }" * bool(index) + paper_latex(part) for index, part in enumerate(sp.ordered(expr.args))]
    if width(whole := paper_latex(expr)) <= room or not isinstance(expr := regrouped(expr), sp.Add | sp.Mul):
        return [whole]
    if expr.is_Mul:
        total = max(
            (factor for factor in expr.args if factor.is_Add), key=lambda f: width(paper_latex(f)), default=None
        )
        if total is None or width(front := paper_latex(expr / total)) > room:
            return [whole]
        first, *lines = broken(total, room - 6)
        front = "-" if front == "-1" else front
        lines = (
            [rf"{front} \Bigl({first}", *lines]
            if width(front + first) < room - 4
            else [front, rf"\times \Bigl({first}", *lines]
        )
        return [*lines[:-1], lines[-1] + r"\Bigr)"]
    lines = [""]
    for index, term in enumerate(leading_positive(expr)):
        is_negative = term.could_extract_minus_sign()
        first, *rest = broken(-term if is_negative else term, room - 8)
        first = ("{} - " if is_negative else "{} + " * (index > 0)) + first
        lines += [""] * bool(lines[-1] and width(lines[-1] + first) > room - 4)
        lines[-1:] = [lines[-1] + " " * bool(lines[-1]) + first, *rest]
    return lines
