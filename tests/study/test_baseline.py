import numpy as np
import pytest
from samples import fit, trial

import survivorpolicy as sp

X = [f"x{j}" for j in range(10)]


def test_the_table_matches_a_direct_calculation_and_weighting_balances_it():
    frame = trial(4000, confounded=True)
    frame["x0"] = frame["x0"].mask(frame["x5"] > 1.5)
    frame["ward"] = np.array(list("ABC"))[frame["site"] % 3]
    study = fit(frame, ["x0", "x2", "x7", "ward"])
    table = study.baseline().fillna({"level": ""}).set_index(["covariate", "level"])
    control, treated = (arm for _, arm in frame.groupby("z"))
    row, pooled = table.loc["x0", ""], np.sqrt((treated["x0"].var() + control["x0"].var()) / 2)
    assert list(row[["treated", "treated_sd", "treated_count"]]) == pytest.approx(
        list(treated["x0"].agg(["mean", "std", "count"]))
    )
    assert row["standardised_difference"] == pytest.approx(
        (treated["x0"].mean() - control["x0"].mean()) / pooled
    )
    a, b = ((arm["ward"] == "B").mean() for arm in (treated, control))
    assert table.loc["ward", "B"]["control_count"] == (control["ward"] == "B").sum()
    assert table.loc["ward", "B"]["standardised_difference"] == pytest.approx(
        (a - b) / np.sqrt((a * (1 - a) + b * (1 - b)) / 2)
    )
    weighted = np.average(treated["x2"], weights=1 / study.nuisances["e"][treated.index])
    assert table.loc["x2", ""]["weighted_treated"] == pytest.approx(weighted)
    assert row["standardised_difference"] > 0.3
    assert table["weighted_standardised_difference"].abs().max() < 0.05


def test_a_trial_has_no_weighted_columns_and_no_covariates_no_rows():
    assert not fit(trial(), ["x0"], propensity=0.5).baseline().filter(like="weighted").shape[1]
    assert fit(trial(), []).baseline().empty


def test_a_covariate_that_treatment_moved_is_warned_of_in_a_trial():
    frame = trial(1000)
    frame["week4"] = np.random.default_rng(0).normal(size=1000) + 0.5 * frame["z"]
    with pytest.warns(sp.DataWarning, match="differ in 'week4' by more than randomisation"):
        fit(frame, [*X, "week4"], propensity=0.5)
    assert not any("randomisation" in note for note in fit(frame, [*X, "week4"]).notes)


@pytest.mark.parametrize("design", ["rare levels", "by cluster", "by covariate"])
def test_chance_imbalance_is_not_warned_of(design):
    for seed in range(8):
        frame = trial(600, seed, clusters="by" if design == "by cluster" else None)
        rng, options = np.random.default_rng(seed), {"propensity": "chance"}
        frame["chance"], frame["region"] = 0.5, frame["site"] % 30
        if design == "by cluster":
            options["cluster"] = "site"
        else:
            frame["chance"] = 0.1 if design == "rare levels" else 0.2 + 0.6 * frame["x7"]
            frame["z"] = rng.random(600) < frame["chance"]
        supplied = dict.fromkeys(("p0", "p1", "mu0", "mu1"), 0.6)
        study = fit(frame, [*X, "region"], categorical=["region"], nuisances=supplied, **options)
        assert not any("randomisation" in note for note in study.notes)
