"""A model's probabilities and moments by sums and integrals over its text, with SciPy for the named distributions.

Each function works on rows: a value in `values`, and x, has an entry for each. A row that does not converge is NaN.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import signal, special, stats

from fecund.derive.language.model import Model
from fecund.derive.reference.numeric import Bindings, OutOfReach, number, numbers, rows_of
from fecund.derive.reference.quadrature import Array, Integrand, add_up, integrate, over_line, pieces
from fecund.derive.reference.simulation import as_written, is_whole, pgf_coefficients
from fecund.derive.symbolic.nodes import X

# Each gives SciPy's family, its arguments, and the power of its variable that is ours.
_NAMED: dict[str, Callable[..., tuple[Any, tuple[Array, ...], Array]]] = {
    "Geometric": lambda p: (stats.geom, (p,), 1),
    "Bernoulli": lambda p: (stats.binom, (1, p), 1),
    "Binomial": lambda n, p: (stats.binom, (n, p), 1),
    "Poisson": lambda lam: (stats.poisson, (lam,), 1),
    "NegativeBinomial": lambda r, p: (stats.nbinom, (r, p), 1),
    "Exponential": lambda rate: (stats.expon, (0, 1 / rate), 1),
    "Gamma": lambda shape, rate: (stats.gamma, (shape, 0, 1 / rate), 1),
    "Weibull": lambda shape, scale: (stats.weibull_min, (shape, 0, scale), 1),
    "Wald": lambda mu, lam: (stats.invgauss, (mu / lam, 0, lam), 1),
    "Normal": lambda mu, sigma: (stats.norm, (mu, sigma), 1),
    "LogNormal": lambda mu, sigma: (stats.lognorm, (sigma, 0, np.exp(mu)), 1),
    "Uniform": lambda lo, hi: (stats.uniform, (lo, hi - lo), 1),
    "Triangular": lambda lo, mode, hi: (stats.triang, ((mode - lo) / (hi - lo), lo, hi - lo), 1),
    "Beta": lambda a, b: (stats.beta, (a, b), 1),
    "Kumaraswamy": lambda a, b: (stats.beta, (1, b), 1 / a),
    "GeneralizedBeta": lambda a, b, c: (stats.beta, (a, b), 1 / c),
}
# A bounded function needs no log odds beyond this.
_BOUNDED_REACH = 40
# Convolutions are exact on the whole numbers, up to this length. Otherwise they are extrapolated from three grids.
_LONGEST_LATTICE, _GRIDS, _GRID_TOLERANCE = 4096, (256, 512, 1024), 2e-9
_MOST_SUMMANDS = 600
_LEAST_BETA_LEVEL = 1e-25
# What a difference of probabilities loses to rounding, or to an integral's tolerance, leaves seven digits of this.
_LEAST_DIFFERENCE = 1e-7


def _named(model: Model, values: Bindings) -> tuple[Any, tuple[Array, ...], Array]:
    return _NAMED[model.operation](*(number(argument, values) for argument in model.arguments))


def _quantile(family: Any, is_upper: bool, level: Array, *shapes: Array) -> Array:
    if family is not stats.beta:
        return (family.isf if is_upper else family.ppf)(level, *shapes)
    if is_upper:
        return 1 - _quantile(family, False, level, *shapes[::-1])
    # SciPy's root finder fails far into this law's tail, where the cdf is a plain power.
    least = np.maximum(level, _LEAST_BETA_LEVEL)
    return special.betaincinv(*shapes, least) * (level / least) ** (1 / shapes[0])


def _weighted(weight: Array, value: Callable[[Array], Array]) -> Array:
    """`weight * value(rows)`, worked out only on the rows that have weight."""
    rows, product = np.flatnonzero(abs(weight) > 0), weight * 1.0
    product[rows] *= value(rows) if rows.size else 1
    return product


def _laws_and_shift(terms: tuple[Any, ...], values: Bindings) -> tuple[list[Model], Array]:
    laws = [term for term in terms if isinstance(term, Model)]
    return laws, sum(number(term, values) for term in terms if not isinstance(term, Model))


def _parts_of_formulas(model: Model) -> list[sp.Basic]:
    formulas = (argument for part in model._walk() for argument in part.arguments if isinstance(argument, sp.Expr))
    return [part for formula in formulas for part in sp.preorder_traversal(formula)]


@cache
def _special_values(kernel: Model, variable: sp.Symbol) -> list[sp.Expr]:
    """Where a formula in the text has a zero or a turning point, and so may give an integrand a narrow peak."""
    found = [sp.S.Zero]
    for part in (part for part in _parts_of_formulas(kernel) if part.has(variable)):
        inner = part.args[0] - 1 if isinstance(part, sp.log) else part
        if (
            inner.free_symbols <= kernel._symbols()
            and inner.is_polynomial(variable)
            and 0 < sp.degree(inner, variable) < 3
        ):
            found += [*sp.roots(inner, variable), *sp.roots(inner.diff(variable), variable)]
    return [root for root in dict.fromkeys(found) if not root.has(sp.I)]


def _over_prior(model: Model, values: Bindings, size: int, function: Integrand, reach: float) -> Array:
    kernel, variable, prior = model.arguments
    has_narrow_peaks = any(
        part.has(variable)
        and (
            isinstance(part, sp.Abs | sp.log)
            or (part.is_Pow and part.exp.is_Integer)
            or (part.is_Mul and part.count(variable) > 1)
        )
        for part in _parts_of_formulas(kernel)
    )
    if has_narrow_peaks and any(
        part.operation == "mix" and part.arguments[0].operation == "Constant" for part in prior._walk()
    ):
        raise OutOfReach("the definition cannot find the peaks of a function of a function")
    cuts = [numbers(value, values, size) for value in _special_values(kernel, variable)]
    return expectation(prior, values, size, function, reach, cuts)


def expectation(
    model: Model | sp.Expr, values: Bindings, size: int, function: Integrand, reach: float, cuts: Sequence[Array] = ()
) -> Array:
    """E[function(row, X)], where X may be infinite. `reach` is that of the log odds of each continuous draw.

    An integral's nodes crowd towards the `cuts`.
    """

    def weighted_by(weight: Integrand) -> Integrand:
        return lambda rows, u: _weighted(weight(rows, u), lambda kept: function(rows[kept], u[kept]))

    def within(rows: Array, law: Model | sp.Expr, extra: Bindings, value: Integrand, *own: Array) -> Array:
        return expectation(law, {**rows_of(values, rows), **extra}, rows.size, value, reach, [cut[rows] for cut in own])

    everyone = np.arange(size)
    if not isinstance(model, Model):
        return function(everyone, numbers(model, values, size))
    operation, arguments = (model := as_written(model)).operation, model.arguments
    if operation in ("Constant", "Never"):
        return expectation(arguments[0] if arguments else sp.oo, values, size, function, reach)
    if operation in _NAMED:
        family, shapes, _ = _named(model, values)
        if is_whole(model):

            def mass(rows: Array, k: Array) -> Array:
                return family.pmf(k, *_named(model, rows_of(values, rows))[1])

            ends = [np.broadcast_to(end, size) * 1.0 for end in family.support(*shapes)]
            return _over_masses(mass, weighted_by(mass), *ends)

        def over_piece(lo: Array, hi: Array) -> Array:
            below, above, width = (
                tail(model, values, lo, False),
                tail(model, values, hi, True),
                _between(model, values, lo, hi, 0),
            )

            def at_odds(rows: Array, t: Array) -> Array:
                u, rise, fall = np.empty(t.size), width[rows] * special.expit(t), width[rows] * special.expit(-t)
                levels = below[rows] + rise, above[rows] + fall
                for is_upper, level in enumerate(levels):
                    side = (levels[0] < 0.5) != is_upper
                    _, own, power = _named(model, rows_of(values, rows[side]))
                    u[side] = _quantile(family, bool(is_upper), level[side], *own) ** power
                return _weighted(rise * special.expit(-t), lambda kept: function(rows[kept], u[kept]))

            return over_line(at_odds, size, reach)

        if family is not stats.invgauss:  # Its quantiles are slow and unsteady.
            lo, hi = (np.broadcast_to(end, size) for end in family.support(*shapes))
            return sum((over_piece(*ends) for ends in pieces(lo, hi, cuts)), np.zeros(size))

    def formula(rows: Array, u: Array) -> Array:
        own = rows_of(values, rows)
        if operation in ("from_density", "from_pmf"):
            return numbers(arguments[0], {**own, X: u}, rows.size)
        if operation == "Wald":
            return np.exp(stats.invgauss.logpdf(u, *_named(model, own)[1]))
        if operation == "from_hazard":
            return np.maximum(number(arguments[0], {**own, X: u}), 0) * tail(model, own, u, True)
        if operation == "equilibrium":
            return tail(arguments[0], own, u, True) / mean[rows]
        return tail(model, own, u - 1, True) - tail(model, own, u, True)

    zero, endless = np.zeros(size), np.full(size, np.inf)
    if operation in ("from_density", "from_pmf"):
        zero, endless = (numbers(end, values, size) for end in arguments[1:])
    mean = moment(arguments[0], values, size, 1) if operation == "equilibrium" else zero
    if operation in ("from_pmf", "from_pgf") or (operation in ("equilibrium", "compound") and is_whole(model)):
        return _over_masses(formula, weighted_by(formula), zero, endless)
    if operation in ("Wald", "from_density", "from_hazard", "equilibrium"):
        # The total shows a peak that the rule has missed, or mass at infinity.
        parts = pieces(zero, endless, cuts)
        total, found = (sum(integrate(f, *ends) for ends in parts) for f in (formula, weighted_by(formula)))
        return np.where(abs(total - 1) < 1e-7, found, np.nan)
    if operation == "mixture":
        return _over_components(
            model, values, size, lambda law, rows: within(rows, law, {}, _on(function, rows), *cuts)
        )
    if operation == "mix":
        kernel, variable, _ = arguments
        return _over_prior(
            model, values, size, lambda rows, z: within(rows, kernel, {variable: z}, _on(function, rows), *cuts), reach
        )
    if operation == "scale":
        factor = numbers(arguments[0], values, size)
        return within(
            everyone,
            arguments[1],
            {},
            lambda rows, u: function(rows, factor[rows] * u),
            *(cut / factor for cut in cuts),
        )
    if operation == "sum":
        rest = Model("sum", arguments[1:]) if len(arguments) > 2 else arguments[1]

        def given_first(rows: Array, u: Array) -> Array:
            own = [cut[rows] - u for cut in cuts]
            return expectation(
                rest, rows_of(values, rows), rows.size, lambda inner, v: function(rows[inner], u[inner] + v), reach, own
            )

        shift = _laws_and_shift(arguments, values)[1]
        return within(everyone, arguments[0], {}, given_first, *(cut - shift for cut in cuts))
    if operation == "truncate":
        lo, hi = (numbers(end, values, size) for end in arguments[1:])
        kept = weighted_by(lambda rows, u: np.where(np.isnan(u), u, (u > lo[rows]) & (u <= hi[rows])))
        share = _between(arguments[0], values, lo, hi)
        return np.where(
            share > _LEAST_DIFFERENCE, within(everyone, arguments[0], {}, kept, lo, hi, *cuts) / share, np.nan
        )
    raise OutOfReach(f"the definition has no expectation over {operation}")


def _on(function: Integrand, rows: Array) -> Integrand:
    return lambda inner, u: function(rows[inner], u)


def _over_masses(mass: Integrand, term: Integrand, first: Array, last: Array) -> Array:
    """A sum of terms that may be zero throughout, and so are added to the masses, which show when to stop."""
    total = add_up(mass, first, last)
    result = add_up(lambda rows, k: term(rows, k) + mass(rows, k), first, last) - total
    small = np.flatnonzero((abs(result) < 1e-5) & (result != 0))
    result[small] = add_up(_on(term, small), first[small], last[small])
    return np.where(abs(total - 1) < 1e-9, result, np.nan)


def _over_components(model: Model, values: Bindings, size: int, value: Callable[[Model, Array], Array]) -> Array:
    pairs = zip(model.arguments[::2], model.arguments[1::2], strict=True)
    return sum(_weighted(numbers(weight, values, size), partial(value, law)) for weight, law in pairs)


def _between(model: Model, values: Bindings, lo: Array, hi: Array, least_share: float = 1e-3) -> Array:
    """P(lo < X <= hi), from the nearer tail. An infinite `hi` takes in the mass at infinity."""

    def beyond(x: Array, upper: bool) -> Array:
        rows = np.flatnonzero(np.isfinite(x))
        result = 1.0 * ((x < 0) == upper)
        result[rows] = tail(model, rows_of(values, rows), x[rows], upper) if rows.size else 0
        return result

    above = beyond(lo, True)
    larger, smaller = above, beyond(hi, True)
    if np.any(above > 0.5):
        larger, smaller = np.where(above > 0.5, [beyond(hi, False), beyond(lo, False)], [larger, smaller])
    return np.where(lo >= hi, 0, np.where(larger - smaller >= least_share * larger, larger - smaller, np.nan))


def tail(model: Model | sp.Expr, values: Bindings, x: Array, upper: bool) -> Array:
    """P(X > x) if `upper`, else P(X <= x). Where it comes from a convolution, its accuracy is only absolute."""
    size = x.size

    def of(law: Model | sp.Expr, rows: Array, at: Array, side: bool = upper, **extra: Any) -> Array:
        return tail(law, {**rows_of(values, rows), **extra.get("drawn", {})}, at, side)

    everyone = np.arange(size)
    if not isinstance(model, Model):
        value = number(model, values)
        return np.where(np.isnan(value + x * 0), np.nan, (value > x) == upper)
    operation, arguments = (model := as_written(model)).operation, model.arguments
    if operation in _NAMED:
        family, shapes, power = _named(model, values)
        x = (
            np.floor(x)
            if is_whole(model)
            else x
            if np.ndim(power) == 0 and power == 1
            else np.fmax(x, 0) ** (1 / power)
        )
        return (family.sf if upper else family.cdf)(x, *shapes)
    if operation in ("Constant", "Never"):
        return of(arguments[0], everyone, x) if arguments else np.full(size, 1.0 * upper)
    if operation == "mixture":
        return _over_components(model, values, size, lambda law, rows: of(law, rows, x[rows]))
    if operation == "mix":
        kernel, variable, _ = arguments
        return _over_prior(
            model, values, size, lambda rows, z: of(kernel, rows, x[rows], drawn={variable: z}), _BOUNDED_REACH
        )
    if operation == "scale":
        factor = numbers(arguments[0], values, size)
        if np.all(factor > 0):
            return of(arguments[1], everyone, x / factor)
        # Turning the law round turns <= into <.
        point = np.where(factor < 0, np.nextafter(x / factor, -np.inf), np.nan)
        return of(arguments[1], everyone, point, not upper)
    if operation == "truncate":
        lo, hi = (numbers(end, values, size) for end in arguments[1:])
        x = np.clip(x, lo, hi)
        return _between(arguments[0], values, *((x, hi) if upper else (lo, x))) / _between(arguments[0], values, lo, hi)
    if operation == "from_hazard":
        hazard = arguments[0]
        total = integrate(
            lambda rows, u: np.maximum(number(hazard, {**rows_of(values, rows), X: u}), 0), np.zeros(size), x
        )
        return np.exp(-total) if upper else -np.expm1(-total)
    if operation == "sum":
        laws, shift = _laws_and_shift(arguments, values)
        x = x - shift
        if len(laws) == 1:
            return of(laws[0], everyone, x)
        model = Model("sum", tuple(laws))
        is_gridded = any(part.operation == "compound" for part in model._walk()) or len(laws) > 2
        if not is_gridded:
            first, second = sorted(laws, key=lambda law: (not is_whole(law), len(list(law._walk()))))
            return expectation(
                first, values, size, lambda rows, u: of(second, rows, x[rows] - u), _BOUNDED_REACH, [x, 0 * x]
            )
    if operation in ("sum", "compound", "from_pgf") or (
        operation in ("from_pmf", "equilibrium") and is_whole(model) and arguments[1:2] != (-sp.oo,)
    ):
        below, error = _by_convolution(model, values, x)
        found = 1 - below if upper else below
        return np.where(error <= _GRID_TOLERANCE, found, np.nan)
    if operation == "equilibrium":
        ends = (np.maximum(x, 0), np.full(size, np.inf)) if upper else (np.zeros(size), x)
        area = integrate(lambda rows, u: of(arguments[0], rows, u, True), *ends)
        return area / moment(arguments[0], values, size, 1)
    return expectation(model, values, size, lambda rows, u: 1.0 * ((u > x[rows]) == upper), _BOUNDED_REACH, [x])


def _by_convolution(model: Model, values: Bindings, x: Array) -> tuple[Array, Array]:
    """The cdf, and a bound on its error, of a law whose parts are never negative."""
    if model.operation == "from_pmf":
        lo, hi = (numbers(end, values, x.size) for end in model.arguments[1:])
        mass = model.arguments[0]
        below = add_up(lambda rows, k: number(mass, {**rows_of(values, rows), X: k}), lo, np.minimum(x, hi))
        return below, np.full(x.size, 1e-14)
    if is_whole(model):
        count = int(np.clip(np.nanmax(x, initial=0), 0, _LONGEST_LATTICE)) + 1
        is_shared = not any(np.ndim(values[symbol]) for symbol in model._symbols())
        rows = 1 if is_shared else x.size
        sums = np.cumsum(_masses(model, rows_of(values, slice(rows)), np.ones(rows), count), axis=1)
        below = sums[np.arange(x.size) % rows, np.clip(np.nan_to_num(x), 0, count - 1).astype(int)]
        return np.where(x < 0, 0 * below, np.where(x < count, below, np.nan)), np.full(x.size, 1e-14)
    # Rounding each part to a grid errs by the square of its step, which Richardson's extrapolation removes.
    width = np.where(x > 0, x, np.nan)
    coarse, middle, fine = (_masses(model, values, width / (n - 0.5), n).sum(axis=1) for n in _GRIDS)
    first, second = (
        better + (better - worse) / (((2 * n - 0.5) / (n - 0.5)) ** 2 - 1)
        for worse, better, n in zip((coarse, middle), (middle, fine), _GRIDS, strict=False)
    )
    return second, abs(second - first) + 1e-13


def _masses(model: Model | sp.Expr, values: Bindings, step: Array, count: int) -> Array:
    """For each row, the chances that X rounds to 0, 1, … `count` - 1 times its step."""
    if step.size * count > 2**22:
        raise OutOfReach("the definition needs too many convolutions")
    operation, arguments = (model.operation, model.arguments) if isinstance(model, Model) else ("", ())
    is_plain_sum = operation == "sum" and all(isinstance(term, Model) for term in arguments) and len(arguments) > 1
    if operation == "sum" and not is_plain_sum:
        laws, shift = _laws_and_shift(arguments, values)
        is_plain_sum = len(laws) > 1 and bool(np.all(shift >= 0))
    if is_plain_sum:
        total, *others = (_masses(term, values, step, count) for term in arguments)
        for other in others:
            total = _convolved(total, other)
        return total
    if operation == "compound":
        return _compounded(arguments[0], arguments[1], values, step, count)
    if operation == "from_pgf" and np.all(step == 1):
        return np.broadcast_to(pgf_coefficients(arguments[0], values, max(count, 16))[:, :count], (step.size, count))
    rows = np.arange(step.size).repeat(count + 1)
    edges = (step[:, None] * (np.arange(count + 1) - 0.5)).ravel()
    if operation == "equilibrium" and is_whole(model) and np.all(step == 1):
        survival = tail(arguments[0], rows_of(values, rows), edges, True).reshape(step.size, -1)
        return survival[:, 1:] / moment(arguments[0], values, step.size, 1)[:, None]
    below = tail(model, rows_of(values, rows), edges, False).reshape(step.size, -1)
    return np.where(below[:, :1] == 0, np.diff(below), np.nan)


def _convolved(first: Array, second: Array) -> Array:
    return signal.fftconvolve(first, second, axes=1)[:, : first.shape[1]]


def _compounded(counter: Model | sp.Expr, summand: Model, values: Bindings, step: Array, count: int) -> Array:
    jump = _masses(summand, values, step, count)
    chances = _masses(counter, values, np.ones(step.size), _MOST_SUMMANDS)
    power, total, left = np.eye(1, count) + 0 * jump, 0 * jump, np.ones(step.size)
    for chance in chances.T:
        total, left = total + chance[:, None] * power, left - chance
        is_open = left * power.sum(axis=1) > 1e-14
        if not is_open.any():
            break
        power = _convolved(power, jump)
    return np.where(is_open[:, None], np.nan, total)


def moment(model: Model | sp.Expr, values: Bindings, size: int, order: int) -> Array:
    """The first or second raw moment."""
    operation, arguments = (model.operation, model.arguments) if isinstance(model, Model) else ("", ())
    if operation in _NAMED and (named := _named(model, values))[0] is not stats.beta:
        mean, variance = named[0].stats(*named[1])
        return np.broadcast_to(mean if order == 1 else variance + mean**2, size)
    if operation in ("sum", "compound"):
        means = [moment(part, values, size, 1) for part in arguments]
        mean = sum(means) if operation == "sum" else means[0] * means[1]
        if order == 1:
            return mean
        spreads = [moment(part, values, size, 2) - own**2 for part, own in zip(arguments, means, strict=True)]
        return mean**2 + (sum(spreads) if operation == "sum" else means[0] * spreads[1] + spreads[0] * means[1] ** 2)
    if operation == "scale":
        return number(arguments[0], values) ** order * moment(arguments[1], values, size, order)
    if operation == "mixture":
        assert isinstance(model, Model)
        return _over_components(
            model, values, size, lambda law, rows: moment(law, rows_of(values, rows), rows.size, order)
        )
    if operation == "mix":
        assert isinstance(model, Model)
        kernel, variable, _ = arguments

        def conditional(rows: Array, z: Array) -> Array:
            return moment(kernel, {**rows_of(values, rows), variable: z}, rows.size, order)

        return _over_prior(model, values, size, conditional, np.inf)
    return expectation(model, values, size, lambda _, u: u**order, np.inf)


def transform(model: Model | sp.Expr, values: Bindings, s: Array) -> Array:
    """E[exp(s X)], leaving out any mass at infinity."""
    operation, arguments = (model.operation, model.arguments) if isinstance(model, Model) else ("", ())
    if operation == "sum":
        return np.prod([transform(term, values, s) for term in arguments], axis=0)
    if operation == "compound":
        return transform(arguments[0], values, np.log(transform(arguments[1], values, s)))
    if operation == "mixture":
        return _over_components(model, values, s.size, lambda law, rows: transform(law, rows_of(values, rows), s[rows]))
    if operation == "mix":
        kernel, variable, _ = arguments

        def conditional(rows: Array, z: Array) -> Array:
            return transform(kernel, {**rows_of(values, rows), variable: z}, s[rows])

        return _over_prior(model, values, s.size, conditional, np.inf)
    return expectation(model, values, s.size, lambda rows, u: np.where(u == np.inf, 0, np.exp(s[rows] * u)), np.inf)
