"""Times to death or censoring."""

import numpy as np
import pandas as pd
import pytest
from samples import fit, numbers, trial
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from statsmodels.duration.survfunc import SurvfuncRight

import survivorpolicy as sp
from survivorpolicy.core.censoring import ArmModel, censoring_from, follow_up_by_arm
from survivorpolicy.simulation.trial_truth import effect_bounds
from survivorpolicy.simulation.trials import Trial, censor
from survivorpolicy.study.study import state_of

X = ["x0", "x1", "x7"]
TIMES = {"time": "time", "at": 1}


def censored(n=800, seed=0, **design):
    return trial(n, seed, censored=True, **design)


def survival(study, z):
    value = study.evaluate(z)
    return value.survival, value.survival_se


@pytest.mark.parametrize("seed", range(6))
def test_without_covariates_survival_is_kaplan_meiers_and_its_error_greenwoods(seed):
    frame = censored([150, 1500][seed % 2], seed)
    if seed > 1:
        # Ties of deaths with censoring, at 0 and at `at` itself.
        frame["time"] = np.floor(frame["time"] * 4 * seed) / (4 * seed)
    study = fit(frame, [], **TIMES)
    for z, arm in frame.groupby("z"):
        curve = SurvfuncRight(arm["time"], 1 - arm["s"])
        last = np.searchsorted(curve.surv_times, 1, side="right") - 1
        expected = curve.surv_prob[last], curve.surv_prob_se[last]
        assert survival(study, z) == pytest.approx(expected, abs=1e-12)


def test_the_pseudo_outcome_is_the_sum_over_censoring_times():
    rng, n = np.random.default_rng(0), 120
    death, contact = rng.exponential(2, (2, n)).round(1)
    time = np.minimum(np.minimum(death, contact), 1)
    lost, alive = (contact < death) & (contact < 1), (death > 1) & (contact >= 1)
    (arm,) = follow_up_by_arm(time, np.ones(n, bool), alive, lost, None)
    intervals, p = arm.intervals(2), rng.uniform(0.3, 0.9, n)
    stays = rng.uniform(0.5, 1, (2, n))
    found = censoring_from([ArmModel(arm, intervals, list(stays))], alive, 0).pseudo_survival(p)

    powers = 1 - np.log(arm.curves.survival) / np.log(arm.curves.survival[-1])
    for i in range(n):
        ends = 1 / np.cumprod([1, *stays[:, i]])
        uncensored = 1 / (1 + np.diff(ends) @ [part.progress for part in intervals])
        total = alive[i] / uncensored[-1]
        for k, u in enumerate(arm.curves.times):
            at_risk = time[i] > u or (time[i] == u and lost[i])
            hazard = 1 - uncensored[k + 1] / uncensored[k]
            change = (lost[i] and time[i] == u) - at_risk * hazard
            total += p[i] ** powers[k] * change / uncensored[k + 1]
        # The chance of living on is interpolated.
        assert found[i] == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize("missing", ["at_random", "worst_case"])
def test_the_outcomes_score_is_the_doubly_robust_formula(missing):
    frame = censored()
    frame.loc[::7, "y"] = np.nan
    study = fit(frame, X, missing_outcome=missing, **TIMES)
    fitted, given, scores = state_of(study), study.nuisances, study.scores
    weight, mu, r = frame["z"] / given["e"], given["mu1"], given["r1"]
    inverse = fitted.sample.censoring.weight * (frame["time"] >= 1)
    residual = inverse * ((frame["y"] - mu) / r).fillna(0)
    assert list(scores["q1"]) == pytest.approx(list(mu * scores["p1"] + weight * residual))
    if missing == "worst_case":
        arm, mean = fitted.splits[0].treated, r * mu + 1 - r
        expected = mean * scores["p1"] + weight * inverse * (frame["y"].fillna(1) - mean)
        assert list(arm.extreme(arm.p, 1).score) == pytest.approx(list(expected))


