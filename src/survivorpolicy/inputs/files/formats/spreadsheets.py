"""The table in one sheet of a workbook."""

import datetime
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.cells import number_text
from survivorpolicy.inputs.files.decimals import AMBIGUOUS
from survivorpolicy.inputs.files.formats.header import (
    Header,
    below_headers,
    columns_to_read,
    find_header,
    read_body,
)
from survivorpolicy.inputs.files.formats.sheet_layout import SheetLayout
from survivorpolicy.inputs.files.formats.stray_rows import NumberedRow
from survivorpolicy.inputs.files.formats.workbooks import (
    UnreadableSheetError,
    Workbook,
    open_workbook,
)
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.hints import NO_FIXED_UNIT, Hints
from survivorpolicy.inputs.names import NotFoundError, plain, where
from survivorpolicy.notes import Caution

_ISO_DURATION = re.compile(r"-?P(\d{1,5}D)?T\d{1,6}H\d\d?M\d\d?(\.\d+)?S")


def read_workbook(path: Path, kind: str, request: Request, notes: list[str]) -> RawTable:
    """Return the wanted columns of the sheet that has them, as text."""
    with open_workbook(path, kind, notes) as book:
        title, header = _choose_sheet(book, request, notes)
        header = below_headers(header, _text_rows(book, title), notes)
        names = columns_to_read(request, header)
        ids = [k for k, name in names.items() if request.is_id(name)]
        layout = book.layout(title, names, ids)
        _check_formulas(layout, header, names)
        body = _Body(header, names, ids, layout)
        frame = read_body(body.rows(book, title), header, names)
    _fill_merged_cells(frame, names, layout, notes)
    _note_hidden_rows(frame, layout, notes)
    fractions = _percentages(frame, names, layout, request, notes)
    return RawTable(
        frame,
        header.names,
        body.hints(),
        separator="",
        fractions=fractions,
        times=list(body.with_durations),
        has_sheets=True,
    )


def _choose_sheet(book: Workbook, request: Request, notes: list[str]) -> tuple[str, Header]:
    """Return the title and header of the sheet to read. A fault in another does not matter."""
    named = [title for title in book.titles if plain(title) == plain(request.sheet)]
    headers = {}
    faults = []
    for title in named or book.titles:
        try:
            headers[title] = find_header(_text_rows(book, title), request.wanted)
        except UnreadableSheetError as fault:
            faults.append(fault)
    try:
        title = request.choose({title: header.names for title, header in headers.items()}, "sheet")
        columns_to_read(request, headers[title])
    except NotFoundError:
        if faults:
            raise faults[0] from None
        raise
    if faults:
        notes.append(Caution(f"The sheet {title!r} was read, but another could not be."))
    return title, headers[title]


def _text_rows(book: Workbook, title: str) -> Iterator[NumberedRow]:
    for line, cells in book.rows(title):
        if cells.count("") < len(cells):
            yield line, [_text(cell) for cell in cells]


class _Body:
    """Turns a sheet's rows into text, with durations as seconds, and remembers where those were."""

    def __init__(
        self, header: Header, names: dict[int, str], ids: list[int], layout: SheetLayout
    ) -> None:
        self._header = header
        self._names = names
        self._ids = ids
        self._layout = layout
        self.with_durations: set[str] = set()
        self._with_plain_numbers: set[str] = set()

    def rows(self, book: Workbook, title: str) -> Iterator[NumberedRow]:
        for line, cells in book.rows(title):
            if line <= self._header.line:
                continue
            for k, value in self._layout.values.get(line, {}).items():
                cells[k] = value
            for k, name in self._names.items():
                duration = _duration(cells[k])
                if duration is not None:
                    cells[k] = duration.total_seconds()
                    self.with_durations.add(name)
                elif isinstance(cells[k], int | float) and cells[k] > 0:
                    self._with_plain_numbers.add(name)
            for k in self._ids:
                # An id such as 101.001 must not gain the zero that `_text` gives to a number.
                if isinstance(cells[k], float):
                    cells[k] = number_text(cells[k])
            yield line, [_text(cell) for cell in cells]

    def hints(self) -> dict[str, Hints]:
        """Return the unit of each column of durations. A plain number among them has none."""
        return {
            name: Hints(time_unit=NO_FIXED_UNIT if name in self._with_plain_numbers else "seconds")
            for name in self.with_durations
        }


