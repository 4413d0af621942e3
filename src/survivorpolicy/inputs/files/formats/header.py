"""The header among rows of text, and the table below it without its empty rows."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.formats.stray_rows import (
    FIRST_ROWS,
    LAST_ROWS,
    NumberedRow,
    check_stray_rows,
)
from survivorpolicy.inputs.names import NotFoundError, plain, position

TITLE_ROWS = 100
# Few enough that the rows are freed before the garbage collector starts to scan them.
_CHUNK_ROWS = 256


class LineError(InputError):
    """The lines do not split into the header's columns."""


class Header(NamedTuple):
    """`matches` counts its wanted names. `from_r` says that R's write.table wrote the file."""

    matches: int
    width: int
    line: int
    names: list[str]
    from_r: bool = False


def find_header(rows: Iterable[NumberedRow], wanted: Sequence[str]) -> Header:
    """The first row that has most of the wanted names."""
    names = set(map(plain, wanted))
    top = [
        Header(len(names.intersection(map(plain, cells))), sum(map(bool, cells)), line, cells)
        for line, cells in islice(rows, TITLE_ROWS)
    ]
    if not top:
        return Header(0, 0, 0, [])
    first = max(top, key=lambda header: header.matches)
    if not first.matches:
        # With no name to go by, it is the first full row. A column of row numbers has no name.
        widest = max(header.width for header in top)
        return next(
            h for h in top if h.width >= max(widest - 1, min(widest, 1)) and len(h.names) >= widest
        )
    if first.width == 1 and first.names[0]:
        # A title may be the very name of the one column that is wanted.
        below = next((h for h in top if h.line > first.line and h.width > 1), first)
        return below if below.matches else first
    return first


def below_headers(header: Header, rows: Iterable[NumberedRow], notes: list[str]) -> Header:
    """Qualtrics puts each question's text and its import id below the names."""
    for line, cells in islice((row for row in rows if row[0] > header.line), 2):
        if any(cell.startswith('{"ImportId"') for cell in cells):
            notes.append(f"The Qualtrics header rows down to line {line} were skipped.")
            return header._replace(line=line)
    return header


def positions_of(wanted: Sequence[str], header: Header) -> list[int]:
    if header.width == 0:
        raise NotFoundError("It is empty.")
    return sorted({position(name, header.names) for name in wanted})


def read_body(rows: Iterable[NumberedRow], header: Header, wanted: Sequence[str]) -> pd.DataFrame:
    """The wanted columns as trimmed text, indexed by line."""
    positions = positions_of(wanted, header)
    remaining = body(rows, header)
    first: list[NumberedRow] = []
    last: deque[NumberedRow] = deque(maxlen=LAST_ROWS)
    lines: list[int] = []
    pieces: dict[int, list[pa.Array]] = {k: [] for k in positions}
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
    return pd.DataFrame(
        {
            header.names[k]: pd.Series(pa.concat_arrays(pieces.pop(k)), index, "str").str.strip()
            for k in positions
        }
    )


def body(rows: Iterable[NumberedRow], header: Header) -> Iterator[NumberedRow]:
    """The rows below the header that are not empty."""
    full = len(header.names)
    named = max((k for k, name in enumerate(header.names, 1) if name), default=0)
    for line, cells in rows:
        if line <= header.line or not any(map(str.strip, cells)):
            continue
        if len(cells) < named or (len(cells) > full and any(map(str.strip, cells[full:]))):
            raise LineError(
                f"Line {line} has {len(cells)} fields where the header (line {header.line}) has "
                f"{named}. The file may be cut short, end in a footnote, or hold its separator "
                "in an unquoted value. Correct or remove that line."
            )
        yield line, cells
