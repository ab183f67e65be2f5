"""`fecund models`: the catalogue."""

import argparse

from fecund.cli.options import Commands, add_command
from fecund.runtime.io.output import json_text


def register(commands: Commands) -> None:
    parser = add_command(commands, "models", "list the named models", ["fecund models", "fecund models --json"], _run)
    parser.add_argument("--json", action="store_true", help="print a list of {name, model, description, source}")


def _run(arguments: argparse.Namespace) -> int:
    from fecund.derive.language.catalogue import CATALOGUE

    if arguments.json:
        entries = [
            {"name": entry.name, "model": entry.full_text, "description": entry.description, "source": entry.source}
            for entry in CATALOGUE.values()
        ]
        print(json_text(entries), end="")
        return 0
    width = max(map(len, CATALOGUE))
    for entry in CATALOGUE.values():
        print(f"{entry.name:{width}}  {entry.description}\n{'':{width}}  {entry.full_text}")
    return 0
