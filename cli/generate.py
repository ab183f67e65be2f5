"""`fecund generate`: a model's functions in NumPy, R, Stan or JAX."""

import argparse
import sys
from pathlib import Path

from fecund.cli.options import Commands, add_command, add_model, add_no_check
from fecund.cli.tables import split_commas
from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically

_ENDINGS = {"numpy": ".py", "r": ".r", "stan": ".stan", "jax": ".py"}


def register(commands: Commands) -> None:
    examples = [
        'fecund generate "mix(Poisson(r), r=Gamma(a, b))" -o counts.py',
        "fecund generate lomax -o lomax.py --standalone",
        "fecund generate lomax -o lomax.py --standalone --only logpdf,logsf",
        "fecund generate lomax -o lomax.py --tests test_lomax.py",
        "fecund generate lomax -o lomax.R",
        "fecund generate lomax -o lomax.stan --program",
        "fecund generate lomax -o lomax.py --target jax",
    ]
    parser = add_command(commands, "generate", "write a model's functions in NumPy, R, Stan or JAX", examples, _run)
    add_model(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the file to write (default: print it)")
    parser.add_argument(
        "--target",
        type=str.lower,
        choices=_ENDINGS,
        help="the language (default: R for FILE.R, Stan for FILE.stan, and else NumPy)",
    )
    parser.add_argument("--program", action="store_true", help="for Stan, a whole program that fits censored data")
    parser.add_argument("--standalone", action="store_true", help="include the kernels, to need only NumPy and SciPy")
    parser.add_argument("--only", metavar="NAMES", help="just these functions, such as logpdf,logsf,logpdf_grad")
    parser.add_argument("--tests", type=Path, metavar="TEST.py", help="also write pytest and Hypothesis tests of it")
    add_no_check(parser)
    parser.add_argument(
        "--force", action="store_true", help="replace files even if fecund did not write them as they are"
    )


def _target(arguments: argparse.Namespace) -> str:
    ending = arguments.output.suffix.lower() if arguments.output else ""
    implied = [target for target, own in _ENDINGS.items() if own == ending]
    target: str = arguments.target or [*implied, "numpy"][0]
    if implied and target not in implied:
        raise InputError(f"--target {target} does not go with the ending of {arguments.output}.")
    if arguments.program and target != "stan":
        raise InputError("--program is for Stan: give -o NAME.stan, or --target stan.")
    if arguments.tests and target != "numpy":
        raise InputError("--tests is for a NumPy module.")
    return "stan-program" if arguments.program else target


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive import parse
    from fecund.derive.codegen.files import check_replaceable
    from fecund.derive.validation.user_tests import tests_source

    output, tests, target = arguments.output, arguments.tests, _target(arguments)
    if tests and (not output or tests.resolve() == output.resolve()):
        raise InputError("--tests needs -o with another name, for the module that the tests will load.")
    if tests and arguments.only:
        raise InputError("--tests needs the whole module, so it does not go with --only.")
    for path in filter(None, () if arguments.force else (output, tests)):
        check_replaceable(path)
    model = parse(arguments.model).where(*arguments.where)
    only = split_commas([arguments.only]) if arguments.only else ()
    name = output.stem if output else None
    source = model.source(standalone=arguments.standalone, check=arguments.check, only=only, target=target, name=name)
    if not output:
        print(source, end="")
        return 0
    for path, text in {output: source, **({tests: tests_source(str(model), output, tests)} if tests else {})}.items():
        write_atomically(path, text)
        print(f"Wrote {path}", file=sys.stderr)
    return 0
