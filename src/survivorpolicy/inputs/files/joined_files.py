"""The columns of an analysis, from its file and from any that are joined to it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Mask
from survivorpolicy.files import StrPath, system_path
from survivorpolicy.inputs.cells import DASHES, MISSING
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.files.joining import Matching, Named, join_table, report_join
from survivorpolicy.inputs.files.one_file import FileRead, Source, read_one
from survivorpolicy.inputs.files.places import file_and_sheet
from survivorpolicy.inputs.files.request import MissingCodes, Request
from survivorpolicy.inputs.names import column, is_among, position
from survivorpolicy.inputs.selection_record import attach_joins
from survivorpolicy.notes import naming_rows, option


class Joining(NamedTuple):
    """The files to join, and the column by which their rows are matched.

    Attributes:
        arm, status: The columns that the joined files must give, for a patient who is only in them
            to be kept. Without these, all are kept.
    """

    files: Sequence[StrPath]
    id: str | None
    arm: str | None = None
    status: str | None = None


def read_joined(
    source: Source, joining: Joining, request: Request, codes: MissingCodes, notes: list[str]
) -> pd.DataFrame:
    """Return the columns that are asked for, from whichever of the files has them."""
    if joining.id is None:
        raise InputError(
            f"{option('join')} needs {option('id')}, the column of patients that both files have."
        )
    request = replace(request, ids=[*request.ids, joining.id], joined_by=joining.id)
    first = read_one(source, request, codes, notes)
    table = Named(first.frame, first.file)
    names = list(first.names)
    matchings = []
    for file in joining.files:
        other = _read_other(file, request, list(table.frame.columns), codes, notes)
        matching = Matching(table, Named(other.frame, other.file), joining.id)
        table = Named(join_table(matching, joining.id, notes), first.file)
        _compare_unused(first, other, joining.id, notes)
        matchings.append(matching)
        names += other.names
    _check_found(request, codes, list(dict.fromkeys(names)))

    usable = _usable(table.frame, len(first.frame), joining, matchings)
    joins = []
    for matching in matchings:
        start = len(matching.table.frame)
        own = usable[start : start + matching.unmatched.sum()]
        joins.append(report_join(matching, own, notes))
    frame = table.frame if usable.all() else table.frame[usable]
    attach_joins(frame, joins)
    return frame


def _read_other(
    file: StrPath, request: Request, found: list[str], codes: MissingCodes, notes: list[str]
) -> FileRead:
    """Read a file to join. It is found by the columns that are still lacking."""
    path, sheet = file_and_sheet(system_path(file).expanduser())
    own = replace(
        request,
        columns=[name for name in request.columns if not is_among(name, found)],
        optional=[*request.optional, *(name for name in request.columns if is_among(name, found))],
        sheet=sheet,
    )
    try:
        return read_one(path, own, codes, notes)
    except InputError as error:
        sheet_setting = f"Choose one with {option('sheet')}."
        remedy = f"Name one in {option('join')}, as in {path.name}/Patients."
        raise InputError(str(error).replace(sheet_setting, remedy)) from None


def _check_found(request: Request, codes: MissingCodes, names: list[str]) -> None:
    for name in request.wanted:
        if not is_among(name, names):
            try:
                position(name, names)
            except InputError as error:
                raise InputError(f"In the files that were joined: {error}") from None
    codes.check(names)


def _usable(
    frame: pd.DataFrame, own_rows: int, joining: Joining, matchings: list[Matching]
) -> Mask:
    """Return the rows to keep: the table's own, and those of further patients who have an arm."""
    usable = np.ones(len(frame), bool)
    if joining.arm is None or joining.status is None:
        return usable
    gives_status = any(is_among(joining.status, each.joined.frame.columns) for each in matchings)
    arms = Column(column(frame, joining.arm).iloc[own_rows:]).distinct
    # A dash may mark the controls.
    has_arm = ~arms.among(MISSING - DASHES)[arms.rows]
    usable[own_rows:] = has_arm & gives_status
    return usable


def _compare_unused(first: FileRead, other: FileRead, id_name: str, notes: list[str]) -> None:
    """Warn if the files differ in a column that the analysis does not use.

    That changes no number, but may show that an id names different patients in the two.
    """
    shared = [name for name in first.names if name.strip() and is_among(name, other.names)]
    unused = [name for name in shared if not is_among(name, first.frame.columns)]
    if not unused:
        return
    try:
        ours = first.further(unused)
        theirs = other.further(unused)
        matching = Matching(Named(ours, first.file), Named(theirs, other.file), id_name)
    except InputError:
        # A fault in a column that is not used must not stop the analysis.
        return
    for name in unused:
        problem = matching.disagreement(Column.of(ours, name), Column.of(theirs, name))
        if problem:
            advice = "It is not used, but check that the files belong together."
            in_report = f"{name!r} differs between the files. {advice}"
            notes.append(naming_rows(f"{problem} {advice}", in_report))
