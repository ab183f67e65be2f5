"""Runs the examples of the README and the manual, the demo and the tutorial."""

import re
import runpy
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from project.manual import run_examples, scratch  # noqa: F401

ROOT = Path(__file__).parents[2]
GUIDES = [pytest.param(page, marks=pytest.mark.slow) for page in sorted((ROOT / "docs/guides").glob("*.md"))]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *GUIDES]


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, capsys):
    text = page.read_text(encoding="utf-8")
    run_examples(text, capsys)
    for target in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb|py|png)|LICENSE)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists(), target


def test_demo_reproduces_tamil_nadu(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    runpy.run_path(str(ROOT / "examples" / "demo.py"))
    printed = capsys.readouterr().out
    assert "2,242 women" in printed
    assert [row.split()[3] for row in printed.splitlines()[-7:-4]] == ["1529.4", "377.0", "155.1"]


def test_tutorial_runs_and_typesets(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {kind for output in outputs for kind in output.get("data", {})} >= {"text/latex", "text/html", "image/png"}
    assert not [output for output in outputs if output.get("name") == "stderr" and "Warning" in output["text"]]
