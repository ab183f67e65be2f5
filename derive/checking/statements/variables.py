"""The random variables of a claim, and P, E and Var of them in terms of their laws' quantities."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive.checking.reading.notation import OUTCOME
from fecund.derive.checking.statements.space import bound_on
from fecund.derive.model import Model
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.display import OuterIntegral, OuterSum
from fecund.derive.symbolic.nodes import X
from fecund.derive.symbolic.printing import text_of
from fecund.runtime.errors import InputError


@lru_cache(maxsize=64)
def derivation_of(model: Model) -> Derivation:
    return model.derive()


def quantity_call(name: str, variable: str, *arguments: Any) -> sp.Expr:
    """An unevaluated quantity, such as the pmf of Y."""
    return sp.Function(f"{name}@{variable}" if variable else name)(*arguments)


def kind_of(call: sp.Expr) -> str:
    return str(call.name.partition("@")[0])


def variable_of(call: sp.Expr) -> str:
    return str(call.name.partition("@")[2])


def calls_in(expr: sp.Basic, names: Iterable[str]) -> list[sp.Expr]:
    wanted = set(names)
    return [call for call in sp.ordered(expr.atoms(AppliedUndef)) if kind_of(call) in wanted]


def free_in(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols, without a variable that a limit takes away."""
    bound = {
        call: sp.Function("at")(call.args[0].xreplace({call.args[1]: sp.Dummy()}), *call.args[2:])
        for call in calls_in(expr, ["limit"])
    }
    return (
        {s for s in expr.xreplace(bound).free_symbols if not s.is_Dummy} if not bound else free_in(expr.xreplace(bound))
    )


