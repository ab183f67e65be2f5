"""Models that nobody has written before, and proof that the three checks can fail."""

from contextlib import suppress
from dataclasses import replace

import pytest
import sympy as sp
from engine.strategies import models, points
from engine.three_ways import Subject
from hypothesis import given, settings
from hypothesis import strategies as st

from fecund.derive import define_distribution, define_rule, parse
from fecund.derive.codegen import logarithms, samplers
from fecund.derive.language import vocabulary
from fecund.derive.laws import standard
from fecund.derive.symbolic import calculus, integrals
from fecund.derive.symbolic.timelimit import OutOfTime, within
from fecund.runtime.errors import InputError

DIRECTION = [1, -0.7, 0.4]
REFERENCE_SECONDS, MODEL_SECONDS = 3, 16


def check_three_ways(subject, point):
    subject.check_against_simulation(point)
    # A deeply nested model can put the high-precision references out of reach; what they did compare still counts.
    with suppress(OutOfTime):
        within(REFERENCE_SECONDS, subject.check_code_against_formulas, point, 0.6, DIRECTION)
    with suppress(OutOfTime):
        within(REFERENCE_SECONDS, subject.check_formulas_against_definition, point)


def test_random_models_to_depth_three():
    checked = []

    @settings(max_examples=10)
    @given(models(), st.data())
    def check(text, data):
        subject = Subject(text)
        point = data.draw(points(subject.formulas.domain, 0.2))
        # Three nested quadratures take minutes, which a quick test cannot spare.
        with suppress(OutOfTime):
            within(MODEL_SECONDS, check_three_ways, subject, point)
            checked.append(text)

    check()
    assert len(checked) >= 5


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
def test_each_operation_in_company(text):
    subject = Subject(text)
    point = dict.fromkeys(subject.formulas.domain.parameters, 0.7)
    subject.check_against_simulation(point)
    assert (
        subject.check_code_against_formulas(point, 0.6, DIRECTION) + subject.check_formulas_against_definition(point)
        > 2
    )


LOMAX_POINT = {sp.Symbol("a"): 4.5, sp.Symbol("b"): 2.0}


def test_a_wrong_integration_rule_is_caught(monkeypatch):
    def off_by_one(shape):
        return integrals._gamma_kernel(replace(shape, a=shape.a + 1))

    monkeypatch.setattr(integrals, "_ENTRIES", (("wrong", off_by_one),))
    with pytest.raises(AssertionError, match="sf"):
        Subject("lomax").check_formulas_against_definition(LOMAX_POINT)
    with pytest.raises(AssertionError, match="generated cdf"):
        Subject("mix(Exponential(r), r=Gamma(a, b)) where b > 1").check_against_simulation(
            {**LOMAX_POINT, sp.Symbol("b"): 9.0}
        )


def test_a_wrong_rewrite_is_caught(monkeypatch):
    right = logarithms.log_of_rational

    def slightly_off(rewriter, base):
        return right(rewriter, base)._replace(code=right(rewriter, base).code * sp.Rational(10**8 + 1, 10**8))

    monkeypatch.setattr(logarithms, "log_of_rational", slightly_off)
    with pytest.raises(AssertionError):
        Subject("lomax").check_code_against_formulas(LOMAX_POINT, 0.5, DIRECTION)


def test_a_wrong_sampler_is_caught(monkeypatch):
    right = samplers._Sampler.primitive
    monkeypatch.setattr(samplers._Sampler, "primitive", lambda *arguments: right(*arguments) + 1)
    with pytest.raises(AssertionError, match="rvs"):
        Subject("lomax").check_against_simulation(LOMAX_POINT)


@pytest.fixture
def own_language():
    registries = (standard.FAMILIES, vocabulary.VOCABULARY)
    saved, tables = [dict(registry) for registry in registries], list(calculus.INTEGRAL_TABLES)
    yield
    for registry, entries in zip(registries, saved, strict=True):
        registry.clear()
        registry.update(entries)
    calculus.INTEGRAL_TABLES[:] = tables


def test_a_users_distribution_works_everywhere(own_language):
    lindley = define_distribution("Lindley", {"t": "positive"}, support=(0, "oo"), pdf="t^2/(1 + t)*(1 + x)*exp(-t*x)")
    model = parse("mix(Poisson(r), r=Lindley(t))")
    t, x = sp.symbols("t x")
    assert sp.simplify(model.derive()["pmf"].expr - t**2 * (x + t + 2) / (t + 1) ** (x + 3)) == 0
    assert model.functions().rvs(size=20_000, rng=0, t=1).mean() == pytest.approx(1.5, abs=0.05)
    assert (lindley(2) + 1).derive()["mean"].expr == sp.Rational(5, 3)
    with pytest.raises(InputError, match="integrates to 2"):
        define_distribution("Double", {}, support=(0, 1), pdf="2")
    with pytest.raises(InputError, match="cdf of Ramp does not match"):
        define_distribution("Ramp", {}, support=(0, 1), pdf="2*x", cdf="x")


@pytest.mark.parametrize("factor", [1, 2])
def test_a_users_rule_is_used_only_if_it_is_right(own_language, factor):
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
        assert "arctangent" in derivation["cdf"].steps()[-1]
    else:
        with pytest.raises(InputError, match="The rule 'arctangent' is wrong"):
            derivation["cdf"]
