"""Puts a model's derived formulas in place of the quantities that a claim names."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from fecund.derive import limits
from fecund.derive.checking.statements.variables import Variables, derivation_of, kind_of, variable_of
from fecund.derive.laws.probabilities import Underivable
from fecund.derive.model import Model
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.formula import Formula
from fecund.derive.results.quantities import MOMENTS
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.nodes import PLAIN_S, X
from fecund.derive.symbolic.precise.functions import Quantile
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError

_SECONDS_FOR_A_LIMIT = 3.0

PROBABILITIES = ("pmf", "pdf", "cdf", "sf", "logpmf", "logpdf", "logcdf", "logsf", "hazard", "mrl")
TRANSFORMS = ("pgf", "mgf", "laplace", "cf", "cgf")
QUANTILES = ("quantile", "ppf")
_MEAN, _VARIANCE = sp.Function("moment")(1), sp.Function("central_moment")(2)

SUMMARIES = ("skewness", "kurtosis", "excess_kurtosis", "dispersion", "mode", "entropy", "fisher_information")
HIGHEST_ORDER = 5  # Of a moment that has no formula for every order.
CALCULUS = ("diff", "subs", "derivative", "limit")
CALLS = (*PROBABILITIES, *TRANSFORMS, *QUANTILES, *MOMENTS, "E", "estimator", "fisher_information")
# What each quantity that is written without an argument stands for.
SHORTHANDS: dict[str, sp.Expr] = {
    **{name: sp.Function(name)(X) for name in PROBABILITIES},
    **{name: sp.Function(name)(PLAIN_S) for name in TRANSFORMS},
    "mean": _MEAN,
    **dict.fromkeys(("var", "variance"), _VARIANCE),
    **dict.fromkeys(("sd", "std"), sp.sqrt(_VARIANCE)),
    "cv": sp.sqrt(_VARIANCE) / _MEAN,
    **{name: sp.Function(name)() for name in SUMMARIES},
    "median": sp.Function("quantile")(sp.S.Half),
}


@lru_cache(maxsize=64)
def _anywhere(model: Model, name: str) -> sp.Expr:
    return derivation_of(model).at(name, X)


def anywhere(derivation: Derivation, name: str, argument: sp.Expr) -> sp.Expr:
    """The pmf, pdf, cdf or sf at an argument that may lie outside the support."""
    return put(_anywhere(derivation.model, name), {X: argument})


def put(expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Substitute for free symbols, first renaming any variable of summation or integration that would clash."""
    incoming = set(values).union(*(value.free_symbols for value in values.values()))

    def renamed(node: sp.Expr) -> sp.Expr:
        body = node.function
        ranges: list[tuple[sp.Expr, ...]] = []
        for variable, *ends in node.limits:
            fresh = variable
            while fresh in incoming or (fresh != variable and node.has(fresh)):
                fresh = sp.Symbol(f"{fresh.name}1")
            body = body.xreplace({variable: fresh})
            ranges = [(inner, *(end.xreplace({variable: fresh}) for end in rest)) for inner, *rest in ranges]
            ranges.append((fresh, *ends))
        return node.func(body, *ranges)

    expr = expr.replace(lambda node: isinstance(node, sp.Sum | sp.Integral | sp.Product), renamed)
    return expr.subs(values, simultaneous=True) if expr.has(sp.Derivative) else expr.xreplace(values)


