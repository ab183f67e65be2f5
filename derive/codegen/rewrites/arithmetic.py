"""The rewrites that give the value of a sum or a product without cancellation or overflow."""

import sympy as sp

from fecund.derive.codegen.code import Grouped, call, exponential, is_constant, test
from fecund.derive.codegen.rewrites.base import BaseRewriter
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import powers_of, product_of
from fecund.derive.symbolic.algebra.rational import factored, linear
from fecund.derive.symbolic.algebra.simplify import is_rational
from fecund.derive.symbolic.functions import Draw, Probability
from fecund.derive.symbolic.nodes import Exprel, Held, S, X, depends, is_costly, size_of, sorted_symbols, unshielded

_MAX_BERNSTEIN_SIZE = 200  # Factoring and expanding grow quickly with the size and the degree.
_MAX_BERNSTEIN_DEGREE = 6
_MILD_CANCELLATION = 8  # A factor that costs three bits.


def value_of_sum(rewriter: BaseRewriter, total: sp.Add) -> sp.Expr:
    if (plain := unshielded(total)) != total:
        return rewriter.value(plain)
    found = arctangent_tail(rewriter, total)
    found = _without_cancellation(rewriter, total) if found is None and not total.has(Draw) else found
    if found is not None:
        return found
    terms = [rewriter.value(term) for term in total.args]
    if not rewriter.take_risk():
        return Grouped(sp.Add(*terms))
    direct, other_way = call("checked_sum", *terms), _by_conjugate(rewriter, total)
    return direct if other_way is None else call("where", call("isnan", direct), other_way, direct)


def arctangent_tail(rewriter: BaseRewriter, total: sp.Add) -> sp.Expr | None:
    """A multiple of pi/2 - atan(z), which far out is that of atan(1/z)."""
    constant, rest = total.as_independent(sp.atan, as_Add=True)
    weight, angle = rest.as_independent(sp.atan, as_Add=False)
    if not isinstance(angle, sp.atan) or (side := -weight * sp.pi / (2 * constant)) not in (1, -1):
        return None
    z = rewriter.plain(side * angle.args[0])
    near = Grouped(rewriter.value(sp.pi / 2) - call("arctan", z))
    return rewriter.value(-side * weight) * call("where", test(z, ">", sp.S.One), call("arctan", 1 / z), near)


def _by_conjugate(rewriter: BaseRewriter, total: sp.Add) -> sp.Expr | None:
    """A line in one root of a quadratic, as its product with the same line in the other root, over the latter."""
    roots = total.atoms(Held)
    if len(roots) != 1 or not is_rational(total):
        return None
    root, symbol = roots.pop(), sp.Symbol("_root")
    line = linear(total.xreplace({root: symbol}), symbol)
    if line is None:
        return None
    (slope, rest), (trace, product) = line, root.args[2:]
    both = rewriter.safely(factored(rest**2 + rest * slope * trace + slope**2 * product), log=False)
    other = call("checked_sum", rewriter.value(rest), rewriter.value(slope * product / root))
    return both and both.code / call("divisor", other)


