import json
import sys

import numpy as np
import pandas as pd
import pytest

from fecund.cli.tables import print_sections
from fecund.runtime import InputError
from fecund.runtime.io import figures, output

RISKY = pd.DataFrame({"=name": ["=1+1", "<b>", "$x$", "-2", "@a"], "value": [-1.5, np.nan, np.inf, 2, 3]})


def test_csv_keeps_formulas_as_text():
    assert output.csv_text(RISKY).split() == ["'=name,value", "'=1+1,-1.5", "<b>,", "$x$,inf", "-2,2.0", "'@a,3.0"]


def test_html_keeps_markup_as_text():
    page = output.html_table(RISKY, caption="<i>")
    assert "&lt;b&gt;" in page
    assert not any(markup in page for markup in ("<b>", "<i>", "$x$"))


def test_json_is_strict():
    rows = json.loads(output.json_text(RISKY), parse_constant=pytest.fail)
    assert [row["value"] for row in rows] == [-1.5, None, None, 2, 3]


def test_a_figure_with_broken_mathematics_in_a_label_is_saved(tmp_path):
    figure = figures.new_figure(2, 2)
    figure.suptitle(figures.plain_label(r"$\frac$"))
    figures.save_figure(figure, tmp_path / "plot.svg")
    assert r"\frac" in (tmp_path / "plot.svg").read_text()
    with pytest.raises(InputError, match=r"ends in \.png"):
        figures.save_figure(figure, tmp_path / "plot.doc")
    assert [path.name for path in tmp_path.iterdir()] == ["plot.svg"]


def test_tables_are_plain_in_a_pipe_and_wrapped_in_a_terminal(capsys, monkeypatch):
    frame = pd.DataFrame({"name": ["a\x1b\nb"], "first_column": [1.0], "second_column": [2.5]})
    print_sections([frame])
    assert capsys.readouterr().out == "name  first_column  second_column\na  b             1            2.5\n"
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "24")
    print_sections([frame])
    assert capsys.readouterr().out.count("\x1b[1mname") == 2
