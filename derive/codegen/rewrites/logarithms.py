"""The rewrites that give the logarithm of a product or a sum."""

from itertools import permutations

import sympy as sp

from fecund.derive.codegen.code import Grouped, Log, call, is_constant, test
from fecund.derive.codegen.preparing import leading_complement, may_underflow
from fecund.derive.codegen.rewrites.arithmetic import accurate_log_ratio, arctangent_tail, may_divide_by_zero
from fecund.derive.codegen.rewrites.base import BaseRewriter
from fecund.derive.codegen.rewrites.gammas import take_gamma_kernels
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import Powers, include, powers_of, product_of
from fecund.derive.symbolic.algebra.rational import expanded, factored, linear
from fecund.derive.symbolic.algebra.simplify import is_rational, like_terms
from fecund.derive.symbolic.functions import GammaQ, Hyper, Phi, Probability
from fecund.derive.symbolic.nodes import Complemented, Held, Nonnegative, X, depends, fresh, is_costly, size_of

ZERO, ONE = sp.S.Zero, sp.S.One
_LOG_CANCELLATION = 1000  # Logarithms that cancel by this factor leave thirteen digits.
# A term of a logarithm with its sign, or None if that is unknown or its accuracy is only absolute.
_Term = tuple[sp.Expr, int | None]


def log_of_rational(rewriter: BaseRewriter, base: sp.Expr) -> Log:
    """The logarithm of a rational function, by `log1p` if it keeps to one side of 1."""
    if base.is_Symbol and base not in rewriter.ranges:
        return Log(call("log", base), True)
    side = rewriter.facts.sign(base - 1)
    if side and not base.has(Held):
        if (1 - base).is_Symbol and 1 - base not in rewriter.ranges:
            return Log(call("log1p", base - 1), True)
        excess = product_of(powers_of(base**side - 1, rewriter.facts))
        top, bottom = excess.as_numer_denom()
        above, below = (rewriter.safely(part, log=False) for part in (top, bottom))
        if above and below:
            # The sign of a zero would decide that of the infinite ratio.
            may_vanish = rewriter.facts.sign(bottom) == -1 and not rewriter.facts.is_nonzero(bottom)
            ratio = -above.code / call("abs", below.code) if may_vanish else above.code / below.code
            return Log(side * call("log1p", ratio), True)
    return Log(call("log", rewriter.value(base)))


def _log_near_one(rewriter: BaseRewriter, base: sp.Expr) -> Log | None:
    """log(1 + y) or its negative, for a y that is a product and may overflow."""
    side = rewriter.facts.sign(base - 1) if not is_costly(base) else None
    excess = factored(base**side - 1) if side else None
    log = rewriter.safely(excess, log=True) if excess is not None and size_of(excess) < size_of(base) + 3 else None
    return log and Log(side * call("logaddexp", 0, log.code), True)


def log_of_product(rewriter: BaseRewriter, product: sp.Expr) -> Log:
    facts = rewriter.facts
    powers = powers_of(product, facts, factor=False)
    for base, times in list(powers.items()):
        if isinstance(base, Nonnegative) and base.args[0].is_Add and facts.sign(base.args[0]) == 1:
            include(powers, {base: -ONE, base.args[0]: ONE}, times)  # The rewrites below look for the sum itself.
    powers = _with_gammas_inside(_with_growth_cancelled(_with_exponentials_outside(powers, facts), facts), facts)
    unsigned = {b: e for b, e in powers.items() if facts.sign(b) != 1 and facts.is_whole(e)}
    if len(unsigned) == 1 and set(unsigned.values()) <= {ONE, -ONE}:
        unsigned = {}  # The product is not negative, so neither is its one factor in doubt.
    matches, powers = take_gamma_kernels({b: e for b, e in powers.items() if b not in unsigned}, facts)
    terms: list[_Term] = []
    if unsigned:
        terms.append((_log_of_terms(rewriter, product_of(unsigned)).code, None))
    for match in matches:
        sign = -match.side if match.kernel.startswith("log_rising_") else None
        code = call(match.kernel, *map(rewriter.plain, match.arguments))
        for argument in filter(may_underflow, match.arguments if match.kernel.endswith("_density") else ()):
            logs = (rewriter.plain(e) * (1 if b == sp.E else rewriter.log(b).code) for b, e in match.powers.items())
            # An exponential's derivatives may overflow too.
            size = sp.exp(-sp.Abs(argument.exp, evaluate=False)) if isinstance(argument, sp.exp) else argument
            code = rewriter.near_underflow(size, sp.Add(*logs), code)
        terms.append((match.side * code, sign))
    terms += _take_gaussian_tails(rewriter, powers) + _take_relative_exponentials(rewriter, powers)
    exponent = _with_polynomial_collected(powers.pop(sp.E, ZERO))
    safe = rewriter.safely(exponent, log=False)
    # The logarithm of a special function may be huge, and cancel against those of the other factors.
    may_cancel = product.has(sp.zeta, Hyper, sp.besselk) or (
        exponent != 0 and any(isinstance(base, Phi | GammaQ) for base in powers)
    )
    if exponent != 0:
        terms.append((safe.code, facts.sign(exponent) or 0) if safe else (rewriter.value(exponent), None))
    constant = {base: power for base, power in powers.items() if is_constant(base) and is_constant(power)}
    if (number := product_of(constant)) != 1:
        terms.append((rewriter.log(number).code, facts.sign(number - 1)))
    for base, exponent in _grouped({b: e for b, e in powers.items() if b not in constant}, facts):
        terms.append(_log_of_power(rewriter, base, exponent))
    signs, total = [sign for _, sign in terms], sp.Add(*(code for code, _ in terms))
    sizes = [call("abs", code) for code, _ in terms if code.free_symbols]
    if may_cancel and len(sizes) > 1 and rewriter.take_risk():
        limit = _LOG_CANCELLATION * Grouped(1 + call("abs", total))
        total = call("where", test(Grouped(sp.Add(*sizes)), ">", limit), sp.nan, total)
    return Log(total, set(signs) in ({1}, {-1}) or signs in ([0], []))


