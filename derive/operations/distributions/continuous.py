"""The built-in continuous distributions."""

import numpy as np
import sympy as sp
from sympy import exp, gamma, log, oo, pi, sqrt

from fecund.derive.language.slots import POSITIVE, REAL
from fecund.derive.laws.chains import one_state, repeated_in_series
from fecund.derive.laws.families import Family
from fecund.derive.laws.probabilities import ONE, ZERO
from fecund.derive.operations.distributions.named import Reference, declare, declare_text
from fecund.derive.reference.quadrature import Array
from fecund.derive.symbolic.functions import BetaP, Choose, Falling, GammaP, GammaQ, Phi, drawn
from fecund.derive.symbolic.nodes import ORDER, If, S, Sigma, X, fresh

a, b, c = sp.symbols("a b c")
rate, shape, scale, mu, lam, sigma, lo, mode, hi = sp.symbols("rate shape scale mu lam sigma lo mode hi")
x, s, k, j = X, S, ORDER, fresh("j")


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


def _gamma(rate: sp.Expr, shape: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (EXPONENTIAL, (rate,)) if shape == 1 else (GAMMA, (shape, rate))


EXPONENTIAL = Family(
    "Exponential",
    {rate: POSITIVE},
    (ZERO, oo),
    density=rate * exp(-rate * x),
    sf=exp(-rate * x),
    moment=gamma(k + 1) / rate**k,
    variance=1 / rate**2,
    transform=(rate / (rate - s), s < rate),
    draw=drawn("standard_exponential") / rate,
    chain=lambda rate: one_state(ONE, ZERO, rate, discrete=False),
    additive=((rate,), (ONE,)),
    from_sum=_gamma,
)
Exponential = declare(
    EXPONENTIAL,
    Reference("expon", lambda rate: (0, 1 / rate), lambda rng, rate: rng.standard_exponential(rate.size) / rate),
)

GAMMA = Family(
    "Gamma",
    {shape: POSITIVE, rate: POSITIVE},
    (ZERO, oo),
    density=rate**shape * x ** (shape - 1) * exp(-rate * x) / gamma(shape),
    cdf=GammaP(shape, rate * x),
    sf=GammaQ(shape, rate * x),
    moment=gamma(shape + k) / gamma(shape) / rate**k,
    variance=shape / rate**2,
    transform=((rate / (rate - s)) ** shape, s < rate),
    draw=drawn("standard_gamma", shape) / rate,
    chain=lambda shape, rate: repeated_in_series(one_state(ONE, ZERO, rate, discrete=False), shape),
    additive=((rate,), (shape,)),
    from_sum=_gamma,
)
Gamma = declare(
    GAMMA,
    Reference(
        "gamma",
        lambda shape, rate: (shape, 0, 1 / rate),
        lambda rng, shape, rate: _unless_rounded(rng.gamma(shape)) / rate,
    ),
)

WEIBULL = Family(
    "Weibull",
    {shape: POSITIVE, scale: POSITIVE},
    (ZERO, oo),
    density=shape / scale * (x / scale) ** (shape - 1) * exp(-((x / scale) ** shape)),
    sf=exp(-((x / scale) ** shape)),
    moment=scale**k * gamma(1 + k / shape),
    draw=scale * drawn("weibull", shape),
)
Weibull = declare(
    WEIBULL,
    Reference(
        "weibull_min",
        lambda shape, scale: (shape, 0, scale),
        lambda rng, shape, scale: _unless_rounded(rng.weibull(shape)) * scale,
    ),
)

_wald_low, _wald_high = sqrt(lam / x) * (x - mu) / mu, sqrt(lam / x) * (x + mu) / mu
WALD: Family = Family(
    "Wald",
    {mu: POSITIVE, lam: POSITIVE},
    (ZERO, oo),
    density=sqrt(lam / (2 * pi * x**3)) * exp(-lam * (x - mu) ** 2 / (2 * mu**2 * x)),
    cdf=Phi(_wald_low) + exp(2 * lam / mu) * Phi(-_wald_high),
    sf=Phi(-_wald_low) - exp(2 * lam / mu) * Phi(-_wald_high),
    moment=If(k, mu**k * Sigma(Choose(k - 1 + j, j) * Falling(k - 1, j) * (mu / (2 * lam)) ** j, j, 0, k - 1), 1),
    variance=mu**3 / lam,
    transform=(exp(2 * mu * s / (1 + sqrt(1 - 2 * mu**2 * s / lam))), s <= lam / (2 * mu**2)),
    size=mu**k * (1 + (mu / lam) ** (k - 1)),
    draw=drawn("wald", mu, lam),
    additive=((lam / mu**2,), (mu,)),
    from_sum=lambda precision, mu: (WALD, (mu, precision * mu**2)),
)
Wald = declare(WALD, Reference("invgauss", lambda mu, lam: (mu / lam, 0, lam), _wald))

NORMAL: Family = Family(
    "Normal",
    {mu: REAL, sigma: POSITIVE},
    (-oo, oo),
    density=exp(-((x - mu) ** 2) / (2 * sigma**2)) / (sigma * sqrt(2 * pi)),
    cdf=Phi((x - mu) / sigma),
    sf=Phi((mu - x) / sigma),
    moment=Sigma(Choose(k, 2 * j) * Falling(2 * j, j) * mu ** (k - 2 * j) * (sigma**2 / 2) ** j, j, 0, sp.floor(k / 2)),
    variance=sigma**2,
    transform=(exp(mu * s + sigma**2 * s**2 / 2), sp.true),
    size=sp.Abs(mu) ** k + sigma**k,
    draw=mu + sigma * drawn("standard_normal"),
    additive=((), (mu, sigma**2)),
    from_sum=lambda mu, variance: (NORMAL, (mu, sqrt(variance))),
)
Normal = declare(
    NORMAL,
    Reference("norm", lambda mu, sigma: (mu, sigma), lambda rng, mu, sigma: mu + sigma * rng.standard_normal(mu.size)),
)

LOGNORMAL = Family(
    "LogNormal",
    {mu: REAL, sigma: POSITIVE},
    (ZERO, oo),
    density=exp(-((log(x) - mu) ** 2) / (2 * sigma**2)) / (x * sigma * sqrt(2 * pi)),
    cdf=Phi((log(x) - mu) / sigma),
    sf=Phi((mu - log(x)) / sigma),
    moment=exp(k * mu + k**2 * sigma**2 / 2),
    variance=(exp(sigma**2) - 1) * exp(2 * mu + sigma**2),
    draw=exp(mu + sigma * drawn("standard_normal")),
)
LogNormal = declare(
    LOGNORMAL,
    Reference(
        "lognorm",
        lambda mu, sigma: (sigma, 0, np.exp(mu)),
        lambda rng, mu, sigma: _unless_rounded(np.exp(mu + sigma * rng.standard_normal(mu.size))),
    ),
)

UNIFORM = Family(
    "Uniform",
    {lo: REAL, hi: REAL},
    (lo, hi),
    density=1 / (hi - lo),
    requires=lo < hi,
    cdf=(x - lo) / (hi - lo),
    sf=(hi - x) / (hi - lo),
    moment=Sigma(lo**j * hi ** (k - j), j, 0, k) / (k + 1),
    variance=(hi - lo) ** 2 / 12,
    size=sp.Abs(lo) ** k + sp.Abs(hi) ** k,
    draw=lo + (hi - lo) * drawn("random"),
)
Uniform = declare(
    UNIFORM,
    Reference("uniform", lambda lo, hi: (lo, hi - lo), lambda rng, lo, hi: lo + (hi - lo) * rng.random(lo.size)),
)

_rising, _falling = (hi - lo) * (mode - lo), (hi - lo) * (hi - mode)
TRIANGULAR = Family(
    "Triangular",
    {lo: REAL, mode: REAL, hi: REAL},
    (lo, hi),
    density=If(mode - x, 2 * (x - lo) / _rising, 2 * (hi - x) / _falling),
    requires=(lo <= mode) & (mode <= hi) & (lo < hi),
    cdf=If(mode - x, (x - lo) ** 2 / _rising, 1 - (hi - x) ** 2 / _falling),
    sf=If(mode - x, 1 - (x - lo) ** 2 / _rising, (hi - x) ** 2 / _falling),
    variance=((hi - lo) ** 2 + (mode - lo) ** 2 + (hi - mode) ** 2) / 36,
    size=sp.Abs(lo) ** k + sp.Abs(hi) ** k,
    draw=drawn("triangular", lo, mode, hi),
)
Triangular = declare(
    TRIANGULAR, Reference("triang", lambda lo, mode, hi: ((mode - lo) / (hi - lo), lo, hi - lo), _triangular)
)

BETA = Family(
    "Beta",
    {a: POSITIVE, b: POSITIVE},
    (ZERO, ONE),
    density=gamma(a + b) / (gamma(a) * gamma(b)) * x ** (a - 1) * (1 - x) ** (b - 1),
    cdf=BetaP(a, b, x),
    sf=BetaP(b, a, 1 - x),
    moment=gamma(a + k) * gamma(a + b) / (gamma(a) * gamma(a + b + k)),
    variance=a * b / ((a + b) ** 2 * (a + b + 1)),
    draw=drawn("beta", a, b),
)
Beta = declare(BETA, Reference("beta", lambda a, b: (a, b), lambda rng, a, b: _unless_rounded(rng.beta(a, b), 1)))

KUMARASWAMY = Family(
    "Kumaraswamy",
    {a: POSITIVE, b: POSITIVE},
    (ZERO, ONE),
    density=a * b * x ** (a - 1) * (1 - x**a) ** (b - 1),
    sf=(1 - x**a) ** b,
    moment=gamma(1 + k / a) * gamma(1 + b) / gamma(1 + b + k / a),
    draw=drawn("beta", 1, b) ** (1 / a),
)
Kumaraswamy = declare(
    KUMARASWAMY,
    Reference(
        "beta", lambda a, b: (1, b), lambda rng, a, b: _unless_rounded(rng.beta(1, b) ** (1 / a), 1), lambda a, b: 1 / a
    ),
)

GENERALIZED_BETA = Family(
    "GeneralizedBeta",
    {a: POSITIVE, b: POSITIVE, c: POSITIVE},
    (ZERO, ONE),
    density=c * gamma(a + b) / (gamma(a) * gamma(b)) * x ** (a * c - 1) * (1 - x**c) ** (b - 1),
    cdf=BetaP(a, b, x**c),
    sf=BetaP(b, a, 1 - x**c),
    moment=gamma(a + k / c) * gamma(a + b) / (gamma(a) * gamma(a + b + k / c)),
    draw=drawn("beta", a, b) ** (1 / c),
)
GeneralizedBeta = declare(
    GENERALIZED_BETA,
    Reference(
        "beta",
        lambda a, b, c: (a, b),
        lambda rng, a, b, c: _unless_rounded(_unless_rounded(rng.beta(a, b)) ** (1 / c), 1),
        lambda a, b, c: 1 / c,
    ),
)

ChiSquared = declare_text("ChiSquared", "Gamma(k/2, 1/2)", k=POSITIVE)
Rayleigh = declare_text("Rayleigh", "Weibull(2, sqrt(2)*sigma)", sigma=POSITIVE)
InverseGamma = declare_text("InverseGamma", "1/Gamma(shape, scale)", shape=POSITIVE, scale=POSITIVE)
Pareto = declare_text("Pareto", "from_sf((scale/x)^shape, scale, oo)", shape=POSITIVE, scale=POSITIVE)
LogLogistic = declare_text("LogLogistic", "from_sf(1/(1 + (x/scale)^shape), 0, oo)", shape=POSITIVE, scale=POSITIVE)
Gompertz = declare_text("Gompertz", "from_hazard(a*exp(b*x))", a=POSITIVE, b=POSITIVE)
Lindley = declare_text("Lindley", "mixture((t/(1 + t), Exponential(t)), (1/(1 + t), Gamma(2, t)))", t=POSITIVE)
GeneralizedInverseGaussian = declare_text(
    "GeneralizedInverseGaussian",
    "from_density(x^(p - 1)*exp(-(a*x + b/x)/2), 0, oo, normalize=True)",
    p=REAL,
    a=POSITIVE,
    b=POSITIVE,
)
