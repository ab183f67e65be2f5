"""What the definition of any law offers: probabilities and moments, by sums and integrals over its text.

Each method works on many rows of parameters at once. A row that does not converge is NaN.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
import sympy as sp

from fecund.derive.reference.numeric import Bindings, OutOfReach, numbers, rows_of
from fecund.derive.reference.quadrature import Array, RowFunction, add_up, integrate, pieces

# A bounded function needs no log odds beyond this.
BOUNDED_REACH = 40
# Convolutions are exact on the whole numbers, up to this length. Otherwise they are extrapolated from three grids.
_LONGEST_LATTICE, _GRIDS, _GRID_TOLERANCE = 4096, (256, 512, 1024), 2e-9
_MOST_CELLS, _MOST_IN_FIRST_CELL = 2**22, 0.25
_WIDEST = 2.0**14  # A lower end is sought this far from zero.
_BESIDE_ATOM = 1e-13  # More than arithmetic moves an atom by.
_DIFFERENCE_STEP = 1e-3  # Its fourth power is about the error of a tail over it.
# A smaller tail may be all error, which adds up over a long range.
LEAST_TAIL, FAR = 1e-15, 1e6


@dataclass(frozen=True)
class Rows:
    """`size` sets of parameters. Each of `values` is one number, or has an entry for each."""

    values: Bindings
    size: int

    def __getitem__(self, rows: Array) -> "Rows":
        return Rows(rows_of(self.values, rows), len(rows))

    def __call__(self, formula: sp.Expr) -> Array:
        return numbers(formula, self.values, self.size)

    def given(self, symbol: sp.Symbol, value: Array) -> "Rows":
        return Rows({**self.values, symbol: value}, self.size)


@dataclass(frozen=True)
class Request:
    """A function of a row and an outcome, to be averaged.

    `reach` is that of the log odds of each continuous draw. An integral's nodes crowd towards the `cuts`.
    """

    function: RowFunction
    reach: float = np.inf
    cuts: Sequence[Array] = ()

    def __getitem__(self, rows: Array) -> "Request":
        return Request(lambda inner, u: self.function(rows[inner], u), self.reach, [cut[rows] for cut in self.cuts])

    def moved(self, scale: Array, shift: Array) -> "Request":
        """The same of scale X + shift."""
        cuts = [(cut - shift) / scale for cut in self.cuts]
        return Request(lambda rows, u: self.function(rows, scale[rows] * u + shift[rows]), self.reach, cuts)

    def weighted_by(self, weight: RowFunction) -> RowFunction:
        return lambda rows, u: weighted(weight(rows, u), lambda kept: self.function(rows[kept], u[kept]))


def weighted(weight: Array, value: Callable[[Array], Array]) -> Array:
    """`weight * value(rows)`, worked out only on the rows that have weight."""
    rows, product = np.flatnonzero(abs(weight) > 0), weight * 1.0
    product[rows] *= value(rows) if rows.size else 1
    return product


class Definition:
    """A subclass gives `expect` or `tail`, and whatever else follows more directly from its meaning."""

    @property
    def is_whole(self) -> bool:
        return False

    def expect(self, at: Rows, request: Request) -> Array:
        """The mean of a function of X, which may be infinite."""
        if not self.is_whole:
            raise OutOfReach("the definition has no expectation over this law")

        def mass(rows: Array, k: Array) -> Array:
            return self.tail(at[rows], k - 1, True) - self.tail(at[rows], k, True)

        return over_masses(mass, request, np.zeros(at.size), np.full(at.size, np.inf))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        """P(X > x) if `upper`, else P(X <= x). Where it comes from a convolution, its accuracy is only absolute."""
        return self.expect(at, Request(lambda rows, u: 1.0 * ((u > x[rows]) == upper), BOUNDED_REACH, [x]))

    def before(self, at: Rows, x: Array, upper: bool) -> Array:
        """P(X >= x) if `upper`, else P(X < x)."""
        return self.tail(at, np.ceil(x) - 1 if self.is_whole else x - _BESIDE_ATOM * abs(x) - 1e-300, upper)

    def term(self, at: Rows, x: Array) -> Array:
        """The mass of a law on the whole numbers, or else the density, by a central difference of fourth order."""
        if self.is_whole:
            return np.where(x % 1, 0, self.between(at, x - 1, x, 0))
        step = _DIFFERENCE_STEP * abs(x)
        near, far = (self.between(at, x - k * step, x + k * step, 0) for k in (1, 2))
        return np.where(abs(far - 2 * near) <= 1e-3 * far, (8 * near - far) / (12 * step), np.nan)

    def lower_end(self, at: Rows) -> Array:
        """The least value, by bisection, where the cdf shows it; otherwise NaN."""
        lo, hi = np.full(at.size, -_WIDEST), np.full(at.size, _WIDEST)
        if not any(map(np.ndim, at.values.values())) and at.size > 1:
            return self.lower_end(Rows(at.values, 1)).repeat(at.size)
        for _ in range(60):
            is_below = self.tail(at, middle := (lo + hi) / 2, False) == 0
            lo, hi = np.where(is_below, middle, lo), np.where(is_below, hi, middle)
        # A cdf that has underflowed marks no end.
        is_end = (self.tail(at, hi + 1e-6, False) > 1e-100) & (hi > -_WIDEST)
        return np.where(is_end, np.round(hi, 12), np.nan)

    def moment(self, at: Rows, order: int) -> Array:
        """The first or second raw moment."""
        return self.expect(at, Request(lambda _, u: u**order))

    def transform(self, at: Rows, s: Array) -> Array:
        """E[exp(s X)], leaving out any mass at infinity."""
        return self.expect(at, Request(lambda rows, u: np.where(u == np.inf, 0, np.exp(s[rows] * u))))

    def between(self, at: Rows, lo: Array, hi: Array, least_share: float = 1e-3) -> Array:
        """P(lo < X <= hi), from the nearer tail. An infinite `hi` takes in the mass at infinity."""

        def beyond(x: Array, upper: bool) -> Array:
            rows, result = np.flatnonzero(np.isfinite(x)), 1.0 * ((x < 0) == upper)
            result[rows] = self.tail(at[rows], x[rows], upper) if rows.size else 0
            return result

        larger, smaller = beyond(lo, True), beyond(hi, True)
        if np.any(larger > 0.5):
            larger, smaller = np.where(larger > 0.5, [beyond(hi, False), beyond(lo, False)], [larger, smaller])
        return np.where(lo >= hi, 0, np.where(larger - smaller >= least_share * larger, larger - smaller, np.nan))

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        """For each row, the chances that X rounds to 0, 1, … `count` - 1 times its step. X must not be negative."""
        if at.size * count > _MOST_CELLS:
            raise OutOfReach("the definition needs too many convolutions")
        edges = (step[:, None] * (np.arange(count + 1) - 0.5)).ravel()
        below = self.tail(at[np.arange(at.size).repeat(count + 1)], edges, False).reshape(at.size, -1)
        # A part that is small beside the step rounds to zero on every grid, where extrapolation cannot see it.
        is_resolved = below[:, 1] - self.tail(at, np.zeros(at.size), False) < _MOST_IN_FIRST_CELL
        return np.where((below[:, :1] == 0) & is_resolved[:, None], np.diff(below), np.nan)

    def tail_from_masses(self, at: Rows, x: Array, upper: bool) -> Array:
        if self.is_whole:
            count = int(np.clip(np.nanmax(x, initial=0), 0, _LONGEST_LATTICE)) + 1
            distinct = at if any(map(np.ndim, at.values.values())) else Rows(at.values, 1)
            sums = np.cumsum(self.masses(distinct, np.ones(distinct.size), count), axis=1)
            below = sums[np.arange(x.size) % distinct.size, np.clip(np.nan_to_num(x), 0, count - 1).astype(int)]
            below = np.where(x < 0, 0 * below, np.where(x < count, below, np.nan))
        else:
            # Rounding each part to a grid errs by the square of its step, which Richardson's extrapolation removes.
            grids = [self.masses(at, np.where(x > 0, x, np.nan) / (n - 0.5), n).sum(axis=1) for n in _GRIDS]
            rough, below = (
                finer + (finer - coarser) / (((2 * n - 0.5) / (n - 0.5)) ** 2 - 1)
                for coarser, finer, n in zip(grids, grids[1:], _GRIDS, strict=False)
            )
            below = np.where((abs(below - rough) <= _GRID_TOLERANCE) & (x > 0), below, np.nan)
        return 1 - below if upper else below


class ByTails(Definition):
    """A law that is defined by `tail` alone. Its expectations are taken by parts."""

    def _by_parts(self, at: Rows, slope: RowFunction) -> Array:
        """E[g(X)] - g(0), for a function g with this slope."""
        zeros, far = np.zeros(at.size), np.full(at.size, np.inf)

        def term(rows: Array, u: Array, upper: bool) -> Array:
            tail = self.tail(at[rows], u, upper)
            # A tail whose accuracy is only absolute cannot be followed far.
            return np.where((abs(u) > FAR) & (tail > 0) & (tail < LEAST_TAIL), np.nan, tail) * slope(rows, u)

        return integrate(partial(term, upper=True), zeros, far) - integrate(partial(term, upper=False), -far, zeros)

    def moment(self, at: Rows, order: int) -> Array:
        if self.is_whole:
            return super().moment(at, order)
        return self._by_parts(at, lambda _, u: order * u ** (order - 1))


def convolved(first: Array, second: Array) -> Array:
    return scipy.signal.fftconvolve(first, second, axes=1)[:, : first.shape[1]]


def over_masses(mass: RowFunction, request: Request, first: Array, last: Array) -> Array:
    """The terms may be zero throughout, and so are added to the masses, which show when to stop."""
    total, term = add_up(mass, first, last), request.weighted_by(mass)
    result = add_up(lambda rows, k: term(rows, k) + mass(rows, k), first, last) - total
    small = np.flatnonzero((abs(result) < 1e-5) & (result != 0))
    result[small] = add_up(lambda rows, k: term(small[rows], k), first[small], last[small])
    return np.where(abs(total - 1) < 1e-9, result, np.nan)


def over_density(density: RowFunction, request: Request, lo: Array, hi: Array) -> Array:
    """The total shows a peak that the rule has missed, or mass at infinity."""
    parts = pieces(lo, hi, request.cuts)
    total, found = (sum(integrate(f, *ends) for ends in parts) for f in (density, request.weighted_by(density)))
    return np.where(abs(total - 1) < 1e-7, found, np.nan)
