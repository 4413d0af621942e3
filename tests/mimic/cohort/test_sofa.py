import numpy as np
import pandas as pd
import pytest
from mimic.extraction import Extraction

HEALTHY = {
    "gcs_observed": 15,
    "map_observed": 80,
    "pao2_observed": 450,
    "fio2_observed": 1,
    "creatinine_observed": 1,
    "platelets_observed": 200,
    "bilirubin_observed": 1,
    "max_dose_vaso": 0,
    "output_4hourly": 200,
}
UNMEASURED = {name: np.nan for name in HEALTHY if name.endswith("_observed")}
# The points on each side of every cut-off.
POINTS = {
    "pao2_observed": {400: 0, 399.9: 1, 300: 1, 299.9: 2, 200: 2, 199.9: 3, 100: 3, 99.9: 4},
    "platelets_observed": {150: 0, 149.9: 1, 100: 1, 99.9: 2, 50: 2, 49.9: 3, 20: 3, 19.9: 4},
    "bilirubin_observed": {1.19: 0, 1.2: 1, 1.99: 1, 2: 2, 5.99: 2, 6: 3, 11.99: 3, 12: 4},
    "map_observed": {70: 0, 69.9: 1, 65: 1, 64.9: 2},
    "max_dose_vaso": {0: 0, 0.001: 3, 0.1: 3, 0.101: 4},
    "gcs_observed": {14.1: 0, 14: 1, 12.1: 1, 12: 2, 9.1: 2, 9: 3, 5.1: 3, 5: 4},
    "creatinine_observed": {1.19: 0, 1.2: 1, 1.99: 1, 2: 2, 3.49: 2, 3.5: 3, 4.99: 3, 5: 4},
    "output_4hourly": {84: 0, 83.9: 3, 34: 3, 33.9: 4},
}


@pytest.fixture
def score(tmp_path):
    def score(*changes, **section):
        """Score one stay whose blocs are healthy but for the changes."""
        base = {"icustay_id": 1, "bloc": 0, "in_icu": True, "urine_recorded": True} | HEALTHY
        blocs = [base | {"bloc": bloc} | change for bloc, change in enumerate(changes, 1)]
        run = Extraction(tmp_path, **section)
        pd.DataFrame(blocs).astype(dict.fromkeys(HEALTHY, float)).to_parquet(run.path("measured"))
        return run.stage("sofa", "measured", "scored")["scored"]

    return score


@pytest.mark.parametrize("column", POINTS)
def test_cut_offs(score, column):
    scored = score(*({column: value} for value in POINTS[column]))
    assert list(scored["sofa"]) == list(POINTS[column].values())


def test_organs_add_up_and_each_counts_once(score):
    worst = {column: list(points)[-1] for column, points in POINTS.items()}
    assert score(worst)["sofa"].item() == 24


@pytest.mark.parametrize(("rules", "points"), [("default", [1, 4, 4]), ("reference", [0, 0, 0])])
def test_rounding_errors_and_gaps_between_bands(score, rules, points):
    almost = sum([1.2] * 7) / 7 - 1e-15
    blocs = [{"bilirubin_observed": almost}, {"bilirubin_observed": 12}, {"creatinine_observed": 5}]
    assert list(score(*blocs, rules=rules)["sofa"]) == points


def test_values_carry_forward_but_not_back_or_to_another_stay(score):
    scored = score(UNMEASURED, {"gcs_observed": 3}, UNMEASURED, UNMEASURED | {"icustay_id": 2})
    assert list(scored["sofa"]) == [0, 4, 4, 0]


def test_a_missing_fio2_is_room_air(score):
    assert score({"pao2_observed": 63, "fio2_observed": np.nan})["pf_ratio"].item() == 300


@pytest.mark.parametrize(("choice", "points"), [("score", [4, 4]), ("ignore", [4, 0])])
def test_urine_outside_the_icu(score, choice, points):
    blocs = [{"output_4hourly": 0, "in_icu": inside} for inside in (True, False)]
    assert list(score(*blocs, urine_outside_icu=choice)["sofa"]) == points


@pytest.mark.parametrize(
    ("choice", "points", "otherwise"),
    [("anuria", [4, 4, 4], [4, 0, 2]), ("creatinine", [4, 0, 2], [4, 4, 4])],
)
def test_no_urine_entry_is_not_a_recorded_zero(score, choice, points, otherwise):
    none = {"output_4hourly": 0, "urine_recorded": False}
    blocs = [{"output_4hourly": 0}, none, none | {"creatinine_observed": 2}]
    scored = score(*blocs, missing_urine=choice)
    assert [list(scored["sofa"]), list(scored["other_sofa"])] == [points, otherwise]


def test_the_nearest_bloc_that_has_a_value_lends_it(score):
    scored = score(
        {"platelets_observed": 300, "gcs_observed": 14},
        {"platelets_observed": 100, "gcs_observed": 6, "icustay_id": 2},
        {"platelets_observed": 110, "gcs_observed": np.nan},
        {"platelets_observed": 111, "gcs_observed": np.nan},
        imputation="nearest_neighbour",
    )
    assert list(scored.sort_values("bloc")["gcs"]) == [14, 6, 6, 6]


def test_a_rare_gap_is_interpolated_and_an_empty_column_stays_empty(score):
    blocs = [{"map_observed": 60 + 2 * k, "gcs_observed": np.nan} for k in range(30)]
    blocs[5]["map_observed"] = np.nan
    scored = score(*blocs, imputation="nearest_neighbour")
    assert scored["map"][5] == 70
    assert (scored["sofa_cns"] == 0).all()
