"""The header among rows of text, and the table below it without its empty rows."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.formats.stray_rows import (
    FIRST_ROWS,
    LAST_ROWS,
    NUMBER,
    NumberedRow,
    check_stray_rows,
)
from survivorpolicy.inputs.files.request import Request
from survivorpolicy.inputs.names import NotFoundError, plain

TITLE_ROWS = 100
# Few enough that the rows are freed before the garbage collector starts to scan them.
_CHUNK_ROWS = 256


class LineError(InputError):
    """The lines do not split into the header's columns."""


class Header(NamedTuple):
    """A row that may hold the names of the columns.

    Attributes:
        matches: How many of the wanted names it has.
        width: How many of its cells are filled.
        from_r: Whether R's write.table wrote the file.
    """

    matches: int
    width: int
    line: int
    names: list[str]
    from_r: bool = False


def find_header(rows: Iterable[NumberedRow], wanted: Sequence[str]) -> Header:
    """Return the first row that has most of the wanted names."""
    names = set(map(plain, wanted))
    candidates = []
    for line, cells in islice(rows, TITLE_ROWS):
        matches = len(names.intersection(map(plain, cells)))
        candidates.append(Header(matches, sum(map(bool, cells)), line, cells))
    if not candidates:
        return Header(0, 0, 0, [])
    best = max(candidates, key=lambda row: row.matches)
    if not best.matches:
        return _first_full_row(candidates)
    if best.width == 1 and best.names[0]:
        # A title may be the very name of the one column that is wanted.
        below = next((row for row in candidates if row.line > best.line and row.width > 1), best)
        if below.matches:
            return below
    return best


def _first_full_row(rows: list[Header]) -> Header:
    """Return the first row that is about as wide as the table."""
    half = max(row.width for row in rows) / 2
    wide = [row for row in rows if row.width > half]
    # A row of numbers is no header, though notes beside the table may make it the widest.
    above_numbers = list(takewhile(lambda row: not _is_mostly_numbers(row), wide))
    rows = above_numbers or rows
    widest = max(row.width for row in rows)
    # A column of row numbers has no name.
    fewest_names = widest - 1 if widest > 1 else widest
    return next(row for row in rows if row.width >= fewest_names and len(row.names) >= widest)


def _is_mostly_numbers(row: Header) -> bool:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in row.names) > row.width / 2


def below_headers(header: Header, rows: Iterable[NumberedRow], notes: list[str]) -> Header:
    """Return the header with its line moved past the two further rows that Qualtrics writes."""
    below = ((line, cells) for line, cells in rows if line > header.line)
    for line, cells in islice(below, 2):
        if any(cell.startswith('{"ImportId"') for cell in cells):
            notes.append(f"The Qualtrics header rows down to line {line} were skipped.")
            return header._replace(line=line)
    return header


def columns_to_read(request: Request, header: Header) -> dict[int, str]:
    """Return the name of each column that is wanted, by its position."""
    if header.width == 0:
        raise NotFoundError("It is empty.")
    names = request.names_in(header.names)
    return {k: header.names[k] for k in sorted(map(header.names.index, names))}


def read_body(rows: Iterable[NumberedRow], header: Header, names: dict[int, str]) -> pd.DataFrame:
    """Return the columns in `names` as trimmed text, indexed by line."""
    remaining = body(rows, header)
    first: list[NumberedRow] = []
    last: deque[NumberedRow] = deque(maxlen=LAST_ROWS)
    lines: list[int] = []
    pieces: dict[int, list[pa.Array]] = {k: [] for k in names}
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        first.extend(chunk[: FIRST_ROWS - len(first)])
        last.extend(chunk[-LAST_ROWS:])
        lines.extend(line for line, _ in chunk)
        for k, column in pieces.items():
            column.append(pa.array([cells[k] for _, cells in chunk], pa.large_string()))
    if not lines:
        raise InputError("It has a header but no rows.")
    check_stray_rows(first, list(last))
    index = pd.Index(lines, name="line")
    columns = {}
    for k, name in names.items():
        columns[name] = pd.Series(pa.concat_arrays(pieces.pop(k)), index, "str").str.strip()
    return pd.DataFrame(columns)


def body(rows: Iterable[NumberedRow], header: Header) -> Iterator[NumberedRow]:
    """Yield the rows below the header that are not empty."""
    fields = len(header.names)
    last_named = max((k for k, name in enumerate(header.names, 1) if name), default=0)
    for line, cells in rows:
        if line <= header.line or not is_filled(cells):
            continue
        too_long = len(cells) > fields and is_filled(cells[fields:])
        if too_long or len(cells) < last_named:
            raise LineError(
                f"Line {line} has {len(cells)} fields where the header (line {header.line}) has "
                f"{last_named}. The file may be cut short, end in a footnote, or hold its "
                "separator in an unquoted value. Correct or remove that line."
            )
        yield line, cells


def is_filled(cells: list[str]) -> bool:
    """Return whether any cell holds more than spaces."""
    return any(map(str.strip, cells))
