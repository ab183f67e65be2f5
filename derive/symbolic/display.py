"""Between the working form of a formula and SymPy's own."""

from collections.abc import Collection
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from fecund.derive.symbolic import functions, nodes
from fecund.derive.symbolic.algebra.cases import folded, solved_for_zero
from fecund.derive.symbolic.algebra.conditions import Condition, above_zero, as_cases, each_relation, is_zero, negation
from fecund.derive.symbolic.algebra.facts import Facts, remembered
from fecund.derive.symbolic.algebra.products import gamma_arguments
from fecund.derive.symbolic.algebra.rational import factored
from fecund.derive.symbolic.algebra.simplify import simplified
from fecund.derive.symbolic.nodes import Case, If, IfWhole, IfZero, preferred, put, rebuilt, sorted_symbols, stem_of

_LARGEST_SHOWN_EXACT, FLOAT_DIGITS = 1000, 60
_ROOT_TWO = sp.sqrt(2)
_IN_SYMPY: dict[type, Any] = {
    functions.Phi: lambda z: sp.erfc(-z / _ROOT_TWO, evaluate=False) / 2,
    functions.PhiInverse: lambda level: _ROOT_TWO * sp.erfinv(2 * level - 1),
    functions.GammaP: lambda a, y: sp.lowergamma(_softened(a), y, evaluate=False) / _gamma(a),
    functions.GammaQ: lambda a, y: sp.uppergamma(_softened(a), y, evaluate=False) / _gamma(a),
    functions.BetaP: lambda a, b, u: sp.betainc_regularized(a, b, sp.S.Zero, u),
    functions.Hyper: sp.hyper,
    functions.Choose: sp.binomial,
    functions.Falling: sp.FallingFactorial,
    nodes.Held: lambda value, *_: value,
    nodes.RealPart: lambda value: sp.re(value, evaluate=False),
    nodes.Slope: lambda value, *symbols: sp.Derivative(value, *symbols),
    nodes.Undecided: lambda value: value,
    nodes.Undefined: lambda name, argument: sp.Function(name.name)(argument),
}

_IN_WORKING_FORM: dict[type, Any] = {
    sp.ceiling: lambda z: -sp.floor(-z),
    sp.sign: lambda z: If(z, 1, If(-z, -1, 0)),
    sp.Mod: lambda a, b: a - b * sp.floor(a / b),
    sp.erfinv: lambda y: functions.PhiInverse((1 + y) / 2) / _ROOT_TWO,
    sp.lowergamma: lambda a, y: sp.gamma(a) * functions.GammaP(a, y),
    sp.uppergamma: lambda a, y: sp.gamma(a) * functions.GammaQ(a, y),
    sp.betainc_regularized: lambda a, b, lo, hi: functions.BetaP(a, b, hi) - functions.BetaP(a, b, lo),
    sp.RisingFactorial: lambda z, k: sp.gamma(z + k) / sp.gamma(z),
    sp.FallingFactorial: lambda z, k: sp.gamma(z + 1) / sp.gamma(z - k + 1),
    sp.besseli: lambda v, z: (z / 2) ** v / sp.gamma(v + 1) * functions.hyper([], [v + 1], z**2 / 4),
}


class _AsWritten:
    """SymPy's constructor would lift the cases of an inner integral or sum out of it, and so free its variable.

    Gathering them can also take exponential time.
    """

    def __new__(cls, body: sp.Expr, *limits: Any) -> Any:
        total = sp.Expr.__new__(cls, sp.S(body), *(sp.Tuple(*limit) for limit in limits))
        total.is_commutative = True
        return total


class OuterIntegral(_AsWritten, sp.Integral):
    pass


class OuterSum(_AsWritten, sp.Sum):
    pass


def _gamma(z: sp.Expr) -> sp.Expr:
    return sp.gamma(_softened(z), evaluate=not (z.is_Number and z > nodes.LARGEST_EXACT))


def _softened(expr: sp.Expr) -> sp.Expr:
    """`expr` with a huge constant term as a float, lest a substitution set off an exact factorial or power."""
    number, rest = expr.as_coeff_Add()
    return rest + sp.Float(number, FLOAT_DIGITS) if abs(number) > _LARGEST_SHOWN_EXACT else expr


