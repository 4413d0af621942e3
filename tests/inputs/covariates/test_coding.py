import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import survivorpolicy as sp
from survivorpolicy.inputs.covariates.coders import Feature
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.files.reading import read_new_units
from survivorpolicy.notes import Caution

KINDS = {
    "smoker": ["Yes", "No", "Former", ""],
    "ward": ["01", "02", "A1", "10"],
    "region": ["NA", "EU", "APAC", ""],
    "marker": ["+", "-", "++", ""],
    "diabetic": ["Y", "N", "unknown", "N"],
    "share": ["5%", "12.5%", "80%", "NA"],
    "pay": ["$1,200", "$58,000", "$7", ""],
    "weight": ["61.5", "-99", "70.125", "NI"],
}
MISSING = {"weight": [-99, "NI"]}


@pytest.fixture
def mixed(trial):
    rng = np.random.default_rng(2)
    return trial.assign(**{name: rng.choice(cells, len(trial)) for name, cells in KINDS.items()})


@pytest.fixture
def fitted(mixed, units, csv):
    return units(csv(mixed), list(KINDS), read={"missing": MISSING})


def test_each_covariate_gets_the_type_that_its_owner_means(fitted):
    shown = {c.name: (c.type, c.values) for c in fitted.summary.covariates}
    assert shown == {
        "smoker": ("factor", "Former, No, Yes"),
        "ward": ("factor", "01, 02, 10, A1"),
        "region": ("factor", "APAC, EU, NA"),
        "marker": ("factor", "+, ++, -"),
        "diabetic": ("yes/no", "N, Y"),
        "share": ("number", "5% to 80%"),
        "pay": ("number", "$7 to $58000"),
        "weight": ("number", "61.5 to 70.125"),
    }
    assert fitted.coding.features[4:6] == [
        Feature("diabetic", "number", ["N", "Y"], 0.0),
        Feature("diabetic", "gap", [], None),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_row_is_read_alike_whoever_else_is_in_the_file(mixed, fitted, csv, seed):
    rows = np.random.default_rng(seed).choice(len(mixed), 1 + seed % 3)
    saved = Coding.from_json(json.loads(json.dumps(fitted.coding.to_json())))
    file = csv(mixed.iloc[rows], "new.csv")
    by_the_library = sp.read_table(file, list(KINDS), decimal=".")
    for new in (read_new_units(file, saved), by_the_library, mixed.iloc[rows]):
        np.testing.assert_array_equal(saved.encode(new, []).values, fitted.covariates.values[rows])


def test_the_saved_form(trial, units, csv):
    table = trial.assign(site=trial["site"].replace("East", ""), smokes=["Y", "N"] * 100, same=3)
    file = csv(table, sep=";", decimal=",")
    coding = units(file, ["site", "smokes", "same", "lactate"], read={"missing": ["site=x"]}).coding
    number = {"type": "number", "uses_value": True, "uses_gap": True, "decimal": ","}
    unused = {"uses_value": False, "uses_gap": False, "decimal": ","}
    binary = {"type": "binary", "uses_gap": False, "levels": ["N", "Y"]}
    records = coding.to_json()
    assert all(record.pop("strict") for record in records)
    assert records == [
        {"name": "site", "type": "factor", "levels": [None, "North", "South"], "missing": ["x"]},
        {"name": "smokes", "fill": 0.5, "uses_value": True, **binary},
        {"name": "same", "type": "number", "fill": 3.0, **unused},
        {"name": "lactate", "fill": trial["lactate"].median(), **number},
    ]
    assert [f.name for f in coding.features] == ["site", "smokes", "lactate", "lactate"]


@pytest.mark.slow
@pytest.mark.parametrize("bad", [None, 7, "x", [7], {"a": "b"}, float("nan")])
def test_a_malformed_record_is_refused(fitted, bad):
    for record in fitted.coding.to_json():
        for key, value in record.items():
            allowed = (key, bad) == ("decimal", None) or (key, bad) in (("name", "x"), ("fill", 7))
            if not allowed and bad != value:
                with pytest.raises((ValueError, KeyError, TypeError)):
                    Coding.from_json([record | {key: bad}])


def test_a_part_of_the_coding_needs_only_its_own_columns(mixed, fitted):
    part, places = fitted.coding.only([7, 1])
    assert [coder.name for coder in part.coders] == ["ward", "share"]
    found = part.encode(mixed[["ward", "share"]], []).values[:, places]
    np.testing.assert_array_equal(found, fitted.covariates.values[:, [7, 1]])


def test_a_learner_gets_the_users_own_columns(trial, units):
    table = trial.assign(
        kind=pd.Categorical(["b", "a", None, "a"] * 50), same=1, y=["Y", "N"] * 100
    )
    names = ["site", "lactate", "kind", "same", "y"]
    coding = units(table, names).coding
    expected = table[names].astype({"same": float})
    pd.testing.assert_frame_equal(coding.own_columns(table), expected)
    new = coding.own_columns(table.drop(columns="same").assign(site="West")[5:7])
    assert list(new["site"]) == ["West"] * 2 and list(new["same"]) == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cell", "message"),
    [
        ("weight", "61%", "as plain numbers in the fit"),
        ("pay", "€900", r"in \$ in the fit"),
        ("weight", "N", "plain numbers"),
        ("diabetic", 2, "yes or no in the fit"),
    ],
)
def test_new_units_that_are_written_in_another_way(mixed, fitted, name, cell, message):
    with pytest.raises(sp.InputError, match=message):
        fitted.coding.encode(mixed.assign(**{name: cell}), [])


