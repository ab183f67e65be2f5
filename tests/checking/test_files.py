import json

import pytest

from fecund.cli import main
from fecund.derive.checking import verify_file
from fecund.runtime.errors import InputError

CLAIMS = """
[[claim]]
id = "mean"
model = "Geometric(θ) − 1"
quantity = "mean"
printed = '\\frac{1 − \\theta}{θ}'

[[claim]]
id = "<b>$x$|"
model = "Geometric(p)"
quantity = "mean"
printed = 3.30
at = { p = 0.3 }
"""


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "claims.toml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_files_as_editors_save_them(tmp_path, encoding):
    report = verify_file(written(tmp_path, CLAIMS.replace("\n", "\r\n"), encoding))
    assert [verdict.verdict for verdict in report] == ["holds", "wrong"]
    assert report["mean"].proved and not report.passed


def test_bad_and_slow_claims_cost_only_their_own_verdicts(tmp_path, capsys):
    slow = '[[claim]]\nquantity = "Sum(Sum(sin(j*k), (j, 1, 9000)), (k, 1, 9000))"\nprinted = "1"\n'
    bad = '[[claim]]\nid = "bad"\nquantity = "1"\nprintd = "1"\n'
    assert main(["verify", str(written(tmp_path, slow + bad + CLAIMS)), "--json", "--timeout", "1.5"]) == 2
    output = capsys.readouterr()
    verdicts = json.loads(output.out)
    assert [verdict["verdict"] for verdict in verdicts] == ["undecided", "undecided", "holds", "wrong"]
    assert "time limit" in verdicts[0]["reason"]
    assert "Did you mean 'printed'" in verdicts[1]["error"] and "'bad'" in output.err
    assert verdicts[3]["counterexample"]["point"] == {"p": "3/10"}


@pytest.mark.parametrize(("last_line", "status"), [("", 1), ('expect = "wrong"', 0), ('expect = "holds"', 1)])
def test_expect_makes_a_regression_test(tmp_path, last_line, status):
    assert main(["verify", str(written(tmp_path, CLAIMS + last_line))]) == status


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no claims"),
        ("[[claims]]\nid = 1", "Did you mean 'claim'"),
        ('[[claim]]\nprinted = "\\Gamma(a)"', "line 2.*single quotes"),
        ("version = 2\n" + CLAIMS, "version 2"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        verify_file(written(tmp_path, text))


def test_markdown_typesets_formulas_and_keeps_text_as_text(tmp_path):
    output = tmp_path / "report.md"
    main(["verify", str(written(tmp_path, CLAIMS)), "-o", str(output)])
    text = output.read_text(encoding="utf-8")
    assert r"$\frac{1 - \theta}{\theta}$" in text
    assert "<b>" not in text and "$x$" not in text


def test_one_claim_by_options(capsys):
    claim = ["verify", "--model", "Geometric(p)", "--quantity", "var", "--let", "q=1-p", "--printed"]
    assert main([*claim, "q/p^2"]) == 0
    assert "proved" in capsys.readouterr().out
    assert main([*claim, "-q/p^2"]) == 1
    assert "the sign is wrong" in capsys.readouterr().out
    assert main([*claim, "r/p^2"]) == 2
    assert main(["verify", "thesys"]) == 2
    assert "Did you mean 'thesis'" in capsys.readouterr().err


def test_a_guessed_encoding_is_reported(tmp_path):
    text = '[[claim]]\nsource = "Müller"\nquantity\xa0= "1/2"\nprinted = 0.5\n'
    with pytest.warns(UserWarning, match="Windows-1252"):
        (verdict,) = verify_file(written(tmp_path, text, "cp1252"))
    assert (verdict.source, verdict.verdict) == ("Müller", "holds")
