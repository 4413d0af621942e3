"""Rows of a sheet or text file that are not units: more headers, totals and footnotes."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError

NumberedRow = tuple[int, list[str]]

FIRST_ROWS = 1000
LAST_ROWS = 6

_TOTAL = re.compile(
    r"((grand |overall )?total(s|e|es|t)?|sum(me|ma)?|gesamt\w*|totaal|mean|average|median"
    r"|mittelwert|moyenne|sd|count)\W*(\(.*\))?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"sub.?totals?\b.*|grand total\W*", re.IGNORECASE)
NUMBER = re.compile(r"[+-]?[\d.,]+")
_WORD = re.compile(r"[^\W\d_]{2}")
_UNIT = re.compile(r"(?!NA$|N/A$)[^.].*")
_NOTE = re.compile(r"[*†‡#].*|\w+:\s.*|(\S+\s+){3}.*", re.DOTALL)


def check_stray_rows(first: list[NumberedRow], last: list[NumberedRow]) -> None:
    """Raise an error if one of a table's first or last rows is no unit."""
    rows = dict(first + last)
    if len(rows) < 3:
        return
    first_line, _ = first[0]
    start_of_end, _ = last[0]
    for line, cells in rows.items():
        row = _Row.of(cells)
        at_an_end = line == first_line or line >= start_of_end
        if not (at_an_end or row.is_subtotal):
            continue
        column = [
            other[row.position].strip()
            for other_line, other in rows.items()
            if other_line != line and row.position < len(other)
        ]
        if _is_totals_row(row, column, len(rows)):
            raise _not_a_unit(line, f"a totals row ({row.label[:40]!r})")
        if line != first_line and _is_footnote(row, column, after_gap=line - 1 not in rows):
            raise _not_a_unit(line, f"a footnote ({row.label[:40]!r})")
    _check_second_header(first)


class _Row(NamedTuple):
    """A row's first filled cell, `label`, its position, and the `rest` of its filled cells."""

    position: int
    label: str
    rest: list[str]
    width: int

    @classmethod
    def of(cls, cells: list[str]) -> "_Row":
        trimmed = [cell.strip() for cell in cells]
        label, *rest = filter(None, trimmed)
        return cls(trimmed.index(label), label, rest, len(cells))

    @property
    def has_empty_cells(self) -> bool:
        return 1 + len(self.rest) < self.width

    @property
    def is_subtotal(self) -> bool:
        return bool(_SUBTOTAL.fullmatch(self.label)) and self.has_empty_cells

    def stands_out_from(self, column: list[str]) -> bool:
        """A lone "Total" among kinds of operation is a level; among ids or numbers it is not."""
        return self.label not in column and (self.has_empty_cells or _mostly_distinct(column))


def _is_totals_row(row: _Row, column: list[str], rows: int) -> bool:
    if not row.rest or _has_words(row.rest):
        return False
    if row.is_subtotal:
        return True
    return bool(_TOTAL.fullmatch(row.label)) and rows > 10 and row.stands_out_from(column)


def _is_footnote(row: _Row, column: list[str], after_gap: bool) -> bool:
    if row.rest or row.width <= 2 or not row.stands_out_from(column):
        return False
    reads_as_note = (after_gap and " " in row.label) or bool(_NOTE.fullmatch(row.label))
    notes_in_column = sum(bool(_NOTE.fullmatch(cell)) for cell in column)
    return reads_as_note and notes_in_column < len(column) / 2


def check_sums(frame: pd.DataFrame) -> None:
    """A totals row without a label still holds the sums of the rows above it."""
    if len(frame) < 20:
        return
    for name, values in frame.select_dtypes(float).items():
        above = values.to_numpy()[:-1]
        end = values.iloc[-1]
        if not 0 < end < np.inf or (above > end / 2).any() or (above < 0).any():
            continue
        is_sum = np.isclose(np.nansum(above), end, rtol=1e-9, atol=0)
        if is_sum and np.count_nonzero(above > 0) >= 10:
            raise _not_a_unit(frame.index[-1], f"a totals row (it has the sum of {name!r})")


def _check_second_header(first: list[NumberedRow]) -> None:
    """A first row with words or units above the columns of numbers is a second header."""
    line, top = first[0]
    below = [cells for _, cells in first[1:50]]
    if len(below) < 10:
        return
    above_numbers = []
    for heading, column in zip(top, zip(*below, strict=False), strict=False):
        if all(NUMBER.fullmatch(cell.strip()) for cell in column):
            above_numbers.append(heading.strip())
    if any(NUMBER.fullmatch(cell) for cell in above_numbers):
        return
    words = {cell for cell in above_numbers if _WORD.search(cell) and len(cell) > 4}
    units = [cell for cell in above_numbers if _UNIT.fullmatch(cell)]
    starts_empty = not top[0].strip()
    if len(words) >= 2 or (len(units) >= 2 and starts_empty):
        raise _not_a_unit(line, f"a second header row ({max(above_numbers, key=len)[:40]!r})")


def _has_words(cells: list[str]) -> bool:
    return any(_WORD.search(cell) and cell.upper() not in ("NA", "NAN") for cell in cells)


def _mostly_distinct(cells: list[str]) -> bool:
    return len(set(cells)) > len(cells) / 2 or not _has_words(cells)


def _not_a_unit(line: int, what: str) -> InputError:
    return InputError(f"Line {line} looks like {what}, not a unit. Remove it from the file.")
