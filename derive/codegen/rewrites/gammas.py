"""Finds, in a product, the combinations of gamma functions that a kernel evaluates without cancellation."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import sympy as sp

from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.algebra.products import Powers, gamma_arguments, include, product_of, with_gammas_cancelled
from fecund.derive.symbolic.algebra.rational import expanded, factored
from fecund.derive.symbolic.nodes import ORDER, Total, X, depends, is_private, size_of, sorted_symbols

ONE = sp.S.One


class Match(NamedTuple):
    """The kernel whose value is the logarithm of `powers`, to the power `side`."""

    kernel: str
    arguments: tuple[sp.Expr, ...]
    powers: Powers
    side: int = 1


def take_gamma_kernels(powers: Powers, facts: Facts) -> tuple[list[Match], Powers]:
    """The kernels found in `powers`, and the factors that are left."""
    powers, matches = with_gammas_cancelled(powers, facts), []
    while match := next(_matches(powers, facts), None):
        matches.append(match)
        include(powers, match.powers, sp.S(-match.side))
        powers = with_gammas_cancelled(powers, facts)
    return matches, powers


def _matches(powers: Powers, facts: Facts) -> Iterator[Match]:
    above, below = ([z for z in gamma_arguments(powers, side) if facts.sign(z) == 1] for side in (1, -1))
    above, below = ([z for z in found if not z.is_number] for found in (above, below))
    yield from _beta_densities(powers, above, below)
    yield from _gamma_densities(powers, below)
    yield from _rising_ratios(above, below, 1, facts)
    yield from _rising_ratios(below, above, -1, facts)
    yield from _beta_functions(above, below, 1, facts)
    yield from _beta_functions(below, above, -1, facts)
    pairs = [(_difference(top, bottom), top, bottom) for top in above for bottom in below]
    # The error of a rising factorial grows with its step, so prefer a step that stays put as x grows.
    pairs.sort(key=lambda pair: (_is_unbounded(pair[0], facts), size_of(pair[0]), not _is_total(pair[0])))
    for step, top, bottom in pairs:
        if facts.sign(step) == -1:
            yield Match("log_rising", (top, -step), _gammas([bottom], [top]), -1)
        yield Match("log_rising", (bottom, step), _gammas([top], [bottom]))


def _difference(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return min(factored(first - second), expanded(first - second), key=size_of)


def _gammas(above: list[sp.Expr], below: list[sp.Expr]) -> Powers:
    powers: Powers = {}
    for side, arguments in ((ONE, above), (-ONE, below)):
        for argument in arguments:
            include(powers, {sp.gamma(argument): side})
    return powers


def _shares(powers: Powers, shapes: tuple[sp.Expr, ...]) -> Iterator[list[Powers]]:
    """For each shape, the bases that are raised to it, with how many times over: as each choice of symbols sees it."""
    symbols = sorted_symbols(sp.Tuple(*shapes))
    for chosen in combinations(symbols, len(shapes)):
        slopes = sp.Matrix([[shape.diff(symbol) for shape in shapes] for symbol in chosen])
        if slopes.has(sp.Derivative, sp.Subs) or (determinant := factored(slopes.det(method="berkowitz"))) == 0:
            continue
        shares: list[Powers] = [{} for _ in shapes]
        for base, exponent in powers.items():
            if base == sp.E or not exponent.free_symbols & set(chosen):
                continue
            amounts = slopes.adjugate() * sp.Matrix([exponent.diff(symbol) for symbol in chosen]) / determinant
            for share, amount in zip(shares, map(factored, amounts), strict=True):
                include(share, {base: amount})
        if all(shares) and not any(amount.free_symbols & set(chosen) for share in shares for amount in share.values()):
            yield shares


def _beta_densities(powers: Powers, above: list[sp.Expr], below: list[sp.Expr]) -> Iterator[Match]:
    for total in above:
        for a, b in combinations(below, 2):
            options = _shares(powers, (a, b)) if _difference(total, a + b).is_Integer else ()
            if shares := next((o for o in options if factored(sp.Add(*map(product_of, o)) - 1) == 0), None):
                kernel = _gammas([a + b], [a, b])
                include(kernel, shares[0], a - 1)
                include(kernel, shares[1], b - 1)
                yield Match("log_beta_density", (a, b, *map(product_of, shares)), kernel)


def _gamma_densities(powers: Powers, below: list[sp.Expr]) -> Iterator[Match]:
    exponent = expanded(powers.get(sp.E, sp.S.Zero))
    for shape in below:
        # The variable may itself be an exponential, whose power is then a term of the exponent.
        for y in (-term for term in sp.Add.make_args(exponent) if isinstance(-term, sp.exp)):
            if size_of(expanded(exponent - shape * y.exp)) < size_of(exponent):
                kernel = {**_gammas([], [shape]), sp.E: factored(shape * y.exp) - y, shape: -ONE}
                yield Match("log_gamma_density", (shape + 1, y), kernel)
        for shares in _shares(powers, (shape,)):
            if size_of(expanded(exponent + (y := product_of(shares[0])))) >= size_of(exponent) + exponent.is_Atom:
                continue
            kernel = {**_gammas([], [shape]), sp.E: -y}
            include(kernel, shares[0], shape - 1)
            yield Match("log_gamma_density", (shape, y), kernel)


def _beta_functions(above: list[sp.Expr], below: list[sp.Expr], side: int, facts: Facts) -> Iterator[Match]:
    """B(a, b), where it is not known which of the two will be the larger.

    If a further gamma function grows with the sum, as in a ratio of two Betas, they must cancel in pairs instead.
    """
    for a, b in combinations([z for z in above if not (_is_unbounded(z, facts) or z.atoms(Total))], 2):
        for total in (total for total in below if _difference(total, a + b).is_Integer):
            if not any(z.free_symbols & total.free_symbols for z in {*above, *below} - {a, b, total}):
                yield Match("log_beta", (a, b), _gammas([a, b], [a + b]), side)


def _is_total(expr: sp.Expr) -> bool:
    """Whether it is a sum over a woman's waits, which stays put while a search takes parameters to infinity."""
    return isinstance(expr, Total)


