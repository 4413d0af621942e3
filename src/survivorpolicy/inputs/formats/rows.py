"""Rows of text, as a delimited file or a sheet gives them."""

from typing import NamedTuple

NumberedRow = tuple[int, list[str]]


class Header(NamedTuple):
    """Compares by how many of the wanted names it has, then by its width."""

    matches: int
    width: int
    line: int
    names: list[str]
