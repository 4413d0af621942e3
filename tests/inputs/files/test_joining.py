from unittest.mock import ANY

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import survivorpolicy as sp
from survivorpolicy.inputs.files.for_analysis import read_for_analysis
from survivorpolicy.inputs.selection_record import Join, joins_of
from survivorpolicy.notes import Caution

SETTINGS = {
    **{"treatment": "drug", "survival": "alive", "outcome": "improved", "id": "id"},
    "covariates": ["age", "site", "lactate"],
}


@pytest.fixture
def joined(csv, notes):
    def joined(table, *others, **settings):
        files = [
            other if hasattr(other, "suffix") else csv(other, f"other{k}.csv")
            for k, other in enumerate(others)
        ]
        return read_for_analysis(csv(table), SETTINGS | {"join": files} | settings, [], notes)

    return joined


def test_columns_come_from_whichever_file_has_them(trial, joined, units, assert_clean, notes):
    shuffled = trial.sample(frac=1, random_state=0).rename(columns=str.upper)
    others = shuffled[["ID", "DRUG", "AGE", "ALIVE"]], shuffled[["ID", "SITE", "LACTATE", "AGE"]]
    frame = joined(trial[["id", "improved", "drug"]], *others)
    assert notes == []
    assert_clean(found := units(frame, id="id"))
    assert found.summary.selection.joins[1] == Join(
        "other1.csv", "id", 200, 0, 0, 0, ("ID", "SITE", "LACTATE", "AGE")
    )


def test_labels_and_missing_codes_come_along(trial, csv, units, assert_clean, tmp_path):
    numbered = trial.assign(id=trial.index + 1.0)
    pyreadstat.write_sav(
        numbered.drop(columns="improved").fillna({"lactate": 99}),
        patients := tmp_path / "patients.sav",
        variable_value_labels={"drug": {0: "Placebo", 1: "Active"}},
        missing_ranges={"lactate": [99]},
        column_labels={"age": "Age in years"},
    )
    outcomes = trial[["improved", "drug"]].assign(id=trial["id"].str[1:])
    frame = sp.read_table(csv(outcomes), join=patients, id="id")
    assert_clean(found := units(frame, treated=1))
    assert found.summary.treatment.treated == "Active"
    assert found.coding.coders[2].missing == ["99"]
    assert frame.attrs["survivorpolicy"]["age"]["title"] == "Age in years"


def test_patients_without_visits_stay(trial, joined, units, notes):
    visits = trial.loc[trial["alive"] == 1, ["id", "improved"]]
    frame = joined(visits, trial.drop(columns="improved"))
    dead = int((trial["alive"] == 0).sum())
    assert joins_of(frame) == (Join("other0.csv", "id", 200, 0, dead, 0, ANY),)
    assert isinstance(notes[0], Caution) and f"no row for {dead} patients" in notes[0]
    found = units(frame, id="id")
    assert (~found.survived).sum() == dead and found.summary.selection.rows_read == 200 - dead


def test_patients_in_only_one_file_are_reported(trial, joined, notes):
    frame = joined(trial.drop(columns="age")[:-3], trial[["id", "age"]][2:])
    assert joins_of(frame) == (Join("other0.csv", "id", 198, 2, 0, 3, ANY),) and len(frame) == 197
    assert "2 patients (the first is id P0001)" in notes[0] and "'age'" in notes[0]
    assert "3 patients (the first is id P0198)" in notes[1] and "left out" in notes[1]
    assert not any("P0" in note.shareable for note in notes)


@pytest.mark.slow
def test_a_column_in_both_must_agree(trial, joined, notes):
    changed = trial.assign(age=trial["age"].mask(trial.index == 4, 200), note="b")
    with pytest.raises(sp.InputError, match=r"'age' differs.*id P0005.*200.* in other0.csv"):
        joined(trial, changed)
    joined(trial.assign(note="a"), changed.drop(columns="age"))
    assert "'note' differs" in notes[0] and "not used" in notes[0]


def test_agreement_is_of_meaning(trial, joined, units, assert_clean):
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(trial["age"], unit="D")
    other = trial.assign(
        alive=trial["alive"].map({0: "No", 1: "Yes"}),
        site=trial["site"].str.upper(),
        lactate=trial["lactate"].astype(np.float32).astype(float),
        begun=days.dt.strftime("%d%b%Y"),
        age=trial["age"].mask(trial.index < 9),
    )
    ours = trial.assign(begun=days, age=trial["age"].mask(trial.index > 190))
    frame = joined(ours, other, start="begun")
    assert_clean(units(frame), covariates=False)
    assert list(frame["age"]) == list(trial["age"])


