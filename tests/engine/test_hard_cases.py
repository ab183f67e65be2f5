"""Poles, turning points, removable singularities, mass at infinity and lattices. Each value is from hand algebra."""

from functools import cache
from math import exp, expm1, inf, log, log1p, nan, pi, sqrt

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.special import ndtr

from fecund.derive import parse
from fecund.derive.results.quantities import Quantity
from fecund.derive.symbolic.nodes import X
from fecund.derive.symbolic.precise.evaluation import evaluate
from fecund.generated import split_normal
from fecund.runtime.errors import InputError
from fecund.runtime.kernels import AccuracyWarning

pytestmark = pytest.mark.usefixtures("_without_summaries")

GEV = "mix(Constant((y^(-k) - 1)/k), y=Exponential(1)) where k real"
FRAIL = "mix(from_hazard(z*a*exp(b*x)), z=Gamma(k, k)) where b real"
PARETO = "from_hazard(1/(1 + k*x)) where k real"
STERILE = "mixture((w, Never()), (1 - w, Exponential(l)))"
DELAYED = "truncate(beta_geometric, d, oo) - d"


@cache
def functions(text):
    """Without the quick check, so that no second rung can hide a wrong rule."""
    return parse(text).functions(check=False)


def cases(*rows):
    return pytest.mark.parametrize(("text", "name", "x", "point", "expected"), rows)


def assert_value(text, name, x, point, expected):
    found = getattr(functions(text), name)(*[] if x is None else [x], **point)
    assert found == pytest.approx(expected, rel=1e-9, abs=0 if np.all(expected) else 1e-14, nan_ok=True)


