"""The cells of an xlsx workbook, transitional or strict, straight from its XML.

openpyxl stops at a fault in any part, used or not, and calamine gives neither formats nor errors.
"""

import posixpath
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from survivorpolicy.inputs.files.formats.sheet_layout import SheetLayout

_PADDED = re.compile(r'(?:"([^"]*)"|((?:\\.)*))(0+)')


class Workbook:
    """`sheets` has the part of the archive that holds each worksheet."""

    def __init__(self, archive: ZipFile, notes: list[str]) -> None:
        self._archive = archive
        main = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
        book, links = fromstring(archive.read(main)), self._links(main)
        self.sheets = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in links and links[link][0] == "worksheet":
                self.sheets[sheet.attrib["name"]] = links[link][1]
        mac = any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if mac else WINDOWS_EPOCH
        parts, self._strings = dict(links.values()), []
        if (strings := parts.get("sharedStrings", "xl/sharedStrings.xml")) in archive.namelist():
            with archive.open(strings) as xml:
                for _, node in iterparse(xml):
                    if node.tag.endswith("}si"):
                        self._strings.append(_string(node, node.tag.removesuffix("si")))
                        node.clear()
        self._formats: dict[str, str] = {}
        try:
            with suppress(KeyError):
                styles = fromstring(archive.read(parts.get("styles", "xl/styles.xml")))
                self._formats = _number_formats(styles)
        except ParseError:
            notes.append("The workbook's styles are damaged, so dates were read as numbers.")

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part to which this one refers, by its id."""
        folder, name = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for link in links
        }

    def rows(
        self, title: str, layout: SheetLayout, ids: Collection[int]
    ) -> Iterator[tuple[int, list[Any]]]:
        """Fills `layout` on the way. The columns in `ids` are given as the sheet shows them."""
        line, zeros, calculated = 0, [], False
        with self._archive.open(self.sheets[title]) as xml:
            for _, node in iterparse(xml):
                if node.tag.endswith("}mergeCell"):
                    left, top, _, bottom = range_boundaries(node.get("ref"))
                    layout.merged.append((left - 1, top, bottom))
                if not node.tag.endswith("}row"):
                    continue
                line, space = int(float(node.get("r", line + 1))), node.tag.removesuffix("row")
                if node.get("hidden") in ("1", "true"):
                    layout.hidden.append(range(line, line + 1))
                values: dict[int, Any] = {}
                k = -1
                for cell in node.iterfind(f"{space}c"):
                    letters = cell.get("r", "").rstrip("0123456789")
                    k = column_index_from_string(letters) - 1 if letters else k + 1
                    kind, text = cell.get("t", "n"), cell.findtext(f"{space}v")
                    if cell.find(f"{space}f") is not None:
                        if not text and kind not in ("str", "inlineStr"):
                            layout.unsaved.append((line, k))
                        elif text == "0":
                            zeros.append((line, k))
                        else:
                            calculated = True
                    if kind == "inlineStr":
                        values[k] = "".join(_string(s, space) for s in cell.findall(f"{space}is"))
                    elif text and kind == "n":
                        style = self._formats.get(cell.get("s", "0"), "")
                        values[k] = self._number(text, style, k in ids)
                        if "%" in style and "%" in re.sub(r'"[^"]*"|[\\_*].', "", style):
                            layout.percent.setdefault(k, []).append(line)
                    elif text:
                        values[k] = self._other(kind, text)
                node.clear()
                if values:
                    yield line, [values.get(k) for k in range(max(values) + 1)]
        # Some programs that cannot calculate save 0 as the result of every formula.
        if len(zeros) >= 30 and not calculated:
            layout.unsaved += zeros

    def _number(self, text: str, style: str, is_id: bool) -> Any:
        number = int(text) if text.lstrip("-").isdigit() else float(text)
        if not style:
            return number
        if is_date_format(style):
            try:
                return from_excel(number, self._epoch, is_timedelta_format(style))
            except (OverflowError, ValueError):
                return "#VALUE!"
        if is_id and number >= 0 and number % 1 == 0 and (padded := _PADDED.fullmatch(style)):
            prefix = padded[1] or (padded[2] or "").replace("\\", "")
            return prefix + str(int(number)).zfill(len(padded[3]))
        return number

    def _other(self, kind: str, text: str) -> Any:
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        return from_ISO8601(text) if kind == "d" else text


def _string(node: Element, space: str) -> str:
    """Plain or in runs of several fonts, without a phonetic guide."""
    text = "".join(part.findtext(f"{space}t", "") for part in (node, *node.findall(f"{space}r")))
    return text.replace("_x005F_", "_")


def _number_formats(styles: Element) -> dict[str, str]:
    """By the number of the style that uses them. The general format is left out."""
    codes = {str(k): code for k, code in BUILTIN_FORMATS.items()}
    for own in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[own.get("numFmtId", "")] = own.get("formatCode", "")
    used = (codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(k): code for k, code in enumerate(used) if code != "General"}
