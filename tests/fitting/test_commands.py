import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fecund.cli.app import main
from fecund.generated import beta_geometric
from fecund.runtime import InputError, Observations, compare, fit, plot


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


def test_one_fit_in_full(run):
    status, out, err = run("fit beta_geometric srinivasan_1966 --profile")
    assert status == 0
    assert "no heterogeneity" in out and "profile lower 95%" in out and "74-156" in out
    assert "inclusive whole units: 1-13 is (0, 13]" in err


def test_json_is_strict_and_versioned(run):
    _, out, _ = run("fit geometric,beta_geometric srinivasan_1966 --json")
    geometric, beta = json.loads(out, parse_constant=pytest.fail)
    assert (geometric["format_version"], geometric["group"], geometric["boundary"]) == (1, {}, None)
    assert geometric["parameters"]["p"] == approx(0.039777, abs=1e-6)
    assert beta["parameters"] == beta["se"] == {"a": None, "b": None}
    assert beta["limit"]["p"] == approx(0.039777, abs=1e-6)


def test_a_failing_group_loses_nothing_else_and_names_stay_text(run, tmp_path):
    (tmp_path / "t.csv").write_text("model,time\n=1+1,1\n=1+1,3\nbad,-1\n<b>$x^$,2\n<b>$x^$,6\n")
    status, out, err = run("fit exponential t.csv --by model --csv o.csv --html o.html --plot o.svg --plots each")
    assert status == 2 and "t.csv, row 4, column 'time'" in err and "failed" in out
    table = pd.read_csv(tmp_path / "o.csv")
    assert list(table["model (group)"]) == ["'=1+1", "<b>$x^$", "bad"]
    assert list(table.lam[:2]) == approx([0.5, 0.25])
    assert "<b>" not in (tmp_path / "o.html").read_text()
    assert "$x^$" in (tmp_path / "o.svg").read_text()
    assert sorted(path.name for path in (tmp_path / "each").iterdir()) == ["01-1-1.png", "02-b-x.png"]


def test_groups_share_one_reading_of_the_classes():
    table = pd.DataFrame({"place": list("aaabbc"), "class": ["0-1", "1-2", "2-3", "0-1", "2-3", "1-2"], "count": 4})
    lowers = [list(result.observations.lower) for result in compare("exponential", table, by="place")]
    assert lowers == [[0, 1, 2], [0, 2], [1]]


def test_no_convergence_is_status_1(run, tmp_path):
    (tmp_path / "t.csv").write_text("time\n2\n2\n")
    status, _, err = run("fit wald t.csv")
    assert status == 1 and "without bound" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit lomax absent.csv", "no file or data set"),
        ("fit lomax srinivasan_1966 --by state", "no column 'state'"),
        ("fit lomax srinivasan_1966 --fix c=1", "no parameter 'c'"),
        ("fit lomax srinivasan_1966 --level 95", "between 0 and 1"),
        ("fit lomax srinivasan_1966 --plot fit.doc", "ends in .png"),
        ("fit lomax srinivasan_1966 --truncate 50", "row 7, column 'lower'"),
        ("plot lomax --at a=1 -o p.png", "needs a value for b"),
        ("plot lomax --at a=1,b=-1 -o p.png", "b must be"),
        ("plot exponential --at lam=1 --kind mixing -o p.png", "no plot 'mixing'"),
    ],
)
def test_bad_input_is_status_2(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "") and message in err


def test_results_never_replace_the_data(run, tmp_path):
    (tmp_path / "t.csv").write_text("time\n1\n2\n")
    assert run("fit exponential t.csv --csv ./t.csv")[0] == 2
    assert (tmp_path / "t.csv").read_text() == "time\n1\n2\n"


def test_dhs_file_in_both_readings(run, tmp_path):
    intervals = [9, 12, 20, 33, 996, 4, None]
    women = pd.DataFrame({"v005": 10**6, "v008": 1400, "v509": 1300, "v221": intervals, "v201": [1] * 6 + [0]})
    women.to_csv(tmp_path / "women.csv", index=False)
    _, out, err = run("fit geometric women.csv --dhs-censored --json")
    assert json.loads(out)[0]["parameters"]["p"] == approx(4 / (1 + 4 + 12 + 25 + 91))
    assert "code 996): 1" in err and "kept: 5" in err
    ends = np.array([[0, 2.5, 10.5, 23.5], [0.5, 3.5, 11.5, 24.5]]) / 12
    expected = fit("exponential", Observations.from_intervals(*ends, truncation=83.5 / 12))
    assert json.loads(run("fit exponential women.csv --dhs --json")[1])[0]["loglik"] == approx(expected.loglik)


def test_discrete_and_continuous_models_are_not_ranked_on_exact_times():
    fits = compare(["geometric", "exponential"], Observations.from_times([1, 2, 2, 5]))
    assert list(fits.table().delta_aic) == [0, 0] and "cannot be compared" in fits.notes[0]


def test_plot_command(run, tmp_path):
    assert run("plot beta_geometric --at a=3,b=8 --at a=1,b=2 --unit months -o p.svg")[0] == 0
    assert all(text in (tmp_path / "p.svg").read_text() for text in ("Time (months)", "a = 1, b = 2", "Mixing"))


def test_a_plot_draws_the_model_s_own_values():
    times, heights = plot(beta_geometric, {"a": 3, "b": 8}, kind="density").axes[0].lines[0].get_data()
    assert (times[0], heights[0]) == (1, approx(3 / 11))


def test_the_observed_survival_is_kaplan_and_meier_s():
    result = fit("exponential", Observations.from_times([1, 2, 3, 4], event=[1, 0, 1, 1], entry=[0, 0, 0, 1.5]))
    times, shares = result.plot("survival").axes[0].lines[0].get_data()
    assert dict(zip(times[1:-1], shares[1:-1], strict=True)) == approx({1: 2 / 3, 3: 1 / 3, 4: 0})
    with pytest.raises(InputError, match="no plot 'mixing'"):
        result.plot("mixing")


def test_a_plain_fit_loads_no_heavy_library():
    code = (
        "import sys; from fecund.runtime import Observations, fit; fit('lomax', Observations.from_times([1, 2, 9]));"
        "print([name for name in ('sympy', 'pandas', 'matplotlib') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