def _with_exponentials_outside(powers: Powers, facts: Facts) -> Powers:
    """Write each e^A - e^B as e^A (1 - e^(B - A)), so that the exponents meet before they are rounded."""
    for base, times in list(powers.items()):
        if base.is_Add and len(base.args) == 2 and 1 not in base.args:
            plus, minus = sorted(base.args, key=lambda term: term.could_extract_minus_sign())
            if (
                isinstance(plus, sp.exp)
                and isinstance(-minus, sp.exp)
                and facts.sign(gap := factored((-minus).exp - plus.exp)) == -1
            ):
                include(powers, {base: -ONE, sp.E: plus.exp, 1 - sp.exp(gap): ONE}, times)
                if sp.E in powers:
                    powers[sp.E] = factored(powers[sp.E])
    return powers


def _with_growth_cancelled(powers: Powers, facts: Facts) -> Powers:
    """Let e^A meet one power of a divisor that grows with it, as in the hazard of a frailty model."""
    if facts.sign(exponent := powers.get(sp.E, ZERO)) != 1:
        return powers
    growth = fresh("w")
    for base, times in list(powers.items()):
        line = linear(base.xreplace({sp.exp(exponent): growth}), growth) if base.is_Add else None
        if (
            line
            and times.is_Add
            and times.as_coeff_Add()[0] == -1
            and all(map(facts.is_positive, (line[0], sum(line))))
        ):
            damped = line[0] * Nonnegative(1 - sp.exp(-exponent)) + expanded(sum(line)) * sp.exp(-exponent)
            include(powers, {base: ONE, sp.E: -exponent, damped: -ONE})
            break
    return powers


def _with_polynomial_collected(exponent: sp.Expr) -> sp.Expr:
    """Terms that cancel exactly must do so before they are rounded."""
    plain, others = sp.sift(sp.Add.make_args(exponent), is_rational, binary=True)
    if len(plain) < 2:
        return exponent
    collected = factored(sp.Add(*plain))
    return collected + sp.Add(*others) if 2 * size_of(collected) <= size_of(sp.Add(*plain)) + 2 else exponent


def _with_gammas_inside(powers: Powers, facts: Facts) -> Powers:
    """Gamma functions of x inside a sum must meet those outside it, or their huge logarithms would cancel."""

    def grows(part: sp.Expr) -> bool:
        return isinstance(part.as_base_exp()[0], sp.gamma) and depends(part, X)

    outside = {base: times for base, times in powers.items() if grows(base)}
    for base, times in powers.items() if outside else ():
        terms = base.args if base.is_Add and times == 1 else ()
        if terms and all(any(map(grows, sp.Mul.make_args(term))) and facts.sign(term) == 1 for term in terms):
            rest = {other: power for other, power in powers.items() if other != base and other not in outside}
            return {**rest, sp.Add(*(term * product_of(outside) for term in terms)): ONE}
    return powers


