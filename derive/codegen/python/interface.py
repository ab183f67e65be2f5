"""The public functions of a generated module, and their docstrings."""

import json
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from fecund.derive.codegen.python.printing import keyword_for
from fecund.derive.laws.probabilities import ONE
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.quantities import divergent_moment
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.nodes import ORDER

_WIDTH = 110
_LONGEST_FORMULA = 1500
_SUMMARIES = {
    "skewness": "The third cumulant over the standard deviation cubed.",
    "kurtosis": "The fourth central moment over the variance squared: 3 for a normal law.",
    "excess_kurtosis": "The kurtosis less 3.",
    "dispersion": "The variance over the mean.",
    "mode": "The highest of `modes`, and the last of any that are equally high.",
    "modes": "Every local maximum, in order, for one value of each parameter.",
    "entropy": "The entropy, in nats.",
    "mrl": "The mean residual life: the mean of X - x, given X > x.",
    "fisher_information": "The information in one draw, with PARAMETERS on the last two axes.",
}


class Public(NamedTuple):
    name: str
    # The leading arguments, as they are declared and as they are passed on.
    declared: str
    delegate: str
    summary: str
    formula: Callable[[], str] = str
    result: str = "Floats"


def documented(summary: str, formula: str = "") -> str:
    if len(formula) > _LONGEST_FORMULA:
        formula = "The formula is long: `fecund derive` prints it."
    paragraphs = [
        textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)
        for text in (summary, formula)
        if text
    ]
    text = "\n\n".join(paragraphs)
    return textwrap.indent(f'"""{text}\n"""' if "\n" in text else f'"""{text}"""', "    ")


def signature_of(public: Public, keywords: Sequence[str]) -> str:
    """Its first line and its docstring."""
    named = ["*"] * bool(keywords and "*" not in public.declared) + [f"{keyword}: ArrayLike" for keyword in keywords]
    arguments = ", ".join(filter(None, [public.declared, *named]))
    return f"def {public.name}({arguments}) -> {public.result}:\n{documented(public.summary, public.formula())}\n"


def delegating(public: Public, keywords: Sequence[str]) -> str:
    """Its source, as a call of a driver."""
    method, _, leading = public.delegate.partition("(")
    return f"{signature_of(public, keywords)}    return {method}({', '.join(filter(None, [leading, *keywords]))})\n"


def publics_of(derivation: Derivation, keywords: Sequence[str], mixing: str | None) -> Iterator[Public]:
    def formula(name: str, label: str = "") -> Callable[[], str]:
        return lambda: f"{label or name + '(x)'} = {derivation[name]}" if name in derivation else ""

    term, noun = ("pmf", "P(X = x)") if derivation.kind == "discrete" else ("pdf", "the density")
    q = "q" if "q" not in keywords else keyword_for("level", keywords)
    k = "k" if "k" not in keywords else keyword_for("order", keywords)
    x = "x: ArrayLike"
    infinite = "inf where it diverges"
    if divergent_moment(derivation._law, ONE) != sp.oo and derivation._law.finite(ORDER) != sp.true:
        infinite = "inf or -inf where one tail diverges, and NaN where both do"
    terms = [(term, "pdf", noun)]
    if derivation.kind == "mixed":
        terms = [("pdf", "pdf", "the density of the continuous part, not rescaled"), ("pmf", "pmf", "P(X = x)")]
    for name, method, meaning in (*terms, ("cdf", "cdf", "P(X <= x)"), ("sf", "sf", "P(X > x)")):
        yield Public(name, x, f"_LAW.{method}(x", f"{meaning[0].upper()}{meaning[1:]}.", formula(name))
        summary = f"The logarithm of {meaning}, accurate far into the tails."
        yield Public(f"log{name}", x, f"_LAW.log{method}(x", summary)
    rate = "P(X = x | X >= x)." if derivation.kind == "discrete" else "The density over the survival function."
    yield Public("hazard", x, "_LAW.hazard(x", rate)
    yield Public(
        "ppf", f"{q}: ArrayLike", f"_LAW.ppf({q}", f"The least x with cdf(x) >= {q}.", formula("quantile", "quantile")
    )
    yield Public("isf", f"{q}: ArrayLike", f"_LAW.isf({q}", f"The least x with sf(x) <= {q}.")
    s = transform_argument(derivation.domain.parameters).name
    if derivation.whole:
        summary = f"E[{s}^X], or inf where that diverges."
        yield Public("pgf", f"{s}: ArrayLike", f"_LAW.pgf({s}", summary, formula("pgf", f"pgf({s})"))
    mgf = str if derivation.whole else formula("mgf", f"mgf({s})")
    yield Public("mgf", f"{s}: ArrayLike", f"_LAW.mgf({s}", f"E[exp({s} X)], or inf where that diverges.", mgf)
    yield Public("cgf", f"{s}: ArrayLike", f"_LAW.cgf({s}", "The logarithm of the MGF.")
    yield Public("mean", "", "_LAW.mean(", f"The mean, or {infinite}.", formula("mean", "mean"))
    yield Public("var", "", "_LAW.var(", "The variance, or inf where it diverges.", formula("var", "var"))
    yield Public("moment", f"{k}: ArrayLike", f"_SUMMARIES.moment({k}", f"E[X^{k}] for real {k}, or {infinite}.")
    yield Public("cumulant", f"{k}: ArrayLike", f"_SUMMARIES.cumulant({k}", f"The cumulant of whole order {k}.")
    for name, summary in _SUMMARIES.items():
        yield Public(name, x if name == "mrl" else "", f"_SUMMARIES.{name}({'x' * (name == 'mrl')}", summary)
    yield Public(
        "support", "", "_LAW.support(", "The least and greatest finite values.", result="tuple[Floats, Floats]"
    )
    summary = "Random draws. `rng` is a NumPy generator or a seed."
    yield Public("rvs", "*, size: Size = None, rng: Seed = None", "_LAW.rvs(size, rng", summary, result="Draws")
    logs = [f"log{name}" for name, *_ in terms]
    for name in (*logs, "logcdf", "logsf"):
        for method, what, axes in (("grad", "gradient", "axis"), ("hess", "Hessian", "two axes")):
            summary = f"The {what} of {name}, with PARAMETERS on the last {axes}."
            yield Public(f"{name}_{method}", x, f'_LAW.{method}("{name}", x', summary)
    name, order = (keyword_for(word, keywords) for word in ("name", "order"))
    choices = ", ".join(map(json.dumps, [*logs, "logcdf"]))
    summary = f'The value of {choices} or "logsf", its gradient and its Hessian, as far as `{order}`.'
    declared, delegate = f"{name}: str, {x}, {order}: int, /", f"_LAW.derivatives({name}, x, {order}"
    yield Public("derivatives", declared, delegate, summary, result="tuple[Floats, ...]")
    if mixing:
        yield Public("mixing_pdf", x, "_MIXING.pdf(x", f"The density or mass of {mixing}.")
        yield Public("mixing_ppf", f"{q}: ArrayLike", f"_MIXING.ppf({q}", f"The quantiles of {mixing}.")
        yield Public("mixing_mean", "", "_MIXING.mean(", f"The mean of {mixing}.")
        yield Public("mixing_var", "", "_MIXING.var(", f"The variance of {mixing}.")
