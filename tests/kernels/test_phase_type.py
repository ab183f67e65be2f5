import mpmath as mp
import numpy as np
import pytest
from kernels.exact import assert_exact
from numpy.testing import assert_allclose

from fecund.runtime import kernels as k

pytestmark = pytest.mark.usefixtures("as_in_the_driver")


def looping(a, b, w):
    """Wait at rate a; then leave with probability w, or pause at rate b and start again."""
    return 0, (1, 0), ((0, a * (1 - w)), (b, 0)), (a * w, 0)


def stepping(p, g, w):
    return 0, (w, 1 - w), ((1 - p, p * (1 - w)), (g, 1 - g)), (p * w, 0)


def exact_chain(which, x, chain, discrete):
    _, start, moves, exits = chain
    matrix = mp.matrix(moves)
    if discrete:
        power = matrix ** (int(x) - (which == "pdf"))
    else:
        power = mp.expm((matrix - mp.diag([sum(row) + leave for row, leave in zip(moves, exits, strict=True)])) * x)
    total = (mp.matrix([start]) * power * mp.matrix(exits if which == "pdf" else [1] * len(exits)))[0]
    return mp.log(1 - total if which == "cdf" else total)


@pytest.mark.parametrize("which", ["pdf", "cdf", "sf"])
@pytest.mark.parametrize(
    ("x", "point"),
    [
        (1e-12, (1, 2, 0.5)),
        (7.3, (0.2, 0.2, 0.7)),
        (1e6, (1, 1 + 1e-11, 0.9)),
        (3e12, (1, 3, 1e-12)),
        (1e9, (1e-9, 1e3, 0.3)),
    ],
)
def test_continuous_chains(which, x, point):
    assert_exact(
        lambda *p: k.log_phase_type(which, x, *looping(*p), discrete=False),
        lambda *p: exact_chain(which, x, looping(*p), False),
        point,
        atol=2e-15,
        slope_atol=1e-13,
    )


@pytest.mark.parametrize("which", ["pdf", "cdf", "sf"])
@pytest.mark.parametrize(
    ("x", "point"), [(1, (0.2, 0.3, 0.5)), (77, (0.2, 0.2, 0.9)), (1e5, (0.1, 0.4, 0.8)), (1e12, (1e-12, 0.3, 0.6))]
)
def test_discrete_chains(which, x, point):
    assert_exact(
        lambda *p: k.log_phase_type(which, x, *stepping(*p), discrete=True),
        lambda *p: exact_chain(which, x, stepping(*p), True),
        point,
        atol=2e-15,
        slope_atol=1e-13,
    )


@pytest.mark.parametrize("stages", [1, 3, 16])
def test_equal_rates_give_the_gamma_law(stages):
    def chain(rate):
        moves = tuple(tuple(rate if j == i + 1 else 0 for j in range(stages)) for i in range(stages))
        return 0, (1,) + (0,) * (stages - 1), moves, (0,) * (stages - 1) + (rate,)

    x, rate = np.array([0, 1e-100, 1e-12, 0.3, 1, 20, 1e6])[:, None], np.array([0.01, 1.0, 3.0])
    expected = k.log_gamma_density(stages, rate * x) + np.log(rate)
    assert_allclose(k.log_phase_type("pdf", x, *chain(rate), discrete=False), expected, rtol=1e-13, atol=1e-14)
    found = k.log_phase_type("cdf", x, *chain(rate), discrete=False)
    assert_allclose(found, k.log_gamma_p(stages, rate * x), rtol=1e-13, atol=1e-14)


def test_derivatives_in_x():
    assert_exact(
        lambda x, *p: k.log_phase_type("sf", x, *looping(*p), discrete=False),
        lambda x, *p: exact_chain("sf", x, looping(*p), False),
        (4.0, 1, 2, 0.5),
    )


@pytest.mark.parametrize("which", ["pdf", "cdf", "sf"])
@pytest.mark.parametrize("point", [(4.0, 1e9, 0.5, 0.1), (4.0, 0.5, 1e12, 0.5), (1e-3, 1e8, 1.0, 0.3)])
def test_derivatives_in_x_of_a_stiff_chain(which, point):
    assert_exact(
        lambda x, *p: k.log_phase_type(which, x, *looping(*p), discrete=False),
        lambda x, *p: exact_chain(which, x, looping(*p), False),
        point,
        slope_atol=1e-12,
    )


def test_a_slow_state_that_is_never_visited():
    chain = (0, (1.0, 0.0), ((0, 0), (0, 0)), (5.0, 1e-3))
    assert_allclose(k.log_phase_type("sf", 1e6, *chain, discrete=False), -5e6, rtol=1e-13)


def test_outside_the_support_and_mass_at_zero():
    x, chain = np.array([-1, 0, 0.5, 2, np.inf, np.nan]), (0.25, (0.75,), ((0.5,),), (0.5,))
    assert_allclose(np.exp(k.log_phase_type("pdf", x, *chain, discrete=True)), [0, 0.25, 0, 0.1875, 0, np.nan])
    assert_allclose(np.exp(k.log_phase_type("cdf", x, *chain, discrete=True)), [0, 0.25, 0.25, 0.8125, 1, np.nan])
    assert np.isnan(k.log_phase_type("sf", 1.0, *looping(np.nan, 1.0, 0.5), discrete=False))
