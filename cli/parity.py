"""`fecund parity`: parity progression from completed family sizes."""

import argparse
import re

from fecund.cli.options import Commands, add_command, read_assignments
from fecund.cli.tables import add_output_options, check_outputs, emit, reading_options, split_commas


def register(commands: Commands) -> None:
    examples = ["fecund parity kerala_completed_parity", "fecund parity families.csv --sterilised 2=40,3=110,4=50"]
    parser = add_command(commands, "parity", "find parity progression from completed family sizes", examples, run)
    parser.add_argument("data", metavar="DATA", help="a table of parity and count, or of parity for each woman")
    parser.add_argument("--by", action="append", default=[], metavar="COLS", help="a result for each group")
    parser.add_argument("--count", metavar="COL", help="the numbers of women, if the column has an unusual name")
    parser.add_argument(
        "--sterilised",
        "--sterilized",
        metavar="MIX",
        help="the women sterilised at each parity: PARITY=COUNT,... or a table like DATA",
    )
    parser.add_argument("--level", type=float, default=0.95, metavar="P", help="the intervals' level; 0.95 by default")
    add_output_options(parser, ("ratios", "stopping", "averted"))


def run(arguments: argparse.Namespace) -> int:
    from fecund.runtime.data import read_table
    from fecund.runtime.demography import parity_progression

    check_outputs(arguments)
    sterilised = arguments.sterilised
    if sterilised and re.match(r"\s*\d+\+?\s*=", sterilised):
        sterilised = read_assignments([sterilised], "--sterilised")
    table = read_table(arguments.data, **reading_options(arguments))
    result = parity_progression(
        table, by=split_commas(arguments.by), sterilised=sterilised, level=arguments.level, count=arguments.count
    )
    emit(arguments, result)
    return 0
