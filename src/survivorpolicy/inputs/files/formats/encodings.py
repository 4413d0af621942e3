"""The encoding of a text file, and the lines that it has."""

import codecs
from pathlib import Path
from typing import NamedTuple

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.limits import check_rows
from survivorpolicy.notes import option

# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BLOCK = 1 << 18


class TextFile(NamedTuple):
    """`ending` is the last stretch of its text, and `backslashes` whether it has any."""

    path: Path
    encoding: str
    lines: int
    ending: str
    backslashes: bool


def open_text(path: Path, stated: str | None, notes: list[str]) -> TextFile:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None
    )
    # One code page may be stated for several files, of which this one says what it is.
    stated = None if marked else stated
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    candidates = [stated] if stated else [marked] if marked else ["utf-8", "cp1252"]
    for name in candidates:
        if text := _scan(path, name):
            if name == "cp1252" and not stated:
                notes.append(guessed_code_page(path))
            # Counted first, so that too large a file is refused before it is parsed.
            check_rows(text.lines - 1)
            return text
    raise InputError(
        f"It is not text in {' or '.join(candidates)}, or holds NUL bytes. Give its code page with "
        f"{option('encoding')}, or save it as CSV UTF-8, xlsx, Parquet or Stata."
    )


def guessed_code_page(path: Path) -> str:
    return (
        f"{path.name} is not UTF-8 and was read as Windows-1252. If names or levels look wrong, "
        f"give its code page with {option('encoding')}."
    )


def _scan(path: Path, encoding: str) -> TextFile | None:
    feeds, returns, previous, last, backslashes = 0, 0, "", "", False
    try:
        decoder = codecs.getincrementaldecoder(encoding)()
        with path.open("rb") as file:
            while block := file.read(_BLOCK):
                previous, last = last, decoder.decode(block)
                if "\0" in last:
                    return None
                backslashes |= "\\" in last
                feeds += len(last) - len(last.replace("\n", ""))
                returns += 0 if feeds else last.count("\r")
        decoder.decode(b"", final=True)
    except UnicodeError:
        return None
    ending = previous + last
    lines = (feeds or returns) + (not ending.endswith(("\n", "\r")))
    return TextFile(path, encoding, lines, ending, backslashes)
