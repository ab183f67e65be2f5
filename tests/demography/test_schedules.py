import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fecund.runtime import InputError
from fecund.runtime.demography import fit_schedules, schedules_from_levels

AGES = np.arange(12, 56)
TRUTH = {"1": (0.85, 26, 700), "2": (0.6, 29, 1000), "3+": (0.3, 32, 1300)}


def wald(mu, lam):
    return stats.invgauss(mu / lam, scale=lam)


def wide(delay=0.0):
    rates = {order: c * wald(mu, lam).pdf(AGES + 0.5 - delay) for order, (c, mu, lam) in TRUTH.items()}
    return pd.DataFrame({"age": AGES} | rates)


def long(frame, *keys):
    return frame.melt([*keys, "age"], var_name="order", value_name="rate")


def first_births(rates):
    return pd.DataFrame({"age": AGES, "order": 1, "rate": rates})


def hfd_file(path, frames, prefix, time="Year"):
    """Write {(code, year): wide table} in the layout of the Human Fertility Database."""
    lines = ["Fertility rates by birth order (Lexis squares)", "Last modified: 25/09/2014"]
    lines.append(f"Code {time}    Age     {prefix}     {prefix}1     {prefix}2    {prefix}3p")
    for (code, year), frame in frames.items():
        rates = frame[list(TRUTH)].to_numpy()
        if prefix == "CPFR":
            rates = rates.cumsum(axis=0) - rates
        for age, row in zip(AGES, rates, strict=True):
            label = f"{age}{ {12: '-', 55: '+'}.get(age, '') if prefix == 'ASFR' else '' }"
            numbers = "".join("           ." if np.isnan(value) else f"{value:12.8f}" for value in (row.sum(), *row))
            lines.append(f"{code}  {year}    {label:3}{numbers}")
    path.write_text("\n".join(lines) + "\n")
    return path


def assert_truth(result):
    np.testing.assert_allclose(result.fits[["c", "mu", "lam"]], list(TRUTH.values()), rtol=1e-5)
    assert list(result.fits.or_more) == [False, False, True]


def test_every_layout_gives_the_same_fit(tmp_path):
    shuffled = long(wide()).sample(frac=1, random_state=0)
    for source in (wide(), shuffled, wide().rename(columns={"1": "Order 1", "2": "2nd", "3+": "asfr_3p"})):
        assert_truth(fit_schedules(source))
    for prefix in ("ASFR", "CPFR"):
        path = hfd_file(tmp_path / "rates.txt", {("AAA", 2000): wide(1), ("BBB", 2000): wide()}, prefix)
        assert_truth(fit_schedules(path, country="bbb", year=2000))
    assert_truth(fit_schedules(shuffled.assign(rate=shuffled.rate * 1000), per=1000))


@pytest.mark.parametrize(
    "labels",
    [
        ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"],
        ["15–20", "20–25", "25–30", "30–35", "35–40", "40–45", "45–50"],
        ["<20", "20-24", "25-29", "30-34", "35-39", "40-44", "45+"],
        [15, 20, 25, 30, 35, 40, 45],
    ],
)
def test_five_year_groups(labels):
    edges = np.arange(15, 51, 5)
    rates = {order: c * np.diff(wald(mu, lam).cdf(edges)) / 5 for order, (c, mu, lam) in TRUTH.items()}
    frame = pd.DataFrame({"age": labels} | rates)
    assert_truth(fit_schedules(frame))
    assert fit_schedules(frame, "observed").fits.c[1] == pytest.approx(5 * rates["2"].sum())


def test_what_follows_from_the_fits():
    result = fit_schedules(wide())
    np.testing.assert_allclose(result.ratios.ratio, [0.85, 0.6 / 0.85])
    np.testing.assert_allclose(result.children.probability, [0.15, 0.25, 0.6])
    assert list(result.children.or_more) == [False, False, True]
    np.testing.assert_allclose(result.summary[["tfr", "childless"]], [[1.75, 0.15]])
    law = wald(29, 1000)
    expected = [29, law.var(), *law.ppf([0.25, 0.5, 0.75]), 3]
    np.testing.assert_allclose(result.ages.loc[1, "mean":].astype(float), expected, rtol=1e-6)
    np.testing.assert_allclose(result.curves.query("order == 2").share, law.pdf(AGES + 0.5), rtol=1e-5)
    assert result.converged and not result.flags


def test_observed_shares_and_the_age_convention():
    rates = np.select([AGES == 20, AGES == 30], [0.2, 0.6])
    result = fit_schedules(first_births(rates), "observed", women=100)
    np.testing.assert_allclose(result.ages.loc[0, "mean":"q3"].astype(float), [28, 18.75, 21, 30 + 1 / 3, 30 + 2 / 3])
    assert result.fits.c_se[0] == pytest.approx(np.sqrt(80) / 100)
    assert fit_schedules(first_births(rates), "observed", age="completed").ages["mean"][0] == pytest.approx(27.5)


