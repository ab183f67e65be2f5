import threading

import pytest
import sympy as sp
from mpmath import mp
from sympy import Integral, Rational, Sum, exp, gamma, oo

from fecund.derive.symbolic.precise import NotEvaluable, evaluate, holds
from fecund.derive.symbolic.timelimit import OutOfTime, within, within_work

a, b, k, t, x = sp.symbols("a b k t x")
POINT = {a: Rational(1, 20), b: Rational(7, 3), x: 5}
TINY = Rational(1, 10**200)

EQUAL = [
    ((exp(a * TINY) - 1) / TINY, a),
    (1 + sp.log(1 + a * TINY) / TINY, 1 + a),
    (Integral(t ** (b - 1) * (1 - t) ** (a - 1), (t, 0, 1)), sp.beta(a, b)),
    (Integral(a * b * t ** (b - 1) * (1 - t**b) ** (a - 1), (t, 0, 1)), 1),
    (Integral(t**3000 * exp(-b * t), (t, 0, oo)), gamma(3001) / b**3001),
    (Integral(exp(-((t - 300) ** 2) / a**2), (t, -oo, oo)), a * sp.sqrt(sp.pi)),
    (Integral(exp(-(t**2)) + exp(-((t - 300) ** 2)), (t, -oo, oo)), 2 * sp.sqrt(sp.pi)),
    (Integral((1 + t) ** (-1 - a), (t, 0, oo)), 1 / a),
    (Integral(sp.Piecewise((t, t < b), (0, True)) + sp.Abs(t - 1), (t, 0, 3)), b**2 / 2 + Rational(5, 2)),
    (Integral(exp(-t), (t, x, 1)), exp(-x) - exp(-1)),
    (Sum(k ** (-1 - a), (k, 1, oo)), sp.zeta(1 + a)),
    (Sum(sp.beta(b + 1, a + k - 1) / sp.beta(b, a), (k, 1, oo)), 1),
    (Sum((1 - a / 1000) ** k, (k, 0, oo)), 1000 / a),
    (Sum((-1) ** k / (k + 1), (k, 0, oo)), sp.log(2)),
    (Sum(500**k / sp.factorial(k), (k, 0, oo)), exp(500)),
    (Sum((-1) ** k * sp.binomial(40 * x, k) / (k + sp.sqrt(b)), (k, 0, 40 * x)), sp.beta(sp.sqrt(b), 201)),
    (sp.Subs(sp.Derivative(exp(b * t), (t, x)), t, 0), b**5),
    (sp.betainc_regularized(b, 1, 0, a), a**b),
    (sp.lowergamma(b, x) + sp.uppergamma(b, x), gamma(b)),
    (sp.erfc(sp.erfcinv(a * TINY, evaluate=False), evaluate=False), a * TINY),
    (sp.Piecewise((1 / (x - 5), sp.Ne(x, 5)), (sp.floor(3 * b) + sp.Mod(x, 2), True)), 8),
    (sp.sin(b) ** 2 + sp.cos(b) ** 2 - 1, 0),
]


@pytest.mark.parametrize(("expr", "expected"), EQUAL, ids=range(len(EQUAL)))
def test_values_have_thirty_digits(expr, expected):
    with mp.workdps(50):
        reference = mp.mpf(sp.N(sp.S(expected).subs(POINT), 50))
        assert abs(evaluate(expr, POINT) - reference) <= abs(reference) * 1e-30


def test_nested_integral():
    value = evaluate(Integral(t * Integral(4 * k, (k, 0, t)), (t, 0, 1)), {}, 8)
    assert abs(value - 0.5) < 1e-8


@pytest.mark.parametrize(
    "expr",
    [1 / (x - 5), gamma(5 - x), Integral(1 / t, (t, 0, 1)), Sum(1 / k, (k, 1, oo)), Sum((-1) ** k, (k, 0, oo)), t],
)
def test_no_value_is_refused(expr):
    with pytest.raises(NotEvaluable):
        evaluate(expr, POINT)


def test_conditions_are_exact():
    assert holds(sp.Eq(3 * b, 7) & (a < 1), POINT)
    assert holds(exp(a * TINY) > 1, POINT)
    assert not holds(b > Rational(7, 3), POINT)
    assert holds(sp.true, {}) and not holds(sp.false, {})


def spin():
    mp.prec = 999
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def test_time_limits_nest_and_restore_precision():
    def outlast_inner_limit():
        with pytest.raises(OutOfTime):
            within(0.01, spin)
        return "done"

    before = mp.prec
    assert within(30, outlast_inner_limit) == "done"
    with pytest.raises(OutOfTime, match=r"0\.02 s"):
        within(0.02, within, 30, spin)
    assert mp.prec == before


def test_time_limit_in_a_thread():
    caught = []

    def run():
        with pytest.raises(OutOfTime) as error:
            within_work(0.01, spin)
        caught.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(30)
    assert caught
