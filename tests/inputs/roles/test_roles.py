import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import survivorpolicy as sp
from survivorpolicy.notes import Caution


def cautions(notes):
    return " ".join(note for note in notes if isinstance(note, Caution))


def some(trial, column, values, seed=1):
    """Each 0 and each 1 of a column as one of several values."""
    rng = np.random.default_rng(seed)
    return [rng.choice(values[int(v)]) if v == v else None for v in trial[column]]


@pytest.mark.parametrize("name", ["DTHFL", "dth30", "mort90", "day28_dth", "Décès"])
def test_a_column_of_deaths_needs_its_own_setting(trial, units, assert_clean, name):
    table = trial.assign(**{name: trial["alive"].map({0: "Y", 1: "N"})})
    with pytest.raises(sp.InputError, match="column of deaths.*--died"):
        units(table, survival=name)
    found = units(table, died=name)
    assert_clean(found)
    assert vars(found.summary.survival) == {"column": name, "alive": "N", "dead": "Y"}


@pytest.mark.parametrize("name", ["width_ok", "mortgage_paid", "on_diet"])
def test_other_names_are_not_taken_for_deaths(trial, units, assert_clean, name):
    assert_clean(units(trial.rename(columns={"alive": name}), survival=name))


def test_a_flipped_column_is_pointed_out_whatever_its_name(trial, units):
    with pytest.raises(sp.InputError, match="read as dead do have outcomes"):
        units(trial.assign(status=1 - trial["alive"]), survival="status")


@pytest.mark.parametrize("from_file", [False, True])
def test_flags_of_y_and_blank(trial, units, assert_clean, notes, csv, from_file):
    flags = {"DTHFL": trial["alive"].map({0: "Y"}), "improved": trial["improved"].map({1: "Y"})}
    table = trial.assign(**flags, drug=trial["drug"].map({0: "Placebo   ", 1: "Active    "}))
    found = units(csv(table) if from_file else table, died="DTHFL", treated="Active")
    assert_clean(found)
    assert sum("only 'Y' and empty cells" in note for note in notes) == 2
    assert [arm.name for arm in found.summary.arms] == ["Active", "Placebo"]


@pytest.mark.parametrize(("cell", "read"), [("Unknown", {}), ("U", {"missing": ["DTHFL=U"]})])
def test_unknown_in_a_flag_is_not_a_no(trial, units, csv, cell, read):
    flag = trial["alive"].map({0: "Y"}).mask(trial.index < 3, cell)
    found = units(
        csv(trial.assign(DTHFL=flag)), died="DTHFL", missing_survival="at_random", read=read
    )
    assert list(np.flatnonzero(~found.known)) == [0, 1, 2]


def test_messages_quote_what_was_written(trial, units, csv):
    with pytest.raises(sp.InputError, match="it holds '[YN]', '[YN]'"):
        units(csv(trial.assign(drug=trial["drug"].map({0: "N", 1: "Y"}))), treated="Active")


@pytest.mark.parametrize("spell", [list, ",".join])
def test_lists_of_levels(trial, units, assert_clean, spell):
    table = trial.assign(
        drug=some(trial, "drug", [["placebo"], ["low", "high"]]),
        alive=some(trial, "alive", [["Dead (stroke)", "Dead (other)"], ["home", "ward"]]),
        improved=some(trial, "improved", [[3, 4, 5], [0, 1, 2]]),
    )
    levels = {"treated": ["low", "HIGH"], "survived": ["home", "ward"], "success": ["0", "1", "2"]}
    assert_clean(units(table, **{name: spell(listed) for name, listed in levels.items()}))


def test_other_arms_and_zero_weights_are_left_out_and_counted(trial, units, notes):
    arm = trial["drug"].map({0: "placebo", 1: "high"}).mask(trial.index % 5 == 0, "low")
    table = trial.assign(drug=arm, w=trial.index % 7, alive=trial["alive"].mask(arm == "low"))
    table.index = table.index[::-1] + 10
    found = units(table, treated="high", control="placebo", weights="w")
    kept = [k for k in range(200) if k % 5 and k % 7]
    assert list(found.positions) == kept and list(found.weights) == [k % 7 for k in kept]
    assert [part.rows for part in found.summary.left_out] == [40, 160 - len(kept)]
    assert "40 of 200 rows are in neither arm" in notes[0]
    assert list(found.treated) == list(trial["drug"][kept] == 1)

    chance = table["age"] / 100
    for given in (chance, list(chance), chance.sort_index(), chance.iloc[kept]):
        assert list(found.probabilities(given, "It")) == list(chance.iloc[kept])
    assert found.keep(table).equals(found.frame)


