"""Rows of a sheet or text file that are not units: more headers, totals and footnotes."""

import re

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
_WORD = re.compile(r"[^\W\d_]{2}")
_UNIT = re.compile(r"(?!NA$|N/A$)[^.].*")
_NOTE = re.compile(r"[*†‡#].*|\w+:\s.*|(\S+\s+){3}.*", re.DOTALL)


def check_stray_rows(first: list[NumberedRow], last: list[NumberedRow]) -> None:
    rows = dict(first + last)
    for line, cells in rows.items():
        filled = [(k, cell.strip()) for k, cell in enumerate(cells) if cell.strip()]
        k, label = filled[0]
        rest = [cell for _, cell in filled[1:]]
        subtotal = _SUBTOTAL.fullmatch(label) and len(filled) < len(cells)
        if not (subtotal or line >= last[0][0] or line == first[0][0]) or len(rows) < 3:
            continue
        column = [row[k].strip() for other, row in rows.items() if other != line and k < len(row)]
        # A lone "Total" among the kinds of operation is a level; among ids or numbers it is not.
        alone = label not in column and (len(filled) < len(cells) or _mostly_distinct(column))
        if (
            (subtotal or (_TOTAL.fullmatch(label) and alone and len(rows) > 10))
            and rest
            and not _has_words(rest)
        ):
            raise _not_a_unit(line, f"a totals row ({label[:40]!r})")
        apart = line - 1 not in rows and " " in label
        is_note = not rest and len(cells) > 2 and (apart or _NOTE.fullmatch(label))
        if (
            is_note
            and alone
            and line != first[0][0]
            and np.mean([bool(_NOTE.fullmatch(cell)) for cell in column]) < 0.5
        ):
            raise _not_a_unit(line, f"a footnote ({label[:40]!r})")
    _check_second_header(first)


def check_sums(frame: pd.DataFrame) -> None:
    """A totals row without a label still holds the sums of the rows above it."""
    if len(frame) < 20:
        return
    for name, values in frame.select_dtypes(float).items():
        above, end = values.to_numpy()[:-1], values.iloc[-1]
        if not 0 < end < np.inf or (above > end / 2).any() or (above < 0).any():
            continue
        if np.count_nonzero(above > 0) >= 10 and np.isclose(np.nansum(above), end, 1e-9, 0):
            raise _not_a_unit(frame.index[-1], f"a totals row (it has the sum of {name!r})")


def _check_second_header(first: list[NumberedRow]) -> None:
    (line, top), below = first[0], [cells for _, cells in first[1:50]]
    if len(below) < 10:
        return
    numeric = [
        top[k].strip()
        for k, cells in enumerate(zip(*below, strict=False))
        if k < len(top) and all(re.fullmatch(r"\s*[+-]?[\d.,]+\s*", cell) for cell in cells)
    ]
    words = {cell for cell in numeric if _WORD.search(cell) and len(cell) > 4}
    no_numbers = not any(re.fullmatch(r"[+-]?[\d.,]+", cell) for cell in numeric)
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in numeric) >= 2 and not top[0].strip()
    if no_numbers and (len(words) >= 2 or units):
        raise _not_a_unit(line, f"a second header row ({max(numeric, key=len)[:40]!r})")


def _has_words(cells: list[str]) -> bool:
    return any(_WORD.search(cell) and cell.upper() not in ("NA", "NAN") for cell in cells)


def _mostly_distinct(cells: list[str]) -> bool:
    return len(set(cells)) > len(cells) / 2 or not _has_words(cells)


def _not_a_unit(line: int, what: str) -> InputError:
    return InputError(f"Line {line} looks like {what}, not a unit. Remove it from the file.")
