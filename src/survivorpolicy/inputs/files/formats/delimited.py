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
    columns_to_read,
    find_header,
    read_body,
)
from survivorpolicy.inputs.files.formats.stray_rows import FIRST_ROWS, NumberedRow
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.names import plain

_SEPARATORS = ",;\t|"
_OTHER_MARK = re.compile(r"""[^\w\r\n"'.()\-,;\t|]""")

# R's write.table quotes the names, and puts spaces between them.
_NAMES_FROM_R = re.compile(r'"[^"]*"( "[^"]*")+\s*')


def read_delimited(path: Path, request: Request, notes: list[str]) -> RawTable:
    """Return the wanted columns of a text file. An error also gives the guesses made so far."""
    text = open_text(path, request.encoding, notes)
    try:
        separator, header = _layout(text, request)
        # A wrong name is pointed out before any fault in the rows.
        columns_to_read(request, header)
        header = below_headers(header, _rows(text, separator, strict=False), notes)
        header = _with_row_names(text, separator, header, notes)
        return _table(text, separator, header, request)
    except InputError as error:
        raise type(error)(" ".join([str(error), *notes])) from None


def _table(text: TextFile, separator: str, header: Header, request: Request) -> RawTable:
    """Return the table by the fastest way that can read it."""
    names = columns_to_read(request, header)
    try:
        first = list(islice(body(_rows(text, separator, header=header), header), FIRST_ROWS))
        regular = read_regular(text, separator, header, first, request)
        if regular is not None:
            return regular
        frame = read_body(_rows(text, separator, header=header), header, names)
    except LineError as error:
        rows = _despite_stray_quotes(text, separator, header, list(names), error)
        frame = read_body(rows, header, names)
    return RawTable(frame, header.names, {}, separator)


def _layout(text: TextFile, request: Request) -> tuple[str, Header]:
    """Return the separator that splits a line into most of the wanted names, and that line."""

    def header_by(mark: str) -> Header:
        return find_header(_rows(text, mark, strict=False), request.wanted)

    if not request.wanted and _NAMES_FROM_R.fullmatch(next(_lines(text), "")):
        return " ", header_by(" ")._replace(from_r=True)
    headers = {separator: header_by(separator) for separator in _SEPARATORS}
    separator = max(headers, key=lambda mark: (headers[mark].matches, headers[mark].width))
    if separator == "," and not request.wanted:
        # Decimal commas split the rows too, but not the header above them.
        for mark, header in headers.items():
            if header.width > 1 and header.line < headers[separator].line:
                separator = mark
    usual = headers[separator]
    if usual.matches == len(set(map(plain, request.wanted))):
        return separator, usual
    # Failing those, it is whichever mark splits a line into the names.
    best = usual
    start = "".join(islice(_lines(text), TITLE_ROWS))
    for mark in sorted(set(_OTHER_MARK.findall(start))):
        header = header_by(mark)
        if header.matches > best.matches and _is_credible(header, usual):
            separator = mark
            best = header._replace(from_r=mark == " ")
    return separator, best


def _is_credible(header: Header, usual: Header) -> bool:
    """Return whether an unusual mark separates columns, and not the words of one column's name."""
    if usual.width <= 1:
        return True
    if usual.matches:
        return False
    has_usual_separator = any(mark in name for name in header.names for mark in _SEPARATORS)
    return header.matches > 1 or not has_usual_separator


def _with_row_names(text: TextFile, separator: str, header: Header, notes: list[str]) -> Header:
    """Return the header, with an empty name first if R's write.table gave its row names none."""
    as_r = _rows(text, separator, strict=False, header=header._replace(from_r=True))
    below = (cells for line, cells in as_r if line > header.line and cells)
    first = list(islice(below, FIRST_ROWS))
    if not first or any(len(cells) != len(header.names) + 1 for cells in first):
        return header
    row_names = [cells[0] for cells in first]
    ends_in_separator = not any(cells[-1].strip() for cells in first)
    if ends_in_separator or len(set(row_names)) < len(row_names):
        return header
    # An unquoted decimal comma in every row would also make each row one field too long.
    first_line = next(islice(_lines(text), header.line, None))
    quoted_numbers = first_line.startswith('"') and all(map(str.isdigit, row_names))
    if separator == "," and not quoted_numbers:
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
    """Yield each row with the line on which it starts. Unless `strict`, a fault ends the rows."""
    lines = _lines(text)
    if header and header.from_r:
        # R writes a quotation mark within text as \".
        lines = (line.replace('\\"', '""') for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for cells in reader:
            spans_lines = reader.line_num > start
            if spans_lines and strict and header and start > header.line:
                _check_line_breaks(cells, start, reader.line_num, separator, header)
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise LineError(
                f"Line {start} cannot be read ({error}). Check its quotation marks."
            ) from None


def _despite_stray_quotes(
    text: TextFile, separator: str, header: Header, used: list[int], error: LineError
) -> Iterator[NumberedRow]:
    """Yield each line as one row. Raise `error` unless all stray marks are in unused columns."""
    fields = len(header.names)
    for number, line in islice(enumerate(_lines(text), 1), header.line, None):
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader, [])
        except csv.Error:
            cells = []
        if len(cells) != fields and line.strip():
            cells = line.rstrip("\r\n").split(separator)
            cells = [re.sub(r'^ *"([^"]*)"$', r"\1", cell) for cell in cells]
            if len(cells) != fields or any('"' in cells[k] for k in used):
                raise error
            # In any but a file of tabs, two such marks enclose a separator.
            unpaired = sum(cell.count('"') % 2 for cell in cells)
            if separator != "\t" and unpaired > 1:
                raise error
        yield number, cells


def _check_line_breaks(
    cells: list[str], start: int, stop: int, separator: str, header: Header
) -> None:
    """A quoted note may run over several lines, but not over lines that are whole rows."""
    widths = [line.count(separator) + 1 for line in separator.join(cells).splitlines() if line]
    fields = len(header.names)
    mostly_whole = sum(width >= fields for width in widths) >= 0.9 * len(widths)
    # Prose has spaces, and may have one comma in each line.
    unlike_prose = separator == "\t" or (fields > 2 and separator != " ")
    if unlike_prose and mostly_whole and widths.count(fields) >= 2:
        raise LineError(
            f"A quotation mark in line {start} is not closed until line {stop}, which would "
            "make one row of all the lines between. Remove or double those quotation marks."
        )
