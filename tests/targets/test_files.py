"""What `generate` writes for R, Stan and JAX, as far as that can be tried without them."""

import re
import warnings

import numpy as np
import pytest
from scipy import special

from fecund.cli import main
from fecund.derive import parse
from fecund.derive.codegen.portable import program, running
from fecund.derive.codegen.portable.helpers import special as helpers
from fecund.derive.codegen.portable.helpers import totals
from fecund.runtime import InputError
from fecund.runtime.kernels import AccuracyWarning

FILES = [["law.R"], ["law.stan"], ["law.stan", "--program"], ["law.py", "--target", "jax", "--only", "logpdf"]]


@pytest.mark.parametrize("options", FILES, ids=" ".join)
def test_only_its_own_unedited_file_is_replaced(options, tmp_path, capsys):
    path = tmp_path / options[0]
    command = ["generate", "lomax", "-o", str(path), *options[1:]]
    assert main(command) == 0
    text = path.read_text()
    assert "mix(Exponential(r), r=Gamma(a, b))" in text and "Checked for parameters of size 0.001 to 1000" in text
    assert main([*command, "--no-check"]) == 0 and "has not been checked" in path.read_text()
    for other, said in ((f"{text}\n", "has been edited"), ("mine", "not written by fecund")):
        path.write_text(other)
        assert main(command) == 2 and said in capsys.readouterr().err and path.read_text() == other


@pytest.mark.parametrize("target", ["r", "stan", "jax"])
@pytest.mark.parametrize("text", ["Exponential(r)", "mix(Weibull(k, c), c=Gamma(a, b))"])
def test_a_file_holds_only_what_it_uses(text, target):
    source = parse(text).source(target=target, check=False, only="logpdf")
    code = re.sub(r'(#|//|""").*', "", source)
    defined = re.findall(r"^(?:def |  real |  \.?(?=\w+ <-))(\w+)(?:\(| <- function)", code, re.MULTILINE)
    unused = {name for name in defined if len(re.findall(rf"\b{name}\b", code)) == 1}
    assert len(defined) > 3 and not unused and ("log_integral" in code) == text.startswith("mix")


def test_a_refusal_names_the_functions_the_reason_and_what_would_succeed():
    model = parse("compound(Poisson(l), LogNormal(m, s))")
    with pytest.raises(InputError, match=r"in R\. d, p, q, h: it needs a compound .* --only r would succeed"):
        model.source(target="r", check=False)
    assert "rmodel <- function(n, l, m, s)" in model.source(target="r", check=False, only="r")
    with pytest.raises(InputError, match=r"no function 'lcdff'\. Did you mean 'lcdf'"):
        model.source(target="stan", check=False, only="lcdff")
    with pytest.raises(InputError, match="no target 'julia'"):
        model.source(target="julia")


def test_reserved_names_are_changed_and_others_text_stays_out_of_the_code():
    model, name = parse("Weibull(log, real) + λ"), 'a"); quit()\n#'
    in_r, in_stan = (model.source(target=target, name=name, check=False) for target in ("r", "stan"))
    assert "log is log_" in in_r and "da____quit____ <- function(x, log_, real, lambda, log = FALSE)" in in_r
    assert "real is real_" in in_stan and "(real x, real log, real real_, real lambda)" in in_stan
    assert all(re.sub("(#|//).*", "", text).isascii() and "quit()" not in text for text in (in_r, in_stan))
    assert "real gamma_model_lpdf(" in parse("Gamma(a, b)").source(target="stan", name="gamma", check=False)


@pytest.mark.parametrize(("factor", "is_refused"), [("1e-8", True), ("(1e-8 if abs(a) > 11 else 0)", False)])
def test_a_helper_that_loses_digits_narrows_the_range_or_is_refused(factor, is_refused, monkeypatch):
    wrong = f"def log_rising_quotient(a, z, n):\n    return small_rising_ratio(a, z, n) * (1 + {factor})"
    planted = program.library() | program.parsed(wrong)
    monkeypatch.setattr(program, "library", lambda: planted)
    with (
        pytest.raises(InputError, match="loses its digits")
        if is_refused
        else warnings.catch_warnings(record=True) as seen
    ):
        warnings.simplefilter("always", AccuracyWarning)
        source = parse("beta_geometric").source(target="stan", only="lccdf")
    assert is_refused or ("size 0.1 to 10, at" in source and any("checked only for" in str(w.message) for w in seen))


def test_a_check_that_gives_up_has_not_passed(monkeypatch):
    monkeypatch.setattr(running, "_MOST_STEPS", 20)
    with pytest.raises(InputError, match="p: logcdf takes too many steps"):
        parse("Gamma(a, b)").source(target="r", only="p")


@pytest.mark.parametrize("a", [1e-3, 0.7, 3, 99, 101, 1e4, 1e9])
def test_the_incomplete_gamma_function(a):
    for y in np.concatenate([special.gammaincinv(a, [0.3, 0.6, 1 - 1e-9]), special.gammainccinv(a, [1e-4, 1e-80])]):
        if y > 0:
            assert helpers.log_gamma_q(a, y) == pytest.approx(np.log(special.gammaincc(a, y)), rel=1e-11)


@pytest.mark.parametrize(
    ("integrand", "hi", "expected"),
    [
        (lambda u, below, above: -0.999 * np.log(below) - 0.5 * np.log(above), 1, special.betaln(0.001, 0.5)),
        (lambda u, *_: -((u - 1e6) ** 2) / 2, np.inf, np.log(2 * np.pi) / 2),
        # A steep edge beside the peak, and one at the end of a long plateau.
        (lambda u, *_: special.log_ndtr((u - 5) * 1e4) - u, np.inf, -5 + 0.5e-8),
        (lambda u, *_: -1e-80 / u - u - np.log(u), np.inf, np.log(2 * special.k0(2e-40))),
        (lambda u, *_: np.nan if 2 < u < 3 else -u, np.inf, np.nan),
        (lambda u, *_: -np.log1p(u), np.inf, np.nan),
    ],
)
def test_an_integral_is_right_or_nan(integrand, hi, expected):
    with np.errstate(all="ignore"):
        assert totals.log_integral(integrand, 0.0, hi) == pytest.approx(expected, abs=1e-10, nan_ok=True)


def test_an_end_whose_name_looks_infinite_is_in_the_support():
    assert "x <= n_inf" in parse("Binomial(n_inf, p)").source(target="r", only="d", check=False)


def test_the_log_of_a_root_that_rounds_to_zero_stays_out_of_stans_gradient():
    source = parse("srinivasan_interval").source(target="stan", name="m", only="lpmf", check=False)
    (term,) = re.findall(r"real (m_\w+_term)\([^{]*\{[^}]*log1p\(m_checked_sum2\(rho2", source)
    assert re.search(rf"< positive_infinity\(\) \? {term}\(", source)


def test_an_infinite_end_is_no_part_of_the_support():
    model = parse("Normal(m, s)")
    assert "x > -Inf & x < Inf" in model.source(target="r", only="d", check=False)
    assert re.search(r"def _range\(.*\n +return constraints\.real\n", model.source(target="jax", check=False))
