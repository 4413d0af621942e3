"""CSV and TSV files with the separators and headers that people's programs write."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.formats.delimited_fast import read_regular
from survivorpolicy.inputs.files.formats.encodings import TextFile, open_text
from survivorpolicy.inputs.files.formats.header import (
    TITLE_ROWS,
    Header,
    LineError,
    below_headers,
    body,
    find_header,
    positions_of,
    read_body,
)
from survivorpolicy.inputs.files.formats.stray_rows import FIRST_ROWS, NumberedRow
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.names import plain

_SEPARATORS = ",;\t|"


def read_delimited(path: Path, request: Request, notes: list[str]) -> RawTable:
    text = open_text(path, request.encoding, notes)
    try:
        separator, header = _layout(text, request)
        # A wrong name is pointed out before any fault in the rows.
        positions_of(request.wanted, header)
        header = below_headers(header, _rows(text, separator, strict=False), notes)
        header = _with_row_names(text, separator, header, notes)
        try:
            first = list(islice(body(_rows(text, separator, header=header), header), FIRST_ROWS))
            if found := read_regular(text, separator, header, first, request):
                return found
            frame = read_body(_rows(text, separator, header=header), header, request.wanted)
        except LineError as error:
            rows = _despite_stray_quotes(text, separator, header, request, error)
            frame = read_body(rows, header, request.wanted)
        return RawTable(frame, header.names, {}, separator)
    except InputError as error:
        raise type(error)(" ".join([str(error), *notes])) from None


def _layout(text: TextFile, request: Request) -> tuple[str, Header]:
    headers = {
        separator: find_header(_rows(text, separator, strict=False), request.wanted)
        for separator in _SEPARATORS
    }
    separator = max(headers, key=lambda separator: headers[separator][:2])
    usual = headers[separator]
    if usual.matches == len(set(map(plain, request.wanted))):
        return separator, usual
    # Failing those, it is whichever mark splits a line into the names.
    start = "".join(islice(_lines(text), TITLE_ROWS))
    marks = sorted(set(re.findall(r"""[^\w\r\n"'.()\-,;\t|]""", start)))
    for mark in marks:
        header = find_header(_rows(text, mark, strict=False), request.wanted)
        unsplit = not set(_SEPARATORS) & set("".join(header.names))
        if header.matches > headers[separator].matches and (
            usual.width <= 1 or (not usual.matches and (header.matches > 1 or unsplit))
        ):
            separator, headers[mark] = mark, header._replace(from_r=mark == " ")
    return separator, headers[separator]


def _with_row_names(text: TextFile, separator: str, header: Header, notes: list[str]) -> Header:
    """R's write.table gives the column of row names no heading."""
    as_r = _rows(text, separator, strict=False, header=header._replace(from_r=True))
    rows = (row for row in as_r if row[0] > header.line and row[1])
    first = [cells for _, cells in islice(rows, FIRST_ROWS)]
    if not first or any(len(cells) != len(header.names) + 1 for cells in first):
        return header
    names = [cells[0] for cells in first]
    if len(set(names)) < len(names) or not any(cells[-1].strip() for cells in first):
        return header
    # An unquoted decimal comma in every row would also make each row one field too long.
    quoted = next(islice(_lines(text), header.line, None)).startswith('"')
    if separator == "," and not (quoted and all(map(str.isdigit, names))):
        return header
    notes.append(
        f"In {text.path.name} each row has one field more than the header. The first was taken "
        "for R's row names."
    )
    return header._replace(names=["", *header.names], from_r=True)


def _lines(text: TextFile) -> Iterator[str]:
    with text.path.open(encoding=text.encoding, newline="") as file:
        if file.read(1) != "\ufeff":
            file.seek(0)
        # DOS programs end a file with Ctrl-Z.
        yield from (line.rstrip("\x1a") for line in file)


def _rows(
    text: TextFile, separator: str, strict: bool = True, header: Header | None = None
) -> Iterator[NumberedRow]:
    lines = _lines(text)
    if header and header.from_r:
        # R writes a quotation mark within text as \".
        lines = (line.replace('\\"', '""') for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for cells in reader:
            if strict and header and reader.line_num > start > header.line:
                _check_line_breaks(cells, start, reader.line_num, separator, header)
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise LineError(
                f"Line {start} cannot be read ({error}). Check its quotation marks."
            ) from None


def _despite_stray_quotes(
    text: TextFile, separator: str, header: Header, request: Request, error: LineError
) -> Iterator[NumberedRow]:
    """Each line as one row, if it is a full one and its stray marks are in unused columns."""
    used, full = positions_of(request.wanted, header), len(header.names)
    for number, line in islice(enumerate(_lines(text), 1), header.line, None):
        try:
            cells = next(
                csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True), []
            )
        except csv.Error:
            cells = []
        if len(cells) != full and line.strip():
            cells = line.rstrip("\r\n").split(separator)
            cells = [re.sub(r'^ *"([^"]*)"$', r"\1", cell) for cell in cells]
            if len(cells) != full or any('"' in cells[k] for k in used):
                raise error
            # In any but a file of tabs, these two marks enclose a separator.
            if separator != "\t" and sum(cell.count('"') % 2 for cell in cells) > 1:
                raise error
        yield number, cells


def _check_line_breaks(
    cells: list[str], start: int, stop: int, separator: str, header: Header
) -> None:
    """A quoted note may run over several lines, but not over lines that are whole rows."""
    widths = [line.count(separator) + 1 for line in separator.join(cells).splitlines() if line]
    full = len(header.names)
    mostly_whole = sum(width >= full for width in widths) >= 0.9 * len(widths)
    # Prose has spaces, and may have one comma in each line.
    telling = separator == "\t" or (full > 2 and separator != " ")
    if telling and mostly_whole and widths.count(full) >= 2:
        raise LineError(
            f"A quotation mark in line {start} is not closed until line {stop}, which would "
            "make one row of all the lines between. Remove or double those quotation marks."
        )
