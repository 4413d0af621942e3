"""CSV and TSV files in the encodings and with the separators that people's programs use."""

import codecs
import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.grid import NumberedRow, find_header, read_grid
from survivorpolicy.inputs.limits import check_rows
from survivorpolicy.notes import option

_SEPARATORS = ",;\t|"
# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_delimited(
    path: Path, wanted: Sequence[str], encoding: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The wanted columns as text, and the separator."""
    encoding = _encoding(path, encoding, notes)
    headers = {
        separator: find_header(_rows(path, encoding, separator, strict=False), wanted)
        for separator in _SEPARATORS
    }
    separator = max(headers, key=lambda separator: headers[separator][:2])
    rows = _rows(path, encoding, separator, strict=True)
    try:
        return read_grid(rows, headers[separator], wanted), separator
    except InputError as error:
        raise InputError(" ".join([str(error), *notes])) from None


def _rows(path: Path, encoding: str, separator: str, strict: bool) -> Iterator[NumberedRow]:
    with path.open(encoding=encoding, newline="") as file:
        if file.read(1) != "\ufeff":
            file.seek(0)
        # DOS programs end a file with Ctrl-Z.
        lines = (line.rstrip("\x1a") for line in file)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        start = 1
        try:
            for cells in reader:
                yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise InputError(
                    f"Line {start} cannot be read ({error}). Check its quotation marks."
                ) from None


def _encoding(path: Path, stated: str | None, notes: list[str]) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None
    )
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    candidates = [stated] if stated else [marked] if marked else ["utf-8", "cp1252"]
    for name in candidates:
        if _decodes(path, name):
            if name == "cp1252" and not stated:
                notes.append(
                    f"{path.name} is not UTF-8 and was read as Windows-1252. If names or levels "
                    f"look wrong, give its code page with {option('encoding')}."
                )
            return name
    raise InputError(
        f"It is not text in {' or '.join(candidates)}. Give its code page with "
        f"{option('encoding')}, or save it as CSV UTF-8, xlsx, Parquet or Stata."
    )


def _decodes(path: Path, encoding: str) -> bool:
    """Also counts the lines, so that too large a file is refused before it is parsed."""
    lines = 0
    try:
        with path.open(encoding=encoding) as file:
            while block := file.read(1 << 22):
                if "\0" in block:
                    return False
                lines += block.count("\n")
    except UnicodeError:
        return False
    except LookupError:
        raise InputError(f"No encoding is called {encoding!r}. Try cp1252 or cp1250.") from None
    check_rows(lines - 1)
    return True
