import bz2
import gzip
import io
import json
import lzma
import re
import warnings
import zipfile
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from openpyxl import Workbook, load_workbook

import survivorpolicy as sp
from survivorpolicy.inputs import limits
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.dates import days_in
from survivorpolicy.inputs.files.reading import read_new_units


def write_xls(table, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("trial")
    for line, row in enumerate([list(table), *table.to_numpy(object)]):
        for k, cell in enumerate(row):
            sheet.write(line, k, None if pd.isna(cell) else cell)
    book.save(path)


def for_r(table):
    levels = pd.CategoricalDtype(pd.Index(["North", "South", "East"], dtype=object))
    return table.astype({"id": object, "site": levels, "improved": "Int32", "age": "Int32"})


WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "ods": lambda table, path: table.to_excel(path, engine="odf", startrow=2, startcol=1),
    "xls": write_xls,
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
    "dta": lambda table, path: table.astype({"lactate": np.float32}).to_stata(path),
    "new.dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "por": lambda table, path: pyreadstat.write_por(table.rename(columns=str.upper), path),
    "xpt": lambda table, path: pyreadstat.write_xport(table, path, file_format_version=5),
    "v8.xpt": pyreadstat.write_xport,
    "rds": lambda table, path: rdata.write_rds(path, for_r(table)),
    "RData": lambda table, path: rdata.write_rda(path, {"n": 3, "trial": for_r(table)}),
}


def zipped(*members):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members:
            file.writestr(name, content)
    return archive.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_under_any_name_packed_or_cut_short(
    trial, units, assert_clean, tmp_path, suffix
):
    WRITERS[suffix](trial, path := tmp_path / f"trial.{suffix}")
    assert_clean(units(path))
    content = path.read_bytes()
    extras = [("__MACOSX/._trial", "x"), ("README.txt", "x")]
    for packed in (content, gzip.compress(content), zipped(("data/trial", content), *extras)):
        (other := tmp_path / "export.xls").write_bytes(packed)
        assert_clean(units(other))
    path.write_bytes(content[: len(content) * 2 // 3 - 7])
    with pytest.raises(sp.InputError, match=f"trial.{suffix}"):
        units(path)


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda c: zipped(("a", c))]
)
def test_the_size_limit_is_on_what_a_file_unpacks_to(tmp_path, monkeypatch, pack):
    (path := tmp_path / "a").write_bytes(pack(b"a\n" + b"1\n" * 5000))
    assert len(sp.read_table(path, ["a"])) == 5000
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 5000)
    with pytest.raises(sp.InputError, match="unpacks to"):
        sp.read_table(path, ["a"])


