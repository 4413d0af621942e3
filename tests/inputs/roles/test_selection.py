import numpy as np
import pandas as pd
import pytest

import survivorpolicy as sp
from survivorpolicy.inputs.selection_record import Filter, condition_in_words

VISITS = {"id": "id", "visit": "week", "at": 12, "missing_outcome": "at_random"}


@pytest.fixture
def records(trial):
    """Two measures at two visits. The dead have a record only of the measure that is not wanted."""
    parts = [
        trial.assign(PARAMCD=measure, week=week, improved=trial["improved"] if wanted else 1)
        for measure, week, wanted in (("A", 0, False), ("A", 12, True), ("B", 0, False))
    ]
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    return table[(table["alive"] == 1) | (table["PARAMCD"] == "B")].reset_index(drop=True)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("site=north", "site == 'North'"),
        ("site=North,East", "site != 'South'"),
        (" site != North ", "site != 'North'"),
        ("age>=65", "age >= 65"),
        ("age<65", "age < 65"),
        ("lactate=", "lactate.isna()"),
        ("lactate!=", "lactate.notna()"),
        (["lactate>2", "site==East"], "lactate > 2 and site == 'East'"),
        ({"site": ["North", "East"], "age": ">=65"}, "site != 'South' and age >= 65"),
        ({"lactate": None}, "lactate.isna()"),
    ],
)
def test_conditions_keep_the_rows_that_pandas_keeps(trial, units, where, query):
    found = units(trial, where=where, id="id")
    assert list(found.positions) == list(trial.query(query).index)
    assert sum(each.patients for each in found.summary.selection.filters) == 200 - len(found.frame)


def test_a_list_may_have_an_empty_cell_or_a_level_with_a_comma(trial, units):
    table = trial.assign(kind=["a", "", "b, c", "NA"] * 50)
    for where, rows in (
        ("kind=a,", 150),
        ("kind=b, c", 50),
        ('kind=a,"b, c"', 100),
        ("kind=NA", 50),
    ):
        assert len(units(table, where=where).frame) == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("site", "needs a column and its values"),
        ("age=>65", "Write 'age>=65' if it does, and 'age>65' if not"),
        ("age=<65", "Write 'age<=65' if it does"),
        ("sight=North", "--where.*Did you mean 'site'"),
        ("site=West", "--where.*'West'.*never holds"),
        (["site=North", "site=East"], "no row in which site is North and site is East"),
        (pd.Series([True] * 200), "not a bool"),
    ],
)
def test_faulty_conditions(trial, units, where, message):
    with pytest.raises(sp.InputError, match=message):
        units(trial, where=where)


def test_the_dead_stay_when_their_visits_go(trial, records, units, assert_clean, notes):
    found = units(records, where="PARAMCD=A", **VISITS)
    assert_clean(found)
    assert found.summary.selection.filters == (Filter("PARAMCD", ("A",), False, False, 200, 0),)
    assert found.summary.selection.patients_without_rows == (trial["alive"] == 0).sum()
    assert list(records["id"][found.positions]) == list(trial["id"])
    assert any("stay in the analysis" in note for note in notes)


def test_one_visit_may_be_chosen_without_the_visit_setting(records, units, assert_clean):
    assert_clean(units(records.rename(columns={"PARAMCD": "test"}), where="week=12", id="id"))
    with pytest.raises(sp.InputError, match="could drop patients.*--id"):
        units(records, where=["PARAMCD=A", "week=12"])


def test_a_stand_in_has_nothing_of_another_measure(trial, records, units, notes):
    survivor = trial["id"][trial["alive"] == 1].iloc[0]
    table = records[(records["id"] != survivor) | (records["PARAMCD"] == "B")]
    table = table.assign(base=np.where(table["PARAMCD"] == "B", 500, table["age"]))
    found = units(table, ["base"], where="PARAMCD=A", **VISITS)
    assert np.isnan(found.outcome[found.frame["id"] == survivor]).all()
    assert found.frame["base"].max() < 500
    assert any("'base' is missing for every patient who has no visit" in note for note in notes)


@pytest.mark.parametrize("where", [["PARAMCD=A", "week=12"], ["week=12", "PARAMCD=A"]])
def test_a_stand_in_has_the_baseline_of_its_own_measure(trial, units, where):
    table = trial.merge(
        pd.DataFrame({"PARAMCD": ["B", "B", "A", "A"], "week": [0, 12] * 2}), "cross"
    )
    table = table.assign(base=table["age"] + 500 * (table["PARAMCD"] == "B"))
    found = units(table.query("alive == 1 or week == 0"), ["base"], where=where, id="id")
    assert list(found.frame["base"]) == list(trial["age"])


