import multiprocessing
import operator
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from fecund.runtime import InputError, scipy_protocol, to_scipy
from fecund.runtime.bridge import frozen
from fecund.runtime.kernels import AccuracyWarning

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


TRIALS = np.arange(1, 200)
CHANCES = 0.6 * 0.4 ** (TRIALS - 1)
OFF_THE_WHOLE_NUMBERS = {
    "Geometric(p)/12": (TRIALS / 12, CHANCES),
    "Geometric(p) - 7/4": (TRIALS - 1.75, CHANCES),
    "1/2 - Geometric(p)/4": (0.5 - TRIALS / 4, CHANCES),
    "Bernoulli(p)/8": (np.array([0, 0.125]), np.array([0.4, 0.6])),
    "mixture((1/4, Geometric(p)/2), (3/4, -Geometric(p)/8))": (
        np.append(TRIALS / 2, -TRIALS / 8),
        np.append(CHANCES / 4, CHANCES * 0.75),
    ),
}


@pytest.mark.parametrize("model", OFF_THE_WHOLE_NUMBERS)
def test_atoms_off_the_whole_numbers(model):
    atoms, masses = OFF_THE_WHOLE_NUMBERS[model]
    law = to_scipy(model, p=0.6)
    theirs = stats.rv_discrete(values=(atoms, masses))
    x, shares = np.append(atoms[:3], [-9.01, 0.3]), np.array([0.05, 0.5, 0.9])
    below = (atoms <= x[:, None]) @ masses
    assert law.pmf(x) == approx((atoms == x[:, None]) @ masses) == np.exp(law.logpmf(x))
    assert law.cdf(x) == approx(below) == np.exp(law.logcdf(x))
    assert law.sf(x) == approx(1 - below) == np.exp(law.logsf(x))
    assert law.ppf(shares) == approx(theirs.ppf(shares)) == law.isf(1 - shares)
    assert [law.median(), *law.interval(0.9)] == approx(theirs.ppf([0.5, 0.05, 0.95]))
    assert law.interval(1) == law.support() == law.dist.functions.support(p=0.6)
    assert law.stats("mvsk") == approx(theirs.stats(moments="mvsk")) and law.moment(5) == approx(atoms**5 @ masses)
    assert law.entropy() == approx(special.entr(masses).sum(), rel=1e-9)
    assert law.expect(np.cos) == approx(np.cos(atoms) @ masses, rel=1e-9)
    lb, ub = sorted(atoms[:2])
    assert law.expect(lb=lb, ub=ub, conditional=True) == approx(np.average(atoms[:2], weights=masses[:2]))
    sample = law.rvs(size=500, random_state=0)
    assert np.isclose(sample[:, None], atoms).any(axis=1).all()
    assert abs(sample.mean() - law.mean()) < 0.2 * law.std()
    shifted = law.dist(p0=0.6, loc=2)
    assert [shifted.cdf(2.3), shifted.median(), shifted.expect()] == approx(
        [below[-1], law.median() + 2, law.mean() + 2]
    )


def test_sums_cross_gaps_reach_far_tails_and_say_when_they_do_not_settle(monkeypatch):
    assert to_scipy("100*Geometric(p)", p=0.6).expect(np.sqrt) == approx(10 * np.sqrt(TRIALS) @ CHANCES)
    law = to_scipy("Geometric(p)/12", p=0.6)
    assert law.expect(lb=5, conditional=True) == approx(59 / 12 + law.mean())
    monkeypatch.setattr(frozen, "_MOST_OTHER_ATOMS", 100)
    with pytest.raises(InputError, match="did not converge"):
        to_scipy("Geometric(p)/12", p=0.001).entropy()
    with pytest.warns(AccuracyWarning, match="did not converge"):
        to_scipy("beta_geometric", a=1, b=4).entropy()


@pytest.mark.parametrize("part", ["Bernoulli(1/2)", "Bernoulli(1/2)/4", "Uniform(0, 1)"])
def test_mass_at_infinity_beyond_a_bounded_part(part):
    law = to_scipy(f"mixture((w, Never()), (1 - w, {part}))", w=0.25)
    assert [law.cdf(5), law.sf(5), law.ppf(0.9), *law.support()] == approx([0.75, 0.25, np.inf, 0, np.inf])


def test_a_range_lost_in_the_mass_around_it_is_refused():
    law = to_scipy("mixture((w, Never()), (1 - w, Geometric(1/2)))", w=0.25)
    with pytest.raises(InputError, match="too little mass"):
        law.expect(lb=60, ub=70, conditional=True)