def _check_formulas(layout: SheetLayout, header: Header, names: dict[int, str]) -> None:
    for line, k in layout.unsaved:
        if line > header.line and k in names:
            raise InputError(
                f"{names[k]!r} holds formulas that were saved without their results, the first in "
                f"line {line}. Open the workbook in a spreadsheet program and save it again."
            )


def _fill_merged_cells(
    frame: pd.DataFrame, names: dict[int, str], layout: SheetLayout, notes: list[str]
) -> None:
    downwards = [cell for cell in layout.merged if cell.top < cell.bottom]
    for k, name in names.items():
        merged = [cell for cell in downwards if cell.column == k and cell.top in frame.index]
        if not merged:
            continue
        cells = frame[name].astype(object)
        for _, top, bottom in sorted(merged, reverse=True):
            covered = cells.loc[top:bottom]
            cells.loc[top:bottom] = covered.mask(covered == "", cells[top])
        frame[name] = cells.astype("str")
        notes.append(f"{name!r} has merged cells, whose value was given to each of their rows.")


def _note_hidden_rows(frame: pd.DataFrame, layout: SheetLayout, notes: list[str]) -> None:
    rows_above = frame.index.searchsorted
    hidden = sum(rows_above(lines.stop) - rows_above(lines.start) for lines in layout.hidden)
    if hidden:
        notes.append(
            f"{hidden} of the sheet's {len(frame)} rows are hidden, by a filter or by hand. They "
            "were used; delete any that should not be."
        )


def _percentages(
    frame: pd.DataFrame,
    names: dict[int, str],
    layout: SheetLayout,
    request: Request,
    notes: list[str],
) -> list[str]:
    """Return the columns that show 0.6 as 60%. Where new units also have a plain 55, write 60%."""
    fractions = []
    for k, name in names.items():
        shown = frame.index.isin(layout.percent.get(k, ()))
        if not shown.any():
            continue
        numbers = pd.to_numeric(frame[name], errors="coerce")
        if request.for_new_units and (numbers[~shown].abs() > 1).any():
            percents = (100 * numbers).round(10).map(lambda number: number_text(number, "%"))
            frame[name] = frame[name].mask(shown, percents)
            continue
        fractions.append(name)
        plain_percents = ~shown & numbers.between(1, 100, inclusive="right").to_numpy(bool)
        if plain_percents.any():
            notes.append(
                Caution(
                    f"{name!r} has cells in percent, which hold 0.58 for 58%, but plain numbers "
                    f"above 1 in {where(numbers, plain_percents)}. Unless those are codes for "
                    "missing, put all the cells on one scale."
                )
            )
    return fractions


def _duration(cell: object) -> pd.Timedelta | None:
    """Return the length of time that a cell holds, or None if it holds something else.

    Past 24 hours, calamine gives an ods time as text, and one shown as h:mm as a date in 1900.
    """
    if isinstance(cell, str):
        return pd.Timedelta(cell) if _ISO_DURATION.fullmatch(cell) else None
    if isinstance(cell, datetime.timedelta):
        return pd.Timedelta(cell)
    if isinstance(cell, datetime.time):
        return pd.Timedelta(str(cell))
    if isinstance(cell, datetime.date) and cell.year == 1900 and cell.month < 3:
        return pd.Timestamp(cell) - pd.Timestamp("1899-12-31")
    return None


def _text(cell: object) -> str:
    text = str(cell)
    if not isinstance(cell, float):
        return text
    # The trailing zero keeps a true number from being taken for grouped thousands.
    if re.fullmatch(AMBIGUOUS, text):
        return f"{text}0"
    return text.removesuffix(".0")
