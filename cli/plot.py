"""`fecund plot`: draws a model at given parameters."""

import argparse

from fecund import runtime
from fecund.cli.options import Commands, add_command, add_where, read_assignments
from fecund.runtime.io.figures import figure_format, save_figure


def register(commands: Commands) -> None:
    examples = [
        "fecund plot beta_geometric --at a=3,b=8 -o waits.png",
        'fecund plot "Weibull(k, 10)" --at k=1 --at k=2 --kind hazard --unit months -o hazards.svg',
    ]
    parser = add_command(commands, "plot", "draw a model at given parameters", examples, run)
    parser.add_argument("model", metavar="MODEL", help="a catalogue name or a model's text")
    parser.add_argument("--at", action="append", default=[], metavar="a=1,b=2", help="values; repeat for more curves")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    kinds = ["density", "cdf", "survival", "hazard", "mixing"]
    parser.add_argument("--kind", choices=kinds, help="draw only this panel")
    parser.add_argument("--unit", metavar="NAME", help="the unit of time, for the axes")
    parser.add_argument("--upto", type=float, metavar="T", help="the last time drawn")
    add_where(parser)


def run(arguments: argparse.Namespace) -> int:
    from fecund.runtime import plot

    figure_format(arguments.output)
    sets = [read_assignments([text], "--at") for text in arguments.at]
    if sum(map(len, sets)) == len(set().union(*sets)):  # `--at a=1 --at b=2` is one curve.
        sets = [read_assignments(arguments.at, "--at")]
    model = runtime.functions(arguments.model, arguments.where)
    save_figure(plot(model, sets, kind=arguments.kind, unit=arguments.unit, upto=arguments.upto), arguments.output)
    return 0
