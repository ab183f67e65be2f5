import mpmath as mp
import numpy as np
import pytest
from kernels.exact import assert_exact, jet_derivatives
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from fecund.runtime.kernels import Jet

pytestmark = pytest.mark.usefixtures("as_in_the_driver")
UNARY = [
    *(
        (getattr(np, name), getattr(mp, name))
        for name in ["exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    ),
    *((getattr(special, name), getattr(mp, name)) for name in ("gamma", "digamma", "erf", "erfc")),
    (np.square, lambda x: x * x),
    (np.arctan, mp.atan),
    (lambda x: np.abs(-x), abs),
    (special.gammaln, mp.loggamma),
    (special.erfcx, lambda x: mp.exp(x * x) * mp.erfc(x)),
    (special.ndtr, mp.ncdf),
    (special.log_ndtr, lambda x: mp.log(mp.ncdf(x))),
    (special.ndtri, lambda x: mp.sqrt(2) * mp.erfinv(2 * x - 1)),
]


@pytest.mark.parametrize(("function", "exact"), UNARY)
def test_functions_of_one_argument(function, exact):
    assert_exact(
        lambda a, b: function(a * a / b), lambda a, b: exact(a * a / b), (0.7, 1.3), slope_rtol=1e-12, slope_atol=1e-14
    )


def test_arithmetic():
    def formula(a, b, c):
        return (2 - a) * b / (c + a**b) + 3 / b - 2**c * a**2.5 + (-c) ** 2 - 1

    assert_exact(formula, formula, (0.7, 1.3, 2.1), slope_rtol=1e-12)
    assert_exact(np.logaddexp, lambda a, b: mp.log(mp.exp(a) + mp.exp(b)), (-700, -650))
    assert_exact(lambda a, b: np.maximum(a, b) * np.minimum(a, 1) + np.floor(b), lambda a, b: a * b + 1, (0.7, 1.3))


def test_tails():
    assert_exact(special.log_ndtr, lambda x: mp.log(mp.ncdf(x)), [-1e6])
    assert_exact(lambda x: np.log(special.erfcx(x)), lambda x: x * x + mp.log(mp.erfc(x)), [1e6])
    assert_exact(lambda x: np.log(1e-250 * x), lambda x: mp.log(1e-250 * x), [3])
    assert_exact(lambda x: 1e125 * (1e-250 * x) ** 0.5, mp.sqrt, [3])


@pytest.mark.parametrize(("power", "expected"), [(0, [1, 0, 0]), (1, [0, 1, 0]), (2, [0, 0, 2]), (3, [0, 0, 0])])
def test_powers_of_zero(power, expected):
    assert_array_equal(np.hstack([np.ravel(d) for d in jet_derivatives(lambda x: x**power, [0])]), expected)


def test_the_branch_not_taken_leaves_no_trace():
    a = Jet.variable(2.0, 0, 2)
    x = np.array([-1.0, 4.0])
    chosen = np.where(x > 0, np.sqrt(a * x), 5.0)
    assert_allclose([chosen.first[0], chosen.second[0, 0]], [[0, 2**-0.5], [0, -(2**-2.5)]])
    assert_allclose(chosen[1].value, 8**0.5)


def test_terms_of_parameters_alone_stay_scalars():
    jet = np.log(Jet.variable(2.0, 0, 1)) + np.arange(5.0)
    assert np.ndim(jet.first[0]) == 0
    assert jet.second is None
