"""The sections of a worked derivation: the model, and then each quantity from its definition."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import sympy as sp

from fecund.derive.laws.law import Law
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantities import QUARTILES, Quantity
from fecund.derive.results.worked.author import Author, Block, Heading, Paragraph
from fecund.derive.results.worked.chains import LONGEST_REPEATED, Chain, Link
from fecund.derive.symbolic.display import in_sympy, transform_argument, working
from fecund.derive.symbolic.functions import Phi
from fecund.derive.symbolic.nodes import (
    PLAIN_S,
    Held,
    Int,
    Named,
    S,
    Sigma,
    Slope,
    X,
    fresh,
    put,
    size_of,
    unused_symbol,
)
from fecund.derive.symbolic.textbook import NormalDensity, regrouped

_TITLES = {
    **{"pmf": "Probability mass function", "pdf": "Density", "cdf": "Distribution function", "sf": "Survival function"},
    **{"pgf": "Probability generating function", "mgf": "Moment generating function", "var": "Variance"},
    **{"cgf": "Cumulant generating function", "never": "Mass at infinity", "mrl": "Mean residual life"},
    **{"recurrence": "Recurrence", "quantile": "Quantile function", "dispersion": "Index of dispersion"},
    **{"q1": "Lower quartile", "q3": "Upper quartile", "laplace": "Laplace transform", "E": "Expectation"},
    **{"moment": "Moments", "cumulant": "Cumulants", "cf": "Characteristic function"},
}
_OF_LAW = {"pmf": "mass", "pdf": "density", "cdf": "cdf", "sf": "sf", "pgf": "pgf", "mgf": "mgf", "var": "var"}
_OF_LAW |= {"mean": "moment", "moment": "moment", "factorial_moment": "factorial", "cumulant": "cumulant"}


_MEANINGS: dict[Any, tuple[str, str]] = {
    **{"density": ("f", "a density"), "cdf": ("F", "a distribution function"), "sf": ("S", "a survival function")},
    **{"pgf": ("G", "a probability generating function"), "mgf": ("M", "a moment generating function")},
    **{"cumulant": ("kappa", "a cumulant"), sp.beta: ("B", "the beta function"), Phi: ("Φ", "the standard normal cdf")},
    **{NormalDensity: ("varphi", "the standard normal density"), sp.polygamma: ("psi", "the digamma function")},
    **{
        sp.lowergamma: ("gamma", "the lower incomplete gamma function"),
        sp.hyper: ("F", "with subscripts a hypergeometric function"),
    },
    sp.betainc_regularized: ("I", "the regularised incomplete beta function"),
}


def _notation(blocks: list[Block]) -> Iterator[str | sp.Basic]:
    """What the letters of the functions that occur stand for."""
    found: set[Any] = set()
    for link in (link for block in blocks if isinstance(block, Chain) for link in block.links):
        for part in (walk := sp.preorder_traversal(regrouped(link.expr))):
            found.add(part.kind if isinstance(part, Named) else type(part))
            if isinstance(part, Named) and part.kind != "value":
                walk.skip()
    for kind, (letter, meaning) in _MEANINGS.items():
        yield from ("; ", sp.Symbol(letter), f" is {meaning}") if kind in found else ()
    yield from ("; ", "square brackets take the coefficient of a power of ", PLAIN_S) if "coefficient" in found else ()


class Worked(Protocol):
    """What a worked derivation reads of a `Derivation`."""

    model: Any
    domain: Any
    _law: Law

    @property
    def _as_written(self) -> Law: ...
    def _formula(self, name: Quantity) -> Formula: ...
    def _work(self, task: str, work: Callable[[], Any]) -> Any: ...
    def _sound_for(self, name: Quantity) -> "Worked": ...


def head_of(derivation: Worked, quantity: Quantity, value: sp.Basic = sp.nan) -> sp.Basic:
    """A quantity's name in a paper, in SymPy's classes."""
    (kind, order), parameters = quantity, derivation.domain.parameters
    own, s = unused_symbol("X", set(parameters)), transform_argument(parameters)
    s = S if value is not sp.nan else s

    def named(name: str, argument: Any = None) -> sp.Expr:
        return Named.of(name, own, argument, sp.Tuple(), value, is_own=True)

    if kind.startswith("log"):
        return sp.log(head_of(derivation, Quantity(kind.removeprefix("log")), sp.exp(value)), evaluate=False)
    if kind == "recurrence":
        return Named.of("ratio", own, X, sp.Tuple(), value, is_own=True)
    means = {"mean": own, "laplace": sp.exp(-s * own), "cf": sp.exp(sp.I * s * own)}
    if order is not None:
        means |= {"moment": own**order, "factorial_moment": sp.FallingFactorial(own, order), "E": put(order, X, own)}
        means["central_moment"] = (own - Named.of("E", own, own, sp.Tuple(), sp.nan)) ** order
    if kind in means:
        return named("E", means[kind])
    if kind in ("quantile", *QUARTILES):
        return named("quantile", QUARTILES.get(kind, unused_symbol("q", set(parameters))))
    if kind == "fisher_information":
        return named("information", sp.Tuple(*parameters))
    return named(_OF_LAW.get(kind, kind), s if kind in ("pgf", "mgf", "cgf") else X if order is None else order)


class Sections:
    def __init__(self, derivation: Worked, quantities: Iterable[Quantity]) -> None:
        self.quantities = sorted(quantities, key=lambda quantity: quantity.kind not in ("pmf", "pdf", "sf"))
        # If the quick check has replaced any result, all are worked by the rules that gave it.
        rungs = [derivation._sound_for(quantity) for quantity in self.quantities]
        self.derivation = next((rung for rung in rungs if rung is not derivation), derivation)
        self.law = self.derivation._as_written
        self.of = Author(self.law, {symbol.name for symbol in derivation.domain.parameters} | {"x", "s"})

    def blocks(self, *, titled: bool) -> list[Block]:
        of, law, domain = self.of, self.law, self.derivation.domain
        of.blocks += [Heading("The model"), Paragraph(["The outcome ", of.own, " arises as follows."])] * titled
        of.tell()
        conditions = sp.And.make_args(domain.as_condition()) if domain.parameters else ()
        ranges = [sp.And(*(c for c in conditions if c.free_symbols == {p})) for p in domain.parameters]
        pieces: list[Any] = []
        for parameter, allowed in zip(domain.parameters, ranges, strict=True):
            pieces += [", ", *([parameter, " real"] if allowed == sp.true else [allowed])]
        pieces += [piece for c in sp.ordered(conditions) if len(c.free_symbols) > 1 for piece in (", ", c)]
        pieces = ["The parameters are " if len(ranges) > 1 else "The parameter is ", *pieces[1:], ". "] * bool(ranges)
        if law.is_specified:
            lo, hi = (in_sympy(end, law.facts) for end in law.ends)
            values = "the whole numbers" if law.is_whole else "the values"
            pieces += ["The formulas hold for ", X, f" among {values} from ", lo, " to ", hi, "."]
        of.blocks += [Paragraph(pieces)] * (titled and bool(pieces))
        introduction = len(of.blocks)
        for quantity in self.quantities:
            title = _TITLES.get(quantity.kind, quantity.kind.replace("_", " ").capitalize())
            of.blocks += [Heading(title)] * (titled and Heading(title) not in of.blocks)
            before = len(of.blocks)
            chains = list(self._chains(quantity))
            if len(of.blocks) == before and chains:
                of.blocks.append(Paragraph([chains[0].head, " is given by ", chains[0], "."]))
        if titled and (key := list(_notation(of.blocks))):
            of.blocks.insert(introduction, Paragraph(["Notation: ", *key[1:], "."]))
        return of.blocks

    def _chains(self, quantity: Quantity) -> Iterator[Chain]:
        of, law, (kind, order) = self.of, self.law, quantity
        final = self.derivation._formula(quantity)
        if kind in _OF_LAW and (order is None or (quantity.is_plain_moment and order > 2 * (kind == "cumulant"))):
            is_first = kind == "mean" or (kind == "factorial_moment" and order == 1)
            chain = of.chain((law, "moment" if is_first else _OF_LAW[kind], sp.S.One if is_first else order), final)
            chain.condition, chain.note = final.condition, final.note
            yield chain
            return
        facts = law.inside if kind in ("hazard", "mrl", "recurrence") or "log" in kind else law.facts.introducing(S)
        if kind == "fisher_information":
            yield from self._information(final)
            return
        result = final._step.result if final._step else final.expr
        is_formula = (
            isinstance(final.expr, sp.Expr) and kind not in ("mode", "cumulant") and not result.has(sp.Piecewise)
        )
        if kind == "mode":
            self._before_the_mode()
        outline, rule = self._definition(quantity) if is_formula and final.condition != sp.false else (None, "")
        head = head_of(self.derivation, quantity, result if is_formula else sp.S.Zero)
        if outline is None or not isinstance(head, Named):
            used = tuple(map(of.chain, dict.fromkeys(of._used)))
            yield self._stated(
                head_of(self.derivation, quantity),
                [Link(final.expr, rule or (final._step.rule if final._step else ""), used)],
                final,
            )
        else:
            yield of.written(head, outline, rule, facts, sp.true, final)

    def _stated(self, head: sp.Basic, links: list[Link], final: Formula) -> Chain:
        number = 1 + sum(isinstance(block, Chain) for block in self.of.blocks)
        self.of._used = []
        self.of.blocks.append(chain := Chain(head, links, self.law.inside, final.condition, final.note, number=number))
        return chain

    def _term(self, point: sp.Expr) -> sp.Expr:
        return self.of(self.law, "density" if self.law.has_density else "mass", point)

    def _definition(self, quantity: Quantity) -> tuple[sp.Expr | None, str]:
        of, law, (kind, order), u = self.of, self.law, quantity, fresh("x")
        is_simple = law.is_specified and law.never == 0 and (law.is_whole or not law.has_atoms)
        of._used = []
        if kind == "hazard":
            return self._term(X) / (
                of(law, "sf", X)
                if law.has_density
                else of(law, "sf", X - 1)
                if law.is_whole
                else self._term(X) + of(law, "sf", X)
            ), "definition"
        if kind == "recurrence":
            self._term(X)
            return None, "ratio of successive masses"
        if kind == "excess_kurtosis" and (kurtosis := Quantity("kurtosis")) in self.quantities:
            return head_of(self.derivation, kurtosis, self.derivation._formula(kurtosis)._step.result) - 3, "definition"  # type: ignore[union-attr]
        if kind in ("skewness", "kurtosis", "excess_kurtosis"):
            n = 3 if kind == "skewness" else 4
            return of(law, "cumulant", n) / of(law, "var") ** sp.Rational(n, 2) + 3 * (kind == "kurtosis"), "definition"
        if kind == "dispersion":
            return of(law, "var") / of(law, "mean"), "definition"
        if kind in ("cgf", "laplace"):
            return sp.log(of(law, "mgf", S)) if kind == "cgf" else of(law, "mgf", -S), "definition"
        if kind == "mrl" and is_simple:
            u = fresh("k" if law.is_whole else "u")
            return (Sigma if law.is_whole else Int)(of(law, "sf", u), u, X, law.hi) / of(
                law, "sf", X
            ), "summation by parts" if law.is_whole else "integration by parts"
        if kind == "entropy" and is_simple:
            return -of.over(law, u, sp.log(self._term(u))), "definition"
        if kind in ("E", "moment") and is_simple:
            return of.over(law, u, put(working(order), X, u) if kind == "E" else u**order), "definition"
        if kind in ("quantile", *QUARTILES):
            of(law, "cdf", X)
            return None, "inverting the distribution function"
        return None, ""

    def _before_the_mode(self) -> None:
        law = self.law
        if law.is_whole or not law.has_atoms:
            words = (
                ["The mode is where the masses ", " stop rising."]
                if law.is_whole
                else ["The mode is where the density ", " stops rising."]
            )
            chain = self.of.chain((law, "mass" if law.is_whole else "density", None))
            self.of.blocks.append(Paragraph([words[0], chain, words[1]]))

    def _information(self, final: Formula) -> Iterator[Chain]:
        of, law, parameters = self.of, self.law, self.derivation.domain.parameters
        is_simple = law.never == 0 and (law.is_whole or not law.has_atoms)
        pairs = [
            (i, j)
            for i, p in enumerate(parameters)
            for j, q in enumerate(parameters)
            if i <= j and not (law.facts.is_whole(p) or law.facts.is_whole(q))
        ]
        for i, j in pairs:
            u, entry, links = fresh("x"), final.expr[i, j], []
            if is_simple:
                of.chain((law, "mass" if law.is_whole else "density", None))
                scores = sp.Mul(*(Slope(sp.log(self._term(u)), parameters[k]) for k in (i, j)))
                outline = of.over(law, u, scores)
                links.append(
                    Link(
                        in_sympy(outline, law.facts) if outline.has(Held) else of.shown(outline, law.facts),
                        "definition",
                    )
                )
            if not links or not (entry.has(sp.Derivative) or size_of(entry) > 3 * LONGEST_REPEATED):
                links.append(Link(entry, "evaluating"))
            head = Named.of("information", of.own, sp.Tuple(parameters[i], parameters[j]), sp.Tuple(), entry)
            yield self._stated(head, links, final if (i, j) == pairs[-1] else Formula(entry, final.condition))
