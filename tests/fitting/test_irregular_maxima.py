"""Likelihoods without one regular maximum."""

import numpy as np
import pytest
from pytest import approx

from fecund.runtime import Observations, fit

TIMES = np.random.default_rng(1).exponential(2, 200)
WAITS = Observations.from_times(TIMES)


def test_a_ridge_is_reported_and_what_it_leaves_known_is_given():
    result = fit("Exponential(a + b)", WAITS)
    assert result.converged and result.unidentified == ("a", "b") and result.boundary is None
    assert np.isnan(list(result.se.values())).all()
    assert result.estimate(lambda a, b: a + b)[:2] == approx((1 / TIMES.mean(), 1 / TIMES.mean() / 200**0.5), rel=1e-3)
    assert np.isnan(result.estimate(lambda a, b: a / b).estimate)


def test_truncation_hides_the_share_who_never_conceive():
    result = fit("mixture((w, Exponential(lam)), (1 - w, Never()))", Observations.from_times(TIMES, truncation=50))
    assert result.unidentified == ("w",)
    assert result.se["lam"] == approx(result.parameters["lam"] / 200**0.5, rel=1e-3)


def test_more_parameters_than_classes():
    result = fit("lomax", Observations.from_intervals([0, 1], [1, np.inf], count=[30, 70]))
    assert result.unidentified == ("a", "b")
    assert result.loglik == approx(30 * np.log(0.3) + 70 * np.log(0.7))


@pytest.mark.parametrize(
    ("model", "observations", "boundary"),
    [
        ("exponential", Observations.from_times([3, 4], event=[0, 0]), "lam -> 0"),
        ("exponential", Observations.from_intervals([0], [1], count=[20]), "lam -> inf"),
        ("geometric", Observations.from_times([1, 1, 1]), "p -> 1"),
    ],
)
def test_one_parameter_at_an_end(model, observations, boundary):
    result = fit(model, observations)
    assert (result.boundary, result.converged, result.loglik) == (boundary, True, approx(0, abs=1e-6))


def test_a_boundary_has_a_one_sided_profile_interval():
    observations = Observations.from_table("srinivasan_1966")
    result = fit("beta_geometric", observations)
    lower, upper = result.estimates(profile=True).loc[0, ["lower", "upper"]]
    assert upper == np.inf
    assert 2 * (result.loglik - fit("beta_geometric", observations, fixed={"a": lower}).loglik) == approx(
        3.84, abs=0.01
    )


def test_an_unbounded_likelihood_has_not_converged():
    result = fit("wald", Observations.from_times([2, 2, 2]))
    assert not result.converged and result.boundary == "lam -> inf"
    assert "without bound" in result.notes[0]


def test_an_end_of_the_support_is_a_corner():
    result = fit("Exponential(lam) + c", Observations.from_times(TIMES + 5))
    assert result.parameters == approx({"lam": 1 / (TIMES.mean() - TIMES.min()), "c": 5 + TIMES.min()}, rel=1e-5)
    assert result.converged and result.boundary == "corner in c"
    assert np.isnan(result.se["c"]) and result.se["lam"] > 0


def test_rounding_error_near_a_limit_is_not_taken_for_a_higher_likelihood():
    times = np.random.default_rng(0).pareto(4, 300)
    result = fit("truncate(Normal(mu, sigma), 0, oo)", Observations.from_times(times))
    assert result.converged and result.parameters == {"mu": -np.inf, "sigma": np.inf}
    assert result.loglik == approx(-300 * (np.log(times.mean()) + 1), abs=1e-3)


def test_a_search_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr("fecund.runtime.fitting.search.budget._SECONDS", 0.0)
    result = fit("linear_hazard", WAITS)
    assert result.converged and "tried fewer starts" in result.notes[0]


def test_a_whole_number_parameter():
    draws = np.random.default_rng(2).binomial(7, 0.6, 500)
    result = fit("Binomial(n, p)", Observations.from_times(draws))
    assert result.parameters == approx({"n": 7, "p": draws.mean() / 7})
