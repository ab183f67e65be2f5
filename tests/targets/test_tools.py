"""Generated files in R, Stan and JAX themselves. A missing tool is a failure."""

from functools import cache
from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from targets.tools import Case, compiled, in_jax, in_r, in_stan, run_r, stanc

from fecund import generated
from fecund.derive import parse
from fecund.runtime import Observations, fit
from fecund.runtime.modules.memory import module_from_source

pytestmark = pytest.mark.tools

# Each with parameters for its quantiles and draws.
KINDS = {
    "beta_geometric": (1.5, 4),
    "truncate(Weibull(p, q), 1, 30)": (2.5, 9),
    "mixture((w, Weibull(log, c)), (1 - w, LogNormal(real, σ)))": (0.3, 2, 1.5, 1, 0.4),
    "Min(LogLogistic(n, t), 12)": (2, 8),
    "NegativeBinomial(n, p)": (2.5, 0.2),
    "mix(Geometric(p), p=Uniform(0, 1)^2)": (),
    "Gamma(k, r) + Uniform(0, 1)": (2, 3),
}
NEW = "mixture((s, Never()), (1 - s, mix(Weibull(k, 1/r^(1/k)), r=Gamma(2, b))))"
TRUTH = {"s": 0.15, "k": 1.4, "b": 20.0}


@cache
def case(text):
    return Case(text, f"law{[*KINDS, NEW].index(text)}")


def decades(findings):
    return {finding.failure for finding in findings.values() if finding.decades < 3 or finding.points < 4}


def at(text):
    return dict(zip(case(text).module.PARAMETERS, KINDS[text], strict=True))


def is_sample_of(draws, text):
    return stats.ks_2samp(draws, case(text).module.rvs(**at(text), size=5000, rng=1)).pvalue > 1e-3


def test_stan_agrees():
    assert not set.union(*map(decades, in_stan([case(text) for text in KINDS if KINDS[text]])))


@pytest.mark.parametrize("text", KINDS)
def test_r_agrees(text):
    assert not decades(in_r(case(text)))
    name, module, given = case(text).name, case(text).module, "".join(f", {value}" for value in KINDS[text])
    levels = np.array([1e-9, 0.11, 0.52, 0.93])
    script = f"""set.seed(1)
        x <- q{name}(c(levels){given})
        show(x, q{name}(log(c(levels)){given}, lower.tail = FALSE, log.p = TRUE), h{name}(x[2]{given}))
        show(r{name}(2000{given}))"""
    found, x = run_r(case(text).source("r"), script, levels=[levels]), module.ppf(levels, **at(text))
    hazard = np.exp(getattr(module, case(text).term)(x[1], **at(text))) / module.sf(x[1] - 1e-12, **at(text))
    assert_allclose(found[:9], [*x, *module.isf(levels, **at(text)), hazard], rtol=1e-8)
    assert is_sample_of(found[9:], text)


@pytest.mark.parametrize("text", list(KINDS)[:5])
def test_jax_agrees(text):
    assert not decades(in_jax(case(text)))
    module, levels = module_from_source(case(text).source("jax", "ppf", "rvs")), np.array([1e-9, 0.11, 0.52, 0.93])
    assert_allclose(module.ppf(levels, **at(text)), case(text).module.ppf(levels, **at(text)), rtol=1e-8)
    assert is_sample_of(module.rvs(rng=1, size=2000, **at(text)), text)


