import pickle

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fecund.runtime import InputError
from fecund.runtime.demography import OpenInterval, first_conception_waits, open_intervals, project

NAN = np.nan


@pytest.fixture
def women():
    rows = [
        # v201, v211, v221, v222, v509, v511
        (2, 1221, 21, 30, 1200, 15),
        (1, 1209, 9, 191, 1200, 16),
        (1, 1190, 996, 210, 1200, 20),
        (1, 1208, 8, 192, 1200, 20),
        (0, NAN, NAN, NAN, 1300, 20),
        (0, NAN, NAN, NAN, 1395, 20),
        (0, NAN, NAN, NAN, NAN, NAN),
        (1, 1380, 20, 20, 1360, 20),
        (1, 1293, 93, 107, 1200, 20),
        (3, NAN, 998, 999, 1200, 20),
    ]
    frame = pd.DataFrame(rows, columns=["v201", "v211", "v221", "v222", "v509", "v511"], dtype=float)
    return frame.assign(v008=1400.0, v005=[2e6] + [5e5] * 9, v025=[1.0, 2.0] * 5)


def counts(sample):
    return dict(zip(sample.account.reason, sample.account.women, strict=True))


def test_tanti_and_singh_sample(women):
    sample = first_conception_waits(women)
    assert sample.truncation == 83.5 / 12
    assert sample.table[["lower", "upper", "weight"]].to_numpy().tolist() == [
        [11.5 / 12, 12.5 / 12, 2],
        [0, 0.5 / 12, 0.5],
    ]
    assert list(sample.table.age_at_marriage) == ["<16", "16+"]
    assert dict(zip(sample.left_out.row, sample.left_out.reason, strict=True)) == {
        3: "first birth before marriage (code 996)",
        4: "interval under nine months",
        5: "no child",
        6: "no child",
        7: "never married",
        8: "married for under seven years",
        9: "wait over seven years",
        10: "dates missing or inconsistent",
    }
    assert counts(pickle.loads(pickle.dumps(sample))) == counts(sample)


def test_childless_women_are_censored(women):
    sample = first_conception_waits(women, censored=True, unit="months", weighted=False)
    assert sample.truncation is None
    assert list(sample.table.lower) == [11.5, 0, 91, 10.5, 83.5]
    assert list(sample.table.upper) == [12.5, 0.5, np.inf, 11.5, 84.5]
    assert set(sample.table.weight) == {1}
    assert sample.account.women.sum() == len(women)


@pytest.mark.parametrize("form", ["dta", "sav", "label in a frame", "label in a csv", "dates alone"])
def test_code_996_is_never_a_duration(women, tmp_path, form):
    labels = {"v221": {996: "Negative interval"}, "v025": {1: "urban", 2: "rural"}}
    expected = counts(first_conception_waits(women, censored=True))
    source = tmp_path / f"women.{form[-3:]}"
    if form == "dta":
        pyreadstat.write_dta(women.drop(columns="v211"), source, variable_value_labels=labels)
    elif form == "sav":
        frame = women.drop(columns=["v211", "v201"])
        pyreadstat.write_sav(frame, source, variable_value_labels=labels, missing_ranges={"v221": [996]})
    elif form == "dates alone":
        source = women.drop(columns="v221").rename(columns=str.upper)
    else:
        labelled = women.assign(v221=women.v221.astype(object).where(women.v221 != 996, "Negative interval"))
        labelled.to_csv(source, index=False)
        source = labelled if form.endswith("frame") else source
    sample = first_conception_waits(source, censored=True)
    assert counts(sample) == expected
    if form in ("dta", "sav"):
        assert list(sample.table.v025[:2]) == ["urban", "rural"]


def test_open_intervals_by_parity(women):
    sample = open_intervals(women)
    assert list(sample.table.parity) == [2, 1, 1, 1, 0, 0, 1, 1]
    assert list(sample.table.lower + 0.5) == [30, 191, 210, 192, 100, 5, 20, 107]
    assert counts(sample) == {"no child, and never married": 1, "dates missing or inconsistent": 1, "kept": 8}


def test_bad_files_are_refused(women):
    with pytest.raises(InputError, match="no column 'v509'"):
        first_conception_waits(women.drop(columns="v509"))
    with pytest.raises(InputError, match="row 1, column 'v221': 'soon' is not a number"):
        first_conception_waits(women.assign(v221="soon"))
    with pytest.raises(InputError, match="no woman to keep"):
        first_conception_waits(women.iloc[2:4])


def test_dhs_model_data(public_file):
    account = first_conception_waits(public_file("dhs_model_women.csv")).account
    assert list(account.women[:4]) == [2488, 994, 1182, 346]
    assert list(account.remaining[[0, 3]]) == [5860, 3338]
    assert account.women.sum() == open_intervals(public_file("dhs_model_women.csv")).account.women.sum() == 8348


def test_a_round_edge_halves_a_centred_month(women):
    law = OpenInterval("exponential", {"lam": 0.05})
    result = project({2: law}, open_intervals(women), edges=[30])
    assert list(result.distribution.observed_cdf) == [0.5, 1] and list(result.split.women) == pytest.approx(
        [1, 1], 0.03
    )