class Expander:
    """Expands quantities, and collects the conditions that come with them."""

    def __init__(
        self,
        variables: Variables,
        outcomes: Iterable[tuple[sp.Symbol, str]],
        chances: Iterable[sp.Symbol],
        fixed: dict[sp.Symbol, sp.Expr],
    ) -> None:
        self.variables, self.fixed = variables, fixed
        self.outcomes = set(outcomes)  # Symbols that are known to lie in a variable's support.
        self.chances = set(chances)  # Symbols that lie between zero and one.
        self.finite: list[sp.Basic] = []  # Outside these, some quantity is infinite or does not exist.
        self.usable: list[sp.Basic] = []  # Outside these, the derived formula says nothing.
        self.limited: list[sp.Basic] = []  # Bounds on the orders that can be tried.
        self.is_existence_known = True

    def expanded(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(AppliedUndef):
            return expr
        marks = len(self.finite), len(self.usable)
        expr = expr.func(*map(self.expanded, expr.args))
        if not isinstance(expr, AppliedUndef):
            return expr
        if expr.name in ("subs", "limit"):  # The conditions of what is inside hold at the new value.
            values = dict(zip(expr.args[1::2], expr.args[2::2], strict=False))
            for conditions, mark in zip((self.finite, self.usable), marks, strict=True):
                is_limit = any(value.is_infinite for value in values.values())
                conditions[mark:] = [put(c, values) for c in conditions[mark:] if not (is_limit and c.has(*values))]
        return self._call(expr)

    def _call(self, call: sp.Expr) -> sp.Expr:
        name, arguments = kind_of(call), call.args
        if name == "derivative" and not arguments[2].is_Integer:
            return sp.Derivative(arguments[0], arguments[1:])
        if name in CALCULUS:
            return {"subs": self._substitution, "limit": self._limit}.get(name, self._derivative)(*arguments)
        if name not in (*CALLS, *SUMMARIES):
            return call
        model = self.variables.derivation(variable_of(call))
        if name == "fisher_information":
            return self._information(model, arguments)
        if name in SUMMARIES:
            return self._summary(model, name)
        if name == "E":
            return self._stated(model.expect(arguments[0]), {}, self.finite)
        if name == "estimator":
            return self._estimator(model, *arguments)
        if name in MOMENTS:
            return self._moment(getattr(model, name), arguments[0].xreplace(self.fixed))
        if name in TRANSFORMS:
            is_bounded = name == "pgf" and arguments[0] in self.chances and model.support[0].is_nonnegative
            return self._stated(
                model[name],
                {transform_argument(model.domain.parameters): arguments[0]},
                [] if is_bounded else self.finite,
            )
        if name in QUANTILES:
            if arguments[0].is_number and not (arguments[0].is_real and 0 < arguments[0] < 1):
                raise InputError(f"A quantile's level lies between 0 and 1, not at {arguments[0]}.")
            if (formula := model.get("quantile")) is None:
                y = sp.Dummy("y")
                return Quantile(sp.Lambda(y, anywhere(model, "cdf", y)), arguments[0], sp.S(model.whole))
            levels = formula.expr.free_symbols - set(model.domain.parameters)
            return self._stated(formula, dict.fromkeys(levels, arguments[0]), self.usable)
        return self.probability(name, variable_of(call), arguments[0])

    def _stated(self, formula: Formula, values: dict[sp.Symbol, sp.Expr], conditions: list[sp.Basic]) -> sp.Expr:
        if formula.condition is None:
            self.is_existence_known = False
        else:
            conditions.append(put(formula.condition, values))
        return put(formula.expr, values)

    def _summary(self, model: Derivation, name: str) -> sp.Expr:
        formula = model._evaluable(model[name])
        if not isinstance(formula.expr, sp.Expr):
            raise InputError(f"The law has no one mode: {formula.note}.")
        if name == "mode" and model.whole:  # Where two masses tie, either is right.
            self.usable += [sp.Ne(step, step.args[0]) for step in formula.expr.atoms(sp.floor)]
        return self._stated(formula, {}, self.usable if name == "mode" else self.finite)

    def _information(self, model: Derivation, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
        parameters, formula = model.domain.parameters, model["fisher_information"]
        pair = (arguments or parameters * (len(parameters) == 1)) * (1 + (len(arguments) < 2))
        if len(pair) != 2 or not set(pair) <= set(parameters):
            raise InputError(
                f"Name an entry by two parameters, as in fisher_information({parameters[0]}, {parameters[-1]})."
            )
        return self._stated(replace(formula, expr=formula.expr[*map(parameters.index, pair)]), {}, self.finite)

    def _moment(self, moment: Callable[[sp.Expr], Formula], order: sp.Expr) -> sp.Expr:
        stand_in = sp.Symbol("order_")  # To a derivation, x is the outcome.
        try:
            formula = moment(order.xreplace({X: stand_in}))
        except Underivable:
            if not order.is_Symbol:
                raise
            self.limited.append(order <= HIGHEST_ORDER)
            orders = range(1, HIGHEST_ORDER + 1)
            return sp.Piecewise(*((self._stated(moment(k), {}, self.finite), sp.Eq(order, k)) for k in orders))
        parts = () if formula.condition is None else sp.And.make_args(formula.condition)
        if any(isinstance(part, sp.Eq) and part.has(sp.Mod) for part in parts):  # The formula is for whole orders.
            own = [part for part in parts if part.free_symbols <= {*order.free_symbols, stand_in}]
            self.usable += [put(part, {stand_in: X}) for part in own]
            formula = replace(formula, condition=sp.And(*(part for part in parts if part not in own)))
        return self._stated(formula, {stand_in: X}, self.finite)

    def probability(self, name: str, variable: str, argument: sp.Expr) -> sp.Expr:
        model, is_inside = self.variables.derivation(variable), (argument, variable) in self.outcomes
        if name == "mrl":
            lo, start = model.support[0], sp.floor(argument) if model.whole else argument
            inside = self._stated(model[name], {X: start}, self.finite) + start - argument
            self.usable += [argument < model.support[1]] * (model.support[1] != sp.oo)
            is_inside = is_inside or lo == -sp.oo
            return inside if is_inside else sp.Piecewise((model["mean"].expr - argument, argument < lo), (inside, True))
        if is_inside:
            return self._stated(model[name], {X: argument}, self.usable)
        if name.startswith("log"):
            return sp.log(self.probability(name.removeprefix("log"), variable, argument))
        if name == "hazard":
            term = self.probability("pmf" if model.kind == "discrete" else "pdf", variable, argument)
            return term / (self.probability("sf", variable, argument) + (term if model.kind == "discrete" else 0))
        return model.at(name, argument) if argument.is_infinite else anywhere(model, name, argument)

    def _derivative(self, *arguments: sp.Expr) -> sp.Expr:
        variables = arguments[1:]
        are_valid = all(v.is_Symbol or (v.is_Integer and 0 <= v <= limits.MOMENT_ORDER) for v in variables)
        if not (variables and variables[0].is_Symbol and are_valid):
            raise InputError("Write diff(formula, variable), diff(formula, a, b) or diff(formula, variable, order).")
        expr = arguments[0]
        # A formula for one special value says nothing about the slope there.
        for equation in expr.atoms(sp.Eq, sp.Ne):
            if equation.free_symbols & set(variables) and not equation.has(sp.Mod, sp.floor):
                self.usable.append(sp.Ne(*equation.args))
                expr = expr.xreplace({equation: sp.false if isinstance(equation, sp.Eq) else sp.true})
        real = {symbol: sp.Dummy(symbol.name, real=True) for symbol in expr.free_symbols}
        slope = expr.xreplace(real).diff(*(variable.xreplace(real) for variable in variables))
        return slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero).xreplace({new: old for old, new in real.items()})

    def _estimator(self, model: Derivation, *arguments: sp.Expr) -> sp.Expr:
        parameters = model.domain.parameters
        if len(arguments) != len(parameters) + 1 or arguments[0] not in parameters:
            raise InputError("Write estimator(parameter, mean), or with two parameters estimator(a, mean, variance).")
        estimators = model.estimators()
        if estimators is None:
            raise InputError("The model's moment equations have no solution in closed form.")
        used = set().union(*(formula.free_symbols for formula in estimators.values()))
        moments = {symbol: arguments[1 if symbol.name.startswith("m") else 2] for symbol in used}
        estimates = {parameter: put(formula, moments) for parameter, formula in estimators.items()}
        self.finite.append(put(model.domain.as_condition(), estimates))
        return estimates[arguments[0]]

    def _substitution(self, *arguments: sp.Expr) -> sp.Expr:
        if len(arguments) < 3 or len(arguments) % 2 == 0 or not all(symbol.is_Symbol for symbol in arguments[1::2]):
            raise InputError("Write subs(formula, variable, value).")
        return put(arguments[0], dict(zip(arguments[1::2], arguments[2::2], strict=True)))

    def _limit(self, *arguments: sp.Expr) -> sp.Expr:
        if len(arguments) != 3 or not arguments[1].is_Symbol:
            raise InputError("Write limit(formula, variable, value).")
        expr, variable, place = arguments
        there = sp.nan if place.is_infinite else put(expr, {variable: place})
        if not there.has(sp.nan, sp.zoo):
            return there
        positive = {symbol: sp.Dummy(positive=True) for symbol in arguments[0].free_symbols | place.free_symbols}
        with suppress(NotImplementedError, sp.PoleError, OutOfTime):
            found = within_work(_SECONDS_FOR_A_LIMIT, sp.limit, *(part.xreplace(positive) for part in arguments))
            if not found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.oo, -sp.oo):
                return found.xreplace({new: old for old, new in positive.items()})
        raise InputError(f"Cannot find the limit as {variable} tends to {place}.")
