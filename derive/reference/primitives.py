"""The definitions of laws that have no parts: SciPy's named distributions, points, and a user's formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy import special, stats

from fecund.derive.reference.definition import Definition, Request, Rows, over_density, over_masses, weighted
from fecund.derive.reference.quadrature import Array, add_up, integrate, over_line, pieces
from fecund.derive.reference.simulation import pgf_coefficients
from fecund.derive.symbolic.nodes import X

# SciPy's family; and a function of our arguments that gives its own, and the power of its variable that is ours.
NAMED: dict[str, tuple[Any, Callable[..., tuple[Array, ...]]]] = {
    "Geometric": (stats.geom, lambda p: (p, 1)),
    "Bernoulli": (stats.binom, lambda p: (1, p, 1)),
    "Binomial": (stats.binom, lambda n, p: (n, p, 1)),
    "Poisson": (stats.poisson, lambda lam: (lam, 1)),
    "NegativeBinomial": (stats.nbinom, lambda r, p: (r, p, 1)),
    "Exponential": (stats.expon, lambda rate: (0, 1 / rate, 1)),
    "Gamma": (stats.gamma, lambda shape, rate: (shape, 0, 1 / rate, 1)),
    "Weibull": (stats.weibull_min, lambda shape, scale: (shape, 0, scale, 1)),
    "Wald": (stats.invgauss, lambda mu, lam: (mu / lam, 0, lam, 1)),
    "Normal": (stats.norm, lambda mu, sigma: (mu, sigma, 1)),
    "LogNormal": (stats.lognorm, lambda mu, sigma: (sigma, 0, np.exp(mu), 1)),
    "Uniform": (stats.uniform, lambda lo, hi: (lo, hi - lo, 1)),
    "Triangular": (stats.triang, lambda lo, mode, hi: ((mode - lo) / (hi - lo), lo, hi - lo, 1)),
    "Beta": (stats.beta, lambda a, b: (a, b, 1)),
    "Kumaraswamy": (stats.beta, lambda a, b: (1, b, 1 / a)),
    "GeneralizedBeta": (stats.beta, lambda a, b, c: (a, b, 1 / c)),
}
# SciPy's root finder fails further into a Beta law's tail, where the cdf is a plain power.
_LEAST_BETA_LEVEL = 1e-25


class Named(Definition):
    def __init__(self, name: str, *arguments: sp.Expr) -> None:
        (self.family, self.convert), self.arguments = NAMED[name], arguments
        self.is_whole = isinstance(self.family, stats.rv_discrete)

    def _shapes(self, at: Rows) -> tuple[Array, ...]:
        return self.convert(*map(at, self.arguments))[:-1]

    def _power(self, at: Rows) -> Array:
        return self.convert(*map(at, self.arguments))[-1]

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        x = np.floor(x) if self.is_whole else np.sign(x) * abs(x) ** (1 / self._power(at))
        return (self.family.sf if upper else self.family.cdf)(x, *self._shapes(at))

    def _quantile(self, at: Rows, level: Array, upper: bool) -> Array:
        if self.family is not stats.beta:
            return (self.family.isf if upper else self.family.ppf)(level, *self._shapes(at))
        (a, b), least = self._shapes(at)[:: -1 if upper else 1], np.maximum(level, _LEAST_BETA_LEVEL)
        distance = special.betaincinv(a, b, least) * (level / least) ** (1 / a)
        if upper:
            distance = np.where(distance < 0.5, 1 - distance, special.betainccinv(b, a, least))
        return distance ** self._power(at)

    def expect(self, at: Rows, request: Request) -> Array:
        lo, hi = (np.broadcast_to(end, at.size) * 1.0 for end in self.family.support(*self._shapes(at)))
        if self.is_whole:
            return over_masses(lambda rows, k: self.family.pmf(k, *self._shapes(at[rows])), request, lo, hi)
        if self.family is stats.invgauss:  # Its quantiles are slow and unsteady.
            return over_density(lambda rows, u: np.exp(self.family.logpdf(u, *self._shapes(at[rows]))), request, lo, hi)
        return sum((self._by_levels(at, request, *ends) for ends in pieces(lo, hi, request.cuts)), np.zeros(at.size))

    def _by_levels(self, at: Rows, request: Request, lo: Array, hi: Array) -> Array:
        """An integral over the cdf's level meets no pole of the density, and needs no scale."""
        below, above, width = self.tail(at, lo, False), self.tail(at, hi, True), self.between(at, lo, hi, 0)

        def at_log_odds(rows: Array, t: Array) -> Array:
            u, rise, fall = np.empty(t.size), width[rows] * special.expit(t), width[rows] * special.expit(-t)
            is_upper = below[rows] + rise > 0.5
            for upper, level in ((False, below[rows] + rise), (True, above[rows] + fall)):
                side = is_upper == upper
                u[side] = self._quantile(at[rows[side]], level[side], upper)
            return weighted(rise * special.expit(-t), lambda kept: request.function(rows[kept], u[kept]))

        return over_line(at_log_odds, at.size, request.reach)

    def moment(self, at: Rows, order: int) -> Array:
        if self.family is stats.beta:
            return super().moment(at, order)
        mean, variance = self.family.stats(*self._shapes(at))
        return np.broadcast_to(mean if order == 1 else variance + mean**2, at.size)


@dataclass
class Atom(Definition):
    value: sp.Expr = sp.oo

    def expect(self, at: Rows, request: Request) -> Array:
        value = at(self.value)
        return np.where(np.isnan(value), np.nan, request.function(np.arange(at.size), value))


@dataclass
class Density(Definition):
    formula: sp.Expr
    lo: sp.Expr
    hi: sp.Expr

    def term(self, at: Rows) -> Callable[[Array, Array], Array]:
        return lambda rows, u: at[rows].given(X, u)(self.formula)

    def expect(self, at: Rows, request: Request) -> Array:
        return over_density(self.term(at), request, at(self.lo), at(self.hi))


class Masses(Density):
    def expect(self, at: Rows, request: Request) -> Array:
        return over_masses(self.term(at), request, at(self.lo), at(self.hi))

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        below = add_up(self.term(at), at(self.lo), np.minimum(np.floor(x), at(self.hi)))
        return 1 - below if upper else below


@dataclass
class Hazard(Definition):
    formula: sp.Expr

    def _rate(self, at: Rows, u: Array) -> Array:
        return np.maximum(at.given(X, u)(self.formula), 0)

    def tail(self, at: Rows, x: Array, upper: bool) -> Array:
        total = integrate(lambda rows, u: self._rate(at[rows], u), np.zeros(at.size), x)
        return np.exp(-total) if upper else -np.expm1(-total)

    def expect(self, at: Rows, request: Request) -> Array:
        def density(rows: Array, u: Array) -> Array:
            return self._rate(at[rows], u) * self.tail(at[rows], u, True)

        return over_density(density, request, np.zeros(at.size), np.full(at.size, np.inf))


@dataclass
class Pgf(Definition):
    formula: sp.Expr

    tail = Definition.tail_from_masses

    def masses(self, at: Rows, step: Array, count: int) -> Array:
        if np.any(step != 1):
            return super().masses(at, step, count)
        return np.broadcast_to(pgf_coefficients(self.formula, at.values, max(count, 16))[:, :count], (at.size, count))
