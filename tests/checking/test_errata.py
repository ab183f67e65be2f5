import json
import re
from pathlib import Path

import pytest
import sympy as sp

from fecund.derive.checking import errata, verify_file
from fecund.derive.checking.verdicts import as_markdown

ROOT = Path(__file__).parents[2]


def without_effort(page):
    """Drop what depends on how far a search gets within its time limit."""
    page = re.sub(r"^- slip: .*\n", "", page, flags=re.MULTILINE)
    return re.sub(r"\| (proved|not proved;.*) \|$", "|", page, flags=re.MULTILINE).splitlines()


# One test, so that parallel workers do not each check all four papers.
@pytest.mark.slow
def test_errata():
    papers = [verify_file(paper) for paper in errata.PAPERS]
    verdicts = {verdict.id: verdict for report in papers for verdict in report}
    assert len(verdicts) == sum(map(len, papers)) >= 150
    assert [verdict for verdict in verdicts.values() if not (verdict.expect and verdict.passed)] == []
    assert all(verdict.verdict != "undecided" for verdict in verdicts.values())

    n, q = sp.symbols("n q")
    assert verdicts["cg-bern-var"].restated == q * (1 + q)
    assert verdicts["cg-binom-var"].restated == n * q * (n + q)
    assert verdicts["arcsine-mean"].verdict == "diverges"
    assert [verdicts[f"{law}-mom-a"].verdict for law in ("lomax", "pareto")] == ["wrong", "holds_if"]
    assert {verdicts[f"fbi-3-{number}"].verdict for number in (13, 16, 17, 22, 23)} == {"wrong"}
    assert all(verdicts[f"order-pk1-{part}"].proved for part in ("total", "mgf", "mean", "variance"))
    assert set(re.findall(r"`([a-z]+(?:-[a-z0-9]+)+)`", errata.PREFACE)) <= set(verdicts)
    json.dumps([verdict.to_dict() for verdict in verdicts.values()], allow_nan=False)

    page = as_markdown(papers, title=errata.TITLE, preface=errata.PREFACE)
    committed = (ROOT / "docs" / "errata.md").read_text(encoding="utf-8")
    assert without_effort(committed) == without_effort(page), "run: fecund verify errata -o docs/errata.md"
