"""What the commands on tables share: options for reading and writing, and printing results and notes."""

import argparse
import os
import shutil
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fecund.runtime.errors import InputError
from fecund.runtime.io.figures import figure_format, save_figure
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.output import Captioned, Section, csv_text, printable, section_text, text_blocks

if TYPE_CHECKING:
    from fecund.runtime.demography import ParityProgression, Projection, Schedules
    from fecund.runtime.demography.result import TabularResult

_DIGITS = 5  # Of the demographic tables, which are wide.


def print_sections(sections: Iterable[Section], digits: int = 6) -> None:
    """Print paragraphs and tables.

    A terminal also gets bold headers, and a table wider than the window in blocks that repeat the first column.
    """
    terminal, parts = sys.stdout.isatty(), []
    room = shutil.get_terminal_size().columns if terminal else sys.maxsize
    for section in sections:
        if isinstance(section, str | list):
            parts.append(section_text(section))
            continue
        caption, frame = section if isinstance(section, Captioned) else ("", section)
        blocks = text_blocks(frame, digits=digits, room=room)
        texts = ("\n".join([f"\x1b[1m{header}\x1b[0m" if terminal else header, *rows]) for header, *rows in blocks)
        parts.append(f"{printable(caption)}\n" * bool(caption) + "\n\n".join(texts))
    print("\n\n".join(parts))


def print_notes(notes: Iterable[str], kind: str = "note") -> None:
    """Tell the user, on standard error, how the input was read."""
    for note in notes:
        print(f"fecund: {kind}: {printable(note)}", file=sys.stderr)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (detected unless given)")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, a zip's file or an R file's frame")
    group.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `read_table` that `add_reading_options` collected."""
    return {"sheet": arguments.sheet, "encoding": arguments.encoding, "decimal": arguments.decimal}


def split_commas(texts: list[str]) -> list[str]:
    return [part.strip() for text in texts for part in text.split(",") if part.strip()]


def add_output_options(parser: argparse.ArgumentParser, tables: tuple[str, ...]) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print every table as one JSON object")
    group.add_argument("--csv", metavar="FILE", help="write one table as CSV; - prints it")
    group.add_argument("--table", choices=tables, metavar="NAME", help=f"only this table: {', '.join(tables)}")
    group.add_argument("--plot", metavar="FILE", help="draw a plot (.png, .svg, .pdf)")
    add_reading_options(parser)


def check_paths(outputs: Iterable[str | None], inputs: Iterable[str | None], new_folder: str | None = None) -> None:
    """Refuse a file that cannot be written, or that would replace one that is read."""
    existing = [path for path in inputs if path and os.path.exists(path)]
    for path in filter(None, outputs):
        if os.path.exists(path) and any(os.path.samefile(path, other) for other in existing):
            raise InputError(f"{path} is the data file; write the results to another.")
        if not os.path.isdir(folder := os.path.dirname(path) or ".") and folder != new_folder:
            raise InputError(f"Cannot write {path}: there is no folder {folder}.")


def check_outputs(arguments: argparse.Namespace, *inputs: str | None, figure: str | None = None) -> None:
    """Refuse before the work what would fail after it."""
    if arguments.json and arguments.csv == "-":
        raise InputError("Only one of --json and --csv can be printed. Give --csv a file.")
    for path in filter(None, (arguments.plot, figure)):
        figure_format(path)
    check_paths((arguments.csv, arguments.plot, figure), (arguments.data, *inputs))


def emit(
    arguments: argparse.Namespace, main: "Schedules | ParityProgression | Projection", *others: "TabularResult"
) -> None:
    """Print the results as one, and write the table and the plot that the options ask for."""
    from fecund.runtime.demography.result import json_of, table_named

    results = (main, *others)
    table = table_named(results, arguments.table)
    if arguments.json:
        print(json_of(results), end="")
    elif arguments.csv == "-":
        print(csv_text(table), end="")
    elif arguments.table:
        print_sections([table.dropna(axis=1, how="all")], _DIGITS)
    else:
        print_sections((Captioned(*item) for result in results for item in result.captioned().items()), _DIGITS)
    sys.stdout.flush()
    for result in results:
        print_notes([*result.notes, *(f"flag: {flag}" for flag in result.flags)])
    if arguments.csv not in (None, "-"):
        write_atomically(arguments.csv, csv_text(table))
    if arguments.plot:
        save_figure(main.plot(), arguments.plot)
