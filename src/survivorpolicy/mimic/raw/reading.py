"""Strict reading of a user's CSV or Parquet file, with errors that name the file."""

import csv
import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Event

import duckdb

from survivorpolicy.core.errors import InputError
from survivorpolicy.mimic.database import Database, literal_path
from survivorpolicy.mimic.raw.finding import NOT_SUPPORTED

_CHUNK_BYTES = 1 << 20
_CUT_OFF = "If the download was cut off or damaged, fetch the file again."


@contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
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


@contextmanager
def typed_view(
    database: Database,
    view: str,
    path: Path,
    types: Mapping[str, str],
    optional: Collection[str] = (),
) -> Iterator[list[str]]:
    """Make the named columns of the file a view for one query. The file is verified on leaving.

    No type is guessed and no line is skipped. Yields the `optional` columns that the file lacks,
    which are empty in the view.
    """
    with naming_the_file(path), ExitStack() as pipes:
        names = column_names(database, path)
        _check_columns(
            path, names, [name for name in types if name in names or name not in optional]
        )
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
                literal_path(pipes.enter_context(_unpacked(path)) if _is_gzip(path) else path),
                columns=columns,
                header=True,
                auto_detect=False,
                sep=",",
                quotechar='"',
                escapechar='"',
                strict_mode=True,
                compression="none",
                hive_partitioning=False,
            )
        cells = {name: f'"{name}"' if name in names else "NULL" for name in types}
        typed = ", ".join(f'{cells[name]}::{kind} AS "{name}"' for name, kind in types.items())
        table.project(typed).create_view(view)
        yield [name for name in types if name not in names]


def _check_columns(path: Path, names: list[str], needed: list[str]) -> None:
    if missing := [name for name in needed if name not in names]:
        remedy = (
            NOT_SUPPORTED
            if {"stay_id", "anchor_age"} & set(names)
            else "It must be comma-separated or Parquet, with the original column names in "
            "either case."
        )
        raise InputError(f"{path} has no column {', '.join(missing)}. {remedy}")
    if repeated := [name for name in needed if names.count(name) > 1]:
        raise InputError(f"{path} has more than one column {repeated[0]}. Remove the extra one.")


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


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """Yield a pipe with the file's content, since DuckDB does not verify a gzip checksum itself.

    A wrong checksum or length is raised on leaving, so keep nothing that was read until then.
    """
    outlet, inlet = os.pipe()
    abandoned = Event()

    def feed() -> None:
        with open(inlet, "wb") as pipe, gzip.open(path) as file:
            while not abandoned.is_set() and (chunk := file.read(_CHUNK_BYTES)):
                pipe.write(chunk)

    with ThreadPoolExecutor(1) as pool, open(outlet, "rb") as unread:
        feeding = pool.submit(feed)
        try:
            yield Path(f"/dev/fd/{outlet}")
        except BaseException:
            abandoned.set()
            raise
        finally:
            while unread.read(_CHUNK_BYTES):
                pass
            # Damage also garbles lines, and then explains the reader's failure better.
            feeding.result()
