import warnings

import numpy as np
import pandas as pd
import pytest
from samples import fit, trial
from statsmodels.duration.survfunc import SurvfuncRight

import survivorpolicy as sp
from survivorpolicy import cli
from survivorpolicy.study.effects.over_time import survival_curves
from survivorpolicy.study.study import state_of

VISITS = {"time": "time", "id": "id", "visit": "year", "better": "higher"}
AIDS = """--treatment drug --treated ddC --died death --outcome CD4 --better higher --time Time
--id patient --visit obstime --missing-outcome at_random --direction either"""
# By month: each arm's survival, its error and its outcomes, and then the bounds.
AIDS_TABLE = {
    2: (0.9662, 0.0117, 186, 0.9695, 0.0113, 182, -1.0688, -0.9864),
    6: (0.8646, 0.0223, 157, 0.8691, 0.0223, 153, -0.7895, -0.6829),
    12: (0.7162, 0.0293, 123, 0.6543, 0.0315, 103, -1.7097, -0.0971),
    18: (0.5676, 0.0416, 14, 0.5304, 0.0367, 20, 0.0854, 1.2592),
}


@pytest.fixture(scope="module")
def visits():
    frame, rng = trial(600, censored=True).reset_index(names="id"), np.random.default_rng(0)
    rows = [
        frame.assign(year=year, y=frame["x2"] + year * frame["z"] + rng.normal(size=600))
        for year in (0, 0.5, 1, 4)
    ]
    return pd.concat(rows, ignore_index=True).query("year <= time")


def test_each_row_is_the_fit_at_that_time(visits):
    options = VISITS | {"covariates": ["x0", "y"], "seed": 3, "change": True}
    study = fit(visits, at=1, **options)
    with pytest.warns(sp.DataWarning) as warned:
        table = study.over_time(["4", 0.5, 1, 1])
    assert list(table["time"]) == [0.5, 1, 4]
    for k, time in enumerate(table["time"]):
        expected = fit(visits, at=time, **options).effects()
        pd.testing.assert_series_equal(table.iloc[k][expected.columns], expected.iloc[0].rename(k))
    difference = table["treated_survival"] - table["control_survival"]
    assert list(difference) == pytest.approx(list(table["survival"]))
    assert all(str(each.message).startswith("At time 4: ") for each in warned)


def test_times_may_be_labels(visits):
    labelled = fit(visits.assign(year="Year " + visits["year"].astype(str)), [], at=1, **VISITS)
    expected = fit(visits, [], at=1, **VISITS).over_time([0.5])
    pd.testing.assert_frame_equal(labelled.over_time("Year 0.5"), expected)
    pd.testing.assert_frame_equal(labelled.over_time("6 months"), expected)


def test_the_curves_are_kaplan_meiers(visits):
    curves = survival_curves(state_of(fit(visits, [], at=1, **VISITS)).units, [0.5, 4])
    assert len(curves.times) <= 103
    for z, arm in ((1, curves.treated), (0, curves.control)):
        patients = visits.query(f"year == 0 and z == {z}")
        curve = SurvfuncRight(patients["time"], 1 - patients["s"])
        steps = np.searchsorted(curve.surv_times, curves.times, side="right")
        assert list(arm.survival) == pytest.approx(list(np.r_[1, curve.surv_prob][steps]))
        assert list(arm.at_risk) == [sum(patients["time"] >= t) for t in (0, 0.5, 1, 4)]


def test_what_cannot_be_followed_over_time_is_refused(visits):
    study = fit(visits, [], at=1, **VISITS)
    for other, times, message in [
        (study, [], "at least one time"),
        (study, [-1], "above 0"),
        (study, [0.7], "At time 0.7: No visit"),
        (fit(trial(), []), [1], "--time"),
        (fit(trial(censored=True), [], time="time", at=1), [0.5], "a row for each visit"),
        (fit(visits, [], at=1, nuisances=study.nuisances, **VISITS), [0.5], "`nuisances`"),
    ]:
        with pytest.raises(sp.InputError, match=message):
            other.over_time(times)


