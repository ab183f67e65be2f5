"""Fits from files as people have them. The tables in `inputs/` are invented; SciPy gave their right values."""

import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fecund.cli import main
from fecund.runtime import InputError, Observations, compare, fit
from fecund.runtime.data import read_table
from fecund.runtime.data.expressions import evaluate
from fecund.runtime.demography import first_conception_waits, fit_schedules, open_intervals, parity_progression

INPUTS = Path(__file__).parent / "inputs"
WEIBULL = "Weibull(k, sc)"
TWO = "mixture((w, Weibull(k1, s1)), (1 - w, Weibull(k2, s2)))"
THREE = "mixture((w1, Normal(a, s1)), (w2, Normal(b, s2)), (1 - w1 - w2, Normal(c, s3)))"


@pytest.mark.parametrize(
    ("model", "name", "options", "loglik"),
    [
        (TWO, "mix", {}, -564.140),
        (TWO, "mix_small_spike", {}, -84.949),
        pytest.param(THREE, "mix3", {}, -853.394, marks=pytest.mark.slow),
        ("geometric", "class_women", {}, -822.428),
        (WEIBULL, "startstop", {"time": "stop", "entry": "start", "formula": "sc ~ weaned"}, -394.384),
        ("Poisson(lam*years)", "counts", {"time": "births", "formula": "lam ~ urban", "known": "years"}, -542.660),
        ("Poisson(lam)", "counts", {"time": "births", "formula": "lam ~ urban + offset(log(years))"}, -542.660),
        (WEIBULL, "zeros", {"classes": "completed"}, -31.652),
        (WEIBULL, "miss", {"formula": "sc ~ bmi", "drop_incomplete": True}, -146.320),
        ("exponential", "dates", {"time": "ended - married"}, 9 * np.log(0.00218553) - 9),
        ("exponential", "status12", {"event": "status == 2"}, 4 * np.log(0.0634921) - 4),
    ],
)
def test_right_values(model, name, options, loglik):
    (result,) = compare(model, INPUTS / f"{name}.csv", **options)
    assert result.converged and result.loglik == pytest.approx(loglik, abs=1e-3)
    assert name != "mix_small_spike" or "spike" in " ".join(result.notes)


@pytest.mark.slow
def test_an_unbounded_likelihood_is_no_fit():
    path = INPUTS / "thr_unbounded.csv"
    table = (fits := compare([f"g + {WEIBULL}", WEIBULL], path)).table()
    assert not fits[0].converged and "--resolution" in fits[0].notes[0]
    assert np.isnan(table.aic[0]) and table.delta_aic[1] == 0
    assert compare(f"g + {WEIBULL}", path, resolution=0.01)[0].converged


@pytest.mark.parametrize(
    ("columns", "option"),
    [
        ({"time": [3, 5, 12], "cens": [1, 1, 0]}, '--event "cens == 1" or --event "cens == 0"'),
        ({"time": [3, 5, 12], "Died": ["yes", "no", "no"]}, "--event"),
        ({"time": [3, 5, 12], "tstart": [0, 3, 5]}, "--entry tstart"),
        ({"class": ["1-6", "7-12", "13+"], "rural": [40, 9, 7], "urban": [3, 12, 8]}, "--count"),
        ({"time": [1, 2, 3, 4], "pregnancies": [29, 16, 17, 4]}, "--count"),
    ],
)
def test_a_column_that_matters_is_not_overlooked(columns, option):
    with pytest.raises(InputError, match=option):
        Observations.from_table(pd.DataFrame(columns))
    assert Observations.from_table(pd.DataFrame(columns), ignore=list(columns)[1:]).size == len(pd.DataFrame(columns))


@pytest.mark.parametrize("name", ["No. of women", "Frequency", "Frauen"])
def test_fit_and_parity_find_the_same_counts(name):
    counts = {name: [310, 820, 2450]}
    assert Observations.from_table(pd.DataFrame({"class": ["1-6", "7-12", "13+"], **counts})).size == 3580
    ratios = parity_progression(pd.DataFrame({"parity": [0, 1, 2], **counts})).ratios
    assert ratios.ratio[0] == pytest.approx(1 - 310 / 3580)


def test_every_row_left_out_is_accounted_for():
    frame = pd.DataFrame({"time": [1, 2, 99, 4, 5, 6], "age": [20, 40, 25, None, 22, 21], "bmi": [1, 2, 3, 4, -1, 3]})
    waits = Observations.from_table(frame, filter="age < 30", missing=["time=99", "bmi=-1"], drop_incomplete=True)
    left_out = fit("exponential", waits, formula="lam ~ bmi").observations.left_out
    assert list(left_out.values()) == [(2,), (4,), (3,), (5,)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("end - start", [365, np.nan]),
        ("coalesce(end, '2021-03-11') - start", [365, 10]),
        ("`a b`^2 + a.c", [2, 4]),
        ("place == 'Town' and not a.c in (5, 0)", [1, 0]),
        ("ifelse(missing(end), 0, year(end))", [2021, 0]),
        ("end > start | a.c == 0", [1, 1]),
    ],
)
def test_expressions(text, values):
    dates = {"start": ["13/02/2020", "01/03/2021"], "end": ["12 Feb 2021", ""]}
    table = read_table(pd.DataFrame({**dates, "a b": [1, 2], "a.c": [1, 0], "place": ["town", "farm"]}))
    np.testing.assert_array_equal(evaluate(text, table), values)


