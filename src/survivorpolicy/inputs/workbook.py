"""Excel workbooks."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.decimals import AMBIGUOUS
from survivorpolicy.inputs.grid import NumberedRow, find_header, read_grid
from survivorpolicy.inputs.names import plain
from survivorpolicy.notes import listing, option


def read_workbook(path: Path, wanted: Sequence[str], sheet: str | None) -> pd.DataFrame:
    """The wanted columns as text, from the named sheet or the only one that has them."""
    from openpyxl import load_workbook

    with (
        path.open("rb") as file,
        closing(load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        sheets = [s for s in book.worksheets if sheet is None or plain(s.title) == plain(sheet)]
        if not sheets:
            raise InputError(
                f"No sheet is called {sheet!r}. There are: {listing(book.sheetnames)}."
            )
        headers = {s: find_header(_rows(s), wanted) for s in sheets}
        best = max(sheets, key=lambda s: headers[s][:2])
        complete = [s.title for s in sheets if headers[s].matches == len(set(map(plain, wanted)))]
        if len(complete) > 1:
            raise InputError(
                f"The sheets {listing(complete)} all have these columns. Choose one with "
                f"{option('sheet')}."
            )
        header = headers[best]
        return read_grid(_rows(best, len(header.names)), header, wanted)


def _rows(sheet: Any, width: int | None = None) -> Iterator[NumberedRow]:
    # Some programs record a wrong size for the sheet, which would cut the table short.
    sheet.reset_dimensions()
    for line, cells in enumerate(sheet.iter_rows(max_col=width, values_only=True), 1):
        yield line, [_text(cell) for cell in cells]


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    # The trailing zero keeps a true number from being taken for grouped thousands.
    return f"{text}0" if isinstance(cell, float) and re.fullmatch(AMBIGUOUS, text) else text
