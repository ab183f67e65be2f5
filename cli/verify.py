"""`fecund verify`: verdicts on the formulas that a paper prints."""

import argparse
import os
import re
import sys
from typing import TYPE_CHECKING

from fecund.cli.options import Commands, add_command, add_where
from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.output import json_text, printable

if TYPE_CHECKING:
    from fecund.derive.checking import Report

_EXAMPLES = (
    """fecund verify --model "Geometric(p)" --quantity var --printed "q/p^2" --let "q=1-p\"""",
    r"""fecund verify --model lomax --quantity "pdf(t)" --printed '\frac{a b^a}{(b+t)^{a+1}}'""",
    "fecund verify paper.tex --model beta_geometric -o report.html",
    "fecund verify claims.toml --json",
    "fecund verify thesis",
)
_CLAIM_OPTIONS = ("model", "quantity", "printed", "let", "where", "at", "rounded", "expect", "variable")
_PAPER_OPTIONS = ("model", "let", "where", "variable")


def register(commands: Commands) -> None:
    parser = add_command(commands, "verify", "check printed formulas against a model", _EXAMPLES, run)
    # A printed formula may start with a minus sign, which argparse would take for an option.
    parser._negative_number_matcher = re.compile(r"-(?!-)")
    shipped = "thesis, first_birth, birth_order, open_intervals, or errata for all four"
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help=f"a paper (.tex, .md, .Rnw), a TOML claim file, or a shipped one: {shipped}",
    )
    claim = parser.add_argument_group("one claim, with no file; --model, --let and --variable also serve for a paper")
    claim.add_argument("--model", help="a model's text or a catalogue name; without one, two formulas are compared")
    claim.add_argument("--quantity", metavar="EXPR", help="what the formula should equal: var, pmf(t), moment(3)")
    claim.add_argument("--printed", metavar="EXPR", help="the formula, as plain text or LaTeX")
    claim.add_argument("--let", action="append", default=[], metavar="NAME=EXPR", help="define a symbol: q=1-p")
    claim.add_argument(
        "--variable", action="append", default=[], metavar="NAME=MODEL", help="another variable's law: Y=Poisson(mu)"
    )
    claim.add_argument("--at", action="append", default=[], metavar="NAME=NUMBER", help="fix values: p=0.3,n=4")
    claim.add_argument("--rounded", action="store_true", help="allow for rounding in the decimals given by --at")
    claim.add_argument("--expect", metavar="VERDICT", help="pass only with this verdict")
    add_where(parser)
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print a JSON list of verdicts")
    formats.add_argument("--markdown", action="store_true", help="print Markdown with LaTeX")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the report here; .json, .md and .html set its format"
    )
    parser.add_argument("--draft", metavar="FILE", help="write a paper's claims to a TOML file, for editing")
    parser.add_argument("--timeout", type=float, default=30, metavar="SECONDS", help="for each claim (default: 30)")


def run(arguments: argparse.Namespace) -> int:
    from fecund.derive.checking import errata
    from fecund.derive.checking.page import as_html
    from fecund.derive.checking.papers.report import PaperReport
    from fecund.derive.checking.verdicts import as_markdown
    from fecund.derive.checking.verifying import is_paper

    output = arguments.output
    for written in filter(None, (output, arguments.draft)):
        if any(os.path.realpath(written) == os.path.realpath(name) for name in arguments.files):
            raise InputError(
                f"The report would overwrite the {'paper' if is_paper(written) else 'claim file'} {written}."
            )
    if arguments.draft and (len(arguments.files) != 1 or not is_paper(arguments.files[0])):
        raise InputError("--draft takes the claims from one paper.")
    if arguments.draft and os.path.exists(arguments.draft):
        raise InputError(
            f"{arguments.draft} exists, and may have been edited. Remove it, or give --draft another name."
        )
    is_errata = arguments.files == ["errata"] and not os.path.isfile("errata")
    results = _verified(arguments, errata.PAPERS if is_errata else arguments.files)
    verdicts = [verdict for report in results for verdict in report]
    suffix = os.path.splitext(output or "")[1].lower()
    if arguments.json or (suffix == ".json" and not arguments.markdown):
        text = json_text([verdict.to_dict() for verdict in verdicts])
    elif arguments.markdown or suffix == ".md":
        title, preface = (errata.TITLE, errata.PREFACE) if is_errata else ("", "")
        text = as_markdown(results, title=title, preface=preface)
    elif suffix in (".html", ".htm"):
        text = as_html(results)
    else:
        colour = not output and sys.stdout.isatty() and not os.environ.get("NO_COLOR")
        text = "\n\n".join(report._text(colour=colour) for report in results) + "\n"
    if output:
        write_atomically(output, text)
    else:
        sys.stdout.write(text)
    for paper in (report for report in results if isinstance(report, PaperReport)):
        if output or arguments.json:
            print(printable(f"{paper.description} {paper._summary()}".strip()), file=sys.stderr)
        if arguments.draft:
            write_atomically(arguments.draft, paper.draft())
    if unread := [f"Claim {verdict.id!r}: {verdict.error}" for verdict in verdicts if verdict.error]:
        raise InputError(printable("\n".join(unread), keep="\n"))
    return 0 if all(report.passed for report in results) else 1


def _verified(arguments: argparse.Namespace, files: "list[str] | tuple[str, ...]") -> "list[Report]":
    from fecund.derive.checking import Report, verify, verify_file
    from fecund.derive.checking.verifying import is_paper

    keys = {name: getattr(arguments, name) for name in _CLAIM_OPTIONS}
    are_papers = all(map(is_paper, files))
    if files and (given := [name for name in keys if keys[name] and not (are_papers and name in _PAPER_OPTIONS)]):
        kind = "paper" if are_papers else "claim file"
        raise InputError(f"--{given[0]} describes a single claim, so it cannot go with a {kind}.")
    keys |= {name: _assignments(keys[name], f"--{name}") for name in ("let", "at", "variable")}
    keys["variables"] = keys.pop("variable")
    if files:
        meanings = {name: keys[name] for name in ("model", "let", "where", "variables")}
        return [verify_file(name, timeout=arguments.timeout, progress=True, **meanings) for name in files]
    if arguments.quantity is None or arguments.printed is None:
        raise InputError("Give a claim file, a paper, or one claim with --quantity and --printed.")
    return [Report((verify(**keys, timeout=arguments.timeout),))]


def _assignments(texts: list[str], option: str) -> dict[str, str]:
    """Read `a=1, b=2` from each of `texts`. The values stay text, which keeps their printed digits."""
    from fecund.derive.checking.reading.spelling import split_outside_brackets

    values = {}
    for assignment in (part for text in texts for part in split_outside_brackets(text, r",(?=\s*\w+\s*=)")):
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{option} takes NAME=VALUE, not {assignment!r}.")
        if name.strip() in values:
            raise InputError(f"{option} gives {name.strip()} twice.")
        values[name.strip()] = value
    return values
