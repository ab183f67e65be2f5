import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp
from mpmath import mp
from sympy import Integral, Rational, Sum, exp, gamma, oo

from fecund.derive import parse, verify
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, estimate, evaluate, holds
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
    (sp.log(exp(-(b**700), evaluate=False), evaluate=False), -(b**700)),
    (Integral(1, (t, 1, exp(a / 10**20))), exp(a / 10**20) - 1),
    (Integral(exp(t + exp(t)) / (1 + exp(exp(t))) ** 2, (t, 0, oo)), 1 / (1 + sp.E)),
    (sp.lowergamma(10**5 + b, 10**5) + sp.uppergamma(10**5 + b, 10**5), gamma(10**5 + b)),
    (sp.hyper((1, 1), (2,), 1 - a / 10**30), -sp.log(a / 10**30) / (1 - a / 10**30)),
    (sp.log(-b) + sp.sqrt(-b) ** 2 - sp.I * sp.pi, sp.log(b) - b),
    (sp.Mul(b, sp.atan(oo, evaluate=False), evaluate=False), b * sp.pi / 2),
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


def test_a_difference_that_cancels_entirely_is_an_unsure_zero_and_no_divisor():
    nothing = sp.sin(b) ** 2 + sp.cos(b) ** 2 - 1
    assert estimate(nothing, POINT, 20) == (0, False)
    with pytest.raises(NotEvaluable):
        evaluate((sp.cosh(b) ** 2 - sp.sinh(b) ** 2 - 1) / nothing, POINT)
    assert flint.ctx.prec == 53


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


def test_threads_keep_their_digits_and_restore_precision():
    def claim(shift):
        return verify(f"Gamma(a, b) + {shift}", "mean", f"a/b + {shift} + {shift % 2}/10^20").verdict

    def digits(count):
        return [evaluate(Integral(exp(-(t**2)), (t, 0, b)), POINT, count) for _ in range(3)]

    def module(shift):
        return parse(f"from_density(2*exp(-2*x), 0, oo) + {shift}").functions().mean()

    before, alone = mp.prec, [digits(count) for count in (10, 60)]
    with ThreadPoolExecutor(8) as pool:
        results = pool.map(digits, (10, 60)), pool.map(claim, range(4)), pool.map(module, (1, 2))
    assert list(map(list, results)) == [alone, ["holds", "wrong"] * 2, [1.5, 2.5]]
    assert mp.prec == before


@pytest.mark.skipif(not hasattr(time, "pthread_getcpuclockid"), reason="no clock for one thread")
def test_other_threads_work_does_not_count():
    def burn():
        while time.thread_time() < 0.3:
            pass

    def wait_for_burner():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(burn)
        return "done"

    assert within_work(0.15, wait_for_burner) == "done"


def test_work_limit_without_a_thread_clock(monkeypatch):
    monkeypatch.delattr(time, "pthread_getcpuclockid", raising=False)
    with pytest.raises(OutOfTime):
        within_work(0.01, spin)


@pytest.fixture
def release():
    """Another thread is inside a limited call, at another precision, until this event is set."""
    entered, released = threading.Event(), threading.Event()

    def hold():
        mp.prec = 999
        entered.set()
        released.wait(60)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(within, 100, hold)
        entered.wait(60)
        yield released
        released.set()


def test_waiting_for_a_turn_does_not_count(release):
    threading.Timer(0.6, release.set).start()
    assert within(0.5, lambda: (release.is_set(), mp.prec)) == (True, 53)


def precision_in_turn():
    return within(30, lambda: mp.prec)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*use of fork.. may lead to deadlocks:DeprecationWarning")
def test_a_forked_child_does_not_wait_for_its_parent_s_threads(release):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(precision_in_turn).get(30) == 53


def test_interruptions_leave_the_lock_free():
    def nest_for_ever():
        while True:
            holds(b > a, POINT)

    for _ in range(5):
        with pytest.raises(OutOfTime):
            within(0.001, nest_for_ever)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(precision_in_turn).result(30) == 53
