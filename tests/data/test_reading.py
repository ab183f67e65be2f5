import bz2
import random
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fecund.runtime import InputError, Observations, dataset, datasets
from fecund.runtime.data import read_table

CLEAN = "place,time,count\nRéunion,1.5,1200\nGoa,2.25,7\nGoa,3,9\n"
FRAME = pd.DataFrame({"place": ["Réunion", "Goa", "Goa"], "time": [1.5, 2.25, 3], "count": [1200, 7, 9]})


def saved(tmp_path, content, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode(encoding))
    return path


def assert_clean(table):
    assert list(table.texts("place")) == ["Réunion", "Goa", "Goa"]
    assert list(table.numbers("time")) == [1.5, 2.25, 3]
    assert list(table.numbers("count")) == [1200, 7, 9]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    table = read_table(saved(tmp_path, CLEAN, encoding))
    assert_clean(table)
    assert any("Windows-1252" in note for note in table.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1\u00a0200"),
        CLEAN.replace("1.5", '"1,5"').replace("2.25", '"2,25"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("place,time,count", "PLACE, Time ,Count"),
        CLEAN.replace("é", "e\u0301"),
        "Waits, by place, in 1966\n\n" + CLEAN,
        "Table 3,,\n" + CLEAN + "Total,,1216\nSource: a survey\n",
        "# exported today\n" + CLEAN + "TOTAL,6.75,1216\n",
    ],
)
def test_untidy_text_gives_the_clean_table(tmp_path, content):
    assert_clean(read_table(saved(tmp_path, content)))


def test_rows_left_out_are_listed(tmp_path):
    table = read_table(saved(tmp_path, "Title\n\n" + CLEAN + "Total,,1216\nNote: none\n"))
    assert list(table.frame.index) == [4, 5, 6]
    assert [note.split("left out ")[1] for note in table.notes] == [
        "row 1 (title).",
        "row 8 (remark).",
        "row 7 (total).",
    ]


def test_a_group_called_total_is_data(tmp_path):
    assert len(read_table(saved(tmp_path, "place,time\nGoa,1\nGoa,2\nTotal,1\nTotal,2\n"))) == 4


def test_fertility_database_layout(tmp_path):
    text = "Rates, by year and age\nLast modified: 21/01/2025\nYear  Age   ASFR\n2000   12-   .\n2000   13   0.002\n"
    table = read_table(saved(tmp_path, text))
    assert list(table.texts("age")) == ["12-", "13"]
    np.testing.assert_equal(table.numbers("asfr", missing=True), [np.nan, 0.002])


def test_numbers_may_head_columns(tmp_path):
    assert read_table(saved(tmp_path, "age,1,2\n15,0.1,0.2\n16,0.3,0.4\n")).columns == ["age", "1", "2"]


def test_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["nothing"]}).to_excel(book, sheet_name="Cover", index=False)
        FRAME.to_excel(book, sheet_name="Waits", index=False, startrow=2, startcol=1)
        book.sheets["Waits"]["A1"] = "Table 1"
    table = read_table(path)
    assert_clean(table)
    assert list(table.frame.index) == [4, 5, 6]
    assert read_table(path, sheet="cover").columns == ["About"]
    with pytest.raises(InputError, match="'Cover', 'Waits'"):
        read_table(path, sheet="other")


@pytest.mark.parametrize(("suffix", "write"), [("dta", pyreadstat.write_dta), ("sav", pyreadstat.write_sav)])
def test_stata_and_spss_give_labels_or_codes(tmp_path, suffix, write):
    path = tmp_path / f"women.{suffix}"
    write(FRAME.assign(place=[2, 1, 1]), str(path), variable_value_labels={"place": {1: "Goa", 2: "Réunion"}})
    table = read_table(path)
    assert_clean(table)
    assert list(table.texts("place", labels=False)) == ["2", "1", "1"]


def test_a_labelled_code_is_never_a_time(tmp_path):
    path = tmp_path / "women.dta"
    pyreadstat.write_dta(pd.DataFrame({"time": [3, 996]}), str(path), variable_value_labels={"time": {996: "negative"}})
    with pytest.raises(InputError, match="row 2, column 'time': 996 is the code for 'negative'"):
        Observations.from_table(path)


