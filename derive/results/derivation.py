"""A model's formulas, each worked out when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from time import thread_time
from typing import Any, TypeVar

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.building import build
from fecund.derive.language.model import Model, as_formula
from fecund.derive.laws.law import ONE, Law, Probability, Underivable
from fecund.derive.reference.agreement import Agreement
from fecund.derive.reference.points import Point
from fecund.derive.reference.simulation import Sample
from fecund.derive.results import report
from fecund.derive.results.candidates import of_formulas
from fecund.derive.results.estimators import moment_estimators
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantiles import quantile, with_level
from fecund.derive.results.quantities import divergent_moment, hazard, kind_of
from fecund.derive.results.quick_check import QuickCheck, is_compared, of_quantity, refusal
from fecund.derive.results.search import Search
from fecund.derive.symbolic.algebra.cases import folded, resolved
from fecund.derive.symbolic.algebra.conditions import (
    UNDECIDED,
    Condition,
    above_zero,
    assuming,
    generic,
    is_zero,
    negation,
    reduced,
)
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, split_by
from fecund.derive.symbolic.algebra.simplify import is_rational
from fecund.derive.symbolic.calculus.definite import closed_forms, vanishing_divisors
from fecund.derive.symbolic.calculus.sums import term_ratio
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import LEVEL, Case, Held, IfWhole, IfZero, S, X, cases_in, fresh, is_costly, put
from fecund.derive.symbolic.steps import Step, because, recording
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within
from fecund.runtime.errors import InputError, suggestion

Result = TypeVar("Result")
Working = tuple[sp.Expr, Condition, Facts]

_QUARTILES = {"q1": sp.Rational(1, 4), "median": sp.S.Half, "q3": sp.Rational(3, 4)}
_PROBABILITIES = ("pmf", "pdf", "cdf", "sf")
# The method of `Derivation` that works out each quantity.
_WAYS = {
    **dict.fromkeys(_PROBABILITIES, "_probability"),
    **dict.fromkeys((f"log{name}" for name in _PROBABILITIES), "_logarithm"),
    **dict.fromkeys(("pgf", "mgf", "laplace", "cf"), "_transform"),
    **dict.fromkeys(("quantile", *_QUARTILES), "_quantile"),
    **{name: f"_{name}" for name in ("hazard", "recurrence", "never")},
    **dict.fromkeys(("mean", "var"), "_moment"),
}
_SHORT_NAMES = {"moment 1": "mean", "central_moment 2": "var"}


def in_time(task: str, work: Callable[[], Result]) -> Result:
    try:
        return within(limits.MODEL_SECONDS, work)
    except OutOfTime:
        raise InputError(f"Gave up on {task} after {limits.MODEL_SECONDS:.0f} seconds. Try a simpler model.") from None
    except (RecursionError, OverflowError):
        raise InputError(f"Gave up on {task}: its formulas grew too large. Try a simpler model.") from None


class Derivation(Mapping[str, Formula]):
    """Maps each quantity that the model has ("pdf", "mean", …) to its `Formula`."""

    @exclusive
    def __init__(
        self,
        model: Model,
        *,
        search: bool = True,
        fixed: dict[sp.Symbol, sp.Expr] | None = None,
        check: bool = True,
        _is_exact: bool = False,
    ) -> None:
        self.model = model
        self._fixed, self._is_exact = fixed, _is_exact
        started = thread_time()
        built = self._work("reading the model", lambda: build(model, fixed))
        self.domain = built.domain
        self._law: Law = built.law
        self._draws = built.draws
        self._check = QuickCheck(model, built.domain, fixed or {}) if check and built.law.is_specified else None
        if self._check:
            self._check.seconds_left = thread_time() - started
        # Each quantity as the rules give it, with the facts that hold in it; and as it is shown.
        self._derived: dict[str, tuple[Formula, Facts]] = {}
        self._formulas: dict[str, Formula] = {}
        # The quantities whose first form failed the quick check.
        self._replaced: set[str] = set()
        self._searches = search and any(part.operation.startswith("from_") for part in model._walk())
        self._search = Search()

    def _work(self, task: str, work: Callable[[], Result]) -> Result:
        with closed_forms(sought=not self._is_exact):
            return in_time(task, work)

    @cached_property
    def _exact(self) -> "Derivation":
        """The next rung: the same model with no closed form sought."""
        exact = Derivation(self.model, search=False, fixed=self._fixed, check=False, _is_exact=True)
        exact._check = self._check
        return exact

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (self.model,)

    @property
    def kind(self) -> str:
        """ "discrete", "continuous", or "mixed" for a law with both atoms and a density."""
        return kind_of(self._law)

    @property
    def whole(self) -> bool:
        """Whether every value is a whole number."""
        return self._law.is_whole

    @cached_property
    def _ends(self) -> sp.Tuple:
        return sp.Tuple(*(in_sympy(end, self._law.facts) for end in self._law.ends))

    @property
    @exclusive
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        """The least and greatest finite values."""
        if self._fault_of_support:
            raise refusal("support", self.model, self._fault_of_support)
        return self._ends[0], self._ends[1]

    @cached_property
    def _fault_of_support(self) -> str | None:
        return self._contradiction("support", {})

    @cached_property
    def _names(self) -> list[str]:
        law = self._law
        term = [] if self.kind == "mixed" else ["pmf" if self.kind == "discrete" else "pdf"]
        probabilities = [*term, "cdf", "sf", *(["hazard"] if term else [])] if law.is_specified else []
        extras = ["never"] if law.never != 0 else []
        candidates = [*probabilities, *extras, "pgf" if law.is_whole else "mgf", "mean", "var", "quantile"]
        candidates += ["recurrence"] if law.is_whole else list(_QUARTILES)
        return [name for name in candidates if name in self]

    @exclusive
    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    @exclusive
    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        try:
            self[str(name)]
        except Underivable:
            return False
        return True

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)

    def __getitem__(self, name: str) -> Formula:
        if name not in _WAYS:
            raise Underivable(f"Unknown quantity '{name}'.{suggestion(name, _WAYS)}")
        return self._formula(name)

    def moment(self, order: int) -> Formula:
        """E[X^order]."""
        return self._formula(_moment_name("moment", order))

    def factorial_moment(self, order: int) -> Formula:
        """E[X (X - 1) … (X - order + 1)]."""
        return self._formula(_moment_name("factorial_moment", order))

    def central_moment(self, order: int) -> Formula:
        """E[(X - mean)^order]."""
        return self._formula(_moment_name("central_moment", order))

    @exclusive
    def at(self, name: str, argument: Any) -> sp.Expr:
        """The pmf, pdf, cdf or sf at `argument`, which may lie outside the support."""
        which, y = self._which(name), fresh("y")
        if (sound := self._sound_for(name)) is not self:
            return sound.at(name, argument)
        law = self._law
        point = argument if isinstance(argument, sp.Expr) else as_formula(argument)
        if point in (sp.oo, -sp.oo):
            return in_sympy(law.at(which, point, law.facts), law.facts)
        facts = law.facts.introducing(y, whole=law.is_whole)
        total = self._work(name, lambda: tidied(law.at(which, y, facts), facts))
        if law.is_whole and which == "mass":
            total = IfWhole(point, total, 0)
        total = put(total, y, law.facts.floor(point) if law.is_whole and which != "mass" else point)
        return in_sympy(resolved(total, law.facts), law.facts)

    @exclusive
    def derivative(self, name: str, *parameters: Any) -> Formula:
        """The derivative of "logpdf", "logpmf", "logcdf" or "logsf" in one or more parameters."""
        symbols = [as_formula(parameter) for parameter in parameters]
        for symbol in symbols:
            if symbol not in self.domain.ranges:
                raise InputError(f"{symbol} is not a parameter of the model.")

        if (sound := self._sound_for(name)) is not self:
            return sound.derivative(name, *parameters)

        def differentiated() -> Formula:
            expr, condition, facts = self._logarithm(name)
            expr = tidied(expr, facts)
            # A formula for one special value says nothing about the slope there.
            special = [negation(is_zero(case.args[0], facts)) for case in cases_in(expr) if isinstance(case, IfZero)]
            general = in_sympy(expr.replace(IfZero, lambda test, then, otherwise: otherwise), facts)
            slope = general.diff(*symbols)
            return Formula(slope, in_sympy(sp.And(condition, *special), facts), _method(slope))

        return self._work(f"the derivative of {name}", differentiated)

    @exclusive
    def estimators(self) -> dict[sp.Symbol, sp.Expr] | None:
        """Method-of-moments estimators in the mean m and variance v, or None if the equations do not solve."""
        law, parameters = self._law, self.domain.parameters
        if not 1 <= len(parameters) <= 2 or not law.is_specified:
            return None
        if any(self._sound_for(name) is not self for name in ("mean", "var")[: len(parameters)]):
            return None
        condition = law.finite(sp.S(len(parameters)))
        if condition == sp.false or condition.has(UNDECIDED):
            return None
        names = [self._unused(name) for name in ("m", "v")[: len(parameters)]]
        facts = assuming(law.facts, condition)
        formulas = [tidied(law.variance() if index else law.moment(ONE), facts) for index in range(len(names))]
        found = moment_estimators(dict(zip(names, formulas, strict=False)), parameters, facts)
        return found and {parameter: in_sympy(value, Facts()) for parameter, value in found.items()}

    def _unused(self, name: str) -> sp.Symbol:
        return self._unused(name + "_") if sp.Symbol(name) in self.domain.ranges else sp.Symbol(name)

    def _which(self, name: str) -> Probability:
        if not self._law.is_specified:
            raise Underivable(f"A model with an unspecified part has only transforms and moments, no {name}.")
        if name in ("cdf", "sf"):
            return "cdf" if name == "cdf" else "sf"
        if self.kind == "mixed":
            raise Underivable(
                f"The law has both atoms and a continuous part, so no one {name} describes it. Use its cdf."
            )
        if (name == "pmf") != (self.kind == "discrete"):
            raise Underivable(f"The law is {self.kind}: it has a {'pdf' if name == 'pmf' else 'pmf'}, not a {name}.")
        return "mass" if name == "pmf" else "density"

    def _probability(self, name: str) -> Working:
        law = self._law
        expr = tidied(law.best(self._which(name)), law.inside)
        # Where rates can coincide and the formula has no case for that, say so.
        has_cases = is_costly(expr) or any(isinstance(case, IfZero) for case in cases_in(expr))
        divisors = [] if has_cases else vanishing_divisors(expr, law.inside)
        unequal = [d for d in divisors if is_rational(d) and not d.has(X, Held) and not law.facts.sign(d)]
        return expr, sp.And(*(negation(is_zero(divisor, law.facts)) for divisor in unequal)), law.inside

    def _logarithm(self, name: str) -> Working:
        def expanded_log(leaf: sp.Expr, facts: Facts) -> sp.Expr:
            powers = powers_of(leaf, facts) if leaf != 0 else {}
            if not powers or sum(facts.sign(base) != 1 for base in powers) > 1:
                return sp.log(leaf) if leaf != 0 else -sp.oo
            logs = (sp.loggamma(*base.args) if isinstance(base, sp.gamma) else sp.log(base) for base in powers)
            return sp.Add(*(exponent * log for exponent, log in zip(powers.values(), logs, strict=True)))

        expr, condition, facts = self._probability(name.removeprefix("log"))
        return folded(expr, facts, expanded_log), condition, facts

    def _never(self, _: str) -> Working:
        return self._law.never, sp.true, self._law.facts

    def _hazard(self, name: str) -> Working:
        _, condition, facts = self._probability("pmf" if self.kind == "discrete" else "pdf")
        because("the mass over P(X >= x)" if self.kind == "discrete" else "the density over the survival function")
        return hazard(self._law), condition, facts

    def _recurrence(self, name: str) -> Working:
        """pmf(x + 1)/pmf(x)."""
        term, _, facts = self._probability("pmf")
        ratio = None if term.has(Case) or is_costly(term) else term_ratio(split_by(powers_of(term, facts), X)[1], X)
        if ratio is None or not self.whole:
            raise Underivable("Successive masses have no rational ratio that fecund can find.")
        because("the ratio of successive masses")
        return ratio.at(X), sp.true, facts

    def _transform(self, name: str) -> Working:
        law = self._law
        if name == "pgf" and not law.is_whole:
            raise Underivable("Only a law on the whole numbers has a pgf. Use its mgf.")
        expr, condition = law.transform("pgf" if name == "pgf" else "mgf")
        facts = law.facts.introducing(S)
        condition = reduced(generic(condition), law.for_condition("pgf") if name == "pgf" else facts)
        if name == "cf":
            return put(tidied(expr, facts), S, sp.I * S), sp.true, facts
        if name == "laplace":
            return put(expr, S, -S), reduced(condition, facts, {S: -S}), facts
        return expr, condition.xreplace({S: sp.Abs(S)}) if name == "pgf" else condition, facts

    def _quantile(self, name: str) -> Working:
        self._which("cdf")
        if (inverse := quantile(self._law)) is None:
            raise Underivable("The cdf has no inverse in closed form. The generated `ppf` solves for it numerically.")
        because("inverse of the distribution function")
        facts = with_level(self._law.facts)
        # At an end of the domain where the law degenerates, the inverse may divide by an infinite logarithm.
        logs = (log.args[0] for log in inverse.atoms(sp.log) if not log.has(LEVEL) and facts.sign(log.args[0]) == 1)
        condition = sp.And(*(above_zero(argument, facts) for argument in logs))
        return resolved(put(inverse, LEVEL, _QUARTILES.get(name, LEVEL)), facts), condition, facts

    def _moment(self, name: str) -> Working:
        kind, order = {short: full for full, short in _SHORT_NAMES.items()}.get(name, name).split()
        law, k = self._law, sp.S(int(order))
        condition = law.finite(k) if k else sp.true
        if condition == sp.false:
            value = divergent_moment(law, k)
        elif kind != "central_moment":
            value = law.moment(k, kind == "factorial_moment")
        elif k == 2:
            value = law.variance()
        else:
            because("binomial expansion about the mean")
            mean = tidied(law.moment(ONE), law.facts) if k else ONE
            value = sp.Add(*(sp.binomial(k, j) * law.moment(j) * (-mean) ** (k - j) for j in range(k + 1)))
        return value, condition, assuming(law.facts, generic(condition))

    def _by_rules(self, name: str) -> tuple[Formula, Facts]:
        with recording(Step(self._law, name)) as step:
            expr, condition, facts = getattr(self, _WAYS.get(name, "_moment"))(name)
        step.result = expr if name.startswith("log") or name == "cf" else tidied(expr, facts)
        shown = in_sympy(put(step.result, LEVEL, self._unused("q")), facts)
        only = None if condition.has(UNDECIDED) else in_sympy(condition, self._law.facts)
        is_moment = _WAYS.get(name, "_moment") == "_moment"
        if is_moment and isinstance(only, sp.Eq) and only.lhs in self.domain.ranges and only.rhs.is_number:
            # The moment is finite at one value of a parameter alone, where the model is a simpler one.
            there = Derivation(self.model, fixed={only.lhs: only.rhs}, check=bool(self._check))._formula(name)
            return Formula(sp.Piecewise((there.expr, only), (sp.oo, True)), only, there.method, step), facts
        return Formula(shown, only, _method(shown), step), facts

    def _sources(self, name: str) -> list[str]:
        """The quantities that `name` is plainly made from, or is checked with."""
        term = "pmf" if self.kind == "discrete" else "pdf"
        made_from = {"hazard": [term, "sf"], "recurrence": ["pmf"], "laplace": ["mgf"], "cf": ["mgf"]}
        made_from |= {quartile: ["quantile"] for quartile in _QUARTILES}
        made_from |= {f"log{own}": [own] for own in _PROBABILITIES}
        if " " in name and not name.startswith("moment"):
            return [_moment_name("moment", int(name.split()[1]))]
        return made_from.get(name, [])

    def _sound_for(self, name: str) -> "Derivation":
        """This derivation, or the next rung if the quick check contradicts this one's `name`."""
        if self._check:
            self._checked(name)
        return self._exact if name in self._replaced else self

    def _checked(self, name: str) -> tuple[Formula, Facts]:
        if name in self._derived:
            return self._derived[name]
        with self._check.earning() if self._check else nullcontext():
            derived = self._work(f"the {name}", lambda: self._by_rules(name))
        if any(self._sound_for(source) is not self for source in self._sources(name)):
            contradiction: str | None = "it is made from a quantity that fails"
        else:
            contradiction = self._contradiction(name, {name: derived[0]})
        if contradiction:
            if self._is_exact:
                raise refusal(name, self.model, contradiction)
            derived = self._exact._checked(name)
            self._replaced.add(name)
        self._derived[name] = derived
        return derived

    def _contradiction(self, name: str, own: dict[str, Formula]) -> str | None:
        if not self._check or not is_compared(name):
            return None
        for other in {"var": ["mean"], "pmf": ["never"], "pdf": ["never"]}.get(name, []):
            self._checked(other)
        formulas = {known: formula for known, (formula, _) in self._derived.items()} | own
        if name == "quantile":
            formulas[name] = replace(own[name], expr=own[name].expr.xreplace({self._unused("q"): X}))
        ends = self._ends

        def comparisons(point: Point, sample: Sample, is_precise: bool) -> Iterator[Agreement]:
            law = of_formulas(formulas.__getitem__, self.kind, self.whole, ends, point, 8 * is_precise)
            return of_quantity(name, law, sample, formulas)

        return self._check.contradiction(comparisons)

    @exclusive
    def _formula(self, name: str) -> Formula:
        if name not in self._formulas:
            formula, facts = self._checked(name)
            found = formula.expr
            if self._searches and name not in self._replaced:
                found = self._work(f"the {name}", lambda: self._search.closed(formula.expr, facts))
            method = formula.method if found == formula.expr else _method(found).replace("rule", "sympy")
            self._formulas[name] = replace(formula, expr=found, method=method)
        return self._formulas[name]

    @exclusive
    def __str__(self) -> str:
        return report.as_text(self, report.rows_of(self))

    __repr__ = __str__

    @exclusive
    def _repr_latex_(self) -> str:
        return report.as_latex(self, report.rows_of(self))


def _moment_name(kind: str, order: int) -> str:
    if not (isinstance(order, int | sp.Integer) and 0 <= order <= limits.MOMENT_ORDER):
        raise InputError(f"A moment's order must be a whole number from 0 to {limits.MOMENT_ORDER}, not {order}.")
    return _SHORT_NAMES.get(name := f"{kind} {int(order)}", name)


def _method(expr: sp.Basic) -> str:
    return "integral" if expr.has(sp.Integral) else "sum" if expr.has(sp.Sum) else "rule"