def _is_unbounded(expr: sp.Expr, facts: Facts) -> bool:
    """Whether `expr` moves with the outcome, or with a variable of integration, that has no upper bound."""
    variables = (symbol for symbol in expr.free_symbols if symbol == X or (is_private(symbol) and symbol != ORDER))
    return any(s in facts.known and not facts.known[s].upper and not _is_total(s) for s in variables)


def _rising_ratios(above: list[sp.Expr], below: list[sp.Expr], side: int, facts: Facts) -> Iterator[Match]:
    """Γ(b + n) Γ(a + b) / (Γ(b) Γ(a + b + n)), where b may be 1 and so unseen.

    The last gamma function may be off by a whole number or, if n is unbounded, by one parameter. It may also be off
    by the step between two further ones, which then make a second such ratio: so in B(a + j, b + k)/B(a, b).
    """
    ranked, order = [], list(facts.known)
    for tops in permutations(above, 2):
        for b, last in [*permutations(below, 2), *((ONE, last) for last in below)]:
            n, a = (_difference(top, b) for top in tops)
            slack = _difference(last, a + b + n)
            is_near = slack.is_Integer or (
                slack in order and _is_unbounded(n, facts) and not _is_unbounded(a + slack, facts)
            )
            further = (_difference(t, u) for t in above if t not in tops for u in below if u not in (b, last))
            is_near = is_near or (b != ONE and slack in further and facts.sign(slack) == 1)
            if is_near and (depends(n, X) or not depends(a, X)) and facts.sign(n) == facts.sign(a) == 1:
                powers = _gammas(list(tops), [b, last - slack])
                match = Match("log_rising_ratio", (factored(a / b), factored(1 / b), n), powers, side)
                if not any(part.as_numer_denom()[1].free_symbols for part in (a, b)):  # Neither can be infinite.
                    match = match._replace(kernel="log_rising_quotient", arguments=(a, b, n))
                ranked.append((-1 if slack.is_Integer else [*order, slack].index(slack), match))
    yield from (match for _, match in sorted(ranked, key=lambda pair: pair[0]))
