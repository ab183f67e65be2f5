"""`fecund generate`: a model's NumPy module."""

import argparse
import sys
from pathlib import Path

from fecund.cli.options import Commands, add_command, add_where


def register(commands: Commands) -> None:
    examples = [
        'fecund generate "mix(Poisson(r), r=Gamma(a, b))" -o counts.py',
        "fecund generate lomax -o lomax.py --standalone",
    ]
    parser = add_command(commands, "generate", "write a model's NumPy module", examples, _run)
    parser.add_argument("model", metavar="MODEL", help="a model's text, or a name from `fecund models`")
    add_where(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.py", help="the file to write (default: print it)")
    parser.add_argument("--standalone", action="store_true", help="include the kernels, to need only NumPy and SciPy")
    parser.add_argument(
        "--force", action="store_true", help="replace the file even if fecund did not write it as it is"
    )


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive import parse
    from fecund.derive.codegen.files import check_replaceable
    from fecund.runtime.files import write_atomically

    if arguments.output and not arguments.force:
        check_replaceable(arguments.output)
    source = parse(arguments.model).where(*arguments.where).source(standalone=arguments.standalone)
    if arguments.output:
        write_atomically(arguments.output, source)
        print(f"Wrote {arguments.output}", file=sys.stderr)
    else:
        print(source, end="")
    return 0