def _without_cancellation(rewriter: BaseRewriter, total: sp.Add) -> sp.Expr | None:
    facts = rewriter.facts
    for variable, ends in reversed(rewriter.ranges.items()):
        line = linear(total, variable)
        side = facts.sign(total)
        if line and line[0] != 0 and side and (slope := facts.sign(line[0])):
            # Measure from the end at which the sum is smallest, so that both terms have its sign.
            end, distance = (ends.lo, ends.below) if slope == side else (ends.hi, -ends.above)
            if end not in (sp.oo, -sp.oo) and (end != 0 or line[1] == 0):
                return Grouped(rewriter.value(factored(line[0] * end + line[1])) + rewriter.value(line[0]) * distance)
    if len(total.args) == 2 and (logs := [term.as_independent(sp.log, as_Add=False) for term in total.args]):
        (weight, first), (other_weight, second) = logs
        if isinstance(first, sp.log) and isinstance(second, sp.log) and weight == -other_weight:
            return rewriter.value(weight) * value_of_logarithm(rewriter, first.args[0] / second.args[0])
    terms = _with_constant_placed(total, facts)
    # Subtracting inputs from each other loses nothing that they had.
    if {facts.sign(term) for term in terms} in ({1}, {-1}) or all(t.as_coeff_Mul()[1].is_Atom for t in total.args):
        return Grouped(sp.Add(*map(rewriter.value, terms)))
    signs = {facts.sign(term) for term in total.args}
    if None not in signs and (side := facts.sign(total)) and is_rational(total):
        bulk = sp.Add(*(facts.sign(term) * term for term in total.args))
        if facts.is_nonnegative(_MILD_CANCELLATION * side * total - bulk):
            return Grouped(sp.Add(*map(rewriter.value, total.args)))
    if is_rational(total):
        return _by_factors(rewriter, total)
    if len(total.args) == 2 and signs == {1, -1}:
        plus, minus = sorted(total.args, key=lambda term: facts.sign(term) != 1)
        if (ratio := accurate_log_ratio(rewriter, -minus, plus)) is not None:
            # The ratio to a term that can be zero would be infinite there.
            is_safer = is_rational(minus) or (facts.is_positive(-minus) and not facts.is_positive(plus))
            base, log = (minus, -ratio) if is_safer else (plus, ratio)
            return -rewriter.value(base) * call("expm1", log)
        if is_rational(squares := factored(plus**2 - minus**2)) and (top := rewriter.safely(squares, log=False)):
            return top.code / Grouped(rewriter.value(plus) + rewriter.value(-minus))
    return None


def _with_constant_placed(total: sp.Add, facts: Facts) -> list[sp.Expr]:
    """The terms of a sum, with its constant joined to those that it cancels exactly: b + (x - 1), not (b - 1) + x."""
    constant, rest = total.as_coeff_Add()
    terms = list(sp.Add.make_args(rest))
    opposed = [term for term in terms if facts.sign(constant * term) != 1 and term.as_coeff_Mul()[1].is_Atom]
    whole = [term for term in terms if facts.is_whole(term)]
    partners = [whole, *([t] for t in opposed if facts.sign(t + constant)), *([t] for t in opposed if depends(t, X))]
    for group in partners:
        if 0 < len(group) < len(terms) and (constant != 0 or len(group) > 1):
            return [sp.Add(constant, *group), *(term for term in terms if term not in group)]
    return list(total.args)


def _by_factors(rewriter: BaseRewriter, total: sp.Add) -> sp.Expr | None:
    """A rational function as a product of sums that do not cancel, if it can be written so."""
    if size_of(total) > _MAX_BERNSTEIN_SIZE or total.has(Held):
        return None
    product = factored(total)
    if product != total:
        found = rewriter.safely(product, log=False)
        return found and found.code
    for symbol in sorted_symbols(total):
        if symbol == S or (rewriter.facts.is_nonnegative(symbol) and rewriter.facts.is_nonnegative(1 - symbol)):
            found = _in_bernstein_form(rewriter, total, symbol)
            if found is not None:
                return found
    return None


def _in_bernstein_form(rewriter: BaseRewriter, total: sp.Add, p: sp.Symbol) -> sp.Expr | None:
    """A polynomial in a probability as a sum of terms in p^j (1 - p)^(n - j), if they all have one sign."""
    if not total.is_polynomial(p) or any(power.exp > _MAX_BERNSTEIN_DEGREE for power in total.atoms(sp.Pow)):
        return None
    powers = sp.Poly(total, p).all_coeffs()[::-1]
    degree = len(powers) - 1
    weights = [
        factored(sp.Add(*(sp.binomial(degree - i, j - i) * powers[i] for i in range(j + 1)))) for j in range(degree + 1)
    ]
    if {rewriter.facts.sign(weight) for weight in weights} - {0} not in ({1}, {-1}):
        return None
    if p == S:
        rewriter.take_risk()  # A PGF's argument need not be a probability.
    codes = [rewriter.safely(weight, log=False) for weight in weights]
    complement = rewriter.value(1 - p)
    terms = [code.code * p**j * complement ** (degree - j) for j, code in enumerate(codes) if code]
    return Grouped(sp.Add(*terms)) if len(terms) == len(codes) else None


