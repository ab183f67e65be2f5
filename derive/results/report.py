"""A derivation as text, LaTeX or JSON."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations_with_replacement
from typing import Any, Protocol

import sympy as sp

from fecund.derive.laws.probabilities import Underivable
from fecund.derive.results.formula import Formula
from fecund.derive.symbolic.display import latex_of, text_of, transform_argument
from fecund.runtime.io.output import json_text

NamedFormulas = Mapping[str, Formula]

_LABELS = {"recurrence": "pmf(x + 1)/pmf(x)", "never": "P(never)", "quantile": "quantile(q)"}
_LABELS |= {name: f"{name}(x)" for name in ("pmf", "pdf", "cdf", "sf", "hazard", "logpmf", "logpdf", "logcdf", "logsf")}


class Derived(Protocol):
    """What a report reads of a `Derivation`."""

    model: Any
    domain: Any
    _law: Any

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


def rows_of(derivation: Derived, names: Iterable[str] = (), *, derivatives: bool = False) -> dict[str, Formula]:
    """The named quantities, or else the usual ones and the moment estimators."""
    names = list(names)
    rows = {} if names else dict(zip(("law", "also"), map(Formula, derivation.names), strict=False))
    rows |= {name: derivation[name] for name in names or derivation}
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


def _label(name: str, derivation: Derived) -> str:
    is_transform = name in ("pgf", "mgf", "laplace", "cf")
    return f"{name}({transform_argument(derivation.domain.parameters)})" if is_transform else _LABELS.get(name, name)


def as_text(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    heads = {"model": str(derivation.model), "domain": str(derivation.domain), "support": support_text(derivation)}
    width = max(len(_label(name, derivation)) for name in (*heads, *rows) if len(name) < 24)
    lines = [f"{label:{width}}  {text}" for label, text in heads.items()]
    for name, formula in rows.items():
        lines.append(f"{_label(name, derivation):{width}}  {formula}")
        lines += [
            f"{'':{width}}    {number}. {step}" for number, step in enumerate(formula.steps() if steps else [], 1)
        ]
    if any(name.startswith("estimator") for name in rows):
        lines.append(f"{'':{width}}  (by moments: m is the sample's mean and v its variance)")
    return "\n".join(lines)


def _latex_text(text: str) -> str:
    special = {c: f"\\{c}" for c in "_&%#${}"} | {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}"}
    return r"\text{" + text.translate(str.maketrans(special)) + "}"


def as_latex(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    lines = [
        rf"\text{{model}} &: {derivation.model._latex()}",
        rf"\text{{domain}} &: {latex_of(derivation.domain.as_condition())}",
        rf"\text{{support}} &: {latex_of(_support(derivation))}",
    ]
    for name, formula in rows.items():
        lines.append(f"{_latex_text(_label(name, derivation))} &= {formula.latex()}")
        lines += [rf"&\quad {_latex_text(step)}" for step in (formula.steps() if steps else [])]
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def as_json(derivation: Derived, rows: NamedFormulas, *, steps: bool = False) -> str:
    heads = {"domain": Formula(derivation.domain.as_condition()), "support": Formula(_support(derivation))}
    entries = {
        name: {
            "expr": text_of(formula.expr),
            "condition": "undecided" if formula.condition is None else text_of(formula.condition),
            "method": formula.method,
            **({"steps": formula.steps()} if steps else {}),
        }
        for name, formula in {**heads, **rows}.items()
    }
    return json_text(entries).rstrip()
