"""Claims as they are written, and the files that hold them."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from numbers import Number
from typing import Any

import sympy as sp

from fecund.derive.model import Model
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.files import read_bytes, read_text

VERDICTS = ("holds", "holds_if", "wrong", "diverges", "undecided")
_VERSION = 1
_FILE_KEYS = ("claim", "version", "title", "description")
_SWALLOWED = {"\b": "b", "\f": "f", "\r": "r", "\t": "t", "\a": "a", "\v": "v"}
_QUOTES_HINT = "Put LaTeX in single quotes (a raw string in Python), where a backslash stays as it is."


@dataclass(frozen=True)
class Claim:
    """That `quantity`, in `model` if there is one, equals `printed`."""

    quantity: str
    printed: str
    id: str = "claim"
    model: str | Model | None = None
    let: Mapping[str, str] = field(default_factory=dict)
    where: tuple[str, ...] = ()
    at: Mapping[str, str] = field(default_factory=dict)
    rounded: bool | tuple[str, ...] = False
    source: str = ""
    note: str = ""
    expect: str | None = None
    variables: Mapping[str, str | Model] = field(default_factory=dict)


def claim_from(entry: Mapping[str, Any]) -> Claim:
    """Check the keys and types of one claim."""
    keys = [item.name for item in fields(Claim)]
    for key in entry:
        if key not in keys:
            hint = suggestion(key, keys) or f" The keys are: {', '.join(keys)}."
            raise InputError(f"Unknown key {key!r}.{hint}")
    for key in ("quantity", "printed"):
        if key not in entry:
            raise InputError(f"The claim has no {key}.")
    values: dict[str, Any] = {}
    for key, value in entry.items():
        if key in ("let", "at", "variables"):
            if not isinstance(value, Mapping):
                raise InputError(f'{key} must map names to values, as in {key} = {{ q = "1/2" }}.')
            values[key] = {str(name).strip(): _text(item, f"{key}.{name}") for name, item in value.items()}
        elif (key == "rounded" and isinstance(value, bool)) or (key == "model" and isinstance(value, Model)):
            values[key] = value
        elif key in ("where", "rounded"):
            items = value if isinstance(value, list | tuple) else [value]
            values[key] = tuple(text for item in items if (text := _text(item, key)))
        else:
            values[key] = _text(value, key)
    if "expect" in values and values["expect"] not in VERDICTS:
        raise InputError(f"expect must be one of {', '.join(VERDICTS)}.{suggestion(values['expect'], VERDICTS)}")
    return Claim(**values)


def _text(value: Any, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Number | sp.Basic | Model):
        raise InputError(f"{key} must be text or a number, not {type(value).__name__}.")
    text = str(value)
    lost = re.search(r"[\b\f\a\v]|\t(?=heta|imes|au|ext|frac)|\r(?=ight|ho)", text)
    if lost and key not in ("id", "source", "note"):
        raise InputError(f"In {key}: \\{_SWALLOWED[lost[0]]} was taken for a control character. {_QUOTES_HINT}")
    return text.strip()


def read_claim_file(path: str | os.PathLike[str]) -> tuple[str, str, list[dict[str, Any]]]:
    """The title, description and entries. Those are not checked yet, so that a bad one costs only its own verdict."""
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    if b"\0" not in (raw := read_bytes(path)) and raw.decode("utf-8", "ignore").encode() != raw:
        warnings.warn(f"{path} is not Unicode, so it was read as Windows-1252. Save it as UTF-8.", stacklevel=3)
    try:
        # A Decimal keeps the digits that were printed: 0.50 is not 0.5.
        content = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        hints = {"\\": _QUOTES_HINT, "“": "Use straight quotes.", "−": "Put a number with a typeset minus in quotes."}
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((f" {advice}" for sign, advice in hints.items() if sign in line), "")
        raise InputError(f"{path} is not a TOML claim file: {error}.{hint}") from None
    for key in content:
        if key not in _FILE_KEYS:
            hint = suggestion(key, _FILE_KEYS) or " Each claim starts with a line [[claim]]."
            raise InputError(f"{path}: unknown key {key!r}.{hint}")
    if content.get("version", _VERSION) != _VERSION:
        raise InputError(f"{path} has version {content['version']!r}; this fecund reads version {_VERSION}.")
    entries = content.get("claim")
    entries = [entries] if isinstance(entries, dict) else entries
    if not (entries and isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f"{path} holds no claims. Each claim starts with a line [[claim]].")
    entries = [{"id": f"claim-{number}", **entry} for number, entry in enumerate(entries, 1)]
    return str(content.get("title", os.path.basename(path))), str(content.get("description", "")), entries
