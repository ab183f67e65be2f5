"""One derived result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import sympy as sp

from fecund.derive.results.summaries import ARGMAX
from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.display import in_sympy
from fecund.derive.symbolic.nodes import Held
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.steps import Step
from fecund.derive.symbolic.timelimit import exclusive
from fecund.derive.symbolic.typesetting import latex_words, paper_latex, paper_lines, paper_text


@dataclass(frozen=True, repr=False)
class Formula:
    """A SymPy expression and the condition under which it holds.

    Attributes:
        expr: The expression.
        condition: Outside it a moment or transform is infinite, or undefined. None if that could not be decided.
        method: "rule", "sympy" (found by SymPy and checked numerically), or one of "integral", "sum" and "equation",
            which are exact but not closed.
        note: Anything else that a reader should know, as that a mode lies at an end.

    Example:
        >>> mean = parse("lomax").derive()["mean"]
        >>> mean.expr, mean.condition, mean.method
        (b/(a - 1), a > 1, 'rule')
    """

    expr: sp.Basic
    condition: Condition | None = sp.true
    method: str = "rule"
    note: str = ""
    _step: Step | None = field(default=None, compare=False)
    _worked: Callable[[], Any] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.expr, self.condition, self.method, self.note)

    @exclusive
    def steps(self) -> list[str]:
        """The chain of equalities that leads to the result, after those that it uses. A notebook typesets it."""
        return _Steps(self._worked()) if self._worked else []

    def remark(self, write: Callable[[Any], str] = text_of) -> str:
        """The condition and the method in words, or nothing if there is nothing to say.

        Args:
            write: Makes text of the condition.
        """
        remarks = []
        if self.condition is None:
            remarks.append("where it is finite, which could not be decided")
        elif self.condition == sp.false:
            reason = "undefined: both tails diverge" if self.expr is sp.nan else "diverges"
            remarks += [] if self.note else [reason]
        elif self.condition != sp.true:
            remarks.append(f"if {write(self.condition)}")
        remarks += {
            "integral": ["exact integral"],
            "sum": ["exact sum"],
            "sympy": ["by SymPy, checked numerically"],
        }.get(self.method, [])
        return "; ".join(remarks + [self.note] * bool(self.note))

    def _abbreviated(self) -> tuple[sp.Basic, dict[sp.Symbol, sp.Expr]]:
        """The expression with a name for each root of a quadratic, and what the names stand for."""
        if self._step is None or self._step.result is self.expr or not self._step.result.has(Held):
            return self.expr, {}
        working, facts = self._step.result, self._step.subject.inside
        taken = {symbol.name for symbol in self.expr.atoms(sp.Symbol)}
        unused = (sp.Symbol(f"rho{n}") for n in count(1) if f"rho{n}" not in taken)
        names = dict(zip(sorted(working.atoms(Held), key=Held.rank), unused, strict=False))
        return in_sympy(working.xreplace(names), facts), {name: in_sympy(root, facts) for root, name in names.items()}

    @exclusive
    def latex(self) -> str:
        """The formula and its condition in LaTeX."""
        expr, roots = self._abbreviated()
        latex = paper_latex(expr) + "".join(
            rf",\quad {paper_latex(n)} = {paper_latex(root)}" for n, root in roots.items()
        )
        if self.condition not in (None, sp.true, sp.false):
            latex += rf" \quad\text{{if }} {paper_latex(self.condition)}"
        notes = ["existence undecided"] * (self.condition is None) + [self.note] * bool(self.note)
        return latex + "".join(rf"\quad\text{{({latex_words(note)})}}" for note in notes)

    def lines(self) -> list[str]:
        """The formula as a paper has it, with a line for each case."""
        expr, roots = self._abbreviated()
        lines = paper_lines(expr) + [f"with {name} = {paper_text(root)}" for name, root in roots.items()]
        remark = f"[{remark}]" if (remark := self.remark(paper_text)) else ""
        return [f"{lines[0]}   {remark}".rstrip()] if len(lines) == 1 else lines + [remark] * bool(remark)

    @exclusive
    def __str__(self) -> str:
        expr, roots = self._abbreviated()
        text = text_of(expr) + "".join(f", with {name} = {text_of(root)}" for name, root in roots.items())
        return f"{text}   [{remark}]" if (remark := self.remark()) else text

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


class _Steps(list[str]):
    def __init__(self, document: Any) -> None:
        super().__init__(document.lines())
        self._repr_markdown_ = document.markdown

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def method_of(expr: sp.Basic) -> str:
    return (
        "equation"
        if expr.has(ARGMAX)
        else "integral"
        if expr.has(sp.Integral)
        else "sum"
        if expr.has(sp.Sum)
        else "rule"
    )
