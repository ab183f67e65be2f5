"""Reads the files of Stata, SPSS, SAS and R, and Parquet files."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fecund.runtime.data.frames import from_frame, from_reader
from fecund.runtime.data.tables import Table
from fecund.runtime.errors import InputError, listing

READSTAT = {".dta": "dta", ".sav": "sav", ".zsav": "sav", ".por": "por", ".sas7bdat": "sas7bdat", ".xpt": "xport"}
R_SUFFIXES = (".rds", ".rda", ".rdata")


def read_statistical(path: Path, name: str, encoding: str | None, expected: Collection[str]) -> Table:
    import pyreadstat

    kind = READSTAT[path.suffix.lower()]
    options: dict[str, object] = {"user_missing": True} if kind == "sav" else {}
    options |= {"encoding": encoding} if encoding and kind != "por" else {}

    def read(**more: object) -> Any:
        try:
            return getattr(pyreadstat, f"read_{kind}")(str(path), **options, **more)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
            raise InputError(f"Cannot read {name} as a {path.suffix} file: {error}.") from None

    about = read(metadataonly=True)[1]
    rows = about.number_rows or path.stat().st_size // (8 * max(len(about.column_names), 1))
    table = from_reader(about.column_names, rows, lambda columns: read(usecols=columns)[0], name, expected)
    missing = {
        column: [(span["lo"], span["hi"]) for span in spans if not isinstance(span["lo"], str)]
        for column, spans in about.missing_ranges.items()
    }
    return replace(table, value_labels=about.variable_value_labels, missing_codes=missing)


def read_parquet(path: Path, name: str, expected: Collection[str]) -> Table:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(path)
        names = [column for column in file.schema_arrow.names if not column.startswith("__index_level_")]

        def read(columns: list[str] | None) -> pd.DataFrame:
            return file.read(columns or names).to_pandas(ignore_metadata=True)

        return from_reader(names, file.metadata.num_rows, read, name, expected)
    except (ArrowException, OSError) as error:
        raise InputError(f"Cannot read {name} as a Parquet file: {error}") from None


def read_r(path: Path, name: str, wanted: str | None, encoding: str | None) -> Table:
    """Read the one data frame of an .rds or .rda file, or the one that is `wanted`. No R code is run."""
    import rdata

    def moments(unit: str) -> Any:
        return lambda values, _: pd.to_datetime(values, unit=unit)

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": moments("D"), "POSIXct": moments("s")}
    try:
        with warnings.catch_warnings():
            # A tibble is read as the data frame that it also is, and unmarked text as UTF-8.
            warnings.filterwarnings("ignore", "Missing constructor for R class|Unknown encoding")
            found = rdata.conversion.convert(
                rdata.parser.parse_file(path), classes, default_encoding=encoding or "utf-8"
            )
    except Exception as error:  # The parser has no error class of its own.
        raise InputError(f"Cannot read {name} as a file of R's: {str(error) or type(error).__name__}") from None
    objects = found if isinstance(found, dict) else {"": found}
    frames = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
    chosen = [key for key in frames if wanted in (None, key)]
    if len(chosen) != 1:
        advice = f"the data frames {listing(list(frames))}. Name one with --sheet" if frames else "no data frame"
        raise InputError(f"{name} holds {advice}.")
    return from_frame(frames[chosen[0]], name, None)