def test_r_conventions():
    script = """
        warned <- function(code) inherits(tryCatch(code, warning = identity), "warning")
        same <- function(a, b) stopifnot(isTRUE(all.equal(a, b, tolerance = 1e-13)), identical(is.nan(a), is.nan(b)))
        x <- matrix(c(-1, 0, 0.5, NA, NaN, Inf), 2, dimnames = list(c("a", "b"), NULL))
        same(dlaw(x, p_ = c(1, 2), q_ = 3), dgamma(x, c(1, 2), 3))
        same(plaw(x, 2, c(1, NA, 3), FALSE, TRUE), pgamma(x, 2, c(1, NA, 3), lower.tail = FALSE, log.p = TRUE))
        same(qlaw(c(a = 0, b = 0.3, c = 1, d = NA), 2, 3), qgamma(c(a = 0, b = 0.3, c = 1, d = NA), 2, 3))
        same(dlaw(0, c(0.5, 1, 2), 3), c(Inf, 3, 0))
        same(dlaw(numeric(0), 1, 1), numeric(0))
        same(suppressWarnings(plaw(1, c(-1, 1), 1)), c(NaN, pexp(1)))
        show(warned(dlaw(1, -1, 1)), warned(qlaw(2, 1, 1)), warned(rlaw(1, 1, 0)), length(rlaw(c(5, 5), 1, 1)))
        show(length(ls()))"""
    assert list(run_r(Case("Gamma(p, q)").source("r"), script)) == [1, 1, 1, 2, 9]


def test_stan_takes_any_names_and_each_kind_of_program():
    for text in ("Normal(real, target)", "Binomial(N, p)", "Beta(lower, T)", "Exponential(1)", "Laplace(time, e__)"):
        assert stanc(Case(text).model.source(target="stan-program", name="normal", check=False))[1] == ""


def test_the_stan_compiler_takes_catalogue_models():
    for name in generated.__all__[::6]:
        assert stanc(parse(name).source(target="stan", check=False))[1] == "", name


def test_jax_has_the_functions_of_the_numpy_module():
    ours, given, x = (
        import_module("fecund.generated.lomax"),
        {"a": np.array([[4.5], [6]]), "b": 2},
        [-1, 0.3, 9, np.inf],
    )
    module = module_from_source(Case("lomax").source("jax"))
    leading = {"mgf": [-0.5], "cgf": [-0.5], "moment": [1.5], "mrl": [2], "derivatives": ["logsf", 2.0, 0]}
    leading |= dict.fromkeys(("ppf", "isf", "mixing_ppf"), ([0, 0.3, 1],))
    for name in set(module.__all__) - {"NAME", "KIND", "PARAMETERS", "distribution", "rvs"}:
        count = getattr(module, name).__code__.co_argcount
        first = leading.get(name, [x[1:3] if name.endswith(("grad", "hess")) else x[: 4 - (name == "hazard")]] * count)
        assert_allclose(
            getattr(module, name)(*first, **given), getattr(ours, name)(*first, **given), 1e-9, err_msg=name
        )
    assert np.isnan(module.logpdf(1, a=-1, b=1))


def test_jax_takes_no_nan_from_a_branch_not_taken():
    import jax

    law = Case("1 + 29*Kumaraswamy(p, q)")
    module, ours = module_from_source(law.source("jax", "logpdf", "logsf", "ppf")), law.module
    x = np.array([-np.inf, -1, 0, 1, 5, 30, 31, np.inf])

    def chosen(p):
        return jax.numpy.where((x > 1) & (x < 30), module.logpdf(x, p=p, q=0.3) + module.logsf(x, p=p, q=0.3), 0).sum()

    parts = [ours.derivatives(name, 5, 2, p=2.5, q=0.3) for name in ("logpdf", "logsf")]
    assert jax.jit(jax.grad(chosen))(2.5) == pytest.approx(sum(part[1][0] for part in parts), rel=1e-9)
    assert jax.grad(jax.grad(chosen))(2.5) == pytest.approx(sum(part[2][0, 0] for part in parts), rel=1e-7)
    slope = np.diff(ours.ppf(0.4, p=[2.5 - 1e-5, 2.5 + 1e-5], q=0.3))[0] / 2e-5
    assert jax.grad(lambda p: module.ppf(0.4, p=p, q=0.3))(2.5) == pytest.approx(slope, rel=1e-6)


@cache
def sample():
    """Censored waits from a model that is in no catalogue, and fecund's estimates and standard errors."""
    random = np.random.default_rng(3)
    wait, limit = case(NEW).module.rvs(**TRUTH, size=600, rng=random), random.uniform(10, 60, 600)
    time, event = np.minimum(wait, limit), wait <= limit
    result = fit(case(NEW).module, Observations.from_times(time, event=event))
    return time, event, *(np.array([found[name] for name in TRUTH]) for found in (result.parameters, result.se))