class Variables:
    """`models` has the outcome's law under OUTCOME, Y's under "Y", and the outcome's given a draw p under "|p"."""

    def __init__(self, models: Mapping[str, Model], outcomes: Iterable[str] = ()) -> None:
        self.models, self.outcomes = dict(models), set(outcomes)
        self.conditions: list[sp.Basic] = []
        key = OUTCOME
        while key in self.models and self.models[key].operation == "mix":
            kernel, draw, prior = self.models[key].arguments
            drawn = [*filter(None, key[1:].split(",")), draw.name]
            key = f"|{','.join(sorted(drawn))}"
            earlier = sorted(set(drawn) & {symbol.name for symbol in prior._symbols()})
            for name, part in ((key, kernel), (f"{draw.name}|{','.join(earlier)}".rstrip("|"), prior)):
                self.models.setdefault(name, _part_of(self.models[OUTCOME], part))

    def derivation(self, key: str) -> Derivation:
        if key not in self.models:
            raise InputError(f"No law is known for {key.replace('|', ' given ').strip() or 'the outcome'}.")
        own = set(self.models[key].parameters)
        kept = (c for c in self.conditions if c.free_symbols <= own and not isinstance(c, sp.Ne))
        return derivation_of(self.models[key].where(*kept))

    def support(self) -> tuple[str, str]:
        lo, hi = self.derivation(OUTCOME).support
        return text_of(lo), text_of(hi)

    def functions(self) -> dict[str, Callable[..., sp.Expr]]:
        """What the reader of LaTeX writes. The first argument is a variable, or the draws that are given."""

        def labelled(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
            def checked(label: Any, *arguments: Any) -> sp.Expr:
                if not isinstance(label, str) or not all(isinstance(a, sp.Expr | str) for a in arguments):
                    raise TypeError
                return function(label, *arguments)

            return checked

        own = (self.term, self.summary, self.probability, self.mean, self.variance)
        return {f"{function.__name__}_of": labelled(function) for function in own}

    def term(self, key: str, at: sp.Expr) -> sp.Expr:
        return quantity_call("pmf" if self.derivation(key).kind == "discrete" else "pdf", key, at)

    def summary(self, key: str, name: str) -> sp.Expr:
        return quantity_call(name, key)

    def _random_in(self, expr: sp.Basic, given: str) -> tuple[sp.Symbol, str] | None:
        """The one random variable that `expr` depends on, and the key of its law."""
        drawn = (variable_of(call).partition("|")[2].split(",") for call in expr.atoms(AppliedUndef))
        names = {symbol.name for symbol in expr.free_symbols}.union(*drawn) - {"", *given.split(",")}
        known = {key.partition("|")[0] for key in self.models}
        found = sorted(name for name in names if name in self.outcomes | known)
        parameters = {p.name for model in self.models.values() for p in model.parameters}
        if unknown := sorted(name for name in names - set(found) - parameters if name[0].isupper() and name != "E"):
            raise InputError(f"No law is known for {unknown[0]}.")
        if len(found) > 1:
            raise InputError(f"No joint law is known for {' and '.join(found)}.")
        if not found:
            return None
        key = f"{'' if found[0] in self.outcomes else found[0]}|{given}".rstrip("|")
        self.derivation(key)
        return sp.Symbol(found[0]), key

    def probability(self, given: str, indicator: sp.Expr) -> sp.Expr:
        if not isinstance(indicator, sp.Piecewise) or (found := self._random_in(indicator, given)) is None:
            raise InputError("The event is about no variable whose law is known.")
        (variable, key), parts = found, sp.And.make_args(indicator.args[0].cond)
        model = self.derivation(key)

        def at(name: str, place: sp.Expr) -> sp.Expr:
            return quantity_call(name, key, place)

        def above(place: sp.Expr, is_closed: bool) -> sp.Expr:
            return at("sf", place) + (at("pmf", place) if is_closed and model.kind != "continuous" else 0)

        equations = [part for part in parts if isinstance(part, sp.Eq)]
        if len(equations) == 1 and (place := bound_on(variable, sp.Ge(*equations[0].args, evaluate=False))):
            rest = sp.And(*(part for part in parts if part is not equations[0])).xreplace({variable: place.value})
            if place.value == sp.oo:
                return at("sf", sp.oo)
            if model.kind == "continuous":
                raise InputError(f"{variable} has a density, so the chance of one value is zero.")
            return sp.Piecewise((at("pmf", place.value), rest), (0, True))
        bounds = [bound for part in parts if (bound := bound_on(variable, part))]
        lower, upper = sp.sift(bounds, lambda bound: bound.is_lower, binary=True)
        if len(bounds) < len(parts) or len(upper) > 1 or len({bound.is_closed for bound in lower}) > 1:
            return self.mean(given, indicator)
        if not lower:
            return at("cdf", upper[0].value) if upper[0].is_closed else 1 - above(upper[0].value, True)
        chance = above(sp.Max(*(bound.value for bound in lower)), lower[0].is_closed)
        return sp.Max(chance - above(upper[0].value, not upper[0].is_closed), 0) if upper else chance

    def mean(self, given: str, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add and len({s.name for s in expr.free_symbols} & {*self.outcomes, *self.models}) > 1:
            return sp.Add(*(self.mean(given, term) for term in expr.args))
        if (found := self._random_in(expr, given)) is None:
            raise InputError("The mean is of no variable whose law is known.")
        variable, key = found
        model = self.derivation(key)
        if not any(variable.name in variable_of(call).partition("|")[2] for call in expr.atoms(AppliedUndef)):
            if (known := _as_quantity(expr, variable, key)) is not None:
                return known
            if model.kind == "mixed" or "never" in model or (model.kind == "discrete" and not model.whole):
                if expr.has(X):
                    raise InputError("Cannot take the mean of a formula in both x and a variable of this kind.")
                return quantity_call("E", key, expr.xreplace({variable: X}))
        index = (
            variable
            if variable.name[0].islower()
            else sp.Symbol(f"{variable.name.lower()}{'0' * expr.has(sp.Symbol(variable.name.lower()))}")
        )
        body = expr.xreplace({variable: index}) * self.term(key, index)
        return (OuterSum if model.whole else OuterIntegral)(body, (index, *model.support))

    def variance(self, given: str, expr: sp.Expr) -> sp.Expr:
        found = self._random_in(expr, given)
        if found and expr == found[0]:
            return quantity_call("central_moment", found[1], 2)
        return self.mean(given, expr**2) - self.mean(given, expr) ** 2


def _as_quantity(expr: sp.Expr, variable: sp.Symbol, key: str) -> sp.Expr | None:
    """The mean as moments or as a transform, if it is one."""
    if (polynomial := expr.as_poly(variable) if expr.is_polynomial(variable) else None) is not None:
        return sp.Add(*(c * (quantity_call("moment", key, n) if n else 1) for (n,), c in polynomial.terms()))
    factor, rest = expr.as_independent(variable, as_Add=False)
    base, exponent = rest.as_base_exp()
    if base == variable and not exponent.has(variable):
        return factor * quantity_call("moment", key, exponent)
    if isinstance(rest, sp.FallingFactorial) and rest.args[0] == variable and not rest.args[1].has(variable):
        return factor * quantity_call("factorial_moment", key, rest.args[1])
    if exponent == variable and not base.has(variable) and base not in (sp.E, sp.Symbol("e")):
        return factor * quantity_call("pgf", key, base)
    if base in (sp.E, sp.Symbol("e")) and not (slope := exponent / variable).has(variable):
        imaginary = next((unit for unit in (sp.I, sp.Symbol("i")) if slope.has(unit)), None)
        return factor * (quantity_call("cf", key, slope / imaginary) if imaginary else quantity_call("mgf", key, slope))
    return None


def _part_of(whole: Model, part: Any) -> Model:
    own = part._symbols()
    return Model(
        part.operation, part.arguments, (*part.conditions, *(c for c in whole.conditions if c.free_symbols <= own))
    )
