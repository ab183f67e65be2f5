"""Long inputs take quicker paths, which must give what short ones do."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from fecund.runtime import kernels as k

LONG = 150_000
POSITIVE = k.Domain(0, np.inf)
NAMES = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf")
ODD = [np.nan, np.inf, -np.inf, -1.0, 0.0, -0.0, 1e-300, 1e9]


def module(name):
    return import_module(f"fecund.generated.{name}")


def in_short_pieces(function, x, **parameters):
    return np.concatenate([function(x[start : start + 500], **parameters) for start in range(0, x.size, 500)])


@pytest.mark.parametrize("function", ["pdf", "logpdf", "cdf", "sf", "logsf"])
@pytest.mark.parametrize("odd", ODD)
def test_a_replayed_formula_has_the_same_bits(function, odd):
    function, x = getattr(module("lomax"), function), np.random.default_rng(0).pareto(2, 40_000)
    x[-7] = odd
    before = x.copy()
    assert_array_equal(function(x, a=2.5, b=3.0), in_short_pieces(function, x, a=2.5, b=3.0))
    assert_array_equal(x, before)


def test_a_replayed_formula_keeps_its_special_cases():
    def logpdf(x, a):
        return np.where(x > 1, -3 * (x - 1) ** 2 / 2, k.times(a - 1, np.log(x))) + np.minimum(x, a)

    law = k.Distribution(domains={"a": POSITIVE}, kind="continuous", support=lambda a: (0, np.inf), logpdf=logpdf)
    x = np.linspace(0, 3, 40_000)
    for a in (1.0, 2.0):
        assert_array_equal(law.logpdf(x, a), in_short_pieces(lambda x, a=a: law.logpdf(x, a), x))


def test_a_replayed_formula_still_reports_nan():
    law = k.Distribution(domains={}, kind="continuous", support=lambda: (0, np.inf), logpdf=lambda x: np.log(2 - x))
    with pytest.warns(k.AccuracyWarning):
        assert np.isnan(law.logpdf(np.linspace(1, 3, 40_000))[-1])


@pytest.mark.parametrize("function", NAMES)
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("wald", {"mu": 26.0, "lam": 900.0}),
        ("wald", {"mu": 1e-5, "lam": 1e-7}),
        ("pk1", {"m": 25.3, "s1": 4.0, "s2": 7.0}),
        ("pk1", {"m": -1e6, "s1": 0.01, "s2": 3.0}),
        ("adolescent_sterility", {"theta": 0.4, "mu": 0.2, "lam": 0.2 + 1e-11}),
        ("linear_hazard", {"a": 0.3, "b": -0.02}),
    ],
)
def test_splines_lose_nothing(name, parameters, function):
    x = module(name).rvs(size=LONG, rng=0, **parameters)
    x[: len(ODD)] = ODD
    function = getattr(module(name), function)
    found, expected = function(x, **parameters)[:2000], in_short_pieces(function, x[:2000], **parameters)
    assert_allclose(found, expected, rtol=2e-13, atol=1e-13 * (function.__name__ == "logpdf"))


def test_a_spline_misses_no_spike_between_its_nodes():
    centre, width, share = 1.2345678, 1e-9, 1e-6
    law = k.Distribution(
        domains={},
        kind="continuous",
        support=lambda: (0, np.inf),
        logpdf=lambda x: np.logaddexp(
            np.log1p(-share) - x, np.log(share / width) - ((x - centre) / width) ** 2 * np.pi
        ),
        logsf=lambda x: np.log((1 - share) * np.exp(-x) + share * special.erfc((x - centre) / width * np.pi**0.5) / 2),
    )
    x = np.random.default_rng(0).exponential(size=LONG)
    x[1] = centre
    assert_allclose(law.pdf(x)[1], share / width + (1 - share) * np.exp(-centre), rtol=1e-13)
    assert_allclose(law.sf(x)[1], share / 2 + (1 - share) * np.exp(-centre), rtol=1e-13)


def test_a_spline_keeps_probabilities_at_most_one():
    assert module("wald").cdf(np.linspace(1, 200, LONG), mu=26.0, lam=900.0).max() == 1


@pytest.mark.parametrize("size", [40, 2000, LONG])
@pytest.mark.parametrize(
    ("name", "function", "parameters"),
    [
        ("lomax", "logpdf", {"a": 2, "b": 3}),
        ("wald", "sf", {"mu": 26, "lam": 90}),
        ("beta_geometric", "logpmf", {"a": 2, "b": 3}),
    ],
)
def test_every_kind_of_input_gives_the_float64_answer(name, function, parameters, size):
    function, x = getattr(module(name), function), np.random.default_rng(0).integers(1, 128, size)
    expected = function(x.astype(float), **parameters)
    small = [x.astype(kind) for kind in (np.int8, np.uint8, np.int16, np.uint64, np.float16, np.float32, ">f8", ">i8")]
    for given in (x, *small, x.tolist(), pd.Series(x), pd.Series(x, dtype="Int8"), np.repeat(x, 2)[::2]):
        found = function(given, **{key: np.float32(value) for key, value in parameters.items()})
        assert type(found) is np.ndarray and found.dtype == np.float64
        assert_array_equal(found, expected)
        assert_array_equal(function(given, **parameters), expected)
    assert_allclose(function(x.reshape(2, -1).T, **parameters), expected.reshape(2, -1).T, rtol=1e-13)


def test_a_few_sets_of_parameters_are_taken_in_turn():
    x, a, b = np.arange(20_000.0), np.array([1.5, np.nan, 3]), np.array([[[2.0]], [[5.0]]])
    assert_allclose(module("lomax").sf(x[:, None], a=a, b=b), stats.lomax.sf(x[:, None], a, scale=b), rtol=1e-13)
    gradient = module("beta_geometric").logsf_grad(x, a=a[:, None], b=2.0)
    assert_allclose(gradient[2, :50], module("beta_geometric").logsf_grad(x[:50], a=3.0, b=2.0), rtol=1e-12)


@pytest.mark.usefixtures("as_in_the_driver")
@pytest.mark.parametrize(("a", "b"), [(2.5, 8.5), (0.5, 0.5), (0.01, 3), (3, 0.01), (400, 2), (1e5, 3e6)])
@pytest.mark.parametrize("first", [0, 10**6])
def test_an_integral_along_a_line_of_whole_numbers(a, b, first):
    def integrand(p, below, above, x):
        return k.log_beta_density(a, b, p, above) - k.times(x, np.log1p(p / above))

    x = first + np.random.default_rng(0).permutation(700.0 - np.arange(700))
    assert_allclose(k.log_integral(integrand, 0, 1, x), k.log_rising_ratio(a / b, 1 / b, x), rtol=1e-12, atol=1e-12)


def test_tails_whose_logs_drown_their_slopes():
    mu, lam, x = 1.88e-9, 7.53e6, 10.0 ** np.arange(-2, 30, 4)
    assert_allclose(module("wald").logsf(x, mu=mu, lam=lam), -lam * (x - mu) ** 2 / (2 * mu**2 * x), rtol=1e-13)
    assert_allclose(module("wald").cdf(module("wald").ppf(1.7e-6, mu=mu, lam=lam), mu=mu, lam=lam), 1.7e-6, rtol=1e-6)