def test_faulty_joins(trial, joined):
    table, other = trial.drop(columns="age"), trial[["id", "age"]]
    for others, settings, message in (
        (other, {"id": None}, "--join.*needs.*--id"),
        (pd.concat([other, other[:1]]), {}, "several rows for 1 patient .id P0001"),
        (other.assign(id=other["id"].str[1:]), {}, "no 'id' in common"),
        (other.rename(columns={"id": "key"}), {}, "other0.csv: No column is called 'id'"),
        (other.rename(columns={"age": "ages"}), {}, "Did you mean 'ages'"),
        (other, {"missing": ["sex=9"]}, "--missing.*'sex'"),
    ):
        with pytest.raises(sp.InputError, match=message):
            joined(table, others, **settings)


def test_a_sheet_of_a_workbook(trial, joined, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "a.xlsx") as sheets:
        trial[["id", "age"]][:5].to_excel(sheets, sheet_name="Old", index=False)
        trial[["id", "age"]][:6].to_excel(sheets, sheet_name="New", index=False)
    table = trial.drop(columns="age")[:6]
    with pytest.raises(sp.InputError, match="'Old', 'New'.*--join"):
        joined(table, book)
    assert list(joined(table, book / "New")["age"]) == list(trial["age"][:6])


def test_patients_without_visits_are_not_lost_to_a_condition(trial, joined, units):
    visits = trial.loc[trial["alive"] == 1, ["id", "improved", "site"]]
    patients = trial.drop(columns="improved")
    with pytest.raises(sp.InputError, match="by 'site', which is unknown for .* only in a joined"):
        units(joined(visits, patients.drop(columns="site")), id="id", where="site=North")
    frame = joined(visits, patients)
    for where in ("site=North", "computed=North"):
        found = units(frame.assign(computed=frame["site"]), id="id", where=where)
        assert found.died.sum() == len(trial.query("site == 'North' and alive == 0"))


def test_an_arm_written_na_is_not_given(trial, joined, csv):
    never_randomised = pd.DataFrame({"id": ["X1", "X2"]})
    patients = trial.drop(columns="improved").assign(drug=trial["drug"].map({0: "-", 1: "Drug"}))
    file = csv(pd.concat([patients, never_randomised]), "patients.csv", na_rep="NA")
    frame = joined(trial[["id", "improved"]][20:], file, treated="Drug", control="-")
    assert sorted(frame["id"]) == list(trial["id"])


def test_the_library_warns_of_patients_without_a_status(trial, csv, units, notes):
    first = trial[["id", "improved"]].assign(death=trial["alive"].map({0: "Y", 1: ""}))
    patients = csv(trial.drop(columns=["improved", "alive"]), "patients.csv")
    with pytest.warns(sp.DataWarning, match="no row for 20 patients"):
        frame = sp.read_table(csv(first[20:]), join=patients, id="id")
    units(frame, died="death", missing_outcome="at_random")
    assert isinstance(notes[0], Caution) and "'death' is in no joined file" in notes[0]


def test_dates_in_digits_must_agree_to_the_day(csv):
    ours, theirs = (
        csv(pd.DataFrame({"id": [1], "died_on": [day]}), f"{day}.csv")
        for day in (20200310, 20200325)
    )
    with pytest.raises(sp.InputError, match="'died_on' differs"):
        sp.read_table(ours, join=theirs, id="id")


def test_labels_are_not_lost_to_the_bare_codes_of_a_joined_file(csv, tmp_path):
    table = pd.DataFrame({"id": [1, 2], "arm": [1, 2]})
    labels = {"arm": {1: "Placebo", 2: "Drug"}}
    pyreadstat.write_dta(table, str(tmp_path / "visits.dta"), variable_value_labels=labels)
    frame = sp.read_table(tmp_path / "visits.dta", join=csv(table), id="id")
    assert list(frame["arm"]) == ["Placebo", "Drug"]


@pytest.mark.parametrize("spelling", ["{:03d}", "{:.1f}"])
def test_ids_match_whatever_their_zeros(trial, joined, notes, spelling):
    numbered = trial.assign(id=trial.index + 1)
    ages = numbered[["id", "age"]].assign(id=numbered["id"].map(spelling.format))
    frame = joined(numbered.drop(columns="age"), ages[::-1])
    assert list(frame["age"]) == list(trial["age"])
    [note] = notes
    assert isinstance(note, Caution) and "matched as numbers" in note


def test_zeros_count_where_they_tell_patients_apart(trial, joined):
    table = trial[:3].assign(id=["007", "7", "8"])
    frame = joined(table.drop(columns="age"), table[["id", "age"]][1:])
    assert list(frame["age"].isna()) == [True, False, False]


def test_a_label_with_two_codes_is_refused(tmp_path):
    for name, placebo in (("visits", 0), ("patients", 1)):
        table = pd.DataFrame({"id": [1, 2], "arm": [placebo, placebo + 1]})
        labels = {"arm": {placebo: "Placebo", placebo + 1: "Drug"}}
        pyreadstat.write_dta(table, str(tmp_path / f"{name}.dta"), variable_value_labels=labels)
    with pytest.raises(sp.InputError, match="'Placebo' has the code 0"):
        sp.read_table(tmp_path / "visits.dta", join=tmp_path / "patients.dta", id="id")
