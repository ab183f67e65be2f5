"""Model text and the Python functions that mirror it: what they mean, and what they refuse."""

import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from fecund.derive import (
    Beta,
    Exponential,
    Gamma,
    Geometric,
    Normal,
    Uniform,
    define_distribution,
    mix,
    mixture,
    parse,
    symbols,
    truncate,
)
from fecund.derive.language.catalogue import CATALOGUE
from fecund.runtime.errors import InputError


def test_python_and_text_write_the_same_model():
    p, a, b = symbols("p a b")
    assert mix(Geometric(p), p=Beta(a, b)) == parse("mix(Geometric(p), p=Beta(a, b))") == parse("beta_geometric")
    assert 9 + 12 * Geometric(p) - 1 == parse("9 + 12*Geometric(p) - 1")
    assert Geometric(sp.Symbol("p", positive=True)) == Geometric("p")
    assert Geometric(0.1) == parse("Geometric(1/10)")
    assert mix(Exponential("lambda"), lambda_=Gamma(a, b)) == parse("mix(Exponential(lambda), lambda=Gamma(a, b))")


@pytest.mark.parametrize(
    "model",
    [
        mixture(("w", Exponential("r") - 2), ("1 - w", -(Uniform(0, "k") + 1) / 3)),
        truncate(Normal("m", "exp(d)"), -float("inf"), 2).where("d real", "m < 2"),
    ],
    ids=str,
)
def test_a_model_prints_as_text_that_reads_back(model):
    again = parse(str(model))
    assert again.derive()["mean"] == model.derive()["mean"]
    assert again.derive().domain == model.derive().domain
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    "name", ["beta", "gamma", "lambda", "N", "S", "E", "I", "α", "np", "size", "k", "q", "log1mexp"]
)
def test_any_free_name_is_a_parameter(name):
    model = parse(f"Exponential({name}) + 1")
    assert model.derive()["mean"].expr.subs(sp.Symbol(name), 2) == sp.Rational(3, 2)
    module = model.functions()
    keywords = {name + "_" * (name in ("lambda", "size")): 2}
    assert tuple(keywords) == module.PARAMETERS
    assert module.moment(1, **keywords) == pytest.approx(1.5)
    assert module.cdf(module.ppf(0.3, **keywords), **keywords) == pytest.approx(0.3)
    assert module.rvs(size=3, rng=0, **keywords).min() > 1


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("weinberg_gladen", "0 < mu < 1, lam > 0"),
        ("Normal(m, d)", "m real, d > 0"),
        ("Binomial(n, 1 - q)", "n >= 0 (whole), 0 <= q <= 1"),
        ("Geometric(1/m)", "m >= 1"),
        ("Uniform(lo, hi)", "lo real, hi real, hi > lo"),
        ("mix(Geometric(p), p=Uniform(0, c))", "0 < c <= 1"),
        ("mix(Geometric(p), p=from_density(a - 2*(a - 1)*x, 0, 1))", "0 < a <= 2"),
        ("from_hazard(a + b*x) where b real", "a > 0, b real"),
        ("from_hazard(a + b*x) where b < 0 and a < 2", "0 < a < 2, b < 0"),
        ("lomax where a > 2", "a > 2, b > 0"),
        ("equilibrium(lomax)", "a > 1, b > 0"),
        ("truncate(Poisson(lam), 0, oo)", "lam > 0"),
        ("from_pmf(x^-a/zeta(a), 1, oo)", "a > 1"),
        ("Geometric(p) + mix(Geometric(p), p=Beta(a, b))", "0 < p <= 1, a > 0, b > 0"),
    ],
)
def test_domains_follow_from_slots_and_conditions(text, domain):
    assert str(parse(text).derive().domain) == domain


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Geometirc(p)", "Did you mean 'Geometric'"),
        ("lomx", "Did you mean 'lomax'"),
        ("Geometric(p", "position 12"),
        ("Gamma(a b)", "position 9"),
        ("Gamma(a)", "missing a required argument: 'rate'"),
        ("a + b", "not a model"),
        ("", "empty"),
        ("mixture((1/2, Poisson(a)), (1/3, Poisson(b)))", "sum to 5/6"),
        ("mixture((2, Poisson(a)), (-1, Poisson(b)))", "must be a probability"),
        ("from_density(x, 0, 1)", "integrates to 1/2"),
        ("from_density(exp(-x^3), 0, oo)", "not to 1"),
        ("from_density(4*x - 1, 0, 1)", "negative"),
        ("from_density(1/x, 0, 1)", "infinite total"),
        ("from_pmf(2^-x, 0, oo)", "sums to 2"),
        ("from_pgf(2*s - s^2)", "not a PGF"),
        ("from_pgf(s/2)", "sum to 1/2"),
        ("from_hazard(-x)", "never positive"),
        ("mix(Geometric(p), p=Gamma(a, b))", "p must be a probability.*Gamma"),
        ("mix(Binomial(n, p), n=Gamma(a, b))", "whole number"),
        ("mix(Geometric(p), q=Beta(a, b))", "q: it is not a parameter"),
        ("Geometric(3/2)", "must be a probability"),
        ("Exponential(Gamma(a, b))", "use mix"),
        ("compound(Exponential(r), Poisson(m))", "whole number"),
        ("truncate(Beta(a, b), 2, 3)", "keeps no probability"),
        ("equilibrium(arcsine_geometric)", "finite, positive mean"),
        ("Never()", "all its mass at infinity"),
        ("lomax where c > 1", "not a parameter"),
        ("Geometric(p) where p > 2", "cannot hold"),
        ("Exponential(9^9^9^9)", "exponent may be at most"),
        ("Exponential(" + "(" * 500 + "1" + ")" * 501, "nested more than"),
        ("Exponential(factorial(10^9))", "too large"),
        ("Exponential(1e999999)", "digits"),
        ("Exponential(" + "a + " * 5000 + "a)", "the limit is 10,000"),
        (" + ".join(["Weibull(2, 1)"] * 100), "at most 60"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_models_are_refused_with_the_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        parse(text).derive()


@pytest.mark.parametrize(
    "text",
    [
        "__import__('pathlib').Path({path!r}).touch()",
        "Exponential(open({path!r}, 'w'))",
        "Exponential(eval({code!r}))",
        "Exponential({code!r})",
        "Exponential(a.__class__)",
        "Exponential((lambda: 1)())",
        "Unspecified({code!r})",
    ],
)
def test_model_text_cannot_run_code(text, tmp_path):
    path = str(tmp_path / "touched")
    with pytest.raises(InputError):
        parse(text.format(path=path, code=f"open({path!r}, 'w')")).derive()
    assert not list(tmp_path.iterdir())


def test_moment_order_is_limited():
    with pytest.raises(InputError, match="from -20 to 20"):
        parse("lomax").derive().moment(10**6)


_PIECES = [
    *"()+-*/^,=<>.'\"[]_ 0129xspé²\0",
    "oo",
    "1e9",
    "mix(",
    "Never()",
    "Gamma",
    "exp(",
    " where ",
    "**",
    "lomax",
    "1/0",
]


@settings(max_examples=500)
@given(
    st.sampled_from([entry.full_text for entry in CATALOGUE.values()]),
    st.lists(
        st.tuples(st.integers(0, 120), st.integers(0, 4), st.sampled_from(["", *_PIECES])), min_size=1, max_size=3
    ),
)
def test_damaged_text_gives_a_model_or_a_clear_error(text, edits):
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    try:
        derivation = parse(text).derive()
    except InputError as error:
        assert len(str(error)) > 10
    else:
        assert derivation.kind in ("discrete", "continuous", "mixed")


@pytest.fixture
def define():
    """Defines Wait, an exponential law whose rate is the product of its parameters."""

    def defined(*names):
        rate = "*".join(map(str, names))
        return define_distribution(
            "Wait", dict.fromkeys(names, "positive"), support=(0, "oo"), pdf=f"{rate}*exp(-{rate}*x)"
        )

    return defined


@pytest.mark.parametrize(
    ("name", "keyword"),
    [
        *((name, f"{name}_") for name in ("lambda", "in", "None", "and")),
        *((name, name) for name in ("λ", "self", "gamma", "lambda_", "model", "where")),
        ("\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"),
    ],
)
def test_a_defined_distribution_takes_any_parameter_name(define, name, keyword):
    wait = define(name)
    assert wait(2) == wait(**{keyword: 2}) == wait(**{name: 2}) == parse(f"Wait({name}=2)") == parse("Wait(2)")
    assert parse(f"Wait({name}={name})").functions().mean(**{keyword: 4}) == 0.25
    assert parse(f"mix(Wait({name}), {name}=Gamma(3, 4))") == mix(wait(name), **{keyword: Gamma(3, 4)})


def test_a_keyword_beside_its_python_spelling(define):
    wait = define("lambda", "lambda_")
    assert wait(lambda__=2, lambda_=3) == parse("Wait(lambda_=3, lambda=2)") == wait(2, 3)
    assert wait("lambda", "2*lambda_").functions().mean(lambda__=2, lambda_=1) == 0.25


def test_bad_parameter_names_of_a_defined_distribution(define):
    for names in (["pi"], ["a b"], ["_a"], [""], [1], ["\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"]):
        with pytest.raises(InputError, match="parameter"):
            define(*names)
    define("lambda")
    for text in ("Wait(lambda=1, lambda_=2)", "Wait(1, lambda=2)", "Wait(lam=1)", "Wait()"):
        with pytest.raises(InputError, match=r"Wait\(lambda_\): "):
            parse(text)