def test_the_aids_trial(real_data, tmp_path):
    file = real_data / "datasets/aids.csv"
    assert cli.main(["analyze", str(file), *AIDS.split(), "--at=12", f"--out={tmp_path}"]) == 0
    bounds = pd.read_csv(tmp_path / "effects.csv").loc[0, ["lower", "upper"]]
    assert list(bounds) == pytest.approx(AIDS_TABLE[12][6:], abs=5e-5)
    assert list(pd.read_csv(tmp_path / "assignments.csv")["patient"]) == list(range(1, 468))

    roles = {"died": "death", "outcome": "CD4", "better": "higher", "missing_outcome": "at_random"}
    roles |= {"time": "Time", "at": 12, "id": "patient", "visit": "obstime", "treated": "ddC"}
    table = sp.fit(pd.read_csv(file), "drug", **roles).over_time(AIDS_TABLE, direction="either")
    by_arm = ("survival", "survival_se", "outcomes")
    names = [f"{arm}_{name}" for arm in ("treated", "control") for name in by_arm]
    found = table[[*names, "lower", "upper"]].to_numpy()
    assert found == pytest.approx(np.array(list(AIDS_TABLE.values())), abs=5e-5)


def test_a_saved_policy_assigns_a_table_of_visits_by_the_first(visits, tmp_path):
    rule = fit(visits, ["y"], at=1, **VISITS).learn(0.5)
    rule.save(policy := tmp_path / "policy.json")
    visits[::-1].to_csv(table := tmp_path / "visits.csv", index=False)
    command = ["assign", str(policy), str(table), "--out", str(tmp_path / "a.csv"), "--visit=year"]
    assert cli.main(command) == 2 and cli.main([*command, "--id=id"]) == 0
    found = pd.read_csv(tmp_path / "a.csv").sort_values("id")["assignment"]
    assert list(found) == pytest.approx(list(rule.predict(visits.query("year == 0"))))


def test_each_time_is_tested_under_the_direction_that_was_asked_for():
    columns = {
        "died": "died",
        "outcome": "score",
        "time": "time",
        "id": "patient",
        "visit": "month",
    }
    options = {"better": "higher", "missing_outcome": "at_random", "at": 6}
    study = sp.fit(sp.example_trial(), "arm", treated="Placebo", **columns, **options)
    with warnings.catch_warnings(action="error"):
        assert not study.over_time([12], direction="kills")["rejected"].any()
    with pytest.warns(sp.DataWarning, match="At time 12: Evidence against monotonicity"):
        assert study.over_time([12])["rejected"].all()


def test_a_population_and_a_value_of_death_hold_at_each_time(visits):
    options = VISITS | {"covariates": ["x0"]}
    asked = {"population": "treated", "death_counts_as": -9}
    (row,) = fit(visits, at=1, **options).over_time([0.5], **asked).itertuples()
    effect = fit(visits, at=0.5, **options).effect(**asked)
    assert (row.lower, row.composite) == pytest.approx((effect.lower, effect.composite))
    assert row.treated_survival - row.control_survival == pytest.approx(effect.survival)


def test_ticks_over_a_year_of_days_are_whole(visits):
    in_days = visits.assign(year=365 * visits["year"], time=365 * visits["time"])
    units = state_of(fit(in_days, at=365, **VISITS)).units
    assert survival_curves(units, [365]).ticks == (0, 91, 182, 273, 365)


def test_poor_overlap_is_not_said_again_at_each_time(visits):
    apart = visits.assign(apart=(visits["z"] == 1) & (visits["id"] % 4 == 0))
    study = fit(apart, ["apart"], at=1, **VISITS)
    assert any(note.startswith("Poor overlap") for note in study.notes)
    with warnings.catch_warnings(record=True, action="always") as raised:
        study.over_time([0.5])
    assert not [each for each in raised if "Poor overlap" in str(each.message)]
