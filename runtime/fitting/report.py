"""A fit as paragraphs and tables, for a terminal or a notebook."""

import numpy as np
import pandas as pd

from fecund.runtime.fitting.comparison import group_name
from fecund.runtime.fitting.result import Fit
from fecund.runtime.io.output import format_cell, printable


def class_label(lower: float, upper: float, whole_units: bool) -> str:
    if upper == np.inf:
        return "all" if lower == -np.inf else f">{lower:.6g}"
    if lower == -np.inf:
        return f"<={upper:.6g}"
    if whole_units:
        return f"{upper:.6g}" if upper - lower == 1 else f"{lower + 1:.6g}-{upper:.6g}"
    return f"({lower:.6g}, {upper:.6g}]"


def _intervals_named(frame: pd.DataFrame, level: float, method: str) -> pd.DataFrame:
    named = frame.rename(columns={end: f"{method}{end} {100 * level:g}%" for end in ("lower", "upper")})
    return named.loc[:, (named != "").any()]


def fit_sections(result: Fit, level: float = 0.95, profile: bool = False) -> list["str | pd.DataFrame"]:
    where = f" ({printable(group_name(result.group))})" if result.group else ""
    method = "the method of moments" if result.method == "moments" else "maximum likelihood"
    sections = [f"{result.model} fitted to {result.n:.10g} waits{where} by {method}"]
    if result.parameters:
        sections.append(_intervals_named(result.estimates(level=level, profile=profile), level, "profile " * profile))
    if result.converged:
        derived = _intervals_named(result.derived(level=level), level, "")
        if result._solution.design is not None:
            derived = derived.rename(columns={"quantity": "at mean covariates"})
        sections.append(derived)

    criteria = {"log-likelihood": result.loglik, "AIC": result.aic, "AICc": result.aicc, "BIC": result.bic}
    lines = [", ".join(f"{name} {value:.3f}" for name, value in criteria.items() if not np.isnan(value))]
    counts, test = result.counts(), result.chi_square
    if test.df > 0:
        lines.append(f"chi-square {test.statistic:.3f} on {test.df} df, p = {format_cell(test.p_value, 3)}")
    else:
        lines.append(f"no chi-square test: {'too few classes' if len(counts) else 'the intervals overlap'}")
    if len(counts):
        whole = result.observations.whole_units or result._solution.likelihood.model.discrete
        whole = whole and bool((np.rint(counts.upper) == counts.upper).all())
        labels = [class_label(row.lower, row.upper, whole) for row in counts.itertuples()]
        sections.append(pd.DataFrame({"class": labels, **counts[["observed", "expected"]].round(2)}))
    sections.append("\n".join(lines))
    return [*sections, "\n".join(result.notes)] if result.notes else sections
