"""Works a model through in the order in which a reader needs it: each variable and each formula before its use."""

from functools import partial
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from fecund.derive.laws.families import introduced
from fecund.derive.laws.law import Law
from fecund.derive.laws.moments import from_moments
from fecund.derive.laws.probabilities import ONE
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantities import tidied_cumulant
from fecund.derive.results.worked.chains import Chain, Link, steps_between
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, Condition, assuming, generic, reduced
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.functions import Falling
from fecund.derive.symbolic.nodes import (
    Held,
    Int,
    Named,
    S,
    Sigma,
    X,
    fresh,
    is_closed,
    is_private,
    preferred,
    put,
    size_of,
    sorted_symbols,
)
from fecund.derive.symbolic.steps import Step
from fecund.derive.symbolic.typesetting import paper_text

_FUNCTIONS = {"mass": X, "density": X, "cdf": X, "sf": X, "pgf": S, "mgf": S}
_LONGEST_CONDITION = 10
_INVERSIONS = ("partial fractions", "the PGF is a binomial series", "Fourier inversion", "its PGF is that of")


class Heading(NamedTuple):
    title: str


class Paragraph(NamedTuple):
    """Words, mathematics in SymPy's classes, and references to chains."""

    pieces: list[str | sp.Basic | Chain]
    is_item: bool = False


Block: TypeAlias = Heading | Paragraph | Chain
Key: TypeAlias = tuple[Law, str, Any]


