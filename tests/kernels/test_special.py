import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from kernels.exact import assert_exact, exact_derivatives, jet_derivatives
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from fecund.runtime import kernels as k

pytestmark = pytest.mark.usefixtures("as_in_the_driver")
SHAPES = [1e-9, 0.4, 3, 17.5, 900, 1e12]


@pytest.mark.parametrize("z", [-1e-100, -1e-9, -0.04, -0.7, -2.9, -40, -300])
def test_log1mexp(z):
    assert_exact(k.log1mexp, lambda z: mp.log(-mp.expm1(z)), [z], digits=400)


@pytest.mark.parametrize("z", [-1e9, -30, -0.51, -1e-9, 1e-30, 0.49, 0.51, 800, 1e12])
def test_log_exprel(z):
    assert_exact(k.log_exprel, lambda z: mp.log(mp.expm1(z) / z), [z], digits=200)


def test_log_exprel_limits():
    assert_allclose(np.hstack([np.ravel(d) for d in jet_derivatives(k.log_exprel, [0])]), [0, 1 / 2, 1 / 12])
    assert_array_equal(k.log_exprel(np.array([-np.inf, np.inf])), [-np.inf, np.inf])


@pytest.mark.parametrize("z", [-40, -1, 1e-9, 0.5, 5.6, 5.7, 1e6])
def test_log_erfcx(z):
    assert_exact(k.log_erfcx, lambda z: z * z + mp.log(mp.erfc(z)), [z])


def test_zero_times_infinity():
    assert_array_equal(k.times(np.array([0, 2, 0]), np.array([-np.inf, -np.inf, np.nan])), [0, -np.inf, np.nan])


@pytest.mark.parametrize("point", [(0.3, 1, 2), (0, 1, 2), (1, 1, 2), (0.5, 1e6, 1e6 + 1)])
def test_log_weighted_sum(point):
    assert_exact(
        lambda w, a, b: k.log_weighted_sum((w, -a), (1 - w, -b)),
        lambda w, a, b: mp.log(w * mp.exp(-a) + (1 - w) * mp.exp(-b)),
        point,
        slope_atol=1e-12,
    )


def test_sums_of_nothing_and_of_infinity():
    for terms in ([(1, -np.inf), (2, -np.inf)], [(0, 3.0), (0, np.inf), (1, -np.inf)]):
        assert k.log_weighted_sum(*terms) == -np.inf
    assert k.log_weighted_sum((1, np.inf), (2, np.inf)) == k.log_weighted_sum((1, np.inf), (2, 0), (1, 0)) == np.inf


def test_cancellation_gives_nan_and_falls_back():
    gap = np.array([1, 1e-9, -1])
    quick = k.log_signed_sum((1, 0.0), (-1, -gap))
    assert_array_equal(np.isnan(quick), [False, True, True])
    assert_allclose(k.fallback(quick, lambda gap, c: c * k.log1mexp(-gap), gap, 1.0), k.log1mexp(-gap))
    assert_allclose(k.log_signed_sum((1, 0.0), (-1, -1e-9), checked=False), np.log(1e-9), rtol=1e-7)
    assert_array_equal(k.checked_sum(np.array([0, 1, 1]), np.array([0, -0.5, -0.999])), [0, 0.5, np.nan])
    assert np.isnan(k.checked_sum(k.Jet.variable(1.0, 0, 1), -0.95).value)


@pytest.mark.parametrize("gap", 10.0 ** np.arange(-3, 0, 0.125))
def test_derivatives_that_survive_a_checked_sum_are_accurate(gap):
    a, b = k.Jet.variable(1 + gap, 0, 2), k.Jet.variable(1.0, 1, 2)
    quick = k.log_signed_sum((1 / (a - b), -b), (1 / (b - a), -a))
    careful = k.log_exp_slope(-a, -b, a - b)
    found = k.fallback(quick, lambda: careful)
    for key, entry in careful.second.items():
        assert_allclose(found.second[key], entry, rtol=2e-11)


def test_branch_sees_only_its_own_entries():
    def positive(x, c):
        assert np.all(x > 0)
        assert np.ndim(c) == 0
        return x * c

    x = np.array([[-1.0, 2], [3, -4]])
    assert_array_equal(k.branch(x > 0, positive, 7, x, 2.0), [[7, 4], [6, 7]])


