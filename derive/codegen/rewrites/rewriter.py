"""Rewrites a formula so that float64 evaluates it accurately, as a value or as a logarithm.

Products become sums of logarithms and sums become sums of positive terms. Where a subtraction cannot be avoided and
the formula has a careful form, the subtraction is checked at run time, which redoes the entries that cancel.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.codegen.code import (
    Grouped,
    Literal,
    Local,
    Log,
    Root,
    call,
    exponential,
    has_call,
    is_constant,
    local,
    test,
)
from fecund.derive.codegen.preparing import (
    break_points,
    by_definition,
    covering_arm,
    tails_near_underflow,
    with_lattices_snapped,
    without_singularities,
)
from fecund.derive.codegen.rewrites import arithmetic, logarithms
from fecund.derive.codegen.rewrites.base import BaseRewriter, Ends, NoKernel, choice
from fecund.derive.symbolic import functions, nodes
from fecund.derive.symbolic.algebra.cases import folded, resolved
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import tidied
from fecund.derive.symbolic.nodes import Case, Either, If, IfZero, X, depends, fresh, is_closed, size_of

Pairs: TypeAlias = tuple[tuple[sp.Symbol, Any], ...]

_MAX_TIDIED_SIZE = 260  # Simplifying a longer formula is slow, and seldom makes it safe.
_TOTALS = (nodes.Int, nodes.Sigma, nodes.Bell)
_STRUCTURES = (Either, Case, nodes.At, nodes.Nonnegative, nodes.Complemented)

_DIRECT = {
    **{f: f"{f.__name__}" for f in (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.floor, sp.sign)},
    **{f: f"{f.__name__}" for f in (sp.gamma, sp.erf, sp.erfc)},
    **{f: f"arc{f.__name__[1:]}" for f in (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)},
    sp.ceiling: "ceil",
    sp.Abs: "abs",
    sp.loggamma: "gammaln",
    functions.Phi: "ndtr",
    functions.PhiInverse: "ndtri",
    functions.Choose: "binomial",
    functions.Falling: "falling",
    functions.Stirling1: "stirling1",
    functions.Stirling2: "stirling2",
    nodes.Undecided: "undecided",
    nodes.Exprel: "exprel",
    nodes.Logrel: "logrel",
    nodes.Snapped: "snapped",
    nodes.History: "log_history",
}


class Rewriter(BaseRewriter):
    """Sends each kind of formula to its rewrite."""

    def checked(self, expr: sp.Expr) -> sp.Expr | None:
        """Code that is NaN wherever it has lost its digits, for a caller with its own way to redo those entries."""
        try:
            return self.noting_risk()[0].value(without_singularities(expr, self.facts))
        except NoKernel:
            return None

    def best(self, expr: sp.Expr, *, log: bool = False) -> Log:
        """The code of a whole formula: from its shortest form if that is safe, and else from its structure."""
        expr = with_lattices_snapped(without_singularities(resolved(expr, self.facts), self.facts))
        is_worth_tidying = is_closed(expr) and size_of(nodes.preferred(expr)) <= _MAX_TIDIED_SIZE
        if not is_worth_tidying:
            return self.value_or_log(expr, log)
        short = tidied(expr, self.facts)
        if found := self.safely(short, log=log):
            return found
        # Terms that cancel exactly between the parts of a moment are gone from its short form.
        is_shorter = not log and not isinstance(expr, Either | Case) and size_of(short) < size_of(nodes.preferred(expr))
        return self.value_or_log(Either(short, expr) if is_shorter else expr, log)

    def value(self, expr: sp.Expr) -> sp.Expr:
        expr = sp.S(expr)
        if expr.is_Symbol or expr.is_Number:
            return expr
        if nodes.contains(expr, nodes.RealPart, nodes.Undefined) and not nodes.contains(expr, Either):
            raise NoKernel(type(expr).__name__)
        if is_constant(expr) or isinstance(expr, nodes.Large):
            return Literal(nodes.unshielded(expr))
        if isinstance(expr, _STRUCTURES):
            return self._structure(expr, log=False).code
        if isinstance(expr, nodes.Held):
            return self._root(expr)
        if isinstance(expr, functions.Draw):
            return functions.Draw(expr.args[0], *map(self.value, expr.args[1:]))
        if expr.is_Add:
            return arithmetic.value_of_sum(self, expr)
        if expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp):
            return arithmetic.value_of_product(self, expr)
        if isinstance(expr, sp.log):
            return arithmetic.value_of_logarithm(self, expr.args[0])
        if isinstance(expr, sp.Max | sp.Min):
            name, rest = "maximum" if isinstance(expr, sp.Max) else "minimum", expr.func(*expr.args[1:])
            return call(name, self.plain(expr.args[0]), self.plain(rest))
        if isinstance(expr, sp.polygamma) and (order := expr.args[0]).is_Integer and order >= 0:
            z = expr.args[1]
            return (
                self.value(-((-1) ** order) * sp.factorial(order) * sp.zeta(order + 1, z, evaluate=False))
                if order
                else call("digamma", self.plain(z))
            )
        if isinstance(expr, functions.Hyper) and self.facts.sign(expr) != 1 and not self.has_fallback:
            return self.value(by_definition(expr, self.facts))
        if type(expr) in _DIRECT:
            inner = self.value if isinstance(expr, nodes.Undecided) else self.plain
            return call(_DIRECT[type(expr)], *map(inner, expr.args))
        if isinstance(expr, _TOTALS) and self.facts.sign(expr) != 1:
            return self._total(expr, log=False)
        return exponential(self._log_by_kernel(expr).code)

    def _root(self, root: nodes.Held) -> sp.Expr:
        value, _, _, product = root.args
        if value.is_Add or not (larger := sp.expand_mul(product / value, deep=False)).is_Add:
            return Root(self.value(value), Str("rho1"))
        return Root(self.value(product) / Root(self.value(larger), Str("rho1")), Str("rho2"))

    def log(self, expr: sp.Expr) -> Log:
        """The logarithm of a formula that is not negative."""
        expr = sp.S(expr)
        if is_constant(expr):
            return Log(
                sp.log(expr) if expr in (1, sp.oo) else -sp.oo if expr == 0 else Literal(sp.log(expr, evaluate=False)),
                True,
            )
        if isinstance(expr, _STRUCTURES):
            return self._structure(expr, log=True)
        if expr.is_Symbol or isinstance(expr, nodes.Held | nodes.Large):
            return logarithms.log_of_rational(self, expr)
        if isinstance(expr, nodes.Exprel) and expr.args[1] == 1:
            return Log(call("log_exprel", self.plain(expr.args[0])))
        if expr.is_Add:
            return logarithms.log_of_sum(self, expr)
        if expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp):
            return logarithms.log_of_product(self, expr)
        is_total = isinstance(expr, _TOTALS)
        has_kernel = self.facts.sign(expr) == 1 if is_total else type(expr) not in _DIRECT
        if isinstance(expr, functions.Phi | sp.gamma) or (
            has_kernel and not isinstance(expr, sp.log | sp.Max | sp.Min | sp.polygamma)
        ):
            return self._log_by_kernel(expr)
        if is_total:
            self.take_risk()  # Outside log space it may underflow.
        return Log(call("log", self.value(expr)))

    def _log_by_kernel(self, expr: sp.Expr) -> Log:
        if isinstance(expr, _TOTALS):
            return Log(self._total(expr, log=True))
        if isinstance(expr, nodes.Numerical):
            return Log(self._numerical(expr))
        if isinstance(expr, functions.Probability):
            names = {"Phi": "log_ndtr", "GammaP": "log_gamma_p", "GammaQ": "log_gamma_q", "BetaP": "log_beta_p"}
            complement = [1 - expr.args[2]] if isinstance(expr, functions.BetaP) else []
            code = call(names[type(expr).__name__], *map(self.plain, [*expr.args, *complement]))
            for argument, term, is_complement in tails_near_underflow(expr):
                far = call("log1mexp", self.log(term).code) if is_complement else self.log(term).code
                code = self.near_underflow(argument, far, code)
            return Log(code, True)
        if isinstance(expr, sp.gamma):
            return Log(call("gammaln", self.plain(expr.args[0])))
        if isinstance(expr, sp.zeta):
            if not self.facts.is_positive(expr.args[0] - 1):
                self.take_risk()
            return Log(call("log_hurwitz", *map(self.plain, (*expr.args, sp.S.One)[:2])))
        if isinstance(expr, functions.Hyper) and _is_confluent(expr, self.facts) and self.take_risk():
            return Log(call("log_hyp1f1", *map(self.plain, (*expr.args[0], *expr.args[1], expr.args[2]))))
        if isinstance(expr, sp.besselk) and self.take_risk():
            return Log(call("log_besselk", *map(self.plain, expr.args)))
        if isinstance(expr, functions.Hyper | sp.besselk) and not self.has_fallback:
            exact = by_definition(expr, self.facts)
            has_kernel = isinstance(expr, sp.besselk) or _is_confluent(expr, self.facts)
            return self._either(expr, exact, True) if has_kernel else self.log(exact)
        raise NoKernel(type(expr).__name__)

    def _structure(self, expr: sp.Expr, *, log: bool) -> Log:
        if isinstance(expr, Either):
            return self._either(expr.args[0], expr.args[1], log)
        if isinstance(expr, Case):
            return self._case(expr, log)
        if isinstance(expr, nodes.Nonnegative):
            return self.value_or_log(expr.args[0], log)
        if isinstance(expr, nodes.Complemented):
            careful = replace(self, risk=None)
            own = careful.value_or_log(expr.args[0], log)
            if not log or own.is_accurate:
                return own
            return Log(
                call("log_complemented", own.code, local(careful.log(expr.args[1]).code, (), "complement")), True
            )
        body, variable, point = expr.args[:3]
        known = self.facts.inside(expr).bearing_on(symbols := nodes.symbols_of(body))
        ranges = tuple(pair for pair in self.ranges.items() if pair[0] in symbols)
        code, is_logged = _part(body, log, known, ranges, self.is_smooth)
        is_shared = code.has(Local) or has_call(code, "log_phase_type")
        # Python's own zero raises an error as a divisor.
        place = call("float64", point) if point.is_Rational else self.plain(point)
        found = call("interpolated" if is_shared else "apply", local(code, (variable,), "part"), place)
        return Log(exponential(found) if is_logged and not log else found)

    def _either(self, shown: sp.Expr, careful: sp.Expr, log: bool) -> Log:
        rewriter, risk = self.noting_risk()
        try:
            fast = rewriter.value_or_log(folded(shown, self.facts, lambda leaf, _: leaf), log)
        except NoKernel:
            return self.value_or_log(careful, log)
        if not risk.is_taken or (self.has_fallback and self.take_risk()):
            return fast
        slow = self.value_or_log(careful, log)
        return Log(call("fallback", fast.code, local(slow.code, (), "careful")))

    def _case(self, case: Case, log: bool) -> Log:
        gap = case.args[0]
        if (outcome := self.facts.settle(case)) is not None:
            return self.value_or_log(case.args[1 if outcome else 2], log)
        # Where a limit meets a zero of its integrand, a slope is more accurate from an arm of its own.
        if not self.is_smooth and (general := covering_arm(case, self.facts)) is not None:
            return self.knowing(self.facts.branches(case)[0]).value_or_log(general, log)
        if isinstance(case, IfZero) and self.has_fallback and self.is_smooth:
            # A formula for one value of a parameter says nothing of the slope there, so leave that to the fallback.
            if isinstance(case, nodes.Removable):
                if any(p.exp.is_negative and not p.exp.is_Integer for p in case.args[2].atoms(sp.Pow) if p.base == gap):
                    self.take_risk()  # No later step notes a root in a divisor.
                return self.value_or_log(case.args[2], log)
            if any(symbol != X and not nodes.is_private(symbol) for symbol in gap.free_symbols) and self.take_risk():
                general = self.knowing(self.facts.branches(case)[1]).value_or_log(case.args[2], log)
                return general._replace(code=call("where", test(self.plain(gap), "=="), sp.nan, general.code))
        arms = zip(case.args[1:], self.facts.branches(case), strict=True)
        then, otherwise = (self.knowing(facts).value_or_log(arm, log) for arm, facts in arms)
        if (
            isinstance(case, nodes.Removable)
            and not self.has_fallback
            and not any(map(nodes.is_private, gap.free_symbols))
        ):
            self.take_risk()
            chosen = choice(test(self.plain(gap), "=="), then.code, otherwise.code)
            return Log(call("beside_singularity", self.plain(gap), chosen))
        if isinstance(case, If | IfZero):
            right = -sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
            sides = (gap + right, right) if gap.is_Add and not gap.free_symbols & set(self.ranges) else (gap, sp.S.Zero)
            sign = "==" if isinstance(case, IfZero) else ">"
            if sides[0].could_extract_minus_sign() or sides[0].is_number:
                sides, sign = (-sides[0], -sides[1]) if sides[1] == 0 else sides[::-1], sign.replace(">", "<")
            condition = test(self.plain(sides[0]), sign, self.plain(sides[1]))
        else:
            condition = test(call("floor", self.plain(gap)), "==", self.plain(gap))
        return Log(choice(condition, then.code, otherwise.code), then.is_accurate and otherwise.is_accurate)

    def _total(self, total: nodes.Binder, *, log: bool) -> sp.Expr:
        body, variable, lo, hi = total.args
        inner = replace(self, facts=self.facts.inside(total), risk=None)
        if isinstance(total, nodes.Bell):
            term = local(inner.value_or_log(body, log).code, (variable,), "term")
            return call("log_bell" if log else "bell", self.plain(lo), self.plain(hi), term)
        # An inner integral that does not involve the variable is worked out once, outside.
        factors = sp.Mul.make_args(body)
        outside = sp.Mul(
            *(f for f in factors if nodes.is_costly(f) and not depends(f, variable) and self.facts.sign(f) == 1)
        )
        body = resolved(body / outside, inner.facts)
        own: tuple[sp.Symbol, ...] = (variable,)
        is_jump_left = False
        name, limits = "series", [self.plain(lo), self.plain(hi)]
        if isinstance(total, nodes.Int):
            ends = Ends(lo, hi, fresh("below"), fresh("above"))
            inner = replace(inner, ranges={**self.ranges, variable: ends})
            own, name = (variable, ends.below, ends.above), "integral"
            corners, is_jump_left = break_points(body, variable, lo, hi, self.facts)
            if corners:
                name, limits = "integral_in_pieces", [sp.Tuple(limits[0], *map(self.plain, corners), limits[1])]
        if log:
            found = call(f"log_{name}", local(inner.log(body).code, own, f"{name}_body"), *limits)
            return (call("across_jump", found) if is_jump_left and self.is_smooth else found) + self.log(outside).code
        weights, signed = sp.sift(sp.Mul.make_args(body), lambda factor: inner.facts.sign(factor) == 1, binary=True)
        pair = sp.Tuple(inner.value(sp.Mul(*signed)), inner.log(sp.Mul(*weights)).code)
        found = call(name, local(pair, own, f"{name}_body"), *limits)
        return (call("across_jump", found) if is_jump_left and self.is_smooth else found) * self.value(outside)

    def _numerical(self, node: nodes.Numerical) -> sp.Expr:
        which, x, *rest = node.args
        careful = replace(self, risk=None)
        first = Str(repr(which.name).replace("'", '"')), self.plain(x)

        def entries(items: sp.Basic) -> sp.Basic:
            return sp.Tuple(*map(entries, items)) if isinstance(items, sp.Tuple) else careful.value(items)

        def function(given: nodes.Function, rewrite: Callable[[Rewriter, sp.Expr], sp.Expr]) -> Local:
            inner = careful.knowing(self.facts.inside(given))
            return local(rewrite(inner, given.args[0]), (given.args[1],), "part")

        if isinstance(node, nodes.PhaseType):
            return call("log_phase_type", *first, *map(entries, rest[:4]), discrete=bool(rest[4]))
        if isinstance(node, nodes.Coefficient):
            return call(
                "log_from_pgf", first[0], function(rest[0], lambda r, pgf: _analytic(r, pgf, rest[0].args[1])), first[1]
            )
        count, jump = (sp.Tuple(*(function(f, lambda r, e: r.log(e).code) for f in group)) for group in rest[:2])
        return call("log_compound", *first, count, jump, entries(rest[2]), discrete=bool(rest[3]))


@lru_cache(maxsize=256)
def _part(body: sp.Expr, log: bool, known: Pairs, ranges: Pairs, is_smooth: bool) -> tuple[sp.Expr, bool]:
    """The code of a costly formula, which each moment and transform may use again; and whether it is its log."""
    inner = Rewriter(Facts(dict(known)), is_smooth=is_smooth, ranges=dict(ranges))
    is_logged = log or inner.facts.sign(body) == 1
    return inner.value_or_log(body, is_logged).code, is_logged


def _is_confluent(series: functions.Hyper, facts: Facts) -> bool:
    """Whether it is 1F1(a; b; z) with 0 < a < b, for which there is a kernel."""
    upper, lower, _ = series.args
    return len(upper) == len(lower) == 1 and facts.is_nonnegative(upper[0]) and facts.sign(lower[0] - upper[0]) == 1


def _analytic(rewriter: Rewriter, expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Code that follows the formula to the letter, and so holds for complex arguments too."""
    if expr.is_Atom or is_constant(expr):
        return expr if expr.is_Symbol or expr.is_Number else Literal(expr)
    if not depends(expr, variable):
        return Grouped(rewriter.value(expr))
    arguments = [_analytic(rewriter, argument, variable) for argument in expr.args]
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*arguments)
    name = {sp.Pow: "power", sp.exp: "exp", sp.log: "log", **_DIRECT}.get(type(expr))
    if name is None:
        raise NoKernel(type(expr).__name__)
    return call(name, *arguments)