def working(expr: sp.Expr) -> sp.Expr:
    """A user's formula in the functions that the rules know."""
    if isinstance(expr, sp.Piecewise):
        cases = working(expr.args[-1].expr)
        for value, condition in expr.args[-2::-1]:
            test = each_relation(sp.to_nnf(condition, False), lambda r: r.func(*map(working, r.args), evaluate=False))
            cases = as_cases(test, working(value), cases)
        return cases
    if isinstance(expr, sp.hyper):
        return functions.hyper([*map(working, expr.ap)], [*map(working, expr.bq)], working(expr.argument))
    expr = rebuilt(expr, working)
    if isinstance(expr, sp.factorial):
        return sp.gamma(expr.args[0] + 1)
    if isinstance(expr, sp.binomial):
        n, k = expr.args
        return sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1))
    if isinstance(expr, sp.beta):
        return sp.gamma(expr.args[0]) * sp.gamma(expr.args[1]) / sp.gamma(sp.Add(*expr.args))
    if isinstance(expr, sp.erfc):
        return 2 * functions.Phi(-_ROOT_TWO * expr.args[0])
    if type(expr) in _IN_WORKING_FORM:
        return _IN_WORKING_FORM[type(expr)](*expr.args)
    if expr.is_Add and len(expr.args) == 2 and len(tails := expr.atoms(functions.Phi)) == 1:
        constant, tail = expr.as_coeff_Add()[0], tails.pop()
        return constant * functions.Phi(-tail.args[0]) if expr == constant - constant * tail else expr
    if isinstance(expr, sp.Abs):
        return If(expr.args[0], expr.args[0], -expr.args[0])
    if isinstance(expr, sp.Max | sp.Min):
        first, rest = expr.args[0], working(expr.func(*expr.args[1:]))
        return If(first - rest, first, rest) if isinstance(expr, sp.Max) else If(first - rest, rest, first)
    return expr


