import io
import re
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH

import survivorpolicy as sp
from survivorpolicy.inputs import limits
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.dates import days_in, holds_dates, holds_durations, read_dates
from survivorpolicy.inputs.files.formats import workbooks

EAST_ASIAN_DATES = [*range(27, 32), 36, *range(50, 59)]
THAI_DATES = [*range(71, 75), 77, 81]


def workbook(cells, *changes, style="General", names=(), epoch=None):
    """A column `a`, with patterns replaced in the text of every part and in the parts' names."""
    book = Workbook()
    book.epoch = epoch or book.epoch
    book.active.append(["a"])
    for line, cell in enumerate(cells, 2):
        book.active.cell(line, 1, cell).number_format = style
    book.create_sheet("Notes").append(["about"])
    book.save(saved := io.BytesIO())
    changed = io.BytesIO()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            for pattern, replacement in names:
                name = re.sub(pattern, replacement, name)
            new.writestr(name, text)
    return io.BytesIO(changed.getvalue())


def column_of(file):
    return Column.of(sp.read_table(file, ["a"]), "a")


def test_escaped_characters_are_decoded():
    escaped = ["Drug_x000D_", "a_x0020_b", "_x005F_x000D_", "_xD83D__xDE00_", "x_x000a_"]
    file = workbook("pqrst", *((f">{k}<", f">{v}<") for k, v in zip("pqrst", escaped, strict=True)))
    assert list(column_of(file).values) == ["Drug", "a b", "_x000D_", "\U0001f600", "x"]


@pytest.mark.parametrize(
    ("names", "changes"),
    [
        ([("sharedStrings", "SharedStrings"), ("styles", "Styles")], []),
        ([("sheet1", "Sheet1"), ("workbook", "Workbook")], []),
        ([(".+", lambda name: name[0].upper())], []),
        ([("/", r"\\")], []),
        ([("styles.xml", "looks.xml")], [("styles.xml", "looks.xml")]),
        ([("xl/", "book/")], [("xl/", "book/")]),
        ([("sheet1", "my sheet")], [("sheet1", "my%20sheet")]),
        ([], [("/xl/worksheets", "../xl/./worksheets")]),
        ([], [(r'<row r="(\d+)"', r'<row r="\1.0"')]),
        ([], [(r' r="\w+"', "")]),
        ([], [("</styleSheet>", "")]),
        ([], [(r'(<xf numFmtId="0"[^>]*xfId="0" ?/>)', r"<Choice>\1</Choice>")]),
    ],
)
def test_a_package_is_read_however_it_is_laid_out(names, changes):
    file = workbook(["text", 43915], *changes, style="mm-dd-yy", names=names)
    assert list(column_of(file).values) == ["text", "2020-03-25 00:00:00"]


@pytest.mark.parametrize("number", [14, 22, *EAST_ASIAN_DATES, *THAI_DATES])
def test_dates_in_every_built_in_format(number):
    column = column_of(workbook([43915], ('Id="14"', f'Id="{number}"'), style="mm-dd-yy"))
    assert holds_dates(column) and read_dates(column, [])[0] == np.datetime64("2020-03-25")


def test_dates_in_the_east_asian_formats_of_an_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.write(0, 0, "a")
    for line, number in enumerate(EAST_ASIAN_DATES, 1):
        book._Workbook__styles._num_formats[f"built in {number}"] = number
        sheet.write(line, 0, 43915, xlwt.easyxf(num_format_str=f"built in {number}"))
    book.save(file := io.BytesIO())
    assert set(column_of(io.BytesIO(file.getvalue())).values) == {"2020-03-25"}


def test_dates_that_count_from_1904():
    file = workbook([datetime(2020, 3, 25)], style="d mmm", epoch=MAC_EPOCH)
    assert read_dates(column_of(file), [])[0] == np.datetime64("2020-03-25")


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm", "[mm]", 'd "days" h:mm'])
@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
def test_durations_of_any_length(style, epoch):
    column = column_of(workbook([0.5, 59, 60, 400], style=style, epoch=epoch))
    assert holds_durations(column) and list(days_in(column)) == [0.5, 59, 60, 400]


def test_a_plain_number_among_durations_has_no_unit():
    column = column_of(workbook([80, 238], ('r="A3" s="1"', 'r="A3"'), style="[h]:mm:ss"))
    with pytest.raises(sp.InputError, match="not all in one known unit"):
        days_in(column)


def test_long_ids_and_errors_are_kept():
    file = workbook([7, "#DIV/0!"], ("<v>7<", f"<v>{2**60 + 1}<"))
    assert list(sp.read_table(file, [], text=["a"])["a"]) == [str(2**60 + 1), "#DIV/0!"]


@pytest.mark.parametrize("row", ["<row/>", '<row ht="9"></row>', '<x:row xmlns:x="x"/>'])
def test_empty_rows_count_towards_the_limit(monkeypatch, row):
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    assert len(column_of(workbook(range(100)))) == 100
    with pytest.raises(sp.InputError, match="over 100 rows, counting empty ones"):
        column_of(workbook([1], ("</sheetData>", row * 200 + "</sheetData>")))


def test_endless_empty_cells_are_refused(monkeypatch):
    monkeypatch.setattr(workbooks, "_LARGE_PART", 10**5)
    with pytest.raises(sp.InputError, match="empty rows or cells"):
        column_of(workbook([1], ("</row>", "<c/>" * 10**5 + "</row>")))


def test_a_cell_far_from_the_table_matters_only_in_its_own_sheet():
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(sp.InputError, match="'Sheet' is damaged, or has cells far"):
        column_of(workbook([1], ("</sheetData>", far)))
    with pytest.warns(sp.DataWarning, match="another could not be"):
        assert len(column_of(workbook([1], ("(?<!</v></c></row>)</sheetData>", far)))) == 1


def test_a_table_away_from_the_corner(tmp_path):
    table = pd.DataFrame({"a": [0.5, 2], "b": pd.to_datetime(["2020-03-25", "2021-01-01"])})
    table.to_excel(tmp_path / "a.xlsx", startrow=3, startcol=2, index=False)
    found = sp.read_table(tmp_path / "a.xlsx", ["a", "b"])
    assert list(found.index) == [5, 6] and list(found["a"]) == [0.5, 2]
    assert found["b"][5] == "2020-03-25 00:00:00"


def test_an_id_with_three_decimals_stays_as_written():
    found = sp.read_table(workbook([101.001, 101.012, 7]), [], text=["a"])
    assert list(found["a"]) == ["101.001", "101.012", "7"]


def test_plain_numbers_among_percentages_are_warned_of():
    file = workbook([0.58, 55], ('r="A3" s="1"', 'r="A3"'), style="0%")
    with pytest.warns(sp.DataWarning) as caught:
        sp.read_table(file, ["a"])
    assert "plain numbers above 1 in 1 row (line 3)" in str(caught[0].message)
