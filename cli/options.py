"""Pieces of the argument parsers that several subcommands share."""

import argparse
from collections.abc import Callable, Iterable
from typing import TypeAlias

from fecund.runtime.errors import InputError

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    commands: Commands, name: str, summary: str, examples: Iterable[str], run: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:\n" + "\n".join(f"  {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def add_where(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--where", action="append", default=[], metavar="COND", help='narrow or widen a domain: "a > 2", "b real"'
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model's text, or a name from `fecund models`")
    add_where(parser)


def add_no_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-check", dest="check", action="store_false", help="skip the quick check of results against a simulation"
    )


def read_assignments(texts: Iterable[str], option: str) -> dict[str, float]:
    """Read `a=1.5,b=2/3` from each of `texts`."""
    values = {}
    for assignment in (part for text in texts for part in text.split(",")):
        name, _, number = assignment.partition("=")
        numerator, slash, denominator = number.partition("/")
        try:
            values[name.strip()] = float(numerator) / (float(denominator) if slash else 1)
        except (ValueError, ZeroDivisionError):
            raise InputError(f"{option} takes NAME=NUMBER, not '{assignment}'.") from None
    return values
