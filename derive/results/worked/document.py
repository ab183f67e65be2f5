"""A worked derivation as text, LaTeX, Markdown or HTML."""

import os
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import sympy as sp

from fecund.derive.results.worked.author import Block, Heading, Paragraph
from fecund.derive.results.worked.chains import Chain, Link
from fecund.derive.results.worked.layout import LINE_WIDTH, broken, width
from fecund.derive.symbolic.printing import text_of
from fecund.derive.symbolic.timelimit import exclusive
from fecund.derive.symbolic.typesetting import latex_words, paper_latex, paper_lines, paper_text
from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.mathml import mathml
from fecund.runtime.io.output import html_text, markdown_code, markdown_text, printable

Reference = Callable[[Chain], str]

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2.2cm]{geometry}
\usepackage{amsmath,graphicx}
\allowdisplaybreaks
\begin{document}
"""
_STYLE = """body { max-width: 56em; margin: 2em auto; padding: 0 1em; font-family: serif; line-height: 1.5 }
div { overflow-x: auto } table { width: 100%; margin: 1em 0 } td { padding: 0.3em 0.15em; white-space: nowrap }
td:first-child, td:last-child { text-align: right } td:last-child { width: 100%; padding-left: 2em; font-size: 85% }"""


def _plainly(chain: Chain) -> str:
    return f"({chain.number})"


def _rule(link: Link, words: Callable[[str], str] = str, refer: Reference = _plainly) -> str:
    numbers = ", ".join(map(refer, sorted(set(link.uses), key=lambda chain: chain.number)))
    return ", ".join(filter(None, [words(link.rule), numbers and f"by {numbers}"]))


def _afterword(chain: Chain) -> list[str | sp.Basic | Chain]:
    """What is said under a chain."""
    pieces: list[str | sp.Basic | Chain] = []
    for (total, product), roots in chain.roots.items():
        if len(roots) == 2:
            (first, second), equal = roots, partial(sp.Eq, evaluate=False)
            pieces += [
                "Here ",
                sp.Ge(first, second),
                " are the roots of a quadratic, with ",
                equal(first + second, total),
            ]
            pieces += [" and ", equal(first * second, product), ". "]
        else:
            pieces += ["Here ", sp.Eq(*next(iter(roots.items())), evaluate=False), ". "]
    pieces += ["Whether this is finite could not be decided. "] * (chain.condition is None)
    return [*pieces, f"Note: {chain.note}."] if chain.note else pieces


def _roots_for_verify(chain: Chain) -> list[str]:
    """Comments that tell `fecund verify` what the words under a chain say."""
    return [f"fecund let: {name} = {text_of(root)}" for roots in chain.roots.values() for name, root in roots.items()]


def _has_condition(chain: Chain) -> bool:
    return chain.condition not in (None, sp.true, sp.false)


def _rows(chain: Chain) -> Iterator[tuple[str, str, Link | None]]:
    """LaTeX for the left and right of each line, and the link whose rule stands beside it."""
    head = paper_latex(chain.head)
    room = LINE_WIDTH - width(head)
    for index, link in enumerate(chain.links):
        lines = broken(link.expr, room)
        if _has_condition(chain) and link is chain.links[-1]:
            condition, *more = broken(chain.condition, room - 10)
            condition = rf"\quad\text{{if }} {condition}"
            lines = [*lines[:-1], lines[-1] + condition] if width(lines[-1] + condition) < room else [*lines, condition]
            lines += more
        for number, line in enumerate(lines):
            yield (
                head * (index == number == 0),
                (r"\qquad " if number else "= ") + line,
                link if number == len(lines) - 1 else None,
            )


def _in_line(expr: sp.Basic) -> str:
    latex = paper_latex(expr)
    return rf"$\displaystyle {latex}$" if isinstance(expr, sp.Eq) and r"\frac" in latex else f"${latex}$"


def _aligned(chain: Chain) -> list[str]:
    rows = [
        f"{left} &{right}" + (rf" && \text{{{_rule(link, _mathjax_words)}}}" if link else "")
        for left, right, link in _rows(chain)
    ]
    return [*rows[:-1], rf"{rows[-1]} \quad ({chain.number})"]


def _mathjax_words(text: str) -> str:
    return re.sub(r"[\\{}$%#&_^~]", " ", text)


@dataclass(frozen=True, repr=False)
class Document:
    """A worked derivation. It prints as text, is typeset in a notebook, and can be written to a file.

    Example:
        >>> document = parse("lomax").derive().worked(["sf"])
        >>> document.markdown().splitlines()[0]
        '# Derivation of the model'
    """

    model: str
    blocks: list[Block]

    def _sentences(
        self,
        pieces: Sequence[str | sp.Basic | Chain],
        words: Callable[[str], str],
        math: Callable[[sp.Basic], str],
        refer: Reference = _plainly,
    ) -> str:
        return "".join(
            words(p) if isinstance(p, str) else refer(p) if isinstance(p, Chain) else math(p) for p in pieces
        ).strip()

    @exclusive
    def lines(self) -> list[str]:
        lines: list[str] = []
        for block in self.blocks:
            if isinstance(block, Heading):
                lines += [""] * bool(lines) + [block.title]
                continue
            if isinstance(block, Chain):
                head = f"({block.number}) {paper_text(block.head)}"
                for link in block.links:
                    own = paper_lines(link.expr)
                    rule = f"   [{_rule(link)}]" * bool(_rule(link))
                    lines += [f"{head} = {own[0]}{rule}", *(f"{'':{len(head)}}   {line}" for line in own[1:])]
                    head = " " * len(head)
                lines += [f"{head}   if {paper_text(block.condition)}"] if _has_condition(block) else []
            pieces = _afterword(block) if isinstance(block, Chain) else block.pieces
            lines += textwrap.wrap(self._sentences(pieces, str, paper_text), 110, break_long_words=False)
        return lines

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    @exclusive
    def aligned(self) -> list[str]:
        """The rows of one LaTeX alignment."""
        rows = []
        for block in self.blocks:
            rows += _aligned(block) if isinstance(block, Chain) else []
            pieces = (
                [block.title]
                if isinstance(block, Heading)
                else _afterword(block)
                if isinstance(block, Chain)
                else block.pieces
            )
            text = self._sentences(pieces, lambda words: rf"\text{{{latex_words(words)}}}", paper_latex)
            rows += [
                f"&{sentence}" for sentence in text.replace(r"\text{.}\text{ }", "\\text{.}\0").split("\0") if sentence
            ]
        return rows

    @exclusive
    def latex(self) -> str:
        """A whole LaTeX document, which `fecund verify` can read back."""

        def refer(chain: Chain) -> str:
            return rf"\eqref{{eq:worked{chain.number}}}"

        parts = [r"\section{Derivation of the model}"]
        for block in self.blocks:
            if isinstance(block, Heading):
                parts.append(rf"\subsection{{{latex_words(block.title)}}}")
                continue
            lines = []
            if isinstance(block, Chain):
                rows, room = [], LINE_WIDTH - width(paper_latex(block.head))
                for left, right, link in _rows(block):
                    if width(right) > room:
                        right = rf"\resizebox{{{room / LINE_WIDTH:.2f}\linewidth}}{{!}}{{$\displaystyle {right}$}}"
                    number = r"\quad(\theequation)" * (link is block.links[-1])
                    rows.append(
                        f"{left} &{right}"
                        + (rf" \tag*{{{{\footnotesize [{_rule(link, latex_words, refer)}]}}{number}}}" if link else "")
                    )
                lines = [
                    *(f"% {comment}" for comment in _roots_for_verify(block)),
                    rf"\refstepcounter{{equation}}\label{{eq:worked{block.number}}}%",
                    r"\begin{align*}",
                    " \\\\\n".join(rows),
                    r"\end{align*}",
                ]
            pieces = _afterword(block) if isinstance(block, Chain) else block.pieces
            lines += filter(None, [self._sentences(pieces, latex_words, _in_line, refer)])
            is_item = isinstance(block, Paragraph) and block.is_item
            parts.append(f"\\begin{{itemize}}\n\\item {lines[0]}\n\\end{{itemize}}" if is_item else "\n".join(lines))
        body = "\n".join(parts).replace("\\end{itemize}\n\\begin{itemize}\n", "").replace("\\ldots$.", "\\ldots$")
        return f"% fecund model: {printable(self.model)}\n{_PREAMBLE}\n{body}\n\n\\end{{document}}\n"

    @exclusive
    def markdown(self) -> str:
        """Markdown, with LaTeX for the formulas."""
        parts = ["# Derivation of the model", markdown_code(self.model)]
        parts.append(f"<!-- fecund model: {re.sub('-(?=-)', '- ', printable(self.model))} -->")
        for block in self.blocks:
            if isinstance(block, Chain):
                parts += [f"<!-- {comment} -->" for comment in _roots_for_verify(block)]
                parts.append("$$\n\\begin{aligned}\n" + " \\\\\n".join(_aligned(block)) + "\n\\end{aligned}\n$$")
            if isinstance(block, Heading):
                parts.append(f"## {block.title}")
            elif pieces := _afterword(block) if isinstance(block, Chain) else block.pieces:
                parts.append("- " * getattr(block, "is_item", False) + self._sentences(pieces, markdown_text, _in_line))
        return "\n\n".join(parts) + "\n"

    _repr_markdown_ = markdown

    @exclusive
    def html(self) -> str:
        """A page with MathML, which loads nothing."""

        def in_line(expr: sp.Basic) -> str:
            return mathml(paper_latex(expr), is_display=False)

        parts = ["<h1>Derivation of the model</h1>", f"<p><code>{html_text(self.model)}</code></p>"]
        for block in self.blocks:
            if isinstance(block, Chain):
                rows = [
                    (mathml(left), mathml(right), html_text(_rule(link)) if link else "")
                    for left, right, link in _rows(block)
                ]
                rows[-1] = (*rows[-1][:2], f"{rows[-1][2]}&emsp;({block.number})")
                cells = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
                parts.append(f"<div><table>\n{cells}\n</table></div>")
            if isinstance(block, Heading):
                parts.append(f"<h2>{html_text(block.title)}</h2>")
            elif pieces := _afterword(block) if isinstance(block, Chain) else block.pieces:
                parts.append(f"<p>{self._sentences(pieces, html_text, in_line)}</p>")
        head = f'<meta charset="utf-8">\n<title>{html_text(self.model)}</title>\n<style>\n{_STYLE}\n</style>'
        return (
            f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n'
            + "\n".join(parts)
            + "\n</body>\n</html>\n"
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the derivation to a file.

        Args:
            path: Its ending, .tex, .md or .html, sets the format.

        Raises:
            InputError: The ending is another, or the file cannot be written.
        """
        write_atomically(path, getattr(self, format_of(path))())


def format_of(path: str | os.PathLike[str]) -> str:
    formats = {".tex": "latex", ".md": "markdown", ".html": "html", ".htm": "html"}
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise InputError(f"Cannot tell the format of {path}. Its name must end in .tex, .md or .html.")
    return formats[suffix]
