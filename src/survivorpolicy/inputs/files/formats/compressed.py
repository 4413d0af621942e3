"""Compressed files, unpacked into a temporary folder up to the limit of size."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import ZipFile, ZipInfo

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.formats.kinds import kind_of
from survivorpolicy.inputs.limits import check_bytes
from survivorpolicy.inputs.names import plain
from survivorpolicy.notes import listing, option

_OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MOST_LAYERS = 3


def unpacked(path: Path, member: str | None, scratch: Callable[[], Path]) -> tuple[Path, str]:
    """The innermost file and its kind. `scratch` gives a new folder."""
    check_bytes(path.stat().st_size, "It has")
    for _ in range(_MOST_LAYERS + 1):
        kind = kind_of(path)
        if kind in _OPENERS:
            name = path.stem if path.suffix.lower() in (".gz", ".bz2", ".xz") else path.name
            with _OPENERS[kind](path) as file:
                path = copy(file, scratch() / name)
        elif kind in ("zip", "xlsx", "xlsb", "ods"):
            with ZipFile(path) as archive:
                parts = [_table_in(archive, member)] if kind == "zip" else archive.infolist()
                check_bytes(sum(part.file_size for part in parts), "It unpacks to")
                if kind != "zip":
                    return path, kind
                with archive.open(parts[0]) as file:
                    path = copy(file, scratch() / PurePosixPath(parts[0].filename).name)
        else:
            return path, kind
    raise InputError("It is an archive within archives. Unpack it first.")


def copy(source: IO[Any], target: Path) -> Path:
    with target.open("wb") as file:
        while block := source.read(1 << 22):
            file.write(block.encode() if isinstance(block, str) else block)
            check_bytes(file.tell(), "It unpacks to at least")
    return target


def _table_in(archive: ZipFile, member: str | None) -> ZipInfo:
    files = {
        part.filename: part
        for part in archive.infolist()
        if not part.is_dir() and not PurePosixPath(part.filename).name.startswith(".")
    }
    named = [n for n in files if plain(member) in (plain(n), plain(PurePosixPath(n).name))]
    tables = [n for n in files if not PurePosixPath(n).name.lower().startswith(("readme", "licen"))]
    if len(chosen := named or tables) != 1:
        raise InputError(
            f"The archive holds {listing(files) or 'no file'}. Unpack it, or name the table with "
            f"{option('sheet')}."
        )
    if files[chosen[0]].flag_bits & 1:
        raise InputError("The archive is protected by a password. Unpack it first.")
    return files[chosen[0]]
