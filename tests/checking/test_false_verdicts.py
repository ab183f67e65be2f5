"""Claims that invite a false verdict. Those in claims.jsonl have model-labelled outcomes."""

import json
from pathlib import Path

import pytest
import sympy as sp

from fecund.derive import verify
from fecund.runtime.errors import InputError

CASES = [json.loads(line) for line in (Path(__file__).parent / "claims.jsonl").read_text("utf-8").splitlines()]


def outcome(*arguments, **keys):
    try:
        verdict = verify(*arguments, **keys)
    except InputError:
        return "refused", None
    return verdict.verdict, verdict.condition


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_reference_claims(case):
    verdict, condition = outcome(**{key: value for key, value in case.items() if key not in ("accept", "outside")})
    assert verdict in case["accept"]
    if verdict == "holds_if" and "outside" in case:
        assert condition.subs({sp.Symbol(name): value for name, value in case["outside"].items()}) == sp.false


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "condition"),
    [
        (None, r"\sum_{k=0}^\infty (k+1) x^k", r"\frac{1}{(1-x)^2}", "x < 1"),
        (None, r"\sum_{k=1}^\infty k^{-s}", "zeta(s)", "s > 1"),
        (None, r"\int_1^\infty u^{-a}\,du", r"\frac{1}{a-1}", "a > 1"),
        ("Beta(a, b)", "Integral(pdf(x)/x^2, (x, 0, 1))", "(a+b-1)(a+b-2)/((a-1)(a-2))", "a > 2"),
        ("Weibull(k, 1)", "moment(-1)", r"\Gamma(1 - 1/k)", "k > 1"),
        ("lomax", "var", r"\mathrm{Var}(X) = \frac{ab^2}{(a-1)^2(a-2)}, \quad b > 0", "a > 2"),
    ],
)
def test_a_divergence_gives_its_condition(model, quantity, printed, condition):
    verdict, found = outcome(model, quantity, printed)
    assert (verdict, str(found)) == ("holds_if", condition)


@pytest.mark.parametrize(
    ("model", "quantity", "right", "wrong", "where"),
    [
        ("lomax", "var", r"\frac{ab^2}{(a-1)^2(a-2)} \text{ for } a>2", r"\frac{ab^2}{(a-1)^2(a-2)}, a > 1", ""),
        ("lomax", "mean", r"\frac{b}{a-1} \quad (a > 1)", r"\frac{b}{a-1} \quad (a \ge 1)", ""),
        ("Geometric(p)", "sf(x)", r"(1-p)^{\lfloor x \rfloor}", "(1-p)^x", "x real, x > 0"),
        ("Geometric(p)", "mean", r"\sum_{k \ge 1} k p (1-p)^{k-1}", r"\sum_{k=1}^{900} k p (1-p)^{k-1}", ""),
        ("Exponential(r)", "moment(k)", "k!/r^k", "Min(k, 7)!/r^k", ""),
        ("Uniform(0, b)", "pdf(x)", r"\frac{1}{b} I_{(0,b)}(x)", r"\frac{1}{b} \mathbb{1}\{x > 0\}", "x real"),
        ("Poisson(r)", "pmf(x)", r"e^{-r}r^x/x! \, I(x \ge 0)", r"e^{-r}r^x/x! \, I(x > 0)", ""),
        ("Gamma(a, b)", "cdf(x)", r"F(x) = \int_0^x f(u)du = \gamma(a, bx)/\Gamma(a)", r"F(x) = S(x) = 1 - S(x)", ""),
        ("Gamma(a, b)", "moment(k)", r"a(a+1) \cdots (a+k-1) b^{-k}", r"a(a+1) \cdots (a+k) b^{-k}", ""),
        ("Gamma(a, b)", "moment(k)", r"\frac{(a)_k}{b^k}", r"\frac{(a)_{k+1}}{b^k}", ""),
        ("Normal(m, s)", "quantile(q)", r"m + s\Phi^{-1}(q)", r"m - s\Phi^{-1}(q)", ""),
        ("Poisson(r)", "var", r"E[X(X-1)] + E(X) - E^2(X)", r"E[X(X-1)] - E^2(X)", ""),
        ("Poisson(r)", "factorial_moment(2)", "G''(1)", r"\frac{d^2}{ds^2}\left.G(s)\right|_{s=0}", ""),
        ("Geometric(p)", "sf(n)", r"\prod_{i=1}^{n} (1 - h(i))", r"\prod_{i=1}^{n-1} (1 - h(i))", ""),
        ("Exponential(r)", "Sum(diff(logpdf(x_i), r), (i, 1, n))", r"n/r - n\bar x", r"n/r - \bar x", ""),
        (
            None,
            r"\int_0^\infty e^{-rx}dx",
            r"\left[-\frac{e^{-rx}}{r}\right]_0^\infty",
            r"e^{-rx}\Big|_{x=0}^\infty",
            "",
        ),
    ],
)
def test_right_and_wrong_in_a_paper_s_notation(model, quantity, right, wrong, where):
    assert outcome(model, quantity, right, where=where)[0] in ("holds", "holds_if")
    assert outcome(model, quantity, wrong, where=where)[0] == "wrong"


def test_a_guess_may_confirm_but_never_refutes():
    assert verify(quantity="exp(-x^2/(2*s^2))", printed=r"e^{-x^2/2s^2}")
    assert verify(quantity="exp(-x^2/s^2)", printed=r"e^{-x^2/2s^2}").verdict == "wrong"
    with pytest.raises(InputError, match=r"wrong as exp\(-x\*\*2/\(2\*s\*\*2\)\), and right as exp\(-s\*\*2"):
        verify(quantity="exp(-s^2*x^2/2)", printed=r"e^{-x^2/2s^2}")


def test_a_declared_name_keeps_its_meaning():
    assert verify("Exponential(psi)", "sf(x + 1)", r"e^{-\psi(x + 1)}")
    assert verify("Exponential(S)", "sf(x + 1)", r"e^{-S(x + 1)}")


def test_both_readings_are_shown():
    verdict = verify(quantity=r"\frac{d}{dx} x^3", printed="x^2")
    assert "derivative(x**3, x, 1)" in repr(verdict) and str(verdict.read_as) == "x**2"


def test_only_bounded_errors_certify():
    assert verify("Gamma(a, b)", "moment(2)", "gamma(a + 2)/gamma(a)").certified
    assert not verify(quantity="Integral(exp(-u^a), (u, 0, 1))", printed="1/a").certified
