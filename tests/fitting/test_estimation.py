import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from fecund.generated import beta_geometric, exponential, lomax, wald
from fecund.runtime import InputError, Observations, fit
from fecund.runtime.modules.functions import functions

INF = np.inf


@pytest.fixture
def random():
    return np.random.default_rng(5)


def cycles(random, size=1000, **options):
    waits = random.geometric(random.beta(3, 8, size))
    return Observations.from_times(np.minimum(waits, 12), event=waits <= 12, **options)


def test_entry_far_in_the_tail():
    lower = np.arange(60, 64)
    result = fit(exponential, Observations.from_intervals(lower, lower + 1, count=[50, 25, 12, 6], entry=60))
    assert 1 / result.parameters["lam"] == approx(1.14879, abs=1e-5)
    assert result.loglik == approx(-108.78, abs=5e-3)


def test_a_window_on_both_sides():
    result = fit("Exponential(1)", Observations.from_intervals([1], [2], entry=0.5, truncation=3))
    assert np.exp(result.loglik) == approx((np.exp(-1) - np.exp(-2)) / (np.exp(-0.5) - np.exp(-3)), rel=1e-12)


def test_entry_counts_those_who_never_conceive():
    model = functions("mixture((0.6, Weibull(2, 10)), (0.4, Never()))")
    plain, late = (fit(model, Observations.from_times([5, 9], event=[1, 0], entry=entry)) for entry in (None, 3))
    assert np.exp((plain.loglik - late.loglik) / 2) == approx(0.948359, abs=1e-6)


def test_every_kind_of_observation_together_matches_a_direct_search(random):
    times = stats.lomax.rvs(2.5, scale=6, size=600, random_state=random)
    entry, end = random.uniform(0, 1, 600) * (np.arange(600) % 3 == 0), np.where(np.arange(600) % 5, INF, 20)
    seen = (entry < times) & (times <= end)
    times, entry, end = times[seen], entry[seen], end[seen]
    kind, count = np.arange(len(times)) % 4, random.integers(1, 4, len(times))
    lower = np.select([kind == 1, kind == 2, kind == 3], [np.floor(times), (times + entry) / 2, -INF], times)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.ceil(times), INF, 2 * times], times)

    def loglik(values):
        law = stats.lomax(values[0], scale=values[1])
        interval = law.cdf(np.minimum(upper, end)) - law.cdf(np.maximum(lower, entry))
        return count @ np.log(np.where(kind == 0, law.pdf(times), interval) / (law.cdf(end) - law.cdf(entry)))

    result = fit(lomax, Observations.from_intervals(lower, upper, entry=entry, truncation=end, count=count))
    best = np.array(list(result.parameters.values()))
    direct = optimize.minimize(lambda z: -loglik(np.exp(z)), [1, 1], method="Nelder-Mead", tol=1e-9)
    assert best == approx(np.exp(direct.x), rel=1e-4)
    assert result.loglik == approx(loglik(best), abs=1e-8)
    steps = np.diag(1e-3 * best)
    second = [
        [
            sum(s * t * loglik(best + s * u + t * v) for s in (1, -1) for t in (1, -1)) / (4 * u.sum() * v.sum())
            for u in steps
        ]
        for v in steps
    ]
    assert result.covariance().to_numpy() == approx(-np.linalg.inv(second), rel=2e-3)
    assert np.isnan(result.chi_square.p_value)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e7])
def test_many_rows_in_any_unit_give_the_closed_form(random, scale):
    times = scale * random.wald(3, 20, 20_000)
    expected = {"mu": times.mean(), "lam": 1 / np.mean(1 / times - 1 / times.mean())}
    assert fit(wald, Observations.from_times(times)).parameters == approx(expected, rel=1e-6)


def test_counts_equal_repeated_rows(random):
    records = cycles(random)
    rows, count = np.unique(np.column_stack([records.lower, records.upper]), axis=0, return_counts=True)
    one, other = fit(beta_geometric, records), fit(beta_geometric, Observations.from_intervals(*rows.T, count=count))
    for name in ("parameters", "se", "loglik", "bic", "aicc", "chi_square"):
        assert getattr(one, name) == approx(getattr(other, name), rel=1e-6)


def test_criteria_and_intervals_of_the_exponential(random):
    times = random.exponential(2, 40)
    result = fit(exponential, Observations.from_times(times))
    rate = 1 / times.mean()
    loglik = 40 * (np.log(rate) - 1)
    assert (result.aic, result.aicc, result.bic) == approx(-2 * loglik + np.array([2, 2 + 4 / 38, np.log(40)]))
    wald_ends = rate * np.exp(stats.norm.ppf([0.05, 0.95]) / 40**0.5)
    assert list(result.estimates(level=0.9).loc[0, ["lower", "upper"]]) == approx(wald_ends, rel=1e-4)
    ends = result.estimates(profile=True).loc[0, ["lower", "upper"]].to_numpy(float)
    assert ends[0] < rate < ends[1]
    assert 2 * (loglik - 40 * np.log(ends) + ends * times.sum()) == approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-3)
    assert result.estimate(lambda lam: 1 / lam)[:2] == approx((1 / rate, 1 / rate / 40**0.5), rel=1e-4)


