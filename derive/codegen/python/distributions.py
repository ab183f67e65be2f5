"""Writes a law's formulas as functions, and the `Distribution` that drives them."""

from collections.abc import Callable

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.codegen.code import Call, Part, call, has_call, is_call, local
from fecund.derive.codegen.preparing import without_singularities
from fecund.derive.codegen.python.printing import ModuleWriter
from fecund.derive.codegen.rewrites.derivatives import written_derivatives
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.laws.law import Lattice, Law
from fecund.derive.laws.probabilities import ONE, ZERO, Probability
from fecund.derive.laws.quantiles import quantile_of, with_level
from fecund.derive.laws.transforms import TransformKind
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
    stem_of,
)

_MAX_HAZARD_SIZE = 120  # A longer ratio is slow to simplify, and seldom comes out shorter.
_COSTLY = ("integral", "series", "log_compound", "log_from_pgf")


class LawWriter:
    """Each method writes some of the law's functions, and notes them as arguments for its `Distribution`."""

    def __init__(self, module: ModuleWriter, law: Law, prefix: str, parameters: list[sp.Symbol]) -> None:
        self.module, self.law, self.prefix, self.parameters = module, law, prefix, parameters
        self.arguments = {"kind": f'"{kind_of(law)}"', **({"whole": "True"} if law.is_whole else {})}
        self.logs: dict[str, sp.Expr] = {}
        self.written_derivatives: dict[str, str] = {}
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
        return sp.Tuple(origin, start + step * call("np.rint", (X - start) / step))

    def write(self, name: str, code: sp.Basic, *own: sp.Symbol) -> None:
        self.arguments[name] = self.module.function(f"{self.prefix}_{name}", local(code, own, name), self.parameters)

    def probabilities(self) -> "LawWriter":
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
        accurate = [f'"{name}"' for name in ("logcdf", "logsf") if name in logs and logs[name].is_accurate]
        if accurate and {"logcdf", "logsf"} <= set(logs):
            self.arguments["relative_accuracy"] = f"[{', '.join(accurate)}]"
        if any(is_costly(code) for code in self.logs.values()):
            self.arguments["costly"] = "True"
        return self

    def derivatives(self, *, with_hessian: bool = True) -> "LawWriter":
        self.written_derivatives = written = {
            name: self.module.derivatives(
                f"{self.prefix}_{name}_derivatives", X, code, found[0], found[1] if with_hessian else sp.Tuple()
            )
            for name, code in self.logs.items()
            if (found := written_derivatives(code, self.parameters))
        }
        if written:
            self.arguments["derivatives"] = "{" + ", ".join(f'"{name}": {f}' for name, f in written.items()) + "}"
        return self

    def hazard(self) -> "LawWriter":
        """A hazard of its own only where the ratio simplifies; otherwise the driver divides."""
        law = self.law
        if is_closed(sf := law.best("sf")) and size_of(preferred(sf)) <= _MAX_HAZARD_SIZE:
            formula = hazard(law)
            is_simpler = size_of(formula) < size_of(preferred(law.best("density" if law.has_density else "mass")))
            if is_simpler and (found := Rewriter(law.inside).safely(formula, log=False)):
                self.write("hazard", found.code, X)
        return self

    def quantiles(self) -> "LawWriter":
        # A discrete quantile is searched for, so that it agrees with the rounded cdf.
        for name in ("ppf", "isf") if not self.law.has_atoms else ():
            formula = quantile_of(self.law, upper=name == "isf")
            found = None if formula is None else Rewriter(with_level(self.law.facts)).checked(formula)
            if found is not None:
                self.write(name, found, LEVEL)
        return self

    def moments(self, *, of_any_order: bool) -> "LawWriter":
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

    def transforms(self) -> "LawWriter":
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

    def finish(self, name: str, domains: str) -> None:
        lines = "".join(f"    {key}={value},\n" for key, value in {"domains": domains, **self.arguments}.items())
        self.module.blocks.append(f"{name} = Distribution(\n{lines})\n")


def is_costly(code: sp.Expr) -> bool:
    """Whether every entry of `code` needs a quadrature, a series or an inversion."""
    if isinstance(code, Call) and (code.name.endswith(_COSTLY) or "integral" in code.name):
        return True
    arguments = code.arguments[:1] if is_call(code, "fallback") else code.args
    return any(map(is_costly, arguments))


def part_of(module: ModuleWriter, law: Law) -> Part:
    """A `Distribution` for one part of a model, so that a sampler can invert its cdf."""
    number = 1 + sum(block.startswith("_PART") for block in module.blocks)
    symbols = module.in_order(law.symbols)
    writer = LawWriter(module, law, f"_part{number}", symbols).probabilities().quantiles()
    writer.finish(f"_PART{number}", unchecked_domains(symbols))
    return Part(Str(f"_PART{number}"), sp.Tuple(*symbols))


def unchecked_domains(symbols: list[sp.Symbol]) -> str:
    """For a part of a model, whose parameters have been checked as the model's own."""
    pairs = (f'"{index}_{stem_of(symbol)}": Domain(-np.inf, np.inf)' for index, symbol in enumerate(symbols, 1))
    return f"{{{', '.join(pairs)}}}"
