"""The table within rows of text, below any title and without its empty rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.table.names import plain, position

NumberedRow = tuple[int, list[str]]

_TITLE_ROWS = 100
_CHUNK_ROWS = 20_000


class Header(NamedTuple):
    """Compares by how many of the wanted names it has, then by its width."""

    matches: int
    width: int
    line: int
    names: list[str]


def find_header(rows: Iterable[NumberedRow], wanted: Sequence[str]) -> Header:
    names = set(map(plain, wanted))
    candidates = (
        Header(len(names.intersection(map(plain, cells))), sum(map(bool, cells)), line, cells)
        for line, cells in islice(rows, _TITLE_ROWS)
    )
    return max(candidates, key=lambda header: header[:2], default=Header(0, 0, 0, []))


def read_grid(rows: Iterable[NumberedRow], header: Header, wanted: Sequence[str]) -> pd.DataFrame:
    """The wanted columns as trimmed text, indexed by line."""
    if header.width == 0:
        raise InputError("It is empty.")
    positions = sorted({position(name, header.names) for name in wanted})
    body = _body(rows, header)
    chunks = []
    while chunk := list(islice(body, _CHUNK_ROWS)):
        columns = {header.names[k]: [cells[k].strip() for _, cells in chunk] for k in positions}
        lines = pd.Index([line for line, _ in chunk], name="line")
        chunks.append(pd.DataFrame(columns, index=lines, dtype="str"))
    if not chunks:
        raise InputError("It has a header but no rows.")
    return pd.concat(chunks)


def _body(rows: Iterable[NumberedRow], header: Header) -> Iterator[NumberedRow]:
    full = len(header.names)
    named = max(k for k, name in enumerate(header.names, 1) if name)
    for line, cells in rows:
        if line <= header.line or not any(map(str.strip, cells)):
            continue
        if len(cells) < named or any(map(str.strip, cells[full:])):
            raise InputError(
                f"Line {line} has {len(cells)} fields where the header (line {header.line}) has "
                f"{named}. The file may be cut short, end in a footnote, or hold its separator "
                "in an unquoted value. Correct or remove that line."
            )
        yield line, cells