def test_the_fits_decimal_mark_settles_a_new_file(trial, units, csv, tmp_path):
    coding = units(csv(trial, sep=";", decimal=","), ["lactate"]).coding
    (new := tmp_path / "new.csv").write_text("id;lactate\na;1,234\n")
    assert coding.encode(read_new_units(new, coding), []).values[0, 0] == 1.234
    new.write_text("id;lactate\na;1,2\nb;3\n")
    assert coding.encode(read_new_units(new, coding), []).values[0, 0] == 1.2
    new.write_text("id,lactate\na,1.234\n")
    with pytest.raises(sp.InputError, match="--decimal"):
        read_new_units(new, coding)


def test_a_dash_can_be_kept_apart_from_empty_cells(trial, units, notes):
    table = trial.assign(c=["a", "-", "", "b"] * 50)
    assert units(table, ["c"]).coding.features[0].labels == ["(missing)", "a", "b"]
    assert "--categorical" in notes[0]
    assert units(table, ["c"], ["c"]).coding.features[0].labels == ["(missing)", "-", "a", "b"]


@pytest.mark.parametrize(
    ("values", "code", "suspect"),
    [
        (range(30, 90), -99, True),
        (range(30, 90), -1, True),
        (range(30, 80), 99, True),
        (range(11), 99, True),
        (range(7), 9, True),
        (range(-20, 20), -999, True),
        (range(90, 600), 999, True),
        (range(30, 99), 99, False),
        (range(9), 9, False),
        (range(5), -1, False),
        (range(-8, 9), -9, False),
    ],
)
def test_codes_for_missing_are_told_from_values(trial, units, notes, values, code, suspect):
    column = [code] * 8 + list(np.resize(values[::-1], 192))
    units(trial.assign(c=column), ["c"])
    assert any(isinstance(note, Caution) for note in notes) == suspect


def test_an_amount_whose_name_ends_in_id(trial, units):
    amounts = np.random.default_rng(0).choice(90_000, 200, replace=False)
    assert (
        units(trial.assign(amount_paid=amounts), ["amount_paid"]).coding.features[0].kind
        == "number"
    )
    with pytest.raises(sp.InputError, match="looks like an id"):
        units(trial.assign(usubjid=amounts), ["usubjid"])


@pytest.mark.slow
@pytest.mark.parametrize("word", ["NI", "<1.0", "N"])
def test_words_among_numbers_are_refused_with_a_remedy(trial, units, csv, word):
    file = csv(trial.assign(lactate=trial["lactate"].astype(object).fillna(word)))
    with pytest.raises(sp.InputError, match=f"'{word}'.*--missing"):
        units(file)
    assert units(file, read={"missing": [word]}).summary.covariates[2].gaps > 0


