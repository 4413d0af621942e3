import numpy as np
import pandas as pd
import pytest

import survivorpolicy as sp
from survivorpolicy.inputs import limits

NAMES = ["arm", "größe", "site"]
CLEAN = "arm,größe,site\n1,1.5,Köln\n0,,Bonn\n1,1234.25,Köln\n"
TABLE = pd.DataFrame(
    {"arm": [1.0, 0, 1], "größe": [1.5, np.nan, 1234.25], "site": ["Köln", "Bonn", "Köln"]}
)


@pytest.fixture
def read(tmp_path):
    def read(content, columns=NAMES, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sp.read_table(path, columns, **options)

    return read


def assert_is_the_table(found):
    found = found.reset_index(drop=True).set_axis(NAMES, axis=1)
    pd.testing.assert_frame_equal(found, TABLE, check_dtype=False)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert_is_the_table(read(CLEAN.encode(encoding)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", ";").replace("1234", "1 234"),
        CLEAN.replace("1234.25", '"1,234.25"'),
        CLEAN.replace("arm,größe", " ARM\N{NO-BREAK SPACE},Größe"),
        'Trial "A", by arm\nExported today,,\n\n' + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN + "\x1a",
        *(
            CLEAN.replace(",,", f",{gap},")
            for gap in ["NA", "n/a", ".", "#N/A", "NULL", "-", "None"]
        ),
    ],
)
def test_files_as_people_save_them(read, content):
    assert_is_the_table(read(content))


def test_other_formats(tmp_path):
    TABLE.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    TABLE.set_index("arm").to_parquet(tmp_path / "a.parquet")
    TABLE.astype({"site": "category"}).to_stata(tmp_path / "a.dta", write_index=False, version=118)
    for name in ("a.xlsx", "a.parquet", "a.dta"):
        assert_is_the_table(sp.read_table(tmp_path / name, NAMES))


def test_a_workbooks_sheet_is_found_or_asked_for(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["notes"]}).to_excel(book, sheet_name="Cover", index=False)
        TABLE.to_excel(book, sheet_name="Data", index=False)
        pd.DataFrame({"arm": [1.234], "b": ["0,5"]}).to_excel(book, sheet_name="Old", index=False)
    assert_is_the_table(sp.read_table(path, NAMES))
    with pytest.raises(sp.InputError, match="'Data', 'Old'.*--sheet"):
        sp.read_table(path, ["arm"])
    assert list(sp.read_table(path, ["arm", "b"], sheet="old").iloc[0]) == [1.234, 0.5]


def test_an_ambiguous_number_is_settled_by_the_file_or_the_user(read):
    with pytest.raises(sp.InputError, match=r"'1.234'.*line 2.*--decimal"):
        read("a;b\n1.234;1\n", ["a", "b"])
    assert read("a;b\n1.234;1\n", ["a"], decimal=",")["a"].item() == 1234
    assert read("a;b\n1.234;1\n", ["a"], decimal=".")["a"].item() == 1.234
    assert read("a;b\n1.234;0,5\n", ["a", "b"])["a"].item() == 1234
    assert read("a,b\n1.234,1\n", ["a"])["a"].item() == 1.234


@pytest.mark.parametrize(
    "content",
    [
        "a,b,c,,\n1,2,3,,\n4,5,6,check,this\n",
        "A title,,,,\n,,a,b,c\n7,x,1,2,3\n8,y,4,5,6\n",
        '"a" "b" "c"\n"1" 1 2 3\n"2" 4 5 6\n',
    ],
)
def test_the_header_is_found_without_the_names(read, content):
    assert read(content, None).to_dict("list") == {"a": [1, 4], "b": [2, 5], "c": [3, 6]}


def test_only_files_are_joined(read):
    with pytest.raises(sp.InputError, match="paths of files, not a DataFrame"):
        read(CLEAN, join=TABLE, id="site")


def test_a_stated_comma_does_not_make_thousands_of_decimal_points(read):
    with pytest.warns(sp.DataWarning, match="'a' has decimal points"):
        assert list(read("a\n1.234\n2.5\n", ["a"], decimal=",")["a"]) == [1.234, 2.5]
    assert list(read("a;b\n1,234;1\n2.5;2\n", ["a"], decimal=",")["a"]) == [1.234, 2.5]


def test_several_codes_for_missing_in_one_text_are_warned_of(read, recwarn):
    found = read("a;b\n99,9;9\n1,5;99\n", ["a", "b"], missing="99,9")
    assert list(found.isna().sum()) == [1, 0] and not recwarn
    with pytest.warns(sp.DataWarning, match="'0,9' is one code"):
        read("a\n0\n9\n3\n", ["a"], missing={"a": "0,9"})


def test_a_code_page_is_reported_and_can_be_named(read):
    content = "site\nŁódź\n".encode("cp1250")
    with pytest.warns(sp.DataWarning, match="Windows-1252"):
        read(content, ["site"])
    assert read(content, ["site"], encoding="cp1250")["site"].item() == "Łódź"


def test_ids_stay_as_written_and_codes_for_missing_can_be_named(read):
    found = read("id,a\n007,-999\n1e3,2\n", ["a"], text=["id"], missing=[-999])
    assert list(found["id"]) == ["007", "1e3"]
    assert list(found["a"].isna()) == [True, False]


def test_a_row_is_kept_when_only_the_wanted_cells_are_empty(read):
    assert len(read("a,b\n1,x\n,y\n", ["a"])) == 2


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "is empty"),
        ("arm,größe,site\n", "a.csv", "no rows"),
        (CLEAN + "1,2", "a.csv", "Line 5 has 2 fields"),
        (CLEAN.replace("1.5", "1,5"), "a.csv", "Line 2 has 4 fields"),
        (CLEAN.replace("Bonn", '"Bonn'), "a.csv", "Line 3.*quotation marks"),
        (CLEAN.replace("site", "sight"), "a.csv", "Did you mean 'sight'"),
        ("arm,größe,site,site\n1,2,3,4\n", "a.csv", "2 columns match 'site'"),
        (b"\x00\x81\x90 and more", "a.csv", "not text"),
    ],
)
def test_files_that_cannot_be_read(read, content, name, message):
    with pytest.raises(sp.InputError, match=f"{name}.*{message}"):
        read(content, name=name)


def test_too_many_rows_are_refused_before_parsing(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(sp.InputError, match="3 rows and the limit is 2"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.csv", "to_csv"),
        ("t.xlsx", "to_excel"),
        ("t.parquet", "to_parquet"),
        ("t.dta", "to_stata"),
    ],
)
def test_a_date_that_stands_for_missing_is_a_gap_at_any_time_of_day(tmp_path, name, write):
    moments = ["2020-03-04 10:00", "2099-12-31 00:00", "2099-12-31 23:59"]
    table = pd.DataFrame({"id": [1, 2, 3], "died_on": pd.to_datetime(moments)})
    getattr(table, write)(tmp_path / name)
    found = sp.read_table(tmp_path / name, ["id", "died_on"], missing=["2099-12-31"])
    assert found["died_on"].isna().tolist() == [False, True, True]
