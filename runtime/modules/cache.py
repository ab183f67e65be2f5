"""The user's cache of generated source, so that a model's text is derived only once."""

import hashlib
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path

from fecund.runtime.errors import InputError
from fecund.runtime.io.files import write_atomically

_MOST_ENTRIES = 500  # Of about 20 kB each.


def _folder() -> Path | None:
    """Return the folder, unless the cache is off or someone else could put code there."""
    from platformdirs import user_cache_path

    given = os.environ.get("FECUND_CACHE", "")
    if given.casefold() in ("off", "0", "no", "false"):
        return None
    with suppress(OSError, RuntimeError):  # The second, for want of a home.
        folder = (Path(given).expanduser() if given else user_cache_path("fecund")) / "modules"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        if os.name != "posix" or (status.st_uid == os.getuid() and not status.st_mode & 0o022):
            return folder
    return None


@cache
def _version() -> str:
    """A clone changes under one version number, so the sizes and times of the source files count too."""
    folders = (util.find_spec(f"fecund.{name}").submodule_search_locations[0] for name in ("derive", "runtime"))  # type: ignore[union-attr, index]
    files = sorted((str(path), path.stat()) for folder in folders for path in Path(folder).rglob("*.py"))
    marks = [(name, status.st_size, status.st_mtime_ns) for name, status in files]
    return _digest(json.dumps([marks, *map(metadata.version, ("fecund", "sympy"))]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def cached(request: object, write: Callable[[], str]) -> str:
    """Return the source that `write` gives, which must follow from the plain values in `request`."""
    # Nobody can have extended the language without loading it.
    extending = sys.modules.get("fecund.derive.extending")
    extensions = extending.extensions() if extending else []
    if extensions is None or (folder := _folder()) is None:
        return write()
    key = _digest(json.dumps([request, extensions, _version()]))
    entry = folder / f"{key}.txt"
    with suppress(OSError, UnicodeError):
        check, _, source = entry.read_bytes().decode("utf-8").partition("\n")
        if check == _digest(key + source):
            with suppress(OSError):
                entry.touch()
            return source
    source = write()
    with suppress(OSError, InputError):  # A full or read-only disk costs only time.
        write_atomically(entry, f"{_digest(key + source)}\n{source}")
        for old in sorted(folder.glob(f"{'[0-9a-f]' * len(key)}.txt"), key=os.path.getmtime)[:-_MOST_ENTRIES]:
            old.unlink()
    return source