def test_dates_that_read_two_ways_are_refused():
    frame = pd.DataFrame({"a": ["01/02/2020"], "b": ["01/03/2020"]})
    with pytest.raises(InputError, match=r"row 1, column 'b'.*--dates dmy"):
        Observations.from_table(frame, time="b - a")
    assert [Observations.from_table(frame, time="b - a", dates=order).lower[0] for order in ("dmy", "mdy")] == [29, 1]
    with pytest.raises(InputError, match="is a date"):
        Observations.from_table(frame, time="b")
    with pytest.raises(InputError, match="cannot hold"):
        Observations.from_table(frame, time="__import__('os')")


def test_formats(tmp_path):
    import pyreadstat
    import rdata

    frame = pd.DataFrame({"time": [1.5, 2.0], "place": ["São Paulo", "Umeå"]})
    text = frame.to_csv(index=False).encode()
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("README.txt", "Read me")
        archive.writestr("../data/a.csv", text)
    frame.to_parquet(tmp_path / "a.parquet")
    pyreadstat.write_xport(frame, tmp_path / "a.xpt")
    rdata.write_rds(tmp_path / "a.rds", frame.astype({"place": "category"}))
    rdata.write_rda(tmp_path / "a.rda", {"waits": frame.astype({"place": "category"})})
    (tmp_path / "stray.csv").write_bytes(text + b"3,caf\xe9\n")
    for path in tmp_path.iterdir():
        table = read_table(path)
        assert list(table.numbers("time")[:2]) == [1.5, 2] and table.texts("place")[0] == "São Paulo", path
        (cut := tmp_path / f"cut-{path.name}").write_bytes(path.read_bytes()[:40])
        if path.suffix != ".csv":
            with pytest.raises(InputError, match="Cannot"):
                read_table(cut)


@pytest.mark.parametrize("suffix", ["csv", "dta", "parquet"])
def test_a_wide_file_is_read_as_needed(tmp_path, suffix):
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 9, (5100, 200), dtype=np.int8)).add_prefix("s")
    path = tmp_path / f"wide.{suffix}"
    {
        "csv": lambda: frame.to_csv(path, index=False),
        "dta": lambda: frame.to_stata(path),
        "parquet": lambda: frame.to_parquet(path),
    }[suffix]()
    waits = Observations.from_table(path, time="s7", filter="s8 > 2")
    found, same = (
        fit("geometric", each, formula="p ~ s150")
        for each in (waits, Observations.from_table(frame[frame.s8 > 2], time="s7"))
    )
    assert found.loglik == pytest.approx(same.loglik) and waits.covariates.frame.shape[1] == 3


def test_a_long_file_with_a_total_is_read_cell_by_cell(tmp_path):
    (path := tmp_path / "long.csv").write_text("place,time\n" + "north,1.25\n" * 30_000 + "Total,37500\n")
    table = read_table(path)
    assert len(table) == 30_000 and "total" in table.notes[0]


