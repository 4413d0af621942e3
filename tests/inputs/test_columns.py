import numpy as np
import pandas as pd
import pytest
from samples import COVARIATES, bounds, fit

import survivorpolicy as sp


def recoded(frame, name, no, yes):
    return frame.assign(**{name: frame[name].map({0: no, 1: yes})})


@pytest.mark.parametrize("name", ["z", "s", "y", "x2"])
@pytest.mark.parametrize("codes", [(False, True), ("no", " YES "), ("FALSE", "true"), ("0.0", "1")])
def test_plain_codings_need_no_level(frame, name, codes):
    assert bounds(fit(recoded(frame, name, *codes))) == bounds(fit(frame))


@pytest.mark.parametrize("dtype", ["Int64", "boolean", "category", "object", "string"])
def test_column_types(frame, dtype):
    assert bounds(fit(frame.astype(dict.fromkeys("zsy", dtype)))) == bounds(fit(frame))


@pytest.mark.parametrize(
    ("name", "setting"), [("z", "treated"), ("s", "survived"), ("y", "success")]
)
@pytest.mark.parametrize(("no", "yes", "level"), [(1, 2, "2"), (2, 1, 1), ("No RHC", "RHC", "rhc")])
def test_other_codings_need_their_level(frame, name, setting, no, yes, level):
    with pytest.raises(sp.InputError, match=f"--{setting}"):
        fit(recoded(frame, name, no, yes))
    assert bounds(fit(recoded(frame, name, no, yes), **{setting: level})) == bounds(fit(frame))


def test_a_column_of_deaths_is_never_taken_for_survival(frame):
    deaths = frame.assign(died=1 - frame["s"], y=frame["y"].fillna(0))
    with pytest.raises(sp.InputError, match="column of deaths"):
        fit(deaths, survival="died")
    assert bounds(fit(deaths, survival="died", survived=0)) == bounds(fit(frame))


@pytest.mark.parametrize(
    ("cut_off", "no", "yes"), [(">5", 5, 6), (">=5", 4, 5), ("< -1.5", -1.5, -2)]
)
def test_cut_offs_keep_their_direction_and_edge(frame, cut_off, no, yes):
    assert bounds(fit(recoded(frame, "y", no, yes), success=cut_off)) == bounds(fit(frame))


@pytest.mark.parametrize("filler", [0, 1, -999, np.inf, "dead"])
def test_the_outcome_of_the_dead_is_ignored(frame, filler):
    filled = frame.assign(y=frame["y"].astype(object).where(frame["s"] == 1, filler))
    assert bounds(fit(filled)) == bounds(fit(frame))


@pytest.mark.parametrize(
    ("choice", "fill"), [("failure", {"y": 0}), ("success", {"y": 1}), ("died", {"s": 0})]
)
def test_survivors_without_an_outcome(frame, choice, fill):
    rows = frame.index[frame["s"] == 1][:7]
    frame.loc[rows, "y"] = np.nan
    with pytest.raises(sp.InputError, match="7 rows.*failure, success, or died"):
        fit(frame)
    with pytest.warns(sp.DataWarning, match=f"count as: {choice}"):
        found = bounds(fit(frame, missing_outcome=choice))
    frame.loc[rows, list(fill)] = list(fill.values())
    assert found == bounds(fit(frame))