def test_spss_missing_codes_are_missing(tmp_path):
    path = tmp_path / "women.sav"
    pyreadstat.write_sav(pd.DataFrame({"time": [3.0, 99.0]}), str(path), missing_ranges={"time": [99]})
    np.testing.assert_equal(read_table(path).numbers("time", missing=True), [3, np.nan])


def test_a_label_that_became_a_date(tmp_path):
    path = tmp_path / "book.xlsx"
    pd.DataFrame({"class": [datetime(2024, 1, 13), "14-25"], "count": [3, 4]}).to_excel(path, index=False)
    with pytest.raises(InputError, match=r"row 2, column 'class': .* is a date"):
        Observations.from_table(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,count\n", "no rows of data"),
        ("1,2\n3,4\n", "no header"),
        ("time,count\n1,2\n3,4,5\n6,7\n", "row 3: there are more cells"),
        ('time,count\n1,2\n"3,4\n5,6\n', "row 3: a quotation mark"),
        ("time,count\n1,2\n\n3,x\n", "row 4, column 'count': 'x' is not a number"),
        ("time,count\n1,x\n3,4\n", "row 2, column 'count': 'x' is not a number"),
        ("time,count\n1,2\n3,\n", "row 3, column 'count': the value is missing"),
        ("time,count\n1,2\n3,1_0\n", "'1_0' is not a number"),
        ("time;count\n1;1,200\n3;4\n", "decimal mark or a thousands mark"),
        ("time,count,count\n1,2,3\n", "2 columns named 'count'"),
        ("time,cuont\n1,2\n", "Did you mean 'cuont'"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, content)).numbers("count")


def test_the_decimal_mark_can_be_set(tmp_path):
    path = saved(tmp_path, "time;count\n1;1,200\n3;4\n")
    assert [read_table(path, decimal=mark).numbers("count")[0] for mark in ".,"] == [1200, 1.2]


@pytest.mark.parametrize("suffix", ["xlsx", "dta", "sav"])
def test_damaged_binary_files(tmp_path, suffix):
    path = tmp_path / f"damaged.{suffix}"
    path.write_bytes(b"PK\x03\x04" + bytes(range(256)))
    with pytest.raises(InputError, match="Cannot read"):
        read_table(path)


def test_every_data_set_is_credited_and_readable():
    for name in datasets().name:
        assert dataset(name).attrs["credit"]
        assert read_table(name).frame.shape == dataset(name).shape
    assert dataset("srinivasan_1966")["count"].sum() == 315
    with pytest.raises(InputError, match="Did you mean 'srinivasan_1966'"):
        read_table("srinivasan")


SAMPLES = [
    "class,count\n1-13,121\n14-25,90\n26+,43\n",
    "time;event;weight\n1,5;1;2\n2;0;1\n3,25;1;1\n",
    "Title\nlower upper count\n0 1 5\n1 2 4\n2 . 3\n",
]
SCRAPS = [*",;\t\n \"'-+.<>#|=e09\0é–²", "Total", "inf", "nan", "1e999", "time", "count", "13-Jan", "{}", "9" * 400]


@pytest.mark.parametrize("seed", range(4))
def test_damaged_text_gives_observations_or_a_clear_error(tmp_path, seed):
    chance, outcomes = random.Random(seed), set()
    for _ in range(80):
        pieces = re.findall(r"\w+|\W", chance.choice(SAMPLES))
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(pieces))
            pieces[start : start + chance.randint(0, 2)] = chance.choices(SCRAPS, k=chance.randint(0, 2))
        try:
            observations = Observations.from_table(saved(tmp_path, "".join(pieces)))
        except InputError as error:
            assert "table.csv" in str(error) or "no observations" in str(error)
            outcomes.add("refused")
        else:
            assert (observations.lower <= observations.upper).all()
            outcomes.add("read")
    assert outcomes == {"refused", "read"}


def test_bzip2_of_any_level(tmp_path):
    (path := tmp_path / "waits.csv.bz2").write_bytes(bz2.compress(b"time\n1\n2\n3\n", 5))
    assert list(read_table(path).numbers("time")) == [1, 2, 3]