@remembered
def tidied(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """The form of `expr` to show, as one tree of cases with a short formula on each branch."""
    return _without_needless_cases(folded(preferred(expr), facts, _tidy_leaf), facts)


def _tidy_leaf(expr: sp.Expr, facts: Facts) -> sp.Expr:
    def tidy_inside(part: sp.Expr) -> sp.Expr:
        if not isinstance(part, nodes.Int | nodes.Sigma):
            return rebuilt(part, tidy_inside) if nodes.is_costly(part) and not isinstance(part, Case) else part
        body, variable, lo, hi = part.args
        if isinstance(part, nodes.Int):  # One point does not change an integral.
            body = body.replace(
                IfZero, lambda test, *arms: arms[1] if nodes.depends(test, variable) else IfZero(test, *arms)
            )
        body = body if body.has(sp.I) else tidied(body, facts.inside(part))
        moving = sp.Mul(*(factor for factor in sp.Mul.make_args(body) if nodes.depends(factor, variable)))
        return sp.Mul(*(f for f in sp.Mul.make_args(body) if not nodes.depends(f, variable))) * part.func(
            moving, variable, lo, hi
        )

    expr = expr.replace(functions.BetaP, _beta_in_powers) if not nodes.is_costly(expr) else expr
    infinite = [term for term in sp.Add.make_args(expr) if sp.oo in sp.Mul.make_args(term)]
    if sp.oo in infinite and all(facts.sign(term) == 1 for term in infinite):
        return sp.oo
    return simplified(tidy_inside(expr), facts)


def _beta_in_powers(a: sp.Expr, b: sp.Expr, u: sp.Expr) -> sp.Expr:
    """An incomplete beta function with a shape of two or three, as the short sum that it is."""
    if b in (2, 3):
        return u**a * sp.Add(*(sp.rf(a, j) / sp.factorial(j) * (1 - u) ** j for j in range(b)))
    return 1 - _beta_in_powers(b, a, 1 - u) if a in (2, 3) else functions.BetaP(a, b, u)


def _without_needless_cases(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """Drop each special case at which the general formula is right anyway."""
    if not isinstance(expr, Case):
        return expr
    arms = zip(expr.args[1:], facts.branches(expr), strict=True)
    then, otherwise = (_without_needless_cases(arm, known) for arm, known in arms)
    test = expr.args[0]
    is_one_point = isinstance(expr, IfWhole) and isinstance(then, IfZero) and then.args[2] == otherwise
    if is_one_point and any((test + way * then.args[0]).is_Integer for way in (-1, 1)):
        return then
    if (
        isinstance(expr, IfZero)
        and (solution := solved_for_zero(test, facts))
        and not otherwise.has(sp.oo, nodes.Binder)
    ):
        gap = put(otherwise, *solution) - then
        if not gap.has(sp.nan, sp.zoo, sp.oo) and simplified(gap, facts) == 0:
            return otherwise
    is_meeting = isinstance(expr, If) and isinstance(otherwise, IfZero) and otherwise.args[0] in (test, -test)
    if is_meeting and (root := solved_for_zero(test, facts)):
        # The point between two pieces can join the one that has its value there.
        gap = put(then, *root) - otherwise.args[1]
        if not gap.has(sp.nan, sp.zoo, sp.oo, nodes.Binder) and simplified(gap, facts) == 0:
            return If(-test, otherwise.args[2], then)
    if isinstance(expr, If):
        for own, other, known in zip((then, otherwise), (otherwise, then), facts.branches(expr), strict=True):
            # On a branch as narrow as 0 <= d < 1, floor(d) is one number.
            floors = (f for f in (then + otherwise).atoms(sp.floor) if known.is_nonnegative(f.args[0]))
            zeros = {f: sp.S.Zero for f in floors if known.is_positive(1 - f.args[0])}
            if zeros and tidied((own - other).xreplace(zeros), known) == 0:
                return other
    return expr.func(test, then, otherwise)


def in_sympy(expr: sp.Basic, facts: Facts) -> Any:
    """`expr`, an expression or a condition, in SymPy's own classes."""
    if isinstance(expr, sp.And | sp.Or | Relational):
        return each_relation(expr, lambda r: r.func(in_sympy(r.lhs, facts), in_sympy(r.rhs, facts), evaluate=False))
    expr = preferred(expr)
    taken = {symbol.name for symbol in expr.free_symbols | set(facts.known)} | {"s"}
    names = {symbol: _plain_symbol(symbol, set()) for symbol in sorted_symbols(expr) if nodes.is_private(symbol)}
    names[nodes.S] = transform_argument(expr.free_symbols | set(facts.known))
    return _converted(expr, facts, names, taken | {name.name for name in names.values()})


def transform_argument(symbols: Collection[sp.Symbol]) -> sp.Symbol:
    """The symbol that is shown as a transform's argument, beside these."""
    names = chain("stz", (f"s{n}" for n in count(1)))
    return next(symbol for symbol in map(sp.Symbol, names) if symbol not in symbols)


def _plain_symbol(symbol: sp.Symbol, taken: set[str]) -> sp.Symbol:
    stem = {nodes.ORDER: "k", nodes.LEVEL: "q"}.get(symbol, stem_of(symbol))
    return sp.Symbol(next(name for n in count() if (name := f"{stem}{n or ''}") not in taken))


def _converted(expr: sp.Basic, facts: Facts, names: dict[sp.Symbol, sp.Symbol], taken: set[str]) -> Any:
    def convert(part: sp.Basic) -> Any:
        return _converted(part, facts, names, taken)

    expr = nodes.unshielded(expr) if isinstance(expr, sp.Expr) else expr
    if expr.is_Atom:
        return names.get(expr, expr)
    if isinstance(expr, nodes.Named) and expr.kind == "information":
        return expr  # Its arguments are parameters, and its formula is in SymPy's classes already.
    if isinstance(expr, Case):
        pieces = [(convert(value), convert(test)) for value, test in _pieces(expr, facts)]
        return sp.Piecewise(*pieces, evaluate=False)
    if isinstance(expr, Relational):
        return expr.func(convert(expr.lhs), convert(expr.rhs), evaluate=False)
    if isinstance(expr, nodes.Int | nodes.Sigma):
        body, variable, lo, hi = expr.args
        name = _plain_symbol(variable, taken)
        body = _converted(body, facts.inside(expr), {**names, variable: name}, taken | {name.name})
        has_inner_cases = body.has(nodes.Named) or any(
            inner.has(sp.Piecewise) for inner in body.atoms(sp.Integral, sp.Sum)
        )
        classes = (OuterIntegral, OuterSum) if has_inner_cases else (sp.Integral, sp.Sum)
        return classes[isinstance(expr, nodes.Sigma)](body, (name, convert(lo), convert(hi)))
    if expr.is_Mul and len(expr.args) == 2 and expr.args[0] == -1 and isinstance(expr.args[1], sp.floor):
        return sp.ceiling(convert(-expr.args[1].args[0]))
    if nodes.contains(expr, nodes.Large) and isinstance(expr, sp.gamma | sp.Pow | sp.Mul | sp.Add | sp.exp):
        *others, last = map(convert, expr.args)
        return expr.func(*others, _softened(last) if isinstance(expr, sp.gamma | sp.Pow) else last, evaluate=False)
    if isinstance(expr, sp.gamma) and facts.is_whole(expr.args[0]) and expr.args[0].as_coeff_Add()[0] == 1:
        return sp.factorial(convert(expr.args[0] - 1))
    if expr.is_Mul and (beta := _beta_in(expr)):
        return (
            convert(expr / working(beta[0]) ** beta[1])
            * sp.beta(*map(convert, beta[0].args), evaluate=False) ** beta[1]
        )
    arguments = [convert(argument) for argument in expr.args]
    return _IN_SYMPY.get(type(expr), expr.func)(*arguments)


def _beta_in(product: sp.Mul) -> tuple[sp.beta, int] | None:
    powers = product.as_powers_dict()
    for side in (1, -1):
        pair, sums = gamma_arguments(powers, side), gamma_arguments(powers, -side)
        for index, a in enumerate(pair):
            for b in pair[index + 1 :]:
                if a + b in sums:
                    return sp.beta(a, b, evaluate=False), side
    return None


def _pieces(expr: sp.Expr, facts: Facts) -> list[tuple[sp.Expr, Condition]]:
    if not isinstance(expr, Case):
        return [(expr, sp.true)]
    test = expr.args[0]
    if isinstance(expr, IfWhole):
        passes = sp.Eq(sp.Mod(test, 1, evaluate=False), 0, evaluate=False)
    else:
        passes = (above_zero if isinstance(expr, If) else is_zero)(factored(test), facts)
    first, second = (_pieces(arm, known) for arm, known in zip(expr.args[1:], facts.branches(expr), strict=True))
    is_upper_piece = isinstance(passes, sp.Gt) and len(first) == len(second)
    if isinstance(expr, If) and (len(first) > len(second) or is_upper_piece):
        first, second, passes = second, first, negation(passes)
    return [(value, sp.And(passes, inner)) for value, inner in first] + second
