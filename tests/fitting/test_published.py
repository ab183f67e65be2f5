"""Fits to real tables. first_birth_india_fits.csv holds independent fits to Tanti and Singh's (2012) counts."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fecund.runtime import Observations, compare, dataset, fit

ROOT = Path(__file__).parents[2]
MODELS = {"I": "exponential", "II": "lomax", "III": "linear_hazard", "IV": "adolescent_sterility"}
REFERENCE = pd.read_csv(Path(__file__).with_name("first_birth_india_fits.csv")).fillna({"boundary": ""})


@pytest.fixture(scope="module")
def india():
    fits = compare(MODELS.values(), "first_birth_india", by=["state", "age_at_marriage"], truncation=7)
    found = {(*result.group.values(), result.model): result for result in fits}
    return [(row, found[row.state, row.age_at_marriage, MODELS[row.model]]) for row in REFERENCE.itertuples()]


def test_all_88_reach_the_maximum(india):
    assert len(india) == 88
    for row, result in india:
        assert result.converged, row
        # Bihar's fast stage ends within the first class, so a range of theta and of its rate fit alike.
        assert bool(result.unidentified) == ((row.state, row.age_at_marriage, row.model) == ("Bihar", "16+", "IV")), row
        assert result.loglik == approx(row.log_likelihood, abs=1e-3 if row.boundary else 1e-5), row
        assert bool(result.boundary) == bool(row.boundary), row
        assert result.aic == approx(row.aic, abs=2e-3)
        assert result.chi_square == approx((row.chi_square, row.df, row.p_value), abs=1e-3), row


def test_lomax_without_heterogeneity_gives_its_limit(india):
    limits = [(row, result) for row, result in india if row.model == "II" and row.boundary]
    assert len(limits) == 11
    for row, result in limits:
        assert result.parameters == {"a": np.inf, "b": np.inf}
        assert np.isnan(list(result.se.values())).all()
        assert result.limit["r"] == approx(row.lam, rel=1e-5)
        assert "no heterogeneity" in result.notes[0]


def test_linear_hazard_finds_both_maxima(india):
    linear = [(row, result) for row, result in india if row.model == "III"]
    assert sum(result.parameters["b"] < 0 for _, result in linear) == 12
    for row, result in linear:
        assert result.parameters == approx({"a": row.a, "b": row.b}, abs=1e-5)
        expected = [] if np.isnan(row.other_maximum_a) else [row.other_maximum_log_likelihood]
        assert [loglik for _, loglik in result.other_maxima] == approx(expected, abs=1e-4), row


def test_adolescent_sterility_gives_both_readings_and_its_limits(india):
    for row, result in india:
        if row.model != "IV":
            continue
        if row.boundary == "mu->0,theta->1":
            assert result.limit == approx({"mu/(1 - theta)": row.limit_theta_mu_over_1_minus_theta}, rel=1e-2)
        elif row.boundary == "mu=lam":
            assert result.boundary in ("mu = lam", "lam = mu")
        else:
            expected = sorted(theta for theta in (row.theta, row.theta_if_rates_swapped) if not np.isnan(theta))
            readings = sorted(reading["theta"] for reading in (result.parameters, *result.equivalent))
            assert readings == approx(expected, abs=1e-3), row


def test_srinivasan():
    geometric, beta = compare(["geometric", "beta_geometric"], "srinivasan_1966")
    assert geometric.parameters["p"] == approx(0.039777, abs=1e-6)
    assert [geometric.loglik, beta.loglik] == approx([-505.301] * 2, abs=1e-3)
    assert beta.boundary == "a -> inf, b -> inf"
    derived = beta.derived().set_index("quantity")
    assert list(derived.loc["mean of p", ["estimate", "se"]]) == approx([0.039777, geometric.se["p"]], rel=1e-3)
    assert derived.estimate["var of p"] == 0

    table = dataset("srinivasan_1966").replace({"upper": {156: np.nan}})
    open_ended = fit("beta_geometric", Observations.from_table(table))
    assert open_ended.parameters == approx({"a": 18.83, "b": 438.1}, rel=3e-4)
    assert open_ended.loglik == approx(-504.421, abs=1e-3)


def test_cycles_to_pregnancy(public_file):
    fits = compare(
        "beta_geometric", public_file("cycles_to_pregnancy.csv"), by="mother", time="cycles", censor_after=12
    )
    found = [value for result in fits for value in (*result.parameters.values(), result.loglik)]
    assert found == approx([3.019, 7.942, -218.772, 2.988, 4.334, -890.392], abs=1e-3)


def test_thesis_example(tmp_path):
    figures = runpy.run_path(ROOT / "examples" / "thesis.py")["main"](tmp_path)
    expected = {
        "geometric moments p": 0.0372847,
        "geometric likelihood p": 0.0397768,
        "beta_geometric moments a": 24.3556,
        "beta_geometric moments b": 603.056,
        "cut short": 0.0414183,
        "second class": 69.91,
    }
    assert {name: figures[name] for name in expected} == approx(expected, rel=1e-5)
    assert figures["lomax moments a"] == approx(42.9, rel=3e-3)
    assert (tmp_path / "srinivasan.png").exists()


def test_first_birth_example(tmp_path):
    table = runpy.run_path(ROOT / "examples" / "first_birth.py")["main"](tmp_path)
    assert (table.counts == "agree with the rates exchanged").sum() == 5
    differing = table[table.counts.str.startswith("differ")]
    assert set(differing.state + " " + differing.model) == {
        "Assam II",
        "Maharashtra III",
        "Uttar Pradesh I",
        "Bihar III",
    }
    assert list(table.groupby("model").rejected.sum()[["II", "III", "IV"]]) == [6, 9, 5]
    assert (table.shortfall.dropna() > 0).all()
    assert len(list(tmp_path.glob("*.png"))) == 2
