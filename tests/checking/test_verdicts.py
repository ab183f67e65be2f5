import pickle

import pytest
import sympy as sp

from fecund.derive import Geometric
from fecund.derive.checking import verify
from fecund.runtime.errors import InputError

a, b, p, q, x = sp.symbols("a b p q x")


@pytest.mark.parametrize(
    ("model", "quantity", "printed"),
    [
        (Geometric(p), "var", "(1 - p)/p^2"),
        ("beta_geometric", "pmf(t)", r"\frac{a\,(b+t-2)!\,(a+b-1)!}{(b-1)!\,(a+b+t-1)!}"),
        ("exponential", "pdf(t)", r"\lambda e^{-\lambda t}"),
        ("exponential", "cf(u)", "lam/(lam - i*u)"),
        ("lomax", "diff(logpdf(x), a)", "1/a + log(b/(b + x))"),
        ("Poisson(λ)", "moment(2)", r"\lambda(1 + \lambda)"),
        ("compound(Poisson(r), Unspecified('L'))", "var", "r*m_L(2)"),
        ("arcsine_geometric", "mean", "oo"),
        (None, "(a + b)^2", "a^2 + 2ab + b^2"),
    ],
)
def test_right_formulas_are_proved(model, quantity, printed):
    verdict = verify(model, quantity, printed)
    assert (verdict.verdict, verdict.proved) == ("holds", True)


def test_numerical_agreement_is_not_called_a_proof():
    verdict = verify(None, "Integral(t^(a - 1)/(exp(t) - 1), (t, 0, oo))", "gamma(a)*zeta(a)", where="2 < a < 9")
    assert (verdict.verdict, verdict.proved) == ("holds", False)
    assert verdict.points >= 4 and verdict.digits >= 15


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "condition"),
    [
        ("lomax", "var", "a*b^2/((a - 1)^2*(a - 2))", a > 2),
        ("lomax", "mean", "oo", a <= 1),
        ("Exponential(a)", "mgf(b)", "a/(a - b)", b < a),
        ("Exponential(a) + Exponential(b)", "pdf", "a*b*(exp(-a*x) - exp(-b*x))/(b - a)", sp.Ne(a, b)),
        ("Uniform(0, 1)", "cdf(2*x)", "2*x", x <= sp.S.Half),
        ("mixture((p, Constant(1)), (1 - p, Geometric(q)))", "pmf", "(1 - p)*q*(1 - q)^(x - 1)", sp.Ne(x, 1)),
        (None, "Abs(a - b)", "a - b", a >= b),
        (None, "Sum(q^k, (k, 0, oo))", "1/(1 - q)", q < 1),
    ],
)
def test_conditions_are_found(model, quantity, printed, condition):
    verdict = verify(model, quantity, printed)
    assert verdict.verdict == "holds_if"
    for values in ((0.25, 3), (1, 1), (1.5, 0.25), (3, 0.5), (0.5, 0.5)):
        point = dict(zip(sp.ordered(condition.free_symbols), values, strict=False))
        assert verdict.condition.subs(point) == condition.subs(point)


def test_a_pmf_is_judged_on_its_support():
    assert verify("12*Geometric(p)", "pmf(x)", "p*(1 - p)^(x/12 - 1)").verdict == "holds"
    assert verify("12*Geometric(p)", "pmf(x)", "p*(1 - p)^(x/12)").verdict == "wrong"


def test_the_end_of_a_sum_is_whole():
    assert verify("Geometric(p)", "Sum(pmf(k), (k, 1, n))", "1 - (1 - p)^n").verdict == "holds"
    assert "Integers" in str(verify("Gamma(n, 1)", "sf(t)", "Sum(exp(-t)*t^k/k!, (k, 0, n - 1))").condition)


def test_moments_of_any_order():
    assert verify("Gamma(a, b)", "moment(k)", "gamma(a + k)/(b^k*gamma(a))").verdict == "holds"
    assert verify("Gamma(a, b)", "moment(k)", "a^k/b^k").verdict == "wrong"
    verdict = verify("lomax", "moment(k)", "b^k*k!*gamma(a - k)/gamma(a)")
    assert (verdict.verdict, str(verdict.condition)) == ("holds_if", "k < a")


def test_quantiles_with_no_closed_form():
    verdicts = [verify("Gamma(3, 1)", "median", printed).verdict for printed in ("2.674", "2.675")]
    assert verdicts == ["holds", "wrong"]
    assert verify("Poisson(7/2)", "quantile(9/10)", "6").verdict == "holds"


def test_where_removes_a_condition():
    assert verify("lomax", "mean", "b/(a - 1)", where="a > 1").verdict == "holds"
    assert verify("lomax", "mean", "b/(a - 1)", where="a < 1").verdict == "diverges"
    assert verify("lomax", "mean", "2", at={"a": 1, "b": 2}).verdict == "diverges"
    assert verify(None, "Sum(1/k, (k, 1, oo))", "3").verdict == "diverges"


