"""A model's formulas, each worked out when it is first asked for."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property, partial
from time import thread_time
from typing import Any, TypeVar

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.tree import Tree, as_formula
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ONE, Underivable
from fecund.derive.operations.building import as_written, build
from fecund.derive.operations.distributions.named import DISTRIBUTIONS
from fecund.derive.operations.distributions.naming import names_of
from fecund.derive.reference.agreement import Agreement
from fecund.derive.reference.points import Point
from fecund.derive.reference.simulation import Sample
from fecund.derive.results import report
from fecund.derive.results.candidates import nesting, of_formulas
from fecund.derive.results.estimators import moment_estimators
from fecund.derive.results.formula import Formula, method_of
from fecund.derive.results.information import fisher_information
from fecund.derive.results.joint import joint_formulas
from fecund.derive.results.quantities import (
    MOMENTS,
    QUARTILES,
    WAYS,
    Quantity,
    kind_of,
    logarithm,
    moment_named,
    probability_named,
    sources,
)
from fecund.derive.results.quick_check import QuickCheck, is_compared, is_summary, of_quantity, refusal
from fecund.derive.results.search import Search
from fecund.derive.results.sharing import Sharing
from fecund.derive.results.summaries import ARGMAX, SUMMARIES, worked_out
from fecund.derive.results.worked.document import Document
from fecund.derive.results.worked.sections import Sections
from fecund.derive.symbolic.algebra.cases import resolved
from fecund.derive.symbolic.algebra.conditions import UNDECIDED, assuming, is_zero, negation
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import closed_forms
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import LEVEL, IfWhole, IfZero, X, cases_in, fresh, put, unused_symbol
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, local_maxima
from fecund.derive.symbolic.precise.functions import Peak
from fecund.derive.symbolic.steps import Step, recording
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within
from fecund.runtime.errors import InputError, suggestion

Result = TypeVar("Result")

NAMES = [name for name in (*WAYS, *SUMMARIES, "fisher_information") if name not in MOMENTS]
_CALL = re.compile(r"\s*(\w+)\s*[(\[](.*)[)\]]\s*")


def in_time(task: str, work: Callable[[], Result]) -> Result:
    try:
        return within(limits.MODEL_SECONDS, work)
    except OutOfTime:
        raise InputError(f"Gave up on {task} after {limits.MODEL_SECONDS:.0f} seconds. Try a simpler model.") from None
    except (RecursionError, OverflowError):
        raise InputError(f"Gave up on {task}: its formulas grew too large. Try a simpler model.") from None


class Derivation(Mapping[str, Formula]):
    """Maps each quantity that the model has ("pdf", "mean", …) to its `Formula`.

    `Model.derive` makes one. It prints as a table, and is typeset in a notebook. A quantity that cannot be derived
    raises `InputError` when it is asked for.

    Example:
        >>> lomax = parse("lomax").derive()
        >>> lomax.kind, lomax.support, lomax["median"]
        ('continuous', (0, oo), b*(2**(1/a) - 1))
    """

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
        self._derived: dict[Quantity, tuple[Formula, Facts]] = {}
        self._formulas: dict[Quantity, Formula] = {}
        # The quantities whose first form failed the quick check.
        self._replaced: set[Quantity] = set()
        self._searches = search and any(part.operation.startswith("from_") for part in model._walk())
        self._is_for_reader = search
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
        return self._contradiction(Quantity("support"), {})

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
        """The quantity, as `[name]` gives it, if the model has it.

        Args:
            name: Such as "mean", "mrl(x)", "moment(-1)" or "E(log(x))".
            default: What to return otherwise.
        """
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)

    def __getitem__(self, name: str) -> Formula:
        """A quantity by its name, as in "mean", "mrl(x)", "moment(-1)" or "E(log(x))"."""
        return self._formula(self._quantity(name))

    def _quantity(self, name: str) -> Quantity:
        kind, argument = call.groups() if isinstance(name, str) and (call := _CALL.fullmatch(name)) else (name, None)
        if kind in (*MOMENTS, "E") and argument:
            return Quantity(kind, as_formula(argument)) if kind == "E" else moment_named(kind, argument)
        if kind not in NAMES:
            hint = f" Give its order, as in {kind}(3)." if kind in MOMENTS else suggestion(str(kind), NAMES)
            raise Underivable(f"Unknown quantity '{name}'.{hint}")
        if argument is not None and (label := report.label(kind, self)) != f"{kind}({argument.strip()})":
            raise InputError(f"Write {label}, not {name}. For a value, use the generated function.")
        return Quantity(kind)

    def moment(self, order: Any) -> Formula:
        """The `Formula` for E[X^order].

        Args:
            order: A real number or a symbol.

        Example:
            >>> Gamma("a", 1).derive().moment(-1)
            1/(a - 1)   [if a > 1]
        """
        return self._formula(moment_named("moment", order))

    def factorial_moment(self, order: Any) -> Formula:
        """The `Formula` for E[X (X - 1) … (X - order + 1)].

        Args:
            order: A whole number or a symbol.

        Example:
            >>> Poisson("m").derive().factorial_moment(3)
            m**3
        """
        return self._formula(moment_named("factorial_moment", order))

    def central_moment(self, order: Any) -> Formula:
        """The `Formula` for E[(X - mean)^order].

        Args:
            order: A whole number or a symbol.

        Example:
            >>> Exponential("r").derive().central_moment(3)
            2/r**3
        """
        return self._formula(moment_named("central_moment", order))

    def cumulant(self, order: Any) -> Formula:
        """The `Formula` for a cumulant.

        Args:
            order: A whole number or a symbol.

        Example:
            >>> Poisson("m").derive().cumulant(4)
            m
        """
        return self._formula(moment_named("cumulant", order))

    def expect(self, formula: Any) -> Formula:
        """The `Formula` for the mean of a function of the outcome.

        Args:
            formula: In x. Any symbol in it that is not a parameter is positive.

        Example:
            >>> Exponential("r").derive().expect("exp(-t*x)")
            r/(r + t)
        """
        return self._formula(Quantity("E", as_formula(formula)))

    @exclusive
    def worked(self, names: Iterable[str] = ()) -> Document:
        """The derivation as an author would write it.

        Args:
            names: The quantities; by default the usual ones.

        Returns:
            A `Document`.

        Example:
            >>> parse("lomax").derive().worked(["sf", "mean"]).write("lomax.tex")
        """
        return self._worked(
            [names] if isinstance(names, str) else list(names) or [n for n in self if n not in QUARTILES], titled=True
        )

    @cached_property
    def _as_written(self) -> Law:
        return self._work("reading the model", lambda: as_written(self.model, self.domain, self._fixed))

    def _worked(self, names: Iterable[str | Quantity], *, titled: bool) -> Document:
        sections = Sections(self, [self._quantity(name) if isinstance(name, str) else name for name in names])
        return Document(str(self.model), sections.derivation._work("the steps", lambda: sections.blocks(titled=titled)))

    @exclusive
    def shared(self) -> dict[str, Formula]:
        """Derive for waits that share the outermost draw.

        Returns:
            The joint likelihood, the next wait's law and the correlation of two waits, by name.

        Raises:
            InputError: The model has no `mix`.

        Example:
            >>> parse("beta_geometric").derive().shared()["correlation"]
            1/a   [if a > 2]
        """
        return self._work("the joint likelihood", lambda: joint_formulas(self._sharing, set(self.domain.ranges)))

    @cached_property
    def _sharing(self) -> Sharing:
        return self._work("reading the model", lambda: Sharing.of(self.model, self.domain))

    def _evaluable(self, formula: Formula) -> Formula:
        """`formula`, with what it takes to find the greatest density at high precision."""
        if not formula.expr.has(ARGMAX) or not (self.whole or self.kind == "continuous"):
            return formula
        rest = sp.Lambda(X, self.at("cdf", X)), *self.support, sp.S(self.whole)
        return replace(formula, expr=formula.expr.replace(ARGMAX, lambda term: Peak(term, *rest)))

    @exclusive
    def at(self, name: str, argument: Any) -> sp.Expr:
        """A probability at any point, even one outside the support.

        Args:
            name: "pmf", "pdf", "cdf" or "sf".
            argument: A number or a formula.

        Returns:
            A SymPy expression.

        Example:
            >>> Geometric("p").derive().at("sf", 2.5)
            (1 - p)**2
        """
        if name not in ("pmf", "pdf", "cdf", "sf"):
            raise InputError(f"`at` takes pmf, pdf, cdf or sf, not '{name}'.")
        which, y = probability_named(self._law, name), fresh("y")
        if (sound := self._sound_for(Quantity(name))) is not self:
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
        """The `Formula` for a derivative in the parameters.

        Args:
            name: "logpdf", "logpmf", "logcdf" or "logsf".
            *parameters: One for each differentiation.

        Example:
            >>> Exponential("r").derive().derivative("logpdf", "r", "r")
            -1/r**2
        """
        if name not in ("logpmf", "logpdf", "logcdf", "logsf"):
            raise InputError(f"`derivative` takes logpmf, logpdf, logcdf or logsf, not '{name}'.")
        symbols = [as_formula(parameter) for parameter in parameters]
        for symbol in symbols:
            if symbol not in self.domain.ranges:
                raise InputError(f"{symbol} is not a parameter of the model.")

        if (sound := self._sound_for(Quantity(name))) is not self:
            return sound.derivative(name, *parameters)

        def differentiated() -> Formula:
            expr, condition, facts = logarithm(self._law, Quantity(name))[:3]
            expr = tidied(expr, facts)
            # A formula for one special value says nothing about the slope there.
            special = [negation(is_zero(case.args[0], facts)) for case in cases_in(expr) if isinstance(case, IfZero)]
            general = in_sympy(expr.replace(IfZero, lambda test, then, otherwise: otherwise), facts)
            slope = general.diff(*symbols)
            return Formula(slope, in_sympy(sp.And(condition, *special), facts), method_of(slope))

        return self._work(f"the derivative of {name}", differentiated)

    @exclusive
    def estimators(self) -> dict[sp.Symbol, sp.Expr] | None:
        """Method-of-moments estimators in the mean m and variance v, or None if the equations do not solve.

        Example:
            >>> Gamma("a", "b").derive().estimators()
            {a: m**2/v, b: m/v}
        """
        law, parameters = self._law, self.domain.parameters
        if not 1 <= len(parameters) <= 2 or not law.is_specified:
            return None
        if any(self._sound_for(Quantity(name)) is not self for name in ("mean", "var")[: len(parameters)]):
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

    def _by_rules(self, name: Quantity) -> tuple[Formula, Facts]:
        with recording(Step(self._law, str(name))) as step:
            is_matrix = name.kind == "fisher_information"
            found = (
                fisher_information(self._law, self.domain, self.model, with_rank=self._is_for_reader)
                if is_matrix
                else worked_out(self._law, name)
            )
        condition, facts = found.condition, found.facts
        step.result = found.expr if found.is_tidy or found.is_shown else tidied(found.expr, facts)
        shown = step.result if found.is_shown else in_sympy(put(step.result, LEVEL, self._unused("q")), facts)
        only = None if condition.has(UNDECIDED) else in_sympy(condition, self._law.facts)
        is_ratio = name.kind in ("skewness", "kurtosis", "excess_kurtosis", "dispersion")
        parts = (
            sp.And.make_args(only)
            if only is not None and (name.is_plain_moment or is_ratio or name.kind == "mrl")
            else ()
        )
        for value in (
            p for p in sp.ordered(parts) if isinstance(p, sp.Eq) and p.lhs in self.domain.ranges and p.rhs.is_number
        ):
            # It is finite at one value of a parameter alone, where the model is a simpler one.
            fixed = {**(self._fixed or {}), value.lhs: value.rhs}
            there = Derivation(self.model, fixed=fixed, check=bool(self._check))._formula(name)
            step.result = sp.Piecewise((there.expr, value), (sp.nan if is_ratio else sp.oo, True))
            return Formula(step.result, only, there.method, "", step), facts
        formula = Formula(shown, only, method_of(shown), found.note, step)
        return self._with_peaks_counted(formula) if shown.func == ARGMAX else formula, facts

    def _with_peaks_counted(self, mode: Formula) -> Formula:
        if self.domain.parameters or "several" not in mode.note or nesting(peak := self._evaluable(mode).expr):
            return mode
        try:
            places = ", ".join(f"{place:.4g}" for place in local_maxima(peak)) if isinstance(peak, Peak) else ""
        except NotEvaluable:
            return mode
        found = f"the highest of several modes, near {places}" if "," in places else f"one mode, near {places}"
        return replace(mode, note=f"{found}; found numerically") if places else mode

    def _sound_for(self, name: Quantity) -> "Derivation":
        """This derivation, or the next rung if the quick check contradicts this one's `name`."""
        if self._check:
            self._checked(name)
        return self._exact if name in self._replaced else self

    def _checked(self, name: Quantity) -> tuple[Formula, Facts]:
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
                raise refusal(str(name), self.model, contradiction)
            derived = self._exact._checked(name)
            self._replaced.add(name)
        self._derived[name] = derived
        return derived

    def _contradiction(self, quantity: Quantity, own: dict[Quantity, Formula]) -> str | None:
        if not self._check or not is_compared(quantity):
            return None
        term = "pmf" if self.kind == "discrete" else "pdf"
        needed = {"var": ["mean"], "pmf": ["never"], "pdf": ["never"]}.get(quantity.kind, [])
        for other in [term, "never"] if is_summary(quantity) else needed:
            self._checked(Quantity(other))
        known = {name: formula for name, (formula, _) in self._derived.items()} | own
        formulas = {str(name): formula for name, formula in known.items()}
        if quantity.kind == "quantile":
            level = {self._unused("q"): X}
            formulas["quantile"] = replace(formulas["quantile"], expr=formulas["quantile"].expr.xreplace(level))
        ends = self._ends

        def comparisons(point: Point, sample: Sample, is_precise: bool) -> Iterator[Agreement]:
            law = of_formulas(formulas.__getitem__, self.kind, self.whole, ends, point, 8 * is_precise)
            return of_quantity(quantity, law, sample, formulas, point)

        return self._check.contradiction(comparisons)

    @exclusive
    def _formula(self, name: Quantity) -> Formula:
        if name not in self._formulas:
            formula, facts = self._checked(name)
            found = formula.expr
            if self._searches and name not in self._replaced and isinstance(found, sp.Expr) and not found.is_Matrix:
                found = self._work(f"the {name}", lambda: self._search.closed(formula.expr, facts))
            method = formula.method if found == formula.expr else method_of(found).replace("rule", "sympy")
            worked = partial(self._worked, [name], titled=False)
            self._formulas[name] = replace(formula, expr=found, method=method, _worked=worked)
        return self._formulas[name]

    @exclusive
    def __str__(self) -> str:
        return report.as_text(self, report.rows_of(self))

    __repr__ = __str__

    @exclusive
    def _repr_latex_(self) -> str:
        return report.as_latex(self, report.rows_of(self), steps=True)
