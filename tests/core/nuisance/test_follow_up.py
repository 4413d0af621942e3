"""Survivors without an outcome, and units whose survival is unknown."""

import numpy as np
import pytest
from samples import fit, trial, truth_of

import survivorpolicy as sp
from survivorpolicy.simulation.trial_truth import effect_bounds
from survivorpolicy.simulation.trials import Trial

X = ["x0", "x1", "x2", "x3"]


def test_scores_are_the_doubly_robust_formulas(frame):
    rng = np.random.default_rng(0)
    given = truth_of(frame).assign(r0=0.7, r1=rng.uniform(0.5, 1, 800), c0=0.9, c1=0.8)
    frame.loc[rng.random(800) < 0.2, "y"] = np.nan
    frame.loc[rng.random(800) < 0.1, ["s", "y"]] = np.nan
    options = {"missing_outcome": "at_random", "missing_survival": "at_random"}
    scores = fit(frame, nuisances=given, **options).scores
    weight = frame["z"] / given["e"] * frame["s"].notna() / 0.8
    s, p, mu = frame["s"].fillna(0), given["p1"], given["mu1"]
    residual = ((frame["y"] - mu) / given["r1"]).fillna(0)
    assert list(scores["p1"]) == pytest.approx(list(p + weight * (s - p)))
    assert list(scores["q1"]) == pytest.approx(list(p * mu + weight * (mu * (s - p) + residual)))
    with pytest.raises(sp.InputError, match="r0, r1, c0, c1"):
        fit(frame, nuisances=truth_of(frame), **options)


@pytest.mark.parametrize("learner", ["logistic", "joint"])
@pytest.mark.parametrize("missing", ["outcome", "survival"])
def test_gaps_at_random_leave_the_bounds_right_where_complete_cases_do_not(missing, learner):
    design = Trial(lambda x: 0.6, outcome="normal", missing=missing)
    frame, options = design.draw(0, 30_000, 0), {"better": "higher", "learner": learner}
    study = fit(frame, [*X, "x7", "x8"], **{f"missing_{missing}": "at_random"}, **options)
    effect, (lower, upper) = study.effect(), effect_bounds(design, 8192)
    assert effect.lower == pytest.approx(lower, abs=3 * effect.lower_se)
    assert effect.upper == pytest.approx(upper, abs=3 * effect.upper_se)
    naive = fit(frame[(frame["s"] == 0) | frame["y"].notna()], [], **options).effect()
    assert naive.upper > upper + 5 * naive.upper_se


@pytest.mark.parametrize("harmed", [0, 0.2])
@pytest.mark.parametrize("outcome", ["binary", "six-level", "skewed"])
def test_the_worst_case_is_the_extreme_way_to_fill_the_gaps(outcome, harmed):
    frame = trial(on_survival=lambda x: 1.0, outcome=outcome, missing="outcome")
    better = None if outcome == "binary" else "higher"
    effect = fit(frame, [], better=better, missing_outcome="worst_case").effect(harmed=harmed)

    def filled(control, treated):
        y = frame["y"].fillna(frame["z"].map({0: control, 1: treated}))
        return fit(frame.assign(y=y), [], better=better).effect(harmed=harmed)

    least, most = frame["y"].min(), frame["y"].max()
    low, high = filled(most, least), filled(least, most)
    assert (effect.lower, effect.lower_se) == pytest.approx((low.lower, low.lower_se))
    assert (effect.upper, effect.upper_se) == pytest.approx((high.upper, high.upper_se))
    assert f"from {least:g} to {most:g}" in " ".join(effect.notes)


def test_the_worst_case_widens_the_control_arm_too_and_makes_the_policy_cautious():
    frame = trial(3000, missing="outcome")
    usual, worst = (fit(frame, X, missing_outcome=how) for how in ("at_random", "worst_case"))
    assert worst.evaluate(0).lower < usual.evaluate(0).lower - 0.05 < worst.evaluate(0).upper - 0.1
    moved = [np.mean(study.learn(0.5).assignments != 0.5) for study in (usual, worst)]
    assert moved[1] < moved[0] - 0.2
