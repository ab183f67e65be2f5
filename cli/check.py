"""`fecund check`: a model's definition, formulas, generated code and a simulation, held against each other."""

import argparse

from fecund.cli.options import Commands, add_command, add_model, read_assignments


def register(commands: Commands) -> None:
    examples = ['fecund check "mix(Poisson(r), r=Gamma(a, b))"', "fecund check lomax --at a=2.5,b=30 --json"]
    parser = add_command(commands, "check", "check a model's formulas and code against its definition", examples, _run)
    add_model(parser)
    parser.add_argument("--at", action="append", metavar="NAME=VALUE,…", help="check at these parameters; may repeat")
    parser.add_argument("--points", type=int, metavar="N", help="check at only the first N of the seeded points")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the points and the simulations")
    parser.add_argument("--timeout", type=float, default=5.0, metavar="SECONDS", help="for each step (default: 5)")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive import parse

    at = arguments.at and [read_assignments([text], "--at") for text in arguments.at]
    model = parse(arguments.model).where(*arguments.where)
    result = model.check(at=at, points=arguments.points, seed=arguments.seed, timeout=arguments.timeout)
    print(result.to_json() if arguments.json else result)
    return 0 if result.passed else 1
