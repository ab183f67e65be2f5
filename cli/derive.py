"""`fecund derive`: a model's formulas."""

import argparse

from fecund.cli.options import Commands, add_command, add_model, add_no_check
from fecund.cli.tables import print_notes


def register(commands: Commands) -> None:
    examples = [
        'fecund derive "mix(Exponential(r), r=Gamma(a, b))"',
        "fecund derive beta_geometric --only mean,var --steps",
        'fecund derive "truncate(lomax, 0, T)" --derivatives --latex',
    ]
    parser = add_command(commands, "derive", "derive a model's formulas", examples, _run)
    add_model(parser)
    add_no_check(parser)
    parser.add_argument("--only", metavar="NAMES", help="just these, such as pdf,mean; also logpdf, logsf, laplace, cf")
    for kind in ("moment", "central-moment", "factorial-moment"):
        meaning = f"add the K-th {kind.replace('-', ' ')}"
        parser.add_argument(f"--{kind}", type=int, action="append", default=[], metavar="K", help=meaning)
    parser.add_argument(
        "--derivatives", action="store_true", help="add derivatives of the log density and log survival"
    )
    parser.add_argument("--steps", action="store_true", help="show the rules that led to each result")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--latex", action="store_true", help="print an align* environment")
    formats.add_argument("--json", action="store_true", help="print an object of {expr, condition, method}")


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive import parse
    from fecund.derive.results import report

    derivation = parse(arguments.model).where(*arguments.where).derive(check=arguments.check)
    names = [name.strip() for name in arguments.only.split(",")] if arguments.only else []
    rows = report.rows_of(derivation, names, derivatives=arguments.derivatives)
    for kind in ("moment", "central_moment", "factorial_moment"):
        rows |= {f"{kind}({order})": getattr(derivation, kind)(order) for order in getattr(arguments, kind)}
    if not names:
        print_notes(report.omissions(derivation))
    write = report.as_json if arguments.json else report.as_latex if arguments.latex else report.as_text
    print(write(derivation, rows, steps=arguments.steps))
    return 0
