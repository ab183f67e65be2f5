import random

import pytest
import sympy as sp

from fecund.derive.checking import verify
from fecund.derive.checking.statements.formulas import ClaimNames
from fecund.runtime.errors import InputError

NAMES = ["a", "b", "n", "p", "q", "r", "t", "x", "lam", "lam1", "alpha", "beta", "gamma", "e"]


def read(text):
    return ClaimNames(NAMES, {}, []).formula(text)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (r"\frac{a\Gamma(b+t-1)}{\Gamma(b)}", "a*gamma(b + t - 1)/gamma(b)"),
        (r"\dfrac{B(a+1,\,b)}{\mathrm{B}\left(a,b\right)}", "beta(a + 1, b)/beta(a, b)"),
        (r"\binom{n}{x}p^x(1-p)^{n-x}", "binomial(n, x)*p^x*(1 - p)^(n - x)"),
        (r"{n \choose x} {a \over b}", "binomial(n, x)*a/b"),
        (r"$\lambda e^{-\lambda t}$", "lam*e^(-lam*t)"),
        (r"\[ \lambda_1 \exp\left\{-\lambda_{1}t\right\}. \]", "lam1*exp(-lam1*t)"),
        (r"\alpha\beta(1-p)\gamma(1+p)", "alpha*beta*(1 - p)*gamma*(1 + p)"),
        (r"\gamma(a, x) + \Gamma(a, x)", "lowergamma(a, x) + uppergamma(a, x)"),
        (r"\frac{(t+b-2)!}{t!}", "factorial(t + b - 2)/factorial(t)"),
        (r"\frac12 a^2b\sqrt{2\pi}\sqrt[3]{x}", "a^2*b*sqrt(2*pi)*x^(1/3)/2"),
        (r"\sum_{k=0}^{\infty} kq^k + 1", "Sum(k*q^k, (k, 0, oo)) + 1"),
        (r"\int_0^1 u^a du \int_0^t \frac{dv}{1+v}", "Integral(u^a, (u, 0, 1))*Integral(1/(1 + v), (v, 0, t))"),
        (r"\int_0^\infty x^2\,\mathrm{d}x", "Integral(x^2, (x, 0, oo))"),
        (r"\ln p \ln q - \log^2(a) + |a-b|", "log(p)*log(q) - log(a)^2 + Abs(a - b)"),
        (r"\operatorname{B}^{2}{\left(a, b\right)}", "beta(a, b)^2"),
        (r"B(1,200)", "beta(1, 200)"),
        (r"\begin{cases} a, & x \le 1 \\ b & \text{otherwise} \end{cases}", "Piecewise((a, x <= 1), (b, True))"),
        (r"are^{-rt}", "a*r*e^(-r*t)"),
        ("Sum(kq^k/k!, (k, 0, n))", "Sum(k*q^k/factorial(k), (k, 0, n))"),
        ("nq(n + q)", "n*q*(n + q)"),
        ("2ab/(a + b)^2", "2*a*b/(a + b)^2"),
        ("α·β² − λ₁", "alpha*beta^2 - lam1"),
        ("Γ(a)/x!", "gamma(a)/factorial(x)"),
        ("p[1 - p]^(t-1)", "p*(1 - p)^(t - 1)"),
        ("½√(2π)", "sqrt(2*pi)/2"),
    ],
)
def test_reads_as_people_type(typed, plain):
    assert read(typed) == read(plain)


@pytest.mark.parametrize("text", ["-0.33", "$-0.33$"])
def test_a_negative_decimal_alone_may_be_rounded(text):
    _, roundings = ClaimNames([], {}, []).with_roundings(text, whole_numbers=False)
    assert [rounding.digits for rounding in roundings.values()] == [2]


def test_plain_text_has_its_usual_meaning():
    a, b, x = sp.symbols("a b x")
    assert read("a/b*x - 0.1^2") == a * x / b - sp.Rational(1, 100)
    assert read("Piecewise((a, (x < 1) | Eq(a, b)), (b, True))") == sp.Piecewise((a, (x < 1) | sp.Eq(a, b)), (b, True))


@pytest.mark.parametrize(
    "text",
    ["1/2a", "a/b(1 + p)", r"\alpha^23", r"\alpha^ab", r"\log a b", r"2\frac{1}{2}", r"\alpha^a^b", "n!!", "e^-ab"],
)
def test_two_readings_are_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\frac{a}{b} +", "not one whole formula"),
        (r"a \cdot \cdot b", "not one whole formula"),
        (r"\frac{a}{b})", "closes no bracket"),
        (r"\frac{a}{b", "never closed"),
        (r"\frac{a}", "ends where an argument"),
        (r"\farc{a}{b}", r"Did you mean '\\frac'"),
        (r"\frac{a}{b}, \quad a > 1", "cannot read ','"),
        (r"a = \frac{1}{p}", "one side"),
        (r"\sum_k p^k", "both limits"),
        (r"\int_0^1 p^2", "differential"),
        ("gama(a)", "Did you mean '[gG]amma'"),
        ("__import__('os').getcwd()", "Syntax error"),
        ("9^9^9^9", "exponent"),
        (r"9^{9^{9^{9}}}", "exponent"),
        ("", "empty"),
    ],
)
def test_what_is_partly_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_malformed_text_gives_a_formula_or_an_input_error():
    pieces = [*"ab2(){}[]^_!|,+-/dx=<", "0.5", "Sum", "Piecewise("]
    pieces += [r"\frac", r"\sum", r"\int", r"\Gamma", r"\log", r"\sqrt", r"\left(", r"\right)"]
    generator, outcomes = random.Random(0), set()
    for _ in range(600):
        try:
            outcomes.add(isinstance(read(" ".join(generator.choices(pieces, k=generator.randint(1, 7)))), sp.Expr))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("text", ["limit(x)", r"\begin{cases} 1 & x>0 \\ & \end{cases}"])
def test_an_unfinished_formula_is_refused(text):
    with pytest.raises(InputError):
        verify("Exponential(r)", text, "1")
