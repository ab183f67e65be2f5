"""Unpacks the one table of a compressed file or a zip archive into a temporary folder."""

import zipfile
import zlib
from importlib import import_module
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

from fecund.runtime.errors import InputError, listing
from fecund.runtime.io.files import COMPRESSED, read_bytes

_TABLES = [
    ".dta",
    ".sav",
    ".zsav",
    ".por",
    ".sas7bdat",
    ".xpt",
    ".parquet",
    ".rds",
    ".rda",
    ".rdata",
    ".xlsx",
    ".xls",
    ".csv",
    ".tsv",
]
_MOST_BYTES = 2**34  # Several times the largest national survey.


class Unpacked(NamedTuple):
    path: Path
    folder: TemporaryDirectory[str]
    """It is removed when nothing refers to it any more."""
    member: str = ""


def _copied(stream: IO[bytes], suffix: str, name: str, member: str = "") -> Unpacked:
    folder = TemporaryDirectory(prefix="fecund-", ignore_cleanup_errors=True)
    path = Path(folder.name) / f"table{suffix if suffix[1:].isalnum() else ''}"
    with stream, path.open("wb") as file:
        while block := stream.read(2**20):
            if file.write(block) and file.tell() > _MOST_BYTES:
                raise InputError(f"{name} unpacks to more than {_MOST_BYTES // 2**30} GB.")
    return Unpacked(path, folder, member)


def _member(archive: zipfile.ZipFile, name: str, wanted: str | None) -> str:
    files = [PurePosixPath(n) for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    chosen = [file for file in files if wanted and wanted.casefold() in (str(file).casefold(), file.name.casefold())]
    tables = chosen or [file for file in files if file.suffix.lower() in _TABLES] or files
    if len(tables) != 1:
        raise InputError(f"{name} holds {len(tables)} tables ({listing(tables)}). Name one with --sheet.")
    return str(tables[0])


def unpacked(path: Path, name: str, wanted: str | None) -> Unpacked | None:
    """Return None if `path` is no archive. A workbook is one only in form."""
    start = read_bytes(path, 8)
    try:
        if module := next((module for mark, module in COMPRESSED.items() if start.startswith(mark)), None):
            return _copied(import_module(module).open(path), Path(path.stem).suffix, name)
        if not start.startswith(b"PK") or not (zipfile.is_zipfile(path) or path.suffix.lower() == ".zip"):
            return None
        with zipfile.ZipFile(path) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None
            member = _member(archive, name, wanted)
            return _copied(archive.open(member), PurePosixPath(member).suffix, name, member)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, LZMAError) as error:
        raise InputError(f"Cannot unpack {name}: {error}.") from None
