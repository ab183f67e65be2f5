"""The rewrites for sums and products."""

from typing import TYPE_CHECKING

import sympy as sp

from fecund.derive.codegen.code import Grouped, Log, call, exponential, is_constant, test
from fecund.derive.codegen.gammas import take_gamma_kernels
from fecund.derive.symbolic.facts import Facts, linear
from fecund.derive.symbolic.functions import Draw, Phi, Probability
from fecund.derive.symbolic.nodes import Held, S, X, depends, is_costly, size_of, sorted_symbols
from fecund.derive.symbolic.products import Powers, include, powers_of, product_of
from fecund.derive.symbolic.rational import expanded, factored
from fecund.derive.symbolic.simplify import is_rational, like_terms

if TYPE_CHECKING:
    from fecund.derive.codegen.rewriting import Rewriter

ZERO, ONE = sp.S.Zero, sp.S.One
_MAX_BERNSTEIN_SIZE = 200
_MILD_CANCELLATION = 8


def value_of_sum(rewriter: "Rewriter", total: sp.Add) -> sp.Expr:
    found = _without_cancellation(rewriter, total) if not total.has(Draw) else None
    if found is not None:
        return found
    terms = [rewriter.value(term) for term in total.args]
    return call("checked_sum", *terms) if rewriter.take_risk() else Grouped(sp.Add(*terms))


def _without_cancellation(rewriter: "Rewriter", total: sp.Add) -> sp.Expr | None:
    facts = rewriter.facts
    for variable, ends in reversed(rewriter.ranges.items()):
        line = linear(total, variable)
        side = facts.sign(total)
        if line and line[0] != 0 and side and (slope := facts.sign(line[0])):
            # Measure from the end at which the sum is smallest, so that both terms have its sign.
            end, distance = (ends.lo, ends.below) if slope == side else (ends.hi, -ends.above)
            if end not in (sp.oo, -sp.oo) and (end != 0 or line[1] == 0):
                return Grouped(rewriter.value(factored(line[0] * end + line[1])) + rewriter.value(line[0]) * distance)
    signs = {facts.sign(term) for term in total.args}
    # Subtracting inputs from each other loses nothing that they had.
    if signs in ({1}, {-1}) or all(term.as_coeff_Mul()[1].is_Atom for term in total.args):
        return Grouped(sp.Add(*map(rewriter.value, total.args)))
    if None not in signs and (side := facts.sign(total)) and is_rational(total):
        bulk = sp.Add(*(facts.sign(term) * term for term in total.args))
        if facts.is_nonnegative(_MILD_CANCELLATION * side * total - bulk):
            return Grouped(sp.Add(*map(rewriter.value, total.args)))
    if is_rational(total):
        return _by_factors(rewriter, total)
    if len(total.args) == 2 and signs == {1, -1}:
        plus, minus = sorted(total.args, key=lambda term: facts.sign(term) != 1)
        if (ratio := _sharp_log_ratio(rewriter, -minus, plus)) is not None:
            base, log = (minus, -ratio) if is_rational(minus) else (plus, ratio)
            return -rewriter.value(base) * call("np.expm1", log)
    return None


def _by_factors(rewriter: "Rewriter", total: sp.Add) -> sp.Expr | None:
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


def _in_bernstein_form(rewriter: "Rewriter", total: sp.Add, p: sp.Symbol) -> sp.Expr | None:
    """A polynomial in a probability as a sum of terms in p^j (1 - p)^(n - j), if they all have one sign."""
    if not total.is_polynomial(p):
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


def _sharp_log_ratio(rewriter: "Rewriter", top: sp.Expr, bottom: sp.Expr) -> sp.Expr | None:
    if is_costly(sp.Tuple(top, bottom)) and bottom != 1:
        return None
    powers = powers_of(top / bottom, rewriter.facts, factor=False)
    if sp.E in powers and bottom != 1:
        powers[sp.E] = factored(powers[sp.E])
    found = rewriter.safely(product_of(powers), log=True)
    return found.code if found and found.is_sharp else None


def value_of_product(rewriter: "Rewriter", product: sp.Expr) -> sp.Expr:
    facts = rewriter.facts
    if isinstance(product, sp.exp):
        return call("np.exp", rewriter.plain(product.exp))
    factors = sp.Mul.make_args(product)
    # Large and small positive factors meet as logarithms, where they cannot overflow.
    wide = [f for f in factors if _is_wide(f) and not f.has(Draw) and facts.sign(f) == 1]
    if len(wide) > 1 or (wide and wide[0].is_Pow):
        rest = sp.Mul(*(factor for factor in factors if factor not in wide))
        return rewriter.value(rest) * exponential(rewriter.log(sp.Mul(*wide)).code)
    if product.is_Mul:
        constant = sp.Mul(*filter(is_constant, factors))
        return rewriter.value(constant) * sp.Mul(*(rewriter.value(f) for f in factors if not is_constant(f)))
    base, exponent = product.args
    code = rewriter.value(base)
    code = call("divisor", code) if _may_divide_by_zero(rewriter, base, exponent) else code
    if exponent.is_Integer:
        return code**exponent
    if exponent.is_Rational and exponent.q == 2:
        return call("np.sqrt", code) ** exponent.p
    return call("np.power", code, rewriter.plain(exponent))


