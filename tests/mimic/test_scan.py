import gzip

import pandas as pd
import pytest
from mimic.extraction import Extraction
from mimic.hospital import Hospital

from survivorpolicy.core.errors import InputError
from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.scan import scan
from survivorpolicy.mimic.sources import TABLES, find_tables

HEADER = "row_id,subject_id,hadm_id,icustay_id,itemid,charttime,value,valuenum,error\n"
LINES = (
    "1,1,1,1,467,2150-01-01 00:00:00,None,,\n"
    '2,1,1,,467,2150-01-01 01:00:00,"a, ""b""\\ ",1.5,0\n'
    "3,1,1,1,999,2150-01-01 02:00:00,80,80,\n"
)
TEXT = (HEADER + LINES).encode()


def scanned(source):
    target = source.parent / "results" / "out.parquet"
    try:
        scan("chartevents", source, target, [467], Limits())
    except InputError:
        assert not list(target.parent.glob("*"))
        raise
    return pd.read_parquet(target)


@pytest.mark.parametrize(
    "name", ["chartevents.csv", "CHARTEVENTS.csv.gz", "ChartEvents.CSV.GZ", "CHARTEVENTS.parquet"]
)
def test_every_form_gives_the_same_rows(tmp_path, name):
    folder = tmp_path / "it's [1] *" / "itemid=5"
    folder.mkdir(parents=True)
    quoted = ",".join(f'"{column}"' for column in HEADER.strip().upper().split(","))
    if name.lower().endswith(".gz"):
        (folder / name).write_bytes(gzip.compress(f"{quoted}\n{LINES}".encode()))
    elif name.endswith(".csv"):
        (folder / name).write_text("\ufeff" + HEADER + LINES, encoding="utf-8", newline="\r\n")
    else:
        (tmp_path / "plain.csv").write_bytes(TEXT)
        table = pd.read_csv(tmp_path / "plain.csv", keep_default_na=False, na_values=[""])
        table.rename(columns=str.upper).to_parquet(folder / name)
    rows = scanned(folder / find_tables(folder, ["chartevents"])["chartevents"])
    assert list(rows["value"]) == ["None", 'a, "b"\\']
    assert list(rows["charttime"].dt.hour) == [0, 1]
    assert rows["valuenum"][1] == 1.5


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("chartevents.csv.gz", gzip.compress(TEXT + 9999 * LINES.encode())[:-20], "cut off"),
        ("chartevents.csv.gz", gzip.compress(TEXT)[:30], "cut off"),
        ("chartevents.csv.gz", b"<html>Please log in</html>", "Not a gzipped file"),
        ("chartevents.csv", TEXT[:-1], "middle of a line"),
        ("chartevents.csv", TEXT + b"4,1,1\n" + LINES.encode(), "Line: 5.*Found: 3"),
        ("chartevents.csv", TEXT.replace(b"80,80", b"80,high"), "Line: 4.*valuenum"),
        ("chartevents.csv", TEXT.replace(b"2150-01-01 01", b"1/1/50 01"), "charttime"),
        ("chartevents.csv", TEXT.replace(b"1.5", b"inf"), "infinity"),
        ("chartevents.csv", TEXT.replace(b"None", b"\xff"), "utf-8"),
        ("chartevents.csv", TEXT.replace(b"itemid", b"item"), "no column itemid"),
        ("chartevents.csv", TEXT.replace(b"error\n", b"error,VALUE\n"), "more than one column"),
        ("chartevents.csv", b"", "no column row_id"),
        ("chartevents.parquet", TEXT, "cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{cause}") as raised:
        scanned(tmp_path / name)
    assert "2150-01-01 02" not in str(raised.value)
    assert "ignore_errors" not in str(raised.value)


@pytest.mark.parametrize(("rows", "warned"), [(65_535, True), (1_048_575, True), (65_536, False)])
def test_a_spreadsheets_row_limit(tmp_path, caplog, rows, warned):
    (tmp_path / "chartevents.csv").write_text(HEADER + LINES + "1,,,,1,,,,\n" * (rows - 3))
    scanned(tmp_path / "chartevents.csv")
    assert ("row limit" in caplog.text) == warned


def test_a_second_file_for_a_table_is_reported(tmp_path, caplog):
    (tmp_path / "chartevents.csv").write_text(HEADER)
    (tmp_path / "CHARTEVENTS.csv.gz").write_bytes(gzip.compress(TEXT))
    assert len(scanned(tmp_path / find_tables(tmp_path, ["chartevents"])["chartevents"])) == 2
    assert "ignoring chartevents.csv" in caplog.text


def test_missing_folders_and_tables(tmp_path):
    with pytest.raises(InputError, match="mimic.dir .* not a folder"):
        find_tables(tmp_path / "absent", TABLES)
    with pytest.raises(InputError, match="braces"):
        find_tables(tmp_path / "{a}", TABLES)
    (Hospital().write(tmp_path) / "LABEVENTS.csv.gz").unlink()
    with pytest.raises(InputError, match=r"no file for LABEVENTS\."):
        find_tables(tmp_path, TABLES)


def test_without_procedures_invasive_ventilation_is_unknown(tmp_path, caplog):
    hospital = Hospital()
    hospital.infected().chart(0)
    hospital.rows["icustays"][0]["dbsource"] = "metavision"
    (hospital.write(tmp_path / "raw") / "PROCEDUREEVENTS_MV.csv.gz").unlink()
    assert pd.isna(Extraction(tmp_path).extract(tmp_path / "raw")["blocs"]["invasive"].item())
    assert "no PROCEDUREEVENTS_MV" in caplog.text


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("icustays", lambda rows: rows * 2, "ICUSTAYS has 1 row.* repeated"),
        ("admissions", lambda rows: [], "hadm_id that ADMISSIONS lacks"),
        ("patients", lambda rows: [rows[0] | {"dob": None}], "no date of birth"),
    ],
)
def test_tables_that_do_not_fit_together(tmp_path, table, change, message):
    hospital = Hospital()
    hospital.admit()
    hospital.rows[table] = change(hospital.rows[table])
    with pytest.raises(InputError, match=message):
        Extraction(tmp_path).scan(hospital.write(tmp_path / "raw"), ["stays"])
