"""Writing CSV files quickly, with users' text kept as text."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.files import StrPath, atomic, write_text

# Importing pandas is a fifth of a short simulation job, which has no other use for it.
if TYPE_CHECKING:
    import pandas as pd

_BLOCK_ROWS = 100_000
_FORMULA_START = r"(?:[\s\pZ]*[=+\-@]|[\t\r])"
_PLAIN_NUMBER = r"[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?"
# From here on Arrow writes a float with an exponent.
_LEAST_WITH_EXPONENT = 1e10
_TEXT = pa.large_string()


def write_csv(frame: "pd.DataFrame", path: StrPath) -> None:
    """Write a CSV in which no cell runs as a formula when a spreadsheet opens it.

    Arrow turns numbers into text ten times as fast as pandas does.
    """
    header = _cells(frame.columns.to_series().astype("str")).to_pylist()
    blocks = [
        frame.iloc[start : start + _BLOCK_ROWS] for start in range(0, len(frame), _BLOCK_ROWS)
    ]
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write(f"{','.join(header)}\n".encode())
        for lines in parallel_map(_lines, blocks, len(frame)):
            file.write(lines)
            file.write(b"\n")


def write_file(content: "pd.DataFrame | str | bytes", path: StrPath) -> None:
    """Write a table as CSV, text as UTF-8, and bytes as they are."""
    if isinstance(content, bytes):
        with atomic(path) as scratch:
            scratch.write_bytes(content)
    elif isinstance(content, str):
        write_text(content, path)
    else:
        write_csv(content, path)


def _lines(block: "pd.DataFrame") -> pa.Buffer:
    """Return the bytes of these rows, with line breaks between them."""
    columns = [_cells(column) for _, column in block.items()]
    # A line with nothing on it would be skipped.
    gap = '""' if len(columns) == 1 else ""
    rows = pc.binary_join_element_wise(
        *columns, _scalar(","), null_handling="replace", null_replacement=gap
    )
    as_one_list = pa.LargeListArray.from_arrays([0, len(rows)], rows)
    (joined,) = pc.binary_join(as_one_list, _scalar("\n"))
    return joined.as_buffer()


def _cells(column: "pd.Series") -> pa.Array:
    """Return the text that stands between the commas for each value, or null for a gap."""
    if column.dtype.name == "category":
        codes = column.cat.codes.to_numpy()
        levels = _cells(column.cat.categories.to_series())
        return levels.take(pa.array(codes, mask=codes < 0))
    if column.dtype.kind in "iu":
        return pa.array(column).cast(_TEXT)
    if column.dtype.kind == "f":
        return _float_cells(column)
    return _word_cells(column)


def _float_cells(column: "pd.Series") -> pa.Array:
    """With ".0" added, a column of whole numbers is still read as one of floats."""
    numbers = column.to_numpy(float, na_value=np.nan)
    whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < _LEAST_WITH_EXPONENT)
    if whole.all() and not np.signbit(numbers).any():
        # Integers become text faster, but have no -0.0.
        return _appended(pa.array(numbers.astype(np.int64)).cast(_TEXT), _scalar(".0"))
    cells = pa.array(column).cast(_TEXT)
    if not whole.any():
        return cells
    return _appended(cells, pc.if_else(whole, _scalar(".0"), _scalar("")))


def _word_cells(column: "pd.Series") -> pa.Array:
    """What a spreadsheet would run gets an apostrophe, and what would split a row gets quotes."""
    words = column.astype("str")
    is_formula = words.str.match(_FORMULA_START) & ~words.str.fullmatch(_PLAIN_NUMBER)
    if is_formula.any():
        words = words.mask(is_formula, "'" + words)
    needs_quotes = words.str.contains('[",\r\n]')
    if needs_quotes.any():
        words = words.mask(needs_quotes, '"' + words.str.replace('"', '""') + '"')
    cells = pa.array(words, _TEXT)
    if isinstance(cells, pa.ChunkedArray):
        return cells.combine_chunks()
    return cells


def _appended(cells: pa.Array, endings: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(cells, endings, _scalar(""))


def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, _TEXT)
