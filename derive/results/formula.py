"""One derived result."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any

import sympy as sp

from fecund.derive.symbolic.algebra.conditions import Condition
from fecund.derive.symbolic.display import in_sympy, latex_of, plain_text, text_of, tidied
from fecund.derive.symbolic.nodes import Held
from fecund.derive.symbolic.steps import Step
from fecund.derive.symbolic.timelimit import exclusive


@dataclass(frozen=True, repr=False)
class Formula:
    """A SymPy expression and the condition under which it holds.

    A moment or transform is infinite, or undefined, outside its condition.
    `condition` is None if that could not be decided.
    `method` is "rule", "sympy" (found by SymPy and checked numerically), "integral" or "sum" (exact, not closed).
    """

    expr: sp.Basic
    condition: Condition | None = sp.true
    method: str = "rule"
    _step: Step | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.expr, self.condition, self.method)

    @exclusive
    def steps(self) -> list[str]:
        """The rules that led to the result, each after those that it uses."""
        ordered = self._step.in_order() if self._step else []
        return list(dict.fromkeys(_described(step) for step in ordered if step.rule))

    def remark(self) -> str:
        """The condition and the method in words, or nothing if there is nothing to say."""
        remarks = []
        if self.condition is None:
            remarks.append("where it is finite, which could not be decided")
        elif self.condition == sp.false:
            remarks.append("undefined: both tails diverge" if self.expr is sp.nan else "diverges")
        elif self.condition != sp.true:
            remarks.append(f"if {text_of(self.condition)}")
        remarks += {
            "integral": ["exact integral"],
            "sum": ["exact sum"],
            "sympy": ["by SymPy, checked numerically"],
        }.get(self.method, [])
        return "; ".join(remarks)

    def _abbreviated(self) -> tuple[sp.Basic, dict[sp.Symbol, sp.Expr]]:
        """The expression with a name for each root of a quadratic, and what the names stand for."""
        if self._step is None or not self._step.result.has(Held):
            return self.expr, {}
        working, facts = self._step.result, self._step.subject.inside
        taken = {symbol.name for symbol in self.expr.atoms(sp.Symbol)}
        unused = (sp.Symbol(f"rho{n}") for n in count(1) if f"rho{n}" not in taken)
        names = dict(zip(sorted(working.atoms(Held), key=sp.default_sort_key), unused, strict=False))
        return in_sympy(working.xreplace(names), facts), {name: in_sympy(root, facts) for root, name in names.items()}

    @exclusive
    def latex(self) -> str:
        expr, roots = self._abbreviated()
        latex = latex_of(expr) + "".join(rf",\quad {latex_of(name)} = {latex_of(root)}" for name, root in roots.items())
        if self.condition in (None, sp.true, sp.false):
            return latex + (r"\quad\text{(existence undecided)}" if self.condition is None else "")
        return rf"{latex} \quad\text{{if }} {latex_of(self.condition)}"

    @exclusive
    def __str__(self) -> str:
        expr, roots = self._abbreviated()
        text = text_of(expr) + "".join(f", with {name} = {text_of(root)}" for name, root in roots.items())
        return f"{text}   [{remark}]" if (remark := self.remark()) else text

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def _described(step: Step) -> str:
    rule = step.rule + (f" ({'; '.join(step.notes)})" if step.notes else "")
    result = step.result[0] if isinstance(step.result, tuple) else step.result
    if isinstance(result, sp.Expr) and not result.is_Symbol:
        result = tidied(result, step.subject.inside)
    return f"{step.quantity} of {step.subject}: {plain_text(result)}   [{rule}]"