def accurate_log_ratio(rewriter: BaseRewriter, top: sp.Expr, bottom: sp.Expr) -> sp.Expr | None:
    if is_costly(sp.Tuple(top, bottom)) and bottom != 1:
        return None
    powers = powers_of(top / bottom, rewriter.facts, factor=False)
    if sp.E in powers and bottom != 1:
        powers[sp.E] = factored(powers[sp.E])
    found = rewriter.safely(product_of(powers), log=True)
    if not (found and found.is_accurate) and set(powers) == {sp.E} and not rewriter.has_fallback:
        # With no fallback, an exponent that may be inexact is still better than a difference that cancels.
        return rewriter.value(powers[sp.E])
    return found.code if found and found.is_accurate else None


def value_of_logarithm(rewriter: BaseRewriter, argument: sp.Expr) -> sp.Expr:
    """A logarithm that keeps its relative accuracy near zero, if its argument less one loses a term."""
    log, excess = rewriter.log(argument), factored(argument - 1)
    is_shorter = not is_costly(argument) and not any(term.is_Number for term in sp.Add.make_args(excess))
    if log.is_accurate or rewriter.is_plain or not is_shorter or size_of(excess) > size_of(argument) + 3:
        return log.code
    near_zero = call("log1p", rewriter.value(excess))
    return call("where", test(call("abs", log.code), "<", sp.S.Half), near_zero, log.code)


def value_of_product(rewriter: BaseRewriter, product: sp.Expr) -> sp.Expr:
    facts = rewriter.facts
    if isinstance(product, sp.exp):
        return call("exp", rewriter.plain(product.exp))
    factors = sp.Mul.make_args(product)
    # Large and small positive factors meet as logarithms, where they cannot overflow.
    wide = [f for f in factors if _is_wide(f) and not f.has(Draw) and facts.sign(f) == 1]
    sums = [
        f for f in factors if f.is_Add and any(_is_wide(part) for term in f.args for part in sp.Mul.make_args(term))
    ]
    # Gamma functions inside a sum must meet those outside it before either overflows.
    parts = [part for total in sums for term in total.args for part in sp.Mul.make_args(term)]
    is_flat = all(is_rational(part) for part in parts if part.is_Add)
    if wide and len(sums) == 1 and is_flat and any(isinstance(part.as_base_exp()[0], sp.gamma) for part in parts):
        rest = sp.Mul(*(factor for factor in factors if factor not in (*wide, *sums)))
        return rewriter.value(rest) * rewriter.value(sp.Add(*(sp.Mul(*wide) * term for term in sums[0].args)))
    if len(wide) > 1 or (wide and wide[0].is_Pow):
        rest = sp.Mul(*(factor for factor in factors if factor not in wide))
        return rewriter.value(rest) * exponential(rewriter.log(sp.Mul(*wide)).code)
    if product.is_Mul:
        constant = sp.Mul(*filter(is_constant, factors))
        return rewriter.value(constant) * sp.Mul(*(rewriter.value(f) for f in factors if not is_constant(f)))
    base, exponent = product.args
    code = rewriter.value(base)
    code = call("divisor", code) if may_divide_by_zero(rewriter, base, exponent) else code
    if exponent.is_Integer:
        return code**exponent
    if exponent.is_Rational and exponent.q == 2:
        return call("sqrt", code) ** exponent.p
    return call("power", code, rewriter.plain(exponent))


def _is_wide(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    is_special = isinstance(base, sp.gamma | Probability | Exprel) or is_costly(base)
    return not is_constant(factor) and (is_special or not exponent.is_Rational)


def may_divide_by_zero(rewriter: BaseRewriter, base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether a power has a singularity that a careful form should take over."""
    return bool(exponent.is_negative and not rewriter.facts.is_nonzero(base) and rewriter.take_risk())
