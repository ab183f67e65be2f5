import multiprocessing
import operator
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fecund.runtime import InputError, scipy_protocol, to_scipy

LOMAX = {"a": 6.0, "b": 4.0}
PAIRS = [
    ("lomax", LOMAX, stats.lomax(6, scale=4)),
    ("beta_geometric", {"a": 6, "b": 4}, stats.betanbinom(1, 6, 4, loc=1)),
    ("Weibull(shape, scale)", {"shape": 2, "scale": 3}, stats.weibull_min(2, scale=3)),
]


@pytest.mark.parametrize(("model", "values", "theirs"), PAIRS)
def test_frozen_distributions_equal_scipy_s_own_after_pickling(model, values, theirs):
    ours = pickle.loads(pickle.dumps(to_scipy(model, **values)))
    times, shares = np.array([-1, 0, 1, 2, 7]), np.array([0.1, 0.5, 0.99])
    for name in ("pmf" if hasattr(theirs.dist, "pmf") else "pdf", "cdf", "sf", "logsf"):
        assert getattr(ours, name)(times) == approx(getattr(theirs, name)(times))
    assert [*ours.ppf(shares), *ours.isf(shares)] == approx([*theirs.ppf(shares), *theirs.isf(shares)])
    assert [*ours.stats("mvsk"), *ours.support()] == approx([*theirs.stats("mvsk"), *theirs.support()])
    sample = ours.rvs(size=2000, random_state=1)
    assert (sample == ours.rvs(size=2000, random_state=1)).all() and sample.dtype == theirs.rvs(size=1).dtype
    assert sample.mean() == approx(theirs.mean(), rel=0.1)
    assert stats.probplot(sample, dist=ours)[1][2] > 0.9


def test_kstest_and_goodness_of_fit():
    law = to_scipy("wald", mu=2, lam=5)
    sample = law.rvs(size=100, random_state=np.random.default_rng(0))
    assert stats.kstest(sample, law.cdf).pvalue > 0.05
    options = {"known_params": {"loc": 0, "scale": 1}, "n_mc_samples": 19, "rng": 0}
    test = stats.goodness_of_fit(law.dist, sample, **options)
    assert test.pvalue > 0.05 and test.fit_result.params.p0 == approx(sample.mean())
    assert stats.goodness_of_fit(law.dist, np.linspace(0.01, 4, 100), **options).pvalue == 0.05


def test_scipy_s_own_search_fits_a_discrete_family():
    law = to_scipy("geometric", p=0.3)
    sample = law.rvs(size=200, random_state=0)
    assert stats.fit(law.dist, sample, {"p0": (0.05, 0.95)}).params.p0 == approx(1 / sample.mean(), rel=1e-2)
    assert np.isnan(law.dist.pmf(1, 2.0))


def test_another_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(operator.methodcaller("mean"), [to_scipy("lomax", **LOMAX)]) == [approx(0.8)]


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="the protocol came with SciPy 1.16")
def test_make_distribution():
    law = stats.make_distribution(pickle.loads(pickle.dumps(scipy_protocol("lomax"))))(**LOMAX)
    theirs = stats.lomax(6, scale=4)
    assert law.pdf(0) == approx(1.5)
    assert [law.ccdf(2), law.icdf(0.3), law.variance()] == approx([theirs.sf(2), theirs.ppf(0.3), theirs.var()])
    assert law.sample(2000, rng=np.random.default_rng(0)).mean() == approx(0.8, rel=0.1)
    assert stats.truncate(law, ub=2).cdf(1) == approx(theirs.cdf(1) / theirs.cdf(2))
    assert stats.make_distribution(scipy_protocol("Exponential(1)"))().ccdf(1) == approx(np.exp(-1))


def test_refusals():
    with pytest.raises(InputError, match="is discrete"):
        scipy_protocol("geometric")
    with pytest.raises(InputError, match="needs a value for b"):
        to_scipy("lomax", a=1)
