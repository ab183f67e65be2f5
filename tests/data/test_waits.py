import numpy as np
import pytest

from fecund.runtime import InputError, Observations

INF = np.inf


def read(tmp_path, text, **options):
    path = tmp_path / "waits.csv"
    path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return Observations.from_table(path, **options)


def labelled(labels):
    return "class,count / " + " / ".join(f'"{label}",5' for label in labels)


@pytest.mark.parametrize(
    ("labels", "classes", "lower", "upper", "said"),
    [
        (["1-13", "14-25", "26+"], None, [0, 13, 25], [13, 25, INF], "inclusive"),
        (["0–1", "1–2", "2+"], None, [0, 1, 2], [1, 2, INF], "share"),
        (["1", "2", ">2"], None, [0, 1, 2], [1, 2, INF], "inclusive"),
        (["<3", "3 to 5 months", "6 or more"], None, [-INF, 2, 5], [2, 5, INF], "inclusive"),
        (["<1", "1-2", "2-4", "≥4"], None, [-INF, 1, 2, 4], [1, 2, 4, INF], "share"),
        (["(0, 0.5]", "(0.5, 1]"], None, [0, 0.5], [0.5, 1], "share"),
        (["0-1", "1-2", "3-4"], None, [0, 1, 3], [1, 2, 4], "share"),
        (["0-11", "12-23"], "completed", [0, 12], [12, 24], "completed"),
        (["1-13", "14-25"], "shared", [1, 14], [13, 25], "share"),
    ],
)
def test_class_labels(tmp_path, labels, classes, lower, upper, said):
    observations = read(tmp_path, labelled(labels), classes=classes)
    assert (list(observations.lower), list(observations.upper)) == (lower, upper)
    assert said in observations.notes[0]


def test_a_missing_class_is_reported(tmp_path):
    assert "No class covers (2, 3]" in read(tmp_path, labelled(["0-1", "1-2", "3-4"])).notes[1]


def test_records_take_columns_by_usual_or_given_names(tmp_path):
    observations = read(tmp_path, "Months,Event,entry,w / 3,yes,,2 / 5,FALSE,1,0.5", time="months", weight="W")
    assert list(observations.upper) == [3, INF]
    assert list(observations.entry) == [-INF, 1]
    assert list(observations.weight) == [2, 0.5]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time / 2 / >12", {}),
        ("cycles / 2 / 13", {"censor_after": 12}),
        ("time,censored / 2,0 / 12,1", {}),
        ("lower,upper / 2,2 / 12,", {}),
    ],
)
def test_ways_to_write_censoring(tmp_path, text, options):
    observations = read(tmp_path, text, **options)
    assert (list(observations.lower), list(observations.upper)) == ([2, 12], [2, INF])


def test_censoring_intervals_may_overlap(tmp_path):
    assert list(read(tmp_path, "lower,upper / 0,3 / 1,2 / ,4").lower) == [0, 1, -INF]
    assert list(read(tmp_path, "lower,upper,count / 0,3,1 / 1,2,4", classes="intervals").count) == [1, 4]


def test_pooled_groups_are_reported():
    assert "pooled" in Observations.from_table("first_birth_india").notes[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (labelled(["1-13", "14-25", "20-37"]), {}, "row 4, column 'class': the class 20-37 overlaps .* 14-25 in row 3"),
        (labelled(["1-13", "14-25", "25-37"]), {}, "row 4, column 'class': the classes 14-25 and 25-37 overlap"),
        (labelled(["1-13", "14-25", "1-13"]), {}, "row 4, column 'class': the class 1-13 repeats"),
        (labelled(["0-1", "1-2"]), {"classes": "inclusive"}, "row 3, column 'class': the class 1-2 overlaps"),
        (labelled(["1-13"]), {}, "row 2, column 'class': it is not clear"),
        (labelled(["0-0.9", "1-1.9"]), {}, "it is not clear"),
        (labelled(["13-Jan", "14-25"]), {}, "row 2, column 'class': .* is a date"),
        (labelled(["1-13", "1/14/2025"]), {}, "row 3, column 'class': .* is a date"),
        (labelled(["1-13", "25-14"]), {}, "row 3, column 'class': the upper limit is below"),
        ("lower,upper,count / 0,1,4 / 1,2,-3", {}, "row 3, column 'count': a count cannot be negative"),
        ("lower,upper,count / 0,1,4 / 1,2,3", {"truncation": 1}, "row 3, column 'lower': .* beyond the truncation"),
        ("time,event / 1,1 / 2,2", {}, "row 3, column 'event': '2' is neither"),
        ("time,entry / 4,1 / 2,3", {}, "row 3, column 'time': the wait ends before its entry"),
        ("time,event / 4,1 / ,1", {}, "row 3, column 'time': the value is missing"),
        ("a,b / 1,2", {}, "no column for the waits"),
        ("time,lower,upper / 1,2,3", {}, "more than one kind of column"),
        ("time / 1", {"truncate": 3}, "Did you mean 'truncation'"),
    ],
)
def test_refusals_name_row_and_column(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([], {}, "no observations"),
        ([1, np.nan], {}, r"times\[1\]"),
        ([[1, 2]], {}, "one column"),
        (["soon"], {}, "must hold numbers"),
        ([1, 2], {"event": [1]}, "2 waits but 1 values"),
        ([1, 2], {"event": [1, 2]}, r"event\[1\]"),
        ([1, 2], {"weight": [1, -1]}, r"weight\[1\]"),
        ([1, 2], {"count": [0, 0]}, "no observations"),
        ([1, 2], {"covariates": {"age": [20]}}, "1 rows of covariates"),
    ],
)
def test_arrays_are_checked(times, options, message):
    with pytest.raises(InputError, match=message):
        Observations.from_times(times, **options)
