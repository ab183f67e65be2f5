"""Known results, in the catalogue and out of it, that must come from the general rules."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
import sympy as sp

from fecund.derive import Exponential, Geometric, Unspecified, birth_interval, parse
from fecund.derive.language.formulas import read_formula
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.runtime.errors import InputError

x, s, a, b = sp.symbols("x s a b")


@pytest.mark.parametrize(
    ("model", "quantity", "text"),
    [
        ("lomax", "mean", "b/(a - 1)   [if a > 1]"),
        ("lomax", "var", "a*b**2/((a - 2)*(a - 1)**2)   [if a > 2]"),
        ("lomax", "hazard", "a/(b + x)"),
        ("geometric", "var", "(1 - p)/p**2"),
        ("beta_geometric", "mean", "(a + b - 1)/(a - 1)   [if a > 1]"),
        ("beta_geometric", "recurrence", "(b + x - 1)/(a + b + x)"),
        ("arcsine_geometric", "mean", "oo   [diverges]"),
        ("triangular_geometric", "var", "oo   [diverges]"),
        ("pk1", "median", "m"),
        ("Binomial(n, p)", "mean", "n*p"),
        ("mix(Gamma(n, 1/255), n=Binomial(100, 9/10) + 1)", "mean", "23205"),
        ("mixture((1/2, Normal(5, 1)), (1/2, Normal(20, 4)))", "var", "259/4"),
        ("mix(Geometric(p), p=Beta(3/2, 1))", "var", "oo   [diverges]"),
        ("from_pmf(x^(-3/2)/zeta(3/2), 1, oo)", "mean", "oo   [diverges]"),
        ("from_pgf(1 - sqrt(1 - s))", "mean", "oo   [diverges]"),
        ("mixture((0.6, Weibull(2, 10)), (0.4, Never()))", "never", "2/5"),
        ("mix(Normal(m, 1/sqrt(t)), t=Gamma(nu/2, nu/2))", "mean", "m   [if nu > 1]"),
        ("-lomax where a < 1", "mean", "-oo   [diverges]"),
    ],
)
def test_results_read_as_a_statistician_writes_them(model, quantity, text):
    assert str(parse(model).derive()[quantity]) == text


@pytest.mark.parametrize(
    ("model", "quantity", "known"),
    [
        ("pk1", "mean", "m + (s2 - s1)/sqrt(2*pi)"),
        ("pk1", "var", "(s1^2 + s2^2)/2 - (s2 - s1)^2/(2*pi)"),
        ("pk1", "mgf", "exp(m*s)*(exp((s1*s)^2/2)*erfc(s1*s/sqrt(2)) + exp((s2*s)^2/2)*erfc(-s2*s/sqrt(2)))/2"),
        ("pk1", "q1", "m - 0.67448975019608174*s1"),
        ("pk1", "q3", "m + 0.67448975019608174*s2"),
        ("gamma_truncated_exponential where w > 3", "pdf", "a*b^a*zeta(a + 1, (b + x)/w)/w^(a + 1)"),
        ("mix(Poisson(r), r=Gamma(a, b))", "pmf", "binomial(x + a - 1, x)*b^a/(b + 1)^(a + x)"),
        ("mix(Binomial(7, p), p=Beta(a, b))", "pmf", "binomial(7, x)*beta(a + x, b + 7 - x)/beta(a, b)"),
        ("mix(Binomial(n, p), n=Poisson(m))", "pmf", "exp(-m*p)*(m*p)^x/factorial(x)"),
        ("mix(Gamma(k, r), r=Gamma(a, b))", "pdf", "b^a*x^(k - 1)/(beta(a, k)*(b + x)^(a + k))"),
        ("mix(Normal(0, sqrt(v)), v=Exponential(1/2))", "pdf", "exp(-x)/2"),
        ("mix(Normal(u, 3), u=Normal(m, 4))", "cdf", "erfc((m - x)/(5*sqrt(2)))/2"),
        ("mix(Weibull(k, r^(-1/k)), r=Gamma(a, 1))", "sf", "(1 + x^k)^-a"),
        ("mix(Uniform(0, t), t=Gamma(2, r))", "pdf", "r*exp(-r*x)"),
        ("mix(Constant(1/r), r=Gamma(a, b))", "pdf", "b^a*x^(-a - 1)*exp(-b/x)/gamma(a)"),
        ("mix(from_hazard(z*exp(x)), z=Gamma(k, k))", "sf", "(1 + (exp(x) - 1)/k)^-k"),
        ("compound(Geometric(p), Exponential(r))", "pdf", "p*r*exp(-p*r*x)"),
        ("compound(Poisson(log(2)*r), from_pmf(2^-x/(x*log(2)), 1, oo))", "pmf", "binomial(x + r - 1, x)/2^(r + x)"),
        ("compound(3, Uniform(0, 1))", "cdf", "(x^3 - 3*(x - 1)^3)/6"),
        ("Exponential(a) + Exponential(b)", "pdf", "a*b*(exp(-a*x) - exp(-b*x))/(b - a)"),
        ("Exponential(a) + Exponential(a)", "pdf", "a^2*x*exp(-a*x)"),
        ("Exponential(a) - Exponential(a)", "pdf", "a*exp(-a*x)/2"),
        ("truncate(Poisson(m), 0, oo)", "mean", "m/(1 - exp(-m))"),
        ("equilibrium(Gamma(2, 1))", "pdf", "(1 + x)*exp(-x)/2"),
        ("equilibrium(Geometric(p))", "pmf", "p*(1 - p)^x"),
        ("from_hazard(a/(1 + x))", "sf", "(1 + x)^-a"),
        ("from_hazard(a*(1 + sin(x)))", "sf", "exp(-a*(x + 1 - cos(x)))"),
        ("from_pgf(exp(m*(s - 1)))", "pmf", "exp(-m)*m^x/factorial(x)"),
        ("Gamma(a, b)", "laplace", "(b/(b + s))^a"),
        ("12*Exponential(r)", "quantile", "-12*log(1 - q)/r"),
    ],
)
def test_textbook_closed_forms(model, quantity, known):
    derivation = parse(model).derive()
    formula = derivation[quantity]
    assert formula.method == "rule"
    for seed in range(2):
        point = {
            **derivation.domain.sample(Random(seed)),
            x: 2,
            s: sp.Rational(1, 3),
            sp.Symbol("q"): sp.Rational(2, 7),
        }
        assert evaluate(formula.expr, point, 20) == pytest.approx(evaluate(read_formula(known), point, 20), 1e-15, 0)


@pytest.mark.parametrize("name", ["beta_poisson", "truncated_exponential_geometric"])
def test_kummers_function_is_found(name):
    assert parse(name).derive()["pmf"].expr.has(sp.hyper)


def test_what_has_no_closed_form_is_said_to_be_an_integral():
    formula = parse("kumaraswamy_geometric").derive()["pmf"]
    assert formula.method == "integral"
    assert "exact integral" in str(formula)


def test_sympy_is_the_second_rung(monkeypatch):
    monkeypatch.setattr("fecund.derive.limits.SEARCH_SECONDS", 60)  # The outcome must not turn on the machine's load.
    formula = parse("from_density(sin(x)^2*2/pi, 0, pi)").derive()["cdf"]
    assert formula.method == "sympy"
    assert formula.expr.subs(x, sp.pi / 2).equals(sp.S.Half)


def test_higher_moments_carry_their_conditions():
    lomax = parse("lomax").derive()
    assert lomax.moment(5).condition == (a > 5)
    assert parse("mix(Exponential(r), r=Gamma(4.5, 1))").derive().moment(5).expr == sp.oo
    assert parse("Normal(m, d)").derive().central_moment(4).expr == 3 * sp.Symbol("d") ** 4
    assert parse("Poisson(a)").derive().factorial_moment(3).expr == a**3
    assert parse("compound(Poisson(a), Exponential(b))").derive().central_moment(3).expr == 6 * a / b**3


def test_a_moment_that_exists_only_at_an_edge_of_the_domain():
    mean = parse("van_dorp_kotz_geometric").derive()["mean"]
    assert (mean.expr.subs(a, 0), mean.expr.subs(a, 1)) == (2, sp.oo)
    assert parse("modified_beta_geometric").functions().mean(w=0, a=0.5, b=1) == 1


def test_undecided_existence_says_so():
    model = parse("mix(Exponential(r), r=Weibull(2, 1) + LogNormal(0, 1))")
    assert model.derive()["mean"].condition is None
    assert "could not be decided" in str(model.derive()["mean"])
    with pytest.warns(RuntimeWarning, match="could not be decided"):
        model.functions().mean()


def test_moment_estimators():
    m, v = sp.symbols("m v")
    found = parse("lomax").derive().estimators()
    assert found[a] == 2 * v / (v - m**2)
    assert sp.cancel(found[b] - m * (found[a] - 1)) == 0
    assert parse("kumaraswamy_geometric").derive().estimators() is None


def test_formulas_are_right_at_equal_rates():
    pdf = parse("Exponential(a) + Exponential(b) + Exponential(c)").derive()["pdf"].expr
    assert evaluate(pdf, {a: 2, b: 2, sp.Symbol("c"): 2, x: 1}, 15) == pytest.approx(4 * float(sp.exp(-2)))


def test_derivatives_under_truncation():
    derivation = parse("truncate(Exponential(a), 0, b)").derive()
    log_density = sp.log(a) - a * x - sp.log(1 - sp.exp(-a * b))
    log_survival = sp.log((sp.exp(-a * x) - sp.exp(-a * b)) / (1 - sp.exp(-a * b)))
    point = {a: 2, b: 3, x: 1}
    for name, known in (("logpdf", log_density), ("logsf", log_survival)):
        for wrt in ((a,), (a, a), (a, b)):
            found = evaluate(derivation.derivative(name, *wrt).expr, point)
            assert found == pytest.approx(evaluate(known.diff(*wrt), point), 1e-14, 0), wrt


def test_general_birth_interval():
    pgf = birth_interval(Unspecified("M"), Unspecified("X"), Unspecified("L")).derive()["pgf"].expr
    of_m, of_x, of_l = (sp.Function(f"G_{label}")(s) for label in "MXL")
    theta = sp.Symbol("theta")
    assert sp.cancel(pgf - theta * s**9 * of_m * of_x / (1 - (1 - theta) * of_x * of_l)) == 0
    first_birth = birth_interval(0, Geometric("p") - 1, Geometric("g"))
    assert first_birth.derive()["mean"] == parse("srinivasan_interval").derive()["mean"]
    with pytest.raises(InputError, match="unspecified"):
        birth_interval(0, Exponential("r"), Unspecified("L")).functions()


def test_steps_name_the_rules():
    steps = "\n".join(parse("beta_geometric").derive()["mean"].steps())
    assert "total expectation" in steps and "Beta kernel" in steps
    assert "a > 1" in steps


def test_results_pickle_typeset_and_work_in_a_thread():
    with ThreadPoolExecutor(1) as pool:
        mean = pool.submit(lambda: parse("lomax").derive()["mean"]).result()
    assert pickle.loads(pickle.dumps(mean)) == mean == pickle.loads(pickle.dumps(parse("lomax").derive()))["mean"]
    assert r"\frac{b}{a - 1}" in mean._repr_latex_()
    assert r"\mathit{my\_rate}" in parse("Exponential(my_rate)").derive()._repr_latex_()
    assert r"\operatorname{Gamma}" in parse("lomax")._repr_latex_()