def test_covariates_remove_the_bias_of_censoring_by_frailty():
    design = Trial(outcome="normal", censored=True)
    frame, truth = design.draw(0, 40_000, 0), design.truth(design.population(8192))
    options = {"better": "higher", "propensity": 0.5, **TIMES}
    study = fit(frame, [*X, "x2", "x3", "x8"], **options)
    effect, lives = study.effect(), np.mean(truth.p1 - truth.p0)
    assert effect.survival == pytest.approx(lives, abs=3 * effect.survival_se)
    assert [effect.lower, effect.upper] == pytest.approx(
        effect_bounds(design, 8192), abs=3 * effect.lower_se
    )
    assert study.nuisances["p1"].mean() == pytest.approx(truth.p1.mean(), abs=0.01)
    assert fit(frame, [], **options).effect().survival > lives + 4 * effect.survival_se

    # The model of censoring is enough when that of survival is far off.
    poor = pd.DataFrame({"p0": 0.5, "p1": 0.5, "mu0": 0.0, "mu1": 0.0}, index=frame.index)
    supplied = fit(frame, X, nuisances=poor, **options)
    assert supplied.effect().survival == pytest.approx(lives, abs=3 * effect.survival_se)
    assert any("say nothing of censoring" in note for note in supplied.notes)


def test_times_without_censoring_are_a_plain_status():
    frame = trial()
    timed = frame.assign(time=np.where(frame["s"], 1.5, 1), s=frame["s"] * (frame.index % 2))
    assert numbers(fit(timed, X, **TIMES).effect()) == numbers(fit(frame, X).effect())


def test_whole_weights_are_repeated_rows():
    frame = censored().assign(w=np.arange(800) % 3 + 1)
    weighted = fit(frame, [], weights="w", **TIMES).effect()
    repeated = fit(frame.loc[frame.index.repeat(frame["w"])], [], **TIMES).effect()
    for name in ("survival", "lower", "upper"):
        assert getattr(weighted, name) == pytest.approx(getattr(repeated, name))


def test_a_survivor_without_an_outcome_can_count_as_a_death_at_that_time():
    frame = censored()
    lacking = (frame.index % 5 == 0) & (frame["time"] >= 1)
    frame.loc[lacking, "y"] = np.nan
    counted = fit(frame, [], missing_outcome="died", **TIMES)
    frame.loc[lacking, ["s", "time"]] = 0, 1
    assert numbers(counted.effect()) == pytest.approx(numbers(fit(frame, [], **TIMES).effect()))


@pytest.mark.parametrize(
    "options",
    [
        {"learner": "gam", "repeats": 2, "cluster": "site"},
        {"learner": "joint", "weights": "w"},
        {"learner": LogisticRegression(), "folds": 2},
    ],
)
def test_policies_are_learned_and_saved_under_censoring(options, tmp_path):
    frame = censored(1500, on_outcome=lambda x: 2 * x[:, 3]).assign(w=np.arange(1500) % 2 + 1)
    study = fit(frame, ["x0", "x3"], **TIMES, **options)
    assert study.learn(0.5).regret_interval[1] < 0
    rule = study.learn(0.5, depth=1, margin=0.1)
    rule.save(tmp_path / "rule.json")
    new = pd.DataFrame({"x0": 0, "x3": [-2, 2]})
    assert list(sp.load_policy(tmp_path / "rule.json").predict(new)) == [0, 1]


def test_a_learner_without_weights_is_refused():
    with pytest.raises(sp.InputError, match="no sample_weight.*censoring"):
        fit(censored(), X, learner=KNeighborsClassifier(), **TIMES)


def test_thin_follow_up_is_warned_of():
    frame = censored(2000)
    assert not fit(frame, X, **TIMES).notes
    late = fit(frame, X, time="time", at=6, missing_outcome="at_random").notes
    assert any("still at risk" in note for note in late)
    frame.loc[(frame["x7"] == 1) & (frame["time"] > 0.9), ["time", "s"]] = 0.9, 1
    assert any("under 0.01 of staying uncensored" in note for note in fit(frame, X, **TIMES).notes)


def test_a_status_read_the_wrong_way_round_is_warned_of():
    frame = censored()
    frame.loc[frame["time"] > 1.5, ["time", "s"]] = 1.5, 1
    frame = frame[(frame["s"] == 0) | (frame["time"] > 0.5)]
    assert not any("means dead" in note for note in fit(frame, [], **TIMES).notes)
    assert "means dead" in fit(frame.assign(s=1 - frame["s"]), [], **TIMES).notes[0]


def test_censoring_by_the_calendar_alone_costs_no_precision():
    frame, rng = trial(600, width=40), np.random.default_rng(0)
    frame = censor(frame, Trial(width=40).death_times(frame, rng), rng.uniform(0.3, 1.5, 600))
    weights = [
        state_of(fit(frame, covariates, **TIMES)).sample.censoring.weight
        for covariates in ([], Trial(width=40).covariates)
    ]
    assert np.mean(weights[1] ** 2) < 1.1 * np.mean(weights[0] ** 2)