def test_the_control_alone_tells_two_arms_apart(trial, units, assert_clean):
    assert_clean(units(trial.assign(drug=trial["drug"].map({0: "B", 1: "A"})), control="B"))


@pytest.mark.parametrize(("good", "bad"), [("+", ["-"]), ("-", ["+"]), ("None", ["1", "2", "3"])])
def test_a_named_level_is_never_a_gap(trial, units, assert_clean, csv, good, bad):
    table = trial.assign(improved=some(trial, "improved", [bad, [good]]))
    assert_clean(units(table, success=good))
    assert_clean(units(csv(table), success=good))


@pytest.mark.parametrize("word", ["Unknown", "not assessed", "Lost to follow-up"])
def test_no_answer_is_not_a_failure(trial, units, word):
    outcome = trial["improved"].map({0: "Poor", 1: "Good"}).mask(trial.index < 20, word)
    found = units(trial.assign(improved=outcome), success="Good", missing_outcome="at_random")
    np.testing.assert_array_equal(found.outcome, trial["improved"].mask(trial.index < 20))


def test_one_column_gives_survival_and_an_amount(trial, units, csv, notes):
    code = pd.Series(some(trial, "alive", [[1], [2, 3, 4]])).mask(trial.index < 6, 9)
    code[6], sex = 0, np.where(trial.index % 2, "N", "Y")
    table = csv(trial.assign(code=code, sex=sex, w=trial.index % 10))
    settings = {"survival": "code", "survived": ">1", "outcome": "code", "better": "lower"}
    units(table, **settings)
    assert "'code' holds 9 in 6 rows" in cautions(notes)
    for missing in (["code=0,9"], ["CODE=0", 9], {"code": [0, 9]}, "code=0,9"):
        read = {"missing": missing}
        found = units(table, ["sex", "w"], missing_survival="at_random", read=read, **settings)
        assert list(found.known) == list(trial.index > 6)
        np.testing.assert_array_equal(found.outcome, code.where(code.between(2, 4)))
        assert [column.gaps for column in found.summary.covariates] == [0, 0]

    reading = found.summary
    for arm, rows in zip(reading.arms, (code[trial["drug"] == z] for z in (1, 0)), strict=True):
        alive = rows[rows.between(2, 4)]
        expected = [len(rows), len(alive), sum(rows == 1), sum(rows.isin([0, 9])), alive.mean()]
        assert [arm.units, arm.alive, arm.dead, arm.unknown, arm.mean] == expected
    assert reading.treated_arm.name == "drug = 1"


def test_yes_and_no_can_be_an_amount(trial, units, assert_clean):
    words = trial["improved"].map({0: "no", 1: "yes"})
    assert_clean(units(trial.assign(improved=words), better="higher"))


@pytest.mark.parametrize(("no", "warned"), [(0, False), (2, True)])
def test_an_amount_whose_no_has_the_higher_code(trial, units, notes, tmp_path, no, warned):
    table = trial.assign(improved=trial["improved"].replace(0, no))
    labels = {"improved": {1: "Yes", no: "No"}}
    pyreadstat.write_sav(table, tmp_path / "table.sav", variable_value_labels=labels)
    found = units(tmp_path / "table.sav", better="lower")
    np.testing.assert_array_equal(found.outcome, trial["improved"])
    assert ("'No' has the higher code" in cautions(notes)) == warned


