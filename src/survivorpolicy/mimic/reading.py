"""Strict reading of a user's CSV or Parquet file, with errors that name the file."""

import csv
import gzip
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import duckdb

from survivorpolicy.core.errors import InputError
from survivorpolicy.mimic.database import Database, literal_path

_CUT_OFF = "If the download was cut off or damaged, fetch the file again."


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn a failure to read the file into an InputError."""
    try:
        yield
    except (
        duckdb.ConversionException,
        duckdb.InvalidInputException,
        duckdb.IOException,
        gzip.BadGzipFile,
        zlib.error,
        csv.Error,
        EOFError,
        UnicodeDecodeError,
    ) as error:
        # DuckDB goes on to print the patient's line and to advise skipping it.
        cause = re.sub(r"(?s)Original Line:.*?\n(?=[A-Z])", "", str(error))
        cause = re.split(r"\n\n|Possible ", cause)[0].strip().replace("\n", "; ")
        raise InputError(f"{path} cannot be read. {cause.rstrip('.')}. {_CUT_OFF}") from None


def column_names(database: Database, path: Path) -> list[str]:
    """The file's columns, in lower case."""
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be opened. Check its permissions.")
    if _is_parquet(path):
        names = database.connection.read_parquet(literal_path(path)).columns
    else:
        opener = gzip.open if _is_gzip(path) else open
        with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
            names = next(csv.reader(file), [])
    return [name.strip().lower() for name in names]


def attach_typed(database: Database, view: str, path: Path, types: Mapping[str, str]) -> None:
    """Make the named columns of the file a view. No type is guessed and no line is skipped."""
    names = column_names(database, path)
    if missing := [name for name in types if name not in names]:
        raise InputError(
            f"{path} has no column {', '.join(missing)}. It must be comma-separated or Parquet, "
            "with the original column names in either case."
        )
    if repeated := [name for name in types if names.count(name) > 1]:
        raise InputError(f"{path} has more than one column {repeated[0]}. Remove the extra one.")
    if _is_parquet(path):
        table = database.connection.read_parquet(literal_path(path), hive_partitioning=False)
    else:
        if not _is_gzip(path):
            _check_last_line(path)
        columns = {
            name if name in types else f"unread_{position}": types.get(name, "VARCHAR")
            for position, name in enumerate(names)
        }
        table = database.connection.read_csv(
            literal_path(path),
            columns=columns,
            header=True,
            auto_detect=False,
            sep=",",
            quotechar='"',
            escapechar='"',
            strict_mode=True,
            compression="gzip" if _is_gzip(path) else "none",
            hive_partitioning=False,
        )
    typed = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in types.items())
    table.project(typed).create_view(view)


def _check_last_line(path: Path) -> None:
    # A cut inside the last field leaves a line that still parses.
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        if file.read() not in b"\r\n":
            raise InputError(
                f"{path} ends in the middle of a line. {_CUT_OFF} "
                "If it is complete, add a line break at its end."
            )


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet"


def _is_gzip(path: Path) -> bool:
    return path.suffix.lower() == ".gz"
