"""Writes the pytest and Hypothesis tests that a user keeps beside a generated module."""

import json
import os
from pathlib import Path
from string import Template

from fecund.derive.codegen.files import signed

_TESTS = Template('''\
"""Tests of a module that fecund generated. They need pytest and Hypothesis; the last two need fecund too."""

import importlib.util
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

MODEL = $model
spec = importlib.util.spec_from_file_location("module_under_test", Path(__file__).parent / $path)
module = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)

LEVELS = np.array([0.02, 0.3, 0.6, 0.97])


def examples(count):
    """Seeded, and without shrinking, which would repeat a slow check many times."""
    checks = list(HealthCheck)
    return settings(
        max_examples=count, derandomize=True, deadline=None, phases=[Phase.generate], suppress_health_check=checks
    )


@st.composite
def parameters(draw):
    """Values of moderate size from each domain, and now and then zero or a closed end."""
    point = {}
    for index, (name, (lower, upper, lower_closed, upper_closed, integer)) in enumerate(module.DOMAINS.items()):
        size = 10 ** (draw(st.integers(-600, 600)) / 1000 + 0.11 * index)
        if np.isfinite(lower) and np.isfinite(upper):
            value = lower + (upper - lower) * size / (1 + size)
        elif np.isfinite(lower) or np.isfinite(upper):
            value = lower + size if np.isfinite(lower) else upper - size
        else:
            value = draw(st.sampled_from([1, -1])) * size / 2
        special = [lower] * lower_closed + [upper] * upper_closed + [0.0] * (lower < 0 < upper)
        value = draw(st.sampled_from([value] * 4 + special))
        point[name] = float(round(value)) if integer else value
    try:
        module.support(**point)
    except ValueError:  # A condition that ties the parameters together.
        assume(False)
    return point


def quantiles(point):
    """Levels that the cdf reaches at finite values, and those values. A point that warns is passed over."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        levels = LEVELS * module.cdf(np.inf, **point)
        x = module.ppf(levels, **point)
    assume(not caught and levels[0] > 0 and not np.any(abs(x) > 1e15))
    return levels, x


@examples(10)
@given(parameters())
def test_the_tails_are_probabilities_that_add_up_to_one(point):
    x = quantiles(point)[1]
    below, above = module.cdf(x, **point), module.sf(x, **point)
    assert np.all((below >= 0) & (above >= 0))
    assert np.all(np.diff(below) >= -1e-12)
    np.testing.assert_allclose(below + above, 1, rtol=1e-8)


@examples(10)
@given(parameters())
def test_the_cdf_reaches_each_level_at_its_quantile(point):
    levels, x = quantiles(point)
    margin = 1e-10 * abs(x) + 1e-14
    assert np.all(module.cdf(x - margin, **point) <= levels + 1e-7)
    assert np.all(module.cdf(x + margin, **point) >= levels - 1e-7)


@examples(5)
@given(parameters())
def test_draws_follow_the_cdf(point):
    x, size = quantiles(point)[1], 4000
    x = x + 1e-9 * abs(x)
    shares = np.mean(module.rvs(size=size, rng=0, **point)[:, None] <= x, axis=0)
    # By the Dvoretzky-Kiefer-Wolfowitz inequality, a right sampler is this far off once in 10^9 trials.
    np.testing.assert_allclose(shares, module.cdf(x, **point), rtol=0, atol=np.sqrt(np.log(2e9) / (2 * size)))


def check(**options):
    model = pytest.importorskip("fecund.derive").parse(MODEL)
    result = model.check(functions=module, **options)
    assert result.passed, str(result)


def test_definition_formulas_code_and_simulation_agree_at_zero_and_the_ends():
    check()


@examples(4)
@given(parameters())
def test_definition_formulas_code_and_simulation_agree_elsewhere(point):
    quantiles(point)
    check(at=[point])
''')


def tests_source(model: str, module: Path, tests: Path) -> str:
    """The text of a file at `tests` that tests the module of `model` at `module`."""
    try:
        path = Path(os.path.relpath(module.resolve(), tests.resolve().parent))
    except ValueError:  # They are on different drives.
        path = module.resolve()
    model_text, path_text = (json.dumps(text, ensure_ascii=False) for text in (model, path.as_posix()))
    return signed(_TESTS.substitute(model=model_text, path=path_text))