@pytest.mark.parametrize(
    ("model", "law", "parameters"),
    [
        ("gamma", stats.gamma(30, scale=1 / 1.1), {"shape": 30, "rate": 1.1}),
        ("beta", stats.beta(5, 9, 10, 50), {"a": 5, "b": 9}),
        ("Coale-McNeil", stats.make_distribution(stats.loggamma)(c=0.6) / -0.3 + 21, {"mu": 21, "a": 0.18, "l": 0.3}),
        ("start + Weibull(k, scale)", stats.weibull_min(2.5, 14, 15), {"start": 14, "k": 2.5, "scale": 15}),
        ("Triangular(14, peak, end)", stats.triang(11.2 / 33, 14, 33), {"peak": 25.2, "end": 47}),
    ],
)
def test_models_from_text(model, law, parameters):
    fit = fit_schedules(first_births(0.8 * law.pdf(AGES + 0.5)), model).fits.iloc[0]
    assert dict(fit[["c", *parameters]]) == pytest.approx({"c": 0.8} | parameters, rel=1e-5)


def test_two_hadwiger_curves():
    rates = 0.2 * wald(20, 2000).pdf(AGES + 0.5) + 0.6 * wald(29, 1000).pdf(AGES + 0.5)
    fit = fit_schedules(first_births(rates), "chandola").fits.iloc[0]
    assert [fit.c, *sorted([fit.mu1, fit.mu2])] == pytest.approx([0.8, 20, 29], rel=1e-5)


def test_the_best_model_is_picked_for_each_order():
    joined = 0.5 * 2 / 11 * stats.norm.pdf((AGES + 0.5 - 28) / np.where(AGES < 28, 4, 7))
    result = fit_schedules(wide().assign(**{"2": joined}), ["wald", "split_normal"])
    assert list(result.fits.model) == ["wald", "split_normal", "wald"]
    assert len(result.candidates) == 6


@pytest.mark.parametrize(
    "model", ["pk1", "mixture((1/2, truncate(Normal(2*h, v), -oo, 2*h)), (1/2, truncate(Normal(2*h, w), 2*h, oo)))"]
)
def test_a_jumping_error_is_searched_on_every_side(model):
    rates = 0.8 * wald(25, 500).pdf(AGES)

    def least_between(age):
        def residuals(p):
            return p[0] * stats.norm.pdf(AGES, p[1], np.where(age >= AGES, p[2], p[3])) - rates

        bounds = [0, age, 1, 1], [2, age + 1, 20, 20]
        return 2 * optimize.least_squares(residuals, [0.8, age + 0.5, 5, 5], bounds=bounds, gtol=1e-14).cost

    fit = fit_schedules(first_births(rates), model, age="completed").fits.iloc[0]
    assert fit.sse == pytest.approx(min(map(least_between, range(21, 28))), rel=1e-5)
    assert fit.status == "at a break"


def test_classical_errors_are_those_of_curve_fit():
    rates = np.random.default_rng(1).poisson(2000 * wide()["1"]) / 2000
    estimates, covariance = optimize.curve_fit(
        lambda x, c, mu, lam: c * wald(mu, lam).pdf(x), AGES + 0.5, rates, TRUTH["1"]
    )
    fit = fit_schedules(first_births(rates), errors="classical").fits.iloc[0]
    np.testing.assert_allclose(fit[["c", "mu", "lam"]].astype(float), estimates, rtol=1e-5)
    np.testing.assert_allclose(fit[["c_se", "mu_se", "lam_se"]].astype(float), np.diag(covariance) ** 0.5, rtol=1e-3)
    assert fit.igf == pytest.approx(100 * (1 - fit.sse / (len(rates) * rates.var())))


@pytest.mark.parametrize("model", ["wald", "observed"])
def test_intervals_of_ratios_cover(model):
    frame = long(pd.concat(wide().drop(columns="3+").assign(year=year) for year in range(400)), "year")
    frame["rate"] = np.random.default_rng(2).poisson(2000 * frame.rate) / 2000
    ratios = fit_schedules(frame.assign(exposure=2000), model).ratios.query("parity == 1")
    assert 0.92 < ((ratios.lower < 0.6 / 0.85) & (ratios.upper > 0.6 / 0.85)).mean() < 0.98


def test_tempo_adjustment():
    frame = pd.concat(wide(0.2 * step).assign(year=2000 + step) for step in (-1, 0, 1))
    result = fit_schedules(frame, tempo=True)
    np.testing.assert_allclose(result.fits.c, np.array([0.85, 0.6, 0.3]) / 0.8, rtol=1e-3)
    assert "1999, 2001" in result.notes[0]
    assert result.summary.childless[0] < 0 and "negative" in result.flags[0]
    with pytest.raises(InputError, match="needs period rates"):
        fit_schedules(frame.rename(columns={"year": "cohort"}), tempo=True)


