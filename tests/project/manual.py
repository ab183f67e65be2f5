"""Runs the examples of a page of the manual."""

import re
import shlex
from pathlib import Path

import pytest

from fecund.cli import main

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def _run_commands(block, capsys, same_output):
    for session in block.replace("\\\n", " ").split("$ fecund ")[1:]:
        command, *shown = session.splitlines()
        capsys.readouterr()
        assert main(shlex.split(command, comments=True)) in (0, 1), (command, capsys.readouterr().err)
        printed = " ".join("".join(capsys.readouterr()).split())
        for line in shown if same_output else ():
            assert line == "..." or " ".join(line.split()) in printed, (command, line)


def run_examples(text, capsys, *, same_output=True):
    namespace = {"__name__": "example"}
    for language, title, block in BLOCK.findall(text):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, "example", "exec"), namespace)
        elif language == "console":
            _run_commands(block, capsys, same_output)
