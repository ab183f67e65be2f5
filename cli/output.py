"""Printing tables and notes, and the options that go with reading a table."""

import argparse
import shutil
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def print_table(frame: "pd.DataFrame", *, title: str = "", digits: int = 6) -> None:
    """Print `frame` in aligned columns, without its index.

    A terminal also gets a bold header, and a table wider than the window in blocks that repeat the first column.
    """
    from fecund.runtime.io.output import printable, text_blocks

    terminal = sys.stdout.isatty()
    room = shutil.get_terminal_size().columns if terminal else sys.maxsize
    if title:
        print(printable(title))
    for index, (header, *rows) in enumerate(text_blocks(frame, digits=digits, room=room)):
        print("\n" * (index > 0) + (f"\x1b[1m{header}\x1b[0m" if terminal else header), *rows, sep="\n")


def print_notes(notes: Iterable[str], kind: str = "note") -> None:
    """Tell the user, on standard error, how the input was read."""
    from fecund.runtime.io.output import printable

    for note in notes:
        print(f"fecund: {kind}: {printable(note)}", file=sys.stderr)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (detected unless given)")
    group.add_argument("--sheet", metavar="NAME", help="the workbook's sheet")
    group.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `read_table` that `add_reading_options` collected."""
    return {"sheet": arguments.sheet, "encoding": arguments.encoding, "decimal": arguments.decimal}
