"""The `fecund` command."""

from fecund.cli.app import main

__all__ = ["main"]
