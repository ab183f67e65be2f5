"""The interface of generated modules, at its edges."""

import inspect
import pickle
import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from engine.hunt import Subject, derivative_errors, hunt, value_errors
from numpy.typing import ArrayLike, NDArray

from fecund import generated
from fecund.derive import parse
from fecund.generated import (
    beta_geometric,
    exponential,
    gamma_truncated_exponential,
    linear_hazard,
    lomax,
    pk1,
    power_geometric,
    wald,
)
from fecund.runtime.kernels import Draws, Floats, Seed, Size


def test_values_that_other_systems_lose():
    assert beta_geometric.sf(1001, a=10, b=2) == pytest.approx(3.704442166127961e-23, rel=1e-13, abs=0)
    assert wald.logsf(8.286427728546843e-6, mu=1e-9, lam=1) == pytest.approx(-4.142213924637e12, rel=1e-12)
    assert lomax.ppf(lomax.cdf(1e-100, a=2, b=3), a=2, b=3) == pytest.approx(1e-100, rel=1e-13, abs=0)
    assert parse("truncate(Exponential(1), 0, 1e-8)").functions().mean() == pytest.approx(
        4.9999999916667e-9, rel=1e-12, abs=0
    )
    assert parse("truncate(Exponential(r), 0, w)").functions().mean(r=1, w=1e-8) == pytest.approx(
        4.9999999916667e-9, rel=1e-12, abs=0
    )


def test_huge_logarithms_that_cancel_are_redone():
    # The cut-off is far beyond any wait here, so the law is the Lomax.
    point = {"a": 1e11, "b": 1e-9}
    assert gamma_truncated_exponential.logsf(1e-20, w=1e10, **point) == pytest.approx(
        lomax.logsf(1e-20, **point), rel=1e-9
    )


def test_divergent_moments_are_infinite():
    assert power_geometric.var(a=1.5) == np.inf
    assert lomax.moment([4, 5], a=4.5, b=1).tolist() == [pytest.approx(24 / (3.5 * 2.5 * 1.5 * 0.5)), np.inf]
    assert lomax.mgf(0.1, a=3, b=1) == np.inf


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("Gamma(1e12, 2)", 5e11),
        ("Binomial(10^6, 1/4)", 250_000),
        ("mix(Exponential(r), r=Gamma(1e9 + 1, 2e9))", 2),
        ("truncate(Geometric(1/2) + 10^9, 0, 10^12)", 1e9 + 2),
        ("1000*Geometric(1/2)", 2000),
    ],
)
def test_large_numbers_in_a_model_are_never_expanded(text, mean):
    module = parse(text).functions()
    assert module.mean() == pytest.approx(mean, rel=1e-12)
    assert 0.49 < module.cdf(module.ppf(0.5)) < 0.51


def test_constant_results_have_the_broadcast_shape():
    assert exponential.hazard(np.ones((2, 3)), lam=2).tolist() == [[2, 2, 2]] * 2
    assert exponential.logsf_hess(np.ones(4), lam=[[1], [2]]).shape == (2, 4, 1, 1)


def test_limits_outside_the_support():
    x = [-np.inf, -1, np.nan, np.inf]
    np.testing.assert_array_equal(lomax.cdf(x, a=2, b=1), [0, 0, np.nan, 1])
    np.testing.assert_array_equal(lomax.logpdf(x, a=2, b=1), [-np.inf, -np.inf, np.nan, -np.inf])
    assert beta_geometric.pmf(1.5, a=2, b=1) == 0
    assert beta_geometric.sf(1.5, a=2, b=1) == beta_geometric.sf(1, a=2, b=1)


def test_a_falling_hazard_leaves_some_waiting_for_ever():
    assert linear_hazard.sf([10, 1e9, np.inf], a=1, b=-0.5) == pytest.approx(np.exp(-1))
    assert linear_hazard.pdf(10, a=1, b=-0.5) == 0
    assert linear_hazard.mean(a=1, b=-0.5) == linear_hazard.ppf(0.9, a=1, b=-0.5) == np.inf


def test_parameters_outside_their_domain_are_named():
    with pytest.raises(ValueError, match="s2"):
        pk1.pdf(1, m=0, s1=1, s2=[1, -1])
    with pytest.raises(ValueError, match="hi > lo"):
        parse("Uniform(lo, hi)").functions().mean(lo=2, hi=1)


