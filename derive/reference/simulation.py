"""Draws from a model by following its text. A draw that cannot be made faithfully is NaN, and counts as unknown."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fecund.derive.language.model import Model
from fecund.derive.laws.standard import FAMILIES
from fecund.derive.reference.numeric import Bindings, OutOfReach, number, numbers, rows_of
from fecund.derive.reference.quadrature import Array, mapped
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import in_sympy
from fecund.derive.symbolic.nodes import S, X

# NumPy's counts overflow not far above this.
_LARGEST_COUNT = 1e15
# Summands of a compound, and tries of a truncation, for each draw that is asked for.
_MOST_WORK = 20
# A formula law is tabulated once; or, coarsely and for fewer draws, once for each value of a drawn parameter.
_FINE_CELLS, _COARSE_CELLS, _COARSE_DRAWS = 2048, 128, 1500
_REGRIDS = 6
# The logarithm of the greatest distance from an end that a table covers.
_REACH = 200


def _geometric(rng: np.random.Generator, p: Array) -> Array:
    return 1 + np.floor(rng.standard_exponential(p.size) / -np.log1p(-p))


def _poisson(rng: np.random.Generator, mean: Array) -> Array:
    return np.where(mean < _LARGEST_COUNT, rng.poisson(np.where(mean < _LARGEST_COUNT, mean, 0)), np.nan)


def _binomial(rng: np.random.Generator, n: Array, p: Array) -> Array:
    return np.where(n < _LARGEST_COUNT, rng.binomial(np.where(n < _LARGEST_COUNT, n, 0).astype(int), p), np.nan)


def _unless_rounded(draws: Array, hi: float = np.inf) -> Array:
    """A draw that has rounded to an end of its support says nothing of a function with a pole there."""
    return np.where((draws > 1e-300) & (draws < hi * (1 - 1e-13)), draws, np.nan)


def _wald(rng: np.random.Generator, mu: Array, lam: Array) -> Array:
    """Michael, Schucany and Haas's method, with the root that does not cancel."""
    y = mu / lam * rng.standard_normal(mu.size) ** 2 / 2
    ratio = 1 + y + np.sqrt(y * (y + 2))
    return mu * np.where(rng.random(mu.size) < 1 / (1 + 1 / ratio), 1 / ratio, ratio)


def _triangular(rng: np.random.Generator, lo: Array, mode: Array, hi: Array) -> Array:
    corner = np.where(rng.random(lo.size) * (hi - lo) < mode - lo, lo, hi)
    return corner + (mode - corner) * np.sqrt(rng.random(lo.size))


_NAMED: dict[str, Callable[..., Array]] = {
    "Geometric": _geometric,
    "Bernoulli": lambda rng, p: 1.0 * (rng.random(p.size) < p),
    "Binomial": _binomial,
    "Poisson": _poisson,
    "NegativeBinomial": lambda rng, r, p: _poisson(rng, rng.gamma(r) * (1 - p) / p),
    "Exponential": lambda rng, rate: rng.standard_exponential(rate.size) / rate,
    "Gamma": lambda rng, shape, rate: _unless_rounded(rng.gamma(shape)) / rate,
    "Weibull": lambda rng, shape, scale: _unless_rounded(rng.weibull(shape)) * scale,
    "Wald": _wald,
    "Normal": lambda rng, mu, sigma: mu + sigma * rng.standard_normal(mu.size),
    "LogNormal": lambda rng, mu, sigma: _unless_rounded(np.exp(mu + sigma * rng.standard_normal(mu.size))),
    "Uniform": lambda rng, lo, hi: lo + (hi - lo) * rng.random(lo.size),
    "Triangular": _triangular,
    "Beta": lambda rng, a, b: _unless_rounded(rng.beta(a, b), 1),
    "Kumaraswamy": lambda rng, a, b: _unless_rounded(rng.beta(1, b) ** (1 / a), 1),
    "GeneralizedBeta": lambda rng, a, b, c: _unless_rounded(_unless_rounded(rng.beta(a, b)) ** (1 / c), 1),
}


def as_written(model: Model) -> Model:
    """A distribution that a user has defined, as the `from_density` or `from_pmf` that it stands for."""
    if model.operation in _NAMED or model.operation not in FAMILIES:
        return model
    family = FAMILIES[model.operation]
    values = dict(zip(family.slots, model.arguments, strict=True))
    formulas = (in_sympy(formula, Facts()).xreplace(values) for formula in (family.density, *family.support))
    return Model("from_pmf" if family.discrete else "from_density", tuple(formulas))


def pgf_coefficients(pgf: sp.Expr, values: Bindings, count: int) -> Array:
    """The first coefficients, in a row for each row of `values`, by Cauchy's integral."""
    size = 8 * count
    radius = 1e-13 ** (1 / size)  # Terms that wrap round the circle are damped by its power.
    circle = radius * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    heights = number(pgf, {**rows_of(values, np.s_[:, None]), S: circle[None, :]}) + 0 * circle[None, :]
    return np.fft.irfft(heights, size)[:, :count] / radius ** np.arange(count)