@cases(
    ("mix(Exponential(z^2), z=Uniform(-1, 1))", "mean", None, {}, inf),
    ("mix(Exponential(z^2), z=Uniform(-1, 1))", "var", None, {}, inf),
    ("mix(Exponential((z - c)^2), z=Uniform(0, 1))", "mean", None, {"c": [0.5, 1, 2]}, [inf, inf, 0.5]),
    ("mix(Exponential(sqrt(Abs(z))), z=Uniform(-1, 1))", "moment", [1, 2], {}, [2, inf]),
    ("mix(Exponential(log(1 + z^2)), z=Uniform(-1, 2))", "mean", None, {}, inf),
    ("mix(Poisson(1/log(z)^2), z=Gamma(2, 1))", "mean", None, {}, inf),
    ("mix(Constant(1/z), z=Uniform(a, 1))", "mean", None, {"a": [-1, 0, 0.5]}, [nan, inf, 2 * log(2)]),
    ("mix(Constant(1/z), z=Uniform(-1, b))", "mean", None, {"b": 0}, -inf),
    ("mix(Normal(0, 1/Abs(z)), z=Normal(0, 1))", "moment", [1, 2, 3], {}, [nan, inf, nan]),
    ("mix(equilibrium(Uniform(0, Abs(z))), z=Uniform(-1, 1))", "moment", 3, {}, 1 / 40),
    ("Normal(0, 1) - lomax", "mean", None, {"a": [0.5, 2], "b": 1}, [-inf, -1]),
)
def test_poles_inside_a_range(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


@cases(
    ("mix(Constant(1/z), z=Normal(0, 1))", "cdf", [-1, 1], {}, [0.5 - ndtr(-1), 0.5 + ndtr(-1)]),
    ("mix(Constant(1/z), z=Normal(0, 1))", "support", None, {}, (-inf, inf)),
    ("mix(Constant(1/z), z=Normal(0, 1))", "sf", 1e30, {}, 1e-30 / sqrt(2 * pi)),
    ("mix(Constant(z^2), z=Normal(0, 1))", "cdf", 4, {}, 2 * ndtr(2) - 1),
    ("mix(Constant((z - m)^2), z=Normal(0, 1))", "cdf", 1e-60, {"m": 1}, 2e-30 * exp(-0.5) / sqrt(2 * pi)),
    ("mix(Constant(Abs(z)), z=Uniform(-1, b))", "pdf", [0.5, 2], {"b": 3}, [0.5, 0.25]),
    ("mix(Constant(z^2), z=Uniform(a, 3))", "support", None, {"a": 2}, (4, 9)),
    ("mix(Constant(z/(z - 1)), z=Exponential(1))", "cdf", [-1, 0.5], {}, [exp(-0.5) - exp(-1), -expm1(-1)]),
    ("mix(Constant(z^3), z=Uniform(-1, 2))", "cdf", [-0.125, 1], {}, [1 / 6, 2 / 3]),
    ("mix(Uniform(0, 1/z^2), z=Uniform(-1, c))", "logpdf_grad", 4, {"c": 2}, [-1 / 3]),
)
def test_maps_that_are_not_monotone(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


@cases(
    ("from_hazard(1/(w - x))", "mean", None, {"w": 6}, 3),
    ("from_hazard(1/(w - x))", "support", None, {"w": 6}, (0, 6)),
    ("from_hazard(1/(w - x))", "sf", [1.5, 7], {"w": 6}, [0.75, 0]),
    ("from_hazard(1/(w - x)^2)", "sf", [1, 3], {"w": 2}, [exp(-0.5), 0]),
    ("from_hazard(2*x/(1 - x^2))", "mean", None, {}, 2 / 3),
    ("from_hazard(tan(x))", "mean", None, {}, 1),
    ("from_hazard(1/(w - x) + 1/(v - x))", "sf", [1, 2.5], {"w": 4, "v": 2}, [0.375, 0]),
    (PARETO, "mean", None, {"k": [-1, 0, 0.5, 1]}, [0.5, 1, 2, inf]),
    (PARETO, "support", None, {"k": -0.5}, (0, 2)),
    ("mix(from_hazard(1/(w - x)), w=Gamma(2, 1))", "sf", 3, {}, exp(-3)),
    ("mix(from_hazard(n/(1 + k*x)), n=1 + Bernoulli(1/2)) where k real", "mean", None, {"k": [0.5, 1]}, [4 / 3, inf]),
)
def test_hazards_with_a_pole(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


@cases(
    (f"compound(Geometric(p), {STERILE})", "sf", 3, {"p": 0.4, "w": 0.1, "l": 1}, 0.41427886761198335),
    (f"compound(Geometric(p), {STERILE})", "sf", 3, {"p": 0.4, "w": [0, 1], "l": 1}, [exp(-1.2), 1]),
    (f"compound(4, {STERILE})", "cdf", 2, {"w": 0.5, "l": 1}, (1 - exp(-2) * 19 / 3) / 16),
    (f"compound(Poisson(3), {STERILE})", "sf", [1e3, inf], {"w": 0.5, "l": 1}, [-expm1(-1.5)] * 2),
    ("compound(Geometric(1/2), mixture((1/4, Never()), (3/4, Constant(1))))", "sf", 2, {}, 1 - 3 / 8 - 9 / 64),
    ("compound(Geometric(1/2), from_hazard(exp(-x)))", "sf", 300, {}, 2 / (np.e + 1)),
    (STERILE, "sf", 100, {"w": 0, "l": 1}, exp(-100)),
    ("mixture((p, Exponential(1)), (1 - p, Never()))", "sf", 100, {"p": 1}, exp(-100)),
)
def test_mass_at_infinity_in_a_part(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


@cases(
    (GEV, "sf", 1, {"k": [0, 1e-14, -1e-14]}, [-expm1(-exp(-1))] * 3),
    (GEV, "mean", None, {"k": [0, 1]}, [np.euler_gamma, inf]),
    (GEV, "ppf", 0.5, {"k": 0}, -log(log(2))),
    (GEV, "logcdf_grad", 2, {"k": 0}, [-2 * exp(-2)]),
    (GEV, "cdf", [-3, 3], {"k": [0.5, -0.5]}, [0, 1]),
    (GEV, "sf", 1000, {"k": 0.1}, 101.0**-10),
    (GEV, "logsf", 1000, {"k": 0}, -1000),
    (FRAIL, "logsf_grad", 2, {"a": 0.3, "b": 0, "k": 2}, [-20 / 13, -6 / 13, 3 / 13 - log(1.3)]),
    (PARETO, "logsf_hess", 3, {"k": 0}, np.array([[-18]])),
    (PARETO, "logsf_hess", 3, {"k": 1e-11}, np.array([[-18]])),
    ("from_hazard(b^x)", "logsf_grad", 3, {"b": 1}, [-4.5]),
    ("from_hazard((1 + x)^c) where c real", "logsf_grad", 3, {"c": -1}, [-(log(4) ** 2) / 2]),
    ("from_hazard(2*(1 + x)^c) where c real", "moment", [1, 2], {"c": -1}, [1, inf]),
    ("from_density(k*exp(-k*x)/(1 - exp(-k)), 0, 1) where k real", "logpdf_grad", 0.2, {"k": 0}, [0.3]),
    ("Normal((exp(k) - 1 - k)/k^2, 1) where k real", "logpdf_grad", 1.5, {"k": 0}, [1 / 6]),
    ("equilibrium(from_hazard(a + b*x)) where b >= 0", "sf", 1, {"a": 2, "b": 0}, exp(-2)),
)
def test_removable_singularities(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


@cases(
    ("mixture((2/5, Wald(1, 2)), (3/5, Exponential(1)))", "cdf", 1e-30, {}, 6e-31),
    ("c*from_hazard((1 + x)^k) where k real", "cdf", 1e-30, {"c": 2, "k": 1}, 5e-31),
    ("mix(Constant(log(z)^2), z=Exponential(1))", "logsf", 1e4, {}, -100),
    ("mix(Constant(1/log(z)), z=Exponential(1))", "sf", 1e30, {}, 1e-30 * exp(-1)),
    ("mix(Constant(1/(z - 1)), z=truncate(Normal(1, 1), 1, 50))", "sf", 1e30, {}, 2e-30 / sqrt(2 * pi)),
    ("mix(Uniform(0, 1/z^2), z=Exponential(1) - 1)", "sf", 1e40, {}, 4e-20 / 3 / np.e),
    ("mix(Constant(z^k), z=Gamma(a, 1))", "logpdf", 1e-20, {"k": 0.05, "a": 2}, log(20) - 780 * log(10)),
    ("mix(Constant(z^k), z=Gamma(a, 1))", "logcdf", 1e-20, {"k": 0.05, "a": 2}, -log(2) - 800 * log(10)),
    ("mix(Exponential(Abs(z)), z=Normal(0, 1))", "pdf", 1e6, {}, 2e-12 / sqrt(2 * pi)),
    ("mix(Constant(-log(z)), z=Gamma(a, 1))", "logpdf", 1000, {"a": 2}, -2000),
    ("mix(Constant(-log(z)), z=Beta(a, b))", "logpdf", 1000, {"a": 2, "b": 3}, log(12) - 2000),
    ("mix(Constant(-log(z)), z=Gamma(a, 1))", "logsf", 1000, {"a": 2}, -2000 - log(2)),
    ("mix(Constant(-log(z)), z=Beta(a, b))", "cdf", 1000, {"a": 1e-3, "b": 1}, -expm1(-1)),
    ("2*mix(Poisson(z^2), z=Normal(0, 1))", "logpmf", 4000, {}, 2000 * log(2 / 3) - log(6000 * pi) / 2 - 1 / 16000),
    (
        "from_density(exp(-Abs(x))/2, -oo, oo) - Geometric(9/10)",
        "logcdf",
        -1000,
        {},
        -1000 + log(0.45 / (1 / np.e - 0.1)),
    ),
    ("from_pgf(log(1 - t*s)/log(1 - t)) where t < 1", "pmf", [0, 1], {"t": 0.5}, [0, -0.5 / log1p(-0.5)]),
)
def test_far_tails_and_first_masses(text, name, x, point, expected):
    assert_value(text, name, x, point, expected)


def test_the_slope_of_a_tail_where_two_parts_meet():
    assert split_normal.logsf_grad(2, s1=1, s2=3, m=2)[2] == pytest.approx(2 / 3 / sqrt(2 * pi))


def test_a_quantile_is_an_atom():
    assert functions(DELAYED).ppf(0.4, d=6, a=4.79, b=12.9) == 3
    assert functions("Geometric(p)/12").ppf(1 - 0.8 ** (np.arange(1, 40) - 0.5), p=0.2).tolist() == [
        k / 12 for k in range(1, 40)
    ]
    for text in (
        "c*Poisson(4) + 3/10",
        "c*Poisson(4) + sqrt(2)*Bernoulli(1/2)",
        "mixture((1/2, c*Poisson(9)), (1/2, Constant(7*c)))",
        "mix(Constant(sqrt(n + c)), n=Poisson(1))",
    ):
        atoms = functions(text).ppf(np.linspace(0.02, 0.98, 25), c=0.1)
        assert np.all(functions(text).pmf(atoms, c=0.1) > 1e-3), text


def test_a_float_that_is_an_atom_but_for_rounding():
    module, k = functions("c*Geometric(p)"), np.arange(1, 60)
    assert module.pmf(k / 10, c=0.1, p=0.2) == pytest.approx(0.2 * 0.8 ** (k - 1))
    assert module.sf(k / 10, c=0.1, p=0.2) == pytest.approx(0.8**k)
    assert module.pmf(0.3 + 1e-12, c=0.1, p=0.2) == 0
    assert functions("-c*Geometric(p)").cdf(-k / 10, c=0.1, p=0.2) == pytest.approx(0.8 ** (k - 1))


@pytest.mark.parametrize(
    "text",
    [
        "mix(Exponential(r), r=LogNormal(m, d))",
        "from_pmf(exp(-l*x)*(l*x)^(x - 1)/factorial(x), 1, oo) where l < 1",
        "from_pmf(q^(x^b) - q^((x + 1)^b), 0, oo) where q < 1",
        "mix(from_hazard(z*a*exp(b*x)), z=LogNormal(0, d))",
        "mix(from_hazard(c + z*a*exp(b*x)), z=Gamma(k, k))",
    ],
)
def test_existence_is_decided_where_the_tail_is_plain(text):
    assert parse(text).derive(check=False)._checked(Quantity("var"))[0].condition == sp.true


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mix(Constant(1/z), z=Poisson(2))", "can make z = 0"),
        ("mix(Constant(log(z)), z=Normal(0, 1))", "finite, real value"),
        ("mix(Normal(sqrt(z), 1), z=Normal(0, 1))", "finite, real value"),
        ("mix(Constant(z^k), z=Gamma(2, 1)) where k real", "fix it with where"),
        ("from_hazard(1/(x - 2))", "would put an atom there"),
        ("from_hazard(1/sqrt(2 - x))", "not real"),
        ("from_hazard(1/(3 - x - exp(x)))", "has a pole"),
        ("from_density(1/(2*x^2), -1, 1)", "infinite total"),
    ],
)
def test_what_has_no_value_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse(text).derive()


def test_a_true_pole_in_a_parameter_leaves_the_domain():
    with pytest.raises(ValueError, match="must satisfy"):
        functions("Normal(1/k, 1) where k real").mean(k=0)


def test_shown_formulas_have_the_limit_and_say_what_is_undefined():
    sf = parse(GEV).derive()["sf"].expr
    assert evaluate(sf, {X: 1, sp.Symbol("k"): 0}) == pytest.approx(-expm1(-exp(-1)))
    assert str(parse("mix(Constant(1/z), z=Normal(0, 1))").derive()["mean"]) == "nan   [undefined: both tails diverge]"
    assert parse("Constant(4)").derive()["quantile"].expr == 4


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        (1 - (1 - sp.exp(-X)) / X, 1e-25, 5e-26),
        (sp.betainc_regularized(1, sp.Rational(1, 100), 0, 1 - sp.exp(-X)), 100, -expm1(-1)),
    ],
)
def test_high_precision_sees_digits_that_are_lost_in_two_steps(formula, x, expected):
    assert evaluate(formula, {X: x}, 14) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_sum_at_the_end_of_a_domain_keeps_its_one_term():
    result = parse("from_pmf(exp(-x^2) - exp(-(x + 1)^2), 0, oo) + Binomial(3, p)").check(at=[{"p": 1}], timeout=0.3)
    assert result.passed, str(result)


def test_cases_stay_inside_the_integral_that_binds_their_variable():
    text = "compound(mix(from_pgf(exp(Abs(z)*(s^2 - 1))), z=Normal(m, 1)), NegativeBinomial(r, 2/5))"
    assert {
        symbol.name for symbol in parse(text).derive(check=False)._checked(Quantity("sf"))[0].expr.free_symbols
    } == set("xmr")


def test_a_formula_that_cancels_says_so():
    module = functions("from_density(3*exp(-x) - 6*exp(-2*x) + 3*exp(-3*x), 0, oo)")
    with pytest.warns(AccuracyWarning, match="cancel"):
        module.logpdf(1e-7)


def test_mass_on_a_stretch_that_rounding_closes_says_so():
    with pytest.warns(AccuracyWarning):
        functions("mix(Uniform(0, 1/(z - 1)^2), z=Exponential(1))").sf(1e40)


def test_a_label_stays_text_in_a_module():
    module = functions('Exponential(r) + 0*Unspecified("L")')
    assert (module.mean(r=2), module.MODEL) == (0.5, 'Exponential(r) + 0*Unspecified("L")')


def test_beta_functions_keep_their_digits_alone_and_in_a_ratio():
    alone = functions("Kumaraswamy(a, b)")
    ratio = functions("mix(Bernoulli(p**j*(1 - p)**k), p=Beta(a, b))")
    with mpmath.workdps(50):
        a, b, j, k = map(mpmath.mpf, (1e10, 3e10, 1.5, 2.25))
        for shapes in ((a, j), (j, b), (1 / a, 1 / b)):
            exact = shapes[1] * mpmath.beta(1 + 1 / shapes[0], shapes[1])
            assert alone.mean(a=float(shapes[0]), b=float(shapes[1])) == pytest.approx(float(exact), rel=1e-12, abs=0)
        exact = mpmath.beta(a + j, b + k) / mpmath.beta(a, b)
    assert ratio.mean(a=1e10, b=3e10, j=1.5, k=2.25) == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize(("a", "b"), [(1e10, 3e10), (1e-9, 2e11), (4e11, 1e-6), (1e-8, 1e-7), (2, 3)])
def test_the_beta_binomial_keeps_its_digits(a, b):
    x = [0, 1, 17, 39, 40]
    found = functions("mix(Binomial(n, p), p=Beta(a, b))").logpmf(x, n=40, a=a, b=b)
    with mpmath.workdps(50):
        a, b = mpmath.mpf(a), mpmath.mpf(b)
        exact = [mpmath.log(mpmath.binomial(40, k) * mpmath.beta(a + k, b + (40 - k)) / mpmath.beta(a, b)) for k in x]
    assert found == pytest.approx(np.array(exact, float), rel=1e-12, abs=1e-13)


@pytest.mark.parametrize("rate", ["1 - exp(-z^2)", "sqrt(1 + z^2) - 1", "atan((z - 1)^2)"])
def test_a_pole_inside_a_function_makes_the_formula_infinite(rate):
    assert parse(f"mix(Exponential({rate}), z=Uniform(-1, 2))").derive(check=False)["mean"].expr == sp.oo


def test_a_sum_of_mixtures_has_all_its_atoms():
    first = "mixture((1/4, Constant(1/2)), (1/4, Constant(1)), (1/4, Constant(2)), (1/4, Constant(3)))"
    second = "mixture((1/8, Constant(1/10)), (1/8, Constant(10)), (1/4, Constant(20)), (1/2, Constant(30)))"
    assert len(parse(f"{first} + {second}").derive(check=False)._law.lattices()) == 16


def test_a_quantity_that_a_method_does_not_take_is_refused():
    derivation = parse("Exponential(m)").derive()
    for call in (lambda: derivation.at("hazard", 1), lambda: derivation.derivative("sf", "m")):
        with pytest.raises(InputError, match="takes"):
            call()
    assert "m_ is the sample's mean" in str(derivation)


@pytest.mark.parametrize("text", ["Eq(Normal(0, 1), 1)", "floor(Normal(0, 1), 2)"])
def test_a_function_that_cannot_take_a_law_is_refused(text):
    with pytest.raises(InputError, match="take"):
        parse(text)
