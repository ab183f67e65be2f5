"""Skewness, mode, entropy, residual life, real moments and information; and closed forms that general rules find."""

import json
import re

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

from fecund.cli import main
from fecund.derive import parse, verify
from fecund.derive.language.formulas import read_formula
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.generated import beta_geometric, beta_geometric_sterility, chandola, lomax
from fecund.runtime.errors import InputError
from fecund.runtime.kernels import AccuracyWarning


@pytest.mark.parametrize(
    ("text", "name", "expected", "remark"),
    [
        ("Gamma(k, r)", "skewness", "2/sqrt(k)", ""),
        ("lomax", "excess_kurtosis", "6*(a^3 + a^2 - 6*a - 2)/(a*(a - 3)*(a - 4))", "if a > 4"),
        ("Poisson(m)", "mode", "floor(m)", "two modes"),
        ("Weibull(k, c)", "mode", "c*((k - 1)/k)^(1/k)", "at the lower end if k <= 1"),
        ("Beta(a, b)", "mode", "(a - 1)/(a + b - 2)", "one at each end if a < 1 and b < 1"),
        ("Weibull(k, c)", "entropy", "-digamma(1)*(1 - 1/k) + log(c/k) + 1", ""),
        ("beta_geometric", "mrl", "(a + b + x - 1)/(a - 1)", "if a > 1"),
        ("lomax", "moment(k)", "b^k*gamma(k + 1)*gamma(a - k)/gamma(a)", "(k > -1) & (k < a)"),
        ("mix(Weibull(2, c), c=LogNormal(0, b))", "moment(-1/2)", "gamma(3/4)*exp(b^2/8)", ""),
        ("Beta(a, b)", "E(log(1 - x))", "digamma(b) - digamma(a + b)", ""),
        ("compound(Poisson(m), Exponential(r))", "cumulant(4)", "24*m/r^4", ""),
    ],
)
def test_closed_forms_and_their_conditions(text, name, expected, remark):
    formula = parse(text).derive()[name]
    values = map(sp.Rational, (5.5, 2.375, 1.5, 2.25, 3.5, 0.75, 3))
    point = dict(zip(sp.symbols("a b c k m r x"), values, strict=True))
    assert evaluate(formula.expr, point, 15) == pytest.approx(evaluate(read_formula(expected), point, 15), rel=1e-13)
    assert formula.method == "rule" and remark in formula.remark()


def test_what_does_not_exist_says_so():
    assert str(parse("Poisson(2)").derive().moment(-1)) == "oo   [diverges]"
    assert parse("Cauchy(0, 1)").derive()["skewness"].expr is sp.nan
    with pytest.raises(InputError, match="may be negative"):
        parse("Normal(0, 1)").derive().moment("1/2")
    assert lomax.skewness(a=[2.5, 1.5], b=1) == pytest.approx([np.inf, np.nan], nan_ok=True)
    assert lomax.moment([-1, 2.5, 0.5], a=2, b=1) == pytest.approx([np.inf, np.inf, np.pi / 4])
    assert parse("Cauchy(0, 1)").functions().mrl(0) == beta_geometric_sterility.mrl(3, c=0.1, a=3, b=2) == np.inf


def test_several_modes():
    note = parse("mixture((1/3, Normal(1, 1)), (2/3, Normal(12, 1)))").derive()["mode"].note
    assert "several modes, near 1, 12" in note
    assert parse("Beta(1/2, 1/2)").derive()["mode"].expr == sp.FiniteSet(0, 1)
    at = {"w": 0.4, "mu1": 20, "lam1": 4000, "mu2": 32, "lam2": 3000}
    modes = chandola.modes(**at)
    slopes = (chandola.logpdf(modes + 1e-5, **at) - chandola.logpdf(modes - 1e-5, **at)) / 2e-5
    assert modes.size == 2 and abs(slopes).max() < 1e-7 and chandola.mode(**at) == modes[0]
    assert list(parse("Poisson(m)").functions().modes(m=3)) == [2, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Exponential(a + b)", "only through a + b, so a - b cannot be identified"),
        ("mix(Exponential(z*r), z=Gamma(a, b))", "only through b/r|only through r/b"),
        ("mix(Bernoulli(p), p=Beta(a, b))", "only through a/b"),
        ("Uniform(a, b)", "^an end or a break"),
        ("from_hazard(Piecewise((a, x < 9), (b, True)))", "^$"),
    ],
)
def test_what_the_information_cannot_tell(text, words):
    assert re.search(words.replace("+", r"\+"), parse(text).derive()["fisher_information"].note)


