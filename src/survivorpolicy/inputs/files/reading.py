"""The one place where a user's file becomes a DataFrame."""

from collections.abc import Sequence
from typing import IO, Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath
from survivorpolicy.inputs.covariates.coders import Factor
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.files.joined_files import Joining, read_joined
from survivorpolicy.inputs.files.one_file import Source, read_one
from survivorpolicy.inputs.files.request import Missing, MissingCodes, Request
from survivorpolicy.inputs.names import ANY_COLUMN
from survivorpolicy.notes import as_list, option, warn


def read_table(
    path: StrPath | IO[Any],
    columns: Sequence[str] | None = None,
    *,
    text: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Missing = (),
    date_order: str | None = None,
    join: StrPath | Sequence[StrPath] = (),
    id: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, spreadsheet, Parquet, Feather, Stata, SPSS, SAS or R file.

    The file may be compressed, or already open. Without `columns`, every column is read. Those in
    `text`, such as an id, are read too and kept as they are written. `missing` lists codes for a
    missing value beyond the usual spellings: [-999] for every column, and ["score=0,9"] or
    {"score": [0, 9]} for one. `sheet`, `encoding`, `decimal` and `date_order` are needed only
    where the file is ambiguous, and then an error asks for them.

    `join` names further files that have one row for each `id`. Their columns are added with their
    labels and missing codes, and a patient who is only in such a file gets a row.
    """
    if isinstance(join, pd.DataFrame) or hasattr(join, "read"):
        raise InputError(f"{option('join')} takes the paths of files, not a {type(join).__name__}.")
    notes: list[str] = []
    request = Request(
        as_list(columns),
        ids=[*as_list(text), *as_list(id)],
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        every_column=columns is None,
    )
    frame = read_file(path, request, missing, notes, Joining(as_list(join), id))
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
    missing: Missing = (),
    date_order: str | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """Return the columns that `coding` needs, further `columns` of numbers, and ids as `text`.

    No column is given a type here: `coding` reads each cell. Without `notes`, they are warned of.
    """
    coders = {str(coder.name): coder for coder in coding.coders if coder.features}
    ids = as_list(text)
    if not (coders or columns or ids):
        ids = [ANY_COLUMN]
    request = Request(
        [*coders, *columns],
        ids=ids,
        levels=[name for name, coder in coders.items() if isinstance(coder, Factor)],
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        marks={name: coder.decimal for name, coder in coders.items()},
    )
    unheard: list[str] = []
    frame = read_file(path, request, missing, unheard if notes is None else notes)
    warn(unheard)
    return frame


def read_file(
    source: Source,
    request: Request,
    missing: Missing,
    notes: list[str],
    joining: Joining | None = None,
) -> pd.DataFrame:
    """Return the columns that are asked for, from the file and any that are joined to it."""
    codes = MissingCodes.parse(missing)
    if joining is None or not joining.files:
        return read_one(source, request, codes, notes).frame
    return read_joined(source, joining, request, codes, notes)
