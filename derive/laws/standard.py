"""The built-in distributions. To add one, declare a `Family` and list it at the end."""

import sympy as sp
from sympy import exp, gamma, log, oo, pi, sqrt

from fecund.derive.laws.chains import one_state, repeated_in_series
from fecund.derive.laws.families import CHANCE, COUNT, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Family
from fecund.derive.symbolic.functions import BetaP, Choose, Draw, Falling, GammaP, GammaQ, Phi
from fecund.derive.symbolic.nodes import ORDER, If, S, Sigma, X, fresh

a, b, c, n, p, r = sp.symbols("a b c n p r")
rate, shape, scale, mu, lam, sigma, lo, mode, hi = sp.symbols("rate shape scale mu lam sigma lo mode hi")
x, s, k, j = X, S, ORDER, fresh("j")
ZERO, ONE = sp.S.Zero, sp.S.One


def _draw(method: str, *arguments: sp.Expr) -> sp.Expr:
    return Draw(sp.core.symbol.Str(method), *arguments)


def _negative_binomial(p: sp.Expr, r: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (FAILURES, (p,)) if r == 1 else (NEGATIVE_BINOMIAL, (r, p))


def _binomial(p: sp.Expr, n: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (BERNOULLI, (p,)) if n == 1 else (BINOMIAL, (n, p))


def _gamma(rate: sp.Expr, shape: sp.Expr) -> tuple[Family, tuple[sp.Expr, ...]]:
    return (EXPONENTIAL, (rate,)) if shape == 1 else (GAMMA, (shape, rate))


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
    draw=sp.floor(-_draw("standard_exponential") / log(1 - p)),
    chain=lambda p: one_state(1 - p, 1 - p, p, discrete=True),
    additive=((p,), (ONE,)),
    from_sum=_negative_binomial,
)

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
    draw=_draw("poisson", _draw("standard_gamma", r) * (1 - p) / p),
    chain=lambda r, p: repeated_in_series(one_state(1 - p, 1 - p, p, discrete=True), r),
    additive=((p,), (r,)),
    from_sum=_negative_binomial,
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
    draw=_draw("binomial", 1, p),
    chain=lambda p: one_state(p, ZERO, ONE, discrete=True),
    additive=((p,), (ONE,)),
    from_sum=_binomial,
)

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
    draw=_draw("binomial", n, p),
    chain=lambda n, p: repeated_in_series(one_state(p, ZERO, ONE, discrete=True), n),
    additive=((p,), (n,)),
    from_sum=_binomial,
)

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
    draw=_draw("poisson", lam),
    additive=((), (lam,)),
    from_sum=lambda lam: (POISSON, (lam,)),
)

EXPONENTIAL = Family(
    "Exponential",
    {rate: POSITIVE},
    (ZERO, oo),
    density=rate * exp(-rate * x),
    sf=exp(-rate * x),
    moment=gamma(k + 1) / rate**k,
    variance=1 / rate**2,
    transform=(rate / (rate - s), s < rate),
    draw=_draw("standard_exponential") / rate,
    chain=lambda rate: one_state(ONE, ZERO, rate, discrete=False),
    additive=((rate,), (ONE,)),
    from_sum=_gamma,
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
    draw=_draw("standard_gamma", shape) / rate,
    chain=lambda shape, rate: repeated_in_series(one_state(ONE, ZERO, rate, discrete=False), shape),
    additive=((rate,), (shape,)),
    from_sum=_gamma,
)

WEIBULL = Family(
    "Weibull",
    {shape: POSITIVE, scale: POSITIVE},
    (ZERO, oo),
    density=shape / scale * (x / scale) ** (shape - 1) * exp(-((x / scale) ** shape)),
    sf=exp(-((x / scale) ** shape)),
    moment=scale**k * gamma(1 + k / shape),
    draw=scale * _draw("weibull", shape),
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
    draw=_draw("wald", mu, lam),
    additive=((lam / mu**2,), (mu,)),
    from_sum=lambda precision, mu: (WALD, (mu, precision * mu**2)),
)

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
    draw=mu + sigma * _draw("standard_normal"),
    additive=((), (mu, sigma**2)),
    from_sum=lambda mu, variance: (NORMAL, (mu, sqrt(variance))),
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
    draw=exp(mu + sigma * _draw("standard_normal")),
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
    draw=lo + (hi - lo) * _draw("random"),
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
    draw=_draw("triangular", lo, mode, hi),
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
    draw=_draw("beta", a, b),
)

KUMARASWAMY = Family(
    "Kumaraswamy",
    {a: POSITIVE, b: POSITIVE},
    (ZERO, ONE),
    density=a * b * x ** (a - 1) * (1 - x**a) ** (b - 1),
    sf=(1 - x**a) ** b,
    moment=gamma(1 + k / a) * gamma(1 + b) / gamma(1 + b + k / a),
    draw=_draw("beta", 1, b) ** (1 / a),
)

GENERALIZED_BETA = Family(
    "GeneralizedBeta",
    {a: POSITIVE, b: POSITIVE, c: POSITIVE},
    (ZERO, ONE),
    density=c * gamma(a + b) / (gamma(a) * gamma(b)) * x ** (a * c - 1) * (1 - x**c) ** (b - 1),
    cdf=BetaP(a, b, x**c),
    sf=BetaP(b, a, 1 - x**c),
    moment=gamma(a + k / c) * gamma(a + b) / (gamma(a) * gamma(a + b + k / c)),
    draw=_draw("beta", a, b) ** (1 / c),
)

FAMILIES = {
    family.name: family
    for family in (
        *(BERNOULLI, BINOMIAL, POISSON, NEGATIVE_BINOMIAL),
        *(EXPONENTIAL, GAMMA, WEIBULL, WALD, NORMAL, LOGNORMAL),
        *(UNIFORM, TRIANGULAR, BETA, KUMARASWAMY, GENERALIZED_BETA),
    )
}