class Author:
    """The `Notation` that rules write their outlines in. Each name that is asked for gets its own chain first."""

    def __init__(self, law: Law, taken: set[str]) -> None:
        self.law, self.taken = law, set(taken)
        self.blocks: list[Block] = []
        self.chains: dict[Key, Chain] = {}
        self._names: dict[Law, sp.Symbol] = {}
        self._untold: list[Law] = []
        self._roots: dict[sp.Expr, sp.Symbol] = {}
        self._results: dict[Key, sp.Expr] = {}
        self._used: list[Key] = []
        self._open: set[Key] = set()
        self._order = count()
        self.own = self.name(law, "X")

    def name(self, law: Law, letter: str = "", *, like: Any = None) -> sp.Symbol:
        if law not in self._names:
            if like is None:
                letters = [letter] * bool(letter) + list("YZWVU") * (not letter[1:])
                choices = (*letters, *(f"{(letter or 'Y')[0]}{n}" for n in range(1, len(self.taken) + 2)))
                like = sp.Symbol(next(name for name in choices if name not in self.taken))
                self.taken.add(like.name)
            self._names[law] = self._names[like] if isinstance(like, Law) else like
            self._untold.append(law)
        return self._names[law]

    def tell(self) -> None:
        """Introduce the variables that have been named since the last time, and the laws that they are made of."""
        while self._untold:
            law = self._untold.pop(0)
            is_named = law.written_as is not None and law.lo != law.hi
            sentence = introduced(law, *law.written_as, self) if is_named and law.written_as else law.in_words(self)
            self.blocks.append(
                Paragraph([p if isinstance(p, str) else self.shown(p, law.inside) for p in sentence], True)
            )

    def __call__(self, law: Law, kind: str, argument: Any = None) -> sp.Expr:
        kind, argument = ("moment", ONE) if kind == "mean" else (kind, sp.S(argument) if argument is not None else None)
        kind = {("cumulant", 1): "moment", ("factorial", 1): "moment", ("cumulant", 2): "var"}.get(
            (kind, argument), kind
        )
        if kind in ("moment", "factorial") and argument == 0:
            return ONE
        key = law, kind, None if kind in (*_FUNCTIONS, "var") else argument
        self._used.append(key)
        value = self.value(key)
        if kind in ("pgf", "mgf"):
            value = put(value, S, argument)
        elif kind in _FUNCTIONS:
            value = value if argument == X and law is self.law else _anywhere(law, kind, argument)
        return self.named(law, kind, argument, value)

    def named(self, law: Law, kind: str, argument: Any, value: sp.Expr) -> sp.Expr:
        variable = self.name(law)
        given = sp.Tuple(*(s for s in sorted_symbols(sp.Tuple(*law.symbols)) if is_private(s) and s != variable))
        if kind in ("moment", "factorial"):
            kind, argument = "E", variable**argument if kind == "moment" else Falling(variable, argument)
        if kind == "mass" and is_private(variable):
            kind = "density"  # A drawn parameter has one letter for itself and for its value.
        return Named.of(kind, variable, argument, given, value, is_own=variable == self.own, order=next(self._order))

    def over(self, law: Law, variable: sp.Symbol, body: sp.Expr) -> sp.Expr:
        if law.has_atoms and not law.is_whole:
            return preferred(law.expect(lambda value, _: put(body, variable, value), self.law.facts, closed=False))
        term = self(law, "mass" if law.is_whole else "density", variable)
        return (Sigma if law.is_whole else Int)(body * term, variable, law.lo, law.hi)

    def value(self, key: Key) -> sp.Expr:
        if key not in self._results:
            is_additive = key[1] in ("var", "cumulant") or key[1:] == ("moment", 1)
            self._results[key] = (
                partial(tidied_cumulant, key[0], is_part=key[0] is not self.law) if is_additive else tidied
            )(_derived(key)[0], _facts(key))
        return self._results[key]

    def shown(self, expr: sp.Basic, facts: Facts) -> sp.Basic:
        for root in sorted(expr.atoms(Held), key=Held.rank):
            if root not in self._roots:
                self._roots[root] = sp.Symbol(next(f"rho{n}" for n in count(1) if f"rho{n}" not in self.taken))
                self.taken.add(self._roots[root].name)
        return in_sympy(expr.xreplace(self._roots), facts)

    def chain(self, key: Key, final: Formula | None = None) -> Chain:
        """The chain of a part's quantity, or of the model's own, which ends in `final`."""
        if key not in self.chains:
            law, kind, order = key
            if final is not None and final._step is not None and final._step.result is not final.expr:
                self._results[key] = final._step.result
            head = self.named(law, kind, _FUNCTIONS.get(kind, order), self.value(key))
            self._used = []
            outline, rule = self._outline(key, _derived(key)[1])
            if self._open & set(
                self._used
            ):  # A formula that was given outright needs no definition by what follows from it.
                outline, rule, self._used = None, _derived(key)[1].rule, []
            self._open.add(key)
            condition = _condition(key) if law is self.law else self._condition_of_part(key)
            self.chains[key] = self.written(head, outline, rule, _facts(key), condition, final)
            self._open.remove(key)
        return self.chains[key]

    def _condition_of_part(self, key: Key) -> Condition:
        """Where a part's formula holds. Of a transform's range, a reader needs only the side that is used."""
        (law, kind, _), condition = key, _condition(key)
        if kind in ("pgf", "mgf"):
            is_long = size_of(condition) > _LONGEST_CONDITION and law.facts.is_nonnegative(law.lo)
            return condition if not is_long else sp.Abs(S) <= 1 if kind == "pgf" else S <= 0
        ends = ((sp.Ge, law.lo), (sp.Le, law.hi)) if kind in _FUNCTIONS else ()
        return condition & sp.And(*(holds(X, end, evaluate=False) for holds, end in ends if not end.is_infinite))

    def written(
        self, head: Named, outline: sp.Expr | None, rule: str, facts: Facts, condition: Condition, final: Formula | None
    ) -> Chain:
        """Add a chain that starts from an outline, after those of the names that the outline has just asked for."""
        used, result = list(dict.fromkeys(self._used)), head.value
        self.tell()
        uses = tuple(self.chain(key) for key in used if key[0] is self.law or not key[0].is_standard)
        steps = [(result, rule)] if outline is None else steps_between(outline, rule, result, facts)
        new_roots = {root for expr, _ in steps for root in expr.atoms(Held)} - set(self._roots)
        links: list[Link] = []
        for expr, why in steps:
            is_final = final is not None and expr is result and not expr.has(Held)
            link = Link(
                final.expr if final and is_final else self.shown(expr, facts),
                why or "substituting" * (not uses),
                uses * (not why),
            )
            if not links or not _look_alike(links[-1].expr, link.expr):
                links.append(link)
            elif expr is result:
                links[-1] = links[-1]._replace(expr=link.expr)
        if not any(link.uses for link in links):
            links[0] = links[0]._replace(uses=uses)
        shown = None if condition.has(UNDECIDED) else self.shown(condition, self.law.facts)
        chain = Chain(self.shown(head, facts), links, facts, *((final.condition, final.note) if final else (shown, "")))
        for root in sorted(new_roots, key=lambda root: self._roots[root].name):
            total, product = (in_sympy(part, facts) for part in root.args[2:])
            chain.roots.setdefault((total, product), {})[self._roots[root]] = in_sympy(root, facts)
        chain.number = 1 + sum(isinstance(block, Chain) for block in self.blocks)
        self.blocks.append(chain)
        return chain

    def _outline(self, key: Key, step: Step) -> tuple[sp.Expr | None, str]:
        """The first link and its rule: the rule's own outline, or else the definition."""
        (law, kind, order), rule = key, step.rule
        if kind == "cdf" and (law, "sf", None) in self.chains:
            return 1 - self(law, "sf", X), "the complement"
        if step.outline and (outline := step.outline(self)) is not None:
            return outline, rule
        if kind in ("mass", "density", "sf") and rule.startswith(_INVERSIONS) and is_closed(law.transform("mgf").expr):
            return self._inversion(
                law, kind
            ), f"{'the PGF' if law.is_whole else 'the Laplace transform'} determines the law"
        if (
            kind in ("mass", "density")
            or rule == "as given"
            or not law.is_specified
            or (law.is_standard and law is not self.law)
        ):
            return None, rule
        u = fresh("k" if law.is_whole else "u") if kind in ("cdf", "sf") else fresh("x")
        if kind in ("cdf", "sf"):
            if (
                law.never != 0
                or (law.has_atoms and not law.is_whole)
                or not is_closed(law.formula("mass" if law.is_whole else "density"))
            ):
                return None, rule
            ends = (law.lo, X) if kind == "cdf" else (X + int(law.is_whole), law.hi)
            return (Sigma if law.is_whole else Int)(
                self(law, "mass" if law.is_whole else "density", u), u, *ends
            ), "definition"
        if kind == "var":
            return self(law, "moment", 2) - self(law, "mean") ** 2, "definition"
        if kind == "cumulant":
            return from_moments(
                int(order), [self(law, "moment", n) for n in range(1, order + 1)]
            ), "cumulants from moments"
        if kind == "mgf" and law.is_whole:
            return self(law, "pgf", sp.exp(S)), "definition"
        if _derived(key)[0] == sp.oo or (law.never != 0 and kind not in ("pgf", "mgf")):
            return None, "some mass lies at infinity" if law.never != 0 else rule
        body = {"pgf": S**u, "mgf": sp.exp(S * u)}.get(kind) or (u**order if kind == "moment" else Falling(u, order))
        return self.over(law, u, body), "definition"

    def _inversion(self, law: Law, kind: str) -> sp.Expr:
        s = fresh("s")
        transform = self(law, "pgf", s) if law.is_whole else self(law, "mgf", -s)
        if kind == "sf":
            transform = (1 - transform) / (1 - s if law.is_whole else s)
        elif law.has_atoms and not law.is_whole:
            transform -= tidied(law.at("mass", sp.S.Zero, law.facts), law.facts)
        if law.is_whole:
            return Named.of("coefficient", s**X, transform, sp.Tuple(), self.value((law, kind, None)))
        return Named.of("inverse", X, transform, sp.Tuple(), self.value((law, kind, None)))


