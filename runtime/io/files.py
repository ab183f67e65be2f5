"""Reading text in any usual encoding, and writing files whole or not at all."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from fecund.runtime.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = "fecund-stray-bytes"
COMPRESSED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"} | {b"BZh%d" % level: "bz2" for level in range(1, 10)}


def read_bytes(path: str | os.PathLike[str], size: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return a file's text with plain line ends. Unmarked text that is not Unicode is read as Windows-1252."""
    return text_of(read_bytes(path), path, encoding)


def text_of(raw: bytes, path: str | os.PathLike[str], encoding: str | None) -> str:
    if raw.startswith(tuple(COMPRESSED)):
        raise InputError(f"{path} is compressed. Unpack it first.")
    errors, encoding = "strict" if encoding else _STRAY, encoding or encoding_of(raw)
    try:
        text = raw.decode(encoding, errors if encoding.startswith("utf-8") else "strict")
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding.") from None
    except UnicodeError as error:
        raise InputError(f"{path} is not {encoding} text ({error}). Save it as UTF-8.") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) // 4:
        return "utf-16-be" if raw[0::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    if raw.isascii():
        return "utf-8"
    # Legacy text is seldom valid UTF-8 by chance, so a few bad bytes among good characters are strays.
    text = raw.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return "utf-8" if bad <= 2 * (len(text) - len(text.encode("ascii", "ignore")) - bad) else "cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_cp1252)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` with `content` in one step, so that a failure leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    data = content.encode("utf-8") if isinstance(content, str) else content
    draft = target.parent / f".fecund-{secrets.token_hex(4)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a regular file.")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
