"""Marks the files that fecund writes, so that it never replaces anyone else's work."""

import hashlib
import re
from pathlib import Path

from fecund.runtime.errors import InputError
from fecund.runtime.io.files import read_bytes

_HEADER = "{comment} Written by `fecund generate` (format 1, digest {digest}). Change the model, not this file.\n"
_DIGEST = re.compile(rb"(?:#|//) Written by `fecund generate` \(format \d+, digest (\w+)\)[^\n]*\n")


def _digest(body: bytes) -> str:
    return hashlib.sha256(body.replace(b"\r\n", b"\n")).hexdigest()[:12]


def signed(source: str, comment: str = "#") -> str:
    return _HEADER.format(comment=comment, digest=_digest(source.encode())) + source


def check_replaceable(path: Path) -> None:
    """Refuse a file that fecund did not write, or that has been edited since."""
    if not path.is_file() or not (content := read_bytes(path)):
        return
    header = _DIGEST.match(content)
    if header is None:
        raise InputError(f"{path} was not written by fecund. Choose another name, or replace it with --force.")
    if header[1].decode() != _digest(content[header.end() :]):
        raise InputError(
            f"{path} has been edited since fecund wrote it. Choose another name, or replace it with --force."
        )
