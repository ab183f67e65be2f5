import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from fecund.runtime import kernels as k

POSITIVE, UNIT = k.Domain(0, np.inf), k.Domain(0, 1, True, True)


def lomax_with(**changes):
    formulas = {
        "logpdf": lambda x, a, b: np.log(a / b) - (a + 1) * np.log1p(x / b),
        "logsf": lambda x, a, b: -a * np.log1p(x / b),
        "moment": lambda n, a, b: np.where(a > n, b**n / special.binom(a - 1, n), np.inf),
    }
    return k.Distribution(
        domains={"a": POSITIVE, "b": POSITIVE},
        kind="continuous",
        support=lambda a, b: (0, np.inf),
        **formulas | changes,
    )


LOMAX = lomax_with()
WAITS = k.Distribution(
    domains={"a": POSITIVE, "b": POSITIVE},
    kind="discrete",
    whole=True,
    support=lambda a, b: (1, np.inf),
    logpdf=lambda x, a, b: np.log(a / (a + b + x - 1)) + k.log_rising_ratio(a / b, 1 / b, x - 1),
    logsf=lambda x, a, b: k.log_rising_ratio(a / b, 1 / b, x),
    rvs=lambda rng, size, a, b: rng.geometric(rng.beta(a, b, size)),
)
NORMAL = k.Distribution(
    domains={"mu": k.Domain(-np.inf, np.inf), "sigma": POSITIVE},
    kind="continuous",
    support=lambda mu, sigma: (-np.inf, np.inf),
    logcdf=lambda x, mu, sigma: np.log(np.exp(special.log_ndtr((x - mu) / sigma))),
    logsf=lambda x, mu, sigma: np.log(np.exp(special.log_ndtr((mu - x) / sigma))),
)
UNIFORM = k.Distribution(
    domains={"lo": k.Domain(-np.inf, np.inf), "hi": k.Domain(-np.inf, np.inf)},
    relations=[("lo < hi", lambda lo, hi: lo < hi)],
    kind="continuous",
    support=lambda lo, hi: (lo, hi),
    logpdf=lambda x, lo, hi: -np.log(hi - lo),
    logcdf=lambda x, lo, hi: np.log((x - lo) / (hi - lo)),
    logsf=lambda x, lo, hi: np.log((hi - x) / (hi - lo)),
)
# An atom of 0.3 at zero, an exponential wait, and a share w who wait for ever.
CURE = k.Distribution(
    domains={"w": k.Domain(0, 0.7, True)},
    kind="mixed",
    support=lambda w: (0, np.inf),
    never=lambda w: w,
    logsf=lambda x, w: k.log_weighted_sum((w, 0.0), (0.7 - w, -x)),
)
TWO_GEOMETRICS = k.Distribution(
    domains={"w": UNIT, "p": k.Domain(0, 1, False, True)},
    kind="discrete",
    whole=True,
    support=lambda w, p: (1, np.inf),
    logpdf=lambda x, w, p: k.log_weighted_sum((w * p, k.times(x - 1, np.log1p(-p))), (1 - w, -x * np.log(2))),
)


@pytest.mark.parametrize("name", ["logpdf", "pdf", "cdf", "sf", "logcdf", "logsf"])
def test_values_and_limits(name):
    x = np.array([-np.inf, -1, 0, 1e-9, 2.5, 7, 1e3, np.inf, np.nan])
    with np.errstate(divide="ignore"):
        assert_allclose(getattr(LOMAX, name)(x, 3, 2), getattr(stats.lomax(3, scale=2), name)(x), rtol=1e-7)
        assert_allclose(getattr(UNIFORM, name)(x, 0, 7), getattr(stats.uniform(0, 7), name)(x), rtol=1e-6)
    for one, expected in zip(x, getattr(WAITS, name)(x, 3, 2), strict=True):
        assert_allclose(getattr(WAITS, name)(one, 3, 2), expected, rtol=1e-13)


def test_whole_laws_floor_and_refuse_fractions():
    assert_allclose(WAITS.pdf([0, 1, 1.5, 2], 3, 2), [0, 0.6, 0, 0.2])
    assert_allclose(WAITS.cdf([0.9, 1, 1.5, 2], 3, 2), [0, 0.6, 0.6, 0.8])
    assert_allclose(WAITS.hazard([0, 1, 2, 9], 3, 2), [0, 3 / 5, 3 / 6, 3 / 13])
    assert_allclose(WAITS.sf(1001, 10, 2), 3.704442166127961e-23, rtol=1e-13)


def test_a_log_near_zero_comes_from_the_other_tail():
    assert_allclose(NORMAL.logcdf([7.0, 20.0], 0, 1), special.log_ndtr([7.0, 20.0]), rtol=1e-13)


