import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_birth_order_paper(tmp_path):
    cells = runpy.run_path(EXAMPLES / "birth_order_schedules.py")["main"](tmp_path)
    expected_to_differ = cells.eval(
        "quantity == 'tfr' or (table == 3 and order > 0) or (table in [6, 7] and order == 4)"
        " or (table == 8 and order == 1 and population in ['Finland', 'Sweden'])"
    )
    assert list(cells.agrees) == list(~expected_to_differ)
    assert len(list(tmp_path.glob("*.png"))) == 6


def test_open_interval_paper(tmp_path):
    figures = runpy.run_path(EXAMPLES / "open_intervals.py")["main"](tmp_path)
    assert figures["table 1"] < 0.00025 and figures["table 2"] < 0.03 and figures["table 3"] < 0.1
    assert round(figures["p"], 2) == 0.03
    assert len(list(tmp_path.glob("*.png"))) == 2