def test_century_months_are_centred_and_the_design_is_used():
    random, size = np.random.default_rng(0), 40_000
    married = random.uniform(1200, 1300, size)
    born = married + 9 + random.exponential(6, size)
    women = pd.DataFrame({"v509": married // 1, "v211": born // 1, "v008": 1500, "v005": 1e6, "v201": 1})
    women = women.assign(v001=np.arange(size) // 20, v022=np.arange(size) // 4000, v222=1500 - born // 1)
    sample = first_conception_waits(women, unit="months")
    continuous, discrete = compare(["exponential", "geometric"], sample.table, truncation=sample.truncation)
    assert 1 / continuous.parameters["lam"] == pytest.approx(6, abs=0.1)
    assert 1 / discrete.parameters["p"] == pytest.approx((born // 1 - married // 1 - 8).mean(), abs=0.01)
    assert "clustering and stratification" in " ".join(continuous.notes)
    intervals = open_intervals(women).table
    assert (intervals.lower + intervals.upper).mean() / 2 == pytest.approx((1500.5 - born).mean(), abs=0.02)


def test_strata_take_their_differences_out_of_the_error():
    strata = np.repeat([0, 1], 50)
    times = np.random.default_rng(0).uniform(1, 2, 100) + 5 * strata
    result = fit("exponential", Observations.from_times(times, strata=strata))
    se_of_mean = np.sqrt(sum(times[strata == s].var(ddof=1) * 50 for s in (0, 1))) / 100
    assert result.se["lam"] == pytest.approx(se_of_mean / times.mean() ** 2, rel=1e-4)


@pytest.fixture(scope="module")
def regression():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"age": random.uniform(20, 40, 300), "place": random.choice(["farm", "town"], 300)})
    frame["time"] = random.exponential(np.exp(0.05 * frame.age))
    return frame, fit("exponential", Observations.from_table(frame), formula="lam ~ age + place")


def test_predictions_and_ratios(regression):
    frame, result = regression
    rows = frame.iloc[[7, 3]]
    rates = result.parameters_at(rows)["lam"]
    means, survival = result.predict(rows), result.predict(rows, "sf", 2)
    assert list(means.index) == [7, 3] and np.allclose(means.estimate, 1 / rates)
    assert np.allclose(survival.estimate, np.exp(-2 * rates)) and (survival.lower < survival.estimate).all()
    x = np.array([1, rows.age[7], rows.place[7] == "town"])
    assert means.se[7] == pytest.approx(np.sqrt(x @ result.covariance().to_numpy() @ x) / rates[0], rel=1e-5)
    assert result.derived(at=rows).query("quantity == 'mean'").estimate.tolist() == pytest.approx(1 / rates)
    age = result.coefficients().set_index("parameter").loc["lam~age"]
    assert (age.ratio, age.p_value) == pytest.approx((np.exp(age.estimate), 2 * stats.norm.sf(abs(age.z))))


def test_splines(regression):
    linear = regression[1]
    waits = linear.observations
    smooth = fit("exponential", waits, formula="lam ~ ns(age, df=3) + place")
    assert smooth.lr_test(linear).df == 2 and np.isfinite(smooth.predict({"age": 60, "place": "farm"}).estimate).all()
    cubic = [
        fit("exponential", waits, formula=f"lam ~ {terms}").loglik
        for terms in ("bs(age, 3)", "poly(age, 3)", "age + I(age^2) + I(age^3)")
    ]
    assert np.ptp(cubic) < 1e-6


def test_null_laws():
    waits = Observations.from_times(stats.lomax(6).rvs(400, random_state=2))
    plain, lomax, weibull, wald = (fit(model, waits) for model in ("exponential", "lomax", WEIBULL, "wald"))
    edge, inner = lomax.lr_test(plain), plain.lr_test(weibull)
    assert edge.p_value == pytest.approx(stats.chi2.sf(2 * (lomax.loglik - plain.loglik), 1) / 2)
    assert inner.p_value == pytest.approx(stats.chi2.sf(inner.statistic, 1))
    assert lomax.tests().p_value[0] == pytest.approx(edge.p_value)
    with pytest.raises(InputError, match="not nested"):
        wald.lr_test(plain)


def test_the_command_predicts_and_tests(tmp_path, capsys, regression):
    regression[0].to_csv(data := tmp_path / "waits.csv", index=False)
    (rows := tmp_path / "new.csv").write_text("age,place\n25,town\n")
    options = ["--formula", "lam ~ age + place", "--predict", str(rows), "--quantity", "sf(1, 2)", "--test", "--json"]
    assert main(["fit", "exponential", str(data), *options]) == 0
    (record,) = json.loads(capsys.readouterr().out)
    assert [row["quantity"] for row in record["predictions"]] == ["sf(1)", "sf(2)"]
    assert [test["df"] for test in record["tests"]] == [2, 1, 1]


def test_schedules_from_births_and_exposures():
    ages = np.arange(15, 45)
    births = pd.DataFrame({"Year": 2000, "Age": ages, "B1": (800 * stats.norm(27, 5).pdf(ages)).round(), "B2": 10.0})
    with pytest.raises(InputError, match="numbers of births"):
        fit_schedules(births, "observed")
    years = pd.DataFrame({"Year": 2000, "Age": ages, "Exposure": 1000.0})
    for result in (
        fit_schedules(births, "observed", exposures=years),
        fit_schedules(births.assign(exposure=1e3), "observed"),
    ):
        assert result.fits.c.tolist() == pytest.approx([births.B1.sum() / 1000, 0.3])
    triangles = pd.concat([births.assign(Cohort=2000 - ages - lag, exposure=500.0) for lag in (0, 1)])
    with pytest.raises(InputError, match="Lexis triangles"):
        fit_schedules(triangles, "observed")


def test_a_time_that_rounds_to_zero_is_not_negative():
    rounded = compare("exponential", pd.DataFrame({"time": [0, 1, 1, 4]}), resolution=1)[0]
    classes = Observations.from_intervals([0, 0.5, 0.5, 3.5], [0.5, 1.5, 1.5, 4.5])
    assert rounded.loglik == pytest.approx(fit("exponential", classes).loglik)
