import json
import re
from itertools import pairwise

import pytest

from fecund.cli import main
from fecund.derive import parse, verify_file
from fecund.runtime.errors import InputError

WAITS = r"""\documentclass{article}
\newcommand{\E}[1]{\mathrm{E}\left[#1\right]} \def\half{\frac{1}{2}} \DeclareMathOperator{\Var}{Var}
\begin{document}
The waiting time $T$ has the density
\begin{equation} f(t) = \lambda e^{-\lambda t}, \qquad t > 0. \end{equation}
% E(T) = 7 in a comment
\begin{align}
  \E{T} &= \int_0^\infty t \lambda e^{-\lambda t}\,dt \nonumber \\
        &= \frac{1}{\lambda^2} \label{eq:mean} \\
        &= \lambda^{-2}.
\end{align}
The median $m$ solves \[ S(m) = \half, \] and with $c = 1/\lambda$ we have
\[ \Var(T) = c^2, \qquad \mathbf{A} = \mathbf{B}^\top. \]
\begin{verbatim} $$ 1 + 1 = 3 $$ \end{verbatim}
\end{document}
"""


def checked(tmp_path, text, name="paper.tex", **keys):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return verify_file(tmp_path / name, **keys)


def by_line(report):
    return [(verdict.line, verdict.verdict) for verdict in report]


def test_a_paper_with_no_model_given(tmp_path):
    report = checked(tmp_path, WAITS)
    skipped, holds = "not_checked", "holds"
    assert by_line(report) == [
        *[(5, skipped), (8, holds), (9, "wrong"), (10, holds)],
        *[(12, skipped), (12, skipped), (13, holds), (13, skipped)],
    ]
    assert report[2].label == "eq:mean" and "first wrong step" in report[2].note and not report.passed
    assert any("T has the law from_density(" in line for line in report.meanings)
    assert "Checked 4 of 8 equals signs, in 2 of 4 displays" in repr(report)


def test_comments_change_the_model_and_options_override(tmp_path):
    text = "% fecund model: Poisson(r)\n$$E(N) = r$$\n% fecund model: Geometric(r)\n$$E(N) = r$$ $$R(k) = u^k$$"
    assert [verdict.verdict for verdict in checked(tmp_path, text)] == ["holds", "wrong", "not_checked"]
    report = checked(tmp_path, text, model="Poisson(2*r)", let={"R(k)": "sf(k)", "u": "1 - r"})
    assert [verdict.verdict for verdict in report] == ["wrong", "wrong", "holds"]


def test_a_mixture_from_its_two_densities(tmp_path):
    text = r"""Given $p$, \[ P(T = t \mid p) = p(1-p)^{t-1}, \quad t = 1, 2, \ldots \]
    and $p \sim \mathrm{Beta}(a, b)$. Then
    \[ S(t) = \frac{B(a, b+t)}{B(a,b)} \] and \[ E(T) = \frac{a+b}{a-1} \] and $E(T \mid p) = 1/p$."""
    assert [verdict.verdict for verdict in checked(tmp_path, text)] == ["not_checked", "holds", "wrong", "holds"]


def test_a_likelihood_and_its_score(tmp_path):
    text = r"""\[ \ell(r) = \sum_{i=1}^n \log f(x_i) = n \log r - r \sum_i x_i \]
    \[ \frac{\partial \ell}{\partial r} = \frac{n}{r} - n \bar x = 0 \] so $\hat r = 1/\bar x$ and
    \[ \ell''(r) = \frac{n}{r^2} \]"""
    verdicts = [verdict.verdict for verdict in checked(tmp_path, text, model="Exponential(r)")]
    assert verdicts == ["not_checked", "holds", "holds", "not_checked", "not_checked", "wrong"]


