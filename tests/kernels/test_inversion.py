import functools
import warnings

import mpmath as mp
import numpy as np
import pytest
from kernels.exact import assert_exact
from numpy.testing import assert_allclose
from scipy import special, stats

from fecund.derive import parse
from fecund.runtime import kernels as k

pytestmark = pytest.mark.usefixtures("as_in_the_driver")
QUANTITIES = ["pdf", "cdf", "sf"]
POISSON = (lambda n, m, *_: k.log_gamma_density(n + 1, m), lambda n, m, *_: k.log_gamma_p(n + 1, m))
FAILURES = (lambda n, q, *_: np.log1p(-q) + n * np.log(q), lambda n, q, *_: (n + 1) * np.log(q))
GAMMA = (
    lambda y, _, a: np.where(y >= 0, k.log_gamma_density(a, abs(y)), -np.inf),
    lambda y, _, a: k.log_gamma_p(a, np.maximum(y, 0.0)),
    lambda y, _, a: k.log_gamma_q(a, np.maximum(y, 0.0)),
)
UNIFORM = (
    lambda y, _, a, b: np.where((y >= a) & (y <= b), -np.log(b - a), -np.inf),
    lambda y, _, a, b: np.log(np.minimum(np.maximum((y - a) / (b - a), 0.0), 1.0)),
    lambda y, _, a, b: np.log(np.minimum(np.maximum((b - y) / (b - a), 0.0), 1.0)),
)
POISSON_JUMP = (
    lambda y, _, m: np.where(y >= 0, k.log_gamma_density(y + 1, m), -np.inf),
    lambda y, _, m: np.where(y >= 0, k.log_gamma_q(y + 1, m), -np.inf),
    lambda y, _, m: np.where(y >= 0, k.log_gamma_p(y + 1, m), 0.0),
)


def frozen(law):
    first = law.logpmf if hasattr(law, "logpmf") else law.logpdf
    return tuple(lambda y, *_, f=f: f(y) for f in (first, law.logcdf, law.logsf))


def over_counts(which, x, count, parameter, log_fold, most=6000, atom=False):
    """Add up known n-fold laws."""
    n = np.arange(1.0, most)[:, None]
    empty = {"pdf": (x == 0) & atom, "cdf": x >= 0, "sf": x < 0}[which]
    terms = special.logsumexp(count[0](n, parameter) + log_fold(n), axis=0)
    return np.logaddexp(terms, np.where(empty, count[0](0.0, parameter), -np.inf))