def test_a_new_model_has_the_same_estimates_in_r():
    time, event, estimates, errors = sample()
    script = f"""suppressPackageStartupMessages(library(fitdistrplus))
        waits <- data.frame(left = rows[, 1], right = ifelse(rows[, 2] == 1, rows[, 1], NA))
        start <- list(s = 0.3, k = 1, b = 10)
        found <- fitdistcens(waits, "{case(NEW).name}", start = start, control = list(reltol = 1e-14))
        show(found$estimate, found$sd)"""
    found = run_r(case(NEW).source("r"), f"options(warn = 0)\n{script}", rows=np.c_[time, event])
    assert_allclose(found[:3], estimates, rtol=1e-5)
    assert_allclose(found[3:], errors, rtol=1e-2)


def test_fitdist_reaches_the_estimates_of_a_discrete_model():
    law = case("beta_geometric")
    waits = law.module.rvs(a=3, b=9, size=800, rng=2)
    script = f"""options(warn = 0)
        suppressPackageStartupMessages(library(fitdistrplus))
        control <- list(reltol = 1e-14)
        found <- fitdist(c(waits), "{law.name}", start = list(a = 1, b = 1), discrete = TRUE, control = control)
        show(found$estimate)"""
    expected = fit(law.module, Observations.from_times(waits)).parameters
    assert_allclose(run_r(law.source("r"), script, waits=[waits]), list(expected.values()), rtol=1e-5)


def assert_posterior_agrees(draws):
    *_, estimates, errors = sample()
    columns = np.array([draws[name] for name in TRUTH])
    assert (abs(np.median(columns, axis=1) - estimates) < 0.4 * errors).all()
    assert_allclose(columns.std(axis=1), errors, rtol=0.25)


def test_a_new_model_has_the_same_estimates_in_jax_and_a_posterior_in_numpyro():
    import jax
    import numpyro
    from numpyro import distributions, infer

    time, event, estimates, _ = sample()
    module = module_from_source(case(NEW).source("jax", "logpdf", "logsf", "distribution"))

    def loss(logs):
        given = dict(zip(TRUTH, jax.numpy.exp(logs), strict=True))
        return -module.logpdf(time[event], **given).sum() - module.logsf(time[~event], **given).sum()

    found = optimize.minimize(
        jax.jit(jax.value_and_grad(loss)), np.log([0.2, 1.2, 15]), jac=True, method="trust-constr"
    )
    assert_allclose(np.exp(found.x), estimates, rtol=1e-5)

    def model():
        priors = {"s": distributions.Uniform(), "k": distributions.LogNormal(0, 5), "b": distributions.LogNormal(0, 5)}
        given = {name: numpyro.sample(name, prior) for name, prior in priors.items()}
        numpyro.sample("wait", module.distribution(**given), obs=time[event])
        numpyro.factor("censored", module.logsf(time[~event], **given).sum())

    chain = infer.MCMC(infer.NUTS(model), num_warmup=300, num_samples=600, progress_bar=False)
    chain.run(jax.random.key(0))
    assert_posterior_agrees(chain.get_samples())


def test_a_new_model_has_a_posterior_in_stan_that_agrees():
    time, event, *_ = sample()
    draw = f"generated quantities {{ real wait = {case(NEW).name}_rng(0.15, 1.4, 20); }}"
    data = {"N": len(time), "time": time, "event": event.astype(int), "N_between": 0, "after": [], "by": []}
    with compiled(case(NEW).source("stan-program") + draw) as model:
        draws = model.sample(data, num_warmup=300, num_samples=600)
    assert_posterior_agrees(draws)
    assert not draws["divergent__"].any()
    ours = case(NEW).module.rvs(**TRUTH, size=5000, rng=1)
    assert stats.ks_2samp(np.minimum(draws["wait"], 1e9), np.minimum(ours, 1e9)).pvalue > 1e-3
