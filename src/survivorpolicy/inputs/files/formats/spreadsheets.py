"""A workbook's sheet as a table. xls, xlsb and ods are read through calamine."""

import datetime
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.cells import number_text
from survivorpolicy.inputs.files.decimals import AMBIGUOUS
from survivorpolicy.inputs.files.formats.header import (
    TITLE_ROWS,
    below_headers,
    find_header,
    positions_of,
    read_body,
)
from survivorpolicy.inputs.files.formats.kinds import has_password
from survivorpolicy.inputs.files.formats.sheet_layout import SheetLayout, add_ods_layout
from survivorpolicy.inputs.files.formats.stray_rows import NumberedRow
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.limits import check_rows

_ISO_DURATION = re.compile(r"-?PT\d{1,6}H\d\dM\d\d(\.\d+)?S")
# A sheet's values by line, from its title, a layout to fill and the columns that are ids.
Rows = Callable[[str, SheetLayout, Collection[int]], Iterator[tuple[int, list[Any]]]]


def read_workbook(path: Path, kind: str, request: Request, notes: list[str]) -> RawTable:
    if kind != "xlsx":
        return _table(*_by_calamine(path, kind), request, notes)
    from survivorpolicy.inputs.files.formats.xlsx import Workbook

    with ZipFile(path) as archive:
        book = Workbook(archive, notes)
        return _table(book.sheets, book.rows, request, notes)


def _by_calamine(path: Path, kind: str) -> tuple[Iterable[str], Rows]:
    import python_calamine as calamine

    try:
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            worksheet = calamine.SheetTypeEnum.WorkSheet
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == worksheet]
            sheets = {name: book.get_sheet_by_name(name) for name in names}
    except calamine.CalamineError as error:
        # It names a password only if a suffix tells it the format. A locked xlsx begins as an xls.
        for suffix in (kind, "xlsx"):
            with TemporaryDirectory() as folder, suppress(calamine.CalamineError):
                try:
                    calamine.load_workbook(shutil.copy(path, f"{folder}/book.{suffix}")).close()
                except calamine.PasswordError:
                    raise has_password() from None
        raise ValueError(str(error)) from error

    def rows(title: str, layout: SheetLayout, _: Collection[int]) -> Iterator[tuple[int, Any]]:
        # The search for the header needs no more than these.
        yield from enumerate(first := sheets[title].to_python(False, 2 * TITLE_ROWS), 1)
        check_rows(sheets[title].height - 1)
        yield from enumerate(sheets[title].to_python(False)[len(first) :], len(first) + 1)
        if kind == "ods":
            add_ods_layout(path, title, layout)
        for (top, left), (bottom, _right) in sheets[title].merged_cell_ranges or ():
            layout.merged.append((left, top + 1, bottom + 1))

    return names, rows


def _table(titles: Iterable[str], rows: Rows, request: Request, notes: list[str]) -> RawTable:
    def top(title: str) -> Iterator[NumberedRow]:
        return ((line, list(map(_text, cells))) for line, cells in rows(title, SheetLayout(), ()))

    headers = {title: find_header(top(title), request.wanted) for title in titles}
    title = request.choose({title: header.names for title, header in headers.items()}, "sheet")
    header, layout = below_headers(headers[title], top(title), notes), SheetLayout()
    names = {k: header.names[k] for k in positions_of(request.wanted, header)}
    ids, width = [k for k in names if request.is_id(names[k])], len(header.names)
    times: set[str] = set()

    def body() -> Iterator[NumberedRow]:
        for line, cells in rows(title, layout, ids):
            cells = [*cells, *[None] * (width - len(cells))][:width]
            for k in names if line > header.line else ():
                if (duration := _duration(cells[k])) is not None:
                    cells[k] = duration.total_seconds()
                    times.add(names[k])
            yield line, list(map(_text, cells))
        for line, k in layout.unsaved:
            if line > header.line and k in names:
                raise InputError(
                    f"{names[k]!r} holds formulas that were saved without their results, the "
                    f"first in line {line}. Open the workbook in a spreadsheet program and save "
                    "it again."
                )

    frame = read_body(body(), header, request.wanted)
    _fill_and_note(frame, names, layout, notes)
    fractions = []
    for k, name in names.items():
        if (shown := frame.index.isin(layout.percent.get(k, ()))).any():
            numbers = pd.to_numeric(frame[name], errors="coerce")
            if request.for_new_units and (numbers[~shown].abs() > 1).any():
                # Beside a plain 55, the cell that shows 60% is on the same scale.
                percents = (100 * numbers).round(10).map(lambda x: number_text(x, "%"))
                frame[name] = frame[name].mask(shown, percents)
            else:
                fractions.append(name)
    return RawTable(frame, header.names, {}, "", fractions, list(times), has_sheets=True)


def _fill_and_note(
    frame: pd.DataFrame, names: dict[int, str], layout: SheetLayout, notes: list[str]
) -> None:
    """Merged cells and hidden rows."""
    for k, name in names.items():
        spans = [(a, b) for j, a, b in layout.merged if j == k and a < b and a in frame.index]
        if spans:
            cells = frame[name].astype(object)
            for top, bottom in sorted(spans, reverse=True):
                covered = cells.loc[top:bottom]
                cells.loc[top:bottom] = covered.mask(covered == "", cells[top])
            frame[name] = cells.astype("str")
            notes.append(f"{name!r} has merged cells, whose value was given to each of their rows.")
    shown = frame.index.searchsorted
    if hidden := sum(shown(lines.stop) - shown(lines.start) for lines in layout.hidden):
        notes.append(
            f"{hidden} of the sheet's {len(frame)} rows are hidden, by a filter or by hand. They "
            "were used; delete any that should not be."
        )


def _duration(cell: object) -> pd.Timedelta | None:
    """Past 24 hours, the libraries give an ods time as text, and one shown as h:mm as a date."""
    if isinstance(cell, str):
        return pd.Timedelta(cell) if _ISO_DURATION.fullmatch(cell) else None
    if isinstance(cell, datetime.time | datetime.timedelta):
        return pd.Timedelta(cell if isinstance(cell, datetime.timedelta) else str(cell))
    if isinstance(cell, datetime.date) and cell.year == 1900 and cell.month < 3:
        return pd.Timestamp(cell) - pd.Timestamp("1899-12-31")
    return None


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    if not isinstance(cell, float):
        return text
    # The trailing zero keeps a true number from being taken for grouped thousands.
    return f"{text}0" if re.fullmatch(AMBIGUOUS, text) else text.removesuffix(".0")
