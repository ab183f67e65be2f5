"""`fecund derive`: a model's formulas."""

import argparse
import sys

from fecund.cli.options import Commands, add_command, add_model, add_no_check
from fecund.cli.tables import print_notes
from fecund.runtime.errors import InputError


def register(commands: Commands) -> None:
    examples = [
        'fecund derive "mix(Exponential(r), r=Gamma(a, b))"',
        "fecund derive beta_geometric --only mean,var --steps",
        'fecund derive "truncate(lomax, 0, T)" --derivatives --latex',
        "fecund derive beta_geometric --all -o derivation.tex",
    ]
    parser = add_command(commands, "derive", "derive a model's formulas", examples, _run)
    add_model(parser)
    add_no_check(parser)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", metavar="NAMES", help="just these, such as pdf,mean,mode,moment(-1),E(log(x))")
    choice.add_argument("--all", action="store_true", help="also skewness, mode, entropy, the information and the like")
    choice.add_argument(
        "--shared", action="store_true", help="for waits that share a draw: joint likelihood, next wait, correlation"
    )
    for kind in ("moment", "central-moment", "factorial-moment"):
        meaning = f"add the K-th {kind.replace('-', ' ')}"
        parser.add_argument(f"--{kind}", action="append", default=[], metavar="K", help=meaning)
    parser.add_argument(
        "--derivatives", action="store_true", help="add derivatives of the log density and log survival"
    )
    parser.add_argument("--steps", action="store_true", help="show the chain of equalities behind each result")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--latex", action="store_true", help="print an align* environment")
    formats.add_argument("--json", action="store_true", help="print an object of {expr, condition, method}")
    formats.add_argument("-o", "--output", metavar="FILE", help="write a worked derivation, as .tex, .md or .html")


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive import parse
    from fecund.derive.checking.reading.spelling import split_outside_brackets
    from fecund.derive.results import report
    from fecund.derive.results.worked.document import format_of

    if arguments.output:
        format_of(arguments.output)
    derivation = parse(arguments.model).where(*arguments.where).derive(check=arguments.check)
    names = [name.strip() for name in split_outside_brackets(arguments.only, ",")] if arguments.only else []
    if arguments.shared and (arguments.output or arguments.steps or arguments.derivatives):
        raise InputError("--shared gives its formulas as text, --latex or --json, without steps or derivatives.")
    if arguments.shared:
        rows = derivation.shared()
    else:
        rows = report.rows_of(derivation, names, derivatives=arguments.derivatives, everything=arguments.all)
    for kind in ("moment", "central_moment", "factorial_moment"):
        rows |= {f"{kind}({order})": getattr(derivation, kind)(order) for order in getattr(arguments, kind)}
    if not names:
        print_notes(report.omissions(derivation))
    if arguments.output:
        worked = [name for name, formula in rows.items() if formula._worked and (names or name not in ("q1", "q3"))]
        derivation.worked(worked).write(arguments.output)
        print(f"Wrote {arguments.output}", file=sys.stderr)
        return 0
    write = report.as_json if arguments.json else report.as_latex if arguments.latex else report.as_text
    print(write(derivation, rows, steps=arguments.steps))
    return 0