@pytest.mark.parametrize("convert", [list, pd.Series, np.float32, np.int8, np.uint8, np.float64])
def test_inputs_of_any_type_give_the_float64_answer(convert):
    given = convert([1, 100, 127])
    found = beta_geometric.logpmf(given, a=np.float32(2), b=np.int8(100))
    np.testing.assert_array_equal(found, beta_geometric.logpmf(np.array([1.0, 100, 127]), a=2.0, b=100.0), strict=True)
    assert list(given) == [1, 100, 127]


@pytest.mark.parametrize("name", generated.__all__)
def test_every_function_works_at_the_closed_ends_of_the_domain(name):
    module = import_module(f"fecund.generated.{name}")
    inner = {key: 2.0 if domain.upper > 2 else 0.4 for key, domain in module.DOMAINS.items()}
    ends = [
        {key: end} for key, d in module.DOMAINS.items() for end, closed in zip(d[:2], d[2:4], strict=True) if closed
    ]
    term = module.pmf if module.KIND == "discrete" else module.pdf
    for point in ({**inner, **end} for end in [{}, *ends]):
        if not (finite := module.cdf(np.inf, **point)):
            assert module.ppf(0.2, **point) == module.mean(**point) == np.inf
            continue
        levels = finite * np.array([0.2, 0.7])
        x = module.ppf(levels, **point)
        assert module.cdf(x, **point) + module.sf(x, **point) == pytest.approx(1)
        assert np.all(module.cdf(x, **point) > levels - 1e-4)
        assert np.all(term(x, **point) > 0)
        assert module.moment(1, **point) == pytest.approx(module.mean(**point))
        assert module.moment(2, **point) == pytest.approx(module.var(**point) + module.mean(**point) ** 2)
        assert module.mgf(0, **point) == pytest.approx(finite)
        assert term([], **point).shape == (0,)


@pytest.mark.parametrize(
    "name", ["beta_geometric", "weinberg_gladen", "lomax", "adolescent_sterility", "wald", "two_stage_geometric"]
)
def test_hunt_over_sixteen_orders_of_magnitude(name):
    subject = Subject(name, import_module(f"fecund.generated.{name}"))
    for measure, examples, allowed in ((value_errors, 30, 1e-10), (derivative_errors, 8, 1e-8)):
        findings = hunt(subject, measure, examples, decades=8)
        assert not findings.warned
        assert max(findings.errors()) < allowed, findings.checked


@pytest.mark.parametrize("module", [lomax, beta_geometric])
def test_public_functions_have_real_types(module):
    results = {"support": tuple[Floats, Floats], "derivatives": tuple[Floats, ...], "rvs": Draws}
    arguments = {"name": str, "order": int, "size": Size, "rng": Seed}
    for name in filter(str.islower, module.__all__):
        declared = inspect.get_annotations(getattr(module, name))
        assert declared.pop("return") == results.get(name, Floats)
        assert declared == {key: arguments.get(key, ArrayLike) for key in declared}
    assert Floats == np.float64 | NDArray[np.float64]
    assert type(module.mean(a=3, b=1)) is np.float64 and module.sf([1], a=3, b=1).dtype == np.float64


def test_functions_in_memory_pickle_and_show_their_source():
    module = pickle.loads(pickle.dumps(parse("Weibull(k, c)").functions()))
    assert module.sf(2, k=2, c=2) == pytest.approx(np.exp(-1))
    assert "sf(x) = exp(-(x/c)**k)" in inspect.getsource(module.sf)


def test_a_standalone_module_needs_only_numpy_and_scipy(tmp_path):
    model = parse("mixture((w, compound(Poisson(2), Weibull(2, 1))), (1 - w, Exponential(mu) + Exponential(lam)))")
    (tmp_path / "alone.py").write_text(model.source(standalone=True), encoding="utf-8")
    call = "logsf_grad(2.0, w=0.5, mu=1, lam=1)"
    script = (
        f"import sys; sys.modules['fecund'] = sys.modules['sympy'] = None; import alone; print(alone.{call}.tolist())"
    )
    printed = subprocess.run(
        [sys.executable, "-W", "error", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    expected = model.functions().logsf_grad(2.0, w=0.5, mu=1, lam=1)
    assert printed.stdout.strip() == str(expected.tolist()), printed.stderr