def _is_wide(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    is_special = isinstance(base, sp.gamma | Probability) or is_costly(base)
    return not is_constant(factor) and (is_special or not exponent.is_Rational)


def _may_divide_by_zero(rewriter: "Rewriter", base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether a power has a singularity that a careful twin should take over."""
    return bool(exponent.is_negative and not rewriter.facts.is_nonzero(base) and rewriter.take_risk())


def log_of_rational(rewriter: "Rewriter", base: sp.Expr) -> Log:
    """The logarithm of a rational function, by `log1p` if it keeps to one side of 1."""
    if base.is_Symbol and base not in rewriter.ranges:
        return Log(call("np.log", base), True)
    side = rewriter.facts.sign(base - 1)
    if side and not base.has(Held):
        if (1 - base).is_Symbol and 1 - base not in rewriter.ranges:
            return Log(call("np.log1p", base - 1), True)
        if excess := rewriter.safely(factored(base**side - 1), log=False):
            return Log(side * call("np.log1p", excess.code), True)
    return Log(call("np.log", rewriter.value(base)))


def log_of_product(rewriter: "Rewriter", product: sp.Expr) -> Log:
    facts = rewriter.facts
    powers = powers_of(product, facts, factor=False)
    unsigned = {b: e for b, e in powers.items() if facts.sign(b) != 1 and facts.is_whole(e)}
    if len(unsigned) == 1 and not next(iter(unsigned)).is_Add and set(unsigned.values()) <= {ONE, -ONE}:
        unsigned = {}  # The product is not negative, so neither is its one factor in doubt.
    matches, powers = take_gamma_kernels({b: e for b, e in powers.items() if b not in unsigned}, facts)
    # Each term comes with its sign, or None if that is unknown or its accuracy is only absolute.
    terms: list[tuple[sp.Expr, int | None]] = []
    if unsigned:
        terms.append((_log_of_terms(rewriter, product_of(unsigned)).code, None))
    for match in matches:
        sign = -match.side if match.kernel == "log_rising_ratio" else None
        terms.append((match.side * call(match.kernel, *map(rewriter.plain, match.arguments)), sign))
    terms += _take_gaussian_tails(rewriter, powers)
    if (exponent := powers.pop(sp.E, ZERO)) != 0:
        safe = rewriter.safely(exponent, log=False)
        terms.append((safe.code, facts.sign(exponent) or 0) if safe else (rewriter.plain(exponent), None))
    constant = {base: power for base, power in powers.items() if is_constant(base) and is_constant(power)}
    if (number := product_of(constant)) != 1:
        terms.append((rewriter.log(number).code, facts.sign(number - 1)))
    for base, exponent in _grouped({b: e for b, e in powers.items() if b not in constant}, facts):
        terms.append(_log_of_power(rewriter, base, exponent))
    signs = [sign for _, sign in terms]
    return Log(sp.Add(*(code for code, _ in terms)), set(signs) in ({1}, {-1}) or signs in ([0], []))


def _log_of_power(rewriter: "Rewriter", base: sp.Expr, exponent: sp.Expr) -> tuple[sp.Expr, int | None]:
    facts = rewriter.facts
    if is_rational(base) and _may_divide_by_zero(rewriter, base, exponent):
        log = Log(call("np.log", call("divisor", rewriter.value(base))))
    elif isinstance(base, Held) and not exponent.is_number and rewriter.take_risk():
        # A high power magnifies the rounding of a root near one.
        log = Log(call("np.log1p", call("checked_sum", rewriter.value(base), -1)))
    elif is_rational(base) and not is_constant(base):
        log = log_of_rational(rewriter, base)
    elif base.is_Mul:
        log = Log(call("np.log", sp.Mul(*map(rewriter.value, base.args))))
    else:
        log = rewriter.log(base)
    factor = -rewriter.plain(-exponent) if facts.sign(exponent) == -1 else rewriter.plain(exponent)
    can_be_zero_times_infinity = not facts.is_nonzero(exponent) and not facts.reaching_ends(X).is_positive(base)
    code = call("times", factor, log.code) if can_be_zero_times_infinity else factor * log.code
    side = -1 if isinstance(base, Probability) else facts.sign(base - 1) if not is_costly(base) else None
    return code, (side or 0) * (facts.sign(exponent) or 0) if log.is_sharp else None


def _take_gaussian_tails(rewriter: "Rewriter", powers: Powers) -> list[tuple[sp.Expr, int | None]]:
    """A large exponential times a far Gaussian tail is a scaled complementary error function."""
    terms: list[tuple[sp.Expr, int | None]] = []
    for base, times in list(powers.items()):
        if isinstance(base, Phi) and rewriter.facts.sign(base.args[0]) == -1 and sp.E in powers:
            z = base.args[0]
            exponent = factored(powers[sp.E] - times * z**2 / 2)
            if not exponent.is_Add:
                del powers[base]
                powers[sp.E] = exponent
                include(powers, {sp.S(2): -times})
                terms.append((times * call("log_erfcx", rewriter.plain(-z / sp.sqrt(2))), None))
    return terms


def _grouped(powers: Powers, facts: Facts) -> list[tuple[sp.Expr, sp.Expr]]:
    """Bases that share a symbolic exponent, joined: b^a (b + x)^(-a - 1) is (b/(b + x))^(a + 1) over b."""
    powers, groups = dict(powers), []

    def priority(base: sp.Expr) -> tuple[bool, int, bool]:
        return (
            facts.reaching_ends(X).is_positive(base),
            len(sp.Add.make_args(expanded(powers[base]).as_coeff_Add()[1])),
            not depends(base, X),
        )

    while symbolic := [base for base, exponent in powers.items() if not exponent.is_number and is_rational(base)]:
        lead = min(symbolic, key=priority)
        exponent, base = powers.pop(lead), lead
        weight, key = expanded(exponent).as_coeff_Add()[1].as_ordered_terms()[0].as_coeff_Mul()
        for other in symbolic:
            share = expanded(powers.get(other, ZERO)).as_coefficients_dict().get(key, ZERO) / weight
            if share.is_Integer and share != 0 and not isinstance(other, Held) and not isinstance(lead, Held):
                base *= other**share
                include(powers, {other: -share * exponent})
        groups.append((base, exponent))
    return [*groups, *((base, expanded(exponent)) for base, exponent in powers.items())]


def log_of_sum(rewriter: "Rewriter", total: sp.Add) -> Log:
    facts = rewriter.facts
    if is_rational(total):
        return log_of_rational(rewriter, total)
    signs = [facts.sign(term) for term in total.args]
    if set(signs) == {1}:
        if (
            len(signs) == 2
            and 1 in total.args
            and (rest := rewriter.safely(total - 1, log=False))
            and not _is_wide(total - 1)
        ):
            return Log(call("np.log1p", rest.code), True)
        return Log(call("log_weighted_sum", *(_weighted(rewriter, term) for term in total.args)))
    if sorted(signs, key=str) == [-1, 1] and (found := _log_of_difference(rewriter, *total.args[:: signs[0]])):
        return found
    return _log_of_terms(rewriter, total)


def _log_of_difference(rewriter: "Rewriter", plus: sp.Expr, minus: sp.Expr) -> Log | None:
    ratio = _sharp_log_ratio(rewriter, -minus, plus)
    if ratio is None:
        return None
    code = call("log1mexp", ratio)
    gap = -(-minus / plus).exp if isinstance(-minus / plus, sp.exp) else ZERO
    if any(factor.is_Pow and not factor.exp.is_Rational for factor in sp.Mul.make_args(gap)):
        # The gap may underflow long before its logarithm does.
        code = call("np.where", test(ratio, ">", -(sp.S(10) ** -200)), rewriter.log(gap).code, code)
    return Log(rewriter.log(plus).code + code, plus == 1)


def _weighted(rewriter: "Rewriter", term: sp.Expr) -> sp.Tuple:
    """A term as its linear weight, which may be zero or negative, and the logarithm of the rest."""
    rest = sp.Mul(*(f for f in sp.Mul.make_args(term) if not is_rational(f) and rewriter.facts.sign(f) == 1))
    weight = sp.Mul(*(f for f in sp.Mul.make_args(term) if is_rational(f) or rewriter.facts.sign(f) != 1))
    return sp.Tuple(rewriter.value(weight), rewriter.log(rest).code)


def _log_of_terms(rewriter: "Rewriter", expr: sp.Expr) -> Log:
    """The logarithm of a formula whose terms or factors have mixed signs."""
    facts = rewriter.facts
    if is_rational(expr):
        return Log(call("np.log", rewriter.value(expr)))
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
    return Log(
        call("log_signed_sum", *pairs) if rewriter.take_risk() else call("log_signed_sum", *pairs, checked=False)
    )


def _log_of_size(rewriter: "Rewriter", base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if isinstance(base, sp.gamma):
        return exponent * call("special.gammaln", rewriter.plain(base.args[0]))
    log = call("np.log", call("np.abs", rewriter.value(base)))
    return exponent * log if exponent.is_Number else call("times", rewriter.plain(exponent), log)


def _log_by_divided_difference(rewriter: "Rewriter", groups: dict[sp.Expr, sp.Expr]) -> Log | None:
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
