"""Runs the examples of the README and the manual, the demo and the tutorial."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from fecund.cli import main
from fecund.derive.language import vocabulary
from fecund.derive.symbolic import calculus

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty working folder. Whatever an example adds to the language is taken out again."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    registries, tables = (
        [(r, dict(r)) for r in (vocabulary.VOCABULARY, vocabulary.FAMILIES)],
        calculus.INTEGRAL_TABLES[:],
    )
    yield tmp_path
    for registry, entries in registries:
        registry.clear()
        registry.update(entries)
    calculus.INTEGRAL_TABLES[:] = tables


def run_commands(block, capsys):
    for session in block.replace("\\\n", " ").split("$ fecund ")[1:]:
        command, *shown = session.splitlines()
        capsys.readouterr()
        assert main(shlex.split(command, comments=True)) in (0, 1), (command, capsys.readouterr().err)
        printed = " ".join("".join(capsys.readouterr()).split())
        for line in shown:
            assert line == "..." or " ".join(line.split()) in printed, (command, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, scratch, capsys):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for language, title, block in BLOCK.findall(text):
        if title:
            (scratch / title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "console":
            run_commands(block, capsys)
    for target in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb|py)|LICENSE)(?:#[\w-]+)?\)", text):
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