@pytest.mark.parametrize("point", [*itertools.product(SHAPES, [1e-14, 0.3, 40, 1e13]), (5, -4.5), (1e9, -2)])
def test_log_rising(point):
    assert_exact(k.log_rising, lambda z, d: mp.loggamma(z + d) - mp.loggamma(z), point)


@pytest.mark.parametrize("point", [(0.99, 1e8), (1e8, 0.99), (2, 2), (1e-9, 3), (40, 1e13)])
def test_log_beta(point):
    assert_exact(k.log_beta, lambda a, b: mp.log(mp.beta(a, b)), point)


def exact_rising_ratio(a, b, n):
    return mp.loggamma(b + n) - mp.loggamma(b) - mp.loggamma(a + b + n) + mp.loggamma(a + b)


@pytest.mark.parametrize(("a", "b"), list(itertools.product(SHAPES, SHAPES)))
def test_log_rising_ratio(a, b):
    for n in (0.01, 1, 12, 2000, 1e6, 1e15):
        assert_exact(
            lambda a, b, n=n: k.log_rising_ratio(a / b, 1 / b, n),
            lambda a, b, n=n: exact_rising_ratio(a, b, n),
            (a, b),
            slope_atol=1e-14 * abs(k.log_rising_ratio(a / b, 1 / b, n)),
        )


@pytest.mark.parametrize(("a", "least"), [(1e-9, 0.5), (0.4, 2), (3, 3), (20, 40), (60, 1e7), (900, 2)])
def test_a_rising_quotient_for_rows_with_their_own_parameters(a, least):
    rng = np.random.default_rng(1)
    b, n = least * np.exp(rng.exponential(size=3000)), np.floor(rng.lognormal(2, 3, 3000))
    found = k.log_rising_quotient(k.Jet.variable(a, 0, 2), k.Jet.variable(b, 1, 2), n)
    assert_allclose(k.log_rising_quotient(np.float64(a), b, n), found.value, rtol=1e-14)
    for row in (b.argmin(), b.argmax(), n.argmax(), *np.flatnonzero(n)[:3]):
        value, gradient, hessian = exact_derivatives(lambda a, b, n=n[row]: exact_rising_ratio(a, b, n), (a, b[row]))
        jet = found[row]
        assert_allclose(jet.value, value, rtol=1e-13)
        assert_allclose([jet.first[0], jet.first[1]], gradient, rtol=1e-10)
        assert_allclose([jet.second[0, 0], jet.second[0, 1], jet.second[1, 1]], hessian[np.triu_indices(2)], rtol=1e-7)


@pytest.mark.parametrize("a", [1e-4, 0.7, 6, 250])
@pytest.mark.parametrize("spreads", [-0.9, 0.5, 1.1, 30])
def test_gamma_tails_on_each_side_of_the_change_from_series_to_fraction(a, spreads):
    y = a + spreads * (3 + a**0.5) if spreads > 0 else -spreads * a
    for kernel, ends in ((k.log_gamma_p, lambda y: (0, y)), (k.log_gamma_q, lambda y: (y, mp.inf))):
        assert_exact(
            kernel, lambda a, y, e=ends: mp.log(mp.gammainc(a, *e(y), regularized=True)), (a, y), digits=250, rtol=1e-12
        )


def test_cases_takes_the_first_that_holds_and_shows_each_side_only_its_entries():
    x, seen = np.array([-2.0, -0.5, 0.5, 3.0]), []
    found = k.cases((x < -1, x < 0, x < 1), (7.0, lambda x: seen.append(x) or -x, x * 4, np.sqrt), x)
    assert_allclose(found, [7, 0.5, 2, 3**0.5])
    assert_array_equal(seen, [[-0.5]])


@pytest.mark.parametrize("n", [2, 12.5, 2000, 1e6])
def test_log_rising_ratio_near_its_geometric_limit(n):
    assert_exact(
        lambda mu, lam: k.log_rising_ratio(mu / (1 - mu), lam / (1 - mu), n),
        lambda mu, lam: exact_rising_ratio(mu / lam, (1 - mu) / lam, n),
        (0.3, 1e-11),
    )


@pytest.mark.parametrize(("a", "ratio"), list(itertools.product(SHAPES, [1e-90, 0.4, 1 + 1e-6, 3, 1e5])))
def test_log_gamma_density(a, ratio):
    def exact(a, y):
        return (a - 1) * mp.log(y) - y - mp.loggamma(a)

    assert_exact(k.log_gamma_density, exact, (a, a * ratio), atol=1e-14, digits=240)


