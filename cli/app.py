"""Reads the arguments, runs one subcommand and turns its failures into exit statuses.

Each subcommand's module has `register(commands)`, which adds its parser and sets `run`, a function from the parsed
arguments to an exit status. Heavy imports stay inside `run`, so that `--help` is quick.
"""

import argparse
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from fecund.runtime.errors import InputError

_COMMANDS = ("models", "derive", "generate", "check", "plot", "verify", "fit", "schedule", "parity", "project")
_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def _parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = argparse.ArgumentParser(
        prog="fecund",
        description="Derive, verify, generate and fit mixture, compound and split distributions.",
        epilog='example: fecund derive "mix(Geometric(p), p=Beta(a, b))"',
    )
    parser.add_argument("--version", action="version", version=f"fecund {version('fecund')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        import_module(f"fecund.cli.{name}").register(commands)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"fecund: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with `argv`, or the process's arguments, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy console may lack Greek letters.
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000)  # SymPy makes many small objects, and collecting them often costs a tenth of the time.
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"fecund: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("fecund: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again at exit.
        return _PIPE_CLOSED
    finally:
        gc.set_threshold(*thresholds)
    return status
