"""What a sheet says beyond its values, and where an ods file says it."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass
class SheetLayout:
    """Lines count from 1, and columns from 0.

    Attributes:
        merged: The column, first line and last line of each cell that is merged downwards.
        unsaved: The line and column of each formula that was saved without its result.
        percent: For each column, the lines in which it shows a number as a percentage.
    """

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    percent: dict[int, list[int]] = field(default_factory=dict)


def add_ods_layout(path: Path, title: str, layout: SheetLayout) -> None:
    line, inside = 1, False
    with ZipFile(path) as archive, archive.open("content.xml") as xml:
        for event, node in iterparse(xml, ("start", "end")):
            if node.tag == f"{_TABLE}table":
                inside = event == "start" and node.get(f"{_TABLE}name") == title
            elif event == "end" and node.tag == f"{_TABLE}table-row":
                line += _ods_row(node, line, layout) if inside else 0
                node.clear()


def _ods_row(row: Element, line: int, layout: SheetLayout) -> int:
    count, column = int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
    if row.get(f"{_TABLE}visibility", "visible") != "visible":
        layout.hidden.append(range(line, line + count))
    for cell in row:
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            layout.merged.append((column, line, line + span - 1))
        if cell.get(f"{_TABLE}formula") and not (cell.get(f"{_OFFICE}value-type") or len(cell)):
            layout.unsaved.append((line, column))
        width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.get(f"{_OFFICE}value-type") == "percentage":
            for k in range(column, column + width):
                layout.percent.setdefault(k, []).extend(range(line, line + count))
        column += width
    return count