def test_generated_functions_against_scipy():
    module, peer = parse("mix(Gamma(k, r), r=Gamma(a, 1))").functions(), stats.betaprime(2.5, 7)
    assert [module.skewness(k=2.5, a=7), module.excess_kurtosis(k=2.5, a=7)] == pytest.approx(peer.stats("sk"))
    assert module.entropy(k=2.5, a=7) == pytest.approx(peer.entropy())
    assert module.mrl(1, k=2.5, a=7) == pytest.approx(peer.expect(lb=1, conditional=True) - 1)
    expected = np.diag(special.polygamma(1, [2.5, 7])) - special.polygamma(1, 9.5)
    assert module.fisher_information(k=[2.5, 3], a=7)[0] == pytest.approx(expected)
    assert parse("Poisson(m)").functions().cgf(30, m=2) == pytest.approx(2 * np.expm1(30))
    with pytest.warns(AccuracyWarning, match="mean zero"):
        parse("Uniform(0, k)").functions().fisher_information(k=2)


def test_atoms_off_the_whole_numbers():
    years, at = parse("beta_geometric/12").functions(), {"a": 3.5, "b": 2}
    assert years.entropy(**at) == pytest.approx(beta_geometric.entropy(**at))
    assert 12 * years.mrl(0.3, **at) == pytest.approx(beta_geometric.mrl(3.6, **at))
    assert years.fisher_information(**at) == pytest.approx(beta_geometric.fisher_information(**at))


@pytest.mark.parametrize(
    ("text", "quantity", "right", "wrong"),
    [
        ("Gamma(k, r)", "kurtosis", "3 + 6/k", "6/k"),
        ("Gamma(k, r)", "fisher_information(k, r)", "-1/r", "1/r"),
        ("Poisson(m)", "mode", "ceiling(m) - 1", "ceiling(m)"),
        ("Exponential(r)", "E(x*exp(-t*x))", "r/(r + t)^2", "r/(r + t)"),
        ("Exponential(r)", "mrl(x)", "1/r", "1/r + x"),
        ("Exponential(1) + Exponential(2)", "mode", "log(2)", "1/2"),
    ],
)
def test_claims(text, quantity, right, wrong):
    assert [verify(text, quantity, printed).verdict for printed in (right, wrong)] == ["holds", "wrong"]


def test_the_command(capsys):
    assert main(["derive", "lomax", "--only", "moment(-1/2),E(Min(x, 1)),cgf(s)", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out))[2:] == ["moment(-1/2)", "E(Min(x, 1))", "cgf(s)"]
    assert main(["derive", "Gamma(k, r)", "--all", "--json"]) == 0
    entries = json.loads(capsys.readouterr().out)
    assert sp.sympify(entries["fisher_information"]["expr"]).shape == (2, 2) and "moment(n)" in entries


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("mix(Normal(0, t), t=Rayleigh(c))", "sf"),
        ("mix(Weibull(k, c/n^(1/k)), n=truncate(Poisson(l), 0, oo))", "pdf"),
        ("mix(Poisson(l + r), r=Gamma(a, b))", "pmf"),
        ("from_pgf(exp(a*(s - 1) + b*(s^2 - 1)))", "pmf"),
        ("mix(Normal(0, 1/sqrt(t)), t=Gamma(n/2, n/2))", "sf"),
        ("Normal(0, 1)/Uniform(0, 1)", "sf"),
        ("Normal(m, d) + Laplace(0, b)", "sf"),
        ("equilibrium(LogNormal(m, d))", "sf"),
        ("from_density(l/gamma(a/l)*exp(-a*x - exp(-l*x)), -oo, oo)", "var"),
        ("mix(from_hazard(n*l), n=Poisson(t))", "never"),
        (" + ".join(f"Exponential({n}*r)" for n in range(1, 21)), "sf"),
    ],
    ids=lambda value: value[:30],
)
def test_no_integral_is_left(text, name):
    """The quick check holds each against a simulation."""
    expr = parse(text).derive()[name].expr
    assert not expr.has(sp.Integral, sp.oo)


def test_no_case_that_cannot_happen():
    assert len(parse("truncate(beta_geometric, d, oo) - d").derive()["pmf"].expr.args) == 2
    assert not parse("mix(Binomial(n, p), p=Beta(a, b))").derive()["hazard"].expr.has(sp.zoo)
    assert parse("from_hazard(b/a*(x/a)^(b - 1)/(1 + (x/a)^b))").derive()["mean"].remark() == "if b > 1"
    assert len(parse("george_interval").derive(check=False)["var"].expr.args) == 4


def test_a_mode_at_a_jump_and_an_entropy_over_gaps():
    at_jump = parse("1/(Exponential(3/2) - 1)").derive(check=False)
    assert float(evaluate(at_jump._evaluable(at_jump["mode"]).expr, {}, 8)) == pytest.approx(-1)
    squares = parse("2*Geometric(2/5)^2").functions(check=False)
    assert squares.entropy() == pytest.approx(stats.geom(0.4).entropy(), rel=1e-10)
