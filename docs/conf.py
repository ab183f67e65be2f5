"""Sphinx's settings for `make docs`. The site loads nothing from elsewhere: formulas become MathML."""

import re
from importlib.metadata import version as installed

from docutils import nodes

from fecund.cli.app import _parser
from fecund.derive import parse
from fecund.derive.operations.distributions.named import DISTRIBUTIONS
from fecund.runtime.io.mathml import mathml

project, release = "fecund", installed("fecund")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
html_theme, html_math_renderer = "furo", "mathml"
default_role = "py:obj"
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
autodoc_typehints, autodoc_member_order, add_module_names = "none", "bysource", False
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False
smartquotes = False  # They would make a dash of each option's two hyphens.


def with_captions(app, name, source):
    """A block with a title is a file that the page's examples read."""
    source[0] = re.sub(r'^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2", source[0], flags=re.MULTILINE)
    source[0] = source[0].replace("{code-block} csv", "{code-block} text")


def with_formulas(app, what, name, value, options, lines):
    """A distribution's entry shows its derived density. A generated docstring's formulas are SymPy, not markup."""
    module, _, word = name.rpartition(".")
    if module == "fecund.derive" and word in DISTRIBUTIONS:
        derivation = parse(f"{word}({', '.join(map(str, DISTRIBUTIONS[word]))})").derive(check=False)
        head, term = ("P(X = x)", "pmf") if derivation.kind == "discrete" else ("f(x)", "pdf")
        lo, hi = derivation.support
        lines[1:1] = ["", f".. math:: {head} = {derivation[term].latex()}", "", f"It runs from ``{lo}`` to ``{hi}``."]
    elif name.startswith("fecund.generated.") and any(lines[1:]):
        lines[1:] = ["", "::", "", *(f"    {line}" for line in lines[1:]), ""]
    elif name.startswith("fecund.runtime.kernels."):
        lines[:] = [line.replace(" *", r" \*") for line in lines]


def parser():
    """The command's parser, with each list of examples as a literal block."""
    found = _parser()
    for command in found._subparsers._group_actions[0].choices.values():
        command.epilog = command.epilog.replace("examples:", "Examples::\n")
    return found


def as_mathml(writer, node):
    is_display = isinstance(node, nodes.math_block)
    typeset = mathml(node.astext().replace("{aligned}", "{align*}"), is_display=is_display)
    assert typeset.startswith("<math"), typeset
    writer.body.append(f'<p style="overflow: auto hidden; padding: 0.5em 2em">{typeset}</p>' if is_display else typeset)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", with_captions)
    app.connect("autodoc-process-docstring", with_formulas)
    app.add_html_math_renderer("mathml", (as_mathml, None), (as_mathml, None))
