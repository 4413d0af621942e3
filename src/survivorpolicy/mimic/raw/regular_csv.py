"""Reading a well-formed CSV file on several cores, each of them faster than DuckDB.

Anything unusual is left to DuckDB, which either reads it or names the faulty line.
"""

from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from survivorpolicy.mimic.raw.reading import open_unpacked

_BLOCK_BYTES = 1 << 22
_TYPES = {
    "BIGINT": pa.int64(),
    "INTEGER": pa.int32(),
    "DOUBLE": pa.float64(),
    "TIMESTAMP": pa.timestamp("us"),
    "VARCHAR": pa.string(),
}
_QUOTE, _RETURN = ord('"'), ord("\r")
_BESIDE_A_QUOTE = np.isin(np.arange(256), list(b',\n"'))


class IrregularError(Exception):
    """The file needs DuckDB's reader."""


class RegularCsv:
    """The rows whose `itemid` is among `items`, or all. `rows` counts the others too."""

    def __init__(
        self, path: Path, names: list[str], types: Mapping[str, str], items: Sequence[int] | None
    ) -> None:
        self.rows = 0
        self._path = path
        self._schema = pa.schema({name: _TYPES[types[name]] for name in types if name in names})
        self._items = None if items is None else _as_arrow(items)
        self._failure: Exception | None = None
        self._options = (
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=1 << 20),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=self._schema,
                include_columns=self._schema.names,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )

    @contextmanager
    def stream(self, threads: int) -> Iterator[object]:
        """An Arrow stream for one query. A fault ends it early and is raised on leaving."""
        with ThreadPoolExecutor(threads) as pool, closing(self._batches(pool, threads)) as batches:
            yield pa.RecordBatchReader.from_batches(self._schema, batches).__arrow_c_stream__()
        if self._failure:
            raise self._failure

    def _batches(
        self, pool: ThreadPoolExecutor, threads: int
    ) -> Generator[pa.RecordBatch, None, None]:
        pending: deque[Future[tuple[int, pa.Table]]] = deque()

        def oldest() -> list[pa.RecordBatch]:
            rows, kept = pending.popleft().result()
            self.rows += rows
            return kept.to_batches()

        try:
            for block in _blocks(self._path):
                pending.append(pool.submit(self._parse, *block))
                if len(pending) > 4 * threads:
                    yield from oldest()
            while pending:
                yield from oldest()
        except Exception as failure:
            # Raised through the stream, it would arrive as text.
            self._failure = failure

    def _parse(self, text: bytes, end: int) -> tuple[int, pa.Table]:
        _check_quotes(text, end)
        try:
            table = pyarrow.csv.read_csv(pa.py_buffer(text)[:end], *self._options)
        except pa.ArrowInvalid:
            raise IrregularError from None
        if self._items is None:
            return len(table), table
        return len(table), table.filter(pc.is_in(table["itemid"], self._items))


def _blocks(path: Path) -> Iterator[tuple[bytes, int]]:
    """The text after the header in pieces, each with the end of its last whole row.

    A line break that follows an odd number of quotes is inside a value.
    """
    with open_unpacked(path) as file:
        header = file.readline(_BLOCK_BYTES)
        if b"\r" in header or header.count(b'"') % 2 or not header.endswith(b"\n"):
            raise IrregularError
        rest = b""
        while chunk := file.read(_BLOCK_BYTES):
            text = rest + chunk
            end = len(text)
            quotes = (
                int(np.count_nonzero(np.frombuffer(text, np.uint8) == _QUOTE))
                if b'"' in text
                else 0
            )
            while end and (quotes % 2 or text[end - 1 : end] != b"\n"):
                earlier = text.rfind(b"\n", 0, end - 1) + 1
                quotes -= text.count(b'"', earlier, end)
                end = earlier
            if not end:
                raise IrregularError
            rest = text[end:]
            yield text, end
        if rest:
            raise IrregularError


def _check_quotes(text: bytes, end: int) -> None:
    """Arrow would let a quote inside a field pass, and a carriage return outside quotes."""
    codes = np.frombuffer(text, np.uint8, end)

    def places(code: int) -> np.ndarray:
        return np.flatnonzero(codes == code) if code in text else np.empty(0, np.intp)

    quotes = places(_QUOTE)
    # Before the first byte comes the last, which is a line break.
    beside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
    if not (_BESIDE_A_QUOTE[beside].all() and (np.searchsorted(quotes, places(_RETURN)) % 2).all()):
        raise IrregularError


def _as_arrow(items: Sequence[int]) -> pa.Array:
    # pa.array would import pandas, which takes longer than reading a small table.
    buffer = pa.py_buffer(np.array(items, np.int32))
    return pa.Array.from_buffers(pa.int32(), len(items), [None, buffer])
