"""Writing CSV files quickly, with users' text kept as text."""

from typing import TYPE_CHECKING, Any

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


def write_csv(frame: "pd.DataFrame", path: StrPath) -> None:
    """Write a CSV in which no cell runs as a formula when a spreadsheet opens it.

    Arrow turns numbers into text ten times as fast as pandas does.
    """
    header = _cells(frame.columns.to_series().astype("str")).to_pylist()
    comma, newline, empty = (pa.scalar(text, pa.large_string()) for text in (",", "\n", ""))
    # A line with nothing on it would be skipped.
    gap = '""' if len(header) == 1 else ""

    def lines(start: int) -> pa.Buffer:
        columns = [_cells(column) for _, column in frame.iloc[start : start + _BLOCK_ROWS].items()]
        rows = pc.binary_join_element_wise(
            *columns, comma, null_handling="replace", null_replacement=gap
        )
        ended = pc.binary_join_element_wise(rows, newline, empty)
        return pc.binary_join(pa.LargeListArray.from_arrays([0, len(ended)], ended), empty)[
            0
        ].as_buffer()

    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write(f"{','.join(header)}\n".encode())
        file.writelines(parallel_map(lines, range(0, len(frame), _BLOCK_ROWS), len(frame)))


def write_file(content: "pd.DataFrame | str | bytes", path: StrPath) -> None:
    if not isinstance(content, bytes):
        (write_text if isinstance(content, str) else write_csv)(content, path)
        return
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def _cells(column: "pd.Series") -> Any:
    """As an Arrow array of what stands between the commas."""
    text = pa.large_string()
    if column.dtype.name == "category":
        codes = column.cat.codes.to_numpy()
        return _cells(column.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    if column.dtype.kind in "iu":
        return pa.array(column).cast(text)
    if column.dtype.kind == "f":
        cells = pa.array(column).cast(text)
        # With ".0", a column of whole numbers is still read as one of floats.
        numbers = column.to_numpy(float, na_value=np.nan)
        whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 1e10)
        ending = pa.array(["", ".0"], text).take(whole.astype(np.int8))
        return pc.binary_join_element_wise(cells, ending, pa.scalar("", text))
    words = column.astype("str")
    formula = words.str.match(_FORMULA_START) & ~words.str.fullmatch(_PLAIN_NUMBER)
    words = words.mask(formula, "'" + words)
    words = words.mask(words.str.contains('[",\r\n]'), '"' + words.str.replace('"', '""') + '"')
    cells = pa.array(words, text)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
