"""The output options of the demographic commands."""

import argparse
import sys
from typing import TYPE_CHECKING

from fecund.cli.output import print_notes, print_table
from fecund.runtime.errors import InputError

if TYPE_CHECKING:
    from fecund.runtime.demography.report import Report


_DIGITS = 5


def add_output_options(parser: argparse.ArgumentParser, tables: tuple[str, ...]) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print every table as one JSON object")
    group.add_argument("--csv", metavar="FILE", help="write one table as CSV; - prints it")
    group.add_argument("--table", choices=tables, metavar="NAME", help=f"only this table: {', '.join(tables)}")
    group.add_argument("--plot", metavar="FILE", help="draw a plot (.png, .svg, .pdf)")


def check_outputs(arguments: argparse.Namespace, *figures: str | None) -> None:
    """Refuse before the work what would fail after it."""
    from fecund.runtime.io.output import figure_format

    if arguments.json and arguments.csv == "-":
        raise InputError("Only one of --json and --csv can be printed. Give --csv a file.")
    for path in filter(None, (arguments.plot, *figures)):
        figure_format(path)


def emit(arguments: argparse.Namespace, *reports: "Report") -> None:
    """Print the reports as one, and write the table that the options ask for."""
    from fecund.runtime.demography.report import json_of, table_named
    from fecund.runtime.io.files import write_atomically
    from fecund.runtime.io.output import csv_text

    table = table_named(reports, arguments.table)
    if arguments.json:
        print(json_of(reports), end="")
    elif arguments.csv == "-":
        print(csv_text(table), end="")
    elif arguments.table:
        print_table(table.dropna(axis=1, how="all"), digits=_DIGITS)
    else:
        for index, (title, frame) in enumerate(item for report in reports for item in report.captioned().items()):
            print("\n" * (index > 0), end="")
            print_table(frame, title=title, digits=_DIGITS)
    sys.stdout.flush()
    for report in reports:
        print_notes([*report.notes, *(f"flag: {flag}" for flag in report.flags)])
    if arguments.csv not in (None, "-"):
        write_atomically(arguments.csv, csv_text(table))


def split_commas(texts: list[str]) -> list[str]:
    return [part.strip() for text in texts for part in text.split(",") if part.strip()]
