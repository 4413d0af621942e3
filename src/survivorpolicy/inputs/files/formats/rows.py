"""Rows of text, as a delimited file or a sheet gives them."""

from typing import NamedTuple

NumberedRow = tuple[int, list[str]]


class Header(NamedTuple):
    """Compares by how many of the wanted names it has, then by its width.

    `from_r` says that the file was written by R's write.table.
    """

    matches: int
    width: int
    line: int
    names: list[str]
    from_r: bool = False
