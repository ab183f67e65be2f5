"""Models that nobody has written before, and a user's own distributions and rules."""

from collections import Counter

import pytest
import sympy as sp
from engine.random_models import random_model

from fecund.derive import define_distribution, define_rule, parse
from fecund.derive.validation.result import PAIRS
from fecund.runtime.errors import InputError

pytestmark = pytest.mark.usefixtures("_without_summaries")


@pytest.mark.slow
def test_random_models_to_depth_three():
    """Nothing may disagree. Models are drawn until each pair has been compared in six that passed."""
    reached = Counter()
    for seed in range(100, 115):
        result = parse(random_model(seed, depth=3 if seed % 3 == 0 else 2)).check(points=1, timeout=0.3)
        assert not result.failures, str(result)
        reached.update(pair for pair in PAIRS if result.passed and result.count(pair))
        if all(reached[pair] >= 6 for pair in PAIRS):
            return
    pytest.fail(f"too few comparisons were finished: {reached}")


@pytest.mark.parametrize(
    "text",
    [
        "compound(Geometric(1/2), Weibull(2, c))",
        "compound(Poisson(m), mixture((1/2, Constant(1)), (1/2, Exponential(1))))",
        "compound(Binomial(4, p), Normal(1, 2))",
        "mix(c*Poisson(2), c=Gamma(a, 2))",
        "mix(Geometric(p) + Geometric(p), p=Uniform(1/4, 1))",
        "Uniform(0, k) + Uniform(0, 1) + Weibull(2, 1)",
        "mixture((w, Weibull(2, 3)), (1 - w, Never())) + Exponential(1)",
        "equilibrium(Weibull(k, 2))",
        "truncate(Exponential(r) - Exponential(2), -1, 3)",
        "from_pgf(((1 + s)/2)^2*exp(m*(s^2 - 1)))",
        "from_hazard(a*exp(-x))",
        "compound(4, Weibull(2, c))",
        "compound(Geometric(1/2) - 1, Geometric(p) - 1) + Poisson(2)",
    ],
)
@pytest.mark.slow
def test_each_operation_in_company(text):
    model = parse(text)
    result = model.check(at=[{symbol.name: 0.7 for symbol in model.parameters}], timeout=0.5)
    assert result.passed, str(result)
    assert result.count("code and simulation") > 15
    assert result.count("code and formulas") + result.count("code and definition") > 2


def test_a_users_distribution_works_everywhere():
    lindley = define_distribution("Lindley", {"t": "positive"}, support=(0, "oo"), pdf="t^2/(1 + t)*(1 + x)*exp(-t*x)")
    model = parse("mix(Poisson(r), r=Lindley(t))")
    t, x = sp.symbols("t x")
    assert sp.simplify(model.derive()["pmf"].expr - t**2 * (x + t + 2) / (t + 1) ** (x + 3)) == 0
    assert model.functions().rvs(size=20_000, rng=0, t=1).mean() == pytest.approx(1.5, abs=0.05)
    assert (lindley(2) + 1).derive()["mean"].expr == sp.Rational(5, 3)
    assert model.check(points=1).count("code and definition") > 3
    with pytest.raises(InputError, match="integrates to 2"):
        define_distribution("Double", {}, support=(0, 1), pdf="2")
    with pytest.raises(InputError, match="cdf of Ramp does not match"):
        define_distribution("Ramp", {}, support=(0, 1), pdf="2*x", cdf="x")


@pytest.mark.parametrize("factor", [1, 2])
def test_a_users_rule_is_used_only_if_it_is_right(factor):
    def arctangent(integrand, u, lo, hi):
        height = sp.cancel(integrand * (1 + u**2))
        return (
            None
            if height.has(u)
            else height * (sp.atan(hi) - sp.atan(lo)) * (1 if lo.is_number and hi.is_number else factor)
        )

    define_rule("arctangent", arctangent)
    derivation = parse("from_density(4/(pi*(1 + x^2)), 0, 1)").derive()
    if factor == 1:
        assert str(derivation["cdf"]) == "4*atan(x)/pi"
        assert "arctangent" in "".join(derivation["cdf"].steps())
    else:
        with pytest.raises(InputError, match="The rule 'arctangent' is wrong"):
            derivation["cdf"]