def test_one_of_several_tables_is_asked_for(tmp_path):
    (archive := tmp_path / "a.zip").write_bytes(zipped(("x.csv", "a\n1\n"), ("y.csv", "a\n2\n")))
    frames = {"x.csv": pd.DataFrame({"a": [1.0]}), "y.csv": pd.DataFrame({"a": [2.0]})}
    rdata.write_rda(workspace := tmp_path / "a.rda", frames)
    for path in (archive, workspace):
        with pytest.raises(sp.InputError, match="'x.csv', 'y.csv'.*--sheet"):
            sp.read_table(path, ["a"])
        assert sp.read_table(path, ["a"], sheet="y.csv")["a"].item() == 2


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"%PDF-1.7\n", "a.csv", "a PDF document"),
        (b'[{"a": 1}]', "a.json", "a JSON file"),
        (b"<html><table>", "a.xls", "an HTML page"),
        (b"SQLite format 3\0", "a.db", "an SQLite database"),
        (zipped(("word/document.xml", "")), "a.docx", "a Word document"),
        (b"\x01\x02\x00\x00\x00\x00", "a.jmp", "a .jmp file"),
        (b"\x01\x02\x00\x00\x00\x00", "a.sas7bdat", "damaged"),
        (b"\0" * 12 + b"\xc2\xea\x81\x60" + b"\0" * 300, "a.csv", "damaged"),
    ],
)
def test_anything_else_is_refused_by_its_name(tmp_path, content, name, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(sp.InputError, match=message):
        sp.read_table(tmp_path / name, ["a"])


def test_an_open_file():
    for file in (io.StringIO("größe\n2\n"), io.BytesIO("größe\n2\n".encode())):
        assert sp.read_table(file, ["größe"]).iloc[0, 0] == 2


@pytest.fixture(params=[pyreadstat.write_dta, pyreadstat.write_sav])
def labelled(request, tmp_path):
    def labelled(table, **labels):
        request.param(table, tmp_path / "labelled", variable_value_labels=labels)
        return tmp_path / "labelled"

    return labelled


@pytest.mark.slow
def test_a_labelled_value_answers_to_its_code_and_its_label(trial, units, assert_clean, labelled):
    scale = trial["improved"].map({0: 3, 1: 0}).fillna(6) + trial.index % 3 * trial["alive"]
    file = labelled(
        trial.assign(improved=scale),
        drug={0: "Placebo", 1: "Active"},
        alive={0: "Dead", 1: "Alive"},
        improved=dict(enumerate(["None", "Slight", "Mild", "Fair", "Marked", "Severe", "Dead"])),
    )
    assert_clean(found := units(file, success="<=2"))
    assert found.summary.outcome.success == "<=2 (None, Slight, Mild)"
    assert_clean(units(file, treated="active", survived=1, success=["None", 1, "Mild"]))
    np.testing.assert_array_equal(units(file, better="lower").outcome, scale.where(scale < 6))


@pytest.mark.parametrize(
    ("labels", "settings", "message"),
    [
        ({"alive": {0: "Alive", 1: "Dead"}}, {}, "1 is labelled 'Dead'"),
        ({"drug": {0: "Aspirin", 1: "Placebo"}}, {}, "1 is labelled 'Placebo'"),
        ({"drug": {0: "Intervention", 1: "Wait list"}}, {}, "1 is labelled 'Wait list'"),
        ({"drug": {0: "Yes", 1: "No"}}, {"treated": 1}, "code of 'No' but also means 'Yes'"),
    ],
)
def test_labels_that_contradict_their_codes(trial, units, labelled, labels, settings, message):
    with pytest.raises(sp.InputError, match=message):
        units(labelled(trial, **labels), **settings)


def test_a_labelled_code_for_missing(trial, units, assert_clean, labelled):
    file = labelled(trial.fillna({"lactate": -9}), lactate={-9: "Refused"})
    with pytest.raises(sp.InputError, match="'Refused'.*--missing"):
        units(file)
    for code in (-9, "Refused"):
        assert_clean(units(file, read={"missing": [code]}))


def test_labelled_covariates_and_their_codes_in_a_new_file(trial, units, labelled):
    codes = {"ward": trial.index % 3 + 1, "smokes": trial.index % 2 + 1, "pain": trial.index % 11}
    file = labelled(
        table := trial.assign(**codes),
        ward={1: "Medical", 2: "Other", 3: "Other"},
        smokes={1: "No", 2: "Yes"},
        pain={0: "None", 10: "Worst"},
    )
    found = units(file, list(codes))
    assert found.coding.features[0].labels == ["Medical", "Other (2)", "Other (3)"]
    expected = table[list(codes)] - [1, 1, 0]
    np.testing.assert_array_equal(found.covariates.values, expected)
    np.testing.assert_array_equal(found.coding.encode(table, []).values, expected)
    with pytest.raises(sp.InputError, match="'smokes'.*'0'"):
        found.coding.encode(table.assign(smokes=0), [])


def test_what_spss_declares(trial, units, assert_clean, tmp_path):
    table = trial.fillna({"lactate": 99}).assign(drug=trial["drug"].map({0: "P", 1: "A"}))
    declared = {
        "missing_ranges": {"lactate": [{"lo": 97, "hi": 99}]},
        "variable_value_labels": {"drug": {"A": "Active"}},
        "column_labels": {"alive": "Survived to day 28", "age": "Died in hospital"},
    }
    pyreadstat.write_sav(table, path := tmp_path / "a.sav", **declared)
    assert_clean(found := units(path, treated="Active"))
    np.testing.assert_array_equal(found.coding.encode(table, []).values, found.covariates.values)
    with pytest.raises(sp.InputError, match="'age' .Died in hospital. is named like"):
        units(path, [], treated="A", survival="age")


def test_stata_years_dates_and_ids(trial, units, tmp_path):
    table = trial.assign(
        id=20240001.0 + trial.index, year=2010.0 + trial.index % 5, day=trial["age"]
    )
    pyreadstat.write_dta(
        table, path := tmp_path / "a.dta", variable_format={"year": "%ty", "day": "%td"}
    )
    found = units(path, ["year"], read={"text": ["id"]})
    assert list(found.covariates.values[:2, 0]) == [2010, 2011]
    assert str(found.ids("id", []).iloc[0]) == "20240001"
    with pytest.raises(sp.InputError, match="Turn it into a number"):
        units(path, ["day"])


def test_a_transport_file_in_an_old_code_page(trial, tmp_path):
    pyreadstat.write_xport(trial, path := tmp_path / "a.xpt")
    path.write_bytes(path.read_bytes().replace(b"North", "Nörth".encode("latin-1")))
    with pytest.warns(sp.DataWarning, match="Windows-1252"):
        assert "Nörth" in set(sp.read_table(path, ["site"])["site"])


def r_object(value, **attributes):
    """A column as R holds it, with attributes that rdata's own writer does not offer."""
    from rdata.conversion import convert_python_to_r_object
    from rdata.conversion.to_r import build_r_list

    built = value if hasattr(value, "info") else convert_python_to_r_object(np.array(value))
    tagged = [(r_symbol(name.rstrip("_")), r_object(v)) for name, v in attributes.items()]
    if tagged:
        built.attributes, built.info.attributes = build_r_list(tagged), True
        built.info.object = "class_" in attributes
    return built


def r_symbol(name):
    from rdata.conversion import ConverterFromPythonToR

    return ConverterFromPythonToR().convert_to_r_sym(name)


def write_r(path, **columns):
    from rdata.conversion import convert_python_to_r_data
    from rdata.unparser import unparse_file

    frame = pd.DataFrame(dict.fromkeys(columns, (0.0,) * 3))
    workspace = path.suffix == ".rda"
    kind = {"file_type": path.suffix[1:]}
    data = convert_python_to_r_data({"trial": frame} if workspace else frame, **kind)
    (data.object.value[0] if workspace else data.object).value[:] = columns.values()
    unparse_file(path, data, **kind)
    return path


def test_the_classes_of_r_columns(tmp_path):
    labels = r_object([1.0, 2.0], names=["Drug", "Placebo"])
    columns = [
        r_object([2.0, 1.0, 9.0], labels=labels, na_values=[9.0], class_=["haven_labelled"]),
        r_object([0.0, 366.0, np.nan], class_=["Date"]),
        r_object(np.array([5, 2**60, -(2**63)]).view(float), class_=["integer64"]),
        r_object([1.5, 2.5, 3.5], names=["x", "y", "z"]),
    ]
    path = write_r(tmp_path / "a.rds", **dict(zip("abcd", columns, strict=True)))
    found = sp.read_table(path, list("abcd"))
    assert list(found["a"].fillna("")) == ["Placebo", "Drug", ""]
    assert found["b"][1] == pd.Timestamp("1971-01-02")
    assert list(found["c"].fillna(0)) == [5, 2**60, 0] and list(found["d"]) == [1.5, 2.5, 3.5]


def r_compact(name, state):
    """A vector that R has not written out, such as 3:1."""
    from rdata.conversion.to_r import build_r_list, build_r_object
    from rdata.parser import RObjectType

    about = build_r_list([r_symbol(name), r_symbol("base"), r_object(np.array([13], np.int32))])
    nothing = build_r_object(RObjectType.NILVALUE)
    return build_r_object(RObjectType.ALTREP, value=(about, state, nothing))


@pytest.mark.parametrize("name", ["a.rds", "a.rda"])
def test_the_compact_vectors_of_r(tmp_path, name):
    from rdata.conversion.to_r import build_r_list

    numbers = build_r_list([r_object([0.1 + 0.2, np.nan, 7]), r_object(np.zeros(1, np.int32))])
    numbers.value = (numbers.value[0], numbers.value[1].value[0])
    path = write_r(
        tmp_path / name,
        down=r_compact("compact_intseq", r_object([3.0, 3, -1])),
        up=r_compact("compact_intseq", r_object([3.0, -1, 1])),
        text=r_compact("deferred_string", numbers),
    )
    found = sp.read_table(path, ["down", "up", "text"]).fillna({"text": "NA"}).to_dict("list")
    assert found == {"down": [3, 2, 1], "up": [-1, 0, 1], "text": ["0.3", "NA", "7"]}


def test_an_unused_r_column_stops_nothing(tmp_path):
    codes = r_object(np.array([1, -(2**31), 1], np.int32))
    levels = r_object(["x"])
    levels.value[0].value, levels.value[0].info.gp = "Léčba".encode("cp1250"), 0
    factor = r_object(codes, levels=levels, names=list("abc"), class_=["factor"])
    path = write_r(tmp_path / "a.rds", a=r_object([1.0, 2, 3]), b=factor)
    with warnings.catch_warnings(action="error"):
        assert list(sp.read_table(path, ["a"])["a"]) == [1, 2, 3]
        found = sp.read_table(path, ["b"], encoding="cp1250")["b"]
    assert found[0] == "Léčba" and list(found.isna()) == [False, True, False]
    with pytest.warns(sp.DataWarning, match="Windows-1252"):
        sp.read_table(path, ["b"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "declared",
    [
        [{"lo": 90, "hi": np.inf}, -1],
        [{"lo": -np.inf, "hi": -1}, 97.5],
        {"na_values": [97.5, -1]},
        {"na_range": [90, np.inf], "na_values": [-1.0]},
    ],
)
def test_what_the_fits_file_declares_missing_is_missing_in_new_units(
    trial, units, tmp_path, csv, declared
):
    if isinstance(declared, list):
        options = {"variable_value_labels": {"age": {97.5: "Withheld"}}}
        pyreadstat.write_sav(
            trial, path := tmp_path / "a", missing_ranges={"age": declared}, **options
        )
    else:
        columns = {n: r_object(trial[n].to_numpy(float)) for n in ("drug", "alive", "improved")}
        labels = r_object([97.5], names=["Withheld"])
        age = r_object(
            trial["age"].to_numpy(float), labels=labels, class_=["haven_labelled"], **declared
        )
        path = write_r(tmp_path / "a.rds", age=age, **columns)
    new = pd.DataFrame({"age": [40, 97.5, -1, "Withheld"]})
    for categorical in ([], ["age"]):
        coding = units(path, ["age"], categorical).coding
        saved = Coding.from_json(json.loads(json.dumps(coding.to_json(), allow_nan=False)))
        for table in (new, new[:3].astype(float), read_new_units(csv(new), saved)):
            read = saved.own_columns(table)["age"]
            assert float(read.iloc[0]) == 40 and read.iloc[1:].isna().all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("labels", "named"),
    [
        ({1: "0", 2: "5", 3: "10", 4: "More than 10"}, "10,More than 10"),
        ({1: "10", 4: "50"}, "3,50"),
        ({1: "0", 2: "1", 3: "2", 4: "3"}, "2,3"),
    ],
)
def test_a_cut_off_never_mixes_labels_and_codes(
    trial, units, assert_clean, labelled, labels, named
):
    scale = 1 + 2 * trial["improved"] + trial.index % 2
    file = labelled(trial.assign(improved=scale), improved=labels)
    with pytest.raises(sp.InputError, match="the labels or the codes"):
        units(file, success=">=3")
    assert_clean(units(file, success=named))
    np.testing.assert_array_equal(units(file, better="higher").outcome, scale - (named == "2,3"))


def test_labels_beside_codes(trial, units, assert_clean, labelled):
    table = trial.assign(improved=1 + 2 * trial["improved"] + trial.index % 2)
    assert_clean(units(labelled(table, improved={1: "Yes", 2: "No", 3: "a", 4: "b"}), success=">2"))
    doses = {1: "0", 2: "5", 3: "10", 4: "20"}
    assert_clean(units(labelled(table, improved=doses), success=">=10"))
    with pytest.raises(sp.InputError, match="3 is the label of one value and the code of another"):
        units(labelled(table, improved={1: "0", 2: "1", 3: "2", 4: "3"}), success="3,4")
    found = sp.read_table(labelled(table, improved={1: "4"}), ["improved"])["improved"]
    assert set(found.dropna()) == {"4 (1)", "2", "3", "4"}


def test_a_code_for_missing_matches_codes_and_not_labels(trial, units, assert_clean, tmp_path):
    table = trial.assign(improved=(trial["improved"] + 1).fillna(0))
    labels = {"variable_value_labels": {"improved": {0: "Not asked", 1: "0", 2: "Some"}}}
    for declared, read in (({"improved": [0]}, {}), ({}, {"missing": ["improved=0"]})):
        pyreadstat.write_sav(table, path := tmp_path / "a", missing_ranges=declared, **labels)
        assert_clean(units(path, success="Some", read=read))


def test_covariates_whose_labels_are_numbers(trial, units, labelled):
    table = trial.assign(pain=trial.index % 11 + 1, visits=trial.index % 4 + 1)
    visits = {1: "0", 2: "1", 3: "2", 4: "3+"}
    found = units(labelled(table, pain={1: "0", 11: "100"}, visits=visits), ["pain", "visits"])
    expected = table[["pain", "visits"]] - [0, 1]
    np.testing.assert_array_equal(found.covariates.values, expected)
    by_label = table.assign(visits=table["visits"].map(visits))
    np.testing.assert_array_equal(found.coding.encode(by_label, []).values, expected)
    with pytest.raises(sp.InputError, match="are labels of the fit, and .* are its codes"):
        found.coding.encode(table, [])


@pytest.mark.parametrize("suffix", ["dta", "sav", "xpt", "sas7bdat"])
def test_a_stated_code_page_is_heeded(tmp_path, suffix):
    table, path = pd.DataFrame({"arm": ["Lxxba"]}), tmp_path / "a"
    writer = {
        "sas7bdat": pyreadstat.write_sas7bdat,
        "dta": partial(pyreadstat.write_dta, version=12),
    }
    (writer | {"sav": WRITERS["sav"], "xpt": WRITERS["xpt"]})[suffix](table, path)
    content = path.read_bytes().replace(b"Lxxba", "Léčba".encode("cp1250"))
    path.write_bytes(content)
    assert sp.read_table(path, ["arm"], encoding="windows-1250")["arm"].item() == "Léčba"
    with pytest.warns(sp.DataWarning, match="Windows-1252"):
        sp.read_table(path, ["arm"])


@pytest.mark.parametrize("suffix", ["new.dta", "sav"])
def test_a_unicode_file_needs_no_code_page(tmp_path, suffix):
    WRITERS[suffix](pd.DataFrame({"arm": ["Léčba"]}), path := tmp_path / "a")
    assert sp.read_table(path, ["arm"], encoding="cp1250")["arm"].item() == "Léčba"


@pytest.mark.parametrize(
    ("write", "style", "per_second"),
    [
        (pyreadstat.write_sav, "TIME8", 1),
        (pyreadstat.write_sav, "DTIME11", 1),
        (pyreadstat.write_xport, "TIME8.", 1),
        (pyreadstat.write_sas7bdat, "HHMM5.", 1),
        (pyreadstat.write_dta, "%tcHH:MM", 1000),
    ],
)
def test_durations_go_past_a_day(tmp_path, write, style, per_second):
    seconds = pd.DataFrame({"wait": [6, 30, np.nan, 54.5]}) * 3600
    write(
        seconds.assign(id=1) * per_second, path := tmp_path / "a", variable_format={"wait": style}
    )
    with pytest.warns(sp.DataWarning, match="read as seconds"):
        np.testing.assert_array_equal(sp.read_table(path, ["wait"]), seconds)


def test_times_still_meet_a_fit_that_had_them_as_levels(trial, units, tmp_path):
    coding = units(trial.assign(dose=["08:00:00", "1 day, 6:00:00"] * 100), ["dose"]).coding
    new = pd.DataFrame({"dose": [108000, 28800]})
    pyreadstat.write_sav(new, path := tmp_path / "a", variable_format={"dose": "TIME8"})
    assert list(coding.encode(read_new_units(path, coding), []).values[:, 0]) == [1, 0]


@pytest.mark.parametrize("rows", [1, 2, 3, 5, 6])
@pytest.mark.parametrize("columns", [["id", "a"], ["a", "b", "c"]])
def test_the_padding_of_a_transport_file_is_no_row(tmp_path, rows, columns):
    table = pd.DataFrame({"id": ["P01"] * rows, "a": 1.0, "b": 0.0, "c": 0.0})[columns]
    pyreadstat.write_xport(table, path := tmp_path / "a", file_format_version=5)
    content = path.read_bytes()
    path.write_bytes(content.rstrip(b" ").ljust(len(content), b"\0"))
    assert list(sp.read_table(path, ["a"])["a"]) == [1] * rows


def test_a_last_row_of_zeros_stays(tmp_path):
    for rows in (4, 10):
        pyreadstat.write_xport(pd.DataFrame({"a": np.arange(rows)[::-1] * 1.0}), tmp_path / "a")
        assert len(sp.read_table(tmp_path / "a", ["a"])) == rows


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in changes:
        assert any(re.search(old, text) for text in parts.values())
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    path.write_bytes(zipped(*parts.items()))
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        [("<fill>.*?</fill>", "<fill/>")],
        [("<font>", "<font><extLst><ext/></extLst>")],
        [("</styleSheet>", "")],
        [('<c r="C', '<c s="99" r="C')],
        [("<sheetView ", '<sheetView novel="1" '), ("<workbookView ", '<workbookView novel="1" ')],
        [
            (
                "schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
                r"purl.oclc.org/ooxml/\1",
            ),
        ],
    ],
)
def test_only_a_workbooks_cells_matter(trial, units, assert_clean, tmp_path, changes):
    trial.to_excel(path := tmp_path / "a.xlsx", index=False)
    assert_clean(units(rewritten(path, *changes)))


