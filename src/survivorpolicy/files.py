"""Writing files whole, with users' text kept as text."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

StrPath = str | os.PathLike[str]

_FORMULA_START = r"\s*[=+\-@]|[\t\r]"
_PLAIN_NUMBER = r"[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?"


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


def write_parquet(frame: pd.DataFrame, path: StrPath) -> None:
    with atomic(path) as scratch:
        frame.to_parquet(scratch, index=False)


def write_csv(frame: pd.DataFrame, path: StrPath) -> None:
    """Write a CSV in which no cell runs as a formula when a spreadsheet opens it."""
    safe = frame.rename(columns=_inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_inert)
    with atomic(path) as scratch:
        safe.to_csv(scratch, index=False, lineterminator="\n")


def write_file(content: pd.DataFrame | str, path: StrPath) -> None:
    (write_text if isinstance(content, str) else write_csv)(content, path)


def _inert(cell: object) -> object:
    if isinstance(cell, str) and re.match(_FORMULA_START, cell):
        return cell if re.fullmatch(_PLAIN_NUMBER, cell) else f"'{cell}"
    return cell