@dataclass(frozen=True)
class Sample:
    """The known draws in rising order, of `size` in all. Approximations may have moved its cdf by up to `bias`."""

    known: Array
    size: int
    bias: float
    # All the draws, in the order in which they were made.
    draws: Array

    @classmethod
    def of(cls, draws: Array, bias: float = 0.0) -> "Sample":
        return cls(np.sort(draws[~np.isnan(draws)]), draws.size, bias, draws)

    @property
    def unknown(self) -> float:
        return float(1 - self.known.size / self.size)


def simulate(model: Model, values: Bindings, size: int, seed: int = 0) -> Sample:
    """About `size` draws of `model`, or fewer where each needs a table of its own."""
    mixes = [part.arguments[:2] for part in model._walk() if part.operation == "mix"]
    inner = ((as_written(part), drawn) for kernel, drawn in mixes for part in kernel._walk())
    is_tabled = any(part.operation.startswith("from_") and drawn in part._symbols() for part, drawn in inner)
    size = min(size, _COARSE_DRAWS) if is_tabled else size
    for fewer in (size, size // _MOST_WORK):
        simulator = _Simulator(np.random.default_rng(seed), _MOST_WORK * size)
        with np.errstate(all="ignore"):
            sample = Sample.of(simulator.draw(model, values, fewer), simulator.bias)
        if sample.unknown < 0.03 or not simulator.is_cut_short:
            break
    if sample.unknown + sample.bias > 0.5:
        raise OutOfReach("most draws overflow, or would take too long")
    return sample


class _Simulator:
    def __init__(self, rng: np.random.Generator, budget: int) -> None:
        self.rng, self.budget = rng, budget
        self.bias, self.is_cut_short = 0.0, False

    def draw(self, model: Model | sp.Expr, values: Bindings, size: int) -> Array:
        """Infinity stands for `Never()` alone; a number that overflows is unknown."""
        if not size:
            return np.empty(0)
        if not isinstance(model, Model):
            return _finite(numbers(model, values, size))
        model = as_written(model)
        if model.operation not in _NAMED:
            return getattr(self, f"_{model.operation.lower()}")(values, size, *model.arguments)
        arguments = [self.draw(argument, values, size) for argument in model.arguments]
        is_known = ~np.isnan(sum(arguments))
        for argument, slot in zip(
            arguments, getattr(FAMILIES.get(model.operation), "slots", {}).values(), strict=False
        ):
            is_known &= (argument > float(slot.lo)) | (slot.lo_closed & (argument == float(slot.lo)))
        draws = np.full(size, np.nan)
        draws[is_known] = _NAMED[model.operation](self.rng, *(argument[is_known] for argument in arguments))
        return _finite(draws)

    def _never(self, values: Bindings, size: int) -> Array:
        return np.full(size, np.inf)

    def _unspecified(self, values: Bindings, size: int, label: str) -> Array:
        raise OutOfReach("an unspecified law cannot be simulated")

    def _sum(self, values: Bindings, size: int, *terms: Model | sp.Expr) -> Array:
        return sum(self.draw(term, values, size) for term in terms)

    _constant = _sum

    def _scale(self, values: Bindings, size: int, factor: sp.Expr, law: Model) -> Array:
        if factor == 0:
            return np.zeros(size)
        draws = self.draw(law, values, size)
        return np.where(np.isinf(draws), draws, _finite(self.draw(factor, values, size) * draws))

    def _mix(self, values: Bindings, size: int, kernel: Model, variable: sp.Symbol, prior: Model) -> Array:
        drawn = self.draw(prior, values, size)
        rows, draws = np.flatnonzero(~np.isnan(drawn)), np.full(size, np.nan)
        draws[rows] = self.draw(kernel, {**rows_of(values, rows), variable: drawn[rows]}, rows.size)
        return draws

    def _mixture(self, values: Bindings, size: int, *components: Model | sp.Expr) -> Array:
        left, draws = self.rng.random(size), np.full(size, np.nan)
        for weight, law in zip(components[::2], components[1::2], strict=True):
            share = self.draw(weight, values, size)
            rows = np.flatnonzero((left >= 0) & (left < share))
            draws[rows], left = self.draw(law, rows_of(values, rows), rows.size), left - share
        return draws

    def _compound(self, values: Bindings, size: int, count: Model | sp.Expr, summand: Model) -> Array:
        counts = self.draw(count, values, size)
        rising = np.sort(counts)
        too_many = rising[np.cumsum(rising) > self.budget].min(initial=np.inf)
        is_known = counts < too_many
        self.is_cut_short |= too_many < np.inf
        owner, before = np.repeat(np.arange(size), np.where(is_known, counts, 0).astype(int)), self.bias
        totals = np.bincount(owner, self.draw(summand, rows_of(values, owner), owner.size), size)
        self.bias = before + (self.bias - before) * owner.size / size
        return np.where(is_known, totals, np.nan)

    def _truncate(self, values: Bindings, size: int, law: Model, above: sp.Expr, up_to: sp.Expr) -> Array:
        lo, hi = numbers(above, values, size), numbers(up_to, values, size)
        kept, waiting, tried, before = np.full(size, np.nan), np.arange(size), 0, self.bias
        is_waiting = np.ones(size, bool)
        while waiting.size and tried < min(self.budget, _MOST_WORK**2 * size):
            tries, self.bias = waiting.repeat(max(1, size // waiting.size // 4)), before
            draws = self.draw(law, rows_of(values, tries), tries.size)
            # An atom that arithmetic has left beside an end may belong on either side of it.
            is_close = [(draws != end) & (abs(draws - end) < 1e-12 * abs(draws)) for end in (lo[tries], hi[tries])]
            draws = np.where(is_close[0] | is_close[1], np.nan, draws)
            ends = ~((draws <= lo[tries]) | (draws > hi[tries]))
            kept[tries[ends]] = draws[ends]
            is_waiting[tries[ends]] = False
            waiting, tried = np.flatnonzero(is_waiting), tried + tries.size
        self.bias = before + (self.bias - before) * tried / size
        self.is_cut_short |= waiting.size > 0
        return kept

    def _equilibrium(self, values: Bindings, size: int, law: Model) -> Array:
        """A uniform share of an interval that is chosen in proportion to its length."""
        if any(np.ndim(values[symbol]) for symbol in law._symbols()):
            return np.full(size, np.nan)
        intervals = self.draw(law, rows_of(values, 0), min(2 * size, self.budget // 8))
        if np.isnan(intervals).any() or not intervals.any():
            return np.full(size, np.nan)
        weights = intervals / intervals.sum()
        # Importance sampling errs by the root of its effective size, and misses lengths beyond the longest seen.
        self.bias += 4 * np.sqrt(weights @ weights) + 30 * weights.max()
        chosen = intervals[np.minimum(np.searchsorted(np.cumsum(weights), self.rng.random(size)), intervals.size - 1)]
        return np.floor(chosen * self.rng.random(size)) if is_whole(law) else chosen * self.rng.random(size)

    def _from_pgf(self, values: Bindings, size: int, pgf: sp.Expr) -> Array:
        used, cells = _table_size(values, pgf)
        return self._from_masses(pgf_coefficients(pgf, used, cells // 2), size)

    def _from_pmf(self, values: Bindings, size: int, mass: sp.Expr, first: sp.Expr, last: sp.Expr) -> Array:
        used, cells = _table_size(values, mass, first, last)
        columns = rows_of(used, np.s_[:, None])
        lo, hi = (np.reshape(number(end, columns), (-1, 1)) for end in (first, last))
        start = np.where(lo > -np.inf, lo, np.minimum(hi + 1, cells / 2) - cells)
        k = start + np.arange(cells)
        return start.ravel() + self._from_masses(np.where(k <= hi, number(mass, {**columns, X: k}), 0), size)

    def _from_masses(self, masses: Array, size: int) -> Array:
        index = _cell_of(np.cumsum(np.nan_to_num(masses, posinf=0), axis=1), self.rng.random(size))
        return np.where(index < masses.shape[1], index, np.nan)

    def _from_density(self, values: Bindings, size: int, density: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> Array:
        draws, total, _ = self._by_table(values, size, density, lo, hi, is_hazard=False)
        return np.where(abs(total - 1) < 0.01, _finite(draws), np.nan)

    def _from_hazard(self, values: Bindings, size: int, hazard: sp.Expr) -> Array:
        draws, _, has_faded = self._by_table(values, size, hazard, sp.S.Zero, sp.oo, is_hazard=True)
        return np.where(has_faded, draws, _finite(draws))

    def _by_table(
        self, values: Bindings, size: int, formula: sp.Expr, lo: sp.Expr, hi: sp.Expr, *, is_hazard: bool
    ) -> tuple[Array, Array, Array]:
        """Invert a table of the cdf, whose cells are moved in turns to where the mass is.

        Also gives the table's total, and whether the formula has faded by its end.
        """
        used, cells = _table_size(values, formula, lo, hi)
        columns = rows_of(used, np.s_[:, None])
        ends = [np.reshape(number(end, columns), (-1, 1)) for end in (lo, hi)]
        edges = np.sinh(np.linspace(-1, 1, cells + 1) * np.arcsinh(_REACH))[None, :] + 0.01
        for regrid in range(_REGRIDS + 1):
            x, slope = mapped((edges[:, 1:] + edges[:, :-1]) / 2, *ends)
            heights = number(formula, {**columns, X: x}) * slope
            areas = np.fmax(heights, 0) * np.diff(edges)
            cdf = (
                -np.expm1(-np.cumsum(areas, axis=1)) if is_hazard else np.cumsum(np.nan_to_num(areas, posinf=0), axis=1)
            )
            edges = np.broadcast_to(edges, (len(cdf), cells + 1))
            if regrid < _REGRIDS:
                edges = _equidistributed(edges, cdf, heights if is_hazard else None)
        self.bias += 2 / cells
        cdf = np.hstack([np.zeros((len(cdf), 1)), cdf])
        level, rows = self.rng.random(size), np.arange(size) % len(cdf)
        level *= np.where(abs(cdf[rows, -1] - 1) < 1 / cells, cdf[rows, -1], 1)
        index = np.minimum(_cell_of(cdf[:, 1:], level), cells - 1)
        share = (level - cdf[rows, index]) / (cdf[rows, index + 1] - cdf[rows, index])
        t = edges[rows, index] + share * (edges[rows, index + 1] - edges[rows, index])
        draws = mapped(t, *(np.ravel(end) for end in ends))[0]
        # Mass too close to a pole for the table to see is not known to wait for ever.
        has_faded = ~(heights[:, -1] > 1e-9) & ~(np.nanmax(heights * np.diff(edges), axis=1, initial=0) > 0.2)
        has_faded &= np.nanmax(heights, axis=1, initial=0) < 1e3
        return np.where(level < cdf[rows, -1], draws, np.inf), cdf[rows, -1], has_faded[rows]


def is_whole(model: Model | sp.Expr, whole: frozenset[sp.Symbol] | None = None) -> bool:
    """Whether the text shows that all values are whole numbers. Parameters count as whole only if in `whole`."""
    if not isinstance(model, Model):
        return bool(model.xreplace({symbol: sp.Dummy(integer=True) for symbol in whole or ()}).is_integer)
    operation, arguments = (model := as_written(model)).operation, model.arguments
    if operation == "mix":
        known = (whole or frozenset()) | ({arguments[1]} if is_whole(arguments[2], whole) else set())
        return is_whole(arguments[0], known)
    parts = {"mixture": arguments[1::2], "compound": arguments[1:], "truncate": arguments[:1]}.get(operation)
    if parts or operation in ("sum", "scale", "Constant", "equilibrium"):
        return all(is_whole(part, whole) for part in parts or arguments)
    return operation in ("Geometric", "Never", "from_pmf", "from_pgf") or (
        operation in FAMILIES and FAMILIES[operation].discrete
    )


def _finite(draws: Array) -> Array:
    return np.where(np.isinf(draws), np.nan, draws)


def _table_size(values: Bindings, *formulas: sp.Expr) -> tuple[Bindings, int]:
    used = {symbol: values[symbol] for symbol in sp.Tuple(*formulas).free_symbols - {X, S}}
    if max(map(np.size, used.values()), default=0) > _MOST_WORK * _COARSE_DRAWS:
        raise OutOfReach("each of too many draws would need a table of its own")
    return used, _COARSE_CELLS if any(map(np.ndim, used.values())) else _FINE_CELLS


def _cell_of(cumulative: Array, level: Array) -> Array:
    if len(cumulative) == 1:
        return np.searchsorted(np.maximum.accumulate(cumulative[0]), level, side="right")
    return (cumulative <= level[:, None]).sum(axis=1)


def _equidistributed(edges: Array, cdf: Array, hazards: Array | None) -> Array:
    """New edges, between which each row has equal parts of a blend of its mass and its old cells."""
    count, cells = cdf.shape
    masses = np.diff(cdf, prepend=0)
    # A peak may lie in the cell beside the one that saw it.
    padded = np.pad(masses, ((0, 0), (1, 1)))
    masses = np.maximum(masses, np.maximum(padded[:, 2:], padded[:, :-2]))
    if hazards is not None:  # Follow a hazard up to a pole, however little mass it has shown so far.
        steps = np.nan_to_num(abs(np.diff(np.arcsinh(hazards), prepend=0)), posinf=0) * (1 - cdf + masses)
        masses = masses + steps / (steps.sum(axis=1, keepdims=True) + 1)
    weights = masses / (masses.sum(axis=1, keepdims=True) + 1e-300) + 2 / cells
    blend = np.hstack([np.zeros((count, 1)), np.cumsum(weights, axis=1)])
    offsets = 2 * np.arange(count)[:, None]  # These keep the rows apart in one interpolation.
    wanted = np.linspace(0, 1, cells + 1) + offsets
    return np.interp(wanted, (blend / blend[:, -1:] + offsets).ravel(), edges.ravel())
