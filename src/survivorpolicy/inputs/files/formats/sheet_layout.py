"""What a sheet's XML says beyond its values. The libraries' streaming readers pass over it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import IO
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
    """

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)


def xlsx_layout(file: IO[bytes], title: str) -> SheetLayout:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(file, read_only=True)
    reader.read_manifest()
    reader.read_workbook()
    part = next(link.target for sheet, link in reader.parser.find_sheets() if sheet.name == title)
    with reader.archive as archive, archive.open(part) as xml:
        return _xlsx_sheet(xml)


def _xlsx_sheet(xml: IO[bytes]) -> SheetLayout:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    layout, line, zeros, calculated = SheetLayout(), 0, [], False
    for _, node in iterparse(xml):
        if node.tag.endswith("}row"):
            line, space = int(node.get("r", line + 1)), node.tag.removesuffix("row")
            if node.get("hidden") in ("1", "true"):
                layout.hidden.append(range(line, line + 1))
            for k, cell in enumerate(node):
                if cell.find(f"{space}f") is None:
                    continue
                place = line, coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else k
                result = cell.findtext(f"{space}v")
                if not result and cell.get("t") not in ("str", "inlineStr"):
                    layout.unsaved.append(place)
                elif result == "0":
                    zeros.append(place)
                else:
                    calculated = True
            node.clear()
        elif node.tag.endswith("}mergeCell"):
            left, top, _, bottom = range_boundaries(node.get("ref"))
            layout.merged.append((left - 1, top, bottom))
    # Some programs that cannot calculate save 0 as the result of every formula.
    if len(zeros) >= 30 and not calculated:
        layout.unsaved += zeros
    return layout


def ods_layout(path: Path, title: str) -> SheetLayout:
    layout, line, inside = SheetLayout(), 1, False
    with ZipFile(path) as archive, archive.open("content.xml") as xml:
        for event, node in iterparse(xml, ("start", "end")):
            if node.tag == f"{_TABLE}table":
                inside = event == "start" and node.get(f"{_TABLE}name") == title
            elif event == "end" and node.tag == f"{_TABLE}table-row":
                line += _ods_row(node, line, layout) if inside else 0
                node.clear()
    return layout


def _ods_row(row: Element, line: int, layout: SheetLayout) -> int:
    count, column = int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
    if row.get(f"{_TABLE}visibility", "visible") != "visible":
        layout.hidden.append(range(line, line + count))
    for cell in row:
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            layout.merged.append((column, line, line + span - 1))
        if cell.get(f"{_TABLE}formula") and not (cell.get(f"{_OFFICE}value-type") or len(cell)):
            layout.unsaved.append((line, column))
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
    return count
