"""`fecund models`, `derive` and `generate`, and the frame that all commands share."""

import json
import runpy

import pytest
import sympy as sp

from fecund.cli import app, main


def run(capsys, *arguments):
    status = main(arguments)
    return status, *capsys.readouterr()


def test_models_lists_the_catalogue(capsys):
    entries = json.loads(run(capsys, "models", "--json")[1])
    assert len(entries) == 36
    assert all(entry["name"] in run(capsys, "models")[1] for entry in entries)


def test_derive_as_json(capsys):
    found = json.loads(run(capsys, "derive", "lomax", "--json", "--moment", "3", "--derivatives")[1])
    assert found["mean"] == {"expr": "b/(a - 1)", "condition": "a > 1", "method": "rule"}
    assert found["moment(3)"]["condition"] == "a > 3"
    assert sp.sympify(found["diff(logpdf, a, a)"]["expr"]) == -(sp.Symbol("a") ** -2)
    assert all(sp.sympify(entry["expr"]) is not None for entry in found.values())
    narrowed = json.loads(run(capsys, "derive", "lomax", "--json", "--where", "a > 2")[1])
    assert narrowed["var"]["condition"] == "True"


def test_derive_as_text_and_latex(capsys):
    assert "a > 0, b > 0" in run(capsys, "derive", "lomax")[1]
    assert "total expectation" in run(capsys, "derive", "lomax", "--only", "pdf", "--steps")[1]
    assert r"\frac{b}{a - 1}" in run(capsys, "derive", "lomax", "--latex", "--steps")[1]
    mixed = run(capsys, "derive", "compound(Geometric(p) - 1, Exponential(r))")[1]
    assert "pmf(x)" in mixed and "pdf(x)" in mixed


def test_bad_input_exits_with_two_and_says_why(capsys):
    status, out, err = run(capsys, "derive", "Geometirc(p)")
    assert (status, out) == (2, "")
    assert "Did you mean 'Geometric'?" in err
    assert "Did you mean 'mean'?" in run(capsys, "derive", "lomax", "--only", "meen")[2]


def test_generate_replaces_only_its_own_untouched_files(capsys, tmp_path):
    path = tmp_path / "waits.py"
    assert run(capsys, "generate", "exponential", "-o", str(path))[0] == 0
    assert run(capsys, "generate", "Poisson(m)", "-o", str(path))[0] == 0
    assert runpy.run_path(str(path))["mean"](m=3) == 3
    for content, reason in (
        (path.read_text() + "# mine\n", "has been edited"),
        ("print(1)\n", "not written by fecund"),
    ):
        path.write_text(content)
        status, _, err = run(capsys, "generate", "exponential", "-o", str(path))
        assert (status, path.read_text()) == (2, content)
        assert reason in err
    assert run(capsys, "generate", "exponential", "-o", str(path), "--force")[0] == 0
    assert run(capsys, "generate", "exponential", "-o", str(tmp_path / "absent" / "waits.py"))[0] == 2
    assert [file.name for file in tmp_path.iterdir()] == ["waits.py"]


@pytest.mark.parametrize("command", app._COMMANDS)
def test_each_command_has_help_with_an_example(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"  fecund {command}" in capsys.readouterr().out.partition("examples:")[2]


def test_an_interrupt_is_clean(capsys, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("fecund.derive.parse", interrupted)
    assert run(capsys, "derive", "lomax") == (130, "", "fecund: interrupted\n")
