import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt

import survivorpolicy as sp
from survivorpolicy.inputs import limits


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


def test_a_labelled_value_answers_to_its_code_and_its_label(trial, units, assert_clean, labelled):
    scale = trial["improved"].map({0: 3, 1: 0}).fillna(6) + trial.index % 3 * trial["alive"]
    file = labelled(
        trial.assign(improved=scale),
        drug={0: "Placebo", 1: "Active"},
        alive={0: "Dead", 1: "Alive"},
        improved=dict(enumerate(["None", "Slight", "Mild", "Fair", "Marked", "Severe", "Dead"])),
    )
    assert_clean(found := units(file, success="<=2"))
    assert found.reading["outcome"]["success"] == "<=2 (None, Slight, Mild)"
    assert_clean(units(file, treated="active", survived=1, success=["None", 1, "Mild"]))
    np.testing.assert_array_equal(units(file, better="lower").outcome, scale.where(scale < 6))


@pytest.mark.parametrize(
    ("labels", "settings", "message"),
    [
        ({"alive": {0: "Alive", 1: "Dead"}}, {}, "1 is labelled 'Dead'"),
        ({"drug": {0: "Aspirin", 1: "Placebo"}}, {}, "1 is labelled 'Placebo'"),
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


def test_the_classes_of_r_columns(tmp_path):
    from rdata.conversion import convert_python_to_r_data
    from rdata.unparser import unparse_file

    data = convert_python_to_r_data(pd.DataFrame(dict.fromkeys("abcd", [0.0] * 3)))
    labels = r_object([1.0, 2.0], names=["Drug", "Placebo"])
    data.object.value[:] = [
        r_object([2.0, 1.0, 9.0], labels=labels, na_values=[9.0], class_=["haven_labelled"]),
        r_object([0.0, 366.0, np.nan], class_=["Date"]),
        r_object(np.array([5, 2**60, -(2**63)]).view(float), class_=["integer64"]),
        r_object([1.5, 2.5, 3.5], names=["x", "y", "z"]),
    ]
    unparse_file(path := tmp_path / "a.rds", data)
    found = sp.read_table(path, list("abcd"))
    assert list(found["a"].fillna("")) == ["Placebo", "Drug", ""]
    assert found["b"][1] == pd.Timestamp("1971-01-02")
    assert list(found["c"].fillna(0)) == [5, 2**60, 0] and list(found["d"]) == [1.5, 2.5, 3.5]