@pytest.fixture
def sav(trial, tmp_path):
    """The trial in an SPSS file, with a column `c` that repeats these labelled codes."""

    def sav(codes, labels):
        table = trial.assign(c=np.resize(codes, len(trial)).astype(float))
        pyreadstat.write_sav(table, tmp_path / "table.sav", variable_value_labels={"c": labels})
        return tmp_path / "table.sav"

    return sav


def encoded(coding, cells):
    return coding.encode(pd.DataFrame({"c": cells}), []).values.tolist()


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), (1, 0)])
def test_a_new_no_is_not_the_yes_of_a_flag(trial, units, yes, no):
    coding = units(trial.assign(c=[yes, None] * 100), ["c"]).coding
    assert encoded(coding, [yes, None]) == [[0], [1]]
    with pytest.raises(sp.InputError, match=f"'{no}'.*Empty those cells"):
        encoded(coding, [yes, no])


@pytest.mark.parametrize(("only", "new"), [(0, 1), ("N", "Y"), (5, 0), (5, 7)])
def test_a_value_that_the_fit_never_saw_does_not_stop_an_assignment(trial, units, only, new):
    coding, notes = units(trial.assign(c=[only, None] * 100), ["c"]).coding, []
    assert coding.encode(pd.DataFrame({"c": [only, new]}), notes).values.tolist() == [[0], [0]]
    assert len(notes) == 1
    assert "They count as that value" in notes[0]


@pytest.mark.parametrize(
    ("labels", "missing"),
    [
        ({11: "Unknown"}, []),
        ({0: "No pain", 11: "Missing"}, []),
        ({0: "No pain", 11: "Refused"}, ["refused"]),
    ],
)
def test_the_code_of_a_labelled_gap_is_a_gap_in_new_units(sav, units, labels, missing):
    coding = units(sav(range(12), labels), ["c"], read={"missing": missing}).coding
    assert encoded(coding, [11, 10]) == [[5, 1], [10, 0]]


@pytest.mark.parametrize("labels", [{0: "No pain", 11: "Don't know"}, {9: "Refused"}])
def test_no_answer_is_no_step_of_a_long_scale(sav, units, labels):
    with pytest.raises(sp.InputError, match="plain numbers, but has .(Don't know|Refused). in"):
        units(sav(range(12), labels), ["c"])


def test_declined_is_a_step_of_a_scale_that_ends_in_improved(sav, units):
    coding = units(sav(range(12), {0: "Declined", 11: "Improved"}), ["c"]).coding
    assert encoded(coding, ["Declined", "5", "Improved"]) == [[0], [5], [11]]


@pytest.mark.parametrize("labels", [{1: "No", 2: "Yes"}, {2: "No", 1: "Yes"}, {0: "No", 1: "Yes"}])
def test_labelled_no_and_yes_meet_the_levels_0_and_1(trial, sav, units, labels):
    coding = units(trial.assign(c=[0, 1] * 100), ["c"], ["c"]).coding
    new = read_new_units(sav(list(labels), labels), coding)
    assert coding.encode(new, []).values[:2].tolist() == [[0], [1]]


def test_a_power_of_ten_keeps_its_exponent(trial, units):
    (read,) = units(trial.assign(c=["0", "10³", "10⁵", "0"] * 50), ["c"]).summary.covariates
    assert (read.type, read.values) == ("factor", "0, 10³, 10⁵")
    older = Coding.from_json([{"name": "c", "type": "factor", "levels": ["<103", ">105"]}])
    assert encoded(older, [">10⁵", "<10³"]) == [[1], [0]]


def test_none_beside_counts_is_not_called_missing_unsaid(trial, units, notes):
    found = units(trial.assign(c=["None", "1", "2", ""] * 50), ["c"])
    assert "'None' was read as missing" in notes[0]
    _, labels, codes = found.groups("c", notes)
    assert [labels[code] for code in codes[:4]] == ["None", "1", "2", "(missing)"]
