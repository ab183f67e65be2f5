import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fecund.cli import main

KERALA = [
    *("project", "george_interval", "kerala_open_intervals", "--completed", "kerala_completed_parity", "--at", "k=20"),
    *("--at", "2:lam=0.05097,lam1=0.1988,theta=0.957", "--at", "3:lam=0.05406,lam1=0.2001,theta=0.9798"),
]
EXPONENTIAL = ["project", "exponential", "--at", "lam=1/30"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        (country, year, age, order, c * stats.norm.pdf(age + 0.5, mean + 3 * order + 0.1 * (year - 2000), 4))
        for country, mean in (("North", 22), ("=1+1", 26))
        for year in range(2000, 2004)
        for order, c in ((1, 0.8), (2, 0.5))
        for age in range(14, 50)
    ]
    pd.DataFrame(rows, columns=["country", "year", "age", "order", "rate"]).to_csv("rates.csv", index=False)


@pytest.fixture
def as_json(capsys):
    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_schedule(as_json):
    result = as_json(
        "schedule", "rates.csv", "--year", "2001-2002", "--model", "split_normal", "--tempo", "--clusters=2"
    )
    np.testing.assert_allclose([row["tfr"] for row in result["summary"]], [1.3 / 0.9] * 4, rtol=0.005)
    assert result["settings"]["tempo"] and len(result["merges"]) == 3


def test_csv_goes_to_a_file_or_a_pipe(capsys, tmp_path):
    assert main(["schedule", "rates.csv", "--table", "ratios", "--csv", "-"]) == 0
    printed = capsys.readouterr().out
    assert set(pd.read_csv(io.StringIO(printed)).country) == {"North", "'=1+1"}
    assert main(["schedule", "rates.csv", "--table", "ratios", "--csv", "ratios.csv"]) == 0
    assert (tmp_path / "ratios.csv").read_text() == printed


@pytest.mark.parametrize(
    "arguments",
    [
        ["schedule", "rates.csv", "--year", "2000", "--plot"],
        ["schedule", "rates.csv", "--model", "observed", "--plot"],
        ["schedule", "birth_order_parameters", "--plot"],
        ["schedule", "birth_order_parameters", "--country", "India", "--plot"],
        ["schedule", "rates.csv", "--dendrogram"],
        ["parity", "kerala_completed_parity", "--plot"],
        [*KERALA, "--plot"],
        [*EXPONENTIAL, "--plot"],
    ],
)
def test_plots(arguments, tmp_path):
    assert main([*arguments, "plot.svg"]) == 0
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_parity(as_json):
    averted = as_json("parity", "kerala_completed_parity", "--sterilised", "3=100")["averted"]
    assert round(averted[0]["births"]) == 407


def test_project_reverses_the_papers_conclusion(as_json):
    result = as_json(*KERALA, "--convention", "paper")
    (test,) = result["tests"]
    assert result["settings"]["months"] == 12 and round(test["p_value"], 2) == 0.03
    assert test["critical_5"] < test["statistic"] < test["critical_1"]


def test_project_with_inputs_by_parity_and_age(as_json, tmp_path):
    (tmp_path / "ages.csv").write_text("parity,age,share,never\n1,20-24,1,0.1\n1,25-29,1,0.3\n2,25-29,1,0.5\n")
    (tmp_path / "life.csv").write_text("age,lx\n15,1000\n50,900\n")
    summary = as_json(*EXPONENTIAL, "--entry-ages", "ages.csv", "--life-table", "life.csv")["summary"]
    assert [row["never"] for row in summary] == pytest.approx([0.2, 0.5])


def test_project_from_a_dhs_file(as_json, tmp_path):
    (tmp_path / "women.csv").write_text("v005,v201,v222\n2000000,1,3\n500000,1,14\n1000000,2,7\n1000000,0,\n")
    split = as_json("project", "exponential", "women.csv", "--dhs", "--at", "lam=1/30", "--edges", "12")["split"]
    assert [row["women"] for row in split] == [2, 0.5, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["schedule", "rates.csv", "--year", "1990"], "no year 1990"),
        (["schedule", "rates.csv", "--plot", "plot.doc"], "a plot's name ends in"),
        (["schedule", "rates.csv", "--table", "candidates"], "no table 'candidates'"),
        (["schedule", "birth_order_parameters", "--tempo"], "needs rates by age"),
        (["parity", "rates.csv"], "no column 'parity'"),
        ([*EXPONENTIAL, "--never", "2:lots"], "PARITY:NUMBER"),
        ([*EXPONENTIAL, "--never", "2:0.1", "--parity", "2,3"], "Parity 3: Nothing gives its share"),
        ([*EXPONENTIAL, "--edges", "a,b"], "takes numbers"),
    ],
)
def test_bad_input(arguments, message, capsys):
    assert main(arguments) == 2
    captured = capsys.readouterr()
    assert message in captured.err and not captured.out


def test_a_table_does_not_replace_the_data(tmp_path, capsys):
    (path := tmp_path / "families.csv").write_text(text := "parity,count\n0,5\n1,7\n2,9\n")
    assert main(["parity", str(path), "--csv", str(path)]) == 2
    assert "is the data file" in capsys.readouterr().err and path.read_text() == text