def test_a_death_that_only_a_dropped_row_records(trial, records, units, assert_clean):
    extra = records[records["alive"] == 0].assign(PARAMCD="A", improved=np.nan)
    table = pd.concat([records, extra]).sort_values("id", ignore_index=True)
    dead = (table["alive"] == 0) & (table["PARAMCD"] == "B")
    flagged = table.assign(death=np.where(dead, "Y", ""))
    assert_clean(units(flagged, where="PARAMCD=A", died="death", **VISITS))
    with pytest.raises(sp.InputError, match="a death could be lost"):
        units(table.assign(death=dead * 1), where="PARAMCD=A", died="death", **VISITS)
    with pytest.raises(sp.InputError, match="a death could be lost"):
        units(flagged, where=["PARAMCD=A", "week=0"], died="death", id="id")


@pytest.mark.parametrize("where", ["site=North", "site!=South,East"])
def test_what_is_written_once_chooses_patients(trial, records, units, where):
    table = records.assign(site=records["site"].mask(records["PARAMCD"] == "A"))
    found = units(table, ["age"], where=[where, "PARAMCD=A"], **VISITS)
    np.testing.assert_array_equal(found.outcome, trial["improved"][trial["site"] == "North"])


def test_what_few_patients_have_chooses_visits(records, units):
    imputed = records.index[records["week"] == 12][:4]
    table = records.assign(method=pd.Series(["LOCF", "LOCF", "LOCF", "WOCF"], imputed))
    found = units(table, where=["method!=LOCF", "PARAMCD=A"], **VISITS)
    assert len(found.frame) == 200 and np.isnan(found.outcome[found.survived]).sum() == 3


def test_a_flag_in_first_rows_is_a_question(records, units):
    flagged = ~records["id"].duplicated() & (records["site"] == "North")
    with pytest.raises(sp.InputError, match="either patients or visits"):
        units(records.assign(excluded=np.where(flagged, "Y", "")), where="excluded!=Y", **VISITS)


def test_a_visit_without_an_id_does_not_make_patients_of_visits(trial, records, units):
    with pytest.raises(sp.InputError, match="'id' is missing in 1 row"):
        units(records.assign(id=records["id"].mask(records.index == 3)), where="week=12", id="id")
    table = trial.assign(id=trial["id"].mask(trial.index < 2))
    assert len(units(table, where="age>=65", id="id").frame) == (trial["age"] >= 65).sum()


def test_a_status_at_each_visit_is_not_dropped(trial, units):
    table = trial.merge(pd.DataFrame({"week": [0, 6, 12]}), "cross").query(
        "alive == 1 or week < 12"
    )
    table["alive"] = np.where((table["alive"] == 1) | (table["week"] == 0), "Y", "N")
    with pytest.raises(sp.InputError, match="a death could be lost"):
        units(table, where="week=12", id="id")


def test_the_status_of_those_left_out_is_shown(trial, units, notes):
    done = trial["alive"].mask(trial.index < 150, 1)
    units(trial.assign(COMP24FL=done), where="COMP24FL=1")
    assert "treatment can change. The arms" in notes[0]
    assert f"('alive' is '0' for {(done == 0).sum()})" in notes[1]


def test_choosing_by_survival_is_warned_of(trial, units, notes):
    units(
        trial.assign(days=trial["age"]),
        where="days>40",
        time="days",
        at=60,
        missing_outcome="at_random",
    )
    assert any("treatment can change. The arms" in note for note in notes)


@pytest.mark.parametrize(
    ("cut_off", "words"),
    [(">=65", "at least 65"), ("< -0.5", "below -0.5"), ("<2014-01-01", "before 2014-01-01")],
)
def test_a_cut_off_is_told_in_words(cut_off, words):
    assert condition_in_words("x", [cut_off], empty=False, negated=False) == f"x is {words}"


def test_a_level_may_look_like_a_cut_off(trial, units):
    table = trial.assign(group=["<65", "65-80", ">80", ">80"] * 50)
    for where, rows in (("group=<65", 50), ("group=>80", 100), ("group=<65,65-80", 100)):
        assert len(units(table, where=where).frame) == rows
