"""Functions, products, extremes, counts and reweightings of laws."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import stats

from fecund import derive as d
from fecund.derive import Piecewise, from_hazard, parse, verify
from fecund.runtime import Observations, fit
from fecund.runtime.errors import InputError

pytestmark = pytest.mark.usefixtures("_without_summaries")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Normal(0, 1)/Normal(0, 1)", "Cauchy(0, 1)"),
        ("posterior(beta_geometric, 12, event=False)", "Beta(a, b + 12)"),
        ("posterior(lomax + 9, 12)", "Gamma(a + 1, b + 3)"),
        ("exp(Normal(m, s))", "LogNormal(m, s)"),
        ("Min(Exponential(a), Exponential(b))", "Exponential(a + b)"),
        ("size_biased(Gamma(k, r))", "Gamma(k + 1, r)"),
        ("renewals(Exponential(r), T)", "Poisson(T*r)"),
        ("order_statistic(2, 5, Uniform(0, 1))", "Beta(2, 4)"),
        ("Phi(Normal(0, 1))", "Uniform(0, 1)"),
        ("from_cdf(lowergamma(a, x)/gamma(a), 0, oo)", "Gamma(a, 1)"),
    ],
)
def test_a_named_law_says_so(text, name):
    assert name in map(str, parse(text).derive(check=False).names)


@pytest.mark.parametrize(
    ("text", "peer"),
    [
        ("Gompertz(3/4, 1/2)", stats.gompertz(1.5, scale=2)),
        ("LogLogistic(3, 2)", stats.fisk(3, scale=2)),
        ("Pareto(3, 2)", stats.pareto(3, scale=2)),
        ("InverseGamma(3, 2)", stats.invgamma(3, scale=2)),
        ("Rayleigh(2)", stats.rayleigh(scale=2)),
        ("ChiSquared(3)", stats.chi2(3)),
        ("Laplace(1, 2)", stats.laplace(1, 2)),
        ("Logistic(1, 2)", stats.logistic(1, 2)),
        ("Gumbel(1, 2)", stats.gumbel_r(1, 2)),
        ("Cauchy(1, 2)", stats.cauchy(1, 2)),
        ("StudentT(7/2)", stats.t(3.5)),
        ("GeneralizedInverseGaussian(-1/2, 2, 2)", stats.geninvgauss(-0.5, 2)),
        ("LogSeries(3/5)", stats.logser(0.6)),
        ("Zipf(7/2)", stats.zipf(3.5)),
        ("Abs(Normal(1, 2))", stats.foldnorm(0.5, scale=2)),
        ("Normal(2, 1)^2", stats.ncx2(1, 4)),
        ("Gamma(2, 1)/Gamma(3, 1)", stats.betaprime(2, 3)),
        ("from_cdf(cdf(Weibull(2, 1))^(5/2))", stats.exponweib(2.5, 2)),
        ("from_density(2*pdf(Normal(0, 1))*Phi(3*x))", stats.skewnorm(3)),
    ],
)
def test_against_scipy(text, peer):
    module, x = parse(text).functions(check=False), peer.ppf([0.05, 0.5, 0.95])
    for name in ("cdf", "sf", "pmf" if module.KIND == "discrete" else "pdf"):
        assert getattr(module, name)(x) == pytest.approx(getattr(peer, name)(x), rel=1e-7)
    assert module.mean() == pytest.approx(peer.mean(), nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "Uniform(-1, 2)/Uniform(-1, a)",
        "Min(Weibull(2, c), Max(Normal(0, 1), 0), 1)",
        "floor(Gamma(2, r)) + minimum(2, Geometric(1/2))",
        "mix(renewals(1/2 + Exponential(r), 2), r=Gamma(a, 1))",
        "quantile(Gumbel(0, 1), Beta(a, 2))",
        "weighted(Poisson(m), 1/(1 + x))",
    ],
)
@pytest.mark.slow
def test_words_nest(text):
    model = parse(text)
    result = model.check(at=[{symbol.name: 0.7 for symbol in model.parameters}], timeout=0.5)
    assert result.passed, str(result)
    assert result.count("code and simulation") > 10


def log1mexp(z):
    return mp.log(-mp.expm1(z)) if z > -1 else mp.log1p(-mp.exp(z))


@pytest.mark.parametrize(
    ("text", "name", "x", "exact"),
    [
        ("from_cdf(cdf(Weibull(2, 1))^(5/2))", "logsf", 40, lambda x: log1mexp(2.5 * log1mexp(-x * x))),
        ("maximum(7, Normal(0, 1))", "logsf", 60, lambda x: log1mexp(7 * mp.log1p(-mp.ncdf(-x)))),
        ("minimum(Poisson(3/2), Weibull(2, 1))", "logcdf", 1e-9, lambda x: log1mexp(1.5 * mp.expm1(-x * x))),
        ("order_statistic(2, 9, Exponential(1))", "logsf", 2000, lambda x: mp.log(9) - 8 * x),
        ("Max(Exponential(1), Exponential(2))", "logcdf", 1e-200, lambda x: log1mexp(-x) + log1mexp(-2 * x)),
        ("Abs(Normal(1, 1))", "logcdf", 1e-200, lambda x: mp.log(2 * x * mp.npdf(1))),
        ("Normal(0, 1)*Normal(0, 1)", "logpdf", 2000, lambda x: mp.log(mp.besselk(0, x) / mp.pi)),
        ("Uniform(-1, 2)/Uniform(-1, 1)", "cdf", 0, lambda x: 0.5),
    ],
)
def test_far_tails(text, name, x, exact):
    assert getattr(parse(text).functions(check=False), name)(x) == pytest.approx(float(exact(mp.mpf(x))), rel=1e-10)


def test_python_writes_what_text_does():
    a, b, k, s = d.symbols("a b k s")
    for model, text in [
        (abs(d.Normal(a, s)), "Abs(Normal(a, s))"),
        (2 ** d.Poisson(a) * d.Bernoulli(b), "2^Poisson(a)*Bernoulli(b)"),
        (math.floor(d.Gamma(a, b) / d.Gamma(k, 1)), "floor(Gamma(a, b)/Gamma(k, 1))"),
        (d.from_cdf(d.cdf(d.Weibull(k, b)) ** a), "from_cdf(cdf(Weibull(k, b))^a)"),
        (d.renewals(d.Gamma(a, b), k, first=d.Exponential(s)), "renewals(Gamma(a, b), k, first=Exponential(s))"),
        (
            d.from_pmf("a^x/factorial(x)^b", 0, "oo", normalize=True),
            "from_pmf(a^x/factorial(x)^b, 0, oo, normalize=True)",
        ),
    ]:
        assert model == parse(text) == parse(str(model)) == pickle.loads(pickle.dumps(model))


def test_a_word_is_a_parameter_where_it_is_not_called():
    assert str(parse("Exponential(minimum) + quantile").derive()["mean"]) == "quantile + 1/minimum"
    assert parse("Exponential(s)").functions().mgf(0.5, s=2) == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("from_cdf(cdf(Exponential(1))*(1 + l*sf(Exponential(1)))) where l real", "-1 <= l <= 1"),
        ("size_biased(lomax)", "a > 1, b > 0"),
        ("weighted(Exponential(1), exp(t*x))", "0 < t < 1"),
    ],
)
def test_the_domain_narrows_to_where_there_is_a_law(text, domain):
    assert str(parse(text).derive().domain) == domain


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("log(Normal(0, 1))", "finite, real value"),
        ("sin(Normal(0, 1))", "inverted between turning points"),
        ("from_cdf(1 - exp(-x))", "needs both ends"),
        ("from_cdf(exp(-x), 0, oo)", "must rise"),
        ("from_cdf(2*cdf(Exponential(1)))", "is 2 at its upper end"),
        ("from_cdf(Piecewise((x/4, x < 1), (x/2, True)), 0, 2)", "jumps at 1"),
        ("from_pmf(1/x, 1, oo, normalize=True)", "infinite total"),
        ("from_hazard(Piecewise((1, x < 1)))", "last case takes the rest"),
        ("size_biased(Cauchy(0, 1))", "negative somewhere"),
        ("posterior(Exponential(1), 1)", "outermost drawn parameter"),
        ("posterior(beta_geometric, 0)", "no chance"),
        ("renewals(Normal(0, 1), 3)", "no gap may be negative"),
        ("minimum(Exponential(1), Exponential(1))", "whole number"),
        ("order_statistic(5, 3, Exponential(1))", "at most n"),
        ("quantile(Exponential(1), Normal(0, 1))", "between 0 and 1"),
    ],
)
def test_refusals_name_the_cause(text, reason):
    with pytest.raises(InputError, match=reason):
        parse(text).derive()["cdf"]


def test_atoms_beside_a_density():
    model = parse("compound(Poisson(a), Exponential(b))")
    module, derivation = model.functions(), model.derive()
    assert module.pmf([0, 1], a=2, b=1) == pytest.approx([math.exp(-2), 0])
    assert module.pdf(1, a=2, b=1) == pytest.approx(float(mp.exp(-3) * mp.sqrt(2) * mp.besseli(1, mp.sqrt(8))))
    assert derivation.at("pmf", 0) == sp.exp(-sp.Symbol("a"))
    assert verify("Max(Normal(0, 1), 0)", "pdf(x)", "exp(-x^2/2)/sqrt(2*pi)").verdict == "holds"
    assert verify("Max(Normal(0, 1), 0)", "pdf(x)", "2*exp(-x^2/2)/sqrt(2*pi)").verdict == "wrong"


def test_the_tobit_is_a_censored_normal():
    draws = np.random.default_rng(1).normal(0.5, 2, 400)
    result = fit("Max(Normal(m, d), 0)", Observations.from_times(np.maximum(draws, 0)))
    peer = stats.norm.fit(stats.CensoredData.left_censored(np.maximum(draws, 0), draws <= 0))
    assert list(result.parameters.values()) == pytest.approx(peer, rel=1e-3)
    with pytest.raises(InputError, match="T places an atom"):
        fit("Min(Exponential(r), T)", Observations.from_times([0.5, 1, 1]))


def test_the_cases_of_piecewise_may_be_text_in_python():
    written = from_hazard(Piecewise(("a", "x < t"), ("b", True)))
    assert written == parse("from_hazard(Piecewise((a, x < t), (b, True)))")