@pytest.mark.parametrize(
    "text",
    [
        r"$$ p + q = 1 $$",
        r"Solve $$ x^2 = 2x + 3 $$",
        r"$$ a(b + c) = d $$",
        r"Let $$ h(x) = x^2 + r $$",
        r"$$ E(X) = 1 $$",
        r"$$ E(X) = \bar x $$",
        r"For $r = 1$, $$ E(X^2) = 2r $$",
        r"If $x < 0$, then $$ F(x) = 0 \cdot r $$",
        r"$$ \sqrt{(a - b)^2} = a - b $$",
        r"$$ E(Z) = r^3 \qquad E(X) = 1/r $$",
        r"$$ f(x) \approx r, \quad S(x) \le 1 $$",
        r"$$ u = r^2 $$ Now let $$ u = r^3 $$",
        r"$$ \int_{-\infty}^{x} r e^{-ru}\,du = 1 - e^{-rx} $$",
    ],
)
def test_no_false_alarm(tmp_path, text):
    assert {verdict.verdict for verdict in checked(tmp_path, text, model="Exponential(r)")} <= {"not_checked", "holds"}


@pytest.mark.parametrize(
    "text",
    [
        r"$$ (a + b)^2 = a^2 + ab + b^2 $$",
        r"$$ \sum_{k=1}^n k = \frac{n(n-1)}{2} $$",
        r"$$ \Gamma(a + 1) = (a + 1)\Gamma(a) $$",
        r"For $a > 1$, the variance is $$ \mathrm{var}(X) = \frac{ab^2}{(a-1)^2(a-2)} $$",
        r"The hazard function is $$ \mu(x) = \frac{a}{b - x} $$",
        r"$$ S(x) = u^{a+1} $$ where $u = b/(b + x)$.",
        r"$$ f(x) = \frac{a b^a}{(b + x)^a} $$",
        r"so that $P(X > b) = 2^a$.",
    ],
)
def test_an_error_is_found(tmp_path, text):
    assert checked(tmp_path, text, model="lomax")[0].verdict == "wrong"


def test_markdown_and_sweave(tmp_path):
    markdown = (
        "# Sums\n<!-- fecund model: Poisson(r) -->\n5% of `$a = 2a$`\n```r\n$$a = 3a$$\n```\n```math\nE(X) = r\n```"
    )
    assert by_line(checked(tmp_path, markdown, "paper.md")) == [(8, "holds")]
    sweave = "<<setup>>=\nd$a = d$b; unlink('x')\n@\n$$ 2a = a + a $$ $$ 2a = \\Sexpr{f()} $$"
    assert by_line(checked(tmp_path, sweave, "paper.Rnw")) == [(4, "holds"), (4, "not_checked")]


def test_input_stays_within_the_folder(tmp_path):
    (folder := tmp_path / "paper").mkdir()
    (tmp_path / "outside.tex").write_text("$$ a + a = 3a $$")
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "part.tex").write_text("\n$$ a + a = 2a $$")
    report = checked(folder, rf"\input{{part}} \input{{../outside}} \input link \input{{{tmp_path}/outside}}")
    assert [(verdict.file, verdict.line, verdict.verdict) for verdict in report] == [("part.tex", 2, "holds")]
    assert report.description.count("outside the paper's folder") == 3


BOMB = r"\def\a{xx}" + "".join(rf"\def\{b}{{\{a}\{a}\{a}\{a}}}" for a, b in pairwise("abcdefghijklmnop"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\\def\\a{\\a\\a}\n$\\a$", r"line 2: the macro \\a expands"),
        (r"\newcommand{\a}[1]{\a{#1#1}} \a{x}", "expands without end"),
        (BOMB + r"\p", "far too much"),
        (r"\input{paper}", "includes itself"),
        (r"\newcommand{\a}{b", "never closed"),
        ("% fecund model: Poison(r)\n$a = a$", "line 1, in the comment.*Poisson"),
    ],
)
def test_bad_sources_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        checked(tmp_path, text)