def test_profile_ends_are_where_a_fixed_parameter_is_just_rejected(random):
    observations = cycles(random)
    result = fit(beta_geometric, observations)
    for end in result.estimates(profile=True).loc[0, ["lower", "upper"]]:
        held = fit(beta_geometric, observations, fixed={"a": end})
        assert 2 * (result.loglik - held.loglik) == approx(3.8415, abs=1e-3)
        assert held.parameters["a"] == end and np.isnan(held.se["a"])
        assert held.aic == approx(2 - 2 * held.loglik)


@pytest.mark.parametrize("scale", [1, 1e6])
def test_survey_weights_and_clusters_give_sandwich_errors(random, scale):
    times, weight, cluster = random.gamma(2, size=300), scale * random.gamma(2, size=300), np.arange(300) % 20
    rate = weight.sum() / (weight @ times)
    scores = weight * (1 / rate - times) * rate**2 / weight.sum()
    result = fit(exponential, Observations.from_times(times, weight=weight))
    assert (result.parameters["lam"], result.se["lam"]) == approx((rate, np.linalg.norm(scores)), rel=1e-3)
    assert result.loglik == approx(weight @ (np.log(rate) - rate * times))
    clustered = fit(exponential, Observations.from_times(times, weight=weight, cluster=cluster))
    assert clustered.se["lam"] == approx(np.linalg.norm(np.bincount(cluster, scores)) * (20 / 19) ** 0.5, rel=1e-3)


def test_intervals_cover_and_the_chi_square_test_holds_its_size(random):
    covered, rejected = [], []
    for _ in range(200):
        waits, ends = random.exponential(2, 150), random.uniform(0, 8, 150)
        result = fit(exponential, Observations.from_times(np.minimum(waits, ends), event=waits <= ends))
        row = result.estimates().iloc[0]
        covered.append(row.lower < 0.5 < row.upper)
        rejected.append(result.chi_square.p_value < 0.1)
    assert np.mean(covered) == approx(0.95, abs=0.035)
    assert np.mean(rejected) == approx(0.1, abs=0.06)


def test_chi_square_rejects_a_wrong_model_under_censoring(random):
    waits, ends = random.geometric(random.beta(2, 4, 3000)), random.integers(1, 20, 3000)
    observations = Observations.from_times(np.minimum(waits, ends), event=waits <= ends)
    assert fit("geometric", observations).chi_square.p_value < 1e-6
    assert fit(beta_geometric, observations).chi_square.p_value > 0.01


def test_moments(random):
    times = random.wald(3, 20, 500)
    result = fit(wald, Observations.from_times(times), method="moments")
    assert result.parameters == approx({"mu": times.mean(), "lam": times.mean() ** 3 / times.var()})
    assert result.se["mu"] == approx(times.std() / 500**0.5, rel=1e-5)
    too_regular = fit(lomax, Observations.from_times(times), method="moments")
    assert not too_regular.converged and "No parameter values match" in too_regular.notes[0]


def test_results_pickle_and_display(random):
    result = fit(beta_geometric, cycles(random))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "mean of p" in repr(result) and "<td>mean of p</td>" in result._repr_html_()


@pytest.mark.parametrize(
    ("model", "times", "options", "message"),
    [
        ("geometric", [1, 0, 3], {}, r"observations\[1\]: the wait is outside the support"),
        ("geometric", [1, 2, 2.5], {}, r"observations\[2\]: the wait is outside the support"),
        ("lomax", [1, 2, -3], {}, r"observations\[2\]: the wait is outside the support"),
        ("lomax", [1, 2], {"fixed": {"c": 1}}, "no parameter 'c'"),
        ("lomax", [1, 2], {"fixed": {"a": -1}}, r"a must be a number in \(0, inf\)"),
        ("lomax", [1, 2], {"method": "bayes"}, "'likelihood' or 'moments'"),
        ("power_geometric", [1, 2], {"formula": "a ~ age"}, "needs covariates"),
        (3, [1, 2], {}, "A model is"),
    ],
)
def test_bad_requests(model, times, options, message):
    with pytest.raises(InputError, match=message):
        fit(model, Observations.from_times(times), **options)


def test_a_negative_censoring_time_is_refused():
    with pytest.raises(InputError, match=r"observations\[1\]: a negative time"):
        fit(exponential, Observations.from_times([1, -2], event=[1, 0]))


def test_moments_refuse_censoring():
    with pytest.raises(InputError, match="no midpoint"):
        fit(exponential, Observations.from_times([1, 2], event=[1, 0]), method="moments")