@pytest.mark.parametrize(("a", "b"), list(itertools.product(SHAPES, SHAPES)))
def test_log_beta_density(a, b):
    def exact(a, b, u):
        return (a - 1) * mp.log(u) + (b - 1) * mp.log1p(-u) - mp.log(mp.beta(a, b))

    for u in (1e-13, 0.25, 0.5, 1 - 2**-30):
        assert_exact(lambda a, b, u: k.log_beta_density(a, b, u, 1 - u), exact, (a, b, u), atol=1e-13, slope_atol=1e-13)


def test_densities_at_their_ends():
    a = np.array([0.5, 1, 2, 100])
    assert_array_equal(k.log_gamma_density(a, 0.0), [np.inf, 0, -np.inf, -np.inf])
    for b in (3, 300):
        assert_allclose(k.log_beta_density(a, b, 0.0, 1.0), [np.inf, np.log(b), -np.inf, -np.inf])
        assert_allclose(k.log_beta_density(b, a, 1.0, 0.0), [np.inf, np.log(b), -np.inf, -np.inf])


@pytest.mark.parametrize(
    "point",
    [(1e-6, 1e-9), (0.02, 3), (0.5, 1e-80), (3, 2.5), (3, 90), (2.5, 1e6), (250, 3), (4000.5, 4100), (4000.5, 3000)],
)
def test_incomplete_gamma(point):
    def exact(upper, a, y):
        if y > a:
            q = mp.gammainc(a, y, regularized=True)
            return mp.log(q) if upper else mp.log1p(-q)
        p = mp.gammainc(a, 0, y, regularized=True)
        return mp.log1p(-p) if upper else mp.log(p)

    assert_exact(k.log_gamma_p, lambda *p: exact(False, *p), point, rtol=1e-12, digits=80)
    assert_exact(k.log_gamma_q, lambda *p: exact(True, *p), point, rtol=1e-12, digits=80)


@pytest.mark.parametrize("z", [-30, -6, -0.3, 5])
def test_incomplete_functions_at_huge_shapes(z):
    with mp.workdps(40):
        a = mp.mpf(10) ** 12
        y, u = float(a + z * 1e6), 0.5 + z * 2**-21
        steps = np.array([40, 20, 10, 5, 2, 1, 0.3, 0.1, 0])
        gamma = mp.quad(lambda t: mp.exp((a - 1) * mp.log(t / y) - t + y), y - steps * 1e6)
        gamma = mp.log(gamma) + (a - 1) * mp.log(y) - y - mp.loggamma(a)
        at_u = (a - 1) * mp.log(mp.mpf(u) * (1 - u))
        beta = mp.quad(lambda t: mp.exp((a - 1) * mp.log(t * (1 - t)) - at_u), u - steps * 2**-21)
        beta = mp.log(beta) + at_u - mp.log(mp.beta(a, a))
    assert_allclose(k.log_gamma_p(1e12, y), float(gamma), rtol=1e-12)
    assert_allclose(k.log_beta_p(1e12, 1e12, u, 1 - u), float(beta), rtol=1e-12)


@pytest.mark.parametrize(
    "point",
    [
        (2, 3, 0.25),
        (0.02, 0.01, 0.5),
        (1e-5, 4, 0.125),
        (300, 2.5, 1e-9),
        (3, 40, 0.875),
        (2.5, 1e9, 2**-28),
        (700, 900, 0.375),
    ],
)
def test_incomplete_beta(point):
    def exact(a, b, u):
        return mp.log(mp.betainc(a, b, 0, u, regularized=True))

    assert_exact(lambda a, b, u: k.log_beta_p(a, b, u, 1 - u), exact, point, rtol=1e-12, digits=160)


def test_incomplete_functions_at_their_ends():
    y = np.array([0, np.inf, np.nan, -1])
    assert_array_equal(k.log_gamma_p(2.0, y), [-np.inf, 0, np.nan, np.nan])
    assert_array_equal(k.log_gamma_q(k.Jet.variable(2.0, 0, 2), y), [0, -np.inf, np.nan, np.nan])
    assert_array_equal(k.log_beta_p(1e6, 2, np.array([0.0, 1]), np.array([1.0, 0])), [-np.inf, 0])