def test_incomplete_cohorts_are_named(tmp_path):
    frames = {("AAA", year): wide() for year in (1960, 1985, 2000)}
    frames["AAA", 1985].loc[AGES > 39, list(TRUTH)] = np.nan
    frames["AAA", 2000].loc[AGES > 22, list(TRUTH)] = np.nan
    result = fit_schedules(hfd_file(tmp_path / "cohorts.txt", frames, "ASFR", "Cohort"))
    assert list(result.summary.complete) == [True, False, False]
    assert "AAA 1985 (40-44), AAA 2000 (23-44)" in result.flags[0]
    np.testing.assert_allclose(result.summary.tfr, [1.75, 1.75, np.nan], rtol=1e-5)


def test_a_fit_that_runs_away_or_is_not_identified_says_so():
    normal = first_births(0.8 * stats.norm.pdf(AGES, 28, 5))
    fit = fit_schedules(normal, "mixture((w, Exponential(1/100)), (1 - w, Normal(27, 6)))").fits.iloc[0]
    assert fit.status == "boundary" and np.isnan(fit.w_se)
    fit = fit_schedules(normal, "Normal(a + b, sigma)").fits.iloc[0]
    assert fit.status == "not identified" and np.isnan(fit.a_se) and fit.sigma == pytest.approx(5)


def test_published_levels():
    india = schedules_from_levels("birth_order_parameters", country="India")
    np.testing.assert_allclose(india.children.probability, [0.055, 0.045, 0.176, 0.216, 0.176, 0.123, 0.209])
    assert india.ages.variance[0] == pytest.approx(14.58, abs=0.01)
    rising = schedules_from_levels([0.7, 0.75, 0.2])
    assert rising.children.probability[1] == pytest.approx(-0.05)
    assert rising.summary.negative_probability[0] and "exactly 1 child is negative" in rising.flags[0]


def test_clustering():
    means = {"A": 24, "B": 24.5, "C": 30, "$x$": 31}
    levels = pd.DataFrame({"country": list(means), "order": 1, "c": [0.9, 0.7, 0.89, 0.72], "mean": means.values()})
    result = schedules_from_levels(levels)
    by_age = result.cluster("ages", clusters=2)
    assert list(by_age.merges.distance) == [0.5, 1, 5.5]
    assert list(by_age.features.cluster) == [1, 1, 2, 2]
    assert list(result.cluster("ratios", clusters=2).features.cluster) == [1, 2, 1, 2]
    assert r"\$x\$" in [label.get_text() for label in result.cluster().plot().axes[0].get_yticklabels()]


def test_results_pickle_and_keep_names_as_text():
    result = pickle.loads(pickle.dumps(fit_schedules(pd.concat(wide().assign(region=n) for n in ("=1+1", "<b>")))))
    assert "'=1+1" in result.to_csv("ratios")
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    assert json.loads(result.to_json())["summary"][1]["region"] == "<b>"
    assert "Parity progression ratios" in repr(result)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(rate=-t.rate), {}, "row 1, column 'rate': the rate .* is negative"),
        (lambda t: t.assign(rate=1000 * t.rate), {}, "--per 1000"),
        (lambda t: pd.concat([t, t.iloc[[5]]]), {}, "row 133, column 'age': age 17 comes twice"),
        (lambda t: t.replace({"age": {20: "20-24"}}), {}, "overlap"),
        (lambda t: t.replace({"age": {20: "Oct-14"}}), {}, "spreadsheet"),
        (lambda t: t.replace({"order": {"1": "1+"}}), {}, "Orders 1\\+ and 2 overlap"),
        (lambda t: t.replace({"order": {"1": "many"}}), {}, "not a birth order"),
        (lambda t: t.drop(columns="order"), {}, "no rates by birth order"),
        (lambda t: t.assign(rate=0), {}, "nothing to fit"),
        (lambda t: t, {"cumulative": True}, "cumulative rate of order 1 falls"),
        (lambda t: t.assign(country="Chad"), {"country": "Chat"}, "Did you mean 'Chad'"),
        (lambda t: t, {"year": 2000}, "no column of year"),
        (lambda t: t, {"model": "geometric"}, "needs a density"),
        (lambda t: t, {"model": "gama"}, "Did you mean 'gamma'"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(InputError, match=message):
        fit_schedules(change(long(wide())), **options)


def test_reference_fits(public_file):
    reference = pd.read_csv(Path(__file__).with_name("hfd_schedule_fits.csv"))
    result = fit_schedules(public_file("cpfrRRbo.txt"), ["wald", "pk1"], year=range(2007, 2010), age="completed")
    both = reference.merge(result.candidates, on=["code", "year", "order", "model"], suffixes=("_reference", ""))
    assert len(both) == 48 and (both.sse <= 1.001 * both.sse_reference).all()
    assert not result.summary.negative_probability.any()


def test_published_figures(public_file):
    fit = fit_schedules(public_file("cpfrRRbo.txt"), country="NLD", year=2009, age="start").fits.iloc[0]
    assert (round(fit.c, 3), round(fit.mu, 2), round(fit.lam)) == (0.830, 29.27, 1070)
    korea = fit_schedules(public_file("KORasfrRRbo.txt"), "observed", year=2009, tempo=True)
    assert round(korea.fits.c[0], 3) == 0.781
