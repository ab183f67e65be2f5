import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fecund.runtime import InputError, Observations, compare, fit

RANDOM = np.random.default_rng(3)
WOMEN = pd.DataFrame({"year": RANDOM.integers(1990, 2010, 900), "place": RANDOM.choice(["town", "farm", "city"], 900)})
WOMEN["time"] = RANDOM.exponential(np.exp(0.03 * (WOMEN.year - 2000) + 0.5 * (WOMEN.place == "farm")))
WAITS = Observations.from_table(WOMEN)


def test_a_category_on_every_parameter_equals_separate_fits():
    together = fit("wald", WAITS, formula=["mu ~ place", "lam ~ place"])
    apart = compare("wald", WOMEN, by="place")
    assert together.loglik == approx(sum(result.loglik for result in apart))
    for result in apart:
        assert together.parameters_at(result.group) == approx(result.parameters, rel=1e-5)
        assert together.derived(at=result.group).se[0] == approx(result.derived().se[0], rel=1e-3)


def test_exponential_regression_solves_its_score_equations():
    result = fit("exponential", WAITS, formula="lam ~ year + C(place, 'town')")
    design = np.column_stack([np.ones(900), WOMEN.year, WOMEN.place == "city", WOMEN.place == "farm"])
    exposure = np.exp(design @ list(result.parameters.values())) * WOMEN.time.to_numpy()
    assert list(result.parameters)[:2] == ["lam~Intercept", "lam~year"]
    assert design.T @ (1 - exposure) == approx(np.zeros(4), abs=1e-2)
    assert list(result.se.values()) == approx(np.diag(np.linalg.inv(design.T * exposure @ design)) ** 0.5, rel=1e-3)
    wald, profile = (result.estimates(profile=profile).loc[1, ["lower", "upper"]] for profile in (False, True))
    assert list(profile) == approx(list(wald), abs=1e-4)
    assert pickle.loads(pickle.dumps(result)).parameters_at({"year": 2000, "place": "Farm"})["lam"] == approx(
        0.6, abs=0.1
    )


def test_a_probability_takes_the_logit_link():
    cycles = np.ceil(WOMEN.time)
    result = fit("geometric", Observations.from_times(cycles, covariates=WOMEN), formula="p ~ I(year >= 2000)")
    early, late = (1 / cycles[(WOMEN.year >= 2000) == side].mean() for side in (False, True))
    odds = np.log([early / (1 - early), late / (1 - late)])
    assert list(result.parameters.values()) == approx([odds[0], odds[1] - odds[0]], rel=1e-5)


def test_a_real_parameter_takes_the_identity_link():
    result = fit("Normal(mu, sigma)", WAITS, formula="mu ~ year")
    slope, intercept = np.polyfit(WOMEN.year, WOMEN.time, 1)
    assert [result.parameters["mu~Intercept"], result.parameters["mu~year"]] == approx([intercept, slope], rel=1e-5)


def test_a_category_without_events_is_a_boundary():
    observations = Observations.from_times(WOMEN.time, event=WOMEN.place != "town", covariates=WOMEN)
    result = fit("exponential", observations, formula="lam ~ place")
    assert result.boundary == "lam~place[T.town] -> -inf"
    assert result.se["lam~Intercept"] == approx((WOMEN.place == "city").sum() ** -0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("lam ~ yeer", "Did you mean 'year'"),
        ("rate ~ year", "no parameter 'rate'"),
        ("year", "names a parameter"),
        ("lam ~ year +* (", "Cannot read the formula"),
        ("lam ~ year + I(2*year)", "cannot identify"),
        ("lam ~ log(year - 2000)", "row .* is not a finite number"),
        ("lam ~ C(place, 'sea')", "no category 'sea'"),
        ("lam ~ print('hello')", "cannot hold"),
        ("lam ~ {year.mean()}", "cannot hold"),
    ],
)
def test_bad_formulas(formula, message, capsys):
    with pytest.raises(InputError, match=message):
        fit("exponential", WAITS, formula=formula)
    assert not capsys.readouterr().out


def test_a_word_for_missing_is_no_category():
    waits = Observations.from_times([1, 3, 2, 6, 4, 5], covariates={"g": ["+", "+", "-", "-", "N/A", "N/A"]})
    with pytest.raises(InputError, match="missing"):
        fit("exponential", waits, formula="lam ~ g")


def test_a_pickled_fit_keeps_its_whole_numbers():
    waits = Observations.from_times(np.random.default_rng(0).gamma(3, 1, 80))
    larger, smaller = fit("Gamma(k, lam) where k integer", waits), fit("exponential", waits)
    assert pickle.loads(pickle.dumps(larger)).lr_test(smaller) == larger.lr_test(smaller)