def _log_of_power(rewriter: BaseRewriter, base: sp.Expr, exponent: sp.Expr) -> _Term:
    facts = rewriter.facts
    if is_rational(base) and may_divide_by_zero(rewriter, base, exponent):
        log = Log(call("log", call("divisor", rewriter.value(base))))
    elif isinstance(base, Held) and not exponent.is_number and rewriter.take_risk():
        # A high power magnifies the rounding of a root near one.
        log = Log(call("log1p", call("checked_sum", rewriter.value(base), -1)))
    elif is_rational(base) and not is_constant(base):
        log = log_of_rational(rewriter, base)
    elif base.is_Mul and -base in base.args:
        log = Log(call("log", -rewriter.value(-base)))
    elif base.is_Mul:
        parts = [factor.as_base_exp() for factor in base.args]
        log = _log_near_one(rewriter, base) or Log(sp.Add(*(times * rewriter.log(part).code for part, times in parts)))
    else:
        log = rewriter.log(base)
    factor = -rewriter.plain(-exponent) if facts.sign(exponent) == -1 else rewriter.plain(exponent)
    can_be_zero_times_infinity = not facts.is_nonzero(exponent) and not facts.reaching_ends(X).is_positive(base)
    code = call("times", factor, log.code) if can_be_zero_times_infinity else factor * log.code
    side = -1 if isinstance(base, Probability | Complemented) else facts.sign(base - 1) if not is_costly(base) else None
    return code, (side or 0) * (facts.sign(exponent) or 0) if log.is_accurate else None


def _take_gaussian_tails(rewriter: BaseRewriter, powers: Powers) -> list[_Term]:
    """A large exponential times a far Gaussian tail is a scaled complementary error function."""
    terms: list[_Term] = []
    for base, times in list(powers.items()):
        if not (isinstance(base, Phi) and sp.E in powers and rewriter.facts.sign(z := base.args[0]) != 1):
            continue
        exponent = factored(powers[sp.E] - times * z**2 / 2)
        scaled = rewriter.safely(exponent, log=False)
        if scaled and size_of(exponent) < size_of(factored(times * z**2 / 2)) + 6:
            tail = call("log_erfcx", rewriter.plain(-z / sp.sqrt(2))) + rewriter.log(sp.S.Half).code
            code = scaled.code + times * tail
            if rewriter.facts.sign(z) is None:
                body = rewriter.plain(powers[sp.E]) + times * rewriter.log(base).code
                code = call("where", test(rewriter.plain(z), "<"), code, body)
            del powers[base], powers[sp.E]
            terms.append((code, None))
    return terms


def _take_relative_exponentials(rewriter: BaseRewriter, powers: Powers) -> list[_Term]:
    """Write 1 - exp(-z) as z exprel(-z) if a factor of z then cancels, which keeps derivatives sound at small z."""
    rises = {base: times for base, times in powers.items() if base.is_Add and isinstance(1 - base, sp.exp)}
    others = {base: times for base, times in powers.items() if base not in rises}
    before = set(others)
    for base, times in rises.items():
        include(others, factors := powers_of(-(1 - base).exp, rewriter.facts, factor=False), times)
        before |= set(factors)
    if before <= set(others) or not all(times.is_Integer for times in rises.values()):
        return []
    powers.clear()
    powers.update(others)
    return [(times * call("log_exprel", rewriter.plain((1 - base).exp)), None) for base, times in rises.items()]


