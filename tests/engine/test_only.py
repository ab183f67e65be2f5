"""Modules of a few functions, and how a module reads."""

import ast
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from fecund import generated
from fecund.cli import main
from fecund.derive import parse
from fecund.runtime import InputError, Observations, fit
from fecund.runtime.modules.memory import module_from_source

POINTS = np.array([-np.inf, -1, 0, 1e-9, 0.5, 1, 2, 3.5, 9, 40, 1e4, np.inf, np.nan])


def test_a_weibull_fits_on_three_pages():
    source = parse("Weibull(k, c)").source(standalone=True, only=["logpdf", "logsf", "logpdf_grad"])
    assert len(source.splitlines()) < 150 and not re.search(r"^(from|import) (fecund|scipy)", source, re.MULTILINE)
    module = module_from_source(source)
    assert module.__all__ == ["PARAMETERS", "logpdf", "logpdf_grad", "logsf"]
    with pytest.raises(ValueError, match=r"c must be in \(0, inf\)"):
        module.logsf(1, k=1, c=[1, 0])
    with pytest.raises(InputError, match="without --only"):
        fit(module, Observations.from_times([1, 2]))


@pytest.mark.parametrize(
    ("text", "at", "names", "is_short"),
    [
        (
            "Weibull(k, c) + 1",
            {"k": 1.5, "c": 2},
            "pdf logpdf cdf logcdf sf logsf mean var logsf_grad logpdf_hess",
            True,
        ),
        ("lomax", {"a": [[0.5], [3], [np.nan]], "b": 2}, "pdf logcdf logsf mean var logpdf_grad logsf_hess", True),
        ("beta_geometric", {"a": 3, "b": [[2], [8]]}, "pmf logpmf cdf logsf mean", True),
        ("Poisson(r)", {"r": 2.5}, "logpmf cdf", True),
        ("Normal(m, d)", {"m": 1, "d": 2}, "logpdf logcdf sf logpdf_grad", True),
        ("beta_geometric", {"a": 3, "b": 8}, "logpmf_grad ppf", False),
        ("kumaraswamy_geometric", {"a": 2, "b": 3}, "pmf hazard", False),
        ("beta_geometric_sterility", {"c": 0.1, "a": 3, "b": 8}, "sf mixing_pdf skewness", False),
    ],
)
def test_they_agree_with_the_whole_module(text, at, names, is_short):
    model = parse(text)
    whole = model.functions(check=False)
    for standalone in (True, False):
        source = model.source(standalone=standalone, only=names.split(), check=False)
        assert ("Distribution(" in source) != (standalone and is_short)
        some = module_from_source(source)
        assert {name for name in some.__all__ if name.islower()} == set(names.split())
        for name in names.split():
            x = [] if name in ("mean", "var", "skewness") else [[0.1, 0.9]] if name == "ppf" else [POINTS]
            found, expected = (getattr(module, name)(*x, **at) for module in (some, whole))
            np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-300, err_msg=name, strict=True)


def test_the_command(capsys):
    assert main(["generate", "lomax", "--only", "logsf, mean"]) == 0
    assert re.findall(r"^def (\w+)", capsys.readouterr().out, re.MULTILINE) == [
        "logsf",
        "mean",
        "_support",
        "_logsf",
        "_mean",
    ]
    assert main(["generate", "lomax", "--only", "logpmf"]) == 2 and "logpdf" in capsys.readouterr().err


def test_a_standalone_file_starts_with_its_model():
    lines = parse("lomax").source(standalone=True, check=False).splitlines()
    first = next(number for number, line in enumerate(lines) if line.startswith("def _logpdf("))
    assert first < 400 and first < lines.index("# fecund's numerical kernels (MIT licence).")


@pytest.mark.parametrize("name", generated.__all__)
def test_every_function_says_what_it_is(name):
    source = Path(import_module(f"fecund.generated.{name}").__file__).read_text("utf-8")
    assert all(ast.get_docstring(node) for node in ast.parse(source).body if isinstance(node, ast.FunctionDef))


def test_roots_have_the_derivation_s_names():
    model = parse("9 + Exponential(a) + compound(Geometric(t) - 1, Exponential(a) + Exponential(b))")
    shown = dict(re.findall(r"with (rho\d) = ([^,]*)", str(model.derive(check=False)["pdf"])))
    body = next(part for part in model.source(only="logpdf", check=False).split("def ") if "rho1 =" in part)
    assert body.count("np.sqrt") == 1 and re.search(r"rho2 = [\w*]+/rho1", body) and "/(" in shown["rho2"]


@pytest.mark.parametrize("name", ["infants", "np"])
def test_a_parameter_may_look_like_a_name_in_the_code(name):
    module = module_from_source(parse(f"Binomial({name}, p)").source(standalone=True, only=["pmf"], check=False))
    assert module.pmf(1, **dict(zip(module.PARAMETERS, (2, 0.5), strict=True))) == pytest.approx(0.5)
