"""A law's formulas, rewritten for accuracy. Every language is printed from these."""

from collections.abc import Callable
from typing import Self

import sympy as sp

from fecund.derive.codegen.code import Call, Local, call, has_call, is_call, local
from fecund.derive.codegen.preparing import without_singularities
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.laws.law import Lattice, Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.quantiles import quantile_of, with_level
from fecund.derive.laws.transforms import TransformKind
from fecund.derive.operations.scope import Latent
from fecund.derive.results.quantities import divergent_moment, hazard, kind_of
from fecund.derive.symbolic.algebra.conditions import as_cases
from fecund.derive.symbolic.nodes import (
    LEVEL,
    ORDER,
    Either,
    IfZero,
    Nonnegative,
    S,
    X,
    is_closed,
    preferred,
    put,
    size_of,
)

_MAX_HAZARD_SIZE = 120  # A longer ratio is slow to simplify, and seldom comes out shorter.
_COSTLY = ("series", "log_compound", "log_from_pgf")


class Formulas:
    """Each method adds some of the law's functions to `routines`. They hold on the support, for valid parameters."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self.routines: dict[str, Local] = {}
        self.logs: dict[str, sp.Expr] = {}
        self.accurate: list[str] = []  # Of two log tails, those that keep their relative accuracy near zero.
        ends = sp.Tuple(*(Rewriter(law.facts).value(without_singularities(end, law.facts)) for end in law.ends))
        self.write("support", ends)
        if law.has_atoms and not law.is_whole:
            self.write("lattices", sp.Tuple(*dict.fromkeys(map(self._nearest_point, law.lattices()))), X)
        if law.never != 0:
            self.write("never", Rewriter(law.facts, is_smooth=True).best(law.never).code)

    def _nearest_point(self, lattice: Lattice) -> sp.Tuple:
        """The lattice's origin, and its point that is nearest to x."""
        origin, step = (part and Rewriter(self.law.facts).best(part).code for part in lattice)
        if step is None or step == 0:
            return sp.Tuple(origin, X if step is None else origin)
        start = ZERO if (origin / step).is_Integer else origin  # 5/12 is nearer than 1/12 + 4/12.
        return sp.Tuple(origin, start + step * call("rint", (X - start) / step))

    def write(self, name: str, code: sp.Basic, *own: sp.Symbol) -> None:
        self.routines[name] = local(code, own, name)

    def probabilities(self) -> Self:
        law = self.law
        rewriter = Rewriter(law.inside, is_smooth=True)
        wanted: dict[str, Probability] = {"logsf": "sf", "logcdf": "cdf"}
        wanted = {"logpdf": "density" if law.has_density else "mass", **wanted}
        wanted |= {"logpmf": "mass"} if kind_of(law) == "mixed" else {}
        logs = {name: rewriter.best(law.best(which), log=True) for name, which in wanted.items()}
        for name in ("logsf", "logcdf"):
            may_cancel = has_call(logs[name].code, "log_sum_or_warn")  # A subtraction with no fallback.
            if may_cancel and is_closed(law.best(wanted[name])):
                careful = law.accumulated(wanted[name], closed=False)
                logs[name] = rewriter.best(Either(law.best(wanted[name]), careful), log=True)
        for name, other in (("logcdf", "logsf"), ("logsf", "logcdf")):
            if other in logs and logs[name].code == call("log1mexp", logs[other].code):
                del logs[name]
        for name, log in logs.items():
            self.logs[name] = log.code
            self.write(name, log.code, X)
        if {"logcdf", "logsf"} <= set(logs):
            self.accurate = [name for name in ("logcdf", "logsf") if logs[name].is_accurate]
        return self

    def hazard(self) -> Self:
        """A hazard of its own only where the ratio simplifies; otherwise the driver divides."""
        law = self.law
        if is_closed(sf := law.best("sf")) and size_of(preferred(sf)) <= _MAX_HAZARD_SIZE:
            formula = hazard(law)
            is_simpler = size_of(formula) < size_of(preferred(law.best("density" if law.has_density else "mass")))
            if is_simpler and (found := Rewriter(law.inside).safely(formula, log=False)):
                self.write("hazard", found.code, X)
        return self

    def quantiles(self) -> Self:
        # A discrete quantile is searched for, so that it agrees with the rounded cdf.
        for name in ("ppf", "isf") if not self.law.has_atoms else ():
            formula = quantile_of(self.law, upper=name == "isf")
            found = None if formula is None else Rewriter(with_level(self.law.facts)).checked(formula)
            if found is not None:
                self.write(name, found, LEVEL)
        return self

    def moments(self, *, of_any_order: bool) -> Self:
        law = self.law
        wanted: dict[str, tuple[sp.Expr, Callable[[], sp.Expr]]] = {
            "mean": (ONE, lambda: law.moment(ONE)),
            "var": (sp.S(2), law.variance),
            **({"moment": (ORDER, lambda: law.moment(ORDER))} if of_any_order else {}),
        }
        for name, (order, formula) in wanted.items():
            condition = law.finite(order)
            cases = as_cases(
                condition, sp.oo if condition == sp.false else formula(), divergent_moment(law, order, sp.oo)
            )
            self.write(name, Rewriter(law.with_order(order)).best(cases).code, *order.free_symbols)
        if (signs := divergent_moment(law, ORDER)).has(sp.nan):
            marks = signs.xreplace({sp.oo: ZERO, -sp.oo: ZERO, sp.nan: ONE})
            self.write("undefined", Rewriter(law.with_order(ORDER)).value(marks), ORDER)
        return self

    def transforms(self) -> Self:
        law = self.law
        kinds: tuple[TransformKind, ...] = ("pgf", "mgf") if law.is_whole else ("mgf",)
        for kind in kinds:
            formula, condition = law.transform(kind)
            if kind == "pgf":
                condition = condition.xreplace({S: sp.Abs(S)})
                if law.facts.is_nonnegative(law.lo) and put(preferred(formula), S, 0).has(sp.nan, sp.zoo):
                    formula = IfZero(S, law.at("mass", ZERO, law.facts), formula)
            # The MGF is written as its logarithm, which does not overflow.
            cases = as_cases(condition, formula if kind == "pgf" else Nonnegative(formula), sp.oo)
            code = Rewriter(law.facts.introducing(S)).best(cases, log=kind == "mgf").code
            self.write("pgf" if kind == "pgf" else "cgf", code, S)
        return self


def is_costly(code: sp.Expr) -> bool:
    """Whether every entry of `code` needs a quadrature, a series or an inversion."""
    if isinstance(code, Call) and (code.name.endswith(_COSTLY) or "integral" in code.name):
        return True
    arguments = code.arguments[:1] if is_call(code, "fallback") else code.args
    return any(map(is_costly, arguments))


def mixing_of(draws: list[Latent], parameters: list[sp.Symbol]) -> Latent | None:
    """The outermost drawn parameter, if it has a density or masses to show."""
    usable = (
        d for d in draws if d.prior.symbols <= set(parameters) and not (d.prior.has_atoms and d.prior.has_density)
    )
    return next(usable, None)