def test_reports_and_draft(tmp_path, capsys):
    paper, page, draft = tmp_path / "paper.tex", tmp_path / "report.html", tmp_path / "claims.toml"
    paper.write_text(WAITS.replace(r"\mathbf{A}", r"\href{javascript:x}{\text{<script>}}"))
    assert main(["verify", str(paper), "-o", str(page), "--draft", str(draft)]) == 1
    text = page.read_text("utf-8")
    assert "<mfrac>" in text and 'class="wrong"' in text and "correct" in text
    assert not re.search(r"<script|href=|src=|https?:", text)
    assert [verdict.verdict for verdict in verify_file(draft)] == ["holds", "wrong", "holds", "holds"]
    assert main(["verify", str(paper), "--draft", str(draft)]) == 2
    capsys.readouterr()
    assert main(["verify", str(paper), "--json"]) == 1
    assert [row["line"] for row in json.loads(capsys.readouterr().out) if row["verdict"] == "wrong"] == [9]


def test_a_paper_with_nothing_checked_has_not_passed(tmp_path):
    assert not checked(tmp_path, "$$ q = 1 - p $$").passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("lomax", "a.tex"),
        ("mixture((w, Constant(0)), (1 - w, Poisson(r)))", "a.md"),
        ("truncate(Geometric(p), 1, oo)", "a.tex"),
    ],
)
def test_worked_derivations_verify(tmp_path, model, name):
    parse(model).derive().worked().write(tmp_path / name)
    report = verify_file(tmp_path / name)
    assert report.passed and sum(verdict.verdict != "not_checked" for verdict in report) > 0.7 * len(report)


def test_the_macros_of_a_journals_class_need_no_definition(tmp_path):
    text = "$\\E(X) = m$\n\n$\\VAR(X) = m^2$\n\n$\\Prob(X = 0) = e^{-m}$"
    assert by_line(checked(tmp_path, text, model="Poisson(m)")) == [(1, "holds"), (3, "wrong"), (5, "holds")]


def test_a_mass_times_a_density_is_read_as_a_product(tmp_path):
    (path := tmp_path / "paper.md").write_text("$$P(X=x|p) f(p) = p$$")
    (verdict,) = verify_file(path, model="beta_geometric")
    assert "failed" not in str(verdict) and verdict.verdict in ("wrong", "not_checked")


@pytest.mark.parametrize(
    ("words", "size", "expected"),
    [
        ("discrete uniform", "b-a+1", "holds"),
        ("discrete uniform", "b-a+2", "wrong"),
        ("uniform", "b-a+1", "not_checked"),
    ],
)
def test_a_uniform_law_may_be_discrete(words, size, expected, tmp_path):
    text = rf"Take a {words} law, $X \sim U(a, b)$. Its mass function is $$f_X(x) = \frac{{1}}{{{size}}}$$"
    (path := tmp_path / "paper.md").write_text(text)
    assert [verdict.verdict for verdict in verify_file(path)] == [expected]


def test_the_limits_of_a_sum_are_taken_to_be_in_order(tmp_path):
    (path := tmp_path / "paper.md").write_text(r"$$\frac{c}{b-a+1} \sum_{x=a}^{b} 1 = c$$")
    assert verify_file(path).passed


def test_an_integral_of_masses_may_mean_their_sum(tmp_path):
    (path := tmp_path / "paper.md").write_text(r"Let $X \sim \mathrm{Poi}(m)$. $$F_X(x) = \int_{-\infty}^x f_X(z) dz$$")
    (verdict,) = verify_file(path)
    assert verdict.verdict == "not_checked" and "may mean a sum" in verdict.reason


@pytest.mark.parametrize(
    "link", [r"\mathrm{tr}(a b) + \mathrm{tr}(a) = \mathrm{tr}(a b) + a", r"a^\mathrm{T} b = b^\mathrm{T} a"]
)
def test_matrix_algebra_is_not_called_wrong(link, tmp_path):
    (path := tmp_path / "paper.md").write_text(f"$${link}$$")
    assert [verdict.verdict for verdict in verify_file(path)] == ["not_checked"]


def test_the_word_discrete_bears_only_on_the_family_that_it_names(tmp_path):
    text = r"Unlike a discrete uniform law, $X \sim \mathrm{Bin}(n, p)$ has the mean $$E(X) = n p$$"
    (path := tmp_path / "paper.md").write_text(text)
    assert verify_file(path).passed
