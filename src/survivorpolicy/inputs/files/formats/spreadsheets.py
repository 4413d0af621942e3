"""Spreadsheets: xlsx through openpyxl, which gives each cell's format, and the rest by calamine."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.decimals import AMBIGUOUS
from survivorpolicy.inputs.files.formats.header import (
    Header,
    below_headers,
    find_header,
    positions_of,
    read_body,
)
from survivorpolicy.inputs.files.formats.sheet_layout import SheetLayout, ods_layout, xlsx_layout
from survivorpolicy.inputs.files.formats.stray_rows import NumberedRow
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.limits import check_rows

_PADDED = re.compile(r'(?:"([^"]*)"|((?:\\.)*))(0+)')


def read_xlsx(path: Path, request: Request, notes: list[str]) -> RawTable:
    from openpyxl import load_workbook

    # Its warnings are of styles and extensions that it would lose on saving.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        with closing(load_workbook(file, read_only=True, data_only=True)) as book:
            titles = [sheet.title for sheet in book.worksheets]
            title, header = _table(titles, lambda name: _values(book[name]), request, notes)
            fractions: set[str] = set()
            rows = _formatted(book[title], header, request, fractions)
            frame = _sheet(rows, header, xlsx_layout(file, title), request, notes)
        return RawTable(frame, header.names, {}, "", sorted(fractions))


def read_other_workbook(path: Path, request: Request, notes: list[str], kind: str) -> RawTable:
    import python_calamine as calamine

    try:
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            worksheet = calamine.SheetTypeEnum.WorkSheet
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == worksheet]
            sheets = {name: book.get_sheet_by_name(name) for name in names}
    except calamine.PasswordError:
        raise InputError("It is protected by a password. Save a copy without one.") from None
    except calamine.CalamineError as error:
        raise ValueError(str(error)) from error

    def rows(name: str, most: int | None = 110) -> Iterator[NumberedRow]:
        for line, cells in enumerate(sheets[name].to_python(False, most), 1):
            yield line, [_text(cell) for cell in cells]

    title, header = _table(names, rows, request, notes)
    check_rows(sheets[title].height - 1)
    ranges = sheets[title].merged_cell_ranges or ()
    merged = [(left, top + 1, bottom + 1) for (top, left), (bottom, _) in ranges]
    layout = ods_layout(path, title) if kind == "ods" else SheetLayout(merged)
    return RawTable(_sheet(rows(title, None), header, layout, request, notes), header.names, {}, "")


def _table(
    titles: list[str],
    rows: Callable[[str], Iterator[NumberedRow]],
    request: Request,
    notes: list[str],
) -> tuple[str, Header]:
    headers = {title: find_header(rows(title), request.wanted) for title in titles}
    title = request.choose({title: header.names for title, header in headers.items()}, "sheet")
    return title, below_headers(headers[title], rows(title), notes)


def _sheet(
    rows: Iterator[NumberedRow],
    header: Header,
    layout: SheetLayout,
    request: Request,
    notes: list[str],
) -> pd.DataFrame:
    names = {k: header.names[k] for k in positions_of(request.wanted, header)}
    for line, k in layout.unsaved:
        if line > header.line and k in names:
            raise InputError(
                f"{names[k]!r} holds formulas that were saved without their results, the first in "
                f"line {line}. Open the workbook in a spreadsheet program and save it again."
            )
    frame = read_body(rows, header, request.wanted)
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
    return frame


def _values(sheet: Any) -> Iterator[NumberedRow]:
    # Some programs record a wrong size for the sheet, which would cut the table short.
    sheet.reset_dimensions()
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        yield line, [_text(cell) for cell in cells]


def _formatted(
    sheet: Any, header: Header, request: Request, fractions: set[str]
) -> Iterator[NumberedRow]:
    """Ids as the sheet shows them. Columns shown as percentages are added to `fractions`."""
    is_id = {k: request.is_id(header.names[k]) for k in positions_of(request.wanted, header)}
    for line, cells in enumerate(sheet.iter_rows(max_col=len(header.names)), 1):
        text = [_text(cell.value) for cell in cells]
        for k in is_id if line > header.line and cells else ():
            if not isinstance(cells[k].value, int | float):
                continue
            style = cells[k].number_format
            if is_id[k] and text[k].isdigit() and (padded := _PADDED.fullmatch(style)):
                prefix = padded[1] or (padded[2] or "").replace("\\", "")
                text[k] = prefix + text[k].zfill(len(padded[3]))
            elif "%" in re.sub(r'"[^"]*"|\\.', "", style):
                fractions.add(header.names[k])
        yield line, text


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    if not isinstance(cell, float):
        return text
    # The trailing zero keeps a true number from being taken for grouped thousands.
    return f"{text}0" if re.fullmatch(AMBIGUOUS, text) else text.removesuffix(".0")
