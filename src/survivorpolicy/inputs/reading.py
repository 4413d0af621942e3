"""The one place where a user's file becomes a DataFrame."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates import Coding
from survivorpolicy.inputs.decimals import standardise_numbers
from survivorpolicy.inputs.delimited import read_delimited
from survivorpolicy.inputs.limits import MAX_FILE_BYTES, check_rows
from survivorpolicy.inputs.names import plain, resolve
from survivorpolicy.inputs.workbook import read_workbook
from survivorpolicy.notes import as_list, option, warn

_UNREAD = {
    ".xls",
    ".xlsb",
    ".ods",
    ".numbers",
    ".sav",
    ".sas7bdat",
    ".rds",
    ".rdata",
    ".gz",
    ".zip",
}
# What the libraries raise for a damaged file. XML errors are SyntaxErrors.
_DAMAGED = (ValueError, LookupError, SyntaxError, EOFError, BadZipFile, struct.error, zlib.error)


def read_table(
    path: StrPath,
    columns: Sequence[str],
    *,
    text: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Sequence[str | float] = (),
) -> pd.DataFrame:
    """Read `columns` from a CSV, TSV, xlsx, Parquet or Stata file.

    The columns in `text`, such as an id, are read too and kept as they are written. `missing`
    lists codes for a missing value beyond the usual spellings. `sheet`, `encoding` and `decimal`
    are needed only where the file is ambiguous, and then an error asks for them.
    """
    path = Path(path).expanduser()
    if decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} must be '.' or ',', not {decimal!r}.")
    notes: list[str] = []
    columns = as_list(columns)
    try:
        frame = _read(path, columns, as_list(text), sheet, encoding, decimal, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None
    except _DAMAGED as error:
        raise InputError(
            f"{path} is damaged, or is not the kind of file that its name says ({error}). "
            "Save it again."
        ) from error
    codes = pd.Series([str(code) for code in as_list(missing)], dtype="str")
    if len(codes):
        numeric_codes = pd.Series(Column(codes).numbers).dropna()
        for name in resolve(columns, list(frame.columns)):
            coded = pd.Series(Column(frame[name]).numbers, frame.index).isin(numeric_codes)
            frame[name] = frame[name].mask(coded | frame[name].astype("str").isin(codes))
    warn(notes)
    return frame


def read_new_units(
    path: StrPath,
    coding: Coding,
    *,
    columns: Sequence[str] = (),
    text: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Sequence[str | float] = (),
) -> pd.DataFrame:
    """The columns that `coding` needs, further `columns` of numbers, and ids as `text`."""
    names = [*map(str, coding.names), *columns]
    return read_table(
        path, names, text=text, sheet=sheet, encoding=encoding, decimal=decimal, missing=missing
    )


def _read(
    path: Path,
    columns: list[str],
    text: list[str],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    notes: list[str],
) -> pd.DataFrame:
    suffix, wanted = path.suffix.lower(), columns + text
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(
            f"It has {size / 1e9:.1f} GB and the limit is {MAX_FILE_BYTES / 1e9:g} GB. Save only "
            "the columns that you need."
        )
    if suffix in _UNREAD:
        raise InputError(f"{suffix} files are not read. Save it as CSV, xlsx, Parquet or Stata.")
    if suffix in (".parquet", ".pq"):
        return _read_parquet(path, wanted)
    if suffix == ".dta":
        return _read_stata(path, wanted)
    if suffix in (".xlsx", ".xlsm"):
        frame, separator = read_workbook(path, wanted, sheet), ""
    else:
        frame, separator = read_delimited(path, wanted, encoding, notes)
    verbatim = set(map(plain, text))
    names = [name for name in resolve(columns, list(frame.columns)) if plain(name) not in verbatim]
    for name, cells in standardise_numbers(frame[names], decimal, separator == ";").items():
        parsed = Column(cells)
        frame[name] = cells if parsed.words.any() else parsed.numbers
    return frame


def _read_parquet(path: Path, wanted: list[str]) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        check_rows(file.metadata.num_rows)
        names = file.schema_arrow.names
        table = file.read(columns=resolve(wanted, names))
    return table.to_pandas(ignore_metadata=True, integer_object_nulls=True)


def _read_stata(path: Path, wanted: list[str]) -> pd.DataFrame:
    """Labelled values arrive as their labels, which is what Stata shows."""
    with pd.read_stata(path, iterator=True) as reader:
        names = list(reader.variable_labels())
        frame = reader.read(columns=resolve(wanted, names))
    # As text, so that a number with one labelled code is not taken for a factor.
    labelled = frame.select_dtypes("category")
    return frame.astype(dict.fromkeys(labelled, "str"))
