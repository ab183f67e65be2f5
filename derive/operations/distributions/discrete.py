"""The built-in distributions on the whole numbers."""

import numpy as np
import sympy as sp
from sympy import exp, gamma, log, oo

from fecund.derive.language.slots import CHANCE, COUNT, NONNEGATIVE, OPEN_PROBABILITY, POSITIVE, PROBABILITY, Slot
from fecund.derive.laws.chains import one_state, repeated_in_series
from fecund.derive.laws.families import Family
from fecund.derive.laws.probabilities import ONE, ZERO
from fecund.derive.operations.distributions.named import Reference, declare, declare_text
from fecund.derive.reference.quadrature import Array
from fecund.derive.symbolic.functions import BetaP, Falling, GammaP, GammaQ, drawn
from fecund.derive.symbolic.nodes import ORDER, If, S, X

n, p, r, lam = sp.symbols("n p r lam")
x, s, k = X, S, ORDER

# NumPy's counts overflow not far above this.
_LARGEST_COUNT = 1e15


def _draw_geometric(rng: np.random.Generator, p: Array) -> Array:
    return 1 + np.floor(rng.standard_exponential(p.size) / -np.log1p(-p))


def _draw_poisson(rng: np.random.Generator, mean: Array) -> Array:
    return np.where(mean < _LARGEST_COUNT, rng.poisson(np.where(mean < _LARGEST_COUNT, mean, 0)), np.nan)


def _draw_binomial(rng: np.random.Generator, n: Array, p: Array) -> Array:
    return np.where(n < _LARGEST_COUNT, rng.binomial(np.where(n < _LARGEST_COUNT, n, 0).astype(int), p), np.nan)


def _negative_binomial(p: sp.Expr, r: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (FAILURES, (p,)) if r == 1 else (NEGATIVE_BINOMIAL, (r, p))


def _binomial(p: sp.Expr, n: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (BERNOULLI, (p,)) if n == 1 else (BINOMIAL, (n, p))


# `Geometric(p)` is this plus one. Starting from zero keeps `Geometric(p) - 1` free of subtraction.
FAILURES = Family(
    "Failures",
    {p: CHANCE},
    (ZERO, oo),
    density=p * (1 - p) ** x,
    discrete=True,
    sf=(1 - p) ** (x + 1),
    moment=gamma(k + 1) * (1 - p) ** k / p**k,
    variance=(1 - p) / p**2,
    transform=(p / (1 - (1 - p) * s), (1 - p) * s < 1),
    draw=sp.floor(-drawn("standard_exponential") / log(1 - p)),
    chain=lambda p: one_state(1 - p, 1 - p, p, discrete=True),
    additive=((p,), (ONE,)),
    from_sum=_negative_binomial,
)
Geometric = declare(FAILURES, Reference("geom", lambda p: (p,), _draw_geometric), "Geometric", shift=1)


NEGATIVE_BINOMIAL = Family(
    "NegativeBinomial",
    {r: POSITIVE, p: CHANCE},
    (ZERO, oo),
    density=gamma(r + x) / (gamma(r) * gamma(x + 1)) * p**r * (1 - p) ** x,
    discrete=True,
    cdf=BetaP(r, x + 1, p),
    sf=BetaP(x + 1, r, 1 - p),
    moment=gamma(r + k) / gamma(r) * (1 - p) ** k / p**k,
    variance=r * (1 - p) / p**2,
    transform=((p / (1 - (1 - p) * s)) ** r, (1 - p) * s < 1),
    draw=drawn("poisson", drawn("standard_gamma", r) * (1 - p) / p),
    chain=lambda r, p: repeated_in_series(one_state(1 - p, 1 - p, p, discrete=True), r),
    additive=((p,), (r,)),
    from_sum=_negative_binomial,
)
NegativeBinomial = declare(
    NEGATIVE_BINOMIAL,
    Reference("nbinom", lambda r, p: (r, p), lambda rng, r, p: _draw_poisson(rng, rng.gamma(r) * (1 - p) / p)),
)

BERNOULLI = Family(
    "Bernoulli",
    {p: PROBABILITY},
    (ZERO, ONE),
    density=If(x, p, 1 - p),
    discrete=True,
    cdf=If(x, 1, 1 - p),
    sf=If(x, 0, p),
    moment=Falling(1, k) * p**k,
    variance=p * (1 - p),
    transform=(1 - p + p * s, sp.true),
    draw=drawn("binomial", 1, p),
    chain=lambda p: one_state(p, ZERO, ONE, discrete=True),
    additive=((p,), (ONE,)),
    from_sum=_binomial,
)
Bernoulli = declare(BERNOULLI, Reference("binom", lambda p: (1, p), lambda rng, p: 1.0 * (rng.random(p.size) < p)))

BINOMIAL = Family(
    "Binomial",
    {n: COUNT, p: PROBABILITY},
    (ZERO, n),
    density=gamma(n + 1) / (gamma(x + 1) * gamma(n - x + 1)) * p**x * (1 - p) ** (n - x),
    discrete=True,
    cdf=If(n - x, BetaP(n - x, x + 1, 1 - p), 1),
    sf=If(n - x, BetaP(x + 1, n - x, p), 0),
    moment=Falling(n, k) * p**k,
    variance=n * p * (1 - p),
    transform=((1 - p + p * s) ** n, sp.true),
    draw=drawn("binomial", n, p),
    chain=lambda n, p: repeated_in_series(one_state(p, ZERO, ONE, discrete=True), n),
    additive=((p,), (n,)),
    from_sum=_binomial,
)
Binomial = declare(BINOMIAL, Reference("binom", lambda n, p: (n, p), _draw_binomial))

POISSON: Family = Family(
    "Poisson",
    {lam: NONNEGATIVE},
    (ZERO, oo),
    density=lam**x * exp(-lam) / gamma(x + 1),
    discrete=True,
    cdf=GammaQ(x + 1, lam),
    sf=GammaP(x + 1, lam),
    moment=lam**k,
    variance=lam,
    transform=(exp(lam * (s - 1)), sp.true),
    draw=drawn("poisson", lam),
    additive=((), (lam,)),
    from_sum=lambda lam: (POISSON, (lam,)),
)
Poisson = declare(POISSON, Reference("poisson", lambda lam: (lam,), _draw_poisson))

LogSeries = declare_text("LogSeries", "from_pmf(t^x/x, 1, oo, normalize=True)", t=OPEN_PROBABILITY)
Zipf = declare_text("Zipf", "from_pmf(x^-a, 1, oo, normalize=True)", a=Slot("above 1", ONE))
