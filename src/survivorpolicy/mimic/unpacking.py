"""Unpacking a gzip file for DuckDB, which does not verify the file's checksum itself."""

import gzip
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Event

_CHUNK_BYTES = 1 << 20


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield a pipe with the file's content, which can be read once.

    A wrong checksum or length is raised on leaving, so keep nothing that was read until then.
    """
    outlet, inlet = os.pipe()
    abandoned = Event()

    def feed() -> None:
        with open(inlet, "wb") as pipe, gzip.open(path) as file:
            while not abandoned.is_set() and (chunk := file.read(_CHUNK_BYTES)):
                pipe.write(chunk)

    with ThreadPoolExecutor(1) as pool, open(outlet, "rb") as unread:
        feeding = pool.submit(feed)
        try:
            yield Path(f"/dev/fd/{outlet}")
        except BaseException:
            abandoned.set()
            raise
        finally:
            while unread.read(_CHUNK_BYTES):
                pass
            # Damage also garbles lines, and then explains the reader's failure better.
            feeding.result()
