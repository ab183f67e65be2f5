"""A derivation as text, LaTeX or JSON."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations_with_replacement
from typing import Any, Protocol

import sympy as sp

from fecund.derive.laws.probabilities import Underivable
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantities import Quantity
from fecund.derive.results.worked.document import Document
from fecund.derive.results.worked.sections import Worked, head_of
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.typesetting import latex_words, paper_latex, paper_text
from fecund.runtime.io.output import json_text

NamedFormulas = Mapping[str, Formula]

_LABELS = {"recurrence": "pmf(x + 1)/pmf(x)", "never": "P(never)", "quantile": "quantile(q)"}
_LABELS |= {
    name: f"{name}(x)" for name in ("pmf", "pdf", "cdf", "sf", "hazard", "logpmf", "logpdf", "logcdf", "logsf", "mrl")
}
_LABELS |= {f"next_{name}": f"next_{name}(x)" for name in ("pmf", "pdf", "sf")}


_OTHER_ROWS = re.compile(r"law|also|estimator|diff|T\d|likelihood|next_|correlation")


class Derived(Worked, Protocol):
    """What a report reads of a `Derivation`."""

    def _quantity(self, name: str) -> Quantity: ...
    def _unused(self, name: str) -> sp.Symbol: ...
    def _worked(self, names: Iterable[str], *, titled: bool) -> Document: ...
    @property
    def kind(self) -> str: ...
    @property
    def whole(self) -> bool: ...
    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]: ...
    @property
    def names(self) -> list[sp.Expr]: ...
    def __iter__(self) -> Iterator[str]: ...
    def __contains__(self, name: object) -> bool: ...
    def __getitem__(self, name: str) -> Formula: ...
    def derivative(self, name: str, *parameters: Any) -> Formula: ...
    def estimators(self) -> dict[sp.Symbol, sp.Expr] | None: ...


def rows_of(
    derivation: Derived, names: Iterable[str] = (), *, derivatives: bool = False, everything: bool = False
) -> dict[str, Formula]:
    """The named quantities, or else the usual ones and the moment estimators."""
    names = list(names)
    rows = {} if names else dict(zip(("law", "also"), map(Formula, derivation.names), strict=False))
    rows |= {name: derivation[name] for name in names or derivation}
    if everything:
        rows |= {name: derivation[name] for name in further(derivation) if name in derivation}
    if not names:
        estimators = derivation.estimators() or {}
        rows |= {f"estimator({parameter})": Formula(value) for parameter, value in estimators.items()}
    if derivatives:
        parameters = [symbol for symbol, allowed in derivation.domain.ranges.items() if not allowed.integer]
        for name in (name for name in ("logpmf", "logpdf", "logsf") if name in derivation):
            for order in (1, 2):
                for chosen in combinations_with_replacement(parameters, order):
                    rows[f"diff({name}, {', '.join(map(str, chosen))})"] = derivation.derivative(name, *chosen)
    return rows


def further(derivation: Derived) -> list[str]:
    """The quantities that `--all` adds."""
    order = next(name for name in ("k", "r", "n", "j", "order") if sp.Symbol(name) not in derivation.domain.ranges)
    shape = ["dispersion", "skewness", "kurtosis", "excess_kurtosis", "cumulant(3)", "cumulant(4)", f"moment({order})"]
    return [*["mgf"] * derivation.whole, "cgf", *shape, "mode", "entropy", "mrl", "fisher_information"]


def omissions(derivation: Derived) -> list[str]:
    """Why a density or distribution function that a reader would look for is not there."""
    try:
        derivation["cdf"]
    except Underivable as reason:
        return [str(reason)]
    return []


def _support(derivation: Derived) -> sp.Set:
    lo, hi = derivation.support
    interval = sp.Interval(lo, hi)
    return sp.Intersection(sp.S.Integers, interval, evaluate=False) if derivation.whole else interval


def support_text(derivation: Derived) -> str:
    if not derivation._law.is_specified:
        return "depends on the unspecified parts"
    lo, hi = map(text_of, derivation.support)
    return f"{'whole numbers' if derivation.whole else derivation.kind}, from {lo} to {hi}"


def label(name: str, derivation: Derived) -> str:
    is_transform = name in ("pgf", "mgf", "laplace", "cf", "cgf")
    return f"{name}({transform_argument(derivation.domain.parameters)})" if is_transform else _LABELS.get(name, name)


def _head(name: str, derivation: Derived) -> sp.Basic | None:
    """What a paper calls the quantity, if it has a notation for it."""
    is_quantity = not _OTHER_ROWS.match(name)
    head = head_of(derivation, derivation._quantity(name)) if is_quantity else None
    return None if head is None or paper_text(head).startswith(name.replace("_", " ")[:5]) else head


def _worked(derivation: Derived, rows: NamedFormulas) -> Document:
    return derivation._worked([name for name, formula in rows.items() if formula._worked], titled=False)


def as_text(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    heads = {"model": str(derivation.model), "domain": str(derivation.domain), "support": support_text(derivation)}
    width = max(len(label(name, derivation)) for name in (*heads, *rows) if len(name) < 24)
    lines = [f"{name:{width}}  {text}" for name, text in heads.items()]
    for name, formula in rows.items():
        head = _head(name, derivation) if name != "recurrence" else None
        start = f"{label(name, derivation):{width}}  " + ("" if head is None else f"{paper_text(head)} = ")
        lines += [(" " * len(start) if index else start) + line for index, line in enumerate(formula.lines())]
    if any(name.startswith("estimator") for name in rows):
        m, v = map(derivation._unused, "mv")
        lines.append(f"{'':{width}}  (by moments: {m} is the sample's mean and {v} its variance)")
    return "\n".join([*lines, "", *_worked(derivation, rows).lines()] if steps else lines)


def as_latex(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    lines = [
        rf"\text{{model}} &: {derivation.model._latex()}",
        rf"\text{{domain}} &: {paper_latex(derivation.domain.as_condition())}",
        rf"\text{{support}} &: {paper_latex(_support(derivation))}",
    ]
    for name, formula in rows.items():
        if not (steps and formula._worked):
            head = _head(name, derivation)
            left = rf"\text{{{latex_words(label(name, derivation))}}}" if head is None else paper_latex(head)
            lines.append(f"{left} &= {formula.latex()}")
    lines += _worked(derivation, rows).aligned() if steps else []
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def as_json(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    heads = {"domain": Formula(derivation.domain.as_condition()), "support": Formula(_support(derivation))}
    entries = {
        name: {
            "expr": text_of(formula.expr),
            "condition": "undecided" if formula.condition is None else text_of(formula.condition),
            "method": formula.method,
            **({"note": formula.note} if formula.note else {}),
            **({"steps": formula.steps()} if steps else {}),
        }
        for name, formula in {**heads, **rows}.items()
    }
    return json_text(entries).rstrip()
