import mpmath as mp
import numpy as np
import pytest
from kernels.exact import assert_exact
from numpy.testing import assert_allclose
from scipy import special

from fecund.runtime import kernels as k

pytestmark = pytest.mark.usefixtures("as_in_the_driver")


def log_beta_by_quadrature(a, b):
    return k.log_integral(lambda u, lo, hi, a, b: (a - 1) * np.log(lo) + (b - 1) * np.log(hi), 0.0, 1.0, a, b)


@pytest.mark.parametrize("point", [(2, 3), (0.5, 0.5), (0.02, 0.02), (1e-4, 3), (0.7, 2000), (3000, 5000)])
def test_singular_ends_and_peaks(point):
    assert_exact(log_beta_by_quadrature, lambda a, b: mp.log(mp.beta(a, b)), point, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("shape", [0.02, 0.3, 1, 40, 1e6, 1e12])
@pytest.mark.parametrize("rate", [1e-30, 1e-9, 1, 1e12, 1e100])
def test_unknown_scales_and_narrow_peaks(shape, rate):
    total = k.log_integral(lambda u, *_: k.log_gamma_density(shape, rate * u) + np.log(rate), 0.0, np.inf)
    assert abs(total) < (1e-12 if shape < 1e12 else 1e-10)


@pytest.mark.parametrize("power", [1.02, 1.5, 4])
def test_power_tails_even_when_the_integrand_overflows(power):
    def kernel(s):
        return k.log_integral(lambda u, lo, hi, s: -s / 2 * np.log1p(u * u), -np.inf, np.inf, s)

    assert_exact(kernel, lambda s: mp.log(mp.beta(0.5, (s - 1) / 2)), [power], rtol=1e-12, atol=1e-12)


def test_limits_carry_derivatives():
    def kernel(lo, hi, rate):
        return k.log_integral(lambda u, lo, hi, rate: -rate * u, lo, hi, rate)

    assert_exact(kernel, lambda a, b, r: mp.log((mp.exp(-r * a) - mp.exp(-r * b)) / r), (0.5, 3, 2))


def test_kinks_jumps_and_islands():
    c = np.linspace(0.01, 0.99, 50)
    kinked = k.log_integral(lambda u, lo, hi, c: np.log(np.minimum(u / c, hi / (1 - c))), 0.0, 1.0, c)
    assert_allclose(kinked, np.log(0.5), rtol=3e-12)
    island = k.log_integral(lambda u, lo, hi, c: np.where((u > c) & (u < c + 0.1), 0.0, -np.inf), 0.0, 2.0, c)
    assert_allclose(island, np.log(0.1), rtol=3e-12)


def test_two_narrow_peaks_are_both_found():
    def f(u, lo, hi, m):
        return np.logaddexp(-(((u - 3) / 1e-3) ** 2) / 2, -(((u - m) / 1e-3) ** 2) / 2)

    total = k.log_integral(f, -np.inf, np.inf, np.array([-40.0, 17.0, 250.0]))
    assert_allclose(total, np.log(2e-3 * np.sqrt(2 * np.pi)), rtol=1e-11)


def test_logs_far_past_underflow():
    z = np.array([1e3, 1e8, 1e12, 1e20])
    total = k.log_integral(lambda u, lo, hi, z: -z * (u / 7 + 7 / u) / 2 - np.log(u), 0.0, np.inf, z)
    assert_allclose(total, [float(mp.log(2 * mp.besselk(0, x))) for x in z], rtol=1e-13)


def test_a_singular_end_computed_by_subtraction():
    assert_allclose(k.log_integral(lambda u, *_: -np.log(1 - u * u) / 2, 0.0, 1.0), np.log(np.pi / 2), rtol=1e-9)


def test_empty_mixed_and_invalid_ranges():
    lo, hi = np.array([1, 0, 0, -np.inf, np.nan, 0]), np.array([1, np.inf, 1, np.inf, 1, 1])
    scale = np.array([1, 1, 1, 1, 1, np.nan])
    total = k.log_integral(lambda u, lo, hi, scale: -abs(u) * scale, lo, hi, scale)
    assert_allclose(np.exp(total), [0, 1, 1 - np.exp(-1), 2, np.nan, np.nan], rtol=1e-13)
    assert k.log_integral(lambda u, lo, hi, a: -u * a, 0.0, 1.0, np.empty((0, 3))).shape == (0, 3)


def test_nan_that_matters_is_not_skipped():
    assert np.isnan(k.log_integral(lambda u, *_: np.where(u < 0.7, 0.0, np.nan), 0.0, 1.0))


def test_divergence_and_noise_are_reported():
    with pytest.warns(k.AccuracyWarning):
        assert np.isnan(k.log_integral(lambda u, *_: -np.log1p(u), 0.0, np.inf))
    with pytest.warns(k.AccuracyWarning):
        k.log_integral(lambda u, *_: np.sin(1e9 * u), 0.0, 1.0)


def test_signed_integrals():
    def moment(mu, sigma):
        return k.integral(lambda u, lo, hi, m, s: (u**3, -(((u - m) / s) ** 2) / 2), -np.inf, np.inf, mu, sigma)

    assert_exact(moment, lambda m, s: (m**3 + 3 * m * s * s) * s * mp.sqrt(2 * mp.pi), (-2, 1.5), rtol=1e-12)
    assert_allclose(k.integral(lambda u, *_: (-u, -2.02 * np.log1p(u)), 0.0, np.inf), -1 / (1.02 * 0.02), rtol=1e-11)


def test_three_levels_of_convolution():
    def convolve(inner):
        def density(x, a):
            def f(u, below, above, a):
                return k.log_gamma_density(a, below) + k.interpolated(inner, above, a)

            return k.log_integral(f, 0.0, x, a)

        return density

    x = np.array([0.01, 1.0, 30.0])
    found = convolve(convolve(convolve(lambda y, a: k.log_gamma_density(a, y))))(x, k.Jet.variable(0.7, 0, 2))
    assert_allclose(found.value, k.log_gamma_density(2.8, x), rtol=1e-11)
    assert_allclose(found.first[0], 4 * (np.log(x) - special.digamma(2.8)), rtol=1e-9)
    assert_allclose(found.second[0, 0], -16 * special.polygamma(1, 2.8), rtol=1e-8)


@pytest.mark.parametrize("s", [1.02, 1.5, 3, 30])
def test_series_with_power_tails(s):
    def kernel(s):
        return k.log_series(lambda n, s: -s * np.log(n), 2, np.inf, s)

    assert_exact(kernel, lambda s: mp.log(mp.zeta(s, 2)), [s], rtol=1e-12, slope_atol=1e-12)


@pytest.mark.parametrize("mean", [1e-9, 3, 700, 1e6, 1e12])
def test_series_finds_a_distant_peak(mean):
    assert abs(k.log_series(lambda n: k.log_gamma_density(n + 1, mean), 0, np.inf)) < 1e-12


def test_finite_series_stay_on_whole_numbers_in_range():
    def f(n, last):
        assert np.all((n >= 1) & (n <= last) & (n == np.floor(n)))
        return -np.log(n) - np.log(last + 1 - n)

    last = np.array([1, 2, 33, 520, 521, 1000, 4097, 123457, 1e12])
    expected = np.log(2 * (special.digamma(last + 1) + np.euler_gamma) / (last + 1))
    assert_allclose(k.log_series(f, 1, last, last), expected, rtol=1e-13, atol=1e-15)
    assert k.log_series(f, 1, 0, 0) == -np.inf


def test_series_on_every_other_number_and_both_ways():
    odd = k.log_series(lambda n: np.where(n % 2 == 1, -abs(n) / 100, -np.inf), -np.inf, np.inf)
    assert_allclose(odd, -np.log(np.sinh(0.01)), rtol=1e-13)


def test_signed_series():
    def kernel(q):
        return k.series(lambda n, q: (n - 5, n * np.log(q)), 0, np.inf, q)

    for q in (0.3, 0.9999):
        assert_exact(kernel, lambda q: q / (1 - q) ** 2 - 5 / (1 - q), [q], rtol=1e-11)


@pytest.mark.parametrize(
    "f",
    [lambda y: -np.log1p(y * y), lambda y: -np.exp(-abs(y)), lambda y: abs(y - 3) + 1, lambda y: np.log(y)],
)
def test_interpolation_matches_with_few_evaluations(f):
    y = np.concatenate([np.random.default_rng(0).lognormal(0, 1.5, 100_000), [0, np.inf, np.nan, -1]])
    sizes = []

    def counted(y):
        sizes.append(y.size)
        return f(y)

    assert_allclose(k.interpolated(counted, y), f(y), rtol=5e-13, atol=1e-13 * (f(np.float64(1)) == 0))
    assert sum(sizes) < 10_000


def test_interpolation_only_deduplicates_whole_numbers():
    y = np.arange(20_000.0).repeat(2).reshape(200, -1)
    assert np.array_equal(k.interpolated(lambda y, m: y % m, y, 7.0), y % 7)


def test_a_signed_series_whose_huge_weights_have_tiny_factors():
    total = k.series(lambda n: (1 / special.gamma(n + 1), special.gammaln(n + 1) - n), 0, 300)
    assert_allclose(total, -1 / np.expm1(-1), rtol=1e-13)


def test_an_inner_failure_warns_only_at_nodes_that_matter():
    def inner(v, below, above, u, start):
        return np.where(u > start, np.sin(1e9 * v), 0.0)

    def outer(u, below, above, start):
        return k.log_integral(inner, 0, 1, u, start) - u

    assert_allclose(k.log_integral(outer, 0, np.inf, 5000.0), 0, atol=1e-13)
    with pytest.warns(k.AccuracyWarning):
        assert_allclose(
            k.log_series(lambda u, start: outer(u, 0, 0, start), 0, 1, 0.5), np.log1p(1.266 / np.e), atol=0.01
        )
