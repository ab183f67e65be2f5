"""Worked derivations: every link is a true equation, and every format is well formed."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import mpmath
import pytest
import sympy as sp

from fecund.cli import main
from fecund.derive import parse
from fecund.derive.results.report import further
from fecund.derive.results.worked.chains import Chain
from fecund.derive.symbolic.nodes import Named, is_private, stem_of
from fecund.derive.symbolic.precise.evaluation import evaluate, holds
from fecund.derive.symbolic.textbook import regrouped, standard
from fecund.derive.symbolic.typesetting import paper_text

X, S = sp.symbols("x s")
POISSON_LINDLEY = "mix(Poisson(r), r=Lindley(t))"


def value_of(expr, point):
    """Of the link as it is printed. An inverse transform is worked out from the transform, not from its name."""
    if isinstance(expr, Named) and expr.kind in ("coefficient", "inverse"):
        transform = standard(expr.args[2]).xreplace({k: v for k, v in point.items() if k != S})
        function = sp.lambdify(list(transform.free_symbols), transform, "mpmath")
        with mpmath.workdps(30):
            if expr.kind == "inverse":
                return mpmath.invertlaplace(function, float(point[X]))
            return mpmath.taylor(function, 0, int(point[X]), singular=True)[-1]
    return evaluate(standard(regrouped(expr)), point, 10)


def point_for(chain, base):
    """The model's parameters, then a value for each draw and argument at which the chain claims to hold."""
    symbols = sp.Tuple(*(standard(link.expr) for link in chain.links)).free_symbols - set(base)
    drawn = {sp.Symbol(stem_of(symbol)) for symbol in chain.facts.known if is_private(symbol)}
    known = chain.facts.known.get(X)
    ends = (
        [[evaluate(bound.value, base, 5) for bound in side[:1]] for side in (known.lower, known.upper)]
        if known
        else [[], []]
    )
    x = sum(ends[0] + ends[1]) / 2 if all(ends) else ends[0][0] + 2 if ends[0] else ends[1][0] - 1 if ends[1] else 1
    own = {X: sp.floor(x) if known and known.whole else sp.Rational(float(x)), S: sp.Rational(-1, 7)}
    return {symbol: sp.Rational(3 if symbol in drawn else 4, 7) for symbol in symbols} | own | base


def links_checked(derivation, names, at):
    base, count = {sp.Symbol(name): sp.Rational(str(value)) for name, value in at.items()}, 0
    for chain in (block for block in derivation.worked(names).blocks if isinstance(block, Chain)):
        base |= {name: root.xreplace(base) for roots in chain.roots.values() for name, root in roots.items()}
        point = point_for(chain, base)
        assert chain.condition is None or holds(chain.condition, point), paper_text(chain.head)
        expected = (
            evaluate(standard(chain.head), point, 10)
            if not chain.head.has(sp.nan)
            else value_of(chain.links[-1].expr, point)
        )
        for link in chain.links:
            assert value_of(link.expr, point) == pytest.approx(expected, rel=1e-8, abs=1e-12), paper_text(link.expr)
            count += 1
    return count


@pytest.mark.parametrize(
    ("text", "at", "more"),
    [
        ("beta_geometric", {"a": 9.5, "b": 2.25}, ["skewness", "kurtosis", "mrl", "cgf", "dispersion"]),
        ("pk1", {"m": 0.5, "s1": 2, "s2": 3}, ["skewness", "entropy"]),
        ("srinivasan_interval", {"p": 0.3, "theta": 0.7, "g": 0.4}, ["skewness"]),
        (POISSON_LINDLEY, {"t": 1.5}, ["moment(3)", "mrl"]),
        ("Weibull(k, c)", {"k": 1.5, "c": 2}, ["entropy", "moment(-1)", "E(log(x))", "fisher_information"]),
        ("adolescent_sterility", {"theta": 0.3, "mu": 2, "lam": 0.75}, []),
        ("equilibrium(lomax)", {"a": 5.5, "b": 2}, []),
        ("coale_mcneil", {"mu": 0.5, "a": 2, "l": 1.5}, []),
    ],
)
def test_every_link_is_true(text, at, more):
    derivation = parse(text).derive(check=False)
    names = [name for name in derivation if name not in ("q1", "q3") and derivation[name].method == "rule"]
    assert links_checked(derivation, names + more, at) >= 2 * len(names)


def test_a_chain_runs_from_the_definition_through_the_integral():
    lines = parse("beta_geometric").derive()["pmf"].steps()
    chain = "\n".join(lines[next(i for i, line in enumerate(lines) if line.startswith("(1)")) :])
    for earlier, later in [("P(X = x | p)", "total expectation"), ("p**a*(1 - p)**(b + x - 2)", "Beta kernel")]:
        assert chain.index(earlier) < chain.index(later)
    assert "B(a + 1, b + x - 1)/B(a, b)" in chain


@pytest.mark.parametrize(
    ("text", "name", "printed"),
    [
        ("beta_geometric", "sf", "B(a, b + x)/B(a, b)"),
        ("mix(Binomial(n, p), p=Beta(a, b))", "pmf", "B(a + x, b + n - x)*binomial(n, x)/B(a, b)"),
        ("NegativeBinomial(r, p)", "pmf", "p**r*(1 - p)**x*binomial(r + x - 1, x)"),
        ("Normal(m, d)", "cdf", "Φ((x - m)/d)"),
        ("Normal(m, d)", "pdf", "φ((x - m)/d)/d"),
    ],
)
def test_textbook_form(text, name, printed):
    assert parse(text).derive(check=False)[name].lines() == [printed]


def test_formats(tmp_path):
    model = "mixture((w_1, Normal(μ, σ)), (1 - w_1, Exponential(é) + 2))"
    for suffix in ("tex", "md", "html"):
        assert main(["derive", model, "--no-check", "--only", "pdf,mean,var", "-o", str(tmp_path / f"d.{suffix}")]) == 0
    latex, markdown, page = ((tmp_path / f"d.{suffix}").read_text("utf-8") for suffix in ("tex", "md", "html"))
    assert latex.partition("\n")[2].isascii()  # The first line is a comment that names the model.
    assert set(re.findall(r"\\eqref\{(.*?)\}", latex)) <= set(re.findall(r"\\label\{(.*?)\}", latex))
    assert markdown.count("$$") == 2 * latex.count(r"\begin{align*}") > 4
    assert all(len(ElementTree.fromstring(math)) for math in re.findall(r"<math.*?</math>", page)) and "<math" in page
    assert main(["derive", "lomax", "-o", str(tmp_path / "d.pdf")]) == 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("text", ["beta_geometric", "truncate(Normal(μ, σ_1), 0, oo)"])
def test_the_latex_compiles(text, tmp_path):
    derivation = parse(text).derive(check=False)
    derivation.worked([*derivation, *further(derivation)]).write(tmp_path / "d.tex")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "d.tex"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stdout[-2000:]
