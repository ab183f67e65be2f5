"""The check in the product: that it passes what is right, and above all that it can fail."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp

from fecund.cli import main
from fecund.derive import parse
from fecund.derive.codegen import samplers
from fecund.derive.codegen.rewrites import logarithms
from fecund.derive.operations.combining import mixing
from fecund.derive.operations.distributions.continuous import WEIBULL
from fecund.derive.operations.distributions.named import declare
from fecund.derive.operations.operation import OPERATIONS
from fecund.derive.results import quick_check
from fecund.derive.symbolic.calculus import integrals, kernels
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.generated import lomax
from fecund.runtime.errors import InputError

pytestmark = pytest.mark.usefixtures("_without_summaries")

LOMAX, POINT = "mix(Exponential(r), r=Gamma(a, b))", [{"a": 4.5, "b": 2.0}]


@pytest.fixture(autouse=True)
def _time_enough(monkeypatch):
    """What the quick check finds must not turn on the speed of the machine."""
    monkeypatch.setattr(quick_check, "_LEAST_SECONDS", 20)


@pytest.fixture
def wrong_integral(monkeypatch):
    def off_by_one(shape):
        return kernels._gamma_kernel(replace(shape, a=shape.a + 1))

    monkeypatch.setattr(integrals, "ENTRIES", (("wrong", off_by_one),))


@pytest.fixture
def wrong_sampler(monkeypatch):
    right = samplers._Sampler._primitive
    monkeypatch.setattr(samplers._Sampler, "_primitive", lambda *arguments: right(*arguments) + 1)


def failing(result):
    assert not result
    return {entry.pair for entry in result.failures}


def test_the_report_says_what_was_compared_and_what_was_not(capsys):
    assert main(["check", "Normal(b, 1)", "--where", "b real", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert {point["b"] for point in report["points"]} >= {0, 1, 20, -20}
    assert all(pair["compared"] > 10 for pair in report["pairs"].values())
    assert report["pairs"]["code and formulas"]["worst"]["error"] < 1e-8
    assert main(["check", "lomax", "--at", "a=1/2,b=3"]) == 0
    text = capsys.readouterr().out
    assert "not reached" in text and "worst error" in text and text.endswith("passed\n")


def test_points_take_in_closed_ends():
    assert {point["p"] for point in parse("Bernoulli(p)").check().points} >= {0, 1}


def test_nothing_compared_is_not_a_pass(capsys):
    assert not parse(LOMAX).check(at=[])
    assert main(["check", "compound(10^9, Weibull(2, 1) - Weibull(3, 1))", "--timeout", "0.05"]) == 1
    assert "not passed" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options", [["--at", "a=1"], ["--at", "a=-1,b=1"], ["--at", "c=1"], ["--points", "0"], ["--timeout", "nan"]]
)
def test_bad_options_are_named(options, capsys):
    assert main(["check", "lomax", *options]) == 2
    assert capsys.readouterr().err.startswith("fecund: error: ")


def test_a_wrong_rule_is_caught_and_the_next_rung_serves(wrong_integral):
    model = parse(LOMAX)
    unchecked = model.functions(check=False)
    assert unchecked.sf(1, **POINT[0]) != pytest.approx(lomax.sf(1, **POINT[0]), rel=0.1)
    assert failing(model.check(functions=unchecked, at=POINT)) >= {"code and definition", "code and simulation"}
    derivation = model.derive()
    at = {sp.Symbol(name): value for name, value in {**POINT[0], "x": 1}.items()}
    for name in ("sf", "pdf", "hazard", "logsf"):
        assert evaluate(derivation[name].expr, at, 12) == pytest.approx(getattr(lomax, name)(1, **POINT[0]))
    assert evaluate(derivation.at("sf", 1), at, 12) == pytest.approx(lomax.sf(1, **POINT[0]))
    assert model.functions().sf(1, **POINT[0]) == pytest.approx(lomax.sf(1, **POINT[0]), rel=1e-10)


def test_a_wrong_rewrite_is_caught(monkeypatch):
    right = logarithms.log_of_rational

    def slightly_off(rewriter, base):
        return right(rewriter, base)._replace(code=right(rewriter, base).code * sp.Rational(10**7 + 1, 10**7))

    monkeypatch.setattr(logarithms, "log_of_rational", slightly_off)
    assert "code and formulas" in failing(parse(LOMAX).check(at=POINT))


def test_what_no_rung_mends_is_refused(wrong_sampler, tmp_path, capsys):
    assert failing(parse(LOMAX).check(at=POINT)) == {"code and simulation"}
    path = tmp_path / "waits.py"
    assert main(["generate", LOMAX, "-o", str(path)]) == 2
    assert "the share of rvs" in capsys.readouterr().err
    assert not path.exists()
    assert main(["generate", LOMAX, "-o", str(path), "--no-check"]) == 0


@pytest.mark.parametrize(
    ("change", "quantity", "complaint"),
    [
        ({"density": WEIBULL.density * sp.Rational(101, 100)}, "pdf", "the total mass is 1.01"),
        ({"sf": WEIBULL.sf**2}, "sf", "a simulation gives"),
        ({"moment": -WEIBULL.moment}, "mean", "at least"),
        ({"moment": 2 * WEIBULL.moment}, "var", "cannot be below|simulation"),
        ({"support": (sp.S.One, sp.oo)}, "support", "outside the support"),
    ],
)
def test_a_contradicted_formula_is_never_shown(change, quantity, complaint):
    declare(replace(WEIBULL, **change), OPERATIONS["Weibull"].args[1])
    derivation = parse("Weibull(k, c)").derive()
    with pytest.raises(InputError, match=complaint):
        derivation.support if quantity == "support" else derivation[quantity]


@pytest.mark.parametrize(("claim", "a"), [(sp.true, 0.9), (sp.false, 4.5)])
def test_a_wrong_claim_of_existence_is_caught(monkeypatch, claim, a):
    monkeypatch.setattr(mixing.Mix, "_finite", lambda *_: claim)
    model = parse(LOMAX)
    result = model.check(functions=model.functions(check=False), at=[{"a": a, "b": 2}])
    assert any("mean" in entry.quantity or "var" in entry.quantity for entry in result.failures)


@pytest.mark.parametrize(
    "text",
    [
        "mix(Exponential(r), r=Gamma(1/50, 1))",
        "mix(Exponential(r), r=Gamma(201/100, 1))",
        "mix(Geometric(p), p=Beta(1/20, 1/20))",
        "LogNormal(0, 9)",
        "mixture((1 - 10^-7, Exponential(1)), (10^-7, Exponential(10^-12)))",
        "from_pmf(x^(-11/10)/zeta(11/10), 1, oo)",
        "equilibrium(mix(Exponential(r), r=Gamma(21/20, 1)))",
        "compound(from_pgf(1 - sqrt(1 - s)), Exponential(1))",
        "mix(Constant(1/(1 - z)), z=Beta(2, 1/30))",
    ],
)
def test_heavy_tails_raise_no_false_alarm(text):
    assert parse(text).source() == parse(text).source(check=False)


def test_generated_tests_pass_and_can_fail(tmp_path):
    module, tests = tmp_path / "my waits.py", tmp_path / "tests" / "test_waits.py"
    tests.parent.mkdir()
    assert main(["generate", "Exponential(lambda) + m", "-o", str(module), "--tests", str(tests)]) == 0

    def run(*options):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *options]
        return subprocess.run(command, cwd=tests.parent, capture_output=True, text=True).stdout

    assert "5 passed" in run()
    module.write_text(module.read_text().replace("_LAW.mean(", "1.0001 * _LAW.mean("))
    assert "1 failed" in run("-k", "elsewhere")


def test_tests_need_a_module_and_replace_no_one_elses_file(tmp_path, capsys):
    module, tests = tmp_path / "waits.py", tmp_path / "test_waits.py"
    assert main(["generate", "lomax", "--tests", str(tests)]) == 2
    assert main(["generate", "lomax", "-o", str(module), "--tests", str(module)]) == 2
    tests.write_text("mine")
    assert main(["generate", "lomax", "-o", str(module), "--tests", str(tests)]) == 2
    assert (tests.read_text(), module.exists()) == ("mine", False)