@pytest.mark.parametrize(
    ("model", "good", "bad"),
    [
        ("lomax", (6, 4), (-1, 4)),
        ("lomax", (6, 4), (np.nan, 4)),
        ("Uniform(a, b)", (1, 3), (3, 1)),
        ("Gamma(a, 1) + b", (2, 1), (0, 1)),
        ("Binomial(n, p)", (3, 0.5), (2.5, 0.5)),
        ("Binomial(n, p)/4", (3, 0.5), (3, 2)),
    ],
)
def test_an_invalid_shape_leaves_its_neighbours_alone(model, good, bad):
    names = frozen.Functions(model).PARAMETERS
    alone = to_scipy(model, **dict(zip(names, good, strict=True)))
    shapes = np.transpose([good, bad])
    both, term = alone.dist(*shapes), "pdf" if hasattr(alone, "pdf") else "pmf"
    calls = [operator.methodcaller(name, x) for name in (term, "cdf", "logcdf", "sf") for x in (-1, 0.5, 2, 9)]
    calls += [operator.methodcaller(name, q) for name in ("ppf", "isf") for q in (0, 0.3, 1)]
    calls += [*map(operator.methodcaller, ("mean", "var", "entropy")), lambda law: law.support()[0]]
    for call in calls:
        assert call(both) == approx([call(alone), np.nan], nan_ok=True)
    if term == "pdf":
        newer = stats.make_distribution(scipy_protocol(model))(**dict(zip(names, shapes, strict=True)))
        found = np.array([newer.pdf(2), newer.cdf(9), newer.icdf(0.3), newer.mean(), newer.support()[0]])
        assert found[:, 0] == approx([alone.pdf(2), alone.cdf(9), alone.ppf(0.3), alone.mean(), alone.support()[0]])
        assert np.isnan(found[:, 1]).all() and np.isnan(newer.sample(rng=0)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "keyword"),
    [
        *((name, name) for name in ("shape", "order", "kind", "method", "y", "p", "q", "scale", "mean", "support")),
        *((name, f"{name}_") for name in ("tol", "self", "rng", "lambda", "order")),
    ],
)
def test_make_distribution_takes_any_parameter_name(name, keyword):
    law = stats.make_distribution(scipy_protocol(f"Exponential({name})"))(**{keyword: 2})
    assert [law.pdf(0), law.iccdf(np.exp(-2)), law.cdf(0, 1)] == approx([2, 1, 1 - np.exp(-2)])
    assert [law.mean(), law.variance(), law.skewness()] == approx([0.5, 0.25, 2])
    assert law.sample(3, rng=0).shape == (3,)


def test_transformations_beside_parameters_of_the_same_names():
    family = stats.make_distribution(scipy_protocol("Weibull(p, scale)"))
    law, theirs = family(p_=2, scale_=3), stats.weibull_min(2, scale=3)
    assert family(p=2, scale=3).scale == 3 and np.exp(law.logentropy()) == approx(theirs.entropy())
    assert (12 * law + 1).cdf(25) == approx(theirs.cdf(2))
    assert stats.truncate(law, ub=2).icdf(0.5) == approx(theirs.ppf(theirs.cdf(2) / 2))
    alike = stats.make_distribution(scipy_protocol("Gamma(tol, tol_)"))
    assert alike(tol__=6, tol_=2).mean() == approx(3)


def test_without_scipy_s_private_names(monkeypatch):
    times = stats.weibull_min(2, scale=3).rvs(size=60, random_state=0)
    data = stats.CensoredData.right_censored(np.minimum(times, 4), times > 4)
    family = to_scipy("Weibull(k, c)", k=2, c=3).dist
    expected = family.fit(data, floc=0, fscale=1)
    monkeypatch.delattr(stats.CensoredData, "_uncensor")
    assert family.fit(data, floc=0, fscale=1) == approx(expected, rel=1e-3)

    monkeypatch.delattr("scipy.stats._distn_infrastructure._ShapeInfo")
    assert family._shape_info()[0].domain == [np.nextafter(0, 1), np.inf]

    for kind in (stats.rv_continuous, stats.rv_discrete):
        monkeypatch.delattr(kind, "_updated_ctor_param")
    assert [to_scipy("lomax", **LOMAX).mean(), to_scipy("geometric", p=0.2).mean()] == approx([0.8, 5])
    assert type(family)(name="rebuilt from SciPy's options alone").median(1, 1) == approx(np.log(2))