def test_clusters_and_repeated_ids(trial, units, notes):
    table = trial.assign(id=trial.index // 2 * 1.0)
    assert list(units(table).ids("ID", notes).astype(str)[:3]) == ["0", "0", "1"]
    assert "200 rows hold 100 ids" in cautions(notes) and "--cluster" in cautions(notes)
    found = units(table, cluster="id")
    found.ids("id", notes)
    assert not cautions(notes) and list(found.clusters) == list(trial.index // 2)


@pytest.mark.parametrize(
    ("column", "settings", "message"),
    [
        ([1, -1], {"weights": "c"}, "negative"),
        ([1, None], {"weights": "c"}, "missing"),
        ([1, np.inf], {"weights": "c"}, "infinite"),
        (["1", "heavy"], {"weights": "c"}, "text.*'heavy'"),
        ([0], {"weights": "c"}, "all zero"),
        ([1, None], {"cluster": "c"}, "missing in 100 rows"),
        (["a"], {"cluster": "c"}, "only one cluster"),
        ([1], {"cluster": "drug"}, "another role"),
        (["mild", "severe"], {"outcome": "c", "better": "lower"}, "needs numbers"),
        ([1, np.inf], {"outcome": "c", "better": "lower"}, "infinite"),
        ([3], {"outcome": "c", "better": "lower"}, "constant"),
        ([1, 2, 3, 4], {"outcome": "c"}, "--better"),
        ([1], {"better": "up"}, "one of 'higher', 'lower'"),
        ([1], {"better": "lower", "success": ">1"}, "one of the two"),
        ([1], {"better": "lower", "missing_outcome": "failure"}, "has no failure"),
        ([1], {"died": "c", "survival": "alive"}, "Give one of"),
        ([1], {"died": "alive"}, "column of survivors"),
        ([1, None], {"died": "c", "missing_survival": "at_random"}, "No other row is alive"),
        ([1, None], {"survival": "c"}, "--missing-survival"),
        (list("abcd"), {"treatment": "c", "treated": ["a", "b"]}, "--control"),
        (list("abcd"), {"treatment": "c", "treated": ["a", "x"], "control": "b"}, "'x'.*never"),
        (list("abcd"), {"treatment": "c", "treated": "a,b", "control": "b"}, "both take in 'b'"),
        (list("abcd"), {"treatment": "c", "control": "b"}, "--treated"),
        (["alive", "dead", "moved", "alive"], {"survival": "c", "survived": "alive"}, "than two"),
    ],
)
def test_settings_that_cannot_be_used(trial, units, column, settings, message):
    with pytest.raises(sp.InputError, match=message):
        units(trial.assign(c=column * (200 // len(column))), **settings)


def test_columns_in_place_of_names(trial):
    with pytest.raises(sp.InputError, match="name of a column, not a Series"):
        sp.fit(trial, trial["drug"], trial["alive"], trial["improved"])
    with pytest.raises(sp.InputError, match="names of columns"):
        sp.fit(trial, "drug", "alive", "improved", [trial["age"]])


@pytest.mark.parametrize("store", [np.float32, lambda v: v.astype(np.float32).astype(float)])
def test_a_four_byte_float_meets_its_cut_off(trial, units, assert_clean, store):
    scores = store(trial["improved"].map({0: 0.4, 1: 0.7}).to_numpy())
    assert_clean(units(trial.assign(improved=scores), success=">=0.7"))


def test_a_rounding_error_at_the_cut_off_is_pointed_out(trial, units, notes):
    units(trial.assign(improved=trial["improved"].map({0: 0.1, 1: 0.1 + 0.2})), success=">0.3")
    assert "rounding error" in cautions(notes)


def test_one_difference_that_misses_its_cut_off_is_pointed_out(trial, units, notes):
    fall = trial["improved"].map({0: 0.1, 1: 0.9})
    for value, warned in ((2.3 - 1.8, True), (0.49999991234, False)):
        fall[fall.first_valid_index()] = value
        units(trial.assign(improved=fall), success=">=0.5")
        assert ("rounding error" in cautions(notes)) == warned


def test_percentages_are_not_divided_twice(trial, units, csv):
    table = sp.read_table(csv(trial.assign(chance=["50%", "80%"] * 100)))
    found = units(table)
    assert list(found.probabilities("chance", "It")[:2]) == [0.5, 0.8]
    with pytest.raises(sp.InputError, match="If you divided it by 100"):
        found.probabilities(table["chance"] / 100, "It")


def test_a_site_in_two_spellings_is_pointed_out(trial, units, notes):
    units(trial.assign(centre=["Leeds", "leeds", "York", "Hull"] * 50), cluster="centre")
    assert "only in case ('Leeds', 'leeds')" in cautions(notes)


def test_what_pandas_makes_of_a_sas_file(trial, units, assert_clean):
    zeros = trial["alive"].map({0: 5.397605346934028e-79, 1: 900.0})
    sites = [site.replace("orth", "ör").encode("latin-1") for site in trial["site"]]
    found = units(trial.assign(alive=zeros, site=sites), survived=">0")
    assert_clean(found)
    assert found.coding.features[1].labels == ["East", "Nör", "South"]


@pytest.mark.parametrize(
    "convert",
    [
        pa.table,
        pl.from_pandas,
        lambda table: pl.from_pandas(table).cast({"site": pl.Categorical, "lactate": pl.Float32}),
        lambda table: pl.from_pandas(table).cast({"improved": pl.Boolean}),
        lambda table: pl.from_pandas(table).cast({"improved": pl.Int8, "age": pl.Decimal(5, 1)}),
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_tables_of_other_libraries(trial, units, assert_clean, convert):
    assert_clean(units(convert(trial)))


def test_subgroups(trial, units, notes):
    dose = np.array(["10 mg", "5 mg", None, "5 mg"] * 50)
    found = units(trial.assign(dose=dose, level=trial.index.astype(str) + "x"))
    name, labels, codes = found.groups("DOSE", notes)
    assert (name, labels, list(codes[:4])) == ("dose", ["5 mg", "10 mg", "(missing)"], [1, 0, 2, 0])

    _, labels, codes = found.groups("lactate", notes)
    cuts = [float(label.split()[-1]) for label in labels[:3]]
    assert cuts == pytest.approx(trial["lactate"].quantile([0.25, 0.5, 0.75]), abs=0.1)
    by_hand = pd.cut(trial["lactate"], [0, *cuts, 9], labels=False).fillna(4)
    assert list(codes) == list(by_hand)
    for name, message in (("alive", "before treatment"), ("level", "200 levels")):
        with pytest.raises(sp.InputError, match=message):
            found.groups(name, notes)


def test_the_stroke_trial_as_it_is(real_data, units, notes):
    covariates = ["AGE", "SEX", "RCONSC", "RSBP", "RDELAY", "RSLEEP", "STYPE", "COUNTRY"]
    roles = {"treatment": "RXASP", "survival": "OCCODE", "survived": ">1", "outcome": "OCCODE"}
    more = {"better": "higher", "missing_survival": "at_random", "cluster": "HOSPNUM"}
    read = {"missing": ["OCCODE=0,9"]}
    reading = units(real_data / "datasets/ist.csv", covariates, read=read, **roles, **more).summary
    assert (reading.units, reading.cluster.count) == (19435, 466)
    dead = [arm.dead / (arm.dead + arm.alive) for arm in reading.arms]
    assert dead == pytest.approx([0.215, 0.225], abs=5e-4) and not cautions(notes)


@pytest.mark.parametrize(
    ("good", "others"),
    [
        ("Improved", ["Stable", "Declined"]),
        ("Gained", ["Same weight", "lost"]),
        ("Approved", ["Refused"]),
        ("Done", ["Not done"]),
    ],
)
def test_a_step_of_the_scale_is_no_gap(trial, units, assert_clean, good, others):
    table = trial.assign(improved=some(trial, "improved", [others, [good]]))
    assert_clean(units(table, success=good, missing_outcome="at_random"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "levels", [["Good", "Poor", "Declined"], ["Improved", "Worse", "Declined"], ["2", "1", "None"]]
)
def test_a_word_that_may_be_a_step_or_no_answer_is_asked_about(trial, units, csv, levels):
    good, bad, word = levels
    outcome = trial["improved"].map({0: bad, 1: good}).mask(trial.index < 20, word)
    file = csv(trial.assign(improved=outcome))
    with pytest.raises(sp.InputError, match=f"'{word}' could be a level.*--missing"):
        units(file, success=good, missing_outcome="at_random")
    with pytest.raises(sp.InputError, match=f"'{word}' could be a level"):
        units(file, better="higher", missing_outcome="at_random")
    found = units(file, success=good, missing_outcome="at_random", read={"missing": [word]})
    np.testing.assert_array_equal(found.outcome, trial["improved"].mask(trial.index < 20))


def test_the_lost_are_not_dead(trial, units):
    status = trial["alive"].map({0: "Dead", 1: "Alive"}).mask(trial.index < 9, "Lost")
    found = units(trial.assign(alive=status), survived="Alive", missing_survival="at_random")
    assert list(found.known) == list(trial.index >= 9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("doses", "treated"), [(["10"], 10), (["2.5", "5"], "2.5,5"), (["10", "20"], ">0")]
)
def test_a_dose_of_none_is_the_control(trial, units, assert_clean, csv, doses, treated):
    table = trial.assign(drug=some(trial, "drug", [["None"], doses]))
    for source in (table, csv(table)):
        assert_clean(units(source, treated=treated))
    with pytest.raises(sp.InputError, match="missing in.*That includes 'None'"):
        units(trial.assign(drug=some(trial, "drug", [["None", "0"], doses])), treated=treated)
