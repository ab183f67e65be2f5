"""The laws that a paper states: by a family's name, or by a density."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from fecund.derive.checking.judging.comparing import are_close
from fecund.derive.checking.judging.probes import ordinary_probes
from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.reading.equations import head_of, trimmed
from fecund.derive.checking.reading.tokens import grouped
from fecund.derive.checking.statements.formulas import as_latex
from fecund.derive.checking.statements.space import ClaimDomain, Endpoint, bound_on, condition_text
from fecund.derive.checking.statements.statement import Statement, counts_in
from fecund.derive.checking.statements.variables import derivation_of
from fecund.derive.model import Model, parse
from fecund.derive.symbolic.display import OuterIntegral, OuterSum
from fecund.derive.symbolic.nodes import X
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, evaluate
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

_DISCRETE_UNIFORM = "from_pmf(1/(({1}) - ({0}) + 1), {0}, {1})"
# How each family is abbreviated, its model, and whether all authors agree on its parameters.
_FAMILIES = (
    (r"poi(?:s|ss|sson)?|po", "Poisson({0})", True),
    (r"bin(?:om|omial)?", "Binomial({0}, {1})", True),
    (r"bern(?:oulli)?|ber", "Bernoulli({0})", True),
    (r"bet|beta|be", "Beta({0}, {1})", True),
    (r"u|ucal|unif(?:orm)?", "Uniform({0}, {1})", False),
    (r"du|dunif|discreteuniform", _DISCRETE_UNIFORM, True),
    (r"betbin|betabin(?:omial)?", "mix(Binomial({0}, p_), p_=Beta({1}, {2}))", True),
    (r"n|ncal|norm(?:al)?", "Normal({0}, sqrt({1}))", False),
    (r"ln|lnncal|lognormal", "LogNormal({0}, sqrt({1}))", False),
    (r"exp(?:onential)?", "Exponential({0})", False),
    (r"gam(?:ma)?|ga", "Gamma({0}, {1})", False),
    (r"geo(?:m|metric)?", "Geometric({0})", False),
    (r"nb|negbin(?:omial)?|negativebinomial", "NegativeBinomial({0}, {1})", False),
    (r"weibull", "Weibull({0}, {1})", False),
)
# The discrete namesakes of these families are written like them. Only the uniform's has an agreed form.
_OF_EITHER_KIND = dict.fromkeys(("Weibull", "Gamma", "Exponential", "Beta", "Normal", "LogNormal"), "")
_OF_EITHER_KIND["Uniform"] = _DISCRETE_UNIFORM
_DRAWN = re.compile(r"(?P<variable>[^|=]+?)\s*(?:(?:\||\\mid)[^=]+?)?\\sim(?![a-zA-Z])(?P<law>.+)", re.DOTALL)
_MASS = re.compile(
    r"\\?(?:mathrm|mathbb|operatorname|text)?\{?\\?P(?:r|rob)?\}?\s*(?:\\left|\\big)?\s*(?:[(\[]|\\\{)([^=|]+)=([^=|]+?)(?:(?:\||\\mid|;)([^=]+?))?(?:\\right|\\big)?\s*(?:[)\]]|\\\})"
)
_SECONDS = 5.0


class Declaration(NamedTuple):
    """`arguments` are still LaTeX, and `form` takes them as plain text."""

    variable: str
    form: str
    arguments: list[str]
    is_certain: bool


def declaration_in(formula: Formula) -> Declaration | None:
    """What "$Y \\sim \\mathrm{Poi}(\\mu)$" or "$Y$ is $\\mathrm{Poisson}(\\mu)$" says. An unknown law has no form."""
    if match := _DRAWN.fullmatch(trimmed(re.sub(r"\\label\{[^{}]*\}", "", formula.text))):
        variable, law = match["variable"], match["law"]
    elif formula.gap == "is" and formula.earlier and not formula.is_display and "=" not in formula.text:
        variable, law = formula.earlier[-1].text, formula.text
    else:
        return None
    call, head = re.fullmatch(r"([^(]+?)(?:\\left)?\((.*?)(?:\\right)?\)", trimmed(law), re.DOTALL), head_of(variable)
    if not call or not head or head.arguments:
        return None
    with suppress(InputError):
        name = "".join(token.word.lstrip("\\") for token in grouped(as_latex(call[1]), (), ())).lower()
        arguments = re.split(r",(?![^{(]*[})])", call[2])
        for pattern, form, is_certain in _FAMILIES:
            if re.fullmatch(pattern, name) and len(set(re.findall(r"\{\d\}", form))) == len(arguments):
                family = form.partition("(")[0]
                kinds = re.findall(rf"\b(discrete|continuous)\W+{family}", formula.sentence.replace("-", ""), re.I)
                if kinds and family in _OF_EITHER_KIND:
                    form = _OF_EITHER_KIND[family] if kinds[-1].lower() == "discrete" else form
                    is_certain |= family == "Uniform"
                    if not form:
                        break
                if "sqrt" in form and (square := re.fullmatch(r"(.+)\^\s*\{?2\}?\s*", arguments[1])):
                    return Declaration(head.name, form.replace("sqrt({1})", "{1}"), [arguments[0], square[1]], True)
                form = form if match else form.replace("sqrt({1})", "{1}")
                return Declaration(head.name, form, arguments, is_certain)
    return Declaration(head.name, "", [], False) if match else None


def mass_head(text: str) -> tuple[str, str] | None:
    """The variable and the value, in P(X = x | p)."""
    match = _MASS.fullmatch(text.strip())
    variable, value = (head_of(match[group]) if match else None for group in (1, 2))
    if not (match and variable and value) or variable.arguments or value.arguments:
        return None
    goes_on = re.match(r"[^(\[]*[)\]]", match[3] or "")  # The bracket closes early, as in P(X = x | p) f(p).
    return None if goes_on else (variable.name, value.name)


def law_of(statement: Statement, outcome: sp.Symbol, *, is_discrete: bool) -> Model:
    """The law whose density or mass is the statement's quantity, on a range where its total is one."""
    body, conditions = statement.truth, list(statement.asserted)
    cases = [case for case in body.args if case.expr != 0] if isinstance(body, sp.Piecewise) else []
    if len(cases) == 1 and cases[0].cond != sp.true:
        body, conditions = cases[0].expr, [*conditions, *sp.And.make_args(cases[0].cond)]
    if (not body.has(outcome) and len(conditions) < 2) or (outcome != X and body.has(X)):
        raise InputError(f"it is no formula in {outcome} alone")
    has_factorial = any(node.has(outcome) for node in body.atoms(sp.factorial, sp.binomial))
    is_discrete = is_discrete or has_factorial or any(c.has(sp.Mod) and c.has(outcome) for c in conditions)
    bounds = [bound for c in conditions if (bound := bound_on(outcome, c))]
    parameters = sp.Tuple(body, *(bound.value for bound in bounds)).free_symbols - {outcome}
    whole = {*counts_in(body), *(node.args[0] for node in body.atoms(sp.binomial)), *statement.space.whole} & parameters
    whole |= {s for bound in bounds if is_discrete for s in bound.value.free_symbols}
    known = [c for c in conditions if c.free_symbols <= parameters and c.is_Relational and not c.has(sp.Mod)]
    known += [p < 1 for p in sp.ordered(parameters) if body.has(1 - p) and not any(c.has(p) for c in known)]
    known += [n >= 0 for n in sp.ordered(whole) if not any(c.has(n) for c in known)]
    space = ClaimDomain(
        tuple(sp.ordered(parameters)), (*known, *(p > 0 for p in sp.ordered(parameters))), frozenset(whole)
    )
    points = [probe.point for probe in ordinary_probes(space, 0, 2)]
    for lo, hi in _ranges(body, bounds, outcome, is_discrete):
        total = (OuterSum if is_discrete else OuterIntegral)(body, (outcome, lo, hi))
        with suppress(NotEvaluable, OutOfTime):
            if points and all(are_close(within_work(_SECONDS, evaluate, total, point, 8), 1, 6) for point in points):
                break
    else:
        raise InputError("its total was not found to be one")
    constant, kernel = body.as_independent(outcome, as_Add=False)
    # The language of models has no sums, but finds a constant by itself.
    formula, option = (kernel, ", normalize=True") if constant.has(sp.Sum, sp.Integral) else (body, "")
    clauses = [*map(condition_text, known), *(f"{n} integer" for n in sp.ordered(whole))]
    arguments = ", ".join(map(text_of, (formula.xreplace({outcome: X}), lo, hi)))
    text = f"from_{'pmf' if is_discrete else 'density'}({arguments}{option})"
    model = parse(f"{text} where {', '.join(clauses)}" if clauses else text)
    derivation_of(model)
    return model


def _ranges(
    body: sp.Expr, bounds: list[Endpoint], outcome: sp.Symbol, is_discrete: bool
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    def stated(is_lower: bool) -> list[sp.Expr]:
        step = int(is_discrete) * (1 if is_lower else -1)
        return [bound.value + step * (not bound.is_closed) for bound in bounds if bound.is_lower == is_lower][:1]

    counts = [
        node.args[0] for node in body.atoms(sp.binomial) if node.args[1] == outcome and not node.args[0].has(outcome)
    ]
    usual = (
        [(0, sp.oo), (1, sp.oo)]
        if is_discrete
        else [(0, 1)] * body.has(1 - outcome) + [(0, sp.oo), (-sp.oo, sp.oo), (0, 1)]
    )
    pairs = [((stated(True) or [lo])[0], (stated(False) or [hi])[0]) for lo, hi in [*((0, n) for n in counts), *usual]]
    yield from ((sp.S(lo), sp.S(hi)) for lo, hi in dict.fromkeys(pairs))