def test_the_cells_of_a_workbook_are_those_that_openpyxl_finds(tmp_path):
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.cell.text import InlineFont

    rich = CellRichText("two ", TextBlock(InlineFont(b=True), "fonts"))
    cells = ["a & b", rich, True, -3, 2.5e-7, "#DIV/0!", datetime(2020, 2, 29, 6, 30), 10**15 + 1]
    for iso_dates in (False, True):
        book = Workbook(iso_dates=iso_dates)
        for cell in ["a", *cells]:
            book.active.append([None, cell])
        book.save(path := tmp_path / "a.xlsx")
        expected = [str(cell.value) for cell in load_workbook(path).active["B"][1:]]
        assert list(sp.read_table(path, [], text=["a"])["a"]) == expected


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm"])
def test_durations_in_a_workbook(tmp_path, style):
    old, new = xlwt.Workbook(), Workbook()
    (sheet := old.add_sheet("a")).write(0, 0, "wait")
    new.active.append(["wait"])
    for line, days in enumerate([0.25, 1, 2.25], 1):
        sheet.write(line, 0, days, xlwt.easyxf(num_format_str=style))
        new.active.cell(line + 1, 1, days).number_format = style
    old.save(tmp_path / "a.xls")
    new.save(tmp_path / "a.xlsx")
    pd.DataFrame({"wait": [6, 24, 54]}).to_excel(tmp_path / "a.ods", engine="odf", index=False)
    time = r'office:value-type="time" office:time-value="PT\1H00M00S"'
    rewritten(tmp_path / "a.ods", (r'office:value-type="float" office:value="(\d+)"', time))
    for name in ("a.xls", "a.xlsx", "a.ods"):
        assert list(sp.read_table(tmp_path / name, ["wait"])["wait"] / 3600) == [6, 24, 54]


