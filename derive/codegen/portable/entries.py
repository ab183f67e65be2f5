"""A law's portable functions on the whole line, made from formulas that hold only on its support."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
import sympy as sp

from fecund.derive.codegen.code import Local, call, local, test
from fecund.derive.codegen.formulas import Formulas
from fecund.derive.codegen.portable.lowering import PortableWriter
from fecund.derive.codegen.portable.program import Unportable
from fecund.derive.codegen.portable.running import TooLong, runnable
from fecund.derive.codegen.portable.templates import function_source
from fecund.derive.codegen.rewrites.base import NoKernel
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.codegen.samplers import sampler
from fecund.derive.language.domains import ParameterSpace
from fecund.derive.laws.law import Law
from fecund.derive.results.quantities import kind_of
from fecund.derive.symbolic.algebra.conditions import as_cases
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import LEVEL, X

_GROUPS: dict[str, Callable[[Formulas], object]] = {
    **dict.fromkeys(("logpdf", "logpmf", "logcdf", "logsf"), Formulas.probabilities),
    **dict.fromkeys(("ppf", "isf"), Formulas.quantiles),
    **dict.fromkeys(("mean", "var", "undefined"), lambda formulas: formulas.moments(of_any_order=False)),
    "moment": lambda formulas: formulas.moments(of_any_order=True),
    **dict.fromkeys(("pgf", "cgf"), Formulas.transforms),
    "hazard": Formulas.hazard,
}
# Arguments and variables of the functions below, which parameters must not be called.
OWN_NAMES = (
    *("x", "y", "level", "upper", "is_log", "value", "chance", "smaller", "is_upper", "excess", "atom", "slack"),
    *("where", "only", "float64", "logical_not", "count_nonzero", "loop", "turn", "going"),
)


class Entries:
    """Each public method writes a function if it has not yet, and gives its name. Parameters are taken to be valid."""

    def __init__(self, writer: PortableWriter, law: Law, parameters: Sequence[sp.Symbol], prefix: str = "") -> None:
        self.writer, self.law, self.parameters, self.prefix = writer, law, list(parameters), prefix
        self.formulas, self.kind = Formulas(law), kind_of(law)
        self.names = list(writer.printer(self.parameters, set(), "").names.values())
        self._prepare = cache(lambda group: group(self.formulas))
        self._parts: dict[int, Entries] = {}
        self.formula = cache(self._formula)
        self.checked: dict[str, str] = {}  # Each function that the NumPy module has too, and its name there.

    def _formula(self, name: str) -> str | None:
        try:
            if name in _GROUPS:
                self._prepare(_GROUPS[name])
        except NoKernel as missing:
            raise Unportable(f"the function {missing}") from None
        routine = self.formulas.routines.get(name)
        return None if routine is None else self.writer.write(f"{self.prefix}{name}", routine, self.parameters)

    def at(self, function: str | None, *leading: str) -> str:
        return f"{function}({', '.join([*leading, *self.names])})"

    def _define(self, name: str, leading: Sequence[str], purpose: str, *lines: str) -> str:
        name = f"_{self.prefix}{name}"
        self.writer.program.add(function_source(name, [*leading, *self.names], purpose, lines))
        return name

    def like(self, public: str, name: str, leading: Sequence[str], purpose: str, *lines: str) -> str:
        """Define a function that must agree with one of the NumPy module's."""
        name = self._define(name, leading, purpose, *lines)
        self.checked[name] = public
        return name

    def value(self, name: str, code: sp.Expr, *own: sp.Symbol) -> str:
        """The text of a short value, or a call that gives a longer one."""
        if code.is_Atom or code == -sp.oo:
            return self.writer.printer([*own, *self.parameters], set(), "").doprint(code)
        return self.at(self.writer.write(self.prefix + name, local(code, own, name), self.parameters), *map(str, own))

    @cached_property
    def ends(self) -> list[str]:
        lo, hi = self.formulas.routines["support"].args[0]
        return [self.value("lowest", lo), self.value("highest", hi)]

    def is_bounded(self, is_upper: bool) -> bool:
        return self.formulas.routines["support"].args[0][is_upper] not in (sp.oo, -sp.oo)

    def end(self, is_upper: bool) -> str:
        purpose = f"The {'greatest' if is_upper else 'least'} finite value."
        return self._define("last" if is_upper else "first", [], purpose, f"return {self.ends[is_upper]}")

    def _outcome(self, *, is_tail: bool) -> tuple[list[str], str]:
        """Lines that allow for the rounding of an atom, and the name of the outcome after them."""
        if "lattices" not in self.formulas.routines:
            return (["y = floor(x)"], "y") if is_tail and self.law.is_whole else ([], "x")
        lines = ["y = x"]
        for origin, point in self.formulas.routines["lattices"].args[0]:
            lines += [
                f"atom = {self.value('nearest', point, X)}",
                f"slack = 9e-16 * (abs(x) + abs({self.value('origin', origin)}))",
                f"y = atom{' + slack' * is_tail} if abs(x - atom) <= slack and slack < inf else y",
            ]
        return lines, "y"

    def inside(self, x: str, *, has_lo: bool, has_hi: bool) -> str:
        lo, hi = self.ends
        above, below = has_lo and self.is_bounded(False), has_hi and self.is_bounded(True)
        return f"{x} >{'=' * above} {lo} and {x} <{'=' * below} {hi}"

    def log_term(self, name: str = "logpdf") -> str:
        """The log density, or the log mass if the law is discrete or `name` is logpmf."""
        formula, (lines, x) = self.formula(name), self._outcome(is_tail=False)
        is_density, value = name == "logpdf" and self.kind != "discrete", self.at(formula, x)
        if is_density and self._is_indeterminate(str(formula)):
            value = self.at("with_limits", str(formula), x, *self.ends)
        inside = self.inside(x, has_lo=True, has_hi=True) + f" and floor({x}) == {x}" * self.law.is_whole
        inside += f" and {x} < inf" * ("(" in self.ends[1])
        noun = "density" if is_density else "mass"
        lines.append(f"return {value} if {inside} else -inf")
        return self.like("logpdf" if is_density else "logpmf", f"log_{noun}", ["x"], f"The log {noun}.", *lines)

    def _is_indeterminate(self, formula: str) -> bool:
        """Whether it is NaN at a finite end, for some plain values of the parameters."""
        names = [formula, self.end(False), self.end(True)]
        density, *ends = runnable(self.writer.program, names)
        values = np.random.default_rng(0).choice([0.25, 0.5, 1, 2, 3], (len(self.names), 40))
        with np.errstate(all="ignore"), suppress(TooLong):
            lo, hi = (end(*values) + np.zeros(40) for end in ends)
            is_sound = ~np.isnan(density(np.clip(0, lo + 1e-3, hi - 1e-3), *values))
            return any((is_sound & np.isfinite(x) & np.isnan(density(x, *values))).any() for x in (lo, hi))
        return False

    def log_likelihood(self) -> str:
        """The log mass at an atom, and elsewhere the log density."""
        if self.kind != "mixed":
            return self.log_term()
        mass, density = (self.at(self.log_term(name), "x") for name in ("logpmf", "logpdf"))
        lines = f"value = {mass}", f"return {density} if value == -inf else value"
        return self._define("log_term", ["x"], "The log mass at an atom, and elsewhere the log density.", *lines)

    def log_tail(self, is_upper: bool) -> str:
        name, other = ("logsf", "logcdf") if is_upper else ("logcdf", "logsf")
        own, (lines, x) = self.formula(name), self._outcome(is_tail=True)
        value = self.at(own, x)
        if own is None:
            value = f"log1mexp({self.at(self.formula(other), x)})"
        elif name not in self.formulas.accurate and other in self.formulas.routines:
            near = f"return {self.at('log_complemented', self.at(own, 'x'), str(self.formula(other)), 'x')}"
            value = self.at(self._define(f"{name}_inside", ["x"], "Near certainty it uses the other tail.", near), x)
        never = self.formula("never")
        before, beyond = ("0", "-inf") if is_upper else ("-inf", "0")
        if never:
            beyond = f"log({self.at(never)})" if is_upper else f"log1p(-{self.at(never)})"
        inside = self.inside(x, has_lo=self.kind != "continuous", has_hi=False)
        result = f"return {value} if {inside} else {beyond} if {x} >= {self.ends[1]} else {before}"
        purpose = f"The log of P(X {'>' if is_upper else '<='} x)."
        return self.like(name, "log_above" if is_upper else "log_below", ["x"], purpose, *lines, result)

    def log_hazard(self) -> str:
        is_discrete = self.kind == "discrete"
        term = self.at(self.log_term(), "x")
        tail = self.at(self.log_tail(True), "x")
        result = f"value - {f'logaddexp(value, {tail})' if is_discrete else tail}"
        if closed := self._optional("hazard"):
            result = f"log({self.at(closed, 'x')}) if {self.inside('x', has_lo=False, has_hi=False)} else {result}"
        lines = f"value = {term}", f"return -inf if value == -inf else {result}"
        return self._define("log_hazard", ["x"], "The log hazard.", *lines)

    def quantile(self) -> str:
        """It takes a level, 1 if that is a log, and 1 if it is of the upper tail."""
        tails = [self.at(self.log_tail(is_upper), "x") for is_upper in (False, True)]
        result = f"return {tails[1]} - level if upper > 0 else level - {tails[0]}"
        shortfall = self._define("shortfall", ["x", "level", "upper"], "Positive below the quantile.", result)
        lines = ["chance = level if is_log > 0 else log(level)"]
        if self.law.has_atoms:  # A level that is the cdf at an atom, but for rounding, gives that atom.
            lines += [
                "slack = -1e-12 * chance + (0 if is_log > 0 else 4e-16) if chance < 0 and chance > -inf else 0",
                "chance = minimum(chance + slack, chance / 2) if upper > 0 else chance - slack",
            ]
        lines += [
            "smaller = log1mexp(chance) if chance > -0.7 else chance",
            "is_upper = 1 - upper if chance > -0.7 else upper",
        ]
        found = self.at("bisection", shortfall, *self.ends, str(int(self.law.is_whole)), "smaller", "is_upper")
        closed = [self.at(f, "exp(smaller)") if (f := self._optional(name)) else "nan" for name in ("ppf", "isf")]
        if closed != ["nan", "nan"]:
            lines.append(f"value = nan if smaller < -700 else {closed[1]} if is_upper > 0 else {closed[0]}")
            found = f"{found} if isnan(value) else value"
        found = f"({self.ends[1]} if is_upper > 0 else {self.ends[0]}) if smaller == -inf else {found}"
        if never := self.formula("never"):
            mass = self.at(never)
            lines.append(f"excess = log({mass}) - smaller if is_upper > 0 else smaller - log1p(-{mass})")
            found = f"inf if excess > 0 else {found}"
        lines.append(f"return ({found}) if chance <= 0 else nan")
        purpose = "The least x with P(X <= x) >= level, or if upper, with P(X > x) <= level."
        return self._define("quantile", ["level", "is_log", "upper"], purpose, *lines)

    def _optional(self, name: str) -> str | None:
        try:
            return self.formula(name)
        except Unportable:
            return None

    def draw(self) -> str:
        """It takes a key. A sampler that follows the model's structure, or else one that inverts the cdf."""
        try:
            return self.writer.write(f"{self.prefix}rvs", sampler(self.law, self._inverse), self.parameters)
        except (Unportable, NoKernel):
            found = self.at(self.quantile(), "random_uniform(key)", "0", "0")
            return self._define("draw", ["key"], "A random draw, by inversion.", f"return {found}")

    def _inverse(self, law: Law) -> Local:
        """The quantile function of one part of the model. An infinite level gives infinity."""
        if law is not self.law and id(law) not in self._parts:
            prefix = f"part{len(self._parts) + 1}_"
            self._parts[id(law)] = Entries(self.writer, law, self.writer.in_order(law.symbols), prefix)
        part = self._parts.get(id(law), self)
        found = call(part.quantile(), LEVEL, sp.S.Zero, sp.S.Zero, *part.parameters)
        return local(call("where", test(LEVEL, ">", sp.S.One), sp.oo, found), (LEVEL,), "part")

    def is_valid(self, domain: ParameterSpace) -> str:
        """It gives 1 inside the domain, and 0 outside it or for NaN."""
        tests = []
        for name, (lo, hi, lo_closed, hi_closed, integer) in zip(self.names, domain.ranges.values(), strict=True):
            tests += [f"{name} >{'=' * lo_closed} {float(lo)!r}", f"{name} <{'=' * hi_closed} {float(hi)!r}"]
            tests += [f"floor({name}) == {name}"] * integer
        for relation in domain.relations:
            tests.append(f"{self.value('holds', Rewriter(Facts()).value(as_cases(relation, sp.S.One, sp.S.Zero)))} > 0")
        result = f"return 1 if {' and '.join(tests)} else 0" if tests else "return 1"
        return self._define("is_valid", [], "1 if the parameters lie in their domain.", result)
