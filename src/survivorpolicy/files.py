"""Writing files whole. Nearly every job imports this, so it must stay light."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

StrPath = str | os.PathLike[str]


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder:
        scratch = Path(folder, path.name)
        yield scratch
        scratch.replace(path)


def write_text(text: str, path: StrPath) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_parquet(frame: "pd.DataFrame", path: StrPath) -> None:
    with atomic(path) as scratch:
        frame.to_parquet(scratch, index=False)