def test_a_password_is_not_called_damage(trial, tmp_path):
    write_xls(trial[:2], old := tmp_path / "a.xls")
    # The second record of the workbook becomes FILEPASS.
    old.write_bytes(old.read_bytes().replace(b"\xe1\0\2\0\xb0\4", b"\x2f\0\2\0\1\0", 1))
    manifest = ("META-INF/manifest.xml", "<manifest:encryption-data/>")
    ods = zipped(("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), manifest)
    for content in (old.read_bytes(), ods, b"\x1c" + bytes(7) + b"ENCRYPTEDSAV"):
        with pytest.raises(sp.InputError, match="protected by a password"):
            sp.read_table(io.BytesIO(content), ["age"])


def test_the_table_among_the_files_of_an_archive(tmp_path):
    with pd.ExcelWriter(book := io.BytesIO()) as sheets:
        for value, name in enumerate(["Interim", "Final"]):
            pd.DataFrame({"a": [value]}).to_excel(sheets, sheet_name=name)
    files = [("x/trial.xlsx", book.getvalue()), ("codebook.txt", "About\n"), ("b.pdf", "%PDF-1")]

    def read(files, sheet=None):
        return sp.read_table(io.BytesIO(zipped(*files)), ["a"], sheet=sheet)["a"].item()

    assert read([*files, ("c.csv", "a\n7\n")], "Final") == 1
    assert read([*files, ("old.xlsx", book.getvalue())], "trial.xlsx/Final") == 1
    assert read([*files[1:], ("c.csv", "a\n7\n")]) == 7
    with pytest.raises(sp.InputError, match="sheets 'Interim', 'Final' all have"):
        read(files, "trial.xlsx")
    with pytest.raises(sp.InputError, match="archive holds.*'new.csv': Line 2"):
        read([("old.csv", "a\n7\n"), ("new.csv", "a\n7,8\n")])


def test_a_workbook_that_is_encrypted(real_data):
    with pytest.raises(sp.InputError, match="protected by a password"):
        sp.read_table(real_data / "input-cases-2/password.xlsx", ["age"])


def test_r_keeps_the_unit_of_a_duration_and_the_zone_of_a_date(tmp_path):
    weeks = r_object([1.0, 2.0, 0.5], units=["weeks"], class_=["difftime"])
    midnight = r_object([-9 * 3600.0] * 3, tzone=["Asia/Tokyo"], class_=["POSIXct", "POSIXt"])
    found = sp.read_table(write_r(tmp_path / "a.rds", a=weeks, b=midnight), ["a", "b"])
    assert list(found["a"]) == [1, 2, 0.5] and list(days_in(Column.of(found, "a"))) == [7, 14, 3.5]
    assert found["b"][0] == pd.Timestamp("1970-01-01")


@pytest.mark.parametrize("suffix", WRITERS)
def test_without_columns_every_one_is_read(trial, tmp_path, suffix):
    WRITERS[suffix](trial[:20], path := tmp_path / f"trial.{suffix}")
    found = sp.read_table(path).rename(columns=str.lower)
    assert [name for name in found if name != "index"] == list(trial)
    assert list(found["age"]) == list(trial["age"][:20])


def test_no_odd_column_stops_a_file_from_being_browsed():
    file = io.StringIO('A title\n,id,x,x,pay\n1,007,1,2,"1,234"\n2,008,3,4,5\n')
    with pytest.warns(sp.DataWarning) as warned:
        found = sp.read_table(file, text=["id"])
    assert found.to_dict("list") == {"id": ["007", "008"], "pay": ["1,234", "5"]}
    assert "--decimal" in str(warned[0].message) and "'x' was left out" in str(warned[1].message)


def test_decimal_commas_do_not_split_a_file_that_is_read_whole(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("id;age;bmi\n1;65,5;24,3\n2;70,1;27,9\n3;58,2;22,4\n")
    table = sp.read_table(path)
    assert list(table) == ["id", "age", "bmi"]
    assert list(table["age"]) == [65.5, 70.1, 58.2]