def _look_alike(first: sp.Basic, second: sp.Basic) -> bool:
    """Whether two links print the same symbols, whatever their order and brackets."""
    one, other = (sorted(c for c in paper_text(expr) if c not in "()* ") for expr in (first, second))
    return one == other


def _anywhere(law: Law, kind: Any, point: sp.Expr) -> sp.Expr:
    y = fresh("y")
    facts = law.facts.introducing(y, whole=law.is_whole)
    counts = {symbol: sp.S.Zero for symbol in point.free_symbols if symbol == X or is_private(symbol)}
    is_floored = law.is_whole and kind in ("cdf", "sf") and not law.facts.is_whole(point.xreplace(counts))
    return put(tidied(law.at(kind, y, facts), facts), y, sp.floor(point) if is_floored else point)


def _derived(key: Key) -> tuple[sp.Expr, Step]:
    """The formula, and the step that gave it."""
    law, kind, order = key
    if kind in ("pgf", "mgf"):
        return law.transform(kind).expr, law.steps[kind]  # type: ignore[arg-type]
    if kind in _FUNCTIONS:
        best = law.best(kind)  # type: ignore[arg-type]
        simpler = law.steps.get(f"simpler {kind}")
        return best, simpler if simpler and simpler.rule else law.steps[kind]
    if kind in ("var", "cumulant"):
        return law.cumulant(int(order or 2)), law.steps["variance" if kind == "var" else f"cumulant {order}"]
    return law.moment(order, kind == "factorial"), law.steps[f"{'factorial ' * (kind == 'factorial')}moment {order}"]


def _condition(key: Key) -> Condition:
    law, kind, order = key
    if kind in ("pgf", "mgf"):
        condition = reduced(generic(law.transform(kind).condition), law.for_condition(kind))  # type: ignore[arg-type]
        return condition.xreplace({S: sp.Abs(S)}) if kind == "pgf" else condition
    return sp.true if kind in _FUNCTIONS else law.finite(sp.S(order or 2))


def _facts(key: Key) -> Facts:
    law, kind, _ = key
    if kind in ("pgf", "mgf"):
        return law.facts.introducing(S)
    return law.inside if kind in _FUNCTIONS else assuming(law.facts, generic(_condition(key)))
