"""The built-in distributions on the whole line, apart from the normal."""

import numpy as np
import sympy as sp
from sympy import atan, exp, gamma, oo, pi, sqrt

from fecund.derive.language.slots import POSITIVE, REAL
from fecund.derive.laws.families import Family
from fecund.derive.operations.distributions.named import Reference, declare, declare_text
from fecund.derive.symbolic.functions import BetaP, Falling, drawn
from fecund.derive.symbolic.nodes import ORDER, If, IfWhole, S, Sigma, X, fresh

mu, scale, nu = sp.symbols("mu scale nu")
x, s, k, j = X, S, ORDER, fresh("j")
z = (x - mu) / scale
_SLOTS, _LINE, _SIZE = {mu: REAL, scale: POSITIVE}, (-oo, oo), sp.Abs(mu) ** k + scale**k

LAPLACE = Family(
    "Laplace",
    _SLOTS,
    _LINE,
    density=If(x - mu, exp(-z), exp(z)) / (2 * scale),
    cdf=If(x - mu, 1 - exp(-z) / 2, exp(z) / 2),
    sf=If(x - mu, exp(-z) / 2, 1 - exp(z) / 2),
    moment=Sigma(Falling(k, 2 * j) * mu ** (k - 2 * j) * scale ** (2 * j), j, 0, sp.floor(k / 2)),
    variance=2 * scale**2,
    transform=(exp(mu * s) / ((1 - scale * s) * (1 + scale * s)), (scale * s < 1) & (scale * s > -1)),
    size=_SIZE,
    draw=mu + scale * drawn("laplace"),
)
Laplace = declare(LAPLACE, Reference("laplace", lambda *given: given, lambda rng, mu, scale: rng.laplace(mu, scale)))

LOGISTIC = Family(
    "Logistic",
    _SLOTS,
    _LINE,
    density=exp(-z) / (scale * (1 + exp(-z)) ** 2),
    cdf=1 / (1 + exp(-z)),
    sf=1 / (1 + exp(z)),
    finite=sp.true,
    variance=pi**2 * scale**2 / 3,
    transform=(exp(mu * s) * gamma(1 - scale * s) * gamma(1 + scale * s), (scale * s < 1) & (scale * s > -1)),
    size=_SIZE,
    draw=mu + scale * drawn("logistic"),
)
Logistic = declare(
    LOGISTIC, Reference("logistic", lambda *given: given, lambda rng, mu, scale: rng.logistic(mu, scale))
)

CAUCHY = Family(
    "Cauchy",
    _SLOTS,
    _LINE,
    density=scale / (pi * (scale**2 + (x - mu) ** 2)),
    cdf=sp.S.Half + atan(z) / pi,
    sf=sp.S.Half - atan(z) / pi,
    finite=sp.false,
    draw=mu + scale * drawn("standard_cauchy"),
)
Cauchy = declare(
    CAUCHY,
    Reference("cauchy", lambda *given: given, lambda rng, mu, scale: mu + scale * np.tan(np.pi * rng.random(mu.size))),
)

_both_tails = BetaP(nu / 2, sp.S.Half, nu / (nu + x**2))
_absolute_moment = nu ** (k / 2) * gamma((k + 1) / 2) * gamma((nu - k) / 2) / (sqrt(pi) * gamma(nu / 2))
STUDENT_T = Family(
    "StudentT",
    {nu: POSITIVE},
    _LINE,
    density=gamma((nu + 1) / 2) / (sqrt(pi * nu) * gamma(nu / 2)) * (1 + x**2 / nu) ** (-(nu + 1) / 2),
    cdf=If(x, 1 - _both_tails / 2, _both_tails / 2),
    sf=If(x, _both_tails / 2, 1 - _both_tails / 2),
    moment=IfWhole(k / 2, _absolute_moment, 0),
    finite=nu > k,
    variance=nu / (nu - 2),
    size=_absolute_moment,
    draw=drawn("standard_t", nu),
)
StudentT = declare(STUDENT_T, Reference("t", lambda nu: (nu,), lambda rng, nu: rng.standard_t(nu)))

Gumbel = declare_text("Gumbel", "mu - scale*log(Exponential(1))", mu=REAL, scale=POSITIVE)