def _grouped(powers: Powers, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    """Bases that share a symbolic exponent, joined: b^a (b + x)^(-a - 1) is (b/(b + x))^(a + 1) over b."""
    powers, groups = dict(powers), []

    def priority(base: sp.Expr) -> tuple[bool, int, bool]:
        return (
            facts.reaching_ends(X).is_positive(base),
            len(sp.Add.make_args(expanded(powers[base]).as_coeff_Add()[1])),
            not depends(base, X),
        )

    while symbolic := [
        base for base, exponent in powers.items() if not exponent.is_number and (is_rational(base) or base.is_Add)
    ]:
        lead = min(symbolic, key=priority)
        exponent, base = powers.pop(lead), lead
        weight, key = expanded(exponent).as_coeff_Add()[1].as_ordered_terms()[0].as_coeff_Mul()
        for other in symbolic:
            share = expanded(powers.get(other, ZERO)).as_coefficients_dict().get(key, ZERO) / weight
            # A base that can be zero must go whole, or its two logarithms would be infinite and opposed.
            goes_safely = facts.is_positive(other) or expanded(powers.get(other, ZERO) - share * exponent) == 0
            if share.is_Integer and share != 0 and goes_safely and not sp.Tuple(other, lead).has(Held):
                base *= other**share
                include(powers, {other: -share * exponent})
        groups.append((base, exponent))
    # A part over its whole is near one when the part dominates, and is best taken as one ratio.
    for top, bottom in permutations([base for base in powers if is_rational(base)], 2):
        if (
            (powers.get(top), powers.get(bottom)) == (1, -1)
            and size_of(bottom - top) < size_of(bottom)
            and facts.sign(bottom - top)
        ):
            del powers[top], powers[bottom]
            groups.append((top / bottom, ONE))
    return [*groups, *((base, expanded(exponent)) for base, exponent in powers.items())]


def log_of_sum(rewriter: BaseRewriter, total: sp.Add) -> Log:
    facts = rewriter.facts
    if is_rational(total):
        return log_of_rational(rewriter, total)
    if (tail := arctangent_tail(rewriter, total)) is not None:
        return Log(call("log", tail))
    signs = [facts.sign(term) for term in total.args]
    if set(signs) == {1}:
        if len(signs) == 2 and 1 in total.args and (found := _log_near_one(rewriter, total)):
            return found
        return Log(call("log_weighted_sum", *(_weighted(rewriter, term) for term in total.args)))
    if sorted(signs, key=str) == [-1, 1] and (found := _log_of_difference(rewriter, *total.args[:: signs[0]])):
        return found
    return _log_of_terms(rewriter, total)


def _log_of_difference(rewriter: BaseRewriter, plus: sp.Expr, minus: sp.Expr) -> Log | None:
    ratio = accurate_log_ratio(rewriter, -minus, plus)
    if ratio is None:
        return None
    code = call("log1mexp", ratio)
    share = -minus / plus
    gap = -share.exp if isinstance(share, sp.exp) else leading_complement(share, rewriter.facts) if plus == 1 else None
    if gap is not None and may_underflow(gap):  # It does so long before its logarithm does.
        code = rewriter.near_underflow(gap, rewriter.log(gap).code, code)
    return Log(rewriter.log(plus).code + code, plus == 1)


def _weighted(rewriter: BaseRewriter, term: sp.Expr) -> sp.Tuple:
    """A term as its linear weight, which may be zero or negative, and the logarithm of the rest."""
    factors = sp.Mul.make_args(term)
    # A zeta function is positive wherever its kernel has a value.
    logged = [f for f in factors if not is_rational(f) and (rewriter.facts.sign(f) == 1 or isinstance(f, sp.zeta))]
    rest, weight = sp.Mul(*logged), sp.Mul(*(factor for factor in factors if factor not in logged))
    return sp.Tuple(rewriter.value(weight), rewriter.log(rest).code)


def _log_of_terms(rewriter: BaseRewriter, expr: sp.Expr) -> Log:
    """The logarithm of a formula whose terms or factors have mixed signs."""
    facts = rewriter.facts
    if is_rational(expr):
        return Log(call("log", rewriter.value(expr)))
    if not any(factor.is_Add and not is_rational(factor) for factor in sp.Mul.make_args(expr)):
        return Log(sp.Add(*(_log_of_size(rewriter, *factor.as_base_exp()) for factor in sp.Mul.make_args(expr))))
    if expr.is_Add and expr.atoms(sp.Function) - expr.atoms(sp.exp, Held):
        terms = list(expr.args)
    else:
        groups = {function: factored(weight) for function, weight in like_terms(expr, facts).items()}
        groups = {function: weight for function, weight in groups.items() if weight != 0}
        if len(groups) == 2 and (found := _log_by_divided_difference(rewriter, groups)) is not None:
            return found
        terms = [weight * function for function, weight in groups.items()]
    pairs = [_weighted(rewriter, term) for term in terms]
    if all(map(facts.is_nonnegative, terms)):
        return Log(call("log_weighted_sum", *pairs))
    if rewriter.is_plain:
        return Log(call("log_signed_sum", *pairs, checked=False))
    return Log(call("log_signed_sum" if rewriter.take_risk() else "log_sum_or_warn", *pairs))


def _log_of_size(rewriter: BaseRewriter, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if isinstance(base, sp.gamma):
        return exponent * call("gammaln", rewriter.plain(base.args[0]))
    if not is_rational(base):
        rewriter.take_risk()  # Outside log space it may underflow.
    log = call("log", call("abs", rewriter.value(base)))
    return exponent * log if exponent.is_Number else call("times", rewriter.plain(exponent), log)


def _log_by_divided_difference(rewriter: BaseRewriter, groups: dict[sp.Expr, sp.Expr]) -> Log | None:
    """Two exponentials whose weights blow up as their rates meet: c e^A + d e^B = (c + d) e^A + d (e^B - e^A)."""
    facts = rewriter.facts
    for (first, weight), (second, other_weight) in (groups.items(), reversed(groups.items())):
        ratio = powers_of(second / first, facts, factor=False)
        if set(ratio) != {sp.E} or facts.sign(first) != 1:
            return None
        gap = factored(ratio[sp.E])
        weights = [factored(weight + other_weight), factored(other_weight * gap)]
        codes = [rewriter.safely(part, log=False) for part in (*weights, gap)]
        if all(map(facts.is_nonnegative, weights)) and codes[0] and codes[1] and codes[2]:
            logs = rewriter.log(first).code, rewriter.log(second).code
            slope = call("log_exp_slope", *logs, codes[2].code)
            if weights[0] == 0:
                return Log(rewriter.log(weights[1]).code + slope)
            return Log(call("log_weighted_sum", sp.Tuple(codes[0].code, logs[0]), sp.Tuple(codes[1].code, slope)))
    return None
