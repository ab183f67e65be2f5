"""At extreme parameters a result is accurate, or it comes with a warning."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from kernels.exact import exact_derivatives

from fecund.generated import beta_poisson, exponential_gamma_sum, gamma_truncated_exponential, split_normal
from fecund.runtime import kernels as k
from fecund.runtime.fitting.objective.likelihood import exploring

POSITIVE, REAL = k.Domain(0, np.inf), k.Domain(-np.inf, np.inf)


def exact_sum(x, rate, shape, other):
    if shape > 1e3:  # Thirty standard deviations out, the Gamma wait is over.
        return mp.log(rate) - rate * x - shape * mp.log1p(-rate / other)
    kummer = mp.hyp1f1(shape, shape + 1, (rate - other) * x)
    return mp.log(rate * (other * x) ** shape * kummer / mp.gamma(shape + 1)) - rate * x


def exact_beta_poisson(x, t, a, b):
    return mp.log(t**x / mp.fac(x) * mp.rf(a, x) / mp.rf(a + b, x) * mp.hyp1f1(a + x, a + b + x, -t))


def outcome(function, *args, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*args, **keywords)
    assert all(warning.category is k.AccuracyWarning for warning in caught)
    return None if caught else result


@pytest.mark.parametrize(
    ("module", "exact", "x", "point", "is_easy"),
    [
        *(
            (exponential_gamma_sum, exact_sum, m + 30 * m**0.5, (0.1 / m**0.5, m, 1.0), m < 2e4)
            for m in (1.5e4, 1e8, 1e12)
        ),
        *((exponential_gamma_sum, exact_sum, 2.0, (0.7, m, 1.3), m > 1e-5) for m in (5e-5, 1e-7, 1e-9, 1e-12)),
        *((beta_poisson, exact_beta_poisson, 6, (1.2, a, 1.5 * a), a < 1e5) for a in (2e4, 4.4e8, 1e12)),
        (beta_poisson, exact_beta_poisson, 2, (3.0, 1e-9, 2.0), False),
        (beta_poisson, exact_beta_poisson, 0, (3.3314758940866227, 1.3939984790074263e-4, 0.785901721947398), False),
    ],
)
def test_extreme_shapes(module, exact, x, point, is_easy):
    value, gradient, hessian = exact_derivatives(lambda *p: exact(mp.mpf(x), *p), point)
    name, keywords = "logpdf", dict(zip(module.PARAMETERS, point, strict=True))
    if (found := outcome(module.derivatives, name, x, 0, **keywords)) is not None:
        assert found[0] == pytest.approx(value, rel=1e-8, abs=1e-8)
    if (found := outcome(module.derivatives, name, x, 2, **keywords)) is None:
        assert not is_easy
        return
    units, floor = np.array(point), 0.0
    for own, expected, unit in ((found[1], gradient, units), (found[2], hessian, np.outer(units, units))):
        floor = max(floor, 1e-3 * abs(expected * unit).max())
        np.testing.assert_allclose(own * unit, expected * unit, rtol=1e-6, atol=1e-6 * floor)


def test_a_shape_that_rounds_away_beside_one():
    with pytest.warns(k.AccuracyWarning):
        gamma_truncated_exponential.logpdf(0.76, w=1.8, a=1.3e-12, b=0.92)


def law_of(cumulative_hazard, *domains):
    return k.Distribution(
        domains={str(i): domain for i, domain in enumerate(domains)},
        kind="continuous",
        support=lambda *p: (0, np.inf),
        logsf=lambda *args: -cumulative_hazard(*args),
    )


GOMPERTZ = law_of(lambda x, a, b: a * np.expm1(b * x) / b, POSITIVE, REAL)
NAIVE_GOMPERTZ = law_of(lambda x, a, b: a * (np.exp(b * x) - 1) / b, POSITIVE, POSITIVE)
POWER = law_of(lambda x, a, c: a * np.expm1((1 - c) * np.log1p(x)) / (1 - c), POSITIVE, POSITIVE)
TWO_RATES = law_of(lambda x, a, b: -np.log((b * np.exp(-a * x) - a * np.exp(-b * x)) / (b - a)), POSITIVE, POSITIVE)


@pytest.mark.parametrize(
    ("law", "b"),
    [
        *((GOMPERTZ, b) for b in (1e-9, -1e-6, 5.5e-17)),
        (NAIVE_GOMPERTZ, 1e-9),
        (POWER, 1 - 3e-7),
        (TWO_RATES, 0.3 + 1e-7),
        (GOMPERTZ, np.array([0.5, 1e-9])),
    ],
)
def test_next_to_a_removable_singularity(law, b):
    with pytest.warns(k.AccuracyWarning, match="lost digits"):
        law.hess("logsf", 2.0, 0.3, b)


def test_extreme_parameters_alone_raise_no_warning():
    x = np.array([[0.0], [0.5], [2.0], [np.inf], [np.nan]])
    GOMPERTZ.hess("logsf", x, [1e-300, 1e-9, 1.0001, 1e12], 0.5)
    GOMPERTZ.hess("logsf", 2.0, 0.3, 2e-3)
    TWO_RATES.hess("logsf", 2.0, 1e9, 1e-2)
    split_normal.logpdf_hess(1e5, s1=1.0, s2=2.0, m=1e5)


def test_only_extreme_parameters_outside_a_search_cost_more():
    calls = []
    law = law_of(lambda x, a: calls.append(a) or a * x, POSITIVE)
    law.hess("logsf", 2.0, 0.3)
    with exploring():
        law.hess("logsf", 2.0, 1e9)
    assert len(calls) == 2