def test_a_wrong_formula_comes_with_the_right_one_and_a_counterexample():
    verdict = verify("compound(Geometric(p) - 1, Bernoulli(p))", "var", "q", let={"q": "1 - p"})
    assert verdict.verdict == "wrong" and not verdict
    assert sp.expand(verdict.correct - (1 - p) * (2 - p)) == 0
    assert verdict.restated == q * (q + 1)
    point, printed, true = verdict.counterexample
    failure = 1 - sp.Rational(point["p"])
    assert failure.q <= 5
    assert (float(printed), float(true)) == pytest.approx((float(failure), float(failure * (1 + failure))))
    assert pickle.loads(pickle.dumps(verdict)) == verdict


@pytest.mark.parametrize(
    "printed",
    [
        "a/b*(1 + 1e-12)",
        "a/b + 0.000000000001",
        "1.000000000001*a/b",
        "8*0.125*a/b*(1 + 1e-12)",
        "a/b + Max(0, a - 5000)",
        "a/b + Max(0, a - 50)*Max(0, 1/1000 - b)",
        "a/b + Max(0, 1/100 - Abs(a - 37))",
        "a/b + exp(-10^9*(a - 37/10)^2)/10^12",
        "a/b + floor(a/10^10)",
        "Piecewise((0, a = 7), (a/b, True))",
        "Piecewise((0, log(a*b) > 20), (a/b, True))",
    ],
)
def test_tiny_and_local_errors_are_caught(printed):
    assert verify("Gamma(a, b)", "mean", printed).verdict == "wrong"


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "slip"),
    [
        ("Gamma(a, b)", "mean", "2*a/b", "factor of 2"),
        ("Gamma(a, b)", "mean", "-a/b", "sign is wrong"),
        ("Gamma(a, b)", "var", "b/a^2", "a and b are swapped"),
        ("Gamma(a, b)", "moment(2)", "a^2/b^2 - a/b^2", "off by one"),
        ("Poisson(a)", "moment(3)", "a^3 - 3*a^2 + a", "sign of the term -3*a**2"),
        ("Normal(0, 1)", "pdf", "exp(-x^2/2)", "factor of sqrt(2)*sqrt(pi)"),
        ("Geometric(p)", "pmf(t)", "p*(1 - p)^t", "index t is off by one"),
        ("Geometric(p)", "pmf(t)", "p*(1 - p)^t", "not to one"),
        ("Binomial(n, p)", "mean", "n*(1 - p)", "p and 1 - p are swapped"),
        ("lomax", "pdf", "a*b^a/(b + x)^(a + 2)", "exponent"),
    ],
)
def test_slips_are_named(model, quantity, printed, slip):
    assert slip in "; ".join(verify(model, quantity, printed).slips)


@pytest.mark.parametrize(
    ("printed", "rounded", "expected"),
    [
        ("3.33", False, "holds"),
        ("3.3", False, "holds"),
        ("3.30", False, "wrong"),
        ("3.34", False, "wrong"),
        ("3.38", True, "holds"),
        ("3.40", True, "wrong"),
        ("3", False, "wrong"),
        ("3", True, "holds"),
    ],
)
def test_decimals_are_judged_at_their_digits(printed, rounded, expected):
    assert verify("Geometric(p)", "mean", printed, at={"p": "0.30"}, rounded=rounded).verdict == expected


def test_a_rounded_constant_in_a_formula():
    verdicts = [verify("Normal(m, d)", "quantile(3/4)", f"m + {z}*d") for z in ("0.6745", "0.6746", "0.5")]
    assert [(verdict.verdict, verdict.proved) for verdict in verdicts] == [("holds", False), *[("wrong", False)] * 2]


def test_what_cannot_be_evaluated_is_undecided():
    verdict = verify(None, "Integral(sin(t^2), (t, 0, oo))", "1", timeout=0.3)
    assert verdict.verdict == "undecided" and verdict.reason and not verdict.passed


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"printed": "alpa/b"}, "no symbol 'alpa'. Did you mean 'alpha'"),
        ({"printed": r"\frac{\alpha}{\beta}"}, "no symbol 'beta'"),
        ({"quantity": "varr"}, "Did you mean 'var'"),
        ({"quantity": "pdf", "printed": "t"}, r"pdf\(t\)"),
        ({"quantity": "pmf"}, "continuous"),
        ({"at": {"c": 1}}, "no symbol 'c'"),
        ({"at": {"b": -1}}, "break the condition b > 0"),
        ({"where": "c > 1"}, "no symbol 'c'"),
        ({"let": {"u": "v", "v": "u"}, "printed": "u"}, "defined by itself"),
        ({"printed": "\frac{alpha}{b}"}, "raw string"),
        ({"expect": "right"}, "expect must be"),
    ],
)
def test_bad_input_is_an_error_not_a_verdict(claim, message):
    with pytest.raises(InputError, match=message):
        verify(**{"model": "Gamma(alpha, b)", "quantity": "mean", "printed": "alpha/b", **claim})
