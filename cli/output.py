"""Printing tables and notes, and the options that go with reading a table."""

import argparse
import shutil
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def _printable(text: str) -> str:
    """Keep control characters in users' text from moving the cursor or breaking a row."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_table(frame: "pd.DataFrame", *, title: str = "", digits: int = 6) -> None:
    """Print `frame` in aligned columns, without its index.

    A terminal also gets a bold header, and a table wider than the window in blocks that repeat the first column.
    """
    from fecund.runtime.output import format_cell

    columns = []
    for name, values in frame.items():
        texts = [_printable(text) for text in (str(name), *(format_cell(value, digits) for value in values))]
        width = max(map(len, texts))
        is_text = any(isinstance(value, str) and value for value in values)
        columns.append([text.ljust(width) if is_text else text.rjust(width) for text in texts])

    terminal = sys.stdout.isatty()
    room = shutil.get_terminal_size().columns if terminal else sys.maxsize
    blocks = [columns[:1]]
    for column in columns[1:]:
        if len(blocks[-1]) > 1 and sum(len(other[0]) + 2 for other in blocks[-1]) + len(column[0]) > room:
            blocks.append(columns[:1])
        blocks[-1].append(column)

    if title:
        print(_printable(title))
    for index, block in enumerate(blocks if columns else []):
        header, *rows = ("  ".join(row).rstrip() for row in zip(*block, strict=True))
        print("\n" * (index > 0) + (f"\x1b[1m{header}\x1b[0m" if terminal else header), *rows, sep="\n")


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user, on standard error, how the input was read."""
    for note in notes:
        print(f"fecund: note: {_printable(note)}", file=sys.stderr)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (detected unless given)")
    group.add_argument("--sheet", metavar="NAME", help="the workbook's sheet; the first by default")
    group.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `read_table` that `add_reading_options` collected."""
    return {"sheet": arguments.sheet, "encoding": arguments.encoding, "decimal": arguments.decimal}