@pytest.mark.parametrize("which", QUANTITIES)
@pytest.mark.parametrize(("count", "parameter"), [(POISSON, 3.0), (POISSON, 400.0), (FAILURES, 0.9)])
@pytest.mark.parametrize("shape", [0.3, 2.5, 400])
def test_gamma_jumps(which, count, parameter, shape):
    x = shape * np.array([0.01, 0.9, 1.5, 3.5, 20, 300])
    fold = GAMMA[QUANTITIES.index(which)]
    expected = over_counts(which, x, count, parameter, lambda n: fold(x, 0, n * shape), 900)
    found = k.log_compound(which, x, count, GAMMA, (0, np.inf), parameter, shape, discrete=False)
    assert_allclose(found, expected, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("which", QUANTITIES)
@pytest.mark.parametrize(("count", "parameter"), [(POISSON, 3.0), (FAILURES, 0.8)])
@pytest.mark.parametrize("mean", [0.5, 60])
def test_lattice_jumps_with_mass_at_zero(which, count, parameter, mean):
    x = np.array([0, 1, 2, 7, 30, 90, 200, 1000.0])
    fold = POISSON_JUMP[QUANTITIES.index(which)]
    expected = over_counts(which, x, count, parameter, lambda n: fold(x, 0, n * mean), 2500, atom=True)
    found = k.log_compound(which, x, count, POISSON_JUMP, (0, np.inf), parameter, mean, discrete=True)
    assert_allclose(found, expected, rtol=1e-11, atol=1e-11)


def exact_uniform_sum(x, m, a, b, integrations=0):
    total = mp.exp(-m) * integrations * (x >= 0)
    for n in range(1, 70):
        z, power = (x - n * a) / (b - a), n - 1 + integrations
        spline = mp.fsum((-1) ** j * mp.binomial(n, j) * (z - j) ** power for j in range(n + 1) if z > j)
        if z < n or integrations:
            total += mp.exp(-m) * m**n / mp.factorial(n) * spline / mp.factorial(power) / (b - a) ** (1 - integrations)
    return mp.log(total) if total else -mp.inf


@pytest.mark.parametrize(
    ("a", "b", "x"),
    [(0, 1, [0.2, 1.001, 2, 2.5, 3, 15]), (-1, 2, [-8, -0.5, 0.1, 4, 20]), (9, 10, [9.5, 15, 27.01, 33, 48])],
)
def test_uniform_jumps_with_kinks_gaps_and_either_sign(a, b, x):
    for integrations, which in enumerate(["pdf", "cdf"]):
        with mp.workdps(90):
            expected = [float(exact_uniform_sum(mp.mpf(v), mp.mpf(2), a, b, integrations)) for v in x]
        found = k.log_compound(which, np.array(x), POISSON, UNIFORM, (a, b), 2.0, a, b, discrete=False)
        assert_allclose(found, expected, rtol=1e-9, atol=1e-8)


def test_derivatives_through_moving_ends():
    def kernel(x, m, a, b):
        return k.log_compound("pdf", x, POISSON, UNIFORM, (a, b), m, a, b, discrete=False)

    assert_exact(kernel, exact_uniform_sum, (3.4, 2, 0.25, 1.5), rtol=1e-8, slope_rtol=1e-6, digits=80)


def test_derivatives_on_a_lattice():
    def exact(m, mean):
        return mp.log(
            mp.fsum(mp.exp(-m - n * mean) * m**n * (n * mean) ** 12 / mp.fac(n) / mp.fac(12) for n in range(99))
        )

    assert_exact(
        lambda *p: k.log_compound("pdf", 12, POISSON, POISSON_JUMP, (0, np.inf), *p, discrete=True), exact, (2, 3)
    )


@pytest.mark.parametrize("which", QUANTITIES)
def test_normal_jumps(which):
    x, jump = np.array([-60, -3, 0.5, 8, 90]), frozen(stats.norm(1, 2))
    fold = getattr(stats.norm, "log" + which)
    expected = over_counts(which, x, POISSON, 4.0, lambda n: fold(x, n, 2 * np.sqrt(n)), 200)
    assert_allclose(
        k.log_compound(which, x, POISSON, jump, (-np.inf, np.inf), 4.0, discrete=False), expected, atol=1e-8
    )


def test_heavy_tailed_jumps():
    x, jump = np.array([0.3, 5, 100, 1e4, 1e8]), frozen(stats.levy())
    for which in ("pdf", "sf"):
        fold = getattr(stats.levy, "log" + which)
        expected = over_counts(which, x, POISSON, 3.0, lambda n, fold=fold: fold(x, scale=n * n), 60)
        assert_allclose(k.log_compound(which, x, POISSON, jump, (0, np.inf), 3.0, discrete=False), expected, atol=1e-8)
    masses, panjer = stats.zipf.pmf(np.arange(1501), 3.5), [np.exp(-2.0)]
    for n in range(1, 1501):
        panjer.append(2 / n * (np.arange(1, n + 1) * masses[1 : n + 1]) @ panjer[::-1])
    found = k.log_compound("pdf", np.arange(1501), POISSON, frozen(stats.zipf(3.5)), (1, np.inf), 2.0, discrete=True)
    assert_allclose(found, np.log(panjer), rtol=1e-11)


def test_numbers_that_the_sum_cannot_take():
    jump = frozen(stats.rv_discrete(values=([3, 5], [0.5, 0.5])))
    found = k.log_compound("pdf", np.arange(-1, 13), POISSON, jump, (3, 5), np.array([[2.0], [np.nan]]), discrete=True)
    assert_allclose(np.exp(found[0] + 2), [0, 1, 0, 0, 1, 0, 1, 1 / 2, 0, 1, 1 / 6, 1 / 2, 1 / 2, 1 / 24], rtol=1e-12)
    assert np.isnan(found[1]).all()


@pytest.mark.parametrize("which", QUANTITIES)
@pytest.mark.parametrize(
    ("g", "law"),
    [
        (lambda s: np.exp(30 * (s - 1)), stats.poisson(30)),
        (lambda s: (0.3 / (1 - 0.7 * s)) ** 2, stats.nbinom(2, 0.3)),
        (lambda s: (0.01 / (1 - 0.99 * s)) ** 0.4, stats.nbinom(0.4, 0.01)),
        (lambda s: (0.6 + 0.4 * s) ** 20, stats.binom(20, 0.4)),
        (lambda s: s**3 * np.exp(2 * (s - 1)), stats.poisson(2, loc=3)),
    ],
)
def test_generating_functions(which, g, law):
    x = np.array([-1, 0, 1, 2, 5, 19, 20, 21, 60, 150])
    assert_allclose(k.log_from_pgf(which, g, x), frozen(law)[QUANTITIES.index(which)](x), rtol=1e-11, atol=1e-11)


def test_generating_functions_with_heavy_tails_gaps_and_hidden_poles():
    x = np.array([1, 2, 50, 3001])
    sibuya = special.gammaln(x + 0.5) - special.gammaln(x + 1) - special.gammaln(0.5)
    assert_allclose(k.log_from_pgf("sf", lambda s: 1 - np.sqrt(1 - s), x), sibuya, rtol=1e-11)
    even = np.where(x % 2, -np.inf, stats.poisson.logpmf(x // 2, 3))
    assert_allclose(k.log_from_pgf("pdf", lambda s: np.exp(3 * (s * s - 1)), x[:3]), even[:3], rtol=1e-11)
    mixed = np.logaddexp(np.log(1e-6 * 0.1) + x * np.log(0.9), (x + 1) * np.log(0.5))
    assert_allclose(k.log_from_pgf("pdf", lambda s: 1e-7 / (1 - 0.9 * s) + 1 / (2 - s), x), mixed, rtol=1e-9)


def test_derivatives_of_a_generating_function():
    assert_exact(
        lambda r, q: k.log_from_pgf("pdf", lambda s, r, q: ((1 - q) / (1 - q * s)) ** r, 40, r, q),
        lambda r, q: mp.log(mp.binomial(r + 39, 40) * (1 - q) ** r * q**40),
        (2.5, 0.6),
    )


def test_a_fixed_count_near_the_end_of_its_support():
    five = (lambda n, *_: np.where(n == 5, 0.0, -np.inf), lambda n, *_: np.where(n < 5, 0.0, -np.inf))
    found = k.log_compound("sf", np.array([2.5, 4.99, 5]), five, UNIFORM, (0, 1), 0, 0.0, 1.0, discrete=False)
    assert_allclose(np.exp(found), [0.5, 1e-10 / 120, 0], rtol=1e-9)


@pytest.mark.parametrize("which", QUANTITIES)
@pytest.mark.parametrize(("count", "parameter", "x"), [(FAILURES, 0.3, 1e13), (POISSON, 2.0, 5e19)])
def test_a_saddle_point_beyond_every_tilt(which, count, parameter, x):
    with warnings.catch_warnings(action="ignore", category=k.AccuracyWarning):
        found = k.log_compound(which, np.array([2.0, x]), count, GAMMA, (0, np.inf), parameter, 2.5, discrete=False)
    fold = GAMMA[QUANTITIES.index(which)]
    near = over_counts(which, np.array([2.0]), count, parameter, lambda n: fold(2.0, 0, 2.5 * n), 99)
    assert_allclose(np.exp(found), [np.exp(near[0]), which == "cdf"], rtol=1e-9)


def test_the_integral_of_a_compound_to_infinity():
    module = parse("birth_interval(0, Exponential(l), Gamma(c, d))").functions()
    assert_allclose(module.sf(25, theta=0.7, l=0.2, c=2.5, d=0.7), 0.1637398572256055, rtol=1e-9)


@pytest.mark.parametrize(("shape", "x", "which"), [(0.1, 23.0, "pdf"), (0.3, 30.1, "sf"), (0.7, 23.0, "pdf")])
def test_jumps_with_a_pole_away_from_zero_are_right_or_warn(shape, x, which):
    jump = [lambda y, m, a, f=f: f(y - 10, m, a) for f in GAMMA]
    fold = GAMMA[QUANTITIES.index(which)]
    expected = over_counts(which, np.array([x]), POISSON, 3.0, lambda n: fold(x - 10 * n, 0, n * shape), 99)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = k.log_compound(which, x, POISSON, jump, (10, np.inf), 3.0, shape, discrete=False)
    assert shape < 0.5 if caught else abs(found - expected[0]) < 1e-8


def log_series_mass(n, t):
    return t**n / n / -mp.log1p(-t) if n else 0


def poisson_mass(n, mean):
    return mp.exp(-mean) * mp.mpf(mean) ** n / mp.fac(n) if n >= 0 and n % 1 == 0 else 0


WITH_ZEROS = {
    "log series": (lambda s: np.log(1 - 0.6 * s) / np.log(0.4), lambda n: log_series_mass(n, mp.mpf(0.6))),
    "truncated": (
        lambda s: (np.exp(2 * s) - 1 - 2 * s - 2 * s * s) / (np.exp(2) - 5),
        lambda n: (n > 2) * poisson_mass(n, 2) / (1 - 5 * mp.exp(-2)),
    ),
    "even": (
        lambda s: np.log(1 - 0.6 * s * s) / np.log(0.4),
        lambda n: (n % 2 == 0) * log_series_mass(n // 2, mp.mpf(0.6)),
    ),
    "wide gaps": (lambda s: np.exp(0.1 * (s**300 - 1)), lambda n: poisson_mass(n / 300, 0.1)),
    "late start": (lambda s: s**256 * np.exp(20 * (s - 1)), lambda n: poisson_mass(n - 256, 20)),
    "polynomial": (lambda s: 0.25 * s + 0.75 * s**300, lambda n: {1: 0.25, 300: 0.75}.get(n, 0)),
    "die": (lambda s: s * (1 - s**6) / (6 * (1 - s)), lambda n: mp.mpf(1 <= n <= 6) / 6),
    "constant": (lambda s: 1 + 0 * s, lambda n: int(n == 0)),
    "tiny, not zero": (lambda s: 1e-30 + s, lambda n: {0: 1e-30, 1: 1}.get(n, 0)),
}


@pytest.mark.parametrize("name", WITH_ZEROS)
def test_generating_functions_with_exact_zeros(name):
    g, mass = WITH_ZEROS[name]
    x, masses = [0, 1, 2, 3, 6, 7, 255, 256, 300, 301], [mass(n) for n in range(3001)]
    for which, part in {
        "pdf": lambda n: slice(n, n + 1),
        "cdf": lambda n: slice(n + 1),
        "sf": lambda n: slice(n + 1, None),
    }.items():
        expected = [float(mp.log(mp.fsum(masses[part(n)]))) for n in x]
        assert_allclose(k.log_from_pgf(which, g, np.array(x)), expected, rtol=1e-10, atol=1e-10)
        assert_allclose([k.log_from_pgf(which, g, n) for n in x[:3]], expected[:3], rtol=1e-10, atol=1e-10)


def test_a_mass_that_fades_into_the_noise_is_not_taken_for_a_zero():
    with pytest.warns(k.AccuracyWarning):
        k.log_from_pgf("pdf", lambda s: (np.exp(s - 1) + s**300) / 2, 30)


def test_a_law_with_no_mass_at_zero():
    law = k.Distribution(
        domains={"t": k.Domain(0, 1)},
        kind="discrete",
        whole=True,
        support=lambda t: (0, np.inf),
        **{
            f"log{which}": functools.partial(k.log_from_pgf, which, lambda s, t: np.log(1 - t * s) / np.log(1 - t))
            for which in QUANTITIES
        },
    )
    assert law.pdf(0, 0.6) == law.cdf(0, 0.6) == 0
    levels = np.array([1e-300, 0.5, 0.9, 1 - 1e-9])
    assert_allclose(law.ppf(levels, 0.6), np.searchsorted(stats.logser.cdf(np.arange(99), 0.6), levels))
    draws = law.rvs(2000, 1, 0.6)
    assert draws.min() == 1
    assert_allclose(draws.mean(), stats.logser.mean(0.6), rtol=0.06)
    _, gradient, hessian = law.derivatives("logpmf", [0, 1, 4], 2, 0.6)
    for order, found in enumerate((gradient, hessian), 1):
        expected = [float(mp.diff(lambda t, n=n: mp.log(log_series_mass(n, t)), 0.6, order)) for n in (1, 4)]
        assert_allclose(found.ravel(), [0, *expected], rtol=1e-9)