@pytest.mark.parametrize(
    ("name", "values", "options", "message"),
    [
        ("z", [0, 1, np.nan, 1], {}, r"missing in 200 rows \(the first at index 2\)"),
        ("z", list("abcb"), {"treated": "a"}, "more than two levels"),
        ("z", list("abab"), {"treated": "c"}, "never holds"),
        ("y", [1, 2, "high", 4], {"success": ">2"}, "needs numbers.*'high'"),
        ("y", np.arange(800) % 50, {"success": 10}, "cut-off with its direction"),
        ("x1", [1, 2, np.inf, 3], {}, "infinite in 200 rows"),
        ("x1", np.arange(800) + 1000, {}, "looks like an id"),
        ("x1", [f"patient {k}" for k in range(800)], {}, "looks like an id"),
        ("x1", [*range(39), "<5"], {}, "plain numbers.*'<5'"),
        ("x1", [f"{k} kg" for k in range(40)], {}, "plain numbers"),
        ("x1", [f"2020-01-{k + 1:02}" for k in range(20)], {}, "holds dates"),
        ("x1", pd.date_range("2020", periods=8).to_numpy(), {}, "Turn it into a number"),
    ],
)
def test_columns_that_cannot_be_used(frame, name, values, options, message):
    frame[name] = list(values) * (800 // len(values))
    with pytest.raises(sp.InputError, match=message):
        fit(frame, **options)


def test_a_sparse_id_is_known_by_its_name(frame):
    frame["subject_id"] = np.arange(800) // 2 * 977
    with pytest.raises(sp.InputError, match="looks like an id"):
        fit(frame, ["x1", "subject_id"])


def test_gaps_take_the_median_and_an_indicator(frame):
    frame.loc[::10, "x3"] = np.nan
    with pytest.warns(sp.DataWarning, match="'x3' is missing in 80 of 800"):
        study = fit(frame)
    by_hand = frame.assign(x3=frame["x3"].fillna(frame["x3"].median()), gap=frame["x3"].isna())
    assert bounds(study) == bounds(fit(by_hand, [*COVARIATES, "gap"]))

    policy, new = study.learn(0.5), frame.head(20)
    with pytest.warns(sp.DataWarning, match="'x1' is missing in 20 of 20"):
        found = policy.predict(new.assign(x1=None))
    assert np.array_equal(found, policy.predict(new.assign(x1=frame["x1"].median())))


def test_text_is_a_factor_and_unseen_levels_are_reported(frame):
    frame["site"] = np.array(["a", "b ", "c", "a"] * 200)
    study = fit(frame, ["x1", "site"])
    dummies = frame.assign(b=frame["site"] == "b ", c=frame["site"] == "c")
    assert bounds(study) == pytest.approx(bounds(fit(dummies, ["x1", "b", "c"])), abs=1e-6)
    coded = frame.assign(site=[7, 8, 30, 7] * 200)
    assert bounds(fit(coded, ["x1", "site"], categorical="site")) == pytest.approx(bounds(study))
    with pytest.warns(sp.DataWarning, match=r"never saw \('d'\)"):
        study.learn(0.5).predict(frame.head(3).assign(site="d"))


def test_constant_collinear_and_rescaled_columns_change_nothing(frame):
    more = frame.assign(same=3, empty=np.nan, sum=frame["x1"] + frame["x2"], x3=frame["x3"] * 1e9)
    with pytest.warns(sp.DataWarning, match="'same' is the same"):
        study = fit(more, [*COVARIATES, "same", "empty", "sum"])
    assert bounds(study) == pytest.approx(bounds(fit(frame)), abs=1e-6)


def test_a_likely_code_for_missing_is_pointed_out(frame):
    frame.loc[:4, "x3"] = -999
    with pytest.warns(sp.DataWarning, match="holds -999 in 5 rows"):
        fit(frame)


def test_spellings_of_one_level_are_joined_or_pointed_out(frame):
    frame["site"] = ["K\u00f6ln", "Bonn"] * 400
    expected = bounds(fit(frame, ["site"]))
    frame.loc[0, "site"] = "Ko\u0308ln"
    assert bounds(fit(frame, ["site"])) == expected
    frame.loc[1, "site"] = "bonn."
    notes = " ".join(fit(frame, ["site"]).notes)
    assert "('Bonn', 'bonn.')" in notes and "fewer than 5 rows" in notes


@pytest.mark.parametrize("name", ["body_mass_index", "FLUID", "uric_acid"])
def test_a_measurement_is_not_taken_for_an_id(frame, name):
    frame[name] = np.round(frame["x3"] * 300)
    assert name in repr(fit(frame, [name]))