@pytest.mark.parametrize(
    "x",
    [
        [1, 2, 3],
        (1.0, 2, 3),
        np.float32([1, 2, 3]),
        np.uint8([1, 2, 3]),
        pd.Series([1, 2, 3], dtype="Int64"),
        range(1, 4),
    ],
)
def test_input_types(x):
    for law in (LOMAX, WAITS):
        assert_array_equal(law.logsf(x, np.int8(100), np.float32(100)), law.logsf(np.array([1.0, 2, 3]), 100.0, 100.0))


def test_shapes_and_missing_values():
    assert type(LOMAX.pdf(1, 2, 3)) is np.float64
    assert UNIFORM.logpdf([1, 2], 0, 5).shape == (2,)
    assert LOMAX.ppf(np.empty((0, 1)), [1, 2], 1).shape == (0, 2)
    assert UNIFORM.hess("logpdf", np.ones((4, 1)), [0, 0.5, 0.7], 5).shape == (4, 3, 2, 2)
    assert_array_equal(np.isnan(LOMAX.cdf(pd.Series([1, None], dtype="Float64"), 2, 3)), [False, True])
    assert_array_equal(np.isnan(UNIFORM.ppf(0.5, [0, np.nan], 3)), [False, True])
    assert np.isnan(LOMAX.grad("logsf", [1.0, 2.0], np.nan, 1)).all()


