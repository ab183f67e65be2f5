"""A model's formulas, each worked out when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from time import thread_time
from typing import Any, TypeVar

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, Underivable
from fecund.derive.operations.building import build
from fecund.derive.operations.distributions.named import DISTRIBUTIONS
from fecund.derive.operations.distributions.naming import names_of
from fecund.derive.reference.agreement import Agreement
from fecund.derive.reference.points import Point
from fecund.derive.reference.simulation import Sample
from fecund.derive.results import report
from fecund.derive.results.candidates import of_formulas
from fecund.derive.results.estimators import moment_estimators
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantities import (
    QUARTILES,
    WAYS,
    is_moment,
    kind_of,
    logarithm,
    moment_name,
    probability_named,
    sources,
    worked_out,
)
from fecund.derive.results.quick_check import QuickCheck, is_compared, of_quantity, refusal
from fecund.derive.results.search import Search
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, assuming, is_zero, negation
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import closed_forms
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import LEVEL, IfWhole, IfZero, X, cases_in, fresh, put, unused_symbol
from fecund.derive.symbolic.steps import Step, recording
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within
from fecund.runtime.errors import InputError, suggestion

Result = TypeVar("Result")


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
        model: Tree,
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
        self._latents = built.latents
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

    @property
    @exclusive
    def names(self) -> list[sp.Expr]:
        """The named distributions that the model turns out to be: [Cauchy(0, 1)] for a ratio of standard normals."""
        laws = self.model._parts if self.model.operation == "sum" else [self.model]
        if len(laws) == 1 and laws[0].operation in DISTRIBUTIONS:
            return []
        return self._work("naming the law", lambda: names_of(self._law))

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
        probabilities = ["pmf", "pdf", "cdf", "sf", "hazard"] if law.is_specified else []
        extras = ["never"] if law.never != 0 else []
        candidates = [*probabilities, *extras, "pgf" if law.is_whole else "mgf", "mean", "var", "quantile"]
        candidates += ["recurrence"] if law.is_whole else list(QUARTILES)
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
        if name not in WAYS:
            raise Underivable(f"Unknown quantity '{name}'.{suggestion(name, WAYS)}")
        return self._formula(name)

    def moment(self, order: int) -> Formula:
        """E[X^order]."""
        return self._formula(moment_name("moment", order))

    def factorial_moment(self, order: int) -> Formula:
        """E[X (X - 1) … (X - order + 1)]."""
        return self._formula(moment_name("factorial_moment", order))

    def central_moment(self, order: int) -> Formula:
        """E[(X - mean)^order]."""
        return self._formula(moment_name("central_moment", order))

    @exclusive
    def at(self, name: str, argument: Any) -> sp.Expr:
        """The pmf, pdf, cdf or sf at `argument`, which may lie outside the support."""
        which, y = probability_named(self._law, name), fresh("y")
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
            expr, condition, facts = logarithm(self._law, name)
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
        return unused_symbol(name, set(self.domain.ranges))

    def _by_rules(self, name: str) -> tuple[Formula, Facts]:
        with recording(Step(self._law, name)) as step:
            expr, condition, facts = worked_out(self._law, name)
        step.result = expr if name.startswith("log") or name == "cf" else tidied(expr, facts)
        shown = in_sympy(put(step.result, LEVEL, self._unused("q")), facts)
        only = None if condition.has(UNDECIDED) else in_sympy(condition, self._law.facts)
        if is_moment(name) and isinstance(only, sp.Eq) and only.lhs in self.domain.ranges and only.rhs.is_number:
            # The moment is finite at one value of a parameter alone, where the model is a simpler one.
            there = Derivation(self.model, fixed={only.lhs: only.rhs}, check=bool(self._check))._formula(name)
            return Formula(sp.Piecewise((there.expr, only), (sp.oo, True)), only, there.method, step), facts
        return Formula(shown, only, _method(shown), step), facts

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
        if any(self._sound_for(source) is not self for source in sources(self._law, name)):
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


def _method(expr: sp.Basic) -> str:
    return "integral" if expr.has(sp.Integral) else "sum" if expr.has(sp.Sum) else "rule"