@pytest.mark.parametrize("point", [(1 + 1e-7, 2), (2.5, 1e-9), (4, 0.7), (18, 9), (40, 1), (300, 250), (3, 1e12)])
def test_log_hurwitz(point):
    def exact(s, q):
        head = mp.fsum((1 + n / q) ** -s for n in range(400))
        return mp.log(head + mp.zeta(s, q + 400) * q**s if s < 100 else head) - s * mp.log(q)

    assert_exact(k.log_hurwitz, exact, point, slope_atol=1e-13)


def test_fast_paths_are_right_or_nan():
    rng = np.random.default_rng(1)
    a, gap, z = 10 ** rng.uniform(-4, 4.5, (3, 400))
    z *= rng.choice([-1, 1], z.size)
    with mp.workdps(30):
        for found, exact, args in (
            (k.log_hyp1f1(a, a + gap, z), mp.hyp1f1, (a, a + gap, z)),
            (k.log_besselk(a, gap), mp.besselk, (a, gap)),
        ):
            given = np.isfinite(found)
            assert given.mean() > 0.4
            expected = [float(mp.log(exact(*p, maxprec=30000))) for p in np.transpose(args)[given]]
            assert_allclose(found[given], expected, rtol=2e-13, atol=2e-13)
    assert np.isnan(k.log_hyp1f1(k.Jet.variable(1.0, 0, 1), 2.0, 1.0))


def test_combinatorial_numbers():
    n, j = np.arange(15.0)[:, None], np.arange(15.0)
    assert_array_equal(k.stirling2(n, j), special.stirling2(n.astype(int), j.astype(int), exact=True).astype(float))
    assert_array_equal((k.stirling1(n, j) * 3.0**j).sum(axis=1), k.falling(3.0, n[:, 0]))
    assert_array_equal(k.binomial(n, j), [[math.comb(a, b) for b in range(15)] for a in range(15)])
    assert_exact(lambda z: k.falling(z, 4), lambda z: mp.ff(z, 4), [2.5])
    assert_array_equal(k.bell(n, j, lambda i: 1.0), k.stirling2(n, j))
    scale = np.array([0.5, 2.0])[:, None, None]
    in_logs = k.log_bell(n, j, lambda i, c: special.gammaln(i) + i * np.log(c), scale)
    assert_allclose(np.exp(in_logs), abs(k.stirling1(n, j)) * scale**n, rtol=1e-13)


def test_bell_ignores_terms_of_higher_order():
    assert_array_equal(
        k.bell(np.array([2, 3, 3]), np.array([1, 1, 2]), lambda i: np.inf if i > 2 else i), [2, np.inf, 6]
    )


@pytest.mark.parametrize("a", [0.01, 1.001, 4.0, 250.0])
def test_derivatives_by_the_limit_alone_agree_with_those_by_shape_too(a):
    shape, y = k.Jet.variable(a, 1, 2), k.Jet.variable(a * np.array([1e-30, 1e-3, 0.5, 1, 2, 9, 80]), 0, 2)
    u = k.Jet.variable(np.array([1e-30, 1e-3, 0.3, 0.9, 1 - 2.0**-30]), 0, 2)
    for tail in (
        lambda a: k.log_gamma_p(a, y),
        lambda a: k.log_gamma_q(a, y),
        lambda a: k.log_beta_p(a, 3.5, u, 1 - u),
        lambda a: k.log_beta_p(3.5, a, u, 1 - u),
    ):
        quick, careful = tail(a), tail(shape)
        assert_allclose(quick.first[0], careful.first[0], rtol=1e-10, atol=1e-290)
        assert_allclose(quick.second[0, 0], careful.second[0, 0], rtol=1e-8, atol=1e-290)


def test_rising_ratios_for_arrays_of_parameters_agree_with_scalar_ones():
    odds, scale, n = np.array([1e-9, 0.4, 30.0]), np.array([0.0, 0.1, 7.0]), np.arange(14.0)
    together = k.log_rising_ratio(k.Jet.variable(odds[:, None], 0, 2), k.Jet.variable(scale[:, None], 1, 2), n)
    for row in range(3):
        alone = k.log_rising_ratio(k.Jet.variable(odds[row], 0, 2), k.Jet.variable(scale[row], 1, 2), n)
        assert_allclose(together[row].value, alone.value, rtol=1e-14)
        assert_allclose(together[row].second[0, 1], alone.second[0, 1], rtol=1e-13)