def test_results_never_alias_the_input():
    x = np.array([1.0, 2.0])
    lomax_with(hazard=lambda x, a, b: x).hazard(x, 1, 1)[:] = 0
    assert_array_equal(x, [1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LOMAX.pdf(1, 1, [2, 0]), r"b must be in \(0, inf\), not 0.0"),
        (lambda: LOMAX.pdf([], -1, 1), "a must be"),
        (lambda: LOMAX.pdf("one", 1, 1), "x must be a real number"),
        (lambda: UNIFORM.cdf(1, 2, [3, 1]), "lo < hi"),
        (lambda: LOMAX.moment(1.5, 3, 1), "whole number"),
        (lambda: CURE.pdf(1, 0.1), "atoms and a density"),
        (lambda: WAITS.rvs(3, 0, [[1], [2]], 1), "does not fit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_nan_from_valid_input_warns():
    with pytest.warns(k.AccuracyWarning):
        lomax_with(logpdf=lambda x, a, b: np.log(x - 2)).logpdf([1, 3], 1, 1)


def test_moments_broadcast():
    assert_allclose(LOMAX.moment([0, 1, 2, 5], 4.5, 1), [1, 1 / 3.5, 2 / 8.75, np.inf])


@pytest.mark.parametrize("dtype", [float, np.int64, np.uint64])
def test_tables_agree_with_direct_evaluation(dtype):
    x = np.minimum(WAITS.rvs((300, 300), 0, 0.3, 1), 2**50).astype(dtype)
    if dtype is float:
        x[0, :5] = [np.nan, np.inf, -3, 2.5, 1e300]
    same = np.full(x.shape, 0.3)
    assert_allclose(WAITS.logsf(x, 0.3, 1), WAITS.logsf(x, same, 1), rtol=1e-13)
    assert_allclose(WAITS.grad("logpmf", x[:9], 0.3, 1), WAITS.grad("logpmf", x[:9], same[:9], 1), atol=1e-12)


def test_memory_stays_near_the_output():
    x = np.random.default_rng(0).integers(1, 50, 2_000_000, np.int16)
    for law in (LOMAX, WAITS):
        tracemalloc.start()
        size = law.logcdf(x, 2, 3).nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 1.5 * size


def test_continuous_quantiles_in_both_tails():
    x = np.array([1e-100, 1e-9, 0.3, 2])
    assert_allclose(LOMAX.ppf(LOMAX.cdf(x, 3, 2), 3, 2), x, rtol=1e-13)
    assert_allclose(LOMAX.isf(LOMAX.sf(1 / x, 3, 2), 3, 2), 1 / x, rtol=1e-13)
    q = np.array([0, 1e-200, 0.01, 0.6, 1 - 1e-12, 1, 2, np.nan])[:, None]
    mu, sigma = np.array([0, 1e6, 0]), np.array([1, 1, 1e-30])
    assert_allclose(NORMAL.ppf(q, mu, sigma), stats.norm.ppf(q, mu, sigma), rtol=1e-13)
    assert_allclose(UNIFORM.isf(q, -3, 0), np.where(q <= 1, -3 * q, np.nan), rtol=2e-13)


def test_quantiles_take_few_calls():
    calls = []

    def logsf(x, a, b):
        calls.append(x)
        return -a * np.log1p(x / b)

    lomax_with(logsf=logsf).ppf(np.linspace(0.01, 0.5, 50), 3, 2)
    assert len(calls) < 20


@pytest.mark.parametrize("parameters", [(3, 5), (0.5, 0.5), (1, 1e9)])
def test_discrete_quantiles_return_to_their_steps(parameters):
    x = np.array([1, 2, 3, 17, 400, 5000.0])
    assert_array_equal(WAITS.ppf(WAITS.cdf(x, *parameters), *parameters), x)
    assert_array_equal(WAITS.isf(WAITS.sf(x, *parameters), *parameters), x)
    assert_array_equal(WAITS.isf(WAITS.sf(x, *parameters) * (1 - 1e-11), *parameters), x + 1)


def test_atoms_and_mass_at_infinity():
    assert_allclose(CURE.cdf([-1, 0, np.inf], 0.2), [0, 0.3, 0.8])
    assert_allclose(CURE.ppf([0.1, 0.3, 0.55, 0.81, 1], 0.2), [0, 0, np.log(2), np.inf, np.inf])
    assert_allclose(CURE.grad("logsf", np.inf, 0.2), [5])
    assert abs(np.isinf(CURE.rvs(4000, 1, 0.2)).mean() - 0.2) < 0.03


def test_written_derivatives_are_used_and_backed_by_jets():
    def written(x, order, a, b):
        slopes = (-np.log1p(x / b), np.where(x == 2, np.nan, a * x / b / (b + x)))
        bends = (0, x / b / (b + x), np.where(x == 5, 99, a / (b + x) ** 2 - a / b**2))
        return (-a * np.log1p(x / b), slopes, bends)[: order + 1]

    law = lomax_with(derivatives={"logsf": written})
    for name in ("logsf", "logcdf"):
        for order in (1, 2):
            found, expected = (each.derivatives(name, [-1, 0, 1, 2], order, 3, 2) for each in (law, LOMAX))
            for one, other in zip(found, expected, strict=True):
                assert_allclose(one, other, rtol=1e-13)
            assert not found[1][:2].any()
    assert law.hess("logsf", 5, 3, 2)[1, 1] == 99


def test_derivatives_at_closed_ends():
    assert_allclose(TWO_GEOMETRICS.grad("logpmf", 2, 0, 0.25), [-0.25, 0], atol=1e-14)
    # At p = 1 the first component has no mass at 2, but its slope is -1.
    _, gradient, hessian = TWO_GEOMETRICS.derivatives("logpmf", 2, 2, 0.5, [1, 1])
    assert_allclose(gradient[0], [-2, -4], rtol=1e-9)
    assert_allclose(hessian[0], [[-4, -16], [-16, -24]], rtol=1e-8)


def test_samples():
    sample = WAITS.rvs((2000, 2), 5, [3, 30], 2)
    assert sample.dtype == np.int64
    assert_allclose((sample == 1).mean(axis=0), [0.6, 30 / 32], atol=0.04)
    assert_array_equal(sample, WAITS.rvs((2000, 2), np.random.default_rng(5), [3, 30], 2))
    assert stats.kstest(LOMAX.rvs(2000, 0, 3, 2), stats.lomax(3, scale=2).cdf).pvalue > 0.01
    assert np.ndim(LOMAX.rvs(None, None, 3, 2)) == 0


def test_sampling_helpers():
    rng = np.random.default_rng(0)
    counts, values = np.array([0, 3, np.inf, 700_000, 0, 1]), np.arange(6.0)
    assert_array_equal(k.sum_of_draws(rng, counts, lambda rng, size, c: c, values), counts * values)
    mixed = k.draw_mixture(rng, 6, (values % 2, 1 - values % 2), (lambda r, n, c: c, lambda r, n, c: -c), values)
    assert_array_equal(mixed, [0, 1, -2, 3, -4, 5])
    hi = np.tile([0.5, 1e-9], 1000)
    between = k.draw_between(rng, 2000, 0.0, hi, lambda rng, size, lo, hi: rng.random(size), UNIFORM, 0.0, hi)
    assert stats.kstest(between / hi, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("logpdf", "limit"),
    [
        (lambda x, a: -a / x - 2 * np.log(x), 0),
        (lambda x, a: -np.log(x) - (np.log(x) / 20) ** 2, 0),
        (lambda x, a: np.log(-np.expm1(-a * x)) - np.log(x), 3),
        (lambda x, a: np.log(-np.expm1(-a * x)) - 1.5 * np.log(x), np.inf),
    ],
)
def test_a_density_that_is_indeterminate_at_an_end_takes_its_limit(logpdf, limit):
    law = k.Distribution(domains={"a": POSITIVE}, kind="continuous", support=lambda a: (0, np.inf), logpdf=logpdf)
    assert_allclose([law.pdf(0, 3), law.pdf([0, 1], 3)[0], law.pdf(0, [3, 4])[0]], limit, rtol=1e-12)
    assert np.isfinite(law.grad("logpdf", [0, 1], 3)).all()
